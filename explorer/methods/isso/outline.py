"""iSSO in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while the region still improves"),
    OutlineLine("Sample the density π(φ) ∝ H(φ) − s", ("sample",), nested=True),
    OutlineLine("Build each sample's Voronoi cell", ("tessellate",), nested=True),
    OutlineLine("Keep the cells of lowest sample density", ("sort",), nested=True),
    OutlineLine("Pick the best design in each valley", ("select",)),
    OutlineLine("Polish them by a local descent", ("polish",)),
)
