/* The caller's own f(t, u), as matrices and as callbacks, on two standard stiff problems and on
   a rod with a mass matrix and held rows. */
#include "tests/support/csr_builder.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"

static void check_value(double value, double right, const irkprec_control *control) {
    CHECK_NEAR(value, right, PROMISED_TOLERANCES * (control->atol + control->rtol * fabs(right)));
}

/* ---- ROBER, from the Bari test set --------------------------------------------------------- */

enum { SPECIES = 3 };

static int rober_rates(void *user, const irkprec_stage *at, irkprec_real *rates) {
    const double y1 = at->u[0], y2 = at->u[1], y3 = at->u[2];
    const double first = -0.04 * y1 + 1e4 * y2 * y3, third = 3e7 * y2 * y2;
    (void)user;
    rates[0] = (irkprec_real)first;
    rates[1] = (irkprec_real)(-first - third);
    rates[2] = (irkprec_real)third;
    return 0;
}

/* All nine entries, row by row. */
static int rober_jacobian(void *user, const irkprec_stage *at, irkprec_real *entries) {
    const double y2 = at->u[1], y3 = at->u[2];
    const double first[] = {-0.04, 1e4 * y3, 1e4 * y2}, third[] = {0, 6e7 * y2, 0};
    (void)user;
    for (int j = 0; j < SPECIES; j++) {
        entries[j] = (irkprec_real)first[j];
        entries[SPECIES + j] = (irkprec_real)(-first[j] - third[j]);
        entries[2 * SPECIES + j] = (irkprec_real)third[j];
    }
    return 0;
}

/* Float stops at t = 40, whose values are from classical Runge-Kutta steps of 1e-5. */
static void check_rober(const irkprec_desc *desc) {
    static const double early[] = {0.71582706872, 9.1855347646e-6, 0.28416374575};
    static const double late[] = {2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050};
    irkprec_control control = IS_FLOAT ? control_of(0, 1e-4, 1e-9) : control_of(0, 1e-6, 1e-16);
    double t = 0;
    rig run = rig_make(desc);
    run.u[0] = 1;
    control.max_steps = 1000;

    CHECK_OK(irkprec_advance(run.solver, &t, 40, &control, run.u, NULL));
    for (int i = 0; i < SPECIES; i++) check_value(run.u[i], early[i], &control);
    if (!IS_FLOAT && CHECK_OK(irkprec_advance(run.solver, &t, 1e11, &control, run.u, NULL)))
        for (int i = 0; i < SPECIES; i++) check_value(run.u[i], late[i], &control);
    rig_free(&run);
}

static void rober_is_solved_with_a_jacobian_and_without(void) {
    static const int32_t start[] = {0, 3, 6, 9}, column[] = {0, 1, 2, 0, 1, 2, 0, 1, 2};
    static const irkprec_real zeros[SPECIES * SPECIES] = {0};
    const irkprec_csr pattern = make_csr(SPECIES, start, column, zeros);
    irkprec_desc desc = desc_of(NULL, &pattern);
    desc.inverse = 0;
    desc.matrices.nonlinear = 1;
    desc.matrices.load = rober_rates;
    CASE("by differences");
    check_rober(&desc);

    desc.matrices.jacobian = rober_jacobian;
    CASE("with a Jacobian");
    check_rober(&desc);
}

static int no_stiffness(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user, (void)x;
    memset(y, 0, SPECIES * sizeof *y);
    return 0;
}

static int keep_jacobian(void *entries, const irkprec_stage *at) {
    return rober_jacobian(NULL, at, (irkprec_real *)entries);
}

/* (I - z J) x = r. J's columns sum to 0, so the sum of x is that of r. That gives x[1], and leaves
   two equations. */
