/* Which cases the two figures show, and their points. */
#include <stdlib.h>

#include "output.h"

/* Tangents to a field of values over half a turn. Around a disc, the polygon is 0.1% too wide. */
enum { TANGENTS = 37 };

static const struct {
    const char *title;
    int equation;
    number_list stages;
} plans[FIGURES] = {{"Eigenvalues for the wave equation", PAPER_WAVE, {3, 4, 5}},
                    {"Fields of values for Klein-Gordon", PAPER_KLEIN_GORDON, {2, 3}}};

static const number_list paper_cells = {16};
static const int shown[SERIES] = {BARE, IRKPREC_GSL, IRKPREC_LD, IRKPREC_TRIU, IRKPREC_DU};

const char *figure_title(int number) { return plans[number - 1].title; }

figure list_series(int number, const selection *chosen) {
    figure made = {number, 0, zeroed((size_t)LIST_ROOM * LIST_ROOM, sizeof *made.row)};
    const int *stages = *chosen->stages ? chosen->stages : plans[number - 1].stages;
    for (const int *cells = *chosen->cells ? chosen->cells : paper_cells; *cells; cells++)
        for (const int *s = stages; *s; s++, made.rows++)
            for (int k = 0; k < SERIES; k++)
                made.row[made.rows][k].which = (study_case){.equation = plans[number - 1].equation,
                                                            .cells = *cells,
                                                            .stages = *s,
                                                            .preconditioner = shown[k]};
    return made;
}

/* The polygon's corners are where neighbouring tangents meet, and their mirror images. */
static void enclose_field(series *curve) {
    const double turn = PAPER_PI / (TANGENTS - 1);
    double reach[TANGENTS];
    field_of_values(&curve->which, TANGENTS, reach);
    curve->count = 2 * (size_t)(TANGENTS - 1);
    curve->points = PAPER_NEW(double complex, curve->count);
    for (size_t k = 0; k + 1 < TANGENTS; k++) {
        const double along = (reach[k + 1] - reach[k] * cos(turn)) / sin(turn);
        curve->points[k] = (reach[k] + along * I) * cexp(turn * (double)k * I);
        curve->points[curve->count - 1 - k] = conj(curve->points[k]);
    }
}

void measure_series(int number, series *curve) {
    const size_t side = (size_t)curve->which.cells + 1;
    if (number == FIELDS) {
        enclose_field(curve);
    } else {
        curve->points = spectrum(&curve->which);
        curve->count = (size_t)curve->which.stages * side * side;
    }
}

void figure_free(figure *drawn) {
    for (int row = 0; row < drawn->rows; row++)
        for (int k = 0; k < SERIES; k++) free(drawn->row[row][k].points);
    free(drawn->row);
}
