/* ISO 10211, case 4: an iron bar of 100 x 50 mm pierces 1 x 1 x 0.2 m of insulation, and reaches
   0.4 m into a room. The room is at 1 degree and the outside at 0. The standard gives the steady
   heat flow, and the warmest point of the outer face. */
#include "output.h"

enum { NX = 52, NY = 40, NZ = 48, NODES = (NX + 1) * (NY + 1) * (NZ + 1) };
enum { INSULATION, BAR, ROOM, MATERIALS };

static uint8_t material_at(double x, double y, double z) {
    if (fabs(x - 0.5) < 0.05 && fabs(z - 0.5) < 0.025) return BAR;
    return y < 0.2 ? INSULATION : ROOM;
}

int main(int argc, char **argv) {
    /* The cells are finest where the bar meets the insulation's faces. */
    static double x[NX + 1], y[NY + 1], z[NZ + 1];
    lay_axis(x, NX, 0, (const span[]){{0.45, 20, 1 / 1.2}, {0.55, 12, 1}, {1, 20, 1.2}});
    lay_axis(y, NY, 0, (const span[]){{0.1, 12, 1.2}, {0.2, 12, 1 / 1.2}, {0.6, 16, 1.2}});
    lay_axis(z, NZ, 0, (const span[]){{0.475, 20, 1 / 1.2}, {0.525, 8, 1}, {1, 20, 1.2}});
    static uint8_t material[NX * NY * NZ];
    for (int cell = 0; cell < NX * NY * NZ; cell++)
        material[cell] = material_at(cell_centre(x, cell % NX), cell_centre(y, cell / NX % NY),
                                     cell_centre(z, cell / (NX * NY)));

    /* The room is an empty material. Only the bar's end lies on a side of the grid, the top. */
    const irkprec_side inside = {IRKPREC_ROBIN, .value.constant = 1, .transfer.constant = 10};
    const irkprec_side outside = {IRKPREC_ROBIN, .value.constant = 0, .transfer.constant = 10};
    const irkprec_material materials[MATERIALS] = {[INSULATION] = {.alpha = 0.1},
                                                   [BAR] = {.alpha = 50},
                                                   [ROOM] = {.empty = 1, .surface = inside}};
    const irkprec_desc desc = {.grid = {.nx = NX,
                                        .ny = NY,
                                        .nz = NZ,
                                        .x = x,
                                        .y = y,
                                        .z = z,
                                        .materials = materials,
                                        .material_count = MATERIALS,
                                        .material = material,
                                        .bottom = outside,
                                        .top = inside}};

    static irkprec_real temperature[NODES];
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    irkprec_flows flows;
    require(irkprec_create(&arena, &desc, &solver));
    require(irkprec_steady(solver, 0, temperature));
    require(irkprec_flow(solver, 0, temperature, &flows));
    double warmest = 0;
    for (int k = 0; k <= NZ; k++)
        for (int i = 0; i <= NX; i++)
            warmest = fmax(warmest, temperature[i + (NX + 1) * (NY + 1) * k]);

    int off = compare("ISO 10211: heat flow, W", -flows.bottom, 0.540, 0.0054);
    off |= compare("ISO 10211: warmest outside, C", warmest, 0.805, 0.005);
    printf("%.4f W enter at the bar's end, and %.4f W elsewhere from the room\n", flows.top,
           flows.surfaces);
    const char *stem = argc > 0 ? argv[0] : "thermal_bridge";
    const cut middle = {.title = "temperature in C, cut at z = 500 mm",
                        .across = ALONG_X,
                        .up = ALONG_Y,
                        .at = 0.5,
                        .in_millimetres = 1};
    write_picture(stem, &middle, solver, &desc.grid, temperature);
    write_vtk(stem, "temperature", &desc.grid, temperature);
    free(arena.memory);
    return off;
}
