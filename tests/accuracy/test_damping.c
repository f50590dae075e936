/* Absorbing sides and surfaces, sponge layers and damping matrices. */
#include "tests/support/assembled.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"
#include "tests/support/shapes.h"
#include "tests/support/sparse.h"

static double energy_of(const rig *run) {
    irkprec_real energy = 0;
    CHECK_OK(irkprec_energy(run->solver, run->u, run->v, &energy));
    return energy;
}

/* ---- Reflection ---------------------------------------------------------------------------- */

/* A guide with hard walls. Its mode cos(pi across / width) is a pair of plane waves, at the angle
   asin(1 / (2 width)) to its axis. The wavelength is 1, and the speed 2 / 3. */
typedef struct guide {
    int axis, has_surface;
    double wavenumber; /* across */
} guide;

enum { ALONG = 48, ACROSS = 12, PERIODS = 10, STEPS_A_PERIOD = 8 };
#define OMEGA (2 * TEST_PI * 2 / 3)

static irkprec_real drive(void *user, const irkprec_point *at) {
    const guide *of = (const guide *)user;
    const double onset = erf(OMEGA * at->t / 6 - 2.5) + 1;
    return onset * sin(OMEGA * at->t) * cos(of->wavenumber * (of->axis == 0 ? at->y : at->x));
}

static int beyond_the_guide(const irkprec_point *centre, const int cell[3]) {
    (void)centre;
    return cell[0] == ALONG || cell[1] == ALONG || cell[2] == ALONG;
}

static shape *guide_make(guide *of) {
    int cells[3] = {ACROSS, of->axis == 0 ? ACROSS : 1, 0};
    cells[of->axis] = ALONG + of->has_surface;
    shape *made = shape_make(cells[0], cells[1], cells[2]);
    irkprec_grid *grid = &made->desc.grid;
    double *const ends[] = {&grid->x1, &grid->y1, &grid->z1};
    if (of->wavenumber > 0) *ends[of->axis == 0] = TEST_PI / of->wavenumber;
    *ends[of->axis] = (double)cells[of->axis] / ALONG;

    shape_paint(made, beyond_the_guide);
    made->materials[0].alpha = 4;
    made->materials[0].capacity = 9;
    made->materials[1].empty = 1;
    made->materials[1].surface.kind = IRKPREC_ABSORBING;
    if (!of->has_surface) side_at(grid, 2 * of->axis + 1)->kind = IRKPREC_ABSORBING;
    side_at(grid, 2 * of->axis)->kind = IRKPREC_ABSORBING;
    side_at(grid, 2 * of->axis)->value.fn = drive;
    made->desc.equation = IRKPREC_WAVE;
    made->desc.user = of;
    return made;
}

/* Once the motion is periodic, its amplitude along a wall swings by the reflection. */
static double reflection_in(guide of) {
    shape *made = guide_make(&of);
    const irkprec_grid *grid = &made->desc.grid;
    const int strides[] = {1, grid->nx + 1, (grid->nx + 1) * (grid->ny + 1)};
    const double period = 2 * TEST_PI / OMEGA;
    double least = HUGE_VAL, most = 0;
    rig run = rig_make(&made->desc);

    CHECK_OK(run_to(&run, PERIODS * period, control_of(period / STEPS_A_PERIOD, 0, 0)));
    for (int i = 0; i <= ALONG; i++) {
        const int node = i * strides[of.axis];
        least = fmin(least, hypot(run.u[node], run.v[node] / OMEGA));
        most = fmax(most, hypot(run.u[node], run.v[node] / OMEGA));
    }
    rig_free(&run);
    shape_free(made);
    return (most - least) / (most + least);
}

static void a_plane_wave_is_reflected_as_its_angle_says(void) {
    static const double degrees[] = {0, 30, 45}, published[] = {0, 0.0718, 0.1716};
    for (int k = 0; k < 18; k += QUICK ? 5 : 1) {
        const guide of = {k / 3 % 3, k / 9, 2 * TEST_PI * sin(degrees[k % 3] * TEST_PI / 180)};
        CASE("%g degrees, axis %d, surface %d", degrees[k % 3], of.axis, of.has_surface);
        CHECK_NEAR(reflection_in(of), published[k % 3], 0.003);
    }
}

/* ---- Pulses on a line ---------------------------------------------------------------------- */

