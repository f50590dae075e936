/* Firmware that estimates the core temperature of an 18650 cell, which no sensor can reach. At each
   tick it takes the heat input and the fan's state, and makes one implicit step of bounded work in
   static memory. The same source runs on a desktop and on a microcontroller; only main prints.
   Units are SI, and degrees Celsius. */
#ifndef IRKPREC_FLOAT
#define IRKPREC_FLOAT
#endif
#include "irkprec.h"

#include <math.h>
#include <stdio.h>

/* The winding conducts 100 times better along the axis, so these cells are square to the heat. */
enum { NX = 16, NY = 12, NODES = (NX + 1) * (NY + 1), STAGES = 2, TICK_SECONDS = 5 };

typedef struct readings {
    float heat;     /* a unit volume's: from the current and the cell's resistance */
    float transfer; /* to the air: from the fan's speed */
    float air;
} readings;

static unsigned char memory[IRKPREC_LEAST_BYTES(NX, NY, STAGES)];
static irkprec_solver *solver;
static float temperature[NODES];
static float built_transfer; /* what the solver's matrices were built for */

static irkprec_desc cell_under(readings now) {
    const irkprec_side cooled = {IRKPREC_ROBIN, .value.constant = now.air,
                                 .transfer.constant = now.transfer};
    irkprec_desc desc = {.stages = STAGES, .least_memory = 1, .full_coarsening = 1};
    desc.max_iterations = 4; /* at most 6 passes a tick, */
    desc.realtime = 1;       /* and the tick ends with what they gave */
    desc.grid = (irkprec_grid){.nx = NX, .ny = NY, .x1 = 0.009, .y1 = 0.065, .axisymmetric = 1};
    desc.grid.alpha.constant = 0.666f;
    desc.grid.alpha_y.constant = 66.6f;
    desc.grid.capacity.constant = 2.4e6f;
    desc.grid.source.constant = now.heat;
    desc.grid.right = desc.grid.bottom = desc.grid.top = cooled;
    return desc;
}

/* The cell starts at the air's temperature. */
static irkprec_status observer_start(readings now) {
    const irkprec_desc desc = cell_under(now);
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    for (int node = 0; node < NODES; node++) temperature[node] = now.air;
    built_transfer = now.transfer;
    return irkprec_create(&arena, &desc, &solver);
}

/* New heat and air are only new loads. New cooling changes the matrices, which costs more. */
static irkprec_status observer_tick(int seconds, readings now) {
    const irkprec_desc desc = cell_under(now);
    const irkprec_status status = now.transfer == built_transfer
                                      ? irkprec_update_loads(solver, &desc)
                                      : irkprec_update(solver, &desc);
    if (status != IRKPREC_OK) return status;
    built_transfer = now.transfer;
    return irkprec_step(solver, seconds, TICK_SECONDS, temperature, NULL);
}

/* At mid-height, on the axis and on the mantle. */
enum { CORE_NODE = NY / 2 * (NX + 1), MANTLE_NODE = CORE_NODE + NX };
static float observer_core(void) { return temperature[CORE_NODE]; }
static float observer_mantle(void) { return temperature[MANTLE_NODE]; }

/* In place of sensors: a steady load, a fan from 600 s, and from 900 s a burst each minute. */
static readings test_bench(int seconds) {
    const float burst = seconds % 60 >= 30 ? 4e5f : 0;
    return (readings){seconds < 900 ? 1e5f : burst, seconds < 600 ? 10.0f : 100.0f, 25};
}

int main(void) {
    /* Core and mantle every 300 s, from direct solves in double, extrapolated in the cell size. */
    static const float reference[4][2] = {
        {36.095f, 35.429f}, {44.281f, 43.089f}, {32.923f, 29.712f}, {38.420f, 33.402f}};
    const float tolerance = 0.02f; /* this grid is off by up to 0.015 */
    int off = 0;
    irkprec_status status = observer_start(test_bench(0));
    for (int seconds = 0; seconds < 1200 && status == IRKPREC_OK; seconds += TICK_SECONDS) {
        status = observer_tick(seconds, test_bench(seconds));
        if ((seconds + TICK_SECONDS) % 300 != 0) continue;
        const float *right = reference[seconds / 300];
        printf("%4d s: core %.3f C (reference %.3f), mantle %.3f C (reference %.3f)\n",
               seconds + TICK_SECONDS, (double)observer_core(), (double)right[0],
               (double)observer_mantle(), (double)right[1]);
        off |= fabsf(observer_core() - right[0]) > tolerance;
        off |= fabsf(observer_mantle() - right[1]) > tolerance;
    }
    if (status != IRKPREC_OK) puts(irkprec_message(status));
    return status != IRKPREC_OK || off;
}
