"""CVODE and ARKODE with a cycle of hypre's on a linear model, through integrators.c."""

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import hypre
import numpy as np
from curves import Outcome, ranked, tuned
from hypre import (
    RED_BLACK,
    RED_BLACK_SYMMETRIC,
    Boomer,
    BoomerSettings,
    Structured,
    StructuredSettings,
)
from measure import address, call, fields, seconds
from model import Model, Stencil

CVODE = "CVODE + PFMG"

# Conjugate gradients need a symmetric cycle.
SYMMETRIC_CYCLES = (
    *(
        StructuredSettings(sweeps, sweeps, skip, RED_BLACK_SYMMETRIC, star=True)
        for sweeps, skip in ((1, True), (2, True), (3, True), (1, False), (2, False))
    ),
    StructuredSettings(1, 1, star=True),
)
LONE_CYCLES = tuple(
    StructuredSettings(*sweeps, relax=RED_BLACK, star=True)
    for sweeps in ((1, 1), (1, 2), (2, 2))
)
SMG = StructuredSettings(1, 1, smg=True)
FINALISTS = 4
ARKODE_TABLES = ("ESDIRK436L2SA_6_3_4", "ESDIRK547L2SA_7_4_5")

# What is tried for each setting, in this order.
KRYLOV_CHOICES: dict[str, Sequence[Any]] = {
    "cycle": SYMMETRIC_CYCLES[:2],
    "linear_share": (0.05, 0.15, 0.5),
    "stale_ratio": (1.3, 3.0, 5.0),
    "newton_share": (0.1, 0.3, 1.0),
}


@dataclass(frozen=True)
class Sundials:
    """`integration` in integrators.c explains these. The defaults are CVODE's."""

    cycle: StructuredSettings = SYMMETRIC_CYCLES[0]
    boomer: int = -1  # an index into hypre.BOOMER_3D, in place of the cycle
    table: str = ""
    krylov: bool = True
    linear_share: float = 0.05
    newton_share: float = 0.1
    stale_ratio: float = 1.3

    def __str__(self) -> str:
        solve = f"CG, EpsLin {self.linear_share}" if self.krylov else "no Krylov"
        bdf = f"NonlinConvCoef {self.newton_share}"
        cycle = f"{'SMG' if self.cycle.smg else 'PFMG'} {self.cycle}"
        if self.boomer >= 0:
            cycle = f"BoomerAMG {hypre.BOOMER_3D[self.boomer]}"
        return (
            f"{self.table or bdf}, {solve}, {cycle}, "
            f"set-up after a factor of {self.stale_ratio} in the step"
        )


class Integration(ctypes.Structure):
    _fields_ = (
        ("model", ctypes.POINTER(Stencil)),
        ("table", ctypes.c_char_p),
        *fields(ctypes.c_int, "krylov readings"),
        *fields(ctypes.c_double, "rtol linear_share newton_share stale_ratio"),
        *fields(ctypes.c_void_p, "atol times root hierarchy shift cycle cvode"),
        ("gamma", ctypes.c_double),
        *fields(ctypes.c_int, "steps cycles"),
    )


Shift = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_double)
Cycle = ctypes.CFUNCTYPE(None, ctypes.c_void_p, *2 * [ctypes.POINTER(ctypes.c_double)])


def boomer_hooks(model: Model, how: BoomerSettings) -> tuple[Any, Any]:
    """`shift` and `cycle` of integrators.c."""
    (mass, stiffness), kept = model.matrices, {}

    def shift(_: int, gamma: float) -> int:
        kept["cycle"] = Boomer(model.session, how, mass + gamma * stiffness)
        return 0

    def cycle(_: int, *vectors: Any) -> None:
        r, x = (np.ctypeslib.as_array(each, model.root.shape) for each in vectors)
        kept["cycle"](r.copy(), x)

    return Shift(shift), Cycle(cycle)


def by_sundials(model: Model, how: Sundials, tolerance: float) -> Outcome:
    """The integrator starts anew at each switch, and CVODE interpolates its readings."""
    cycles, peer = hypre.library(model.session), model.session.library("integrators")
    version = call(peer.integrators_version, returns=ctypes.c_char_p)
    model.session.versions["SUNDIALS"] = version.decode()
    pfmg = Structured(model.session, how.cycle, model.lattice, *model.matrices)
    hooks = cycles.structured_shift, cycles.structured_cycle
    if how.boomer >= 0:
        hooks = boomer_hooks(model, hypre.BOOMER_3D[how.boomer])
    atol = model.atol * tolerance * model.root
    run = Integration(
        *(None, f"ARKODE_{how.table}".encode() if how.table else None),
        *(how.krylov, 0, model.rtol * tolerance),
        *(how.linear_share, how.newton_share, how.stale_ratio),
        *(address(atol), None, address(model.root), pfmg.handle),
        *(ctypes.cast(hook, ctypes.c_void_p) for hook in hooks),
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


def tuned_cvode(pilot: Model, model: Model, error: float) -> Sundials:
    """Conjugate gradients are tuned on the pilot, and ranked there with each cycle and with
    lone cycles. A weak cycle or a loose solve may fail only on a finer grid, so the best
    meet again at full size, with careful settings and the best of BoomerAMG."""
    solve, exact = partial(by_sundials, pilot), pilot.truth
    under_cg = tuned(solve, exact, Sundials(), KRYLOV_CHOICES, error)
    structured = [replace(under_cg, cycle=each) for each in (*SYMMETRIC_CYCLES, SMG)]
    structured += [
        Sundials(cycle, krylov=False, newton_share=share)
        for cycle in LONE_CYCLES
        for share in (0.1, 1.0)
    ]
    algebraic = [replace(under_cg, boomer=k) for k in range(len(hypre.BOOMER_3D))]
    best = ranked(solve, exact, structured, error)[:FINALISTS]
    finalists = [
        *(replace(how, newton_share=Sundials.newton_share) for how in best[:2]),
        *best,
        ranked(solve, exact, algebraic, error)[0],
    ]
    return ranked(partial(by_sundials, model), model.truth, finalists, error)[0]


def tuned_arkode(pilot: Model, error: float) -> Sundials:
    choices = {name: KRYLOV_CHOICES[name] for name in ("linear_share", "stale_ratio")}
    choices = {"table": ARKODE_TABLES, **choices}
    return tuned(partial(by_sundials, pilot), pilot.truth, Sundials(), choices, error)
