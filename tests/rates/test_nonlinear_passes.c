/* The passes that a nonlinear step takes on average, those of rejected steps included. */
#include "tests/support/exact.h"
#include "tests/support/hot_bodies.h"

enum { FIRE_PASSES = 10, MELTING_PASSES = 25 };

static double passes_a_step(const irkprec_desc *desc, double start, double t_end,
                            irkprec_control control) {
    rig run = rig_make(desc);
    fill_rig(&run, start);
    CHECK_OK(run_to(&run, t_end, control));
    const irkprec_stats stats = irkprec_last(run.solver);
    rig_free(&run);
    return (double)stats.passes / stats.steps;
}

static void the_fire_column_takes_few_passes_on_any_grid(void) {
    double coarsest = 0;
    for (int cells = 32; cells <= (QUICK ? 64 : 512); cells *= QUICK ? 2 : 4) {
        substance concrete;
        const irkprec_desc desc = fire_column(&concrete, cells);
        CASE("%d cells a side", cells);
        const double passes = passes_a_step(&desc, 0, 180 * 60, control_of(0, 1e-4, 0));
        if (cells == 32) coarsest = passes;
        CHECK_AT_MOST(passes, FIRE_PASSES);
        CHECK_AT_MOST(passes, 1.5 * coarsest);
    }
}

static void check_melting(int nx, int ny, irkprec_control control) {
    for (int digits = 1; digits <= 3; digits++) {
        substance aluminium;
        irkprec_desc desc = casting(&aluminium, pow(10, -digits), nx, ny);
        if (ny > 0) desc.grid.bottom = desc.grid.left;
        CASE("%d x %d cells, a range of 1e-%d, dt %g", nx, ny, digits, control.dt);
        CHECK_AT_MOST(passes_a_step(&desc, POURED_AT, 6, control), MELTING_PASSES);
    }
}

static void a_freezing_bar_takes_few_passes(void) {
    check_melting(400, 0, control_of(6.0 / 200, 0, 0));
    check_melting(100, 0, control_of(0, 0, 0.5));
}

static void a_freezing_corner_takes_few_passes(void) {
    const int cells = QUICK ? 16 : 64;
    check_melting(cells, cells, control_of(0.3, 0, 0));
    check_melting(cells, cells, control_of(0, 0, 0.5));
}

int main(void) {
    RUN(the_fire_column_takes_few_passes_on_any_grid);
    RUN(a_freezing_bar_takes_few_passes);
    RUN(a_freezing_corner_takes_few_passes);
    return RESULT;
}
