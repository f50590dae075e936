/* The calls other than irkprec_step on desc.matrices: updates, steady, advance and read-outs. */
#include "tests/support/assembled.h"
#include "tests/support/sparse.h"

static sparse mass, plate, full, ring_mass, ring;

static irkprec_desc loaded(const sparse *m, const sparse *f) {
    irkprec_desc desc = desc_of(&m->csr, &f->csr);
    hold_rows(&desc, plate_held, COUNT(plate_held));
    desc.matrices.load = swaying_load;
    desc.matrices.dirichlet = swaying_values;
    return desc;
}

static void the_matrices_and_rows_are_copied(void) {
    sparse m = plate_matrix(MASS), f = plate_matrix(FULL);
    int32_t rows[COUNT(plate_held)];
    irkprec_desc desc = loaded(&m, &f);
    hold_rows(&desc, (int32_t *)memcpy(rows, plate_held, sizeof rows), COUNT(rows));
    rig made = rig_make(&desc);
    memset(rows, 0xff, sizeof rows);
    memset(f.value, 0xff, (size_t)f.start[PLATE_NODES] * sizeof *f.value);
    sparse_free(&m);
    sparse_free(&f);
    memset(&f, 0, sizeof f);
    roughen(&made);
    CHECK_OK(checked_step(&made, loaded(&mass, &full), 0, 0.1));
    rig_free(&made);
}

static void an_update_takes_new_values_in_place(void) {
    const sparse *const turns[][2] = {
        {&mass, &plate}, {&ring_mass, &ring}, {&mass, &full}, {&ring_mass, &plate}};
    for (int k = 0; k < 4; k++) {
        rig made;
        for (size_t turn = 0; turn < COUNT(turns); turn++) {
            irkprec_desc desc = k & 2 ? loaded(turns[turn][0], turns[turn][1])
                                      : desc_of(&turns[turn][0]->csr, &turns[turn][1]->csr);
            desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
            CASE("case %d, turn %zu", k, turn);
            if (turn == 0) made = rig_make(&desc);
            if (turn > 0) CHECK_OK(irkprec_update(made.solver, &desc));
            roughen(&made);
            CHECK_OK(checked_step(&made, desc, 0.5 * (double)turn, 0.5));
            CHECK_AT_MOST(irkprec_last(made.solver).iterations, 15);
        }
        rig_free(&made);
    }
}

static double identity(int32_t i, int32_t j) { return i == j; }
static double with_a_far_link(int32_t i, int32_t j) {
    return i == j ? 2 : -(i * j == 5 * 80 && i + j == 85);
}

static void an_update_may_use_less_of_the_pattern(void) {
    sparse diagonal = sparse_of(PLATE_NODES, identity);
    const irkprec_desc turns[] = {desc_of(&mass.csr, &plate.csr), desc_of(NULL, &plate.csr),
                                  desc_of(&mass.csr, &diagonal.csr), desc_of(&mass.csr, &full.csr)};
    rig made = rig_make(turns);
    for (size_t turn = 1; turn < COUNT(turns); turn++) {
        roughen(&made);
        CHECK_OK(irkprec_update(made.solver, turns + turn));
        CHECK_OK(checked_step(&made, turns[turn], 0, 0.5));
    }
    rig_free(&made);
    sparse_free(&diagonal);
}

static void a_refused_update_changes_nothing(void) {
    static const int32_t other_rows[COUNT(plate_held)] = {40, 0, 83, 17, 18, 4};
    sparse far = sparse_of(PLATE_NODES, with_a_far_link),
           larger = sparse_of(PLATE_NODES + 1, identity), broken = plate_matrix(FULL);
    const irkprec_desc desc = loaded(&mass, &plate);
    irkprec_desc bad[] = {loaded(&ring_mass, &far), loaded(&larger, &larger),
                          loaded(&ring_mass, &ring), loaded(&ring_mass, &ring),
                          loaded(&ring_mass, &broken)};
    static const int32_t index[] = {5, -1, -1, -1, 70};
    irkprec_error error;
    rig made = rig_make(&desc);
    bad[2].matrices.dirichlet_count--;
    bad[3].matrices.dirichlet_rows = other_rows;
    *sparse_at(&broken, 70, 70) = NAN;
    for (size_t k = 0; k < COUNT(bad); k++) {
        CASE("update %zu", k);
        bad[k].error = &error;
        CHECK_STATUS(irkprec_update(made.solver, bad + k),
                     k < 4 ? IRKPREC_BAD_UPDATE : IRKPREC_STIFFNESS_VALUE);
        CHECK_NEAR(error.index, index[k], 0);
        roughen(&made);
        CHECK_OK(checked_step(&made, desc, 0, 0.1));
    }
    rig_free(&made);
    sparse_free(&far);
    sparse_free(&larger);
    sparse_free(&broken);
}

