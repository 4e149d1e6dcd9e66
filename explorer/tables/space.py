"""The designs that can be made. A design is a row of numbers; a category is its place among the labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from explorer.core.records import Array

LOG_DIGITS = 3  # significant digits of a variable that spans decades
HALVINGS = 60  # take a bisection to the last bit


@dataclass(frozen=True)
class Factor:
    """A variable of the table. Its kind is number, whole, levels, category, share or computed."""

    name: str
    unit: str
    kind: str
    lower: float  # of the search
    upper: float
    seen: tuple[float, float]  # the table's own range
    decimals: int = 0
    log: bool = False
    levels: tuple[float, ...] = ()  # the only values allowed, for levels and categories
    labels: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def to_unit(self, values: Array) -> Array:
        """The table's range as 0 to 1, so that bounds change the search and not the surface."""
        scale = np.log if self.log else np.asarray
        low, high = scale(self.seen)
        return (scale(values) - low) / (high - low or self.upper - self.lower or 1.0)

    def between(self, shares: Array) -> Array:
        """The values at these shares of the way from the lower bound to the upper."""
        if self.log:
            return self.lower * (self.upper / self.lower) ** shares
        return self.lower + shares * (self.upper - self.lower)

    def share_of(self, values: Array) -> Array:
        low, high = self.to_unit(np.array([self.lower, self.upper]))
        return (self.to_unit(values) - low) / (high - low or 1.0)

    def nearest(self, values: Array) -> Array:
        """The nearest values that can be made."""
        if self.levels:
            levels = np.array(self.levels)
            return levels[np.abs(self.to_unit(values)[:, None] - self.to_unit(levels)).argmin(axis=1)]
        if self.log and self.kind == "number":
            values = np.array([float(f"{value:.{LOG_DIGITS}g}") for value in values])
        else:
            values = np.round(values, self.decimals)
        return np.clip(values, self.lower, self.upper) + 0.0  # adding zero turns −0 into 0

    def entry(self, value: float) -> float | int | str:
        """For JSON and CSV."""
        if self.kind == "category":
            return self.labels[int(value)]
        whole = self.kind not in ("number", "computed") and float(value).is_integer() and abs(value) < 2**53
        return int(value) if whole else float(value)

    def text(self, value: float) -> str:
        entry = self.entry(value)
        return entry if isinstance(entry, str) else f"{entry:.12g} {self.unit}".strip()


@dataclass(frozen=True)
class Mixture:
    """Shares with a constant sum. All have the same number of decimals."""

    members: list[int]
    total: float


@dataclass(frozen=True, eq=False)
class Tie:
    """A column that is a weighted sum of others, or a product of their powers."""

    index: int
    sources: list[int]
    weights: Array  # the last is the constant
    product: bool
    limits: tuple[float, float] = (-np.inf, np.inf)  # of the search

    def of(self, designs: Array) -> Array:
        x = designs[:, self.sources]
        if not self.product:
            return x @ self.weights[:-1] + self.weights[-1]
        # Only a share that makes up for another can fall to zero.
        return np.exp(np.log(np.where(x > 0, x, np.nan)) @ self.weights[:-1] + self.weights[-1])


