"""Simultaneous Perturbation (SPSA)."""

from explorer.core.method import Method, captioned
from explorer.methods.spsa.algorithm import Parameters, step
from explorer.methods.spsa.captions import describe
from explorer.methods.spsa.checks import CHECKS
from explorer.methods.spsa.drawing import DRAWING
from explorer.methods.spsa.outline import OUTLINE
from explorer.methods.spsa.settings import SETTINGS
from explorer.methods.spsa.slow_motion import slow_motion
from explorer.methods.spsa.why import why

METHOD = Method(
    name="spsa",
    title="Simultaneous Perturbation (SPSA)",
    idea="Two points along a random direction estimate the gradient.",
    summary="A local descent from a random start. Each gradient comes from just two perturbed points along a "
    "random direction, "
    "evaluated on the same random numbers so that their noise cancels.",
    source="Taflanidis and Beck 2008, §3.3",
    family="SSO and SPSA",
    outline=OUTLINE,
    settings=SETTINGS,
    step=captioned(Parameters, step, describe),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
