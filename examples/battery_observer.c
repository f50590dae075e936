/* Firmware that estimates the core temperature of an 18650 cell, which no sensor can reach. At each
   tick it steps a model of the cell in static memory, and corrects it from a thermistor on the
   mantle. The same source runs on a desktop and on a microcontroller; only main prints.
   Units are SI, and degrees Celsius. */
#ifndef IRKPREC_FLOAT
#define IRKPREC_FLOAT
#endif
#include "irkprec.h"

#include <math.h>
#include <stdio.h>

enum { STAGES = 2, TICK_SECONDS = 2 };

typedef struct readings {
    float heat;     /* a unit volume's: from the current and the cell's resistance */
    float transfer; /* to the air: from the fan's speed */
    float air;
} readings;

/* ---- A model of the cell: x is the radius ---- */

#define NODES(nx, ny) (((nx) + 1) * ((ny) + 1))
#define BYTES(nx, ny) IRKPREC_BAND_BYTES(NODES(nx, ny), (ny) + 2, STAGES) /* for ny <= nx */

typedef struct cell {
    int nx, ny;
    float *temperature;
    irkprec_arena arena;
    irkprec_solver *solver;
    float transfer; /* what the solver's matrices were built for */
} cell;

static irkprec_desc cell_under(const cell *model, readings now) {
    const irkprec_side cooled = {IRKPREC_ROBIN, .value.constant = now.air,
                                 .transfer.constant = now.transfer};
    return (irkprec_desc){.grid = {.nx = model->nx,
                                   .ny = model->ny,
                                   .x1 = 0.009,
                                   .y1 = 0.065,
                                   .axisymmetric = 1,
                                   .alpha.constant = 0.666f,
                                   .alpha_y.constant = 66.6f,
                                   .capacity.constant = 2.4e6f,
                                   .source.constant = now.heat,
                                   .right = cooled,
                                   .bottom = cooled,
                                   .top = cooled},
                          .stages = STAGES,
                          .inverse = IRKPREC_BAND};
}

/* Knowing no better, a model starts at the air's temperature. */
static irkprec_status cell_start(cell *model, readings now) {
    const irkprec_desc desc = cell_under(model, now);
    for (int node = 0; node < NODES(model->nx, model->ny); node++)
        model->temperature[node] = now.air;
    model->transfer = now.transfer;
    return irkprec_create(&model->arena, &desc, &model->solver);
}

/* New heat and air are only new loads. New cooling also costs a factoring. */
static irkprec_status cell_step(cell *model, int seconds, readings now) {
    const irkprec_desc desc = cell_under(model, now);
    const irkprec_status status = now.transfer == model->transfer
                                      ? irkprec_update_loads(model->solver, &desc)
                                      : irkprec_update(model->solver, &desc);
    if (status != IRKPREC_OK) return status;
    model->transfer = now.transfer;
    return irkprec_step(model->solver, seconds, TICK_SECONDS, model->temperature, NULL);
}

/* At mid-height, on the axis and on the mantle. */
static int core_node(const cell *model) { return model->ny / 2 * (model->nx + 1); }
static float core(const cell *model) { return model->temperature[core_node(model)]; }
static float mantle(const cell *model) { return model->temperature[core_node(model) + model->nx]; }

/* ---- The observer ---- */

enum { NX = 8, NY = 4 };
static unsigned char memory[BYTES(NX, NY)];
static float temperature[NODES(NX, NY)];
static cell estimate = {.nx = NX,
                        .ny = NY,
                        .temperature = temperature,
                        .arena = {.memory = memory, .bytes = sizeof memory}};

/* Errors of shape die by themselves in 20 s, but an even error lasts 15 minutes in still air. So
   every node gets the same share of the thermistor's news. A larger gain lets in more noise. */
static void correct(float thermistor) {
    const float gain = 0.1f;
    const float correction = gain * (thermistor - mantle(&estimate));
    for (int node = 0; node < NODES(NX, NY); node++) temperature[node] += correction;
}

/* ---- The test bench: a true cell on a finer grid, which the observer cannot see ---- */

enum { TRUE_NX = 16, TRUE_NY = 12, WAKES = 300, SETTLED = WAKES + 120, END = 1200 };
static unsigned char true_memory[BYTES(TRUE_NX, TRUE_NY)];
static float true_temperature[NODES(TRUE_NX, TRUE_NY)];
static cell truth = {.nx = TRUE_NX,
                     .ny = TRUE_NY,
                     .temperature = true_temperature,
                     .arena = {.memory = true_memory, .bytes = sizeof true_memory}};

/* A steady load, a fan from 600 s, and from 900 s a burst each minute. */
static readings bench(int seconds) {
    const float burst = seconds % 60 >= 30 ? 4e5f : 0;
    return (readings){seconds < 900 ? 1e5f : burst, seconds < 600 ? 10.0f : 100.0f, 25};
}

/* Off by up to 0.25 K. */
static float thermistor(void) {
    static uint32_t random = 1;
    random = random * 1664525 + 1013904223;
    return mantle(&truth) + 0.5f * ((float)(random >> 16) / 65535 - 0.5f);
}

/* The firmware wakes when the cell is 11 K warmer than it believes. */
int main(void) {
    const float tolerance = 0.25f; /* the core is then known as well as the mantle is read */
    float worst = 0;
    irkprec_status status = cell_start(&truth, bench(0));
    if (status == IRKPREC_OK) status = cell_start(&estimate, bench(WAKES));
    for (int seconds = 0; seconds < END && status == IRKPREC_OK; seconds += TICK_SECONDS) {
        const float error = core(&estimate) - core(&truth);
        if (seconds >= SETTLED) worst = fmaxf(worst, fabsf(error));
        if (seconds >= WAKES && seconds % (seconds < SETTLED ? 20 : 150) == 0)
            printf("%4d s: mantle %.2f C, core %.2f C, its estimate off by %+6.2f K\n", seconds,
                   (double)mantle(&truth), (double)core(&truth), (double)error);

        status = cell_step(&truth, seconds, bench(seconds));
        if (status != IRKPREC_OK || seconds < WAKES) continue;
        status = cell_step(&estimate, seconds, bench(seconds));
        correct(thermistor());
    }
    if (status != IRKPREC_OK) puts(irkprec_message(status));
    printf("from %d s on, the core's estimate is within %.2f K\n", SETTLED, (double)worst);

    /* The true core at the end, from direct solves in double, extrapolated in the cell size. */
    const int bench_is_right = fabsf(core(&truth) - 38.420f) <= 0.02f;
    return status != IRKPREC_OK || worst > tolerance || !bench_is_right;
}
