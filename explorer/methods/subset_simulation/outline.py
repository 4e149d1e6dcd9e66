"""Subset Simulation in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Draw N designs around the middle", ("sample",)),
    OutlineLine("Repeat until the cloud is a point"),
    OutlineLine("Sort; the best share sets the bar", ("sort",), nested=True),
    OutlineLine("Grow chains that clear the bar", ("grow",), nested=True, role="generation"),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
