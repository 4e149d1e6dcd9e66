"""How often each method finds what it should, over many seeds."""

from functools import partial

import numpy as np

from benchmarks.common import in_parallel, report, run_sections, seconds
from explorer.core.problem import Problem, Variable
from explorer.core.run import Run
from explorer.core.truth import optima_found, true_values
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run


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
    for name, where, preset, seeds, goal in (
        ("center", None, "recommended", 50, 45),
        ("center", None, "paper", 50, 45),
        ("a bowl on an edge", (10.0, 4.0), "recommended", 20, 18),
        ("a bowl in a corner", (0.0, 0.0), "recommended", 20, 18),
    ):
        held = sum(in_parallel(partial(holds_optimum, where, preset), range(seeds)))
        report(
            f"sso, {preset}, {name}: last subset holds the optimum",
            f"{held} of {seeds}",
            f"≥ {goal}",
            held >= goal,
        )


def isolators() -> None:
    for name in ("isolator-d1", "isolator-d2"):
        runs = [new_run("sso-spsa", name, seed).advance() for seed in range(5)]
        problem = runs[0].problem
        points = np.vstack(
            [problem.to_unit(problem.optima), *(run.steps[-1].frame.best.point for run in runs)]
        )
        found = true_values(problem, points, 50_000)
        excess = found[1:] - found[0]
        listed = ", ".join(f"{each:+.4f}" for each in excess)
        report(
            f"sso-spsa, {name}: P(F) minus that of the paper's optimum",
            listed,
            "≤ 0.002 in 4 of 5",
            (excess <= 0.002).sum() >= 4,
        )
        gains = [
            frame.metrics["variance reduction"]
            for run in runs
            for frame in run.frames()
            if frame.phase == "hand-over"
        ]
        report(f"sso-spsa, {name}: variance reduction", ", ".join(f"{gain:.1f}" for gain in gains))


def all_minima(name: str, seed: int) -> bool:
    run = new_run("isso", name, seed, budget=10_000).advance()
    problem, optima = run.problem, run.summary()["optima"]
    exact = (problem.exact(np.array(optima)) - problem.minimum <= 1e-4).all()
    return bool(exact) and optima_found(problem, optima, 0.01) == len(problem.optima) == len(optima)


def isso() -> None:
    for name in ("griewank", "cross-in-tray", "holder-table"):
        found = sum(in_parallel(partial(all_minima, name), range(50)))
        report(
            f"isso, {name}, 10,000 calls: every minimum within 1e-4", f"{found} of 50", "≥ 49", found >= 49
        )
    for budget in (10_000, None):
        close = (values("isso", "tmd-sdof", 50, budget=budget) <= 1.02 * 175.84).sum()
        report(
            f"isso, tmd-sdof, budget {budget}: within 2 % of 175.84", f"{close} of 50", "≥ 45", close >= 45
        )
    worst, slowest = 0.0, 0.0
    for seed in range(5):
        run = new_run("isso", "dome-120", seed, budget=100_000)
        while not run.stop:
            slowest = max(slowest, seconds(partial(run.advance, through=run.last + 1)))
        worst = max(worst, answer_value(run, 65_536))
    report(
        "isso, dome-120, 100,000 calls: worst mean compliance of 5 seeds",
        f"{worst:.2f}",
        "≤ 246.0",
        worst <= 246,
    )
    report("isso, dome-120: slowest step", f"{slowest:.1f} s", "≤ 5 s", slowest <= 5)


def levels(name: str, settings: dict, seed: int) -> int:
    return new_run("aims", name, seed, "paper", **settings).advance().summary()["iterations"]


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
    for name, settings, goal in (
        ("center", {}, (6,)),
        ("cross", {}, (4,)),
        ("cross", {"stop_share": 0.01}, (4,)),
        ("corners", {}, (5, 6)),
    ):
        middle = np.median(in_parallel(partial(levels, name, settings), range(21)))
        report(
            f"aims, paper, {name} {settings or ''}: median levels of 21 seeds",
            f"{middle:g}",
            " or ".join(map(str, goal)),
            middle in goal,
        )
    for shift in (0, 1000, -1000):
        held = sum(in_parallel(partial(four_corners, shift), range(50)))
        report(
            f"aims, corners {shift:+}: holds all four and stops by its rule",
            f"{held} of 50",
            "≥ 49",
            held >= 49,
        )


def subset_simulation() -> None:
    for name, mean_goal, worst_goal in (("welded-beam", 1.72486, 1.72486), ("truss-25", 545.49, 545.17)):
        mean = values("subset-simulation", name, 30, samples=500, polish=False).mean()
        report(
            f"subset-simulation, {name}, no polish: mean of 30",
            f"{mean:.7g}",
            f"≤ {mean_goal}",
            mean <= mean_goal,
        )
        worst = values("subset-simulation", name, 30, budget=5000).max()
        report(
            f"subset-simulation, {name}, 5,000 calls: worst of 30",
            f"{worst:.7g}",
            f"≤ {worst_goal}",
            worst <= worst_goal,
        )


def kriging() -> None:
    for name, budget, goal, tail_goal in (
        ("branin", 100, 0.08, None),
        ("branin", 1000, 0.02, 0.2),
        ("hartmann-6", 1000, 0.1, None),
    ):
        middle, tail = np.quantile(
            values("kriging", name, 30, budget=budget) - get_problem(name).minimum, [0.5, 0.9]
        )
        wanted = f"≤ {goal}" + (f", ≤ {tail_goal}" if tail_goal else "")
        met = middle <= goal and tail <= (tail_goal or np.inf)
        report(
            f"kriging, {name}, {budget:,} calls: regret of 30 seeds, median and 90th percentile",
            f"{middle:.4f}, {tail:.4f}",
            wanted,
            met,
        )
    beta = -values("kriging", "tmd-10-story", 25, budget=1000).mean()
    report("kriging, tmd-10-story, 1,000 calls: mean β of 25 seeds", f"{beta:.3f}", "≥ 4.35", beta >= 4.35)


if __name__ == "__main__":
    run_sections(sso, isolators, isso, aims, subset_simulation, kriging)
