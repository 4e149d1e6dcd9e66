"""The studies of settings, on a stand-in method whose settings have known effects."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.core.evaluator import Monitor
from explorer.core.frame import Frame, Stop, cloud_of
from explorer.core.method import Method
from explorer.core.problem import Problem, Variable
from explorer.core.run import Recipe, Run
from explorer.core.settings import Setting, Slider
from explorer.errors import Cancelled, InputError
from explorer.judging.finding import recipe_of
from explorer.methods.registry import METHODS
from explorer.studies.all_settings import NEW_SEEDS, AllSettings, other_values
from explorer.studies.one_setting import OneSetting, five_values
from explorer.studies.trials import Trial

SLIDER = Slider(low=0.0, high=0.6, at_low="", at_high="")
STRONG, WEAK, IDLE = (
    Setting(name=name, default=0.6, allowed=(0.0, 1.0), slider=SLIDER) for name in ("strong", "weak", "idle")
)
LINE = Problem("line", [Variable("x", 0, 1)], lambda x, u: x[:, 0], seconds_per_call=1e-6)


def step(settings, evaluator, state, rng):
    """It answers `strong + weak / 4`, with a scatter of 0.02 that every setting reshuffles."""
    luck = np.random.default_rng([rng.integers(2**32), *(int(100 * each) for each in settings.values())])
    x = settings.get("strong", 0) + settings.get("weak", 0) / 4 + 0.02 * luck.random()
    samples = evaluator.estimate(np.array([[x], [0.9], [1.0]]), 1, rng)
    cloud = cloud_of(samples, 0, "sample")
    return None, Frame(1, "guess", "", cloud=cloud, best=samples.design(0), stop=Stop("finished", ""))


def recipe(*settings, problem=LINE, seed=0, budget=60):
    method = Method(name="guess", title="Guess", summary="", source="", settings=settings, step=step)
    return Recipe(method, problem, seed=seed, budget=budget)


def completed(study):
    study.complete()
    return study


def test_five_values_show_a_real_effect_and_no_false_one():
    real, idle = (completed(OneSetting(recipe(STRONG, IDLE), each)) for each in (STRONG, IDLE))
    assert [np.median(each) for each in real.results().values()] == pytest.approx(
        [0.01, 0.16, 0.31, 0.46, 0.61], abs=0.01
    )
    assert real.best() == (("strong", 0.0),) and len(real.worse()) == 4
    assert idle.best() is None and idle.worse() == []


def test_settings_are_ranked_and_the_offer_is_confirmed_on_new_seeds():
    study = completed(AllSettings(recipe(IDLE, WEAK, STRONG)))
    ranking = [(each.setting.name, each.clear) for each in study.effects()]
    assert ranking == [("strong", True), ("weak", True), ("idle", False)]
    offer = study.offer()
    assert dict(offer.changes).items() >= {"strong": 0.1, "weak": 0.1}.items()
    assert (offer.before, offer.after) == pytest.approx((0.76, 0.135), abs=0.01)
    assert offer.after == np.median(study.values(offer.changes, NEW_SEEDS))


@pytest.mark.slow
def test_idle_settings_seldom_matter_or_earn_an_offer():
    idle = [replace(IDLE, name=f"idle{number}") for number in range(4)]
    studies = [completed(AllSettings(recipe(*idle, seed=100 * seed))) for seed in range(12)]
    # At the 5 % that is meant, more than two of 12 has a chance of 2 %.
    assert sum(any(each.clear for each in study.effects()) for study in studies) <= 2
    assert sum(study.offer() is not None for study in studies) <= 2


def test_the_last_digits_of_converged_runs_are_no_difference():
    flat = replace(LINE, model=lambda x, u: 1e-9 * x[:, 0] + (x[:, 0] > 0.8))
    assert completed(OneSetting(recipe(STRONG, problem=flat), STRONG)).best() is None


@pytest.mark.parametrize("own_noise", [True, None])
def test_the_stated_cost_holds_and_noisy_answers_are_judged_afresh(own_noise):
    calls, noise = [], np.random.default_rng(0)

    def model(x, u):
        calls.append(len(x))
        return x[:, 0] + noise.normal(0, 0.1, len(x))

    noisy = replace(LINE, model=model, own_noise=own_noise, seconds_per_call=None)
    study = completed(OneSetting(recipe(STRONG, problem=noisy, budget=400), STRONG))
    assert sum(calls) == sum(each.calls for each in study.outcomes.values()) <= study.most_calls
    assert study.results()[(("strong", 0.6),)] == pytest.approx(0.61, abs=0.01 + 4 * 0.1 / np.sqrt(100))


def test_a_failed_run_is_the_worst_and_says_why_while_cancel_stops_all():
    fragile = replace(LINE, model=lambda x, u: x[:, 0] if x.min() > 0.1 else 1 / 0)
    study, monitor = completed(OneSetting(recipe(STRONG, problem=fragile), STRONG)), Monitor()
    assert "ZeroDivisionError" in study.outcomes[Trial((("strong", 0.0),), 0)].trouble
    assert study.best() == (("strong", 0.15),)
    monitor.cancelled.set()
    with pytest.raises(Cancelled):
        AllSettings(recipe(STRONG)).complete(monitor)
    with pytest.raises(InputError, match="give a budget"):
        AllSettings(recipe(STRONG, budget=None))


def test_a_branch_s_settings_are_the_ones_studied():
    assert recipe_of(Run(recipe(STRONG)).branch(0, {"strong": 0.2})).settings == {"strong": 0.2}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_setting_gets_values_that_it_accepts(method):
    own = Recipe(method, replace(LINE, random_count=1), budget=2000).settings
    for setting in method.settings:
        values = five_values(setting, own[setting.name]) if setting.slider else []
        assert not values or (len(values) == 5 and own[setting.name] in values)
        assert all(setting.parse(each) == each for each in values + other_values(setting, own[setting.name]))
