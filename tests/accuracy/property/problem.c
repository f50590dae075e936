#include "problem.h"

#include "shape.h"
#include "stream.h"

enum { UNSET, CONSTANT, CELLS, NODES, FN, FORMS };

irkprec_side *side_to_set(irkprec_grid *grid, irkprec_material *materials, int way) {
    irkprec_side *const sides[] = {&grid->left, &grid->right, &grid->bottom,
                                   &grid->top,  &grid->back,  &grid->front};
    if (way < WAY_SURFACE) return (size_t)way < 2 * dimensions_of(grid) ? sides[way] : NULL;

    const int material = surface_material(grid, way);
    return material < 0 ? NULL : &materials[material].surface;
}

/* A point of the unit cube, in which all cells are alike. It is 0 on an axis that the grid lacks.
 */
typedef struct spot {
    double x, y, z;
} spot;

/* The middle of one of counts' places. */
static spot spot_of(const irkprec_grid *grid, size_t index, place counts) {
    const place at = place_of(index, counts);
    spot made = {0, 0, 0};
    made.x = ((double)at.on[0] + 0.5) / (double)counts.on[0];
    made.y = ((double)at.on[1] + 0.5) / (double)counts.on[1];
    if (grid->nz > 0) made.z = ((double)at.on[2] + 0.5) / (double)counts.on[2];
    return made;
}

/* ---- Values in space and time -------------------------------------------------------------- */

static int is_load(int quantity) { return quantity >= SOURCE && quantity <= HELD; }

/* From 0 to 1: smooth, or noise, layers or an inclusion that jump only between the cells. */
static double pattern_at(const problem *posed, int quantity, spot at) {
    const int nx = posed->desc.grid.nx, ny = 1 + posed->made_of.more_ny;
    const uint64_t seed = posed->made_of.seed + 1000 * (uint64_t)quantity;
    const int nz = posed->desc.grid.nz;
    const double x = at.x + 0.7 * at.z, y = at.y - 0.4 * at.z;
    const double i = floor(at.x * nx), j = floor(at.y * ny), k = floor(at.z * nz);
    const double layer = posed->made_of.along_z ? k : j, depth = nz > 0 ? k / nz - 0.4 : 0;
    const double distance = hypot(hypot(i / nx - 0.4, j / ny - 0.5), depth);

    switch (quantity == TRANSFER || is_load(quantity) ? 0 : posed->made_of.pattern) {
    case 1: return scrambled(seed, (uint64_t)(i + (j + k * ny) * nx));
    case 2: return scrambled(seed, (uint64_t)(seed % 4 < 2 ? i : layer) / 3) < 0.5;
    case 3: return (distance < 0.3) == (scrambled(seed, 0) < 0.5);
    default: return 0.5 + 0.5 * sin(5 * x + 7 * scrambled(seed, 1)) * cos(3 * y + quantity);
    }
}

/* Smooth loads are a parabola in a short run of fixed steps, and a sine in other runs. */
int has_quadratic_held_values(const problem *posed) {
    const recipe *of = &posed->made_of;
    return of->timing != SMOOTH_LOADS || !(of->long_run || of->control);
}

static double load_factor(const problem *posed, int quantity, double t) {
    const int timing = posed->made_of.timing;
    const double steps = t / posed->dt;
    const int would_jump = timing == SWITCHED_LOADS && quantity == HELD;
    const int is_parabola = timing == SMOOTH_LOADS && has_quadratic_held_values(posed);

    if (timing == CONSTANT_LOADS || would_jump) return 1;
    if (is_parabola) return 1 + steps * (0.3 - 0.05 * steps);
    return course_signal(&posed->loads, t);
}

/* A quantity at a spot, where a load is `factor` times its usual size. */
static irkprec_real value_at(const problem *posed, int quantity, spot at, double factor) {
    const double shape = pattern_at(posed, quantity == HELD ? LEVEL : quantity, at);
    const double size = posed->size[quantity];

    if (is_load(quantity) || quantity >= VELOCITY_X)
        return (irkprec_real)(posed->offset[quantity] + size * ((2 * shape - 0.7) * factor));
    if ((quantity == BETA || quantity == DAMPING) && shape < 0.1) return 0;
    return (irkprec_real)(size * pow(10, posed->made_of.contrast * (shape - 0.5)));
}

