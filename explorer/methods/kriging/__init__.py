"""Stochastic kriging with AEI."""

from explorer.core.method import Method, captioned
from explorer.methods.kriging.algorithm import step
from explorer.methods.kriging.captions import describe
from explorer.methods.kriging.checks import CHECKS
from explorer.methods.kriging.drawing import DRAWING
from explorer.methods.kriging.outline import OUTLINE
from explorer.methods.kriging.prediction import predict
from explorer.methods.kriging.records import Parameters
from explorer.methods.kriging.settings import SETTINGS, check
from explorer.methods.kriging.slow_motion import slow_motion
from explorer.methods.kriging.why import why

METHOD = Method(
    name="kriging",
    title="Stochastic kriging with AEI",
    idea="Fits a surrogate to a few expensive results, to choose the next design.",
    summary="For slow models. A surrogate (a Gaussian process) is fitted to a few noisy means, and the next "
    "design is "
    "where the augmented expected improvement peaks. Designs that are close together get more replications.",
    source="The stochastic kriging thesis, chapters 4 to 6",
    family="Stochastic kriging",
    outline=OUTLINE,
    settings=SETTINGS,
    step=captioned(Parameters, step, describe),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
    validate=check,
    predict=predict,
)
