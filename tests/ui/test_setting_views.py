import re

import pytest

from explorer.studies.all_settings import AllSettings
from explorer.studies.trials import Outcome
from explorer.ui.forms.setting_results import results_html
from tests.helpers import new_run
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
