"""The last release, unpacked from this repository's history, as the yardstick for the page's benchmarks."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.helpers import ROOT

RELEASE = "d06857d"


@contextmanager
def released() -> Iterator[dict]:
    """The options of `subprocess` under which Python imports the release in place of this checkout."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield {"cwd": Path(folder), "env": os.environ | {"PYTHONPATH": folder}}


def run_in_release(*arguments: str, **variables: str) -> None:
    with released() as options:
        print(f"Release {RELEASE}:", flush=True)
        subprocess.run([sys.executable, *arguments], cwd=options["cwd"], env=options["env"] | variables)
