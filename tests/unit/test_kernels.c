/* Each tuned kernel against a plain loop in double, with and without AVX2. */
#define IRKPREC_STATIC
#define IRKPREC_IMPLEMENTATION
#include "tests/support/rig.h"

/* Kernels work on arrays that start at odd places in these pools of noise. `right` is what the
   plain loop makes of the output pool, all of which is compared, so that a stray store shows. */
enum { POOL = 4096, START = 33, STEP = 203 };
static float floats[POOL], other_floats[POOL], out_floats[POOL];
static irkprec_real reals[POOL], other_reals[POOL], out_reals[POOL];
static double right[POOL];

static void reset(void) {
    static uint64_t seed = 1;
    for (size_t i = 0; i < POOL; i++) {
        floats[i] = (float)(2 * uniform(&seed) - 1);
        other_floats[i] = (float)(2 * uniform(&seed) - 1);
        reals[i] = 2 * uniform(&seed) - 1;
        other_reals[i] = 2 * uniform(&seed) - 1;
        right[i] = out_reals[i] = out_floats[i] = (float)uniform(&seed);
    }
}

static void check_floats(void) {
    for (size_t i = 0; i < POOL; i++)
        if (!CHECK_NEAR(out_floats[i], right[i], 1e-5)) return;
}

static void check_reals(void) { CHECK_AT_MOST(largest_difference(out_reals, right, POOL), 1e-14); }

/* A case has a length n of whole vectors, and options that it takes from the bits of `kind`. */
typedef void kernel_case(int avx2, size_t n, int kind);

static void each_case(kernel_case *run, int kinds) {
    const size_t vectors[] = {1, 2, 4, 7, 9};
    for (int avx2 = 0; avx2 <= !!irkprec__has_avx2(); avx2++)
        for (size_t k = 0; k < COUNT(vectors); k++)
            for (int kind = 0; kind < kinds; kind++) {
                CASE("avx2 %d, %d vectors, kind %d", avx2, (int)vectors[k], kind);
                reset();
                run(avx2, vectors[k] * IRKPREC__LANES, kind);
            }
}

/* The base is NULL, the output itself or apart, and there are 0, 3 or 6 terms. */
static void combine_case(int avx2, size_t n, int kind) {
    const int base = kind % 3, terms = kind / 3 % 3 * 3, narrow = kind / 9;
    const float *const float_bases[] = {NULL, out_floats + START, floats + 1};
    const irkprec_real *const real_bases[] = {NULL, out_reals + START, reals + 1};
    for (size_t i = 0; i < n; i++) {
        double sum = !base ? 0 : 0.75 * (narrow ? float_bases[base][i] : real_bases[base][i]);
        for (size_t j = 0; j < (size_t)terms; j++)
            sum += narrow ? (double)other_floats[j] * floats[START + j * STEP + i]
                          : other_reals[j] * reals[START + j * STEP + i];
        right[START + i] = sum;
    }
    if (narrow) {
        irkprec__combine_floats(avx2, out_floats + START, n, 0.75f, float_bases[base], terms,
                                other_floats, floats + START, STEP);
        check_floats();
    } else {
        irkprec__combine_reals(avx2, out_reals + START, n, 0.75, real_bases[base], terms,
                               other_reals, reals + START, STEP);
        check_reals();
    }
}

static void dot_case(int avx2, size_t n, int kind) {
    double sums[2] = {2, 3}, plain[2] = {2, 3};
    for (size_t i = 0; i < n; i++) {
        plain[0] += (double)floats[START + i] * other_floats[(size_t)kind + i];
        plain[1] += reals[START + i] * other_reals[(size_t)kind + i];
    }
    irkprec__dot_floats(avx2, sums, n, floats + START, other_floats + kind);
    irkprec__dot_reals(avx2, sums + 1, n, reals + START, other_reals + kind);
    CHECK_NEAR(sums[0], plain[0], 1e-5);
    CHECK_NEAR(sums[1], plain[1], 1e-13);
}

/* The input is beyond the range of float until it is scaled. */
static void narrow_case(int avx2, size_t n, int add) {
    for (size_t i = START; i < START + n; i++) {
        right[i] = add * right[i] + 3 * reals[i];
        reals[i] *= 1e100;
    }
    irkprec__narrow(avx2, out_floats + START, n, 3e-100, reals + START, add);
    check_floats();
}

