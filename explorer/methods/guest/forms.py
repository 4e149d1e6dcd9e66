"""The forms in which optimizers hand a design to their function, and in which it answers."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from explorer.core.records import Array
from explorer.errors import InputError, quoted


class Form(NamedTuple):
    """How the optimizer last called its function, so that a check of the answer can call it alike."""

    x: Any = None  # the design as it was given
    args: tuple[Any, ...] = ()
    keywords: Mapping[str, Any] = {}
    spread: bool = False  # x is a dictionary, which was given as keywords
    batch_axis: int | None = None  # of an array of several designs

    def entries(self) -> list[Any]:
        """One design's numbers, with the types that they had."""
        if isinstance(self.x, Mapping):
            return list(self.x.values())
        if isinstance(self.x, list | tuple) and self.batch_axis is None:
            return list(self.x)
        array = plain(self.x, dtype=None)
        return list(array.ravel() if self.batch_axis is None else array.take(0, self.batch_axis))

    def whole(self) -> list[bool]:
        return [isinstance(each, Integral) for each in self.entries()]

    def call(self, fun: Callable[..., Any], design: Array, whole: Sequence[bool]) -> Any:
        pairs = zip(design.tolist(), whole, strict=True)
        entries = [round(value) if is_whole else value for value, is_whole in pairs]
        x: Any = entries
        if isinstance(self.x, Mapping):
            x = dict(zip(self.x, entries, strict=True))
        elif np.isscalar(self.x):
            x = entries[0]
        elif self.batch_axis is not None or not isinstance(self.x, list | tuple):
            x = np.array(entries) if self.batch_axis is None else np.expand_dims(entries, self.batch_axis)
            x = self.x.new_tensor(x) if hasattr(self.x, "new_tensor") else x
        return fun(**x, **self.keywords) if self.spread else fun(x, *self.args, **self.keywords)


def plain(value: Any, dtype: Any = float) -> Array:
    """As an array. A torch tensor that carries gradients must be parted from them first."""
    if hasattr(value, "detach"):
        value = value.detach().cpu().numpy()
    elif isinstance(value, list | tuple):
        value = [plain(each, dtype) if hasattr(each, "detach") else each for each in value]
    return np.asarray(value, dtype=dtype)


def names_in(given: Mapping[str, Any], names: Sequence[str], fun: Callable[..., Any] | None) -> list[str]:
    """The keys that hold the variables: their own names, or else the first parameters of `fun`."""
    candidates = [list(names)]
    with suppress(TypeError, ValueError):
        candidates.append(list(inspect.signature(fun).parameters)[: len(names)])  # type: ignore[arg-type]
    for keys in candidates:
        if len(keys) == len(names) and all(key in given for key in keys):
            return keys
    raise InputError(
        f"The watched function was given the names {quoted(list(given))}, but its variables are "
        f"{quoted(list(names))}. Give the bounds as a dictionary from each name to its (lower, upper)."
    )


def batch_axis(shape: tuple[int, ...], size: int, before: int | None) -> int | None:
    """scipy's `vectorized=True` gives one design a column, and other libraries one a row."""
    fitting = [axis for axis in (1, 0) if len(shape) == 2 and shape[1 - axis] == size]
    if len(fitting) == 2 and size > 1 and before is None:
        raise InputError(
            f"A watched function was given a {size} by {size} array, in which the designs may be the rows or "
            "the columns. Give it another number of designs at a time."
        )
    return before if before in fitting else next(iter(fitting), None)


def values_in(result: Any, count: int, size: int) -> Array:
    """The values of `count` designs. With `jac=True`, scipy's functions return the gradient too."""
    several = isinstance(result, tuple | list) and len(result) > count
    with suppress(TypeError, ValueError, OverflowError, RuntimeError):
        with_gradient = several and plain(result[1]).shape == (size,)
        values = plain(result[0] if with_gradient else result).ravel()
        if len(values) == count and result is not None:
            return values
    wanted = "one number" if count == 1 else f"{count} numbers"
    hint = (
        f" Only a value with its gradient, an array of {size}, can be watched: add up residuals or "
        "objectives in the function."
    )
    many = several or isinstance(result, np.ndarray)
    raise InputError(f"The watched function returned {quoted(result)} instead of {wanted}.{hint * many}")
