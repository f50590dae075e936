#include "step.h"

enum { MOST_REFINEMENTS = 8 };

true_step step_make(const model *body, const collocation *rule) {
    true_step step;
    memset(&step, 0, sizeof step);
    step.body = body;
    step.rule = rule;
    step.start = NEW(wide, 2 * body->nodes);
    step.end = NEW(wide, 2 * body->nodes);
    step.increments = NEW(wide, rule->stages * body->nodes);
    step.rates = NEW(wide, rule->stages * body->nodes);
    return step;
}

void step_free(true_step *step) {
    for (size_t e = 0; e < step->rule->blocks; e++) band_free(step->block + e);
    free(step->start);
    free(step->end);
    free(step->increments);
    free(step->rates);
}

double stage_time(const true_step *step, size_t stage) {
    return step->t + (double)step->rule->node[stage] * step->dt;
}

/* 1 / dt, or 0 in a steady state, where nothing has a rate. */
static wide pace_of(const true_step *step) { return step->dt > 0 ? 1 / (wide)step->dt : 0; }

static void factor_blocks(true_step *step) {
    for (size_t e = 0; e < step->rule->blocks; e++) {
        const cwide rate = c_scale(pace_of(step), step->rule->block[e].value);
        band_free(step->block + e);
        step->block[e] = band_factor(step->body, model_shift(step->body, rate));
    }
}

/* The sum over the stages of weights[j] (values[j][node] - base). */
static wide combined(const true_step *step, const wide *weights, const wide *values, size_t node,
                     wide base) {
    wide sum = 0;
    for (size_t j = 0; j < step->rule->stages; j++)
        sum += weights[j] * (values[j * step->body->nodes + node] - base);
    return sum;
}

wide step_change(const true_step *step, size_t node) {
    return combined(step, step->rule->end, step->increments, node, 0);
}

static void find_rates(true_step *step) {
    const size_t n = step->body->nodes;
    const wide pace = pace_of(step);
    for (size_t i = 0; i < step->rule->stages; i++)
        for (size_t node = 0; node < n; node++)
            step->rates[i * n + node] =
                pace * combined(step, step->rule->slope[i], step->increments, node, 0);
}

/* residual[nodes] = load[nodes] less the left side of the equation, at stage i. */
static void stage_residual(const true_step *step, size_t i, const wide *load, wide *residual) {
    const model *body = step->body;
    const size_t n = body->nodes;
    const wide pace = pace_of(step);
    wide *under_mass = NEW(wide, 2 * n), *under_stiffness = under_mass + n;

    for (size_t node = 0; node < n; node++) {
        const wide rate = step->rates[i * n + node], v = step->start[n + node];
        under_mass[node] = rate;
        under_stiffness[node] = step->start[node] + step->increments[i * n + node];
        if (!body->law.is_wave) continue;

        const wide acceleration = pace * combined(step, step->rule->slope[i], step->rates, node, v);
        under_mass[node] = acceleration + body->law.mass_damping * rate;
        under_stiffness[node] += body->law.stiffness_damping * rate;
    }

    for (size_t node = 0; node < n; node++)
        residual[node] = load[node] - row_times(&body->stiffness, node, under_stiffness) -
                         row_times(&body->mass, node, under_mass) -
                         row_times(&body->damping, node, step->rates + i * n);
    free(under_mass);
}

/* Adds to correction[stages][nodes] what one block makes of residual[stages][nodes]. */
static void solve_block(const true_step *step, size_t e, const wide *residual, wide *correction) {
    const eigenpair *pair = step->rule->block + e;
    const size_t n = step->body->nodes, s = step->rule->stages;
    cwide *x = NEW(cwide, n);

    for (size_t node = 0; node < n; node++) {
        cwide sum = {0, 0};
        for (size_t i = 0; i < s; i++)
            sum = c_add(sum, c_scale(residual[i * n + node], pair->left[i]));
        x[node] = sum;
    }
    band_solve(step->block + e, x);
    for (size_t i = 0; i < s; i++)
        for (size_t node = 0; node < n; node++)
            correction[i * n + node] += c_mul(pair->right[i], x[node]).re;
    free(x);
}

/* One correction of the increments, for loads[stages][nodes]. */
static void refine(true_step *step, const wide *loads) {
    const size_t n = step->body->nodes, s = step->rule->stages;
    wide *residual = NEW(wide, 2 * s * n), *correction = residual + s * n;

    for (size_t i = 0; i < s; i++) stage_residual(step, i, loads + i * n, residual + i * n);
    for (size_t e = 0; e < step->rule->blocks; e++) solve_block(step, e, residual, correction);
    for (size_t k = 0; k < s * n; k++) step->increments[k] += correction[k];
    find_rates(step);

    step->doubt = largest_gap(correction, NULL, s * n);
    free(residual);
}

/* The flows that count are those of the stage values, which the first round has all but found. */
static void shake_sums(const true_step *step, wide *loads) {
    const size_t n = step->body->nodes;
    wide *values = NEW(wide, n);
    for (size_t i = 0; i < step->rule->stages; i++) {
        for (size_t node = 0; node < n; node++)
            values[node] = step->start[node] + step->increments[i * n + node];
        model_shake_sums(step->body, values, loads + i * n);
    }
    free(values);
}

static void solve_stages(true_step *step) {
    const model *body = step->body;
    const size_t n = body->nodes, s = step->rule->stages;
    wide *loads = NEW(wide, s * n);

    for (size_t i = 0; i < s; i++) {
        wide *increments = step->increments + i * n;
        model_load(body, stage_time(step, i), loads + i * n);
        model_held(body, stage_time(step, i), increments);
        for (size_t node = 0; node < n; node++)
            if (body->held[node]) increments[node] -= step->start[node];
    }
    find_rates(step);

    const wide noise = 16 * LDBL_EPSILON * largest_gap(step->start, NULL, n);
    for (int round = 0; round < MOST_REFINEMENTS; round++) {
        refine(step, loads);
        if (round == 0) shake_sums(step, loads);
        const wide negligible = noise + DBL_EPSILON * largest_gap(step->increments, NULL, s * n);
        if (round > 0 && step->doubt <= negligible) break;
    }
    free(loads);
}

void step_take(true_step *step, double t, double dt, const wide *state) {
    const model *body = step->body;
    const size_t n = body->nodes;
    const int has_factors = step->block[0].entries && dt == step->dt;

    step->t = t;
    step->dt = dt;
    model_start(body, state, step->start);
    if (!has_factors) factor_blocks(step);
    solve_stages(step);

    model_held(body, t + dt, step->end);
    for (size_t node = 0; node < n; node++) {
        const wide v = step->end[n + node] = step->start[n + node];
        if (body->held[node]) continue;
        step->end[node] = step->start[node] + step_change(step, node);
        if (body->law.is_wave)
            step->end[n + node] += combined(step, step->rule->end, step->rates, node, v);
    }
}
