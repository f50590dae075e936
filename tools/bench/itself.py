"""irkprec against itself: builds, steps, sizes, threads and memory."""

import ctypes
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from measure import Array, call, in_rounds, judged, number, seconds
from session import Session, progress, table
from subject import KLEIN_GORDON, LD, Subject, coordinates, spot

Trial = Callable[[], float]
Rows = Iterator[list[str]]

ROUNDS = 9

# What a pass must move if nothing stays in the cache, in bytes a node at s = 3: README.md.
TRAFFIC = 3 * (8 + 16 + 8) + 2 * 4 * 8 + 2 * (2 * 4 * 4 + 2 * 5 * 4 / 3)


def solving(
    own: Subject, clock: Callable[[], float] = time.thread_time, f: Array | None = None
) -> Trial:
    """A stage solve at the paper's dt, by default for its manufactured solution."""
    dt, k = own.paper_dt(), own.paper_solution()
    right = own.apply(dt, k) if f is None else f
    return lambda: seconds(lambda: own.solve(dt, right, k), clock)


def compare(
    name: str, over: Trial, under: Trial, rounds: int = ROUNDS, **target: float
) -> list[str]:
    """A first round warms up, and is dropped."""
    times = in_rounds({0: over, 1: under}, rounds + 1)
    top, bottom = times[0][1:], times[1][1:]
    detail = f"{number(1e3 * np.median(top))} / {number(1e3 * np.median(bottom))} ms"
    return [name, *judged(top / bottom, **target), detail]


def builds(session: Session, cells: int) -> Rows:
    def against_native(
        name: str, build: str, goal: dict[str, Any], **given: int
    ) -> Rows:
        pair = [Subject(session, one, **given) for one in (build, "native")]
        label = f"{name}, {given['cells']} cells a side"
        yield compare(label, solving(pair[0]), solving(pair[1]), **goal)

    yield from against_native(
        "scalar / vector", "scalar", {"least": 2.5}, cells=cells // 2
    )
    yield from against_native("plain -O2 / native", "plain", {"most": 1.3}, cells=cells)
    yield from against_native(
        "IRKPREC_USE_CBLAS with OpenBLAS / without", "cblas", {}, cells=cells
    )
    yield from against_native(
        "the same for Klein-Gordon with LD, s = 5",
        "cblas",
        {"rounds": 3},
        cells=cells // 2,
        equation=KLEIN_GORDON,
        stages=5,
        preconditioner=LD,
    )
    config = session.library("subject_cblas").openblas_get_config
    banner = call(config, returns=ctypes.c_char_p).decode()
    session.versions["OpenBLAS"] = banner.split()[1]


def cell_load(source: Array, cells: int) -> Array:
    """A third of each triangle's source goes to each of its corners."""
    sixth = np.pad(source.reshape(cells, cells) * (2 / cells) ** 2 / 6, 1)
    shared = sixth[1:, 1:] + sixth[:-1, :-1]
    return np.asarray(2 * shared + sixth[1:, :-1] + sixth[:-1, 1:]).ravel()


def stepping(own: Subject, start: Array, dt: float, wobble: float = 0) -> Trial:
    """One step from `start` at t = 0, so with no guess. dt alternates by its wobble."""
    u = start.copy()

    def trial() -> float:
        nonlocal wobble
        u[:], wobble = start, -wobble
        return seconds(lambda: own.step(0.0, dt * (1 + wobble), u))

    return trial


def steps(session: Session, cells: int) -> Rows:
    heating = spot(cells, 0.2, centres=True)
    for name, source, given in (
        ("constant", np.ones_like(heating), {"constant_source": 1}),
        ("per-cell", heating, {"source": heating}),
    ):
        own, alone = (
            Subject(session, "native", cells=cells, **given) for _ in range(2)
        )
        u = own.paper_solution()[0]
        f = np.tile(cell_load(source, cells) - own.matrices()[1] @ u, (own.stages, 1))
        for how, wobble in (("", 0), (", dt changing", 0.01)):
            step = stepping(own, u, own.paper_dt(), wobble)
            label = f"step / its solve, {name} source{how}"
            yield compare(label, step, solving(alone, f=f), most=1.25)


