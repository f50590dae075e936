/* The calls of release 1.0.0 whose structs may grow, defined on top of today's. Fields that 1.0.0
   lacks are zero, which picks their defaults. Before including this, define RELEASED(name) as the
   name that each call is to have. */
#ifndef ADAPTER_H
#define ADAPTER_H

#include <string.h>

#include "released.h"

/* ---- Sizes, for a binding to check its copies of the structs against ------------------------- */

#define EXPORT_SIZE(name, type) const size_t irkprec_sizeof_##name = sizeof(type)

EXPORT_SIZE(real, irkprec_real);
EXPORT_SIZE(error, irkprec_error);
EXPORT_SIZE(point, released_point);
EXPORT_SIZE(field, irkprec_field);
EXPORT_SIZE(side, released_side);
EXPORT_SIZE(point_source, released_point_source);
EXPORT_SIZE(grid, released_grid);
EXPORT_SIZE(csr, released_csr);
EXPORT_SIZE(stage, released_stage);
EXPORT_SIZE(matrices, released_matrices);
EXPORT_SIZE(callbacks, released_callbacks);
EXPORT_SIZE(desc, released_desc);
EXPORT_SIZE(arena, irkprec_arena);
EXPORT_SIZE(stats, released_stats);
EXPORT_SIZE(state, irkprec_state);
EXPORT_SIZE(control, irkprec_control);
EXPORT_SIZE(flows, released_flows);
EXPORT_SIZE(square, irkprec_square);
EXPORT_SIZE(tableau, irkprec_tableau);
EXPORT_SIZE(mesh, released_mesh);
EXPORT_SIZE(linear, irkprec_linear);

/* ---- From 1.0.0's structs into today's, which arrive zeroed ---------------------------------- */

static void widen_side(const released_side *from, irkprec_side *to) {
    to->kind = from->kind;
    to->value = from->value;
    to->transfer = from->transfer;
}

static void widen_grid(const released_grid *from, irkprec_grid *to) {
    to->nx = from->nx;
    to->ny = from->ny;
    to->x0 = from->x0;
    to->x1 = from->x1;
    to->y0 = from->y0;
    to->y1 = from->y1;
    to->alpha = from->alpha;
    to->alpha_y = from->alpha_y;
    to->beta = from->beta;
    to->capacity = from->capacity;
    to->source = from->source;
    to->source_factor = from->source_factor;
    widen_side(&from->left, &to->left);
    widen_side(&from->right, &to->right);
    widen_side(&from->bottom, &to->bottom);
    widen_side(&from->top, &to->top);
    to->point_sources = (const irkprec_point_source *)(const void *)from->point_sources;
    to->point_source_count = from->point_source_count;
    to->axisymmetric = from->axisymmetric;
    to->lumped = from->lumped;
}

static void widen_csr(const released_csr *from, irkprec_csr *to) {
    to->rows = from->rows;
    to->row_start = from->row_start;
    to->column = from->column;
    to->value = from->value;
}

/* current_desc sets mass and stiffness. */
static void widen_matrices(const released_matrices *from, irkprec_matrices *to) {
    to->load = from->load;
    to->dirichlet_rows = from->dirichlet_rows;
    to->dirichlet_count = from->dirichlet_count;
    to->dirichlet_values = from->dirichlet_values;
    to->dirichlet = from->dirichlet;
}

static void widen_callbacks(const released_callbacks *from, irkprec_callbacks *to) {
    to->rows = from->rows;
    to->mass = from->mass;
    to->stiffness = from->stiffness;
    to->solve = from->solve;
    to->sum = from->sum;
    to->load = from->load;
}

static void widen_desc(const released_desc *from, irkprec_desc *to) {
    widen_grid(&from->grid, &to->grid);
    widen_matrices(&from->matrices, &to->matrices);
    widen_callbacks(&from->callbacks, &to->callbacks);
    to->equation = from->equation;
    to->family = from->family;
    to->stages = from->stages;
    to->preconditioner = from->preconditioner;
    to->mass_damping = from->mass_damping;
    to->stiffness_damping = from->stiffness_damping;
    to->rtol = from->rtol;
    to->restart = from->restart;
    to->max_iterations = from->max_iterations;
    to->realtime = from->realtime;
    to->least_memory = from->least_memory;
    to->full_coarsening = from->full_coarsening;
    to->threads = from->threads;
    to->parallel_for = from->parallel_for;
    to->user = from->user;
    to->error = from->error;
}