static irkprec_real value_at_point(const problem *posed, int quantity, const irkprec_point *at,
                                   double factor) {
    const irkprec_grid *grid = &posed->desc.grid;
    const place cells = cell_counts(grid);
    spot there;
    there.x = (double)(cells_along(grid, 0, at->x) / cells.on[0]);
    there.y = (double)(cells_along(grid, 1, at->y) / cells.on[1]);
    there.z = (double)(cells_along(grid, 2, at->z) / cells.on[2]);
    return value_at(posed, quantity, there, factor);
}

static irkprec_real field_at(void *user, int quantity, const irkprec_point *at) {
    const problem *posed = (const problem *)user;
    const int is_timed_elsewhere = quantity == SOURCE && posed->made_of.source_factor;
    const int is_timed = is_load(quantity) && !is_timed_elsewhere;
    return value_at_point(posed, quantity, at, is_timed ? load_factor(posed, quantity, at->t) : 1);
}

static irkprec_real source_factor(void *user, double t) {
    return (irkprec_real)load_factor((const problem *)user, SOURCE, t);
}

/* clang-format off */
#define EACH_QUANTITY(X) \
    X(ALPHA) X(ALPHA_Y) X(BETA) X(CAPACITY) X(TRANSFER) X(SOURCE) X(INFLOW) X(LEVEL) X(POWER) \
    X(HELD) X(DAMPING) X(VELOCITY_X) X(VELOCITY_Y) X(VELOCITY_Z)
/* clang-format on */
#define DEFINE_CALLBACK(quantity)                                                                  \
    static irkprec_real field_##quantity(void *user, const irkprec_point *at) {                    \
        return field_at(user, quantity, at);                                                       \
    }
#define NAME_CALLBACK(quantity) field_##quantity,
EACH_QUANTITY(DEFINE_CALLBACK)

/* ---- Fields -------------------------------------------------------------------------------- */

static irkprec_real *new_array(problem *made, place counts) {
    return made->arrays[made->array_count++] = NEW(irkprec_real, total_of(counts));
}

/* A field over a side across the axis, or with NO_AXIS over the grid. */
static irkprec_field make_field(problem *made, int quantity, int form, size_t across) {
    static irkprec_real (*const callbacks[])(void *, const irkprec_point *) = {
        EACH_QUANTITY(NAME_CALLBACK)};
    irkprec_field field = {0, NULL, NULL, NULL};

    if (form == UNSET) field.constant = (irkprec_real)made->offset[quantity];
    if (form == CONSTANT)
        field.constant = (irkprec_real)(made->offset[quantity] + made->size[quantity]);
    if (form == FN) field.fn = callbacks[quantity];
    if (form != CELLS && form != NODES) return field;

    const irkprec_grid *grid = &made->desc.grid;
    place counts = form == NODES ? node_counts(grid) : cell_counts(grid);
    if (across != NO_AXIS) counts.on[across] = 1;
    irkprec_real *values = new_array(made, counts);
    for (size_t k = 0; k < total_of(counts); k++)
        values[k] = value_at(made, quantity, spot_of(grid, k, counts), 1);
    *(form == CELLS ? &field.cells : &field.nodes) = values;
    return field;
}

/* Conductivity in W / (m K), and capacity in J / (m^3 K). */
static const struct {
    double alpha, capacity;
} real_materials[] = {
    {0.03, 4e4},   /* foam */
    {0.3, 2e6},    /* circuit board */
    {1, 2.1e6},    /* glass */
    {3, 2e6},      /* thermal paste */
    {15, 3.8e6},   /* stainless steel */
    {150, 1.6e6},  /* silicon */
    {237, 2.4e6},  /* aluminium */
    {400, 3.45e6}, /* copper */
};

/* The axis that a stack is thin on, or that other cells are stretched along. */
static size_t odd_axis(const recipe *of) {
    if (of->stack == THIN_IN_X) return 0;
    return of->along_z ? 2 : 1;
}

/* A stack has from one to six layers, each of a real material drawn at random. */
static size_t layer_material(const problem *posed, size_t cell) {
    const recipe *of = &posed->made_of;
    const place counts = cell_counts(&posed->desc.grid);
    const size_t layers = 1 + (size_t)(6 * scrambled(of->seed, 10)), axis = odd_axis(of);
    const size_t layer = place_of(cell, counts).on[axis] * layers / counts.on[axis];
    const size_t count = COUNT(real_materials);
    return (size_t)(scrambled(of->seed, 20 + layer) * (double)count);
}

