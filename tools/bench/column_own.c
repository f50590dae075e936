/* The fire column by irkprec, for column.py. */
#include <stdlib.h>

#include "column.h"
#include "irkprec.h"

/* The linear ones have a constant conductivity and no radiation. */
typedef enum column_model { NONLINEAR, LINEAR_MATERIAL, LINEAR_FIELDS } column_model;

/* Mirrored in column.py. */
typedef struct own_run {
    int cells, stages, max_stages;
    int model;                   /* a column_model */
    int steps, rejected, passes; /* on return */
    double atol, dt;             /* one of them */
} own_run;

static double gas(void *user, const irkprec_point *at) {
    (void)user;
    return gas_at(at->t);
}

/* The grid borrows `concrete`. */
static irkprec_grid describe(const own_run *run, irkprec_material *concrete) {
    irkprec_grid grid = {
        .nx = run->cells, .ny = run->cells, .x1 = column_width, .y1 = column_width};
    irkprec_side fire = {IRKPREC_ROBIN, .value.fn = gas, .transfer.constant = column_transfer};
    *concrete = (irkprec_material){.alpha = 1, .capacity = column_capacity};
    if (run->model == NONLINEAR) {
        concrete->alpha_curve = (irkprec_curve){KNOTS, knot_degrees, knot_conductivity};
        fire.emissivity = column_emissivity;
        grid.unit = IRKPREC_CELSIUS;
    }
    if (run->model == LINEAR_FIELDS) {
        grid.alpha.constant = concrete->alpha;
        grid.capacity.constant = concrete->capacity;
        grid.lumped = 1;
    } else {
        grid.materials = concrete;
        grid.material_count = 1;
    }
    grid.left = grid.right = grid.bottom = grid.top = fire;
    return grid;
}

/* Fills readings[READINGS][nodes], which arrive zeroed. Returns NULL, or what went wrong. */
const char *column_by_irkprec(own_run *run, double *readings) {
    irkprec_material concrete;
    const irkprec_desc desc = {.grid = describe(run, &concrete),
                               .stages = run->stages,
                               .max_stages = run->max_stages,
                               .inverse = IRKPREC_MULTIGRID};
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    irkprec_status status = irkprec_create(&arena, &desc, &solver);

    const size_t nodes = ((size_t)run->cells + 1) * ((size_t)run->cells + 1);
    irkprec_control control = {.dt = run->dt, .atol = run->atol};
    double t = 0, *u = readings + (READINGS - 1) * nodes;
    for (size_t k = 0; k < READINGS && status == IRKPREC_OK; k++) {
        status = irkprec_advance(solver, &t, reading_seconds[k], &control, u, NULL);
        for (size_t node = 0; node < nodes; node++) readings[k * nodes + node] = u[node];
        const irkprec_stats stats = irkprec_last(solver);
        run->steps += stats.steps;
        run->rejected += stats.rejected;
        run->passes += stats.passes;
    }
    free(arena.memory);
    return status == IRKPREC_OK ? NULL : irkprec_message(status);
}
