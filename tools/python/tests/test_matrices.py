"""Matrices and operators, against the matrix exponential and closed forms."""

import numpy as np
from irkprec import Error, Matrices, Operators, Solver
from scipy import linalg, sparse
from support import Case

N = 40
RANDOM = np.random.default_rng(1)
START, LOAD = RANDOM.normal(size=(2, N))
MASS = sparse.diags(RANDOM.uniform(1, 2, N))


def shuffled_chain(rows, drift=0.0):
    """A chain whose links are numbered at random, so that its band is full."""
    chain = sparse.diags([-1 - drift, 2 + drift, -1], [-1, 0, 1], (rows, rows))
    order = np.random.default_rng(2).permutation(rows)
    return chain.tocsr()[order][:, order]


F = shuffled_chain(N, drift=0.5)


def exact(stiffness, load, t):
    steady = np.linalg.solve(stiffness.toarray(), load)
    decay = linalg.expm(-t * np.linalg.solve(MASS.toarray(), stiffness.toarray()))
    return steady + decay @ (START - steady)


class Linear(Case):
    def test_every_format_gives_the_exponential(self):
        halves = sparse.coo_matrix(F / 2)
        places = np.tile(halves.row, 2), np.tile(halves.col, 2)
        wide = F.copy()
        wide.indices, wide.indptr = (
            F.indices.astype(np.int64),
            F.indptr.astype(np.int64),
        )
        for stiffness in (
            *map(F.asformat, ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")),
            sparse.csr_array(F),
            sparse.coo_matrix((np.tile(halves.data, 2), places)),
            F.astype(np.float32),
            F.toarray(),
            wide,
        ):
            solver = Solver(Matrices(stiffness, MASS, load=LOAD), START)
            self.assert_near(solver.advance(2, atol=1e-8), exact(F, LOAD, 2), 1e-7)

    def test_rows_are_reordered_for_the_band(self):
        rows = 3000
        chain = shuffled_chain(rows)
        u = np.sin(np.arange(rows))
        solver = Solver(Matrices(chain, load=chain @ u), inverse="band")
        self.assert_near(solver.steady(), u, 1e-6)
        self.assertLess(solver._memory.nbytes, 8 * rows * rows / 10)

    def test_error_counts_rows_as_the_caller_does(self):
        broken = F.tolil()
        broken[17, 17] = -1
        with self.assertRaisesRegex(Error, "negative diagonal") as caught:
            Solver(Matrices(broken))
        self.assertEqual(caught.exception.index, 17)

    def test_loads_and_held_rows_follow_time(self):
        held = [31, 4]
        problem = Matrices(
            F,
            MASS,
            load=lambda t: np.cos(t) * (MASS @ START) + np.sin(t) * (F @ START),
            dirichlet_rows=held,
            dirichlet_values=lambda t: np.sin(t) * START[held],
        )
        t, u, _ = Solver(problem).run([0.3, 1, 2], atol=1e-8)
        self.assert_near(u, np.outer(np.sin(t), START), 1e-7)

    def test_updates_keep_the_state_in_the_callers_order(self):
        solver = Solver(Matrices(F, MASS), START)
        chain = sparse.diags([-1.0, 3, -1], [-1, 0, 1], (N, N))
        for changes, stiffness, load in (
            ({"load": LOAD}, F, LOAD),
            ({"stiffness": 2 * F}, 2 * F, LOAD),
            ({"stiffness": chain, "load": None}, chain, 0 * LOAD),
        ):
            solver.u, solver.t = START, 0
            solver.update(**changes)
            u = solver.advance(1, atol=1e-8)
            self.assert_near(u, exact(stiffness, load, 1), 1e-7)

    def test_damping_matrix_gives_the_exponential(self):
        stiffness, damping = shuffled_chain(N), sparse.diags(np.linspace(0, 2, N))
        system = np.block(
            [[np.zeros((N, N)), np.eye(N)], [-stiffness.toarray(), -damping.toarray()]]
        )
        solver = Solver(
            Matrices(stiffness, damping=damping), START, LOAD, equation="wave"
        )
        solver.advance(3, atol=1e-9)
        expected = linalg.expm(3 * system) @ np.r_[START, LOAD]
        self.assert_near(np.r_[solver.u, solver.v], expected, 1e-7)

    def test_bad_matrices_are_refused(self):
        from_one = sparse.csr_matrix(([1, 1], [1, 2], [0, 1, 2]), (2, 2))
        for kind, text, problem in (
            (ValueError, "must be < 2", Matrices(from_one)),
            (ValueError, "shape", Matrices(np.ones((2, 3)))),
            (ValueError, "mass", Matrices(F, np.eye(3))),
            (TypeError, "real", Matrices(1j * F)),
            (IndexError, "dirichlet_rows", Matrices(F, dirichlet_rows=[N])),
            (TypeError, "indices", Matrices(F, dirichlet_rows=START > 0)),
            (Error, "distinct", Matrices(F, dirichlet_rows=[3, 3])),
            (Error, "finite", Matrices(np.nan * F)),
        ):
            with self.subTest(text), self.assertRaisesRegex(kind, text):
                Solver(problem)


class Nonlinear(Case):
    def test_reaction_with_each_kind_of_jacobian(self):
        def reaction(t, u):
            now = np.cos(t) * START
            return F @ now - np.sin(t) * START + now**3 - u**3

        for jacobian in (
            None,
            lambda t, u: -3 * u**2,
            lambda t, u: sparse.diags(-3 * u**2),
        ):
            solver = Solver(Matrices(F, reaction=reaction, jacobian=jacobian), START)
            self.assert_near(solver.advance(2, atol=1e-8), np.cos(2) * START, 1e-7)

    def test_jacobian_must_stay_in_its_pattern(self):
        fields = {"reaction": lambda t, u: -(F @ u), "jacobian": lambda t, u: -F}
        with self.assertRaisesRegex(ValueError, "sparsity"):
            Solver(Matrices(0 * MASS, MASS, **fields), START).step(1)
        solver = Solver(Matrices(0 * MASS, MASS, sparsity=F, **fields), START)
        self.assert_near(solver.advance(1, atol=1e-8), exact(F, 0 * LOAD, 1), 1e-7)

    def test_operators_need_no_matrix(self):
        problem = Operators(
            N,
            stiffness=F.dot,
            mass=MASS.dot,
            solve=lambda z, r: np.linalg.solve((MASS + z * F).toarray(), r),
            load=LOAD,
        )
        u = Solver(problem, START).advance(1, atol=1e-7)
        self.assert_near(u, exact(F, LOAD, 1), 1e-6)
