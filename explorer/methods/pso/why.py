"""Why a swarm works: two pulls draw a particle toward good designs, and its inertia carries it past them."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.methods.pso.captions import Detail
from explorer.scenes.charts import boxes
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import window_around
from explorer.scenes.space import on_plane, slice_note
from explorer.scenes.why import (
    MAP_SHAPE,
    Along,
    Handle,
    Sketch,
    Why,
    handle,
    map_around,
    only_words,
)

INERTIAS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1, 1.1)
PULLS = (("inertia", "new"), ("own best", "seed"), ("others' best", "ink"))
PARTICLES = 3  # that can be chosen
ROOM = 1.25  # of the map, against what it must hold
ITERATIONS = 24  # of the mean flight
SWING = 2.2  # the height of its chart, in distances at the start


def mean_flight(inertia: float, pull: float) -> Array:
    """The expected distance from two attractors that stay put, for a particle that starts at rest.

    Both random factors have the mean ½, so equation 2.2 gives V ← ω V − (c₁ + c₂) / 2 · x on average.
    """
    path, velocity = [1.0], 0.0
    for _ in range(ITERATIONS):
        velocity = inertia * velocity - pull * path[-1]
        path.append(path[-1] + velocity)
    return np.array(path)


@dataclass(frozen=True)
class Particle:
    origin: Array
    velocity: Array  # before this flight
    pulls: Array  # toward its own best design and toward its informants'
    attractors: Array

    def corners(self, inertia: float) -> Array:
        """The three terms of equation 2.2, laid end to end."""
        return self.origin + np.cumsum([0 * self.origin, inertia * self.velocity, *self.pulls], axis=0)

    def reach(self, inertia: float, factors: Array) -> Array:
        """Two corners of the box in which other random factors could have made it land."""
        longest = factors[:, None] * (self.attractors - self.origin)
        least, most = np.minimum(longest, 0).sum(axis=0), np.maximum(longest, 0).sum(axis=0)
        return self.origin + inertia * self.velocity + np.array([least, most])


def _pulls_on_a_line(moment: Moment, particle: Particle, inertia: float, seen: Array) -> Plot:
    """In one variable the three terms would lie on one another, so each has a row."""
    along, corners = Along(moment), particle.corners(inertia)
    x, marks = along.x(corners[:, 0]), list[Mark]()
    for row, (_, color) in enumerate(PULLS):
        marks.append(Line(x[row : row + 2], [-row] * 2, "", color, 3))
        marks.append(Points([x[row + 1]], [-row], "", color, 10, layer=6))
    for row, attractor in enumerate(particle.attractors, 1):
        marks.append(Points(along.x(attractor), [-row], "best design", PULLS[row][1], 13, "ring", layer=6))
    marks.append(Line([x[0]] * 2, [-2.5, 0.5], "the particle", "muted", 1.3, dashed=True))
    rows = Axis("", (-2.5, 0.5), ticks={-row: name for row, (name, _) in enumerate(PULLS)})
    return Plot("Three terms make the velocity", along.axis(window_around(seen, (0, 1))[0]), rows, marks)


def _pulls_plot(moment: Moment, particle: Particle, inertia: float, factors: Array) -> Plot:
    flights = [particle.corners(each) for each in (min(INERTIAS), max(*INERTIAS, inertia))]
    seen = np.vstack([particle.attractors, *flights])
    if len(particle.origin) == 1:
        return _pulls_on_a_line(moment, particle, inertia, seen)
    middle, spans = (seen.min(axis=0) + seen.max(axis=0)) / 2, np.ptp(seen[:, moment.pair], axis=0)
    plane, contours = map_around(moment, middle, ROOM * max(spans[0], spans[1] * MAP_SHAPE) / 2)
    corners = particle.corners(inertia)
    across, up = plane.xy(particle.reach(inertia, factors))
    marks: list[Mark] = [
        *(plane.arrows(corners[at], corners[at + 1], *look, 3, layer=5) for at, look in enumerate(PULLS)),
        Points(*plane.xy(particle.origin), "particle", "new", 11, layer=7),
        Points(*plane.xy(particle.attractors[0]), "", "seed", 14, "square", layer=6),
        Points(*plane.xy(particle.attractors[1]), "", "ink", 17, "ring", layer=6),
        boxes(across[:1], across[1], up[0], up[1], "possible landings", "new", 0.12),
        *contours,
    ]
    return on_plane("Three terms make the velocity", plane, marks, slice_note(moment, plane, False))


def _swing_plot(inertia: float, factors: Array) -> Plot:
    steps = np.arange(ITERATIONS + 1)
    marks: list[Mark] = [
        Line(steps, mean_flight(inertia, float(factors.sum()) / 2), "mean flight", "new"),
        Line(steps[[0, -1]], [0, 0], "fixed best designs", "ink", 1.3, dashed=True),
    ]
    across = Axis("iteration", (0, ITERATIONS), whole=True)
    return Plot("Inertia makes it overshoot", across, Axis("distance", (-SWING, SWING)), marks)


def why(moment: Moment) -> Why:
    flown = [
        at
        for at, frame in enumerate(moment.frames)
        if isinstance(frame.detail, Detail) and frame.detail.flights
    ]
    if not flown:
        return only_words("The particles have been released. The next step shows what pulls one of them.")
    detail, before = moment.frames[flown[-1]].detail, moment.run.steps[flown[-1] - 1].state
    settings = moment.run.settings_after(flown[-1] - 1)
    factors = np.array([settings["personal"], settings["social"]])

    def draw(inertia: float, number: float) -> Sketch:
        row, flights = int(number), detail.flights
        particle = Particle(
            detail.origins[row], before.velocities[row], flights.pulls[1:, row], flights.attractors[:, row]
        )
        outcome = "die away" if inertia < 1 else "do not die away, so the swarm cannot settle"
        text = (
            "The particle keeps the fraction ω of its velocity, and is pulled by random amounts toward its "
            "own best design (square) and the best that it knows of (ring). With this ω, the mean swings "
            f"{outcome}."
        )
        return Sketch([_pulls_plot(moment, particle, inertia, factors), _swing_plot(inertia, factors)], text)

    rows = range(min(PARTICLES, detail.flights.pulls.shape[1]))
    particles = Handle("Particle", rows, [str(row + 1) for row in rows], 0, is_the_runs=False)
    return Why(draw, [handle("Inertia ω", INERTIAS, settings["inertia"]), particles], 2, side_by_side=True)
