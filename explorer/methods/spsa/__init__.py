"""Simultaneous Perturbation (SPSA)."""

from explorer.core.method import Method
from explorer.methods.spsa.algorithm import SETTINGS, step
from explorer.methods.spsa.checks import CHECKS
from explorer.methods.spsa.drawing import DRAWING

METHOD = Method(
    name="spsa",
    title="Simultaneous Perturbation (SPSA)",
    summary="A local descent from a random start. Each gradient comes from just two probes along a "
    "random direction, "
    "evaluated on the same random numbers so that their noise cancels.",
    source="Taflanidis and Beck 2008, §3.3",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
