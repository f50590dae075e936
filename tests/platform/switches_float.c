/* With every leave-out switch, what is left works and the rest says that it was left out. */
#define IRKPREC_NO_MATRICES
#define IRKPREC_NO_CONTROL
#define IRKPREC_NO_WAVES
#define IRKPREC_LEAST_ONLY
#define IRKPREC_NO_MESSAGES
#define IRKPREC_IMPLEMENTATION
#include "tests/platform/left_out.h"
#include "tests/support/reference_steps.h"

static irkprec_desc kept(void) {
    irkprec_desc desc = unit_square(4, 4);
    desc.least_memory = desc.full_coarsening = 1;
    return desc;
}

static void what_is_left_gives_the_reference_steps(void) {
    check_reference_runs(IRKPREC_HEAT, 0, 1);
}

static void matrices_and_callbacks_are_left_out(void) {
    const int32_t row_start[2] = {0, 1}, column = 0;
    const irkprec_real value = 1;
    const irkprec_csr one = make_csr(1, row_start, &column, &value);
    irkprec_desc matrices = kept();
    memset(&matrices.grid, 0, sizeof matrices.grid);
    irkprec_desc callbacks = matrices;
    matrices.matrices.stiffness = &one;
    callbacks.callbacks.rows = 1;
    check_left_out(&matrices);
    check_left_out(&callbacks);
}

static void never_called(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user, (void)count, (void)task, (void)context;
    CHECK(0);
}

static void waves_and_the_other_options_are_left_out(void) {
    irkprec_desc descs[7] = {kept(), kept(), kept(), kept(), kept(), kept(), kept()};
    const irkprec_point_source heater = {0.5, 0.5, {1, NULL, NULL, NULL}, 0};
    descs[0].equation = IRKPREC_WAVE;
    descs[1].least_memory = 0;
    descs[2].full_coarsening = 0;
    descs[3].preconditioner = IRKPREC_LD;
    descs[4].stages = 7;
    descs[5].threads = 2;
    descs[5].parallel_for = never_called;
    descs[6].grid.point_sources = &heater;
    descs[6].grid.point_source_count = 1;
    for (size_t k = 0; k < COUNT(descs); k++) {
        CASE("desc %d", (int)k);
        check_left_out(descs + k);
    }
}

static void error_control_is_left_out_and_fixed_steps_stay(void) {
    irkprec_desc desc = kept();
    irkprec_control control;
    double t = 0;
    desc.grid.source.constant = 2;
    rig run = rig_make(&desc);
    memset(&control, 0, sizeof control);
    control.dt = 0.25;
    control.rtol = 1e-3;
    CHECK_STATUS(irkprec_advance(run.solver, &t, 1, &control, run.u, NULL), IRKPREC_LEFT_OUT);
    CHECK(t == 0 && run.u[0] == 0);
    control.rtol = 0;
    CHECK_OK(irkprec_advance(run.solver, &t, 1, &control, run.u, NULL));
    CHECK(t == 1 && irkprec_last(run.solver).steps == 4);
    CHECK_NEAR(run.u[0], 2, REFERENCE_ERROR);
    rig_free(&run);
}

static void a_message_says_where_the_texts_are(void) {
    CHECK(strstr(irkprec_message(IRKPREC_LEFT_OUT), "irkprec.h"));
}

int main(void) {
    RUN(what_is_left_gives_the_reference_steps);
    RUN(matrices_and_callbacks_are_left_out);
    RUN(waves_and_the_other_options_are_left_out);
    RUN(error_control_is_left_out_and_fixed_steps_stay);
    RUN(a_message_says_where_the_texts_are);
    return RESULT;
}
