/* The implementation as a shared library. It also exports the sizes of the structs that calls
   exchange, so that a binding in another language can check its copies of them. */
#define IRKPREC_IMPLEMENTATION
#include "irkprec.h"

#define EXPORT_SIZE(name) const size_t irkprec_sizeof_##name = sizeof(irkprec_##name)

EXPORT_SIZE(real);
EXPORT_SIZE(error);
EXPORT_SIZE(point);
EXPORT_SIZE(field);
EXPORT_SIZE(side);
EXPORT_SIZE(point_source);
EXPORT_SIZE(grid);
EXPORT_SIZE(csr);
EXPORT_SIZE(stage);
EXPORT_SIZE(matrices);
EXPORT_SIZE(callbacks);
EXPORT_SIZE(desc);
EXPORT_SIZE(arena);
EXPORT_SIZE(stats);
EXPORT_SIZE(state);
EXPORT_SIZE(control);
EXPORT_SIZE(flows);
EXPORT_SIZE(square);
EXPORT_SIZE(tableau);
EXPORT_SIZE(mesh);
EXPORT_SIZE(linear);
