/* The iterations of a stage solve on a grid, to rtol 1e-8 with a true error under 1e-6. */
#include "tests/support/manufactured.h"

/* ---- The default preconditioner -------------------------------------------------------------- */

/* The quick form takes small grids, every fourth decade of dt, and half of the variants. */
#ifdef TEST_FULL
enum { DECADE_STEP = 1, VARIANT_STEP = 1, PAPER_CELLS = 32, FINE_CELLS = 256, SHRINK = 1 };
#else
enum { DECADE_STEP = 4, VARIANT_STEP = 3, PAPER_CELLS = 8, FINE_CELLS = 32, SHRINK = 3 };
#endif

/* dt^mu from 1e-6 to 100. */
static void check_paper_case(int equation, int variable, int cells, int stages, int most) {
    irkprec_desc desc = paper_desc(equation, variable, cells, stages);
    desc.inverse = IRKPREC_MULTIGRID;
    manufactured system = manufactured_make(&desc);
    for (int decade = -6; decade <= 2; decade += DECADE_STEP) {
        const double dt = pow(10, desc.equation == IRKPREC_WAVE ? decade / 2.0 : decade);
        CASE("%s, variable %d, %d cells, s = %d, dt^mu = 1e%d", paper_name(equation), variable,
             cells, stages, decade);
        CHECK_AT_MOST(iterations_at(&system, dt), most);
    }
    manufactured_free(&system);
}

/* Both equations of a pair, with both kinds of coefficients. */
static void check_paper_cases(int first_equation, int stages, int most) {
    for (int k = 0; k < 4; k += VARIANT_STEP)
        check_paper_case(first_equation + k / 2, k % 2, PAPER_CELLS, stages, most);
}

static void heat_takes_at_most_7_up_to_8_stages(void) {
    for (int stages = 1; stages <= 8; stages++) check_paper_cases(PAPER_DIFFUSION, stages, 7);
}

static void waves_take_at_most_10_up_to_5_stages_and_15_up_to_8(void) {
    for (int stages = 1; stages <= 8; stages++)
        check_paper_cases(PAPER_WAVE, stages, stages <= 5 ? 10 : 15);
}

static void a_fine_grid_takes_no_more(void) {
    check_paper_case(PAPER_PENNES, 1, FINE_CELLS, 3, 7);
    check_paper_case(PAPER_KLEIN_GORDON, 1, FINE_CELLS / 2, 5, 10);
    check_paper_case(PAPER_WAVE, 1, FINE_CELLS / 4, 8, 15);
}

static void every_stage_count_up_to_12_converges(void) {
    const int default_limit = 500;
    for (int stages = 9; stages <= IRKPREC_MAX_STAGES; stages++) {
        check_paper_case(PAPER_DIFFUSION, 1, PAPER_CELLS, stages, default_limit);
        check_paper_case(PAPER_WAVE, 1, PAPER_CELLS, stages, default_limit);
    }
}

/* s = 3 and dt from 1e-4 to 1, insulated and with two sides held. Waves may take twice `most`. */
static void check_material(const char *name, irkprec_desc desc, int most) {
    desc.stages = 3;
    for (int k = 0; k < 4; k += VARIANT_STEP) {
        const int wave = k % 2, held = k / 2;
        desc.equation = wave ? IRKPREC_WAVE : IRKPREC_HEAT;
        if (held) hold_sides(&desc.grid, ON_LEFT | ON_TOP, NULL);
        manufactured system = manufactured_make(&desc);
        for (int decade = -4; decade <= 0; decade += DECADE_STEP) {
            CASE("%s, %d x %d, %s, %s, dt = 1e%d", name, desc.grid.nx, desc.grid.ny,
                 wave ? "wave" : "heat", held ? "held" : "insulated", decade);
            CHECK_AT_MOST(iterations_at(&system, pow(10, decade)), wave ? 2 * most : most);
        }
        manufactured_free(&system);
    }
}

static void odd_and_stretched_grids_take_at_most_15(void) {
    const int cells[][2] = {{97, 101}, {250, 3}, {3, 250}, {192, 16}, {16, 192}};
    for (size_t k = 0; k < COUNT(cells); k++)
        check_material("even", unit_square(cells[k][0] / SHRINK, cells[k][1] / SHRINK), 15);
}

static void anisotropy_of_100_takes_at_most_15(void) {
    irkprec_desc desc = unit_square(64 / SHRINK, 64 / SHRINK);
    desc.grid.alpha_y.constant = 100;
    check_material("alpha_y = 100", desc, 15);
    desc.grid.alpha_y.constant = 0.01;
    check_material("alpha_y = 0.01", desc, 15);
}

static void check_composite(const char *name, pattern_fn *pattern, double contrast, int most) {
    char label[64];
    body made = composite(64 / SHRINK, 64 / SHRINK, pattern, contrast);
    (void)snprintf(label, sizeof label, "%s of %g", name, contrast);
    check_material(label, made.desc, most);
    body_free(&made);
}

static void check_both_contrasts(const char *name, pattern_fn *pattern, int most) {
    check_composite(name, pattern, 1e4, most);
    check_composite(name, pattern, 1e-4, most);
}

