/* desc.matrices against the direct solve, on matrices that scikit-fem assembled. */
#include "tests/support/sparse.h"

/* F of the plate is singular; `full` is not. */
static sparse plate_mass, plate, full, ball_mass, ball;

static void every_preconditioner_steps_as_the_direct_solve(void) {
    for (int k = 0; k < 4 * IRKPREC_COUPLED; k++) {
        irkprec_desc desc =
            k & 2 ? desc_of(&ball_mass.csr, &ball.csr) : desc_of(&plate_mass.csr, &plate.csr);
        desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.preconditioner = IRKPREC_LD + k / 4;
        CASE("%s, equation %d, preconditioner %d", k & 2 ? "ball" : "plate", desc.equation,
             desc.preconditioner);
        check_steps_as(&desc, &desc, 0.2);
    }
}

static void both_families_step_with_any_number_of_stages(void) {
    static const int stages[] = {1, 2, 4, 5, 8};
    for (size_t k = 0; k < 4 * COUNT(stages); k++) {
        irkprec_desc desc = desc_of(&plate_mass.csr, &full.csr);
        desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.family = k & 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        desc.stages = stages[k / 4];
        CASE("equation %d, family %d, %d stages", desc.equation, desc.family, desc.stages);
        check_steps_as(&desc, &desc, 0.05);
    }
}

static void steps_hold_from_tiny_to_huge(void) {
    static const double dts[] = {1e-7, 1e-3, 30};
    for (size_t k = 0; k < COUNT(dts); k++) {
        check_both_equations(desc_of(&plate_mass.csr, &plate.csr), dts[k]);
        check_both_equations(desc_of(&plate_mass.csr, &full.csr), dts[k]);
    }
}

static void no_mass_is_the_identity(void) {
    check_both_equations(desc_of(NULL, &plate.csr), 2);
    check_both_equations(desc_of(NULL, &ball.csr), 2);
}

static void loads_and_dirichlet_rows_act_at_the_stages_times(void) {
    irkprec_desc desc = desc_of(&plate_mass.csr, &plate.csr);
    desc.matrices.load = swaying_load;
    check_both_equations(desc, 0.3);
    hold_rows(&desc, plate_held, COUNT(plate_held));
    check_both_equations(desc, 0.3);
    desc.matrices.dirichlet_values = plate_held_values;
    check_both_equations(desc, 0.3);
    desc.matrices.dirichlet_values = NULL;
    desc.matrices.dirichlet = swaying_values;
    check_both_equations(desc, 0.3);
    desc.matrices.load = NULL;
    check_both_equations(desc, 0.3);
}

static void damping_and_least_memory_work_on_matrices(void) {
    irkprec_desc desc = desc_of(&plate_mass.csr, &full.csr);
    desc.least_memory = 1;
    check_steps_as(&desc, &desc, 0.1);
    desc.equation = IRKPREC_WAVE;
    check_steps_as(&desc, &desc, 0.1);
    desc.least_memory = 0;
    desc.mass_damping = 0.7;
    desc.stiffness_damping = 0.02;
    hold_rows(&desc, plate_held, COUNT(plate_held));
    desc.matrices.dirichlet = swaying_values;
    check_steps_as(&desc, &desc, 0.1);
}

/* The same matrix with each entry in two parts, an explicit zero, and each row shuffled. */
static sparse scrambled(const sparse *plain, uint64_t seed) {
    const int32_t rows = plain->csr.rows;
    sparse made = sparse_make((size_t)rows, 2 * (size_t)plain->start[rows] + (size_t)rows);
    for (int32_t i = 0; i < rows; i++) {
        sparse_next_row(&made);
        for (int32_t e = plain->start[i]; e < plain->start[i + 1]; e++) {
            sparse_add(&made, plain->column[e], 3 * plain->value[e]);
            sparse_add(&made, plain->column[e], -2 * plain->value[e]);
        }
        sparse_add(&made, (int32_t)(uniform(&seed) * rows), 0);
        for (int32_t e = made.start[i]; e < made.start[i + 1]; e++) {
            const int32_t other = e + (int32_t)(uniform(&seed) * (made.start[i + 1] - e));
            const int32_t column = made.column[e];
            const irkprec_real value = made.value[e];
            made.column[e] = made.column[other];
            made.value[e] = made.value[other];
            made.column[other] = column;
            made.value[other] = value;
        }
    }
    return made;
}

