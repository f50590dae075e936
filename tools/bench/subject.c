/* irkprec with multigrid behind a few flat functions, for subject.py. Built once for each set of
   compiler flags. */
#include <stdlib.h>

#include "../paper/cases.h"

/* The paper's square, the cube [-1, 1]^3, or the chip package of package.py. */
typedef enum subject_shape { SQUARE, CUBE, PACKAGE } subject_shape;

/* Mirrored in subject.py. Zero is the default, as in irkprec_desc. */
typedef struct subject_options {
    int equation; /* a paper_equation, with variable coefficients */
    int shape;    /* a subject_shape */
    int cells, stages, max_stages, family, preconditioner, lumped, full_coarsening, threads;
    int layers; /* the package's cells along z */
    double rtol, constant_source;
    double frequency;                    /* the spot's power is 1 - cos(frequency t) */
    const double *spot;                  /* [nodes]: the shape of a source that varies in time */
    const double *alpha, *beta, *source; /* one a cell, in place of the paper's callbacks */
    const double *x, *z;                 /* the package's nodes: [cells + 1], [layers + 1] */
    const uint8_t *material;             /* and its cells' */
    const irkprec_csr *mass, *stiffness; /* in place of the grid */
} subject_options;

typedef struct subject {
    subject_options options;
    irkprec_desc desc;
    irkprec_arena arena, matrices;
    irkprec_solver *solver;
    double power; /* the package's */
    irkprec_control control;
} subject;

static double package_power(void *user, double t) {
    (void)t;
    return ((const subject *)user)->power;
}

static double spot_power(void *user, double t) {
    return 1 - cos(((const subject *)user)->options.frequency * t);
}

/* u is the rise over the water's temperature, in kelvin. */
static irkprec_grid package_grid(const subject_options *options) {
    enum { AIR, DIE, HOT_SPOT, PASTE, SPREADER, MATERIALS };
    static const irkprec_material materials[MATERIALS] = {
        [AIR] = {.empty = 1},
        [DIE] = {.alpha = 130, .capacity = 1.63e6, .source = 1.2e9},
        [HOT_SPOT] = {.alpha = 130, .capacity = 1.63e6, .source = 1.2e9 + 1e10},
        [PASTE] = {.alpha = 4, .capacity = 2e6},
        [SPREADER] = {.alpha = 400, .capacity = 3.45e6}};
    return (irkprec_grid){.nx = options->cells,
                          .ny = options->cells,
                          .nz = options->layers,
                          .x = options->x,
                          .y = options->x,
                          .z = options->z,
                          .materials = materials,
                          .material_count = MATERIALS,
                          .material = options->material,
                          .source_factor = package_power,
                          .front = {IRKPREC_ROBIN, .transfer.constant = 8000}};
}

static void parallel_for(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
#pragma omp parallel for num_threads(count)
    for (int i = 0; i < count; i++) task(context, i);
}

static irkprec_desc describe(const subject_options *options) {
    irkprec_desc desc = paper_desc(options->equation, 1, options->cells, options->stages);
    desc.grid.lumped = options->lumped;
    desc.grid.source.constant = options->constant_source;
    desc.grid.source.cells = options->source;
    desc.grid.source.nodes = options->spot;
    if (options->spot) desc.grid.source_factor = spot_power;
    if (options->alpha) desc.grid.alpha = (irkprec_field){.cells = options->alpha};
    if (options->beta) desc.grid.beta = (irkprec_field){.cells = options->beta};
    if (options->shape == CUBE) {
        desc.grid.nz = options->cells;
        desc.grid.z0 = -1;
        desc.grid.z1 = 1;
    }
    if (options->shape == PACKAGE) desc.grid = package_grid(options);
    if (options->stiffness) memset(&desc.grid, 0, sizeof desc.grid);
    desc.matrices.mass = options->mass;
    desc.matrices.stiffness = options->stiffness;
    desc.inverse = IRKPREC_MULTIGRID;
    desc.max_stages = options->max_stages;
    desc.family = options->family;
    desc.preconditioner = options->preconditioner;
    desc.full_coarsening = options->full_coarsening;
    desc.rtol = options->rtol;
    desc.threads = options->threads;
    if (options->threads > 1) desc.parallel_for = parallel_for;
    return desc;
}

/* Takes the memory only: subject_create comes next. NULL if there is none. */
subject *subject_open(const subject_options *options) {
    subject *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    self->options = *options;
    self->desc = describe(options);
    self->desc.user = self;
    const size_t bytes = irkprec_bytes(&self->desc);
    self->arena = irkprec_arena_make(malloc(bytes), bytes);
    return self;
}

void subject_close(subject *self) {
    free(self->arena.memory);
    free(self->matrices.memory);
    free(self);
}

int subject_create(subject *self) {
    self->arena.used = 0;
    return (int)irkprec_create(&self->arena, &self->desc, &self->solver);
}

irkprec_solver *subject_solver(const subject *self) { return self->solver; }

int subject_nodes(const subject *self) {
    const irkprec_grid *grid = &self->desc.grid;
    if (self->options.stiffness) return self->options.stiffness->rows;
    return (grid->nx + 1) * (grid->ny + 1) * (grid->nz + 1);
}

size_t subject_bytes(const subject *self) { return self->arena.bytes; }

size_t subject_kept_bytes(const subject *self) { return self->arena.used; }

double subject_paper_dt(const subject *self) { return paper_dt(&self->desc); }

void subject_paper_solution(const subject *self, double *k) { paper_solution(&self->desc, k); }

/* counts[3]: iterations, passes and accepted steps of the last call. */
void subject_counts(const subject *self, int *counts) {
    const irkprec_stats stats = irkprec_last(self->solver);
    counts[0] = stats.iterations;
    counts[1] = stats.passes;
    counts[2] = stats.steps;
}

int subject_assemble(subject *self, irkprec_csr *mass, irkprec_csr *stiffness) {
    const size_t bytes = irkprec_assemble_bytes(&self->desc);
    free(self->matrices.memory);
    self->matrices = irkprec_arena_make(malloc(bytes), bytes);
    return (int)irkprec_assemble(&self->matrices, &self->desc, mass, stiffness);
}

/* Starts error control anew, as after a switch. Only the package takes the power. */
int subject_start(subject *self, double power, double rtol, double atol) {
    self->control = (irkprec_control){.rtol = rtol, .atol = atol};
    if (self->options.shape != PACKAGE) return IRKPREC_OK;
    self->power = power;
    return (int)irkprec_update_loads(self->solver, &self->desc);
}

int subject_advance(subject *self, double t, double t_end, double *u, double *v) {
    return (int)irkprec_advance(self->solver, &t, t_end, &self->control, u, v);
}

/* a[stages][stages] = the tableau's A, and ld likewise its L D. */
int subject_tableau(const subject *self, double *a, double *ld) {
    const int s = self->desc.stages;
    irkprec_tableau tableau;
    irkprec_square p;
    irkprec_status status =
        irkprec_tableau_make(self->desc.equation, self->desc.family, s, &tableau);
    if (status == IRKPREC_OK) status = irkprec_tableau_triangle(&tableau, IRKPREC_LD, &p);
    for (int i = 0; status == IRKPREC_OK && i < s * s; i++) {
        a[i] = tableau.a.at[i / s][i % s];
        ld[i] = p.at[i / s][i % s];
    }
    return (int)status;
}