static void make_layers(problem *made) {
    irkprec_grid *grid = &made->desc.grid;
    const place counts = cell_counts(grid);
    irkprec_real *alpha = new_array(made, counts), *capacity = new_array(made, counts);

    for (size_t cell = 0; cell < total_of(counts); cell++) {
        alpha[cell] = (irkprec_real)real_materials[layer_material(made, cell)].alpha;
        capacity[cell] = (irkprec_real)real_materials[layer_material(made, cell)].capacity;
    }
    grid->alpha.cells = alpha;
    grid->capacity.cells = capacity;
}

void lay_materials(const problem *posed, int holes, uint8_t *material) {
    const recipe *of = &posed->made_of;
    const irkprec_grid *grid = &posed->desc.grid;
    const place counts = cell_counts(grid);

    for (size_t cell = 0; cell < total_of(counts); cell++) {
        const double shape = pattern_at(posed, ALPHA, spot_of(grid, cell, counts));
        const size_t patterned = (size_t)fmin(shape * of->materials, of->materials - 1);
        material[cell] = (uint8_t)(of->stack ? layer_material(posed, cell) : patterned);
    }
    cut_holes(of->seed, holes, grid, material);
}

/* One of a material's numbers, which is 0 if the quantity's form is unset. */
static irkprec_real number_of(const problem *posed, int quantity, int form, int material) {
    const recipe *of = &posed->made_of;
    const double draw = scrambled(of->seed + 60 + (uint64_t)quantity, (uint64_t)material);
    const int is_uniform = quantity == BETA && form == CONSTANT;
    const int may_lack = quantity != ALPHA && !is_uniform;

    if (form == UNSET || (may_lack && draw < 0.2)) return 0;
    if (is_uniform) return (irkprec_real)posed->size[quantity];
    if (quantity == SOURCE) return (irkprec_real)(posed->size[SOURCE] * (2 * draw - 1));
    return (irkprec_real)(posed->size[quantity] * pow(10, of->contrast * (draw - 0.5)));
}

static void make_materials(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    const int solids = of->stack ? (int)COUNT(real_materials) : of->materials;
    grid->materials = made->materials;
    grid->material_count = solids + (of->holes || of->reshaped ? SURFACES : 0);

    for (int m = solids; m < grid->material_count; m++) made->materials[m].empty = 1;
    for (int m = 0; m < solids; m++) {
        irkprec_material *own = made->materials + m;
        own->alpha = number_of(made, ALPHA, CONSTANT, m);
        own->alpha_y = number_of(made, ALPHA_Y, of->alpha_y_form, m);
        own->alpha_z = number_of(made, ALPHA_Y, of->alpha_z_form, MOST_MATERIALS + m);
        own->capacity = number_of(made, CAPACITY, of->capacity_form, m);
        own->beta = number_of(made, BETA, of->beta_form, m);
        own->source = number_of(made, SOURCE, of->source_form, m);
        if (own->capacity == 0 && of->capacity_form && of->units)
            own->capacity = (irkprec_real)made->size[CAPACITY];
        if (!of->stack) continue;

        own->alpha = (irkprec_real)real_materials[m].alpha;
        own->capacity = (irkprec_real)real_materials[m].capacity;
    }

    if (solids == 1 && !of->holes) return;
    grid->material = made->material = NEW(uint8_t, total_of(cell_counts(grid)));
    lay_materials(made, of->holes, made->material);
}

static void make_body(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;

    if (of->materials) {
        make_materials(made);
    } else if (of->stack) {
        make_layers(made);
    } else {
        grid->alpha = make_field(made, ALPHA, CONSTANT + of->alpha_form, NO_AXIS);
        grid->alpha_y = make_field(made, ALPHA_Y, of->alpha_y_form, NO_AXIS);
        grid->alpha_z = make_field(made, ALPHA_Y, of->alpha_z_form, NO_AXIS);
        grid->capacity = make_field(made, CAPACITY, of->capacity_form, NO_AXIS);
    }
    if (!of->materials) grid->beta = make_field(made, BETA, of->beta_form, NO_AXIS);
    grid->source = make_field(made, SOURCE, of->source_form, NO_AXIS);
    if (of->source_factor) grid->source_factor = source_factor;
}

