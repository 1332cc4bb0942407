"""From readings to a wear model, and what it says of each unit."""
