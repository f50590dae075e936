/* The truth's arithmetic: long double, its complex numbers, and memory. */
#ifndef NUMBERS_H
#define NUMBERS_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef long double wide;

#define WIDE_PI 3.14159265358979323846264338327950288L
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define NEW(type, count) ((type *)zeroed(count, sizeof(type)))

/* Aborts if there is no memory. */
void *zeroed(size_t count, size_t size);

/* Numbers in [0, 1) and in [-1, 1) that depend on nothing but their arguments. */
double scrambled(uint64_t seed, uint64_t index);
double scrambled_sign(uint64_t seed, uint64_t index);

/* The largest |a - b|, where a NULL b is zero. NaN counts as infinite. */
wide largest_gap(const wide *a, const wide *b, size_t count);

static inline wide larger(wide a, wide b) { return a > b ? a : b; }
static inline wide smaller(wide a, wide b) { return a < b ? a : b; }

/* C and C++ have no complex type in common. */
typedef struct cwide {
    wide re, im;
} cwide;

static inline cwide c_make(wide re, wide im) {
    const cwide z = {re, im};
    return z;
}

static inline cwide c_add(cwide a, cwide b) { return c_make(a.re + b.re, a.im + b.im); }
static inline cwide c_sub(cwide a, cwide b) { return c_make(a.re - b.re, a.im - b.im); }
static inline cwide c_scale(wide factor, cwide a) { return c_make(factor * a.re, factor * a.im); }
static inline wide c_squared_size(cwide a) { return a.re * a.re + a.im * a.im; }

static inline cwide c_mul(cwide a, cwide b) {
    return c_make(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

static inline cwide c_inverse(cwide a) {
    return c_scale(1 / c_squared_size(a), c_make(a.re, -a.im));
}

static inline cwide c_div(cwide a, cwide b) { return c_mul(a, c_inverse(b)); }

#endif
