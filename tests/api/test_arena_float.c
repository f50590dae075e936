/* The arena, in float. */
#include "tests/support/arena_checks.h"

int main(void) { return arena_main(); }
