"""One stage solve for upwind flow through a channel, against LD + BoomerAMG."""

import hypre
import numpy as np
from contenders import Contender, Irkprec, System, tuned
from scipy.sparse import csr_array, diags_array, eye_array, kron
from session import Session, progress
from solids import race
from subject import Subject

STAGES = 3
PECLET = 10  # of a cell on the centre line
COURANTS = (10, 100)  # there
ASPECT = 4  # the length over the width
LEAST = 1.5


def channel(across: int) -> csr_array:
    """F by finite volumes on unit cells, for laminar flow along x with a top speed of 1.

    The inlet and the walls are held at 0, and the outlet is open. x runs fastest.
    """
    along, y = ASPECT * across, (np.arange(across) + 0.5) / across

    def conduction(cells: int, held_ends: int) -> csr_array:
        centre = np.r_[3, np.full(cells - 2, 2), 3 if held_ends == 2 else 1]
        ties = -np.ones(cells - 1)
        return csr_array(diags_array([ties, centre, ties], offsets=(-1, 0, 1)) / PECLET)

    upwind = eye_array(along) - eye_array(along, k=-1)
    flow = kron(diags_array(4 * y * (1 - y)), upwind, "csr")
    lengthwise = kron(eye_array(across), conduction(along, held_ends=1), "csr")
    crosswise = kron(conduction(across, held_ends=2), eye_array(along), "csr")
    return csr_array(flow + lengthwise + crosswise).sorted_indices()


def channel_system(session: Session, across: int, courant: float) -> System:
    """Like the paper's solution, this one has a smooth part and a rough one."""
    stiffness = channel(across)
    y, x = np.indices((across, ASPECT * across)).reshape(2, -1) / across
    smooth = 1 + np.cos(np.pi * np.outer(np.arange(1, STAGES + 1), x)) * np.cos(
        np.pi * y
    )
    exact = smooth + np.random.default_rng(1).uniform(-0.1, 0.1, smooth.shape)
    mass = csr_array(eye_array(len(x)))
    own = Subject(session, stages=STAGES, mass=mass, stiffness=stiffness)
    return System(session, own, float(courant), exact)


def run(session: Session) -> str:
    across, pilot_across = session.pick((256, 64), (16, 8))
    tables = []
    for courant in COURANTS:
        size = f"{ASPECT * across} x {across} cells"
        title = (
            f"An upwind channel at a Courant number of {courant}, s = {STAGES}, {size}"
        )
        progress(title)
        pilot, system = (
            channel_system(session, n, courant) for n in (pilot_across, across)
        )
        peers: dict[str, Contender] = {
            "LD + BoomerAMG, AIR": tuned(pilot, system, hypre.BOOMER_AIR),
            "LD + BoomerAMG, classical": tuned(pilot, system, hypre.BOOMER_FLOW),
        }
        tables.append(race(title, Irkprec(system), peers, LEAST))
    return "\n".join(tables)
