/* What every file of the tool uses: memory, and one way to stop. */
#ifndef PAPER_BASE_H
#define PAPER_BASE_H

#include <stddef.h>

#include "irkprec.h"

#define PAPER_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PAPER_NEW(type, count) ((type *)zeroed(count, sizeof(type)))

#ifdef __GNUC__
#define PAPER_FATAL __attribute__((noreturn, format(printf, 1, 2)))
#else
#define PAPER_FATAL
#endif

/* Prints "paper: " and the message, as printf would, and exits with status 1. */
void fail(const char *format, ...) PAPER_FATAL;

/* These three call fail if they cannot go on. */
void require(irkprec_status status);
void *zeroed(size_t count, size_t size);
irkprec_arena new_arena(size_t bytes);

#endif
