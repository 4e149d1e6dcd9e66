"""Install the project and a browser if needed, and run all tests. Other options go to pytest."""

import argparse
import os
import shutil
import subprocess
import sys

import environment

# What --quick leaves out: the browser, worker processes, and tests that need many runs or a slow model.
SLOW_FILES = (
    "browser",
    "studies/test_cluster.py",
    "studies/test_reproduce.py",
    "studies/test_study.py",
    "methods/test_awkward_problems.py",
    "methods/test_quality.py",
    "methods/local_search/test_descents.py",
    "lessons/test_course.py",
    "problems/test_isolators.py",
)
SLOW_NAMES = ("every_level_follows", "without_some_methods", "test_the_examples")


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
parser.add_argument("--quick", action="store_true", help="leave out the slow tests, for use while working")
known, options = parser.parse_known_args()

environment.prepare("test")
if known.quick:
    ignored = [f"--ignore=tests/{each}" for each in SLOW_FILES]
    options = [*ignored, "-k", f"not ({' or '.join(SLOW_NAMES)})", *options]
elif not environment.find_chromium():
    install_chromium()
# The two test processes and their browsers fill the cores, so idle BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
environment.become("-m", "pytest", "--numprocesses=2", "--dist=worksteal", *options)
