/* The reader: every spelling of a matrix, every flaw, and random mutations.
   test_market [COUNT] tries COUNT mutations. Its files are written beside the program. */
#include "market.h"
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"

#define GENERAL "%%MatrixMarket matrix coordinate real general\n"
#define SYMMETRIC "%%MatrixMarket matrix coordinate real symmetric\n"
#define ARRAY "%%MatrixMarket matrix array real general\n"

static char path[FILENAME_MAX];
static long mutations = 2000;
static market_error error;

static const double right[3][3] = {{4, -1, 0}, {-1, 50, -2}, {0, -2, 6}};

static const char *const spellings[] = {
    GENERAL "3 3 7\n1 1 4.\n1 2 -1.\n2 1 -1.\n2 2 50.\n2 3 -2.\n3 2 -2.\n3 3 6.\n", /* PETSc */
    SYMMETRIC "%\n3 3 5\n1 1 4\n2 1 -1\n2 2 5E1\n3 2 -2\n3 3 6\n",                  /* SciPy */
    SYMMETRIC
    "% Generated 01-Jan-2025\n3 3 5\n1 1  4\n2 1 -1\n2 2  50\n3 2 -2\n3 3  6\n", /* mmwrite.m */
    SYMMETRIC "3 3 5\n3 3 6\n2 3 -2\n2 2 50\n1 2 -1\n1 1 4", /* upper, and no last newline */
    SYMMETRIC "3 3 7\n1 1 4\n2 1 -1\n2 2 60\n3 2 -2\n3 3 6\n2 2 -10\n3 1 0\n",
    SYMMETRIC "3 3 5\n1.0e+00 1.0e+00 +.4D+01\n2 1 -1\n02 2 5d1\n3 2 -2\n3 3 6\n",
    "%%MATRIXMARKET Matrix COORDINATE Integer Symmetric\r\n%\r\n\r\n3 3 5\r\n1 1 4\r\n2 1 "
    "-1\r\n\r\n"
    "2 2 50\r\n% between\r\n3 2 -2 % after\r\n3 3 6\r\n\r\n% last",
    "\xef\xbb\xbf\n %MatrixMarket\tmatrix coordinate double symmetric \r% \xc3\xa9\r\t3\t3\t5\r"
    " 1 1 4 \r2 1 -1\r2 2 50\r3 2 -2\r3 3 6\r",
    ARRAY "3 3\n4\n-1\n0\n-1\n50\n-2\n0\n-2\n6\n",
    "%%MatrixMarket matrix array integer symmetric\n3 3\n4\n-1\n0\n50\n-2\n6\n"};

static const char *written_bytes(const char *text, size_t length) {
    (void)remove(path); /* some file systems flush a file that is cut short */
    FILE *file = fopen(path, "wb");
    if (!CHECK(file && fwrite(text, 1, length, file) == length && fclose(file) == 0)) exit(1);
    return path;
}

static const char *written(const char *text) { return written_bytes(text, strlen(text)); }

static void check_holds(const char *text, const double entries[3][3]) {
    irkprec_csr matrix;
    irkprec_real dense[9];
    if (!CHECK(market_read_matrix(written(text), &matrix, &error) &&
               market_read_dense(path, 3, 3, dense, &error))) {
        printf("    %s\n", error.text);
        return;
    }
    for (size_t k = 0; CHECK(matrix.rows == 3) && k < 9; k++) {
        irkprec_real unit[3] = {0, 0, 0};
        unit[k % 3] = 1;
        CHECK_NEAR(row_times(&matrix, k / 3, unit), entries[k / 3][k % 3], 0);
        CHECK_NEAR(dense[k], entries[k / 3][k % 3], 0);
    }
    market_free_matrix(&matrix);
}

static void every_spelling_gives_the_same_matrix(void) {
    for (size_t k = 0; k < COUNT(spellings); k++) {
        CASE("spelling %zu", k);
        check_holds(spellings[k], right);
    }
}

static void rows_and_columns_are_not_swapped(void) {
    static const double lopsided[3][3] = {{1, 0.1, 0}, {0, 2, 0}, {7, 0, 3}};
    check_holds(GENERAL "3 3 5\n1 1 1\n3 1 7\n1 2 0.1\n2 2 2\n3 3 3\n", lopsided);
    check_holds(ARRAY "3 3\n1\n0\n7\n0.1\n2\n0\n0\n0\n3\n", lopsided);
}

/* The message is the file, then `start`. */
static void check_refusal(int good, const char *start) {
    const size_t length = strlen(path);
    CASE("%s", start);
    if (CHECK(!good) && !CHECK(strncmp(error.text, path, length) == 0 &&
                               strncmp(error.text + length, start, strlen(start)) == 0))
        printf("    said %s\n", error.text);
}

