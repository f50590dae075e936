"""The column in a fire: whole runs against CVODE with PFMG, and the cost of a pass."""

import ctypes
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from column_peer import CHOICES, READINGS, Cvode, Outcome, by_cvode
from measure import Array, call, fastest, fields, in_rounds, judged, seconds, spread
from precision import descend, front, relative_error, work_at
from session import Session, progress, table

NONLINEAR, LINEAR_MATERIAL, LINEAR_FIELDS = range(3)  # column_model in column_own.c
ERRORS = (1e-4, 1e-6)
STAGES = (2, 3, 5)
TRUTH_ATOL = 1e-6  # kelvin; it leaves a relative error near 1e-8
ROUNDS = 3

Runner = Callable[[float], Outcome]  # of atol


class OwnRun(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_int, "cells stages model steps rejected passes"),
        *fields(ctypes.c_double, "atol dt"),
    )


def by_irkprec(
    session: Session, cells: int, stages: int, atol: float, **options: float
) -> Outcome:
    run = OwnRun(cells=cells, stages=stages, atol=atol, **options)
    solve = partial(call, session.library("column_own").column_by_irkprec)
    readings, said = np.zeros((READINGS, (cells + 1) ** 2)), []
    spent = seconds(lambda: said.append(solve(run, readings, returns=ctypes.c_char_p)))
    if said[0]:
        raise RuntimeError(f"s = {stages}, atol = {atol:g}: {said[0].decode()}")
    return Outcome(readings, spent, run.steps, run.passes)


def truth(session: Session, cells: int) -> Array:
    how = Cvode(stale_steps=50)
    return by_cvode(session, cells, how, TRUTH_ATOL).readings


class Curve:
    """A solver's runs with falling tolerances, until one reaches the goal."""

    def __init__(self, runner: Runner, exact: Array, goal: float) -> None:
        self.runner = runner
        self.outcomes: dict[float, Outcome] = {}

        def measure(tolerance: float) -> tuple[float, float]:
            outcome = self.outcomes[tolerance] = self.run(tolerance)
            return relative_error(outcome.readings, exact), outcome.seconds

        self.rows = descend(measure, lambda error, _: error <= goal, 10**0.5)

    def run(self, tolerance: float) -> Outcome:
        return self.runner(1000 * tolerance)  # the gas rises by about 1000 K

    def count_at(self, name: str, error: float) -> str:
        """Steps or passes, interpolated as the time is."""
        rows = front(self.rows)
        counts = [getattr(self.outcomes[tolerance], name) for tolerance in rows[:, 2]]
        return f"{work_at(np.c_[rows[:, 0], counts], error):.0f}"

    def time_again(self, error: float) -> float:
        """Repeats the run nearest to the error, and scales its time to that error."""
        rows = front(self.rows)
        _, spent, tolerance = rows[np.argmin(np.abs(np.log(rows[:, 0] / error)))]
        return float(work_at(rows, error) / spent * self.run(tolerance).seconds)


def tuned(session: Session, cells: int) -> dict[float, Cvode]:
    """For each error, improves one setting after another by the time on a pilot."""
    exact = truth(session, cells)

    @cache
    def cost(error: float, how: Cvode) -> float:
        """A line through the last runs, so that no lucky error picks a setting."""
        curve = Curve(partial(by_cvode, session, cells, how), exact, error / 2)
        errors, times = np.log(curve.rows[-4:, :2].T)
        return float(np.polyval(np.polyfit(errors, times, 1), np.log(error)))

    def best_for(error: float) -> Cvode:
        best = Cvode()
        for name, values in CHOICES.items():
            if name == "linear_share" and not best.krylov:
                continue
            candidates = [replace(best, **{name: value}) for value in values]
            best = fastest(candidates, partial(cost, error))
        return best

    return {error: best_for(error) for error in ERRORS}


def faster_peer(
    session: Session, cells: int, finalists: set[Cvode], exact: Array, error: float
) -> tuple[Cvode, Curve]:
    curves = {
        how: Curve(partial(by_cvode, session, cells, how), exact, error)
        for how in finalists
    }
    return fastest(curves.items(), lambda each: work_at(each[1].rows, error))


def rows_at(error: float, own: dict[str, Curve], peer: Curve) -> list[list[str]]:
    curves = {**own, "CVODE + PFMG": peer}
    trials = {name: partial(each.time_again, error) for name, each in curves.items()}
    times = in_rounds(trials, ROUNDS)
    return [
        [
            f"{error:.0e}",
            name,
            *(judged(times["CVODE + PFMG"] / spent, 2) if name in own else ["", ""]),
            spread(spent),
            *(curves[name].count_at(count, error) for count in ("steps", "passes")),
        ]
        for name, spent in times.items()
    ]


def whole_runs(session: Session, cells: int, peers: dict[float, Cvode]) -> str:
    exact = truth(session, cells)
    own = {
        f"irkprec, s = {s}": Curve(
            partial(by_irkprec, session, cells, s), exact, min(ERRORS)
        )
        for s in STAGES
    }
    rows, settings = [], []
    for error, pick in peers.items():
        how, peer = faster_peer(session, cells, {pick, Cvode()}, exact, error)
        rows += rows_at(error, own, peer)
        settings.append(f"- CVODE at {error:.0e}: {how}.\n")
    header = ["error", "solver", "faster than CVODE by", "target", "seconds", "steps"]
    caption = f"The column in a fire, {cells} x {cells} cells:"
    return (
        table(caption, [*header, "passes or cycles"], rows) + "\n" + "".join(settings)
    )


def pass_costs(session: Session, cells: int) -> str:
    def milliseconds(model: int, atol: float, dt: float) -> float:
        outcome = by_irkprec(session, cells, 3, atol, model=model, dt=dt)
        return 1e3 * outcome.seconds / outcome.passes

    linear = {"one material": LINEAR_MATERIAL, "constant fields": LINEAR_FIELDS}
    rows = []
    for name, atol, dt in ("error control", 0.1, 0.0), ("fixed, 10 min", 0.0, 600.0):
        models = (NONLINEAR, *linear.values())
        trials = {model: partial(milliseconds, model, atol, dt) for model in models}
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
    cells = session.pick(256, 16)
    progress("the column in a fire: tuning CVODE")
    peers = tuned(session, session.pick(96, 8))
    progress(f"the column in a fire, {cells} x {cells} cells")
    return f"{whole_runs(session, cells, peers)}\n{pass_costs(session, cells)}"
