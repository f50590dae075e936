"""Nonlinear problems: the column in a fire, then stiff reactions."""

import column
import kinetics
from session import Session


def run(session: Session) -> str:
    return f"{column.run(session)}\n{kinetics.run(session)}"
