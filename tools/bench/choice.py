"""One setting of max_stages against the best fixed count of stages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import column
from curves import MAX_STAGES, Curve, Outcome, times_to
from measure import Array, judged, spread
from model import pulsed_package, square
from package import Package
from precision import work_at
from session import Session, progress, table

FIXED = range(2, 10)
FINALISTS = 2  # of the fixed counts: one timing cannot rank neighbours
MOST = 1.2

Solve = Callable[[Mapping[str, int], float], Outcome]  # of options and tolerance


def rows(
    name: str, solve: Solve, exact: Array, errors: Sequence[float]
) -> Iterator[list[str]]:
    progress(f"fixed stage counts: {name}")
    chosen = Curve(partial(solve, {"max_stages": MAX_STAGES}), exact, errors)
    fixed = {
        str(stages): Curve(partial(solve, {"stages": stages}), exact, errors)
        for stages in FIXED
    }
    for error in errors:
        ranked = sorted((work_at(each.rows, error), key) for key, each in fixed.items())
        finalists = {key: fixed[key] for _, key in ranked[:FINALISTS]}
        times = times_to(error, {"chosen": chosen, **finalists})
        _, best = min((sum(times[key]), key) for key in finalists)
        ratio = judged(times["chosen"] / times[best], most=MOST)
        yield [name, f"{error:.0e}", *ratio, best, spread(1e3 * times[best])]


def run(session: Session) -> str:
    cells = session.pick(128, 12)
    smooth = square(session, cells)
    switched = pulsed_package(session, Package.graded(session.pick(2, 6)))
    errors = session.pick((1e-4, 1e-6, 1e-8), (1e-4,))
    size = f"{cells} x {cells} cells"
    found = [
        *rows(f"smooth: Pennes, {size}", smooth.irkprec, smooth.truth, errors),
        *rows(
            f"switched: the chip, {len(switched.root):,} nodes",
            switched.irkprec,
            switched.truth,
            errors[:2],
        ),
        *rows(
            f"nonlinear: the column, {size}",
            partial(column.by_irkprec, session, cells),
            column.truth(session, cells),
            errors[:2],
        ),
    ]
    header = ["run", "error", "time over the best's", "target", "best count", "its ms"]
    caption = (
        f"max_stages = {MAX_STAGES} against {min(FIXED)} to {max(FIXED)} fixed stages:"
    )
    return table(caption, header, found)