static void check_refused_matrix(const char *file, const char *start) {
    irkprec_csr matrix;
    check_refusal(market_read_matrix(file, &matrix, &error), start);
    CHECK(!matrix.rows && !matrix.row_start && !matrix.column && !matrix.value);
}

static void each_flaw_gets_its_line_and_cause(void) {
    static const char *const flaws[][2] = {
        {"", ": the file is empty"},
        {"1 1 4\n", ":1: the first line must start with %%MatrixMarket"},
        {"\x1f\x8b\x08", ":1: not plain text"},
        {"%%MatrixMarket matrix coordinate real\n", ":1: the banner must be"},
        {"%%MatrixMarket matrix sparse real general\n", ":1: the format must be"},
        {"%%MatrixMarket matrix coordinate complex general\n", ":1: the field must be"},
        {"%%MatrixMarket matrix coordinate pattern general\n", ":1: the field must be"},
        {"%%MatrixMarket matrix coordinate real skew-symmetric\n", ":1: the symmetry must be"},
        {GENERAL "%\n", ":2: expected the size line"},
        {GENERAL "2 2 2\xc2\xa0\n", ":2: a no-break space"},
        {GENERAL "2 2\n", ":2: expected the size line"},
        {GENERAL "-2 2 2\n", ":2: the row count -2 must be"},
        {GENERAL "2 3 2\n", ":2: the matrix must be square"},
        {GENERAL "0 0 0\n", ":2: the matrix must be square and not empty"},
        {GENERAL "2 2 2\n0 0 1\n", ":3: the row 0 must be a whole number from 1 to 2"},
        {GENERAL "2 2 2\r\n\r\n1 3 1\r\n", ":4: the column 3 must be"},
        {GENERAL "2 2 2\n1.5 1 1\n", ":3: the row 1.5 must be"},
        {GENERAL "2 2 2\n1 1\n", ":3: expected an entry"},
        {GENERAL "2 2 2\n1 1 1 0\n", ":3: expected an entry"},
        {GENERAL "2 2 2\n1 1 1,5\n", ":3: the value \"1,5\" is not a number: use a decimal point"},
        {GENERAL "2 2 2\n1 1 0x10\n", ":3: the value \"0x10\" is not a number"},
        {GENERAL "2 2 2\n1 1 15%\n", ":3: the value \"15%\" is not a number"},
        {GENERAL "2 2 2\n1 1 NaN\n", ":3: the value \"nan\" is not finite"},
        {GENERAL "2 2 2\n1 1 1e999\n", ":3: the value \"1e999\" is not finite"},
        {GENERAL "2 2 2\n1 1 1\n", ":3: the file ends after 1 of 2 entries"},
        {GENERAL "1 1 1\n1 1 1\n\n1 1 1\n", ":5: more entries than"},
        {SYMMETRIC "2 2 2\n2 1 1\n1 2 1\n", ":4: a symmetric file must hold only one triangle"},
        {"%%MatrixMarket matrix array integer general\n1 1\n0.5\n", ":3: the value 0.5 is not an"}};
    for (size_t k = 0; k < COUNT(flaws); k++)
        check_refused_matrix(written(flaws[k][0]), flaws[k][1]);
    CHECK(remove(path) == 0);
    check_refused_matrix(path, ": ");
}

static void huge_sizes_are_refused_on_the_size_line(void) {
    static const char *const claims[][2] = {
        {GENERAL "99999999999999999999 99999999999999999999 1\n", ":2: the row count"},
        {GENERAL "2 2 4294967298\n1 1 1\n2 2 1\n", ":2: the entry count"},
        {GENERAL "2 2 2000000000\n", ":2: 2000000000 entries cannot fit in this file"},
        {GENERAL "200000000 200000000 1\n1 1 1\n", ":2: 1 entries cannot fill the diagonal"},
        {SYMMETRIC "2 2 2000000000\n", ":2: 2000000000 entries are too many"},
        {ARRAY "65536 65536\n", ":2: 4294967296 entries are too many"},
        {ARRAY "40000 40000\n", ":2: 1600000000 entries cannot fit"}};
    for (size_t k = 0; k < COUNT(claims); k++)
        check_refused_matrix(written(claims[k][0]), claims[k][1]);
}

static void only_comments_may_be_very_long(void) {
    static char text[6000];
    const char *entries = spellings[0] + strlen(GENERAL);
    (void)snprintf(text, sizeof text, "%s%%%05000d\n%s", GENERAL, 0, entries);
    check_holds(text, right);
    (void)snprintf(text, sizeof text, "%s%05000d%s", GENERAL, 0, entries);
    check_refused_matrix(written(text), ":2: the line is too long");
}

static void vectors_may_be_columns_rows_or_sparse(void) {
    static const char *const forms[] = {ARRAY "3 1\n2\n0\n5\n", ARRAY "1 3\n2\n0\n5\n",
                                        GENERAL "3 1 2\n3 1 5\n1 1 2\n"};
    irkprec_real values[3];
    for (size_t k = 0; k < COUNT(forms); k++) {
        values[1] = 9;
        CHECK(market_read_dense(written(forms[k]), 3, 1, values, &error) && values[0] == 2 &&
              values[1] == 0 && values[2] == 5);
    }
    check_refusal(market_read_dense(path, 2, 1, values, &error), ":2: the size must be 2 x 1");
}

