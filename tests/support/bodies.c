#include "bodies.h"

void body_free(body *made) { free(made->cells); }

body patchwork(int nx, int ny) {
    const size_t count = (size_t)nx * (size_t)(ny > 0 ? ny : 1);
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

int square_inclusions(int i, int j) { return (i + 8) % 11 < 5 && (j + 10) % 13 < 5; }
int specks(int i, int j) { return i % 7 == 3 && j % 5 == 2; }
int checkerboard_of_3(int i, int j) { return (i / 3 + j / 3) % 2; }
int checkerboard_of_7(int i, int j) { return (i / 7 + j / 7) % 2; }
int checkerboard_of_13(int i, int j) { return (i / 13 + j / 13) % 2; }

int round_inclusions(int i, int j) {
    const int x = i % 19 - 9, y = j % 17 - 8;
    return x * x + y * y < 30;
}

int one_block(int i, int j) { return i >= 11 && i < 43 && j >= 13 && j < 38; }

double scatter(int i, int j) {
    uint64_t state = (uint64_t)i * 7919 + (uint64_t)j * (104729 + 31 * (uint64_t)i);
    (void)uniform(&state);
    state ^= state >> 29;
    (void)uniform(&state);
    return uniform(&state);
}

int random_cells(int i, int j) { return scatter(i, j) < 0.3; }

int scattered_discs(int i, int j) {
    for (int k = 0; k < 25; k++) {
        const double x = i % 64 - 64 * scatter(k, 1), y = j % 64 - 64 * scatter(k, 2);
        if (hypot(x, y) < 1.5 + 3 * scatter(k, 3)) return 1;
    }
    return 0;
}

int alternate_rows(int i, int j) { return (void)i, j % 2; }
int alternate_columns(int i, int j) { return alternate_rows(j, i); }
int every_seventh_row(int i, int j) { return (void)i, j % 7 == 3; }
int every_seventh_column(int i, int j) { return every_seventh_row(j, i); }
int every_ninth_diagonal(int i, int j) { return (i + j) % 9 == 0; }

body composite(int nx, int ny, pattern_fn *pattern, double contrast) {
    body made = {unit_square(nx, ny), NEW(irkprec_real, (size_t)nx * (size_t)ny)};
    for (int m = 0; m < nx * ny; m++)
        made.cells[m] = (irkprec_real)(pattern(m % nx, m / nx) ? contrast : 1);
    made.desc.grid.alpha.constant = 0;
    made.desc.grid.alpha.cells = made.cells;
    return made;
}

void hold_sides(irkprec_grid *grid, int sides, irkprec_real (*fn)(void *, const irkprec_point *)) {
    irkprec_side *const all[] = {&grid->left, &grid->right, &grid->bottom, &grid->top};
    for (int k = 0; k < 4; k++) {
        if (!(sides >> k & 1)) continue;
        memset(all[k], 0, sizeof *all[k]);
        all[k]->kind = IRKPREC_DIRICHLET;
        all[k]->value.fn = fn;
    }
}

const irkprec_side *held_side(const irkprec_grid *grid, size_t node) {
    const size_t cols = (size_t)grid->nx + 1, i = node % cols, j = node / cols;
    const irkprec_side *const all[] = {&grid->left, &grid->right, &grid->bottom, &grid->top};
    const int on[] = {i == 0, i + 1 == cols, j == 0, j == (size_t)grid->ny};
    for (int k = 0; k < 4; k++)
        if (on[k] && all[k]->kind == IRKPREC_DIRICHLET) return all[k];
    return NULL;
}

void sample_nodes(const irkprec_grid *grid, irkprec_real (*fn)(void *, const irkprec_point *),
                  void *user, double t, irkprec_real *u) {
    for (size_t m = 0; m < ((size_t)grid->nx + 1) * ((size_t)grid->ny + 1); m++) {
        const irkprec_point at = point_of(grid, m, t);
        u[m] = fn(user, &at);
    }
}

irkprec_real *new_noise(size_t count, uint64_t seed) {
    irkprec_real *values = NEW(irkprec_real, count);
    for (size_t i = 0; i < count; i++) values[i] = (irkprec_real)(2 * uniform(&seed) - 1);
    return values;
}

double relative_error(const irkprec_real *x, const irkprec_real *right, size_t n) {
    double error = 0, size = 0;
    for (size_t i = 0; i < n; i++) {
        const double difference = (double)x[i] - (double)right[i];
        error += difference * difference;
        size += (double)right[i] * (double)right[i];
    }
    return sqrt(error / size);
}
