"""The frame that each step of the particle swarm shows."""

import numpy as np

from explorer.core.frame import Batch, Design, Frame, Stop, Symbol, cloud_of, counted
from explorer.core.records import Array, record
from explorer.core.rounding import number, with_error
from explorer.core.shape import Shape
from explorer.methods.pso.algorithm import Ending, Flight, Info, Parameters, State
from explorer.methods.words import Words, equation, objective_meaning, stop_for, words

WATCHED = 8  # particles whose flights are recorded; each makes four events


@record("pso.flights")
class Flights:
    """The first particles' flights."""

    pulls: Array  # (3, particles, variables): inertia, own best, informants' best
    attractors: Array  # (2, particles, variables): own best, informants' best
    results: Array  # (3, particles): own best value before; value and margin at the target


@record("pso.detail")
class Detail:
    origins: Array
    targets: Array  # where each particle tried to go
    memory: Array  # each particle's best design
    flights: Flights | None = None


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    swarm, flight, best, stop = state.swarm, info.flight, info.memory.best, _stop(shape, state, info.ending)
    if flight is None:
        return Frame(
            0,
            "release",
            **_release(shape, swarm),
            cloud=cloud_of(swarm, 0, "particle"),
            detail=Detail(swarm.points, swarm.points + state.velocities, swarm.points),
            best=best,
            stop=stop,
        )
    assert best is not None
    refused = ~flight.tried.usable
    return Frame(
        state.iteration,
        "fly",
        **_fly(parameters, shape, flight, best),
        cloud=cloud_of(swarm, refused, "particle", "flew back"),
        detail=Detail(
            flight.before.swarm.points, flight.tried.points, state.memory.points, _recorded(flight)
        ),
        metrics={
            "flew back": float(refused.mean()),
            "improved": float(flight.improved.mean()),
            "speed": float(np.abs(flight.velocities).mean()),
            **info.memory.metrics,
        },
        best=best,
        stop=stop,
    )


def _stop(shape: Shape, state: State, ending: Ending | None) -> Stop | None:
    agree = "The particles' best values agree: the objective is constant over them, within the tolerance."
    done = f"The swarm has made its {state.iteration} iterations."
    return stop_for(ending, shape, converged=Stop("finished", agree), iterations=Stop("finished", done))


def _recorded(flight: Flight) -> Flights:
    memory, tried = flight.before.memory[:WATCHED], flight.tried[:WATCHED]
    return Flights(
        flight.pulls[:, :WATCHED].copy(),
        np.array([memory.points, flight.guides[:WATCHED]]),
        np.array([memory.values, tried.values, tried.margins]),
    )


def _release(shape: Shape, swarm: Batch) -> Words:
    where = "feasible designs" if shape.constrained else "random designs"
    return words(
        f"{len(swarm)} particles start at {where}; the best has the value {number(swarm.values.min(), 5)}.",
        r"P_j = x_j,\qquad V_j = (x_i - x_j) / 4",
        Symbol("x_j", "the design at which particle j starts"),
        Symbol("P_j", "its own best design so far"),
        Symbol("V_j", "its first velocity"),
        Symbol("x_i", "a particle picked at random"),
    )


def _fly(parameters: Parameters, shape: Shape, flight: Flight, best: Design) -> Words:
    improved, refused = int(flight.improved.sum()), int((~flight.tried.usable).sum())
    if parameters.informants == "ring":
        guide, source = r"P_{ring}", ""
        symbol = Symbol("P_ring", "the best of its own best and those of its two neighbours on the ring")
    else:
        guide, source = "P_g", equation("2.2")
        symbol = Symbol("P_g", "the best design of the whole swarm")
    back = f", and {refused} flew back from an inadmissible design" if refused else ""
    if refused and parameters.brake:
        back += " and stopped"
    ending = f"the swarm's best is {with_error(best.value, best.error, 7)}"
    if shape.own_noise:
        ending = f"each particle's best design is then evaluated again, and {ending}"
    return words(
        f"{counted(improved, 'particle', 'particles')} found a better design than before{back}; {ending}.",
        rf"V \leftarrow \omega V + c_1 r_1 (P_j - x) + c_2 r_2 ({guide} - x)" + source,
        Symbol("V", "a particle's velocity, which is added to its design; at most one range per iteration"),
        Symbol("x", "its design"),
        Symbol("ω", "the inertia", parameters.inertia),
        Symbol("c₁", "the pull to its own best", parameters.personal),
        Symbol("c₂", "the pull to the others' best", parameters.social),
        Symbol("r₁, r₂", "uniform between 0 and 1, drawn anew for each variable"),
        Symbol("P_j", f"its own best design so far, by {objective_meaning(shape, flight.before.draws)}"),
        symbol,
    )
