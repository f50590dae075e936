"""Bad input, exceptions in callbacks, and Ctrl-C."""

import copy
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import irkprec
import numpy as np
from irkprec import (
    Dirichlet,
    Error,
    Grid,
    Material,
    Matrices,
    PointSource,
    Robin,
    Solver,
)
from scipy.integrate import solve_ivp
from support import Case

X = np.linspace(0, 1, 5)


class Trouble(Exception):
    pass


class BadInput(Case):
    def test_error_has_the_headers_message_and_place(self):
        alpha = np.ones((4, 2))
        alpha[3, 1] = -1
        with self.assertRaisesRegex(Error, "alpha must be finite and > 0") as caught:
            Solver(Grid(X, X[:3], alpha=alpha))
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual(error.status, "BAD_ALPHA")
        self.assertEqual(np.unravel_index(error.index, alpha.shape, order="F"), (3, 1))

        with self.assertRaises(Error) as caught:
            Solver(Grid(X, alpha=1, right=Robin(value=0, transfer=-1)))
        self.assertEqual(caught.exception.side, "right")

    def test_bad_grids_are_refused(self):
        for kind, text, fields in (
            (Error, "alpha", {"alpha": None}),
            (Error, "capacity", {"capacity": 0}),
            (Error, "rise", {"x": X[::-1]}),
            (Error, "IRKPREC_WAVE", {"damping": 1}),
            (ValueError, "shape", {"source": np.ones(7)}),
            (ValueError, "two nodes", {"x": 5}),
            (ValueError, "no side top", {"top": Dirichlet()}),
            (ValueError, "each axis", {"velocity": (1, 2)}),
            (ValueError, "each axis", {"velocity": 1}),
            (ValueError, "index", {"materials": [Material(alpha=1)], "material": 256}),
            (ValueError, "unit", {"unit": "rankine"}),
            (TypeError, "real", {"alpha": 1j}),
            (TypeError, "left must be", {"left": 100}),
            (TypeError, "materials must", {"materials": [35]}),
        ):
            with self.subTest(text), self.assertRaisesRegex(kind, text):
                Solver(Grid(**{"x": X, "alpha": 1, **fields}))

    def test_failed_calls_leave_the_solver_as_it_was(self):
        solver = Solver(Grid(X, alpha=1, beta=1), u=1)
        for kind, call in (
            (Error, lambda: solver.step(-1)),
            (Error, lambda: solver.advance(-1)),
            (Error, lambda: solver.advance(1, rtol=-1)),
            (Error, lambda: solver.probe(2)),
            (Error, lambda: solver.update(beta=-1)),
            (Error, lambda: solver.interpolate(0.5)),
            (Error, solver.energy),
            (ValueError, lambda: solver.run([2, 1])),
            (ValueError, lambda: solver.update(x=X[:3])),
            (ValueError, lambda: setattr(solver, "u", [1, 2])),
            (TypeError, lambda: solver.update(alhpa=2)),
            (TypeError, lambda: solver.step("1")),
            (TypeError, lambda: copy.copy(solver)),
        ):
            self.assertRaises(kind, call)
        self.assert_near(solver.advance(1), np.exp(-1), 1e-5)

    def test_counts_do_not_wrap(self):
        with self.assertRaisesRegex(Error, "stages"):
            Solver(Grid(X, alpha=1), stages=2**32 + 3)


class Callbacks(Case):
    def test_exception_reaches_the_caller_and_the_run_can_go_on(self):
        def zero(t):
            if t > 1 and is_broken:
                raise Trouble
            return 0.0

        def field(at):
            return zero(at.t)

        rod = {"x": X, "alpha": 1, "beta": 1}
        for problem in (
            Grid(**rod, source=field),
            Grid(**rod, source=1, source_factor=zero),
            Grid(**rod, left=irkprec.Neumann(field)),
            Grid(**rod, reaction=field),
            Grid(**rod, point_sources=[PointSource([0.5], zero)]),
            Matrices(np.eye(2), load=zero),
            Matrices(np.eye(2), reaction=lambda t, u: zero(t)),
        ):
            is_broken, solver = True, Solver(problem, u=1)
            with self.assertRaises(Trouble):
                solver.advance(2, atol=1e-7, dt_max=0.3)
            self.assertTrue(0.5 < solver.t <= 1)
            self.assert_near(solver.u, np.exp(-solver.t), 1e-6)
            is_broken = False
            self.assert_near(solver.advance(2, atol=1e-7), np.exp(-2), 1e-6)

    def test_wrong_answer_is_an_exception(self):
        for kind, answer in ((ValueError, [1, 2]), (TypeError, None), (Error, np.nan)):
            with self.assertRaises(kind):
                Solver(Grid(X, alpha=1, source=lambda _, it=answer: it)).step(1)

    def test_callback_may_not_step_its_own_solver(self):
        solver = Solver(Grid(X, alpha=1))
        with self.assertRaises(RuntimeError):
            solver.advance(1, observer=lambda it: it.step(1))
        solver.update(source=lambda _: solver.total_heat())
        with self.assertRaisesRegex(RuntimeError, "only an observer"):
            solver.step(1)

    def test_threads_run_their_own_solvers(self):
        def cooled(rate):
            return Solver(Grid(X, alpha=1, beta=rate), u=1).advance(1, atol=1e-8)[0]

        with ThreadPoolExecutor(3) as pool:
            found = list(pool.map(cooled, range(6)))
        self.assert_near(found, np.exp(-np.arange(6)), 1e-7)


class CtrlC(Case):
    def setUp(self):
        # A shell ignores the signal in a job that it runs in the background.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, before)

    def interrupted(self, run, has_started):
        """Sends the signal from another thread, wherever the run then is."""
        finished = threading.Event()

        def press():
            while not finished.wait(0.002):
                if has_started():
                    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                    return

        thread = threading.Thread(target=press)
        thread.start()
        try:
            self.assertRaises(KeyboardInterrupt, run)
        finally:
            finished.set()
            thread.join()
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)

    def test_run_stops_at_a_whole_step(self):
        x = np.linspace(0, 1, 30)
        for source in (1, lambda _: 1):
            solver = Solver(Grid(x, x, alpha=1, source=source))
            for _ in range(10):
                start = solver.t
                self.interrupted(
                    lambda it=solver: it.advance(100, dt=1e-3),
                    lambda it=solver, start=start: it.t > start,
                )
                self.assertLess(solver.t, 100)
                self.assert_near(solver.u, solver.t, 1e-6)

    def test_solve_ivp_stops(self):
        times = [0]

        def fun(t, y):
            times.append(t)
            return -y

        self.interrupted(
            lambda: solve_ivp(fun, (0, 100), [1], irkprec.Radau, max_step=1e-3),
            lambda: times[-1] > 0.01,
        )
        self.assertLess(times[-1], 100)
