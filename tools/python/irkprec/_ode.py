"""An ODE as solve_ivp gives it, in the form that the header steps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._binding import Array
from ._matrices import Matrices
from ._pattern import Matrix, Scatter, column_groups, csr, entry_rows, union

# Up to this many unknowns, a full pattern costs less than tracking a sparse one.
MOST_DENSE_ROWS = 16

# Of an unknown's size: far above rounding, and yet near the solution.
NUDGE = 1e-4
ROOT_EPSILON = np.finfo(float).eps ** 0.5

LEAST_ATOL = 1e-100  # the header takes 0 as relative to the largest unknown

# Sizes of z, in atol / rtol. From the first up, atol adds little to the tolerance. Beyond
# the last, its rounding comes near the tolerance of the unknowns that are small.
LEAST_SIZE, BEST_SIZE, MOST_SIZE = 1e1, 1e4, 1e8


def power_of_two(near: Array) -> Array:
    return np.asarray(np.exp2(np.round(np.log2(near))))


class Ode:
    """dz/ds = rate(s, z), where t = direction s and y = scale z.

    The header steps forward under one atol. So time may be turned round, and each
    unknown is scaled by a power of two, which is exact, to fit its own atol.
    """

    def __init__(
        self,
        fun: Callable[[float, Array], Array],
        jac: Matrix | Callable[[float, Array], Matrix] | None,
        sparsity: Matrix | None,
        direction: float,
        rtol: float,
        atol: Array,
    ) -> None:
        self.fun, self.jac, self.direction = fun, jac, direction
        self.rows, self.rtol = len(atol), rtol
        unit = atol.max() if atol.max() > LEAST_ATOL else rtol
        self.scale = self.least_scale = power_of_two(
            np.maximum(atol, LEAST_ATOL) / unit
        )
        self.atol = float((np.maximum(atol, LEAST_ATOL) / self.scale).min())
        self.is_plain = direction > 0 and bool((self.scale == 1).all())
        self.is_linear = jac is not None and not callable(jac)
        self.jacobians = self.factorings = 0  # so far

        self.pattern = union(self.rows)
        self.groups: NDArray[np.intp] | None = None  # of the pattern's columns
        self.has_grown = False  # since the owner cleared this
        self.is_guessed = False  # and so may lack entries
        if self.rows <= MOST_DENSE_ROWS:
            self.widen(sparse.csr_matrix(np.ones((self.rows, self.rows))))
        elif jac is None and sparsity is None:
            self.is_guessed = True
        if jac is None and sparsity is not None:
            self.widen(csr(sparsity, "jac_sparsity", self.rows))

    def rescale(self, y: Array) -> bool:
        """Keeps unknowns of very different sizes alike in z. Says if `scale` changed."""
        sizes = np.abs(y) * (self.rtol / self.atol)
        is_large = sizes > MOST_SIZE * self.scale
        is_small = (sizes < LEAST_SIZE * self.scale) & (self.scale > self.least_scale)
        if not (is_large | is_small).any():
            return False
        self.scale = power_of_two(np.maximum(sizes / BEST_SIZE, self.least_scale))
        self.is_plain = False
        return True

    def to_y(self, z: Array) -> Array:
        return z if self.is_plain else self.scale * z

    def rate(self, s: float, z: Array) -> Array:
        f = self.fun(self.direction * s, self.to_y(z))
        return f if self.is_plain else f * self.direction / self.scale

    def jacobian(self, s: float, z: Array) -> Matrix:
        given = self.jac
        if given is None:
            return self.differences(s, z)
        if callable(given):
            given = given(self.direction * s, self.to_y(z))
            self.jacobians += 1
        matrix = csr(given, "jac", self.rows)
        if self.is_plain:
            return matrix
        factors = self.scale[matrix.indices] / self.scale[entry_rows(matrix)]
        values = self.direction * factors * matrix.data
        return sparse.csr_matrix((values, matrix.indices, matrix.indptr), matrix.shape)

    def differences(self, s: float, z: Array) -> Matrix:
        """The Jacobian on the pattern, from one call for each group of columns."""
        if self.groups is None:
            self.groups = column_groups(self.pattern)
        moved = z + ROOT_EPSILON * np.maximum(np.abs(z), self.atol / self.rtol)
        base = self.rate(s, z.copy()).copy()
        changes = [
            self.rate(s, np.where(self.groups == group, moved, z)) - base
            for group in range(self.groups.max() + 1)
        ]
        matrix, columns = self.pattern.copy(), self.pattern.indices
        matrix.data = np.array(changes)[self.groups[columns], entry_rows(matrix)]
        matrix.data /= (moved - z)[columns]
        self.jacobians += 1
        return matrix

    def widen(self, matrix: Matrix) -> None:
        wider = union(self.rows, self.pattern, matrix)
        if wider.nnz > self.pattern.nnz:
            self.pattern, self.groups, self.has_grown = wider, None, True

    def survey(self, s: float, z: Array) -> None:
        """Adds the entries that the Jacobian has near z to the pattern."""
        if self.jac is not None:
            self.widen(self.jacobian(s, z))
        if not self.is_guessed:
            return

        # At z itself, a factor that is zero would hide its partner.
        sizes = np.maximum(np.abs(z), self.atol / self.rtol)
        shares = np.random.default_rng(0).uniform(0.5, 1, self.rows)
        nudges = NUDGE * shares * np.where(z < 0, -sizes, sizes)
        base = self.rate(s, z + nudges).copy()
        reached = []
        for column in range(self.rows):
            moved = z + nudges
            moved[column] += nudges[column]
            reached.append(np.flatnonzero(self.rate(s, moved) != base))

        rows, starts = np.concatenate(reached), np.cumsum([0, *map(len, reached)])
        found = sparse.csc_matrix(
            (np.ones(len(rows)), rows, starts), self.pattern.shape
        )
        self.widen(found.tocsr())
        self.jacobians += 1

    def unlike_diffusion(self, s: float, z: Array) -> float:
        """The most by which a row's links outweigh its diagonal, or lack symmetry."""
        matrix, ones = self.jacobian(s, z), np.ones(self.rows)
        excess = abs(matrix) @ ones - 2 * np.abs(matrix.diagonal())
        return float(max(excess.max(), (abs(matrix - matrix.T) @ ones).max()))

    def matrices(self) -> Matrices:
        """The problem on today's pattern. Entries beyond it only widen the next one."""
        pattern = self.pattern
        scatter = Scatter(pattern, slice(None))

        def jacobian(s: float, z: Array) -> Matrix:
            matrix = self.jacobian(s, z)
            values, is_whole = scatter.values(matrix)
            if is_whole:
                return matrix
            self.widen(matrix)
            return sparse.csr_matrix((values, pattern.indices, pattern.indptr))

        return Matrices(
            sparse.csr_matrix(pattern.shape),
            reaction=self.rate,
            sparsity=pattern,
            jacobian=None if self.jac is None else jacobian,
        )