static void make_flow(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    irkprec_field *const velocity[AXES] = {&grid->velocity_x, &grid->velocity_y, &grid->velocity_z};
    irkprec_real *streams[AXES] = {NULL, NULL, NULL};

    for (size_t axis = 0; axis < dimensions_of(grid); axis++) {
        if (of->stream)
            velocity[axis]->cells = streams[axis] = new_array(made, cell_counts(grid));
        else if (of->velocity >> axis & 1)
            *velocity[axis] =
                make_field(made, VELOCITY_X + (int)axis, CONSTANT + of->velocity_form, NO_AXIS);
    }
    if (of->stream) lay_stream(made, streams);
    grid->damping = make_field(made, DAMPING, of->damping_form, NO_AXIS);
}

static void make_sides(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    const int kinds[] = {of->left,  of->right,     of->bottom,    of->top,      of->back,
                         of->front, of->surface_a, of->surface_b, of->surface_c};
    const int value_of_kind[] = {INFLOW, HELD, LEVEL, INFLOW};

    for (int k = 0; k < SIDES; k++) {
        irkprec_side *side = side_to_set(grid, made->materials, k);
        if (!side) continue;

        const size_t across = k < WAY_SURFACE ? (size_t)k / 2 : (size_t)NO_AXIS;
        const int form = of->value_form ? (of->value_form + k) % FORMS : UNSET;
        side->kind = of->absorbing >> k & 1 ? (int)IRKPREC_ABSORBING : kinds[k];
        if (k == inlet_of(made) && side->kind == IRKPREC_NEUMANN)
            side->kind = of->callbacks ? IRKPREC_ROBIN : IRKPREC_DIRICHLET;
        side->value = make_field(made, value_of_kind[side->kind], form, across);
        if (side->kind == IRKPREC_ROBIN)
            side->transfer = make_field(made, TRANSFER, CONSTANT + of->transfer_form, across);
    }
}

/* A point source in a solid cell, or else in its far corner. */
static void place_in_solid(const problem *posed, uint64_t p, int is_inside,
                           irkprec_point_source *source) {
    const irkprec_grid *grid = &posed->desc.grid;
    const uint64_t seed = posed->made_of.seed + 70 + p;
    double shares[AXES];
    for (size_t axis = 0; axis < AXES; axis++) shares[axis] = is_inside ? scrambled(seed, axis) : 1;

    const irkprec_point at = point_in(grid, solid_cell(grid, scrambled(seed, AXES)), shares);
    source->x = at.x;
    source->y = at.y;
    source->z = at.z;
}

/* The last one is in a corner. */
static void make_point_sources(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    grid->point_sources = made->point_sources;
    grid->point_source_count = of->point_sources;

    for (uint64_t p = 0; p < MOST_POINT_SOURCES; p++) {
        irkprec_point_source *source = made->point_sources + p;
        const int is_inside = p + 1 < MOST_POINT_SOURCES;
        source->x = grid->x1 - is_inside * (grid->x1 - grid->x0) * scrambled(of->seed, 2 + p);
        source->y = grid->y1 - is_inside * (grid->y1 - grid->y0) * scrambled(of->seed, 5 + p);
        if (of->shaped) place_in_solid(made, p, is_inside, source);
        source->power = make_field(made, POWER, p % 2 ? FN : CONSTANT, NO_AXIS);
    }
}

/* ---- Scales -------------------------------------------------------------------------------- */

/* 1, then 10, 1 / 10, 100, 1 / 100 and so on. */
static double up_and_down(int n) { return pow(10, n % 2 ? (n + 1) / 2 : -n / 2); }

/* Cells are `odd` wide on the odd axis, and `usual` on the others. */
static void set_box(problem *made, double usual, double odd) {
    irkprec_grid *grid = &made->desc.grid;
    double widths[AXES] = {usual, usual, usual};
    widths[odd_axis(&made->made_of)] = odd;

    const double hx = widths[0];
    grid->x0 = made->made_of.shifted ? hx * pow(30, made->made_of.shifted) : 0;
    grid->x1 = grid->x0 + hx * grid->nx;
    if (grid->ny == 0) return;

    grid->y0 = grid->x0;
    grid->y1 = grid->y0 + widths[1] * grid->ny;
    if (grid->nz == 0) return;

    grid->z0 = -grid->x0;
    grid->z1 = grid->z0 + widths[2] * grid->nz;
}

static double extent_of(const irkprec_grid *grid, size_t axis) {
    const double extents[AXES] = {grid->x1 - grid->x0, grid->y1 - grid->y0, grid->z1 - grid->z0};
    return extents[axis];
}

