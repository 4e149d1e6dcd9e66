"""The browser components, the templates, and plain containers and widgets in the app's style.

Text that changes with each step goes through `Markup`: Panel's own HTML pane makes Bokeh lay out the whole
page again on every change.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import jinja2
import panel as pn
import param
from panel.custom import JSComponent

Handler = Callable[[dict[str, Any]], object]


UI = Path(__file__).parent.parent
# A style, script or template lies beside the component that it belongs to, and is found by its name.
FOLDERS = [UI, *sorted(path.parent for path in UI.glob("*/__init__.py"))]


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


PAGE_CSS, MARKUP_CSS, WIDGET_CSS = static("page.css"), static("markup.css"), static("widget.css")


class Reporting(JSComponent):
    """Passes the browser's messages to a handler."""

    def __init__(self, handler: Handler | None = None, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width"} | params)
        self._handler = handler
        self.on_msg(self._received)

    def handle_with(self, handler: Handler) -> None:
        self._handler = handler

    def _received(self, event: Any) -> None:
        if self._handler and isinstance(event.data, dict):
            self._handler(event.data)


class Markup(Reporting):
    content = param.String("")
    spare_lines = param.Number(0)  # of room that it keeps when its text gets shorter
    _esm = static("markup.js")
    _stylesheets: ClassVar[list[str]] = [MARKUP_CSS]


class Transport(Reporting):
    position = param.Dict({})
    work = param.Dict({})
    global_keys = param.Boolean(True)
    _esm = static("transport.js")
    _stylesheets: ClassVar[list[str]] = [MARKUP_CSS, static("transport.css")]


class Browser(Reporting):
    address = param.String("")
    page = param.String("")
    colors = param.String("light")
    present = param.Boolean(False)
    page_css = param.String(PAGE_CSS.replace(", :host", ""))
    piece = param.Dict({})  # of a download; emptied once the browser has it
    _esm = static("browser.js")


class Connection(Reporting):
    pulse = param.Integer(0)  # each change tells the browser that the server still hears it
    unlinked = param.List([])
    _esm = static("connection.js")
    _stylesheets: ClassVar[list[str]] = [MARKUP_CSS, static("connection.css")]


def _column(children: tuple[Any, ...], stylesheet: str, **params: Any) -> Any:
    # With any other sizing mode, Panel would copy the children's. The CSS decides the size.
    return pn.Column(*children, margin=0, sizing_mode="stretch_both", stylesheets=[stylesheet], **params)


def box(*children: Any, **styles: str) -> Any:
    """A container laid out by CSS alone; write the properties with underscores."""
    css = {"min-width": "0", "min-height": "0", "height": "auto", "align-self": "stretch", "flex": "0 0 auto"}
    css |= {name.replace("_", "-"): value for name, value in styles.items()}
    # A Column holds an unseen button, which would take up a cell of the layout.
    return _column(children, ".scroll-button { display: none; }", styles=css)


def region(name: str, *children: Any, **params: Any) -> Any:
    """A container laid out by its rules in layout.css, which can follow the size of the screen."""
    return _column(children, static("layout.css"), css_classes=["region", *name.split()], **params)


def widget(kind: str, label: str, **params: Any) -> Any:
    defaults = {
        "margin": 0,
        "sizing_mode": "stretch_width",
        "stylesheets": [WIDGET_CSS],
        "styles": {"min-width": "0"},
    }
    return getattr(pn.widgets, kind)(label=label, **defaults | params)


def sidebar(*children: Any) -> Any:
    return region("sidebar", *children)


def split(side: Any, body: Any) -> Any:
    """Side by side, or one above the other on a phone."""
    return region("split", side, region("split-body", body))


def side_by_side(*children: Any) -> Any:
    return box(
        *children,
        display="grid",
        grid_auto_flow="column",
        grid_auto_columns="minmax(0, 1fr)",
        gap="6px",
        flex="none",
    )
