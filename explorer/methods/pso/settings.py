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
        help="The number of particles in the swarm.",
        role="population",
        default=Auto(
            "40; fewer on a small budget", lambda shape: population(40, shape, LEAST_FLIGHTS, LEAST_PARTICLES)
        ),
        allowed=(2, 5000),
        paper=50,
        live=False,
        group="Sampling",
        slider=Slider(low=3, high=300, at_low="misses optima", at_high="more calls", log=True),
    ),
    Setting(
        name="inertia",
        label="Inertia",
        symbol="ω",
        help="The fraction of its velocity that a particle keeps.",
        default=0.7,
        allowed=(0.0, 1.5),
        group="Moves",
        slider=Slider(low=0.0, high=1.2, at_low="settles early", at_high="never settles"),
    ),
    Setting(
        name="personal",
        label="Pull to its own best",
        symbol="c₁",
        help="The cognitive coefficient, which attracts a particle to its own best design.",
        default=1.5,
        allowed=(0.0, 5.0),
        group="Moves",
        slider=Slider(low=0.0, high=4.0, at_low="ignores its best", at_high="stays near its best"),
    ),
    Setting(
        name="social",
        label="Pull to the others' best",
        symbol="c₂",
        help="The social coefficient, which attracts a particle to the best design in its neighbourhood.",
        default=1.5,
        allowed=(0.0, 5.0),
        group="Moves",
        slider=Slider(low=0.0, high=4.0, at_low="independent particles", at_high="overshoots"),
    ),
    Setting(
        name="informants",
        label="Neighbourhood of a particle",
        help="The particle and its two neighbours on a ring, or the whole swarm. A ring lets the swarm "
        "stay at several optima for longer.",
        default="ring",
        allowed=("ring", "swarm"),
        paper="swarm",
        group="Moves",
    ),
    Setting(
        name="at_bounds",
        label="At a bound",
        help="A particle that leaves the box stops at the bound, or returns to where it was (fly-back).",
        default="stop",
        allowed=("stop", "fly-back"),
        paper="fly-back",
        group="Moves",
    ),
    Setting(
        name="brake",
        label="Stop after flying back",
        help="A particle that flies back loses its velocity. Otherwise its velocity keeps growing, and it "
        "overshoots a narrow feasible region every time.",
        default=True,
        paper=False,
        group="Moves",
    ),
    replications(),
    Setting(
        name="tolerance",
        label="Stop when values agree to",
        help="Stop when the particles' best values agree to this fraction of the first iteration's spread.",
        default=1e-4,
        allowed=(0.0, 0.5),
        paper=0.0,
        group="Stopping",
    ),
    Setting(
        name="max_iterations",
        label="Maximum iterations",
        help="The run ends after this many iterations.",
        role="limit",
        default=Auto(
            "50 per variable; 25 with a long noise vector",
            lambda shape: 25 if long_noise(shape) else 50 * shape.dimension,
        ),
        allowed=(1, 4000),
        paper=300,
        group="Stopping",
    ),
    *POLISH,
)
