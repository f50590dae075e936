"""What all parts share: the settings of a run, and how it prints."""

import ctypes
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

Key = TypeVar("Key")


@dataclass
class Session:
    build: Path  # holds the compiled libraries, and receives the charts
    quick: bool
    tune: bool  # search for the peers' settings, though they are known
    meshes: list[Path]  # for each shape, a pilot and the one to measure
    nodes: int  # about how many the 3D parts solve for
    versions: dict[str, str] = field(default_factory=dict)  # of this part's peers

    def pick(self, full: Key, quick: Key) -> Key:
        return quick if self.quick else full

    def path(self, library: str) -> str:
        return str(self.build.resolve() / f"{library}.so")

    def library(self, name: str) -> ctypes.CDLL:
        return ctypes.CDLL(self.path(name))


def progress(text: str) -> None:
    print(f"... {text}", file=sys.stderr, flush=True)


def table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Markdown, with the columns lined up for a terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "| " + " | ".join(map(str.ljust, row, widths)) + " |"
        for row in (header, ["-" * width for width in widths], *rows)
    ]
    return "\n".join([caption, "", *lines, ""])


def without_targets(text: str) -> str:
    """Drops every table's columns that are headed "target"."""

    def trimmed(found: re.Match[str]) -> str:
        rows = [line.split("|") for line in found[0].splitlines()]
        kept = [k for k, heading in enumerate(rows[0]) if heading.strip() != "target"]
        return "".join("|".join(row[k] for k in kept) + "\n" for row in rows)

    return re.sub(r"(?m)(^\|.*\n)+", trimmed, text)
