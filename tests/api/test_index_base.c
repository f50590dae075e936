/* Matrices that count from 1 give the same bits as those that count from 0. */
#include "tests/support/sparse.h"

static void count_from_one(sparse *matrix) {
    const int32_t entries = matrix->start[matrix->csr.rows];
    for (int32_t e = 0; e < entries; e++) matrix->column[e]++;
    for (int32_t i = 0; i <= matrix->csr.rows; i++) matrix->start[i]++;
    matrix->csr.index_base = 1;
}

/* desc points into it. */
typedef struct plate {
    sparse mass, stiffness, damping;
    int32_t held[COUNT(plate_held)];
    irkprec_desc desc;
} plate;

enum { OF_MASS = 1, OF_STIFFNESS = 2, OF_DAMPING = 4, OF_ALL = 7 };

/* `bases` is the set of matrices that count from 1. */
static void plate_make(plate *made, int bases) {
    made->mass = plate_matrix(MASS);
    made->stiffness = plate_matrix(FULL);
    made->damping = plate_matrix(RING_MASS);
    if (bases & OF_MASS) count_from_one(&made->mass);
    if (bases & OF_STIFFNESS) count_from_one(&made->stiffness);
    if (bases & OF_DAMPING) count_from_one(&made->damping);
    for (size_t h = 0; h < COUNT(plate_held); h++)
        made->held[h] = plate_held[h] + made->stiffness.csr.index_base;

    made->desc = desc_of(&made->mass.csr, &made->stiffness.csr);
    made->desc.matrices.dirichlet = swaying_values;
    made->desc.matrices.load = swaying_load;
    hold_rows(&made->desc, made->held, COUNT(plate_held));
}

static void plate_free(plate *made) {
    sparse_free(&made->mass);
    sparse_free(&made->stiffness);
    sparse_free(&made->damping);
}

static int cubic_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user;
    for (size_t i = 0; i < PLATE_NODES; i++) load[i] = -0.1 * pow(at->u[i], 3);
    return 0;
}

/* The stiffness matrix's values are laid out alike under either base. */
static int cubic_jacobian(void *user, const irkprec_stage *at, irkprec_real *values) {
    const irkprec_csr *pattern = (const irkprec_csr *)user;
    const int32_t base = pattern->index_base;
    for (int32_t i = 0; i < PLATE_NODES; i++)
        for (int32_t e = pattern->row_start[i] - base; e < pattern->row_start[i + 1] - base; e++)
            if (pattern->column[e] - base == i) values[e] = -0.3 * at->u[i] * at->u[i];
    return 0;
}

enum { HEAT, DAMPED_WAVE, BY_DIFFERENCES, BY_JACOBIAN, PROBLEMS };

/* A step, an update, and another step. */
static rig run_plate(int problem, int bases) {
    plate made;
    plate_make(&made, bases);
    irkprec_matrices *spec = &made.desc.matrices;
    made.desc.user = &made.stiffness.csr;
    made.desc.equation = problem == DAMPED_WAVE ? IRKPREC_WAVE : IRKPREC_HEAT;
    if (problem == DAMPED_WAVE) spec->damping = &made.damping.csr;
    spec->nonlinear = problem >= BY_DIFFERENCES;
    if (spec->nonlinear) spec->load = cubic_load;
    if (problem == BY_JACOBIAN) spec->jacobian = cubic_jacobian;

    const rig run = rig_make(&made.desc);
    roughen(&run);
    CHECK_OK(irkprec_step(run.solver, 0, 0.1, run.u, run.v));
    const int32_t entries = made.stiffness.start[PLATE_NODES] - made.stiffness.start[0];
    for (int32_t e = 0; e < entries; e++) made.stiffness.value[e] *= 2;
    CHECK_OK(irkprec_update(run.solver, &made.desc));
    CHECK_OK(irkprec_update_loads(run.solver, &made.desc));
    CHECK_OK(irkprec_step(run.solver, 0.1, 0.1, run.u, run.v));
    plate_free(&made);
    return run;
}

static void each_matrix_may_count_from_one(void) {
    static const int sets[] = {OF_MASS, OF_STIFFNESS, OF_DAMPING, OF_ALL};
    for (int problem = 0; problem < PROBLEMS; problem++) {
        rig right = run_plate(problem, 0);
        for (size_t k = 0; k < COUNT(sets); k++) {
            CASE("problem %d, bases %d", problem, sets[k]);
            rig run = run_plate(problem, sets[k]);
            CHECK(largest_difference(run.u, right.u, run.nodes) == 0);
            CHECK(run.arena.bytes == right.arena.bytes);
            rig_free(&run);
        }
        rig_free(&right);
    }
}

static void the_kronecker_product_takes_either_base(void) {
    enum { SIZE = 2 * PLATE_NODES };
    irkprec_real *x = new_noise(SIZE, 1), y[4][SIZE];
    irkprec_tableau tableau;
    CHECK_OK(irkprec_tableau_make(IRKPREC_HEAT, 0, 2, &tableau));
    for (int bases = 0; bases < 4; bases++) {
        plate made;
        plate_make(&made, bases);
        CASE("bases %d", bases);
        CHECK_OK(irkprec_kronecker(&made.mass.csr, &made.stiffness.csr, 2, &tableau.a, 0.3, x,
                                   y[bases]));
        CHECK(largest_difference(y[bases], y[0], SIZE) == 0);
        plate_free(&made);
    }
    free(x);
}

/* It frees the plate. */
static void check_refused(plate *made, irkprec_status status, int32_t index) {
    enum { BYTES = 4000000 };
    irkprec_arena arena = irkprec_arena_make(allocate(BYTES, 1), BYTES);
    irkprec_solver *solver;
    irkprec_error error;
    made->desc.error = &error;
    CHECK_STATUS(irkprec_create(&arena, &made->desc, &solver), status);
    CHECK_NEAR(error.index, index, 0);
    free(arena.memory);
    plate_free(made);
}

static void the_row_at_fault_still_counts_from_zero(void) {
    plate made;
    for (int high = 0; high < 2; high++) {
        plate_make(&made, OF_ALL);
        made.stiffness.column[made.stiffness.start[5] - 1] = high ? PLATE_NODES + 1 : 0;
        check_refused(&made, IRKPREC_STIFFNESS_STRUCTURE, 5);
        plate_make(&made, OF_ALL);
        made.held[2] = high ? PLATE_NODES + 1 : 0;
        check_refused(&made, IRKPREC_BAD_DIRICHLET_ROWS, 2);
    }
    plate_make(&made, OF_ALL);
    made.mass.value[made.mass.start[7] - 1] = NAN;
    check_refused(&made, IRKPREC_MASS_VALUE, 7);
}

static void a_base_that_the_arrays_do_not_have_is_refused(void) {
    for (int base = 0; base < 2; base++) {
        plate made;
        plate_make(&made, base ? 0 : OF_MASS);
        made.mass.csr.index_base = base;
        check_refused(&made, IRKPREC_MASS_STRUCTURE, 0);
    }
}

int main(void) {
    RUN_BOTH(each_matrix_may_count_from_one);
    RUN(the_kronecker_product_takes_either_base);
    RUN_BOTH(the_row_at_fault_still_counts_from_zero);
    RUN(a_base_that_the_arrays_do_not_have_is_refused);
    return RESULT;
}
