"""What calls give back, or raise."""

from typing import NamedTuple

from ._binding import Array


class Error(RuntimeError):
    """A failed call, with the header's message. The solver keeps its last state.

    status: the header's name without IRKPREC_, such as "BAD_ALPHA".
    index: the row, material or point at fault, or the cell or node, counted along x
        first as by `numpy.unravel_index(index, shape, order="F")`.
    side: the name of the side at fault.
    """

    def __init__(
        self, message: str, status: str, index: int | None, side: str | None
    ) -> None:
        super().__init__(message, status, index, side)
        self.message, self.status, self.index, self.side = message, status, index, side

    def __str__(self) -> str:
        places = {"side": self.side, "index": self.index}
        known = [f"{name} {at}" for name, at in places.items() if at is not None]
        return f"{self.message} ({', '.join(known)})" if known else self.message


class Stats(NamedTuple):
    """The work of the last step, advance, run or steady solve."""

    iterations: int  # of GMRES, or exact solves
    residual: float  # of the last solve, relative
    steps: int  # accepted
    rejected: int
    passes: int  # applications of the preconditioner: the measure of work
    capped: int  # solves that `realtime` accepted at max_iterations
    error: float  # the last solve's estimated error, over its change of u
    stages: int  # of the last step


class Flows(NamedTuple):
    """Heat into the body. In 2D it is per unit depth, unless it is axisymmetric."""

    left: float
    right: float
    bottom: float
    top: float
    source: float  # from source, reaction and point_sources
    absorbed: float  # out of the body, by beta u
    back: float
    front: float
    surfaces: float  # from all empty materials

    @property
    def net(self) -> float:
        """What the body gains."""
        return sum(self._replace(absorbed=-self.absorbed))


class Result(NamedTuple):
    """u[n] is the state at t[n], and for waves v[n] is its rate."""

    t: Array
    u: Array
    v: Array | None
