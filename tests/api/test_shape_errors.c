/* Bad input on a grid with nz, coordinates or materials is refused with its index. The call changes
   nothing of the caller's, and the solver then steps as a new one does. */
#include "tests/support/shapes.h"

enum { NX = 6, NY = 5, NZ = 4, CELLS = NX * NY * NZ, NODES = (NX + 1) * (NY + 1) * (NZ + 1) };
enum { STEEL, AIR, ARENA_BYTES = 1 << 21 };

/* A sound solver, and a copy of its description to spoil. */
static shape *sound, *spoilt;
static irkprec_grid *grid; /* the spoilt one's */
static rig run;
static irkprec_error error;
static irkprec_real before[NODES];

/* Two bodies, with air between them in the cells with i = 2 and 3. */
static int two_bodies(const irkprec_point *centre, const int cell[3]) {
    (void)centre;
    return cell[0] / 2 == 1 ? AIR : STEEL;
}

static shape *sound_shape(int ny, int nz) {
    shape *made = shape_make(NX, ny, nz);
    shape_grade(made, 1);
    shape_paint(made, two_bodies);
    made->materials[AIR].empty = 1;
    made->materials[AIR].surface = robin_side(2, 1);
    made->desc.grid.left = held_at(3);
    made->desc.error = &error;
    return made;
}

static void begin(int ny, int nz, int line) {
    CASE("from line %d", line);
    sound = sound_shape(ny, nz);
    spoilt = sound_shape(ny, nz);
    grid = &spoilt->desc.grid;
    run = rig_make(&sound->desc);
    for (size_t node = 0; node < run.nodes; node++)
        run.u[node] = before[node] = (irkprec_real)(node % 7);
}

static int is_same_state(const irkprec_real *other) {
    return memcmp((const void *)run.u, (const void *)other, run.nodes * sizeof *other) == 0;
}

static void end(void) {
    rig fresh = rig_make(&sound->desc);
    CHECK(is_same_state(before));
    memcpy(fresh.u, before, run.nodes * sizeof *before);
    CHECK_OK(irkprec_step(fresh.solver, 0, 0.25, fresh.u, NULL));
    CHECK_OK(irkprec_step(run.solver, 0, 0.25, run.u, NULL));
    CHECK(is_same_state(fresh.u));

    rig_free(&fresh);
    rig_free(&run);
    shape_free(spoilt);
    shape_free(sound);
}

static void check_refusal(irkprec_status status, irkprec_status right, int index,
                          const char *side) {
    CHECK_STATUS(status, right);
    CHECK_STATUS(error.status, right);
    CHECK_NEAR(error.index, index, 0);
    CHECK(side ? error.side && strcmp(error.side, side) == 0 : !error.side);
    error.status = IRKPREC_OK;
}

/* irkprec_create, irkprec_assemble and irkprec_update must refuse a description in the same way. */
static void check_description(irkprec_status right, int index, const char *side) {
    irkprec_arena arena = irkprec_arena_make(allocate(ARENA_BYTES, 1), ARENA_BYTES);
    irkprec_solver *solver = NULL;
    irkprec_csr mass, stiffness;
    check_refusal(irkprec_create(&arena, &spoilt->desc, &solver), right, index, side);
    check_refusal(irkprec_assemble(&arena, &spoilt->desc, &mass, &stiffness), right, index, side);
    check_refusal(irkprec_update(run.solver, &spoilt->desc), right, index, side);
    CHECK(arena.used == 0 && !solver);
    free(arena.memory);
}

#define REFUSAL(ny, nz, spoil, checks)                                                             \
    (begin(ny, nz, __LINE__), (void)(spoil), (void)(checks), end())
