/* Error control on real parts, which are very stiff and follow slow or switched loads. Each run is
   judged at the end of every step and inside it. */
#include "tests/support/csr_builder.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"

enum { MOST_NODES = 81, SAMPLES_IN_A_STEP = 4 };

typedef void truth_fn(const void *part, double t, size_t nodes, double *u);

typedef struct watch {
    const rig *run;
    truth_fn *truth;
    const void *part;
    double rtol, atol;
    double worst; /* error over tolerance */
} watch;

static int judge_step(void *user, const irkprec_state *state) {
    watch *seen = (watch *)user;
    irkprec_real u[MOST_NODES];
    double right[MOST_NODES];
    for (int k = 0; k < SAMPLES_IN_A_STEP; k++) {
        const double t = state->t - state->dt * k / SAMPLES_IN_A_STEP;
        if (!CHECK_OK(irkprec_interpolate(seen->run->solver, t, state->u, NULL, u, NULL))) return 1;
        seen->truth(seen->part, t, seen->run->nodes, right);
        for (size_t i = 0; i < seen->run->nodes; i++) {
            const double tolerance = seen->atol + seen->rtol * fabs(right[i]);
            seen->worst = fmax(seen->worst, fabs(u[i] - right[i]) / tolerance);
        }
    }
    return 0;
}

/* desc.user is the part. */
static void check_run_follows(const irkprec_desc *desc, truth_fn *truth, irkprec_control control,
                              double t_end) {
    rig run = rig_make(desc);
    watch seen = {&run, truth, desc->user, control.rtol, control.atol, 0};
    truth(desc->user, 0, run.nodes, run.u);
    control.observer = judge_step;
    control.user = &seen;
    CHECK_OK(run_to(&run, t_end, control));
    CHECK_AT_MOST(seen.worst, PROMISED_TOLERANCES);
    rig_free(&run);
}

/* ---- Bodies that stay even, and swing by 10 K about 20 ---- */

typedef struct swing {
    double omega;
    double lag; /* the time constant with which the body follows the air */
} swing;

static void even_swing(const void *part, double t, size_t nodes, double *u) {
    const swing *of = (const swing *)part;
    const double delay = atan(of->omega * of->lag);
    for (size_t i = 0; i < nodes; i++) u[i] = 20 + 10 * cos(delay) * sin(of->omega * t - delay);
}

static irkprec_real swinging_power(void *user, double t) {
    return cos(((const swing *)user)->omega * t);
}

static irkprec_real swinging_air(void *user, const irkprec_point *at) {
    return 20 + 10 * sin(((const swing *)user)->omega * at->t);
}

/* Nothing damps an error in the mean, while every other mode is stiff. */
static void an_insulated_copper_block_follows_its_source(void) {
    static const double widths[] = {0.1, 0.01, 0.001}, periods[] = {60, 3600, 86400};
    for (int k = 0; k < 18; k++) {
        const double width = widths[k / 2 % 3], period = periods[k / 6];
        swing part = {2 * TEST_PI / period, 0};
        irkprec_desc desc = unit_square(8, 8);
        desc.grid.x1 = desc.grid.y1 = width;
        desc.grid.alpha.constant = 400;
        desc.grid.capacity.constant = 3.4e6;
        desc.grid.source.constant = 3.4e6 * 10 * part.omega;
        desc.grid.source_factor = swinging_power;
        desc.inverse = inverse_of(k);
        desc.stages = 2 + k / 2 % 4;
        desc.user = &part;
        CASE("%g m, %g s, s = %d, inverse %d", width, period, desc.stages, desc.inverse);
        check_run_follows(&desc, even_swing, control_of(0, 1e-5, 1e-3), 4.25 * period);
    }
}

/* Across 1 mm of aluminium the temperature differs by less than 4e-6 K. */
static void a_sheet_follows_the_daily_air_between_steps(void) {
    static const int stages[] = {2, 3, 6};
    const double thickness = 1e-3, capacity = 2.4e6, day = 86400;
    for (int k = 0; k < 24; k++) {
        const int faces = 1 + k / 2 % 2;
        const double tolerance = pow(10, -3 - k / 2 % 4), transfer = faces == 1 ? 10 : 25;
        swing part = {2 * TEST_PI / day, capacity * thickness / (faces * transfer)};
        irkprec_desc desc = unit_square(4, 2);
        desc.grid.x1 = thickness;
        desc.grid.y1 = 0.01;
        desc.grid.alpha.constant = 237;
        desc.grid.capacity.constant = capacity;
        desc.grid.left = robin_side(transfer, 0);
        desc.grid.left.value.fn = swinging_air;
        if (faces == 2) desc.grid.right = desc.grid.left;
        desc.inverse = inverse_of(k);
        desc.stages = stages[k / 8];
        desc.user = &part;
        CASE("%d faces, tolerance %g, s = %d, inverse %d", faces, tolerance, desc.stages,
             desc.inverse);
        check_run_follows(&desc, even_swing, control_of(0, tolerance, tolerance), 3 * day);
    }
}

