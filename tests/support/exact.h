/* Problems on the unit square whose solution is known exactly at the nodes, so that all error comes
   from the time steps. */
#ifndef EXACT_H
#define EXACT_H

#include "rig.h"

typedef enum exact_kind {
    /* Lumped, with all sides held at 0. The discrete sine modes then evolve independently. */
    EXACT_MODES, /* two smooth modes */
    EXACT_BLOCK, /* 1 inside, which does not fit the sides: every odd mode, however stiff */
    /* u = (1 + x + y) cos(5 t - phase), which P1 holds exactly. */
    EXACT_HELD,  /* all sides held */
    EXACT_COOLED /* all sides Robin */
} exact_kind;

typedef struct exact {
    exact_kind kind;
    int cells, wave;
    double alpha, beta, phase;
    double size; /* multiplies the solution */
} exact;

/* alpha lets a heat mode last, and a wave swing, over a unit of time. */
exact exact_make(exact_kind kind, int equation);

irkprec_real exact_plane(void *user, const irkprec_point *at);

/* The desc borrows the problem. */
irkprec_desc exact_desc(exact *problem, int family, int stages);

/* A solver with the exact state at time t. desc is exact_desc's, perhaps with other options. */
rig exact_rig(const irkprec_desc *desc, double t);

/* The largest error at time t of u (order 0) or of v (order 1), or NaN if there is one. */
double exact_error(const irkprec_desc *desc, double t, int order, const irkprec_real *values);

irkprec_control control_of(double dt, double rtol, double atol);

/* Equation and family for each of four methods: heat and waves, Radau and Gauss. */
int equation_of(int method);
int family_of(int method);

/* Advances a rig from t = 0. */
irkprec_status run_to(const rig *made, double t_end, irkprec_control control);

/* Runs a problem to t = 1, and returns the worse of u's and v's errors over their tolerances. rtol
   goes by their largest values at the start, the middle and the end. */
double exact_miss(const irkprec_desc *desc, irkprec_control control, irkprec_stats *stats);

#endif
