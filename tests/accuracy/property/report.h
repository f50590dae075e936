/* What the property test prints: verdicts, shrunk recipes, and the shares of a campaign. */
#ifndef REPORT_H
#define REPORT_H

#include "recipe.h"
#include "verdict.h"

/* Each recipe counts once: as a fault, or else as refused, skipped or solved. */
typedef struct tally {
    unsigned long recipes, solved, skipped;
    unsigned long refused[IRKPREC__STATUS_COUNT]; /* needless refusals too */
    unsigned long faults[FAULTS];
    unsigned long firmware_stacks, firmware_solved;
} tally;

void tally_add(tally *counts, const recipe *of, const verdict *result);
unsigned long tally_refused(const tally *counts);
void tally_print(const tally *counts);

/* One line: the seed, the outcome, and the traits. */
void report_line(const recipe *of, const verdict *result);

/* Traces a recipe. Unless it is solved, also traces the plainest recipe with the same outcome. */
void report_in_full(const recipe *of);

#endif
