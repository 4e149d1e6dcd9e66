"""Each Why view against its closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import trapezoid

from explorer.core.problem import Problem, Variable
from explorer.methods.kriging.drawn_fit import surrogate_of
from explorer.methods.kriging.why import changed, posterior_draws
from explorer.methods.pso.why import mean_flight
from explorer.methods.registry import METHODS
from explorer.render.packing import pack
from explorer.scenes.marks import Line
from explorer.scenes.moment import Moment, View
from explorer.scenes.why import why_of
from explorer.ui.player.why import why_grid
from tests.helpers import new_run


def quick(formula, dimension=1, noise=0.0, **more):
    """The formula on the unit cube, plus normal noise."""
    variables = [Variable(f"x{index}", 0, 1) for index in range(dimension)]

    def model(x, u):
        return formula(x) + (noise * u[:, 0] if noise else 0)

    return Problem("quick", variables, model, int(noise > 0), exact=formula, seconds_per_call=1e-7, **more)


def ramp(x):
    return x[:, 0]


def why_at(method, problem, step, view=None, **settings):
    run = new_run(method, problem, **settings).advance(through=step)
    return why_of(Moment(run, step, view or View()))


def marks(plot, label):
    return [mark for mark in plot.marks if mark.label == label]


def mark(plot, label):
    (found,) = marks(plot, label)
    return found


def bars(area):
    """The middles and the heights of a histogram that is drawn as a band."""
    half = len(area.x) // 2
    x, heights = area.x[half:][::-1], (area.y[half:][::-1] - area.y[:half])
    return (x[::2] + x[1::2]) / 2, heights[::2]


@pytest.mark.parametrize(("method", "dimension"), [("sso", 1), ("sso", 3), ("isso", 2)])
def test_the_samples_follow_h_minus_s_at_every_shift(method, dimension):
    why = why_at(method, quick(ramp, dimension), 1, samples=4000)
    for shift in why.handles[0].values:
        sketch = why.draw(shift)
        curve, (x, heights) = mark(sketch.plots[1], "π ∝ E[h] − s"), bars(mark(sketch.plots[1], "samples"))
        assert curve.y == pytest.approx((curve.x - shift) / (0.5 - shift), abs=0.03)
        # A bar of height r holds 100 r samples, and its volume is measured by 500 designs.
        expected = (x - shift) / (0.5 - shift)
        assert (np.abs(heights - expected) < 4 * np.sqrt(expected / 100 + expected**2 / 500)).all()
        accepted, rejected = mark(sketch.plots[0], "accepted: u < h"), mark(sketch.plots[0], "rejected")
        assert (accepted.y < accepted.x).all()
        assert (rejected.y >= rejected.x).all()


def test_a_loose_shift_can_be_raised_to_the_least_value():
    why = why_at("sso", quick(ramp, floor=-2.0), 1, samples=4000, shift="fixed")
    (handle,) = why.handles
    assert handle.values[handle.start] == -2
    assert handle.values[-1] == pytest.approx(0, abs=0.01)
    x, heights = bars(mark(why.draw(handle.values[-1]).plots[1], "samples"))
    assert np.polyfit(x, heights, 1) == pytest.approx([2, 0], abs=0.15)


def test_the_cells_estimate_the_density():
    plot = why_at("isso", quick(ramp, 2), 2, samples=2000).plots[0]
    cells, line = mark(plot, "cell"), mark(plot, "π ∝ E[h] − s")
    assert line.y[1] / line.x[1] == pytest.approx(2, rel=0.02)
    assert np.median(cells.y / cells.x) == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(("method", "dimension"), [("aims", 1), ("annealing", 2), ("aims", 3)])
def test_the_ladder_holds_exponential_densities_and_their_weights(method, dimension):
    why = why_at(method, quick(ramp, dimension), 2, samples=2000)
    (handle,) = why.handles
    assert "or 50 %" in why.as_seen().text
    for temperature in handle.values[handle.start - 1 :: 3]:
        ladder, weights = why.draw(temperature).plots
        curve = marks(ladder, "p ∝ exp(−H/T)")[-1]
        near = curve.x < 0.6
        assert np.polyfit(curve.x[near], np.log(curve.y[near] + 1), 1)[0] == pytest.approx(
            -1 / temperature, rel=0.02
        )
        dots = weights.marks[0]
        assert np.polyfit(dots.x, np.log(dots.y), 1)[0] == pytest.approx(-1 / temperature)
        x, heights = bars(mark(ladder, "the same, weighted"))
        mean = stats.truncexpon(1 / temperature, scale=temperature).mean()
        assert np.average(x, weights=heights) == pytest.approx(mean, abs=0.025)  # four standard errors


def test_a_density_that_is_too_narrow_for_the_grid_is_left_out():
    ladder = why_at("aims", "hartmann-6", 19, samples=100, replications=2).plots[0]
    assert not marks(ladder, "p ∝ exp(−H/T)")
    assert "not computed" in ladder.note


def test_the_product_of_the_levels_is_the_probability():
    why = why_at("subset-simulation", quick(ramp, 2), 9, samples=2000, prior_spread=0.5)
    prior, plot = stats.truncnorm(-1, 1, 0.5, 0.5), why.plots[1]
    true, estimate = mark(plot, "true"), mark(plot, "from the samples")
    assert true.y == pytest.approx(prior.cdf(true.x), abs=0.003)  # one column of the grid
    assert "P(F₅) = 0.5 × 0.5 × … × 0.5 = 0.0312" in why.as_seen().text
    resolved = estimate.y > 0.02  # five levels, each with a c.o.v. of about 4 %
    assert estimate.y[resolved] == pytest.approx(prior.cdf(estimate.x[resolved]), rel=0.3)
    assert "× 0.1 = 0.00625" in why.draw(0.1).text


def test_the_true_probability_counts_only_feasible_designs():
    half = quick(ramp, 2, constraints=lambda x: x[:, 1:] - 0.5)
    true = mark(why_at("subset-simulation", half, 7, prior_spread=0.5).plots[1], "true")
    assert true.y == pytest.approx(stats.truncnorm(-1, 1, 0.5, 0.5).cdf(true.x) / 2, abs=0.003)


def test_spsa_is_right_on_average_and_common_draws_cancel_the_noise():
    slopes = np.array([3.0, -1.0, 2.0])
    problem = quick(lambda x: x @ slopes, 3, noise=1.0)
    why = why_at("spsa", problem, 1, replications=1)
    arrows, cost = why.draw(64, 1).plots
    true = mark(arrows, "true")
    assert np.diff(true.y[:2]) / np.diff(true.x[:2]) == pytest.approx(slopes[1] / slopes[0])
    assert true.x[1] < true.x[0]
    # On a plane in n variables, one estimate has the relative error √(n − 1), and M of them √((n − 1) / M).
    errors = mark(cost, "SPSA")
    assert errors.y[:3] == pytest.approx(np.sqrt(2 / (errors.x[:3] / 2)), rel=0.25)
    assert mark(cost, "finite differences").x == [6]
    assert mark(cost, "with independent draws").y[0] > 2 * errors.y[0]


def test_common_draws_shift_the_curve_and_independent_ones_roughen_it():
    why = why_at("saa", quick(ramp, noise=2.0), 1)
    for size in (1, 16, 256):
        (plot,) = why.draw(size).plots
        true, common, independent = (
            mark(plot, name) for name in ("true E[h]", "common draws", "independent draws")
        )
        assert true.y == pytest.approx(true.x)
        assert np.ptp(common.y - true.y) < 1e-12
        assert np.std(independent.y - true.y) == pytest.approx(2 / np.sqrt(size), rel=0.3)  # 81 designs


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_ei_is_the_moment_of_the_shaded_tail_and_aei_is_ei_with_the_penalty(preset):
    run = new_run("kriging", "sine-1d", preset=preset, criterion="aei").advance(through=3)
    moment = Moment(run, 3)
    why, own = why_of(moment), surrogate_of(moment)
    peak = mark(why.plots[1], "its peak")
    assert peak.y[0] == pytest.approx(moment.frame.metrics["criterion"], rel=0.01)
    for length, noise in [(1, 1), (0.35, 3), (1.7, 10)]:
        sketch, surrogate = why.draw(length, noise), changed(own, length, noise)
        assert surrogate.fitted.model.length_scales == pytest.approx(length * own.fitted.model.length_scales)
        bell, plain = sketch.bell, mark(sketch.plots[1], "EI").y
        at = np.abs(bell.x - mark(sketch.plots[1], "its peak").x[0]).argmin()
        shaded = mark(sketch.plots[0], "improvement at the pointer")
        density = (shaded.x[:-2] - bell.x[at]) / trapezoid(
            sketch.plots[0].marks[-1].x[:-2] - bell.x[at], sketch.plots[0].marks[-1].y[:-2]
        )
        assert trapezoid(density * (bell.level - shaded.y[:-2]), shaded.y[:-2]) == pytest.approx(
            plain[at], rel=0.03
        )
        variance = surrogate.new_noise(np.array([[bell.x[at] / 1.2]]))[0]
        penalty = (1 - np.sqrt(variance / (bell.errors[at] ** 2 + variance))) ** own.parameters.spreading
        assert mark(sketch.plots[1], "its peak").y[0] == pytest.approx(plain[at] * penalty)


def test_the_posterior_draws_have_the_predictions_mean_and_error():
    surrogate = surrogate_of(Moment(new_run("kriging", "sine-1d").advance(through=2), 2))
    points = np.linspace(0, 1, 30)[:, None]
    mean, error = surrogate.predict(points)
    deviations = posterior_draws(surrogate, points, np.eye(30)) - mean[:, None]
    assert np.sqrt((deviations**2).sum(axis=1)) == pytest.approx(error, rel=1e-4)


def test_a_particles_three_terms_end_where_it_flew():
    run = new_run("pso", "branin", at_bounds="fly-back").advance(through=3)
    why, detail = why_of(Moment(run, 3)), run.steps[3].frame.detail
    plot = why.plots[0]
    last, box = mark(plot, "others' best"), mark(plot, "possible landings")
    spans = np.array([each.span for each in run.problem.variables])
    flown = detail.origins[0] + detail.flights.pulls[:, 0].sum(axis=0)
    assert (last.x[1], last.y[1]) == pytest.approx(spans[:, 0] + flown * np.ptp(spans, axis=1))
    assert np.nanmin(box.x) <= last.x[1] <= np.nanmax(box.x)
    assert np.nanmin(box.y) <= last.y[1] <= np.nanmax(box.y)
    # The roots of z² − (1 + ω − c) z + ω = 0 have the modulus √ω; with c = 1 + ω they are ± i √ω.
    assert mean_flight(0.64, 1.64)[::4] == pytest.approx(0.8 ** np.arange(0, 25, 4))


def test_the_density_of_restarts_is_a_sum_of_gaussian_kernels():
    run = new_run("gbnm", quick(ramp)).advance(through=40)
    step = next(at for at, frame in enumerate(run.frames()) if frame.iteration == 2)
    (plot,) = why_of(Moment(run, step)).draw(0.2).plots
    area, visited = mark(plot, "density"), mark(plot, "start or end").x
    x, heights = area.x[200:], area.y[200:]
    assert heights == pytest.approx(
        stats.norm(visited, 0.2).pdf(x[:, None]).sum(axis=1) * 0.2 * np.sqrt(2 * np.pi)
    )
    assert mark(plot, "new start").x[0] not in visited


def patchy(x):
    return np.where(x[:, 0] < 0.3, np.nan, x.sum(axis=1))


AWKWARD = {
    "constant": quick(lambda x: 0 * x[:, 0] + 7, 2),
    "failing": quick(patchy, 2, noise=0.1),
    "infeasible": quick(ramp, 2, constraints=lambda x: 1 + x),
    "whole": replace(
        quick(ramp), variables=[Variable("n", 1, 5, integer=True), Variable("k", 1, 100, scale="log")]
    ),
}
SMALL = {"kriging": {"budget": 40}}


@pytest.mark.parametrize("method", METHODS)
def test_awkward_problems_are_drawn_at_every_position(method):
    for problem in AWKWARD.values():
        run = new_run(method, problem, **SMALL.get(method, {"budget": 6000})).advance(through=4)
        why = why_of(Moment(run, run.last))
        pack(why_grid(why, pack({}), "light"))  # which refuses a range that is not finite
        assert all(np.ptp(axis.range) > 0 for plot in why.plots for axis in (plot.x, plot.y))
        assert "nan" not in why.as_seen().text


@pytest.mark.parametrize("method", METHODS)
def test_a_users_model_is_never_called_and_hidden_truth_is_not_drawn(method):
    calls = []

    def counted(x, *theta):
        calls.append(len(x))
        return ramp(x)

    users = Problem(
        "user's", quick(ramp, 2).variables, counted, 1, constraints=lambda x: counted(x)[:, None] - 0.9
    )
    run = new_run(method, users).advance(through=3)
    calls.clear()
    for step in range(run.last + 1):
        assert why_of(Moment(run, step)).as_seen().text
    assert calls == []

    hidden = why_at(method, quick(ramp, 2, noise=0.1), 3, View(truth=False))
    lines = [each for plot in hidden.plots for each in plot.marks if isinstance(each, Line)]
    assert not [each.label for each in lines if each.color == "contour" and method != "gbnm"]
    assert not [
        each.label for each in lines if "true" in each.label or "∝" in each.label or "of h" in each.label
    ]
