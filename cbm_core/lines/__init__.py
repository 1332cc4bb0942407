"""Parts that share a stop: the rules for changing them together."""
