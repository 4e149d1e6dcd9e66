"""A structure with and without its damper in the same random shaking, beside their frequency responses."""

from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.mechanics import kanai_tajimi
from explorer.mechanics.vibration import Chain, filtered_deviations, two_mass_variance
from explorer.problems import dampers
from explorer.scenes.charts import boxes, chart
from explorer.scenes.film import Cue, Film, Panel, Signals, cursor
from explorer.scenes.marks import Axis, Line, Mark, Plot, Texts, broken, number
from explorer.scenes.models.facade import Facade, magnification
from explorer.scenes.models.subject import Subject

STEP, SECONDS = kanai_tajimi.TIME_STEP, 20
TIMES = STEP * np.arange(round(SECONDS / STEP) + 1)
SIDES = (("With the damper", "new", -1), ("Without", "seed", 1))
DRAWING, TRACES, RESPONSE = (0.0, 0.0, 1.0, 0.58), (0.0, 0.58, 0.54, 0.42), (0.54, 0.58, 0.46, 0.42)
# A spring and a dashpot side by side, as shares of their length and of their common height.
SPRING = np.array(
    [
        (0, 0.3),
        (0.15, 0.3),
        *((0.2 + 0.1 * k, 0.3 + 0.2 * (-1) ** k) for k in range(7)),
        (0.85, 0.3),
        (1, 0.3),
    ]
)
GAP = (np.nan, np.nan)
CYLINDER = [(0, -0.3), (0.3, -0.3), GAP, (0.7, -0.15), (0.3, -0.15), (0.3, -0.45), (0.7, -0.45)]
PISTON = [(1, -0.3), (0.52, -0.3), GAP, (0.52, -0.2), (0.52, -0.4)]
LINK = np.array([*SPRING, GAP, *CYLINDER, GAP, *PISTON])


def white_noise(count: int = len(TIMES) - 1) -> Array:
    """Always the same record, so that only the design differs from film to film."""
    return np.random.default_rng(1).standard_normal(count)


def force_record(noise: Array) -> Array:
    """White noise of unit intensity, held over each step."""
    return noise / np.sqrt(STEP)


def ground_record(noise: Array) -> Array:
    frequency, damping, density = (dampers.SOIL[name] for name in ("frequency", "damping_ratio", "density"))
    rms = np.sqrt(density * np.pi * frequency * (4 * damping**2 + 1) / (2 * damping))
    soil = np.array([frequency]), np.array([damping]), np.array([rms])
    return kanai_tajimi.stationary_acceleration(*soil, noise[None])[0, 1:]


def _link(ends: tuple[float, float], middle: float, height: float, left: Array, right: Array) -> Cue:
    """Between two places along x, each moved by its own weights."""
    along = np.nan_to_num(LINK[:, :1])
    line = Line(ends[0] + LINK[:, 0] * (ends[1] - ends[0]), middle + height * LINK[:, 1], "", "ink", 1.4)
    return Cue(line, shifts={"x": (1 - along) * left + along * right}, glides=True)


def _block(left: float, right: float, bottom: float, top: float, color: str, weights: Array) -> Cue:
    block = boxes(left, right, bottom, top, "", color, 0.9)
    return Cue(block, shifts={"x": np.tile(weights, (len(block.x), 1))}, glides=True)


def _traces(title: str, unit: str, histories: list[Array], signals: Signals, limit: float = 0.0) -> Panel:
    lines = [Line(TIMES, each, "", color, 1.4) for each, (_, color, _) in zip(histories, SIDES, strict=True)]
    still: list[Mark] = []
    if 0 < limit < 2 * np.abs(histories).max():
        heights = broken([limit, -limit], [limit, -limit])
        still.append(Line(broken([0, 0], SECONDS), heights, "barrier", "bad", 1.5, dashed=True))
    plot = replace(chart(title, "time (s)", f"displacement ({unit})", [*lines, *still]), marks=still)
    cues = [Cue(line, drawn_at=TIMES, glides=True) for line in lines[::-1]]
    return Panel(plot, [*cues, cursor(plot, signals)], TRACES)


def _response(chain: Chain, omega: Array, force: Array, mass: int, scale: float, unit: str) -> Panel:
    bare = chain.without_last().frequency_response(omega, force[:-1])[:, mass]
    marks = [
        Line(omega, scale * bare, "", "seed"),
        Line(omega, scale * chain.frequency_response(omega, force)[:, mass], "", "new"),
    ]
    wide = omega[-1] > 10 * omega[0]
    plot = chart("Frequency response", "frequency (rad/s)", unit, marks, log=True, x_log=wide)
    return Panel(plot, place=RESPONSE)


