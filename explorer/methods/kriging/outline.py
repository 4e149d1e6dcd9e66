"""Stochastic kriging in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Evaluate a few well-spread designs", ("plan",)),
    OutlineLine("Repeat for each infill"),
    OutlineLine("Fit a surface with its error", ("fit",), nested=True),
    OutlineLine("Choose a design by the criterion", ("choose",), nested=True),
    OutlineLine("Evaluate it precisely enough", ("replicate",), nested=True),
)
