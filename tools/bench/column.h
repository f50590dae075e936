/* The concrete column in a fire, as both column_own.c and column_cvode.c solve it. Units are SI,
   and degrees Celsius. */
#ifndef COLUMN_H
#define COLUMN_H

#include <math.h>

enum { KNOTS = 3, READINGS = 3 };

static const double column_width = 0.2, column_capacity = 2.4e6;
static const double column_transfer = 10, column_emissivity = 0.8;
static const double knot_degrees[KNOTS] = {0, 200, 1000};
static const double knot_conductivity[KNOTS] = {1.5, 0.7, 0.5};
static const double reading_seconds[READINGS] = {1800, 5400, 10800};

static inline double gas_at(double t) { return 345 * log10(1 + 8 * t / 60); }

#endif
