/* Iterations of multigrid with advection and with damping, for 3 stages. Every answer is checked.
 */
#include "tests/support/assembled.h"
#include "tests/support/currents.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/manufactured.h"
#include "tests/support/promise.h"
#include "tests/support/ramp.h"

enum { SMALL = QUICK ? 24 : 64, LARGE = 2 * SMALL };

/* ---- Advection ----------------------------------------------------------------------------- */

/* A Courant number of 0 stands for the steady state. */
static const struct {
    double courant;
    int most;
} bounds[] = {{1, 15}, {10, 15}, {100, 30}, {0, 100}};

static const double peclets[] = {1, 100, 10, 0.1};
enum { PECLETS = QUICK ? 2 : 4 };

/* Sets iterations[COUNT(bounds)]. */
typedef void count_fn(current kind, int cells, double peclet, int *iterations);

/* Twice the cells a side may take half as many iterations again, or 3 more. */
static void check_bounds(count_fn *count) {
    for (int k = 0; k < CURRENTS * PECLETS; k++) {
        int small[COUNT(bounds)], large[COUNT(bounds)];
        CASE("current %d, Peclet %g", k % CURRENTS, peclets[k / CURRENTS]);
        count((current)(k % CURRENTS), SMALL, peclets[k / CURRENTS], small);
        count((current)(k % CURRENTS), LARGE, peclets[k / CURRENTS], large);

        for (size_t b = 0; b < COUNT(bounds); b++) {
            CASE("current %d, Peclet %g, Courant %g", k % CURRENTS, peclets[k / CURRENTS],
                 bounds[b].courant);
            CHECK_AT_MOST(small[b], bounds[b].most);
            CHECK_AT_MOST(large[b], bounds[b].most);
            CHECK_AT_MOST(large[b], fmax(1.5 * small[b], small[b] + 3));
        }
    }
}

static ramp_outcome ramp_at(const advected *flow, int cells, double courant, int max_iterations) {
    irkprec_desc desc = advected_desc(flow);
    desc.max_iterations = max_iterations;
    return courant > 0 ? ramp_step(desc, flow->shape, courant / cells)
                       : ramp_steady(desc, flow->shape);
}

static void count_on_matrices(current kind, int cells, double peclet, int *iterations) {
    advected flow = advected_make(kind, UPWIND, cells, peclet);
    for (size_t b = 0; b < COUNT(bounds); b++) {
        const ramp_outcome got = ramp_at(&flow, cells, bounds[b].courant, 0);
        CHECK_OK(got.status);
        iterations[b] = got.stats.iterations;
    }
    advected_free(&flow);
}

static void count_on_a_grid(current kind, int cells, double peclet, int *iterations) {
    irkprec_desc desc = current_on_a_grid(kind, cells, peclet);
    desc.stages = 3;
    desc.grid.source.constant = 1;
    manufactured system = manufactured_make(&desc);
    desc.inverse = IRKPREC_BAND;
    rig direct = rig_make(&desc);

    for (size_t b = 0; b + 1 < COUNT(bounds); b++)
        iterations[b] = iterations_at(&system, bounds[b].courant / cells);
    CHECK_OK(irkprec_steady(system.made.solver, 0, system.made.u));
    CHECK_OK(irkprec_steady(direct.solver, 0, direct.u));
    CHECK_AT_MOST(largest_difference(system.made.u, direct.u, direct.nodes),
                  promised_steady_error(direct.u, direct.nodes));
    iterations[COUNT(bounds) - 1] = irkprec_last(system.made.solver).iterations;
    manufactured_free(&system);
    rig_free(&direct);
}

static void upwind_channels_and_vortices_keep_their_bounds(void) {
    check_bounds(count_on_matrices);
}
static void so_do_grids_with_those_velocities(void) { check_bounds(count_on_a_grid); }

