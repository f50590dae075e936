/* Heat in a cube that is spread over MPI ranks, with hypre's BoomerAMG as the block solver.
   hypre_cube.h is the host code. `make test-mpi` runs this on 1, 2 and 4 ranks; by hand:

       mpicc -O2 -I. -I/usr/include/hypre -DIRKPREC_IMPLEMENTATION examples/mpi_hypre.c -lHYPRE -lm
       mpirun -n 2 ./a.out */
#include <stdio.h>
#include <stdlib.h>

#include "hypre_cube.h"

enum { SIDE = 12 };

/* Every rank gets the same status from each call, even if only one of them lacks memory. */
static int simulate(cube *body, int speaks) {
    const irkprec_desc desc = cube_desc(body);
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_control control = {.dt = 0.125};
    irkprec_solver *solver = NULL;
    double t = 0, *u = calloc((size_t)body->rows, sizeof *u);
    irkprec_status status = irkprec_create(&arena, &desc, &solver);
    if (status == IRKPREC_OK) status = irkprec_advance(solver, &t, 0.5, &control, u, NULL);

    const irkprec_stats stats = irkprec_last(solver);
    const double error = status == IRKPREC_OK ? cube_error(body, t, u) : HUGE_VAL;
    if (speaks)
        printf("%s: %d steps, %d iterations, largest error %.4e\n", irkprec_message(status),
               stats.steps, stats.iterations, error);
    free(arena.memory);
    free(u);
    return error < 1e-6 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    HYPRE_Init();
    cube body = cube_make(MPI_COMM_WORLD, SIDE);
    const int result = simulate(&body, rank == 0);
    cube_free(&body);
    HYPRE_Finalize();
    MPI_Finalize();
    return result;
}
