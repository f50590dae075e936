/* A small model in which everything varies: materials, sides, a source and two point sources. */
#ifndef BUSY_H
#define BUSY_H

#include "bodies.h"

enum { BUSY_NX = 7, BUSY_NY = 5, BUSY_NODES = (BUSY_NX + 1) * (BUSY_NY + 1) };

irkprec_real busy_material(void *user, const irkprec_point *at);

irkprec_real busy_load(void *user, const irkprec_point *at);

irkprec_real busy_other_load(void *user, const irkprec_point *at);

/* `kinds` has a letter for left, right, bottom and top: Neumann, Dirichlet or Robin. */
irkprec_desc busy_desc(const char *kinds);

/* A solver and a state that does not fit the held sides. */
rig busy_rig(const irkprec_desc *desc);

void copy_state(const rig *from, const rig *to);

/* The largest difference in u plus that in v. */
double state_difference(const rig *a, const rig *b);

double net_gain(const irkprec_flows *flows);

#endif
