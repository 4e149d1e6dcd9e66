"""What can go wrong in either stage."""

from explorer.judging.finding import Finding
from explorer.judging.losses import still_scattered
from explorer.judging.populations import poor_mixing
from explorer.methods.spsa import checks as spsa
from explorer.methods.spsa.records import Detail
from explorer.methods.sso import checks as sso
from explorer.scenes.moment import Moment


def in_the_first_stage(moment: Moment) -> Finding | None:
    """A rough subset is only SPSA's start, so its faults matter until SPSA takes over."""
    if moment.latest(Detail):
        return None
    return sso.noisy_ratio(moment) or sso.LOST_OPTIMUM(moment)


CHECKS = (*spsa.CHECKS, poor_mixing, still_scattered, in_the_first_stage)
