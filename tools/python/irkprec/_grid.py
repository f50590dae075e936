"""A box of cells in 1D, 2D or 3D: its description, and the irkprec_grid of that."""

import ctypes
import math
from collections.abc import Callable, Sequence, Sized
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._binding import (
    Array,
    Binding,
    Problem,
    enumerator,
    pointer,
    reals,
    shaped,
)
from ._guard import Guard
from ._lattice import Field, Lattice, Point


@dataclass(frozen=True, eq=False)
class Neumann:
    """alpha du/dn = value: a flux into the body, or by default none."""

    value: Field = 0.0


@dataclass(frozen=True, eq=False)
class Dirichlet:
    """u = value."""

    value: Field = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Robin:
    """alpha du/dn = transfer (value - u) + emissivity sigma (value^4 - u^4)."""

    value: Field
    transfer: Field = 0.0
    emissivity: float = 0.0  # needs the grid's unit


@dataclass(frozen=True, eq=False)
class Absorbing:
    """Lets waves out: alpha du/dn = value - sqrt(alpha capacity) du/dt."""

    value: Field = 0.0


Side = Neumann | Dirichlet | Robin | Absorbing


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of u: linear between its points, and constant beyond them."""

    u: ArrayLike
    value: ArrayLike


@dataclass(frozen=True, eq=False, kw_only=True)
class Material:
    """A solid. Its curves multiply its constants, and with one alpha defaults to 1."""

    alpha: float | None = None
    alpha_y: float | None = None  # default: alpha
    alpha_z: float | None = None  # default: alpha
    capacity: float | None = None  # default 1
    beta: float = 0.0
    source: float = 0.0
    alpha_curve: Curve | None = None
    capacity_curve: Curve | None = None
    latent_heat: float = 0.0  # per volume, taken up evenly from solidus to liquidus
    solidus: float = 0.0
    liquidus: float = 0.0


@dataclass(frozen=True, eq=False)
class Empty:
    """A hole, a room or a held heater. The arrays of its surface are the whole grid's."""

    surface: Side | None = None  # holds where it meets a solid; default: insulated


@dataclass(frozen=True, eq=False)
class PointSource:
    position: Sequence[float]  # a coordinate for each axis
    power: float | Callable[[float], float]  # or a function of t


@dataclass(frozen=True, eq=False)
class Grid(Problem):
    """capacity d^mu u / dt^mu = div(alpha grad u) - beta u + source, on a box.

    x, y and z are the rising coordinates of the nodes, and u[i, j, k] is the value at
    (x[i], y[j], z[k]). A field is a number, an array over the nodes or the cells, or a
    function of a Point. A side's arrays lack the axis across it.
    """

    x: ArrayLike
    y: ArrayLike | None = None
    z: ArrayLike | None = None
    _: KW_ONLY
    alpha: Field | None = None  # the conductivity; required without materials
    alpha_y: Field | None = None  # default: alpha
    alpha_z: Field | None = None  # default: alpha
    beta: Field | None = None
    capacity: Field | None = None  # density times specific heat; default 1
    velocity: Sequence[Field] = ()  # for heat: a field for each axis
    damping: Field | None = None  # for waves: adds damping du/dt on the left

    # In place of alpha, alpha_y, alpha_z, beta and capacity.
    materials: Sequence[Material | Empty] = ()
    material: ArrayLike | Callable[[Point], ArrayLike] = 0  # each cell's index

    source: Field = 0.0  # per unit volume
    source_factor: Callable[[float], float] | None = None  # of t; scales all `source`s
    point_sources: Sequence[PointSource] = ()
    # Adds to the source, and may read at.u. It is called for each node, so on a large
    # grid give a ctypes pointer to a C function like irkprec_grid's.
    reaction: Callable[[Point], float] | None = None

    # At the low and the high end of x, y and z. The default is insulated.
    left: Side | None = None
    right: Side | None = None
    bottom: Side | None = None
    top: Side | None = None
    back: Side | None = None
    front: Side | None = None

    axisymmetric: bool = False  # x is the radius
    lumped: bool = False  # a diagonal mass: sharp fronts do not undershoot
    unit: Literal["kelvin", "celsius"] | None = None  # of u, for radiation

    @property
    def shape(self) -> tuple[int, ...]:
        """Of an array over the nodes."""
        return lattice_of(self).nodes

    @property
    def nodes(self) -> Point:
        return lattice_of(self).at_nodes(0.0)

    @property
    def centres(self) -> Point:
        """Of the cells."""
        return lattice_of(self).at_centres()

    def _bind(self, guard: Guard) -> Binding:
        return GridBinding(self, guard)

    def _bind_loads(self, old: Binding, changes: dict[str, Any]) -> Binding | None:
        assert isinstance(old, GridBinding)
        for name in changes.keys() - {"source", "source_factor", "point_sources"}:
            if name not in SIDES or not is_alike(
                getattr(old.grid, name), changes[name]
            ):
                return None
        return self._bind(old.guard)


