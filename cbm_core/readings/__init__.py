"""From a file to readings, in a line of stages. `reader` lists them."""
