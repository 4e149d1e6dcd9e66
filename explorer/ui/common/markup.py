"""Pieces of HTML. Every text that goes in is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from explorer.scenes.marks import number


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


def select(label: str, action: str, choices: Sequence[str], current: int, short: str = "") -> str:
    """Where there is little room, a `short` label is shown, and a screen reader says the full one."""
    options = "".join(
        f'<option value="{index}"{" selected" if index == current else ""}>{escape(name)}</option>'
        for index, name in enumerate(choices)
    )
    return (
        f'<label class="muted">{escape(short or label)} <select aria-label="{escape(label)}" '
        f'data-action="{action}" style="max-width:22em;color:var(--ink)">{options}</select></label>'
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
