/* Random grid problems. A recipe is a seed and a small integer for each trait, of which 0 is the
   plainest, so a failing recipe can be shrunk. */
#ifndef RANDOM_PROBLEM_H
#define RANDOM_PROBLEM_H

#include "rig.h"

/* X(name, its largest value, the percentage of recipes in which it is not 0). A form is unset or
   constant, then cells, nodes, fn. The solver's options come last, from `family` on. */
/* clang-format off */
#define TRAITS(X) \
    X(more_nx, 0, 0) X(more_ny, 0, 0) X(stretch, 6, 40) X(units, 4, 50) X(shifted, 2, 30) \
    X(axisymmetric, 1, 25) X(lumped, 1, 25) X(alpha_form, 3, 60) X(alpha_y_form, 4, 25) \
    X(beta_form, 4, 40) X(capacity_form, 4, 50) X(source_form, 4, 60) X(value_form, 4, 80) \
    X(transfer_form, 3, 50) X(contrast, 6, 70) X(pattern, 3, 75) X(anisotropy, 6, 70) \
    X(sink, 8, 80) X(left, 2, 40) X(right, 2, 40) X(bottom, 2, 40) X(top, 2, 40) \
    X(point_sources, 3, 20) X(wave, 1, 45) X(mass_damping, 6, 25) X(stiffness_damping, 6, 25) \
    X(state, 4, 85) X(amplitude, 2, 20) X(decade, 11, 92) X(more_steps, 4, 60) X(uneven, 1, 40) \
    X(matrices, 1, 30) X(misalignment, 63, 80) X(threads, 5, 20) X(family, 2, 50) \
    X(stages, 12, 70) X(preconditioner, 6, 60) X(restart, 40, 30) X(least_memory, 1, 20) \
    X(full_coarsening, 1, 25) X(digits, 10, 40) X(capped, 1, 10) X(updated, 1, 15)
/* clang-format on */

#define TRAIT_ENUMERATOR(name, most, percent) TRAIT_##name,
#define TRAIT_ROW(name, most, percent) {#name, most, percent},
enum { TRAITS(TRAIT_ENUMERATOR) TRAIT_COUNT };
static const struct {
    const char *name;
    int most, percent;
} trait_table[TRAIT_COUNT] = {TRAITS(TRAIT_ROW)};

typedef struct recipe {
    uint64_t seed;
    int trait[TRAIT_COUNT];
} recipe;

#define TRAIT(of, name) ((of)->trait[TRAIT_##name])

/* A number in [0, 1) that depends on nothing but its arguments. */
static inline double scrambled(uint64_t seed, uint64_t index) {
    uint64_t state = seed * UINT64_C(0x9e3779b97f4a7c15) + index;
    for (int round = 0; round < 3; round++)
        state ^= (uint64_t)(uniform(&state) * 4294967296.0) << 7;
    return uniform(&state);
}

static inline double scrambled_sign(uint64_t seed, uint64_t index) {
    return 2 * scrambled(seed, index) - 1;
}

static inline int stages_of(const recipe *of) { return TRAIT(of, stages) ? TRAIT(of, stages) : 3; }

/* Picks sizes whose band elimination takes at most about `work` operations. With threads the grid
   is as long as that allows, since short vectors are not shared out. */
static inline void recipe_size(recipe *made, double work, uint64_t *state) {
    const double s = stages_of(made), most_nodes = 6000, budget = work / (s * s * s);
    const int narrow = (int)pow(pow(budget, 0.25), sqrt(uniform(state)));
    const double longest = fmin(budget / pow(narrow + 1, 3), most_nodes / (narrow + 1));
    const double share = TRAIT(made, threads) ? 1 : pow(uniform(state), 2);
    const int wide = (int)(narrow * pow(fmax(longest / narrow, 1), share) + uniform(state));
    const int tall = uniform(state) < 0.5;
    TRAIT(made, more_nx) = (tall ? narrow : wide) - 1;
    TRAIT(made, more_ny) = (tall ? wide : narrow) - 1;
}

