"""AIMS-OPT."""

from explorer.core.method import Method
from explorer.methods.aims.algorithm import SETTINGS, step
from explorer.methods.shared.levels_checks import CHECKS
from explorer.methods.shared.levels_drawing import DRAWING

METHOD = Method(
    name="aims",
    title="AIMS-OPT",
    summary="Cools a population through the densities exp(−H/T). Each level is sampled from a weighted "
    "mixture "
    "around the last one, so the chain can jump between separate optima and ends on the whole optimal set.",
    source="Zuev and Beck, §3",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
