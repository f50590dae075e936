/* The package's shared library. setup.py defines IRKPREC_IMPLEMENTATION. */
#include "irkprec.h"

#define NAME(name, text) #name,

/* A status as the header spells it, without IRKPREC_. */
const char *irkprec_status_name(irkprec_status status) {
    static const char *const names[] = {IRKPREC__STATUSES(NAME)};
    return names[status];
}
