"""AIMS-OPT in slow motion: a parent, its candidate, the local test and the global test."""

from collections.abc import Iterator

import numpy as np

from explorer.methods.aims.mixture import Offers
from explorer.methods.sampling.slow_motion import (
    SMALL,
    STROKE,
    dot,
    metropolis,
    probability_text,
    reach_of,
    step_marks,
    try_event,
)
from explorer.methods.tempering.captions import Detail
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

MOST_EVENTS = 36  # no further candidate is begun after these


def _local_test(plane: Plane, offers: Offers, row: int, coldness: float) -> Event:
    parent, candidate, passed = (
        offers.parents.design(row),
        offers.candidates.design(row),
        bool(offers.passed[row]),
    )
    sentence, note = metropolis(plane, coldness)(parent, candidate, passed)
    return Event(
        f"Candidate {row + 1}, drawn near a parent that was picked by weight: {sentence}.",
        step_marks(plane, parent.point, candidate.point, passed, "parent"),
        note=note,
    )


def _global_test(plane: Plane, offers: Offers, row: int) -> Event:
    held, candidate, chance = offers.held.design(row), offers.candidates.design(row), offers.chances[row]
    if offers.taken[row] and (held.point == candidate.point).all():
        marks = [dot(plane, candidate.point, "accepted", "new")]
        return Event(
            "It is the first to be accepted, so the chain starts there.", marks, note="the chain starts"
        )
    if chance >= 1:
        test = "for its value, it is proposed no more often than the chain's design"
    else:
        test = (
            "for its value, it is proposed more often than the chain's design, so its acceptance "
            f"probability is {probability_text(chance)}"
        )
    outcome, color, marker = ("jumps", "new", "circle") if offers.taken[row] else ("stays", "bad", "x")
    return Event(
        f"The global test: {test}. The chain, at H = {number(held.value)}, {outcome}.",
        [
            dot(plane, held.point, "the chain", "ink", "ring"),
            plane.arrows(held.point, candidate.point, "", color, STROKE, dashed=True),
            dot(plane, candidate.point, "accepted" if offers.taken[row] else "rejected", color, marker),
        ],
        note=f"the chain {outcome}",
    )


def _story(plane: Plane, detail: Detail, row: int) -> list[Event]:
    """All that happens to one place of the level."""
    offers = detail.offers
    events = [_local_test(plane, offers, row, detail.coldness)]
    if offers.passed[row]:
        events.append(_global_test(plane, offers, row))
    kept = (offers.candidates if offers.taken[row] else offers.held).points[row]
    events[-1] = Event(
        events[-1].sentence, events[-1].marks, [dot(plane, kept, "", "new", size=SMALL)], note=events[-1].note
    )
    if detail.tries is not None:
        who = f"Design {row + 1} tries an extra step"
        steps = np.flatnonzero(detail.tries.chains == row).tolist()
        events += [
            try_event(plane, detail.tries, step, who, metropolis(plane, detail.coldness)) for step in steps
        ]
    return events


def _events(plane: Plane, detail: Detail) -> Iterator[Event]:
    told = 0
    for row in range(len(detail.offers.passed)):
        if told < MOST_EVENTS:
            story = _story(plane, detail, row)
            told += len(story)
            yield from story


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail = moment.frame.detail
    if not isinstance(detail, Detail) or not isinstance(detail.offers, Offers) or detail.previous is None:
        return None
    previous, offers = detail.previous[drawn_rows(len(detail.previous))], detail.offers
    return SlowMotion(
        _events(plane, detail),
        before=[Points(*plane.xy(previous), "last level", "faint", 4)],
        total=moment.settings["samples"],
        noun="candidates",
        focus=reach_of(offers.parents.points, offers.candidates.points, offers.held.points),
    )
