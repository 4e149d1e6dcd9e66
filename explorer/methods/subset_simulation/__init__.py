"""Subset Simulation."""

from explorer.core.method import Method, captioned
from explorer.methods.local_search.polish import with_polish
from explorer.methods.subset_simulation.algorithm import Parameters, last_population, step
from explorer.methods.subset_simulation.captions import describe
from explorer.methods.subset_simulation.checks import CHECKS
from explorer.methods.subset_simulation.drawing import DRAWING
from explorer.methods.subset_simulation.outline import OUTLINE
from explorer.methods.subset_simulation.settings import SETTINGS
from explorer.methods.subset_simulation.slow_motion import slow_motion
from explorer.methods.subset_simulation.why import why

METHOD = Method(
    name="subset-simulation",
    title="Subset Simulation",
    idea="Keeps the better designs, grows new ones from them, and lowers the threshold.",
    summary="Treats a near-optimal design as a rare event and reaches it through a series of likely ones. "
    "Samples are sorted by constraint violation and then by value, so no penalty has to be chosen.",
    source="Vanegas Giraldo 2022, chapter 3",
    family="Subset Simulation",
    outline=OUTLINE,
    settings=SETTINGS,
    step=with_polish(captioned(Parameters, step, describe), last_population),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
