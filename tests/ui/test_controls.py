import pytest

from explorer.methods.registry import METHODS
from explorer.ui.forms.controls import notch_of, notches, value_at
from explorer.ui.forms.study_form import example_values
from explorer.ui.pages.differences import differences
from tests.helpers import new_run
from tests.ui.headless import Headless

SLIDERS = [(name, each) for name, method in METHODS.items() for each in method.settings if each.slider]


@pytest.mark.parametrize(
    ("method", "setting"), SLIDERS, ids=[f"{name}-{each.name}" for name, each in SLIDERS]
)
def test_every_notch_of_a_slider_is_a_valid_value_that_leads_back_to_itself(method, setting):
    values = [value_at(setting, notch) for notch in range(notches(setting) + 1)]
    assert values == sorted(values)
    assert (values[0], values[-1]) == (setting.slider.low, setting.slider.high)
    assert [setting.parse(value) for value in values] == values
    assert [value_at(setting, notch_of(setting, value)) for value in values] == values
    now = new_run(method, "center").start_settings[setting.name]
    swept = [setting.parse(each) for each in example_values(setting, now).split(",")]
    assert pytest.approx(now) in swept and len(swept) > 1


def test_compare_lists_only_differences_that_have_an_effect():
    def listed(problem):
        runs = [new_run("aims", problem, preset=preset) for preset in ("paper", "recommended")]
        return [row[0] for row in differences(*runs)]

    assert "Draws per design" in listed("center")
    assert "Draws per design" not in listed("griewank")
    assert "Stop at spread" in listed("griewank")


def test_a_refused_value_is_named_by_its_label():
    page = Headless("method=pso&step=0").set("max_iterations", "many")
    assert "“Maximum iterations” must be a whole number" in page.message
