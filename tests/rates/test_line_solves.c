/* Which grids get line solves. They double the time of a pass, and no count of passes shows it. */
#define IRKPREC_STATIC
#define IRKPREC_IMPLEMENTATION
#include "tests/support/rig.h"

/* The lines to solve on the first levels, which hold nearly all of the nodes. */
static int lines_of(const irkprec_desc *desc) {
    const size_t levels = 3;
    rig run = rig_make(desc);
    const irkprec__geometric *multigrid = &run.solver->by.geometric;
    int lines = 0;
    for (size_t l = 0; l < levels; l++) {
        const irkprec__stencil_level *level = multigrid->levels + l;
        for (size_t axis = 0; level->has_lines && axis < 2; axis++)
            for (size_t line = 0; line < level->stencil.count[1 - axis]; line++)
                lines += level->solve[axis][line];
    }
    rig_free(&run);
    return lines;
}

static void square_cells_get_none_at_any_count(void) {
    for (int cells = 32; cells < 40; cells++) {
        const irkprec_desc desc = unit_square(cells, cells);
        CASE("%d cells", cells);
        CHECK_AT_MOST(lines_of(&desc), 0);
    }
}

static void a_thin_layer_gets_them(void) {
    enum { CELLS = 32 };
    double y[CELLS + 1];
    for (int j = 0; j <= CELLS; j++) y[j] = (j <= CELLS / 2 ? j : j - 0.9) / CELLS;
    irkprec_desc desc = unit_square(CELLS, CELLS);
    desc.grid.y = y;
    desc.grid.y1 = 0;
    CHECK(lines_of(&desc) > CELLS);
}

int main(void) {
    RUN(square_cells_get_none_at_any_count);
    RUN(a_thin_layer_gets_them);
    return RESULT;
}
