"""What can go wrong with a method that cools a population."""

from explorer.judging.finding import Finding, Place, before_iteration, first_where, scaled
from explorer.judging.losses import cluster_died, left_a_better_design, still_scattered
from explorer.judging.populations import lost_mode, poor_mixing
from explorer.scenes.moment import Moment


def collapsed_weights(moment: Moment) -> Finding | None:
    count = moment.settings["samples"]
    found = first_where(moment, "effective samples", low=max(0.05 * count, 8))
    if found is None:
        return None
    fix = {"ess_share": 0.5} if moment.settings["ess_share"] < 0.5 else scaled(moment, "samples", 5)
    text = (
        f"The importance weights of level {found[0]} are very uneven: the effective sample size is only "
        f"{found[1]:.0f} of {count:,}."
    )
    return Finding("collapsed-weights", text, fix, before_iteration(moment, found[0]), Place(found[0]))


CHECKS = (collapsed_weights, poor_mixing, cluster_died, left_a_better_design, still_scattered, lost_mode)
