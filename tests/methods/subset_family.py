"""Checks that SSO, SPSA, their two stages and iSSO have in common."""

from dataclasses import replace

import numpy as np
from matplotlib.mathtext import MathTextParser
from scipy import stats
from scipy.optimize import LinearConstraint

import explorer
from explorer.core.problem import Problem, Variable
from explorer.methods.registry import get_method
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import slow_motion_film
from tests.helpers import fingerprint, new_run
from tests.methods.clouds import (
    GRID,
    GRID_FEATURES,
    GRID_HEIGHTS,
    RUNS,
    levels_agree,
    margin,
    misfit,
    two_wells,
    wells,
)

LOOSENED = 1.0  # times the mean weight, by which the wrong density's shift is too low
SQUARE = (Variable("a", 0, 1), Variable("b", 0, 1))


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=1)


def problem_with(noise):
    """A new problem each time, so that its own noise starts from the same seed."""
    if noise == "none":
        return Problem("p", SQUARE, lambda x, u: bowl(x))
    if noise == "own":
        own = np.random.default_rng(0)
        return Problem("p", SQUARE, lambda x, u: bowl(x) + 0.1 * own.standard_normal(len(x)), own_noise=True)
    inputs = Problem("p", SQUARE, lambda x, u: bowl(x) * np.exp(u[:, 0]), 1)
    return replace(inputs, seeded=True) if noise == "seeded" else inputs


def _another_value(setting, value):
    if setting.kind is bool:
        return not value
    if setting.kind is str:
        return next(word for word in setting.allowed if word != value)
    return setting.allowed[0] if value != setting.allowed[0] else setting.allowed[1]


def assert_idle_settings_change_nothing(method, noise, given):
    plain = new_run(method, problem_with(noise), **given).advance()
    settings, shape = plain.recipe.settings, plain.recipe.shape
    changes = {
        each.name: _another_value(each, settings[each.name])
        for each in plain.recipe.method.settings
        if not each.applies(settings, shape)
    }
    assert changes
    changed = new_run(method, problem_with(noise), **given | changes).advance()
    assert fingerprint(changed.frames()) == fingerprint(plain.frames())


def assert_outline_fits(method, given):
    run = new_run(method, problem_with("none"), **given).advance()
    listed = [phase for line in get_method(method).outline for phase in line.phases]
    assert sorted(listed) == sorted({frame.phase for frame in run.frames()[1:]})


def assert_formulas_explained(run):
    frames = [frame for frame in run.frames()[1:] if frame.phase != "stop"]
    assert all(frame.formula and frame.symbols for frame in frames)
    for formula in {frame.formula for frame in frames}:
        MathTextParser("path").parse(f"${formula}$")


def symbols_of(frame):
    return {each.name: each.value for each in frame.symbols}


def sentences(run, step):
    return [sentence for _, sentence in slow_motion_film(Moment(run, step)).captions]


def assert_tries_rebuild_the_cloud(frame):
    """Each recorded test, made again from its numbers, gives the sample that the cloud has."""
    tries, samples = frame.detail.tries, frame.cloud.samples
    candidates = tries.candidates.samples
    assert (tries.accepted == (candidates.values - frame.metrics["shift s"] > tries.bars)).all()
    results = candidates if tries.heads is None else candidates.where(tries.accepted, tries.heads)
    given = tries.rows >= 0
    assert given.any() and 0 < tries.accepted.mean() < 1
    assert fingerprint(results[given]) == fingerprint(samples[tries.rows[given]])


def assert_draws_give_the_values(run):
    for frame in run.frames():
        if frame.cloud and frame.cloud.draws is not None:
            samples, u = frame.cloud.samples, frame.cloud.draws.expand(run.problem.random_count)
            assert (run.problem.model(run.problem.to_design(samples.points), u) == samples.values).all()
    assert run.frames()[1].cloud.draws is not None


def follows(sampler, density):
    """Whether the sampler's points follow a density on the grid."""
    rng = np.random.default_rng(0)
    return levels_agree([[misfit(sampler(rng), density)] for _ in range(RUNS)]).all()


def noisy_wells(kind):
    """h is the wells times 2U, with U uniform: from θ, or drawn by the model itself."""
    if kind in ("plain", "constrained"):
        return wells(kind == "constrained")
    own = np.random.default_rng(0)
    if kind == "own":
        return Problem("p", SQUARE, lambda x, u: two_wells(x) * 2 * own.random(len(x)), own_noise=True)
    return Problem("p", SQUARE, lambda x, u: two_wells(x) * 2 * stats.norm.cdf(u[:, 0]), 1, margin)


