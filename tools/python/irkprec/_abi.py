"""irkprec.h in ctypes, without its last section, "Parts". It is documented there."""

import ctypes
import os
from ctypes import (
    CFUNCTYPE,
    POINTER,
    c_char_p,
    c_double,
    c_int,
    c_int32,
    c_size_t,
    c_uint8,
    c_void_p,
)
from pathlib import Path
from typing import Any

ENUMS = {
    "equation": {"heat": 0, "wave": 1},
    "family": {"radau": 1, "gauss": 2},
    "preconditioner": {
        "ld": 1,
        "du": 2,
        "gsl": 3,
        "triu": 4,
        "jacobi": 5,
        "coupled": 6,
    },
    "inverse": {"band": 1, "multigrid": 2},
    "side_kind": {"neumann": 0, "dirichlet": 1, "robin": 2, "absorbing": 3},
    "unit": {"kelvin": 1, "celsius": 2},
}


def struct(name: str, *groups: tuple[str, Any]) -> Any:
    """irkprec_<name>, from runs of fields that have one type."""
    fields = [(field, kind) for names, kind in groups for field in names.split()]
    members = {"_fields_": fields, "__slots__": ()}
    return type(f"irkprec_{name}", (ctypes.Structure,), members)


Reals = POINTER(c_double)
Indices = POINTER(c_int32)

Error = struct("error", ("status", c_int), ("index", c_int32), ("side", c_char_p))
Point = struct("point", ("x y t z u", c_double))
FieldFn = CFUNCTYPE(c_double, c_void_p, POINTER(Point))
FactorFn = CFUNCTYPE(c_double, c_void_p, c_double)
Field = struct("field", ("constant", c_double), ("fn", FieldFn), ("cells nodes", Reals))
Side = struct(
    "side", ("kind", c_int), ("value transfer", Field), ("emissivity", c_double)
)
PointSource = struct(
    "point_source", ("x y", c_double), ("power", Field), ("z", c_double)
)
Curve = struct("curve", ("count", c_int), ("u value", Reals))
Material = struct(
    "material",
    ("alpha alpha_y alpha_z capacity beta source", c_double),
    ("alpha_curve capacity_curve", Curve),
    ("latent_heat solidus liquidus", c_double),
    ("empty", c_int),
    ("surface", Side),
)
Grid = struct(
    "grid",
    ("nx ny", c_int),
    ("x0 x1 y0 y1", c_double),
    ("alpha alpha_y beta capacity source", Field),
    ("source_factor", FactorFn),
    ("left right bottom top", Side),
    ("point_sources", POINTER(PointSource)),
    ("point_source_count axisymmetric lumped nz", c_int),
    ("z0 z1", c_double),
    ("alpha_z", Field),
    ("back front", Side),
    ("x y z", Reals),
    ("materials", POINTER(Material)),
    ("material_count", c_int),
    ("material", POINTER(c_uint8)),
    ("unit", c_int),
    ("reaction", FieldFn),
    ("velocity_x velocity_y velocity_z damping", Field),
)

Csr = struct(
    "csr",
    ("rows", c_int32),
    ("row_start column", Indices),
    ("value", Reals),
    ("index_base", c_int),
)
Stage = struct("stage", ("t", c_double), ("u", Reals))
ValuesFn = CFUNCTYPE(c_int, c_void_p, POINTER(Stage), Reals)
ApplyFn = CFUNCTYPE(c_int, c_void_p, Reals, Reals)
SolveFn = CFUNCTYPE(c_int, c_void_p, c_double, Reals, Reals)
SumFn = CFUNCTYPE(c_int, c_void_p, Reals, c_int)
LineariseFn = CFUNCTYPE(c_int, c_void_p, POINTER(Stage))
Matrices = struct(
    "matrices",
    ("mass stiffness", POINTER(Csr)),
    ("load", ValuesFn),
    ("dirichlet_rows", Indices),
    ("dirichlet_count", c_int32),
    ("dirichlet_values", Reals),
    ("dirichlet", ValuesFn),
    ("nonlinear", c_int),
    ("jacobian", ValuesFn),
    ("damping", POINTER(Csr)),
)
Callbacks = struct(
    "callbacks",
    ("rows", c_int32),
    ("mass stiffness", ApplyFn),
    ("solve", SolveFn),
    ("sum", SumFn),
    ("load", ValuesFn),
    ("nonlinear", c_int),
    ("linearise", LineariseFn),
)

