/* Steps M and F from Matrix Market files, and compares the preconditioners. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "market.h"
#include "options.h"

/* The reference run asks for this share of the others' tolerance. */
#define REFERENCE_SHARE 1e-3
#define DEFAULT_RTOL 1e-8
/* The default dt^mu, in units of trace(M) / trace(F): far beyond an explicit method's limit. */
#define DEFAULT_STIFFNESS 100

typedef struct problem {
    options chosen;
    irkprec_csr mass, stiffness;
    size_t rows;
    irkprec_real *initial, *load, *held_values, *u, *v, *reference; /* [rows]; one block */
    int32_t *held;
    irkprec_desc desc;
    irkprec_error error;
} problem;

typedef struct outcome {
    int iterations, steps;
    double setup_seconds, step_seconds;
    size_t bytes;
} outcome;

static int complain(const char *about, const char *text) {
    (void)fprintf(stderr, "mtx: %s%s%s\n", about ? about : "", about ? ": " : "", text);
    return 0;
}

static int copy_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    const problem *p = (const problem *)user;
    (void)at;
    memcpy(load, p->load, p->rows * sizeof *load);
    return 0;
}

static double trace(const irkprec_csr *matrix) {
    double sum = 0;
    for (int32_t i = 0; i < matrix->rows; i++)
        for (int32_t e = matrix->row_start[i]; e < matrix->row_start[i + 1]; e++)
            if (matrix->column[e] == i) sum += fabs(matrix->value[e]);
    return sum;
}

static int read_matrices(problem *p) {
    const options *chosen = &p->chosen;
    market_error error;
    if ((chosen->mass && !market_read_matrix(chosen->mass, &p->mass, &error)) ||
        !market_read_matrix(chosen->stiffness, &p->stiffness, &error))
        return complain(NULL, error.text);
    p->rows = (size_t)p->stiffness.rows;
    if (!chosen->mass || p->mass.rows == p->stiffness.rows) return 1;
    (void)snprintf(error.text, sizeof error.text, "%ld rows, but %.300s has %ld",
                   (long)p->mass.rows, chosen->stiffness, (long)p->stiffness.rows);
    return complain(chosen->mass, error.text);
}

static int read_vectors(problem *p) {
    irkprec_real **const vectors[] = {&p->load, &p->held_values, &p->u, &p->v, &p->reference};
    const size_t count = sizeof vectors / sizeof *vectors;
    const options *chosen = &p->chosen;
    const int32_t rows = p->stiffness.rows;
    int32_t *held_count = &p->desc.matrices.dirichlet_count;
    market_error error;
    uint32_t seed = 1;
    p->initial = (irkprec_real *)calloc(p->rows, (count + 1) * sizeof *p->initial);
    p->held = (int32_t *)calloc(p->rows, sizeof *p->held);
    if (!p->initial || !p->held) return complain(NULL, "out of memory");
    for (size_t k = 0; k < count; k++) *vectors[k] = p->initial + (k + 1) * p->rows;
    for (size_t i = 0; i < p->rows; i++) p->initial[i] = (seed = seed * 69069U + 1) / 4294967296.0;
    if ((chosen->initial && !market_read_dense(chosen->initial, rows, 1, p->initial, &error)) ||
        (chosen->load && !market_read_dense(chosen->load, rows, 1, p->load, &error)) ||
        (chosen->held && !market_read_rows(chosen->held, rows, p->held, held_count, &error)))
        return complain(NULL, error.text);
    for (int32_t h = 0; h < *held_count; h++) p->held_values[h] = p->initial[p->held[h]];
    return 1;
}

static void describe(problem *p) {
    options *chosen = &p->chosen;
    irkprec_desc *desc = &p->desc;
    const double mass = chosen->mass ? trace(&p->mass) : (double)p->rows;
    const double tau = DEFAULT_STIFFNESS * mass / trace(&p->stiffness);
    if (chosen->dt == 0) chosen->dt = chosen->equation == IRKPREC_WAVE ? sqrt(tau) : tau;
    desc->matrices.mass = chosen->mass ? &p->mass : NULL;
    desc->matrices.stiffness = &p->stiffness;
    desc->matrices.load = chosen->load ? copy_load : NULL;
    desc->matrices.dirichlet_rows = p->held;
    desc->matrices.dirichlet_values = p->held_values;
    desc->equation = chosen->equation;
    desc->family = chosen->family;
    desc->stages = chosen->stages;
    desc->inverse = chosen->inverse;
    desc->user = p;
    desc->error = &p->error;
}

static double seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

/* Steps from the initial state into p->u. Without memory the status is IRKPREC_SHORT_ARENA. */
static irkprec_status run(problem *p, int preconditioner, double rtol, outcome *result) {
    irkprec_real *v = p->chosen.equation == IRKPREC_WAVE ? p->v : NULL;
    irkprec_solver *solver;
    p->desc.preconditioner = preconditioner;
    p->desc.rtol = rtol;
    memset(result, 0, sizeof *result);
    memcpy(p->u, p->initial, p->rows * sizeof *p->u);
    memset(p->v, 0, p->rows * sizeof *p->v);
    const size_t bytes = irkprec_bytes(&p->desc);
    void *memory = malloc(bytes + 1);
    irkprec_arena arena = irkprec_arena_make(memory ? memory : (void *)p, memory ? bytes : 0);
    const double start = seconds();
    irkprec_status status = irkprec_create(&arena, &p->desc, &solver);
    result->setup_seconds = seconds() - start;
    result->bytes = arena.used;
    for (; status == IRKPREC_OK && result->steps < p->chosen.steps; result->steps++) {
        status = irkprec_step(solver, result->steps * p->chosen.dt, p->chosen.dt, p->u, v);
        result->iterations += irkprec_last(solver).iterations;
    }
    result->step_seconds = seconds() - start - result->setup_seconds;
    free(memory);
    return status;
}

