"""What was read from a file and what was fitted to it."""
