"""The Limits view, and the names of the limits on the map."""

from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

import explorer
from explorer.core.frame import ChanceEstimate, Verdict
from explorer.scenes.limit_bars import limits_view
from explorer.scenes.marks import Texts
from explorer.scenes.moment import Moment, View
from explorer.scenes.scene import scene_of
from explorer.ui.stage.answer import feasibility_of
from explorer.ui.stage.picture import Options, compose
from tests.helpers import new_run

BEAM = Path(__file__).parents[2] / "assets" / "problems" / "reliable_beam.toml"


def texts(plot):
    return [text.strip() for mark in plot.marks if isinstance(mark, Texts) for text in mark.texts]


@pytest.fixture(scope="module")
def beam():
    run = explorer.solve("saa", str(BEAM), rng=0, screened=20, starts=1).run
    return Moment(run, run.last, View(large="limits"))


def test_each_chance_has_its_bar_and_its_name_on_the_map(beam):
    (bars,), (shares, samples) = limits_view(beam)
    assert sorted(text.partition(":")[0] for text in texts(bars)) == ["tip deflection", "yielding"]
    assert all(text.endswith("target 3.00") for text in texts(bars))
    assert texts(shares)[0].startswith("X: ") and samples.x.label == "X"
    prior, failures = samples.marks
    assert failures.x.mean() > prior.x.mean() + 150
    assert {"tip deflection", "yielding"} <= set(texts(scene_of(beam).main[0]))
    assert all(compose(replace(beam, step=step), Options("light")).slots for step in (0, 1, beam.step))


def test_the_binding_constraints_come_first():
    run = explorer.solve("saa", "welded-beam", rng=0, screened=50, starts=1, hops=0).run
    (bars,), _ = limits_view(Moment(run, run.last))
    first = {text.partition(":")[0] for text in texts(bars)[:4]}
    assert first == {"weld shear", "bending stress", "weld ≤ beam width", "buckling"}


def test_a_users_model_is_not_called():
    calls = []

    def loss(x, theta):
        calls.append(len(x))
        return (x[:, 0] - 1) ** 2 + theta[:, 1]

    arguments = {"uncertain": [stats.norm()] * 2, "vectorized": True, "budget": 2000, "rng": 0}
    result = explorer.minimize(
        loss, [(0, 3)], "saa", constraints=lambda x: calls.append(0) or x - 2, **arguments
    )
    before = len(calls)
    views = [limits_view(Moment(result.run, step)) for step in range(result.run.last + 1)]
    assert len(calls) == before and views[-1].beside
    assert result.importance[1] > 0.9 and sum(result.importance.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("found", "words"),
    [(0.009, "feasible"), (0.0105, "feasible within sampling error"), (0.012, "20 % over a chance limit")],
)
def test_feasible_never_stands_alone_over_an_exceeded_limit(beam, found, words):
    estimate = ChanceEstimate("slip", 0.01, found, found - 0.001, found + 0.001, 8000)
    assert feasibility_of(beam.problem, replace(beam.frame, verdict=Verdict(chances=(estimate,)))) == words


def test_a_problem_without_limits_gets_a_sentence_and_no_empty_frame():
    run = new_run("pso", "griewank").advance(through=1)
    slots = compose(Moment(run, 1, View(large="limits")), Options("light")).slots
    assert "The problem has no constraints" in repr(slots)