/* Coordinates take the place of the box, whose ends are then left unset. */
static void grade_axes(problem *made) {
    irkprec_grid *grid = &made->desc.grid;
    const double **given[AXES] = {&grid->x, &grid->y, &grid->z};
    double *const starts[AXES] = {&grid->x0, &grid->y0, &grid->z0};
    double *const ends[AXES] = {&grid->x1, &grid->y1, &grid->z1};

    for (size_t axis = 0; axis < AXES; axis++) {
        if (!(made->made_of.graded >> axis & 1)) continue;
        made->coordinates[axis] = NEW(double, node_counts(grid).on[axis]);
        grade_axis(&made->made_of, grid, axis, made->coordinates[axis]);
        *given[axis] = made->coordinates[axis];
        *starts[axis] = *ends[axis] = 0;
    }
}

static void scale_in_units(problem *made) {
    static const struct {
        double width, alpha, capacity;
    } units[] = {{0.1, 1, 1}, {1e-3, 0.5, 4e6}, {1e-5, 150, 1.6e6}, {30, 3, 2e6}, {1, 1e5, 1e-2}};
    static const double amplitudes[] = {1, 1e-7, 1e7};
    const recipe *of = &made->made_of;
    const irkprec_grid *grid = &made->desc.grid;
    const double alpha = units[of->units].alpha, level = amplitudes[of->amplitude];
    const double hx = units[of->units].width, hy = hx * up_and_down(of->stretch);
    double *size = made->size;

    set_box(made, hx, hy);
    const double length = fmax(extent_of(grid, 0), fmax(extent_of(grid, 1), extent_of(grid, 2)));
    size[ALPHA] = alpha;
    size[ALPHA_Y] = alpha * up_and_down(of->anisotropy);
    size[CAPACITY] = of->capacity_form ? units[of->units].capacity : 1;
    size[TRANSFER] = alpha / length * up_and_down(of->sink);
    size[BETA] = size[TRANSFER] / length;
    size[LEVEL] = level;
    size[POWER] = level * alpha * (grid->axisymmetric ? grid->x1 : 1);
    if (grid->nz > 0) size[POWER] *= hx;
    size[INFLOW] = level * alpha / length;
    size[SOURCE] = size[INFLOW] / length;

    made->cell_time = size[CAPACITY] * pow(fmin(hx, hy), 2) / alpha;
    if (of->wave) made->cell_time = sqrt(made->cell_time);
}

/* Cells from 1 um to 1 mm thick and up to 5 cm long, cooled by anything from still air to boiling
   water, under loads that warm them by tens of kelvin. */
static void scale_stack(problem *made) {
    static const double aspects[] = {1, 5, 20, 50, 100, 200, 1e3, 5e3, 2e4};
    const recipe *of = &made->made_of;
    const irkprec_grid *grid = &made->desc.grid;
    const double thinnest = 1e-6, thickest = fmin(1e-3, 0.05 / aspects[of->aspect]);
    const double thin = thinnest * pow(thickest / thinnest, scrambled(of->seed, 11));
    const double broad = thin * aspects[of->aspect];
    const int is_thin_in_x = of->stack == THIN_IN_X;
    double *size = made->size;

    set_box(made, broad, thin);
    const double thickness = extent_of(grid, odd_axis(of));
    double length = grid->ny > 0 ? extent_of(grid, is_thin_in_x ? 1 : 0) : 1;
    if (grid->nz > 0) length *= broad;
    size[TRANSFER] = 5 * pow(10, of->sink / 2.0);
    size[BETA] = size[TRANSFER] / thickness;
    size[LEVEL] = 30;
    size[INFLOW] = size[LEVEL] * size[TRANSFER];
    size[SOURCE] = size[INFLOW] / thickness;
    size[POWER] = size[INFLOW] * length * (grid->axisymmetric ? grid->x1 : 1);

    made->cell_time = 0.01; /* so that dt is from 0.1 us to a day */
}

/* A stack's Peclet number is that of a middling material. Each axis flows either way. */
static void scale_flow(problem *made) {
    const recipe *of = &made->made_of;
    const double diffusivity = of->stack ? 1e-5 : made->size[ALPHA] / made->size[CAPACITY];
    for (size_t axis = 0; axis < AXES; axis++) {
        const double width = (double)width_of(&made->desc.grid, axis, 0);
        const double speed = up_and_down(of->peclet) * diffusivity / width;
        made->size[VELOCITY_X + axis] = scrambled(of->seed, 90 + axis) < 0.5 ? speed : -speed;
    }
    made->size[DAMPING] = up_and_down(of->sponge) * made->size[CAPACITY] / made->cell_time;
}

