/* Fixed steps and steady states, against the truth from the solver's own previous state. An
   allowance is made of what the caller asked for and of the truth, and of nothing else. */
#include <stdio.h>

#include "trial.h"
#include "truth/flows.h"

/* The promise: the error is at most a share of the step's largest change, or of a steady state's
   range, plus the rounding of u. */
#define DEFAULT_SHARE (IS_FLOAT ? 1e-2L : 1e-5L)
#define SHARE_PER_RTOL 300
#define ROUNDING (4 * REAL_EPSILON)

/* A long run can decay until its products underflow. A smaller u is rounded as this one is. */
#define LEAST_SIZE ((IS_FLOAT ? (wide)FLT_MIN : (wide)DBL_MIN) / powl(REAL_EPSILON, 3))

/* A capped step's error may be this many times stats.error. */
#define UNDERSTATEMENT 10

/* A run of capped steps has grown once it is this many times as large as the true run ever was. */
#define GROWTH_LIMIT 100

/* What a call gave, or should have given. */
typedef struct answer {
    const wide *state;
    wide flow[WAYS];
} answer;

/* Errors, or what is allowed of them. A wave's v counts as dt v. */
typedef struct errors {
    wide u, v, flow[WAYS];
} errors;

/* The sizes in a true step that allowances are made of. */
typedef struct scales {
    wide change_u, size_u, change_v, size_v;
} scales;

static scales scales_of(const true_step *step) {
    const size_t n = step->body->nodes;
    const wide *start = step->start, *end = step->end;
    scales made;
    made.change_u = largest_gap(end, start, n);
    made.size_u = larger(largest_gap(end, NULL, n), largest_gap(start, NULL, n));
    made.size_u = larger(made.size_u, LEAST_SIZE);

    if (step->dt == 0) {
        wide lowest = HUGE_VALL, highest = -HUGE_VALL;
        for (size_t i = 0; i < n; i++) {
            if (step->body->held[i] == EMPTY_NODE) continue;
            lowest = smaller(lowest, end[i]);
            highest = larger(highest, end[i]);
        }
        made.change_u = highest - lowest;
    }

    /* v comes from differences of u, so u's scales bound its error too. */
    const wide speed = larger(largest_gap(end + n, NULL, n), largest_gap(start + n, NULL, n));
    made.change_v = larger(made.change_u, step->dt * largest_gap(end + n, start + n, n));
    made.size_v = larger(made.size_u, step->dt * speed);
    return made;
}

static wide promised_share(const irkprec_desc *desc) {
    return desc->rtol > 0 ? SHARE_PER_RTOL * (wide)desc->rtol : DEFAULT_SHARE;
}

/* A flow may be off by the same share of all flows, plus what u's allowance does to it, plus the
   rounding of the heat that is carried past it. */
static errors allowance_for(const scales *sizes, const true_flows *flows, wide share) {
    errors allowed;
    allowed.u = share * sizes->change_u + ROUNDING * sizes->size_u;
    allowed.v = share * sizes->change_v + ROUNDING * sizes->size_v;
    for (int way = 0; way < WAYS; way++)
        allowed.flow[way] = share * flows->gross + allowed.u * flows->leverage[way] +
                            ROUNDING * sizes->size_u * flows->grazing[way];
    return allowed;
}

/* The errors of `given`, over what is allowed. */
static errors excesses(const true_step *step, const answer *given, const answer *right,
                       const errors *allowed) {
    const size_t n = step->body->nodes;
    wide error_v = 0;
    for (size_t i = 0; i < n; i++)
        if (!step->body->held[i])
            error_v = larger(error_v, largest_gap(given->state + n + i, right->state + n + i, 1));

    errors excess;
    excess.u = excess_of(largest_gap(given->state, right->state, n), allowed->u);
    excess.v = step->dt > 0 ? excess_of(step->dt * error_v, allowed->v) : 0;
    for (int way = 0; way < WAYS; way++)
        excess.flow[way] =
            excess_of(fabsl(given->flow[way] - right->flow[way]), allowed->flow[way]);
    return excess;
}

