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
