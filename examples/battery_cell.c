/* An 18650 cell heats itself in still air, and after 600 s a fan starts. The cell is axisymmetric,
   and its winding conducts 100 times better along the axis than across it. The references come from
   an independent P1 solution, extrapolated in the cell size. Units are SI, and degrees Celsius. */
#include "output.h"

enum { NX = 32, NY = 32, NODES = (NX + 1) * (NY + 1), INTERVAL = 10, RECORDS = 900 / INTERVAL + 1 };

static const double radius = 0.009, height = 0.065, air = 25, fan_starts = 600;

static irkprec_desc cell_cooled_by(irkprec_real transfer) {
    const irkprec_side cooled = {IRKPREC_ROBIN, .value.constant = air,
                                 .transfer.constant = transfer};
    return (irkprec_desc){.grid = {.nx = NX,
                                   .ny = NY,
                                   .x1 = radius,
                                   .y1 = height,
                                   .axisymmetric = 1,
                                   .alpha.constant = 0.666,
                                   .alpha_y.constant = 66.6,
                                   .capacity.constant = 2.4e6,
                                   .source.constant = 1e5,
                                   .right = cooled,
                                   .bottom = cooled,
                                   .top = cooled}};
}

int main(int argc, char **argv) {
    const irkprec_desc still = cell_cooled_by(10), fanned = cell_cooled_by(100);
    static irkprec_real temperature[NODES];
    static double history[RECORDS][3]; /* time, and at mid-height the axis and the mantle */
    const size_t bytes = irkprec_bytes(&still);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    require(irkprec_create(&arena, &still, &solver));
    require(irkprec_fill(solver, &(irkprec_field){.constant = air}, 0, temperature));

    irkprec_control control = {.atol = 1e-4};
    double t = 0;
    for (int k = 0; k < RECORDS; k++) {
        require(irkprec_advance(solver, &t, k * INTERVAL, &control, temperature, NULL));
        history[k][0] = t;
        require(irkprec_probe(solver, temperature, 0, height / 2, &history[k][1]));
        require(irkprec_probe(solver, temperature, radius, height / 2, &history[k][2]));
        if (t == fan_starts) require(irkprec_update(solver, &fanned));
    }

    const double *at_600 = history[600 / INTERVAL], *at_900 = history[900 / INTERVAL];
    int off = compare("battery: axis at 600 s, C", at_600[1], 44.281, 0.01);
    off |= compare("battery: mantle at 600 s, C", at_600[2], 43.089, 0.01);
    off |= compare("battery: axis at 900 s, C", at_900[1], 32.923, 0.01);
    off |= compare("battery: mantle at 900 s, C", at_900[2], 29.712, 0.01);
    const char *stem = argc > 0 ? argv[0] : "battery_cell";
    write_csv(stem, "time_s,axis_C,mantle_C", *history, RECORDS, 3);
    write_field(stem, "temperature", solver, &still.grid, temperature);
    free(arena.memory);
    return off;
}