static wide largest_of(const errors *excess) {
    return larger(larger(excess->u, excess->v), largest_gap(excess->flow, NULL, WAYS));
}

/* The true flows if they are wanted, and otherwise zeros. irkprec_step_heat gives only the sum of
   the surfaces, so in a step the first stands for all. */
static true_flows flows_if(int are_wanted, const true_step *step) {
    true_flows flows;
    memset(&flows, 0, sizeof flows);
    if (are_wanted) flows = flows_of(step);

    for (int way = WAY_SURFACE + 1; step->dt > 0 && way < SIDES; way++) {
        flows.through[WAY_SURFACE] += flows.through[way];
        flows.leverage[WAY_SURFACE] += flows.leverage[way];
        flows.grazing[WAY_SURFACE] += flows.grazing[way];
        flows.through[way] = flows.leverage[way] = flows.grazing[way] = 0;
    }
    return flows;
}

static answer answer_of(const true_step *step, const true_flows *flows) {
    answer right = {step->end, {0}};
    memcpy(right.flow, flows->through, sizeof right.flow);
    return right;
}

/* One rounding of the data. A field's callback also feels that of its point, which is coarse
   against the cells of a box far from the origin. */
static wide rounding_of(const problem *posed) {
    const irkprec_grid *grid = &posed->desc.grid;
    const wide cells_out = fabsl(coordinate_of(grid, 0, 0)) / width_of(grid, 0, 0);
    return REAL_EPSILON + DBL_EPSILON * cells_out;
}

/* How far the truth moves, over what is allowed, when its data are off by one rounding. */
static errors sensitivity_of(const true_step *step, const answer *right, const errors *allowed,
                             int has_flows, wide rounding) {
    errors most = {excess_of(step->doubt, allowed->u), 0, {0}};

    for (uint64_t shake = 1; shake <= SHAKES; shake++) {
        model shaken = model_shaken(step->body, shake, rounding);
        true_step other = step_make(&shaken, step->rule);
        step_take(&other, step->t, step->dt, step->start);
        const true_flows flows = flows_if(has_flows, &other);
        const answer moved = answer_of(&other, &flows);
        const errors excess = excesses(step, &moved, right, allowed);

        most.u = larger(most.u, excess.u);
        most.v = larger(most.v, excess.v);
        for (int way = 0; way < WAYS; way++)
            most.flow[way] = larger(most.flow[way], excess.flow[way]);
        step_free(&other);
        model_free(&shaken);
    }
    return most;
}

/* ---- One call's promises ------------------------------------------------------------------- */

static void judge_errors(trial *run, const true_step *step, const answer *given,
                         const true_flows *flows, wide share, int is_capped) {
    const scales sizes = scales_of(step);
    const answer right = answer_of(step, flows);
    const errors allowed = allowance_for(&sizes, flows, share);
    const errors excess = excesses(step, given, &right, &allowed);
    const int has_flows = run->posed.made_of.flows && !is_capped;
    errors moved = {0, 0, {0}};

    if (run->result.is_traced) {
        printf("      u: size %.3Lg, change %.3Lg, error %.3Lg, allowed %.3Lg\n", sizes.size_u,
               sizes.change_u, largest_gap(given->state, right.state, step->body->nodes),
               allowed.u);
        for (int way = 0; has_flows && way < WAYS; way++)
            printf("      flow %d: %.10Lg, true %.10Lg, allowed %.3Lg\n", way, given->flow[way],
                   right.flow[way], allowed.flow[way]);
    }

    if (largest_of(&excess) > 1)
        moved = sensitivity_of(step, &right, &allowed, has_flows, rounding_of(&run->posed));
    verdict_weigh(&run->result, is_capped ? UNDERSTATED_ERROR : WRONG_U, excess.u, moved.u);
    verdict_weigh(&run->result, is_capped ? UNDERSTATED_ERROR : WRONG_V, excess.v, moved.v);
    for (int way = 0; way < WAYS; way++)
        verdict_weigh(&run->result, WRONG_FLOW, excess.flow[way], moved.flow[way]);
}

