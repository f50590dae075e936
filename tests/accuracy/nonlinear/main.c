/* Random nonlinear bodies keep the README's promise in steps and steady states. An allowance is
   made of what the caller asked for and of the truth, and of nothing else.

       test_nonlinear_property_double [FIRST_SEED COUNT]     also lists each refusal, and one seed's
                                                             data and calls */
#include "body.h"
#include "newton.h"
#include "tests/support/check.h"

#define IS_FLOAT (sizeof(irkprec_real) == sizeof(float))

/* The promise: a share of the step's largest change, or of a steady state's range, plus rounding.
 */
#define DEFAULT_SHARE (IS_FLOAT ? 1e-2L : 1e-5L)
#define SHARE_PER_RTOL 300
#define ROUNDING (4 * (IS_FLOAT ? (wide)FLT_EPSILON : (wide)DBL_EPSILON))

/* Of all calls, the solver may refuse this share, and the truth may be missing in as many. */
#define FEW 0.005

/* Error control's tolerance, as a share of the data's range, and how many of them a step may miss
   by. */
#define TOLERANCE (IS_FLOAT ? 1e-3 : 1e-5)
#define TOLERANCES_ALLOWED 10

/* The truth of a controlled step is dense in its nodes times its stages. */
enum { STEPS = 3, MOST_CONTROLLED_NODES = 30 };

static uint64_t first_seed = 1;
#ifdef TEST_FULL
static uint64_t seed_count = 2000;
#else
static uint64_t seed_count = 200;
#endif
static int is_verbose;
static int calls, refusals, missing_truths;

typedef struct trial {
    body posed;
    network net;
    irkprec_solver *solver;
    irkprec_real *u;
    wide *before, *after; /* the solver's u around the last call */
    true_answer truth;
    wide share, allowed, rounding; /* the last two in kelvin */
} trial;

static void widen(const trial *run, wide *wider) {
    for (size_t node = 0; node < run->net.nodes; node++) wider[node] = run->u[node];
}

static wide solid_range(const network *net, const wide *u) {
    wide lowest = HUGE_VALL, highest = -HUGE_VALL;
    for (size_t node = 0; node < net->nodes; node++) {
        if (!is_solid_node(net, node)) continue;
        lowest = smaller(lowest, u[node]);
        highest = larger(highest, u[node]);
    }
    return highest - lowest;
}

static void judge_values(trial *run, double dt) {
    const size_t n = run->net.nodes;
    const wide *right = run->truth.end, rtol = run->posed.desc.rtol;
    const wide change = dt > 0 ? largest_gap(right, run->before, n) : solid_range(&run->net, right);
    run->share = rtol > 0 ? SHARE_PER_RTOL * rtol : DEFAULT_SHARE;
    run->rounding =
        ROUNDING * larger(largest_gap(right, NULL, n), largest_gap(run->before, NULL, n));
    run->allowed = run->share * change + run->rounding;
    CHECK_AT_MOST(largest_gap(run->after, right, n) / run->allowed, 1);
    for (size_t node = 0; node < n; node++)
        if (!is_solid_node(&run->net, node)) CHECK(run->after[node] == run->before[node]);
}

/* What the solver's own u gained in a step. */
typedef struct gain {
    wide net, gross;
    wide blur; /* what the rounding of u does to it */
} gain;

static wide heat_in(const network *net, size_t node, wide u) {
    return node_enthalpy(net, node, u).value;
}

static wide heat_blur(const trial *run, size_t node, wide u) {
    return heat_in(&run->net, node, u + run->rounding) -
           heat_in(&run->net, node, u - run->rounding);
}

static gain gain_of(const trial *run) {
    gain sum = {0, 0, 0};
    for (size_t node = 0; node < run->net.nodes; node++) {
        const wide before = run->before[node], after = run->after[node];
        const wide own = heat_in(&run->net, node, after) - heat_in(&run->net, node, before);
        sum.net += own;
        sum.gross += fabsl(own);
        sum.blur += heat_blur(run, node, before) + heat_blur(run, node, after);
    }
    return sum;
}

static int is_held_way(const network *net, int way) {
    for (const lump *part = net->lumps; part < net->lumps + net->lump_count; part++)
        if (part->way == way && part->side && part->side->kind == IRKPREC_DIRICHLET) return 1;
    return 0;
}

