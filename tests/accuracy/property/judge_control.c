/* Error control and dense output, against the exact solution in time. Heat is compared with the
   solution from the first state, and a wave with that from the start of each step. */
#include <stdio.h>

#include "trial.h"
#include "truth/march.h"
#include "truth/motion.h"

/* The promise, at the ends of steps and between them. */
#define TOLERANCES_ALLOWED 10

/* A run lasts this many periods of its loads, unless the observer has seen enough steps before. */
#define PERIODS 1.9
enum { MOST_HEAT_STEPS = 150, MOST_WAVE_STEPS = 30 };

/* Three inside each step, and then its end. */
enum { SAMPLES = 4 };

/* What the solver gave. The first state is sample 0, and step k ends at sample SAMPLES (k + 1). */
typedef struct record {
    trial *run;
    irkprec_control control;
    size_t steps, most_steps;
    double *times;
    wide *states;
    irkprec_status dense_status;
} record;

static wide *state_at(const record *seen, wide *states, size_t sample) {
    return states + 2 * seen->run->posed.nodes * sample;
}

static int observe(void *user, const irkprec_state *now) {
    record *seen = (record *)user;
    const trial *run = seen->run;
    const size_t n = run->posed.nodes, first = SAMPLES * seen->steps++;
    const double start = seen->times[first];
    irkprec_real *u = NEW(irkprec_real, 2 * n), *v = run->v ? u + n : NULL;

    for (size_t k = 1; k < SAMPLES && seen->dense_status == IRKPREC_OK; k++) {
        const double jitter = 0.45 * scrambled_sign(run->posed.made_of.seed, first + k);
        const double t = start + (now->t - start) * ((double)k - 0.5 + jitter) / (SAMPLES - 1);
        seen->dense_status = irkprec_interpolate(run->solver, t, now->u, now->v, u, v);
        seen->times[first + k] = t;
        widen_state(run, u, v, state_at(seen, seen->states, first + k));
    }

    const int stages = irkprec_last(run->solver).stages;
    const int least = run->desc.max_stages ? 1 : recipe_stages(&run->posed.made_of);
    if (stages < least || stages > recipe_most_stages(&run->posed.made_of))
        seen->run->result.broken = WRONG_STAGES;

    seen->times[first + SAMPLES] = now->t;
    widen_state(run, now->u, now->v, state_at(seen, seen->states, first + SAMPLES));
    free(u);
    return seen->dense_status != IRKPREC_OK || seen->steps == seen->most_steps;
}

/* ---- The solution in time ------------------------------------------------------------------ */

/* A march is this much more accurate than the run that it judges. */
#define MARCH_SHARE 0.03L

/* It comes from the model's modes if it has any, and otherwise from a march. */
typedef struct solution {
    const record *seen;
    const model *body;
    int has_modes, is_lost;
    motion modal;
    double t;
    wide *state;
} solution;

static solution solution_make(const record *seen, const model *body) {
    solution made;
    memset(&made, 0, sizeof made);
    made.seen = seen;
    made.body = body;
    made.has_modes = model_has_modes(body);
    if (made.has_modes) made.modal = motion_make(body, &seen->run->posed.loads);
    made.state = NEW(wide, 2 * body->nodes);
    return made;
}

static void solution_free(solution *exact) {
    motion_free(&exact->modal);
    free(exact->state);
}

static void solution_start(solution *exact, double t, const wide *state) {
    if (exact->has_modes) motion_start(&exact->modal, t, state);
    memcpy(exact->state, state, 2 * exact->body->nodes * sizeof *state);
    exact->t = t;
}

static void solution_advance(solution *exact, double t, wide *state) {
    const irkprec_control *control = &exact->seen->control;
    const march_goal goal = {MARCH_SHARE * control->rtol, MARCH_SHARE * control->atol};
    if (exact->has_modes)
        motion_advance(&exact->modal, t, exact->state);
    else if (!exact->is_lost)
        exact->is_lost =
            !march(exact->body, &exact->seen->run->posed.loads, goal, exact->t, t, exact->state);
    memcpy(state, exact->state, 2 * exact->body->nodes * sizeof *state);
    exact->t = t;
}

/* The exact states at the record's times, or NULL if they are out of reach. The caller frees them.
 */
