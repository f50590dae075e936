/* Energy and heat are conserved, and the flows account for every change. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"
#include "tests/support/busy.h"
#include "tests/support/exact.h"

/* ---- By plain loops over the assembled matrices ---------------------------------------------- */

#ifdef TEST_FULL
enum { STEPS = 1000 };
#else
enum { STEPS = 20 };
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

/* ---- By the read-outs: stored heat = supplied - lost ----------------------------------------- */

typedef struct account {
    irkprec_solver *solver;
    irkprec_real stored; /* after the last step */
    double gained;       /* by the flows, over all steps */
} account;

static int book_step(void *user, const irkprec_state *state) {
    account *books = (account *)user;
    irkprec_flows heat;
    const double before = books->stored;
    if (!CHECK_OK(irkprec_step_heat(books->solver, state->u, &heat))) return 1;
    CHECK_OK(irkprec_total_heat(books->solver, state->u, &books->stored));
    CHECK_NEAR(net_gain(&heat), books->stored - before, 1e-9);
    books->gained += net_gain(&heat);
    return 0;
}

static void check_balance(const irkprec_desc *desc, irkprec_control control) {
    rig made = busy_rig(desc);
    account books = {made.solver, 0, 0};
    CHECK_OK(irkprec_total_heat(made.solver, made.u, &books.stored));
    const double first = books.stored;
    control.observer = book_step;
    control.user = &books;
    CHECK_OK(run_to(&made, 0.5, control));
    CHECK_NEAR(books.gained / (books.stored - first), 1, 1e-8);
    rig_free(&made);
}

static void the_balance_closes_with_any_sides_and_method(void) {
    static const char *const sides[] = {"NNNN", "RRRR", "DDDD", "DRDN", "NDRD", "RNDR"};
    for (size_t k = 0; k < COUNT(sides); k++) {
        for (int variant = 0; variant < 8; variant += QUICK ? 3 : 1) {
            irkprec_desc desc = busy_desc(sides[k]);
            desc.family = family_of(variant);
            desc.grid.lumped = variant / 2 % 2;
            desc.grid.axisymmetric = variant / 4;
            for (desc.stages = 1; desc.stages <= 4; desc.stages++) {
                CASE("%s, variant %d, %d stages", sides[k], variant, desc.stages);
                check_balance(&desc, control_of(0.15, 0, 0));
                if (desc.stages == 3) check_balance(&desc, control_of(0, 1e-2, 0));
            }
        }
    }
}

static void the_balance_closes_with_default_options(void) {
    irkprec_desc desc = busy_desc("RRNR");
    irkprec_flows heat;
    irkprec_real before, after;
    desc.rtol = 0;
    desc.grid.nx = desc.grid.ny = 40;
    rig made = busy_rig(&desc);
    double gained = 0;
    CHECK_OK(irkprec_total_heat(made.solver, made.u, &before));
    for (int step = 0; step < 20; step++) {
        CHECK_OK(irkprec_step(made.solver, step * 0.05, 0.05, made.u, NULL));
        CHECK_OK(irkprec_step_heat(made.solver, made.u, &heat));
        gained += net_gain(&heat);
    }
    CHECK_OK(irkprec_total_heat(made.solver, made.u, &after));
    CHECK_NEAR(gained / (after - before), 1, 1e-8);
    rig_free(&made);
}

static irkprec_flows steady_flows(const irkprec_desc *desc) {
    rig made = rig_make(desc);
    irkprec_flows flows;
    memset(&flows, 0, sizeof flows);
    CHECK_OK(irkprec_steady(made.solver, 0.3, made.u));
    CHECK_OK(irkprec_flow(made.solver, 0.3, made.u, &flows));
    CHECK_NEAR(net_gain(&flows), 0, 1e-7);
    rig_free(&made);
    return flows;
}

/* From 10 degrees on the left to an ambient 2 on the right, through resistances in series. */
static irkprec_desc wall(int cells) {
    irkprec_desc desc = unit_square(cells, 3);
    desc.grid.x0 = 0.5;
    desc.grid.x1 = desc.grid.y1 = 2;
    desc.grid.alpha.constant = 3;
    desc.grid.left.kind = IRKPREC_DIRICHLET;
    desc.grid.left.value.constant = 10;
    desc.grid.right.kind = IRKPREC_ROBIN;
    desc.grid.right.value.constant = 2;
    desc.grid.right.transfer.constant = 4;
    desc.rtol = 1e-11;
    return desc;
}

