"""What `success` is worth: every method and both presets, on problems whose optimum is hidden.

    python -m benchmarks.success [held-out | tuned]

The rules for success were developed on the tuned problems. The runs come in a shuffled order, and each prints
its line at once, so the first lines are a fair sample of the whole.
"""

import sys
from collections import Counter
from itertools import product

import numpy as np

from benchmarks.graded_runs import BAD
from benchmarks.hidden_problems import PROBLEMS, TUNED, UNTUNED
from explorer.core.evaluator import Monitor
from explorer.core.run import Recipe, Run
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.running import LIMIT, Job, Plan, result_of

KRIGING_BUDGET = 60  # it is meant for few calls
# For each kind of run: the preset, and the budgets without and with noise.
KINDS = {
    "budget": ("recommended", 2000, 2000),
    "paper": ("paper", 5000, 30_000),
    "no budget": ("recommended", None, None),
}


def graded(name, method, kind):
    """The result and its regret; None if the method refuses the problem or finds no answer."""
    hidden, (preset, *budgets) = PROBLEMS[name], KINDS[kind]
    budget = KRIGING_BUDGET if method == "kriging" else budgets[hidden.call is not None]
    seed = int(np.random.default_rng(list(f"{name} {method} {kind}".encode())).integers(10**6))
    try:
        run = Run(Recipe(METHODS[method], hidden.problem(seed), preset, seed, budget, {}))
        result = result_of(Job(run, Monitor(), Plan()).finish())
    except InputError:
        return None
    return (result, hidden.regret(result.x)) if np.isfinite(result.x).all() else None


def main(which="held-out"):
    cases = list(product(TUNED if which == "tuned" else UNTUNED, METHODS, KINDS))
    cases = [case for case in cases if case[1:] != ("kriging", "no budget")]
    counts = Counter()
    for index in np.random.default_rng(0).permutation(len(cases)):
        if found := graded(*cases[index]):
            result, regret = found
            outcome = "success" if result.success else "limit" if result.status == LIMIT else "doubted"
            counts[outcome, regret <= BAD] += 1
            codes = [each["code"] for each in result.warnings]
            print(*cases[index], outcome, f"{regret:.3f}", result.nfev, *codes, sep=" | ", flush=True)
    good, bad = counts["success", True], counts["success", False]
    print(f"Bad among the successes: {bad} of {good + bad}")
    ended = good + counts["doubted", True]
    print(f"Successes among the good runs that ended by their own rule: {good} of {ended}")
    print(f"Good runs that ended at a limit, which is never a success: {counts['limit', True]}")


if __name__ == "__main__":
    main(*sys.argv[1:])
