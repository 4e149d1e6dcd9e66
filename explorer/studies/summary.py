"""A study's results as gaps, quantiles and success rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.settings import Setting, describe
from explorer.storage.tables import Table
from explorer.studies.pool import Result
from explorer.studies.study import Study, Variant

TOLERANCE = Setting(name="Tolerance", default=None, allowed=(0.0, 1e300))
SUCCESS_SHARE = 0.01
NEARLY_ZERO = 1e-6  # of the runs' first values: what is left of a zero after a search, not a size of its own


def wilson_interval(successes: int, count: int, z: float = 1.959964) -> tuple[float, float]:
    if count == 0:
        return 0.0, 1.0
    middle, half = successes + z**2 / 2, z * np.sqrt(successes * (count - successes) / count + z**2 / 4)
    return max(float((middle - half) / (count + z**2)), 0.0), min(
        float((middle + half) / (count + z**2)), 1.0
    )


def quantiles(values: Array) -> Array:
    """The 10 % point, the median and the 90 % point along the first axis.

    The outer two are not interpolated, since a run without an answer counts as infinitely bad.
    """
    if len(values) == 0:
        return np.full((3, *values.shape[1:]), np.inf)
    low, high = np.quantile(values, (0.1, 0.9), axis=0, method="inverted_cdf")
    return np.array([low, np.median(values, axis=0), high])


def _minimised(result: Result, values: Any) -> Any:
    """Values of this result, with the sign that makes less better."""
    return -values if result.get("maximized") else values


@dataclass(frozen=True)
class Reference:
    """What the runs on one problem are measured against. Each swept option gives another problem."""

    problem: Problem
    results: Sequence[Result]
    given_tolerance: float | None

    @cached_property
    def least(self) -> float:
        if self.problem.minimum is not None:
            return self.problem.minimum
        answered = (result for result in self.results if result.get("value") is not None)
        return min((_minimised(result, result["value"]) for result in answered), default=0.0)

    @property
    def value(self) -> float:
        """The known optimum, or else the best answer in the study, with the user's sign."""
        return -self.least if self.problem.maximize else self.least

    @property
    def name(self) -> str:
        if self.problem.minimum is None:
            return "the study's best"
        return "the known maximum" if self.problem.maximize else "the known minimum"

    @cached_property
    def tolerance(self) -> float:
        """1 % of the reference. If that is all but zero, 1 % of where the runs began, or of 1."""
        if self.given_tolerance is not None:
            return self.given_tolerance
        starts = [abs(result["curve"][0][1]) for result in self.results if result.get("curve")]
        size, start = abs(self.value), max(starts, default=1.0)
        if size == 0:
            return SUCCESS_SHARE
        return SUCCESS_SHARE * (max(size, min(start, 1.0)) if size < NEARLY_ZERO * start else size)

    def gap(self, result: Result) -> float:
        """How much worse than the reference: positive also when maximising."""
        if result.get("value") is None:
            return np.inf
        return float(_minimised(result, result["value"]) - self.least)


@dataclass(frozen=True)
class Summary:
    study: Study
    results: Mapping[str, Result]
    given_tolerance: float | None = None

    def runs(self, variant: Variant) -> dict[int, Result]:
        keys = ((seed, self.study.job(variant, seed).key) for seed in self.study.seed_range)
        return {seed: self.results[key] for seed, key in keys if key in self.results}

    @cached_property
    def references(self) -> dict[str, Reference]:
        """By the swept options, as text. A study that sweeps none has one reference."""
        problems: dict[str, Problem] = {}
        results: dict[str, list[Result]] = {}
        for variant in self.study.variants:
            problems[describe(variant.options)] = self.study.problem_with(variant.options)
            results.setdefault(describe(variant.options), []).extend(self.runs(variant).values())
        return {key: Reference(problems[key], results[key], self.given_tolerance) for key in problems}

    def reference(self, variant: Variant) -> Reference:
        return self.references[describe(variant.options)]

    @property
    def success_rule(self) -> str:
        return " ".join(
            f"{f'With {options}, a' if options else 'A'} success is within {each.tolerance:.3g} "
            f"of {each.value:.7g}, {each.name}."
            for options, each in self.references.items()
        )

    def value(self, result: Result) -> float | None:
        """With the user's sign."""
        sign = -1 if self.study.problem.maximize else 1
        return None if result.get("value") is None else sign * _minimised(result, result["value"])

    def gaps(self, variant: Variant) -> Array:
        return np.array([*map(self.reference(variant).gap, self.runs(variant).values())])

    def gap_quantiles(self, variant: Variant, calls: Array) -> Array:
        """The 10 %, 50 % and 90 % gaps of the answers that the runs held after so many calls."""
        rows, least = [], self.reference(variant).least
        for result in self.runs(variant).values():
            at, values = np.array(result.get("curve", [])).reshape(-1, 2).T
            gaps = np.append(np.inf, _minimised(result, values) - least)
            rows.append(gaps[np.searchsorted(at, calls, side="right")])
        return quantiles(np.reshape(rows, (len(rows), len(calls))))

    def as_data(self) -> dict[str, Any]:
        """For `study --json`. Where a swept option changes the reference, only the variants state it."""
        rows = list(map(self.row, self.study.variants))
        shared = {
            key: rows[0][key] if all(row[key] == rows[0][key] for row in rows) else None
            for key in ("reference", "tolerance")
        }
        return shared | {"variants": rows}

    def row(self, variant: Variant) -> dict[str, Any]:
        runs, gaps, reference = self.runs(variant), self.gaps(variant), self.reference(variant)
        successes = int((gaps <= reference.tolerance).sum())
        low, middle, high = (float(each) if np.isfinite(each) else None for each in quantiles(gaps))
        calls = [result["model_calls"] for result in runs.values() if "model_calls" in result]
        return {
            "variant": variant.label,
            "runs": len(runs),
            "failed": sum("error" in result for result in runs.values()),
            "successes": successes,
            "success_interval": list(wilson_interval(successes, len(runs))),
            "gap_10": low,
            "gap_median": middle,
            "gap_90": high,
            "median_calls": float(np.median(calls)) if calls else None,
            "worst_seed": list(runs)[int(gaps.argmax())] if runs else None,
            "reference": reference.value,
            "tolerance": reference.tolerance,
        }

    def errors(self) -> list[str]:
        """Why runs have no answer; those of a variant with the same reason share a line."""
        lines = []
        for variant in self.study.variants:
            seeds: dict[str, list[int]] = {}
            for seed, result in self.runs(variant).items():
                if result.get("value") is None:
                    seeds.setdefault(result.get("error") or result["stop_reason"], []).append(seed)
            for reason, (first, *others) in seeds.items():
                lines.append(
                    f"{variant.label}, seed {first}{f' and {len(others)} more' if others else ''}: {reason}"
                )
        return lines

    def runs_table(self) -> Table:
        variables = self.study.problem.variables
        header = [
            "variant",
            "seed",
            "value",
            "gap",
            "model calls",
            *(each.label for each in variables),
            "outcome",
        ]
        rows = [
            [
                *(variant.label, seed, self.value(result), self.reference(variant).gap(result)),
                result.get("model_calls"),
                *(result.get("x") or [None] * len(variables)),
                result.get("error") or result["stop_reason"],
            ]
            for variant in self.study.variants
            for seed, result in self.runs(variant).items()
        ]
        return header, rows
