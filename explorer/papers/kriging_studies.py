"""The thesis on stochastic kriging: its comparisons of methods, by budget and noise."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from explorer.papers.figure import Figure
from explorer.problems.catalogue import get_problem
from explorer.render.elements import overlay_of
from explorer.studies.plots import StudyPlots
from explorer.studies.study import Study, run_job
from explorer.studies.summary import Summary

CONSTANT = "kriging:adaptive=false:target=0.01"
VARIABLES = {"sine-1d": "one variable", "branin": "two variables"}
VARIABLES |= {"hartmann-6": "six variables", "levy-10": "ten variables"}


def study_of(problem: str, options: Mapping[str, Any], labels: Mapping[str, str], **sizes: Any) -> Study:
    return Study(get_problem(problem, options), list(labels), preset="paper", labels=labels, **sizes)


def _verdict(summary: Summary) -> str:
    """How the first method, which the thesis finds best, fares against the best of the others."""
    study = summary.study
    gaps = np.reshape([summary.gaps(each) for each in study.variants], (len(study.methods), -1, study.seeds))
    low, high = (gaps.mean(axis=2) + side * stats.sem(gaps, axis=2) for side in (-1, 1))
    wins, losses = (high[0] < low[1:].min(axis=0)).sum(), (low[0] > high[1:].min(axis=0)).sum()
    return (
        f"It finds “{study.variants[0].method_label}” best. Of our {gaps.shape[1]} comparisons, that wins "
        f"{wins} and loses {losses}, where overlapping error bars count as a draw."
    )


def means(title: str, study: Study, in_the_thesis: str) -> Figure:
    summary = Summary(study, {job.key: run_job(job) for job in study.jobs()})
    panels = [overlay_of(plot) for plot in StudyPlots(summary).means()]
    options = study.problem.source["options"]
    level = "" if "option.noise" in study.sweeps else f" of {options['noise']}"
    caption = (
        f"{study.problem.about.title}, with noise{level} on the {options['noise_on']}. Each point is the "
        f"mean of {study.seeds} runs, judged on the exact objective. The thesis has {in_the_thesis} "
        + _verdict(summary)
    )
    size = "17x8cm" if len(panels) > 1 else "11x8cm"
    return Figure(f"{title}, {VARIABLES[study.problem.name]}", caption, panels, study, size, len(panels))


def criteria(problem: str, noise: float, budgets: list[int], seeds: int, thesis: str) -> Figure:
    labels = {CONSTANT: "AEI", f"{CONSTANT}:criterion=em4": "EM4"}
    study = study_of(problem, {"noise": noise}, labels, seeds=seeds, sweeps={"budget": budgets})
    how = "It compares at equal numbers of infills; we use equal budgets and a variance target of 0.01."
    return means("AEI against EM4", study, f"{thesis}. {how}")


def targets(problem: str, noises: list[float], budgets: list[int], seeds: int, thesis: str) -> Figure:
    labels = {"kriging": "adaptive target from 1", CONSTANT: "constant target 0.01"}
    study = study_of(problem, {}, labels, seeds=seeds, sweeps={"budget": budgets, "option.noise": noises})
    return means("The adaptive target", study, f"{thesis}.")


def simplex_search() -> Figure:
    labels = {CONSTANT: "kriging", "gbnm:replications=5": "GBNM"}
    study = study_of("sine-1d", {}, labels, seeds=8, budget=150, sweeps={"option.noise": [0.1, 0.3]})
    thesis = (
        "50 runs, and gives GBNM 1,000 calls at the larger noise. Here both methods have 150 calls, and GBNM "
        "makes five per design."
    )
    return means("Kriging against GBNM", study, thesis)


def quadrature(problem: str, noise: float, budgets: list[int], nodes: list[int], thesis: str) -> Figure:
    labels = {"kriging": "AEI, Monte Carlo"}
    labels |= {f"kriging:integral=quadrature:criterion=em4:nodes={n}": f"EM4, {n} nodes" for n in nodes}
    options = {"noise": noise, "noise_on": "input"}
    study = study_of(problem, options, labels, seeds=5, sweeps={"budget": budgets})
    return means(
        "Monte Carlo against quadrature",
        study,
        f"{thesis}. Its rule divides each input into segments, and ours is Gauss–Hermite.",
    )


FIGURES = {
    "22": partial(criteria, "sine-1d", 0.3, [50, 100, 200], 10, "10 runs too"),
    "23": partial(criteria, "branin", 0.01, [100, 300, 1000], 6, "10 runs, and a noise of 0.1"),
    "31": partial(targets, "sine-1d", [0.1, 0.3], [40, 100], 8, "100 runs, with up to 150 calls"),
    "33": partial(targets, "branin", [0.01, 0.05], [100, 300, 1000], 6, "40 runs"),
    "34": partial(targets, "hartmann-6", [0.05, 0.1], [100, 200], 6, "40 runs"),
    "36": partial(targets, "levy-10", [0.01], [150, 300, 1000], 8, "two levels of noise"),
    "38": simplex_search,
    "39": partial(quadrature, "sine-1d", 0.3, [200, 600], [5, 20], "50 runs"),
    "40": partial(quadrature, "branin", 0.01, [500, 1000], [5], "20 and 50 nodes per input"),
}
