/* Measures irkprec on the model that its argument names. */
#include <string.h>

#include "counter.h"
#include "course.h"

static unsigned char
    memory[IRKPREC_BAND_BYTES(MODEL_MOST_NODES, MODEL_MOST_CELLS + 2, MODEL_STAGES)];
static irkprec_desc desc;
static irkprec_solver *solver;
static float u[MODEL_MOST_NODES];
static double t, dt = MODEL_DT;
static unsigned long deepest_stack;

static irkprec_status create(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    return irkprec_create(&arena, &desc, &solver);
}

static irkprec_status update(void) { return irkprec_update(solver, &desc); }
static irkprec_status step(void) { return irkprec_step(solver, t, dt, u, NULL); }

static unsigned long most(unsigned long a, unsigned long b) { return a > b ? a : b; }

static cost measured(irkprec_status (*call)(void)) {
    const cost spent = count(call);
    deepest_stack = most(deepest_stack, spent.stack);
    return spent;
}

static cost measured_step(void) {
    const cost spent = measured(step);
    t += dt;
    return spent;
}

static size_t macro_bytes(void) {
    const int nx = desc.grid.nx, ny = desc.grid.ny, nodes = model_nodes(&desc);
    if (desc.inverse == IRKPREC_MULTIGRID) return IRKPREC_LEAST_BYTES(nx, ny, MODEL_STAGES);
    if (desc.matrices.stiffness) return IRKPREC_BAND_BYTES(nodes, nodes - 1, MODEL_STAGES);
    const int half_width = ny == 0 ? 1 : ny + 2;
    return IRKPREC_BAND_BYTES(nodes, half_width, MODEL_STAGES);
}

/* The first step also sets dt up, so it is left out of the figures. */
static void measure_run(course *taken) {
    unsigned long worst = 0, total = 0, passes = 0, doubles = 0;
    start_hot(u, model_nodes(&desc));
    for (int n = 0; n < COURSE_STEPS; n++) {
        const cost spent = measured_step();
        memcpy(taken->u[n], u, sizeof u);
        if (n == 0) continue;
        total += spent.instructions;
        worst = most(worst, spent.instructions);
        passes = most(passes, (unsigned long)irkprec_last(solver).passes);
        doubles = most(doubles, spent.doubles);
    }
    report("step", worst);
    report("mean_step", total / (COURSE_STEPS - 1));
    report("passes", passes);
    report("doubles", doubles);
}

static void judge(const course *taken) {
    static network net;
    static course other;
    network_assemble(&net, &desc);
    course_by_radau(&other, &net, 1);
    report("from_plain", course_distance(taken, &other, net.nodes));
    true_course(&other, &net);
    report("error", course_distance(taken, &other, net.nodes));
}

int main(int argc, char **argv) {
    static course taken;
    const char *name = argc > 1 ? argv[1] : "";
    desc = named_model(name, MODEL_TRANSFER);
    report("bytes", irkprec_bytes(&desc));
    report("macro", macro_bytes());
    report("create", measured(create).instructions);
    measure_run(&taken);
    judge(&taken);

    dt *= 1.25;
    report("new_dt", measured_step().instructions);
    desc = named_model(name, 2 * MODEL_TRANSFER);
    report("update", measured(update).instructions);
    report("after_update", measured_step().instructions);
    report("stack", deepest_stack);
    return 0;
}