static int solve_with_jacobian(void *entries, irkprec_real z, const irkprec_real *r,
                               irkprec_real *x) {
    const irkprec_real *first = (const irkprec_real *)entries, *third = first + 6;
    const double sum = (double)r[0] + r[1] + r[2], shift = z;
    const double a = 1 + shift * (first[1] - first[0]), b = shift * (first[1] - first[2]);
    const double c = shift * third[1], d = 1 + c;
    const double top = r[0] + shift * first[1] * sum, bottom = r[2] + c * sum;
    const double x0 = (top * d - b * bottom) / (a * d - b * c);
    const double x2 = (a * bottom - c * top) / (a * d - b * c);
    x[0] = (irkprec_real)x0;
    x[1] = (irkprec_real)(sum - x0 - x2);
    x[2] = (irkprec_real)x2;
    return 0;
}

static void rober_is_solved_through_callbacks_that_linearise(void) {
    irkprec_real jacobian[SPECIES * SPECIES] = {0};
    irkprec_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.callbacks.rows = SPECIES;
    desc.callbacks.stiffness = no_stiffness;
    desc.callbacks.solve = solve_with_jacobian;
    desc.callbacks.load = rober_rates;
    desc.callbacks.nonlinear = 1;
    desc.callbacks.linearise = keep_jacobian;
    desc.user = jacobian;
    check_rober(&desc);
}

/* ---- The Brusselator, from Hairer and Wanner ----------------------------------------------- */

/* Rows 2 i and 2 i + 1 are u and v at x = (i + 1) / 501. */
enum { POINTS = 500, ROWS = 2 * POINTS };
#define LINK (0.02 * (POINTS + 1) * (POINTS + 1))

static int brusselator_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user;
    for (int row = 0; row < ROWS; row += 2) {
        const double u = at->u[row], v = at->u[row + 1];
        const double from_end = row == 0 || row == ROWS - 2 ? LINK : 0;
        load[row] = (irkprec_real)(1 + u * u * v - 4 * u + from_end);
        load[row + 1] = (irkprec_real)(3 * u - u * u * v + 3 * from_end);
    }
    return 0;
}

/* A row's columns do not rise: its own, its partner's with a stored zero, and its neighbours'. */
static sparse brusselator_stiffness(void) {
    sparse matrix = sparse_make(ROWS, (size_t)4 * ROWS);
    for (int32_t row = 0; row < ROWS; row++) {
        sparse_next_row(&matrix);
        sparse_add(&matrix, row, 2 * LINK);
        sparse_add(&matrix, row ^ 1, 0);
        if (row >= 2) sparse_add(&matrix, row - 2, -LINK);
        if (row < ROWS - 2) sparse_add(&matrix, row + 2, -LINK);
    }
    return matrix;
}

static int brusselator_jacobian(void *stiffness, const irkprec_stage *at, irkprec_real *entries) {
    const int32_t *start = ((const sparse *)stiffness)->start;
    for (int row = 0; row < ROWS; row += 2) {
        const irkprec_real u = at->u[row], v = at->u[row + 1];
        entries[start[row]] = 2 * u * v - 4;
        entries[start[row] + 1] = u * u;
        entries[start[row + 1]] = -u * u;
        entries[start[row + 1] + 1] = 3 - 2 * u * v;
    }
    return 0;
}

static void check_brusselator(const irkprec_desc *desc) {
    const double tolerance = IS_FLOAT ? 1e-3 : QUICK ? 1e-5 : 1e-8;
    irkprec_control control = control_of(0, tolerance, tolerance);
    rig run = rig_make(desc);
    control.max_steps = 1000;
    for (int row = 0; row < ROWS; row += 2) {
        run.u[row] = (irkprec_real)(1 + 0.5 * sin(TEST_PI * (row + 2) / (POINTS + 1)));
        run.u[row + 1] = 3;
    }
    CHECK_OK(run_to(&run, 10, control));
    check_value(run.u[252], 0.5358994429427, &control); /* u_127 */
    check_value(run.u[259], 3.4659239846027, &control); /* v_130 */
    rig_free(&run);
}

static void the_brusselator_is_solved_with_a_jacobian_and_without(void) {
    sparse stiffness = brusselator_stiffness();
    irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    desc.user = &stiffness;
    desc.matrices.nonlinear = 1;
    desc.matrices.load = brusselator_load;
    CASE("by differences");
    check_brusselator(&desc);

    desc.matrices.jacobian = brusselator_jacobian;
    CASE("with a Jacobian");
    check_brusselator(&desc);
    sparse_free(&stiffness);
}

