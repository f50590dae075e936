#include "body.h"

#include <stdio.h>

static double draw(body *made) { return scrambled(made->seed, made->draws++); }
static int chance(body *made, double share) { return draw(made) < share; }
static int one_to(body *made, int most) { return 1 + (int)(draw(made) * most); }

/* scale times a power of ten between the two. */
static irkprec_real around(body *made, double scale, double least, double most) {
    return (irkprec_real)(scale * pow(10, least + (most - least) * draw(made)));
}

static irkprec_real temperature(body *made) {
    return (irkprec_real)(made->low + made->range * draw(made));
}

/* ---- Callbacks ----------------------------------------------------------------------------- */

/* From 0 to 1. It takes about a dozen steps to swing. */
static double swell(const body *made, const irkprec_point *at) {
    const double place = (2 * at->x + 3 * at->y - at->z) / made->length;
    return 0.5 + 0.5 * sin(place + 0.5 * at->t / made->dt + (double)(made->seed % 7));
}

static irkprec_real swelling_temperature(void *user, const irkprec_point *at) {
    const body *made = (const body *)user;
    return (irkprec_real)(made->low + made->range * swell(made, at));
}

/* A source of this size warms a held body by about its range. */
static double source_scale(const body *made) {
    return made->alpha * made->range / (made->length * made->length);
}

static irkprec_real swelling_source(void *user, const irkprec_point *at) {
    const body *made = (const body *)user;
    return (irkprec_real)(source_scale(made) * swell(made, at));
}

static irkprec_real reaction(void *user, const irkprec_point *at) {
    const body *made = (const body *)user;
    const double excess = (at->u - made->low) / made->range - swell(made, at);
    const double shape = made->rate > 0 ? sin(3 * excess) / 3 : excess * (1 + 3 * excess * excess);
    return (irkprec_real)(made->rate * made->range * shape);
}

/* ---- Parts --------------------------------------------------------------------------------- */

/* Its values differ up to tenfold, and its points may leave out either end of the range. */
static irkprec_curve random_curve(body *made, curve_points *points, double scale) {
    const irkprec_curve curve = {one_to(made, MOST_POINTS), points->u, points->value};
    for (int k = 0; k < curve.count; k++) {
        const double place = (k + 0.9 * draw(made)) / curve.count;
        points->u[k] = (irkprec_real)(made->low + made->range * (1.2 * place - 0.1));
        points->value[k] = around(made, scale, -0.5, 0.5);
    }
    return curve;
}

static void choose_solid(body *made, size_t index, int melts) {
    irkprec_material *solid = made->materials + index;
    const irkprec_real alpha = around(made, made->alpha, -1, 1);
    solid->alpha = alpha;
    solid->capacity = around(made, made->capacity, -0.5, 0.5);
    if (made->desc.grid.ny && chance(made, 0.2)) solid->alpha_y = around(made, alpha, -1, 1);
    if (made->desc.grid.nz && chance(made, 0.2)) solid->alpha_z = around(made, alpha, -1, 1);
    if (chance(made, 0.2)) solid->source = around(made, source_scale(made), -2, 0);
    if (chance(made, 0.1)) solid->beta = around(made, source_scale(made) / made->range, -2, -1);

    /* Either the curve or the constant carries the units. */
    if (chance(made, 0.6)) {
        const int stands_alone = solid->alpha_y == 0 && solid->alpha_z == 0 && chance(made, 0.5);
        solid->alpha_curve = random_curve(made, made->curves + 2 * index, stands_alone ? alpha : 1);
        if (stands_alone) solid->alpha = 0;
    }
    if (chance(made, 0.5)) {
        const int stands_alone = chance(made, 0.5);
        const double scale = stands_alone ? solid->capacity : 1;
        solid->capacity_curve = random_curve(made, made->curves + 2 * index + 1, scale);
        if (stands_alone) solid->capacity = 0;
    }

    if (!melts) return;
    solid->latent_heat = around(made, made->capacity * made->range, -1, 0.3);
    solid->solidus = temperature(made);
    solid->liquidus = solid->solidus + around(made, made->range, -3, -0.7);
}

static void choose_side(body *made, irkprec_side *side, int may_radiate) {
    const double kind = draw(made), conductance = made->alpha / made->length;
    if (kind < 0.25) return;
    if (kind < 0.35) {
        side->value.constant = around(made, conductance * made->range, -2, -0.5);
    } else if (kind < 0.55) {
        side->kind = IRKPREC_DIRICHLET;
        side->value.fn = swelling_temperature;
    } else {
        side->kind = IRKPREC_ROBIN;
        if (chance(made, 0.5)) side->value.fn = swelling_temperature;
        if (!side->value.fn) side->value.constant = temperature(made);
        if (may_radiate && chance(made, 0.7)) side->emissivity = around(made, 1, -1, 0);
        if (side->emissivity == 0 || chance(made, 0.6))
            side->transfer.constant = around(made, conductance, -1, 2);
    }
}

