/* Energy and heat, measured by plain loops over the assembled matrices. */
#include "tests/support/bodies.h"

#ifdef TEST_QUICK
enum { STEPS = 20 };
#else
enum { STEPS = 1000 };
#endif

/* The state is rough, so that every mode holds energy. It is 0 on Dirichlet sides. */
static rig rough_start(const irkprec_desc *desc) {
    const rig run = rig_make(desc);
    for (size_t m = 0; m < run.nodes; m++) {
        if (held_side(&desc->grid, m)) continue;
        run.u[m] = scatter((int)m, 0);
        if (run.v) run.v[m] = scatter((int)m, 1) - 0.5;
    }
    return run;
}

static double energy_of(const rig *run, const grid_matrices *of) {
    return (bilinear(run->v, &of->mass, run->v) + bilinear(run->u, &of->stiffness, run->u)) / 2;
}

static double heat_of(const rig *run, const grid_matrices *of) {
    double heat = 0;
    for (size_t m = 0; m < run->nodes; m++) heat += row_times(&of->mass, m, run->u);
    return heat;
}

/* range[2] = the least and the most that the measure was, over its first value. */
static void follow(const irkprec_desc *desc, double (*measure)(const rig *, const grid_matrices *),
                   int steps, double dt, double range[2]) {
    const grid_matrices matrices = matrices_of(desc);
    rig run = rough_start(desc);
    const double first = measure(&run, &matrices);
    range[0] = range[1] = 1;
    for (int n = 0; n < steps; n++) {
        if (!CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, run.v))) break;
        const double share = measure(&run, &matrices) / first;
        if (!(share >= range[0])) range[0] = share;
        if (!(share <= range[1])) range[1] = share;
    }
    rig_free(&run);
    free(matrices.memory);
}

static void gauss_nystrom_keeps_the_energy_over_1000_steps(void) {
    body made = patchwork(10, 8);
    for (int stages = 1; stages <= 4; stages++) {
        irkprec_desc desc = made.desc;
        double range[2];
        desc.equation = IRKPREC_WAVE;
        desc.stages = stages;
        desc.rtol = 1e-13;
        if (stages % 2) desc.grid.beta.cells = NULL;
        if (stages < 3) hold_sides(&desc.grid, ON_LEFT | ON_TOP, NULL);
        CASE("s = %d", stages);
        follow(&desc, energy_of, STEPS, 0.1, range);
        CHECK_AT_MOST(range[1] - range[0], 1e-9);
    }
    body_free(&made);
}

static void radau_nystrom_only_loses_energy(void) {
    irkprec_desc desc = unit_square(10, 8);
    double range[2];
    desc.equation = IRKPREC_WAVE;
    desc.family = IRKPREC_RADAU;
    follow(&desc, energy_of, 20, 0.1, range);
    CHECK_AT_MOST(range[0], 0.5);
    CHECK(range[1] == 1);
}

/* Within the default rtol after 20 steps, at any dt. */
static void an_insulated_body_keeps_its_heat(void) {
    body made = patchwork(19, 14);
    made.desc.grid.beta.cells = NULL;
    for (int k = 0; k < 16; k++) {
        const double dt = pow(1000, k % 4) * 1e-5;
        double range[2];
        made.desc.family = k & 4 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        made.desc.preconditioner = k & 8 ? IRKPREC_LD : IRKPREC_COUPLED;
        CASE("family %d, preconditioner %d, dt = %g", made.desc.family, made.desc.preconditioner,
             dt);
        follow(&made.desc, heat_of, 20, dt, range);
        CHECK_AT_MOST(range[1] - range[0], 1e-8);
    }
    body_free(&made);
}

/* The box is 1.5 wide and 2 high. */
static void a_body_gains_what_its_source_and_sides_put_in(void) {
    body made = patchwork(19, 14);
    made.desc.grid.beta.cells = NULL;
    made.desc.grid.source.constant = 5;
    made.desc.grid.left.value.constant = 7;
    made.desc.grid.top.value.constant = -3;
    const grid_matrices matrices = matrices_of(&made.desc);
    rig run = rough_start(&made.desc);
    const double first = heat_of(&run, &matrices);
    for (int n = 0; n < 10; n++) CHECK_OK(irkprec_step(run.solver, n * 0.1, 0.1, run.u, NULL));
    CHECK_NEAR(heat_of(&run, &matrices) - first, 5 * 1.5 * 2 + 7 * 2 - 3 * 1.5, 1e-8);
    rig_free(&run);
    free(matrices.memory);
    body_free(&made);
}

int main(void) {
    RUN(gauss_nystrom_keeps_the_energy_over_1000_steps);
    RUN(radau_nystrom_only_loses_energy);
    RUN(an_insulated_body_keeps_its_heat);
    RUN(a_body_gains_what_its_source_and_sides_put_in);
    return RESULT;
}
