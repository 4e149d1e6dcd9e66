"""What the beam and the trusses share: a load that comes and goes, and each demand against its capacity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.scenes.charts import bar_chart, boxes
from explorer.scenes.marks import Line, Mark, Plot, Texts, number

BINDS, VIOLATED = 0.99, 1 + 1e-6  # demand over capacity
LONGEST_BAR = 2.0
CYCLE, RISE = 4.0, 0.8  # seconds for which a load is shown, and in which it comes or goes
STRUCTURE, STRUCTURE_UPRIGHT = (0.0, 0.0, 0.58, 1.0), (0.0, 0.0, 1.0, 0.58)
CHECKS, CHECKS_UPRIGHT = (0.58, 0.0, 0.42, 1.0), (0.0, 0.58, 1.0, 0.42)


def load_times(cases: int) -> Array:
    return np.linspace(0, cases * CYCLE, 80 * cases + 1)


def load_share(times: Array, case: int = 0) -> Array:
    """Eased on and off; it is a static load, so the pace means nothing."""
    share = np.clip(np.minimum(times - case * CYCLE, (case + 1) * CYCLE - times) / RISE, 0, 1)
    return share**2 * (3 - 2 * share)


def states(ratios: Array) -> list[tuple[str, str, Array]]:
    """A label, a colour, and which of the ratios are in that state."""
    return [
        ("holds", "new", ratios < BINDS),
        ("binds", "best", (ratios >= BINDS) & (ratios <= VIOLATED)),
        ("violated", "bad", ratios > VIOLATED),
    ]


def of_the_limit(ratio: float) -> str:
    return f"{percent(ratio)}" if ratio < 100 else f"× {ratio:,.0f}"


def checks_chart(title: str, names: Sequence[str], ratios: Array) -> Plot:
    rows, drawn = -np.arange(len(ratios)), np.minimum(ratios, LONGEST_BAR)
    marks: list[Mark] = [
        boxes(0, drawn[mine], rows[mine] - 0.34, rows[mine] + 0.34, label, color)
        for label, color, mine in states(ratios)
    ]
    beside = np.where((drawn > 0.75) & (drawn < 1), 1, drawn) + 0.03  # clear of the limit's line
    marks += [
        Line((1, 1), (0.6, -len(ratios)), "", "ink", 1.5, dashed=True),
        Texts(beside, rows, list(map(of_the_limit, ratios)), align="left"),
    ]
    plot = bar_chart(title, "demand / capacity", names, marks)
    return replace(plot, x=replace(plot.x, range=(0, 1.35 * max(drawn.max(), 1))))


def binding(names: Sequence[str], ratios: Array) -> str:
    """A sentence on the constraints that decide."""
    worst = int(ratios.argmax())
    if ratios[worst] > VIOLATED:
        return f"Infeasible: {names[worst]} is {number(100 * (ratios[worst] - 1), 2)} % over its limit."
    if ratios[worst] < BINDS:
        return f"No constraint binds. The closest is {names[worst]}, at {percent(ratios[worst])}."
    return f"At the limit: {'; '.join(np.array(names)[ratios >= BINDS])}."
