"""Two buildings in one earthquake: their sway, each response against its limit, the record and the loop."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.mechanics.building import TIME_STEP
from explorer.problems.isolators import GRAVITY, Site
from explorer.scenes.charts import boxes, chart
from explorer.scenes.film import Cue, Film, Panel, Signals, cursor
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, Texts, broken, number
from explorer.scenes.models import earthquakes
from explorer.scenes.models.earthquakes import Shaken
from explorer.scenes.models.facade import SLAB, Facade, magnification
from explorer.scenes.models.subject import Subject

EVERY = 4  # integration steps between pictures, which makes 25 a second
RING_DOWN = 4.0  # seconds shown after the ground has released 99 % of its energy
BEARING = 2.8  # the drawn height of the isolators, in metres
LONGEST_GAUGE = 2.0  # in limits
MOST_MAGNIFIED = 20
COLORS = ("new", "muted")


@dataclass(frozen=True)
class Street:
    """Where things stand, in metres: the gauges in the middle, and a building on either side."""

    floors: int

    @property
    def unit(self) -> float:
        """Tall buildings are drawn wider, so that both kinds fill the same screen."""
        return 3.0 if self.floors < 5 else 4.6

    @property
    def levels(self) -> Array:
        return BEARING + (4.4 if self.floors < 5 else 3.0) * np.arange(self.floors + 1)

    @property
    def room(self) -> float:
        """For the sway, to each side."""
        return 2 * self.unit

    def gauge(self, side: int, ratio: Array | float) -> Array:
        return side * self.unit * (0.8 + np.asarray(ratio))

    def centre(self, side: int) -> float:
        return float(self.gauge(side, LONGEST_GAUGE)) + side * (self.room + 1.5 * self.unit)

    def row(self, check: str) -> float:
        height = self.levels[1] - self.levels[0]
        if check in ("base", "shear"):
            return BEARING / 2 if check == "base" else BEARING + 0.22 * height
        return float(self.levels[int(check) - 1] + (0.68 if self.floors < 5 else 0.5) * height)


def shown_steps(site: Site, ground: Array, pair: list[Shaken]) -> Array:
    """The integration steps that become pictures. Every peak is one of them, so none is drawn too low."""
    energy = np.cumsum(ground.astype(float) ** 2)
    calm = site.record_step * np.searchsorted(energy, 0.99 * energy[-1]) + RING_DOWN
    peaks = [int(ratios.argmax()) for shaken in pair for ratios in shaken.checks.values()]
    end = min(max(int(calm / TIME_STEP), max(peaks)), len(pair[0].force) - 1)
    return np.unique([*range(0, end, EVERY), end, *peaks])


def _isolators(shaken: Shaken, facade: Facade, limit: float) -> list[Cue]:
    """Rubber bearings under the base, and the marks that its edges must not pass."""
    legs = Facade(
        facade.centre, facade.width, np.array([0, BEARING]), facade.sway[[0, 0]] * [[0], [1]], "ink"
    )
    middles, half = facade.centre + facade.width * np.array([-0.36, 0, 0.36]), 0.07 * facade.width
    heights = np.linspace(0, BEARING - SLAB / 2, 6)
    across, up = (each.ravel() for each in np.meshgrid(middles, heights[:-1]))
    layers = (across - half, across + half, up, up + 0.8 * heights[1])
    stops = facade.centre + np.array([-1, 1]) * (0.52 * facade.width + limit)
    return [
        legs.moving(boxes(*layers, "", "ink", 0.85)),
        legs.moving(boxes(*layers, "", "bad", 1.0), shaken.fails_at("base")),
        Cue(
            Line(broken(stops, stops), broken([0, 0], BEARING + 1), "", "bad", 1.5, dashed=True), glides=True
        ),
    ]


def _building(shaken: Shaken, facade: Facade, base_limit: float) -> list[Cue]:
    cues = facade.cues()
    for storey in range(1, len(facade.levels)):
        checks = [str(storey), *(["shear"] if storey == 1 and "shear" in shaken.checks else [])]
        cues.append(facade.reddened(storey - 1, shaken.fails_at(*checks)))
    if shaken.isolated:
        cues += _isolators(shaken, facade, base_limit)
    else:
        half = 0.52 * facade.width
        cues.append(Cue(boxes(facade.centre - half, facade.centre + half, 0, BEARING, "", "muted", 0.8)))
    place, failure = ([facade.centre], [facade.levels[-1] + 0.55 * facade.width / 3]), shaken.fails_at()
    return [
        *cues,
        Cue(Texts(*place, [shaken.name]), stop=failure, glides=True),
        Cue(Texts(*place, [f"{shaken.name}: fails"], "bad"), failure, glides=True),
    ]


def _gauges(
    shaken: Shaken, street: Street, side: int, color: str, steps: Array, signals: Signals
) -> list[Cue]:
    """A bar for each check, now and at its peak so far. It turns red when it passes the limit."""
    cues, start, half = [], street.gauge(side, 0.0), 0.17 * street.unit
    tip = side * street.unit * np.array([0, 1, 1, 0, 0])[:, None]
    for check, ratios in shaken.checks.items():
        row, failure = street.row(check), shaken.fails_at(check)
        for values, alpha in ((np.maximum.accumulate(ratios), 0.3), (ratios, 1.0)):
            shifts = {"x": tip * signals.add(np.minimum(values[steps], LONGEST_GAUGE))}
            for shade, span in ((color, (-np.inf, failure)), ("bad", (failure, np.inf))):
                bar = boxes(start, start, row - half, row + half, "", shade, alpha)
                cues.append(Cue(bar, *span, shifts, glides=True))
    return cues


def _street_panel(title: str, site: Site, pair: list[Shaken], steps: Array, signals: Signals) -> Panel:
    street = Street(len(site.masses))
    factor = magnification(max(np.abs(each.levels).max() for each in pair), street.room, MOST_MAGNIFIED)
    cues = []
    for shaken, side, color in zip(pair, (-1, 1), COLORS, strict=True):
        sway = factor * np.array([signals.add(level) for level in shaken.levels[steps].T])
        facade = Facade(street.centre(side), 3 * street.unit, street.levels, sway, color)
        cues += _building(shaken, facade, factor * site.base_limit)
        cues += _gauges(shaken, street, side, color, steps, signals)
    edge, roof, checks = street.centre(1) + 1.6 * street.unit + street.room, street.levels[-1], pair[0].checks
    limits = np.array([street.gauge(side, 1.0) for side in (-1, 1)])
    marks: list[Mark] = [
        boxes(-edge, edge, -0.3 * street.unit, 0, "", "faint", 0.6),
        Line(broken(limits, limits), broken([0, 0], roof), "limit", "bad", 1.5, dashed=True),
        Texts(np.zeros(len(checks)), [street.row(check) for check in checks], list(checks), "muted"),
        Texts([0], [roof + 0.55 * street.unit], ["drift of storey"], "muted"),
    ]
    axes = Axis("", (-edge, edge)), Axis("", (-0.3 * street.unit, roof + street.unit))
    plot = Plot(f"{title} · sway × {number(factor)}", *axes, marks, "drawing")
    return Panel(plot, [cue for cue in cues if cue.start < np.inf], (0.0, 0.0, 1.0, 0.62))


def _ground_panel(site: Site, ground: Array, pulse: Array | None, signals: Signals) -> Panel:
    times = site.record_step * np.arange(int(signals.times[-1] / site.record_step) + 1)
    record = ground[: len(times)] / GRAVITY
    plot = chart("Ground", "time (s)", "acceleration (g)", [Line(times, record, "", "faint", 0.7)])
    cues = [Cue(Line(times, record, "", "ink", 0.7), drawn_at=times, glides=True), cursor(plot, signals)]
    if pulse is not None:
        shape = np.where(pulse != 0, pulse / GRAVITY, np.nan)[: len(times)]
        cues.append(Cue(Line(times, shape, "its pulse", "best", 2.2, layer=5), glides=True))
    return Panel(plot, cues, (0.0, 0.62, 0.58, 0.38))


def _loop_panel(pair: list[Shaken], steps: Array, signals: Signals) -> Panel:
    cues, loops, count = [], [], steps[-1] + 1
    for shaken, color in zip(pair, COLORS, strict=True):
        if shaken.isolated:
            x, y = shaken.levels[:count, 0], shaken.force[:count] / 1e6
            loops.append(Line(x, y, "", color, 1.3))
            shifts = {"x": signals.add(x[steps])[None], "y": signals.add(y[steps])[None]}
            cues.append(Cue(loops[-1], drawn_at=TIME_STEP * np.arange(count), glides=True))
            cues.append(Cue(Points([0], [0], "", color, 9, layer=6), shifts=shifts, glides=True))
    fitted = chart("Isolator's loop", "base displacement (m)", "force (MN)", loops)
    return Panel(Plot(fitted.title, fitted.x, fitted.y, ()), cues, (0.58, 0.62, 0.42, 0.38))


def _verdict(shaken: Shaken) -> str:
    check, peak = shaken.worst, shaken.checks[shaken.worst].max()
    limit = f"the {check} limit" if check in ("base", "shear") else f"storey {check}'s drift limit"
    share = f"{percent(peak, 1)}" if abs(peak - 1) < 0.01 else f"{percent(peak)}"
    return f"{shaken.name}: {'fails' if peak > 1 else 'holds'}, at {share} of {limit}."


def shaken_pair(subject: Subject, u: Array) -> list[Shaken]:
    problem, rival, site = subject.problem, subject.choice.rival, earthquakes.site_of(subject.problem)
    if rival is None:
        designs = {"Isolated": subject.design, "Fixed base": None}
    else:
        name = "The answer" if rival == subject.answer else "The design clicked before"
        designs = {"This design": subject.design, name: problem.to_design(np.array(rival))}
    return [earthquakes.shake(name, site, design, u) for name, design in designs.items()]


def shaking(subject: Subject) -> Film:
    site, (u, title) = earthquakes.site_of(subject.problem), earthquakes.chosen_earthquake(subject)
    pair, ground = shaken_pair(subject, u), site.ground(u)[0]
    steps = shown_steps(site, ground, pair)
    signals = Signals(TIME_STEP * steps)
    panels = [
        _street_panel(title, site, pair, steps, signals),
        _ground_panel(site, ground, earthquakes.pulse_of(site, u), signals),
        _loop_panel(pair, steps, signals),
    ]
    caption = " ".join([earthquakes.describe_hazard(site, u), *map(_verdict, pair)])
    peak_time = TIME_STEP * int(pair[0].checks[pair[0].worst].argmax())
    reel = f"earthquake {u[0, 0]}"
    return Film(
        panels, [(0, caption)], signals.times, signals.table(), poster=peak_time, timed=True, reel=reel
    )
