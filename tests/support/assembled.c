#include "assembled.h"

grid_matrices matrices_of(const irkprec_desc *desc) {
    const size_t bytes = irkprec_assemble_bytes(desc);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    grid_matrices made;
    made.memory = memset(arena.memory, 0xff, bytes);
    if (!CHECK_OK(irkprec_assemble(&arena, desc, &made.mass, &made.stiffness))) exit(1);
    return made;
}

irkprec_desc over_matrices(irkprec_desc desc, const grid_matrices *matrices) {
    memset(&desc.grid, 0, sizeof desc.grid);
    desc.matrices.mass = &matrices->mass;
    desc.matrices.stiffness = &matrices->stiffness;
    return desc;
}

double row_times(const irkprec_csr *csr, size_t i, const irkprec_real *x) {
    double sum = 0;
    for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++)
        sum += (double)csr->value[e] * (double)x[csr->column[e]];
    return sum;
}

double bilinear(const irkprec_real *x, const irkprec_csr *csr, const irkprec_real *y) {
    double sum = 0;
    for (size_t i = 0; i < (size_t)csr->rows; i++) sum += (double)x[i] * row_times(csr, i, y);
    return sum;
}
