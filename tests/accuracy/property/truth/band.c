#include "band.h"

/* Row i, to be indexed by column. */
static cwide *band_row(const band *factors, size_t i) {
    return factors->entries + (2 * i + 1) * factors->half_width;
}

/* One past the last column of row i. */
static size_t band_end(const band *factors, size_t i) {
    const size_t end = i + factors->half_width + 1;
    return end < factors->body->nodes ? end : factors->body->nodes;
}

static size_t widened(size_t half_width, const model *body, const matrix *a) {
    for (size_t node = 0; node < body->nodes; node++)
        for (int k = 0; k < a->row[node].links; k++) {
            const size_t i = body->place[node], j = body->place[a->row[node].column[k]];
            if (j > i + half_width) half_width = j - i;
            if (i > j + half_width) half_width = i - j;
        }
    return half_width;
}

/* Adds factor A. A link to a held node leaves the matrix, and so it leaves the row's sum. */
static void band_add(band *factors, cwide *sums, cwide factor, const matrix *a) {
    const model *body = factors->body;
    for (size_t node = 0; node < body->nodes; node++) {
        if (body->held[node]) continue;
        const matrix_row *row = a->row + node;
        const size_t i = body->place[node];
        wide sum = row->sum;

        for (int k = 0; k < row->links; k++) {
            cwide *entry = band_row(factors, i) + body->place[row->column[k]];
            if (body->held[row->column[k]])
                sum -= row->value[k];
            else
                *entry = c_add(*entry, c_scale(row->value[k], factor));
        }
        sums[i] = c_add(sums[i], c_scale(sum, factor));
    }
}

static void eliminate(band *factors, cwide *sums, size_t k) {
    const size_t end = band_end(factors, k);
    cwide *top = band_row(factors, k), pivot = sums[k];
    for (size_t j = k + 1; j < end; j++) pivot = c_sub(pivot, top[j]);
    top[k] = c_inverse(pivot);

    for (size_t i = k + 1; i < end; i++) {
        cwide *row = band_row(factors, i);
        if (row[k].re == 0 && row[k].im == 0) continue;
        const cwide multiplier = row[k] = c_mul(row[k], top[k]);
        sums[i] = c_sub(sums[i], c_mul(multiplier, sums[k]));
        for (size_t j = k + 1; j < end; j++) row[j] = c_sub(row[j], c_mul(multiplier, top[j]));
    }
}

band band_factor(const model *body, shift by) {
    const size_t n = body->nodes;
    const size_t half_width = widened(widened(0, body, &body->mass), body, &body->stiffness);
    band factors = {body, half_width, NEW(cwide, (2 * half_width + 1) * n)};
    cwide *sums = NEW(cwide, n);

    band_add(&factors, sums, by.mass, &body->mass);
    band_add(&factors, sums, by.stiffness, &body->stiffness);
    band_add(&factors, sums, by.damping, &body->damping);
    for (size_t node = 0; node < n; node++)
        if (body->held[node]) sums[body->place[node]].re = 1;

    for (size_t k = 0; k < n; k++) eliminate(&factors, sums, k);
    free(sums);
    return factors;
}

void band_free(band *factors) {
    free(factors->entries);
    factors->entries = NULL;
}

/* y[i], less the products of row i with y over the columns from `first` up to `end`. */
static cwide reduced(const band *factors, const cwide *y, size_t i, size_t first, size_t end) {
    const cwide *row = band_row(factors, i);
    cwide rest = y[i];
    for (size_t j = first; j < end; j++) rest = c_sub(rest, c_mul(row[j], y[j]));
    return rest;
}

void band_solve(const band *factors, cwide *x) {
    const model *body = factors->body;
    const size_t n = body->nodes, reach = factors->half_width;
    cwide *y = NEW(cwide, n);
    for (size_t node = 0; node < n; node++)
        if (!body->held[node]) y[body->place[node]] = x[node];

    for (size_t i = 0; i < n; i++) y[i] = reduced(factors, y, i, i > reach ? i - reach : 0, i);
    for (size_t i = n; i-- > 0;) {
        const cwide rest = reduced(factors, y, i, i + 1, band_end(factors, i));
        y[i] = c_mul(rest, band_row(factors, i)[i]);
    }

    for (size_t node = 0; node < n; node++) x[node] = y[body->place[node]];
    free(y);
}
