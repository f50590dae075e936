/* A small simulation code on MPI and hypre, and the callbacks that hand it to irkprec. It has
   trilinear elements on the unit cube, whose faces are held at 0, and a source that makes
   u = sin(t) sin(pi x) sin(pi y) sin(pi z) at the nodes. Each rank owns a run of the inner nodes.
 */
#ifndef HYPRE_CUBE_H
#define HYPRE_CUBE_H

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <math.h>
#include <mpi.h>

#include "irkprec.h"

/* A step of 3 stages uses up to 4 values of z. */
enum { SETUPS = 4, NEIGHBOURS = 27 };

/* BoomerAMG's default coarsening and smoother weaken as ranks are added. These two do not. */
enum { PMIS_ANY_RANKS = 9, CHEBYSHEV = 16 };

/* BoomerAMG on M + z F. */
typedef struct setup {
    double z;
    HYPRE_IJMatrix matrix;
    HYPRE_Solver amg;
} setup;

typedef struct cube {
    MPI_Comm ranks;
    int side;        /* inner nodes along an edge */
    int first, rows; /* of this rank */
    HYPRE_IJMatrix mass, stiffness;
    HYPRE_IJVector in, out;
    setup setups[SETUPS];
    int oldest; /* of the setups */
} cube;

/* Row `row` of of_mass M + of_stiffness F, from products of 1D elements. Returns its length. */
static int cube_row(const cube *body, int row, double of_mass, double of_stiffness,
                    HYPRE_BigInt *columns, double *values) {
    const double h = 1.0 / (body->side + 1);
    int count = 0;
    for (int k = 0; k < NEIGHBOURS; k++) {
        double mass = 1, ratio = 0; /* F's entry over M's */
        int column = row, inside = 1;
        for (int digit = 1, stride = 1; digit < NEIGHBOURS; digit *= 3, stride *= body->side) {
            const int move = k / digit % 3 - 1, at = row / stride % body->side + move;
            inside &= at >= 0 && at < body->side;
            column += move * stride;
            mass *= move ? h / 6 : 2 * h / 3;
            ratio += (move ? -6 : 3) / (h * h);
        }
        columns[count] = column;
        values[count] = mass * (of_mass + of_stiffness * ratio);
        count += inside;
    }
    return count;
}

static HYPRE_IJMatrix cube_matrix(const cube *body, double of_mass, double of_stiffness) {
    const int last = body->first + body->rows - 1;
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(body->ranks, body->first, last, body->first, last, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix);
    for (HYPRE_BigInt row = body->first; row <= last; row++) {
        HYPRE_BigInt columns[NEIGHBOURS];
        double values[NEIGHBOURS];
        HYPRE_Int count = cube_row(body, row, of_mass, of_stiffness, columns, values);
        HYPRE_IJMatrixSetValues(matrix, 1, &count, &row, columns, values);
    }
    HYPRE_IJMatrixAssemble(matrix);
    return matrix;
}

