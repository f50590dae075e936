/* scikit-fem's matrices, and steps of desc.matrices against the direct solve. */
#ifndef SPARSE_H
#define SPARSE_H

#include "bodies.h"
#include "csr_builder.h"
#include "direct.h"

#include "tests/support/data/scikit_fem.inc"

/* The columns of plate_entries. FULL is DIFFUSION with beta and a Robin boundary, RING is
   axisymmetric, and ADVECTION is followed by its transpose. ball_entries has the first two. */
enum { MASS = 2, DIFFUSION, FULL, RING_MASS, RING_FULL, ADVECTION };
enum { PLATE_NODES = COUNT(plate_points) };

sparse plate_matrix(size_t which);

sparse ball_matrix(size_t which);

/* These two hand a desc's loads to the direct solve. */
void desc_load(void *user, double t, double *load);

int desc_held(void *user, size_t node, double t, double *u);

/* Sets u and v to seeded noise. */
void roughen(const rig *made);

/* A new copy of u[nodes], followed by v[nodes] or zeros. */
double *state_of(const rig *made);

/* How far the rig's u, and its v where no row is held, are from such a copy, relative to it. */
double distance_from(const rig *made, const irkprec_desc *desc, double *state);

/* What a step at the default rtol of 1e-8 may be off by, relative to the larger of its ends. */
#define STEP_ERROR 1e-6

/* Tries a step. It must end where a direct step of `truth` does, or fail and change nothing. */
irkprec_status checked_step(const rig *made, irkprec_desc truth, double t, double dt);

/* The same for a hard problem, which is held to the promise and not also to STEP_ERROR. */
irkprec_status promised_step(const rig *made, irkprec_desc truth, double t, double dt);

/* Two steps of different lengths from noise, by a solver of desc, must be those of `truth`. */
void check_steps_as(const irkprec_desc *desc, const irkprec_desc *truth, double dt);

/* The same for heat and waves, under a block preconditioner and the coupled one. */
int check_both_equations(irkprec_desc desc, double dt);

/* A load on the plate that varies with the row and the time. */
int swaying_load(void *user, const irkprec_stage *at, irkprec_real *load);

static const int32_t plate_held[] = {40, 0, 83, 17, 18, 3};
static const irkprec_real plate_held_values[] = {2, -1, 0.5, 3, 0, 1};

/* Values for plate_held that vary in time. */
int swaying_values(void *user, const irkprec_stage *at, irkprec_real *values);

#endif
