"""Whole heat runs to a given time error, against SUNDIALS with hypre's PFMG."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from math import isqrt

import charts
import hypre
import numpy as np
from hypre import RED_BLACK_SYMMETRIC, Structured, StructuredSettings
from lattice import Lattice
from measure import (
    Array,
    address,
    call,
    fastest,
    fields,
    in_rounds,
    judged,
    number,
    seconds,
    spread,
)
from precision import (
    FREQUENCY,
    T_END,
    descend,
    front,
    heating_rate,
    pulsed,
    relative_error,
    work_at,
)
from scipy.sparse import diags_array
from session import Session, progress, table

RADIUS = 0.1
HEADLINE_ERROR, LEAST_ERROR = 1e-8, 1e-10
PATIENCE = 5  # seconds for one run

# The peer's settings that are tried. Conjugate gradients need a symmetric cycle.
CYCLES = (
    StructuredSettings(1, 1, relax=RED_BLACK_SYMMETRIC, star=True),
    StructuredSettings(2, 2, relax=RED_BLACK_SYMMETRIC, star=True),
    StructuredSettings(1, 1, star=True),
)
TABLES = ("ESDIRK436L2SA_6_3_4", "ESDIRK547L2SA_7_4_5")
LINEAR_SHARES = (0.05, 0.015, 0.15)  # the first is the default; 0.5 triples the steps

# tolerance -> (error, seconds, steps)
Runner = Callable[[float], tuple[float, float, int]]


class Integration(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "side predictor steps"),
        ("table", ctypes.c_char_p),
        *fields(ctypes.c_double, "t_end frequency tolerance linear_share stale_ratio"),
        *fields(ctypes.c_void_p, "stencil root load hierarchy shift cycle"),
        ("gamma", ctypes.c_double),
    )


@dataclass(frozen=True)
class Sundials:
    table: str = ""  # of ARKODE; none is CVODE
    predictor: int = 1  # of ARKODE: the highest order
    linear_share: float = LINEAR_SHARES[0]
    stale_ratio: float = 1.3  # where CVODE would set up again by itself
    cycle: StructuredSettings = CYCLES[0]

    def __str__(self) -> str:
        method = f"{self.table}, predictor {self.predictor}, " if self.table else ""
        return f"{method}{self.cycle}, EpsLin {self.linear_share}"


class Model:
    """The problem at one size, with its solution from much smaller steps of order 13."""

    def __init__(self, session: Session, cells: int) -> None:
        self.session, self.cells = session, cells
        self.lattice = Lattice.whole(cells, 2)
        own = pulsed(session, cells, RADIUS, stages=7)
        self.exact = own.advance(T_END, 1e-10)
        mass, stiffness = own.matrices()
        self.matrices = mass / mass.max(), stiffness / mass.max()
        self.root = np.sqrt(self.matrices[0].diagonal())
        self.load = self.root * heating_rate(session, own)
        scale = diags_array(1 / self.root)
        k = scale @ self.matrices[1] @ scale
        offsets = (0, 1, cells + 1)
        self.stencil = np.array([np.pad(k.diagonal(n), (0, n)) for n in offsets])

    def irkprec(self, stages: int, tolerance: float) -> tuple[float, float, int]:
        own, u = pulsed(self.session, self.cells, RADIUS, stages=stages), []
        spent = seconds(own.create)
        spent += seconds(lambda: u.append(own.advance(T_END, tolerance)))
        return relative_error(u[0], self.exact), spent, own.counts()["steps"]

    def sundials(self, how: Sundials, tolerance: float) -> tuple[float, float, int]:
        pfmg = Structured(self.session, how.cycle, self.lattice, *self.matrices)
        cycles, y = hypre.library(self.session), np.zeros_like(self.exact)
        run = Integration(
            *(isqrt(len(y)), how.predictor, 0),
            f"ARKODE_{how.table}".encode() if how.table else None,
            *(T_END, FREQUENCY, tolerance),
            *(how.linear_share, how.stale_ratio),
            *map(address, (self.stencil, self.root, self.load)),
            pfmg.handle,
            ctypes.cast(cycles.structured_shift, ctypes.c_void_p),
            ctypes.cast(cycles.structured_cycle, ctypes.c_void_p),
        )
        integrate, failed = self.session.library("integrators").integrate, []
        spent = seconds(lambda: failed.append(call(integrate, run, y)))
        if failed[0]:
            raise RuntimeError(f"SUNDIALS failed: {how}")
        return relative_error(y / self.root, self.exact), spent, run.steps


def curve(runner: Runner, goal: float) -> Array:
    """Past the headline error, it also ends after a run that was too slow."""

    def is_done(error: float, spent: float) -> bool:
        return error <= (HEADLINE_ERROR if spent > PATIENCE else goal)

    return descend(lambda tolerance: runner(tolerance)[:2], is_done, 10)


def time_to(rows: Array, error: float) -> str:
    return number(work_at(rows, error)) if rows[:, 0].min() <= error else ""


def tuned(pilot: Model) -> dict[str, Sundials]:
    """Improves one setting after another, by the pilot's time to the headline error."""

    @cache
    def cost(how: Sundials) -> float:
        runner = partial(pilot.sundials, how)
        trial = time_to_headline(runner, curve(runner, HEADLINE_ERROR))
        return min(trial() for _ in range(3))

    cvode = fastest([Sundials(cycle=cycle) for cycle in CYCLES], cost)
    arkode = fastest([replace(cvode, table=name) for name in TABLES], cost)
    cvode = fastest([replace(cvode, linear_share=x) for x in LINEAR_SHARES], cost)
    return {"CVODE + PFMG": cvode, "ARKODE + PFMG": arkode}


