"""The warning that only a guest can earn."""

from explorer.judging.finding import Finding
from explorer.judging.losses import settled_elsewhere, still_scattered
from explorer.methods.guest.algorithm import State
from explorer.scenes.moment import Moment


def ignores_the_seed(moment: Moment) -> Finding | None:
    state = moment.run.steps[min(moment.step, 1)].state
    if not isinstance(state, State) or state.seeded:
        return None
    return Finding(
        "unseeded",
        "Built twice with one seed, this optimizer asked for different points. Its run cannot be repeated, "
        "linked to, or continued from a file. Draw its random numbers from rng.",
    )


CHECKS = (ignores_the_seed, settled_elsewhere, still_scattered)
