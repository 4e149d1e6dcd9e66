import subprocess
import sys

import pytest

PLOTTING = ("panel", "bokeh", "holoviews", "matplotlib", "param")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import explorer.cli", ("numpy", *PLOTTING)),
        ("import explorer; explorer.solve('pso', 'griewank', budget=200)", PLOTTING),
        ("import explorer.ui.app, explorer.render.figures", ("holoviews",)),
    ],
)
def test_nothing_heavy_is_imported_early(code, unwanted):
    check = f"{code}; import sys; print([name for name in {unwanted} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "[]"