/* A graded axis has cells that differ up to tenfold. */
static void choose_axis(body *made, int axis, int cells, double *end, const double **given) {
    double *nodes = made->coordinates[axis];
    if (cells == 0) return;
    *end = around(made, made->length, -0.3, 0.3);
    if (chance(made, 0.6)) return;

    for (int k = 0; k < cells; k++) nodes[k + 1] = nodes[k] + around(made, *end / cells, -0.5, 0.5);
    *given = nodes;
}

/* One body in eight is large enough for several levels of multigrid. */
static void choose_shape(body *made) {
    static const int most_cells[2][3] = {{16, 5, 2}, {MOST_ALONG, 13, 5}};
    irkprec_grid *grid = &made->desc.grid;
    const int dimensions = one_to(made, 3), is_large = chance(made, 0.125);
    const int most = most_cells[is_large][dimensions - 1], skipped = is_large ? most / 2 : 0;
    grid->nx = skipped + one_to(made, most + (dimensions == 3) - skipped);
    if (dimensions > 1) grid->ny = skipped + one_to(made, most - skipped);
    if (dimensions > 2) grid->nz = skipped + one_to(made, most - skipped);
    grid->axisymmetric = dimensions < 3 && chance(made, 0.15);
    choose_axis(made, 0, grid->nx, &grid->x1, &grid->x);
    choose_axis(made, 1, grid->ny, &grid->y1, &grid->y);
    choose_axis(made, 2, grid->nz, &grid->z1, &grid->z);
}

/* Materials come in runs of cells. The last one is empty, and the first cell is solid. */
static void choose_materials(body *made, int may_radiate) {
    irkprec_grid *grid = &made->desc.grid;
    const int solids = one_to(made, MOST_SOLIDS), run = one_to(made, 2 * grid->nx);
    const int may_melt = chance(made, 0.45), has_holes = chance(made, 0.35);
    grid->materials = made->materials;
    grid->material_count = solids + 1;
    grid->material = made->material;

    for (int k = 0; k < solids; k++)
        choose_solid(made, (size_t)k, may_melt && (k == 0 || chance(made, 0.5)));
    made->materials[solids].empty = 1;
    choose_side(made, &made->materials[solids].surface, may_radiate);
    for (int cell = 0, index = 0; cell < MOST_CELLS; cell++) {
        if (cell % run == 0) index = one_to(made, solids) - 1;
        const int is_empty = has_holes && cell > 0 && chance(made, 0.2);
        made->material[cell] = (uint8_t)(is_empty ? solids : index);
    }
}

static void run_backwards(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
    while (count-- > 0) task(context, count);
}

static void choose_method(body *made) {
    irkprec_desc *desc = &made->desc;
    desc->family = chance(made, 0.7) ? IRKPREC_RADAU : IRKPREC_GAUSS;
    desc->stages = one_to(made, chance(made, 0.1) ? 5 : 3);
    desc->inverse = one_to(made, 3) - 1;
    if (chance(made, 0.15)) desc->preconditioner = IRKPREC_LD;
    if (sizeof(irkprec_real) == sizeof(double) && scrambled(made->seed + 1, 0) < 0.2)
        desc->rtol = pow(10, -4 - 5 * scrambled(made->seed + 1, 1));
    desc->least_memory = scrambled(made->seed + 1, 2) < 0.05;
    desc->threads = scrambled(made->seed + 1, 3) < 0.1 ? 3 : 0;
    if (scrambled(made->seed + 1, 4) < 0.3) desc->max_stages = desc->stages + (int)(made->seed % 5);
    desc->parallel_for = run_backwards;
}

/* Lines of cells without holes move along x, and enter by a held or a Robin side. The body's Peclet
   number is from 1 to 1000. */
static void choose_flow(body *made) {
    irkprec_grid *grid = &made->desc.grid;
    const int is_backward = chance(made, 0.5);
    irkprec_side *inlet = is_backward ? &grid->right : &grid->left;
    made->speed = around(made, made->alpha / (made->capacity * made->length), 0, 3);
    if (is_backward) made->speed = -made->speed;
    grid->velocity_x.cells = made->velocity;

    for (int first = 0; first + grid->nx <= MOST_CELLS; first += grid->nx) {
        double speed = made->speed * fmin(1, fmax(0, 3 * draw(made) - 0.5));
        for (int cell = first; cell < first + grid->nx; cell++)
            if (made->materials[made->material[cell]].empty) speed = 0;
        for (int cell = first; cell < first + grid->nx; cell++)
            made->velocity[cell] = (irkprec_real)speed;
    }

    if (inlet->kind != IRKPREC_NEUMANN) return;
    inlet->kind = IRKPREC_DIRICHLET;
    inlet->value.constant = 0;
    inlet->value.fn = swelling_temperature;
}

