"""iSSO in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while the region still improves"),
    OutlineLine("Scatter samples, more of them where designs are bad", ("sample",), nested=True),
    OutlineLine("Give each sample the space nearest to it", ("tessellate",), nested=True),
    OutlineLine("Keep the emptiest of these cells", ("sort",), nested=True),
    OutlineLine("Pick the best design in each valley", ("select",)),
    OutlineLine("Polish them by a local descent", ("polish",)),
)
