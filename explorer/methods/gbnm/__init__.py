"""Nelder–Mead with restarts (GBNM)."""

from explorer.core.method import Method
from explorer.methods.gbnm.algorithm import SETTINGS, step
from explorer.methods.gbnm.drawing import DRAWING

METHOD = Method(
    name="gbnm",
    title="Nelder–Mead with restarts (GBNM)",
    summary="The baseline for kriging. A simplex crawls downhill within the bounds; when it has "
    "converged, a new one "
    "starts where earlier searches have been least.",
    source="The stochastic kriging thesis, §6.2",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
)