static void lists_of_rows_count_from_1(void) {
    static const char *const flaws[][2] = {
        {ARRAY "2 1\n1\n0\n", ":4: the listed row 0 must be"},
        {ARRAY "2 1\n4\n1\n", ":3: the listed row 4 must be"},
        {ARRAY "4 1\n1\n2\n3\n2\n", ":6: row 2 is listed twice"},
        {ARRAY "2 2\n1\n2\n3\n2\n", ":2: a list of rows must be a vector"}};
    int32_t list[3], count;
    CHECK(market_read_rows(written(ARRAY "1 2\n3\n1\n"), 3, list, &count, &error) && count == 2 &&
          list[0] == 2 && list[1] == 0);
    CHECK(market_read_rows(written(ARRAY "0 1\n"), 3, list, &count, &error) && count == 0);
    for (size_t k = 0; k < COUNT(flaws); k++)
        check_refusal(market_read_rows(written(flaws[k][0]), 3, list, &count, &error), flaws[k][1]);
}

static size_t below(size_t count, uint64_t *seed) {
    return (size_t)(uniform(seed) * (double)count);
}

/* Puts a word, a digit, any byte or nothing in the place of up to 3 bytes. */
static size_t mutate(char *text, size_t length, uint64_t *seed) {
    static const char *const words[] = {"-",   " ",          "\n",        "\r",      "%",
                                        ".",   "e300",       "e-320",     "e-30",    "e9",
                                        "nan", "2147483647", "268435456", "1 1 1\n", ""};
    const size_t kind = below(4, seed), at = below(length, seed),
                 cut = below(4, seed) % (length - at + 1);
    const char byte = (char)(kind == 0 ? below(256, seed) : '0' + below(10, seed));
    const char *word = kind < 2 ? &byte : words[below(COUNT(words), seed)];
    const size_t added = kind < 2 ? 1 : strlen(word);
    memmove(text + at + added, text + at + cut, length - at - cut);
    for (size_t k = 0; k < added; k++) text[at + k] = word[k];
    return length + added - cut;
}

/* Whatever was read goes on into a step, as it would in the tool. */
static void step_with(const irkprec_csr *matrix) {
    irkprec_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.matrices.stiffness = matrix;
    desc.max_iterations = 30;
    if (irkprec_bytes(&desc) == 0) return;
    rig made = rig_make(&desc);
    made.u[0] = 1;
    if (irkprec_step(made.solver, 0, 0.1, made.u, NULL) != IRKPREC_OK) CHECK(made.u[0] == 1);
    CHECK(isfinite(largest_difference(made.u, NULL, made.nodes)));
    rig_free(&made);
}

static void a_mutated_file_is_read_or_refused_with_its_name(void) {
    long accepted = 0;
    for (long k = 0; k < mutations; k++) {
        const char *original = spellings[(size_t)k % COUNT(spellings)];
        char text[400];
        uint64_t seed = (uint64_t)k * UINT64_C(0x9e3779b97f4a7c15);
        size_t length = strlen(original);
        irkprec_real values[9];
        irkprec_csr matrix;
        int32_t list[3], count;
        memcpy(text, original, length + 1);
        for (size_t left = 1 + below(3, &seed); left > 0; left--)
            length = mutate(text, length, &seed);
        CASE("mutation %ld", k);
        const int good = market_read_matrix(written_bytes(text, length), &matrix, &error);
        if (good) step_with(&matrix);
        if (!good) CHECK(strncmp(error.text, path, strlen(path)) == 0 && !matrix.value);
        if (good && matrix.rows == 3) CHECK(market_read_dense(path, 3, 3, values, &error));
        if (market_read_rows(path, 3, list, &count, &error)) CHECK(count <= 3);
        market_free_matrix(&matrix);
        accepted += good;
    }
    CHECK(accepted > 0 && accepted < mutations);
}

int main(int argc, char **argv) {
    (void)snprintf(path, sizeof path, "%s.mtx", argv[0]);
    if (argc > 1) mutations = strtol(argv[1], NULL, 10);
    RUN(every_spelling_gives_the_same_matrix);
    RUN(rows_and_columns_are_not_swapped);
    RUN(each_flaw_gets_its_line_and_cause);
    RUN(huge_sizes_are_refused_on_the_size_line);
    RUN(only_comments_may_be_very_long);
    RUN(vectors_may_be_columns_rows_or_sparse);
    RUN(lists_of_rows_count_from_1);
    RUN(a_mutated_file_is_read_or_refused_with_its_name);
    (void)remove(path);
    return RESULT;
}
