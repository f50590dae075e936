/* Explicit Euler on a network, in equal substeps. */
#ifndef EULER_H
#define EULER_H

#include "network.h"

typedef struct euler {
    const network *net;
    int substeps;
    float gain[MODEL_MOST_NODES]; /* the substep over the capacity */
    float inflow[MODEL_MOST_NODES];
} euler;

/* The fewest substeps that Gershgorin's bound shows to be stable. */
int euler_stable_substeps(const network *net, float dt);

void euler_prepare(euler *self, const network *net, float dt, int substeps);
void euler_step(euler *self, float *u);

/* What its arrays take when they are cut to the network's size. */
size_t euler_bytes(const euler *self);

#endif
