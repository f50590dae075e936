"""Whole heat runs in 2D to a given time error, against SUNDIALS with hypre's PFMG."""

from functools import partial

import charts
from curves import OWN_SETTINGS, Curve, Race
from integrators import CVODE, Sundials, by_sundials, tuned_arkode, tuned_cvode
from model import square
from precision import front
from session import Session, progress
from tuning import best_settings

TARGETS = {1e-4: 2.5, 1e-6: 4, 1e-8: 6}  # by error
ARKODE, ARKODE_PILOT_ERROR = "ARKODE + PFMG", 1e-6


def run(session: Session) -> str:
    cells = session.pick(256, 16)
    race = Race(f"Pennes with a pulsing source, {cells} x {cells} cells", [CVODE])
    progress(race.title)
    model, pilot = square(session, cells), square(session, session.pick(64, 8))
    solve, exact = partial(by_sundials, model), model.truth
    curves = {
        name: Curve(partial(model.irkprec, options), exact, TARGETS)
        for name, options in OWN_SETTINGS.items()
    }
    for error, least in TARGETS.items():
        search = partial(tuned_cvode, pilot, model, error)
        cvode = best_settings(session, f"runs, CVODE, {error:.0e}", Sundials(), search)
        peer = Curve(partial(solve, cvode), exact, [error])
        race.add(error, curves | {CVODE: peer}, [least])
        race.note("CVODE", error, cvode)

    search = partial(tuned_arkode, pilot, ARKODE_PILOT_ERROR)
    arkode = best_settings(session, "runs, ARKODE", Sundials(), search)
    for name, settings in (CVODE, cvode), (ARKODE, arkode):
        curves[name] = Curve(partial(solve, settings), exact, TARGETS)
    race.notes.append(
        f"- The chart has CVODE as at {error:.0e}, and ARKODE with {arkode}.\n"
    )
    fronts = {name: front(curve.rows)[:, :2] for name, curve in curves.items()}
    charts.work_precision(session.build / "runs.svg", race.title, fronts)
    return str(race)
