"""How well `suggest` predicts, beside scikit-learn's Gaussian process, and what reading a file may cost.

python -m benchmarks.tables [made_up] [measured] [doubts] [reading]
"""

import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from sklearn import datasets
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

from benchmarks.common import at_least, at_most, report, run_sections
from explorer.core.records import Array
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError
from explorer.storage.tables import to_csv
from explorer.tables.experiments import Experiments, read_experiments
from explorer.tables.model import fit_model
from explorer.tables.sheet import read_sheet
from explorer.tables.suggest import suggest
from tests.tables.made_up import HEAVY_FILES

SEEDS = {30: 8, 100: 4, 300: 1, 600: 1}  # by the number of rows
UNSEEN_ROWS = 400
PEERS = {
    "Matérn 5/2": lambda columns: Matern(np.ones(columns), (1e-2, 1e3), nu=2.5),
    "RBF": lambda columns: RBF(np.ones(columns), (1e-2, 1e3)),
    "Matérn, one length": lambda columns: Matern(1.0, (1e-2, 1e3), nu=2.5),
}
# The number of variables, and the expected result over the unit cube.
SHAPES: dict[str, tuple[int, Callable[[Array], Array]]] = {
    "bowl": (3, lambda x: (x[0] - 0.3) ** 2 + 2 * (x[1] - 0.6) ** 2 + x[0] * x[2]),
    "waves": (2, lambda x: np.sin(7 * x[0]) * np.cos(4 * x[1]) + x[1]),
    "idle variables": (
        8,
        lambda x: 2 * np.sin(np.pi * x[0] * x[1]) + 4 * (x[2] - 0.5) ** 2 + 2 * x[3] + x[4],
    ),
    "plane": (6, lambda x: np.arange(6) @ x),
    "kink and step": (3, lambda x: np.abs(x[0] - 0.4) + 0.3 * (x[1] > 0.6) + 0.2 * x[2]),
    "skewed": (4, lambda x: 2 * x[0] - 1.5 * x[1] ** 2 + x[2] * x[3]),
    "category": (
        3,
        lambda x: np.array([0, 0.5, 0.1, 0.3])[x[2].astype(int)] + (x[0] - 0.15 * x[2]) ** 2 + x[1] / 3,
    ),
    "repeats": (2, lambda x: np.exp(-6 * ((x[0] - 0.6) ** 2 + (x[1] - 0.4) ** 2))),
}
Split = tuple[
    Array, Array, Array, Array, bool
]  # x and y to learn from, x and y unseen; is the last x a category


