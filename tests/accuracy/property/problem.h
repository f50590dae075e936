/* The grid problem and the options that a recipe stands for. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "geometry.h"
#include "recipe.h"
#include "truth/course.h"

#define IS_FLOAT (sizeof(irkprec_real) == sizeof(float))
#define REAL_EPSILON (IS_FLOAT ? (wide)FLT_EPSILON : (wide)DBL_EPSILON)

/* What a problem is made of. Those from SOURCE to HELD are loads. */
enum { ALPHA, ALPHA_Y, BETA, CAPACITY, TRANSFER, SOURCE, INFLOW, LEVEL, POWER, HELD };
enum { DAMPING = HELD + 1, VELOCITY_X, VELOCITY_Y, VELOCITY_Z, QUANTITIES };

enum { MOST_POINT_SOURCES = 3, MOST_ARRAYS = 10 + 2 * SIDES, MOST_MATERIALS = 8 + SURFACES };

/* desc.user points to the problem, which therefore must not move. */
typedef struct problem {
    recipe made_of;
    irkprec_desc desc;
    size_t nodes;
    double size[QUANTITIES];   /* how much each quantity varies, or its typical value */
    double offset[QUANTITIES]; /* what kelvin adds to it */
    double cell_time, dt;      /* the time in which a signal crosses a cell, and the first step */
    course loads;
    irkprec_point_source point_sources[MOST_POINT_SOURCES];
    irkprec_real *arrays[MOST_ARRAYS];
    size_t array_count;
    double *coordinates[AXES];
    irkprec_material materials[MOST_MATERIALS];
    uint8_t *material;
} problem;

void problem_make(problem *made, const recipe *of);
void problem_free(problem *made);

/* The first u[nodes] and v[nodes]. */
void problem_state(const problem *posed, irkprec_real *state);

/* Whether the held values are polynomials in time, of degree 2 at most. */
int has_quadratic_held_values(const problem *posed);

/* A way's side in a grid, or its surface in the grid's materials. NULL if it has none. */
irkprec_side *side_to_set(irkprec_grid *grid, irkprec_material *materials, int way);

/* material[cells] = each cell's, with this pattern of holes. */
void lay_materials(const problem *posed, int holes, uint8_t *material);

#endif
