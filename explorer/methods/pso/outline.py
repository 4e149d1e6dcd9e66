"""The particle swarm in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Place N particles at random", ("release",)),
    OutlineLine("Repeat until their best values agree"),
    OutlineLine("Move toward the best designs known", ("fly",), nested=True),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
