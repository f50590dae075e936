"""Which nodes of a grid are solved for, as hypre's structured solvers want to know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Corner = tuple[int, ...]  # a node's place along each axis


@dataclass(frozen=True)
class Lattice:
    """Boxes of nodes, each from its lower corner to its upper one, in the grid's order."""

    boxes: tuple[tuple[Corner, Corner], ...]

    @staticmethod
    def whole(cells: int, dimensions: int) -> "Lattice":
        return Lattice((((0,) * dimensions, (cells,) * dimensions),))

    @cached_property
    def places(self) -> NDArray[np.int32]:
        """[dimensions][nodes], box by box, with x fastest."""
        blocks = []
        for lower, upper in np.array(self.boxes):
            backwards = np.indices((upper - lower + 1)[::-1]).reshape(len(lower), -1)
            blocks.append(backwards[::-1] + lower[:, None])
        return np.hstack(blocks).astype(np.int32)

    def nodes(self) -> NDArray[np.intp]:
        """Each node's index in the grid that just holds all boxes."""
        backwards = self.places[::-1]
        return np.asarray(
            np.ravel_multi_index(tuple(backwards), backwards.max(axis=1) + 1)
        )

    def neighbours(self, axis: int, step: int) -> NDArray[np.intp]:
        """The number of the node one step along the axis from each, or -1."""
        padded = self.places + 1
        numbers = np.full(padded.max(axis=1) + 2, -1)
        numbers[tuple(padded)] = np.arange(padded.shape[1])
        padded[axis] += step
        return np.asarray(numbers[tuple(padded)])
