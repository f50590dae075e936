/* Threads come from the caller: here OpenMP runs the solver's tasks. A plate is heated on one side,
   first with one thread and then with all that OMP_NUM_THREADS allows. The bits are the same. */
#include <omp.h>

#include "output.h"

enum { CELLS = 1024, NODES = (CELLS + 1) * (CELLS + 1), STEPS = 4, MOST_THREADS = 64 };

static void parallel_for(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
#pragma omp parallel for schedule(static)
    for (int index = 0; index < count; index++) task(context, index);
}

/* Takes the steps from u = 0, and returns their wall-clock seconds. */
static double heat_plate(int threads, irkprec_real *u) {
    const irkprec_desc desc = {.grid = {.nx = CELLS,
                                        .ny = CELLS,
                                        .x1 = 1,
                                        .y1 = 1,
                                        .alpha.constant = 1,
                                        .left = {.kind = IRKPREC_DIRICHLET, .value.constant = 1},
                                        .top = {.kind = IRKPREC_ROBIN, .transfer.constant = 5}},
                               .threads = threads,
                               .parallel_for = parallel_for};
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    double t = 0, dt = 0.01;
    require(irkprec_create(&arena, &desc, &solver));
    /* An untimed first step brings in the memory pages and starts the threads. */
    require(irkprec_advance(solver, &t, dt, &(irkprec_control){.dt = dt}, u, NULL));
    const double start = omp_get_wtime();
    require(irkprec_advance(solver, &t, t + STEPS * dt, &(irkprec_control){.dt = dt}, u, NULL));
    const double seconds = omp_get_wtime() - start;
    printf("%2d thread%s %.3f s a step, %d iterations in %d steps\n", threads,
           threads > 1 ? "s:" : ": ", seconds / STEPS, irkprec_last(solver).iterations, STEPS);
    free(arena.memory);
    return seconds;
}

int main(void) {
    static irkprec_real alone[NODES], shared[NODES];
    const int offered = omp_get_max_threads();
    const int threads = offered < 2 ? 2 : offered < MOST_THREADS ? offered : MOST_THREADS;
    printf("%d x %d cells, 3 stages, %d processors\n", CELLS, CELLS, omp_get_num_procs());
    const double one = heat_plate(1, alone), many = heat_plate(threads, shared);
    const int same = memcmp((const void *)alone, (const void *)shared, sizeof alone) == 0;
    printf("speed-up %.2f, with %s bits\n", one / many, same ? "the same" : "DIFFERENT");
    return !same;
}
