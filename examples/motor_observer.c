/* Firmware that estimates the temperature of a motor's magnets, which turn and so have no sensor.
   At each tick it steps a thermal RC network in static memory, and corrects it from a thermistor in
   the winding. The same source runs on a desktop and on a microcontroller; only main prints.
   Units are SI, and degrees Celsius. */
#ifndef IRKPREC_FLOAT
#define IRKPREC_FLOAT
#endif
#include "irkprec.h"

#include <math.h>
#include <stdio.h>

enum { STAGES = 2, TICK_SECONDS = 2 };

/* ---- The network: a motor of about 3 kW, with a fan on its shaft ---- */

enum { END_WINDING, WINDING, STATOR, MAGNETS, BEARINGS, HOUSING, PARTS };

static const float capacity[PARTS] = {250, 600, 2500, 1200, 300, 2000}; /* J/K */

static const struct link {
    int a, b;
    float still, at_speed; /* W/K at rest, and what full speed adds */
} links[] = {{END_WINDING, WINDING, 12, 0}, {END_WINDING, HOUSING, 0.3f, 1},
             {WINDING, STATOR, 15, 0},      {STATOR, HOUSING, 40, 0},
             {STATOR, MAGNETS, 2, 3},       {MAGNETS, BEARINGS, 1.5f, 0},
             {BEARINGS, HOUSING, 6, 0}};
#define LINKS_END (links + sizeof links / sizeof *links)

typedef struct readings {
    float current, speed; /* as shares of the rated ones */
    float air;
} readings;

static float conductance(const struct link *link, readings now) {
    return link->still + link->at_speed * now.speed;
}

static float to_air(int part, readings now) { return part == HOUSING ? 1.5f + 5 * now.speed : 0; }

static float loss(int part, readings now) {
    static const float copper[PARTS] = {[END_WINDING] = 50, [WINDING] = 110};
    static const float turning[PARTS] = {[STATOR] = 60, [MAGNETS] = 25, [BEARINGS] = 10};
    return copper[part] * now.current * now.current + turning[part] * now.speed * now.speed;
}

/* ---- The observer ---- */

static unsigned char memory[IRKPREC_BAND_BYTES(PARTS, PARTS - 1, STAGES)];
static irkprec_solver *solver;
static float estimate[PARTS];
static readings latest;

static int load(void *user, const irkprec_stage *at, float *power) {
    (void)user, (void)at;
    for (int part = 0; part < PARTS; part++)
        power[part] = loss(part, latest) + to_air(part, latest) * latest.air;
    return 0;
}

/* M holds the capacities, and F the conductances. F is so small that it stores its zeros too. */
static irkprec_desc motor_under(readings now) {
    static int32_t counting[PARTS + 1], row_start[PARTS + 1], column[PARTS * PARTS];
    static float f[PARTS * PARTS];
    static const irkprec_csr mass = {
        .rows = PARTS, .row_start = counting, .column = counting, .value = capacity};
    static const irkprec_csr stiffness = {
        .rows = PARTS, .row_start = row_start, .column = column, .value = f};
    for (int row = 0; row <= PARTS; row++) {
        counting[row] = row;
        row_start[row] = row * PARTS;
    }
    for (int entry = 0; entry < PARTS * PARTS; entry++) {
        column[entry] = entry % PARTS;
        f[entry] = column[entry] == entry / PARTS ? to_air(column[entry], now) : 0;
    }

    for (const struct link *link = links; link < LINKS_END; link++) {
        const float tie = conductance(link, now);
        f[link->a * PARTS + link->a] += tie;
        f[link->b * PARTS + link->b] += tie;
        f[link->a * PARTS + link->b] = f[link->b * PARTS + link->a] = -tie;
    }
    return (irkprec_desc){.matrices = {.mass = &mass, .stiffness = &stiffness, .load = load},
                          .stages = STAGES,
                          .inverse = IRKPREC_BAND};
}

/* Knowing no better, it starts at the air's temperature. */
static irkprec_status observer_start(readings now) {
    const irkprec_desc desc = motor_under(now);
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    for (int part = 0; part < PARTS; part++) estimate[part] = now.air;
    latest = now;
    return irkprec_create(&arena, &desc, &solver);
}

/* The error that lasts is nearly even, so every part gets the same share of the thermistor's news.
   A larger gain lets in more noise. */
static irkprec_status observer_tick(int seconds, readings now, float thermistor) {
    const float gain = 0.05f;
    irkprec_status status = IRKPREC_OK;
    if (now.speed != latest.speed) {
        const irkprec_desc desc = motor_under(now);
        status = irkprec_update(solver, &desc);
    }
    if (status != IRKPREC_OK) return status;
    latest = now;
    status = irkprec_step(solver, seconds, TICK_SECONDS, estimate, NULL);
    if (status != IRKPREC_OK) return status;

    const float correction = gain * (thermistor - estimate[WINDING]);
    for (int part = 0; part < PARTS; part++) estimate[part] += correction;
    return IRKPREC_OK;
}

/* ---- The test bench: a true motor, still hot from its last run, by short explicit steps ---- */

enum { SUBSTEPS = 40, SETTLED = 900, END = 3600 };
static double truth[PARTS] = {78, 77, 74, 86, 73, 71};

/* By turns, four minutes of overload at low speed and six of cruising. */
static readings bench(int seconds) {
    return seconds % 600 < 240 ? (readings){1.6f, 0.3f, 25} : (readings){0.7f, 1, 25};
}

static void run_true_motor(readings now) {
    for (int substep = 0; substep < SUBSTEPS; substep++) {
        double inflow[PARTS];
        for (int part = 0; part < PARTS; part++) {
            const double cooling = (double)to_air(part, now) * (truth[part] - (double)now.air);
            inflow[part] = (double)loss(part, now) - cooling;
        }
        for (const struct link *link = links; link < LINKS_END; link++) {
            const double flow = (double)conductance(link, now) * (truth[link->a] - truth[link->b]);
            inflow[link->a] -= flow;
            inflow[link->b] += flow;
        }
        for (int part = 0; part < PARTS; part++)
            truth[part] += inflow[part] / (double)capacity[part] * TICK_SECONDS / SUBSTEPS;
    }
}

/* Off by up to 0.5 K. */
static float thermistor(void) {
    static uint32_t random = 1;
    random = random * 1664525 + 1013904223;
    return (float)truth[WINDING] + (float)(random >> 16) / 65535 - 0.5f;
}

int main(void) {
    const double tolerance = 0.5; /* the magnets are then known as well as the winding is read */
    double worst = 0;
    irkprec_status status = observer_start(bench(0));
    for (int seconds = 0; seconds < END && status == IRKPREC_OK; seconds += TICK_SECONDS) {
        const double error = (double)estimate[MAGNETS] - truth[MAGNETS];
        if (seconds >= SETTLED) worst = fmax(worst, fabs(error));
        if (seconds % (seconds < SETTLED ? 150 : 900) == 0)
            printf("%4d s: winding %6.2f C, magnets %.2f C, their estimate off by %+6.2f K\n",
                   seconds, truth[WINDING], truth[MAGNETS], error);

        run_true_motor(bench(seconds));
        status = observer_tick(seconds, bench(seconds), thermistor());
    }
    if (status != IRKPREC_OK) puts(irkprec_message(status));
    printf("from %d s on, the magnets' estimate is within %.2f K\n", SETTLED, worst);
    return status != IRKPREC_OK || worst > tolerance;
}
