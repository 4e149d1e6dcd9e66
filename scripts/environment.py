"""The checkout's own virtual environment, made on first use. Only the standard library is needed here."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
PYTHON = str(FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def _run(*command: str) -> None:
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(f"Setting up {FOLDER} failed at: {' '.join(command)}")


def prepare(extras: str = "") -> None:
    """Install the project, unless that was done for this pyproject.toml in this place."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before pip can check it)
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    installed = FOLDER / f"installed-{digest}-{extras}"
    if installed.exists():
        return
    print(f"Installing into {FOLDER}; the first time takes a minute or two.", flush=True)
    _run(sys.executable, "-m", "venv", str(FOLDER))
    _run(PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".[{extras}]" if extras else ".")
    installed.touch()


def find_chromium() -> str | None:
    """None means Playwright's own build."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("EXPLORER_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def become(*arguments: str) -> None:
    """Hand over to the environment's Python, so that a signal to this process reaches it."""
    os.chdir(ROOT)
    if os.name == "nt":  # there, exec would return to the prompt at once
        sys.exit(subprocess.run([PYTHON, *arguments]).returncode)
    os.execv(PYTHON, [PYTHON, *arguments])
