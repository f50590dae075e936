/* Thin layers of real materials, and fins: stretched cells hide the slow modes from a residual. */
#include "tests/support/grid_truth.h"
#include "tests/support/promise.h"

typedef struct material {
    double alpha, capacity;
} material;

enum { FOAM, EPOXY, GLASS, STEEL, SILICON, COPPER, MATERIALS };
static const material materials[MATERIALS] = {{0.03, 4e4}, {0.3, 1.8e6}, {1, 2e6},
                                              {16, 3.9e6}, {148, 1.6e6}, {400, 3.4e6}};

enum { STACK_NX = 20, STACK_NY = 12, STACK_CELLS = STACK_NX * STACK_NY };
static const double layer_height = 5e-5;

/* Rows of cells, each of one material. */
typedef struct stack {
    double length;
    irkprec_real alpha[STACK_CELLS], capacity[STACK_CELLS], source[STACK_CELLS];
    irkprec_real end_flux[STACK_NY];
    double rise[STACK_NY + 1]; /* of the exact solution, over its value at the bottom */
} stack;

/* Seed 0 alternates foam and copper. Others draw layers of one to three rows. */
static irkprec_desc stack_desc(stack *made, uint64_t seed, double aspect) {
    const int alternates = seed == 0;
    irkprec_desc desc = unit_square(STACK_NX, STACK_NY);
    int which = FOAM;
    for (int j = 0; j < STACK_NY; j++) {
        if (alternates) which = j % 2 ? COPPER : FOAM;
        if (!alternates && (j % 3 == 0 || uniform(&seed) < 0.5))
            which = (int)(uniform(&seed) * MATERIALS);
        for (int cell = j * STACK_NX; cell < (j + 1) * STACK_NX; cell++) {
            made->alpha[cell] = (irkprec_real)materials[which].alpha;
            made->capacity[cell] = (irkprec_real)materials[which].capacity;
        }
    }
    desc.grid.x1 = made->length = STACK_NX * layer_height * aspect;
    desc.grid.y1 = STACK_NY * layer_height;
    desc.grid.alpha.constant = 0;
    desc.grid.alpha.cells = made->alpha;
    desc.grid.capacity.cells = made->capacity;
    desc.user = made;
    return desc;
}

/* ---- An exact solution in kelvin: linear along the stack, in each layer, and in time ---- */

static const double drop_along = 40, flux_across = 500, transfer = 10, warming = 0.01;

static irkprec_real exact_stack(void *user, const irkprec_point *at) {
    const stack *of = (const stack *)user;
    const long row = lround(at->y / layer_height);
    return (irkprec_real)(350 - drop_along * at->x / of->length + of->rise[row] + warming * at->t);
}

static irkprec_real air_below(void *user, const irkprec_point *at) {
    return exact_stack(user, at) - (irkprec_real)(flux_across / transfer);
}

static irkprec_real air_above(void *user, const irkprec_point *at) {
    return exact_stack(user, at) + (irkprec_real)(flux_across / transfer);
}

/* The sides of that solution, and in made->source what makes it warm. */
static void load_stack(stack *made, irkprec_grid *grid) {
    made->rise[0] = 0;
    for (size_t j = 0; j < STACK_NY; j++) {
        const double alpha = (double)made->alpha[j * STACK_NX];
        made->rise[j + 1] = made->rise[j] + flux_across * layer_height / alpha;
        made->end_flux[j] = (irkprec_real)(-alpha * drop_along / made->length);
    }
    for (size_t cell = 0; cell < STACK_CELLS; cell++)
        made->source[cell] = (irkprec_real)warming * made->capacity[cell];
    hold_sides(grid, ON_LEFT, exact_stack);
    grid->right.value.cells = made->end_flux;
    grid->bottom = grid->top = robin_side(transfer, 0);
    grid->bottom.value.fn = air_below;
    grid->top.value.fn = air_above;
}

static void check_exact_steady_state(const irkprec_desc *desc) {
    rig run = rig_make(desc);
    irkprec_real *truth = NEW(irkprec_real, run.nodes);
    sample_nodes(&desc->grid, exact_stack, desc->user, 0, truth);
    if (CHECK_OK(irkprec_steady(run.solver, 0, run.u)))
        CHECK_AT_MOST(largest_difference(run.u, truth, run.nodes),
                      promised_steady_error(truth, run.nodes));
    free(truth);
    rig_free(&run);
}

static void check_exact_step(const irkprec_desc *desc, double dt) {
    rig run = rig_make(desc);
    irkprec_real *truth = NEW(irkprec_real, run.nodes);
    sample_nodes(&desc->grid, exact_stack, desc->user, 0, run.u);
    sample_nodes(&desc->grid, exact_stack, desc->user, dt, truth);
    const double allowed = promised_error(0, run.u, truth, run.nodes);
    if (CHECK_OK(irkprec_step(run.solver, 0, dt, run.u, NULL)))
        CHECK_AT_MOST(largest_difference(run.u, truth, run.nodes), allowed);
    free(truth);
    rig_free(&run);
}