def _film(panels: list[Panel], caption: str, signals: Signals) -> Film:
    return Film(
        panels, [(0, caption)], TIMES, signals.table(), poster=SECONDS, timed=True, reel=panels[1].plot.title
    )


def single_mass(subject: Subject) -> Film:
    (u, inputs), signals, force = subject.draw(), Signals(TIMES), force_record(white_noise())
    chain, push = dampers.oscillator(subject.design[None], u), np.array([1.0, 0])
    moved = [chain.history(push, force, STEP), chain.without_last().history(push[:1], force, STEP)]
    factor = magnification(max(np.abs(each).max() for each in moved), 2.6, np.inf)
    cues, marks = [], list[Mark]()
    for history, (name, color, side) in zip(moved, SIDES, strict=True):
        weights, level = [factor * signals.add(each) for each in history.T], -2.6 * side
        marks += [
            boxes(-0.5, 0, level - 2, level + 2, "", "muted"),
            Texts([0.4], [level + 2.05], [name], align="left"),
        ]
        cues += [
            _link((0, 6), level, 2.6, 0 * weights[0], weights[0]),
            _block(6, 11, level - 1.6, level + 1.6, color, weights[0]),
        ]
        if len(weights) > 1:
            cues += [
                _link((11, 17), level, 1.6, *weights),
                _block(17, 18.8, level - 0.9, level + 0.9, "best", weights[1]),
            ]
    axes = Axis("", (-1, 22)), Axis("", (-5, 5.3))
    drawing = Plot(f"The same random force on both · motion × {factor:,.0f}", *axes, marks, "drawing")
    panels = [
        Panel(drawing, cues, DRAWING),
        _traces("The large mass", "µm", [1e6 * each[:, 0] for each in moved], signals),
        _response(chain, np.linspace(3, 17, 400), push, 0, chain.stiffness[0, 0], "amplification"),
    ]
    variance, bare = (
        1e15 * two_mass_variance(chain)[0],
        1e15 / (2 * chain.stiffness[0, 0] * chain.damping[0, 0]),
    )
    caption = (
        f"With {inputs}, the damper turns the variance σ² from {number(bare)} into {number(variance)} "
        "(10⁻⁹ mm²). The objective is how much σ² differs from structure to structure."
    )
    return _film(panels, caption, signals)


def _roof_damper(facade: Facade, weights: Array) -> list[Cue]:
    roof, post = facade.levels[-1], facade.centre - facade.width / 2
    return [
        _block(post - 0.3, post + 0.3, roof, roof + 3, "new", facade.sway[-1]),
        _link((post + 0.3, facade.centre + 1), roof + 1.7, 2.4, facade.sway[-1], weights),
        _block(facade.centre + 1, facade.centre + 4.5, roof + 0.4, roof + 3, "best", weights),
    ]


def ten_storeys(subject: Subject) -> Film:
    (u, inputs), signals, ground = subject.draw(), Signals(TIMES), ground_record(white_noise())
    chain, barrier = dampers.building(subject.design[None], u), subject.problem.source["options"]["barrier"]
    systems, levels = (chain, chain.without_last()), 3.0 * np.arange(11)
    moved = [system.history(-system.masses[0], ground, STEP) for system in systems]
    factor = magnification(max(np.abs(each).max() for each in moved), 8, 100)
    cues, marks = [], list[Mark]([boxes(-38, 38, -1.2, 0, "", "faint", 0.6)])
    for history, (name, color, side) in zip(moved, SIDES, strict=True):
        weights = factor * np.array([signals.add(each) for each in history.T])
        facade = Facade(18 * side, 14, levels, np.vstack([0 * weights[0], weights[:10]]), color)
        cues += [*facade.cues(), *(_roof_damper(facade, weights[10]) if len(weights) > 10 else [])]
        marks.append(Texts([facade.centre], [35], [name]))
    axes = Axis("", (-38, 38)), Axis("", (-1.2, 37))
    panels = [
        Panel(
            Plot(f"The same ground motion · sway × {number(factor)}", *axes, marks, "drawing"), cues, DRAWING
        ),
        _traces("Top floor", "mm", [1e3 * each[:, 9] for each in moved], signals, 1e3 * barrier),
        _response(chain, np.geomspace(1, 60, 500), -chain.masses[0], 9, 1.0, "m for 1 m/s²"),
    ]
    sway = [1e3 * filtered_deviations(system, 9, **dampers.SOIL)[0][0] for system in systems]
    beta = [dampers.top_floor_reliability(system, barrier)[0] for system in systems]
    caption = (
        f"With {inputs}, the damper turns the top floor's standard deviation from {sway[1]:.1f} into "
        f"{sway[0]:.1f} mm, and the reliability index β from {number(beta[1])} into {number(beta[0])}."
    )
    return _film(panels, caption, signals)
