"""The container that holds the pages' screens."""

from typing import Any

import panel as pn

from explorer.ui.common.assets import static


def panel_region(classes: str, *children: Any, **params: Any) -> Any:
    """As `parts.region`, for Panel's own objects."""
    # With any other sizing mode, Panel would copy the children's. The CSS decides the size.
    look = {"margin": 0, "sizing_mode": "stretch_both", "stylesheets": [static("layout.css")]}
    return pn.Column(*children, css_classes=["region", *classes.split()], **look, **params)
