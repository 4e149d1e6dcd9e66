"""Linear pin-jointed space trusses, solved for a batch of bar stiffnesses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from explorer.core.compiled import kernel
from explorer.core.records import Array


@dataclass(frozen=True, eq=False)
class Truss:
    """The first `free_nodes` nodes can move; the rest are pinned. Bars of one group share their E·A."""

    nodes: Array  # (nodes, 3)
    bars: Array  # (bars, 2)
    groups: Array  # (bars,)
    free_nodes: int

    @cached_property
    def lengths(self) -> Array:
        return np.linalg.norm(self.nodes[self.bars[:, 1]] - self.nodes[self.bars[:, 0]], axis=1)

    @cached_property
    def group_lengths(self) -> Array:
        return np.bincount(self.groups, self.lengths)

    @cached_property
    def stretch(self) -> Array:
        """Maps the free nodes' displacements to the bars' elongations."""
        direction = (self.nodes[self.bars[:, 1]] - self.nodes[self.bars[:, 0]]) / self.lengths[:, None]
        matrix = np.zeros((len(self.bars), len(self.nodes), 3))
        matrix[np.arange(len(self.bars)), self.bars[:, 1]] = direction
        matrix[np.arange(len(self.bars)), self.bars[:, 0]] = -direction
        return matrix[:, : self.free_nodes].reshape(len(self.bars), -1)

    @cached_property
    def _assembly(self) -> tuple[Array, Array, Array, Array, Array]:
        """A numbering that keeps the matrix narrow, its entries by group, and each row's first column."""
        member = self.groups == np.arange(len(self.group_lengths))[:, None]
        by_group = self.stretch.T @ ((member / self.lengths)[:, :, None] * self.stretch)
        order = reverse_cuthill_mckee(csr_array(np.abs(by_group).sum(axis=0)), symmetric_mode=True)
        by_group = np.tril(by_group[:, order][:, :, order])
        rows, columns = np.nonzero(by_group.any(axis=0))
        return (
            order,
            rows.copy(),
            columns.copy(),
            by_group[:, rows, columns],
            by_group.any(axis=0).argmax(axis=1),
        )

    def displacements(self, rigidity: Array, loads: Array) -> Array:
        """From E·A (designs, groups) and loads (designs, cases, 3 · free nodes), in the loads' shape."""
        order, rows, columns, entries, first = self._assembly
        solved = _solve(rigidity @ entries, rows, columns, first, np.ascontiguousarray(loads[:, :, order]))
        return solved[:, :, np.argsort(order)]

    def strains(self, displacements: Array) -> Array:
        return displacements @ self.stretch.T / self.lengths

    def self_weight(self, weight_per_length: Array) -> Array:
        """Nodal loads (designs, 3 · free nodes) from each group's weight, half at each end of a bar."""
        share = np.zeros((len(self.group_lengths), len(self.nodes), 3))
        np.add.at(share[:, :, 2], (self.groups[:, None], self.bars), -self.lengths[:, None] / 2)
        return weight_per_length @ share[:, : self.free_nodes].reshape(len(share), -1)


@kernel(fastmath=True, error_model="numpy")
def _solve(entries: Array, rows: Array, columns: Array, first: Array, loads: Array) -> Array:
    """Skyline Cholesky. LAPACK's banded solver has no batch form, and its dense one is far slower."""
    size = len(first)
    factor, solved = np.zeros((size, size)), loads.copy()
    for design in range(len(entries)):
        for i in range(size):
            factor[i, first[i] : i + 1] = 0.0
        for entry in range(len(rows)):
            factor[rows[entry], columns[entry]] = entries[design, entry]
        for i in range(size):
            for j in range(first[i], i + 1):
                total = factor[i, j]
                # Unsigned indices spare the check for negative ones, which would prevent SIMD.
                for k in range(np.uint64(max(first[i], first[j])), np.uint64(j)):
                    total -= factor[i, k] * factor[j, k]
                factor[i, j] = total * factor[j, j] if j < i else 1 / np.sqrt(total)
        for u in solved[design]:
            _substitute(factor, first, u)
    return solved


@kernel(fastmath=True, error_model="numpy", inline="always")
def _substitute(factor: Array, first: Array, u: Array) -> None:
    """Forward and back, in place. The factor's diagonal holds reciprocals."""
    for i in range(len(first)):
        for k in range(first[i], i):
            u[i] -= factor[i, k] * u[k]
        u[i] *= factor[i, i]
    for i in range(len(first) - 1, -1, -1):
        u[i] *= factor[i, i]
        for k in range(first[i], i):
            u[k] -= factor[i, k] * u[i]
