/* A hexagonal steel bar at 20 C is put in a furnace at 800 C. The example meshes its cross-section,
   and irkprec assembles M, F and the load from those triangles. The bar conducts so well that its
   mean temperature nearly follows the textbook's lumped model, with the time constant
   capacity area / (transfer perimeter). */
#include "output.h"

/* Ring r, from 1, has 6 r points and 6 (2 r - 1) triangles. Point 0 is the centre. */
enum {
    RINGS = 24,
    POINTS = 1 + 3 * RINGS * (RINGS + 1),
    TRIANGLES = 6 * RINGS * RINGS,
    EDGES = 6 * RINGS
};

static const double side = 0.01, start = 20, furnace = 800;
static double points[2 * POINTS];
static int32_t triangles[3 * TRIANGLES], edges[2 * EDGES];
static irkprec_real inflow[POINTS], temperature[POINTS];

static int32_t point_at(int ring, int k) {
    return ring ? 1 + 3 * ring * (ring - 1) + k % (6 * ring) : 0;
}

static void make_mesh(void) {
    const double sixth = acos(-1) / 3;
    double *point = points + 2;
    int32_t *triangle = triangles, *edge = edges;
    for (int ring = 1; ring <= RINGS; ring++) {
        for (int k = 0; k < 6 * ring; k++) {
            const int sector = k / ring, along = k % ring;
            const int32_t ends[2] = {point_at(ring, k), point_at(ring, k + 1)};
            const int32_t inner = point_at(ring - 1, k - sector);
            const int32_t both[6] = {ends[0], ends[1], inner,
                                     ends[1], inner,   point_at(ring - 1, k - sector + 1)};
            *point++ =
                side / RINGS * (ring * cos(sector * sixth) + along * cos((sector + 2) * sixth));
            *point++ =
                side / RINGS * (ring * sin(sector * sixth) + along * sin((sector + 2) * sixth));
            for (int corner = 0; corner < (along < ring - 1 ? 6 : 3); corner++)
                *triangle++ = both[corner];
            for (int end = 0; ring == RINGS && end < 2; end++) *edge++ = ends[end];
        }
    }
}

/* A load that varied would call irkprec_mesh_load here, with at->t. */
static int copy_inflow(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user;
    (void)at;
    memcpy(load, inflow, sizeof inflow);
    return 0;
}

static void write_mesh_vtk(const char *stem) {
    FILE *file = open_output(stem, "vtk");
    (void)fprintf(
        file, "# vtk DataFile Version 3.0\nirkprec\nASCII\nDATASET POLYDATA\nPOINTS %d double\n",
        POINTS);
    for (size_t m = 0; m < POINTS; m++)
        (void)fprintf(file, "%.9g %.9g 0\n", points[2 * m], points[2 * m + 1]);
    (void)fprintf(file, "POLYGONS %d %d\n", TRIANGLES, 4 * TRIANGLES);
    for (int k = 0; k < 3 * TRIANGLES; k += 3)
        (void)fprintf(file, "3 %d %d %d\n", (int)triangles[k], (int)triangles[k + 1],
                      (int)triangles[k + 2]);
    (void)fprintf(file, "POINT_DATA %d\nSCALARS temperature double 1\nLOOKUP_TABLE default\n",
                  POINTS);
    for (int m = 0; m < POINTS; m++) (void)fprintf(file, "%.9g\n", (double)temperature[m]);
    close_output(file);
}

int main(int argc, char **argv) {
    const irkprec_mesh mesh = {
        .point_count = POINTS,
        .points = points,
        .triangle_count = TRIANGLES,
        .triangles = triangles,
        .edge_count = EDGES,
        .edges = edges,
        .alpha.constant = 50,
        .capacity.constant = 3.6e6,
        .boundary = {.kind = IRKPREC_ROBIN, .transfer.constant = 40, .value.constant = furnace}};
    irkprec_csr mass, stiffness;
    make_mesh();
    const size_t mesh_bytes = irkprec_mesh_bytes(&mesh);
    irkprec_arena mesh_arena = irkprec_arena_make(malloc(mesh_bytes), mesh_bytes);
    require(irkprec_mesh_assemble(&mesh_arena, &mesh, &mass, &stiffness));
    require(irkprec_mesh_load(&mesh, 0, inflow));

    const irkprec_desc desc = {
        .matrices = {.mass = &mass, .stiffness = &stiffness, .load = copy_inflow}};
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    require(irkprec_create(&arena, &desc, &solver));
    free(mesh_arena.memory); /* the solver has its own copy */

    const double capacity = mesh.capacity.constant * 1.5 * sqrt(3) * side * side;
    const double time_constant = capacity / (mesh.boundary.transfer.constant * 6 * side);
    irkprec_control control = {.rtol = 1e-6};
    irkprec_real heat;
    double t = 0;
    for (int m = 0; m < POINTS; m++) temperature[m] = start;
    require(irkprec_advance(solver, &t, time_constant, &control, temperature, NULL));
    require(irkprec_total_heat(solver, temperature, &heat));

    printf("%d steps to %.0f s; the centre is at %.2f C and a corner at %.2f C\n",
           irkprec_last(solver).steps, t, temperature[0], temperature[point_at(RINGS, 0)]);
    const int off = compare("hexagonal bar: mean, C", heat / capacity,
                            furnace + (start - furnace) * exp(-1), 1);
    write_mesh_vtk(argc > 0 ? argv[0] : "polygon");
    free(arena.memory);
    return off;
}
