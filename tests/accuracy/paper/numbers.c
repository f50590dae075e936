/* The numbers of tools/paper against SciPy's and NumPy's. With --all, every condition number. */
#include <stdlib.h>

#include "tests/support/check.h"
#include "tools/paper/study.h"

static const char *const reference_lines[] = {
#include "condition.inc"
    NULL};

/* The four digits that the report shows, to within the reference's own rounding. */
static const double CONDITION_TOLERANCE = 1e-3;

/* Returns how many of the selected entries the reference has. */
static int compare_conditions(const selection *chosen) {
    const results all = list_entries(chosen);
    int compared = 0;
    for (entry *cell = all.entries; cell < all.entries + all.count; cell++) {
        const char *text = case_lookup(reference_lines, cell->table, &cell->which);
        if (!text) continue;
        case_key(cell->table, &cell->which, check_context);
        measure_entry(cell);
        CHECK_NEAR(cell->value[OURS][CONDITION] / strtod(text, NULL), 1, CONDITION_TOLERANCE);
        compared++;
    }
    free(all.entries);
    return compared;
}

static void every_condition_number_matches_scipy(void) {
    CHECK(compare_conditions(&(selection){.tables = {1, 2, 3, 4}}) ==
          PAPER_COUNT(reference_lines) - 1);
}

static void small_condition_numbers_match_scipy(void) {
    CHECK(compare_conditions(&(selection){.tables = {1}, .cells = {16}, .stages = {2}}) == 6);
#ifdef TEST_FULL
    CHECK(compare_conditions(&(selection){.tables = {3, 4}, .stages = {3}}) == 16);
    CHECK(compare_conditions(&(selection){.tables = {1}, .cells = {16}, .stages = {5}}) == 6);
    CHECK_NEAR(condition_number(&(study_case){PAPER_KLEIN_GORDON, 0, 32, 2, 5, BARE}), 14660, 10);
#endif
}

/* With one stage P is A. */
static void an_exact_preconditioner_leaves_the_identity(void) {
    const study_case which = {PAPER_KLEIN_GORDON, 0, 4, 1, 0, IRKPREC_LD};
    double reach[3];
    CHECK_NEAR(condition_number(&which), 1, 1e-10);
    field_of_values(&which, 3, reach);
    for (int k = 0; k < 3; k++) CHECK_NEAR(reach[k], 1 - k, 1e-10);
}

/* From numpy.linalg.eigvals on the dense operator at 6 x 6 cells: the eigenvalues of least size, of
   greatest size and of greatest angle. */
static const struct {
    int stages, preconditioner;
    double eigenvalues[3][2];
} spectra[] = {
    {3, BARE, {{0.01182958474, 0.01404850177}, {0.1434611059, 0}, {0.04103603558, 0.08769047153}}},
    {3, IRKPREC_GSL, {{1, 0}, {3.757328473, 0}, {1.100791926, 0.07559728002}}},
    {3, IRKPREC_LD, {{0.5623371433, 0}, {1, 0}, {0.6557942214, 0.2522372788}}},
    {4, IRKPREC_DU, {{0.1903853929, 0}, {1.04357327, 0.2901664206}, {1.04357327, 0.2901664206}}},
    {5,
     IRKPREC_TRIU,
     {{0.6661841055, 0.4565658388}, {2.068341366, 1.148122678}, {0.2949959049, 0.9818530044}}},
    {5,
     BARE,
     {{0.005859537133, 0.009423341805}, {0.1085526622, 0}, {0.01605493438, 0.04540035391}}},
};

