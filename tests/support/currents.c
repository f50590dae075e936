#include "currents.h"
#include "bodies.h"

static irkprec_real channel_x(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(4 * at->y * (1 - at->y));
}

static irkprec_real reversed_x(void *user, const irkprec_point *at) { return -channel_x(user, at); }

static irkprec_real vortex_x(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(sin(TEST_PI * at->x) * cos(TEST_PI * at->y));
}

static irkprec_real vortex_y(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(-cos(TEST_PI * at->x) * sin(TEST_PI * at->y));
}

irkprec_desc current_on_a_grid(current kind, int cells, double peclet) {
    static const int held[CURRENTS] = {ON_LEFT, ON_RIGHT, ON_ALL_SIDES};
    irkprec_desc desc = unit_square(cells, cells);
    desc.grid.alpha.constant = (irkprec_real)(1 / (cells * peclet));
    desc.grid.velocity_x.fn = kind == CHANNEL ? channel_x : reversed_x;
    if (kind == VORTEX) {
        desc.grid.velocity_x.fn = vortex_x;
        desc.grid.velocity_y.fn = vortex_y;
    }
    hold_sides(&desc.grid, held[kind], NULL);
    return desc;
}

/* weight[1 + dj][1 + di] multiplies u(i + di, j + dj) - u(i, j). */
typedef struct stencil {
    double weight[3][3];
} stencil;

static stencil stencil_at(const irkprec_grid *grid, scheme differences, size_t node) {
    const irkprec_point at = point_of(grid, node, 0);
    const double h = 1.0 / grid->nx, diffusion = (double)grid->alpha.constant / (h * h);
    const double vx = (double)grid->velocity_x.fn(NULL, &at) / h;
    const double vy = grid->velocity_y.fn ? (double)grid->velocity_y.fn(NULL, &at) / h : 0;
    const double speed = hypot(vx, vy);
    const double delay = differences == STREAMLINE_DIFFUSION && speed > 0 ? 0.5 / speed : 0;
    const double along_x = differences == UPWIND ? fabs(vx) / 2 : delay * vx * vx;
    const double along_y = differences == UPWIND ? fabs(vy) / 2 : delay * vy * vy;
    stencil made = {{{0}}};

    for (int sign = -1; sign <= 1; sign += 2) {
        made.weight[1][1 + sign] = sign * vx / 2 - along_x - diffusion;
        made.weight[1 + sign][1] = sign * vy / 2 - along_y - diffusion;
        made.weight[1 + sign][1 + sign] = -delay * vx * vy / 2;
        made.weight[1 - sign][1 + sign] = delay * vx * vy / 2;
    }
    return made;
}

/* A neighbour beyond a side has the node's own value. */
static void add_row(sparse *matrix, int cells, int node, const stencil *around) {
    double diagonal = 0;
    sparse_next_row(matrix);
    for (int k = 0; k < 9; k++) {
        const int i = node % (cells + 1) + k % 3 - 1, j = node / (cells + 1) + k / 3 - 1;
        const double weight = around->weight[k / 3][k % 3];
        if (weight == 0 || i < 0 || i > cells || j < 0 || j > cells) continue;
        sparse_add(matrix, i + (cells + 1) * j, weight);
        diagonal -= weight;
    }
    sparse_add(matrix, node, diagonal);
}

advected advected_make(current kind, scheme differences, int cells, double peclet) {
    const irkprec_desc desc = current_on_a_grid(kind, cells, peclet);
    const size_t rows = nodes_of(&desc);
    advected made = {sparse_make(rows, 9 * rows), NEW(int32_t, rows), 0, new_noise(rows, 11)};

    for (size_t node = 0; node < rows; node++) {
        const irkprec_point at = point_of(&desc.grid, node, 0);
        const stencil around = stencil_at(&desc.grid, differences, node);
        const double smooth = cos(TEST_PI * at.x) * cos(2 * at.y) + exp(at.x * at.y);
        add_row(&made.stiffness, cells, (int)node, &around);
        made.shape[node] = (irkprec_real)(smooth + 0.1 * (double)made.shape[node]);
        if (!held_side(&desc.grid, node)) continue;
        made.held_rows[made.held_count++] = (int32_t)node;
        made.shape[node] = 0;
    }
    return made;
}

void advected_free(advected *made) {
    sparse_free(&made->stiffness);
    free(made->held_rows);
    free(made->shape);
}

irkprec_desc advected_desc(const advected *made) {
    irkprec_desc desc = desc_of(NULL, &made->stiffness.csr);
    hold_rows(&desc, made->held_rows, made->held_count);
    return desc;
}
