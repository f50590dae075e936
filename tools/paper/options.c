/* The command line. */
#include <stdlib.h>

#include "output.h"

/* Beyond these a run takes hours. Banded factors cost cells^4, and dense spectra cells^6. */
enum { MOST_CELLS = 2048, MOST_BANDED_CELLS = 128, MOST_FIGURE_CELLS = 32 };

static const char usage[] =
    "Usage: paper [OPTION]...\n"
    "Recomputes the tables and figures of Clines, Howle and Long with irkprec, and writes\n"
    "report.html with CSV and SVG files beside it. A LIST is like 2,3,5.\n"
    "\n"
    "  --table LIST    only these tables: 1-4 are condition numbers, 5-8 GMRES solves\n"
    "  --figure LIST   only these figures: 1 is spectra, 2 fields of values\n"
    "  --cells LIST    cells a side, in place of the paper's: at most %d for figures,\n"
    "                  %d for tables 1-4 and %d for tables 5-8\n"
    "  --stages LIST   stages, from 1 to %d, in place of the paper's\n"
    "  --out FOLDER    where to write; made if absent (default: paper-report)\n"
    "  --quiet         show no progress\n"
    "  --help          show this text\n"
    "\n"
    "With neither --table nor --figure it computes all of both.\n";

static void read_list(const char *option, const char *text, int most, number_list list) {
    int count = 0;
    if (*list) fail("%s is given twice: write one list, like %s 1,2", option, option);
    for (const char *at = text;; at++) {
        char *end;
        const long number = strtol(at, &end, 10);
        if (number < 1 || number > most || (*end && *end != ','))
            fail("%s takes whole numbers from 1 to %d with commas between, not \"%s\"", option,
                 most, text);
        if (count == LIST_ROOM) fail("%s takes at most %d numbers", option, LIST_ROOM);
        for (int i = 0; i < count; i++)
            if (list[i] == number) fail("%s lists %ld twice", option, number);
        list[count++] = (int)number;
        at = end;
        if (!*at) return;
    }
}

/* Reads an option that takes a value, which is NULL at the end of the line. */
static void read_value(const char *option, const char *value, options *read) {
    const struct {
        const char *name;
        int most, *list;
    } known[] = {{"--table", TABLES, read->chosen.tables},
                 {"--figure", FIGURES, read->chosen.figures},
                 {"--cells", MOST_CELLS, read->chosen.cells},
                 {"--stages", IRKPREC_MAX_STAGES, read->chosen.stages},
                 {"--out", 0, NULL}};
    int k = 0;
    while (k < PAPER_COUNT(known) && strcmp(option, known[k].name) != 0) k++;
    if (k == PAPER_COUNT(known)) fail("unknown option \"%s\": see --help", option);
    if (!value || !*value || strncmp(value, "--", 2) == 0) fail("%s needs a value", option);
    if (known[k].list) read_list(option, value, known[k].most, known[k].list);
    if (!known[k].list) read->folder = value;
}

static void check_cells(const selection *chosen) {
    for (const int *cells = chosen->cells; *cells; cells++) {
        if (*chosen->figures && *cells > MOST_FIGURE_CELLS)
            fail("--cells must be at most %d for figures: pick tables with --table",
                 MOST_FIGURE_CELLS);
        for (const int *table = chosen->tables; *table; table++)
            if (*table <= CONDITION_TABLES && *cells > MOST_BANDED_CELLS)
                fail("--cells must be at most %d for table %d", MOST_BANDED_CELLS, *table);
    }
}

options read_options(int count, char **words) {
    options read = {.folder = "paper-report"};
    for (int i = 1; i < count; i++) {
        if (strcmp(words[i], "--help") == 0) {
            PUT(stdout, usage, MOST_FIGURE_CELLS, MOST_BANDED_CELLS, MOST_CELLS,
                IRKPREC_MAX_STAGES);
            exit(0);
        } else if (strcmp(words[i], "--quiet") == 0) {
            read.quiet = 1;
        } else {
            read_value(words[i], words[i + 1], &read);
            i++;
        }
    }
    if (!*read.chosen.tables && !*read.chosen.figures) {
        for (int i = 0; i < TABLES; i++) read.chosen.tables[i] = i + 1;
        for (int i = 0; i < FIGURES; i++) read.chosen.figures[i] = i + 1;
    }
    check_cells(&read.chosen);
    return read;
}
