/* The chip package of examples/chip_package.c, on even cells of any size. u is the rise over the
   water's temperature, in kelvin. */
#ifndef PACKAGE_H
#define PACKAGE_H

#include <stdlib.h>

#include "irkprec.h"

typedef struct package {
    double *z;
    uint8_t *material;
} package;

/* n cells a millimetre, for an even n, with n layers in the die, n / 2 in the paste and 2 n in the
   spreader. The grid borrows the arrays, which package_free releases. */
static inline irkprec_grid package_grid(package *arrays, int n) {
    enum { AIR, DIE, HOT_SPOT, PASTE, SPREADER, MATERIALS };
    static const irkprec_material materials[MATERIALS] = {
        [AIR] = {.empty = 1},
        [DIE] = {.alpha = 130, .capacity = 1.63e6, .source = 1.2e9},
        [HOT_SPOT] = {.alpha = 130, .capacity = 1.63e6, .source = 1.2e9 + 1e10},
        [PASTE] = {.alpha = 4, .capacity = 2e6},
        [SPREADER] = {.alpha = 400, .capacity = 3.45e6}};
    static const double layer_times_n[MATERIALS] = {
        [DIE] = 0.5e-3, [PASTE] = 0.1e-3, [SPREADER] = 1e-3};
    const int side = 30 * n, below_spreader = n + n / 2, layers = below_spreader + 2 * n;
    arrays->z = calloc((size_t)layers + 1, sizeof *arrays->z);
    arrays->material = malloc((size_t)side * (size_t)side * (size_t)layers);
    if (!arrays->z || !arrays->material) abort();

    uint8_t *cell = arrays->material;
    for (int k = 0; k < layers; k++) {
        uint8_t layer = k < n ? DIE : PASTE;
        if (k >= below_spreader) layer = SPREADER;
        arrays->z[k + 1] = arrays->z[k] + layer_times_n[layer] / n;
        for (int at = 0; at < side * side; at++) {
            const int i = at % side, j = at / side;
            const int is_middle = i / (10 * n) == 1 && j / (10 * n) == 1;
            const int is_hot = layer == DIE && i / (2 * n) == 7 && j / (2 * n) == 7;
            const uint8_t solid = is_hot ? HOT_SPOT : layer;
            *cell++ = is_middle || layer == SPREADER ? solid : AIR;
        }
    }
    return (irkprec_grid){.nx = side,
                          .ny = side,
                          .nz = layers,
                          .x1 = 0.03,
                          .y1 = 0.03,
                          .z = arrays->z,
                          .materials = materials,
                          .material_count = MATERIALS,
                          .material = arrays->material,
                          .front = {IRKPREC_ROBIN, .transfer.constant = 8000}};
}

static inline void package_free(package *arrays) {
    free(arrays->z);
    free(arrays->material);
}

#endif
