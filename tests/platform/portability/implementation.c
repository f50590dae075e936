/* A unit whose other headers include irkprec.h before and after it asks for the implementation. */
#include "irkprec.h"

#define IRKPREC_IMPLEMENTATION
#include "irkprec.h"

#include "irkprec.h"