/* With no diffusion at all, a channel's matrix is triangular, and its walls' rows are empty. */
static void pure_advection_is_solved(void) {
    for (int kind = CHANNEL; kind <= REVERSED_CHANNEL; kind++) {
        advected flow = advected_make((current)kind, UPWIND, SMALL, HUGE_VAL);
        for (size_t b = 0; b + 1 < COUNT(bounds); b++) {
            CASE("current %d, Courant %g", kind, bounds[b].courant);
            const ramp_outcome got = ramp_at(&flow, SMALL, bounds[b].courant, 0);
            CHECK_OK(got.status);
            CHECK_AT_MOST(got.stats.iterations, bounds[b].most);
        }
        advected_free(&flow);
    }
}

/* Up to a cell Peclet number of 2, central differences have the signs of upwind ones. */
static void central_and_streamline_matrices_are_solved_or_refused(void) {
    static const double numbers[] = {1, 10, 1000};
    for (size_t k = 0; k < 4 * COUNT(numbers); k++) {
        const scheme differences = k & 1 ? STREAMLINE_DIFFUSION : CENTRAL;
        const double peclet = numbers[k / 4];
        advected flow = advected_make(k & 2 ? VORTEX : CHANNEL, differences, SMALL, peclet);
        for (size_t b = 0; b < COUNT(bounds); b++) {
            CASE("case %zu, Peclet %g, Courant %g", k % 4, peclet, bounds[b].courant);
            const irkprec_status status = ramp_at(&flow, SMALL, bounds[b].courant, 60).status;
            const int gave_up = status == IRKPREC_NO_CONVERGENCE || status == IRKPREC_DIVERGED ||
                                status == IRKPREC_STALLED;
            if (peclet < 2 || bounds[b].courant == 1 || !gave_up) CHECK_OK(status);
        }
        advected_free(&flow);
    }
}

/* ---- Advection that only the Jacobian shows ------------------------------------------------ */

/* u' + A (u + u^2 / 8) = load, with u = (t / dt) shape. The stiffness matrix is A's pattern. */
typedef struct burgers {
    advected flow;
    double dt;
} burgers;

static double flux_of(double u) { return u + u * u / 8; }

static int burgers_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    const burgers *of = (const burgers *)user;
    const sparse *a = &of->flow.stiffness;
    for (int32_t i = 0; i < a->csr.rows; i++) {
        load[i] = of->flow.shape[i] / of->dt;
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
            const double right = at->t / of->dt * of->flow.shape[a->column[e]];
            load[i] += a->value[e] * (flux_of(right) - flux_of(at->u[a->column[e]]));
        }
    }
    return 0;
}

static int burgers_jacobian(void *user, const irkprec_stage *at, irkprec_real *values) {
    const sparse *a = &((const burgers *)user)->flow.stiffness;
    for (int32_t e = 0; e < a->start[a->csr.rows]; e++)
        values[e] = -a->value[e] * (1 + at->u[a->column[e]] / 4);
    return 0;
}

/* The speed grows by half within the step, so it may take twice the linear bound. */
static void a_jacobian_with_advection_gets_the_same_cycle(void) {
    for (int k = 0; k < 8; k++) {
        const size_t b = k & 4 ? 2 : 1;
        burgers problem = {advected_make(k & 1 ? VORTEX : CHANNEL, UPWIND, SMALL, 100),
                           bounds[b].courant / SMALL};
        const sparse *a = &problem.flow.stiffness;
        irkprec_real *zeros = NEW(irkprec_real, (size_t)a->start[a->csr.rows]);
        const irkprec_csr pattern = make_csr(a->csr.rows, a->start, a->column, zeros);
        irkprec_desc desc = advected_desc(&problem.flow);
        desc.matrices.stiffness = &pattern;
        desc.matrices.nonlinear = 1;
        desc.matrices.load = burgers_load;
        desc.matrices.jacobian = k & 2 ? burgers_jacobian : NULL;
        desc.user = &problem;

        rig run = rig_make(&desc);
        const double allowed = promised_error(0, run.u, problem.flow.shape, run.nodes);
        CASE("case %d, Courant %g", k % 4, bounds[b].courant);
        CHECK_OK(irkprec_step(run.solver, 0, problem.dt, run.u, NULL));
        CHECK_AT_MOST(largest_difference(run.u, problem.flow.shape, run.nodes), allowed);
        CHECK_AT_MOST(irkprec_last(run.solver).iterations, 2 * bounds[b].most);
        rig_free(&run);
        advected_free(&problem.flow);
        free(zeros);
    }
}

