/* What a nonlinear description may hold, what is copied from it, and which calls take it. */
#include "tests/support/csr_builder.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/promise.h"

enum { PLAIN, METAL, HOLE, MATERIALS };
enum { CELLS = 3, NODES = 16, ROOM = 1 << 20 };

/* A square with every nonlinear field. The metal has curves and melts, and the hole's surface and
   the top radiate. */
static struct {
    irkprec_desc desc;
    irkprec_error error;
    irkprec_material materials[MATERIALS];
    irkprec_real u[3], alpha[3], capacity[3];
} kiln;

static irkprec_grid *const grid = &kiln.desc.grid;
static irkprec_material *const metal = kiln.materials + METAL;
static irkprec_side *const surface = &kiln.materials[HOLE].surface;

static void reset_kiln(void) {
    static const uint8_t cells[] = {PLAIN, METAL, METAL, METAL, HOLE, METAL, METAL, METAL, PLAIN};
    memset(&kiln, 0, sizeof kiln);
    for (int k = 0; k < 3; k++) {
        kiln.u[k] = (irkprec_real)(100 * k);
        kiln.alpha[k] = (irkprec_real)(3 - k);
        kiln.capacity[k] = (irkprec_real)(100 + 50 * k);
    }
    kiln.materials[PLAIN].alpha = 1;
    kiln.materials[PLAIN].capacity = 100;
    metal->alpha_curve = make_curve(3, kiln.u, kiln.alpha);
    metal->capacity_curve = make_curve(3, kiln.u, kiln.capacity);
    metal->latent_heat = 2000;
    metal->solidus = 60;
    metal->liquidus = 80;
    kiln.materials[HOLE].empty = 1;
    *surface = robin_side(1, 200);
    surface->emissivity = 1;

    kiln.desc = square_of(kiln.materials, CELLS, CELLS);
    kiln.desc.error = &kiln.error;
    grid->material_count = MATERIALS;
    grid->material = cells;
    grid->unit = IRKPREC_CELSIUS;
    grid->top = robin_side(0, -20);
    grid->top.emissivity = 0.5;
}

/* One step that carries the metal into its melting range. */
static void fire(const rig *run) {
    fill_rig(run, 50);
    CHECK_OK(irkprec_step(run->solver, 0, 1, run->u, NULL));
}

static void check_fires_as_a_new_solver(const rig *run) {
    rig fresh = rig_make(&kiln.desc);
    fire(&fresh);
    fire(run);
    const double change = fabs(fresh.u[5] - 50.0);
    CHECK_AT_LEAST(change, 10);
    CHECK_AT_MOST(largest_difference(run->u, fresh.u, NODES), PROMISED_SHARE * change);
    rig_free(&fresh);
}

/* ---- Descriptions -------------------------------------------------------------------------- */

static void check_create_refuses(const irkprec_desc *desc, irkprec_status right) {
    irkprec_arena arena = irkprec_arena_make(allocate(ROOM, 1), ROOM);
    irkprec_solver *solver = NULL;
    CHECK_STATUS(irkprec_create(&arena, desc, &solver), right);
    CHECK(!solver && arena.used == 0);
    free(arena.memory);
}

static rig begin_refusal(int line) {
    CASE("from line %d", line);
    reset_kiln();
    return rig_make(&kiln.desc);
}

/* irkprec_create and irkprec_update refuse alike, and the solver keeps the problem that it had. */
static void end_refusal(rig *run, irkprec_status right, int32_t index, const char *side) {
    check_create_refuses(&kiln.desc, right);
    CHECK_NEAR(kiln.error.index, index, 0);
    CHECK(side ? kiln.error.side && strcmp(kiln.error.side, side) == 0 : !kiln.error.side);
    CHECK_STATUS(irkprec_update(run->solver, &kiln.desc), right);
    reset_kiln();
    check_fires_as_a_new_solver(run);
    rig_free(run);
}

