#include "market.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_ROWS 268435456.0     /* irkprec's limits: 2^28 */
#define MOST_ENTRIES 2147483647.0 /* and 2^31 - 1 */
#define LINE_BYTES 1025           /* the format's limit; only comments may be longer here */
#define MOST_WORDS 6              /* one more than the banner has */

typedef struct entry {
    int32_t row, column; /* from 0 */
    irkprec_real value;
} entry;

typedef struct reader {
    const char *path;
    market_error *error;
    FILE *file;
    long bytes, line; /* bytes is -1 for a pipe */
    char text[LINE_BYTES], *words[MOST_WORDS];
    int word_count; /* of the current line; 0 at the end of the file */
    int dense, integer, symmetric;
    int32_t rows, columns, count; /* as the size line has them */
    int32_t done;                 /* entries read */
    int side;                     /* of a symmetric file's entries: 1 above, -1 below, 0 unknown */
    entry at;                     /* the last entry */
} reader;

#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
static void
report(const reader *in, const char *format, ...) {
    char *text = in->error->text;
    const int used = in->line
                         ? snprintf(text, sizeof *in->error, "%.300s:%ld: ", in->path, in->line)
                         : snprintf(text, sizeof *in->error, "%.300s: ", in->path);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + used, sizeof *in->error - (size_t)used, format, arguments);
    va_end(arguments);
}

#define FAIL(...) (report(__VA_ARGS__), 0)

/* ---- Lines and words ---- */

/* The next byte, with CRLF and CR as LF. */
static int next_byte(FILE *file) {
    const int byte = getc(file);
    if (byte != '\r') return byte;
    const int after = getc(file);
    if (after != '\n') (void)ungetc(after, file);
    return '\n';
}

static void split_words(reader *in) {
    const char *blank = " \t\v\f", *byte_order_mark = "\xef\xbb\xbf";
    char *at = in->text + (in->line == 1 && strncmp(in->text, byte_order_mark, 3) == 0 ? 3 : 0);
    for (in->word_count = 0; *(at += strspn(at, blank)) && in->word_count < MOST_WORDS;) {
        in->words[in->word_count++] = at;
        at += strcspn(at, blank);
        if (*at) *at++ = 0;
    }
}

/* Reads the next line that has words, in lower case. After the banner, a word that starts with %
   starts a comment. */
static int next_line(reader *in, int banner) {
    int byte = 0;
    for (in->word_count = 0; in->word_count == 0 && byte != EOF; split_words(in)) {
        size_t length = 0;
        int comment = 0;
        byte = next_byte(in->file);
        in->line += byte != EOF;
        for (; byte != EOF && byte != '\n'; byte = next_byte(in->file)) {
            comment |= byte == '%' && !banner &&
                       (length == 0 || isspace((unsigned char)in->text[length - 1]));
            if (iscntrl(byte) && !isspace(byte) && (!comment || byte == 0))
                return FAIL(in, "not plain text: unpack the file, or save it as ASCII or UTF-8");
            if (length == LINE_BYTES - 1) return FAIL(in, "the line is too long");
            if (!comment) in->text[length++] = (char)tolower(byte);
        }
        in->text[length] = 0;
    }
    for (int k = 0; k < in->word_count; k++)
        if (strstr(in->words[k], "\xc2\xa0")) return FAIL(in, "a no-break space: use plain blanks");
    return ferror(in->file) ? FAIL(in, "%s", strerror(errno)) : 1;
}

/* Word k as a finite number. Fortran's exponent letter d is taken too. */
static int read_number(const reader *in, int k, const char *name, double *value) {
    const char *word = in->words[k];
    char copy[LINE_BYTES], *end, *letter;
    memcpy(copy, word, strlen(word) + 1);
    if ((letter = strchr(copy, 'd')) != NULL) *letter = 'e';
    *value = strtod(copy, &end);
    if (*end || strchr(word, 'x'))
        return FAIL(in, "the %s \"%.40s\" is not a number%s", name, word,
                    strchr(word, ',') ? ": use a decimal point, and blanks between numbers" : "");
    return isfinite(*value) ? 1 : FAIL(in, "the %s \"%.40s\" is not finite", name, word);
}

