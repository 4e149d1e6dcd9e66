"""The only list of the methods. Each folder defines its `METHOD`."""

from importlib import import_module

from explorer.core.method import Method
from explorer.errors import unknown

FOLDERS = (
    "sso",
    "spsa",
    "sso_spsa",
    "isso",
    "aims",
    "annealing",
    "subset_simulation",
    "pso",
    "kriging",
    "gbnm",
    "saa",
)
METHODS: dict[str, Method] = {
    method.name: method
    for method in (import_module(f"explorer.methods.{folder}").METHOD for folder in FOLDERS)
}


def get_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown("method", name, METHODS)
    return METHODS[name]
