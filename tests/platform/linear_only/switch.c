/* With IRKPREC_NO_NONLINEAR linear problems work, and each nonlinear field says that it was left
   out. None is ignored. */
#define IRKPREC_NO_NONLINEAR
#define IRKPREC_NO_SIMD
#define IRKPREC_IMPLEMENTATION
#include "tests/platform/left_out.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/reference_steps.h"

static void linear_problems_take_the_reference_steps(void) {
    check_reference_runs(IRKPREC_HEAT, 0, 0);
    check_reference_runs(IRKPREC_WAVE, 0, 0);
}

static void materials_stay(void) {
    irkprec_material material;
    memset(&material, 0, sizeof material);
    material.alpha = 1;
    material.source = 3;
    const irkprec_desc desc = square_of(&material, 4, 4);
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_step(run.solver, 0, 0.5, run.u, NULL));
    CHECK_NEAR(run.u[7], 1.5, REFERENCE_ERROR * 1.5);
    rig_free(&run);
}

static irkprec_real decay(void *user, const irkprec_point *at) {
    (void)user;
    return -at->u;
}

static void reactions_and_radiation_are_left_out(void) {
    irkprec_desc reacting = unit_square(4, 4), radiating = reacting;
    reacting.grid.reaction = decay;
    radiating.grid.unit = IRKPREC_KELVIN;
    radiating.grid.top = robin_side(1, 300);
    radiating.grid.top.emissivity = 0.5;
    check_left_out(&reacting);
    check_left_out(&radiating);
}

static void curves_latent_heat_and_radiating_surfaces_are_left_out(void) {
    static const irkprec_real rising[] = {1, 2};
    static const uint8_t cells[] = {0, 0, 0, 1};
    for (int k = 0; k < 4; k++) {
        irkprec_material materials[2];
        irkprec_desc desc = square_of(materials, 2, 2);
        memset(materials, 0, sizeof materials);
        materials[0].alpha = materials[0].liquidus = 1;
        materials[1].empty = 1;
        materials[1].surface = robin_side(1, 300);
        desc.grid.unit = IRKPREC_KELVIN;
        desc.grid.material_count = 2;
        desc.grid.material = cells;

        if (k == 0) materials[0].alpha_curve = make_curve(2, rising, rising);
        if (k == 1) materials[0].capacity_curve = make_curve(2, rising, rising);
        if (k == 2) materials[0].latent_heat = 1;
        if (k == 3) materials[1].surface.emissivity = 1;
        CASE("field %d", k);
        check_left_out(&desc);
    }
}

static int load(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    values[0] = -at->u[0];
    return 0;
}

static int copy(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    y[0] = x[0];
    return 0;
}

static int solve(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    (void)user;
    x[0] = r[0] / (1 + z);
    return 0;
}

static void nonlinear_matrices_and_callbacks_are_left_out(void) {
    const int32_t row_start[2] = {0, 1}, column = 0;
    const irkprec_real value = 1;
    const irkprec_csr one = make_csr(1, row_start, &column, &value);
    irkprec_desc matrices, callbacks;
    memset(&matrices, 0, sizeof matrices);
    matrices.matrices.stiffness = &one;
    matrices.matrices.load = load;
    matrices.matrices.nonlinear = 1;
    check_left_out(&matrices);

    memset(&callbacks, 0, sizeof callbacks);
    callbacks.callbacks.rows = 1;
    callbacks.callbacks.stiffness = copy;
    callbacks.callbacks.solve = solve;
    callbacks.callbacks.load = load;
    callbacks.callbacks.nonlinear = 1;
    check_left_out(&callbacks);
}

int main(void) {
    RUN(linear_problems_take_the_reference_steps);
    RUN(materials_stay);
    RUN(reactions_and_radiation_are_left_out);
    RUN(curves_latent_heat_and_radiating_surfaces_are_left_out);
    RUN(nonlinear_matrices_and_callbacks_are_left_out);
    return RESULT;
}
