/* A grid's model, handed to the solver as matrices or as callbacks. What is handed over is rounded
   to irkprec_real, so it is another problem than the grid's, and has a model of its own. */
#ifndef HANDOVER_H
#define HANDOVER_H

#include "problem.h"
#include "truth/band.h"

enum { KEPT_SHIFTS = IRKPREC_MAX_STAGES + 1 };

/* desc.user and body.data point to the handover, which therefore must not move. */
typedef struct handover {
    const model *source;
    model body;

    void *memory; /* of the matrices */
    irkprec_csr mass, stiffness, damping;
    int32_t *indices[3];    /* the row starts and columns of those three */
    irkprec_real *diagonal; /* the damping's values */
    int32_t *held_rows;

    band factors[KEPT_SHIFTS]; /* of the callbacks' solves */
    irkprec_real shifts[KEPT_SHIFTS];
    size_t factorings;
} handover;

/* Each puts its form of the problem in the place of desc->grid, whose model is `source`. */
irkprec_status hand_over_matrices(handover *made, const model *source, int index_base,
                                  irkprec_desc *desc);
void hand_over_callbacks(handover *made, const model *source, irkprec_desc *desc);

/* A zeroed handover may be freed too. */
void handover_free(handover *made);

/* How far irkprec_assemble's entries are from the source's, relative to their row's diagonal. */
wide assembly_error(const handover *made);

#endif
