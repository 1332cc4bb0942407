"""The optimisers: the best interval and threshold, the best age, and the best schedule."""
