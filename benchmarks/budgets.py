"""The default method from 30 to 1,000 calls, beside scipy's COBYQA and a Gaussian-process peer.

python -m benchmarks.budgets [SEEDS] [default] [cobyqa] [gp] [BUDGET]...

The measure is the regret: 0 at the optimum, and 1 for a design as good as the median of random feasible ones.
An infeasible answer counts as 10, and anything below 1e-4 as 1e-4. The problems are deterministic and not in
the catalogue. COBYQA starts anew from a random design for as long as calls are left. The peer is
scikit-optimize's gp_minimize, with a penalty for the constraints; it is too slow for the larger budgets.
"""

import sys
import warnings

import numpy as np
from scipy import optimize

import explorer
from benchmarks.common import report
from benchmarks.hidden_problems import TUNED, UNTUNED, Hidden

BUDGETS, MOST_FOR_GP = (30, 60, 100, 150, 300, 1000), 60
SOLVED, INFEASIBLE, PENALTY = 1e-4, 10.0, 100.0


def _spring(x):
    return (np.array([0.05, 0.25, 2]) + x * [0.15, 1.05, 13]).T


def _spring_weight(x):
    wire, coil, turns = _spring(x)
    return (turns + 2) * coil * wire**2


def _spring_limits(x):
    """Deflection, shear stress, surge frequency and diameter of a coil spring."""
    wire, coil, turns = _spring(x)
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
    deflection, surge = coil**3 * turns / (71785 * wire**4), 140.45 * wire / (coil**2 * turns)
    return np.column_stack([1 - deflection, shear - 1, 1 - surge, (wire + coil) / 1.5 - 1])


def _waves(x):
    """A wavy boundary with three local optima along it."""
    wave = 1.5 - x[:, 0] - 2 * x[:, 1] - 0.5 * np.sin(2 * np.pi * (x[:, 0] ** 2 - 2 * x[:, 1]))
    return np.column_stack([wave, (x**2).sum(axis=1) - 1.5])


PROBLEMS = {
    **{
        name: (TUNED | UNTUNED)[name]
        for name in ("four-wells-3", "levy-3", "trough-8", "ball-4", "cantilever-5")
    },
    "rosenbrock-4": Hidden(4, lambda x: optimize.rosen((4 * x - 2).T)),
    "spring-3": Hidden(3, _spring_weight, limits=_spring_limits),
    "waves-2": Hidden(2, lambda x: x.sum(axis=1), limits=_waves),
}


class Spent(Exception):
    pass


class Simulator:
    """One run gives the value and the constraints. It keeps the best feasible design."""

    def __init__(self, hidden, budget):
        self.hidden, self.budget, self.runs = hidden, budget, {}

    def __call__(self, x):
        key, row = tuple(x), np.array([x], dtype=float)
        if key not in self.runs:
            if len(self.runs) == self.budget:
                raise Spent
            limits = self.hidden.limits(row)[0] if self.hidden.limits else np.array([-1.0])
            self.runs[key] = float(self.hidden.mean(row)[0]), limits
        return self.runs[key]

    def best(self):
        # COBYQA ends on a constraint to within its tolerance, which is not held against it.
        return min(self.runs, key=lambda key: (self.runs[key][1].max() > 1e-9, self.runs[key][0]))


def default(hidden, budget, seed):
    run, bounds = Simulator(hidden, budget), [(0, 1)] * hidden.dimension
    if hidden.limits:
        return explorer.minimize(run, bounds, constraints="returned", budget=budget, rng=seed).x
    return explorer.minimize(lambda x: run(x)[0], bounds, budget=budget, rng=seed).x


def cobyqa(hidden, budget, seed):
    run, rng = Simulator(hidden, budget), np.random.default_rng(seed)
    limits = [optimize.NonlinearConstraint(lambda x: run(x)[1], -np.inf, 0)] if hidden.limits else []
    try:
        while True:
            start, bounds = rng.random(hidden.dimension), [(0, 1)] * hidden.dimension
            options = {"initial_tr_radius": 0.25, "feasibility_tol": 1e-9}
            optimize.minimize(
                lambda x: run(x)[0],
                start,
                method="COBYQA",
                bounds=bounds,
                constraints=limits,
                options=options,
            )
    except Spent:
        return run.best()


def gp(hidden, budget, seed):
    from skopt import gp_minimize

    run = Simulator(hidden, budget)

    def penalised(x):
        value, limits = run(x)
        return value + np.log1p(PENALTY * max(limits.max(), 0))

    with warnings.catch_warnings(action="ignore"):
        box = [(0.0, 1.0)] * hidden.dimension
        gp_minimize(penalised, box, n_calls=budget, random_state=seed, n_points=1000, n_restarts_optimizer=2)
    return run.best()


def regrets(solver, budget, seeds):
    """One row a problem, and one column a seed."""
    found = [[each.regret(solver(each, budget, seed)) for seed in range(seeds)] for each in PROBLEMS.values()]
    return np.clip(found, SOLVED, INFEASIBLE)


def rise(before, after, share):
    """By how many bootstrap errors a quantile of the log regret rises. Each problem's seeds are redrawn."""
    picks = np.random.default_rng(0).integers(before.shape[1], size=(1000, *before.shape))
    redrawn = [np.take_along_axis(np.log(each)[None], picks, axis=2) for each in (before, after)]
    old, new = (np.quantile(each, share, axis=(1, 2)) for each in redrawn)
    change = np.quantile(np.log(after), share) - np.quantile(np.log(before), share)
    return change / max((new - old).std(), 1e-9)


def main(*arguments):
    seeds, *budgets = [int(each) for each in arguments if each.isdigit()] or [10]
    for solver in [each for each in (default, cobyqa, gp) if each.__name__ in arguments] or (
        default,
        cobyqa,
        gp,
    ):
        before = None
        for budget in (each for each in budgets or BUDGETS if solver is not gp or each <= MOST_FOR_GP):
            found = regrets(solver, budget, seeds)
            medians = ", ".join(
                f"{name} {np.median(row):.2g}" for name, row in zip(PROBLEMS, found, strict=True)
            )
            measured = f"median {np.median(found):.2g}, 90 % {np.quantile(found, 0.9):.2g} ({medians})"
            if solver is default and before is not None:
                worst = max(rise(before, found, share) for share in (0.5, 0.9))
                report(f"default, {budget} calls", measured, "no rise of 2 errors", worst < 2)
            else:
                report(f"{solver.__name__}, {budget} calls", measured)
            before = found


if __name__ == "__main__":
    main(*sys.argv[1:])
