/* irkprec_fill, irkprec_probe, irkprec_total_heat and irkprec_energy. */
#include "tests/support/busy.h"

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
        const irkprec_point at = {k < 4 ? (k % 2 ? 1 : -0.3) : 1 - 1.3 * uniform(&seed),
                                  k < 4 ? (k / 2 ? 1 : 0.1) : 1 - 0.9 * uniform(&seed), 0};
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

int main(void) {
    RUN(fill_takes_every_form_of_a_field);
    RUN(a_probe_is_exact_for_a_plane_up_to_the_corners);
    RUN(a_probe_follows_the_cut_of_the_cell);
    RUN(total_heat_is_the_integral_of_capacity_times_u);
    RUN(energy_has_its_kinetic_elastic_and_spring_parts);
    return RESULT;
}
