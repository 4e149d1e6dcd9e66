"""The share of a run's time that goes on recording events for slow motion: `python -m benchmarks.recording`

Recording has no switch to compare with, so a timer samples the call stack instead. It counts processor time,
which a busy machine does not disturb. The models are the cheapest, on which recording weighs most.
"""

import ast
import re
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from types import FrameType

from benchmarks.common import report
from explorer import methods
from explorer.core.run import Recipe, Run
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem

PROBLEMS = ("griewank", "branin")  # without noise, and with
SECONDS = 1.5  # for each method and problem: 375 samples or more, even where the kernel ticks every 4 ms
GOAL = 0.05
# A function that returns one of these does nothing but record.
RECORDS = ("Tries", "Flights", "Trial")
# Elsewhere, a statement records if it builds such a record, fills a log, or cuts an array to its first rows.
# SPSA, iSSO's cells and SAA replay what their frames hold anyway.
RECORDING = re.compile(
    r"\b(Offers|Replications|TryLog)\(|Move\(simplex|log\.note\(|checks\.append\(|\[first\]"
    r"|MOST_OFFERS|MOST_RECORDED|RECORDED_"
)
# These hold a step's whole result, and are built with or without its events.
RESULTS = re.compile(r"\b(Frame|Sampled)\(")


def _records(statement: ast.stmt) -> bool:
    code = ast.unparse(statement)
    return bool(RECORDING.search(code)) and not RESULTS.search(code)


def recording_lines() -> Iterator[tuple[str, int]]:
    for path in Path(methods.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            whole = isinstance(node, ast.FunctionDef) and getattr(node.returns, "id", "") in RECORDS
            simple = isinstance(node, ast.Assign | ast.Expr | ast.Return)
            if whole or (simple and _records(node)):
                yield from ((str(path), line) for line in range(node.lineno, node.end_lineno + 1))


def sampled(method: str, problem: str, lines: set[tuple[str, int]]) -> list[bool]:
    """For each tick of the timer, whether the run was recording."""
    samples: list[bool] = []

    def sample(_: int, frame: FrameType | None) -> None:
        while frame and (frame.f_code.co_filename, frame.f_lineno) not in lines:
            frame = frame.f_back
        samples.append(frame is not None)

    Run(Recipe(METHODS[method], get_problem(problem))).advance(through=4)  # imports, and compiled code
    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
    end, seed = time.process_time() + SECONDS, 0
    while time.process_time() < end:
        Run(Recipe(METHODS[method], get_problem(problem), seed=seed)).advance()
        seed += 1
    signal.setitimer(signal.ITIMER_PROF, 0)
    return samples


def main() -> None:
    lines = set(recording_lines())
    for method in METHODS:
        for problem in PROBLEMS:
            samples = sampled(method, problem, lines)
            added = sum(samples) / (len(samples) - sum(samples))
            measured = f"{added:.1%} ({sum(samples)} of {len(samples)} samples)"
            report(f"recording, {method} on {problem}", measured, f"< {GOAL:.0%}", added < GOAL)


if __name__ == "__main__":
    main()
