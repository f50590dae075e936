/* Flows in the unit square whose greatest speed is 1, as velocities and as difference matrices. */
#ifndef CURRENTS_H
#define CURRENTS_H

#include "csr_builder.h"

typedef enum current {
    CHANNEL,          /* from left to right, with a parabolic profile */
    REVERSED_CHANNEL, /* against the numbering of the nodes */
    VORTEX,           /* closed streamlines */
    CURRENTS
} current;

/* The grid has alpha = 1 / (cells peclet). A channel's inlet is held at 0, and a vortex's sides. */
irkprec_desc current_on_a_grid(current kind, int cells, double peclet);

typedef enum scheme { UPWIND, CENTRAL, STREAMLINE_DIFFUSION } scheme;

/* The same problem on the same nodes by finite differences, with M = I. */
typedef struct advected {
    sparse stiffness;
    int32_t *held_rows;
    size_t held_count;
    irkprec_real *shape; /* [rows]: smooth and rough parts, and 0 on held rows */
} advected;

advected advected_make(current kind, scheme differences, int cells, double peclet);
void advected_free(advected *made);

irkprec_desc advected_desc(const advected *made);

#endif
