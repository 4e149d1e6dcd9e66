"""Population annealing."""

from explorer.core.method import Method
from explorer.methods.annealing.algorithm import SETTINGS, step
from explorer.methods.shared.levels_checks import CHECKS
from explorer.methods.shared.levels_drawing import DRAWING

METHOD = Method(
    name="annealing",
    title="Population annealing",
    summary="The baseline for AIMS-OPT: the same adaptive temperatures, but each level is sampled by "
    "a random walk, which rarely crosses from one optimum to another.",
    source="Zuev and Beck, §4.2",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
