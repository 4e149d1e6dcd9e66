"""Our methods and other libraries' on equal budgets and seeds, also on problems that no preset was tuned on.

A peer sees the same counted function of the unit cube. Each answer is judged on the exact objective.
"""

import contextlib
import warnings
from functools import partial

import numpy as np
from scipy import optimize, stats

from benchmarks.common import in_parallel, run_sections
from benchmarks.extra_problems import TUNED, UNTUNED
from benchmarks.quality import answer_value
from explorer.core.problem import Problem
from explorer.core.threads import single_threaded_blas
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run

SEEDS = 15


class Spent(BaseException):
    """Not an Exception, so that no peer catches it."""


class Counted:
    """As for our methods, one call is one design with its constraints."""

    def __init__(self, problem: Problem, budget: int, seed: int) -> None:
        self.problem, self.left, self.rng = problem, budget, np.random.default_rng([seed, 1])
        self.size, self.seed, self.known = len(problem.variables), seed, {}
        self.box, self.best = [(0.0, 1.0)] * self.size, (np.inf, None)

    def both(self, point):
        key = np.asarray(point, dtype=float).tobytes()
        if key not in self.known or self.problem.random_count:
            if self.left == 0:
                raise Spent
            self.left -= 1
            x = self.problem.to_design(np.array([point]))
            value = float(self.problem.model(x, self.rng.standard_normal((1, self.problem.random_count)))[0])
            limits = self.problem.constraints(x)[0] if self.problem.constraints else np.zeros(1)
            self.known[key] = value, limits
            if limits.max() <= 0 and value < self.best[0]:
                self.best = value, np.array(point)
        return self.known[key]

    def value(self, point):
        return self.both(point)[0]

    def limits(self, point):
        return self.both(point)[1]

    def penalised(self, point):
        value, limits = self.both(point)
        return value + 100 * abs(self.problem.minimum) * np.maximum(limits, 0).sum()


def differential_evolution(counted: Counted, polish: bool) -> None:
    limits = optimize.NonlinearConstraint(counted.limits, -np.inf, 0) if counted.problem.constraints else ()
    generations = int((0.8 if polish else 1) * counted.left / (15 * counted.size))
    options = {"maxiter": generations, "tol": 0, "polish": polish, "rng": counted.seed, "constraints": limits}
    optimize.differential_evolution(counted.value, counted.box, **options)


def dual_annealing(counted: Counted) -> None:
    optimize.dual_annealing(
        counted.penalised, counted.box, maxiter=10**6, maxfun=counted.left, rng=counted.seed
    )


def shgo(counted: Counted) -> None:
    # Its triangulation takes minutes with more points than this.
    points = min(counted.left // 4, 1024 if counted.size <= 4 else 128 if counted.size <= 6 else 32)
    sample = stats.qmc.Sobol(counted.size, rng=counted.seed)
    optimize.shgo(counted.penalised, counted.box, n=points, sampling_method=lambda n, _: sample.random(n))


def cma_es(counted: Counted):
    """With restarts that double the population. Under noise its answer is its mean, not its luckiest call."""
    import cma

    population = 4 + int(3 * np.log(counted.size))
    while True:
        options = {
            "bounds": [0, 1],
            "seed": 1 + counted.seed + population,
            "popsize": population,
            "verbose": -9,
        }
        search = cma.CMAEvolutionStrategy(counted.rng.random(counted.size), 0.25, options)
        while not search.stop():
            if counted.left < population and counted.problem.random_count:
                return search.result.xfavorite
            points = search.ask()
            search.tell(points, [counted.penalised(point) for point in points])
        population *= 2


def scikit_optimize(counted: Counted):
    import skopt

    result = skopt.gp_minimize(counted.value, counted.box, n_calls=counted.left, random_state=counted.seed)
    return np.array(skopt.expected_minimum(result, random_state=0)[0])


PEERS = {
    "DE": partial(differential_evolution, polish=False),
    "DE, polish": partial(differential_evolution, polish=True),
    "dual annealing": dual_annealing,
    "shgo": shgo,
    "cma": cma_es,
    "skopt": scikit_optimize,
}
QUICK_PEERS = [name for name in PEERS if name != "skopt"]


def gap(solver: str, name: str, budget: int, seed: int) -> float:
    problem = (TUNED | UNTUNED).get(name) or get_problem(name)
    if solver not in PEERS:
        return answer_value(new_run(solver, problem, seed, budget=budget).advance()) - problem.minimum
    counted, answer = Counted(problem, budget, seed), None
    with contextlib.suppress(Spent), warnings.catch_warnings(), single_threaded_blas():
        warnings.simplefilter("ignore")
        answer = PEERS[solver](counted)
    answer = counted.best[1] if answer is None else answer
    return np.inf if answer is None else problem.exact(problem.to_design(answer[None]))[0] - problem.minimum


def table(solvers: list[str], cases: list[tuple[str, int]]) -> None:
    print(
        "| Median gap |",
        " | ".join(f"{name}{'*' * (name in UNTUNED)}, {calls:,}" for name, calls in cases),
        "|",
    )
    print("|---|" + "--:|" * len(cases))
    for solver in solvers:
        cells = []
        for name, budget in cases:
            middle = np.median(in_parallel(partial(gap, solver, name, budget), range(SEEDS)))
            cells.append("0" if middle < 1e-6 else f"{middle:.2g}")
        print(f"| {solver if solver in PEERS else f'`{solver}`'} |", " | ".join(cells), "|", flush=True)


def _deterministic(names: list[str]) -> None:
    ours = ["isso", "aims", "subset-simulation", "pso", "gbnm", "saa"]
    table([*ours, *QUICK_PEERS], [(name, 5000) for name in names])


def tuned() -> None:
    extra = [name for name, problem in TUNED.items() if not problem.random_count]
    _deterministic(["holder-table", "welded-beam", "truss-25", *extra])


def untuned() -> None:
    _deterministic([name for name, problem in UNTUNED.items() if not problem.random_count])


def noisy() -> None:
    names = ("branin", "hartmann-6", "noisy-bowl-4", "skewed-cone-3")
    table(
        ["kriging", "sso-spsa", "isso", "aims", "saa", *QUICK_PEERS],
        [(name, calls) for name in names for calls in (100, 1000)],
    )


def surrogates() -> None:
    """A run of scikit-optimize takes a minute at 100 calls, and hours at 1,000."""
    table(["kriging", "skopt"], [(name, 100) for name in ("branin", "noisy-bowl-4", "skewed-cone-3")])


if __name__ == "__main__":
    run_sections(tuned, untuned, noisy, surrogates)
