"""Models that count their own runs."""

import numpy as np

from explorer.problems.catalogue import get_problem

BOX = [(-2, 2)] * 2
BEAM = get_problem("welded-beam")


class Counted:
    """A function with a record of its calls. With `dies_at`, that call is broken off as by Ctrl-C."""

    def __init__(self, fun, dies_at=None):
        self.fun, self.dies_at, self.designs = fun, dies_at, []

    def __call__(self, x, *more):
        if len(self.designs) + 1 == self.dies_at:
            raise KeyboardInterrupt
        self.designs.append(tuple(x))
        return self.fun(x, *more)

    def __len__(self):
        return len(self.designs)

    def __bool__(self):
        return True


def bowl(x):
    return float(((x - 0.5) ** 2).sum())


def wall(x):
    """With it, the bowl's least value is 0.25, at (1, 0.5)."""
    return 1 - x[0]


def both(x):
    return bowl(x), {"wall": wall(x), "roof": x[1] - 1.5}


def beam(x):
    return float(BEAM.exact(x[None])[0]), BEAM.constraints(x[None])[0]


def flaky(fun, share, seed=0):
    own = np.random.default_rng(seed)
    return lambda *arguments: np.nan if own.random() < share else fun(*arguments)
