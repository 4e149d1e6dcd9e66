"""A short hash of a user's functions, which changes when what they compute may have changed.

It covers their instructions, and the numbers, texts, arrays and neighbouring functions that they read. It
cannot cover another program or a data file. Comments and line numbers leave it alone.
"""

import dis
import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

import numpy as np

MOST_DEPTH = 8  # of containers and calls


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _read_by(function: FunctionType) -> list[Any]:
    """The outside values that it reads. One that it assigns to, such as a counter, is state and no input."""
    steps = [step for code in _codes(function.__code__) for step in dis.get_instructions(code)]
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
    values = {name: function.__globals__.get(name) for name in names}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # an empty cell
            values[name] = cell.cell_contents
    # A list or a dictionary that the model only reaches by name is as likely a record of its calls.
    return [
        value for name, value in values.items() if name not in assigned and not isinstance(value, list | dict)
    ]


def _inside(value: Any) -> Any:
    """What a container holds; None for anything else."""
    if isinstance(value, tuple | list):
        return value
    if isinstance(value, dict):
        return value.items()
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if inspect.ismethod(value):
        return value.__func__, value.__self__
    if is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, each.name, None) for each in fields(value)]
    return None


def _parts(value: Any, module: str | None, depth: int) -> Iterator[bytes]:
    """Functions are followed within the module of the first; those of libraries count by their names."""
    inner = _inside(value)
    if isinstance(value, Number | str | bytes):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield value.tobytes()
    elif isinstance(value, FunctionType) and module in (None, value.__module__):
        module = value.__module__
        described = [(code.co_code, code.co_names, code.co_consts) for code in _codes(value.__code__)]
        inner = (*described, value.__defaults__, value.__kwdefaults__, *_read_by(value))
    elif callable(value) and inner is None:
        yield str(getattr(value, "__qualname__", type(value).__qualname__)).encode()
    if inner is not None and depth < MOST_DEPTH:
        for each in inner:
            yield from _parts(each, module, depth + 1)


def fingerprint(*code: Any) -> str:
    return hashlib.sha256(b"\0".join(_parts(code, None, 0))).hexdigest()[:16]
