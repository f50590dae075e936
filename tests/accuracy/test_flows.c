/* Flows that are small differences of large terms: in kelvin, and at a huge transfer or beta. */
#include <float.h>

#include "tests/support/grid_truth.h"

/* What a flow may be off by, as a share of the flow through the body. */
#define FLOW_SHARE (IS_FLOAT ? 1e-2 : 1e-4)

enum { CELLS = 12 };
static const double offsets[] = {0, 273};

/* In float, a larger one is IRKPREC_BAD_SCALE. */
static const double transfers[] = {1, 1e4, 1e8, 1e12, 1e16, IS_FLOAT ? 1e18 : 1e20};

/* The cases of a huge coefficient: each of `transfers` at each offset, with either inverse. */
enum { CASES = 4 * COUNT(transfers) };

typedef struct setting {
    irkprec_desc desc;
    double transfer, offset;
} setting;

static setting setting_of(int k) {
    setting made = {unit_square(CELLS, CELLS), transfers[k / 4], offsets[k / 2 % 2]};
    made.desc.inverse = inverse_of(k);
    CASE("coefficient %g, offset %g, inverse %d", made.transfer, made.offset, made.desc.inverse);
    return made;
}

static irkprec_flows steady_flows(const irkprec_desc *desc) {
    irkprec_flows flows;
    rig run = rig_make(desc);
    memset(&flows, 0, sizeof flows);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_OK(irkprec_flow(run.solver, 0, run.u, &flows));
    rig_free(&run);
    return flows;
}

/* The block is only 0.0125 K warmer than its side. A flow is read from u, so the rounding of u
   across the first cell comes on top. */
static void a_copper_block_sheds_its_source_at_any_temperature(void) {
    const double epsilon = IS_FLOAT ? (double)FLT_EPSILON : DBL_EPSILON;
    for (int k = 0; k < 8; k++) {
        const int cells = k < 4 ? 8 : 48;
        const double level = k / 2 % 2 ? 300 : 0, rounding = 400 * cells * level * epsilon / 2;
        irkprec_desc desc = unit_square(cells, cells);
        desc.grid.x1 = desc.grid.y1 = 0.05;
        desc.grid.alpha.constant = 400;
        desc.grid.source.constant = 4e3;
        desc.grid.left = held_at(level);
        desc.inverse = inverse_of(k);
        CASE("%d cells, held at %g, inverse %d", cells, level, desc.inverse);
        CHECK_NEAR(steady_flows(&desc).left, -10, FLOW_SHARE * 10 + rounding);
    }
}

static void a_wall_passes_the_same_flow_through_any_transfer(void) {
    for (int k = 0; k < CASES; k++) {
        setting wall = setting_of(k);
        const double flow = 100 / (1 + 1 / wall.transfer);
        wall.desc.grid.left = robin_side(wall.transfer, wall.offset + 100);
        wall.desc.grid.right = held_at(wall.offset);
        const irkprec_flows flows = steady_flows(&wall.desc);
        CHECK_NEAR(flows.left, flow, FLOW_SHARE * flow);
        CHECK_NEAR(flows.right, -flow, FLOW_SHARE * flow);
    }
}

static void opposite_sides_may_both_have_a_huge_transfer(void) {
    for (int k = 0; k < CASES; k++) {
        setting wall = setting_of(k);
        const double flow = 100 / (1 + 1 / wall.transfer + 1 / (4 * wall.transfer));
        wall.desc.grid.bottom = robin_side(wall.transfer, wall.offset + 100);
        wall.desc.grid.top = robin_side(4 * wall.transfer, wall.offset);
        const irkprec_flows flows = steady_flows(&wall.desc);
        CHECK_NEAR(flows.bottom, flow, FLOW_SHARE * flow);
        CHECK_NEAR(flows.top, -flow, FLOW_SHARE * flow);
    }
}

/* The grid is its own mirror image in the diagonal through their corner. */
static void sides_that_meet_share_the_source_evenly(void) {
    for (int k = 0; k < CASES; k++) {
        setting corner = setting_of(k);
        corner.desc.grid.left = corner.desc.grid.bottom =
            robin_side(corner.transfer, corner.offset);
        corner.desc.grid.source.constant = 100;
        const irkprec_flows flows = steady_flows(&corner.desc);
        CHECK_NEAR(flows.left, -50, FLOW_SHARE * 50);
        CHECK_NEAR(flows.bottom, -50, FLOW_SHARE * 50);
    }
}

static void any_beta_absorbs_what_comes_in(void) {
    for (int k = 0; k < CASES; k++) {
        setting tissue = setting_of(k);
        tissue.desc.grid.beta.constant = (irkprec_real)tissue.transfer;
        tissue.desc.grid.left.value.constant = 100;
        tissue.desc.grid.lumped = k / 2 % 2;
        CHECK_NEAR(steady_flows(&tissue.desc).absorbed, 100, FLOW_SHARE * 100);
    }
}

