#include "problem.h"

enum { UNSET, CONSTANT, CELLS, NODES, FN, FORMS };

irkprec_side *side_of(irkprec_grid *grid, int side) {
    irkprec_side *const sides[] = {&grid->left, &grid->right, &grid->bottom, &grid->top};
    return sides[side];
}

irkprec_point node_point(const irkprec_grid *grid, size_t node) {
    const size_t columns = (size_t)grid->nx + 1, i = node % columns, j = node / columns;
    irkprec_point at;
    memset(&at, 0, sizeof at);
    at.x = grid->x0 + (grid->x1 - grid->x0) * (double)i / grid->nx;
    if (grid->ny > 0) at.y = grid->y0 + (grid->y1 - grid->y0) * (double)j / grid->ny;
    return at;
}

/* ---- Values in space and time -------------------------------------------------------------- */

/* From 0 to 1: smooth, or noise, layers or an inclusion that jump only between the cells. */
static double pattern_at(const problem *posed, int quantity, double x, double y) {
    const int nx = posed->desc.grid.nx, ny = 1 + posed->made_of.more_ny;
    const uint64_t seed = posed->made_of.seed + 1000 * (uint64_t)quantity;
    const double i = floor(x * nx), j = floor(y * ny);

    switch (quantity < TRANSFER ? posed->made_of.pattern : 0) {
    case 1: return scrambled(seed, (uint64_t)(i + j * nx));
    case 2: return scrambled(seed, (uint64_t)(seed % 4 < 2 ? i : j) / 3) < 0.5;
    case 3: return (hypot(i / nx - 0.4, j / ny - 0.5) < 0.3) == (scrambled(seed, 0) < 0.5);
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

/* A quantity at (x, y) in the unit square, where a load is `factor` times its usual size. */
static irkprec_real value_at(const problem *posed, int quantity, double x, double y,
                             double factor) {
    const double shape = pattern_at(posed, quantity == HELD ? LEVEL : quantity, x, y);
    const double size = posed->size[quantity];

    if (quantity >= SOURCE)
        return (irkprec_real)(posed->offset[quantity] + size * ((2 * shape - 0.7) * factor));
    if (quantity == BETA && shape < 0.1) return 0;
    return (irkprec_real)(size * pow(10, posed->made_of.contrast * (shape - 0.5)));
}

static irkprec_real value_at_point(const problem *posed, int quantity, const irkprec_point *at,
                                   double factor) {
    const irkprec_grid *grid = &posed->desc.grid;
    const double x = (at->x - grid->x0) / (grid->x1 - grid->x0);
    const double y = grid->ny > 0 ? (at->y - grid->y0) / (grid->y1 - grid->y0) : 0;
    return value_at(posed, quantity, x, y, factor);
}

static irkprec_real field_at(void *user, int quantity, const irkprec_point *at) {
    const problem *posed = (const problem *)user;
    const int is_timed_elsewhere = quantity == SOURCE && posed->made_of.source_factor;
    const int is_timed = quantity >= SOURCE && !is_timed_elsewhere;
    return value_at_point(posed, quantity, at, is_timed ? load_factor(posed, quantity, at->t) : 1);
}

static irkprec_real source_factor(void *user, double t) {
    return (irkprec_real)load_factor((const problem *)user, SOURCE, t);
}

#define EACH_QUANTITY(X)                                                                           \
    X(ALPHA)                                                                                       \
    X(ALPHA_Y) X(BETA) X(CAPACITY) X(TRANSFER) X(SOURCE) X(INFLOW) X(LEVEL) X(POWER) X(HELD)
#define DEFINE_CALLBACK(quantity)                                                                  \
    static irkprec_real field_##quantity(void *user, const irkprec_point *at) {                    \
        return field_at(user, quantity, at);                                                       \
    }
#define NAME_CALLBACK(quantity) field_##quantity,
EACH_QUANTITY(DEFINE_CALLBACK)

/* ---- Fields -------------------------------------------------------------------------------- */

static irkprec_real *new_array(problem *made, int columns, int rows) {
    return made->arrays[made->array_count++] = NEW(irkprec_real, (size_t)columns * (size_t)rows);
}

/* A field over nx x ny cells, where 0 makes it a side. */
static irkprec_field make_field(problem *made, int quantity, int form, int nx, int ny) {
    static irkprec_real (*const callbacks[])(void *, const irkprec_point *) = {
        EACH_QUANTITY(NAME_CALLBACK)};
    irkprec_field field = {0, NULL, NULL, NULL};

    if (form == UNSET) field.constant = (irkprec_real)made->offset[quantity];
    if (form == CONSTANT)
        field.constant = (irkprec_real)(made->offset[quantity] + made->size[quantity]);
    if (form == FN) field.fn = callbacks[quantity];
    if (form != CELLS && form != NODES) return field;

    const int columns = nx + (form == NODES || nx == 0), rows = ny + (form == NODES || ny == 0);
    irkprec_real *values = new_array(made, columns, rows);
    for (int j = 0; j < rows; j++)
        for (int i = 0; i < columns; i++)
            values[i + columns * j] =
                value_at(made, quantity, (i + 0.5) / columns, (j + 0.5) / rows, 1);
    *(form == CELLS ? &field.cells : &field.nodes) = values;
    return field;
}

/* Conductivity in W / (m K), and capacity in J / (m^3 K). */
static const struct {
    double alpha, capacity;
} materials[] = {
    {0.03, 4e4},   /* foam */
    {0.3, 2e6},    /* circuit board */
    {1, 2.1e6},    /* glass */
    {3, 2e6},      /* thermal paste */
    {15, 3.8e6},   /* stainless steel */
    {150, 1.6e6},  /* silicon */
    {237, 2.4e6},  /* aluminium */
    {400, 3.45e6}, /* copper */
};

/* From one to six layers, each of a material drawn at random. */
static void make_layers(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    const int nx = grid->nx, ny = 1 + of->more_ny, across = of->stack == THIN_IN_X ? nx : ny;
    const int layers = 1 + (int)(6 * scrambled(of->seed, 10));
    irkprec_real *alpha = new_array(made, nx, ny), *capacity = new_array(made, nx, ny);

    for (int cell = 0; cell < nx * ny; cell++) {
        const int depth = of->stack == THIN_IN_X ? cell % nx : cell / nx;
        const double draw = scrambled(of->seed, 20 + (uint64_t)(depth * layers / across));
        const size_t count = COUNT(materials), material = (size_t)(draw * (double)count);
        alpha[cell] = (irkprec_real)materials[material].alpha;
        capacity[cell] = (irkprec_real)materials[material].capacity;
    }
    grid->alpha.cells = alpha;
    grid->capacity.cells = capacity;
}

static void make_body(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    const int nx = grid->nx, ny = grid->ny;

    if (of->stack) {
        make_layers(made);
    } else {
        grid->alpha = make_field(made, ALPHA, CONSTANT + of->alpha_form, nx, ny);
        grid->alpha_y = make_field(made, ALPHA_Y, of->alpha_y_form, nx, ny);
        grid->capacity = make_field(made, CAPACITY, of->capacity_form, nx, ny);
    }
    grid->beta = make_field(made, BETA, of->beta_form, nx, ny);
    grid->source = make_field(made, SOURCE, of->source_form, nx, ny);
    if (of->source_factor) grid->source_factor = source_factor;
}

static void make_sides(problem *made) {
    const recipe *of = &made->made_of;
    irkprec_grid *grid = &made->desc.grid;
    const int kinds[] = {of->left, of->right, of->bottom, of->top};
    const int value_of_kind[] = {INFLOW, HELD, LEVEL};

    for (int k = 0; k < (grid->ny > 0 ? 4 : 2); k++) {
        irkprec_side *side = side_of(grid, k);
        const int nx = k < 2 ? 0 : grid->nx, ny = k < 2 ? grid->ny : 0;
        const int form = of->value_form ? (of->value_form + k) % FORMS : UNSET;
        side->kind = kinds[k];
        side->value = make_field(made, value_of_kind[side->kind], form, nx, ny);
        if (side->kind == IRKPREC_ROBIN)
            side->transfer = make_field(made, TRANSFER, CONSTANT + of->transfer_form, nx, ny);
    }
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
        source->power = make_field(made, POWER, p % 2 ? FN : CONSTANT, 0, 0);
    }
}

