"""What `explorer.watch` adds to each call, in time and in memory."""

import time
import tracemalloc

import numpy as np

import explorer
from benchmarks.common import at_most, report

CALLS, REPEATS = 50_000, 5


def first(x: np.ndarray) -> float:
    return x[0]


def processor_seconds(function, designs) -> float:
    start = time.process_time()
    for design in designs:
        function(design)
    return time.process_time() - start


def added_time(dimension: int) -> None:
    arrays = list(np.random.default_rng(0).random((CALLS, dimension)))
    for kind, designs in (("an array", arrays), ("a list", [each.tolist() for each in arrays])):
        added = [
            processor_seconds(explorer.watch(first, [(0, 1)] * dimension), designs)
            - processor_seconds(first, designs)
            for _ in range(REPEATS)
        ]
        what = f"watch: added to a call with {kind} of {dimension}"
        at_most(what, 1e6 * float(np.median(added)) / CALLS, 20, "µs")


def bytes_a_call(calls: int) -> float:
    watched, design = explorer.watch(first, [(0, 1)] * 2), np.zeros(2)
    tracemalloc.start()
    for _ in range(calls):
        watched(design)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / calls


if __name__ == "__main__":
    for size in (2, 30):
        added_time(size)
    sizes = " and ".join(f"{bytes_a_call(calls):.0f}" for calls in (10**4, 10**5))
    report("watch: memory a call of 2 variables, over 10⁴ and 10⁵ calls", f"{sizes} bytes")
