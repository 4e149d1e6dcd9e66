"""The experiments of the SSO and iSSO papers, and the figures that they give for them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from explorer.studies.reproduce.measures import Experiment, Row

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


def sso_table_1() -> Iterator[Row]:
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


def sso_table_2() -> Iterator[Row]:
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


def sso_efficiency() -> Iterator[Row]:
    for name, factor, with_sso, without in (("D1", 8, "20.4", "59.5"), ("D2", 11, "30.5", "98.4")):
        both = _TWO_STAGE[name]
        alone = Experiment(
            "spsa",
            both.problem,
            1,  # one such run takes three to six million time histories
            {"replications": 1500 * factor, "expected_iterations": round(float(without))},
            quick={"replications": 200, "max_iterations": 8},
        )
        yield Row(f"{name}: variance reduction", str(factor), both, "last variance reduction")
        for label, experiment, figure in (("after SSO", both, with_sso), ("alone", alone, without)):
            yield Row(f"{name}, SPSA {label}: iterations", figure, experiment, "SPSA iterations")
            yield Row(f"{name}, SPSA {label}: calls in all", "", experiment, "calls")
            yield Row(f"{name}, SPSA {label}: P(F)", "", experiment, "value")


def _isso_variants(
    problem: str, dimension: int, seeds: int, quick: bool = False, **paper: Any
) -> dict[str, Experiment]:
    small = {"samples": 200, "max_iterations": 3} if quick else {}
    sso = {"samples": 1000 * dimension, "stop_rule": "mean"} | paper  # §4 stops plain SSO by equation 17 too
    isso = {"sampler": "weighted"} | paper  # named, so that stored runs of another sampler do not count
    return {
        "iSSO": Experiment(
            "isso", problem, seeds, isso, quick=small and small | {"finalists": 10, "polish": False}
        ),
        "SSO, rectangle": Experiment("sso", problem, seeds, sso, {"shape": "rectangle"}, quick=small),
        "SSO, ellipse": Experiment("sso", problem, seeds, sso, quick=small),
        "SAA": Experiment("saa", problem, seeds, quick={"replications": 32} if quick else {}),
        "GA": Experiment("genetic", problem, seeds),
        "PSO": Experiment("pso", problem, seeds),
        "interior point": Experiment("interior-point", problem, seeds),
    }


# Successes of 50; the best, worst and mean value; its c.o.v.; calls; generations; per cent of the volume cut.
_TABLE_1 = {
    "griewank": {
        "iSSO": "45 0 0.0270 0.0110 0.5137 12,426 4 93.56",
        "SSO, rectangle": "20 0 0.1028 0.0190 1.1663 22,702 7 94.025",
        "SSO, ellipse": "18 0 0.1161 0.0292 1.0168 15,223 5 84.79",
        "GA": "12 0 0.0296 0.0094 0.9603 3,385",
        "PSO": "15 0 0.0232 0.0057 0.8763 1,432",
        "interior point": "3 0 0.0296 0.0173 0.05971 33",
    },
    "cross-in-tray": {
        "iSSO": "49 -2.0624 -2.0260 -2.0522 0.0042 9,982 3 88.71",
        "SSO, rectangle": "0 -2.0576 -2.0472 -2.0527 0.0133 27,563 9 99.89",
        "SSO, ellipse": "0 -2.0626 -2.0481 -2.0621 0.001 21,595 7 98.95",
        "GA": "0 -2.0626 -2.0626 -2.0626 0 3,178",
        "PSO": "0 -2.0626 -2.0626 -2.0626 0 933",
        "interior point": "0 -2.0626 -1.3853 -1.7360 0.0977 32",
    },
    "holder-table": {
        "iSSO": "47 -19.2085 -17.3030 -18.8798 0.0182 18,142 6 94.37",
        "SSO, rectangle": "0 -19.2085 -18.8916 -19.0916 0.0025 40,700 13 99.59",
        "SSO, ellipse": "0 -17.5025 -1.1419 -8.432 0.3898 24,684 8 99.42",
        "GA": "0 -19.2085 -9.5047 -19.0144 0.0722 3,413",
        "PSO": "0 -19.2085 -15.1402 -18.9745 0.0443 988",
        "interior point": "0 -19.2085 -1.1831 -6.5493 0.8358 30",
    },
}


def _table_1_rows(name: str, experiment: Experiment, published: list[str]) -> Iterator[Row]:
    """A run that keeps a region succeeds if that contains all minima (§4.1); any other must list them all."""
    successes, best, worst, mean, variation, calls, *cuts = published
    successes += " of 50"
    if cuts:
        yield Row(f"{name}: region contains all minima", successes, experiment, "all contained", "share")
    yield Row(
        f"{name}: answer lists all minima", "" if cuts else successes, experiment, "all optima", "share"
    )
    for statistic, figure in (("best", best), ("worst", worst), ("mean", mean)):
        yield Row(
            f"{name}: {statistic} value", figure, experiment, "value", statistic, sum(map(str.isdigit, best))
        )
    yield Row(f"{name}: c.o.v.", variation, experiment, "value", "cov")
    yield Row(f"{name}: calls", calls, experiment, "calls")
    if cuts:
        yield Row(f"{name}: generations", cuts[0], experiment, "iterations")
        yield Row(f"{name}: volume cut, %", cuts[1], experiment, "volume cut")


def isso_table_1() -> Iterator[Row]:
    for problem, columns in _TABLE_1.items():
        variants = _isso_variants(problem, 2, 20)
        for name, column in columns.items():
            published = column.split()
            yield from _table_1_rows(f"{problem}, {name}", variants[name], published)
            if name == "iSSO":
                counted = replace(
                    variants[name], both={"max_iterations": int(published[6]), "tolerance": 0.0}
                )
                yield from _table_1_rows(f"{problem}, iSSO, generations given", counted, published)
                confined = replace(counted, paper={"sampler": "cells"})
                yield next(_table_1_rows(f"{problem}, the same, `sampler=cells`", confined, published))


def _best_of(
    variants: dict[str, Experiment], quantity: str, published: dict[str, tuple[str, str]]
) -> Iterator[Row]:
    for name, (value, calls) in published.items():
        yield Row(f"{name}: best {quantity}", value, variants[name], "value", "best")
        yield Row(f"{name}: median {quantity}", "", variants[name], "value", "median")
        if name == "iSSO":  # the paper's count leaves the selection out
            yield Row(f"{name}: calls before the selection", calls, variants[name], "search calls")
            yield Row(f"{name}: calls of the selection", "", variants[name], "selection calls")
        yield Row(f"{name}: calls", "" if name == "iSSO" else calls, variants[name], "calls")


def isso_table_2() -> Iterator[Row]:
    published = {
        "iSSO": ("175.86", "6,198"),
        "SSO, rectangle": ("4,132", "7,433"),
        "SSO, ellipse": ("175.86", "8,245"),
        "SAA": ("175.87", "3,000,000"),
    }
    return _best_of(_isso_variants("tmd-sdof", 3, 10), "variance", published)


def isso_table_3() -> Iterator[Row]:
    published = {
        "iSSO": ("242.8", "14,937"),
        "SSO, ellipse": ("242.3", "54,700"),
        "SAA": ("243.5", "3,000,000"),
    }
    return _best_of(_isso_variants("dome-120", 7, 5, quick=True), "compliance", published)


def isso_table_4() -> Iterator[Row]:
    published = {"iSSO": ("0.0366", ""), "SSO, ellipse": ("0.0340", ""), "SAA": ("0.0324", "")}
    variants = _isso_variants("isolator-10-story", 4, 5, quick=True, max_iterations=6)
    yield from _best_of(variants, "P(F)", published)
    lognormal = replace(variants["iSSO"], seeds=3, fewer=1, options={"stiffness": "lognormal"})
    yield Row("iSSO, `stiffness=lognormal`: best P(F)", published["iSSO"][0], lognormal, "value", "best")
