/* How loads run in time: each is a constant plus a multiple of one periodic signal, which is 0 at
   the start and 1 after a quarter of its period. */
#ifndef COURSE_H
#define COURSE_H

#include "numbers.h"

/* A switched signal is 1 between these shares of each period. The other kind is a sine. */
#define SWITCH_ON 0.2
#define SWITCH_OFF 0.7

typedef struct course {
    int is_switched;
    double period;
} course;

static inline double course_signal(const course *loads, double t) {
    const double cycles = t / loads->period, phase = cycles - floor(cycles);
    if (loads->is_switched) return phase >= SWITCH_ON && phase < SWITCH_OFF;
    return sin(2 * (double)WIDE_PI * phase);
}

/* The first switch after t, or infinity. */
static inline double course_next_switch(const course *loads, double t) {
    const double cycle = floor(t / loads->period);
    const double on = (cycle + SWITCH_ON) * loads->period;
    const double off = (cycle + SWITCH_OFF) * loads->period;
    if (!loads->is_switched) return HUGE_VAL;
    if (t < on) return on;
    return t < off ? off : (cycle + 1 + SWITCH_ON) * loads->period;
}

#endif
