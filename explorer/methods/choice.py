"""The method for a call that names none. benchmarks/budgets.py measures these rules."""

from explorer.core.shape import Shape
from explorer.methods.local_search import importance

FEW_CALLS = 300  # up to here, a surrogate that is fitted to every call beats methods that need a population
FEW_EXACT_CALLS = 100  # without noise, its fits then grow slow, and descents gain digits faster
MODEST_CALLS = 1000  # up to here, descents alone cannot be relied on to match what the surrogate has found
LEAST_GRADIENTS = 10  # with calls for fewer after the surrogate's, descents are not worth starting
SURFACE_VARIABLES = 8  # beyond, so few calls cannot shape a surrogate
CELL_VARIABLES = 3  # up to here, Voronoi cells find separate optima at a fair cost


def _few_exact_calls(shape: Shape) -> int:
    return FEW_EXACT_CALLS + LEAST_GRADIENTS * (shape.dimension + 1)


def preferences(shape: Shape) -> list[tuple[str, str]]:
    """Methods that suit such a problem, the best first, each with the reason."""
    budget, few_variables = shape.budget or float("inf"), shape.dimension <= SURFACE_VARIABLES
    small_budget = budget <= (FEW_CALLS if shape.noisy else _few_exact_calls(shape))
    learns_limits = shape.returned_constraints or (
        shape.costly_constraints and small_budget and few_variables
    )
    rules = [
        (shape.chances, "saa", "it needs the fewest designs at which to check a chance constraint"),
        (
            shape.opaque_noise and learns_limits,
            "kriging",
            "it learns costly constraints as it goes",
        ),
        (shape.opaque_noise, "saa", "its local stage regresses on noise that only the model knows"),
        (small_budget and few_variables, "kriging", "the budget is small"),
        (small_budget, "saa", "the budget is small for so many variables"),
        (budget <= MODEST_CALLS and not shape.noisy, "saa", "its descents need few calls"),
        (shape.constrained and not shape.noisy, "subset-simulation", "the problem has constraints"),
        (shape.budget is not None and not shape.noisy, "saa", "it puts the rest of a budget to use"),
        (shape.dimension <= CELL_VARIABLES, "isso", "with few variables it finds separate optima"),
        (True, "saa", "descents from several starts suit this many variables"),
        (True, "isso", "it suits any problem"),
    ]
    return [(name, reason) for holds, name, reason in rules if holds]


def opening(shape: Shape, spent: int) -> tuple[str, int] | None:
    """The method for the first calls, and their number, if another than the preferred one is to make them.

    A budget somewhat above kriging's begins with kriging too, so that it does not end worse.
    """
    suits = not (shape.noisy or shape.chances) and shape.dimension <= SURFACE_VARIABLES
    modest = shape.budget is not None and _few_exact_calls(shape) < shape.budget <= MODEST_CALLS
    room = spent + shape.dimension + 2 < FEW_EXACT_CALLS
    return ("kriging", FEW_EXACT_CALLS) if suits and modest and room else None


def for_rare_losses(shape: Shape, spent: int) -> tuple[str, dict[str, bool]] | None:
    """The method and settings for a problem with rare losses, if the calls that are left suffice."""
    enough = shape.search_budget is None or shape.search_budget - spent >= importance.least_calls(shape)
    return ("saa", {"rare_losses": True}) if importance.suits(shape) and enough else None
