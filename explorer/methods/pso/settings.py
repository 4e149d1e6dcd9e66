"""The particle swarm's settings."""

from explorer.core.settings import Auto, Setting, Slider
from explorer.methods.local_search.polish import POLISH
from explorer.methods.sampling.sizes import long_noise, population, replications

LEAST_FLIGHTS = 20  # that a budget should hold, for the swarm to gather
LEAST_PARTICLES = 8  # below this, a ring of informants is nearly the whole swarm

SETTINGS = (
    Setting(
        name="particles",
        label="Particles",
        symbol="N",
        help="Particles in the swarm.",
        role="population",
        default=Auto(
            "40; fewer on a small budget", lambda shape: population(40, shape, LEAST_FLIGHTS, LEAST_PARTICLES)
        ),
        allowed=(2, 5000),
        paper=50,
        live=False,
        group="Sampling",
        slider=Slider(low=3, high=300, at_low="misses optima", at_high="costs calls", log=True),
    ),
    Setting(
        name="inertia",
        label="Inertia",
        symbol="ω",
        help="Share of its velocity that a particle keeps.",
        default=0.7,
        allowed=(0.0, 1.5),
        group="Moves",
        slider=Slider(low=0.0, high=1.2, at_low="settles early", at_high="never settles"),
    ),
    Setting(
        name="personal",
        label="Pull to its own best",
        symbol="c₁",
        help="Pull toward the particle's own best design.",
        default=1.5,
        allowed=(0.0, 5.0),
        group="Moves",
        slider=Slider(low=0.0, high=4.0, at_low="forgets", at_high="stays near its best"),
    ),
    Setting(
        name="social",
        label="Pull to the others' best",
        symbol="c₂",
        help="Pull toward the best design that its informants know.",
        default=1.5,
        allowed=(0.0, 5.0),
        group="Moves",
        slider=Slider(low=0.0, high=4.0, at_low="each alone", at_high="overshoots"),
    ),
    Setting(
        name="informants",
        label="Neighbourhood of a particle",
        help="Itself and its two neighbours on a ring, which keeps several optima alive, or the whole swarm.",
        default="ring",
        allowed=("ring", "swarm"),
        paper="swarm",
        group="Moves",
    ),
    Setting(
        name="at_bounds",
        label="At the box's wall",
        help="A particle that leaves the box stops on its wall, or flies back.",
        default="stop",
        allowed=("stop", "fly-back"),
        paper="fly-back",
        group="Moves",
    ),
    Setting(
        name="brake",
        label="Stop after flying back",
        help="A particle that flies back loses its velocity. Otherwise the pulls pile up, and it overshoots "
        "a narrow feasible region for ever.",
        default=True,
        paper=False,
        group="Moves",
    ),
    replications(),
    Setting(
        name="tolerance",
        label="Stop when values agree to",
        help="Stop when the particles' best values agree to this share of the first spread.",
        default=1e-4,
        allowed=(0.0, 0.5),
        paper=0.0,
        group="Stopping",
    ),
    Setting(
        name="max_iterations",
        label="Most iterations",
        help="The run ends after this many iterations.",
        role="limit",
        default=Auto(
            "50 a variable; 25 with a long noise vector",
            lambda shape: 25 if long_noise(shape) else 50 * shape.dimension,
        ),
        allowed=(1, 4000),
        paper=300,
        group="Stopping",
    ),
    *POLISH,
)
