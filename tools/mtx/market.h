/* Reads Matrix Market files: coordinate or array, real or integer, general or symmetric.
   Each call returns 1, or 0 with "FILE:LINE: cause" in the error and nothing to free. */
#ifndef MARKET_H
#define MARKET_H

#include "irkprec.h"

typedef struct market_error {
    char text[512];
} market_error;

/* A square matrix, with both triangles. Its entries keep the file's order and duplicates. */
int market_read_matrix(const char *path, irkprec_csr *matrix, market_error *error);
void market_free_matrix(irkprec_csr *matrix);

/* values[rows][columns], from a file of that shape. A column may also be stored as a row. */
int market_read_dense(const char *path, int32_t rows, int32_t columns, irkprec_real *values,
                      market_error *error);

/* A vector of distinct row numbers from 1 to rows, as list[*count] from 0. list has room for rows.
   A 0/1 mask is refused. */
int market_read_rows(const char *path, int32_t rows, int32_t *list, int32_t *count,
                     market_error *error);

#endif
