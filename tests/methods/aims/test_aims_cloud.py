import pytest

from tests.helpers import new_run
from tests.methods.clouds import RUNS, levels_agree, tempered_misfits, wells

LEVELS = {"samples": 400, "max_levels": 5, "stop_share": 1e-9, "polish": False}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("constrained", "settings"),
    [(False, {}), (True, {"refresh": 0}), (False, {"single_chain": True, "refresh": 0})],
)
def test_every_level_follows_its_density_and_not_a_hotter_one(constrained, settings):
    runs = [new_run("aims", wells(constrained), seed, **LEVELS, **settings).advance() for seed in range(RUNS)]
    assert levels_agree([tempered_misfits(run) for run in runs]).tolist() == [True] * 6
    assert not levels_agree([tempered_misfits(run, heat=1.4) for run in runs])[1:].any()
