"""The method class for scipy.integrate.solve_ivp."""

import warnings
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DenseOutput, OdeSolver

from ._binding import Array, reals, shaped
from ._factors import Factors
from ._ode import Ode
from ._pattern import Matrix, half_width, narrow_order
from ._results import Error
from ._solver import Solver

LEAST_RTOL = 100 * np.finfo(float).eps  # as in SciPy

# The band is factored in each step, so it must be narrow, or the matrix small.
MOST_HALF_WIDTH = 16
MOST_BAND_WORK = 1e6  # rows times the half width squared

# A matrix with fuller rows than this is no mesh's, and SuperLU takes it.
MOST_LINKS = 64

# Multigrid gives way to SuperLU after a few hard steps on a Jacobian that is unlike
# diffusion's, as with fast reactions between species, waves or central advection.
MOST_STRIKES = 2
HARD_PASSES = 40
HARD_CUT = 0.2  # of dt, which comes from a failed solve rather than from its error
HARD_COUPLING = 8.0  # times 1 / dt; more than a growing mode allows a step

# The first call's length, over the time in which y would double. `fun` may raise an
# exception far from the solution, so the first try must not grow with t_span.
FIRST_REACH = 30

ITERATED_STAGES = 5  # without the band, more take more memory and save no time

Inverse = Literal["band", "multigrid", "lu"]


def suitable_inverse(pattern: Matrix) -> Inverse:
    rows = pattern.shape[0]
    width = half_width(pattern, narrow_order(pattern))
    if width <= MOST_HALF_WIDTH or rows * width**2 <= MOST_BAND_WORK:
        return "band"
    is_sparse = pattern.nnz <= rows * min(MOST_LINKS, rows / 4)
    return "multigrid" if is_sparse else "lu"


class Polynomial(DenseOutput):  # type: ignore[misc]
    """Through values[:, n] at times[n], which are Chebyshev's points with both ends."""

    def __init__(self, times: Array, values: Array) -> None:
        super().__init__(times[0], times[-1])
        self.times, self.values = times, values

    def _call_impl(self, t: Array) -> Array:
        weights = np.ones((len(self.times), *t.shape))
        for n, own in enumerate(self.times):
            for other in np.delete(self.times, n):
                weights[n] *= (t - other) / (own - other)
        return self.values @ weights


