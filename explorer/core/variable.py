"""A design variable."""

import math
from dataclasses import dataclass

from explorer.errors import InputError, quoted


@dataclass(frozen=True)
class Variable:
    """A design variable. Equal bounds fix it; `scale="log"` searches its logarithm.

    An `integer` variable takes the whole numbers within its bounds.
    """

    name: str
    lower: float
    upper: float
    unit: str = ""
    scale: str = "linear"
    integer: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not isinstance(self.unit, str):
            raise InputError(f"A variable's name and unit must be text, and the name not empty: {self}.")
        for side in ("lower", "upper"):
            object.__setattr__(self, side, self._bound(side))
        if self.lower > self.upper:
            raise InputError(
                f"The bounds of {self.name} are reversed: {self.lower:g} is above {self.upper:g}."
            )
        if not math.isfinite(self.upper - self.lower):
            raise InputError(f"The bounds of {self.name} are too far apart to compute with.")
        if self.scale not in ("linear", "log"):
            raise InputError(f"The scale of {self.name} must be 'linear' or 'log', not {quoted(self.scale)}.")
        if self.integer not in (True, False):
            raise InputError(f"integer must be true or false for {self.name}, not {quoted(self.integer)}.")
        object.__setattr__(self, "integer", bool(self.integer))
        if self.integer:
            self._keep_whole_numbers()
        if self.scale == "log" and self.lower <= 0:
            raise InputError(f"{self.name} has a log scale, so its lower bound must be above 0.")

    def _bound(self, side: str) -> float:
        given = getattr(self, side)
        try:
            bound = float(given)
        except (TypeError, ValueError, OverflowError):
            bound = math.nan
        if not math.isfinite(bound):
            raise InputError(f"The {side} bound of {self.name} must be a finite number, not {given!r}.")
        return bound

    def _keep_whole_numbers(self) -> None:
        lower, upper = math.ceil(self.lower), math.floor(self.upper)
        if lower > upper:
            raise InputError(f"{self.name} has no whole number from {self.lower:g} to {self.upper:g}.")
        object.__setattr__(self, "lower", float(lower))
        object.__setattr__(self, "upper", float(upper))

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def span(self) -> tuple[float, float]:
        """The bounds on the scale that is searched and drawn."""
        # Half a unit more at each end gives the first and last whole number a full share of the samples.
        extra = 0.5 if self.integer and self.lower < self.upper else 0.0
        lower, upper = self.lower - extra, self.upper + extra
        return (math.log10(lower), math.log10(upper)) if self.scale == "log" else (lower, upper)