/* The source is exactly beta times the held value, so the inflow is absorbed where it enters. */
static void a_huge_perfusion_keeps_the_inflow_from_the_far_side(void) {
    for (int k = 4; k < CASES; k++) {
        setting tissue = setting_of(k);
        const double beta = ldexp(1, ilogb(tissue.transfer)), level = tissue.offset + 37;
        tissue.desc.grid.beta.constant = (irkprec_real)beta;
        tissue.desc.grid.source.constant = (irkprec_real)(beta * level);
        tissue.desc.grid.left.value.constant = 100;
        tissue.desc.grid.right = held_at(level);
        CHECK_NEAR(steady_flows(&tissue.desc).right, 0, FLOW_SHARE * 100);
    }
}

/* The sum of M (after - before), by the plain quadrature. */
static double heat_gained(const irkprec_desc *desc, const grid_truth *truth) {
    plain_grid grid = plain_grid_make(desc);
    double gain = 0;
    for (size_t node = 0; node < truth->nodes; node++)
        gain += grid.slots[0][PLAIN_SLOTS * node + PLAIN_SUM] *
                (double)(truth->after[node] - truth->before[node]);
    plain_grid_free(&grid);
    return gain;
}

static void a_quench_takes_its_heat_through_any_transfer(void) {
    for (int k = 0; k < CASES; k++) {
        setting quench = setting_of(k);
        irkprec_flows heat;
        quench.desc.grid.left = robin_side(quench.transfer, quench.offset);
        grid_truth truth = truth_from_level(&quench.desc, quench.offset + 100, 0.1);
        const double gain = heat_gained(&quench.desc, &truth);
        rig run = rig_make(&quench.desc);
        fill_rig(&run, quench.offset + 100);
        CHECK_OK(irkprec_step(run.solver, 0, 0.1, run.u, NULL));
        if (CHECK_OK(irkprec_step_heat(run.solver, run.u, &heat)))
            CHECK_NEAR(heat.left, gain, FLOW_SHARE * fabs(gain));
        rig_free(&run);
        truth_free(&truth);
    }
}

/* A flow of 96 crosses the wall, which warms by 8 in a unit of time. */
static irkprec_real warming_wall(void *user, const irkprec_point *at) {
    return (irkprec_real)(((const setting *)user)->offset + 96 * (1 - at->x) + 8 * at->t);
}

static irkprec_real air_beside_the_wall(void *user, const irkprec_point *at) {
    const double film = 96 / ((const setting *)user)->transfer;
    return warming_wall(user, at) + (irkprec_real)(at->x < 0.5 ? film : -film);
}

static void a_step_tells_two_huge_sides_apart(void) {
    for (int k = 0; k < CASES; k++) {
        setting wall = setting_of(k);
        irkprec_flows heat, flows;
        wall.desc.grid.left = robin_side(wall.transfer, 0);
        wall.desc.grid.left.value.fn = air_beside_the_wall;
        wall.desc.grid.right = wall.desc.grid.left;
        wall.desc.grid.source.constant = 8;
        wall.desc.user = &wall;
        rig run = rig_make(&wall.desc);
        sample_nodes(&wall.desc.grid, warming_wall, &wall, 0, run.u);
        CHECK_OK(irkprec_step(run.solver, 0, 0.5, run.u, NULL));
        if (CHECK_OK(irkprec_step_heat(run.solver, run.u, &heat))) {
            CHECK_NEAR(heat.left, 48, FLOW_SHARE * 48);
            CHECK_NEAR(heat.right, -48, FLOW_SHARE * 48);
        }
        if (CHECK_OK(irkprec_flow(run.solver, 0.5, run.u, &flows))) {
            CHECK_NEAR(flows.left, 96, FLOW_SHARE * 96);
            CHECK_NEAR(flows.right, -96, FLOW_SHARE * 96);
        }
        rig_free(&run);
    }
}

int main(void) {
    RUN(a_copper_block_sheds_its_source_at_any_temperature);
    RUN(a_wall_passes_the_same_flow_through_any_transfer);
    RUN(opposite_sides_may_both_have_a_huge_transfer);
    RUN(sides_that_meet_share_the_source_evenly);
    RUN(any_beta_absorbs_what_comes_in);
    RUN(a_huge_perfusion_keeps_the_inflow_from_the_far_side);
    RUN(a_quench_takes_its_heat_through_any_transfer);
    RUN(a_step_tells_two_huge_sides_apart);
    return RESULT;
}
