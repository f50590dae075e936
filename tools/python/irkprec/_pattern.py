"""Sparsity patterns, and the order of rows that suits one."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ._binding import Array, reals

# A SciPy sparse matrix or array of any format, or a dense array.
Matrix = Any
Order = NDArray[np.intp] | slice

# A new order costs a gather in each callback, so it must narrow the band to this share.
WORTHWHILE_WIDTH = 0.75


def csr(matrix: Matrix, name: str, rows: int | None = None) -> Any:
    """A square CSR matrix of doubles, which may share the arrays of the one given."""
    if not sparse.issparse(matrix):
        matrix = np.atleast_2d(reals(matrix, name))
    elif matrix.dtype.kind == "c":
        raise TypeError(f"{name} must be real numbers")
    elif matrix.format in ("csr", "csc"):
        matrix.check_format()  # SciPy's own routines crash on an index out of range
    expected = (matrix.shape[0] if rows is None else rows,) * 2
    if matrix.shape != expected:
        raise ValueError(f"{name} must have the shape {expected}, not {matrix.shape}")
    return sparse.csr_matrix(matrix, dtype=np.float64)


def entry_rows(matrix: Any) -> NDArray[np.int64]:
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int64), np.diff(matrix.indptr))


def union(rows: int, *matrices: Any) -> Any:
    """Ones on the diagonal, and wherever one of the CSR matrices stores an entry."""
    total = sparse.identity(rows, format="csr")
    for matrix in matrices:
        ones = np.ones(len(matrix.indices))
        total += sparse.csr_matrix((ones, matrix.indices, matrix.indptr), total.shape)
    total.sum_duplicates()
    total.data[:] = 1
    return total


def half_width(pattern: Any, order: Order = slice(None)) -> int:
    """The largest distance of an entry from the diagonal, with the rows in this order."""
    position = np.argsort(np.arange(pattern.shape[0])[order]).astype(np.int32)
    rows = np.repeat(position, np.diff(pattern.indptr))
    return int(np.abs(rows - position[pattern.indices]).max(initial=0))


def reordered(matrix: Any, order: Order) -> Any:
    """A copy with sorted columns, which keeps stored zeros."""
    result = matrix.copy() if isinstance(order, slice) else matrix[order][:, order]
    result.sum_duplicates()
    return result


def narrow_order(pattern: Any) -> Order:
    """Reverse Cuthill-McKee where it helps, and otherwise the order as it is."""
    width = half_width(pattern)
    if width <= 1:
        return slice(None)
    order = reverse_cuthill_mckee((pattern + pattern.T).tocsr(), symmetric_mode=True)
    helps = half_width(pattern, order) <= WORTHWHILE_WIDTH * width
    return order.astype(np.intp) if helps else slice(None)


def column_groups(pattern: Any) -> NDArray[np.intp]:
    """A group for each column, such that no two columns of a group share a row."""
    by_column = pattern.tocsc()
    starts, rows = by_column.indptr.tolist(), by_column.indices.tolist()
    taken = [0] * pattern.shape[0]  # for each row, a bit for each group that is in it
    groups = []
    for start, end in itertools.pairwise(starts):
        barred = 0
        for row in rows[start:end]:
            barred |= taken[row]
        lowest_free = ~barred & (barred + 1)
        for row in rows[start:end]:
            taken[row] |= lowest_free
        groups.append(lowest_free.bit_length() - 1)
    return np.array(groups, np.intp)


class Scatter:
    """Lays CSR matrices out as the values of a pattern, which may be reordered."""

    def __init__(self, pattern: Any, order: Order) -> None:
        self.rows = pattern.shape[0]
        self.pattern = pattern  # with sorted columns
        self.keeps_order = isinstance(order, slice)
        self.position = np.argsort(np.arange(self.rows)[order])
        self.structure: tuple[Any, Any] = ((), ())  # of the last matrix
        self.places = np.zeros(0, np.intp)  # of its entries; past the end if outside

    def values(self, matrix: Any) -> tuple[Array, bool]:
        """The values, and whether they hold all of the matrix's nonzero entries."""
        structure = matrix.indptr, matrix.indices
        own = self.pattern.indptr, self.pattern.indices
        if self.keeps_order and all(map(np.array_equal, structure, own)):
            return matrix.data, True
        if not all(map(np.array_equal, structure, self.structure)):
            self.locate(matrix)
        count = self.pattern.nnz
        values = np.bincount(self.places, matrix.data, count + 1)[:count]
        return values.astype(float, copy=False), not matrix.data[
            self.places == count
        ].any()

    def locate(self, matrix: Any) -> None:
        rows, columns = self.position[entry_rows(matrix)], self.position[matrix.indices]
        keys = rows.astype(np.int64) * self.rows + columns
        own = entry_rows(self.pattern) * self.rows + self.pattern.indices  # they rise
        self.places = np.searchsorted(own, keys)
        self.places[own.take(self.places, mode="clip") != keys] = len(own)
        self.structure = matrix.indptr.copy(), matrix.indices.copy()
