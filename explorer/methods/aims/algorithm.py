"""AIMS-OPT (Zuev and Beck, §3)."""

from dataclasses import replace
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
        name="first_variance",
        symbol="c₀",
        help="The paper's rule: the variance of the step from level 0, in squared ranges.",
        default=1e-3,
        allowed=(1e-12, 1.0),
    ),
    Setting(
        name="variance_decay",
        help="The paper's rule: the variance is divided by this at each level.",
        default=4.0,
        allowed=(1.0, 100.0),
    ),
    Setting(
        name="refresh",
        help="Random-walk steps for every sample after the chain; they separate its repeats.",
        default=2,
        allowed=(0, 50),
        paper=0,
    ),
    *finish.POLISH,
    KEEP_BEST,
)


def _aims_level(
    settings: Settings, state: State, weights: Array, attempt: Try, rng: np.random.Generator
) -> Moved:
    if settings["proposal"] == "adaptive":
        factor = adaptive_factor(state, weights, rng)
    else:
        variance = settings["first_variance"] * settings["variance_decay"] ** -float(
            min(state.level - 1, 100)
        )
        factor = np.sqrt(max(variance, 1e-30)) * np.eye(state.samples.points.shape[1])
    count = settings["samples"]
    moved = tempering.aims_chain(state.samples, weights, count, state.coldness, factor, attempt, rng)
    if settings["refresh"]:
        walked = tempering.random_walk(
            moved.samples, count, state.coldness, factor, attempt, rng, settings["refresh"]
        )
        moved = replace(moved, samples=walked.samples)
    return moved


step = finish.with_polish(partial(levels.step, _aims_level))