static wide *exact_states(const record *seen, const model *body) {
    const size_t last = SAMPLES * seen->steps;
    wide *states = NEW(wide, 2 * body->nodes * (last + 1));
    solution exact = solution_make(seen, body);
    const double pace = 1 + model_nudge(body);

    memcpy(states, seen->states, 2 * body->nodes * sizeof *states);
    for (size_t k = 0; k < last; k++) {
        const int starts_anew = body->law.is_wave ? k % SAMPLES == 0 : k == 0;
        if (starts_anew)
            solution_start(&exact, pace * seen->times[k], state_at(seen, seen->states, k));
        solution_advance(&exact, pace * seen->times[k + 1], state_at(seen, states, k + 1));
    }
    solution_free(&exact);
    if (!exact.is_lost) return states;
    free(states);
    return NULL;
}

/* ---- Judging ------------------------------------------------------------------------------- */

/* A field that grows from nothing has no size for rtol alone to go by, so the reference gives it
   its largest in the run. size[2] = that of u and v, at times that halve from the run's end and at
   the record's. */
static void find_sizes_in_run(const record *seen, wide *right, wide *size) {
    const model *body = seen->run->body;
    const int halvings = 12;
    wide *state = NEW(wide, 2 * body->nodes);
    solution exact = solution_make(seen, body);

    solution_start(&exact, 0, seen->states);
    for (int k = halvings; k >= 0; k--) {
        solution_advance(&exact, ldexp(PERIODS * seen->run->posed.loads.period, -k), state);
        for (size_t field = 0; field < 2; field++)
            size[field] =
                larger(size[field], largest_gap(state + field * body->nodes, NULL, body->nodes));
    }
    for (size_t sample = 0; sample <= SAMPLES * seen->steps; sample++)
        for (size_t field = 0; field < 2; field++)
            size[field] =
                larger(size[field], largest_gap(state_at(seen, right, sample) + field * body->nodes,
                                                NULL, body->nodes));
    solution_free(&exact);
    free(state);
}

/* With rtol alone, the reference lets v be off by the rounding of u over dt. Data that move are
   known by 2 s + 2 rounded samples, whose slope magnifies their rounding by that squared. */
static wide blur_of(const record *seen) {
    const recipe *of = &seen->run->posed.made_of;
    const int has_held_side = model_has_held_side(seen->run->body);
    const wide samples = 2 * recipe_most_stages(of) + 2;
    if (has_held_side && of->timing != CONSTANT_LOADS) return REAL_EPSILON * samples * samples;
    return seen->control.atol == 0 ? REAL_EPSILON : 0;
}

/* The largest errors of a run, over what is allowed. */
typedef struct misses {
    wide at_steps, between;
} misses;

/* The error of u, or of v on the free nodes, at one sample. */
static wide error_of(const model *body, const wide *given, const wide *right, size_t field) {
    wide error = 0;
    for (size_t i = 0; i < body->nodes; i++) {
        const size_t at = field * body->nodes + i;
        if (field == 0 || !body->held[i])
            error = larger(error, largest_gap(given + at, right + at, 1));
    }
    return error;
}

/* A tolerance is atol + rtol |u|. An error outlives the value that it was made on, so |u| is the
   field's largest value up to the end of the step. Likewise for v. */
static misses misses_of(const record *seen, wide *given, wide *right, int is_traced) {
    const model *body = seen->run->body;
    const size_t n = body->nodes, fields = body->law.is_wave ? 2 : 1;
    misses most = {0, 0};
    wide size[2] = {0, 0};
    const int starts_from_nothing = largest_gap(given, NULL, n) == 0 ||
                                    (body->law.is_wave && largest_gap(given + n, NULL, n) == 0);
    if (seen->control.atol == 0 && starts_from_nothing) find_sizes_in_run(seen, right, size);

    for (size_t first = 0; first < SAMPLES * seen->steps; first += SAMPLES)
        for (size_t field = 0; field < fields; field++) {
            wide excess[SAMPLES];
            for (size_t k = first; k <= first + SAMPLES; k++) {
                const wide *values = state_at(seen, right, k) + field * n;
                size[field] = larger(size[field], largest_gap(values, NULL, n));
            }

            const double dt = seen->times[first + SAMPLES] - seen->times[first];
            const wide tolerance = seen->control.atol + seen->control.rtol * size[field] +
                                   (field == 1 ? blur_of(seen) * size[0] / dt : 0);
            for (size_t k = 0; k < SAMPLES; k++) {
                const wide error = error_of(body, state_at(seen, given, first + k + 1),
                                            state_at(seen, right, first + k + 1), field);
                excess[k] = excess_of(error, TOLERANCES_ALLOWED * tolerance);
            }

            const wide between = largest_gap(excess, NULL, SAMPLES - 1), end = excess[SAMPLES - 1];
            most.between = larger(most.between, between);
            most.at_steps = larger(most.at_steps, end);
            if (is_traced)
                printf("    to %.6g periods, %c: %.3Lg allowances inside, %.3Lg at the end\n",
                       seen->times[first + SAMPLES] / seen->run->posed.loads.period, "uv"[field],
                       between, end);
        }
    return most;
}

