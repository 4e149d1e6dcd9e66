"""What SSO, SPSA, their two stages and iSSO say about themselves is true."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.core.problem import Problem, Variable
from explorer.methods.registry import get_method
from tests.helpers import fingerprint, new_run

SQUARE = (Variable("a", 0, 1), Variable("b", 0, 1))
SHORT = {
    "sso": {"samples": 100, "max_iterations": 2},
    "spsa": {"max_iterations": 3},
    "sso-spsa": {"samples": 100, "sso_iterations": 2, "spsa_iterations": 2},
    "isso": {"samples": 60, "max_iterations": 2, "polish": False},
}


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=1)


def problem_with(noise):
    """A new problem each time, so that its own noise starts from the same seed."""
    if noise == "none":
        return Problem("p", SQUARE, lambda x, u: bowl(x))
    if noise == "own":
        own = np.random.default_rng(0)
        return Problem("p", SQUARE, lambda x, u: bowl(x) + 0.1 * own.standard_normal(len(x)), own_noise=True)
    inputs = Problem("p", SQUARE, lambda x, u: bowl(x) * np.exp(u[:, 0]), 1)
    return replace(inputs, seeded=True) if noise == "seeded" else inputs


def another_value(setting, value):
    if setting.kind is bool:
        return not value
    if setting.kind is str:
        return next(word for word in setting.allowed if word != value)
    return setting.allowed[0] if value != setting.allowed[0] else setting.allowed[1]


@pytest.mark.parametrize(
    ("method", "noise", "given"),
    [
        *((method, noise, {}) for method in SHORT for noise in ("none", "own")),
        ("spsa", "inputs", {"blocking": "off"}),
        ("sso-spsa", "seeded", {}),
        ("sso-spsa", "inputs", {"importance": "off"}),
        ("isso", "inputs", {"sort": "double"}),
    ],
)
def test_a_setting_that_does_not_apply_changes_nothing(method, noise, given):
    plain = new_run(method, problem_with(noise), **SHORT[method], **given).advance()
    settings, shape = plain.recipe.settings, plain.recipe.shape
    changes = {
        each.name: another_value(each, settings[each.name])
        for each in plain.recipe.method.settings
        if not each.applies(settings, shape)
    }
    assert changes
    changed = new_run(method, problem_with(noise), **SHORT[method] | given | changes).advance()
    assert fingerprint(changed.frames()) == fingerprint(plain.frames())


@pytest.mark.parametrize("method", SHORT)
def test_the_outline_has_a_line_for_each_phase_and_no_other(method):
    polish = {"polish": True} if method == "isso" else {}
    run = new_run(method, problem_with("none"), **SHORT[method] | polish).advance()
    listed = [phase for line in get_method(method).outline for phase in line.phases]
    assert sorted(listed) == sorted({frame.phase for frame in run.frames()[1:]})
