"""A design problem: minimise E[h(x, θ)] over a box, subject to g(x) <= 0."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from explorer.core import functions
from explorer.core.records import Array
from explorer.errors import InputError, quoted

MAX_VARIABLES = 50


@dataclass(frozen=True)
class Variable:
    """A design variable. Equal bounds fix it; `scale="log"` searches its logarithm."""

    name: str
    lower: float
    upper: float
    unit: str = ""
    scale: str = "linear"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not isinstance(self.unit, str):
            raise InputError(f"A variable's name and unit must be text, and the name not empty: {self}.")
        for side in ("lower", "upper"):
            given = getattr(self, side)
            try:
                bound = float(given)
            except (TypeError, ValueError, OverflowError):
                bound = math.nan
            if not math.isfinite(bound):
                raise InputError(f"The {side} bound of {self.name} must be a finite number, not {given!r}.")
            object.__setattr__(self, side, bound)
        if self.lower > self.upper:
            raise InputError(
                f"The bounds of {self.name} are reversed: {self.lower:g} is above {self.upper:g}."
            )
        if not math.isfinite(self.upper - self.lower):
            raise InputError(f"The bounds of {self.name} are too far apart to compute with.")
        if self.scale not in ("linear", "log"):
            raise InputError(f"The scale of {self.name} must be 'linear' or 'log', not {quoted(self.scale)}.")
        if self.scale == "log" and self.lower <= 0:
            raise InputError(f"{self.name} has a log scale, so its lower bound must be above 0.")

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def span(self) -> tuple[float, float]:
        """The bounds on the scale that is searched and drawn."""
        if self.scale == "log":
            return math.log10(self.lower), math.log10(self.upper)
        return self.lower, self.upper


@dataclass(frozen=True)
class Parameter:
    """The name of one component of u, and the map from it to the physical quantity."""

    name: str
    from_normal: Callable[[Array], Array] = np.asarray


@dataclass(frozen=True)
class About:
    title: str = ""
    description: str = ""
    formula: str = ""
    quantity: str = "objective"
    source: str = ""
    differences: str = ""
    optimum: str = "known optimum"  # what the problem's `optima` are


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem in batch form. For an ordinary function of one design, use `Problem.from_function`.

    `model(x, u)` maps designs (n, variables) and standard normals (n, random_count) to n values of h.
    `constraints(x)` returns (n, k) values that must be <= 0. `exact(x)`, `optima` and `minimum` serve
    pictures and studies; no method sees them.
    """

    name: str
    variables: Sequence[Variable]
    model: Callable[[Array, Array], Any]
    random_count: int = 0
    constraints: Callable[[Array], Any] | None = None
    exact: Callable[[Array], Array] | None = None
    optima: Sequence[Sequence[float]] = ()
    minimum: float | None = None
    # The fields below are internal.
    floor: float | None = None  # a lower bound of h that follows from its definition
    seconds_per_call: float | None = None  # None for users' code: it never runs unless asked
    parameters: tuple[Parameter, ...] = ()
    about: About = About()
    source: Mapping[str, Any] = field(default_factory=dict)  # plain data that rebuilds the problem
    own_noise: bool = False  # the model draws noise that no method can repeat
    seeded: bool = False  # the last component of u is only the seed of the model's generator
    start: Sequence[float] | None = None  # the user's first guess

    def __post_init__(self) -> None:
        object.__setattr__(self, "variables", tuple(self.variables))
        if not all(isinstance(variable, Variable) for variable in self.variables):
            raise InputError("The variables of a Problem must be explorer.Variable objects.")
        if not 1 <= len(self.variables) <= MAX_VARIABLES:
            raise InputError(f"A problem needs 1 to {MAX_VARIABLES} variables, not {len(self.variables)}.")
        name, count = Counter(variable.name for variable in self.variables).most_common(1)[0]
        if count > 1:
            raise InputError(f"The variable name {quoted(name)} is used {count} times.")
        if not callable(self.model):
            raise InputError(f"The model must be a function, not {quoted(self.model)}.")
        if not isinstance(self.random_count, int) or self.random_count < 0:
            raise InputError(f"random_count must be a whole number >= 0, not {quoted(self.random_count)}.")
        if any(np.shape(optimum) != (len(self.variables),) for optimum in self.optima):
            raise InputError(f"Each of the optima must be a list of {len(self.variables)} numbers.")

    @classmethod
    def from_function(
        cls,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        constraints: Any = None,
        uncertain: Sequence[Any] | None = None,
        vectorized: bool = False,
        name: str = "function",
    ) -> "Problem":
        """Wrap `fun(x)` or `fun(x, theta)`. The arguments are those of `explorer.minimize`."""
        variables = [
            bound if isinstance(bound, Variable) else Variable(f"x{index + 1}", *bound)
            for index, bound in enumerate(functions.split_bounds(bounds, Variable))
        ]
        maps = functions.normal_maps(uncertain)
        return cls(
            name,
            variables,
            functions.batch_model(fun, maps, vectorized),
            len(maps),
            functions.batch_constraints(constraints, vectorized),
            parameters=tuple(Parameter(f"θ{index + 1}", each) for index, each in enumerate(maps)),
        )

    @property
    def noisy(self) -> bool:
        return self.random_count > 0 or self.own_noise

    @cached_property
    def free(self) -> list[int]:
        """The variables that are not fixed. Methods search the unit cube of these."""
        return [index for index, variable in enumerate(self.variables) if variable.lower < variable.upper]

    @cached_property
    def _box(self) -> tuple[Array, Array, Array, Array]:
        spans = np.array([variable.span for variable in self.variables])
        limits = np.array([(variable.lower, variable.upper) for variable in self.variables])
        logs = np.array([variable.scale == "log" for variable in self.variables])
        return spans[:, 0], spans[:, 1] - spans[:, 0], logs, limits

    def to_design(self, unit: Array) -> Array:
        """Points of the unit cube as designs, never outside the bounds."""
        start, width, logs, limits = self._box
        share = np.asarray(unit, dtype=float)
        if len(self.free) < len(start):
            share = np.zeros((*share.shape[:-1], len(start)))
            share[..., self.free] = unit
        design = start + share * width
        if logs.any():
            design[..., logs] = 10.0 ** design[..., logs]
        return np.clip(design, limits[:, 0], limits[:, 1])

    def to_unit(self, design: Any) -> Array:
        start, width, logs, _ = self._box
        scaled = np.array(design, dtype=float)
        scaled[..., logs] = np.log10(scaled[..., logs])
        return (scaled - start)[..., self.free] / width[self.free]

    def check_design(self, values: Sequence[Any]) -> Array:
        """A user's design as numbers, or an error that names the variable."""
        names = [variable.name for variable in self.variables]
        if len(values) != len(names):
            missing = f" {names[len(values)]} is missing." if len(values) < len(names) else ""
            raise InputError(
                f"{self.name} needs {len(names)} values ({', '.join(names)}), not {len(values)}.{missing}"
            )
        design = []
        for variable, given in zip(self.variables, values, strict=True):
            try:
                value = float(str(given).replace("−", "-"))
            except ValueError:
                value = math.nan
            if math.isnan(value):
                raise InputError(f"{variable.name} must be a number, not {quoted(given)}.")
            if not variable.lower <= value <= variable.upper:
                raise InputError(
                    f"{variable.name} = {value:.10g} is outside its bounds, "
                    f"{variable.lower:.10g} to {variable.upper:.10g}."
                )
            design.append(value)
        return np.array(design)

    def describe(self, design: Array, digits: int = 6) -> str:
        pairs = zip(self.variables, design, strict=True)
        return ", ".join(f"{variable.name} = {value:.{digits}g}" for variable, value in pairs)
