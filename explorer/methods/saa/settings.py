"""The sample average approximation's settings."""

from dataclasses import replace

from explorer.core.settings import Auto, Setting, Slider
from explorer.core.shape import Shape
from explorer.methods.local_search import importance
from explorer.methods.local_search.hops import HOPS
from explorer.methods.saa import evolution
from explorer.methods.sampling.sizes import draws_per_design, long_noise, replications, within_budget

DESIGNS = 150  # that a budget should hold: a screening and a few descents
UNLIMITED_FACTOR = 4  # without a budget, SAA visits so few designs that each can have more draws
SCREENED_A_VARIABLE, SCREENED_LONG_NOISE = 100, 20
SCREEN_PARTS = 3  # one part of the budget, at most, screens
OPAQUE_SCREEN_PARTS = 40  # each design of a race costs about five calls, and the race an eighth of the budget


def _draws(shape: Shape) -> int:
    if not shape.noisy:
        return 1
    return max(draws_per_design(shape, DESIGNS), 2) * (UNLIMITED_FACTOR if shape.budget is None else 1)


def _screened(shape: Shape) -> int:
    wanted = SCREENED_LONG_NOISE if long_noise(shape) else SCREENED_A_VARIABLE * shape.dimension
    return within_budget(
        wanted, shape, OPAQUE_SCREEN_PARTS if shape.opaque_noise else SCREEN_PARTS * _draws(shape)
    )


def _fixes_draws(settings: object, shape: Shape) -> bool:
    return shape.noisy and not shape.opaque_noise


SETTINGS = (
    replace(
        replications(paper=1000),
        label="Fixed draws",
        symbol="N",
        default=Auto("four times the population methods'; fewer on a budget", _draws),
        slider=Slider(low=1, high=2000, at_low="overfits its draws", at_high="more calls", log=True),
        applies=_fixes_draws,
    ),
    Setting(
        name="even_draws",
        label="Spread the draws evenly",
        help="Spread the fixed draws evenly (Sobol points), which shrinks their error.",
        default=True,
        paper=False,
        live=False,
        group="Sampling",
        applies=_fixes_draws,
    ),
    Setting(
        name="screened",
        label="Designs to screen",
        help="The number of random designs from which the starting points are chosen.",
        role="initial design",
        default=Auto("100 per variable; 20 with a long noise vector; fewer on a small budget", _screened),
        allowed=(1, 20_000),
        paper=1,
        live=False,
        group="Sampling",
        slider=Slider(low=1, high=2000, at_low="misses basins", at_high="more calls", log=True),
    ),
    Setting(
        name="starts",
        label="Maximum descents",
        help="The largest number of local descents from those designs.",
        role="starts",
        default=Auto("8; 2 with a long noise vector", lambda shape: 2 if long_noise(shape) else 8),
        allowed=(1, 100),
        paper=1,
        group="Sampling",
        slider=Slider(low=1, high=30, at_low="one optimum", at_high="more calls"),
        applies=lambda settings, shape: not shape.opaque_noise,
    ),
    replace(HOPS, group="Sampling"),
    Setting(
        name="evolutions",
        label="Searches by CMA-ES",
        help="After the descents, spend what is left of a budget on at most this many searches by CMA-ES.",
        default=Auto("5 on a budget, without noise", lambda shape: 5 if evolution.suits(shape) else 0),
        allowed=(0, 10),
        paper=0,
        group="Sampling",
        applies=lambda settings, shape: evolution.suits(shape),
    ),
    Setting(
        name="rare_losses",
        label="Importance sampling for rare losses",
        help="Compare generations of designs on draws that make rare losses frequent, in place of descents.",
        default=False,
        live=False,
        group="Sampling",
        applies=lambda settings, shape: importance.suits(shape),
    ),
)
