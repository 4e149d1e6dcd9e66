"""Checks on the methods that carry a cloud of samples."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial.distance import cdist

from explorer.algorithms.isso import method as isso
from explorer.algorithms.sso import method as sso
from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.diagnostics.finding import Finding, before_iteration, first_where, known_optima, scaled
from explorer.scenes.moment import Moment

_HELD = WeakKeyDictionary[Frame, Array | None]()  # weak, so that a closed run's samples are freed


def _held(frame: Frame, optima: Array) -> Array | None:
    """Which optima this frame's region or population still covers; None if it makes no such decision."""
    if frame.cloud is None:
        return None
    detail, points = frame.detail, frame.cloud.samples.points
    if isinstance(detail, sso.Detail) and frame.phase == "identify":
        return np.all([subset.gauge(optima) <= 1 for subset in detail.subsets], axis=0)
    if (
        isinstance(detail, isso.Detail)
        and frame.phase == "sort"
        and detail.cells
        and detail.cells.kept is not None
    ):
        kept = detail.cells.generators[detail.cells.kept]
        others = np.vstack([detail.cells.generators[~detail.cells.kept], *detail.rejected])
        # A speckled region often misses an optimum by a few cells, and takes it back in the next iteration.
        typical = (
            np.sort(cdist(optima, others), axis=1)[:, min(30, len(others) - 1)] if len(others) else np.inf
        )
        return cdist(optima, kept).min(axis=1) <= np.maximum(typical, 0.02)
    if frame.phase in ("move", "grow"):
        return np.isin(np.arange(len(optima)), cdist(points, optima).argmin(axis=1))
    return None


def _first_loss(moment: Moment, every: bool) -> tuple[Frame, Array] | None:
    optima = known_optima(moment)
    for frame in moment.frames if len(optima) else ():
        if frame not in _HELD:
            _HELD[frame] = _held(frame, optima)
        held = _HELD[frame]
        if held is not None and not (held.any() if every else held.all()):
            return frame, held
    return None


def lost_optimum(moment: Moment) -> Finding | None:
    loss = _first_loss(moment, every=True)
    if loss is None:
        return None
    iteration, settings = loss[0].iteration, moment.settings
    text = f"The subset of iteration {iteration} has lost the known optimum."
    if not settings.get("overhang", True) and (np.abs(known_optima(moment) - 0.5) > 0.45).any():
        return Finding(
            "lost-optimum",
            f"{text} A subset that must stay inside the last cannot reach a bound.",
            {"overhang": True},
        )
    fix = scaled(moment, "samples", 3) | {"kept_share": max(settings["kept_share"], 0.35)}
    return Finding(
        "lost-optimum",
        f"{text} More samples and a gentler cut make that less likely.",
        fix,
        before_iteration(moment, iteration),
    )


def lost_mode(moment: Moment) -> Finding | None:
    loss = _first_loss(moment, every=False) if 2 <= len(moment.problem.optima) <= 8 else None
    if loss is None or not loss[1].any():
        return None
    (frame, held), settings = loss, moment.settings
    text = f"Iteration {frame.iteration} holds only {held.sum()} of the {len(held)} optima."
    if settings.get("chains", np.inf) < settings["samples"] / 10:
        return Finding(
            "lost-mode", f"{text} A few chains cannot cross between them.", {"chains": settings["samples"]}
        )
    return Finding(
        "lost-mode", f"{text} A mode with few samples dies out by chance.", scaled(moment, "samples", 3)
    )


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


def poor_mixing(moment: Moment) -> Finding | None:
    found = first_where(moment, "distinct share", low=0.1)
    if found is None:
        return None
    settings, (iteration, share) = moment.settings, found
    acceptance = next(
        frame.metrics["acceptance"]
        for frame in moment.frames
        if frame.iteration == iteration and "acceptance" in frame.metrics
    )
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
        f"Only {share:.0%} of the samples of iteration {iteration} are distinct, "
        f"with {acceptance:.0%} of the steps accepted."
    )
    return Finding("poor-mixing", text, fix, before_iteration(moment, iteration))


def collapsed_weights(moment: Moment) -> Finding | None:
    count = moment.settings["samples"]
    found = first_where(moment, "effective samples", low=max(0.05 * count, 8))
    if found is None:
        return None
    fix = {"ess_share": 0.5} if moment.settings["ess_share"] < 0.5 else scaled(moment, "samples", 5)
    text = f"The weights of level {found[0]} have collapsed: {count:,} designs count as {found[1]:.0f}."
    return Finding("collapsed-weights", text, fix, before_iteration(moment, found[0]))
