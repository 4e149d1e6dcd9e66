"""Check this answer, with 500 calls, on the answers of the graded runs: python -m benchmarks.check"""

import numpy as np

from benchmarks.common import at_least, at_most, report, run_sections
from benchmarks.graded_runs import CLEARLY_BAD, graded
from benchmarks.hidden_problems import PROBLEMS, TUNED, UNTUNED
from explorer.judging.refute.answer import check_answer

CALLS = 500
ANSWERS = 20  # a problem: so many of the clearly bad ones, and so many of the others


def _outcomes(name: str) -> np.ndarray:
    """A row for each check: the answer's regret, and that of the better design or NaN."""
    runs, rows = list(graded([name])), []
    runs = [runs[row] for row in np.random.default_rng(0).permutation(len(runs))]
    for clearly_bad in (True, False):
        for case, run, regret in [each for each in runs if (each[2] > CLEARLY_BAD) == clearly_bad][:ANSWERS]:
            check = check_answer(run, CALLS, case.seed)
            assert check.calls <= CALLS
            better = check.better and PROBLEMS[name].regret(run.problem.to_design(check.better.point))
            rows.append((regret, np.nan if better is None else better))
    return np.array(rows)


def _counts(outcomes: np.ndarray) -> tuple[int, int, int, int, int]:
    before, after = outcomes.T
    bad = before > CLEARLY_BAD
    improved, halved = (bad & (after < before)).sum(), (bad & (after < before / 2)).sum()
    return bad.sum(), improved, halved, (~np.isnan(after)).sum(), (after >= before).sum()


def _measure(title: str, problems) -> None:
    outcomes = {name: _outcomes(name) for name in problems}
    for name, rows in (outcomes | {title: np.vstack(list(outcomes.values()))}).items():
        bad, improved, halved, claims, false = _counts(rows)
        report(name, f"{improved} of {bad} improved, {halved} by half; {false} of {claims} claims false")
    at_least(f"{title}: clearly bad answers improved", 100 * improved / bad, 80, "%")
    at_most(f"{title}: false claims", 100 * false / claims, 5, "%")


def tuned() -> None:
    _measure("Tuned", TUNED)


def untuned() -> None:
    _measure("Untuned", UNTUNED)


if __name__ == "__main__":
    run_sections(tuned, untuned)
