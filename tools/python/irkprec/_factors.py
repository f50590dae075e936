"""SuperLU as the inverse of an ODE that suits neither the band nor multigrid."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ._binding import Array
from ._ode import Ode
from ._operators import Operators

# The factors only precondition, so those of a z this near serve as well.
NEAR = math.log(1.3)
MOST_KEPT = 6


class Factors:
    """Solves I - z J. It keeps J, and the factors for recent z, while they serve."""

    def __init__(self, ode: Ode) -> None:
        self.ode = ode
        self.jacobian: Any = sparse.csc_matrix((ode.rows, ode.rows))
        self.kept: dict[float, Any] = {}  # by log z, the least recently used first
        self.is_stale = True
        self.is_first_round = True  # of a step; another shows that J has aged

    def operators(self) -> Operators:
        return Operators(
            self.ode.rows,
            stiffness=np.zeros_like,
            solve=self.solve,
            reaction=self.ode.rate,
            linearise=self.linearise,
        )

    def linearise(self, s: float, z: Array) -> None:
        if self.is_stale or not (self.is_first_round or self.ode.is_linear):
            self.jacobian = self.ode.jacobian(s, z).tocsc(copy=True)
            self.jacobian.data[~np.isfinite(self.jacobian.data)] = 0
            self.kept.clear()
        self.is_stale = self.is_first_round = False

    def solve(self, z: float, r: Array) -> Any:
        wanted = math.log(z)
        key = min(self.kept, key=lambda it: abs(it - wanted), default=math.inf)
        if abs(key - wanted) > NEAR:
            if len(self.kept) == MOST_KEPT:
                del self.kept[next(iter(self.kept))]
            matrix = sparse.identity(len(r), format="csc") - z * self.jacobian
            self.ode.factorings += 1
            try:
                key, self.kept[wanted] = wanted, splu(matrix)
            except RuntimeError:  # it is singular, and NaN shortens the step
                return math.nan
        self.kept[key] = self.kept.pop(key)
        return self.kept[key].solve(r)
