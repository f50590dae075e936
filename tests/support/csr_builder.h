/* CSR matrices built entry by entry, in either precision. */
#ifndef CSR_BUILDER_H
#define CSR_BUILDER_H

#include "rig.h"

/* A matrix that owns its arrays, and lets a test write to them. */
typedef struct sparse {
    irkprec_csr csr;
    int32_t *start, *column;
    irkprec_real *value;
} sparse;

/* No rows yet. Each is begun by sparse_next_row and filled by sparse_add. */
sparse sparse_make(size_t rows, size_t entries);

void sparse_next_row(sparse *matrix);

void sparse_add(sparse *matrix, int32_t column, double value);

void sparse_free(sparse *matrix);

/* The first stored entry (i, j). Its absence ends the program. */
irkprec_real *sparse_at(const sparse *matrix, int32_t i, int32_t j);

/* The entry (i, j) of a matrix that a test makes up. Zeros are not stored. */
typedef double entry_fn(int32_t i, int32_t j);

sparse sparse_of(int32_t rows, entry_fn *entry_at);

/* Adds the row of node m in a square of width x width nodes, with links of `link` to its up to four
   neighbours, and a row sum of `leak`. */
void sparse_add_lattice_row(sparse *matrix, int32_t width, int32_t m, double link, double leak);

/* Heat with tested_inverse, and otherwise default options. mass may be NULL. */
irkprec_desc desc_of(const irkprec_csr *mass, const irkprec_csr *stiffness);

void hold_rows(irkprec_desc *desc, const int32_t *rows, size_t count);

#endif
