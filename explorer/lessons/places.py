"""Designs that a lesson names, as points of the unit cube."""

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.errors import InputError, quoted
from explorer.lessons.goals import parse_number


def parse_point(text: str, problem: Problem) -> Array:
    """A design in the problem's units, as a point of the unit cube."""
    variables = [problem.variables[index] for index in problem.free]
    values = [parse_number(part) for part in text.split(",")]
    if len(values) != len(variables):
        names = ", ".join(each.name for each in variables)
        raise InputError(f"A place has one number for each of {names}; {quoted(text)} has {len(values)}.")
    design = problem.to_design(np.zeros(len(variables)))
    for index, variable, value in zip(problem.free, variables, values, strict=True):
        if not variable.lower <= value <= variable.upper:
            raise InputError(
                f"{variable.name} runs from {variable.lower:g} to {variable.upper:g}, not to {value:g}."
            )
        design[index] = value
    return problem.to_unit(design)


def parse_places(text: str, problem: Problem) -> Array:
    if text.lower() != "optimum":
        return parse_point(text, problem)[None]
    if not len(problem.optima):
        raise InputError(f"The optimum of {problem.name} is not known. Give the place in numbers.")
    return problem.to_unit(problem.optima)
