"""The tempered densities through which AIMS-OPT and population annealing pass."""
