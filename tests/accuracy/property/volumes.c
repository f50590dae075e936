#include "volumes.h"

enum { MOST_PATCH_CORNERS = 1 << AXES };

/* A solid cell, or one of its faces. */
typedef struct patch {
    size_t corners;
    portion corner[MOST_PATCH_CORNERS];
    irkprec_point centre;
    wide share; /* each corner's, of its volume or area */
} patch;

/* With NO_AXIS it is the cell itself. Otherwise it is the face across that axis, at its near end
   (0) or its far end (1). */
static patch patch_of(const irkprec_grid *grid, size_t cell, size_t across, size_t end, int way) {
    const place first = place_of(cell, cell_counts(grid));
    const size_t omitted = way < WAY_SURFACE ? across : (size_t)NO_AXIS;
    double shares[AXES];
    patch made;
    memset(&made, 0, sizeof made);

    made.share = 1;
    for (size_t axis = 0; axis < AXES; axis++) {
        shares[axis] = axis == across ? (double)end : 0.5;
        if (axis != across) made.share *= width_of(grid, axis, first.on[axis]);
    }
    made.centre = point_in(grid, cell, shares);
    if (grid->axisymmetric) made.share *= 2 * WIDE_PI * made.centre.x;

    for (size_t bits = 0; bits < (size_t)1 << dimensions_of(grid); bits++) {
        place at = first;
        for (size_t axis = 0; axis < AXES; axis++) at.on[axis] += bits >> axis & 1;
        if (across != NO_AXIS && (bits >> across & 1) != end) continue;

        portion *corner = made.corner + made.corners++;
        corner->node = index_of(at, node_counts(grid), NO_AXIS);
        corner->node_index = index_of(at, node_counts(grid), omitted);
        corner->cell_index = index_of(first, cell_counts(grid), omitted);
    }
    made.share /= made.corners;
    return made;
}

/* A field at a patch's centre. */
static wide coefficient(const volumes *mesh, const irkprec_field *field, const patch *piece) {
    if (field->fn) return field->fn(mesh->user, &piece->centre);
    if (field->cells) return field->cells[piece->corner[0].cell_index];
    if (!field->nodes) return field->constant;

    wide sum = 0;
    for (size_t a = 0; a < piece->corners; a++) sum += field->nodes[piece->corner[a].node_index];
    return sum / piece->corners;
}

static void add_portions(volumes *mesh, int way, const patch *piece, wide factor) {
    for (size_t a = 0; a < piece->corners; a++) {
        portion *added = mesh->portions[way] + mesh->count[way]++;
        *added = piece->corner[a];
        added->weight = factor * piece->share;
    }
}

/* ---- Matrices ------------------------------------------------------------------------------ */

typedef struct substance {
    wide alpha[AXES], velocity[AXES], capacity, beta, damping;
} substance;

static substance substance_in(const volumes *mesh, const patch *cell) {
    const irkprec_grid *grid = &mesh->grid;
    const irkprec_material *material = material_of(grid, cell->corner[0].cell_index);
    substance made;
    made.alpha[0] = material ? material->alpha : coefficient(mesh, &grid->alpha, cell);
    made.alpha[1] = material ? material->alpha_y : coefficient(mesh, &grid->alpha_y, cell);
    made.alpha[2] = material ? material->alpha_z : coefficient(mesh, &grid->alpha_z, cell);
    made.capacity = material ? material->capacity : coefficient(mesh, &grid->capacity, cell);
    made.beta = material ? material->beta : coefficient(mesh, &grid->beta, cell);
    made.damping = coefficient(mesh, &grid->damping, cell);
    for (size_t axis = 0; axis < AXES; axis++)
        made.velocity[axis] = coefficient(mesh, velocity_along(grid, axis), cell);

    if (made.alpha[1] == 0) made.alpha[1] = made.alpha[0];
    if (made.alpha[2] == 0) made.alpha[2] = made.alpha[0];
    if (made.capacity == 0) made.capacity = 1;
    return made;
}

