/* What whole runs under error control cost. Work is passes times stages. */
#include "tests/support/exact.h"
#include "tests/support/hot_bodies.h"

enum { MOST_STAGES = 8, CELLS = QUICK ? 16 : 48, SWITCHES = 5 };

typedef struct cost {
    const rig *run;
    irkprec_stats stats;
    double work, first_dt, longest_dt;
} cost;

/* A dropped try counts at the stages of the step that follows it. */
static int add_step(void *user, const irkprec_state *state) {
    cost *sum = (cost *)user;
    const irkprec_stats now = irkprec_last(sum->run->solver);
    sum->work += (now.passes - sum->stats.passes) * now.stages;
    if (sum->first_dt == 0) sum->first_dt = state->dt;
    sum->longest_dt = fmax(sum->longest_dt, state->dt);
    sum->stats = now;
    return 0;
}

/* It frees the rig. */
static cost cost_of(rig run, double t_end, irkprec_control control) {
    cost sum;
    memset(&sum, 0, sizeof sum);
    sum.run = &run;
    control.observer = add_step;
    control.user = &sum;
    CHECK_OK(run_to(&run, t_end, control));
    rig_free(&run);
    sum.run = NULL;
    return sum;
}

/* ---- The runs. With stages = 0, each chooses its own count. --------------------------------- */

typedef cost run_fn(int stages, double tolerance);

static irkprec_desc with_stages(irkprec_desc desc, int stages) {
    desc.stages = stages;
    desc.max_stages = stages ? 0 : MOST_STAGES;
    return desc;
}

static cost swinging_run(int equation, int stages, double tolerance) {
    exact problem = exact_make(EXACT_COOLED, equation);
    problem.cells = CELLS;
    problem.phase = 1;
    const irkprec_desc desc = with_stages(exact_desc(&problem, 0, 0), stages);
    return cost_of(exact_rig(&desc, 0), 3, control_of(0, 0, tolerance));
}

static cost smooth_run(int stages, double tolerance) {
    return swinging_run(IRKPREC_HEAT, stages, tolerance);
}

static cost wave_run(int stages, double tolerance) {
    return swinging_run(IRKPREC_WAVE, stages, tolerance);
}

static irkprec_real hot_spot(void *user, const irkprec_point *at) {
    (void)user;
    return 20 * exp(-20 * (pow(at->x - 0.4, 2) + pow(at->y - 0.3, 2)));
}

/* It switches at each whole time. */
static irkprec_real pulses(void *user, double t) {
    (void)user;
    return fmod(t, 2) < 1;
}

static cost switched_run(int stages, double tolerance) {
    irkprec_desc desc = with_stages(unit_square(CELLS, CELLS), stages);
    irkprec_control control = control_of(0, 0, tolerance);
    irkprec_real *source = NEW(irkprec_real, nodes_of(&desc));
    for (size_t node = 0; node < nodes_of(&desc); node++) {
        const irkprec_point at = point_of(&desc.grid, node, 0);
        source[node] = hot_spot(NULL, &at);
    }
    desc.grid.source.nodes = source;
    desc.grid.source_factor = pulses;
    desc.grid.top = robin_side(5, 0);
    control.dt_max = 0.9;
    const cost sum = cost_of(rig_make(&desc), SWITCHES + 0.7, control);
    free(source);
    return sum;
}

/* The tolerance is a share of the fire's 1000 degrees. */
static cost nonlinear_run(int stages, double tolerance) {
    substance concrete;
    const irkprec_desc desc = with_stages(fire_column(&concrete, CELLS / 2), stages);
    return cost_of(rig_make(&desc), 1800, control_of(0, 0, 1000 * tolerance));
}

/* ---- Tests --------------------------------------------------------------------------------- */

static void a_chosen_count_halves_the_work_of_three_stages_at_a_tight_tolerance(void) {
    CHECK_AT_MOST(smooth_run(0, 1e-8).work / smooth_run(3, 1e-8).work, 0.5);
    CHECK_AT_MOST(wave_run(0, 1e-8).work / wave_run(3, 1e-8).work, 0.5);
}

static void a_chosen_count_is_near_the_best_fixed_one(void) {
    run_fn *const runs[] = {smooth_run, switched_run, nonlinear_run};
    for (size_t k = 0; k < 2 * COUNT(runs); k++) {
        const double tolerance = k % 2 ? 1e-6 : 1e-4;
        double best = HUGE_VAL;
        for (int stages = 3; stages <= MOST_STAGES; stages += QUICK ? 2 : 1)
            best = fmin(best, runs[k / 2](stages, tolerance).work);
        CASE("run %zu, tolerance %g", k / 2, tolerance);
        CHECK_AT_MOST(runs[k / 2](0, tolerance).work / best, 1.2);
    }
}

/* These solutions are equally smooth at all times, so all steps should be alike. */
static void the_first_step_is_about_right(void) {
    static const int counts[] = {0, 3, 5};
    for (size_t k = 0; k < 4 * COUNT(counts); k++) {
        const double tolerance = k & 1 ? 1e-7 : 1e-4;
        const cost sum = (k & 2 ? wave_run : smooth_run)(counts[k / 4], tolerance);
        CASE("stages %d, wave %d, tolerance %g", counts[k / 4], k & 2 ? 1 : 0, tolerance);
        CHECK_AT_LEAST(sum.first_dt / sum.longest_dt, 0.2);
    }
}

static void a_switch_costs_few_rejections(void) {
    for (int k = 0; k < 4; k++) {
        const int stages = k / 2 ? 3 : 0;
        const double tolerance = k % 2 ? 1e-6 : 1e-4;
        CASE("stages %d, tolerance %g", stages, tolerance);
        CHECK_AT_MOST(switched_run(stages, tolerance).stats.rejected, 3 * SWITCHES);
    }
}

int main(void) {
    RUN(a_chosen_count_halves_the_work_of_three_stages_at_a_tight_tolerance);
    RUN(a_chosen_count_is_near_the_best_fixed_one);
    RUN(the_first_step_is_about_right);
    RUN(a_switch_costs_few_rejections);
    return RESULT;
}