/* The file that a status blames, or NULL. */
static const char *file_at_fault(const options *chosen, irkprec_status status) {
    const char *text = irkprec_message(status);
    if (strncmp(text, "mass", strlen("mass")) == 0) return chosen->mass;
    return strncmp(text, "stiffness", strlen("stiffness")) == 0 ? chosen->stiffness : NULL;
}

/* The tightest of a few runs that succeeds goes to p->reference. Returns its rtol, or 0. */
static double run_reference(problem *p) {
    const double rtol = p->chosen.rtol > 0 ? p->chosen.rtol : DEFAULT_RTOL;
    const double tries[] = {REFERENCE_SHARE * rtol, sqrt(REFERENCE_SHARE) * rtol};
    outcome result;
    for (size_t k = 0; k < sizeof tries / sizeof *tries; k++) {
        if (run(p, 0, tries[k], &result) != IRKPREC_OK) continue;
        memcpy(p->reference, p->u, p->rows * sizeof *p->u);
        return tries[k];
    }
    return 0;
}

static int complain_of_matrix(const problem *p, const char *file) {
    char text[200];
    const char *message = irkprec_message(p->error.status);
    (void)snprintf(text, sizeof text, "row %ld: %s", (long)p->error.index + 1, message);
    return complain(file, p->error.index >= 0 ? text : message);
}

/* The largest |a - b|. A NULL b is zero. */
static double distance(const irkprec_real *a, const irkprec_real *b, size_t rows) {
    double largest = 0;
    for (size_t i = 0; i < rows; i++) largest = fmax(largest, fabs(a[i] - (b ? b[i] : 0)));
    return largest;
}

/* Prints one preconditioner's line, and returns whether it got through. */
static int compare(problem *p, int preconditioner, int has_reference) {
    outcome result;
    const irkprec_status status = run(p, preconditioner, p->chosen.rtol, &result);
    printf("%-14s", preconditioner_names[preconditioner]);
    if (status != IRKPREC_OK) {
        printf("  %s\n", irkprec_message(status));
        return 0;
    }
    printf("  %15.1f  %8.2f", (double)result.iterations / result.steps, (double)result.bytes / 1e6);
    if (p->chosen.timed)
        printf("  %9.2f  %9.2f", 1e3 * result.setup_seconds,
               1e3 * result.step_seconds / result.steps);
    if (has_reference) printf("  %10.1e", distance(p->u, p->reference, p->rows));
    printf("\n");
    return fflush(stdout) == 0;
}

static int write_vector(const char *path, const irkprec_real *u, size_t rows) {
    FILE *file = fopen(path, "w");
    if (!file) return complain(path, strerror(errno));
    int good = fprintf(file, "%%%%MatrixMarket matrix array real general\n%zu 1\n", rows) > 0;
    for (size_t i = 0; good && i < rows; i++) good = fprintf(file, "%.17g\n", u[i]) > 0;
    return fclose(file) == 0 && good ? 1 : complain(path, strerror(errno));
}

static int compare_all(problem *p) {
    const options *chosen = &p->chosen;
    const double reference_rtol = run_reference(p);
    const char *file = file_at_fault(chosen, p->error.status);
    int finished = 0;
    if (file) return complain_of_matrix(p, file);
    printf("%s: %zu rows, %ld held; %d stages; %d steps of %g\n",
           chosen->equation == IRKPREC_WAVE ? "wave" : "heat", p->rows,
           (long)p->desc.matrices.dirichlet_count, chosen->stages, chosen->steps, chosen->dt);
    if (reference_rtol > 0)
        printf("reference, at rtol %.1g: the largest |u| ends at %.7g\n", reference_rtol,
               distance(p->reference, NULL, p->rows));
    else
        printf("no reference: %s\n", irkprec_message(p->error.status));
    printf("preconditioner  iterations/step  arena MB%s%s\n",
           chosen->timed ? "  set-up ms    ms/step" : "", reference_rtol > 0 ? "  difference" : "");
    for (int k = IRKPREC_LD; k <= IRKPREC_COUPLED; k++)
        if (!chosen->preconditioner || k == chosen->preconditioner)
            finished += compare(p, k, reference_rtol > 0);
    if (!finished) return complain(NULL, "no preconditioner finished the steps");
    if (!chosen->output) return 1;
    return reference_rtol > 0 ? write_vector(chosen->output, p->reference, p->rows)
                              : complain(chosen->output, "no reference to write: loosen --rtol");
}

int main(int argc, char **argv) {
    problem p;
    memset(&p, 0, sizeof p);
    p.chosen = parse_options(argc, argv);
    int good = read_matrices(&p) && read_vectors(&p);
    if (good) describe(&p);
    good = good && compare_all(&p);
    market_free_matrix(&p.mass);
    market_free_matrix(&p.stiffness);
    free(p.initial);
    free(p.held);
    return !good;
}
