"""A frame's samples as points, coloured by their origin."""

from typing import Any

import numpy as np

from explorer.core.frame import Cloud
from explorer.core.records import Array
from explorer.scenes.marks import Mark, Points
from explorer.scenes.plane import Plane

MOST_DRAWN = 4000

# Origin: legend text, colour, marker, and size in pixels (None follows the number of samples).
ORIGINS: dict[str, tuple[str, str, str, float | None]] = {
    "new": ("new sample", "new", "circle", None),
    "sample": ("sample", "ink", "circle", None),
    "seed": ("seed", "seed", "circle", None),
    "kept": ("kept", "seed", "circle", None),
    "inside": ("inside", "seed", "circle", None),
    "outside": ("outside", "new", "circle", None),
    "discarded": ("discarded", "faint", "circle", None),
    "weighted": ("design, area by weight", "new", "circle", None),
    "finalist": ("finalist", "new", "circle", None),
    "probe": ("probe", "seed", "square", 9),
    "iterate": ("iterate", "new", "circle", 10),
    "particle": ("particle", "new", "circle", 7),
    "flew back": ("flew back", "seed", "square", 7),
    "vertex": ("vertex", "new", "circle", 7),
    "plan": ("plan", "ink", "circle", 6),
    "infill": ("infill", "new", "circle", 6),
    "newest": ("newest", "seed", "circle", 6),
}


def drawn_rows(count: int, most: int = MOST_DRAWN) -> Array:
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)


def hover_columns(plane: Plane, cloud: Cloud, rows: Array) -> dict[str, Array]:
    problem, samples = plane.problem, cloud.samples[rows]
    designs = problem.to_design(samples.points)
    columns = {variable.label: column for variable, column in zip(problem.variables, designs.T, strict=True)}
    columns["value "] = samples.values
    if problem.constraints is not None:
        columns["largest constraint "] = samples.margins
    return columns


def cloud_marks(plane: Plane, cloud: Cloud, sizes: Array | None = None, most: int = MOST_DRAWN) -> list[Mark]:
    samples = cloud.samples
    rows = drawn_rows(len(samples), most)
    usual = float(np.clip(130 / np.sqrt(len(rows) + 1), 3.5, 8)) * (0.7 if plane.cell else 1)
    failed = ~np.isfinite(samples.values[rows])
    infeasible = (samples.margins[rows] > 0) & ~failed
    groups: list[tuple[Array, str, str, str, Any]] = []
    for code, origin in enumerate(cloud.origins):
        label, color, marker, size = ORIGINS.get(origin, (origin, "new", "circle", None))
        mine = (cloud.codes[rows] == code) & ~failed
        groups.append((mine & ~infeasible, label, color, marker, size))
        groups.append((mine & infeasible, f"{label}, infeasible", color, "x", (size or usual) + 1))
    groups.append((failed, "failed (NaN or infinite)", "bad", "x", 7))
    marks: list[Mark] = []
    for chosen, label, color, marker, size in groups:
        if chosen.any():
            some = rows[chosen]
            hover = {} if plane.cell else hover_columns(plane, cloud, some)
            layer = 3 if color in ("faint", "ink") or len(rows) > 200 else 5
            marks.append(
                Points(
                    *plane.xy(samples.points[some], samples.values[some]),
                    label,
                    color,
                    (size or usual) if sizes is None else sizes[some],
                    marker,
                    0.8,
                    hover,
                    layer,
                )
            )
    return marks
