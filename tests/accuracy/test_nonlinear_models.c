/* Nonlinear grids against published values and exact solutions. */
#include "tests/support/exact.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/promise.h"

static double probed(const rig *run, double x, double y) {
    irkprec_real value = NAN;
    CHECK_OK(irkprec_probe(run->solver, run->u, x, y, &value));
    return value;
}

/* What a value tends to if its error falls as the square of the cell size. */
static double extrapolated(double coarse, double twice_as_fine) {
    return (4 * twice_as_fine - coarse) / 3;
}

static void hold_all_sides(irkprec_desc *desc, double value) {
    for (int side = 0; side < 4; side++) *side_at(&desc->grid, side) = held_at(value);
}

/* ---- Radiation ----------------------------------------------------------------------------- */

static void the_nafems_t2_bar_radiates_the_same_on_any_grid_and_in_either_unit(void) {
    static const int cells[] = {1, 10, 37};
    for (size_t k = 0; k < 2 * COUNT(cells); k++) {
        const double zero = k % 2 ? 273.15 : 0;
        irkprec_desc desc = unit_square(cells[k / 2], 0);
        CASE("%d cells, from a zero at %g K", desc.grid.nx, zero);
        desc.grid.x1 = 0.1;
        desc.grid.unit = k % 2 ? IRKPREC_CELSIUS : IRKPREC_KELVIN;
        desc.grid.alpha.constant = (irkprec_real)55.6;
        desc.grid.left = held_at(1000 - zero);
        desc.grid.right = robin_side(0, 300 - zero);
        desc.grid.right.emissivity = (irkprec_real)0.98;

        rig run = rig_make(&desc);
        fill_rig(&run, 300 - zero);
        CHECK_OK(irkprec_steady(run.solver, 0, run.u));
        CHECK_NEAR(run.u[desc.grid.nx] + zero, 927.003950, PROMISED_SHARE * (1000 - 927));
        rig_free(&run);
    }
}

static void a_column_in_a_fire_is_within_a_degree_of_the_published_values(void) {
    static const double minutes[] = {30, 90, 180}, centre[] = {18, 190, 512};
    static const double mid_side[] = {743, 958, 1077}, corner[] = {815, 985, 1089};
    substance concrete;
    const irkprec_desc desc = fire_column(&concrete, 32);
    irkprec_control control = control_of(0, 0, 0.02);
    double t = 0;
    rig run = rig_make(&desc);
    for (size_t k = 0; k < COUNT(minutes); k++) {
        CASE("at %g minutes", minutes[k]);
        CHECK_OK(irkprec_advance(run.solver, &t, 60 * minutes[k], &control, run.u, NULL));
        CHECK_NEAR(probed(&run, 0, 0), centre[k], 1);
        CHECK_NEAR(probed(&run, 0.1, 0), mid_side[k], 1);
        CHECK_NEAR(probed(&run, 0.1, 0.1), corner[k], 1);
    }
    rig_free(&run);
}

/* ---- Wilson's square ----------------------------------------------------------------------- */

#define WILSON_END 17.25

static irkprec_desc wilson_square(const irkprec_material *material, int cells, double held) {
    irkprec_desc desc = square_of(material, cells, cells);
    desc.grid.x1 = desc.grid.y1 = 3;
    desc.grid.left.value.constant = desc.grid.bottom.value.constant = 1;
    desc.grid.right = desc.grid.top = held_at(held);
    return desc;
}

/* Conductivity and capacity are both 1 + u / 2. */
static irkprec_material wilson_material(void) {
    static const irkprec_real u[] = {-1, 8}, value[] = {0.5, 5};
    irkprec_material material;
    memset(&material, 0, sizeof material);
    material.alpha_curve = material.capacity_curve = make_curve(2, u, value);
    return material;
}

/* Over the quadrant at the origin, by the trapezoidal rule. */
static double quadrant_mean(const irkprec_real *u, int cells) {
    const int half = cells / 2;
    double sum = 0;
    for (int j = 0; j <= half; j++)
        for (int i = 0; i <= half; i++)
            sum += (i % half ? 1 : 0.5) * (j % half ? 1 : 0.5) * u[i + (cells + 1) * j];
    return sum / (half * half);
}

