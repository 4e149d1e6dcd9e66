"""Stochastic kriging in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Evaluate the initial design", ("plan",)),
    OutlineLine("Repeat for each infill"),
    OutlineLine("Fit the surrogate, a Gaussian process", ("fit",), nested=True),
    OutlineLine("Maximise the acquisition function", ("choose",), nested=True),
    OutlineLine("Replicate the new design to the variance target", ("replicate",), nested=True),
)