/* The flows add up to what the solver's own u gained. A random velocity has sources of its own. */
static void judge_balance(trial *run, const true_step *step, const answer *given,
                          const true_flows *flows) {
    const model *body = step->body;
    const scales sizes = scales_of(step);
    wide surplus = 0, leverage = flows->capacity;

    for (int way = 0; way < WAYS; way++) {
        surplus += given->flow[way];
        leverage += flows->leverage[way] + flows->grazing[way];
    }
    for (size_t i = 0; step->dt > 0 && i < body->nodes; i++)
        surplus -= body->mass.row[i].sum * (given->state[i] - step->start[i]);

    const wide turnover = flows->gross + flows->capacity * sizes.change_u;
    const wide allowed = promised_share(&run->desc) * turnover + ROUNDING * sizes.size_u * leverage;
    verdict_weigh(&run->result, OPEN_BALANCE, excess_of(fabsl(surplus), allowed), 0);
}

/* A held node's v is the slope of its data, which a central difference gives exactly for a
   parabola. The solver has up to 2 s + 2 rounded samples, whose slope magnifies their error by that
   squared. */
static void judge_held_v(trial *run, const true_step *step, const answer *given) {
    const model *body = step->body;
    const size_t n = body->nodes;
    const double end = step->t + step->dt, steps = end / run->posed.dt;
    const wide samples = 2 * step->rule->stages + 2;
    const wide size = run->posed.size[HELD] * (1 + steps * steps);
    wide *earlier = NEW(wide, 2 * n), *later = earlier + n, error = 0;

    model_held(body, end - step->dt, earlier);
    model_held(body, end + step->dt, later);
    for (size_t i = 0; i < n; i++) {
        const wide slope = (later[i] - earlier[i]) / 2;
        if (body->held[i]) error = larger(error, fabsl(step->dt * given->state[n + i] - slope));
    }
    verdict_weigh(&run->result, WRONG_HELD_V, error / (samples * samples * ROUNDING * size), 0);
    free(earlier);
}

/* In a steady state each surface is read alone. Together they must give what irkprec_flow did. */
static void read_surfaces(trial *run, const true_step *step, const true_flows *right,
                          answer *given) {
    wide rest = given->flow[WAY_SURFACE];
    for (int way = WAY_SURFACE; way < SIDES && run->result.status == IRKPREC_OK; way++) {
        const int material = surface_material(&run->desc.grid, way);
        irkprec_real flow = 0;
        if (material < 0) break;

        run->result.call = "surface_flow";
        run->result.status = irkprec_surface_flow(run->solver, step->t, run->u, material, &flow);
        given->flow[way] = flow;
        rest -= flow;
    }

    const wide sizes = right->gross + largest_gap(given->flow, NULL, WAYS);
    if (run->result.status == IRKPREC_OK)
        verdict_weigh(&run->result, WRONG_FLOW, excess_of(fabsl(rest), DEFAULT_SHARE * sizes), 0);
}

/* A probe at random in a solid cell, or every other time on that cell's rim, interpolates the
   solver's own u. */