static void wilsons_square_converges_to_its_known_values(void) {
    const irkprec_material material = wilson_material();
    const double tolerance = 1e-5, allowed = PROMISED_TOLERANCES * tolerance;
    double centre[2], mean[2];
    for (int k = 0; k < 2; k++) {
        const int cells = 12 << k;
        const irkprec_desc desc = wilson_square(&material, cells, 1);
        rig run = rig_make(&desc);
        CHECK_OK(run_to(&run, WILSON_END, control_of(0, 0, tolerance)));
        centre[k] = probed(&run, 1.5, 1.5);
        mean[k] = quadrant_mean(run.u, cells);
        rig_free(&run);
    }
    CHECK_NEAR(extrapolated(centre[0], centre[1]), 1.727352, allowed);
    CHECK_NEAR(extrapolated(mean[0], mean[1]), 2.379555, allowed);
}

/* u + u^2 / 4 obeys the linear problem's stage equations, so the two agree at any dt. */
static void wilsons_square_takes_the_steps_of_its_linear_twin(void) {
    const irkprec_material material = wilson_material();
    irkprec_material plain;
    memset(&plain, 0, sizeof plain);
    plain.alpha = 1;
    const irkprec_desc desc = wilson_square(&material, 20, 1);
    const irkprec_desc linear = wilson_square(&plain, 20, 1.25);
    rig run = rig_make(&desc), twin = rig_make(&linear);
    irkprec_real *before = NEW(irkprec_real, run.nodes);

    for (int step = 0; step < 3; step++) {
        const double dt = WILSON_END / 3;
        for (size_t i = 0; i < run.nodes; i++) {
            before[i] = run.u[i];
            twin.u[i] = run.u[i] + run.u[i] * run.u[i] / 4;
        }
        CHECK_OK(irkprec_step(run.solver, step * dt, dt, run.u, NULL));
        CHECK_OK(irkprec_step(twin.solver, step * dt, dt, twin.u, NULL));
        for (size_t i = 0; i < run.nodes; i++)
            twin.u[i] = (irkprec_real)(2 * sqrt(1.0 + twin.u[i]) - 2);
        CHECK_AT_MOST(largest_difference(run.u, twin.u, run.nodes),
                      promised_error(0, before, twin.u, run.nodes));
    }
    free(before);
    rig_free(&run);
    rig_free(&twin);
}

/* ---- Travelling fronts --------------------------------------------------------------------- */

static irkprec_real logistic_growth(void *user, const irkprec_point *at) {
    (void)user;
    return at->u * (1 - at->u);
}

static irkprec_real fisher_front(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)pow(1 + exp(at->x / sqrt(6.0) - 5 * at->t / 6), -2);
}

static irkprec_real pendulum_force(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)-sin((double)at->u);
}

static irkprec_real kink(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(4 * atan(exp((at->x - at->t / 2) / sqrt(0.75))));
}

static double kink_speed(double x) { return -1 / (sqrt(0.75) * cosh(x / sqrt(0.75))); }

/* Runs on [-8, 12] to t = 4, with the ends held at the exact solution. */
static rig travelled(irkprec_desc *desc, int cells) {
    const irkprec_field exact_field = desc->grid.left.value;
    desc->grid.nx = cells;
    desc->grid.x0 = -8;
    desc->grid.x1 = 12;
    desc->grid.left.kind = IRKPREC_DIRICHLET;
    desc->grid.right = desc->grid.left;

    const rig run = rig_make(desc);
    CHECK_OK(irkprec_fill(run.solver, &exact_field, 0, run.u));
    for (size_t i = 0; run.v && i < run.nodes; i++)
        run.v[i] = (irkprec_real)kink_speed(point_of(&desc->grid, i, 0).x);
    CHECK_OK(run_to(&run, 4, control_of(0.25, 0, 0)));
    return run;
}

/* The error is the mesh's: half the cell size leaves a quarter, and extrapolation almost none. */
static void check_travel(irkprec_desc *desc, int cells) {
    rig coarse = travelled(desc, cells), fine = travelled(desc, 2 * cells);
    double coarse_error = 0, fine_error = 0, rest = 0;
    for (size_t i = 0; i < coarse.nodes; i++) {
        const irkprec_point at = point_of(&desc->grid, 2 * i, 4);
        const double right = desc->grid.left.value.fn(NULL, &at);
        coarse_error = fmax(coarse_error, fabs(coarse.u[i] - right));
        fine_error = fmax(fine_error, fabs(fine.u[2 * i] - right));
        rest = fmax(rest, fabs(extrapolated(coarse.u[i], fine.u[2 * i]) - right));
    }
    CHECK_NEAR(coarse_error / fine_error, 4, 0.3);
    CHECK_AT_MOST(rest, fine_error / 10);
    rig_free(&coarse);
    rig_free(&fine);
}

