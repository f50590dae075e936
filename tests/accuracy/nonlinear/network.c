#include "network.h"

#define STEFAN_BOLTZMANN 5.670374419e-8L
#define CELSIUS_ZERO 273.15L

/* The reaction's slope only steers Newton's method and sizes allowances. */
#define DIFFERENCE_STEP 0.5L

enum { AXES = 3, MOST_CORNERS = 8 };

/* ---- Geometry ------------------------------------------------------------------------------ */

static int cells_along(const irkprec_grid *grid, int axis) {
    const int counts[AXES] = {grid->nx, grid->ny, grid->nz};
    return counts[axis];
}

static int dimensions_of(const irkprec_grid *grid) { return 1 + (grid->ny > 0) + (grid->nz > 0); }

static double coordinate(const irkprec_grid *grid, int axis, int index) {
    const double *const given[AXES] = {grid->x, grid->y, grid->z};
    const double low[AXES] = {grid->x0, grid->y0, grid->z0};
    const double high[AXES] = {grid->x1, grid->y1, grid->z1};
    if (cells_along(grid, axis) == 0) return 0;
    if (given[axis]) return given[axis][index];
    return low[axis] + (high[axis] - low[axis]) * index / cells_along(grid, axis);
}

static wide width(const irkprec_grid *grid, int axis, const int *cell) {
    if (cells_along(grid, axis) == 0) return 1;
    return (wide)coordinate(grid, axis, cell[axis] + 1) - coordinate(grid, axis, cell[axis]);
}

irkprec_point node_point(const irkprec_grid *grid, size_t node, double t) {
    const int row = (int)node / (grid->nx + 1);
    irkprec_point at;
    memset(&at, 0, sizeof at);
    at.x = coordinate(grid, 0, (int)node % (grid->nx + 1));
    at.y = coordinate(grid, 1, row % (grid->ny + 1));
    at.z = coordinate(grid, 2, row / (grid->ny + 1));
    at.t = t;
    return at;
}

/* Bit a of `corner` tells whether it is at the cell's far end along axis a. */
static size_t corner_node(const irkprec_grid *grid, const int *cell, int corner) {
    const int row = cell[1] + (corner >> 1 & 1) + (grid->ny + 1) * (cell[2] + (corner >> 2 & 1));
    const int node = cell[0] + (corner & 1) + (grid->nx + 1) * row;
    return (size_t)node;
}

static wide volume_of(const irkprec_grid *grid, const int *cell) {
    const wide box = width(grid, 0, cell) * width(grid, 1, cell) * width(grid, 2, cell);
    const wide radius = coordinate(grid, 0, cell[0]) + width(grid, 0, cell) / 2;
    return grid->axisymmetric ? 2 * WIDE_PI * radius * box : box;
}

static wide face_area(const irkprec_grid *grid, const int *cell, int axis, int end) {
    if (!grid->axisymmetric || axis > 0) return volume_of(grid, cell) / width(grid, axis, cell);
    return 2 * WIDE_PI * coordinate(grid, 0, cell[0] + end) * width(grid, 1, cell);
}

/* ---- Assembly ------------------------------------------------------------------------------ */

static int index_of(const irkprec_grid *grid, const int *cell) {
    return cell[0] + grid->nx * (cell[1] + grid->ny * cell[2]);
}

static const irkprec_material *material_in(const network *net, const int *cell) {
    const irkprec_grid *grid = &net->desc->grid;
    if (!grid->materials) return &net->plain;
    return grid->materials + grid->material[index_of(grid, cell)];
}

static wide or_else(wide given, wide fallback) { return given > 0 ? given : fallback; }

static lump *add_lump(network *net, const int *cell, int corner, wide size) {
    lump *added = net->lumps + net->lump_count++;
    added->node = corner_node(&net->desc->grid, cell, corner);
    added->size = size;
    added->material = material_in(net, cell);
    added->way = WAY_SOURCE;
    return added;
}

static void add_face(network *net, const int *cell, int axis, int end) {
    const irkprec_grid *grid = &net->desc->grid;
    const irkprec_side *const sides[] = {&grid->left, &grid->right, &grid->bottom,
                                         &grid->top,  &grid->back,  &grid->front};
    const int corners = 1 << dimensions_of(grid);
    int beyond[AXES] = {cell[0], cell[1], cell[2]};
    beyond[axis] += 2 * end - 1;

    const int is_inside = beyond[axis] >= 0 && beyond[axis] < cells_along(grid, axis);
    if (is_inside && !material_in(net, beyond)->empty) return;
    for (int corner = 0; corner < corners; corner++) {
        if ((corner >> axis & 1) != end) continue;
        lump *part = add_lump(net, cell, corner, 2 * face_area(grid, cell, axis, end) / corners);
        part->way = is_inside ? (int)WAY_SURFACES : 2 * axis + end;
        part->side = is_inside ? &material_in(net, beyond)->surface : sides[part->way];
        if (part->side->kind == IRKPREC_DIRICHLET) net->held[part->node] = &part->side->value;
    }
}

