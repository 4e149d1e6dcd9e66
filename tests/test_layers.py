import ast
import subprocess
import sys

import pytest

from tests.helpers import ROOT

PLOTTING = ("panel", "bokeh", "holoviews", "matplotlib", "param")
ALLOWED = {
    "core": ("errors",),
    "mechanics": ("core",),
    "problems": ("core", "errors", "mechanics"),
    "algorithms": ("core", "errors"),
    "scenes": ("core", "errors", "mechanics", "problems", "algorithms", "studies.judge"),
}


@pytest.mark.parametrize("layer", ALLOWED)
def test_data_flows_one_way(layer):
    allowed = tuple(f"explorer.{name}" for name in (layer, *ALLOWED[layer]))
    for path in (ROOT / "explorer" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in (
                    [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
                ):
                    assert name.split(".")[0] not in PLOTTING, path
                    assert not name.startswith("explorer") or name.startswith(allowed), (path, name)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import explorer.cli", ("numpy", *PLOTTING)),
        ("import explorer; explorer.solve('pso', 'griewank', budget=200)", PLOTTING),
        ("import explorer.ui.app", ("holoviews",)),
    ],
)
def test_nothing_heavy_is_imported_early(code, unwanted):
    check = f"{code}; import sys; print([name for name in {unwanted} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "[]"