static void unsorted_rows_and_duplicates_change_nothing(void) {
    sparse mass = scrambled(&plate_mass, 1), stiffness = scrambled(&plate, 2);
    irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr),
                 truth = desc_of(&plate_mass.csr, &plate.csr);
    check_steps_as(&desc, &truth, 0.1);
    desc.equation = truth.equation = IRKPREC_WAVE;
    check_steps_as(&desc, &truth, 10);
    sparse_free(&mass);
    sparse_free(&stiffness);
}

static double uneven_diagonal(int32_t i, int32_t j) { return i == j ? 0.01 * (1 + i % 7) : 0; }
static double every_third(int32_t i, int32_t j) {
    return i == j ? 0.04 : abs(i - j) == 3 ? 0.01 : 0;
}
static double chain(int32_t i, int32_t j) { return i == j ? 2 : -(abs(i - j) == 1); }

static void mass_and_stiffness_may_have_different_patterns(void) {
    sparse lumped = sparse_of(PLATE_NODES, uneven_diagonal),
           skipping = sparse_of(PLATE_NODES, every_third);
    check_both_equations(desc_of(&lumped.csr, &plate.csr), 0.1);
    check_both_equations(desc_of(&skipping.csr, &plate.csr), 0.1);
    check_both_equations(desc_of(&plate_mass.csr, &lumped.csr), 3);
    sparse_free(&lumped);
    sparse_free(&skipping);
}

/* Insulated rods of 10 nodes, which are interleaved in threes, and a few lone nodes. */
static double rods(int32_t i, int32_t j) {
    if (i >= 90 || j >= 90) return i == j;
    if (i == j) return i % 30 < 3 || i % 30 >= 27 ? 1 : 2;
    return -(abs(i - j) == 3 && i / 30 == j / 30);
}

static void disconnected_parts_step_apart(void) {
    static const int32_t held[] = {4, 92};
    sparse mass = sparse_of(95, uneven_diagonal), stiffness = sparse_of(95, rods);
    irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr);
    check_both_equations(desc, 0.1);
    check_both_equations(desc, 100);
    hold_rows(&desc, held, COUNT(held));
    check_both_equations(desc, 10);
    sparse_free(&mass);
    sparse_free(&stiffness);
}

/* A chain with every node tied to the first, as by a well-mixed reservoir. */
static double hub(int32_t i, int32_t j) {
    return chain(i, j) + (i == j ? (i ? 0.5 : 40) : i == 0 || j == 0 ? -0.5 : 0);
}
static double dense(int32_t i, int32_t j) { return i == j ? 4 : -1.0 / ((i - j) * (i - j)); }
/* The square of a chain, as for a beam: it has couplings of both signs. */
static double beam(int32_t i, int32_t j) {
    return i == j ? 6 : abs(i - j) == 1 ? -4 : abs(i - j) == 2;
}
static double repelling(int32_t i, int32_t j) { return fabs(chain(i, j)); }

static void matrices_unlike_a_mesh_step_too(void) {
    entry_fn *const kinds[] = {uneven_diagonal, chain, hub, dense, beam, repelling};
    static const int32_t sizes[] = {1, 2, 24, 25, 50};
    for (size_t k = 0; k < COUNT(kinds) * COUNT(sizes); k++) {
        sparse stiffness = sparse_of(sizes[k % COUNT(sizes)], kinds[k / COUNT(sizes)]);
        if (!check_both_equations(desc_of(NULL, &stiffness.csr), 3))
            printf("    kind %zu\n", k / COUNT(sizes));
        sparse_free(&stiffness);
    }
}

/* As codes that impose the condition themselves leave them: emptied, or with a lone 1. */
static void held_rows_may_be_empty_or_identity_rows(void) {
    sparse mass = plate_matrix(MASS), stiffness = plate_matrix(DIFFUSION);
    irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr), truth;
    hold_rows(&desc, plate_held, COUNT(plate_held));
    desc.matrices.dirichlet = swaying_values;
    truth = desc;
    truth.matrices.mass = &plate_mass.csr;
    truth.matrices.stiffness = &plate.csr;
    for (int diagonal = 0; diagonal < 3; diagonal++) {
        for (size_t h = 0; h < COUNT(plate_held); h++) {
            for (int32_t e = mass.start[plate_held[h]]; e < mass.start[plate_held[h] + 1]; e++)
                mass.value[e] = stiffness.value[e] = 0;
            *sparse_at(&stiffness, plate_held[h], plate_held[h]) = diagonal == 2 ? 1e30 : diagonal;
        }
        CASE("diagonal %s", diagonal == 2 ? "1e30, FreeFEM's penalty" : diagonal ? "1" : "0");
        check_steps_as(&desc, &truth, 0.1);
    }
    sparse_free(&mass);
    sparse_free(&stiffness);
}

