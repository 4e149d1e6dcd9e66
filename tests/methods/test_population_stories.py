"""What the population methods and kriging say: formulas, their symbols, and error bars."""

import re

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from scipy.stats import norm

from explorer.core.settings import PRESETS
from tests.helpers import new_run

METHODS = ["aims", "annealing", "subset-simulation", "pso", "gbnm", "kriging"]
SMALL = {"samples": 30, "replications": 4, "plan_size": 6, "max_replications": 8}


def small_run(method, problem, preset="recommended", through=4, **settings):
    names = new_run(method, problem).start_settings
    small = {name: value for name, value in SMALL.items() if name in names}
    return new_run(method, problem, preset=preset, **small | settings).advance(through=through)


def said(run, phase):
    frame = next(frame for frame in reversed(run.frames()) if frame.phase == phase)
    return frame.formula, {symbol.name: symbol.value for symbol in frame.symbols}


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("preset", PRESETS)
def test_every_step_has_a_formula_with_its_symbols(method, preset):
    for problem in ("sine-1d", "welded-beam"):
        for frame in small_run(method, problem, preset).frames()[1:]:
            assert MathTextParser("path").parse(f"${frame.formula}$").width > 0
            assert len({symbol.name for symbol in frame.symbols}) == len(frame.symbols) > 1
            assert all(symbol.value is None or np.isfinite(symbol.value) for symbol in frame.symbols)
            assert not re.search(r"\b(nan|inf|None)\b", frame.caption)


@pytest.mark.parametrize(
    ("method", "problem", "phase", "settings", "shown", "absent"),
    [
        ("kriging", "sine-1d", "choose", {}, r"\right)^{8}", "5.15"),
        ("kriging", "sine-1d", "choose", {"spreading": 1}, "5.15", r"\right)^"),
        ("kriging", "griewank", "choose", {}, r"\mathrm{EI}", r"\lambda"),
        ("kriging", "griewank", "fit", {}, r"\Psi^{-1}", r"\Sigma"),
        ("kriging", "sine-1d", "replicate", {"neighbourhood": 1.0}, "n_{close}", "5.7"),
        ("kriging", "sine-1d", "replicate", {"neighbourhood": 0.001, "place": "0.5"}, r"\tau", "n_{close}"),
        ("kriging", "sine-1d", "plan", {"plan": "random"}, r"\sim U", r"\max"),
        ("pso", "griewank", "fly", {}, "P_{ring}", "P_g"),
        ("pso", "griewank", "fly", {"informants": "swarm"}, "P_g", "ring"),
        ("subset-simulation", "welded-beam", "sort", {}, r"-F_{con}(x) \leq", "h_k"),
        ("subset-simulation", "griewank", "sort", {}, r"h(x) \leq h_k", "F_{con}"),
        ("subset-simulation", "griewank", "grow", {"proposal": "component"}, r"\sigma_i U_i", "d_a"),
    ],
)
def test_the_formula_is_the_one_in_force(method, problem, phase, settings, shown, absent):
    later = {"place": settings["place"]} if "place" in settings else {}
    first = {name: value for name, value in settings.items() if name not in later}
    run = small_run(method, problem, through=2, **first).branch(2, later).advance(through=4)
    formula = said(run, phase)[0]
    assert shown in formula
    assert absent not in formula


def test_the_symbols_of_aei_give_its_value():
    of = said(small_run("kriging", "sine-1d"), "choose")[1]
    z = (of["y**"] - of["Y"]) / of["s"]
    factor = 1 - np.sqrt(of["λ"] / (of["s"] ** 2 + of["λ"]))
    assert of["AEI"] == pytest.approx(of["s"] * (z * norm.cdf(z) + norm.pdf(z)) * factor**8)


def test_the_symbols_of_a_cooling_give_its_weights():
    run = small_run("aims", "griewank", through=2)
    of, values = said(run, "temper")[1], run.frames()[1].cloud.samples.values
    weights = np.exp(-values / of["T"])
    assert weights.sum() ** 2 / (weights**2).sum() == pytest.approx(of["γ"] * of["n"])


@pytest.mark.parametrize("method", METHODS)
def test_a_single_noisy_call_has_no_error_bar(method):
    single = {"plan_replications": 1} if method == "kriging" else {"replications": 1}
    assert np.isnan(small_run(method, "sine-1d", through=1, **single).frames()[1].cloud.samples.errors).all()
