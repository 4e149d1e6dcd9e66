"""A check in the user's units and words."""

from typing import Any

import numpy as np

from explorer.core.frame import Design
from explorer.judging.refute.answer import Check


def _signed(check: Check, value: float) -> float:
    return -value if check.problem.maximize else value


def _value(check: Check, design: Design) -> str:
    return f"{_signed(check, design.value):.6g}" + (f" ± {design.error:.2g}" if design.error > 0 else "")


def _gain(check: Check) -> str:
    return f"{check.gain:.3g}" + (
        f" ± {check.gain_error:.2g}" if check.gain_error > 1e-6 * abs(check.gain) else ""
    )


def estimate(check: Check) -> str:
    if check.flaw:
        return f"The answer cannot be used: {check.flaw}."
    return f"On new calls, the answer has the value {_value(check, check.answer)}."


def verdict(check: Check) -> str:
    if not any(map(len, check.looked.values())):
        return "There were too few calls, or too few feasible designs, to look for a better one."
    if better := check.better:
        where = check.problem.describe(check.problem.to_design(better.point))
        if check.flaw:
            return f"A usable design is {where}, with the value {_value(check, better)}."
        how = f"on {check.pairs:,} independent samples" if check.pairs else "by a second call"
        return f"A better design is {where}. It is better by {_gain(check)}, as confirmed {how}."
    none = f"No {'usable' if check.flaw else 'better'} design was found in {check.calls:,} calls."
    if check.challenger and check.pairs and not check.flaw:
        tested = f"On {check.pairs:,} independent samples, the best candidate gains {_gain(check)}"
        return f"{none} {tested}, which does not confirm that it is better."
    return f"{none} One may exist all the same."


def looked_at(check: Check) -> str:
    parts = [f"{label} ({len(points):,})" for label, points in check.looked.items() if len(points)]
    return f"The check tried {', '.join(parts)}." if parts else ""


def as_data(check: Check) -> dict[str, Any]:
    """Plain data; a number that does not exist is None."""

    def number(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    better, to_design = check.better, check.problem.to_design
    return {
        "value": number(_signed(check, check.answer.value)),
        "standard_error": number(check.answer.error),
        "better_x": to_design(better.point).tolist() if better else None,
        "better_value": _signed(check, better.value) if better else None,
        "better_by": number(check.gain) if better else 0.0,
        "better_by_error": check.gain_error if better else 0.0,
        "model_calls": check.calls,
        "message": " ".join(filter(None, [estimate(check), verdict(check), looked_at(check)])),
    }
