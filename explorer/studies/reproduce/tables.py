"""The experiments behind each table, and the figures that the papers give for them."""

from collections.abc import Callable, Iterator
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
        for index, figures in enumerate(columns, start=1):
            sizes = {"samples": 100 * index, "polish": False}
            yield (
                f"{problem}, N = {100 * index}",
                Experiment("subset-simulation", problem, 30, paper, sizes),
                figures,
            )
        scheduled = Experiment("subset-simulation", problem, 30, paper | {"schedule": True}, sizes)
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


def _kriging_table_4() -> Iterator[Row]:
    for barrier, best, mean in ((0.1, "6.68", "6.31"), (0.075, "4.24", "3.99"), (0.06, "2.48", "2.31")):
        seeds = 25 if barrier == 0.075 else 10
        experiment = Experiment("kriging", "tmd-10-story", seeds, options={"barrier": barrier}, budget=1000)
        yield Row(f"barrier {barrier} m: best β", best, experiment, "value", "-best")
        yield Row(f"barrier {barrier} m: mean β", mean, experiment, "value", "-mean")


def _kriging_comparisons() -> Iterator[Row]:
    def row(
        label: str,
        claim: str,
        problem: str,
        budget: int | None,
        method: str = "kriging",
        noise: float | None = None,
        **both: object,
    ) -> Row:
        options = {} if noise is None else {"noise": noise}
        experiment = Experiment(
            method, problem, 5 if problem == "levy-10" else 10, both=both, options=options, budget=budget
        )
        return Row(f"{problem}, {label}: median regret", claim, experiment, "regret", "median")

    absolute: dict[str, Any] = {"relative_target": False, "adaptive": False}
    yield row(
        "constant target 1.0, 20 infills",
        "stalls",
        "sine-1d",
        None,
        target=1.0,
        infills=20,
        plan_size=5,
        **absolute,
    )
    yield row(
        "constant target 0.01, 20 infills",
        "finds it",
        "sine-1d",
        None,
        target=0.01,
        infills=20,
        plan_size=5,
        **absolute,
    )
    for problem, budget in (
        ("sine-1d", 100),
        ("branin", 100),
        ("branin", 1000),
        ("hartmann-6", 300),
        ("levy-10", 300),
    ):
        yield row(f"{budget:,} calls, constant target", "worse", problem, budget, adaptive=False)
        yield row(f"{budget:,} calls, adaptive target", "better", problem, budget)
    for problem in ("sine-1d", "branin"):
        for criterion, claim in (("aei", "better"), ("em4", "worse")):
            yield row(
                f"20 infills, {criterion.upper()}",
                claim,
                problem,
                None,
                criterion=criterion,
                infills=20,
                adaptive=False,
            )
    yield row("600 calls, Monte Carlo with AEI", "better", "sine-1d", 600)
    yield row(
        "600 calls, 20-node quadrature with EM4",
        "worse",
        "sine-1d",
        600,
        integral="quadrature",
        nodes=20,
        criterion="em4",
    )
    yield row("noise 0.01, 1,000 calls, Monte Carlo with AEI", "better", "branin", 1000, noise=0.01)
    yield row(
        "noise 0.01, 17,600 calls, 20²-node quadrature with EM4",
        "worse",
        "branin",
        17_600,
        noise=0.01,
        integral="quadrature",
        nodes=20,
        criterion="em4",
    )
    yield row("150 calls, kriging", "better", "sine-1d", 150)
    yield row("1,000 calls, GBNM", "worse", "sine-1d", 1000, "gbnm")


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
    "kriging-6": ("Stochastic kriging, chapters 5 and 6: the comparisons", _kriging_comparisons),
}
