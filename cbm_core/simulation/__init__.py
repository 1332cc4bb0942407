"""Random runs of the machine itself, which use none of the solver's sums."""
