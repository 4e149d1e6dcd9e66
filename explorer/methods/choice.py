"""The method for a call that names none."""

from explorer.core.shape import Shape

FEW_CALLS = 300  # up to here, a surface that is fitted to every call beats methods that need a population
FEW_EXACT_CALLS = 100  # without noise, descents overtake it sooner
SURFACE_VARIABLES = 8  # beyond, so few calls cannot shape a surface
CELL_VARIABLES = 3  # up to here, Voronoi cells find separate optima at a fair cost


def preferences(shape: Shape) -> list[tuple[str, str]]:
    """Methods that suit such a problem, the best first, each with the reason."""
    small_budget = shape.budget is not None and shape.budget <= (
        FEW_CALLS if shape.noisy else FEW_EXACT_CALLS
    )
    rules = [
        (shape.chances, "saa", "it needs the fewest designs at which to check a chance constraint"),
        (shape.opaque_noise, "saa", "its local stage regresses on noise that only the model knows"),
        (small_budget and shape.dimension <= SURFACE_VARIABLES, "kriging", "the budget is small"),
        (small_budget, "saa", "the budget is small for so many variables"),
        (shape.constrained and not shape.noisy, "subset-simulation", "the problem has constraints"),
        (shape.budget is not None and not shape.noisy, "saa", "it spends the rest of a budget on CMA-ES"),
        (shape.dimension <= CELL_VARIABLES, "isso", "with few variables it finds separate optima"),
        (True, "saa", "descents from several starts suit this many variables"),
        (True, "isso", "it suits any problem"),
    ]
    return [(name, reason) for holds, name, reason in rules if holds]