static void extreme_eigenvalues_match_numpy(void) {
    for (int k = 0; k < PAPER_COUNT(spectra); k++) {
        const study_case which = {PAPER_WAVE,        0, 6,
                                  spectra[k].stages, 0, spectra[k].preconditioner};
        double complex *values = spectrum(&which), extremes[3] = {INFINITY, 0, 1};
        for (int i = 0; i < which.stages * 7 * 7; i++) {
            const double complex upper = creal(values[i]) + fabs(cimag(values[i])) * I;
            if (cabs(upper) < cabs(extremes[0])) extremes[0] = upper;
            if (cabs(upper) > cabs(extremes[1])) extremes[1] = upper;
            if (carg(upper) > carg(extremes[2])) extremes[2] = upper;
        }
        CASE("s = %d, %s", which.stages, preconditioner_name(which.preconditioner));
        for (int i = 0; i < 3; i++) {
            CHECK_NEAR(creal(extremes[i]), spectra[k].eigenvalues[i][0], 1e-8);
            CHECK_NEAR(cimag(extremes[i]), spectra[k].eigenvalues[i][1], 1e-8);
        }
        free(values);
    }
}

/* From scipy.linalg.eigvalsh on the dense rotated operator at 6 x 6 cells, every 45 degrees. */
static void fields_of_values_match_scipy(void) {
    static const struct {
        int stages, preconditioner;
        double reach[5];
    } fields[] = {{2, BARE, {0.247738, 0.2340147, 0.182337, 0.1074907, 0.06899175}},
                  {2, IRKPREC_GSL, {2.317344, 1.695904, 0.3319317, -0.6388167, -0.9631225}},
                  {3, IRKPREC_LD, {1.086528, 0.8491262, 0.3569711, -0.1736663, -0.429976}},
                  {3, IRKPREC_DU, {3.278687, 2.955461, 2.17324, 1.384885, 1.054298}}};
    for (int k = 0; k < PAPER_COUNT(fields); k++) {
        const study_case which = {PAPER_KLEIN_GORDON, 0, 6,
                                  fields[k].stages,   0, fields[k].preconditioner};
        double reach[5];
        field_of_values(&which, 5, reach);
        CASE("s = %d, %s", which.stages, preconditioner_name(which.preconditioner));
        for (int i = 0; i < 5; i++) CHECK_NEAR(reach[i] / fields[k].reach[i], 1, 1e-4);
    }
}

/* Wilkinson's shift alone never splits a cyclic permutation. Its eigenvalues are roots of unity. */
static void the_qr_iteration_escapes_a_cycle(void) {
    double complex cycle[9] = {0, 0, 1, 1, 0, 0, 0, 1, 0};
    schur(3, cycle, NULL);
    CHECK_AT_MOST(cabs(cycle[0] + cycle[4] + cycle[8]), 1e-14);
    for (size_t i = 0; i < 3; i++) CHECK_AT_MOST(cabs(cpow(cycle[4 * i], 3) - 1), 1e-14);
}

/* From two stages on, the last diagonal entry of Radau-Nystrom's A is b_s (1 - c_s), which is 0. */
static void only_radau_nystrom_has_triangles_that_are_not_definite(void) {
    for (const method *of = methods; of < methods + METHODS; of++)
        for (int s = 1; s <= IRKPREC_MAX_STAGES; s++) {
            const definiteness found = check_definiteness(of, s);
            const int zero = of->equation == IRKPREC_WAVE && of->family == IRKPREC_RADAU && s > 1;
            CASE("%s, s = %d", of->name, s);
            CHECK(found.holds[BARE] && found.holds[IRKPREC_LD] && found.holds[IRKPREC_DU]);
            for (int kind = IRKPREC_GSL; kind <= IRKPREC_JACOBI; kind++)
                CHECK(found.holds[kind] == !zero);
            CHECK(zero ? found.least_diagonal == 0 : found.least_diagonal > 0);
        }
    const method gauss_nystrom = {"", IRKPREC_WAVE, IRKPREC_GAUSS};
    CHECK_NEAR(check_definiteness(&gauss_nystrom, 2).angle, 60, 1e-9);
    CHECK_NEAR(check_definiteness(&gauss_nystrom, 8).angle, 131.84896884, 1e-6);
}

/* SciPy's GMRES takes 9 iterations here, with one V(2,2) cycle a block. */
static void a_solve_reports_its_count_and_its_true_error(void) {
    double value[QUANTITIES];
    if (!CHECK_OK(measure_solve(&(study_case){PAPER_WAVE, 0, 32, 2, 0, IRKPREC_LD}, value))) return;
    CHECK_NEAR(value[ITERATIONS], 9, 2);
    CHECK_NEAR(log10(value[TRUE_ERROR]), -9, 2);
}

