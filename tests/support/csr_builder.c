#include "csr_builder.h"

sparse sparse_make(size_t rows, size_t entries) {
    sparse made = {make_csr(0, NULL, NULL, NULL), NEW(int32_t, rows + 1), NEW(int32_t, entries),
                   NEW(irkprec_real, entries)};
    made.csr.row_start = made.start;
    made.csr.column = made.column;
    made.csr.value = made.value;
    return made;
}

void sparse_next_row(sparse *matrix) {
    matrix->start[matrix->csr.rows + 1] = matrix->start[matrix->csr.rows];
    matrix->csr.rows++;
}

void sparse_add(sparse *matrix, int32_t column, double value) {
    const int32_t at = matrix->start[matrix->csr.rows]++;
    matrix->column[at] = column;
    matrix->value[at] = (irkprec_real)value;
}

void sparse_free(sparse *matrix) {
    free(matrix->start);
    free(matrix->column);
    free(matrix->value);
}

irkprec_real *sparse_at(const sparse *matrix, int32_t i, int32_t j) {
    for (int32_t e = matrix->start[i]; e < matrix->start[i + 1]; e++)
        if (matrix->column[e] == j) return matrix->value + e;
    abort();
}

sparse sparse_of(int32_t rows, entry_fn *entry_at) {
    sparse made = sparse_make((size_t)rows, (size_t)rows * (size_t)rows);
    for (int32_t i = 0; i < rows; i++) {
        sparse_next_row(&made);
        for (int32_t j = 0; j < rows; j++)
            if (entry_at(i, j) != 0) sparse_add(&made, j, entry_at(i, j));
    }
    return made;
}

void sparse_add_lattice_row(sparse *matrix, int32_t width, int32_t m, double link, double leak) {
    const int32_t i = m % width, j = m / width;
    const int32_t neighbours[4] = {m - width, m - 1, m + 1, m + width};
    const int exists[4] = {j > 0, i > 0, i < width - 1, j < width - 1};
    double diagonal = leak;
    sparse_next_row(matrix);
    for (int k = 0; k < 4; k++) {
        if (!exists[k]) continue;
        sparse_add(matrix, neighbours[k], -link);
        diagonal += link;
    }
    sparse_add(matrix, m, diagonal);
}

irkprec_desc desc_of(const irkprec_csr *mass, const irkprec_csr *stiffness) {
    irkprec_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.matrices.mass = mass;
    desc.matrices.stiffness = stiffness;
    desc.inverse = tested_inverse;
    return desc;
}

void hold_rows(irkprec_desc *desc, const int32_t *rows, size_t count) {
    desc->matrices.dirichlet_rows = rows;
    desc->matrices.dirichlet_count = (int32_t)count;
}
