"""Stochastic Design Explorer. The names in `__all__` are the public interface; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer.api import check, load, minimize, plot, save, solve, table, view, watch
    from explorer.core.chance import Chance
    from explorer.core.problem import Problem, Variable

__all__ = [
    "Chance",
    "Problem",
    "Variable",
    "check",
    "load",
    "minimize",
    "plot",
    "save",
    "solve",
    "table",
    "view",
    "watch",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `design-explorer --help` loads no numerical library.
    if name in __all__:
        return getattr(import_module("explorer.api"), name)
    raise AttributeError(f"module 'explorer' has no attribute {name!r}")