class Radau(OdeSolver):  # type: ignore[misc]
    """Radau IIA of variable order: solve_ivp(fun, span, y0, method=irkprec.Radau).

    It takes the options of SciPy's Radau. The tolerance holds for each unknown, where
    SciPy's holds for their mean square. Without jac and jac_sparsity, it finds the
    Jacobian's pattern by n calls of fun. `stages` and `max_stages` are Solver's.
    `inverse` is chosen from the Jacobian unless given: "lu" is SciPy's SuperLU.
    """

    t: float
    y: Array

    def __init__(
        self,
        fun: Callable[[float, Array], ArrayLike],
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        max_step: float = np.inf,
        rtol: ArrayLike = 1e-3,
        atol: ArrayLike = 1e-6,
        jac: Matrix | Callable[[float, Array], Matrix] | None = None,
        jac_sparsity: Matrix | None = None,
        vectorized: bool = False,
        first_step: float | None = None,
        stages: int | None = None,
        max_stages: int | None = None,
        inverse: Inverse | None = None,
        **extraneous: object,
    ) -> None:
        if extraneous:
            warnings.warn(
                f"irkprec.Radau ignores {', '.join(extraneous)}", stacklevel=3
            )
        super().__init__(fun, t0, y0, t_bound, vectorized)
        if not max_step > 0:
            raise ValueError("max_step must be positive")
        if first_step is not None and not 0 < first_step <= abs(t_bound - t0):
            raise ValueError("first_step must be positive, and within t_span")
        atols = shaped(atol, (self.n,), "atol")
        if not (np.isfinite(atols) & (atols >= 0)).all():
            raise ValueError("atol must be finite and >= 0")
        self.rtol = float(reals(rtol, "rtol").min())
        if not self.rtol < 1:
            raise ValueError("rtol must be below 1")
        if self.rtol < LEAST_RTOL:
            warnings.warn(f"rtol is raised to {LEAST_RTOL:.1e}", stacklevel=3)
            self.rtol = LEAST_RTOL
        if inverse not in (None, *get_args(Inverse)):
            raise ValueError(f"inverse must be one of {get_args(Inverse)}")
        if self.n == 0 or t0 == t_bound:
            return  # OdeSolver takes no step

        self.max_step = max_step
        self._stage_options = {"stages": stages, "max_stages": max_stages}
        self._ode = ode = Ode(
            self.fun, jac, jac_sparsity, self.direction, self.rtol, atols
        )
        ode.survey(self.direction * t0, self.y / ode.scale)
        self._may_choose = inverse is None
        self.inverse = inverse or suitable_inverse(ode.pattern)
        self._strikes = 0
        self._rescale()
        self._build()
        self._dt = first_step or 0.0
        self._y_old = self.y
        self._last_output: Polynomial | None = None

    def _rescale(self) -> bool:
        """Multigrid needs neighbours to share a scale."""
        return self.inverse != "multigrid" and self._ode.rescale(self.y)

    def _build(self) -> None:
        ode = self._ode
        options: dict[str, Any] = dict(self._stage_options)
        self._factors = Factors(ode) if self.inverse == "lu" else None
        if self._factors is None:
            options["inverse"] = self.inverse
        if self.inverse != "band" and not any(self._stage_options.values()):
            options["max_stages"] = ITERATED_STAGES
        problem = self._factors.operators() if self._factors else ode.matrices()
        s, z = self.direction * self.t, self.y / ode.scale
        self._solver = Solver(problem, z, t=s, **options)
        self._needs_building = ode.has_grown = False

    def _horizon(self) -> float:
        """Where a call of the header aims. It takes a share of that as its first try."""
        s, end = self._solver.t, self.direction * self.t_bound
        if self._dt > 0:
            return float(end if np.isfinite(end) else s + abs(s) + 4 * self._dt)

        ode, z = self._ode, self._solver.u
        tolerance = ode.atol + self.rtol * np.abs(z)
        size = max(np.abs(z / tolerance).max(), 1 / self.rtol**0.5)
        speed = np.abs(ode.rate(s, z.copy()) / tolerance).max()
        if 0 < speed < np.inf:
            reach = max(FIRST_REACH * size / speed, 1e4 * np.spacing(abs(s)))
            return float(min(end, s + reach))
        return float(end if np.isfinite(end) else s + abs(s) + 1)

    def _step_impl(self) -> tuple[bool, str | None]:
        ode = self._ode
        while True:
            if ode.has_grown and self._may_choose and self.inverse != "lu":
                self.inverse = suitable_inverse(ode.pattern)
            if self._rescale() or ode.has_grown or self._needs_building:
                self._build()
            try:
                self._take_step()
                break
            except Error as error:
                self._complete_pattern()
                self._doubt_multigrid(strikes=MOST_STRIKES)
                if not (ode.has_grown or self._needs_building):
                    return False, str(error)
            finally:
                self.njev, self.nlu = ode.jacobians, ode.factorings

        self._y_old, self.y = self.y, ode.scale * self._solver.u
        self.t_old, self.t = self.t, self.direction * self._solver.t
        if self.t == self.t_bound:
            # OdeSolver holds itself in a cycle, which would keep the arena too.
            self._last_output = self._dense_output_impl()
            del self._solver
        else:
            self._review_step()
            self._dt = self._solver.next_dt
        return True, None

    def _review_step(self) -> None:
        stats = self._solver.stats
        was_cut = stats.rejected > 0 and self.step_size < HARD_CUT * self._dt
        is_hard = was_cut or stats.passes > HARD_PASSES
        if is_hard or stats.rejected > 0:
            self._complete_pattern()
        if is_hard:
            self._doubt_multigrid(strikes=1)

    def _take_step(self) -> None:
        if self._factors is not None:
            self._factors.is_first_round = True
        self._solver.advance(
            self._horizon(),
            rtol=self.rtol,
            atol=self._ode.atol,
            dt=self._dt,
            dt_max=self.max_step,
            observer=lambda _: True,
        )

    def _complete_pattern(self) -> None:
        """A hard step may come from entries that were zero when it was guessed."""
        if self._ode.is_guessed:
            self._ode.survey(self._solver.t, self._solver.u.copy())

    def _doubt_multigrid(self, strikes: int) -> None:
        if self.inverse != "multigrid" or not self._may_choose or self._ode.has_grown:
            return
        excess = self._ode.unlike_diffusion(self._solver.t, self._solver.u.copy())
        if self._dt * excess > HARD_COUPLING:
            self._strikes += strikes
        if self._strikes >= MOST_STRIKES:
            self.inverse, self._needs_building = "lu", True

    def _dense_output_impl(self) -> Polynomial:
        if self._last_output is not None:
            return self._last_output
        degree = self._solver.stats.stages or 3
        shares = (1 - np.cos(np.pi * np.arange(1, degree) / degree)) / 2
        inside = np.unique(self.t_old + shares * (self.t - self.t_old))
        inside = inside[(inside != self.t_old) & (inside != self.t)]
        states = [self._solver.interpolate(self.direction * t) for t in inside]
        values = [self._y_old, *map(self._ode.to_y, states), self.y]
        return Polynomial(np.array([self.t_old, *inside, self.t]), np.array(values).T)
