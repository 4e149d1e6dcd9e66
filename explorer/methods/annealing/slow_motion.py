"""Annealing in slow motion: each step of a random walk, and its Metropolis test."""

from explorer.methods.sampling.slow_motion import chain_events, metropolis, reach_of
from explorer.methods.tempering.captions import Detail
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import SlowMotion


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail, settings = moment.frame.detail, moment.settings
    if not isinstance(detail, Detail) or detail.tries is None or detail.previous is None:
        return None
    previous = detail.previous[drawn_rows(len(detail.previous))]
    return SlowMotion(
        chain_events(plane, detail.tries, metropolis(plane, detail.coldness)),
        before=[Points(*plane.xy(previous), "last level", "faint", 4)],
        total=settings["samples"] * settings["moves"],
        noun="steps",
        focus=reach_of(detail.tries.origins.points, detail.tries.candidates.points),
    )
