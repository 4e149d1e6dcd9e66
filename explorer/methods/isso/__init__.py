"""Improved SSO (Voronoi cells)."""

from explorer.core.method import Method, captioned
from explorer.methods.isso.algorithm import Parameters, last_population, step
from explorer.methods.isso.captions import describe
from explorer.methods.isso.checks import CHECKS
from explorer.methods.isso.drawing import DRAWING
from explorer.methods.isso.outline import OUTLINE
from explorer.methods.isso.settings import SETTINGS
from explorer.methods.isso.slow_motion import slow_motion
from explorer.methods.isso.why import why
from explorer.methods.local_search.polish import with_polish

METHOD = Method(
    name="isso",
    title="Improved SSO (Voronoi cells)",
    idea="Samples are sparse where designs are good, so it keeps the largest cells.",
    summary="The sample density is high where the objective is high, so good regions have large Voronoi "
    "cells. Keeping the cells of lowest density gives a subset of any shape, in several pieces if there "
    "are several optima, with no search.",
    source="Khalid and Bansal 2024",
    family="Voronoi iSSO",
    outline=OUTLINE,
    settings=SETTINGS,
    step=with_polish(captioned(Parameters, step, describe), last_population),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
