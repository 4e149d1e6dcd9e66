"""A step as a very small picture, for the strip. Pillow draws it in a few milliseconds."""

import base64
from io import BytesIO
from weakref import WeakKeyDictionary

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from explorer.core.frame import Frame
from explorer.core.run import Run
from explorer.render.palette import color, ramp_bytes
from explorer.scenes.marks import Area, Bars, Field, Line, Mark, Points, Shapes, Texts, pieces
from explorer.scenes.moment import Moment, View
from explorer.scenes.plane import WHOLE, Plane
from explorer.scenes.scene import drawing_of
from explorer.scenes.space import foreground, plain_backdrop, plane_for

SIDE = 96
OVERSAMPLING = 2  # drawn larger and then reduced, which smooths the edges
MOST_SAMPLES = 500  # at the usual side
MARK_SCALE, LARGEST_MARK = 0.2, 8  # a mark's radius at the usual side, against its size on the map
FEW = 20  # marks; so few are drawn twice as large, or they could not be seen
COLORS = 48
TOO_FINE = (Shapes, Bars, Texts)  # to be seen in so small a picture

_made: WeakKeyDictionary[Frame, dict[tuple[str, View, int], str]] = WeakKeyDictionary()


def _marks(moment: Moment, most: int) -> tuple[Plane, list[Mark]]:
    """With more than two variables the ground is left out: each step's slice would have to be computed."""
    drawing = drawing_of(moment)
    plane = plane_for(moment, drawing)
    ground = plain_backdrop(moment, plane) if plane.dimension <= 2 else []
    marks = [*ground, *drawing.sketch(moment, plane, foreground(moment, drawing, plane, most))]
    hidden = ("contour", "optimum") if moment.frame.stop else ("contour", "optimum", "best")
    shown = (mark for mark in marks if getattr(mark, "color", "") not in hidden)
    return plane, [
        mark for mark in shown if mark.label != "step blocked or shortened"
    ]  # its cross would be a blot


def _draw_mark(image: Image.Image, plane: Plane, mark: Points | Line | Area, theme: str) -> None:
    """A larger picture has larger marks, but not in proportion."""
    pen, scale = ImageDraw.Draw(image, "RGBA"), np.sqrt(OVERSAMPLING * image.width / SIDE)
    square = np.clip(plane.locate(np.asarray(mark.x), np.asarray(mark.y)), -10, 10)
    x, y = image.width * square[0], image.height * (1 - square[1])
    ink = ImageColor.getrgb(color(mark.color, theme))[:3]
    if isinstance(mark, Points):
        radii = scale * MARK_SCALE * np.clip(mark.size, 5, LARGEST_MARK) * (2 if len(x) <= FEW else 1)
        corners = np.column_stack([x - radii, y - radii, x + radii, y + radii])
        for bounds in corners[np.isfinite(corners).all(axis=1)].tolist():
            pen.ellipse(bounds, ink)
        return
    for path in (part.ravel().tolist() for part in pieces(x, y) if len(part) > 1):
        if isinstance(mark, Area):
            pen.polygon(path, (*ink, round(255 * mark.alpha)))
        elif mark.width >= 1:
            pen.line(path, ink, round(0.7 * scale * mark.width))


def draw(plane: Plane, marks: list[Mark], theme: str, side: int) -> Image.Image:
    image = Image.new("RGB", (OVERSAMPLING * side,) * 2, color("grid", theme))
    for mark in sorted(marks, key=lambda mark: mark.layer):
        if isinstance(mark, Field):
            shade = Image.fromarray(ramp_bytes(mark.scale.ramp, theme)[mark.levels[::-1]])
            shade = shade.resize(image.size, Image.Resampling.NEAREST)
            image.paste(shade, mask=shade)
        elif not isinstance(mark, TOO_FINE) and len(mark.x):
            _draw_mark(image, plane, mark, theme)
    return image.reduce(OVERSAMPLING)


def thumbnail(
    run: Run, step: int, theme: str, pair: tuple[int, int] = (0, 1), side: int = SIDE, truth: bool = True
) -> str:
    """A PNG as a data URI, `side` pixels wide."""
    # Every run starts with the same frame, so that one says nothing about the problem.
    known = _made.setdefault(run.steps[step].frame, {}) if step else {}
    view = View(pair, WHOLE, truth=truth)
    if (theme, view, side) not in known:
        plane, marks = _marks(Moment(run, step, view), MOST_SAMPLES * side // SIDE)
        output = BytesIO()
        draw(plane, marks, theme, side).quantize(COLORS, Image.Quantize.FASTOCTREE).save(output, "PNG")
        known[theme, view, side] = "data:image/png;base64," + base64.b64encode(output.getvalue()).decode()
    return known[theme, view, side]
