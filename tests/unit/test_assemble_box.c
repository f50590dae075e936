/* irkprec_assemble in 3D gives the 7-point stencil, and a diagonal mass. */
#include "tests/support/shapes.h"

#define CLOSE (IS_FLOAT ? 1e-5 : 1e-13)

typedef struct assembly {
    void *memory;
    irkprec_csr mass, stiffness;
} assembly;

static assembly assembly_of(const irkprec_desc *desc) {
    const size_t bytes = irkprec_assemble_bytes(desc);
    assembly made;
    made.memory = allocate(bytes, 1);
    memset(made.memory, 0xff, bytes);
    irkprec_arena arena = irkprec_arena_make(made.memory, bytes);
    if (!CHECK_OK(irkprec_assemble(&arena, desc, &made.mass, &made.stiffness))) exit(1);
    return made;
}

static double entry_of(const irkprec_csr *matrix, int32_t row, int32_t column) {
    for (int32_t e = matrix->row_start[row]; e < matrix->row_start[row + 1]; e++)
        if (matrix->column[e] == column) return (double)matrix->value[e];
    return 0;
}

/* The cell is 1 x 2 x 4, so a corner has a volume of 1, and a quarter of a face of 8, 4 or 2. */
static void one_cell_has_the_entries_that_a_hand_gives(void) {
    const double ties[] = {3 * 2 / 1.0, 5 * 1 / 2.0, 7 * 0.5 / 4};
    irkprec_desc desc = unit_cube(1, 1, 1);
    irkprec_grid *grid = &desc.grid;
    grid->y1 = 2;
    grid->z1 = 4;
    grid->alpha.constant = 3;
    grid->alpha_y.constant = 5;
    grid->alpha_z.constant = 7;
    grid->capacity.constant = 11;
    grid->beta.constant = 13;
    grid->front = robin_side(17, 0);
    grid->left = held_at(1);

    const assembly made = assembly_of(&desc);
    for (int32_t k = 0; k < 8 * 8; k++) {
        const int32_t row = k / 8, column = k % 8;
        const double sink = 13 + (row >= 4 ? 17 * 0.5 : 0);
        double right = row == column ? ties[0] + ties[1] + ties[2] + sink : 0;
        for (int axis = 0; axis < 3; axis++)
            if ((row ^ column) == 1 << axis) right = -ties[axis];

        CASE("row %d, column %d", (int)row, (int)column);
        CHECK_NEAR(entry_of(&made.stiffness, row, column), right, CLOSE * fabs(right));
        CHECK_NEAR(entry_of(&made.mass, row, column), row == column ? 11 : 0, CLOSE * 11);
    }
    free(made.memory);
}

static void check_pattern(const assembly *made) {
    const irkprec_csr *mass = &made->mass, *stiffness = &made->stiffness;
    for (int32_t row = 0; row < stiffness->rows; row++) {
        const int32_t first = stiffness->row_start[row], end = stiffness->row_start[row + 1];
        CHECK(end - first <= 7 && mass->row_start[row + 1] == end);

        for (int32_t e = first; e < end; e++) {
            const int32_t column = stiffness->column[e];
            CHECK(mass->column[e] == column && (e == first || stiffness->column[e - 1] < column));
            CHECK(column == row || mass->value[e] == 0);
            CHECK(entry_of(stiffness, column, row) == (double)stiffness->value[e]);
        }
    }
}

static int with_a_corner_cut_out(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    return centre->x > 0.5 && centre->y > 0.5 && centre->z > 0.5;
}

/* For u = x + 2 y + 3 z, u F u is the integral of alpha |grad u|^2. */
static void a_graded_part_has_its_volume_its_energy_and_empty_rows(void) {
    shape *part = shape_make(1, 1, 1);
    const irkprec_grid *grid = &part->desc.grid;
    for (int axis = 0; axis < 3; axis++) {
        const stretch halves[] = {{0.5, 2 + axis, 3}, {1, 4 - axis, 0.2}};
        shape_axis(part, axis, halves, COUNT(halves));
    }
    shape_paint(part, with_a_corner_cut_out);
    part->materials[0].capacity = 4;
    part->materials[0].alpha_z = 2;
    part->materials[1].empty = 1;

    const assembly made = assembly_of(&part->desc);
    const irkprec_csr *stiffness = &made.stiffness;
    double capacity = 0, energy = 0;
    CHECK_NEAR(stiffness->rows, nodes_of(&part->desc), 0);
    check_pattern(&made);

    for (int32_t row = 0; row < stiffness->rows; row++) {
        const irkprec_point at = shape_node(grid, (size_t)row);
        const int is_empty = with_a_corner_cut_out(&at, NULL);
        capacity += entry_of(&made.mass, row, row);
        CHECK((entry_of(&made.mass, row, row) == 0) == is_empty);

        for (int32_t e = stiffness->row_start[row]; e < stiffness->row_start[row + 1]; e++) {
            const irkprec_point to = shape_node(grid, (size_t)stiffness->column[e]);
            const double rise = (to.x - at.x) + 2 * (to.y - at.y) + 3 * (to.z - at.z);
            energy -= (double)stiffness->value[e] * rise * rise / 2;
            CHECK(!is_empty || stiffness->value[e] == 0);
        }
    }
    CHECK_NEAR(capacity, 4 * 0.875, CLOSE * 4);
    CHECK_NEAR(energy, (1 + 4 + 2 * 9) * 0.875, CLOSE * 23);
    free(made.memory);
    shape_free(part);
}

int main(void) {
    RUN(one_cell_has_the_entries_that_a_hand_gives);
    RUN(a_graded_part_has_its_volume_its_energy_and_empty_rows);
    return RESULT;
}
