"""A file as a grid of cells, whatever its format."""
