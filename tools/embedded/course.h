/* A model's temperatures at the ends of its first steps, to judge a solver by. */
#ifndef COURSE_H
#define COURSE_H

#include "plain/network.h"

enum { COURSE_STEPS = 20 };

typedef struct course {
    float u[COURSE_STEPS][MODEL_MOST_NODES];
} course;

void start_hot(float *u, int nodes);

/* By the plain Radau, with each step cut into `parts`. */
void course_by_radau(course *made, const network *net, int parts);

/* With so many parts that its own error does not show. */
void true_course(course *made, const network *net);

/* The largest difference at any node and step, in microkelvin. NaN counts as 1,000 K. */
unsigned long course_distance(const course *a, const course *b, int nodes);

#endif
