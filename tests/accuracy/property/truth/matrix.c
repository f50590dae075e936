#include "matrix.h"

matrix matrix_make(size_t rows) {
    const matrix made = {rows, NEW(matrix_row, rows)};
    return made;
}

void matrix_free(matrix *a) { free(a->row); }

void matrix_link(matrix *a, size_t row, size_t column, wide value) {
    matrix_row *own = a->row + row;
    int k = 0;
    if (value == 0) return;

    while (k < own->links && own->column[k] != column) k++;
    if (k == MOST_LINKS) abort();
    if (k == own->links) own->column[own->links++] = column;
    own->value[k] += value;
}

void matrix_add(matrix *total, wide factor, const matrix *part) {
    for (size_t i = 0; i < part->rows; i++) {
        const matrix_row *row = part->row + i;
        total->row[i].sum += factor * row->sum;
        for (int k = 0; k < row->links; k++)
            matrix_link(total, i, row->column[k], factor * row->value[k]);
    }
}

wide row_diagonal(const matrix_row *row) {
    wide diagonal = row->sum;
    for (int k = 0; k < row->links; k++) diagonal -= row->value[k];
    return diagonal;
}

wide row_times(const matrix *a, size_t i, const wide *x) {
    const matrix_row *row = a->row + i;
    wide product = 0;
    for (int k = 0; k < row->links; k++) product += row->value[k] * (x[row->column[k]] - x[i]);
    return product + row->sum * x[i];
}
