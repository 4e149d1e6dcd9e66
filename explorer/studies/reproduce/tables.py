"""The experiments behind each table, and the figures that the papers give for them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from explorer.studies.reproduce import subset_optimization as subsets
from explorer.studies.reproduce.measures import Experiment, Row

_SUBSET = {  # for N = 100 to 500: the values' best, mean, worst and deviation; the levels' mean and deviation
    "welded-beam": (
        ("1.724854", "2.108491", "2.780010", "0.285", "258", "51.7"),
        ("1.724853", "1.773646", "2.057823", "0.0877", "272", "84.6"),
        ("1.724853", "1.736167", "1.846201", "0.0317", "236", "76.9"),
        ("1.724853", "1.730329", "1.824922", "0.0214", "215", "57.1"),
        ("1.724853", "1.724853", "1.724854", "2.54e-07", "196", "10.3"),
    ),
    "truss-25": (
        ("545.385", "547.603", "557.275", "2.71", "244", "76.2"),
        ("545.244", "545.794", "548.799", "0.649", "237", "56.6"),
        ("545.251", "545.774", "548.570", "0.681", "236", "45.1"),
        ("545.245", "545.594", "546.945", "0.397", "227", "29.6"),
        ("545.201", "545.497", "546.228", "0.259", "239", "52.5"),
    ),
}


def _subset_experiments() -> Iterator[tuple[str, Experiment, tuple[str, ...]]]:
    for problem, columns in _SUBSET.items():
        # The tables' captions say 10⁻⁴ throughout, but the author's program has 10⁻⁶ for the beam.
        paper: dict[str, Any] = {"tolerance": 1e-6} if problem == "welded-beam" else {}
        seeds = 30 if problem == "welded-beam" else 10  # the thesis has 30; a truss takes twice as long
        for index, figures in enumerate(columns, start=1):
            sizes = {"samples": 100 * index, "polish": False}
            yield (
                f"{problem}, N = {100 * index}",
                Experiment("subset-simulation", problem, seeds, paper, sizes, fewer=3),
                figures,
            )
        scheduled = Experiment(
            "subset-simulation", problem, seeds, paper | {"schedule": True}, sizes, fewer=3
        )
        yield f"{problem}, N = 500, p by equation 3.13", scheduled, figures


def _subset_values() -> Iterator[Row]:
    for label, experiment, figures in _subset_experiments():
        for statistic, figure in zip(("best", "mean", "worst", "std"), figures, strict=False):
            yield Row(f"{label}: {statistic}", figure, experiment, "value", statistic)


def _subset_levels() -> Iterator[Row]:
    for label, experiment, figures in _subset_experiments():
        yield Row(f"{label}: levels", figures[4], experiment, "iterations")
        yield Row(f"{label}: std", figures[5], experiment, "iterations", "std")


def _aims() -> Iterator[Row]:
    published = {
        "center": ("6", "1.02", "1.12", "", ""),
        "cross": ("4", "1.01", "1.03", "", "fewer"),
        "corners": ("5", "30.012", "31.10", "6", "1"),
    }
    for problem, (levels, low, high, annealing_levels, annealing_held) in published.items():
        stop = {"stop_share": 0.01} if problem == "cross" else {}
        aims, annealing = (Experiment(method, problem, 20, stop) for method in ("aims", "annealing"))
        yield Row(f"{problem}: levels", levels, aims, "iterations", "median")
        yield Row(f"{problem}: least H of the last level", low, aims, "level low", "median")
        yield Row(f"{problem}: largest H of the last level", high, aims, "level high", "median")
        yield Row(f"{problem}, annealing: levels", annealing_levels, annealing, "iterations", "median")
        if problem != "center":
            what = "corners held" if problem == "corners" else "of 41 points of the cross held"
            yield Row(f"{problem}: {what}", "4" if problem == "corners" else "", aims, "optima held")
            yield Row(f"{problem}, annealing: {what}", annealing_held, annealing, "optima held")


_TIGHT = {"target": 0.01}  # the thesis's constant variance target


def _kriging_table_4() -> Iterator[Row]:
    for barrier, best, mean in ((0.1, "6.68", "6.31"), (0.075, "4.24", "3.99"), (0.06, "2.48", "2.31")):
        experiment = Experiment("kriging", "tmd-10-story", 5, options={"barrier": barrier}, budget=1000)
        yield Row(f"barrier {barrier} m: best β", best, experiment, "value", "-best")
        yield Row(f"barrier {barrier} m: mean β", mean, experiment, "value", "-mean")


def _regret(label: str, verdict: str, experiment: Experiment) -> Row:
    return Row(f"{experiment.problem}, {label}", verdict, experiment, "regret", "median")


def _kriging_criteria() -> Iterator[Row]:
    """§4.4 reviews these criteria without noise, and gives their verdicts in words."""
    for criterion, verdict in (("minimum", "local"), ("lcb", "no guarantee"), ("ei", "global")):
        both = {"criterion": criterion, "infills": 10, "plan_size": 5, "plan": "random"}
        experiment = Experiment("kriging", "sine-1d", 20, both=both, options={"noise": 0})
        yield Row(
            f"sine-1d, no noise, `{criterion}`: right valley", verdict, experiment, "all optima", "share"
        )


def _kriging_example() -> Iterator[Row]:
    """§5.4.2: five random designs, then 20 infills at a constant target in the objective's own units."""
    example = {"relative_target": False, "adaptive": False, "infills": 20, "plan_size": 5}
    for plan, target, verdict in (
        ("random", 1.0, "stalls"),
        ("random", 0.01, "finds it"),
        ("maximin", 0.01, ""),
    ):
        both = example | {"plan": plan, "target": target}
        experiment = Experiment("kriging", "sine-1d", 20, both=both, fewer=5)
        label = f"{plan} plan, target {target}"
        yield _regret(label, verdict, experiment)
        yield Row(f"sine-1d, {label}: right valley", "", experiment, "all optima", "share")


