"""From work orders, or a table of lives, to a Weibull fit and a model to decide with."""
