/* Grids of uneven materials, and a grid's M and F as CSR. */
#ifndef BODIES_H
#define BODIES_H

#include "rig.h"

/* A desc that owns its per-cell coefficients. */
typedef struct body {
    irkprec_desc desc;
    irkprec_real *cells;
} body;

static inline void body_free(body *made) { free(made->cells); }

/* [0, 1.5] x [0, 2], where no two cells in a row have the same material. */
static inline body patchwork(int nx, int ny) {
    const size_t count = (size_t)nx * (size_t)ny;
    body made = {unit_square(nx, ny), NEW(irkprec_real, 3 * count)};
    irkprec_grid *grid = &made.desc.grid;
    for (size_t m = 0; m < count; m++) {
        made.cells[m] = (irkprec_real)(1 + m % 5);
        made.cells[count + m] = (irkprec_real)(m % 3) / 2;
        made.cells[2 * count + m] = (irkprec_real)(2 + m % 2);
    }
    grid->x1 = 1.5;
    grid->y1 = 2;
    grid->alpha.constant = 0;
    grid->alpha.cells = made.cells;
    grid->beta.cells = made.cells + count;
    grid->capacity.cells = made.cells + 2 * count;
    return made;
}

/* Whether cell (i, j) is of the second material. */
typedef int pattern_fn(int i, int j);

/* The edges of these lie on odd grid lines as well as even ones: no coarse grid follows them. */
static inline int square_inclusions(int i, int j) { return (i + 8) % 11 < 5 && (j + 10) % 13 < 5; }
static inline int specks(int i, int j) { return i % 7 == 3 && j % 5 == 2; }
static inline int checkerboard_of_3(int i, int j) { return (i / 3 + j / 3) % 2; }
static inline int checkerboard_of_7(int i, int j) { return (i / 7 + j / 7) % 2; }
static inline int checkerboard_of_13(int i, int j) { return (i / 13 + j / 13) % 2; }

static inline int round_inclusions(int i, int j) {
    const int x = i % 19 - 9, y = j % 17 - 8;
    return x * x + y * y < 30;
}

static inline int one_block(int i, int j) { return i >= 11 && i < 43 && j >= 13 && j < 38; }

/* A number in [0, 1) that depends on i and j in no regular way. */
static inline double scatter(int i, int j) {
    uint64_t state = (uint64_t)i * 7919 + (uint64_t)j * (104729 + 31 * (uint64_t)i);
    (void)uniform(&state);
    state ^= state >> 29;
    (void)uniform(&state);
    return uniform(&state);
}

static inline int random_cells(int i, int j) { return scatter(i, j) < 0.3; }

/* 25 discs in every 64 x 64 cells, with radii from 1.5 to 4.5 cells. Some touch, and some nearly.
 */
static inline int scattered_discs(int i, int j) {
    for (int k = 0; k < 25; k++) {
        const double x = i % 64 - 64 * scatter(k, 1), y = j % 64 - 64 * scatter(k, 2);
        if (hypot(x, y) < 1.5 + 3 * scatter(k, 3)) return 1;
    }
    return 0;
}

/* Layers one cell thick. */
static inline int alternate_rows(int i, int j) { return (void)i, j % 2; }
static inline int alternate_columns(int i, int j) { return alternate_rows(j, i); }
static inline int every_seventh_row(int i, int j) { return (void)i, j % 7 == 3; }
static inline int every_seventh_column(int i, int j) { return every_seventh_row(j, i); }
static inline int every_ninth_diagonal(int i, int j) { return (i + j) % 9 == 0; }

/* The unit square, with alpha = contrast where the pattern holds and 1 elsewhere. */
static inline body composite(int nx, int ny, pattern_fn *pattern, double contrast) {
    body made = {unit_square(nx, ny), NEW(irkprec_real, (size_t)nx * (size_t)ny)};
    for (int m = 0; m < nx * ny; m++)
        made.cells[m] = (irkprec_real)(pattern(m % nx, m / nx) ? contrast : 1);
    made.desc.grid.alpha.constant = 0;
    made.desc.grid.alpha.cells = made.cells;
    return made;
}

