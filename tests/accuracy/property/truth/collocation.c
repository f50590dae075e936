#include "collocation.h"

/* The Legendre polynomial of a degree on [0, 1]. */
static wide legendre(size_t degree, wide t) {
    wide before = 0, value = 1;
    for (size_t k = 0; k < degree; k++) {
        const wide next = ((2 * k + 1) * (2 * t - 1) * value - k * before) / (k + 1);
        before = value;
        value = next;
    }
    return value;
}

static int is_positive(int is_radau, size_t s, wide t) {
    return legendre(s, t) > (is_radau ? legendre(s - 1, t) : 0);
}

/* The roots of P_s, or of P_s - P_(s-1), by bisection. No piece holds two of them. */
static void find_nodes(collocation *rule, int is_radau) {
    const int pieces = 301;
    const size_t s = rule->stages;
    size_t found = 0;

    for (int piece = 0; piece < pieces - 1; piece++) {
        wide low = (wide)piece / pieces, high = (wide)(piece + 1) / pieces;
        const int low_is_positive = is_positive(is_radau, s, low);
        if (is_positive(is_radau, s, high) == low_is_positive) continue;
        for (int bit = 0; bit < LDBL_MANT_DIG; bit++) {
            const wide middle = (low + high) / 2;
            *(is_positive(is_radau, s, middle) == low_is_positive ? &low : &high) = middle;
        }
        rule->node[found++] = low;
    }
    if (is_radau) rule->node[found] = 1;

    for (size_t j = 0; j < s; j++) {
        const wide c = rule->node[j], scale = s * legendre(s - 1, c);
        rule->weight[j] = (is_radau ? c : 4 * c * (1 - c)) / (scale * scale);
    }
}

/* t times the product of t - c_k over all k but j. */
static wide basis(const collocation *rule, size_t j, wide t) {
    wide product = t;
    for (size_t k = 0; k < rule->stages; k++)
        if (k != j) product *= t - rule->node[k];
    return product;
}

static void find_slopes(collocation *rule) {
    const wide *c = rule->node;
    for (size_t i = 0; i < rule->stages; i++) {
        rule->end[i] = basis(rule, i, 1) / basis(rule, i, c[i]);
        rule->slope[i][i] = 1 / c[i];
        for (size_t j = 0; j < rule->stages; j++) {
            if (j == i) continue;
            rule->slope[i][j] = basis(rule, i, c[i]) / basis(rule, j, c[j]) / (c[i] - c[j]);
            rule->slope[i][i] += 1 / (c[i] - c[j]);
        }
    }
}

/* The polynomial q at t, where q - q' / z is the product of all t - c_k. It has q' = z q at the
   nodes, so if q(0) = 0, then z is an eigenvalue of the slopes and q(c) is its vector. */
static cwide eigenfunction(const collocation *rule, cwide z, wide t) {
    const size_t s = rule->stages;
    wide product[MOST_STAGES + 1] = {1};
    for (size_t k = 0; k < s; k++) {
        for (size_t j = k + 1; j > 0; j--) product[j] = product[j - 1] - rule->node[k] * product[j];
        product[0] *= -rule->node[k];
    }

    cwide coefficient = {1, 0}, value = {1, 0};
    for (size_t j = s; j-- > 0;) {
        coefficient = c_add(c_make(product[j], 0), c_div(c_scale(j + 1, coefficient), z));
        value = c_add(c_scale(t, value), coefficient);
    }
    return value;
}

/* The roots of z^s q(0), by the iteration of Durand and Kerner. */
static void find_eigenvalues(const collocation *rule, cwide *z) {
    const size_t s = rule->stages;
    const int sweeps = 60;
    for (size_t e = 0; e < s; e++) z[e] = c_make(s + 0.1L * e, 2.0L * e - s + 0.3L);

    for (int sweep = 0; sweep < sweeps; sweep++)
        for (size_t e = 0; e < s; e++) {
            cwide move = eigenfunction(rule, z[e], 0);
            for (size_t k = 0; k < s; k++) {
                move = c_mul(move, c_scale(-1 / rule->node[k], z[e]));
                if (k != e) move = c_div(move, c_sub(z[e], z[k]));
            }
            z[e] = c_sub(z[e], move);
        }
}

/* Gauss-Jordan elimination in place. The vectors' leading minors are far from singular. */
static void invert(cwide a[MOST_STAGES][MOST_STAGES], size_t s) {
    for (size_t k = 0; k < s; k++) {
        const cwide inverse = c_inverse(a[k][k]);
        a[k][k] = c_make(1, 0);
        for (size_t j = 0; j < s; j++) a[k][j] = c_mul(a[k][j], inverse);

        for (size_t i = 0; i < s; i++) {
            if (i == k) continue;
            const cwide multiplier = a[i][k];
            a[i][k] = c_make(0, 0);
            for (size_t j = 0; j < s; j++) a[i][j] = c_sub(a[i][j], c_mul(multiplier, a[k][j]));
        }
    }
}

static void find_blocks(collocation *rule) {
    const wide real_within = 1e-3L; /* the imaginary part of a pair is above 1 */
    const size_t s = rule->stages;
    cwide z[MOST_STAGES], vectors[MOST_STAGES][MOST_STAGES];

    find_eigenvalues(rule, z);
    for (size_t i = 0; i < s; i++)
        for (size_t e = 0; e < s; e++) vectors[i][e] = eigenfunction(rule, z[e], rule->node[i]);
    invert(vectors, s);

    for (size_t e = 0; e < s; e++) {
        if (z[e].im < -real_within) continue;
        const wide copies = z[e].im > real_within ? 2 : 1;
        eigenpair *block = rule->block + rule->blocks++;
        block->value = z[e];
        for (size_t i = 0; i < s; i++) {
            block->left[i] = vectors[e][i];
            block->right[i] = c_scale(copies, eigenfunction(rule, z[e], rule->node[i]));
        }
    }
}

const collocation *collocation_of(int is_radau, int stages) {
    static collocation rules[2][MOST_STAGES];
    collocation *rule = &rules[is_radau != 0][stages - 1];
    if (rule->stages > 0) return rule;

    rule->stages = (size_t)stages;
    find_nodes(rule, is_radau);
    find_slopes(rule);
    find_blocks(rule);
    return rule;
}
