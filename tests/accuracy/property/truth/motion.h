/* The exact solution in time of a small model, mode by mode in closed form. Held values may follow
   a sine, but must not be switched. */
#ifndef MOTION_H
#define MOTION_H

#include "course.h"
#include "modes.h"

/* One mode's coordinate. Its force is steady + Im(varying exp(i omega t)) under a sine, and
   steady + varying signal(t) under a switch. */
typedef struct oscillator {
    wide position, velocity;
    wide steady;
    cwide varying;
} oscillator;

typedef struct motion {
    const model *body;
    course loads;
    modes basis;
    oscillator *mode;                 /* [basis.count] */
    wide *held_steady, *held_varying; /* [nodes] */
    double t;
} motion;

motion motion_make(const model *body, const course *loads);
void motion_free(motion *exact);

void motion_start(motion *exact, double t, const wide *state);

/* Moves on to a later t, and gives the state there. v is 0 on held nodes. */
void motion_advance(motion *exact, double t, wide *state);

#endif
