"""Population annealing (Zuev and Beck, §4.2)."""

from functools import partial

import numpy as np

from explorer.core.method import KEEP_BEST
from explorer.core.records import Array
from explorer.core.settings import Setting, Settings
from explorer.methods.shared import finish, levels, tempering
from explorer.methods.shared.levels import LEVELS, PROPOSAL, State, adaptive_factor
from explorer.methods.shared.tempering import Moved, Try

SETTINGS = (
    *LEVELS,
    PROPOSAL,
    Setting(
        name="scale",
        symbol="c",
        help="The paper's rule: the step's covariance is c times the level's.",
        default=0.1,
        allowed=(1e-6, 10.0),
    ),
    Setting(
        name="chains",
        help="Random-walk chains that share a level; a single one cannot hold separate modes.",
        default=10_000,
        allowed=(1, 10_000),
        paper=1,
    ),
    Setting(
        name="moves",
        help="Random-walk steps between two recorded samples.",
        default=2,
        allowed=(1, 50),
        paper=1,
    ),
    *finish.POLISH,
    KEEP_BEST,
)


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
