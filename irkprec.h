/* irkprec.h - high-order implicit time steps for heat and wave equations, in the caller's memory.

   In one C or C++ file:

       #define IRKPREC_IMPLEMENTATION
       #include "irkprec.h"

   README.md is the user's manual. This top part is the API reference. The licence is at the end.

   THE EQUATION

       capacity d^mu u / dt^mu = div(alpha grad u) - beta u + source       mu = 1: heat, 2: wave

   Finite elements turn it into M d^mu u / dt^mu + F u = load(t). A step of an s-stage collocation
   method with tableau A solves the stage system S k = f, where S = I (x) M + dt^mu A (x) F. GMRES
   does that under a preconditioner B that is made of multigrid cycles. The block preconditioners
   are those of Clines, Howle and Long, "Efficient Order-Optimal Preconditioners for Implicit
   Runge-Kutta and Runge-Kutta-Nystrom Methods Applicable to a Large Class of Parabolic and
   Hyperbolic PDEs".

   It does not do nonlinear equations, generate or refine meshes, allocate, print or start threads.

   RULES THAT HOLD EVERYWHERE

   - Zero a struct, then set the fields that you need. Zero means the default.
   - A call that fails returns a status and leaves your arrays and your arena's `used` as they
     were. The solver stays usable.
   - Arrays have one value a node, boundary nodes included. `v` is du/dt for waves, NULL for heat.
   - Solvers share nothing. One solver serves one call at a time.

   SWITCHES, to define before every #include of this file

       IRKPREC_FLOAT         irkprec_real is float. Time stays double.
       IRKPREC_STATIC        every function is static.

   and before the implementation

       IRKPREC_NO_SIMD       scalar kernels only.
       IRKPREC_USE_CBLAS     dense vector work goes to <cblas.h>.
       IRKPREC_NO_MATRICES   leaves out desc.matrices, desc.callbacks, "Parts" below, and the
                             algebraic coarse levels for rough materials on a grid.
       IRKPREC_NO_CONTROL    leaves out error control. Fixed steps stay.
       IRKPREC_NO_WAVES      leaves out IRKPREC_WAVE.
       IRKPREC_LEAST_ONLY    keeps only least_memory with full_coarsening, IRKPREC_COUPLED, up to
                             6 stages and one thread, without point_sources.
       IRKPREC_NO_MESSAGES   leaves out the texts of irkprec_message.
       IRKPREC_POISON_GAPS   puts gaps between the arena's arrays and poisons them for
                             AddressSanitizer. The size macros do not count the gaps.

   SECTIONS of the implementation. Search for ">>name". Each calls only those above it.

       config status arena vectors kernels team dense tableau operator smoother csr algebraic
       element grid geometric matrices callbacks gmres stages solver step control readouts
       assemblers parts
*/
#ifndef IRKPREC_H
#define IRKPREC_H

#include <stddef.h>
#include <stdint.h>

#define IRKPREC_VERSION_MAJOR 1
#define IRKPREC_VERSION_MINOR 0
#define IRKPREC_VERSION_PATCH 0

#define IRKPREC_MAX_STAGES 12

#if defined(IRKPREC_STATIC) && defined(__GNUC__)
#define IRKPREC__API static __attribute__((unused))
#elif defined(IRKPREC_STATIC)
#define IRKPREC__API static
#else
#define IRKPREC__API extern
#endif

/* Link names carry the precision, so that a float unit and a double unit fail to link. */
#ifdef IRKPREC_FLOAT
typedef float irkprec_real;
#define irkprec_message irkprec_message_f32
#define irkprec_arena_make irkprec_arena_make_f32
#define irkprec_bytes irkprec_bytes_f32
#define irkprec_create irkprec_create_f32
#define irkprec_update irkprec_update_f32
#define irkprec_update_loads irkprec_update_loads_f32
#define irkprec_step irkprec_step_f32
#define irkprec_advance irkprec_advance_f32
#define irkprec_steady irkprec_steady_f32
#define irkprec_solve irkprec_solve_f32
#define irkprec_last irkprec_last_f32
#define irkprec_fill irkprec_fill_f32
#define irkprec_probe irkprec_probe_f32
#define irkprec_interpolate irkprec_interpolate_f32
#define irkprec_total_heat irkprec_total_heat_f32
#define irkprec_energy irkprec_energy_f32
#define irkprec_flow irkprec_flow_f32
#define irkprec_step_heat irkprec_step_heat_f32
#define irkprec_tableau_make irkprec_tableau_make_f32
#define irkprec_tableau_ldu irkprec_tableau_ldu_f32
#define irkprec_tableau_triangle irkprec_tableau_triangle_f32
#define irkprec_assemble_bytes irkprec_assemble_bytes_f32
#define irkprec_assemble irkprec_assemble_f32
#define irkprec_mesh_bytes irkprec_mesh_bytes_f32
#define irkprec_mesh_assemble irkprec_mesh_assemble_f32
#define irkprec_mesh_load irkprec_mesh_load_f32
#define irkprec_kronecker irkprec_kronecker_f32
#define irkprec_apply irkprec_apply_f32
#define irkprec_cycle irkprec_cycle_f32
#define irkprec_precondition irkprec_precondition_f32
#define irkprec_gmres_bytes irkprec_gmres_bytes_f32
#define irkprec_gmres irkprec_gmres_f32
#else
typedef double irkprec_real;
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Statuses ------------------------------------------------------------------------------ */

/* Every way to fail, as IRKPREC_<name>. New statuses join at the end, so the numbers stay. */
/* clang-format off */
#define IRKPREC__STATUSES(X) \
    X(OK, "success") \
    X(NULL_ARENA, "arena and arena.memory must not be NULL") \
    X(NULL_DESC, "desc must not be NULL") \
    X(NULL_SOLVER, "solver must not be NULL") \
    X(NULL_U, "u must not be NULL") \
    X(NULL_V, "v must not be NULL for a wave") \
    X(NULL_ARGUMENT, "a pointer argument that the call needs is NULL") \
    X(SHORT_ARENA, "arena has too few free bytes: see irkprec_bytes") \
    X(TOO_LARGE, "size too large: at most 2^28 nodes and 2^31 - 1 entries, in bytes that fit size_t") \
    X(LEFT_OUT, "this needs a part that IRKPREC_NO_MATRICES, _NO_CONTROL, _NO_WAVES or _LEAST_ONLY left out") \
    X(BAD_PROBLEM, "desc must give only one of grid, matrices and callbacks") \
    X(BAD_EQUATION, "equation must be IRKPREC_HEAT or IRKPREC_WAVE") \
    X(BAD_FAMILY, "family must be 0, IRKPREC_RADAU or IRKPREC_GAUSS") \
    X(BAD_STAGES, "stages must be from 1 to 12, or 0 for the default") \
    X(BAD_PRECONDITIONER, "preconditioner must be 0 or an enumerator; callbacks and tableaux exclude IRKPREC_COUPLED") \
    X(BAD_PIVOT, "preconditioner needs a positive diagonal that this tableau lacks: use IRKPREC_LD or IRKPREC_COUPLED") \
    X(BAD_RTOL, "rtol must be at least 0 and below 1") \
    X(BAD_RESTART, "restart must be from 0 to 1000, and 0 with least_memory") \
    X(BAD_MAX_ITERATIONS, "max_iterations must not be negative") \
    X(BAD_THREADS, "threads must be from 0 to 64, and above 1 it needs parallel_for") \
    X(BAD_DAMPING, "mass_damping and stiffness_damping must be finite and >= 0, and 0 for heat") \
    X(BAD_CELLS, "grid.nx and grid.ny must be at least 1") \
    X(BAD_BOX, "grid needs finite x0 < x1 and y0 < y1") \
    X(BAD_RADIUS, "axisymmetric needs a radius x0 >= 0, and x >= 0 at every mesh point") \
    X(BAD_FIELD, "a field must set only one of constant, fn, cells and nodes") \
    X(BAD_ALPHA, "alpha must be finite and > 0") \
    X(BAD_ALPHA_Y, "alpha_y must be finite and > 0") \
    X(BAD_BETA, "beta must be finite and >= 0") \
    X(BAD_CAPACITY, "capacity must be finite and > 0") \
    X(BAD_SOURCE, "source and source_factor must be finite") \
    X(BAD_SIDE_KIND, "a side's kind must be IRKPREC_NEUMANN, IRKPREC_ROBIN or, on a grid, IRKPREC_DIRICHLET") \
    X(BAD_SIDE_VALUE, "a side's value must be finite") \
    X(BAD_TRANSFER, "a side's transfer must be finite and >= 0, and set only with IRKPREC_ROBIN") \
    X(BAD_POINT_SOURCE, "point_sources must lie in the grid, with a finite constant or fn as power") \
    X(BAD_SCALE, "entries of M or F are too large or small for irkprec_real: choose other units") \
    X(MASS_STRUCTURE, "mass needs as many rows as stiffness, row_start rising from 0, and columns in range") \
    X(STIFFNESS_STRUCTURE, "stiffness needs rows >= 1, row_start rising from 0, and columns in range") \
    X(MASS_VALUE, "mass.value must be finite") \
    X(STIFFNESS_VALUE, "stiffness.value must be finite") \
    X(MASS_DIAGONAL, "mass must have a positive diagonal") \
    X(STIFFNESS_DIAGONAL, "stiffness must have a positive diagonal") \
    X(MASS_TRIANGLE, "mass stores one triangle: both are needed") \
    X(STIFFNESS_TRIANGLE, "stiffness stores one triangle: both are needed") \
    X(BAD_DIRICHLET_ROWS, "dirichlet_rows must list dirichlet_count distinct rows in range") \
    X(BAD_DIRICHLET_VALUE, "give only one of dirichlet_values and dirichlet, with finite values") \
    X(BAD_LOAD, "load must be finite") \
    X(BAD_CALLBACKS, "callbacks needs rows >= 1, stiffness and solve") \
    X(CALLBACK_FAILED, "a callback returned nonzero") \
    X(BAD_MESH, "mesh needs points, triangles, and edges if edge_count > 0") \
    X(BAD_MESH_POINT, "mesh.points must be finite, and each must belong to a triangle") \
    X(BAD_TRIANGLE_INDEX, "mesh.triangles must hold indices of points") \
    X(DEGENERATE_TRIANGLE, "mesh.triangles holds a degenerate triangle: its area must not be zero") \
    X(BAD_EDGE, "mesh.edges must each join two corners of one triangle") \
    X(BAD_UPDATE, "an update must keep the sizes, kinds, options and matrix pattern that the solver has") \
    X(HALF_UPDATED, "a coefficient callback changed its answer during irkprec_update: update again") \
    X(BAD_TIME, "t must be finite") \
    X(BAD_DT, "dt must be finite and > 0, and dt^mu F must fit irkprec_real") \
    X(BAD_U, "u must be finite") \
    X(BAD_V, "v must be finite, and not the same array as u") \
    X(BAD_VECTOR, "the input vector (f, k, r, b or the field) must be finite") \
    X(BAD_SHIFT, "z must be finite and >= 0") \
    X(NOT_FINITE, "the solution is not finite: it overflowed, or a callback gave NaN or infinity") \
    X(NO_CONVERGENCE, "no convergence to rtol within max_iterations") \
    X(RTOL_UNREACHABLE, "the tolerance rtol is below what rounding in irkprec_real allows") \
    X(DT_TOO_LARGE, "dt is so large that rounding loses the mean of an insulated part, or a wave's u beside dt v") \
    X(BAD_T_END, "t_end must be finite and not before t") \
    X(BAD_TOLERANCE, "control.rtol and control.atol must be finite and >= 0, and rtol below 1") \
    X(BAD_DT_MAX, "control.dt_max must be finite and >= 0") \
    X(BAD_MAX_STEPS, "control.max_steps must not be negative") \
    X(TOLERANCE_UNREACHABLE, "the tolerance control.rtol, control.atol is below the rounding of u") \
    X(DT_TOO_SMALL, "dt is too small to move t: raise dt, or loosen the tolerance") \
    X(TOO_MANY_STEPS, "t_end was not reached within control.max_steps") \
    X(STOPPED, "control.observer stopped the run") \
    X(NO_STEADY_STATE, "no steady state: it needs a Dirichlet side, a Robin transfer or beta > 0") \
    X(NO_STEP, "t must lie in the last step, with no solve or failed step since") \
    X(LOADS_CHANGED, "irkprec_step_heat must come before the next update") \
    X(NEEDS_GRID, "this call needs desc.grid") \
    X(NEEDS_MATRICES, "this call needs desc.grid or desc.matrices") \
    X(NEEDS_HEAT, "this call needs equation IRKPREC_HEAT") \
    X(NEEDS_WAVE, "this call needs equation IRKPREC_WAVE") \
    X(OUTSIDE_GRID, "the probe (x, y) must not lie outside the grid") \
    X(BAD_LINEAR, "linear needs rows >= 1 and apply")
/* clang-format on */

#define IRKPREC__ENUMERATOR(name, text) IRKPREC_##name,
typedef enum irkprec_status {
    IRKPREC__STATUSES(IRKPREC__ENUMERATOR) IRKPREC__STATUS_COUNT
} irkprec_status;

typedef struct irkprec_error {
    irkprec_status status; /* of the last call */
    int32_t index;         /* the cell, node, row, triangle, edge or point at fault, or -1 */
    const char *side;      /* "left", "right", "bottom" or "top" if a side is at fault, or NULL */
} irkprec_error;

/* A constant text that names the field and the rule. */
IRKPREC__API const char *irkprec_message(irkprec_status status);

/* ---- Describing a problem ------------------------------------------------------------------ */

typedef enum irkprec_equation { IRKPREC_HEAT, IRKPREC_WAVE } irkprec_equation;

typedef enum irkprec_family {
    IRKPREC_RADAU = 1, /* Radau IIA: order 2s - 1, L-stable. The default for heat. */
    IRKPREC_GAUSS      /* order 2s, conserves energy. The default for waves. */
} irkprec_family;

/* The block preconditioners put a triangular P in A's place, where A = L D U. */
typedef enum irkprec_preconditioner {
    IRKPREC_LD = 1, /* P = L D. The default with desc.callbacks. */
    IRKPREC_DU,     /* P = D U */
    IRKPREC_GSL,    /* P = the lower triangle of A */
    IRKPREC_TRIU,   /* P = the upper triangle of A */
    IRKPREC_JACOBI, /* P = the diagonal of A */
    IRKPREC_COUPLED /* a complex cycle for each pair of A's eigenvalues. The default otherwise. */
} irkprec_preconditioner;

/* With the outward normal n. At a corner Dirichlet wins; two Dirichlet sides give their mean. */
typedef enum irkprec_side_kind {
    IRKPREC_NEUMANN,   /* alpha du/dn = value */
    IRKPREC_DIRICHLET, /* u = value */
    IRKPREC_ROBIN      /* alpha du/dn = transfer (value - u) */
} irkprec_side_kind;

typedef struct irkprec_point {
    double x, y; /* where */
    double t;    /* when; 0 for coefficients */
} irkprec_point;

/* Set one member. Coefficients (alpha, alpha_y, beta, capacity, transfer) are read by
   irkprec_create and irkprec_update only, at points inside the cells. Sources and side values are
   read in every step, at the nodes, so their callbacks and arrays must stay alive. */
typedef struct irkprec_field {
    irkprec_real constant;                                   /* the same everywhere */
    irkprec_real (*fn)(void *user, const irkprec_point *at); /* called on the caller's thread */
    const irkprec_real *cells; /* [cells]; on a side, the cells along it, by rising x or y */
    const irkprec_real *nodes; /* [nodes], interpolated linearly; on a side, the nodes along it */
} irkprec_field;

typedef struct irkprec_side {
    int kind;               /* an irkprec_side_kind */
    irkprec_field value;    /* the inflow, the held value or the ambient value */
    irkprec_field transfer; /* the heat-transfer coefficient of a Robin side, >= 0 */
} irkprec_side;

typedef struct irkprec_point_source {
    double x, y;         /* in the grid */
    irkprec_field power; /* constant or fn: per unit depth, or the whole ring's if axisymmetric */
} irkprec_point_source;

/* nx x ny cells, each cut into two P1 triangles from lower left to upper right.
   Node (i, j) has index i + (nx + 1) j, and cell (i, j) has index i + nx j. */
typedef struct irkprec_grid {
    int nx, ny;             /* cells, from 1 */
    double x0, x1, y0, y1;  /* the box: x0 < x1, y0 < y1 */
    irkprec_field alpha;    /* > 0; required */
    irkprec_field alpha_y;  /* > 0, along y; default: alpha */
    irkprec_field beta;     /* >= 0 */
    irkprec_field capacity; /* > 0; default 1 */
    irkprec_field source;   /* per unit volume */
    /* Optional: multiplies source at time t, so an array can pulse with no callback per node. */
    irkprec_real (*source_factor)(void *user, double t);
    irkprec_side left, right, bottom, top;     /* at x0, x1, y0, y1; default: insulated */
    const irkprec_point_source *point_sources; /* [point_source_count]; borrowed */
    int point_source_count;                    /* >= 0 */
    int axisymmetric; /* x is the radius, from x0 >= 0; volumes and areas include 2 pi x */
    int lumped;       /* diagonal M, beta and transfer terms: sharp fronts do not undershoot */
} irkprec_grid;

/* A square sparse matrix with both triangles stored. Columns may come in any order, and
   duplicates add up. */
typedef struct irkprec_csr {
    int32_t rows;              /* from 1 */
    const int32_t *row_start;  /* [rows + 1], from 0 */
    const int32_t *column;     /* [row_start[rows]], from 0 */
    const irkprec_real *value; /* [row_start[rows]] */
} irkprec_csr;

typedef struct irkprec_stage {
    double t; /* the time at which the values are wanted */
} irkprec_stage;

/* Fills values, which arrives zeroed. A nonzero return fails the call. */
typedef int irkprec_values_fn(void *user, const irkprec_stage *at, irkprec_real *values);

/* y = (an operator) x. x, y: [rows], distinct. A nonzero return fails the call. */
typedef int irkprec_apply_fn(void *user, const irkprec_real *x, irkprec_real *y);

/* The caller's own M and F. They and dirichlet_rows are copied. */
typedef struct irkprec_matrices {
    const irkprec_csr *mass;              /* M; NULL is the identity */
    const irkprec_csr *stiffness;         /* F; required */
    irkprec_values_fn *load;              /* [rows]; NULL is no load */
    const int32_t *dirichlet_rows;        /* [dirichlet_count]: rows held at given values */
    int32_t dirichlet_count;              /* >= 0 */
    const irkprec_real *dirichlet_values; /* [dirichlet_count]; borrowed; default 0 */
    irkprec_values_fn *dirichlet;         /* in place of dirichlet_values, if they vary in time */
} irkprec_matrices;

/* A problem that the caller applies and solves, perhaps spread over MPI ranks. Every rank makes
   the same calls with the same options, and the callbacks then run in the same order on all. After
   a failure on one rank they keep running up to the next `sum`, and all ranks return one status. */
typedef struct irkprec_callbacks {
    int32_t rows;                /* the unknowns on this rank, from 1 */
    irkprec_apply_fn *mass;      /* y = M x; NULL is the identity */
    irkprec_apply_fn *stiffness; /* y = F x; required */
    /* x ~ (M + z F)^-1 r, linear in r: one multigrid cycle is enough. x arrives zeroed. A step uses
       up to stages + 1 values of z, which change only with dt: keep a set-up for each. Required. */
    int (*solve)(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x);
    /* Replaces each of values[count] by its sum over all ranks. A failure of this callback itself
       must reach every rank. NULL: there is one rank. */
    int (*sum)(void *user, irkprec_real *values, int count);
    irkprec_values_fn *load; /* [rows]; NULL is no load */
} irkprec_callbacks;

typedef void irkprec_task_fn(void *context, int index);

typedef struct irkprec_desc {
    irkprec_grid grid;           /* the problem is a grid, */
    irkprec_matrices matrices;   /* or matrices, */
    irkprec_callbacks callbacks; /* or callbacks */
    int equation;                /* an irkprec_equation; default IRKPREC_HEAT */
    int family;                  /* an irkprec_family */
    int stages;                  /* 1 to 12; default 3 */
    int preconditioner;          /* an irkprec_preconditioner */
    /* Rayleigh damping of waves: adds (mass_damping M + stiffness_damping F) v on the left. */
    double mass_damping, stiffness_damping;
    /* A solve ends when |B (f - S k)| <= rtol |B f|. With 0 it aims at 1e-8 (float: 1e-5), and also
       accepts a rounding floor up to 1e-6 (1e-3). A given rtol is met, or the call fails. Where a
       step starts from the last one's stages, |k| stands in for |B f|. Error control sets its own
       goal, and a given rtol can only tighten that. README.md's limits say where the error exceeds
       rtol. */
    double rtol;
    int restart;        /* of GMRES; default 10 for COUPLED (20 above 5 stages), otherwise 30 */
    int max_iterations; /* of one solve; default 500 */
    int realtime;       /* accept the result at max_iterations if .residual < 1 */
    int least_memory;   /* plain iteration with lighter cycles, and no Krylov basis */
    /* Less memory, for near-square cells and mild materials. With stretched cells, anisotropy or
       layers it is slow, and the error can exceed rtol by the factor of the anisotropy. */
    int full_coarsening;
    int threads; /* up to 64; the results have the same bits for any number */
    /* Calls task(context, i) for each i below count <= threads, in any order or at once, and
       returns when all are done. Not used with desc.callbacks. */
    void (*parallel_for)(void *user, int count, irkprec_task_fn *task, void *context);
    void *user;           /* passed to every callback above */
    irkprec_error *error; /* optional; borrowed; receives the outcome of each call */
} irkprec_desc;

/* ---- Memory -------------------------------------------------------------------------------- */

typedef struct irkprec_arena {
    void *memory; /* the caller's block, at any alignment and with any content */
    size_t bytes; /* its size */
    size_t used;  /* what has been taken from its start. The rest is the caller's. */
} irkprec_arena;

IRKPREC__API irkprec_arena irkprec_arena_make(void *memory, size_t bytes);

/* The free bytes that irkprec_create needs at any alignment, or 0 if desc is invalid. It reads no
   field. For desc.matrices it is a bound, and arena.used tells afterwards what was kept. */
IRKPREC__API size_t irkprec_bytes(const irkprec_desc *desc);

/* Constant expressions for static memory, never below irkprec_bytes for any equation, family,
   fields and sides. The first is for default options, the second for least_memory together with
   full_coarsening. */
#define IRKPREC_GRID_BYTES(nx, ny, stages)                                                         \
    IRKPREC__GRID_BYTES((size_t)(nx), (size_t)(ny), IRKPREC__STAGES(stages))
#define IRKPREC_LEAST_BYTES(nx, ny, stages)                                                        \
    IRKPREC__LEAST_BYTES((size_t)(nx), (size_t)(ny), IRKPREC__STAGES(stages))

/* ---- Solving ------------------------------------------------------------------------------- */

typedef struct irkprec_solver irkprec_solver;

typedef struct irkprec_stats {
    int iterations;  /* of GMRES, over all solves */
    double residual; /* |B (f - S k)| / |B f| of the last solve */
    int steps;       /* accepted */
    int rejected;    /* steps that error control tried and dropped */
    int passes;      /* applications of B: the measure of work */
    int capped;      /* solves that desc.realtime accepted at max_iterations */
} irkprec_stats;

typedef struct irkprec_state {
    double t, dt;              /* the step ran from t - dt to t */
    const irkprec_real *u, *v; /* the state at t */
} irkprec_state;

typedef struct irkprec_control {
    double dt; /* the fixed step; with a tolerance, the first try (0: a guess), then the next */
    /* Each step's error is kept near atol + rtol |u|, and likewise for v. With atol 0, |u| is the
       field's largest value. Both 0: fixed steps. */
    double rtol, atol;
    double dt_max; /* default: none. Keep it below the length of any pulse in the loads. */
    int max_steps; /* of this call; default: none with fixed steps, otherwise 1,000,000 */
    /* Runs after each step, and may call the read-outs and updates. Nonzero stops the run. */
    int (*observer)(void *user, const irkprec_state *state);
    void *user; /* passed to observer; let it lead to the solver, for read-outs */
} irkprec_control;

/* Builds a solver in the arena. It copies desc. There is nothing to destroy. */
IRKPREC__API irkprec_status irkprec_create(irkprec_arena *arena, const irkprec_desc *desc,
                                           irkprec_solver **solver);

/* Takes new coefficients or matrix values, loads, box, damping, rtol, max_iterations, realtime,
   user and error, in place. All else must be as at irkprec_create, whose coarse grids stay. It
   checks before it changes anything, so coefficient callbacks run twice. */
IRKPREC__API irkprec_status irkprec_update(irkprec_solver *solver, const irkprec_desc *desc);

/* Takes only new sources, side values, load and Dirichlet values, and user. */
IRKPREC__API irkprec_status irkprec_update_loads(irkprec_solver *solver, const irkprec_desc *desc);

/* One step from t to t + dt. u, v: [nodes]. dt may change at every step. If t is where the last
   step ended, that step's stages may serve as a first guess, which changes the result only within
   rtol. */
IRKPREC__API irkprec_status irkprec_step(irkprec_solver *solver, double t, double dt,
                                         irkprec_real *u, irkprec_real *v);

/* Steps from *t to exactly t_end, and evaluates no callback outside that span. After a failure or
   IRKPREC_STOPPED, *t, u and v are the last accepted state. */
IRKPREC__API irkprec_status irkprec_advance(irkprec_solver *solver, double *t, double t_end,
                                            irkprec_control *control, irkprec_real *u,
                                            irkprec_real *v);

/* Solves F u = load(t). u: [nodes], output only. Needs a grid or matrices. */
IRKPREC__API irkprec_status irkprec_steady(irkprec_solver *solver, double t, irkprec_real *u);

/* Solves S k = f from zero. f, k: [stages][nodes]. On Dirichlet nodes f is ignored and k is 0. */
IRKPREC__API irkprec_status irkprec_solve(irkprec_solver *solver, double dt, const irkprec_real *f,
                                          irkprec_real *k);

/* Of the last step, advance, steady or solve call. */
IRKPREC__API irkprec_stats irkprec_last(const irkprec_solver *solver);

/* ---- Read-outs ----------------------------------------------------------------------------- */

/* Their sum, with absorbed subtracted, is what the body gains. */
typedef struct irkprec_flows {
    irkprec_real left, right, bottom, top; /* into the body; two held sides share their corner */
    irkprec_real source;                   /* from source and point_sources */
    irkprec_real absorbed;                 /* by beta u */
} irkprec_flows;

/* Sets u[nodes] to the field at time t. A node takes the mean of its cells. Needs a grid. */
IRKPREC__API irkprec_status irkprec_fill(irkprec_solver *solver, const irkprec_field *field,
                                         double t, irkprec_real *u);

/* The P1 value of u[nodes] at (x, y). Needs a grid. */
IRKPREC__API irkprec_status irkprec_probe(irkprec_solver *solver, const irkprec_real *u, double x,
                                          double y, irkprec_real *value);

/* Dense output: the state at any t in the last step, from the collocation polynomial, with a local
   error of order stages + 1. u and v are as that step left them. v_at may be NULL. */
IRKPREC__API irkprec_status irkprec_interpolate(irkprec_solver *solver, double t,
                                                const irkprec_real *u, const irkprec_real *v,
                                                irkprec_real *u_at, irkprec_real *v_at);

/* The integral of capacity u: the sum of M u. */
IRKPREC__API irkprec_status irkprec_total_heat(irkprec_solver *solver, const irkprec_real *u,
                                               irkprec_real *heat);

/* A wave's energy, (v M v + u F u) / 2. */
IRKPREC__API irkprec_status irkprec_energy(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *energy);

/* The heat flows of the state u at time t. A Dirichlet side also needs du/dt: that comes from the
   last step if t lies in it, and is 0 otherwise, as in a steady state. Needs a grid. */
IRKPREC__API irkprec_status irkprec_flow(irkprec_solver *solver, double t, const irkprec_real *u,
                                         irkprec_flows *flows);

/* The flows integrated over the last step, which left u. They add up to the change in
   irkprec_total_heat, to the solve's tolerance. Needs a grid. */
IRKPREC__API irkprec_status irkprec_step_heat(irkprec_solver *solver, const irkprec_real *u,
                                              irkprec_flows *heat);

/* ---- Parts, each usable alone -------------------------------------------------------------- */

typedef struct irkprec_square {
    double at[IRKPREC_MAX_STAGES][IRKPREC_MAX_STAGES]; /* [row][column]; 0 beyond the stages */
} irkprec_square;

typedef struct irkprec_tableau {
    int stages;                         /* s */
    double c[IRKPREC_MAX_STAGES];       /* the nodes */
    double b[IRKPREC_MAX_STAGES];       /* the weights for u */
    double b_prime[IRKPREC_MAX_STAGES]; /* the weights for v; 0 for heat */
    irkprec_square a;                   /* A; for waves, the square of the heat tableau's */
} irkprec_tableau;

/* The Runge-Kutta tableau for heat, or its Nystrom form for waves. 0 picks desc's defaults. */
IRKPREC__API irkprec_status irkprec_tableau_make(int equation, int family, int stages,
                                                 irkprec_tableau *tableau);

/* A = L D U without pivoting: D on the diagonal, and the unit triangles L and U around it. */
IRKPREC__API irkprec_status irkprec_tableau_ldu(const irkprec_tableau *tableau,
                                                irkprec_square *factors);

/* The triangular P of a block preconditioner. */
IRKPREC__API irkprec_status irkprec_tableau_triangle(const irkprec_tableau *tableau,
                                                     int preconditioner, irkprec_square *p);

/* M and F of desc.grid, in the arena, with one sorted pattern. Robin terms are in F; Dirichlet
   sides change nothing. The bytes include scratch that arena.used does not keep. */
IRKPREC__API size_t irkprec_assemble_bytes(const irkprec_desc *desc);
IRKPREC__API irkprec_status irkprec_assemble(irkprec_arena *arena, const irkprec_desc *desc,
                                             irkprec_csr *mass, irkprec_csr *stiffness);

/* The caller's P1 triangles. Fields are as on a grid: a triangle is a cell, a point is a node. */
typedef struct irkprec_mesh {
    int32_t point_count, triangle_count; /* from 3 and from 1 */
    const double *points;                /* [point_count][2]: x, y */
    const int32_t *triangles;            /* [triangle_count][3], from 0, in either orientation */
    irkprec_field alpha, alpha_y, beta, capacity, source; /* as in irkprec_grid */
    int32_t edge_count;                                   /* >= 0 */
    const int32_t *edges;     /* [edge_count][2]: where `boundary` holds; elsewhere insulated */
    irkprec_side boundary;    /* Neumann or Robin; its cells are the edges, its nodes the points */
    int axisymmetric, lumped; /* as in irkprec_grid */
    void *user;               /* passed to the fields' callbacks */
    irkprec_error *error;     /* optional */
} irkprec_mesh;

/* M and F of a mesh, for desc.matrices, and its load[point_count] at time t. */
IRKPREC__API size_t irkprec_mesh_bytes(const irkprec_mesh *mesh);
IRKPREC__API irkprec_status irkprec_mesh_assemble(irkprec_arena *arena, const irkprec_mesh *mesh,
                                                  irkprec_csr *mass, irkprec_csr *stiffness);
IRKPREC__API irkprec_status irkprec_mesh_load(const irkprec_mesh *mesh, double t,
                                              irkprec_real *load);

/* y = (I (x) M + tau a (x) F) x, never assembled. x, y: [stages][rows], distinct. mass may be NULL.
   With one stage and a = 1 it is the plain product (M + tau F) x. */
IRKPREC__API irkprec_status irkprec_kronecker(const irkprec_csr *mass, const irkprec_csr *stiffness,
                                              int stages, const irkprec_square *a, double tau,
                                              const irkprec_real *x, irkprec_real *y);

/* f = S k with the solver's own operator, Dirichlet rows included. k, f: [stages][nodes]. */
IRKPREC__API irkprec_status irkprec_apply(irkprec_solver *solver, double dt, const irkprec_real *k,
                                          irkprec_real *f);

/* x ~ (M + z F)^-1 r by one multigrid cycle, in float. r, x: [nodes]; x is 0 on Dirichlet nodes. */
IRKPREC__API irkprec_status irkprec_cycle(irkprec_solver *solver, double z, const irkprec_real *r,
                                          irkprec_real *x);

/* x = B r: one block substitution, or one pass of coupled cycles. r, x: [stages][nodes]. */
IRKPREC__API irkprec_status irkprec_precondition(irkprec_solver *solver, double dt,
                                                 const irkprec_real *r, irkprec_real *x);

/* Any linear system, for left-preconditioned GMRES. The basis is float, so the preconditioned
   condition number should stay below about 1e5. */
typedef struct irkprec_linear {
    int32_t rows;                   /* from 1 */
    irkprec_apply_fn *apply;        /* the matrix; required */
    irkprec_apply_fn *precondition; /* its approximate inverse; NULL is the identity */
    double rtol;                    /* as in irkprec_desc */
    int restart, max_iterations;    /* default 30 and 500 */
    void *user;                     /* passed to both callbacks */
} irkprec_linear;

/* Solves for x from zero. b, x: [rows]. The arena is scratch only. stats may be NULL. */
IRKPREC__API size_t irkprec_gmres_bytes(const irkprec_linear *linear);
IRKPREC__API irkprec_status irkprec_gmres(irkprec_arena *arena, const irkprec_linear *linear,
                                          const irkprec_real *b, irkprec_real *x,
                                          irkprec_stats *stats);

#ifdef __cplusplus
}
#endif

/* ---- Private: what the size macros are made of --------------------------------------------- */

/* Rows are padded to whole vectors, and arrays have margins that kernels may read. Stage
   systems are applied to a piece of a row at a time. */
#if defined(__x86_64__) || defined(__aarch64__)
#define IRKPREC__PAD ((size_t)8)
#define IRKPREC__MARGIN ((size_t)32)
#define IRKPREC__ALIGN ((size_t)64)
#define IRKPREC__PIECE ((size_t)128)
#else
#define IRKPREC__PAD ((size_t)1)
#define IRKPREC__MARGIN ((size_t)2)
#define IRKPREC__ALIGN ((size_t)8)
#define IRKPREC__PIECE ((size_t)64)
#endif

/* The padded length of a row of nodes over n cells: at least one zero follows the last node. */
#define IRKPREC__WIDTH(n) (((size_t)(n) + 1 + IRKPREC__PAD) / IRKPREC__PAD * IRKPREC__PAD)

/* An algebraic hierarchy's room below its finest tier, for each row of that. */
#define IRKPREC__TIER_BYTES ((size_t)170)

/* The default restart of the coupled preconditioner. */
#define IRKPREC__RESTART(s) ((s) > 5 ? (size_t)20 : (size_t)10)

/* clang-format off */
#define IRKPREC__MOST(a, b) ((a) > (b) ? (a) : (b))
#define IRKPREC__R sizeof(irkprec_real)
#define IRKPREC__STAGES(s) ((size_t)((s) ? (s) : 3))

/* At least the number of times that n cells can be halved. */
#define IRKPREC__DEPTH(n) ((size_t)((n) > 1) + ((n) > 2) + ((n) > 4) + ((n) > 8) + ((n) > 16) + \
    ((n) > 32) + ((n) > 64) + ((n) > 128) + ((n) > 256) + ((n) > 512) + (size_t)18 * ((n) > 1024))

/* What every grid takes: the stencil, f, k and `work`, the sides, the tableau, and the records. */
#define IRKPREC__COMMON_BYTES(x, y, s) \
    ((IRKPREC__WIDTH(x) * ((y) + 1) + IRKPREC__MARGIN) * \
         ((8 + 2 * (s)) * IRKPREC__R + (IRKPREC__R > 4 ? 32 : 0) + (IRKPREC__R > 4 || (s) > 6 ? IRKPREC__R : 0)) + \
     2 * ((x) + (y)) * (4 + 5 * IRKPREC__R) + (s) * (s) * (11 * IRKPREC__R + 16) + \
     (s) * (48 * IRKPREC__R + 64) + 200 * sizeof(void *) + 48 * IRKPREC__ALIGN + 600)

/* A level's record, its smoothers, and the margins and alignment of its arrays. */
#define IRKPREC__LEVEL_BYTES(s) \
    (12 * sizeof(void *) + 72 + 58 * (((s) + 3) / 2) + 24 * IRKPREC__MARGIN + 6 * IRKPREC__ALIGN)

#define IRKPREC__SCRATCH_BYTES(x, s, sweeps) \
    IRKPREC__MOST((size_t)32 * (sweeps) * (IRKPREC__WIDTH(x) + IRKPREC__MARGIN), \
                  (s) * IRKPREC__MOST(288 * IRKPREC__PAD + 4 * (s), 3 * IRKPREC__R * \
                      (IRKPREC__WIDTH(x) < IRKPREC__PIECE ? IRKPREC__WIDTH(x) : IRKPREC__PIECE)))

/* The coarse levels when x, or y, is halved alone all the way down, or when algebraic tiers take
   over from the second level. */
#define IRKPREC__POOL_BYTES(x, y, s) IRKPREC__MOST( \
    70 * IRKPREC__MOST( \
        ((x) + (IRKPREC__PAD + 2) * IRKPREC__DEPTH(x)) * ((y) + 1) + IRKPREC__WIDTH(1) * ((y) + 2 * IRKPREC__DEPTH(y)), \
        ((y) + 2 * IRKPREC__DEPTH(y)) * IRKPREC__WIDTH(x) + 2 * ((x) + (IRKPREC__PAD + 2) * IRKPREC__DEPTH(x))), \
    IRKPREC__WIDTH(((x) + 1) / 2) * (((y) + 3) / 2) * (250 + 2 * IRKPREC__R + IRKPREC__TIER_BYTES) + \
        ((s) + 3) * 150 * IRKPREC__R + 128 * IRKPREC__ALIGN)

#define IRKPREC__GRID_BYTES(x, y, s) \
    (IRKPREC__COMMON_BYTES(x, y, s) + IRKPREC__POOL_BYTES(x, y, s) + \
     ((IRKPREC__WIDTH(x) * ((y) + 1) + IRKPREC__MARGIN) * (s) / 32 + 1) * (IRKPREC__RESTART(s) + 2) * 129 + \
     (IRKPREC__RESTART(s) + 5) * (IRKPREC__RESTART(s) + 5) * IRKPREC__R + \
     (IRKPREC__DEPTH(x) + IRKPREC__DEPTH(y) + 1) * (IRKPREC__LEVEL_BYTES(s) + 200 + (x) / 4 + (y) / 4) + \
     IRKPREC__MOST(IRKPREC__SCRATCH_BYTES(x, s, 6), 4 * IRKPREC__R * ((y) + 1)) + (x) + (y))

/* A coarse level of x by y cells under full coarsening. One that is a cell wide solves lines. */
#define IRKPREC__COARSE_BYTES(x, y, s) \
    (IRKPREC__WIDTH(x) * ((y) + 1) * ((x) == 1 || (y) == 1 ? 57 : 48) + \
     12 * IRKPREC__WIDTH((x) - 1) * (3 * (y) + 1) + IRKPREC__LEVEL_BYTES(s))

/* That after `l` halvings, or 0 if the grid was down to one cell before. */
#define IRKPREC__HALVED_BYTES(x, y, s, l) ((((x) - 1) | ((y) - 1)) >> ((l) - 1) ? \
    IRKPREC__COARSE_BYTES((((x) - 1) >> (l)) + 1, (((y) - 1) >> (l)) + 1, s) : 0)

/* Five levels are counted one by one, and each of the rest as the sixth. */
#define IRKPREC__LEAST_BYTES(x, y, s) \
    (IRKPREC__COMMON_BYTES(x, y, s) + IRKPREC__SCRATCH_BYTES(x, s, 3) + \
     ((IRKPREC__WIDTH(x) * ((y) + 1) + IRKPREC__MARGIN) * (s) / 32 + 1) * 129 + \
     IRKPREC__HALVED_BYTES(x, y, s, 1) + IRKPREC__HALVED_BYTES(x, y, s, 2) + \
     IRKPREC__HALVED_BYTES(x, y, s, 3) + IRKPREC__HALVED_BYTES(x, y, s, 4) + \
     IRKPREC__HALVED_BYTES(x, y, s, 5) + \
     IRKPREC__HALVED_BYTES(x, y, s, 6) * IRKPREC__DEPTH((((x) - 1) | ((y) - 1)) / 32 + 1))
/* clang-format on */

#endif /* IRKPREC_H */

#if defined(IRKPREC_IMPLEMENTATION) && !defined(IRKPREC__IMPLEMENTED)
#define IRKPREC__IMPLEMENTED

/* >>config =================================================================================== */

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#if INT_MAX < INT32_MAX
#error "irkprec needs a 32-bit or 64-bit processor"
#endif

/* irkprec__bits is an integer as wide as irkprec_real. */
#ifdef IRKPREC_FLOAT
typedef uint32_t irkprec__bits;
#define IRKPREC__MATH(name) name##f
#define IRKPREC__BLAS(name) cblas_s##name
#define IRKPREC__EPSILON FLT_EPSILON
#define IRKPREC__SMALLEST FLT_MIN
#define IRKPREC__LARGEST FLT_MAX
#define IRKPREC__EXPONENT_BITS UINT32_C(0x7f800000)
#define IRKPREC__DEFAULT_RTOL 1e-5f
#define IRKPREC__WORST_FLOOR 1e-3f
#else
typedef uint64_t irkprec__bits;
#define IRKPREC__MATH(name) name
#define IRKPREC__BLAS(name) cblas_d##name
#define IRKPREC__EPSILON DBL_EPSILON
#define IRKPREC__SMALLEST DBL_MIN
#define IRKPREC__LARGEST DBL_MAX
#define IRKPREC__EXPONENT_BITS UINT64_C(0x7ff0000000000000)
#define IRKPREC__DEFAULT_RTOL 1e-8
#define IRKPREC__WORST_FLOOR 1e-6
#endif

#define IRKPREC__REAL(x) ((irkprec_real)(x))
#define IRKPREC__PI 3.14159265358979323846
#define IRKPREC__REAL_IS_FLOAT (sizeof(irkprec_real) == sizeof(float))

/* Keeps every padded index and the assembler's 7 entries a node within int32_t. */
#define IRKPREC__MAX_NODES (INT32_C(1) << 28)
#define IRKPREC__MAX_RESTART 1000
#define IRKPREC__MAX_THREADS 64

#ifdef IRKPREC_NO_MATRICES
#define IRKPREC__HAS_MATRICES 0
#else
#define IRKPREC__HAS_MATRICES 1
#endif

#ifdef IRKPREC_NO_CONTROL
#define IRKPREC__HAS_CONTROL 0
#else
#define IRKPREC__HAS_CONTROL 1
#endif

#ifdef IRKPREC_NO_WAVES
#define IRKPREC__HAS_WAVES 0
#else
#define IRKPREC__HAS_WAVES 1
#endif

#ifdef IRKPREC_LEAST_ONLY
#define IRKPREC__HAS_OPTIONS 0
#else
#define IRKPREC__HAS_OPTIONS 1
#endif

#ifdef IRKPREC_NO_MESSAGES
#define IRKPREC__HAS_MESSAGES 0
#else
#define IRKPREC__HAS_MESSAGES 1
#endif

#ifdef IRKPREC_POISON_GAPS
#include <sanitizer/asan_interface.h>
#define IRKPREC__GAP ((size_t)64)
#define IRKPREC__POISON(at, bytes) ASAN_POISON_MEMORY_REGION(at, bytes)
#define IRKPREC__UNPOISON(at, bytes) ASAN_UNPOISON_MEMORY_REGION(at, bytes)
#else
#define IRKPREC__GAP ((size_t)0)
#define IRKPREC__POISON(at, bytes) ((void)0)
#define IRKPREC__UNPOISON(at, bytes) ((void)0)
#endif

#ifdef IRKPREC_USE_CBLAS
#include <cblas.h>
#endif

#ifdef __OPTIMIZE_SIZE__
#define IRKPREC__FOR_SPEED 0
#else
#define IRKPREC__FOR_SPEED 1
#endif

/* Kernels are inlined so that their constant arguments specialise them. IRKPREC__APART keeps a
   large stack frame out of its caller's. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define IRKPREC__INLINE static inline __attribute__((always_inline))
#else
#define IRKPREC__INLINE static inline
#endif
#ifdef __GNUC__
#define IRKPREC__APART static __attribute__((noinline))
#else
#define IRKPREC__APART static
#endif

#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define IRKPREC__UNROLL
#elif defined(__GNUC__) && __GNUC__ >= 8 /* clang needs no telling */
#define IRKPREC__UNROLL _Pragma("GCC unroll 8")
#else
#define IRKPREC__UNROLL
#endif

/* Floats in a vector. GCC on Windows cannot align its stack for AVX. */
#if defined(IRKPREC_NO_SIMD) || !(defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 9))
#define IRKPREC__LANES 1
#elif defined(__x86_64__) && !defined(_WIN32)
#define IRKPREC__LANES 8
#elif defined(__x86_64__) || defined(__aarch64__)
#define IRKPREC__LANES 4
#else
#define IRKPREC__LANES 1
#endif

/* Prefetching is for the processors that have vectors. A microcontroller has no cache to fill. */
#if IRKPREC__LANES > 1
#define IRKPREC__FETCH(at) __builtin_prefetch(at, 0, 2)
#else
#define IRKPREC__FETCH(at) ((void)0)
#endif

/* >>status =================================================================================== */

#define IRKPREC__CASE(name, text)                                                                  \
    case IRKPREC_##name: return text;

IRKPREC__API const char *irkprec_message(irkprec_status status) {
    if (!IRKPREC__HAS_MESSAGES) return "see IRKPREC__STATUSES in irkprec.h";
    switch (status) {
        IRKPREC__STATUSES(IRKPREC__CASE)
    default: return "not an irkprec_status";
    }
}

/* Returns from the calling function with any status but IRKPREC_OK. */
#define IRKPREC__TRY(call)                                                                         \
    do {                                                                                           \
        const irkprec_status tried = (call);                                                       \
        if (tried != IRKPREC_OK) return tried;                                                     \
    } while (0)

static irkprec_error irkprec__no_fault(void) {
    const irkprec_error none = {IRKPREC_OK, -1, NULL};
    return none;
}

/* Notes where a fault lies. */
static irkprec_status irkprec__fail(irkprec_error *fault, irkprec_status status, size_t index) {
    fault->index = (int32_t)index;
    return status;
}

/* Ends a public call: hands the outcome to the caller's optional error and clears the fault. */
static irkprec_status irkprec__report(irkprec_error *error, irkprec_error *fault,
                                      irkprec_status status) {
    fault->status = status;
    if (error) *error = status == IRKPREC_OK ? irkprec__no_fault() : *fault;
    *fault = irkprec__no_fault();
    return status;
}

/* These read the bits through a volatile, since -ffast-math folds isfinite to true. */
static int irkprec__finite(irkprec_real x) {
    irkprec__bits bits;
    memcpy(&bits, &x, sizeof bits);
    const volatile irkprec__bits seen = bits;
    return (seen & IRKPREC__EXPONENT_BITS) != IRKPREC__EXPONENT_BITS;
}

static int irkprec__finite_double(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const volatile uint64_t seen = bits;
    return (seen >> 52 & 0x7ff) != 0x7ff;
}

static int irkprec__nonnegative(double x) { return irkprec__finite_double(x) && x >= 0; }

static irkprec_real irkprec__abs(irkprec_real x) { return IRKPREC__MATH(fabs)(x); }
static irkprec_real irkprec__sqrt(irkprec_real x) { return IRKPREC__MATH(sqrt)(x); }
static irkprec_real irkprec__max(irkprec_real a, irkprec_real b) { return a > b ? a : b; }
static irkprec_real irkprec__min(irkprec_real a, irkprec_real b) { return a < b ? a : b; }
static float irkprec__max_float(float a, float b) { return a > b ? a : b; }
static size_t irkprec__max_size(size_t a, size_t b) { return a > b ? a : b; }
static size_t irkprec__min_size(size_t a, size_t b) { return a < b ? a : b; }

/* >>arena ==================================================================================== */

IRKPREC__API irkprec_arena irkprec_arena_make(void *memory, size_t bytes) {
    const irkprec_arena arena = {memory, bytes, 0};
    return arena;
}

/* Sizes saturate at SIZE_MAX, so one check at the end catches any overflow. */
static size_t irkprec__plus(size_t a, size_t b) { return a > SIZE_MAX - b ? SIZE_MAX : a + b; }
static size_t irkprec__times(size_t a, size_t b) {
    return b && a > SIZE_MAX / b ? SIZE_MAX : a * b;
}

static size_t irkprec__round_up(size_t n, size_t unit) {
    return n > SIZE_MAX - unit ? SIZE_MAX : (n + unit - 1) / unit * unit;
}

/* Every layout function runs twice: without a base to find the size, then with one to place. */
typedef struct irkprec__layout {
    unsigned char *base;
    size_t used;
} irkprec__layout;

static void *irkprec__take(irkprec__layout *layout, size_t count, size_t size) {
    const size_t start = layout->used, bytes = irkprec__times(count, size);
    const size_t span = irkprec__round_up(irkprec__plus(bytes, IRKPREC__GAP), IRKPREC__ALIGN);
    layout->used = irkprec__plus(start, span);
    if (!layout->base) return NULL;
    IRKPREC__UNPOISON(layout->base + start, bytes);
    IRKPREC__POISON(layout->base + start + bytes, span - bytes);
    return layout->base + start;
}

#define IRKPREC__TAKE(layout, type, count) ((type *)irkprec__take(layout, count, sizeof(type)))

/* An array with a zero margin in front, for kernels that read before its start. */
static void *irkprec__take_guarded(irkprec__layout *layout, size_t count, size_t size) {
    unsigned char *block =
        (unsigned char *)irkprec__take(layout, irkprec__plus(count, IRKPREC__MARGIN), size);
    if (!block) return NULL;
    memset(block, 0, IRKPREC__MARGIN * size);
    return block + IRKPREC__MARGIN * size;
}

/* The free bytes that a finished dry layout needs at any alignment; 0 if they overflow. */
static size_t irkprec__need(const irkprec__layout *dry) {
    return dry->used > SIZE_MAX / 2 ? 0 : dry->used + IRKPREC__ALIGN - 1;
}

static irkprec_status irkprec__open(const irkprec_arena *arena, size_t need,
                                    irkprec__layout *layout) {
    if (need == 0) return IRKPREC_TOO_LARGE;
    if (!arena || !arena->memory) return IRKPREC_NULL_ARENA;
    if (arena->used > arena->bytes || arena->bytes - arena->used < need) return IRKPREC_SHORT_ARENA;
    unsigned char *start = (unsigned char *)arena->memory + arena->used;
    layout->base = start + (IRKPREC__ALIGN - (uintptr_t)start % IRKPREC__ALIGN) % IRKPREC__ALIGN;
    layout->used = 0;
    return IRKPREC_OK;
}

/* Keeps what the layout has taken if the status is good, and gives the rest back. */
static irkprec_status irkprec__close(irkprec_arena *arena, const irkprec__layout *layout,
                                     irkprec_status status) {
    unsigned char *memory = (unsigned char *)arena->memory;
    if (status == IRKPREC_OK && layout->used > 0)
        arena->used = (size_t)(layout->base - memory) + layout->used;
    IRKPREC__UNPOISON(memory + arena->used, arena->bytes - arena->used);
    return status;
}

/* >>vectors ================================================================================== */

/* irkprec__floats and irkprec__reals fill a register, or are scalars where there are no vectors.
   They load from any address. They pass between functions by pointer only: by value, their calling
   convention would depend on the instruction set. */
#if IRKPREC__LANES > 1

#define IRKPREC__VECTOR(bytes) __attribute__((vector_size(bytes), aligned(4), may_alias))
#define IRKPREC__REAL_LANES (IRKPREC__LANES * sizeof(float) / sizeof(irkprec_real))
typedef float irkprec__floats IRKPREC__VECTOR(IRKPREC__LANES * 4);
typedef irkprec_real irkprec__reals IRKPREC__VECTOR(IRKPREC__LANES * 4);
typedef float irkprec__narrowed IRKPREC__VECTOR(IRKPREC__REAL_LANES * 4);
typedef int32_t irkprec__ints IRKPREC__VECTOR(IRKPREC__LANES * 4);
#define IRKPREC__CONVERT(x, type) __builtin_convertvector(x, type)
#define IRKPREC__MASK(comparison) (comparison)

#ifdef __clang__
#define IRKPREC__SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define IRKPREC__SHUFFLE(a, b, ...)                                                                \
    __builtin_shuffle(a, b, __extension__(irkprec__ints){__VA_ARGS__})
#endif

#else

#define IRKPREC__REAL_LANES ((size_t)1)
typedef float irkprec__floats;
typedef irkprec_real irkprec__reals;
typedef float irkprec__narrowed;
typedef int32_t irkprec__ints;
#define IRKPREC__CONVERT(x, type) ((type)(x))
#define IRKPREC__MASK(comparison) (-(int32_t)(comparison))

#endif

/* The even and odd lanes of the pair (a, b), and the two halves of a and b interleaved. */
#if IRKPREC__LANES == 8
#define IRKPREC__EVENS(a, b) IRKPREC__SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14)
#define IRKPREC__ODDS(a, b) IRKPREC__SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15)
#define IRKPREC__ZIP_FIRST(a, b) IRKPREC__SHUFFLE(a, b, 0, 8, 1, 9, 2, 10, 3, 11)
#define IRKPREC__ZIP_SECOND(a, b) IRKPREC__SHUFFLE(a, b, 4, 12, 5, 13, 6, 14, 7, 15)
#elif IRKPREC__LANES == 4
#define IRKPREC__EVENS(a, b) IRKPREC__SHUFFLE(a, b, 0, 2, 4, 6)
#define IRKPREC__ODDS(a, b) IRKPREC__SHUFFLE(a, b, 1, 3, 5, 7)
#define IRKPREC__ZIP_FIRST(a, b) IRKPREC__SHUFFLE(a, b, 0, 4, 1, 5)
#define IRKPREC__ZIP_SECOND(a, b) IRKPREC__SHUFFLE(a, b, 2, 6, 3, 7)
#else
#define IRKPREC__EVENS(a, b) ((void)(b), (a))
#define IRKPREC__ODDS(a, b) ((void)(a), (b))
#define IRKPREC__ZIP_FIRST(a, b) (a)
#define IRKPREC__ZIP_SECOND(a, b) (b)
#endif

#define IRKPREC__LOAD(type, at) (*(const type *)(const void *)(at))
#define IRKPREC__STORE(type, at) (*(type *)(void *)(at))
#define IRKPREC__FLOATS(at) IRKPREC__LOAD(irkprec__floats, at)
#define IRKPREC__REALS(at) IRKPREC__LOAD(irkprec__reals, at)

/* Loads floats as irkprec__reals. GCC makes one instruction of a list, but four of a conversion. */
#if IRKPREC__LANES == 8 && !defined(IRKPREC_FLOAT)
#define IRKPREC__WIDEN(at)                                                                         \
    (__extension__(irkprec__reals){(double)(at)[0], (double)(at)[1], (double)(at)[2],              \
                                   (double)(at)[3]})
#else
#define IRKPREC__WIDEN(at) IRKPREC__CONVERT(IRKPREC__LOAD(irkprec__narrowed, at), irkprec__reals)
#endif

/* IRKPREC__KERNEL(name, (parameters), (arguments)) makes name(avx2, arguments) from name_body. On
   x86-64 without -mavx2 it compiles the body twice, and the flag from cpuid picks one. */
#define IRKPREC__UNWRAP(...) __VA_ARGS__
#if IRKPREC__LANES == 8 && !(defined(__AVX2__) && defined(__FMA__))

#include <cpuid.h>

static int irkprec__has_avx2(void) {
    const unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX, saved_registers = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & saved_registers) != saved_registers) return 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}

#define IRKPREC__KERNEL(name, parameters, arguments)                                               \
    __attribute__((target("avx2,fma"))) static void name##_avx2 parameters {                       \
        name##_body arguments;                                                                     \
    }                                                                                              \
    IRKPREC__APART void name##_plain parameters { name##_body arguments; }                         \
    static void name(int avx2, IRKPREC__UNWRAP parameters) {                                       \
        (avx2 ? name##_avx2 : name##_plain) arguments;                                             \
    }

#else

static int irkprec__has_avx2(void) { return 0; }

#define IRKPREC__KERNEL(name, parameters, arguments)                                               \
    IRKPREC__APART void name(int avx2, IRKPREC__UNWRAP parameters) {                               \
        (void)avx2;                                                                                \
        name##_body arguments;                                                                     \
    }

#endif

/* x86 is slow on subnormals, so tasks flush them to zero and then restore the caller's mode. */
#if defined(__x86_64__) && defined(__GNUC__)

static unsigned irkprec__flush_subnormals(void) {
    const unsigned mode = __builtin_ia32_stmxcsr(), flush_inputs_and_results = 0x8040;
    __builtin_ia32_ldmxcsr(mode | flush_inputs_and_results);
    return mode;
}

static void irkprec__restore_subnormals(unsigned mode) { __builtin_ia32_ldmxcsr(mode); }

#else

static unsigned irkprec__flush_subnormals(void) { return 0; }
static void irkprec__restore_subnormals(unsigned mode) { (void)mode; }

#endif

/* >>kernels ================================================================================== */

/* Residuals and solutions are irkprec_real. Cycles and the Krylov basis are float, which halves
   their traffic. The two kernels that both need are defined once, for a type:

   combine: out = scale base + sum of weight[j] x[j stride], j < count. base may be NULL or out.
   dot:     *sum += x . y

   n is a whole number of vectors in every kernel. Four vectors at a time hide the latency. */
#ifndef IRKPREC_USE_CBLAS

/* Scalars go in longer groups, to share the loop's own instructions. */
#define IRKPREC__GROUP (IRKPREC__LANES > 1 ? 4 : 8)

#define IRKPREC__DENSE_BODIES(suffix, type, vector, blas)                                          \
    IRKPREC__INLINE void irkprec__combine_group##suffix(                                           \
        type *out, type scale, const type *base, int count, const type *weight, const type *x,     \
        size_t stride, size_t i, const size_t group) {                                             \
        const size_t lanes = sizeof(vector) / sizeof(*out);                                        \
        const vector zero = {0};                                                                   \
        vector sum[IRKPREC__GROUP];                                                                \
        IRKPREC__UNROLL for (size_t g = 0; g < group; g++) {                                       \
            sum[g] = zero;                                                                         \
            if (base) sum[g] = scale * IRKPREC__LOAD(vector, base + i + g * lanes);                \
        }                                                                                          \
        for (int j = 0; j < count; j++) {                                                          \
            const type *term = x + (size_t)j * stride + i;                                         \
            IRKPREC__UNROLL for (size_t g = 0; g < group; g++) {                                   \
                sum[g] += weight[j] * IRKPREC__LOAD(vector, term + g * lanes);                     \
            }                                                                                      \
        }                                                                                          \
        IRKPREC__UNROLL for (size_t g = 0; g < group; g++) {                                       \
            IRKPREC__STORE(vector, out + i + g * lanes) = sum[g];                                  \
        }                                                                                          \
    }                                                                                              \
    IRKPREC__INLINE void irkprec__combine##suffix##_body(                                          \
        type *out, size_t n, type scale, const type *base, int count, const type *weight,          \
        const type *x, size_t stride) {                                                            \
        const size_t lanes = sizeof(vector) / sizeof(*out);                                        \
        size_t i = 0;                                                                              \
        for (; i + IRKPREC__GROUP * lanes <= n; i += IRKPREC__GROUP * lanes)                       \
            irkprec__combine_group##suffix(out, scale, base, count, weight, x, stride, i,          \
                                           IRKPREC__GROUP);                                        \
        for (; i < n; i += lanes)                                                                  \
            irkprec__combine_group##suffix(out, scale, base, count, weight, x, stride, i, 1);      \
    }                                                                                              \
    IRKPREC__INLINE void irkprec__dot##suffix##_body(irkprec_real *sum, size_t n, const type *x,   \
                                                     const type *y) {                              \
        const size_t lanes = sizeof(vector) / sizeof(*x);                                          \
        const vector zero = {0};                                                                   \
        vector part[4] = {zero, zero, zero, zero};                                                 \
        type lane[sizeof(vector) / sizeof(*x)];                                                    \
        size_t i = 0;                                                                              \
        for (; i + 4 * lanes <= n; i += 4 * lanes) {                                               \
            IRKPREC__UNROLL for (size_t g = 0; g < 4; g++) {                                       \
                const size_t at = i + g * lanes;                                                   \
                part[g] += IRKPREC__LOAD(vector, x + at) * IRKPREC__LOAD(vector, y + at);          \
            }                                                                                      \
        }                                                                                          \
        for (; i < n; i += lanes)                                                                  \
            part[0] += IRKPREC__LOAD(vector, x + i) * IRKPREC__LOAD(vector, y + i);                \
        IRKPREC__STORE(vector, lane) = (part[0] + part[1]) + (part[2] + part[3]);                  \
        for (i = 1; i < lanes; i++) lane[0] += lane[i];                                            \
        *sum += (irkprec_real)lane[0];                                                             \
    }

#else

#define IRKPREC__DENSE_BODIES(suffix, type, vector, blas)                                          \
    IRKPREC__INLINE void irkprec__combine##suffix##_body(                                          \
        type *out, size_t n, type scale, const type *base, int count, const type *weight,          \
        const type *x, size_t stride) {                                                            \
        if (!base) memset(out, 0, n * sizeof *out);                                                \
        if (base && base != out) blas(copy)((int)n, base, 1, out, 1);                              \
        if (base && scale != 1) blas(scal)((int)n, scale, out, 1);                                 \
        for (int j = 0; j < count; j++)                                                            \
            blas(axpy)((int)n, weight[j], x + (size_t)j * stride, 1, out, 1);                      \
    }                                                                                              \
    IRKPREC__INLINE void irkprec__dot##suffix##_body(irkprec_real *sum, size_t n, const type *x,   \
                                                     const type *y) {                              \
        *sum += (irkprec_real)blas(dot)((int)n, x, 1, y, 1);                                       \
    }

#endif

#define IRKPREC__FLOAT_BLAS(name) cblas_s##name
#define IRKPREC__DENSE_KERNELS(suffix, type, vector, blas)                                         \
    IRKPREC__DENSE_BODIES(suffix, type, vector, blas)                                              \
    IRKPREC__KERNEL(irkprec__combine##suffix,                                                      \
                    (type * out, size_t n, type scale, const type *base, int count,                \
                     const type *weight, const type *x, size_t stride),                            \
                    (out, n, scale, base, count, weight, x, stride))                               \
    IRKPREC__KERNEL(irkprec__dot##suffix,                                                          \
                    (irkprec_real * sum, size_t n, const type *x, const type *y), (sum, n, x, y))

IRKPREC__DENSE_KERNELS(_reals, irkprec_real, irkprec__reals, IRKPREC__BLAS)
IRKPREC__DENSE_KERNELS(_floats, float, irkprec__floats, IRKPREC__FLOAT_BLAS)

/* out = scale x, or out += scale x, from irkprec_real to float. */
IRKPREC__INLINE void irkprec__narrow_body(float *out, size_t n, irkprec_real scale,
                                          const irkprec_real *x, int add) {
    for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES) {
        irkprec__narrowed value =
            IRKPREC__CONVERT(scale * IRKPREC__REALS(x + i), irkprec__narrowed);
        if (add) value += IRKPREC__LOAD(irkprec__narrowed, out + i);
        IRKPREC__STORE(irkprec__narrowed, out + i) = value;
    }
}
IRKPREC__KERNEL(irkprec__narrow,
                (float *out, size_t n, irkprec_real scale, const irkprec_real *x, int add),
                (out, n, scale, x, add))

/* out = scale x, or out += scale x, from float to irkprec_real. */
IRKPREC__INLINE void irkprec__widen_body(irkprec_real *out, size_t n, irkprec_real scale,
                                         const float *x, int add) {
    for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES) {
        irkprec__reals value = scale * IRKPREC__WIDEN(x + i);
        if (add) value += IRKPREC__REALS(out + i);
        IRKPREC__STORE(irkprec__reals, out + i) = value;
    }
}
IRKPREC__KERNEL(irkprec__widen,
                (irkprec_real * out, size_t n, irkprec_real scale, const float *x, int add),
                (out, n, scale, x, add))

/* *top = the largest |x| rounded down to a power of two, or infinity if any x is not finite. It
   compares exponent bits as integers, so it holds under -ffast-math. n may be any count. */
IRKPREC__INLINE void irkprec__magnitude_body(irkprec_real *top, size_t n, const irkprec_real *x) {
    irkprec__bits lane[IRKPREC__REAL_LANES], largest = 0, bits;
    irkprec__ints mask, best = {0}, next;
    size_t i = 0;
    for (size_t l = 0; l < IRKPREC__REAL_LANES; l++) lane[l] = IRKPREC__EXPONENT_BITS;
    if (IRKPREC__LANES > 1) {
        memcpy(&mask, lane, sizeof mask);
        for (; i + IRKPREC__REAL_LANES <= n; i += IRKPREC__REAL_LANES) {
            memcpy(&next, x + i, sizeof next);
            next &= mask;
            best ^= (best ^ next) & IRKPREC__MASK(next > best);
        }
        memcpy(lane, &best, sizeof best);
        for (size_t l = 0; l < IRKPREC__REAL_LANES; l++)
            if (lane[l] > largest) largest = lane[l];
    }
    for (; i < n; i++) {
        memcpy(&bits, x + i, sizeof bits);
        if ((bits & IRKPREC__EXPONENT_BITS) > largest) largest = bits & IRKPREC__EXPONENT_BITS;
    }
    memcpy(top, &largest, sizeof largest);
}
IRKPREC__KERNEL(irkprec__magnitude, (irkprec_real * top, size_t n, const irkprec_real *x),
                (top, n, x))

/* Checks that x[n] is finite and gives its magnitude. A fault names the first bad entry. */
static irkprec_status irkprec__check_vector(int avx2, const irkprec_real *x, size_t n,
                                            irkprec_real *top, irkprec_status status,
                                            irkprec_error *fault) {
    size_t i = 0;
    irkprec__magnitude(avx2, top, n, x);
    if (irkprec__finite(*top)) return IRKPREC_OK;
    while (irkprec__finite(x[i])) i++;
    *top = 0;
    return irkprec__fail(fault, status, i);
}

/* >>team ===================================================================================== */

/* Passes over long vectors go in blocks that stay in the first-level cache. */
#define IRKPREC__BLOCK (IRKPREC__PAD * 64)

/* Below this many entries, waking the threads costs more than they save. */
#define IRKPREC__PARALLEL_WORK ((size_t)16384)

/* Who does the work: this processor, the caller's threads and the other ranks. */
typedef struct irkprec__team {
    int avx2, threads;
    int calls_back; /* tasks call the caller's code, which must see its own floating-point mode */
    void (*parallel_for)(void *user, int count, irkprec_task_fn *task, void *context);
    int (*sum)(void *user, irkprec_real *values, int count);
    void *user;
    unsigned char *scratch; /* [threads][scratch_bytes] */
    size_t scratch_bytes;
    irkprec_status pending; /* a failure on this rank that the others have not heard of */
} irkprec__team;

/* Does the items from first up to last. No result may depend on how the items are shared out. */
typedef void irkprec__task(const void *job, size_t first, size_t last, void *scratch);

typedef struct irkprec__shares {
    const irkprec__team *team;
    irkprec__task *task;
    const void *job;
    size_t items, count;
} irkprec__shares;

static void irkprec__run_share(void *context, int index) {
    const irkprec__shares *shares = (const irkprec__shares *)context;
    const irkprec__team *team = shares->team;
    const size_t i = (size_t)index, each = shares->items / shares->count;
    const size_t extra = shares->items % shares->count;
    const size_t first = i * each + irkprec__min_size(i, extra);
    const unsigned mode = team->calls_back ? 0 : irkprec__flush_subnormals();
    shares->task(shares->job, first, first + each + (i < extra),
                 team->scratch + i * team->scratch_bytes);
    if (!team->calls_back) irkprec__restore_subnormals(mode);
}

/* Runs a task over items that hold `work` entries in all. */
static void irkprec__run(const irkprec__team *team, irkprec__task *task, const void *job,
                         size_t items, size_t work) {
    irkprec__shares shares = {team, task, job, items, 1};
    if (IRKPREC__HAS_OPTIONS && team->threads > 1 && items > 1 && work >= IRKPREC__PARALLEL_WORK) {
        shares.count = irkprec__min_size((size_t)team->threads, items);
        team->parallel_for(team->user, (int)shares.count, irkprec__run_share, &shares);
    } else {
        irkprec__run_share(&shares, 0);
    }
}

static void irkprec__need_scratch(irkprec__team *team, size_t count, size_t size) {
    const size_t bytes = irkprec__round_up(irkprec__times(count, size), IRKPREC__ALIGN);
    team->scratch_bytes = irkprec__max_size(team->scratch_bytes, bytes);
}

static void irkprec__note(irkprec__team *team, int callback_result) {
    if (callback_result != 0) team->pending = IRKPREC_CALLBACK_FAILED;
}

/* Sums values[count] over the ranks. */
static void irkprec__sum(irkprec__team *team, irkprec_real *values, int count) {
    if (IRKPREC__HAS_MATRICES && team->sum)
        irkprec__note(team, team->sum(team->user, values, count));
}

static int irkprec__any(irkprec__team *team, int flag) {
    irkprec_real votes = flag ? 1 : 0;
    irkprec__sum(team, &votes, 1);
    return flag || votes > 0;
}

/* Every rank gets the same status: the highest of all, found bit by bit. */
static irkprec_status irkprec__agree(irkprec__team *team, irkprec_status status) {
    if (!IRKPREC__HAS_MATRICES) return status;
    if (team->pending != IRKPREC_OK) status = team->pending;
    team->pending = IRKPREC_OK;
    if (!team->sum) return status;
    if (!irkprec__any(team, status != IRKPREC_OK) && team->pending == IRKPREC_OK) return status;
    int highest = 0;
    for (int bit = 64; bit > 0; bit /= 2)
        if (irkprec__any(team, (int)status / bit == highest / bit + 1)) highest += bit;
    team->pending = IRKPREC_OK;
    return highest > 0 ? (irkprec_status)highest : IRKPREC_CALLBACK_FAILED;
}

/* >>dense ==================================================================================== */

typedef struct irkprec__complex {
    irkprec_real re, im;
} irkprec__complex;

IRKPREC__INLINE irkprec__complex irkprec__c(irkprec_real re, irkprec_real im) {
    const irkprec__complex z = {re, im};
    return z;
}

IRKPREC__INLINE irkprec__complex irkprec__add(irkprec__complex a, irkprec__complex b) {
    return irkprec__c(a.re + b.re, a.im + b.im);
}

IRKPREC__INLINE irkprec__complex irkprec__sub(irkprec__complex a, irkprec__complex b) {
    return irkprec__c(a.re - b.re, a.im - b.im);
}

IRKPREC__INLINE irkprec__complex irkprec__mul(irkprec__complex a, irkprec__complex b) {
    return irkprec__c(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

IRKPREC__INLINE irkprec_real irkprec__norm2(irkprec__complex a) {
    return a.re * a.re + a.im * a.im;
}

/* 1 / a, and 0 for 0: an empty row of a singular matrix then gives 0, not NaN. */
IRKPREC__INLINE irkprec__complex irkprec__inverse(irkprec__complex a) {
    const irkprec_real square = irkprec__norm2(a);
    const irkprec_real scale = square < IRKPREC__SMALLEST ? 0 : 1 / square;
    return irkprec__c(a.re * scale, -a.im * scale);
}

/* Inverts a[n][n] in place by Gauss-Jordan elimination with row pivoting. n <= 64. */
static void irkprec__invert(irkprec__complex *a, size_t n) {
    unsigned char swapped[64];
    for (size_t k = 0; k < n; k++) {
        irkprec__complex *row = a + k * n;
        size_t best = k;
        for (size_t i = k + 1; i < n; i++)
            if (irkprec__norm2(a[i * n + k]) > irkprec__norm2(a[best * n + k])) best = i;
        swapped[k] = (unsigned char)best;
        const irkprec__complex pivot = irkprec__inverse(a[best * n + k]);
        a[best * n + k] = irkprec__c(1, 0);
        for (size_t j = 0; j < n; j++) {
            const irkprec__complex scaled = irkprec__mul(pivot, a[best * n + j]);
            a[best * n + j] = row[j];
            row[j] = scaled;
        }
        for (size_t i = 0; i < n; i++) {
            if (i == k) continue;
            const irkprec__complex factor = a[i * n + k];
            a[i * n + k] = irkprec__c(0, 0);
            for (size_t j = 0; j < n; j++)
                a[i * n + j] = irkprec__sub(a[i * n + j], irkprec__mul(factor, row[j]));
        }
    }
    for (size_t k = n; k-- > 0;) {
        for (size_t i = 0; i < n; i++) {
            const irkprec__complex kept = a[i * n + k];
            a[i * n + k] = a[i * n + swapped[k]];
            a[i * n + swapped[k]] = kept;
        }
    }
}

/* x . y for short complex vectors, without conjugation. */
static irkprec__complex irkprec__product(const irkprec__complex *x, const irkprec__complex *y,
                                         size_t n) {
    irkprec__complex sum = {0, 0};
    for (size_t j = 0; j < n; j++) sum = irkprec__add(sum, irkprec__mul(x[j], y[j]));
    return sum;
}

/* out = a^-1. a, out: [n][n], perhaps the same. work: [n][n]. */
static void irkprec__invert_real(const irkprec_real *a, size_t n, irkprec_real *out,
                                 irkprec__complex *work) {
    for (size_t i = 0; i < n * n; i++) work[i] = irkprec__c(a[i], 0);
    irkprec__invert(work, n);
    for (size_t i = 0; i < n * n; i++) out[i] = work[i].re;
}

/* out = a b. a, out: [rows][n]. b: [n][n]. */
static void irkprec__multiply(const irkprec_real *a, size_t rows, const irkprec_real *b, size_t n,
                              irkprec_real *out) {
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < n; j++) {
            out[i * n + j] = 0;
            for (size_t k = 0; k < n; k++) out[i * n + j] += a[i * n + k] * b[k * n + j];
        }
    }
}

/* The roots of w^n + p[1] w^(n-1) + ... + p[n], which lie near 1, by Weierstrass's iteration. */
static void irkprec__roots(const irkprec__complex *p, size_t n, irkprec__complex *root) {
    const irkprec__complex turn = irkprec__c(IRKPREC__REAL(0.4), IRKPREC__REAL(0.9));
    irkprec__complex offset = turn;
    for (size_t i = 0; i < n; i++, offset = irkprec__mul(offset, turn))
        root[i] = irkprec__c(1 + offset.re, offset.im);
    irkprec_real moved = 1;
    for (int pass = 0; pass < 60 && moved > IRKPREC__REAL(1e-7); pass++) {
        moved = 0;
        for (size_t i = 0; i < n; i++) {
            irkprec__complex value = {1, 0}, slope = {1, 0};
            for (size_t j = 0; j < n; j++) {
                value = irkprec__add(irkprec__mul(value, root[i]), p[j + 1]);
                if (j != i) slope = irkprec__mul(slope, irkprec__sub(root[i], root[j]));
            }
            const irkprec__complex step = irkprec__mul(value, irkprec__inverse(slope));
            root[i] = irkprec__sub(root[i], step);
            moved += irkprec__norm2(step);
        }
    }
}

/* >>tableau ================================================================================== */

/* Tableaux are computed once, in double in either precision. */

/* The Legendre polynomials p[0] = P_s(x) and p[1] = P_(s-1)(x), s >= 1. */
static void irkprec__legendre(size_t s, double x, double p[2]) {
    p[0] = x;
    p[1] = 1;
    for (size_t k = 1; k < s; k++) {
        const double next = ((double)(2 * k + 1) * x * p[0] - (double)k * p[1]) / (double)(k + 1);
        p[1] = p[0];
        p[0] = next;
    }
}

/* The nodes c[s] are the roots of P_s (Gauss) or P_s - P_(s-1) (Radau), mapped to [0, 1], and b[s]
   their quadrature weights. Newton's method climbs to each root from the left, with the roots
   found so far divided out. */
static void irkprec__quadrature(int family, size_t s, double *c, double *b) {
    const int radau = family == IRKPREC_RADAU;
    const double n = (double)s;
    double p[2];
    for (size_t i = 0; i < s; i++) {
        double x = i > 0 ? c[i - 1] + 0.01 : -0.999, step = 1;
        if (radau && i + 1 == s) x = 1, step = 0;
        for (int pass = 0; pass < 100 && fabs(step) > 1e-14; pass++) {
            irkprec__legendre(s, x, p);
            const double value = radau ? p[0] - p[1] : p[0];
            double slope =
                radau ? n * (p[0] + p[1]) / (1 + x) : n * (p[1] - x * p[0]) / (1 - x * x);
            for (size_t j = 0; j < i; j++) slope -= value / (x - c[j]);
            step = value / slope;
            x -= step;
        }
        c[i] = x;
    }
    for (size_t i = 0; i < s; i++) {
        const double x = c[i];
        irkprec__legendre(s, x, p);
        b[i] = (radau ? (1 + x) / 2 : 1 - x * x) / (n * n * p[1] * p[1]);
        c[i] = (1 + x) / 2;
    }
}

/* The heat tableau's entry: the integral of the Lagrange polynomial l_j from 0 to c[i], by the rule
   (c, b). A Vandermonde solve would lose digits as s grows. */
static double irkprec__collocate(size_t s, const double *c, const double *b, size_t i, size_t j) {
    double integral = 0;
    for (size_t q = 0; q < s; q++) {
        double term = c[i] * b[q];
        for (size_t m = 0; m < s; m++)
            if (m != j) term *= (c[i] * c[q] - c[m]) / (c[j] - c[m]);
        integral += term;
    }
    return integral;
}

/* A_ij for either equation. The Nystrom tableau is the square of the heat one. */
static double irkprec__tableau_entry(int equation, size_t s, const double *c, const double *b,
                                     size_t i, size_t j) {
    double sum = 0;
    if (equation == IRKPREC_HEAT) return irkprec__collocate(s, c, b, i, j);
    for (size_t k = 0; k < s; k++)
        sum += irkprec__collocate(s, c, b, i, k) * irkprec__collocate(s, c, b, k, j);
    return sum;
}

/* Checks a method and fills in its defaults. */
static irkprec_status irkprec__check_method(int equation, int *family, int *stages) {
    if (equation != IRKPREC_HEAT && equation != IRKPREC_WAVE) return IRKPREC_BAD_EQUATION;
    if (*family < 0 || *family > IRKPREC_GAUSS) return IRKPREC_BAD_FAMILY;
    if (*stages < 0 || *stages > IRKPREC_MAX_STAGES) return IRKPREC_BAD_STAGES;
    if (*family == 0) *family = equation == IRKPREC_HEAT ? IRKPREC_RADAU : IRKPREC_GAUSS;
    if (*stages == 0) *stages = 3;
    return IRKPREC_OK;
}

/* d[k] = the k-th derivative at t of w = (t - c[0]) ... (t - c[s-1]), k <= s. */
static void irkprec__node_derivatives(size_t s, const double *c, double t, double *d) {
    d[0] = 1;
    for (size_t m = 0; m < s; m++) {
        d[m + 1] = 0;
        for (size_t k = m + 1; k > 0; k--) d[k] = d[k] * (t - c[m]) + (double)k * d[k - 1];
        d[0] *= t - c[m];
    }
}

/* value = d[0] + d[1] z + ... + d[s] z^s and its slope. z, value, slope: real and imaginary. */
static void irkprec__horner(size_t s, const double *d, const double z[2], double value[2],
                            double slope[2]) {
    value[0] = value[1] = slope[0] = slope[1] = 0;
    for (size_t k = s + 1; k-- > 0;) {
        const double slope_re = slope[0] * z[0] - slope[1] * z[1] + value[0];
        const double value_re = value[0] * z[0] - value[1] * z[1] + d[k];
        slope[1] = slope[0] * z[1] + slope[1] * z[0] + value[1];
        value[1] = value[0] * z[1] + value[1] * z[0];
        slope[0] = slope_re;
        value[0] = value_re;
    }
}

/* A collocation matrix has the eigenvalues z with sum of w^(k)(0) z^k = 0, and the eigenvectors
   v_i = sum of w^(k)(c_i) z^k. This finds one root z of d[0..*degree], by Newton's method, and
   divides it and its conjugate out. An odd degree gives its real root first. */
static void irkprec__next_eigenvalue(double *d, size_t *degree, double z[2]) {
    const size_t n = *degree;
    double value[2], slope[2], moved = 1;
    z[0] = -d[n - 1] / d[n] / (double)n;
    z[1] = n % 2 ? 0 : z[0] / 2;
    for (int pass = 0; pass < 200 && moved > 1e-12; pass++) {
        irkprec__horner(n, d, z, value, slope);
        const double size = slope[0] * slope[0] + slope[1] * slope[1];
        const double re = (value[0] * slope[0] + value[1] * slope[1]) / size;
        const double im = (value[1] * slope[0] - value[0] * slope[1]) / size;
        z[0] -= re;
        z[1] -= im;
        moved = fabs(re) + fabs(im);
    }
    const size_t drop = n % 2 ? 1 : 2;
    for (size_t k = n; k >= drop; k--) {
        d[k - 1] += (double)drop * z[0] * d[k];
        if (drop == 2) d[k - 2] -= (z[0] * z[0] + z[1] * z[1]) * d[k];
    }
    *degree = n - drop;
    memmove(d, d + drop, (*degree + 1) * sizeof *d);
}

static double irkprec__inner(const double *x, const double *y, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

/* Scales an eigenvector's parts v[parts][s] to unit length, and turns its phase until they are
   orthogonal. Neither changes the eigenvalue's 2 x 2 block. */
static void irkprec__straighten(double *v, size_t parts, size_t s) {
    const double length = sqrt(irkprec__inner(v, v, parts * s));
    for (size_t i = 0; i < parts * s; i++) v[i] /= length;
    if (parts == 1) return;
    const double half = irkprec__inner(v, v, s) - 0.5, cross = irkprec__inner(v, v + s, s);
    const double radius = sqrt(half * half + cross * cross);
    if (radius < 1e-14) return;
    const double tangent = cross / (half + (half < 0 ? -radius : radius));
    const double cosine = 1 / sqrt(1 + tangent * tangent);
    for (size_t i = 0; i < s; i++) {
        const double re = v[i], im = v[s + i];
        v[i] = cosine * (re + tangent * im);
        v[s + i] = cosine * (im - tangent * re);
    }
}

/* basis[s][s] gets a row for the real eigenvector, if s is odd, then two for each complex one. In
   that basis the collocation matrix has blocks (re, im; -im, re) on its diagonal. With `schur` the
   rows are made orthogonal, which fills the triangle above the blocks. */
IRKPREC__APART void irkprec__eigenbasis(size_t s, const double *c, int schur, double *basis) {
    double remaining[IRKPREC_MAX_STAGES + 1], d[IRKPREC_MAX_STAGES + 1], z[2], value[2], slope[2];
    irkprec__node_derivatives(s, c, 0, remaining);
    for (size_t degree = s; degree > 0;) {
        const size_t first = s - degree, parts = degree % 2 ? 1 : 2;
        double *v = basis + first * s;
        irkprec__next_eigenvalue(remaining, &degree, z);
        for (size_t i = 0; i < s; i++) {
            irkprec__node_derivatives(s, c, c[i], d);
            irkprec__horner(s, d, z, value, slope);
            for (size_t p = 0; p < parts; p++) v[p * s + i] = value[p];
        }
        for (size_t row = 0; schur && row < first * parts; row++) {
            const double *earlier = basis + row / parts * s;
            double *part = v + row % parts * s;
            const double share =
                irkprec__inner(earlier, part, s) / irkprec__inner(earlier, earlier, s);
            for (size_t i = 0; i < s; i++) part[i] -= share * earlier[i];
        }
        irkprec__straighten(v, parts, s);
    }
}

/* Whether a block preconditioner's P has an entry in row i, column j. */
static int irkprec__in_triangle(int preconditioner, size_t i, size_t j) {
    if (preconditioner == IRKPREC_LD || preconditioner == IRKPREC_GSL) return j <= i;
    return preconditioner == IRKPREC_JACOBI ? j == i : j >= i;
}

static int irkprec__is_factored(int preconditioner) {
    return preconditioner == IRKPREC_LD || preconditioner == IRKPREC_DU;
}

/* A diagonal entry of A below this is a zero with rounding. */
#define IRKPREC__ZERO_PIVOT 1e-12

/* Turns a[s][s] into a block preconditioner's P. Elimination without scaling leaves L D on and
   below the diagonal, and D U on and above it. With 0 for the preconditioner it leaves both. */
static irkprec_status irkprec__triangle_of(int preconditioner, size_t s, irkprec_real *a) {
    const int factored = preconditioner == 0 || irkprec__is_factored(preconditioner);
    for (size_t k = 0; k < s; k++) {
        if (a[k * s + k] < 0 || (factored && k + 1 < s && a[k * s + k] == 0))
            return IRKPREC_BAD_PIVOT;
        for (size_t i = k + 1; factored && i < s; i++)
            for (size_t j = k + 1; j < s; j++)
                a[i * s + j] -= a[i * s + k] / a[k * s + k] * a[k * s + j];
    }
    for (size_t i = 0; preconditioner != 0 && i < s * s; i++)
        if (!irkprec__in_triangle(preconditioner, i / s, i % s)) a[i] = 0;
    return IRKPREC_OK;
}

/* >>operator ================================================================================= */

enum { IRKPREC__M, IRKPREC__F }; /* the index of each matrix wherever the two are stored together */

/* Sweeps on a level. The coupled cycle is fastest with the lighter count on the caller's matrices,
   and on a grid's finest level if that is stiff, since the coarse levels set the rate. Without
   vectors or a Krylov basis, the least count does the least work. */
#define IRKPREC__SWEEPS 6
#define IRKPREC__LIGHT_SWEEPS 4
#define IRKPREC__LEAST_SWEEPS 3

/* The Jacobi weights of one level for one shift. */
typedef struct irkprec__smoother {
    int16_t key[4], sweeps; /* what they were fitted for; zeros if for nothing */
    float weight[IRKPREC__SWEEPS][2];
} irkprec__smoother;

/* What a cycle on mass M + z F needs beyond the hierarchy, which all shifts share. The hierarchy
   holds M and F divided by the operator's sizes, and mass and z refer to those. */
typedef struct irkprec__shift {
    irkprec_real mass;
    irkprec__complex z;
    size_t parts;                 /* 1 for a real z, 2 for a complex one */
    irkprec_real stiffening;      /* see irkprec__invert_shifted */
    irkprec__smoother *smoothers; /* [levels] */
    irkprec__complex *coarsest;   /* the inverse of the coarsest matrix */
} irkprec__shift;

/* mx = M x and fx = F x on `count` entries from `first`, for several vectors. */
typedef struct irkprec__products {
    const irkprec_real *x; /* [vectors][stride] */
    size_t vectors, first, count;
    irkprec_real *mx, *fx;    /* [vectors][count]; either may be NULL */
    const irkprec_real *next; /* [vectors][stride]: read next, so worth fetching meanwhile */
} irkprec__products;

static irkprec_real *irkprec__output(irkprec_real *out, size_t at) { return out ? out + at : NULL; }

/* The problem, as everything from GMRES on sees it. The grid, the caller's matrices and the
   caller's callbacks each begin with this struct.

   A vector is `lines` lines of `pitch` entries. The first `run` of each line are nodes, up to
   `nodes` in all. The other entries, and the margin up to `stride`, are zero. */
typedef struct irkprec__operator irkprec__operator;
struct irkprec__operator {
    irkprec__team team;
    irkprec_error fault;
    size_t nodes, run, pitch, lines, stride;
    size_t piece; /* the most entries that one call of apply takes, within one line */

    irkprec_real size[2];         /* a typical entry of M and of F */
    irkprec_real total[2];        /* the sums of all their entries */
    irkprec_real trace;           /* of F */
    int floating;                 /* some part has no held node and no sink: F is singular */
    int conserves;                /* constants are F's only possible null vectors, on both sides */
    int in_place;                 /* cycle may be given r == x */
    int load_varies, held_varies; /* they may differ between two times in one step */
    size_t held_count;
    int32_t *held; /* [held_count]: the entries under Dirichlet data */
    irkprec__shift *shifts;
    size_t shift_count, level_capacity;

    void (*apply)(irkprec__operator *op, const irkprec__products *products);
    /* The sums of M x and F x from the row sums, free of cancellation. NULL for x means ones. */
    void (*weigh)(const irkprec__operator *op, const irkprec_real *x, irkprec_real sums[2]);
    /* Adds load(t) to a zero vector. */
    irkprec_status (*load)(irkprec__operator *op, double t, irkprec_real *load);
    /* values[held_count] = the Dirichlet data at time t. */
    irkprec_status (*hold)(irkprec__operator *op, double t, irkprec_real *values);
    /* Readies a shift whose numbers have been set. */
    void (*tune)(irkprec__operator *op, irkprec__shift *shift);
    /* x ~ (mass M + z F)^-1 r, and 0 on held nodes. r, x: [parts][stride]. */
    void (*cycle)(irkprec__operator *op, const irkprec__shift *shift, const float *r, float *x);
};

static size_t irkprec__length(const irkprec__operator *op) { return op->lines * op->pitch; }

static void irkprec__set_lines(irkprec__operator *op, size_t nodes, size_t run, size_t pitch) {
    op->nodes = nodes;
    op->run = run;
    op->pitch = pitch;
    op->lines = (nodes + run - 1) / run;
    op->stride = irkprec__length(op) + IRKPREC__MARGIN;
    op->piece = irkprec__min_size(pitch, IRKPREC__PIECE);
}

static size_t irkprec__nodes_in_line(const irkprec__operator *op, size_t line) {
    return irkprec__min_size(op->run, op->nodes - line * op->run);
}

/* Copies a vector to the caller's to[nodes]. */
static void irkprec__export(const irkprec__operator *op, const irkprec_real *from,
                            irkprec_real *to) {
    for (size_t line = 0; line < op->lines; line++)
        memcpy(to + line * op->run, from + line * op->pitch,
               irkprec__nodes_in_line(op, line) * sizeof *to);
}

/* Fills a vector with the same numbers between -1 and 1 each time. */
static void irkprec__fill_noise(const irkprec__operator *op, irkprec_real *x) {
    uint32_t state = 1;
    memset(x, 0, op->stride * sizeof *x);
    for (size_t line = 0; line < op->lines; line++) {
        for (size_t i = irkprec__nodes_in_line(op, line); i-- > 0;) {
            state = state * UINT32_C(1664525) + UINT32_C(1013904223);
            x[line * op->pitch + i] = IRKPREC__REAL(state >> 16) / 32768 - 1;
        }
    }
}

/* The caller's index of the h-th held node. */
static size_t irkprec__held_node(const irkprec__operator *op, size_t h) {
    const size_t entry = (size_t)op->held[h];
    return entry / op->pitch * op->run + entry % op->pitch;
}

static void irkprec__place_shifts(irkprec__operator *op, irkprec__layout *layout, size_t levels,
                                  size_t coarsest) {
    const size_t count = op->shift_count, square = coarsest * coarsest;
    irkprec__smoother *smoothers = IRKPREC__TAKE(layout, irkprec__smoother, count * levels);
    irkprec__complex *inverses = IRKPREC__TAKE(layout, irkprec__complex, count * square);
    op->shifts = IRKPREC__TAKE(layout, irkprec__shift, count);
    op->level_capacity = levels;
    for (size_t i = 0; layout->base && i < count; i++) {
        op->shifts[i].smoothers = smoothers + i * levels;
        op->shifts[i].coarsest = inverses + i * square;
    }
}

/* The entry m of M and f of F, in the shifted matrix. */
IRKPREC__INLINE irkprec__complex irkprec__shifted(const irkprec__shift *shift, float m, float f) {
    return irkprec__c(shift->mass * IRKPREC__REAL(m) + shift->z.re * IRKPREC__REAL(f),
                      shift->z.im * IRKPREC__REAL(f));
}

/* Whether |z| ratio > mass. */
static int irkprec__outweighs(const irkprec__shift *shift, float ratio) {
    return irkprec__max(irkprec__abs(shift->z.re), irkprec__abs(shift->z.im)) *
               IRKPREC__REAL(ratio) >
           shift->mass;
}

/* An entry of a cycle's vector, whose imaginary part, if it has one, lies `stride` further. */
IRKPREC__INLINE irkprec__complex irkprec__get(const float *x, size_t parts, size_t stride) {
    return irkprec__c(IRKPREC__REAL(x[0]), parts == 2 ? IRKPREC__REAL(x[stride]) : 0);
}

IRKPREC__INLINE void irkprec__set(float *x, size_t parts, size_t stride, irkprec__complex value) {
    x[0] = (float)value.re;
    if (parts == 2) x[stride] = (float)value.im;
}

/* Inverts shift.coarsest[n][n]. The stiffening goes to every entry, so that it holds the mean and
   hides no other weak mode from the residual. */
static void irkprec__invert_shifted(const irkprec__shift *shift, size_t n) {
    irkprec__complex *a = shift->coarsest, least = a[0];
    for (size_t i = 1; i < n; i++)
        if (irkprec__norm2(a[i * n + i]) < irkprec__norm2(least)) least = a[i * n + i];
    least = irkprec__mul(least, irkprec__c(shift->stiffening, 0));
    for (size_t i = 0; i < n * n; i++) a[i] = irkprec__add(a[i], least);
    irkprec__invert(a, n);
}

/* The range of the diagonal entries of M and F, as they are assembled. */
typedef struct irkprec__extent {
    irkprec_real least[2], most[2], trace[2];
} irkprec__extent;

static irkprec__extent irkprec__no_extent(void) {
    const irkprec__extent extent = {{IRKPREC__LARGEST, IRKPREC__LARGEST}, {0, 0}, {0, 0}};
    return extent;
}

IRKPREC__INLINE void irkprec__extend(irkprec__extent *extent, size_t which, irkprec_real entry) {
    extent->least[which] = irkprec__min(extent->least[which], entry);
    extent->most[which] = irkprec__max(extent->most[which], entry);
    extent->trace[which] += entry;
}

/* Entries must leave room for products with them, and their squares must fit float once they are
   divided by their size. */
static irkprec_status irkprec__check_extent(const irkprec__extent *extent) {
    const irkprec_real bound = irkprec__sqrt(IRKPREC__LARGEST), spread = IRKPREC__REAL(1e-28);
    for (size_t which = 0; which < 2; which++) {
        const irkprec_real most = extent->most[which];
        if (!irkprec__finite(extent->trace[which]) || most > bound || most < 1 / bound ||
            extent->least[which] / most < spread)
            return IRKPREC_BAD_SCALE;
    }
    return IRKPREC_OK;
}

static void irkprec__forget_fits(const irkprec__operator *op) {
    for (size_t i = 0; i < op->shift_count; i++)
        memset(op->shifts[i].smoothers, 0, op->level_capacity * sizeof(irkprec__smoother));
}

/* Takes note of new matrices. */
static void irkprec__measure(irkprec__operator *op, const irkprec__extent *extent) {
    for (size_t which = 0; which < 2; which++)
        op->size[which] = irkprec__sqrt(extent->least[which]) * irkprec__sqrt(extent->most[which]);
    op->trace = extent->trace[IRKPREC__F];
    op->weigh(op, NULL, op->total);
    irkprec__forget_fits(op);
}

/* >>smoother ================================================================================= */

/* Jacobi sweeps with weights w multiply an error mode by p = product of (1 - w sigma). Here
   sigma = (m + t f) / (1 + t), where m and f are the mode's eigenvalues in M and F over their
   diagonals, and t = z F_ii / M_ii. For waves t turns by up to 150 degrees, and no fixed weights
   converge for all t. So p is fitted to zero by least squares, for each level and shift, over
   sample modes and over the range of t on that level. */

#define IRKPREC__MAX_REGIMES 5

typedef struct irkprec__fit {
    irkprec__complex gram[IRKPREC__SWEEPS * IRKPREC__SWEEPS], right[IRKPREC__SWEEPS];
    irkprec__complex share[IRKPREC__MAX_REGIMES]; /* t / (1 + t) */
    size_t sweeps, regimes;
} irkprec__fit;

static int16_t irkprec__nearest(irkprec_real x) {
    return (int16_t)(x + (x < 0 ? IRKPREC__REAL(-0.5) : IRKPREC__REAL(0.5)));
}

/* Starts a fit for F_ii / M_ii from ratio[0] to ratio[1], or returns 0 if the smoother already has
   it. |t| is rounded to a third of an octave, and beyond 32 or 1/32 one matrix rules alone, so most
   changes of dt keep most fits. The weights depend on the key alone, not on what came before. */
static int irkprec__begin_fit(irkprec__fit *fit, irkprec__smoother *smoother,
                              const irkprec__shift *shift, const float ratio[2], size_t sweeps) {
    const irkprec_real size = IRKPREC__MATH(hypot)(shift->z.re, shift->z.im), limit = 32;
    int16_t key[4] = {0, 0, 256, 0};
    for (size_t end = 0; end < 2; end++) {
        const irkprec_real stiff = size * IRKPREC__REAL(ratio[end]);
        const irkprec_real t = stiff < limit * shift->mass ? stiff / shift->mass : limit;
        key[end] = irkprec__nearest(3 * IRKPREC__MATH(log2)(irkprec__max(t, 1 / limit)));
    }
    if (size > IRKPREC__SMALLEST) {
        key[2] = irkprec__nearest(256 * (shift->z.re / size));
        key[3] = irkprec__nearest(256 * (shift->z.im / size));
    }
    if (memcmp(key, smoother->key, sizeof key) == 0 && smoother->sweeps == (int16_t)sweeps)
        return 0;
    smoother->sweeps = (int16_t)sweeps;
    memcpy(smoother->key, key, sizeof key);
    memset(fit, 0, sizeof *fit);
    fit->sweeps = sweeps;
    fit->regimes = irkprec__min_size(1 + (size_t)(key[1] - key[0] + 2) / 5, IRKPREC__MAX_REGIMES);
    for (size_t i = 0; i < fit->regimes; i++) {
        const irkprec_real along = fit->regimes > 1
                                       ? IRKPREC__REAL(i) / IRKPREC__REAL(fit->regimes - 1)
                                       : IRKPREC__REAL(0.5);
        const irkprec_real thirds = IRKPREC__REAL(key[0]) + along * IRKPREC__REAL(key[1] - key[0]);
        const irkprec_real scale = IRKPREC__MATH(exp2)(thirds / 3) / 256;
        const irkprec__complex t =
            irkprec__c(scale * IRKPREC__REAL(key[2]), scale * IRKPREC__REAL(key[3]));
        fit->share[i] = irkprec__mul(t, irkprec__inverse(irkprec__c(1 + t.re, t.im)));
    }
    return 1;
}

/* Adds a mode. A smooth one is the coarse level's job, and counts less the smaller its sigma. The
   basis sigma (1 - sigma)^k keeps the normal equations well enough conditioned for float. */
static void irkprec__fit_mode(irkprec__fit *fit, float m, float f, float weight, int smooth) {
    const size_t n = fit->sweeps;
    for (size_t regime = 0; regime < fit->regimes; regime++) {
        const irkprec__complex share = fit->share[regime];
        const irkprec_real gap = IRKPREC__REAL(f - m);
        irkprec__complex basis[IRKPREC__SWEEPS];
        basis[0] = irkprec__c(IRKPREC__REAL(m) + gap * share.re, gap * share.im);
        for (size_t k = 1; k < n; k++)
            basis[k] = irkprec__mul(basis[k - 1], irkprec__c(1 - basis[0].re, -basis[0].im));
        irkprec_real square = IRKPREC__REAL(weight * weight);
        if (smooth) square *= irkprec__min(1, irkprec__norm2(basis[0]));
        for (size_t k = 0; k < n; k++) {
            const irkprec__complex test = irkprec__c(square * basis[k].re, -square * basis[k].im);
            irkprec__complex *row = fit->gram + k * n;
            fit->right[k] = irkprec__add(fit->right[k], test);
            for (size_t l = 0; l < n; l++)
                row[l] = irkprec__add(row[l], irkprec__mul(test, basis[l]));
        }
    }
}

/* Solves for p = 1 - sigma q(1 - sigma). The weights are the reciprocals of its roots. */
static void irkprec__end_fit(irkprec__fit *fit, irkprec__smoother *smoother) {
    const size_t n = fit->sweeps;
    irkprec__complex p[IRKPREC__SWEEPS + 1], root[IRKPREC__SWEEPS];
    for (size_t k = 0; k < n; k++) fit->gram[k * n + k].re *= 1 + 8 * IRKPREC__EPSILON;
    irkprec__invert(fit->gram, n);
    memset(p, 0, sizeof p);
    for (size_t k = n; k-- > 0;) {
        for (size_t j = n; j > 1; j--) p[j] = irkprec__sub(p[j], p[j - 1]);
        p[1] = irkprec__sub(p[1], irkprec__product(fit->gram + k * n, fit->right, n));
    }
    irkprec__roots(p, n, root);
    for (size_t k = 0; k < n; k++) {
        size_t place = k;
        for (; place > 0 && irkprec__norm2(root[place - 1]) < irkprec__norm2(root[place]);
             place--) {
            const irkprec__complex smaller = root[place - 1];
            root[place - 1] = root[place];
            root[place] = smaller;
        }
    }
    for (size_t k = 0; k < n; k++) {
        smoother->weight[k][0] = (float)root[k].re;
        smoother->weight[k][1] = (float)root[k].im;
    }
}

/* >>csr ====================================================================================== */

static irkprec_status irkprec__status_of(size_t which, irkprec_status of_mass,
                                         irkprec_status of_stiffness) {
    return which == IRKPREC__M ? of_mass : of_stiffness;
}

static size_t irkprec__entries(const irkprec_csr *csr) {
    return csr ? (size_t)csr->row_start[csr->rows] : 0;
}

/* Checks that a matrix of the given rows can be read, and that it is finite. */
static irkprec_status irkprec__check_csr(const irkprec_csr *csr, size_t which, int32_t rows,
                                         irkprec_error *fault) {
    const irkprec_status broken =
        irkprec__status_of(which, IRKPREC_MASS_STRUCTURE, IRKPREC_STIFFNESS_STRUCTURE);
    if (!csr || rows < 1 || csr->rows != rows || !csr->row_start || !csr->column || !csr->value)
        return broken;
    if (rows > IRKPREC__MAX_NODES) return IRKPREC_TOO_LARGE;
    if (csr->row_start[0] != 0) return irkprec__fail(fault, broken, 0);
    for (size_t i = 0; i < (size_t)rows; i++)
        if (csr->row_start[i + 1] < csr->row_start[i]) return irkprec__fail(fault, broken, i);
    for (size_t i = 0; i < (size_t)rows; i++) {
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            if (csr->column[e] < 0 || csr->column[e] >= rows)
                return irkprec__fail(fault, broken, i);
            if (!irkprec__finite(csr->value[e]))
                return irkprec__fail(
                    fault, irkprec__status_of(which, IRKPREC_MASS_VALUE, IRKPREC_STIFFNESS_VALUE),
                    i);
        }
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_pair(const irkprec_csr *mass, const irkprec_csr *stiffness,
                                          irkprec_error *fault) {
    IRKPREC__TRY(irkprec__check_csr(stiffness, IRKPREC__F, stiffness ? stiffness->rows : 0, fault));
    return mass ? irkprec__check_csr(mass, IRKPREC__M, stiffness->rows, fault) : IRKPREC_OK;
}

/* Whether row i is a Dirichlet row. The search goes on from the last hit, so it is quick on a
   sorted list. */
static int irkprec__is_listed(const irkprec_matrices *spec, size_t i, size_t *hit) {
    const size_t count = (size_t)spec->dirichlet_count;
    for (size_t tried = 0; tried < count; tried++, *hit = (*hit + 1) % count)
        if ((size_t)spec->dirichlet_rows[*hit] == i) return 1;
    return 0;
}

/* Checks the diagonal outside the Dirichlet rows, and that there are entries on both sides of it.
 */
static irkprec_status irkprec__check_shape(const irkprec_matrices *spec, size_t which,
                                           irkprec__extent *extent, irkprec_error *fault) {
    const irkprec_csr *csr = which == IRKPREC__M ? spec->mass : spec->stiffness;
    size_t hit = 0, sides[2] = {0, 0};
    for (size_t i = 0; csr && i < (size_t)csr->rows; i++) {
        irkprec_real diagonal = 0;
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            const size_t j = (size_t)csr->column[e];
            if (j == i) diagonal += csr->value[e];
            if (j != i && csr->value[e] != 0) sides[j > i]++;
        }
        /* A held row may hold anything, even a penalty. Only outliers are worth the search. */
        const int usual = diagonal > extent->least[which] / 2 && diagonal / 2 < extent->most[which];
        if (!usual && irkprec__is_listed(spec, i, &hit)) continue;
        if (diagonal <= 0)
            return irkprec__fail(
                fault, irkprec__status_of(which, IRKPREC_MASS_DIAGONAL, IRKPREC_STIFFNESS_DIAGONAL),
                i);
        irkprec__extend(extent, which, diagonal);
    }
    if (extent->most[which] == 0) irkprec__extend(extent, which, 1);
    if (!sides[0] != !sides[1])
        return irkprec__status_of(which, IRKPREC_MASS_TRIANGLE, IRKPREC_STIFFNESS_TRIANGLE);
    return IRKPREC_OK;
}

/* Checks what irkprec_update_loads takes. */
static irkprec_status irkprec__check_matrix_loads(const irkprec_matrices *spec) {
    return spec->dirichlet && spec->dirichlet_values ? IRKPREC_BAD_DIRICHLET_VALUE : IRKPREC_OK;
}

static irkprec_status irkprec__check_matrices(const irkprec_matrices *spec, irkprec__extent *extent,
                                              irkprec_error *fault) {
    IRKPREC__TRY(irkprec__check_pair(spec->mass, spec->stiffness, fault));
    if (irkprec__entries(spec->mass) + irkprec__entries(spec->stiffness) > (size_t)INT32_MAX)
        return IRKPREC_TOO_LARGE;
    if (spec->dirichlet_count < 0 || spec->dirichlet_count > spec->stiffness->rows ||
        (spec->dirichlet_count > 0 && !spec->dirichlet_rows))
        return IRKPREC_BAD_DIRICHLET_ROWS;
    for (size_t h = 0; h < (size_t)spec->dirichlet_count; h++)
        if (spec->dirichlet_rows[h] < 0 || spec->dirichlet_rows[h] >= spec->stiffness->rows)
            return irkprec__fail(fault, IRKPREC_BAD_DIRICHLET_ROWS, h);
    IRKPREC__TRY(irkprec__check_matrix_loads(spec));
    *extent = irkprec__no_extent();
    IRKPREC__TRY(irkprec__check_shape(spec, IRKPREC__M, extent, fault));
    IRKPREC__TRY(irkprec__check_shape(spec, IRKPREC__F, extent, fault));
    return irkprec__check_extent(extent);
}

/* Sparse rows under construction. Without columns it only counts. */
typedef struct irkprec__rows {
    int32_t *start, *column;
    int32_t *place; /* [columns]: where each column last went, or -1 */
    size_t used, row_start;
} irkprec__rows;

static irkprec__rows irkprec__begin_rows(int32_t *start, int32_t *column, int32_t *place,
                                         size_t columns) {
    const irkprec__rows rows = {start, column, place, 0, 0};
    memset(place, 0xff, columns * sizeof *place);
    if (start) start[0] = 0;
    return rows;
}

/* Where column j lies in the current row, which gains it if it is new. */
IRKPREC__INLINE size_t irkprec__entry_for(irkprec__rows *rows, int32_t j) {
    if (rows->place[j] < 0 || (size_t)rows->place[j] < rows->row_start) {
        if (rows->column) rows->column[rows->used] = j;
        rows->place[j] = (int32_t)rows->used++;
    }
    return (size_t)rows->place[j];
}

static void irkprec__end_row(irkprec__rows *rows, size_t i) {
    rows->row_start = rows->used;
    if (rows->start) rows->start[i + 1] = (int32_t)rows->used;
}

/* Turns counts at start[i + 1] into the rows' starts, still at start[i + 1]. Filling row i through
   start[i + 1]++ then leaves an ordinary row_start. */
static void irkprec__starts_from_counts(int32_t *start, size_t rows) {
    int32_t total = 0;
    for (size_t i = 1; i <= rows; i++) {
        const int32_t count = start[i];
        start[i] = total;
        total += count;
    }
}

/* >>algebraic ================================================================================ */

/* Smoothed aggregation (Vanek, Mandel and Brezina) on F's couplings, with Galerkin products of M
   and of F, so one hierarchy serves every shift. The cycle visits a level twice where that is
   cheap, which keeps the iterations level as the mesh grows. */

#define IRKPREC__MAX_TIERS 24
#define IRKPREC__DIRECT_ROWS 12 /* a tier this small is inverted, for each dt */

/* A coupling binds two nodes into an aggregate from this share of their strongest ones, and takes
   part in smoothing the transfer from the second share. */
#define IRKPREC__STRONG 0.2f
#define IRKPREC__NOTABLE 0.05f

/* The weight of that smoothing: the usual 4/3 over a largest sigma of about 1.8. */
#define IRKPREC__OMEGA 0.75f

/* Where z F_ii outweighs M_ii by this much in every row, M is lumped, which halves a sweep's work.
 */
#define IRKPREC__TIER_STIFF 16.0f

/* Aggregates are about three nodes wide, so modes above this sigma are the smoother's. */
#define IRKPREC__ROUGH 0.25f

/* A node's tie to held nodes counts as a pull of this share. A conductor that touches a held side
   then stays out of its free neighbours' aggregates, whose constant modes it would spoil. */
#define IRKPREC__ANCHOR 0.1f

typedef struct irkprec__transfer {
    int32_t *start, *column;
    float *weight;
} irkprec__transfer;

typedef struct irkprec__tier {
    size_t rows;
    int32_t *start, *column; /* the pattern off the diagonal */
    float (*entry)[2];       /* M_ij and F_ij */
    float (*sum)[2];         /* the row sums */
    float (*scale)[2];       /* the diagonals, raised where needed to keep sigma <= 2 */
    irkprec__transfer up;    /* P: a row for each finer node */
    irkprec__transfer down;  /* its transpose */
    float *r, *x[2];         /* [rows][parts] */
    float ratio[2];          /* the range of F_ii / M_ii */
    float mass_range[2];     /* M's sigma for rough and for smooth modes */
} irkprec__tier;

typedef struct irkprec__hierarchy {
    irkprec__tier *tiers;
    size_t count, capacity;
    size_t sweeps;    /* on each tier: half before the coarse correction, half after */
    int32_t *ints[3]; /* set-up scratch, each [finest rows] */
    irkprec_real (*pairs)[2];
    float *floats;
} irkprec__hierarchy;

static size_t irkprec__links(const irkprec__tier *tier) { return (size_t)tier->start[tier->rows]; }

static float irkprec__pull(const irkprec__tier *tier, int32_t e) {
    return irkprec__max_float(-tier->entry[e][IRKPREC__F], 0);
}

/* Fills in the smoother's scales and ranges. */
static void irkprec__survey_tier(irkprec__tier *tier) {
    irkprec_real means[2] = {0, 0}, counted = 0;
    tier->ratio[0] = FLT_MAX;
    tier->ratio[1] = 0;
    for (size_t i = 0; i < tier->rows; i++) {
        float diagonal[2], sizes[2] = {0, 0}, *scale = tier->scale[i];
        for (size_t which = 0; which < 2; which++) {
            diagonal[which] = tier->sum[i][which];
            for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++) {
                diagonal[which] -= tier->entry[e][which];
                sizes[which] += fabsf(tier->entry[e][which]);
            }
            scale[which] =
                irkprec__max_float(diagonal[which], (diagonal[which] + sizes[which]) / 2);
        }
        if (scale[IRKPREC__M] <= 0) continue; /* a held row */
        const float ratio = scale[IRKPREC__F] / scale[IRKPREC__M];
        if (ratio < tier->ratio[0]) tier->ratio[0] = irkprec__max_float(ratio, 0);
        tier->ratio[1] = irkprec__max_float(tier->ratio[1], ratio);
        means[0] += IRKPREC__REAL(diagonal[IRKPREC__M] / scale[IRKPREC__M]);
        means[1] += IRKPREC__REAL((diagonal[IRKPREC__M] + sizes[IRKPREC__M]) / scale[IRKPREC__M]);
        counted += 1;
    }
    if (counted == 0) tier->ratio[0] = 0;
    tier->mass_range[0] = counted > 0 ? (float)(means[0] / means[1]) : 1;
    tier->mass_range[1] = counted > 0 ? (float)(means[1] / counted) : 1;
}

/* Groups a tier's nodes. top[i] = node i's strongest pull; group[i] = its aggregate, or -1. */
typedef struct irkprec__grouping {
    const irkprec__tier *tier;
    float *top;
    int32_t *group, count;
} irkprec__grouping;

/* Stretched quadrilaterals and bricks push along their long sides, a third as much as they pull,
   and that cancels pulls across their diagonals of up to half the strongest. In a row that pushes
   so much, only pulls beyond those count, in place of the usual share. */
static float irkprec__share(const irkprec__grouping *grouping, size_t i, float usual) {
    const irkprec__tier *tier = grouping->tier;
    const float much = 0.25f, beyond_diagonals = 0.55f;
    float pulls = 0, pushes = 0;
    for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++) {
        pulls += irkprec__pull(tier, e);
        pushes += irkprec__max_float(tier->entry[e][IRKPREC__F], 0);
    }
    return pushes > much * pulls ? beyond_diagonals : usual;
}

static int irkprec__binds(const irkprec__grouping *grouping, size_t i, int32_t e, float share) {
    const float pull = irkprec__pull(grouping->tier, e) / share;
    return pull > 0 && pull * pull >= grouping->top[i] * grouping->top[grouping->tier->column[e]];
}

/* A node whose bound neighbours are all free founds an aggregate with them. */
static void irkprec__found_aggregate(irkprec__grouping *grouping, size_t i) {
    const irkprec__tier *tier = grouping->tier;
    const float share = irkprec__share(grouping, i, IRKPREC__STRONG);
    int bound = 0;
    for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++) {
        if (!irkprec__binds(grouping, i, e, share)) continue;
        if (grouping->group[tier->column[e]] >= 0) return;
        bound = 1;
    }
    if (!bound) return;
    for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++)
        if (irkprec__binds(grouping, i, e, share))
            grouping->group[tier->column[e]] = grouping->count;
    grouping->group[i] = grouping->count++;
}

/* The neighbour that pulls node i most, among those in `members` if that is not NULL; or -1. */
static int32_t irkprec__strongest(const irkprec__grouping *grouping, size_t i,
                                  const int32_t *members) {
    const irkprec__tier *tier = grouping->tier;
    float best = irkprec__share(grouping, i, IRKPREC__STRONG) * grouping->top[i];
    int32_t found = -1;
    for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++) {
        if (irkprec__pull(tier, e) <= best || (members && members[tier->column[e]] < 0)) continue;
        best = irkprec__pull(tier, e);
        found = tier->column[e];
    }
    return found;
}

/* Every aggregate gets at least two nodes, so a tier has at most half the rows of the one above. */
static void irkprec__aggregate(irkprec__grouping *grouping, int32_t *founders) {
    const irkprec__tier *tier = grouping->tier;
    int32_t *group = grouping->group;
    for (size_t i = 0; i < tier->rows; i++) {
        group[i] = -1;
        grouping->top[i] = IRKPREC__ANCHOR * irkprec__max_float(tier->sum[i][IRKPREC__F], 0);
        for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++)
            grouping->top[i] = irkprec__max_float(grouping->top[i], irkprec__pull(tier, e));
    }
    for (size_t i = 0; i < tier->rows; i++)
        if (group[i] < 0) irkprec__found_aggregate(grouping, i);
    memcpy(founders, group, tier->rows * sizeof *group);
    for (size_t i = 0; i < tier->rows; i++) {
        if (group[i] >= 0) continue;
        int32_t j = irkprec__strongest(grouping, i, founders);
        if (j < 0) j = irkprec__strongest(grouping, i, NULL);
        if (j < 0) continue;
        if (group[j] < 0) group[j] = grouping->count++;
        group[i] = group[j];
    }
}

/* P = one damped Jacobi sweep on the aggregates' indicators. Returns its number of entries. */
static size_t irkprec__smooth_groups(const irkprec__grouping *grouping, const irkprec__transfer *up,
                                     int32_t *place) {
    const irkprec__tier *tier = grouping->tier;
    irkprec__rows rows = irkprec__begin_rows(up->start, up->column, place, (size_t)grouping->count);
    for (size_t i = 0; i < tier->rows; i++) {
        const float least = irkprec__share(grouping, i, IRKPREC__NOTABLE) * grouping->top[i];
        float total = irkprec__max_float(tier->sum[i][IRKPREC__F], 0);
        for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++)
            if (irkprec__pull(tier, e) > least) total += irkprec__pull(tier, e);
        if (grouping->group[i] >= 0) {
            const size_t own = irkprec__entry_for(&rows, grouping->group[i]);
            if (up->weight) up->weight[own] = total > 0 ? 1 - IRKPREC__OMEGA : 1;
        }
        for (int32_t e = tier->start[i]; e < tier->start[i + 1]; e++) {
            const int32_t group = grouping->group[tier->column[e]];
            if (irkprec__pull(tier, e) <= least || group < 0) continue;
            const size_t at = irkprec__entry_for(&rows, group);
            if (up->weight) up->weight[at] += IRKPREC__OMEGA * irkprec__pull(tier, e) / total;
        }
        irkprec__end_row(&rows, i);
    }
    return rows.used;
}

static void irkprec__transpose(const irkprec__transfer *up, size_t rows, size_t columns,
                               const irkprec__transfer *down) {
    memset(down->start, 0, (columns + 1) * sizeof *down->start);
    for (int32_t e = 0; e < up->start[rows]; e++) down->start[up->column[e] + 1]++;
    irkprec__starts_from_counts(down->start, columns);
    for (size_t i = 0; i < rows; i++) {
        for (int32_t e = up->start[i]; e < up->start[i + 1]; e++) {
            const int32_t at = down->start[up->column[e] + 1]++;
            down->column[at] = (int32_t)i;
            down->weight[at] = up->weight[e];
        }
    }
}

/* Row `row` of P^T M and P^T F, as the hierarchy's pairs at the fine columns listed in ints[2].
   Returns how many. Also sets the coarse row sums, from differences of P's row sums `reach`. */
static size_t irkprec__restrict_rows(const irkprec__hierarchy *hierarchy,
                                     const irkprec__tier *coarse, size_t row,
                                     irkprec__rows *touched) {
    const irkprec__tier *fine = coarse - 1;
    const float *reach = hierarchy->floats;
    irkprec_real(*pairs)[2] = hierarchy->pairs, sum[2] = {0, 0};
    for (int32_t d = coarse->down.start[row]; d < coarse->down.start[row + 1]; d++) {
        const int32_t i = coarse->down.column[d];
        const irkprec_real weight = IRKPREC__REAL(coarse->down.weight[d]);
        irkprec_real *own = pairs[irkprec__entry_for(touched, i)];
        for (size_t which = 0; which < 2; which++) {
            own[which] += weight * IRKPREC__REAL(fine->sum[i][which]);
            sum[which] += weight * IRKPREC__REAL(fine->sum[i][which] * reach[i]);
        }
        for (int32_t e = fine->start[i]; e < fine->start[i + 1]; e++) {
            irkprec_real *other = pairs[irkprec__entry_for(touched, fine->column[e])];
            for (size_t which = 0; which < 2; which++) {
                const irkprec_real part = weight * IRKPREC__REAL(fine->entry[e][which]);
                other[which] += part;
                own[which] -= part;
                sum[which] += part * IRKPREC__REAL(reach[fine->column[e]] - reach[i]);
            }
        }
    }
    for (size_t which = 0; which < 2; which++) coarse->sum[row][which] = (float)sum[which];
    return touched->used;
}

/* The coarse tier's P^T M P and P^T F P, row by row. Returns the number of off-diagonal entries.
   Without entries it only counts, and gives up beyond `limit`. */
static size_t irkprec__multiply_tier(const irkprec__hierarchy *hierarchy,
                                     const irkprec__tier *coarse, size_t limit) {
    const irkprec__tier *fine = coarse - 1;
    const irkprec__transfer *up = &coarse->up;
    irkprec__rows rows =
        irkprec__begin_rows(coarse->start, coarse->column, hierarchy->ints[0], coarse->rows);
    irkprec__rows touched =
        irkprec__begin_rows(NULL, hierarchy->ints[2], hierarchy->ints[1], fine->rows);
    memset(hierarchy->pairs, 0, fine->rows * sizeof *hierarchy->pairs);
    for (size_t i = 0; i < fine->rows; i++) {
        hierarchy->floats[i] = 0;
        for (int32_t e = up->start[i]; e < up->start[i + 1]; e++)
            hierarchy->floats[i] += up->weight[e];
    }
    for (size_t row = 0; row < coarse->rows && rows.used <= limit; row++) {
        const size_t count = irkprec__restrict_rows(hierarchy, coarse, row, &touched);
        for (size_t k = 0; k < count; k++) {
            const int32_t j = touched.column[k];
            for (int32_t e = up->start[j]; e < up->start[j + 1]; e++) {
                if ((size_t)up->column[e] == row) continue;
                const size_t at = irkprec__entry_for(&rows, up->column[e]);
                for (size_t which = 0; coarse->entry && which < 2; which++)
                    coarse->entry[at][which] += (float)hierarchy->pairs[k][which] * up->weight[e];
            }
            hierarchy->pairs[k][0] = hierarchy->pairs[k][1] = 0;
            touched.place[j] = -1;
        }
        touched.used = 0;
        irkprec__end_row(&rows, row);
    }
    return rows.used;
}

static void irkprec__place_tier_rows(irkprec__tier *tier, irkprec__layout *layout) {
    tier->start = IRKPREC__TAKE(layout, int32_t, tier->rows + 1);
    tier->sum = (float(*)[2])irkprec__take(layout, tier->rows, sizeof *tier->sum);
    tier->scale = (float(*)[2])irkprec__take(layout, tier->rows, sizeof *tier->scale);
    tier->r = IRKPREC__TAKE(layout, float, 2 * tier->rows);
    for (size_t k = 0; k < 2; k++) tier->x[k] = IRKPREC__TAKE(layout, float, 2 * tier->rows);
}

static void irkprec__place_tier_links(irkprec__tier *tier, size_t links, irkprec__layout *layout) {
    tier->column = IRKPREC__TAKE(layout, int32_t, links);
    tier->entry = (float(*)[2])irkprec__take(layout, links, sizeof *tier->entry);
}

static void irkprec__place_transfers(irkprec__tier *coarse, size_t entries,
                                     irkprec__layout *layout) {
    for (size_t way = 0; way < 2; way++) {
        irkprec__transfer *transfer = way ? &coarse->down : &coarse->up;
        transfer->start = IRKPREC__TAKE(layout, int32_t, (way ? coarse : coarse - 1)->rows + 1);
        transfer->column = IRKPREC__TAKE(layout, int32_t, entries);
        transfer->weight = IRKPREC__TAKE(layout, float, entries);
    }
}

/* Fills a placed tier's values from the tier above. */
static void irkprec__fill_tier(const irkprec__hierarchy *hierarchy, irkprec__tier *coarse) {
    memset(coarse->entry, 0, irkprec__links(coarse) * sizeof *coarse->entry);
    irkprec__multiply_tier(hierarchy, coarse, SIZE_MAX);
    irkprec__survey_tier(coarse);
}

/* Adds a tier, unless there is nothing to group or it would take the pool beyond `limit` bytes. */
static int irkprec__add_tier(irkprec__hierarchy *hierarchy, irkprec__layout *pool, size_t limit) {
    irkprec__tier *coarse = hierarchy->tiers + hierarchy->count;
    irkprec__grouping grouping = {coarse - 1, hierarchy->floats, hierarchy->ints[1], 0};
    irkprec__layout dry = {NULL, pool->used}, placed = *pool;
    irkprec__aggregate(&grouping, hierarchy->ints[2]);
    memset(coarse, 0, sizeof *coarse);
    coarse->rows = (size_t)grouping.count;
    const size_t entries = irkprec__smooth_groups(&grouping, &coarse->up, hierarchy->ints[0]);
    irkprec__place_transfers(coarse, entries, &dry);
    irkprec__place_tier_rows(coarse, &dry);
    if (coarse->rows == 0 || dry.used > limit || entries > (size_t)INT32_MAX) return 0;
    irkprec__place_transfers(coarse, entries, &placed);
    irkprec__place_tier_rows(coarse, &placed);
    memset(coarse->up.weight, 0, entries * sizeof(float));
    irkprec__smooth_groups(&grouping, &coarse->up, hierarchy->ints[0]);
    irkprec__transpose(&coarse->up, grouping.tier->rows, coarse->rows, &coarse->down);
    const size_t most = (size_t)(INT32_MAX - IRKPREC__MAX_NODES);
    const size_t links = irkprec__multiply_tier(hierarchy, coarse, most);
    irkprec__place_tier_links(coarse, links, &dry);
    if (dry.used > limit || links > most) return 0;
    irkprec__place_tier_links(coarse, links, &placed);
    irkprec__fill_tier(hierarchy, coarse);
    *pool = placed;
    hierarchy->count++;
    return 1;
}

/* Adds tiers below the finest, within `limit` bytes of the pool. */
static void irkprec__grow_hierarchy(irkprec__hierarchy *hierarchy, irkprec__layout *pool,
                                    size_t limit) {
    while (hierarchy->count < hierarchy->capacity &&
           hierarchy->tiers[hierarchy->count - 1].rows > IRKPREC__DIRECT_ROWS)
        if (!irkprec__add_tier(hierarchy, pool, limit)) break;
}

/* Places all that does not depend on the pattern. */
IRKPREC__APART void irkprec__place_hierarchy(irkprec__hierarchy *hierarchy, size_t rows,
                                             size_t capacity, size_t sweeps,
                                             irkprec__layout *layout) {
    irkprec__tier finest;
    hierarchy->pairs = (irkprec_real(*)[2])irkprec__take(layout, rows, sizeof *hierarchy->pairs);
    hierarchy->floats = IRKPREC__TAKE(layout, float, rows);
    for (size_t k = 0; k < 3; k++) hierarchy->ints[k] = IRKPREC__TAKE(layout, int32_t, rows);
    hierarchy->tiers = IRKPREC__TAKE(layout, irkprec__tier, capacity);
    hierarchy->count = 1;
    hierarchy->capacity = capacity;
    hierarchy->sweeps = sweeps;
    memset(&finest, 0, sizeof finest);
    finest.rows = rows;
    irkprec__place_tier_rows(&finest, layout);
    if (layout->base) hierarchy->tiers[0] = finest;
}

/* Fits a tier's smoother. With no Fourier modes at hand, it samples F's sigma from 0 to 2, and lets
   M's fall from its smooth to its rough value along two curves. */
IRKPREC__APART void irkprec__fit_tier(const irkprec__tier *tier, const irkprec__shift *shift,
                                      irkprec__smoother *smoother, size_t sweeps) {
    const float rough = tier->mass_range[0], spread = tier->mass_range[1] - rough;
    const int samples = 16;
    irkprec__fit fit;
    if (!irkprec__begin_fit(&fit, smoother, shift, tier->ratio, sweeps)) return;
    for (int k = 0; k <= samples; k++) {
        const float fall = 1 - (float)k / (float)samples, f = 2 * (1 - fall);
        const int smooth = f < IRKPREC__ROUGH;
        irkprec__fit_mode(&fit, rough + spread * fall * fall, f, 1, smooth);
        irkprec__fit_mode(&fit, (rough + spread * fall * fall * fall * fall) * (0.7f + 0.3f * fall),
                          f, 1, smooth);
    }
    irkprec__end_fit(&fit, smoother);
}

static void irkprec__tune_hierarchy(const irkprec__hierarchy *hierarchy,
                                    const irkprec__shift *shift) {
    const irkprec__tier *last = hierarchy->tiers + hierarchy->count - 1;
    const size_t n = last->rows, direct = n <= IRKPREC__DIRECT_ROWS;
    for (size_t l = 0; l + direct < hierarchy->count; l++)
        irkprec__fit_tier(hierarchy->tiers + l, shift, shift->smoothers + l, hierarchy->sweeps);
    if (!direct) return;
    memset(shift->coarsest, 0, n * n * sizeof *shift->coarsest);
    for (size_t i = 0; i < n; i++) {
        irkprec__complex *row = shift->coarsest + i * n;
        irkprec__complex diagonal = irkprec__shifted(shift, last->sum[i][0], last->sum[i][1]);
        for (int32_t e = last->start[i]; e < last->start[i + 1]; e++) {
            row[last->column[e]] = irkprec__shifted(shift, last->entry[e][0], last->entry[e][1]);
            diagonal = irkprec__sub(diagonal, row[last->column[e]]);
        }
        row[i] = diagonal;
    }
    irkprec__invert_shifted(shift, n);
}

/* out = x + weight D^-1 (r - (mass M + z F) x), or the bare residual without a weight. A NULL x is
   zero. */
typedef struct irkprec__relaxation {
    const irkprec__tier *tier;
    const irkprec__shift *shift;
    const float *weight, *x;
    float *out;
    int avx2;
} irkprec__relaxation;

/* sum[matrix][part] += entry e times (its column's x - own). The stiff form lumps M. */
IRKPREC__INLINE void irkprec__add_entry_term(float sum[2][2], const irkprec__tier *tier, size_t e,
                                             const float *x, const float own[2], size_t parts,
                                             int stiff) {
    IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) {
        const float difference = x[(size_t)tier->column[e] * parts + p] - own[p];
        if (!stiff) sum[IRKPREC__M][p] += tier->entry[e][IRKPREC__M] * difference;
        sum[IRKPREC__F][p] += tier->entry[e][IRKPREC__F] * difference;
    }
}

IRKPREC__INLINE void irkprec__relax_as(const irkprec__relaxation *job, size_t first, size_t last,
                                       size_t parts, int stiff) {
    const irkprec__tier tier = *job->tier;
    const float mass = (float)job->shift->mass,
                z[2] = {(float)job->shift->z.re, (float)job->shift->z.im};
    const float *x = job->x,
                w[2] = {job->weight ? job->weight[0] : 0, job->weight ? job->weight[1] : 0};
    for (size_t i = first; i < last; i++) {
        float own[2] = {0, 0}, r[2] = {0, 0}, m[2], f[2];
        float sum[2][2][2] = {
            {{0}}}; /* [turn][matrix][part]: two turns hide each other's latency */
        const size_t end = x ? (size_t)tier.start[i + 1] : 0;
        size_t e = (size_t)tier.start[i];
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) { own[p] = x ? x[i * parts + p] : 0; }
        for (; e + 1 < end; e += 2) {
            irkprec__add_entry_term(sum[0], &tier, e, x, own, parts, stiff);
            irkprec__add_entry_term(sum[1], &tier, e + 1, x, own, parts, stiff);
        }
        if (e < end) irkprec__add_entry_term(sum[0], &tier, e, x, own, parts, stiff);
        IRKPREC__UNROLL for (size_t p = 0; p < 2; p++) {
            m[p] =
                tier.sum[i][IRKPREC__M] * own[p] + (sum[0][IRKPREC__M][p] + sum[1][IRKPREC__M][p]);
            f[p] =
                tier.sum[i][IRKPREC__F] * own[p] + (sum[0][IRKPREC__F][p] + sum[1][IRKPREC__F][p]);
        }
        r[0] = tier.r[i * parts] - mass * m[0] - z[0] * f[0] + (parts == 2 ? z[1] * f[1] : 0);
        if (parts == 2) r[1] = tier.r[2 * i + 1] - mass * m[1] - z[0] * f[1] - z[1] * f[0];
        if (job->weight) {
            const float d = mass * tier.scale[i][IRKPREC__M] + z[0] * tier.scale[i][IRKPREC__F];
            const float d_im = parts == 2 ? z[1] * tier.scale[i][IRKPREC__F] : 0;
            const float square = d * d + d_im * d_im, scale = square < FLT_MIN ? 0 : 1 / square;
            const float g = (w[0] * d + w[1] * d_im) * scale,
                        g_im = (w[1] * d - w[0] * d_im) * scale;
            const float re = own[0] + g * r[0] - (parts == 2 ? g_im * r[1] : 0);
            r[1] = own[1] + g * r[1] + g_im * r[0];
            r[0] = re;
        }
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) job->out[i * parts + p] = r[p];
    }
}

IRKPREC__INLINE void irkprec__relax_rows_body(const irkprec__relaxation *job, size_t first,
                                              size_t last) {
    const size_t parts = job->shift->parts;
    const int stiff = irkprec__outweighs(job->shift, job->tier->ratio[0] / IRKPREC__TIER_STIFF);
    if (parts == 1 && stiff) irkprec__relax_as(job, first, last, 1, 1);
    if (parts == 1 && !stiff) irkprec__relax_as(job, first, last, 1, 0);
    if (parts == 2 && stiff) irkprec__relax_as(job, first, last, 2, 1);
    if (parts == 2 && !stiff) irkprec__relax_as(job, first, last, 2, 0);
}
IRKPREC__KERNEL(irkprec__relax_rows, (const irkprec__relaxation *job, size_t first, size_t last),
                (job, first, last))

static void irkprec__relax(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__relaxation *relaxation = (const irkprec__relaxation *)job;
    (void)scratch;
    irkprec__relax_rows(relaxation->avx2, relaxation, first, last);
}

/* out = transfer x, or out += transfer x. */
typedef struct irkprec__carriage {
    const irkprec__transfer *transfer;
    const float *x;
    float *out;
    size_t parts;
    int add;
} irkprec__carriage;

static void irkprec__carry(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__carriage c = *(const irkprec__carriage *)job;
    const irkprec__transfer transfer = *c.transfer;
    const size_t second = c.parts - 1; /* a real vector's one part is done twice over */
    (void)scratch;
    for (size_t i = first; i < last; i++) {
        float *out = c.out + i * c.parts, re = c.add ? out[0] : 0, im = c.add ? out[second] : 0;
        for (int32_t e = transfer.start[i]; e < transfer.start[i + 1]; e++) {
            const float *x = c.x + (size_t)transfer.column[e] * c.parts;
            re += transfer.weight[e] * x[0];
            im += transfer.weight[e] * x[second];
        }
        out[0] = re;
        out[second] = im;
    }
}

/* A cycle's way through the tiers. A tier's x[0] is its current solution. */
typedef struct irkprec__walk {
    const irkprec__team *team;
    irkprec__tier *tiers;
    const irkprec__shift *shift;
} irkprec__walk;

/* Runs the even or the odd sweeps on tier l, from x = 0 if fresh. */
static void irkprec__smooth_tier(const irkprec__walk *walk, size_t l, size_t parity, int fresh) {
    irkprec__tier *tier = walk->tiers + l;
    for (size_t k = parity; k < (size_t)walk->shift->smoothers[l].sweeps; k += 2, fresh = 0) {
        const irkprec__relaxation job = {tier,
                                         walk->shift,
                                         walk->shift->smoothers[l].weight[k],
                                         fresh ? NULL : tier->x[0],
                                         tier->x[1],
                                         walk->team->avx2};
        irkprec__run(walk->team, irkprec__relax, &job, tier->rows, irkprec__links(tier));
        tier->x[1] = tier->x[0];
        tier->x[0] = job.out;
    }
}

static void irkprec__leave_tier(const irkprec__walk *walk, size_t l, int fresh) {
    const irkprec__tier *tier = walk->tiers + l, *coarse = tier + 1;
    irkprec__smooth_tier(walk, l, 0, fresh);
    const irkprec__relaxation residual = {tier,       walk->shift, NULL,
                                          tier->x[0], tier->x[1],  walk->team->avx2};
    const irkprec__carriage down = {&coarse->down, tier->x[1], coarse->r, walk->shift->parts, 0};
    irkprec__run(walk->team, irkprec__relax, &residual, tier->rows, irkprec__links(tier));
    irkprec__run(walk->team, irkprec__carry, &down, coarse->rows, irkprec__links(tier));
}

static void irkprec__return_to_tier(const irkprec__walk *walk, size_t l) {
    const irkprec__tier *tier = walk->tiers + l, *coarse = tier + 1;
    const irkprec__carriage up = {&coarse->up, coarse->x[0], tier->x[0], walk->shift->parts, 1};
    irkprec__run(walk->team, irkprec__carry, &up, tier->rows, irkprec__links(tier));
    irkprec__smooth_tier(walk, l, 1, 0);
}

/* A last tier that is too large to invert had nothing left to group, or no room: it is smoothed. */
static void irkprec__solve_last_tier(const irkprec__walk *walk, size_t l) {
    const irkprec__tier *tier = walk->tiers + l;
    const size_t n = tier->rows, parts = walk->shift->parts;
    irkprec__complex r[IRKPREC__DIRECT_ROWS];
    if (n > IRKPREC__DIRECT_ROWS) {
        irkprec__smooth_tier(walk, l, 0, 1);
        irkprec__smooth_tier(walk, l, 1, 0);
        return;
    }
    for (size_t i = 0; i < n; i++) r[i] = irkprec__get(tier->r + i * parts, parts, 1);
    for (size_t i = 0; i < n; i++)
        irkprec__set(tier->x[0] + i * parts, parts, 1,
                     irkprec__product(walk->shift->coarsest + i * n, r, n));
}

/* One cycle from the finest tier's r to its x[0]. */
static void irkprec__walk_tiers(const irkprec__walk *walk, size_t count) {
    unsigned char again[IRKPREC__MAX_TIERS] = {0}; /* a second visit is still to come */
    size_t l = 0;
    int fresh = 1;
    do {
        for (; l + 1 < count; l++, fresh = 1) {
            irkprec__leave_tier(walk, l, fresh);
            again[l + 1] = l + 2 < count && irkprec__links(walk->tiers + l + 1) <=
                                                irkprec__links(walk->tiers + l) / 3;
        }
        irkprec__solve_last_tier(walk, l);
        while (l > 0 && !again[l]) irkprec__return_to_tier(walk, --l);
        again[l] = 0;
        fresh = 0;
    } while (l > 0);
}

/* x ~ (mass M + z F)^-1 r. r, x: [parts][stride]. */
static void irkprec__cycle_hierarchy(const irkprec__team *team, const irkprec__hierarchy *hierarchy,
                                     const irkprec__shift *shift, const float *r, float *x,
                                     size_t stride) {
    const irkprec__walk walk = {team, hierarchy->tiers, shift};
    const irkprec__tier *finest = hierarchy->tiers;
    const size_t parts = shift->parts;
    for (size_t p = 0; p < parts; p++)
        for (size_t i = 0; i < finest->rows; i++) finest->r[i * parts + p] = r[p * stride + i];
    irkprec__walk_tiers(&walk, hierarchy->count);
    for (size_t p = 0; p < parts; p++)
        for (size_t i = 0; i < finest->rows; i++) x[p * stride + i] = finest->x[0][i * parts + p];
}

/* >>element ================================================================================== */

/* Matrices are kept as row sums and off-diagonal entries, and applied to differences:
   (F x)_i = sum_i x_i + sum over j of F_ij (x_j - x_i). With the diagonal stored instead, rounding
   in it would swamp M at large dt, and a uniform field would not stay uniform. */

static int irkprec__is_set(const irkprec_field *field) {
    return field->fn || field->cells || field->nodes || !irkprec__finite(field->constant) ||
           field->constant != 0;
}

/* Checks a field without reading its arrays. least: 1 for > 0, 0 for >= 0, -1 for any sign. */
static irkprec_status irkprec__check_field(const irkprec_field *field, int least,
                                           irkprec_status status) {
    if (!irkprec__finite(field->constant) || (least >= 0 && field->constant < 0)) return status;
    const int members = (field->constant != 0) + !!field->fn + !!field->cells + !!field->nodes;
    if (members > 1) return IRKPREC_BAD_FIELD;
    return members == 0 && least > 0 ? status : IRKPREC_OK;
}

static irkprec_status irkprec__check_side(const irkprec_side *side) {
    if (side->kind < IRKPREC_NEUMANN || side->kind > IRKPREC_ROBIN) return IRKPREC_BAD_SIDE_KIND;
    IRKPREC__TRY(irkprec__check_field(&side->value, -1, IRKPREC_BAD_SIDE_VALUE));
    if (side->kind != IRKPREC_ROBIN && irkprec__is_set(&side->transfer))
        return IRKPREC_BAD_TRANSFER;
    return irkprec__check_field(&side->transfer, 0, IRKPREC_BAD_TRANSFER);
}

/* The coefficients of a grid or a mesh. alpha_y, beta and capacity are NULL if not set. */
typedef struct irkprec__material {
    const irkprec_field *alpha, *alpha_y, *beta, *capacity;
    void *user;
    int axisymmetric, lumped;
} irkprec__material;

static irkprec_status irkprec__check_material(const irkprec__material *material) {
    IRKPREC__TRY(irkprec__check_field(material->alpha, 1, IRKPREC_BAD_ALPHA));
    if (material->alpha_y)
        IRKPREC__TRY(irkprec__check_field(material->alpha_y, 1, IRKPREC_BAD_ALPHA_Y));
    if (material->beta) IRKPREC__TRY(irkprec__check_field(material->beta, 0, IRKPREC_BAD_BETA));
    if (!material->capacity) return IRKPREC_OK;
    return irkprec__check_field(material->capacity, 1, IRKPREC_BAD_CAPACITY);
}

static const irkprec_field *irkprec__if_set(const irkprec_field *field) {
    return irkprec__is_set(field) ? field : NULL;
}

/* The material of an irkprec_grid or an irkprec_mesh, as an initialiser. */
#define IRKPREC__MATERIAL_OF(body, user)                                                           \
    {                                                                                              \
        &(body)->alpha, irkprec__if_set(&(body)->alpha_y), irkprec__if_set(&(body)->beta),         \
            irkprec__if_set(&(body)->capacity), user, (body)->axisymmetric, (body)->lumped         \
    }

/* A triangle, or an edge with its first corner repeated. Corners are relative to the origin. */
typedef struct irkprec__simplex {
    size_t cell, node[3];
    double origin[2];
    irkprec_real x[3], y[3];
    irkprec_real depth[3]; /* 2 pi r if axisymmetric, otherwise 1 */
} irkprec__simplex;

static irkprec_real irkprec__depth(int axisymmetric, irkprec_real radius) {
    return axisymmetric ? IRKPREC__REAL(2 * IRKPREC__PI) * radius : 1;
}

static irkprec_real irkprec__blend(const irkprec_real weight[3], const irkprec_real value[3]) {
    return weight[0] * value[0] + weight[1] * value[1] + weight[2] * value[2];
}

/* A field at the point with barycentric coordinates phi. */
static irkprec_real irkprec__sample(const irkprec_field *field, void *user,
                                    const irkprec__simplex *simplex, const irkprec_real phi[3],
                                    double t) {
    if (field->fn) {
        const irkprec_point at = {simplex->origin[0] + (double)irkprec__blend(phi, simplex->x),
                                  simplex->origin[1] + (double)irkprec__blend(phi, simplex->y), t};
        return field->fn(user, &at);
    }
    if (field->nodes) {
        const irkprec_real corner[3] = {field->nodes[simplex->node[0]],
                                        field->nodes[simplex->node[1]],
                                        field->nodes[simplex->node[2]]};
        return irkprec__blend(phi, corner);
    }
    return field->cells ? field->cells[simplex->cell] : field->constant;
}

/* One matrix on one triangle. Edge a joins corner a to corner (a + 1) mod 3. */
typedef struct irkprec__element {
    irkprec_real sum[3], edge[3];
} irkprec__element;

/* A triangle's integrals for unit coefficients. */
typedef struct irkprec__shape {
    irkprec_real area;
    irkprec__element mass;               /* of phi_a phi_b */
    irkprec_real along_x[3], along_y[3]; /* the products of the gradients on each edge */
} irkprec__shape;

static void irkprec__shape_of(const irkprec__simplex *triangle, irkprec__shape *shape) {
    const irkprec_real *x = triangle->x, *y = triangle->y, *depth = triangle->depth;
    const irkprec_real twice = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
    const irkprec_real depths = depth[0] + depth[1] + depth[2];
    shape->area = irkprec__abs(twice) / 2;
    for (size_t a = 0; a < 3; a++) {
        const size_t b = (a + 1) % 3, c = (a + 2) % 3;
        shape->mass.sum[a] = shape->area / 12 * (depths + depth[a]);
        shape->mass.edge[a] = shape->area / 60 * (depths + depth[a] + depth[b]);
        shape->along_x[a] = (y[b] - y[c]) / twice * ((y[c] - y[a]) / twice);
        shape->along_y[a] = (x[b] - x[c]) / twice * ((x[c] - x[a]) / twice);
    }
}

IRKPREC__INLINE int irkprec__allowed(irkprec_real value, int least) {
    return irkprec__finite(value) && (least > 0 ? value > 0 : value >= 0);
}

/* The integrals of field phi_a phi_b by an interior rule: 3 points of degree 2, or Strang and
   Fix's 6 of degree 3 if axisymmetric. Returns 0 if a sample breaks the field's rule. */
static int irkprec__integrate_varying(const irkprec__material *material, const irkprec_field *field,
                                      int least, const irkprec__simplex *triangle,
                                      irkprec_real area, irkprec__element *out) {
    static const irkprec_real rules[2][3] = {
        {IRKPREC__REAL(2.0 / 3), IRKPREC__REAL(1.0 / 6), IRKPREC__REAL(1.0 / 6)},
        {IRKPREC__REAL(0.65902762237409222), IRKPREC__REAL(0.23193336855303057),
         IRKPREC__REAL(0.10903900907287721)}};
    const irkprec_real *rule = rules[material->axisymmetric != 0];
    const size_t points = material->axisymmetric ? 6 : 3;
    memset(out, 0, sizeof *out);
    for (size_t q = 0; q < points; q++) {
        const size_t turn = 1 + q / 3;
        const irkprec_real phi[3] = {rule[q % 3], rule[(q + turn) % 3], rule[(q + 2 * turn) % 3]};
        const irkprec_real value = irkprec__sample(field, material->user, triangle, phi, 0);
        if (!irkprec__allowed(value, least)) return 0;
        const irkprec_real weight =
            value * irkprec__blend(phi, triangle->depth) * (area / IRKPREC__REAL(points));
        for (size_t a = 0; a < 3; a++) {
            out->sum[a] += weight * phi[a];
            out->edge[a] += weight * phi[a] * phi[(a + 1) % 3];
        }
    }
    return 1;
}

/* The same for any field. One that is constant on the triangle needs no rule. */
IRKPREC__INLINE int irkprec__integrate(const irkprec__material *material,
                                       const irkprec_field *field, int least,
                                       const irkprec__simplex *triangle,
                                       const irkprec__shape *shape, irkprec__element *out) {
    if (field->fn || field->nodes)
        return irkprec__integrate_varying(material, field, least, triangle, shape->area, out);
    const irkprec_real value = field->cells ? field->cells[triangle->cell] : field->constant;
    IRKPREC__UNROLL for (size_t a = 0; a < 3; a++) {
        out->sum[a] = value * shape->mass.sum[a];
        out->edge[a] = value * shape->mass.edge[a];
    }
    return irkprec__allowed(value, least);
}

/* element[2] = M and F on a triangle. */
static irkprec_status irkprec__element_of(const irkprec__material *material,
                                          const irkprec__simplex *triangle,
                                          const irkprec__shape *shape, irkprec__element *element,
                                          irkprec__extent *extent) {
    irkprec__element *m = element + IRKPREC__M, *f = element + IRKPREC__F, alpha;
    if (!irkprec__integrate(material, material->alpha, 1, triangle, shape, &alpha))
        return IRKPREC_BAD_ALPHA;
    const irkprec_real along_x = alpha.sum[0] + alpha.sum[1] + alpha.sum[2];
    if (material->alpha_y &&
        !irkprec__integrate(material, material->alpha_y, 1, triangle, shape, &alpha))
        return IRKPREC_BAD_ALPHA_Y;
    const irkprec_real along_y = alpha.sum[0] + alpha.sum[1] + alpha.sum[2];
    *m = shape->mass;
    memset(f, 0, sizeof *f);
    if (material->beta && !irkprec__integrate(material, material->beta, 0, triangle, shape, f))
        return IRKPREC_BAD_BETA;
    if (material->capacity &&
        !irkprec__integrate(material, material->capacity, 1, triangle, shape, m))
        return IRKPREC_BAD_CAPACITY;
    irkprec_real mass = 0, stiffness = 0;
    IRKPREC__UNROLL for (size_t a = 0; a < 3; a++) {
        if (material->lumped) m->edge[a] = f->edge[a] = 0;
        f->edge[a] += along_x * shape->along_x[a] + along_y * shape->along_y[a];
        mass += m->sum[a];
        stiffness += f->sum[a] - 2 * f->edge[a];
    }
    irkprec__extend(extent, IRKPREC__M, mass);
    irkprec__extend(extent, IRKPREC__F, stiffness);
    return IRKPREC_OK;
}

/* load[a] = the integral of g phi_a, exact for the linear g with corner values g[3]. A NULL depth
   is 1. */
IRKPREC__INLINE void irkprec__triangle_load(irkprec_real area, const irkprec_real *depth,
                                            const irkprec_real g[3], irkprec_real load[3]) {
    const irkprec_real sum = g[0] + g[1] + g[2];
    IRKPREC__UNROLL for (size_t a = 0; a < 3; a++) {
        load[a] = !depth ? area / 12 * (sum + g[a])
                         : area / 60 *
                               ((depth[0] + depth[1] + depth[2] + depth[a]) * (sum + g[a]) +
                                irkprec__blend(depth, g) + depth[a] * g[a]);
    }
}

/* The integrals of transfer phi_a phi_b on a boundary edge. */
typedef struct irkprec__edge {
    irkprec_real sum[2], link;
} irkprec__edge;

/* By two Gauss points. A NULL transfer is 1. Returns 0 if a sample breaks transfer's rule. */
static int irkprec__edge_of(const irkprec_field *transfer, void *user, int lumped,
                            const irkprec__simplex *edge, irkprec__edge *out) {
    const irkprec_real gauss = IRKPREC__REAL(0.21132486540518712);
    const irkprec_real length = IRKPREC__MATH(hypot)(edge->x[1], edge->y[1]);
    memset(out, 0, sizeof *out);
    for (size_t q = 0; q < 2; q++) {
        const irkprec_real phi[3] = {q ? gauss : 1 - gauss, q ? 1 - gauss : gauss, 0};
        const irkprec_real value = transfer ? irkprec__sample(transfer, user, edge, phi, 0) : 1;
        if (!irkprec__allowed(value, 0)) return 0;
        const irkprec_real weight = value * irkprec__blend(phi, edge->depth) * length / 2;
        out->sum[0] += weight * phi[0];
        out->sum[1] += weight * phi[1];
        if (!lumped) out->link += weight * phi[0] * phi[1];
    }
    return 1;
}

/* The edge matrix times the values at the two ends, at end a. */
static irkprec_real irkprec__edge_load(const irkprec__edge *edge, const irkprec_real value[2],
                                       size_t a) {
    return edge->sum[a] * value[a] + edge->link * (value[1 - a] - value[a]);
}

/* >>grid ===================================================================================== */

/* A stencil is stored row by row. A row has a plane of `width` entries for each direction and
   matrix, at 2 direction + matrix. West and south entries are the neighbours' east and north ones.
   Entries that point out of the grid are zero, so the top row also serves as the row below row 0.
   Only coarse grids have north-west planes. */
enum { IRKPREC__SUM, IRKPREC__EAST, IRKPREC__NORTH, IRKPREC__NORTHEAST, IRKPREC__NORTHWEST };
enum { IRKPREC__FINE_PLANES = 8, IRKPREC__COARSE_PLANES = 10 };
enum { IRKPREC__LEFT, IRKPREC__RIGHT, IRKPREC__BOTTOM, IRKPREC__TOP, IRKPREC__SIDES };

IRKPREC__INLINE size_t irkprec__plane(size_t direction, size_t which, size_t width) {
    return (2 * direction + which) * width;
}

typedef struct irkprec__level irkprec__level;

/* The operator of desc.grid. A line of its vectors is a row of nodes. */
typedef struct irkprec__grid {
    irkprec__operator op;
    irkprec_grid spec;
    irkprec_real *stencil;                /* [ny + 1][8][pitch] */
    irkprec__edge *robin[IRKPREC__SIDES]; /* [cells along the side], on Robin sides */
    irkprec__level *levels;               /* [level_count], finest first */
    size_t level_count;
    size_t sweeps[2]; /* on a stiff finest level, and otherwise */
    int full_coarsening;
    irkprec__layout pool;          /* the coarse levels' memory */
    size_t pool_bytes, pool_mark;  /* its size, and where the second level ends */
    int rough;                     /* F has the contrast that can defeat geometric coarsening */
    irkprec__hierarchy *algebraic; /* if not NULL, it takes over from the second level on */
} irkprec__grid;

static const irkprec_side *irkprec__side(const irkprec_grid *spec, size_t side) {
    if (side < IRKPREC__BOTTOM) return side == IRKPREC__LEFT ? &spec->left : &spec->right;
    return side == IRKPREC__BOTTOM ? &spec->bottom : &spec->top;
}

static int irkprec__is_held(const irkprec_grid *spec, size_t side) {
    return irkprec__side(spec, side)->kind == IRKPREC_DIRICHLET;
}

static size_t irkprec__side_cells(const irkprec_grid *spec, size_t side) {
    return (size_t)(side < IRKPREC__BOTTOM ? spec->ny : spec->nx);
}

/* at[2] = the column and row of the k-th node along a side. */
static void irkprec__side_node(const irkprec_grid *spec, size_t side, size_t k, size_t at[2]) {
    at[0] = side >= IRKPREC__BOTTOM ? k : side == IRKPREC__RIGHT ? (size_t)spec->nx : 0;
    at[1] = side < IRKPREC__BOTTOM ? k : side == IRKPREC__TOP ? (size_t)spec->ny : 0;
}

/* A bit for each Dirichlet side that node (i, j) of cols x rows nodes lies on. */
static unsigned irkprec__held_sides(const irkprec_grid *spec, size_t cols, size_t rows, size_t i,
                                    size_t j) {
    const int on[IRKPREC__SIDES] = {i == 0, i + 1 == cols, j == 0, j + 1 == rows};
    unsigned sides = 0;
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        if (on[side] && irkprec__is_held(spec, side)) sides |= 1U << side;
    return sides;
}

static irkprec_status irkprec__fail_side(irkprec_error *fault, irkprec_status status, size_t side) {
    static const char names[IRKPREC__SIDES][8] = {"left", "right", "bottom", "top"};
    fault->side = names[side];
    return status;
}

/* The size of a cell, found once for each pass over the grid. */
typedef struct irkprec__spacing {
    double exact[2];
    irkprec_real h[2];
    irkprec_real depth, depth_step; /* at column 0, and from one column to the next */
} irkprec__spacing;

static irkprec__spacing irkprec__spacing_of(const irkprec_grid *spec) {
    irkprec__spacing spacing;
    spacing.exact[0] = (spec->x1 - spec->x0) / spec->nx;
    spacing.exact[1] = (spec->y1 - spec->y0) / spec->ny;
    spacing.h[0] = IRKPREC__REAL(spacing.exact[0]);
    spacing.h[1] = IRKPREC__REAL(spacing.exact[1]);
    spacing.depth = irkprec__depth(spec->axisymmetric, IRKPREC__REAL(spec->x0));
    spacing.depth_step = spec->axisymmetric ? irkprec__depth(1, spacing.h[0]) : 0;
    return spacing;
}

IRKPREC__INLINE irkprec_real irkprec__depth_at(const irkprec__spacing *spacing, size_t i) {
    return spacing->depth + spacing->depth_step * IRKPREC__REAL((int32_t)i);
}

/* Node (i, j). The last column and row lie exactly on x1 and y1. */
static irkprec_point irkprec__node_point(const irkprec_grid *spec, const irkprec__spacing *spacing,
                                         size_t i, size_t j, double t) {
    const irkprec_point at = {
        i == (size_t)spec->nx ? spec->x1 : spec->x0 + spacing->exact[0] * (int32_t)i,
        j == (size_t)spec->ny ? spec->y1 : spec->y0 + spacing->exact[1] * (int32_t)j, t};
    return at;
}

/* Finds the cell that holds (x, y), and the P1 weights of its corners [row][column]. */
static int irkprec__locate(const irkprec_grid *spec, double x, double y, size_t cell[2],
                           irkprec_real weight[2][2]) {
    const double slack = 1e-12, cells[2] = {(double)spec->nx, (double)spec->ny};
    const double share[2] = {(x - spec->x0) / (spec->x1 - spec->x0),
                             (y - spec->y0) / (spec->y1 - spec->y0)};
    irkprec_real in[2];
    for (size_t axis = 0; axis < 2; axis++) {
        if (!irkprec__nonnegative(share[axis] + slack) || share[axis] > 1 + slack) return 0;
        const double along = share[axis] * cells[axis];
        const int32_t whole = (int32_t)(along < cells[axis] - 1 ? along : cells[axis] - 1);
        cell[axis] = (size_t)whole;
        in[axis] = IRKPREC__REAL(along - whole);
    }
    weight[0][0] = 1 - irkprec__max(in[0], in[1]);
    weight[1][1] = irkprec__min(in[0], in[1]);
    weight[0][1] = in[0] - weight[1][1];
    weight[1][0] = in[1] - weight[1][1];
    return 1;
}

static irkprec_status irkprec__check_point_source(const irkprec_grid *spec,
                                                  const irkprec_point_source *source,
                                                  size_t cell[2], irkprec_real weight[2][2]) {
    if (!irkprec__locate(spec, source->x, source->y, cell, weight) || source->power.cells ||
        source->power.nodes)
        return IRKPREC_BAD_POINT_SOURCE;
    return irkprec__check_field(&source->power, -1, IRKPREC_BAD_POINT_SOURCE);
}

/* Checks what irkprec_update_loads takes from spec, for use in the box of `grid`. */
static irkprec_status irkprec__check_grid_loads(const irkprec_grid *spec, const irkprec_grid *grid,
                                                irkprec_error *fault) {
    IRKPREC__TRY(irkprec__check_field(&spec->source, -1, IRKPREC_BAD_SOURCE));
    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        const irkprec_status status = irkprec__check_side(irkprec__side(spec, side));
        if (status != IRKPREC_OK) return irkprec__fail_side(fault, status, side);
    }
    if (spec->point_source_count < 0 || (spec->point_source_count > 0 && !spec->point_sources))
        return IRKPREC_BAD_POINT_SOURCE;
    if (!IRKPREC__HAS_OPTIONS) return spec->point_source_count > 0 ? IRKPREC_LEFT_OUT : IRKPREC_OK;
    for (int p = 0; p < spec->point_source_count; p++) {
        size_t cell[2];
        irkprec_real weight[2][2];
        const irkprec_status status =
            irkprec__check_point_source(grid, spec->point_sources + p, cell, weight);
        if (status != IRKPREC_OK) return irkprec__fail(fault, status, (size_t)p);
    }
    return IRKPREC_OK;
}

static int irkprec__is_span(double from, double to) {
    return irkprec__finite_double(from) && irkprec__finite_double(to) &&
           irkprec__finite_double(to - from) && from < to;
}

static irkprec_status irkprec__check_grid(const irkprec_grid *spec, irkprec_error *fault) {
    const irkprec__material material = IRKPREC__MATERIAL_OF(spec, NULL);
    if (spec->nx < 1 || spec->ny < 1) return IRKPREC_BAD_CELLS;
    if (irkprec__times((size_t)spec->nx + 1, (size_t)spec->ny + 1) > (size_t)IRKPREC__MAX_NODES)
        return IRKPREC_TOO_LARGE;
    if (!irkprec__is_span(spec->x0, spec->x1) || !irkprec__is_span(spec->y0, spec->y1))
        return IRKPREC_BAD_BOX;
    if (spec->axisymmetric && spec->x0 < 0) return IRKPREC_BAD_RADIUS;
    IRKPREC__TRY(irkprec__check_material(&material));
    return irkprec__check_grid_loads(spec, spec, fault);
}

/* A pass that assembles a grid. Without a stencil it only checks the coefficients. */
typedef struct irkprec__assembly {
    const irkprec_grid *spec;
    irkprec__material material;
    irkprec__spacing spacing;
    irkprec_real *stencil; /* zero on entry */
    irkprec__extent extent;
    irkprec_error *fault;
} irkprec__assembly;

static irkprec_real *irkprec__stencil_at(const irkprec__assembly *assembly, size_t i, size_t j) {
    return assembly->stencil + j * IRKPREC__FINE_PLANES * IRKPREC__WIDTH(assembly->spec->nx) + i;
}

static void irkprec__place_origin(const irkprec__assembly *assembly, size_t i, size_t j,
                                  irkprec__simplex *simplex) {
    const irkprec_point at = irkprec__node_point(assembly->spec, &assembly->spacing, i, j, 0);
    simplex->origin[0] = at.x;
    simplex->origin[1] = at.y;
}

/* Adds a triangle to the stencil at its cell's lower left node. Its corners are that node, the
   upper right one, and then the lower right (half 0) or the upper left (half 1). */
IRKPREC__INLINE void irkprec__scatter(irkprec_real *at, size_t width, size_t half,
                                      const irkprec__element *element) {
    const size_t up = IRKPREC__FINE_PLANES * width, third = half ? up : 1;
    IRKPREC__UNROLL for (size_t which = 0; which < 2; which++) {
        const irkprec__element *e = element + which;
        irkprec_real *sum = at + irkprec__plane(IRKPREC__SUM, which, width);
        sum[0] += e->sum[0];
        sum[up + 1] += e->sum[1];
        sum[third] += e->sum[2];
        at[irkprec__plane(IRKPREC__NORTHEAST, which, width)] += e->edge[0];
        at[third + irkprec__plane(half ? IRKPREC__EAST : IRKPREC__NORTH, which, width)] +=
            e->edge[1];
        at[irkprec__plane(half ? IRKPREC__NORTH : IRKPREC__EAST, which, width)] += e->edge[2];
    }
}

/* The lower or the upper triangles of row j. */
static irkprec_status irkprec__assemble_row(irkprec__assembly *assembly, size_t j, size_t half) {
    const irkprec_grid *spec = assembly->spec;
    const size_t nx = (size_t)spec->nx, width = IRKPREC__WIDTH(nx);
    const irkprec_real *h = assembly->spacing.h;
    const int located = spec->alpha.fn || spec->alpha_y.fn || spec->beta.fn || spec->capacity.fn;
    irkprec__simplex triangle = {
        0, {0, 0, 0}, {0, 0}, {0, h[0], half ? 0 : h[0]}, {0, h[1], half ? h[1] : 0}, {1, 1, 1}};
    irkprec__shape shape;
    irkprec__element element[2];
    for (size_t i = 0; i < nx; i++) {
        triangle.cell = i + nx * j;
        triangle.node[0] = i + (nx + 1) * j;
        triangle.node[1] = triangle.node[0] + nx + 2;
        triangle.node[2] = triangle.node[0] + (half ? nx + 1 : 1);
        if (located) irkprec__place_origin(assembly, i, j, &triangle);
        if (i == 0 || spec->axisymmetric) {
            triangle.depth[0] = irkprec__depth_at(&assembly->spacing, i);
            triangle.depth[1] = irkprec__depth_at(&assembly->spacing, i + 1);
            triangle.depth[2] = triangle.depth[1 - half];
            irkprec__shape_of(&triangle, &shape);
        }
        const irkprec_status status =
            irkprec__element_of(&assembly->material, &triangle, &shape, element, &assembly->extent);
        if (status != IRKPREC_OK) return irkprec__fail(assembly->fault, status, triangle.cell);
        if (assembly->stencil)
            irkprec__scatter(irkprec__stencil_at(assembly, i, j), width, half, element);
    }
    return IRKPREC_OK;
}

/* The k-th edge of a side, without its origin. at[2] = its first node. */
static irkprec__simplex irkprec__side_edge(const irkprec_grid *spec,
                                           const irkprec__spacing *spacing, size_t side, size_t k,
                                           size_t at[2]) {
    const size_t along_x = side >= IRKPREC__BOTTOM;
    irkprec__simplex edge = {k, {k, k + 1, k}, {0, 0}, {0, 0, 0}, {0, 0, 0}, {0, 0, 0}};
    irkprec__side_node(spec, side, k, at);
    (along_x ? edge.x : edge.y)[1] = spacing->h[1 - along_x];
    edge.depth[0] = irkprec__depth_at(spacing, at[0]);
    edge.depth[1] = irkprec__depth_at(spacing, at[0] + along_x);
    return edge;
}

/* Adds a Robin side to F, and keeps its edges for the load if kept is not NULL. */
static irkprec_status irkprec__assemble_robin(irkprec__assembly *assembly, size_t side,
                                              irkprec__edge *kept) {
    const irkprec_grid *spec = assembly->spec;
    const size_t width = IRKPREC__WIDTH(spec->nx), along_x = side >= IRKPREC__BOTTOM;
    for (size_t k = 0; k < irkprec__side_cells(spec, side); k++) {
        size_t at[2];
        irkprec__edge edge;
        irkprec__simplex simplex = irkprec__side_edge(spec, &assembly->spacing, side, k, at);
        irkprec__place_origin(assembly, at[0], at[1], &simplex);
        if (!irkprec__edge_of(&irkprec__side(spec, side)->transfer, assembly->material.user,
                              spec->lumped, &simplex, &edge))
            return irkprec__fail(assembly->fault, IRKPREC_BAD_TRANSFER, k);
        irkprec_real *most = assembly->extent.most + IRKPREC__F;
        *most = irkprec__max(*most, edge.sum[0] + edge.sum[1]);
        if (!assembly->stencil) continue;
        irkprec_real *f = irkprec__stencil_at(assembly, at[0], at[1]) + IRKPREC__F * width;
        f[0] += edge.sum[0];
        f[along_x ? 1 : IRKPREC__FINE_PLANES * width] += edge.sum[1];
        f[irkprec__plane(along_x ? IRKPREC__EAST : IRKPREC__NORTH, 0, width)] += edge.link;
        if (kept) kept[k] = edge;
    }
    return IRKPREC_OK;
}

static size_t irkprec__stencil_length(const irkprec_grid *spec) {
    return irkprec__times(IRKPREC__WIDTH(spec->nx) * ((size_t)spec->ny + 1), IRKPREC__FINE_PLANES);
}

/* Assembles desc.grid into stencil and robin, which may both be NULL. */
static irkprec_status irkprec__assemble_grid(const irkprec_desc *desc, irkprec_real *stencil,
                                             irkprec__edge *const *robin, irkprec__extent *extent,
                                             irkprec_error *fault) {
    const irkprec_grid *spec = &desc->grid;
    irkprec__assembly assembly = {spec,
                                  IRKPREC__MATERIAL_OF(spec, desc->user),
                                  irkprec__spacing_of(spec),
                                  stencil,
                                  irkprec__no_extent(),
                                  fault};
    if (stencil) memset(stencil, 0, irkprec__stencil_length(spec) * sizeof *stencil);
    for (size_t j = 0; j < 2 * (size_t)spec->ny; j++)
        IRKPREC__TRY(irkprec__assemble_row(&assembly, j / 2, j % 2));
    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        if (irkprec__side(spec, side)->kind != IRKPREC_ROBIN) continue;
        const irkprec_status status =
            irkprec__assemble_robin(&assembly, side, robin ? robin[side] : NULL);
        if (status != IRKPREC_OK) return irkprec__fail_side(fault, status, side);
    }
    *extent = assembly.extent;
    return irkprec__check_extent(extent);
}

/* Several vectors go through a row together, so that each entry is loaded once. */
#define IRKPREC__TOGETHER ((size_t)(IRKPREC__LANES > 1 ? 3 : IRKPREC__FOR_SPEED ? 2 : 1))

/* One row of a stencil with the rows of vectors below, on and above it. */
typedef struct irkprec__real_row {
    const irkprec_real *here, *below, *south, *centre, *north;
    size_t width;
    size_t vectors, step; /* how many, and how far apart. Several need both outputs. */
    /* To fetch meanwhile: 8 n entries of the first, and n of each vector at the others. */
    const irkprec_real *ahead[3];
} irkprec__real_row;

/* The products at one node for each vector, with that vector's x_i. */
typedef struct irkprec__real_sums {
    irkprec__reals x[3], sum[3][2];
    size_t vectors;
} irkprec__real_sums;

/* sum[vector] += (M_ij, F_ij) (x_j - x_i) */
IRKPREC__INLINE void irkprec__add_difference(irkprec__real_sums *s, const irkprec__real_row *row,
                                             const irkprec_real *entry, const irkprec_real *x_j) {
    const irkprec__reals m = IRKPREC__REALS(entry), f = IRKPREC__REALS(entry + row->width);
    IRKPREC__UNROLL for (size_t v = 0; v < s->vectors; v++) {
        const irkprec__reals difference = IRKPREC__REALS(x_j + v * row->step) - s->x[v];
        s->sum[v][IRKPREC__M] += m * difference;
        s->sum[v][IRKPREC__F] += f * difference;
    }
}

/* mx = M x and fx = F x on n nodes of a row. mx, fx: [vectors][n]. */
IRKPREC__INLINE void irkprec__apply_as(const irkprec__real_row *given, size_t n, irkprec_real *mx,
                                       irkprec_real *fx, size_t vectors) {
    const irkprec__real_row row = *given;
    const size_t w = row.width, east = irkprec__plane(IRKPREC__EAST, 0, w);
    const size_t north = irkprec__plane(IRKPREC__NORTH, 0, w);
    const size_t northeast = irkprec__plane(IRKPREC__NORTHEAST, 0, w);
    for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES) {
        const irkprec_real *here = row.here + i, *below = row.below + i;
        irkprec__real_sums s;
        s.vectors = vectors;
        IRKPREC__UNROLL for (size_t v = 0; v < vectors; v++) {
            s.x[v] = IRKPREC__REALS(row.centre + v * row.step + i);
            s.sum[v][IRKPREC__M] = IRKPREC__REALS(here) * s.x[v];
            s.sum[v][IRKPREC__F] = IRKPREC__REALS(here + w) * s.x[v];
            IRKPREC__FETCH(row.ahead[1] + v * row.step + i);
            IRKPREC__FETCH(row.ahead[2] + v * row.step + i);
        }
        IRKPREC__UNROLL for (size_t line = 0; line < (IRKPREC__LANES + 1) / 2; line++) {
            IRKPREC__FETCH(row.ahead[0] + IRKPREC__FINE_PLANES * i + line * 64 / sizeof *here);
        }
        irkprec__add_difference(&s, &row, here + east, row.centre + i + 1);
        irkprec__add_difference(&s, &row, here + east - 1, row.centre + i - 1);
        irkprec__add_difference(&s, &row, here + north, row.north + i);
        irkprec__add_difference(&s, &row, below + north, row.south + i);
        irkprec__add_difference(&s, &row, here + northeast, row.north + i + 1);
        irkprec__add_difference(&s, &row, below + northeast - 1, row.south + i - 1);
        IRKPREC__UNROLL for (size_t v = 0; v < vectors; v++) {
            if (vectors > 1 || mx)
                IRKPREC__STORE(irkprec__reals, mx + v * n + i) = s.sum[v][IRKPREC__M];
            if (vectors > 1 || fx)
                IRKPREC__STORE(irkprec__reals, fx + v * n + i) = s.sum[v][IRKPREC__F];
        }
    }
}

IRKPREC__INLINE void irkprec__apply_row_body(const irkprec__real_row *row, size_t n,
                                             irkprec_real *mx, irkprec_real *fx) {
    if (IRKPREC__TOGETHER > 2 && row->vectors == 3)
        irkprec__apply_as(row, n, mx, fx, 3);
    else if (IRKPREC__TOGETHER > 1 && row->vectors == 2)
        irkprec__apply_as(row, n, mx, fx, 2);
    else
        irkprec__apply_as(row, n, mx, fx, 1);
}
IRKPREC__KERNEL(irkprec__apply_row,
                (const irkprec__real_row *row, size_t n, irkprec_real *mx, irkprec_real *fx),
                (row, n, mx, fx))

/* While a piece is worked on, its share of the next rows is fetched. */
static void irkprec__grid_apply(irkprec__operator *op, const irkprec__products *p) {
    const size_t w = op->pitch, j = p->first / w, i = p->first % w, size = IRKPREC__FINE_PLANES * w;
    const size_t up = j + 1 < op->lines, further = j + 2 < op->lines;
    const irkprec_real *stencil = ((const irkprec__grid *)(const void *)op)->stencil;
    irkprec__real_row row;
    row.here = stencil + j * size + i;
    row.below = stencil + ((j > 0 ? j : op->lines) - 1) * size + i;
    row.width = w;
    row.step = op->stride;
    for (size_t v = 0; v < p->vectors; v += row.vectors) {
        const size_t at = v * op->stride + p->first;
        row.vectors = irkprec__min_size(p->vectors - v, p->mx && p->fx ? IRKPREC__TOGETHER : 1);
        row.centre = p->x + at;
        row.south = row.centre - (j > 0 ? w : 0);
        row.north = row.centre + up * w;
        if (IRKPREC__LANES > 1) {
            row.ahead[0] = stencil + (j + up) * size + IRKPREC__FINE_PLANES * i;
            row.ahead[1] = row.north + further * w;
            row.ahead[2] = p->next + at + up * p->count;
        }
        irkprec__apply_row(op->team.avx2, &row, p->count, irkprec__output(p->mx, v * p->count),
                           irkprec__output(p->fx, v * p->count));
    }
}

static void irkprec__grid_weigh(const irkprec__operator *op, const irkprec_real *x,
                                irkprec_real sums[2]) {
    const irkprec_real *row = ((const irkprec__grid *)(const void *)op)->stencil;
    sums[IRKPREC__M] = sums[IRKPREC__F] = 0;
    for (size_t j = 0; j < op->lines; j++, row += IRKPREC__FINE_PLANES * op->pitch) {
        irkprec_real m = 0, f = 0;
        for (size_t i = 0; i < op->run; i++) {
            const irkprec_real value = x ? x[j * op->pitch + i] : 1;
            m += row[i] * value;
            f += row[op->pitch + i] * value;
        }
        sums[IRKPREC__M] += m;
        sums[IRKPREC__F] += f;
    }
}

/* factor times the load of a source that is constant on each cell. */
static irkprec_status irkprec__load_cells(irkprec__grid *grid, const irkprec__spacing *spacing,
                                          irkprec_real factor, irkprec_real *load) {
    const irkprec_field source = grid->spec.source;
    const size_t nx = (size_t)grid->spec.nx, ny = (size_t)grid->spec.ny;
    const irkprec_real share = factor * spacing->h[0] * spacing->h[1] / 24;
    const irkprec__spacing kept = *spacing;
    irkprec_real top;
    if (source.cells)
        IRKPREC__TRY(irkprec__check_vector(grid->op.team.avx2, source.cells, nx * ny, &top,
                                           IRKPREC_BAD_SOURCE, &grid->op.fault));
    for (size_t j = 0; j < ny; j++) {
        irkprec_real *lower = load + j * grid->op.pitch, *upper = lower + grid->op.pitch;
        irkprec_real to_lower = 0, to_upper = 0; /* from the cell on the left */
        for (size_t i = 0; i < nx; i++) {
            const irkprec_real g =
                share * (source.cells ? source.cells[j * nx + i] : source.constant);
            const irkprec_real even = 4 * g * irkprec__depth_at(&kept, i),
                               rise = g * kept.depth_step;
            lower[i] += to_lower + 2 * even + 3 * rise;
            upper[i] = to_upper + even + rise;
            to_lower = even + 3 * rise;
            to_upper = 2 * even + 5 * rise;
        }
        lower[nx] += to_lower;
        upper[nx] = to_upper;
    }
    return IRKPREC_OK;
}

/* A fn or nodes field at node (i, j), which has index `node` in the field's array. */
static irkprec_real irkprec__at_node(const irkprec__grid *grid, const irkprec__spacing *spacing,
                                     const irkprec_field *field, size_t node, const size_t at[2],
                                     double t) {
    if (field->nodes) return field->nodes[node];
    const irkprec_point point = irkprec__node_point(&grid->spec, spacing, at[0], at[1], t);
    return field->fn(grid->op.team.user, &point);
}

/* The load of a row of cells: it is added to the row of nodes below them, and starts the one above.
   g[2] = the source on those rows. `planar` is a constant that spares the work with the depth. */
IRKPREC__INLINE void irkprec__load_row(const irkprec__operator *op, irkprec__spacing spacing,
                                       irkprec_real area, const irkprec_real *const g[2],
                                       irkprec_real *load, int planar) {
    const irkprec_real *below = g[0], *above = g[1];
    irkprec_real *upper = load + op->pitch, to_lower = 0,
                 to_upper = 0; /* from the cell on the left */
    const size_t nx = op->run - 1;
    for (size_t i = 0; i < nx; i++) {
        const irkprec_real left = planar ? 1 : irkprec__depth_at(&spacing, i),
                           right = planar ? 1 : left + spacing.depth_step;
        const irkprec_real depth[2][3] = {{left, right, right}, {left, right, left}};
        const irkprec_real corners[2][3] = {{below[i], above[i + 1], below[i + 1]},
                                            {below[i], above[i + 1], above[i]}};
        irkprec_real part[2][3];
        irkprec__triangle_load(area, planar ? NULL : depth[0], corners[0], part[0]);
        irkprec__triangle_load(area, planar ? NULL : depth[1], corners[1], part[1]);
        load[i] += to_lower + part[0][0] + part[1][0];
        upper[i] = to_upper + part[1][2];
        to_lower = part[0][2];
        to_upper = part[0][1] + part[1][1];
    }
    load[nx] += to_lower;
    upper[nx] = to_upper;
}

/* factor times the load of a source that is interpolated between the nodes, sampled once at each.
 */
static irkprec_status irkprec__load_nodes(irkprec__grid *grid, const irkprec__spacing *spacing,
                                          double t, irkprec_real factor, irkprec_real *load) {
    irkprec__operator *op = &grid->op;
    const irkprec_field *source = &grid->spec.source;
    const irkprec_real area = factor * spacing->h[0] * spacing->h[1] / 2, *g[2] = {NULL, NULL};
    irkprec_real top;
    for (size_t j = 0; j < op->lines; j++) {
        irkprec_real *samples = (irkprec_real *)(void *)op->team.scratch + j % 2 * op->run;
        for (size_t at[2] = {0, j}; source->fn && at[0] < op->run; at[0]++)
            samples[at[0]] = irkprec__at_node(grid, spacing, source, 0, at, t);
        g[0] = g[1];
        g[1] = source->fn ? samples : source->nodes + j * op->run;
        if (irkprec__check_vector(op->team.avx2, g[1], op->run, &top, IRKPREC_BAD_SOURCE,
                                  &op->fault) != IRKPREC_OK)
            return irkprec__fail(&op->fault, IRKPREC_BAD_SOURCE,
                                 j * op->run + (size_t)op->fault.index);
        if (j > 0 && grid->spec.axisymmetric)
            irkprec__load_row(op, *spacing, area, g, load + (j - 1) * op->pitch, 0);
        else if (j > 0)
            irkprec__load_row(op, *spacing, area, g, load + (j - 1) * op->pitch, 1);
    }
    return IRKPREC_OK;
}

/* A side's value at its k-th node, for the side's cell `cell`. */
static irkprec_status irkprec__side_value(irkprec__grid *grid, const irkprec__spacing *spacing,
                                          size_t side, size_t k, size_t cell, double t,
                                          irkprec_real *value) {
    const irkprec_field *field = &irkprec__side(&grid->spec, side)->value;
    size_t at[2];
    irkprec__side_node(&grid->spec, side, k, at);
    *value = field->fn || field->nodes ? irkprec__at_node(grid, spacing, field, k, at, t)
             : field->cells            ? field->cells[cell]
                                       : field->constant;
    if (irkprec__finite(*value)) return IRKPREC_OK;
    grid->op.fault.index = (int32_t)(field->cells ? cell : k);
    return irkprec__fail_side(&grid->op.fault, IRKPREC_BAD_SIDE_VALUE, side);
}

/* Adds a Neumann or Robin side's load to load. *total = its sum. */
static irkprec_status irkprec__load_side(irkprec__grid *grid, const irkprec__spacing *spacing,
                                         size_t side, double t, irkprec_real *load,
                                         irkprec_real *total) {
    const irkprec_side *spec = irkprec__side(&grid->spec, side);
    const size_t pitch = grid->op.pitch, next = side >= IRKPREC__BOTTOM ? 1 : pitch;
    irkprec_real value[2] = {0, 0};
    *total = 0;
    if (spec->kind == IRKPREC_DIRICHLET || !irkprec__is_set(&spec->value)) return IRKPREC_OK;
    for (size_t k = 0; k < irkprec__side_cells(&grid->spec, side); k++) {
        size_t at[2];
        irkprec__edge edge;
        const irkprec__simplex simplex = irkprec__side_edge(&grid->spec, spacing, side, k, at);
        value[0] = value[1];
        for (size_t a = k > 0 && !spec->value.cells; a < 2; a++)
            IRKPREC__TRY(irkprec__side_value(grid, spacing, side, k + a, k, t, value + a));
        if (spec->kind == IRKPREC_ROBIN)
            edge = grid->robin[side][k];
        else
            irkprec__edge_of(NULL, NULL, 0, &simplex, &edge);
        for (size_t a = 0; a < 2; a++) {
            const irkprec_real part = irkprec__edge_load(&edge, value, a);
            load[at[1] * pitch + at[0] + a * next] += part;
            *total += part;
        }
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__load_point(irkprec__grid *grid, int p, double t,
                                          irkprec_real *load) {
    const irkprec_point_source *source = grid->spec.point_sources + p;
    const irkprec_point at = {source->x, source->y, t};
    size_t cell[2];
    irkprec_real weight[2][2];
    IRKPREC__TRY(irkprec__check_point_source(&grid->spec, source, cell, weight));
    const irkprec_real power =
        source->power.fn ? source->power.fn(grid->op.team.user, &at) : source->power.constant;
    if (!irkprec__finite(power)) return IRKPREC_BAD_POINT_SOURCE;
    for (size_t corner = 0; corner < 4; corner++)
        load[(cell[1] + corner / 2) * grid->op.pitch + cell[0] + corner % 2] +=
            power * weight[corner / 2][corner % 2];
    return IRKPREC_OK;
}

/* The load of the source and the point sources, into a zero vector. */
static irkprec_status irkprec__load_sources(irkprec__grid *grid, const irkprec__spacing *spacing,
                                            double t, irkprec_real *load) {
    const irkprec_field *source = &grid->spec.source;
    const irkprec_real factor =
        grid->spec.source_factor ? grid->spec.source_factor(grid->op.team.user, t) : 1;
    if (!irkprec__finite(factor)) return IRKPREC_BAD_SOURCE;
    if (source->fn || source->nodes)
        IRKPREC__TRY(irkprec__load_nodes(grid, spacing, t, factor, load));
    else if (irkprec__is_set(source))
        IRKPREC__TRY(irkprec__load_cells(grid, spacing, factor, load));
    for (int p = 0; IRKPREC__HAS_OPTIONS && p < grid->spec.point_source_count; p++) {
        const irkprec_status status = irkprec__load_point(grid, p, t, load);
        if (status != IRKPREC_OK) return irkprec__fail(&grid->op.fault, status, (size_t)p);
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__grid_load(irkprec__operator *op, double t, irkprec_real *load) {
    irkprec__grid *grid = (irkprec__grid *)(void *)op;
    const irkprec__spacing spacing = irkprec__spacing_of(&grid->spec);
    irkprec_real total;
    IRKPREC__TRY(irkprec__load_sources(grid, &spacing, t, load));
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        IRKPREC__TRY(irkprec__load_side(grid, &spacing, side, t, load, &total));
    return IRKPREC_OK;
}

/* A Dirichlet side's value at its k-th node. Per-cell values meet there in their mean. */
static irkprec_status irkprec__held_value(irkprec__grid *grid, const irkprec__spacing *spacing,
                                          size_t side, size_t k, double t, irkprec_real *value) {
    const size_t after = irkprec__min_size(k, irkprec__side_cells(&grid->spec, side) - 1);
    irkprec_real before;
    IRKPREC__TRY(irkprec__side_value(grid, spacing, side, k, after, t, value));
    if (k == 0 || !irkprec__side(&grid->spec, side)->value.cells) return IRKPREC_OK;
    IRKPREC__TRY(irkprec__side_value(grid, spacing, side, k, k - 1, t, &before));
    *value = *value / 2 + before / 2;
    return IRKPREC_OK;
}

static irkprec_status irkprec__grid_hold(irkprec__operator *op, double t, irkprec_real *values) {
    irkprec__grid *grid = (irkprec__grid *)(void *)op;
    const irkprec__spacing spacing = irkprec__spacing_of(&grid->spec);
    for (size_t h = 0; h < op->held_count; h++) {
        const size_t i = (size_t)op->held[h] % op->pitch, j = (size_t)op->held[h] / op->pitch;
        const unsigned sides = irkprec__held_sides(&grid->spec, op->run, op->lines, i, j);
        const irkprec_real share = sides & (sides - 1) ? IRKPREC__REAL(0.5) : 1;
        values[h] = 0;
        for (size_t side = 0; side < IRKPREC__SIDES; side++) {
            irkprec_real value;
            if (!(sides >> side & 1)) continue;
            IRKPREC__TRY(irkprec__held_value(grid, &spacing, side, side < IRKPREC__BOTTOM ? j : i,
                                             t, &value));
            values[h] += share * value;
        }
    }
    return IRKPREC_OK;
}

/* Takes the sources and side values of a grid whose loads have been checked. */
static void irkprec__take_grid_loads(irkprec__grid *grid, const irkprec_grid *spec) {
    irkprec__operator *op = &grid->op;
    grid->spec.source = spec->source;
    grid->spec.source_factor = spec->source_factor;
    grid->spec.point_sources = spec->point_sources;
    grid->spec.point_source_count = spec->point_source_count;
    grid->spec.left.value = spec->left.value;
    grid->spec.right.value = spec->right.value;
    grid->spec.bottom.value = spec->bottom.value;
    grid->spec.top.value = spec->top.value;
    op->load_varies = spec->source.fn || spec->source_factor || spec->point_source_count > 0;
    op->held_varies = 0;
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        if (irkprec__side(spec, side)->value.fn)
            *(irkprec__is_held(spec, side) ? &op->held_varies : &op->load_varies) = 1;
}

/* >>geometric ================================================================================ */

/* The V-cycle restricts r straight down, solves on 2 x 2 nodes, and smooths only on the way up. It
   converges as fast as with half of the sweeps before the correction, but it reads each level's
   stencil once and forms no residual that float could spoil.

   Transfer weights follow F (Dendy's black-box multigrid), and coarse stencils are Galerkin
   products of M and of F. Where one direction is much stronger, only it is coarsened. Lines that
   are still strongly coupled within themselves get an exact line solve. */

/* Weights in the smoother's fit, where a rough mode has 1: of a smooth mode, and of the bound for
   nodes that are unlike the mean. Rates change little within a factor of 2 of these. */
#define IRKPREC__SMOOTH_WEIGHT 1.25f
#define IRKPREC__GUARD_WEIGHT 0.25f

/* One direction is coarsened alone if it has this share of the coupling on average: 2.5 to 1. */
#define IRKPREC__SEMI_SHARE 0.714f

/* A line is solved if one of its nodes is coupled this much more along it than across. */
#define IRKPREC__LINE_RATIO 6.0f

struct irkprec__level {
    size_t count[2];      /* nodes in x and y */
    size_t width, planes; /* of the stencil */
    float *stencil;
    /* Node n of this level lies at node 2 n - offset of the finer one, on each halved axis. Both
       end nodes are always kept, so an odd count of cells leaves one cell unmerged: the last, or
       with offset 1 the first. Taking turns keeps it from becoming a sliver. */
    unsigned char halved[2], offset[2];
    /* [count[1]][fine rows: 1 or 3][1 or 3][span]: each node's weights at the fine rows from the
       one below it, less the two rows outside the grid. With x halved, the three planes are its
       weights at the fine node on it and at the next, and its right neighbour's at that next. */
    float *transfer;
    float *solution, *rhs;   /* [2][stride]; rhs is NULL if the level always works in place */
    unsigned char *solve[2]; /* flags for the lines along x and along y; NULL if never */
    int has_lines;
    float symbol[2][5]; /* the mean stencil of M and F over its diagonal, from IRKPREC__EAST on */
    float reach;        /* Gershgorin's bound for F over its diagonal */
    float ratio[2];     /* the range of F_ii / M_ii */
    float corners;      /* the largest share of F_ii in the north-east and south-west entries */
    float x_share;      /* the mean share of x in the coupling */
};

static size_t irkprec__level_stride(const irkprec__level *level) {
    return level->width * level->count[1] + IRKPREC__MARGIN;
}

static float *irkprec__stencil_row(const irkprec__level *level, size_t j) {
    return level->stencil + j * level->planes * level->width;
}

static const float *irkprec__stencil_below(const irkprec__level *level, size_t j) {
    return irkprec__stencil_row(level, (j > 0 ? j : level->count[1]) - 1);
}

/* The length of a transfer plane: the nodes of a row, in whole vectors. */
static size_t irkprec__transfer_span(const irkprec__level *coarse) {
    return IRKPREC__WIDTH(coarse->count[0] - 2);
}

/* Where the transfer planes of coarse row j start, for the fine row `rise` - 1 above its own. */
static size_t irkprec__transfer_start(const irkprec__level *coarse, size_t j, size_t rise) {
    const size_t row = coarse->halved[1] ? 3 * j + rise - 1 : j;
    return row * (coarse->halved[0] ? 3 : 1) * irkprec__transfer_span(coarse);
}

static float *irkprec__transfer_row(const irkprec__level *coarse, size_t j, size_t rise) {
    return coarse->transfer + irkprec__transfer_start(coarse, j, rise);
}

/* c[3][3] = the entries of node (i, j) towards its neighbours, with its row sum in the middle. */
IRKPREC__INLINE void irkprec__couplings(const irkprec__level *level, size_t i, size_t j,
                                        size_t which, float c[3][3]) {
    const size_t w = level->width;
    const float *here = irkprec__stencil_row(level, j) + which * w + i;
    const float *below = irkprec__stencil_below(level, j) + which * w + i;
    const int corners = level->planes == IRKPREC__COARSE_PLANES;
    c[0][0] = below[irkprec__plane(IRKPREC__NORTHEAST, 0, w) - 1];
    c[0][1] = below[irkprec__plane(IRKPREC__NORTH, 0, w)];
    c[0][2] = corners ? below[irkprec__plane(IRKPREC__NORTHWEST, 0, w) + 1] : 0;
    c[1][0] = here[irkprec__plane(IRKPREC__EAST, 0, w) - 1];
    c[1][1] = here[0];
    c[1][2] = here[irkprec__plane(IRKPREC__EAST, 0, w)];
    c[2][0] = corners ? here[irkprec__plane(IRKPREC__NORTHWEST, 0, w)] : 0;
    c[2][1] = here[irkprec__plane(IRKPREC__NORTH, 0, w)];
    c[2][2] = here[irkprec__plane(IRKPREC__NORTHEAST, 0, w)];
}

/* How strongly a node is tied to the column (axis 0) or the row (axis 1) at side 0 or 2. */
IRKPREC__INLINE float irkprec__tie(float c[3][3], size_t axis, size_t side) {
    const float sum =
        axis ? c[side][0] + c[side][1] + c[side][2] : c[0][side] + c[1][side] + c[2][side];
    return irkprec__max_float(-sum, 0);
}

/* Adds a node's stencil over its diagonal to symbol[5], and returns the diagonal. */
IRKPREC__INLINE float irkprec__add_symbol(float c[3][3], float *symbol) {
    const float east = c[1][0] + c[1][2], north = c[0][1] + c[2][1];
    const float northeast = c[0][0] + c[2][2], northwest = c[0][2] + c[2][0];
    const float diagonal =
        irkprec__max_float(c[1][1] - (east + north + northeast + northwest), FLT_MIN);
    const float inverse = 1 / diagonal;
    symbol[IRKPREC__EAST] += east * inverse;
    symbol[IRKPREC__NORTH] += north * inverse;
    symbol[IRKPREC__NORTHEAST] += northeast * inverse;
    symbol[IRKPREC__NORTHWEST] += northwest * inverse;
    return diagonal;
}

/* Adds row j to what irkprec__survey gathers. */
static void irkprec__survey_row(irkprec__level *level, size_t j) {
    const size_t cols = level->count[0], rows = level->count[1];
    float symbol[2][5] = {{0}, {0}}, x_share = 0, m[3][3], f[3][3];
    float reach = level->reach, least = level->ratio[0], most = level->ratio[1],
          corners = level->corners;
    for (size_t i = 0; i < cols; i++) {
        irkprec__couplings(level, i, j, IRKPREC__M, m);
        irkprec__couplings(level, i, j, IRKPREC__F, f);
        const float mass = irkprec__add_symbol(m, symbol[IRKPREC__M]);
        const float diagonal = irkprec__add_symbol(f, symbol[IRKPREC__F]);
        const float x = irkprec__max_float(irkprec__tie(f, 0, 0), irkprec__tie(f, 0, 2));
        const float y = irkprec__max_float(irkprec__tie(f, 1, 0), irkprec__tie(f, 1, 2));
        const float slight = diagonal / 128; /* ties below this are neither strong nor weak */
        const float ratio = diagonal / mass;
        if (IRKPREC__HAS_OPTIONS) x_share += (x + slight) / (x + y + 2 * slight);
        least = ratio < least ? ratio : least;
        corners = irkprec__max_float(corners, (f[0][0] + f[2][2]) / diagonal);
        if (level->solve[0]) {
            level->solve[0][j] |= x > IRKPREC__LINE_RATIO * (y + slight);
            level->solve[1][i] |= y > IRKPREC__LINE_RATIO * (x + slight);
        }
        if ((cols > 2 && (i == 0 || i + 1 == cols)) || (rows > 2 && (j == 0 || j + 1 == rows)))
            continue; /* Robin terms and corners would widen the ranges for nothing */
        const float sizes = fabsf(f[0][0]) + fabsf(f[0][1]) + fabsf(f[0][2]) + fabsf(f[1][0]) +
                            fabsf(f[1][2]) + fabsf(f[2][0]) + fabsf(f[2][1]) + fabsf(f[2][2]);
        reach = irkprec__max_float(reach, 1 + sizes / diagonal);
        most = irkprec__max_float(most, ratio);
    }
    const float each = 1 / ((float)cols * (float)rows);
    for (size_t k = 0; k < 10; k++) level->symbol[k / 5][k % 5] += each * symbol[k / 5][k % 5];
    level->x_share += each * x_share;
    level->reach = reach;
    level->corners = corners;
    level->ratio[0] = least;
    level->ratio[1] = most;
}

/* Gathers what the smoother's fit, the line solves and the choice of coarsening need. */
static void irkprec__survey(irkprec__level *level) {
    memset(level->symbol, 0, sizeof level->symbol);
    level->x_share = level->corners = level->reach = level->ratio[1] = 0;
    level->ratio[0] = FLT_MAX;
    for (size_t axis = 0; level->solve[0] && axis < 2; axis++)
        memset(level->solve[axis], 0, level->count[1 - axis]);
    for (size_t j = 0; j < level->count[1]; j++) irkprec__survey_row(level, j);
}

/* Lines along an axis need solving only if the other axis is coarsened. */
static void irkprec__choose_lines(irkprec__level *level, const irkprec__level *coarse) {
    level->has_lines = 0;
    for (size_t axis = 0; level->solve[0] && axis < 2; axis++) {
        for (size_t line = 0; line < level->count[1 - axis]; line++) {
            level->solve[axis][line] &= coarse->halved[1 - axis];
            level->has_lines |= level->solve[axis][line];
        }
    }
}

/* The fine nodes of one coarse cell, with the weight of each of the cell's corners at each. */
typedef struct irkprec__patch {
    size_t cell[2], first[2], last[2]; /* last counts from first: it is 1 or 2 */
    float weight[3][3][4];             /* [row][column][corner x + 2 corner y] */
} irkprec__patch;

static void irkprec__span_patch(const irkprec__level *fine, const irkprec__level *coarse,
                                size_t axis, irkprec__patch *patch) {
    const size_t cell = patch->cell[axis], step = coarse->halved[axis] ? 2 : 1;
    const size_t end = step * (cell + 1) - coarse->offset[axis];
    patch->first[axis] = cell > 0 ? end - step : 0;
    patch->last[axis] = irkprec__min_size(end, fine->count[axis] - 1) - patch->first[axis];
}

/* A node between two corners leans to the side it is tied to. The middle node takes the mean of
   its neighbours by their couplings. The weights at a node add up to 1. */
static void irkprec__weigh_patch(const irkprec__level *fine, irkprec__patch *patch) {
    const size_t *first = patch->first, *last = patch->last;
    const float tiny = 1e-30f; /* gives equal weights where there is no tie at all */
    float c[3][3], middle[4] = {0, 0, 0, 0}, total = 0;
    memset(patch->weight, 0, sizeof patch->weight);
    for (size_t k = 0; k < 4; k++) patch->weight[k / 2 * last[1]][k % 2 * last[0]][k] = 1;
    IRKPREC__UNROLL for (size_t k = 0; k < 4; k++) {
        const size_t axis = k / 2, end = k % 2, corner = axis ? end : 2 * end;
        const size_t x = axis ? end * last[0] : 1, y = axis ? 1 : end * last[1];
        if (last[axis] < 2) continue;
        irkprec__couplings(fine, first[0] + x, first[1] + y, IRKPREC__F, c);
        const float before = irkprec__tie(c, axis, 0) + tiny,
                    after = irkprec__tie(c, axis, 2) + tiny;
        patch->weight[y][x][corner] = before / (before + after);
        patch->weight[y][x][corner + 1 + axis] = after / (before + after);
    }
    if (last[0] < 2 || last[1] < 2) return;
    irkprec__couplings(fine, first[0] + 1, first[1] + 1, IRKPREC__F, c);
    IRKPREC__UNROLL for (size_t y = 0; y < 3; y++) {
        IRKPREC__UNROLL for (size_t x = 0; x < 3; x++) {
            const float tie = x == 1 && y == 1 ? 0 : irkprec__max_float(-c[y][x], 0) + tiny;
            for (size_t k = 0; k < 4; k++) middle[k] += tie * patch->weight[y][x][k];
            total += tie;
        }
    }
    for (size_t k = 0; k < 4; k++) patch->weight[1][1][k] = middle[k] / total;
}

/* Stores the weights of a patch's node (x, y) in the transfer planes. */
IRKPREC__INLINE void irkprec__store_weights(const irkprec__level *coarse,
                                            const irkprec__patch *patch, size_t x, size_t y) {
    size_t past[2] = {x, y}; /* fine steps beyond the place of the cell's first corner */
    for (size_t axis = 0; axis < 2; axis++) {
        if (!coarse->halved[axis]) past[axis] *= 2;
        if (patch->cell[axis] == 0) past[axis] += coarse->offset[axis];
    }
    IRKPREC__UNROLL for (size_t up = 0; up < 2; up++) {
        if (past[1] == 2 - 2 * up) continue;
        float *row = irkprec__transfer_row(coarse, patch->cell[1] + up, 1 + past[1] - 2 * up) +
                     patch->cell[0];
        const float *weight = patch->weight[y][x] + 2 * up;
        if (past[0] == 1) {
            row[irkprec__transfer_span(coarse)] = weight[0];
            row[2 * irkprec__transfer_span(coarse)] = weight[1];
        } else {
            row[past[0] / 2] = weight[past[0] / 2];
        }
    }
}

/* The Galerkin products on one coarse cell. pair[matrix][shift][corner] couples a corner to the
   one `shift` + 1 further, modulo 4. */
typedef struct irkprec__galerkin {
    float sum[2][4], pair[2][2][4];
} irkprec__galerkin;

/* Adds sign entry v v^T for the entries of both matrices at `entry`. */
IRKPREC__INLINE void irkprec__add_product(irkprec__galerkin *product, const float *entry,
                                          size_t width, float sign, const float v[4]) {
    IRKPREC__UNROLL for (size_t k = 0; k < 4; k++) {
        IRKPREC__UNROLL for (size_t shift = 0; shift < 2; shift++) {
            if (shift == 1 && k >= 2) continue;
            const float both = sign * v[k] * v[(k + shift + 1) % 4];
            product->pair[IRKPREC__M][shift][k] += entry[0] * both;
            product->pair[IRKPREC__F][shift][k] += entry[width] * both;
        }
    }
}

/* A fine edge with entry a adds -a d d^T, where d is the difference of the weights at its ends. */
IRKPREC__INLINE void irkprec__add_link(irkprec__galerkin *product, const float *node,
                                       size_t direction, size_t width, const float from[4],
                                       const float to[4]) {
    const float d[4] = {to[0] - from[0], to[1] - from[1], to[2] - from[2], to[3] - from[3]};
    irkprec__add_product(product, node + irkprec__plane(direction, 0, width), width, -1, d);
}

/* Sums P^T M P and P^T F P over a patch, in differences so that no large entries cancel. Its last
   row and column belong to the next patch, if there is one. */
static void irkprec__multiply_patch(const irkprec__level *fine, const irkprec__level *coarse,
                                    const irkprec__patch *patch, irkprec__galerkin *out) {
    const size_t w = fine->width, *last = patch->last;
    const size_t cols = last[0] + (patch->cell[0] + 2 == coarse->count[0]);
    const size_t rows = last[1] + (patch->cell[1] + 2 == coarse->count[1]);
    irkprec__galerkin product = {{{0}}, {{{0}}}};
    for (size_t y = 0; y < rows; y++) {
        for (size_t x = 0; x < cols; x++) {
            const float *node =
                irkprec__stencil_row(fine, patch->first[1] + y) + patch->first[0] + x;
            const float *here = patch->weight[y][x];
            irkprec__store_weights(coarse, patch, x, y);
            irkprec__add_product(&product, node, w, 1, here);
            IRKPREC__UNROLL for (size_t k = 0; k < 4; k++) {
                product.sum[IRKPREC__M][k] += node[0] * here[k];
                product.sum[IRKPREC__F][k] += node[w] * here[k];
            }
            if (x < last[0])
                irkprec__add_link(&product, node, IRKPREC__EAST, w, here, patch->weight[y][x + 1]);
            if (y < last[1])
                irkprec__add_link(&product, node, IRKPREC__NORTH, w, here, patch->weight[y + 1][x]);
            if (x == last[0] || y == last[1]) continue;
            irkprec__add_link(&product, node, IRKPREC__NORTHEAST, w, here,
                              patch->weight[y + 1][x + 1]);
            if (fine->planes == IRKPREC__COARSE_PLANES)
                irkprec__add_link(&product, node + 1, IRKPREC__NORTHWEST, w,
                                  patch->weight[y][x + 1], patch->weight[y + 1][x]);
        }
    }
    *out = product;
}

static void irkprec__scatter_patch(const irkprec__level *coarse, const size_t cell[2],
                                   const irkprec__galerkin *product) {
    const size_t w = coarse->width, up = coarse->planes * w;
    for (size_t which = 0; which < 2; which++) {
        float *at = irkprec__stencil_row(coarse, cell[1]) + cell[0] + which * w;
        const float *next = product->pair[which][0], *across = product->pair[which][1];
        for (size_t k = 0; k < 4; k++) at[k / 2 * up + k % 2] += product->sum[which][k];
        at[irkprec__plane(IRKPREC__EAST, 0, w)] += next[0];
        at[irkprec__plane(IRKPREC__NORTHWEST, 0, w) + 1] += next[1];
        at[irkprec__plane(IRKPREC__EAST, 0, w) + up] += next[2];
        at[irkprec__plane(IRKPREC__NORTHEAST, 0, w)] += next[3];
        at[irkprec__plane(IRKPREC__NORTH, 0, w)] += across[0];
        at[irkprec__plane(IRKPREC__NORTH, 0, w) + 1] += across[1];
    }
}

static size_t irkprec__transfer_length(const irkprec__level *level) {
    return irkprec__transfer_start(level, level->count[1] - level->halved[1], 2); /* past the end */
}

static size_t irkprec__level_length(const irkprec__level *level) {
    return irkprec__plus(irkprec__times(level->planes, level->width * level->count[1]),
                         IRKPREC__PAD);
}

/* Fills a coarse level's transfer and stencil from the finer level. */
IRKPREC__APART void irkprec__coarsen(const irkprec__level *fine, const irkprec__level *coarse) {
    irkprec__patch patch;
    irkprec__galerkin product;
    memset(coarse->stencil, 0, irkprec__level_length(coarse) * sizeof(float));
    memset(coarse->transfer, 0, irkprec__transfer_length(coarse) * sizeof(float));
    for (patch.cell[1] = 0; patch.cell[1] + 1 < coarse->count[1]; patch.cell[1]++) {
        irkprec__span_patch(fine, coarse, 1, &patch);
        for (patch.cell[0] = 0; patch.cell[0] + 1 < coarse->count[0]; patch.cell[0]++) {
            irkprec__span_patch(fine, coarse, 0, &patch);
            irkprec__weigh_patch(fine, &patch);
            irkprec__multiply_patch(fine, coarse, &patch, &product);
            irkprec__scatter_patch(coarse, patch.cell, &product);
        }
    }
}

static void irkprec__place_line_flags(irkprec__level *level, irkprec__layout *layout) {
    level->solve[0] = IRKPREC__TAKE(layout, unsigned char, level->count[0] + level->count[1]);
    if (layout->base) level->solve[1] = level->solve[0] + level->count[1];
}

static float *irkprec__place_level_vector(const irkprec__level *level, irkprec__layout *layout) {
    const size_t length = 2 * irkprec__level_stride(level);
    float *vector = (float *)irkprec__take_guarded(layout, length, sizeof(float));
    if (vector) memset(vector, 0, length * sizeof(float));
    return vector;
}

/* Places a coarse level whose counts and halved axes are set. Even full coarsening solves lines
   where an axis is down to one cell, since that level's cells are stretched by the cycle itself. */
static void irkprec__place_level(const irkprec__grid *grid, irkprec__level *level,
                                 irkprec__layout *layout) {
    const int lines = !grid->full_coarsening || (level->count[0] == 2) != (level->count[1] == 2);
    level->width = IRKPREC__WIDTH(level->count[0] - 1);
    level->planes = IRKPREC__COARSE_PLANES;

    level->stencil = IRKPREC__TAKE(layout, float, irkprec__level_length(level));
    level->transfer = IRKPREC__TAKE(layout, float, irkprec__transfer_length(level));
    level->solution = irkprec__place_level_vector(level, layout);
    if (lines || grid->op.team.threads > 1) level->rhs = irkprec__place_level_vector(level, layout);
    if (lines) irkprec__place_line_flags(level, layout);
}

/* How often n cells can be halved. */
static size_t irkprec__halvings(int cells) {
    size_t count = 0;
    while ((cells - 1) >> count) count++;
    return count;
}

/* The bytes of the level with x halved a times and y halved b times, last on the given axes. */
static size_t irkprec__level_bytes(const irkprec__grid *grid, size_t a, size_t b, int x, int y) {
    irkprec__layout dry = {NULL, 0};
    irkprec__level level;
    memset(&level, 0, sizeof level);
    level.count[0] = (((size_t)grid->spec.nx - 1) >> a) + 2;
    level.count[1] = (((size_t)grid->spec.ny - 1) >> b) + 2;
    level.halved[0] = x != 0;
    level.halved[1] = y != 0;
    irkprec__place_level(grid, &level, &dry);
    return dry.used;
}

/* The most bytes that the coarse levels can take, over every order of halving that is allowed. */
IRKPREC__APART size_t irkprec__pool_bytes(const irkprec__grid *grid) {
    const size_t last_a = irkprec__halvings(grid->spec.nx),
                 last_b = irkprec__halvings(grid->spec.ny);
    size_t most[32] = {0}; /* from the level (a, b) on down, for each b */
    for (size_t a = last_a + 1; a-- > 0;) {
        size_t diagonal = 0; /* from the level (a + 1, b + 1) on down */
        for (size_t b = last_b + 1; b-- > 0;) {
            const size_t rest[3] = {most[b], most[b + 1], diagonal};
            diagonal = most[b];
            most[b] = 0;
            for (size_t way = 0; way < 3; way++) {
                const int x = way != 1, y = way != 0;
                if ((x && a == last_a) || (y && b == last_b)) continue;
                if (grid->full_coarsening && way < 2 && a < last_a && b < last_b) continue;
                const size_t own = irkprec__level_bytes(grid, a + (size_t)x, b + (size_t)y, x, y);
                most[b] = irkprec__max_size(most[b], irkprec__plus(own, rest[way]));
            }
        }
    }
    return most[0];
}

/* Chooses and places the level below a surveyed one. turn[2] = the next offsets. */
static void irkprec__add_level(irkprec__grid *grid, unsigned char turn[2]) {
    const irkprec__level *fine = grid->levels + grid->level_count - 1;
    irkprec__level *coarse = grid->levels + grid->level_count++;
    memset(coarse, 0, sizeof *coarse);
    for (size_t axis = 0; axis < 2; axis++) {
        const size_t cells = fine->count[axis] - 1;
        const float other_share = axis ? fine->x_share : 1 - fine->x_share;
        const int weak = IRKPREC__HAS_OPTIONS && !grid->full_coarsening &&
                         fine->count[1 - axis] > 2 && other_share > IRKPREC__SEMI_SHARE;
        coarse->halved[axis] = cells > 1 && !weak;
        coarse->count[axis] = coarse->halved[axis] ? (cells + 1) / 2 + 1 : cells + 1;
        if (coarse->halved[axis] && cells % 2) {
            coarse->offset[axis] = turn[axis];
            turn[axis] = !turn[axis];
        }
    }
    irkprec__place_level(grid, coarse, &grid->pool);
    if (grid->level_count == 2) grid->pool_mark = grid->pool.used;
}

static int irkprec__is_algebraic(const irkprec__grid *grid) {
    return IRKPREC__HAS_MATRICES && grid->algebraic;
}

/* Copies the second level into the finest tier. Held nodes and padding become empty rows. */
static void irkprec__unfold_level(const irkprec__grid *grid, irkprec__tier *tier) {
    const irkprec__level *level = grid->levels + 1;
    const size_t cols = level->count[0], rows = level->count[1];
    int32_t e = tier->start[0] = 0;
    memset(tier->sum, 0, tier->rows * sizeof *tier->sum);
    for (size_t node = 0; node < tier->rows; tier->start[++node] = e) {
        const size_t i = node % level->width, j = node / level->width;
        float c[2][3][3];
        if (i >= cols || irkprec__held_sides(&grid->spec, cols, rows, i, j)) continue;
        for (size_t which = 0; which < 2; which++) irkprec__couplings(level, i, j, which, c[which]);
        for (size_t k = 0; k < 9; k++) {
            const size_t x = i + k % 3, y = j + k / 3; /* the neighbour's place, plus 1 */
            if (x == 0 || y == 0 || x > cols || y > rows) continue;
            const int held = irkprec__held_sides(&grid->spec, cols, rows, x - 1, y - 1) != 0;
            for (size_t which = 0; which < 2; which++) {
                const float entry = c[which][k / 3][k % 3];
                if (k == 4 || held)
                    tier->sum[node][which] += held ? -entry : entry;
                else
                    tier->entry[e][which] = entry;
            }
            if (k != 4 && !held) tier->column[e++] = (int32_t)((y - 1) * level->width + x - 1);
        }
    }
}

/* Places an algebraic hierarchy on `rows` nodes, and the shifts' coarsest inverses for it. */
static irkprec__hierarchy *irkprec__place_takeover(const irkprec__operator *op, size_t rows,
                                                   size_t links, irkprec__layout *layout) {
    irkprec__hierarchy unplaced, *hierarchy = IRKPREC__TAKE(layout, irkprec__hierarchy, 1);
    irkprec__tier tier;
    for (size_t i = 0; i < op->shift_count; i++) {
        irkprec__complex *inverse = IRKPREC__TAKE(
            layout, irkprec__complex, (size_t)IRKPREC__DIRECT_ROWS * IRKPREC__DIRECT_ROWS);
        if (inverse) op->shifts[i].coarsest = inverse;
    }
    irkprec__place_hierarchy(hierarchy ? hierarchy : &unplaced, rows,
                             irkprec__min_size(op->level_capacity - 1, IRKPREC__MAX_TIERS),
                             IRKPREC__SWEEPS, layout);
    irkprec__place_tier_links(hierarchy ? hierarchy->tiers : &tier, links, layout);
    return hierarchy;
}

/* The pool that a takeover needs, after `used` bytes. The tiers below the finest get what cells of
   random contrast take, which is twice the usual. */
IRKPREC__APART size_t irkprec__takeover_bytes(const irkprec__operator *op, size_t rows,
                                              size_t used) {
    irkprec__layout dry = {NULL, used};
    irkprec__place_takeover(op, rows, irkprec__times(8, rows), &dry);
    return irkprec__plus(dry.used + 128 * (IRKPREC__ALIGN + IRKPREC__GAP),
                         irkprec__times(rows, IRKPREC__TIER_BYTES));
}

/* Where conductors run diagonally or at random, separate ones come to share a coarse node, and no
   transfer weights can part them. The second level still keeps per-cell materials apart, so an
   algebraic hierarchy takes over from there, if it fits. */
static void irkprec__take_over(irkprec__grid *grid) {
    const size_t *count = grid->levels[1].count, rows = grid->levels[1].width * count[1];
    if (irkprec__takeover_bytes(&grid->op, rows, grid->pool_mark) > grid->pool_bytes) return;
    grid->pool.used = grid->pool_mark;
    grid->level_count = 2;
    grid->algebraic = irkprec__place_takeover(
        &grid->op, rows, (3 * count[0] - 2) * (3 * count[1] - 2) - count[0] * count[1],
        &grid->pool);
    irkprec__unfold_level(grid, grid->algebraic->tiers);
    irkprec__survey_tier(grid->algebraic->tiers);
    irkprec__grow_hierarchy(grid->algebraic, &grid->pool, grid->pool_bytes);
    irkprec__forget_fits(&grid->op);
}

/* The finest level is M and F over their sizes, in float. In a float build it is the operator's own
   stencil, and irkprec__grid_tune divides the shifts instead. */
static void irkprec__narrow_stencil(const irkprec__grid *grid) {
    if (IRKPREC__REAL_IS_FLOAT) return;
    const irkprec__operator *op = &grid->op;
    float *stencil = grid->levels[0].stencil;
    for (size_t plane = 0; plane < op->lines * IRKPREC__FINE_PLANES; plane++)
        irkprec__narrow(op->team.avx2, stencil + plane * op->pitch, op->pitch,
                        1 / op->size[plane % 2], grid->stencil + plane * op->pitch, 0);
}

/* Assembles the grid and fills the hierarchy. The first time, it also chooses the levels. */
static irkprec_status irkprec__build_grid(irkprec__grid *grid, const irkprec_desc *desc) {
    irkprec__operator *op = &grid->op;
    irkprec__extent extent = irkprec__no_extent();
    unsigned char turn[2] = {0, 0};
    IRKPREC__TRY(irkprec__assemble_grid(desc, grid->stencil, grid->robin, &extent, &op->fault));
    grid->spec = desc->grid;
    irkprec__take_grid_loads(grid, &desc->grid);
    irkprec__measure(op, &extent);
    op->conserves = op->held_count == 0;
    op->floating = op->conserves && op->total[IRKPREC__F] == 0;
    irkprec__narrow_stencil(grid);
    for (irkprec__level *level = grid->levels; level->count[0] + level->count[1] > 4; level++) {
        irkprec__survey(level);
        if (level + 1 == grid->levels + grid->level_count) irkprec__add_level(grid, turn);
        irkprec__choose_lines(level, level + 1);
        irkprec__coarsen(level, level + 1);
        if (!irkprec__is_algebraic(grid)) continue;
        irkprec__take_over(grid);
        break;
    }
    grid->rough = extent.most[IRKPREC__F] > 30 * extent.least[IRKPREC__F];
    op->in_place = op->team.threads == 1 && !grid->levels[0].has_lines;
    return IRKPREC_OK;
}

/* Fits a level's smoother over its mean stencil's Fourier modes, at 8 x 8 frequencies. */
IRKPREC__APART void irkprec__fit_level(const irkprec__level *level, const irkprec__shift *shift,
                                       irkprec__smoother *smoother, size_t sweeps) {
    static const float cosine[8] = {1,  0.70710678f,  0, -0.70710678f,
                                    -1, -0.70710678f, 0, 0.70710678f};
    /* Under strong anisotropy the modes give F only 5 values, and p could soar between them. */
    static const float between[4] = {0.08f, 0.62f, 1.38f, 1.92f};
    const unsigned char *halved = level[1].halved;
    irkprec__fit fit;
    if (!irkprec__begin_fit(&fit, smoother, shift, level->ratio, sweeps)) return;
    for (size_t mode = 0; mode < 40; mode++) { /* the other half are their mirror images */
        const size_t x = mode % 8, y = mode / 8;
        const int rough = (halved[0] && x >= 2 && x <= 6) || (halved[1] && y >= 2);
        float value[2];
        for (size_t which = 0; which < 2; which++) {
            const float *s = level->symbol[which];
            value[which] = 1 + s[IRKPREC__EAST] * cosine[x] + s[IRKPREC__NORTH] * cosine[y] +
                           s[IRKPREC__NORTHEAST] * cosine[(x + y) % 8] +
                           s[IRKPREC__NORTHWEST] * cosine[(8 + x - y) % 8];
        }
        irkprec__fit_mode(&fit, value[IRKPREC__M], value[IRKPREC__F],
                          rough ? 1 : IRKPREC__SMOOTH_WEIGHT, !rough);
    }
    for (size_t k = 0; k < 4; k++) irkprec__fit_mode(&fit, 1, between[k], 0.5f, 1);
    irkprec__fit_mode(&fit, 0.5f, level->reach, IRKPREC__GUARD_WEIGHT, 0);
    irkprec__end_fit(&fit, smoother);
}

/* Inverts the shifted matrix on the coarsest 2 x 2 nodes. Held nodes get an empty row. */
IRKPREC__APART void irkprec__invert_coarsest(const irkprec__grid *grid,
                                             const irkprec__shift *shift) {
    const irkprec__level *level = grid->levels + grid->level_count - 1;
    irkprec__complex *a = shift->coarsest;
    int held[4];
    for (size_t p = 0; p < 4; p++)
        held[p] = irkprec__held_sides(&grid->spec, 2, 2, p % 2, p / 2) != 0;
    for (size_t p = 0; p < 4; p++) {
        float m[3][3], f[3][3];
        irkprec__couplings(level, p % 2, p / 2, IRKPREC__M, m);
        irkprec__couplings(level, p % 2, p / 2, IRKPREC__F, f);
        irkprec__complex diagonal = irkprec__shifted(shift, m[1][1], f[1][1]);
        for (size_t q = 0; q < 4; q++) {
            const size_t x = 1 + q % 2 - p % 2, y = 1 + q / 2 - p / 2;
            const irkprec__complex entry = irkprec__shifted(shift, m[y][x], f[y][x]);
            if (q != p) diagonal = irkprec__sub(diagonal, entry);
            a[4 * p + q] = held[p] || held[q] ? irkprec__c(0, 0) : entry;
        }
        if (!held[p]) a[5 * p] = diagonal;
    }
    irkprec__invert_shifted(shift, 4);
}

/* Where z F outweighs M and beta by this much at every node, lumping them changes the smoother by
   less than its own error, and halves its work. Fewer sweeps leave a larger error. */
#define IRKPREC__STIFF 64
#define IRKPREC__LEAST_STIFF 8

static int irkprec__is_stiff(const irkprec__grid *grid, const irkprec__level *level,
                             const irkprec__shift *shift) {
    const float least = grid->sweeps[1] < IRKPREC__SWEEPS ? IRKPREC__LEAST_STIFF : IRKPREC__STIFF;
    const int lumped = level->symbol[IRKPREC__M][IRKPREC__NORTHEAST] == 0;
    return (lumped || irkprec__outweighs(shift, level->ratio[0] / least)) &&
           (level->planes == IRKPREC__COARSE_PLANES || level->corners * least < 1);
}

/* The shift as an algebraic hierarchy below the finest level sees it. */
static irkprec__shift irkprec__shift_below(const irkprec__shift *shift) {
    irkprec__shift below = *shift;
    below.smoothers++;
    return below;
}

static void irkprec__grid_tune(irkprec__operator *op, irkprec__shift *shift) {
    const irkprec__grid *grid = (const irkprec__grid *)(const void *)op;
    if (IRKPREC__REAL_IS_FLOAT) {
        const irkprec_real size = op->size[IRKPREC__F];
        shift->mass /= op->size[IRKPREC__M];
        shift->z = irkprec__c(shift->z.re / size, shift->z.im / size);
    }
    for (size_t l = 0; l + 1 < grid->level_count; l++)
        irkprec__fit_level(grid->levels + l, shift, shift->smoothers + l,
                           grid->sweeps[l > 0 || !irkprec__is_stiff(grid, grid->levels, shift)]);
    if (!irkprec__is_algebraic(grid)) {
        irkprec__invert_coarsest(grid, shift);
        return;
    }
    const irkprec__shift below = irkprec__shift_below(shift);
    irkprec__tune_hierarchy(grid->algebraic, &below);
}

IRKPREC__INLINE void irkprec__put(float *at, const irkprec__floats *value, int add) {
    irkprec__floats sum = *value;
    if (add) sum += IRKPREC__FLOATS(at);
    IRKPREC__STORE(irkprec__floats, at) = sum;
}

/* One fine row, one coarse row and the weights between them. One of the rows is `from`, and the
   other `to`. The imaginary parts lie a step further. */
typedef struct irkprec__passage {
    const float *weight, *from;
    float *to;
    size_t span, from_step, to_step, parts;
    int halved;
} irkprec__passage;

/* to += P^T from */
IRKPREC__INLINE void irkprec__restrict_as(const irkprec__passage *given, int halved, size_t parts) {
    const irkprec__passage s = *given;
    for (size_t i = 0; i < s.span; i += IRKPREC__LANES) {
        const irkprec__floats on = IRKPREC__FLOATS(s.weight + i);
        const irkprec__floats after = halved ? IRKPREC__FLOATS(s.weight + s.span + i) : on;
        const irkprec__floats before = halved ? IRKPREC__FLOATS(s.weight + 2 * s.span + i - 1) : on;
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) {
            const float *at = s.from + p * s.from_step + (halved ? 2 * i : i);
            const irkprec__floats a = IRKPREC__FLOATS(at);
            irkprec__floats sum = IRKPREC__FLOATS(s.to + p * s.to_step + i);
            if (halved) {
                const irkprec__floats b = IRKPREC__FLOATS(at + IRKPREC__LANES);
                const irkprec__floats c = IRKPREC__FLOATS(at - 1);
                const irkprec__floats d = IRKPREC__FLOATS(at - 1 + IRKPREC__LANES);
                sum = sum + on * IRKPREC__EVENS(a, b) + after * IRKPREC__ODDS(a, b) +
                      before * IRKPREC__EVENS(c, d);
            } else {
                sum += on * a;
            }
            IRKPREC__STORE(irkprec__floats, s.to + p * s.to_step + i) = sum;
        }
    }
}

IRKPREC__INLINE void irkprec__restrict_row_body(const irkprec__passage *s) {
    if (IRKPREC__FOR_SPEED && s->halved && s->parts == 2)
        irkprec__restrict_as(s, 1, 2);
    else
        irkprec__restrict_as(s, s->halved, s->parts == 2 ? 2 : 1);
}
IRKPREC__KERNEL(irkprec__restrict_row, (const irkprec__passage *passage), (passage))

/* to (+)= P from */
IRKPREC__INLINE void irkprec__prolong_as(const irkprec__passage *given, int halved, size_t parts,
                                         int add) {
    const irkprec__passage s = *given;
    for (size_t i = 0; i < s.span; i += IRKPREC__LANES) {
        const irkprec__floats own = IRKPREC__FLOATS(s.weight + i);
        const irkprec__floats left = halved ? IRKPREC__FLOATS(s.weight + s.span + i) : own;
        const irkprec__floats right = halved ? IRKPREC__FLOATS(s.weight + 2 * s.span + i) : own;
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) {
            const float *coarse = s.from + p * s.from_step + i;
            float *fine = s.to + p * s.to_step;
            const irkprec__floats x = IRKPREC__FLOATS(coarse), on = own * x;
            if (halved) {
                const irkprec__floats between = left * x + right * IRKPREC__FLOATS(coarse + 1);
                const irkprec__floats first = IRKPREC__ZIP_FIRST(on, between);
                const irkprec__floats second = IRKPREC__ZIP_SECOND(on, between);
                irkprec__put(fine + 2 * i, &first, add);
                irkprec__put(fine + 2 * i + IRKPREC__LANES, &second, add);
            } else {
                irkprec__put(fine + i, &on, add);
            }
        }
    }
}

IRKPREC__INLINE void irkprec__prolong_row_body(const irkprec__passage *s, int add) {
    if (!IRKPREC__FOR_SPEED || !s->halved || s->parts == 1)
        irkprec__prolong_as(s, s->halved, s->parts == 2 ? 2 : 1, add);
    else if (add)
        irkprec__prolong_as(s, 1, 2, 1);
    else
        irkprec__prolong_as(s, 1, 2, 0);
}
IRKPREC__KERNEL(irkprec__prolong_row, (const irkprec__passage *passage, int add), (passage, add))

/* One row of a Jacobi sweep. In a complex vector the imaginary part lies one step further. */
typedef struct irkprec__sweep {
    const float *here, *below; /* the stencil */
    size_t width, parts;
    int coarse, stiff; /* see irkprec__neighbours */
    float mass, z[2], weight[2];
    const float *south, *centre, *north; /* x, with the step `ring` */
    float *inverse;                      /* 1 / the diagonal, with the step `ring` */
    const float *r;                      /* with the step `stride` */
    float *out;                          /* with the step `out_step` */
    size_t ring, stride, out_step;
    const float *ahead[2]; /* rows to fetch from memory meanwhile */
} irkprec__sweep;

/* What a sweep kernel is specialised for. */
typedef struct irkprec__form {
    size_t parts;
    int coarse, stiff;
} irkprec__form;

/* sum[matrix][part] += entry x. With 0 parts, x is one. */
IRKPREC__INLINE void irkprec__add_neighbour(irkprec__floats sum[2][2], const irkprec__sweep *s,
                                            const float *entry, const float *x,
                                            irkprec__form form) {
    IRKPREC__UNROLL for (size_t which = form.stiff ? IRKPREC__F : IRKPREC__M; which < 2; which++) {
        const irkprec__floats value = IRKPREC__FLOATS(entry + which * s->width);
        if (form.parts == 0) sum[which][0] += value;
        if (form.parts >= 1) sum[which][0] += value * IRKPREC__FLOATS(x);
        if (form.parts == 2) sum[which][1] += value * IRKPREC__FLOATS(x + s->ring);
    }
}

/* The off-diagonal parts of M x and F x at column i. The stiff form leaves out M's entries, and on
   the finest level F's diagonal neighbours, which only beta fills. That lumps them onto the
   diagonal, since the row sums stay. */
IRKPREC__INLINE void irkprec__neighbours(irkprec__floats sum[2][2], const irkprec__sweep *s,
                                         size_t i, irkprec__form form) {
    const size_t east = irkprec__plane(IRKPREC__EAST, 0, s->width);
    const size_t north = irkprec__plane(IRKPREC__NORTH, 0, s->width);
    const size_t northeast = irkprec__plane(IRKPREC__NORTHEAST, 0, s->width);
    const size_t northwest = irkprec__plane(IRKPREC__NORTHWEST, 0, s->width);
    const irkprec__floats zero = {0};
    sum[0][0] = sum[0][1] = sum[1][0] = sum[1][1] = -zero; /* adding to -0 compiles to nothing */
    irkprec__add_neighbour(sum, s, s->here + east + i, s->centre + i + 1, form);
    irkprec__add_neighbour(sum, s, s->here + east + i - 1, s->centre + i - 1, form);
    irkprec__add_neighbour(sum, s, s->here + north + i, s->north + i, form);
    irkprec__add_neighbour(sum, s, s->below + north + i, s->south + i, form);
    if (form.stiff && !form.coarse) return;
    irkprec__add_neighbour(sum, s, s->here + northeast + i, s->north + i + 1, form);
    irkprec__add_neighbour(sum, s, s->below + northeast + i - 1, s->south + i - 1, form);
    if (!form.coarse) return;
    irkprec__add_neighbour(sum, s, s->here + northwest + i, s->north + i - 1, form);
    irkprec__add_neighbour(sum, s, s->below + northwest + i + 1, s->south + i + 1, form);
}

/* inverse = 1 / (mass M_ii + z F_ii), and 0 in the padding. */
IRKPREC__INLINE void irkprec__invert_as(const irkprec__sweep *s, irkprec__form form) {
    const irkprec__form ones = {0, form.coarse, form.stiff};
    for (size_t i = 0; i < s->width; i += IRKPREC__LANES) {
        irkprec__floats sum[2][2];
        irkprec__neighbours(sum, s, i, ones);
        irkprec__floats m = IRKPREC__FLOATS(s->here + i);
        if (!form.stiff) m -= sum[IRKPREC__M][0];
        const irkprec__floats f = IRKPREC__FLOATS(s->here + s->width + i) - sum[IRKPREC__F][0];
        const irkprec__floats re = s->mass * m + s->z[0] * f, im = s->z[1] * f;
        const irkprec__floats scale = 1.0f / (re * re + im * im + FLT_MIN);
        IRKPREC__STORE(irkprec__floats, s->inverse + i) = re * scale;
        if (form.parts == 2)
            IRKPREC__STORE(irkprec__floats, s->inverse + s->ring + i) = -im * scale;
    }
}

/* out = x + weight (inverse (r - the off-diagonal part of (mass M + z F) x) - x) */
IRKPREC__INLINE void irkprec__sweep_as(const irkprec__sweep *s, irkprec__form form) {
    for (size_t i = 0; i < s->width; i += IRKPREC__LANES) {
        irkprec__floats sum[2][2];
        irkprec__neighbours(sum, s, i, form);
        IRKPREC__FETCH(s->ahead[0] + i);
        IRKPREC__FETCH(s->ahead[1] + i);
        const irkprec__floats *m = sum[IRKPREC__M], *f = sum[IRKPREC__F];
        const irkprec__floats x = IRKPREC__FLOATS(s->centre + i),
                              d = IRKPREC__FLOATS(s->inverse + i);
        irkprec__floats r = IRKPREC__FLOATS(s->r + i) - s->z[0] * f[0];
        if (!form.stiff) r -= s->mass * m[0];
        if (form.parts == 1) {
            IRKPREC__STORE(irkprec__floats, s->out + i) = x + s->weight[0] * (d * r - x);
            continue;
        }
        const irkprec__floats x_im = IRKPREC__FLOATS(s->centre + s->ring + i);
        const irkprec__floats d_im = IRKPREC__FLOATS(s->inverse + s->ring + i);
        irkprec__floats r_im =
            IRKPREC__FLOATS(s->r + s->stride + i) - s->z[0] * f[1] - s->z[1] * f[0];
        if (!form.stiff) r_im -= s->mass * m[1];
        r += s->z[1] * f[1];
        const irkprec__floats change = d * r - x - d_im * r_im,
                              change_im = d * r_im - x_im + d_im * r;
        IRKPREC__STORE(irkprec__floats, s->out + i) =
            x + s->weight[0] * change - s->weight[1] * change_im;
        IRKPREC__STORE(irkprec__floats, s->out + s->out_step + i) =
            x_im + s->weight[0] * change_im + s->weight[1] * change;
    }
}

IRKPREC__INLINE void irkprec__row_as(const irkprec__sweep *given, int invert, int coarse,
                                     int stiff) {
    const irkprec__sweep s = *given; /* a copy, which no store can change */
    const irkprec__form any = {s.parts, coarse, stiff}, one = {1, coarse, stiff},
                        two = {2, coarse, stiff};
    if (invert)
        irkprec__invert_as(&s, any);
    else if (s.parts == 1)
        irkprec__sweep_as(&s, one);
    else
        irkprec__sweep_as(&s, two);
}

/* Sweeps a row, or with `invert` only sets up its inverse diagonal. */
IRKPREC__INLINE void irkprec__sweep_row_body(const irkprec__sweep *s, int invert) {
    if (!IRKPREC__FOR_SPEED)
        irkprec__row_as(s, invert, s->coarse, s->stiff);
    else if (s->coarse && s->stiff)
        irkprec__row_as(s, invert, 1, 1);
    else if (s->coarse)
        irkprec__row_as(s, invert, 1, 0);
    else if (s->stiff)
        irkprec__row_as(s, invert, 0, 1);
    else
        irkprec__row_as(s, invert, 0, 0);
}
IRKPREC__KERNEL(irkprec__sweep_row, (const irkprec__sweep *sweep, int invert), (sweep, invert))

/* A cycle's visit to one level. r, x: [parts][the level's stride]. */
typedef struct irkprec__visit {
    const irkprec__grid *grid;
    const irkprec__shift *shift;
    const irkprec__level *level;
    const irkprec__smoother *smoother;
    const float *r;
    float *x;
} irkprec__visit;

/* Where a coarse level's right side goes. Bands of rows and line solves need it apart from x. */
static float *irkprec__rhs_of(const irkprec__grid *grid, const irkprec__level *level) {
    return level->has_lines || grid->op.team.threads > 1 ? level->rhs : level->solution;
}

/* Restricts r to coarse rows from first up to last. */
static void irkprec__descend(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__visit *visit = (const irkprec__visit *)job;
    const irkprec__level *fine = visit->level, *coarse = fine + 1;
    const size_t reach = coarse->halved[1], step = 1 + reach, below = 1 + (size_t)coarse->offset[1];
    float *rhs = irkprec__rhs_of(visit->grid, coarse);
    irkprec__passage passage = {NULL,
                                NULL,
                                NULL,
                                irkprec__transfer_span(coarse),
                                irkprec__level_stride(fine),
                                irkprec__level_stride(coarse),
                                visit->shift->parts,
                                coarse->halved[0]};
    (void)scratch;
    for (size_t p = 0; p < passage.parts; p++)
        memset(rhs + p * passage.to_step + first * coarse->width, 0,
               (last - first) * coarse->width * sizeof *rhs);
    for (size_t j = first; j < last; j++) {
        passage.to = rhs + j * coarse->width;
        for (size_t rise = 1 - reach; rise <= 1 + reach; rise++) {
            const size_t row = step * j + rise; /* the fine row, plus `below` */
            if (row < below || row - below >= fine->count[1]) continue;
            passage.weight = irkprec__transfer_row(coarse, j, rise);
            passage.from = visit->r + (row - below) * fine->width - coarse->offset[0];
            irkprec__restrict_row(visit->grid->op.team.avx2, &passage);
        }
    }
}

/* out = fine row j of P times the coarse solution. */
static void irkprec__prolong(const irkprec__visit *visit, size_t j, float *out, size_t out_step) {
    const irkprec__level *coarse = visit->level + 1;
    const size_t place = coarse->halved[1] ? j + coarse->offset[1] : 2 * j, between = place % 2;
    irkprec__passage passage = {NULL,
                                NULL,
                                out - coarse->offset[0],
                                irkprec__transfer_span(coarse),
                                irkprec__level_stride(coarse),
                                out_step,
                                visit->shift->parts,
                                coarse->halved[0]};
    for (size_t up = 0; up <= between; up++) {
        const size_t row = place / 2 + up;
        passage.weight = irkprec__transfer_row(coarse, row, 1 + between - 2 * up);
        passage.from = coarse->solution + row * coarse->width;
        irkprec__prolong_row(visit->grid->op.team.avx2, &passage, (int)up);
    }
}

/* Sets up row j's inverse diagonal. It is zero on held nodes, which keeps x zero there. */
static void irkprec__scale_row(const irkprec__visit *visit, size_t j, const irkprec__sweep *sweep) {
    const irkprec_grid *spec = &visit->grid->spec;
    const size_t *count = visit->level->count;
    const int held_row = (j == 0 && irkprec__is_held(spec, IRKPREC__BOTTOM)) ||
                         (j + 1 == count[1] && irkprec__is_held(spec, IRKPREC__TOP));
    irkprec__sweep_row(visit->grid->op.team.avx2, sweep, 1);
    for (size_t p = 0; p < sweep->parts; p++) {
        float *inverse = sweep->inverse + p * sweep->ring;
        if (held_row) memset(inverse, 0, count[0] * sizeof *inverse);
        if (irkprec__is_held(spec, IRKPREC__LEFT)) inverse[0] = 0;
        if (irkprec__is_held(spec, IRKPREC__RIGHT)) inverse[count[0] - 1] = 0;
    }
}

/* The rings: 3 rows of x for each sweep's input, then a row of the inverse diagonal for each. */
static size_t irkprec__ring_length(size_t width, size_t parts, size_t sweeps) {
    return irkprec__plus(IRKPREC__MARGIN,
                         irkprec__times(4 * sweeps * parts, width + IRKPREC__MARGIN));
}

/* Applies sweep k, from 1, to row j. */
static void irkprec__sweep_at(const irkprec__visit *visit, irkprec__sweep *sweep, float *rings,
                              size_t k, size_t j) {
    const irkprec__level *level = visit->level;
    const size_t sweeps = (size_t)visit->smoother->sweeps, row = sweep->parts * sweep->ring;
    float *input = rings + 3 * (k - 1) * row;
    sweep->here = irkprec__stencil_row(level, j);
    sweep->below = irkprec__stencil_below(level, j);
    sweep->south = input + (j + 2) % 3 * row;
    sweep->centre = input + j % 3 * row;
    sweep->north = input + (j + 1) % 3 * row;
    sweep->inverse = rings + (3 * sweeps + j % sweeps) * row;
    sweep->r = visit->r + j * level->width;
    sweep->out = k < sweeps ? input + (3 + j % 3) * row : visit->x + j * level->width;
    sweep->out_step = k < sweeps ? sweep->ring : sweep->stride;
    memcpy(sweep->weight, visit->smoother->weight[k - 1], sizeof sweep->weight);
    if (k == 1) irkprec__scale_row(visit, j, sweep);
    irkprec__sweep_row(visit->grid->op.team.avx2, sweep, 0);
}

/* Lists the rows that the pass will first need just after `front`, two for each sweep to fetch. */
static void irkprec__look_ahead(const irkprec__visit *visit, const irkprec__sweep *sweep,
                                size_t front, const float **rows) {
    const irkprec__level *level = visit->level, *coarse = level + 1;
    const size_t j = irkprec__min_size(front, level->count[1] - 1), w = level->width;
    const size_t planes = sweep->stiff && !sweep->coarse ? 6 : level->planes,
                 room = 2 * (size_t)visit->smoother->sweeps;
    const size_t next =
        irkprec__min_size(coarse->halved[1] ? j / 2 + 2 : j + 1, coarse->count[1] - 1);
    size_t n = 0;
    for (size_t plane = 0; plane < planes && n < room; plane++)
        if (!sweep->stiff || plane == 0 || plane % 2 == IRKPREC__F)
            rows[n++] = irkprec__stencil_row(level, j) + plane * w;
    for (size_t k = 0; k < 2 && n < room && coarse->halved[0] && coarse->halved[1]; k++)
        rows[n++] = irkprec__transfer_row(coarse, next, 0) +
                    (2 * (j % 2) + k) * (9 * irkprec__transfer_span(coarse) / 4);
    for (size_t p = 0; n < room; p++)
        rows[n++] = visit->r + p % sweep->parts * sweep->stride + j * w;
}

/* Prolongs and smooths rows from first up to last in one pass: each sweep runs a row behind the one
   before, through a ring that stays in the cache. A band redoes the rows around it that it needs.
 */
static void irkprec__ascend(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__visit *visit = (const irkprec__visit *)job;
    const irkprec__level *level = visit->level;
    const irkprec__shift *shift = visit->shift;
    const size_t sweeps = (size_t)visit->smoother->sweeps;
    float *rings = (float *)scratch + IRKPREC__MARGIN;
    irkprec__sweep sweep;
    sweep.width = level->width;
    sweep.coarse = level->planes == IRKPREC__COARSE_PLANES;
    sweep.stiff = irkprec__is_stiff(visit->grid, level, shift);
    sweep.parts = shift->parts;
    sweep.mass = (float)shift->mass;
    sweep.z[0] = (float)shift->z.re;
    sweep.z[1] = (float)shift->z.im;
    sweep.ring = level->width + IRKPREC__MARGIN;
    sweep.stride = irkprec__level_stride(level);
    memset(scratch, 0, irkprec__ring_length(level->width, shift->parts, sweeps) * sizeof(float));
    for (size_t front = first > sweeps ? first - sweeps : 0; front < last + sweeps; front++) {
        if (front < level->count[1])
            irkprec__prolong(visit, front, rings + front % 3 * shift->parts * sweep.ring,
                             sweep.ring);
        const float *ahead[2 * IRKPREC__SWEEPS];
        if (IRKPREC__LANES > 1) irkprec__look_ahead(visit, &sweep, front, ahead);
        for (size_t k = 1; k <= sweeps && k <= front; k++) {
            const size_t j = front - k;
            if (IRKPREC__LANES > 1) memcpy(sweep.ahead, ahead + 2 * (k - 1), sizeof sweep.ahead);
            if (j + sweeps >= first + k && j < level->count[1])
                irkprec__sweep_at(visit, &sweep, rings, k, j);
        }
    }
}

/* One node's equation on a line: before x[-1] + (excess - before - after) x + after x[1] = right.
 */
typedef struct irkprec__link {
    irkprec__complex before, after, excess, right;
} irkprec__link;

IRKPREC__INLINE irkprec__link irkprec__link_at(const irkprec__visit *visit, size_t axis,
                                               const size_t at[2]) {
    const irkprec__level *level = visit->level;
    const size_t parts = visit->shift->parts, stride = irkprec__level_stride(level);
    const size_t node = at[1] * level->width + at[0];
    float m[3][3], f[3][3];
    irkprec__link link;
    irkprec__couplings(level, at[0], at[1], IRKPREC__M, m);
    irkprec__couplings(level, at[0], at[1], IRKPREC__F, f);
    link.before = irkprec__shifted(visit->shift, m[1 - axis][axis], f[1 - axis][axis]);
    link.after = irkprec__shifted(visit->shift, m[1 + axis][2 - axis], f[1 + axis][2 - axis]);
    link.excess = irkprec__shifted(visit->shift, m[1][1], f[1][1]);
    link.right = irkprec__get(visit->r + node, parts, stride);
    IRKPREC__UNROLL for (size_t y = 0; y < 3; y++) {
        if ((y == 0 && at[1] == 0) || (y == 2 && at[1] + 1 == level->count[1])) continue;
        IRKPREC__UNROLL for (size_t x = 0; x < 3; x++) {
            if ((axis ? x : y) == 1) continue;
            const irkprec__complex entry = irkprec__shifted(visit->shift, m[y][x], f[y][x]);
            const float *other = visit->x + (node + y * level->width + x) - (level->width + 1);
            link.excess = irkprec__sub(link.excess, entry);
            link.right =
                irkprec__sub(link.right, irkprec__mul(entry, irkprec__get(other, parts, stride)));
        }
    }
    return link;
}

/* Solves one line's tridiagonal system, with its neighbours as they stand. Eliminating on the row
   sums keeps the pivots accurate however strong the line. work: [2][nodes on the line]. */
IRKPREC__INLINE void irkprec__solve_line(const irkprec__visit *visit, size_t axis, size_t line,
                                         irkprec__complex *work) {
    const irkprec__level *level = visit->level;
    const size_t first = (size_t)irkprec__is_held(&visit->grid->spec, 2 * axis);
    const size_t last =
        level->count[axis] - (size_t)irkprec__is_held(&visit->grid->spec, 2 * axis + 1);
    irkprec__complex slack = {1, 0},
                     value = {0, 0}; /* the excess and the right side over the pivot */
    size_t at[2] = {line, line};
    for (at[axis] = first; at[axis] < last; at[axis]++) {
        const irkprec__link link = irkprec__link_at(visit, axis, at);
        const irkprec__complex excess = irkprec__sub(link.excess, irkprec__mul(link.before, slack));
        const irkprec__complex pivot = irkprec__inverse(irkprec__sub(excess, link.after));
        slack = irkprec__mul(excess, pivot);
        value = irkprec__mul(irkprec__sub(link.right, irkprec__mul(link.before, value)), pivot);
        work[2 * at[axis]] = value;
        work[2 * at[axis] + 1] = irkprec__mul(link.after, pivot);
    }
    value = irkprec__c(0, 0);
    for (at[axis] = last; at[axis]-- > first;) {
        value = irkprec__sub(work[2 * at[axis]], irkprec__mul(work[2 * at[axis] + 1], value));
        irkprec__set(visit->x + at[1] * level->width + at[0], visit->shift->parts,
                     irkprec__level_stride(level), value);
    }
}

/* The flagged lines of one parity along one axis. They do not touch each other. */
typedef struct irkprec__zebra {
    const irkprec__visit *visit;
    size_t axis, parity;
} irkprec__zebra;

static void irkprec__solve_lines(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__zebra *zebra = (const irkprec__zebra *)job;
    const irkprec__level *level = zebra->visit->level;
    const irkprec_grid *spec = &zebra->visit->grid->spec;
    const size_t across = 1 - zebra->axis;
    for (size_t line = first + (first + zebra->parity) % 2; line < last; line += 2) {
        if (!level->solve[zebra->axis][line] || (line == 0 && irkprec__is_held(spec, 2 * across)) ||
            (line + 1 == level->count[across] && irkprec__is_held(spec, 2 * across + 1)))
            continue;
        if (zebra->axis)
            irkprec__solve_line(zebra->visit, 1, line, (irkprec__complex *)scratch);
        else
            irkprec__solve_line(zebra->visit, 0, line, (irkprec__complex *)scratch);
    }
}

IRKPREC__APART void irkprec__solve_coarsest(const irkprec__visit *visit) {
    const size_t width = visit->level->width, stride = irkprec__level_stride(visit->level);
    const size_t parts = visit->shift->parts;
    irkprec__complex r[4];
    if (irkprec__is_algebraic(visit->grid)) {
        const irkprec__shift below = irkprec__shift_below(visit->shift);
        irkprec__cycle_hierarchy(&visit->grid->op.team, visit->grid->algebraic, &below, visit->r,
                                 visit->x, stride);
        return;
    }
    for (size_t p = 0; p < 4; p++)
        r[p] = irkprec__get(visit->r + p / 2 * width + p % 2, parts, stride);
    memset(visit->x, 0, parts * stride * sizeof(float));
    for (size_t p = 0; p < 4; p++)
        irkprec__set(visit->x + p / 2 * width + p % 2, parts, stride,
                     irkprec__product(visit->shift->coarsest + 4 * p, r, 4));
}

static void irkprec__grid_cycle(irkprec__operator *op, const irkprec__shift *shift, const float *r,
                                float *x) {
    const irkprec__grid *grid = (const irkprec__grid *)(const void *)op;
    const size_t coarsest = grid->level_count - 1;
    for (size_t turn = 0; turn <= 2 * coarsest; turn++) {
        const size_t l = turn <= coarsest ? turn : 2 * coarsest - turn;
        const irkprec__level *level = grid->levels + l;
        const irkprec__visit visit = {grid,
                                      shift,
                                      level,
                                      shift->smoothers + l,
                                      l ? irkprec__rhs_of(grid, level) : r,
                                      l ? level->solution : x};
        const size_t work = irkprec__level_stride(level);
        if (turn < coarsest)
            irkprec__run(&op->team, irkprec__descend, &visit, level[1].count[1], work);
        if (turn == coarsest) irkprec__solve_coarsest(&visit);
        if (turn <= coarsest) continue;
        irkprec__run(&op->team, irkprec__ascend, &visit, level->count[1], work);
        for (size_t pass = 0; level->has_lines && pass < 4; pass++) {
            const irkprec__zebra zebra = {&visit, pass / 2, 1 - pass % 2};
            irkprec__run(&op->team, irkprec__solve_lines, &zebra, level->count[1 - zebra.axis],
                         work);
        }
    }
}

static void irkprec__place_held(irkprec__grid *grid, irkprec__layout *layout) {
    irkprec__operator *op = &grid->op;
    size_t unheld[2] = {op->run, op->lines};
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        unheld[side / 2] -= (size_t)irkprec__is_held(&grid->spec, side);
    op->held_count = op->nodes - unheld[0] * unheld[1];
    op->held = IRKPREC__TAKE(layout, int32_t, op->held_count);
    for (size_t j = 0, h = 0; layout->base && j < op->lines; j++) {
        const size_t step = j == 0 || j + 1 == op->lines ? 1 : op->run - 1;
        for (size_t i = 0; i < op->run; i += step)
            if (irkprec__held_sides(&grid->spec, op->run, op->lines, i, j))
                op->held[h++] = (int32_t)(j * op->pitch + i);
    }
}

static void irkprec__place_finest(irkprec__grid *grid, irkprec__layout *layout, size_t levels) {
    irkprec__level finest;
    memset(&finest, 0, sizeof finest);
    finest.count[0] = grid->op.run;
    finest.count[1] = grid->op.lines;
    finest.width = grid->op.pitch;
    finest.planes = IRKPREC__FINE_PLANES;

    finest.stencil = IRKPREC__REAL_IS_FLOAT
                         ? (float *)(void *)grid->stencil
                         : IRKPREC__TAKE(layout, float, irkprec__stencil_length(&grid->spec));
    if (!grid->full_coarsening) irkprec__place_line_flags(&finest, layout);
    grid->levels = IRKPREC__TAKE(layout, irkprec__level, levels);
    grid->level_count = 1;
    if (layout->base) grid->levels[0] = finest;
}

static void irkprec__place_grid(irkprec__grid *grid, const irkprec_desc *desc, int light,
                                irkprec__layout *layout) {
    irkprec__operator *op = &grid->op;
    const irkprec_grid *spec = &desc->grid;
    const size_t cols = (size_t)spec->nx + 1, rows = (size_t)spec->ny + 1;
    const size_t a = irkprec__halvings(spec->nx), b = irkprec__halvings(spec->ny);
    const size_t levels = 1 + (desc->full_coarsening ? irkprec__max_size(a, b) : a + b);
    grid->spec = *spec;
    grid->full_coarsening = desc->full_coarsening != 0;
    grid->sweeps[0] = light ? IRKPREC__LIGHT_SWEEPS : IRKPREC__SWEEPS;
    grid->sweeps[1] = IRKPREC__SWEEPS;
    if (desc->least_memory) grid->sweeps[0] = grid->sweeps[1] = IRKPREC__LEAST_SWEEPS;
    op->apply = irkprec__grid_apply;
    op->weigh = irkprec__grid_weigh;
    op->load = irkprec__grid_load;
    op->hold = irkprec__grid_hold;
    op->tune = irkprec__grid_tune;
    op->cycle = irkprec__grid_cycle;
    op->in_place = op->team.threads == 1 && grid->full_coarsening;
    irkprec__set_lines(op, cols * rows, cols, IRKPREC__WIDTH(spec->nx));
    irkprec__need_scratch(&op->team, irkprec__ring_length(op->pitch, 2, grid->sweeps[1]),
                          sizeof(float));
    if (!grid->full_coarsening)
        irkprec__need_scratch(&op->team, 2 * irkprec__max_size(cols, rows),
                              sizeof(irkprec__complex));
    grid->stencil = IRKPREC__TAKE(layout, irkprec_real, irkprec__stencil_length(spec));
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        if (irkprec__side(spec, side)->kind == IRKPREC_ROBIN)
            grid->robin[side] =
                IRKPREC__TAKE(layout, irkprec__edge, irkprec__side_cells(spec, side));
    irkprec__place_held(grid, layout);
    irkprec__place_finest(grid, layout, levels);
    /* Unless algebraic tiers may take its place, the coarsest level needs no smoother. */
    irkprec__place_shifts(op, layout, levels - (size_t)grid->full_coarsening, 4);
    grid->pool_bytes = irkprec__pool_bytes(grid);
    if (IRKPREC__HAS_MATRICES && !grid->full_coarsening && !desc->least_memory && a > 2 && b > 2) {
        const size_t second = IRKPREC__WIDTH(cols / 2) * (rows / 2 + 1);
        grid->pool_bytes = irkprec__max_size(
            grid->pool_bytes,
            irkprec__takeover_bytes(op, second, irkprec__level_bytes(grid, 1, 1, 1, 1)));
    }
    grid->pool.base = IRKPREC__TAKE(layout, unsigned char, grid->pool_bytes);
}

/* >>matrices ================================================================================= */

/* The operator of desc.matrices. M and F share the finest tier's pattern, the union of theirs. */
typedef struct irkprec__sparse {
    irkprec__operator op;
    irkprec_matrices spec; /* only its loads may be read after create or update */
    irkprec_real (*entry)[2], (*sum)[2];
    irkprec__hierarchy hierarchy;
} irkprec__sparse;

/* The products for `count` vectors from v on. Taking them together reads the matrices once. */
IRKPREC__INLINE void irkprec__sparse_apply_as(const irkprec__sparse *sparse,
                                              const irkprec__products *p, size_t v, size_t count) {
    const irkprec__tier *finest = sparse->hierarchy.tiers;
    const size_t stride = sparse->op.stride, nodes = sparse->op.nodes;
    const irkprec_real *x = p->x + v * stride;
    for (size_t at = 0, i = p->first; at < p->count; at++, i++) {
        const int32_t first = i < nodes ? finest->start[i] : 0,
                      end = i < nodes ? finest->start[i + 1] : 0;
        irkprec_real own[3], m[3], f[3];
        IRKPREC__UNROLL for (size_t k = 0; k < count; k++) {
            own[k] = x[k * stride + i];
            m[k] = i < nodes ? sparse->sum[i][IRKPREC__M] * own[k] : 0;
            f[k] = i < nodes ? sparse->sum[i][IRKPREC__F] * own[k] : 0;
        }
        for (int32_t e = first; e < end; e++) {
            IRKPREC__UNROLL for (size_t k = 0; k < count; k++) {
                const irkprec_real difference = x[k * stride + (size_t)finest->column[e]] - own[k];
                m[k] += sparse->entry[e][IRKPREC__M] * difference;
                f[k] += sparse->entry[e][IRKPREC__F] * difference;
            }
        }
        IRKPREC__UNROLL for (size_t k = 0; k < count; k++) {
            if (p->mx) p->mx[(v + k) * p->count + at] = m[k];
            if (p->fx) p->fx[(v + k) * p->count + at] = f[k];
        }
    }
}

static void irkprec__sparse_apply(irkprec__operator *op, const irkprec__products *p) {
    size_t v = 0;
    for (; v + 3 <= p->vectors; v += 3) irkprec__sparse_apply_as((irkprec__sparse *)op, p, v, 3);
    for (; v < p->vectors; v++) irkprec__sparse_apply_as((irkprec__sparse *)op, p, v, 1);
}

static void irkprec__sparse_weigh(const irkprec__operator *op, const irkprec_real *x,
                                  irkprec_real sums[2]) {
    const irkprec__sparse *sparse = (const irkprec__sparse *)op;
    for (size_t which = 0; which < 2; which++) {
        sums[which] = 0;
        for (size_t line = 0; line < op->lines; line++) {
            irkprec_real part = 0;
            for (size_t k = 0, i = line * op->run; k < irkprec__nodes_in_line(op, line); k++, i++)
                part += sparse->sum[i][which] * (x ? x[i] : 1);
            sums[which] += part;
        }
    }
}

/* Runs one of the caller's irkprec_values_fn on zeroed values[count], and checks them. */
static irkprec_status irkprec__ask(irkprec__operator *op, irkprec_values_fn *fn, double t,
                                   irkprec_real *values, size_t count, irkprec_status not_finite) {
    const irkprec_stage at = {t};
    irkprec_real top;
    if (fn && fn(op->team.user, &at, values) != 0) return IRKPREC_CALLBACK_FAILED;
    return irkprec__check_vector(op->team.avx2, values, count, &top, not_finite, &op->fault);
}

static irkprec_status irkprec__sparse_load(irkprec__operator *op, double t, irkprec_real *load) {
    return irkprec__ask(op, ((irkprec__sparse *)op)->spec.load, t, load, op->nodes,
                        IRKPREC_BAD_LOAD);
}

static irkprec_status irkprec__sparse_hold(irkprec__operator *op, double t, irkprec_real *values) {
    const irkprec_matrices *spec = &((irkprec__sparse *)op)->spec;
    for (size_t h = 0; h < op->held_count; h++)
        values[h] = spec->dirichlet_values ? spec->dirichlet_values[h] : 0;
    return irkprec__ask(op, spec->dirichlet, t, values, op->held_count,
                        IRKPREC_BAD_DIRICHLET_VALUE);
}

static void irkprec__sparse_tune(irkprec__operator *op, irkprec__shift *shift) {
    irkprec__tune_hierarchy(&((irkprec__sparse *)op)->hierarchy, shift);
}

static void irkprec__sparse_cycle(irkprec__operator *op, const irkprec__shift *shift,
                                  const float *r, float *x) {
    irkprec__cycle_hierarchy(&op->team, &((irkprec__sparse *)op)->hierarchy, shift, r, x,
                             op->stride);
}

/* The union of the patterns of M and F off the diagonal. Returns its number of entries. */
static size_t irkprec__merge_patterns(const irkprec_matrices *spec, const irkprec__tier *finest,
                                      int32_t *place) {
    const irkprec_csr *both[2] = {spec->mass, spec->stiffness};
    irkprec__rows rows = irkprec__begin_rows(finest->start, finest->column, place, finest->rows);
    for (size_t i = 0; i < finest->rows; i++) {
        for (size_t which = !spec->mass; which < 2; which++)
            for (int32_t e = both[which]->row_start[i]; e < both[which]->row_start[i + 1]; e++)
                if ((size_t)both[which]->column[e] != i)
                    irkprec__entry_for(&rows, both[which]->column[e]);
        irkprec__end_row(&rows, i);
    }
    return rows.used;
}

/* Copies one matrix into the pattern, or only checks that it fits. A row sum within the rounding of
   its entries is taken as zero, so a uniform field stays uniform. */
static irkprec_status irkprec__merge_values(irkprec__sparse *sparse, const irkprec_csr *csr,
                                            size_t which, int write) {
    const irkprec__tier *finest = sparse->hierarchy.tiers;
    int32_t *place = sparse->hierarchy.ints[0];
    memset(place, 0xff, finest->rows * sizeof *place);
    for (size_t i = 0; i < finest->rows; i++) {
        double sum = csr ? 0 : 1, sizes = 0;
        for (int32_t e = finest->start[i]; e < finest->start[i + 1]; e++) {
            place[finest->column[e]] = e;
            if (write) sparse->entry[e][which] = 0;
        }
        for (int32_t e = csr ? csr->row_start[i] : 0; csr && e < csr->row_start[i + 1]; e++) {
            const int32_t at = place[csr->column[e]];
            sum += (double)csr->value[e];
            sizes += fabs((double)csr->value[e]);
            if ((size_t)csr->column[e] == i || csr->value[e] == 0) continue;
            if (at < finest->start[i])
                return irkprec__fail(&sparse->op.fault, IRKPREC_BAD_UPDATE, i);
            if (write) sparse->entry[at][which] += csr->value[e];
        }
        if (fabs(sum) <= 2 * (double)IRKPREC__EPSILON * sizes) sum = 0;
        if (write) sparse->sum[i][which] = IRKPREC__REAL(sum);
    }
    return IRKPREC_OK;
}

/* held[i] = whether row i is held. Fails on a row that is listed twice. */
static irkprec_status irkprec__mark_held(irkprec__operator *op, int32_t *held) {
    memset(held, 0, op->nodes * sizeof *held);
    for (size_t h = 0; h < op->held_count; h++)
        if (held[op->held[h]]++) return irkprec__fail(&op->fault, IRKPREC_BAD_DIRICHLET_ROWS, h);
    return IRKPREC_OK;
}

/* The finest tier is M and F over their sizes, in float, without the held rows and columns. */
static void irkprec__narrow_matrices(const irkprec__sparse *sparse, const int32_t *held) {
    irkprec__tier *finest = sparse->hierarchy.tiers;
    for (size_t i = 0; i < finest->rows; i++) {
        for (size_t which = 0; which < 2; which++) {
            const irkprec_real scale = held[i] ? 0 : 1 / sparse->op.size[which];
            irkprec_real sum = sparse->sum[i][which];
            for (int32_t e = finest->start[i]; e < finest->start[i + 1]; e++) {
                const irkprec_real entry = sparse->entry[e][which];
                if (held[finest->column[e]]) sum -= entry;
                finest->entry[e][which] = held[finest->column[e]] ? 0 : (float)(scale * entry);
            }
            finest->sum[i][which] = (float)(scale * sum);
        }
    }
    irkprec__survey_tier(finest);
}

static int32_t irkprec__root_of(int32_t *parent, int32_t i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
}

/* Finds F's connected parts, and from them op.floating and op.conserves. anchored: the held rows.
 */
static void irkprec__find_null_space(irkprec__sparse *sparse, int32_t *anchored) {
    const irkprec__tier *finest = sparse->hierarchy.tiers;
    const int32_t rows = (int32_t)finest->rows;
    int32_t *parent = sparse->hierarchy.ints[0], parts = 0;
    irkprec_real(*skew)[2] = sparse->hierarchy.pairs; /* column sums minus row sums */
    int symmetric = 1;
    memset(skew, 0, finest->rows * sizeof *skew);
    for (int32_t i = 0; i < rows; i++) parent[i] = i;
    for (int32_t i = 0; i < rows; i++) {
        for (int32_t e = finest->start[i]; e < finest->start[i + 1]; e++) {
            const int32_t a = irkprec__root_of(parent, i),
                          b = irkprec__root_of(parent, finest->column[e]);
            if (sparse->entry[e][IRKPREC__F] != 0) parent[a > b ? a : b] = a > b ? b : a;
            for (size_t which = 0; which < 2; which++) {
                skew[finest->column[e]][which] += sparse->entry[e][which] / sparse->op.size[which];
                skew[i][which] -= sparse->entry[e][which] / sparse->op.size[which];
            }
        }
    }
    sparse->op.floating = 0;
    for (int32_t i = rows; i-- > 0;) { /* a root is its part's lowest row, so it comes last */
        anchored[irkprec__root_of(parent, i)] |= anchored[i] || sparse->sum[i][IRKPREC__F] != 0;
        parts += parent[i] == i;
        sparse->op.floating |= parent[i] == i && !anchored[i];
        for (size_t which = 0; which < 2; which++)
            symmetric &= irkprec__abs(skew[i][which]) <=
                         64 * IRKPREC__EPSILON * IRKPREC__REAL(finest->scale[i][which]);
    }
    sparse->op.conserves = sparse->op.held_count == 0 && parts == 1 && symmetric;
}

static void irkprec__take_matrix_loads(irkprec__sparse *sparse, const irkprec_matrices *spec) {
    sparse->spec = *spec;
    sparse->op.load_varies = spec->load != NULL;
    sparse->op.held_varies = spec->dirichlet != NULL;
}

/* Takes the values of checked matrices that fit the pattern, into all the tiers that there are. */
static irkprec_status irkprec__fill_sparse(irkprec__sparse *sparse, const irkprec_matrices *spec) {
    irkprec__hierarchy *hierarchy = &sparse->hierarchy;
    irkprec__extent extent;
    IRKPREC__TRY(irkprec__check_matrices(spec, &extent, &sparse->op.fault));
    IRKPREC__TRY(irkprec__mark_held(&sparse->op, hierarchy->ints[1]));
    for (int write = 0; write < 2; write++) {
        IRKPREC__TRY(irkprec__merge_values(sparse, spec->mass, IRKPREC__M, write));
        IRKPREC__TRY(irkprec__merge_values(sparse, spec->stiffness, IRKPREC__F, write));
    }
    irkprec__take_matrix_loads(sparse, spec);
    irkprec__measure(&sparse->op, &extent);
    irkprec__narrow_matrices(sparse, hierarchy->ints[1]);
    irkprec__find_null_space(sparse, hierarchy->ints[1]);
    for (size_t l = 1; l < hierarchy->count; l++)
        irkprec__fill_tier(hierarchy, hierarchy->tiers + l);
    return IRKPREC_OK;
}

/* Where the layout may end once the pattern and the coarse tiers have joined it. The coarse tiers
   get about three times what meshes in two and three dimensions take. */
static size_t irkprec__sparse_limit(const irkprec_matrices *spec, const irkprec__layout *layout) {
    const size_t rows = (size_t)spec->stiffness->rows;
    const size_t links = irkprec__entries(spec->mass) + irkprec__entries(spec->stiffness);
    const size_t finest = 3 * sizeof(float) + 2 * sizeof(irkprec_real), coarse = 24, per_row = 160;
    const size_t padding = IRKPREC__MAX_TIERS * (IRKPREC__ALIGN + IRKPREC__GAP) * 16;
    return irkprec__plus(irkprec__plus(layout->used, irkprec__times(links, finest + coarse)),
                         irkprec__plus(irkprec__times(rows, per_row), padding));
}

/* Builds a placed operator, at the end of the layout. */
static irkprec_status irkprec__build_sparse(irkprec__sparse *sparse, const irkprec_matrices *spec,
                                            irkprec__layout *layout) {
    irkprec__hierarchy *hierarchy = &sparse->hierarchy;
    irkprec__tier *finest = hierarchy->tiers;
    const size_t limit = irkprec__sparse_limit(spec, layout);
    const size_t links = irkprec__merge_patterns(spec, finest, hierarchy->ints[0]);
    sparse->entry = (irkprec_real(*)[2])irkprec__take(layout, links, sizeof *sparse->entry);
    irkprec__place_tier_links(finest, links, layout);
    irkprec__merge_patterns(spec, finest, hierarchy->ints[0]);
    IRKPREC__TRY(irkprec__fill_sparse(sparse, spec));
    irkprec__grow_hierarchy(hierarchy, layout, limit);
    return IRKPREC_OK;
}

/* Places all whose size is known before the matrices are merged. */
IRKPREC__APART void irkprec__place_sparse(irkprec__sparse *sparse, const irkprec_matrices *spec,
                                          int light, irkprec__layout *layout) {
    irkprec__operator *op = &sparse->op;
    const size_t rows = (size_t)spec->stiffness->rows, line = IRKPREC__BLOCK / 4;
    op->apply = irkprec__sparse_apply;
    op->weigh = irkprec__sparse_weigh;
    op->load = irkprec__sparse_load;
    op->hold = irkprec__sparse_hold;
    op->tune = irkprec__sparse_tune;
    op->cycle = irkprec__sparse_cycle;
    op->in_place = 1;
    irkprec__set_lines(op, rows, line, line);
    op->held_count = (size_t)spec->dirichlet_count;
    op->held = IRKPREC__TAKE(layout, int32_t, op->held_count);
    sparse->sum = (irkprec_real(*)[2])irkprec__take(layout, rows, sizeof *sparse->sum);
    irkprec__place_hierarchy(&sparse->hierarchy, rows, IRKPREC__MAX_TIERS,
                             light ? IRKPREC__LIGHT_SWEEPS : IRKPREC__SWEEPS, layout);
    irkprec__place_shifts(op, layout, IRKPREC__MAX_TIERS, IRKPREC__DIRECT_ROWS);
    for (size_t h = 0; layout->base && h < op->held_count; h++)
        op->held[h] = spec->dirichlet_rows[h];
}

/* >>callbacks ================================================================================ */

/* The operator of desc.callbacks. Its vectors are one line, applied in one piece. */
typedef struct irkprec__foreign {
    irkprec__operator op;
    irkprec_callbacks spec;
    irkprec_real *r, *x; /* [pitch] */
} irkprec__foreign;

static irkprec_status irkprec__check_callbacks(const irkprec_callbacks *spec) {
    if (spec->rows < 1 || !spec->stiffness || !spec->solve) return IRKPREC_BAD_CALLBACKS;
    return spec->rows > IRKPREC__MAX_NODES ? IRKPREC_TOO_LARGE : IRKPREC_OK;
}

/* y[length] = fn(x[rows]), or x itself without fn, and then zeros. */
static void irkprec__call(irkprec__team *team, irkprec_apply_fn *fn, const irkprec_real *x,
                          size_t rows, irkprec_real *y, size_t length) {
    memset(y, 0, length * sizeof *y);
    if (fn)
        irkprec__note(team, fn(team->user, x, y));
    else
        memcpy(y, x, rows * sizeof *y);
}

static void irkprec__foreign_apply(irkprec__operator *op, const irkprec__products *p) {
    const irkprec_callbacks *spec = &((irkprec__foreign *)op)->spec;
    for (size_t v = 0; v < p->vectors; v++) {
        const irkprec_real *x = p->x + v * op->stride;
        if (p->mx)
            irkprec__call(&op->team, spec->mass, x, op->nodes, p->mx + v * p->count, p->count);
        if (p->fx)
            irkprec__call(&op->team, spec->stiffness, x, op->nodes, p->fx + v * p->count, p->count);
    }
}

static irkprec_status irkprec__foreign_load(irkprec__operator *op, double t, irkprec_real *load) {
    return irkprec__ask(op, ((irkprec__foreign *)op)->spec.load, t, load, op->nodes,
                        IRKPREC_BAD_LOAD);
}

/* Undoes the division by the sizes, which only a hierarchy needs: mass (M + z F). */
static void irkprec__foreign_tune(irkprec__operator *op, irkprec__shift *shift) {
    shift->mass /= op->size[IRKPREC__M];
    shift->z.re = shift->z.re / op->size[IRKPREC__F] / shift->mass;
}

static void irkprec__foreign_cycle(irkprec__operator *op, const irkprec__shift *shift,
                                   const float *r, float *x) {
    const irkprec__foreign *foreign = (const irkprec__foreign *)op;
    irkprec__widen(op->team.avx2, foreign->r, op->pitch, 1 / shift->mass, r, 0);
    memset(foreign->x, 0, op->pitch * sizeof *foreign->x);
    irkprec__note(&op->team,
                  foreign->spec.solve(op->team.user, shift->z.re, foreign->r, foreign->x));
    irkprec__narrow(op->team.avx2, x, op->pitch, 1, foreign->x, 0);
}

/* Takes checked callbacks. It finds the sizes of M and F from their effect on a rough vector. */
static irkprec_status irkprec__build_foreign(irkprec__foreign *foreign,
                                             const irkprec_callbacks *spec) {
    irkprec__operator *op = &foreign->op;
    irkprec_apply_fn *const both[2] = {spec->mass, spec->stiffness};
    irkprec_real size[2];
    irkprec__fill_noise(op, foreign->r);
    for (size_t which = 0; which < 2; which++) {
        irkprec__call(&op->team, both[which], foreign->r, op->nodes, foreign->x, op->pitch);
        IRKPREC__TRY(irkprec__agree(
            &op->team, irkprec__check_vector(op->team.avx2, foreign->x, op->nodes, size + which,
                                             IRKPREC_NOT_FINITE, &op->fault)));
    }
    irkprec__sum(&op->team, size, 2);
    IRKPREC__TRY(
        irkprec__agree(&op->team, size[IRKPREC__M] > 0 ? IRKPREC_OK : IRKPREC_MASS_DIAGONAL));
    op->size[IRKPREC__M] = size[IRKPREC__M];
    op->size[IRKPREC__F] = size[IRKPREC__F] > 0 ? size[IRKPREC__F] : size[IRKPREC__M];
    foreign->spec = *spec;
    return IRKPREC_OK;
}

static void irkprec__place_foreign(irkprec__foreign *foreign, const irkprec_callbacks *spec,
                                   irkprec__layout *layout) {
    irkprec__operator *op = &foreign->op;
    const size_t rows = (size_t)spec->rows;
    op->apply = irkprec__foreign_apply;
    op->load = irkprec__foreign_load;
    op->tune = irkprec__foreign_tune;
    op->cycle = irkprec__foreign_cycle;
    op->in_place = op->load_varies = op->team.calls_back = op->team.threads = 1;
    op->team.sum = spec->sum;
    irkprec__set_lines(op, rows, rows, irkprec__round_up(rows, IRKPREC__PAD));
    op->piece = op->pitch;
    foreign->r = IRKPREC__TAKE(layout, irkprec_real, op->stride);
    foreign->x = IRKPREC__TAKE(layout, irkprec_real, op->pitch);
    irkprec__place_shifts(op, layout, 0, 0);
}

/* >>gmres ==================================================================================== */

/* Left-preconditioned GMRES, arranged so that a float preconditioner and a float basis can reach
   double accuracy. It never applies B S to a basis vector. It moves x along the new direction by
   about the size of the error, and recomputes z = B (f - S x): the change in z is the product that
   Arnoldi's method needs. Rounding is then relative to the current residual, not to the first, and
   every iteration is a check on a true residual.

   While z falls fast, the plain step x += omega z is nearly as good and far cheaper. omega is what
   would have suited the step before (Barzilai and Borwein's rule). Those z are only kept, and join
   the orthogonal basis if the pace drops. Without a basis, x += z is all there is. */

/* Plain steps must keep up this mean rate, at which 7 of them gain 8 digits, and no one of them
 may be slower than the second rate. */
#define IRKPREC__FAST_RATE IRKPREC__REAL(0.07)
#define IRKPREC__SLOW_RATE IRKPREC__REAL(0.25)

/* |B f| counts as at most this many times |x|. The paper's cases stay below it. */
#define IRKPREC__INFLATION 256

/* Sums are formed over fixed parts, so that their bits do not depend on the threads. */
#define IRKPREC__MAX_PARTS ((size_t)64)

typedef struct irkprec__krylov {
    irkprec__team *team;
    size_t length;                      /* of a vector in this solve */
    size_t restart;                     /* 0: no basis */
    float *basis;                       /* [restart + 1][length] */
    float *weight;                      /* [restart + 1] */
    irkprec_real *partial;              /* [parts][restart + 1] */
    irkprec_real *unit;                 /* each vector is its floats times this */
    irkprec_real *dots, *now, *before;  /* the last two are the latest two z, in the basis */
    irkprec_real *omega;                /* of each plain step */
    irkprec_real *cosine, *sine;        /* the rotations that make the changes of z triangular */
    irkprec_real *changes, *directions; /* packed triangles: the changes of z and of x */
} irkprec__krylov;

typedef struct irkprec__system {
    void *self;
    /* z[length] = scale B (f - S x). A NULL x is zero. */
    void (*correct)(void *self, const irkprec_real *x, irkprec_real scale, float *z);
    void (*settle)(void *self, irkprec_real *x); /* optional: runs after each change of x */
    int faithful;                                /* B f is known to be about as large as x */
} irkprec__system;

typedef enum irkprec__start {
    IRKPREC__FROM_ZERO,  /* x is zero */
    IRKPREC__FROM_PART,  /* x holds a part of the solution that B does not see, of norm `known` */
    IRKPREC__FROM_GUESS, /* x is a guess, of norm `known` */
    IRKPREC__POOR_GUESS  /* on return: the guess was dropped, and nothing was solved */
} irkprec__start;

typedef struct irkprec__goal {
    irkprec_real rtol;
    int strict;      /* the rounding floor is no excuse */
    int take_capped; /* max_iterations is no failure */
    int trusting; /* a last plain step may go unchecked, if the rate so far says that it will do */
    int max_iterations;
    irkprec__start start;
    irkprec_real size;       /* roughly that of x's entries: the unit of the next two, and of z */
    irkprec_real known;      /* see irkprec__start */
    irkprec_real negligible; /* a z this small is lost to underflow */
} irkprec__goal;

static size_t irkprec__parts_of(size_t length) {
    return irkprec__min_size(length / IRKPREC__PARALLEL_WORK * 2 + 1, IRKPREC__MAX_PARTS);
}

static void irkprec__place_krylov(irkprec__krylov *krylov, irkprec__team *team, size_t length,
                                  size_t restart, irkprec__layout *layout) {
    const size_t count = restart + 1, triangle = count * (count + 1) / 2;
    irkprec_real **const columns[7] = {&krylov->omega, &krylov->unit,   &krylov->dots,
                                       &krylov->now,   &krylov->before, &krylov->cosine,
                                       &krylov->sine};
    irkprec_real *small_parts = IRKPREC__TAKE(layout, irkprec_real, 7 * count + 2 * triangle);
    krylov->team = team;
    krylov->length = length;
    krylov->restart = restart;
    krylov->basis =
        (float *)irkprec__take_guarded(layout, irkprec__times(count, length), sizeof(float));
    krylov->weight = IRKPREC__TAKE(layout, float, count);
    krylov->partial = IRKPREC__TAKE(layout, irkprec_real, irkprec__parts_of(length) * count);
    irkprec__need_scratch(team, IRKPREC__BLOCK, sizeof(float));
    if (!layout->base) return;
    for (size_t k = 0; k < 7; k++) *columns[k] = small_parts + k * count;
    krylov->changes = small_parts + 7 * count;
    krylov->directions = krylov->changes + triangle;
}

/* A pass over the basis vectors from `from` up to and with `newest`, or over x alone. */
typedef struct irkprec__basis_pass {
    const irkprec__krylov *krylov;
    size_t from, newest;
    int rewrite; /* first, newest = scale newest + the sum of weight times the others */
    irkprec_real scale;
    irkprec_real *x;
} irkprec__basis_pass;

/* The entries of a part, in whole blocks. */
static void irkprec__part_range(size_t length, size_t part, size_t range[2]) {
    const size_t each = irkprec__round_up(length / irkprec__parts_of(length) + 1, IRKPREC__BLOCK);
    range[0] = irkprec__min_size(part * each, length);
    range[1] = irkprec__min_size(range[0] + each, length);
}

static void irkprec__dot_parts(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__basis_pass *pass = (const irkprec__basis_pass *)job;
    const irkprec__krylov *krylov = pass->krylov;
    const size_t length = krylov->length, count = pass->newest - pass->from + 1;
    const int avx2 = krylov->team->avx2;
    float *others = krylov->basis + pass->from * length,
          *newest = krylov->basis + pass->newest * length;
    (void)scratch;
    for (size_t part = first; part < last; part++) {
        irkprec_real *sums = krylov->partial + part * (krylov->restart + 1);
        size_t range[2];
        memset(sums, 0, count * sizeof *sums);
        irkprec__part_range(length, part, range);
        for (size_t i = range[0]; i < range[1]; i += IRKPREC__BLOCK) {
            const size_t n = irkprec__min_size(IRKPREC__BLOCK, range[1] - i);
            if (pass->rewrite)
                irkprec__combine_floats(avx2, newest + i, n, (float)pass->scale, newest + i,
                                        (int)count - 1, krylov->weight, others + i, length);
            if (pass->x) {
                irkprec__narrow(avx2, (float *)scratch, n, pass->scale, pass->x + i, 0);
                irkprec__dot_floats(avx2, sums, n, (float *)scratch, (float *)scratch);
            }
            for (size_t k = 0; !pass->x && k < count; k++)
                irkprec__dot_floats(avx2, sums + k, n, others + k * length + i, newest + i);
        }
    }
}

/* dots[k] = vector (from + k) . newest; or, given x, dots[0] = |scale x|^2. Returns the last. */
static irkprec_real irkprec__dots(const irkprec__basis_pass *pass) {
    const irkprec__krylov *krylov = pass->krylov;
    const size_t parts = irkprec__parts_of(krylov->length), count = pass->newest - pass->from + 1;
    irkprec__run(krylov->team, irkprec__dot_parts, pass, parts, krylov->length);
    for (size_t k = 0; k < count; k++) {
        krylov->dots[k] = 0;
        for (size_t part = 0; part < parts; part++)
            krylov->dots[k] += krylov->partial[part * (krylov->restart + 1) + k];
    }
    irkprec__sum(krylov->team, krylov->dots, (int)count);
    return krylov->dots[count - 1];
}

/* |x| / size */
static irkprec_real irkprec__norm(const irkprec__krylov *krylov, irkprec_real *x,
                                  irkprec_real size) {
    const irkprec__basis_pass pass = {krylov, 0, 0, 0, 1 / size, x};
    return irkprec__sqrt(irkprec__dots(&pass));
}

/* x += scale times the sum of weight times the vectors; a lone vector takes no weight. */
static void irkprec__move_parts(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__basis_pass *pass = (const irkprec__basis_pass *)job;
    const irkprec__krylov *krylov = pass->krylov;
    const size_t length = krylov->length, count = pass->newest - pass->from + 1;
    const size_t end = irkprec__min_size(last * IRKPREC__BLOCK, length);
    for (size_t i = first * IRKPREC__BLOCK; i < end; i += IRKPREC__BLOCK) {
        const size_t n = irkprec__min_size(IRKPREC__BLOCK, end - i);
        const float *step = krylov->basis + pass->from * length + i;
        if (IRKPREC__HAS_OPTIONS && count > 1)
            irkprec__combine_floats(krylov->team->avx2, (float *)scratch, n, 0, NULL, (int)count,
                                    krylov->weight, step, length);
        irkprec__widen(krylov->team->avx2, pass->x + i, n, pass->scale,
                       count > 1 ? (const float *)scratch : step, 1);
    }
}

/* The state of one solve. Norms are in units of goal.size. */
typedef struct irkprec__iteration {
    const irkprec__krylov *krylov;
    const irkprec__system *system;
    irkprec__goal *goal;
    irkprec_real *x;
    size_t newest, absorbed; /* the latest z's place, and how many vectors are orthonormal */
    int count, passes,
        capped; /* iterations, passes after the first, and whether the cap ended it */
    irkprec_real norm, last_norm;      /* of the latest two z */
    irkprec_real pace;                 /* the norm that plain steps should have reached */
    irkprec_real reference, target;    /* |B f|, and the norm to reach */
    irkprec_real run_start, predicted; /* the norm at the last restart, and GMRES's claim since */
} irkprec__iteration;

/* Computes the newest z and its norm. Its floats are kept in a range where squares are safe. */
static irkprec_status irkprec__measure_residual(irkprec__iteration *it, const irkprec_real *x) {
    const irkprec__krylov *krylov = it->krylov;
    const irkprec_real wide = IRKPREC__REAL(1e16), shift = IRKPREC__REAL(4294967296.0);
    const size_t j = IRKPREC__HAS_OPTIONS ? it->newest : 0;
    irkprec__basis_pass pass = {krylov, j > 0 && it->absorbed == 0 ? j - 1 : j, j, 0, 1, NULL};
    irkprec_real unit = it->norm;
    it->system->correct(it->system->self, x, 1 / (unit * it->goal->size),
                        krylov->basis + it->newest * krylov->length);
    irkprec_real square = irkprec__dots(&pass);
    for (int round = 0; round < 3; round++) {
        const int too_large = !irkprec__finite(square) || square > wide;
        if (!too_large && square > 1 / wide) break;
        pass.rewrite = 1;
        krylov->weight[0] = 0;
        pass.scale = too_large ? 1 / shift : shift;
        unit /= pass.scale;
        square = irkprec__dots(&pass);
    }
    krylov->unit[it->newest] = unit;
    it->last_norm = it->norm;
    it->norm = unit * irkprec__sqrt(square);
    krylov->omega[j] = 1;
    if (pass.from < j) {
        const irkprec_real left =
            krylov->dots[0] * (unit / it->last_norm) * (krylov->unit[j - 1] / it->last_norm);
        if (irkprec__abs(left) <= IRKPREC__SLOW_RATE)
            krylov->omega[j] = krylov->omega[j - 1] / (1 - left);
    }
    const int finite = irkprec__finite(square) && irkprec__finite(it->norm * it->goal->size);
    return irkprec__agree(krylov->team, finite ? IRKPREC_OK : IRKPREC_NOT_FINITE);
}

/* Orthonormalises vector j against those before it, by Gram-Schmidt repeated until it holds, and
   sets now[0..j] to what it was, in the basis. */
static void irkprec__orthonormalise(const irkprec__krylov *krylov, size_t j) {
    const irkprec_real raw = krylov->unit[j], slight = IRKPREC__REAL(1e-10);
    irkprec__basis_pass pass = {krylov, 0, j, 0, 1, NULL};
    irkprec_real square = irkprec__dots(&pass);
    memset(krylov->now, 0, j * sizeof *krylov->now);
    for (int round = 0; round < 3; round++) {
        irkprec_real overlap = 0;
        for (size_t i = 0; i < j; i++) {
            krylov->dots[i] *= krylov->unit[i];
            overlap += krylov->dots[i] * krylov->dots[i];
        }
        if (overlap <= slight * square) break;
        for (size_t i = 0; i < j; i++) {
            krylov->now[i] += raw * krylov->dots[i];
            krylov->weight[i] = (float)(-krylov->dots[i] * krylov->unit[i]);
        }
        pass.rewrite = 1;
        square = irkprec__dots(&pass);
    }
    krylov->now[j] = raw * irkprec__sqrt(square);
    krylov->unit[j] = square > IRKPREC__REAL(1e-30) ? 1 / irkprec__sqrt(square) : 0;
}

static irkprec_real *irkprec__packed(irkprec_real *triangle, size_t column) {
    return triangle + column * (column + 1) / 2;
}

/* Applies the first `count` rotations to v. */
static void irkprec__rotate(const irkprec__krylov *krylov, size_t count, irkprec_real *v) {
    for (size_t i = 0; i < count; i++) {
        const irkprec_real top = krylov->cosine[i] * v[i] + krylov->sine[i] * v[i + 1];
        v[i + 1] = krylov->cosine[i] * v[i + 1] - krylov->sine[i] * v[i];
        v[i] = top;
    }
}

/* Takes z number j into the basis. Its change from the z before is B S times the step between
   them. The step from it is taken to be plain, until irkprec__plan says otherwise. */
static void irkprec__absorb(const irkprec__krylov *krylov, size_t j) {
    irkprec_real *change = krylov->before;
    irkprec__orthonormalise(krylov, j);
    if (j > 0) {
        change[j] = 0;
        for (size_t i = 0; i <= j; i++) change[i] -= krylov->now[i];
        irkprec__rotate(krylov, j - 1, change);
        const irkprec_real length = IRKPREC__MATH(hypot)(change[j - 1], change[j]);
        const int stuck = length < IRKPREC__SMALLEST; /* the step was lost in the rounding of x */
        krylov->cosine[j - 1] = stuck ? 1 : change[j - 1] / length;
        krylov->sine[j - 1] = stuck ? 0 : change[j] / length;
        change[j - 1] = stuck ? IRKPREC__LARGEST : length;
        memcpy(irkprec__packed(krylov->changes, j - 1), change, j * sizeof *change);
    }
    memcpy(krylov->before, krylov->now, (j + 1) * sizeof *change);
    for (size_t i = 0; i <= j; i++)
        irkprec__packed(krylov->directions, j)[i] = krylov->omega[j] * krylov->now[i];
}

/* Sets direction j to the step to the x of least residual. Returns that residual, with a sign. */
static irkprec_real irkprec__plan(const irkprec__krylov *krylov, size_t j) {
    irkprec_real *g = krylov->now, *step = irkprec__packed(krylov->directions, j);
    irkprec__rotate(krylov, j, g);
    memset(step, 0, (j + 1) * sizeof *step);
    for (size_t k = j; k-- > 0;) {
        const irkprec_real *change = irkprec__packed(krylov->changes, k), amount = g[k] / change[k];
        for (size_t i = 0; i < k; i++) g[i] -= amount * change[i];
        for (size_t i = 0; i <= k; i++)
            step[i] += amount * irkprec__packed(krylov->directions, k)[i];
    }
    return g[j];
}

/* Adds the residual that would remain to direction j, as a plain step from there would. Where GMRES
   stalls that has no part along the newest vector, so it is given one. */
static void irkprec__explore(const irkprec__krylov *krylov, size_t j, irkprec_real residual) {
    const irkprec_real least = IRKPREC__REAL(0.3), cosine = krylov->cosine[j - 1];
    irkprec_real *step = irkprec__packed(krylov->directions, j);
    step[j] += residual * (irkprec__abs(cosine) > least ? cosine : least);
    for (size_t i = j; i-- > 0;) {
        residual *= -krylov->sine[i];
        step[i] += residual * (i > 0 ? krylov->cosine[i - 1] : 1);
    }
}

/* Moves x by the newest z, or by the planned direction. */
static void irkprec__move(const irkprec__iteration *it, int plain) {
    const irkprec__krylov *krylov = it->krylov;
    const size_t j = it->newest, blocks = (krylov->length + IRKPREC__BLOCK - 1) / IRKPREC__BLOCK;
    const irkprec_real scale =
        it->goal->size * (plain ? krylov->omega[j] * krylov->unit[j] : it->norm);
    const irkprec__basis_pass pass = {krylov, plain ? j : 0, j, 0, scale, it->x};
    for (size_t i = 0; IRKPREC__HAS_OPTIONS && !plain && i <= j; i++)
        krylov->weight[i] =
            (float)(irkprec__packed(krylov->directions, j)[i] / it->norm * krylov->unit[i]);
    irkprec__run(krylov->team, irkprec__move_parts, &pass, blocks, krylov->length);
    if (it->system->settle) it->system->settle(it->system->self, it->x);
}

/* A residual this small may well be rounding. */
static int irkprec__near_rounding(const irkprec__iteration *it, irkprec_real norm) {
    return norm <= 300 * IRKPREC__EPSILON * it->reference;
}

/* Takes one step, and restarts if the basis is full or GMRES claims to be done. */
static void irkprec__iterate(irkprec__iteration *it) {
    const irkprec__krylov *krylov = it->krylov;
    const size_t j = it->newest;
    int last = j == krylov->restart || it->count >= it->goal->max_iterations;
    it->pace = j == 0 ? it->norm : IRKPREC__FAST_RATE * it->pace;
    const int fast = it->norm <= it->pace && it->norm <= IRKPREC__SLOW_RATE * it->last_norm;
    if (!IRKPREC__HAS_OPTIONS || j == 0 || (!last && it->absorbed == 0 && fast)) {
        irkprec__move(it, 1);
        it->predicted = krylov->restart ? it->norm : 0;
        it->newest += krylov->restart > 0;
        it->count++;
        return;
    }
    while (it->absorbed <= j) irkprec__absorb(krylov, it->absorbed++);
    const irkprec_real residual = irkprec__plan(krylov, j), least = irkprec__abs(residual);
    last |= least <= IRKPREC__REAL(0.98) * it->target;
    last |=
        j > 2 && irkprec__near_rounding(it, least) && least > IRKPREC__REAL(0.7) * it->predicted;
    it->predicted = least;
    if (!last) irkprec__explore(krylov, j, residual);
    irkprec__move(it, 0);
    it->count += !last;
    it->newest = last ? 0 : j + 1;
    if (last) it->absorbed = 0;
}

/* At a restart: whether rounding has stopped the progress. Slow convergence is different, in that
   the recomputed residual is then the one that GMRES predicted. */
static int irkprec__at_floor(const irkprec__iteration *it) {
    const irkprec_real progress = it->krylov->restart ? IRKPREC__REAL(0.5) : 1;
    const int noisy =
        it->norm > IRKPREC__REAL(1.25) * it->predicted || irkprec__near_rounding(it, it->norm);
    return noisy && it->norm >= progress * it->run_start &&
           it->norm <= irkprec__max(IRKPREC__WORST_FLOOR * it->reference,
                                    it->goal->negligible / IRKPREC__EPSILON);
}

static void irkprec__count(int *total, int more) {
    *total = *total > INT_MAX - more ? INT_MAX : *total + more;
}

/* Iterates until the residual is down to rtol times the reference. */
static irkprec_status irkprec__converge(irkprec__iteration *it, irkprec_real rtol) {
    const irkprec__goal *goal = it->goal;
    it->target = irkprec__max(rtol * it->reference, goal->negligible);
    while (it->norm > it->target) {
        if (it->newest == 0) {
            if (it->count > 0 && irkprec__at_floor(it))
                return goal->strict && it->norm > goal->negligible / IRKPREC__EPSILON
                           ? IRKPREC_RTOL_UNREACHABLE
                           : IRKPREC_OK;
            if (it->count >= goal->max_iterations) {
                if (!goal->take_capped || it->norm >= it->reference) return IRKPREC_NO_CONVERGENCE;
                it->capped = 1;
                return IRKPREC_OK;
            }
            it->run_start = it->norm;
        }
        const irkprec_real rate = it->count > 0 ? it->norm / it->last_norm : 1;
        if (IRKPREC__HAS_CONTROL && goal->trusting && it->absorbed == 0 && it->newest > 0 &&
            rate <= IRKPREC__SLOW_RATE &&
            irkprec__max(rate, IRKPREC__FAST_RATE) * it->norm <= it->target) {
            return IRKPREC_OK;
        }
        irkprec__iterate(it);
        irkprec__count(&it->passes, 1);
        const irkprec_status status = irkprec__measure_residual(it, it->x);
        if (status != IRKPREC_OK) return status;
        if (it->norm * IRKPREC__EPSILON > it->reference) return IRKPREC_NO_CONVERGENCE;
    }
    return IRKPREC_OK;
}

/* A rough guess gives a poor bound of |x|, or none. But the plain step from it gains as much as the
   first from zero would, so it is judged after that. */
static irkprec_status irkprec__judge_guess(irkprec__iteration *it, irkprec_stats *stats) {
    irkprec__goal *goal = it->goal;
    if (it->norm > goal->known / 8 && it->norm < 2 * goal->known && goal->max_iterations > 1) {
        irkprec__move(it, 1);
        goal->known = irkprec__norm(it->krylov, it->x, goal->size);
        goal->max_iterations--;
        irkprec__count(&stats->iterations, 1);
        irkprec__count(&stats->passes, 1);
        IRKPREC__TRY(irkprec__measure_residual(it, it->x));
    }
    if (it->norm > goal->known / 2) goal->start = IRKPREC__POOR_GUESS;
    return IRKPREC_OK;
}

/* Improves x[length] until it meets the goal. */
static irkprec_status irkprec__gmres(const irkprec__krylov *krylov, const irkprec__system *system,
                                     irkprec__goal *goal, irkprec_real *x, irkprec_stats *stats) {
    irkprec__iteration it = {krylov, system, goal, x, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0};
    const int guessed = goal->start == IRKPREC__FROM_GUESS;
    irkprec__count(&stats->passes, 1);
    IRKPREC__TRY(irkprec__measure_residual(&it, goal->start == IRKPREC__FROM_ZERO ? NULL : x));
    if (guessed) IRKPREC__TRY(irkprec__judge_guess(&it, stats));
    if (goal->start == IRKPREC__POOR_GUESS) return IRKPREC_OK;
    it.reference = guessed ? goal->known - it.norm : IRKPREC__MATH(hypot)(it.norm, goal->known);
    const irkprec_real first = it.reference;
    irkprec_status status = irkprec__converge(&it, goal->rtol);
    /* The target was far too high if x ends up much smaller than the reference: B has underrated a
       wild guess, or magnified f, as GSL does on many Nystrom stages. */
    for (int round = 0; round < 3 && status == IRKPREC_OK && it.count > 0; round++) {
        const irkprec_real size =
            guessed || !system->faithful ? irkprec__norm(krylov, x, goal->size) : first;
        const irkprec_real allowed = IRKPREC__REAL(guessed || round > 0 ? 2 : IRKPREC__INFLATION);
        if (size >= it.reference / allowed) break;
        it.reference = size;
        status = irkprec__converge(&it, guessed ? goal->rtol : IRKPREC__INFLATION * goal->rtol);
    }
    if (IRKPREC__HAS_CONTROL && status == IRKPREC_OK && goal->trusting && it.absorbed == 0 &&
        it.newest > 0)
        irkprec__move(&it, 1);
    const irkprec_real reference = guessed ? it.reference : first;
    irkprec__count(&stats->iterations, it.count);
    irkprec__count(&stats->passes, it.passes);
    irkprec__count(&stats->capped, it.capped && status == IRKPREC_OK);
    if (status != IRKPREC_NOT_FINITE)
        stats->residual = reference > goal->negligible ? (double)(it.norm / reference) : 0;
    return status;
}

/* Checks the options of desc or linear, and sets a goal by them. */
static irkprec_status irkprec__goal_of(double rtol, int restart, int max_iterations,
                                       irkprec__goal *goal) {
    if (!irkprec__nonnegative(rtol) || rtol >= 1) return IRKPREC_BAD_RTOL;
    if (restart < 0 || restart > IRKPREC__MAX_RESTART) return IRKPREC_BAD_RESTART;
    if (max_iterations < 0) return IRKPREC_BAD_MAX_ITERATIONS;
    memset(goal, 0, sizeof *goal);
    goal->strict = rtol > 0;
    goal->rtol = goal->strict ? IRKPREC__REAL(rtol) : IRKPREC__DEFAULT_RTOL;
    goal->max_iterations = max_iterations > 0 ? max_iterations : 500;
    return IRKPREC_OK;
}

/* Sets the goal's units, from x's likely size and the gain from residuals to x. */
static void irkprec__size_goal(irkprec__goal *goal, irkprec_real size, irkprec_real gain) {
    const irkprec_real lost = IRKPREC__SMALLEST / IRKPREC__EPSILON * irkprec__max(gain, 1);
    goal->size = irkprec__max(size, lost);
    goal->negligible = lost / goal->size;
}

/* >>stages =================================================================================== */

/* A stage system (Am (x) M + Af (x) F) k = f with its preconditioner

       B = (out (x) I) (I (x) M + T (x) F)^-1 (in (x) I),

   where each diagonal block of T gets one cycle. For the block preconditioners T is P. For the
   coupled one, `out` holds A's eigenvectors, and T has a 2 x 2 block for each conjugate pair: that
   is one complex shift. Am is I unless there is mass damping. */
typedef struct irkprec__stages {
    size_t count;
    const irkprec_real *weights;  /* [count][2 count]: the rows of -Am and -Af */
    const irkprec_real *in, *out; /* [count][count], or NULL for I */
    const irkprec_real *triangle; /* T: [count][count] */
    irkprec_real *balance;        /* [count][count], if balanced */
    irkprec_real *totals;         /* [count]: the sum of each stage of f, if balanced */
    irkprec__shift *shifts;       /* one for each block */
    int paired, forward;          /* T has 2 x 2 blocks; T is lower triangular */
    int balanced;                 /* see irkprec__settle */
    irkprec_real gain;            /* 1 / a typical entry of the system */
} irkprec__stages;

/* The long vectors, which every stage system of a solver shares. */
typedef struct irkprec__workspace {
    irkprec__operator *op;
    irkprec__krylov krylov;
    irkprec_real *f, *k; /* [stages][stride] */
    irkprec_real *work;  /* [stride] */
    float *rhs;          /* [stages][stride], for cycles that cannot work in place */
} irkprec__workspace;

/* The number of stages in the block that starts at stage i. A real eigenvalue comes first. */
static size_t irkprec__block_size(const irkprec__stages *stages, size_t i) {
    return stages->paired && (stages->count - i) % 2 == 0 ? 2 : 1;
}

static size_t irkprec__block_of(const irkprec__stages *stages, size_t i) {
    return stages->paired ? (i + stages->count % 2) / 2 : i;
}

static irkprec_real irkprec__largest(const irkprec_real *x, size_t n) {
    irkprec_real largest = 0;
    for (size_t i = 0; i < n; i++) largest = irkprec__max(largest, irkprec__abs(x[i]));
    return largest;
}

/* A cycle magnifies rounding in the sum of r by up to `noise`. Where that matters, the system gets
   balanced. work: [count][count]. */
static irkprec_status irkprec__plan_balance(const irkprec__operator *op, irkprec__stages *stages,
                                            irkprec_real mass, irkprec_real stiff,
                                            irkprec__complex *work) {
    const size_t s = stages->count;
    const irkprec_real anchor = mass * op->total[IRKPREC__M];
    const irkprec_real total = anchor + stiff * op->total[IRKPREC__F];
    const irkprec_real noise = stiff * op->trace / irkprec__sqrt(IRKPREC__REAL(op->nodes));
    stages->balanced = op->conserves && noise > (IRKPREC__REAL_IS_FLOAT ? 8 : 8000) * total;
    if (op->floating && !op->conserves && noise * IRKPREC__EPSILON > IRKPREC__WORST_FLOOR * anchor)
        return IRKPREC_DT_TOO_LARGE;
    if (!stages->balanced) return IRKPREC_OK;
    for (size_t i = 0; i < s * s; i++) {
        const irkprec_real *weight = stages->weights + i / s * 2 * s + i % s;
        stages->balance[i] =
            -(weight[0] * op->total[IRKPREC__M] + weight[s] * op->total[IRKPREC__F]) / total;
    }
    irkprec__invert_real(stages->balance, s, stages->balance, work);
    for (size_t i = 0; i < s * s; i++) stages->balance[i] /= total;
    return IRKPREC_OK;
}

/* Readies the cycles for blocks mass M + T_ii F. */
static irkprec_status irkprec__tune_stages(irkprec__operator *op, irkprec__stages *stages,
                                           irkprec_real mass, irkprec__complex *work) {
    const size_t s = stages->count;
    const irkprec_real stiff = irkprec__largest(stages->triangle, s * s);
    stages->gain = 1 / (mass * op->size[IRKPREC__M] + stiff * op->size[IRKPREC__F]);
    IRKPREC__TRY(irkprec__plan_balance(op, stages, mass, stiff, work));
    for (size_t i = 0; i < s; i += irkprec__block_size(stages, i)) {
        irkprec__shift *shift = stages->shifts + irkprec__block_of(stages, i);
        const irkprec_real *block = stages->triangle + i * s + i;
        const irkprec_real scale = stages->gain * op->size[IRKPREC__F];
        shift->parts = irkprec__block_size(stages, i);
        shift->mass = stages->gain * op->size[IRKPREC__M] * mass;
        shift->z = irkprec__c(scale * block[0], shift->parts == 2 ? scale * block[s] : 0);
        shift->stiffening = stages->balanced ? IRKPREC__REAL(0.01) : 0;
        op->tune(op, shift);
    }
    return IRKPREC_OK;
}

/* The storage of a system with one stage. */
typedef struct irkprec__single {
    irkprec__stages stages;
    irkprec_real weights[2], triangle, balance, total;
} irkprec__single;

/* Sets up (mass M + stiff F) k = f on the operator's last shift, which no stage uses. */
static irkprec_status irkprec__tune_single(irkprec__operator *op, irkprec__single *single,
                                           irkprec_real mass, irkprec_real stiff) {
    irkprec__complex work;
    memset(single, 0, sizeof *single);
    single->weights[0] = -mass;
    single->weights[1] = -stiff;
    single->triangle = stiff;
    single->stages.count = 1;
    single->stages.weights = single->weights;
    single->stages.triangle = &single->triangle;
    single->stages.balance = &single->balance;
    single->stages.totals = &single->total;
    single->stages.shifts = op->shifts + op->shift_count - 1;
    return irkprec__tune_stages(op, &single->stages, mass, &work);
}

/* Work that goes over a vector in the operator's pieces. */
typedef struct irkprec__piecework {
    irkprec__operator *op;
    void (*piece)(const void *job, size_t first, size_t count, irkprec_real *scratch);
    const void *job;
} irkprec__piecework;

static void irkprec__do_pieces(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__piecework *work = (const irkprec__piecework *)job;
    const size_t pitch = work->op->pitch;
    for (size_t line = first; line < last; line++) {
        for (size_t i = 0; i < pitch; i += work->op->piece)
            work->piece(work->job, line * pitch + i, irkprec__min_size(work->op->piece, pitch - i),
                        (irkprec_real *)scratch);
    }
}

/* Runs piece(job, ...) on every piece. The scratch has room for 3 pieces a stage. */
static void irkprec__each_piece(irkprec__operator *op,
                                void (*piece)(const void *, size_t, size_t, irkprec_real *),
                                const void *job) {
    const irkprec__piecework work = {op, piece, job};
    irkprec__run(&op->team, irkprec__do_pieces, &work, op->lines, op->stride);
}

/* One application of B, to scale (f - S k). */
typedef struct irkprec__correction {
    const irkprec__workspace *space;
    const irkprec__stages *stages;
    const irkprec_real *k;
    irkprec_real scale;
    float *r, *z;
    size_t solved; /* the stage whose coupling is being moved to the right side */
} irkprec__correction;

/* g = f - S k on a piece, stage by stage. Returns g, whose stages lie *stride apart. */
static const irkprec_real *irkprec__residual_piece(const irkprec__correction *c, size_t first,
                                                   size_t n, irkprec_real *scratch,
                                                   size_t *stride) {
    irkprec__operator *op = c->space->op;
    const size_t s = c->stages->count;
    irkprec_real *g = scratch + 2 * s * n;
    *stride = c->k ? n : op->stride;
    if (!c->k) return c->space->f + first;
    const irkprec__products products = {c->k, s, first, n, scratch, scratch + s * n, c->space->f};
    op->apply(op, &products);
    for (size_t i = 0; i < s; i++)
        irkprec__combine_reals(op->team.avx2, g + i * n, n, 1, c->space->f + i * op->stride + first,
                               (int)(2 * s), c->stages->weights + 2 * s * i, scratch, n);
    return g;
}

/* r = scale gain (in (x) I) (f - S k), in float. */
static void irkprec__enter_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    const irkprec__operator *op = c->space->op;
    const irkprec__stages *stages = c->stages;
    size_t stride;
    const irkprec_real *g = irkprec__residual_piece(c, first, n, scratch, &stride);
    for (size_t i = 0; i < stages->count; i++) {
        const irkprec_real scale = c->scale * stages->gain;
        float *r = c->r + i * op->stride + first;
        if (IRKPREC__REAL_IS_FLOAT && stages->in) { /* with nothing to narrow, one pass does both */
            for (size_t j = 0; j < stages->count; j++)
                scratch[j] = scale * stages->in[i * stages->count + j];
            irkprec__combine_reals(op->team.avx2, (irkprec_real *)(void *)r, n, 0, NULL,
                                   (int)stages->count, scratch, g, stride);
            continue;
        }
        if (stages->in)
            irkprec__combine_reals(op->team.avx2, scratch, n, 0, NULL, (int)stages->count,
                                   stages->in + i * stages->count, g, stride);
        irkprec__narrow(op->team.avx2, r, n, scale, stages->in ? scratch : g + i * stride, 0);
    }
}

static void irkprec__widen_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    const irkprec__operator *op = c->space->op;
    (void)scratch;
    irkprec__widen(op->team.avx2, c->space->work + first, n, 1,
                   c->z + c->solved * op->stride + first, 0);
}

/* T's entry from stage j to stage i of another block. */
static irkprec_real irkprec__coupling(const irkprec__stages *stages, size_t i, size_t j) {
    const int within = irkprec__block_of(stages, i) == irkprec__block_of(stages, j);
    return within ? 0 : stages->triangle[i * stages->count + j];
}

/* r_i -= gain T_ij F z_j for the solved stage j, whose z is in `work`. */
static void irkprec__couple_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    irkprec__operator *op = c->space->op;
    const irkprec__products products = {c->space->work, 1, first, n, NULL, scratch, c->space->work};
    op->apply(op, &products);
    for (size_t i = 0; i < c->stages->count; i++) {
        const irkprec_real entry = irkprec__coupling(c->stages, i, c->solved);
        if (entry != 0)
            irkprec__narrow(op->team.avx2, c->r + i * op->stride + first, n,
                            -c->stages->gain * entry, scratch, 1);
    }
}

/* Block substitution with I (x) M + T (x) F, from r to z. */
static void irkprec__substitute(irkprec__correction *c) {
    const irkprec__stages *stages = c->stages;
    irkprec__operator *op = c->space->op;
    const size_t s = stages->count;
    for (size_t done = 0; done < s;) {
        const size_t next = stages->forward ? done : s - 1 - done;
        const irkprec__shift *shift = stages->shifts + irkprec__block_of(stages, next);
        const size_t first = next + 1 - shift->parts;
        op->cycle(op, shift, c->r + first * op->stride, c->z + first * op->stride);
        for (c->solved = first; c->solved <= next; c->solved++, done++) {
            size_t i = 0;
            while (i < s && irkprec__coupling(stages, i, c->solved) == 0) i++;
            if (!IRKPREC__HAS_OPTIONS || i == s) continue;
            irkprec__each_piece(op, irkprec__widen_piece, c);
            irkprec__each_piece(op, irkprec__couple_piece, c);
        }
    }
}

/* z = (out (x) I) z */
static void irkprec__leave_blocks(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    const irkprec__operator *op = c->space->op;
    const size_t s = c->stages->count, end = irkprec__min_size(last * IRKPREC__BLOCK, op->stride);
    float *out = (float *)scratch, *mixed = out + irkprec__round_up(s * s, IRKPREC__PAD);
    for (size_t i = 0; i < s * s; i++) out[i] = (float)c->stages->out[i];
    for (size_t at = first * IRKPREC__BLOCK; at < end; at += IRKPREC__BLOCK) {
        const size_t n = irkprec__min_size(IRKPREC__BLOCK, end - at);
        for (size_t i = 0; i < s; i++)
            irkprec__combine_floats(op->team.avx2, mixed + i * n, n, 0, NULL, (int)s, out + i * s,
                                    c->z + at, op->stride);
        for (size_t i = 0; i < s; i++)
            memcpy(c->z + i * op->stride + at, mixed + i * n, n * sizeof *out);
    }
}

/* z[count][stride] = scale B (f - S k). A NULL k is zero. */
static void irkprec__precondition(irkprec__correction *c, const irkprec_real *k, irkprec_real scale,
                                  float *z) {
    irkprec__operator *op = c->space->op;
    const size_t s = c->stages->count, blocks = (op->stride + IRKPREC__BLOCK - 1) / IRKPREC__BLOCK;
    c->k = k;
    c->scale = scale;
    c->z = z;
    c->r = op->in_place ? z : c->space->rhs;
    for (size_t i = 0; i < s; i++) {
        memset(z + i * op->stride + irkprec__length(op), 0, IRKPREC__MARGIN * sizeof *z);
        memset(c->r + i * op->stride + irkprec__length(op), 0, IRKPREC__MARGIN * sizeof *z);
    }
    irkprec__each_piece(op, irkprec__enter_piece, c);
    irkprec__substitute(c);
    if (c->stages->out) irkprec__run(&op->team, irkprec__leave_blocks, c, blocks, op->stride);
}

/* The sum of a vector's nodes, line by line for accuracy. */
static irkprec_real irkprec__total(const irkprec__operator *op, const irkprec_real *x) {
    irkprec_real total = 0;
    for (size_t line = 0; line < op->lines; line++) {
        irkprec_real part = 0;
        for (size_t i = 0; i < op->pitch; i++) part += x[line * op->pitch + i];
        total += part;
    }
    return total;
}

/* On an insulated body at large dt, rounding in F k swamps what M says about the mean of k. The
   summed equations have no such cancellation, so a balanced system takes the means from them: this
   adds to each stage the constant that makes them hold. */
static void irkprec__settle(void *self, irkprec_real *k) {
    const irkprec__correction *c = (const irkprec__correction *)self;
    const irkprec__operator *op = c->space->op;
    const size_t s = c->stages->count;
    irkprec_real defect[IRKPREC_MAX_STAGES], sums[2];
    memcpy(defect, c->stages->totals, s * sizeof *defect);
    for (size_t j = 0; j < s; j++) {
        const irkprec_real *weight = c->stages->weights + j;
        op->weigh(op, k + j * op->stride, sums);
        for (size_t i = 0; i < s; i++, weight += 2 * s)
            defect[i] += weight[0] * sums[IRKPREC__M] + weight[s] * sums[IRKPREC__F];
    }
    for (size_t i = 0; i < s; i++) {
        irkprec_real constant = 0;
        for (size_t j = 0; j < s; j++) constant += c->stages->balance[i * s + j] * defect[j];
        for (size_t line = 0; line < op->lines; line++) {
            irkprec_real *x = k + i * op->stride + line * op->pitch;
            for (size_t n = irkprec__nodes_in_line(op, line); n-- > 0;) x[n] += constant;
        }
    }
}

/* In a balanced system the mean of z is only magnified rounding. */
static void irkprec__remove_mean(const irkprec__operator *op, float *z) {
    float mean = 0;
    for (size_t line = 0; line < op->lines; line++) {
        float part = 0;
        for (size_t i = 0; i < op->pitch; i++) part += z[line * op->pitch + i];
        mean += part / (float)op->nodes;
    }
    for (size_t line = 0; line < op->lines; line++)
        for (size_t n = irkprec__nodes_in_line(op, line); n-- > 0;) z[line * op->pitch + n] -= mean;
}

static void irkprec__correct(void *self, const irkprec_real *k, irkprec_real scale, float *z) {
    irkprec__correction *c = (irkprec__correction *)self;
    irkprec__precondition(c, k, scale, z);
    for (size_t i = 0; c->stages->balanced && i < c->stages->count; i++)
        irkprec__remove_mean(c->space->op, z + i * c->space->op->stride);
}

/* A magnitude of x[n] that all ranks share. */
static irkprec_status irkprec__shared_magnitude(irkprec__operator *op, const irkprec_real *x,
                                                size_t n, irkprec_real *top) {
    irkprec__magnitude(op->team.avx2, top, n, x);
    irkprec__sum(&op->team, top, 1);
    return irkprec__agree(&op->team, irkprec__finite(*top) ? IRKPREC_OK : IRKPREC_NOT_FINITE);
}

/* Moves the held entries of every stage, and leaves zeros. Returns the largest. */
static irkprec_real irkprec__move_held(const irkprec__operator *op, size_t stages,
                                       irkprec_real *from, irkprec_real *to) {
    irkprec_real largest = 0;
    for (size_t i = 0; i < stages; i++) {
        for (size_t h = 0; h < op->held_count; h++) {
            const size_t at = i * op->stride + (size_t)op->held[h];
            largest = irkprec__max(largest, irkprec__abs(from[at]));
            if (to) to[at] = from[at];
            from[at] = 0;
        }
    }
    return largest;
}

/* Solves for the workspace's k, from zero or from the guess in it, as goal.start says. On held
   nodes f brings the values of k. */
static irkprec_status irkprec__solve_stages(irkprec__workspace *space,
                                            const irkprec__stages *stages, irkprec__goal *goal,
                                            irkprec_stats *stats) {
    irkprec__operator *op = space->op;
    const size_t length = stages->count * op->stride;
    irkprec__correction correction = {space, stages, NULL, 0, NULL, NULL, 0};
    const irkprec__system system = {&correction, irkprec__correct,
                                    stages->balanced ? irkprec__settle : NULL, stages->paired};
    const int guessed = goal->start == IRKPREC__FROM_GUESS;
    irkprec_real top_f, top_k = 0;
    space->krylov.length = length;
    if (!guessed) memset(space->k, 0, length * sizeof *space->k);
    const irkprec_real top_held = irkprec__move_held(op, stages->count, space->f, space->k);
    IRKPREC__TRY(irkprec__shared_magnitude(op, space->f, length, &top_f));
    if (top_f == 0 && top_held == 0) {
        if (guessed) memset(space->k, 0, length * sizeof *space->k);
        stats->residual = 0;
        return IRKPREC_OK;
    }
    if (stages->balanced) irkprec__settle(&correction, space->k);
    if (!guessed)
        goal->start = top_held > 0 || stages->balanced ? IRKPREC__FROM_PART : IRKPREC__FROM_ZERO;
    if (goal->start != IRKPREC__FROM_ZERO)
        IRKPREC__TRY(irkprec__shared_magnitude(op, space->k, length, &top_k));
    irkprec__size_goal(goal, irkprec__max(top_f * stages->gain, top_k), stages->gain);
    if (!irkprec__finite(goal->size)) return IRKPREC_NOT_FINITE;
    goal->known =
        guessed || stages->balanced ? irkprec__norm(&space->krylov, space->k, goal->size) : 0;
    return irkprec__gmres(&space->krylov, &system, goal, space->k, stats);
}

/* z = B f, with no mean removed, in the first Krylov vector. *unit = what its floats stand for. */
static irkprec_status irkprec__precondition_once(const irkprec__workspace *space,
                                                 const irkprec__stages *stages,
                                                 irkprec_real *unit) {
    irkprec__correction correction = {space, stages, NULL, 0, NULL, NULL, 0};
    irkprec__goal goal;
    irkprec__move_held(space->op, stages->count, space->f, NULL);
    IRKPREC__TRY(
        irkprec__shared_magnitude(space->op, space->f, stages->count * space->op->stride, unit));
    irkprec__size_goal(&goal, *unit * stages->gain, stages->gain);
    *unit = goal.size;
    irkprec__precondition(&correction, NULL, 1 / goal.size, space->krylov.basis);
    return irkprec__agree(&space->op->team,
                          irkprec__finite(*unit) ? IRKPREC_OK : IRKPREC_NOT_FINITE);
}

/* >>solver =================================================================================== */

typedef enum irkprec__kind { IRKPREC__GRID, IRKPREC__MATRICES, IRKPREC__CALLBACKS } irkprec__kind;

/* The options that fix a solver's memory, with their defaults filled in. */
typedef struct irkprec__options {
    int kind, equation, family, stages, preconditioner;
    int restart, threads, least_memory, full_coarsening;
} irkprec__options;

/* The method's numbers. Matrices are [stages][stages]. */
typedef struct irkprec__method {
    double *clock;             /* c, for the stages' times */
    irkprec_real *c, *b;       /* of the heat tableau, which waves are also built from */
    irkprec_real *a, *inverse; /* its A, and A^-1 */
    irkprec_real *basis, *to_basis, *reduced; /* for COUPLED: Q, Q^-1 and Q^-1 A Q; else I, I, A */
    irkprec_real *weights, *in, *triangle;    /* what irkprec__stages points to */
    irkprec_real *spare;
    irkprec__complex *work;
} irkprec__method;

/* What the stages in the workspace's k belong to. */
typedef enum irkprec__history {
    IRKPREC__NOTHING,
    IRKPREC__TRIED,   /* a step that has not been accepted */
    IRKPREC__SPENT,   /* the last step, good only for a guess: its held data are gone */
    IRKPREC__STEPPED, /* the last step */
    IRKPREC__RELOADED /* the last step, but the loads have been updated since */
} irkprec__history;

struct irkprec_solver {
    union {
        irkprec__operator op;
        irkprec__grid grid;
        irkprec__sparse sparse;
        irkprec__foreign foreign;
    } problem;
    irkprec__options options;
    irkprec__goal goal;
    irkprec_real damping[2]; /* of M and of F */
    irkprec_error *error;
    int half_updated;

    irkprec__method method;
    irkprec__stages stages;
    double tuned_dt; /* what `stages` is set up for, or 0 */
    irkprec__workspace space;
    /* [held]: scratch; then the data for u and v at the step's end. After the step these two hold
       the jump from the collocation polynomial to that data. */
    irkprec_real *held_sample, *held_end[2];
    irkprec_real *held_gap[2]; /* [held]: the data less u and v at the start, if `follows` */

    irkprec__history history;
    double t, dt, t_end; /* of the step in k */
    int follows;         /* whether its held nodes follow the data's derivative */
    int rest;            /* steps to go before the last stages are tried as a guess again */
    irkprec_stats stats;
};

static irkprec__operator *irkprec__op(irkprec_solver *solver) { return &solver->problem.op; }
static int irkprec__is_wave(const irkprec_solver *solver) {
    return IRKPREC__HAS_WAVES && solver->options.equation == IRKPREC_WAVE;
}

static irkprec_status irkprec__check_kind(const irkprec_desc *desc, irkprec__options *options) {
    const irkprec_callbacks *callbacks = &desc->callbacks;
    const int grid = desc->grid.nx != 0 || desc->grid.ny != 0;
    const int matrices = desc->matrices.mass || desc->matrices.stiffness;
    const int foreign = callbacks->rows != 0 || callbacks->stiffness || callbacks->solve;
    if (grid + matrices + foreign > 1) return IRKPREC_BAD_PROBLEM;
    if (!IRKPREC__HAS_MATRICES && (matrices || foreign)) return IRKPREC_LEFT_OUT;
    options->kind = matrices ? IRKPREC__MATRICES : foreign ? IRKPREC__CALLBACKS : IRKPREC__GRID;
    return IRKPREC_OK;
}

static int irkprec__is_kind(const irkprec__options *options, irkprec__kind kind) {
    return (IRKPREC__HAS_MATRICES ? options->kind : IRKPREC__GRID) == (int)kind;
}

/* With more stages than this, the eigenvectors are too near parallel for float cycles, and COUPLED
   takes the Schur form, at the price of products with F between the blocks. */
#define IRKPREC__MAX_DIAGONAL 6

static int irkprec__is_diagonal(const irkprec__options *options) {
    return options->preconditioner == IRKPREC_COUPLED && options->stages <= IRKPREC__MAX_DIAGONAL;
}

/* Whether the switches have left in all that the options need. */
static int irkprec__is_built_in(const irkprec__options *options) {
    if (!IRKPREC__HAS_WAVES && options->equation == IRKPREC_WAVE) return 0;
    return IRKPREC__HAS_OPTIONS || (options->least_memory && options->full_coarsening &&
                                    options->threads == 1 && irkprec__is_diagonal(options));
}

/* GSL, TRIU and JACOBI take A's own diagonal, which a Nystrom tableau may not have positive. */
IRKPREC__APART irkprec_status irkprec__check_diagonal(const irkprec__options *options) {
    const size_t s = (size_t)options->stages;
    double c[IRKPREC_MAX_STAGES], b[IRKPREC_MAX_STAGES];
    if (options->preconditioner == IRKPREC_COUPLED || irkprec__is_factored(options->preconditioner))
        return IRKPREC_OK;
    irkprec__quadrature(options->family, s, c, b);
    for (size_t i = 0; i < s; i++)
        if (irkprec__tableau_entry(options->equation, s, c, b, i, i) < IRKPREC__ZERO_PIVOT)
            return IRKPREC_BAD_PIVOT;
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_options(const irkprec_desc *desc, irkprec__options *options) {
    irkprec__goal goal;
    memset(options, 0, sizeof *options);
    IRKPREC__TRY(irkprec__check_kind(desc, options));
    const int foreign = irkprec__is_kind(options, IRKPREC__CALLBACKS);
    options->equation = desc->equation;
    options->family = desc->family;
    options->stages = desc->stages;
    IRKPREC__TRY(irkprec__check_method(desc->equation, &options->family, &options->stages));
    const int last = foreign ? IRKPREC_JACOBI : IRKPREC_COUPLED;
    if (desc->preconditioner < 0 || desc->preconditioner > last) return IRKPREC_BAD_PRECONDITIONER;
    options->preconditioner = desc->preconditioner ? desc->preconditioner
                              : foreign            ? IRKPREC_LD
                                                   : last;
    IRKPREC__TRY(irkprec__goal_of(desc->rtol, desc->restart, desc->max_iterations, &goal));
    if (desc->least_memory && desc->restart != 0) return IRKPREC_BAD_RESTART;
    const int restart =
        options->preconditioner == IRKPREC_COUPLED ? (int)IRKPREC__RESTART(options->stages) : 30;
    options->restart = desc->restart || desc->least_memory ? desc->restart : restart;
    if (desc->threads < 0 || desc->threads > IRKPREC__MAX_THREADS ||
        (desc->threads > 1 && !desc->parallel_for))
        return IRKPREC_BAD_THREADS;
    options->threads = desc->threads > 1 ? desc->threads : 1;
    options->least_memory = desc->least_memory != 0;
    options->full_coarsening = desc->full_coarsening != 0;
    if (!irkprec__nonnegative(desc->mass_damping) ||
        !irkprec__nonnegative(desc->stiffness_damping) ||
        (desc->equation == IRKPREC_HEAT && desc->mass_damping + desc->stiffness_damping > 0))
        return IRKPREC_BAD_DAMPING;
    if (!irkprec__is_built_in(options)) return IRKPREC_LEFT_OUT;
    return IRKPREC__HAS_OPTIONS ? irkprec__check_diagonal(options) : IRKPREC_OK;
}

/* Checks all of desc that can be checked without reading a field. */
static irkprec_status irkprec__check_desc(const irkprec_desc *desc, irkprec__options *options,
                                          irkprec_error *fault) {
    irkprec__extent extent;
    if (!desc) return IRKPREC_NULL_DESC;
    IRKPREC__TRY(irkprec__check_options(desc, options));
    if (irkprec__is_kind(options, IRKPREC__MATRICES))
        return irkprec__check_matrices(&desc->matrices, &extent, fault);
    if (irkprec__is_kind(options, IRKPREC__CALLBACKS))
        return irkprec__check_callbacks(&desc->callbacks);
    return irkprec__check_grid(&desc->grid, fault);
}

static void irkprec__place_method(irkprec_solver *solver, irkprec__layout *layout) {
    irkprec__method *method = &solver->method;
    const size_t s = (size_t)solver->options.stages;
    irkprec_real **const squares[10] = {
        &method->a,  &method->inverse,  &method->basis, &method->to_basis,       &method->reduced,
        &method->in, &method->triangle, &method->spare, &solver->stages.balance, &method->weights};
    irkprec_real *numbers = IRKPREC__TAKE(layout, irkprec_real, 11 * s * s + 3 * s);
    method->clock = IRKPREC__TAKE(layout, double, s);
    method->work = (irkprec__complex *)irkprec__take(layout, s * s, 2 * sizeof(double));
    if (!layout->base) return;
    for (size_t k = 0; k < 10; k++) *squares[k] = numbers + k * s * s;
    method->c = numbers + 11 * s * s;
    method->b = method->c + s;
    solver->stages.totals = method->b + s;
}

static void irkprec__place_workspace(irkprec_solver *solver, irkprec__layout *layout) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec__workspace *space = &solver->space;
    const size_t s = (size_t)solver->options.stages, length = irkprec__times(s, op->stride);
    space->op = op;
    irkprec__place_krylov(&space->krylov, &op->team, length, (size_t)solver->options.restart,
                          layout);
    space->f = IRKPREC__TAKE(layout, irkprec_real, length);
    space->k = (irkprec_real *)irkprec__take_guarded(layout, length, sizeof(irkprec_real));
    /* Without products between the blocks, `work` is idle during a solve, and z outside one. */
    space->work =
        IRKPREC__REAL_IS_FLOAT && irkprec__is_diagonal(&solver->options)
            ? (irkprec_real *)(void *)space->krylov.basis
            : (irkprec_real *)irkprec__take_guarded(layout, op->stride, sizeof(irkprec_real));
    if (!op->in_place) space->rhs = (float *)irkprec__take_guarded(layout, length, sizeof(float));
    solver->held_sample = IRKPREC__TAKE(layout, irkprec_real, op->held_count);
    for (int k = 0; k <= irkprec__is_wave(solver); k++) {
        solver->held_end[k] = IRKPREC__TAKE(layout, irkprec_real, op->held_count);
        if (IRKPREC__HAS_CONTROL)
            solver->held_gap[k] = IRKPREC__TAKE(layout, irkprec_real, op->held_count);
    }
    irkprec__need_scratch(&op->team, irkprec__times(3 * s, op->piece), sizeof(irkprec_real));
    irkprec__need_scratch(&op->team, s * (IRKPREC__BLOCK + s) + IRKPREC__PAD, sizeof(float));
    op->team.scratch =
        (unsigned char *)irkprec__take(layout, (size_t)op->team.threads, op->team.scratch_bytes);
    if (layout->base)
        memset(space->work + irkprec__length(op), 0, IRKPREC__MARGIN * sizeof *space->work);
}

/* The one layout behind irkprec_bytes and irkprec_create. */
static void irkprec__place_solver(irkprec_solver *solver, const irkprec_desc *desc,
                                  const irkprec__options *options, irkprec__layout *layout) {
    irkprec__operator *op = irkprec__op(solver);
    const size_t s = (size_t)options->stages;
    /* NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): a dry run passes its own solver. */
    memset(solver, 0, sizeof *solver);
    solver->options = *options;
    op->fault = irkprec__no_fault();
    op->team.threads = options->threads;
    op->shift_count = 1 + (options->preconditioner == IRKPREC_COUPLED ? (s + 1) / 2 : s);
    if (irkprec__is_kind(options, IRKPREC__MATRICES))
        irkprec__place_sparse(&solver->problem.sparse, &desc->matrices,
                              irkprec__is_diagonal(options), layout);
    else if (irkprec__is_kind(options, IRKPREC__CALLBACKS))
        irkprec__place_foreign(&solver->problem.foreign, &desc->callbacks, layout);
    else
        irkprec__place_grid(&solver->problem.grid, desc, irkprec__is_diagonal(options), layout);
    irkprec__place_method(solver, layout);
    irkprec__place_workspace(solver, layout);
}

IRKPREC__APART size_t irkprec__solver_bytes(const irkprec_desc *desc,
                                            const irkprec__options *options) {
    irkprec__layout dry = {NULL, 0};
    irkprec_solver solver;
    irkprec__take(&dry, 1, sizeof solver);
    irkprec__place_solver(&solver, desc, options, &dry);
    if (irkprec__is_kind(options, IRKPREC__MATRICES))
        dry.used = irkprec__sparse_limit(&desc->matrices, &dry);
    return irkprec__need(&dry);
}

IRKPREC__API size_t irkprec_bytes(const irkprec_desc *desc) {
    irkprec_error fault = irkprec__no_fault();
    irkprec__options options;
    if (irkprec__check_desc(desc, &options, &fault) != IRKPREC_OK) return 0;
    return irkprec__solver_bytes(desc, &options);
}

/* Sets Q, Q^-1 and Q^-1 A Q, in which the entries that are zero but for rounding are cleared. */
static void irkprec__reduce_method(irkprec_solver *solver) {
    const irkprec__method *method = &solver->method;
    const irkprec__stages *stages = &solver->stages;
    const size_t s = stages->count;
    const int diagonal = !IRKPREC__HAS_OPTIONS || irkprec__is_diagonal(&solver->options);
    double *vectors = (double *)(void *)method->work;
    if (stages->paired) irkprec__eigenbasis(s, method->clock, !diagonal, vectors);
    for (size_t i = 0; i < s * s; i++)
        method->basis[i] =
            IRKPREC__REAL(stages->paired ? vectors[i % s * s + i / s] : i % s == i / s);
    irkprec__invert_real(method->basis, s, method->to_basis, method->work);
    irkprec__multiply(method->a, s, method->basis, s, method->spare);
    irkprec__multiply(method->to_basis, s, method->spare, s, method->reduced);
    for (size_t i = 0; stages->paired && i < s * s; i++) {
        const size_t row = irkprec__block_of(stages, i / s),
                     column = irkprec__block_of(stages, i % s);
        if (row > column || (diagonal && row < column)) method->reduced[i] = 0;
    }
}

IRKPREC__APART void irkprec__build_method(irkprec_solver *solver) {
    const irkprec__method *method = &solver->method;
    irkprec__stages *stages = &solver->stages;
    const int preconditioner = solver->options.preconditioner;
    const size_t s = (size_t)solver->options.stages;
    double b[IRKPREC_MAX_STAGES];
    irkprec__quadrature(solver->options.family, s, method->clock, b);
    for (size_t i = 0; i < s; i++) {
        method->c[i] = IRKPREC__REAL(method->clock[i]);
        method->b[i] = IRKPREC__REAL(b[i]);
        for (size_t j = 0; j < s; j++)
            method->a[i * s + j] = IRKPREC__REAL(irkprec__collocate(s, method->clock, b, i, j));
    }
    irkprec__invert_real(method->a, s, method->inverse, method->work);
    stages->count = s;
    stages->paired = preconditioner == IRKPREC_COUPLED;
    stages->forward = preconditioner == IRKPREC_LD || preconditioner == IRKPREC_GSL;
    stages->weights = method->weights;
    stages->triangle = method->triangle;
    stages->out = stages->paired && s > 1 ? method->basis : NULL;
    stages->shifts = irkprec__op(solver)->shifts;
    irkprec__reduce_method(solver);
}

/* Takes the options of a checked desc that an update may change, and forgets what rested on the
   old problem. */
static void irkprec__take_options(irkprec_solver *solver, const irkprec_desc *desc) {
    irkprec__goal_of(desc->rtol, desc->restart, desc->max_iterations, &solver->goal);
    solver->goal.take_capped = desc->realtime != 0;
    solver->damping[IRKPREC__M] = IRKPREC__REAL(desc->mass_damping);
    solver->damping[IRKPREC__F] = IRKPREC__REAL(desc->stiffness_damping);
    solver->error = desc->error;
    solver->tuned_dt = 0;

    irkprec__op(solver)->team.parallel_for = desc->parallel_for;
    irkprec__op(solver)->team.user = desc->user;
}

/* Checks desc and then the arena. */
static irkprec_status irkprec__admit(const irkprec_arena *arena, const irkprec_desc *desc,
                                     irkprec__options *options, irkprec__layout *layout,
                                     irkprec_error *fault) {
    irkprec__extent extent;
    IRKPREC__TRY(irkprec__check_desc(desc, options, fault));
    const irkprec_status status =
        irkprec__open(arena, irkprec__solver_bytes(desc, options), layout);
    /* A bad coefficient outranks the arena. Constants need no pass over the cells to tell. */
    const irkprec_grid *spec = &desc->grid;
    const irkprec_field *fields[8] = {
        &spec->alpha,           &spec->alpha_y,       &spec->beta,
        &spec->capacity,        &spec->left.transfer, &spec->right.transfer,
        &spec->bottom.transfer, &spec->top.transfer};
    if (status != IRKPREC_SHORT_ARENA || !irkprec__is_kind(options, IRKPREC__GRID)) return status;
    for (size_t k = 0; k < 8; k++) {
        if (!fields[k]->fn && !fields[k]->cells && !fields[k]->nodes) continue;
        IRKPREC__TRY(irkprec__assemble_grid(desc, NULL, NULL, &extent, fault));
        break;
    }
    return status;
}

/* No survey tells whether geometric coarsening copes with a rough material, so a trial solve does.
   Its shift makes the poorest conductor just stiff, which is the hardest case. */
IRKPREC__APART void irkprec__try_geometry(irkprec_solver *solver) {
    irkprec__grid *grid = &solver->problem.grid;
    irkprec__operator *op = &grid->op;
    const irkprec_real units =
        IRKPREC__REAL_IS_FLOAT ? 1 : op->size[IRKPREC__M] / op->size[IRKPREC__F];
    irkprec_stats stats = irkprec_last(NULL);
    irkprec__single trial;
    irkprec__goal goal;
    if (solver->options.full_coarsening || solver->options.least_memory || grid->level_count < 4)
        return;
    irkprec__goal_of(0, 0, IRKPREC__REAL_IS_FLOAT ? 5 : 8, &goal); /* what regular shapes take */
    irkprec__tune_single(op, &trial, 1, 16 * units / IRKPREC__REAL(grid->levels[0].ratio[0]));
    irkprec__fill_noise(op, solver->space.f);
    irkprec__move_held(op, 1, solver->space.f, NULL);
    trial.total = irkprec__total(op, solver->space.f);
    if (irkprec__solve_stages(&solver->space, &trial.stages, &goal, &stats) != IRKPREC_OK)
        irkprec__take_over(grid);
}

/* Builds a solver at the start of an opened layout. */
static irkprec_status irkprec__build(const irkprec_desc *desc, const irkprec__options *options,
                                     irkprec__layout *layout, irkprec_solver **built) {
    irkprec_solver *solver = *built = IRKPREC__TAKE(layout, irkprec_solver, 1);
    irkprec__place_solver(solver, desc, options, layout);
    irkprec__op(solver)->team.avx2 = irkprec__has_avx2();
    irkprec__take_options(solver, desc);
    solver->rest = 2; /* the first step often holds a jump from the start */
    irkprec__build_method(solver);
    if (irkprec__is_kind(options, IRKPREC__MATRICES))
        return irkprec__build_sparse(&solver->problem.sparse, &desc->matrices, layout);
    if (irkprec__is_kind(options, IRKPREC__CALLBACKS))
        return irkprec__build_foreign(&solver->problem.foreign, &desc->callbacks);
    IRKPREC__TRY(irkprec__build_grid(&solver->problem.grid, desc));
    if (IRKPREC__HAS_MATRICES && solver->problem.grid.rough) irkprec__try_geometry(solver);
    return IRKPREC_OK;
}

/* Ranks must agree on a failure even before they have a solver. */
IRKPREC__APART irkprec_status irkprec__agree_early(const irkprec_desc *desc,
                                                   irkprec_status status) {
    irkprec__team team;
    memset(&team, 0, sizeof team);
    team.sum = IRKPREC__HAS_MATRICES && desc ? desc->callbacks.sum : NULL;
    team.user = desc ? desc->user : NULL;
    return irkprec__agree(&team, status);
}

IRKPREC__API irkprec_status irkprec_create(irkprec_arena *arena, const irkprec_desc *desc,
                                           irkprec_solver **solver) {
    irkprec_error fault = irkprec__no_fault();
    irkprec__layout layout = {NULL, 0};
    irkprec__options options;
    irkprec_solver *built = NULL;
    const irkprec_status own =
        solver ? irkprec__admit(arena, desc, &options, &layout, &fault) : IRKPREC_NULL_SOLVER;
    irkprec_status status = irkprec__agree_early(desc, own);
    if (own == IRKPREC_OK && status == IRKPREC_OK) {
        status = irkprec__build(desc, &options, &layout, &built);
        fault = irkprec__op(built)->fault;
        if (status == IRKPREC_OK) *solver = built;
        irkprec__close(arena, &layout, status);
    }
    return irkprec__report(desc ? desc->error : NULL, &fault, status);
}

/* Ends a public call on a solver. */
static irkprec_status irkprec__finish(irkprec_solver *solver, irkprec_status status) {
    if (!solver) return IRKPREC_NULL_SOLVER;
    return irkprec__report(solver->error, &irkprec__op(solver)->fault, status);
}

static irkprec_status irkprec__usable(const irkprec_solver *solver) {
    if (!solver) return IRKPREC_NULL_SOLVER;
    return solver->half_updated ? IRKPREC_HALF_UPDATED : IRKPREC_OK;
}

/* Checks that desc has the solver's kind of problem, size and held nodes. */
static irkprec_status irkprec__check_same_problem(irkprec_solver *solver,
                                                  const irkprec_desc *desc) {
    const irkprec__operator *op = irkprec__op(solver);
    const irkprec_grid *old = &solver->problem.grid.spec;
    int same = 1;
    if (irkprec__is_kind(&solver->options, IRKPREC__MATRICES)) {
        const irkprec_matrices *spec = &desc->matrices;
        same = (size_t)spec->dirichlet_count == op->held_count &&
               (spec->dirichlet_rows || !op->held_count);
        for (size_t h = 0; same && h < op->held_count; h++)
            same = spec->dirichlet_rows[h] == op->held[h];
    } else if (irkprec__is_kind(&solver->options, IRKPREC__CALLBACKS)) {
        same = (size_t)desc->callbacks.rows == op->nodes && desc->callbacks.sum == op->team.sum;
    } else {
        same = desc->grid.nx == old->nx && desc->grid.ny == old->ny;
        for (size_t side = 0; side < IRKPREC__SIDES; side++)
            same &= irkprec__side(&desc->grid, side)->kind == irkprec__side(old, side)->kind;
    }
    return same ? IRKPREC_OK : IRKPREC_BAD_UPDATE;
}

static irkprec_status irkprec__check_update(irkprec_solver *solver, const irkprec_desc *desc) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec__options options;
    irkprec__extent extent;
    IRKPREC__TRY(irkprec__check_desc(desc, &options, &op->fault));
    if (memcmp(&options, &solver->options, sizeof options) != 0) return IRKPREC_BAD_UPDATE;
    IRKPREC__TRY(irkprec__check_same_problem(solver, desc));
    if (irkprec__is_kind(&options, IRKPREC__GRID))
        return irkprec__assemble_grid(desc, NULL, NULL, &extent, &op->fault);
    const int resized = irkprec__is_kind(&options, IRKPREC__MATRICES) &&
                        (size_t)desc->matrices.stiffness->rows != op->nodes;
    return resized ? IRKPREC_BAD_UPDATE : IRKPREC_OK;
}

static irkprec_status irkprec__rebuild(irkprec_solver *solver, const irkprec_desc *desc) {
    if (irkprec__is_kind(&solver->options, IRKPREC__MATRICES))
        return irkprec__fill_sparse(&solver->problem.sparse, &desc->matrices);
    if (irkprec__is_kind(&solver->options, IRKPREC__CALLBACKS))
        return irkprec__build_foreign(&solver->problem.foreign, &desc->callbacks);
    solver->half_updated = irkprec__build_grid(&solver->problem.grid, desc) != IRKPREC_OK;
    return irkprec__usable(solver);
}

static void irkprec__mark_reloaded(irkprec_solver *solver) {
    if (solver->history == IRKPREC__STEPPED) solver->history = IRKPREC__RELOADED;
}

static irkprec_status irkprec__update(irkprec_solver *solver, const irkprec_desc *desc) {
    irkprec__team *team = &irkprec__op(solver)->team;
    void *const user = team->user;
    IRKPREC__TRY(irkprec__agree(team, irkprec__check_update(solver, desc)));
    team->user = desc->user;
    const irkprec_status status = irkprec__rebuild(solver, desc);
    team->user = user;
    if (status != IRKPREC_OK) return status;
    irkprec__take_options(solver, desc);
    solver->rest = 1;
    irkprec__mark_reloaded(solver);
    return IRKPREC_OK;
}

/* Ends an update. A refused desc hears of it through its own error. */
static irkprec_status irkprec__finish_update(irkprec_solver *solver, const irkprec_desc *desc,
                                             irkprec_status status) {
    irkprec_error fault = solver ? irkprec__op(solver)->fault : irkprec__no_fault();
    irkprec__report(desc ? desc->error : NULL, &fault, status);
    return irkprec__finish(solver, status);
}

IRKPREC__API irkprec_status irkprec_update(irkprec_solver *solver, const irkprec_desc *desc) {
    return irkprec__finish_update(solver, desc,
                                  solver ? irkprec__update(solver, desc) : IRKPREC_NULL_SOLVER);
}

static irkprec_status irkprec__check_loads(irkprec_solver *solver, const irkprec_desc *desc) {
    if (!desc) return IRKPREC_NULL_DESC;
    IRKPREC__TRY(irkprec__check_same_problem(solver, desc));
    if (irkprec__is_kind(&solver->options, IRKPREC__MATRICES))
        return irkprec__check_matrix_loads(&desc->matrices);
    if (irkprec__is_kind(&solver->options, IRKPREC__CALLBACKS)) return IRKPREC_OK;
    return irkprec__check_grid_loads(&desc->grid, &solver->problem.grid.spec,
                                     &irkprec__op(solver)->fault);
}

static irkprec_status irkprec__update_loads(irkprec_solver *solver, const irkprec_desc *desc) {
    IRKPREC__TRY(irkprec__usable(solver));
    IRKPREC__TRY(irkprec__agree(&irkprec__op(solver)->team, irkprec__check_loads(solver, desc)));
    if (irkprec__is_kind(&solver->options, IRKPREC__MATRICES))
        irkprec__take_matrix_loads(&solver->problem.sparse, &desc->matrices);
    else if (irkprec__is_kind(&solver->options, IRKPREC__CALLBACKS))
        solver->problem.foreign.spec.load = desc->callbacks.load;
    else
        irkprec__take_grid_loads(&solver->problem.grid, &desc->grid);
    irkprec__op(solver)->team.user = desc->user;
    irkprec__mark_reloaded(solver);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_update_loads(irkprec_solver *solver, const irkprec_desc *desc) {
    return irkprec__finish_update(solver, desc, irkprec__update_loads(solver, desc));
}

IRKPREC__API irkprec_stats irkprec_last(const irkprec_solver *solver) {
    const irkprec_stats none = {0, 0, 0, 0, 0, 0};
    return solver ? solver->stats : none;
}

/* >>step ===================================================================================== */

/* Am and Af for a heat tableau `a` in any basis. Heat: I and dt a. Waves: I + mass_damping dt a and
   dt^2 a^2 + stiffness_damping dt a. */
static void irkprec__stage_matrices(const irkprec_solver *solver, const irkprec_real *a,
                                    irkprec_real dt, irkprec_real *am, irkprec_real *af) {
    const size_t s = solver->stages.count;
    irkprec__multiply(a, s, a, s, af);
    for (size_t i = 0; i < s * s; i++) {
        am[i] = IRKPREC__REAL(i / s == i % s) + solver->damping[IRKPREC__M] * dt * a[i];
        af[i] = dt *
                (irkprec__is_wave(solver) ? dt * af[i] + solver->damping[IRKPREC__F] * a[i] : a[i]);
    }
}

/* Whether dt, and its products with itself and the damping, leave room for products with M and F.
 */
static int irkprec__dt_fits(const irkprec_solver *solver, double dt) {
    const double bound = (double)irkprec__sqrt(IRKPREC__LARGEST) / 16;
    if (!irkprec__nonnegative(dt) || dt < (double)IRKPREC__SMALLEST || dt > bound) return 0;
    const double rate =
        dt + (double)solver->damping[IRKPREC__M] + (double)solver->damping[IRKPREC__F];
    return !irkprec__is_wave(solver) || (irkprec__finite_double(rate) && rate < bound / dt);
}

/* Sets up the stage system and its preconditioner for dt, unless they already are. */
IRKPREC__APART irkprec_status irkprec__tune(irkprec_solver *solver, double dt) {
    const irkprec__method *method = &solver->method;
    irkprec__stages *stages = &solver->stages;
    const size_t s = stages->count;
    irkprec_real *am = method->spare, *af = method->in;
    if (dt == solver->tuned_dt) return IRKPREC_OK;
    solver->tuned_dt = 0;
    irkprec__stage_matrices(solver, method->a, IRKPREC__REAL(dt), am, af);
    for (size_t i = 0; i < s * s; i++) {
        method->weights[i / s * s + i] = -am[i];
        method->weights[i / s * s + i + s] = -af[i];
    }
    irkprec__stage_matrices(solver, method->reduced, IRKPREC__REAL(dt), am, af);
    const irkprec_real size = irkprec__largest(am, s * s);
    for (size_t i = 0; i < s * s; i++) am[i] /= size;
    irkprec__invert_real(am, s, am, method->work);
    for (size_t i = 0; i < s * s; i++) am[i] /= size;
    irkprec__multiply(am, s, af, s, method->triangle);
    irkprec__multiply(am, s, method->to_basis, s, method->in);
    stages->in = stages->out || solver->damping[IRKPREC__M] > 0 ? method->in : NULL;
    if (IRKPREC__HAS_OPTIONS && !stages->paired)
        IRKPREC__TRY(irkprec__triangle_of(solver->options.preconditioner, s, method->triangle));
    for (size_t i = 0; stages->paired && i < s * s; i++)
        if (method->reduced[i] == 0) method->triangle[i] = 0;
    IRKPREC__TRY(irkprec__tune_stages(irkprec__op(solver), stages, 1, method->work));
    solver->tuned_dt = dt;
    return IRKPREC_OK;
}

/* The collocation polynomials at theta, the time in the step over dt. Each is [stages]. */
typedef struct irkprec__collocation {
    irkprec_real value[IRKPREC_MAX_STAGES]; /* l_j(theta): the weights of k for the rate */
    irkprec_real once[IRKPREC_MAX_STAGES];  /* their integrals from 0: for u, or a wave's v */
    irkprec_real twice[IRKPREC_MAX_STAGES]; /* once times A: for a wave's u */
} irkprec__collocation;

static irkprec_real irkprec__lagrange(const irkprec_solver *solver, size_t j, irkprec_real theta) {
    const irkprec_real *c = solver->method.c;
    irkprec_real value = 1;
    for (size_t m = 0; m < solver->stages.count; m++)
        if (m != j) value *= (theta - c[m]) / (c[j] - c[m]);
    return value;
}

static void irkprec__collocation_at(const irkprec_solver *solver, irkprec_real theta,
                                    irkprec__collocation *at) {
    const irkprec__method *method = &solver->method;
    const size_t s = solver->stages.count;
    for (size_t j = 0; j < s; j++) {
        at->value[j] = irkprec__lagrange(solver, j, theta);
        at->once[j] = 0;
        for (size_t q = 0; q < s; q++)
            at->once[j] +=
                theta * method->b[q] * irkprec__lagrange(solver, j, theta * method->c[q]);
    }
    irkprec__multiply(at->once, 1, method->a, s, at->twice);
}

/* out = u + reach v + the sum of weight[j] k_j. u and v are the caller's; any of them may be NULL.
 */
typedef struct irkprec__blending {
    const irkprec_solver *solver;
    const irkprec_real *u, *v, *weight;
    irkprec_real reach;
    irkprec_real *out;
} irkprec__blending;

static void irkprec__blend_lines(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__blending b = *(const irkprec__blending *)job;
    const irkprec__operator *op = b.solver->space.op;
    (void)scratch;
    for (size_t line = first; line < last; line++) {
        const size_t n = b.u ? irkprec__nodes_in_line(op, line) : 0, from = line * op->run;
        irkprec_real *out = b.out + line * op->pitch;
        if (b.u && !b.v) memcpy(out, b.u + from, n * sizeof *out);
        for (size_t i = 0; b.u && b.v && i < n; i++)
            out[i] = b.u[from + i] + b.reach * b.v[from + i];
        memset(out + n, 0, (op->pitch - n) * sizeof *out);
        if (b.weight)
            irkprec__combine_reals(op->team.avx2, out, op->pitch, 1, out,
                                   (int)b.solver->stages.count, b.weight,
                                   b.solver->space.k + line * op->pitch, op->stride);
    }
}

static void irkprec__state(const irkprec_solver *solver, irkprec_real *out, const irkprec_real *u,
                           irkprec_real reach, const irkprec_real *v, const irkprec_real *weight) {
    const irkprec__operator *op = solver->space.op;
    const irkprec__blending blending = {solver, u, v, weight, reach, out};
    irkprec__run(&op->team, irkprec__blend_lines, &blending, op->lines, op->stride);
    memset(out + irkprec__length(op), 0, IRKPREC__MARGIN * sizeof *out);
}

/* f_i = f_(shared ? 0 : i) - (mass M + (stiff + c_i spread) F) work, for i below count. */
typedef struct irkprec__subtraction {
    const irkprec_solver *solver;
    size_t count;
    int shared;
    irkprec_real mass, stiff, spread;
} irkprec__subtraction;

static void irkprec__subtract_piece(const void *job, size_t first, size_t n,
                                    irkprec_real *scratch) {
    const irkprec__subtraction *s = (const irkprec__subtraction *)job;
    const irkprec__workspace *space = &s->solver->space;
    irkprec__operator *op = space->op;
    const size_t from = s->mass == 0, to = s->stiff == 0 && s->spread == 0 ? 1 : 2;
    const irkprec__products products = {
        space->work, 1, first, n, from == 0 ? scratch : NULL, to == 2 ? scratch + n : NULL,
        space->f};
    op->apply(op, &products);
    for (size_t i = s->count; i-- > 0;) {
        const irkprec_real weight[2] = {-s->mass, -(s->stiff + s->solver->method.c[i] * s->spread)};
        irkprec_real *f = space->f + i * op->stride + first;
        irkprec__combine_reals(op->team.avx2, f, n, 1, s->shared ? space->f + first : f,
                               (int)(to - from), weight + from, scratch + from * n, n);
    }
}

static void irkprec__subtract(const irkprec_solver *solver, irkprec_real mass, irkprec_real stiff) {
    const irkprec__subtraction subtraction = {solver, 1, 0, mass, stiff, 0};
    irkprec__each_piece(solver->space.op, irkprec__subtract_piece, &subtraction);
}

/* The same on every stage, and on the totals of a balanced system. */
static void irkprec__subtract_stages(const irkprec__subtraction *s) {
    irkprec__operator *op = s->solver->space.op;
    const irkprec__stages *stages = &s->solver->stages;
    irkprec_real sums[2];
    irkprec__each_piece(op, irkprec__subtract_piece, s);
    if (!stages->balanced) return;
    op->weigh(op, s->solver->space.work, sums);
    for (size_t i = s->count; i-- > 0;)
        stages->totals[i] = stages->totals[s->shared ? 0 : i] - s->mass * sums[IRKPREC__M] -
                            (s->stiff + s->solver->method.c[i] * s->spread) * sums[IRKPREC__F];
}

/* f_i = load(t) */
static irkprec_status irkprec__load(irkprec_solver *solver, size_t i, double t) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec_real *f = solver->space.f + i * op->stride;
    memset(f, 0, op->stride * sizeof *f);
    return irkprec__agree(&op->team, op->load(op, t, f));
}

/* A step from t to t_end, which is t + dt but for rounding. */
typedef struct irkprec__span {
    double t, dt, t_end;
    int controlled; /* whether its error will be estimated */
} irkprec__span;

/* The time at a share of the step, never beyond its end. */
static double irkprec__time_at(const irkprec__span *span, double share) {
    const double t = span->t + share * span->dt;
    return share < 1 && t < span->t_end ? t : span->t_end;
}

/* Adds a share of the gap in u to a vector's held nodes. */
static void irkprec__close_gap(const irkprec_solver *solver, irkprec_real *vector,
                               irkprec_real share) {
    const irkprec__operator *op = solver->space.op;
    for (size_t h = 0; IRKPREC__HAS_CONTROL && solver->follows && h < op->held_count; h++)
        vector[op->held[h]] += share * solver->held_gap[0][h];
}

/* f_i = load(t + c_i dt) - F (u + c_i dt v) - (mass_damping M + stiffness_damping F) v */
static irkprec_status irkprec__form_right_side(irkprec_solver *solver, const irkprec__span *span,
                                               const irkprec_real *u, const irkprec_real *v) {
    irkprec__operator *op = irkprec__op(solver);
    const irkprec__stages *stages = &solver->stages;
    const size_t s = stages->count, loads = op->load_varies ? s : 1;
    const irkprec__subtraction of_u = {solver, s, loads == 1, 0, 1, 0};
    const irkprec__subtraction of_v = {solver,
                                       s,
                                       0,
                                       solver->damping[IRKPREC__M],
                                       solver->damping[IRKPREC__F],
                                       IRKPREC__REAL(span->dt)};
    for (size_t i = 0; i < s; i++) {
        irkprec_real *f = solver->space.f + i * op->stride;
        memset(f + irkprec__length(op), 0, IRKPREC__MARGIN * sizeof *f);
        if (i >= loads) continue;
        IRKPREC__TRY(irkprec__load(solver, i, irkprec__time_at(span, solver->method.clock[i])));
        if (stages->balanced) stages->totals[i] = irkprec__total(op, f);
    }
    irkprec__state(solver, solver->space.work, u, 0, NULL, NULL);
    if (v) irkprec__close_gap(solver, solver->space.work, 1);
    irkprec__subtract_stages(&of_u);
    if (!v) return IRKPREC_OK;
    irkprec__state(solver, solver->space.work, v, 0, NULL, NULL);
    irkprec__subtract_stages(&of_v);
    return IRKPREC_OK;
}

/* On held nodes, puts into f the k that makes the stage values equal the Dirichlet data. */
static irkprec_status irkprec__form_held_stages(irkprec_solver *solver, const irkprec__span *span,
                                                const irkprec_real *u, const irkprec_real *v) {
    irkprec__operator *op = irkprec__op(solver);
    const size_t s = solver->stages.count;
    const irkprec_real dt = IRKPREC__REAL(span->dt);
    for (size_t i = 0; i < s; i++) {
        if (i == 0 || op->held_varies)
            IRKPREC__TRY(
                op->hold(op, irkprec__time_at(span, solver->method.clock[i]), solver->held_sample));
        for (size_t h = 0; h < op->held_count; h++)
            solver->space.f[i * op->stride + (size_t)op->held[h]] = solver->held_sample[h];
    }
    for (size_t h = 0; h < op->held_count; h++) {
        const size_t node = irkprec__held_node(op, h);
        irkprec_real *k = solver->space.f + op->held[h], rise[IRKPREC_MAX_STAGES];
        for (int order = 0; order <= (v != NULL);
             order++) { /* to stage rates, then to their rates */
            for (size_t i = 0; i < s; i++)
                rise[i] = (k[i * op->stride] - (order ? v : u)[node]) / dt;
            for (size_t i = 0; i < s; i++) {
                k[i * op->stride] = 0;
                for (size_t j = 0; j < s; j++)
                    k[i * op->stride] += solver->method.inverse[i * s + j] * rise[j];
                if (!irkprec__finite(k[i * op->stride])) return IRKPREC_NOT_FINITE;
            }
        }
    }
    return IRKPREC_OK;
}

/* Derivatives of the Dirichlet data come from the polynomial through this many Chebyshev points of
   the step, and one more: enough for the method's order. */
static size_t irkprec__held_degree(const irkprec_solver *solver) {
    return 2 * solver->stages.count + (size_t)irkprec__is_wave(solver);
}

/* Chebyshev point m, as a share of the step: from 1 at m = 0 down to 0 at m = degree. */
static irkprec_real irkprec__chebyshev(size_t m, size_t degree) {
    const irkprec_real sine = IRKPREC__MATH(sin)(IRKPREC__REAL(IRKPREC__PI / 2) * IRKPREC__REAL(m) /
                                                 IRKPREC__REAL(degree));
    return m < degree ? 1 - sine * sine : 0;
}

/* The time derivative, of order 1 or 2, at theta of the Lagrange polynomial of points[m]. */
static irkprec_real irkprec__slope(const irkprec_real *points, size_t degree, size_t m, int order,
                                   irkprec_real theta, irkprec_real dt) {
    irkprec_real value = 1, first = 0, second = 0;
    for (size_t j = 0; j <= degree; j++) {
        if (j == m) continue;
        const irkprec_real gain = 1 / (points[m] - points[j]), factor = gain * (theta - points[j]);
        second = second * factor + 2 * first * gain;
        first = first * factor + value * gain;
        value *= factor;
    }
    return order == 1 ? first / dt : second / dt / dt;
}

/* Adds derivatives of the data, whose end values are in held_end[0]. To the stages: the mu-th, on
   the held nodes of f. Otherwise the first: at the end, and if `follows` to the gap at the start.
 */
IRKPREC__APART irkprec_status irkprec__derive_held(irkprec_solver *solver,
                                                   const irkprec__span *span, int to_stages) {
    irkprec__operator *op = irkprec__op(solver);
    const size_t degree = irkprec__held_degree(solver);
    const size_t count = to_stages ? solver->stages.count : 1 + (size_t)solver->follows;
    irkprec_real points[2 * IRKPREC_MAX_STAGES + 2];
    for (size_t m = 0; m <= degree; m++) points[m] = irkprec__chebyshev(m, degree);
    for (size_t m = 1; op->held_varies && m <= degree; m++) {
        IRKPREC__TRY(op->hold(op, irkprec__time_at(span, (double)points[m]), solver->held_sample));
        for (size_t i = 0; i < count; i++) {
            const irkprec_real weight = irkprec__slope(
                points, degree, m, 1 + (to_stages && irkprec__is_wave(solver)),
                to_stages ? solver->method.c[i] : IRKPREC__REAL(i == 0), IRKPREC__REAL(span->dt));
            irkprec_real *out = to_stages ? solver->space.f + i * op->stride
                                : i == 0  ? solver->held_end[1]
                                          : solver->held_gap[1];
            for (size_t h = 0; h < op->held_count; h++)
                out[to_stages ? (size_t)op->held[h] : h] +=
                    weight * (solver->held_sample[h] - solver->held_end[0][h]);
        }
    }
    return IRKPREC_OK;
}

/* The Dirichlet data at the step's end, and the gap at its start. For waves also those of v. */
static irkprec_status irkprec__form_held_ends(irkprec_solver *solver, const irkprec__span *span,
                                              const irkprec_real *u, const irkprec_real *v) {
    irkprec__operator *op = irkprec__op(solver);
    IRKPREC__TRY(op->hold(op, span->t_end, solver->held_end[0]));
    if (IRKPREC__HAS_CONTROL && solver->follows) {
        IRKPREC__TRY(op->hold(op, span->t, solver->held_gap[0]));
        for (size_t h = 0; h < op->held_count; h++) {
            solver->held_gap[0][h] -= u[irkprec__held_node(op, h)];
            if (v) solver->held_gap[1][h] = -v[irkprec__held_node(op, h)];
        }
    }
    if (!IRKPREC__HAS_WAVES || !v) return IRKPREC_OK;
    memset(solver->held_end[1], 0, op->held_count * sizeof *v);
    return irkprec__derive_held(solver, span, 0);
}

/* With stage values equal to the data, Gauss and waves end a step away from it. M passes that jump
   on to the neighbours: an error of order h^2 dt^(s + 1 - mu) that no estimate sees. So under error
   control their held k is the data's derivative, plus the constant that makes u, or a wave's v, end
   on the data. `rising` is that array. A wave's u starts from the data. */
static irkprec_status irkprec__follow_held(irkprec_solver *solver, const irkprec__span *span,
                                           const irkprec_real *rising) {
    irkprec__operator *op = irkprec__op(solver);
    const size_t s = solver->stages.count;
    irkprec__move_held(op, s, solver->space.f, NULL);
    IRKPREC__TRY(irkprec__derive_held(solver, span, 1));
    for (size_t h = 0; h < op->held_count; h++) {
        irkprec_real *k = solver->space.f + op->held[h];
        irkprec_real lack = solver->held_end[irkprec__is_wave(solver)][h];
        lack = (lack - rising[irkprec__held_node(op, h)]) / IRKPREC__REAL(span->dt);
        for (size_t i = 0; i < s; i++) lack -= solver->method.b[i] * k[i * op->stride];
        for (size_t i = 0; i < s; i++) k[i * op->stride] += lack;
        if (!irkprec__finite(lack)) return IRKPREC_NOT_FINITE;
    }
    return IRKPREC_OK;
}

/* k = (method.spare (x) I) k */
static void irkprec__extrapolate_piece(const void *job, size_t first, size_t n,
                                       irkprec_real *scratch) {
    const irkprec_solver *solver = (const irkprec_solver *)job;
    const irkprec__operator *op = solver->space.op;
    const size_t s = solver->stages.count;
    irkprec_real *k = solver->space.k + first;
    for (size_t i = 0; i < s; i++)
        irkprec__combine_reals(op->team.avx2, scratch + i * n, n, 0, NULL, (int)s,
                               solver->method.spare + i * s, k, op->stride);
    for (size_t i = 0; i < s; i++) memcpy(k + i * op->stride, scratch + i * n, n * sizeof *k);
}

/* Makes k a guess from the collocation polynomial of the step just before, or of a rejected try of
   this one. Only under COUPLED is B near enough to S^-1 for |k| to stand in for |B f|. */
static irkprec__start irkprec__guess(irkprec_solver *solver, const irkprec__span *span) {
    const size_t s = solver->stages.count;
    const int retry = solver->history == IRKPREC__TRIED;
    if (solver->rest > 0) return solver->rest--, IRKPREC__FROM_ZERO;
    if (solver->history == IRKPREC__NOTHING || !solver->stages.paired ||
        span->dt > 4 * solver->dt ||
        fabs(span->t - (retry ? solver->t : solver->t_end)) > 1e-6 * span->dt)
        return IRKPREC__FROM_ZERO;
    const irkprec_real ratio = IRKPREC__REAL(span->dt / solver->dt);
    for (size_t i = 0; i < s * s; i++)
        solver->method.spare[i] = irkprec__lagrange(
            solver, i % s, IRKPREC__REAL(!retry) + ratio * solver->method.c[i / s]);
    irkprec__each_piece(solver->space.op, irkprec__extrapolate_piece, solver);
    return IRKPREC__FROM_GUESS;
}

/* out = u at the end of the step in k. Without v, that is u + dt b k, which is also a wave's v. */
static void irkprec__end_state(const irkprec_solver *solver, irkprec_real *out,
                               const irkprec_real *u, const irkprec_real *v) {
    const size_t s = solver->stages.count;
    const irkprec_real dt = IRKPREC__REAL(solver->dt);
    irkprec_real once[IRKPREC_MAX_STAGES] = {0}, twice[IRKPREC_MAX_STAGES];
    for (size_t j = 0; j < s; j++) once[j] = dt * solver->method.b[j];
    irkprec__multiply(once, 1, solver->method.a, s, twice);
    for (size_t j = 0; j < s; j++) twice[j] *= dt;
    irkprec__state(solver, out, u, dt, v, v ? twice : once);
}

/* *loss = how much larger than a wave's u, before or after the step, the terms in dt^2 b k are. */
static irkprec_status irkprec__cancellation(irkprec_solver *solver, const irkprec_real *u,
                                            const irkprec_real *v, irkprec_real *loss) {
    irkprec__operator *op = irkprec__op(solver);
    const irkprec_real dt = IRKPREC__REAL(solver->dt);
    irkprec_real top_k, before, after;
    *loss = 0;
    IRKPREC__TRY(
        irkprec__shared_magnitude(op, solver->space.k, solver->stages.count * op->stride, &top_k));
    IRKPREC__TRY(irkprec__shared_magnitude(op, u, op->nodes, &before));
    if (dt * dt * top_k <= IRKPREC__INFLATION * before) return IRKPREC_OK;
    irkprec__end_state(solver, solver->space.work, u, v);
    for (size_t h = 0; h < op->held_count; h++)
        solver->space.work[op->held[h]] = solver->held_end[0][h];
    IRKPREC__TRY(irkprec__shared_magnitude(op, solver->space.work, op->stride, &after));
    const irkprec_real underflow = IRKPREC__SMALLEST / IRKPREC__EPSILON / IRKPREC__EPSILON;
    *loss =
        top_k / ((before + after) / (dt * dt) + underflow * irkprec__max(solver->stages.gain, 1));
    return IRKPREC_OK;
}

/* With dt far above a wave's period, dt v and dt^2 b k nearly cancel, and u is less accurate than k
   by that loss. The solve then goes on, within the same cap, and fails if rounding is in the way.
 */
static irkprec_status irkprec__outlast_cancellation(irkprec_solver *solver, irkprec__goal goal,
                                                    int spent, const irkprec_real *u,
                                                    const irkprec_real *v) {
    const irkprec_real allowed =
        irkprec__max(IRKPREC__INFLATION * goal.rtol, 16 * IRKPREC__WORST_FLOOR);
    irkprec_real loss;
    IRKPREC__TRY(irkprec__cancellation(solver, u, v, &loss));
    if (loss <= IRKPREC__INFLATION || (goal.take_capped && spent >= goal.max_iterations))
        return IRKPREC_OK;
    const int capped = solver->stats.capped;
    goal.max_iterations -= spent + 2;
    goal.rtol = irkprec__max(goal.rtol * 16 / loss, 4 * IRKPREC__EPSILON);
    goal.strict = 0;
    goal.take_capped = 1;
    goal.start = IRKPREC__FROM_GUESS;
    if (goal.max_iterations > 0) {
        irkprec__move_held(solver->space.op, solver->stages.count, solver->space.k,
                           solver->space.f);
        IRKPREC__TRY(irkprec__solve_stages(&solver->space, &solver->stages, &goal, &solver->stats));
        solver->stats.capped = capped;
        IRKPREC__TRY(irkprec__cancellation(solver, u, v, &loss));
    }
    const irkprec_real residual = IRKPREC__REAL(solver->stats.residual) + IRKPREC__EPSILON;
    return residual * loss <= allowed ? IRKPREC_OK : IRKPREC_DT_TOO_LARGE;
}

/* A poor guess wastes one pass, so this many steps then go without. */
#define IRKPREC__REST 8

/* Solves for a step's stages, and changes nothing of the caller's. */
static irkprec_status irkprec__try_step(irkprec_solver *solver, const irkprec__span *span,
                                        irkprec__goal goal, const irkprec_real *u,
                                        const irkprec_real *v) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec__workspace *space = &solver->space;
    const int earlier = solver->stats.iterations;
    if (!irkprec__dt_fits(solver, span->dt)) return IRKPREC_BAD_DT;
    IRKPREC__TRY(irkprec__tune(solver, span->dt));
    if (op->held_count && solver->history >= IRKPREC__STEPPED) solver->history = IRKPREC__SPENT;
    solver->follows =
        IRKPREC__HAS_CONTROL && span->controlled && (v || solver->options.family == IRKPREC_GAUSS);
    if (op->held_count) IRKPREC__TRY(irkprec__form_held_ends(solver, span, u, v));
    IRKPREC__TRY(irkprec__form_right_side(solver, span, u, v));
    if (op->held_count)
        IRKPREC__TRY(IRKPREC__HAS_CONTROL && solver->follows
                         ? irkprec__follow_held(solver, span, v ? v : u)
                         : irkprec__form_held_stages(solver, span, u, v));
    goal.start = irkprec__guess(solver, span);
    solver->history = IRKPREC__NOTHING;
    IRKPREC__TRY(irkprec__solve_stages(space, &solver->stages, &goal, &solver->stats));
    if (goal.start == IRKPREC__POOR_GUESS) {
        solver->rest = IRKPREC__REST;
        irkprec__move_held(op, solver->stages.count, space->k, space->f);
        IRKPREC__TRY(irkprec__solve_stages(space, &solver->stages, &goal, &solver->stats));
    }
    solver->t = span->t;
    solver->dt = span->dt;
    solver->t_end = span->t_end;
    if (!irkprec__is_wave(solver) || span->controlled) return IRKPREC_OK;
    return irkprec__outlast_cancellation(solver, goal, solver->stats.iterations - earlier, u, v);
}

/* Copies finished vectors out to the caller, if all are finite. Either may be NULL. */
static irkprec_status irkprec__deliver(irkprec__operator *op, irkprec_real *const from[2],
                                       irkprec_real *const to[2]) {
    irkprec_real top;
    for (size_t k = 0; k < 2; k++)
        if (to[k]) IRKPREC__TRY(irkprec__shared_magnitude(op, from[k], irkprec__length(op), &top));
    for (size_t k = 0; k < 2; k++)
        if (to[k]) irkprec__export(op, from[k], to[k]);
    return IRKPREC_OK;
}

/* Moves u and v to the end of the step whose stages have been solved. */
static irkprec_status irkprec__accept_step(irkprec_solver *solver, irkprec_real *u,
                                           irkprec_real *v) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec_real *const next[2] = {solver->space.f, solver->space.work}, *const given[2] = {u, v};
    irkprec__end_state(solver, next[0], u, v);
    if (v) irkprec__end_state(solver, next[1], v, NULL);
    if (v) irkprec__close_gap(solver, next[0], 1);
    for (size_t k = 0; k <= (v != NULL); k++) {
        for (size_t h = 0; h < op->held_count; h++) {
            const irkprec_real data = solver->held_end[k][h];
            solver->held_end[k][h] = data - next[k][op->held[h]];
            next[k][op->held[h]] = data;
        }
    }
    IRKPREC__TRY(irkprec__deliver(op, next, given));
    solver->history = IRKPREC__STEPPED;
    irkprec__count(&solver->stats.steps, 1);
    return IRKPREC_OK;
}

/* Checks the caller's state. top[2] = the magnitudes of u and v on this rank. */
static irkprec_status irkprec__check_state(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real top[2]) {
    irkprec__operator *op = irkprec__op(solver);
    top[0] = top[1] = 0;
    if (!u) return IRKPREC_NULL_U;
    IRKPREC__TRY(
        irkprec__check_vector(op->team.avx2, u, op->nodes, top, IRKPREC_BAD_U, &op->fault));
    if (!irkprec__is_wave(solver)) return IRKPREC_OK;
    if (!v) return IRKPREC_NULL_V;
    if (v == u) return IRKPREC_BAD_V;
    return irkprec__check_vector(op->team.avx2, v, op->nodes, top + 1, IRKPREC_BAD_V, &op->fault);
}

/* Begins a call that irkprec_last reports on. */
static irkprec_status irkprec__begin(irkprec_solver *solver) {
    IRKPREC__TRY(irkprec__usable(solver));
    memset(&solver->stats, 0, sizeof solver->stats);
    return IRKPREC_OK;
}

static irkprec_status irkprec__step(irkprec_solver *solver, double t, double dt, irkprec_real *u,
                                    irkprec_real *v) {
    const irkprec__span span = {t, dt, t + dt, 0};
    irkprec_real top[2];
    IRKPREC__TRY(irkprec__begin(solver));
    irkprec_status status = irkprec__check_state(solver, u, v, top);
    if (!irkprec__dt_fits(solver, dt))
        status = IRKPREC_BAD_DT;
    else if (!irkprec__finite_double(t) || !irkprec__finite_double(span.t_end))
        status = IRKPREC_BAD_TIME;
    IRKPREC__TRY(irkprec__agree(&irkprec__op(solver)->team, status));
    if (!irkprec__is_wave(solver)) v = NULL;
    IRKPREC__TRY(irkprec__try_step(solver, &span, solver->goal, u, v));
    return irkprec__accept_step(solver, u, v);
}

IRKPREC__API irkprec_status irkprec_step(irkprec_solver *solver, double t, double dt,
                                         irkprec_real *u, irkprec_real *v) {
    return irkprec__finish(solver, irkprec__step(solver, t, dt, u, v));
}

/* Checks the caller's in[count][nodes], and copies it to the vectors at `to`. */
static irkprec_status irkprec__take_stages(irkprec_solver *solver, size_t count,
                                           const irkprec_real *in, const irkprec_real *out,
                                           irkprec_real *to) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec_real top;
    const irkprec_status status = in && out
                                      ? irkprec__check_vector(op->team.avx2, in, count * op->nodes,
                                                              &top, IRKPREC_BAD_VECTOR, &op->fault)
                                      : IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__agree(&op->team, status));
    for (size_t i = 0; in && i < count; i++)
        irkprec__state(solver, to + i * op->stride, in + i * op->nodes, 0, NULL, NULL);
    return IRKPREC_OK;
}

/* Copies `count` stages out to the caller, if they are finite. */
static irkprec_status irkprec__give_stages(irkprec__operator *op, size_t count,
                                           const irkprec_real *from, irkprec_real *out) {
    irkprec_real top;
    IRKPREC__TRY(irkprec__shared_magnitude(op, from, count * op->stride, &top));
    for (size_t i = 0; i < count; i++)
        irkprec__export(op, from + i * op->stride, out + i * op->nodes);
    return IRKPREC_OK;
}

static irkprec_status irkprec__tune_checked(irkprec_solver *solver, double dt) {
    IRKPREC__TRY(irkprec__usable(solver));
    return irkprec__agree(&irkprec__op(solver)->team, irkprec__dt_fits(solver, dt)
                                                          ? irkprec__tune(solver, dt)
                                                          : IRKPREC_BAD_DT);
}

/* Solves a system whose f is formed, from zero, and hands k to the caller. */
static irkprec_status irkprec__solve_for(irkprec_solver *solver, const irkprec__stages *stages,
                                         irkprec_real *k) {
    irkprec__operator *op = irkprec__op(solver);
    irkprec__goal goal = solver->goal;
    for (size_t i = 0; stages->balanced && i < stages->count; i++)
        stages->totals[i] = irkprec__total(op, solver->space.f + i * op->stride);
    solver->history = IRKPREC__NOTHING;
    IRKPREC__TRY(irkprec__solve_stages(&solver->space, stages, &goal, &solver->stats));
    return irkprec__give_stages(op, stages->count, solver->space.k, k);
}

static irkprec_status irkprec__solve(irkprec_solver *solver, double dt, const irkprec_real *f,
                                     irkprec_real *k) {
    IRKPREC__TRY(irkprec__begin(solver));
    IRKPREC__TRY(irkprec__tune_checked(solver, dt));
    IRKPREC__TRY(irkprec__take_stages(solver, solver->stages.count, f, k, solver->space.f));
    irkprec__move_held(irkprec__op(solver), solver->stages.count, solver->space.f, NULL);
    return irkprec__solve_for(solver, &solver->stages, k);
}

IRKPREC__API irkprec_status irkprec_solve(irkprec_solver *solver, double dt, const irkprec_real *f,
                                          irkprec_real *k) {
    return irkprec__finish(solver, irkprec__solve(solver, dt, f, k));
}

static irkprec_status irkprec__steady(irkprec_solver *solver, double t, irkprec_real *u) {
    irkprec__single single;
    IRKPREC__TRY(irkprec__begin(solver));
    irkprec__operator *op = irkprec__op(solver);
    if (irkprec__is_kind(&solver->options, IRKPREC__CALLBACKS)) return IRKPREC_NEEDS_MATRICES;
    if (!u) return IRKPREC_NULL_U;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    if (op->floating) return IRKPREC_NO_STEADY_STATE;
    IRKPREC__TRY(irkprec__tune_single(op, &single, 0, 1));
    IRKPREC__TRY(irkprec__load(solver, 0, t));
    IRKPREC__TRY(op->hold(op, t, solver->held_sample));
    for (size_t h = 0; h < op->held_count; h++)
        solver->space.f[op->held[h]] = solver->held_sample[h];
    return irkprec__solve_for(solver, &single.stages, u);
}

IRKPREC__API irkprec_status irkprec_steady(irkprec_solver *solver, double t, irkprec_real *u) {
    return irkprec__finish(solver, irkprec__steady(solver, t, u));
}

/* >>control ================================================================================== */

/* The error estimate is the collocation polynomial's defect at an end of the step, times g = dt /
   (s + 1), filtered by (I - g J)^-1 so that it stays bounded for stiff modes (Hairer and Wanner's
   estimate, for any tableau). It is of order s + 1. The filter is one cycle. Waves are taken as a
   first-order system in u and v. */

/* One call of irkprec_advance. */
typedef struct irkprec__journey {
    irkprec_solver *solver;
    irkprec_control *control;
    double *t, t_end;
    irkprec_real *u, *v;
    irkprec_real top[2]; /* the magnitudes of u and v */
    /* The magnitudes that tries have seen on the way to the horizon. A field that starts from 0 has
       no size of its own for rtol to go by. */
    irkprec_real ahead[2];
    double horizon;
} irkprec__journey;

/* An estimate under way. The filtered error of u, or of a wave's v, is unit z. */
typedef struct irkprec__estimate {
    irkprec__journey *journey;
    irkprec_real g, unit;
    irkprec_real slip[IRKPREC_MAX_STAGES]; /* the weights of k for v - du/dt */
    irkprec_real atol[2], rtol;            /* for u and for v */
    irkprec_real *sums; /* of the squares and fourth powers of error / tolerance */
} irkprec__estimate;

static void irkprec__add_error(irkprec_real error, irkprec_real tolerance, irkprec_real sums[2]) {
    const irkprec_real huge = IRKPREC__REAL(1e6), size = irkprec__abs(error);
    const irkprec_real ratio =
        irkprec__finite(size) && size < huge * tolerance ? size / tolerance : huge;
    sums[0] += ratio * ratio;
    sums[1] += ratio * ratio * ratio * ratio;
}

static void irkprec__sum_errors(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__estimate *e = (const irkprec__estimate *)job;
    const irkprec_solver *solver = e->journey->solver;
    const irkprec__operator *op = solver->space.op;
    const irkprec_real *u = e->journey->u, *v = e->journey->v, dt = IRKPREC__REAL(solver->dt);
    const size_t s = solver->stages.count;
    irkprec_real sums[2] = {0, 0};
    (void)scratch;
    for (size_t line = first; line < last; line++) {
        for (size_t i = 0, n = irkprec__nodes_in_line(op, line); i < n; i++) {
            const size_t at = line * op->pitch + i, node = line * op->run + i;
            const irkprec_real *k = solver->space.k + at,
                               change = dt * irkprec__abs(k[s / 2 * op->stride]);
            irkprec_real error = e->unit * IRKPREC__REAL(solver->space.krylov.basis[at]);
            const irkprec_real size = irkprec__abs((v ? v : u)[node]) + change;
            if (error == 0) continue; /* a held node */
            irkprec__add_error(error, e->atol[v != NULL] + e->rtol * size, sums);
            if (!v) continue;
            for (size_t j = 0; j < s; j++) error += e->slip[j] * k[j * op->stride];
            irkprec__add_error(e->g * error,
                               e->atol[0] + e->rtol * (irkprec__abs(u[node]) + dt * size), sums);
        }
    }
    memcpy(e->sums, sums, sizeof sums);
}

/* f_0 = the defect of the equation at theta, 0 or 1, with a wave's slip folded in. */
IRKPREC__APART irkprec_status irkprec__form_defect(irkprec__estimate *e, irkprec_real theta) {
    irkprec_solver *solver = e->journey->solver;
    const irkprec_real *u = e->journey->u, *v = e->journey->v, dt = IRKPREC__REAL(solver->dt);
    const size_t s = solver->stages.count;
    irkprec__collocation at;
    irkprec__collocation_at(solver, theta, &at);
    irkprec__multiply(at.value, 1, solver->method.a, s, e->slip);
    for (size_t j = 0; j < s; j++) {
        e->slip[j] = dt * (at.once[j] - e->slip[j]);
        at.once[j] *= dt;
        at.twice[j] = dt * dt * at.twice[j] + e->g * e->slip[j];
    }
    IRKPREC__TRY(irkprec__load(solver, 0, theta > 0 ? solver->t_end : solver->t));
    irkprec__state(solver, solver->space.work, u, theta * dt, v, v ? at.twice : at.once);
    irkprec__close_gap(solver, solver->space.work, v ? 1 : 1 - theta);
    irkprec__subtract(solver, 0, 1);
    irkprec__state(solver, solver->space.work, NULL, 0, NULL, at.value);
    irkprec__subtract(solver, 1, 0);
    if (solver->damping[IRKPREC__M] + solver->damping[IRKPREC__F] == 0) return IRKPREC_OK;
    irkprec__state(solver, solver->space.work, v, 0, NULL, at.once);
    irkprec__subtract(solver, solver->damping[IRKPREC__M], solver->damping[IRKPREC__F]);
    return IRKPREC_OK;
}

/* The relative rounding of u. Differentiating a wave's Dirichlet data magnifies it. */
static irkprec_real irkprec__rounding(const irkprec_solver *solver) {
    const int derived = irkprec__is_wave(solver) && solver->space.op->held_varies;
    const size_t degree = derived ? irkprec__held_degree(solver) : 1;
    return 8 * IRKPREC__EPSILON * IRKPREC__REAL(degree * degree);
}

/* Updates journey->ahead with the magnitudes before and after the tried step. */
static irkprec_status irkprec__foresee(irkprec__journey *journey) {
    irkprec_solver *solver = journey->solver;
    irkprec__operator *op = irkprec__op(solver);
    const irkprec_real dt = IRKPREC__REAL(solver->dt);
    irkprec_real top_k;
    IRKPREC__TRY(
        irkprec__shared_magnitude(op, solver->space.k, solver->stages.count * op->stride, &top_k));
    const irkprec_real top_v = journey->top[1] + dt * top_k;
    const irkprec_real top_u = journey->top[0] + dt * (journey->v ? top_v : top_k);
    if (solver->t >= journey->horizon) journey->ahead[0] = journey->ahead[1] = 0;
    if (top_u > journey->ahead[0]) journey->horizon = solver->t_end;
    journey->ahead[0] = irkprec__max(journey->ahead[0], top_u);
    journey->ahead[1] = irkprec__max(journey->ahead[1], top_v);
    return IRKPREC_OK;
}

/* Without atol, the tolerances follow the field's largest value. Backward Euler is no more accurate
   than its estimate, so its relative tolerance is squared, and its steps' errors add up to the one
   asked for. v is no better known than the rounding of u over dt. */
static irkprec_status irkprec__set_tolerances(irkprec__estimate *e) {
    irkprec__journey *journey = e->journey;
    const irkprec_solver *solver = journey->solver;
    const irkprec_real *ahead = journey->ahead, atol = IRKPREC__REAL(journey->control->atol);
    const irkprec_real rtol = IRKPREC__REAL(journey->control->rtol);
    const int euler = solver->stages.count == 1 && solver->options.family == IRKPREC_RADAU;
    if (atol == 0 || euler) IRKPREC__TRY(irkprec__foresee(journey));
    const irkprec_real size = ahead[journey->v != NULL];
    const irkprec_real relative = euler && atol < size ? rtol + atol / size : 1;
    const irkprec_real share = irkprec__min(1, relative);
    const irkprec_real rounding = irkprec__rounding(solver) * journey->top[0];
    e->rtol = atol > 0 ? share * rtol : 0;
    for (size_t k = 0; k < 2; k++)
        e->atol[k] =
            share * (atol > 0 ? atol : rtol * ahead[k]) + IRKPREC__SMALLEST / IRKPREC__EPSILON;
    e->atol[0] = irkprec__max(e->atol[0], euler ? rounding : 0);
    e->atol[1] += rounding / (4 * IRKPREC__REAL(solver->dt));
    return IRKPREC_OK;
}

/* Filters f_0, and raises *error to the result over the tolerance. The norm weights each node by
   its own share of the error, so a hot spot is not diluted by a quiet body around it. */
static irkprec_status irkprec__weigh_defect(irkprec__estimate *e, const irkprec__single *filter,
                                            irkprec_real scale, irkprec_real *error) {
    const irkprec_solver *solver = e->journey->solver;
    const irkprec__workspace *space = &solver->space;
    irkprec__team *team = &space->op->team;
    IRKPREC__TRY(irkprec__precondition_once(space, &filter->stages, &e->unit));
    e->unit *= scale;
    irkprec__run(team, irkprec__sum_errors, e, space->op->lines, 0);
    /* A wave's held u lags while its gap in v is closed. */
    for (size_t h = 0; e->journey->v && h < space->op->held_count; h++)
        irkprec__add_error(e->g * solver->held_gap[1][h], e->atol[0] + e->rtol * e->journey->top[0],
                           e->sums);
    irkprec__sum(team, e->sums, 2);
    if (e->sums[0] > 0) *error = irkprec__max(*error, irkprec__sqrt(e->sums[1] / e->sums[0]));
    return IRKPREC_OK;
}

/* *error = the tried step's error over the tolerance. Gauss has no stage at the end, where a jump
   in the load could hide, so it is checked there too. An error above `stuck` did not fall with dt:
   it is what the last step left in the stiff modes. Radau damps that, as a second filter does. */
IRKPREC__APART irkprec_status irkprec__estimate_error(irkprec__journey *journey, irkprec_real stuck,
                                                      irkprec_real *error) {
    irkprec_solver *solver = journey->solver;
    irkprec__operator *op = irkprec__op(solver);
    const irkprec_real g = IRKPREC__REAL(solver->dt) / IRKPREC__REAL(solver->stages.count + 1);
    const int gauss = solver->options.family == IRKPREC_GAUSS;
    irkprec_real sums[2];
    irkprec__estimate e = {journey, g, 0, {0}, {0, 0}, 0, sums};
    irkprec__single filter;
    IRKPREC__TRY(irkprec__set_tolerances(&e));
    IRKPREC__TRY(irkprec__tune_single(op, &filter, 1 + g * solver->damping[IRKPREC__M],
                                      journey->v ? g * (g + solver->damping[IRKPREC__F]) : g));
    *error = 0;
    for (int end = 0; end <= gauss; end++) {
        IRKPREC__TRY(irkprec__form_defect(&e, IRKPREC__REAL(end)));
        IRKPREC__TRY(irkprec__weigh_defect(&e, &filter, g, error));
    }
    if (!gauss && !journey->v && *error > stuck) {
        for (size_t at = 0; at < irkprec__length(op); at++)
            solver->space.work[at] = e.unit * IRKPREC__REAL(solver->space.krylov.basis[at]);
        memset(solver->space.f, 0, op->stride * sizeof *solver->space.f);
        irkprec__subtract(solver, 1, 0);
        *error = 0;
        IRKPREC__TRY(irkprec__weigh_defect(&e, &filter, 1, error));
    }
    return irkprec__agree(&op->team, IRKPREC_OK);
}

/* Accepts the tried step, and tells the observer. */
static irkprec_status irkprec__arrive(irkprec__journey *journey) {
    irkprec_solver *solver = journey->solver;
    const irkprec_control *control = journey->control;
    const irkprec_state state = {solver->t_end, solver->dt, journey->u, journey->v};
    IRKPREC__TRY(irkprec__accept_step(solver, journey->u, journey->v));
    *journey->t = state.t;
    const irkprec_stats stats = solver->stats; /* the observer may make calls of its own */
    const int stop = control->observer && control->observer(control->user, &state) != 0;
    solver->stats = stats;
    return irkprec__agree(&irkprec__op(solver)->team,
                          stop ? IRKPREC_STOPPED : irkprec__usable(solver));
}

/* How far the clock's rounding can reach between two times. */
static double irkprec__clock_rounding(double from, double to) {
    return 4 * DBL_EPSILON * (fabs(from) > fabs(to) ? fabs(from) : fabs(to));
}

static double irkprec__capped(double dt, const irkprec_control *control) {
    return control->dt_max > 0 && dt > control->dt_max ? control->dt_max : dt;
}

/* Times are multiples of dt from the start, so rounding does not build up. A rest below a millionth
   of dt joins the last step. */
static irkprec_status irkprec__advance_fixed(irkprec__journey *journey) {
    irkprec_solver *solver = journey->solver;
    const double start = *journey->t, t_end = journey->t_end;
    const double dt = irkprec__capped(journey->control->dt, journey->control);
    const double rounding = irkprec__clock_rounding(start, t_end);
    const int most = journey->control->max_steps > 0 ? journey->control->max_steps : INT_MAX;
    if (dt <= rounding && start < t_end) return IRKPREC_DT_TOO_SMALL;
    if (most == INT_MAX && (t_end - start) / dt > most) return IRKPREC_TOO_MANY_STEPS;
    for (int taken = 0; *journey->t < t_end; taken++) {
        irkprec__span span = {*journey->t, dt, start + (taken + 1.0) * dt, 0};
        if (taken == most) return IRKPREC_TOO_MANY_STEPS;
        if (span.t_end >= t_end - (rounding + 1e-6 * dt)) {
            if (fabs(span.t_end - t_end) > rounding) span.dt = t_end - span.t;
            span.t_end = t_end;
        }
        IRKPREC__TRY(irkprec__try_step(solver, &span, solver->goal, journey->u, journey->v));
        IRKPREC__TRY(irkprec__arrive(journey));
    }
    return IRKPREC_OK;
}

/* The goal of a controlled step's solve. Its error is relative to the step's change of u, so these
   errors add up to a share of the tolerance however many steps there are. */
static irkprec_status irkprec__tie_goal(irkprec__journey *journey, irkprec__goal *goal) {
    const irkprec_control *control = journey->control;
    irkprec__team *team = &irkprec__op(journey->solver)->team;
    IRKPREC__TRY(irkprec__agree(
        team, irkprec__check_state(journey->solver, journey->u, journey->v, journey->top)));
    irkprec__sum(team, journey->top, 2);
    const double top = (double)journey->top[0], loosest = 1e-2;
    const double floor = control->atol < loosest * top ? control->atol / top
                         : control->rtol > 0           ? 0
                                                       : control->atol;
    const double relative = control->rtol + floor;
    const double rounding = (double)irkprec__rounding(journey->solver);
    if (control->atol + control->rtol * top < rounding * top ||
        (control->atol == 0 && control->rtol < rounding))
        return IRKPREC_TOLERANCE_UNREACHABLE;
    const irkprec_real share = IRKPREC__REAL(0.003 * (relative < loosest ? relative : loosest));
    const irkprec_real tied = irkprec__max(share, 8 * IRKPREC__EPSILON);
    *goal = journey->solver->goal;
    goal->take_capped = 0;
    if (!goal->strict || tied < goal->rtol) {
        goal->trusting = !goal->strict && journey->solver->stages.paired;
        goal->rtol = tied;
        goal->strict = 0;
    }
    return IRKPREC_OK;
}

/* The step size controller, with Gustafsson's prediction from the last accepted step. */
typedef struct irkprec__pace {
    double last_dt;
    irkprec_real last_error, exponent;
    irkprec_real stuck; /* an error above this has not fallen since the last rejection */
    int misses;         /* rejections in a row */
} irkprec__pace;

static irkprec_real irkprec__next_factor(irkprec__pace *pace, double dt, irkprec_real error) {
    const irkprec_real safety = IRKPREC__REAL(0.9), least = IRKPREC__REAL(0.1);
    const irkprec_real most = IRKPREC__REAL(pace->misses > 0 ? 1 : pace->last_dt > 0 ? 4 : 10);
    const irkprec_real size = irkprec__max(error, IRKPREC__REAL(1e-15));
    irkprec_real factor = safety * IRKPREC__MATH(pow)(size, -pace->exponent);
    if (error > 1) { /* the less a shorter step has helped, the more the next one shrinks */
        const irkprec_real cap = pace->misses > 1 ? 2 * least : pace->misses > 0 ? 5 * least : 1;
        pace->stuck = irkprec__max(1, error / 2);
        pace->misses++;
        return irkprec__max(irkprec__min(factor, cap), least);
    }
    pace->stuck = IRKPREC__LARGEST;
    if (pace->last_dt > 0)
        factor *= irkprec__min(1, IRKPREC__REAL(dt / pace->last_dt) *
                                      IRKPREC__MATH(pow)(pace->last_error / size, pace->exponent));
    pace->last_dt = dt;
    pace->last_error = irkprec__max(error, IRKPREC__REAL(0.01));
    pace->misses = 0;
    return irkprec__min(irkprec__max(factor, 2 * least), most);
}

/* The next step towards t_end. Two equal steps take the place of one and a sliver. */
static irkprec__span irkprec__next_span(double t, double dt, double t_end) {
    irkprec__span span = {t, t_end - t, t_end, 1};
    if (span.dt <= dt + irkprec__clock_rounding(t, t_end)) return span;
    span.t_end = t + (span.dt < 2 * dt ? span.dt / 2 : dt);
    span.dt = span.t_end - t;
    return span;
}

/* Tries a step and estimates its error. A solve that fails counts as a huge error, a few times. */
static irkprec_status irkprec__assess_step(irkprec__journey *journey, const irkprec__span *span,
                                           const irkprec__pace *pace, irkprec_real *error) {
    irkprec_solver *solver = journey->solver;
    irkprec__goal goal;
    IRKPREC__TRY(irkprec__tie_goal(journey, &goal));
    const irkprec_status status = irkprec__try_step(solver, span, goal, journey->u, journey->v);
    const int retry = status == IRKPREC_NO_CONVERGENCE || status == IRKPREC_NOT_FINITE ||
                      status == IRKPREC_DT_TOO_LARGE || status == IRKPREC_RTOL_UNREACHABLE;
    *error = IRKPREC__REAL(1e12);
    if (status != IRKPREC_OK) return retry && pace->misses < 10 ? IRKPREC_OK : status;
    IRKPREC__TRY(irkprec__estimate_error(journey, pace->stuck, error));
    solver->history = IRKPREC__TRIED;
    return IRKPREC_OK;
}

static irkprec_status irkprec__advance_controlled(irkprec__journey *journey) {
    irkprec_solver *solver = journey->solver;
    irkprec_control *control = journey->control;
    const double length = journey->t_end - *journey->t;
    const int most = control->max_steps > 0 ? control->max_steps : 1000000;
    irkprec__pace pace = {0, 0, 1 / IRKPREC__REAL(solver->stages.count + 1), IRKPREC__LARGEST, 0};
    double dt = control->dt > 0 ? control->dt : 1e-3 * length;
    while (*journey->t < journey->t_end) {
        const double least = 4 * irkprec__clock_rounding(*journey->t, 0);
        if (pace.misses == 0 && dt < least) dt = least;
        const irkprec__span span =
            irkprec__next_span(*journey->t, irkprec__capped(dt, control), journey->t_end);
        irkprec_real error;
        if (solver->stats.steps >= most) return IRKPREC_TOO_MANY_STEPS;
        if (irkprec__capped(dt, control) < least || span.dt < (double)IRKPREC__SMALLEST ||
            pace.misses > 40)
            return IRKPREC_DT_TOO_SMALL;
        IRKPREC__TRY(irkprec__assess_step(journey, &span, &pace, &error));
        const double next = span.dt * (double)irkprec__next_factor(&pace, span.dt, error);
        /* A step that was cut short to land says nothing against the longer one. */
        const int cut_short = span.t_end >= journey->t_end && next >= span.dt && next < dt;
        if (!cut_short) dt = next;
        if (error > 1) {
            irkprec__count(&solver->stats.rejected, 1);
            continue;
        }
        control->dt = irkprec__capped(dt, control);
        IRKPREC__TRY(irkprec__arrive(journey));
    }
    return IRKPREC_OK;
}

static int irkprec__is_controlled(const irkprec_control *control) {
    return control->rtol > 0 || control->atol > 0;
}

static irkprec_status irkprec__check_journey(irkprec__journey *journey) {
    const irkprec_control *control = journey->control;
    if (!journey->t || !control) return IRKPREC_NULL_ARGUMENT;
    if (!irkprec__finite_double(*journey->t)) return IRKPREC_BAD_TIME;
    if (!irkprec__finite_double(journey->t_end) ||
        !irkprec__nonnegative(journey->t_end - *journey->t))
        return IRKPREC_BAD_T_END;
    if (!irkprec__nonnegative(control->rtol) || !irkprec__nonnegative(control->atol) ||
        control->rtol >= 1)
        return IRKPREC_BAD_TOLERANCE;
    if (!irkprec__nonnegative(control->dt) ||
        (control->dt == 0 && !irkprec__is_controlled(control)))
        return IRKPREC_BAD_DT;
    if (!irkprec__nonnegative(control->dt_max)) return IRKPREC_BAD_DT_MAX;
    if (control->max_steps < 0) return IRKPREC_BAD_MAX_STEPS;
    if (!IRKPREC__HAS_CONTROL && irkprec__is_controlled(control)) return IRKPREC_LEFT_OUT;
    return irkprec__check_state(journey->solver, journey->u, journey->v, journey->top);
}

static irkprec_status irkprec__advance(irkprec__journey *journey) {
    irkprec_solver *solver = journey->solver;
    IRKPREC__TRY(irkprec__begin(solver));
    IRKPREC__TRY(irkprec__agree(&irkprec__op(solver)->team, irkprec__check_journey(journey)));
    if (!irkprec__is_wave(solver)) journey->v = NULL;
    if (!IRKPREC__HAS_CONTROL || !irkprec__is_controlled(journey->control))
        return irkprec__advance_fixed(journey);
    const irkprec_status status = irkprec__advance_controlled(journey);
    if (solver->history == IRKPREC__TRIED) solver->history = IRKPREC__NOTHING;
    return status;
}

IRKPREC__API irkprec_status irkprec_advance(irkprec_solver *solver, double *t, double t_end,
                                            irkprec_control *control, irkprec_real *u,
                                            irkprec_real *v) {
    irkprec__journey journey = {solver, control, t, t_end, u, v, {0, 0}, {0, 0}, -DBL_MAX};
    return irkprec__finish(solver, irkprec__advance(&journey));
}

/* >>readouts ================================================================================= */

static irkprec_status irkprec__need_grid(const irkprec_solver *solver) {
    IRKPREC__TRY(irkprec__usable(solver));
    return irkprec__is_kind(&solver->options, IRKPREC__GRID) ? IRKPREC_OK : IRKPREC_NEEDS_GRID;
}

/* Checks a read-out's u, and that it has somewhere to put its result. */
static irkprec_status irkprec__check_readout(irkprec_solver *solver, const irkprec_real *u,
                                             const void *result) {
    irkprec_real top;
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__operator *op = irkprec__op(solver);
    const irkprec_status status =
        !u ? IRKPREC_NULL_U
        : !result
            ? IRKPREC_NULL_ARGUMENT
            : irkprec__check_vector(op->team.avx2, u, op->nodes, &top, IRKPREC_BAD_U, &op->fault);
    return irkprec__agree(&op->team, status);
}

/* The mean of the cells around node at[2]. */
static irkprec_real irkprec__mean_of_cells(const irkprec_grid *spec, const irkprec_real *cells,
                                           const size_t at[2]) {
    const size_t nx = (size_t)spec->nx, ny = (size_t)spec->ny;
    const size_t left = at[0] - (at[0] > 0), right = at[0] - (at[0] == nx);
    const irkprec_real *below = cells + nx * (at[1] - (at[1] > 0)),
                       *above = cells + nx * (at[1] - (at[1] == ny));
    return (below[left] / 4 + below[right] / 4) + (above[left] / 4 + above[right] / 4);
}

static irkprec_status irkprec__fill(irkprec_solver *solver, const irkprec_field *field, double t,
                                    irkprec_real *u) {
    IRKPREC__TRY(irkprec__need_grid(solver));
    irkprec__grid *grid = &solver->problem.grid;
    const irkprec__spacing spacing = irkprec__spacing_of(&grid->spec);
    if (!field || !u) return u ? IRKPREC_NULL_ARGUMENT : IRKPREC_NULL_U;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    IRKPREC__TRY(irkprec__check_field(field, -1, IRKPREC_BAD_VECTOR));
    for (size_t node = 0; node < grid->op.nodes; node++) {
        const size_t at[2] = {node % grid->op.run, node / grid->op.run};
        const irkprec_real value =
            field->fn || field->nodes ? irkprec__at_node(grid, &spacing, field, node, at, t)
            : field->cells            ? irkprec__mean_of_cells(&grid->spec, field->cells, at)
                                      : field->constant;
        if (!irkprec__finite(value))
            return irkprec__fail(&grid->op.fault, IRKPREC_BAD_VECTOR, node);
        solver->space.f[node] = value;
    }
    memcpy(u, solver->space.f, grid->op.nodes * sizeof *u);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_fill(irkprec_solver *solver, const irkprec_field *field,
                                         double t, irkprec_real *u) {
    return irkprec__finish(solver, irkprec__fill(solver, field, t, u));
}

static irkprec_status irkprec__probe(irkprec_solver *solver, const irkprec_real *u, double x,
                                     double y, irkprec_real *value) {
    size_t cell[2];
    irkprec_real weight[2][2], sum = 0;
    IRKPREC__TRY(irkprec__need_grid(solver));
    if (!u || !value) return u ? IRKPREC_NULL_ARGUMENT : IRKPREC_NULL_U;
    if (!irkprec__locate(&solver->problem.grid.spec, x, y, cell, weight))
        return IRKPREC_OUTSIDE_GRID;
    for (size_t corner = 0; corner < 4; corner++) {
        const size_t node =
            (cell[1] + corner / 2) * irkprec__op(solver)->run + cell[0] + corner % 2;
        if (!irkprec__finite(u[node]))
            return irkprec__fail(&irkprec__op(solver)->fault, IRKPREC_BAD_U, node);
        sum += weight[corner / 2][corner % 2] * u[node];
    }
    *value = sum;
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_probe(irkprec_solver *solver, const irkprec_real *u, double x,
                                          double y, irkprec_real *value) {
    return irkprec__finish(solver, irkprec__probe(solver, u, x, y, value));
}

/* Whether t lies in the last step, and if so at what share of it. */
static int irkprec__in_last_step(const irkprec_solver *solver, double t, irkprec_real *theta) {
    const double slack = irkprec__clock_rounding(solver->t, solver->t_end) + 1e-9 * solver->dt;
    if (solver->history < IRKPREC__STEPPED || !irkprec__finite_double(t) || t < solver->t - slack ||
        t > solver->t_end + slack)
        return 0;
    *theta = t >= solver->t_end ? 1 : IRKPREC__REAL((t - solver->t) / solver->dt);
    return 1;
}

/* Goes back along the collocation polynomials from the step's end. On held nodes the jump to the
   Dirichlet data is spread evenly over the step. */
static irkprec_status irkprec__interpolate(irkprec_solver *solver, double t, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *u_at,
                                           irkprec_real *v_at) {
    irkprec_real top[2], theta = 0;
    irkprec__collocation at;
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__operator *op = irkprec__op(solver);
    const int wave = irkprec__is_wave(solver);
    irkprec_status status = u_at ? irkprec__check_state(solver, u, v, top) : IRKPREC_NULL_ARGUMENT;
    if (status == IRKPREC_OK && !irkprec__in_last_step(solver, t, &theta)) status = IRKPREC_NO_STEP;
    IRKPREC__TRY(irkprec__agree(&op->team, status));
    const irkprec_real dt = IRKPREC__REAL(solver->dt), back = theta - 1, *b = solver->method.b;
    irkprec_real *const state[2] = {solver->space.f, solver->space.work}, *const to[2] = {
                                                                              u_at,
                                                                              wave ? v_at : NULL};
    irkprec__collocation_at(solver, theta, &at);
    for (size_t j = 0; j < solver->stages.count; j++)
        at.once[j] = theta == 1 ? 0 : dt * (at.once[j] - b[j]);
    irkprec__multiply(at.once, 1, solver->method.a, solver->stages.count, at.twice);
    for (size_t j = 0; j < solver->stages.count; j++)
        at.twice[j] = dt * (at.twice[j] - back * dt * b[j]);
    irkprec__state(solver, state[0], u, back * dt, wave ? v : NULL, wave ? at.twice : at.once);
    if (wave) irkprec__state(solver, state[1], v, 0, NULL, at.once);
    for (size_t h = 0; h < op->held_count; h++) {
        const irkprec_real jump_v = wave ? solver->held_end[1][h] : 0;
        state[0][op->held[h]] += back * (solver->held_end[0][h] - dt * jump_v);
        if (wave) state[1][op->held[h]] += back * jump_v;
    }
    return irkprec__deliver(op, state, to);
}

IRKPREC__API irkprec_status irkprec_interpolate(irkprec_solver *solver, double t,
                                                const irkprec_real *u, const irkprec_real *v,
                                                irkprec_real *u_at, irkprec_real *v_at) {
    return irkprec__finish(solver, irkprec__interpolate(solver, t, u, v, u_at, v_at));
}

/* f_0 = (mass M + stiff F) work */
static void irkprec__product_of_work(irkprec_solver *solver, irkprec_real mass,
                                     irkprec_real stiff) {
    memset(solver->space.f, 0, irkprec__op(solver)->stride * sizeof *solver->space.f);
    irkprec__subtract(solver, -mass, -stiff);
}

/* Hands the sum of every rank's part to the caller. */
static irkprec_status irkprec__give_sum(irkprec_solver *solver, irkprec_real part,
                                        irkprec_real *sum) {
    irkprec__team *team = &irkprec__op(solver)->team;
    irkprec__sum(team, &part, 1);
    IRKPREC__TRY(irkprec__agree(team, irkprec__finite(part) ? IRKPREC_OK : IRKPREC_NOT_FINITE));
    *sum = part;
    return IRKPREC_OK;
}

static irkprec_status irkprec__total_heat(irkprec_solver *solver, const irkprec_real *u,
                                          irkprec_real *heat) {
    IRKPREC__TRY(irkprec__check_readout(solver, u, heat));
    irkprec__state(solver, solver->space.work, u, 0, NULL, NULL);
    irkprec__product_of_work(solver, 1, 0);
    return irkprec__give_sum(solver, irkprec__total(irkprec__op(solver), solver->space.f), heat);
}

IRKPREC__API irkprec_status irkprec_total_heat(irkprec_solver *solver, const irkprec_real *u,
                                               irkprec_real *heat) {
    return irkprec__finish(solver, irkprec__total_heat(solver, u, heat));
}

static irkprec_status irkprec__energy(irkprec_solver *solver, const irkprec_real *u,
                                      const irkprec_real *v, irkprec_real *energy) {
    irkprec_real top[2], twice = 0;
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__operator *op = irkprec__op(solver);
    if (!irkprec__is_wave(solver)) return IRKPREC_NEEDS_WAVE;
    IRKPREC__TRY(irkprec__agree(&op->team, energy ? irkprec__check_state(solver, u, v, top)
                                                  : IRKPREC_NULL_ARGUMENT));
    for (size_t which = 0; which < 2; which++) {
        irkprec__state(solver, solver->space.work, which == IRKPREC__M ? v : u, 0, NULL, NULL);
        irkprec__product_of_work(solver, IRKPREC__REAL(1 - which), IRKPREC__REAL(which));
        for (size_t at = 0; at < irkprec__length(op); at += op->pitch)
            irkprec__dot_reals(op->team.avx2, &twice, op->pitch, solver->space.work + at,
                               solver->space.f + at);
    }
    return irkprec__give_sum(solver, twice / 2, energy);
}

IRKPREC__API irkprec_status irkprec_energy(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *energy) {
    return irkprec__finish(solver, irkprec__energy(solver, u, v, energy));
}

/* Flows being summed. What enters at a held node is what its row of M du/dt + F u = load lacks. */
typedef struct irkprec__ledger {
    irkprec_solver *solver;
    irkprec_real side[IRKPREC__SIDES], source, absorbed;
} irkprec__ledger;

/* Books an amount at the h-th held node to its side, or half to each of two. */
static void irkprec__book_held(irkprec__ledger *ledger, size_t h, irkprec_real amount) {
    const irkprec__grid *grid = &ledger->solver->problem.grid;
    const size_t entry = (size_t)grid->op.held[h], pitch = grid->op.pitch;
    const unsigned sides = irkprec__held_sides(&grid->spec, grid->op.run, grid->op.lines,
                                               entry % pitch, entry / pitch);
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        if (sides >> side & 1) ledger->side[side] += sides & (sides - 1) ? amount / 2 : amount;
}

/* Books weight times the loads at time t. */
static irkprec_status irkprec__book_loads(irkprec__ledger *ledger, double t, irkprec_real weight) {
    irkprec__grid *grid = &ledger->solver->problem.grid;
    const irkprec__spacing spacing = irkprec__spacing_of(&grid->spec);
    irkprec_real *load = ledger->solver->space.f, total;
    memset(load, 0, grid->op.stride * sizeof *load);
    IRKPREC__TRY(irkprec__load_sources(grid, &spacing, t, load));
    ledger->source += weight * irkprec__total(&grid->op, load);
    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        IRKPREC__TRY(irkprec__load_side(grid, &spacing, side, t, load, &total));
        ledger->side[side] += weight * total;
    }
    for (size_t h = 0; h < grid->op.held_count; h++)
        irkprec__book_held(ledger, h, -weight * load[grid->op.held[h]]);
    return IRKPREC_OK;
}

/* Books weight times the terms of M (which is IRKPREC__M) or F on the vector `work`, at held nodes.
 */
static void irkprec__book_product(irkprec__ledger *ledger, size_t which, irkprec_real weight) {
    irkprec_solver *solver = ledger->solver;
    const irkprec__operator *op = irkprec__op(solver);
    irkprec__product_of_work(solver, IRKPREC__REAL(1 - which), IRKPREC__REAL(which));
    for (size_t h = 0; h < op->held_count; h++)
        irkprec__book_held(ledger, h, weight * solver->space.f[op->held[h]]);
}

/* Books weight times all that F draws from the state in `work`. */
static void irkprec__book_state(irkprec__ledger *ledger, irkprec_real weight) {
    const irkprec__grid *grid = &ledger->solver->problem.grid;
    const irkprec_real *u = ledger->solver->space.work;
    irkprec_real sums[2];
    irkprec__book_product(ledger, IRKPREC__F, weight);
    grid->op.weigh(&grid->op, u, sums);
    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        irkprec_real drawn = 0;
        for (size_t k = 0; grid->robin[side] && k < 2 * irkprec__side_cells(&grid->spec, side);
             k++) {
            size_t at[2];
            irkprec__side_node(&grid->spec, side, k / 2 + k % 2, at);
            drawn += grid->robin[side][k / 2].sum[k % 2] * u[at[1] * grid->op.pitch + at[0]];
        }
        ledger->side[side] -= weight * drawn;
        sums[IRKPREC__F] -= drawn;
    }
    if (irkprec__is_set(&grid->spec.beta)) ledger->absorbed += weight * sums[IRKPREC__F];
}

static irkprec_status irkprec__close_ledger(const irkprec__ledger *ledger, irkprec_flows *out) {
    const irkprec_real *side = ledger->side;
    const irkprec_flows flows = {side[0], side[1],        side[2],
                                 side[3], ledger->source, ledger->absorbed};
    if (!irkprec__finite(side[0] + side[1] + side[2] + side[3] + flows.source + flows.absorbed))
        return IRKPREC_NOT_FINITE;
    *out = flows;
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_flows(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_flows *flows) {
    IRKPREC__TRY(irkprec__need_grid(solver));
    return irkprec__is_wave(solver) ? IRKPREC_NEEDS_HEAT : irkprec__check_readout(solver, u, flows);
}

static irkprec_status irkprec__flow(irkprec_solver *solver, double t, const irkprec_real *u,
                                    irkprec_flows *flows) {
    irkprec__ledger ledger = {solver, {0, 0, 0, 0}, 0, 0};
    irkprec__collocation at;
    irkprec_real theta;
    IRKPREC__TRY(irkprec__check_flows(solver, u, flows));
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    IRKPREC__TRY(irkprec__book_loads(&ledger, t, 1));
    irkprec__state(solver, solver->space.work, u, 0, NULL, NULL);
    irkprec__book_state(&ledger, 1);
    if (irkprec__in_last_step(solver, t, &theta)) {
        irkprec__collocation_at(solver, theta, &at);
        irkprec__state(solver, solver->space.work, NULL, 0, NULL, at.value);
        irkprec__book_product(&ledger, IRKPREC__M, 1);
    }
    return irkprec__close_ledger(&ledger, flows);
}

IRKPREC__API irkprec_status irkprec_flow(irkprec_solver *solver, double t, const irkprec_real *u,
                                         irkprec_flows *flows) {
    return irkprec__finish(solver, irkprec__flow(solver, t, u, flows));
}

/* The method's own quadrature over the stages. The flows are linear, so F and M are each applied
   once, to the weighted mean of the stages. */
static irkprec_status irkprec__step_heat(irkprec_solver *solver, const irkprec_real *u,
                                         irkprec_flows *heat) {
    irkprec__ledger ledger = {solver, {0, 0, 0, 0}, 0, 0};
    irkprec_real mean[IRKPREC_MAX_STAGES];
    IRKPREC__TRY(irkprec__check_flows(solver, u, heat));
    if (solver->history != IRKPREC__STEPPED)
        return solver->history == IRKPREC__RELOADED ? IRKPREC_LOADS_CHANGED : IRKPREC_NO_STEP;
    const irkprec__grid *grid = &solver->problem.grid;
    const irkprec__span span = {solver->t, solver->dt, solver->t_end, 0};
    const irkprec_real dt = IRKPREC__REAL(solver->dt), *b = solver->method.b,
                       *jump = solver->held_end[0];
    irkprec__multiply(b, 1, solver->method.a, solver->stages.count, mean);
    for (size_t i = 0; i < solver->stages.count; i++) {
        IRKPREC__TRY(irkprec__book_loads(&ledger, irkprec__time_at(&span, solver->method.clock[i]),
                                         dt * b[i]));
        mean[i] = dt * (mean[i] - b[i]);
    }
    irkprec__state(solver, solver->space.work, u, 0, NULL, mean);
    for (size_t h = 0; h < grid->op.held_count; h++) {
        const size_t entry = (size_t)grid->op.held[h], pitch = grid->op.pitch;
        solver->space.work[entry] -= jump[h];
        irkprec__book_held(
            &ledger, h,
            jump[h] * grid->stencil[entry / pitch * IRKPREC__FINE_PLANES * pitch + entry % pitch]);
    }
    irkprec__book_state(&ledger, dt);
    irkprec__state(solver, solver->space.work, NULL, 0, NULL, b);
    irkprec__book_product(&ledger, IRKPREC__M, dt);
    return irkprec__close_ledger(&ledger, heat);
}

IRKPREC__API irkprec_status irkprec_step_heat(irkprec_solver *solver, const irkprec_real *u,
                                              irkprec_flows *heat) {
    return irkprec__finish(solver, irkprec__step_heat(solver, u, heat));
}

#if IRKPREC__HAS_MATRICES

/* >>assemblers =============================================================================== */

/* M and F with one pattern, as they are handed to the caller. */
typedef struct irkprec__csr_pair {
    size_t rows;
    int32_t *start, *column;
    irkprec_real *value[2];
} irkprec__csr_pair;

static void irkprec__place_values(irkprec__csr_pair *pair, size_t entries,
                                  irkprec__layout *layout) {
    for (size_t which = 0; which < 2; which++) {
        pair->value[which] = IRKPREC__TAKE(layout, irkprec_real, entries);
        if (layout->base) memset(pair->value[which], 0, entries * sizeof(irkprec_real));
    }
}

/* Turns the row sums, which stand in the diagonal's place, into the diagonal. */
static void irkprec__hand_over(const irkprec__csr_pair *pair, irkprec_csr *mass,
                               irkprec_csr *stiffness) {
    for (size_t which = 0; which < 2; which++) {
        irkprec_real *value = pair->value[which];
        const irkprec_csr csr = {(int32_t)pair->rows, pair->start, pair->column, value};
        for (size_t i = 0; i < pair->rows; i++) {
            int32_t own = pair->start[i];
            double others = 0;
            for (int32_t e = pair->start[i]; e < pair->start[i + 1]; e++) {
                if ((size_t)pair->column[e] == i)
                    own = e;
                else
                    others += (double)value[e];
            }
            value[own] = IRKPREC__REAL((double)value[own] - others);
        }
        *(which == IRKPREC__M ? mass : stiffness) = csr;
    }
}

/* Places the matrices of a grid. Returns the stencil, which lies beyond the layout's end. */
static irkprec_real *irkprec__place_grid_pair(const irkprec_grid *spec, irkprec__csr_pair *pair,
                                              irkprec__layout *layout, size_t *need) {
    const size_t nx = (size_t)spec->nx, ny = (size_t)spec->ny;
    pair->rows = (nx + 1) * (ny + 1);
    const size_t entries = pair->rows + 2 * (3 * nx * ny + nx + ny);
    pair->start = IRKPREC__TAKE(layout, int32_t, pair->rows + 1);
    pair->column = IRKPREC__TAKE(layout, int32_t, entries);
    irkprec__place_values(pair, entries, layout);
    irkprec__layout beyond = *layout;
    irkprec_real *stencil = IRKPREC__TAKE(&beyond, irkprec_real, irkprec__stencil_length(spec));
    *need = irkprec__need(&beyond);
    return stencil;
}

static void irkprec__unfold_stencil(const irkprec_grid *spec, const irkprec_real *stencil,
                                    const irkprec__csr_pair *pair) {
    /* The neighbours by rising index: their steps in x and y, and the plane of their entry. */
    static const signed char steps[7][3] = {{-1, -1, IRKPREC__NORTHEAST}, {0, -1, IRKPREC__NORTH},
                                            {-1, 0, IRKPREC__EAST},       {0, 0, IRKPREC__SUM},
                                            {1, 0, IRKPREC__EAST},        {0, 1, IRKPREC__NORTH},
                                            {1, 1, IRKPREC__NORTHEAST}};
    const size_t width = IRKPREC__WIDTH(spec->nx);
    const int32_t cols = spec->nx + 1;
    int32_t e = pair->start[0] = 0;
    for (int32_t node = 0; (size_t)node < pair->rows; pair->start[++node] = e) {
        for (size_t k = 0; k < 7; k++) {
            const int32_t i = node % cols + steps[k][0], j = node / cols + steps[k][1];
            if (i < 0 || j < 0 || i > spec->nx || j > spec->ny) continue;
            const int32_t owner = k < 3 ? i + cols * j : node;
            const irkprec_real *at = stencil +
                                     (size_t)(owner / cols) * IRKPREC__FINE_PLANES * width +
                                     (size_t)(owner % cols);
            for (size_t which = 0; which < 2; which++)
                pair->value[which][e] = at[irkprec__plane((size_t)steps[k][2], which, width)];
            pair->column[e++] = i + cols * j;
        }
    }
}

static irkprec_status irkprec__size_assembly(const irkprec_desc *desc, size_t *need,
                                             irkprec_error *fault) {
    irkprec__layout dry = {NULL, 0};
    irkprec__csr_pair pair;
    if (!desc) return IRKPREC_NULL_DESC;
    IRKPREC__TRY(irkprec__check_grid(&desc->grid, fault));
    irkprec__place_grid_pair(&desc->grid, &pair, &dry, need);
    return IRKPREC_OK;
}

IRKPREC__API size_t irkprec_assemble_bytes(const irkprec_desc *desc) {
    irkprec_error fault = irkprec__no_fault();
    size_t need = 0;
    return irkprec__size_assembly(desc, &need, &fault) == IRKPREC_OK ? need : 0;
}

static irkprec_status irkprec__assemble(irkprec_arena *arena, const irkprec_desc *desc,
                                        irkprec_csr *mass, irkprec_csr *stiffness,
                                        irkprec_error *fault) {
    irkprec__layout layout;
    irkprec__csr_pair pair;
    irkprec__extent extent;
    size_t need = 0;
    IRKPREC__TRY(irkprec__size_assembly(desc, &need, fault));
    if (!mass || !stiffness) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__open(arena, need, &layout));
    irkprec_real *stencil = irkprec__place_grid_pair(&desc->grid, &pair, &layout, &need);
    const irkprec_status status = irkprec__assemble_grid(desc, stencil, NULL, &extent, fault);
    if (status == IRKPREC_OK) {
        irkprec__unfold_stencil(&desc->grid, stencil, &pair);
        irkprec__hand_over(&pair, mass, stiffness);
    }
    return irkprec__close(arena, &layout, status);
}

IRKPREC__API irkprec_status irkprec_assemble(irkprec_arena *arena, const irkprec_desc *desc,
                                             irkprec_csr *mass, irkprec_csr *stiffness) {
    irkprec_error fault = irkprec__no_fault();
    const irkprec_status status = irkprec__assemble(arena, desc, mass, stiffness, &fault);
    return irkprec__report(desc ? desc->error : NULL, &fault, status);
}

/* Triangle `cell` of a mesh with checked indices, or with 2 corners its edge `cell`. */
static irkprec__simplex irkprec__mesh_simplex(const irkprec_mesh *mesh, size_t corners,
                                              size_t cell) {
    const int32_t *nodes = (corners == 3 ? mesh->triangles : mesh->edges) + corners * cell;
    irkprec__simplex simplex;
    simplex.cell = cell;
    memcpy(simplex.origin, mesh->points + 2 * (size_t)nodes[0], sizeof simplex.origin);
    for (size_t a = 0; a < 3; a++) {
        simplex.node[a] = (size_t)nodes[a % corners];
        const double *point = mesh->points + 2 * simplex.node[a];
        simplex.x[a] = IRKPREC__REAL(point[0] - simplex.origin[0]);
        simplex.y[a] = IRKPREC__REAL(point[1] - simplex.origin[1]);
        simplex.depth[a] = irkprec__depth(mesh->axisymmetric, IRKPREC__REAL(point[0]));
    }
    return simplex;
}

/* Whether the area is lost in the rounding of the sides, or of the points themselves. */
static int irkprec__is_degenerate(const irkprec__simplex *t) {
    const irkprec_real length = irkprec__abs(t->x[1]) + irkprec__abs(t->y[1]) +
                                irkprec__abs(t->x[2]) + irkprec__abs(t->y[2]);
    const irkprec_real one = t->x[1] * t->y[2], other = t->x[2] * t->y[1];
    const irkprec_real blur =
        IRKPREC__REAL(DBL_EPSILON * (fabs(t->origin[0]) + fabs(t->origin[1]))) * length;
    return irkprec__abs(one - other) <=
           4 * (IRKPREC__EPSILON * (irkprec__abs(one) + irkprec__abs(other)) + blur);
}

static irkprec_status irkprec__check_indices(const irkprec_mesh *mesh, const int32_t *nodes,
                                             size_t corners, int32_t count, irkprec_status status,
                                             irkprec_error *fault) {
    for (size_t k = 0; k < corners * (size_t)count; k++)
        if (nodes[k] < 0 || nodes[k] >= mesh->point_count)
            return irkprec__fail(fault, status, k / corners);
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_mesh(const irkprec_mesh *mesh, irkprec_error *fault) {
    if (!mesh || mesh->point_count < 3 || mesh->triangle_count < 1 || mesh->edge_count < 0 ||
        !mesh->points || !mesh->triangles || (mesh->edge_count > 0 && !mesh->edges))
        return IRKPREC_BAD_MESH;
    if (mesh->point_count > IRKPREC__MAX_NODES || mesh->triangle_count > IRKPREC__MAX_NODES)
        return IRKPREC_TOO_LARGE;
    const irkprec__material material = IRKPREC__MATERIAL_OF(mesh, NULL);
    IRKPREC__TRY(irkprec__check_material(&material));
    IRKPREC__TRY(irkprec__check_field(&mesh->source, -1, IRKPREC_BAD_SOURCE));
    IRKPREC__TRY(irkprec__check_side(&mesh->boundary));
    if (mesh->boundary.kind == IRKPREC_DIRICHLET) return IRKPREC_BAD_SIDE_KIND;
    for (size_t k = 0; k < 2 * (size_t)mesh->point_count; k++) {
        if (!irkprec__finite_double(mesh->points[k]))
            return irkprec__fail(fault, IRKPREC_BAD_MESH_POINT, k / 2);
        if (mesh->axisymmetric && k % 2 == 0 && mesh->points[k] < 0)
            return irkprec__fail(fault, IRKPREC_BAD_RADIUS, k / 2);
    }
    IRKPREC__TRY(irkprec__check_indices(mesh, mesh->triangles, 3, mesh->triangle_count,
                                        IRKPREC_BAD_TRIANGLE_INDEX, fault));
    IRKPREC__TRY(
        irkprec__check_indices(mesh, mesh->edges, 2, mesh->edge_count, IRKPREC_BAD_EDGE, fault));
    for (size_t cell = 0; cell < (size_t)mesh->triangle_count; cell++) {
        const irkprec__simplex triangle = irkprec__mesh_simplex(mesh, 3, cell);
        if (irkprec__is_degenerate(&triangle))
            return irkprec__fail(fault, IRKPREC_DEGENERATE_TRIANGLE, cell);
    }
    return IRKPREC_OK;
}

/* A triangle gives each corner's row two neighbours, before duplicates are merged. */
static size_t irkprec__most_mesh_entries(const irkprec_mesh *mesh) {
    return (size_t)mesh->point_count + 6 * (size_t)mesh->triangle_count;
}

static void irkprec__place_pattern(irkprec__csr_pair *pair, size_t entries,
                                   irkprec__layout *layout) {
    pair->start = IRKPREC__TAKE(layout, int32_t, pair->rows + 1);
    pair->column = IRKPREC__TAKE(layout, int32_t, entries);
}

static size_t irkprec__mesh_need(const irkprec_mesh *mesh) {
    irkprec__layout dry = {NULL, 0};
    irkprec__csr_pair pair = {(size_t)mesh->point_count, NULL, NULL, {NULL, NULL}};
    irkprec__place_pattern(&pair, irkprec__most_mesh_entries(mesh), &dry);
    irkprec__place_values(&pair, irkprec__most_mesh_entries(mesh), &dry);
    return irkprec__need(&dry);
}

IRKPREC__API size_t irkprec_mesh_bytes(const irkprec_mesh *mesh) {
    irkprec_error fault = irkprec__no_fault();
    return irkprec__check_mesh(mesh, &fault) == IRKPREC_OK ? irkprec__mesh_need(mesh) : 0;
}

/* Shell's sort, which stays quick on the rare long row. */
static void irkprec__sort(int32_t *x, size_t n) {
    size_t gap = 1;
    while (gap < n / 3) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3) {
        for (size_t i = gap; i < n; i++) {
            const int32_t moving = x[i];
            size_t j = i;
            for (; j >= gap && x[j - gap] > moving; j -= gap) x[j] = x[j - gap];
            x[j] = moving;
        }
    }
}

static irkprec_status irkprec__mesh_pattern(const irkprec_mesh *mesh, const irkprec__csr_pair *pair,
                                            irkprec_error *fault) {
    const size_t corners = 3 * (size_t)mesh->triangle_count;
    int32_t *start = pair->start, *column = pair->column, kept = 0, from = 0;
    for (size_t i = 0; i <= pair->rows; i++) start[i] = i > 0;
    for (size_t k = 0; k < corners; k++) start[mesh->triangles[k] + 1] += 2;
    irkprec__starts_from_counts(start, pair->rows);
    for (size_t i = 0; i < pair->rows; i++) column[start[i + 1]++] = (int32_t)i;
    for (size_t k = 0; k < corners; k++)
        for (size_t turn = 1; turn < 3; turn++)
            column[start[mesh->triangles[k] + 1]++] = mesh->triangles[k - k % 3 + (k + turn) % 3];
    for (size_t i = 0; i < pair->rows; i++) {
        const int32_t to = start[i + 1];
        if (to - from == 1) return irkprec__fail(fault, IRKPREC_BAD_MESH_POINT, i);
        irkprec__sort(column + from, (size_t)(to - from));
        for (; from < to; from++)
            if (kept == start[i] || column[kept - 1] != column[from]) column[kept++] = column[from];
        start[i + 1] = kept;
    }
    return IRKPREC_OK;
}

/* Adds to the entry (i, j) and its mirror image. Returns 0 if the pattern lacks it. */
static int irkprec__add_entry(const irkprec__csr_pair *pair, size_t which, size_t i, size_t j,
                              irkprec_real value) {
    for (size_t turn = 0; turn <= (i != j); turn++) {
        const size_t row = turn ? j : i, wanted = turn ? i : j;
        int32_t low = pair->start[row], high = pair->start[row + 1] - 1;
        while (low < high) {
            const int32_t middle = low + (high - low) / 2;
            if ((size_t)pair->column[middle] < wanted)
                low = middle + 1;
            else
                high = middle;
        }
        if ((size_t)pair->column[low] != wanted) return 0;
        pair->value[which][low] += value;
    }
    return 1;
}

/* The boundary's matrix on an edge: transfer's on a Robin boundary, and otherwise that of 1. */
static int irkprec__mesh_edge(const irkprec_mesh *mesh, const irkprec__simplex *simplex,
                              irkprec__edge *edge) {
    const int robin = mesh->boundary.kind == IRKPREC_ROBIN;
    return irkprec__edge_of(robin ? &mesh->boundary.transfer : NULL, mesh->user,
                            robin && mesh->lumped, simplex, edge);
}

static irkprec_status irkprec__mesh_values(const irkprec_mesh *mesh, const irkprec__csr_pair *pair,
                                           irkprec_error *fault) {
    const irkprec__material material = IRKPREC__MATERIAL_OF(mesh, mesh->user);
    const irkprec_real robin = IRKPREC__REAL(mesh->boundary.kind == IRKPREC_ROBIN);
    irkprec__extent extent = irkprec__no_extent();
    for (size_t cell = 0; cell < (size_t)mesh->triangle_count; cell++) {
        const irkprec__simplex triangle = irkprec__mesh_simplex(mesh, 3, cell);
        irkprec__shape shape;
        irkprec__element element[2];
        irkprec__shape_of(&triangle, &shape);
        const irkprec_status status =
            irkprec__element_of(&material, &triangle, &shape, element, &extent);
        if (status != IRKPREC_OK) return irkprec__fail(fault, status, cell);
        for (size_t k = 0; k < 6; k++) {
            const size_t which = k / 3, a = k % 3, node = triangle.node[a];
            irkprec__add_entry(pair, which, node, node, element[which].sum[a]);
            irkprec__add_entry(pair, which, node, triangle.node[(a + 1) % 3],
                               element[which].edge[a]);
        }
    }
    for (size_t cell = 0; cell < (size_t)mesh->edge_count; cell++) {
        const irkprec__simplex ends = irkprec__mesh_simplex(mesh, 2, cell);
        irkprec__edge edge;
        if (!irkprec__mesh_edge(mesh, &ends, &edge))
            return irkprec__fail(fault, IRKPREC_BAD_TRANSFER, cell);
        if (ends.node[0] == ends.node[1] ||
            !irkprec__add_entry(pair, IRKPREC__F, ends.node[0], ends.node[1], robin * edge.link))
            return irkprec__fail(fault, IRKPREC_BAD_EDGE, cell);
        for (size_t a = 0; a < 2; a++)
            irkprec__add_entry(pair, IRKPREC__F, ends.node[a], ends.node[a], robin * edge.sum[a]);
    }
    return irkprec__check_extent(&extent);
}

static irkprec_status irkprec__mesh_assemble(irkprec_arena *arena, const irkprec_mesh *mesh,
                                             irkprec_csr *mass, irkprec_csr *stiffness,
                                             irkprec_error *fault) {
    irkprec__layout layout;
    IRKPREC__TRY(irkprec__check_mesh(mesh, fault));
    if (!mass || !stiffness) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__open(arena, irkprec__mesh_need(mesh), &layout));
    irkprec__csr_pair pair = {(size_t)mesh->point_count, NULL, NULL, {NULL, NULL}};
    irkprec__layout roomy = layout;
    irkprec__place_pattern(&pair, irkprec__most_mesh_entries(mesh), &roomy);
    irkprec_status status = irkprec__mesh_pattern(mesh, &pair, fault);
    if (status != IRKPREC_OK) return irkprec__close(arena, &layout, status);
    const size_t entries = (size_t)pair.start[pair.rows];
    irkprec__place_pattern(&pair, entries, &layout); /* the same place, cut to size */
    irkprec__place_values(&pair, entries, &layout);
    status = irkprec__mesh_values(mesh, &pair, fault);
    if (status == IRKPREC_OK) irkprec__hand_over(&pair, mass, stiffness);
    return irkprec__close(arena, &layout, status);
}

IRKPREC__API irkprec_status irkprec_mesh_assemble(irkprec_arena *arena, const irkprec_mesh *mesh,
                                                  irkprec_csr *mass, irkprec_csr *stiffness) {
    irkprec_error fault = irkprec__no_fault();
    const irkprec_status status = irkprec__mesh_assemble(arena, mesh, mass, stiffness, &fault);
    return irkprec__report(mesh ? mesh->error : NULL, &fault, status);
}

/* Adds the load of one triangle (3 corners) or boundary edge (2) to load, if that is not NULL. */
static irkprec_status irkprec__load_simplex(const irkprec_mesh *mesh, size_t corners, size_t cell,
                                            double t, irkprec_real *load) {
    const irkprec__simplex simplex = irkprec__mesh_simplex(mesh, corners, cell);
    irkprec_real value[3] = {0, 0, 0}, part[3] = {0, 0, 0};
    irkprec__shape shape;
    irkprec__edge edge;
    for (size_t a = 0; a < corners; a++) {
        const irkprec_real phi[3] = {IRKPREC__REAL(a == 0), IRKPREC__REAL(a == 1),
                                     IRKPREC__REAL(a == 2)};
        value[a] = irkprec__sample(corners == 3 ? &mesh->source : &mesh->boundary.value, mesh->user,
                                   &simplex, phi, t);
        if (!irkprec__finite(value[a]))
            return corners == 3 ? IRKPREC_BAD_SOURCE : IRKPREC_BAD_SIDE_VALUE;
    }
    if (corners == 3) {
        irkprec__shape_of(&simplex, &shape);
        irkprec__triangle_load(shape.area, simplex.depth, value, part);
    } else {
        if (!irkprec__mesh_edge(mesh, &simplex, &edge)) return IRKPREC_BAD_TRANSFER;
        for (size_t a = 0; a < 2; a++) part[a] = irkprec__edge_load(&edge, value, a);
    }
    for (size_t a = 0; load && a < corners; a++) load[simplex.node[a]] += part[a];
    return IRKPREC_OK;
}

static irkprec_status irkprec__mesh_load(const irkprec_mesh *mesh, double t, irkprec_real *load,
                                         irkprec_error *fault) {
    IRKPREC__TRY(irkprec__check_mesh(mesh, fault));
    if (!load) return IRKPREC_NULL_ARGUMENT;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    const size_t triangles = irkprec__is_set(&mesh->source) ? (size_t)mesh->triangle_count : 0;
    for (int write = 0; write < 2;
         write++) { /* first only check, so that a failure changes nothing */
        if (write) memset(load, 0, (size_t)mesh->point_count * sizeof *load);
        for (size_t k = 0; k < triangles + (size_t)mesh->edge_count; k++) {
            const size_t cell = k < triangles ? k : k - triangles;
            const irkprec_status status =
                irkprec__load_simplex(mesh, k < triangles ? 3 : 2, cell, t, write ? load : NULL);
            if (status != IRKPREC_OK) return irkprec__fail(fault, status, cell);
        }
    }
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_mesh_load(const irkprec_mesh *mesh, double t,
                                              irkprec_real *load) {
    irkprec_error fault = irkprec__no_fault();
    const irkprec_status status = irkprec__mesh_load(mesh, t, load, &fault);
    return irkprec__report(mesh ? mesh->error : NULL, &fault, status);
}

/* >>parts ==================================================================================== */

IRKPREC__API irkprec_status irkprec_tableau_make(int equation, int family, int stages,
                                                 irkprec_tableau *tableau) {
    double weight[IRKPREC_MAX_STAGES];
    IRKPREC__TRY(irkprec__check_method(equation, &family, &stages));
    if (!tableau) return IRKPREC_NULL_ARGUMENT;
    const size_t s = (size_t)stages;
    memset(tableau, 0, sizeof *tableau);
    tableau->stages = stages;
    irkprec__quadrature(family, s, tableau->c, weight);
    memcpy(equation == IRKPREC_WAVE ? tableau->b_prime : tableau->b, weight, s * sizeof *weight);
    for (size_t i = 0; i < s; i++) {
        for (size_t j = 0; j < s; j++) {
            tableau->a.at[i][j] = irkprec__tableau_entry(equation, s, tableau->c, weight, i, j);
            tableau->b[j] += tableau->b_prime[i] * irkprec__collocate(s, tableau->c, weight, i, j);
        }
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_square(int stages, const irkprec_square *a) {
    if (!a) return IRKPREC_NULL_ARGUMENT;
    if (stages < 1 || stages > IRKPREC_MAX_STAGES) return IRKPREC_BAD_STAGES;
    for (int i = 0; i < stages * stages; i++)
        if (!irkprec__finite_double(a->at[i / stages][i % stages])) return IRKPREC_BAD_VECTOR;
    return IRKPREC_OK;
}

/* out = irkprec__triangle_of the tableau, whose diagonal must be positive. */
static irkprec_status irkprec__reduce_tableau(const irkprec_tableau *tableau, int preconditioner,
                                              irkprec_square *out) {
    irkprec_real a[IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES];
    if (!tableau || !out) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__check_square(tableau->stages, &tableau->a));
    const size_t s = (size_t)tableau->stages;
    for (size_t i = 0; i < s * s; i++) a[i] = IRKPREC__REAL(tableau->a.at[i / s][i % s]);
    IRKPREC__TRY(irkprec__triangle_of(preconditioner, s, a));
    for (size_t i = 0; i < s; i++)
        if ((double)a[i * s + i] < IRKPREC__ZERO_PIVOT) return IRKPREC_BAD_PIVOT;
    memset(out, 0, sizeof *out);
    for (size_t i = 0; i < s * s; i++) out->at[i / s][i % s] = (double)a[i];
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_tableau_ldu(const irkprec_tableau *tableau,
                                                irkprec_square *factors) {
    IRKPREC__TRY(irkprec__reduce_tableau(tableau, 0, factors));
    for (int k = 0; k < tableau->stages; k++) {
        for (int j = k + 1; j < tableau->stages; j++) {
            factors->at[j][k] /= factors->at[k][k];
            factors->at[k][j] /= factors->at[k][k];
        }
    }
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_tableau_triangle(const irkprec_tableau *tableau,
                                                     int preconditioner, irkprec_square *p) {
    if (preconditioner < IRKPREC_LD || preconditioner > IRKPREC_JACOBI)
        return IRKPREC_BAD_PRECONDITIONER;
    return irkprec__reduce_tableau(tableau, preconditioner, p);
}

/* Row i of csr times x, on differences. A NULL matrix is the identity. */
static irkprec_real irkprec__csr_row(const irkprec_csr *csr, size_t i, const irkprec_real *x) {
    irkprec_real sum = csr ? 0 : 1, product = 0;
    for (int32_t e = csr ? csr->row_start[i] : 0; csr && e < csr->row_start[i + 1]; e++) {
        sum += csr->value[e];
        product += csr->value[e] * (x[csr->column[e]] - x[i]);
    }
    return product + sum * x[i];
}

IRKPREC__API irkprec_status irkprec_kronecker(const irkprec_csr *mass, const irkprec_csr *stiffness,
                                              int stages, const irkprec_square *a, double tau,
                                              const irkprec_real *x, irkprec_real *y) {
    irkprec_error fault = irkprec__no_fault();
    irkprec_real fx[IRKPREC_MAX_STAGES], top;
    if (!x || !y) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__check_square(stages, a));
    IRKPREC__TRY(irkprec__check_pair(mass, stiffness, &fault));
    if (!irkprec__nonnegative(tau)) return IRKPREC_BAD_SHIFT;
    const size_t s = (size_t)stages, n = (size_t)stiffness->rows;
    IRKPREC__TRY(irkprec__check_vector(0, x, s * n, &top, IRKPREC_BAD_VECTOR, &fault));
    for (size_t row = 0; row < n; row++) {
        for (size_t j = 0; j < s; j++)
            fx[j] = IRKPREC__REAL(tau) * irkprec__csr_row(stiffness, row, x + j * n);
        for (size_t i = 0; i < s; i++) {
            irkprec_real sum = irkprec__csr_row(mass, row, x + i * n);
            for (size_t j = 0; j < s; j++) sum += IRKPREC__REAL(a->at[i][j]) * fx[j];
            y[i * n + row] = sum;
        }
    }
    return IRKPREC_OK;
}

/* f = -(f - S k) */
static void irkprec__apply_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    size_t stride;
    const irkprec_real *g = irkprec__residual_piece(c, first, n, scratch, &stride);
    for (size_t i = 0; i < c->stages->count; i++)
        irkprec__combine_reals(c->space->op->team.avx2,
                               c->space->f + i * c->space->op->stride + first, n, -1,
                               g + i * stride, 0, NULL, NULL, 0);
}

static irkprec_status irkprec__apply(irkprec_solver *solver, double dt, const irkprec_real *k,
                                     irkprec_real *f) {
    IRKPREC__TRY(irkprec__tune_checked(solver, dt));
    const irkprec__workspace *space = &solver->space;
    const irkprec__correction correction = {space, &solver->stages, space->k, 1, NULL, NULL, 0};
    IRKPREC__TRY(irkprec__take_stages(solver, solver->stages.count, k, f, space->k));
    solver->history = IRKPREC__NOTHING;
    memset(space->f, 0, solver->stages.count * space->op->stride * sizeof *space->f);
    irkprec__each_piece(space->op, irkprec__apply_piece, &correction);
    return irkprec__give_stages(space->op, solver->stages.count, space->f, f);
}

IRKPREC__API irkprec_status irkprec_apply(irkprec_solver *solver, double dt, const irkprec_real *k,
                                          irkprec_real *f) {
    return irkprec__finish(solver, irkprec__apply(solver, dt, k, f));
}

/* x = B r for the caller's vectors. A balanced system takes its means from irkprec__settle. */
static irkprec_status irkprec__precondition_for(irkprec_solver *solver,
                                                const irkprec__stages *stages,
                                                const irkprec_real *r, irkprec_real *x) {
    const irkprec__workspace *space = &solver->space;
    irkprec__operator *op = space->op;
    irkprec__correction correction = {space, stages, NULL, 1, NULL, NULL, 0};
    irkprec_real unit;
    IRKPREC__TRY(irkprec__take_stages(solver, stages->count, r, x, space->f));
    for (size_t i = 0; stages->balanced && i < stages->count; i++)
        stages->totals[i] = irkprec__total(op, space->f + i * op->stride);
    IRKPREC__TRY(irkprec__precondition_once(space, stages, &unit));
    irkprec__widen(op->team.avx2, space->f, stages->count * op->stride, unit, space->krylov.basis,
                   0);
    if (stages->balanced) irkprec__settle(&correction, space->f);
    return irkprec__give_stages(op, stages->count, space->f, x);
}

static irkprec_status irkprec__cycle(irkprec_solver *solver, double z, const irkprec_real *r,
                                     irkprec_real *x) {
    irkprec__single single;
    IRKPREC__TRY(irkprec__usable(solver));
    const int fits = irkprec__nonnegative(z) && z < (double)irkprec__sqrt(IRKPREC__LARGEST) / 16;
    IRKPREC__TRY(irkprec__agree(&irkprec__op(solver)->team, fits ? IRKPREC_OK : IRKPREC_BAD_SHIFT));
    IRKPREC__TRY(irkprec__tune_single(irkprec__op(solver), &single, 1, IRKPREC__REAL(z)));
    return irkprec__precondition_for(solver, &single.stages, r, x);
}

IRKPREC__API irkprec_status irkprec_cycle(irkprec_solver *solver, double z, const irkprec_real *r,
                                          irkprec_real *x) {
    return irkprec__finish(solver, irkprec__cycle(solver, z, r, x));
}

IRKPREC__API irkprec_status irkprec_precondition(irkprec_solver *solver, double dt,
                                                 const irkprec_real *r, irkprec_real *x) {
    irkprec_status status = irkprec__tune_checked(solver, dt);
    if (status == IRKPREC_OK) status = irkprec__precondition_for(solver, &solver->stages, r, x);
    return irkprec__finish(solver, status);
}

/* irkprec_gmres's view of the caller's system. */
typedef struct irkprec__linear {
    const irkprec_linear *spec;
    const irkprec_real *b;
    irkprec__team team;
    irkprec__krylov krylov;
    irkprec_real *x, *r, *z; /* [krylov.length] */
    irkprec_real gain;       /* brings the preconditioned matrix near unit size */
} irkprec__linear;

/* z = B (b - A x). A NULL x or b is zero. */
static void irkprec__linear_residual(irkprec__linear *linear, const irkprec_real *b,
                                     const irkprec_real *x) {
    const size_t rows = (size_t)linear->spec->rows, length = linear->krylov.length;
    if (x) irkprec__call(&linear->team, linear->spec->apply, x, rows, linear->r, length);
    for (size_t i = 0; i < rows; i++) linear->r[i] = (b ? b[i] : 0) - (x ? linear->r[i] : 0);
    irkprec__call(&linear->team, linear->spec->precondition, linear->r, rows, linear->z, length);
}

static void irkprec__linear_correct(void *self, const irkprec_real *x, irkprec_real scale,
                                    float *z) {
    irkprec__linear *linear = (irkprec__linear *)self;
    irkprec__linear_residual(linear, linear->b, x);
    irkprec__narrow(linear->team.avx2, z, linear->krylov.length, scale * linear->gain, linear->z,
                    0);
}

static irkprec_status irkprec__place_linear(irkprec__linear *linear, const irkprec_linear *spec,
                                            irkprec__goal *goal, irkprec__layout *layout) {
    if (!spec || spec->rows < 1 || !spec->apply) return IRKPREC_BAD_LINEAR;
    if (spec->rows > IRKPREC__MAX_NODES) return IRKPREC_TOO_LARGE;
    IRKPREC__TRY(irkprec__goal_of(spec->rtol, spec->restart, spec->max_iterations, goal));
    const size_t length = irkprec__round_up((size_t)spec->rows, IRKPREC__PAD);
    memset(linear, 0, sizeof *linear);
    linear->spec = spec;
    linear->team.threads = 1;
    linear->team.user = spec->user;
    irkprec__place_krylov(&linear->krylov, &linear->team, length,
                          spec->restart ? (size_t)spec->restart : 30, layout);
    linear->x = IRKPREC__TAKE(layout, irkprec_real, length);
    linear->r = IRKPREC__TAKE(layout, irkprec_real, length);
    linear->z = IRKPREC__TAKE(layout, irkprec_real, length);
    linear->team.scratch = IRKPREC__TAKE(layout, unsigned char, linear->team.scratch_bytes);
    return IRKPREC_OK;
}

IRKPREC__API size_t irkprec_gmres_bytes(const irkprec_linear *linear) {
    irkprec__layout dry = {NULL, 0};
    irkprec__linear placed;
    irkprec__goal goal;
    return irkprec__place_linear(&placed, linear, &goal, &dry) == IRKPREC_OK ? irkprec__need(&dry)
                                                                             : 0;
}

/* Steps of x are about as large as B's residual, so B A must be near unit size. Its effect on B b
   tells by how much it is off. */
static irkprec_status irkprec__solve_linear(irkprec__linear *linear, irkprec__goal *goal,
                                            irkprec_stats *stats) {
    const irkprec__system system = {linear, irkprec__linear_correct, NULL, 0};
    const size_t length = linear->krylov.length;
    irkprec_real top[2];
    linear->team.avx2 = irkprec__has_avx2();
    for (size_t k = 0; k < 2; k++) {
        irkprec__linear_residual(linear, k ? NULL : linear->b, k ? linear->x : NULL);
        irkprec__magnitude(linear->team.avx2, top + k, length, linear->z);
        IRKPREC__TRY(irkprec__agree(&linear->team,
                                    irkprec__finite(top[k]) ? IRKPREC_OK : IRKPREC_NOT_FINITE));
        memcpy(linear->x, linear->z, length * sizeof *linear->x);
    }
    memset(linear->x, 0, length * sizeof *linear->x);
    if (top[0] == 0) return IRKPREC_OK;
    linear->gain = top[1] > 0 && (top[1] > 4 * top[0] || top[0] > 4 * top[1]) ? top[0] / top[1] : 1;
    irkprec__size_goal(goal, top[0] * linear->gain, linear->gain);
    return irkprec__gmres(&linear->krylov, &system, goal, linear->x, stats);
}

IRKPREC__API irkprec_status irkprec_gmres(irkprec_arena *arena, const irkprec_linear *linear,
                                          const irkprec_real *b, irkprec_real *x,
                                          irkprec_stats *stats) {
    irkprec_error fault = irkprec__no_fault();
    irkprec_stats counts = irkprec_last(NULL);
    irkprec__layout layout = {NULL, 0};
    irkprec__linear placed;
    irkprec__goal goal;
    irkprec_real top;
    IRKPREC__TRY(irkprec__place_linear(&placed, linear, &goal, &layout));
    if (!b || !x) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(
        irkprec__check_vector(0, b, (size_t)linear->rows, &top, IRKPREC_BAD_VECTOR, &fault));
    IRKPREC__TRY(irkprec__open(arena, irkprec__need(&layout), &layout));
    IRKPREC__TRY(irkprec__place_linear(&placed, linear, &goal, &layout));
    placed.b = b;
    const irkprec_status status = irkprec__solve_linear(&placed, &goal, &counts);
    if (status == IRKPREC_OK) memcpy(x, placed.x, (size_t)linear->rows * sizeof *x);
    if (stats) *stats = counts;
    layout.used = 0;
    return irkprec__close(arena, &layout, status);
}

#endif /* IRKPREC__HAS_MATRICES */

#endif /* IRKPREC_IMPLEMENTATION */

/* MIT No Attribution

   Copyright 2026 the irkprec authors

   Permission is hereby granted, free of charge, to any person obtaining a copy of this software
   and associated documentation files (the "Software"), to deal in the Software without
   restriction, including without limitation the rights to use, copy, modify, merge, publish,
   distribute, sublicense, and/or sell copies of the Software, and to permit persons to whom the
   Software is furnished to do so.

   THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR IMPLIED, INCLUDING BUT
   NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY, FITNESS FOR A PARTICULAR PURPOSE AND
   NONINFRINGEMENT. IN NO EVENT SHALL THE AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM,
   DAMAGES OR OTHER LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM,
   OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE SOFTWARE.
*/
