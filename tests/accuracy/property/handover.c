#include "handover.h"

static void round_values(wide *values, size_t count) {
    for (size_t i = 0; i < count; i++) values[i] = (irkprec_real)values[i];
}

/* The solver sees one load, with no ways. */
static void add_rounded_load(const void *data, double t, int way, double nudge, wide *values) {
    const model *source = ((const handover *)data)->source;
    (void)nudge; /* a vector has no points */
    if (way != WAY_SOURCE) return;
    model_load(source, t, values);
    round_values(values, source->nodes);
}

static void add_rounded_held(const void *data, double t, wide *values) {
    const model *source = ((const handover *)data)->source;
    model_held(source, t, values);
    round_values(values, source->nodes);
}

static int give_load(void *user, const irkprec_stage *at, irkprec_real *values) {
    const model *source = ((const handover *)user)->source;
    wide *load = NEW(wide, source->nodes);
    model_load(source, at->t, load);
    for (size_t i = 0; i < source->nodes; i++) values[i] = (irkprec_real)load[i];
    free(load);
    return 0;
}

static void begin(handover *made, const model *source, irkprec_desc *desc) {
    made->source = source;
    made->body = model_like(source);
    made->body.add_load = add_rounded_load;
    made->body.add_held = add_rounded_held;
    made->body.data = made;

    memset(&desc->grid, 0, sizeof desc->grid);
    desc->user = made;
}

void handover_free(handover *made) {
    for (size_t k = 0; k < KEPT_SHIFTS; k++) band_free(made->factors + k);
    model_free(&made->body);
    free(made->memory);
    free(made->held_rows);
    free(made->diagonal);
    for (size_t k = 0; k < COUNT(made->indices); k++) free(made->indices[k]);
}

/* ---- Matrices ------------------------------------------------------------------------------ */

/* An empty node's row is handed over as it is: with nothing in it. */
static int is_held_row(const model *source, size_t node) {
    return source->held[node] && source->held[node] != EMPTY_NODE;
}

/* The held rows are listed from the last to the first. */
static int give_held(void *user, const irkprec_stage *at, irkprec_real *values) {
    const model *source = ((const handover *)user)->source;
    wide *held = NEW(wide, source->nodes);
    model_held(source, at->t, held);
    for (size_t node = source->nodes; node-- > 0;)
        if (is_held_row(source, node)) *values++ = (irkprec_real)held[node];
    free(held);
    return 0;
}

/* Half the gap between the irkprec_real numbers around x, and a hair for a sum rounded twice. */
static wide half_ulp(wide x) { return x == 0 ? 0 : ldexpl(0.500001L * REAL_EPSILON, ilogbl(x)); }

/* A row's sum is what is left when its entries cancel, so the additions' own errors are kept, by
   Knuth's two-sum. As the reference says of irkprec_csr, a sum that the diagonal is too coarse to
   hold means zero. */
static void read_csr(const irkprec_csr *csr, matrix *to) {
    for (size_t i = 0; i < to->rows; i++) {
        wide sum = 0, lost = 0, diagonal = 0;
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            const size_t column = (size_t)csr->column[e];
            const wide value = csr->value[e], total = sum + value, taken = total - sum;
            lost += (sum - (total - taken)) + (value - taken);
            sum = total;
            if (column == i) diagonal = value;
            if (column != i) matrix_link(to, i, column, value);
        }
        to->row[i].sum = sum + lost;
        if (fabsl(to->row[i].sum) <= half_ulp(diagonal)) to->row[i].sum = 0;
    }
}

static int has_no_sink(const model *source) {
    for (size_t i = 0; i < source->nodes; i++)
        if (source->stiffness.row[i].sum != 0) return 0;
    return 1;
}

/* Makes the matrix count from `base`, in a new array, which it returns. */
static int32_t *rebase(irkprec_csr *csr, int base) {
    const size_t starts = (size_t)csr->rows + 1, entries = (size_t)csr->row_start[csr->rows];
    int32_t *indices = NEW(int32_t, starts + entries);
    for (size_t i = 0; i < starts; i++) indices[i] = csr->row_start[i] + base;
    for (size_t e = 0; e < entries; e++) indices[starts + e] = csr->column[e] + base;

    csr->row_start = indices;
    csr->column = indices + starts;
    csr->index_base = base;
    return indices;
}

/* irkprec_assemble gives no C, so this is the source's. Returns whether there is any. */
static int hand_over_damping(handover *made, int base) {
    const size_t n = made->source->nodes;
    int32_t *counting = made->indices[2] = NEW(int32_t, n + 1);
    int is_damped = 0;
    made->diagonal = NEW(irkprec_real, n);

    for (size_t i = 0; i <= n; i++) counting[i] = (int32_t)i + base;
    for (size_t i = 0; i < n; i++) {
        made->diagonal[i] = (irkprec_real)made->source->damping.row[i].sum;
        made->body.damping.row[i].sum = made->diagonal[i];
        is_damped |= made->diagonal[i] > 0;
    }
    made->damping.rows = (int32_t)n;
    made->damping.row_start = made->damping.column = counting;
    made->damping.value = made->diagonal;
    made->damping.index_base = base;
    return is_damped;
}

