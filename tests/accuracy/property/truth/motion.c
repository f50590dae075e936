#include "motion.h"

static cwide c_exp(cwide z) {
    const wide size = z.re == 0 ? 1 : expl(z.re);
    return z.im == 0 ? c_make(size, 0) : c_make(size * cosl(z.im), size * sinl(z.im));
}

/* The divided difference (exp a - exp b) / (a - b), by its series where that would cancel. */
static cwide exp_slope(cwide a, cwide b) {
    const cwide gap = c_sub(a, b), square = c_mul(gap, gap);
    if (c_squared_size(gap) > 1e-6L) return c_div(c_sub(c_exp(a), c_exp(b)), gap);

    const cwide tail = c_mul(square, c_add(c_make(1.0L / 24, 0), c_scale(1.0L / 1920, square)));
    return c_mul(c_exp(c_scale(0.5L, c_add(a, b))), c_add(c_make(1, 0), tail));
}

/* The second divided difference of exp, taken across the two points that are furthest apart. */
static cwide exp_bend(cwide a, cwide b, cwide c) {
    const cwide points[5] = {a, b, c, a, b};
    const cwide *best = points;
    for (const cwide *turn = points + 1; turn < points + 3; turn++)
        if (c_squared_size(c_sub(turn[0], turn[2])) > c_squared_size(c_sub(best[0], best[2])))
            best = turn;

    const cwide gap = c_sub(best[0], best[2]);
    const cwide mean = c_scale(1.0L / 3, c_add(a, c_add(b, c)));
    if (c_squared_size(gap) < 1e-12L) return c_scale(0.5L, c_exp(mean));
    return c_div(c_sub(exp_slope(best[0], best[1]), exp_slope(best[1], best[2])), gap);
}

/* The force Re(amplitude exp(rate s)) at the time s into a span. */
typedef struct force {
    cwide amplitude, rate;
} force;

enum { FORCES = 2 };

/* q' + eigenvalue q = the forces */
static void relax(oscillator *q, wide eigenvalue, const force *forces, wide span) {
    const cwide decay = {-eigenvalue * span, 0};
    q->position *= expl(decay.re);
    for (const force *f = forces; f < forces + FORCES; f++)
        if (c_squared_size(f->amplitude) > 0)
            q->position += span * c_mul(f->amplitude, exp_slope(decay, c_scale(span, f->rate))).re;
}

/* q'' + damping q' + eigenvalue q = the forces */
static void swing(oscillator *q, wide eigenvalue, wide damping, const force *forces, wide span) {
    const wide discriminant = damping * damping / 4 - eigenvalue, root = sqrtl(fabsl(discriminant));
    cwide fast = {-damping / 2, root}, slow = {-damping / 2, -root};
    if (discriminant > 0) {
        fast = c_make(-damping / 2 - root, 0);
        slow = c_make(eigenvalue / fast.re, 0);
    }

    const cwide a = c_scale(span, fast), b = c_scale(span, slow);
    const cwide impulse = c_scale(span, exp_slope(a, b)); /* the response to a unit velocity */
    const wide drift = c_mul(slow, impulse).re, position = q->position;
    q->position = position * (c_exp(b).re - drift) + q->velocity * impulse.re;
    q->velocity = q->velocity * (c_exp(a).re + drift) - position * eigenvalue * impulse.re;

    for (const force *f = forces; f < forces + FORCES; f++) {
        if (c_squared_size(f->amplitude) == 0) continue;
        const cwide response = c_scale(span * span, exp_bend(a, b, c_scale(span, f->rate)));
        q->position += c_mul(f->amplitude, response).re;
        q->velocity += c_mul(f->amplitude, c_add(impulse, c_mul(f->rate, response))).re;
    }
}

/* The sine's i omega, or 0 between switches. */
static cwide rate_of(const course *loads) {
    return c_make(0, loads->is_switched ? 0 : 2 * WIDE_PI / loads->period);
}

