/* IRKPREC_BAND on matrices that multigrid cannot take: those that need pivoting, and elasticity. */
#include "tests/support/ramp.h"
#include "tests/support/sparse.h"

static irkprec_desc band_desc(const irkprec_csr *mass, const irkprec_csr *stiffness) {
    irkprec_desc desc = desc_of(mass, stiffness);
    desc.inverse = IRKPREC_BAND;
    return desc;
}

/* Central differences of a fast flow: each diagonal entry is tiny beside its neighbours. */
static double fast_flow(int32_t i, int32_t j) {
    return i == j ? 2 : abs(i - j) == 1 ? 1e6 * (j - i) - 1 : 0;
}

/* Pairs that turn about each other, with nothing on the diagonal. */
static double rotations(int32_t i, int32_t j) { return (i ^ 1) == j ? 1e7 * (j - i) : 0; }

/* A flow around a closed loop, whose first row reaches to the last. */
static double loop(int32_t i, int32_t j) { return i == j ? 50 : (j + 1) % 30 == i ? -50 : 0; }

/* Antisymmetric noise, four entries to each side, and a weak decay. */
static double eddies(int32_t i, int32_t j) {
    if (i == j) return 0.01;
    return abs(i - j) <= 4 ? 1e3 * (scatter(i, j) - scatter(j, i)) : 0;
}

static void heat_that_is_not_symmetric_takes_the_direct_step(void) {
    entry_fn *const kinds[] = {fast_flow, rotations, loop, eddies};
    for (int k = 0; k < 8 * (int)COUNT(kinds); k++) {
        static const int32_t held[] = {11, 10};
        sparse stiffness = sparse_of(30, kinds[k / 8]);
        irkprec_desc desc = band_desc(NULL, &stiffness.csr);
        desc.stages = 1 + k % 4;
        desc.family = k % 3 ? IRKPREC_RADAU : IRKPREC_GAUSS;
        desc.preconditioner = k % 8 == 5 ? IRKPREC_LD : 0;
        hold_rows(&desc, held, k / 4 % 2 ? COUNT(held) : 0);
        CASE("kind %d, case %d", k / 8, k % 8);
        check_steps_as(&desc, &desc, 0.5);
        sparse_free(&stiffness);
    }
}

/* With one stage and dt = 1, M + dt F has 2 on its diagonal and beside it. That is symmetric but
   indefinite, and its second pivot is zero. */
static double indefinite(int32_t i, int32_t j) { return i == j ? 1 : abs(i - j) == 1 ? 2 : 0; }

static void a_symmetric_matrix_is_pivoted_if_it_is_indefinite(void) {
    sparse stiffness = sparse_of(12, indefinite);
    irkprec_desc desc = band_desc(NULL, &stiffness.csr);
    desc.stages = 1;
    check_steps_as(&desc, &desc, 1);
    sparse_free(&stiffness);
}

static void advection_on_a_mesh_is_solved_at_any_speed(void) {
    sparse mass = plate_matrix(MASS), diffusion = plate_matrix(DIFFUSION);
    sparse wind = plate_matrix(ADVECTION), stiffness = plate_matrix(FULL);
    for (int k = 0; k < 6; k++) {
        const double speed = 5 * pow(30, k % 3), dt = k < 3 ? 0.01 : 10;
        irkprec_desc desc = band_desc(&mass.csr, &stiffness.csr);
        for (int32_t e = 0; e < wind.start[PLATE_NODES]; e++)
            stiffness.value[e] = diffusion.value[e] + speed * wind.value[e];
        for (int32_t i = 0; i < PLATE_NODES; i++) /* an inflow node's may have turned negative */
            *sparse_at(&stiffness, i, i) = fmax(*sparse_at(&stiffness, i, i), 0.1);
        hold_rows(&desc, plate_held, k % 2 ? COUNT(plate_held) : 0);
        CASE("speed %g, dt %g", speed, dt);
        check_steps_as(&desc, &desc, dt);
    }
    sparse_free(&mass);
    sparse_free(&diffusion);
    sparse_free(&wind);
    sparse_free(&stiffness);
}

static void steps_hold_from_tiny_to_huge_on_a_floating_mesh(void) {
    static const double steps[] = {1e-7, 1e-3, 30};
    sparse mass = plate_matrix(MASS), stiffness = plate_matrix(DIFFUSION);
    for (int k = 0; k < 4 * (int)COUNT(steps); k++) {
        const double dt = steps[k / 4];
        irkprec_desc desc = band_desc(&mass.csr, &stiffness.csr);
        desc.equation = k % 2;
        desc.preconditioner = k & 2 ? IRKPREC_LD : 0;
        CASE("equation %d, preconditioner %d, dt %g", desc.equation, desc.preconditioner, dt);
        rig run = rig_make(&desc);
        roughen(&run);
        CHECK_OK(promised_step(&run, desc, 0, dt));
        CHECK_OK(promised_step(&run, desc, dt, 0.7 * dt));
        rig_free(&run);
    }
    sparse_free(&mass);
    sparse_free(&stiffness);
}

