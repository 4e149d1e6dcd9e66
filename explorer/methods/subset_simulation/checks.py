"""What can go wrong with Subset Simulation."""

from explorer.judging.populations import lost_mode, poor_mixing

CHECKS = (poor_mixing, lost_mode)
