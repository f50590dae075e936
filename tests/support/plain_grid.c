#include "plain_grid.h"

/* A cell or a piece of a side: a triangle and an edge, or on a line a segment and a point. */
typedef struct plain_simplex {
    int corners;
    size_t cell, node[3];
    size_t index[3]; /* of the corners in a field's `nodes` */
} plain_simplex;

size_t plain_unknown(const irkprec_grid *spec, size_t node) {
    const size_t cols = (size_t)spec->nx + 1, rows = (size_t)spec->ny + 1;
    return cols <= rows ? node : node / cols + rows * (node % cols);
}

static irkprec_point plain_point(const plain_grid *grid, const plain_simplex *simplex,
                                 const double *phi) {
    irkprec_point at = make_point(0, 0, grid->t);
    for (int a = 0; a < simplex->corners; a++) {
        const irkprec_point corner = point_of(&grid->spec, simplex->node[a], 0);
        at.x += phi[a] * corner.x;
        at.y += phi[a] * corner.y;
    }
    return at;
}

/* A coefficient at the barycentric coordinates phi. */
static double plain_sample(const plain_grid *grid, const irkprec_field *field,
                           const plain_simplex *simplex, const double *phi) {
    const irkprec_point at = plain_point(grid, simplex, phi);
    double value = (double)field->constant;
    if (field->fn) return (double)field->fn(grid->user, &at);
    if (field->cells) return (double)field->cells[simplex->cell];
    for (int a = 0; field->nodes && a < simplex->corners; a++)
        value += phi[a] * (double)field->nodes[simplex->index[a]];
    return value;
}

static double plain_corner(const plain_grid *grid, const irkprec_field *field,
                           const plain_simplex *simplex, int a) {
    const double phi[3] = {(double)(a == 0), (double)(a == 1), (double)(a == 2)};
    return plain_sample(grid, field, simplex, phi);
}

static double plain_depth(const plain_grid *grid, const plain_simplex *simplex, const double *phi) {
    return grid->spec.axisymmetric ? 2 * TEST_PI * plain_point(grid, simplex, phi).x : 1;
}

static double *plain_slot(const plain_grid *grid, int which, size_t node, size_t other) {
    const size_t cols = (size_t)grid->spec.nx + 1;
    return grid->slots[which] + PLAIN_SLOTS * node + PLAIN_SUM + other % cols - node % cols +
           3 * (other / cols) - 3 * (node / cols);
}

/* Adds weight phi_a phi_b to a matrix. */
static void plain_add(const plain_grid *grid, int which, const plain_simplex *simplex,
                      const double *phi, double weight) {
    for (int a = 0; a < simplex->corners; a++)
        for (int b = 0; b < simplex->corners; b++)
            *plain_slot(grid, which, simplex->node[a], simplex->node[b]) +=
                weight * phi[a] *
                (a == b              ? 1
                 : grid->spec.lumped ? 0
                                     : phi[b]);
}

/* Adds weight phi_a times the data, which is linear between the corners, to the load. */
static void plain_add_load(const plain_grid *grid, const plain_simplex *simplex, const double *phi,
                           double weight, const double *data, int lumped) {
    for (int a = 0; a < simplex->corners; a++)
        for (int b = 0; b < simplex->corners; b++)
            grid->load[simplex->node[a]] += weight * phi[a] * phi[b] * data[lumped ? a : b];
}

static int plain_is_set(const irkprec_field *field) {
    return field->constant != 0 || field->fn || field->cells || field->nodes;
}

/* The triangle's corner 0 has its right angle, corner 1 lies along x, and corner 2 along y. */
static void plain_triangle(const plain_grid *grid, const plain_simplex *triangle) {
    static const double rules[2][3] = {
        {2.0 / 3, 1.0 / 6, 1.0 / 6},
        {0.65902762237409222, 0.23193336855303057, 0.10903900907287721}};
    static const int orders[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1},
                                     {0, 2, 1}, {2, 1, 0}, {1, 0, 2}};
    const irkprec_grid *spec = &grid->spec;
    const irkprec_field *alpha[2] = {&spec->alpha,
                                     plain_is_set(&spec->alpha_y) ? &spec->alpha_y : &spec->alpha};
    const double h[2] = {(spec->x1 - spec->x0) / spec->nx, (spec->y1 - spec->y0) / spec->ny};
    const double *rule = rules[spec->axisymmetric];
    const int points = spec->axisymmetric ? 6 : 3;
    double source[3];
    for (int a = 0; a < 3; a++) source[a] = plain_corner(grid, &spec->source, triangle, a);
    for (int q = 0; q < points; q++) {
        const double phi[3] = {rule[orders[q][0]], rule[orders[q][1]], rule[orders[q][2]]};
        const double weight = h[0] * h[1] / 2 / points * plain_depth(grid, triangle, phi);
        if (grid->load) plain_add_load(grid, triangle, phi, weight, source, 0);
        if (grid->load) continue;
        const double capacity = plain_sample(grid, &spec->capacity, triangle, phi);
        plain_add(grid, 0, triangle, phi, weight * (capacity > 0 ? capacity : 1));
        plain_add(grid, 1, triangle, phi, weight * plain_sample(grid, &spec->beta, triangle, phi));
        for (int axis = 0; axis < 2; axis++) {
            const double link =
                weight * plain_sample(grid, alpha[axis], triangle, phi) / (h[axis] * h[axis]);
            *plain_slot(grid, 1, triangle->node[0], triangle->node[1 + axis]) -= link;
            *plain_slot(grid, 1, triangle->node[1 + axis], triangle->node[0]) -= link;
        }
    }
}