static int diffuse(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    for (int row = 0; row < ROWS; row++) {
        const double left = row >= 2 ? x[row - 2] : 0, right = row < ROWS - 2 ? x[row + 2] : 0;
        y[row] = (irkprec_real)(LINK * (2.0 * x[row] - left - right));
    }
    return 0;
}

/* Tridiagonal elimination for each species. It knows nothing of the reactions. */
static int solve_diffusion(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    const double link = z * LINK;
    double carried[ROWS];
    (void)user;
    for (int row = 0; row < ROWS; row++) {
        const double pivot = 1 + link * (2 - (row >= 2 ? carried[row - 2] : 0));
        carried[row] = link / pivot;
        x[row] = (irkprec_real)((r[row] + (row >= 2 ? link * x[row - 2] : 0)) / pivot);
    }
    for (int row = ROWS - 3; row >= 0; row--) x[row] += (irkprec_real)(carried[row] * x[row + 2]);
    return 0;
}

static void the_brusselator_is_solved_through_callbacks_that_only_diffuse(void) {
    irkprec_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.callbacks.rows = ROWS;
    desc.callbacks.stiffness = diffuse;
    desc.callbacks.solve = solve_diffusion;
    desc.callbacks.load = brusselator_load;
    desc.callbacks.nonlinear = 1;
    check_brusselator(&desc);
}

/* ---- A rod --------------------------------------------------------------------------------- */

/* P1 elements of length 1, a cubic sink, and both ends held. The load makes rod_value exact. */
enum { ROD_ROWS = 40 };

static double rod_mass(int32_t i, int32_t j) { return i == j ? 4.0 / 8 : (abs(i - j) == 1) / 8.0; }
static double rod_stiffness(int32_t i, int32_t j) {
    return i == j ? 200 : -100 * (abs(i - j) == 1);
}
static double rod_value(int32_t row, double t) { return 1 + sin(0.2 * row + 3 * t); }

/* `user` points to 1 in a run, and to 0 for a steady state. */
static int rod_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    for (int32_t i = 1; i < ROD_ROWS - 1; i++) {
        double sum = 5 * (pow(rod_value(i, at->t), 3) - pow(at->u[i], 3));
        for (int32_t j = i - 1; j <= i + 1; j++) {
            const double rate = *(const int *)user * 3 * cos(0.2 * j + 3 * at->t);
            sum += rod_mass(i, j) * rate + rod_stiffness(i, j) * rod_value(j, at->t);
        }
        load[i] = (irkprec_real)sum;
    }
    return 0;
}

static int rod_ends(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    values[0] = (irkprec_real)rod_value(0, at->t);
    values[1] = (irkprec_real)rod_value(ROD_ROWS - 1, at->t);
    return 0;
}

static void a_rod_with_mass_and_held_rows_settles_from_afar_and_then_runs(void) {
    static const int32_t ends[] = {0, ROD_ROWS - 1};
    const irkprec_control control = control_of(0, 0, IS_FLOAT ? 1e-4 : 1e-8);
    sparse mass = sparse_of(ROD_ROWS, rod_mass), stiffness = sparse_of(ROD_ROWS, rod_stiffness);
    irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr);
    int is_running = 0;
    hold_rows(&desc, ends, COUNT(ends));
    desc.matrices.dirichlet = rod_ends;
    desc.matrices.load = rod_load;
    desc.matrices.nonlinear = 1;
    desc.user = &is_running;
    rig run = rig_make(&desc);

    for (int start = -30; start <= 30; start += 30) {
        CASE("from %d", start);
        fill_rig(&run, start);
        CHECK_OK(irkprec_steady(run.solver, 0, run.u));
        for (int32_t i = 0; i < ROD_ROWS; i++)
            CHECK_NEAR(run.u[i], rod_value(i, 0), PROMISED_SHARE * 2);
    }

    is_running = 1;
    for (int32_t i = 0; i < ROD_ROWS; i++) run.u[i] = (irkprec_real)rod_value(i, 0);
    CHECK_OK(run_to(&run, 2, control));
    for (int32_t i = 0; i < ROD_ROWS; i++) check_value(run.u[i], rod_value(i, 2), &control);
    rig_free(&run);
    sparse_free(&mass);
    sparse_free(&stiffness);
}

