"""The tower and the dome: bars as thick as their areas, shaded by stress, and sagging under their loads."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.records import Array
from explorer.mechanics.truss import Truss
from explorer.problems import trusses
from explorer.scenes.charts import bar_chart, boxes
from explorer.scenes.film import Cue, Film, Panel, Signals
from explorer.scenes.marks import Bars, Line, Mark, Plot, Points, Scale, number, shades
from explorer.scenes.models import checks
from explorer.scenes.models.facade import magnification
from explorer.scenes.models.subject import Subject
from explorer.scenes.solid import solid_plot

ANGLES = (-35.0, 22.0)
SAG, ARROW = 0.04, 0.18  # the largest drawn displacement and load, as shares of the structure's size
THICKEST = 8.0  # pixels, for the largest area allowed; a bar's width goes with its diameter


@dataclass(frozen=True, eq=False)
class Loaded:
    """A truss in one load case."""

    truss: Truss
    moved: Array  # (3 · free nodes,), already magnified
    load: Array  # the weights of the signal that brings the load on
    span: tuple[float, float] = (-np.inf, np.inf)

    def cue(self, mark: Points | Line | Bars, nodes: Array, offsets: Array | float = 0.0) -> Cue:
        """The mark with its points at these nodes, moving with them."""
        moved = np.zeros_like(self.truss.nodes)
        moved[: self.truss.free_nodes] = self.moved.reshape(-1, 3)
        x, depth, y = np.moveaxis(self.truss.nodes[nodes] + offsets, -1, 0)
        shifts = {
            axis: moved[nodes][..., index, None] * self.load for index, axis in enumerate(("x", "depth", "y"))
        }
        return Cue(replace(mark, x=x, y=y), *self.span, shifts, depth=depth, glides=True)

    def lines(self, bars: Array, mark: Line) -> Cue:
        gaps = np.tile([[0.0], [0.0], [np.nan]], (len(bars), 1))
        return self.cue(mark, bars[:, [0, 1, 1]].ravel(), gaps)

    def members(self, area_shares: Array, levels: Array, label: str, scale: Scale) -> list[Cue]:
        widths = np.maximum(THICKEST * np.sqrt(area_shares[self.truss.groups]), 0.7)
        supports = np.arange(self.truss.free_nodes, len(self.truss.nodes))
        unloaded = replace(self, moved=0 * self.moved)
        return [
            unloaded.lines(self.truss.bars, Line((), (), "", "faint", 0.8, layer=1)),
            self.cue(Bars(np.empty(0), np.empty(0), widths, levels, label, scale), self.truss.bars),
            self.cue(Points((), (), "", "ink", 11, "triangle", layer=5), supports),
        ]

    def arrows(self, forces: Array) -> Cue:
        """For forces (nodes, 3); each arrow points at its node."""
        nodes = np.flatnonzero(np.abs(forces).max(axis=1) > 0.1 * np.abs(forces).max())
        tails = -ARROW * _size(self.truss) * forces[nodes] / np.linalg.norm(forces, axis=1).max()
        side, tip = 0.12 * np.cross(tails, (1, 0, 0)), np.zeros_like(tails)
        path = np.stack([tails, tip, 0.3 * tails + side, tip, 0.3 * tails - side, tip + np.nan], axis=1)
        return self.cue(Line((), (), "load", "ink", 2, layer=6), np.repeat(nodes, 6), path.reshape(-1, 3))


def _size(truss: Truss) -> float:
    return float(np.ptp(truss.nodes, axis=0).max())


def _panel(title: str, truss: Truss, cues: list[Cue]) -> Panel:
    plot = solid_plot(title, (), 1.12 * truss.nodes, ANGLES)
    return Panel(plot, cues, checks.STRUCTURE, checks.STRUCTURE_UPRIGHT, angles=ANGLES)


def _tower_case(loaded: Loaded, design: Array, stress_ratios: Array, movement_ratios: Array) -> list[Cue]:
    scale, free = Scale("stress", "−1", "+1"), np.arange(loaded.truss.free_nodes)
    cues = loaded.members(design / 3.5, shades(stress_ratios, -1, 1), "stress / limit", scale)
    for label, color, mine in checks.states(np.abs(stress_ratios))[1:]:
        cues.append(
            loaded.lines(loaded.truss.bars[mine], Line((), (), label, color, 15, alpha=0.45, layer=3))
        )
    for label, color, mine in checks.states(movement_ratios.reshape(-1, 3).max(axis=1))[1:]:
        cues.append(loaded.cue(Points((), (), label, color, 20, "ring", layer=6), free[mine]))
    return cues


def tower(subject: Subject) -> Film:
    design, truss, signals = subject.design, trusses.TOWER, Signals(checks.load_times(2))
    (moved,), (stress,) = trusses.tower_response(design[None])
    stress_ratios = stress / np.where(stress > 0, trusses.TENSION_LIMIT, trusses.COMPRESSION_LIMITS)
    movement_ratios = np.abs(moved) / trusses.MOVEMENT_LIMIT
    factor, cues = magnification(np.abs(moved).max(), SAG * _size(truss), np.inf), []
    for case, span in enumerate(((-np.inf, checks.CYCLE), (checks.CYCLE, np.inf))):
        loaded = Loaded(
            truss, factor * moved[case], signals.add(checks.load_share(signals.times, case)), span
        )
        cues += _tower_case(loaded, design, stress_ratios[case], movement_ratios[case])
        cues.append(loaded.arrows(trusses.TOWER_LOADS[case].reshape(-1, 3)))
    names = [*(f"stress in A{group}" for group in range(1, 9)), "displacement"]
    by_group = [np.abs(stress_ratios[:, truss.groups == group]).max() for group in range(8)]
    ratios = np.array([*by_group, movement_ratios.max()])
    panels = [
        _panel(f"Width by area · sag × {number(factor)}", truss, cues),
        Panel(
            checks.checks_chart("Worst of both cases", names, ratios),
            (),
            checks.CHECKS,
            checks.CHECKS_UPRIGHT,
        ),
    ]
    verdict = f"Weight {trusses.tower_weight(design[None])[0]:,.1f} lb. {checks.binding(names, ratios)}"
    captions = [(case * checks.CYCLE, f"Load case {case + 1} of 2. {verdict}") for case in range(2)]
    return Film(panels, captions, signals.times, signals.table(), poster=checks.CYCLE / 2, reel="tower")


def _shares_chart(mass: Array, energy: Array) -> Plot:
    rows = -np.arange(len(mass))
    bars: list[Mark] = [
        boxes(0, mass / mass.sum(), rows, rows + 0.35, "mass", "new"),
        boxes(0, energy / energy.sum(), rows - 0.35, rows, "strain energy", "seed"),
    ]
    return bar_chart("By group", "share", [f"A{group + 1}" for group in range(len(mass))], bars)


def dome(subject: Subject) -> Film:
    design, truss, (u, inputs) = subject.design, trusses.DOME, subject.draw()
    (loads,), (moved,) = trusses.dome_response(design[None], u)
    moduli = np.array(
        [each.from_normal(value) for each, value in zip(subject.problem.parameters, u[0], strict=True)]
    )
    strains, signals = truss.strains(moved), Signals(checks.load_times(1))
    stress = 1e3 * moduli[truss.groups] * strains  # MPa
    energy = np.bincount(truss.groups, stress * strains * design[truss.groups] * truss.lengths)
    peak, factor = float(np.abs(stress).max()), magnification(np.abs(moved).max(), SAG * _size(truss), np.inf)
    loaded = Loaded(truss, factor * moved, signals.add(checks.load_share(signals.times)))
    scale = Scale("stress", f"−{number(peak)}", f"+{number(peak)} MPa")
    cues = loaded.members(design / 100, shades(stress, -peak, peak), "stress", scale)
    cues.append(loaded.arrows(np.array([(0, 0, -1.0)])))
    mass = trusses.dome_mass(design[None])
    ratios = mass / trusses.DOME_MASS_LIMIT
    structure = _panel(f"Width by area · sag × {number(factor)}", truss, cues)
    panels = [
        replace(structure, place=(0.0, 0.0, 1.0, 0.6), upright=None),
        Panel(_shares_chart(design * truss.group_lengths, energy), place=(0.0, 0.6, 0.55, 0.4)),
        Panel(checks.checks_chart("Constraint", ["mass"], ratios), place=(0.55, 0.6, 0.45, 0.4)),
    ]
    caption = (
        f"Compliance {number(loads @ moved, 4)} N·m with {inputs}; {mass[0]:,.0f} of "
        f"{trusses.DOME_MASS_LIMIT:,.0f} kg. {checks.binding(['mass'], ratios)}"
    )
    return Film(panels, [(0, caption)], signals.times, signals.table(), poster=checks.CYCLE / 2, reel="dome")
