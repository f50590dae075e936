/* desc.least_memory in double. */
#include "support/least_memory.h"

int main(void) { return run_least_memory_tests(); }
