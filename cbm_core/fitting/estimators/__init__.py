"""One estimator of a curve and a spread for each kind of gauge: exact, noisy and very noisy."""