static void inclusions_take_at_most_15(void) {
    check_both_contrasts("one block", one_block, 15);
    check_both_contrasts("squares", square_inclusions, 15);
    check_both_contrasts("discs", round_inclusions, 15);
    check_both_contrasts("specks", specks, 15);
}

static void scattered_discs_take_at_most_15(void) {
    check_both_contrasts("scattered discs", scattered_discs, 15);
}

static void random_cells_take_at_most_15(void) {
    check_both_contrasts("random cells", random_cells, 15);
}

static void checkerboards_take_at_most_15(void) {
    check_both_contrasts("3-cell checkers", checkerboard_of_3, 15);
    check_both_contrasts("7-cell checkers", checkerboard_of_7, 15);
    check_both_contrasts("13-cell checkers", checkerboard_of_13, 15);
}

static void one_cell_layers_take_at_most_30(void) {
    check_composite("alternate rows", alternate_rows, 1e4, 30);
    check_composite("alternate columns", alternate_columns, 1e4, 30);
    check_both_contrasts("every seventh row", every_seventh_row, 30);
    check_both_contrasts("every seventh column", every_seventh_column, 30);
}

static void diagonal_layers_take_at_most_30(void) {
    check_both_contrasts("every ninth diagonal", every_ninth_diagonal, 30);
}

/* ---- The paper's block preconditioners, on the paper's cases --------------------------------- */

static const int blocks[3] = {IRKPREC_GSL, IRKPREC_LD, IRKPREC_DU};

static const struct {
    int equation, variable, cells, stages, iterations[3];
} reference[] = {
#include "tests/support/data/iterations.inc"
};

#ifdef TEST_FULL
enum { LARGEST_REFERENCE = 64, MOST_STAGES = 5, LARGEST_GRID = 512 };
#else
enum { LARGEST_REFERENCE = 32, MOST_STAGES = 2, LARGEST_GRID = 64 };
#endif

static int iterations_of(const irkprec_desc *desc) {
    manufactured system = manufactured_make(desc);
    const int iterations = iterations_at(&system, paper_dt(desc));
    manufactured_free(&system);
    return iterations;
}

/* The allowance is 2 iterations, or 10%. The restart is never reached within it. */
static void compare_with_reference(size_t block) {
    for (size_t r = 0; r < COUNT(reference); r++) {
        if (reference[r].cells > LARGEST_REFERENCE || reference[r].stages > MOST_STAGES) continue;
        const int count = reference[r].iterations[block];
        const int most = count + (count / 10 > 2 ? count / 10 : 2);
        irkprec_desc desc = paper_desc(reference[r].equation, reference[r].variable,
                                       reference[r].cells, reference[r].stages);
        desc.preconditioner = blocks[block];
        desc.restart = most + 1;
        CASE("%s, variable %d, %d cells, s = %d", paper_name(reference[r].equation),
             reference[r].variable, reference[r].cells, desc.stages);
        CHECK_AT_MOST(iterations_of(&desc), most);
    }
}

static void gsl_needs_no_more_iterations_than_the_reference(void) { compare_with_reference(0); }
static void ld_needs_no_more_iterations_than_the_reference(void) { compare_with_reference(1); }
static void du_needs_no_more_iterations_than_the_reference(void) { compare_with_reference(2); }

static void ld_stays_level_as_the_grid_is_refined(void) {
    const int equations[] = {PAPER_PENNES, PAPER_KLEIN_GORDON};
    for (size_t e = 0; e < COUNT(equations); e++) {
        int first = 0;
        for (int cells = 32; cells <= LARGEST_GRID; cells *= 2) {
            irkprec_desc desc = paper_desc(equations[e], 1, cells, e == 0 ? 3 : 2);
            desc.preconditioner = IRKPREC_LD;
            CASE("%s, %d cells", paper_name(equations[e]), cells);
            const int iterations = iterations_of(&desc);
            if (first == 0) first = iterations;
            CHECK_NEAR(iterations, first, 2);
        }
    }
}

int main(void) {
    RUN(heat_takes_at_most_7_up_to_8_stages);
    RUN(waves_take_at_most_10_up_to_5_stages_and_15_up_to_8);
    RUN(a_fine_grid_takes_no_more);
    RUN(every_stage_count_up_to_12_converges);
    RUN(odd_and_stretched_grids_take_at_most_15);
    RUN(anisotropy_of_100_takes_at_most_15);
    RUN(inclusions_take_at_most_15);
    RUN(scattered_discs_take_at_most_15);
    RUN(random_cells_take_at_most_15);
    RUN(checkerboards_take_at_most_15);
    RUN(one_cell_layers_take_at_most_30);
    RUN(diagonal_layers_take_at_most_30);
    RUN(gsl_needs_no_more_iterations_than_the_reference);
    RUN(ld_needs_no_more_iterations_than_the_reference);
    RUN(du_needs_no_more_iterations_than_the_reference);
    RUN(ld_stays_level_as_the_grid_is_refined);
    return RESULT;
}
