"""Marks that persist from step to step glide to their new place, in the browser."""

from functools import cache
from pathlib import Path
from typing import Any

from bokeh import models


@cache
def script(name: str) -> str:
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def let_glide(renderer: Any) -> None:
    """For a glyph renderer whose source has the columns x and y."""
    source = renderer.data_source
    first = {name: list(map(float, source.data[name])) for name in "xy"}
    source.js_on_change("data", models.CustomJS(args={"first": first}, code=script("glide.js")))
