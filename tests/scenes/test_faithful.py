"""Pictures, tables and words that once said something else than the run."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from explorer.core.problem import Problem
from explorer.export.films import export_film
from explorer.export.formats import export
from explorer.render.direction import END_ISOLATE, ISOLATE, isolated, isolated_html
from explorer.render.packing import html_pieces
from explorer.scenes.cloud import VALUE, hover_columns
from explorer.scenes.moment import Moment, View
from explorer.scenes.overview import matrix_variables
from explorer.scenes.plane import Inset
from explorer.scenes.scene import overview_of, relief_of, scene_of
from explorer.scenes.slow_motion import slow_motion_film
from explorer.ui.player.gestures import Gestures
from explorer.ui.stage.answer import answer_card
from tests.helpers import new_run


def exported(moment, table):
    return list(csv.DictReader(io.StringIO(export(moment, "csv", table).decode("utf-8-sig"))))


def test_the_iterations_mark_an_infeasible_answer():
    run = new_run("saa", "welded-beam", preset="paper", budget=200).advance()
    answers = {frame.iteration: frame.best for frame in run.frames()[1:]}.values()
    marks = [row["feasible"] for row in exported(Moment(run, run.last), "iterations")]
    assert marks == ["yes" if each.feasible else "no" for each in answers] and "no" in marks


def test_a_maximised_problem_of_many_variables_has_the_users_sign_and_a_short_hover():
    problem = Problem.from_function(lambda x: 5 + x[0], [(0, 1)] * 20, maximize=True)
    moment = Moment(new_run("pso", problem).advance(through=1), 1, View(pair=(0, 17)))
    first = problem.variables[0].label
    for row in [*exported(moment, "samples"), *exported(moment, "iterations")]:
        assert float(row["value"]) == pytest.approx(5 + float(row[first]))
    plane = scene_of(moment).plane
    hover = hover_columns(plane, moment.shown.cloud, np.arange(3))
    assert hover[VALUE] == pytest.approx(5 + hover[first])
    assert (
        len(hover) == 8 and problem.variables[17].label in hover and hover["variables not listed "][0] == 14
    )
    assert sum(len(each.heights) for each in relief_of(moment, plane).raised) > 10


def test_slow_motion_names_the_hidden_variable_that_left_the_box():
    film = slow_motion_film(Moment(new_run("aims", "hartmann-6").advance(through=3), 3))
    assert film.panels[0].plot.title == "2 of 6 variables, on a slice through the answer"
    assert any("(not shown) is" in sentence for _, sentence in film.captions)


def test_single_losses_are_not_called_the_objective():
    progress = scene_of(Moment(new_run("sso", "center", samples=100).advance(through=3), 3)).progress
    assert progress.y.label == "loss h"
    assert "answer's expected loss ± standard error" in [mark.label for mark in progress.legend()]


def test_a_selection_is_marked_in_3d_and_can_be_made_in_the_inset():
    moment = Moment(new_run("pso", "hartmann-6").advance(through=1), 1, View(selected=(0, 1)))
    plane, points = scene_of(moment).plane, moment.shown.cloud.samples.points
    assert [
        len(each.heights) for each in relief_of(moment, plane).raised if each.mark.label == "selected"
    ] == [2]

    gestures = Gestures(lambda: None)
    gestures.cloud = moment.shown.cloud
    gestures.plane = replace(plane, inset=Inset(((0, 0.4), (0, 0.4)), ((0.6, 1), (0.6, 1))))
    gestures.actions["select"]("0.6 0.6 1 1")
    assert list(gestures.view.selected) == np.flatnonzero((points[:, :2] <= 0.4).all(axis=1)).tolist() != []


def test_the_scatter_matrix_can_show_any_pair():
    assert matrix_variables((0, 1), 10) == [0, 1, 2, 3, 4]
    assert matrix_variables((2, 8), 10) == [0, 1, 2, 8, 9]
    assert matrix_variables((2, 0), 3) == [0, 1, 2]


def test_the_model_is_exported_as_an_image():
    image = export_film(Moment(new_run("pso", "welded-beam"), 0), "model", extension="svg")
    assert b"<svg" in image and b"Progress" not in image


def test_a_right_to_left_name_is_isolated_in_text_but_not_in_attributes():
    name = "אורך_1"
    kept = f"{ISOLATE}{name}{END_ISOLATE}"
    assert isolated(f"{name} = −0.7") == f"{kept} = −0.7"
    assert isolated_html(f'<b title="{name}">{name}</b>') == f'<b title="{name}">{kept}</b>'
    problem = Problem.from_function(lambda x: x[0], [(-1, 1)])
    problem = replace(problem, variables=[replace(problem.variables[0], name=name)])
    (card,) = html_pieces(answer_card(Moment(new_run("pso", problem).advance(through=1), 1)))
    assert f"{kept} = −" in card.content.decode()


@pytest.mark.parametrize("problem", ["sine-1d", "branin"])
def test_krigings_choice_is_shown_on_the_surrogate_and_not_on_the_truth(problem):
    film = slow_motion_film(Moment(new_run("kriging", problem).advance(through=3), 3))
    labels = {mark.label.removesuffix(" ± 2 s") for mark in film.still(0)[0][1].marks}
    assert labels - {""} == {"prediction", "sampled", "best so far"}


def test_sso_says_why_fewer_seeds_start_than_samples_were_kept():
    discard, sample = new_run("sso", "center").advance(through=10).frames()[9:]
    kept, seeds = (int((frame.cloud.codes == 1).sum()) for frame in (discard, sample))
    assert seeds < kept and f"the {kept} kept samples are thinned to {seeds} seeds" in discard.caption


def test_many_variables_have_their_bounds_in_a_note_where_they_cannot_overprint():
    matrix, lines = overview_of(Moment(new_run("pso", "truss-25"), 0))
    assert list(matrix.y.ticks.values()) == ["A2", "A3", "A4", "A5"]
    assert lines.note == "A1 … A8: 0.01 to 3.5 in²"
