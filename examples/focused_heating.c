/* Focused ultrasound heats perfused tissue: the Pennes equation on a square of 128 mm, with the
   parameters of k-Wave's bioheat example. The references come from the free-space Green's function.
   Units are SI, and degrees Celsius. */
#include <time.h>

#include "output.h"

enum { CELLS = 512, NODES = (CELLS + 1) * (CELLS + 1) };

static const double body = 37, perfusion = 1060 * 3617 * 0.01, focus = 0.004;
static irkprec_real temperature[NODES], source[NODES];

/* What the arterial blood brings, and what the beam deposits. */
static irkprec_real heating(void *user, const irkprec_point *at) {
    (void)user;
    return perfusion * body + 2e6 * exp(-(at->x * at->x + at->y * at->y) / (focus * focus));
}

static int show_progress(void *user, const irkprec_state *state) {
    (void)user;
    printf("  t = %6.2f s   dt = %5.2f s   centre %.4f C\n", state->t, state->dt,
           state->u[NODES / 2]);
    (void)fflush(stdout);
    return 0;
}

int main(int argc, char **argv) {
    const irkprec_desc desc = {.grid = {.nx = CELLS,
                                        .ny = CELLS,
                                        .x0 = -0.064,
                                        .x1 = 0.064,
                                        .y0 = -0.064,
                                        .y1 = 0.064,
                                        .alpha.constant = 0.52,
                                        .capacity.constant = 1079 * 3540,
                                        .beta.constant = perfusion,
                                        .source.nodes = source}};
    const double times[2] = {10, 150}, references[2] = {41.2983, 54.6388};
    const clock_t start = clock();
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    printf("Focused heating of tissue, %d x %d cells\n", CELLS, CELLS);
    require(irkprec_create(&arena, &desc, &solver));
    /* The source does not vary in time, so an array spares a callback per node and stage. */
    require(irkprec_fill(solver, &(irkprec_field){.fn = heating}, 0, source));
    require(irkprec_fill(solver, &(irkprec_field){.constant = body}, 0, temperature));

    irkprec_control control = {.dt = 2, .atol = 1e-4, .observer = show_progress};
    irkprec_real centre[2];
    double t = 0;
    int steps = 0, iterations = 0;
    for (int k = 0; k < 2; k++) {
        require(irkprec_advance(solver, &t, times[k], &control, temperature, NULL));
        require(irkprec_probe(solver, temperature, 0, 0, centre + k));
        steps += irkprec_last(solver).steps;
        iterations += irkprec_last(solver).iterations;
    }
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    int off = compare("centre at 10 s, C", centre[0], references[0], 0.05);
    off |= compare("centre at 150 s, C", centre[1], references[1], 0.05);
    printf("%d steps, %d iterations, %zu bytes (%.0f a node), %.2f s with set-up\n", steps,
           iterations, bytes, (double)bytes / NODES, seconds);
    const cut whole = {.title = "temperature in C after 150 s", .up = ALONG_Y, .in_millimetres = 1};
    if (argc > 0) write_picture(argv[0], &whole, solver, &desc.grid, temperature);
    free(arena.memory);
    return off;
}
