import pytest

from tests.helpers import new_run


@pytest.mark.parametrize(("preset", "moves"), [("recommended", 2), ("paper", 1)])
def test_the_steps_rebuild_the_first_samples(preset, moves):
    frame = new_run("annealing", "holder-table", preset=preset, samples=200).advance(through=3).frames()[3]
    tries = frame.detail.tries
    reached = tries.candidates.where(tries.accepted, tries.origins).points[moves - 1 :: moves]
    assert len(reached) >= 12
    assert (reached == frame.cloud.samples.points[: len(reached)]).all()
