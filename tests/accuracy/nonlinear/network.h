/* A nonlinear grid as a network of lumps and edges, assembled cell by cell. It reads irkprec's
   structs, and calls none of its functions. */
#ifndef NETWORK_H
#define NETWORK_H

#include "irkprec.h"
#include "tests/accuracy/property/truth/numbers.h"

/* The ways in. Left, right, bottom, top, back and front are 0 to 5. */
enum { WAY_SURFACES = 6, WAY_SOURCE, WAY_BETA, WAYS };

/* A function of u, and its derivative there. */
typedef struct tangent {
    wide value, slope;
} tangent;

/* One corner's share of a solid cell's volume, or of the area of a face on a side or a surface. */
typedef struct lump {
    size_t node;
    wide size;
    const irkprec_material *material;
    const irkprec_side *side; /* NULL for a volume */
    int way;
} lump;

/* One cell's share of an edge. It passes conductance (theta(u_from) - theta(u_to)). The shares
   of one edge stand together. */
typedef struct edge {
    size_t from, to;
    wide conductance;
    wide stream; /* the volume that flows along it in a unit of time */
    const irkprec_material *material;
} edge;

typedef struct network {
    const irkprec_desc *desc;
    irkprec_material plain; /* of a grid without materials */
    size_t nodes, lump_count, edge_count;
    lump *lumps; /* in the order of their nodes */
    edge *edges;
    size_t *first; /* [nodes + 1]: node i has the lumps from first[i] to first[i + 1] */
    const irkprec_field *
        *held; /* [nodes]: its data, or NULL. Held sides must agree where they meet. */
} network;

/* It borrows desc, whose fields are constants or callbacks, but for a velocity_x by cells. */
void network_make(network *made, const irkprec_desc *desc);
void network_free(network *net);

irkprec_point node_point(const irkprec_grid *grid, size_t node, double t);

int is_solid_node(const network *net, size_t node);
int is_free_node(const network *net, size_t node);
wide held_value(const network *net, size_t node, double t);

/* Whether something ties each connected body to a temperature. */
int is_anchored(const network *net);

/* Whether a radiating face is at or below absolute zero, where its law means nothing. */
int radiates_below_zero(const network *net, const wide *u);

/* The integral of a curve from its first point. Without points the curve is 1. */
tangent curve_integral(const irkprec_curve *curve, wide u);

tangent node_enthalpy(const network *net, size_t node, wide u);

/* The share after the last one of an edge. */
const edge *end_of_edge(const network *net, const edge *first);

/* lost[2] = the heat that an edge takes from its ends, at their values u[2]. */
void edge_losses(const network *net, const edge *first, const wide u[2], wide lost[2]);

/* What comes in through a lump by one way. */
tangent lump_inflow(const network *net, const lump *part, int way, double t, wide u);

#endif
