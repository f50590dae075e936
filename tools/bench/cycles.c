/* One cycle of hypre's PFMG or BoomerAMG from a zero guess, on one rank, for hypre.py. */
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

/* ---- PFMG on M + z F ---- */

/* Mirrored in hypre.py. */
typedef struct pfmg_options {
    int side;                       /* nodes along x and along y */
    int entries, symmetric;         /* of the stencil; a symmetric one stores half */
    int before, after;              /* sweeps */
    int relax, rap, skip;           /* as in HYPRE_StructPFMGSet... */
    int *offsets;                   /* [entries][2] */
    const double *mass, *stiffness; /* [entries][nodes] */
} pfmg_options;

typedef struct pfmg {
    pfmg_options options;
    int lower[2], upper[2];
    double *plane;
    HYPRE_StructGrid grid;
    HYPRE_StructStencil stencil;
    HYPRE_StructMatrix matrix;
    HYPRE_StructVector r, x;
    HYPRE_StructSolver solver;
} pfmg;

static HYPRE_StructVector struct_vector(HYPRE_StructGrid grid) {
    HYPRE_StructVector vector;
    HYPRE_StructVectorCreate(MPI_COMM_SELF, grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    HYPRE_StructVectorAssemble(vector);
    return vector;
}

/* pfmg_shift comes next. The options' arrays are borrowed. */
pfmg *pfmg_open(const pfmg_options *options) {
    pfmg *self = allocate(1, sizeof *self);
    self->options = *options;
    self->upper[0] = self->upper[1] = options->side - 1;
    self->plane = allocate((size_t)options->side * (size_t)options->side, sizeof(double));
    HYPRE_StructGridCreate(MPI_COMM_SELF, 2, &self->grid);
    HYPRE_StructGridSetExtents(self->grid, self->lower, self->upper);
    HYPRE_StructGridAssemble(self->grid);
    HYPRE_StructStencilCreate(2, options->entries, &self->stencil);
    for (int entry = 0; entry < options->entries; entry++)
        HYPRE_StructStencilSetElement(self->stencil, entry, options->offsets + 2 * (size_t)entry);
    HYPRE_StructMatrixCreate(MPI_COMM_SELF, self->grid, self->stencil, &self->matrix);
    HYPRE_StructMatrixSetSymmetric(self->matrix, options->symmetric);
    HYPRE_StructMatrixInitialize(self->matrix);
    self->r = struct_vector(self->grid);
    self->x = struct_vector(self->grid);
    return self;
}

/* Sets up the hierarchy for z. Returns hypre's error flags. */
int pfmg_shift(pfmg *self, double z) {
    const pfmg_options *options = &self->options;
    const size_t nodes = (size_t)options->side * (size_t)options->side;
    for (int entry = 0; entry < options->entries; entry++) {
        const size_t first = (size_t)entry * nodes;
        for (size_t i = 0; i < nodes; i++)
            self->plane[i] = options->mass[first + i] + z * options->stiffness[first + i];
        HYPRE_StructMatrixSetBoxValues(self->matrix, self->lower, self->upper, 1, &entry,
                                       self->plane);
    }
    HYPRE_StructMatrixAssemble(self->matrix);
    if (self->solver) HYPRE_StructPFMGDestroy(self->solver);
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

/* r, x: [nodes]; they may be one array. */
void pfmg_cycle(pfmg *self, double *r, double *x) {
    HYPRE_StructVectorSetBoxValues(self->r, self->lower, self->upper, r);
    HYPRE_StructPFMGSolve(self->solver, self->matrix, self->r, self->x);
    HYPRE_StructVectorGetBoxValues(self->x, self->lower, self->upper, x);
}

void pfmg_close(pfmg *self) {
    if (self->solver) HYPRE_StructPFMGDestroy(self->solver);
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
    double threshold;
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
