"""A frame's samples as points, coloured by their origin."""

from typing import NamedTuple

import numpy as np

from explorer.core.frame import Cloud
from explorer.core.records import Array
from explorer.scenes.marks import Points
from explorer.scenes.plane import Plane

MOST_DRAWN = 4000
MOST_IN_HOVER = 6  # variables; a longer list would cover the map

VALUE = "value "  # the hover's row; the space keeps it apart from a variable of that name
CROWD = 200  # samples; a crowd lies under the method's lines, and a few lie on them
INK, DOT_SIZES = 170, (2.4, 8)  # pixels: the side of all dots together, and the limits of one
CELLS = 12  # a side of the grid on which a cloud's room is measured


class Look(NamedTuple):
    label: str
    color: str
    marker: str = "circle"
    size: float | None = None  # pixels; None follows the number of samples
    layer: int | None = None
    glide: bool = False


# Origins with the same look are drawn as one mark. Blue is new, orange is kept, grey is dropped.
_PARTICLE, _INFILL = Look("particle", "new", size=7, glide=True), Look("infill", "new", size=6, layer=6)
ORIGINS = {
    "new": Look("new sample", "new"),
    "sample": Look("sample", "new"),
    "seed": Look("seed", "seed"),
    "kept": Look("kept", "seed"),
    "inside": Look("inside", "seed"),
    "outside": Look("outside", "new"),
    "discarded": Look("discarded", "faint", layer=2),
    "weighted": Look("sample (area ∝ importance weight)", "seed"),
    "finalist": Look("finalist", "new"),
    "probe": Look("perturbed point", "new", "square", 9),
    "iterate": Look("", "seed", size=10),
    "particle": _PARTICLE,
    "flew back": _PARTICLE,
    "vertex": Look("", "new", size=7),
    "plan": Look("initial design", "ink", size=6, layer=6),
    "infill": _INFILL,
    "newest": _INFILL,
}


def look_of(origin: str) -> Look:
    return ORIGINS.get(origin, Look(origin, "new"))


def drawn_rows(count: int, most: int = MOST_DRAWN) -> Array:
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)


def hover_columns(plane: Plane, cloud: Cloud, rows: Array) -> dict[str, Array]:
    """Of many variables, it lists those on the axes and the first others, and counts the rest."""
    problem, samples = plane.problem, cloud.samples[rows]
    designs, count = problem.to_design(samples.points), len(problem.variables)
    on_axes = [problem.free[index] for index in plane.pair[: plane.dimension]]
    listed = sorted(list(dict.fromkeys([*on_axes, *range(count)]))[:MOST_IN_HOVER])
    columns = {problem.variables[index].label: designs[:, index] for index in listed}
    if len(listed) < count:
        columns["variables not listed "] = np.full(len(rows), count - len(listed))
    columns[VALUE] = -samples.values if problem.maximize else samples.values
    if problem.constraints is not None:
        columns["largest constraint "] = samples.margins
    return columns


def _groups(cloud: Cloud, rows: Array) -> dict[Look, Array]:
    """Which of the rows have each look. An infeasible or failed sample is a cross."""
    samples, codes = cloud.samples[rows], cloud.codes[rows]
    infeasible = samples.margins > 0
    failed = ~np.isfinite(samples.values) & ~infeasible
    groups: dict[Look, Array] = {}
    crosses: dict[Look, Array] = {}
    for code, origin in enumerate(cloud.origins):
        look, mine = look_of(origin), (codes == code) & ~failed
        cross = look._replace(label="infeasible", marker="x", glide=False)
        groups[look] = groups.get(look, False) | (mine & ~infeasible)
        crosses[cross] = crosses.get(cross, False) | (mine & infeasible)
    return groups | crosses | {Look("failed (NaN or infinite)", "bad", "x", 7): failed}


def _dot_size(plane: Plane, points: Array) -> float:
    """The dots cover about the same share of the room that they take, however many and close they are."""
    room = 1.0
    if plane.dimension > 1 and len(points) > CROWD:
        window = np.array(plane.window)
        cells = np.floor(CELLS * (points[:, plane.pair] - window[:, 0]) / np.ptp(window, axis=1))
        room = len(np.unique(cells @ [1, 1j])) / CELLS**2
    return float(np.clip(INK * np.sqrt(min(room, 1) / (len(points) + 1)), *DOT_SIZES))


def cloud_marks(
    plane: Plane, cloud: Cloud, sizes: Array | None = None, most: int = MOST_DRAWN
) -> list[Points]:
    samples, rows = cloud.samples, drawn_rows(len(cloud.samples), most)
    usual = _dot_size(plane, samples.points[rows]) * (0.7 if plane.cell or plane.small else 1)
    marks = []
    for look, chosen in _groups(cloud, rows).items():
        if chosen.any():
            some = rows[chosen]
            mark = Points(
                *plane.xy(samples.points[some], samples.values[some]),
                look.label,
                look.color,
                (look.size or usual) if sizes is None else sizes[some],
                look.marker,
                alpha=0.85,
                hover={} if plane.cell else hover_columns(plane, cloud, some),
                layer=look.layer or (3 if len(rows) > CROWD else 5),
                glide=look.glide,
            )
            marks.append(mark)
    return marks
