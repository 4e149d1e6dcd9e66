"""Panel's own widgets and containers in the app's style, for the pages that have long forms."""

from typing import Any

import panel as pn

from explorer.ui.common.assets import static


def _column(children: tuple[Any, ...], *stylesheets: str, **params: Any) -> Any:
    # A Column holds an unseen button, which would take up a cell of the layout.
    sheets = [".scroll-button { display: none; }", *stylesheets]
    # With any other sizing mode, Panel would copy the children's. The CSS decides the size.
    return pn.Column(*children, margin=0, sizing_mode="stretch_both", stylesheets=sheets, **params)


def panel_box(*children: Any, **styles: str) -> Any:
    """As `parts.box`, for Panel objects."""
    css = {"min-width": "0", "min-height": "0", "height": "auto", "align-self": "stretch", "flex": "0 0 auto"}
    return _column(children, styles=css | {name.replace("_", "-"): value for name, value in styles.items()})


def panel_region(classes: str, *children: Any, **params: Any) -> Any:
    """As `parts.region`, for Panel objects."""
    return _column(children, static("layout.css"), css_classes=["region", *classes.split()], **params)


def widget(kind: str, label: str, **params: Any) -> Any:
    defaults = {
        "margin": 0,
        "sizing_mode": "stretch_width",
        "stylesheets": [static("widget.css")],
        "styles": {"min-width": "0"},
    }
    return getattr(pn.widgets, kind)(label=label, **defaults | params)


def side_by_side(*children: Any) -> Any:
    columns = {"grid_auto_flow": "column", "grid_auto_columns": "minmax(0, 1fr)"}
    return panel_box(*children, display="grid", gap="6px", flex="none", **columns)
