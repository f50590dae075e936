"""Prints the bare-metal figures with their budgets, and fails if those are not met.

A budget that is known to be missed is printed as MISSED, and fails only above its ceiling.

Usage: footprint.py FOLDER TOOL_PREFIX [--quick | --record]. `make footprint` fills the folder.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from builds import LEVELS, Builds, Figures, Pair

KIB = 1024
SAME_ANSWER = 1000  # microkelvin from the plain Radau, in a fall of 35 K

MODELS = {
    "wall-20": "1D, 20 cells",
    "network-12": "network of 12",
    **{f"plate-{cells}": f"{cells} x {cells}" for cells in (4, 8, 16, 24, 32)},
}
PLAIN_SOLVERS = {
    "radau": "plain Radau",
    "euler": "Euler, as accurate",
    "stable-euler": "Euler, just stable",
}
FIRMWARES = {  # by their switches in rules.mk
    "band": "band",
    "band_general": "band without `LEAST_ONLY`",
    "network": "band with matrices",
    "least": "multigrid",
    "lean": "`NO_MATRICES` and `NO_CONTROL` only",
    "whole": "no switch",
}

# --quick leaves out these rows, which take long and have no budget of flash, stack or speed.
UNBUDGETED = {"plate-24", "plate-32", "band_general"}

# The band's budgets: bytes of arena, and instructions a step.
BAND_BUDGETS = {
    "wall-20": (4 * KIB, 6_000),
    "network-12": (6 * KIB, 8_000),
    "plate-8": (14 * KIB, 35_000),
    "plate-16": (56 * KIB, 180_000),
}
BAND_FLASH = 24 * KIB
BAND_STACK = 3 * KIB // 2

MULTIGRID_SMALL_ARENA = 32 * KIB  # at 16 x 16
MULTIGRID_ARENA = 112 * KIB  # at 32 x 32
MULTIGRID_CODE = 36 * KIB  # at -Os
MULTIGRID_STEP = 4_000_000  # at -O2
MULTIGRID_STACK = 2 * KIB

# The ceilings of the budgets that are missed. Remove one when its budget is met.
BAND_FLASH_CEILING = 35_000
MULTIGRID_CODE_CEILING = 46_000
MULTIGRID_SMALL_ARENA_CEILING = 34 * KIB
LEAN_STACK_CEILING = 4 * KIB  # the bound's deepest path is a nonlinear grid's flows

Rows = Iterator[list[str]]


@dataclass
class Miss:
    label: str
    level: str
    value: int
    budget: int
    ceiling: int | None

    def fails(self) -> bool:
        return self.ceiling is None or self.value > self.ceiling

    def __str__(self) -> str:
        text = (
            f"MISSED at -{self.level}: {self.label}: {self.value:,} > {self.budget:,}"
        )
        if self.ceiling is None:
            return text
        side = "OVER" if self.fails() else "within"
        return f"{text}, {side} its ceiling of {self.ceiling:,}"


@dataclass
class Verdict:
    """The budgets that are missed. The band's must all hold at one level."""

    band: list[Miss] = field(default_factory=list)
    others: list[Miss] = field(default_factory=list)

    def of_band(
        self, label: str, values: Pair, most: Pair | int, ceiling: int | None = None
    ) -> None:
        self.band += misses(label, values, most, ceiling)

    def of_other(
        self,
        label: str,
        values: Pair,
        most: Pair | int,
        ceiling: int | None = None,
        at: Sequence[str] = LEVELS,
    ) -> None:
        found = misses(label, values, most, ceiling)
        self.others += [miss for miss in found if miss.level in at]

    def pronounce(self) -> None:
        for title, missed in (
            ("The band's budgets, of which one level must pass", self.band),
            ("The other budgets", self.others),
        ):
            print(
                f"{title}:",
                *([str(miss) for miss in missed] or ["all met"]),
                sep="\n  ",
            )
        failed_levels = {miss.level for miss in self.band if miss.fails()}
        if failed_levels == set(LEVELS) or any(miss.fails() for miss in self.others):
            sys.exit("over budget")


def misses(
    label: str, values: Pair, most: Pair | int, ceiling: int | None
) -> Iterator[Miss]:
    budgets = (most,) * len(LEVELS) if isinstance(most, int) else most
    for level, value, budget in zip(LEVELS, values, budgets, strict=True):
        if value > budget:
            yield Miss(label, level, value, budget, ceiling)


