/* A solver with its memory and state, and the small helpers that most tests want. */
#ifndef RIG_H
#define RIG_H

#ifdef CHECK_H
#error "include rig.h in place of check.h, or the support code's failures go uncounted"
#endif
#define CHECK_SHARES_TALLY
#include "check.h"

/* `make test-full` defines TEST_FULL, for larger grids and more cases. */
#ifdef TEST_FULL
#define QUICK 0
#else
#define QUICK 1
#endif

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define IS_FLOAT (sizeof(irkprec_real) == sizeof(float))
#define TEST_PI 3.14159265358979323846

void *allocate(size_t count, size_t size);

#define NEW(type, count) ((type *)allocate(count, sizeof(type)))

/* The header's structs may gain fields, which a list in braces would miss. These zero them. */
irkprec_point make_point(double x, double y, double t);
irkprec_stage make_stage(double t);
irkprec_csr make_csr(int32_t rows, const int32_t *row_start, const int32_t *column,
                     const irkprec_real *value);

/* The desc.inverse that unit_square and desc_of set. The suite makes it IRKPREC_MULTIGRID, which
   the default would pass over on problems as small as the tests'. */
extern int tested_inverse;

/* RUN_BOTH(test) is RUN(test) with each inverse as tested_inverse. */
void run_with_both_inverses(void (*test)(void), const char *name);
#define RUN_BOTH(test) run_with_both_inverses(test, #test)

/* Heat on the insulated unit square, with alpha = 1. With ny = 0 it is the unit line. */
irkprec_desc unit_square(int nx, int ny);

/* The same on the unit cube. nz, and then ny, may be 0. */
irkprec_desc unit_cube(int nx, int ny, int nz);

irkprec_side held_at(double value);
irkprec_side robin_side(double transfer, double ambient);

/* IRKPREC_BAND for an even k, and IRKPREC_MULTIGRID for an odd one. */
int inverse_of(int k);

size_t nodes_of(const irkprec_desc *desc);

irkprec_point point_of(const irkprec_grid *grid, size_t node, double t);

/* Left, right, bottom, top, back and front are sides 0 to 5. */
irkprec_side *side_at(irkprec_grid *grid, int side);

typedef struct rig {
    irkprec_arena arena;
    irkprec_solver *solver;
    size_t nodes;
    irkprec_real *u, *v; /* zero at first; v is NULL for heat */
} rig;

/* The arena has exactly irkprec_bytes, and is full of NaN. A failure ends the program. */
rig rig_make(const irkprec_desc *desc);

void rig_free(rig *made);

void fill_rig(const rig *made, double u);

/* The largest |a - b|, or NaN if there is one. A NULL b is zero. */
double largest_difference(const irkprec_real *a, const irkprec_real *b, size_t n);

/* A seeded number in [0, 1), the same on every platform. */
double uniform(uint64_t *state);

#endif
