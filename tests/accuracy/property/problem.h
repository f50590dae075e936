/* The grid problem and the options that a recipe stands for. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "irkprec.h"
#include "recipe.h"
#include "truth/course.h"

#define IS_FLOAT (sizeof(irkprec_real) == sizeof(float))
#define REAL_EPSILON (IS_FLOAT ? (wide)FLT_EPSILON : (wide)DBL_EPSILON)

/* What a problem is made of. The first four are materials, and those from SOURCE on are loads. */
enum { ALPHA, ALPHA_Y, BETA, CAPACITY, TRANSFER, SOURCE, INFLOW, LEVEL, POWER, HELD, QUANTITIES };

enum { MOST_POINT_SOURCES = 3, MOST_ARRAYS = 13 };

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
} problem;

void problem_make(problem *made, const recipe *of);
void problem_free(problem *made);

/* The first u[nodes] and v[nodes]. */
void problem_state(const problem *posed, irkprec_real *state);

/* Whether the held values are polynomials in time, of degree 2 at most. */
int has_quadratic_held_values(const problem *posed);

/* Sides by number: left, right, bottom, top. */
irkprec_side *side_of(irkprec_grid *grid, int side);

irkprec_point node_point(const irkprec_grid *grid, size_t node);

#endif
