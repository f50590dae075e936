/* The paper's claims, each as a rule on the numbers. The same rule judges ours and the printed. */
#include "study.h"

/* How far apart two condition numbers or two counts may be and still count as level. A count of 5
   moves by a fifth with one iteration, and without multigrid it would double with the cells. */
#define LEVEL 1.25

/* From this dt on, tau F outweighs M on every mode of table 2, so that a bound must show. */
static const double LARGE_DT = 50;

static double with(const results *all, study_case which, int preconditioner, author by,
                   quantity what) {
    which.preconditioner = preconditioner;
    return value_of(all, &which, by, what);
}

static int is_wave(const study_case *which) { return which->equation >= PAPER_WAVE; }

static double ld_against_best_other(const results *all, const study_case *which, author by) {
    double best = NAN;

    for (int other = BARE; other <= IRKPREC_JACOBI; other++)
        if (other != IRKPREC_LD) best = fmin(best, with(all, *which, other, by, CONDITION));
    return value_of(all, which, by, CONDITION) / best;
}

static double growth_with_dt(const results *all, const study_case *which, author by) {
    study_case shorter = *which;
    shorter.dt /= 10;
    if (which->dt < LARGE_DT) return NAN;
    return value_of(all, which, by, CONDITION) / value_of(all, &shorter, by, CONDITION);
}

static double growth_with_mesh(const results *all, const study_case *which, author by) {
    study_case coarser = *which;
    double count = NAN;
    if (isnan(value_of(all, which, by, ITERATIONS))) return NAN;
    while (isnan(count) && --coarser.cells > 0) count = value_of(all, &coarser, by, ITERATIONS);
    return value_of(all, which, by, ITERATIONS) / count;
}

static double variable_against_constant(const results *all, const study_case *which, author by) {
    study_case constant = *which;
    constant.variable = 0;
    if (!which->variable) return NAN;
    return value_of(all, which, by, ITERATIONS) / value_of(all, &constant, by, ITERATIONS);
}

static double gsl_against_factored(const results *all, const study_case *which, author by) {
    if (!is_wave(which) || which->stages < 4) return NAN;
    return with(all, *which, IRKPREC_GSL, by, ITERATIONS) /
           fmax(value_of(all, which, by, ITERATIONS),
                with(all, *which, IRKPREC_DU, by, ITERATIONS));
}

static double du_against_ld(const results *all, const study_case *which, author by) {
    if (!is_wave(which)) return NAN;
    return with(all, *which, IRKPREC_DU, by, ITERATIONS) / value_of(all, which, by, ITERATIONS);
}

#define QUOTED(number) #number
#define TEXT(number) QUOTED(number)

const claim claims[CLAIMS] = {
    {"LD conditions best", "condition number of LD / the least other in its row is at most 1",
     ld_against_best_other, 1, CONDITION, 0, 1},
    {"Conditioning is bounded in dt",
     "preconditioned condition number at dt = 50 (not in the paper) / that at dt = 5 is at "
     "most " TEXT(LEVEL),
     growth_with_dt, 0, CONDITION, 0, LEVEL},
    {"Counts do not grow with the mesh",
     "iterations / those on the next coarser mesh is at most " TEXT(LEVEL), growth_with_mesh, 0,
     ITERATIONS, 0, LEVEL},
    {"Variable coefficients matter little",
     "iterations with variable / with constant coefficients is within a factor of " TEXT(LEVEL),
     variable_against_constant, 0, ITERATIONS, 1 / LEVEL, LEVEL},
    {"GSL falls behind on waves from s = 4",
     "iterations of GSL / the slower of LD and DU is at least 2", gsl_against_factored, 1,
     ITERATIONS, 2, INFINITY},
    {"DU slightly beats LD on waves", "iterations of DU / those of LD is at most 1 (a tie counts)",
     du_against_ld, 1, ITERATIONS, 0, 1},
};

/* The claims are about the block preconditioners. With one stage every P is A: none can rank. */
static int covers(const claim *stated, const entry *cell) {
    const int kind = cell->which.preconditioner;
    if (first_quantity(cell->table) != stated->reads) return 0;
    if (stated->by_row) return kind == IRKPREC_LD && cell->which.stages > 1;
    return kind != BARE && kind != IRKPREC_COUPLED;
}

static const char *word_for(int held, int tried) {
    if (tried == 0) return "no data";
    if (held == tried) return "borne out";
    return 2 * held > tried ? "mostly borne out" : "not borne out";
}

verdict judge(const claim *stated, const results *all, author by) {
    verdict found = {.lowest = NAN, .highest = NAN};
    double furthest = 1;
    for (const entry *cell = all->entries; cell < all->entries + all->count; cell++) {
        if (!covers(stated, cell)) continue;
        const double ratio = stated->ratio(all, &cell->which, by);
        if (isnan(ratio)) continue;
        const double miss = fmax(stated->least / ratio, ratio / stated->most);
        found.tried++;
        found.held += miss <= 1;
        found.lowest = fmin(found.lowest, ratio);
        found.highest = fmax(found.highest, ratio);
        if (miss > furthest) found.worst = cell;
        furthest = fmax(furthest, miss);
    }
    found.word = word_for(found.held, found.tried);
    return found;
}
