"""Steps under error control against SciPy's Radau, for the same error at s = 3."""

import numpy as np
import scipy
from measure import Array, judged
from precision import (
    FREQUENCY,
    T_END,
    descend,
    heating_rate,
    pulsed,
    relative_error,
    work_at,
)
from scipy.integrate import solve_ivp
from scipy.sparse import block_array, diags_array, eye_array
from session import Session, progress, table
from subject import GAUSS, KLEIN_GORDON, PENNES, RADAU, Subject

RADIUS = 0.3
TOLERANCES = [10.0**-digits for digits in range(3, 10)]
CASES = (
    ("heat, Radau", PENNES, RADAU),
    ("wave, Gauss", KLEIN_GORDON, GAUSS),
    ("wave, Radau", KLEIN_GORDON, RADAU),
)


def scipy_curve(own: Subject, load: Array, is_wave: bool) -> tuple[Array, Array]:
    """The solution by DOP853, and Radau's rows of (error, steps) on the same equations."""
    mass, stiffness = own.matrices()
    jacobian = -diags_array(1 / mass.diagonal()) @ stiffness
    if is_wave:
        jacobian = block_array([[None, eye_array(own.nodes)], [jacobian, None]])
        load = np.pad(load, (own.nodes, 0))
    jacobian = jacobian.tocsc()

    def rate(t: float, y: Array) -> Array:
        return np.asarray(jacobian @ y + (1 - np.cos(FREQUENCY * t)) * load)

    def solve(tolerance: float, **options: object) -> tuple[Array, int]:
        span, start = (0, T_END), np.zeros_like(load)
        result = solve_ivp(rate, span, start, rtol=tolerance, atol=tolerance, **options)
        if not result.success:
            raise RuntimeError(result.message)
        return result.y[: own.nodes, -1], len(result.t) - 1

    exact = solve(3e-14, method="DOP853")[0]
    runs = [solve(tolerance, method="Radau", jac=jacobian) for tolerance in TOLERANCES]
    return exact, np.array([(relative_error(u, exact), steps) for u, steps in runs])


def own_curve(own: Subject, exact: Array, goal: float) -> Array:
    def solve(tolerance: float) -> tuple[float, float]:
        error = relative_error(own.advance(T_END, tolerance), exact)
        return error, own.counts()["steps"]

    return descend(solve, lambda error, _: error <= goal, 10**0.5)


def run(session: Session) -> str:
    session.versions["SciPy"] = scipy.__version__
    cells = session.pick(32, 6)
    progress("steps against SciPy's Radau")
    rows = []
    for name, equation, family in CASES:
        own = pulsed(session, cells, RADIUS, equation=equation, family=family)
        exact, peer = scipy_curve(
            own, heating_rate(session, own), equation == KLEIN_GORDON
        )
        curve = own_curve(own, exact, peer[:, 0].min())
        ratios = [work_at(curve, error) / steps for error, steps in peer]
        rows.append(
            [
                name,
                f"{peer[0, 0]:.0e} to {peer[-1, 0]:.0e}",
                f"{peer[0, 1]:.0f} to {peer[-1, 1]:.0f}",
                judged(ratios)[0],
                *judged([max(ratios)], most=1.25),
            ]
        )
    header = [
        "case",
        "errors",
        "SciPy's steps",
        "irkprec's over them",
        "worst",
        "target",
    ]
    return table(f"Accepted steps at s = 3, {cells} x {cells} cells:", header, rows)
