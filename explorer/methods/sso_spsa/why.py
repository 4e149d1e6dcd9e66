"""Each stage has its own Why view."""

from explorer.methods.spsa.records import Detail as SecondStage
from explorer.methods.spsa.why import why as second_stage
from explorer.methods.sso.why import why as first_stage
from explorer.scenes.moment import Moment
from explorer.scenes.why import Why


def why(moment: Moment) -> Why:
    return second_stage(moment) if moment.latest(SecondStage) else first_stage(moment)
