/* The report: one HTML page that needs no other file. */
#include "output.h"

static const char opening[] =
    "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
    "<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
    "<title>irkprec and the paper of Clines, Howle and Long</title>\n<style>\n"
    "body { font: 15px/1.45 sans-serif; color: #222; background: #fff; max-width: 78em;\n"
    "  margin: 2em auto; padding: 0 1em }\n"
    "p, ul { max-width: 52em } h2 { margin-top: 2em } svg { max-width: 100%; height: auto }\n"
    "div { overflow-x: auto }\n"
    "table { border-collapse: collapse; font-size: 12.5px; font-variant-numeric: tabular-nums }\n"
    "th, td { padding: .25em .35em; text-align: right; white-space: nowrap }\n"
    "thead { border-top: 2px solid; border-bottom: 1px solid } tbody { border-bottom: 1px solid "
    "#aaa }\n"
    "th[colspan] { text-align: center } .first { border-left: 1px solid #ccc }\n"
    ".paper { color: #5c5c5c; font-style: italic; background: #f3f3f3 }\n"
    ".prose th, .prose td { text-align: left; white-space: normal; vertical-align: top; padding: "
    ".5em }\n"
    "</style></head><body>\n"
    "<h1>irkprec and the paper of Clines, Howle and Long</h1>\n"
    "<p>This page recomputes the evidence in Clines, Howle and Long, <cite>Efficient Order-Optimal "
    "Preconditioners for Implicit Runge-Kutta and Runge-Kutta-Nystr&ouml;m Methods Applicable to a "
    "Large Class of Parabolic and Hyperbolic PDEs</cite>. <span class='paper'>Shaded values</span> "
    "are theirs, as printed, misprints included. A dash means that they print none.</p>\n"
    "<p><b>The values differ, and must.</b> The paper gives neither its mesh nor its manufactured "
    "solution. As dt nears 0 the stage matrix becomes the mass matrix, whose condition number is "
    "about 440 there and 15 on our uniform mesh, so theirs was probably not uniform. What can be "
    "compared is whether the claims hold.</p>\n"
    "<p>The domain is [&minus;1, 1]&sup2; with insulated sides and P1 elements. Constant "
    "coefficients are &alpha; = 1 and &beta; = 1; variable ones are &alpha; = 1 + 0.2 xy and "
    "&beta; "
    "= 1 + 0.3 sin &pi;x cos &pi;y. Diffusion and wave have &beta; = 0. With h = 1 / cells, "
    "diffusion and Pennes use s-stage Radau IIA and dt = h<sup>2/(2s&minus;1)</sup>; wave and "
    "Klein-Gordon use Gauss-Nystr&ouml;m and dt = h<sup>1/s</sup>. The stage matrix is S = I "
    "&otimes; "
    "M + &tau;A &otimes; F, with &tau; = dt or dt&sup2;. A block preconditioner puts a triangle P "
    "in "
    "the place of A = LDU: A's diagonal (JACOBI), its lower or upper triangle (GSL, TRIU), LD or "
    "DU.</p>\n";

static const char about_conditions[] = "2-norm condition numbers of S, bare and under each "
                                       "preconditioner with exact blocks. Our least "
                                       "in each row is bold.";

static const char about_solves[] =
    "Left-preconditioned GMRES from zero to a relative residual of 10<sup>&minus;8</sup>, without "
    "restarts, with one multigrid cycle a block. COUPLED, irkprec's default, is not in the paper. "
    "The error is relative to the manufactured solution, in the 2-norm. Our seconds are processor "
    "time for one irkprec_solve on this machine; the paper's are from SciPy and PyAMG on a Ryzen 7 "
    "3800. Our least count with a block preconditioner is bold.";

static const char *const about_figures[FIGURES] = {
    "All eigenvalues of S, bare and preconditioned with exact blocks. GMRES tends to be fast when "
    "they cluster away from 0.",
    "The set of x*Tx over unit vectors x, where T is S, bare or preconditioned with exact blocks, "
    "drawn as the polygon of its tangents. It holds the eigenvalues, and bounds the convergence of "
    "GMRES if it leaves out 0."};

