"""The default method on problems whose mean is made of rare losses. Every true value is a closed form.

python -m benchmarks.rare_losses [SEEDS]
"""

import sys

import numpy as np
from scipy import optimize, stats

import explorer

tail = stats.norm.sf


def _bowl(x):
    return x[..., 0] + ((x[..., 1:] - 1) ** 2).sum(axis=-1)


def _index(x):
    return 4.265 - 4 * ((x - [0.3, 0.6]) ** 2).sum(axis=-1)


def _two_modes(x):
    return x[0] + 2 * x[1] + 5000 * (1 - stats.norm.cdf(x[0]) * stats.gumbel_r(0, 0.4).cdf(x[1]))


# For each name: the model, its true mean, the bounds, the uncertain inputs, the budget and the tolerance.
PROBLEMS = {
    "loss of 1,000": (
        lambda x, z: _bowl(x) + 1000 * (z[:, 0] > x[:, 0]),
        lambda x: _bowl(x) + 1000 * tail(x[0]),
        *([(1, 6), (0, 2)], [stats.norm()], 200_000, 0.05),
    ),
    "loss of 10,000, with noise": (
        lambda x, z: _bowl(x) + z[:, 1] + 1e4 * (z[:, 0] > x[:, 0]),
        lambda x: _bowl(x) + 1 + 1e4 * tail(x[0]),
        *([(1, 6), (0, 2)], [stats.norm(), stats.norm(1, 0.1)], 200_000, 0.05),
    ),
    "probability of 1e-5": (
        lambda x, z: 1.0 * (z[:, 0] > _index(x)),
        lambda x: tail(_index(x)),
        *([(0, 1), (0, 1)], [stats.norm()], 100_000, 0.25),
    ),
    "two failure modes": (
        lambda x, z: x[:, 0] + 2 * x[:, 1] + 5000 * (z > x).any(axis=1),
        _two_modes,
        *([(1, 7), (1, 7)], [stats.norm(), stats.gumbel_r(0, 0.4)], 100_000, 0.05),
    ),
    "5 variables, 10 inputs": (
        lambda x, z: _bowl(x) + 1e4 * (z.sum(axis=1) / np.sqrt(10) > x[:, 0]),
        lambda x: _bowl(x) + 1e4 * tail(x[0]),
        *([(1, 6)] + [(0, 3)] * 4, [stats.norm()] * 10, 200_000, 0.05),
    ),
}


def solved(name, seed, method=None):
    """The result, the true value of its design, and the least true value."""
    model, truth, bounds, uncertain, budget, _ = PROBLEMS[name]
    result = explorer.minimize(
        model, bounds, method, uncertain=uncertain, budget=budget, vectorized=True, rng=seed
    )
    least = optimize.minimize(lambda x: np.log(truth(x)), np.mean(bounds, axis=1), bounds=bounds)
    return result, float(truth(result.x)), float(np.exp(least.fun))


def main(seeds):
    print("Problem | within tolerance | worst / least | success | bad success | within two errors | calls")
    for name, (*_, tolerance) in PROBLEMS.items():
        runs = [solved(name, seed) for seed in range(seeds)]
        ratios = np.array([true / least for _, true, least in runs])
        good, success = ratios <= 1 + tolerance, np.array([result.success for result, _, _ in runs])
        covered = sum(abs(result.fun - true) <= 2 * result.standard_error for result, true, _ in runs)
        calls = np.mean([result.nfev for result, _, _ in runs])
        row = (name, good.sum(), f"{ratios.max():.3f}", success.sum(), (success & ~good).sum(), covered)
        print("|", " | ".join(map(str, row)), f"| {calls:,.0f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
