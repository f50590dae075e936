/* NAFEMS benchmark T4: the steady state of a plate of 0.6 x 1 m. Its bottom is held at 100 C, its
   right and top sides lose heat to 0 C by convection, and its left is insulated. NAFEMS gives 18.3
   C at (0.6, 0.2); on ever finer grids that becomes 18.25. */
#include "output.h"

enum { NX = 96, NY = 160 };

int main(int argc, char **argv) {
    const irkprec_side cooled = {.kind = IRKPREC_ROBIN, .transfer.constant = 750};
    const irkprec_desc desc = {
        .grid = {.nx = NX,
                 .ny = NY,
                 .x1 = 0.6,
                 .y1 = 1,
                 .alpha.constant = 52,
                 .bottom = {.kind = IRKPREC_DIRICHLET, .value.constant = 100},
                 .right = cooled,
                 .top = cooled}};
    static irkprec_real temperature[(NX + 1) * (NY + 1)];
    static double right_side[NY + 1][2];
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    irkprec_flows flows;
    irkprec_real probed;
    require(irkprec_create(&arena, &desc, &solver));
    require(irkprec_steady(solver, 0, temperature));
    require(irkprec_probe(solver, temperature, 0.6, 0.2, &probed));
    require(irkprec_flow(solver, 0, temperature, &flows));
    for (int j = 0; j <= NY; j++) {
        right_side[j][0] = (double)j / NY;
        right_side[j][1] = temperature[NX + (NX + 1) * j];
    }

    const int off = compare("T4: at (0.6, 0.2), C", probed, 18.25, 0.01);
    printf("%.1f W/m enter at the bottom; %.1f leave on the right and %.1f at the top\n",
           flows.bottom, -flows.right, -flows.top);
    const char *stem = argc > 0 ? argv[0] : "nafems_t4";
    write_csv(stem, "y_m,right_side_C", *right_side, NY + 1, 2);
    write_field(stem, "temperature", solver, &desc.grid, temperature);
    free(arena.memory);
    return off;
}
