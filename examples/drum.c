/* A square drum is struck off-centre, and one point of its skin is recorded. The peaks in that
   record's spectrum are the drum's notes: sqrt(m^2 + n^2) / 2 for a unit square and speed. */
#include "output.h"

enum { CELLS = 64, NODES = (CELLS + 1) * (CELLS + 1), STEPS = 600, PICTURED_STEP = 10, NOTES = 4 };

static const double dt = 0.05;
static irkprec_real height[NODES], speed[NODES], pictured[NODES];
static double record[STEPS][2]; /* time and height */

static irkprec_real strike(void *user, const irkprec_point *at) {
    (void)user;
    return 100 * exp(-pow(hypot(at->x - 0.3, at->y - 0.2) / 0.06, 2));
}

/* The record's amplitude at a frequency, under a Hann window. */
static double loudness(double frequency) {
    const double pi = acos(-1);
    double real = 0, imaginary = 0;
    for (int k = 0; k < STEPS; k++) {
        const double sample = record[k][1] * pow(sin(pi * k / STEPS), 2);
        real += sample * cos(2 * pi * frequency * record[k][0]);
        imaginary += sample * sin(2 * pi * frequency * record[k][0]);
    }
    return 4 * hypot(real, imaginary) / STEPS;
}

/* The first peak above a frequency, or 0. The window's own ripples are too faint to count. */
static double next_note(double above) {
    const double pitch_step = 2e-4, audible = 0.02, highest = 0.5 / dt;
    double before = HUGE_VAL, here = HUGE_VAL;
    for (int k = 1; above + k * pitch_step < highest; k++) {
        const double after = loudness(above + k * pitch_step);
        if (here > audible && here > before && here >= after) return above + (k - 1) * pitch_step;
        before = here;
        here = after;
    }
    return 0;
}

int main(int argc, char **argv) {
    const irkprec_side rim = {.kind = IRKPREC_DIRICHLET};
    const irkprec_desc desc = {.equation = IRKPREC_WAVE,
                               .grid = {.nx = CELLS,
                                        .ny = CELLS,
                                        .x1 = 1,
                                        .y1 = 1,
                                        .alpha.constant = 1,
                                        .left = rim,
                                        .right = rim,
                                        .bottom = rim,
                                        .top = rim}};
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    irkprec_real struck, left;
    require(irkprec_create(&arena, &desc, &solver));
    require(irkprec_fill(solver, &(irkprec_field){.fn = strike}, 0, speed));
    require(irkprec_energy(solver, height, speed, &struck));

    for (int k = 1; k < STEPS; k++) {
        record[k][0] = k * dt;
        require(irkprec_step(solver, record[k - 1][0], dt, height, speed));
        require(irkprec_probe(solver, height, 0.8, 0.75, &record[k][1]));
        if (k == PICTURED_STEP) memcpy(pictured, height, sizeof height);
    }
    require(irkprec_energy(solver, height, speed, &left));

    const int modes[NOTES][2] = {{1, 1}, {1, 2}, {2, 2}, {1, 3}};
    int off = compare("drum: share of the energy kept", left / struck, 1, 1e-4);
    double note = 0;
    for (int k = 0; k < NOTES; k++) {
        char name[48];
        (void)snprintf(name, sizeof name, "drum: frequency of mode (%d, %d)", modes[k][0],
                       modes[k][1]);
        note = next_note(note);
        off |= compare(name, note, hypot(modes[k][0], modes[k][1]) / 2, 0.005);
    }
    const char *stem = argc > 0 ? argv[0] : "drum";
    write_csv(stem, "time,height", *record, STEPS, 2);
    write_field(stem, "height", solver, &desc.grid, pictured);
    free(arena.memory);
    return off;
}
