"""Subset Simulation."""

from explorer.core.method import Method
from explorer.methods.subset_simulation.algorithm import SETTINGS, step
from explorer.methods.subset_simulation.checks import CHECKS
from explorer.methods.subset_simulation.drawing import DRAWING

METHOD = Method(
    name="subset-simulation",
    title="Subset Simulation",
    summary="Treats a near-optimal design as a rare event and reaches it through a series of likely ones. "
    "Samples are sorted by constraint violation and then by value, so no penalty has to be chosen.",
    source="Vanegas Giraldo 2022, chapter 3",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
