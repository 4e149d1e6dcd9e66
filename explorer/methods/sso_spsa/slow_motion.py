"""Each stage has its own slow motion."""

from explorer.methods.spsa.slow_motion import slow_motion as second_stage
from explorer.methods.sso.slow_motion import slow_motion as first_stage
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import SlowMotion


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    return first_stage(moment, plane) or second_stage(moment, plane)
