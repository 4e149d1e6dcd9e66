"""The last frame of a run, and its reason, where the method did not give them."""

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Frame, Stop
from explorer.core.recipe import Recipe, budget_needed


def closing(previous: Frame, stop: Stop) -> Frame:
    """A last frame in which the method did nothing more."""
    return Frame(
        previous.iteration,
        "stop",
        stop.reason,
        best=previous.best,
        optima=previous.optima,
        stop=stop,
        model_calls=previous.model_calls,
        failed_calls=previous.failed_calls,
        constraint_calls=previous.constraint_calls,
    )


def out_of_budget(recipe: Recipe, evaluator: Evaluator, needed: int, answered: bool, tested: bool) -> str:
    """`tested` runs began by repeating calls, which a sufficient budget must hold too."""
    budget = f"The budget of {recipe.budget:,} model calls"
    if answered:
        return f"{budget} is spent: the next step needs {needed:,} and {evaluator.remaining:,} are left."
    enough = budget_needed(recipe, tested)
    if enough:
        return f"{budget} is too small: with these settings, a first answer needs {enough:,}."
    return f"{budget} ran out before the method had an answer. Raise it, or use fewer samples."


def judged(frame: Frame) -> Stop | None:
    """A run that ends without a usable answer has failed, whatever its own rule says."""
    if frame.stop is None or frame.stop.kind == "failed" or frame.model_calls == 0:
        return frame.stop
    if frame.best is None and frame.failed_calls:
        counts = f"{frame.failed_calls:,} of {frame.model_calls:,} model calls"
        return Stop("failed", f"No design has a finite value: {counts} gave NaN or infinity.")
    if frame.best is not None and not frame.best.feasible:
        closest = f"the answer violates a constraint by {frame.best.margin:.3g}"
        return Stop("failed", f"No feasible design was found: {closest}. {frame.stop.reason}")
    return frame.stop
