"""The nodes and cells of a grid, or of one of its sides, and fields on them."""

import bisect
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._binding import Array, pointer, reals, shaped
from ._guard import Guard


class Point(NamedTuple):
    """What a field's function gets: the coordinates as arrays of one shape, and a time.

    A grid's `reaction` gets one node at a time: numbers, and also u.
    """

    x: Any
    y: Any
    z: Any
    t: float
    u: float = math.nan


# A number, an array over the nodes or over the cells, or a function of a Point.
Field = ArrayLike | Callable[[Point], ArrayLike]


class Lattice:
    """Arrays are indexed [i, j, k], and leave out an axis that has only one node."""

    def __init__(self, axes: Sequence[Array]) -> None:
        self.axes = axes  # all three
        self.nodes = tuple(len(axis) for axis in axes if len(axis) > 1)
        self.cells = tuple(count - 1 for count in self.nodes)

    def side(self, axis: int, end: int) -> "Lattice":
        axes = list(self.axes)
        axes[axis] = axes[axis][[end]]
        return Lattice(axes)

    def at_nodes(self, t: float) -> Point:
        return self._points(self.axes, self.nodes, t)

    def at_centres(self) -> Point:
        centres = [(x[1:] + x[:-1]) / 2 if len(x) > 1 else x for x in self.axes]
        return self._points(centres, self.cells, 0.0)

    @staticmethod
    def _points(axes: Sequence[Array], shape: tuple[int, ...], t: float) -> Point:
        whole = tuple(len(axis) for axis in axes)
        spread = np.meshgrid(*axes, indexing="ij", sparse=True)
        x, y, z = (np.broadcast_to(part, whole).reshape(shape) for part in spread)
        return Point(x, y, z, t)

    def fixed_field(self, value: object, name: str) -> Any:
        """An irkprec_field with a copy of a number or an array."""
        array = reals(value, name)
        if array.ndim == 0:
            return _abi.Field(constant=float(array))
        if array.shape == self.nodes:
            return _abi.Field(nodes=pointer(array.flatten("F")))
        if array.shape == self.cells:
            return _abi.Field(cells=pointer(array.flatten("F")))
        raise ValueError(
            f"{name} must have the shape of the nodes, {self.nodes}, "
            f"or of the cells, {self.cells}, not {array.shape}"
        )

    def coefficient(self, value: Field | None, name: str) -> Any:
        """An irkprec_field that is read once. A function is taken at cells' centres."""
        if value is None:
            return _abi.Field()
        if callable(value):
            value = shaped(value(self.at_centres()), self.cells, name)
        return self.fixed_field(value, name)

    def load(self, value: Field, name: str, guard: Guard) -> Any:
        """An irkprec_field that is read in every step."""
        if not callable(value):
            return self.fixed_field(value, name)
        sampler = Sampler(self, value, name, guard)
        return _abi.Field(fn=guard.callback(_abi.FieldFn, sampler.at, math.nan))


class Sampler:
    """Answers the header node by node, from one call of a function for each time."""

    def __init__(
        self,
        lattice: Lattice,
        function: Callable[[Point], ArrayLike],
        name: str,
        guard: Guard,
    ) -> None:
        self.function, self.name, self.guard = function, name, guard
        self.points, self.shape = lattice.at_nodes(0.0), lattice.nodes
        self.borders = {
            coordinate: ((axis[1:] + axis[:-1]) / 2).tolist()
            for coordinate, axis in zip("xyz", lattice.axes, strict=True)
            if len(axis) > 1
        }
        self.key: tuple[float, int] | None = None
        self.values: Array = np.zeros(())

    def at(self, address: Any) -> float:
        point = address[0]
        if (point.t, self.guard.epoch) != self.key:
            values = reals(self.function(self.points._replace(t=point.t)), self.name)
            self.values = (
                shaped(values, self.shape, self.name) if values.ndim else values
            )
            self.key = point.t, self.guard.epoch
        if self.values.ndim == 0:
            return self.values.item()
        node = [
            bisect.bisect(borders, getattr(point, coordinate))
            for coordinate, borders in self.borders.items()
        ]
        return self.values.item(*node)
