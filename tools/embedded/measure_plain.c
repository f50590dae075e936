/* Measures a hand-written solver. Arguments: a model's name, and radau, euler or stable-euler. */
#include <string.h>

#include "counter.h"
#include "course.h"
#include "plain/euler.h"
#include "plain/radau.h"

#define MOST_SUBSTEPS 100000

static network net;
static course truth, taken;
static float u[MODEL_MOST_NODES];
static radau implicit_solver;
static euler explicit_solver;

static irkprec_status step_by_radau(void) {
    radau_step(&implicit_solver, u);
    return IRKPREC_OK;
}

static irkprec_status factor_and_step(void) {
    radau_factor(&implicit_solver, &net, (float)MODEL_DT);
    return step_by_radau();
}

static irkprec_status step_by_euler(void) {
    euler_step(&explicit_solver, u);
    return IRKPREC_OK;
}

static unsigned long radau_error(void) {
    course_by_radau(&taken, &net, 1);
    return course_distance(&taken, &truth, net.nodes);
}

static unsigned long euler_error(int substeps) {
    start_hot(u, net.nodes);
    euler_prepare(&explicit_solver, &net, (float)MODEL_DT, substeps);
    for (int step = 0; step < COURSE_STEPS; step++) {
        euler_step(&explicit_solver, u);
        memcpy(taken.u[step], u, sizeof u);
    }
    return course_distance(&taken, &truth, net.nodes);
}

/* The fewest stable substeps whose error is at most `goal`: by doubling, and then by halves. */
static int substeps_for(unsigned long goal) {
    int enough = euler_stable_substeps(&net, (float)MODEL_DT), too_few = enough - 1;
    while (enough < MOST_SUBSTEPS && euler_error(enough) > goal) {
        too_few = enough;
        enough *= 2;
    }
    while (enough - too_few > 1) {
        const int middle = (too_few + enough) / 2;
        if (euler_error(middle) > goal)
            too_few = middle;
        else
            enough = middle;
    }
    return enough;
}

static void measure_radau(void) {
    start_hot(u, net.nodes);
    const cost first = count(factor_and_step);
    report("new_dt", first.instructions);
    report("stack", first.stack);
    report("step", count(step_by_radau).instructions);
    report("passes", 1);
    report("bytes", network_bytes(&net) + radau_bytes(&implicit_solver));
    report("error", radau_error());
}

static void measure_euler(int substeps) {
    report("error", euler_error(substeps));
    const cost spent = count(step_by_euler);
    report("step", spent.instructions);
    report("stack", spent.stack);
    report("passes", (unsigned long)substeps);
    report("bytes", network_bytes(&net) + euler_bytes(&explicit_solver));
}

int main(int argc, char **argv) {
    if (argc != 3) return 1;
    const irkprec_desc model = named_model(argv[1], MODEL_TRANSFER);
    network_assemble(&net, &model);
    true_course(&truth, &net);
    if (strcmp(argv[2], "radau") == 0)
        measure_radau();
    else if (strcmp(argv[2], "euler") == 0)
        measure_euler(substeps_for(radau_error()));
    else
        measure_euler(euler_stable_substeps(&net, (float)MODEL_DT));
    return 0;
}
