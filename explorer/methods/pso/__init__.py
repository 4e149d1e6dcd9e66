"""Particle swarm with fly-back."""

from explorer.core.method import Method, captioned
from explorer.methods.local_search.polish import with_polish
from explorer.methods.pso.algorithm import Parameters, last_population, step
from explorer.methods.pso.captions import describe
from explorer.methods.pso.drawing import DRAWING
from explorer.methods.pso.outline import OUTLINE
from explorer.methods.pso.settings import SETTINGS
from explorer.methods.pso.slow_motion import slow_motion
from explorer.methods.pso.why import why

METHOD = Method(
    name="pso",
    title="Particle swarm with fly-back",
    idea="Moves a swarm of designs, each attracted to the best designs found so far.",
    summary="The baseline for Subset Simulation. Particles are pulled toward their own best design and their "
    "informants'; one that leaves the feasible set returns to where it was.",
    source="Vanegas Giraldo 2022, §2.1.2",
    family="Subset Simulation",
    outline=OUTLINE,
    settings=SETTINGS,
    step=with_polish(captioned(Parameters, step, describe), last_population),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
)