static void put_verdict(FILE *out, const claim *stated, const results *all, author by) {
    const verdict found = judge(stated, all, by);
    PUT(out, "<td%s><b>%s</b>", by == PRINTED ? " class='paper'" : "", found.word);
    if (found.tried > 0)
        PUT(out, "<br>in %d of %d cases; ratios from %.3g to %.3g", found.held, found.tried,
            found.lowest, found.highest);
    if (found.worst) {
        PUT(out, "<br>worst: ");
        if (!stated->by_row)
            PUT(out, "%s on ", preconditioner_name(found.worst->which.preconditioner));
        put_case(out, &found.worst->which);
    }
    PUT(out, "</td>");
}

static void put_claims(FILE *out, const results *all) {
    PUT(out,
        "<h2>The paper's claims</h2>\n<p>Each verdict is computed from the tables on this page. "
        "The rules are our reading of the claims, and cover the block preconditioners. "
        "&ldquo;Mostly&rdquo; means in more than half of the cases, but not in all.</p>\n"
        "<table class='prose'><thead><tr><th>claim and rule</th><th>by our numbers</th>"
        "<th>by the paper's numbers</th></tr></thead>\n");
    for (const claim *stated = claims; stated < claims + CLAIMS; stated++) {
        PUT(out, "<tbody><tr><td><b>%s</b><br>%s</td>", stated->text, stated->rule);
        put_verdict(out, stated, all, OURS);
        put_verdict(out, stated, all, PRINTED);
        PUT(out, "</tr></tbody>\n");
    }
    PUT(out, "</table>\n");
}

static int has_printed(const entry *cell) { return cell->which.preconditioner != IRKPREC_COUPLED; }

static void put_table_head(FILE *out, const entry *row, int columns) {
    const int solved = row->table > CONDITION_TABLES;
    PUT(out, "<h2>Table %d. %s</h2>\n<p>%s</p>\n<div><table><thead><tr><th colspan='3'></th>",
        row->table, table_title(row->table), solved ? about_solves : about_conditions);
    for (int k = 0; k < columns; k++)
        PUT(out, "<th class='first' colspan='%d'>%s</th>",
            (solved ? 3 : 1) * (1 + has_printed(row + k)),
            preconditioner_name(row[k].which.preconditioner));
    PUT(out, "</tr>\n<tr><th>cells</th><th>s</th><th>dt</th>");
    for (int k = 0; k < columns; k++) {
        const char *paper = has_printed(row + k) ? "<th class='paper'>paper</th>" : "";
        PUT(out, "<th class='first'>%s</th>%s", solved ? "its" : "ours", paper);
        if (solved) PUT(out, "<th>sec</th>%s<th>error</th>%s", paper, paper);
    }
    PUT(out, "</tr></thead>\n");
}

/* Our value and the paper's. `least` is the row's best, for a preconditioner's first column. */
static void put_pair(FILE *out, const entry *cell, quantity what, double least) {
    const int first = what == CONDITION || what == ITERATIONS;
    const int best = first && cell->value[OURS][what] == least;
    PUT(out, "<td%s>%s", first ? " class='first'" : "", best ? "<b>" : "");
    if (first && cell->status != IRKPREC_OK)
        PUT(out, "<abbr title='%s'>failed</abbr>", irkprec_message(cell->status));
    put_value(out, cell, OURS, what, "");
    PUT(out, "%s</td>", best ? "</b>" : "");
    if (!has_printed(cell)) return;
    PUT(out, "<td class='paper'>");
    put_value(out, cell, PRINTED, what, "&ndash;");
    PUT(out, "</td>");
}

static void put_row(FILE *out, const entry *row, int columns) {
    const quantity first = first_quantity(row->table), last = last_quantity(row->table);
    double least = NAN;
    for (int k = 0; k < columns; k++)
        if (has_printed(row + k)) least = fmin(least, row[k].value[OURS][first]);
    PUT(out, "<tr><td>%d</td><td>%d</td><td>%.3g</td>", row->which.cells, row->which.stages,
        case_dt(&row->which));
    for (int k = 0; k < columns; k++)
        for (quantity what = first; what <= last; what++) put_pair(out, row + k, what, least);
    PUT(out, "</tr>\n");
}

