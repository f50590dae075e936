/* The measurements: what is measured for one case, and which cases make up the paper. */
#ifndef PAPER_STUDY_H
#define PAPER_STUDY_H

#include "algebra.h"
#include "cases.h"

/* The tables' columns are irkprec_preconditioner values, and this one. */
enum { BARE = 0 };

/* One stage system under one preconditioner. */
typedef struct study_case {
    int equation; /* a paper_equation */
    int variable; /* coefficients */
    int cells, stages;
    double dt; /* 0: the paper's rule */
    int preconditioner;
} study_case;

/* ---- case.c ---- */

const char *preconditioner_name(int preconditioner);
const char *coefficients_name(int variable);
irkprec_desc case_desc(const study_case *which);
double case_dt(const study_case *which);
int same_case(const study_case *a, const study_case *b);

/* Writes the fields that name a case in a CSV file of `table`, each with its comma. */
enum { KEY_BYTES = 96 };
void case_key(int table, const study_case *which, char key[KEY_BYTES]);

/* What follows the case's key in lines[], which ends with NULL; or NULL if no line has it. */
const char *case_lookup(const char *const *lines, int table, const study_case *which);

/* What a case's stage matrix S and exact preconditioner K are made of. */
typedef struct case_parts {
    pencil matrices;
    irkprec_square a, p; /* p is not set for BARE */
    double tau;
} case_parts;

case_parts case_parts_make(const study_case *which);

/* ---- norms.c, spectrum.c: of T = K^-1 S with exact blocks, or of T = S for BARE ---- */

double condition_number(const study_case *which);

/* reach[k] = the largest Re(exp(-i theta) x^H T x) over unit x, at theta = pi k / (count - 1).
   The field of values is convex and symmetric about the real axis, so these fix it. */
void field_of_values(const study_case *which, int count, double *reach);

/* The stages (cells + 1)^2 eigenvalues, to free. */
double complex *spectrum(const study_case *which);

/* ---- solves.c ---- */

/* GMRES is not restarted, and gives up here. */
enum { MOST_ITERATIONS = 300 };

typedef enum quantity { CONDITION, ITERATIONS, SECONDS, TRUE_ERROR, QUANTITIES } quantity;

/* Solves for the manufactured solution, and sets the last three quantities if that succeeds. */
irkprec_status measure_solve(const study_case *which, double value[QUANTITIES]);

/* ---- definite.c ---- */

/* The four kinds of tableau that irkprec has. */
typedef struct method {
    const char *name;
    int equation, family;
} method;

enum { METHODS = 4 };
extern const method methods[METHODS];

typedef struct definiteness {
    double angle;                  /* the largest |arg| of A's eigenvalues, in degrees */
    double least_diagonal;         /* of A, and so of JACOBI, GSL and TRIU */
    double least_pivot;            /* the diagonal of LD and DU */
    int holds[IRKPREC_JACOBI + 1]; /* A, at BARE, or a P has no real eigenvalue <= 0 */
} definiteness;

definiteness check_definiteness(const method *of, int stages);

/* ---- tables.c ---- */

enum { CONDITION_TABLES = 4, TABLES = 8, FIGURES = 2, LIST_ROOM = 16 };

/* A list of numbers, which ends with the first 0. */
typedef int number_list[LIST_ROOM + 1];

typedef struct selection {
    number_list tables, figures; /* what to compute */
    number_list cells, stages;   /* if not empty, in place of the paper's */
} selection;

typedef enum author { OURS, PRINTED, AUTHORS } author;

typedef struct entry {
    int table;
    study_case which;
    double value[AUTHORS][QUANTITIES]; /* NaN where there is none */
    const char *printed[QUANTITIES];   /* the same as text, up to a comma or its end; or NULL */
    irkprec_status status;             /* of our solve */
} entry;

/* A table's entries are adjacent, row after row. */
typedef struct results {
    entry *entries; /* to free */
    int count;
} results;

const char *table_title(int table);
int table_columns(int table);

/* A table shows the quantities from the first to the last. */
quantity first_quantity(int table);
quantity last_quantity(int table);

/* The selected entries, with the printed values and none of ours yet. */
results list_entries(const selection *chosen);
void measure_entry(entry *cell);

/* A quantity for a case, from whichever table has it, or NaN. */
double value_of(const results *all, const study_case *which, author by, quantity what);

/* ---- verdicts.c ---- */

/* A claim is a ratio that must lie in [least, most] wherever it can be formed. */
typedef struct claim {
    const char *text, *rule;
    double (*ratio)(const results *all, const study_case *which, author by); /* NaN: not here */
    int by_row; /* it compares a row's columns, and is formed at LD's */
    quantity reads;
    double least, most;
} claim;

enum { CLAIMS = 6 };
extern const claim claims[CLAIMS];

typedef struct verdict {
    const char *word;
    int tried, held;
    double lowest, highest; /* ratios */
    const entry *worst;     /* the one furthest outside the limits, or NULL */
} verdict;

verdict judge(const claim *stated, const results *all, author by);

#endif
