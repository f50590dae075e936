#include "grid_truth.h"
#include "promise.h"

static void truth_load(void *user, double t, double *load) {
    const plain_grid *grid = (const plain_grid *)user;
    double *by_node = NEW(double, grid->nodes);
    plain_load(*grid, t, by_node);
    for (size_t m = 0; m < grid->nodes; m++) load[plain_unknown(&grid->spec, m)] = by_node[m];
    free(by_node);
}

static int truth_held(void *user, size_t unknown, double t, double *u) {
    const irkprec_grid *spec = &((const plain_grid *)user)->spec;
    const size_t cols = (size_t)spec->nx + 1, rows = (size_t)spec->ny + 1;
    const size_t node = cols <= rows ? unknown : unknown / rows + cols * (unknown % rows);
    return held_side(spec, node) && plain_held(*(const plain_grid *)user, node, t, u);
}

/* Sets truth->after from truth->before. */
static void take_direct_step(const irkprec_desc *desc, const grid_truth *truth) {
    const size_t n = truth->nodes, count = desc->equation == IRKPREC_WAVE ? 2 * n : n;
    const double no_leak[2] = {0, 0};
    plain_grid grid = plain_grid_make(desc);
    plain_csr m = plain_csr_make(&grid, 0, no_leak), f = plain_csr_make(&grid, 1, no_leak);
    const direct_problem problem = {&m.csr,
                                    &f.csr,
                                    desc->equation,
                                    desc->family,
                                    desc->stages,
                                    desc->mass_damping,
                                    desc->stiffness_damping,
                                    truth_load,
                                    truth_held,
                                    &grid,
                                    NULL};
    double *state = NEW(double, 2 * n);
    for (size_t first = 0; first < count; first += n)
        for (size_t i = 0; i < n; i++)
            state[first + plain_unknown(&desc->grid, i)] = (double)truth->before[first + i];
    direct_step(&problem, 0, truth->dt, state, count > n ? state + n : NULL);
    for (size_t first = 0; first < count; first += n)
        for (size_t i = 0; i < n; i++)
            truth->after[first + i] = (irkprec_real)state[first + plain_unknown(&desc->grid, i)];
    free(state);
    plain_csr_free(&m);
    plain_csr_free(&f);
    plain_grid_free(&grid);
}

grid_truth truth_make(const irkprec_desc *desc, double dt) {
    const size_t n = nodes_of(desc);
    const grid_truth truth = {n, dt, new_noise(2 * n, 3), NEW(irkprec_real, 2 * n)};
    for (size_t i = 0; i < 2 * n; i++)
        truth.before[i] = held_side(&desc->grid, i % n) ? 0 : truth.before[i] + 1;
    take_direct_step(desc, &truth);
    return truth;
}

grid_truth truth_from_level(const irkprec_desc *desc, double level, double dt) {
    const size_t n = nodes_of(desc);
    const grid_truth truth = {n, dt, NEW(irkprec_real, 2 * n), NEW(irkprec_real, 2 * n)};
    for (size_t i = 0; i < n; i++) truth.before[i] = (irkprec_real)level;
    take_direct_step(desc, &truth);
    return truth;
}

/* One endless step of backward Euler. */
grid_truth steady_truth(const irkprec_desc *desc) {
    irkprec_desc euler = *desc;
    euler.stages = 1;
    euler.family = IRKPREC_RADAU;
    return truth_from_level(&euler, 0, 1e30);
}

void truth_free(grid_truth *truth) {
    free(truth->before);
    free(truth->after);
}

outcome truth_try(const grid_truth *truth, const irkprec_desc *desc) {
    const size_t n = truth->nodes;
    rig run = rig_make(desc);
    irkprec_real *const state[2] = {run.u, run.v};
    outcome got;
    for (size_t k = 0; k < 2 && state[k]; k++)
        memcpy(state[k], truth->before + k * n, n * sizeof *run.u);
    got.status = irkprec_step(run.solver, 0, truth->dt, run.u, run.v);
    got.stats = irkprec_last(run.solver);
    got.error = got.share = 0;
    for (size_t k = 0; k < 2 && state[k]; k++) {
        const irkprec_real *before = truth->before + k * n, *after = truth->after + k * n;
        if (got.status != IRKPREC_OK) {
            CHECK(largest_difference(state[k], before, n) == 0);
            continue;
        }
        const double error = largest_difference(state[k], after, n);
        const double size =
            fmax(largest_difference(before, NULL, n), largest_difference(after, NULL, n));
        if (!desc->realtime) CHECK_AT_MOST(error, promised_error(desc->rtol, before, after, n));
        got.error += error / size;
        got.share = fmax(got.share, error / largest_difference(after, before, n));
    }
    rig_free(&run);
    return got;
}

outcome check_against_truth(const irkprec_desc *desc, double dt) {
    grid_truth truth = truth_make(desc, dt);
    const outcome got = truth_try(&truth, desc);
    CHECK_OK(got.status);
    CHECK_AT_MOST(got.error, TRUTH_ERROR);
    truth_free(&truth);
    return got;
}

void set_sides(irkprec_grid *grid, int sides) {
    if (sides == INSULATED) return;
    grid->left.kind = IRKPREC_ROBIN;
    grid->left.transfer.constant = 10;
    grid->left.value.constant = 1;
    if (sides == HELD) hold_sides(grid, ON_RIGHT | ON_TOP, NULL);
}
