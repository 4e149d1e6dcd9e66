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
    "Three added stages are in none of the papers: CMA-ES spends the rest of a deterministic problem's "
    "budget, a response surface method takes over on a simulator with its own noise, and importance "
    "sampling can search among rare losses.",
    source="Khalid and Bansal 2024, §4; Taflanidis and Beck 2008, §3.1",
    family="Voronoi iSSO",
    outline=OUTLINE,
    settings=SETTINGS,
    step=captioned(Parameters, step, describe),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
)
