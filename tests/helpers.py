"""Checks that many tests share."""

import base64
import io
import json
import subprocess
import sys
import zlib
from contextlib import redirect_stdout
from dataclasses import is_dataclass
from decimal import Decimal
from pathlib import Path
from unittest import mock

import numpy as np

from explorer import cli
from explorer.core.run import Recipe, Run
from explorer.methods.registry import get_method
from explorer.problems.catalogue import get_problem

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "assets" / "problems"
FIXTURES = ROOT / "tests" / "fixtures"
HOSTILE_TEXTS = ("<img src=x onerror=window.hit=1>", "=1+1", "$x_$", "$$\\frac$$", "_a @b {c}")


def new_run(method, problem, seed=0, preset="recommended", budget=None, **settings):
    problem = get_problem(problem) if isinstance(problem, str) else problem
    return Run(Recipe(get_method(method), problem, preset, seed, budget, settings))


def assert_digits(value, printed):
    """The value rounds to every digit of the reference, which is given as text."""
    half_unit = 0.5 * 10.0 ** Decimal(printed).as_tuple().exponent
    assert abs(value - float(printed)) <= half_unit * (1 + 1e-9), f"{value} is not {printed}"


def assert_mean(samples, reference, its_error=0.0, errors=3):
    combined = np.hypot(np.std(samples, ddof=1) / np.sqrt(len(samples)), its_error)
    assert abs(np.mean(samples) - reference) <= errors * combined, (np.mean(samples), reference, combined)


def fingerprint(value):
    """Equal only for frames that are equal to the last bit."""
    if is_dataclass(value):
        return fingerprint(vars(value))
    if isinstance(value, dict):
        return {key: fingerprint(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [fingerprint(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.shape, value.astype(float).tobytes()
    return repr(float(value)) if isinstance(value, float) else value


def named_problem(text):
    """A definition in which every name and unit is this text."""
    return {
        "name": text,
        "objective": f"([{text}] - p)^2 + y^2 + z^2",
        "variables": [{"name": name, "lower": -1, "upper": 2, "unit": text} for name in (text, "y", "z")],
        "uncertain": [{"name": "p", "distribution": "normal", "mean": 1, "sd": 0.1}],
    }


def command(*arguments, **options):
    line = [sys.executable, "-m", "explorer", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=600, **options)


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


def as_json(*arguments):
    """In this process, because a new one needs a second or two for its imports."""
    line = ["design-explorer", *map(str, arguments), "--json"]
    with mock.patch.object(sys, "argv", line), redirect_stdout(io.StringIO()) as printed:
        cli.main()
    return json.loads(printed.getvalue(), parse_constant=_refuse)


class Receiver:
    """Reads the player's messages, independently of unpack.js."""

    def __init__(self):
        self.held = {}

    def unpack(self, message):
        stream = io.BytesIO(message)
        header = json.loads(stream.read(int.from_bytes(stream.read(4), "little")))
        for key, kind, length in header["parts"]:
            if kind == "json":
                value = json.loads(
                    stream.read(length),
                    object_hook=lambda item: self.held[item["$"]] if "$" in item else item,
                )
            else:
                value = np.frombuffer(stream.read(length), f"<{kind}")
            self.held[key] = value
        for key in header["dropped"]:
            del self.held[key]
        return value


def offline_content(file, receiver=None):
    """The stops and steps of an exported .html file."""
    text = file.decode().partition('id="content">')[2].partition("</script>")[0]
    return (receiver or Receiver()).unpack(zlib.decompress(base64.b64decode(text)))
