"""irkprec, through subject.c."""

import ctypes
import weakref
from typing import Any

import numpy as np
from measure import Array, Handle, address, call, fields
from scipy.sparse import csr_array
from session import Session

DIFFUSION, PENNES, WAVE, KLEIN_GORDON = range(4)  # paper_equation
SQUARE, CUBE, PACKAGE = range(3)  # subject_shape
RADAU, GAUSS = 1, 2  # irkprec_family
LD = 1  # irkprec_preconditioner


class Csr(ctypes.Structure):
    """irkprec_csr"""

    _fields_ = (
        ("rows", ctypes.c_int32),
        ("row_start", ctypes.POINTER(ctypes.c_int32)),
        ("column", ctypes.POINTER(ctypes.c_int32)),
        ("value", ctypes.POINTER(ctypes.c_double)),
        ("index_base", ctypes.c_int),
    )

    @staticmethod
    def of(matrix: csr_array) -> "Csr":
        index = ctypes.POINTER(ctypes.c_int32)
        return Csr(
            matrix.shape[0],
            np.ascontiguousarray(matrix.indptr, np.int32).ctypes.data_as(index),
            np.ascontiguousarray(matrix.indices, np.int32).ctypes.data_as(index),
            matrix.data.ctypes.data_as(ctypes.POINTER(ctypes.c_double)),
        )

    def copy(self) -> csr_array:
        row_start = np.ctypeslib.as_array(self.row_start, (self.rows + 1,))
        column = np.ctypeslib.as_array(self.column, (row_start[-1],))
        value = np.ctypeslib.as_array(self.value, (row_start[-1],))
        return csr_array((value, column, row_start), copy=True)


class Options(ctypes.Structure):
    """subject_options"""

    _fields_ = (
        *fields(ctypes.c_int, "equation shape cells stages max_stages family"),
        *fields(ctypes.c_int, "preconditioner lumped full_coarsening threads layers"),
        *fields(ctypes.c_double, "rtol constant_source frequency"),
        *fields(ctypes.c_void_p, "spot alpha beta source x z material"),
        *fields(ctypes.POINTER(Csr), "mass stiffness"),
    )


class Subject:
    """A solver. The keywords are the members of subject_options."""

    def __init__(self, session: Session, build: str = "native", **given: Any) -> None:
        self.given = given = {"equation": PENNES, "stages": 3} | given
        self.options = Options()
        for name, value in given.items():
            if isinstance(value, csr_array):
                value = ctypes.pointer(Csr.of(value))
            is_array = isinstance(value, np.ndarray)
            setattr(self.options, name, address(value) if is_array else value)
        self.stages: int = given["stages"]
        self.c = session.library(f"subject_{build}")
        self.handle = call(self.c.subject_open, self.options, returns=Handle)
        if not self.handle:
            raise MemoryError
        weakref.finalize(self, self.c.subject_close, self.handle)
        self.nodes: int = call(self.c.subject_nodes, self.handle)
        self.create()

    def check(self, function: Any, *arguments: Any) -> None:
        if status := call(function, *arguments):
            message = call(self.c.irkprec_message, status, returns=ctypes.c_char_p)
            raise RuntimeError(f"{function.__name__}: {message.decode()}")

    def create(self) -> None:
        self.check(self.c.subject_create, self.handle)
        self.solver = call(self.c.subject_solver, self.handle, returns=Handle)

    def solve(self, dt: float, f: Array, k: Array) -> None:
        self.check(self.c.irkprec_solve, self.solver, dt, f, k)

    def step(self, t: float, dt: float, u: Array) -> None:
        self.check(self.c.irkprec_step, self.solver, t, dt, u, None)

    def start(self, power: float, rtol: float, atol: float) -> None:
        self.check(self.c.subject_start, self.handle, power, rtol, atol)

    def go_on(self, t: float, t_end: float, u: Array, v: Array) -> None:
        self.check(self.c.subject_advance, self.handle, t, t_end, u, v)

    def advance(self, t_end: float, tolerance: float) -> Array:
        """u at t_end, from rest, with atol = rtol = tolerance."""
        u, v = np.zeros((2, self.nodes))
        self.start(1.0, tolerance, tolerance)
        self.go_on(0.0, t_end, u, v)
        return np.asarray(u)

    def counts(self) -> dict[str, int]:
        counts = (ctypes.c_int * 3)()
        call(self.c.subject_counts, self.handle, counts, returns=None)
        return dict(zip(("iterations", "passes", "steps"), counts, strict=True))

    def arena_bytes(self) -> int:
        return int(call(self.c.subject_bytes, self.handle, returns=ctypes.c_size_t))

    def kept_bytes(self) -> int:
        return int(
            call(self.c.subject_kept_bytes, self.handle, returns=ctypes.c_size_t)
        )

    def paper_dt(self) -> float:
        return float(
            call(self.c.subject_paper_dt, self.handle, returns=ctypes.c_double)
        )

    def paper_solution(self) -> Array:
        k = np.empty((self.stages, self.nodes))
        call(self.c.subject_paper_solution, self.handle, k, returns=None)
        return k

    def apply(self, dt: float, k: Array) -> Array:
        f = np.empty_like(k)
        self.check(self.c.irkprec_apply, self.solver, dt, k, f)
        return f

    def matrices(self) -> tuple[csr_array, csr_array]:
        """M and F. They have one pattern, unless M is diagonal."""
        if "mass" in self.given:
            return self.given["mass"], self.given["stiffness"]
        mass, stiffness = Csr(), Csr()
        self.check(self.c.subject_assemble, self.handle, mass, stiffness)
        return mass.copy(), stiffness.copy()

    def tableau(self, dt: float) -> tuple[Array, Array]:
        """dt^mu A and dt^mu L D."""
        a, ld = np.empty((2, self.stages, self.stages))
        self.check(self.c.subject_tableau, self.handle, a, ld)
        tau = dt**2 if self.options.equation >= WAVE else dt
        return tau * a, tau * ld


def coordinates(cells: int, centres: bool = False) -> tuple[Array, Array]:
    """x and y of the nodes of the paper's square, or of its cells' centres."""
    line = np.linspace(-1, 1, cells + 1)
    x, y = np.meshgrid(*2 * [(line[1:] + line[:-1]) / 2 if centres else line])
    return x.ravel(), y.ravel()


def spot(cells: int, radius: float, centres: bool = False) -> Array:
    """A Gaussian of height 1, off the centre."""
    x, y = coordinates(cells, centres)
    return np.asarray(np.exp(-((x - 0.3) ** 2 + (y + 0.2) ** 2) / radius**2))