static void widen_case(int avx2, size_t n, int add) {
    for (size_t i = START; i < START + n; i++) right[i] = add * right[i] + 0.3 * floats[i];
    irkprec__widen(avx2, out_reals + START, n, 0.3, floats + START, add);
    check_reals();
}

/* The count need not be whole vectors. Each place in turn holds the entry that decides. */
static void magnitude_case(int avx2, size_t n, int extra) {
    const double planted[] = {-5, ldexp(1.9, 900), INFINITY, -INFINITY, NAN};
    const size_t count = n + (size_t)extra;
    irkprec_real *x = reals + START, top;
    x[-1] = x[count] = NAN;
    for (size_t k = 0; k < count * COUNT(planted); k++) {
        x[k % count] = planted[k / count];
        irkprec__magnitude(avx2, &top, count, x);
        const double size = fabs(planted[k / count]), kept_share = 1 - ldexp(1, -20);
        CHECK(isfinite(size) ? top <= size && top > kept_share * size : !isfinite(top));
        x[k % count] = 0;
    }
    irkprec__magnitude(avx2, &top, count, x);
    CHECK(top == 0);
}

/* A node's links. Those that point west or south are stored with the node at their other end. */
static const struct {
    int x, y, plane, at_other_end;
} links[8] = {{1, 0, IRKPREC__EAST, 0},       {-1, 0, IRKPREC__EAST, 1},
              {0, 1, IRKPREC__NORTH, 0},      {0, -1, IRKPREC__NORTH, 1},
              {1, 1, IRKPREC__NORTHEAST, 0},  {-1, -1, IRKPREC__NORTHEAST, 1},
              {-1, 1, IRKPREC__NORTHWEST, 0}, {1, -1, IRKPREC__NORTHWEST, 1}};

/* The places in a pool of the stencil's two rows, and of the middle one of a vector's three. */
enum { BELOW = START, HERE = POOL / 2 + 1, CENTRE = START + STEP };

static int entry_at(size_t link, int which, size_t width, size_t i) {
    const int row = links[link].y < 0 ? BELOW : HERE;
    return row + (2 * links[link].plane + which) * (int)width + (int)i +
           links[link].at_other_end * links[link].x;
}

static int neighbour_at(size_t link, size_t i) {
    return CENTRE + links[link].y * STEP + (int)i + links[link].x;
}

static irkprec__real_row real_row_of(size_t width, size_t vectors, size_t step) {
    irkprec__real_row row;
    memset(&row, 0, sizeof row);
    row.here = reals + HERE;
    row.below = reals + BELOW;
    row.centre = other_reals + CENTRE;
    row.south = row.centre - STEP;
    row.north = row.centre + STEP;
    row.width = width;
    row.vectors = vectors;
    row.step = step;
    row.next_stencil = reals;
    row.next_x = row.next_other = other_reals;
    return row;
}

/* A lumped stencil has no links in M, and none across the corners. */
static void lump_stencil(size_t width) {
    for (size_t link = 0; link < 6; link++)
        for (size_t i = 0; i + 1 < width; i++) {
            reals[entry_at(link, IRKPREC__M, width, i)] = 0;
            if (link >= 4) reals[entry_at(link, IRKPREC__F, width, i)] = 0;
        }
}

/* Kinds 0 and 1 leave out that output, and 3 and 4 take as many more vectors as the build allows.
   The next five are the same on a lumped stencil. Its planes are longer than the run. */
static void apply_row_case(int avx2, size_t n, int form) {
    const int kind = form % 5, is_lumped = form / 5;
    const size_t width = n + 8, step = 451,
                 vectors = kind < 3 ? 1 : irkprec__min_size((size_t)kind - 1, IRKPREC__TOGETHER);
    const irkprec_real *x = other_reals + CENTRE;
    irkprec__real_row row = real_row_of(width, vectors, step);
    row.is_lumped = is_lumped;
    if (is_lumped) lump_stencil(width);

    irkprec_real *outputs[2] = {NULL, NULL};
    for (int which = 0; which < 2; which++) {
        const size_t first = START + (size_t)which * 2 * STEP;
        if (which == kind) continue;
        outputs[which] = out_reals + first;
        for (size_t k = 0; k < vectors * n; k++) {
            const size_t i = k % n, at = i + k / n * step;
            right[first + k] = reals[HERE + (size_t)which * width + i] * x[at];
            for (size_t link = 0; link < 6; link++)
                right[first + k] += reals[entry_at(link, which, width, i)] *
                                    (other_reals[neighbour_at(link, at)] - x[at]);
        }
    }
    irkprec__apply_row(avx2, &row, n, outputs[IRKPREC__M], outputs[IRKPREC__F]);
    check_reals();
}

