"""What each method earns by itself, and what its last local stage adds, on one budget."""

import sys
from functools import partial

import numpy as np

from benchmarks.common import in_parallel
from benchmarks.hidden_problems import PROBLEMS as HIDDEN
from benchmarks.quality import answer_value
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run

BUDGET, SEEDS = 5000, 10
# The hidden problems keep their minima to themselves; these follow from their formulas.
LEAST = {"ackley-4": -20 - np.e, "shaken-bowl-3": 13 * 0.3**2, "loud-bowl-5": 0.0}
PROBLEMS = ("holder-table", "ackley-4", "welded-beam", "shaken-bowl-3", "tmd-sdof", "loud-bowl-5")
LEAST_SHOWN = 1e-6  # the minima are known to about this
KRIGING_INFILLS = 80  # its time goes into fitting, so it stops before the budget on an exact model


def regret(method: str, settings: dict, name: str, seed: int) -> float:
    """The answer's true value above the minimum; infinite if it is infeasible."""
    hidden = HIDDEN.get(name)
    run = new_run(method, hidden.problem(seed) if hidden else name, seed, budget=BUDGET, **settings).advance()
    if hidden is None:
        return answer_value(run) - get_problem(name).minimum
    return float(hidden.truth(np.array([run.summary()["x"]]))[0] - LEAST[name])


def variants(method: str) -> list[tuple[str, dict]]:
    """The method without its local stage and with it, or as it is if it has none."""
    if method == "sso":
        return [("sso", {}), ("sso-spsa", {})]
    if any(each.name == "polish" for each in METHODS[method].settings):
        return [(method, {"polish": False}), (method, {})]
    return [(method, {"infills": KRIGING_INFILLS} if method == "kriging" else {})]


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def cell(method: str, name: str) -> str:
    medians = (
        np.median(in_parallel(partial(regret, *each, name), range(SEEDS))) for each in variants(method)
    )
    return " → ".join(_two_digits(each) if each >= LEAST_SHOWN else "0" for each in medians)


def main() -> None:
    """The command line may name methods."""
    methods = sys.argv[1:] or [name for name in METHODS if name != "sso-spsa"]
    print("| Method |", " | ".join(f"`{name}`" for name in PROBLEMS), "|")
    print("|---|" + "--:|" * len(PROBLEMS))
    for method in sorted(methods, key=lambda method: -len(variants(method))):
        names = " → ".join(dict.fromkeys(f"`{name}`" for name, _ in variants(method)))
        print(f"| {names} |", " | ".join(cell(method, name) for name in PROBLEMS), "|", flush=True)


if __name__ == "__main__":
    main()
