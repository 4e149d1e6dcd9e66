"""How often the truth lies within two of the reported errors, for every method and kind of noise.

python -m benchmarks.honesty [SEEDS] [METHOD]...

The problems are not in the catalogue, and their means are known in closed form.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats

import explorer
from explorer.methods.registry import METHODS

BOX, BUDGET, KRIGING_BUDGET = [(-3, 3)] * 2, 1000, 60
SKEW = 0.6  # the standard deviation of a lognormal factor's logarithm


def bowl(x):
    return 1 + ((x - 1) ** 2).sum(axis=-1)


def own_noise(seed):
    own = np.random.default_rng([seed, 1])
    return {"fun": lambda x: bowl(x) + 2 * own.normal(size=len(x)), "vectorized": True}, bowl


def generator(seed):
    return {"fun": lambda x, rng: bowl(x) * rng.exponential(), "noise": "rng"}, bowl


def uncertain(seed):
    inputs = [stats.norm(0, 0.5), stats.norm(0, 0.5), stats.lognorm(SKEW)]
    arguments = {"fun": lambda x, theta: bowl(x + theta[:, :2]) * theta[:, 2], "uncertain": inputs}
    return arguments | {"vectorized": True}, lambda x: (bowl(x) + 0.5) * np.exp(SKEW**2 / 2)


KINDS = {
    "Own noise, normal": own_noise,
    '`noise="rng"`, exponential': generator,
    "`uncertain`, skewed": uncertain,
}


def holds(method, kind, seed):
    arguments, truth = KINDS[kind](seed)
    budget = KRIGING_BUDGET if method == "kriging" else BUDGET
    result = explorer.minimize(bounds=BOX, method=method, budget=budget, rng=seed, **arguments)
    return abs(result.fun - truth(result.x)) <= 2 * result.standard_error


def main(seeds=40, *methods):
    seeds, by_kind = int(seeds), []
    with ProcessPoolExecutor() as pool:
        for number, method in enumerate(methods or METHODS):
            # Each run has a seed of its own, or runs would share their independent samples.
            own_seeds = iter(range(number * len(KINDS) * seeds, (number + 1) * len(KINDS) * seeds))
            jobs = [
                [pool.submit(holds, method, kind, next(own_seeds)) for _ in range(seeds)] for kind in KINDS
            ]
            by_kind.append([np.mean([job.result() for job in row]) for row in jobs])
            print(f"| `{method}` | {np.mean(by_kind[-1]):.1%} |", flush=True)
    for kind, share in zip(KINDS, np.mean(by_kind, axis=0), strict=True):
        print(f"| {kind} | {share:.1%} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
