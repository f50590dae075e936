"""CVODE and ARKODE with PFMG on a linear model, through integrators.c."""

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import hypre
import numpy as np
from curves import Outcome, tuned
from hypre import RED_BLACK, RED_BLACK_SYMMETRIC, Structured, StructuredSettings
from measure import Array, address, call, fields, seconds
from model import Model, Stencil

CVODE = "CVODE + PFMG"

# Conjugate gradients need a symmetric cycle.
SYMMETRIC_CYCLES = (
    StructuredSettings(1, 1, relax=RED_BLACK_SYMMETRIC, star=True),
    StructuredSettings(2, 2, relax=RED_BLACK_SYMMETRIC, star=True),
    StructuredSettings(1, 1, star=True),
)
CYCLES = (
    *(
        StructuredSettings(*sweeps, relax=RED_BLACK, star=True)
        for sweeps in ((1, 1), (1, 2), (2, 2))
    ),
    StructuredSettings(1, 1, skip=False, relax=RED_BLACK, star=True),
    StructuredSettings(2, 2, star=True),
)
ARKODE_TABLES = ("ESDIRK436L2SA_6_3_4", "ESDIRK547L2SA_7_4_5")

# What is tried for each setting, in this order.
SHARED_CHOICES: dict[str, Sequence[Any]] = {
    "stale_ratio": (1.3, 2.0, 3.0, 5.0),
    "newton_share": (0.1, 0.3, 1.0, 2.0),
    "max_order": (4, 5),
}
CYCLE_CHOICES = {"cycle": CYCLES, **SHARED_CHOICES}
KRYLOV_CHOICES = {
    "cycle": SYMMETRIC_CYCLES,
    "linear_share": (0.05, 0.015, 0.15),
    **SHARED_CHOICES,
}


@dataclass(frozen=True)
class Sundials:
    """`integration` in integrators.c explains these. The defaults are CVODE's."""

    cycle: StructuredSettings = SYMMETRIC_CYCLES[0]
    table: str = ""
    krylov: bool = True
    max_order: int = 5
    linear_share: float = 0.05
    newton_share: float = 0.1
    stale_ratio: float = 1.3

    def __str__(self) -> str:
        solve = f"CG, EpsLin {self.linear_share}" if self.krylov else "no Krylov"
        bdf = f"order up to {self.max_order}, NonlinConvCoef {self.newton_share}"
        return (
            f"{self.table or bdf}, {solve}, {self.cycle}, "
            f"set-up after a factor of {self.stale_ratio} in the step"
        )


class Integration(ctypes.Structure):
    _fields_ = (
        ("model", ctypes.POINTER(Stencil)),
        ("table", ctypes.c_char_p),
        *fields(ctypes.c_int, "krylov max_order readings"),
        *fields(ctypes.c_double, "rtol linear_share newton_share stale_ratio"),
        *fields(ctypes.c_void_p, "atol times root hierarchy shift cycle cvode"),
        ("gamma", ctypes.c_double),
        *fields(ctypes.c_int, "steps cycles"),
    )


def by_sundials(model: Model, how: Sundials, tolerance: float) -> Outcome:
    """The integrator starts anew at each switch, and CVODE interpolates its readings."""
    cycles, peer = hypre.library(model.session), model.session.library("integrators")
    version = call(peer.integrators_version, returns=ctypes.c_char_p)
    model.session.versions["SUNDIALS"] = version.decode()
    pfmg = Structured(model.session, how.cycle, model.lattice, *model.matrices)
    atol = model.atol * tolerance * model.root
    run = Integration(
        *(None, f"ARKODE_{how.table}".encode() if how.table else None),
        *(how.krylov, how.max_order, 0, model.rtol * tolerance),
        *(how.linear_share, how.newton_share, how.stale_ratio),
        *(address(atol), None, address(model.root), pfmg.handle),
        ctypes.cast(cycles.structured_shift, ctypes.c_void_p),
        ctypes.cast(cycles.structured_cycle, ctypes.c_void_p),
    )
    states = np.zeros((1 + sum(len(each.times) for each in model.phases), len(atol)))

    def work() -> None:
        first = 0
        for phase in model.phases:
            times = np.array(phase.times)
            run.model = ctypes.pointer(model.stencil(phase))
            run.readings, run.times = len(times), address(times)
            if call(peer.integrate, run, states[first:]):
                raise RuntimeError(f"SUNDIALS failed: {how}")
            first += len(times)

    spent = seconds(work)
    return Outcome(states[1:] / model.root, spent, run.steps, run.cycles)


def cvode_finalists(pilot: Model, exact: Array, error: float) -> list[Sundials]:
    """The pilot's best under conjugate gradients and for one cycle alone, and two safer
    settings, since a weak cycle or a loose solve may fail only on a finer grid."""
    solve, alone = partial(by_sundials, pilot), Sundials(CYCLES[0], krylov=False)
    under_cg = tuned(solve, exact, Sundials(), KRYLOV_CHOICES, error)
    return [
        Sundials(stale_ratio=under_cg.stale_ratio),
        replace(under_cg, cycle=Sundials.cycle),
        under_cg,
        tuned(solve, exact, alone, CYCLE_CHOICES, error),
    ]


def tuned_arkode(cvode: Sundials, pilot: Model, exact: Array, error: float) -> Sundials:
    """With the better table, and otherwise CVODE's settings."""
    choices = {"table": ARKODE_TABLES}
    return tuned(partial(by_sundials, pilot), exact, cvode, choices, error)