TaskFn = CFUNCTYPE(None, c_void_p, c_int)
Desc = struct(
    "desc",
    ("grid", Grid),
    ("matrices", Matrices),
    ("callbacks", Callbacks),
    ("equation family stages preconditioner", c_int),
    ("mass_damping stiffness_damping rtol", c_double),
    ("restart max_iterations realtime least_memory full_coarsening threads", c_int),
    ("parallel_for", CFUNCTYPE(None, c_void_p, c_int, TaskFn, c_void_p)),
    ("user", c_void_p),
    ("error", POINTER(Error)),
    ("inverse max_stages", c_int),
)
Arena = struct("arena", ("memory", c_void_p), ("bytes used", c_size_t))

Stats = struct(
    "stats",
    ("iterations", c_int),
    ("residual", c_double),
    ("steps rejected passes capped", c_int),
    ("error", c_double),
    ("stages", c_int),
)
State = struct("state", ("t dt", c_double), ("u v", Reals))
ObserverFn = CFUNCTYPE(c_int, c_void_p, POINTER(State))
Control = struct(
    "control",
    ("dt rtol atol dt_max", c_double),
    ("max_steps", c_int),
    ("observer", ObserverFn),
    ("user", c_void_p),
)
Flows = struct(
    "flows", ("left right bottom top source absorbed back front surfaces", c_double)
)

# The result's type, then the parameters'. A solver is a void pointer.
FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "message": (c_char_p, c_int),
    "arena_make": (Arena, c_void_p, c_size_t),
    "bytes": (c_size_t, POINTER(Desc)),
    "create": (c_int, POINTER(Arena), POINTER(Desc), POINTER(c_void_p)),
    "update": (c_int, c_void_p, POINTER(Desc)),
    "update_loads": (c_int, c_void_p, POINTER(Desc)),
    "step": (c_int, c_void_p, c_double, c_double, Reals, Reals),
    "advance": (c_int, c_void_p, Reals, c_double, POINTER(Control), Reals, Reals),
    "steady": (c_int, c_void_p, c_double, Reals),
    "solve": (c_int, c_void_p, c_double, Reals, Reals),
    "last": (Stats, c_void_p),
    "fill": (c_int, c_void_p, POINTER(Field), c_double, Reals),
    "probe": (c_int, c_void_p, Reals, c_double, c_double, Reals),
    "probe_at": (c_int, c_void_p, Reals, POINTER(Point), Reals),
    "interpolate": (c_int, c_void_p, c_double, Reals, Reals, Reals, Reals),
    "total_heat": (c_int, c_void_p, Reals, Reals),
    "energy": (c_int, c_void_p, Reals, Reals, Reals),
    "flow": (c_int, c_void_p, c_double, Reals, POINTER(Flows)),
    "surface_flow": (c_int, c_void_p, c_double, Reals, c_int, Reals),
    "step_heat": (c_int, c_void_p, Reals, POINTER(Flows)),
}


def load() -> ctypes.CDLL:
    name = "libirkprec.dll" if os.name == "nt" else "libirkprec.so"
    path = Path(__file__).with_name(name)
    if not path.exists():
        raise ImportError(f"{path} is missing: install the package with pip")
    loaded = ctypes.CDLL(str(path))
    for function, types in {**FUNCTIONS, "status_name": (c_char_p, c_int)}.items():
        entry = getattr(loaded, f"irkprec_{function}")
        entry.restype, entry.argtypes = types[0], types[1:]
    return loaded


library = load()
