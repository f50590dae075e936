/* A chip is switched on. Its silicon die, 10 x 10 x 0.5 mm, gives 60 W, and a hot spot of 2 x 2 mm
   20 W more. The heat crosses 0.05 mm of paste into a copper spreader of 30 x 30 x 2 mm, whose top
   is cooled by water. The references come from an independent solution, extrapolated in the cell
   size. Units are SI, and degrees Celsius. */
#include <time.h>

#include "explicit_limit.h"
#include "output.h"

enum { N = 80, NZ = 22, NODES = (N + 1) * (N + 1) * (NZ + 1), READINGS = 4 };
enum { AIR, DIE, HOT_SPOT, PASTE, SPREADER, MATERIALS };

static const irkprec_material materials[MATERIALS] = {
    [AIR] = {.empty = 1}, /* with the default surface, which insulates */
    [DIE] = {.alpha = 130, .capacity = 1.63e6, .source = 1.2e9},
    [HOT_SPOT] = {.alpha = 130, .capacity = 1.63e6, .source = 1.2e9 + 1e10},
    [PASTE] = {.alpha = 4, .capacity = 2e6},
    [SPREADER] = {.alpha = 400, .capacity = 3.45e6}};
static const double water = 35;

static uint8_t material_at(double x, double y, double z) {
    const double off_centre = fmax(fabs(x), fabs(y));
    if (z > 0.55e-3) return SPREADER;
    if (off_centre > 5e-3) return AIR;
    if (z > 0.5e-3) return PASTE;
    return off_centre > 1e-3 ? DIE : HOT_SPOT;
}

/* The cells are finest at the hot spot and in the paste. */
static irkprec_grid package(void) {
    static const span sideways[] = {{-5e-3, 12, 1 / 1.2},
                                    {-1e-3, 18, 1 / 1.08},
                                    {1e-3, 20, 1},
                                    {5e-3, 18, 1.08},
                                    {15e-3, 12, 1.2}};
    static const span upward[] = {{0.5e-3, 8, 1}, {0.55e-3, 2, 1}, {2.55e-3, 12, 1.1}};
    static double x[N + 1], z[NZ + 1];
    static uint8_t material[N * N * NZ];
    lay_axis(x, N, -15e-3, sideways);
    lay_axis(z, NZ, 0, upward);
    for (int cell = 0; cell < N * N * NZ; cell++)
        material[cell] = material_at(cell_centre(x, cell % N), cell_centre(x, cell / N % N),
                                     cell_centre(z, cell / (N * N)));

    return (irkprec_grid){
        .nx = N,
        .ny = N,
        .nz = NZ,
        .x = x,
        .y = x,
        .z = z,
        .materials = materials,
        .material_count = MATERIALS,
        .material = material,
        .front = {IRKPREC_ROBIN, .value.constant = water, .transfer.constant = 8000}};
}

static irkprec_real hot_spot(irkprec_solver *solver, const irkprec_real *temperature) {
    const irkprec_point bottom_centre = {.x = 0, .y = 0, .z = 0};
    irkprec_real value;
    require(irkprec_probe_at(solver, temperature, &bottom_centre, &value));
    return value;
}

static int show_progress(void *solver, const irkprec_state *state) {
    printf("  t = %8.5f s   dt = %7.5f s   hot spot %7.3f C\n", state->t, state->dt,
           hot_spot(solver, state->u));
    (void)fflush(stdout);
    return 0;
}

int main(int argc, char **argv) {
    const double times[READINGS] = {0.01, 0.1, 1, 10};
    const double references[READINGS] = {68.46, 87.77, 100.86, 104.81};
    const irkprec_desc desc = {.grid = package()};
    static irkprec_real temperature[NODES];
    for (int node = 0; node < NODES; node++) temperature[node] = water;
    printf("A chip package, %d x %d x %d graded cells\n", N, N, NZ);

    const clock_t start = clock();
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    require(irkprec_create(&arena, &desc, &solver));
    irkprec_control control = {.dt = 1e-3, .atol = 0.01, .observer = show_progress, .user = solver};
    irkprec_real readings[READINGS];
    double t = 0;
    int steps = 0, iterations = 0;
    for (int k = 0; k < READINGS; k++) {
        require(irkprec_advance(solver, &t, times[k], &control, temperature, NULL));
        readings[k] = hot_spot(solver, temperature);
        steps += irkprec_last(solver).steps;
        iterations += irkprec_last(solver).iterations;
    }
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    int off = 0;
    for (int k = 0; k < READINGS; k++) {
        char name[64];
        (void)snprintf(name, sizeof name, "hot spot at %g s, C", times[k]);
        off |= compare(name, readings[k], references[k], 0.1);
    }
    printf("%d steps, %d iterations, %.0f MB, %.2f s with set-up\n", steps, iterations,
           (double)bytes / 1e6, seconds);
    const double limit = explicit_limit(&desc);
    printf("Explicit Euler would need at least %.0f steps on this grid: it is unstable above dt = "
           "%.2g s\n",
           t / limit, limit);

    const char *stem = argc > 0 ? argv[0] : "chip_package";
    const cut middle = {.title = "temperature in C after 10 s, cut at y = 0, z stretched 4 times",
                        .across = ALONG_X,
                        .up = ALONG_Z,
                        .stretch = 4,
                        .in_millimetres = 1};
    write_picture(stem, &middle, solver, &desc.grid, temperature);
    write_vtk(stem, "temperature", &desc.grid, temperature);
    free(arena.memory);
    return off;
}
