/* Four steps on an uneven body, against values from a direct solve outside this project. */
#include "support/bodies.h"

typedef struct reference_run {
    int equation, family, stages;
    double u[3], v;
} reference_run;

static const reference_run reference[] = {
#include "data/steps.inc"
};

#ifdef TEST_QUICK
enum { MOST_STAGES = 2 };
#else
enum { MOST_STAGES = IRKPREC_MAX_STAGES };
#endif

static irkprec_real source(void *user, const irkprec_point *at) {
    (void)user;
    return (1 + at->x) * sin(3 * at->t);
}

/* Whether A's own diagonal is positive, as GSL, TRIU and JACOBI need. */
static int has_positive_diagonal(const reference_run *right) {
    irkprec_tableau tableau;
    int positive =
        CHECK_OK(irkprec_tableau_make(right->equation, right->family, right->stages, &tableau));
    for (int i = 0; positive && i < right->stages; i++) positive = tableau.a.at[i][i] > 1e-13;
    return positive;
}

static void check_steps(const irkprec_desc *desc, const reference_run *right) {
    rig run = rig_make(desc);
    for (size_t m = 0; m < run.nodes; m++) {
        const irkprec_point at = point_of(&desc->grid, m, 0);
        run.u[m] = cos(2 * at.x) + at.x * at.y;
        if (run.v) run.v[m] = at.x - at.y;
    }
    for (int n = 0; n < 4; n++) CHECK_OK(irkprec_step(run.solver, n * 0.25, 0.25, run.u, run.v));
    for (size_t k = 0; k < 3; k++) CHECK_NEAR(run.u[71 * k], right->u[k], 1e-9);
    if (run.v) CHECK_NEAR(run.v[71], right->v, 1e-9);
    rig_free(&run);
}

static void check_all_methods(int preconditioner, int least_memory, int full_coarsening) {
    const int takes_diagonal = preconditioner >= IRKPREC_GSL && preconditioner <= IRKPREC_JACOBI;
    body made = patchwork(12, 10);
    irkprec_desc desc = made.desc;
    desc.grid.source.fn = source;
    desc.rtol = 1e-12;
    desc.preconditioner = preconditioner;
    desc.least_memory = least_memory;
    desc.full_coarsening = full_coarsening;
    desc.max_iterations = takes_diagonal ? 2000 : 0;
    for (size_t r = 0; r < COUNT(reference); r++) {
        if (reference[r].stages > MOST_STAGES) continue;
        desc.equation = reference[r].equation;
        desc.family = reference[r].family;
        desc.stages = reference[r].stages;
        CASE("equation %d, family %d, s = %d", desc.equation, desc.family, desc.stages);
        if (takes_diagonal && !has_positive_diagonal(reference + r))
            CHECK(irkprec_bytes(&desc) == 0);
        else
            check_steps(&desc, reference + r);
    }
    body_free(&made);
}

static void the_default_gives_the_reference_steps(void) { check_all_methods(0, 0, 0); }
static void ld_gives_the_reference_steps(void) { check_all_methods(IRKPREC_LD, 0, 0); }
static void du_gives_the_reference_steps(void) { check_all_methods(IRKPREC_DU, 0, 0); }
static void gsl_gives_the_reference_steps(void) { check_all_methods(IRKPREC_GSL, 0, 0); }
static void triu_gives_the_reference_steps(void) { check_all_methods(IRKPREC_TRIU, 0, 0); }
static void jacobi_gives_the_reference_steps(void) { check_all_methods(IRKPREC_JACOBI, 0, 0); }

static void the_lean_options_give_the_reference_steps(void) {
    check_all_methods(IRKPREC_COUPLED, 0, 1);
    check_all_methods(IRKPREC_COUPLED, 1, 1);
}

int main(void) {
    RUN(the_default_gives_the_reference_steps);
    RUN(ld_gives_the_reference_steps);
    RUN(du_gives_the_reference_steps);
    RUN(gsl_gives_the_reference_steps);
    RUN(triu_gives_the_reference_steps);
    RUN(jacobi_gives_the_reference_steps);
    RUN(the_lean_options_give_the_reference_steps);
    return RESULT;
}
