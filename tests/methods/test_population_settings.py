"""What the settings and outlines of the population methods and kriging claim."""

import pytest

from explorer.core.settings import PRESETS
from explorer.methods.registry import get_method
from tests.helpers import fingerprint, new_run

each_method = pytest.mark.parametrize(
    "method", ["aims", "annealing", "subset-simulation", "pso", "gbnm", "kriging"]
)
SMALL = {"samples": 30, "replications": 4, "plan_size": 6, "max_replications": 8, "rival_share": 0.5}
VARIANTS = {"kriging": [{}, {"criterion": "em4", "adaptive": False}, {"integral": "quadrature", "nodes": 2}]}


def another(setting, value):
    if setting.kind is bool:
        return not value
    if setting.kind is str:
        return next(each for each in setting.allowed if each != value)
    return setting.kind(value * 2 + 1 if value * 2 + 1 <= setting.allowed[1] else value / 2)


def history(method, problem, preset, settings):
    frames = new_run(method, problem, preset=preset, **settings).advance(through=5).frames()
    return fingerprint([(each.cloud, each.best, each.caption, each.model_calls) for each in frames])


@pytest.mark.slow
@each_method
@pytest.mark.parametrize("problem", ["sine-1d", "holder-table"])
@pytest.mark.parametrize("preset", PRESETS)
def test_a_setting_that_does_not_apply_changes_nothing(method, problem, preset):
    declared = get_method(method).settings
    small = {each.name: SMALL[each.name] for each in declared if each.name in SMALL}
    for variant in VARIANTS.get(method, [{}]):
        recipe = new_run(method, problem, preset=preset, **small | variant).recipe
        settings = recipe.settings
        hidden = [each for each in declared if not each.applies(settings, recipe.shape)]
        changed = {each.name: another(each, settings[each.name]) for each in hidden}
        assert history(method, problem, preset, settings | changed) == history(
            method, problem, preset, settings
        ), changed


@each_method
@pytest.mark.parametrize("problem", ["branin", "holder-table"])
def test_two_to_four_sliders_hold_their_defaults(method, problem):
    recipe = new_run(method, problem).recipe
    sliders = [
        each for each in recipe.method.settings if each.slider and each.applies(recipe.settings, recipe.shape)
    ]
    assert 2 <= len(sliders) <= 4
    for each in sliders:
        order = [
            each.allowed[0],
            each.slider.low,
            recipe.settings[each.name],
            each.slider.high,
            each.allowed[1],
        ]
        assert order == sorted(order), each.name


@pytest.mark.slow
@each_method
def test_each_phase_lights_one_line_of_the_outline(method):
    run = new_run(method, "holder-table", budget=20 if method == "kriging" else 3000).advance()
    listed = [phase for line in run.recipe.method.outline for phase in line.phases]
    assert sorted(listed) == sorted({frame.phase for frame in run.frames()} - {"start", "stop"})
