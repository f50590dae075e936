/* Prints the statuses, the passes and a hash of every result, for a spread of cases. A change that
   only rearranges the header leaves the output as it was. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "irkprec.h"

enum { CASES = 400, MOST_CELLS = 40, MOST_NODES = (MOST_CELLS + 1) * (MOST_CELLS + 1) };

typedef struct sample {
    uint32_t random, hash;
    int passes, failures;
    size_t nodes;
    irkprec_desc desc;
    irkprec_csr mass, stiffness;
    irkprec_solver *solver;
    irkprec_real alpha[MOST_NODES], u[MOST_NODES], v[MOST_NODES], out[MOST_NODES];
} sample;

static int pick(sample *at, int choices) {
    at->random = at->random * 1664525 + 1013904223;
    return (int)((at->random >> 8) % (uint32_t)choices);
}

/* FNV-1a. */
static void hash_bytes(sample *at, const void *data, size_t bytes) {
    for (size_t i = 0; i < bytes; i++)
        at->hash = (at->hash ^ ((const unsigned char *)data)[i]) * 16777619;
}

static void record(sample *at, irkprec_status status) {
    at->failures += status != IRKPREC_OK;
    at->passes += irkprec_last(at->solver).passes;
    hash_bytes(at, &status, sizeof status);
    hash_bytes(at, at->u, at->nodes * sizeof *at->u);
    hash_bytes(at, at->v, at->nodes * sizeof *at->v);
    hash_bytes(at, at->out, at->nodes * sizeof *at->out);
}

static irkprec_real ripple(void *user, const irkprec_point *point) {
    (void)user;
    return (irkprec_real)(1 + sin(3 * point->x + point->y + point->t) / 2);
}

static void in_turn(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
    for (int i = 0; i < count; i++) task(context, i);
}

static void pick_side(sample *at, irkprec_side *side) {
    side->kind = pick(at, 2) ? IRKPREC_NEUMANN : pick(at, 3);
    if (side->kind == IRKPREC_ROBIN) side->transfer.constant = 5;
    if (pick(at, 3) == 0) side->value.fn = ripple;
}

static void pick_grid(sample *at, irkprec_grid *grid) {
    const double contrast = pow(10, pick(at, 4));
    grid->nx = 1 + pick(at, MOST_CELLS);
    grid->ny = 1 + pick(at, MOST_CELLS);
    grid->x1 = 1;
    grid->y1 = pick(at, 3) ? 1 : 0.05;
    for (int cell = 0; cell < grid->nx * grid->ny; cell++)
        at->alpha[cell] = (irkprec_real)(pick(at, 2) ? 1 : contrast);
    grid->alpha.cells = at->alpha;
    if (pick(at, 3) == 0) grid->beta.fn = ripple;
    if (pick(at, 2) == 0) grid->source.fn = ripple;
    grid->lumped = pick(at, 3) == 0;
    grid->axisymmetric = pick(at, 4) == 0;
    pick_side(at, &grid->left);
    pick_side(at, &grid->right);
    pick_side(at, &grid->bottom);
    pick_side(at, &grid->top);
    at->nodes = (size_t)(grid->nx + 1) * (size_t)(grid->ny + 1);
}

static void pick_options(sample *at, irkprec_desc *desc) {
    desc->equation = pick(at, 3) == 0 ? IRKPREC_WAVE : IRKPREC_HEAT;
    desc->family = pick(at, 3);
    desc->stages = pick(at, 8);
    desc->preconditioner = pick(at, 3) ? 0 : pick(at, 7);
    desc->least_memory = pick(at, 6) == 0;
    desc->full_coarsening = pick(at, 6) == 0;
    desc->realtime = pick(at, 8) == 0;
    desc->max_iterations = desc->realtime ? 3 : 80;
    desc->threads = pick(at, 3);
    desc->parallel_for = in_turn;
    if (desc->equation == IRKPREC_WAVE && pick(at, 3) == 0)
        desc->mass_damping = desc->stiffness_damping = 0.01;
}

/* Hands the grid's matrices over in place of the grid. */
static void use_matrices(sample *at, irkprec_arena *arena) {
    static const int32_t held[] = {0};
    irkprec_assemble(arena, &at->desc, &at->mass, &at->stiffness);
    memset(&at->desc.grid, 0, sizeof at->desc.grid);
    at->desc.matrices.mass = &at->mass;
    at->desc.matrices.stiffness = &at->stiffness;
    at->desc.matrices.dirichlet_rows = held;
    at->desc.matrices.dirichlet_count = pick(at, 2);
}

static void exercise(sample *at) {
    const double dt = pow(10, pick(at, 7) - 4);
    irkprec_control control = {.rtol = 1e-2, .atol = 1e-2 * pick(at, 2), .max_steps = 6};
    irkprec_flows flows = {0};
    double t = 4 * dt;

    for (size_t i = 0; i < at->nodes; i++) at->u[i] = (irkprec_real)cos((double)i / 50);
    for (int n = 0; n < 4; n++) record(at, irkprec_step(at->solver, n * dt, dt, at->u, at->v));
    record(at, irkprec_interpolate(at->solver, 3.3 * dt, at->u, at->v, at->out, NULL));
    record(at, irkprec_step_heat(at->solver, at->u, &flows));
    hash_bytes(at, &flows, sizeof flows);
    record(at, irkprec_flow(at->solver, t, at->u, &flows));
    hash_bytes(at, &flows, sizeof flows);

    record(at, irkprec_update(at->solver, &at->desc));
    record(at, irkprec_advance(at->solver, &t, 8 * dt, &control, at->u, at->v));
    record(at, irkprec_energy(at->solver, at->u, at->v, at->out));
    record(at, irkprec_cycle(at->solver, dt, at->u, at->out));
    record(at, irkprec_steady(at->solver, t, at->out));
}

int main(void) {
    static unsigned char memory[1 << 24];
    static sample at;
    for (uint32_t seed = 0; seed < CASES; seed++) {
        irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
        memset(&at, 0, sizeof at);
        at.random = seed * 2654435761U;
        pick_grid(&at, &at.desc.grid);
        pick_options(&at, &at.desc);
        if (pick(&at, 5) == 0) use_matrices(&at, &arena);

        const irkprec_status status = irkprec_create(&arena, &at.desc, &at.solver);
        if (status == IRKPREC_OK) exercise(&at);
        printf("case %3u: create %d, %d failed calls, %4d passes, hash %08x\n", (unsigned)seed,
               (int)status, at.failures, at.passes, (unsigned)at.hash);
    }
    return 0;
}
