"""SSO in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while the density ratio Ĥ is low"),
    OutlineLine("Sample the density π(φ) ∝ H(φ) − s", ("sample",), nested=True),
    OutlineLine("Find the subset of lowest sample density", ("identify",), nested=True),
    OutlineLine("Discard everything outside it", ("discard",), nested=True),
)
