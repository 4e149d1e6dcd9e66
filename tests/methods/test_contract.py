"""What every method promises, whatever the problem."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.core.problem import Problem
from explorer.core.settings import PRESETS, Auto, as_text
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE, get_problem
from tests.helpers import fingerprint, new_run

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.mark.slow
@every_method
@pytest.mark.parametrize("name", ["sine-1d", "welded-beam"])
def test_every_call_is_counted_and_within_the_budget(method, name):
    problem, rows = get_problem(name), []

    def counting(x, u):
        rows.append(len(x))
        return problem.model(x, u)

    run = new_run(
        method, replace(problem, model=counting), budget=50 if method == "kriging" else 1500
    ).advance()
    assert 0 < sum(rows) == run.summary()["model_calls"] <= run.recipe.budget


@pytest.mark.slow
@every_method
@pytest.mark.parametrize("preset", PRESETS)
def test_a_step_depends_on_nothing_but_the_seed_and_the_past(method, preset):
    run = new_run(method, "sine-1d", 3, preset).advance(through=7)
    rewound = run.branch(1, {}).advance(through=7)
    assert fingerprint(rewound.frames()) == fingerprint(run.frames())
    other_seed = new_run(method, "sine-1d", 4, preset).advance(through=1)
    assert fingerprint(other_seed.frames()) != fingerprint(run.frames(1))


@every_method
def test_no_method_looks_at_the_name_or_the_known_answer(method):
    known = get_problem("branin")
    blind = Problem("other", known.variables, known.model, 2, seconds_per_call=known.seconds_per_call)
    blind = replace(blind, parameters=known.parameters)  # the verdict lists the inputs by their names
    first, second = (new_run(method, each, budget=4000).advance(through=9) for each in (known, blind))
    assert fingerprint(first.frames()) == fingerprint(second.frames())


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
@pytest.mark.parametrize("method", ["sso-spsa", "spsa"])
def test_the_first_papers_methods_run_on_the_whole_catalogue(method, name):
    small = {"samples": 100, "sso_iterations": 2, "spsa_iterations": 5} if method == "sso-spsa" else {}
    run = new_run(method, name, budget=1500, **small or {"max_iterations": 10}).advance()
    assert run.frames()[-1].phase in ("move", "confirm")
    assert np.isfinite(run.summary()["value"])


def test_the_number_of_threads_changes_nothing(monkeypatch):
    prints = []
    for threads in "12":
        monkeypatch.setenv("EXPLORER_THREADS", threads)
        run = new_run("sso-spsa", "isolator-d1", budget=3000, sso_iterations=1, spsa_iterations=3).advance()
        prints.append(fingerprint(run.frames()))
    assert prints[0] == prints[1]


@every_method
def test_defaults_are_within_their_own_limits(method):
    for setting in METHODS[method].settings:
        for value in (setting.default, setting.paper):
            if value is not None and not isinstance(value, Auto):
                assert setting.parse(as_text(value)) == value


def numeric_settings(method):
    return [each for each in METHODS[method].settings if each.kind in (int, float)]


@every_method
def test_a_setting_past_its_limits_is_named(method):
    for setting in numeric_settings(method):
        for value in (setting.allowed[0] - 1, 2 * setting.allowed[1] + 1, "nan", "many", None):
            with pytest.raises(InputError, match=f"{setting.name} must be"):
                new_run(method, "center", **{setting.name: value})


@pytest.mark.slow
@every_method
@pytest.mark.parametrize(("seed", "name"), [(0, "branin"), (1, "holder-table")])
def test_settings_at_their_limits_end_with_a_reason(method, seed, name):
    """Each setting at its least, then seeded mixtures of extremes and choices."""
    rng, declared = np.random.default_rng(seed), [each for each in METHODS[method].settings if not each.once]
    trials = [{each.name: each.allowed[0] for each in numeric_settings(method)}]
    for _ in range(4):
        chosen = [each for each in declared if rng.random() < 0.3 and each.name not in ("plan_size", "nodes")]
        trials.append(
            {each.name: rng.choice(np.array(each.allowed or (True, False), object)) for each in chosen}
        )
    budget = 24 if method == "kriging" else 300
    for settings in trials:
        # Hardly any step is free of model calls, so a run of far more steps than calls would never end.
        run = new_run(method, name, budget=budget, **settings).advance(through=3 * budget)
        assert run.stop and run.stop.reason and run.frames()[-1].caption, settings
        assert run.summary()["model_calls"] <= budget
