/* On graded grids the error falls with the square of the cells' size, in every dimension. The exact
   solution is u = exp(x - t) cos y cos z, with alpha = 1. */
#include "tests/support/shapes.h"

typedef struct variant {
    const char *name;
    int dimensions, is_axisymmetric;
    material_fn *material_at; /* NULL: P1 elements, but in 3D */
} variant;

/* The radius runs from 1 to 2. */
static double start_of(const variant *kind) { return kind->is_axisymmetric; }

static irkprec_real exact(void *user, const irkprec_point *at) {
    const int dimensions = ((const variant *)user)->dimensions;
    return exp(at->x - at->t) * (dimensions > 1 ? cos(at->y) : 1) *
           (dimensions > 2 ? cos(at->z) : 1);
}

/* du/dt less the Laplacian. */
static irkprec_real source(void *user, const irkprec_point *at) {
    const variant *kind = (const variant *)user;
    const double by_radius = kind->is_axisymmetric ? 1 / at->x : 0;
    return (kind->dimensions - 3 - by_radius) * exact(user, at);
}

static irkprec_real inflow_on_the_left(void *user, const irkprec_point *at) {
    return -exact(user, at);
}

/* With a transfer of 2. */
static irkprec_real ambient_on_the_right(void *user, const irkprec_point *at) {
    return 1.5 * exact(user, at);
}

enum { SOLID, HELD_HOLE, COOLED_END };

static int all_solid(const irkprec_point *centre, const int cell[3]) {
    (void)centre, (void)cell;
    return SOLID;
}

/* Every axis has nodes at 0.4 and 0.8. */
static int with_a_notch_and_a_short_end(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    if (centre->x > 0.8) return COOLED_END;
    return centre->x < 0.4 && centre->y > 0.4 ? HELD_HOLE : SOLID;
}

/* Widths that jump between three parts, and span about 10 to 1. Each finer grid halves every cell.
 */
static void set_axes(shape *made, const variant *kind, int fineness) {
    static const double coarsest[] = {0, 0.04, 0.16, 0.4, 0.8, 1};
    for (int axis = 0; axis < kind->dimensions; axis++) {
        stretch parts[COUNT(coarsest) - 1];
        for (size_t k = 0; k < COUNT(parts); k++) {
            const stretch part = {coarsest[k + 1], fineness, 1};
            parts[k] = part;
        }
        shape_axis(made, axis, parts, COUNT(parts));
    }
    for (int i = 0; i <= made->desc.grid.nx; i++) made->coordinates[0][i] += start_of(kind);
}

static shape *problem_of(variant *kind, int fineness) {
    shape *made = shape_make(1, kind->dimensions > 1, kind->dimensions > 2);
    irkprec_grid *grid = &made->desc.grid;
    irkprec_side held = held_at(0), cooled = robin_side(2, 0);
    held.value.fn = exact;
    cooled.value.fn = ambient_on_the_right;

    set_axes(made, kind, fineness);
    if (kind->material_at) shape_paint(made, kind->material_at);
    made->materials[HELD_HOLE].empty = made->materials[COOLED_END].empty = 1;
    made->materials[HELD_HOLE].surface = held;
    made->materials[COOLED_END].surface = cooled;

    made->desc.user = kind;
    grid->axisymmetric = kind->is_axisymmetric;
    grid->source.fn = source;
    grid->left.value.fn = inflow_on_the_left;
    grid->right = cooled;
    if (kind->dimensions > 1) grid->top = held;
    if (kind->dimensions > 2) grid->front = held;
    return made;
}

/* The largest error at t = 0.5, over the nodes that touch a solid. That of P1 triangles carries a
   logarithm at corners, so for them it is the root mean square. */
static double error_of(variant kind, int fineness) {
    shape *made = problem_of(&kind, fineness);
    rig run = rig_make(&made->desc);
    double largest = 0, squares = 0;
    for (size_t node = 0; node < run.nodes; node++) {
        const irkprec_point at = shape_node(&made->desc.grid, node);
        run.u[node] = exact(&kind, &at);
    }
    for (int n = 0; n < 4; n++) CHECK_OK(irkprec_step(run.solver, 0.125 * n, 0.125, run.u, NULL));

    for (size_t node = 0; node < run.nodes; node++) {
        irkprec_point at = shape_node(&made->desc.grid, node);
        const int is_cut_away = at.x > 0.8 || (at.x < 0.4 && at.y > 0.4);
        if (kind.material_at == with_a_notch_and_a_short_end && is_cut_away) continue;

        at.t = 0.5;
        const double error = fabs(run.u[node] - exact(&kind, &at));
        largest = fmax(largest, error);
        squares += error * error / (double)run.nodes;
    }
    rig_free(&run);
    shape_free(made);
    return kind.dimensions == 2 && !kind.material_at ? sqrt(squares) : largest;
}

static void check_order(const variant *kinds, size_t count) {
    for (const variant *kind = kinds; kind < kinds + count; kind++) {
        const int fineness = (kind->dimensions == 3 ? 2 : 8) * (QUICK ? 1 : 2);
        CASE("%s", kind->name);
        const double coarse = error_of(*kind, fineness), fine = error_of(*kind, 2 * fineness);
        CHECK_AT_LEAST(log2(coarse / fine), 1.9);
        CHECK_AT_MOST(log2(coarse / fine), 2.1);
    }
}

static void graded_elements_have_second_order(void) {
    static const variant kinds[] = {{"a wall", 1, 0, NULL},
                                    {"a pipe", 1, 1, NULL},
                                    {"a plate", 2, 0, NULL},
                                    {"a ring", 2, 1, NULL}};
    check_order(kinds, COUNT(kinds));
}

static void graded_cells_have_second_order(void) {
    static const variant kinds[] = {{"a wall", 1, 0, all_solid},
                                    {"a pipe", 1, 1, all_solid},
                                    {"a plate", 2, 0, all_solid},
                                    {"a ring", 2, 1, all_solid},
                                    {"a box", 3, 0, NULL}};
    check_order(kinds, COUNT(kinds));
}

static void surfaces_keep_the_second_order(void) {
    static const variant kinds[] = {{"a wall", 1, 0, with_a_notch_and_a_short_end},
                                    {"a plate", 2, 0, with_a_notch_and_a_short_end},
                                    {"a box", 3, 0, with_a_notch_and_a_short_end}};
    check_order(kinds, COUNT(kinds));
}

int main(void) {
    RUN(graded_elements_have_second_order);
    RUN(graded_cells_have_second_order);
    RUN(surfaces_keep_the_second_order);
    return RESULT;
}
