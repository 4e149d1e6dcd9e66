"""Sample average approximation."""

from explorer.core.method import Method
from explorer.methods.saa.algorithm import SETTINGS, step
from explorer.methods.saa.drawing import DRAWING

METHOD = Method(
    name="saa",
    title="Sample average approximation",
    summary="A baseline. One set of random numbers is drawn and kept, which turns the problem into a "
    "deterministic "
    "one for a gradient method. Fresh draws at the end show how much the result owes to that set.",
    source="Khalid and Bansal 2024, §4; Taflanidis and Beck 2008, §3.1",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
)
