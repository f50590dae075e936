/* The files beside the report: every number as CSV, and each figure as SVG. */
#include "output.h"

static void put_entry(FILE *out, const entry *cell) {
    const quantity first = first_quantity(cell->table);
    char key[KEY_BYTES];
    case_key(cell->table, &cell->which, key);
    PUT(out, "%s", key);
    for (author by = OURS; by < AUTHORS; by++)
        for (quantity what = first; what <= last_quantity(cell->table); what++) {
            if (by != OURS || what != first) PUT(out, ",");
            put_value(out, cell, by, what, "");
        }
    PUT(out, "\n");
}

static void put_entries(FILE *out, const results *all, int solved) {
    for (int i = 0; i < all->count; i++)
        if ((all->entries[i].table > CONDITION_TABLES) == solved) put_entry(out, all->entries + i);
}

static void put_conditions(FILE *out, const evidence *all) {
    PUT(out,
        "table,equation,coefficients,cells,dt,stages,preconditioner,condition,paper_condition\n");
    put_entries(out, &all->tables, 0);
}

static void put_solves(FILE *out, const evidence *all) {
    PUT(out, "table,equation,coefficients,cells,stages,preconditioner,iterations,seconds,error,"
             "paper_iterations,paper_seconds,paper_error\n");
    put_entries(out, &all->tables, 1);
}

static void put_verdicts(FILE *out, const evidence *all) {
    PUT(out, "claim,rule,numbers,verdict,held,tried,lowest_ratio,highest_ratio\n");
    for (const claim *stated = claims; stated < claims + CLAIMS; stated++)
        for (author by = OURS; by < AUTHORS; by++) {
            const verdict found = judge(stated, &all->tables, by);
            PUT(out, "%s,%s,%s,%s,%d,%d", stated->text, stated->rule,
                by == OURS ? "irkprec" : "paper", found.word, found.held, found.tried);
            PUT(out, found.tried > 0 ? ",%.4g,%.4g\n" : ",,\n", found.lowest, found.highest);
        }
}

static void put_definiteness(FILE *out, const evidence *all) {
    (void)all;
    PUT(out, "method,stages,largest_angle,least_diagonal,least_pivot,A");
    for (int kind = IRKPREC_LD; kind <= IRKPREC_JACOBI; kind++)
        PUT(out, ",%s", preconditioner_name(kind));
    for (const method *of = methods; of < methods + METHODS; of++)
        for (int s = 1; s <= IRKPREC_MAX_STAGES; s++) {
            const definiteness found = check_definiteness(of, s);
            PUT(out, "\n%s,%d,%.2f,%.6g,%.6g", of->name, s, found.angle, found.least_diagonal,
                found.least_pivot);
            for (int kind = BARE; kind <= IRKPREC_JACOBI; kind++)
                PUT(out, found.holds[kind] ? ",yes" : ",no");
        }
    PUT(out, "\n");
}

static void put_points(FILE *out, const evidence *all) {
    PUT(out, "figure,equation,cells,stages,preconditioner,real,imaginary\n");
    for (const figure *drawn = all->figures; drawn < all->figures + all->figure_count; drawn++)
        for (int k = 0; k < drawn->rows * SERIES; k++) {
            const series *curve = &drawn->row[k / SERIES][k % SERIES];
            const study_case *which = &curve->which;
            for (size_t i = 0; i < curve->count; i++)
                PUT(out, "%d,%s,%d,%d,%s,%.10g,%.10g\n", drawn->number, paper_name(which->equation),
                    which->cells, which->stages, preconditioner_name(which->preconditioner),
                    creal(curve->points[i]), cimag(curve->points[i]));
        }
}

void write_data_files(const char *folder, const evidence *all) {
    static const struct {
        const char *name;
        void (*put)(FILE *out, const evidence *all);
    } files[] = {{"condition.csv", put_conditions},
                 {"gmres.csv", put_solves},
                 {"verdicts.csv", put_verdicts},
                 {"definite.csv", put_definiteness},
                 {"figures.csv", put_points}};
    for (int k = 0; k < PAPER_COUNT(files); k++) {
        FILE *out = create_file(folder, files[k].name);
        files[k].put(out, all);
        close_file(out, files[k].name);
    }
    for (int k = 0; k < all->figure_count; k++) {
        const char *name = all->figures[k].number == SPECTRA ? "figure1.svg" : "figure2.svg";
        FILE *out = create_file(folder, name);
        put_svg(out, all->figures + k);
        close_file(out, name);
    }
}
