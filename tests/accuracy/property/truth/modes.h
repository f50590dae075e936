/* The modes of a small symmetric model: F x = eigenvalue M x on the free nodes, with x M x = 1. */
#ifndef MODES_H
#define MODES_H

#include "model.h"

typedef struct modes {
    size_t count, nodes;
    wide *shape;      /* [count][nodes], 0 on held nodes */
    wide *eigenvalue; /* [count] */
} modes;

modes modes_of(const model *body);
void modes_free(modes *basis);

/* The product of a mode's shape with x[nodes]. */
wide mode_times(const modes *basis, size_t mode, const wide *x);

#endif
