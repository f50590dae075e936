/* One cycle of hypre's PFMG, SMG or BoomerAMG from a zero guess, on one rank, for hypre.py. */
#include <stdlib.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <HYPRE_struct_ls.h>
#include <_hypre_parcsr_mv.h>

#include "irkprec.h"

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) abort();
    return memory;
}

const char *cycles_start(void) {
    MPI_Init(NULL, NULL);
    HYPRE_Init();
    return HYPRE_RELEASE_VERSION;
}

void cycles_stop(void) {
    HYPRE_Finalize();
    MPI_Finalize();
}

/* ---- PFMG or SMG on M + z F ---- */

/* Mirrored in hypre.py. */
typedef struct structured_options {
    int dimensions, boxes, nodes;   /* the nodes are numbered box by box */
    int entries;                    /* of the stencil's stored half */
    int smg;                        /* in place of PFMG */
    int before, after;              /* sweeps */
    int relax, rap, skip;           /* as in HYPRE_StructPFMGSet... */
    int *corners;                   /* [boxes][lower, upper][dimensions] */
    int *offsets;                   /* [entries][dimensions] */
    const double *mass, *stiffness; /* [entries][nodes] */
} structured_options;

typedef struct structured {
    structured_options options;
    double *plane;
    HYPRE_StructGrid grid;
    HYPRE_StructStencil stencil;
    HYPRE_StructMatrix matrix;
    HYPRE_StructVector r, x;
    HYPRE_StructSolver solver;
} structured;

typedef struct box {
    int *lower, *upper;
    size_t first, end; /* its nodes */
} box;

static box box_at(const structured_options *options, int index) {
    box own = {0};
    for (int k = 0; k <= index; k++) {
        size_t nodes = 1;
        own.lower = options->corners + 2 * (size_t)k * (size_t)options->dimensions;
        own.upper = own.lower + options->dimensions;
        for (int axis = 0; axis < options->dimensions; axis++)
            nodes *= (size_t)own.upper[axis] - (size_t)own.lower[axis] + 1;
        own.first = own.end;
        own.end += nodes;
    }
    return own;
}

