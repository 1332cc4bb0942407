"""What happened to a machine's units: the readings that were confirmed, and those added since."""
