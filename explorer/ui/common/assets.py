"""The styles, scripts and templates. Each lies beside its component, and is found by its file's name."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

UI = Path(__file__).parent.parent
FOLDERS = [UI, UI / "common" / "vendor", *sorted(path.parent for path in UI.glob("*/__init__.py"))]


@cache
def static(name: str) -> str:
    (path,) = (folder / name for folder in FOLDERS if (folder / name).exists())
    return path.read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDERS),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, /, **values: Any) -> str:
    """A template, filled in. Every value is escaped, unless the file marks it `safe`."""
    return _templates().get_template(f"{template}.html").render(**values)
