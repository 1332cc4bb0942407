"""From a spreadsheet of inspection readings to a wear process."""
