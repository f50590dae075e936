/* A random nonlinear body, in SI units, that follows from its seed alone. */
#ifndef BODY_H
#define BODY_H

#include "network.h"

enum { MOST_SOLIDS = 3, MOST_POINTS = 5, MOST_ALONG = 40, MOST_CELLS = 256 };

typedef struct curve_points {
    irkprec_real u[MOST_POINTS], value[MOST_POINTS];
} curve_points;

typedef struct body {
    irkprec_desc desc; /* points into this struct, which therefore must not move */
    uint64_t seed, draws;
    double length, alpha, capacity; /* the scales around which the materials lie */
    double low, range;              /* of the temperatures in the data, in the grid's unit */
    double dt;
    double rate; /* of the reaction, per kelvin. A positive one may have many steady states. */
    irkprec_material materials[MOST_SOLIDS + 1];
    curve_points curves[2 * MOST_SOLIDS];
    uint8_t material[MOST_CELLS];
    irkprec_real velocity[MOST_CELLS];
    double speed; /* the most that the body moves along x, or 0 */
    double coordinates[3][MOST_ALONG + 1];
} body;

void body_make(body *made, uint64_t seed);

/* Uniform, smooth or rough, by the seed. */
irkprec_real first_value(const body *made, size_t node);

void body_print(const body *made);

#endif
