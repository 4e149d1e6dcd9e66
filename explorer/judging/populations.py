"""Checks on the methods that carry a cloud of samples."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.judging.finding import Finding, Place, before_iteration, first_where, known_optima, scaled
from explorer.scenes.moment import Moment

LEAST_DISTINCT = 0.1  # of the samples
GATHERED = 0.06  # a standard deviation; chains that stick in so small a cloud have done their work

_HELD = WeakKeyDictionary[Frame, Array | None]()  # weak, so that a closed run's samples are freed


# Which of the optima a frame's region or population still covers; None if it makes no such decision.
Covers = Callable[[Frame, Array], Array | None]


def covered_by_samples(frame: Frame, optima: Array) -> Array | None:
    """An optimum is covered if it is the nearest one to some sample."""
    if frame.cloud is None or frame.phase not in ("move", "grow"):
        return None
    return np.isin(np.arange(len(optima)), cdist(frame.cloud.samples.points, optima).argmin(axis=1))


def _first_loss(moment: Moment, covers: Covers, every: bool) -> tuple[Frame, Array] | None:
    optima = known_optima(moment)
    for frame in moment.frames if len(optima) else ():
        if frame not in _HELD:
            _HELD[frame] = covers(frame, optima)
        held = _HELD[frame]
        if held is not None and not (held.any() if every else held.all()):
            return frame, held
    return None


def lost_optimum(moment: Moment, covers: Covers) -> Finding | None:
    loss = _first_loss(moment, covers, every=True)
    if loss is None:
        return None
    iteration, settings, optima = loss[0].iteration, moment.settings, known_optima(moment)
    text = f"The subset of iteration {iteration} has lost the known optimum."
    place = Place(iteration, optima, "lost optimum")
    if not settings.get("overhang", True) and (np.abs(optima - 0.5) > 0.45).any():
        text += " A subset that must stay inside the last cannot reach a bound."
        return Finding("lost-optimum", text, {"overhang": True}, place=place, uses_optimum=True)
    text += " More samples and a gentler cut make that less likely."
    fix = scaled(moment, "samples", 3) | {"kept_share": max(settings["kept_share"], 0.35)}
    return Finding("lost-optimum", text, fix, before_iteration(moment, iteration), place, uses_optimum=True)


def lost_mode(moment: Moment, covers: Covers = covered_by_samples) -> Finding | None:
    loss = _first_loss(moment, covers, every=False) if 2 <= len(moment.problem.optima) <= 8 else None
    if loss is None or not loss[1].any():
        return None
    (frame, held), settings = loss, moment.settings
    text = f"Iteration {frame.iteration} holds only {held.sum()} of the {len(held)} optima."
    place = Place(frame.iteration, known_optima(moment)[~held], "lost optimum")
    if settings.get("chains", np.inf) < settings["samples"] / 10:
        why, fix = "A few chains cannot cross between them.", {"chains": settings["samples"]}
    else:
        why, fix = "A mode with few samples dies out by chance.", scaled(moment, "samples", 3)
    return Finding("lost-mode", f"{text} {why}", fix, place=place, uses_optimum=True)


def poor_mixing(moment: Moment) -> Finding | None:
    found = first_where(moment, "distinct share", low=LEAST_DISTINCT)
    if found is None:
        return None
    settings, (iteration, share) = moment.settings, found
    earlier = [frame.cloud for frame in moment.frames if frame.cloud and frame.iteration < iteration]
    if earlier and earlier[-1].samples.points.std(axis=0).max() < GATHERED:
        return None
    stuck = next(
        each for each in moment.frames if each.iteration == iteration and "acceptance" in each.metrics
    )
    assert stuck.cloud
    points, copies = np.unique(stuck.cloud.samples.points, axis=0, return_counts=True)
    place = Place(iteration, points[np.argsort(-copies)[:3]], "most repeated")
    fix: dict[str, Any]
    if settings.get("step_scale", 1) > 1:
        fix = {"step_scale": 1.0}
    elif settings.get("proposal") in ("paper", "component"):
        fix = {"proposal": "adaptive" if settings["proposal"] == "paper" else "difference"}
    elif "refresh" in settings:
        fix = {"refresh": min(settings["refresh"] + 4, 50)}
    else:
        fix = scaled(moment, "moves", 4) or scaled(moment, "effort", 5)
    text = (
        f"The chains are stuck: only {share:.0%} of the samples of iteration {iteration} are distinct, "
        f"with {stuck.metrics['acceptance']:.0%} of the steps accepted."
    )
    return Finding("poor-mixing", text, fix, before_iteration(moment, iteration), place)
