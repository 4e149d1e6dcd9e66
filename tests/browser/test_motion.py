"""Slow motion, gliding and the Model view in the real page."""

import re

import pytest
from playwright.sync_api import expect

# Notes the places of a gliding mark whenever it is moved.
WATCH_GLIDES = """() => {
    window.places = []
    for (const {model} of Bokeh.index.all_views()) {
        const source = model.data_source
        if (source?.data.size?.[0] === 7 && source.get_length() > 5) {
            source.change.connect(() => places.push(String(source.data.x)))
            return window.watched = source
        }
    }
}"""


def film(tab):
    return tab.shown(".film:has(canvas)")


def pixels(tab):
    return film(tab).locator("canvas").evaluate("canvas => canvas.toDataURL()")


def test_a_slow_motion_plays_steps_and_gives_way_to_the_next_step(tab):
    tab.open("method=aims&problem=holder-table&step=3", step=3).press("▶ Slow motion")
    expect(film(tab)).to_have_attribute("data-time", re.compile("^[1-9]"))  # by itself
    tab.press("Pause the film")
    expect(film(tab)).to_have_attribute("data-playing", "false")
    event, sentence = int(film(tab).get_attribute("data-time")), film(tab).locator(".sentence").inner_text()
    tab.page.keyboard.press("ArrowRight")
    expect(film(tab)).to_have_attribute("data-time", str(event + 1))
    expect(film(tab).locator(".sentence")).not_to_have_text(sentence)
    tab.at(3).press("Previous event")
    expect(film(tab).locator(".sentence")).to_have_text(sentence)
    tab.press("Step", step=4)
    expect(film(tab)).to_have_count(0)


def test_the_share_menu_gives_a_slow_motion_as_a_gif(tab):
    tab.open("method=spsa&problem=center&step=3", step=3)
    assert tab.export("This step's slow motion as GIF").startswith(b"GIF89a")


def test_an_earthquake_plays_at_once_and_a_clicked_sample_plays_its_own(tab):
    tab.open("method=sso&problem=isolator-d1&set.samples=60&set.effort=2&view=model").sees(
        "Fixed base: fails"
    )
    expect(film(tab)).to_have_attribute("data-playing", "true")
    before, time = pixels(tab), film(tab).get_attribute("data-time")
    expect(film(tab)).not_to_have_attribute("data-time", time)
    assert pixels(tab) != before
    tab.press("Failure").sees("Isolated: fails")
    x, y = tab.page.evaluate(
        """() => [...Bokeh.index.all_views()].filter(({model}) => model.visible && model.data_source)
            .map(({model}) => model.data_source.data).filter(data => data.size?.length > 9)
            .map(data => [data.x[0], data.y[0]])[0]"""
    )
    tab.page.mouse.click(*tab.on_plot(x, y))
    tab.sees("The clicked sample")
    expect(film(tab).get_by_role("img", name="The sample's own earthquake")).to_be_visible()


@pytest.mark.parametrize("motion", ["no-preference", "reduce"])
def test_particles_glide_and_models_play_unless_motion_is_unwanted(tab, motion):
    tab.page.emulate_media(reduced_motion=motion)
    tab.open("method=pso&problem=center&step=2", step=2).page.evaluate(f"() => void ({WATCH_GLIDES})()")
    start = tab.page.evaluate("String(watched.data.x)")
    tab.press("Step", step=3).page.wait_for_function("start => String(watched.data.x) != start", arg=start)
    assert (len(set(tab.page.evaluate("places"))) > 1) == (motion != "reduce")
    tab.open("method=pso&problem=welded-beam&view=model")
    expect(film(tab)).to_have_attribute("data-playing", str(motion != "reduce").lower())


def test_own_code_gives_its_histogram_only_when_asked(tab, models):
    tab.open("lesson=served", None).sees("On a served problem").sees("Your code runs only when you ask.")
    assert not (models / "noisy-calls").exists()
    tab.press("Show the spread of h (200 model calls)").sees("200 draws")
    assert len((models / "noisy-calls").read_text()) == 200
