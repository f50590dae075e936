/* Makes one call between two marks, for profile_calls.py. Arguments: a model's name, and the call:
   step, new-dt, update or create. */
#include <stdio.h>
#include <string.h>

#include "models.h"

static unsigned char
    memory[IRKPREC_BAND_BYTES(MODEL_MOST_NODES, MODEL_MOST_CELLS + 2, MODEL_STAGES)];
static irkprec_desc desc;
static irkprec_solver *solver;
static float u[MODEL_MOST_NODES];

__attribute__((noinline)) static void profile_mark(void) { __asm__ volatile("" : : : "memory"); }

static irkprec_status create(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    return irkprec_create(&arena, &desc, &solver);
}

static irkprec_status update(void) { return irkprec_update(solver, &desc); }
static irkprec_status first_step(void) { return irkprec_step(solver, 0, MODEL_DT, u, NULL); }
static irkprec_status step(void) { return irkprec_step(solver, MODEL_DT, MODEL_DT, u, NULL); }
static irkprec_status new_dt(void) { return irkprec_step(solver, MODEL_DT, MODEL_DT / 2, u, NULL); }

int main(int argc, char **argv) {
    irkprec_status (*call)(void) = NULL;
    if (argc != 3) return 1;
    if (strcmp(argv[2], "step") == 0) call = step;
    if (strcmp(argv[2], "new-dt") == 0) call = new_dt;
    if (strcmp(argv[2], "update") == 0) call = update;
    if (strcmp(argv[2], "create") == 0) call = create;
    if (!call) {
        puts("the call must be step, new-dt, update or create");
        return 1;
    }

    desc = named_model(argv[1], MODEL_TRANSFER);
    for (int node = 0; node < model_nodes(&desc); node++) u[node] = MODEL_START;
    irkprec_status status = create();
    if (status == IRKPREC_OK) status = first_step();
    if (call == update) desc = named_model(argv[1], 2 * MODEL_TRANSFER);

    profile_mark();
    if (status == IRKPREC_OK) status = call();
    profile_mark();
    if (status != IRKPREC_OK) printf("a call failed with status %d\n", (int)status);
    return status != IRKPREC_OK;
}
