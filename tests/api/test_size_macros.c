/* The size macros are never below irkprec_bytes, and not far above it. */
#include "tests/support/csr_builder.h"

#ifndef IRKPREC_POISON_GAPS /* the macros do not count the gaps */

enum { SWEPT_SIZES = QUICK ? 60 : 200, STAGE_STEP = QUICK ? 9 : 3 };

/* After this many failures a sweep has shown enough. */
enum { MOST_FAILURES = 8 };

/* A macro's count is `stages`, or max_stages beside any lower `stages`. */
static size_t bytes_for(irkprec_desc desc, int count, int variant) {
    desc.stages = count;
    const size_t fixed = irkprec_bytes(&desc);
    desc.max_stages = count;
    desc.stages = variant % (count + 1);
    const size_t chosen = irkprec_bytes(&desc);
    CHECK(fixed > 0 && chosen > 0);
    return chosen > fixed ? chosen : fixed;
}

/* The most that a grid can need, over the equations and the kinds of the sides. Sides along the
   same axis cost the same, and the family costs nothing. */
static size_t most_grid_bytes(int nx, int ny, int stages, int inverse, int least) {
    irkprec_desc desc = unit_square(nx, ny);
    size_t most = 0;
    desc.inverse = inverse;
    desc.least_memory = desc.full_coarsening = least;
    if (ny > 0) desc.grid.alpha_y.constant = 1; /* which may need line solves */
    for (int k = 0; k < (ny > 0 ? 2 * 9 : 2 * 3); k++) {
        desc.equation = k % 2;
        desc.grid.left.kind = desc.grid.right.kind = k / 2 % 3;
        desc.grid.bottom.kind = desc.grid.top.kind = k / 6;
        const size_t bytes = bytes_for(desc, stages, k);
        if (bytes > most) most = bytes;
    }
    return most;
}

typedef void size_check(int nx, int ny, int stages);

/* Sizes around the powers of two are the worst for halving and padding. */
static void for_many_grids(size_check *check, double most_cells) {
    static const int sizes[] = {1, 2, 3, 7, 32, 33, 39, 65, 128, 257, 1025};
    const int enough = check_failures + MOST_FAILURES;
    uint64_t seed = 1;
    for (size_t k = 0; k < COUNT(sizes) * COUNT(sizes) && check_failures < enough; k++) {
        const int nx = sizes[k % COUNT(sizes)], ny = sizes[k / COUNT(sizes)];
        if ((double)nx * ny > most_cells) continue;
        for (int stages = 1 + (int)(k % 3); stages <= IRKPREC_MAX_STAGES; stages += STAGE_STEP)
            check(nx, ny, stages);
    }
    for (int k = 0; k < SWEPT_SIZES && check_failures < enough; k++) {
        const double nx = pow(50000, uniform(&seed)), ny = pow(most_cells / nx, uniform(&seed));
        check((int)nx, (int)ny, 1 + k % IRKPREC_MAX_STAGES);
    }
}

static void check_grid_macros(int nx, int ny, int stages) {
    const size_t usual = IRKPREC_GRID_BYTES(nx, ny, stages);
    const size_t least = IRKPREC_LEAST_BYTES(nx, ny, stages);
    CASE("%d x %d cells, %d stages", nx, ny, stages);
    const size_t most = most_grid_bytes(nx, ny, stages, IRKPREC_MULTIGRID, 0);
    CHECK_AT_LEAST(usual, most);
    CHECK_AT_LEAST(usual, most_grid_bytes(nx, ny, stages, 0, 0));
    CHECK_AT_LEAST(least, most_grid_bytes(nx, ny, stages, IRKPREC_MULTIGRID, 1));
    CHECK_AT_LEAST(least, most_grid_bytes(nx, ny, stages, 0, 1));
    if (nx >= 32 && ny >= 32) CHECK_AT_MOST((double)usual / (double)most, 1.25);
}

static void the_grid_macros_cover_every_grid_and_waste_little(void) {
    for_many_grids(check_grid_macros, 1.1e6);
}

static void check_band_macro(int nx, int ny, int stages) {
    const int half_width = ny == 0 ? 1 : (nx < ny ? nx : ny) + 2;
    const size_t bound = IRKPREC_BAND_BYTES((nx + 1) * (ny + 1), half_width, stages);
    CASE("%d x %d cells, %d stages", nx, ny, stages);
    CHECK_AT_LEAST(bound, most_grid_bytes(nx, ny, stages, IRKPREC_BAND, 0));
}