static void add_cell(network *net, const int *cell) {
    const irkprec_grid *grid = &net->desc->grid;
    const irkprec_material *material = material_in(net, cell);
    const wide alphas[AXES] = {material->alpha, material->alpha_y, material->alpha_z};
    const int corners = 1 << dimensions_of(grid);
    const wide share = volume_of(grid, cell) / corners;
    if (material->empty) return;

    for (int corner = 0; corner < corners; corner++) add_lump(net, cell, corner, share);
    for (int axis = 0; axis < AXES && cells_along(grid, axis) > 0; axis++) {
        const wide alpha = or_else(alphas[axis], or_else(alphas[0], 1));
        const wide length = width(grid, axis, cell);
        add_face(net, cell, axis, 0);
        add_face(net, cell, axis, 1);
        for (int corner = 0; corner < corners; corner++) {
            if (corner >> axis & 1) continue;
            edge *added = net->edges + net->edge_count++;
            added->from = corner_node(grid, cell, corner);
            added->to = corner_node(grid, cell, corner | 1 << axis);
            added->conductance = alpha * 2 * share / (length * length);
            added->material = material;
            if (axis == 0 && grid->velocity_x.cells)
                added->stream = grid->velocity_x.cells[index_of(grid, cell)] * 2 * share / length;
        }
    }
}

static int by_node(const void *a, const void *b) {
    return (int)((const lump *)a)->node - (int)((const lump *)b)->node;
}

static int by_ends(const void *a, const void *b) {
    const edge *one = (const edge *)a, *other = (const edge *)b;
    if (one->from != other->from) return (int)one->from - (int)other->from;
    return (int)one->to - (int)other->to;
}

void network_make(network *made, const irkprec_desc *desc) {
    const irkprec_grid *grid = &desc->grid;
    const int rows = grid->ny + !grid->ny, layers = grid->nz + !grid->nz;
    memset(made, 0, sizeof *made);
    made->desc = desc;
    made->plain.alpha = grid->alpha.constant;
    made->plain.capacity = grid->capacity.constant;
    made->plain.beta = grid->beta.constant;
    made->nodes = ((size_t)grid->nx + 1) * ((size_t)grid->ny + 1) * ((size_t)grid->nz + 1);
    made->lumps = NEW(lump, made->nodes * MOST_CORNERS * (1 + AXES));
    made->edges = NEW(edge, made->nodes * MOST_CORNERS * AXES);
    made->first = NEW(size_t, made->nodes + 1);
    made->held = NEW(const irkprec_field *, made->nodes);

    for (int index = 0; index < grid->nx * rows * layers; index++) {
        const int cell[AXES] = {index % grid->nx, index / grid->nx % rows, index / grid->nx / rows};
        add_cell(made, cell);
    }

    qsort(made->edges, made->edge_count, sizeof *made->edges, by_ends);
    qsort(made->lumps, made->lump_count, sizeof *made->lumps, by_node);
    for (size_t k = 0; k < made->lump_count; k++) made->first[made->lumps[k].node + 1]++;
    for (size_t node = 0; node < made->nodes; node++) made->first[node + 1] += made->first[node];
}

void network_free(network *net) {
    free(net->lumps);
    free(net->edges);
    free(net->first);
    free((void *)net->held);
}

/* ---- The laws ------------------------------------------------------------------------------ */

static wide field_at(const network *net, const irkprec_field *field, size_t node, double t) {
    if (!field->fn) return field->constant;
    const irkprec_point at = node_point(&net->desc->grid, node, t);
    return field->fn(net->desc->user, &at);
}

int is_solid_node(const network *net, size_t node) {
    return net->first[node + 1] > net->first[node];
}

int is_free_node(const network *net, size_t node) {
    return is_solid_node(net, node) && !net->held[node];
}

wide held_value(const network *net, size_t node, double t) {
    return field_at(net, net->held[node], node, t);
}

static wide kelvin(const network *net, wide u) {
    return net->desc->grid.unit == IRKPREC_CELSIUS ? u + CELSIUS_ZERO : u;
}

int is_anchored(const network *net) {
    char *is_tied = NEW(char, net->nodes);
    int all_are_tied = 1;
    for (const lump *part = net->lumps; part < net->lumps + net->lump_count; part++) {
        const int exchanges = part->side ? part->side->kind != IRKPREC_NEUMANN && part->size > 0
                                         : part->material->beta > 0 || net->desc->grid.reaction;
        if (exchanges) is_tied[part->node] = 1;
    }

    for (size_t sweep = 0; sweep < net->nodes; sweep++)
        for (const edge *link = net->edges; link < net->edges + net->edge_count; link++)
            if (is_tied[link->from] || is_tied[link->to])
                is_tied[link->from] = is_tied[link->to] = 1;
    for (size_t node = 0; node < net->nodes; node++)
        all_are_tied &= is_tied[node] || !is_solid_node(net, node);
    free(is_tied);
    return all_are_tied;
}

int radiates_below_zero(const network *net, const wide *u) {
    for (const lump *part = net->lumps; part < net->lumps + net->lump_count; part++)
        if (part->side && part->side->emissivity > 0 && kelvin(net, u[part->node]) <= 0) return 1;
    return 0;
}

