"""AIMS-OPT (Zuev and Beck, §3)."""

from dataclasses import replace
from functools import partial

import numpy as np

from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.shared import finish, levels, tempering
from explorer.methods.shared.levels import State, adaptive_factor
from explorer.methods.shared.tempering import Moved, Try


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
