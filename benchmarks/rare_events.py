"""The estimator of rare events on the usual reliability problems, beside OpenTURNS if that is installed.

    python -m benchmarks.rare_events [RUNS] [own | published] [PART OF A NAME]...

The estimator was developed on our own problems, whose reference values are closed forms or integrals in one
dimension. The published ones, and their reference values, come from the package otbenchmark.
"""

import sys
from importlib.util import find_spec

import numpy as np
from scipy import integrate, stats
from scipy.special import log_ndtr, ndtr

from explorer.numerics.rare_events import failure_probability

CALLS = 10_000
BETA = stats.norm.isf(1e-5)
UNREADABLE = ("RP77", "RP110")  # OpenTURNS 1.28 cannot parse their formulas
OPENTURNS_LEVEL = 2000  # samples per level; five levels reach 1e-5


def _over_normal(function, low=-9.0, high=9.0):
    return integrate.quad(lambda v: stats.norm.pdf(v) * function(v), low, high, epsabs=0, limit=200)[0]


def _plane(u):
    return u.sum(axis=1) / np.sqrt(u.shape[1]) - BETA


def _four_branches(u):
    along, across = (u[:, 0] + u[:, 1]) / np.sqrt(2), (u[:, 0] - u[:, 1]) / np.sqrt(2)
    return np.maximum(np.abs(along) - 4.3 - 0.2 * across**2, np.sqrt(2) * (np.abs(across) - 4.5))


def _correlated_lognormals(u):
    """A load exceeds a resistance, and their logarithms have the correlation 0.5."""
    load, resistance = 0.3 * u[:, 0], 0.3 * (BETA + 0.5 * u[:, 0] + np.sqrt(0.75) * u[:, 1])
    return np.exp(load) - np.exp(resistance)


# For each name: the limit state, the number of inputs, and the probability.
PROBLEMS = {
    "plane, 2 inputs": (_plane, 2, 1e-5),
    "plane, 100 inputs": (_plane, 100, 1e-5),
    "plane at 1e-7, 10 inputs": (lambda u: _plane(u) + BETA - stats.norm.isf(1e-7), 10, 1e-7),
    "parabola": (
        lambda u: u[:, 0] - 4 - 0.2 * u[:, 1] ** 2,
        2,
        _over_normal(lambda v: ndtr(-4 - 0.2 * v**2)),
    ),
    "four branches": (
        _four_branches,
        2,
        2 * ndtr(-4.5) + _over_normal(lambda v: 2 * ndtr(-4.3 - 0.2 * v**2), -4.5, 4.5),
    ),
    "two modes of unlike scale": (
        lambda u: np.maximum(u[:, 0] - 4.5, 50 * (u[:, 1] - 4.3)),
        5,
        1 - ndtr(4.5) * ndtr(4.3),
    ),
    "two modes, 100 inputs": (lambda u: np.abs(u.sum(axis=1)) / 10 - 4.4, 100, 2 * ndtr(-4.4)),
    "parallel system of 3": (lambda u: u.min(axis=1) - 2, 3, ndtr(-2) ** 3),
    "correlated lognormals": (_correlated_lognormals, 2, 1e-5),
    "sum of 20 exponentials": (lambda u: -log_ndtr(u).sum(axis=1) - stats.gamma.isf(1e-5, 20), 20, 1e-5),
    "outside a sphere, 10 inputs": (lambda u: (u**2).sum(axis=1) - stats.chi2.isf(1e-5, 10), 10, 1e-5),
    "10 modes, 100 inputs": (lambda u: u[:, :10].max(axis=1) - 4.75, 100, 1 - ndtr(4.75) ** 10),
    "100 modes, 100 inputs": (lambda u: u.max(axis=1) - 5.2, 100, 1 - ndtr(5.2) ** 100),
    "indicator, 2 inputs": (lambda u: _plane(u) > 0, 2, 1e-5),
    "indicator, 100 inputs": (lambda u: _plane(u) > 0, 100, 1e-5),
    "indicator, 10 modes": (lambda u: u.max(axis=1) > 4.75, 10, 1 - ndtr(4.75) ** 10),
}


def published_problems():
    import openturns as ot

    ot.ComposedDistribution = ot.JointDistribution  # otbenchmark 0.2.1 still uses the former name
    import otbenchmark

    def in_normal_space(problem):
        event = problem.getEvent()
        inputs, sign = event.getAntecedent().getDistribution(), 1 if event.getOperator()(1, 0) else -1
        model = ot.ComposedFunction(event.getFunction(), inputs.getInverseIsoProbabilisticTransformation())

        def limit_state(u):
            # Beyond 8 standard deviations, the transformation gives infinite inputs.
            return sign * (np.asarray(model(np.clip(u, -8, 8)))[:, 0] - event.getThreshold())

        return limit_state, inputs.getDimension(), problem.getProbability()

    problems = otbenchmark.ReliabilityBenchmarkProblemList()
    return {each.getName(): in_normal_space(each) for each in problems if each.getName() not in UNREADABLE}


def ours(limit_state, dimension, seed):
    found = failure_probability(limit_state, dimension, CALLS, np.random.default_rng(seed))
    return found.value, found.error, found.calls


def openturns_subset(limit_state, dimension, seed):
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    model = ot.PythonFunction(dimension, 1, func_sample=lambda u: limit_state(np.asarray(u))[:, None])
    output = ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(dimension)))
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Greater(), 0.0))
    algorithm.setMaximumOuterSampling(10)  # a block holds one state of every chain, and a chain has ten
    algorithm.setBlockSize(OPENTURNS_LEVEL // 10)
    try:
        algorithm.run()
    except TypeError:  # it refuses to go on if its variance estimate is negative
        return np.nan, np.nan, np.nan
    result = algorithm.getResult()
    return result.getProbabilityEstimate(), result.getStandardDeviation(), model.getEvaluationCallsNumber()


def summary(estimator, problem, runs):
    limit_state, dimension, truth = problem
    rows = np.array([estimator(limit_state, dimension, seed) for seed in range(runs)])
    values, errors, calls = rows[np.isfinite(rows[:, 0])].T
    lost = f" ({runs - len(values)} runs broke off)" if len(values) < runs else ""
    scatter = np.sqrt(np.mean((values / truth - 1) ** 2))
    covered = np.mean(np.abs(values - truth) <= 2 * errors)
    return f"{values.mean() / truth:.2f} | {scatter:.1%} | {covered:.0%} | {calls.mean():,.0f}{lost}"


def main(runs=100, which="own", *parts):
    print("For each estimator: mean / truth | relative r.m.s. error | within two errors | calls")
    for name, problem in (PROBLEMS if which == "own" else published_problems()).items():
        if parts and not any(part in name for part in parts):
            continue
        row = [name, f"{problem[1]} inputs", f"{problem[2]:.2g}", summary(ours, problem, int(runs))]
        if find_spec("openturns") and not name.startswith("indicator"):
            row.append(summary(openturns_subset, problem, int(runs)))
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
