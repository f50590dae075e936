"""hypre's cycles, through cycles.c, and the settings that are tried."""

import ctypes
import weakref
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from contenders import System
from lattice import Corner, Lattice
from measure import Array, Handle, address, call, fields
from numpy.typing import NDArray
from scipy.sparse import csr_array
from session import Session
from subject import Csr

# A stencil's entries as offsets along the axes. The rest follow by symmetry.
CROSS = ((0, 0), (-1, 0), (0, -1))
CORNERS = ((-1, -1), (1, -1))
STAR = ((0, 0, 0), (-1, 0, 0), (0, -1, 0), (0, 0, -1))
JACOBI, RED_BLACK_SYMMETRIC, RED_BLACK = 1, 2, 3  # PFMG's relaxation types
ONE_POINT = 100  # BoomerAMG's interpolation for AIR


@cache
def started(path: str) -> tuple[ctypes.CDLL, str]:
    """MPI can start only once. Returns the library and hypre's version."""
    cycles = ctypes.CDLL(path)
    weakref.finalize(cycles, cycles.cycles_stop)  # at exit, after every later one
    return cycles, call(cycles.cycles_start, returns=ctypes.c_char_p).decode()


def library(session: Session) -> ctypes.CDLL:
    cycles, session.versions["hypre"] = started(session.path("cycles"))
    return cycles


def planes(matrix: csr_array, lattice: Lattice, offsets: Sequence[Corner]) -> Array:
    """[offsets][nodes] of a grid's matrix. Entries left out are lumped."""
    nodes, entries = matrix.shape[0], matrix.tocoo()
    steps = [axis[entries.col] - axis[entries.row] for axis in lattice.places]
    stencil = np.zeros((len(offsets), nodes))
    stencil[0] = matrix.sum(axis=1)
    for plane, offset in zip(stencil[1:], offsets[1:], strict=True):
        found = np.all([a == b for a, b in zip(steps, offset, strict=True)], axis=0)
        plane[entries.row[found]] = entries.data[found]
        stencil[0] -= plane + np.bincount(
            entries.col[found], entries.data[found], nodes
        )
    return stencil


@dataclass(frozen=True)
class StructuredSettings:
    """PFMG's, or with `smg` only the sweeps."""

    before: int
    after: int
    skip: bool = True
    relax: int = JACOBI
    # 5 points in 2D and 7 in 3D, on all levels: red-black sweeps need this.
    star: bool = False
    smg: bool = False

    def __str__(self) -> str:
        words = [f"V({self.before},{self.after})"]
        if not self.smg:
            words.append("Jacobi" if self.relax == JACOBI else "red-black")
            words += ["skip relax"] * self.skip + ["non-Galerkin"] * self.star
        return ", ".join(words)

    def __call__(self, system: System, z: float) -> "Structured":
        cycle = Structured(
            system.session, self, system.lattice, system.mass, system.stiffness
        )
        if call(cycle.c.structured_shift, cycle.handle, z):
            raise RuntimeError(f"hypre's set-up failed: {self}")
        return cycle


class StructuredOptions(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "dimensions boxes nodes entries smg"),
        *fields(ctypes.c_int, "before after relax rap skip"),
        *fields(ctypes.c_void_p, "corners offsets mass stiffness"),
    )


class Structured:
    def __init__(
        self,
        session: Session,
        how: StructuredSettings,
        lattice: Lattice,
        mass: csr_array,
        stiffness: csr_array,
    ) -> None:
        dimensions, nodes = lattice.places.shape
        offsets: Sequence[Corner] = CROSS if how.star else CROSS + CORNERS
        if dimensions == 3:
            offsets = STAR
        self.c = library(session)
        self.borrowed: list[NDArray[Any]] = [
            *(np.array(each, np.int32) for each in (lattice.boxes, offsets)),
            *(planes(matrix, lattice, offsets) for matrix in (mass, stiffness)),
        ]
        options = StructuredOptions(
            *(dimensions, len(lattice.boxes), nodes, len(offsets), how.smg),
            *(how.before, how.after, how.relax, how.star, how.skip),
            *map(address, self.borrowed),
        )
        self.handle = call(self.c.structured_open, options, returns=Handle)
        weakref.finalize(self, self.c.structured_close, self.handle)

    def __call__(self, r: Array, x: Array) -> None:
        call(self.c.structured_cycle, self.handle, r, x, returns=None)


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
    air_distance: int = 0
    threshold: float = 0.25
    air_threshold: float = 0.25

    def __str__(self) -> str:
        words = [f"V({self.sweeps},{self.sweeps})"]
        if self.air_distance:
            smoother = "Gauss-Seidel" if self.relax_up else "Jacobi"
            words = [
                f"distance {self.air_distance} over {self.air_threshold}",
                f"F-F-C {smoother}",
            ]
        elif self.relax_up == self.relax_down:
            words.append("forward sweeps")
        words.append("HMIS" if self.coarsen == 10 else "Falgout")
        words += ["aggressive"] * self.aggressive_levels + ["C/F"] * self.relax_order
        return ", ".join([*words, f"threshold {self.threshold}"])

    def __call__(self, system: System, z: float) -> "Boomer":
        return Boomer(system.session, self, system.mass + z * system.stiffness)


class BoomerOptions(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "coarsen interpolation aggressive_levels sweeps"),
        *fields(ctypes.c_int, "relax_down relax_up relax_order air_distance"),
        *fields(ctypes.c_double, "threshold air_threshold"),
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


PFMG_V22 = (StructuredSettings(2, 2), StructuredSettings(2, 2, skip=False))
PFMG_ANY = (
    StructuredSettings(1, 1),
    StructuredSettings(2, 2),
    StructuredSettings(1, 1, relax=RED_BLACK, star=True),
    StructuredSettings(2, 2, relax=RED_BLACK, star=True),
    StructuredSettings(2, 2, star=True),
)
PFMG_3D = (
    StructuredSettings(1, 1),
    StructuredSettings(2, 2),
    StructuredSettings(2, 2, star=True),
    *(
        StructuredSettings(before, after, skip, RED_BLACK, star=True)
        for before, after in ((1, 1), (1, 2), (2, 2), (3, 3))
        for skip in (True, False)
    ),
)
SMG = (StructuredSettings(1, 1, smg=True), StructuredSettings(0, 1, smg=True))
# The manual: thresholds of 0.25 in 2D and 0.5 in 3D, and aggressive coarsening to save work.
BOOMER = (
    BoomerSettings(),
    BoomerSettings(sweeps=2),
    BoomerSettings(relax_order=1),
    BoomerSettings(threshold=0.5),
    BoomerSettings(aggressive_levels=1),
    BoomerSettings(coarsen=6, interpolation=0),
)
BOOMER_3D = (*BOOMER[:-1], BoomerSettings(aggressive_levels=1, sweeps=2))
# The manual's restrictions for advection, with Jacobi or forward Gauss-Seidel on the way up.
BOOMER_AIR = tuple(
    BoomerSettings(
        coarsen,
        ONE_POINT,
        relax_up=relax,
        air_distance=distance,
        air_threshold=threshold,
    )
    for distance, threshold in ((1, 0.25), (1, 0.02), (2, 0.25), (2, 0.02))
    for coarsen in (6, 10)
    for relax in (0, 3)
)
# Forward sweeps both ways follow the flow, if the rows do.
BOOMER_FLOW = (*BOOMER, *(replace(how, relax_up=3) for how in BOOMER))
