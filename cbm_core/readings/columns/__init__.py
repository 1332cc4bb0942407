"""The table in a grid, the job of each column, and the readings as one stack."""
