/* What the examples share: a line that compares a result with its reference, and files to look at.
   Each file is named `stem` and an extension. The examples pass argv[0], so the files land beside
   the program. A failure ends the program with a message. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "axes.h"
#include "irkprec.h"
#include "plot.h"

static inline void require(irkprec_status status) {
    if (status == IRKPREC_OK) return;
    (void)fprintf(stderr, "irkprec: %s\n", irkprec_message(status));
    exit(EXIT_FAILURE);
}

/* Prints a value beside its reference. Returns 1 if it is off by more than the tolerance. */
static inline int compare(const char *name, double value, double reference, double tolerance) {
    const int off = !(fabs(value - reference) <= tolerance);
    printf("%-32s %9.4f   reference %9.4f +- %-6g %s\n", name, value, reference, tolerance,
           off ? "OFF" : "ok");
    return off;
}

static inline FILE *open_output(const char *stem, const char *extension) {
    char path[FILENAME_MAX];
    const int fits = snprintf(path, sizeof path, "%s.%s", stem, extension) < (int)sizeof path;
    FILE *file = fits ? fopen(path, "wb") : NULL;
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    printf("writing %s\n", path);
    return file;
}

static inline void close_output(FILE *file) {
    const int failed = ferror(file);
    if (fclose(file) == 0 && !failed) return;
    perror("cannot write the output");
    exit(EXIT_FAILURE);
}

/* table: [rows][columns]. heading names the columns, with commas between them. */
static inline void write_csv(const char *stem, const char *heading, const double *table, int rows,
                             int columns) {
    FILE *file = open_output(stem, "csv");
    (void)fprintf(file, "%s\n", heading);
    for (int k = 0; k < rows * columns; k++)
        (void)fprintf(file, "%.9g%c", table[k], (k + 1) % columns ? ',' : '\n');
    close_output(file);
}

/* Each cell's material, and a mark that makes ParaView hide the empty cells. */
static inline void write_vtk_materials(FILE *file, const irkprec_grid *grid) {
    enum { HIDDEN_CELL = 32 };
    const int cells = grid->nx * grid->ny * (grid->nz > 0 ? grid->nz : 1);
    (void)fprintf(file, "CELL_DATA %d\nFIELD cells 2\nmaterial 1 %d int\n", cells, cells);
    for (int cell = 0; cell < cells; cell++) (void)fprintf(file, "%d\n", grid->material[cell]);
    (void)fprintf(file, "vtkGhostType 1 %d unsigned_char\n", cells);
    for (int cell = 0; cell < cells; cell++)
        (void)fprintf(file, "%d\n", grid->materials[grid->material[cell]].empty ? HIDDEN_CELL : 0);
}

/* u[nodes] of a 2D or 3D grid as a legacy VTK file, which ParaView opens. `name` is one word. */
static inline void write_vtk(const char *stem, const char *name, const irkprec_grid *grid,
                             const irkprec_real *u) {
    const int nodes = (grid->nx + 1) * (grid->ny + 1) * (grid->nz + 1);
    FILE *file = open_output(stem, "vtk");
    (void)fprintf(file,
                  "# vtk DataFile Version 4.2\nirkprec\nASCII\nDATASET "
                  "RECTILINEAR_GRID\nDIMENSIONS %d %d %d\n",
                  grid->nx + 1, grid->ny + 1, grid->nz + 1);
    for (int direction = ALONG_X; direction <= ALONG_Z; direction++) {
        const axis line = axis_of(grid, direction);
        (void)fprintf(file, "%c_COORDINATES %d double\n", "XYZ"[direction], line.cells + 1);
        for (int node = 0; node <= line.cells; node++)
            (void)fprintf(file, "%.12g\n", coordinate(&line, node));
    }
    (void)fprintf(file, "POINT_DATA %d\nSCALARS %s double 1\nLOOKUP_TABLE default\n", nodes, name);
    for (int node = 0; node < nodes; node++) (void)fprintf(file, "%.9g\n", (double)u[node]);
    if (grid->material) write_vtk_materials(file, grid);
    close_output(file);
}

/* A cut through u[nodes] as a PNG, which a browser opens. `grid` is the solver's. */
static inline void write_picture(const char *stem, const cut *view, irkprec_solver *solver,
                                 const irkprec_grid *grid, const irkprec_real *u) {
    static canvas image;
    require(draw_plot(&image, view, solver, grid, u));
    FILE *file = open_output(stem, "png");
    write_png(file, &image);
    close_output(file);
}

/* Both the picture and the VTK file of a 2D grid. */
static inline void write_field(const char *stem, const char *name, irkprec_solver *solver,
                               const irkprec_grid *grid, const irkprec_real *u) {
    write_picture(stem, &(cut){.title = name, .up = ALONG_Y}, solver, grid, u);
    write_vtk(stem, name, grid, u);
}

#endif