/* Sets of sides. */
enum { ON_LEFT = 1, ON_RIGHT = 2, ON_BOTTOM = 4, ON_TOP = 8, ON_ALL_SIDES = 15 };

/* Holds a set of sides at the values of fn, or at 0 if it is NULL. */
static inline void hold_sides(irkprec_grid *grid, int sides,
                              irkprec_real (*fn)(void *, const irkprec_point *)) {
    irkprec_side *const all[] = {&grid->left, &grid->right, &grid->bottom, &grid->top};
    for (int k = 0; k < 4; k++) {
        if (!(sides >> k & 1)) continue;
        memset(all[k], 0, sizeof *all[k]);
        all[k]->kind = IRKPREC_DIRICHLET;
        all[k]->value.fn = fn;
    }
}

/* A Dirichlet side that the node lies on, or NULL. */
static inline const irkprec_side *held_side(const irkprec_grid *grid, size_t node) {
    const size_t cols = (size_t)grid->nx + 1, i = node % cols, j = node / cols;
    const irkprec_side *const all[] = {&grid->left, &grid->right, &grid->bottom, &grid->top};
    const int on[] = {i == 0, i + 1 == cols, j == 0, j == (size_t)grid->ny};
    for (int k = 0; k < 4; k++)
        if (on[k] && all[k]->kind == IRKPREC_DIRICHLET) return all[k];
    return NULL;
}

/* Sets u[nodes] to the values of fn at time t. */
static inline void sample_nodes(const irkprec_grid *grid,
                                irkprec_real (*fn)(void *, const irkprec_point *), void *user,
                                double t, irkprec_real *u) {
    for (size_t m = 0; m < ((size_t)grid->nx + 1) * ((size_t)grid->ny + 1); m++) {
        const irkprec_point at = point_of(grid, m, t);
        u[m] = fn(user, &at);
    }
}

/* A new array of seeded numbers in [-1, 1). */
static inline irkprec_real *new_noise(size_t count, uint64_t seed) {
    irkprec_real *values = NEW(irkprec_real, count);
    for (size_t i = 0; i < count; i++) values[i] = (irkprec_real)(2 * uniform(&seed) - 1);
    return values;
}

typedef struct grid_matrices {
    irkprec_csr mass, stiffness;
    void *memory; /* to free */
} grid_matrices;

/* A failure ends the program. */
static inline grid_matrices matrices_of(const irkprec_desc *desc) {
    const size_t bytes = irkprec_assemble_bytes(desc);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    grid_matrices made;
    made.memory = memset(arena.memory, 0xff, bytes);
    if (!CHECK_OK(irkprec_assemble(&arena, desc, &made.mass, &made.stiffness))) exit(1);
    return made;
}

/* desc's options, with the matrices in place of its grid. */
static inline irkprec_desc over_matrices(irkprec_desc desc, const grid_matrices *matrices) {
    memset(&desc.grid, 0, sizeof desc.grid);
    desc.matrices.mass = &matrices->mass;
    desc.matrices.stiffness = &matrices->stiffness;
    return desc;
}

/* Row i of the matrix times x, by a plain loop in double. */
static inline double row_times(const irkprec_csr *csr, size_t i, const irkprec_real *x) {
    double sum = 0;
    for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++)
        sum += (double)csr->value[e] * (double)x[csr->column[e]];
    return sum;
}

/* x . (the matrix times y) */
static inline double bilinear(const irkprec_real *x, const irkprec_csr *csr,
                              const irkprec_real *y) {
    double sum = 0;
    for (size_t i = 0; i < (size_t)csr->rows; i++) sum += (double)x[i] * row_times(csr, i, y);
    return sum;
}

/* |x - right| / |right| in the 2-norm. */
static inline double relative_error(const irkprec_real *x, const irkprec_real *right, size_t n) {
    double error = 0, size = 0;
    for (size_t i = 0; i < n; i++) {
        const double difference = (double)x[i] - (double)right[i];
        error += difference * difference;
        size += (double)right[i] * (double)right[i];
    }
    return sqrt(error / size);
}

#endif
