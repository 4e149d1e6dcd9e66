"""Subset Simulation in slow motion: the sort, the threshold, and chains that grow from single seeds."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from explorer.core.evaluator import in_cube
from explorer.core.frame import Batch, Design
from explorer.methods.sampling.slow_motion import chain_events, dot, outside, reach_of
from explorer.methods.subset_simulation.captions import Detail, threshold_words
from explorer.scenes.charts import chart, fitted_range
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Line, Mark, Plot, Points, ends, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

SINGLE_SEEDS = 5  # picked one by one, before the others follow together


def _dots(plane: Plane, samples: Batch, label: str, color: str, size: float = 5) -> Points:
    some = samples[drawn_rows(len(samples))]
    return Points(*plane.xy(some.points, some.values), label, color, size)


def _ranking(title: str, samples: Batch, threshold: Design, seeds: int, with_threshold: bool = False) -> Plot:
    """The samples in their order, on the scale on which the threshold lies."""
    scores = np.where(samples.usable, samples.values, np.nan) if threshold.feasible else samples.violations
    scores, places = np.where(np.isfinite(scores), scores, np.nan), np.arange(1, len(samples) + 1)
    marks: list[Mark] = [
        Points(places[seeds:], scores[seeds:], "sample", "new", 4),
        Points(places[:seeds], scores[:seeds], "seed", "seed", 6),
    ]
    height = threshold.value if threshold.feasible else threshold.margin
    if with_threshold:
        marks.append(Line(places[[0, -1]], [height] * 2, "threshold", "ink", dashed=True))
    low, high = fitted_range([scores], clip=True)
    span = fitted_range([(low, high, height)], pad=0.02)
    return chart(title, "place", "value" if threshold.feasible else "violation", marks, y_range=span)


def _score(design: Design) -> str:
    return (
        f"the value {number(design.value, 6)}"
        if design.feasible
        else f"a violation of {number(design.margin)}"
    )


def _sort_events(plane: Plane, samples: Batch, threshold: Design, seeds: int) -> Iterator[Event]:
    ranked, feasible = samples[samples.order()], int(samples.usable.sum())
    yield Event(
        f"The level has {len(samples):,} samples, in no order.",
        chart=_ranking("Unsorted", samples, threshold, 0),
    )
    how = "They are sorted by value."
    if feasible < len(samples):
        how = f"The {feasible:,} feasible ones come first, sorted by value; the others follow, by violation."
    yield Event(how, chart=_ranking("Sorted", ranked, threshold, 0))
    for place in range(min(SINGLE_SEEDS, seeds - 1)):
        yield Event(
            f"Place {place + 1} has {_score(ranked.design(place))}, and becomes a seed.",
            [dot(plane, ranked.points[place], "seed", "seed")],
            [_dots(plane, ranked[place : place + 1], "seed", "seed", 7)],
            _ranking("Sorted", ranked, threshold, place + 1),
            f"place {place + 1}",
        )
    yield Event(
        f"So it goes on down to place {seeds:,}. That last seed sets the threshold: "
        f"{threshold_words(threshold)}.",
        [dot(plane, threshold.point, "the last seed", "ink", "ring")],
        [_dots(plane, ranked[:seeds], "seed", "seed", 7)],
        _ranking("Sorted", ranked, threshold, seeds, with_threshold=True),
        "sets the threshold",
    )


def _verdict(
    plane: Plane, threshold: Design, origin: Design, candidate: Design, accepted: bool
) -> tuple[str, str]:
    """The test of equation 3.9."""
    if not in_cube(candidate.point[None])[0]:
        fault = outside(plane, candidate.point)
        return f"the candidate's {fault}, so the chain stays where it is", fault
    if not np.isfinite(candidate.value):
        return (
            "level 0's density rejects the step, or the design is inadmissible; the chain stays",
            "rejected",
        )
    if threshold.feasible and candidate.value <= threshold.value and not candidate.feasible:
        if accepted:
            return (
                "the candidate's value is below the threshold, so the chain moves there although it is "
                "infeasible",
                "accepted, though infeasible",
            )
        return (
            f"the candidate violates a constraint by {number(candidate.margin)}, so the chain stays",
            "infeasible",
        )
    if threshold.feasible:
        what, (found, limit) = "value", ends(candidate.value, threshold.value)
    else:
        what, (found, limit) = "violation", ends(max(candidate.margin, 0.0), threshold.margin)
    if accepted:
        return (
            f"the candidate's {what} {found} is not above the threshold {limit}, so the chain moves there",
            "accepted",
        )
    return (
        f"the candidate's {what} {found} is above the threshold {limit}, so the chain stays",
        "above the threshold",
    )


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail, cloud = moment.frame.detail, moment.frame.cloud
    if not isinstance(detail, Detail) or detail.threshold is None or cloud is None:
        return None
    samples, is_seed = cloud.samples, cloud.codes == 1
    if moment.frame.phase == "sort":
        events = _sort_events(plane, samples, detail.threshold, int(is_seed.sum()))
        return SlowMotion(events, before=[_dots(plane, samples, "sample", "new")], focus=samples.points)
    if detail.tries is None:
        return None
    return SlowMotion(
        chain_events(plane, detail.tries, partial(_verdict, plane, detail.threshold)),
        before=[_dots(plane, samples[is_seed], "seed", "seed", 4)],
        total=int((~is_seed).sum()) * moment.settings["moves"],
        noun="steps",
        focus=reach_of(samples.points[is_seed], detail.tries.candidates.points),
    )
