import re

import pytest

from explorer.studies.all_settings import AllSettings
from explorer.ui.setting_views import results_html
from tests.studies.test_trials import IDLE, STRONG, completed, recipe


def test_the_ranking_says_which_effect_is_noise_and_offers_the_confirmed_values():
    strong, idle = results_html(completed(AllSettings(recipe(IDLE, STRONG)))).split("<b>Idle")
    assert "Strong = 0.1" in strong and "within the noise" not in strong
    assert float(re.search(r"up to ([\d.]+)", strong)[1]) == pytest.approx(0.5, abs=0.02)
    assert "within the noise" in idle
