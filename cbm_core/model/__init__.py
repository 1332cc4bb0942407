"""The wear process, the two cost models, the optimiser and the simulation."""
