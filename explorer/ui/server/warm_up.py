"""Compiling the kernels while the server waits for its first visitor.

Numba compiles for the kinds of array that it is given, so the surest way is to do what a visitor would.
"""

import logging
import threading
from importlib import import_module

import numpy as np

from explorer.core.compiled import KERNELS
from explorer.core.evaluator import Evaluator
from explorer.core.method import Method
from explorer.core.run import Recipe, Run
from explorer.methods.registry import FOLDERS
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.ui.server.ahead import compute_ahead

DESIGNS = 3  # a single row would be laid out in memory as no batch is
STEPS, BUDGET = 4, 2000  # once round a method's loop, on small samples


def _methods_with_kernels() -> list[Method]:
    modules = [each.py_func.__module__ for each in KERNELS]
    packages = [f"explorer.methods.{folder}" for folder in FOLDERS]
    return [import_module(each).METHOD for each in packages if any(f"{each}." in name for name in modules)]


def compile_kernels() -> None:
    rng = np.random.default_rng(0)
    for method in _methods_with_kernels():
        run = Run(Recipe(method, get_problem("center"), budget=BUDGET)).advance(through=STEPS)
        for step in range(1, run.last + 1):
            scene_of(Moment(run, step))
    for name in CATALOGUE:
        evaluator = Evaluator(get_problem(name))
        evaluator.estimate(rng.random((DESIGNS, evaluator.shape.dimension)), 1, rng)


def start() -> None:
    def work() -> None:
        compile_kernels()
        logging.getLogger("bokeh").info("The models are compiled.")  # beside the server's own lines
        compute_ahead()

    threading.Thread(target=work, name="warm-up", daemon=True).start()
