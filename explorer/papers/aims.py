"""Zuev and Beck 2013: AIMS-OPT, compared with simulated annealing."""

from functools import partial

import explorer
from explorer.papers.figure import PAPER, Figure, link, samples, steps_of

LEGEND = ("last level", "new sample", "known optimum")


def levels(problem: str, title: str, stop_share: float = 0.05) -> Figure:
    results = {
        name: explorer.solve(method, problem, stop_share=stop_share, **PAPER)
        for name, method in (("AIMS", "aims"), ("Annealing", "annealing"))
    }
    steps = {name: steps_of(result, "move") for name, result in results.items()}
    last = min(map(len, steps.values()))
    panels = [
        samples(result, steps[name][level - 1], f"{name}, level {level}", LEGEND)
        for level in (1, (last + 1) // 2, last)
        for name, result in results.items()
    ]
    caption = (
        "AIMS (left) and simulated annealing (right), with the paper's 1,000 samples per level and 1,000 "
        f"draws of θ per sample. Three levels are shown. AIMS has {len(steps['AIMS'])} in all, and annealing "
        f"has {len(steps['Annealing'])}. Where the samples lie close together, an inset enlarges them. "
        "The dashed line is where the target density exp(−H/T) is a tenth of its peak."
    )
    opens = link(results["AIMS"], steps["AIMS"][(last + 1) // 2 - 1])
    return Figure(title, caption, panels, opens, "13x20cm", 2, cover=2)


FIGURES = {
    "1": partial(levels, "center", "One minimum in the centre"),
    "2": partial(levels, "cross", "A cross of minima", stop_share=0.01),
    "3": partial(levels, "corners", "Minima in four corners"),
}
