/* The arena, in float. */
#include "support/arena_checks.h"

int main(void) { return arena_main(); }
