#include "direct.h"

/* Row i keeps the columns from i - reach to i + 2 reach, which is what pivoting can fill. */
typedef struct band {
    size_t rows, reach;
    double *entries;
} band;

static double *band_at(const band *matrix, size_t i, size_t j) {
    return matrix->entries + i * 3 * matrix->reach + matrix->reach + j;
}

static band band_make(size_t rows, size_t reach) {
    const band matrix = {rows, reach, NEW(double, (3 * reach + 1) * rows)};
    return matrix;
}

/* Overwrites x, the right side, with the solution, and frees the matrix. */
static void band_solve(band *matrix, double *x) {
    const size_t n = matrix->rows;
    size_t end = 0; /* no row so far has entries from this column on */
    for (size_t k = 0; k < n; k++) {
        const size_t below = k + matrix->reach < n ? k + matrix->reach + 1 : n;
        size_t best = k;
        for (size_t i = k + 1; i < below; i++)
            if (fabs(*band_at(matrix, i, k)) > fabs(*band_at(matrix, best, k))) best = i;
        if (best + matrix->reach >= end)
            end = best + matrix->reach < n ? best + matrix->reach + 1 : n;
        double *pivot = band_at(matrix, k, 0), *other = band_at(matrix, best, 0), kept = x[k];
        x[k] = x[best];
        x[best] = kept;
        for (size_t j = k; j < end; j++) {
            kept = pivot[j];
            pivot[j] = other[j];
            other[j] = kept;
        }
        for (size_t i = k + 1; i < below; i++) {
            double *row = band_at(matrix, i, 0);
            const double factor = row[k] / pivot[k];
            for (size_t j = k + 1; factor != 0 && j < end; j++) row[j] -= factor * pivot[j];
            x[i] -= factor * x[k];
        }
    }
    for (size_t k = n; k-- > 0;) {
        const double *row = band_at(matrix, k, 0);
        for (size_t j = k + 1; j < n && j <= k + 2 * matrix->reach; j++) x[k] -= row[j] * x[j];
        x[k] /= row[k];
    }
    free(matrix->entries);
}

/* One step's numbers. Unknown i + s node is stage i of k at a node. */
typedef struct direct_system {
    const direct_problem *problem;
    irkprec_tableau own, heat;
    size_t s;
    double dt;
    const double *u, *v;
    band matrix;
    double *k;
} direct_system;

static size_t direct_reach(const irkprec_csr *csr, size_t reach) {
    for (int32_t i = 0; csr && i < csr->rows; i++)
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++)
            if ((size_t)abs(csr->column[e] - i) > reach) reach = (size_t)abs(csr->column[e] - i);
    return reach;
}

/* Adds to stage i's equation at `node` the term (rate k_i + speed V_i + value U_i) of `other`. */
static void direct_term(direct_system *system, size_t node, size_t i, size_t other,
                        const double factor[3]) {
    const size_t s = system->s, row = i + s * node;
    const double dt = system->dt, v = system->v ? system->v[other] : 0;
    const double tau = system->v ? dt * dt : dt;
    system->k[row] -= factor[1] * v + factor[2] * (system->u[other] + system->own.c[i] * dt * v);
    for (size_t j = 0; j < s; j++)
        *band_at(&system->matrix, row, j + s * other) += factor[0] * (i == j) +
                                                         factor[1] * dt * system->heat.a.at[i][j] +
                                                         factor[2] * tau * system->own.a.at[i][j];
}

static void direct_equation(direct_system *system, size_t node, size_t i) {
    const direct_problem *problem = system->problem;
    const irkprec_csr *m = problem->mass, *f = problem->stiffness, *c = problem->damping;
    const double identity[3] = {1, problem->mass_damping, 0};
    if (!m) direct_term(system, node, i, node, identity);
    for (int32_t e = m ? m->row_start[node] : 0; m && e < m->row_start[node + 1]; e++) {
        const double entry = (double)m->value[e],
                     factor[3] = {entry, entry * problem->mass_damping, 0};
        direct_term(system, node, i, (size_t)m->column[e], factor);
    }
    for (int32_t e = f->row_start[node]; e < f->row_start[node + 1]; e++) {
        const double entry = (double)f->value[e],
                     factor[3] = {0, entry * problem->stiffness_damping, entry};
        direct_term(system, node, i, (size_t)f->column[e], factor);
    }
    for (int32_t e = c ? c->row_start[node] : 0; c && e < c->row_start[node + 1]; e++) {
        const double factor[3] = {0, (double)c->value[e], 0};
        direct_term(system, node, i, (size_t)c->column[e], factor);
    }
}

/* Stage i's equations at time t. A held node's is U_i = data, scaled to the size of its others. */
static void direct_stage(direct_system *system, size_t i, double t) {
    const direct_problem *problem = system->problem;
    const size_t nodes = (size_t)problem->stiffness->rows;
    double *load = NEW(double, nodes), data;
    if (problem->load) problem->load(problem->user, t, load);
    for (size_t node = 0; node < nodes; node++) {
        const size_t row = i + system->s * node;
        const double value_only[3] = {0, 0, 1};
        const int held = problem->held && problem->held(problem->user, node, t, &data);
        double *entries = band_at(&system->matrix, row, row) - system->matrix.reach, size = 0;
        system->k[row] = held ? data : load[node];
        if (held) direct_term(system, node, i, node, value_only);
        if (!held) direct_equation(system, node, i);
        for (size_t j = 0; j <= 2 * system->matrix.reach; j++) size = fmax(size, fabs(entries[j]));
        for (size_t j = 0; j <= 2 * system->matrix.reach; j++) entries[j] /= size;
        system->k[row] /= size;
    }
    free(load);
}

void direct_step(const direct_problem *problem, double t, double dt, double *u, double *v) {
    const size_t nodes = (size_t)problem->stiffness->rows;
    const int family = problem->family ? problem->family : v ? IRKPREC_GAUSS : IRKPREC_RADAU;
    direct_system system;
    CHECK_OK(irkprec_tableau_make(problem->equation, family, problem->stages, &system.own));
    CHECK_OK(irkprec_tableau_make(IRKPREC_HEAT, family, problem->stages, &system.heat));
    const size_t s = system.s = (size_t)system.own.stages;
    system.problem = problem;
    system.dt = dt;
    system.u = u;
    system.v = v;
    const size_t reach = direct_reach(problem->mass, direct_reach(problem->stiffness, 0));
    system.matrix = band_make(s * nodes, s * (direct_reach(problem->damping, reach) + 1));
    system.k = NEW(double, nodes *s);
    for (size_t i = 0; i < s; i++) direct_stage(&system, i, t + system.own.c[i] * dt);
    band_solve(&system.matrix, system.k);
    for (size_t node = 0; node < nodes; node++) {
        double data;
        if (v) u[node] += dt * v[node];
        for (size_t i = 0; i < s; i++) {
            u[node] += (v ? dt * dt : dt) * system.own.b[i] * system.k[i + s * node];
            if (v) v[node] += dt * system.own.b_prime[i] * system.k[i + s * node];
        }
        if (problem->held && problem->held(problem->user, node, t + dt, &data)) u[node] = data;
    }
    free(system.k);
}
