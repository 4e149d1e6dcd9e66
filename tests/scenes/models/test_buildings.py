"""What is drawn is what was computed: the sway is read back from the marks, in metres."""

import re

import numpy as np
import pytest
from scipy.special import ndtr

from explorer.problems.catalogue import get_problem
from explorer.scenes.marks import Area, Line, Texts
from explorer.scenes.models import earthquakes
from explorer.scenes.models.buildings import Street
from explorer.scenes.models.registry import model_film
from explorer.scenes.models.subject import Choice, Subject, subject_of
from explorer.scenes.moment import Moment, View
from tests.helpers import new_run

NAMES = ("isolator-d1", "isolator-d2", "isolator-10-story")


def at_optimum(name, **choice):
    problem = get_problem(name)
    return Subject(problem, tuple(problem.to_unit(problem.optima[0]).tolist()), "", Choice(**choice))


def drawn_levels(film, floors, side):
    """(pictures, 1 + floors): how far the walls are drawn from rest at each floor, over the stated factor."""
    panel, levels = film.panels[0], Street(floors).levels
    factor = float(re.search(r"× ([\d.]+)", panel.plot.title)[1])
    walls = [cue for cue in panel.cues if isinstance(cue.mark, Line) and cue.shifts][side]
    rows = [np.abs(walls.mark.y - level).argmin() for level in levels]
    return film.signals @ walls.shifts["x"][rows].T / factor


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("record", ["failure", "new"])
def test_the_drawn_peaks_are_the_models(name, record):
    subject = at_optimum(name, record=record, draw=3)
    site, film = earthquakes.site_of(subject.problem), model_film(subject)
    u = earthquakes.chosen_earthquake(subject)[0]
    for side, design in enumerate((subject.design[None], None)):
        computed = site.respond(design, site.buildings(u), site.ground(u))
        drawn = drawn_levels(film, len(site.masses), side)
        assert np.abs(np.diff(drawn)).max(axis=0) == pytest.approx(computed.drifts[0], rel=1e-9)
        assert np.abs(drawn[:, 0]).max() == pytest.approx(computed.base[0], rel=1e-9)


@pytest.mark.parametrize("name", ["isolator-d2", "isolator-10-story"])
def test_each_record_is_what_it_is_called_and_only_a_failure_turns_red(name):
    demands = {}
    for record in ("typical", "near-miss", "failure"):
        subject = at_optimum(name, record=record)
        site, film = earthquakes.site_of(subject.problem), model_film(subject)
        demands[record] = site.demand(subject.design[None], earthquakes.chosen_earthquake(subject)[0])[0]
        for time, red in ((0, False), (film.end, record == "failure")):
            left = [mark for mark in film.still(time)[0][1].marks if np.nanmax(mark.x) < 0]
            assert any(isinstance(mark, Area) and mark.color == "bad" for mark in left) == red
            assert any(isinstance(mark, Texts) and "fails" in mark.texts[0] for mark in left) == red
        stated = float(re.search(r"Isolated: \w+, at ([\d.]+) %", film.caption(0))[1])
        assert stated == pytest.approx(100 * demands[record], abs=0.5)
    assert demands["typical"] < 0.9 < demands["near-miss"] <= 1 < demands["failure"]


def test_a_second_design_gets_the_same_record():
    subject = at_optimum("isolator-d1", record="new", rival=(0.8, 0.9))
    other = Subject(subject.problem, (0.8, 0.9), "", Choice(record="new"))
    beside, alone = drawn_levels(model_film(subject), 3, 1), drawn_levels(model_film(other), 3, 0)
    assert np.abs(beside[:, 0]).max() == pytest.approx(np.abs(alone[:, 0]).max())


@pytest.mark.parametrize("method", ["sso", "isso"])
def test_a_clicked_sample_plays_the_earthquake_that_gave_its_value(method):
    run = new_run(method, "isolator-d1", samples=60, effort=3)
    run.advance(through=1)
    cloud = Moment(run, 1).shown.cloud
    for row in cloud.samples.values.argsort()[[0, len(cloud.samples) // 2, -1]].tolist():
        view = View(picked=tuple(cloud.samples.points[row].tolist()), selected=(row,))
        subject = subject_of(Moment(run, 1, view), Choice())
        film, site = model_film(subject), earthquakes.site_of(subject.problem)
        drawn = drawn_levels(film, 3, 0)
        drifts = np.abs(np.diff(drawn)).max(axis=0)
        shear = site.buildings(np.array([subject.own_draw])).stiffness[0, 0] * drifts[0]
        demand = max(np.abs(drawn[:, 0]).max() / 0.25, drifts.max() / 0.0105, shear / site.shear_limit)
        assert "own earthquake" in film.panels[0].plot.title
        assert ndtr(np.log(demand) / 0.05) == pytest.approx(cloud.samples.values[row], rel=1e-3)