static void the_band_macro_covers_every_grid(void) { for_many_grids(check_band_macro, 7e4); }

static void the_macros_cover_every_line(void) {
    for (int nx = 1; nx < 100000; nx += 1 + nx / 2) {
        for (int stages = 1 + nx % 3; stages <= IRKPREC_MAX_STAGES; stages += 3) {
            check_band_macro(nx, 0, stages);
            check_grid_macros(nx, 0, stages);
        }
    }
}

/* ---- Grids with nz, coordinates or materials ---- */

/* irkprec_bytes reads no field, so one value stands for an array. */
static void give_costliest_materials(irkprec_grid *grid, int is_nonlinear, int melts) {
    static irkprec_real points[1024];
    static irkprec_material materials[256];
    static const irkprec_real transfer = 1;
    for (size_t m = 0; m < COUNT(materials); m++) materials[m].alpha = 1;
    materials[1].empty = materials[2].empty = 1;
    materials[1].surface = held_at(0);
    materials[2].surface = robin_side(0, 0);
    materials[2].surface.transfer.cells = &transfer;

    for (size_t k = 0; k < COUNT(points); k++) points[k] = (irkprec_real)(k + 1);
    materials[0].alpha_curve.count = is_nonlinear ? (int)COUNT(points) : 0;
    materials[0].alpha_curve.u = materials[0].alpha_curve.value = points;
    materials[0].latent_heat = materials[0].liquidus = melts ? 1 : 0;

    grid->alpha.constant = 0;
    grid->materials = materials;
    grid->material_count = COUNT(materials);
}

static void add_velocity_or_damping(irkprec_desc *desc) {
    irkprec_grid *grid = &desc->grid;
    if (desc->equation == IRKPREC_WAVE) {
        grid->damping.constant = 1;
        grid->left = held_at(0);
        grid->left.kind = IRKPREC_ABSORBING;
        return;
    }
    grid->velocity_x.constant = 1;
    grid->velocity_y.constant = grid->ny > 0;
    grid->velocity_z.constant = grid->nz > 0;
}

/* The most over the equations, the kinds of the sides, the inverses, and with or without materials,
   curves, latent heat, and a velocity or damping. */
static size_t most_box_bytes(const int cells[3], int stages) {
    const int sides = cells[2] > 0 ? 6 : cells[1] > 0 ? 4 : 2;
    const size_t longest = (size_t)fmax(cells[0], fmax(cells[1], cells[2]));
    double *coordinates = NEW(double, longest + 1);
    size_t most = 0;
    for (size_t i = 0; i <= longest; i++) coordinates[i] = (double)i;

    for (int k = 0; k < 64; k++) {
        const int is_nonlinear = k & 16;
        irkprec_desc desc = unit_cube(cells[0], cells[1], cells[2]);
        desc.equation = is_nonlinear ? IRKPREC_HEAT : k % 2;
        desc.inverse = k & 2 ? IRKPREC_MULTIGRID : 0;
        desc.grid.x = coordinates;
        if (cells[1] > 0) desc.grid.y = coordinates;
        if (cells[2] > 0) desc.grid.z = coordinates;
        if (k & 4) give_costliest_materials(&desc.grid, is_nonlinear, is_nonlinear && k % 2);
        for (int side = 0; side < sides; side++)
            *side_at(&desc.grid, side) = k & 8 ? held_at(0) : robin_side(1, 0);
        if (k & 32) add_velocity_or_damping(&desc);

        const size_t bytes = bytes_for(desc, stages, k);
        if (bytes > most) most = bytes;
    }
    free(coordinates);
    return most;
}

static void check_box_macro(int nx, int ny, int nz, int stages) {
    const int cells[] = {nx, ny, nz};
    const size_t bound = IRKPREC_BOX_BYTES(nx, ny, nz, stages);
    CASE("%d x %d x %d cells, %d stages", nx, ny, nz, stages);
    const size_t most = most_box_bytes(cells, stages);
    CHECK_AT_LEAST(bound, most);
    if (nx >= 32 && ny >= 32 && nz >= 32) CHECK_AT_MOST((double)bound / (double)most, 1.25);
}

