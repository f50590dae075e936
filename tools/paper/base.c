#include "base.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)fputs("paper: ", stderr);
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
    va_end(arguments);
    exit(1);
}

void require(irkprec_status status) {
    if (status != IRKPREC_OK) fail("%s", irkprec_message(status));
}

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count > 0 ? count : 1, size);
    if (!memory)
        fail("cannot allocate %.0f MB: use fewer --cells or --stages",
             (double)count * (double)size / 1e6);
    return memory;
}

irkprec_arena new_arena(size_t bytes) { return irkprec_arena_make(zeroed(bytes, 1), bytes); }