static void stacks_from_foam_to_copper_are_solved_at_any_aspect(void) {
    static const double aspects[] = {1, 30, 1000, 20000};
    for (int k = 0; k < (QUICK ? 24 : 96); k++) {
        stack made;
        irkprec_desc desc = stack_desc(&made, (uint64_t)k / 8, aspects[k / 2 % 4]);
        load_stack(&made, &desc.grid);
        desc.inverse = inverse_of(k);
        CASE("stack %d, cells %g:1, inverse %d", k / 8, aspects[k / 2 % 4], desc.inverse);
        check_exact_steady_state(&desc);
        desc.grid.source.cells = made.source;
        check_exact_step(&desc, 1);
        check_exact_step(&desc, 1000);
    }
}

/* ---- The firmware options ---- */

static void use_firmware_options(irkprec_desc *desc) {
    desc->inverse = IRKPREC_MULTIGRID;
    desc->least_memory = desc->full_coarsening = 1;
    desc->stages = 2;
}

/* Whether the steady state was found. If so it must be right, and if not u must be untouched. */
static int solves_steady_state(const irkprec_desc *desc) {
    grid_truth truth = steady_truth(desc);
    rig run = rig_make(desc);
    const int solved = irkprec_steady(run.solver, 0, run.u) == IRKPREC_OK;
    if (solved)
        CHECK_AT_MOST(largest_difference(run.u, truth.after, run.nodes),
                      promised_steady_error(truth.after, run.nodes));
    if (!solved) CHECK(largest_difference(run.u, NULL, run.nodes) == 0);
    rig_free(&run);
    truth_free(&truth);
    return solved;
}

static void the_firmware_options_solve_four_in_five_thin_stacks(void) {
    static const double aspects[] = {3, 10, 30, 100, 200};
    const int stacks = QUICK ? 15 : 60;
    int steady_states = 0, steps = 0;
    for (int k = 0; k < stacks; k++) {
        stack made;
        irkprec_desc desc = stack_desc(&made, (uint64_t)k, aspects[k % 5]);
        memset(made.source, 0, sizeof made.source);
        made.source[STACK_CELLS - 5] = made.source[STACK_CELLS - 6] = (irkprec_real)1e7;
        desc.grid.source.cells = made.source;
        desc.grid.bottom = robin_side(k % 2 ? 10 : 5000, 25);
        use_firmware_options(&desc);
        CASE("stack %d, cells %g:1", k, aspects[k % 5]);
        steady_states += solves_steady_state(&desc);

        grid_truth truth = truth_from_level(&desc, 25, k % 3 ? 1 : 100);
        steps += truth_try(&truth, &desc).status == IRKPREC_OK;
        truth_free(&truth);
    }
    CASE("of %d stacks", stacks);
    CHECK_AT_LEAST(steady_states, 0.8 * stacks);
    CHECK_AT_LEAST(steps, 0.8 * stacks);
}

/* Aluminium, 0.2 m long and 6 cells thick, from a wall at 80 C into air at 20 C, in kelvin. */
static irkprec_desc fin(double thickness, int upright) {
    irkprec_desc desc = upright ? unit_square(6, 10) : unit_square(10, 6);
    desc.grid.x1 = upright ? thickness : 0.2;
    desc.grid.y1 = upright ? 0.2 : thickness;
    desc.grid.alpha.constant = 237;
    *side_at(&desc.grid, upright ? 2 : 0) = held_at(353.15);
    *side_at(&desc.grid, upright ? 0 : 2) = robin_side(10, 293.15);
    *side_at(&desc.grid, upright ? 1 : 3) = robin_side(10, 293.15);
    return desc;
}

/* Only the firmware options may refuse, and only cells beyond 200:1. */
static void fins_and_foils_are_right_with_any_options(void) {
    static const double thicknesses[] = {5e-3, 1e-3, 4e-4, 5e-5};
    for (int k = 0; k < 8; k++) {
        const double thickness = thicknesses[k / 2], aspect = (0.2 / 10) / (thickness / 6);
        irkprec_desc desc = fin(thickness, k % 2);
        for (int way = 0; way < 2; way++) {
            desc.inverse = inverse_of(way);
            CASE("%g thick, upright %d, inverse %d", thickness, k % 2, desc.inverse);
            CHECK(solves_steady_state(&desc));
        }
        use_firmware_options(&desc);
        CASE("%g thick, upright %d, the firmware options", thickness, k % 2);
        CHECK(solves_steady_state(&desc) || aspect > 200);
    }
}

int main(void) {
    RUN(stacks_from_foam_to_copper_are_solved_at_any_aspect);
    RUN(the_firmware_options_solve_four_in_five_thin_stacks);
    RUN(fins_and_foils_are_right_with_any_options);
    return RESULT;
}
