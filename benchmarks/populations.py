"""What the population methods achieve by themselves, without the polish; and what their records cost."""

import time
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.common import in_parallel, report, run_sections
from explorer.core.problem import Problem, Variable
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
        held, single = (
            sum(in_parallel(partial(holds_all_modes, name, single_chain=single), range(50)))
            for single in (False, True)
        )
        report(
            f"aims without the polish, {name}: all modes held",
            f"{held} of 50 (one chain: {single})",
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


if __name__ == "__main__":
    run_sections(modes, scaling)
