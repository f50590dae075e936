/* Random problems against a direct solve, in float. */
#include "support/property.h"

int main(int argc, char **argv) { return property_main(argc, argv); }
