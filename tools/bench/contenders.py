"""A stage system with a known solution, and the solvers that race to it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf, isqrt
from typing import Any

import numpy as np
from lattice import Lattice
from measure import Array, call, fastest, judged, number, seconds, spread
from numpy.typing import NDArray
from scipy.linalg.blas import dgemv
from scipy.sparse.linalg import splu
from session import Session
from subject import Csr, Subject

TARGET = 1e-8  # the true error that every solver must reach, in the relative 2-norm
LOOSEST_RTOL = 1024 * TARGET
MAX_ITERATIONS = 300
RESTARTS = (30, 10)  # the usual one, and one that spares orthogonalisation

Cycle = Callable[[Array, Array], None]  # (r, x): x ~ (M + z F)^-1 r
Settings = Callable[["System", float], Cycle]  # for z


class System:
    """(I (x) M + a (x) F) exact = f. The right side is SciPy's, so no contender made it.

    With a lattice it has only those of the grid's nodes. A square needs none.
    """

    def __init__(
        self,
        session: Session,
        own: Subject,
        dt: float,
        exact: Array,
        lattice: Lattice | None = None,
    ) -> None:
        self.session, self.given, self.dt, self.exact = session, own.given, dt, exact
        self.mass, self.stiffness = own.matrices()
        self.lattice = lattice or Lattice.whole(own.options.cells, 2)
        self.solid = lattice.nodes() if lattice else slice(None)
        self.all_nodes = own.nodes
        if lattice:
            self.mass, self.stiffness = (
                m[self.solid][:, self.solid] for m in (self.mass, self.stiffness)
            )
            self.mass.eliminate_zeros()
        self.a, self.ld = own.tableau(dt)
        f = (self.mass @ exact.T).T + self.a @ (self.stiffness @ exact.T).T
        self.f = np.ascontiguousarray(f)

    def error(self, k: Array) -> float:
        return float(np.linalg.norm(k - self.exact) / np.linalg.norm(self.exact))


@dataclass
class Contender:
    settings: str = ""
    setup: float = 0  # seconds
    iterations: int = 0
    error: float = inf

    def solve(self) -> float:
        """Returns the seconds."""
        raise NotImplementedError


class Irkprec(Contender):
    """With the loosest rtol that reaches the target, in steps of 2.

    So it too stops at about the first iteration that does, however far under rtol that is.
    """

    def __init__(self, system: System, **options: Any) -> None:
        self.system = system
        self.f, self.k = np.zeros((2, len(system.f), system.all_nodes))
        self.f[:, system.solid] = system.f
        rtol = 2 * LOOSEST_RTOL
        while self.error > TARGET:
            rtol /= 2
            self.own = Subject(system.session, rtol=rtol, **system.given, **options)
            self.solve()
        self.settings = f"rtol {rtol:.2g}"
        self.setup = seconds(self.own.create)

    def solve(self) -> float:
        spent = seconds(lambda: self.own.solve(self.system.dt, self.f, self.k))
        self.iterations = self.own.counts()["iterations"]
        self.error = self.system.error(self.k[:, self.system.solid])
        return spent


class LdGmres(Contender):
    """The paper's method: left-preconditioned GMRES, with one cycle for each block of LD.

    It is told when the true error reaches the target, and those checks are not timed.
    """

    def __init__(self, system: System, how: Settings, restart: int) -> None:
        self.system, self.restart = system, restart
        self.settings = f"{how}, restart {restart}"
        self.c = system.session.library("products")
        self.matrices = Csr.of(system.mass), Csr.of(system.stiffness)
        start = time.thread_time()
        self.cycles = [how(system, z) for z in np.diag(system.ld)]
        self.setup = time.thread_time() - start
        self.basis = np.ones((restart + 1, *system.f.shape))
        self.r, self.k = np.ones((2, *system.f.shape))
        self.untimed = 0.0

    def multiply(self, x: Array) -> None:
        """r = S x"""
        stages, a = len(x), self.system.a
        call(self.c.stage_product, *self.matrices, stages, a, x, self.r, returns=None)

    def substitute(self, z: Array) -> None:
        """z = B r. Row i of z is scratch until it is solved."""
        for i, cycle in enumerate(self.cycles):
            if i > 0:
                np.dot(self.system.ld[i, :i], z[:i], out=z[i])
                subtract = self.c.subtract_product
                call(subtract, self.matrices[1], z[i], self.r[i], returns=None)
            cycle(self.r[i], z[i])

    def orthonormalise(self, j: int) -> Array:
        """Classical Gram-Schmidt on basis vector j, in BLAS. Returns its coordinates."""
        flat = self.basis.reshape(len(self.basis), -1)
        overlaps = flat[:j] @ flat[j]
        if j > 0:
            dgemv(-1, flat[:j].T, overlaps, 1, flat[j], overwrite_y=True)
        norm = np.linalg.norm(flat[j])
        flat[j] *= 1 / norm
        return np.append(overlaps, norm)

    def is_done(self, weights: NDArray[Any]) -> bool:
        start = time.thread_time()
        k = self.k + np.tensordot(weights, self.basis[: len(weights)], 1)
        self.error = self.system.error(k)
        self.untimed += time.thread_time() - start
        return self.error <= TARGET

    def run_to_restart(self) -> None:
        """Improves k from its residual r."""
        hessenberg = np.zeros((self.restart + 1, self.restart))
        right = np.zeros(self.restart + 1)
        self.substitute(self.basis[0])
        right[0] = self.orthonormalise(0)[0]
        if self.iterations == 0:
            self.near = 100 * TARGET * right[0]  # no check is worth it before this
        for j in range(1, self.restart + 1):
            self.multiply(self.basis[j - 1])
            self.substitute(self.basis[j])
            hessenberg[: j + 1, j - 1] = self.orthonormalise(j)
            weights, square = np.linalg.lstsq(hessenberg[:, :j], right)[:2]
            self.iterations += 1
            if np.all(square <= self.near**2) and self.is_done(weights):
                break
        vectors = self.basis[:j].reshape(j, -1).T
        dgemv(1, vectors, weights, 1, self.k.ravel(), overwrite_y=True)

    def solve(self) -> float:
        self.iterations, self.error, self.untimed = 0, inf, 0.0
        start = time.thread_time()
        self.k[:], self.r[:] = 0, self.system.f
        self.run_to_restart()
        while self.error > TARGET and self.iterations < MAX_ITERATIONS:
            self.multiply(self.k)
            np.subtract(self.system.f, self.r, out=self.r)
            self.run_to_restart()
        spent = time.thread_time() - start - self.untimed
        self.error = self.system.error(self.k)
        return spent


def trial(contender: Contender) -> float:
    """The better of two solves, as a cost to rank settings by."""
    spent = min(contender.solve(), contender.solve())
    return spent if contender.error <= TARGET else inf


def tuned(pilot: System, system: System, candidates: Sequence[Settings]) -> LdGmres:
    """With the cycle, and then the restart, that are fastest on a smaller pilot."""
    how = fastest(candidates, lambda how: trial(LdGmres(pilot, how, RESTARTS[0])))
    restart = fastest(RESTARTS, lambda restart: trial(LdGmres(pilot, how, restart)))
    return LdGmres(system, how, restart)


def dissect(block: Any) -> list[Any]:
    """A block of node numbers in nested dissection order: both halves, then the cut."""
    if block.size <= 8:
        return [block.ravel()]
    block = block if len(block) >= block.shape[1] else block.T
    cut = len(block) // 2
    return [*dissect(block[:cut]), *dissect(block[cut + 1 :]), block[cut]]


class Lu(Contender):
    """A = V diag(z) V^-1, and SuperLU on M + z F for each real z and conjugate pair."""

    def __init__(self, system: System) -> None:
        self.system, self.settings = system, "nested dissection, no pivoting"
        side = isqrt(system.mass.shape[0])
        self.order = order = np.concatenate(
            dissect(np.arange(side**2).reshape(side, side))
        )
        mass, stiffness = (m[order][:, order] for m in (system.mass, system.stiffness))
        self.f = np.ascontiguousarray(system.f[:, order])
        shifts, vectors = np.linalg.eig(system.a)
        start = time.thread_time()
        self.factors = []
        columns: list[Array] = []
        for z, vector in zip(shifts, vectors.T, strict=True):
            if z.imag < 0:
                continue
            block = (mass + (z if z.imag else z.real) * stiffness).tocsc()
            factors = splu(block, "NATURAL", 0, options={"SymmetricMode": True})
            self.factors.append((len(columns), bool(z.imag), factors))
            columns += [vector.real, -vector.imag] if z.imag else [vector.real]
        self.setup = time.thread_time() - start
        self.basis = np.array(columns).T

    def solve(self) -> float:
        start = time.thread_time()
        w = np.linalg.inv(self.basis) @ self.f
        for i, paired, factors in self.factors:
            if paired:
                x = factors.solve(w[i] + 1j * w[i + 1])
                w[i], w[i + 1] = x.real, x.imag
            else:
                w[i] = factors.solve(w[i])
        k = self.basis @ w
        spent = time.thread_time() - start
        self.error = self.system.error(k[:, np.argsort(self.order)])
        return spent


HEADER = (
    "solver",
    "irkprec is faster by",
    "target",
    "solve, ms",
    "set-up, ms",
    "iterations",
    "error",
    "settings",
)


def row(name: str, one: Contender, times: Array, own: Array, least: float) -> list[str]:
    if not one.error <= TARGET:
        raise RuntimeError(f"{name} ended with an error of {one.error:.1e}")
    return [
        name,
        *(["", ""] if times is own else judged(times / own, least)),
        spread(1e3 * times),
        number(1e3 * one.setup),
        str(one.iterations or ""),
        f"{one.error:.0e}",
        one.settings,
    ]
