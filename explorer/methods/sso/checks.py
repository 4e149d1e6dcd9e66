"""What can go wrong with SSO."""

from dataclasses import replace
from functools import partial

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.judging.endings import draws_too_noisy
from explorer.judging.finding import Finding, Place, before_iteration, first_where, scaled
from explorer.judging.losses import left_a_better_design, still_scattered
from explorer.judging.populations import poor_mixing
from explorer.judging.remedies import with_more_effort
from explorer.methods.augmented_density.checks import lost_optimum
from explorer.methods.sso.records import Detail
from explorer.scenes.moment import Moment

NEEDED_VARIATION, NOISY_VARIATION = 0.04, 0.1  # of Ĥ: what the paper works with, and what misleads a cut


def _covered(frame: Frame, optima: Array) -> Array | None:
    if not isinstance(frame.detail, Detail) or frame.phase != "identify":
        return None
    return frame.detail.contains(optima)


def noisy_ratio(moment: Moment) -> Finding | None:
    """On a small budget the preset accepts rough cuts, so as to make many of them."""
    recipe, found = moment.run.recipe, first_where(moment, "c.o.v. of Ĥ", high=NOISY_VARIATION)
    if found is None or (
        recipe.budget and moment.settings["samples"] >= replace(recipe, overrides={}).settings["samples"]
    ):
        return None
    (iteration, variation), needed = found, NEEDED_VARIATION
    text = (
        f"Ĥ has a coefficient of variation of {100 * variation:.0f} % in iteration {iteration}, where about "
        f"{100 * needed:.0f} % is needed. So the subset is chosen mostly by noise."
    )
    if recipe.budget:  # on the same budget, more samples would only leave fewer iterations
        return with_more_effort(moment, Finding("noisy-ratio", text, place=Place(iteration)))
    fix = scaled(moment, "samples", (variation / needed) ** 2)
    return Finding("noisy-ratio", text, fix, before_iteration(moment, iteration), Place(iteration))


LOST_OPTIMUM = partial(lost_optimum, covers=_covered)
CHECKS = (left_a_better_design, poor_mixing, still_scattered, draws_too_noisy, noisy_ratio, LOST_OPTIMUM)
