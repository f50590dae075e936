/* Recipes that are too rare for the first seeds to draw, each under the name of what it shows. */
#ifndef CASES_H
#define CASES_H

/* Returns whether any failed. */
int run_named_cases(void);

#endif
