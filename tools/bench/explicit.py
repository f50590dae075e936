"""Where explicit methods win: RKC for heat and leapfrog for waves, by stiffness and error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import pi, sqrt

import charts
import numpy as np
from curves import OWN_SETTINGS, RECOMMENDED, Curve, Outcome, times_to
from measure import Array, number
from model import Model, square
from precision import FREQUENCY
from session import Session, progress, table
from steppers import Rkc, by_leapfrog, by_rkc
from subject import KLEIN_GORDON, PENNES, coordinates

ERRORS = (1e-2, 1e-4, 1e-6)
PERIOD = 2 * pi / FREQUENCY  # of the pulses


@dataclass(frozen=True)
class Case:
    name: str
    equation: int
    alpha: float  # outside the inclusion
    contrasts: Sequence[float]  # of the inclusion's alpha
    peer: Callable[[Model, float], Outcome]  # of the tolerance
    stable_step: Callable[[float], float]  # of Euler or leapfrog, by K's radius


CASES = (
    Case(
        name="heat, against RKC",
        equation=PENNES,
        alpha=0.01,
        contrasts=(1, 30, 1e3, 3e4),
        peer=lambda model, tolerance: by_rkc(model, Rkc(), tolerance),
        stable_step=lambda radius: 2 / radius,
    ),
    Case(
        name="waves, against leapfrog",
        equation=KLEIN_GORDON,
        alpha=1,
        contrasts=(1, 1e2, 1e4, 1e6),
        peer=by_leapfrog,
        stable_step=lambda radius: 2 / sqrt(radius),
    ),
)


def with_inclusion(session: Session, case: Case, cells: int, contrast: float) -> Model:
    """A square beside the spot makes the problem stiff, and its solution no quicker."""
    x, y = coordinates(cells, centres=True)
    is_inside = np.maximum(abs(x), abs(y)) < 0.125
    alpha = case.alpha * np.where(is_inside, contrast, 1.0)
    given = {"alpha": alpha, "beta": np.ones_like(alpha)}
    return square(session, cells, min(ERRORS) / 100, equation=case.equation, **given)


def leads(case: Case, model: Model, errors: Sequence[float]) -> Array:
    """The peer's time over irkprec's, for each error."""
    own = partial(model.irkprec, OWN_SETTINGS[RECOMMENDED])
    curves = {
        "own": Curve(own, model.truth, errors),
        "peer": Curve(partial(case.peer, model), model.truth, errors),
    }
    races = [times_to(error, curves) for error in errors]
    return np.array([np.median(times["peer"] / times["own"]) for times in races])


def run(session: Session) -> str:
    cells, errors = session.pick((128, ERRORS), (16, ERRORS[:2]))
    panels: dict[str, dict[float, Array]] = {}
    for case in CASES:
        progress(case.name)
        panels[case.name] = {}
        for contrast in case.contrasts:
            model = with_inclusion(session, case, cells, contrast)
            stiffness = float(f"{PERIOD / case.stable_step(model.radius):.2g}")
            panels[case.name][stiffness] = leads(case, model, errors)
    charts.leads(session.build / "explicit.svg", errors, panels)
    rows = [
        [name, f"{stiffness:,.0f}", *map(number, ratios)]
        for name, panel in panels.items()
        for stiffness, ratios in panel.items()
    ]
    caption = f"Times as fast as the explicit method ({RECOMMENDED}, {cells} x {cells} cells):"
    return table(
        caption, ["case", "stiffness", *(f"error {e:.0e}" for e in errors)], rows
    )
