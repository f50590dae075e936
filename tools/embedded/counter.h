/* What a call takes on QEMU's Cortex-M4F. */
#ifndef COUNTER_H
#define COUNTER_H

#include "irkprec.h"

typedef struct cost {
    unsigned long instructions; /* to the nearest 40 */
    unsigned long doubles;      /* calls to libgcc's double arithmetic */
    unsigned long stack;        /* bytes, libc's frames included */
} cost;

/* Runs the call once. If that fails, it ends the program. */
cost count(irkprec_status (*call)(void));

/* Prints a line of `name value`, for footprint.py. */
void report(const char *name, unsigned long value);

#endif
