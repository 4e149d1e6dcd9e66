"""An importance sampling density for the influential components of u (Taflanidis and Beck 2008, §4.2)."""

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record


@record("importance")
class Importance:
    """A normal density on some components, mixed with a share of the prior that bounds the weights."""

    components: Array
    mean: Array
    factor: Array  # Cholesky factor of the covariance
    defensive: float
    shift: float  # the samples followed (h − shift) p(θ), so that is the integrand with little variance

    def draw(self, evaluator: Evaluator, count: int, rng: np.random.Generator) -> tuple[Draws, Array]:
        """Draws and their weights R = p / p_is."""
        draws = evaluator.draw(count, rng)
        u = draws.head[:, self.components]
        u = np.where(rng.random((count, 1)) < self.defensive, u, self.mean + u @ self.factor.T)
        draws.head[:, self.components] = u
        whitened = np.linalg.solve(self.factor, (u - self.mean).T)
        log_ratio = ((u**2).sum(axis=1) - (whitened**2).sum(axis=0)) / 2 - np.log(np.diag(self.factor)).sum()
        return draws, 1 / (self.defensive + (1 - self.defensive) * np.exp(np.minimum(log_ratio, 500)))

    def marginal(self, position: int, u: Array) -> Array:
        """The density of `components[position]`."""
        deviation = np.linalg.norm(self.factor[position])
        fitted = np.exp(-(((u - self.mean[position]) / deviation) ** 2) / 2) / deviation
        return (self.defensive * np.exp(-(u**2) / 2) + (1 - self.defensive) * fitted) / np.sqrt(2 * np.pi)


def fit_importance(
    head: Array, chains: Array, shift: float, correlated: bool, defensive: float
) -> Importance | None:
    """Fitted to the components whose mean or spread differs from the prior's by more than sampling noise."""
    independent = len(np.unique(chains))
    if head.shape[1] == 0 or independent < 20:
        return None
    least = max(3.5 / np.sqrt(independent), 0.15)
    influential = (np.abs(head.mean(axis=0)) > least) | (np.abs(head.std(axis=0) - 1) > least)
    if not influential.any():
        return None
    chosen = head[:, influential]
    covariance = np.atleast_2d(np.cov(chosen.T)) if correlated else np.diag(chosen.var(axis=0))
    factor = np.linalg.cholesky(covariance + 1e-3 * np.eye(len(covariance)))
    return Importance(np.flatnonzero(influential), chosen.mean(axis=0), factor, defensive, shift)


def variance_reduction(values: Array, weights: Array) -> float:
    """Plain Monte Carlo's variance over importance sampling's, from one weighted sample of h − s."""
    weighted = values * weights
    plain = (values * weighted).mean() - weighted.mean() ** 2
    return float(plain / weighted.var()) if plain > 0 and weighted.var() > 0 else 1.0
