#include "elements.h"

/* ---- The mesh ------------------------------------------------------------------------------ */

static simplex *add_simplex(elements *mesh, int way, size_t cell) {
    simplex *added = mesh->simplices + mesh->count++;
    added->way = way;
    added->cell = cell;
    return added;
}

static void add_corner(const elements *mesh, simplex *piece, size_t node, size_t index) {
    const size_t a = piece->corners++;
    piece->node[a] = node;
    piece->index[a] = index;
    piece->at[a] = node_point(&mesh->grid, node);
}

/* Corner 0 has the right angle, corner 1 lies along x from it, and corner 2 along y. */
static void add_cell_simplex(elements *mesh, size_t cell, const size_t *nodes) {
    simplex *piece = add_simplex(mesh, WAY_SOURCE, cell);
    const size_t corners = mesh->grid.ny > 0 ? 3 : 2;
    for (size_t a = 0; a < corners; a++) add_corner(mesh, piece, nodes[a], nodes[a]);
}

static void add_cells(elements *mesh) {
    const size_t nx = (size_t)mesh->grid.nx, ny = (size_t)mesh->grid.ny;
    for (size_t cell = 0; cell < nx * (ny > 0 ? ny : 1); cell++) {
        const size_t low = cell + cell / nx, high = low + nx + 2;
        const size_t lower[] = {low + 1, low, high}, upper[] = {high - 1, high, low};
        add_cell_simplex(mesh, cell, lower);
        if (ny > 0) add_cell_simplex(mesh, cell, upper);
    }
}

static void add_side(elements *mesh, int side) {
    const size_t nx = (size_t)mesh->grid.nx, ny = (size_t)mesh->grid.ny;
    const size_t firsts[] = {0, nx, 0, ny * (nx + 1)};
    const int runs_along_x = side >= WAY_BOTTOM;
    const size_t cells = runs_along_x ? nx : ny, stride = runs_along_x ? 1 : nx + 1;

    if (cells == 0) add_corner(mesh, add_simplex(mesh, side, 0), firsts[side], 0);
    for (size_t k = 0; k < cells; k++) {
        simplex *edge = add_simplex(mesh, side, k);
        add_corner(mesh, edge, firsts[side] + k * stride, k);
        add_corner(mesh, edge, firsts[side] + (k + 1) * stride, k + 1);
    }
}

/* A simplex's width on an axis that it spans. */
static wide width_on(const irkprec_grid *grid, const simplex *piece, size_t axis) {
    const int is_cell = piece->way == WAY_SOURCE;
    return width_of(grid, axis,
                    is_cell ? place_of(piece->cell, cell_counts(grid)).on[axis] : piece->cell);
}

static wide measure_of(const irkprec_grid *grid, const simplex *piece) {
    if (piece->way != WAY_SOURCE) return width_on(grid, piece, piece->way >= WAY_BOTTOM ? 0 : 1);
    return width_on(grid, piece, 0) * width_on(grid, piece, 1) / (piece->corners - 1);
}

/* ---- Quadrature ---------------------------------------------------------------------------- */

enum { MOST_POINTS = 6 };

/* Points of equal weight, by their barycentric coordinates. */
typedef struct quadrature {
    size_t points;
    wide phi[MOST_POINTS][MOST_CORNERS];
} quadrature;

#define GAUSS_A 0.211324865405187117745L
#define GAUSS_B (1 - GAUSS_A)
#define CUBIC_A 0.659027622374092215178L
#define CUBIC_B 0.231933368553030572497L
#define CUBIC_C (1 - CUBIC_A - CUBIC_B)

/* Exact to degree 2, or 3 where the radius is a factor. */
static const quadrature *quadrature_of(const irkprec_grid *grid, const simplex *piece) {
    static const quadrature rules[] = {{1, {{1}}},
                                       {2, {{GAUSS_A, GAUSS_B}, {GAUSS_B, GAUSS_A}}},
                                       {3,
                                        {{4.0L / 6, 1.0L / 6, 1.0L / 6},
                                         {1.0L / 6, 4.0L / 6, 1.0L / 6},
                                         {1.0L / 6, 1.0L / 6, 4.0L / 6}}},
                                       {6,
                                        {{CUBIC_A, CUBIC_B, CUBIC_C},
                                         {CUBIC_B, CUBIC_C, CUBIC_A},
                                         {CUBIC_C, CUBIC_A, CUBIC_B},
                                         {CUBIC_A, CUBIC_C, CUBIC_B},
                                         {CUBIC_C, CUBIC_B, CUBIC_A},
                                         {CUBIC_B, CUBIC_A, CUBIC_C}}}};
    const int is_ring = grid->axisymmetric && piece->corners == 3;
    return is_ring ? rules + 3 : rules + piece->corners - 1;
}

