"""The column in a fire: whole runs against CVODE with PFMG, and the cost of a pass."""

import ctypes
from collections.abc import Mapping
from functools import partial

import numpy as np
from column_peer import CHOICES, READINGS, RISE, Cvode, by_cvode
from curves import OWN_SETTINGS, ROUNDS, Curve, Outcome, Race, ranked, tuned
from integrators import CVODE
from measure import Array, call, fields, in_rounds, judged, seconds, spread
from session import Session, progress, table
from tuning import best_settings

NONLINEAR, LINEAR_MATERIAL, LINEAR_FIELDS = range(3)  # column_model in column_own.c
TARGETS = {1e-4: 2, 1e-6: 2}  # by error
TRUTH_TOLERANCE = 1e-9  # it leaves a relative error near 1e-8


class OwnRun(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "cells stages max_stages model steps rejected passes"),
        *fields(ctypes.c_double, "atol dt"),
    )


def by_irkprec(
    session: Session, cells: int, options: Mapping[str, float], tolerance: float
) -> Outcome:
    run = OwnRun(cells=cells, atol=RISE * tolerance, **options)
    solve = partial(call, session.library("column_own").column_by_irkprec)
    readings, said = np.zeros((READINGS, (cells + 1) ** 2)), []
    spent = seconds(lambda: said.append(solve(run, readings, returns=ctypes.c_char_p)))
    if said[0]:
        raise RuntimeError(f"{options}, atol = {run.atol:g}: {said[0].decode()}")
    return Outcome(readings, spent, run.steps, run.passes)


def truth(session: Session, cells: int) -> Array:
    return by_cvode(session, cells, Cvode(stale_steps=50), TRUTH_TOLERANCE).readings


def whole_runs(session: Session, cells: int, pilot_cells: int) -> str:
    race = Race(f"The column in a fire, {cells} x {cells} cells", [CVODE])
    progress(race.title)
    solve, exact = partial(by_cvode, session, cells), truth(session, cells)

    def tuned_cvode(error: float) -> Cvode:
        pilot = partial(by_cvode, session, pilot_cells)
        pick = tuned(pilot, truth(session, pilot_cells), Cvode(), CHOICES, error)
        return ranked(solve, exact, (pick, Cvode()), error)[0]

    own = {
        name: Curve(partial(by_irkprec, session, cells, options), exact, TARGETS)
        for name, options in OWN_SETTINGS.items()
    }
    for error, least in TARGETS.items():
        search = partial(tuned_cvode, error)
        how = best_settings(session, f"column, CVODE, {error:.0e}", Cvode(), search)
        peer = Curve(partial(solve, how), exact, [error])
        race.add(error, own | {CVODE: peer}, [least])
        race.note("CVODE", error, how)
    return str(race)


def pass_costs(session: Session, cells: int) -> str:
    def milliseconds(model: int, tolerance: float, dt: float) -> float:
        outcome = by_irkprec(session, cells, {"model": model, "dt": dt}, tolerance)
        return 1e3 * outcome.seconds / outcome.passes

    linear = {"one material": LINEAR_MATERIAL, "constant fields": LINEAR_FIELDS}
    rows = []
    for name, tolerance, dt in (
        ("error control", 1e-4, 0.0),
        ("fixed, 10 min", 0.0, 600.0),
    ):
        models = (NONLINEAR, *linear.values())
        trials = {
            model: partial(milliseconds, model, tolerance, dt) for model in models
        }
        times = in_rounds(trials, ROUNDS)
        rows += [
            [
                name,
                twin,
                *judged(times[NONLINEAR] / times[model], most=2),
                *(spread(times[each]) for each in (NONLINEAR, model)),
            ]
            for twin, model in linear.items()
        ]
    header = ["steps", "linear grid", "nonlinear / linear", "target", "nonlinear, ms"]
    caption = f"The time of a pass, s = 3, {cells} x {cells} cells:"
    return table(caption, [*header, "linear, ms"], rows)


def run(session: Session) -> str:
    cells, pilot_cells = session.pick((256, 96), (16, 8))
    return f"{whole_runs(session, cells, pilot_cells)}\n{pass_costs(session, cells)}"
