/* A step may start from the last one's stages. That must save work and change no answer. */
#include "tests/support/bodies.h"

#ifdef TEST_FULL
enum { VARIANT_STEP = 1 };
#else
enum { VARIANT_STEP = 7 };
#endif

/* A smooth source, which is a million times as strong for 0.1 < t < 0.12 if *user is set. */
static irkprec_real source(void *user, const irkprec_point *at) {
    const int pulse = *(const int *)user && at->t > 0.1 && at->t < 0.12;
    return (pulse ? 1e6 : 1) * cos(2 * at->x) * sin(3 * at->t + at->y);
}

static irkprec_real swell(void *user, const irkprec_point *at) {
    (void)user;
    return at->t * at->t * at->t * at->y;
}

/* Takes a step, and the same step with a new solver. passes[2] gains the work of each. The two
   must agree to 1e-6 of the change that the step makes. */
static void step_both(const irkprec_desc *desc, rig *run, double t, double dt, int passes[2]) {
    rig fresh = rig_make(desc);
    const size_t bytes = run->nodes * sizeof *run->u;
    irkprec_real *before = (irkprec_real *)memcpy(allocate(bytes, 1), run->u, bytes);
    memcpy(fresh.u, run->u, bytes);
    if (run->v && fresh.v) memcpy(fresh.v, run->v, bytes);
    CHECK_OK(irkprec_step(run->solver, t, dt, run->u, run->v));
    CHECK_OK(irkprec_step(fresh.solver, t, dt, fresh.u, fresh.v));
    const double allowed = 1e-6 * largest_difference(fresh.u, before, run->nodes);
    CHECK_AT_MOST(largest_difference(run->u, fresh.u, run->nodes), allowed);
    if (run->v) CHECK_AT_MOST(largest_difference(run->v, fresh.v, run->nodes), allowed / dt);
    passes[0] += irkprec_last(run->solver).passes;
    passes[1] += irkprec_last(fresh.solver).passes;
    free(before);
    rig_free(&fresh);
}

/* What happens before step n. It gives that step's dt. */
typedef double event_fn(rig *run, int n);

/* 16 steps each, of heat and waves, insulated and with a moving side, for s = 1, 3 and 6. Gives the
   work that they took, over that of new solvers. */
static double work_with(event_fn *event, int pulse) {
    int passes[2] = {0, 0};
    for (int k = 0; k < 12; k += VARIANT_STEP) {
        irkprec_desc desc = unit_square(14, 11);
        double t = 0;
        desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.stages = k < 4 ? 1 : k / 4 * 3;
        desc.grid.source.fn = source;
        desc.user = &pulse;
        if (k & 2) hold_sides(&desc.grid, ON_RIGHT, swell);
        rig run = rig_make(&desc);
        for (int n = 0; n < 16; n++) {
            const double dt = event(&run, n);
            CASE("equation %d, held %d, s = %d, step %d", k & 1, k & 2, desc.stages, n);
            step_both(&desc, &run, t, dt, passes);
            t += dt;
        }
        rig_free(&run);
    }
    return (double)passes[0] / passes[1];
}

static double nothing_happens(rig *run, int n) {
    (void)run, (void)n;
    return 0.01;
}

static double dt_jumps(rig *run, int n) {
    const double steps[] = {0.01, 0.03, 0.002, 0.007, 1, 1e-5, 3e-5, 0.02};
    (void)run;
    return steps[(size_t)n % COUNT(steps)];
}

/* The state becomes rough and huge, and then tiny or zero. */
static double the_caller_changes_the_state(rig *run, int n) {
    const double sizes[] = {1, 1e8, 1e-8, 0};
    for (size_t m = 0; n % 4 == 2 && m < run->nodes; m++) {
        run->u[m] = sizes[n / 4] * scatter((int)m, n);
        if (run->v) run->v[m] = 0;
    }
    return 0.01;
}

static double other_calls_use_the_workspace(rig *run, int n) {
    const size_t count = run->nodes * IRKPREC_MAX_STAGES;
    irkprec_real *in = new_noise(2 * count, 19), *out = in + count;
    if (n % 5 == 1) CHECK_OK(irkprec_solve(run->solver, 0.3, in, out));
    if (n % 5 == 2) CHECK_OK(irkprec_apply(run->solver, 0.01, in, out));
    if (n % 5 == 3) CHECK_OK(irkprec_precondition(run->solver, 7, in, out));
    if (n % 5 == 4) CHECK_OK(irkprec_cycle(run->solver, 5, in, out));
    free(in);
    return 0.01;
}

static void smooth_steps_agree_with_new_solvers_for_less_work(void) {
    CHECK_AT_MOST(work_with(nothing_happens, 0), 0.9);
}

/* In these, a guess that fails may waste a little work. */
static void steps_agree_across_a_pulse(void) { CHECK_AT_MOST(work_with(nothing_happens, 1), 1.05); }
static void steps_agree_when_dt_jumps(void) { CHECK_AT_MOST(work_with(dt_jumps, 0), 1.05); }

static void steps_agree_when_the_caller_changes_the_state(void) {
    CHECK_AT_MOST(work_with(the_caller_changes_the_state, 0), 1.05);
}

static void steps_agree_with_other_calls_between_them(void) {
    CHECK_AT_MOST(work_with(other_calls_use_the_workspace, 0), 1.05);
}

int main(void) {
    RUN(smooth_steps_agree_with_new_solvers_for_less_work);
    RUN(steps_agree_across_a_pulse);
    RUN(steps_agree_when_dt_jumps);
    RUN(steps_agree_when_the_caller_changes_the_state);
    RUN(steps_agree_with_other_calls_between_them);
    return RESULT;
}
