"""One stage solve on the paper's cases, against hypre, PyAMG and SuperLU."""

from dataclasses import dataclass

import charts
import contenders
import hypre
import pyamg
import scipy
from contenders import Contender, Cycle, Irkprec, Lu, System, tuned
from measure import Array, in_rounds
from session import Session, progress, table
from subject import KLEIN_GORDON, LD, PENNES, Subject

OWN, PFMG, PYAMG, LU = "irkprec", "LD + PFMG V(2,2)", "LD + PyAMG", "LU back-solve"
CASES = (  # name, equation, stages, targets
    ("Pennes", PENNES, 3, {PFMG: 14, PYAMG: 35, LU: 3.5}),
    ("Klein-Gordon", KLEIN_GORDON, 5, {PFMG: 47, PYAMG: 90, LU: 2.7}),
)


@dataclass(frozen=True)
class PyamgSettings:
    """Classical AMG with Gauss-Seidel. Its default sweeps are symmetric."""

    down: str
    up: str
    sweeps: int = 1

    def __str__(self) -> str:
        return f"V({self.sweeps},{self.sweeps}), {self.down} / {self.up}"

    def __call__(self, system: System, z: float) -> Cycle:
        before, after = (
            ("gauss_seidel", {"sweep": sweep, "iterations": self.sweeps})
            for sweep in (self.down, self.up)
        )
        hierarchy = pyamg.ruge_stuben_solver(
            system.mass + z * system.stiffness,
            presmoother=before,
            postsmoother=after,
            max_coarse=300,
            coarse_solver="splu",
        )
        operator = hierarchy.aspreconditioner()

        def cycle(r: Array, x: Array) -> None:
            x[:] = operator.matvec(r)

        return cycle


PYAMG_SETTINGS = (
    PyamgSettings("symmetric", "symmetric"),
    PyamgSettings("forward", "backward"),
)


def paper_system(session: Session, equation: int, stages: int, cells: int) -> System:
    own = Subject(session, equation=equation, stages=stages, cells=cells)
    return System(session, own, own.paper_dt(), own.paper_solution())


def line_up(pilot: System, system: System) -> dict[str, Contender]:
    return {
        OWN: Irkprec(system),
        "irkprec's LD": Irkprec(system, preconditioner=LD),
        LU: Lu(system),
        "LD + PFMG, best cycle": tuned(pilot, system, hypre.PFMG_ANY),
        PFMG: tuned(pilot, system, hypre.PFMG_V22),
        "LD + BoomerAMG": tuned(pilot, system, hypre.BOOMER),
        PYAMG: tuned(pilot, system, PYAMG_SETTINGS),
    }


def run(session: Session) -> str:
    session.versions.update(PyAMG=pyamg.__version__, SciPy=scipy.__version__)
    cells, pilot_cells = session.pick((512, 128), (48, 16))
    tables, panels = [], {}
    for name, equation, stages, targets in CASES:
        title = f"{name}, s = {stages}, {cells} x {cells} cells"
        progress(title)
        field = line_up(
            paper_system(session, equation, stages, pilot_cells),
            paper_system(session, equation, stages, cells),
        )
        times = in_rounds({key: one.solve for key, one in field.items()}, 3)
        rows = [
            contenders.row(key, one, times[key], times[OWN], targets.get(key, 0))
            for key, one in field.items()
        ]
        tables.append(table(f"{title}:", contenders.HEADER, rows))
        panels[title] = times
    charts.solve_times(session.build / "stage.svg", panels)
    return "\n".join(tables)
