"""Our own lessons: they can be read, every stop can be shown, and what they say is so."""

import pytest

from explorer.lessons import catalogue, stops
from explorer.lessons.catalogue import course
from explorer.lessons.lesson import SLOW_MOTION
from explorer.methods.registry import METHODS
from explorer.scenes.slow_motion import slow_motion_film
from tests.lessons.claims import CLAIMS, Seen, played

PAPERS = ("sso", "isso", "aims", "subset-simulation", "kriging")


def test_the_course_has_its_order_and_each_paper_its_slow_motion_and_its_model():
    assert list(course()) == ["noise", "sso", "common-numbers", *PAPERS[1:], "broken-runs"]
    for name in PAPERS:
        own = course()[name].stops
        assert any(stop.show == SLOW_MOTION for stop in own) and own[-1].start.view.large == "model"


@pytest.mark.slow
@pytest.mark.parametrize("name", course())
def test_a_lesson_plays_and_its_claims_hold(name):
    lesson = course()[name]
    assert not lesson.notes
    seen, claims = played(lesson), [claim for claim in CLAIMS if claim.lesson == name]
    for stop in lesson.stops:
        assert stop.show != SLOW_MOTION or slow_motion_film(seen[stop.title].moment), stop.title
        assert stop.title in [claim.stop for claim in claims] or not (stop.prediction or stop.challenge)
    for claim in claims:
        said = " ".join(" ".join(text.source for text in seen[claim.stop].stop.texts).split())
        assert claim.words in said
        assert claim.holds(Seen(seen, claim.stop)), f"{claim.stop}: {claim.words}"


def test_a_lesson_whose_method_is_missing_is_left_out(monkeypatch):
    monkeypatch.setattr(stops, "METHODS", {name: each for name, each in METHODS.items() if name != "kriging"})
    assert set(course()) - set(catalogue.course.__wrapped__()) == {"kriging", "broken-runs"}
