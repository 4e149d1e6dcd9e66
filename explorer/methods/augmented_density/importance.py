"""An importance sampling density for the influential components of u (Taflanidis and Beck 2008, §4.2)."""

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record
from explorer.methods.augmented_density.sampler import Population

FEWEST_CHAINS = 20  # fewer independent samples say nothing of a density
SIGNIFICANT = 3.5  # standard errors: among 40 components, one passes by chance in about 2 % of runs
LEAST_DEPARTURE = 0.15  # prior deviations; a smaller tilt gains next to nothing
RIDGE = 1e-3  # added to the variances, so that repeated samples cannot make the density singular
LARGEST_LOG = 500  # its exponential still fits a float


@record("importance")
class Importance:
    """A normal density on some components, mixed with a share of the prior that bounds the weights."""

    components: Array
    mean: Array
    factor: Array  # Cholesky factor of the covariance
    defensive: float
    shift: float  # the samples followed (h − shift) p(θ), so that is the integrand with little variance

    def draw(self, evaluator: Evaluator, count: int, rng: np.random.Generator) -> tuple[Draws, Array]:
        """Return draws from the density, and their weights R = p / p_is of equation 26."""
        draws = evaluator.draw(count, rng)
        u = draws.head[:, self.components]
        u = np.where(rng.random((count, 1)) < self.defensive, u, self.mean + u @ self.factor.T)
        draws.head[:, self.components] = u
        whitened = np.linalg.solve(self.factor, (u - self.mean).T)
        log_ratio = ((u**2).sum(axis=1) - (whitened**2).sum(axis=0)) / 2 - np.log(np.diag(self.factor)).sum()
        return draws, 1 / (self.defensive + (1 - self.defensive) * np.exp(np.minimum(log_ratio, LARGEST_LOG)))

    def marginal(self, position: int, u: Array) -> Array:
        """Return the density of `components[position]`."""
        deviation = np.linalg.norm(self.factor[position])
        fitted = np.exp(-(((u - self.mean[position]) / deviation) ** 2) / 2) / deviation
        return (self.defensive * np.exp(-(u**2) / 2) + (1 - self.defensive) * fitted) / np.sqrt(2 * np.pi)


def fit_importance(population: Population, correlated: bool, defensive: float) -> Importance | None:
    """Fit the components whose mean or spread differs from the prior's by more than sampling noise."""
    head, shift = population.draws.head, population.weighting.shift
    independent = len(np.unique(population.chains))
    if head.shape[1] == 0 or independent < FEWEST_CHAINS:
        return None
    least = max(SIGNIFICANT / np.sqrt(independent), LEAST_DEPARTURE)
    influential = (np.abs(head.mean(axis=0)) > least) | (np.abs(head.std(axis=0) - 1) > least)
    if not influential.any():
        return None
    chosen = head[:, influential]
    covariance = np.atleast_2d(np.cov(chosen.T)) if correlated else np.diag(chosen.var(axis=0))
    factor = np.linalg.cholesky(covariance + RIDGE * np.eye(len(covariance)))
    return Importance(np.flatnonzero(influential), chosen.mean(axis=0), factor, defensive, shift)