#define BAD_SIDE(spoil, status, index, side)                                                       \
    REFUSAL(NY, NZ, spoil, check_description(IRKPREC_##status, index, side))
#define BAD_BOX(spoil, status, index) BAD_SIDE(spoil, status, index, NULL)
#define BAD_PLATE(spoil, status, side)                                                             \
    REFUSAL(NY, 0, spoil, check_description(IRKPREC_##status, -1, side))
#define BAD_CALL(spoil, call, status, index)                                                       \
    REFUSAL(NY, NZ, spoil, check_refusal(call, IRKPREC_##status, index, NULL))

static void coordinates_that_do_not_rise_name_their_node(void) {
    BAD_BOX(spoilt->coordinates[0][3] = spoilt->coordinates[0][2], BAD_COORDINATES, 3);
    BAD_BOX(spoilt->coordinates[1][NY] = 0.5, BAD_COORDINATES, NY);
    BAD_BOX(spoilt->coordinates[2][1] = -1, BAD_COORDINATES, 1);
    BAD_BOX(spoilt->coordinates[2][0] = NAN, BAD_COORDINATES, 0);
    BAD_BOX(spoilt->coordinates[0][NX] = HUGE_VAL, BAD_COORDINATES, NX);
    BAD_BOX((grid->z = NULL, grid->z1 = 0), BAD_BOX, -1);
}

static void falling_coordinates_of_elements_name_their_node_too(void) {
    const double falling[NX + 1] = {0, 1, 2, 3, 2.5, 5, 6};
    for (int ny = 0; ny <= NY; ny += NY) {
        irkprec_desc desc = unit_square(NX, ny);
        irkprec_arena arena = irkprec_arena_make(allocate(ARENA_BYTES, 1), ARENA_BYTES);
        irkprec_solver *solver = NULL;
        desc.grid.x = falling;
        desc.error = &error;
        check_refusal(irkprec_create(&arena, &desc, &solver), IRKPREC_BAD_COORDINATES, 4, NULL);
        free(arena.memory);
    }
}

static void a_material_out_of_range_names_its_cell(void) {
    BAD_BOX(spoilt->material[0] = SHAPE_MATERIALS, BAD_MATERIAL, 0);
    BAD_BOX(spoilt->material[CELLS - 1] = 255, BAD_MATERIAL, CELLS - 1);
}

static void a_bad_number_names_its_material(void) {
    BAD_BOX(spoilt->materials[2].alpha = 0, BAD_ALPHA, 2);
    BAD_BOX(spoilt->materials[3].alpha_y = -1, BAD_ALPHA_Y, 3);
    BAD_BOX(spoilt->materials[4].alpha_z = NAN, BAD_ALPHA_Z, 4);
    BAD_BOX(spoilt->materials[0].capacity = -1, BAD_CAPACITY, 0);
    BAD_BOX(spoilt->materials[2].beta = -1, BAD_BETA, 2);
    BAD_BOX(spoilt->materials[3].source = INFINITY, BAD_SOURCE, 3);
    BAD_BOX(spoilt->materials[2].surface = robin_side(1, 0), BAD_SURFACE, 2);
    BAD_SIDE(spoilt->materials[AIR].surface.kind = 9, BAD_SIDE_KIND, AIR, "surface");
    BAD_SIDE(spoilt->materials[AIR].surface = robin_side(-1, 0), BAD_TRANSFER, AIR, "surface");
    BAD_SIDE(spoilt->materials[AIR].surface = robin_side(1, NAN), BAD_SIDE_VALUE, AIR, "surface");
    BAD_SIDE(grid->back.value.constant = NAN, BAD_SIDE_VALUE, -1, "back");
    BAD_SIDE(grid->front.transfer.constant = 1, BAD_TRANSFER, -1, "front");
}

static void materials_need_a_count_and_exclude_the_grids_coefficients(void) {
    BAD_BOX(grid->material_count = 0, BAD_MATERIALS, -1);
    BAD_BOX(grid->material_count = 257, BAD_MATERIALS, -1);
    BAD_BOX(grid->materials = NULL, BAD_MATERIALS, -1);
    BAD_BOX(grid->alpha.constant = 1, BAD_MATERIALS, -1);
    BAD_BOX(grid->capacity.constant = 1, BAD_MATERIALS, -1);
}

static void a_grid_needs_a_solid_cell(void) {
    BAD_BOX(memset(spoilt->material, AIR, CELLS), NO_SOLID, -1);
    BAD_BOX((grid->material = NULL, spoilt->materials[0].empty = 1), NO_SOLID, -1);
}

static void a_field_of_an_axis_that_the_grid_lacks_is_refused(void) {
    static const double coordinates[] = {0, 1};
    BAD_PLATE(grid->z1 = 1, BAD_DIMENSION, NULL);
    BAD_PLATE(grid->z = coordinates, BAD_DIMENSION, NULL);
    BAD_PLATE(grid->alpha_z.constant = 1, BAD_DIMENSION, NULL);
    BAD_PLATE(grid->back = held_at(0), BAD_DIMENSION, "back");
    BAD_PLATE(grid->front.value.constant = 1, BAD_DIMENSION, "front");
    REFUSAL(0, 0, grid->y = coordinates, check_description(IRKPREC_BAD_LINE, -1, NULL));
    BAD_BOX(grid->axisymmetric = 1, BAD_DIMENSION, -1);
    BAD_BOX(grid->ny = 0, BAD_CELLS, -1);
    BAD_BOX(grid->nz = -1, BAD_CELLS, -1);
}

static irkprec_status probe(double x, double y, double z) {
    const irkprec_point at = point_in_space(x, y, z);
    irkprec_real value = 9;
    const irkprec_status status = irkprec_probe_at(run.solver, run.u, &at, &value);
    CHECK(value == 9);
    return status;
}

static void a_probe_in_an_empty_cell_names_it(void) {
    irkprec_real value = 0;
    BAD_CALL(0, probe(0.55, 0.3, 0.6), IN_EMPTY_CELL, 3 + NX * (1 + NY * 2));
    BAD_CALL(0, probe(0.334, 0, 0), IN_EMPTY_CELL, 2);
    BAD_CALL(0, probe(0.1, 0.1, 1.001), OUTSIDE_GRID, -1);
    BAD_CALL(0, probe(0.1, 0.1, NAN), OUTSIDE_GRID, -1);
    BAD_CALL(0, irkprec_probe(run.solver, run.u, 0.1, 0.1, &value), NEEDS_Z, -1);
    BAD_CALL(0, irkprec_probe_at(run.solver, run.u, NULL, &value), NULL_ARGUMENT, -1);
}

/* The second of two lies here. */
static void set_point_sources(double x, double z) {
    static irkprec_point_source spots[2];
    spots[1].x = x;
    spots[1].z = z;
    grid->point_sources = spots;
    grid->point_source_count = 2;
}

static void a_point_source_off_the_solid_names_itself(void) {
    BAD_BOX(set_point_sources(0.5, 0.5), IN_EMPTY_CELL, 1);
    BAD_BOX(set_point_sources(0.1, 1.5), BAD_POINT_SOURCE, 1);
    BAD_CALL(set_point_sources(0.5, 0.5), irkprec_update_loads(run.solver, &spoilt->desc),
             IN_EMPTY_CELL, 1);
}

static void a_surface_flow_needs_an_empty_material(void) {
    static const int materials[] = {-1, STEEL, SHAPE_MATERIALS};
    for (size_t k = 0; k < COUNT(materials); k++) {
        irkprec_real flow = 9;
        begin(NY, NZ, __LINE__);
        CHECK_STATUS(irkprec_surface_flow(run.solver, 0, run.u, materials[k], &flow),
                     IRKPREC_NEEDS_EMPTY);
        CHECK(flow == 9);
        end();
    }
}

/* Without the air's transfer, only the left body is held. */
static void a_body_with_no_steady_state_names_one_of_its_nodes(void) {
    for (int dimensions = 1; dimensions <= 3; dimensions++) {
        begin(dimensions > 1 ? NY : 0, dimensions > 2 ? NZ : 0, __LINE__);
        sound->materials[AIR].surface.transfer.constant = 0;
        rig floating = rig_make(&sound->desc);
        rig_free(&run);
        run = floating;
        memcpy(run.u, before, run.nodes * sizeof *before);

        CHECK_STATUS(irkprec_steady(run.solver, 0, run.u), IRKPREC_NO_STEADY_STATE);
        CHECK(error.index >= 0 && (size_t)error.index < run.nodes && error.index % (NX + 1) >= 4);
        end();
    }
}

static void an_update_keeps_the_counts_and_the_kinds_of_the_sides(void) {
    BAD_CALL(grid->nz--, irkprec_update(run.solver, &spoilt->desc), BAD_UPDATE, -1);
    BAD_CALL(grid->material_count--, irkprec_update(run.solver, &spoilt->desc), BAD_UPDATE, -1);
    BAD_CALL(grid->front = held_at(0), irkprec_update(run.solver, &spoilt->desc), BAD_UPDATE, -1);
    BAD_CALL(spoilt->materials[AIR].surface = held_at(0), irkprec_update(run.solver, &spoilt->desc),
             BAD_UPDATE, -1);
}

static void a_nan_names_its_node_unless_that_is_empty(void) {
    const size_t in_air = 3, on_surface = 4 + (NX + 1) * (NY + 2);
    begin(NY, NZ, __LINE__);
    run.u[in_air] = run.u[on_surface] = NAN;
    check_refusal(irkprec_step(run.solver, 0, 1, run.u, NULL), IRKPREC_BAD_U, (int)on_surface,
                  NULL);
    run.u[in_air] = before[in_air];
    run.u[on_surface] = before[on_surface];
    end();
}

int main(void) {
    RUN_BOTH(coordinates_that_do_not_rise_name_their_node);
    RUN(falling_coordinates_of_elements_name_their_node_too);
    RUN_BOTH(a_material_out_of_range_names_its_cell);
    RUN(a_bad_number_names_its_material);
    RUN(materials_need_a_count_and_exclude_the_grids_coefficients);
    RUN_BOTH(a_grid_needs_a_solid_cell);
    RUN(a_field_of_an_axis_that_the_grid_lacks_is_refused);
    RUN(a_probe_in_an_empty_cell_names_it);
    RUN(a_point_source_off_the_solid_names_itself);
    RUN(a_surface_flow_needs_an_empty_material);
    RUN_BOTH(a_body_with_no_steady_state_names_one_of_its_nodes);
    RUN(an_update_keeps_the_counts_and_the_kinds_of_the_sides);
    RUN(a_nan_names_its_node_unless_that_is_empty);
    return RESULT;
}
