"""Grids against closed forms. The axes differ in length, so that none may be swapped."""

import ctypes
import gc

import numpy as np
from irkprec import (
    Absorbing,
    Curve,
    Dirichlet,
    Empty,
    Grid,
    Material,
    Neumann,
    PointSource,
    Robin,
    Solver,
    _abi,
)
from support import Case

X, Y, Z = np.linspace(0, 1, 9), np.linspace(0, 2, 6), np.linspace(1, 4, 4)
SIDES = "left", "right", "bottom", "top", "back", "front"


def plane(at):
    return at.x + 10 * at.y + 100 * at.z


class Fields(Case):
    def test_functions_hold_a_plane_on_all_sides(self):
        for axes in ([X], [X, Y], [X, Y, Z], [X**2, Y, Z**2]):
            sides = dict.fromkeys(SIDES[: 2 * len(axes)], Dirichlet(plane))
            grid = Grid(*axes, alpha=1, **sides)
            solver = Solver(grid, solve_rtol=1e-12)
            self.assertEqual(solver.steady().shape, tuple(map(len, axes)))
            self.assert_near(solver.u, plane(grid.nodes), 1e-6)

    def test_arrays_hold_a_plane_on_all_sides(self):
        u = plane(Grid(X, Y, Z).nodes)
        faces = u[0], u[-1], u[:, 0], u[:, -1], u[:, :, 0], u[:, :, -1]
        sides = dict(zip(SIDES, map(Dirichlet, faces), strict=True))
        solver = Solver(Grid(X, Y, Z, alpha=1, **sides), solve_rtol=1e-12)
        self.assert_near(solver.steady(), u, 1e-6)
        self.assert_near(solver.probe(0.3, 0.7, 1.1), 117.3, 1e-6)

    def test_cells_conduct_in_series_in_any_memory_order(self):
        layers = np.arange(1.0, 6)
        resistance = np.cumsum([0, *(np.diff(Y) / layers)])
        cells = np.tile(layers, (8, 1))
        for alpha in (cells, np.asfortranarray(cells), cells.astype(int).tolist()):
            grid = Grid(X, Y, alpha=alpha, bottom=Dirichlet(), top=Neumann(3))
            solver = Solver(grid)
            self.assert_near(solver.steady()[4], 3 * resistance, 1e-6)
            self.assert_near(solver.flows().bottom, -3, 1e-6)

    def test_each_axis_has_its_conductivity(self):
        for low, high, expected in zip(
            SIDES[::2], SIDES[1::2], (6, 4.5, 2), strict=True
        ):
            sides = {low: Dirichlet(0), high: Dirichlet(1)}
            solver = Solver(Grid(X, Y, Z, alpha=1, alpha_y=3, alpha_z=3, **sides))
            solver.steady()
            self.assert_near(getattr(solver.flows(), high), expected, 1e-5)

    def test_source_function_follows_space_and_time(self):
        def exact(at):
            return (at.x + 2 * at.y) * np.sin(at.t)

        def source(at):
            return 2 * (at.x + 2 * at.y) * np.cos(at.t) + 3 * exact(at)

        sides = dict.fromkeys(SIDES[:4], Dirichlet(exact))
        for lumped in (False, True):
            grid = Grid(
                X, Y, alpha=1, capacity=2, beta=3, source=source, lumped=lumped, **sides
            )
            u = Solver(grid).advance(2, atol=1e-8)
            self.assert_near(u, exact(grid.nodes._replace(t=2)), 1e-7)

    def test_sources_add_up(self):
        lamps = [
            PointSource((0.3, 0.4), 5),
            PointSource((0.9, 1.9), lambda t: 3 * t * t),
        ]
        grid = Grid(
            X, Y, alpha=1, source=2, source_factor=lambda t: t, point_sources=lamps
        )
        solver = Solver(grid)
        solver.step(2)
        self.assert_near(solver.total_heat(), 8 + 10 + 8, 1e-5)
        self.assert_near(solver.step_heat().net, 8 + 10 + 8, 1e-5)

    def test_axisymmetric_heat_is_that_of_the_cylinder(self):
        solver = Solver(Grid(X, Y, alpha=1, axisymmetric=True), u=1)
        self.assert_near(solver.total_heat(), 2 * np.pi, 1e-12)

    def test_solver_keeps_its_own_copies(self):
        source, start = np.ones((9, 6)), np.zeros((9, 6))
        solver = Solver(Grid(X, Y, alpha=1, source=source), start)
        source[:] = start[:] = np.nan
        del source
        gc.collect()
        self.assert_near(solver.step(1), 1, 1e-6)


