"""Whole runs at falling tolerances, and races to a given error along those curves."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from math import inf
from typing import Any, TypeVar

import numpy as np
from measure import Array, fastest, in_rounds, judged, spread
from precision import front, relative_error, work_at
from session import table

# The one setting of irkprec for all tolerances, which the manual recommends.
MAX_STAGES = 7
RECOMMENDED = f"irkprec, max_stages = {MAX_STAGES}"
OWN_SETTINGS: dict[str, dict[str, int]] = {
    RECOMMENDED: {"max_stages": MAX_STAGES},
    "irkprec, defaults": {},
}

LOOSEST, TIGHTEST = 0.1, 1e-14  # tolerances
PATIENCE = 4  # seconds: a longer run is not repeated
ROUNDS = 3


@dataclass(frozen=True)
class Outcome:
    readings: Array  # [readings][nodes]
    seconds: float
    steps: int  # accepted
    passes: int  # or the peer's cycles, or an explicit method's products


Runner = Callable[[float], Outcome]  # of the tolerance
Settings = TypeVar("Settings", bound=Any)  # a frozen dataclass


class Outrun(Exception):
    """A run took longer than the limit, and was still short of its goal."""


class Curve:
    """A solver's runs, with the tolerance falling by half decades until one reaches the goal."""

    def __init__(
        self,
        runner: Runner,
        exact: Array,
        goal: float,
        first: float = LOOSEST,
        limit: float = inf,
    ) -> None:
        self.runner = runner
        rows: list[tuple[float, ...]] = []
        tolerance = first
        while not rows or rows[-1][0] > goal:
            if tolerance < TIGHTEST:
                raise RuntimeError(f"no tolerance gives an error of {goal}: {rows}")
            run = runner(tolerance)
            error = relative_error(run.readings, exact)
            if not np.isfinite(error):
                raise RuntimeError(f"the run at {tolerance:g} is not finite")
            if error > goal and run.seconds > limit:
                raise Outrun
            rows.append((error, run.seconds, tolerance, run.steps, run.passes))
            tolerance /= 10**0.5
        self.rows = np.array(rows)

    def around(self, error: float) -> Array:
        """The runs on either side of the error, or the one that stands in for both."""
        rows = front(self.rows)
        reached = np.count_nonzero(rows[:, 0] <= error)
        return np.array(rows[reached - 1 : reached + 1])

    def counts_at(self, error: float) -> list[str]:
        """Steps and passes, interpolated as the time is."""
        logs = np.log(self.around(error))
        counts = (np.interp(np.log(error), logs[:, 0], each) for each in logs.T[3:])
        return [f"{np.exp(count):,.0f}" for count in counts]

    def time_again(self, error: float) -> float:
        rows = self.around(error)
        for row in rows:
            if row[1] <= PATIENCE:
                row[1] = self.runner(float(row[2])).seconds
        return work_at(rows, error)


def tuned(
    solve: Callable[[Settings, float], Outcome],
    exact: Array,
    start: Settings,
    choices: Mapping[str, Iterable[Any]],
    error: float,
) -> Settings:
    """Improves one setting after another, by the time to the error."""

    @cache
    def cost(how: Settings) -> float:
        """From a line through the last runs, so that no lucky error picks a setting."""
        rows = Curve(partial(solve, how), exact, error / 2, 10 * error).rows
        if len(rows) < 3:
            rows = Curve(partial(solve, how), exact, error / 10).rows
        errors, times = np.log(rows[-4:, :2].T)
        return float(np.polyval(np.polyfit(errors, times, 1), np.log(error)))

    best = start
    for name, values in choices.items():
        best = fastest([replace(best, **{name: value}) for value in values], cost)
    return best


def best_curve(
    solve: Callable[[Settings, float], Outcome],
    exact: Array,
    finalists: Iterable[Settings],
    error: float,
) -> tuple[Settings, Curve]:
    """The finalist that is fastest to the error."""
    curves: dict[Settings, Curve] = {}
    limit = inf
    for how in dict.fromkeys(finalists):
        with suppress(Outrun):
            runner = partial(solve, how)
            curve = Curve(runner, exact, error, 10 * error, limit)
            if len(curve.rows) == 1:
                curve = Curve(runner, exact, error)
            curves[how], limit = curve, min(limit, work_at(curve.rows, error))
    return fastest(curves.items(), lambda each: work_at(each[1].rows, error))


def times_to(error: float, curves: Mapping[str, Curve]) -> dict[str, Array]:
    trials = {name: partial(each.time_again, error) for name, each in curves.items()}
    return in_rounds(trials, ROUNDS)


class Race:
    """A table of times to several errors, with irkprec's lead over each of `rivals`."""

    def __init__(self, title: str, rivals: Sequence[str]) -> None:
        self.title, self.rivals = title, rivals
        self.rows: list[list[str]] = []
        self.notes: list[str] = []

    def add(
        self, error: float, curves: Mapping[str, Curve], targets: Sequence[float]
    ) -> None:
        """The targets, one for each rival, are for the recommended setting."""
        for name, spent in (times := times_to(error, curves)).items():
            row = [f"{error:.0e}", name, spread(spent), *curves[name].counts_at(error)]
            for rival, least in zip(self.rivals, targets, strict=True):
                lead = judged(times[rival] / spent, least * (name == RECOMMENDED))
                row += lead if name.startswith("irkprec") else ["", ""]
            self.rows.append(row)

    def note(self, peer: str, error: float, settings: object) -> None:
        self.notes.append(f"- {peer} at {error:.0e}: {settings}.\n")

    def __str__(self) -> str:
        header = ["error", "solver", "seconds", "steps", "passes"]
        for rival in self.rivals:
            header += [f"times as fast as {rival}", "target"]
        return f"{table(f'{self.title}:', header, self.rows)}\n{''.join(self.notes)}"