typedef struct sample {
    const wide *phi;
    irkprec_point at;
    wide weight;
} sample;

static sample sample_of(const irkprec_grid *grid, const simplex *piece, size_t point) {
    const quadrature *rule = quadrature_of(grid, piece);
    sample here = {rule->phi[point], piece->at[0], measure_of(grid, piece) / rule->points};
    wide x = 0, y = 0;

    for (size_t a = 0; a < piece->corners; a++) {
        x += here.phi[a] * piece->at[a].x;
        y += here.phi[a] * piece->at[a].y;
    }
    here.at.x = (double)x;
    here.at.y = (double)y;
    if (grid->axisymmetric) here.weight *= 2 * WIDE_PI * x;
    return here;
}

static wide coefficient(const elements *mesh, const irkprec_field *field, const simplex *piece,
                        const sample *here) {
    if (field->fn) return field->fn(mesh->user, &here->at);
    if (field->cells) return field->cells[piece->cell];
    if (!field->nodes) return field->constant;

    wide value = 0;
    for (size_t a = 0; a < piece->corners; a++)
        value += here->phi[a] * field->nodes[piece->index[a]];
    return value;
}

/* ---- Matrices ------------------------------------------------------------------------------ */

/* Adds weight phi_a phi_b, or only its row sums if the grid is lumped. */
static void add_products(const elements *mesh, matrix *to, const simplex *piece, const wide *phi,
                         wide weight) {
    for (size_t a = 0; a < piece->corners; a++) {
        to->row[piece->node[a]].sum += weight * phi[a];
        for (size_t b = 0; b < piece->corners && !mesh->grid.lumped; b++)
            if (b != a) matrix_link(to, piece->node[a], piece->node[b], weight * (phi[a] * phi[b]));
    }
}

static void add_load_weights(simplex *piece, const wide *phi, wide weight, int is_lumped) {
    for (size_t a = 0; a < piece->corners; a++)
        for (size_t b = 0; b < piece->corners; b++)
            piece->load[a][is_lumped ? a : b] += weight * phi[a] * phi[b];
}

static void integrate_cell(elements *mesh, simplex *piece, const sample *here) {
    const irkprec_grid *grid = &mesh->grid;
    model *body = &mesh->body;
    const wide beta = coefficient(mesh, &grid->beta, piece, here);
    const wide capacity =
        is_set(&grid->capacity) ? coefficient(mesh, &grid->capacity, piece, here) : 1;

    add_products(mesh, &body->mass, piece, here->phi, here->weight * capacity);
    add_products(mesh, body->exchange + WAY_BETA, piece, here->phi, here->weight * beta);
    add_load_weights(piece, here->phi, here->weight, 0);

    for (size_t axis = 0; axis + 1 < piece->corners; axis++) {
        const int has_own = axis == 1 && is_set(&grid->alpha_y);
        const wide alpha = coefficient(mesh, has_own ? &grid->alpha_y : &grid->alpha, piece, here);
        const wide width = width_on(grid, piece, axis),
                   link = here->weight * alpha / (width * width);
        matrix_link(&body->conduction, piece->node[0], piece->node[1 + axis], -link);
        matrix_link(&body->conduction, piece->node[1 + axis], piece->node[0], -link);
    }
}

static void integrate_side(elements *mesh, simplex *piece, const sample *here) {
    const irkprec_side *side = side_of(&mesh->grid, piece->way);
    const wide transfer = here->weight * coefficient(mesh, &side->transfer, piece, here);

    switch (side->kind) {
    case IRKPREC_NEUMANN: add_load_weights(piece, here->phi, here->weight, 0); break;
    case IRKPREC_ROBIN:
        add_products(mesh, mesh->body.exchange + piece->way, piece, here->phi, transfer);
        add_load_weights(piece, here->phi, transfer, mesh->grid.lumped);
        break;
    default:
        for (size_t a = 0; a < piece->corners; a++)
            mesh->body.held[piece->node[a]] |= 1U << piece->way;
    }
}

