/* Files, and the forms in which numbers and cases are written. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "output.h"

FILE *create_file(const char *folder, const char *name) {
    const size_t bytes = strlen(folder) + strlen(name) + 2;
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        fail("cannot make the --out folder %s: %s", folder, strerror(errno));
    char *path = PAPER_NEW(char, bytes);
    (void)snprintf(path, bytes, "%s/%s", folder, name);
    FILE *file = fopen(path, "w");
    const int reason = errno;
    free(path);
    if (!file) fail("cannot write %s/%s: %s", folder, name, strerror(reason));
    return file;
}

void close_file(FILE *file, const char *name) {
    const int failed = ferror(file);
    if (fclose(file) != 0 || failed) fail("cannot write %s: %s", name, strerror(errno));
}

void put_value(FILE *out, const entry *cell, author by, quantity what, const char *absent) {
    const double value = cell->value[by][what];
    if (isnan(value))
        PUT(out, "%s", absent);
    else if (by == PRINTED)
        PUT(out, "%.*s", (int)strcspn(cell->printed[what], ","), cell->printed[what]);
    else if (what == TRUE_ERROR)
        PUT(out, "%.1e", value);
    else if (what == ITERATIONS)
        PUT(out, "%.0f", value);
    else if (what == SECONDS)
        PUT(out, value < 1 ? "%.4f" : "%.2f", value);
    else
        PUT(out, value < 999.95 ? "%#.4g" : "%.0f", value);
}

void put_case(FILE *out, const study_case *which) {
    PUT(out, "%s, %s, %d cells, dt = %.3g, s = %d", paper_name(which->equation),
        coefficients_name(which->variable), which->cells, case_dt(which), which->stages);
}
