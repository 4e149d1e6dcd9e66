"""SSO's and iSSO's sampling in slow motion: each candidate's weight against its bar."""

from collections.abc import Iterator

import numpy as np

from explorer.core.frame import Batch, Cloud
from explorer.core.records import Array
from explorer.methods.augmented_density.sampler import Tries
from explorer.methods.sampling.slow_motion import SMALL, dot, reach_of, step_marks
from explorer.scenes.charts import chart, fitted_range
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Line, Mark, Plot, Points, broken, ends, number
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

BAR_WIDTH = 0.4  # to each side of a test's place in the chart


def dots(plane: Plane, samples: Batch, label: str, color: str, size: float = 3) -> Points:
    some = samples[drawn_rows(len(samples))]
    return Points(*plane.xy(some.points, some.values), label, color, size)


def _tests_chart(tries: Tries, rows: Array) -> Plot:
    """The tests so far, on the scale of all that are shown."""
    weights = tries.candidates.weighting(tries.candidates.samples)
    places, passed = np.arange(1, len(rows) + 1), tries.accepted[rows]
    bars = tries.bars[rows]
    marks: list[Mark] = [
        Line(broken(places - BAR_WIDTH, places + BAR_WIDTH), broken(bars, bars), "random threshold", "ink"),
        Points(places[passed], weights[rows][passed], "accepted", "new", SMALL),
        Points(places[~passed], weights[rows][~passed], "rejected", "bad", SMALL, "x"),
        Points([len(weights)], [np.nan], "", "faint"),  # keeps the axis still
    ]
    span = fitted_range([weights, tries.bars, [0]])
    return chart("A high weight is accepted more often", "candidate", "weight", marks, y_range=span)


def _weighed(tries: Tries, row: int, weight: str) -> str:
    """How the candidate's result becomes its weight."""
    design, weighting = tries.candidates.samples.design(row), tries.candidates.weighting
    if not np.isfinite(design.value):
        return f"makes the model fail, which counts as the largest weight, {weight}"
    if not design.feasible:
        return f"violates a constraint by {number(design.margin)}, which gives it the weight {weight}"
    if design.value < weighting.shift:
        return f"has h = {number(design.value)}, below s, so its weight is 0"
    return f"has h = {number(design.value)}, so its weight h − s is {weight}"


def _event(plane: Plane, tries: Tries, shown: Array, who: str) -> Event:
    """The last of the rows that are shown."""
    row, weighting = int(shown[-1]), tries.candidates.weighting
    candidate, accepted = tries.candidates.samples[row : row + 1], bool(tries.accepted[row])
    weight, bar = ends(float(weighting(candidate)[0]), float(tries.bars[row]))
    place = plane.xy(candidate.points, candidate.values)
    if tries.heads is None:
        top, outcome = (
            f"the largest weight, {number(weighting.ceiling)}",
            ("it is rejected", "it is accepted"),
        )
        marks: list[Mark] = [
            dot(plane, candidate.points, *(("accepted", "new") if accepted else ("rejected", "bad", "x")))
        ]
    else:
        head = tries.heads[row : row + 1]
        top, outcome = (
            f"the chain's weight, {number(weighting(head)[0])}",
            ("the chain stays", "the chain moves"),
        )
        marks = step_marks(plane, head.points, candidate.points, accepted, "the chain")
    return Event(
        f"{who} {_weighed(tries, row, weight)}. Its random threshold, drawn between 0 and {top}, is {bar}: "
        f"{outcome[accepted]}.",
        marks,
        [Points(*place, "accepted", "new", SMALL) if accepted else Points(*place, "", "faint", SMALL, "x")],
        _tests_chart(tries, shown),
        "accepted" if accepted else "rejected",
    )


def _events(plane: Plane, tries: Tries) -> Iterator[Event]:
    chains = tries.candidates.chains
    order = np.argsort(chains, kind="stable")  # chains move side by side, but are easier to follow in turn
    for count, row in enumerate(order, 1):
        who = f"Candidate {count}" if tries.heads is None else f"Chain {chains[row] + 1}'s next candidate"
        yield _event(plane, tries, order[:count], who)
    if tries.topped_up:
        yield Event(
            f"Rejection sampling accepts too few candidates here, so Markov chains from the accepted ones "
            f"will add {tries.topped_up:,} more."
        )


def sampling_motion(plane: Plane, tries: Tries, cloud: Cloud) -> SlowMotion:
    seeds = cloud.samples[cloud.codes == 1]
    return SlowMotion(
        _events(plane, tries),
        before=[dots(plane, seeds, "seed", "seed")],
        total=tries.total,
        noun="candidates",
        focus=reach_of(cloud.samples.points),
    )
