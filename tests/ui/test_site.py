"""The positions of a static site's sliders, and the runs that are computed for them."""

import pytest

from explorer.core.evaluator import Monitor
from explorer.core.run import Recipe
from explorer.lessons.reader import parse_lesson
from explorer.lessons.walk import play
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from explorer.ui.lessons import positions
from explorer.ui.lessons.export import lesson_page
from explorer.ui.lessons.positions import turned, values_of
from explorer.ui.lessons.progress import stamps
from explorer.ui.lessons.sliders import Sliders
from explorer.ui.offline.reels import Recorder
from tests.helpers import new_run, offline_content

HEADER = "---\nversion: 1\ntitle: T\n---\n"
SWARM = "link: method=pso&problem=griewank&set.particles=20&set.max_iterations=2&set.polish=false"


def page(lines):
    return play(parse_lesson(f"{HEADER}## A\n{lines}", "a.md"))[0]


def computed(played):
    notes = []
    return Sliders(Recorder("light", Monitor()), played, 1, notes.append).computed(), notes


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [3, 11])
def test_every_setting_has_allowed_positions_of_which_one_is_the_pages_own(method, count):
    own = Recipe(METHODS[method], get_problem("center")).settings
    for setting in (each for each in METHODS[method].settings if not each.once):
        values = values_of(setting, own[setting.name], count)
        assert own[setting.name] in values and len(set(values)) == len(values)
        if setting.allowed is not str:
            assert len(values) > 1 and [setting.parse(value) for value in values] == values, setting.name
        if setting.slider:
            assert {setting.slider.low, setting.slider.high} <= set(values) and len(values) <= count + 1


@pytest.mark.parametrize(("at", "step"), [("end", 3), ("1", 1)])
def test_a_position_gives_the_run_that_these_settings_give_from_the_start(at, step):
    played = page(f"{SWARM}\nat: {at}\nsliders: particles")
    moment = turned(played, {"particles": 7}, Monitor())
    direct = new_run("pso", "griewank", particles=7, max_iterations=2, polish=False).advance(through=step)
    assert moment.step == moment.run.last == step and moment.ghost is played.moment.run
    assert moment.run.summary() == direct.summary()


def test_a_solution_between_the_positions_becomes_a_position(monkeypatch):
    monkeypatch.setitem(positions.POSITIONS, 1, 3)
    monkeypatch.setitem(positions.SEARCHED, 1, 5)  # 3, 9, 20, 95 and 300 particles
    calls = (
        new_run("pso", "griewank", particles=95, max_iterations=2, polish=False)
        .advance()
        .summary()["model_calls"]
    )
    goals = f"goal: calls >= {calls}\ngoal: calls <= {calls}"
    sliders, notes = computed(page(f"{SWARM}\nat: end\nsliders: particles\n\n### Challenge\n{goals}"))
    results = {position: reel["attempt"]["result"] for position, reel in sliders["reels"].items()}
    assert results == {"0": "not solved", "2": "solved", "3": "not solved"}
    assert sliders["own"] == [1] and not notes


def test_values_that_the_method_refuses_have_its_message_for_a_run():
    sliders, _ = computed(page("link: method=kriging&problem=isolator-d1&step=0\nsliders: integral"))
    assert any("Quadrature" in reel.get("refusal", "") for reel in sliders["reels"].values())


def test_a_pages_stamp_changes_with_that_page_alone():
    def of(*pages):
        return stamps(parse_lesson(HEADER + "".join(f"## P\n{SWARM}\n\n{text}\n" for text in pages), "a.md"))

    one, two = of("One.", "Two.")
    assert one != two and of("New.", "One.\n", "Two!")[1:] != [one, two]
    assert of("New.", "One.\n", "Two.")[1:] == [one, two]


def test_an_algorithm_can_be_stepped_to_its_end_and_any_page_a_little_further():
    box = "### Algorithm\n\n1. Move. {fly}\n2. Answer. {end}"
    pages = f"## A\n{SWARM}&step=1\n\n{box}\n## B\nlink: method=pso&problem=griewank&step=1\n"
    reels = offline_content(lesson_page(parse_lesson(HEADER + pages, "a.md"), "light"))["reels"]
    assert [[page["step"] for page in reel["pages"]] for reel in reels] == [[0, 1, 2, 3], [0, 1, 2, 3, 4]]
    assert reels[0]["pages"][-1]["views"]["map"]["lesson"]["phases"] == ["fly", "end"]