/* ---- From rest, and step by step ----------------------------------------------------------- */

/* du/dt = max(t - 1, 0) (1 - u) */
static int late_drive(void *user, const irkprec_stage *at, irkprec_real *rate) {
    (void)user;
    *rate = (irkprec_real)(fmax(at->t - 1, 0) * (1 - at->u[0]));
    return 0;
}

static void a_state_at_or_near_zero_can_be_driven(void) {
    static const int32_t start[] = {0, 1}, column[] = {0};
    static const irkprec_real zero = 0;
    const irkprec_csr pattern = make_csr(1, start, column, &zero);
    const double firsts[] = {0, IS_FLOAT ? 1e-30 : 1e-60}, right = 1 - exp(-2);
    const irkprec_control control = control_of(0, 1e-3, 1e-6);
    irkprec_desc desc = desc_of(NULL, &pattern);
    desc.matrices.nonlinear = 1;
    desc.matrices.load = late_drive;

    for (size_t k = 0; k < COUNT(firsts); k++) {
        CASE("from %g", firsts[k]);
        rig run = rig_make(&desc);
        run.u[0] = (irkprec_real)firsts[k];
        CHECK_OK(run_to(&run, 3, control));
        check_value(run.u[0], right, &control);

        run.u[0] = (irkprec_real)firsts[k];
        CHECK_OK(irkprec_step(run.solver, 2, 0.1, run.u, NULL));
        CHECK_NEAR(run.u[0], 1 - exp(-0.105), PROMISED_SHARE * 0.1);
        rig_free(&run);
    }
}

static irkprec_real bistable(void *user, const irkprec_point *at) {
    (void)user;
    return at->u * (1 - at->u * at->u);
}

static int stop_at_once(void *user, const irkprec_state *state) {
    (void)user;
    (void)state;
    return 1;
}

/* The steps, rejected ones too, in which Allen and Cahn's equation sorts out a ripple. */
static int tries_to_separate(int (*observer)(void *, const irkprec_state *)) {
    irkprec_desc desc = unit_square(100, 0);
    irkprec_control control = control_of(0, IS_FLOAT ? 1e-4 : 1e-6, IS_FLOAT ? 1e-4 : 1e-6);
    desc.grid.alpha.constant = (irkprec_real)1e-3;
    desc.grid.reaction = bistable;
    desc.max_stages = 7;
    control.observer = observer;
    control.dt = 5; /* so that the first is rejected */
    rig run = rig_make(&desc);
    for (size_t node = 0; node < run.nodes; node++)
        run.u[node] = (irkprec_real)(0.5 * cos(0.1 * (double)node) + 0.1 * cos((double)node));

    int tries = 0;
    double t = 0;
    for (irkprec_status status = IRKPREC_STOPPED; status == IRKPREC_STOPPED && t < 20;) {
        status = irkprec_advance(run.solver, &t, 20, &control, run.u, NULL);
        tries += irkprec_last(run.solver).steps + irkprec_last(run.solver).rejected;
    }
    CHECK(t == 20);
    rig_free(&run);
    return tries;
}

static void a_run_that_is_stopped_after_each_step_takes_about_as_many(void) {
    CHECK_AT_MOST(tries_to_separate(stop_at_once), 1.3 * tries_to_separate(NULL));
}

int main(void) {
    RUN(rober_is_solved_with_a_jacobian_and_without);
    RUN(rober_is_solved_through_callbacks_that_linearise);
    RUN_BOTH(the_brusselator_is_solved_with_a_jacobian_and_without);
    RUN(the_brusselator_is_solved_through_callbacks_that_only_diffuse);
    RUN_BOTH(a_rod_with_mass_and_held_rows_settles_from_afar_and_then_runs);
    RUN_BOTH(a_state_at_or_near_zero_can_be_driven);
    RUN(a_run_that_is_stopped_after_each_step_takes_about_as_many);
    return RESULT;
}
