"""SPSA in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Try a few slopes to size the steps", ("calibrate",)),
    OutlineLine("Repeat until the steps are tiny and no long one helps", ("confirm",)),
    OutlineLine("Probe both ways along a random direction", ("probe",), nested=True),
    OutlineLine("Step towards the lower probe", ("move",), nested=True),
)