def auxiliary_density(kind, frame, inside):
    """E[max(h − s, 0)] on the grid's points in the region."""
    symbols, height = symbols_of(frame), GRID_HEIGHTS
    if kind in ("plain", "constrained"):
        density = np.maximum(height + symbols.get("λ", 0) * np.maximum(margin(GRID), 0) - symbols["s"], 0)
    else:
        density = np.maximum(2 * height - symbols["s"], 0) ** 2 / (4 * height)
    inside = inside & (margin(GRID) <= 0) if kind == "inputs" else inside
    return inside * density


def assert_levels_follow_their_density(method, kind, regions, **settings):
    """Three levels against their exact density, and against one with a loose shift, which must fail.

    A region is chosen because its samples happen to be sparse, so the seeds that it leaves are a little too
    even. Chains forget that, so their last samples must agree; in the whole cloud it must stay small.
    """
    problem, right, wrong, whole = noisy_wells(kind), [], [], []
    for seed in range(RUNS):
        frames = new_run(method, problem, seed, samples=400, **settings).advance(through=7).frames()
        for frame, inside in zip(frames[1::3], regions(frames), strict=True):
            points, density = frame.cloud.samples.points, auxiliary_density(kind, frame, inside)
            judged = points[-100:] if frame.cloud.codes.any() else points
            right.append(misfit(judged, density))
            wrong.append(misfit(judged, density + LOOSENED * inside * density[inside].mean()))
            whole.append(misfit(points, density)[-1] / (GRID_FEATURES[-1] @ density / density.sum()))
    assert levels_agree(np.reshape(right, (RUNS, 3, -1))).tolist() == [True] * 3
    assert not levels_agree(np.reshape(wrong, (RUNS, 3, -1))).any()
    assert np.abs(np.reshape(whole, (RUNS, 3)).mean(axis=0)).max() < 0.05


def _own_noise():
    own = np.random.default_rng(0)
    return (
        (lambda x: ((x - 1) ** 2).sum(axis=1) + own.standard_normal(len(x))),
        [(-5, 5)] * 2,
        {},
        (1, 1),
        0.7,
    )


def _whole_numbers():
    def fun(x):
        assert (x[:, 0] == np.round(x[:, 0])).all()
        return (x[:, 0] - 3.3) ** 2 + (x[:, 1] - 0.4 * x[:, 0]) ** 2

    return fun, [(0, 8), (0, 4)], {"integrality": [True, False]}, (3, 1.2), 0.02


def _shares():
    def fun(x):
        assert (x >= 0).all() and np.allclose(x.sum(axis=1), 1)
        return ((x - [0.7, 0.5, 0.1]) ** 2).sum(axis=1)

    return fun, [(0, 1)] * 3, {"constraints": LinearConstraint([1, 1, 1], 1, 1)}, (0.6, 0.4, 0), 0.02


def _chance():
    limit = explorer.Chance(lambda x, theta: theta[:, 0] - x[:, 0], 0.1)
    options = {"constraints": limit, "uncertain": [stats.norm()]}
    return (lambda x, theta: x[:, 0] + 0.1 * theta[:, 0]), [(0, 5)], options, (stats.norm.isf(0.1),), 0.1


def _first_guess():
    """A well that is too narrow to be found without it."""
    own = np.random.default_rng(0)

    def fun(x):
        well = np.exp(-(((x - 0.9) / 0.01) ** 2).sum(axis=1))
        return bowl(x) - 5 * well + 0.01 * own.standard_normal(len(x))

    return fun, [(0, 1)] * 2, {"x0": (0.9, 0.9)}, (0.9, 0.9), 0.01


USERS_MODELS = {
    each.__name__[1:]: each for each in (_own_noise, _whole_numbers, _shares, _chance, _first_guess)
}


def assert_solves(method, name, **settings):
    fun, bounds, options, optimum, tolerance = USERS_MODELS[name]()
    result = explorer.minimize(
        fun, bounds, method, budget=2000, rng=0, vectorized=True, **options, **settings
    )
    assert np.abs(result.x - optimum).max() <= tolerance, result.x
    assert result.run.summary()["feasible"]
    assert_formulas_explained(result.run)
