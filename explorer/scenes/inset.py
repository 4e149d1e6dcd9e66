"""A magnified corner of the map, for samples that have shrunk to a dot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.scenes.marks import INSET_LAYER, Area, Field, Line, Mark, Points, Shapes, Texts, number
from explorer.scenes.plane import Inset, Plane, stretch

# All in shares of the box's side. The samples within NEARBY of the answer make a dot if most of them
# are within DOT of it, and if they are a fair part of all: other optima may hold the rest.
NEARBY, DOT = 0.15, 0.04
MOST, FAIR_PART = 0.9, 0.08
PLENTY = 20  # samples, which are a fair part of any cloud
LEAST_MAGNIFIED, MOST_HIDDEN = 2.5, 0.03  # an inset must be worth the share of the samples that it covers
SMALLEST = 1e-9  # half a side; below it, rounding is all there is to see
SIDE, EDGE = 0.36, 0.02
FAR, MIDDLE = 1 - SIDE - EDGE, (1 - SIDE) / 2
PLACES = ((FAR, FAR), (EDGE, FAR), (FAR, EDGE), (EDGE, EDGE), (MIDDLE, MIDDLE))  # in order of preference
RIM = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float)


def inset_for(points: Array, answer: Array, landmarks: Array) -> Inset | None:
    """All three are in the unit square. The inset covers no landmark if it can, and few of the points."""
    centre = points[np.abs(points - answer).max(axis=1).argmin()]
    distances = np.abs(points - centre).max(axis=1)
    near = distances < NEARBY
    if near.sum() < np.clip(FAIR_PART * len(points), 2, PLENTY):
        return None
    reach = float(np.quantile(distances[near], MOST))
    if not 0 < reach < DOT:
        return None
    dot = points[distances <= min(1.5 * reach, DOT)]
    low, high = dot.min(axis=0), dot.max(axis=0)
    # Powers of two, on a grid of their own, keep the inset still from step to step.
    half = 2.0 ** np.ceil(np.log2(max(0.62 * (high - low).max(), SMALLEST)))
    middle = np.round((low + high) / 2 / (half / 4)) * half / 4
    x, y = np.clip(middle, 0.9 * half, 1 - 0.9 * half)  # hardly any of it beyond the box

    def covered(place: tuple[float, float]) -> tuple[int, float]:
        middle = np.array(place) + SIDE / 2
        marks, samples = (
            np.abs(each - middle).max(axis=1) < SIDE / 2 + 2 * EDGE
            for each in (np.vstack([landmarks, centre]), points)
        )
        return int(marks.sum()) + len(marks) * int(marks[-1]), max(float(samples.mean()), MOST_HIDDEN)

    left, bottom = min(PLACES, key=covered)
    if SIDE / (2 * half) < LEAST_MAGNIFIED or covered((left, bottom))[1] > MOST_HIDDEN:
        return None
    return Inset(((x - half, x + half), (y - half, y + half)), ((left, left + SIDE), (bottom, bottom + SIDE)))


def clipped(path: Array) -> Array:
    """The parts of a broken path that lie in the unit square (Liang and Barsky's method)."""
    if not ((path < 0) | (path > 1)).any():
        return path
    start, step = path[:-1], np.diff(path, axis=0)
    step = np.where(step == 0, 1e-100, step)
    crossings = np.stack([-start / step, (1 - start) / step])
    enters = np.maximum(crossings.min(axis=0).max(axis=1), 0)
    leaves = np.minimum(crossings.max(axis=0).min(axis=1), 1)
    seen = enters < leaves
    first, last = (start[seen] + share[seen, None] * step[seen] for share in (enters, leaves))
    parts = np.stack([first, last, np.full_like(first, np.nan)], axis=1)
    # Segments that go on into the next stay joined, or dashes would start anew at each.
    joined = np.append(np.isclose(last[:-1], first[1:], rtol=0, atol=1e-9).all(axis=1), False)[: len(first)]
    return parts[np.column_stack([np.ones_like(joined), ~joined, ~joined])]


class _Lens:
    """From the map's axes inside the inset's window to where the inset shows them."""

    def __init__(self, plane: Plane, inset: Inset) -> None:
        self.plane, self.window, self.place = plane, np.array(inset.window), inset.place

    def shares(self, x: Array, y: Array) -> Array:
        square = self.plane.locate(np.asarray(x, dtype=float), np.asarray(y, dtype=float)).T
        return (square - self.window[:, 0]) / np.ptp(self.window, axis=1)

    def placed(self, shares: Array) -> tuple[Array, Array]:
        square = [stretch(shares[:, axis], self.place[axis]) for axis in (0, 1)]
        return self.plane.place(np.column_stack(square))

    def filled(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self.placed(np.clip(self.shares(x, y), 0, 1))

    def magnified(self, mark: Mark) -> Mark | None:
        mark = replace(mark, label="", layer=mark.layer + INSET_LAYER)
        if isinstance(mark, Field):
            x, y = self.filled(np.array(mark.x_range), np.array(mark.y_range))
            return replace(mark, x_range=(x[0], x[1]), y_range=(y[0], y[1]))
        if isinstance(mark, Shapes):
            paths = [self.filled(x, y) for x, y in zip(mark.x, mark.y, strict=True)]
            return replace(mark, x=[x for x, _ in paths], y=[y for _, y in paths])
        if isinstance(mark, Area):
            x, y = self.filled(mark.x, mark.y)
            return replace(mark, x=x, y=y, glide=False)
        if isinstance(mark, Line):
            x, y = self.placed(clipped(self.shares(mark.x, mark.y)))
            return replace(mark, x=x, y=y, glide=False)
        if isinstance(mark, Points):
            shares = self.shares(mark.x, mark.y)
            seen = ((shares >= 0) & (shares <= 1)).all(axis=1)
            x, y = self.placed(shares[seen])
            size = mark.size[seen] if np.ndim(mark.size) else mark.size
            return replace(mark, x=x, y=y, size=size, hover={}, glide=False)
        return None


def inset_marks(plane: Plane, inset: Inset, marks: Sequence[Mark]) -> list[Mark]:
    """The marks of the zoomed plane in the inset, with its frame and a line to the place that it shows."""
    lens = _Lens(plane, inset)
    window, place = np.array(inset.window), np.array(inset.place)
    centre, half = window.mean(axis=1), max(np.ptp(window[0]) / 2, EDGE)
    nearest = np.clip(centre, place[:, 0], place[:, 1])
    gap = np.full((1, 2), np.nan)
    pointer = [centre + half * (2 * RIM - 1), gap, np.clip(nearest, centre - half, centre + half), nearest]
    times = f"× {number(SIDE / np.ptp(window[0]), 2)}"
    return [
        Line(*plane.place(np.vstack(pointer)), "", "muted", 1, layer=INSET_LAYER - 1),
        Area(*lens.placed(RIM), "", "paper", 1.0, layer=INSET_LAYER - 1),
        *filter(None, map(lens.magnified, marks)),
        Line(*lens.placed(RIM), "", "muted", 1.5, layer=2 * INSET_LAYER - 1),
        Texts(*lens.placed(np.array([(0.04, 0.92)])), [times], align="left", layer=2 * INSET_LAYER - 1),
    ]
