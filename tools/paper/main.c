/* Recomputes the tables and figures of Clines, Howle and Long. See README.md, or run with --help.
 */
#include <stdlib.h>
#include <time.h>

#include "output.h"

static double seconds_so_far(void) { return (double)clock() / CLOCKS_PER_SEC; }

/* Announces a row before it is computed. */
static void show_progress(const options *given, const char *kind, int number,
                          const study_case *which) {
    if (given->quiet) return;
    PUT(stderr, "[%4.0f s] %s %d: ", seconds_so_far(), kind, number);
    put_case(stderr, which);
    PUT(stderr, "\n");
}

static results measure_tables(const options *given) {
    const results all = list_entries(&given->chosen);
    for (entry *row = all.entries; row < all.entries + all.count;
         row += table_columns(row->table)) {
        show_progress(given, "table", row->table, &row->which);
        for (entry *cell = row; cell < row + table_columns(row->table); cell++) {
            measure_entry(cell);
            if (cell->status == IRKPREC_OK) continue;
            PUT(stderr, "paper: no result for %s on ",
                preconditioner_name(cell->which.preconditioner));
            put_case(stderr, &cell->which);
            PUT(stderr, ": %s\n", irkprec_message(cell->status));
        }
    }
    return all;
}

static figure measure_figure(const options *given, int number) {
    const figure drawn = list_series(number, &given->chosen);
    for (int row = 0; row < drawn.rows; row++) {
        show_progress(given, "figure", number, &drawn.row[row]->which);
        for (int k = 0; k < SERIES; k++) measure_series(number, &drawn.row[row][k]);
    }
    return drawn;
}

static void show_verdicts(const results *all) {
    for (const claim *stated = claims; stated < claims + CLAIMS; stated++) {
        const verdict found = judge(stated, all, OURS);
        if (found.tried > 0)
            PUT(stdout, "%s: %s (%d of %d cases)\n", stated->text, found.word, found.held,
                found.tried);
    }
}

int main(int count, char **words) {
    const options given = read_options(count, words);
    /* Opened first, so that a bad folder fails before the work is done. */
    FILE *report = create_file(given.folder, "report.html");
    evidence all = {.figure_count = 0};
    all.tables = measure_tables(&given);
    for (const int *number = given.chosen.figures; *number; number++)
        all.figures[all.figure_count++] = measure_figure(&given, *number);

    put_report(report, &all);
    close_file(report, "report.html");
    write_data_files(given.folder, &all);
    show_verdicts(&all.tables);
    PUT(stdout, "Wrote %s/report.html after %.0f s of processor time.\n", given.folder,
        seconds_so_far());

    for (int k = 0; k < all.figure_count; k++) figure_free(all.figures + k);
    free(all.tables.entries);
    return 0;
}
