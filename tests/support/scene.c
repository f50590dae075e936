#include "scene.h"

scene_setting scene;

static int scene_goes_wrong(void) {
    return scene.data.countdown > 0 && --scene.data.countdown == 0;
}

irkprec_real scene_field(void *user, const irkprec_point *at) {
    (void)user;
    return scene_goes_wrong() || (scene.data.patchy && at->x > 0.55 && at->y > 0.4) ? scene.bad : 1;
}

/* The end of a callback that has filled in `value`. */
static int scene_return(irkprec_real *value) {
    if (!scene_goes_wrong()) return 0;
    if (!scene.data.refusing) *value = scene.bad;
    return scene.data.refusing;
}

int scene_values(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user, (void)at;
    values[0] = values[1] = 1;
    return scene_return(values + 1);
}

static int scene_multiply(const irkprec_csr *csr, const irkprec_real *x, irkprec_real *y) {
    for (int32_t i = 0; i < SCENE_NODES; i++) {
        y[i] = 0;
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++)
            y[i] += csr->value[e] * x[csr->column[e]];
    }
    return scene_return(y + 1);
}

static int scene_mass(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    return scene_multiply(&scene.data.mass, x, y);
}

static int scene_stiffness(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    return scene_multiply(&scene.data.stiffness, x, y);
}

static int scene_jacobi(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    (void)user;
    for (size_t i = 0; i < SCENE_NODES; i++) x[i] = r[i] / (8 + 2 * z);
    return scene_return(x + 1);
}

static void scene_chain(scene_data *data, size_t which, irkprec_real link, irkprec_real own) {
    const irkprec_csr csr =
        make_csr(SCENE_NODES, data->start[which], data->column[which], data->value[which]);
    for (int32_t i = 0, e = 0; i < SCENE_NODES; data->start[which][++i] = e) {
        const int end = i == 0 || i == SCENE_NODES - 1;
        for (int32_t j = i - (i > 0); j <= i + 1 && j < SCENE_NODES; j++, e++) {
            data->column[which][e] = j;
            data->value[which][e] = j != i ? link : end ? own / 2 : own;
        }
    }
    *(which ? &data->stiffness : &data->mass) = csr;
}

void scene_heal(void) {
    static const double points[5][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0.5, 0.5}};
    static const int32_t triangles[4][3] = {{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}};
    static const int32_t edges[2][2] = {{0, 1}, {1, 2}};
    scene_data *data = &scene.data;
    memset(data, 0, sizeof *data);
    for (size_t i = 0; i < COUNT(data->ones); i++) data->ones[i] = 1;
    data->spots[0].power.constant = 1;
    data->spots[1].x = data->spots[1].y = 0.5;
    data->spots[1].power.fn = scene_field;
    scene_chain(data, 0, 1, 8);
    scene_chain(data, 1, -1, 2);
    data->held[1] = 7;
    memcpy(data->points, points, sizeof points);
    memcpy(data->triangles, triangles, sizeof triangles);
    memcpy(data->edges, edges, sizeof edges);
}

static void scene_parts(void) {
    irkprec_mesh *mesh = &scene.mesh;
    mesh->point_count = 5;
    mesh->triangle_count = 4;
    mesh->edge_count = 2;
    mesh->points = &scene.data.points[0][0];
    mesh->triangles = &scene.data.triangles[0][0];
    mesh->edges = &scene.data.edges[0][0];
    mesh->alpha.constant = mesh->boundary.transfer.constant = 1;
    mesh->boundary.kind = IRKPREC_ROBIN;
    mesh->error = &scene.error;
    scene.linear.rows = SCENE_NODES;
    scene.linear.apply = scene_mass;
}

void scene_reset(int kind) {
    const irkprec_real bad = scene.bad;
    irkprec_desc *desc = &scene.desc;
    memset(&scene, 0, sizeof scene);
    scene.bad = bad;
    scene_heal();
    scene_parts();
    if (kind == MATRICES) {
        desc->matrices.mass = &scene.data.mass;
        desc->matrices.stiffness = &scene.data.stiffness;
        desc->matrices.load = scene_values;
        desc->matrices.dirichlet_rows = scene.data.held;
        desc->matrices.dirichlet_count = 2;
        desc->inverse = tested_inverse;
    } else if (kind == CALLBACKS) {
        desc->callbacks.rows = SCENE_NODES;
        desc->callbacks.mass = scene_mass;
        desc->callbacks.stiffness = scene_stiffness;
        desc->callbacks.solve = scene_jacobi;
        desc->callbacks.load = scene_values;
    } else {
        *desc = unit_square(SCENE_NX, SCENE_NY);
        desc->equation = kind == GRID_WAVE ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc->grid.left.kind = IRKPREC_DIRICHLET;
        desc->grid.right.kind = IRKPREC_ROBIN;
        desc->grid.right.transfer.constant = 1;
        desc->grid.point_sources = scene.data.spots;
    }
    desc->error = &scene.error;
}
