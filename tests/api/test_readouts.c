/* The read-outs of a state. Those of heat flows are in test_conservation.c. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"

/* ---- irkprec_fill, irkprec_probe, irkprec_total_heat and irkprec_energy ---------------------- */

static irkprec_real tilted(void *user, const irkprec_point *at) {
    return *(const double *)user + 2 * at->x - 3 * at->y + at->t;
}

static void fill_takes_every_form_of_a_field(void) {
    const irkprec_real cells[4] = {1, 2, 4, 8}, means[9] = {1, 1.5, 2, 2.5, 3.75, 5, 4, 6, 8};
    const irkprec_real plane[9] = {5, 6, 7, 3.5, 4.5, 5.5, 2, 3, 4};
    const irkprec_real sevens[9] = {7, 7, 7, 7, 7, 7, 7, 7, 7};
    const irkprec_field fields[] = {{7, NULL, NULL, NULL},
                                    {0, tilted, NULL, NULL},
                                    {0, NULL, cells, NULL},
                                    {0, NULL, NULL, plane},
                                    {0, NULL, NULL, NULL}};
    const irkprec_real *const right[] = {sevens, plane, means, plane, NULL};
    double offset = 1;
    irkprec_desc desc = unit_square(2, 2);
    desc.user = &offset;
    rig made = rig_make(&desc);
    for (size_t k = 0; k < COUNT(fields); k++) {
        CASE("field %zu", k);
        CHECK_OK(irkprec_fill(made.solver, fields + k, 4, made.u));
        CHECK(largest_difference(made.u, right[k], 9) == 0);
    }
    rig_free(&made);
}

static void a_probe_is_exact_for_a_plane_up_to_the_corners(void) {
    uint64_t seed = 4;
    double offset = 1;
    irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
    desc.grid.x0 = -0.3;
    desc.grid.y0 = 0.1;
    rig made = rig_make(&desc);
    sample_nodes(&desc.grid, tilted, &offset, 0, made.u);
    for (int k = 0; k < 100; k++) {
        const irkprec_point at =
            make_point(k < 4 ? (k % 2 ? 1 : -0.3) : 1 - 1.3 * uniform(&seed),
                       k < 4 ? (k / 2 ? 1 : 0.1) : 1 - 0.9 * uniform(&seed), 0);
        irkprec_real value = NAN;
        CHECK_OK(irkprec_probe(made.solver, made.u, at.x, at.y, &value));
        CHECK_NEAR(value, tilted(&offset, &at), 1e-14);
    }
    rig_free(&made);
}

/* The lower right node's hat is x - y below the diagonal, and 0 above it. */
static void a_probe_follows_the_cut_of_the_cell(void) {
    const irkprec_desc desc = unit_square(1, 1);
    const irkprec_real hat[4] = {0, 1, 0, 0};
    irkprec_real below = NAN, above = NAN;
    rig made = rig_make(&desc);
    CHECK_OK(irkprec_probe(made.solver, hat, 0.75, 0.25, &below));
    CHECK_OK(irkprec_probe(made.solver, hat, 0.25, 0.75, &above));
    CHECK(below == 0.5 && above == 0);
    rig_free(&made);
}

/* Films of 10 nm with gaps between them, 1 km out, where a coordinate rounds by 1e-5 of a film. */
static void a_probe_finds_the_faces_of_thin_films_far_from_the_origin(void) {
    enum { LAYERS = 11 };
    const double foot = 1000, thickness = 1e-8;
    uint8_t layer[LAYERS];
    irkprec_material film_and_gap[2];
    irkprec_desc desc = unit_square(1, LAYERS);
    memset(film_and_gap, 0, sizeof film_and_gap);
    film_and_gap[0].alpha = film_and_gap[0].capacity = 1;
    film_and_gap[1].empty = 1;
    for (int j = 0; j < LAYERS; j++) layer[j] = (uint8_t)(j % 2);

    desc.grid.alpha.constant = 0;
    desc.grid.materials = film_and_gap;
    desc.grid.material_count = 2;
    desc.grid.material = layer;
    desc.grid.x1 = thickness;
    desc.grid.y0 = foot;
    desc.grid.y1 = foot + LAYERS * thickness;
    rig made = rig_make(&desc);
    for (size_t j = 0; j <= LAYERS; j++) made.u[2 * j] = (irkprec_real)j;

    for (int j = 0; j <= LAYERS; j++) {
        irkprec_real value = NAN;
        CASE("face %d", j);
        CHECK_OK(irkprec_probe(made.solver, made.u, 0, foot + j * thickness, &value));
        CHECK_NEAR(value, j, 1e-4);
    }
    rig_free(&made);
}

