"""Population annealing in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Spread n designs over the box", ("sample",)),
    OutlineLine("Repeat until their spread is below α"),
    OutlineLine("Lower T until a share γ counts", ("temper",), nested=True),
    OutlineLine("Let designs walk at random at that T", ("move",), nested=True, role="generation"),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
