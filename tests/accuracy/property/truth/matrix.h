/* Sparse matrices as links and row sums. A diagonal entry is never stored: beside the links of a
   thin layer, its rounding would hide the small row sum that decides the slow modes. */
#ifndef MATRIX_H
#define MATRIX_H

#include "numbers.h"

/* Enough for a grid's triangles, and for the 7-point stencil. */
enum { MOST_LINKS = 6 };

typedef struct matrix_row {
    wide sum; /* of all entries, with the diagonal */
    wide value[MOST_LINKS];
    size_t column[MOST_LINKS];
    int links;
} matrix_row;

typedef struct matrix {
    size_t rows;
    matrix_row *row;
} matrix;

matrix matrix_make(size_t rows);
void matrix_free(matrix *a);

/* Adds to an entry off the diagonal, and keeps the row's sum. */
void matrix_link(matrix *a, size_t row, size_t column, wide value);

/* total += factor part */
void matrix_add(matrix *total, wide factor, const matrix *part);

wide row_diagonal(const matrix_row *row);

/* Entry i of A x, from the differences of x. */
wide row_times(const matrix *a, size_t i, const wide *x);

#endif
