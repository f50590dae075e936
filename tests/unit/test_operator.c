/* The stage operator S = I (x) M + tau A (x) F: over CSR, and by the grid's stencils. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"

/* The formula, term by term. A NULL mass is the identity. */
static irkprec_real *new_plain_product(const irkprec_csr *mass, const irkprec_csr *stiffness,
                                       size_t s, const irkprec_square *a, double tau,
                                       const irkprec_real *x) {
    const size_t n = (size_t)stiffness->rows;
    irkprec_real *y = NEW(irkprec_real, s * n);
    for (size_t at = 0; at < s * n; at++) {
        const size_t i = at / n, row = at % n;
        y[at] = mass ? row_times(mass, row, x + i * n) : x[at];
        for (size_t j = 0; j < s; j++)
            y[at] += tau * a->at[i][j] * row_times(stiffness, row, x + j * n);
    }
    return y;
}

static void kronecker_is_its_formula(void) {
    body made = patchwork(5, 4);
    const grid_matrices got = matrices_of(&made.desc);
    const size_t most = nodes_of(&made.desc) * IRKPREC_MAX_STAGES;
    irkprec_real *x = new_noise(most, 1), *y = NEW(irkprec_real, most);
    irkprec_square a;
    for (int i = 0; i < IRKPREC_MAX_STAGES; i++)
        for (int j = 0; j < IRKPREC_MAX_STAGES; j++) a.at[i][j] = scatter(i, j) - 0.5;
    for (int s = 1; s <= IRKPREC_MAX_STAGES; s++) {
        const irkprec_csr *mass = s % 3 ? &got.mass : NULL;
        irkprec_real *right = new_plain_product(mass, &got.stiffness, (size_t)s, &a, 0.3, x);
        CASE("s = %d", s);
        CHECK_OK(irkprec_kronecker(mass, &got.stiffness, s, &a, 0.3, x, y));
        CHECK_AT_MOST(relative_error(y, right, nodes_of(&made.desc) * (size_t)s), 1e-14);
        free(right);
    }
    free(x);
    free(y);
    free(got.memory);
    body_free(&made);
}

/* irkprec_apply of a solver of the grid, and of one of its matrices, against irkprec_kronecker. */
static void check_agreement(const irkprec_desc *desc) {
    const grid_matrices got = matrices_of(desc);
    const irkprec_desc both[2] = {*desc, over_matrices(*desc, &got)};
    const size_t count = nodes_of(desc) * (size_t)desc->stages;
    irkprec_real *k = new_noise(count, 2), *f = new_noise(count, 3), *right = new_noise(count, 4);
    irkprec_tableau tableau;
    CHECK_OK(irkprec_tableau_make(desc->equation, desc->family, desc->stages, &tableau));
    for (size_t way = 0; way < 2; way++) {
        rig made = rig_make(both + way);
        for (int decade = -6; decade <= 3; decade += 3) {
            const double dt = pow(10, decade), tau = desc->equation == IRKPREC_WAVE ? dt * dt : dt;
            CHECK_OK(irkprec_kronecker(&got.mass, &got.stiffness, desc->stages, &tableau.a, tau, k,
                                       right));
            CHECK_OK(irkprec_apply(made.solver, dt, k, f));
            CHECK_AT_MOST(relative_error(f, right, count), 1e-13);
        }
        rig_free(&made);
    }
    free(k);
    free(f);
    free(right);
    free(got.memory);
}

/* Rows end at every place in a vector, and on both sides of the pieces that they are cut into. */
static void stencils_agree_with_csr_at_any_size(void) {
    const int wide[] = {126, 127, 128, 129, 255, 256, 515};
    for (int k = 0; k < 18 + (int)COUNT(wide); k++) {
        body made = patchwork(k < 18 ? k + 1 : wide[k - 18], 1 + k % 5);
        made.desc.stages = 2;
        CASE("%d x %d", made.desc.grid.nx, made.desc.grid.ny);
        check_agreement(&made.desc);
        body_free(&made);
    }
}

static void stencils_agree_with_csr_for_every_method(void) {
    body made = patchwork(9, 6);
    for (int k = 0; k < 4 * IRKPREC_MAX_STAGES; k++) {
        made.desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        made.desc.family = k / 2 % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        made.desc.stages = k / 4 + 1;
        made.desc.preconditioner = k % 3 ? IRKPREC_COUPLED : IRKPREC_LD;
        CASE("equation %d, family %d, s = %d", k % 2, made.desc.family, made.desc.stages);
        check_agreement(&made.desc);
    }
    body_free(&made);
}

static void stencils_agree_with_csr_for_every_kind_of_grid(void) {
    body made = patchwork(11, 7);
    for (int kinds = 0; kinds < 32; kinds++) {
        irkprec_desc desc = kinds & 1 ? made.desc : unit_square(11, 7);
        desc.stages = 3;
        desc.grid.axisymmetric = kinds >> 1 & 1;
        desc.grid.lumped = kinds >> 2 & 1;
        if (kinds & 8) desc.grid.alpha_y.constant = 30;
        if (kinds & 16) {
            desc.grid.right.kind = desc.grid.bottom.kind = IRKPREC_ROBIN;
            desc.grid.right.transfer.constant = 7;
            desc.grid.bottom.transfer.cells = made.cells;
            hold_sides(&desc.grid, ON_TOP, NULL);
        }
        CASE("kinds %d", kinds);
        check_agreement(&desc);
    }
    body_free(&made);
}

/* F acts on differences, so its rounding cannot disturb a uniform field. */
static void a_uniform_field_stays_exactly_uniform(void) {
    body made = patchwork(21, 13);
    made.desc.grid.beta.cells = NULL;
    for (int equation = IRKPREC_HEAT; equation <= IRKPREC_WAVE; equation++) {
        made.desc.equation = equation;
        rig run = rig_make(&made.desc);
        for (size_t m = 0; m < run.nodes; m++) run.u[m] = 293.15;
        for (int decade = -4; decade <= 4; decade++)
            CHECK_OK(irkprec_step(run.solver, 0, pow(10, decade), run.u, run.v));
        for (size_t m = 0; m < run.nodes; m++) CHECK(run.u[m] == 293.15);
        rig_free(&run);
    }
    body_free(&made);
}

int main(void) {
    RUN(kronecker_is_its_formula);
    RUN(stencils_agree_with_csr_at_any_size);
    RUN_BOTH(stencils_agree_with_csr_for_every_method);
    RUN_BOTH(stencils_agree_with_csr_for_every_kind_of_grid);
    RUN_BOTH(a_uniform_field_stays_exactly_uniform);
    return RESULT;
}
