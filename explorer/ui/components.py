"""The three browser components, and plain containers and widgets in the app's style.

Text that changes with each step goes through `Markup`: Panel's own HTML pane makes Bokeh lay out the whole
page again on every change.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

Handler = Callable[[dict[str, Any]], object]


def static(name: str) -> str:
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


PAGE_CSS, MARKUP_CSS, WIDGET_CSS = static("page.css"), static("markup.css"), static("widget.css")


class Reporting(JSComponent):
    """Passes the browser's messages to a handler."""

    def __init__(self, handler: Handler | None = None, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)
        self._handler = handler

    def handle_with(self, handler: Handler) -> None:
        self._handler = handler

    def _handle_msg(self, data: Any) -> None:
        if self._handler and isinstance(data, dict):
            self._handler(data)


class Markup(Reporting):
    content = param.String("")
    _esm = static("markup.js")
    _stylesheets: ClassVar[list[str]] = [MARKUP_CSS]


class Transport(Reporting):
    position = param.Dict({})
    work = param.Dict({})
    global_keys = param.Boolean(True)
    _esm = static("transport.js")
    _stylesheets: ClassVar[list[str]] = [MARKUP_CSS]


class Browser(Reporting):
    query = param.String("")
    colors = param.String("light")
    present = param.Boolean(False)
    page_css = param.String(PAGE_CSS.replace(", :host", ""))
    _esm = static("browser.js")


class _Box(pn.Column):
    def _compute_sizing_mode(self, children: Any, props: Any) -> dict[str, Any]:
        return {}  # Panel would copy the children's sizing, and log a warning each time


def box(*children: Any, **styles: str) -> Any:
    """A container laid out by CSS alone; write the properties with underscores."""
    css = {"min-width": "0", "min-height": "0", "height": "auto", "align-self": "stretch"} | {
        name.replace("_", "-"): value for name, value in styles.items()
    }
    # A Column holds an unseen button, which would take up a cell of the layout.
    return _Box(
        *children,
        styles=css,
        margin=0,
        sizing_mode="stretch_width",
        stylesheets=[".scroll-button { display: none; }"],
    )


def widget(kind: str, label: str, **params: Any) -> Any:
    defaults = {
        "margin": 0,
        "sizing_mode": "stretch_width",
        "stylesheets": [WIDGET_CSS],
        "styles": {"min-width": "0"},
    }
    return getattr(pn.widgets, kind)(label=label, **defaults | params)


def sidebar(*children: Any) -> Any:
    look = {
        "background": "var(--wash)",
        "border_right": "1px solid var(--line)",
        "padding": "10px 12px",
        "gap": "7px",
    }
    return box(*children, flex="0 0 262px", overflow_y="auto", **look)


def side_by_side(*children: Any) -> Any:
    return box(
        *children,
        display="grid",
        grid_auto_flow="column",
        grid_auto_columns="minmax(0, 1fr)",
        gap="6px",
        flex="none",
    )
