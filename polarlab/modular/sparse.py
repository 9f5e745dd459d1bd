"""Very sparse linear systems modulo a prime, by LaMacchia and Odlyzko's structured Gaussian elimination.

An equation with one unknown left determines it. Where there is no such equation, one unknown is declared
free. What remains is a dense system in the few free unknowns, which is left to the caller.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from polarlab.modular.field import Field, Residues

Places: TypeAlias = NDArray[np.intp]


class SparseMatrix(NamedTuple):
    """The nonzero entries of a matrix, in the order of their rows."""

    rows: Places
    columns: Places
    values: Residues

    @staticmethod
    def summed(field: Field, keys: NDArray[np.uint64], columns: Places, values: Residues) -> SparseMatrix:
        """The matrix with one row for each distinct key. Entries in one place are added up."""
        width = columns.max() + 1
        rows = np.unique(keys, return_inverse=True)[1]
        places, merged = np.unique(rows * width + columns, return_inverse=True)
        sums = field.reduce(np.bincount(merged, values).astype(np.float64))
        return SparseMatrix(places // width, places % width, sums).where(sums != 0)

    def where(self, kept: NDArray[np.bool_]) -> SparseMatrix:
        return SparseMatrix(self.rows[kept], self.columns[kept], self.values[kept])


def peeled(field: Field, matrix: SparseMatrix, width: int) -> Residues:
    """Independent rows whose span holds every solution. They obey some of the equations, and not all."""
    is_free = np.ones(width, dtype=bool)
    # Most unknowns are simply zero, and dropping them first makes the rest far cheaper.
    while (alone := np.bincount(matrix.rows)[matrix.rows] == 1).any():
        is_free[matrix.columns[alone]] = False
        matrix = matrix.where(is_free[matrix.columns])
    rounds = list(_rounds(matrix, width))
    for pivots in rounds:
        is_free[pivots.columns] = False
    solutions = np.zeros((width, int(is_free.sum())))
    solutions[is_free] = np.eye(solutions.shape[1])
    for pivots in rounds:
        used = matrix.where(np.isin(matrix.rows, pivots.rows, kind="table"))
        products = field.multiply(solutions[used.columns], used.values[:, None])
        sums = field.reduce(np.add.reduceat(products, np.searchsorted(used.rows, pivots.rows)))
        solutions[pivots.columns] = field.multiply(sums, -field.inverse(pivots.values)[:, None])
    return solutions.T


def _rounds(matrix: SparseMatrix, width: int) -> Iterator[SparseMatrix]:
    """Batches of pivots. The row of each holds only free unknowns and those of earlier batches besides."""
    is_open = np.ones(width, dtype=bool)
    while len(matrix.rows):
        lengths = np.bincount(matrix.rows)[matrix.rows]
        shortest = matrix.where(lengths == lengths.min())
        if lengths.min() == 1:
            first = np.zeros(len(shortest.rows), dtype=bool)
            first[np.unique(shortest.columns, return_index=True)[1]] = True
            yield shortest.where(first)
            is_open[shortest.columns] = False
        else:
            is_open[np.bincount(shortest.columns).argmax()] = False
        matrix = matrix.where(is_open[matrix.columns])
