"""SimOpt's continuous simulators at 1,000 replications, beside ASTRO-DF and cma.

python -m benchmarks.simulators [SEEDS] [PROBLEM]...

The measure is the share of ASTRO-DF's gain over the start, from the median true value over the seeds. The
default was tuned on the problems in TUNED only. Peers and ours get the same start. ASTRO-DF
keeps SimOpt's own bounds. The problems with other constraints than bounds are left out, as it takes none.
"""

import sys
from functools import cache

import numpy as np
from mrg32k3a.rust import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory, solver_directory

import explorer

BUDGET, JUDGING = 1000, 1000
# Our methods need a box. Where SimOpt has no bound, it is one that holds the start with room to spare.
TUNED = {
    "CNTNEWS-1": (0, 1),
    "SSCONT-1": (0, 2000),
    "FIXEDSAN-1": (0.01, 10),
    "SAN-1": (0.01, 10),  # the same network as FIXEDSAN-1, with another start
}
HELD_OUT = {
    "AMBULANCE-1": (0, 20),
    "DYNAMNEWS-1": (0, 20),
    "EXAMPLE-1": (-10, 10),
    "IRONORECONT-1": (0, 200),
    "MM1-1": (0.1, 10),
    "PARAMESTI-1": (0.1, 10),
}
BOXES = TUNED | HELD_OUT


class Simulator:
    """One replication a call, to be minimised."""

    def __init__(self, name):
        self.name, self.problem = name, problem_directory[name](fixed_factors={"budget": BUDGET})
        low, high = BOXES[name]
        lower, upper = np.array([self.problem.lower_bounds, self.problem.upper_bounds], dtype=float)
        self.bounds = np.column_stack([np.maximum(lower, low), np.minimum(upper, high)])
        self.start = np.array(self.problem.factors["initial_solution"], dtype=float)

    def __call__(self, x, rng):
        solution = Solution(tuple(map(float, x)), self.problem)
        seeds = rng.integers(1, 2**31, (self.problem.model.n_rngs, 6)).tolist()
        solution.attach_rngs([MRG32k3a(tuple(seed)) for seed in seeds], copy=False)
        self.problem.simulate(solution, 1)
        return -self.problem.minmax[0] * float(solution.objectives_mean[0])

    def truth(self, x):
        return float(np.mean([self(x, np.random.default_rng([2**40, draw])) for draw in range(JUDGING)]))


def astro_df(simulator, seed):
    solver, count = solver_directory["ASTRODF"](), simulator.problem.model.n_rngs
    solver.attach_rngs([MRG32k3a(s_ss_sss_index=[seed + 3, count + index, 0]) for index in range(3)])
    solver.solution_progenitor_rngs = [
        MRG32k3a(s_ss_sss_index=[seed + 3, index, 0]) for index in range(count)
    ]
    return np.array(solver.run(simulator.problem)["solution"].iloc[-1])


def cma_es(simulator, seed):
    import cma

    (lower, upper), rng = simulator.bounds.T, np.random.default_rng(seed)
    start = (simulator.start - lower) / (upper - lower)
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.resize(start, max(len(start), 2)), 0.25, options)  # it needs two

    def design(point):
        return lower + (upper - lower) * np.asarray(point)[: len(start)]

    while search.countevals + search.popsize <= BUDGET:
        points = search.ask()
        search.tell(points, [simulator(design(point), rng) for point in points])
    return design(search.result.xfavorite)


def with_generator(simulator, seed):
    return explorer.minimize(
        simulator, simulator.bounds, noise="rng", x0=simulator.start, budget=BUDGET, rng=seed
    ).x


def with_own_noise(simulator, seed):
    own = np.random.default_rng([seed, 1])
    return explorer.minimize(
        lambda x: simulator(x, own), simulator.bounds, x0=simulator.start, budget=BUDGET, rng=seed
    ).x


def main(seeds=5, *names):
    print('| Problem | Variables | Start | ASTRO-DF | `noise="rng"` | Own noise | cma |')
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in names or BOXES:
        simulator = Simulator(name)
        truth = cache(simulator.truth)
        start = truth(tuple(simulator.start))
        peer, *others = (
            np.median([truth(tuple(solver(simulator, seed))) for seed in range(int(seeds))])
            for solver in (astro_df, with_generator, with_own_noise, cma_es)
        )
        cells = [f"{value:.4g} ({(start - value) / (start - peer):.2f})" for value in others]
        print(
            f"| {name} | {len(simulator.start)} | {start:.4g} | {peer:.4g} | {' | '.join(cells)} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