static void every_row_may_be_held(void) {
    sparse stiffness = sparse_of(COUNT(plate_held), chain);
    static const int32_t all[] = {5, 4, 3, 2, 1, 0};
    irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    hold_rows(&desc, all, COUNT(all));
    desc.matrices.dirichlet = swaying_values;
    check_both_equations(desc, 0.1);
    sparse_free(&stiffness);
}

static void the_units_do_not_matter(void) {
    static const double units[][2] = {{1e-18, 1e-18}, {1e15, 1e3}, {1e-12, 1e6}};
    for (size_t k = 0; k < COUNT(units); k++) {
        sparse mass = plate_matrix(MASS), stiffness = plate_matrix(DIFFUSION);
        for (int32_t e = 0; e < mass.start[PLATE_NODES]; e++) {
            mass.value[e] *= units[k][0];
            stiffness.value[e] *= units[k][1];
        }
        irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr);
        CASE("M in %g, F in %g", units[k][0], units[k][1]);
        check_steps_as(&desc, &desc, 0.1 * units[k][0] / units[k][1]);
        desc.equation = IRKPREC_WAVE;
        check_steps_as(&desc, &desc, 0.1 * sqrt(units[k][0] / units[k][1]));
        sparse_free(&mass);
        sparse_free(&stiffness);
    }
}

/* The cells are about 0.25 wide, so their Peclet number passes 1 at a speed of about 8. */
static void advection_gives_the_right_answer_or_says_it_did_not(void) {
    static const double speeds[] = {0.5, 5, 50, 5000};
    sparse wind = plate_matrix(ADVECTION), stiffness = plate_matrix(FULL);
    for (size_t k = 0; k < 8 * COUNT(speeds); k++) {
        const double speed = speeds[k / 8];
        irkprec_desc desc = desc_of(&plate_mass.csr, &stiffness.csr);
        desc.preconditioner = k & 1 ? IRKPREC_LD : IRKPREC_COUPLED;
        desc.max_iterations = 100;
        for (int32_t e = 0; e < wind.start[PLATE_NODES]; e++)
            stiffness.value[e] = plate.value[e] + speed * wind.value[e];
        for (int32_t i = 0; i < PLATE_NODES; i++) /* an inflow node's may have turned negative */
            *sparse_at(&stiffness, i, i) = fmax(*sparse_at(&stiffness, i, i), 0.1);
        hold_rows(&desc, plate_held, k & 2 ? COUNT(plate_held) : 0);
        CASE("speed %g, case %zu", speed, k % 8);
        rig made = rig_make(&desc);
        roughen(&made);
        const irkprec_status status = checked_step(&made, desc, 0, k & 4 ? 10 : 0.01);
        const int gave_up = status == IRKPREC_NO_CONVERGENCE || status == IRKPREC_DIVERGED ||
                            status == IRKPREC_STALLED;
        if (speed < 8 || desc.inverse == IRKPREC_BAND || !gave_up) CHECK_OK(status);
        rig_free(&made);
    }
    sparse_free(&wind);
    sparse_free(&stiffness);
}

int main(void) {
    enum { MATRICES = 5 };
    sparse *const all[MATRICES] = {&plate_mass, &plate, &full, &ball_mass, &ball};
    for (size_t k = 0; k < MATRICES; k++)
        *all[k] = k < 3 ? plate_matrix(MASS + k) : ball_matrix(MASS + k - 3);
    RUN_BOTH(every_preconditioner_steps_as_the_direct_solve);
    RUN_BOTH(both_families_step_with_any_number_of_stages);
    RUN(steps_hold_from_tiny_to_huge);
    RUN_BOTH(no_mass_is_the_identity);
    RUN_BOTH(loads_and_dirichlet_rows_act_at_the_stages_times);
    RUN_BOTH(damping_and_least_memory_work_on_matrices);
    RUN_BOTH(unsorted_rows_and_duplicates_change_nothing);
    RUN_BOTH(mass_and_stiffness_may_have_different_patterns);
    RUN_BOTH(disconnected_parts_step_apart);
    RUN_BOTH(matrices_unlike_a_mesh_step_too);
    RUN_BOTH(held_rows_may_be_empty_or_identity_rows);
    RUN_BOTH(every_row_may_be_held);
    RUN_BOTH(the_units_do_not_matter);
    RUN_BOTH(advection_gives_the_right_answer_or_says_it_did_not);
    for (size_t k = 0; k < MATRICES; k++) sparse_free(all[k]);
    return RESULT;
}
