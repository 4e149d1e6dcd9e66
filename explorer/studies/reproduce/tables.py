"""The experiments behind each table, and the figures that the papers give for them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from explorer.studies.reproduce.measures import Experiment


@dataclass(frozen=True)
class Row:
    label: str
    published: str
    experiment: Experiment
    figure: str
    statistic: str = "mean"  # or median, best, worst, std, share; "-mean" and "-best" turn the sign


_SMALL_SSO = {"samples": 300, "effort": 10, "check_samples": 100}
_TWO_STAGE = {
    name: Experiment(
        "sso-spsa",
        f"isolator-{name.lower()}",
        4,
        quick=_SMALL_SSO | {"replications": 200, "spsa_iterations": 8},
    )
    for name in ("D1", "D2")
}


def _sso_table_1() -> Iterator[Row]:
    published = {
        "D1": ((0.381, 0.265, 0.241), (0.525, 0.754, 0.830), "0.0243"),
        "D2": (
            (0.286, 0.345, 0.305, 0.271, 0.259, 0.230),
            (0.698, 0.580, 0.657, 0.738, 0.772, 0.865),
            "0.000485",
        ),
    }
    for name, (volumes, ratios, left) in published.items():
        yield Row(f"{name}: iterations", str(len(ratios)), _TWO_STAGE[name], "SSO iterations")
        for metric, figures in (("volume ratio", volumes), ("Ĥ", ratios)):
            for index, figure in enumerate(figures, start=1):
                yield Row(f"{name}: {metric} {index}", f"{figure:.3f}", _TWO_STAGE[name], f"{metric} {index}")
        yield Row(f"{name}: volume left", left, _TWO_STAGE[name], "last volume")


def _sso_table_2() -> Iterator[Row]:
    published = {
        "D1": {"K_pr": (98.05, 92.75), "F_y": (2.35, 2.44), "value": (0.0391, 0.0386)},
        "D2": {
            "K_pr": (68.2, 53.2),
            "F_y": (1.76, 1.92),
            "K_p": (15.56, 13.93),
            "c_d": (4.21, 4.24),
            "value": (0.024, 0.0229),
        },
    }
    for name, figures in published.items():
        for stage, (place, prefix) in enumerate((("SSO's centre", "centre "), ("optimum", ""))):
            for figure, pair in figures.items():
                yield Row(
                    f"{name}, {place}: {figure.replace('value', 'P(F)')}",
                    str(pair[stage]),
                    _TWO_STAGE[name],
                    prefix + figure,
                )


def _sso_efficiency() -> Iterator[Row]:
    for name, factor, with_sso, without in (("D1", 8, "20.4", "59.5"), ("D2", 11, "30.5", "98.4")):
        both = _TWO_STAGE[name]
        alone = Experiment(
            "spsa",
            both.problem,
            1,  # one such run takes three to six million time histories
            {"replications": 1500 * factor},
            quick={"replications": 200, "max_iterations": 8},
        )
        yield Row(f"{name}: variance reduction", str(factor), both, "last variance reduction")
        for label, experiment, figure in (("after SSO", both, with_sso), ("alone", alone, without)):
            yield Row(f"{name}, SPSA {label}: iterations", figure, experiment, "SPSA iterations")
            yield Row(f"{name}, SPSA {label}: calls in all", "", experiment, "calls")
            yield Row(f"{name}, SPSA {label}: P(F)", "", experiment, "value")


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


def _isso_variants(
    problem: str, dimension: int, seeds: int, quick: bool = False, **paper: int
) -> dict[str, Experiment]:
    small = {"samples": 200, "max_iterations": 3} if quick else {}
    sso = {"samples": 1000 * dimension} | paper
    return {
        "iSSO": Experiment(
            "isso", problem, seeds, dict(paper), quick=small and small | {"finalists": 10, "polish": False}
        ),
        "SSO, rectangle": Experiment("sso", problem, seeds, sso, {"shape": "rectangle"}, quick=small),
        "SSO, ellipse": Experiment("sso", problem, seeds, sso, quick=small),
        "SAA": Experiment("saa", problem, seeds, quick={"replications": 32} if quick else {}),
        "PSO": Experiment("pso", problem, seeds),
    }


def _isso_table_1() -> Iterator[Row]:
    published = {  # successes of 50, mean value and calls: iSSO, SSO with rectangles and ellipses, PSO
        "griewank": ((45, 0.0110, 12426), (20, 0.0190, 22702), (18, 0.0292, 15223), (15, 0.0057, 1432)),
        "cross-in-tray": ((49, -2.0522, 9982), (0, -2.0527, 27563), (0, -2.0621, 21595), (0, -2.0626, 933)),
        "holder-table": ((47, -18.8798, 18142), (0, -19.0916, 40700), (0, -8.432, 24684), (0, -18.9745, 988)),
    }
    for problem, columns in published.items():
        variants = _isso_variants(problem, 2, 20)
        variants["iSSO"] = replace(variants["iSSO"], seeds=50)
        for name, (successes, value, calls) in zip(
            ("iSSO", "SSO, rectangle", "SSO, ellipse", "PSO"), columns, strict=True
        ):
            yield Row(
                f"{problem}, {name}: all optima found",
                f"{successes} of 50",
                variants[name],
                "all optima",
                "share",
            )
            yield Row(f"{problem}, {name}: value", str(value), variants[name], "value")
            yield Row(f"{problem}, {name}: calls", f"{calls:,}", variants[name], "calls")


def _best_of(
    variants: dict[str, Experiment], quantity: str, published: dict[str, tuple[str, str]]
) -> Iterator[Row]:
    for name, (value, calls) in published.items():
        yield Row(f"{name}: best {quantity}", value, variants[name], "value", "best")
        yield Row(f"{name}: median {quantity}", "", variants[name], "value", "median")
        yield Row(f"{name}: calls", calls, variants[name], "calls")


def _isso_table_2() -> Iterator[Row]:
    published = {
        "iSSO": ("175.86", "6,198"),
        "SSO, rectangle": ("4,132", "7,433"),
        "SSO, ellipse": ("175.86", "8,245"),
        "SAA": ("175.87", "3,000,000"),
    }
    return _best_of(_isso_variants("tmd-sdof", 3, 10), "variance", published)


def _isso_table_3() -> Iterator[Row]:
    published = {
        "iSSO": ("242.8", "14,937"),
        "SSO, ellipse": ("242.3", "54,700"),
        "SAA": ("243.5", "3,000,000"),
    }
    return _best_of(_isso_variants("dome-120", 7, 5, quick=True), "compliance", published)


def _isso_table_4() -> Iterator[Row]:
    published = {"iSSO": ("0.0366", ""), "SSO, ellipse": ("0.0340", ""), "SAA": ("0.0324", "")}
    return _best_of(
        _isso_variants("isolator-10-story", 4, 5, quick=True, max_iterations=6), "P(F)", published
    )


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
    "sso-1": ("SSO and SPSA, Table 1: the subsets", _sso_table_1),
    "sso-2": ("SSO and SPSA, Table 2: the designs", _sso_table_2),
    "sso-5.5": ("SSO and SPSA, §5.5: what the first stage saves", _sso_efficiency),
    "subset-4.1": ("Subset Simulation, Table 4.1: the values", _subset_values),
    "subset-4.2": ("Subset Simulation, Table 4.2: the levels", _subset_levels),
    "aims-4.2": ("AIMS-OPT, §4.2: levels, and the comparison with annealing", _aims),
    "isso-1": ("iSSO, Table 1: functions with many minima", _isso_table_1),
    "isso-2": ("iSSO, Table 2: the damper", _isso_table_2),
    "isso-3": ("iSSO, Table 3: the dome", _isso_table_3),
    "isso-4": ("iSSO, Table 4: the isolated building", _isso_table_4),
    "kriging-4": ("Stochastic kriging, Table 4: the damper", _kriging_table_4),
    "kriging-6": ("Stochastic kriging, chapters 5 and 6: the comparisons", _kriging_comparisons),
}
