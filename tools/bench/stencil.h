/* The linear model that the peers of whole runs solve, as model.py lays it out:

       d^mu y / dt^mu = -K y + power(t) load,    y = M^(1/2) u,  K = M^(-1/2) F M^(-1/2)

   M is diagonal, so K is symmetric and nobody needs a mass solve. Only solid nodes are stored. */
#ifndef STENCIL_H
#define STENCIL_H

#include <math.h>

enum { MAX_DIRECTIONS = 6 };

/* Consecutive nodes whose neighbours are consecutive too, so that a loop over them vectorises. The
   offsets are from a node's own index. A missing neighbour has a tie of 0. */
typedef struct span {
    int first, end;
    int neighbour[MAX_DIRECTIONS]; /* into a vector */
    int tie[MAX_DIRECTIONS];       /* into `entries` */
} span;

/* Mirrored in model.py. */
typedef struct stencil {
    int dimensions, nodes, span_count;
    const span *spans;     /* [span_count] */
    const double *entries; /* K: [diagonal, the tie up each axis, zeros][nodes] */
    const double *load;    /* [nodes] */
    double power;          /* the mean */
    double frequency;      /* of the pulses, or 0 */
} stencil;

static inline double power_at(const stencil *k, double t) {
    return k->frequency > 0 ? k->power * (1 - cos(k->frequency * t)) : k->power;
}

/* Inlined with constant flags, a sweep compiles to one loop without branches. */
#define SWEEP static inline __attribute__((always_inline))

/* Entry i of K x, for i in the span. */
SWEEP double product_at(const double *entries, const span *own, int is_3d, const double *x,
                        long i) {
    const int *tie = own->tie, *neighbour = own->neighbour;
    double sum = entries[i] * x[i];
    sum += entries[i + tie[0]] * x[i + neighbour[0]] + entries[i + tie[1]] * x[i + neighbour[1]];
    sum += entries[i + tie[2]] * x[i + neighbour[2]] + entries[i + tie[3]] * x[i + neighbour[3]];
    if (!is_3d) return sum;
    sum += entries[i + tie[4]] * x[i + neighbour[4]] + entries[i + tie[5]] * x[i + neighbour[5]];
    return sum;
}

SWEEP void sweep_rate(const stencil *k, int is_3d, int is_loaded, double power, const double *x,
                      double *y) {
    const double *entries = k->entries, *load = k->load;
    for (int at = 0; at < k->span_count; at++) {
        const span own = k->spans[at];
#pragma omp simd simdlen(8)
        for (long i = own.first; i < own.end; i++)
            y[i] = (is_loaded ? power * load[i] : 0) - product_at(entries, &own, is_3d, x, i);
    }
}

/* y = power load - K x */
static inline void evaluate(const stencil *k, double power, const double *x, double *y) {
    if (k->dimensions == 3 && power != 0)
        sweep_rate(k, 1, 1, power, x, y);
    else if (k->dimensions == 3)
        sweep_rate(k, 1, 0, 0, x, y);
    else if (power != 0)
        sweep_rate(k, 0, 1, power, x, y);
    else
        sweep_rate(k, 0, 0, 0, x, y);
}

#endif
