"""Records as JSON, with their arrays packed end to end, one flat array for each number type.

A record is written once, however many frames and branches share it. Only registered record types are read
back, and each field must have its declared type.
"""

import math
import types
import typing
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np

from explorer.core.records import RECORD_TAGS, RECORD_TYPES, Array

NUMBER_TYPES = ("float64", "int64", "int8", "bool")
LONGEST_ARRAY = 10**9  # more numbers than any saved run can hold


class Encoder:
    def __init__(self) -> None:
        self.records: list[dict[str, Any]] = []
        self._parts: dict[str, list[Array]] = {name: [] for name in NUMBER_TYPES}
        self._sizes = dict.fromkeys(NUMBER_TYPES, 0)
        self._seen: dict[int, tuple[Any, Any]] = {}

    def arrays(self) -> dict[str, Array]:
        return {name: np.concatenate([np.empty(0, name), *parts]) for name, parts in self._parts.items()}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, tuple):
            return [self.encode(item) for item in value]
        if isinstance(value, dict):
            return {"map": {key: self.encode(item) for key, item in value.items()}}
        if id(value) not in self._seen:  # the value is kept too, so that its id stays its own
            self._seen[id(value)] = (
                value,
                self._array(value) if isinstance(value, np.ndarray) else self._record(value),
            )
        return self._seen[id(value)][1]

    def _array(self, array: Array) -> dict[str, Any]:
        name = (
            array.dtype.name
            if array.dtype.name in NUMBER_TYPES
            else {"f": "float64", "i": "int64"}[array.dtype.kind]
        )
        self._parts[name].append(array.ravel())
        self._sizes[name] += array.size
        return {"array": [name, self._sizes[name] - array.size, list(array.shape)]}

    def _record(self, value: Any) -> dict[str, int]:
        content = {field.name: self.encode(getattr(value, field.name)) for field in fields(value)}
        self.records.append({"type": RECORD_TAGS[type(value)], "fields": content})
        return {"record": len(self.records) - 1}


class Decoder:
    """Reads values in the order in which an Encoder wrote them.

    Each record and array must be the next one in the file when it is first used, which reveals a damaged
    number or shape. Anything that an Encoder would not write raises ValueError, LookupError or TypeError.
    """

    def __init__(self, records: list[dict[str, Any]], arrays: dict[str, Array]) -> None:
        self._entries, self._arrays = records, arrays
        self._records: list[Any] = []
        self._views: dict[tuple[Any, ...], Array] = {}
        self._ends = dict.fromkeys(arrays, 0)

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(self.decode(item) for item in value)
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "array":
            return self._array(*content)
        if kind == "map":
            return {key: self.decode(item) for key, item in content.items()}
        return float(content) if kind == "float" else self._record(value["record"])

    def check_all_used(self) -> None:
        if len(self._records) != len(self._entries):
            raise ValueError("some of its records belong to no step")
        if any(end != self._arrays[name].size for name, end in self._ends.items()):
            raise ValueError("some of its numbers belong to no array")

    def _array(self, name: str, start: int, shape: list[int]) -> Array:
        if not all(type(each) is int and 0 <= each <= LONGEST_ARRAY for each in (start, *shape)):
            raise ValueError("an array has an impossible position or shape")
        key = (name, start, *shape)
        if key not in self._views:  # otherwise it is shared again, as when it was saved
            if start != self._ends[name]:
                raise ValueError("its arrays overlap or leave a gap")
            self._ends[name] += math.prod(shape)
            self._views[key] = self._arrays[name][start : self._ends[name]].reshape(shape)
        return self._views[key]

    def _record(self, number: int) -> Any:
        if number < 0:
            raise ValueError("a record has a negative number")
        if number >= len(self._records):
            entry = self._entries[number]
            cls = RECORD_TYPES[entry["type"]]
            content = {name: self.decode(value) for name, value in entry["fields"].items()}
            for name, value in content.items():
                if not _fits(value, _hints(cls)[name]):
                    raise ValueError(f"{entry['type']}.{name} has the wrong type")
            if number != len(self._records):
                raise ValueError(f"record {number} is used out of order")
            self._records.append(cls(**content))
        return self._records[number]


@cache
def _hints(cls: type) -> dict[str, Any]:
    return typing.get_type_hints(cls)


def _fits(value: Any, hint: Any) -> bool:
    hint = getattr(hint, "__value__", hint)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any:
        return not isinstance(value, tuple) and RECORD_TAGS.get(type(value)) not in ("step", "frame")
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, each) for each in arguments)
    if origin is typing.Literal:
        return isinstance(value, str) and value in arguments
    if origin is tuple:
        return isinstance(value, tuple) and all(_fits(item, arguments[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(_fits(item, arguments[1]) for item in value.values())
    return isinstance(value, int | float if hint is float else origin or hint)
