"""One stage solve in 3D with smooth materials, against PFMG and irkprec's own 2D."""

from math import log2

import hypre
import numpy as np
from contenders import Irkprec, System, tuned
from lattice import Lattice
from measure import in_rounds, judged, number, seconds
from session import Session, progress, table
from solids import race, system_on
from subject import CUBE, Subject


def smooth_cube(session: Session, cells: int) -> Subject:
    """The paper's Pennes case, with a third factor in the coefficients' variation."""
    centres = (2 * np.arange(cells) + 1) / cells - 1
    z, y, x = (axis.ravel() for axis in np.meshgrid(*3 * [centres], indexing="ij"))
    alpha = 1 + 0.2 * x * y * z
    beta = 1 + 0.3 * np.sin(np.pi * x) * np.cos(np.pi * y) * np.cos(np.pi * z)
    return Subject(session, shape=CUBE, cells=cells, alpha=alpha, beta=beta)


def cube_system(session: Session, cells: int) -> System:
    own = smooth_cube(session, cells)
    return system_on(session, own, own.paper_dt(), Lattice.whole(cells, 3))


def costs(session: Session, solid: Irkprec) -> str:
    """The square has about as many nodes, and a power of two as its cells a side."""
    cells = 2 ** round(log2(solid.own.nodes) / 2)
    square = Subject(session, cells=cells)
    flat = Irkprec(System(session, square, square.paper_dt(), square.paper_solution()))
    trials = {
        "create": lambda: seconds(solid.own.create),
        "3D": solid.solve,
        "2D": flat.solve,
    }
    times = in_rounds(trials, 5)
    in_3d, in_2d = times["3D"] / solid.own.nodes, times["2D"] / square.nodes
    each = solid.own.arena_bytes() / (solid.own.stages * solid.own.nodes)
    rows = [
        [
            f"time a node, 3D / 2D at {cells} x {cells} cells",
            *judged(in_3d / in_2d, most=2.5),
            f"{number(1e9 * np.median(in_3d))} / {number(1e9 * np.median(in_2d))} ns",
        ],
        [
            "create / solve",
            *judged(times["create"] / times["3D"], most=3),
            " / ".join(number(1e3 * np.median(times[key])) for key in ("create", "3D"))
            + " ms",
        ],
        ["bytes a stage unknown", *judged([each], most=200), ""],
    ]
    return table("irkprec on that cube:", ("figure", "value", "target", "from"), rows)


def run(session: Session) -> str:
    cells = max(4, round(session.nodes ** (1 / 3)))
    title = f"Smooth materials, s = 3, {cells} x {cells} x {cells} cells"
    progress(title)
    pilot, system = cube_system(session, cells // 2), cube_system(session, cells)
    own, peer = Irkprec(system), tuned(pilot, system, hypre.PFMG_3D)
    return "\n".join([race(title, own, {"LD + PFMG": peer}, 4), costs(session, own)])