/* ---- Loads --------------------------------------------------------------------------------- */

/* The field that a way's load or held values come from. */
static const irkprec_field *data_of(const irkprec_grid *grid, int way) {
    return way == WAY_SOURCE ? &grid->source : &side_of(grid, way)->value;
}

static wide corner_value(const elements *mesh, const simplex *piece, size_t a, double t) {
    const irkprec_field *field = data_of(&mesh->grid, piece->way);
    irkprec_point at = piece->at[a];
    at.t = t;

    if (field->fn) return field->fn(mesh->user, &at);
    if (field->cells) return field->cells[piece->cell];
    return field->nodes ? field->nodes[piece->index[a]] : field->constant;
}

static void add_field_load(const elements *mesh, double t, int way, wide factor, wide *load) {
    const int is_shared = !data_of(&mesh->grid, way)->cells; /* by the simplices round a node */
    wide *values = NEW(wide, mesh->body.nodes);

    for (const simplex *piece = mesh->simplices; piece < mesh->simplices + mesh->count; piece++) {
        if (piece->way != way) continue;
        for (size_t b = 0; b < piece->corners; b++) {
            wide *value = values + piece->node[b];
            if (!is_shared || *value == 0) *value = factor * corner_value(mesh, piece, b, t);
            for (size_t a = 0; a < piece->corners; a++)
                load[piece->node[a]] += piece->load[a][b] * *value;
        }
    }
    free(values);
}

static void add_load(const void *data, double t, int way, double nudge, wide *load) {
    const elements *mesh = (const elements *)data;
    const irkprec_grid *grid = &mesh->grid;
    if (way > WAY_TOP && way != WAY_SOURCE) return;

    const int has_factor = way == WAY_SOURCE && grid->source_factor;
    const wide factor = has_factor ? grid->source_factor(mesh->user, t) : 1;
    if (is_set(data_of(grid, way))) add_field_load(mesh, t, way, factor, load);
    if (way == WAY_SOURCE) add_point_loads(grid, mesh->user, t, nudge, load);
}

/* A held node takes the mean over the Dirichlet edges that end there. */
static void add_held(const void *data, double t, wide *values) {
    const elements *mesh = (const elements *)data;
    int *edges = NEW(int, mesh->body.nodes);

    for (const simplex *piece = mesh->simplices; piece < mesh->simplices + mesh->count; piece++) {
        const int is_held = (mesh->body.held[piece->node[0]] & 1U << piece->way) != 0;
        for (size_t a = 0; is_held && a < piece->corners; a++) {
            const size_t node = piece->node[a];
            values[node] += (corner_value(mesh, piece, a, t) - values[node]) / ++edges[node];
        }
    }
    free(edges);
}

/* ---- The model ----------------------------------------------------------------------------- */

static void integrate(elements *mesh, simplex *piece) {
    for (size_t point = 0; point < quadrature_of(&mesh->grid, piece)->points; point++) {
        const sample here = sample_of(&mesh->grid, piece, point);
        if (piece->way == WAY_SOURCE)
            integrate_cell(mesh, piece, &here);
        else
            integrate_side(mesh, piece, &here);
    }
}

void elements_make(elements *made, const irkprec_desc *desc) {
    const size_t columns = (size_t)desc->grid.nx + 1, rows = (size_t)desc->grid.ny + 1;
    model *body = &made->body;
    made->grid = desc->grid;
    made->user = desc->user;
    made->count = 0;
    made->simplices = NEW(simplex, 2 * columns * rows);
    add_cells(made);
    for (int side = 0; side < (rows > 1 ? 4 : 2); side++) add_side(made, side);

    *body = model_make(columns * rows, equation_of(desc));
    for (size_t k = 0; k < made->count; k++) integrate(made, made->simplices + k);
    order_nodes(&made->grid, body->place);
    model_finish(body);

    body->add_load = add_load;
    body->add_held = add_held;
    body->data = made;
}

void elements_free(elements *made) {
    free(made->simplices);
    model_free(&made->body);
}