static void judge_record(const record *seen, verdict *result) {
    const model *body = seen->run->body;
    wide *right = exact_states(seen, body);
    result->is_skipped |= !right;
    if (!right) return;

    const misses excess = misses_of(seen, seen->states, right, result->is_traced);
    const int has_missed = excess.at_steps > 1 || excess.between > 1;
    misses moved = {0, 0};

    for (uint64_t shake = 1; has_missed && shake <= SHAKES; shake++) {
        model shaken = model_shaken(body, shake, REAL_EPSILON);
        wide *other = exact_states(seen, &shaken);
        const misses move = other ? misses_of(seen, other, right, 0) : moved;
        moved.at_steps = larger(moved.at_steps, move.at_steps);
        moved.between = larger(moved.between, move.between);
        free(other);
        model_free(&shaken);
    }

    verdict_weigh(result, WRONG_AT_STEP, excess.at_steps, moved.at_steps);
    verdict_weigh(result, WRONG_BETWEEN_STEPS, excess.between, moved.between);
    free(right);
}

/* Tolerances suit the precision and the order. dt_max is below a pulse's length, as it must be. */
static irkprec_control control_for(const problem *posed) {
    const recipe *of = &posed->made_of;
    const int asked = 1 + (IS_FLOAT ? (of->control + 2) / 3 : of->control);
    const double tolerance = pow(10, -fmin(asked, 1 + 2 * recipe_most_stages(of)));
    irkprec_control control;
    memset(&control, 0, sizeof control);

    if (of->tolerances != ATOL_ALONE) control.rtol = tolerance;
    if (of->tolerances != RTOL_ALONE) control.atol = tolerance * posed->size[LEVEL];
    if (posed->loads.is_switched)
        control.dt_max = 0.8 * (SWITCH_OFF - SWITCH_ON) * posed->loads.period;
    return control;
}

void judge_control(trial *run) {
    const size_t n = run->posed.nodes, most_steps = run->v ? MOST_WAVE_STEPS : MOST_HEAT_STEPS;
    const size_t samples = SAMPLES * most_steps + 1;
    record seen = {run,        control_for(&run->posed), 0,
                   most_steps, NEW(double, samples),     NEW(wide, 2 * n * samples),
                   IRKPREC_OK};
    verdict *result = &run->result;
    wide *left = NEW(wide, 2 * n);
    double t = 0;

    seen.control.observer = observe;
    seen.control.user = &seen;
    widen_state(run, run->u, run->v, seen.states);
    const double t_end = PERIODS * run->posed.loads.period;
    const irkprec_status status =
        irkprec_advance(run->solver, &t, t_end, &seen.control, run->u, run->v);
    result->call = seen.dense_status == IRKPREC_OK ? "advance" : "interpolate";
    result->status = status == IRKPREC_STOPPED ? seen.dense_status : status;

    /* However the run ended, it must have left the last accepted state. */
    const size_t last = SAMPLES * seen.steps;
    widen_state(run, run->u, run->v, left);
    if (t != seen.times[last] || largest_gap(left, state_at(&seen, seen.states, last), 2 * n) > 0)
        result->broken = CHANGED_STATE;
    if (seen.dense_status == IRKPREC_OK) judge_record(&seen, result);

    free(left);
    free(seen.times);
    free(seen.states);
}
