/* Which cases the eight tables hold, and what Clines, Howle and Long print for them. */
#include <stdlib.h>

#include "study.h"

static const char *const printed_lines[] = {
#include "printed.inc"
    NULL};

typedef struct column_set {
    int count, preconditioners[6];
} column_set;

static const column_set all_blocks = {
    6, {BARE, IRKPREC_JACOBI, IRKPREC_GSL, IRKPREC_LD, IRKPREC_DU, IRKPREC_TRIU}};
static const column_set main_blocks = {4, {BARE, IRKPREC_GSL, IRKPREC_LD, IRKPREC_DU}};
static const column_set solvers = {4, {IRKPREC_GSL, IRKPREC_LD, IRKPREC_DU, IRKPREC_COUPLED}};

/* A table is one or more blocks of rows, each with every mesh and number of stages. */
typedef struct table_plan {
    const char *title;
    const column_set *columns;
    number_list cells;
    int block_count;
    study_case blocks[4];
} table_plan;

/* Table 2 adds dt = 50 to the paper's three steps, to show where the condition numbers level off.
 */
/* clang-format off */
static const table_plan plans[TABLES] = {
    {"Condition numbers for the wave equation", &all_blocks, {16, 32},
     1, {{.equation = PAPER_WAVE}}},
    {"Condition numbers for Klein-Gordon as dt varies", &all_blocks, {32},
     4, {{.equation = PAPER_KLEIN_GORDON, .dt = 50}, {.equation = PAPER_KLEIN_GORDON, .dt = 5},
         {.equation = PAPER_KLEIN_GORDON, .dt = 0.5}, {.equation = PAPER_KLEIN_GORDON, .dt = 0.005}}},
    {"Condition numbers for diffusion and Pennes with variable coefficients", &main_blocks, {16},
     2, {{.equation = PAPER_DIFFUSION, .variable = 1}, {.equation = PAPER_PENNES, .variable = 1}}},
    {"Condition numbers for wave and Klein-Gordon with variable coefficients", &main_blocks, {16},
     2, {{.equation = PAPER_WAVE, .variable = 1}, {.equation = PAPER_KLEIN_GORDON, .variable = 1}}},
    {"GMRES for diffusion", &solvers, {32, 64},
     1, {{.equation = PAPER_DIFFUSION, .variable = 1}}},
    {"GMRES for the Pennes bioheat equation", &solvers, {32, 64},
     2, {{.equation = PAPER_PENNES}, {.equation = PAPER_PENNES, .variable = 1}}},
    {"GMRES for the wave equation", &solvers, {32, 64},
     2, {{.equation = PAPER_WAVE}, {.equation = PAPER_WAVE, .variable = 1}}},
    {"GMRES for Klein-Gordon", &solvers, {256, 512},
     2, {{.equation = PAPER_KLEIN_GORDON}, {.equation = PAPER_KLEIN_GORDON, .variable = 1}}},
};
/* clang-format on */

static const number_list paper_stages = {2, 3, 4, 5};

const char *table_title(int table) { return plans[table - 1].title; }

int table_columns(int table) { return plans[table - 1].columns->count; }

quantity first_quantity(int table) { return table <= CONDITION_TABLES ? CONDITION : ITERATIONS; }

quantity last_quantity(int table) { return table <= CONDITION_TABLES ? CONDITION : TRUE_ERROR; }

static entry entry_make(int table, const study_case *which) {
    entry made = {.table = table, .which = *which};
    for (int what = 0; what < QUANTITIES; what++)
        made.value[OURS][what] = made.value[PRINTED][what] = NAN;
    const char *text = case_lookup(printed_lines, table, which);
    for (quantity what = first_quantity(table); text && what <= last_quantity(table); what++) {
        made.printed[what] = text;
        made.value[PRINTED][what] = strtod(text, NULL);
        text = strchr(text, ',');
        if (text) text++;
    }
    return made;
}

/* Counts a table's entries, and also stores them if there is an array. */
static void list_table(int table, const selection *chosen, results *all) {
    const table_plan *plan = &plans[table - 1];
    for (int block = 0; block < plan->block_count; block++)
        for (const int *cells = *chosen->cells ? chosen->cells : plan->cells; *cells; cells++)
            for (const int *s = *chosen->stages ? chosen->stages : paper_stages; *s; s++)
                for (int column = 0; column < plan->columns->count; column++, all->count++) {
                    study_case which = plan->blocks[block];
                    which.cells = *cells;
                    which.stages = *s;
                    which.preconditioner = plan->columns->preconditioners[column];
                    if (all->entries) all->entries[all->count] = entry_make(table, &which);
                }
}

results list_entries(const selection *chosen) {
    results all = {NULL, 0};
    for (const int *table = chosen->tables; *table; table++) list_table(*table, chosen, &all);
    all = (results){PAPER_NEW(entry, (size_t)all.count), 0};
    for (const int *table = chosen->tables; *table; table++) list_table(*table, chosen, &all);
    return all;
}

void measure_entry(entry *cell) {
    if (cell->table <= CONDITION_TABLES)
        cell->value[OURS][CONDITION] = condition_number(&cell->which);
    else
        cell->status = measure_solve(&cell->which, cell->value[OURS]);
}

double value_of(const results *all, const study_case *which, author by, quantity what) {
    for (const entry *cell = all->entries; cell < all->entries + all->count; cell++) {
        if (!same_case(&cell->which, which)) continue;
        if (!isnan(cell->value[by][what])) return cell->value[by][what];
        /* A solve that gave up counts against its preconditioner, and is not just left out. */
        if (by == OURS && what == ITERATIONS && cell->status == IRKPREC_NO_CONVERGENCE)
            return MOST_ITERATIONS;
    }
    return NAN;
}
