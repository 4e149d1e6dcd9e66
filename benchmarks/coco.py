"""COCO's 24 bbob functions: the share of 51 targets, 1e2 to 1e-8 above the minimum, that a solver reaches.

python -m benchmarks.coco [--instances N] [--plot FILE] [VARIABLES]...

Each run may make 2,000 calls a variable. The default was tuned on instances 1 and 2 in 5 variables, and is
measured on others. It is `saa`, which ends with searches by CMA-ES, so it is also measured without them.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import product

import cocoex
import numpy as np
from scipy import optimize

import explorer

TARGETS = np.logspace(2, -8, 51)
CALLS_A_VARIABLE, FIRST_INSTANCE = 2000, 3
GROUPS = {
    "separable": range(1, 6),
    "moderate": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal": range(15, 20),
    "weakly structured": range(20, 25),
}


class Over(BaseException):
    """Ends a solver that has spent its calls or reached the last target."""


def default(fun, bounds, budget, seed):
    explorer.minimize(fun, bounds, budget=budget, rng=seed)


def without_its_cma_stage(fun, bounds, budget, seed):
    explorer.minimize(fun, bounds, "saa", budget=budget, rng=seed, evolutions=0)


def cma_with_restarts(fun, bounds, budget, seed):
    import cma

    rng = np.random.default_rng(seed)
    options = {"bounds": [-5, 5], "seed": seed + 1, "verbose": -9}
    cma.fmin2(fun, lambda: rng.uniform(-4, 4, len(bounds)), 2, options, restarts=20)


def differential_evolution(fun, bounds, budget, seed):
    rng = np.random.default_rng(seed)
    while True:
        optimize.differential_evolution(fun, bounds, rng=rng, tol=1e-12)


def dual_annealing(fun, bounds, budget, seed):
    optimize.dual_annealing(fun, bounds, rng=seed, maxiter=budget)


SOLVERS = {
    "default": default,
    "default, `evolutions=0`": without_its_cma_stage,
    "cma with restarts": cma_with_restarts,
    "differential evolution": differential_evolution,
    "dual annealing": dual_annealing,
}
PLOTTED = [name for name, solver in SOLVERS.items() if solver is not without_its_cma_stage]


def calls_to_targets(solver, dimension, function, instance):
    """The call at which each target was reached; infinite if it never was."""
    problem = cocoex.BareProblem("bbob", function, dimension, instance)
    least, budget, gaps = problem.best_value(), CALLS_A_VARIABLE * dimension, []

    def fun(x):
        value = problem(np.asarray(x, dtype=float))
        gaps.append(value - least)
        if len(gaps) >= budget or gaps[-1] <= TARGETS[-1]:
            raise Over
        return value

    with suppress(Over):
        SOLVERS[solver](fun, [(-5, 5)] * dimension, budget, 100 * instance + function)
    reached = np.array(gaps) <= TARGETS[:, None]
    return np.where(reached.any(axis=1), reached.argmax(axis=1) + 1, np.inf)


def plot(results, dimensions, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.4 * len(dimensions), 3), layout="constrained")
    panels = figure.subplots(1, len(dimensions), sharey=True, squeeze=False)[0]
    calls = np.geomspace(1, CALLS_A_VARIABLE, 200)
    for axes, dimension in zip(panels, dimensions, strict=True):
        for solver in PLOTTED:
            shares = (results[solver, dimension].reshape(-1, 1) <= calls * dimension).mean(axis=0)
            axes.plot(calls, shares, label=solver, linewidth=2.5 if solver == "default" else 1.2)
        axes.set(xscale="log", ylim=(0, 1), title=f"{dimension} variables", xlabel="calls a variable")
    panels[0].set_ylabel("share of targets reached")
    panels[0].legend(fontsize="small", frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("dimensions", type=int, nargs="*", default=[2, 5, 10])
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--plot")
    given = parser.parse_args()
    cases = list(product(range(1, 25), range(FIRST_INSTANCE, FIRST_INSTANCE + given.instances)))
    print(f"| Variables | Solver | All | {' | '.join(GROUPS)} |\n|--:|---|" + "--:|" * (len(GROUPS) + 1))
    results = {}
    with ProcessPoolExecutor() as pool:
        for dimension, solver in product(given.dimensions, SOLVERS):
            jobs = [pool.submit(calls_to_targets, solver, dimension, *case) for case in cases]
            results[solver, dimension] = np.array([job.result() for job in jobs]).reshape(24, -1)
            shares = np.isfinite(results[solver, dimension]).mean(axis=1)
            cells = [shares.mean(), *(shares[np.array(group) - 1].mean() for group in GROUPS.values())]
            print(f"| {dimension} | {solver} | {' | '.join(f'{cell:.2f}' for cell in cells)} |", flush=True)
    if given.plot:
        plot(results, given.dimensions, given.plot)


if __name__ == "__main__":
    main()
