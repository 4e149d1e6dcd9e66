"""Every method's slow motion as a film. That its events rebuild the samples is tested with each method."""

import json
from dataclasses import replace

import numpy as np
import pytest

from explorer.core.run import Run
from explorer.methods.registry import FOLDERS, get_method
from explorer.render.film_data import film_json
from explorer.scenes.marks import Points
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import MOST_EVENTS, Event, SlowMotion, slow_motion_film
from explorer.storage import saved_run
from tests.helpers import FIXTURES, new_run

STEPS = 5


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["sine-1d", "branin", "welded-beam"])
@pytest.mark.parametrize("folder", FOLDERS)
def test_every_method_has_events_that_can_be_played(folder, problem):
    run, films = new_run(get_method(folder.replace("_", "-")).name, problem), {}
    while run.last < STEPS and not run.stop:
        run.advance(through=run.last + 1)
        moment = Moment(run, run.last)
        if moment.frame.phase not in films and (film := slow_motion_film(moment)):
            films[moment.frame.phase] = film
    assert films
    for film in films.values():
        sentences = [sentence for _, sentence in json.loads(film_json(film, "light"))["captions"]]
        assert not [
            each for each in sentences if {"nan", "inf", "None"} & set(each.replace(",", " ").split())
        ]
        assert any(letter.isdigit() for letter in "".join(sentences[:-1]))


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