/* Moves on to `end`, with no switch on the way. */
static void advance_smoothly(motion *exact, double end) {
    const model *body = exact->body;
    const cwide rate = rate_of(&exact->loads);
    const wide span = (wide)end - exact->t;
    const cwide sine = c_mul(c_make(0, -1), c_exp(c_scale(exact->t, rate)));
    const cwide level = c_make(course_signal(&exact->loads, (exact->t + end) / 2), 0);
    const cwide signal = exact->loads.is_switched ? level : sine;

    for (size_t k = 0; k < exact->basis.count; k++) {
        oscillator *q = exact->mode + k;
        const force forces[FORCES] = {{{q->steady, 0}, {0, 0}}, {c_mul(q->varying, signal), rate}};
        const wide eigenvalue = exact->basis.eigenvalue[k];
        const wide damping = body->law.mass_damping + body->law.stiffness_damping * eigenvalue;
        if (body->law.is_wave)
            swing(q, eigenvalue, damping, forces, span);
        else
            relax(q, eigenvalue, forces, span);
    }
    exact->t = end;
}

void motion_advance(motion *exact, double t, wide *state) {
    const size_t n = exact->body->nodes;
    while (exact->t < t)
        advance_smoothly(exact, fmin(t, course_next_switch(&exact->loads, exact->t)));

    const wide signal = course_signal(&exact->loads, t);
    for (size_t i = 0; i < n; i++) {
        wide u = exact->held_steady[i] + signal * exact->held_varying[i], v = 0;
        for (size_t k = 0; k < exact->basis.count; k++) {
            u += exact->mode[k].position * exact->basis.shape[k * n + i];
            v += exact->mode[k].velocity * exact->basis.shape[k * n + i];
        }
        state[i] = u;
        state[n + i] = v;
    }
}

void motion_start(motion *exact, double t, const wide *state) {
    const model *body = exact->body;
    const size_t n = body->nodes;
    wide *start = NEW(wide, 4 * n), *weighted = start + 2 * n;

    model_start(body, state, start);
    for (size_t i = 0; i < n; i++)
        if (body->held[i]) start[i] = start[n + i] = 0;
    for (size_t i = 0; i < n; i++) {
        weighted[i] = row_times(&body->mass, i, start);
        weighted[n + i] = row_times(&body->mass, i, start + n);
    }

    for (size_t k = 0; k < exact->basis.count; k++) {
        exact->mode[k].position = mode_times(&exact->basis, k, weighted);
        exact->mode[k].velocity = mode_times(&exact->basis, k, weighted + n);
    }
    exact->t = t;
    free(start);
}

/* The amplitude of a mode's force, when load[nodes] and held[nodes] go as exp(rate t). */
static cwide modal_force(const motion *exact, size_t mode, const wide *load, const wide *held,
                         cwide rate) {
    const model *body = exact->body;
    const shift by = model_shift(body, rate);
    cwide sum = {mode_times(&exact->basis, mode, load), 0};

    for (size_t i = 0; i < body->nodes; i++) {
        const cwide inertia = c_scale(row_times(&body->mass, i, held), by.mass);
        const cwide pull = c_scale(row_times(&body->stiffness, i, held), by.stiffness);
        sum = c_sub(sum, c_scale(exact->basis.shape[mode * body->nodes + i], c_add(inertia, pull)));
    }
    return sum;
}

motion motion_make(const model *body, const course *loads) {
    const size_t n = body->nodes;
    motion exact = {body,         *loads, modes_of(body), NEW(oscillator, n), NEW(wide, n),
                    NEW(wide, n), 0};
    wide *steady = NEW(wide, 2 * n), *varying = steady + n;

    model_load(body, 0, steady);
    model_load(body, loads->period / 4, varying);
    model_held(body, 0, exact.held_steady);
    model_held(body, loads->period / 4, exact.held_varying);
    for (size_t i = 0; i < n; i++) {
        varying[i] -= steady[i];
        exact.held_varying[i] -= exact.held_steady[i];
    }

    for (size_t k = 0; k < exact.basis.count; k++) {
        exact.mode[k].steady = modal_force(&exact, k, steady, exact.held_steady, c_make(0, 0)).re;
        exact.mode[k].varying = modal_force(&exact, k, varying, exact.held_varying, rate_of(loads));
    }
    free(steady);
    return exact;
}

void motion_free(motion *exact) {
    modes_free(&exact->basis);
    free(exact->mode);
    free(exact->held_steady);
    free(exact->held_varying);
}
