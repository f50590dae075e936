"""Prints each bare-metal figure beside its budget, and fails if one is over.

Usage: footprint.py FOLDER TOOL_PREFIX. `make footprint` fills the folder.
"""

import re
import subprocess
import sys
from pathlib import Path

import stack

KIB = 1024
STEP_BUDGET = 4_000_000
TICK = 40  # instructions: the resolution of the counts
SWITCH_SETS = {
    "least": "every switch",
    "lean": "NO_MATRICES, NO_CONTROL",
    "no_matrices": "NO_MATRICES",
    "whole": "no switch",
}


class Report:
    def __init__(self, folder: Path, prefix: str) -> None:
        self.folder = folder
        self.prefix = prefix
        self.over: list[str] = []
        lines = (folder / "measured.txt").read_text().splitlines()
        self.measured = {name: int(value) for name, value in map(str.split, lines)}

    def tool(self, name: str, option: str, file: str) -> str:
        command = [self.prefix + name, option, str(self.folder / file)]
        return subprocess.run(
            command, check=True, capture_output=True, text=True
        ).stdout

    def row(
        self, label: str, value: int, budget: int | None = None, note: str = ""
    ) -> None:
        limit = "" if budget is None else f"{budget:,}"
        if budget is not None and value > budget:
            self.over.append(label)
            note = f"OVER  {note}"
        print(f"{label:<58}{value:>11,}{limit:>11}  {note}".rstrip())

    def sizes(self, file: str) -> tuple[int, int]:
        """The bytes of code with its constants, and of writable data."""
        text, data, bss = map(
            int, self.tool("size", "-B", file).splitlines()[1].split()[:3]
        )
        return text, data + bss

    def arena(self) -> None:
        for size, cells, budget in ("small", 16, 32 * KIB), ("large", 32, 112 * KIB):
            needed, macro = (
                self.measured[f"{size}_bytes"],
                self.measured[f"{size}_macro"],
            )
            self.row(f"arena, {cells} x {cells} cells", needed, budget)
            self.row("  IRKPREC_LEAST_BYTES, for any equation and sides", macro)

    def code(self) -> None:
        for name, switches in SWITCH_SETS.items():
            self.row(
                f"code to create and step, -Os, {switches}",
                self.sizes(f"m4f-{name}-Os.kept")[0],
                36 * KIB if name == "least" else None,
                f"all functions: {self.sizes(f'm4f-{name}-Os.o')[0]:,}",
            )
        self.row("writable static data, no switch", self.sizes("m4f-whole-Os.o")[1], 0)

    def worst_stack(self, stem: str, label: str, budget: int | None) -> None:
        relocations = self.tool("objdump", "-r", f"{stem}.o")
        addressed = set(
            re.findall(
                r"R_ARM_(?!THM_CALL|THM_JUMP)\w+ +(?:\.text\.)?(\w+)", relocations
            )
        )
        external = set(self.tool("nm", "-uj", f"{stem}.o").split())
        size, chain = stack.deepest(self.folder / stem, addressed, external)
        self.row(f"worst stack, {label}", size, budget, f"{chain[0]} ... {chain[-1]}")

    def stacks(self) -> None:
        self.worst_stack("m4f-least-Os", "-Os, every switch", 2 * KIB)
        self.worst_stack("m4f-lean-Os", f"-Os, {SWITCH_SETS['lean']}", 2 * KIB)
        self.worst_stack("m4f-lean-O2", f"-O2, {SWITCH_SETS['lean']}", 2 * KIB)
        self.worst_stack("m4f-whole-Os", "-Os, no switch", None)
        self.row(
            "  stack seen in the run, -O2, with libc",
            self.measured["painted_bytes"],
            2 * KIB,
        )

    def call(self, label: str, name: str, budget: int | None = None) -> None:
        passes = self.measured.get(f"{name}_passes")
        note = f"{passes} passes" if passes else ""
        self.row(label, self.measured[f"{name}_instructions"], budget, note)

    def work(self) -> None:
        if abs(self.measured["million_instructions"] - 1_000_000) > 2 * TICK:
            sys.exit("the emulator's timer does not count instructions")
        self.call("instructions, step from a cold start", "cold", STEP_BUDGET)
        self.call("instructions, worst of the next 100 steps", "worst", STEP_BUDGET)
        self.call("  their mean", "mean")
        self.call("  first step, which also sets dt up", "first")
        self.call("  step from a field of noise", "rough")
        self.call("  irkprec_create", "create")
        self.call("  irkprec_update", "update")
        self.call("  one pass", "pass")
        self.call("  one pass at its dearest, at a very short dt", "dearest_pass")
        self.call("  the most that a step takes beyond its passes", "beyond")
        self.row(
            "calls to double helpers a step, 32 x 32 against 16 x 16",
            self.measured["large_doubles"],
            self.measured["small_doubles"],
        )


def main() -> None:
    report = Report(Path(sys.argv[1]), sys.argv[2])
    print(f"{'Cortex-M4F, float, least memory':<58}{'measured':>11}{'at most':>11}")
    report.arena()
    report.code()
    report.stacks()
    report.work()
    if report.over:
        sys.exit("over budget: " + "; ".join(report.over))


if __name__ == "__main__":
    main()
