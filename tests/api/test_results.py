"""What a result tells of itself: its tables, its summary and kriging's prediction."""

import io
import sys

import numpy as np
import pytest
from scipy import stats

import explorer
from explorer.methods.kriging.records import Detail
from tests.helpers import named_problem


def loss(x, theta):
    return (x[0] - theta[0]) ** 2 + theta[1] * x[1] ** 2


@pytest.fixture(scope="module")
def sampled():
    inputs = [stats.norm(1, 0.2), stats.uniform(1, 2)]
    return explorer.minimize(loss, [(-3, 3)] * 2, "sso", uncertain=inputs, budget=1500, rng=0)


def test_each_samples_theta_gives_its_value_at_every_step(sampled):
    samples = explorer.table(sampled, step=range(sampled.run.last + 1)).dropna(subset="θ1")
    assert list(samples) == ["step", "x1", "x2", "value", "standard error", "origin", "θ1", "θ2"]
    assert samples["step"].nunique() > 3 and samples["value"].dtype == float
    x, theta = (samples[names].to_numpy().T for names in (["x1", "x2"], ["θ1", "θ2"]))
    assert loss(x, theta) == pytest.approx(samples["value"].to_numpy())


def test_a_distribution_that_depends_on_the_design_is_taken_at_each_sample():
    problem = {
        "objective": "(p - 2)^2 + value",
        "variables": [{"name": "value", "lower": 1, "upper": 5}],
        "uncertain": [{"name": "p", "distribution": "normal", "mean": "value", "sd": 0.1}],
    }
    samples = explorer.table(explorer.solve("sso", problem, budget=600, rng=0), step=1)
    assert ((samples["p"] - 2) ** 2 + samples["value"]).to_numpy() == pytest.approx(
        samples["value.1"].to_numpy()
    )


def test_an_iteration_leads_to_its_step(sampled):
    rows = explorer.table(sampled, "iterations")
    frames = [sampled.run.steps[step].frame for step in rows["last step"]]
    assert [(each.iteration, each.model_calls) for each in frames] == list(
        zip(rows["iteration"], rows["model calls"], strict=True)
    )
    assert (rows["value"].iloc[-1], rows["last step"].iloc[-1]) == (sampled.fun, sampled.run.last)
    assert explorer.table(sampled, step=0).empty
    with pytest.raises(ValueError, match="Choose from: samples, iterations"):
        explorer.table(sampled, "steps")


def test_the_summary_is_short_and_rounded_to_the_error(sampled):
    lines = repr(sampled).splitlines()
    assert lines[0] == f"sso on function: {sampled.nfev:,} calls in {sampled.nit} iterations"
    assert len(lines) < 12 and max(map(len, lines)) <= 100
    value, _, error = lines[2].removeprefix(lines[2].partition("fun: ")[0] + "fun: ").split()[:3]
    assert len(error.lstrip("0.")) == 2 and len(value.partition(".")[2]) == len(error.partition(".")[2])
    assert float(value) == pytest.approx(sampled.fun, abs=float(error) / 10)


def test_the_summary_hides_no_trouble():
    impossible = explorer.minimize(
        lambda x: x[0], [(0, 1)], "pso", constraints=lambda x: 2 - x[0], budget=200, rng=0
    )
    text = " ".join(repr(impossible).split())
    assert "but x is infeasible by 1" in text and not impossible.success
    assert all(each["text"].partition(" Try ")[0] in text for each in impossible.warnings)
    assert "x: no answer" in repr(explorer.minimize(lambda x: 1 / 0, [(0, 1)], rng=0))


def test_a_result_prints_on_any_output_and_after_any_change(monkeypatch):
    result = explorer.solve("pso", named_problem("φ₁"), budget=60, rng=0)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(result)
    del result["run"]
    assert "nfev" in repr(result)


@pytest.mark.slow
def test_kriging_predicts_in_the_users_units_and_sign(tmp_path):
    def hill(x):
        return 5 - (x[0] - 10) ** 2 / 50 - np.log10(x[1]) ** 2

    bounds = [explorer.Variable("a", 0, 30), explorer.Variable("b", 0.01, 100, scale="log")]
    result = explorer.minimize(hill, bounds, "kriging", budget=20, rng=0, maximize=True)
    designs = np.array([[3, 0.1], [12, 2], [25, 30]])
    means, errors = result.predict(designs)
    assert means == pytest.approx(hill(designs.T), abs=0.1) and (errors < 0.1).all()
    assert result.predict(designs[1]) == pytest.approx((means[1], errors[1]), abs=1e-5)
    explorer.save(result, tmp_path / "a.sde")
    assert explorer.load(tmp_path / "a.sde").predict(designs)[0] == pytest.approx(means)
    for wrong, cause in [
        ([1], "needs 2 values"),
        ([31, 1], "a = 31 is outside its bounds"),
        ("a", "rows of 2 numbers"),
    ]:
        with pytest.raises(ValueError, match=cause):
            result.predict(wrong)


@pytest.mark.slow
def test_far_from_a_zoom_the_last_surrogate_of_the_whole_box_predicts():
    def valley(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    result = explorer.minimize(valley, [(-3, 3)] * 2, "kriging", budget=60, rng=0)
    fits = [frame.detail.fitted for frame in result.run.frames() if isinstance(frame.detail, Detail)]
    assert fits[-1].zoom is not None
    assert result.predict([-2.5, -2.5])[0] == pytest.approx(valley([-2.5, -2.5]), rel=0.05)


def test_other_methods_have_no_prediction(sampled):
    with pytest.raises(ValueError, match="Only kriging has a surrogate"):
        sampled.predict([0, 0])
