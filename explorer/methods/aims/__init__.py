"""AIMS-OPT."""

from explorer.core.method import Method
from explorer.methods.aims.algorithm import step
from explorer.methods.aims.outline import OUTLINE
from explorer.methods.aims.settings import SETTINGS
from explorer.methods.aims.slow_motion import slow_motion
from explorer.methods.tempering.checks import CHECKS
from explorer.methods.tempering.drawing import DRAWING

METHOD = Method(
    name="aims",
    title="AIMS-OPT",
    idea="Cools a cloud of designs until it sits on every minimum.",
    summary="Cools a population through the densities exp(−H/T). Each level is sampled from a weighted "
    "mixture "
    "around the last one, so the chain can jump between separate optima and ends on the whole optimal set.",
    source="Zuev and Beck, §3",
    family="AIMS-OPT",
    outline=OUTLINE,
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    slow_motion=slow_motion,
    checks=CHECKS,
)
