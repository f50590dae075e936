"""What irkprec_create costs for the caller's 3D matrices, against BoomerAMG's set-up."""

import numpy as np
from cube import smooth_cube
from hypre import Boomer, BoomerSettings
from measure import in_rounds, judged, seconds, spread
from session import Session, progress, table
from subject import Subject

# Version 1.0.0 took 0.59 of BoomerAMG's set-up here, and kept 583 bytes a row.
MOST_SHARE, MOST_BYTES = 0.3, 389


def run(session: Session) -> str:
    grid = smooth_cube(session, max(4, round(session.nodes ** (1 / 3)) - 1))
    mass, stiffness = grid.matrices()
    mass.eliminate_zeros()
    block = mass + np.diag(grid.tableau(grid.paper_dt())[1])[0] * stiffness
    title = f"desc.matrices with 7 points, s = 3, {grid.nodes:,} rows"
    progress(title)
    own, how = Subject(session, mass=mass, stiffness=stiffness), BoomerSettings()

    def peer() -> float:
        kept = []  # until it has been timed
        return seconds(lambda: kept.append(Boomer(session, how, block)))

    times = in_rounds({"own": lambda: seconds(own.create), "peer": peer}, 3)
    rows = [
        ["irkprec_create, s", spread(times["own"]), ""],
        [f"BoomerAMG's set-up of one block ({how}), s", spread(times["peer"]), ""],
        [
            "the first over the second",
            *judged(times["own"] / times["peer"], most=MOST_SHARE),
        ],
        [
            "bytes a row that irkprec keeps",
            *judged([own.kept_bytes() / own.nodes], most=MOST_BYTES),
        ],
        ["and that irkprec_bytes asks for", *judged([own.arena_bytes() / own.nodes])],
    ]
    return table(f"{title}:", ["figure", "value", "target"], rows)
