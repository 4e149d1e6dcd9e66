"""Pieces of HTML. Every text that goes in is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from explorer.render.palette import color, stops
from explorer.scenes.marks import Area, Line, Mark, Plot, Points, number

_SYMBOLS = {
    "circle": '<circle cx="8" cy="6" r="3.6"/>',
    "square": '<rect x="4.5" y="2.5" width="7" height="7"/>',
    "triangle": '<path d="M8 1l5 9H3z"/>',
    "diamond": '<path d="M8 0l4 6-4 6-4-6z"/>',
    "star": '<path d="M8 0l1.5 4.2H14l-3.6 2.7 1.3 4.4L8 8.7l-3.7 2.6 1.3-4.4L2 4.2h4.5z"/>',
    "ring": '<circle cx="8" cy="6" r="4.6" fill="none" stroke="currentColor" stroke-width="1.4"/>',
    "x": '<path d="M4 2l8 8M12 2l-8 8" stroke="currentColor" stroke-width="1.6"/>',
    "plus": '<path d="M8 1v10M3 6h10" stroke="currentColor" stroke-width="1.6"/>',
}


def text(content: Any, tag: str = "p", css: str = "") -> str:
    return f'<{tag} class="{css}">{escape(str(content))}</{tag}>'


def row(*parts: str, css: str = "") -> str:
    return f'<div class="row {css}">{"".join(parts)}</div>'


SPACER = '<span class="grow"></span>'


def button(
    label: str,
    action: str,
    value: Any = "",
    *,
    pressed: bool | None = None,
    css: str = "",
    hint: str = "",
    disabled: bool = False,
) -> str:
    state = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    state += " disabled" if disabled else ""
    return (
        f'<button data-action="{action}" data-value="{escape(str(value))}" class="{css}" '
        f'title="{escape(hint)}"{state}>{escape(label)}</button>'
    )


def tabs(labels: Mapping[str, str], action: str, current: str) -> str:
    parts = (
        f'<button role="tab" data-action="{action}" data-value="{key}" '
        f'aria-selected="{str(key == current).lower()}">{escape(label)}</button>'
        for key, label in labels.items()
    )
    return f'<div class="tabs" role="tablist">{"".join(parts)}</div>'


def select(label: str, action: str, choices: Sequence[str], current: int) -> str:
    options = "".join(
        f'<option value="{index}"{" selected" if index == current else ""}>{escape(name)}</option>'
        for index, name in enumerate(choices)
    )
    return (
        f'<label class="muted">{escape(label)} <select aria-label="{escape(label)}" data-action="{action}" '
        f'style="max-width:22em;color:var(--ink)">{options}</select></label>'
    )


def upload(label: str, action: str, limit: int, css: str = "") -> str:
    return (
        f'<label class="button {css}">{escape(label)}<input type="file" '
        f'data-upload="{action}" data-limit="{limit}"></label>'
    )


def table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], css: str = "", last_is_html: bool = False
) -> str:
    def cells(values: Sequence[Any]) -> str:
        shown = [
            number(value, 5)
            if isinstance(value, float)
            else f"{value:,}"
            if isinstance(value, int | np.integer)
            else value or "–"
            for value in values
        ]
        return "".join(
            f"<td>{each}</td>" if last_is_html and index == len(shown) - 1 else text(each, "td")
            for index, each in enumerate(shown)
        )

    body = "".join(f"<tr>{cells(values)}</tr>" for values in rows)
    names = "".join(text(name, "th") if name else "<td></td>" for name in header)
    return f'<table class="{css}"><tr>{names}</tr>{body}</table>'


def _legend_entry(mark: Mark, theme: str) -> str:
    if isinstance(mark, Points | Line | Area):
        if isinstance(mark, Points):
            shape = _SYMBOLS[mark.marker]
        elif isinstance(mark, Line):
            shape = (
                f'<path d="M0 6h16" stroke="currentColor" stroke-width="{max(mark.width, 1.2)}" '
                f'stroke-dasharray="{"4 2" * mark.dashed}"/>'
            )
        else:
            shape = f'<rect x="1" y="1" width="14" height="10" opacity="{max(mark.alpha, 0.25)}"/>'
        return (
            '<span><svg viewBox="0 0 16 12" fill="currentColor" '
            f'style="color:{color(mark.color, theme)}">{shape}</svg>{escape(mark.label)}</span>'
        )
    scale = getattr(mark, "scale", None)
    if scale is None:
        return ""
    shades = stops(scale.ramp, theme)
    if scale.ramp == "hatch":
        return (
            f'<span><i style="width:1.3em;background:repeating-linear-gradient(45deg,{shades[0]} '
            f'0 1.5px,#0000 0 4px)"></i>{escape(mark.label)}</span>'
        )
    return (
        f"<span>{escape(mark.label)}: {escape(scale.low)}<i "
        f'style="background:linear-gradient(90deg,{",".join(shades)})"></i>{escape(scale.high)}</span>'
    )


def heading(plot: Plot, theme: str) -> str:
    """A plot's title and legend. Bokeh's own legend would cover marks, and is slow to change."""
    entries = "".join(_legend_entry(mark, theme) for mark in plot.legend())
    return f'<div class="heading{" tall" * (plot.kind == "space")}">{text(plot.title, "b")}{entries}</div>'
