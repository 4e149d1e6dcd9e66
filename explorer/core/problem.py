"""A design problem: minimise E[h(x, θ)] over a box, subject to g(x) <= 0."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from explorer.core.chance import ChanceLimit
from explorer.core.records import Array
from explorer.core.returned import Returned
from explorer.core.solved import Solved
from explorer.core.variable import Variable
from explorer.errors import InputError, quoted

MAX_VARIABLES = 50


@dataclass(frozen=True)
class About:
    title: str = ""
    description: str = ""
    formula: str = ""
    quantity: str = "objective"
    source: str = ""
    differences: str = ""
    optimum: str = "known optimum"  # what the problem's `optima` are
    ambiguities: tuple[str, ...] = ()  # where a user's formula may not mean what was intended
    symbols: tuple[str, ...] = ()  # for the variables in pictures, where a name is also a method's symbol


@dataclass(frozen=True)
class Parameter:
    """The name of one component of u, and the map from it to the physical quantity."""

    name: str
    from_normal: Callable[[Array], Array] = np.asarray


@dataclass(frozen=True)
class UncertainInputs:
    """The inputs θ as the user knows them. Both functions give a row for each row of u."""

    names: tuple[str, ...]
    scores: Callable[[Array], Array]  # each input on the scale of a standard normal
    theta: Callable[[Array, Array], Array]  # at one design
    named: bool = True  # False if the names only number them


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
    own_noise: bool | None = None  # the model draws noise that no method can repeat; None: not known
    seeded: bool = False  # the last component of u is only the seed of the model's generator
    start: Sequence[float] | None = None  # the user's first guess
    maximize: bool = False  # the model returns the negative of the user's objective
    guard: Callable[[Array], Array] | None = None  # constraints beyond which the model is never called
    solved: Solved | None = None  # the variables that linear equalities fix
    chances: tuple[ChanceLimit, ...] = ()  # `constraints` includes their margins
    returned: Returned | None = None  # the model gives constraints too, besides those of `constraints`
    counts_constraints: bool = False  # `constraints` reports its evaluations; otherwise a design is one
    linear_constraints: bool = False  # all of `constraints` are matrices, so no user's code runs for them
    row_by_row: bool = False  # the model gains nothing from a batch, since it loops over the rows
    in_order: bool = False  # batches must reach the model one after another, never from several threads
    jitter: float = 0.0  # how far a repeated call differs, as a fraction of the objective's range
    code: tuple[Any, ...] = ()  # the user's functions and their arguments, by which a log knows the problem
    uncertain: UncertainInputs | None = None  # where `parameters` does not describe them
    unchanced: Callable[[Array], Array] | None = None  # `constraints` without the chances, if it has any
    constraint_names: tuple[str, ...] = ()  # of the first of those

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
        noise: bool | str | None = None,
        args: Any = (),
        x0: Any = None,
        integrality: Any = None,
        maximize: bool = False,
    ) -> "Problem":
        """Wrap `fun(x)`, `fun(x, theta)` or `fun(x, rng)`. The arguments are those of `explorer.minimize`."""
        # The only import that points upward: this constructor is public, but its work is the adapters'.
        from explorer.adapters.objective import problem_fields

        fields = problem_fields(
            fun, bounds, constraints, uncertain, vectorized, noise, args, x0, integrality, maximize
        )
        problem = cls(name, **fields)
        return problem if x0 is None else problem.starting_at(x0)

    def starting_at(self, x0: Any) -> "Problem":
        try:
            return replace(self, start=tuple(self.check_design(np.ravel(x0).tolist(), whole=False)))
        except ValueError as error:
            raise InputError(f"x0: {error}") from None

    @property
    def noisy(self) -> bool:
        return self.random_count > 0 or bool(self.own_noise)

    @property
    def noise_unknown(self) -> bool:
        """Users' code may draw noise of its own, unless they have said whether it does."""
        return self.own_noise is None and self.seconds_per_call is None

    @property
    def inputs(self) -> UncertainInputs | None:
        named = self.parameters
        if self.uncertain or not named:
            return self.uncertain
        return UncertainInputs(
            tuple(each.name for each in named),
            lambda u: u[:, : len(named)],
            lambda _, u: np.column_stack([each.from_normal(u[:, at]) for at, each in enumerate(named)]),
        )

    @property
    def plain_constraints(self) -> Callable[[Array], Any] | None:
        """The constraints that are neither chances nor returned by the model."""
        return self.unchanced if self.chances else self.constraints

    def names_of_constraints(self, count: int) -> list[str]:
        """For the `count` columns of `plain_constraints`."""
        numbered = (f"constraint value {index + 1}" for index in range(len(self.constraint_names), count))
        return [*self.constraint_names, *numbered][:count]

    @cached_property
    def free(self) -> list[int]:
        """The variables that neither bounds nor equalities fix. Methods search the unit cube of these."""
        dependent = self.solved.dependent if self.solved else ()
        ranging = (index for index, each in enumerate(self.variables) if each.lower < each.upper)
        return [index for index in ranging if index not in dependent]

    @cached_property
    def whole(self) -> list[int]:
        return [index for index, variable in enumerate(self.variables) if variable.integer]

    @cached_property
    def _box(self) -> tuple[Array, Array, Array, Array]:
        spans = np.array([variable.span for variable in self.variables])
        limits = np.array([(variable.lower, variable.upper) for variable in self.variables])
        logs = np.array([variable.scale == "log" for variable in self.variables])
        return spans[:, 0], spans[:, 1] - spans[:, 0], logs, limits

    def to_design(self, unit: Array) -> Array:
        """Points of the unit cube as designs. Only a variable that an equality fixes can leave its bounds."""
        start, width, logs, limits = self._box
        share = np.asarray(unit, dtype=float)
        if len(self.free) < len(start):
            share = np.zeros((*share.shape[:-1], len(start)))
            share[..., self.free] = unit
        design = start + share * width
        if logs.any():
            design[..., logs] = 10.0 ** design[..., logs]
        design = self._rounded(np.clip(design, limits[:, 0], limits[:, 1]))
        if self.solved:
            self.solved.fill(design, limits)
            design = self._rounded(design)
        return design

    def _rounded(self, design: Array) -> Array:
        if self.whole:
            design[..., self.whole] = np.round(design[..., self.whole]) + 0.0  # the sum turns -0 into 0
        return design

    def snap(self, unit: Array) -> Array:
        """Points moved to the whole numbers that the model sees."""
        if not self.whole:
            return unit
        return np.where(np.isin(self.free, self.whole), self.to_unit(self.to_design(unit)), unit)

    def to_unit(self, design: Any) -> Array:
        start, width, logs, _ = self._box
        scaled = np.array(design, dtype=float)
        logs = logs & np.isin(np.arange(len(logs)), self.free)
        scaled[..., logs] = np.log10(scaled[..., logs])
        return (scaled - start)[..., self.free] / width[self.free]

    def check_design(self, values: Sequence[Any], whole: bool = True) -> Array:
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
            if whole and variable.integer and value != round(value):
                raise InputError(f"{variable.name} must be a whole number, not {value:.10g}.")
            design.append(value)
        return np.array(design)

    def describe(self, design: Array, digits: int = 6) -> str:
        pairs = zip(self.variables, design, strict=True)
        return ", ".join(f"{variable.name} = {value:.{digits}g}" for variable, value in pairs)
