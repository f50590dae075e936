#include "trial.h"

#include "truth/step.h"

/* An entry of irkprec_assemble is a sum over a few cells, each with a few roundings. Callback
   coefficients also feel the rounding of their points, far from the origin. */
#define ASSEMBLY_ERROR (16 * REAL_EPSILON + 1e-8L)

/* What empty nodes are given. */
static irkprec_real filler_of(const trial *run) {
    return run->posed.made_of.nan_outside ? (irkprec_real)NAN : (irkprec_real)-1e20;
}

static wide widened(const trial *run, size_t node, irkprec_real value) {
    if (run->grid_body->held[node] != EMPTY_NODE) return value;
    const int is_kept = isnan(filler_of(run)) ? isnan(value) : value == filler_of(run);
    return is_kept ? 0 : HUGE_VALL;
}

void widen_state(const trial *run, const irkprec_real *u, const irkprec_real *v, wide *state) {
    const size_t nodes = run->posed.nodes;
    for (size_t i = 0; i < nodes; i++) {
        state[i] = widened(run, i, u[i]);
        state[nodes + i] = v ? widened(run, i, v[i]) : 0;
    }
}

/* ---- The first state ----------------------------------------------------------------------- */

/* Behind a flow's shield the steady state may be astronomical, and is then no start. */
static void start_steady(trial *run) {
    const wide most = 1e20L;
    const model *body = run->grid_body;
    true_step steady = step_make(body, collocation_of(1, 1));
    wide *zero = NEW(wide, 2 * body->nodes);

    step_take(&steady, 0, 0, zero);
    if (largest_gap(steady.end, NULL, body->nodes) < most)
        for (size_t i = 0; i < body->nodes; i++) run->u[i] = (irkprec_real)steady.end[i];
    free(zero);
    step_free(&steady);
}

/* Sets u to the held values, and v to their rate. That is a central difference of fourth order,
   since a tolerance may be a billionth of v. */
static void start_on_held_values(trial *run) {
    const model *body = run->grid_body;
    const size_t n = body->nodes;
    const double span = (IS_FLOAT ? 1e-2 : 2e-4) * run->posed.dt;
    wide *samples = NEW(wide, 5 * n);

    for (size_t k = 0; k < 5; k++) model_held(body, ((double)k - 2) * span, samples + k * n);
    for (size_t i = 0; i < n; i++) {
        if (!body->held[i]) continue;
        const wide *at = samples + i;
        const wide inner = at[3 * n] - at[n], outer = at[4 * n] - at[0];
        run->u[i] = (irkprec_real)at[2 * n];
        if (run->v) run->v[i] = (irkprec_real)((8 * inner - outer) / (12 * span));
    }
    free(samples);
}

/* A wave may not start with a jump on a held side, and error control cannot follow one. */
static void make_state(trial *run) {
    const recipe *of = &run->posed.made_of;
    run->u = NEW(irkprec_real, 2 * run->posed.nodes);
    run->v = of->wave ? run->u + run->posed.nodes : NULL;

    problem_state(&run->posed, run->u);
    if (of->state == STEADY_START && model_has_steady_state(run->grid_body)) start_steady(run);
    if (of->wave || of->control) start_on_held_values(run);

    for (size_t i = 0; i < 2 * run->posed.nodes; i++)
        if (run->grid_body->held[i % run->posed.nodes] == EMPTY_NODE) run->u[i] = filler_of(run);
}

/* ---- The solver ---------------------------------------------------------------------------- */

/* The arena has exactly irkprec_bytes, at the recipe's misalignment, and is full of NaN. */
static irkprec_status create(trial *run, const irkprec_desc *desc) {
    const size_t offset = (size_t)run->posed.made_of.misalignment, bytes = irkprec_bytes(desc);
    run->memory = NEW(unsigned char, offset + bytes);
    memset(run->memory, 0xff, offset + bytes);

    irkprec_arena arena = irkprec_arena_make(run->memory + offset, bytes);
    return irkprec_create(&arena, desc, &run->solver);
}

static irkprec_field uniform_field(double value) {
    const irkprec_field field = {(irkprec_real)value, NULL, NULL, NULL};
    return field;
}

/* What the grid pointed to before the recipe's update. */
typedef struct past {
    irkprec_material materials[MOST_MATERIALS];
    uint8_t *material;
    double *coordinates[AXES];
} past;

