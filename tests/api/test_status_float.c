/* Bad input, in float. */
#include "tests/support/bad_input.h"

int main(void) { return bad_input_main(); }
