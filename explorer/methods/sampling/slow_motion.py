"""A Markov chain's single steps in slow motion: from where, to where, and what became of it."""

from collections.abc import Callable, Iterator

import numpy as np

from explorer.core.evaluator import in_cube
from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.methods.sampling.chains import Tries
from explorer.scenes.marks import Mark, Points, ends, number
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event

LARGE, SMALL, STROKE = 13, 7, 2.5  # pixels, for a projector

# (origin, candidate, accepted) -> what happened, and that in two or three words
Verdict = Callable[[Design, Design, bool], tuple[str, str]]


def dot(
    plane: Plane, point: Array, label: str, color: str, marker: str = "circle", size: float = LARGE
) -> Points:
    return Points(*plane.xy(point), label, color, size, marker, layer=6)


def step_marks(plane: Plane, origin: Array, candidate: Array, accepted: bool, start: str) -> list[Mark]:
    label, color, marker = ("accepted", "new", "circle") if accepted else ("rejected", "bad", "x")
    return [
        dot(plane, origin, start, "seed", "ring"),
        plane.arrows(origin, candidate, "", color, STROKE),
        dot(plane, candidate, label, color, marker),
    ]


def probability_text(chance: float) -> str:
    return (
        "under 0.1 %" if chance < 0.001 else f"{number(100 * chance, 2)} %" if chance < 0.995 else "over 99 %"
    )


def outside(plane: Plane, point: Array) -> str:
    """Name the variable that is out of bounds, since it may be one that the map does not show."""
    index = int(np.argmax(np.abs(point - 0.5)))
    name = plane.problem.variables[plane.problem.free[index]].name
    hidden = "" if index in plane.pair else " (not shown)"
    return f"{name}{hidden} is {'above its upper' if point[index] > 1 else 'below its lower'} bound"


def barred(plane: Plane, candidate: Design) -> tuple[str, str] | None:
    """Why a candidate is rejected whatever its value."""
    if not in_cube(candidate.point[None])[0]:
        fault = outside(plane, candidate.point)
        return f"{fault}, so the candidate is rejected without a model call", fault
    if not np.isfinite(candidate.value):
        return "it is inadmissible or the model fails there, so it is rejected", "no value"
    if not candidate.feasible:
        return f"it violates a constraint by {number(candidate.margin)}, so it is rejected", "infeasible"
    return None


def metropolis(plane: Plane, coldness: float) -> Verdict:
    """The test min(1, exp(−rise / T))."""

    def verdict(origin: Design, candidate: Design, accepted: bool) -> tuple[str, str]:
        if refusal := barred(plane, candidate):
            return refusal
        before, after = ends(origin.value, candidate.value)
        if candidate.value <= origin.value:
            return (
                f"H goes from {before} to {after}, and a step that is not uphill is always accepted",
                "downhill",
            )
        chance = probability_text(np.exp(-coldness * (candidate.value - origin.value)))
        test = f"at T = {number(1 / coldness)} its acceptance probability is {chance}"
        outcome, note = (
            ("it is accepted", "uphill, but accepted") if accepted else ("it is rejected", "uphill: rejected")
        )
        return (
            f"H rises from {before} to {after}; {test}, and {outcome}",
            note,
        )

    return verdict


def try_event(plane: Plane, tries: Tries, row: int, who: str, verdict: Verdict) -> Event:
    origin, candidate, accepted = (
        tries.origins.design(row),
        tries.candidates.design(row),
        bool(tries.accepted[row]),
    )
    sentence, note = verdict(origin, candidate, accepted)
    trail: list[Mark] = [
        plane.links(origin.point[None], candidate.point[None], "", "new", 1.2),
        dot(plane, candidate.point, "accepted", "new", size=SMALL),
    ]
    return Event(
        f"{who}: {sentence}.",
        step_marks(plane, origin.point, candidate.point, accepted, "the chain"),
        trail if accepted else [dot(plane, candidate.point, "", "faint", "x", SMALL)],
        note=note,
    )


def chain_events(plane: Plane, tries: Tries, verdict: Verdict) -> Iterator[Event]:
    for row, chain in enumerate(tries.chains):
        step = row - int(np.searchsorted(tries.chains, chain)) + 1
        yield try_event(plane, tries, row, f"Chain {chain + 1}, step {step}", verdict)


def reach_of(*points: Array) -> Array:
    """What a film of these points should have in view."""
    return np.clip(np.vstack(points), 0, 1)