static void set_earlier_shape(const problem *posed, past *before, irkprec_grid *grid) {
    const double **given[AXES] = {&grid->x, &grid->y, &grid->z};
    grid->point_source_count = 0; /* their cells may have been empty */
    if (grid->materials) {
        grid->material = before->material = NEW(uint8_t, total_of(cell_counts(grid)));
        lay_materials(posed, posed->made_of.reshaped - 1, before->material);
    }

    for (size_t axis = 0; axis < AXES; axis++) {
        const double *later = *given[axis];
        const size_t cells = cell_counts(grid).on[axis];
        if (!later) continue;

        double *even = before->coordinates[axis] = NEW(double, cells + 1);
        for (size_t i = 0; i <= cells; i++)
            even[i] = later[0] + (later[cells] - later[0]) * (double)i / (double)cells;
        *given[axis] = even;
    }
}

/* The grid as it was before the recipe's update. */
static irkprec_grid earlier_grid(const problem *posed, past *before) {
    const int updated = posed->made_of.updated;
    const irkprec_field alpha = uniform_field(posed->made_of.stack ? 1 : posed->size[ALPHA]);
    irkprec_grid grid = posed->desc.grid;
    memcpy(before->materials, posed->materials, sizeof before->materials);
    if (grid.materials) grid.materials = before->materials;

    if (updated == NEW_ALPHA && !grid.materials) grid.alpha = alpha;
    if (updated == NEW_ALPHA && is_set(&grid.damping))
        grid.damping = uniform_field(posed->size[DAMPING] / 5);
    if (updated == NEW_ALPHA && is_set(&grid.velocity_x))
        grid.velocity_x = uniform_field(-posed->size[VELOCITY_X]);
    if (updated == NEW_LOADS) grid.source = uniform_field(-posed->size[SOURCE]);
    for (int m = 0; m < grid.material_count; m++) {
        if (updated == NEW_ALPHA) before->materials[m].alpha = alpha.constant;
        if (updated == NEW_LOADS) before->materials[m].source = 0;
    }

    for (int k = 0; k < SIDES; k++) {
        irkprec_side *side = side_to_set(&grid, before->materials, k);
        if (!side) continue;

        /* A surface whose transfer is constant at first must keep it so. */
        const int may_be_constant = k < WAY_SURFACE || side->transfer.constant != 0;
        if (updated == NEW_LOADS) side->value = uniform_field(0);
        if (updated == NEW_TRANSFER && side->kind == IRKPREC_ROBIN && may_be_constant)
            side->transfer = uniform_field(posed->size[TRANSFER] / 5);
    }
    if (posed->made_of.reshaped) set_earlier_shape(posed, before, &grid);
    return grid;
}

/* A step up to time 0 on a spare state, which leaves factors and a first guess in the solver. It
   may fail: the solver must stay usable. */
static void warm_up(trial *run) {
    const size_t n = run->posed.nodes;
    irkprec_real *spare = NEW(irkprec_real, 2 * n);
    for (size_t i = 0; i < 2 * n; i++)
        if (run->grid_body->held[i % n] != EMPTY_NODE) spare[i] = run->u[i];
    (void)irkprec_step(run->solver, -run->posed.dt, run->posed.dt, spare,
                       run->v ? spare + n : NULL);
    free(spare);
}

static irkprec_status create_and_update(trial *run) {
    const recipe *of = &run->posed.made_of;
    irkprec_desc first = run->desc;
    past before;
    memset(&before, 0, sizeof before);
    if (!of->matrices) first.grid = earlier_grid(&run->posed, &before);
    if (of->matrices && of->updated == NEW_LOADS) first.matrices.load = NULL;
    if (of->matrices && of->updated != NEW_LOADS) first.matrices.stiffness = first.matrices.mass;

    const irkprec_status status = create(run, &first);
    free(before.material); /* the solver has copies */
    for (size_t axis = 0; axis < AXES; axis++) free(before.coordinates[axis]);
    if (status != IRKPREC_OK) return status;

    warm_up(run);
    run->result.call = "update";
    if (of->updated == NEW_LOADS && !of->reshaped)
        return irkprec_update_loads(run->solver, &run->desc);
    return irkprec_update(run->solver, &run->desc);
}

