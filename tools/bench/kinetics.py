"""Steps on stiff reactions against SciPy's Radau, for the same error at s = 3."""

import ctypes
from typing import Any

import numpy as np
import scipy
from measure import Array, call, fields, judged
from numpy.ctypeslib import as_array
from precision import descend, work_at
from reactions import Reaction, brusselator, rober, shorter_rober
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array, eye_array
from session import Session, progress, table
from subject import Csr

TRUTH_RTOL = 1e-12
LEAST_ERROR = 1e-10  # that is compared; the truth must be ten times better

Doubles = ctypes.POINTER(ctypes.c_double)
Values = ctypes.CFUNCTYPE(None, Doubles, Doubles)


class KineticsRun(ctypes.Structure):
    _fields_ = (
        ("pattern", ctypes.POINTER(Csr)),
        *fields(Values, "rate jacobian"),
        *fields(ctypes.c_double, "t_end rtol atol"),
        *fields(ctypes.c_int, "steps rejected"),
    )


def by_scipy(case: Reaction, rtol: float) -> tuple[Array, int]:
    result = solve_ivp(
        lambda _, y: case.rate(y),
        (0, case.t_end),
        case.start,
        method="Radau",
        jac=lambda _, y: case.jacobian(y),
        rtol=rtol,
        atol=rtol * case.floor,
    )
    if not result.success:
        raise RuntimeError(result.message)
    return result.y[:, -1], len(result.t) - 1


def by_irkprec(session: Session, case: Reaction, rtol: float) -> tuple[Array, int]:
    u, rows = case.start.copy(), len(case.start)
    pattern = csr_array(abs(case.jacobian(np.ones(rows))) + eye_array(rows))
    places = pattern.nonzero()
    pattern.data[:] = 0

    def rate(at: Any, out: Any) -> None:
        as_array(out, (rows,))[:] = case.rate(as_array(at, (rows,)))

    def jacobian(at: Any, out: Any) -> None:
        as_array(out, (pattern.nnz,))[:] = case.jacobian(as_array(at, (rows,)))[places]

    run = KineticsRun(
        *(ctypes.pointer(Csr.of(pattern)), Values(rate), Values(jacobian)),
        *(case.t_end, rtol, rtol * case.floor),
    )
    advance = session.library("kinetics").kinetics_advance
    if said := call(advance, run, u, returns=ctypes.c_char_p):
        raise RuntimeError(f"{case.name}, rtol = {rtol:g}: {said.decode()}")
    return u, run.steps


def error_of(case: Reaction, u: Array, exact: Array) -> float:
    return float(np.max(np.abs(u - exact) / (case.floor + np.abs(exact)), initial=0))


def truth(case: Reaction) -> Array:
    exact = by_scipy(case, TRUTH_RTOL)[0]
    published = np.array(list(case.published.values()))
    if error_of(case, exact[list(case.published)], published) > LEAST_ERROR / 10:
        raise RuntimeError(f"{case.name} misses its published values")
    return exact


def row(session: Session, case: Reaction) -> list[str]:
    exact = truth(case)
    runs = [by_scipy(case, 10.0**-digits) for digits in range(3, session.pick(9, 5))]
    peer = np.array([(error_of(case, u, exact), steps) for u, steps in runs])
    peer = peer[peer[:, 0] >= LEAST_ERROR]

    def own(rtol: float) -> tuple[float, float]:
        u, steps = by_irkprec(session, case, rtol)
        return error_of(case, u, exact), steps

    curve = descend(own, lambda error, _: error <= peer[:, 0].min(), 10**0.5)
    ratios = [work_at(curve, error) / steps for error, steps in peer]
    return [
        case.name,
        f"{peer[0, 0]:.0e} to {peer[-1, 0]:.0e}",
        f"{peer[0, 1]:.0f} to {peer[-1, 1]:.0f}",
        judged(ratios)[0],
        *judged([max(ratios)], most=1.25),
    ]


def run(session: Session) -> str:
    session.versions["SciPy"] = scipy.__version__
    progress("stiff reactions against SciPy's Radau")
    rows = [row(session, case) for case in (shorter_rober(), rober(), brusselator())]
    header = ["case", "errors", "SciPy's steps", "irkprec's over them", "worst"]
    return table("Accepted steps at s = 3:", [*header, "target"], rows)
