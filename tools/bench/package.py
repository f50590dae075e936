"""The chip package of examples/chip_package.c, on even cells or on the example's own."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from lattice import Lattice
from measure import Array
from numpy.typing import NDArray
from session import Session
from subject import PACKAGE, Subject

AIR, DIE, HOT_SPOT, PASTE, SPREADER = range(5)  # as in subject.c
SOURCES = np.array([0, 1.2e9, 1.2e9 + 1e10, 0, 0])  # W/m^3, by material

# Where the materials meet, in millimetres.
SIDEWAYS, UPWARD = (-15, -5, -1, 1, 5, 15), (0, 0.5, 0.55, 2.55)


def axis(ends: tuple[float, ...], cells: NDArray[Any], growths: Array) -> Array:
    """The nodes, in metres. Between two ends, each cell is `growth` times the last."""
    widths = []
    for length, count, growth in zip(np.diff(ends), cells, growths, strict=True):
        shares = growth ** np.arange(count)
        widths.append(length * shares / shares.sum())
    return np.asarray(1e-3 * np.cumsum(np.hstack([ends[0], *widths])))


@dataclass(frozen=True)
class Package:
    x: Array  # also y
    z: Array

    @staticmethod
    def even(n: int) -> "Package":
        """n cells a millimetre, for an even n, in n + n / 2 + 2 n layers."""
        x = axis(SIDEWAYS, n * np.diff(SIDEWAYS), np.ones(5))
        return Package(x, axis(UPWARD, np.array([n, n // 2, 2 * n]), np.ones(3)))

    @staticmethod
    def graded(coarsening: int = 1) -> "Package":
        """The example's cells, or about `coarsening` of them in one along each axis."""

        def coarsened(ends: tuple[float, ...], *spans: tuple[int, float]) -> Array:
            cells, growths = np.array(spans).T
            return axis(ends, np.ceil(cells / coarsening), growths**coarsening)

        sideways = (12, 1 / 1.2), (18, 1 / 1.08), (20, 1), (18, 1.08), (12, 1.2)
        upward = (8, 1), (2, 1), (12, 1.1)
        return Package(coarsened(SIDEWAYS, *sideways), coarsened(UPWARD, *upward))

    @cached_property
    def material(self) -> NDArray[np.uint8]:
        """[z][y][x], of the cells."""
        x, z = (1e3 * (nodes[1:] + nodes[:-1]) / 2 for nodes in (self.x, self.z))
        z, y, x = np.meshgrid(z, x, x, indexing="ij")
        off_centre = np.maximum(abs(x), abs(y))
        places = z > 0.55, off_centre > 5, z > 0.5, off_centre > 1
        return np.select(places, (SPREADER, AIR, PASTE, DIE), HOT_SPOT).astype(np.uint8)

    def subject(self, session: Session) -> Subject:
        sizes = {"cells": len(self.x) - 1, "layers": len(self.z) - 1}
        arrays = {"x": self.x, "z": self.z, "material": self.material}
        return Subject(session, "native", shape=PACKAGE, **sizes, **arrays)

    def lattice(self) -> Lattice:
        """The solid nodes."""
        layers, across, _ = np.nonzero(self.material == PASTE)
        first, last = int(across.min()), int(across.max()) + 1
        joint, side = int(layers.max()) + 1, len(self.x) - 1
        die_and_paste = (first, first, 0), (last, last, joint - 1)
        return Lattice((die_and_paste, ((0, 0, joint), (side, side, len(self.z) - 1))))

    def load(self) -> Array:
        """Watts at each node: a cell gives an eighth of its power to each corner."""
        dx, dz = np.diff(self.x), np.diff(self.z)
        power = SOURCES[self.material] * np.einsum("k,j,i->kji", dz, dx, dx)
        corners = product(((0, 1), (1, 0)), repeat=3)
        return np.ravel(np.sum([np.pad(power, each) for each in corners], axis=0) / 8)
