"""solve_ivp with method=irkprec.Radau, against closed forms and SciPy's methods."""

import numpy as np
from irkprec import Radau
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply
from support import Case

TIGHT = {"rtol": 1e-8, "atol": 1e-8}


def circle(t, y):
    return [y[1], -y[0]]


def robertson(t, y):
    fast, slow = 3e7 * y[1] ** 2, 0.04 * y[0] - 1e4 * y[1] * y[2]
    return [-slow, slow - fast, fast]


def stencil(weights, n):
    return sparse.diags(np.array(weights, float), [-1, 0, 1], (n, n), format="csr")


class IvpCase(Case):
    def solved(self, *arguments, **options):
        result = solve_ivp(*arguments, method=Radau, **options)
        self.assertTrue(result.success, result.message)
        return result

    def stepped(self, *arguments, **options):
        solver = Radau(*arguments, **options)
        while solver.status == "running":
            solver.step()
        self.assertEqual(solver.status, "finished")
        return solver


class Interface(IvpCase):
    def test_t_eval_and_dense_output_in_both_directions(self):
        for end in (7, -7):
            times = np.linspace(0, end, 50)
            result = self.solved(
                circle, (0, end), [0, 1], t_eval=times, dense_output=True, **TIGHT
            )
            self.assert_near(result.y, [np.sin(times), np.cos(times)], 2e-7)
            self.assert_near(result.sol(times / 3)[0], np.sin(times / 3), 2e-7)
            self.assert_near(result.sol(end / 7)[1], np.cos(1), 2e-7)

    def test_events_are_found_and_may_end_an_endless_run(self):
        def late(t, y):
            return t - 10

        late.terminal = True
        events = [lambda t, y: y[0], late]
        result = self.solved(circle, (0, np.inf), [1, 0], events=events, **TIGHT)
        self.assertEqual(result.status, 1)
        self.assert_near(result.t_events[0], np.pi * np.array([0.5, 1.5, 2.5]), 2e-7)
        self.assert_near(result.y[0, -1], np.cos(10), 2e-7)

    def test_args_vectorized_and_step_limits(self):
        result = self.solved(
            lambda t, y, rate: -rate * y[:, :],
            (0, 1),
            [1, 2],
            args=(3,),
            jac=lambda t, y, rate: -rate * np.eye(2),
            vectorized=True,
            first_step=0.01,
            max_step=0.1,
            rtol=1e-5,
        )
        self.assertEqual(result.t[1], 0.01)
        self.assertLessEqual(np.diff(result.t).max(), 0.1 + 1e-15)
        self.assert_near(result.y[:, -1], np.exp(-3) * np.array([1, 2]), 1e-4)

    def test_fun_may_keep_its_argument_and_reuse_its_result(self):
        seen, buffer = [], np.zeros(30)

        def fun(t, y):
            seen.append((y, y.copy()))
            return np.negative(y, out=buffer)

        result = self.solved(fun, (0, 1), np.ones(30), **TIGHT)
        self.assert_near(result.y[:, -1], np.exp(-1), 1e-7)
        self.assertEqual(result.nfev, len(seen))
        self.assertTrue(all(np.array_equal(*pair) for pair in seen))

    def test_system_at_rest_may_be_driven_later(self):
        for start in (0, 1e-100):
            result = self.solved(
                lambda t, y: (t > 1) * (1 - y), (0, 3), [start], **TIGHT
            )
            self.assert_near(result.y[0, -1], 1 - np.exp(-2), 2e-7)

    def test_first_try_does_not_grow_with_the_span(self):
        def fun(t, y):
            self.assertLess(t, 1000)
            return [-1]

        def empty(t, y):
            return y[0]

        empty.terminal = True
        self.assert_near(self.solved(fun, (0, 1e12), [5], events=empty).t[-1], 5, 1e-6)

    def test_empty_span_and_empty_system(self):
        self.assertEqual(self.solved(circle, (1, 1), [1, 0]).y[0, -1], 1)
        self.assertEqual(self.solved(lambda t, y: y, (0, 1), []).t[-1], 1)

    def test_blow_up_is_a_failed_result(self):
        result = solve_ivp(lambda t, y: y * y, (0, 2), [1], Radau)
        self.assertEqual(result.status, -1)
        self.assertIn("dt is too small", result.message)
        self.assert_near(result.t[-1], 1, 1e-2)

    def test_exceptions_and_bad_options_reach_the_caller(self):
        with self.assertRaises(ZeroDivisionError):
            solve_ivp(lambda t, y: [1 // int(t < 1)], (0, 2), [0], Radau)
        for name, value in (
            ("atol", [1, 2, 3]),
            ("atol", -1),
            ("rtol", np.nan),
            ("jac", np.eye(3)),
            ("jac_sparsity", np.eye(3)),
            ("max_step", 0),
            ("first_step", 9),
            ("inverse", "qr"),
        ):
            with self.subTest(name), self.assertRaisesRegex(ValueError, name):
                solve_ivp(circle, (0, 1), [1, 0], Radau, **{name: value})
        with self.assertWarnsRegex(UserWarning, "lband"):
            self.solved(circle, (0, 1), [1, 0], lband=1)


class Stiff(IvpCase):
    def test_robertson_keeps_an_atol_for_each_unknown(self):
        times, atol = np.logspace(-4, 9, 14), np.array([1e-10, 1e-15, 1e-8])
        problem = robertson, (0, 1e9), [1, 0, 0]
        truth = solve_ivp(*problem, "LSODA", times, rtol=1e-11, atol=atol / 1e4).y
        found = self.solved(*problem, t_eval=times, rtol=1e-6, atol=atol).y
        self.assert_near((found - truth) / (atol[:, None] + 1e-6 * truth), 0, 10)

    def test_rtol_holds_for_unknowns_of_very_different_size(self):
        rates = np.array([1, -1, 0])
        result = self.solved(
            lambda t, y: rates * y, (0, 40), [1, 1, 1], rtol=1e-7, atol=0
        )
        self.assert_near(result.y[:, -1] / np.exp(40 * rates), 1, 1e-5)

    def test_two_species_with_each_way_to_a_jacobian(self):
        n = 24
        line = stencil([1, -2, 1], n) * 10
        diffusion = sparse.kronsum(line, line)
        y0 = np.random.default_rng(0).uniform(0, 1, 2 * n * n)

        def fun(t, y):
            u, v = y.reshape(2, -1)
            return np.r_[diffusion @ u + u - 3 * u * v, diffusion @ v + u * v]

        def jac(t, y):
            u, v = map(sparse.diags, y.reshape(2, -1))
            growth = diffusion + sparse.identity(n * n)
            return sparse.bmat([[growth - 3 * v, -3 * u], [v, diffusion + u]])

        truth = solve_ivp(fun, (0, 1), y0, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
        for options in ({"jac": jac}, {"jac_sparsity": jac(0, y0)}, {}):
            with self.subTest(list(options)):
                solver = self.stepped(fun, 0, y0, 1, rtol=1e-6, **options)
                self.assert_near(solver.y, truth, 1e-5)
                self.assertEqual((solver.inverse, solver.nlu), ("multigrid", 0))

    def test_pattern_may_grow_during_the_run(self):
        chain = stencil([1, -1, 0], 200) * 1e4

        def fun(t, y):
            return max(t - 1, 0) * (chain @ (y - 1))

        def jac(t, y):
            return max(t - 1, 0) * chain.toarray()

        for options in ({}, {"jac": jac}):
            result = self.solved(fun, (0, 9), np.full(200, 2), **options)
            self.assert_near(result.y[:, -1], 1, 1e-2)
            self.assertLess(len(result.t), 300)  # explicit steps would number 100,000

    def test_nonsymmetric_jacobians_with_each_inverse(self):
        n = 20
        y0 = np.outer(*[np.hanning(n)] * 2).ravel()
        upwind, central = stencil([21, -22, 1], n), stencil([11, -2, -9], n)
        spring = stencil([100, -200, 100], n * n // 2)
        systems = {
            "upwind": sparse.kronsum(upwind, upwind),
            "central": sparse.kronsum(central, central),
            "wave": sparse.bmat([[None, sparse.identity(n * n // 2)], [spring, None]]),
        }
        for name, matrix in systems.items():
            truth = expm_multiply(matrix.tocsc() / 2, y0)
            for inverse in ("band", "multigrid", "lu"):
                with self.subTest(name, inverse=inverse):
                    options = {"jac": matrix, "inverse": inverse, "rtol": 1e-6}
                    fun = lambda t, y, matrix=matrix: matrix @ y
                    solver = self.stepped(fun, 0, y0, 0.5, **options)
                    self.assert_near(solver.y, truth, 1e-4)

    def test_fast_exchange_between_species_takes_long_steps(self):
        n = 24
        line = stencil([1, -2, 1], n)
        plane = sparse.kronsum(line, line)
        exchange = sparse.kron([[-1e6, 3e6], [1e6, -3e6]], sparse.identity(n * n))
        matrix = (sparse.block_diag([plane, plane]) + exchange).tocsr()
        wave = np.sin(np.pi * np.arange(1, n + 1) / (n + 1))
        mode, rate = np.outer(wave, wave).ravel(), 8 * np.sin(np.pi / (2 * n + 2)) ** 2

        result = self.solved(
            lambda t, y: matrix @ y, (0, 20), np.r_[mode, 0 * mode], jac=matrix
        )
        expected = np.exp(-20 * rate) * np.r_[0.75 * mode, 0.25 * mode]
        self.assert_near(result.y[:, -1], expected, 1e-3)
        self.assertLess(len(result.t), 100)
