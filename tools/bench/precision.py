"""The model of the whole runs, and curves of work against error."""

from collections.abc import Callable
from math import pi
from typing import Any

import numpy as np
from measure import Array
from session import Session
from subject import Subject, spot

T_END = 1.1
FREQUENCY = 4 * pi  # the source pulses a little over twice


def pulsed(session: Session, cells: int, radius: float, **options: Any) -> Subject:
    """The paper's variable coefficients under a pulsing spot, with a lumped M.

    The power makes u of order 1, so that one number serves as atol and rtol.
    """
    shape = spot(cells, radius) / radius**2
    given = {"cells": cells, "lumped": 1, "spot": shape, "frequency": FREQUENCY}
    return Subject(session, "native", **given, **options)


def heating_rate(session: Session, own: Subject) -> Array:
    """M^-1 load at power 1. The load is the source's integral, which is not lumped."""
    consistent = Subject(session, cells=own.given["cells"]).matrices()[0]
    return np.asarray(consistent @ own.given["spot"] / own.matrices()[0].diagonal())


def relative_error(u: Array, exact: Array) -> float:
    return float(np.abs(u - exact).max() / np.abs(exact).max())


def descend(
    run: Callable[[float], tuple[float, float]],
    is_done: Callable[[float, float], bool],
    factor: float,
) -> Array:
    """Rows of (error, work, tolerance), tightening by factor until is_done(error, work)."""
    rows, tolerance = [(*run(0.1), 0.1)], 0.1
    while not is_done(*rows[-1][:2]):
        tolerance /= factor
        if tolerance < 1e-14:
            raise RuntimeError(f"no tolerance gives a small enough error: {rows}")
        rows.append((*run(tolerance), tolerance))
    return np.array(rows)


def front(rows: Array) -> Array:
    """The rows that no other beats in both error and work, by rising error."""
    rows = rows[np.argsort(rows[:, 0])]
    return np.asarray(rows[rows[:, 1] <= np.minimum.accumulate(rows[:, 1])])


def work_at(rows: Array, error: float) -> float:
    """Interpolates the front in logarithms."""
    errors, work = np.log(front(rows)[:, :2].T)
    return float(np.exp(np.interp(np.log(error), errors, work)))
