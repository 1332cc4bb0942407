"""A scenario with all that the user attached to it: made, saved and linked."""
