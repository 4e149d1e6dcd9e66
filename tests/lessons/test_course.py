"""Our own lessons: they can be read, every page can be shown, and what they say is so."""

import re

import pytest

from explorer.lessons import catalogue, stops
from explorer.lessons.catalogue import course
from explorer.lessons.lesson import SLOW_MOTION
from explorer.methods.registry import METHODS
from explorer.scenes.slow_motion import slow_motion_film
from explorer.scenes.why import why_of
from tests.lessons.claims import CLAIMS, Seen, played

PAPERS = ("sso", "isso", "aims", "subset-simulation", "kriging")
# The method of each page that was released. Links name a page by its number, so new pages come after these.
RELEASED = {
    "noise": ["saa"] * 6,
    "sso": ["sso"] * 4 + ["sso-spsa"] * 3,
    "common-numbers": ["spsa"] * 6,
    "isso": ["sso"] + ["isso"] * 5,
    "aims": ["aims"] * 3 + ["annealing"] + ["aims"] * 3,
    "subset-simulation": ["subset-simulation"] * 7,
    "kriging": ["kriging"] * 7,
    "broken-runs": ["aims", "aims", "spsa", "spsa", "kriging", "kriging"],
}


def test_the_course_keeps_its_released_lessons_and_pages_in_their_places():
    assert list(course()) == [*RELEASED, "rare-failures"]
    for name, methods in RELEASED.items():
        assert [stop.start.recipe.method.name for stop in course()[name].stops[: len(methods)]] == methods


@pytest.mark.parametrize("name", course())
def test_a_lesson_has_its_aims_a_why_view_an_algorithm_a_number_a_summary_and_sources(name):
    pages = course()[name].stops
    assert "you will be able to" in pages[0].text.source
    assert any(page.start.view.large == "why" for page in pages)
    assert any(page.has_algorithm for page in pages)
    assert any(page.prediction and page.prediction.number for page in pages)
    assert pages[-1].title.startswith("Summary") and "### Sources" in pages[-1].text.source
    if name in PAPERS:
        assert any(page.show == SLOW_MOTION for page in pages)
        assert any(page.start.view.large == "model" for page in pages)


@pytest.mark.slow
@pytest.mark.parametrize("name", course())
def test_a_lesson_plays_and_its_claims_hold(name):
    lesson = course()[name]
    assert not lesson.notes
    seen, claims = played(lesson), [claim for claim in CLAIMS if claim.lesson == name]
    for stop in lesson.stops:
        assert stop.show != SLOW_MOTION or slow_motion_film(seen[stop.title].moment), stop.title
        assert stop.title in [claim.stop for claim in claims] or not (stop.prediction or stop.challenge)
        for named in re.findall(r"Drag \*\*(.+?)\*\*", stop.text.source):
            assert any(each.label.startswith(named) for each in why_of(seen[stop.title].moment).handles)
        if stop.has_algorithm:  # every step of its run lights a line
            named = ",".join(re.findall('data-phases="(.*?)"', stop.text.html)).split(",")
            frames = seen[stop.title].moment.run.copy().advance().frames()[1:]
            assert all(frame.phase in named or (frame.stop and "end" in named) for frame in frames)
    for claim in claims:
        said = " ".join(" ".join(text.source for text in seen[claim.stop].stop.texts).split())
        assert claim.words in said
        assert claim.holds(Seen(seen, claim.stop)), f"{claim.stop}: {claim.words}"


def test_a_lesson_whose_method_is_missing_is_left_out(monkeypatch):
    monkeypatch.setattr(stops, "METHODS", {name: each for name, each in METHODS.items() if name != "kriging"})
    assert set(course()) - set(catalogue.course.__wrapped__()) == {"kriging", "broken-runs"}


def test_a_page_about_the_problem_leaves_the_methods_outline_out():
    first, _, third = course()["noise"].stops[:3]
    assert (first.shows_outline, third.shows_outline) == (False, True)
