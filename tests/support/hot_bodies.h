/* Nonlinear models that several files use. Their temperatures are in Celsius. */
#ifndef HOT_BODIES_H
#define HOT_BODIES_H

#include "rig.h"

/* One material, and the points of its curves. A desc borrows it. */
typedef struct substance {
    irkprec_material material;
    irkprec_real u[3], alpha[3], capacity[3];
} substance;

/* unit_square, made of one material. */
irkprec_desc square_of(const irkprec_material *material, int nx, int ny);

irkprec_curve make_curve(int count, const irkprec_real *u, const irkprec_real *value);

/* The concrete column of SFPE case 8 in the standard fire. It starts at 0. By symmetry this is its
   quarter, from the centre at (0, 0) to the corner at (0.1, 0.1). */
irkprec_desc fire_column(substance *concrete, int cells);

enum { POURED_AT = 740, FREEZES_AT = 660, CHILLED_TO = 580 };

/* Aluminium, 0.1 long, that freezes from its held left side. It starts at POURED_AT. Its melting
   range is this share of POURED_AT - CHILLED_TO. */
irkprec_desc casting(substance *aluminium, double melting_share, int nx, int ny);

#endif
