/* A grid that is lumped by cells, as a model: each solid cell, and each face on a side or a
   surface, gives equal shares to its corners. It is written from the API reference, and not from
   the header's assembler. */
#ifndef VOLUMES_H
#define VOLUMES_H

#include "geometry.h"

/* What one corner has of a cell or a face. */
typedef struct portion {
    size_t node;
    size_t cell_index, node_index; /* in a field's `cells` and `nodes` */
    wide weight;                   /* the load from a unit value */
} portion;

/* body.data points to the volumes, which therefore must not move. */
typedef struct volumes {
    irkprec_grid grid;
    void *user;
    portion *portions[WAYS];
    size_t count[WAYS];
    wide *outflow; /* [nodes]: capacity times the volume that leaves along a node's edges */
    wide *area;    /* [SIDES][nodes] */
    model body;
} volumes;

void volumes_make(volumes *made, const irkprec_desc *desc);

/* The integral of capacity over a solid cell. */
wide capacity_of_cell(const irkprec_desc *desc, size_t cell);

/* Zeroed volumes may be freed too. */
void volumes_free(volumes *made);

#endif
