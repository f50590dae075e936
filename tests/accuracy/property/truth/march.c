#include "march.h"

#include "step.h"

enum { MARCH_STAGES = 5, MOST_TRIES = 400 };

/* Radau's last stage is at the step's end, so a step stops this many roundings short of a switch.
 */
#define SWITCH_MARGIN (16 * DBL_EPSILON)

static void take(true_step *step, double t, double end, const wide *from, wide *to) {
    const size_t n = step->body->nodes;
    if (end > t) step_take(step, t, end - t, from); /* dt = 0 would mean the steady state */
    memmove(to, end > t ? step->end : from, 2 * n * sizeof *to);
    for (size_t i = 0; i < n; i++)
        if (step->body->held[i]) to[n + i] = 0;
}

/* Sets `halves` to the state after two half steps. Gives its gap to one whole, over the goal. */
static wide try_step(true_step *step, march_goal goal, double t, double end, const wide *state,
                     wide *halves) {
    const size_t n = step->body->nodes;
    const double middle = (t + end) / 2;
    wide *whole = NEW(wide, 2 * n), excess = 0;

    take(step, t, end, state, whole);
    take(step, t, middle, state, halves);
    take(step, middle, end, halves, halves);
    for (size_t at = 0; at < 2 * n; at += n) {
        const wide size =
            larger(largest_gap(state + at, NULL, n), largest_gap(whole + at, NULL, n));
        const wide gap = largest_gap(whole + at, halves + at, n);
        if (gap > 0) excess = larger(excess, gap / (goal.atol + goal.rtol * size));
    }
    free(whole);
    return excess;
}

int march(const model *body, const course *loads, march_goal goal, double t, double end,
          wide *state) {
    true_step step = step_make(body, collocation_of(1, MARCH_STAGES));
    wide *next = NEW(wide, 2 * body->nodes);
    double dt = HUGE_VAL;

    for (int tries = 0; t < end && tries < MOST_TRIES; tries++) {
        const double change = course_next_switch(loads, t * (1 + 2 * SWITCH_MARGIN));
        const double reach = fmin(fmin(t + dt, end), change * (1 - SWITCH_MARGIN));
        const wide excess = try_step(&step, goal, t, reach, state, next);
        if (excess > 1) {
            dt = (reach - t) / 4;
            continue;
        }
        memcpy(state, next, 2 * body->nodes * sizeof *state);
        t = reach;
        dt *= 2;
    }
    free(next);
    step_free(&step);
    return t >= end;
}
