"""iSSO in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while the region still improves"),
    OutlineLine("Sample the density π(φ) ∝ E[h] − s", ("sample",), nested=True),
    OutlineLine("Build each sample's Voronoi cell", ("tessellate",), nested=True),
    OutlineLine("Keep the cells of lowest sample density", ("sort",), nested=True),
    OutlineLine("Select the best design in each basin", ("select",)),
    OutlineLine("Polish them by a local descent", ("polish",)),
)
