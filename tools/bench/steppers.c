/* The explicit methods for the model of stencil.h: RKC for heat and leapfrog for waves. A stage or
   step is one vectorised pass over the nodes. */
#include <string.h>

#include "stencil.h"

/* ---- RKC: the Runge-Kutta-Chebyshev method of order 2, by Sommeijer, Shampine and Verwer ---- */

/* Mirrored in steppers.py. */
typedef struct rkc_run {
    double radius;  /* K's largest eigenvalue */
    double damping; /* the method's epsilon */
    double *work;   /* [3][nodes] */
    int products;   /* with K; grows */
} rkc_run;

/* Chebyshev's polynomial T_j, and its first two derivatives. */
typedef struct chebyshev {
    double value, slope, curvature;
} chebyshev;

static chebyshev chebyshev_next(chebyshev last, chebyshev before, double w) {
    return (chebyshev){.value = 2 * w * last.value - before.value,
                       .slope = 2 * last.value + 2 * w * last.slope - before.slope,
                       .curvature = 4 * last.slope + 2 * w * last.curvature - before.curvature};
}

/* A step multiplies a mode by a + b T_stages(w0 - w1 dt lambda). */
typedef struct rkc_method {
    int stages;
    double w0, w1;
} rkc_method;

static rkc_method method_of(int stages, double damping) {
    const double w0 = 1 + damping / stages / stages;
    chebyshev before = {.value = 1}, last = {.value = w0, .slope = 1};
    for (int j = 2; j <= stages; j++) {
        const chebyshev next = chebyshev_next(last, before, w0);
        before = last;
        last = next;
    }
    return (rkc_method){.stages = stages, .w0 = w0, .w1 = last.slope / last.curvature};
}

/* With the fewest stages that are stable. Without damping they would reach 2/3 stages^2. */
static rkc_method stable_method(const rkc_run *run, double dt) {
    rkc_method method = method_of((int)fmax(2, sqrt(1.5 * dt * run->radius)), run->damping);
    while (1 + method.w0 < method.w1 * dt * run->radius)
        method = method_of(method.stages + 1, run->damping);
    return method;
}

/* The stages are kept as changes from the step's start, which saves reading that state. */
typedef struct stage_weights {
    double last, before, product, rate, load;
} stage_weights;

SWEEP void sweep_stage(const stencil *k, int is_3d, int is_loaded, stage_weights weight,
                       const double *rate, const double *last, double *before) {
    const double *entries = k->entries, *load = k->load;
    for (int at = 0; at < k->span_count; at++) {
        const span own = k->spans[at];
#pragma omp simd simdlen(8)
        for (long i = own.first; i < own.end; i++)
            before[i] = weight.last * last[i] + weight.before * before[i] + weight.rate * rate[i] -
                        weight.product * product_at(entries, &own, is_3d, last, i) +
                        (is_loaded ? weight.load * load[i] : 0);
    }
}

/* The new stage takes the place of the one before the last. */
static void take_stage(const stencil *k, stage_weights weight, const double *rate,
                       const double *last, double *before) {
    if (k->dimensions == 3 && weight.load != 0)
        sweep_stage(k, 1, 1, weight, rate, last, before);
    else if (k->dimensions == 3)
        sweep_stage(k, 1, 0, weight, rate, last, before);
    else if (weight.load != 0)
        sweep_stage(k, 0, 1, weight, rate, last, before);
    else
        sweep_stage(k, 0, 0, weight, rate, last, before);
}

static void rkc_step(const stencil *k, rkc_run *run, double t, double dt, double *y) {
    const rkc_method method = stable_method(run, dt);
    const double w0 = method.w0, w1 = method.w1, power = power_at(k, t);
    const long nodes = k->nodes;
    double *rate = run->work, *last = rate + nodes, *before = last + nodes;

    /* b_j = T_j'' / T_j'^2, and b_0 = b_1 = b_2. Stage j stands at t + c_j dt. */
    chebyshev t_before = {.value = 1}, t_last = {.value = w0, .slope = 1};
    double b_before = 1 / (4 * w0 * w0), b_last = b_before, c_last = w1 * b_last;
    evaluate(k, power, y, rate);
    for (long i = 0; i < nodes; i++) last[i] = c_last * dt * rate[i];
    memset(before, 0, (size_t)nodes * sizeof *before);

    for (int j = 2; j <= method.stages; j++) {
        const chebyshev t_next = chebyshev_next(t_last, t_before, w0);
        const double b = t_next.curvature / (t_next.slope * t_next.slope);
        const double product = 2 * w1 * dt * b / b_last;
        const stage_weights weight = {.last = 2 * w0 * b / b_last,
                                      .before = -b / b_before,
                                      .product = product,
                                      .rate = product * b_last * t_last.value,
                                      .load = product * (power_at(k, t + c_last * dt) - power)};
        take_stage(k, weight, rate, last, before);

        double *const newest = before;
        before = last;
        last = newest;
        t_before = t_last;
        t_last = t_next;
        b_before = b_last;
        b_last = b;
        c_last = w1 * b * t_next.slope;
    }
    for (long i = 0; i < nodes; i++) y[i] += last[i];
    run->products += method.stages;
}

/* Takes y[nodes] through times[steps + 1]. */
void rkc(const stencil *k, rkc_run *run, int steps, const double *times, double *y) {
    for (int step = 0; step < steps; step++)
        rkc_step(k, run, times[step], times[step + 1] - times[step], y);
}

/* ---- Leapfrog, in 2D ---- */

static void leap(const stencil *k, double dt, double power, const double *last, double *before) {
    const double *entries = k->entries, *load = k->load;
    for (int at = 0; at < k->span_count; at++) {
        const span own = k->spans[at];
#pragma omp simd simdlen(8)
        for (long i = own.first; i < own.end; i++)
            before[i] = 2 * last[i] - before[i] +
                        dt * dt * (power * load[i] - product_at(entries, &own, 0, last, i));
    }
}

/* From rest, under a power that starts at 0. levels: [2][nodes], zeroed. Step n ends in level
   n % 2. */
void leapfrog(const stencil *k, int steps, double dt, double *levels) {
    for (long step = 0; step < steps; step++)
        leap(k, dt, power_at(k, (double)step * dt), levels + step % 2 * k->nodes,
             levels + (step + 1) % 2 * k->nodes);
}
