"""What the benchmarks share."""

import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import Any


def in_parallel(function: Callable[[Any], Any], arguments: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, arguments))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def interleaved(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Median times after a warm-up, taken in turns so that a busy spell hits all alike."""
    times = [[seconds(work) for work in works] for _ in range(repeats + 1)][1:]
    return [median(column) for column in zip(*times, strict=True)]


def report(what: str, measured: str, goal: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "ok" if met else "MISSED"
    print(f"| {what} | {measured} | {goal} | {verdict} |", flush=True)


def at_most(what: str, value: float, goal: float, unit: str) -> None:
    report(what, f"{value:.3g} {unit}", f"≤ {goal:,}", value <= goal)


def at_least(what: str, value: float, goal: float, unit: str) -> None:
    report(what, f"{value:.3g} {unit}", f"≥ {goal:,}", value >= goal)


def run_sections(*sections: Callable[[], None]) -> None:
    """Run the sections that the command line names, or all."""
    for section in sections:
        if len(sys.argv) == 1 or section.__name__ in sys.argv[1:]:
            section()