static void widen_mesh(const released_mesh *from, irkprec_mesh *to) {
    to->point_count = from->point_count;
    to->triangle_count = from->triangle_count;
    to->points = from->points;
    to->triangles = from->triangles;
    to->alpha = from->alpha;
    to->alpha_y = from->alpha_y;
    to->beta = from->beta;
    to->capacity = from->capacity;
    to->source = from->source;
    to->edge_count = from->edge_count;
    to->edges = from->edges;
    widen_side(&from->boundary, &to->boundary);
    to->axisymmetric = from->axisymmetric;
    to->lumped = from->lumped;
    to->user = from->user;
    to->error = from->error;
}

/* Each current_ function fills `copy` and returns today's struct in it. NULL stays NULL, for the
   library to refuse. */
static const irkprec_csr *current_csr(const released_csr *csr, irkprec_csr *copy) {
    if (!csr) return NULL;
    memset(copy, 0, sizeof *copy);
    widen_csr(csr, copy);
    return copy;
}

static const irkprec_mesh *current_mesh(const released_mesh *mesh, irkprec_mesh *copy) {
    if (!mesh) return NULL;
    memset(copy, 0, sizeof *copy);
    widen_mesh(mesh, copy);
    return copy;
}

/* The library keeps no pointer to any of this. */
typedef struct desc_copy {
    irkprec_desc desc;
    irkprec_csr mass, stiffness;
} desc_copy;

/* The matrices stay empty: the caller may have freed them, if the call does not read them. */
static const irkprec_desc *current_desc(const released_desc *desc, desc_copy *copy) {
    if (!desc) return NULL;
    memset(copy, 0, sizeof *copy);
    widen_desc(desc, &copy->desc);
    if (desc->matrices.mass) copy->desc.matrices.mass = &copy->mass;
    if (desc->matrices.stiffness) copy->desc.matrices.stiffness = &copy->stiffness;
    return &copy->desc;
}

static const irkprec_desc *current_desc_and_matrices(const released_desc *desc, desc_copy *copy) {
    if (!current_desc(desc, copy)) return NULL;
    if (desc->matrices.mass) widen_csr(desc->matrices.mass, &copy->mass);
    if (desc->matrices.stiffness) widen_csr(desc->matrices.stiffness, &copy->stiffness);
    return &copy->desc;
}

/* ---- From today's structs back to 1.0.0's ---------------------------------------------------- */

static released_csr narrow_csr(const irkprec_csr *from) {
    released_csr to;
    to.rows = from->rows;
    to.row_start = from->row_start;
    to.column = from->column;
    to.value = from->value;
    return to;
}

static released_stats narrow_stats(const irkprec_stats *from) {
    released_stats to;
    to.iterations = from->iterations;
    to.residual = from->residual;
    to.steps = from->steps;
    to.rejected = from->rejected;
    to.passes = from->passes;
    to.capped = from->capped;
    return to;
}

static released_flows narrow_flows(const irkprec_flows *from) {
    released_flows to;
    to.left = from->left;
    to.right = from->right;
    to.bottom = from->bottom;
    to.top = from->top;
    to.source = from->source;
    to.absorbed = from->absorbed;
    return to;
}

/* ---- The calls ------------------------------------------------------------------------------- */

size_t RELEASED(bytes)(const released_desc *desc) {
    desc_copy copy;
    return irkprec_bytes(current_desc_and_matrices(desc, &copy));
}

irkprec_status RELEASED(create)(irkprec_arena *arena, const released_desc *desc,
                                irkprec_solver **solver) {
    desc_copy copy;
    return irkprec_create(arena, current_desc_and_matrices(desc, &copy), solver);
}

