"""How much emptier a subset is than its region, and how sure that is."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array


def correlation_factor(inside: Array, chains: Array) -> float:
    """γ of equation 15: the count's variance, summed by chain, over that of independent samples, minus 1."""
    share = inside.mean()
    if not 0 < share < 1:
        return 0.0
    by_chain = np.bincount(chains, inside - share)
    return max(float((by_chain**2).sum() / (len(inside) * share * (1 - share))) - 1, 0.0)


@dataclass(frozen=True)
class Contrast:
    inside: Array  # for each sample
    volume_ratio: float
    gamma: float

    @property
    def share(self) -> float:
        return float(self.inside.mean())

    @property
    def ratio(self) -> float:
        """Equation 22: Ĥ = (N_k / V_k) / (N_{k−1} / V_{k−1})."""
        return self.share / self.volume_ratio

    @property
    def variation(self) -> float:
        """Equation 15: c.o.v. Ĥ = √((1 − ρ)(1 + γ) / (N ρ)). An empty subset is as unsure as one sample."""
        held = max(int(self.inside.sum()), 1)
        return float(np.sqrt((1 - self.share) * (1 + self.gamma) / held))
