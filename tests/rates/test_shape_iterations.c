/* In 3D, three-stage heat takes few iterations from a short dt to the steady state, on any size of
   grid, and little memory. */
#include "tests/support/shapes.h"

enum { SMOOTH = 9, LAYERED = 15, GRADED = 30 }; /* the most iterations */

enum { BASE, AIR, CONDUCTOR, INSULATOR };

typedef struct family {
    const char *name;
    material_fn *material_at; /* NULL: a smooth alpha and capacity */
    double grading;
} family;

static irkprec_real smooth_material(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + 0.5 * sin(3 * at->x) * cos(2 * at->y) + 0.3 * at->z;
}

static int stack_of_five(const irkprec_point *centre, const int cell[3]) {
    static const int layers[] = {BASE, INSULATOR, CONDUCTOR, INSULATOR, CONDUCTOR};
    (void)cell;
    return layers[(int)(5 * centre->z)];
}

static int is_in_ball(const irkprec_point *at, double x, double y, double z, double radius) {
    return hypot(hypot(at->x - x, at->y - y), at->z - z) < radius;
}

static int two_balls(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    if (is_in_ball(centre, 0.35, 0.4, 0.35, 0.25)) return CONDUCTOR;
    return is_in_ball(centre, 0.7, 0.65, 0.75, 0.18) ? INSULATOR : BASE;
}

static int bar_and_bore(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    if (centre->x < 0.1 && centre->z < 0.1) return CONDUCTOR;
    const int is_bored = hypot(centre->x - 0.4, centre->y - 0.4) < 0.2;
    return is_bored || (centre->y > 0.6 && centre->z > 0.3) ? AIR : BASE;
}

static int fins_in_air(const irkprec_point *centre, const int cell[3]) {
    return fins_on_a_base(centre, cell) ? AIR : BASE;
}

/* A unit cube with a source, cooled through its back and by the air. */
static shape *part_of(const family *kind, int cells) {
    shape *part = shape_make(cells, cells, cells);
    irkprec_grid *grid = &part->desc.grid;
    part->desc.stages = 3;
    grid->back = robin_side(10, 0);
    grid->source.fn = smooth_material;
    part->materials[AIR].empty = 1;
    part->materials[AIR].surface = robin_side(0.01, 0);
    part->materials[CONDUCTOR].alpha = 100;
    part->materials[CONDUCTOR].capacity = 2;
    part->materials[INSULATOR].alpha = 0.01;

    if (kind->grading > 1) shape_grade(part, kind->grading);
    if (kind->material_at) {
        shape_paint(part, kind->material_at);
    } else {
        grid->alpha.constant = 0;
        grid->alpha.fn = grid->capacity.fn = smooth_material;
    }
    return part;
}

/* Over single steps of many lengths from a rough state, and the steady state. */
static int most_iterations(const rig *run) {
    int most = 0;
    for (int decade = -5; decade <= 3; decade += QUICK ? 2 : 1) {
        uint64_t seed = 1;
        for (size_t node = 0; node < run->nodes; node++) run->u[node] = 0.1 * uniform(&seed);
        CHECK_OK(irkprec_step(run->solver, 0, pow(10, decade), run->u, NULL));
        most = (int)fmax(most, irkprec_last(run->solver).iterations);
    }
    CHECK_OK(irkprec_steady(run->solver, 0, run->u));
    return (int)fmax(most, irkprec_last(run->solver).iterations);
}

/* Level means that doubling the cells on each axis adds at most a fifth of the limit, rounded up.
 */
static void check_families(const family *kinds, size_t count, int limit) {
    for (const family *kind = kinds; kind < kinds + count; kind++) {
        int on_coarser = limit;
        for (int cells = 13; cells <= (QUICK ? 26 : 52); cells *= 2) {
            CASE("%s, %d cells a side", kind->name, cells);
            shape *part = part_of(kind, cells);
            rig run = rig_make(&part->desc);
            const int most = most_iterations(&run);
            CHECK_AT_MOST(most, limit);
            CHECK_AT_MOST(most - on_coarser, ceil(limit / 5.0));
            on_coarser = most;
            rig_free(&run);
            shape_free(part);
        }
    }
}

static void smooth_materials_take_at_most_9_iterations(void) {
    static const family kinds[] = {{"smooth", NULL, 1}};
    check_families(kinds, COUNT(kinds), SMOOTH);
}

static void stacks_and_inclusions_take_at_most_15_iterations(void) {
    static const family kinds[] = {{"a stack", stack_of_five, 1}, {"two balls", two_balls, 1}};
    check_families(kinds, COUNT(kinds), LAYERED);
}

