/* A model as a firmware would hold it without the library: capacities, and ties between them. */
#ifndef NETWORK_H
#define NETWORK_H

#include "tools/embedded/models.h"

/* The ties from each node to the one `offset` further on. */
typedef struct diagonal {
    int offset;
    float tie[MODEL_MOST_NODES]; /* W/K */
} diagonal;

/* capacity du/dt = load - to_coolant u + the sum over its ties of tie (the other u - u) */
typedef struct network {
    int nodes, diagonal_count;
    float capacity[MODEL_MOST_NODES], load[MODEL_MOST_NODES], to_coolant[MODEL_MOST_NODES];
    diagonal diagonals[MODEL_MOST_LUMPS - 1]; /* by rising offset, from 1 */
} network;

/* Assembles one of the models, with no help from the library. */
void network_assemble(network *net, const irkprec_desc *model);

/* What its arrays take when they are cut to its size. */
size_t network_bytes(const network *net);

/* inflow[nodes] = capacity du/dt */
void network_inflow(const network *net, const float *u, float *inflow);

#endif
