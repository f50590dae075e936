"""How cold does a water pipe get, one metre down? irkprec from Python, through ctypes.

The surface follows the seasons, and the soil damps that wave by exp(-depth / damping depth).

    make shared && python3 examples/buried_pipe.py build/libirkprec.so
"""

import ctypes
import math
import os
import sys
from ctypes import POINTER, Structure, byref, c_double, c_int, c_size_t, c_void_p
from typing import Any

DAY = 86400.0
OMEGA = 2 * math.pi / (365 * DAY)
MEAN, SWING = 8.0, 14.0  # C, at the surface
CONDUCTIVITY, CAPACITY = 1.0, 2.0e6  # W / (m K), J / (m^3 K)
DAMPING_DEPTH = math.sqrt(2 * CONDUCTIVITY / CAPACITY / OMEGA)
PIPE_DEPTH, SOIL_DEPTH, CELLS = 1.0, 20.0, 400
IRKPREC_DIRICHLET = 1

if len(sys.argv) != 2:
    sys.exit("usage: buried_pipe.py path/to/libirkprec.so")
library = ctypes.CDLL(os.path.abspath(sys.argv[1]))
library.irkprec_bytes.restype = c_size_t
library.irkprec_message.restype = ctypes.c_char_p


def mirror(name: str, *groups: tuple[str, Any]) -> Any:
    """The struct irkprec_<name>, from groups of field names with one type each."""
    fields = [(field, kind) for names, kind in groups for field in names.split()]
    struct = type(name, (Structure,), {"_fields_": fields, "__slots__": ()})
    ours = ctypes.sizeof(struct)
    theirs = c_size_t.in_dll(library, f"irkprec_sizeof_{name}").value
    if ours != theirs:
        sys.exit(f"irkprec_{name} has {theirs} bytes in the library and {ours} here")
    return struct


Point = mirror("point", ("x y t", c_double))
FieldFn = ctypes.CFUNCTYPE(c_double, c_void_p, POINTER(Point))
Field = mirror(
    "field", ("constant", c_double), ("fn", FieldFn), ("cells nodes", POINTER(c_double))
)
Side = mirror("side", ("kind", c_int), ("value transfer", Field))
Grid = mirror(
    "grid",
    ("nx ny", c_int),
    ("x0 x1 y0 y1", c_double),
    ("alpha alpha_y beta capacity source", Field),
    ("source_factor", c_void_p),
    ("left right bottom top", Side),
    ("point_sources", c_void_p),
    ("point_source_count axisymmetric lumped", c_int),
)
Matrices = mirror(
    "matrices",
    ("mass stiffness load dirichlet_rows", c_void_p),
    ("dirichlet_count", ctypes.c_int32),
    ("dirichlet_values dirichlet", c_void_p),
)
Callbacks = mirror(
    "callbacks", ("rows", ctypes.c_int32), ("mass stiffness solve sum load", c_void_p)
)
Desc = mirror(
    "desc",
    ("grid", Grid),
    ("matrices", Matrices),
    ("callbacks", Callbacks),
    ("equation family stages preconditioner", c_int),
    ("mass_damping stiffness_damping rtol", c_double),
    ("restart max_iterations realtime least_memory full_coarsening threads", c_int),
    ("parallel_for user error", c_void_p),
)
Arena = mirror("arena", ("memory", c_void_p), ("bytes used", c_size_t))


def check(status: int) -> None:
    if status != 0:
        sys.exit(library.irkprec_message(status).decode())


def exact(depth: float, t: float) -> float:
    lag = depth / DAMPING_DEPTH
    return MEAN + SWING * math.exp(-lag) * math.cos(OMEGA * t - lag)


def coldest_at_pipe() -> float:
    """Steps a column of soil, with x as its depth, through a year from midsummer."""
    desc = Desc(Grid(nx=CELLS, x1=SOIL_DEPTH))
    desc.grid.alpha.constant = CONDUCTIVITY
    desc.grid.capacity.constant = CAPACITY
    desc.grid.left.kind = IRKPREC_DIRICHLET
    desc.grid.left.value.fn = FieldFn(lambda _, at: exact(0, at.contents.t))

    # The solver lives in `memory` and calls the function in `desc`: keep both alive.
    memory = ctypes.create_string_buffer(library.irkprec_bytes(byref(desc)))
    arena, solver = Arena(ctypes.addressof(memory), len(memory)), c_void_p()
    check(library.irkprec_create(byref(arena), byref(desc), byref(solver)))

    row = [exact(i * SOIL_DEPTH / CELLS, 0) for i in range(CELLS + 1)]
    u = (c_double * len(row))(*row)
    pipe_node, coldest = round(PIPE_DEPTH / SOIL_DEPTH * CELLS), math.inf
    for day in range(365):
        check(library.irkprec_step(solver, c_double(day * DAY), c_double(DAY), u, None))
        coldest = min(coldest, u[pipe_node])
    return coldest


computed = coldest_at_pipe()
analytic = MEAN - SWING * math.exp(-PIPE_DEPTH / DAMPING_DEPTH)
print(f"coldest at {PIPE_DEPTH} m: {computed:.3f} C (analytic: {analytic:.3f} C)")
sys.exit(0 if abs(computed - analytic) < 0.002 else "more than 0.002 K apart")
