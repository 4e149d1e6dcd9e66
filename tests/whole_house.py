"""Run by test_house.py on a copy of the package that lacks some methods: import all, and use each part."""

import asyncio
import gc
import importlib
import logging
import os
import random
import sys
import threading
from inspect import isfunction
from pathlib import Path

import holoviews  # noqa: F401  (what the libraries do at their own import is not judged)
import matplotlib
import numpy as np
import panel  # noqa: F401
import threadpoolctl  # noqa: F401

import explorer

PACKAGE = Path(explorer.__file__).parent
SCRIPTS = ("explorer.__main__", "explorer.ui.server.script.app")
DOCUMENTED = {"_esm", "_stylesheets", "_handle_msg"}


def state_of_the_process():
    return (
        threading.active_count(),
        dict(os.environ),
        gc.get_threshold(),
        list(sys.path),
        random.getstate(),
        np.random.get_state()[1].tobytes(),
        np.geterr(),
        list(logging.root.handlers),
        matplotlib.rcParams["font.family"],
    )


def import_all():
    before = state_of_the_process()
    for path in sorted(PACKAGE.rglob("*.py")):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        if name not in SCRIPTS:
            yield importlib.import_module(name)
    assert state_of_the_process() == before, "Something happens at import."


def overridden_private_names(module):
    for cls in vars(module).values():
        if isinstance(cls, type) and cls.__module__ == module.__name__:
            bases = [
                base for base in cls.__mro__ if base.__module__.startswith(("panel", "bokeh", "tornado"))
            ]
            own = {
                name for name, value in vars(cls).items() if name[0] == "_" != name[1] and isfunction(value)
            }
            yield from (name for name in own - DOCUMENTED if any(name in vars(base) for base in bases))


async def open_every_page():
    from explorer.ui import address
    from explorer.ui.app import App

    app = App({})
    welcome = address.read({}, "").link
    assert welcome.replay().run.last and welcome.complaints == []
    for name in address.PAGES:
        app.open_page(name)
    assert "went wrong" not in app.tab.messages.content


def main():
    overridden = [name for module in list(import_all()) for name in overridden_private_names(module)]
    assert not overridden, overridden
    from explorer.cli import commands
    from explorer.methods.registry import METHODS

    for name in METHODS:
        explorer.save(explorer.solve(name, "center", budget=30 if name == "kriging" else 600), "a.sde")
        assert explorer.load("a.sde").method == name
    for budget in (20, 500):  # whichever is left is chosen
        assert explorer.minimize(lambda x: x @ x, [(-1, 1)] * 2, budget=budget).method in METHODS
    commands(["list"], standalone_mode=False)
    asyncio.run(open_every_page())
    print(f"{len(METHODS)} methods work in {PACKAGE.parent}")


if __name__ == "__main__":
    main()
