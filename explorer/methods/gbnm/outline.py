"""Nelder–Mead with restarts in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat for each search"),
    OutlineLine("Build a simplex far from earlier searches", ("restart",), nested=True),
    OutlineLine("Move its worst vertex until the simplex is small", ("move",), nested=True),
    OutlineLine("Polish the best of each basin", ("polish",)),
)
