"""CMA-ES from the cmaes library: design-explorer serve --method cma_es.py"""

import copy

import numpy as np
from cmaes import CMA


class CMAES:
    """Sample from a normal distribution, and stretch it along the directions in which the best samples lay.

    sigma: The first standard deviation, as a share of each range.
    population: Designs in each generation.
    tolerance: Stop when the longest standard deviation is below this share of the ranges.
    """

    def __init__(self, dimension, rng, sigma=0.2, population=12, tolerance=1e-6, x0=None):
        self.tolerance = tolerance
        self.cma = CMA(
            mean=np.full(dimension, 0.5) if x0 is None else x0,
            sigma=sigma,
            bounds=np.tile([0.0, 1.0], (dimension, 1)),
            seed=int(rng.integers(2**32)),
            population_size=population,
        )
        self.measure()

    def ask(self):
        return [self.cma.ask() for _ in range(self.cma.population_size)]

    def tell(self, points, values):
        self.cma.tell(list(zip(points, values, strict=True)))
        self.measure()

    def measure(self):
        """The library keeps its covariance to itself, but its samples are mean + A z for standard normal z.

        A copy and a standard sampler with one seed share their z, which gives A, and A Aᵀ is the covariance.
        """
        dimension = self.cma.dim
        twin, standard = copy.deepcopy(self.cma), CMA(np.zeros(dimension), 1.0, seed=0)
        twin.set_bounds(None)
        twin.reseed_rng(0)
        offsets = np.array([twin.ask() for _ in range(dimension)]) - self.cma.mean
        root = np.linalg.solve([standard.ask() for _ in range(dimension)], offsets).T
        self.covariance = root @ root.T
        self.axes = np.linalg.svd(root, compute_uv=False)  # standard deviations, the longest first

    def caption(self):
        return (
            f"The mean moves toward the better half of the samples, and the ellipse turns to follow them. "
            f"Its longest standard deviation is now {self.axes[0]:.2g} of the range."
        )

    def numbers(self):
        return {"longest standard deviation": self.axes[0], "shortest standard deviation": self.axes[-1]}

    def marks(self):
        return {"two standard deviations": ("ellipse", self.cma.mean, 4 * self.covariance)}

    def done(self):
        return self.axes[0] < self.tolerance or self.cma.should_stop()
