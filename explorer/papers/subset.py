"""The thesis on Subset Simulation for optimization."""

import explorer
from explorer.papers.figure import Figure, link, steps_of


def nested_events() -> Figure:
    result = explorer.solve("subset-simulation", "g24", max_levels=5, rng=0)
    step = steps_of(result, "grow")[2]
    factors = explorer.table(result, "iterations")["level probability"].dropna()[:4]
    product = f"{' × '.join(f'{each:g}' for each in factors)} = {factors.prod():g}"
    caption = (
        "Each event holds the designs below a threshold, first on the constraints' violation and then on the "
        f"objective. By equation 3.2, P(F₄) = {product}. The thesis has a sketch; this is a run with the "
        "recommended preset, whose later levels admit no infeasible design."
    )
    panels = list(explorer.plot(result, "why", step))
    return Figure("Nested events", caption, panels, link(result, step, "why"), "17x9cm", 2, cover=0)


FIGURES = {"3.1, 3.2": nested_events}