static void set_scales(problem *made) {
    const recipe *of = &made->made_of;
    if (of->stack)
        scale_stack(made);
    else
        scale_in_units(made);
    scale_flow(made);
    made->size[HELD] = made->size[LEVEL];
    made->size[TRANSFER] *= pow(1e4, of->huge_transfer);
    made->size[BETA] *= pow(1e4, of->huge_beta);

    /* As in the bioheat equation, a source makes a uniform beta pull towards the offset. */
    const double offset = of->kelvin ? 293.15 : 0;
    made->offset[LEVEL] = made->offset[HELD] = offset;
    if (of->beta_form == CONSTANT && !of->source_factor)
        made->offset[SOURCE] = offset * made->size[BETA];

    const double decades = (of->decade + 5) % 12 - 5 + scrambled(of->seed, 1);
    const double steps_a_period = of->control ? 1 : 7.37;
    made->dt = made->cell_time * pow(10, decades);
    made->loads.period = steps_a_period * made->dt;
    made->loads.is_switched = of->timing == SWITCHED_LOADS;
}

/* ---- Options ------------------------------------------------------------------------------- */

/* Tasks may run in any order. */
static void run_backwards(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
    while (count-- > 0) task(context, count);
}

static void set_options(problem *made) {
    static const int caps[] = {0, 40, 10};
    const recipe *of = &made->made_of;
    irkprec_desc *desc = &made->desc;
    const int digits = IS_FLOAT ? of->digits / 3 : of->digits;

    desc->family = of->family;
    desc->stages = of->stages;
    desc->max_stages = of->max_stages;
    desc->preconditioner = of->preconditioner;
    desc->restart = of->restart;
    desc->least_memory = of->least_memory;
    desc->full_coarsening = of->full_coarsening;
    desc->rtol = of->digits ? pow(10, -3 - digits) : 0;
    desc->realtime = of->realtime > 0;
    desc->max_iterations = of->realtime ? 1 << (of->realtime - 1) : caps[of->capped];
    desc->threads = of->threads ? 1 + of->threads : 0;
    desc->parallel_for = run_backwards;
    if (of->inverse == BAND_INVERSE) desc->inverse = IRKPREC_BAND;
    if (of->inverse == MULTIGRID_INVERSE) desc->inverse = IRKPREC_MULTIGRID;
}

void problem_make(problem *made, const recipe *of) {
    irkprec_desc *desc = &made->desc;
    memset(made, 0, sizeof *made);
    made->made_of = *of;
    desc->user = made;

    desc->grid.nx = 1 + of->more_nx;
    desc->grid.ny = of->one_dimension ? 0 : 1 + of->more_ny;
    desc->grid.nz = of->three_dimensions ? 1 + of->more_nz : 0;
    desc->grid.axisymmetric = of->axisymmetric;
    desc->grid.lumped = of->lumped;
    made->nodes = total_of(node_counts(&desc->grid));
    set_scales(made);
    grade_axes(made);
    make_body(made);
    make_flow(made);
    make_sides(made);
    make_point_sources(made);

    desc->equation = of->wave ? IRKPREC_WAVE : IRKPREC_HEAT;
    if (of->mass_damping) desc->mass_damping = pow(10, of->mass_damping - 5) / made->cell_time;
    if (of->stiffness_damping)
        desc->stiffness_damping = pow(10, of->stiffness_damping - 4) * made->cell_time;
    set_options(made);
}

void problem_free(problem *made) {
    while (made->array_count > 0) free(made->arrays[--made->array_count]);
    for (size_t axis = 0; axis < AXES; axis++) free(made->coordinates[axis]);
    free(made->material);
}

void problem_state(const problem *posed, irkprec_real *state) {
    const recipe *of = &posed->made_of;
    const double level = posed->size[LEVEL], offset = posed->offset[LEVEL];
    const double time = fmax(posed->cell_time, posed->dt);
    const int kind = of->state % STEADY_START;

    for (size_t node = 0; node < posed->nodes; node++) {
        const irkprec_point at = node_point(&posed->desc.grid, node);
        const double smooth = (double)value_at_point(posed, LEVEL, &at, 1) - offset;
        const double noise = level * scrambled_sign(of->seed, node);
        const double states[STEADY_START] = {0, level, smooth, noise, 300 * level + smooth};
        state[node] = (irkprec_real)(offset + states[kind]);
        if (of->wave)
            state[posed->nodes + node] = (irkprec_real)(states[2 * kind % STEADY_START] / time);
    }
}