class Materials(Case):
    def test_wall_meets_a_room(self):
        room = Empty(Robin(value=1, transfer=6))
        grid = Grid(
            [0, 1, 2, 3],
            Y,
            materials=[Material(alpha=4), Material(alpha=12), room],
            material=lambda at: at.x.astype(int),
            left=Dirichlet(),
        )
        solver = Solver(grid, u=7)
        self.assert_near(solver.steady()[:, 2], [0, 1 / 2, 2 / 3, 7], 1e-6)
        self.assert_near(solver.surface_flow(2), 4, 1e-6)

    def test_surface_follows_space_and_time(self):
        heater = Empty(Dirichlet(lambda at: at.y + at.t))
        solids = np.zeros((8, 5), bool)
        solids[4:] = True
        grid = Grid(X, Y, materials=[heater, Material(alpha=1)], material=solids)
        self.assert_near(Solver(grid).advance(1)[4], Y + 1, 1e-12)

    def test_conductivity_curve_follows_kirchhoff(self):
        material = Material(alpha_curve=Curve([0, 2], [1, 3]))
        grid = Grid(X, materials=[material], left=Dirichlet(), right=Dirichlet(2))
        self.assert_near(Solver(grid).steady(), np.sqrt(1 + 8 * X) - 1, 1e-5)

    def test_melting_takes_its_latent_heat(self):
        ice = Material(alpha=1, source=1, latent_heat=3, solidus=1, liquidus=2)
        result = Solver(Grid(X, materials=[ice])).run([3, 6], atol=1e-6)
        self.assert_near(result.u[:, 4], [1.5, 3], 1e-5)

    def test_radiation_balances_a_flux(self):
        sky = Robin(value=0, emissivity=0.5)
        grid = Grid(X, alpha=50, left=Neumann(1000), right=sky, unit="celsius")
        face = (1000 / (0.5 * 5.670374419e-8) + 273.15**4) ** 0.25 - 273.15
        self.assert_near(Solver(grid).steady()[-1], face, 1e-3)

    def test_reaction_may_be_python_or_c(self):
        compiled = ctypes.CFUNCTYPE(ctypes.c_double, *_abi.FieldFn._argtypes_)
        for reaction in (
            lambda at: -(at.u**2),
            compiled(lambda _, at: -(at[0].u ** 2)),
        ):
            solver = Solver(Grid(X, alpha=1, reaction=reaction), u=1)
            self.assert_near(solver.advance(3, atol=1e-7), 1 / 4, 1e-6)


class FlowAndWaves(Case):
    def test_velocity_gives_the_exponential_profile_on_each_axis(self):
        for axis, nodes in enumerate((X, Y, Z)):
            sides = {SIDES[2 * axis]: Dirichlet(0), SIDES[2 * axis + 1]: Dirichlet(1)}
            velocity = 3 * np.eye(3)[axis]
            u = Solver(Grid(X, Y, Z, alpha=2, velocity=velocity, **sides)).steady()
            profile = np.expm1(1.5 * (nodes - nodes[0]))
            self.assert_near(
                np.moveaxis(u, axis, 0)[:, 1, 1], profile / profile[-1], 1e-5
            )

    def test_string_swings_at_its_discrete_frequency(self):
        grid = Grid(X, alpha=1, lumped=True, left=Dirichlet(), right=Dirichlet())
        mode, omega = np.sin(np.pi * X), 16 * np.sin(np.pi / 16)
        solver = Solver(grid, u=mode, equation="wave")
        t, u, v = solver.run(np.linspace(0, 2, 15), atol=1e-9)
        self.assert_near(u, np.outer(np.cos(omega * t), mode), 1e-7)
        self.assert_near(v, -omega * np.outer(np.sin(omega * t), mode), 1e-7)
        self.assert_near(solver.energy(), omega**2 / 4, 1e-7)

    def test_damping_stops_a_drift(self):
        for damping in (6, np.full((8, 5), 6), lambda at: 6 + 0 * at.x):
            grid = Grid(X, Y, alpha=1, capacity=2, damping=damping)
            solver = Solver(grid, v=3, equation="wave")
            self.assert_near(solver.advance(1, atol=1e-8), 1 - np.exp(-3), 1e-6)

    def test_absorbing_sides_let_a_pulse_out(self):
        x = np.linspace(-1, 1, 201)
        grid = Grid(x, alpha=1, left=Absorbing(), right=Absorbing())
        solver = Solver(grid, u=np.exp(-25 * x * x), equation="wave")
        self.assert_near(solver.advance(2, dt=0.02), 0, 1e-3)
