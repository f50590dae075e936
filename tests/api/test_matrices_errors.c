/* Each flaw in desc.matrices gets its own status, with the row at fault. */
#include "tests/support/sparse.h"

/* Good matrices, for a test to spoil. refused() restores them. */
static sparse pair[2];
static irkprec_desc desc;

static const struct {
    irkprec_status structure, value, diagonal, triangle;
} statuses[2] = {
    {IRKPREC_MASS_STRUCTURE, IRKPREC_MASS_VALUE, IRKPREC_MASS_DIAGONAL, IRKPREC_MASS_TRIANGLE},
    {IRKPREC_STIFFNESS_STRUCTURE, IRKPREC_STIFFNESS_VALUE, IRKPREC_STIFFNESS_DIAGONAL,
     IRKPREC_STIFFNESS_TRIANGLE}};

static void restore(void) {
    sparse spoiled[2] = {pair[0], pair[1]};
    pair[0] = plate_matrix(MASS);
    pair[1] = plate_matrix(DIFFUSION);
    sparse_free(spoiled);
    sparse_free(spoiled + 1);
    desc = desc_of(&pair[0].csr, &pair[1].csr);
}

static void refused_at(int line, irkprec_status status, int32_t index) {
    const size_t bytes = (size_t)1 << 20;
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    irkprec_solver *solver = NULL;
    irkprec_error error;
    desc.error = &error;
    CASE("from line %d", line);
    CHECK_STATUS(irkprec_create(&arena, &desc, &solver), status);
    CHECK(error.status == status && arena.used == 0 && !solver);
    CHECK_NEAR(error.index, index, 0);
    free(arena.memory);
    restore();
}

#define REFUSED(status, index) refused_at(__LINE__, status, index)

static void missing_parts_and_wrong_sizes_are_refused(void) {
    for (size_t k = 0; k < 2; k++) {
        pair[k].csr.row_start = NULL;
        REFUSED(statuses[k].structure, -1);
        pair[k].csr.column = NULL;
        REFUSED(statuses[k].structure, -1);
        pair[k].csr.value = NULL;
        REFUSED(statuses[k].structure, -1);
        pair[k].csr.rows = 0;
        REFUSED(statuses[k].structure, -1);
        pair[k].csr.rows = -3;
        CHECK(irkprec_bytes(&desc) == 0);
        REFUSED(statuses[k].structure, -1);
    }
    pair[0].csr.rows--;
    REFUSED(IRKPREC_MASS_STRUCTURE, -1);
    desc.matrices.stiffness = NULL;
    REFUSED(IRKPREC_STIFFNESS_STRUCTURE, -1);
    pair[1].csr.rows = INT32_MAX;
    REFUSED(IRKPREC_TOO_LARGE, -1);
    desc.grid = unit_square(4, 4).grid;
    REFUSED(IRKPREC_BAD_PROBLEM, -1);
}

static void broken_structure_names_its_row(void) {
    for (size_t k = 0; k < 2; k++) {
        pair[k].start[0] = 1; /* as Fortran counts */
        REFUSED(statuses[k].structure, 0);
        pair[k].start[31] = pair[k].start[30] - 1;
        REFUSED(statuses[k].structure, 30);
        pair[k].start[PLATE_NODES] = -1;
        REFUSED(statuses[k].structure, PLATE_NODES - 1);
        pair[k].column[pair[k].start[12]] = -1;
        REFUSED(statuses[k].structure, 12);
        pair[k].column[pair[k].start[50] - 1] = PLATE_NODES;
        REFUSED(statuses[k].structure, 49);
    }
}

static void values_that_are_not_finite_name_their_row(void) {
    for (size_t k = 0; k < 2; k++) {
        pair[k].value[pair[k].start[7]] = NAN;
        CHECK(irkprec_bytes(&desc) == 0);
        REFUSED(statuses[k].value, 7);
        pair[k].value[pair[k].start[PLATE_NODES] - 1] = -INFINITY;
        REFUSED(statuses[k].value, PLATE_NODES - 1);
    }
}

/* A row of M may be zero only as a whole. */
static void a_zero_on_the_diagonal_of_the_mass_names_its_row(void) {
    *sparse_at(pair, 20, 20) = 0;
    REFUSED(IRKPREC_MASS_DIAGONAL, 20);
    pair[0].column[sparse_at(pair, 33, 33) - pair[0].value] = 34; /* none is stored */
    REFUSED(IRKPREC_MASS_DIAGONAL, 33);
}

