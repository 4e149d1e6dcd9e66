"""Stochastic Subset Optimization."""

from explorer.core.method import Method
from explorer.methods.sso.algorithm import SETTINGS, step
from explorer.methods.sso.checks import CHECKS
from explorer.methods.sso.drawing import DRAWING

METHOD = Method(
    name="sso",
    title="Stochastic Subset Optimization",
    summary="Treats the design as random and samples it in proportion to how bad it is. The ellipse "
    "with the lowest "
    "density of samples has the best average objective; it is kept, and the step repeats inside it.",
    source="Taflanidis and Beck 2008, §2",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
