/* NAFEMS benchmark T3: a steel bar of 0.1 m. One end is held at 0 C and the other follows a sine.
   NAFEMS gives 36.6 C at x = 0.08 m after 32 s, and the Fourier series 36.603116. */
#include "output.h"

enum { CELLS = 400, SECONDS = 32 };

static irkprec_real hot_end(void *user, const irkprec_point *at) {
    (void)user;
    return 100 * sin(acos(-1) * at->t / 40);
}

int main(int argc, char **argv) {
    /* With ny = 0 the grid is 1D. */
    const irkprec_desc desc = {.grid = {.nx = CELLS,
                                        .x1 = 0.1,
                                        .alpha.constant = 35,
                                        .capacity.constant = 7200 * 440.5,
                                        .left = {.kind = IRKPREC_DIRICHLET},
                                        .right = {.kind = IRKPREC_DIRICHLET, .value.fn = hot_end}}};
    static irkprec_real temperature[CELLS + 1];
    static double history[SECONDS + 1][2];
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    require(irkprec_create(&arena, &desc, &solver));

    for (int second = 1; second <= SECONDS; second++) {
        require(irkprec_step(solver, second - 1, 1, temperature, NULL));
        require(irkprec_probe(solver, temperature, 0.08, 0, &history[second][1]));
        history[second][0] = second;
    }

    const int off = compare("T3: x = 0.08 m at 32 s, C", history[SECONDS][1], 36.603116, 0.005);
    const char *stem = argc > 0 ? argv[0] : "nafems_t3";
    write_csv(stem, "time_s,temperature_C", *history, SECONDS + 1, 2);
    free(arena.memory);
    return off;
}
