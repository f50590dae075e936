/* The truth for a network's steps and steady states: Newton's method on dense matrices. */
#ifndef NEWTON_H
#define NEWTON_H

#include "network.h"
#include "tests/accuracy/property/truth/collocation.h"

typedef struct true_answer {
    wide *end;           /* [nodes]; the caller's */
    wide flow[WAYS];     /* over the step, or the steady rate; 0 through a held side */
    wide leverage[WAYS]; /* how far each may move if u is off by 1 */
    wide held_leverage;  /* the same for all held sides together */
    wide gross;          /* all that moves by any way, held ones too, without signs */
} true_answer;

/* A step from start[nodes], or with dt = 0 and one stage the steady state. Returns 0 if it found
   no answer above absolute zero. The answer's sums arrive zeroed. */
int true_step(const network *net, const collocation *rule, double t, double dt, const wide *start,
              true_answer *answer);

#endif
