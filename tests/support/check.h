/* Assertions and the test runner. A failed check is reported, and the test goes on. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "irkprec.h"

/* A program of several files keeps one tally, which rig.c holds. */
#ifdef CHECK_SHARES_TALLY
#define CHECK_TALLY extern
#else
#define CHECK_TALLY static
#endif

enum { CHECK_CONTEXT_BYTES = 200 };
CHECK_TALLY int check_failures;
CHECK_TALLY char check_context[CHECK_CONTEXT_BYTES];

/* Names the case that the following checks belong to, as printf would. */
#define CASE(...) ((void)snprintf(check_context, sizeof check_context, __VA_ARGS__))

static inline int check_at(int holds, const char *file, int line, const char *text) {
    if (!holds) printf("  %s:%d: %s  %s\n", file, line, text, check_context);
    check_failures += !holds;
    return holds;
}

static inline int check_range(double value, double low, double high, const char *file, int line,
                              const char *text) {
    if (check_at(value >= low && value <= high, file, line, text)) return 1;
    printf("    is %.17g, not in [%.17g, %.17g]\n", value, low, high);
    return 0;
}

static inline int check_near(double value, double right, double tolerance, const char *file,
                             int line, const char *text) {
    return check_range(value, right - tolerance, right + tolerance, file, line, text);
}

static inline int check_status(irkprec_status status, irkprec_status right, const char *file,
                               int line, const char *text) {
    if (check_at(status == right, file, line, text)) return 1;
    printf("    gave \"%s\", not \"%s\"\n", irkprec_message(status), irkprec_message(right));
    return 0;
}

#define CHECK(condition) check_at(!!(condition), __FILE__, __LINE__, #condition)
#define CHECK_NEAR(value, right, tolerance)                                                        \
    check_near((double)(value), (double)(right), (double)(tolerance), __FILE__, __LINE__, #value)
#define CHECK_AT_MOST(value, most)                                                                 \
    check_range((double)(value), -1e308, (double)(most), __FILE__, __LINE__, #value)
#define CHECK_AT_LEAST(value, least)                                                               \
    check_range((double)(value), (double)(least), 1e308, __FILE__, __LINE__, #value)
#define CHECK_STATUS(call, right) check_status(call, right, __FILE__, __LINE__, #call)
#define CHECK_OK(call) CHECK_STATUS(call, IRKPREC_OK)

/* If the environment has a TEST_NAME, only the test of that name runs. */
static inline int check_is_wanted(const char *name) {
    const char *wanted = getenv("TEST_NAME");
    return !wanted || !*wanted || strcmp(wanted, name) == 0;
}

static inline void check_run(void (*test)(void), const char *name) {
    const int before = check_failures;
    if (!check_is_wanted(name)) return;
    check_context[0] = 0;
    test();
    printf("%s %s\n", check_failures == before ? "ok" : "FAIL", name);
    (void)fflush(stdout);
}

/* main is a list of RUN(test), and then returns RESULT. */
#define RUN(test) check_run(test, #test)
#define RESULT (check_failures != 0)

#endif