/* ---- Scales -------------------------------------------------------------------------------- */

/* 1, then 10, 1 / 10, 100, 1 / 100 and so on. */
static double up_and_down(int n) { return pow(10, n % 2 ? (n + 1) / 2 : -n / 2); }

static void set_box(problem *made, double hx, double hy) {
    irkprec_grid *grid = &made->desc.grid;
    grid->x0 = made->made_of.shifted ? hx * pow(30, made->made_of.shifted) : 0;
    grid->x1 = grid->x0 + hx * grid->nx;
    if (grid->ny == 0) return;

    grid->y0 = grid->x0;
    grid->y1 = grid->y0 + hy * grid->ny;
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
    const double length = fmax(hx * grid->nx, hy * grid->ny);
    double *size = made->size;

    set_box(made, hx, hy);
    size[ALPHA] = alpha;
    size[ALPHA_Y] = alpha * up_and_down(of->anisotropy);
    size[CAPACITY] = of->capacity_form ? units[of->units].capacity : 1;
    size[TRANSFER] = alpha / length * up_and_down(of->sink);
    size[BETA] = size[TRANSFER] / length;
    size[LEVEL] = level;
    size[POWER] = level * alpha * (grid->axisymmetric ? grid->x1 : 1);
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

    set_box(made, is_thin_in_x ? thin : broad, is_thin_in_x ? broad : thin);
    const double thickness = thin * (is_thin_in_x ? grid->nx : grid->ny);
    const double length = grid->ny > 0 ? broad * (is_thin_in_x ? grid->ny : grid->nx) : 1;
    size[TRANSFER] = 5 * pow(10, of->sink / 2.0);
    size[BETA] = size[TRANSFER] / thickness;
    size[LEVEL] = 30;
    size[INFLOW] = size[LEVEL] * size[TRANSFER];
    size[SOURCE] = size[INFLOW] / thickness;
    size[POWER] = size[INFLOW] * length * (grid->axisymmetric ? grid->x1 : 1);

    made->cell_time = 0.01; /* so that dt is from 0.1 us to a day */
}

static void set_scales(problem *made) {
    const recipe *of = &made->made_of;
    if (of->stack)
        scale_stack(made);
    else
        scale_in_units(made);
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
    desc->grid.axisymmetric = of->axisymmetric;
    desc->grid.lumped = of->lumped;
    made->nodes = ((size_t)desc->grid.nx + 1) * ((size_t)desc->grid.ny + 1);
    set_scales(made);
    make_body(made);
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
