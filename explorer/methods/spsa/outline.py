"""SPSA in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Calibrate the gain on trial gradients", ("calibrate",)),
    OutlineLine("Repeat until the steps are below the tolerance", ("confirm",)),
    OutlineLine("Estimate the gradient from two perturbed points", ("probe",), nested=True),
    OutlineLine("Step against the gradient estimate", ("move",), nested=True),
)
