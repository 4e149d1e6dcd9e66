"""The sample average approximation in plain words."""

from explorer.core.method import OutlineLine

OUTLINE = (
    OutlineLine("Fix the random numbers, and try random designs", ("screen",)),
    OutlineLine("Repeat"),
    OutlineLine("Descend from the next starting point", ("descend",), nested=True),
    OutlineLine("Or, on a simulator: follow a fitted quadratic", ("regress",), nested=True),
    OutlineLine("Or, for rare losses: use importance sampling", ("weigh",), nested=True),
    OutlineLine("With calls to spare, run CMA-ES (our addition)", ("evolve",)),
    OutlineLine("Select the best result, on independent samples", ("check",)),
)