/* Writes the table that begins at `start`, and returns the entry after it. */
static const entry *put_table(FILE *out, const entry *start, const entry *end) {
    const int columns = table_columns(start->table);
    const entry *row = start;
    put_table_head(out, start, columns);
    for (; row < end && row->table == start->table; row += columns) {
        const study_case *now = &row->which, *above = row == start ? NULL : &row[-1].which;
        const int new_problem =
            !above || now->equation != above->equation || now->variable != above->variable;
        if (new_problem || now->cells != above->cells || now->dt != above->dt)
            PUT(out, above ? "</tbody><tbody>" : "<tbody>");
        if (new_problem)
            PUT(out,
                "<tr><th colspan='%d' style='text-align: left'>%s, %s coefficients</th></tr>\n",
                3 + 2 * columns, paper_name(now->equation), coefficients_name(now->variable));
        put_row(out, row, columns);
    }
    PUT(out, "</tbody></table></div>\n");
    return row;
}

/* Names the matrices that fail, with their stages. */
static void put_exceptions(FILE *out, const definiteness found[IRKPREC_MAX_STAGES]) {
    int any = 0;
    for (int kind = BARE; kind <= IRKPREC_JACOBI; kind++) {
        int listed = 0;
        for (int s = 1; s <= IRKPREC_MAX_STAGES; s++) {
            if (found[s - 1].holds[kind]) continue;
            if (!listed)
                PUT(out, "%s%s at s = ", any ? "<br>" : "",
                    kind == BARE ? "A" : preconditioner_name(kind));
            PUT(out, "%s%d", listed ? ", " : "", s);
            listed = any = 1;
        }
    }
    if (!any) PUT(out, "none");
}

static void put_hypothesis(FILE *out) {
    PUT(out,
        "<h2>Weak positive definiteness</h2>\n<p>The paper's bound on the condition number needs A "
        "and P to have no real eigenvalue &le; 0. This checks A and all five P for s = 1 to %d. "
        "JACOBI, GSL and TRIU have A's diagonal for eigenvalues, and LD and DU its pivots. irkprec "
        "refuses the exceptions.</p>\n<table class='prose'><thead><tr><th>method</th><th>largest "
        "angle of an eigenvalue of A</th><th>least diagonal entry</th><th>least pivot</th>"
        "<th>exceptions</th></tr></thead>\n",
        IRKPREC_MAX_STAGES);
    for (const method *of = methods; of < methods + METHODS; of++) {
        definiteness found[IRKPREC_MAX_STAGES];
        double angle = 0, diagonal = INFINITY, pivot = INFINITY;
        for (int i = 0; i < IRKPREC_MAX_STAGES; i++) {
            found[i] = check_definiteness(of, i + 1);
            angle = fmax(angle, found[i].angle);
            diagonal = fmin(diagonal, found[i].least_diagonal);
            pivot = fmin(pivot, found[i].least_pivot);
        }
        PUT(out, "<tbody><tr><td>%s</td><td>%.1f&deg;</td><td>%.2g</td><td>%.2g</td><td>", of->name,
            angle, diagonal, pivot);
        put_exceptions(out, found);
        PUT(out, "</td></tr></tbody>\n");
    }
    PUT(out, "</table>\n");
}

void put_report(FILE *out, const evidence *all) {
    const entry *end = all->tables.entries + all->tables.count;
    PUT(out, "%s", opening);
    if (all->tables.count > 0) put_claims(out, &all->tables);
    for (const entry *start = all->tables.entries; start < end;) start = put_table(out, start, end);
    for (const figure *drawn = all->figures; drawn < all->figures + all->figure_count; drawn++) {
        PUT(out,
            "<h2>Figure %d. %s</h2>\n<p>%s Coefficients are constant. Each panel has its own "
            "scales.</p>\n",
            drawn->number, figure_title(drawn->number), about_figures[drawn->number - 1]);
        put_svg(out, drawn);
    }
    put_hypothesis(out);
    PUT(out,
        "<p>Computed with irkprec %d.%d.%d. The numbers are also in condition.csv, gmres.csv, "
        "verdicts.csv, figures.csv and definite.csv, beside this page.</p>\n</body></html>\n",
        IRKPREC_VERSION_MAJOR, IRKPREC_VERSION_MINOR, IRKPREC_VERSION_PATCH);
}
