"""Our methods and other libraries' on equal budgets and seeds, also on problems that no preset was tuned on.

A peer sees the same counted function of the unit cube. Each answer is judged on the exact objective.
"""

import contextlib
import warnings
from functools import partial

import numpy as np
from scipy import optimize, stats

from benchmarks.common import in_parallel, run_sections
from benchmarks.quality import answer_value
from explorer.core.problem import Problem, Variable
from explorer.core.threads import single_threaded_blas
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run

SEEDS, SLOW_SEEDS = 15, 3


def _moved(function, dimension: int, noise: float = 0.0) -> Problem:
    """A function with its minimum of 0 at the origin, shifted and rotated."""
    rng = np.random.default_rng(dimension)
    shift, rotation = rng.uniform(-3, 3, dimension), stats.ortho_group.rvs(dimension, random_state=rng)

    def exact(x):
        return function((x - shift) @ rotation)

    def model(x, u):
        return exact(x) + noise * (1 + np.abs(x - shift).mean(axis=1)) * u.sum(axis=1)

    box = [Variable(f"x{index}", -5, 5) for index in range(dimension)]
    return Problem("moved", box, model, int(noise > 0), exact=exact, minimum=0.0, seconds_per_call=1e-6)


def _ackley(z):
    ripple = np.exp(np.cos(2 * np.pi * z).mean(axis=1))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((z**2).mean(axis=1))) - ripple


def _spring() -> Problem:
    """The tension spring of Arora and Belegundu: wire diameter, coil diameter and number of coils."""

    def weight(x):
        return (x[:, 2] + 2) * x[:, 1] * x[:, 0] ** 2

    def limits(x):
        wire, coil, turns = x.T
        shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
        deflection, surge = coil**3 * turns / (71785 * wire**4), 140.45 * wire / (coil**2 * turns)
        return np.column_stack([1 - deflection, shear - 1, 1 - surge, (wire + coil) / 1.5 - 1])

    box = [Variable("d", 0.05, 2), Variable("D", 0.25, 1.3), Variable("N", 2, 15)]
    return Problem("spring", box, lambda x, u: weight(x), 0, limits, weight, minimum=0.01266523)


UNTUNED = {
    "rastrigin-3": _moved(lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1), 3),
    "ackley-5": _moved(_ackley, 5),
    "rosenbrock-6": _moved(lambda z: optimize.rosen(1 + z.T), 6),
    "ellipsoid-10": _moved(lambda z: z**2 @ np.geomspace(1, 1e4, 10), 10),
    "noisy-bowl-4": _moved(lambda z: z**2 @ np.geomspace(0.3, 10, 4), 4, noise=1.0),
    "spring": _spring(),
}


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


def gap(solver: str, name: str, budget: int, seed: int) -> float:
    problem = UNTUNED.get(name) or get_problem(name)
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
            if solver == "skopt" and budget > 100:  # hours a run
                cells.append("–")
                continue
            seeds = range(SLOW_SEEDS if solver == "skopt" else SEEDS)
            middle = np.median(in_parallel(partial(gap, solver, name, budget), seeds))
            cells.append("0" if middle < 1e-6 else f"{middle:.2g}")
        print(f"| {solver if solver in PEERS else f'`{solver}`'} |", " | ".join(cells), "|", flush=True)


def deterministic() -> None:
    ours = ["isso", "aims", "subset-simulation", "pso", "gbnm", "saa"]
    names = ["holder-table", "welded-beam", "truss-25", *(name for name in UNTUNED if "noisy" not in name)]
    table([*ours, *(name for name in PEERS if name != "skopt")], [(name, 5000) for name in names])


def noisy() -> None:
    ours = ["kriging", "sso-spsa", "isso", "aims", "saa"]
    cases = [
        ("branin", 100),
        ("branin", 1000),
        ("hartmann-6", 1000),
        ("noisy-bowl-4", 100),
        ("noisy-bowl-4", 1000),
    ]
    table([*ours, *PEERS], cases)


if __name__ == "__main__":
    run_sections(deterministic, noisy)