# The axis across each side, and the side's end of it.
SIDES = {
    "left": (0, 0),
    "right": (0, -1),
    "bottom": (1, 0),
    "top": (1, -1),
    "back": (2, 0),
    "front": (2, -1),
}
KINDS = {
    Neumann: "neumann",
    Dirichlet: "dirichlet",
    Robin: "robin",
    Absorbing: "absorbing",
}


def is_alike(old: Side | None, new: Side | None) -> bool:
    """Whether two sides differ in their values at most."""
    if isinstance(old, Robin) and isinstance(new, Robin):
        is_number = isinstance(old.transfer, int | float) and np.isscalar(new.transfer)
        has_transfer = is_number and old.transfer == new.transfer
        return has_transfer and old.emissivity == new.emissivity
    return type(old) is type(new)


def lattice_of(grid: Grid) -> Lattice:
    if grid.y is None and grid.z is not None:
        raise ValueError("a grid with z needs y")
    axes = []
    for name, given in zip("xyz", (grid.x, grid.y, grid.z), strict=True):
        is_absent = given is None and name != "x"
        axis = np.zeros(1) if is_absent else reals(given, name).copy()
        if not is_absent and (axis.ndim != 1 or len(axis) < 2):
            raise ValueError(f"{name} must list the coordinates of two nodes or more")
        axes.append(axis)
    return Lattice(axes)


def is_uniform(axis: Array) -> bool:
    """Whether it is evenly spaced but for rounding, which the header solves faster."""
    if not np.isfinite(axis).all() or not (np.diff(axis) > 0).all():
        return False
    even = np.linspace(axis[0], axis[-1], len(axis))
    return bool(np.abs(axis - even).max() <= 4 * np.spacing(np.abs(axis).max()))


def without_zero(value: Any) -> Any:
    """The header takes 0 as a wish for the default. It refuses NaN as it should 0."""
    return math.nan if np.isscalar(value) and value == 0 else value


def curve_of(curve: Curve | None, name: str) -> Any:
    if curve is None:
        return _abi.Curve()
    u, value = reals(curve.u, name).copy(), reals(curve.value, name).copy()
    if u.ndim != 1 or u.shape != value.shape or len(u) == 0:
        raise ValueError(f"{name} needs two lists of one length")
    return _abi.Curve(count=len(u), u=pointer(u), value=pointer(value))