static void update_loads_takes_only_the_loads(void) {
    irkprec_desc desc = loaded(&mass, &plate), given = loaded(&ring_mass, &ring);
    rig made = rig_make(&desc);
    roughen(&made);
    CHECK_OK(checked_step(&made, desc, 0, 0.1));
    desc.matrices.load = given.matrices.load = NULL;
    desc.matrices.dirichlet_values = given.matrices.dirichlet_values = plate_held_values;
    CHECK_STATUS(irkprec_update_loads(made.solver, &given), IRKPREC_BAD_DIRICHLET_VALUE);
    desc.matrices.dirichlet = given.matrices.dirichlet = NULL;
    CHECK_OK(irkprec_update_loads(made.solver, &given));
    CHECK_OK(checked_step(&made, desc, 0.1, 0.1));
    desc = loaded(&mass, &plate);
    CHECK_OK(irkprec_update_loads(made.solver, &desc));
    CHECK_OK(checked_step(&made, desc, 0.2, 0.1));
    rig_free(&made);
}

static void dirichlet_values_are_read_in_every_step(void) {
    irkprec_real values[COUNT(plate_held)] = {0};
    irkprec_desc desc = desc_of(&mass.csr, &plate.csr);
    hold_rows(&desc, plate_held, COUNT(plate_held));
    desc.matrices.dirichlet_values = values;
    rig made = rig_make(&desc);
    for (size_t step = 0; step < COUNT(values); step++) {
        values[step] = 3;
        CHECK_OK(checked_step(&made, desc, 0.1 * (double)step, 0.1));
    }
    rig_free(&made);
}

/* Backward Euler without mass is the steady problem. */
static void steady_is_the_direct_solve(void) {
    sparse none = plate_matrix(MASS);
    memset(none.value, 0, (size_t)none.start[PLATE_NODES] * sizeof *none.value);
    for (int k = 0; k < 6; k++) {
        irkprec_desc desc = loaded(&mass, k % 3 ? &full : &plate);
        desc.preconditioner = k / 3 ? IRKPREC_LD : IRKPREC_COUPLED;
        if (k % 3 == 2) {
            hold_rows(&desc, NULL, 0);
            desc.matrices.dirichlet = NULL;
        }
        const direct_problem problem = {&none.csr,
                                        desc.matrices.stiffness,
                                        IRKPREC_HEAT,
                                        0,
                                        1,
                                        0,
                                        0,
                                        desc_load,
                                        desc_held,
                                        &desc,
                                        NULL};
        double truth[PLATE_NODES] = {0};
        rig made = rig_make(&desc);
        CASE("case %d", k);
        direct_step(&problem, 1, 1, truth, NULL);
        CHECK_OK(irkprec_steady(made.solver, 2, made.u));
        CHECK_AT_MOST(distance_from(&made, &desc, truth), STEP_ERROR);
        CHECK_OK(checked_step(&made, desc, 2, 0.1));
        rig_free(&made);
    }
    sparse_free(&none);
}

/* Nodes 2k and 2k + 1 are joined. */
static double pairs(int32_t i, int32_t j) { return i == j ? 1 : -(i / 2 == j / 2); }

static void steady_needs_every_part_anchored(void) {
    static const int32_t held[] = {1, 4, 2};
    sparse stiffness = sparse_of(6, pairs);
    for (size_t count = 0; count <= COUNT(held); count++) {
        irkprec_desc desc = desc_of(count ? NULL : &mass.csr, count ? &stiffness.csr : &plate.csr);
        hold_rows(&desc, held, count);
        desc.matrices.dirichlet_values = plate_held_values;
        rig made = rig_make(&desc);
        const int anchored = count == COUNT(held);
        CHECK_STATUS(irkprec_steady(made.solver, 0, made.u),
                     anchored ? IRKPREC_OK : IRKPREC_NO_STEADY_STATE);
        for (size_t h = 0; h < count; h++)
            CHECK_NEAR(made.u[held[h] ^ 1], anchored * plate_held_values[h], 1e-8);
        rig_free(&made);
    }
    sparse_free(&stiffness);
}

