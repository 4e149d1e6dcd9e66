"""A first optimizer of your own: design-explorer serve --method cross_entropy.py"""

import numpy as np


class CrossEntropy:
    """Sample around a centre, then move toward the best few samples and shrink to their spread.

    samples: Designs in each iteration.
    elite_share: The share of them that it learns from.
    pace: How far it moves toward them, from 0 (not at all) to 1.
    """

    def __init__(self, dimension, rng, samples=40, elite_share=0.25, pace=0.6):
        self.rng, self.samples, self.elite_share, self.pace = rng, samples, elite_share, pace
        self.centre, self.spread = np.full(dimension, 0.5), np.full(dimension, 0.3)

    def ask(self):
        return np.clip(self.rng.normal(self.centre, self.spread, (self.samples, len(self.centre))), 0, 1)

    def tell(self, points, values):
        elite = points[np.argsort(values)[: max(2, round(self.elite_share * len(points)))]]
        self.centre += self.pace * (elite.mean(axis=0) - self.centre)
        self.spread += self.pace * (elite.std(axis=0) - self.spread)

    def marks(self):
        return {"one standard deviation": ("ellipse", self.centre, np.diag(self.spread**2))}

    def done(self):
        return self.spread.max() < 1e-5
