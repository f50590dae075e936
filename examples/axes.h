/* A grid's axes: laying out a graded one, and reading any. */
#ifndef AXES_H
#define AXES_H

#include <math.h>

#include "irkprec.h"

enum { ALONG_X, ALONG_Y, ALONG_Z };

/* A stretch of an axis, from where the last one ended. Let materials meet where spans do. */
typedef struct span {
    double end;
    int cells;
    double growth; /* each cell's width over that of the one before */
} span;

/* Fills nodes[cells + 1] from `start`, with as many spans as make up `cells`. */
static inline void lay_axis(double *nodes, int cells, double start, const span *spans) {
    nodes[0] = start;
    for (int first = 0; first < cells; first += spans->cells, spans++) {
        double sum = 0;
        for (int k = 0; k < spans->cells; k++) sum += pow(spans->growth, k);
        const double first_width = (spans->end - nodes[first]) / sum;
        for (int k = 0; k < spans->cells; k++)
            nodes[first + k + 1] = nodes[first + k] + first_width * pow(spans->growth, k);
        nodes[first + spans->cells] = spans->end;
    }
}

static inline double cell_centre(const double *nodes, int cell) {
    return (nodes[cell] + nodes[cell + 1]) / 2;
}

typedef struct axis {
    int cells;
    double low, high;
    const double *nodes; /* [cells + 1], or NULL if they are evenly spaced */
} axis;

static inline axis axis_of(const irkprec_grid *grid, int direction) {
    const axis all[] = {{grid->nx, grid->x0, grid->x1, grid->x},
                        {grid->ny, grid->y0, grid->y1, grid->y},
                        {grid->nz, grid->z0, grid->z1, grid->z}};
    axis line = all[direction];
    if (line.nodes) {
        line.low = line.nodes[0];
        line.high = line.nodes[line.cells];
    }
    return line;
}

static inline double coordinate(const axis *line, int node) {
    if (line->nodes) return line->nodes[node];
    return node == 0 ? line->low : line->low + (line->high - line->low) * node / line->cells;
}

#endif
