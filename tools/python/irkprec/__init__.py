"""High-order implicit time steps for heat and wave equations.

Describe a problem as a `Grid`, as `Matrices` or as `Operators`, and give it to a
`Solver`. Or pass `method=irkprec.Radau` to `scipy.integrate.solve_ivp`.
`Matrices` and `Radau` need SciPy.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING

from ._grid import (
    Absorbing,
    Curve,
    Dirichlet,
    Empty,
    Grid,
    Material,
    Neumann,
    PointSource,
    Robin,
)
from ._lattice import Point
from ._operators import Operators
from ._results import Error, Flows, Result, Stats
from ._solver import Solver

__version__ = metadata.version("irkprec")
__all__ = [
    "Absorbing",
    "Curve",
    "Dirichlet",
    "Empty",
    "Error",
    "Flows",
    "Grid",
    "Material",
    "Matrices",
    "Neumann",
    "Operators",
    "Point",
    "PointSource",
    "Radau",
    "Result",
    "Robin",
    "Solver",
    "Stats",
]

if TYPE_CHECKING:
    from ._ivp import Radau
    from ._matrices import Matrices
else:

    def __getattr__(name):
        needs_scipy = {"Matrices": "._matrices", "Radau": "._ivp"}
        if name not in needs_scipy:
            raise AttributeError(f"module 'irkprec' has no attribute {name!r}")
        return getattr(import_module(needs_scipy[name], __name__), name)
