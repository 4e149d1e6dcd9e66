"""The methods by name."""

from explorer.algorithms import aims, gbnm, pso, saa, spsa, subset_simulation, two_stage
from explorer.algorithms.isso import method as isso
from explorer.algorithms.kriging import method as kriging
from explorer.algorithms.sso import method as sso
from explorer.core.method import Method
from explorer.errors import unknown

METHODS = {
    method.name: method
    for method in (
        sso.METHOD,
        spsa.METHOD,
        two_stage.METHOD,
        isso.METHOD,
        aims.AIMS,
        aims.ANNEALING,
        subset_simulation.METHOD,
        pso.METHOD,
        kriging.METHOD,
        gbnm.METHOD,
        saa.METHOD,
    )
}


def get_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown("method", name, METHODS)
    return METHODS[name]