static irkprec_real knock(void *user, const irkprec_point *at) {
    (void)user;
    return exp(-pow((at->t - 0.4) / 0.1, 2));
}

/* An inflow f through an absorbing side sends in v = f / (2 impedance). */
static void an_absorbing_sides_value_sends_a_pulse_in_and_the_far_side_lets_it_out(void) {
    irkprec_desc desc = unit_square(200, 0);
    desc.equation = IRKPREC_WAVE;
    desc.grid.alpha.constant = desc.grid.capacity.constant = 3;
    desc.grid.left.kind = desc.grid.right.kind = IRKPREC_ABSORBING;
    desc.grid.left.value.fn = knock;
    irkprec_control control = control_of(0, 0, 1e-6);
    double t = 0;
    rig run = rig_make(&desc);

    CHECK_OK(irkprec_advance(run.solver, &t, 0.9, &control, run.u, run.v));
    CHECK_NEAR(6 * run.v[100], 1, 1e-3);
    const double inside = energy_of(&run);
    CHECK_OK(irkprec_advance(run.solver, &t, 2, &control, run.u, run.v));
    CHECK_AT_MOST(energy_of(&run) / inside, 1e-6);
    rig_free(&run);
}

static irkprec_real packet(void *user, const irkprec_point *at) {
    (void)user;
    return exp(-pow(at->x / 0.15, 2)) * cos(60 * at->x);
}

/* Its integral, from x = 0.5 to the wall, is 2. */
static irkprec_real sponge(void *user, const irkprec_point *at) {
    (void)user;
    return 48 * pow(fmax(at->x - 0.5, 0), 2);
}

/* A short wave loses energy at the rate damping / capacity, on its way to the wall and back. */
static void a_sponge_layer_takes_what_its_integral_says(void) {
    irkprec_desc desc = unit_square(400, 0);
    const irkprec_field start = {0, packet, NULL, NULL};
    desc.equation = IRKPREC_WAVE;
    desc.grid.damping.fn = sponge;
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_fill(run.solver, &start, 0, run.u));
    const double before = energy_of(&run);
    CHECK_OK(run_to(&run, 2, control_of(0.02, 0, 0)));
    CHECK_NEAR(log(before / energy_of(&run)), 2 * 2, 0.05);
    rig_free(&run);
}

/* ---- Damping matrices ---------------------------------------------------------------------- */

/* Dashpots tie some rows to the ground, and others to rows that the plate does not link them to. */
static double dashpots(int32_t i, int32_t j) {
    const int32_t partner = i ^ 8;
    const int is_paired = i % 3 == 0 || partner % 3 == 0;
    const double link = is_paired && partner < PLATE_NODES ? 0.05 : 0;
    if (j == partner) return -link;
    return j == i ? link + 0.2 * (i % 5 == 0) : 0;
}

/* desc points into it. */
typedef struct damped_plate {
    sparse mass, stiffness, damping;
    irkprec_desc desc;
} damped_plate;

static void plate_make(damped_plate *made) {
    made->mass = plate_matrix(MASS);
    made->stiffness = plate_matrix(FULL);
    made->damping = sparse_of(PLATE_NODES, dashpots);
    made->desc = desc_of(&made->mass.csr, &made->stiffness.csr);
    made->desc.equation = IRKPREC_WAVE;
    made->desc.matrices.damping = &made->damping.csr;
}

static void plate_free(damped_plate *made) {
    sparse_free(&made->mass);
    sparse_free(&made->stiffness);
    sparse_free(&made->damping);
}

static void steps_with_a_damping_matrix_are_those_of_the_direct_solve(void) {
    damped_plate plate;
    plate_make(&plate);
    for (int k = 0; k < 8; k++) {
        irkprec_desc desc = plate.desc;
        desc.family = family_of(k);
        desc.stages = 1 + k % 3;
        desc.preconditioner = k & 2 ? IRKPREC_LD : IRKPREC_COUPLED;
        desc.matrices.load = swaying_load;
        if (k & 4) {
            desc.mass_damping = 0.3;
            desc.stiffness_damping = 0.01;
            desc.matrices.dirichlet = swaying_values;
            hold_rows(&desc, plate_held, COUNT(plate_held));
        }
        CASE("case %d", k);
        check_steps_as(&desc, &desc, k % 3 ? 0.1 : 3);
    }
    plate_free(&plate);
}