@dataclass(frozen=True)
class Space:
    factors: list[Factor]
    mixtures: list[Mixture]
    ties: list[Tie] = field(default_factory=list)

    @property
    def categorical(self) -> Array:
        return np.array([factor.kind == "category" for factor in self.factors])

    def to_unit(self, designs: Array) -> Array:
        """What the surface sees. Categories keep their numbers, of which only equality counts."""
        pairs = zip(self.factors, designs.T, strict=True)
        return np.column_stack([x if each.kind == "category" else each.to_unit(x) for each, x in pairs])

    def nearest(self, designs: Array) -> Array:
        made = np.column_stack([each.nearest(x) for each, x in zip(self.factors, designs.T, strict=True)])
        for mixture in self.mixtures:
            made[:, mixture.members] = self._summing(designs[:, mixture.members], mixture)
        for tie in self.ties:
            made[:, tie.index] = np.round(tie.of(made), self.factors[tie.index].decimals) + 0.0
        return made

    def within_limits(self, designs: Array) -> Array:
        """Whether each design keeps the computed columns within their limits."""
        within = np.ones(len(designs), dtype=bool)
        for tie in self.ties:
            within &= (tie.limits[0] <= designs[:, tie.index]) & (designs[:, tie.index] <= tie.limits[1])
        return within

    def steps(self, mixture: Mixture) -> tuple[Array, Array, float]:
        """The shares' bounds and their sum, counted in steps of the last decimal."""
        factors = [self.factors[index] for index in mixture.members]
        per_unit = 10.0 ** factors[0].decimals
        lower, upper = np.round(per_unit * np.array([(each.lower, each.upper) for each in factors]).T, 6)
        return np.ceil(lower), np.floor(upper), round(per_unit * mixture.total)

    def _summing(self, shares: Array, mixture: Mixture) -> Array:
        """Shift all shares by the same part of their ranges until they have their sum, then round them."""
        lower, upper, total = self.steps(mixture)
        per_unit = 10.0 ** self.factors[mixture.members[0]].decimals
        start = np.clip(shares * per_unit, lower, upper)
        shift = np.zeros((len(shares), 1))
        for halving in range(HALVINGS):
            exact = np.clip(start + shift * (upper - lower), lower, upper)
            shift += np.sign(total - exact.sum(axis=1, keepdims=True)) / 2 ** (halving + 1)
        rounded = np.floor(exact)
        # The steps that rounding down lost go to the shares that lost most.
        rank = np.argsort(np.argsort(rounded - exact, axis=1), axis=1)
        return (rounded + (rank < total - rounded.sum(axis=1, keepdims=True))) / per_unit

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        columns = [
            rng.choice(each.levels, count) if each.levels else each.between(rng.random(count))
            for each in self.factors
        ]
        return self.nearest(np.column_stack(columns))

    def near(self, designs: Array, radius: float, rng: np.random.Generator) -> Array:
        """A neighbour of each design, a share `radius` of the ranges away; some variables jump anywhere."""
        columns = []
        for factor, values in zip(self.factors, designs.T, strict=True):
            step = 0.0 if factor.kind == "category" else rng.normal(0, radius, len(values))
            columns.append(factor.between(np.clip(factor.share_of(values) + step, 0, 1)))
        jumps = rng.random(designs.shape) < 0.5 / len(self.factors)
        return self.nearest(np.where(jumps, self.sample(len(designs), rng), np.column_stack(columns)))

    def varied(self, design: Array, values: Mapping[int, Array]) -> Array:
        """Copies of the design with these variables set. The other shares make up the sum, in proportion.

        A row is NaN where they cannot.
        """
        designs = np.tile(design, (len(next(iter(values.values()))), 1))
        designs[:, list(values)] = np.column_stack(list(values.values()))
        for mixture in self.mixtures:
            others = [index for index in mixture.members if index not in values]
            if len(others) < len(mixture.members):
                rest = mixture.total - designs[:, sorted(set(mixture.members) - set(others))].sum(axis=1)
                weights = design[others] if design[others].sum() > 0 else np.ones(len(others))
                designs[:, others] = rest[:, None] * weights / (weights.sum() or 1.0)
                designs[(rest if others else -np.abs(rest)) < -1e-9 * mixture.total] = np.nan
        for tie in self.ties:
            designs[:, tie.index] = tie.of(designs)
        return designs

    def describe(self, design: Array) -> str:
        return ", ".join(
            f"{each.name} = {each.text(x)}" for each, x in zip(self.factors, design, strict=True)
        )

    def entries(self, design: Array) -> list[float | int | str]:
        return [each.entry(x) for each, x in zip(self.factors, design, strict=True)]