static void a_wall_and_a_pipe_conduct_by_their_resistances(void) {
    irkprec_desc desc = wall(64);
    irkprec_flows flows = steady_flows(&desc);
    CHECK_NEAR(flows.left, 2 * 8 / (1.5 / 3 + 1.0 / 4), 1e-7);
    CHECK_NEAR(flows.right, -flows.left, 1e-7);
    CHECK(flows.bottom == 0 && flows.top == 0 && flows.source == 0 && flows.absorbed == 0);
    desc.grid.axisymmetric = 1;
    flows = steady_flows(&desc);
    CHECK_NEAR(flows.left / (2 * TEST_PI * 2 * 8 / (log(2 / 0.5) / 3 + 1.0 / (4 * 2))), 1, 1e-4);
}

/* With m^2 = beta / alpha, a fin with an insulated tip draws alpha m u tanh(m length) per width. */
static void a_fin_absorbs_what_its_base_supplies(void) {
    irkprec_desc desc = wall(128);
    memset(&desc.grid.right, 0, sizeof desc.grid.right);
    desc.grid.beta.constant = 12;
    const irkprec_flows flows = steady_flows(&desc);
    CHECK_NEAR(flows.left / (2 * 3 * 2 * 10 * tanh(2 * 1.5)), 1, 1e-4);
    CHECK_NEAR(flows.absorbed, flows.left, 1e-7);
}

static void a_heated_square_loses_a_quarter_through_each_held_side(void) {
    irkprec_desc desc = unit_square(9, 9);
    hold_sides(&desc.grid, ON_ALL_SIDES, NULL);
    desc.grid.source.constant = 8;
    const irkprec_flows flows = steady_flows(&desc);
    const double sides[4] = {flows.left, flows.right, flows.bottom, flows.top};
    CHECK_NEAR(flows.source, 8, 1e-13);
    for (int k = 0; k < 4; k++) CHECK_NEAR(sides[k], -2, 1e-7);
}

static void steady_flows_add_up_to_nothing(void) {
    for (int variant = 0; variant < 4; variant++) {
        irkprec_desc desc = busy_desc(variant % 2 ? "DRDN" : "RDDR");
        desc.grid.axisymmetric = variant / 2;
        CHECK_AT_LEAST(steady_flows(&desc).absorbed, 1);
    }
}

/* u = (1 + x + y) cos 5t takes in alpha cos 5t on the right and top, and gives it up opposite. The
   held right side gets that right only if it counts the heat that its own nodes store. */
static void a_moving_state_has_the_analytic_flows(void) {
    for (int family = IRKPREC_RADAU; family <= IRKPREC_GAUSS; family++) {
        exact problem = exact_make(EXACT_COOLED, IRKPREC_HEAT);
        irkprec_desc desc = exact_desc(&problem, family, 5);
        irkprec_flows flows, heat;
        hold_sides(&desc.grid, ON_RIGHT, exact_plane);
        desc.rtol = 1e-12;
        rig made = exact_rig(&desc, 0.1);
        CHECK_OK(irkprec_step(made.solver, 0.1, 0.02, made.u, NULL));
        CHECK_OK(irkprec_step_heat(made.solver, made.u, &heat));
        CHECK_NEAR(heat.right, problem.alpha * (sin(0.6) - sin(0.5)) / 5, 1e-9);
        CHECK_NEAR(heat.bottom, -heat.right, 1e-9);
        CHECK_NEAR(heat.source, 2 * (cos(0.6) - cos(0.5)), 1e-9);
        CHECK_OK(irkprec_interpolate(made.solver, 0.11, made.u, NULL, made.u, NULL));
        CHECK_OK(irkprec_flow(made.solver, 0.11, made.u, &flows));
        const double sides[4] = {-flows.left, flows.right, -flows.bottom, flows.top};
        for (int k = 0; k < 4; k++) CHECK_NEAR(sides[k], problem.alpha * cos(0.55), 1e-7);
        CHECK_NEAR(flows.source, -10 * sin(0.55), 1e-12);
        rig_free(&made);
    }
}

int main(void) {
    RUN_BOTH(gauss_nystrom_keeps_the_energy_over_1000_steps);
    RUN_BOTH(radau_nystrom_only_loses_energy);
    RUN_BOTH(an_insulated_body_keeps_its_heat);
    RUN_BOTH(a_body_gains_what_its_source_and_sides_put_in);
    RUN_BOTH(the_balance_closes_with_any_sides_and_method);
    RUN_BOTH(the_balance_closes_with_default_options);
    RUN_BOTH(a_wall_and_a_pipe_conduct_by_their_resistances);
    RUN_BOTH(a_fin_absorbs_what_its_base_supplies);
    RUN_BOTH(a_heated_square_loses_a_quarter_through_each_held_side);
    RUN_BOTH(steady_flows_add_up_to_nothing);
    RUN_BOTH(a_moving_state_has_the_analytic_flows);
    return RESULT;
}
