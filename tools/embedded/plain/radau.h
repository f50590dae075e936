/* Two-stage Radau IIA on a network, written for that alone. Its load holds over a step, so

       u += dt (Re x + Im x / sqrt 2),    where (M + lambda dt F) x = load - F u,

   and lambda = 1/3 + i sqrt 2 / 6 is an eigenvalue of the tableau. It checks nothing. */
#ifndef RADAU_H
#define RADAU_H

#include "network.h"

typedef struct pair {
    float re, im;
} pair;

typedef struct radau {
    const network *net;
    int width; /* of the band, to one side of the diagonal */
    float dt;
    /* L D L^T. For each node: 1 / D, and then the `width` entries of L below the diagonal. */
    pair factor[MODEL_MOST_NODES * (MODEL_MOST_CELLS + 2)];
    pair x[MODEL_MOST_NODES];
    float inflow[MODEL_MOST_NODES];
} radau;

void radau_factor(radau *self, const network *net, float dt);
void radau_step(radau *self, float *u);

/* What its arrays take when they are cut to the network's size. */
size_t radau_bytes(const radau *self);

#endif