/* Word k as a whole number in a range. MATLAB's and Octave's 1.0e+00 counts as one. */
static int read_whole(const reader *in, int k, const char *name, double least, double most,
                      int32_t *whole) {
    double value;
    if (!read_number(in, k, name, &value)) return 0;
    if (value != floor(value) || value < least || value > most)
        return FAIL(in, "the %s %.40s must be a whole number from %.0f to %.0f", name, in->words[k],
                    least, most);
    *whole = (int32_t)value;
    return 1;
}

/* ---- The format ---- */

static int word_is(const reader *in, int k, const char *word) {
    return k < in->word_count && strcmp(in->words[k], word) == 0;
}

static int read_banner(reader *in) {
    if (!next_line(in, 1)) return 0;
    if (in->word_count == 0) return FAIL(in, "the file is empty");
    if (!word_is(in, 0, "%%matrixmarket") && !word_is(in, 0, "%matrixmarket"))
        return FAIL(in, "the first line must start with %%%%MatrixMarket");
    if (in->word_count != 5 || !word_is(in, 1, "matrix"))
        return FAIL(in, "the banner must be \"%%%%MatrixMarket matrix FORMAT FIELD SYMMETRY\"");
    in->dense = word_is(in, 2, "array");
    in->integer = word_is(in, 3, "integer") || word_is(in, 3, "unsigned-integer");
    in->symmetric = word_is(in, 4, "symmetric");
    if (!in->dense && !word_is(in, 2, "coordinate"))
        return FAIL(in, "the format must be coordinate or array, not \"%.40s\"", in->words[2]);
    if (!in->integer && !word_is(in, 3, "real") && !word_is(in, 3, "double"))
        return FAIL(in, "the field must be real or integer, not \"%.40s\"", in->words[3]);
    if (!in->symmetric && !word_is(in, 4, "general"))
        return FAIL(in, "the symmetry must be general or symmetric, not \"%.40s\"", in->words[4]);
    return 1;
}

/* Refuses sizes beyond irkprec's limits or the file's length before anything is allocated. */
static int read_sizes(reader *in) {
    if (!next_line(in, 0)) return 0;
    if (in->word_count != 3 - in->dense)
        return FAIL(in, "expected the size line, \"ROWS COLUMNS%s\"", in->dense ? "" : " ENTRIES");
    if (!read_whole(in, 0, "row count", 0, MOST_ROWS, &in->rows) ||
        !read_whole(in, 1, "column count", 0, MOST_ROWS, &in->columns) ||
        (!in->dense && !read_whole(in, 2, "entry count", 0, MOST_ENTRIES, &in->count)))
        return 0;
    if (in->symmetric && in->rows != in->columns)
        return FAIL(in, "a symmetric matrix must be square");
    const double across = in->symmetric ? (in->columns + 1) / 2.0 : in->columns;
    const double count = in->dense ? in->rows * across : in->count;
    const double shortest_line = in->dense ? sizeof "1" : sizeof "1 1 1";
    if (count * (1 + in->symmetric) > MOST_ENTRIES)
        return FAIL(in, "%.0f entries are too many", count);
    if (in->bytes >= 0 && count * shortest_line > (double)in->bytes)
        return FAIL(in, "%.0f entries cannot fit in this file of %ld bytes", count, in->bytes);
    in->count = (int32_t)count;
    return 1;
}

/* Call close_file after this, whatever it returns. */
static int open_file(reader *in, const char *path, market_error *error) {
    memset(in, 0, sizeof *in);
    in->path = path;
    in->error = error;
    in->at.row = -1;
    in->file = fopen(path, "rb");
    if (!in->file) return FAIL(in, "%s", strerror(errno));
    in->bytes = fseek(in->file, 0, SEEK_END) == 0 ? ftell(in->file) : -1;
    (void)fseek(in->file, 0, SEEK_SET);
    return read_banner(in) && read_sizes(in);
}

