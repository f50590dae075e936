"""Whole heat runs in 2D to a given time error, against SUNDIALS with hypre's PFMG."""

from functools import partial

import charts
from curves import OWN_SETTINGS, Curve, Race, best_curve
from integrators import CVODE, by_sundials, cvode_finalists, tuned_arkode
from model import square
from precision import front
from session import Session, progress

TARGETS = {1e-4: 2.5, 1e-6: 4, 1e-8: 6}  # by error
LEAST_ERROR = min(TARGETS)
ARKODE, ARKODE_PILOT_ERROR = "ARKODE + PFMG", 1e-6


def run(session: Session) -> str:
    cells = session.pick(256, 16)
    race = Race(f"Pennes with a pulsing source, {cells} x {cells} cells", [CVODE])
    progress(f"{race.title}: tuning SUNDIALS")
    model, pilot = square(session, cells), square(session, session.pick(64, 8))
    exact, pilot_exact = model.truth(LEAST_ERROR), pilot.truth(LEAST_ERROR)
    finalists = {error: cvode_finalists(pilot, pilot_exact, error) for error in TARGETS}
    under_cg = finalists[ARKODE_PILOT_ERROR][0]
    arkode = tuned_arkode(under_cg, pilot, pilot_exact, ARKODE_PILOT_ERROR)

    progress(race.title)
    solve = partial(by_sundials, model)
    curves = {
        name: Curve(partial(model.irkprec, options), exact, LEAST_ERROR)
        for name, options in OWN_SETTINGS.items()
    }
    for error, least in TARGETS.items():
        how, peer = best_curve(solve, exact, finalists[error], error)
        race.add(error, curves | {CVODE: peer}, [least])
        race.note("CVODE", error, how)

    for name, settings in (CVODE, how), (ARKODE, arkode):
        curves[name] = Curve(partial(solve, settings), exact, LEAST_ERROR)
    race.notes.append(
        f"- The chart has CVODE as at {error:.0e}, and ARKODE with {arkode}.\n"
    )
    fronts = {name: front(curve.rows)[:, :2] for name, curve in curves.items()}
    charts.work_precision(session.build / "runs.svg", race.title, fronts)
    return str(race)
