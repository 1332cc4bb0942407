"""The experiments of Khatab et al. (2019), as printed and as recomputed."""
