"""Improved SSO (Voronoi cells)."""

from explorer.core.method import Method
from explorer.methods.isso.algorithm import SETTINGS, step
from explorer.methods.isso.checks import CHECKS
from explorer.methods.isso.drawing import DRAWING

METHOD = Method(
    name="isso",
    title="Improved SSO (Voronoi cells)",
    summary="Samples gather where the design is bad, so good regions have large Voronoi cells. "
    "Keeping the emptiest cells gives a subset of any shape, "
    "in several pieces if there are several optima, with no search.",
    source="Khalid and Bansal 2024",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
