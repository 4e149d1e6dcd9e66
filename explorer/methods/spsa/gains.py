"""SPSA's two sequences (§3.3), and the tuning of the gain and of the penalty on the way."""

import numpy as np

from explorer.core.evaluator import Shape
from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.spsa.probes import Pair

DELAY_SHARE = 0.1  # of the iterations expected: w of §3.3
RAISE, LOWER = 1.25, 0.75  # their product is below 1, so steps that are mere noise lower the gain
LOWER_IF_BLOCKED = 0.5  # a step that was too long is the surest sign
PENALTY_SAFETY = 2  # an exact penalty must outweigh the objective's slope, not just meet it
PENALTY_FALL, PENALTY_RISE = 0.97, 1.1  # they balance when three iterates in four are feasible


def delay(settings: Settings) -> float:
    return float(DELAY_SHARE * (settings["expected_iterations"] or settings["max_iterations"]))


def gain(settings: Settings, unit_gain: float, k: int) -> float:
    """a_k = a / (k + w)^β, with a such that a typical gradient makes the first step that is asked for."""
    w = delay(settings)
    return float(settings["first_step"] * unit_gain * ((1 + w) / (k + w)) ** settings["step_decay"])


def probe_size(settings: Settings, first: float, k: int) -> float:
    """c_k = c₁ / k^ζ."""
    return float(first / k ** settings["probe_decay"])


def by_agreement(momentum: Array, change: Array, blocked: bool) -> float:
    """Raise the gain while steps agree, and lower it when they turn back (Kesten's rule)."""
    agreement = float(momentum @ change)
    return LOWER_IF_BLOCKED if blocked else RAISE if agreement > 0 else LOWER if agreement < 0 else 1.0


def along_a_limit(shape: Shape, before: Design | None, after: Design, factor: float, low: bool) -> float:
    """There, steps share a remembered slope, and agree even when it is wrong.

    Exact values show a step that went uphill. Under noise nothing does, so only a `low` gain may rise.
    """
    if shape.noisy or before is None:
        return factor if low else min(factor, 1.0)
    return LOWER_IF_BLOCKED if after.value > before.value else factor


def first_penalty(pairs: list[Pair], typical_slope: float, size: float) -> float:
    """A price of violation at which the constraints' slope outweighs the objective's."""
    margins = np.array([pair.probes.margins for pair in pairs])
    margins = margins[np.isfinite(margins).all(axis=1)]
    steepness = np.abs(np.diff(margins)).mean() / (2 * size) if len(margins) else 0.0
    return float(PENALTY_SAFETY * typical_slope / steepness) if steepness > 0 else 0.0
