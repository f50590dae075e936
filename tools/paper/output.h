/* The command line, the figures, and the files that the tool writes. */
#ifndef PAPER_OUTPUT_H
#define PAPER_OUTPUT_H

#include <stdio.h>

#include "study.h"

/* ---- options.c ---- */

typedef struct options {
    selection chosen;
    const char *folder;
    int quiet;
} options;

/* Exits after --help, and on a bad option. */
options read_options(int count, char **words);

/* ---- files.c ---- */

/* Both call fail if they cannot. close_file also reports any earlier failure to write. */
FILE *create_file(const char *folder, const char *name);
void close_file(FILE *file, const char *name);

#define PUT(...) ((void)fprintf(__VA_ARGS__))

/* Our value as the tables show it, or the printed one with its own digits. NaN is `absent`. */
void put_value(FILE *out, const entry *cell, author by, quantity what, const char *absent);

/* Names a table's row: all of the case but its preconditioner. */
void put_case(FILE *out, const study_case *which);

/* ---- figures.c ---- */

enum { SPECTRA = 1, FIELDS = 2, SERIES = 5 };

/* The spectrum, or the corners of a polygon around the field of values, of one case. */
typedef struct series {
    study_case which;
    double complex *points;
    size_t count;
} series;

typedef struct figure {
    int number;            /* SPECTRA or FIELDS */
    int rows;              /* one for each mesh and number of stages */
    series (*row)[SERIES]; /* bare, two for the left panel, two for the right */
} figure;

const char *figure_title(int number);
figure list_series(int number, const selection *chosen);
void measure_series(int number, series *curve);
void figure_free(figure *drawn);

/* ---- plot.c, csv.c, report.c ---- */

void put_svg(FILE *out, const figure *drawn);

typedef struct evidence {
    results tables;
    figure figures[FIGURES];
    int figure_count;
} evidence;

void write_data_files(const char *folder, const evidence *all);
void put_report(FILE *out, const evidence *all);

#endif
