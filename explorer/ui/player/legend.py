"""A plot's title and legend as HTML. Bokeh's own legend would cover marks, and is slow to change."""

from collections.abc import Sequence
from html import escape

from explorer.render.direction import isolated_html
from explorer.render.palette import color, stops
from explorer.scenes.marks import Area, Line, Mark, Points

SYMBOLS = {
    "circle": '<circle cx="8" cy="6" r="3.6"/>',
    "square": '<rect x="4.5" y="2.5" width="7" height="7"/>',
    "triangle": '<path d="M8 1l5 9H3z"/>',
    "diamond": '<path d="M8 0l4 6-4 6-4-6z"/>',
    "star": '<path d="M8 0l1.5 4.2H14l-3.6 2.7 1.3 4.4L8 8.7l-3.7 2.6 1.3-4.4L2 4.2h4.5z"/>',
    "ring": '<circle cx="8" cy="6" r="4.6" fill="none" stroke="currentColor" stroke-width="1.4"/>',
    "x": '<path d="M4 2l8 8M12 2l-8 8" stroke="currentColor" stroke-width="1.6"/>',
    "plus": '<path d="M8 1v10M3 6h10" stroke="currentColor" stroke-width="1.6"/>',
}
ENLARGE = (
    '<button class="enlarge" data-action="enlarge" aria-label="Enlarge: {title}" title="Enlarge">'
    '<svg viewBox="0 0 12 12" aria-hidden="true"><path d="M7 1h4v4M11 1 7 5M5 11H1V7M1 11l4-4"/></svg>'
    "</button>"
)


def _shape(mark: Points | Line | Area) -> str:
    if isinstance(mark, Points):
        return SYMBOLS[mark.marker]
    if isinstance(mark, Area):
        return f'<rect x="1" y="1" width="14" height="10" opacity="{max(mark.alpha, 0.25)}"/>'
    width, dashes = max(mark.width, 1.2), "4 2" if mark.dashed else "none"
    return f'<path d="M0 6h16" stroke="currentColor" stroke-width="{width}" stroke-dasharray="{dashes}"/>'


def _entry(mark: Mark, theme: str) -> str:
    label = escape(mark.label)
    if isinstance(mark, Points | Line | Area):
        look = f'viewBox="0 0 16 12" aria-hidden="true" style="color:{color(mark.color, theme)}"'
        return f"<span><svg {look}>{_shape(mark)}</svg>{label}</span>"
    scale = getattr(mark, "scale", None)
    if scale is None:
        return ""
    shades = f'style="background:linear-gradient(90deg,{",".join(stops(scale.ramp, theme))})"'
    if not scale.low:
        return f'<span><i class="short" {shades}></i>{label}</span>'
    return f"<span>{label}: {escape(scale.low)}<i {shades}></i>{escape(scale.high)}</span>"


def heading(
    title: str, note: str, named: Sequence[Mark], theme: str, css: str = "", enlarge: bool = False
) -> str:
    button = ENLARGE.format(title=escape(title)) if enlarge else ""
    entries = "".join(_entry(mark, theme) for mark in named)
    remark = f"<em>{escape(note)}</em>" if note else ""
    return isolated_html(f'<div class="heading {css}"><b>{escape(title)}</b>{button}{entries}{remark}</div>')