/* After a good read, checks that nothing follows. */
static int close_file(reader *in, int good) {
    good = good && next_line(in, 0);
    if (good && in->word_count > 0)
        good = FAIL(in, "more entries than the size line's %ld", (long)in->count);
    if (in->file) (void)fclose(in->file);
    return good;
}

static int read_position(reader *in) {
    entry *at = &in->at;
    if (in->dense) { /* column by column; a symmetric one's start at the diagonal */
        if (++at->row < in->rows) return 1;
        at->column++;
        at->row = in->symmetric ? at->column : 0;
        return 1;
    }
    if (!read_whole(in, 0, "row", 1, in->rows, &at->row) ||
        !read_whole(in, 1, "column", 1, in->columns, &at->column))
        return 0;
    at->row--;
    at->column--;
    const int side = (at->column > at->row) - (at->column < at->row);
    if (in->symmetric && side * in->side < 0)
        return FAIL(in, "a symmetric file must hold only one triangle: call this one general");
    if (side) in->side = side;
    return 1;
}

/* Reads the next entry into in->at. */
static int read_entry(reader *in) {
    const int last = in->dense ? 0 : 2;
    double value;
    if (!next_line(in, 0)) return 0;
    if (in->word_count == 0)
        return FAIL(in, "the file ends after %ld of %ld entries", (long)in->done, (long)in->count);
    if (in->word_count != last + 1)
        return FAIL(in, "expected an entry, \"%sVALUE\"", in->dense ? "" : "ROW COLUMN ");
    if (!read_position(in) || !read_number(in, last, "value", &value)) return 0;
    if (in->integer && value != floor(value))
        return FAIL(in, "the value %.40s is not an integer, as the banner says", in->words[last]);
    in->at.value = (irkprec_real)value;
    in->done++;
    return 1;
}

static int is_mirrored(const reader *in, const entry *at) {
    return in->symmetric && at->row != at->column;
}

/* ---- What callers ask for ---- */

/* The entries that are not zero. The list grows with what is read, not with what is claimed. */
static int read_nonzeros(reader *in, entry **list, size_t *count) {
    for (size_t room = 0; in->done < in->count;) {
        if (!read_entry(in)) return 0;
        if (in->at.value == 0) continue;
        if (*count == room) {
            room = 2 * room + 1024;
            entry *grown = room > SIZE_MAX / sizeof **list
                               ? NULL
                               : (entry *)realloc(*list, room * sizeof **list);
            if (!grown) return FAIL(in, "out of memory");
            *list = grown;
        }
        (*list)[(*count)++] = in->at;
    }
    return 1;
}

/* A counting sort by row. Row i is counted at start[i + 2], then filled through start[i + 1]. */
static int sort_into_rows(const reader *in, const entry *list, size_t count, irkprec_csr *matrix) {
    const size_t rows = (size_t)in->rows, room = count * (in->symmetric ? 2 : 1) + 1;
    int32_t *start = (int32_t *)calloc(rows + 2, sizeof *start);
    int32_t *column = (int32_t *)calloc(room, sizeof *column);
    irkprec_real *value = (irkprec_real *)calloc(room, sizeof *value);
    memset(matrix, 0, sizeof *matrix);
    matrix->rows = in->rows;
    matrix->row_start = start;
    matrix->column = column;
    matrix->value = value;
    if (!start || !column || !value) return FAIL(in, "out of memory");
    for (size_t e = 0; e < count; e++) {
        start[list[e].row + 2]++;
        start[list[e].column + 2] += is_mirrored(in, list + e);
    }
    for (size_t i = 0; i < rows; i++) start[i + 2] += start[i + 1];
    for (size_t e = 0; e < count; e++) {
        for (int mirror = 0; mirror <= is_mirrored(in, list + e); mirror++) {
            const int32_t at = start[(mirror ? list[e].column : list[e].row) + 1]++;
            column[at] = mirror ? list[e].row : list[e].column;
            value[at] = list[e].value;
        }
    }
    return 1;
}

