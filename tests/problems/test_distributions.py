import math

import numpy as np
import pytest
from scipy import stats

from explorer.errors import InputError
from explorer.problems.distributions import DISTRIBUTIONS
from explorer.problems.own import formula_problem

REFERENCES = [
    ("normal", stats.norm(2, 3)),
    ("uniform", stats.uniform(2, 1)),
    ("lognormal", stats.lognorm(1.1, scale=2)),
    ("gumbel", stats.gumbel_r(1, 3)),
    ("weibull", stats.weibull_min(0.7, scale=3)),
    ("weibull", stats.weibull_min(12, scale=300)),
    ("exponential", stats.expon(scale=4)),
    ("beta", stats.beta(2, 5, loc=-1, scale=3)),
    ("gamma", stats.gamma(9, scale=12)),
    ("poisson", stats.poisson(3.5)),
    ("poisson", stats.poisson(4000)),
]
U = np.linspace(-5, 5, 41)


@pytest.mark.parametrize(("name", "reference"), REFERENCES)
def test_the_stated_moments_give_scipys_quantiles(name, reference):
    known = dict(
        zip(
            ("mean", "sd", "lower", "upper"),
            (reference.mean(), reference.std(), *reference.support()),
            strict=True,
        )
    )
    from_normal = DISTRIBUTIONS[name].build(*(known[key] for key in DISTRIBUTIONS[name].keys))
    assert from_normal(U) == pytest.approx(reference.ppf(stats.norm.cdf(U)))


@pytest.mark.parametrize("mode", [1, 2, 5])
def test_triangular(mode):
    expected = stats.triang((mode - 1) / 4, 1, 4).ppf(stats.norm.cdf(U))
    assert DISTRIBUTIONS["triangular"].build(1, mode, 5)(U) == pytest.approx(expected)


@pytest.mark.parametrize(("lower", "upper"), [(0, 3), (-9, 1), (25, 40)])
def test_truncated_normal_also_far_in_a_tail(lower, upper):
    expected = stats.truncnorm((lower - 1) / 2, (upper - 1) / 2, 1, 2).ppf(stats.norm.cdf(U))
    assert DISTRIBUTIONS["truncated-normal"].build(1, 2, lower, upper)(U) == pytest.approx(expected, abs=1e-9)


def with_correlations(objective, *pairs):
    normals = [{"name": name, "distribution": "normal", "mean": 0, "sd": 2} for name in "abc"]
    correlations = [{"between": list(names), "coefficient": size} for names, size in pairs]
    variables = [{"name": "x", "lower": 0, "upper": 1}]
    return formula_problem(
        {"objective": objective, "variables": variables, "uncertain": normals, "correlations": correlations}
    )


@pytest.mark.parametrize(("objective", "mean"), [("a*b", -2.4), ("a*c", 0), ("b^2", 4)])
def test_correlated_parameters_keep_their_marginals(objective, mean):
    u = np.random.default_rng(0).standard_normal((40_000, 3))
    values = with_correlations(objective, ("ba", -0.6)).model(np.zeros((len(u), 1)), u)
    assert values.mean() == pytest.approx(mean, abs=3 * values.std() / math.sqrt(len(u)))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("ab", 0.9), ("bc", 0.9), ("ac", -0.9)], "contradict"),
        ([("ab", 0.1), ("ba", 0.2)], "already fixed"),
        ([("ax", 0.1)], "Unknown uncertain parameter 'x'"),
        ([("ab", 60)], "from -1 to 1"),
    ],
)
def test_bad_correlations(pairs, message):
    with pytest.raises(InputError, match=message):
        with_correlations("a", *pairs)
