"""One stage solve on the chip package, against PFMG, SMG and BoomerAMG."""

import hypre
from contenders import RESTARTS, Contender, Irkprec, LdGmres, System, trial, tuned
from package import Package
from session import Session, progress
from solids import race, system_on

DT = 0.1  # seconds: a step from the middle of the example's run
FINALISTS = 4  # PFMG's best cycles are too close for the pilot to rank them


def package_system(session: Session, n: int) -> System:
    """With n cells a millimetre. The peers get only the solid nodes."""
    package = Package.even(n)
    return system_on(session, package.subject(session), DT, package.lattice())


def fineness(nodes: float) -> int:
    """The even n that gives about so many solid nodes: there are some 2100 n^3."""
    return 2 * max(1, round(float((nodes / 2100) ** (1 / 3)) / 2))


def run(session: Session) -> str:
    pilot, system = (
        package_system(session, fineness(session.nodes / share)) for share in (8, 1)
    )
    own = Irkprec(system)
    title = f"The chip package, s = 3, {system.f.shape[1]:,} solid nodes of {own.own.nodes:,}"
    progress(title)
    ranked = sorted(
        hypre.PFMG_3D, key=lambda how: trial(LdGmres(pilot, how, RESTARTS[0]))
    )
    peers: dict[str, Contender] = {
        "LD + PFMG": tuned(system, system, ranked[:FINALISTS]),
        "LD + SMG": tuned(pilot, system, hypre.SMG),
        "LD + BoomerAMG": tuned(pilot, system, hypre.BOOMER_3D),
    }
    return race(title, own, peers, 3)