static HYPRE_IJVector cube_vector(const cube *body) {
    HYPRE_IJVector vector;
    HYPRE_IJVectorCreate(body->ranks, body->first, body->first + body->rows - 1, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorAssemble(vector);
    return vector;
}

static cube cube_make(MPI_Comm ranks, int side) {
    const long long nodes = (long long)side * side * side;
    int rank, size;
    MPI_Comm_rank(ranks, &rank);
    MPI_Comm_size(ranks, &size);
    cube body = {.ranks = ranks, .side = side, .first = (int)(nodes * rank / size)};
    body.rows = (int)(nodes * (rank + 1) / size) - body.first;
    body.mass = cube_matrix(&body, 1, 0);
    body.stiffness = cube_matrix(&body, 0, 1);
    body.in = cube_vector(&body);
    body.out = cube_vector(&body);
    return body;
}

static void setup_free(const setup *old) {
    if (!old->amg) return;
    HYPRE_BoomerAMGDestroy(old->amg);
    HYPRE_IJMatrixDestroy(old->matrix);
}

static void cube_free(cube *body) {
    for (int k = 0; k < SETUPS; k++) setup_free(body->setups + k);
    HYPRE_IJMatrixDestroy(body->mass);
    HYPRE_IJMatrixDestroy(body->stiffness);
    HYPRE_IJVectorDestroy(body->in);
    HYPRE_IJVectorDestroy(body->out);
}

/* The exact u at this rank's row i, over sin(t). */
static double cube_shape(const cube *body, int i) {
    double shape = 1;
    for (int axis = 0, rest = body->first + i; axis < 3; axis++, rest /= body->side)
        shape *= sin(acos(-1) * (rest % body->side + 1) / (body->side + 1));
    return shape;
}

static HYPRE_ParCSRMatrix parallel_matrix(HYPRE_IJMatrix matrix) {
    void *object;
    HYPRE_IJMatrixGetObject(matrix, &object);
    return object;
}

/* The vector, with this rank's part set to the values. */
static HYPRE_ParVector filled(const cube *body, HYPRE_IJVector vector, const double *values) {
    void *object;
    HYPRE_IJVectorSetValues(vector, body->rows, NULL, values);
    HYPRE_IJVectorGetObject(vector, &object);
    return object;
}

/* Ends a callback. hypre keeps one error flag for all its calls. */
static int fetch_result(const cube *body, double *values) {
    HYPRE_IJVectorGetValues(body->out, body->rows, NULL, values);
    const int failed = HYPRE_GetError();
    HYPRE_ClearAllErrors();
    return failed;
}

static int multiply(const cube *body, HYPRE_IJMatrix matrix, const double *x, double *y) {
    HYPRE_ParCSRMatrixMatvec(1, parallel_matrix(matrix), filled(body, body->in, x), 0,
                             filled(body, body->out, x));
    return fetch_result(body, y);
}

/* ---- The callbacks. None returns before it has done its share of the communication. ---- */

static int apply_mass(void *user, const double *x, double *y) {
    return multiply(user, ((cube *)user)->mass, x, y);
}

static int apply_stiffness(void *user, const double *x, double *y) {
    return multiply(user, ((cube *)user)->stiffness, x, y);
}

/* One V-cycle. Every rank sees the same z, so all of them set up, or none. */
static int cycle(void *user, double z, const double *r, double *x) {
    cube *body = user;
    HYPRE_ParVector in = filled(body, body->in, r), out = filled(body, body->out, x);
    setup *found = NULL;
    for (int k = 0; k < SETUPS; k++)
        if (body->setups[k].amg && body->setups[k].z == z) found = body->setups + k;
    if (!found) {
        found = body->setups + body->oldest;
        body->oldest = (body->oldest + 1) % SETUPS;
        setup_free(found);
        *found = (setup){.z = z, .matrix = cube_matrix(body, 1, z)};
        HYPRE_BoomerAMGCreate(&found->amg);
        HYPRE_BoomerAMGSetCoarsenType(found->amg, PMIS_ANY_RANKS);
        HYPRE_BoomerAMGSetRelaxType(found->amg, CHEBYSHEV);
        HYPRE_BoomerAMGSetMaxIter(found->amg, 1);
        HYPRE_BoomerAMGSetTol(found->amg, 0);
        HYPRE_BoomerAMGSetup(found->amg, parallel_matrix(found->matrix), in, out);
    }
    HYPRE_BoomerAMGSolve(found->amg, parallel_matrix(found->matrix), in, out);
    return fetch_result(body, x);
}

static int sum(void *user, double *values, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, ((cube *)user)->ranks);
}

/* M du/dt + F u. The shape is an eigenvector of the 1D mass and stiffness along each axis. */
static int load(void *user, const irkprec_stage *at, double *values) {
    const cube *body = user;
    const double h = 1.0 / (body->side + 1), cosine = cos(acos(-1) * h);
    const double mass = h * (2 + cosine) / 3, stiffness = 2 * (1 - cosine) / h;
    const double size = mass * mass * (mass * cos(at->t) + 3 * stiffness * sin(at->t));
    for (int i = 0; i < body->rows; i++) values[i] = size * cube_shape(body, i);
    return 0;
}

/* Runs on different numbers of ranks agree to a few times rtol. */
static irkprec_desc cube_desc(cube *body) {
    return (irkprec_desc){.callbacks = {.rows = body->rows,
                                        .mass = apply_mass,
                                        .stiffness = apply_stiffness,
                                        .solve = cycle,
                                        .sum = sum,
                                        .load = load},
                          .rtol = 1e-10,
                          .user = body};
}

/* The largest error of u on any rank. */
static double cube_error(const cube *body, double t, const double *u) {
    double error = 0;
    for (int i = 0; i < body->rows; i++)
        error = fmax(error, fabs(u[i] - sin(t) * cube_shape(body, i)));
    MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, body->ranks);
    return error;
}

#endif