/* A dense thermal network, as a motor's. */
static double resistances(int32_t i, int32_t j) { return i == j ? 30 : -1.0 - (i + j) % 3; }

static void a_small_network_takes_one_pass_by_default(void) {
    sparse stiffness = sparse_of(12, resistances);
    irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    desc.inverse = 0;
    desc.stages = 2;
    rig run = rig_make(&desc);
    roughen(&run);
    for (int n = 0; n < 3; n++) {
        CHECK_OK(checked_step(&run, desc, n * 0.1, 0.1));
        CHECK_NEAR(irkprec_last(run.solver).passes, 1, 0);
    }
    rig_free(&run);
    sparse_free(&stiffness);
}

/* ---- A cantilever of square bilinear cells in plane strain, clamped at its first column ---- */

enum { ALONG = 200, ACROSS = 5, BEAM_ROWS = 2 * ALONG * ACROSS };

/* The entry between component p of corner a and component q of corner b, in a cell of rubber with
   a shear modulus of 1. Bit 0 of a corner is its x, and bit 1 its y. */
static double cell_entry(int a, int p, int b, int q) {
    const double lambda = 500;
    double products[2][2]; /* the integrals of d phi_a / d x_m times d phi_b / d x_n */
    for (int k = 0; k < 4; k++) {
        const int m = k / 2, n = k % 2;
        const int sign = (a >> m & 1) == (b >> n & 1) ? 1 : -1;
        const int same_line = (a >> (1 - m) & 1) == (b >> (1 - m) & 1);
        products[m][n] = sign / (m != n ? 4.0 : same_line ? 3.0 : 6.0);
    }
    const double shear = p == q ? products[0][0] + products[1][1] : 0;
    return lambda * products[p][q] + products[q][p] + shear;
}

/* Component p of node (i, j) has row p + 2 (j + ACROSS i). */
static sparse cantilever(void) {
    sparse made = sparse_make(BEAM_ROWS, (size_t)32 * BEAM_ROWS);
    for (int32_t row = 0; row < BEAM_ROWS; row++) {
        sparse_next_row(&made);
        for (int a = 0; a < 4; a++) {
            const int32_t i = row / 2 / ACROSS - a % 2, j = row / 2 % ACROSS - a / 2;
            if (i < 0 || i == ALONG - 1 || j < 0 || j == ACROSS - 1) continue;
            for (int k = 0; k < 8; k++) {
                const int b = k / 2, q = k % 2;
                sparse_add(&made, q + 2 * (j + b / 2 + ACROSS * (i + b % 2)),
                           cell_entry(a, row % 2, b, q));
            }
        }
    }
    return made;
}

static ramp_outcome bend_cantilever(int inverse, double dt) {
    sparse stiffness = cantilever();
    irkprec_real *bent = NEW(irkprec_real, BEAM_ROWS);
    int32_t clamped[2 * ACROSS];
    for (int32_t row = 0; row < BEAM_ROWS; row++) {
        const int32_t i = row / 2 / ACROSS, j = row / 2 % ACROSS;
        bent[row] = (row % 2 ? i * i : -i * (2 * j - ACROSS + 1)) / 1e4;
        if (i == 0) clamped[row] = row;
    }
    irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    hold_rows(&desc, clamped, COUNT(clamped));
    desc.equation = IRKPREC_WAVE;
    desc.stages = 2;
    desc.inverse = inverse;
    desc.max_iterations = QUICK ? 100 : 0;
    CASE("inverse %d, dt %g", inverse, dt);
    const ramp_outcome got = dt > 0 ? ramp_step(desc, bent, dt) : ramp_steady(desc, bent);
    free(bent);
    sparse_free(&stiffness);
    return got;
}

static void elasticity_is_solved_in_a_few_passes(void) {
    static const double steps[] = {1, 100, 1e4, 0};
    for (size_t k = 0; k < COUNT(steps); k++) {
        const ramp_outcome got = bend_cantilever(IRKPREC_BAND, steps[k]);
        CHECK_OK(got.status);
        CHECK_AT_MOST(got.stats.passes, 5);
    }
}

static void elasticity_that_multigrid_cannot_solve_is_sent_to_the_band(void) {
    const ramp_outcome got = bend_cantilever(IRKPREC_MULTIGRID, 1e4);
    CHECK(got.status != IRKPREC_OK);
    CASE("%s", irkprec_message(got.status));
    CHECK(strstr(irkprec_message(got.status), "IRKPREC_BAND"));
}

int main(void) {
    RUN(heat_that_is_not_symmetric_takes_the_direct_step);
    RUN(a_symmetric_matrix_is_pivoted_if_it_is_indefinite);
    RUN(advection_on_a_mesh_is_solved_at_any_speed);
    RUN(steps_hold_from_tiny_to_huge_on_a_floating_mesh);
    RUN(a_small_network_takes_one_pass_by_default);
    RUN(elasticity_is_solved_in_a_few_passes);
    RUN(elasticity_that_multigrid_cannot_solve_is_sent_to_the_band);
    return RESULT;
}
