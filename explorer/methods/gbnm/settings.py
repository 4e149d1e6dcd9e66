"""The settings of Nelder–Mead with restarts."""

from dataclasses import replace

from explorer.core.settings import Auto, Setting, Slider
from explorer.methods.local_search.polish import POLISH
from explorer.methods.sampling.objective import COMMON_NUMBERS
from explorer.methods.sampling.sizes import draws_per_design, long_noise, replications

LEAST_DESIGNS = 100  # that a budget should hold: about what one search takes

SETTINGS = (
    Setting(
        name="restarts",
        label="Searches",
        help="The number of simplex searches.",
        role="starts",
        default=Auto("8; 2 with a long noise vector", lambda shape: 2 if long_noise(shape) else 8),
        allowed=(1, 200),
        group="Stopping",
        slider=Slider(low=1, high=50, at_low="one basin", at_high="more calls", log=True),
    ),
    replace(
        replications(paper=100),
        default=Auto("as for the population methods", lambda shape: draws_per_design(shape, LEAST_DESIGNS)),
    ),
    COMMON_NUMBERS,
    Setting(
        name="size",
        label="Side of a new simplex",
        symbol="a",
        help="A new simplex's side, as a fraction of each range.",
        default=0.15,
        allowed=(0.001, 0.5),
        paper=0.1,
        group="Moves",
        slider=Slider(low=0.005, high=0.5, at_low="nearest minimum", at_high="skips small basins", log=True),
    ),
    Setting(
        name="tolerance",
        label="End a search at size",
        help="A search ends when its simplex is smaller than this fraction of the range.",
        default=Auto("10⁻⁴; 0.003 with noise", lambda shape: 3e-3 if shape.noisy else 1e-4),
        allowed=(1e-12, 0.1),
        group="Stopping",
        slider=Slider(low=1e-6, high=0.1, at_low="precise", at_high="stops early", log=True),
    ),
    Setting(
        name="candidates",
        label="Candidates for a start",
        help="The number of random points, of which the one most distant from earlier searches is the next "
        "start.",
        default=10,
        allowed=(1, 1000),
        group="Sampling",
    ),
    Setting(
        name="moves",
        label="Moves per step",
        help="The number of simplex moves per step of the run.",
        default=Auto(
            "1; the square of the dimension above two",
            lambda shape: 1 if shape.dimension <= 2 else shape.dimension**2,
        ),
        allowed=(1, 5000),
        group="Moves",
    ),
    *POLISH,
)
