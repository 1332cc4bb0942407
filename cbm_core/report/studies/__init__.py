"""Trade-offs, sensitivity, simulation and the experiments."""
