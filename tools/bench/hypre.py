"""hypre's cycles, through cycles.c, and the settings that are tried."""

import atexit
import ctypes
import weakref
from dataclasses import astuple, dataclass
from functools import cache
from math import isqrt

import numpy as np
from measure import Array, Handle, address, call, fields
from scipy.sparse import csr_array
from session import Session
from subject import Csr

# A stencil's entries as (x, y) offsets. The rest follow by symmetry.
CROSS = ((0, 0), (-1, 0), (0, -1))
CORNERS = ((-1, -1), (1, -1))
JACOBI, RED_BLACK_SYMMETRIC, RED_BLACK = 1, 2, 3  # PFMG's relaxation types


@cache
def started(path: str) -> tuple[ctypes.CDLL, str]:
    """MPI can start only once. Returns the library and hypre's version."""
    cycles = ctypes.CDLL(path)
    atexit.register(cycles.cycles_stop)
    return cycles, call(cycles.cycles_start, returns=ctypes.c_char_p).decode()


def library(session: Session) -> ctypes.CDLL:
    cycles, session.versions["hypre"] = started(session.path("cycles"))
    return cycles


def planes(matrix: csr_array, offsets: tuple[tuple[int, int], ...]) -> Array:
    """[offsets][nodes] of a square grid's matrix. Entries left out are lumped."""
    nodes = matrix.shape[0]
    stencil = np.zeros((len(offsets), nodes))
    stencil[0] = matrix.sum(axis=1)
    for plane, (x, y) in zip(stencil[1:], offsets[1:], strict=True):
        distance = -(x + isqrt(nodes) * y)
        plane[distance:] = matrix.diagonal(-distance)
        stencil[0] -= plane + np.roll(plane, -distance)
    return stencil


@dataclass(frozen=True)
class PfmgSettings:
    before: int
    after: int
    skip: bool = True
    relax: int = JACOBI
    five_points: bool = False  # red-black sweeps and non-Galerkin levels need this

    def __str__(self) -> str:
        words = [f"V({self.before},{self.after})"]
        words.append("Jacobi" if self.relax == JACOBI else "red-black")
        words += ["skip relax"] * self.skip + ["5 points"] * self.five_points
        return ", ".join(words)

    def __call__(
        self, session: Session, mass: csr_array, stiffness: csr_array, z: float
    ) -> "Pfmg":
        cycle = Pfmg(session, self, mass, stiffness)
        if call(cycle.c.pfmg_shift, cycle.handle, z):
            raise RuntimeError(f"PFMG's set-up failed: {self}")
        return cycle


class PfmgOptions(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "side entries symmetric before after relax rap skip"),
        *fields(ctypes.c_void_p, "offsets mass stiffness"),
    )


class Pfmg:
    def __init__(
        self, session: Session, how: PfmgSettings, mass: csr_array, stiffness: csr_array
    ) -> None:
        offsets = CROSS if how.five_points else CROSS + CORNERS
        self.c = library(session)
        self.borrowed = [planes(matrix, offsets) for matrix in (mass, stiffness)]
        self.borrowed.insert(0, np.array(offsets, np.int32))
        options = PfmgOptions(
            *(isqrt(mass.shape[0]), len(offsets), 1, how.before, how.after),
            *(how.relax, how.five_points, how.skip, *map(address, self.borrowed)),
        )
        self.handle = call(self.c.pfmg_open, options, returns=Handle)
        weakref.finalize(self, self.c.pfmg_close, self.handle)

    def __call__(self, r: Array, x: Array) -> None:
        call(self.c.pfmg_cycle, self.handle, r, x, returns=None)


@dataclass(frozen=True)
class BoomerSettings:
    """The defaults are hypre's, but for plain Gauss-Seidel: l1 is the same on one rank."""

    coarsen: int = 10  # HMIS
    interpolation: int = 6  # extended+i
    aggressive_levels: int = 0
    sweeps: int = 1
    relax_down: int = 3
    relax_up: int = 4
    relax_order: int = 0
    threshold: float = 0.25

    def __str__(self) -> str:
        words = [f"V({self.sweeps},{self.sweeps})"]
        words.append("HMIS" if self.coarsen == 10 else "Falgout")
        words += ["aggressive"] * self.aggressive_levels + ["C/F"] * self.relax_order
        return ", ".join([*words, f"threshold {self.threshold}"])

    def __call__(
        self, session: Session, mass: csr_array, stiffness: csr_array, z: float
    ) -> "Boomer":
        return Boomer(session, self, mass + z * stiffness)


class BoomerOptions(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "coarsen interpolation aggressive_levels sweeps"),
        *fields(ctypes.c_int, "relax_down relax_up relax_order"),
        ("threshold", ctypes.c_double),
    )


class Boomer:
    def __init__(self, session: Session, how: BoomerSettings, block: csr_array) -> None:
        self.c = library(session)
        work, options = np.zeros((2, block.shape[0])), BoomerOptions(*astuple(how))
        self.handle = call(
            self.c.boomer_open, options, Csr.of(block), work, returns=Handle
        )
        weakref.finalize(self, self.c.boomer_close, self.handle)

    def __call__(self, r: Array, x: Array) -> None:
        call(self.c.boomer_cycle, self.handle, r, x, returns=None)


PFMG_V22 = (PfmgSettings(2, 2), PfmgSettings(2, 2, skip=False))
PFMG_ANY = (
    PfmgSettings(1, 1),
    PfmgSettings(2, 2),
    PfmgSettings(1, 1, relax=RED_BLACK, five_points=True),
    PfmgSettings(2, 2, relax=RED_BLACK, five_points=True),
    PfmgSettings(2, 2, five_points=True),
)
# The manual: thresholds of 0.25 in 2D and 0.5 in 3D, and aggressive coarsening to save work.
BOOMER = (
    BoomerSettings(),
    BoomerSettings(sweeps=2),
    BoomerSettings(relax_order=1),
    BoomerSettings(threshold=0.5),
    BoomerSettings(aggressive_levels=1),
    BoomerSettings(coarsen=6, interpolation=0),
)
