/* A small valid problem of each kind, for tests that spoil one thing in it. Its arrays and
   callbacks all give 1 until they are spoilt. */
#ifndef SCENE_H
#define SCENE_H

#include "rig.h"

enum { GRID_HEAT, GRID_WAVE, MATRICES, CALLBACKS };
enum { SCENE_NX = 4, SCENE_NY = 3, SCENE_NODES = 20, SCENE_BYTES = 400000 };

/* All that the descriptions point to. */
typedef struct scene_data {
    irkprec_real ones[3 * SCENE_NODES];
    irkprec_point_source spots[2];
    irkprec_csr mass, stiffness; /* of a chain of nodes. Entry 3 i is row i's diagonal. */
    int32_t start[2][SCENE_NODES + 1], column[2][3 * SCENE_NODES], held[2];
    irkprec_real value[2][3 * SCENE_NODES];
    double points[5][2]; /* a square cut into four */
    int32_t triangles[4][3], edges[2][2];
    int patchy;    /* field callbacks give `bad` for x > 0.55 and y > 0.4 */
    int countdown; /* to the one callback that goes wrong, if above 0 */
    int refusing;  /* that one returns nonzero, instead of giving `bad` */
} scene_data;

typedef struct scene_setting {
    scene_data data;
    irkprec_desc desc;
    irkprec_mesh mesh;
    irkprec_linear linear;
    irkprec_error error;
    irkprec_real bad;
} scene_setting;

extern scene_setting scene;

irkprec_real scene_field(void *user, const irkprec_point *at);

int scene_values(void *user, const irkprec_stage *at, irkprec_real *values);

/* Undoes whatever was spoilt in the data. */
void scene_heal(void);

void scene_reset(int kind);

#endif
