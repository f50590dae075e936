"""A solver, with its arena and its state."""

import ctypes
import dataclasses
from collections.abc import Callable
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import library
from ._binding import Array, Binding, Problem, enumerator, integer, pointer, reals
from ._guard import Guard
from ._lattice import Field
from ._results import Error, Flows, Result, Stats

MAX_STAGES = 7  # for error control to choose from; memory grows in proportion
DEFAULT_RTOL = 1e-6

Observer = Callable[["Solver"], object]


def unpacked(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name, _ in record._fields_}


class Solver:
    """Steps a Grid, Matrices or Operators from the state u (and v = du/dt) at time t.

    The other options are those of irkprec_desc, with None for its default. solve_rtol
    is its rtol. Unless `stages` is given, error control picks each step's stage count.
    The solver copies the problem's arrays: to change one, call `update`.
    """

    _binding: Binding
    _borrowed: list[Binding]  # of the last whole update, and of the last loads

    def __init__(
        self,
        problem: Problem,
        u: Field = 0.0,
        v: Field | None = None,
        *,
        t: float = 0.0,
        equation: Literal["heat", "wave"] = "heat",
        family: Literal["radau", "gauss"] | None = None,
        stages: int | None = None,
        max_stages: int | None = None,
        inverse: Literal["band", "multigrid"] | None = None,
        preconditioner: Literal["ld", "du", "gsl", "triu", "jacobi", "coupled"]
        | None = None,
        mass_damping: float = 0.0,
        stiffness_damping: float = 0.0,
        solve_rtol: float | None = None,
        restart: int | None = None,
        max_iterations: int | None = None,
        realtime: bool = False,
        least_memory: bool = False,
        full_coarsening: bool = False,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError("problem must be a Grid, Matrices or Operators")
        if stages is None and max_stages is None:
            max_stages = MAX_STAGES
        self._fault = _abi.Error()
        self._options = {
            "equation": enumerator("equation", equation),
            "family": enumerator("family", family),
            "stages": integer(stages or 0),
            "max_stages": integer(max_stages or 0),
            "inverse": enumerator("inverse", inverse),
            "preconditioner": enumerator("preconditioner", preconditioner),
            "mass_damping": mass_damping,
            "stiffness_damping": stiffness_damping,
            "rtol": solve_rtol or 0,
            "restart": integer(restart or 0),
            "max_iterations": integer(max_iterations or 0),
            "realtime": bool(realtime),
            "least_memory": bool(least_memory),
            "full_coarsening": bool(full_coarsening),
            "error": ctypes.pointer(self._fault),
        }
        self._guard = Guard()
        self._is_advancing = False
        self._problem = problem
        self._create(problem._bind(self._guard))

        self._t = ctypes.c_double(t)
        self._next_dt = 0.0
        self._u = self._binding.state(u, "u", t)
        self._v = np.zeros_like(self._u) if equation == "wave" else None
        if v is not None:
            self.v = v

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be copied: make one from its problem, u and t")

    # ---- State ----

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def t(self) -> float:
        return self._t.value

    @t.setter
    def t(self, value: float) -> None:
        self._t.value = value
        self._next_dt = 0.0

    @property
    def u(self) -> Array:
        """A read-only copy of the state. Assign to it to change the state."""
        return self._snapshot(self._u)

    @u.setter
    def u(self, value: Field) -> None:
        self._u[:] = self._binding.state(value, "u", self.t)

    @property
    def v(self) -> Array:
        """The same for a wave's du/dt."""
        return self._snapshot(self._rate())

    @v.setter
    def v(self, value: Field) -> None:
        self._rate()[:] = self._binding.state(value, "v", self.t)

    @property
    def next_dt(self) -> float:
        """The step that error control will try next, or 0 if it has none in mind."""
        return self._next_dt

    @property
    def stats(self) -> Stats:
        return Stats(**unpacked(library.irkprec_last(self._handle)))

    # ---- Solving ----

    def step(self, dt: float) -> Array:
        """Takes one step without error control, and returns u."""
        self._refuse_in_observer("step")
        self._call(library.irkprec_step, self.t, dt, *self._state())
        self._t.value += dt
        return self.u

    def advance(
        self,
        t_end: float,
        *,
        rtol: float | None = None,
        atol: float | None = None,
        dt: float | None = None,
        dt_max: float | None = None,
        max_steps: int | None = None,
        observer: Observer | None = None,
    ) -> Array:
        """Steps to exactly t_end, and returns u.

        Each step's error is kept near atol + rtol |u|, and dt is the first to try. With
        dt alone the steps are fixed, and with none of the three rtol is 1e-6.
        observer(solver) runs after each step. It may read out and update, and stops the
        run by returning True. After that or an exception, the solver can go on.
        """
        self._refuse_in_observer("advance")
        if rtol is None and atol is None and dt is None:
            rtol = DEFAULT_RTOL
        is_controlled = bool(rtol or atol)
        if dt is None:
            dt = self._next_dt if is_controlled else 0.0

        # Even without an observer, this gives Ctrl-C its chance.
        def observe(_: object) -> bool:
            return observer is not None and self._guard.pause(lambda: observer(self))

        control = _abi.Control(
            dt=dt,
            rtol=rtol or 0,
            atol=atol or 0,
            dt_max=0 if dt_max in (None, np.inf) else dt_max,
            max_steps=integer(max_steps or 0),
            observer=self._guard.callback(_abi.ObserverFn, observe, failed=1),
        )
        try:
            self._is_advancing = True
            self._call(library.irkprec_advance, self._t, t_end, control, *self._state())
        except Error as error:
            if error.status != "STOPPED":
                raise
        finally:
            self._is_advancing = False
        self._next_dt = control.dt if is_controlled else 0.0
        return self.u

    def run(
        self,
        times: ArrayLike,
        *,
        rtol: float | None = None,
        atol: float | None = None,
        dt: float | None = None,
        dt_max: float | None = None,
        max_steps: int | None = None,
        observer: Observer | None = None,
    ) -> Result:
        """Advances to the last of the times, and gives the state at each one reached.

        They are interpolated, and so do not shorten the steps.
        """
        wanted = reals(times, "times").flatten()
        if len(wanted) == 0 or not (np.diff(wanted, prepend=self.t) >= 0).all():
            raise ValueError("times must rise, and not start before the solver's t")
        fields = 1 if self._v is None else 2
        states = np.empty((fields, len(wanted), *self._binding.shape))
        done = 0

        def record() -> None:
            nonlocal done
            while done < len(wanted) and wanted[done] <= self.t:
                states[:, done] = self._at(wanted[done])
                done += 1

        def observe(solver: Solver) -> object:
            record()
            return observer is not None and observer(solver)

        record()
        self.advance(
            wanted[-1],
            rtol=rtol,
            atol=atol,
            dt=dt,
            dt_max=dt_max,
            max_steps=max_steps,
            observer=observe,
        )
        rates = None if self._v is None else states[1, :done]
        return Result(wanted[:done], states[0, :done], rates)

    def steady(self) -> Array:
        """Sets u to the steady state under the loads at t, and returns it."""
        self._refuse_in_observer("steady")
        self._call(library.irkprec_steady, self.t, pointer(self._u))
        if self._v is not None:
            self._v[:] = 0
        return self.u

    def update(self, **changes: Any) -> None:
        """Changes fields of the problem, such as source or left, and keeps the state.

        A change of structure, such as a side's kind or a matrix's pattern, builds a new
        solver inside. An observer cannot do that, and no update may change u's shape.
        """
        problem = dataclasses.replace(self._problem, **changes)  # type: ignore[type-var]
        if (binding := problem._bind_loads(self._binding, changes)) is not None:
            function, still_read = library.irkprec_update_loads, self._borrowed[:1]
        else:
            function, still_read = library.irkprec_update, []
            binding = problem._bind(self._guard)
        if binding.shape != self._binding.shape:
            raise ValueError("an update must keep the shape of u")

        def take(handle: object) -> int:
            status: int = function(handle, self._desc(binding))
            if status == 0:  # before the guard may raise a Ctrl-C
                self._problem, self._binding = problem, binding
                self._borrowed = [*still_read, binding]
            return status

        try:
            if binding.has_order_of(self._binding):
                self._call(take)
                return
        except Error as error:
            if error.status != "BAD_UPDATE":
                raise
        self._rebuild(problem, binding)

    # ---- Read-outs ----

    def interpolate(self, t: float) -> Array:
        """u at a time in the last step."""
        return self._at(t)[0]

    def interpolate_v(self, t: float) -> Array:
        """A wave's v at a time in the last step."""
        self._rate()
        return self._at(t)[1]

    def probe(self, *position: float, u: ArrayLike | None = None) -> float:
        """The value at a point of a grid: of the state, or of another array u."""
        if len(position) != len(self._binding.shape):
            raise ValueError("probe needs a coordinate for each axis")
        at = _abi.Point(**dict(zip("xyz", position, strict=False)))
        return self._read(library.irkprec_probe_at, self._given(u), at)

    def total_heat(self, u: ArrayLike | None = None) -> float:
        """The integral of capacity u. With curves or latent heat, the enthalpy."""
        return self._read(library.irkprec_total_heat, self._given(u))

    def energy(self) -> float:
        """A wave's (v M v + u F u) / 2."""
        return self._read(library.irkprec_energy, *self._state())

    def flows(self) -> Flows:
        """The heat that now flows into a grid's body, per unit time."""
        flows = _abi.Flows()
        self._call(library.irkprec_flow, self.t, pointer(self._u), flows)
        return Flows(**unpacked(flows))

    def surface_flow(self, material: int) -> float:
        """The part of flows().surfaces from the Empty material with this index."""
        arguments = self.t, pointer(self._u), integer(material)
        return self._read(library.irkprec_surface_flow, *arguments)

    def step_heat(self) -> Flows:
        """The flows integrated over the last step. Their net is what it stored."""
        heat = _abi.Flows()
        self._call(library.irkprec_step_heat, pointer(self._u), heat)
        return Flows(**unpacked(heat))

    # ---- Private ----

    def _desc(self, binding: Binding) -> Any:
        for name, value in self._options.items():
            setattr(binding.desc, name, value)
        return binding.desc

    def _create(self, binding: Binding) -> None:
        # An invalid desc needs 0 bytes, and irkprec_create then says what is wrong.
        desc, handle = self._desc(binding), ctypes.c_void_p()
        memory = np.empty(max(library.irkprec_bytes(desc), 1), np.uint8)
        arena = library.irkprec_arena_make(memory.ctypes.data, len(memory))
        self._check(
            self._guard.call(library.irkprec_create, arena, desc, handle), binding
        )
        self._memory, self._handle = memory, handle
        self._binding = binding
        self._borrowed = [binding]

    def _rebuild(self, problem: Problem, binding: Binding) -> None:
        self._refuse_in_observer("an update that changes the problem's structure")
        old = self._binding
        self._create(binding)
        self._problem = problem
        for vector in (self._u, self._v):
            if vector is not None:
                vector[:] = binding.to_vector(old.from_vector(vector))

    def _call(self, function: Callable[..., int], *arguments: object) -> None:
        try:
            status = self._guard.call(function, self._handle, *arguments)
        except ctypes.ArgumentError as error:
            raise TypeError("times and steps must be real numbers") from error
        self._check(status, self._binding)

    def _check(self, status: int, binding: Binding) -> None:
        if status == 0:
            return
        name = library.irkprec_status_name(status).decode()
        index, side = self._fault.index, self._fault.side
        raise Error(
            library.irkprec_message(status).decode(),
            name,
            binding.blame(name, index) if index >= 0 else None,
            side.decode() if side else None,
        )

    def _read(self, function: Callable[..., int], *arguments: object) -> float:
        value = ctypes.c_double()
        self._call(function, *arguments, value)
        return value.value

    def _refuse_in_observer(self, what: str) -> None:
        if self._is_advancing:
            raise RuntimeError(f"{what} must wait until the solver's run has ended")

    def _rate(self) -> Array:
        if self._v is None:
            raise AttributeError('v needs equation="wave"')
        return self._v

    def _state(self) -> tuple[Any, Any]:
        return pointer(self._u), pointer(self._v)

    def _given(self, u: ArrayLike | None) -> Any:
        return pointer(self._u if u is None else self._binding.state(u, "u", self.t))

    def _snapshot(self, vector: Array) -> Array:
        array = self._binding.from_vector(vector)
        array.flags.writeable = False
        return array

    def _at(self, t: float) -> list[Array]:
        """u, and a wave's v, now or at a time in the last step."""
        u, v = self._u, self._v
        if t != self.t:
            u, v = u.copy(), None if v is None else v.copy()
            outputs = pointer(u), pointer(v)
            self._call(library.irkprec_interpolate, t, *self._state(), *outputs)
        return [self._binding.from_vector(it) for it in (u, v) if it is not None]