wide capacity_of_cell(const irkprec_desc *desc, size_t cell) {
    const patch piece = patch_of(&desc->grid, cell, NO_AXIS, 0, WAY_SOURCE);
    volumes bare;
    bare.grid = desc->grid;
    bare.user = desc->user;
    return substance_in(&bare, &piece).capacity * piece.share * piece.corners;
}

/* The capacity that a cell carries along each of its edges on an axis. Those edges, half as many as
   its corners, share its cross-section. */
static wide flux_along(const substance *own, const patch *cell, wide length, size_t axis) {
    return own->capacity * own->velocity[axis] * (2 * cell->share / length);
}

static void add_cell(volumes *mesh, size_t cell) {
    const irkprec_grid *grid = &mesh->grid;
    const place at = place_of(cell, cell_counts(grid));
    const patch piece = patch_of(grid, cell, NO_AXIS, 0, WAY_SOURCE);
    const substance own = substance_in(mesh, &piece);
    model *body = &mesh->body;

    add_portions(mesh, WAY_SOURCE, &piece, 1);
    for (size_t a = 0; a < piece.corners; a++) {
        const size_t node = piece.corner[a].node;
        body->mass.row[node].sum += own.capacity * piece.share;
        body->exchange[WAY_BETA].row[node].sum += own.beta * piece.share;
        body->damping.row[node].sum += own.damping * piece.share;

        for (size_t axis = 0; axis < dimensions_of(grid); axis++) {
            const wide flux = flux_along(&own, &piece, width_of(grid, axis, at.on[axis]), axis);
            mesh->outflow[node] += a >> axis & 1 ? -flux : flux;
            body->passing[node] += fabsl(flux);
        }
    }
}

/* `fluxes` links each node to its neighbours by what flows towards them. */
static void add_edges(const model *body, size_t cell, matrix *conduction, matrix *fluxes) {
    const volumes *mesh = (const volumes *)body->data;
    const irkprec_grid *grid = &mesh->grid;
    const place at = place_of(cell, cell_counts(grid));
    const patch piece = patch_of(grid, cell, NO_AXIS, 0, WAY_SOURCE);
    const substance own = substance_in(mesh, &piece);

    for (size_t axis = 0; axis < dimensions_of(grid); axis++) {
        const wide length = width_of(grid, axis, at.on[axis]);
        const wide conductance = own.alpha[axis] * (2 * piece.share / length) / length;
        const wide flux = flux_along(&own, &piece, length, axis) *
                          (1 + model_velocity_error(body, cell * AXES + axis));
        for (size_t a = 0; a < piece.corners; a++) {
            const size_t node = piece.corner[a].node;
            const size_t other = piece.corner[a ^ (size_t)1 << axis].node;
            matrix_link(conduction, node, other, -conductance);
            matrix_link(fluxes, node, other, other > node ? flux : -flux);
        }
    }
}

/* Scharfetter and Gummel: an edge's conductance W becomes W B(Q / W), for the flux Q that leaves.
 */
static void add_advection(const matrix *fluxes, matrix *conduction) {
    const wide highest = logl(LDBL_MAX) / 4; /* no link underflows and so cuts off a node */
    for (size_t node = 0; node < fluxes->rows; node++) {
        const matrix_row *leaving = fluxes->row + node;
        matrix_row *row = conduction->row + node;

        for (int k = 0; k < leaving->links; k++) {
            int link = 0;
            while (row->column[link] != leaving->column[k]) link++;
            const wide peclet = leaving->value[k] / -row->value[link];
            if (peclet != 0) row->value[link] *= peclet / expm1l(smaller(peclet, highest));
        }
    }
}

static void add_conduction(const model *body, matrix *conduction) {
    const irkprec_grid *grid = &((const volumes *)body->data)->grid;
    matrix fluxes = matrix_make(body->nodes);
    for (size_t cell = 0; cell < total_of(cell_counts(grid)); cell++)
        if (is_solid(grid, cell)) add_edges(body, cell, conduction, &fluxes);
    add_advection(&fluxes, conduction);
    matrix_free(&fluxes);
}