def creation(session: Session, cells: int) -> Rows:
    x, y = coordinates(cells, centres=True)
    beta = 1 + 0.3 * np.sin(np.pi * x) * np.cos(np.pi * y)
    own, alone = (
        Subject(session, cells=cells, alpha=1 + 0.2 * x * y, beta=beta)
        for _ in range(2)
    )
    label = "create / solve, per-cell coefficients"
    yield compare(label, lambda: seconds(own.create), solving(alone), most=3)


def guesses(session: Session, cells: int) -> Rows:
    count, dt = 20, 0.02
    own = Subject(session, cells=cells // 2, source=spot(cells // 2, 0.2, centres=True))

    def march(advance: float) -> None:
        """The source is constant in time, so t only decides whether there is a guess."""
        u = np.zeros(own.nodes)
        for step in range(count):
            own.step(step * advance, dt, u)

    yield compare(
        f"{count} steps without / with the guess, {cells // 2} cells a side",
        lambda: seconds(lambda: march(0.0)),
        lambda: seconds(lambda: march(dt)),
        rounds=3,
        least=1,
    )


def decay(session: Session, cells: int) -> Rows:
    """Fields near where floats and doubles become subnormal, as a whole or in their tails."""
    own = Subject(session, cells=cells // 2)
    u, dt = own.paper_solution()[0], own.paper_dt()
    scales = (
        1e-20,
        1e-38,
        1e-42,
        1e-160,
        1e-280,
        1e-290,
        1e-300,
        1e-305,
        1e-310,
        1e-320,
    )
    times = in_rounds({scale: stepping(own, scale * u, dt) for scale in scales}, 3)
    worst = max(scales, key=lambda scale: np.median(times[scale]))
    label = f"step of a field of size {worst:.0e}, the slowest / of size 1"
    yield compare(label, stepping(own, worst * u, dt), stepping(own, u, dt), most=1.25)
    peak, short = spot(cells // 2, 0.03), 1e-5
    yield compare(
        "short step of a spot whose tails underflow / with a floor",
        stepping(own, peak, short),
        stepping(own, peak + 1e-6 * u, short),
        most=1.25,
    )


def bandwidth(length: int) -> float:
    """Bytes a second of a += b, which reads two arrays and writes one."""
    a, b = np.ones((2, length))
    return float(
        3 * a.nbytes / min(seconds(lambda: np.add(a, b, out=a)) for _ in range(5))
    )


def sizes(session: Session, cells: int) -> Rows:
    large, small = Subject(session, cells=4 * cells), Subject(session, cells=cells)
    times = in_rounds({0: solving(large), 1: solving(small)}, 4)
    each = times[0][1:] / large.nodes, times[1][1:] / small.nodes
    passes = [own.counts()["passes"] for own in (large, small)]
    nanoseconds = " / ".join(number(1e9 * np.median(t) / large.stages) for t in each)
    yield [
        f"time an unknown, {4 * cells} / {cells} cells a side",
        *judged(each[0] / each[1], most=1.6),
        f"{nanoseconds} ns, {passes[0]} / {passes[1]} passes",
    ]
    measured = bandwidth(8 * large.nodes)
    yield [
        f"share of the memory bandwidth, {4 * cells} cells a side",
        *judged(passes[0] * TRAFFIC / each[0] / measured),
        f"of {number(measured / 1e9)} GB/s",
    ]


def threads(session: Session, cells: int) -> Rows:
    one, two = (
        solving(Subject(session, cells=2 * cells, threads=count), time.perf_counter)
        for count in (1, 2)
    )
    yield compare(f"one thread / two, {2 * cells} cells a side", one, two, least=1.5)


def memory(session: Session, cells: int) -> Rows:
    for name, full, most in (("defaults", 0, 160), ("full_coarsening", 1, 128)):
        own = Subject(session, cells=cells, full_coarsening=full)
        each = own.arena_bytes() / (own.stages * own.nodes)
        yield [f"bytes a stage unknown, {name}", *judged([each], most=most), ""]


def run(session: Session) -> str:
    cells = session.pick(512, 64)
    progress("irkprec against itself")
    groups = (builds, steps, creation, guesses, decay, sizes, threads, memory)
    rows = [row for group in groups for row in group(session, cells)]
    caption = f"Pennes, s = 3, {cells} cells a side unless stated:"
    return table(caption, ["figure", "value", "target", "from"], rows)
