import pytest
from PIL import Image

import explorer
from tests.commands.in_process import invoke


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("runs") / "run.sde"
    explorer.save(explorer.solve("pso", "branin", budget=200, rng=0, particles=20), path)
    return path


@pytest.mark.slow
def test_a_grid_of_one_panel_at_a_stated_size(saved, tmp_path, capfd):
    flags = ["--panel", "progress", "--steps", "1,3", "--size", "4x2in"]
    for name in ("a.png", "a.svg"):
        assert invoke(capfd, "export", saved, *flags, "--out", tmp_path / name).status == 0
    assert Image.open(tmp_path / "a.png").size == (1200, 600)
    assert (tmp_path / "a.svg").read_text("utf-8").count(">Step ") == 2


@pytest.mark.parametrize(
    ("flags", "out", "cause"),
    [
        ("--panel maps", "a.png", "Did you mean 'map'? Choose from: map, why,"),
        ("--size 8x6", "a.pdf", "such as 8x6cm"),
        ("--steps 1,99", "a.pdf", "There is no step 99"),
        ("--step 1 --steps 1,2", "a.pdf", "either --step or --steps"),
        ("--view 3d --panel map", "a.pdf", "either --view or --panel"),
        ("--size 8x6cm", "a.html", "need an --out that ends in .png"),
    ],
)
def test_bad_flags_name_their_cause_and_write_nothing(saved, tmp_path, capfd, flags, out, cause):
    finished = invoke(capfd, "export", saved, *flags.split(), "--out", tmp_path / out)
    assert finished.status != 0 and cause in finished.err
    assert not (tmp_path / out).exists()