/* A cell of a line, by two Gauss points. */
static void plain_segment(const plain_grid *grid, size_t cell) {
    const irkprec_grid *spec = &grid->spec;
    const plain_simplex segment = {2, cell, {cell, cell + 1, 0}, {cell, cell + 1, 0}};
    const double h = (spec->x1 - spec->x0) / spec->nx;
    const double source[2] = {plain_corner(grid, &spec->source, &segment, 0),
                              plain_corner(grid, &spec->source, &segment, 1)};
    for (int sign = -1; sign <= 1; sign += 2) {
        const double phi[3] = {0.5 + sign / sqrt(12), 0.5 - sign / sqrt(12), 0};
        const double weight = h / 2 * plain_depth(grid, &segment, phi);
        if (grid->load) plain_add_load(grid, &segment, phi, weight, source, 0);
        if (grid->load) continue;
        const double capacity = plain_sample(grid, &spec->capacity, &segment, phi);
        const double link = weight * plain_sample(grid, &spec->alpha, &segment, phi) / (h * h);
        plain_add(grid, 0, &segment, phi, weight * (capacity > 0 ? capacity : 1));
        plain_add(grid, 1, &segment, phi, weight * plain_sample(grid, &spec->beta, &segment, phi));
        *plain_slot(grid, 1, cell, cell + 1) -= link;
        *plain_slot(grid, 1, cell + 1, cell) -= link;
    }
}

static size_t plain_side_cells(const plain_grid *grid, int side) {
    if (grid->spec.ny == 0) return side < 2;
    return (size_t)(side < 2 ? grid->spec.ny : grid->spec.nx);
}

static plain_simplex plain_side_edge(const plain_grid *grid, int side, size_t k) {
    const size_t cols = (size_t)grid->spec.nx + 1, step = side < 2 ? cols : 1;
    const size_t first = side == 1 ? cols - 1 : side == 3 ? grid->nodes - cols : 0;
    const plain_simplex end = {1, 0, {first, first, 0}, {0}};
    if (grid->spec.ny == 0) return end;
    const plain_simplex edge = {2, k, {first + k * step, first + (k + 1) * step, 0}, {k, k + 1, 0}};
    return edge;
}

static void plain_end(const plain_grid *grid, const irkprec_side *side, const plain_simplex *end) {
    const double phi[3] = {1, 0, 0}, data = plain_corner(grid, &side->value, end, 0);
    const int robin = side->kind == IRKPREC_ROBIN;
    const double weight =
        plain_depth(grid, end, phi) * (robin ? plain_sample(grid, &side->transfer, end, phi) : 1);
    if (grid->load) grid->load[end->node[0]] += weight * data;
    if (!grid->load && robin) plain_add(grid, 1, end, phi, weight);
}

static void plain_edge(const plain_grid *grid, const irkprec_side *side,
                       const plain_simplex *edge) {
    const irkprec_point from = point_of(&grid->spec, edge->node[0], 0);
    const irkprec_point to = point_of(&grid->spec, edge->node[1], 0);
    const double data[2] = {plain_corner(grid, &side->value, edge, 0),
                            plain_corner(grid, &side->value, edge, 1)};
    const int robin = side->kind == IRKPREC_ROBIN;
    for (int sign = -1; sign <= 1; sign += 2) {
        const double phi[3] = {0.5 + sign / sqrt(12), 0.5 - sign / sqrt(12), 0};
        const double weight = hypot(to.x - from.x, to.y - from.y) / 2 *
                              plain_depth(grid, edge, phi) *
                              (robin ? plain_sample(grid, &side->transfer, edge, phi) : 1);
        if (grid->load) plain_add_load(grid, edge, phi, weight, data, robin && grid->spec.lumped);
        if (!grid->load && robin) plain_add(grid, 1, edge, phi, weight);
    }
}

