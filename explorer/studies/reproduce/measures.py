"""One run of a paper's experiment, reduced to the figures that the papers report."""

import json
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.core.run import Recipe, Run
from explorer.core.truth import optima_found, true_values
from explorer.methods.registry import get_method
from explorer.problems.catalogue import get_problem
from explorer.scenes.moment import series
from explorer.studies.pool import Result
from explorer.studies.reproduce.baselines import Genetic, InteriorPoint

BASELINES = {"genetic": Genetic, "interior-point": InteriorPoint}


@dataclass(frozen=True)
class Experiment:
    method: str
    problem: str
    seeds: int
    paper: dict[str, Any] = field(default_factory=dict)  # what the paper sets for this experiment
    both: dict[str, Any] = field(
        default_factory=dict
    )  # what the experiment is about, so `recommended` gets it too
    options: dict[str, Any] = field(default_factory=dict)
    budget: int | None = None
    quick: dict[str, Any] = field(default_factory=dict)  # smaller sizes for the quick mode
    fewer: int | None = None  # seeds for `recommended`, where its runs are much longer than the paper's

    def trials(self, preset: str, quick: bool) -> list["Trial"]:
        settings = (self.paper if preset == "paper" else {}) | self.both | (self.quick if quick else {})
        count = self.seeds if preset == "paper" else self.fewer or self.seeds
        seeds = range(min(count, 1 if self.quick else 2) if quick else count)
        judged = 1024 if quick else 16_384
        return [
            Trial(self.method, self.problem, self.options, preset, settings, self.budget, seed, judged)
            for seed in seeds
        ]


@dataclass(frozen=True)
class Row:
    label: str
    published: str
    experiment: Experiment
    figure: str
    statistic: str = "mean"  # or median, best, worst, std, cov, share; "-mean" and "-best" turn the sign
    digits: int = 3  # significant ones, at least; a value also gets as many as the paper prints


@dataclass(frozen=True)
class Trial:
    method: str
    problem: str
    options: dict[str, Any]
    preset: str
    settings: dict[str, Any]
    budget: int | None
    seed: int
    judge_samples: int

    @property
    def key(self) -> str:
        return json.dumps(vars(self), sort_keys=True)


def _subset_figures(frames: list[Frame], optima: Array) -> dict[str, float]:
    """Measure the last region of SSO or iSSO, and the calls before and during iSSO's final selection."""
    figures = {}
    if cuts := [
        frame for frame in frames if frame.phase in ("identify", "sort") and "volume" in frame.metrics
    ]:
        figures["volume cut"] = 100 * (1 - cuts[-1].metrics["volume"])
        figures["all contained"] = cuts[-1].detail.contains(optima).all()
    for before, frame in pairwise(frames):
        if frame.phase == "select":
            figures["search calls"] = before.model_calls
            figures["selection calls"] = frame.model_calls - before.model_calls
    return figures


def measure(trial: Trial) -> Result:
    problem = get_problem(trial.problem, trial.options)
    method = get_method(BASELINES.get(trial.method, trial.method))
    # Without the final fresh estimate, which the papers' budgets and call counts do not include.
    run = Run(
        Recipe(method, problem, trial.preset, trial.seed, trial.budget, trial.settings, fresh=False)
    ).advance()
    frames, summary = run.frames(), run.summary()
    figures = {"calls": summary["model_calls"], "iterations": summary["iterations"]}
    figures["all optima"] = optima_found(problem, summary["optima"], 0.02) == len(problem.optima)
    samples = trial.judge_samples // (8 if trial.problem == "tmd-10-story" else 1)  # its h hardly scatters
    centres = [frame.best for frame in frames if frame.phase == "discard" and trial.method == "sso-spsa"]
    for name, design in (("", frames[-1].best), ("centre ", centres[-1] if centres else None)):
        if design and design.feasible:
            figures[name + "value"] = true_values(problem, design.point[None], samples)[0]
            figures |= {
                name + each.name: value
                for each, value in zip(problem.variables, problem.to_design(design.point), strict=True)
            }
    if "value" in figures and problem.minimum is not None:
        figures["regret"] = figures["value"] - problem.minimum
    for metric in ("Ĥ", "volume ratio", "volume", "variance reduction"):
        values = series(frames, metric)[1]
        figures |= {f"{metric} {index + 1}": value for index, value in enumerate(values[:6])}
        figures |= {f"last {metric}": value for value in values[-1:]}
    figures["SSO iterations"], figures["SPSA iterations"] = (
        len(series(frames, "Ĥ")[0]),
        len(series(frames, "step length")[0]),
    )
    optima = np.reshape(problem.optima, (-1, len(problem.variables)))  # there may be none
    figures |= _subset_figures(frames, problem.to_unit(optima))
    levels = [
        frame.cloud.samples
        for frame in frames
        if frame.phase == "move" and frame.cloud and trial.method in ("aims", "annealing")
    ]
    if levels and problem.exact:
        designs = problem.to_design(levels[-1].points)
        figures |= {"level low": problem.exact(designs).min(), "level high": problem.exact(designs).max()}
        figures["optima held"] = optima_found(problem, designs.tolist(), 0.05)
    return {name: float(value) for name, value in figures.items() if np.isfinite(value)}
