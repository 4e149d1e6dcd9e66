"""The checkout's own virtual environment, made on first use. Only the standard library is needed here."""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

# This comes before the functions, because an older Python fails on their annotations.
if sys.version_info < (3, 11):  # noqa: UP036 (this runs before pip can check it)
    sys.exit(
        f"Python 3.11 or later is needed, but {sys.executable} is Python {platform.python_version()}. "
        "Install a newer one from https://www.python.org/downloads/ and run this script with it."
    )

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
PYTHON = str(FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
# Prints what tells one installation of Python from another, also from inside a virtual environment.
IDENTITY = "import os, sys; print(ascii((sys.version, os.path.realpath(sys.base_prefix))))"
# Building Numba needs LLVM, so pip would fail after minutes. For the rest, an older wheel beats a build.
WHEELS = ("--only-binary=numba,llvmlite", "--prefer-binary")


def _run(*command: str, advice: str = "") -> None:
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(f"Setting up {FOLDER} failed at: {' '.join(command)}\n{advice}".strip())


def _identity(python: str) -> bytes | None:
    """None if this Python does not start, for example because the one behind it was uninstalled."""
    try:
        return subprocess.check_output([python, "-I", "-c", IDENTITY], stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None


def _remove_if_foreign() -> None:
    """Compiled packages work only with the Python that they were installed for."""
    if not FOLDER.is_dir() or not any(FOLDER.iterdir()) or _identity(PYTHON) == _identity(sys.executable):
        return
    if FOLDER.is_symlink() or not (FOLDER / "pyvenv.cfg").exists():
        sys.exit(f"{FOLDER} is not a virtual environment that this script can replace. Move it away first.")
    print(f"{FOLDER} was made by another Python, so it is made again.", flush=True)
    shutil.rmtree(FOLDER)


def _refuse_new_python_on_an_intel_mac() -> None:
    if (sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14):
        sys.exit(
            "On an Intel Mac, Numba is released only for Python 3.13 and older. Use Python 3.11 to 3.13."
        )


def prepare(extras: str = "") -> None:
    """Install the project, unless this Python has done that for this pyproject.toml in this place."""
    _refuse_new_python_on_an_intel_mac()
    _remove_if_foreign()
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    installed = FOLDER / f"installed-{digest}-{extras}"
    if installed.exists():
        return
    print(f"Installing into {FOLDER}; the first time takes a minute or two.", flush=True)
    if Path(sys.prefix).resolve() != FOLDER.resolve():  # Windows cannot overwrite a running Python
        advice = "On Debian and Ubuntu, this needs the package python3-venv."
        _run(sys.executable, "-m", "venv", str(FOLDER), advice=advice)
    project = f".[{extras}]" if extras else "."
    advice = "If pip found no version of numba, this Python is too new for it. Use the previous Python."
    _run(PYTHON, "-m", "pip", "install", "--quiet", *WHEELS, "--editable", project, advice=advice)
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
