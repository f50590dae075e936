/* A small firmware: it creates a solver, steps it at each tick, and follows a fan. Its linked image
   shows what the library brings along. */
#include "models.h"

enum { CELLS = 16, NODES = (CELLS + 1) * (CELLS + 1) };

#if defined(IRKPREC_BAND_ONLY) && !defined(IRKPREC_NO_MATRICES)
#define MODEL(transfer) network_model(MODEL_MOST_LUMPS, transfer)
#define BYTES IRKPREC_BAND_BYTES(MODEL_MOST_LUMPS, MODEL_MOST_LUMPS - 1, MODEL_STAGES)
#elif defined(IRKPREC_BAND_ONLY)
#define MODEL(transfer) grid_model(CELLS, CELLS, transfer)
#define BYTES IRKPREC_BAND_BYTES(NODES, CELLS + 2, MODEL_STAGES)
#else
#define MODEL(transfer) grid_model(CELLS, CELLS, transfer)
#define BYTES IRKPREC_LEAST_BYTES(CELLS, CELLS, MODEL_STAGES)
#endif

static unsigned char memory[BYTES];
static float u[NODES];
static volatile float fan_transfer = MODEL_TRANSFER; /* as a peripheral would set it */

int main(void) {
    irkprec_desc desc = MODEL(fan_transfer);
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver;
    irkprec_status status = irkprec_create(&arena, &desc, &solver);
    for (int tick = 0; status == IRKPREC_OK; tick++) {
        desc = MODEL(fan_transfer);
        status = irkprec_update(solver, &desc);
        if (status == IRKPREC_OK) status = irkprec_step(solver, tick * MODEL_DT, MODEL_DT, u, NULL);
    }
    return (int)status;
}