static const selection every_table = {.tables = {1, 2, 3, 4, 5, 6, 7, 8}};

static void every_case_of_the_paper_has_its_printed_value(void) {
    const results all = list_entries(&every_table);
    for (const entry *cell = all.entries; cell < all.entries + all.count; cell++) {
        const int added = cell->which.preconditioner == IRKPREC_COUPLED || cell->which.dt == 50;
        case_key(cell->table, &cell->which, check_context);
        CHECK(!isnan(cell->value[PRINTED][last_quantity(cell->table)]) == !added);
    }
    const study_case last = {PAPER_KLEIN_GORDON, 1, 512, 5, 0, IRKPREC_DU};
    CHECK_NEAR(value_of(&all, &last, PRINTED, ITERATIONS), 16, 0);
    CHECK_NEAR(value_of(&all, &last, PRINTED, SECONDS), 34.92, 1e-12);
    free(all.entries);
}

/* Made-up numbers of ours, under which every claim holds. */
static results agreeable_results(void) {
    const results all = list_entries(&every_table);
    for (entry *cell = all.entries; cell < all.entries + all.count; cell++) {
        const int kind = cell->which.preconditioner;
        if (cell->table <= CONDITION_TABLES)
            cell->value[OURS][CONDITION] = kind == IRKPREC_LD ? 2 : 3;
        else
            cell->value[OURS][ITERATIONS] = kind == IRKPREC_GSL ? 30 : 10;
    }
    return all;
}

static void one_contrary_number_changes_a_verdict(void) {
    static const struct {
        study_case which;
        double value;
        int tried;
    } contrary[CLAIMS] = {{{PAPER_PENNES, 1, 16, 3, 0, IRKPREC_LD}, 4, 40},
                          {{PAPER_KLEIN_GORDON, 0, 32, 4, 50, IRKPREC_TRIU}, 6, 20},
                          {{PAPER_KLEIN_GORDON, 0, 512, 2, 0, IRKPREC_DU}, 20, 84},
                          {{PAPER_WAVE, 1, 64, 5, 0, IRKPREC_GSL}, 15, 72},
                          {{PAPER_WAVE, 0, 32, 4, 0, IRKPREC_GSL}, 15, 16},
                          {{PAPER_WAVE, 0, 32, 2, 0, IRKPREC_DU}, 11, 32}};
    for (int k = 0; k < CLAIMS; k++) {
        const results all = agreeable_results();
        CASE("%s", claims[k].text);
        CHECK(strcmp(judge(claims + k, &all, OURS).word, "borne out") == 0);
        for (entry *cell = all.entries; cell < all.entries + all.count; cell++)
            if (same_case(&cell->which, &contrary[k].which))
                cell->value[OURS][claims[k].reads] = contrary[k].value;
        const verdict found = judge(claims + k, &all, OURS);
        CHECK(strcmp(found.word, "mostly borne out") == 0);
        CHECK(found.tried == contrary[k].tried && found.held == found.tried - 1);
        CHECK(found.worst && found.worst->which.stages == contrary[k].which.stages);
        free(all.entries);
    }
}

int main(int count, char **words) {
    if (count > 1 && strcmp(words[1], "--all") == 0) RUN(every_condition_number_matches_scipy);
    RUN(small_condition_numbers_match_scipy);
    RUN(an_exact_preconditioner_leaves_the_identity);
    RUN(extreme_eigenvalues_match_numpy);
    RUN(fields_of_values_match_scipy);
    RUN(the_qr_iteration_escapes_a_cycle);
    RUN(only_radau_nystrom_has_triangles_that_are_not_definite);
    RUN(a_solve_reports_its_count_and_its_true_error);
    RUN(every_case_of_the_paper_has_its_printed_value);
    RUN(one_contrary_number_changes_a_verdict);
    return RESULT;
}
