/* The arena, in double. */
#include "tests/support/arena_checks.h"

int main(void) { return arena_main(); }