static int stack_along_x(const irkprec_point *centre, const int cell[3]) {
    const irkprec_point turned = point_in_space(centre->z, centre->y, centre->x);
    return stack_of_five(&turned, cell);
}

/* Cells of 100 to 1, cooled through a face or only at an edge of the stack. */
static void thin_stacks_take_no_more(void) {
    static const family kinds[] = {{"thin in z", stack_of_five, 1},
                                   {"thin in x", stack_along_x, 1}};
    for (size_t k = 0; k < COUNT(kinds); k++) {
        for (int cells = 10; cells <= (QUICK ? 20 : 40); cells *= 2) {
            CASE("%s, %d cells a side", kinds[k].name, cells);
            shape *part = part_of(kinds + k, cells);
            *(k == 0 ? &part->desc.grid.z1 : &part->desc.grid.x1) = 0.01;
            rig run = rig_make(&part->desc);
            CHECK_AT_MOST(most_iterations(&run), LAYERED);
            rig_free(&run);
            shape_free(part);
        }
    }
}

/* The coarsest grid is then one plane, with its longer axis first or last. */
static void a_plate_that_is_thin_on_any_axis_takes_no_more(void) {
    static const int orders[][3] = {{6, 36, 8}, {6, 8, 36}, {36, 6, 8},
                                    {8, 6, 36}, {36, 8, 6}, {8, 36, 6}};
    for (size_t k = 0; k < COUNT(orders); k++) {
        irkprec_desc desc = unit_cube(orders[k][0], orders[k][1], orders[k][2]);
        double *const ends[] = {&desc.grid.x1, &desc.grid.y1, &desc.grid.z1};
        for (size_t axis = 0; axis < 3; axis++) *ends[axis] = orders[k][axis];
        *ends[k / 2] = 0.06;
        desc.grid.top = held_at(1);
        desc.grid.source.constant = 1;
        desc.grid.capacity.constant = 0.01;
        CASE("%d x %d x %d cells", desc.grid.nx, desc.grid.ny, desc.grid.nz);
        rig run = rig_make(&desc);
        CHECK_AT_MOST(most_iterations(&run), LAYERED);
        rig_free(&run);
    }
}

static void grading_with_fins_or_masks_takes_at_most_30_iterations(void) {
    static const family kinds[] = {{"graded fins", fins_in_air, 50},
                                   {"a graded bar and bore", bar_and_bore, 50},
                                   {"even fins", fins_in_air, 1},
                                   {"graded alone", NULL, 50}};
    check_families(kinds, QUICK ? 2 : COUNT(kinds), GRADED);
}

static int first_layer_alone(const irkprec_point *centre, const int cell[3]) {
    (void)centre;
    return cell[2] == 0 ? BASE : AIR;
}

/* The solver is created for a plate, and has no reason yet to expect fins. */
static void a_print_that_grows_into_fins_keeps_the_limit(void) {
    const family plate = {"a plate", first_layer_alone, 1};
    shape *part = part_of(&plate, QUICK ? 20 : 40);
    rig run = rig_make(&part->desc);
    shape_paint(part, fins_in_air);
    CHECK_OK(irkprec_update(run.solver, &part->desc));
    CHECK_AT_MOST(most_iterations(&run), GRADED);
    rig_free(&run);
    shape_free(part);
}

/* On smaller grids the padding of the lines, and fixed costs, weigh more. */
static void smooth_materials_take_at_most_200_bytes_a_stage_unknown(void) {
    static const int sizes[] = {64, 65, 80, 96, 99, 100, 128, 200};
    const family smooth = {"smooth", NULL, 1};
    for (size_t k = 0; k < COUNT(sizes); k++) {
        shape *part = part_of(&smooth, sizes[k]);
        const double unknowns = 3 * (double)nodes_of(&part->desc);
        CASE("%d cells a side", sizes[k]);
        CHECK(irkprec_bytes(&part->desc) > 0 || sizeof(size_t) < 8);
        CHECK_AT_MOST((double)irkprec_bytes(&part->desc) / unknowns, 200);
        shape_free(part);
    }
}

int main(void) {
    RUN(smooth_materials_take_at_most_9_iterations);
    RUN(stacks_and_inclusions_take_at_most_15_iterations);
    RUN(thin_stacks_take_no_more);
    RUN(a_plate_that_is_thin_on_any_axis_takes_no_more);
    RUN(grading_with_fins_or_masks_takes_at_most_30_iterations);
    RUN(a_print_that_grows_into_fins_keeps_the_limit);
    RUN(smooth_materials_take_at_most_200_bytes_a_stage_unknown);
    return RESULT;
}
