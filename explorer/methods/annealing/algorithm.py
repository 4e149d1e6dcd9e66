"""Population annealing (Zuev and Beck, §4.2)."""

from functools import partial

import numpy as np

from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.shared import finish, levels, tempering
from explorer.methods.shared.levels import State, adaptive_factor
from explorer.methods.shared.tempering import Moved, Try


def _annealing_level(
    settings: Settings, state: State, weights: Array, attempt: Try, rng: np.random.Generator
) -> Moved:
    if settings["proposal"] == "adaptive":
        factor = adaptive_factor(state, weights, rng)
    else:  # equation 25
        factor = tempering.cholesky(
            settings["scale"] * np.cov(state.samples.points.T, aweights=weights, ddof=0)
        )
    count = settings["samples"]
    seeds = state.samples[rng.choice(len(weights), size=min(settings["chains"], count), p=weights)]
    return tempering.random_walk(seeds, count, state.coldness, factor, attempt, rng, settings["moves"])


step = finish.with_polish(partial(levels.step, _annealing_level))
