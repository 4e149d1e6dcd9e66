"""Every method's slow motion as a film. That its events rebuild the samples is tested with each method."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.core.run import Run
from explorer.scenes.marks import Points
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import MOST_EVENTS, Event, SlowMotion, slow_motion_film
from explorer.storage import saved_run
from tests.helpers import FIXTURES, new_run

STEPS = 5


def test_marks_come_and_stay_as_the_events_say_and_then_the_step_fills_in():
    def slow_motion(moment, plane):
        def events():
            for index in range(1000):
                place = plane.xy([index / 1000, 0.5])
                yield Event(f"No. {index}", [Points(*place, "now", "ink")], [Points(*place, "past", "new")])

        return SlowMotion(events(), total=1000, noun="candidates")

    recipe = new_run("pso", "griewank").recipe
    run = Run(replace(recipe, method=replace(recipe.method, slow_motion=slow_motion)))
    run.advance(through=1)
    film = slow_motion_film(Moment(run, 1))

    def labels(time):
        return [mark.label for mark in film.still(time)[0][1].marks if isinstance(mark, Points)]

    assert sorted(labels(2)) == ["now", "past", "past", "past"] and film.caption(2) == "No. 2"
    assert film.end == MOST_EVENTS and "1,000 candidates" in film.caption(film.end)
    drawn = [mark.x for mark in film.still(film.end)[0][1].marks if isinstance(mark, Points)]
    assert "past" not in labels(film.end)
    assert set(run.problem.to_design(run.steps[1].frame.cloud.samples.points)[:, 0]) <= set(
        np.concatenate(drawn)
    )


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("v1-*.sde")), ids=lambda path: path.stem)
def test_a_run_saved_without_events_is_no_obstacle(path):
    run = saved_run.load(path.read_bytes(), path.name).run
    for step in range(min(run.last, STEPS) + 1):
        film = slow_motion_film(Moment(run, step))
        assert film is None or film.end >= 1
