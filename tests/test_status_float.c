/* Bad input, in float. */
#include "support/bad_input.h"

int main(void) { return bad_input_main(); }