/* ---- A silicon die on a sink at 20, lumped, whose power is on in every other second ---- */

enum { DIE_CELLS = 16 };
static const double die_thickness = 1.5e-3, die_alpha = 148, die_capacity = 1.6e6, die_power = 5e9;

static irkprec_real switched_power(void *user, double t) {
    (void)user;
    return fmod(t, 2) < 1 ? 1 : 0;
}

/* The sum of the discrete modes sin(angle i). Each settles long before the next switch. */
static void pulsed_die(const void *part, double t, size_t nodes, double *u) {
    const double h = die_thickness / DIE_CELLS;
    (void)part;
    for (size_t i = 0; i < nodes; i++) u[i] = 20;
    for (int mode = 0; mode < DIE_CELLS; mode++) {
        const double angle = (mode + 0.5) * TEST_PI / DIE_CELLS;
        const double rate = die_alpha / die_capacity * pow(2 * sin(angle / 2) / h, 2);
        const double settled = die_power / die_capacity / rate / (DIE_CELLS * tan(angle / 2));
        const double left = exp(-rate * fmod(t, 1));
        const double height = settled * (fmod(t, 2) < 1 ? 1 - left : left);
        for (size_t i = 0; i < nodes; i++) u[i] += height * sin(angle * (double)i);
    }
}

static void check_pulsed_die(irkprec_desc desc) {
    static const double longest_steps[] = {0.43, 0.9, 0.17};
    for (int k = 0; k < 6; k++) {
        const double tolerance = k % 2 ? 1e-5 : 1e-3;
        irkprec_control control = control_of(0, tolerance, tolerance);
        control.dt_max = longest_steps[k % 3];
        desc.stages = k < 3 ? 3 : 5;
        CASE("tolerance %g, dt_max %g, s = %d, inverse %d", tolerance, control.dt_max, desc.stages,
             desc.inverse);
        check_run_follows(&desc, pulsed_die, control, QUICK ? 6.5 : 30.5);
    }
}

static void a_die_follows_its_switched_power(void) {
    irkprec_desc desc = unit_square(DIE_CELLS, 0);
    desc.grid.x1 = die_thickness;
    desc.grid.alpha.constant = die_alpha;
    desc.grid.capacity.constant = die_capacity;
    desc.grid.source.constant = die_power;
    desc.grid.source_factor = switched_power;
    desc.grid.left = held_at(20);
    desc.grid.lumped = 1;
    check_pulsed_die(desc);
}

static double die_cells_at(int32_t node) { return node == 0 || node == DIE_CELLS ? 1 : 2; }

static double die_volume(int32_t node) {
    return die_cells_at(node) / 2 * die_thickness / DIE_CELLS;
}

static double die_mass(int32_t i, int32_t j) { return i == j ? die_capacity * die_volume(i) : 0; }

static double die_stiffness(int32_t i, int32_t j) {
    const double link = die_alpha * DIE_CELLS / die_thickness;
    if (i == j) return link * die_cells_at(i);
    return abs(i - j) == 1 ? -link : 0;
}

static int die_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    for (int32_t i = 0; i <= DIE_CELLS; i++)
        load[i] = die_power * die_volume(i) * switched_power(user, at->t);
    return 0;
}

static void a_die_as_matrices_follows_its_switched_power(void) {
    const int32_t sink = 0;
    const irkprec_real sink_temperature = 20;
    sparse mass = sparse_of(DIE_CELLS + 1, die_mass);
    sparse stiffness = sparse_of(DIE_CELLS + 1, die_stiffness);
    irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr);
    hold_rows(&desc, &sink, 1);
    desc.matrices.dirichlet_values = &sink_temperature;
    desc.matrices.load = die_load;
    desc.inverse = IRKPREC_MULTIGRID;
    check_pulsed_die(desc);
    sparse_free(&mass);
    sparse_free(&stiffness);
}

int main(void) {
    RUN(an_insulated_copper_block_follows_its_source);
    RUN(a_sheet_follows_the_daily_air_between_steps);
    RUN(a_die_follows_its_switched_power);
    RUN(a_die_as_matrices_follows_its_switched_power);
    return RESULT;
}
