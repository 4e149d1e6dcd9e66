"""The welded beam to scale, bending under its load."""

import numpy as np

from explorer.core.records import Array
from explorer.problems import welded_beam
from explorer.problems.welded_beam import LENGTH, LOAD, YOUNG
from explorer.scenes.charts import boxes
from explorer.scenes.film import Cue, Film, Panel, Signals
from explorer.scenes.marks import Axis, Line, Mark, Plot, Scale, Shapes, Texts, number, shades
from explorer.scenes.models import checks
from explorer.scenes.models.facade import magnification
from explorer.scenes.models.subject import Subject

ALONG, ACROSS = 20, 8  # cells of the bar
DIP = 1.5  # inches that the tip may sink in the picture


def deflection(design: Array, x: Array) -> Array:
    """Of a cantilever that is held up to the end of its weld."""
    _, length, height, width = design
    free = np.maximum(x - length, 0)
    return 2 * LOAD * free**2 * (3 * LENGTH - free) / (YOUNG * width * height**3)


def _bar(design: Array, root_ratio: float) -> Shapes:
    """Cells in the shade of their bending stress, which is largest at the weld's end and at the edges."""
    _, length, height, _ = design
    along = np.append(0, length + np.linspace(0, LENGTH, ALONG + 1))
    across = np.linspace(-0.5, 0.5, ACROSS + 1)
    bottom, left = np.indices((ACROSS, ALONG + 1)).reshape(2, -1)
    x = along[np.column_stack([left, left + 1, left + 1, left])]
    y = across[np.column_stack([bottom, bottom, bottom + 1, bottom + 1])]
    moment = np.interp(x.mean(axis=1), (0, length, length + LENGTH), (0, 1, 0))
    levels = shades(root_ratio * moment * 2 * y.mean(axis=1), -1, 1)
    scale = Scale("stress", "−1", "+1")
    return Shapes(list(x), list(height * y), levels, "bending stress / limit", scale, layer=3)


def _fixed_parts(design: Array, weld_ratio: float) -> list[Mark]:
    weld, length, height, width = design
    half, section = height / 2, length + LENGTH + 2.5
    color = "bad" if weld_ratio > checks.VIOLATED else "best" if weld_ratio >= checks.BINDS else "ink"
    return [
        boxes(-1, length, -7, 7, "wall", "faint", 0.5),
        boxes(0, length, np.array([half, -half - weld]), np.array([half + weld, -half]), "welds", color, 1.0),
        boxes(section, section + width, -half, half, "section", "muted", 0.8),
        Texts(
            [section / 2],
            [-7.8],
            [f"weld {number(weld)} × {number(length)}, bar {number(height)} × {number(width)}"],
        ),
    ]


def beam(subject: Subject) -> Film:
    design, signals = subject.design, Signals(checks.load_times(1))
    ratios, end, half = welded_beam.utilisation(design[None])[0], design[1] + LENGTH, design[2] / 2
    factor = magnification(float(deflection(design, end)), DIP, np.inf)
    load = factor * signals.add(checks.load_share(signals.times))
    bar = _bar(design, ratios[welded_beam.CHECKS.index("bending stress")])
    x, y = end + np.array([0, 0, np.nan, -0.4, 0, 0.4]), half + np.array([2.4, 0, np.nan, 0.7, 0, 0.7])
    cues = [
        Cue(bar, shifts={"y": -deflection(design, np.array(bar.x))[..., None] * load}, glides=True),
        Cue(
            Line(x, y, "6,000 lb", "ink"),
            shifts={"y": np.tile(-deflection(design, end) * load, (6, 1))},
            glides=True,
        ),
    ]
    marks = _fixed_parts(design, ratios[welded_beam.CHECKS.index("weld shear")])
    axes = Axis("", (-2.5, end + 6.5)), Axis("", (-8.6, 7.6))
    drawing = Plot(f"To scale, in inches · bending × {number(factor)}", *axes, marks, "drawing")
    panels = [
        Panel(drawing, cues, (0.0, 0.0, 1.0, 0.58)),
        Panel(checks.checks_chart("Checks", welded_beam.CHECKS, ratios), place=(0.0, 0.58, 1.0, 0.42)),
    ]
    caption = (
        f"Cost {number(welded_beam.cost(design[None])[0], 5)}. {checks.binding(welded_beam.CHECKS, ratios)}"
    )
    return Film(panels, [(0, caption)], signals.times, signals.table(), poster=checks.CYCLE / 2, reel="beam")
