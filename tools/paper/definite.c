/* The hypothesis of the paper's theorem: A and P are weakly positive definite, which means that
   they have no real eigenvalue <= 0. */
#include "study.h"

/* A computed eigenvalue this close to the ray, relative to the largest one, counts as on it. At 12
   stages the eigenvalues of A keep about 10 digits. */
static const double ON_THE_RAY = 1e-8;

const method methods[METHODS] = {{"Radau IIA", IRKPREC_HEAT, IRKPREC_RADAU},
                                 {"Gauss", IRKPREC_HEAT, IRKPREC_GAUSS},
                                 {"Radau-Nystrom", IRKPREC_WAVE, IRKPREC_RADAU},
                                 {"Gauss-Nystrom", IRKPREC_WAVE, IRKPREC_GAUSS}};

/* Tableau entries are at most 1, so one this small is a zero that was rounded. */
static const double ROUNDED_ZERO = 1e-14;

static double least_on_diagonal(const irkprec_square *a, int stages) {
    double least = a->at[0][0];
    for (int i = 1; i < stages; i++) least = fmin(least, a->at[i][i]);
    return fabs(least) < ROUNDED_ZERO ? 0 : least;
}

/* Whether a avoids the ray. Sets the largest |arg| of its eigenvalues, in degrees. */
static int avoids_ray(const irkprec_square *a, size_t s, double *angle) {
    double complex t[IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES];
    double nearest = INFINITY, largest = 0;
    schur_of_square(s, a, t, NULL);
    *angle = 0;
    for (size_t i = 0; i < s; i++) {
        const double complex lambda = t[i * s + i];
        *angle = fmax(*angle, fabs(carg(lambda)) * 180 / PAPER_PI);
        nearest = fmin(nearest, creal(lambda) > 0 ? cabs(lambda) : fabs(cimag(lambda)));
        largest = fmax(largest, cabs(lambda));
    }
    return nearest > ON_THE_RAY * largest;
}

definiteness check_definiteness(const method *of, int stages) {
    irkprec_tableau tableau;
    irkprec_square factors, p;
    require(irkprec_tableau_make(of->equation, of->family, stages, &tableau));
    require(irkprec_tableau_ldu(&tableau, &factors));
    definiteness found = {.least_diagonal = least_on_diagonal(&tableau.a, stages),
                          .least_pivot = least_on_diagonal(&factors, stages)};
    found.holds[BARE] = avoids_ray(&tableau.a, (size_t)stages, &found.angle);
    /* A triangle's eigenvalues are on its diagonal. irkprec refuses one that is not positive. */
    for (int kind = IRKPREC_LD; kind <= IRKPREC_JACOBI; kind++) {
        const irkprec_status status = irkprec_tableau_triangle(&tableau, kind, &p);
        if (status != IRKPREC_BAD_PIVOT) require(status);
        found.holds[kind] = status == IRKPREC_OK && least_on_diagonal(&p, stages) > 0;
    }
    return found;
}
