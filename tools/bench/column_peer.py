"""CVODE with PFMG on the fire column, through column_cvode.c, and its settings."""

import ctypes
from dataclasses import dataclass
from typing import Any

import hypre
import numpy as np
from curves import Outcome
from hypre import RED_BLACK, Structured, StructuredSettings
from lattice import Lattice
from measure import address, call, fields, seconds
from scipy.sparse import csr_array, diags_array, kron
from session import Session

READINGS = 3
RISE = 1000  # kelvin, roughly, of the gas: atol is this times the tolerance
CYCLES = (
    *(
        StructuredSettings(*sweeps, relax=RED_BLACK, star=True)
        for sweeps in ((1, 1), (2, 1), (2, 2))
    ),
    StructuredSettings(1, 1, skip=False, relax=RED_BLACK, star=True),
    StructuredSettings(2, 2, star=True),
    StructuredSettings(2, 2),
)


@dataclass(frozen=True)
class Cvode:
    """cvode_run in column_cvode.c explains these. The shares are CVODE's defaults."""

    cycle: StructuredSettings = CYCLES[0]
    krylov: bool = False
    max_order: int = 5
    stale_steps: int = 20
    stale_ratio: float = 1.3
    linear_share: float = 0.05
    newton_share: float = 0.1

    def __str__(self) -> str:
        solve = f"GMRES, EpsLin {self.linear_share}" if self.krylov else "no Krylov"
        return (
            f"{self.cycle}, {solve}, NonlinConvCoef {self.newton_share}, "
            f"order up to {self.max_order}, set-up after {self.stale_steps} steps "
            f"or a factor of {self.stale_ratio} in the step"
        )


# What is tried for each setting, in this order.
CHOICES: dict[str, tuple[Any, ...]] = {
    "krylov": (False, True),
    "cycle": CYCLES,
    "stale_ratio": (1.3, 2.0, 3.0),
    "stale_steps": (4, 8, 20, 50),
    "newton_share": (0.1, 0.3, 1.0),
    "linear_share": (0.05, 0.15, 0.5),
    "max_order": (3, 4, 5),
}


class CvodeRun(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "cells krylov max_order stale_steps"),
        *fields(ctypes.c_double, "stale_ratio atol linear_share newton_share"),
        *fields(ctypes.c_void_p, "mass stiffness hierarchy shift cycle"),
        *fields(ctypes.c_int, "steps cycles"),
    )


def volumes_and_laplacian(cells: int) -> tuple[csr_array, csr_array]:
    """On square cells of width 1. The peer writes its own diagonals over these."""
    shares, ties = np.r_[0.5, np.ones(cells - 1), 0.5], -np.ones(cells)
    lengths = diags_array(shares)
    line = diags_array([ties, 2 * shares, ties], offsets=(-1, 0, 1))
    laplacian = kron(lengths, line) + kron(line, lengths)
    return csr_array(kron(lengths, lengths)), csr_array(laplacian)


def by_cvode(session: Session, cells: int, how: Cvode, tolerance: float) -> Outcome:
    pfmg = Structured(
        session, how.cycle, Lattice.whole(cells, 2), *volumes_and_laplacian(cells)
    )
    cycles, peer = hypre.library(session), session.library("column_cvode")
    version = call(peer.column_cvode_version, returns=ctypes.c_char_p)
    session.versions["SUNDIALS"] = version.decode()
    run = CvodeRun(
        *(cells, how.krylov, how.max_order, how.stale_steps),
        *(how.stale_ratio, RISE * tolerance, how.linear_share, how.newton_share),
        *map(address, pfmg.borrowed[-2:]),
        pfmg.handle,
        ctypes.cast(cycles.structured_shift, ctypes.c_void_p),
        ctypes.cast(cycles.structured_cycle, ctypes.c_void_p),
    )
    readings, failed = np.zeros((READINGS, (cells + 1) ** 2)), []
    spent = seconds(lambda: failed.append(call(peer.column_by_cvode, run, readings)))
    if failed[0]:
        raise RuntimeError(f"CVODE failed: {how}")
    return Outcome(readings, spent, run.steps, run.cycles)