/* P's entry for a fine and a coarse node, out of three planes of weights. */
static double transfer(size_t width, int halved, int fine, int coarse) {
    const float *weight = other_floats + START + coarse;
    if (!halved) return fine == coarse ? weight[0] : 0;
    if (fine == 2 * coarse - 1) return weight[2 * width - 1];
    return fine == 2 * coarse ? weight[0] : fine == 2 * coarse + 1 ? weight[width] : 0;
}

static irkprec__transfer_row transfer_row_of(size_t n, int kind) {
    const irkprec__transfer_row s = {
        other_floats + START, floats + START, out_floats + START, n, 305, 411,
        kind & 2 ? 2U : 1U,   kind & 1};
    return s;
}

static void restrict_row_case(int avx2, size_t n, int kind) {
    const irkprec__transfer_row s = transfer_row_of(n, kind);
    for (size_t part = 0; part < s.parts; part++) {
        const float *from = s.from + part * s.from_step;
        double *to = right + START + part * s.to_step;
        for (int coarse = 0; coarse < (int)n; coarse++)
            for (int fine = -1; fine < 2 * (int)n; fine++)
                to[coarse] += transfer(n, s.halved, fine, coarse) * from[fine];
    }
    irkprec__restrict_row(avx2, &s);
    check_floats();
}

static void prolong_row_case(int avx2, size_t n, int kind) {
    const irkprec__transfer_row s = transfer_row_of(n, kind);
    const int add = kind >> 2;
    for (size_t part = 0; part < s.parts; part++) {
        const float *from = s.from + part * s.from_step;
        double *to = right + START + part * s.to_step;
        for (int fine = 0; fine < (int)n << s.halved; fine++) {
            to[fine] *= add;
            for (int coarse = 0; coarse <= (int)n; coarse++)
                to[fine] += transfer(n, s.halved, fine, coarse) * from[coarse];
        }
    }
    irkprec__prolong_row(avx2, &s, add);
    check_floats();
}

/* a + b c */
static irkprec__complex plus_product(irkprec__complex a, irkprec__complex b, irkprec__complex c) {
    return irkprec__c(a.re + b.re * c.re - b.im * c.im, a.im + b.re * c.im + b.im * c.re);
}

static irkprec__complex minus(irkprec__complex a, irkprec__complex b) {
    return irkprec__c(a.re - b.re, a.im - b.im);
}

static irkprec__complex over(irkprec__complex a, irkprec__complex b) {
    const double square = b.re * b.re + b.im * b.im;
    return plus_product(irkprec__c(0, 0), a, irkprec__c(b.re / square, -b.im / square));
}

/* The imaginary part, if there is one, lies `step` further. */
static irkprec__complex read_at(const float *at, size_t parts, size_t step) {
    return irkprec__c(at[0], parts == 2 ? at[step] : 0);
}

static void expect_at(size_t place, size_t parts, size_t step, irkprec__complex value) {
    right[place] = value.re;
    if (parts == 2) right[place + step] = value.im;
}

/* mass m + z f, with the numbers that the sweeps below are given. */
static irkprec__complex shifted(size_t parts, double m, double f) {
    return irkprec__c(0.5 * m + 0.25 * f, parts == 2 ? 0.375 * f : 0);
}

/* mass m + z f + c damping */
static irkprec__complex damped(size_t parts, double m, double f, double damping) {
    return plus_product(shifted(parts, m, f), irkprec__c(0.625, parts == 2 ? 0.125 : 0),
                        irkprec__c(damping, 0));
}

static irkprec__complex jacobi_weight(size_t parts) {
    return irkprec__c(0.75, parts == 2 ? -0.25 : 0);
}

/* The stiff form has no links of M, and on the finest level only those along the axes. */
static irkprec__complex link_entry(const irkprec__sweep *s, size_t link, size_t i) {
    if (link >= (s->is_coarse ? 8U : s->lumps ? 4U : 6U)) return irkprec__c(0, 0);
    return shifted(s->parts, s->lumps ? 0 : floats[entry_at(link, IRKPREC__M, s->width, i)],
                   floats[entry_at(link, IRKPREC__F, s->width, i)]);
}

