/* A probe sends a plane pulse of 2 MHz through fat and muscle to bone, and listens. When do the
   echoes return, and how strong are they? The pressure follows a wave equation with alpha =
   1 / density and capacity = 1 / (density speed^2). The references follow a ray through the layers.
   The tissues' numbers are round, typical ones. Units are SI. */
#include "output.h"

enum { LAYERS = 3, CELLS = 4000, STEPS = 800 };

static const struct tissue {
    const char *name;
    double end, density, speed;
    double attenuation; /* in nepers per metre, at the pulse's frequency */
} layers[LAYERS] = {{"fat", 0.010, 950, 1450, 14},
                    {"muscle", 0.025, 1050, 1580, 23},
                    {"bone", 0.028, 1900, 3500, 230}};

static const double frequency = 2e6, sent_at = 3e-6, duration = 0.7e-6, dt = 0.05e-6;
static double record[STEPS][2]; /* time, and the pressure at the probe over that sent */

static double impedance(const struct tissue *layer) { return layer->density * layer->speed; }

/* A pressure p(t) enters through an absorbing side whose value is 2 (dp/dt) / impedance. */
static irkprec_real probe(void *user, const irkprec_point *at) {
    const double omega = 2 * acos(-1) * frequency, t = at->t - sent_at;
    const double slope = omega * cos(omega * t) - 2 * t / (duration * duration) * sin(omega * t);
    (void)user;
    return 2 * slope * exp(-pow(t / duration, 2)) / impedance(layers);
}

static irkprec_grid body(void) {
    static const span depths[LAYERS] = {{0.010, 1600, 1}, {0.025, 2200, 1}, {0.028, 200, 1}};
    static double x[CELLS + 1];
    static irkprec_real alpha[CELLS], capacity[CELLS], damping[CELLS];
    lay_axis(x, CELLS, 0, depths);
    const struct tissue *layer = layers;
    for (int cell = 0; cell < CELLS; cell++) {
        if (cell_centre(x, cell) > layer->end) layer++;
        alpha[cell] = 1 / layer->density;
        capacity[cell] = alpha[cell] / (layer->speed * layer->speed);
        damping[cell] = 2 * layer->attenuation * layer->speed * capacity[cell];
    }
    return (irkprec_grid){.nx = CELLS,
                          .x = x,
                          .alpha.cells = alpha,
                          .capacity.cells = capacity,
                          .damping.cells = damping,
                          .left = {IRKPREC_ABSORBING, .value.fn = probe},
                          .right.kind = IRKPREC_ABSORBING};
}

typedef struct pulse {
    double time, strength;
} pulse;

/* The middle and the root of the integral of p^2, within four durations of a time. */
static pulse heard_near(double time) {
    double sum = 0, moment = 0;
    for (int k = 0; k < STEPS; k++) {
        if (fabs(record[k][0] - time) > 4 * duration) continue;
        sum += record[k][1] * record[k][1];
        moment += record[k][1] * record[k][1] * record[k][0];
    }
    return (pulse){moment / sum, sqrt(sum * dt)};
}

static int compare_echoes(void) {
    const pulse sent = heard_near(sent_at);
    double delay = 0, share = 1, depth = 0;
    int off = 0;
    for (const struct tissue *above = layers; above < layers + LAYERS - 1; above++) {
        const struct tissue *below = above + 1;
        const double reflection =
            (impedance(below) - impedance(above)) / (impedance(below) + impedance(above));
        delay += 2 * (above->end - depth) / above->speed;
        share *= exp(-2 * (above->end - depth) * above->attenuation);

        const pulse echo = heard_near(sent_at + delay);
        char name[64];
        (void)snprintf(name, sizeof name, "ultrasound: %s's echo, us", below->name);
        off |= compare(name, 1e6 * (echo.time - sent.time), 1e6 * delay, 0.02);
        (void)snprintf(name, sizeof name, "ultrasound: %s's echo, dB", below->name);
        off |= compare(name, 20 * log10(echo.strength / sent.strength),
                       20 * log10(share * reflection), 0.05);
        share *= 1 - reflection * reflection;
        depth = above->end;
    }
    return off;
}

int main(int argc, char **argv) {
    const irkprec_desc desc = {.equation = IRKPREC_WAVE, .grid = body()};
    static irkprec_real pressure[CELLS + 1], rate[CELLS + 1];
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    require(irkprec_create(&arena, &desc, &solver));
    for (int k = 1; k < STEPS; k++) {
        require(irkprec_step(solver, record[k - 1][0], dt, pressure, rate));
        record[k][0] = k * dt;
        record[k][1] = pressure[0];
    }

    const int off = compare_echoes();
    write_csv(argc > 0 ? argv[0] : "ultrasound", "time,pressure", *record, STEPS, 2);
    free(arena.memory);
    return off;
}
