"""Default sample sizes that follow the kind of problem and the budget."""

from explorer.core.draws import HEAD
from explorer.core.evaluator import Shape
from explorer.core.settings import Auto, Setting


def within_budget(wanted: int, shape: Shape, parts: float, least: int = 1) -> int:
    """`wanted`, or less if the budget must hold `parts` times as many calls."""
    return wanted if shape.budget is None else max(least, min(wanted, int(shape.budget / parts)))


def long_noise(shape: Shape) -> bool:
    """Even draws cannot cover a long noise vector, so such a problem needs many more of them."""
    return shape.random_count > HEAD


def draws_per_design(shape: Shape, designs: float = 1000) -> int:
    if not shape.noisy:
        return 1
    least = within_budget(4, shape, 100)  # on a few hundred calls, more designs beat better estimates
    wanted = within_budget(256 if long_noise(shape) else 64 if shape.cheap else 32, shape, designs, least)
    return 1 << wanted.bit_length() - 1  # Sobol points are balanced in powers of two


def population(wanted: int, shape: Shape, levels: float, least: int = 20) -> int:
    if shape.noisy and not shape.cheap:
        wanted = min(wanted, 100)
    return within_budget(wanted, shape, levels * draws_per_design(shape), least)


def replications(paper: int | None = None) -> Setting:
    rule = "64; 32 for a slow model, 256 with a long noise vector; fewer on a small budget"
    return Setting(
        name="replications",
        symbol="m",
        help="Draws of θ that are averaged for one design, if the problem is noisy.",
        default=Auto(rule, draws_per_design),
        allowed=(1, 100_000),
        paper=paper,
        live=False,
    )
