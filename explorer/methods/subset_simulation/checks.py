"""What can go wrong with Subset Simulation."""

from explorer.judging.losses import cluster_died, left_a_better_design, still_scattered
from explorer.judging.populations import lost_mode, poor_mixing

CHECKS = (poor_mixing, cluster_died, left_a_better_design, still_scattered, lost_mode)
