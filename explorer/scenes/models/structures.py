"""The welded beam and the two trusses."""

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.mechanics.truss import Truss
from explorer.problems import trusses, welded_beam
from explorer.scenes.charts import bar_chart, boxes
from explorer.scenes.marks import Axis, Bars, Line, Mark, Plot, Points, Scale, Texts, broken, number, shades
from explorer.scenes.moment import View
from explorer.scenes.solid import project, solid_plot


def _utilisation(title: str, names: list[str], ratios: Array) -> Plot:
    rows, over = -np.arange(len(ratios)), ratios > 1 + 1e-6
    drawn = np.minimum(ratios, 2)
    marks: list[Mark] = [
        boxes(0, drawn[~over], rows[~over] - 0.32, rows[~over] + 0.32, "holds", "new"),
        boxes(0, drawn[over], rows[over] - 0.32, rows[over] + 0.32, "violated", "bad"),
        Line((1, 1), (0.6, -len(ratios)), "limit", "ink", 1.5, dashed=True),
        Texts(
            np.where((drawn > 0.85) & (drawn < 1), 1, drawn) + 0.02,  # clear of the limit's line
            rows,
            [f"{ratio:.0%}" if ratio < 100 else f"× {ratio:,.0f}" for ratio in ratios],
            align="left",
        ),
    ]
    return bar_chart(title, "demand / capacity", names, marks)


def beam(problem: Problem, design: Array, view: View) -> list[Plot]:
    weld, length, height, width = design
    end, half, section = length + welded_beam.LENGTH, height / 2, length + welded_beam.LENGTH + 3
    marks: list[Mark] = [
        boxes(-1, length, -7.5, 7.5, "wall", "faint", 0.5),
        boxes(
            np.array([0, section]),
            np.array([end, section + width]),
            -half,
            half,
            "bar, side and section",
            "new",
            0.7,
        ),
        boxes(
            0, length, np.array([half, -half - weld]), np.array([half + weld, -half]), "welds", "seed", 1.0
        ),
        Line(
            (end, end, np.nan, end - 0.4, end, end + 0.4),
            (half + 2.4, half, np.nan, half + 0.7, half, half + 0.7),
            "6,000 lb",
            "ink",
        ),
        Texts(
            (length / 2, (length + end) / 2, section + width / 2),
            (-half - weld - 0.9, -half - 0.9, -half - 0.9),
            (f"l = {length:.3g}, h = {weld:.3g}", f"t = {height:.3g}", f"b = {width:.3g}"),
        ),
    ]
    title = f"To scale, in inches; cost {welded_beam.cost(design[None])[0]:.5g}"
    return [
        Plot(title, Axis("", (-2, section + 4)), Axis("", (-8, 8)), marks, "drawing"),
        _utilisation("Checks", list(welded_beam.CHECKS), welded_beam.utilisation(design[None])[0]),
    ]


def _structure(
    title: str, truss: Truss, areas: Array, stress: Array, unit: str, moved: Array, view: View
) -> Plot:
    size = float(np.ptp(truss.nodes, axis=0).max())
    shift = np.vstack([moved.reshape(-1, 3), np.zeros((len(truss.nodes) - truss.free_nodes, 3))])
    magnified = float(f"{0.07 * size / np.abs(shift).max():.1g}")
    x, y, near = project(truss.nodes[truss.bars], view.angles)
    order, peak = np.argsort(near.mean(axis=1)), float(np.abs(stress).max())
    bent_x, bent_y, _ = project((truss.nodes + magnified * shift)[truss.bars], view.angles)
    scale = Scale("stress", f"−{number(peak)}", f"+{number(peak)} {unit}")
    widths = 1 + 6 * np.sqrt(areas[truss.groups])
    marks: list[Mark] = [
        Line(
            broken(*bent_x.T),
            broken(*bent_y.T),
            f"deformed × {number(magnified)}",
            "muted",
            1,
            dashed=True,
            layer=3,
        ),
        Bars(
            x[order],
            y[order],
            widths[order],
            shades(stress[order], -peak, peak),
            "stress; width by area",
            scale,
        ),
        Points(
            *project(truss.nodes[truss.free_nodes :], view.angles)[:2],
            "support",
            "ink",
            11,
            "triangle",
            layer=5,
        ),
    ]
    return solid_plot(title, marks, 1.08 * truss.nodes, view.angles)


def tower(problem: Problem, design: Array, view: View) -> list[Plot]:
    (moved,), (stress,) = trusses.tower_response(design[None])
    case, truss = view.case % 2, trusses.TOWER
    ratios = np.maximum(stress / trusses.TENSION_LIMIT, -stress / trusses.COMPRESSION_LIMITS).max(axis=0)
    checks = [
        *(ratios[truss.groups == group].max() for group in range(8)),
        np.abs(moved).max() / trusses.MOVEMENT_LIMIT,
    ]
    title = f"Load case {case + 1}; {trusses.tower_weight(design[None])[0]:.5g} lb"
    return [
        _structure(title, truss, design / 3.5, stress[case], "ksi", moved[case], view),
        _utilisation(
            "Checks, worst of both cases",
            [*(f"stress, group {group}" for group in range(1, 9)), "displacement"],
            np.array(checks),
        ),
    ]


def dome(problem: Problem, design: Array, view: View) -> list[Plot]:
    u = np.random.default_rng(view.case).standard_normal((1, 8)) * (view.case > 0)
    (loads,), (moved,) = trusses.dome_response(design[None], u)
    truss = trusses.DOME
    moduli = np.array(
        [parameter.from_normal(value) for parameter, value in zip(problem.parameters[:7], u[0], strict=False)]
    )
    strains = truss.strains(moved)
    stress = 1e3 * moduli[truss.groups] * strains
    energy = np.bincount(truss.groups, stress * strains * design[truss.groups] * truss.lengths)
    mass, rows = design * truss.group_lengths, -np.arange(7)
    bars: list[Mark] = [
        boxes(0, mass / mass.sum(), rows, rows + 0.35, "mass", "new"),
        boxes(0, energy / energy.sum(), rows - 0.35, rows, "strain energy", "seed"),
    ]
    title = f"{'Random draw' if view.case else 'Mean inputs'}; compliance {loads @ moved:.4g} N·m"
    return [
        _structure(title, truss, design / 150, stress, "MPa", moved, view),
        bar_chart(
            f"{trusses.dome_mass(design[None])[0]:,.0f} of 15,000 kg, by group",
            "share",
            [f"group {g}" for g in range(1, 8)],
            bars,
        ),
    ]
