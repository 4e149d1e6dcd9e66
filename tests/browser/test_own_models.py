"""A user's own problem in the page: typed with a chance constraint, and a simulator from a file."""

import re
import tomllib
from pathlib import Path

from playwright.sync_api import expect

BEAM = Path(__file__).parents[2] / "assets" / "problems" / "reliable_beam.toml"
RELIABLE = b"""
name = "Bolts"
objective = "bolts * size^2"
constraints = ["P(load + wind > bolts * size) <= 0.01"]
variables = [{name = "bolts", lower = 2, upper = 8, integer = true}, {name = "size", lower = 0.5, upper = 4}]
uncertain = [
    {name = "load", distribution = "triangular", lower = 3, mode = 5, upper = 6},
    {name = "wind", distribution = "weibull", mean = 2, sd = 0.5},
]
correlations = [{between = ["load", "wind"], coefficient = 0.3}]
"""


def test_the_form_holds_chances_counts_and_correlations(tab):
    tab.open("method=saa").go("Own problem").sees("Preview").upload("bolts.toml", RELIABLE)
    expect(tab.field("Mode")).to_have_value("5")
    tab.field("Distribution").last.select_option("poisson")
    expect(tab.field("Sd")).to_have_count(0)
    saved = tomllib.loads(tab.download(lambda: tab.press("Save TOML")).decode())
    assert saved["uncertain"][1] == {"name": "wind", "distribution": "poisson", "mean": 2}
    assert saved["correlations"] == [{"between": ["load", "wind"], "coefficient": 0.3}]
    assert [each.get("integer") for each in saved["variables"]] == [True, None]
    tab.press("Explore this problem").address_has("formula=").to_end()
    expect(tab.shown(".answer")).to_contain_text("P(load + wind > bolts * size)")


def test_an_ambiguous_formula_is_refused_when_typed_but_opens_from_a_file(tab):
    tab.open().go("Own problem").type("Objective to minimise", "y = (x - 1)^2").sees(
        "only the right-hand side"
    )
    tab.press("Explore this problem").press("Dismiss")
    old = b'objective = "(LOG(x) - 2)^2"\nvariables = [{name = "x", lower = 1, upper = 200}]'
    tab.upload("old.toml", old).sees("Minimise (LOG(x)").press("Dismiss").press("Explore this problem")
    tab.address_has("formula=").sees("Write ln or log10")


def test_a_simulator_steps_to_an_answer_with_its_error(tab):
    tab.open("method=saa&problem=file:Inventory&budget=600", 0).press("Step", 1).sees("get further calls")
    tab.press("Step", 2).sees("A quadratic fitted to").to_end()
    expect(tab.shown(".answer")).to_contain_text("±")


def test_names_survive_the_form_and_show_in_the_limits_view(tab):
    tab.open("method=saa").go("Own problem").sees("Preview").upload("beam.toml", BEAM.read_bytes())
    expect(tab.field("Named expressions, one per line")).to_have_value(re.compile("^stress = "))
    tab.field("Sd").last.fill("25 * t")
    tab.sees("deflection = ").press("Explore this problem").address_has("25")
    tab.press("Step", 1).shown('[data-value="limits"]').click()
    tab.address_has("view=limits").sees("Chance constraints at the answer").sees("What drives the failure")
    for width, height in ((1366, 768), (390, 844)):
        tab.page.set_viewport_size({"width": width, "height": height})
        tab.laid_out()
        first, last = (tab.shown(f'[data-value="{name}"]').bounding_box() for name in ("map", "table"))
        assert first["y"] == last["y"] and last["x"] + last["width"] <= width


def test_the_tabs_and_the_pair_pickers_share_one_row(tab):
    tab.open("method=pso&problem=welded-beam")
    tabs, tools = (tab.shown(f".bar .{name}").bounding_box() for name in ("tabs", "tools"))
    assert tools["x"] >= tabs["x"] + tabs["width"]
