/* The solution in time of a small model that has no modes, such as one with a flow or with uneven
   damping: true Radau steps of high order, each checked against two of half its length. */
#ifndef MARCH_H
#define MARCH_H

#include "course.h"
#include "model.h"

/* A step and its two halves may differ by atol + rtol times the field's largest value. */
typedef struct march_goal {
    wide rtol, atol;
} march_goal;

/* Takes the state from t to `end`. v is 0 on held nodes. Returns 0 if the goal is out of reach. */
int march(const model *body, const course *loads, march_goal goal, double t, double end,
          wide *state);

#endif