/* Even seeds have the default options. The first 1,000 are kept small, for `make test`. */
static inline recipe recipe_of(uint64_t seed) {
    uint64_t state = (uint64_t)(scrambled(seed, 0) * 9007199254740992.0);
    recipe made;
    made.seed = seed;
    for (int i = 0; i < TRAIT_COUNT; i++) {
        const int set = 100 * uniform(&state) < trait_table[i].percent;
        const int value = 1 + (int)(uniform(&state) * trait_table[i].most);
        made.trait[i] = set && (seed % 2 || i < TRAIT_preconditioner) ? value : 0;
    }
    if (uniform(&state) < 0.6) TRAIT(&made, stages) %= 5;
    recipe_size(&made, seed < 1000 ? 2e5 : 5e6, &state);
    return made;
}

static inline void recipe_print(const recipe *of) {
    printf("  seed %lu:", (unsigned long)of->seed);
    for (int i = 0; i < TRAIT_COUNT; i++)
        if (of->trait[i]) printf(" %s=%d", trait_table[i].name, of->trait[i]);
    printf("\n");
}

/* What a problem is made of. The first four are materials, and the last four vary in time. */
enum { ALPHA, ALPHA_Y, BETA, CAPACITY, TRANSFER, SOURCE, INFLOW, LEVEL, POWER, QUANTITIES };

/* desc.user points to the problem, which therefore must not move. */
typedef struct random_problem {
    recipe made_of;
    irkprec_desc desc;
    irkprec_point_source point_sources[3];
    double size[QUANTITIES]; /* each quantity's typical value */
    double cell_time, dt;    /* the time in which a signal crosses a cell, and the first step */
    irkprec_real *arrays[13];
    size_t array_count;
} random_problem;

/* From 0 to 1: smooth, or noise, layers or an inclusion that jump only between the cells. */
static inline double random_pattern(const random_problem *problem, int quantity, double x,
                                    double y) {
    const irkprec_grid *grid = &problem->desc.grid;
    const uint64_t seed = problem->made_of.seed + 1000 * (uint64_t)quantity;
    const double i = floor(x * grid->nx), j = floor(y * grid->ny);
    switch (quantity < TRANSFER ? TRAIT(&problem->made_of, pattern) : 0) {
    case 1: return scrambled(seed, (uint64_t)(i + j * grid->nx));
    case 2: return scrambled(seed, (uint64_t)(seed % 4 < 2 ? i : j) / 3) < 0.5;
    case 3:
        return (hypot(i / grid->nx - 0.4, j / grid->ny - 0.5) < 0.3) == (scrambled(seed, 0) < 0.5);
    default: return 0.5 + 0.5 * sin(5 * x + 7 * scrambled(seed, 1)) * cos(3 * y + quantity);
    }
}

/* A quantity at (x, y) in the unit square. Loads are quadratic in time. */
static inline irkprec_real random_value(const random_problem *problem, int quantity, double x,
                                        double y, double t) {
    const double shape = random_pattern(problem, quantity, x, y), steps = t / problem->dt;
    const double value = quantity >= SOURCE
                             ? (2 * shape - 0.7) * (1 + steps * (0.3 - 0.05 * steps))
                             : pow(10, TRAIT(&problem->made_of, contrast) * (shape - 0.5));
    return (irkprec_real)(problem->size[quantity] * (quantity == BETA && shape < 0.1 ? 0 : value));
}

static inline irkprec_real random_at(void *user, int quantity, const irkprec_point *at) {
    const random_problem *problem = (const random_problem *)user;
    const irkprec_grid *grid = &problem->desc.grid;
    return random_value(problem, quantity, (at->x - grid->x0) / (grid->x1 - grid->x0),
                        (at->y - grid->y0) / (grid->y1 - grid->y0), at->t);
}

#define EACH_QUANTITY(X)                                                                           \
    X(ALPHA) X(ALPHA_Y) X(BETA) X(CAPACITY) X(TRANSFER) X(SOURCE) X(INFLOW) X(LEVEL) X(POWER)
#define RANDOM_CALLBACK(quantity)                                                                  \
    static inline irkprec_real random_##quantity(void *user, const irkprec_point *at) {            \
        return random_at(user, quantity, at);                                                      \
    }
#define RANDOM_CALLBACK_NAME(quantity) random_##quantity,
EACH_QUANTITY(RANDOM_CALLBACK)

/* A field over nx x ny cells, where 0 makes it a side. form: 0 unset, 1 constant, 2 cells, 3 nodes,
   4 fn. */
