"""A local search over whole numbers, which have no slope to follow."""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, best_of
from explorer.core.records import Array

MOST_EXCHANGES = 200  # pairs of variables, whose number grows with the square


def _moves(whole: Array, stride: int) -> Array:
    singles = stride * np.eye(len(whole))[whole]
    return np.vstack([singles, -singles])


def _exchanges(whole: Array) -> Array:
    """One more of this and one less of that: the only way along a limit on their sum."""
    singles = np.eye(len(whole))[whole]
    pairs = [first - second for first, second in permutations(singles, 2)]
    return np.array(pairs[:MOST_EXCHANGES]).reshape(-1, len(whole))


def search_whole_numbers(
    evaluator: Evaluator,
    start: Design,
    evaluate: Callable[[Array], Batch],
    slide: Callable[[Array], Design | None],
) -> Iterator[Design]:
    """Each better design in turn. The stride doubles after a success and halves after a failure.

    `slide` improves the continuous variables from a point.
    """
    whole, best, stride = np.array(evaluator.shape.whole), start, 1

    def neighbours(moves: Array) -> Array:
        points = evaluator.shifted(best.point, moves)
        return points[(evaluator.snap(points) != evaluator.snap(best.point))[:, whole].any(axis=1)]

    def better(design: Design | None) -> Design | None:
        return design if design and design.rank < best.rank else None

    def best_at(moves: Array) -> Design | None:
        points = neighbours(moves)
        return better(evaluate(points).best()) if len(points) else None

    while stride:
        found = best_at(_moves(whole, stride))
        if found is None and stride == 1:
            found = best_at(_exchanges(whole))
        if found is None and stride == 1 and not whole.all():
            # A neighbour may win only once the continuous variables have followed it.
            found = better(best_of(slide(point) for point in neighbours(_moves(whole, 1))))
        if found is None:
            stride //= 2
        else:
            best = found if whole.all() else best_of([found, slide(found.point)]) or found
            stride *= 2
            yield best
