"""A step as a very small picture, for the strip. Pillow draws it in a few milliseconds."""

import base64
from io import BytesIO
from weakref import WeakKeyDictionary

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from explorer.core.frame import Frame
from explorer.core.run import Run
from explorer.render.palette import color, ramp_bytes
from explorer.scenes.marks import Field, Line, Mark, Points, pieces
from explorer.scenes.moment import Moment, View
from explorer.scenes.plane import Plane
from explorer.scenes.scene import drawing_of
from explorer.scenes.space import foreground, plain_backdrop, plane_for

SIDE = 96
FINE = 2 * SIDE  # drawn at twice the size and then halved, which smooths the edges
MOST_SAMPLES = 500
MARK_SCALE = 0.55  # a mark's radius here, against its size on the map
COLORS = 48

_made: WeakKeyDictionary[Frame, dict[tuple[str, tuple[int, int]], str]] = WeakKeyDictionary()


def _marks(moment: Moment) -> tuple[Plane, list[Mark]]:
    """With more than two variables the ground is left out: each step's slice would have to be computed."""
    drawing = drawing_of(moment)
    plane = plane_for(moment, drawing)
    ground = plain_backdrop(moment, plane) if plane.dimension <= 2 else []
    marks = [*ground, *foreground(moment, drawing, plane, MOST_SAMPLES)]
    hidden = ("contour", "optimum") if moment.frame.stop else ("contour", "optimum", "best")
    return plane, [mark for mark in marks if getattr(mark, "color", "") not in hidden]


def _draw(plane: Plane, marks: list[Mark], theme: str) -> Image.Image:
    image = Image.new("RGB", (FINE, FINE), color("grid", theme))
    pen = ImageDraw.Draw(image)
    for mark in sorted(marks, key=lambda mark: mark.layer):
        if isinstance(mark, Field):
            shade = Image.fromarray(ramp_bytes(mark.scale.ramp, theme)[mark.levels[::-1]])
            shade = shade.resize(image.size, Image.Resampling.NEAREST)
            image.paste(shade, mask=shade)
        elif isinstance(mark, Points | Line) and len(mark.x):
            square = np.clip(plane.locate(np.asarray(mark.x), np.asarray(mark.y)), -10, 10)
            x, y, ink = FINE * square[0], FINE * (1 - square[1]), ImageColor.getrgb(color(mark.color, theme))
            if isinstance(mark, Points):
                radii = np.broadcast_to(MARK_SCALE * np.minimum(mark.size, 11), len(x))
                corners = np.column_stack([x - radii, y - radii, x + radii, y + radii])
                for bounds in corners[np.isfinite(corners).all(axis=1)].tolist():
                    pen.ellipse(bounds, ink)
            elif mark.width >= 1:
                for path in pieces(x, y):
                    pen.line(path.ravel().tolist(), ink, round(1.4 * mark.width))
    return image.reduce(FINE // SIDE)


def thumbnail(run: Run, step: int, theme: str, pair: tuple[int, int] = (0, 1)) -> str:
    """A PNG as a data URI."""
    # Every run starts with the same frame, so that one says nothing about the problem.
    known = _made.setdefault(run.steps[step].frame, {}) if step else {}
    if (theme, pair) not in known:
        image, output = _draw(*_marks(Moment(run, step, View(pair=pair))), theme), BytesIO()
        image.quantize(COLORS, Image.Quantize.FASTOCTREE).save(output, "PNG")
        known[theme, pair] = "data:image/png;base64," + base64.b64encode(output.getvalue()).decode()
    return known[theme, pair]
