"""The seam between a solver and the kinds of problem, and the conversions to C."""

import ctypes
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._guard import Guard

Array = NDArray[np.float64]


def reals(value: object, name: str) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real numbers, not {value!r:.60}")
    return array.astype(np.float64, copy=False)


def shaped(value: object, shape: tuple[int, ...], name: str) -> Array:
    """An array of this shape, from one that has it or from a number."""
    array = reals(value, name)
    if array.shape == shape:
        return array
    if array.ndim > 0:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
    return np.broadcast_to(array, shape)


def integer(value: int) -> int:
    """Clipped to a C int, where ctypes would wrap it."""
    return max(-(2**31), min(operator.index(value), 2**31 - 1))


def enumerator(enum: str, name: str | None) -> int:
    if name is None:
        return 0
    if name not in _abi.ENUMS[enum]:
        raise ValueError(
            f"{enum} must be one of {list(_abi.ENUMS[enum])}, not {name!r}"
        )
    return _abi.ENUMS[enum][name]


def pointer(array: NDArray[Any] | None) -> Any:
    """To a contiguous array. Unlike NumPy's own, it keeps that alive from a struct."""
    if array is None:
        return None
    flat = array.ravel("K") if array.size else np.zeros(1, array.dtype)
    kind: Any = np.ctypeslib.as_ctypes_type(array.dtype)
    return ctypes.pointer(kind.from_buffer(flat))


def view(address: Any, count: int) -> Array:
    """Of C's memory, and so valid only during a callback."""
    start = ctypes.addressof(address.contents)
    values: Any = (ctypes.c_double * count).from_address(start)
    return np.frombuffer(values)


class Binding(ABC):
    """A problem's part of an irkprec_desc, which keeps alive all that it points to."""

    shape: tuple[int, ...]  # of the caller's u
    order: NDArray[np.intp] | slice = slice(None)  # of a vector's rows, in the header

    def __init__(self, guard: Guard) -> None:
        self.guard = guard
        self.desc = _abi.Desc()

    @abstractmethod
    def to_vector(self, values: Array) -> Array:
        """A new vector in the header's order, from an array of `shape`."""

    @abstractmethod
    def from_vector(self, vector: Array) -> Array:
        """The inverse of to_vector, and also a copy."""

    def state(self, value: Any, name: str, t: float) -> Array:
        """The vector of a u or v that the caller gave."""
        return self.to_vector(shaped(value, self.shape, name))

    def blame(self, status: str, index: int) -> int:
        """An error's index as the caller counts."""
        return index

    def has_order_of(self, other: "Binding") -> bool:
        """Whether the two share their vectors' layout."""
        return self.shape == other.shape

    def status_callback(self, prototype: Any, function: Callable[..., object]) -> Any:
        def succeed(*arguments: object) -> int:
            function(*arguments)
            return 0

        return self.guard.callback(prototype, succeed, failed=1)

    def load_callback(
        self,
        load: ArrayLike | Callable[[float], ArrayLike] | None,
        reaction: Callable[[float, Array], ArrayLike] | None,
    ) -> Any:
        """An irkprec_values_fn for load(t) + reaction(t, u)."""
        if load is None and reaction is None:
            return _abi.ValuesFn()
        (rows,) = self.shape
        is_constant = load is not None and not callable(load)
        constant = self.state(load, "load", 0) if is_constant else None

        def fill(at: Any, address: Any) -> None:
            t, values = at[0].t, view(address, rows)
            if constant is not None:
                values += constant
            if callable(load):
                values += shaped(load(t), self.shape, "load")[self.order]
            if reaction is not None:
                u = self.from_vector(view(at[0].u, rows))
                values += shaped(reaction(t, u), self.shape, "reaction")[self.order]

        return self.status_callback(_abi.ValuesFn, fill)


class Problem(ABC):
    """A Grid, Matrices or Operators."""

    @abstractmethod
    def _bind(self, guard: Guard) -> Binding: ...

    def _bind_loads(self, old: Binding, changes: dict[str, Any]) -> Binding | None:
        """For irkprec_update_loads, or None if more than the loads has changed."""
        return None
