"""The plan on screen: its jobs, recording them, and what has come of the advice."""
