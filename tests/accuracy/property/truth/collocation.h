/* Gauss and Radau IIA collocation, derived from their definition. A step's polynomial is 0 at time
   0 and takes the increments Z_j at the nodes c_j. */
#ifndef COLLOCATION_H
#define COLLOCATION_H

#include "numbers.h"

enum { MOST_STAGES = 12 };

/* A real eigenvalue of the slopes, or one of a conjugate pair. */
typedef struct eigenpair {
    cwide value;
    cwide left[MOST_STAGES];
    cwide right[MOST_STAGES]; /* doubled for a pair, so that its real part stands for both */
} eigenpair;

typedef struct collocation {
    size_t stages;
    wide node[MOST_STAGES];
    wide weight[MOST_STAGES];             /* of the quadrature over the step */
    wide slope[MOST_STAGES][MOST_STAGES]; /* the derivative at c_i is sum slope[i][j] Z_j */
    wide end[MOST_STAGES];                /* the value at time 1 is sum end[j] Z_j */
    size_t blocks;
    eigenpair block[MOST_STAGES];
} collocation;

const collocation *collocation_of(int is_radau, int stages);

#endif