tangent curve_integral(const irkprec_curve *curve, wide u) {
    tangent made = {u, 1};
    if (curve->count == 0) return made;

    wide reached = curve->u[0];
    made.value = 0;
    made.slope = curve->value[0];
    for (int k = 1; k < curve->count && u > reached; k++) {
        const wide next = smaller(u, curve->u[k]);
        const wide share = (next - reached) / (curve->u[k] - reached);
        const wide height = made.slope + share * (curve->value[k] - made.slope);
        made.value += (next - reached) * (made.slope + height) / 2;
        made.slope = height;
        reached = next;
    }
    made.value += (u - reached) * made.slope;
    return made;
}

/* Of a unit of volume. */
static tangent enthalpy_of(const irkprec_material *material, wide u) {
    tangent heat = curve_integral(&material->capacity_curve, u);
    heat.value *= or_else(material->capacity, 1);
    heat.slope *= or_else(material->capacity, 1);
    if (material->latent_heat == 0) return heat;

    const wide range = (wide)material->liquidus - material->solidus;
    const wide molten = (u - material->solidus) / range;
    heat.value += material->latent_heat * larger(0, smaller(1, molten));
    if (molten >= 0 && molten <= 1) heat.slope += material->latent_heat / range;
    return heat;
}

tangent node_enthalpy(const network *net, size_t node, wide u) {
    tangent sum = {0, 0};
    for (size_t k = net->first[node]; k < net->first[node + 1]; k++) {
        const lump *part = net->lumps + k;
        if (part->side) continue;

        const tangent heat = enthalpy_of(part->material, u);
        sum.value += part->size * heat.value;
        sum.slope += part->size * heat.slope;
    }
    return sum;
}

const edge *end_of_edge(const network *net, const edge *first) {
    const edge *end = first;
    while (end < net->edges + net->edge_count && by_ends(first, end) == 0) end++;
    return end;
}

/* Scharfetter and Gummel's flux. Its Peclet number has the mean capacity between the two values,
   and the conductivity midway. */
void edge_losses(const network *net, const edge *first, const wide u[2], wide lost[2]) {
    const int are_apart = fabsl(u[0] - u[1]) > 1e-9L;
    wide conducted = 0, conductance = 0, drift = 0;
    for (const edge *share = first, *end = end_of_edge(net, first); share < end; share++) {
        const irkprec_curve *curve = &share->material->alpha_curve;
        conducted += share->conductance *
                     (curve_integral(curve, u[0]).value - curve_integral(curve, u[1]).value);
        conductance += share->conductance * curve_integral(curve, (u[0] + u[1]) / 2).slope;

        const tangent near = enthalpy_of(share->material, u[0]);
        const wide gap = near.value - enthalpy_of(share->material, u[1]).value;
        drift += share->stream * (are_apart ? gap / (u[0] - u[1]) : near.slope);
    }

    const wide peclet = fabsl(drift) / conductance;
    lost[0] = peclet > 0 ? conducted * peclet / expm1l(peclet) : conducted;
    lost[1] = -lost[0];
    lost[drift > 0] -= drift * (u[0] - u[1]);
}

static tangent side_law(const network *net, const lump *part, double t, wide u) {
    const irkprec_side *side = part->side;
    tangent law = {0, 0};
    if (side->kind == IRKPREC_DIRICHLET) return law;

    law.value = field_at(net, &side->value, part->node, t);
    if (side->kind == IRKPREC_NEUMANN) return law;

    const wide gas = kelvin(net, law.value), own = kelvin(net, u);
    const wide radiance = side->emissivity * STEFAN_BOLTZMANN;
    const wide transfer =
        side->transfer.constant + radiance * (gas + own) * (gas * gas + own * own);
    law.value = transfer * (law.value - u);
    law.slope = -side->transfer.constant - 4 * radiance * own * own * own;
    return law;
}

static wide reaction_at(const network *net, size_t node, double t, wide u) {
    irkprec_point at = node_point(&net->desc->grid, node, t);
    at.u = (irkprec_real)u;
    return net->desc->grid.reaction(net->desc->user, &at);
}

static tangent source_law(const network *net, const lump *part, double t, wide u) {
    const irkprec_grid *grid = &net->desc->grid;
    tangent law = {part->material->source + field_at(net, &grid->source, part->node, t), 0};
    if (!grid->reaction) return law;

    const wide own = reaction_at(net, part->node, t, u);
    law.value += own;
    law.slope = (reaction_at(net, part->node, t, u + DIFFERENCE_STEP) - own) / DIFFERENCE_STEP;
    return law;
}

tangent lump_inflow(const network *net, const lump *part, int way, double t, wide u) {
    tangent law = {0, 0};
    if (way == part->way)
        law = part->side ? side_law(net, part, t, u) : source_law(net, part, t, u);
    if (way == WAY_BETA && !part->side) {
        law.slope = -part->material->beta;
        law.value = law.slope * u;
    }
    law.value *= part->size;
    law.slope *= part->size;
    return law;
}