/* A growing reaction is slow beside the step, so that the stages have one solution. */
static void choose_reaction(body *made) {
    made->desc.grid.reaction = reaction;
    made->rate = chance(made, 0.4) ? around(made, made->capacity / made->dt, -2, -1.3)
                                   : -around(made, made->capacity / made->dt, -2, 1);
}

void body_make(body *made, uint64_t seed) {
    irkprec_grid *grid = &made->desc.grid;
    irkprec_side *const sides[] = {&grid->left, &grid->right, &grid->bottom,
                                   &grid->top,  &grid->back,  &grid->front};
    memset(made, 0, sizeof *made);
    made->seed = seed;
    made->desc.user = made;
    made->length = around(made, 1, -2, 0);
    made->alpha = around(made, 1, -0.5, 2);
    made->capacity = around(made, 1e6, -0.5, 0.5);
    made->range = around(made, 1, 2, 3);
    grid->unit = chance(made, 0.5) ? IRKPREC_KELVIN : IRKPREC_CELSIUS;
    made->low = (grid->unit == IRKPREC_KELVIN ? 300 : 0) + 500 * draw(made);
    made->dt = around(made, made->capacity * made->length * made->length / made->alpha, -4, 0.5);
    choose_shape(made);
    choose_method(made);

    const int may_radiate = chance(made, 0.6), has_materials = chance(made, 0.85);
    const int side_count = 2 + 2 * (grid->ny > 0) + 2 * (grid->nz > 0);
    for (int side = grid->axisymmetric; side < side_count; side++)
        choose_side(made, sides[side], may_radiate);
    if (chance(made, 0.2)) grid->source.fn = swelling_source;
    if (has_materials) {
        choose_materials(made, may_radiate);
    } else {
        grid->alpha.constant = (irkprec_real)made->alpha;
        grid->capacity.constant = (irkprec_real)made->capacity;
    }

    if (!has_materials || !chance(made, 0.7)) choose_reaction(made);
    if (!grid->axisymmetric && chance(made, 0.3)) choose_flow(made);
}

irkprec_real first_value(const body *made, size_t node) {
    const irkprec_point at = node_point(&made->desc.grid, node, 0);
    const double shares[] = {scrambled(made->seed + 2, 0), swell(made, &at),
                             scrambled(made->seed + 2, node)};
    return (irkprec_real)(made->low + made->range * shares[made->seed % COUNT(shares)]);
}

/* ---- Printing ------------------------------------------------------------------------------ */

static void print_side(const char *name, const irkprec_side *side) {
    if (side->kind == IRKPREC_NEUMANN && side->value.constant == 0) return;
    printf("  %s: kind %d, value %g%s, transfer %g, emissivity %g\n", name, side->kind,
           side->value.constant, side->value.fn ? " (a callback)" : "", side->transfer.constant,
           side->emissivity);
}

void body_print(const body *made) {
    const irkprec_desc *desc = &made->desc;
    const irkprec_grid *grid = &desc->grid;
    printf("  %d x %d x %d cells of about %g in all, u from %g to %g, reaction %g\n", grid->nx,
           grid->ny, grid->nz, made->length, made->low, made->low + made->range, made->rate);
    printf("  family %d, %d stages, inverse %d, preconditioner %d, rtol %g\n", desc->family,
           desc->stages, desc->inverse, desc->preconditioner, desc->rtol);
    printf("  least_memory %d, %d threads, max_stages %d, speed %g\n", desc->least_memory,
           desc->threads, desc->max_stages, made->speed);
    print_side("left", &grid->left);
    print_side("right", &grid->right);
    print_side("bottom", &grid->bottom);
    print_side("top", &grid->top);
    print_side("back", &grid->back);
    print_side("front", &grid->front);
    for (int k = 0; k < grid->material_count; k++) {
        const irkprec_material *own = grid->materials + k;
        print_side("surface", &own->surface);
        if (own->empty) continue;
        if (own->beta > 0 || own->source > 0)
            printf("  beta %g, source %g, and\n", own->beta, own->source);
        printf("  alpha %g (%d points), capacity %g (%d points), latent heat %g from %g to %g\n",
               own->alpha, own->alpha_curve.count, own->capacity, own->capacity_curve.count,
               own->latent_heat, own->solidus, own->liquidus);
    }
}