/* With this load the solution is u_i = cos(3 t) shape_i. */
typedef struct forced {
    int wave;
    irkprec_real shape[PLATE_NODES];
} forced;

static int forcing(void *user, const irkprec_stage *at, irkprec_real *load) {
    const forced *mode = (const forced *)user;
    const double rate = mode->wave ? -9 * cos(3 * at->t) : -3 * sin(3 * at->t);
    for (size_t i = 0; i < PLATE_NODES; i++)
        load[i] = rate * row_times(&mass.csr, i, mode->shape) +
                  cos(3 * at->t) * row_times(&plate.csr, i, mode->shape);
    return 0;
}

static void advance_follows_an_exact_solution(void) {
    forced mode;
    for (int k = 0; k < 4; k++) {
        irkprec_desc desc = desc_of(&mass.csr, &plate.csr);
        irkprec_control control = {k & 2 ? 0 : 0.03, k & 2 ? 1e-7 : 0, 0, 0, 0, NULL, NULL};
        double t = 0;
        desc.equation = (mode.wave = k & 1) ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.matrices.load = forcing;
        desc.user = &mode;
        rig made = rig_make(&desc);
        for (size_t i = 0; i < PLATE_NODES; i++)
            made.u[i] = mode.shape[i] = sin(plate_points[i][0] + 2 * plate_points[i][1]);
        CASE("case %d", k);
        CHECK_OK(irkprec_advance(made.solver, &t, 1, &control, made.u, made.v));
        CHECK(t == 1);
        CHECK_AT_MOST(irkprec_last(made.solver).steps, 200);
        for (size_t i = 0; i < PLATE_NODES; i++) mode.shape[i] *= cos(3);
        CHECK_AT_MOST(largest_difference(made.u, mode.shape, PLATE_NODES), 1e-6);
        rig_free(&made);
    }
}

static void heat_and_energy_are_read_and_conserved(void) {
    irkprec_real ones[PLATE_NODES], read;
    for (size_t i = 0; i < PLATE_NODES; i++) ones[i] = 1;
    for (int wave = 0; wave < 2; wave++) {
        irkprec_desc desc = desc_of(&mass.csr, &plate.csr);
        desc.equation = wave ? IRKPREC_WAVE : IRKPREC_HEAT;
        rig made = rig_make(&desc);
        roughen(&made);
        const double kept =
            wave ? (bilinear(made.v, &mass.csr, made.v) + bilinear(made.u, &plate.csr, made.u)) / 2
                 : bilinear(ones, &mass.csr, made.u);
        for (int step = 0; step < 8; step++) {
            CHECK_OK(irkprec_step(made.solver, 0, wave ? 0.1 : pow(10, step - 2), made.u, made.v));
            CHECK_OK(wave ? irkprec_energy(made.solver, made.u, made.v, &read)
                          : irkprec_total_heat(made.solver, made.u, &read));
            CHECK_NEAR(read, kept, 1e-7 * kept);
        }
        CHECK_STATUS(irkprec_probe(made.solver, made.u, 1, 0, &read), IRKPREC_NEEDS_GRID);
        rig_free(&made);
    }
}

int main(void) {
    enum { MATRICES = 5 };
    sparse *const all[MATRICES] = {&mass, &plate, &full, &ring_mass, &ring};
    for (size_t k = 0; k < MATRICES; k++) *all[k] = plate_matrix(MASS + k);
    RUN_BOTH(the_matrices_and_rows_are_copied);
    RUN_BOTH(an_update_takes_new_values_in_place);
    RUN_BOTH(an_update_may_use_less_of_the_pattern);
    RUN_BOTH(a_refused_update_changes_nothing);
    RUN_BOTH(update_loads_takes_only_the_loads);
    RUN_BOTH(dirichlet_values_are_read_in_every_step);
    RUN_BOTH(steady_is_the_direct_solve);
    RUN_BOTH(steady_needs_every_part_anchored);
    RUN_BOTH(advance_follows_an_exact_solution);
    RUN_BOTH(heat_and_energy_are_read_and_conserved);
    for (size_t k = 0; k < MATRICES; k++) sparse_free(all[k]);
    return RESULT;
}
