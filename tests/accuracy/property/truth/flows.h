/* The heat that each way brings in during a true step, or its flow in a steady state. */
#ifndef FLOWS_H
#define FLOWS_H

#include "step.h"

typedef struct true_flows {
    wide through[WAYS];
    wide gross; /* the sum of the sizes of all flows at all nodes */
    /* What a unit error of u does to the best formula for a way's flow. A side's flow is both
       transfer (value - u) and what its nodes pass on, so this stays bounded as transfer grows. */
    wide leverage[WAYS];
    wide capacity;      /* of the whole body, or 0 in a steady state */
    wide grazing[WAYS]; /* what a flow carries past the way, for each unit of u */
} true_flows;

true_flows flows_of(const true_step *step);

#endif
