"""How often each method finds what it should, over many seeds, where the papers' tables do not say."""

from functools import partial

import numpy as np

from benchmarks.common import in_parallel, report, run_sections
from explorer.core.problem import Problem, Variable
from explorer.core.run import Run
from explorer.core.truth import optima_found, true_values
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run

SEEDS = 20


def count(what: str, succeeds, goal: int) -> None:
    successes = sum(in_parallel(succeeds, range(SEEDS)))
    report(what, f"{successes} of {SEEDS}", f"≥ {goal}", successes >= goal)


def answer_value(run: Run, samples: int = 20_000) -> float:
    best = run.steps[-1].frame.best
    return float(true_values(run.problem, best.point[None], samples)[0]) if best and best.feasible else np.inf


def value_of(method: str, problem: str, seed: int, **options) -> float:
    return answer_value(new_run(method, problem, seed, **options).advance())


def values(method: str, problem: str, seeds: int, **options) -> np.ndarray:
    return np.array(in_parallel(partial(value_of, method, problem, **options), range(seeds)))


def holds_optimum(where: tuple[float, float] | None, preset: str, seed: int) -> bool:
    problem = get_problem("center")
    if where is not None:  # the same noisy bowl, moved
        box = (Variable("a", 0, 10), Variable("b", 0, 10))
        problem = Problem(
            "bowl", box, lambda x, u: 1 + ((x - where) * (x - where + u)).sum(axis=1), 2, optima=[where]
        )
    subsets = new_run("sso", problem, seed, preset).advance().steps[-1].frame.detail.subsets
    return all(subset.gauge(problem.to_unit(problem.optima))[0] <= 1 for subset in subsets)


def sso() -> None:
    for name, where in (
        ("center", None),
        ("a bowl on an edge", (10.0, 4.0)),
        ("a bowl in a corner", (0.0, 0.0)),
    ):
        count(f"sso, {name}: last subset holds the optimum", partial(holds_optimum, where, "recommended"), 18)


def all_minima(name: str, seed: int) -> bool:
    run = new_run("isso", name, seed, budget=10_000).advance()
    problem, optima = run.problem, run.summary()["optima"]
    exact = (problem.exact(np.array(optima)) - problem.minimum <= 1e-4).all()
    return bool(exact) and optima_found(problem, optima, 0.01) == len(problem.optima) == len(optima)


def near_the_dampers_minimum(seed: int) -> bool:
    return value_of("isso", "tmd-sdof", seed, budget=10_000) <= 1.02 * get_problem("tmd-sdof").minimum


def isso() -> None:
    for name in ("griewank", "cross-in-tray", "holder-table"):
        count(f"isso, {name}, 10,000 calls: every minimum within 1e-4", partial(all_minima, name), SEEDS)
    count("isso, tmd-sdof, 10,000 calls: within 2 %", near_the_dampers_minimum, 18)


def four_corners(shift: float, seed: int) -> bool:
    corners = get_problem("corners")
    problem = Problem(
        "shifted", corners.variables, lambda x, u: corners.model(x, u) + shift, 2, seconds_per_call=1e-7
    )
    run = new_run("aims", problem, seed).advance()
    last_level = problem.to_design(run.steps[-2].frame.cloud.samples.points).tolist()
    held = (
        optima_found(corners, last_level, 0.05) == optima_found(corners, run.summary()["optima"], 0.01) == 4
    )
    return held and "spread is below" in run.stop.reason


def aims() -> None:
    for shift in (1000, -1000):
        count(
            f"aims, corners {shift:+}: holds all four and stops by its rule",
            partial(four_corners, shift),
            SEEDS,
        )


def subset_simulation() -> None:
    for name, worst_goal in (("welded-beam", 1.72486), ("truss-25", 545.17)):
        worst = values("subset-simulation", name, SEEDS, budget=5000).max()
        report(
            f"subset-simulation, {name}, 5,000 calls: worst of {SEEDS}",
            f"{worst:.7g}",
            f"≤ {worst_goal}",
            worst <= worst_goal,
        )


def kriging() -> None:
    for name, goal in (("branin", 0.02), ("hartmann-6", 0.1)):
        regrets = values("kriging", name, 10, budget=1000) - get_problem(name).minimum
        middle, worst = np.median(regrets), regrets.max()
        report(
            f"kriging, {name}, 1,000 calls: regret of 10 seeds, median and worst",
            f"{middle:.4f}, {worst:.4f}",
            f"≤ {goal}",
            middle <= goal,
        )


def _steep_wall(x):
    return np.exp(10 * x[:, 0] - 3) - (10 * x[:, 0] - 3) + 3 * ((x[:, 1:] - 0.6) ** 2).sum(axis=1)


def _narrow_valley(x):
    return 1 + (x - [0.3, 0.6, 0.7, 0.4]) ** 2 @ [1, 5, 25, 125]


def _with_noise(exact) -> Problem:
    """Four variables, a minimum of 1, and noise of 30 % of the value."""
    box = [Variable(name, 0, 1) for name in "abcd"]
    return Problem("noisy", box, lambda x, u: exact(x) * (1 + 0.3 * u[:, 0]), 1, exact=exact, minimum=1.0)


STALLING = {"a steep wall": _with_noise(_steep_wall), "a narrow valley": _with_noise(_narrow_valley)}


def spsa_ending(name: str, confirm: bool, seed: int) -> tuple[float, bool]:
    """The answer's excess as a share of the minimum, and whether the run claims to have converged."""
    run = new_run("spsa", STALLING.get(name, name), seed, budget=10_000, confirm=confirm).advance()
    return answer_value(run) / run.problem.minimum - 1, run.stop.kind == "finished"


def spsa() -> None:
    for name in ("dome-120", *STALLING):
        for confirm in (False, True):
            excess, claimed = np.array(in_parallel(partial(spsa_ending, name, confirm), range(10))).T
            report(
                f"spsa, {name}, confirm = {confirm}: runs that claim convergence, and the worst of them",
                f"{claimed.sum():.0f} of 10, {100 * (excess * claimed).max():.2g} %; "
                f"worst of all {100 * excess.max():.2g} %",
            )


if __name__ == "__main__":
    run_sections(sso, spsa, isso, aims, subset_simulation, kriging)
