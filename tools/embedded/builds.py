"""What can be read from the Cortex-M4F builds in a folder, and from running them."""

import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import stack

LEVELS = ("Os", "O2")

Pair = tuple[int, ...]  # a figure at each of the levels
Figures = dict[str, Pair]


@dataclass
class Builds:
    folder: Path
    prefix: str  # of the cross tools' names

    def files(self, switches: str, kind: str) -> list[Path]:
        return [self.folder / f"m4f-{switches}-{level}.{kind}" for level in LEVELS]

    def tool(self, name: str, option: str, file: Path) -> str:
        return subprocess.check_output([self.prefix + name, option, file], text=True)

    def sections(self, file: Path) -> list[int]:
        """The bytes of code with its constants, of initialised data, and of zeroed data."""
        line = self.tool("size", "-B", file).splitlines()[1]
        return [int(size) for size in line.split()[:3]]

    def flash(self, switches: str, kind: str) -> Pair:
        files = self.files(switches, kind)
        return tuple(sum(self.sections(file)[:2]) for file in files)

    def writable(self, switches: str) -> Pair:
        files = self.files(switches, "o")
        return tuple(sum(self.sections(file)[1:]) for file in files)

    def deepest(self, file: Path) -> tuple[int, list[str]]:
        taken = r"R_ARM_(?!THM_CALL|THM_JUMP)\w+ +(?:\.text\.)?(\w+)"
        relocations = self.tool("objdump", "-r", file).split("FOR [.debug")[0]
        external = set(self.tool("nm", "-uj", file).split())
        addressed: dict[str, set[str]] = {}
        for section in relocations.split("RECORDS FOR [")[1:]:
            owner = section.partition("]")[0].removeprefix(".text.")
            addressed[owner] = set(re.findall(taken, section))
        return stack.deepest(file.with_suffix(""), addressed, external)

    def worst_stack(self, switches: str) -> Pair:
        """Also leaves each deepest chain of calls in a file beside its object."""
        sizes = []
        for file in self.files(switches, "o"):
            size, chain = self.deepest(file)
            file.with_suffix(".chain").write_text("\n".join(chain) + "\n")
            sizes.append(size)
        return tuple(sizes)

    def run(self, switches: str, program: str, *arguments: str) -> Figures:
        """The lines of `name value` that a program prints on the emulator."""
        files = self.files(switches, program)
        runs = [emulate(file, arguments) for file in files]
        return {name: tuple(run[name] for run in runs) for name in runs[0]}


def emulate(image: Path, arguments: tuple[str, ...]) -> dict[str, int]:
    command = ["sh", str(Path(__file__).with_name("emulate.sh")), str(image)]
    done = subprocess.run(
        [*command, *arguments], capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"{image} {' '.join(arguments)}:\n{done.stdout}{done.stderr}")
    lines = map(str.split, done.stdout.splitlines())
    return {name: int(value) for name, value in lines}