void trial_begin(trial *run, const recipe *of, int is_traced) {
    verdict *result = &run->result;
    memset(run, 0, sizeof *run);
    result->is_traced = is_traced;
    problem_make(&run->posed, of);
    if (is_lumped_by_cells(&run->posed.desc.grid)) {
        volumes_make(&run->cells, &run->posed.desc);
        run->grid_body = &run->cells.body;
    } else {
        elements_make(&run->mesh, &run->posed.desc);
        run->grid_body = &run->mesh.body;
    }
    make_state(run);

    run->desc = run->posed.desc;
    run->body = of->matrices || of->callbacks ? &run->handed.body : run->grid_body;
    if (of->callbacks) hand_over_callbacks(&run->handed, run->grid_body, &run->desc);
    if (of->matrices) {
        result->call = "assemble";
        result->status =
            hand_over_matrices(&run->handed, run->grid_body, of->index_base, &run->desc);
        if (result->status != IRKPREC_OK) return;
        verdict_weigh(result, WRONG_MATRICES, assembly_error(&run->handed) / ASSEMBLY_ERROR, 0);
        if (result->broken) return;
    }

    result->call = "create";
    result->status = of->updated || of->reshaped ? create_and_update(run) : create(run, &run->desc);
}

void trial_end(trial *run) {
    free(run->memory);
    free(run->u);
    handover_free(&run->handed);
    elements_free(&run->mesh);
    volumes_free(&run->cells);
    problem_free(&run->posed);
}

/* ---- The verdict --------------------------------------------------------------------------- */

/* Moderate contrasts, shapes and steps. */
static int is_ordinary(const problem *posed) {
    const recipe *of = &posed->made_of;
    const double stiffness = pow(posed->dt / posed->cell_time, 1 + of->wave);
    return !of->stack && of->contrast <= 3 && of->stretch <= 2 && of->anisotropy <= 4 &&
           of->grading <= 2 && of->more_nx + of->more_ny + of->more_nz < 1000 && stiffness <= 1e6;
}

/* With the default options, real materials on a grid and ordinary problems get an answer. Error
   control may find a lone tolerance out of reach, and a wave has one atol for both u and v. */
static int must_be_solved(const problem *posed) {
    const recipe *of = &posed->made_of;
    const int is_real = of->stack && !of->matrices && of->family != IRKPREC_GAUSS;
    const int has_defaults = has_default_options(of) && recipe_stages(of) <= 5;
    const int is_extreme = of->huge_transfer || of->huge_beta;
    const int is_out_of_reach = of->control && (of->wave || of->tolerances != BOTH_TOLERANCES);
    return has_defaults && !is_extreme && !is_out_of_reach && (is_real || is_ordinary(posed));
}

/* Far above a wave's period, or under Gauss, the stages can exceed the step's change by more than
   float has digits for. */
static int is_lost_to_float(const recipe *of, irkprec_status status) {
    return IS_FLOAT && status == IRKPREC_DT_TOO_LARGE && (of->wave || of->family == IRKPREC_GAUSS);
}

static int is_lost_by_iteration(irkprec_status status) {
    return status == IRKPREC_STALLED || status == IRKPREC_DIVERGED ||
           status == IRKPREC_NO_CONVERGENCE || status == IRKPREC_NOT_FINITE ||
           status == IRKPREC_DT_TOO_LARGE;
}

/* A random flow may defeat multigrid. It may also shield a part from all that anchors it, by a
   factor of exp(-Peclet number), and then no inverse finds a steady state, and a matrix's rows may
   differ by more than it is allowed to. */
static int is_lost_to_the_flow(const recipe *of, const verdict *result) {
    const int may_take_multigrid = of->inverse != BAND_INVERSE && !of->one_dimension;
    const int is_shielded = strcmp(result->call, "steady") == 0 ||
                            (of->matrices && result->status == IRKPREC_BAD_SCALE);
    const int is_solving = strcmp(result->call, "step") == 0 || of->control;
    const int is_defeated =
        may_take_multigrid && is_solving && is_lost_by_iteration(result->status);
    return has_random_flow(of) && (is_shielded || is_defeated);
}

verdict verdict_on(const recipe *of, int is_traced) {
    trial run;
    trial_begin(&run, of, is_traced);
    if (verdict_is_open(&run.result)) (of->control ? judge_control : judge_fixed_steps)(&run);

    verdict result = run.result;
    const int is_excused = is_lost_to_float(of, result.status) || is_lost_to_the_flow(of, &result);
    const int is_refused = result.status != IRKPREC_OK && !is_excused;
    if (is_refused && !result.broken && must_be_solved(&run.posed))
        result.broken = NEEDLESS_REFUSAL;
    trial_end(&run);
    return result;
}
