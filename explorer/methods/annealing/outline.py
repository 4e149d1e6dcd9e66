"""Population annealing in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Draw n samples uniformly in the box", ("sample",)),
    OutlineLine("Repeat until their spread is below α"),
    OutlineLine("Lower T to an effective sample size of γ n", ("temper",), nested=True),
    OutlineLine("Run Metropolis chains at that T", ("move",), nested=True, role="generation"),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
