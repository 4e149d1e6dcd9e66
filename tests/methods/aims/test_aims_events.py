import numpy as np
import pytest

from tests.helpers import new_run


def level(**settings):
    return new_run("aims", "holder-table", samples=200, **settings).advance(through=3).frames()[3]


@pytest.mark.parametrize("single_chain", [False, True])
def test_the_offers_rebuild_the_first_samples(single_chain):
    frame = level(single_chain=single_chain, refresh=0)
    offers = frame.detail.offers
    kept = offers.candidates.where(offers.taken, offers.held)
    assert (kept.points == frame.cloud.samples.points[: len(kept)]).all()
    assert offers.taken.any() and not (offers.taken & ~offers.passed).any()


def test_the_extra_steps_lead_from_the_offers_to_the_samples():
    frame = level()
    offers, tries = frame.detail.offers, frame.detail.tries
    points = offers.candidates.where(offers.taken, offers.held).points.copy()
    for row, chain in enumerate(tries.chains):
        assert (tries.origins.points[row] == points[chain]).all()
        points[chain] = np.where(tries.accepted[row], tries.candidates.points[row], points[chain])
    assert (points == frame.cloud.samples.points[: len(points)]).all()


def test_fast_cooling_keeps_the_steps_within_a_mode():
    """A few designs then have all the weight, so their nearest neighbours are their own copies."""
    frames = new_run("aims", "holder-table", ess_share=0.12, polish=False).advance().frames()
    assert min(frame.metrics["acceptance"] for frame in frames if frame.phase == "move") > 0.2


def test_the_caption_says_why_the_spread_can_grow():
    frames = new_run("aims", "holder-table", polish=False).advance().frames()
    grown = frames[3].cloud.samples.values.std() / frames[1].cloud.samples.values.std()
    assert f"values is {100 * grown:.0f} % of that at level 0: it" in frames[3].caption
    assert frames[-1].caption.endswith("of that at level 0.")
