"""The caller's own sparse matrices: their description, and the irkprec_matrices of it."""

import copy
import ctypes
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _abi
from ._binding import Array, Binding, Problem, pointer, shaped, view
from ._guard import Guard
from ._pattern import Matrix, Scatter, csr, narrow_order, reordered, union


@dataclass(frozen=True, eq=False)
class Matrices(Problem):
    """M d^mu u / dt^mu + C du/dt + F u = load(t) + reaction(t, u).

    A matrix is any of SciPy's sparse types, or dense. The solver renumbers the rows
    where that narrows the band, but all that you give and get is in your own order.
    """

    stiffness: Matrix  # F. du/dt = A u has F = -A.
    mass: Matrix | None = None  # M; default: the identity
    _: KW_ONLY
    damping: Matrix | None = None  # C, for waves
    load: ArrayLike | Callable[[float], ArrayLike] | None = None
    dirichlet_rows: ArrayLike = ()  # the indices of the rows that are held,
    dirichlet_values: ArrayLike | Callable[[float], ArrayLike] = 0.0  # and their values
    # Its row i may depend on u[i], and on the columns in F's and sparsity's row i.
    reaction: Callable[[float, Array], ArrayLike] | None = None
    sparsity: Matrix | None = None
    # d reaction / du as a matrix, or as a vector if diagonal. Default: differences.
    jacobian: Callable[[float, Array], Matrix] | None = None

    def _bind(self, guard: Guard) -> Binding:
        return MatricesBinding(self, guard)

    def _bind_loads(self, old: Binding, changes: dict[str, Any]) -> Binding | None:
        assert isinstance(old, MatricesBinding)
        if changes.keys() - {"load", "dirichlet_values"}:
            return None
        new = copy.copy(old)
        new.describe(self)
        return new


def csr_pointer(matrix: Any) -> Any:
    if matrix.nnz >= 2**31:
        raise ValueError("a matrix may have at most 2^31 - 1 entries")
    record = _abi.Csr(
        rows=matrix.shape[0],
        row_start=pointer(matrix.indptr.astype(np.int32)),
        column=pointer(matrix.indices.astype(np.int32)),
        value=pointer(matrix.data),
    )
    return ctypes.pointer(record)


class MatricesBinding(Binding):
    def __init__(self, problem: Matrices, guard: Guard) -> None:
        super().__init__(guard)
        given = {"stiffness": csr(problem.stiffness, "stiffness")}
        rows = given["stiffness"].shape[0]
        for name in ("mass", "damping", "sparsity"):
            if getattr(problem, name) is not None:
                given[name] = csr(getattr(problem, name), name, rows)

        self.shape = (rows,)
        self.order = narrow_order(union(rows, *given.values()))
        self.original = np.arange(rows)[self.order]  # the caller's index of each row
        self.position = np.argsort(self.original)
        matrices = {name: reordered(it, self.order) for name, it in given.items()}

        # The header takes the Jacobian's pattern from the entries that F stores.
        sparsity = [matrices.pop("sparsity")] if "sparsity" in matrices else []
        if problem.reaction is not None:
            pattern = union(rows, matrices["stiffness"], *sparsity)
            pattern.data = Scatter(pattern, slice(None)).values(matrices["stiffness"])[
                0
            ]
            matrices["stiffness"] = pattern
            if problem.jacobian is not None:
                self.scatter = Scatter(pattern, self.order)
        elif problem.jacobian is not None or sparsity:
            raise ValueError("jacobian and sparsity need a reaction")
        self.matrices = {name: csr_pointer(it) for name, it in matrices.items()}
        self.describe(problem)

    def to_vector(self, values: Array) -> Array:
        return values.copy() if isinstance(self.order, slice) else values[self.order]

    def from_vector(self, vector: Array) -> Array:
        return vector.copy() if isinstance(self.order, slice) else vector[self.position]

    def blame(self, status: str, index: int) -> int:
        counts_held_rows = status.startswith("BAD_DIRICHLET")
        return index if counts_held_rows else int(self.original[index % self.shape[0]])

    def has_order_of(self, other: Binding) -> bool:
        assert isinstance(other, MatricesBinding)
        return np.array_equal(self.original, other.original)

    def describe(self, problem: Matrices) -> None:
        """Makes a new desc from the converted matrices and the problem's loads."""
        self.desc = _abi.Desc()
        spec = self.desc.matrices
        for name, matrix in self.matrices.items():
            setattr(spec, name, matrix)
        spec.load = self.load_callback(problem.load, problem.reaction)
        spec.nonlinear = problem.reaction is not None
        if problem.jacobian is not None:
            spec.jacobian = self.jacobian_callback(problem.jacobian)
        self.add_dirichlet(problem)

    def add_dirichlet(self, problem: Matrices) -> None:
        held, values = np.ravel(problem.dirichlet_rows), problem.dirichlet_values
        if held.size == 0:
            return
        if held.dtype.kind not in "iu":
            raise TypeError("dirichlet_rows must be indices")
        (rows,) = self.shape
        if not -rows <= held.min() <= held.max() < rows:
            raise IndexError(f"dirichlet_rows must be indices into {rows} rows")
        spec = self.desc.matrices
        spec.dirichlet_rows = pointer(self.position[held].astype(np.int32))
        spec.dirichlet_count = len(held)
        if not callable(values):
            fixed = shaped(values, held.shape, "dirichlet_values")
            spec.dirichlet_values = pointer(fixed.copy())
            return

        def fill(at: Any, address: Any) -> None:
            now = shaped(values(at[0].t), held.shape, "dirichlet_values")
            view(address, len(held))[:] = now

        spec.dirichlet = self.status_callback(_abi.ValuesFn, fill)

    def jacobian_callback(self, jacobian: Callable[[float, Array], Matrix]) -> Any:
        (rows,) = self.shape

        def fill(at: Any, address: Any) -> None:
            matrix = jacobian(at[0].t, self.from_vector(view(at[0].u, rows)))
            if not sparse.issparse(matrix) and np.ndim(matrix) == 1:
                matrix = sparse.diags(shaped(matrix, (rows,), "jacobian"))
            values, is_whole = self.scatter.values(csr(matrix, "jacobian", rows))
            if not is_whole:
                raise ValueError(
                    "jacobian has entries that stiffness and sparsity lack"
                )
            view(address, len(values))[:] = values

        return self.status_callback(_abi.ValuesFn, fill)
