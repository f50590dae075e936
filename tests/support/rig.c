#include "rig.h"

int check_failures;
char check_context[CHECK_CONTEXT_BYTES];
int tested_inverse;

void run_with_both_inverses(void (*test)(void), const char *name) {
    const int usual = tested_inverse;
    for (int k = 0; k < 2 && check_is_wanted(name); k++) {
        const int before = check_failures;
        tested_inverse = inverse_of(k);
        check_context[0] = 0;
        test();
        printf("%s %s (%s)\n", check_failures == before ? "ok" : "FAIL", name,
               tested_inverse == IRKPREC_BAND ? "band" : "multigrid");
        (void)fflush(stdout);
    }
    tested_inverse = usual;
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count > 0 ? count : 1, size);
    if (!memory) abort();
    return memory;
}

irkprec_point make_point(double x, double y, double t) {
    irkprec_point at;
    memset(&at, 0, sizeof at);
    at.x = x;
    at.y = y;
    at.t = t;
    return at;
}

irkprec_stage make_stage(double t) {
    irkprec_stage at;
    memset(&at, 0, sizeof at);
    at.t = t;
    return at;
}

irkprec_csr make_csr(int32_t rows, const int32_t *row_start, const int32_t *column,
                     const irkprec_real *value) {
    irkprec_csr csr;
    memset(&csr, 0, sizeof csr);
    csr.rows = rows;
    csr.row_start = row_start;
    csr.column = column;
    csr.value = value;
    return csr;
}

irkprec_desc unit_square(int nx, int ny) {
    irkprec_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.grid.nx = nx;
    desc.grid.ny = ny;
    desc.grid.x1 = desc.grid.y1 = 1;
    desc.grid.alpha.constant = 1;
    desc.inverse = tested_inverse;
    return desc;
}

irkprec_desc unit_cube(int nx, int ny, int nz) {
    irkprec_desc desc = unit_square(nx, ny);
    desc.grid.nz = nz;
    desc.grid.z1 = nz > 0;
    return desc;
}

irkprec_side held_at(double value) {
    irkprec_side side;
    memset(&side, 0, sizeof side);
    side.kind = IRKPREC_DIRICHLET;
    side.value.constant = (irkprec_real)value;
    return side;
}

irkprec_side robin_side(double transfer, double ambient) {
    irkprec_side side = held_at(ambient);
    side.kind = IRKPREC_ROBIN;
    side.transfer.constant = (irkprec_real)transfer;
    return side;
}

int inverse_of(int k) { return k % 2 ? IRKPREC_MULTIGRID : IRKPREC_BAND; }

size_t nodes_of(const irkprec_desc *desc) {
    if (desc->matrices.stiffness) return (size_t)desc->matrices.stiffness->rows;
    if (desc->callbacks.rows) return (size_t)desc->callbacks.rows;
    return ((size_t)desc->grid.nx + 1) * ((size_t)desc->grid.ny + 1) * ((size_t)desc->grid.nz + 1);
}

irkprec_point point_of(const irkprec_grid *grid, size_t node, double t) {
    const size_t cols = (size_t)grid->nx + 1, i = node % cols, j = node / cols;
    const double x = grid->x0 + (grid->x1 - grid->x0) * (double)i / grid->nx;
    if (grid->ny == 0) return make_point(x, 0, t);
    return make_point(x, grid->y0 + (grid->y1 - grid->y0) * (double)j / grid->ny, t);
}

irkprec_side *side_at(irkprec_grid *grid, int side) {
    irkprec_side *const sides[] = {&grid->left, &grid->right, &grid->bottom,
                                   &grid->top,  &grid->back,  &grid->front};
    return sides[side];
}

rig rig_make(const irkprec_desc *desc) {
    const size_t bytes = irkprec_bytes(desc), nodes = nodes_of(desc);
    rig made = {irkprec_arena_make(allocate(bytes, 1), bytes), NULL, nodes,
                NEW(irkprec_real, nodes),
                desc->equation == IRKPREC_WAVE ? NEW(irkprec_real, nodes) : NULL};
    memset(made.arena.memory, 0xff, bytes);
    if (!CHECK_OK(irkprec_create(&made.arena, desc, &made.solver))) exit(1);
    return made;
}

void rig_free(rig *made) {
    free(made->arena.memory);
    free(made->u);
    free(made->v);
}

void fill_rig(const rig *made, double u) {
    for (size_t node = 0; node < made->nodes; node++) made->u[node] = (irkprec_real)u;
}

double largest_difference(const irkprec_real *a, const irkprec_real *b, size_t n) {
    double largest = 0;
    for (size_t i = 0; i < n; i++) {
        const double difference = fabs((double)a[i] - (b ? (double)b[i] : 0));
        if (difference != difference) return difference;
        if (difference > largest) largest = difference;
    }
    return largest;
}

double uniform(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(*state >> 11) / 9007199254740992.0;
}