static void judge_probe(trial *run, const wide *u, uint64_t call) {
    const irkprec_grid *grid = &run->desc.grid;
    const uint64_t seed = run->posed.made_of.seed + 80 + call;
    const size_t n = run->posed.nodes, cell = solid_cell(grid, scrambled(seed, AXES));
    const place first = place_of(cell, cell_counts(grid));
    double shares[AXES];
    wide blur = ROUNDING;

    for (size_t axis = 0; axis < AXES; axis++) {
        const wide far_end = fabsl(coordinate_of(grid, axis, first.on[axis] + 1));
        shares[axis] = scrambled(seed, axis);
        if (call % 2) shares[axis] = floor(3 * shares[axis]) / 2;
        blur += 4 * DBL_EPSILON * (first.on[axis] + far_end / width_of(grid, axis, first.on[axis]));
    }

    const irkprec_point at = point_in(grid, cell, shares);
    wide *weights = NEW(wide, n), right = 0;
    irkprec_real value = 0;
    add_basis_at(grid, &at, 1, weights);
    for (size_t i = 0; i < n; i++) right += weights[i] * u[i];
    free(weights);

    run->result.call = "probe_at";
    run->result.status = irkprec_probe_at(run->solver, run->u, &at, &value);
    const wide allowed = 2 * blur * larger(largest_gap(u, NULL, n), LEAST_SIZE);
    if (run->result.status == IRKPREC_OK)
        verdict_weigh(&run->result, WRONG_PROBE, excess_of(fabsl(value - right), allowed), 0);
}

static void read_flows(trial *run, const true_step *step, answer *given) {
    irkprec_flows flows;
    memset(&flows, 0, sizeof flows);
    run->result.call = step->dt > 0 ? "step_heat" : "flow";
    run->result.status = step->dt > 0 ? irkprec_step_heat(run->solver, run->u, &flows)
                                      : irkprec_flow(run->solver, step->t, run->u, &flows);
    given->flow[WAY_LEFT] = flows.left;
    given->flow[WAY_RIGHT] = flows.right;
    given->flow[WAY_BOTTOM] = flows.bottom;
    given->flow[WAY_TOP] = flows.top;
    given->flow[WAY_BACK] = flows.back;
    given->flow[WAY_FRONT] = flows.front;
    given->flow[WAY_SURFACE] = flows.surfaces;
    given->flow[WAY_SOURCE] = flows.source;
    given->flow[WAY_BETA] = -flows.absorbed;
}

/* A capped solve need not be accurate, but it must say how inaccurate it is. */
static void judge_capped(trial *run, const true_step *step, const answer *given) {
    const wide admitted = UNDERSTATEMENT * (wide)irkprec_last(run->solver).error;
    const true_flows none = flows_if(0, step);
    judge_errors(run, step, given, &none, larger(admitted, promised_share(&run->desc)), 1);
}

static void judge_solved(trial *run, const true_step *step, answer *given) {
    const int has_flows = run->posed.made_of.flows;
    const char *call = run->result.call;
    const true_flows flows = flows_if(has_flows, step);
    if (has_flows) read_flows(run, step, given);
    if (has_flows && step->dt == 0) read_surfaces(run, step, &flows, given);
    if (run->result.status != IRKPREC_OK) return;

    run->result.call = call;
    judge_errors(run, step, given, &flows, promised_share(&run->desc), 0);
    if (has_flows && !has_random_flow(&run->posed.made_of)) judge_balance(run, step, given, &flows);
    if (run->v && step->dt > 0 && has_quadratic_held_values(&run->posed))
        judge_held_v(run, step, given);
}

/* Takes a step, or finds the steady state if dt is 0, and judges the outcome. */
static void judge_call(trial *run, true_step *step, double t, double dt) {
    const size_t n = run->posed.nodes;
    verdict *result = &run->result;
    wide *before = NEW(wide, 4 * n), *after = before + 2 * n;
    answer given = {after, {0}};

    widen_state(run, run->u, run->v, before);
    result->call = dt > 0 ? "step" : "steady";
    result->status = dt > 0 ? irkprec_step(run->solver, t, dt, run->u, run->v)
                            : irkprec_steady(run->solver, t, run->u);
    widen_state(run, run->u, run->v, after);

    const irkprec_stats stats = irkprec_last(run->solver);
    if (result->is_traced)
        printf("    %s at t %g, dt %g: %d iterations, residual %.3g%s\n", result->call, t, dt,
               stats.iterations, stats.residual, stats.capped ? ", capped" : "");

    if (result->status != IRKPREC_OK) {
        if (largest_gap(before, after, 2 * n) > 0) result->broken = CHANGED_STATE;
    } else if (isinf(largest_gap(after, NULL, 2 * n))) {
        verdict_weigh(result, WRONG_U, HUGE_VALL, 0);
    } else {
        if (dt == 0) memset(before, 0, 2 * n * sizeof *before); /* u is only an output */
        step_take(step, t, dt, before);
        if (run->desc.realtime && stats.capped)
            judge_capped(run, step, &given);
        else
            judge_solved(run, step, &given);
        if (run->body == run->grid_body && verdict_is_open(result))
            judge_probe(run, after, run->probes++);
    }
    free(before);
}

