/* A copper cold plate, 150 mm long and 2 mm thick, takes 2 W/cm^2 through its bottom. Water at 20
   degrees runs along it in square channels of 1 mm, which lie 2 mm apart: the model is half of one.
   How warm does the water leave, and how much warmer is the copper? Far from both ends, laminar
   flow in a square duct has the Nusselt number 3.608 (Shah and London). Units are SI, and degrees
   Celsius. */
#include "output.h"

enum { NX = 40, BORE = 32, WALL = 4, NY = BORE / 2 + WALL, NZ = 2 * NY };
enum { CELLS = NX * NY * NZ, NODES = (NX + 1) * (NY + 1) * (NZ + 1) };
enum { COPPER, WATER, MATERIALS };

static const irkprec_material materials[MATERIALS] = {
    [COPPER] = {.alpha = 400, .capacity = 3.45e6}, [WATER] = {.alpha = 0.61, .capacity = 4.18e6}};
static const double length = 0.15, pitch = 2e-3, width = 1e-3;
static const double mean_speed = 0.05, inlet = 20, flux = 2e4;

static int is_water(double y, double z) { return fmax(fabs(y), fabs(z)) < width / 2; }

/* The duct's laminar profile, as a Fourier series whose own mean is 0.4217 / 12. */
static irkprec_real speed(void *user, const irkprec_point *at) {
    const double pi = acos(-1);
    double sum = 0;
    (void)user;
    for (int n = 1; n < 40 && is_water(at->y, at->z); n += 2) {
        const double across = 1 - cosh(n * pi * at->z / width) / cosh(n * pi / 2);
        sum += 4 / pow(n * pi, 3) * across * sin(n * pi * (at->y / width + 0.5));
    }
    return mean_speed * sum / (0.4217 / 12);
}

/* With this transfer, a side lets in just the heat of fluid at its ambient value, and insulates
   where nothing flows. A held side would also cool the copper's end. */
static irkprec_real inflow(void *user, const irkprec_point *at) {
    return materials[WATER].capacity * speed(user, at);
}

static irkprec_grid channel(void) {
    const span across[] = {{-width / 2, WALL, 1}, {width / 2, BORE, 1}, {pitch / 2, WALL, 1}};
    static double z[NZ + 1];
    static uint8_t material[CELLS];
    lay_axis(z, NZ, -pitch / 2, across);
    const double *y = z + NY; /* its half from 0 up */
    for (int cell = 0; cell < CELLS; cell++) {
        const int is_wet =
            is_water(cell_centre(y, cell / NX % NY), cell_centre(z, cell / (NX * NY)));
        material[cell] = is_wet ? WATER : COPPER;
    }

    return (irkprec_grid){.nx = NX,
                          .ny = NY,
                          .nz = NZ,
                          .x1 = length,
                          .y = y,
                          .z = z,
                          .materials = materials,
                          .material_count = MATERIALS,
                          .material = material,
                          .velocity_x.fn = speed,
                          .left = {IRKPREC_ROBIN, .value.constant = inlet, .transfer.fn = inflow},
                          .back.value.constant = flux};
}

static double probe(irkprec_solver *solver, const irkprec_real *temperature, irkprec_point at) {
    irkprec_real value;
    require(irkprec_probe_at(solver, temperature, &at, &value));
    return value;
}

/* The water's temperature at x, as a cup that caught it would have. */
static double mixed(irkprec_solver *solver, const irkprec_real *temperature,
                    const irkprec_grid *grid, double x) {
    double carried = 0, volume = 0;
    for (int cell = 0; cell < NY * NZ; cell++) {
        const irkprec_point at = {x, cell_centre(grid->y, cell % NY),
                                  .z = cell_centre(grid->z, cell / NY)};
        carried += speed(NULL, &at) * probe(solver, temperature, at);
        volume += speed(NULL, &at);
    }
    return carried / volume;
}

int main(int argc, char **argv) {
    const irkprec_desc desc = {.grid = channel()};
    static irkprec_real temperature[NODES];
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    irkprec_flows flows;
    require(irkprec_create(&arena, &desc, &solver));
    require(irkprec_steady(solver, 0, temperature));
    require(irkprec_flow(solver, 0, temperature, &flows));

    const double power = flux * pitch * length, x = 0.55 * length;
    const double rise = power / (materials[WATER].capacity * mean_speed * width * width);
    const double wall = probe(solver, temperature, (irkprec_point){x, width / 2, .z = 0});
    const double water = mixed(solver, temperature, &desc.grid, x);
    const double transfer = flux * pitch / (4 * width) / (wall - water);
    int off = compare("cold plate: carried off, W", -2 * (flows.left + flows.right), power, 0.001);
    off |= compare("cold plate: water out, C", mixed(solver, temperature, &desc.grid, length),
                   inlet + rise, 0.05);
    off |= compare("cold plate: Nusselt number", transfer * width / materials[WATER].alpha, 3.608,
                   0.04);
    printf("The plate's warmest point is at %.1f C\n",
           probe(solver, temperature, (irkprec_point){length, .z = -pitch / 2}));

    const char *stem = argc > 0 ? argv[0] : "cold_plate";
    const cut middle = {.title = "temperature in C, cut at y = 0, z stretched 20 times",
                        .across = ALONG_X,
                        .up = ALONG_Z,
                        .stretch = 20,
                        .in_millimetres = 1};
    write_picture(stem, &middle, solver, &desc.grid, temperature);
    write_vtk(stem, "temperature", &desc.grid, temperature);
    free(arena.memory);
    return off;
}
