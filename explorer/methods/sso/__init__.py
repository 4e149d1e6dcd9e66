"""Stochastic Subset Optimization."""

from explorer.core.method import Method, captioned
from explorer.methods.sso.algorithm import Parameters, step
from explorer.methods.sso.captions import describe
from explorer.methods.sso.checks import CHECKS
from explorer.methods.sso.drawing import DRAWING
from explorer.methods.sso.outline import OUTLINE
from explorer.methods.sso.settings import SETTINGS
from explorer.methods.sso.slow_motion import slow_motion
from explorer.methods.sso.why import why

METHOD = Method(
    name="sso",
    title="Stochastic Subset Optimization",
    idea="Keeps the ellipse of lowest sample density, where designs are best, and repeats.",
    summary="Treats the design as random and samples it in proportion to the shifted objective. The ellipse "
    "with the lowest "
    "density of samples has the best average objective; it is kept, and the step repeats inside it.",
    source="Taflanidis and Beck 2008, §2",
    family="SSO and SPSA",
    outline=OUTLINE,
    settings=SETTINGS,
    step=captioned(Parameters, step, describe),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