static inline irkprec_field random_field(random_problem *problem, int quantity, int form, int nx,
                                         int ny) {
    static irkprec_real (*const callbacks[])(void *, const irkprec_point *) = {
        EACH_QUANTITY(RANDOM_CALLBACK_NAME)};
    irkprec_field field = {0, NULL, NULL, NULL};
    if (form == 1) field.constant = (irkprec_real)problem->size[quantity];
    if (form == 4) field.fn = callbacks[quantity];
    if (form != 2 && form != 3) return field;
    const int cols = nx + (form == 3 || nx == 0), rows = ny + (form == 3 || ny == 0);
    irkprec_real *values = NEW(irkprec_real, (size_t)cols * (size_t)rows);
    for (int j = 0; j < rows; j++)
        for (int i = 0; i < cols; i++)
            values[i + cols * j] =
                random_value(problem, quantity, (i + 0.5) / cols, (j + 0.5) / rows, 0);
    problem->arrays[problem->array_count++] = values;
    *(form == 2 ? &field.cells : &field.nodes) = values;
    return field;
}

/* 1, then 10, 1 / 10, 100, 1 / 100 and so on. */
static inline double up_and_down(int n) { return pow(10, n % 2 ? (n + 1) / 2 : -n / 2); }

/* The box, the quantities' sizes and dt, which is from 1e-5 to 1e7 cell times. */
static inline void random_scales(random_problem *problem) {
    /* A cell's width, alpha and capacity: plain, tissue, silicon, rock and rarefied. */
    static const double units[5][3] = {
        {0.1, 1, 1}, {1e-3, 0.5, 4e6}, {1e-5, 150, 1.6e6}, {30, 3, 2e6}, {1, 1e5, 1e-2}};
    static const double amplitudes[3] = {1, 1e-7, 1e7};
    const recipe *of = &problem->made_of;
    const double *unit = units[TRAIT(of, units)], level = amplitudes[TRAIT(of, amplitude)];
    const double hx = unit[0], hy = hx * up_and_down(TRAIT(of, stretch));
    irkprec_grid *grid = &problem->desc.grid;
    double *size = problem->size;
    grid->x0 = grid->y0 = TRAIT(of, shifted) ? hx * pow(30, TRAIT(of, shifted)) : 0;
    grid->x1 = grid->x0 + hx * grid->nx;
    grid->y1 = grid->y0 + hy * grid->ny;
    const double length = fmax(hx * grid->nx, hy * grid->ny);
    size[ALPHA] = unit[1];
    size[ALPHA_Y] = unit[1] * up_and_down(TRAIT(of, anisotropy));
    size[CAPACITY] = TRAIT(of, capacity_form) ? unit[2] : 1;
    size[TRANSFER] = unit[1] / length * up_and_down(TRAIT(of, sink));
    size[BETA] = size[TRANSFER] / length;
    size[LEVEL] = level;
    size[POWER] = level * unit[1] * (grid->axisymmetric ? grid->x1 : 1);
    size[INFLOW] = level * unit[1] / length;
    size[SOURCE] = size[INFLOW] / length;
    problem->cell_time = size[CAPACITY] * pow(fmin(hx, hy), 2) / unit[1];
    if (TRAIT(of, wave)) problem->cell_time = sqrt(problem->cell_time);
    problem->dt =
        problem->cell_time * pow(10, (TRAIT(of, decade) + 5) % 12 - 5 + scrambled(of->seed, 1));
}

