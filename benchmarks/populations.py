"""What the population methods achieve by themselves, without the polish; and kriging on hard problems."""

import time
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.common import in_parallel, report, run_sections
from explorer.core.problem import Problem, Variable
from explorer.core.truth import true_values
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run


def _with_optima(name: str, function, half_width: float, optima) -> Problem:
    box = [Variable(f"x{index}", -half_width, half_width) for index in range(len(optima[0]))]
    return Problem(name, box, lambda x, u: function(*x.T), optima=optima, seconds_per_call=1e-6)


def _unequal_wells(a, b):
    """Equally deep; the narrowest holds a ninth of the widest one's volume."""
    wells = ((-3, -3, 1.0), (3, -2, 4.0), (0, 3, 9.0))
    return np.min([steepness * ((a - x) ** 2 + (b - y) ** 2) for x, y, steepness in wells], axis=0)


MULTIMODAL = {
    "himmelblau": _with_optima(
        "himmelblau",
        lambda a, b: (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2,
        5,
        [(3, 2), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)],
    ),
    "unequal wells": _with_optima("unequal wells", _unequal_wells, 5, [(-3, -3), (3, -2), (0, 3)]),
    "eight wells in 3-D": _with_optima(
        "eight wells",
        lambda *x: sum((each**2 - 1) ** 2 for each in x),
        2,
        [(a, b, c) for a in (-1, 1) for b in (-1, 1) for c in (-1, 1)],
    ),
}


def holds_all_modes(name: str, seed: int, **settings) -> bool:
    """Whether AIMS's last level has a design within 3 % of the box of each optimum."""
    problem = MULTIMODAL.get(name) or get_problem(name)
    last = new_run("aims", problem, seed, polish=False, **settings).advance().frames()[-1]
    gaps = cdist(problem.to_unit(problem.optima), last.cloud.samples.points, "chebyshev")
    return bool((gaps.min(axis=1) < 0.03).all())


def modes() -> None:
    for name in ("holder-table", "cross-in-tray", "corners", *MULTIMODAL):
        held = sum(in_parallel(partial(holds_all_modes, name), range(50)))
        report(
            f"aims without the polish, {name}: all modes held",
            f"{held} of 50",
            "≥ 49",
            held >= 49,
        )


def processor_seconds(work) -> float:
    """The least of five tries; other processes do not count."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def scaling() -> None:
    for name in ("center", "holder-table"):
        small, large = (
            processor_seconds(
                lambda name=name, count=count: new_run("aims", name, samples=count).advance(through=7)
            )
            for count in (1000, 10_000)
        )
        report(
            f"aims on {name}, ten times the samples", f"{large / small:.1f} ×", "≤ 13", large <= 13 * small
        )


def _band(noise: int) -> Problem:
    """|x₁ + x₂ − 1| ≤ 0.002 leaves 0.4 % of the box, and the bowl's centre lies outside."""

    def bowl(x):
        return 10 * ((x - [0.2, 0.3, 0.4, 0.5]) ** 2).sum(axis=1)

    return Problem(
        "band",
        [Variable(f"x{index}", 0, 1) for index in range(4)],
        lambda x, u: bowl(x) + 0.05 * u.sum(axis=1),
        noise,
        lambda x: np.abs(x[:, :1] + x[:, 1:2] - 1) - 0.002,
        exact=bowl,
        minimum=5 * 0.498**2,
    )


BANDS = {"thin band": _band(0), "thin band with noise": _band(1)}


def kriging_excess(name: str, seed: int) -> tuple[float, int]:
    """How far the answer's true value is above the minimum, as a share of it; and the calls."""
    problem = BANDS.get(name) or get_problem(name)
    last = new_run("kriging", problem, seed).advance().frames()[-1]
    value = true_values(problem, last.best.point[None], 1)[0] if last.best.feasible else np.inf
    return value / problem.minimum - 1, last.model_calls


def kriging() -> None:
    for name, seeds in (("welded-beam", 5), ("tmd-sdof", 10), *((name, 5) for name in BANDS)):
        excess, calls = np.array(in_parallel(partial(kriging_excess, name), range(seeds))).T
        report(
            f"kriging on {name}, {seeds} seeds: above the minimum",
            f"median {100 * np.median(excess):.2g} %, worst {100 * excess.max():.2g} %, "
            f"{np.median(calls):,.0f} calls",
        )


if __name__ == "__main__":
    run_sections(modes, scaling, kriging)
