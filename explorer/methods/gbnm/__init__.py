"""Nelder–Mead with restarts (GBNM)."""

from explorer.core.method import Method, captioned
from explorer.methods.gbnm.algorithm import Parameters, last_population, step
from explorer.methods.gbnm.captions import describe
from explorer.methods.gbnm.checks import CHECKS
from explorer.methods.gbnm.drawing import DRAWING
from explorer.methods.gbnm.outline import OUTLINE
from explorer.methods.gbnm.settings import SETTINGS
from explorer.methods.gbnm.slow_motion import slow_motion
from explorer.methods.gbnm.why import why
from explorer.methods.local_search.polish import with_polish

METHOD = Method(
    name="gbnm",
    title="Nelder–Mead with restarts (GBNM)",
    idea="Moves a simplex of designs downhill, then starts again somewhere new.",
    summary="The baseline for kriging. A simplex moves downhill within the bounds; when it has converged, "
    "a new one starts where the density of earlier starts and ends is lowest.",
    source="The stochastic kriging thesis, §6.2",
    family="Stochastic kriging",
    outline=OUTLINE,
    settings=SETTINGS,
    step=with_polish(captioned(Parameters, step, describe), last_population),
    drawing=DRAWING,
    checks=CHECKS,
    slow_motion=slow_motion,
    why=why,
)
