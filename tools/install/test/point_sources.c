/* A caller of the shared library, with the point sources of release 1.0.0. The library borrows
   their array, so it must step through it as that release did. */
#include <math.h>

#include "tools/install/released.h"

int main(void) {
    static unsigned char memory[1 << 19];
    released_point_source sources[] = {{.x = 0.25, .y = 0.25, .power.constant = 1},
                                       {.x = 0.75, .y = 0.5, .power.constant = 2}};
    const released_desc desc = {.grid = {.nx = 2,
                                         .ny = 2,
                                         .x1 = 1,
                                         .y1 = 1,
                                         .alpha.constant = 1,
                                         .point_sources = sources,
                                         .point_source_count = 2}};
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    irkprec_real u[3 * 3] = {0}, heat = 0;

    /* The library's irkprec_create takes the released struct, whatever the header declares. */
    irkprec_status status =
        irkprec_create(&arena, (const irkprec_desc *)(const void *)&desc, &solver);
    if (!status) status = irkprec_step(solver, 0, 1, u, NULL);
    sources[1].power.constant = 4;
    if (!status) status = irkprec_step(solver, 1, 1, u, NULL);
    if (!status) status = irkprec_total_heat(solver, u, &heat);
    return status != IRKPREC_OK || fabs(heat - (3 + 5)) > 1e-4;
}
