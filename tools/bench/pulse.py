"""Whole runs of the chip package under a pulse, against CVODE with PFMG and against RKC."""

from functools import partial

from curves import OWN_SETTINGS, Curve, Race, best_curve, tuned
from integrators import CVODE, by_sundials, cvode_finalists
from model import package
from session import Session, progress
from steppers import RKC_CHOICES, Rkc, by_rkc

RKC = "RKC"
TARGETS = {1e-4: (2.5, 3), 1e-6: (4, 6)}  # by error: against CVODE, and against RKC
PILOT_FINENESS = 2  # cells a millimetre: the fewest that package.h takes


def run(session: Session) -> str:
    model = package(session, session.pick(4, PILOT_FINENESS))
    pilot = package(session, PILOT_FINENESS)
    errors = session.pick(list(TARGETS), [max(TARGETS)])
    title = f"The chip package under a pulse, {len(model.root):,} solid nodes"
    race = Race(title, [CVODE, RKC])
    progress(title)
    exact, pilot_exact = model.truth(min(errors)), pilot.truth(min(errors))
    own = {
        name: Curve(partial(model.irkprec, options), exact, min(errors))
        for name, options in OWN_SETTINGS.items()
    }
    for error in errors:
        progress(f"its peers at {error:.0e}")
        finalists = cvode_finalists(pilot, pilot_exact, error)
        cvode, implicit = best_curve(
            partial(by_sundials, model), exact, finalists, error
        )
        rkc = tuned(partial(by_rkc, pilot), pilot_exact, Rkc(), RKC_CHOICES, error)
        explicit = Curve(partial(by_rkc, model, rkc), exact, error)
        race.add(error, own | {CVODE: implicit, RKC: explicit}, TARGETS[error])
        race.note("CVODE", error, cvode)
        race.note(RKC, error, rkc)
    return str(race)