/* Adds to the load if there is one, and otherwise to the matrices. */
static void plain_integrate(plain_grid *grid) {
    const size_t nx = (size_t)grid->spec.nx, cells = nx * (size_t)grid->spec.ny;
    for (size_t cell = 0; grid->spec.ny == 0 && cell < nx; cell++) plain_segment(grid, cell);
    for (size_t k = 0; k < 2 * cells; k++) {
        const size_t cell = k / 2, low = cell + cell / nx, high = low + nx + 2;
        plain_simplex triangle = {
            3, cell, {k % 2 ? high - 1 : low + 1, k % 2 ? high : low, k % 2 ? low : high}, {0}};
        memcpy(triangle.index, triangle.node, sizeof triangle.index);
        if (!grid->load || plain_is_set(&grid->spec.source)) plain_triangle(grid, &triangle);
    }
    for (int side = 0; side < 4; side++) {
        const irkprec_side *spec = side_at(&grid->spec, side);
        for (size_t k = 0; spec->kind != IRKPREC_DIRICHLET && k < plain_side_cells(grid, side);
             k++) {
            const plain_simplex edge = plain_side_edge(grid, side, k);
            (edge.corners == 1 ? plain_end : plain_edge)(grid, spec, &edge);
        }
    }
}

void plain_load(plain_grid grid, double t, double *load) {
    const irkprec_grid *spec = &grid.spec;
    const size_t cols = (size_t)spec->nx + 1;
    grid.t = t;
    grid.load = load;
    plain_integrate(&grid);
    for (int p = 0; p < spec->point_source_count; p++) {
        const irkprec_point_source *source = spec->point_sources + p;
        const irkprec_point at = make_point(source->x, source->y, t);
        const irkprec_real power =
            source->power.fn ? source->power.fn(grid.user, &at) : source->power.constant;
        for (size_t node = 0; node < grid.nodes; node++) {
            const size_t i = node % cols, j = node / cols;
            const double x = (at.x - spec->x0) / (spec->x1 - spec->x0) * spec->nx - (double)i;
            const double y =
                spec->ny ? (at.y - spec->y0) / (spec->y1 - spec->y0) * spec->ny - (double)j : 0;
            const double hat = 1 - fmax(fmax(fabs(x), fabs(y)), fabs(x - y));
            load[node] += (double)power * fmax(hat, 0);
        }
    }
}

int plain_held(plain_grid grid, size_t node, double t, double *value) {
    const size_t cols = (size_t)grid.spec.nx + 1;
    double sum = 0;
    int count = 0;
    grid.t = t;
    for (int k = 0; k < 8; k++) {
        const int side = k / 2, end = k % 2;
        const irkprec_side *spec = side_at(&grid.spec, side);
        const size_t cell = (side < 2 ? node / cols : node % cols) - (size_t)end;
        if (spec->kind != IRKPREC_DIRICHLET || cell >= plain_side_cells(&grid, side)) continue;
        const plain_simplex edge = plain_side_edge(&grid, side, cell);
        if (end >= edge.corners || edge.node[end] != node) continue;
        sum += plain_corner(&grid, &spec->value, &edge, end);
        count++;
    }
    *value = count ? sum / count : 0;
    return count > 0;
}

plain_grid plain_grid_make(const irkprec_desc *desc) {
    const size_t nodes = nodes_of(desc), slots = PLAIN_SLOTS * nodes;
    plain_grid grid = {desc->grid, desc->user, nodes,
                       0,          NULL,       {NEW(double, slots), NEW(double, slots)}};
    plain_integrate(&grid);
    return grid;
}

void plain_grid_free(plain_grid *grid) {
    free(grid->slots[0]);
    free(grid->slots[1]);
}

plain_csr plain_csr_make(const plain_grid *grid, int which, const double leak[2]) {
    const size_t cols = (size_t)grid->spec.nx + 1, n = grid->nodes;
    plain_csr made = {make_csr(0, NULL, NULL, NULL), NEW(int32_t, n + 1),
                      NEW(int32_t, PLAIN_ROW * n), NEW(irkprec_real, PLAIN_ROW * n)};
    for (size_t node = 0; node < n; node++) {
        const size_t row = plain_unknown(&grid->spec, node);
        const double *slots = grid->slots[which] + PLAIN_SLOTS * node;
        int32_t *column = made.column + PLAIN_ROW * row;
        irkprec_real *value = made.value + PLAIN_ROW * row;
        double diagonal = slots[PLAIN_SUM];
        made.start[row + 1] = (int32_t)(PLAIN_ROW * (row + 1));
        for (size_t k = 0; k < PLAIN_SLOTS; k++) {
            const size_t other = slots[k] != 0 ? node + k % 3 + k / 3 * cols - cols - 1 : node;
            column[2 * k] = (int32_t)plain_unknown(&grid->spec, other);
            column[2 * k + 1] = (int32_t)row;
            value[2 * k] = (irkprec_real)slots[k];
            value[2 * k + 1] = -value[2 * k];
            if (k != PLAIN_SUM) diagonal -= slots[k];
        }
        value[2 * PLAIN_SUM + 1] =
            (irkprec_real)fmax(leak[slots[PLAIN_SUM] != 0] * diagonal, -slots[PLAIN_SUM]);
    }
    made.csr = make_csr((int32_t)n, made.start, made.column, made.value);
    return made;
}

void plain_csr_free(plain_csr *made) {
    free(made->start);
    free(made->column);
    free(made->value);
}