/* A flow may be off by the promised share of all flows, plus what u's allowance does to it. All
   together, held sides included, they must add up to the gain. In a moving body the sides also
   count what is carried, which this truth does not. */
static void judge_flows(const trial *run, const irkprec_flows *given, const gain *gained) {
    const true_answer *truth = &run->truth;
    const wide flows[WAYS] = {given->left,     given->right,  given->bottom,
                              given->top,      given->back,   given->front,
                              given->surfaces, given->source, -given->absorbed};
    wide surplus = -gained->net, leverage = truth->held_leverage, summed = 0;
    if (run->posed.speed != 0) return;

    for (int way = 0; way < WAYS; way++) {
        const wide allowed = run->share * truth->gross + run->allowed * truth->leverage[way];
        if (!is_held_way(&run->net, way)) CHECK_NEAR(flows[way], truth->flow[way], allowed);
        surplus += flows[way];
        summed += flows[way] > 0 ? flows[way] : -flows[way];
        leverage += truth->leverage[way];
    }
    const wide turnover = truth->gross + gained->gross;
    CHECK_NEAR(surplus, 0,
               run->share * turnover + run->rounding * leverage + gained->blur + ROUNDING * summed);
}

/* irkprec_total_heat is the enthalpy, from whatever zero. */
static void judge_step_heat(const trial *run, irkprec_real heat_before) {
    const gain gained = gain_of(run);
    irkprec_flows flows;
    irkprec_real heat = 0;
    if (CHECK_OK(irkprec_step_heat(run->solver, run->u, &flows))) judge_flows(run, &flows, &gained);
    CHECK_OK(irkprec_total_heat(run->solver, run->u, &heat));
    const wide size = fabsl((wide)heat) + fabsl((wide)heat_before);
    CHECK_NEAR((wide)heat - heat_before, gained.net, gained.blur + ROUNDING * size);
}

static void judge_steady_flows(const trial *run, double t) {
    const gain none = {0, 0, 0};
    irkprec_flows flows;
    if (CHECK_OK(irkprec_flow(run->solver, t, run->u, &flows))) judge_flows(run, &flows, &none);
}

/* From run->before. */
static int finds_truth(trial *run, double t, double dt, int stages) {
    const int is_radau = run->posed.desc.family == IRKPREC_RADAU;
    const collocation *rule = dt > 0 ? collocation_of(is_radau, stages) : collocation_of(1, 1);
    wide *end = run->truth.end;
    memset(&run->truth, 0, sizeof run->truth);
    run->truth.end = end;
    return true_step(&run->net, rule, t, dt, run->before, &run->truth);
}

/* Takes a step, or finds the steady state if dt is 0. Returns whether the run can go on. */
static int judge_call(trial *run, double t, double dt) {
    const int failures = check_failures;
    irkprec_real heat = 0;
    CASE("seed %d, t %g, dt %g", (int)run->posed.seed, t, dt);
    calls++;
    widen(run, run->before);
    if (!finds_truth(run, t, dt, run->posed.desc.stages)) {
        if (is_verbose) printf("  %s: no truth\n", check_context);
        missing_truths++;
        return 0;
    }

    CHECK_OK(irkprec_total_heat(run->solver, run->u, &heat));
    const irkprec_status status = dt > 0 ? irkprec_step(run->solver, t, dt, run->u, NULL)
                                         : irkprec_steady(run->solver, t, run->u);
    widen(run, run->after);
    if (status != IRKPREC_OK) {
        if (is_verbose) printf("  %s: %s\n", check_context, irkprec_message(status));
        refusals++;
        CHECK(largest_gap(run->after, run->before, run->net.nodes) == 0);
        return 0;
    }

    if (seed_count == 1)
        printf("  %s: %d passes, estimated error %.3g\n", check_context,
               irkprec_last(run->solver).passes, irkprec_last(run->solver).error);
    judge_values(run, dt);
    if (check_failures > failures) return 0;
    if (dt > 0) judge_step_heat(run, heat);
    if (dt == 0) judge_steady_flows(run, t);
    return check_failures == failures;
}

