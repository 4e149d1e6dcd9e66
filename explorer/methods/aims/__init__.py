"""AIMS-OPT."""

from explorer.core.method import Method, captioned
from explorer.methods.aims.algorithm import Parameters, step
from explorer.methods.aims.captions import describe
from explorer.methods.aims.outline import OUTLINE
from explorer.methods.aims.settings import SETTINGS
from explorer.methods.aims.slow_motion import slow_motion
from explorer.methods.local_search.polish import with_polish
from explorer.methods.tempering.checks import CHECKS
from explorer.methods.tempering.drawing import DRAWING
from explorer.methods.tempering.levels import last_population
from explorer.methods.tempering.why import why

METHOD = Method(
    name="aims",
    title="AIMS-OPT",
    idea="Lowers a temperature until the samples are at the global minima.",
    summary="Samples the densities exp(−H/T) at ever lower temperatures T. Each level is sampled from a "
    "weighted mixture around the last one, so the chain can jump between separate optima and ends on the "
    "whole optimal set.",
    source="Zuev and Beck, §3",
    family="AIMS-OPT",
    outline=OUTLINE,
    settings=SETTINGS,
    step=with_polish(captioned(Parameters, step, describe), last_population),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
