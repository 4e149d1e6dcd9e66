"""SSO's Why view: the density of its samples, and the subset in which that is lowest."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.augmented_density.why import density_of, density_why
from explorer.methods.sso.records import Detail, State
from explorer.methods.sso.subsets import Region
from explorer.scenes.moment import Moment
from explorer.scenes.why import Why


def _uniform(state: State, evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
    return Region(evaluator, state.subsets, state.walkers).uniform(count, rng)


def why(moment: Moment) -> Why:
    density = density_of(moment, _uniform, lambda state: state.walkers)
    frame = next(each for each in reversed(moment.frames) if isinstance(each.detail, Detail))
    if frame.phase == "sample":
        return density_why(density)
    subset, index = frame.detail.declined or frame.detail.subsets[-1], density.along.index
    centre, reach = subset.centre[index], subset.reach[index]
    return density_why(density, kept=[(centre - reach, centre + reach)])