def made_up_table(name: str, rows: int, seed: int) -> Split:
    """The noise is 20 % or 60 % of the signal's standard deviation, in turn."""
    (dimension, shape), rng = SHAPES[name], np.random.default_rng([seed, rows, len(name)])
    x = rng.random((rows + UNSEEN_ROWS, dimension)).round(4)
    if name == "category":
        x[:, -1] = np.arange(len(x)) % 4
    if name == "repeats":
        x[:rows] = x[np.arange(rows) // 2]
    y = shape(x.T)
    y += (0.2, 0.6)[(seed + rows // 600) % 2] * y.std() * rng.standard_normal(len(y))
    y = np.exp(y) if name == "skewed" else y
    return x[:rows], y[:rows], x[rows:], y[rows:], name == "category"


def real_tables() -> Iterator[tuple[str, Array, Array, bool]]:
    """The measurements that come with scikit-learn, each with one column as the result."""
    wine, iris, cancer = datasets.load_wine(), datasets.load_iris(), datasets.load_breast_cancer()
    yield "diabetes: progression", *datasets.load_diabetes(return_X_y=True, scaled=False), False
    yield "wine: proline", np.column_stack([wine.data[:, :-1], wine.target]), wine.data[:, -1], True
    yield "wine: alcohol", wine.data[:, 1:], wine.data[:, 0], False
    yield "iris: sepal width", np.column_stack([iris.data[:, [0, 2, 3]], iris.target]), iris.data[:, 1], True
    yield "breast cancer: worst concavity", cancer.data[:, :10], cancer.data[:, 26], False
    yield "breast cancer: area error", cancer.data[:, :10], cancer.data[:, 13], False


def as_table(x: Array, y: Array, category: bool = False) -> Experiments:
    header = [*(f"x{index}" for index in range(x.shape[1])), "result"]
    sheet = read_sheet(to_csv(header, np.column_stack([x, y]).tolist()), "a table")
    return read_experiments(sheet, {x.shape[1] - 1: "category"} if category else {})


def _scores(measured: Array, predicted: Array, errors: Array) -> list[float]:
    """R², and the share within two errors."""
    misses = np.abs(measured - predicted)
    return [1 - np.mean(misses**2) / measured.var(), np.mean(misses <= 2 * errors)]


def ours(split: Split) -> list[float]:
    """The scores on unseen rows, and the R² that the product claimed."""
    x, y, unseen, measured, category = split
    table = as_table(x, y, category)
    model = fit_model(table)
    # A log scale has no place for a value at or below zero.
    floors = [each.seen[0] if each.log else -np.inf for each in table.space.factors]
    predicted = model.predict(np.maximum(unseen, floors), one_result=True)
    return [*_scores(measured, *predicted), model.validation.r_squared]


def peers(split: Split) -> list[list[float]]:
    x, y, unseen, measured, category = split
    both = (np.vstack([x, unseen]) - x.min(axis=0)) / np.ptp(x, axis=0)
    if category:
        both = np.column_stack([both[:, :-1], both[:, -1:] == np.unique(both[:, -1])])
    scores = []
    for shape in PEERS.values():
        kernel = ConstantKernel() * shape(both.shape[1]) + WhiteKernel(0.1)
        with warnings.catch_warnings(action="ignore"):  # a length at its bound
            process = GaussianProcessRegressor(kernel, normalize_y=True).fit(both[: len(x)], y)
        scores.append(_scores(measured, *process.predict(both[len(x) :], return_std=True)))
    return scores


def compare(what: str, splits: list[Split]) -> None:
    with single_threaded_blas():
        fit, covered, claimed = np.mean([ours(split) for split in splits], axis=0)
        their_fits, their_cover = np.mean([peers(split) for split in splits], axis=0).T
    others = ", ".join(f"{name} {each:.3f}" for name, each in zip(PEERS, their_fits, strict=True))
    report(f"{what}: R²", f"{fit:.3f} (claimed {claimed:.3f})", f"≥ {others}", fit >= their_fits.max() - 5e-4)
    measured = f"{100 * covered:.1f} % (Matérn 5/2: {100 * their_cover[0]:.1f} %)"
    report(f"{what}: within two errors", measured, "90 to 99 %", 0.9 <= covered <= 0.99)


def made_up() -> None:
    for rows, seeds in SEEDS.items():
        compare(f"{rows} rows", [made_up_table(name, rows, seed) for name in SHAPES for seed in range(seeds)])


def measured() -> None:
    for name, x, y, category in real_tables():
        for rows, seeds in ((30, 8), (2 * len(y) // 3, 2)):
            orders = [
                np.split(np.random.default_rng(seed).permutation(len(y)), [rows]) for seed in range(seeds)
            ]
            compare(f"{name}, {rows} rows", [(x[a], y[a], x[b], y[b], category) for a, b in orders])


def doubts() -> None:
    """How often the warning that the surface is no better than the mean is given."""

    def warned(x: Array, y: Array, category: bool = False) -> bool:
        return "no-better-than-mean" in suggest(as_table(x, y, category)).warnings

    rng = np.random.default_rng(0)
    noise = [warned(rng.random((30, 1 + index % 8)), rng.standard_normal(30)) for index in range(80)]
    at_least("Warned, of 80 tables of 30 rows of pure noise", 100 * float(np.mean(noise)), 90, "%")
    tables = [made_up_table(name, 30, seed) for name in SHAPES for seed in range(0, 10, 2)]
    signal = [warned(x, y, category) for x, y, _, _, category in tables]
    at_most("Warned, of 40 tables of 30 rows with 20 % noise", 100 * float(np.mean(signal)), 10, "%")


def _cost_of_reading(content: bytes) -> tuple[float, float, str]:
    start = time.process_time()
    try:
        outcome = f"{len(read_experiments(read_sheet(content, 'it')).results):,} results"
    except InputError as error:
        outcome = str(error)[:60]
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, outcome


def reading() -> None:
    """Each file in a process of its own, for its peak memory; then the largest fit."""
    multiprocessing.set_forkserver_preload(["benchmarks.tables"])
    for name, make in HEAVY_FILES.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            seconds, megabytes, outcome = pool.submit(_cost_of_reading, make()).result()
        report(
            f"{name} ({outcome})",
            f"{seconds:.1f} s, {megabytes:.0f} MB",
            "≤ 5 s, 500 MB",
            seconds <= 5 and megabytes <= 500,
        )
    for rows in (30, 200, 2000):
        table, start = as_table(*made_up_table("idle variables", rows, 0)[:2]), time.process_time()
        suggest(table)
        report(f"A suggestion from {rows:,} designs of 8 variables", f"{time.process_time() - start:.1f} s")


if __name__ == "__main__":
    run_sections(made_up, measured, doubts, reading)
