/* The cycle, the preconditioners and GMRES, each used alone. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"

/* Zeroes values[count] on the Dirichlet nodes of each stage. */
static void clear_held(const irkprec_desc *desc, irkprec_real *values, size_t count) {
    for (size_t at = 0; at < count; at++)
        if (held_side(&desc->grid, at % nodes_of(desc))) values[at] = 0;
}

/* The factor by which x += cycle(b - (M + z F) x) cuts a rough error, on average over 4 rounds. */
static double cycle_rate(const irkprec_desc *desc, const grid_matrices *of, rig *run, double z) {
    const size_t n = run->nodes;
    irkprec_real *error = new_noise(n, 6), *r = NEW(irkprec_real, n);
    clear_held(desc, error, n);
    const double first =
        bilinear(error, &of->mass, error) + z * bilinear(error, &of->stiffness, error);
    for (int round = 0; round < 4; round++) {
        for (size_t m = 0; m < n; m++)
            r[m] = row_times(&of->mass, m, error) + z * row_times(&of->stiffness, m, error);
        CHECK_OK(irkprec_cycle(run->solver, z, r, run->u));
        for (size_t m = 0; m < n; m++) error[m] -= run->u[m];
        for (size_t m = 0; m < n; m++) CHECK(run->u[m] == 0 || !held_side(&desc->grid, m));
    }
    const double last =
        bilinear(error, &of->mass, error) + z * bilinear(error, &of->stiffness, error);
    free(error);
    free(r);
    return pow(last / first, 1.0 / 8);
}

/* One hierarchy serves every z. */
static void a_cycle_cuts_the_error_fivefold_on_any_grid_at_any_shift(void) {
    const int cells[][2] = {{1, 1}, {2, 9}, {16, 16}, {31, 33}, {50, 7}, {5, 70}, {45, 38}};
    const double shifts[] = {0, 1e-5, 1e-3, 0.1, 10, 1e4};
    for (size_t k = 0; k < 2 * COUNT(cells); k++) {
        irkprec_desc desc = unit_square(cells[k / 2][0], cells[k / 2][1]);
        if (k % 2) hold_sides(&desc.grid, ON_RIGHT | ON_BOTTOM, NULL);
        const grid_matrices matrices = matrices_of(&desc);
        rig run = rig_make(&desc);
        for (size_t z = 0; z < COUNT(shifts); z++) {
            CASE("%d x %d, held %d, z = %g", desc.grid.nx, desc.grid.ny, (int)k % 2, shifts[z]);
            CHECK_AT_MOST(cycle_rate(&desc, &matrices, &run, shifts[z]), 0.2);
        }
        rig_free(&run);
        free(matrices.memory);
    }
}

static void a_cycle_is_linear_to_the_precision_of_float(void) {
    body made = patchwork(23, 18);
    rig run = rig_make(&made.desc);
    const size_t n = run.nodes;
    irkprec_real *r = new_noise(3 * n, 7), *x = NEW(irkprec_real, 3 * n);
    for (size_t m = 0; m < n; m++) r[2 * n + m] = 1e30 * (3 * r[m] - r[n + m]);
    for (size_t k = 0; k < 3; k++) CHECK_OK(irkprec_cycle(run.solver, 0.01, r + k * n, x + k * n));
    for (size_t m = 0; m < n; m++) x[m] = 1e30 * (3 * x[m] - x[n + m]);
    CHECK_AT_MOST(relative_error(x + 2 * n, x, n), 1e-5);
    free(r);
    free(x);
    rig_free(&run);
    body_free(&made);
}

/* x_i = cycle(tau P_ii, r_i - tau sum_j P_ij F x_j) in P's order. x arrives zeroed. */
static void substitute(const irkprec_desc *desc, rig *run, double tau, const irkprec_real *r,
                       irkprec_real *x) {
    const int backward = desc->preconditioner == IRKPREC_DU || desc->preconditioner == IRKPREC_TRIU;
    const size_t s = (size_t)desc->stages, n = run->nodes;
    const grid_matrices matrices = matrices_of(desc);
    irkprec_tableau tableau;
    irkprec_square p;
    CHECK_OK(irkprec_tableau_make(desc->equation, desc->family, desc->stages, &tableau));
    CHECK_OK(irkprec_tableau_triangle(&tableau, desc->preconditioner, &p));
    for (size_t turn = 0; turn < s; turn++) {
        const size_t i = backward ? s - 1 - turn : turn;
        for (size_t m = 0; m < n; m++) {
            run->u[m] = r[i * n + m];
            for (size_t j = 0; j < s; j++)
                run->u[m] -= tau * p.at[i][j] * row_times(&matrices.stiffness, m, x + j * n);
        }
        CHECK_OK(irkprec_cycle(run->solver, tau * p.at[i][i], run->u, x + i * n));
    }
    free(matrices.memory);
}

