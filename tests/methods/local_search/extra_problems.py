"""Problems from outside the papers: shifted and rotated functions, and two constrained designs."""

import numpy as np
from scipy import optimize, stats

from explorer.core.problem import Problem, Variable


def _moved(function, dimension: int, noise=None) -> Problem:
    """A function with its minimum of 0 at the origin, shifted and rotated. `noise(u)` has a mean of 0."""
    rng = np.random.default_rng(dimension)
    shift, rotation = rng.uniform(-3, 3, dimension), stats.ortho_group.rvs(dimension, random_state=rng)

    def exact(x):
        return function((x - shift) @ rotation)

    def model(x, u):
        return exact(x) + ((1 + np.abs(x - shift).mean(axis=1)) * noise(u[:, 0]) if noise else 0)

    box = [Variable(f"x{index}", -5, 5) for index in range(dimension)]
    return Problem("moved", box, model, int(bool(noise)), exact=exact, minimum=0.0, seconds_per_call=1e-6)


def _ackley(z):
    ripple = np.exp(np.cos(2 * np.pi * z).mean(axis=1))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((z**2).mean(axis=1))) - ripple


def _griewank(z):
    waves = np.cos(10 * z / np.sqrt(1 + np.arange(z.shape[1])))
    return 1 + ((10 * z) ** 2).sum(axis=1) / 4000 - waves.prod(axis=1)


def _styblinski_tang(z):
    well = np.polynomial.Polynomial([0, 2.5, -8, 0, 0.5])
    lowest = well.deriv().roots().min()
    return (well(z + lowest) - well(lowest)).sum(axis=1)


def _spring() -> Problem:
    """The tension spring of Arora and Belegundu: wire diameter, coil diameter and number of coils."""

    def weight(x):
        return (x[:, 2] + 2) * x[:, 1] * x[:, 0] ** 2

    def limits(x):
        wire, coil, turns = x.T
        shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
        deflection, surge = coil**3 * turns / (71785 * wire**4), 140.45 * wire / (coil**2 * turns)
        return np.column_stack([1 - deflection, shear - 1, 1 - surge, (wire + coil) / 1.5 - 1])

    box = [Variable("d", 0.05, 2), Variable("D", 0.25, 1.3), Variable("N", 2, 15)]
    return Problem("spring", box, lambda x, u: weight(x), 0, limits, weight, minimum=0.01266523)


def _reducer() -> Problem:
    """Golinski's speed reducer: a gear's face, module and teeth, and two shafts' lengths and diameters."""

    def weight(x):
        face, module, teeth, lengths, widths = *x.T[:3], x.T[3:5], x.T[5:]
        gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        return gears + (widths**2 * (7.4777 * widths + 0.7854 * lengths - 1.508 * face)).sum(axis=0)

    def limits(x):
        face, module, teeth, lengths, widths = *x.T[:3], x.T[3:5], x.T[5:]
        pitch = module * teeth
        stresses = np.sqrt((745 * lengths / pitch) ** 2 + [[16.9e6], [157.5e6]]) / (widths**3 * [[110], [85]])
        tooth = [27 / (face * module * pitch), 397.5 / (face * pitch**2)]
        sizes = [pitch / 40, 5 * module / face, face / (12 * module)]
        shafts = [
            1.93 * lengths**3 / (pitch * widths**4),
            stresses,
            (widths * [[1.5], [1.1]] + 1.9) / lengths,
        ]
        return np.vstack([*tooth, *sizes, *shafts]).T - 1

    spans = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]
    box = [Variable(f"x{index}", *span) for index, span in enumerate(spans)]
    return Problem("reducer", box, lambda x, u: weight(x), 0, limits, weight, minimum=2994.471066)


# The hops and the sizes for small budgets were developed on these.
TUNED = {
    "rastrigin-3": _moved(lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1), 3),
    "ackley-5": _moved(_ackley, 5),
    "rosenbrock-6": _moved(lambda z: optimize.rosen(1 + z.T), 6),
    "ellipsoid-10": _moved(lambda z: z**2 @ np.geomspace(1, 1e4, 10), 10),
    "noisy-bowl-4": _moved(lambda z: z**2 @ np.geomspace(0.3, 10, 4), 4, noise=lambda u: u),
    "spring": _spring(),
}
# Once a preset is changed for one of these, move it to TUNED and add another.
UNTUNED = {
    "griewank-4": _moved(_griewank, 4),
    "styblinski-6": _moved(_styblinski_tang, 6),
    "ridge-5": _moved(lambda z: z[:, 0] ** 2 + 100 * np.linalg.norm(z[:, 1:], axis=1), 5),
    "reducer": _reducer(),
    # Mirrored draws do not cancel this noise.
    "skewed-cone-3": _moved(lambda z: np.sqrt(1 + z**2 @ [1, 4, 16]) - 1, 3, lambda u: (u**2 - 1) / 4),
}
