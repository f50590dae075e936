"""Whole runs of the chip package under a pulse, against CVODE with hypre and against RKC."""

from functools import partial

from curves import OWN_SETTINGS, Curve, Race, tuned
from integrators import Sundials, by_sundials, tuned_cvode
from model import pulsed_package
from package import Package
from session import Session, progress
from steppers import RKC_CHOICES, Rkc, by_rkc
from tuning import best_settings

CVODE, RKC = "CVODE + hypre", "RKC"
TARGETS = {1e-4: (2.5, 3), 1e-6: (4, 6)}  # by error: against CVODE, and against RKC


def run(session: Session) -> str:
    model, pilot = (
        pulsed_package(session, Package.graded(coarsening))
        for coarsening in session.pick((1, 4), (4, 6))
    )
    title = f"The chip package under a pulse, {len(model.root):,} solid nodes"
    race = Race(title, [CVODE, RKC])
    progress(title)
    exact = model.truth
    own = {
        name: Curve(partial(model.irkprec, options), exact, TARGETS)
        for name, options in OWN_SETTINGS.items()
    }
    for error, targets in TARGETS.items():
        search = partial(tuned_cvode, pilot, model, error)
        cvode = best_settings(session, f"pulse, CVODE, {error:.0e}", Sundials(), search)
        rkc = best_settings(
            session,
            f"pulse, RKC, {error:.0e}",
            Rkc(),
            partial(
                tuned, partial(by_rkc, pilot), pilot.truth, Rkc(), RKC_CHOICES, error
            ),
        )
        peers = {
            CVODE: Curve(partial(by_sundials, model, cvode), exact, [error]),
            RKC: Curve(partial(by_rkc, model, rkc), exact, [error]),
        }
        race.add(error, own | peers, targets)
        race.note("CVODE", error, cvode)
        race.note(RKC, error, rkc)
    return str(race)