/* u = 1 + 2x - 3y and capacity 4, held sides included. */
static void total_heat_is_the_integral_of_capacity_times_u(void) {
    for (int variant = 0; variant < 4; variant++) {
        double offset = 1;
        irkprec_real heat = NAN;
        irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
        desc.grid.capacity.constant = 4;
        desc.grid.axisymmetric = variant % 2;
        desc.grid.lumped = variant / 2;
        hold_sides(&desc.grid, ON_RIGHT | ON_TOP, NULL);
        rig made = rig_make(&desc);
        sample_nodes(&desc.grid, tilted, &offset, 0, made.u);
        CHECK_OK(irkprec_total_heat(made.solver, made.u, &heat));
        CHECK_NEAR(heat, variant % 2 ? 4 * TEST_PI * 5 / 6 : 2, 1e-13);
        rig_free(&made);
    }
}

/* For u = 1 + 2x - 3y the integrals of u^2 are 4/3 over the square and 4/3 along its top. */
static void energy_has_its_kinetic_elastic_and_spring_parts(void) {
    double offset = 1;
    irkprec_real energy = NAN;
    irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
    desc.equation = IRKPREC_WAVE;
    desc.grid.capacity.constant = 4;
    desc.grid.alpha_y.constant = 2;
    desc.grid.beta.constant = 3;
    desc.grid.top.kind = IRKPREC_ROBIN;
    desc.grid.top.transfer.constant = 6;
    hold_sides(&desc.grid, ON_LEFT, NULL);
    rig made = rig_make(&desc);
    sample_nodes(&desc.grid, tilted, &offset, 0, made.u);
    CHECK_OK(irkprec_energy(made.solver, made.u, made.v, &energy));
    CHECK_NEAR(energy, (1 * 4 + 2 * 9 + (3 + 6) * 4.0 / 3) / 2, 1e-12);
    CHECK_OK(irkprec_energy(made.solver, made.v, made.u, &energy));
    CHECK_NEAR(energy, 4 * 4.0 / 3 / 2, 1e-12);
    rig_free(&made);
}

/* ---- irkprec_interpolate: the state anywhere in the last step -------------------------------- */

enum { NODES = 7 * 7 };

typedef struct sampler {
    const irkprec_desc *desc;
    irkprec_solver *solver;
    double errors[2]; /* the largest so far, of u and of v */
} sampler;

static int sample_step(void *user, const irkprec_state *state) {
    sampler *samples = (sampler *)user;
    irkprec_real at[2][NODES];
    for (int k = 0; k <= 7; k++) {
        const double t = state->t - state->dt * k / 7;
        if (!CHECK_OK(irkprec_interpolate(samples->solver, t, state->u, state->v, at[0], at[1])))
            return 1;
        for (int order = 0; order <= (state->v != NULL); order++)
            samples->errors[order] =
                fmax(samples->errors[order], exact_error(samples->desc, t, order, at[order]));
    }
    return 0;
}

static sampler sample_run(const irkprec_desc *desc, double length, irkprec_control control) {
    double t = 0.15;
    rig made = exact_rig(desc, t);
    sampler samples = {desc, made.solver, {0, 0}};
    control.observer = sample_step;
    control.user = &samples;
    CHECK_OK(irkprec_advance(made.solver, &t, t + length, &control, made.u, made.v));
    rig_free(&made);
    return samples;
}

/* A held node's stage values are the data, so its v is their slope, and one order lower. */
static void the_local_error_has_order_stages_plus_1(void) {
    static const exact_kind kinds[] = {EXACT_MODES, EXACT_COOLED, EXACT_HELD};
    for (size_t k = 0; k < 4 * COUNT(kinds); k++) {
        exact problem = exact_make(kinds[k / 4], equation_of((int)k % 4));
        for (int stages = 1; stages <= 4; stages++) {
            irkprec_desc desc = exact_desc(&problem, family_of((int)k), stages);
            const double dt =
                (problem.kind == EXACT_MODES && !problem.wave ? 0.02 : 0.005) * stages;
            desc.rtol = 1e-12;
            const sampler coarse = sample_run(&desc, dt, control_of(dt, 0, 0));
            const sampler fine = sample_run(&desc, dt / 2, control_of(dt, 0, 0));
            for (int order = 0; order <= problem.wave; order++) {
                CASE("kind %d, method %zu, %d stages, of %c", problem.kind, k % 4, stages,
                     "uv"[order]);
                CHECK_NEAR(log2(coarse.errors[order] / fine.errors[order]),
                           stages + 1 - (order && problem.kind == EXACT_HELD), 0.25);
            }
        }
    }
}

