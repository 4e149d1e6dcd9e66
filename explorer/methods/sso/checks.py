"""What can go wrong with SSO."""

from functools import partial

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.judging.finding import Finding, before_iteration, first_where, scaled
from explorer.judging.populations import lost_optimum, poor_mixing
from explorer.methods.sso.algorithm import Detail
from explorer.scenes.moment import Moment


def _covered(frame: Frame, optima: Array) -> Array | None:
    if not isinstance(frame.detail, Detail) or frame.phase != "identify":
        return None
    return np.all([subset.gauge(optima) <= 1 for subset in frame.detail.subsets], axis=0)


def noisy_ratio(moment: Moment) -> Finding | None:
    found = first_where(moment, "c.o.v. of Ĥ", high=0.1)
    if found is None:
        return None
    text = (
        f"Ĥ has a c.o.v. of {found[1]:.0%} in iteration {found[0]}, "
        "where about 4% is needed: the subset follows noise."
    )
    return Finding(
        "noisy-ratio",
        text,
        scaled(moment, "samples", (found[1] / 0.04) ** 2),
        before_iteration(moment, found[0]),
    )


CHECKS = (partial(lost_optimum, covers=_covered), noisy_ratio, poor_mixing)
