#include "mesh_iterations.h"

/* Stages with a smooth part and a rough one, and 0 on held rows. */
static irkprec_real *mesh_solution(const meshed *mesh, int32_t held_count) {
    const size_t rows = (size_t)mesh->stiffness->rows;
    irkprec_real *k = new_noise(MESH_STAGES * rows, 5);
    for (size_t i = 0; i < MESH_STAGES; i++) {
        for (size_t m = 0; m < rows; m++) {
            const double *at = mesh->points + m * mesh->dimension, mode = (double)i + 1;
            k[i * rows + m] = cos(mode * TEST_PI * at[0]) * cos(TEST_PI * at[mesh->dimension - 1]) +
                              exp(at[0] * at[1] / mode) + 0.1 * k[i * rows + m];
        }
        for (int32_t h = 0; h < held_count; h++) k[i * rows + (size_t)mesh->held_rows[h]] = 0;
    }
    return k;
}

/* Solves from zero at each dt, to the default rtol. The right side is a plain Kronecker product. */
static void mesh_case(mesh_series *series, const meshed *mesh, int k) {
    irkprec_desc desc;
    irkprec_tableau tableau;
    memset(&desc, 0, sizeof desc);
    desc.inverse = IRKPREC_MULTIGRID;
    desc.matrices.mass = mesh->mass;
    desc.matrices.stiffness = mesh->stiffness;
    desc.matrices.dirichlet_rows = mesh->held_rows;
    desc.matrices.dirichlet_count = k & 2 ? mesh->held_count : 0;
    desc.stages = MESH_STAGES;
    desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
    desc.preconditioner = k & 4 ? IRKPREC_LD : IRKPREC_COUPLED;
    rig made = rig_make(&desc);
    const size_t count = MESH_STAGES * made.nodes;
    irkprec_real *right = mesh_solution(mesh, desc.matrices.dirichlet_count);
    irkprec_real *f = NEW(irkprec_real, 2 * count), *found = f + count;
    CHECK_OK(irkprec_tableau_make(desc.equation, 0, MESH_STAGES, &tableau));
    series->most[k] = 0;
    for (const double *dt = series->dts; dt < series->dts + series->dt_count; dt++) {
        CASE("%zu rows, %s, %s, %s, dt %g", made.nodes, k & 1 ? "wave" : "heat",
             k & 2 ? "held" : "insulated", k & 4 ? "LD" : "coupled", *dt);
        CHECK_OK(irkprec_kronecker(desc.matrices.mass, desc.matrices.stiffness, MESH_STAGES,
                                   &tableau.a, k & 1 ? *dt * *dt : *dt, right, f));
        if (!CHECK_OK(irkprec_solve(made.solver, *dt, f, found))) continue;
        const int iterations = irkprec_last(made.solver).iterations;
        const double error = relative_error(found, right, count);
        CHECK_AT_MOST(error, 1e-6);
        if (!(k & 4)) CHECK_AT_MOST(iterations, k & 1 ? MOST_FOR_WAVES : MOST_FOR_HEAT);
        if (series->first[k])
            CHECK_AT_MOST(iterations,
                          k & 4 ? MOST_GROWTH * series->first[k] : series->first[k] + 3);
        if (iterations > series->most[k]) series->most[k] = iterations;
        series->error = fmax(series->error, error);
    }
    if (!series->first[k]) series->first[k] = series->most[k];
    free(right);
    free(f);
    rig_free(&made);
}

mesh_series mesh_series_make(const double *dts, size_t dt_count) {
    const mesh_series series = {dts, dt_count, {0}, {0}, 0};
    return series;
}

void check_mesh(mesh_series *series, const meshed *mesh) {
    series->error = 0;
    for (int k = 0; k < MESH_CASES; k++) mesh_case(series, mesh, k);
}
