/* A grid as a model, by quadrature over P1 elements. It is written from the API reference, and not
   from the header's assembler. */
#ifndef ELEMENTS_H
#define ELEMENTS_H

#include "geometry.h"

enum { MOST_CORNERS = 3 };

/* A triangle, a segment or a point: of a cell, or of a side. */
typedef struct simplex {
    int way; /* its side, or WAY_SOURCE in a cell */
    size_t corners;
    size_t cell;                /* its index in a field's `cells` */
    size_t index[MOST_CORNERS]; /* of its corners in a field's `nodes` */
    size_t node[MOST_CORNERS];
    irkprec_point at[MOST_CORNERS];
    wide load[MOST_CORNERS][MOST_CORNERS]; /* what corner a gets from a unit value at corner b */
} simplex;

/* body.data points to the elements, which therefore must not move. */
typedef struct elements {
    irkprec_grid grid;
    void *user;
    simplex *simplices;
    size_t count;
    model body;
} elements;

void elements_make(elements *made, const irkprec_desc *desc);

/* Zeroed elements may be freed too. */
void elements_free(elements *made);

#endif