static int check_square(const reader *in) {
    if (in->rows != in->columns || in->rows == 0)
        return FAIL(in, "the matrix must be square and not empty, not %ld x %ld", (long)in->rows,
                    (long)in->columns);
    if (in->rows > in->count)
        return FAIL(in, "%ld entries cannot fill the diagonal of %ld rows", (long)in->count,
                    (long)in->rows);
    return 1;
}

int market_read_matrix(const char *path, irkprec_csr *matrix, market_error *error) {
    reader in;
    entry *list = NULL;
    size_t count = 0;
    memset(matrix, 0, sizeof *matrix);
    int good =
        open_file(&in, path, error) && check_square(&in) && read_nonzeros(&in, &list, &count);
    good = close_file(&in, good) && sort_into_rows(&in, list, count, matrix);
    free(list);
    if (!good) market_free_matrix(matrix);
    return good;
}

void market_free_matrix(irkprec_csr *matrix) {
    free((void *)matrix->row_start);
    free((void *)matrix->column);
    free((void *)matrix->value);
    memset(matrix, 0, sizeof *matrix);
}

static int read_dense(reader *in, int32_t rows, int32_t columns, irkprec_real *values) {
    const size_t width = (size_t)in->columns;
    if ((in->rows != rows || in->columns != columns) &&
        (columns != 1 || in->rows != 1 || in->columns != rows))
        return FAIL(in, "the size must be %ld x %ld, not %ld x %ld", (long)rows, (long)columns,
                    (long)in->rows, (long)in->columns);
    memset(values, 0, (size_t)rows * (size_t)columns * sizeof *values);
    while (in->done < in->count) {
        if (!read_entry(in)) return 0;
        const size_t i = (size_t)in->at.row, j = (size_t)in->at.column;
        values[i * width + j] += in->at.value;
        if (is_mirrored(in, &in->at)) values[j * width + i] += in->at.value;
    }
    return 1;
}

int market_read_dense(const char *path, int32_t rows, int32_t columns, irkprec_real *values,
                      market_error *error) {
    reader in;
    const int good = open_file(&in, path, error) && read_dense(&in, rows, columns, values);
    return close_file(&in, good);
}

static int refuse_mask(const reader *in) {
    return FAIL(in, "this looks like a 0/1 mask: list the numbers of the rows instead, from 1");
}

/* A list has no gaps and no zeros, so a vector with either is taken for a mask. */
static int read_rows(reader *in, int32_t rows, int32_t *list, char *listed) {
    if (!listed) return FAIL(in, "out of memory");
    if (in->rows > 1 && in->columns > 1) return FAIL(in, "a list of rows must be a vector");
    if (in->count < in->rows * in->columns) return refuse_mask(in);

    const int spans_all_rows = in->count == rows;
    while (in->done < in->count) {
        int32_t row;
        if (!read_entry(in)) return 0;
        const int is_second_one = in->at.value == 1 && listed[0];
        if (spans_all_rows && (in->at.value == 0 || is_second_one)) return refuse_mask(in);
        if (!read_whole(in, in->word_count - 1, "listed row", 1, rows, &row)) return 0;
        if (listed[row - 1]++) return FAIL(in, "row %ld is listed twice", (long)row);
        list[in->done - 1] = row - 1;
    }
    return 1;
}

int market_read_rows(const char *path, int32_t rows, int32_t *list, int32_t *count,
                     market_error *error) {
    reader in;
    char *listed = (char *)calloc((size_t)rows, 1);
    const int good = open_file(&in, path, error) && read_rows(&in, rows, list, listed);
    free(listed);
    *count = in.done;
    return close_file(&in, good);
}
