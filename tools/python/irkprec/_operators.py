"""A problem that the caller applies and solves: irkprec_callbacks."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _abi
from ._binding import Array, Binding, Problem, integer, shaped, view
from ._guard import Guard


@dataclass(frozen=True, eq=False)
class Operators(Problem):
    """M d^mu u / dt^mu + F u = load(t) + reaction(t, u), without matrices."""

    rows: int
    _: KW_ONLY
    stiffness: Callable[[Array], ArrayLike]  # x -> F x
    # (z, r) -> roughly (M + z F)^-1 r. A step uses a few z, which change only with dt.
    solve: Callable[[float, Array], ArrayLike]
    mass: Callable[[Array], ArrayLike] | None = None  # x -> M x; default: the identity
    load: ArrayLike | Callable[[float], ArrayLike] | None = None
    reaction: Callable[[float, Array], ArrayLike] | None = None
    # After it, `solve` may take F - d reaction / du at this (t, u) in F's place.
    linearise: Callable[[float, Array], object] | None = None

    def _bind(self, guard: Guard) -> Binding:
        return OperatorsBinding(self, guard)


class OperatorsBinding(Binding):
    def __init__(self, problem: Operators, guard: Guard) -> None:
        super().__init__(guard)
        spec, rows = self.desc.callbacks, integer(problem.rows)
        self.shape = (rows,)
        spec.rows = rows
        spec.stiffness = self.product(_abi.ApplyFn, problem.stiffness, "stiffness")
        spec.solve = self.product(_abi.SolveFn, problem.solve, "solve")
        if problem.mass is not None:
            spec.mass = self.product(_abi.ApplyFn, problem.mass, "mass")
        spec.load = self.load_callback(problem.load, problem.reaction)
        spec.nonlinear = problem.reaction is not None

        if (linearise := problem.linearise) is not None:
            spec.linearise = self.status_callback(
                _abi.LineariseFn,
                lambda at: linearise(at[0].t, view(at[0].u, rows).copy()),
            )

    def to_vector(self, values: Array) -> Array:
        return values.copy()

    def from_vector(self, vector: Array) -> Array:
        return vector.copy()

    def product(
        self, prototype: Any, function: Callable[..., object], name: str
    ) -> Any:
        """A C function whose last two arguments are a vector and its image."""
        (rows,) = self.shape

        def apply(*arguments: Any) -> None:
            *scalars, x, y = arguments
            image = function(*scalars, view(x, rows).copy())
            view(y, rows)[:] = shaped(image, (rows,), name)

        return self.status_callback(prototype, apply)
