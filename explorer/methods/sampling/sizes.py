"""Default sample sizes that follow the kind of problem and the budget."""

from explorer.core.draws import HEAD
from explorer.core.settings import Auto, Setting
from explorer.core.shape import Shape

# Draws for one design. Even draws are precise, so a few dozen do, but not for a long noise vector.
DRAWS_CHEAP, DRAWS_SLOW, DRAWS_LONG_NOISE = 64, 32, 256
FEW_DRAWS, FEW_DESIGNS = 4, 100  # on a budget below their product, more designs beat better estimates
SLOW_POPULATION = 100  # each of these designs costs dozens of slow calls


def within_budget(wanted: int, shape: Shape, parts: float, least: int = 1) -> int:
    """`wanted`, or less if the budget must hold `parts` times as many calls."""
    return wanted if shape.budget is None else max(least, min(wanted, int(shape.budget / parts)))


def power_of_two(count: int) -> int:
    """The largest that is at most `count`: Sobol points are balanced in powers of two."""
    return 2 ** (count.bit_length() - 1)


def long_noise(shape: Shape) -> bool:
    """Even draws cannot cover a long noise vector, so such a problem needs many more of them."""
    return shape.random_count > HEAD


def draws_per_design(shape: Shape, designs: float = 1000) -> int:
    if not shape.noisy:
        return 1
    wanted = DRAWS_LONG_NOISE if long_noise(shape) else DRAWS_CHEAP if shape.cheap else DRAWS_SLOW
    return power_of_two(within_budget(wanted, shape, designs, within_budget(FEW_DRAWS, shape, FEW_DESIGNS)))


def population(wanted: int, shape: Shape, levels: float, least: int = 20) -> int:
    if shape.noisy and not shape.cheap:
        wanted = min(wanted, SLOW_POPULATION)
    return within_budget(wanted, shape, levels * draws_per_design(shape), least)


def replications(paper: int | None = None) -> Setting:
    rule = "64; 32 for a slow model, 256 with a long noise vector; fewer on a small budget"
    return Setting(
        name="replications",
        label="Draws per design",
        symbol="m",
        help="The number of draws of θ that are averaged per design, if the problem is noisy.",
        role="effort",
        default=Auto(rule, draws_per_design),
        allowed=(1, 100_000),
        paper=paper,
        live=False,
        group="Sampling",
        applies=lambda settings, shape: shape.noisy,
    )
