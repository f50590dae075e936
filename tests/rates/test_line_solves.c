/* Which grids get line solves. They double the time of a pass, and no count of passes shows it. */
#define IRKPREC_STATIC
#define IRKPREC_IMPLEMENTATION
#include "tests/support/rig.h"

/* The stretches to solve on the first levels, which hold nearly all of the nodes. */
static int stretches_of(const irkprec_desc *desc) {
    const size_t levels = 3;
    rig run = rig_make(desc);
    const irkprec__geometric *multigrid = &run.solver->by.geometric;
    int stretches = 0;
    for (size_t l = 0; l < levels; l++) {
        const irkprec__stencil_level *level = multigrid->levels + l;
        for (size_t axis = 0; level->has_lines && axis < 2; axis++)
            for (size_t line = 0; line < level->stencil.count[1 - axis]; line++)
                for (unsigned flags = level->solve[axis][line]; flags != 0; flags /= 2)
                    stretches += (int)(flags % 2);
    }
    rig_free(&run);
    return stretches;
}

static void square_cells_get_none_at_any_count(void) {
    for (int cells = 32; cells < 40; cells++) {
        const irkprec_desc desc = unit_square(cells, cells);
        CASE("%d cells", cells);
        CHECK_AT_MOST(stretches_of(&desc), 0);
    }
}

static void a_quenched_side_gets_none(void) {
    irkprec_desc desc = unit_square(32, 32);
    for (int transfer = 1; transfer < 1000000; transfer *= 3) {
        desc.grid.top = robin_side(transfer, 0);
        CASE("transfer %d", transfer);
        CHECK_AT_MOST(stretches_of(&desc), 0);
    }
}

/* It crosses each of the 33 columns, in one stretch or two. */
static void a_thin_layer_gets_them_only_around_itself(void) {
    enum { CELLS = 32 };
    double y[CELLS + 1];
    for (int j = 0; j <= CELLS; j++) y[j] = (j <= CELLS / 2 ? j : j - 0.9) / CELLS;
    irkprec_desc desc = unit_square(CELLS, CELLS);
    desc.grid.y = y;
    desc.grid.y1 = 0;
    const int stretches = stretches_of(&desc);
    CHECK_AT_LEAST(stretches, CELLS + 1);
    CHECK_AT_MOST(stretches, 2 * 2 * (CELLS + 1)); /* the coarse levels add as many at most */
}

int main(void) {
    RUN(square_cells_get_none_at_any_count);
    RUN(a_quenched_side_gets_none);
    RUN(a_thin_layer_gets_them_only_around_itself);
    return RESULT;
}
