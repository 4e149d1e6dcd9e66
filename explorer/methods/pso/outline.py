"""The particle swarm in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Release N particles", ("release",)),
    OutlineLine("Repeat until their best values agree"),
    OutlineLine("Fly toward the best places known", ("fly",), nested=True),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
