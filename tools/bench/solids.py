"""A manufactured stage system in 3D, and the race to solve a stage system."""

import contenders
import numpy as np
from contenders import Contender, System
from lattice import Lattice
from measure import in_rounds
from session import Session, table
from subject import Subject

OWN = "irkprec"


def system_on(session: Session, own: Subject, dt: float, lattice: Lattice) -> System:
    """Like the paper's solution, this one has a smooth part and a rough one."""
    x, y, z = 2 * lattice.places / lattice.places.max(axis=1, keepdims=True) - 1
    stage = np.arange(1, own.stages + 1)[:, None]
    waves = np.cos(stage * np.pi * x) * np.cos(np.pi * y) * np.cos(np.pi * z)
    rough = np.random.default_rng(1).uniform(-0.1, 0.1, waves.shape)
    return System(session, own, dt, waves + np.exp(x * y * z / stage) + rough, lattice)


def race(title: str, own: Contender, peers: dict[str, Contender], least: float) -> str:
    """A table, in which the target stands beside the fastest peer."""
    field = {OWN: own} | peers
    times = in_rounds({name: one.solve for name, one in field.items()}, 3)
    ranked = sorted(peers, key=lambda name: float(np.median(times[name])))
    rows = [
        contenders.row(
            name, field[name], times[name], times[OWN], least * (name == ranked[0])
        )
        for name in (OWN, *ranked)
    ]
    return table(f"{title}:", contenders.HEADER, rows)
