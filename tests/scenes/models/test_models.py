import json
import re

import numpy as np
import pytest

from explorer.core.problem import Problem
from explorer.mechanics.vibration import filtered_deviations, two_mass_variance
from explorer.problems import dampers, trusses, welded_beam
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.render.film_data import film_json
from explorer.scenes.marks import Area, Bars, Line, Shapes
from explorer.scenes.models import spread
from explorer.scenes.models.dampers import STEP, force_record, ground_record, white_noise
from explorer.scenes.models.registry import model_film
from explorer.scenes.models.subject import Choice, Subject
from tests.helpers import assert_mean


def film_at_optimum(name, **choice):
    problem = get_problem(name)
    subject = Subject(problem, tuple(problem.to_unit(problem.optima[0]).tolist()), "", Choice(**choice))
    return subject.design, model_film(subject)


def stated_factor(film):
    return float(re.search(r"× ([\d.,]+)", film.panels[0].plot.title)[1].replace(",", ""))


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model_plays_in_the_corners_of_its_box(name):
    problem = get_problem(name)
    for share, choice in ((0.0, Choice()), (1.0, Choice()), (1.0, Choice(spread=True))):
        if name.startswith("isolator") and not choice.spread:
            choice = Choice(record="new")  # spares the search for a near miss
        film = model_film(Subject(problem, (share,) * len(problem.free), "Your pick", choice))
        assert "nan" not in film.caption(0).split() and json.loads(film_json(film, "dark"))["panels"]
        for _, plot in film.still(film.end):
            assert plot.marks and np.isfinite([plot.x.range, plot.y.range]).all()


def test_the_dampers_records_have_the_variance_that_the_models_compute():
    """Twenty stretches of 100 s, after one in which the motion builds up."""
    noise = white_noise(21 * 5000)
    single = dampers.oscillator(np.array([[0.83, 0.2, 300]]), np.zeros((1, 3)))
    tall = dampers.building(np.array([[3.56, 0.168]]), np.zeros((1, 33)))
    for moved, variance in (
        (single.history(np.array([1.0, 0]), force_record(noise), STEP)[1:, 0], two_mass_variance(single)[0]),
        (
            tall.history(-tall.masses[0], ground_record(noise), STEP)[1:, 9],
            filtered_deviations(tall, 9, **dampers.SOIL)[0][0] ** 2,
        ),
    ):
        assert_mean((moved**2).reshape(21, -1).mean(axis=1)[1:], variance)


def test_the_damped_mass_moves_as_its_trace_says():
    _, film = film_at_optimum("tmd-sdof")
    block = next(cue for cue in film.panels[0].cues if isinstance(cue.mark, Area) and cue.mark.color == "new")
    trace = next(cue.mark for cue in film.panels[1].cues if cue.mark.color == "new")
    assert 1e6 * film.signals @ block.shifts["x"][0] / stated_factor(film) == pytest.approx(trace.y)


def test_the_tower_sags_by_its_computed_displacements_and_marks_the_bars_that_bind():
    design, film = film_at_optimum("truss-25")
    members = [cue for cue in film.panels[0].cues if isinstance(cue.mark, Bars)]
    for case, (cue, time) in enumerate(zip(members, (2.0, 6.0), strict=True)):
        moved = np.stack([cue.shifts[axis] @ film.signals_at(time) for axis in ("x", "depth", "y")], axis=-1)
        computed = trusses.tower_response(design[None])[0][0, case]
        assert moved[0].ravel() / stated_factor(film) == pytest.approx(computed[:6])  # bar 1-2
    halo = next(
        cue for cue in film.panels[0].cues if isinstance(cue.mark, Line) and cue.mark.label == "binds"
    )
    ends = np.column_stack([halo.mark.x, halo.depth, halo.mark.y]).reshape(-1, 3, 3)[:, :2]
    assert ends == pytest.approx(trusses.TOWER.nodes[np.array([(3, 8), (5, 10)]) - 1])
    assert "At the limit: stress in A7; displacement." in film.caption(0)


def test_the_beams_tip_sinks_by_the_deflection_that_is_checked():
    design, film = film_at_optimum("welded-beam")
    bar = next(cue for cue in film.panels[0].cues if isinstance(cue.mark, Shapes))
    sunk = -(bar.shifts["y"] @ film.signals_at(film.poster)).min() / stated_factor(film)
    assert sunk == pytest.approx(0.25 * welded_beam.utilisation(design[None])[0, 5])


def test_the_histograms_hold_every_draw_and_their_means_are_the_expected_values():
    problem = get_problem("branin")
    film = model_film(Subject(problem, (0.2, 0.3), "Your pick", Choice(spread=True), answer=(0.6, 0.1)))
    for (_, plot), point in zip(film.still(film.end), [(0.2, 0.3), (0.6, 0.1)], strict=True):
        bars, mean = plot.marks
        error = float(plot.title.split("± ")[1])
        assert bars.y.sum() / 2 == pytest.approx(spread.draw_count(problem))
        assert abs(mean.x[0] - problem.exact(problem.to_design(np.array([point])))[0]) < 3 * error


def test_own_code_runs_only_when_asked_and_then_as_often_as_stated():
    calls = []

    def loss(x):
        calls.append(x)
        return np.nan if len(calls) % 10 == 0 else x[0] + np.random.default_rng(len(calls)).normal()

    problem = Problem.from_function(loss, [(0, 1)], noise=True)
    subject = Subject(problem, (0.1,), "Your pick", Choice(spread=True), answer=(0.9,))
    assert model_film(subject) is None and not calls
    film = spread.spread(subject)
    assert len(calls) == spread.calls_needed(subject) == 400
    assert all("(20 calls failed)" in panel.plot.title for panel in film.panels)
