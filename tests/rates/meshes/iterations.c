/* iterations STEM...: checks the iteration targets on generate.py's meshes of one shape, from
   coarse to fine, and prints the most iterations over all dt. */
#include "tests/support/mesh_iterations.h"
#include "tools/mtx/market.h"

static const double dts[] = {1e-5, 1e-3, 1e-2, 0.1, 1, 100};

/* The result lasts until the next call. */
static const char *file_of(const char *stem, const char *part) {
    static char path[FILENAME_MAX];
    (void)snprintf(path, sizeof path, "%s-%s.mtx", stem, part);
    return path;
}

static void require(int good, const market_error *error) {
    if (good) return;
    (void)fprintf(stderr, "iterations: %s\n", error->text);
    exit(1);
}

static void check_files(mesh_series *series, const char *stem) {
    const char *name = strrchr(stem, '/') ? strrchr(stem, '/') + 1 : stem;
    irkprec_csr mass, stiffness;
    market_error error;
    require(market_read_matrix(file_of(stem, "mass"), &mass, &error), &error);
    require(market_read_matrix(file_of(stem, "stiffness"), &stiffness, &error), &error);
    const int32_t rows = stiffness.rows, dimension = strstr(name, "block") ? 3 : 2;
    int32_t *held = NEW(int32_t, (size_t)rows), held_count;
    double *points = NEW(double, (size_t)rows *(size_t)dimension);
    require(market_read_rows(file_of(stem, "held"), rows, held, &held_count, &error), &error);
    require(market_read_dense(file_of(stem, "points"), rows, dimension, points, &error), &error);
    const meshed mesh = {&mass, &stiffness, held, held_count, points, (size_t)dimension};
    check_mesh(series, &mesh);
    printf("%-13s %7ld", name, (long)rows);
    for (int k = 0; k < MESH_CASES; k += 2)
        printf("  %4d %4d", series->most[k], series->most[k + 1]);
    printf("  %.0e\n", series->error);
    (void)fflush(stdout);
    market_free_matrix(&mass);
    market_free_matrix(&stiffness);
    free(held);
    free(points);
}

int main(int argc, char **argv) {
    mesh_series series = mesh_series_make(dts, COUNT(dts));
    printf("                       coupled               LD\n"
           "                       insulated  held       insulated  held\n"
           "mesh            nodes  heat wave  heat wave  heat wave  heat wave  error\n");
    for (int k = 1; k < argc; k++) check_files(&series, argv[k]);
    return RESULT || argc < 2;
}
