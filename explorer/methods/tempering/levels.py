"""What AIMS-OPT and population annealing share of Zuev and Beck's §3.2: level 0 and the stopping rule.

The two methods differ only in how they sample a level.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array, record
from explorer.methods.sampling import own_noise
from explorer.methods.sampling.chains import Tries, feasible_start
from explorer.methods.sampling.objective import Objective, common_draws

Ending = Literal["converged", "constant", "levels", "noise", "budget"]


@dataclass(frozen=True)
class Parameters:
    samples: int  # n
    ess_share: float  # γ
    stop_share: float  # α
    replications: int  # N in equation 24
    common_numbers: bool
    stop_rule: Literal["cov", "deviation"]
    max_levels: int
    proposal: Literal["paper", "adaptive"]


@record("aims.state")
class State:
    level: int  # k
    samples: Batch
    draws: Draws | None  # the common random numbers, if they are used
    first_values: Array  # of level 0
    coldness: float = 0.0  # the inverse temperature 1/T
    weights: Array | None = None  # set between choosing a temperature and sampling at it


@dataclass(frozen=True)
class Started:
    level: own_noise.Judged
    ending: Ending | None


@dataclass(frozen=True)
class Tempered:
    last_coldness: float
    cooling: float  # the rise of 1/T


@dataclass(frozen=True)
class Moved:
    parents: Batch  # the last level
    level: own_noise.Judged
    relative_spread: float  # δ_k / δ₀
    ending: Ending | None
    acceptance: float  # of the random-walk proposals
    tries: Tries | None
    global_acceptance: float | None = None  # AIMS-OPT only, like `offers`
    offers: Any = None


Info = Started | Tempered | Moved


def start(
    parameters: Parameters, evaluator: Evaluator, proposals: int, rng: np.random.Generator
) -> tuple[State, Started]:
    """Sample level 0. Since T₀ = ∞, its density is uniform over the admissible set Φ (equation 6)."""
    draws = common_draws(evaluator, parameters.replications, parameters.common_numbers, rng)
    objective = Objective(evaluator, draws or parameters.replications, rng)
    samples = feasible_start(evaluator, parameters.samples, objective, rng)
    level = own_noise.first_look(objective, samples)
    ending = reason_to_stop(parameters, evaluator, 0, level, 1.0, proposals)
    return State(0, samples, draws, samples.values), Started(level, ending)


def spread(parameters: Parameters, values: Array) -> float:
    """Return δ, the coefficient of variation of the values (equation 20), or only its numerator."""
    deviation, mean = float(values.std()), abs(float(values.mean()))
    if parameters.stop_rule == "deviation":
        return deviation
    return deviation / mean if mean else np.inf


def level_calls(parameters: Parameters, evaluator: Evaluator, proposals: int) -> int:
    """Return the most model calls that a level takes, with this many proposals per sample."""
    estimates = proposals + 1 if evaluator.shape.own_noise else proposals
    return parameters.samples * estimates * evaluator.replications(parameters.replications)


def reason_to_stop(
    parameters: Parameters,
    evaluator: Evaluator,
    k: int,
    level: own_noise.Judged,
    relative_spread: float,
    proposals: int,
) -> Ending | None:
    """Apply the paper's stopping rule to level k, and then the rules for runs that cannot meet it."""
    if np.ptp(level.samples.values) == 0:  # no temperature could change the weights
        return "constant"
    if relative_spread < parameters.stop_share:  # equation 21: δ_k < α δ₀
        return "converged"
    if k >= parameters.max_levels:
        return "levels"
    return own_noise.cannot_go_on(evaluator, level, level_calls(parameters, evaluator, proposals))


def last_population(state: State) -> tuple[Batch, float]:
    """Return the paper's output, which is the last level, and the objective's typical range."""
    return state.samples, float(np.median(state.first_values) - state.first_values.min())
