/* The cases of Clines, Howle and Long: four equations on the insulated square [-1, 1]^2, their
   rule for the time step, and a manufactured solution of the stage system. C99 and C++11. */
#ifndef PAPER_CASES_H
#define PAPER_CASES_H

#include <math.h>
#include <string.h>

#include "irkprec.h"

#define PAPER_PI 3.14159265358979323846

typedef enum paper_equation {
    PAPER_DIFFUSION,    /* heat, beta = 0 */
    PAPER_PENNES,       /* heat, beta > 0 */
    PAPER_WAVE,         /* wave, beta = 0 */
    PAPER_KLEIN_GORDON, /* wave, beta > 0 */
    PAPER_EQUATIONS
} paper_equation;

static inline const char *paper_name(int equation) {
    static const char *const names[] = {"diffusion", "pennes", "wave", "klein-gordon"};
    return names[equation];
}

/* The paper_equation with this name, or PAPER_EQUATIONS if there is none. */
static inline int paper_named(const char *name) {
    int equation = 0;
    while (equation < PAPER_EQUATIONS && strcmp(name, paper_name(equation)) != 0) equation++;
    return equation;
}

static inline irkprec_real paper_alpha(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(1 + 0.2 * at->x * at->y);
}

static inline irkprec_real paper_beta(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(1 + 0.3 * sin(PAPER_PI * at->x) * cos(PAPER_PI * at->y));
}

/* cells x cells, with constant (variable = 0) or variable coefficients. Options stay default. */
static inline irkprec_desc paper_desc(int equation, int variable, int cells, int stages) {
    const int absorbs = equation == PAPER_PENNES || equation == PAPER_KLEIN_GORDON;
    irkprec_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.equation = equation >= PAPER_WAVE ? IRKPREC_WAVE : IRKPREC_HEAT;
    desc.stages = stages;
    desc.grid.nx = desc.grid.ny = cells;
    desc.grid.x0 = desc.grid.y0 = -1;
    desc.grid.x1 = desc.grid.y1 = 1;
    if (variable) {
        desc.grid.alpha.fn = paper_alpha;
        if (absorbs) desc.grid.beta.fn = paper_beta;
    } else {
        desc.grid.alpha.constant = 1;
        if (absorbs) desc.grid.beta.constant = 1;
    }
    return desc;
}

/* The step that balances the errors in time and space, with h = 1 / nx: h^(2 / (2s - 1)) for heat
   with Radau, and h^(1 / s) for waves with Gauss. desc.stages must be set. */
static inline double paper_dt(const irkprec_desc *desc) {
    const int order = desc->equation == IRKPREC_WAVE ? 2 * desc->stages : 2 * desc->stages - 1;
    return pow(1.0 / desc->grid.nx, 2.0 / order);
}

/* Fills k[stages][nodes] on desc's grid, whatever its box, with a smooth part and a rough one:
   k_i(m) = cos((i+1) pi x) cos(pi y) + exp(x y / (i+1)) + 0.1 (((m^2 + 31 i) mod 101) / 50 - 1).
   irkprec_apply then gives the right side f = S k. desc.stages must be set. */
static inline void paper_solution(const irkprec_desc *desc, irkprec_real *k) {
    const irkprec_grid *grid = &desc->grid;
    const int64_t columns = (int64_t)grid->nx + 1, nodes = columns * (grid->ny + 1);
    for (int i = 0; i < desc->stages; i++)
        for (int64_t m = 0; m < nodes; m++) {
            const int64_t column = m % columns, row = m / columns;
            const double x = grid->x0 + (grid->x1 - grid->x0) * (double)column / grid->nx;
            const double y = grid->y0 + (grid->y1 - grid->y0) * (double)row / grid->ny;
            const double rough = (double)((m * m + 31 * (int64_t)i) % 101) / 50 - 1;
            *k++ = (irkprec_real)(cos((i + 1) * PAPER_PI * x) * cos(PAPER_PI * y) +
                                  exp(x * y / (i + 1)) + 0.1 * rough);
        }
}

#endif
