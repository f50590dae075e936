"""The band against multigrid on small grids, and which of them the default picks."""

import subprocess

from session import Session, progress, table

INVERSES = ("band", "multigrid")
SQUARES = [(cells, cells) for cells in (4, 8, 12, 16, 24, 32, 48, 64, 96, 128)]
STRIPS = [(256, cells) for cells in (4, 8, 16, 24, 32, 48, 64)]
SECONDS = 0.04  # for each figure
TIMES = {
    "step": "step",
    "new_dt": "new dt",
    "control": "error control",
    "update": "update",
    "update_and_step": "update and step",
}

Figures = dict[tuple[str, str], float]  # by inverse and name


def measure(session: Session, precision: str, nx: int, ny: int) -> Figures:
    command = [session.build / f"band_{precision}", nx, ny, SECONDS]
    output = subprocess.check_output(list(map(str, command)), text=True)
    lines = map(str.split, output.splitlines())
    return {(inverse, name): float(value) for inverse, name, value in lines}


def both(figures: Figures, name: str, unit: float) -> str:
    values = (figures[inverse, name] / unit for inverse in INVERSES)
    return " / ".join(f"{value:,.{int(value < 10)}f}" for value in values)


def choice(figures: Figures) -> str:
    picked = [inverse for inverse in INVERSES if figures[inverse, "picked"]]
    if len(picked) != 1:
        return "unknown"
    slowness = figures[picked[0], "step"] / min(figures[i, "step"] for i in INVERSES)
    return picked[0] if slowness == 1 else f"{picked[0]}, {slowness:.1f} x slower"


def row(session: Session, precision: str, nx: int, ny: int) -> list[str]:
    figures = measure(session, precision, nx, ny)
    times = [both(figures, name, 1e-6) for name in TIMES]
    return [f"{nx} x {ny}", choice(figures), both(figures, "bytes", 1024), *times]


def run(session: Session) -> str:
    grids = session.pick(SQUARES + STRIPS, [SQUARES[1], STRIPS[0]])
    header = ["cells", "the default", "arena, KiB", *TIMES.values()]
    tables = []
    for precision in "double", "float":
        progress(f"band: {precision}")
        rows = [row(session, precision, *grid) for grid in grids]
        caption = f"Band / multigrid in {precision}, with times in microseconds:"
        tables.append(table(caption, header, rows))
    return "\n".join(tables)
