#include "sparse.h"
#include "promise.h"

/* One column of a table of a lower triangle. Rows come out in no order. */
static sparse sparse_from(const double *table, size_t count, size_t width, size_t which) {
    const int32_t rows = (int32_t)table[(count - 1) * width] + 1;
    sparse made = sparse_make((size_t)rows, 2 * count);
    for (int32_t i = 0; i < rows; i++) {
        sparse_next_row(&made);
        for (const double *line = table; line < table + count * width; line += width) {
            if (line[0] == i)
                sparse_add(&made, (int32_t)line[1], line[which]);
            else if (line[1] == i)
                sparse_add(&made, (int32_t)line[0], line[which + (which == ADVECTION)]);
        }
    }
    return made;
}

sparse plate_matrix(size_t which) {
    return sparse_from((const double *)&plate_entries, COUNT(plate_entries), COUNT(*plate_entries),
                       which);
}

sparse ball_matrix(size_t which) {
    return sparse_from((const double *)&ball_entries, COUNT(ball_entries), COUNT(*ball_entries),
                       which);
}

void desc_load(void *user, double t, double *load) {
    const irkprec_desc *desc = (const irkprec_desc *)user;
    const irkprec_stage at = make_stage(t);
    if (desc->matrices.load) CHECK(desc->matrices.load(desc->user, &at, load) == 0);
}

int desc_held(void *user, size_t node, double t, double *u) {
    const irkprec_desc *desc = (const irkprec_desc *)user;
    const irkprec_matrices *spec = &desc->matrices;
    const irkprec_stage at = make_stage(t);
    int32_t h = 0;
    while (h < spec->dirichlet_count && (size_t)spec->dirichlet_rows[h] != node) h++;
    if (h == spec->dirichlet_count) return 0;
    double *values = NEW(double, (size_t)spec->dirichlet_count);
    if (spec->dirichlet) CHECK(spec->dirichlet(desc->user, &at, values) == 0);
    *u = spec->dirichlet_values ? spec->dirichlet_values[h] : values[h];
    free(values);
    return 1;
}

void roughen(const rig *made) {
    uint64_t seed = 7;
    for (size_t i = 0; i < made->nodes; i++) {
        made->u[i] = uniform(&seed);
        if (made->v) made->v[i] = uniform(&seed) - 0.5;
    }
}

double *state_of(const rig *made) {
    double *state = NEW(double, 2 * made->nodes);
    memcpy(state, made->u, made->nodes * sizeof *state);
    if (made->v) memcpy(state + made->nodes, made->v, made->nodes * sizeof *state);
    return state;
}

/* The direct solve has no truth for v on held rows, so the copy takes the rig's. */
static void take_held_speeds(const rig *made, const irkprec_desc *desc, double *state) {
    for (int32_t h = 0; made->v && h < desc->matrices.dirichlet_count; h++) {
        const size_t row = (size_t)desc->matrices.dirichlet_rows[h];
        state[made->nodes + row] = made->v[row];
    }
}

double distance_from(const rig *made, const irkprec_desc *desc, double *state) {
    const size_t n = made->nodes;
    const double of_u = largest_difference(made->u, state, n) / largest_difference(state, NULL, n);
    if (!made->v) return of_u;
    take_held_speeds(made, desc, state);
    return of_u +
           largest_difference(made->v, state + n, n) / largest_difference(state + n, NULL, n);
}

static void check_field(const double *got, const double *before, const double *after, size_t n,
                        double rtol, int is_mild) {
    const double error = largest_difference(got, after, n);
    const double size =
        fmax(largest_difference(before, NULL, n), largest_difference(after, NULL, n));
    if (is_mild) CHECK_AT_MOST(error, STEP_ERROR * size);
    CHECK_AT_MOST(error, promised_error(rtol, before, after, n));
}

static irkprec_status judge_step(const rig *made, irkprec_desc truth, double t, double dt,
                                 int is_mild) {
    const direct_problem problem = {
        truth.matrices.mass,   truth.matrices.stiffness, truth.equation, truth.family, truth.stages,
        truth.mass_damping,    truth.stiffness_damping,  desc_load,      desc_held,    &truth,
        truth.matrices.damping};
    const size_t n = made->nodes;
    double *before = state_of(made), *after = state_of(made);
    const irkprec_status status = irkprec_step(made->solver, t, dt, made->u, made->v);
    if (status == IRKPREC_OK) {
        direct_step(&problem, t, dt, after, made->v ? after + n : NULL);
        take_held_speeds(made, &truth, after);
        check_field(made->u, before, after, n, truth.rtol, is_mild);
        if (made->v) check_field(made->v, before + n, after + n, n, truth.rtol, is_mild);
    } else {
        CHECK(largest_difference(made->u, before, n) == 0);
        CHECK(!made->v || largest_difference(made->v, before + n, n) == 0);
    }
    free(before);
    free(after);
    return status;
}

irkprec_status checked_step(const rig *made, irkprec_desc truth, double t, double dt) {
    return judge_step(made, truth, t, dt, 1);
}

irkprec_status promised_step(const rig *made, irkprec_desc truth, double t, double dt) {
    return judge_step(made, truth, t, dt, 0);
}

void check_steps_as(const irkprec_desc *desc, const irkprec_desc *truth, double dt) {
    rig made = rig_make(desc);
    roughen(&made);
    CHECK_OK(checked_step(&made, *truth, 0.25, dt));
    CHECK_OK(checked_step(&made, *truth, 0.25 + dt, 0.7 * dt));
    rig_free(&made);
}

int check_both_equations(irkprec_desc desc, double dt) {
    const int before = check_failures;
    for (int k = 0; k < 4; k++) {
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.preconditioner = k / 2 ? IRKPREC_LD : IRKPREC_COUPLED;
        CASE("%zu rows, equation %d, preconditioner %d, dt %g", nodes_of(&desc), desc.equation,
             desc.preconditioner, dt);
        check_steps_as(&desc, &desc, dt);
    }
    return check_failures == before;
}

int swaying_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user;
    for (int i = 0; i < PLATE_NODES; i++) load[i] += 0.1 * cos(i + 3 * at->t);
    return 0;
}

int swaying_values(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    for (size_t h = 0; h < COUNT(plate_held); h++) values[h] += sin(2 * at->t + (double)h);
    return 0;
}
