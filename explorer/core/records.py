"""Immutable records of plain data: what states and frames are made of, and all that a saved run holds."""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
T = TypeVar("T")

RECORD_TYPES: dict[str, type] = {}
RECORD_TAGS: dict[type, str] = {}


@dataclass_transform(frozen_default=True, eq_default=False)
def record(tag: str) -> Callable[[type[T]], type[T]]:
    """Make a frozen dataclass that can be saved. The tag and the field names are part of the file format."""

    def register(cls: type[T]) -> type[T]:
        cls = dataclass(frozen=True, eq=False)(cls)
        RECORD_TYPES[tag], RECORD_TAGS[cls] = cls, tag
        return cls

    return register


def freeze(value: Any) -> int:
    """Make every array in a record read-only; return the bytes of those that were not yet."""
    if isinstance(value, np.ndarray):
        added = value.nbytes if value.flags.writeable else 0
        value.flags.writeable = False
        return added
    if is_dataclass(value):
        return sum(freeze(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, tuple):
        return sum(freeze(item) for item in value)
    return 0