static void the_box_macro_covers_every_shape_and_wastes_little(void) {
    static const int sizes[] = {0, 1, 2, 3, 4, 7, 16, 33, 65, 300};
    const int enough = check_failures + MOST_FAILURES, count = COUNT(sizes);
    uint64_t seed = 1;

    for (int k = 0; k < count * count * count && check_failures < enough; k += QUICK ? 3 : 1) {
        const int nx = sizes[k % count], ny = sizes[k / count % count],
                  nz = sizes[k / count / count];
        const int is_grid = nx > 0 && (ny > 0 || nz == 0);
        if (is_grid && nx * ny * nz < 5e5)
            check_box_macro(nx, ny, nz, 1 + k / 3 % IRKPREC_MAX_STAGES);
    }
    for (int k = 0; k < SWEPT_SIZES && check_failures < enough; k++) {
        const double nx = pow(5000, uniform(&seed)), ny = pow(5e4 / nx, uniform(&seed));
        const double nz = pow(2e5 / nx / ny, uniform(&seed));
        check_box_macro((int)nx, k % 5 ? (int)ny : 0, k % 5 > 1 ? (int)nz : 0,
                        1 + k % IRKPREC_MAX_STAGES);
    }
}

/* ---- Matrices ---- */

/* Each row is tied to those at a distance that is a multiple of `step`, up to half_width. */
static sparse banded(int32_t rows, int32_t half_width, int32_t step, int symmetric) {
    sparse made = sparse_make((size_t)rows, (size_t)rows * (size_t)(2 * half_width / step + 1));
    for (int32_t i = 0; i < rows; i++) {
        sparse_next_row(&made);
        for (int32_t j = i - half_width; j <= i + half_width; j += step) {
            const double link = j > i || symmetric ? -1 : -2;
            if (j >= 0 && j < rows) sparse_add(&made, j, j == i ? 4 * half_width + 1 : link);
        }
    }
    return made;
}

/* The most over the equations, with no row held and with all. */
static size_t most_matrices_bytes(irkprec_desc desc) {
    const size_t rows = nodes_of(&desc);
    int32_t *held = NEW(int32_t, rows);
    size_t most = 0;
    for (size_t row = 0; row < rows; row++) held[row] = (int32_t)row;
    for (int k = 0; k < 4; k++) {
        desc.equation = desc.matrices.damping ? IRKPREC_WAVE : k % 2;
        hold_rows(&desc, held, k / 2 ? rows : 0);
        const size_t bytes = bytes_for(desc, desc.stages, k);
        if (bytes > most) most = bytes;
    }
    free(held);
    return most;
}

/* variant: whether F is symmetric, whether the band is full, and whether M is absent, diagonal or
   as F. */
static void check_matrices_macros(int32_t rows, int32_t half_width, int stages, int variant) {
    const int32_t step = variant / 2 % 2 || half_width == 0 ? 1 : half_width;
    const int mass_form = variant / 4;
    sparse stiffness = banded(rows, half_width, step, variant % 2);
    sparse mass = banded(rows, mass_form == 2 ? half_width : 0, step, 1);
    const int32_t entries = stiffness.start[rows] + (mass_form ? mass.start[rows] : 0);
    irkprec_desc desc = desc_of(mass_form ? &mass.csr : NULL, &stiffness.csr);
    desc.stages = stages;
    CASE("%d rows, half width %d, %d stages, variant %d", rows, half_width, stages, variant);

    desc.inverse = 0;
    const size_t usual = IRKPREC_MATRICES_BYTES(rows, entries, stages);
    CHECK_AT_LEAST(usual, most_matrices_bytes(desc));
    desc.inverse = IRKPREC_BAND;
    const size_t band = IRKPREC_BAND_BYTES(rows, half_width, stages);
    CHECK_AT_LEAST(band, most_matrices_bytes(desc));

    /* C has links that neither of the others may have. */
    sparse damping = banded(rows, variant % 3 ? half_width : 0, 1, 1);
    desc.matrices.damping = &damping.csr;
    CHECK_AT_LEAST(band, most_matrices_bytes(desc));
    desc.inverse = 0;
    const size_t damped = IRKPREC_MATRICES_BYTES(rows, entries + damping.start[rows], stages);
    CHECK_AT_LEAST(damped, most_matrices_bytes(desc));
    sparse_free(&damping);
    sparse_free(&mass);
    sparse_free(&stiffness);
}

