"""Particle swarm with fly-back."""

from explorer.core.method import Method
from explorer.methods.pso.algorithm import SETTINGS, step
from explorer.methods.pso.drawing import DRAWING

METHOD = Method(
    name="pso",
    title="Particle swarm with fly-back",
    summary="The baseline for Subset Simulation. Particles are pulled toward their own best design and their "
    "informants'; one that leaves the feasible set returns to where it was.",
    source="Vanegas Giraldo 2022, §2.1.2",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
)