/* The side or surface on a solid cell's face, or -1 if a solid cell lies beyond. */
static int way_beyond(const irkprec_grid *grid, size_t cell, size_t axis, size_t end) {
    const place counts = cell_counts(grid);
    place at = place_of(cell, counts);
    if (at.on[axis] == (end ? counts.on[axis] - 1 : 0)) return (int)(2 * axis + end);

    at.on[axis] = end ? at.on[axis] + 1 : at.on[axis] - 1;
    const irkprec_material *beyond = material_of(grid, index_of(at, counts, NO_AXIS));
    for (int way = WAY_SURFACE; beyond && beyond->empty && way < SIDES; way++)
        if (side_of(grid, way) == &beyond->surface) return way;
    return -1;
}

static void add_face(volumes *mesh, size_t cell, size_t axis, size_t end) {
    const int way = way_beyond(&mesh->grid, cell, axis, end);
    if (way < 0) return;

    const irkprec_side *side = side_of(&mesh->grid, way);
    const patch piece = patch_of(&mesh->grid, cell, axis, end, way);
    const wide transfer = coefficient(mesh, &side->transfer, &piece);
    add_portions(mesh, way, &piece, side->kind == IRKPREC_ROBIN ? transfer : 1);

    const patch solid = patch_of(&mesh->grid, cell, NO_AXIS, 0, WAY_SOURCE);
    const substance own = substance_in(mesh, &solid);
    const size_t along = place_of(cell, cell_counts(&mesh->grid)).on[axis];
    const wide flux = flux_along(&own, &solid, width_of(&mesh->grid, axis, along), axis);
    const wide impedance =
        side->kind == IRKPREC_ABSORBING ? sqrtl(own.alpha[axis] * own.capacity) : 0;

    for (size_t a = 0; a < piece.corners; a++) {
        const size_t node = piece.corner[a].node;
        mesh->body.exchange[way].row[node].sum += transfer * piece.share;
        mesh->body.damping.row[node].sum += impedance * piece.share;
        mesh->body.carried[(size_t)way * mesh->body.nodes + node] += end ? -flux : flux;
        mesh->area[(size_t)way * mesh->body.nodes + node] += piece.share;
        if (side->kind == IRKPREC_DIRICHLET) mesh->body.held[node] |= 1U << way;
    }
}

/* What leaves a boundary node along its edges has come in through its faces. They share by area
   what their own cells' velocities do not account for. The axis of revolution has no area, and
   takes that only where it is alone. */
static void balance_faces(volumes *mesh, size_t node) {
    const size_t n = mesh->body.nodes;
    wide rest = mesh->outflow[node], area = 0;
    for (size_t at = node; at < SIDES * n; at += n) {
        rest -= mesh->body.carried[at];
        area += mesh->area[at];
        if (mesh->area[at] > 0) mesh->body.grazing[at / n] += mesh->body.passing[node];
    }
    for (size_t at = node; at < SIDES * n && area > 0; at += n)
        mesh->body.carried[at] += rest * mesh->area[at] / area;

    const int is_leftmost = place_of(node, node_counts(&mesh->grid)).on[0] == 0;
    if (area > 0 || !is_leftmost) return;
    mesh->body.carried[WAY_LEFT * n + node] += rest;
    mesh->body.grazing[WAY_LEFT] += mesh->body.passing[node];
}

/* ---- Loads --------------------------------------------------------------------------------- */

/* A field at a corner. known[nodes] keeps a callback's values, and arrives zeroed. */
static wide value_at(const volumes *mesh, const irkprec_field *field, const portion *corner,
                     double t, wide *known) {
    if (field->cells) return field->cells[corner->cell_index];
    if (field->nodes) return field->nodes[corner->node_index];
    if (!field->fn) return field->constant;
    if (known[corner->node] != 0) return known[corner->node];

    irkprec_point at = node_point(&mesh->grid, corner->node);
    at.t = t;
    return known[corner->node] = field->fn(mesh->user, &at);
}

