"""Subset Simulation in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Draw N designs around the middle", ("sample",)),
    OutlineLine("Repeat until the samples coincide"),
    OutlineLine("Sort; the best fraction sets the threshold", ("sort",), nested=True),
    OutlineLine("Grow Markov chains below the threshold", ("grow",), nested=True, role="generation"),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