static irkprec__sweep sweep_of(size_t width, int kind) {
    irkprec__sweep s;
    memset(&s, 0, sizeof s);
    s.here = floats + HERE;
    s.below = floats + BELOW;
    s.width = width;
    s.parts = kind & 1 ? 2 : 1;
    s.is_coarse = kind >> 1 & 1;
    s.lumps = kind >> 2 & 1;
    s.mass = (float)shifted(s.parts, 1, 0).re;
    s.z[0] = (float)shifted(s.parts, 0, 1).re;
    s.z[1] = (float)shifted(s.parts, 0, 1).im;
    s.weight[0] = (float)jacobi_weight(s.parts).re;
    s.weight[1] = (float)jacobi_weight(s.parts).im;
    s.centre = other_floats + CENTRE;
    s.south = s.centre - STEP;
    s.north = s.centre + STEP;
    s.inverse = out_floats + HERE;
    s.r = s.ahead[0] = s.ahead[1] = other_floats + HERE;
    s.out = out_floats + START;
    s.ring = 701;
    s.stride = 305;
    s.out_step = 411;
    return s;
}

/* The diagonal is the row's sum less its links. Large sums keep it away from zero. */
static void invert_row_case(int avx2, size_t n, int kind) {
    const irkprec__sweep s = sweep_of(n, kind);
    for (size_t i = 0; i < n; i++) {
        floats[HERE + i] += 16;
        irkprec__complex diagonal = shifted(s.parts, s.here[i], s.here[n + i]);
        for (size_t link = 0; link < 8; link++) diagonal = minus(diagonal, link_entry(&s, link, i));
        expect_at(HERE + i, s.parts, s.ring, over(irkprec__c(1, 0), diagonal));
    }
    irkprec__sweep_row(avx2, &s, IRKPREC__INVERT_DIAGONAL);
    check_floats();
}

/* out = x + weight (inverse (r - the links times x) - x) */
static void sweep_row_case(int avx2, size_t n, int kind) {
    const irkprec__sweep s = sweep_of(n, kind);
    for (size_t i = 0; i < n; i++) {
        const irkprec__complex x = read_at(s.centre + i, s.parts, s.ring);
        irkprec__complex sum = irkprec__c(0, 0);
        for (size_t link = 0; link < 8; link++)
            sum = plus_product(sum, link_entry(&s, link, i),
                               read_at(other_floats + neighbour_at(link, i), s.parts, s.ring));
        const irkprec__complex change =
            plus_product(irkprec__c(-x.re, -x.im), read_at(s.inverse + i, s.parts, s.ring),
                         minus(read_at(s.r + i, s.parts, s.stride), sum));
        expect_at(START + i, s.parts, s.out_step, plus_product(x, jacobi_weight(s.parts), change));
    }
    irkprec__sweep_row(avx2, &s, IRKPREC__SWEEP_ROW);
    check_floats();
}

enum { MOST_ROWS = 80, MOST_LINKS = 4 * MOST_ROWS };

typedef struct sparse_rows {
    int32_t start[MOST_ROWS + 1], column[MOST_LINKS];
    float link[3][MOST_LINKS], sum[3][MOST_ROWS], scale[3][MOST_ROWS];
} sparse_rows;

/* Rows of 0 to 4 links. */
static irkprec__sparse_level level_of(sparse_rows *rows, size_t count) {
    irkprec__sparse_level level;
    memset(&level, 0, sizeof level);
    memcpy(rows->link, floats, sizeof rows->link);
    memcpy(rows->sum, floats + HERE, sizeof rows->sum);
    rows->start[0] = 0;
    for (size_t i = 0; i < count; i++) {
        rows->start[i + 1] = rows->start[i] + (int32_t)(i % 5);
        for (size_t which = 0; which < 3; which++) rows->scale[which][i] = 3 + rows->link[which][i];
    }
    for (size_t e = 0; e < MOST_LINKS; e++) rows->column[e] = (int32_t)(e * 37 % count);
    level.rows = count;
    level.start = rows->start;
    level.column = rows->column;
    level.terms = 2;
    for (size_t which = 0; which < 3; which++) {
        level.term[which].link = rows->link[which];
        level.term[which].sum = rows->sum[which];
        level.term[which].scale = rows->scale[which];
    }
    level.r = other_floats + HERE;
    return level;
}