/* C = F / 50 on the links among the first half of the rows, as in a patch of rubber. */
static sparse rubber_patch(const sparse *stiffness) {
    sparse made = sparse_make(PLATE_NODES, (size_t)stiffness->start[PLATE_NODES] + PLATE_NODES);
    for (int32_t i = 0; i < PLATE_NODES; i++) {
        double diagonal = 0;
        sparse_next_row(&made);
        for (int32_t e = stiffness->start[i]; e < stiffness->start[i + 1]; e++) {
            const int32_t j = stiffness->column[e];
            const double link = fmin(stiffness->value[e], 0) / 50;
            if (j == i || i >= PLATE_NODES / 2 || j >= PLATE_NODES / 2) continue;
            sparse_add(&made, j, link);
            diagonal -= link;
        }
        sparse_add(&made, i, diagonal);
    }
    return made;
}

static void a_patch_of_stiffness_damping_is_solved_with_many_stages(void) {
    static const int stages[] = {3, 7, 12};
    damped_plate plate;
    plate_make(&plate);
    sparse rubber = rubber_patch(&plate.stiffness);
    for (int k = 0; k < (QUICK ? 4 : 6); k++) {
        irkprec_desc desc = plate.desc;
        desc.matrices.damping = &rubber.csr;
        desc.stages = stages[k / 2];
        desc.preconditioner = k % 2 ? IRKPREC_LD : IRKPREC_COUPLED;
        CASE("case %d", k);
        check_steps_as(&desc, &desc, k % 3 ? 0.3 : 0.02);
    }
    sparse_free(&rubber);
    plate_free(&plate);
}

static void an_update_takes_a_damping_matrixs_new_values(void) {
    damped_plate plate;
    plate_make(&plate);
    rig run = rig_make(&plate.desc);
    roughen(&run);
    CHECK_OK(checked_step(&run, plate.desc, 0, 0.2));
    for (int32_t e = 0; e < plate.damping.start[PLATE_NODES]; e++) plate.damping.value[e] *= 7;
    CHECK_OK(irkprec_update(run.solver, &plate.desc));
    CHECK_OK(checked_step(&run, plate.desc, 0.2, 0.2));
    rig_free(&run);
    plate_free(&plate);
}

/* Row i follows cos(5 t + i). The cubic term makes the problem nonlinear, and is 0 on that path. */
static int plate_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    const damped_plate *plate = (const damped_plate *)user;
    double u[PLATE_NODES], v[PLATE_NODES];
    for (size_t i = 0; i < PLATE_NODES; i++) {
        u[i] = cos(5 * at->t + (double)i);
        v[i] = -5 * sin(5 * at->t + (double)i);
    }
    for (size_t i = 0; i < PLATE_NODES; i++) {
        load[i] = row_times(&plate->stiffness.csr, i, u) + row_times(&plate->damping.csr, i, v) -
                  25 * row_times(&plate->mass.csr, i, u);
        if (plate->desc.matrices.nonlinear) load[i] += pow(u[i], 3) - pow(at->u[i], 3);
    }
    return 0;
}

static void error_control_keeps_its_promise_with_a_damping_matrix(void) {
    for (int k = 0; k < 8; k++) {
        const double tolerance = k & 4 ? 1e-8 : 1e-4;
        damped_plate plate;
        plate_make(&plate);
        plate.desc.family = family_of(k);
        plate.desc.max_stages = k & 4 ? 7 : 0;
        plate.desc.matrices.nonlinear = k / 2 % 2;
        plate.desc.matrices.load = plate_load;
        plate.desc.user = &plate;
        rig run = rig_make(&plate.desc);
        for (size_t i = 0; i < PLATE_NODES; i++) {
            run.u[i] = cos((double)i);
            run.v[i] = -5 * sin((double)i);
        }

        CASE("case %d", k);
        CHECK_OK(run_to(&run, 0.5, control_of(0, 0, tolerance)));
        for (size_t i = 0; i < PLATE_NODES; i++) {
            run.u[i] -= cos(2.5 + (double)i);
            run.v[i] += 5 * sin(2.5 + (double)i);
        }
        CHECK_AT_MOST(largest_difference(run.u, NULL, run.nodes), PROMISED_TOLERANCES * tolerance);
        CHECK_AT_MOST(largest_difference(run.v, NULL, run.nodes), PROMISED_TOLERANCES * tolerance);
        rig_free(&run);
        plate_free(&plate);
    }
}

