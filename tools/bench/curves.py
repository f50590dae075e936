"""Whole runs at falling tolerances, and races to a given error along those curves."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from measure import Array, fastest, in_rounds, judged, spread
from precision import front, relative_error, work_at
from session import table
from tuning import Settings

# The one setting of irkprec for all tolerances, which the manual recommends.
MAX_STAGES = 7
RECOMMENDED = f"irkprec, max_stages = {MAX_STAGES}"
OWN_SETTINGS: dict[str, dict[str, int]] = {
    RECOMMENDED: {"max_stages": MAX_STAGES},
    "irkprec, defaults": {},
}

LOOSEST, TIGHTEST, SPACING = 0.2, 1e-14, 10**0.5  # tolerances stay below 1
PATIENCE = 4  # seconds: a longer run is not repeated
BRIEF = 0.5  # seconds: a shorter run is repeated even while tuning
ROUNDS = 3


@dataclass(frozen=True)
class Outcome:
    readings: Array  # [readings][nodes]
    seconds: float
    steps: int  # accepted
    passes: int  # or the peer's cycles, or an explicit method's products


Runner = Callable[[float], Outcome]  # of the tolerance


class Curve:
    """A solver's runs at tolerances half a decade apart, whose errors span the given ones."""

    def __init__(self, runner: Runner, exact: Array, errors: Collection[float]) -> None:
        self.runner = runner

        def row_at(tolerance: float) -> tuple[float, ...]:
            if tolerance < TIGHTEST:
                raise RuntimeError(f"no tolerance gives an error of {min(errors)}")
            run = runner(tolerance)
            error = relative_error(run.readings, exact)
            if not np.isfinite(error):
                raise RuntimeError(f"the run at {tolerance:g} is not finite")
            return error, run.seconds, tolerance, run.steps, run.passes

        rows = [row_at(10 * max(errors))]
        while rows[-1][0] > min(errors):
            rows.append(row_at(rows[-1][2] / SPACING))
        while rows[0][0] <= max(errors) and rows[0][2] < LOOSEST:
            rows.insert(0, row_at(rows[0][2] * SPACING))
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
        rows = Curve(partial(solve, how), exact, (3 * error, error / 3)).rows
        errors, times = np.log(rows[-4:, :2].T)
        return float(np.polyval(np.polyfit(errors, times, 1), np.log(error)))

    best = start
    for name, values in choices.items():
        best = fastest([replace(best, **{name: value}) for value in values], cost)
    return best


def ranked(
    solve: Callable[[Settings, float], Outcome],
    exact: Array,
    candidates: Sequence[Settings],
    error: float,
) -> list[Settings]:
    """Settings of CVODE, fastest first. Each runs at the tolerance that the first
    needs, and its time is scaled to the error as order 5 would have it."""
    tolerance = Curve(partial(solve, candidates[0]), exact, [error]).around(error)[0, 2]

    def cost(how: Settings) -> float:
        runs = [solve(how, float(tolerance))]
        while len(runs) < ROUNDS and runs[0].seconds < BRIEF:
            runs.append(solve(how, float(tolerance)))
        run = min(runs, key=lambda run: run.seconds)
        return float(run.seconds * relative_error(run.readings, exact) ** (1 / 6))

    return sorted(dict.fromkeys(candidates), key=cost)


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
