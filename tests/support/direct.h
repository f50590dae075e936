/* The truth for steps: the stage system assembled as a band matrix and solved by elimination with
   pivoting, in double. It shares no code with the header's solver. */
#ifndef DIRECT_H
#define DIRECT_H

#include "rig.h"

/* M d^mu u / dt^mu + (mass_damping M + stiffness_damping F + C) v + F u = load. */
typedef struct direct_problem {
    const irkprec_csr *mass, *stiffness; /* a NULL mass is the identity */
    int equation, family, stages;        /* as in irkprec_desc */
    double mass_damping, stiffness_damping;
    void (*load)(void *user, double t, double *load);          /* optional; adds to zeros */
    int (*held)(void *user, size_t node, double t, double *u); /* optional; 1 on a held node */
    void *user;
    const irkprec_csr *damping; /* C; optional */
} direct_problem;

/* One step. v is NULL for heat. On held nodes u ends at the data, and v at the collocation
   polynomial's derivative, which the caller may want to replace. */
void direct_step(const direct_problem *problem, double t, double dt, double *u, double *v);

#endif
