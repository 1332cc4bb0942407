"""Jobs, lines, the plant and the record of results."""
