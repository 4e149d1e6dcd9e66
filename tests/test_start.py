"""The start script on other people's machines, and output in their encodings."""

import io
import subprocess
import sys
import tomllib
import venv

import pytest
from packaging.requirements import Requirement

from explorer.commands.encoding import spell_out_missing_symbols
from scripts import environment
from tests.helpers import ROOT


@pytest.mark.parametrize("script", ["start.py", "run_tests.py"])
def test_an_old_python_is_told_so_before_any_function_is_defined(script):
    """Python 3.9 raises a TypeError at the first annotation such as `str | None`."""
    code = (
        "import runpy, sys, traceback; sys.version_info = (3, 9, 6); sys.path.insert(0, '.')\n"
        f"try: runpy.run_path({script!r})\n"
        "except SystemExit as stop:\n"
        "    frame = list(traceback.walk_tb(stop.__traceback__))[-1][0]\n"
        "    print(stop, [name for name, it in frame.f_globals.items() if hasattr(it, '__code__')])"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "scripts", text=True)
    assert printed.startswith("Python 3.11 or later is needed") and printed.endswith(" []\n")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An environment into which the project counts as installed. Nothing is really installed."""
    folder = tmp_path / ".venv"
    python = folder / environment.Path(environment.PYTHON).relative_to(environment.FOLDER)
    monkeypatch.setattr(environment, "FOLDER", folder)
    monkeypatch.setattr(environment, "PYTHON", str(python))
    monkeypatch.setattr(environment, "_run", lambda *words, advice: "venv" in words and venv.create(folder))
    environment.prepare()
    (folder / "package").touch()
    return folder


def test_an_environment_of_the_same_python_is_kept(folder, capsys):
    capsys.readouterr()
    environment.prepare()
    assert (folder / "package").exists() and capsys.readouterr().out == ""


@pytest.mark.parametrize("other", ["uninstalled", "another version"])
def test_an_environment_of_another_python_is_made_again(folder, other, monkeypatch, capsys):
    if other == "uninstalled":
        environment.Path(environment.PYTHON).unlink()
    else:
        monkeypatch.setattr(environment, "_identity", lambda python: python)
    environment.prepare()
    assert "made by another Python" in capsys.readouterr().out
    assert not (folder / "package").exists() and list(folder.glob("installed-*"))


def test_a_folder_that_is_no_virtual_environment_is_not_deleted(folder):
    environment.Path(environment.PYTHON).unlink()
    (folder / "pyvenv.cfg").unlink()
    with pytest.raises(SystemExit, match="Move it away"):
        environment.prepare()
    assert (folder / "package").exists()


@pytest.mark.parametrize(("machine", "allowed"), [("x86_64", ["0.62.1"]), ("arm64", ["0.62.1", "0.63.0"])])
def test_an_intel_mac_gets_the_last_numba_that_has_a_wheel_for_it(machine, allowed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    versions, mac = ["0.62.1", "0.63.0"], {"sys_platform": "darwin", "platform_machine": machine}
    for needed in map(Requirement, project["dependencies"]):
        if needed.name == "numba" and (not needed.marker or needed.marker.evaluate(mac)):
            versions = list(needed.specifier.filter(versions))
    assert versions == allowed


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "sigma_1 <= -tau ± Delta lambda, H_hat, 10^-4, Länge \\u6e29"),
        ("utf-8", "σ₁ ≤ −τ ± Δ λ, Ĥ, 10⁻⁴, Länge 温"),
    ],
)
def test_symbols_that_the_encoding_lacks_are_spelled_out(encoding, expected, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding))
    spell_out_missing_symbols()
    print("σ₁ ≤ −τ ± Δ λ, Ĥ, 10⁻⁴, Länge 温", end="", flush=True)
    assert sys.stdout.buffer.getvalue().decode(encoding) == expected