static inline void random_fields(random_problem *problem) {
    const recipe *of = &problem->made_of;
    irkprec_grid *grid = &problem->desc.grid;
    const int nx = grid->nx, ny = grid->ny;
    grid->alpha = random_field(problem, ALPHA, 1 + TRAIT(of, alpha_form), nx, ny);
    grid->alpha_y = random_field(problem, ALPHA_Y, TRAIT(of, alpha_y_form), nx, ny);
    grid->beta = random_field(problem, BETA, TRAIT(of, beta_form), nx, ny);
    grid->capacity = random_field(problem, CAPACITY, TRAIT(of, capacity_form), nx, ny);
    grid->source = random_field(problem, SOURCE, TRAIT(of, source_form), nx, ny);
    for (int k = 0; k < 4; k++) {
        irkprec_side *side = side_at(grid, k);
        const int along_x = k < 2 ? 0 : nx, along_y = k < 2 ? ny : 0;
        const int form = TRAIT(of, value_form) ? (TRAIT(of, value_form) + k) % 5 : 0;
        side->kind = of->trait[TRAIT_left + k];
        side->value = random_field(problem, side->kind ? LEVEL : INFLOW, form, along_x, along_y);
        if (side->kind == IRKPREC_ROBIN)
            side->transfer =
                random_field(problem, TRANSFER, 1 + TRAIT(of, transfer_form), along_x, along_y);
    }
    grid->point_sources = problem->point_sources;
    grid->point_source_count = TRAIT(of, point_sources);
    for (uint64_t p = 0; p < 3; p++) { /* the last is in a corner */
        irkprec_point_source *source = problem->point_sources + p;
        source->x = grid->x1 - (p < 2) * (grid->x1 - grid->x0) * scrambled(of->seed, 2 + p);
        source->y = grid->y1 - (p < 2) * (grid->y1 - grid->y0) * scrambled(of->seed, 5 + p);
        source->power = random_field(problem, POWER, p % 2 ? 4 : 1, 0, 0);
    }
}

/* Tasks may run in any order. */
static inline void run_backwards(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
    while (count-- > 0) task(context, count);
}

static inline void random_problem_make(random_problem *problem, const recipe *of) {
    const int digits =
        sizeof(irkprec_real) == sizeof(float) ? TRAIT(of, digits) / 3 : TRAIT(of, digits);
    irkprec_desc *desc = &problem->desc;
    memset(problem, 0, sizeof *problem);
    problem->made_of = *of;
    desc->grid.nx = 1 + TRAIT(of, more_nx);
    desc->grid.ny = 1 + TRAIT(of, more_ny);
    desc->grid.axisymmetric = TRAIT(of, axisymmetric);
    desc->grid.lumped = TRAIT(of, lumped);
    random_scales(problem);
    random_fields(problem);
    desc->equation = TRAIT(of, wave) ? IRKPREC_WAVE : IRKPREC_HEAT;
    if (TRAIT(of, wave) && TRAIT(of, mass_damping))
        desc->mass_damping = pow(10, TRAIT(of, mass_damping) - 5) / problem->cell_time;
    if (TRAIT(of, wave) && TRAIT(of, stiffness_damping))
        desc->stiffness_damping = pow(10, TRAIT(of, stiffness_damping) - 4) * problem->cell_time;
    desc->family = TRAIT(of, family);
    desc->stages = TRAIT(of, stages);
    desc->preconditioner = TRAIT(of, preconditioner);
    desc->least_memory = TRAIT(of, least_memory);
    desc->restart = desc->least_memory ? 0 : TRAIT(of, restart);
    desc->full_coarsening = TRAIT(of, full_coarsening);
    desc->rtol = TRAIT(of, digits) ? pow(10, -3 - digits) : 0;
    desc->max_iterations = TRAIT(of, capped) ? 40 : 0;
    desc->threads = TRAIT(of, threads) ? 1 + TRAIT(of, threads) : 0;
    desc->parallel_for = run_backwards;
    desc->user = problem;
}

static inline void random_problem_free(random_problem *problem) {
    while (problem->array_count > 0) free(problem->arrays[--problem->array_count]);
}

/* A first state: zero, uniform, smooth, noisy, or smooth on a large offset. v may be NULL. */
static inline void random_state(const random_problem *problem, irkprec_real *u, irkprec_real *v) {
    const recipe *of = &problem->made_of;
    const size_t nodes = nodes_of(&problem->desc);
    const double level = problem->size[LEVEL], time = fmax(problem->cell_time, problem->dt);
    for (size_t node = 0; node < nodes; node++) {
        const irkprec_point at = point_of(&problem->desc.grid, node, 0);
        const double smooth = (double)random_at(problem->desc.user, LEVEL, &at);
        const double states[5] = {0, level, smooth, level * scrambled_sign(of->seed, node),
                                  300 * level + smooth};
        u[node] = (irkprec_real)states[TRAIT(of, state)];
        if (v) v[node] = (irkprec_real)(states[TRAIT(of, state) * 2 % 5] / time);
    }
}

#endif
