"""The swarm in slow motion: a particle's three pulls, laid end to end, and where its flight ends."""

from collections.abc import Iterator

import numpy as np

from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.methods.pso.captions import Detail, Flights
from explorer.methods.sampling.slow_motion import SMALL, STROKE, barred, dot, reach_of, step_marks
from explorer.scenes.marks import Mark, Points, ends, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

PULLS = (("inertia", "muted"), ("own best", "seed"), ("others' best", "ink"))


def _length(step: Array) -> str:
    return f"{number(100 * float(np.linalg.norm(step)), 2)} % of a range"


def _pull_events(plane: Plane, origin: Array, flights: Flights, row: int) -> Iterator[Event]:
    pulls, own_value = flights.pulls[:, row], number(flights.results[0, row], 4)
    sentences = (
        f"Particle {row + 1} keeps part of its last velocity: a step of {_length(pulls[0])}.",
        f"Its own best design, with the value {own_value}, pulls it by {_length(pulls[1])}."
        if (flights.attractors[0, row] != origin).any()
        else f"It stands on its own best design, with the value {own_value}, so that does not pull.",
        f"The best design in its neighbourhood pulls it by {_length(pulls[2])}.",
    )
    corners = origin + np.vstack([0 * origin, pulls.cumsum(axis=0)])
    marks: list[Mark] = [dot(plane, origin, "", "new")]
    for index, (sentence, (label, color)) in enumerate(zip(sentences, PULLS, strict=True)):
        marks.append(plane.arrows(corners[index], corners[index + 1], label, color, STROKE))
        if index > 0:
            marks.append(dot(plane, flights.attractors[index - 1, row], "", color, "square"))
        yield Event(sentence, list(marks), note=label)


def _landing(plane: Plane, origin: Array, target: Array, flights: Flights, row: int) -> Event:
    own_value, value, margin = flights.results[:, row]
    refusal = barred(plane, Design(target, value, margin=margin))
    marks = step_marks(plane, origin, target, refusal is None, "")
    if refusal:
        back = plane.arrows(target, origin, "", "bad", 1.5, dashed=True)
        sentence = f"The three add up to its new velocity. But where that leads, {refusal[0]}: it flies back."
        return Event(sentence, [back, *marks], note="flies back")
    stopped = not np.allclose(origin + flights.pulls[:, row].sum(axis=0), target, rtol=0, atol=1e-12)
    found, before = ends(value, own_value)
    outcome = "is better than" if value < own_value else "is no better than"
    return Event(
        f"The three add up to its new velocity{', cut short at the wall' if stopped else ''}. "
        f"It lands on the value {found}, which {outcome} its own best {before}.",
        marks,
        [dot(plane, target, "", "new", size=SMALL)],
        note="new own best" if value < own_value else "no better",
    )


def _events(plane: Plane, detail: Detail, flights: Flights) -> Iterator[Event]:
    for row in range(flights.pulls.shape[1]):
        yield from _pull_events(plane, detail.origins[row], flights, row)
        yield _landing(plane, detail.origins[row], detail.targets[row], flights, row)


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail = moment.frame.detail
    if not isinstance(detail, Detail) or detail.flights is None:
        return None
    watched = slice(detail.flights.pulls.shape[1])
    return SlowMotion(
        _events(plane, detail, detail.flights),
        before=[Points(*plane.xy(detail.origins), "", "faint", SMALL)],
        total=len(detail.origins),
        noun="particles",
        focus=reach_of(detail.origins[watched], detail.targets[watched], *detail.flights.attractors),
    )
