"""SSO in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Repeat while the density ratio Ĥ is low"),
    OutlineLine("Sample the density π(φ) ∝ E[h] − s", ("sample",), nested=True),
    OutlineLine("Find the subset of lowest sample density", ("identify",), nested=True),
    OutlineLine("Discard the samples outside it", ("discard",), nested=True),
)
