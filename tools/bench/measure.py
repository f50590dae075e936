"""What the parts share: the settings, timing in rounds, and the tables of results."""

import ctypes
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Key = TypeVar("Key")


@dataclass
class Session:
    build: Path  # holds the compiled libraries, and receives the charts
    quick: bool
    meshes: list[Path]  # for each shape, a pilot and the one to measure
    versions: dict[str, str] = field(default_factory=dict)  # of this part's peers

    def pick(self, full: Key, quick: Key) -> Key:
        return quick if self.quick else full

    def path(self, library: str) -> str:
        return str(self.build.resolve() / f"{library}.so")

    def library(self, name: str) -> ctypes.CDLL:
        return ctypes.CDLL(self.path(name))


def call(function: Any, *arguments: Any, returns: Any = ctypes.c_int) -> Any:
    """Calls C with arrays and structs by address, and floats as doubles."""

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return address(value)
        if isinstance(value, ctypes.Structure):
            return ctypes.byref(value)
        return ctypes.c_double(value) if isinstance(value, float) else value

    function.restype = returns
    return function(*map(convert, arguments))


class Handle(ctypes.c_void_p):
    """A pointer that ctypes does not turn into an int on return."""


def address(array: NDArray[Any]) -> ctypes.c_void_p:
    if not array.flags.c_contiguous:
        raise ValueError("C needs a contiguous array")
    return ctypes.c_void_p(array.ctypes.data)


def fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    """A run of struct members of one type."""
    return [(name, kind) for name in names.split()]


def seconds(
    work: Callable[[], object], clock: Callable[[], float] = time.thread_time
) -> float:
    """By default the processor time of this thread, which other jobs disturb least."""
    start = clock()
    work()
    return clock() - start


def in_rounds(
    trials: Mapping[Key, Callable[[], float]], rounds: int
) -> dict[Key, Array]:
    """Takes turns, so that a slow spell of the machine hits all trials of a round."""
    times = np.array([[trial() for trial in trials.values()] for _ in range(rounds)])
    return dict(zip(trials, times.T, strict=True))


def fastest(candidates: Iterable[Key], trial: Callable[[Key], float]) -> Key:
    return min(candidates, key=trial)


def progress(text: str) -> None:
    print(f"... {text}", file=sys.stderr, flush=True)


def number(value: float) -> str:
    """Three significant digits, without an exponent."""
    return np.format_float_positional(
        value, 3, unique=False, fractional=False, trim="-"
    )


def spread(samples: Sequence[float] | Array) -> str:
    """The median, with the least and the greatest."""
    middle = number(statistics.median(samples))
    if min(samples) == max(samples):
        return middle
    return f"{middle} ({number(min(samples))}-{number(max(samples))})"


def judged(
    samples: Sequence[float] | Array, least: float = 0, most: float = 0
) -> list[str]:
    """Two cells: the figure with its spread, and how its median stands to the target."""
    middle = statistics.median(samples)
    if not least and not most:
        return [spread(samples), ""]
    target = f">= {least}" if least else f"<= {most}"
    met = middle >= least if least else middle <= most
    return [spread(samples), f"{target}: {'met' if met else 'MISSED'}"]


def table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Markdown, with the columns lined up for a terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "| " + " | ".join(map(str.ljust, row, widths)) + " |"
        for row in (header, ["-" * width for width in widths], *rows)
    ]
    return "\n".join([caption, "", *lines, ""])