static void the_macros_cover_matrices_from_diagonal_to_dense(void) {
    static const int32_t shapes[][2] = {{1, 0},   {2, 1},   {12, 11}, {12, 2},   {40, 39}, {65, 8},
                                        {300, 0}, {300, 1}, {257, 7}, {400, 20}, {3000, 2}};
    const int enough = check_failures + MOST_FAILURES;
    for (int k = 0; k < 12 * (int)COUNT(shapes) && check_failures < enough; k++)
        for (int stages = 1 + k % 5; stages <= IRKPREC_MAX_STAGES; stages += STAGE_STEP)
            check_matrices_macros(shapes[k / 12][0], shapes[k / 12][1], stages, k % 12);
}

/* The macro cannot know that a matrix is symmetric or sparse, so the worst one must nearly fill it.
 */
static void the_band_macro_wastes_little_on_a_full_band(void) {
    static const int32_t shapes[][2] = {{12, 11}, {100, 10}, {1000, 1}, {1000, 30}};
    for (size_t k = 0; k < 2 * COUNT(shapes); k++) {
        const int32_t rows = shapes[k / 2][0], half_width = shapes[k / 2][1];
        sparse matrix = banded(rows, half_width, 1, 0);
        irkprec_desc desc = desc_of(&matrix.csr, &matrix.csr);
        desc.inverse = IRKPREC_BAND;
        desc.stages = 2 + (int)(k % 2);
        CASE("%d rows, half width %d, %d stages", rows, half_width, desc.stages);
        const size_t band = IRKPREC_BAND_BYTES(rows, half_width, desc.stages);
        CHECK_AT_MOST(band, 2 * most_matrices_bytes(desc));
        sparse_free(&matrix);
    }
}

/* ---- As constant expressions ---- */

static void check_fits(void *memory, size_t bytes, const irkprec_desc *desc) {
    irkprec_arena arena = irkprec_arena_make(memory, bytes);
    irkprec_solver *solver;
    CHECK_OK(irkprec_create(&arena, desc, &solver));
}

static void the_macros_size_static_memory(void) {
    static unsigned char usual[IRKPREC_GRID_BYTES(5 + 4, 3 + 3, 1 + 2)];
    static unsigned char least[IRKPREC_LEAST_BYTES(5 + 4, 3 + 3, 1 + 2)];
    static unsigned char band[IRKPREC_BAND_BYTES(60 + 10, 6 + 2, 1 + 2)];
    static unsigned char network[IRKPREC_MATRICES_BYTES(10 + 2, 144 + 144, 1 + 2)];
    CHECK(sizeof usual == IRKPREC_GRID_BYTES(9, 6, 0));
    CHECK(sizeof least == IRKPREC_LEAST_BYTES(9, 6, 0));
    CHECK(sizeof band == IRKPREC_BAND_BYTES(70, 8, 0));
    CHECK(sizeof network == IRKPREC_MATRICES_BYTES(12, 288, 0));

    irkprec_desc desc = unit_square(9, 6);
    desc.inverse = IRKPREC_BAND;
    check_fits(band, sizeof band, &desc);
    desc.inverse = 0;
    check_fits(usual, sizeof usual, &desc);
    desc.least_memory = desc.full_coarsening = 1;
    check_fits(least, sizeof least, &desc);

    sparse dense = banded(12, 11, 1, 1);
    desc = desc_of(&dense.csr, &dense.csr);
    desc.inverse = 0;
    check_fits(network, sizeof network, &desc);
    sparse_free(&dense);
}

#endif

/* What the default takes is what the released macros promise to hold. */
static void the_default_inverse_never_takes_more_than_multigrid(void) {
    for (int cells = 1; cells < 600; cells += 1 + cells / 3) {
        irkprec_desc desc = unit_square(cells, cells % 2 ? cells : 5);
        desc.stages = 1 + cells % 5;
        desc.inverse = IRKPREC_MULTIGRID;
        const size_t multigrid = irkprec_bytes(&desc);
        desc.inverse = 0;
        CASE("%d x %d cells", desc.grid.nx, desc.grid.ny);
        CHECK_AT_MOST(irkprec_bytes(&desc), multigrid);
    }
}

int main(void) {
#ifndef IRKPREC_POISON_GAPS
    RUN(the_grid_macros_cover_every_grid_and_waste_little);
    RUN(the_band_macro_covers_every_grid);
    RUN(the_box_macro_covers_every_shape_and_wastes_little);
    RUN(the_macros_cover_every_line);
    RUN(the_macros_cover_matrices_from_diagonal_to_dense);
    RUN(the_band_macro_wastes_little_on_a_full_band);
    RUN(the_macros_size_static_memory);
#endif
    RUN(the_default_inverse_never_takes_more_than_multigrid);
    return RESULT;
}
