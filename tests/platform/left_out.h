/* For the programs that build the implementation with a leave-out switch. */
#ifndef LEFT_OUT_H
#define LEFT_OUT_H

#include "tests/support/rig.h"

static inline void check_left_out(const irkprec_desc *desc) {
    irkprec_solver *solver = NULL;
    irkprec_arena arena = irkprec_arena_make(allocate(1 << 20, 1), 1 << 20);
    CHECK(irkprec_bytes(desc) == 0);
    CHECK_STATUS(irkprec_create(&arena, desc, &solver), IRKPREC_LEFT_OUT);
    CHECK(!solver && arena.used == 0);
    free(arena.memory);
}

#endif