def _kriging_targets() -> Iterator[Row]:
    """§6.1. The loose constant target shows how much of the adaptive one's gain comes from its start."""
    constant = {"adaptive": False}
    for problem, noise, budget, seeds in (
        ("sine-1d", None, 100, 10),
        ("branin", 0.01, 100, 10),
        ("branin", 0.05, 100, 10),
        ("hartmann-6", None, 300, 5),
        ("levy-10", None, 300, 3),
    ):
        options, label = {}, f"{budget} calls"
        if noise:
            options, label = {"noise": noise}, f"noise {noise}, {label}"
        adaptive = Experiment("kriging", problem, seeds, options=options, budget=budget)
        yield _regret(f"{label}, constant 0.01", "worse", replace(adaptive, both=constant, paper=_TIGHT))
        yield _regret(f"{label}, adaptive from 1", "better", adaptive)
        yield _regret(f"{label}, constant 1", "", replace(adaptive, both=constant))


def _kriging_rivals() -> Iterator[Row]:
    """§5.4.1, §6.2 and §6.3: against another infill rule, quadrature and the simplex search."""
    for problem in ("sine-1d", "branin"):
        for criterion, verdict in (("aei", "better"), ("em4", "worse")):
            both = {"criterion": criterion, "infills": 20, "adaptive": False}
            experiment = Experiment("kriging", problem, 10, _TIGHT, both, fewer=3)
            yield _regret(f"20 infills, {criterion.upper()}", verdict, experiment)
    quadrature = {"integral": "quadrature", "nodes": 20, "criterion": "em4"}
    for problem, options, calls, rule_calls in (
        ("sine-1d", {}, 600, 600),
        ("branin", {"noise": 0.01}, 1000, 17_600),
    ):
        sampled = Experiment("kriging", problem, 5, options=options, budget=calls, fewer=3)
        noise = "noise 0.01, " if options else ""
        yield _regret(f"{noise}{calls:,} calls, Monte Carlo with AEI", "better", sampled)
        by_rule = replace(sampled, both=quadrature, budget=rule_calls)
        yield _regret(f"{noise}{rule_calls:,} calls, quadrature with EM4", "worse", by_rule)
    constant = Experiment("kriging", "sine-1d", 10, _TIGHT | {"adaptive": False}, budget=150)
    yield _regret("150 calls, kriging", "better", constant)
    yield _regret("1,000 calls, GBNM", "worse", Experiment("gbnm", "sine-1d", 10, budget=1000))


def _kriging_comparisons() -> Iterator[Row]:
    return chain(_kriging_criteria(), _kriging_example(), _kriging_targets(), _kriging_rivals())


TABLES: dict[str, tuple[str, Callable[[], Iterator[Row]]]] = {
    "sso-1": ("SSO and SPSA, Table 1: the subsets", subsets.sso_table_1),
    "sso-2": ("SSO and SPSA, Table 2: the designs", subsets.sso_table_2),
    "sso-5.5": ("SSO and SPSA, §5.5: what the first stage saves", subsets.sso_efficiency),
    "subset-4.1": ("Subset Simulation, Table 4.1: the values", _subset_values),
    "subset-4.2": ("Subset Simulation, Table 4.2: the levels", _subset_levels),
    "aims-4.2": ("AIMS-OPT, §4.2: levels, and the comparison with annealing", _aims),
    "isso-1": ("iSSO, Table 1: functions with many minima", subsets.isso_table_1),
    "isso-2": ("iSSO, Table 2: the damper", subsets.isso_table_2),
    "isso-3": ("iSSO, Table 3: the dome", subsets.isso_table_3),
    "isso-4": ("iSSO, Table 4: the isolated building", subsets.isso_table_4),
    "kriging-4": ("Stochastic kriging, Table 4: the damper", _kriging_table_4),
    "kriging-6": ("Stochastic kriging, chapters 5 and 6: median regret", _kriging_comparisons),
}