static void add_sources(const volumes *mesh, double t, double nudge, wide *load) {
    const irkprec_grid *grid = &mesh->grid;
    const wide factor = grid->source_factor ? grid->source_factor(mesh->user, t) : 1;
    wide *known = NEW(wide, mesh->body.nodes);

    for (size_t k = 0; k < mesh->count[WAY_SOURCE]; k++) {
        const portion *corner = mesh->portions[WAY_SOURCE] + k;
        wide value = value_at(mesh, &grid->source, corner, t, known);
        if (grid->materials) value += material_of(grid, corner->cell_index)->source;
        load[corner->node] += factor * corner->weight * value;
    }
    add_point_loads(grid, mesh->user, t, nudge, load);

    /* A point on a surface may be rounded into the empty cell. */
    for (size_t node = 0; node < mesh->body.nodes; node++)
        if (mesh->body.held[node] == EMPTY_NODE) load[node] = 0;
    free(known);
}

static void add_load(const void *data, double t, int way, double nudge, wide *load) {
    const volumes *mesh = (const volumes *)data;
    if (way == WAY_SOURCE) add_sources(mesh, t, nudge, load);
    if (way >= SIDES || mesh->count[way] == 0) return;

    const irkprec_side *side = side_of(&mesh->grid, way);
    wide *known = NEW(wide, mesh->body.nodes);
    for (size_t k = 0; k < mesh->count[way] && side->kind != IRKPREC_DIRICHLET; k++) {
        const portion *corner = mesh->portions[way] + k;
        load[corner->node] += corner->weight * value_at(mesh, &side->value, corner, t, known);
    }
    free(known);
}

/* A held node takes the mean of its Dirichlet sides and surfaces, and each of those the mean of its
   faces there. */
static void add_held(const void *data, double t, wide *values) {
    const volumes *mesh = (const volumes *)data;
    const size_t n = mesh->body.nodes;
    wide *ways = NEW(wide, n);

    for (int way = 0; way < SIDES; way++) {
        const irkprec_side *side = side_of(&mesh->grid, way);
        if (mesh->count[way] == 0 || side->kind != IRKPREC_DIRICHLET) continue;

        wide *known = NEW(wide, 3 * n), *mean = known + n, *faces = mean + n;
        for (size_t k = 0; k < mesh->count[way]; k++) {
            const portion *corner = mesh->portions[way] + k;
            const wide value = value_at(mesh, &side->value, corner, t, known);
            mean[corner->node] += (value - mean[corner->node]) / ++faces[corner->node];
        }
        for (size_t node = 0; node < n; node++)
            if (faces[node] > 0) values[node] += (mean[node] - values[node]) / ++ways[node];
        free(known);
    }
    free(ways);
}

/* ---- The model ----------------------------------------------------------------------------- */

void volumes_make(volumes *made, const irkprec_desc *desc) {
    const irkprec_grid *grid = &desc->grid;
    const size_t cells = total_of(cell_counts(grid));
    model *body = &made->body;
    memset(made, 0, sizeof *made);
    made->grid = *grid;
    made->user = desc->user;
    *body = model_make(total_of(node_counts(grid)), equation_of(desc));
    body->data = made;
    made->outflow = NEW(wide, body->nodes);
    made->area = NEW(wide, SIDES * body->nodes);
    for (int way = 0; way <= WAY_SOURCE; way++)
        made->portions[way] = NEW(portion, cells * AXES * MOST_PATCH_CORNERS);

    for (size_t cell = 0; cell < cells; cell++) {
        if (!is_solid(grid, cell)) continue;
        add_cell(made, cell);
        for (size_t face = 0; face < 2 * dimensions_of(grid); face++)
            add_face(made, cell, face / 2, face % 2);
    }
    add_conduction(body, &body->conduction);
    for (size_t node = 0; node < body->nodes; node++) {
        if (body->mass.row[node].sum == 0) body->held[node] = EMPTY_NODE;
        balance_faces(made, node);
    }
    order_nodes(grid, body->place);
    model_finish(body);

    body->has_flow = has_velocity(grid);
    body->add_load = add_load;
    body->add_held = add_held;
    if (body->has_flow) body->add_conduction = add_conduction;
}

void volumes_free(volumes *made) {
    for (int way = 0; way < WAYS; way++) free(made->portions[way]);
    free(made->outflow);
    free(made->area);
    model_free(&made->body);
}
