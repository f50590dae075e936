#include "models.h"

#define COOLANT 25.0f

static irkprec_desc firmware_options(void) {
#ifdef IRKPREC_BAND_ONLY
    return (irkprec_desc){.stages = MODEL_STAGES, .inverse = IRKPREC_BAND};
#else
    return (irkprec_desc){.stages = MODEL_STAGES,
                          .inverse = IRKPREC_MULTIGRID,
                          .least_memory = 1,
                          .full_coarsening = 1};
#endif
}

irkprec_desc grid_model(int nx, int ny, float transfer) {
    static float alpha[MODEL_MOST_CELLS * MODEL_MOST_CELLS];
    static float capacity[MODEL_MOST_CELLS * MODEL_MOST_CELLS];
    for (int cell = 0; cell < nx * (ny ? ny : 1); cell++) {
        const int is_steel = cell % nx >= nx / 2 && cell / nx >= ny / 2;
        alpha[cell] = is_steel ? 50.0f : 200.0f;
        capacity[cell] = is_steel ? 3.6e6f : 2.4e6f;
    }

    irkprec_desc desc = firmware_options();
    desc.grid = (irkprec_grid){
        .nx = nx,
        .ny = ny,
        .x1 = 0.04,
        .y1 = 0.04,
        .alpha.cells = alpha,
        .capacity.cells = capacity,
        .source.constant = 1e6f,
        .left = {.kind = IRKPREC_ROBIN, .value.constant = COOLANT, .transfer.constant = transfer},
        .lumped = 1};
    return desc;
}

static float lump_load[MODEL_MOST_LUMPS];
static int lump_count;

static int network_load(void *user, const irkprec_stage *at, float *load) {
    (void)user, (void)at;
    for (int lump = 0; lump < lump_count; lump++) load[lump] = lump_load[lump];
    return 0;
}

/* From 0.3 to 3.3 W/K, and the same both ways. */
static float lump_tie(int a, int b) { return 0.3f * (float)(1 + (a * b + 3 * (a + b)) % 11); }

irkprec_desc network_model(int lumps, float transfer) {
    enum { MOST = MODEL_MOST_LUMPS };
    static int32_t counting[MOST + 1], row_start[MOST + 1], column[MOST * MOST];
    static float capacity[MOST], conductance[MOST * MOST];
    static irkprec_csr mass, stiffness;

    /* The lightest lumps are heated, and the heaviest cooled over 100 cm^2 each. */
    for (int a = 0; a < lumps; a++) {
        const float power = a < lumps / 3 ? 50.0f : 0;
        const float to_coolant = a >= lumps - lumps / 3 ? 0.01f * transfer : 0;
        float total = to_coolant;
        for (int b = 0; b < lumps; b++) {
            column[a * lumps + b] = b;
            conductance[a * lumps + b] = -lump_tie(a, b);
            if (b != a) total += lump_tie(a, b);
        }
        conductance[a * lumps + a] = total;
        capacity[a] = 20.0f * (float)(a + 1);
        lump_load[a] = power + to_coolant * COOLANT;
        counting[a + 1] = a + 1;
        row_start[a + 1] = (a + 1) * lumps;
    }
    lump_count = lumps;

    mass =
        (irkprec_csr){.rows = lumps, .row_start = counting, .column = counting, .value = capacity};
    stiffness = (irkprec_csr){
        .rows = lumps, .row_start = row_start, .column = column, .value = conductance};
    irkprec_desc desc = firmware_options();
    desc.matrices =
        (irkprec_matrices){.mass = &mass, .stiffness = &stiffness, .load = network_load};
    return desc;
}

int model_nodes(const irkprec_desc *desc) {
    if (desc->matrices.stiffness) return (int)desc->matrices.stiffness->rows;
    return (desc->grid.nx + 1) * (desc->grid.ny + 1);
}