/* The solution's sizes are 3 for u and 15 for v. */
static void under_error_control_it_is_within_the_tolerance(void) {
    for (int variant = 0; variant < 8; variant++) {
        exact problem =
            exact_make(variant / 4 ? EXACT_HELD : EXACT_COOLED, equation_of(variant % 4));
        const irkprec_desc desc = exact_desc(&problem, family_of(variant), 3);
        const sampler samples = sample_run(&desc, 1, control_of(0, 1e-6, 0));
        CASE("variant %d", variant);
        CHECK_AT_MOST(samples.errors[0], 3e-6);
        CHECK_AT_MOST(samples.errors[1], 15e-6);
    }
}

/* The first state does not fit the held side, so the polynomial must absorb that too. */
static void it_joins_the_states_at_both_ends(void) {
    for (int method = 0; method < 4; method++) {
        irkprec_desc desc = busy_desc("DRNR");
        desc.equation = equation_of(method);
        desc.family = family_of(method);
        rig made = busy_rig(&desc), first = busy_rig(&desc), at = busy_rig(&desc);
        CASE("method %d", method);
        CHECK_OK(irkprec_step(made.solver, 0.1, 0.2, made.u, made.v));
        CHECK_OK(irkprec_interpolate(made.solver, 0.1 + 0.2, made.u, made.v, at.u, at.v));
        CHECK(state_difference(&at, &made) == 0);
        CHECK_OK(irkprec_update_loads(made.solver, &desc));
        CHECK_OK(irkprec_interpolate(made.solver, 0.1, made.u, made.v, at.u, NULL));
        CHECK_AT_MOST(largest_difference(at.u, first.u, at.nodes), 1e-12);
        CHECK_OK(irkprec_interpolate(made.solver, 0.1, made.u, made.v, made.u, made.v));
        CHECK_AT_MOST(state_difference(&made, &first), 1e-11);
        rig_free(&made);
        rig_free(&first);
        rig_free(&at);
    }
}

static void it_needs_a_step_that_holds_the_time(void) {
    const irkprec_desc desc = busy_desc("DRNR");
    irkprec_real u[BUSY_NODES];
    rig made = busy_rig(&desc);
    CHECK_STATUS(irkprec_interpolate(made.solver, 0, made.u, NULL, u, NULL), IRKPREC_NO_STEP);
    CHECK_OK(run_to(&made, 1, control_of(0.25, 0, 0)));
    CHECK_OK(irkprec_interpolate(made.solver, 0.75, made.u, NULL, u, NULL));
    CHECK_STATUS(irkprec_interpolate(made.solver, 0.7499, made.u, NULL, u, NULL), IRKPREC_NO_STEP);
    CHECK_STATUS(irkprec_interpolate(made.solver, 1.0001, made.u, NULL, u, NULL), IRKPREC_NO_STEP);
    CHECK_OK(irkprec_steady(made.solver, 1, u));
    CHECK_STATUS(irkprec_interpolate(made.solver, 0.9, made.u, NULL, u, NULL), IRKPREC_NO_STEP);
    rig_free(&made);
}

int main(void) {
    RUN(fill_takes_every_form_of_a_field);
    RUN(a_probe_is_exact_for_a_plane_up_to_the_corners);
    RUN(a_probe_follows_the_cut_of_the_cell);
    RUN(a_probe_finds_the_faces_of_thin_films_far_from_the_origin);
    RUN_BOTH(total_heat_is_the_integral_of_capacity_times_u);
    RUN_BOTH(energy_has_its_kinetic_elastic_and_spring_parts);
    RUN_BOTH(the_local_error_has_order_stages_plus_1);
    RUN_BOTH(under_error_control_it_is_within_the_tolerance);
    RUN_BOTH(it_joins_the_states_at_both_ends);
    RUN_BOTH(it_needs_a_step_that_holds_the_time);
    return RESULT;
}
