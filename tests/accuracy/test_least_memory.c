/* desc.least_memory in double. */
#include "tests/support/least_memory.h"

int main(void) { return run_least_memory_tests(); }
