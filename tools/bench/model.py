"""The linear models of whole runs, for irkprec and in the form of stencil.h."""

import ctypes
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from curves import Outcome
from lattice import Lattice
from measure import Array, address, fields, seconds
from numpy.typing import NDArray
from package import Package
from precision import T_END, heating_rate, pulsed
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import eigsh
from session import Session
from subject import Subject

MAX_DIRECTIONS = 6
TRUTH_STAGES = 7
RADIUS_RTOL = 1e-3  # of the largest eigenvalue


@dataclass(frozen=True)
class Phase:
    """The time between two switches. Every solver is told of them."""

    power: float
    times: tuple[float, ...]  # of the readings, from its start; the last is its end


class Stencil(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "dimensions nodes span_count"),
        *fields(ctypes.c_void_p, "spans entries load"),
        *fields(ctypes.c_double, "power frequency"),
    )


def laid_out(k: csr_array, lattice: Lattice) -> tuple[NDArray[np.int32], Array]:
    """The spans and the entries of stencil.h."""
    dimensions, nodes = lattice.places.shape
    own = np.arange(nodes)
    entries = np.zeros((dimensions + 2, nodes))
    entries[0] = k.diagonal()
    neighbours, ties = np.zeros((2, MAX_DIRECTIONS, nodes), np.int32)
    for axis in range(dimensions):
        down, up = (lattice.neighbours(axis, step) for step in (-1, 1))
        entries[1 + axis] = np.where(up < 0, 0, k[own, up])
        if axis == 0:  # a row's last tie is 0, so spans may run on into the next row
            down, up = own - 1, np.where(own + 1 < nodes, own + 1, -1)
        for direction, (other, holder) in enumerate(
            ((down, down), (up, own)), 2 * axis
        ):
            neighbours[direction] = np.where(other < 0, 0, other - own)
            tie = (1 + axis) * nodes + holder - own
            ties[direction] = np.where(other < 0, (1 + dimensions) * nodes, tie)

    offsets = np.vstack([neighbours, ties])
    first = np.flatnonzero(np.r_[True, np.diff(offsets).any(axis=0)])
    spans = np.vstack([first, np.r_[first[1:], nodes], offsets[:, first]]).T
    return np.ascontiguousarray(spans, np.int32), entries


class Model:
    """A subject that starts from rest. Readings hold only the lattice's nodes."""

    def __init__(
        self,
        session: Session,
        own: Subject,
        lattice: Lattice,
        rate: Array,
        phases: Sequence[Phase],
        rtol: float,
        atol: float,
        truth_tolerance: float,
    ) -> None:
        """rate is M^-1 load at power 1. rtol and atol are multiples of the tolerance."""
        self.session, self.lattice, self.phases = session, lattice, phases
        self.given = {key: own.given[key] for key in own.given.keys() - {"stages"}}
        self.rtol, self.atol, self.truth_tolerance = rtol, atol, truth_tolerance
        self.solid = lattice.nodes()
        mass, stiffness = (m[self.solid][:, self.solid] for m in own.matrices())
        self.matrices = mass / mass.max(), stiffness / mass.max()
        self.root = np.sqrt(self.matrices[0].diagonal())
        scale = diags_array(1 / self.root)
        self.k = csr_array(scale @ self.matrices[1] @ scale)
        self.arrays = (*laid_out(self.k, lattice), self.root * rate)

    def stencil(self, phase: Phase) -> Stencil:
        return Stencil(
            *(*self.lattice.places.shape, len(self.arrays[0])),
            *map(address, self.arrays),
            *(phase.power, self.given.get("frequency", 0)),
        )

    @cached_property
    def radius(self) -> float:
        """K's largest eigenvalue, rounded up."""
        start = np.random.default_rng(1).normal(size=len(self.root))
        found = eigsh(self.k, 1, v0=start, tol=RADIUS_RTOL, return_eigenvectors=False)
        return float(found[0]) * (1 + RADIUS_RTOL)

    @cached_property
    def truth(self) -> Array:
        """By order 13 or 14. A peer reaches small errors only if it agrees."""
        return self.irkprec({"stages": TRUTH_STAGES}, self.truth_tolerance).readings

    def irkprec(self, options: Mapping[str, int], tolerance: float) -> Outcome:
        own = Subject(self.session, **{"stages": 0, **self.given, **options})
        u, v = np.zeros((2, own.nodes))
        readings, counts = [], []

        def work() -> None:
            own.create()
            t = 0.0
            for phase in self.phases:
                own.start(phase.power, self.rtol * tolerance, self.atol * tolerance)
                for t_end in np.add(t, phase.times):
                    own.go_on(t, float(t_end), u, v)
                    t = float(t_end)
                    readings.append(u.copy())
                    counts.append(own.counts())

        spent = seconds(work)
        steps, passes = (sum(c[key] for c in counts) for key in ("steps", "passes"))
        return Outcome(np.array(readings)[:, self.solid], spent, steps, passes)


def square(
    session: Session, cells: int, truth_tolerance: float = 1e-10, **options: Any
) -> Model:
    """The paper's square under a spot that pulses smoothly."""
    own = pulsed(session, cells, radius=0.1, **options)
    lattice, rate = Lattice.whole(cells, 2), heating_rate(session, own)
    return Model(
        session,
        own,
        lattice,
        rate,
        [Phase(1.0, (T_END,))],
        rtol=1,
        atol=1,
        truth_tolerance=truth_tolerance,
    )


def pulsed_package(session: Session, package: Package) -> Model:
    """On for a second, and off for one. atol goes by its rise of 70 K."""
    own, lattice = package.subject(session), package.lattice()
    solid = lattice.nodes()
    rate = package.load()[solid] / own.matrices()[0].diagonal()[solid]
    phases = [Phase(power, (0.01, 0.1, 1.0)) for power in (1.0, 0.0)]
    return Model(
        session, own, lattice, rate, phases, rtol=0, atol=70, truth_tolerance=1e-6
    )