static void a_negative_diagonal_names_its_row(void) {
    for (size_t k = 0; k < 2; k++) {
        *sparse_at(pair + k, 0, 0) *= -1;
        REFUSED(statuses[k].diagonal, 0);
        pair[k].column[pair[k].start[60]] = 60; /* a duplicate outweighs it */
        pair[k].value[pair[k].start[60]] = -100;
        REFUSED(statuses[k].diagonal, 60);
    }
}

static void one_stored_triangle_is_refused(void) {
    for (size_t k = 0; k < 4; k++) {
        sparse *whole = pair + k % 2, half = sparse_make(PLATE_NODES, COUNT(plate_entries));
        for (int32_t i = 0; i < PLATE_NODES; i++) {
            sparse_next_row(&half);
            for (int32_t e = whole->start[i]; e < whole->start[i + 1]; e++)
                if (k / 2 ? whole->column[e] >= i : whole->column[e] <= i)
                    sparse_add(&half, whole->column[e], whole->value[e]);
        }
        whole->csr = half.csr;
        REFUSED(statuses[k % 2].triangle, -1);
        sparse_free(&half);
    }
}

static void bad_dirichlet_rows_name_their_place_in_the_list(void) {
    static const int32_t lists[][3] = {{-1, 4, 5}, {3, PLATE_NODES, 5}, {3, 4, 3}};
    for (int32_t k = 0; k < 3; k++) {
        hold_rows(&desc, lists[k], 3);
        REFUSED(IRKPREC_BAD_DIRICHLET_ROWS, k);
    }
    hold_rows(&desc, NULL, 1);
    REFUSED(IRKPREC_BAD_DIRICHLET_ROWS, -1);
    desc.matrices.dirichlet_count = -1;
    REFUSED(IRKPREC_BAD_DIRICHLET_ROWS, -1);
    hold_rows(&desc, plate_held, COUNT(plate_held));
    desc.matrices.dirichlet_values = plate_held_values;
    desc.matrices.dirichlet = swaying_values;
    REFUSED(IRKPREC_BAD_DIRICHLET_VALUE, -1);
}

/* From t = 1.05 on, *user says how to go wrong: 1 by failing, 2 by a NaN. */
static int unreliable(void *user, const irkprec_stage *at, irkprec_real *values) {
    const int fault = at->t < 1.05 ? 0 : *(const int *)user;
    values[4] = fault == 2 ? (irkprec_real)NAN : 1;
    return fault == 1;
}

static void a_bad_load_or_value_fails_only_that_step(void) {
    static const irkprec_status expected[] = {IRKPREC_CALLBACK_FAILED, IRKPREC_BAD_LOAD,
                                              IRKPREC_CALLBACK_FAILED, IRKPREC_BAD_DIRICHLET_VALUE};
    for (int k = 0; k < 4; k++) {
        int fault = 1 + k % 2;
        irkprec_error error;
        irkprec_desc flawed = desc;
        hold_rows(&flawed, plate_held, COUNT(plate_held));
        *(k / 2 ? &flawed.matrices.dirichlet : &flawed.matrices.load) = unreliable;
        flawed.user = &fault;
        flawed.error = &error;
        rig made = rig_make(&flawed);
        roughen(&made);
        CASE("case %d", k);
        CHECK_OK(checked_step(&made, flawed, 0.9, 0.1));
        CHECK_STATUS(checked_step(&made, flawed, 1, 0.1), expected[k]);
        CHECK_NEAR(error.index, fault == 2 ? 4 : -1, 0);
        fault = 0;
        CHECK_OK(checked_step(&made, flawed, 1, 0.1));
        rig_free(&made);
    }
}

int main(void) {
    restore();
    RUN_BOTH(missing_parts_and_wrong_sizes_are_refused);
    RUN_BOTH(broken_structure_names_its_row);
    RUN_BOTH(values_that_are_not_finite_name_their_row);
    RUN_BOTH(a_zero_on_the_diagonal_of_the_mass_names_its_row);
    RUN_BOTH(a_negative_diagonal_names_its_row);
    RUN_BOTH(one_stored_triangle_is_refused);
    RUN_BOTH(bad_dirichlet_rows_name_their_place_in_the_list);
    RUN_BOTH(a_bad_load_or_value_fails_only_that_step);
    sparse_free(pair);
    sparse_free(pair + 1);
    return RESULT;
}
