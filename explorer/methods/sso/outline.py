"""SSO in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while some part is clearly emptier"),
    OutlineLine("Scatter samples, more of them where designs are bad", ("sample",), nested=True),
    OutlineLine("Find the emptiest ellipse or rectangle", ("identify",), nested=True),
    OutlineLine("Discard everything outside it", ("discard",), nested=True),
)