static void block_preconditioners_substitute_with_one_cycle_a_block(void) {
    body made = patchwork(17, 12);
    for (int k = 0; k < 4 * IRKPREC_JACOBI; k++) {
        irkprec_desc desc = made.desc;
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.stages = k & 2 ? 4 : 3;
        desc.preconditioner = 1 + k / 4;
        if (k & 2) hold_sides(&desc.grid, ON_LEFT, NULL);
        CASE("equation %d, s = %d, preconditioner %d", k % 2, desc.stages, desc.preconditioner);
        rig run = rig_make(&desc);
        const size_t count = run.nodes * (size_t)desc.stages;
        irkprec_real *r = new_noise(count, 8), *x = new_noise(count, 9);
        irkprec_real *right = NEW(irkprec_real, count);
        substitute(&desc, &run, k % 2 ? 0.3 * 0.3 : 0.3, r, right);
        CHECK_OK(irkprec_precondition(run.solver, 0.3, r, x));
        CHECK_AT_MOST(relative_error(x, right, count), 1e-4);
        free(r);
        free(x);
        free(right);
        rig_free(&run);
    }
    body_free(&made);
}

static void the_coupled_preconditioner_is_near_the_inverse(void) {
    irkprec_desc desc = unit_square(24, 24);
    for (int k = 0; k < 8; k++) {
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.stages = 1 + k / 2;
        CASE("equation %d, s = %d", desc.equation, desc.stages);
        rig run = rig_make(&desc);
        const size_t count = run.nodes * (size_t)desc.stages;
        irkprec_real *right = new_noise(count, 10), *f = new_noise(count, 11),
                     *x = new_noise(count, 12);
        CHECK_OK(irkprec_apply(run.solver, 0.2, right, f));
        CHECK_OK(irkprec_precondition(run.solver, 0.2, f, x));
        CHECK_AT_MOST(relative_error(x, right, count), 0.2);
        free(right);
        free(f);
        free(x);
        rig_free(&run);
    }
}

/* Runs in an arena of exactly irkprec_gmres_bytes, and checks that it is left free. */
static irkprec_status gmres(const irkprec_linear *linear, const irkprec_real *b, irkprec_real *x,
                            irkprec_stats *stats) {
    const size_t bytes = irkprec_gmres_bytes(linear);
    irkprec_arena arena = irkprec_arena_make(memset(allocate(bytes, 1), 0xff, bytes), bytes);
    const irkprec_status status = irkprec_gmres(&arena, linear, b, x, stats);
    CHECK(arena.used == 0);
    free(arena.memory);
    return status;
}

enum { ROWS = 101 };

/* A tridiagonal matrix of convection and diffusion, which is not symmetric. */
static int convection(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    for (int i = 0; i < ROWS; i++)
        y[i] = (2.1 + i % 3) * x[i] - (i > 0 ? 1.6 * x[i - 1] : 0) -
               (i + 1 < ROWS ? 0.4 * x[i + 1] : 0);
    return 0;
}

/* The inverse of its lower triangle. */
static int gauss_seidel(void *user, const irkprec_real *r, irkprec_real *x) {
    (void)user;
    for (int i = 0; i < ROWS; i++) x[i] = (r[i] + (i > 0 ? 1.6 * x[i - 1] : 0)) / (2.1 + i % 3);
    return 0;
}

/* |B (b - A x)| / |B b| */
static double true_residual(const irkprec_linear *linear, const irkprec_real *b,
                            const irkprec_real *x) {
    irkprec_real ax[ROWS], bax[ROWS], bb[ROWS];
    (void)convection(NULL, x, ax);
    (void)gauss_seidel(NULL, ax, bax);
    (void)gauss_seidel(NULL, b, bb);
    return linear->precondition ? relative_error(bax, bb, ROWS) : relative_error(ax, b, ROWS);
}

static void gmres_reports_a_true_residual_at_any_restart(void) {
    const int restarts[] = {0, 1, 2, 7, 200};
    irkprec_real *right = new_noise(ROWS, 13), b[ROWS], x[ROWS];
    (void)convection(NULL, right, b);
    for (size_t k = 0; k < 4 * COUNT(restarts); k++) {
        const irkprec_linear linear = {
            ROWS, convection, k & 1 ? gauss_seidel : NULL, k & 2 ? 1e-4 : 1e-12, restarts[k / 4],
            0,    NULL};
        irkprec_stats stats;
        CASE("preconditioned %d, rtol %g, restart %d", (int)k & 1, linear.rtol, linear.restart);
        if (!CHECK_OK(gmres(&linear, b, x, &stats))) continue;
        CHECK_AT_MOST(stats.residual, linear.rtol);
        CHECK_NEAR(true_residual(&linear, b, x), stats.residual, 1e-3 * linear.rtol);
        CHECK_AT_MOST(relative_error(x, right, ROWS), 10 * linear.rtol);
    }
    free(right);
}

/* Five distinct eigenvalues, of both signs. */
static int five_values(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    for (int i = 0; i < ROWS; i++) y[i] = (i % 5 - 1.5) * x[i];
    return 0;
}

/* Rotates each run of 10 entries. From a unit vector, GMRES gains nothing before its tenth step. */
static int rotation(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    for (int i = 0; i < ROWS; i++) y[i] = x[i + 1 < ROWS ? i / 10 * 10 + (i + 1) % 10 : i];
    return 0;
}

