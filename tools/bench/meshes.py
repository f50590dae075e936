"""The algebraic multigrid against LD + BoomerAMG, on the meshes of tests/rates/meshes."""

from pathlib import Path

import contenders
import hypre
import numpy as np
from contenders import Irkprec, System, tuned
from measure import in_rounds
from scipy.io import mmread
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from session import Session, progress, table
from subject import DIFFUSION, WAVE, Subject

STAGES = 3
CASES = (("heat", DIFFUSION, 2 * STAGES - 1), ("wave", WAVE, 2 * STAGES))  # with orders


class Mesh:
    """In reverse Cuthill-McKee order, as a simulation code would keep it."""

    def __init__(self, stem: Path) -> None:
        mass, stiffness, points = (
            mmread(f"{stem}-{part}.mtx") for part in ("mass", "stiffness", "points")
        )
        order = reverse_cuthill_mckee(csr_array(mass), symmetric_mode=True)
        # As parts of one complex matrix they get one pattern, whatever zeros F has.
        both = csr_array(mass + 1j * stiffness)[order][:, order].sorted_indices()
        self.mass, self.stiffness = both.real.copy(), both.imag.copy()
        self.points = points[order]
        self.name = f"{stem.name.partition('-')[0]}, {len(order):,} nodes"

    def system(self, session: Session, equation: int, order: int) -> System:
        """The paper's rule for dt, and like its solution a smooth part and a rough one."""
        nodes, dimension = self.points.shape
        waves = np.pi * np.outer(np.arange(1, STAGES + 1), self.points[:, 0])
        smooth = 1 + np.cos(waves) * np.cos(np.pi * self.points[:, 1])
        exact = smooth + np.random.default_rng(1).uniform(-0.1, 0.1, smooth.shape)
        matrices = {"mass": self.mass, "stiffness": self.stiffness}
        own = Subject(session, "native", equation=equation, stages=STAGES, **matrices)
        return System(session, own, nodes ** (-2 / (order * dimension)), exact)


def run(session: Session) -> str:
    rows = []
    for stems in zip(session.meshes[::2], session.meshes[1::2], strict=True):
        meshes = [Mesh(stem) for stem in stems]
        for name, equation, order in CASES:
            title = f"{meshes[1].name}, {name}"
            progress(title)
            pilot, system = (mesh.system(session, equation, order) for mesh in meshes)
            own, peer = Irkprec(system), tuned(pilot, system, hypre.BOOMER)
            times = in_rounds({0: own.solve, 1: peer.solve}, 3)
            rows += [
                [title, *contenders.row("irkprec", own, times[0], times[0], 0)],
                ["", *contenders.row("LD + BoomerAMG", peer, times[1], times[0], 2)],
            ]
    caption = f"One stage solve, s = {STAGES}, insulated:"
    return table(caption, ["case", *contenders.HEADER], rows)
