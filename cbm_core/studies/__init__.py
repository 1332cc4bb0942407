"""Questions that take many solutions: landscapes, sweeps, trade-offs and ranges."""
