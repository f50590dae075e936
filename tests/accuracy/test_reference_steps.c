/* Four steps on an uneven body, against values from a direct solve outside this project. */
#include "tests/support/reference_steps.h"

#ifdef TEST_FULL
enum { MOST_STAGES = IRKPREC_MAX_STAGES };
#else
enum { MOST_STAGES = 2 };
#endif

/* Whether A's own diagonal is positive, as GSL, TRIU and JACOBI need. */
static int has_positive_diagonal(const reference_run *right) {
    irkprec_tableau tableau;
    int positive =
        CHECK_OK(irkprec_tableau_make(right->equation, right->family, right->stages, &tableau));
    for (int i = 0; positive && i < right->stages; i++) positive = tableau.a.at[i][i] > 1e-13;
    return positive;
}

static void check_all_methods(int preconditioner, int least_memory, int full_coarsening) {
    const int takes_diagonal = preconditioner >= IRKPREC_GSL && preconditioner <= IRKPREC_JACOBI;
    for (size_t r = 0; r < COUNT(reference_runs); r++) {
        const reference_run *right = reference_runs + r;
        if (right->stages > MOST_STAGES) continue;
        body made = reference_body(right);
        made.desc.rtol = 1e-12;
        made.desc.preconditioner = preconditioner;
        made.desc.least_memory = least_memory;
        made.desc.full_coarsening = full_coarsening;
        made.desc.max_iterations = takes_diagonal ? 2000 : 0;
        if (takes_diagonal && !has_positive_diagonal(right)) {
            CHECK(irkprec_bytes(&made.desc) == 0);
        } else {
            rig run = rig_make(&made.desc);
            check_reference_steps(&run, &made.desc, right, 1e-9);
            rig_free(&run);
        }
        body_free(&made);
    }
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
    RUN_BOTH(the_default_gives_the_reference_steps);
    RUN_BOTH(ld_gives_the_reference_steps);
    RUN_BOTH(du_gives_the_reference_steps);
    RUN_BOTH(gsl_gives_the_reference_steps);
    RUN_BOTH(triu_gives_the_reference_steps);
    RUN_BOTH(jacobi_gives_the_reference_steps);
    RUN_BOTH(the_lean_options_give_the_reference_steps);
    return RESULT;
}
