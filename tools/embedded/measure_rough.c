/* Measures what a deadline must allow for with multigrid, on a case that is hard for it. */
#include <string.h>

#include "counter.h"

enum { CELLS = 32, NODES = (CELLS + 1) * (CELLS + 1), STAGES = 2, RUN_STEPS = 100 };

#define DT 0.01
#define SHORT_DT 1e-6 /* M outweighs F on every level, which makes a pass dearest */

static unsigned char memory[IRKPREC_LEAST_BYTES(CELLS, CELLS, STAGES)];
static irkprec_desc desc;
static irkprec_solver *solver;
static float u[NODES];
static double t, dt;

/* Heat on the unit square, warmed through its left side. Each cell's alpha is drawn from 1 to 10
   with no regard for its neighbours, which is harder for multigrid than a smooth field. */
static irkprec_desc rough_case(int cells) {
    static float alpha[CELLS * CELLS];
    uint32_t random = 1;
    for (int cell = 0; cell < cells * cells; cell++) {
        random = random * 1664525 + 1013904223;
        alpha[cell] = 1 + 9 * (float)(random >> 16) / 65535;
    }
    return (irkprec_desc){
        .grid = {.nx = cells,
                 .ny = cells,
                 .x1 = 1,
                 .y1 = 1,
                 .alpha.cells = alpha,
                 .source.constant = 1,
                 .left = {.kind = IRKPREC_ROBIN, .value.constant = 1, .transfer.constant = 10}},
        .stages = STAGES,
        .inverse = IRKPREC_MULTIGRID,
        .least_memory = 1,
        .full_coarsening = 1};
}

static irkprec_status create(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    return irkprec_create(&arena, &desc, &solver);
}

static irkprec_status update(void) { return irkprec_update(solver, &desc); }
static irkprec_status step(void) { return irkprec_step(solver, t, dt, u, NULL); }
static unsigned long passes(void) { return (unsigned long)irkprec_last(solver).passes; }

/* A step from t = 0 again, so that the last step's stages give no guess. A zero field has the
   boundary layer of a sudden start. */
static cost cold_step(void) {
    memset(u, 0, sizeof u);
    t = 0;
    return count(step);
}

/* Likewise from a field that has every mode in it. */
static cost noisy_step(void) {
    for (int node = 0; node < NODES; node++) u[node] = (float)(node * node % 101) / 101;
    t = 0;
    return count(step);
}

/* A cold step that always stops at the cap, so that its passes do not depend on the size. */
static cost capped_step(int cells, int max_iterations) {
    desc = rough_case(cells);
    desc.max_iterations = max_iterations;
    desc.realtime = 1;
    desc.rtol = 1e-12;
    count(create);
    cold_step();
    return cold_step();
}

static unsigned long pass_instructions(void) {
    const unsigned long fewer = capped_step(CELLS, 1).instructions, fewer_passes = passes();
    const unsigned long more = capped_step(CELLS, 2).instructions;
    return (more - fewer) / (passes() - fewer_passes);
}

/* A run from a sudden start. `beyond` is the most that a step takes beyond its passes. */
static void measure_run(unsigned long pass) {
    unsigned long worst = 0, worst_passes = 0, total = 0, beyond = 0;
    cold_step();
    for (int n = 1; n <= RUN_STEPS; n++) {
        t = n * dt;
        const unsigned long spent = count(step).instructions;
        total += spent;
        if (spent > worst) worst = spent;
        if (passes() > worst_passes) worst_passes = passes();
        if (spent > passes() * pass + beyond) beyond = spent - passes() * pass;
    }
    report("step", worst);
    report("passes", worst_passes);
    report("mean_step", total / RUN_STEPS);
    report("beyond", beyond);
}

int main(void) {
    dt = SHORT_DT;
    report("dearest_pass", pass_instructions());
    dt = DT;
    const unsigned long pass = pass_instructions();
    report("pass", pass);
    report("small_doubles", capped_step(CELLS / 2, 2).doubles);
    report("doubles", capped_step(CELLS, 2).doubles);

    desc = rough_case(CELLS / 2);
    report("small_bytes", irkprec_bytes(&desc));
    desc = rough_case(CELLS);
    report("bytes", irkprec_bytes(&desc));
    report("create", count(create).instructions);
    measure_run(pass);
    report("cold", cold_step().instructions);
    report("noisy", noisy_step().instructions);

    desc.grid.left.transfer.constant *= 2;
    report("update", count(update).instructions);
    desc.grid.beta.constant = 1;
    report("whole_update", count(update).instructions);
    return 0;
}