/* r - (mass M + z F + c C) x in row i. A NULL x is zero. */
static irkprec__complex sparse_residual(const irkprec__sparse_level *level, size_t parts,
                                        const float *x, size_t i) {
    const irkprec__sparse_term *m = level->term + IRKPREC__M, *f = level->term + IRKPREC__F;
    const irkprec__complex r = read_at(level->r + i * parts, parts, 1);
    if (!x) return r;
    const irkprec__complex own = read_at(x + i * parts, parts, 1);
    const irkprec__sparse_term *c = level->term + IRKPREC__C;
    const int is_damped = level->terms > IRKPREC__C;
    irkprec__complex sum = plus_product(
        irkprec__c(0, 0), damped(parts, m->sum[i], f->sum[i], is_damped ? c->sum[i] : 0), own);
    for (int32_t e = level->start[i]; e < level->start[i + 1]; e++) {
        const double dashpot = is_damped && c->link ? c->link[e] : 0;
        sum = plus_product(sum, damped(parts, m->link[e], f->link[e], dashpot),
                           minus(read_at(x + (size_t)level->column[e] * parts, parts, 1), own));
    }
    return minus(r, sum);
}

/* out = x + weight residual / the scale, or without a weight the residual, on all but the end rows.
   From kind 16 there is a diagonal C, and from 32 one with links. */
static void sweep_sparse_rows_case(int avx2, size_t n, int kind) {
    const size_t parts = kind & 1 ? 2 : 1;
    const float weight[2] = {(float)jacobi_weight(parts).re, (float)jacobi_weight(parts).im};
    const float *x = kind & 2 ? other_floats + START : NULL;
    sparse_rows rows;
    irkprec__sparse_level level = level_of(&rows, n + 2);
    const int is_damped = kind >= 16;
    if (is_damped) level.terms = 3;
    if (kind < 32) level.term[IRKPREC__C].link = NULL;

    irkprec__shift shift;
    memset(&shift, 0, sizeof shift);
    shift.mass = shifted(parts, 1, 0).re;
    shift.z = irkprec__c(shifted(parts, 0, 1).re, shifted(parts, 0, 1).im);
    shift.c = damped(parts, 0, 0, 1);
    shift.parts = (uint8_t)parts;
    const irkprec__sparse_sweep job = {
        &level, &shift, kind & 4 ? weight : NULL, x, out_floats + START, avx2, kind >> 3 & 1};
    for (size_t i = 1; i <= n; i++) {
        irkprec__complex value = sparse_residual(&level, parts, x, i);
        const irkprec__complex scale =
            damped(parts, rows.scale[0][i], rows.scale[1][i], is_damped ? rows.scale[2][i] : 0);
        if (job.weight)
            value = plus_product(x ? read_at(x + i * parts, parts, 1) : irkprec__c(0, 0),
                                 jacobi_weight(parts), over(value, scale));
        expect_at(START + i * parts, parts, 1, value);
    }
    irkprec__sweep_sparse_rows(avx2, &job, 1, n + 1);
    check_floats();
}

enum { STAR_LINES = 4, STAR_STRIDE = 701 };

static float *star_entry(const irkprec__star *star, size_t node, size_t plane) {
    const size_t line = node / star->width;
    return star->floats + (line * IRKPREC__STAR_PLANES + plane) * star->width + node % star->width;
}

/* The next node along an axis, or the node itself at the end of the box. */
static size_t node_after(const irkprec__star *star, size_t node, size_t axis) {
    const size_t steps[3] = {1, star->width, star->width * star->count[1]};
    const size_t index = axis == 0 ? node % star->width : node / steps[axis] % star->count[axis];
    return index + 1 < star->count[axis] ? node + steps[axis] : node;
}

/* Four lines, in one layer or two. About a third of the nodes, and all the padding, are held. */
static irkprec__star star_of(size_t n, size_t layers) {
    const size_t count[3] = {n - 1 + (n == 1), STAR_LINES / layers, layers};
    irkprec__star star = irkprec__star_of(count);
    star.floats = floats + START;
    star.float_damping = floats + POOL - STAR_STRIDE;
    star.floats[-1] = 0;
    for (size_t node = 0; node < STAR_LINES * star.width; node++) {
        const int is_padding = node % star.width >= count[0];
        float *mass = star_entry(&star, node, IRKPREC__MASS);
        *mass = is_padding || *mass < -0.3f ? -1 : 16 + *mass;
        *star_entry(&star, node, IRKPREC__SINK) *= (float)!is_padding;
        for (size_t axis = 0; axis < 3; axis++)
            if (is_padding || node_after(&star, node, axis) == node)
                *star_entry(&star, node, IRKPREC__TIE + axis) = 0;
    }
    return star;
}

