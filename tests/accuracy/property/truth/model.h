/* A problem after discretisation in space, which is all that the truth knows of it:

       M u' + F u = load(t),    or    M u'' + (a M + b F + C) u' + F u = load(t)

   with some nodes held at given values. It has no geometry, so it serves any dimension or mesh.
   A state is u[nodes] followed by v[nodes], and v is 0 for heat. */
#ifndef MODEL_H
#define MODEL_H

#include "matrix.h"

/* The ways in which heat enters the body. Each brings in its load - exchange u. The surfaces of
   empty materials count as sides. */
enum { WAY_LEFT, WAY_RIGHT, WAY_BOTTOM, WAY_TOP, WAY_BACK, WAY_FRONT, WAY_SURFACE };
enum { SURFACES = 3, SIDES = WAY_SURFACE + SURFACES, WAY_SOURCE = SIDES, WAY_BETA, WAYS };

/* A node that touches no solid has no entries. It counts as held at 0, but by no side. */
enum { EMPTY_NODE = 1 << WAYS };

typedef struct equation {
    int is_wave;
    wide mass_damping, stiffness_damping;
} equation;

typedef struct model {
    size_t nodes;
    size_t *place;  /* [nodes]: an order that keeps the band narrow */
    unsigned *held; /* [nodes]: a bit for each side that holds the node, or EMPTY_NODE */
    matrix mass, conduction, exchange[WAYS];
    matrix stiffness; /* F: conduction, with any advection, and all exchanges, from model_finish */
    matrix damping;   /* C, which is diagonal */
    wide *carried;    /* [SIDES][nodes]: the heat that a flow brings in, for each unit of u */
    wide *passing;    /* [nodes]: the sizes of the fluxes that cells give to a node's edges */
    wide grazing[SIDES]; /* the same, over the nodes of each side's faces */
    equation law;
    int has_flow;       /* F is not symmetric */
    int has_noisy_sums; /* F's row sums are nothing but the rounding of its diagonal */

    /* Both fill values[nodes], which arrives zeroed. A point source's coordinates are off by the
       share `nudge`. */
    void (*add_load)(const void *data, double t, int way, double nudge, wide *values);
    void (*add_held)(const void *data, double t, wide *values);
    /* Optional: assembles the conduction from velocities that have a shaken model's errors. Cells
       that flow opposite ways cancel on their edge, which magnifies those. */
    void (*add_conduction)(const struct model *shaken, matrix *conduction);
    const void *data;

    uint64_t shake; /* seeds the errors of a shaken model */
    wide rounding;  /* their relative size, or 0 */
} model;

model model_make(size_t nodes, equation law);
void model_finish(model *body);
void model_free(model *body);

/* A model with the same nodes, equation and loads, and empty matrices. */
model model_like(const model *body);

/* A copy whose matrices, loads, points and starting states are all off by one rounding. */
model model_shaken(const model *body, uint64_t shake, wide rounding);

/* The share by which one of its velocities is off. */
wide model_velocity_error(const model *body, uint64_t index);

/* The share by which a shaken model's coordinates and times are off. They are always doubles. */
double model_nudge(const model *body);

/* Each sets values[nodes], with a shaken model's errors. model_start copies a whole state. */
void model_way_load(const model *body, double t, int way, wide *values);
void model_load(const model *body, double t, wide *values);

/* Adds to a shaken model's load one rounding of the flow that passes through each node in the state
   u: no sum of a node's flows is more exact than that. */
void model_shake_sums(const model *body, const wide *u, wide *load);
void model_held(const model *body, double t, wide *values);
void model_start(const model *body, const wide *state, wide *start);

int model_has_held_side(const model *body);

/* Whether each connected part has a held node or a sink. */
int model_has_steady_state(const model *body);

/* Whether the modes of M and F move independently. */
int model_has_modes(const model *body);

/* The matrix mass M + stiffness F + damping C. */
typedef struct shift {
    cwide mass, stiffness, damping;
} shift;

/* What the left side of the equation does to the amplitude of exp(rate t). */
shift model_shift(const model *body, cwide rate);

#endif