irkprec_status hand_over_matrices(handover *made, const model *source, int index_base,
                                  irkprec_desc *desc) {
    const size_t bytes = irkprec_assemble_bytes(desc);
    made->memory = NEW(unsigned char, bytes);
    irkprec_arena arena = irkprec_arena_make(made->memory, bytes);
    const irkprec_status status = irkprec_assemble(&arena, desc, &made->mass, &made->stiffness);
    if (status != IRKPREC_OK) return status;

    begin(made, source, desc);
    read_csr(&made->mass, &made->body.mass);
    read_csr(&made->stiffness, &made->body.conduction);
    made->body.has_noisy_sums = has_no_sink(source);
    model_finish(&made->body);
    made->indices[0] = rebase(&made->mass, index_base);
    made->indices[1] = rebase(&made->stiffness, index_base);

    irkprec_matrices *given = &desc->matrices;
    if (hand_over_damping(made, index_base)) given->damping = &made->damping;
    given->mass = &made->mass;
    given->stiffness = &made->stiffness;
    given->load = give_load;
    given->dirichlet = give_held;
    given->dirichlet_rows = made->held_rows = NEW(int32_t, source->nodes);
    for (size_t node = source->nodes; node-- > 0;)
        if (is_held_row(source, node))
            made->held_rows[given->dirichlet_count++] = (int32_t)node + index_base;
    return IRKPREC_OK;
}

/* Over each row's diagonal and the flux that passes its node. A link against a flow is far smaller
   than that flux, and is known only to the flux's rounding. */
static wide matrix_error(const matrix *given, const matrix *right, const wide *passing) {
    matrix gap = matrix_make(right->rows);
    wide error = 0;
    matrix_add(&gap, 1, given);
    matrix_add(&gap, -1, right);

    for (size_t i = 0; i < gap.rows; i++) {
        const matrix_row *row = gap.row + i;
        const wide off_diagonal = largest_gap(row->value, NULL, (size_t)row->links);
        const wide largest = larger(off_diagonal, fabsl(row_diagonal(row)));
        const wide size = row_diagonal(right->row + i) + (passing ? passing[i] : 0);
        if (largest > 0) error = larger(error, largest / size);
    }
    matrix_free(&gap);
    return error;
}

wide assembly_error(const handover *made) {
    const model *right = made->source;
    return larger(matrix_error(&made->body.mass, &right->mass, NULL),
                  matrix_error(&made->body.stiffness, &right->stiffness, right->passing));
}

/* ---- Callbacks ----------------------------------------------------------------------------- */

static int apply(const matrix *a, const irkprec_real *x, irkprec_real *y) {
    wide *widened = NEW(wide, a->rows);
    for (size_t i = 0; i < a->rows; i++) widened[i] = x[i];
    for (size_t i = 0; i < a->rows; i++) y[i] = (irkprec_real)row_times(a, i, widened);
    free(widened);
    return 0;
}

static int apply_mass(void *user, const irkprec_real *x, irkprec_real *y) {
    return apply(&((const handover *)user)->body.mass, x, y);
}

static int apply_stiffness(void *user, const irkprec_real *x, irkprec_real *y) {
    return apply(&((const handover *)user)->body.stiffness, x, y);
}

static const band *factors_for(handover *own, irkprec_real z) {
    for (size_t k = 0; k < KEPT_SHIFTS && k < own->factorings; k++)
        if (own->shifts[k] == z) return own->factors + k;

    const size_t oldest = own->factorings++ % KEPT_SHIFTS;
    const shift by = {{1, 0}, {z, 0}, {0, 0}};
    band_free(own->factors + oldest);
    own->factors[oldest] = band_factor(&own->body, by);
    own->shifts[oldest] = z;
    return own->factors + oldest;
}

static int solve_shifted(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    handover *own = (handover *)user;
    const size_t n = own->body.nodes;
    cwide *solution = NEW(cwide, n);

    for (size_t i = 0; i < n; i++) solution[i].re = r[i];
    band_solve(factors_for(own, z), solution);
    for (size_t i = 0; i < n; i++) x[i] = (irkprec_real)solution[i].re;
    free(solution);
    return 0;
}

void hand_over_callbacks(handover *made, const model *source, irkprec_desc *desc) {
    begin(made, source, desc);
    matrix_add(&made->body.mass, 1, &source->mass);
    matrix_add(&made->body.conduction, 1, &source->stiffness);
    model_finish(&made->body);

    desc->callbacks.rows = (int32_t)source->nodes;
    desc->callbacks.mass = apply_mass;
    desc->callbacks.stiffness = apply_stiffness;
    desc->callbacks.solve = solve_shifted;
    desc->callbacks.load = give_load;
}