class GridBinding(Binding):
    def __init__(self, grid: Grid, guard: Guard) -> None:
        super().__init__(guard)
        self.grid, self.lattice = grid, lattice_of(grid)
        self.shape = self.lattice.nodes
        self.spec = self.desc.grid
        self.add_axes()
        self.add_coefficients()
        self.add_materials()
        self.add_sources()
        for name, (axis, end) in SIDES.items():
            if (side := getattr(grid, name)) is None:
                continue
            if axis >= len(self.shape):
                raise ValueError(f"a {len(self.shape)}D grid has no side {name}")
            setattr(
                self.spec, name, self.side(side, self.lattice.side(axis, end), name)
            )

    def to_vector(self, values: Array) -> Array:
        return values.flatten("F")

    def from_vector(self, vector: Array) -> Array:
        return vector.copy().reshape(self.shape, order="F")

    def state(self, value: Any, name: str, t: float) -> Array:
        if callable(value):
            value = value(self.lattice.at_nodes(t))
        return super().state(value, name, t)

    def add_axes(self) -> None:
        for name, axis in zip("xyz", self.lattice.axes, strict=True):
            if len(axis) == 1:
                continue
            setattr(self.spec, f"n{name}", len(axis) - 1)
            if is_uniform(axis):
                setattr(self.spec, f"{name}0", axis[0])
                setattr(self.spec, f"{name}1", axis[-1])
            else:
                setattr(self.spec, name, pointer(axis))
        self.spec.axisymmetric = bool(self.grid.axisymmetric)
        self.spec.lumped = bool(self.grid.lumped)
        self.spec.unit = enumerator("unit", self.grid.unit)

    def add_coefficients(self) -> None:
        grid = self.grid
        fields = {"beta": grid.beta, "damping": grid.damping}
        for name in ("alpha", "alpha_y", "alpha_z", "capacity"):
            fields[name] = without_zero(getattr(grid, name))
        counts = 0, len(self.shape)
        if not isinstance(grid.velocity, Sized) or len(grid.velocity) not in counts:
            raise ValueError("velocity must list a field for each axis")
        for axis, part in zip("xyz", grid.velocity, strict=False):
            fields[f"velocity_{axis}"] = part
        for name, value in fields.items():
            setattr(self.spec, name, self.lattice.coefficient(value, name))

    def add_materials(self) -> None:
        given, lattice = self.grid.material, self.lattice
        values = given(lattice.at_centres()) if callable(given) else given
        indices = shaped(values, lattice.cells, "material")
        count = len(self.grid.materials)
        if not np.isin(np.asarray(values), range(max(count, 1))).all():
            raise ValueError("material must give each cell an index into materials")
        if count == 0:
            return
        records = map(self.material, self.grid.materials)
        self.spec.materials = (_abi.Material * count)(*records)
        self.spec.material_count = count
        self.spec.material = pointer(indices.astype(np.uint8).flatten("F"))

    def material(self, material: Material | Empty) -> Any:
        if isinstance(material, Empty):
            surface = self.side(material.surface or Neumann(), self.lattice, "surface")
            return _abi.Material(empty=1, surface=surface)
        if not isinstance(material, Material):
            raise TypeError("materials must each be a Material or Empty")
        record = _abi.Material()
        for name in ("alpha", "alpha_y", "alpha_z", "capacity"):
            setattr(record, name, without_zero(getattr(material, name)) or 0)
        for name in ("beta", "source", "latent_heat", "solidus", "liquidus"):
            setattr(record, name, getattr(material, name))
        for name in ("alpha_curve", "capacity_curve"):
            setattr(record, name, curve_of(getattr(material, name), name))
        return record

    def side(self, side: Side, lattice: Lattice, name: str) -> Any:
        if type(side) not in KINDS:
            raise TypeError(f"{name} must be a Neumann, Dirichlet, Robin or Absorbing")
        record = _abi.Side(kind=enumerator("side_kind", KINDS[type(side)]))
        record.value = lattice.load(side.value, f"{name}'s value", self.guard)
        if isinstance(side, Robin):
            record.transfer = lattice.coefficient(side.transfer, f"{name}'s transfer")
            record.emissivity = side.emissivity
        return record

    def add_sources(self) -> None:
        grid = self.grid
        factor = grid.source_factor
        if callable(grid.source):
            factor = self.refill_source(grid.source, factor)
        else:
            self.spec.source = self.lattice.fixed_field(grid.source, "source")
        if factor is not None:
            self.spec.source_factor = self.real_callback(_abi.FactorFn, factor)

        if count := len(grid.point_sources):
            records = map(self.point_source, grid.point_sources)
            self.spec.point_sources = (_abi.PointSource * count)(*records)
            self.spec.point_source_count = count
        if grid.reaction is not None:
            self.spec.reaction = self.reaction(grid.reaction)

    def refill_source(
        self,
        source: Callable[[Point], ArrayLike],
        factor: Callable[[float], float] | None,
    ) -> Callable[[float], float]:
        """The header asks for source_factor before it reads the source's array.

        Refilling the array then takes one call, in place of one for each node.
        """
        values, points = np.zeros(self.shape, order="F"), self.lattice.at_nodes(0.0)
        self.spec.source.nodes = pointer(values)

        def refill(t: float) -> float:
            values[...] = shaped(source(points._replace(t=t)), values.shape, "source")
            return 1.0 if factor is None else factor(t)

        return refill

    def point_source(self, source: PointSource) -> Any:
        position, power = np.ravel(source.position), source.power
        if len(position) != len(self.shape):
            raise ValueError("a point source needs a coordinate for each axis")
        record = _abi.PointSource(**dict(zip("xyz", position, strict=False)))
        if callable(power):
            record.power.fn = self.real_callback(
                _abi.FieldFn, lambda at: power(at[0].t)
            )
        else:
            record.power.constant = power
        return record

    def reaction(self, function: Any) -> Any:
        if isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
            return ctypes.cast(function, _abi.FieldFn)

        def react(address: Any) -> Any:
            at = address[0]
            return function(Point(at.x, at.y, at.z, at.t, at.u))

        return self.real_callback(_abi.FieldFn, react)

    def real_callback(self, prototype: Any, function: Callable[[Any], Any]) -> Any:
        return self.guard.callback(prototype, lambda at: float(function(at)), math.nan)