/* ---- A run --------------------------------------------------------------------------------- */

/* The true run from the first state, beside which capped steps must not grow. */
typedef struct companion {
    wide *state;
    wide largest; /* of its sizes so far */
} companion;

/* The largest of dt |v| and of u's distance from the kelvin offset. */
static wide size_of_state(const trial *run, const wide *state) {
    const problem *posed = &run->posed;
    wide size = posed->dt * largest_gap(state + posed->nodes, NULL, posed->nodes);
    for (size_t i = 0; i < posed->nodes; i++)
        if (run->grid_body->held[i] != EMPTY_NODE)
            size = larger(size, fabsl(state[i] - posed->offset[LEVEL]));
    return size;
}

/* Takes the step just judged once more, from the companion's state. */
static void judge_growth(trial *run, true_step *step, companion *beside) {
    const problem *posed = &run->posed;
    const size_t n = posed->nodes;
    wide *state = NEW(wide, 2 * n);

    step_take(step, step->t, step->dt, beside->state);
    memcpy(beside->state, step->end, 2 * n * sizeof *state);
    beside->largest = larger(beside->largest, size_of_state(run, step->start));
    beside->largest = larger(beside->largest, size_of_state(run, step->end));

    widen_state(run, run->u, run->v, state);
    const wide allowed = GROWTH_LIMIT * (beside->largest + ROUNDING * posed->offset[LEVEL]);
    verdict_weigh(&run->result, GROWTH, excess_of(size_of_state(run, state), allowed), 0);
    free(state);
}

/* If any body floats, a grid's steady state must be refused. */
static void judge_floating(trial *run, double t) {
    if (irkprec_steady(run->solver, t, run->u) == IRKPREC_NO_STEADY_STATE) return;
    run->result.call = "steady";
    run->result.broken = FALSE_STEADY_STATE;
}

void judge_fixed_steps(trial *run) {
    const recipe *of = &run->posed.made_of;
    const int is_radau = of->family ? of->family == IRKPREC_RADAU : !of->wave;
    true_step step = step_make(run->body, collocation_of(is_radau, recipe_stages(of)));
    true_step steady = step_make(run->body, collocation_of(1, 1));
    companion beside = {NEW(wide, 2 * run->posed.nodes), 0};
    double t = 0;

    widen_state(run, run->u, run->v, beside.state);
    for (int k = 0; k < recipe_steps(of) && verdict_is_open(&run->result); k++) {
        const double stretch = pow(3, of->uneven * scrambled_sign(of->seed, (uint64_t)k));
        const double dt = stretch * run->posed.dt;
        judge_call(run, &step, t, dt);
        if (of->realtime && verdict_is_open(&run->result)) judge_growth(run, &step, &beside);
        t += dt;
    }

    const int has_steady_state = !of->callbacks && model_has_steady_state(run->grid_body);
    if (has_steady_state && verdict_is_open(&run->result)) judge_call(run, &steady, t, 0);
    if (!has_steady_state && run->body == run->grid_body && verdict_is_open(&run->result))
        judge_floating(run, t);
    free(beside.state);
    step_free(&steady);
    step_free(&step);
}