/* x + weight (r - (mass M + z F + c C) x) / the diagonal, at a free node. */
static irkprec__complex swept_node(const irkprec__star_sweep *s, size_t node) {
    const irkprec__star *star = s->star;
    const irkprec__complex zero = irkprec__c(0, 0), own = read_at(s->x + node, s->parts, s->stride);
    irkprec__complex diagonal = damped(s->parts, *star_entry(star, node, IRKPREC__MASS),
                                       *star_entry(star, node, IRKPREC__SINK),
                                       star->is_damped ? star->float_damping[node] : 0);
    irkprec__complex product = plus_product(zero, diagonal, own);

    for (size_t from = 0; from < STAR_LINES * star->width; from++)
        for (size_t axis = 0; axis < 3; axis++) {
            const size_t to = node_after(star, from, axis);
            if (from != node && to != node) continue;
            const irkprec__complex tie =
                shifted(s->parts, 0, *star_entry(star, from, IRKPREC__TIE + axis));
            const irkprec__complex other = read_at(s->x + from + to - node, s->parts, s->stride);
            product = plus_product(product, tie, minus(own, other));
            diagonal = plus_product(diagonal, tie, irkprec__c(1, 0));
        }
    const irkprec__complex residual = minus(read_at(s->r + node, s->parts, s->stride), product);
    return plus_product(own, jacobi_weight(s->parts), over(residual, diagonal));
}

static void sweep_star_case(int avx2, size_t n, int kind) {
    irkprec__star star = star_of(n, kind & 2 ? 2 : 1);
    irkprec__star_sweep s;
    star.is_damped = kind >> 2;
    s.star = &star;
    s.parts = kind & 1 ? 2 : 1;
    s.stride = STAR_STRIDE;
    s.mass = (float)shifted(s.parts, 1, 0).re;
    s.z[0] = (float)shifted(s.parts, 0, 1).re;
    s.z[1] = (float)shifted(s.parts, 0, 1).im;
    s.c[0] = (float)damped(s.parts, 0, 0, 1).re;
    s.c[1] = (float)damped(s.parts, 0, 0, 1).im;
    s.weight[0] = (float)jacobi_weight(s.parts).re;
    s.weight[1] = (float)jacobi_weight(s.parts).im;
    s.r = other_floats + HERE;
    s.x = other_floats + START;
    s.out = out_floats + START;
    s.avx2 = avx2;

    for (size_t node = 0; node < STAR_LINES * star.width; node++) {
        const int is_held = *star_entry(&star, node, IRKPREC__MASS) < 0;
        expect_at(START + node, s.parts, s.stride,
                  is_held ? irkprec__c(0, 0) : swept_node(&s, node));
    }
    irkprec__sweep_star(avx2, &s, 0, STAR_LINES);
    check_floats();
}

static void combine_is_its_plain_loop(void) { each_case(combine_case, 18); }
static void dot_is_its_plain_loop(void) { each_case(dot_case, 2); }
static void narrow_is_its_plain_loop(void) { each_case(narrow_case, 2); }
static void widen_is_its_plain_loop(void) { each_case(widen_case, 2); }
static void magnitude_finds_the_largest_entry_anywhere(void) { each_case(magnitude_case, 4); }
static void apply_row_is_its_plain_loop(void) { each_case(apply_row_case, 10); }
static void restrict_row_is_its_plain_loop(void) { each_case(restrict_row_case, 4); }
static void prolong_row_is_its_plain_loop(void) { each_case(prolong_row_case, 8); }
static void sweep_row_inverts_the_diagonal(void) { each_case(invert_row_case, 8); }
static void sweep_row_is_its_plain_loop(void) { each_case(sweep_row_case, 8); }
static void sweep_sparse_rows_is_its_plain_loop(void) { each_case(sweep_sparse_rows_case, 48); }
static void sweep_star_is_its_plain_loop(void) { each_case(sweep_star_case, 8); }

int main(void) {
    RUN(combine_is_its_plain_loop);
    RUN(dot_is_its_plain_loop);
    RUN(narrow_is_its_plain_loop);
    RUN(widen_is_its_plain_loop);
    RUN(magnitude_finds_the_largest_entry_anywhere);
    RUN(apply_row_is_its_plain_loop);
    RUN(restrict_row_is_its_plain_loop);
    RUN(prolong_row_is_its_plain_loop);
    RUN(sweep_row_inverts_the_diagonal);
    RUN(sweep_row_is_its_plain_loop);
    RUN(sweep_sparse_rows_is_its_plain_loop);
    RUN(sweep_star_is_its_plain_loop);
    return RESULT;
}
