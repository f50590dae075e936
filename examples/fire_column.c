/* A concrete column of 0.2 x 0.2 m stands in the standard fire for three hours: case 8 of the
   SFPE's verification problems. Its conductivity falls as it heats, and the gas heats it by
   radiation and convection. The references are the published ones, in whole degrees. Units are SI,
   and degrees Celsius. */
#include "output.h"

enum { CELLS = 96, NODES = (CELLS + 1) * (CELLS + 1), READINGS = 3, PLACES = 3 };

static const int minutes[READINGS] = {30, 90, 180};
static const struct {
    const char *name;
    double x, y, published[READINGS];
} places[PLACES] = {{"centre", 0, 0, {18, 190, 512}},
                    {"mid-side", 0.1, 0, {743, 958, 1077}},
                    {"corner", 0.1, 0.1, {815, 985, 1089}}};

static irkprec_real gas(void *user, const irkprec_point *at) {
    (void)user;
    return 345 * log10(1 + 8 * at->t / 60);
}

static irkprec_grid column(void) {
    static const irkprec_real degrees[] = {0, 200, 1000}, conductivity[] = {1.5, 0.7, 0.5};
    static const irkprec_material concrete = {.alpha_curve = {3, degrees, conductivity},
                                              .capacity = 2.4e6};
    const irkprec_side fire = {IRKPREC_ROBIN, .value.fn = gas, .transfer.constant = 10,
                               .emissivity = 0.8};
    return (irkprec_grid){.nx = CELLS,
                          .ny = CELLS,
                          .x0 = -0.1,
                          .x1 = 0.1,
                          .y0 = -0.1,
                          .y1 = 0.1,
                          .materials = &concrete,
                          .material_count = 1,
                          .unit = IRKPREC_CELSIUS,
                          .left = fire,
                          .right = fire,
                          .bottom = fire,
                          .top = fire};
}

static int compare_reading(irkprec_solver *solver, const irkprec_real *temperature, int reading) {
    int off = 0;
    for (int k = 0; k < PLACES; k++) {
        char name[64];
        irkprec_real value;
        require(irkprec_probe(solver, temperature, places[k].x, places[k].y, &value));
        (void)snprintf(name, sizeof name, "fire: %s at %d min, C", places[k].name,
                       minutes[reading]);
        off |= compare(name, value, places[k].published[reading], 1);
    }
    return off;
}

int main(int argc, char **argv) {
    const irkprec_desc desc = {.grid = column()};
    static irkprec_real temperature[NODES];
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    require(irkprec_create(&arena, &desc, &solver));

    irkprec_control control = {.atol = 0.1};
    double t = 0;
    int off = 0, steps = 0, passes = 0;
    for (int k = 0; k < READINGS; k++) {
        require(irkprec_advance(solver, &t, 60.0 * minutes[k], &control, temperature, NULL));
        steps += irkprec_last(solver).steps;
        passes += irkprec_last(solver).passes;
        off |= compare_reading(solver, temperature, k);
    }
    printf("%d steps, %d passes\n", steps, passes);

    const cut whole = {
        .title = "temperature in C after 180 min", .up = ALONG_Y, .in_millimetres = 1};
    write_picture(argc > 0 ? argv[0] : "fire_column", &whole, solver, &desc.grid, temperature);
    free(arena.memory);
    return off;
}
