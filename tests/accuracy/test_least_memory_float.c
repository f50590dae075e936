/* desc.least_memory in float. */
#include "tests/support/least_memory.h"

int main(void) { return run_least_memory_tests(); }
