"""Work orders and tables of lives on screen: what was read, the Weibull fit, and taking it."""
