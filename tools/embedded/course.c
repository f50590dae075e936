#include "course.h"

#include <math.h>
#include <string.h>

#include "plain/radau.h"

#define TRUE_PARTS 16 /* at order 3, this divides the error by about 4,000 */
#define FAR 1e3f

void start_hot(float *u, int nodes) {
    for (int node = 0; node < nodes; node++) u[node] = MODEL_START;
}

void course_by_radau(course *made, const network *net, int parts) {
    static radau solver;
    static float u[MODEL_MOST_NODES];
    start_hot(u, net->nodes);
    radau_factor(&solver, net, (float)MODEL_DT / (float)parts);
    for (int step = 0; step < COURSE_STEPS; step++) {
        for (int part = 0; part < parts; part++) radau_step(&solver, u);
        memcpy(made->u[step], u, sizeof u);
    }
}

void true_course(course *made, const network *net) { course_by_radau(made, net, TRUE_PARTS); }

unsigned long course_distance(const course *a, const course *b, int nodes) {
    float largest = 0;
    for (int step = 0; step < COURSE_STEPS; step++) {
        for (int node = 0; node < nodes; node++) {
            const float difference = fminf(fabsf(a->u[step][node] - b->u[step][node]), FAR);
            if (difference > largest) largest = difference;
        }
    }
    return (unsigned long)(1e6f * largest);
}
