"""The panels of the Wear data page. Readings live in their user's session and nowhere else."""
