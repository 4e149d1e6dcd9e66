"""The two stages in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while some part is clearly emptier"),
    OutlineLine("Scatter samples, more of them where designs are bad", ("sample",), nested=True),
    OutlineLine("Find the emptiest ellipse or rectangle", ("identify",), nested=True),
    OutlineLine("Discard everything outside it", ("discard",), nested=True),
    OutlineLine("Go to its centre and size the steps", ("hand-over", "calibrate")),
    OutlineLine("Repeat until the steps are tiny and no long one helps", ("confirm",)),
    OutlineLine("Probe both ways along a random direction", ("probe",), nested=True),
    OutlineLine("Step towards the lower probe", ("move",), nested=True),
)
