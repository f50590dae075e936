/* Grids of uneven materials, their sides, and fields on them. */
#ifndef BODIES_H
#define BODIES_H

#include "rig.h"

/* A desc that owns its per-cell coefficients. */
typedef struct body {
    irkprec_desc desc;
    irkprec_real *cells;
} body;

void body_free(body *made);

/* [0, 1.5] x [0, 2], or a line if ny = 0, where no two cells in a row have the same material. */
body patchwork(int nx, int ny);

/* Whether cell (i, j) is of the second material. */
typedef int pattern_fn(int i, int j);

/* The edges of these lie on odd grid lines as well as even ones: no coarse grid follows them. */
int square_inclusions(int i, int j);
int specks(int i, int j);
int checkerboard_of_3(int i, int j);
int checkerboard_of_7(int i, int j);
int checkerboard_of_13(int i, int j);

int round_inclusions(int i, int j);

int one_block(int i, int j);

/* A number in [0, 1) that depends on i and j in no regular way. */
double scatter(int i, int j);

int random_cells(int i, int j);

/* 25 discs in every 64 x 64 cells, with radii from 1.5 to 4.5 cells. Some touch, and some nearly.
 */
int scattered_discs(int i, int j);

/* Layers one cell thick. */
int alternate_rows(int i, int j);
int alternate_columns(int i, int j);
int every_seventh_row(int i, int j);
int every_seventh_column(int i, int j);
int every_ninth_diagonal(int i, int j);

/* The unit square, with alpha = contrast where the pattern holds and 1 elsewhere. */
body composite(int nx, int ny, pattern_fn *pattern, double contrast);

/* Sets of sides. */
enum { ON_LEFT = 1, ON_RIGHT = 2, ON_BOTTOM = 4, ON_TOP = 8, ON_ALL_SIDES = 15 };

/* Holds a set of sides at the values of fn, or at 0 if it is NULL. */
void hold_sides(irkprec_grid *grid, int sides, irkprec_real (*fn)(void *, const irkprec_point *));

/* A Dirichlet side that the node lies on, or NULL. */
const irkprec_side *held_side(const irkprec_grid *grid, size_t node);

/* Sets u[nodes] to the values of fn at time t. */
void sample_nodes(const irkprec_grid *grid, irkprec_real (*fn)(void *, const irkprec_point *),
                  void *user, double t, irkprec_real *u);

/* A new array of seeded numbers in [-1, 1). */
irkprec_real *new_noise(size_t count, uint64_t seed);

/* |x - right| / |right| in the 2-norm. */
double relative_error(const irkprec_real *x, const irkprec_real *right, size_t n);

#endif
