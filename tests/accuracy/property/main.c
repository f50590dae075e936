/* Random problems against a direct solve. */
#include "property.h"

int main(int argc, char **argv) { return property_main(argc, argv); }