static HYPRE_StructVector struct_vector(HYPRE_StructGrid grid) {
    HYPRE_StructVector vector;
    HYPRE_StructVectorCreate(MPI_COMM_SELF, grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    HYPRE_StructVectorAssemble(vector);
    return vector;
}

/* structured_shift comes next. The options' arrays are borrowed. */
structured *structured_open(const structured_options *options) {
    structured *self = allocate(1, sizeof *self);
    self->options = *options;
    self->plane = allocate((size_t)options->nodes, sizeof(double));
    HYPRE_StructGridCreate(MPI_COMM_SELF, options->dimensions, &self->grid);
    for (int k = 0; k < options->boxes; k++) {
        const box own = box_at(options, k);
        HYPRE_StructGridSetExtents(self->grid, own.lower, own.upper);
    }
    HYPRE_StructGridAssemble(self->grid);
    HYPRE_StructStencilCreate(options->dimensions, options->entries, &self->stencil);
    for (int entry = 0; entry < options->entries; entry++)
        HYPRE_StructStencilSetElement(
            self->stencil, entry, options->offsets + (size_t)options->dimensions * (size_t)entry);
    HYPRE_StructMatrixCreate(MPI_COMM_SELF, self->grid, self->stencil, &self->matrix);
    HYPRE_StructMatrixSetSymmetric(self->matrix, 1);
    HYPRE_StructMatrixInitialize(self->matrix);
    self->r = struct_vector(self->grid);
    self->x = struct_vector(self->grid);
    return self;
}

static int set_up_pfmg(structured *self) {
    const structured_options *options = &self->options;
    HYPRE_StructPFMGCreate(MPI_COMM_SELF, &self->solver);
    HYPRE_StructPFMGSetMaxIter(self->solver, 1);
    HYPRE_StructPFMGSetTol(self->solver, 0);
    HYPRE_StructPFMGSetZeroGuess(self->solver);
    HYPRE_StructPFMGSetNumPreRelax(self->solver, options->before);
    HYPRE_StructPFMGSetNumPostRelax(self->solver, options->after);
    HYPRE_StructPFMGSetRelaxType(self->solver, options->relax);
    HYPRE_StructPFMGSetRAPType(self->solver, options->rap);
    HYPRE_StructPFMGSetSkipRelax(self->solver, options->skip);
    return HYPRE_StructPFMGSetup(self->solver, self->matrix, self->r, self->x);
}

static int set_up_smg(structured *self) {
    HYPRE_StructSMGCreate(MPI_COMM_SELF, &self->solver);
    HYPRE_StructSMGSetMaxIter(self->solver, 1);
    HYPRE_StructSMGSetTol(self->solver, 0);
    HYPRE_StructSMGSetZeroGuess(self->solver);
    HYPRE_StructSMGSetNumPreRelax(self->solver, self->options.before);
    HYPRE_StructSMGSetNumPostRelax(self->solver, self->options.after);
    return HYPRE_StructSMGSetup(self->solver, self->matrix, self->r, self->x);
}

static void destroy_solver(structured *self) {
    if (!self->solver) return;
    (self->options.smg ? HYPRE_StructSMGDestroy : HYPRE_StructPFMGDestroy)(self->solver);
}

/* Sets up the hierarchy for z. Returns hypre's error flags. */
int structured_shift(structured *self, double z) {
    const structured_options *options = &self->options;
    const size_t nodes = (size_t)options->nodes;
    for (int entry = 0; entry < options->entries; entry++) {
        const size_t first = (size_t)entry * nodes;
        for (size_t i = 0; i < nodes; i++)
            self->plane[i] = options->mass[first + i] + z * options->stiffness[first + i];
        for (int k = 0; k < options->boxes; k++) {
            const box own = box_at(options, k);
            HYPRE_StructMatrixSetBoxValues(self->matrix, own.lower, own.upper, 1, &entry,
                                           self->plane + own.first);
        }
    }
    HYPRE_StructMatrixAssemble(self->matrix);
    destroy_solver(self);
    return options->smg ? set_up_smg(self) : set_up_pfmg(self);
}

/* r, x: [nodes]; they may be one array. */
void structured_cycle(structured *self, double *r, double *x) {
    for (int k = 0; k < self->options.boxes; k++) {
        const box own = box_at(&self->options, k);
        HYPRE_StructVectorSetBoxValues(self->r, own.lower, own.upper, r + own.first);
    }
    (self->options.smg ? HYPRE_StructSMGSolve : HYPRE_StructPFMGSolve)(self->solver, self->matrix,
                                                                       self->r, self->x);
    for (int k = 0; k < self->options.boxes; k++) {
        const box own = box_at(&self->options, k);
        HYPRE_StructVectorGetBoxValues(self->x, own.lower, own.upper, x + own.first);
    }
}

void structured_close(structured *self) {
    destroy_solver(self);
    HYPRE_StructVectorDestroy(self->r);
    HYPRE_StructVectorDestroy(self->x);
    HYPRE_StructMatrixDestroy(self->matrix);
    HYPRE_StructStencilDestroy(self->stencil);
    HYPRE_StructGridDestroy(self->grid);
    free(self->plane);
    free(self);
}

/* ---- BoomerAMG on a CSR matrix ---- */

/* Mirrored in hypre.py. The values are those of HYPRE_BoomerAMGSet... */
typedef struct boomer_options {
    int coarsen, interpolation, aggressive_levels, sweeps, relax_down, relax_up, relax_order;
    int air_distance; /* of the approximate ideal restriction; 0 is the transposed interpolation */
    double threshold, air_threshold; /* of strength: for coarsening, and for that restriction */
} boomer_options;

typedef struct boomer {
    size_t rows;
    HYPRE_IJMatrix ij_matrix;
    HYPRE_ParCSRMatrix matrix;
    HYPRE_ParVector r, x; /* their data are the caller's arrays */
    HYPRE_Solver solver;
} boomer;

static HYPRE_ParVector borrowing_vector(int rows, double *data) {
    HYPRE_ParVector vector = hypre_ParVectorCreate(MPI_COMM_SELF, rows, NULL);
    hypre_VectorData(hypre_ParVectorLocalVector(vector)) = data;
    hypre_SeqVectorSetDataOwner(hypre_ParVectorLocalVector(vector), 0);
    HYPRE_ParVectorInitialize(vector);
    return vector;
}

static void copy_matrix(boomer *self, const irkprec_csr *csr) {
    int *sizes = allocate(2 * self->rows, sizeof *sizes), *rows = sizes + self->rows;
    for (int row = 0; row < csr->rows; row++) {
        sizes[row] = csr->row_start[row + 1] - csr->row_start[row];
        rows[row] = row;
    }
    HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, csr->rows - 1, 0, csr->rows - 1, &self->ij_matrix);
    HYPRE_IJMatrixSetObjectType(self->ij_matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(self->ij_matrix, sizes);
    HYPRE_IJMatrixInitialize(self->ij_matrix);
    HYPRE_IJMatrixSetValues(self->ij_matrix, csr->rows, sizes, rows, csr->column, csr->value);
    HYPRE_IJMatrixAssemble(self->ij_matrix);
    HYPRE_IJMatrixGetObject(self->ij_matrix, (void **)&self->matrix);
    free(sizes);
}

/* AIR as its authors run it: no sweeps down, and up two on the fine points, then one on the coarse.
   hypre frees the lists. */
static void choose_air(HYPRE_Solver solver, int distance, double threshold) {
    enum { FINE = -1, COARSE = 1, DOWN = 1, UP = 2, PLACES = 4, SWEEPS = 3 };
    int **points = allocate(PLACES, sizeof *points);
    for (int place = 0; place < PLACES; place++) points[place] = allocate(SWEEPS, sizeof(int));
    points[UP][0] = points[UP][1] = FINE;
    points[UP][2] = COARSE;
    HYPRE_BoomerAMGSetRestriction(solver, distance);
    HYPRE_BoomerAMGSetStrongThresholdR(solver, threshold);
    HYPRE_BoomerAMGSetCycleNumSweeps(solver, 0, DOWN);
    HYPRE_BoomerAMGSetCycleNumSweeps(solver, SWEEPS, UP);
    HYPRE_BoomerAMGSetGridRelaxPoints(solver, points);
}

/* Sets up the hierarchy. work: [2][rows]. */
boomer *boomer_open(const boomer_options *options, const irkprec_csr *csr, double *work) {
    boomer *self = allocate(1, sizeof *self);
    self->rows = (size_t)csr->rows;
    copy_matrix(self, csr);
    self->r = borrowing_vector(csr->rows, work);
    self->x = borrowing_vector(csr->rows, work + self->rows);
    HYPRE_BoomerAMGCreate(&self->solver);
    HYPRE_BoomerAMGSetMaxIter(self->solver, 1);
    HYPRE_BoomerAMGSetTol(self->solver, 0);
    HYPRE_BoomerAMGSetKeepTranspose(self->solver, 1);
    HYPRE_BoomerAMGSetCoarsenType(self->solver, options->coarsen);
    HYPRE_BoomerAMGSetInterpType(self->solver, options->interpolation);
    HYPRE_BoomerAMGSetAggNumLevels(self->solver, options->aggressive_levels);
    HYPRE_BoomerAMGSetStrongThreshold(self->solver, options->threshold);
    HYPRE_BoomerAMGSetNumSweeps(self->solver, options->sweeps);
    HYPRE_BoomerAMGSetCycleRelaxType(self->solver, options->relax_down, 1);
    HYPRE_BoomerAMGSetCycleRelaxType(self->solver, options->relax_up, 2);
    HYPRE_BoomerAMGSetRelaxOrder(self->solver, options->relax_order);
    if (options->air_distance)
        choose_air(self->solver, options->air_distance, options->air_threshold);
    HYPRE_BoomerAMGSetup(self->solver, self->matrix, self->r, self->x);
    return self;
}

/* r, x: [rows], distinct. */
void boomer_cycle(boomer *self, double *r, double *x) {
    hypre_VectorData(hypre_ParVectorLocalVector(self->r)) = r;
    hypre_VectorData(hypre_ParVectorLocalVector(self->x)) = x;
    HYPRE_ParVectorSetConstantValues(self->x, 0);
    HYPRE_BoomerAMGSolve(self->solver, self->matrix, self->r, self->x);
}

void boomer_close(boomer *self) {
    HYPRE_BoomerAMGDestroy(self->solver);
    HYPRE_ParVectorDestroy(self->r);
    HYPRE_ParVectorDestroy(self->x);
    HYPRE_IJMatrixDestroy(self->ij_matrix);
    free(self);
}
