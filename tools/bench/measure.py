"""What the parts that use NumPy share: calls into C, timing in rounds, and figures."""

import ctypes
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Key = TypeVar("Key")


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