static void fishers_front_travels_as_it_should(void) {
    irkprec_desc desc = unit_square(1, 0);
    desc.grid.reaction = logistic_growth;
    desc.grid.left.value.fn = fisher_front;
    check_travel(&desc, 25);
}

static void the_sine_gordon_kink_travels_as_it_should(void) {
    irkprec_desc desc = unit_square(1, 0);
    desc.equation = IRKPREC_WAVE;
    desc.grid.reaction = pendulum_force;
    desc.grid.left.value.fn = kink;
    check_travel(&desc, 100);
}

/* ---- Thermal runaway ----------------------------------------------------------------------- */

static irkprec_real arrhenius(void *lambda, const irkprec_point *at) {
    return (irkprec_real)(*(const double *)lambda * exp((double)at->u));
}

static rig bratu_rig(double *lambda, int cells) {
    irkprec_desc desc = unit_square(cells, cells);
    hold_all_sides(&desc, 0);
    desc.grid.reaction = arrhenius;
    desc.user = lambda;
    return rig_make(&desc);
}

static void bratus_square_settles_below_the_critical_rate(void) {
    double lambda = 6, centre[2];
    for (int k = 0; k < 2; k++) {
        rig run = bratu_rig(&lambda, 24 << k);
        CHECK_OK(irkprec_steady(run.solver, 0, run.u));
        centre[k] = probed(&run, 0.5, 0.5);
        rig_free(&run);
    }
    CHECK_NEAR(extrapolated(centre[0], centre[1]), 0.797109063, PROMISED_SHARE * 0.8);
}

/* The critical rate is 6.808. */
static void bratus_square_has_no_steady_state_above_the_critical_rate(void) {
    static const double rates[] = {6.9, 8, 100};
    for (size_t k = 0; k < COUNT(rates); k++) {
        double lambda = rates[k];
        rig run = bratu_rig(&lambda, 16);
        CASE("lambda %g", lambda);
        CHECK_STATUS(irkprec_steady(run.solver, 0, run.u), IRKPREC_NONLINEAR_FAILED);
        CHECK(largest_difference(run.u, NULL, run.nodes) == 0);
        rig_free(&run);
    }
}

static void a_run_that_blows_up_ends_in_an_error_with_a_finite_state(void) {
    const irkprec_control controls[] = {control_of(0, 1e-3, 1e-3), control_of(0.05, 0, 0)};
    for (size_t k = 0; k < COUNT(controls); k++) {
        irkprec_control control = controls[k];
        double lambda = 8, t = 0;
        rig run = bratu_rig(&lambda, 8);
        CASE("control %d", (int)k);
        CHECK(irkprec_advance(run.solver, &t, 5, &control, run.u, NULL) != IRKPREC_OK);
        CHECK(t > 0.3 && t < 1);
        CHECK(isfinite(largest_difference(run.u, NULL, run.nodes)));
        CHECK_AT_LEAST(probed(&run, 0.5, 0.5), 1.4); /* above the hottest steady centre */
        rig_free(&run);
    }
}

int main(void) {
    RUN(the_nafems_t2_bar_radiates_the_same_on_any_grid_and_in_either_unit);
    RUN_BOTH(a_column_in_a_fire_is_within_a_degree_of_the_published_values);
    RUN(wilsons_square_converges_to_its_known_values);
    RUN_BOTH(wilsons_square_takes_the_steps_of_its_linear_twin);
    RUN(fishers_front_travels_as_it_should);
    RUN(the_sine_gordon_kink_travels_as_it_should);
    RUN_BOTH(bratus_square_settles_below_the_critical_rate);
    RUN_BOTH(bratus_square_has_no_steady_state_above_the_critical_rate);
    RUN_BOTH(a_run_that_blows_up_ends_in_an_error_with_a_finite_state);
    return RESULT;
}
