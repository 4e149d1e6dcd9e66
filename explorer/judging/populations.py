"""Checks on the methods that carry a cloud of samples."""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import ACCEPTANCE, DISTINCT_SHARE, Frame
from explorer.core.records import Array
from explorer.judging.finding import (
    Finding,
    Place,
    before_iteration,
    first_where,
    is_generation,
    known_optima,
    name_of,
    scaled,
)
from explorer.judging.remedies import changed
from explorer.scenes.moment import Moment

LEAST_DISTINCT = 0.1  # of the samples
MORE_MOVES = 4  # times as many, for chains that are stuck
GATHERED = 0.06  # a standard deviation; chains that stick in so small a cloud have done their work

_HELD = WeakKeyDictionary[Frame, Array | None]()  # weak, so that a closed run's samples are freed


# Which of the optima a frame's region or population still covers; None if it makes no such decision.
Covers = Callable[[Frame, Array], Array | None]


def covered_by_samples(moment: Moment, frame: Frame, optima: Array) -> Array | None:
    """An optimum is covered if it is the nearest one to some sample."""
    if frame.cloud is None or not is_generation(moment, frame):
        return None
    return np.isin(np.arange(len(optima)), cdist(frame.cloud.samples.points, optima).argmin(axis=1))


def first_loss(moment: Moment, covers: Covers, every: bool) -> tuple[Frame, Array] | None:
    """The first frame that has lost every known optimum, or any one of them, and which it still covers."""
    optima = known_optima(moment)
    for frame in moment.frames if len(optima) else ():
        if frame not in _HELD:
            _HELD[frame] = covers(frame, optima)
        held = _HELD[frame]
        if held is not None and not (held.any() if every else held.all()):
            return frame, held
    return None


def lost_mode(moment: Moment, covers: Covers | None = None) -> Finding | None:
    covers = covers or partial(covered_by_samples, moment)
    loss = first_loss(moment, covers, every=False) if 2 <= len(moment.problem.optima) <= 8 else None
    if loss is None or not loss[1].any():
        return None
    (frame, held), settings = loss, moment.settings
    text = f"Iteration {frame.iteration} covers only {held.sum()} of the {len(held)} optima."
    place = Place(frame.iteration, known_optima(moment)[~held], "lost optimum")
    chains, population = name_of(moment, "chains"), name_of(moment, "population")
    if chains and population and settings[chains] < settings[population] / 10:
        why, fix = "A few Markov chains cannot move from one to another.", {chains: settings[population]}
    else:
        why, fix = "An optimum with few samples near it can be lost by chance.", scaled(moment, population, 3)
    return Finding("lost-mode", f"{text} {why}", fix, place=place, uses_optimum=True)


def _better_mixing(moment: Moment) -> dict[str, Any]:
    """The recommended proposal if another is in force, and otherwise more steps for each sample."""
    recipe = moment.run.recipe
    proposals = recipe.method.settings_with("proposal")
    fix = changed(moment, **{each.name: each.preset("recommended", recipe.shape) for each in proposals})
    moves = recipe.method.settings_with("moves")
    if fix or not moves:
        return fix
    name, most = moves[0].name, moves[0].allowed[1]
    return {name: min(MORE_MOVES * max(moment.settings[name], 1), most)}


def poor_mixing(moment: Moment) -> Finding | None:
    found = first_where(moment, DISTINCT_SHARE, low=LEAST_DISTINCT)
    if found is None:
        return None
    iteration, share = found
    earlier = [frame.cloud for frame in moment.frames if frame.cloud and frame.iteration < iteration]
    if earlier and earlier[-1].samples.points.std(axis=0).max() < GATHERED:
        return None
    stuck = next(each for each in moment.frames if each.iteration == iteration and ACCEPTANCE in each.metrics)
    assert stuck.cloud
    points, copies = np.unique(stuck.cloud.samples.points, axis=0, return_counts=True)
    place = Place(iteration, points[np.argsort(-copies)[:3]], "most repeated")
    text = (
        f"The Markov chains are stuck. In iteration {iteration}, {stuck.metrics[ACCEPTANCE]:.0%} of the "
        f"candidates were accepted, and only {share:.0%} of the samples are distinct."
    )
    return Finding("poor-mixing", text, _better_mixing(moment), before_iteration(moment, iteration), place)
