import re
from dataclasses import replace

import pytest

from explorer.core.run import Run
from explorer.studies.all_settings import AllSettings
from explorer.studies.one_setting import OneSetting
from explorer.studies.trials import Outcome, Trial
from explorer.ui.forms.setting_results import results_html
from tests.helpers import fingerprint, new_run
from tests.studies.test_trials import IDLE, STRONG, completed, recipe
from tests.ui.test_tuning import drive


def test_the_ranking_says_which_effect_is_noise_and_offers_the_confirmed_values():
    strong, idle = results_html(completed(AllSettings(recipe(IDLE, STRONG)))).split("<b>Idle")
    assert "Strong = 0.1" in strong and "within the noise" not in strong
    assert float(re.search(r"up to ([\d.]+)", strong)[1]) == pytest.approx(0.5, abs=0.02)
    assert "within the noise" in idle


def test_use_these_values_starts_a_run_with_the_offer():
    study = AllSettings(new_run("pso", "griewank", budget=300).recipe)
    winner = study.variants[0]
    while trial := study.next_trial():
        study.outcomes[trial] = Outcome(0.0 if trial.changes == winner else 1.0)
    action = re.search(r'data-action="(\w+)">Use these values', results_html(study))[1]

    async def script(page, turn, settled):
        page.studies.study, page.studies.layout.visible = study, True
        page.studies.panel.handler({"action": action})
        await settled()
        started = page.tree.run.recipe
        assert (started.overrides, started.budget) == (dict(winner), 300)
        assert not page.studies.layout.visible

    drive(script, step=0)


def test_now_is_the_users_run_and_another_card_changes_no_other_setting():
    own = new_run("spsa", "center").branch(0, {"max_iterations": 5}).advance(through=2)
    own = own.branch(2, {"probe_size": 0.03}).advance()
    setting = next(each for each in own.recipe.method.settings if each.name == "step_decay")
    study = OneSetting(own, setting, int(1.1 * own.steps[-1].frame.model_calls))
    for changes in study.variants:
        run = study.run_for(Trial(changes, 0))
        assert all(run.settings_after(step) == own.settings_after(step) | dict(changes) for step in (0, 2))
        if changes[0][1] == study.current:
            assert fingerprint(run.advance().frames()) == fingerprint(own.frames())


def test_now_follows_the_slider(monkeypatch):
    monkeypatch.setattr(OneSetting, "wanted", lambda study: ())
    monkeypatch.setattr(OneSetting, "best", lambda study: None)

    async def script(page, turn, settled):
        page.studies.actions["explain"]("replications")
        await settled()
        assert page.studies.study.current == page.controls.knobs["replications"].value
        turn("replications", 7)
        await settled()
        assert re.search(r"<b>7</b> <span[^>]*>now", page.studies.panel.content)

    drive(script, method="spsa", step="end", **{"set.max_iterations": 3})


def test_a_run_that_is_computed_afresh_keeps_its_later_changes():
    async def script(page, turn, settled):
        shown = page.tree.run
        page.stage.start_afresh(Run(replace(shown.recipe, seed=8), shown.edits))
        await settled()
        run = page.tree.run
        assert run.stop and run.recipe.seed == 8
        assert [(edit.step, edit.changes) for edit in run.edits] == [(4, {"replications": 5})]

    drive(
        script, method="spsa", problem="branin", budget=150, branch="B", **{"branch.B": "A@4:replications=5"}
    )
