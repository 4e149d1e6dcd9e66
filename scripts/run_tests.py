"""Install the project and a browser if needed, and run all tests. Other options go to pytest."""

import argparse
import os
import shutil
import subprocess
import sys

import environment


def install_chromium() -> None:
    """From Debian's packages where that needs no password; otherwise Playwright's own build."""
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"])
        packages = ["chromium-headless-shell", "fonts-dejavu-core"]
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "install", "-y", "-qq", *packages], env=quiet, stdout=subprocess.DEVNULL)
    download = [environment.PYTHON, "-m", "playwright", "install", "chromium"]
    if not environment.find_chromium() and subprocess.run(download).returncode:
        sys.exit("Chromium could not be installed. Install it, and put it on PATH or in EXPLORER_CHROMIUM.")


parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--quick", action="store_true", help="leave out the browser and the tests marked slow")
known, options = parser.parse_known_args()

environment.prepare("test")
if known.quick:
    options = ["--ignore=tests/browser", "-m", "not slow", *options]
elif not environment.find_chromium():
    install_chromium()
# The tests start dozens of Pythons. Under PYTHONDONTWRITEBYTECODE, each would compile the project anew.
subprocess.run([environment.PYTHON, "-m", "compileall", "-qq", environment.ROOT / "explorer"])
# The two test processes and their browsers fill the cores, so idle BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
environment.become("-m", "pytest", "--numprocesses=2", "--dist=worksteal", *options)