static void gmres_ends_at_the_degree_of_the_minimal_polynomial(void) {
    irkprec_linear linear = {ROWS, five_values, NULL, 1e-4, 0, 0, NULL};
    irkprec_real *b = new_noise(ROWS, 14), unit[ROWS] = {1}, x[ROWS];
    irkprec_stats stats;
    CHECK_OK(gmres(&linear, b, x, &stats));
    CHECK(stats.iterations == 5);
    linear.apply = rotation;
    CHECK_OK(gmres(&linear, unit, x, &stats));
    CHECK(stats.iterations == 10);
    CHECK_NEAR(x[1], 1, 1e-4);
    linear.restart = 9;
    CHECK_STATUS(gmres(&linear, unit, x, &stats), IRKPREC_STALLED);
    free(b);
}

/* A stage system made of parts. */
typedef struct own_system {
    grid_matrices matrices;
    irkprec_tableau tableau;
    irkprec_solver *solver;
    double dt;
} own_system;

static int own_apply(void *user, const irkprec_real *x, irkprec_real *y) {
    const own_system *own = (const own_system *)user;
    return irkprec_kronecker(&own->matrices.mass, &own->matrices.stiffness, own->tableau.stages,
                             &own->tableau.a, own->dt, x, y) != IRKPREC_OK;
}

static int own_precondition(void *user, const irkprec_real *r, irkprec_real *x) {
    const own_system *own = (const own_system *)user;
    return irkprec_precondition(own->solver, own->dt, r, x) != IRKPREC_OK;
}

static void the_parts_together_do_what_solve_does(void) {
    body made = patchwork(20, 15);
    made.desc.preconditioner = IRKPREC_LD;
    rig run = rig_make(&made.desc);
    const size_t count = 3 * run.nodes;
    irkprec_real *f = new_noise(count, 15), *k = new_noise(count, 16), *x = new_noise(count, 17);
    own_system own;
    own.matrices = matrices_of(&made.desc);
    own.solver = run.solver;
    own.dt = 0.1;
    CHECK_OK(irkprec_tableau_make(IRKPREC_HEAT, 0, 0, &own.tableau));
    const irkprec_linear linear = {(int32_t)count, own_apply, own_precondition, 0, 0, 0, &own};
    irkprec_stats stats;
    CHECK_OK(gmres(&linear, f, x, &stats));
    CHECK_OK(irkprec_solve(run.solver, own.dt, f, k));
    CHECK_AT_MOST(relative_error(x, k, count), 1e-7);
    CHECK_NEAR(stats.iterations, irkprec_last(run.solver).iterations, 1);
    free(f);
    free(k);
    free(x);
    free(own.matrices.memory);
    rig_free(&run);
    body_free(&made);
}

/* |B (f - S k)| / |B f|, formed from the parts. */
static void the_residual_of_a_solve_is_as_defined(void) {
    body made = patchwork(20, 15);
    hold_sides(&made.desc.grid, ON_TOP, NULL);
    made.desc.rtol = 1e-5;
    for (int preconditioner = IRKPREC_LD; preconditioner <= IRKPREC_COUPLED; preconditioner++) {
        made.desc.preconditioner = preconditioner;
        CASE("preconditioner %d", preconditioner);
        rig run = rig_make(&made.desc);
        const size_t n = 3 * run.nodes;
        irkprec_real *f = new_noise(5 * n, 18), *k = f + n, *r = k + n, *bf = r + n, *br = bf + n;
        CHECK_OK(irkprec_solve(run.solver, 0.1, f, k));
        const double reported = irkprec_last(run.solver).residual;
        CHECK_OK(irkprec_apply(run.solver, 0.1, k, r));
        for (size_t i = 0; i < n; i++) r[i] = f[i] - r[i];
        CHECK_OK(irkprec_precondition(run.solver, 0.1, f, bf));
        CHECK_OK(irkprec_precondition(run.solver, 0.1, r, br));
        for (size_t i = 0; i < n; i++) br[i] += bf[i];
        CHECK_AT_MOST(reported, 1e-5);
        CHECK_NEAR(relative_error(br, bf, n), reported, 0.01 * reported);
        for (size_t i = 0; i < n; i++)
            CHECK(k[i] == 0 || !held_side(&made.desc.grid, i % run.nodes));
        free(f);
        rig_free(&run);
    }
    body_free(&made);
}

int main(void) {
    RUN(a_cycle_cuts_the_error_fivefold_on_any_grid_at_any_shift);
    RUN(a_cycle_is_linear_to_the_precision_of_float);
    RUN(block_preconditioners_substitute_with_one_cycle_a_block);
    RUN(the_coupled_preconditioner_is_near_the_inverse);
    RUN(gmres_reports_a_true_residual_at_any_restart);
    RUN(gmres_ends_at_the_degree_of_the_minimal_polynomial);
    RUN(the_parts_together_do_what_solve_does);
    RUN(the_residual_of_a_solve_is_as_defined);
    return RESULT;
}
