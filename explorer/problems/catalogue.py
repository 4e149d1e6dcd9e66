"""The papers' problems by name. A family's module is imported only when one of its problems is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from typing import Any

from explorer.core.problem import Problem
from explorer.core.settings import Setting, parse_all
from explorer.errors import unknown


@dataclass(frozen=True)
class Entry:
    title: str
    module: str
    options: tuple[Setting, ...] = ()


def _noise(level: float, place: str = "input") -> tuple[Setting, ...]:
    return (
        Setting(
            name="noise",
            symbol="σ",
            help="Standard deviation of the noise; 0 makes the problem deterministic.",
            default=level,
            allowed=(0.0, 10.0),
        ),
        Setting(
            name="noise_on",
            help="Multiply the inputs by 1 + σu, or the output.",
            default=place,
            allowed=("input", "output"),
        ),
    )


BARRIER = Setting(
    name="barrier",
    symbol="b",
    help="The top floor's displacement limit in metres.",
    default=0.075,
    allowed=(0.001, 10.0),
)
SMOOTHING = Setting(
    name="smoothing",
    label="Smoothing of the failure indicator",
    symbol="σ",
    help="The standard deviation of the model's prediction error, as a fraction of the response. "
    "At 0 the loss is the plain failure indicator, which is either 0 or 1 (the paper's equation 28).",
    default=0.05,
    allowed=(0.0, 1.0),
)
STIFFNESS = Setting(
    name="stiffness",
    label="Distribution of the stiffnesses",
    help="The paper describes Gaussian storey stiffnesses. Lognormal ones of the same mean and c.o.v. "
    "give its failure probabilities.",
    default="gaussian",
    allowed=("gaussian", "lognormal"),
)

CATALOGUE = {
    "center": Entry("Noisy bowl", "topologies"),
    "cross": Entry("Noisy cross of minima", "topologies"),
    "corners": Entry("Four noisy corners", "topologies"),
    "griewank": Entry("Griewank function", "multimodal"),
    "cross-in-tray": Entry("Cross-in-tray function", "multimodal"),
    "holder-table": Entry("Hölder table function", "multimodal"),
    "g24": Entry("Two feasible regions", "two_regions"),
    "welded-beam": Entry("Welded beam", "welded_beam"),
    "truss-25": Entry("25-bar space truss", "trusses"),
    "dome-120": Entry("120-bar dome", "trusses"),
    "tmd-sdof": Entry("Robust tuned mass damper", "dampers"),
    "tmd-10-story": Entry("Damper on ten storeys", "dampers", (BARRIER,)),
    "isolator-d1": Entry("Base isolation, two variables", "isolators", (SMOOTHING,)),
    "isolator-d2": Entry("Base isolation, four variables", "isolators", (SMOOTHING,)),
    "isolator-10-story": Entry("Base isolation, ten storeys", "isolators", (STIFFNESS,)),
    "sine-1d": Entry("Noisy sine", "noisy_functions", _noise(0.3, "output")),
    "exp-1d": Entry("Noisy exponential", "noisy_functions", _noise(0.1)),
    "branin": Entry("Tilted Branin function", "noisy_functions", _noise(0.05)),
    "hartmann-6": Entry("Hartmann function", "noisy_functions", _noise(0.05)),
    "levy-10": Entry("Levy function", "noisy_functions", _noise(0.01)),
}


def get_problem(name: str, options: Mapping[str, Any] | None = None) -> Problem:
    if name not in CATALOGUE:
        raise unknown("problem", name, CATALOGUE)
    declared = CATALOGUE[name].options
    chosen = {each.name: each.default for each in declared} | parse_all(declared, options or {}, "option")
    return _build(name, tuple(chosen.items()))


def without_later_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options as a study's store names them. Stores of release 1.1 lack the later options."""
    later = {each.name: each.default for each in (SMOOTHING, STIFFNESS)}
    return {name: value for name, value in options.items() if later.get(name) != value}


@lru_cache(maxsize=64)
def _build(name: str, options: tuple[tuple[str, Any], ...]) -> Problem:
    entry = CATALOGUE[name]
    problem = getattr(import_module(f"explorer.problems.{entry.module}"), name.replace("-", "_"))(
        **dict(options)
    )
    source = {"kind": "catalogue", "name": name, "options": dict(options)}
    return replace(problem, about=replace(problem.about, title=entry.title), source=source)
