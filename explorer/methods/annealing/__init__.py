"""Population annealing."""

from explorer.core.method import Method, captioned
from explorer.methods.annealing.algorithm import Parameters, step
from explorer.methods.annealing.captions import describe
from explorer.methods.annealing.outline import OUTLINE
from explorer.methods.annealing.settings import SETTINGS
from explorer.methods.annealing.slow_motion import slow_motion
from explorer.methods.local_search.polish import with_polish
from explorer.methods.tempering.checks import CHECKS
from explorer.methods.tempering.drawing import DRAWING
from explorer.methods.tempering.levels import last_population
from explorer.methods.tempering.why import why

METHOD = Method(
    name="annealing",
    title="Population annealing",
    idea="Runs Metropolis chains that accept ever fewer uphill steps.",
    summary="The baseline for AIMS-OPT: the same adaptive temperatures, but each level is sampled by "
    "a random walk, which rarely crosses from one optimum to another.",
    source="Zuev and Beck, §4.2",
    family="AIMS-OPT",
    outline=OUTLINE,
    settings=SETTINGS,
    step=with_polish(captioned(Parameters, step, describe), last_population),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