/* ---- Damping ------------------------------------------------------------------------------- */

static const double wave_courants[] = {0.5, 5, 50};

/* It rises over the last quarter along x, to a rate that stops a wave within it. */
static irkprec_real sponge(void *user, const irkprec_point *at) {
    (void)user;
    return 100 * pow(fmax(4 * at->x - 3, 0), 2);
}

static void count_waves(const irkprec_desc *desc, int cells, int *iterations) {
    const size_t count = 3 * nodes_of(desc);
    manufactured system = {rig_make(desc), count, new_noise(count, 5), NEW(irkprec_real, count),
                           NEW(irkprec_real, count)};
    for (size_t k = 0; k < count; k++) system.right[k] = 1 + 0.1 * system.right[k];
    for (size_t c = 0; c < COUNT(wave_courants); c++)
        iterations[c] = iterations_at(&system, wave_courants[c] / cells);
    manufactured_free(&system);
}

static void check_damped(const irkprec_desc *damped, const irkprec_desc *plain, int cells) {
    int with[COUNT(wave_courants)], without[COUNT(wave_courants)];
    count_waves(damped, cells, with);
    count_waves(plain, cells, without);
    for (size_t c = 0; c < COUNT(wave_courants); c++) CHECK_AT_MOST(with[c], without[c] + 3);
}

static irkprec_desc lumped_wave(int cells, int is_3d) {
    static irkprec_material unit;
    unit.alpha = 1;
    irkprec_desc desc = square_of(&unit, cells, cells);
    desc.grid.nz = is_3d ? cells : 0;
    desc.grid.z1 = is_3d;
    desc.equation = IRKPREC_WAVE;
    return desc;
}

static void absorbing_sides_and_sponges_add_at_most_three_iterations(void) {
    for (int k = 0; k < 6; k++) {
        const int is_3d = k / 3, cells = is_3d ? SMALL / 2 : LARGE;
        const irkprec_desc plain = lumped_wave(cells, is_3d);
        irkprec_desc damped = plain;
        for (int side = 0; side < 4 + 2 * is_3d && k % 3 != 0; side++)
            side_at(&damped.grid, side)->kind = IRKPREC_ABSORBING;
        if (k % 3 != 1) damped.grid.damping.fn = sponge;
        CASE("3D %d, absorbing %d, sponge %d", is_3d, k % 3 != 0, k % 3 != 1);
        check_damped(&damped, &plain, cells);
    }
}

/* C is a sponge's consistent mass matrix, or its lumped one. */
static void a_damping_matrix_adds_at_most_three_iterations(void) {
    for (int lumped = 0; lumped < 2; lumped++) {
        irkprec_desc grid = unit_square(LARGE, LARGE);
        grid.equation = IRKPREC_WAVE;
        grid.grid.lumped = lumped;
        grid_matrices undamped = matrices_of(&grid);
        grid.grid.alpha.constant = 1e-12;
        grid.grid.beta.fn = sponge;
        grid_matrices layer = matrices_of(&grid);

        const irkprec_desc plain = over_matrices(grid, &undamped);
        irkprec_desc damped = plain;
        damped.matrices.damping = &layer.stiffness;
        CASE("lumped %d", lumped);
        check_damped(&damped, &plain, LARGE);
        free(undamped.memory);
        free(layer.memory);
    }
}

int main(void) {
    RUN(upwind_channels_and_vortices_keep_their_bounds);
    RUN(so_do_grids_with_those_velocities);
    RUN_BOTH(pure_advection_is_solved);
    RUN(central_and_streamline_matrices_are_solved_or_refused);
    RUN(a_jacobian_with_advection_gets_the_same_cycle);
    RUN(absorbing_sides_and_sponges_add_at_most_three_iterations);
    RUN(a_damping_matrix_adds_at_most_three_iterations);
    return RESULT;
}
