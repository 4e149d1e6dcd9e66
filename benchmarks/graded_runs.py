"""Runs of every method on the hidden problems, well and badly set, each graded by its true regret.

With EXPLORER_RUNS set to a folder, runs are kept there, so that a change of a warning costs no new ones.
Empty it when a method changes.
"""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.hidden_problems import PROBLEMS
from explorer.core.run import Recipe, Run
from explorer.errors import InputError
from explorer.methods.registry import METHODS, get_method

BAD, CLEARLY_BAD = 0.05, 0.1  # regrets; every run that is not bad is good
GUESTS = Path(__file__).parent.parent / "assets" / "methods"
NAMES = (*METHODS, "cma_es.py", "cross_entropy.py")
BUDGETS = {"small": 200, "usual": 2000, "paper": 5000}
NOISY_BUDGETS = BUDGETS | {"paper": 30_000}  # the papers average hundreds of draws a design
KRIGING_BUDGETS = {"small": 40, "usual": 100, "paper": 100}  # it is meant for few calls


@cache
def method_of(name: str):
    return METHODS.get(name) or get_method(GUESTS / name, files=True)


def remembered(key: str, compute: Callable):
    folder = os.environ.get("EXPLORER_RUNS")
    if not folder:
        return compute()
    path = Path(folder) / f"{key.split()[0]}-{hashlib.sha1(key.encode()).hexdigest()[:16]}"
    if not path.exists():
        path.write_bytes(pickle.dumps(compute()))
    return pickle.loads(path.read_bytes())


@dataclass(frozen=True)
class Case:
    method: str
    problem: str
    kind: str
    seed: int
    budget: int
    overrides: dict = field(default_factory=dict)

    @property
    def key(self) -> str:
        return f"{self.method} {self.problem} {self.kind} {self.seed} {self.budget} {self.overrides}"

    def run(self) -> Run | None:
        """None if the settings are refused, or the run has no answer: the user is told so anyway."""
        preset = "paper" if self.kind == "paper" else "recommended"
        problem = PROBLEMS[self.problem].problem(self.seed)
        try:
            recipe = Recipe(method_of(self.method), problem, preset, self.seed, self.budget, self.overrides)
            run = Run(recipe, steps=remembered(self.key, lambda: Run(recipe).advance().steps))
        except InputError:
            return None
        return run if run.steps[-1].frame.best else None

    def regret(self, run: Run) -> float:
        design = run.summary()["x"]
        return np.inf if design is None else PROBLEMS[self.problem].regret(design)


def _mis_set(method: str, rng: np.random.Generator) -> dict:
    """One of the method's sliders at one of its ends."""
    sliders = [each for each in method_of(method).settings if each.slider]
    if not sliders:
        return {}
    setting = sliders[rng.integers(len(sliders))]
    return {setting.name: setting.kind(rng.choice([setting.slider.low, setting.slider.high]))}


def cases(problems) -> Iterator[Case]:
    for problem, method in product(problems, NAMES):
        rng = np.random.default_rng(list(f"{problem} {method}".encode()))
        budgets = NOISY_BUDGETS if PROBLEMS[problem].call else BUDGETS
        budgets = KRIGING_BUDGETS if method == "kriging" else budgets
        for kind in ("small", "usual", "paper", "mis-set", "mis-set"):
            seed, overrides = int(rng.integers(10**6)), _mis_set(method, rng) if kind == "mis-set" else {}
            if kind != "paper" or method in METHODS:
                yield Case(method, problem, kind, seed, budgets.get(kind, budgets["usual"]), overrides)


def graded(problems) -> Iterator[tuple[Case, Run, float]]:
    for case in cases(problems):
        if run := case.run():
            yield case, run, case.regret(run)