irkprec_status RELEASED(update)(irkprec_solver *solver, const released_desc *desc) {
    desc_copy copy;
    return irkprec_update(solver, current_desc_and_matrices(desc, &copy));
}

irkprec_status RELEASED(update_loads)(irkprec_solver *solver, const released_desc *desc) {
    desc_copy copy;
    return irkprec_update_loads(solver, current_desc(desc, &copy));
}

released_stats RELEASED(last)(const irkprec_solver *solver) {
    const irkprec_stats stats = irkprec_last(solver);
    return narrow_stats(&stats);
}

irkprec_status RELEASED(flow)(irkprec_solver *solver, double t, const irkprec_real *u,
                              released_flows *flows) {
    irkprec_flows result;
    const irkprec_status status = irkprec_flow(solver, t, u, flows ? &result : NULL);
    if (flows && status == IRKPREC_OK) *flows = narrow_flows(&result);
    return status;
}

irkprec_status RELEASED(step_heat)(irkprec_solver *solver, const irkprec_real *u,
                                   released_flows *heat) {
    irkprec_flows result;
    const irkprec_status status = irkprec_step_heat(solver, u, heat ? &result : NULL);
    if (heat && status == IRKPREC_OK) *heat = narrow_flows(&result);
    return status;
}

size_t RELEASED(assemble_bytes)(const released_desc *desc) {
    desc_copy copy;
    return irkprec_assemble_bytes(current_desc(desc, &copy));
}

irkprec_status RELEASED(assemble)(irkprec_arena *arena, const released_desc *desc,
                                  released_csr *mass, released_csr *stiffness) {
    desc_copy copy;
    irkprec_csr new_mass, new_stiffness;
    const irkprec_status status =
        irkprec_assemble(arena, current_desc(desc, &copy), mass ? &new_mass : NULL,
                         stiffness ? &new_stiffness : NULL);
    if (mass && status == IRKPREC_OK) *mass = narrow_csr(&new_mass);
    if (stiffness && status == IRKPREC_OK) *stiffness = narrow_csr(&new_stiffness);
    return status;
}

size_t RELEASED(mesh_bytes)(const released_mesh *mesh) {
    irkprec_mesh copy;
    return irkprec_mesh_bytes(current_mesh(mesh, &copy));
}

irkprec_status RELEASED(mesh_assemble)(irkprec_arena *arena, const released_mesh *mesh,
                                       released_csr *mass, released_csr *stiffness) {
    irkprec_mesh copy;
    irkprec_csr new_mass, new_stiffness;
    const irkprec_status status =
        irkprec_mesh_assemble(arena, current_mesh(mesh, &copy), mass ? &new_mass : NULL,
                              stiffness ? &new_stiffness : NULL);
    if (mass && status == IRKPREC_OK) *mass = narrow_csr(&new_mass);
    if (stiffness && status == IRKPREC_OK) *stiffness = narrow_csr(&new_stiffness);
    return status;
}

irkprec_status RELEASED(mesh_load)(const released_mesh *mesh, double t, irkprec_real *load) {
    irkprec_mesh copy;
    return irkprec_mesh_load(current_mesh(mesh, &copy), t, load);
}

irkprec_status RELEASED(kronecker)(const released_csr *mass, const released_csr *stiffness,
                                   int stages, const irkprec_square *a, double tau,
                                   const irkprec_real *x, irkprec_real *y) {
    irkprec_csr mass_copy, stiffness_copy;
    return irkprec_kronecker(current_csr(mass, &mass_copy), current_csr(stiffness, &stiffness_copy),
                             stages, a, tau, x, y);
}

/* A solve that fails still reports its work, but a call that is refused leaves stats alone. */
irkprec_status RELEASED(gmres)(irkprec_arena *arena, const irkprec_linear *linear,
                               const irkprec_real *b, irkprec_real *x, released_stats *stats) {
    const int unwritten = -1;
    irkprec_stats result = irkprec_last(NULL);
    result.iterations = unwritten;
    const irkprec_status status = irkprec_gmres(arena, linear, b, x, &result);
    if (stats && result.iterations != unwritten) *stats = narrow_stats(&result);
    return status;
}

#endif