def time_to_headline(runner: Runner, rows: Array) -> Callable[[], float]:
    """Repeats the run nearest to the headline error, unless it is slow, and scales it."""
    rows = front(rows)
    _, spent, tolerance = rows[np.argmin(np.abs(np.log(rows[:, 0] / HEADLINE_ERROR)))]
    scale = work_at(rows, HEADLINE_ERROR) / spent
    if spent > PATIENCE:
        return lambda: float(scale * spent)
    return lambda: float(scale * runner(tolerance)[1])


def run(session: Session) -> str:
    version = session.library("integrators").integrators_version
    session.versions["SUNDIALS"] = call(version, returns=ctypes.c_char_p).decode()
    cells = session.pick(256, 16)
    title = f"Pennes with a pulsing source, {cells} x {cells} cells"
    progress(title)
    model, pilot = Model(session, cells), Model(session, session.pick(64, 4))
    peers = tuned(pilot)
    runners: dict[str, Runner] = {
        "irkprec, s = 3": partial(model.irkprec, 3),
        "irkprec, s = 5": partial(model.irkprec, 5),
        **{name: partial(model.sundials, how) for name, how in peers.items()},
    }
    curves = {name: curve(runner, LEAST_ERROR) for name, runner in runners.items()}
    fronts = {name: front(rows)[:, :2] for name, rows in curves.items()}
    charts.work_precision(session.build / "runs.svg", title, fronts)
    trials = {name: time_to_headline(runners[name], curves[name]) for name in runners}
    times = in_rounds(trials, 5)
    best = min(peers, key=lambda name: np.median(times[name]))
    rows = [
        [
            name,
            *(["", ""] if name in peers else judged(times[best] / times[name], 5)),
            spread(times[name]),
            *(time_to(curves[name], error) for error in (1e-4, 1e-6, 1e-10)),
            str(peers.get(name, "defaults")),
        ]
        for name in runners
    ]
    header = ["solver", f"faster than {best} at 1e-8 by", "target", "seconds to 1e-8"]
    return table(f"{title}:", [*header, "1e-4", "1e-6", "1e-10", "settings"], rows)
