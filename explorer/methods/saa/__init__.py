"""Sample average approximation."""

from explorer.core.method import Method, captioned
from explorer.methods.saa.algorithm import Parameters, step
from explorer.methods.saa.captions import describe
from explorer.methods.saa.drawing import DRAWING
from explorer.methods.saa.outline import OUTLINE
from explorer.methods.saa.settings import SETTINGS
from explorer.methods.saa.slow_motion import slow_motion
from explorer.methods.saa.why import why

METHOD = Method(
    name="saa",
    title="Sample average approximation",
    idea="Fixes the random numbers, and minimises the average over them.",
    summary="A baseline: it fixes the random numbers and minimises their average with a gradient method. "
    "Its stages for deterministic models, for simulators and for rare losses are our additions, and are in "
    "none of the papers.",
    source="Khalid and Bansal 2024, §4; Taflanidis and Beck 2008, §3.1",
    family="Voronoi iSSO",
    outline=OUTLINE,
    settings=SETTINGS,
    step=captioned(Parameters, step, describe),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
)