def against(value: int, budget: int) -> str:
    """A budget that has a ceiling, as the tables show it."""
    return f"{budget:,} MISSED" if value > budget else f"{budget:,}"


def shown(values: Pair) -> str:
    """-Os / -O2, or one number where they agree."""
    return " / ".join(f"{value:,}" for value in dict.fromkeys(values))


def table(header: list[str], rows: Rows) -> str:
    """Markdown, with the columns lined up for a terminal. Short rows are filled up."""
    body = [row + [""] * (len(header) - len(row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = (header, ["-" * width for width in widths], *body)
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in lines)


def half_a_step(figures: Figures) -> Pair:
    return tuple(step // 2 for step in figures["mean_step"])


class Report:
    def __init__(self, builds: Builds, left_out: set[str]) -> None:
        self.builds = builds
        self.firmwares = [name for name in FIRMWARES if name not in left_out]
        self.models = [name for name in MODELS if name not in left_out]
        self.run = cache(builds.run)
        self.verdict = Verdict()

    def rows_of_firmware(self, switches: str) -> Rows:
        model = "network-12" if switches == "network" else "plate-16"
        figures = self.run(switches, "library", model)
        flash = self.builds.flash(switches, "flash")
        code = self.builds.flash(switches, "kept")
        bound, seen = self.builds.worst_stack(switches), figures["stack"]
        stack = tuple(map(max, bound, seen))
        label = FIRMWARES[switches]
        judge = self.verdict.of_other
        yield [label, *map(shown, (flash, code, bound, seen, figures["step"]))]

        judge(f"{label}, static", self.builds.writable(switches), 0)
        if switches == "least":
            judge(f"{label}, stack", stack, MULTIGRID_STACK)
        if switches == "band":
            self.verdict.of_band("flash", flash, BAND_FLASH, BAND_FLASH_CEILING)
            self.verdict.of_band("stack", stack, BAND_STACK)
            budget = against(min(flash), BAND_FLASH)
            yield ["its budget", budget, "", *[f"{BAND_STACK:,}"] * 2]
            yield ["its ceiling", f"{BAND_FLASH_CEILING:,}"]
        if switches == "least":
            ceiling = MULTIGRID_CODE_CEILING
            judge("multigrid's code", code, MULTIGRID_CODE, ceiling, at=["Os"])
            budget = f"{against(code[0], MULTIGRID_CODE)} / none"
            yield ["its budget", "", budget, *[f"{MULTIGRID_STACK:,}"] * 2]
            yield ["its ceiling", "", f"{ceiling:,} / none"]
        if switches == "lean":
            judge(f"{label}, stack seen", seen, MULTIGRID_STACK)
            judge(f"{label}, stack bound", bound, MULTIGRID_STACK, LEAN_STACK_CEILING)
            budget = against(max(bound), MULTIGRID_STACK)
            yield ["its budget", "", "", budget, f"{MULTIGRID_STACK:,}"]
            yield ["its ceiling", "", "", f"{LEAN_STACK_CEILING:,}"]

    def firmware_rows(self) -> Rows:
        for switches in self.firmwares:
            yield from self.rows_of_firmware(switches)
        for solver in "radau", "euler":
            figures = self.run("band", "plain", "plate-16", solver)
            flash = shown(self.builds.flash("band", solver))
            stack, step = shown(figures["stack"]), shown(figures["step"])
            yield [PLAIN_SOLVERS[solver], flash, "", "", stack, step]

    def library(self, switches: str, model: str) -> Figures:
        figures = self.run(switches, "library", model)
        label = f"{MODELS[model]}, {FIRMWARES[switches]}"
        self.verdict.of_other(f"{label}, arena", figures["bytes"], figures["macro"])
        self.verdict.of_other(
            f"{label}, uK from the plain Radau", figures["from_plain"], SAME_ANSWER
        )
        return figures

    def band_rows(self, model: str) -> Rows:
        figures = self.library("network" if "network" in model else "band", model)
        yield solver_row(MODELS[model], "band", figures)
        if model in BAND_BUDGETS:
            arena, step = BAND_BUDGETS[model]
            self.verdict.of_band(f"{MODELS[model]}, arena", figures["bytes"], arena)
            self.verdict.of_band(f"{MODELS[model]}, step", figures["step"], step)
            yield ["", "its budget", f"{arena:,}", "", "", f"{step:,}"]
        if model == "plate-16":
            # One factoring, as for a new dt, and the half a step that multigrid is allowed.
            spent = tuple(map(int.__add__, figures["update"], figures["after_update"]))
            most = tuple(map(int.__add__, figures["new_dt"], half_a_step(figures)))
            self.verdict.of_band("16 x 16, a new transfer and its step", spent, most)

    def plain_rows(self, model: str) -> Rows:
        runs = {name: self.run("band", "plain", model, name) for name in PLAIN_SOLVERS}
        if runs["stable-euler"]["passes"] == runs["euler"]["passes"]:
            del runs["stable-euler"]
        for name, figures in runs.items():
            yield solver_row("", PLAIN_SOLVERS[name], figures)

    def model_rows(self) -> Rows:
        for model in self.models:
            yield from self.band_rows(model)
            if model.startswith("plate"):
                yield solver_row("", "multigrid", self.library("least", model))
            yield from self.plain_rows(model)
        yield from self.rough_rows()

    def rough_rows(self) -> Rows:
        figures = self.run("least", "rough")
        judge = self.verdict.of_other
        small, ceiling = figures["small_bytes"], MULTIGRID_SMALL_ARENA_CEILING
        judge("rough 16 x 16, arena", small, MULTIGRID_SMALL_ARENA, ceiling)
        judge("rough, arena", figures["bytes"], MULTIGRID_ARENA)
        judge("rough, step", figures["step"], MULTIGRID_STEP, at=["O2"])
        judge("rough, cold step", figures["cold"], MULTIGRID_STEP, at=["O2"])
        judge("rough, new transfer", figures["update"], half_a_step(figures))
        judge("rough, double calls", figures["doubles"], figures["small_doubles"])

        yield ["rough 16 x 16", "multigrid", shown(small)]
        yield ["", "its budget", against(max(small), MULTIGRID_SMALL_ARENA)]
        yield ["", "its ceiling", f"{ceiling:,}"]
        yield solver_row("rough 32 x 32", "multigrid", figures)
        arena, step = f"{MULTIGRID_ARENA:,}", f"none / {MULTIGRID_STEP:,}"
        yield ["", "its budget", arena, "", "", step, "", shown(half_a_step(figures))]
        for name, label in (
            ("mean_step", "the mean step"),
            ("cold", "from a cold start"),
            ("noisy", "from noise"),
            ("pass", "one pass"),
            ("dearest_pass", "one pass, tiny dt"),
            ("beyond", "all but the passes"),
            ("create", "`irkprec_create`"),
            ("whole_update", "a whole update"),
        ):
            yield ["", label, "", "", "", shown(figures[name])]

    def tables(self) -> dict[str, str]:
        firmwares = "firmware|flash|library|stack bound|stack seen|step"
        models = "model|solver|RAM|macro|passes|step|with a new dt|update|step after it|error, mK"
        return {
            "firmwares": table(firmwares.split("|"), self.firmware_rows()),
            "models": table(models.split("|"), self.model_rows()),
        }


def solver_row(model: str, solver: str, figures: Figures) -> list[str]:
    names = "bytes", "macro", "passes", "step", "new_dt", "update", "after_update"
    error = f"{max(figures['error']) / 1000:,.0f}" if "error" in figures else ""
    return [model, solver, *(shown(figures.get(name, ())) for name in names), error]


def record(name: str, text: str) -> None:
    """Replaces what stands between the table's markers in README.md."""
    readme = Path(__file__).with_name("README.md")
    between = rf"(?s)(?<=<!-- {name} -->\n).*(?=<!-- end {name} -->)"
    changed, count = re.subn(between, f"\n{text}\n", readme.read_text())
    if count != 1:
        sys.exit(f"{readme} lacks the markers of {name}")
    readme.write_text(changed)


def main() -> None:
    quick = "--quick" in sys.argv
    if quick and "--record" in sys.argv:
        sys.exit("a quick run lacks rows, so it cannot be recorded")
    builds = Builds(Path(sys.argv[1]), sys.argv[2])
    report = Report(builds, UNBUDGETED if quick else set())
    print("Cortex-M4F, float, 2 stages. Bytes and instructions, at -Os / -O2.\n")
    for name, text in report.tables().items():
        print(text)
        if "--record" in sys.argv:
            record(name, text)
    report.verdict.pronounce()


if __name__ == "__main__":
    main()
