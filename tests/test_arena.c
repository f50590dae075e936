/* The arena, in double. */
#include "support/arena_checks.h"

int main(void) { return arena_main(); }
