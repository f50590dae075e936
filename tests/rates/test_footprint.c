/* The bytes that a stage unknown or a row costs, at s = 3 in double. */
#include "tests/support/assembled.h"

static void check_bytes_a_stage_unknown(int full_coarsening, double most) {
    const int cells[][2] = {{128, 128}, {256, 256},   {511, 513},
                            {512, 512}, {2048, 2048}, {3000, 200}};
    for (size_t k = 0; k < 4 * COUNT(cells); k++) {
        irkprec_desc desc = unit_square(cells[k / 4][0], cells[k / 4][1]);
        desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.grid.left.kind = desc.grid.top.kind = k & 2 ? IRKPREC_DIRICHLET : IRKPREC_NEUMANN;
        desc.full_coarsening = full_coarsening;
        CASE("%d x %d, equation %d, held %d", desc.grid.nx, desc.grid.ny, desc.equation,
             (int)k & 2);
        CHECK(irkprec_bytes(&desc) > 0);
        CHECK_AT_MOST((double)irkprec_bytes(&desc) / (3 * (double)nodes_of(&desc)), most);
    }
}

static void the_defaults_take_at_most_160_bytes_a_stage_unknown(void) {
    check_bytes_a_stage_unknown(0, 160);
}

static void full_coarsening_takes_at_most_128_bytes_a_stage_unknown(void) {
    check_bytes_a_stage_unknown(1, 128);
}

static void seven_point_matrices_keep_at_most_500_bytes_a_row(void) {
    const int cells = QUICK ? 23 : 63;
    const irkprec_desc cube = unit_cube(cells, cells, cells);
    const grid_matrices matrices = matrices_of(&cube);
    const irkprec_desc desc = over_matrices(cube, &matrices);
    rig run = rig_make(&desc);
    CHECK_AT_MOST((double)run.arena.used / (double)run.nodes, 500);
    rig_free(&run);
    free(matrices.memory);
}

int main(void) {
    RUN(the_defaults_take_at_most_160_bytes_a_stage_unknown);
    RUN(full_coarsening_takes_at_most_128_bytes_a_stage_unknown);
    RUN(seven_point_matrices_keep_at_most_500_bytes_a_row);
    return RESULT;
}