#define REFUSED(spoil, status, index, side)                                                        \
    do {                                                                                           \
        rig run = begin_refusal(__LINE__);                                                         \
        (void)(spoil);                                                                             \
        end_refusal(&run, IRKPREC_##status, index, side);                                          \
    } while (0)

static void a_curve_must_rise_in_u_and_be_positive_and_finite(void) {
    REFUSED(kiln.u[1] = kiln.u[0], BAD_CURVE, METAL, NULL);
    REFUSED(kiln.u[2] = 50, BAD_CURVE, METAL, NULL);
    REFUSED(kiln.u[0] = NAN, BAD_CURVE, METAL, NULL);
    REFUSED(kiln.u[2] = INFINITY, BAD_CURVE, METAL, NULL);
    REFUSED(kiln.alpha[0] = 0, BAD_CURVE, METAL, NULL);
    REFUSED(kiln.alpha[2] = INFINITY, BAD_CURVE, METAL, NULL);
    REFUSED(kiln.capacity[2] = -1, BAD_CURVE, METAL, NULL);
    REFUSED(kiln.capacity[1] = NAN, BAD_CURVE, METAL, NULL);
    REFUSED(metal->alpha_curve.count = -1, BAD_CURVE, METAL, NULL);
    REFUSED(metal->alpha_curve.u = NULL, BAD_CURVE, METAL, NULL);
    REFUSED(metal->capacity_curve.value = NULL, BAD_CURVE, METAL, NULL);
}

static void latent_heat_needs_a_liquidus_above_the_solidus(void) {
    REFUSED(metal->liquidus = metal->solidus, BAD_LATENT_HEAT, METAL, NULL);
    REFUSED(metal->liquidus = 0, BAD_LATENT_HEAT, METAL, NULL);
    REFUSED(metal->liquidus = INFINITY, BAD_LATENT_HEAT, METAL, NULL);
    REFUSED(metal->solidus = NAN, BAD_LATENT_HEAT, METAL, NULL);
    REFUSED(metal->latent_heat = -1, BAD_LATENT_HEAT, METAL, NULL);
    REFUSED(metal->latent_heat = NAN, BAD_LATENT_HEAT, METAL, NULL);
    REFUSED(metal->latent_heat = INFINITY, BAD_LATENT_HEAT, METAL, NULL);
}

static void emissivity_lies_from_0_to_1_and_on_a_robin_side(void) {
    REFUSED(grid->top.emissivity = -0.25, BAD_EMISSIVITY, -1, "top");
    REFUSED(grid->top.emissivity = 1.25, BAD_EMISSIVITY, -1, "top");
    REFUSED(grid->top.emissivity = NAN, BAD_EMISSIVITY, -1, "top");
    REFUSED(grid->left.emissivity = 0.5, BAD_EMISSIVITY, -1, "left");
    REFUSED(surface->emissivity = 2, BAD_EMISSIVITY, HOLE, "surface");
}

static void radiation_needs_a_unit(void) {
    REFUSED(grid->unit = 0, BAD_UNIT, -1, NULL);
    REFUSED(grid->unit = 3, BAD_UNIT, -1, NULL);
    REFUSED(grid->unit = -1, BAD_UNIT, -1, NULL);
}

static void a_wave_takes_no_curves_latent_heat_or_radiation(void) {
    for (int kept = 0; kept < 5; kept++) {
        CASE("field %d", kept);
        reset_kiln();
        kiln.desc.equation = IRKPREC_WAVE;
        metal->alpha = 1;
        if (kept != 0) metal->alpha_curve = make_curve(0, NULL, NULL);
        if (kept != 1) metal->capacity_curve = make_curve(0, NULL, NULL);
        if (kept != 2) metal->latent_heat = metal->solidus = metal->liquidus = 0;
        if (kept != 3) grid->top.emissivity = 0;
        if (kept != 4) surface->emissivity = 0;
        check_create_refuses(&kiln.desc, IRKPREC_NEEDS_HEAT);
    }
}

/* ---- Absolute zero ------------------------------------------------------------------------- */

/* A step, a run with error control and a steady solve all fail, and leave u alone. */
static void check_too_cold(const rig *run) {
    irkprec_real before[NODES];
    irkprec_control control;
    double t = 0;
    memset(&control, 0, sizeof control);
    control.rtol = 1e-3;
    memcpy(before, run->u, sizeof before);
    CHECK_STATUS(irkprec_step(run->solver, 0, 1, run->u, NULL), IRKPREC_BELOW_ABSOLUTE_ZERO);
    CHECK_STATUS(irkprec_advance(run->solver, &t, 1, &control, run->u, NULL),
                 IRKPREC_BELOW_ABSOLUTE_ZERO);
    CHECK_STATUS(irkprec_steady(run->solver, 0, run->u), IRKPREC_BELOW_ABSOLUTE_ZERO);
    CHECK(t == 0 && largest_difference(before, run->u, NODES) == 0);
}

static void a_body_below_absolute_zero_is_refused(void) {
    for (int is_kelvin = 0; is_kelvin < 2; is_kelvin++) {
        reset_kiln();
        grid->unit = is_kelvin ? IRKPREC_KELVIN : IRKPREC_CELSIUS;
        grid->top.value.constant = 20;
        rig run = rig_make(&kiln.desc);
        CASE("unit %d", grid->unit);
        fill_rig(&run, 50);
        run.u[NODES - 2] = is_kelvin ? -1 : -274;
        check_too_cold(&run);
        run.u[NODES - 2] += 2;
        CHECK_OK(irkprec_step(run.solver, 0, 1, run.u, NULL));
        rig_free(&run);
    }
}

static irkprec_real too_cold(void *user, const irkprec_point *at) {
    (void)user, (void)at;
    return -274;
}

static void surroundings_below_absolute_zero_are_refused(void) {
    reset_kiln();
    grid->top.value.constant = 0;
    grid->top.value.fn = too_cold;
    rig run = rig_make(&kiln.desc);
    check_too_cold(&run);
    CHECK(kiln.error.side && strcmp(kiln.error.side, "top") == 0);
    rig_free(&run);
}

/* A sink draws out more than the surroundings can give to a body at 0 K. */
static void a_body_is_not_cooled_through_absolute_zero(void) {
    reset_kiln();
    grid->source.constant = -1e5;
    rig run = rig_make(&kiln.desc);
    CHECK(irkprec_step(run.solver, 0, 10, run.u, NULL) != IRKPREC_OK);
    CHECK(irkprec_steady(run.solver, 0, run.u) != IRKPREC_OK);
    CHECK(largest_difference(run.u, NULL, NODES) == 0);
    rig_free(&run);
}

/* ---- Copies and updates -------------------------------------------------------------------- */

static void curves_are_copied(void) {
    reset_kiln();
    rig run = rig_make(&kiln.desc), fresh = rig_make(&kiln.desc);
    fire(&fresh);
    for (int k = 0; k < 3; k++) kiln.u[k] = kiln.alpha[k] = kiln.capacity[k] = NAN;
    memset(kiln.materials, 0xff, sizeof kiln.materials);
    fire(&run);
    CHECK(largest_difference(run.u, fresh.u, NODES) == 0);
    rig_free(&run);
    rig_free(&fresh);
}

static void an_update_takes_new_curves_latent_heat_and_emissivities(void) {
    reset_kiln();
    rig run = rig_make(&kiln.desc);
    fire(&run);
    kiln.u[1] = 70;
    kiln.alpha[0] = 9;
    kiln.capacity[1] = 60;
    metal->latent_heat = 500;
    metal->solidus = 55;
    surface->emissivity = 0.75;
    grid->top.emissivity = 1;
    CHECK_OK(irkprec_update(run.solver, &kiln.desc));
    check_fires_as_a_new_solver(&run);

    surface->value.constant = 300;
    CHECK_OK(irkprec_update_loads(run.solver, &kiln.desc));
    check_fires_as_a_new_solver(&run);
    rig_free(&run);
}

static irkprec_real cubic_decay(void *user, const irkprec_point *at) {
    (void)user;
    return -at->u * at->u * at->u;
}

static void an_update_cannot_make_a_linear_solver_nonlinear(void) {
    irkprec_desc desc = unit_square(CELLS, CELLS);
    rig run = rig_make(&desc);
    desc.grid.reaction = cubic_decay;
    CHECK_STATUS(irkprec_update(run.solver, &desc), IRKPREC_BAD_UPDATE);
    rig_free(&run);
}

/* ---- Calls and the caller's problems ------------------------------------------------------- */

static void check_linear_calls_refuse(const irkprec_desc *desc) {
    irkprec_real in[3 * NODES] = {1}, out[3 * NODES] = {0};
    rig run = rig_make(desc);
    CHECK_STATUS(irkprec_solve(run.solver, 1, in, out), IRKPREC_NEEDS_LINEAR);
    CHECK_STATUS(irkprec_apply(run.solver, 1, in, out), IRKPREC_NEEDS_LINEAR);
    CHECK_STATUS(irkprec_cycle(run.solver, 1, in, out), IRKPREC_NEEDS_LINEAR);
    CHECK_STATUS(irkprec_precondition(run.solver, 1, in, out), IRKPREC_NEEDS_LINEAR);
    CHECK(largest_difference(out, NULL, COUNT(out)) == 0);
    rig_free(&run);
}

static int cubic_load(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    values[0] = -at->u[0] * at->u[0] * at->u[0];
    return 0;
}

static double identity(int32_t i, int32_t j) { return i == j; }

static void calls_on_the_linear_system_refuse_a_nonlinear_problem(void) {
    irkprec_arena arena = irkprec_arena_make(allocate(ROOM, 1), ROOM);
    irkprec_csr mass, stiffness;
    reset_kiln();
    check_linear_calls_refuse(&kiln.desc);
    CHECK_STATUS(irkprec_assemble(&arena, &kiln.desc, &mass, &stiffness), IRKPREC_NEEDS_LINEAR);
    CHECK(arena.used == 0);
    free(arena.memory);

    sparse one = sparse_of(1, identity);
    irkprec_desc desc = desc_of(NULL, &one.csr);
    desc.matrices.nonlinear = 1;
    desc.matrices.load = cubic_load;
    check_linear_calls_refuse(&desc);
    sparse_free(&one);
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

static int linearise(void *user, const irkprec_stage *at) {
    (void)user, (void)at;
    return 0;
}

static void a_jacobian_needs_a_nonlinear_problem(void) {
    sparse one = sparse_of(1, identity);
    irkprec_desc desc = desc_of(NULL, &one.csr);
    desc.matrices.load = desc.matrices.jacobian = cubic_load;
    check_create_refuses(&desc, IRKPREC_BAD_JACOBIAN);
    sparse_free(&one);

    memset(&desc, 0, sizeof desc);
    desc.callbacks.rows = 1;
    desc.callbacks.stiffness = copy;
    desc.callbacks.solve = solve;
    desc.callbacks.load = cubic_load;
    desc.callbacks.linearise = linearise;
    check_create_refuses(&desc, IRKPREC_BAD_JACOBIAN);
}

int main(void) {
    RUN(a_curve_must_rise_in_u_and_be_positive_and_finite);
    RUN(latent_heat_needs_a_liquidus_above_the_solidus);
    RUN(emissivity_lies_from_0_to_1_and_on_a_robin_side);
    RUN(radiation_needs_a_unit);
    RUN(a_wave_takes_no_curves_latent_heat_or_radiation);
    RUN(a_body_below_absolute_zero_is_refused);
    RUN(surroundings_below_absolute_zero_are_refused);
    RUN_BOTH(a_body_is_not_cooled_through_absolute_zero);
    RUN(curves_are_copied);
    RUN_BOTH(an_update_takes_new_curves_latent_heat_and_emissivities);
    RUN(an_update_cannot_make_a_linear_solver_nonlinear);
    RUN(calls_on_the_linear_system_refuse_a_nonlinear_problem);
    RUN(a_jacobian_needs_a_nonlinear_problem);
    return RESULT;
}
