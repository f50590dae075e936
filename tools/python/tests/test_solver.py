"""Runs, output, updates and options, mostly on a body that cools as exp(-t)."""

import gc
import weakref

import numpy as np
from irkprec import Dirichlet, Grid, Robin, Solver
from support import Case

X = np.linspace(0, 1, 21)


def cooling(**options):
    return Solver(Grid(X, X[:9], alpha=1, beta=1), u=1, **options)


class Runs(Case):
    def test_output_is_at_the_times_asked_for_and_adds_no_step(self):
        times = np.linspace(0, 3, 100)
        solver, plain = cooling(), cooling()
        result = solver.run(times, atol=1e-8)
        plain.advance(3, atol=1e-8)
        self.assertEqual(result.u.shape, (100, 21, 9))
        self.assertIsNone(result.v)
        self.assert_near(result.t, times, 0)
        self.assert_near(result.u[:, 3, 4], np.exp(-times), 1e-7)
        self.assertEqual(solver.stats.steps, plain.stats.steps)

    def test_dt_alone_means_fixed_steps(self):
        solver = cooling(stages=1)
        self.assert_near(solver.advance(1, dt=0.25), 1.25**-4, 1e-6)
        self.assert_near(solver.step(1), 1.25**-4 / 2, 1e-6)
        self.assertEqual(solver.t, 2)

    def test_stages_are_picked_unless_given(self):
        picked, given = cooling(), cooling(stages=3)
        for solver in (picked, given):
            self.assert_near(solver.advance(5, atol=1e-10), np.exp(-5), 1e-9)
        self.assertEqual(given.stats.stages, 3)
        self.assertLess(4 * picked.stats.steps, given.stats.steps)

    def test_each_option_keeps_the_answer(self):
        for options in (
            {"family": "gauss"},
            {"inverse": "band"},
            {"inverse": "multigrid", "restart": 5, "max_iterations": 90},
            {"preconditioner": "ld"},
            {"least_memory": True, "full_coarsening": True},
            {"max_stages": 2},
            {"stages": 9},
        ):
            with self.subTest(**options):
                u = cooling(**options).advance(1, atol=1e-6)
                self.assert_near(u, np.exp(-1), 1e-5)

    def test_observer_reads_out_and_stops_and_the_run_goes_on(self):
        def observe(solver):
            self.assert_near(solver.probe(0.5, 0.2), np.exp(-solver.t), 1e-5)
            return solver.t >= 1

        solver = cooling()
        result = solver.run([0.5, 1, 2], dt=0.25, observer=observe)
        self.assertEqual(result.t.tolist(), [0.5, 1])
        self.assert_near(solver.interpolate(0.9), np.exp(-0.9), 1e-4)
        self.assert_near(solver.advance(2), np.exp(-2), 1e-5)

    def test_state_is_a_copy_that_may_be_assigned(self):
        solver = cooling()
        before = solver.u
        with self.assertRaises(ValueError):
            before[0, 0] = 5
        solver.u, solver.t = 2, 10
        self.assert_near(solver.advance(11), 2 / np.e, 1e-5)
        self.assert_near(before, 1, 0)

    def test_arena_ends_with_the_solver(self):
        solver = cooling()
        solver.run([1, 2])
        arena = weakref.ref(solver._memory)
        del solver
        gc.collect()
        self.assertIsNone(arena())


class Updates(Case):
    def test_loads_coefficients_and_kinds_may_change(self):
        solver = Solver(Grid(X, alpha=1, left=Dirichlet(0), right=Dirichlet(1)))
        for changes, expected in (
            ({"right": Dirichlet(2)}, 2 * X),
            ({"source": np.full(21, 4)}, 4 * X - 2 * X * X),
            ({"alpha": 2}, 3 * X - X * X),
            ({"right": None}, 2 * X - X * X),
            ({"right": Robin(value=0, transfer=2), "source": 0}, 0 * X),
            ({"right": Robin(value=3, transfer=4)}, 2 * X),
        ):
            solver.update(**changes)
            gc.collect()
            self.assert_near(solver.steady(), expected, 1e-8)

    def test_flow_and_reaction_may_start_later(self):
        solver = Solver(Grid(X, alpha=1, left=Dirichlet(0), right=Dirichlet(1)))
        solver.update(velocity=[3])
        self.assert_near(solver.steady(), np.expm1(3 * X) / np.expm1(3), 1e-7)
        solver.update(velocity=(), reaction=lambda at: 2)
        self.assert_near(solver.steady(), 2 * X - X * X, 1e-5)

    def test_observer_may_switch_a_source(self):
        def thermostat(solver):
            if solver.t == 1:
                solver.update(source=0)

        solver = Solver(Grid(X, alpha=1, source=np.ones(21)))
        self.assert_near(solver.advance(3, dt=0.5, observer=thermostat), 1, 1e-9)