static void start_over(const trial *run) {
    for (size_t node = 0; node < run->net.nodes; node++)
        run->u[node] = first_value(&run->posed, node);
}

/* A controlled step must be the true one of the count that it reports. */
static int judge_controlled_step(void *user, const irkprec_state *state) {
    trial *run = (trial *)user;
    const irkprec_stats stats = irkprec_last(run->solver);
    const size_t n = run->net.nodes;
    CASE("seed %d, controlled step to %g, of %d stages", (int)run->posed.seed, state->t,
         stats.stages);
    if (!CHECK(stats.stages >= 1 && stats.stages <= run->posed.desc.max_stages)) return 1;

    for (size_t node = 0; node < n; node++) run->after[node] = state->u[node];
    if (finds_truth(run, state->t - state->dt, state->dt, stats.stages))
        CHECK_AT_MOST(largest_gap(run->after, run->truth.end, n) / (TOLERANCE * run->posed.range),
                      TOLERANCES_ALLOWED);
    else
        missing_truths++;
    memcpy(run->before, run->after, n * sizeof *run->before);
    return stats.steps == STEPS;
}

/* Held nodes start on their data. */
static void judge_control(trial *run) {
    irkprec_control control;
    double t = 0;
    memset(&control, 0, sizeof control);
    control.atol = TOLERANCE * run->posed.range;
    control.observer = judge_controlled_step;
    control.user = run;

    start_over(run);
    for (size_t node = 0; node < run->net.nodes; node++)
        if (run->net.held[node]) run->u[node] = (irkprec_real)held_value(&run->net, node, 0);
    widen(run, run->before);
    const irkprec_status status =
        irkprec_advance(run->solver, &t, run->posed.dt, &control, run->u, NULL);
    calls++;
    if (status == IRKPREC_OK || status == IRKPREC_STOPPED) return;
    if (is_verbose)
        printf("  seed %d, control: %s\n", (int)run->posed.seed, irkprec_message(status));
    refusals++;
}

static void judge_run(trial *run) {
    double t = 0;
    if (run->posed.desc.max_stages && run->net.nodes <= MOST_CONTROLLED_NODES) judge_control(run);
    start_over(run);
    for (uint64_t k = 0; k < STEPS; k++) {
        const double dt = run->posed.dt * pow(2, scrambled_sign(run->posed.seed + 3, k));
        if (!judge_call(run, t, dt)) break;
        t += dt;
    }

    start_over(run);
    if (run->posed.rate <= 0 && is_anchored(&run->net)) judge_call(run, 0, 0);
}

/* The arena has exactly irkprec_bytes, and is full of NaN. */
static void judge_seed(uint64_t seed) {
    trial *run = NEW(trial, 1);
    body_make(&run->posed, seed);
    network_make(&run->net, &run->posed.desc);
    const size_t n = run->net.nodes, bytes = irkprec_bytes(&run->posed.desc);
    irkprec_arena arena = irkprec_arena_make(memset(NEW(char, bytes + 1), 0xff, bytes), bytes);
    run->u = NEW(irkprec_real, n);
    run->before = NEW(wide, 3 * n);
    run->after = run->before + n;
    run->truth.end = run->after + n;

    CASE("seed %d", (int)seed);
    if (seed_count == 1) body_print(&run->posed);
    if (CHECK_OK(irkprec_create(&arena, &run->posed.desc, &run->solver))) judge_run(run);
    network_free(&run->net);
    free(arena.memory);
    free(run->u);
    free(run->before);
    free(run);
}

static void random_nonlinear_bodies_keep_the_promise(void) {
    for (uint64_t k = 0; k < seed_count; k++) judge_seed(first_seed + k);
    CASE("of %d calls", calls);
    printf("  %d calls: %d refused, %d without a truth\n", calls, refusals, missing_truths);
    CHECK_AT_MOST(refusals, FEW * calls);
    CHECK_AT_MOST(missing_truths, FEW * calls);
}

int main(int argc, char **argv) {
    if (argc == 3) {
        first_seed = strtoull(argv[1], NULL, 10);
        seed_count = strtoull(argv[2], NULL, 10);
        is_verbose = 1;
    }
    RUN(random_nonlinear_bodies_keep_the_promise);
    return RESULT;
}