/* ---- Energy -------------------------------------------------------------------------------- */

/* Gauss hardly damps at a huge dt, and the solve's own error may then show. */
static void check_energy_falls(irkprec_desc desc) {
    for (int k = 0; k < 8; k++) {
        const double dt = pow(10, k - 4);
        desc.family = family_of(k % 3 != 0);
        desc.stages = 1 + 3 * k % 4;
        rig run = rig_make(&desc);
        roughen(&run);
        const double first = energy_of(&run);
        CASE("%zu nodes, family %d, %d stages, dt %g", run.nodes, desc.family, desc.stages, dt);
        for (int n = 0; n < 4; n++) {
            const double before = energy_of(&run);
            CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, run.v));
            CHECK_AT_MOST(energy_of(&run), before * (1 + 1e-8));
        }
        if (dt <= 1) CHECK(energy_of(&run) < first * (1 - 1e-6));
        rig_free(&run);
    }
}

static int notch(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    return centre->x > 0.6 && centre->y > 0.5 ? 2 : centre->y < 0.3;
}

/* An absorbing surface, absorbing sides about an axis, a sponge, and all three in 3D. */
static shape *open_body(int kind) {
    shape *made = kind == 3 ? shape_make(6, 5, 4) : shape_make(14, 11, 0);
    irkprec_grid *grid = &made->desc.grid;
    shape_paint(made, notch);
    made->desc.equation = IRKPREC_WAVE;
    made->materials[1].alpha = 5;
    made->materials[2].empty = 1;
    grid->axisymmetric = kind == 1;
    if (kind == 0 || kind == 3) made->materials[2].surface.kind = IRKPREC_ABSORBING;
    if (kind == 1 || kind == 3) grid->right.kind = grid->bottom.kind = IRKPREC_ABSORBING;
    if (kind >= 2) grid->damping.fn = sponge;
    return made;
}

static void without_sources_the_energy_never_rises_at_any_dt(void) {
    for (int kind = 0; kind < 4; kind++) {
        shape *made = open_body(kind);
        check_energy_falls(made->desc);
        shape_free(made);
    }
    damped_plate plate;
    plate_make(&plate);
    check_energy_falls(plate.desc);
    plate_free(&plate);
}

static irkprec_real spring(void *user, const irkprec_point *at) {
    (void)user;
    return -7 * at->u;
}

static void a_reaction_is_damped_as_the_same_beta_is(void) {
    shape *made = open_body(3);
    made->desc.grid.reaction = spring;
    rig reacting = rig_make(&made->desc);
    made->desc.grid.reaction = NULL;
    made->materials[0].beta = made->materials[1].beta = 7;
    rig linear = rig_make(&made->desc);

    roughen(&reacting);
    roughen(&linear);
    CHECK_OK(irkprec_step(reacting.solver, 0, 0.1, reacting.u, reacting.v));
    const double allowed = 2 * promised_error(0, linear.u, reacting.u, linear.nodes);
    CHECK_OK(irkprec_step(linear.solver, 0, 0.1, linear.u, linear.v));
    CHECK_AT_MOST(largest_difference(reacting.u, linear.u, linear.nodes), allowed);
    rig_free(&reacting);
    rig_free(&linear);
    shape_free(made);
}

int main(void) {
    RUN_BOTH(a_plane_wave_is_reflected_as_its_angle_says);
    RUN(an_absorbing_sides_value_sends_a_pulse_in_and_the_far_side_lets_it_out);
    RUN(a_sponge_layer_takes_what_its_integral_says);
    RUN_BOTH(steps_with_a_damping_matrix_are_those_of_the_direct_solve);
    RUN_BOTH(a_patch_of_stiffness_damping_is_solved_with_many_stages);
    RUN_BOTH(an_update_takes_a_damping_matrixs_new_values);
    RUN_BOTH(error_control_keeps_its_promise_with_a_damping_matrix);
    RUN_BOTH(without_sources_the_energy_never_rises_at_any_dt);
    RUN_BOTH(a_reaction_is_damped_as_the_same_beta_is);
    return RESULT;
}
