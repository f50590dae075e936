/* Times one grid under both inverses, for band.py. Arguments: nx, ny, and the seconds to spend on
   each figure. Prints lines of `inverse name value`. Built once for each precision. */
#define _POSIX_C_SOURCE 199309L
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "irkprec.h"

enum { STEPS = 6, LEAST_ROUNDS = 2, START = 60, COOLANT = 25, TRANSFER = 2000 };

#define TOLERANCE 1e-2     /* K, under error control */
#define ROUND_SECONDS 1e-3 /* long beside a reading of the clock */
#define SAME_ANSWER (sizeof(irkprec_real) == sizeof(float) ? 1e-2 : 1e-5) /* K, in a fall of 35 */

typedef struct trial {
    irkprec_desc desc;
    irkprec_arena arena;
    irkprec_solver *solver;
    size_t nodes;
    irkprec_real *u;
    double t;
    irkprec_control control;
} trial;

/* The nth of a run of things to time. */
typedef void tick_fn(trial *self, int n);

static void require(int holds, const char *otherwise) {
    if (holds) return;
    (void)fprintf(stderr, "%s\n", otherwise);
    exit(EXIT_FAILURE);
}

static void require_ok(irkprec_status status) {
    require(status == IRKPREC_OK, irkprec_message(status));
}

static void *allocate(size_t bytes) {
    void *memory = malloc(bytes ? bytes : 1);
    require(memory != NULL, "out of memory");
    return memory;
}

/* Aluminium with a quarter of steel, in cells of 1 mm. materials: [2][nx ny], filled here. */
static irkprec_desc plate(int nx, int ny, irkprec_real *materials) {
    irkprec_real *alpha = materials, *capacity = materials + (ptrdiff_t)nx * ny;
    for (int cell = 0; cell < nx * ny; cell++) {
        const int is_steel = cell % nx >= nx / 2 && cell / nx >= ny / 2;
        alpha[cell] = is_steel ? 50 : 200;
        capacity[cell] = is_steel ? 3600000 : 2400000;
    }
    const irkprec_side cooled = {IRKPREC_ROBIN, .value.constant = COOLANT,
                                 .transfer.constant = TRANSFER};
    return (irkprec_desc){.grid = {.nx = nx,
                                   .ny = ny,
                                   .x1 = 1e-3 * nx,
                                   .y1 = 1e-3 * ny,
                                   .alpha.cells = alpha,
                                   .capacity.cells = capacity,
                                   .source.constant = 1000000,
                                   .left = cooled}};
}

static void step(trial *self, double dt) {
    require_ok(irkprec_step(self->solver, self->t, dt, self->u, NULL));
    self->t += dt;
}

static void fixed_step(trial *self, int n) {
    (void)n;
    step(self, 1);
}

static void step_with_new_dt(trial *self, int n) { step(self, n % 2 ? 1 : 1.125); }

static void new_transfer(trial *self, int n) {
    self->desc.grid.left.transfer.constant = n % 2 ? TRANSFER : TRANSFER + 250;
    require_ok(irkprec_update(self->solver, &self->desc));
}

static void new_transfer_and_step(trial *self, int n) {
    new_transfer(self, n);
    step(self, 1);
}

/* A second under error control, which goes on from the last one's dt. */
static void controlled_second(trial *self, int n) {
    if (n == 0) self->control = (irkprec_control){.atol = TOLERANCE};
    require_ok(irkprec_advance(self->solver, &self->t, self->t + 1, &self->control, self->u, NULL));
}

static void run(trial *self, tick_fn *tick) {
    self->t = 0;
    for (size_t node = 0; node < self->nodes; node++) self->u[node] = START;
    for (int n = 0; n < STEPS; n++) tick(self, n);
}

/* A solver that has made one run of fixed steps. */
static trial trial_open(irkprec_desc desc, int inverse) {
    trial self = {.desc = desc, .nodes = (size_t)(desc.grid.nx + 1) * (size_t)(desc.grid.ny + 1)};
    self.desc.inverse = inverse;
    const size_t bytes = irkprec_bytes(&self.desc);
    self.arena = irkprec_arena_make(allocate(bytes), bytes);
    self.u = allocate(self.nodes * sizeof *self.u);
    require_ok(irkprec_create(&self.arena, &self.desc, &self.solver));
    run(&self, fixed_step);
    return self;
}

static void trial_close(trial *self) {
    free(self->arena.memory);
    free(self->u);
}

static double distance(const trial *a, const trial *b) {
    double largest = 0;
    for (size_t node = 0; node < a->nodes; node++)
        largest = fmax(largest, fabs((double)a->u[node] - (double)b->u[node]));
    return largest;
}

static double processor_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Seconds a tick. A round doubles its runs until it is long enough to time. */
static double least_time(trial *self, tick_fn *tick, double seconds) {
    const double end = processor_seconds() + seconds;
    double least = HUGE_VAL;
    int runs = 1;
    for (int round = 0; round < LEAST_ROUNDS || processor_seconds() < end; round++) {
        const double start = processor_seconds();
        for (int repeat = 0; repeat < runs; repeat++) run(self, tick);
        const double spent = processor_seconds() - start;
        least = fmin(least, spent / (runs * STEPS));
        if (spent < ROUND_SECONDS) runs *= 2;
    }
    return least;
}

static void measure(const char *name, trial *self, double seconds) {
    printf("%s bytes %zu\n", name, self->arena.bytes);
    printf("%s step %g\n", name, least_time(self, fixed_step, seconds));
    printf("%s new_dt %g\n", name, least_time(self, step_with_new_dt, seconds));
    printf("%s control %g\n", name, least_time(self, controlled_second, seconds));
    printf("%s update %g\n", name, least_time(self, new_transfer, seconds));
    printf("%s update_and_step %g\n", name, least_time(self, new_transfer_and_step, seconds));
}

int main(int argc, char **argv) {
    require(argc == 4, "usage: band NX NY SECONDS");
    const int nx = (int)strtol(argv[1], NULL, 10), ny = (int)strtol(argv[2], NULL, 10);
    const double seconds = strtod(argv[3], NULL);
    require(nx >= 1 && ny >= 1 && nx <= 4096 && ny <= 4096, "NX and NY must be from 1 to 4096");
    irkprec_real *materials = allocate(2 * (size_t)nx * (size_t)ny * sizeof *materials);
    const irkprec_desc desc = plate(nx, ny, materials);

    /* The default's answer has the very bits of the inverse that it picked. */
    trial band = trial_open(desc, IRKPREC_BAND), multigrid = trial_open(desc, IRKPREC_MULTIGRID);
    trial picked = trial_open(desc, 0);
    require(distance(&band, &multigrid) <= SAME_ANSWER, "the inverses give different answers");
    printf("band picked %d\n", distance(&picked, &band) == 0);
    printf("multigrid picked %d\n", distance(&picked, &multigrid) == 0);

    measure("band", &band, seconds);
    measure("multigrid", &multigrid, seconds);
    trial_close(&band);
    trial_close(&multigrid);
    trial_close(&picked);
    free(materials);
    return 0;
}
