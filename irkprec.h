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

   alpha and capacity may depend on u, the source may, and sides may radiate. The same iteration
   then runs on the nonlinear residual, with B made from a linearisation.

   It does not generate or refine meshes, allocate, print or start threads.

   RULES THAT HOLD EVERYWHERE

   - Zero a struct, then set the fields that you need. Zero means the default.
   - A call that fails returns a status and leaves your arrays and your arena's `used` as they
     were. The solver stays usable.
   - Arrays have one value a node, boundary nodes included. `v` is du/dt for waves, NULL for heat.
   - Solvers share nothing. One solver serves one call at a time.
   - You may trap floating-point exceptions, with GCC or clang on x86 or AArch64. Each call turns
     the traps off until it returns, in your callbacks too, and reports overflow or NaN as a status.

   SWITCHES, to define before every #include of this file

       IRKPREC_FLOAT         irkprec_real is float. Time stays double.
       IRKPREC_STATIC        every function is static.

   and before the implementation

       IRKPREC_NO_SIMD       scalar kernels only.
       IRKPREC_USE_CBLAS     dense vector work goes to CBLAS.
       IRKPREC_CBLAS_HEADER  its header, such as <Accelerate/Accelerate.h>. Default: <cblas.h>.
       IRKPREC_NO_MATRICES   leaves out desc.matrices, desc.callbacks, "Parts" below, and the
                             algebraic coarse levels for rough materials on a grid.
       IRKPREC_NO_CONTROL    leaves out error control. Fixed steps stay.
       IRKPREC_NO_WAVES      leaves out IRKPREC_WAVE.
       IRKPREC_NO_NONLINEAR  leaves out curves, latent heat, radiation, reaction and `nonlinear`.
       IRKPREC_LEAST_ONLY    keeps only least_memory with full_coarsening, IRKPREC_COUPLED, up to
                             6 stages and one thread, for linear problems without point_sources,
                             nz, coordinates or materials.
       IRKPREC_BAND_ONLY     leaves out both multigrids and the Krylov basis. With it, LEAST_ONLY
                             keeps IRKPREC_BAND, and asks for no least_memory or full_coarsening.
       IRKPREC_NO_MESSAGES   leaves out the texts of irkprec_message.
       IRKPREC_ASSERT(c)     checks what private functions assume, never your input. Default: empty.
       IRKPREC_POISON_GAPS   puts gaps between the arena's arrays and poisons them for
                             AddressSanitizer. The size macros do not count the gaps.

   SECTIONS of the implementation. Search for ">>name". Each calls only those above it.

       config status arena vectors kernels team dense tableau | problem inverse
       band smoother csr algebraic stencil geometric star axial | element axes curves grid box laws
       matrices jacobian callbacks | stop krylov stages method dirichlet carry | solver states solve
       nonlinear step estimate forecast control readouts flows assemblers parts
*/
#ifndef IRKPREC_H
#define IRKPREC_H

#include <stddef.h>
#include <stdint.h>

#define IRKPREC_VERSION_MAJOR 1
#define IRKPREC_VERSION_MINOR 0
#define IRKPREC_VERSION_PATCH 0

#define IRKPREC_MAX_STAGES 12

#if defined(IRKPREC_STATIC) && (defined(__GNUC__) || defined(__clang__))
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
#define irkprec_probe_at irkprec_probe_at_f32
#define irkprec_surface_flow irkprec_surface_flow_f32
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
    X(LEFT_OUT, "this needs a part that IRKPREC_NO_MATRICES, _NO_CONTROL, _NO_WAVES, _NO_NONLINEAR, _LEAST_ONLY or _BAND_ONLY left out") \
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
    X(BAD_CELLS, "grid.nx must be at least 1, grid.ny and grid.nz at least 0, and with nz > 0 also ny") \
    X(BAD_BOX, "grid needs finite x0 < x1, y0 < y1 and z0 < z1, on each axis that has cells and no coordinates") \
    X(BAD_RADIUS, "axisymmetric needs a radius x0 >= 0, and x >= 0 at every mesh point") \
    X(BAD_FIELD, "a field must set only one of constant, fn, cells and nodes") \
    X(BAD_ALPHA, "alpha must be finite and > 0") \
    X(BAD_ALPHA_Y, "alpha_y must be finite and > 0") \
    X(BAD_BETA, "beta must be finite and >= 0") \
    X(BAD_CAPACITY, "capacity must be finite and > 0") \
    X(BAD_SOURCE, "source and source_factor must be finite") \
    X(BAD_SIDE_KIND, "a side's kind must be IRKPREC_NEUMANN, IRKPREC_ROBIN or, on a grid, IRKPREC_DIRICHLET or IRKPREC_ABSORBING") \
    X(BAD_SIDE_VALUE, "a side's value must be finite") \
    X(BAD_TRANSFER, "a side's transfer must be finite and >= 0, and set only with IRKPREC_ROBIN") \
    X(BAD_POINT_SOURCE, "point_sources must lie in the grid, with a finite constant or fn as power") \
    X(BAD_SCALE, "entries of M or F are too large or small for irkprec_real: choose other units") \
    X(MASS_STRUCTURE, "mass needs as many rows as stiffness, row_start rising from 0, and columns in range") \
    X(STIFFNESS_STRUCTURE, "stiffness needs rows >= 1, row_start rising from 0, and columns in range") \
    X(MASS_VALUE, "mass.value must be finite") \
    X(STIFFNESS_VALUE, "stiffness.value must be finite") \
    X(MASS_DIAGONAL, "mass must have a positive diagonal; IRKPREC_RADAU also takes rows that are all zero") \
    X(STIFFNESS_DIAGONAL, "stiffness must have no negative diagonal entry: check its sign, as du/dt = A u has F = -A") \
    X(MASS_TRIANGLE, "mass stores one triangle: both are needed") \
    X(STIFFNESS_TRIANGLE, "stiffness stores one triangle: both are needed") \
    X(BAD_DIRICHLET_ROWS, "dirichlet_rows must list dirichlet_count distinct rows in range") \
    X(BAD_DIRICHLET_VALUE, "give only one of dirichlet_values and dirichlet, with finite values") \
    X(BAD_LOAD, "load must be finite, and 0 in a row without mass or stiffness") \
    X(BAD_CALLBACKS, "callbacks needs rows >= 1, stiffness and solve") \
    X(CALLBACK_FAILED, "a callback returned nonzero") \
    X(BAD_MESH, "mesh needs points, triangles, and edges if edge_count > 0") \
    X(BAD_MESH_POINT, "mesh.points must be finite") \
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
    X(NOT_FINITE, "the solution is not finite: it overflowed, or an operator gave NaN or infinity") \
    X(NO_CONVERGENCE, "no convergence to rtol within max_iterations: raise that, shorten dt, or set inverse = IRKPREC_BAND") \
    X(RTOL_UNREACHABLE, "the tolerance rtol is below what rounding in irkprec_real allows") \
    X(DT_TOO_LARGE, "dt is so large that rounding spoils the change of u: shorten dt, or use double") \
    X(BAD_T_END, "t_end must be finite and not before t") \
    X(BAD_TOLERANCE, "control.rtol and control.atol must be finite and >= 0, and rtol below 1") \
    X(BAD_DT_MAX, "control.dt_max must be finite and >= 0") \
    X(BAD_MAX_STEPS, "control.max_steps must not be negative") \
    X(TOLERANCE_UNREACHABLE, "the tolerance control.rtol, control.atol is below the rounding of u") \
    X(DT_TOO_SMALL, "dt is too small to move t: raise dt, or loosen the tolerance") \
    X(TOO_MANY_STEPS, "t_end was not reached within control.max_steps") \
    X(STOPPED, "control.observer stopped the run") \
    X(NO_STEADY_STATE, "no steady state: each body needs a Dirichlet side, a Robin transfer or beta > 0") \
    X(NO_STEP, "t must lie in the last step, with no solve or failed step since") \
    X(LOADS_CHANGED, "irkprec_step_heat must come before the next update") \
    X(NEEDS_GRID, "this call, or emissivity, needs desc.grid") \
    X(NEEDS_MATRICES, "this call needs desc.grid or desc.matrices") \
    X(NEEDS_HEAT, "this call, a curve, latent_heat, emissivity or a velocity needs equation IRKPREC_HEAT") \
    X(NEEDS_WAVE, "this call, damping or an IRKPREC_ABSORBING side needs equation IRKPREC_WAVE") \
    X(OUTSIDE_GRID, "the probe must not lie outside the grid") \
    X(BAD_LINEAR, "linear needs rows >= 1 and apply") \
    X(BAD_INVERSE, "inverse must be 0, IRKPREC_BAND or IRKPREC_MULTIGRID, and 0 with callbacks") \
    X(TOO_WIDE, "the matrix is too wide for IRKPREC_BAND: renumber its rows to bring entries near the diagonal, or use IRKPREC_MULTIGRID") \
    X(SINGULAR, "M + dt F is singular, or too nearly so for irkprec_real: anchor each part, or shorten dt") \
    X(DIVERGED, "the iteration diverged: set inverse = IRKPREC_BAND, clear least_memory and full_coarsening, or shorten dt") \
    X(STALLED, "the iteration stalled short of the promised accuracy: set inverse = IRKPREC_BAND, shorten dt, or use double") \
    X(UNSTABLE, "the steps that realtime capped are gaining energy: raise max_iterations, or shorten dt") \
    X(MOVED, "the solver's arena was copied or moved: create a solver in the new block") \
    X(REPEATED_TRIANGLE, "mesh.triangles must list each triangle once") \
    X(BAD_LINE, "a 1D grid (ny = 0) must not set alpha_y, y, bottom or top") \
    X(BAD_DIMENSION, "a grid with nz = 0 must not set z0, z1, z, alpha_z, back or front, and one with nz > 0 must not be axisymmetric") \
    X(BAD_COORDINATES, "grid.x, grid.y and grid.z must be finite and rise from each node to the next") \
    X(BAD_ALPHA_Z, "alpha_z must be finite and > 0") \
    X(BAD_MATERIALS, "materials needs a material_count from 1 to 256, and takes the place of the grid's alpha, alpha_y, alpha_z, beta and capacity") \
    X(BAD_MATERIAL, "grid.material must give each cell an index below material_count") \
    X(BAD_SURFACE, "only an empty material may have a surface") \
    X(NO_SOLID, "grid.material must leave at least one cell solid") \
    X(IN_EMPTY_CELL, "a probe or a point source must lie in a solid cell") \
    X(NEEDS_Z, "a probe in a 3D grid needs z: use irkprec_probe_at") \
    X(NEEDS_EMPTY, "material must be the index of an empty material") \
    X(BAD_CURVE, "alpha_curve and capacity_curve need count >= 0, and that many finite u that rise and finite values > 0") \
    X(BAD_LATENT_HEAT, "latent_heat must be finite and >= 0, with a finite liquidus above solidus") \
    X(BAD_EMISSIVITY, "a side's emissivity must be from 0 to 1, and set only with IRKPREC_ROBIN") \
    X(BAD_UNIT, "grid.unit must be IRKPREC_KELVIN or IRKPREC_CELSIUS, or 0 if no side has an emissivity") \
    X(BELOW_ABSOLUTE_ZERO, "u and the sides' values must not lie below absolute zero in grid.unit") \
    X(BAD_JACOBIAN, "jacobian and linearise need nonlinear to be set") \
    X(NEEDS_LINEAR, "this call needs a linear problem") \
    X(NONLINEAR_FAILED, "the nonlinear solve found no solution: u may blow up; else shorten dt, start nearer, or raise max_iterations") \
    X(BAD_MAX_STAGES, "max_stages must be 0, or from 1 to 12 and not below stages") \
    X(BAD_VELOCITY, "velocity_x, velocity_y and velocity_z must be finite, and set only on axes that the grid has") \
    X(BAD_DAMPING_FIELD, "grid.damping must be finite and >= 0") \
    X(DAMPING_STRUCTURE, "damping needs as many rows as stiffness, row_start rising from index_base, columns in range, and both triangles") \
    X(DAMPING_VALUE, "damping.value must be finite, with no negative diagonal entry") \
    X(BAD_INDEX_BASE, "index_base must be 0 or 1")
/* clang-format on */

#define IRKPREC__ENUMERATOR(name, text) IRKPREC_##name,
typedef enum irkprec_status {
    IRKPREC__STATUSES(IRKPREC__ENUMERATOR) IRKPREC__STATUS_COUNT
} irkprec_status;

typedef struct irkprec_error {
    irkprec_status status; /* of the last call */
    int32_t index;    /* the cell, node, row, material, triangle, edge or point at fault, or -1 */
    const char *side; /* its name, such as "left" or "surface", if a side is at fault; or NULL */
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
    IRKPREC_LD = 1, /* P = L D. The default with desc.callbacks, and always taken for latent
                       heat, or a capacity_curve that varies more than threefold. */
    IRKPREC_DU,     /* P = D U */
    IRKPREC_GSL,    /* P = the lower triangle of A */
    IRKPREC_TRIU,   /* P = the upper triangle of A */
    IRKPREC_JACOBI, /* P = the diagonal of A */
    IRKPREC_COUPLED /* a complex cycle for each pair of A's eigenvalues. The default otherwise. */
} irkprec_preconditioner;

/* How M + z F is solved. 0 takes the band where that needs no more memory than multigrid. At a
   fixed dt it is then faster too, but under error control only up to about 12 x 12 cells. With a
   block preconditioner 0 takes multigrid. A 1D grid always takes the band. */
typedef enum irkprec_inverse {
    IRKPREC_BAND = 1, /* exact factors, renewed when dt or the matrices change */
    IRKPREC_MULTIGRID /* cycles under GMRES */
} irkprec_inverse;

/* With the outward normal n. At a corner Dirichlet wins; two Dirichlet sides give their mean. */
typedef enum irkprec_side_kind {
    IRKPREC_NEUMANN,   /* alpha du/dn = value */
    IRKPREC_DIRICHLET, /* u = value */
    IRKPREC_ROBIN,     /* alpha du/dn = transfer (value - u) + emissivity sigma (value^4 - u^4) */
    IRKPREC_ABSORBING  /* for waves: alpha du/dn = value - sqrt(alpha capacity) du/dt */
} irkprec_side_kind;

/* The unit of u. Radiation needs it, and also lengths in metres and heat flows in watts. */
typedef enum irkprec_unit { IRKPREC_KELVIN = 1, IRKPREC_CELSIUS } irkprec_unit;

typedef struct irkprec_point {
    double x, y;    /* where */
    double t;       /* when; 0 for coefficients */
    double z;       /* where, in 3D */
    irkprec_real u; /* the value there; set for grid.reaction only */
} irkprec_point;

/* Set one member. Coefficients (alpha, alpha_y, beta, capacity, transfer) are read by
   irkprec_create and irkprec_update only, at points inside the cells. Sources and side values are
   read in every step, at the nodes, so their callbacks and arrays must stay alive. */
typedef struct irkprec_field {
    irkprec_real constant;                                   /* the same everywhere */
    irkprec_real (*fn)(void *user, const irkprec_point *at); /* called on the caller's thread */
    const irkprec_real *cells; /* [cells]; on a side, those along it, in the grid's order */
    const irkprec_real *nodes; /* [nodes], interpolated linearly; on a side, the nodes along it */
} irkprec_field;

typedef struct irkprec_side {
    int kind;                /* an irkprec_side_kind */
    irkprec_field value;     /* the inflow, the held value or the ambient value */
    irkprec_field transfer;  /* the heat-transfer coefficient of a Robin side, >= 0 */
    irkprec_real emissivity; /* of a grid's Robin side, from 0 to 1 */
} irkprec_side;

typedef struct irkprec_point_source {
    double x, y;         /* in the grid */
    irkprec_field power; /* constant or fn: per unit depth, or the whole ring's if axisymmetric */
#ifndef IRKPREC__FLAT_POINT_SOURCES /* the shared library's callers lay out arrays without it */
    double z;                       /* in 3D, where power is the whole source's */
#endif
} irkprec_point_source;

/* A function of u: linear between its points, and constant beyond them. It is copied. */
typedef struct irkprec_curve {
    int count;                     /* 0: the constant 1 */
    const irkprec_real *u, *value; /* [count]: rising, and > 0 */
} irkprec_curve;

/* What a cell is made of. Its numbers follow the rules of the grid's fields. */
typedef struct irkprec_material {
    irkprec_real alpha, alpha_y, alpha_z; /* the last two default to alpha */
    irkprec_real capacity;                /* default 1 */
    irkprec_real beta, source;
    /* For heat. They multiply the constants above, and with a curve alpha defaults to 1. */
    irkprec_curve alpha_curve, capacity_curve;
    irkprec_real latent_heat, solidus, liquidus; /* per volume, taken up evenly between the two */
    /* An empty material is not solved for: a hole, a room, a channel or a held heater. A node that
       touches no solid cell keeps whatever the caller put there, even NaN. */
    int empty;
    /* Of an empty material: holds on each face that it shares with a solid cell. Its fields' arrays
       are the whole grid's, and a face takes the value of its solid cell. */
    irkprec_side surface;
} irkprec_material;

/* A box of nx x ny x nz cells. With nz = 0 it is 2D. With ny = 0 too it is 1D: a wall, or if
   axisymmetric a long cylinder. It then has only the sides left and right, each one cell and one
   node, and it ignores y0 and y1. Node (i, j, k) has index i + (nx + 1) (j + (ny + 1) k), and cell
   (i, j, k) has index i + nx (j + ny k).

   A grid with nz, materials, a reaction or radiation is always lumped: a cell gives equal shares of
   its volume to its corners, and of its conductance to its edges. Its coefficients are read at the
   cells' centres. Any other grid has P1 elements: in 2D, two triangles a cell, cut from lower left
   to upper right. */
typedef struct irkprec_grid {
    int nx, ny;             /* cells, from 1 and from 0 */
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

    int nz;                   /* cells, from 0 */
    double z0, z1;            /* z0 < z1 */
    irkprec_field alpha_z;    /* > 0, along z; default: alpha */
    irkprec_side back, front; /* at z0 and z1 */
    /* Optional, and copied: the nodes' rising coordinates on an axis, in place of the box there. */
    const double *x, *y, *z; /* [nx + 1], [ny + 1], [nz + 1] */
    /* Optional, and copied: in place of alpha, alpha_y, alpha_z, beta and capacity. The grid's
       source adds to theirs, and source_factor scales both. The grid's sides hold on solid cells
       only. */
    const irkprec_material *materials; /* [material_count] */
    int material_count;                /* up to 256 */
    const uint8_t *material;           /* [cells]: each one's index; NULL is all 0 */

    int unit; /* an irkprec_unit; required with an emissivity */
    /* Optional: adds to the source, of either sign, and may read at->u. It runs at each node in
       each pass of a solve, also at values of u that are only trials. source_factor does not scale
       it. */
    irkprec_real (*reaction)(void *user, const irkprec_point *at);

    /* For heat: adds capacity velocity . grad u on the left, by Scharfetter and Gummel's fluxes. */
    irkprec_field velocity_x, velocity_y, velocity_z;
    irkprec_field damping; /* for waves, >= 0: adds damping du/dt on the left */
} irkprec_grid;

/* A square sparse matrix with both triangles stored. Columns may come in any order, and
   duplicates add up. A row's sum means zero if it is within half an ulp of the diagonal, or within
   a few where such sums come with both signs: a uniform field then stays uniform. */
typedef struct irkprec_csr {
    int32_t rows;              /* from 1 */
    const int32_t *row_start;  /* [rows + 1], from 0 */
    const int32_t *column;     /* [row_start[rows]], from 0 */
    const irkprec_real *value; /* [row_start[rows]] */
    int index_base;            /* 0, or 1 if row_start and column count from 1, as in Fortran */
} irkprec_csr;

typedef struct irkprec_stage {
    double t;              /* the time at which the values are wanted */
    const irkprec_real *u; /* [rows]: the state there, if the problem is nonlinear */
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
    /* load reads at->u. Its row i may depend only on u_i and on the columns of the stiffness
       matrix's row i, whose values may all be zero. At a trial u it may give NaN, which shortens
       the step. */
    int nonlinear;
    /* d load / du, as stiffness.value is laid out. NULL: by differences. */
    irkprec_values_fn *jacobian;
    const irkprec_csr *damping; /* C, for waves: adds C du/dt on the left */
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
    int nonlinear;           /* load reads at->u */
    /* Optional: from now on, solve may take F - d load / du at this state in F's place. */
    int (*linearise)(void *user, const irkprec_stage *at);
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
    /* A solve ends when |B (f - S k)| <= rtol |B f|, and its estimated error also keeps the promise
       in README.md. With 0 it aims at 1e-8 (float: 1e-5), and accepts less where rounding is in the
       way. A given rtol is met, or the call fails. Where a step starts from the last one's stages,
       |k| stands in for |B f|. Error control sets its own goal, and a given rtol can only tighten
       that. A nonlinear solve also ends where its corrections are below the rounding of u. */
    double rtol;
    int restart;        /* of GMRES; default 10 for COUPLED (20 above 5 stages), otherwise 30 */
    int max_iterations; /* of one solve; default 500 */
    int realtime;       /* accept the result at max_iterations if .residual < 1; linear only */
    int least_memory;   /* plain iteration with lighter cycles, and no Krylov basis */
    /* Less memory, for mild materials. With layers or much stretched cells it is slow. */
    int full_coarsening;
    int threads; /* up to 64; the results have the same bits for any number */
    /* Calls task(context, i) for each i below count <= threads, in any order or at once, and
       returns when all are done. Not used with desc.callbacks. */
    void (*parallel_for)(void *user, int count, irkprec_task_fn *task, void *context);
    void *user;           /* passed to every callback above */
    irkprec_error *error; /* optional; borrowed; receives the outcome of each call */
    int inverse;          /* an irkprec_inverse */
    /* Up to 12: error control picks each step's stage count, up to this. All else uses `stages`,
       whose default is then at most this. Give this count to the size macros. */
    int max_stages;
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
   fields and sides. These two are for a linear grid without nz, coordinates or materials. The first
   is for default options, the second for least_memory together with full_coarsening. */
#define IRKPREC_GRID_BYTES(nx, ny, stages)                                                         \
    IRKPREC__SATURATED(IRKPREC__GRID_BYTES((uint64_t)(nx), (uint64_t)(ny), IRKPREC__STAGES(stages)))
#define IRKPREC_LEAST_BYTES(nx, ny, stages)                                                        \
    IRKPREC__SATURATED(                                                                            \
        IRKPREC__LEAST_BYTES((uint64_t)(nx), (uint64_t)(ny), IRKPREC__STAGES(stages)))

/* The same for any other grid, with default options and up to 1,024 points in all its curves. ny
   and nz may be 0. */
#define IRKPREC_BOX_BYTES(nx, ny, nz, stages)                                                      \
    IRKPREC__SATURATED(IRKPREC__BOX_BYTES((uint64_t)(nx), (uint64_t)(ny), (uint64_t)(nz),          \
                                          IRKPREC__STAGES(stages)))

/* The same for a grid like the first, or linear matrices, under IRKPREC_BAND, with other options at
   their defaults. rows counts the nodes. half_width is the largest distance of an entry from the
   diagonal: for a grid min(nx, ny) + 2, and 1 in 1D. It leaves room for pivoting, which a grid does
   not take. */
#define IRKPREC_BAND_BYTES(rows, half_width, stages)                                               \
    IRKPREC__SATURATED(                                                                            \
        IRKPREC__BAND_BYTES((uint64_t)(rows), (uint64_t)(half_width), IRKPREC__STAGES(stages)))

/* The same for desc.matrices with default options. entries counts those of M and F together. */
#define IRKPREC_MATRICES_BYTES(rows, entries, stages)                                              \
    IRKPREC__SATURATED(                                                                            \
        IRKPREC__MATRICES_BYTES((uint64_t)(rows), (uint64_t)(entries), IRKPREC__STAGES(stages)))

/* ---- Solving ------------------------------------------------------------------------------- */

typedef struct irkprec_solver irkprec_solver;

typedef struct irkprec_stats {
    int iterations;  /* of GMRES, or exact solves, in all */
    double residual; /* |B (f - S k)| / |B f| of the last solve */
    int steps;       /* accepted */
    int rejected;    /* steps that error control tried and dropped */
    int passes;      /* applications of B: the measure of work */
    int capped;      /* solves that desc.realtime accepted at max_iterations */
    double error;    /* the last solve's estimated largest error, over its largest change of u */
    int stages;      /* of the last step */
} irkprec_stats;

typedef struct irkprec_state {
    double t, dt;              /* the step ran from t - dt to t */
    const irkprec_real *u, *v; /* the state at t */
} irkprec_state;

typedef struct irkprec_control {
    double dt; /* the fixed step; with a tolerance, the first try (0: a guess), then the next */
    /* Each step's error is kept near atol + rtol |u|, and likewise for v. With atol 0, |u| is the
       field's largest value, or that which it is about to reach if it grows from nothing, and v is
       no better than the rounding of u over dt. A wave's moving Dirichlet data set such a limit to
       v with any tolerance. Both 0: fixed steps. */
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
   user and error, in place. That includes coordinates, and which cells are empty. All else must be
   as at irkprec_create. Only if a material had a Dirichlet surface then, or one whose transfer was
   not constant, may any have one now. A linear problem stays linear, and curves gain no points. It
   checks before it changes anything, so coefficient callbacks run twice. */
IRKPREC__API irkprec_status irkprec_update(irkprec_solver *solver, const irkprec_desc *desc);

/* Takes only new sources, values of sides and surfaces, load and Dirichlet values, and user. */
IRKPREC__API irkprec_status irkprec_update_loads(irkprec_solver *solver, const irkprec_desc *desc);

/* One step from t to t + dt. u, v: [nodes]. dt may change at every step. If t is where the last
   step ended, that step's stages may serve as a first guess, which changes the result only within
   rtol. In float, what rounding dropped from u in the last step is added, unless both t and u show
   that this is a new run. */
IRKPREC__API irkprec_status irkprec_step(irkprec_solver *solver, double t, double dt,
                                         irkprec_real *u, irkprec_real *v);

/* Steps from *t to exactly t_end, and evaluates no callback outside that span. After a failure or
   IRKPREC_STOPPED, *t, u and v are the last accepted state. */
IRKPREC__API irkprec_status irkprec_advance(irkprec_solver *solver, double *t, double t_end,
                                            irkprec_control *control, irkprec_real *u,
                                            irkprec_real *v);

/* Solves F u = load(t). u: [nodes], output only, but a nonlinear problem starts from it. Needs a
   grid or matrices. */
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
    irkprec_real source;                   /* from source, reaction and point_sources */
    irkprec_real absorbed;                 /* by beta u */
    irkprec_real back, front;              /* as the other sides */
    irkprec_real surfaces;                 /* into the body, from all empty materials */
} irkprec_flows;

/* Sets u[nodes] to the field at time t. A node takes the mean of its cells. Needs a grid. */
IRKPREC__API irkprec_status irkprec_fill(irkprec_solver *solver, const irkprec_field *field,
                                         double t, irkprec_real *u);

/* The value of u[nodes] at (x, y) in a 1D or 2D grid, or at a point of any grid. It is the P1
   value, or on a grid with nz or materials the multilinear one. at->t is not read. */
IRKPREC__API irkprec_status irkprec_probe(irkprec_solver *solver, const irkprec_real *u, double x,
                                          double y, irkprec_real *value);
IRKPREC__API irkprec_status irkprec_probe_at(irkprec_solver *solver, const irkprec_real *u,
                                             const irkprec_point *at, irkprec_real *value);

/* Dense output: the state at any t in the last step, from the collocation polynomial, with a local
   error of order stages + 1. u and v are as that step left them. v_at may be NULL. */
IRKPREC__API irkprec_status irkprec_interpolate(irkprec_solver *solver, double t,
                                                const irkprec_real *u, const irkprec_real *v,
                                                irkprec_real *u_at, irkprec_real *v_at);

/* The integral of capacity u: the sum of M u. With curves or latent heat, it is the enthalpy. */
IRKPREC__API irkprec_status irkprec_total_heat(irkprec_solver *solver, const irkprec_real *u,
                                               irkprec_real *heat);

/* A wave's energy, (v M v + u F u) / 2. What a reaction or a nonlinear load stores is not in it. */
IRKPREC__API irkprec_status irkprec_energy(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *energy);

/* The heat flows of the state u at time t. A Dirichlet side also needs du/dt: that comes from the
   last step if t lies in it, and is 0 otherwise, as in a steady state. Needs a grid. */
IRKPREC__API irkprec_status irkprec_flow(irkprec_solver *solver, double t, const irkprec_real *u,
                                         irkprec_flows *flows);

/* The part of flows.surfaces that comes from the empty material with this index. */
IRKPREC__API irkprec_status irkprec_surface_flow(irkprec_solver *solver, double t,
                                                 const irkprec_real *u, int material,
                                                 irkprec_real *flow);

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

/* x ~ (M + z F)^-1 r by one multigrid cycle in float, or by the band. r, x: [nodes]; x is 0 on
   Dirichlet nodes. */
IRKPREC__API irkprec_status irkprec_cycle(irkprec_solver *solver, double z, const irkprec_real *r,
                                          irkprec_real *x);

/* x = B r: one block substitution, or one pass of coupled cycles. r, x: [stages][nodes]. With the
   band that is a solve, after which the last step cannot be read out. */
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

/* An algebraic takeover's room below its first level, for each row of that, and how many arrays it
   may take. That suits cells of random contrast, which take twice the usual. */
#define IRKPREC__TAKEOVER_ROW_BYTES ((size_t)170)
#define IRKPREC__TAKEOVER_ARRAYS ((size_t)128)

/* The default restart of the coupled preconditioner. */
#define IRKPREC__COUPLED_RESTART(s) ((s) > 5 ? (size_t)20 : (size_t)10)

/* The size macros count in 64 bits. What does not fit size_t is SIZE_MAX, which no array can be. */
#if SIZE_MAX < UINT64_MAX
#define IRKPREC__SATURATED(bytes) ((bytes) < SIZE_MAX ? (size_t)(bytes) : SIZE_MAX)
#else
#define IRKPREC__SATURATED(bytes) ((size_t)(bytes))
#endif

/* The terms of the size macros, for x by y cells and s stages. Each bounds a part of the layout. */
/* clang-format off */
/* The casts keep the branches distinct for a linter when a grid's sides are the same expression. */
#define IRKPREC__MOST(a, b) ((a) > (b) ? (a) : (uint64_t)(b))
#define IRKPREC__FEWEST(a, b) ((a) < (b) ? (a) : (uint64_t)(b))
#define IRKPREC__REALS_BYTES(count) ((count) * sizeof(irkprec_real))
#define IRKPREC__IN_DOUBLE(bytes) (sizeof(irkprec_real) > sizeof(float) ? (uint64_t)(bytes) : 0)
#define IRKPREC__STAGES(s) ((size_t)((s) ? (s) : 3))
#define IRKPREC__SLOTS(s) (((s) + 3) / 2)
#define IRKPREC__STRIDE(x, y) (IRKPREC__WIDTH(x) * ((y) + 1) + IRKPREC__MARGIN)

/* At least the number of times that n cells can be halved. */
#define IRKPREC__DEPTH(n) ((size_t)((n) > 1) + ((n) > 2) + ((n) > 4) + ((n) > 8) + ((n) > 16) + \
    ((n) > 32) + ((n) > 64) + ((n) > 128) + ((n) > 256) + ((n) > 512) + (size_t)18 * ((n) > 1024))

/* The solver's record, its tableau, and the alignment of its arrays. */
#define IRKPREC__RECORD_BYTES(s) \
    (240 * sizeof(void *) + 600 + 48 * IRKPREC__ALIGN + \
     (s) * (IRKPREC__REALS_BYTES(11 * (s) + 48) + 16 * (s) + 64))

/* The stencil, and in double its float copy. */
#define IRKPREC__STENCIL_BYTES(x, y) \
    (IRKPREC__STRIDE(x, y) * (IRKPREC__REALS_BYTES(8) + IRKPREC__IN_DOUBLE(32)))

/* f, k, `work` where that is not z, and in float the carries. */
#define IRKPREC__VECTOR_BYTES(x, y, s) (IRKPREC__STRIDE(x, y) * \
    (IRKPREC__REALS_BYTES(2 * (s)) + 8 + ((s) > 6 ? sizeof(float) : 0)))

/* The data of four held sides of a wave, which outweigh any others. */
#define IRKPREC__SIDE_BYTES(x, y) (2 * ((x) + (y)) * (4 + IRKPREC__REALS_BYTES(8)))

#define IRKPREC__COMMON_BYTES(x, y, s) (IRKPREC__RECORD_BYTES(s) + IRKPREC__STENCIL_BYTES(x, y) + \
    IRKPREC__VECTOR_BYTES(x, y, s) + IRKPREC__SIDE_BYTES(x, y))

/* `count` float vectors of all stages, with their partial sums and GMRES's triangles. */
#define IRKPREC__KRYLOV_BYTES(x, y, s, count) \
    ((IRKPREC__STRIDE(x, y) * (s) / 32 + 1) * 129 * (count) + \
     IRKPREC__REALS_BYTES(((count) + 3) * ((count) + 3)))

/* A thread's scratch: the sweeps' rings, or the pieces of a residual. */
#define IRKPREC__RING_BYTES(x, sweeps) ((uint64_t)32 * (sweeps) * (IRKPREC__WIDTH(x) + IRKPREC__MARGIN))
#define IRKPREC__PIECE_BYTES(x, s) ((s) * IRKPREC__MOST(288 * IRKPREC__PAD + 4 * (s), \
    IRKPREC__REALS_BYTES(3 * (IRKPREC__WIDTH(x) < IRKPREC__PIECE ? IRKPREC__WIDTH(x) : IRKPREC__PIECE))))
#define IRKPREC__SCRATCH_BYTES(x, s, sweeps) \
    IRKPREC__MOST(IRKPREC__RING_BYTES(x, sweeps), IRKPREC__PIECE_BYTES(x, s))

/* A level's record, its smoothers, and the margins and alignment of its arrays. */
#define IRKPREC__LEVEL_BYTES(s) (14 * sizeof(void *) + 76 + 60 * IRKPREC__SLOTS(s) + \
    24 * IRKPREC__MARGIN + 6 * IRKPREC__ALIGN)

/* The band's factors of this width, for all stages. Above 6 stages there is one more. */
#define IRKPREC__FACTOR_BYTES(n, w, s) \
    (IRKPREC__REALS_BYTES(((s) + ((s) > 6)) * (n) * (IRKPREC__FEWEST(w, n) + 1)) + 4 * IRKPREC__SLOTS(s) * ((n) + 1))

/* For vectors of n entries: f, k, work, the carries and a piece; above 6 stages, GMRES too. */
#define IRKPREC__DIRECT_BYTES(n, s) \
    ((n) * (IRKPREC__REALS_BYTES(2 * (s) + 2) + 8 - IRKPREC__IN_DOUBLE(8)) + \
     IRKPREC__REALS_BYTES(3 * (s) * IRKPREC__FEWEST(n, IRKPREC__PIECE)) + \
     ((s) > 6 ? 100 * (s) * (n) + IRKPREC__REALS_BYTES((size_t)1000) + 320 * (s) * IRKPREC__PAD : 0))

/* A row of the caller's matrices, if it is held in a wave, and each of their entries. */
#define IRKPREC__ROW_BYTES (13 + IRKPREC__REALS_BYTES((size_t)12))
#define IRKPREC__ENTRY_BYTES (4 + IRKPREC__REALS_BYTES((size_t)2))

/* The entries of a vector of n rows: for matrices, and for a grid, whose lines have at least
   w - 1 nodes. */
#define IRKPREC__ROWS_STRIDE(n) ((n) + IRKPREC__MARGIN + ((n) > IRKPREC__PIECE ? IRKPREC__PIECE : IRKPREC__PAD))
#define IRKPREC__BAND_STRIDE(n, w) ((n) + IRKPREC__MARGIN + \
    IRKPREC__PAD * ((w) > 2 ? (n) / ((w) - 1) : 1))

#define IRKPREC__BANDED_MATRICES_BYTES(n, w, s) \
    (IRKPREC__FACTOR_BYTES(n, 3 * (w), s) + IRKPREC__DIRECT_BYTES(IRKPREC__ROWS_STRIDE(n), s) + \
     (n) * (IRKPREC__ROW_BYTES + IRKPREC__FEWEST(2 * (w), n) * IRKPREC__ENTRY_BYTES))
#define IRKPREC__BANDED_GRID_BYTES(n, w, s) \
    (IRKPREC__FACTOR_BYTES(n, w, s) + IRKPREC__DIRECT_BYTES(IRKPREC__BAND_STRIDE(n, w), s) + \
     IRKPREC__REALS_BYTES(8 * IRKPREC__BAND_STRIDE(n, w)) + (n) * IRKPREC__ROW_BYTES)
#define IRKPREC__BAND_BYTES(n, w, s) (IRKPREC__RECORD_BYTES(s) + \
    IRKPREC__MOST(IRKPREC__BANDED_MATRICES_BYTES(n, w, s), IRKPREC__BANDED_GRID_BYTES(n, w, s)))

/* A nonlinear solve's vectors, and what its problem keeps for each entry of one. */
#define IRKPREC__NONLINEAR_BYTES(stride, s) ((stride) * (IRKPREC__REALS_BYTES(4 * (s) + 11) + 8) + 30 * IRKPREC__ALIGN)

/* The default takes no more than the algebraic multigrid does. */
#define IRKPREC__MATRICES_BYTES(n, e, s) \
    (IRKPREC__RECORD_BYTES(s) + IRKPREC__NONLINEAR_BYTES((n) + IRKPREC__PIECE + IRKPREC__MARGIN, s) + \
     (e) * (4 + IRKPREC__REALS_BYTES(2)) + (e) * (IRKPREC__ENTRY_BYTES + 32) + \
     (n) * (IRKPREC__ROW_BYTES + 228 + IRKPREC__REALS_BYTES(2)) + \
     ((n) + IRKPREC__PIECE + IRKPREC__MARGIN) * (IRKPREC__REALS_BYTES(2 * (s) + 1) + 8) + \
     IRKPREC__KRYLOV_BYTES((n) + IRKPREC__PIECE, (uint64_t)0, s, IRKPREC__COUPLED_RESTART(s) + 1) + IRKPREC__PIECE_BYTES(n, s) + \
     IRKPREC__FACTOR_BYTES((size_t)12, (size_t)12, (s) + 1) + \
     (IRKPREC__DEPTH(n) + 1) * (20 * sizeof(void *) + 60 * IRKPREC__SLOTS(s) + 16 * IRKPREC__ALIGN) + 16 * IRKPREC__ALIGN)

/* The padded nodes on all coarse levels when x, or y, is halved alone all the way down. */
#define IRKPREC__HALVED_WIDTHS(x) ((x) + (IRKPREC__PAD + 2) * IRKPREC__DEPTH(x))
#define IRKPREC__HALVED_ROWS(y) ((y) + 2 * IRKPREC__DEPTH(y))
#define IRKPREC__SEMICOARSE_NODES(x, y) \
    IRKPREC__MOST(IRKPREC__HALVED_WIDTHS(x) * ((y) + 1), IRKPREC__HALVED_ROWS(y) * IRKPREC__WIDTH(x))

/* The band on a last level of this many cells by one, and a solve's scratch. */
#define IRKPREC__BOTTOM_BYTES(cells, s) (IRKPREC__REALS_BYTES(((cells) + 2) * (8 * (s) + 12)))

/* The second level, and an algebraic multigrid that takes over from there. */
#define IRKPREC__TAKEOVER_BYTES(x, y, s) \
    (IRKPREC__WIDTH(((x) + 1) / 2) * (((y) + 3) / 2) * \
         (250 + IRKPREC__REALS_BYTES((size_t)2) + IRKPREC__TAKEOVER_ROW_BYTES) + \
     IRKPREC__SLOTS(s) * IRKPREC__REALS_BYTES(300) + (IRKPREC__TAKEOVER_ARRAYS + 16) * IRKPREC__ALIGN + \
     (IRKPREC__DEPTH(x) + IRKPREC__DEPTH(y)) * IRKPREC__LEVEL_BYTES(s) / 2)

/* Every level's record and line flags, and the larger of those two hierarchies. */
#define IRKPREC__HIERARCHY_BYTES(x, y, s) \
    ((IRKPREC__DEPTH(x) + IRKPREC__DEPTH(y) + 1) * (IRKPREC__LEVEL_BYTES(s) + 200 + ((x) + (y)) / 4) + \
     (x) + (y) + IRKPREC__MOST(IRKPREC__TAKEOVER_BYTES(x, y, s), \
         70 * IRKPREC__SEMICOARSE_NODES(x, y) + IRKPREC__BOTTOM_BYTES(IRKPREC__MOST(x, y), s)))

#define IRKPREC__GRID_BYTES(x, y, s) \
    (IRKPREC__COMMON_BYTES(x, y, s) + IRKPREC__HIERARCHY_BYTES(x, y, s) + \
     IRKPREC__KRYLOV_BYTES(x, y, s, IRKPREC__COUPLED_RESTART(s) + 2) + \
     IRKPREC__MOST(IRKPREC__SCRATCH_BYTES(x, s, 6), IRKPREC__REALS_BYTES(4 * ((y) + 1))))

/* A coarse level of x by y cells under full coarsening, with room for line solves. */
#define IRKPREC__COARSE_BYTES(x, y, s) \
    (IRKPREC__WIDTH(x) * ((y) + 1) * 57 + 12 * IRKPREC__WIDTH((x) - 1) * (3 * (y) + 1) + IRKPREC__LEVEL_BYTES(s))

/* That after `l` halvings, or 0 if the grid was one cell wide before. */
#define IRKPREC__HALVED_BYTES(x, y, s, l) (IRKPREC__FEWEST(x, y) > (size_t)1 << ((l) - 1) ? \
    IRKPREC__COARSE_BYTES((((x) - 1) >> (l)) + 1, (((y) - 1) >> (l)) + 1, s) : 0)

/* Five levels are counted one by one, and each of the rest as the sixth. */
#define IRKPREC__FULL_HIERARCHY_BYTES(x, y, s) \
    (IRKPREC__HALVED_BYTES(x, y, s, 1) + IRKPREC__HALVED_BYTES(x, y, s, 2) + \
     IRKPREC__HALVED_BYTES(x, y, s, 3) + IRKPREC__HALVED_BYTES(x, y, s, 4) + \
     IRKPREC__HALVED_BYTES(x, y, s, 5) + \
     IRKPREC__HALVED_BYTES(x, y, s, 6) * IRKPREC__DEPTH((IRKPREC__FEWEST(x, y) + 31) / 32))

/* The axial multigrid's room for coarse levels: for each entry of the finest, and for each level. */
#define IRKPREC__POOL_BYTES ((size_t)230)
#define IRKPREC__AXIAL_LEVEL_OVERHEAD (16 * IRKPREC__MARGIN + 12 * IRKPREC__ALIGN + 1000)

#define IRKPREC__BOX_NODES(x, y, z) (((x) + 1) * ((y) + 1) * ((z) + 1))
#define IRKPREC__BOX_STRIDE(x, y, z) (IRKPREC__WIDTH(x) * ((y) + 1) * ((z) + 1) + IRKPREC__MARGIN)

/* The star and its vectors, then each node's flags, its faces' transfers and a wave's held data. */
#define IRKPREC__CELLS_BYTES(x, y, z, s) \
    (IRKPREC__BOX_STRIDE(x, y, z) * (IRKPREC__REALS_BYTES(2 * (s) + 10) + 8 - IRKPREC__IN_DOUBLE(8)) + \
     IRKPREC__BOX_NODES(x, y, z) * (6 + IRKPREC__REALS_BYTES((size_t)11)) + \
     IRKPREC__REALS_BYTES(2 * (((x) + 1) * ((y) + (z) + 2) + ((y) + 1) * ((z) + 1))) + \
     16 * ((x) + (y) + (z) + 3) + 256 * sizeof(irkprec_material) + 24 * IRKPREC__ALIGN)

/* The finest level with its spare vectors, the pool, the levels' records, and the largest bottom. */
#define IRKPREC__AXIAL_BYTES(x, y, z, s) \
    (IRKPREC__BOX_STRIDE(x, y, z) * 36 + IRKPREC__BOX_STRIDE(IRKPREC__MOST(x, IRKPREC__PAD), y, z) * IRKPREC__POOL_BYTES + \
     IRKPREC__REALS_BYTES(3500 * ((s) + 1)) + \
     IRKPREC__FEWEST(3 * IRKPREC__DEPTH(IRKPREC__MOST((x), (y) + (z))) + 7, 48) * \
         (IRKPREC__AXIAL_LEVEL_OVERHEAD + 80 * sizeof(void *) + 60 * IRKPREC__SLOTS(s)))

#define IRKPREC__BOX_BYTES(x, y, z, s) \
    (IRKPREC__MOST((z) > 0 ? 0 : IRKPREC__GRID_BYTES(x, y, s) + 8 * ((x) + (y) + 2) + 2 * IRKPREC__ALIGN, \
         IRKPREC__RECORD_BYTES(s) + IRKPREC__CELLS_BYTES(x, y, z, s) + IRKPREC__AXIAL_BYTES(x, y, z, s) + \
         IRKPREC__KRYLOV_BYTES(x, ((y) + 1) * ((z) + 1) - 1, s, IRKPREC__COUPLED_RESTART(s) + 2) + \
         IRKPREC__NONLINEAR_BYTES(IRKPREC__BOX_STRIDE(x, y, z), s) + \
         IRKPREC__PIECE_BYTES(x, s) + IRKPREC__REALS_BYTES((size_t)256 + 2048)))

#define IRKPREC__LEAST_BYTES(x, y, s) \
    (IRKPREC__COMMON_BYTES(x, y, s) + IRKPREC__FULL_HIERARCHY_BYTES(x, y, s) + \
     IRKPREC__BOTTOM_BYTES(((x) + (y)) / IRKPREC__MOST(IRKPREC__FEWEST(x, y), 1), s) + \
     IRKPREC__KRYLOV_BYTES(x, y, s, (size_t)2) + IRKPREC__SCRATCH_BYTES(x, s, 3) + \
     IRKPREC__REALS_BYTES(4 * ((y) + 1)) + ((y) == 0 ? IRKPREC__BAND_BYTES((x) + 1, (size_t)1, s) : 0))
/* clang-format on */

#endif /* IRKPREC_H */

#if defined(IRKPREC_IMPLEMENTATION) && !defined(IRKPREC__IMPLEMENTED)
#define IRKPREC__IMPLEMENTED

/* >>config ==================================================================================== */

/* Turns the switches and the compiler into constants. The other sections test those with a plain
   `if`, so every branch is compiled in every build, and dropped where it is off. */

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#if INT_MAX < INT32_MAX
#error "irkprec needs a 32-bit or 64-bit processor"
#endif

#if DBL_MANT_DIG != 53
#error "irkprec needs a 64-bit double: with GCC, try -m64bit-doubles or -fno-short-double"
#endif

#ifndef IRKPREC_ASSERT
#define IRKPREC_ASSERT(condition) ((void)0)
#endif

/* irkprec__bits is an integer as wide as irkprec_real. The leading bits are the 31 after the sign.
 */
#ifdef IRKPREC_FLOAT
typedef uint32_t irkprec__bits;
#define IRKPREC__MATH(name) name##f
#define IRKPREC__BLAS(name) cblas_s##name
#define IRKPREC__EPSILON FLT_EPSILON
#define IRKPREC__SMALLEST FLT_MIN
#define IRKPREC__LARGEST FLT_MAX
#define IRKPREC__EXPONENT_BITS UINT32_C(0x7f800000)
#define IRKPREC__LEADING_BITS UINT32_C(0x7fffffff)
#else
typedef uint64_t irkprec__bits;
#define IRKPREC__MATH(name) name
#define IRKPREC__BLAS(name) cblas_d##name
#define IRKPREC__EPSILON DBL_EPSILON
#define IRKPREC__SMALLEST DBL_MIN
#define IRKPREC__LARGEST DBL_MAX
#define IRKPREC__EXPONENT_BITS UINT64_C(0x7ff0000000000000)
#define IRKPREC__LEADING_BITS UINT64_C(0x7fffffff00000000)
#endif

#define IRKPREC__REAL(x) ((irkprec_real)(x))
#define IRKPREC__PI 3.14159265358979323846
#define IRKPREC__REAL_IS_FLOAT (sizeof(irkprec_real) == sizeof(float))
#define IRKPREC__BY_PRECISION(in_float, in_double)                                                 \
    IRKPREC__REAL(IRKPREC__REAL_IS_FLOAT ? (in_float) : (in_double))

/* Below this, a number's last digits are lost to underflow. */
#define IRKPREC__UNDERFLOW (IRKPREC__SMALLEST / IRKPREC__EPSILON)

/* Keeps every padded index and the assembler's 7 entries a node within int32_t. */
#define IRKPREC__MAX_NODES (INT32_C(1) << 28)
#define IRKPREC__MAX_RESTART 1000
#define IRKPREC__DEFAULT_RESTART 30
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
#define IRKPREC__HAS_SHAPES 0 /* nz, coordinates and materials */
#define IRKPREC__HAS_THREADS 0
#define IRKPREC__HAS_POINT_SOURCES 0
#define IRKPREC__HAS_SEMICOARSENING 0
#define IRKPREC__HAS_TRIANGULAR 0 /* preconditioners whose blocks are coupled through F */
#else
#define IRKPREC__HAS_SHAPES 1
#define IRKPREC__HAS_THREADS 1
#define IRKPREC__HAS_POINT_SOURCES 1
#define IRKPREC__HAS_SEMICOARSENING 1
#define IRKPREC__HAS_TRIANGULAR 1
#endif

#if defined(IRKPREC_LEAST_ONLY) || defined(IRKPREC_NO_NONLINEAR)
#define IRKPREC__HAS_NONLINEAR 0
#else
#define IRKPREC__HAS_NONLINEAR 1
#endif

#ifdef IRKPREC_BAND_ONLY
#define IRKPREC__HAS_MULTIGRID 0
#else
#define IRKPREC__HAS_MULTIGRID 1
#endif

#if defined(IRKPREC_LEAST_ONLY) || defined(IRKPREC_BAND_ONLY)
#define IRKPREC__HAS_KRYLOV_BASIS 0
#else
#define IRKPREC__HAS_KRYLOV_BASIS 1
#endif

/* The band as a solver's own inverse, and with it 1D grids. Multigrid's bottom is always there. */
#if defined(IRKPREC_LEAST_ONLY) && !defined(IRKPREC_BAND_ONLY)
#define IRKPREC__HAS_BAND 0
#else
#define IRKPREC__HAS_BAND 1
#endif

#define IRKPREC__HAS_ITERATION (IRKPREC__HAS_MULTIGRID || IRKPREC__HAS_TRIANGULAR)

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

#if defined(IRKPREC_USE_CBLAS) && defined(IRKPREC_CBLAS_HEADER)
#include IRKPREC_CBLAS_HEADER
#elif defined(IRKPREC_USE_CBLAS)
#include <cblas.h>
#endif

#ifdef __OPTIMIZE_SIZE__
#define IRKPREC__FOR_SPEED 0
#else
#define IRKPREC__FOR_SPEED 1
#endif

/* Kernels are inlined so that their constant arguments specialise them. A build for size does that
   only for IRKPREC__HOT ones, which make up the band's step. Their loops test at the end, which
   such a build would not arrange. IRKPREC__APART keeps a function, and its stack frame, out of its
   callers. */
#if defined(__GNUC__) || defined(__clang__)
#define IRKPREC__HOT static inline __attribute__((always_inline))
#define IRKPREC__APART static __attribute__((noinline))
#else
#define IRKPREC__HOT static inline
#define IRKPREC__APART static
#endif
#if IRKPREC__FOR_SPEED
#define IRKPREC__INLINE IRKPREC__HOT
#else
#define IRKPREC__INLINE static inline
#endif

#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define IRKPREC__UNROLL
#elif defined(__GNUC__) && __GNUC__ >= 8 /* clang needs no telling */
#define IRKPREC__UNROLL _Pragma("GCC unroll 8")
#else
#define IRKPREC__UNROLL
#endif

/* Keeps a value from being rearranged, kept in a wider register, or taken to be finite. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__clang__) ||               \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || !defined(__GNUC__) ||               \
    FLT_EVAL_METHOD != 0
#define IRKPREC__AS_WRITTEN const volatile
#else
#define IRKPREC__AS_WRITTEN const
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

/* Some calls overflow or meet NaN by design, and a compiler may also divide in unused lanes and on
   paths not taken. IRKPREC__HOLD_TRAPS turns the caller's floating-point traps off until its
   function returns. Each public function that computes starts with it, and so does each thread. */
#if defined(__GNUC__) || defined(__clang__)
#if defined(__x86_64__)
#define IRKPREC__HAS_TRAPS
typedef uint32_t irkprec__traps;

IRKPREC__HOT void irkprec__set_traps(const irkprec__traps *mode) {
    __asm__ volatile("ldmxcsr %0" : : "m"(*mode) : "memory");
}

IRKPREC__HOT irkprec__traps irkprec__hold_traps(void) {
    const irkprec__traps mode = __builtin_ia32_stmxcsr(), all_masked = mode | 0x1f80;
    irkprec__set_traps(&all_masked);
    return mode;
}

#elif defined(__i386__)
#define IRKPREC__HAS_TRAPS
typedef struct irkprec__traps {
    uint16_t x87;
    uint32_t sse;
} irkprec__traps;

/* The x87 would trap later on a flag that is still raised. */
IRKPREC__HOT void irkprec__set_traps(const irkprec__traps *mode) {
    __asm__ volatile("fnclex; fldcw %0" : : "m"(mode->x87) : "memory");
#ifdef __SSE__
    __asm__ volatile("ldmxcsr %0" : : "m"(mode->sse) : "memory");
#endif
}

IRKPREC__HOT irkprec__traps irkprec__hold_traps(void) {
    irkprec__traps mode = {0, 0};
    __asm__ volatile("fnstcw %0" : "=m"(mode.x87));
#ifdef __SSE__
    mode.sse = __builtin_ia32_stmxcsr();
#endif
    const irkprec__traps all_masked = {(uint16_t)(mode.x87 | 0x3f), mode.sse | 0x1f80};
    irkprec__set_traps(&all_masked);
    return mode;
}

#elif defined(__aarch64__)
#define IRKPREC__HAS_TRAPS
typedef uint64_t irkprec__traps;

IRKPREC__HOT void irkprec__set_traps(const irkprec__traps *mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"(*mode) : "memory");
}

IRKPREC__HOT irkprec__traps irkprec__hold_traps(void) {
    irkprec__traps mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    const irkprec__traps none_enabled = mode & ~UINT64_C(0x9f00);
    irkprec__set_traps(&none_enabled);
    return mode;
}
#endif
#endif

#ifdef IRKPREC__HAS_TRAPS
#define IRKPREC__HOLD_TRAPS                                                                        \
    const irkprec__traps callers_traps __attribute__((cleanup(irkprec__set_traps), unused)) =      \
        irkprec__hold_traps()
#else
#define IRKPREC__HOLD_TRAPS ((void)0)
#endif

/* >>status ==================================================================================== */

/* Messages, the record of where a fault lies, and the checks for finite numbers. */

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

/* These read the bits, since -ffast-math folds isfinite to true. */
static int irkprec__finite(irkprec_real x) {
    irkprec__bits bits;
    memcpy(&bits, &x, sizeof bits);
    IRKPREC__AS_WRITTEN irkprec__bits seen = bits;
    return (seen & IRKPREC__EXPONENT_BITS) != IRKPREC__EXPONENT_BITS;
}

static int irkprec__finite_double(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    IRKPREC__AS_WRITTEN uint64_t seen = bits;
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

/* A sum of terms that nearly cancel. Its value is high + low. */
typedef struct irkprec__exact_sum {
    double high, low;
} irkprec__exact_sum;

/* Keeps what the addition rounds away, by Knuth's two-sum. Double alone does that for floats. */
static void irkprec__add_exactly(irkprec__exact_sum *sum, double value) {
    IRKPREC__AS_WRITTEN double total = sum->high + value;
    if (!IRKPREC__REAL_IS_FLOAT) {
        IRKPREC__AS_WRITTEN double taken = total - sum->high;
        IRKPREC__AS_WRITTEN double kept = total - taken;
        sum->low += (sum->high - kept) + (value - taken);
    }
    sum->high = total;
}

/* Adds to a counter, which stops at INT_MAX. */
static void irkprec__count(int *total, int more) {
    IRKPREC_ASSERT(more >= 0);
    *total = *total > INT_MAX - more ? INT_MAX : *total + more;
}

/* >>arena ===================================================================================== */

/* Hands out the caller's memory. No other section does arithmetic on addresses in it. */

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
    size_t reserved; /* a bound on what is taken later, once the matrices' pattern is known */
} irkprec__layout;

/* A layout that only counts, from `used` bytes on. */
static irkprec__layout irkprec__dry_layout(size_t used) {
    const irkprec__layout dry = {NULL, used, 0};
    return dry;
}

/* The next `count` items of `size` bytes, with any content. NULL in a dry layout. */
static void *irkprec__take(irkprec__layout *layout, size_t count, size_t size) {
    const size_t start = layout->used;
    const size_t bytes = irkprec__times(count, size);
    const size_t span = irkprec__round_up(irkprec__plus(bytes, IRKPREC__GAP), IRKPREC__ALIGN);

    layout->used = irkprec__plus(start, span);
    if (!layout->base) return NULL;

    IRKPREC__UNPOISON(layout->base + start, bytes);
    IRKPREC__POISON(layout->base + start + bytes, span - bytes);
    return layout->base + start;
}

static void irkprec__reserve(irkprec__layout *layout, size_t count, size_t size) {
    layout->reserved = irkprec__plus(layout->reserved, irkprec__times(count, size));
}

#define IRKPREC__TAKE(layout, type, count) ((type *)irkprec__take(layout, count, sizeof(type)))

#define IRKPREC__TAKE_PAIRS(layout, type, count)                                                   \
    ((type(*)[2])irkprec__take(layout, count, 2 * sizeof(type)))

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
    const size_t bytes = irkprec__plus(dry->used, dry->reserved);
    return bytes > SIZE_MAX / 2 ? 0 : bytes + IRKPREC__ALIGN - 1;
}

/* Starts a layout in the arena's free part, if that has the bytes that irkprec__need gave. */
static irkprec_status irkprec__open(const irkprec_arena *arena, size_t need,
                                    irkprec__layout *layout) {
    if (need == 0) return IRKPREC_TOO_LARGE;
    if (!arena || !arena->memory) return IRKPREC_NULL_ARENA;
    if (arena->used > arena->bytes || arena->bytes - arena->used < need) return IRKPREC_SHORT_ARENA;

    unsigned char *start = (unsigned char *)arena->memory + arena->used;
    const size_t misalignment = (uintptr_t)start % IRKPREC__ALIGN;
    *layout = irkprec__dry_layout(0);
    layout->base = start + (IRKPREC__ALIGN - misalignment) % IRKPREC__ALIGN;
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

/* >>vectors =================================================================================== */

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
#if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__))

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

/* >>kernels =================================================================================== */

/* Residuals and solutions are irkprec_real. Cycles and the Krylov basis are float, which halves
   their traffic. The two kernels that both need are defined once, for a type:

   combine: out = scale base + sum of weight[j] x[j stride], j < count. base may be NULL or out.
   dot:     *sum += x . y

   n is a whole number of vectors in every kernel. Four vectors at a time hide the latency. */
#ifndef IRKPREC_USE_CBLAS

/* Scalars go in longer groups, to share the loop's own instructions. A build for size would keep a
   group in memory, so it makes a pass for each term instead. */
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
            if (IRKPREC__LANES > 1 && weight[j] == 0) continue;                                    \
            IRKPREC__UNROLL for (size_t g = 0; g < group; g++) {                                   \
                sum[g] += weight[j] * IRKPREC__LOAD(vector, term + g * lanes);                     \
            }                                                                                      \
        }                                                                                          \
        IRKPREC__UNROLL for (size_t g = 0; g < group; g++) {                                       \
            IRKPREC__STORE(vector, out + i + g * lanes) = sum[g];                                  \
        }                                                                                          \
    }                                                                                              \
    IRKPREC__HOT void irkprec__combine_by_terms##suffix(                                           \
        type *out, size_t n, type scale, const type *base, int count, const type *weight,          \
        const type *x, size_t stride) {                                                            \
        const size_t lanes = sizeof(vector) / sizeof(*out);                                        \
        int j = !base; /* without a base, the first term serves as one */                          \
        if (!base) scale = weight[0];                                                              \
        if (!base) base = x;                                                                       \
        do {                                                                                       \
            const type *term = j < count ? x + (size_t)j * stride : base;                          \
            const type factor = j < count ? weight[j] : 0;                                         \
            size_t i = 0;                                                                          \
            do {                                                                                   \
                const vector kept = scale * IRKPREC__LOAD(vector, base + i);                       \
                IRKPREC__STORE(vector, out + i) = kept + factor * IRKPREC__LOAD(vector, term + i); \
            } while ((i += lanes) != n);                                                           \
            base = out;                                                                            \
            scale = 1;                                                                             \
        } while (++j < count);                                                                     \
    }                                                                                              \
    IRKPREC__INLINE void irkprec__combine##suffix##_body(                                          \
        type *out, size_t n, type scale, const type *base, int count, const type *weight,          \
        const type *x, size_t stride) {                                                            \
        const size_t lanes = sizeof(vector) / sizeof(*out);                                        \
        size_t i = 0;                                                                              \
        if (!IRKPREC__FOR_SPEED) {                                                                 \
            if (!base && count == 0)                                                               \
                memset(out, 0, n * sizeof *out);                                                   \
            else if (n > 0)                                                                        \
                irkprec__combine_by_terms##suffix(out, n, scale, base, count, weight, x, stride);  \
            return;                                                                                \
        }                                                                                          \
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
    if (add) {
        for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES)
            IRKPREC__STORE(irkprec__narrowed, out + i) +=
                IRKPREC__CONVERT(scale * IRKPREC__REALS(x + i), irkprec__narrowed);
    } else {
        for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES)
            IRKPREC__STORE(irkprec__narrowed, out + i) =
                IRKPREC__CONVERT(scale * IRKPREC__REALS(x + i), irkprec__narrowed);
    }
}
IRKPREC__KERNEL(irkprec__narrow,
                (float *out, size_t n, irkprec_real scale, const irkprec_real *x, int add),
                (out, n, scale, x, add))

/* out = scale x, or out += scale x, from float to irkprec_real. Here and above, `add` is tested
   outside the loop. Inside, GCC 12 with AVX-512 makes it a mask that adds in one lane only. */
IRKPREC__INLINE void irkprec__widen_body(irkprec_real *out, size_t n, irkprec_real scale,
                                         const float *x, int add) {
    if (add) {
        for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES)
            IRKPREC__STORE(irkprec__reals, out + i) += scale * IRKPREC__WIDEN(x + i);
    } else {
        for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES)
            IRKPREC__STORE(irkprec__reals, out + i) = scale * IRKPREC__WIDEN(x + i);
    }
}
IRKPREC__KERNEL(irkprec__widen,
                (irkprec_real * out, size_t n, irkprec_real scale, const float *x, int add),
                (out, n, scale, x, add))

/* The larger of `largest` and the leading bits of *x. */
IRKPREC__HOT irkprec__bits irkprec__larger_bits(irkprec__bits largest, const irkprec_real *x) {
    irkprec__bits bits;
    memcpy(&bits, x, sizeof bits);
    bits &= IRKPREC__LEADING_BITS;
    return bits > largest ? bits : largest;
}

/* lanes[] = the largest of x's first vectors in each lane, as integers under a mask. Four at a time
   hide the latency. */
IRKPREC__INLINE void irkprec__largest_lanes(void *lanes, const void *x, size_t vectors,
                                            const irkprec__ints *mask) {
    const irkprec__ints zero = {0};
    irkprec__ints best[4] = {zero, zero, zero, zero}, next;
    for (size_t i = 0; i < vectors; i += 4) {
        IRKPREC__UNROLL for (size_t g = 0; g < 4; g++) {
            memcpy(&next,
                   (const unsigned char *)x + irkprec__min_size(i + g, vectors - 1) * sizeof next,
                   sizeof next);
            next &= *mask;
            best[g] ^= (best[g] ^ next) & IRKPREC__MASK(next > best[g]);
        }
    }
    IRKPREC__UNROLL for (size_t g = 1; g < 4; g++) {
        best[0] ^= (best[0] ^ best[g]) & IRKPREC__MASK(best[g] > best[0]);
    }
    memcpy(lanes, best, sizeof next);
}

/* *top = the largest |x|, cut to its leading bits, or not finite if any x is not. It compares those
   bits as integers, so it holds under -ffast-math. n may be any count. */
IRKPREC__INLINE void irkprec__magnitude_body(irkprec_real *top, size_t n, const irkprec_real *x) {
    irkprec__bits largest = 0;
    size_t i = 0;

    if (IRKPREC__LANES > 1) {
        irkprec__bits lane[IRKPREC__REAL_LANES];
        irkprec__ints mask;
        for (size_t l = 0; l < IRKPREC__REAL_LANES; l++) lane[l] = IRKPREC__LEADING_BITS;
        memcpy(&mask, lane, sizeof mask);
        irkprec__largest_lanes(lane, x, n / IRKPREC__REAL_LANES, &mask);
        i = n - n % IRKPREC__REAL_LANES;
        for (size_t l = 0; l < IRKPREC__REAL_LANES; l++)
            if (lane[l] > largest) largest = lane[l];
    }

    /* Scalars go four at a time, to share the loop's own instructions. */
    const irkprec_real *const end = x + n;
    for (x += i; (size_t)(end - x) % 4 != 0; x++) largest = irkprec__larger_bits(largest, x);
    for (; x != end; x += 4) {
        largest = irkprec__larger_bits(irkprec__larger_bits(largest, x), x + 1);
        largest = irkprec__larger_bits(irkprec__larger_bits(largest, x + 2), x + 3);
    }
    memcpy(top, &largest, sizeof largest);
}
IRKPREC__KERNEL(irkprec__magnitude, (irkprec_real * top, size_t n, const irkprec_real *x),
                (top, n, x))

static irkprec_real irkprec__magnitude_of(int avx2, const irkprec_real *x, size_t n) {
    irkprec_real top;
    irkprec__magnitude(avx2, &top, n, x);
    return top;
}

/* The same for n floats, a whole number of vectors. */
IRKPREC__INLINE void irkprec__float_magnitude_body(float *top, size_t n, const float *x) {
    const irkprec__ints zero = {0}, mask = zero + INT32_MAX;
    int32_t lane[IRKPREC__LANES], largest = 0;
    irkprec__largest_lanes(lane, x, n / IRKPREC__LANES, &mask);
    for (size_t l = 0; l < IRKPREC__LANES; l++)
        if (lane[l] > largest) largest = lane[l];
    memcpy(top, &largest, sizeof largest);
}
IRKPREC__KERNEL(irkprec__float_magnitude, (float *top, size_t n, const float *x), (top, n, x))

static irkprec_real irkprec__magnitude_of_floats(int avx2, const float *x, size_t n) {
    float top;
    if (IRKPREC__REAL_IS_FLOAT)
        return irkprec__magnitude_of(avx2, (const irkprec_real *)(const void *)x, n);
    irkprec__float_magnitude(avx2, &top, n, x);
    return IRKPREC__REAL(top);
}

/* Checks that x[n] is finite and gives its magnitude. A fault names the first bad entry. */
static irkprec_status irkprec__check_vector(int avx2, const irkprec_real *x, size_t n,
                                            irkprec_real *top, irkprec_status status,
                                            irkprec_error *fault) {
    irkprec__magnitude(avx2, top, n, x);
    if (irkprec__finite(*top)) return IRKPREC_OK;

    size_t first_bad = 0;
    while (irkprec__finite(x[first_bad])) first_bad++;
    *top = 0;
    return irkprec__fail(fault, status, first_bad);
}

/* >>team ====================================================================================== */

/* Shares work among the caller's threads, and sums and statuses among the ranks. */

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

/* A task whose items are split into `count` shares, one for each thread. */
typedef struct irkprec__shares {
    const irkprec__team *team;
    irkprec__task *task;
    const void *job;
    size_t items, count;
} irkprec__shares;

IRKPREC__HOT void irkprec__run_task(const irkprec__team *team, irkprec__task *task, const void *job,
                                    size_t first, size_t last, void *scratch) {
    const unsigned mode = team->calls_back ? 0 : irkprec__flush_subnormals();
    task(job, first, last, scratch);
    if (!team->calls_back) irkprec__restore_subnormals(mode);
}

static void irkprec__run_share(void *context, int index) {
    IRKPREC__HOLD_TRAPS;
    const irkprec__shares *shares = (const irkprec__shares *)context;
    const irkprec__team *team = shares->team;
    const size_t share = (size_t)index;

    /* The first shares take one item more, until none is left over. */
    const size_t each = shares->items / shares->count;
    const size_t left_over = shares->items % shares->count;
    const size_t first = share * each + irkprec__min_size(share, left_over);
    const size_t last = first + each + (share < left_over);

    irkprec__run_task(team, shares->task, shares->job, first, last,
                      team->scratch + share * team->scratch_bytes);
}

static int irkprec__is_threaded(const irkprec__team *team) {
    return IRKPREC__HAS_THREADS && team->threads > 1;
}

/* Runs a task over items that hold `work` entries in all. */
static void irkprec__run(const irkprec__team *team, irkprec__task *task, const void *job,
                         size_t items, size_t work) {
    if (irkprec__is_threaded(team) && items > 1 && work >= IRKPREC__PARALLEL_WORK) {
        const size_t count = irkprec__min_size((size_t)team->threads, items);
        irkprec__shares shares = {team, task, job, items, count};
        team->parallel_for(team->user, (int)count, irkprec__run_share, &shares);
    } else {
        irkprec__run_task(team, task, job, 0, items, team->scratch);
    }
}

static void irkprec__need_scratch(irkprec__team *team, size_t count, size_t size) {
    const size_t bytes = irkprec__round_up(irkprec__times(count, size), IRKPREC__ALIGN);
    team->scratch_bytes = irkprec__max_size(team->scratch_bytes, bytes);
}

static void irkprec__note(irkprec__team *team, int callback_result) {
    if (callback_result != 0) team->pending = IRKPREC_CALLBACK_FAILED;
}

/* Only desc.callbacks has other ranks, and it needs a block preconditioner. */
IRKPREC__HOT int irkprec__has_ranks(const irkprec__team *team) {
    return IRKPREC__HAS_MATRICES && IRKPREC__HAS_TRIANGULAR && team->sum;
}

/* Sums values[count] over the ranks. */
static void irkprec__sum(irkprec__team *team, irkprec_real *values, int count) {
    if (irkprec__has_ranks(team)) irkprec__note(team, team->sum(team->user, values, count));
}

/* Whether the flag is set on any rank. */
static int irkprec__any(irkprec__team *team, int flag) {
    irkprec_real votes = flag ? 1 : 0;
    irkprec__sum(team, &votes, 1);
    return flag || votes > 0;
}

/* Gives every rank the same status: the highest that any of them has. */
static irkprec_status irkprec__agree(irkprec__team *team, irkprec_status status) {
    if (!IRKPREC__HAS_MATRICES) return status;
    if (team->pending != IRKPREC_OK) status = team->pending;
    team->pending = IRKPREC_OK;
    if (!irkprec__has_ranks(team)) return status;

    const int failed = irkprec__any(team, status != IRKPREC_OK);
    if (!failed && team->pending == IRKPREC_OK) return IRKPREC_OK;

    /* Ranks can only sum, so they vote on each bit of the highest status, from the top. */
    int highest = 0;
    for (int bit = 64; bit > 0; bit /= 2) {
        const int leads_and_has_bit = (int)status / bit == highest / bit + 1;
        if (irkprec__any(team, leads_and_has_bit)) highest += bit;
    }
    team->pending = IRKPREC_OK;
    return highest > 0 ? (irkprec_status)highest : IRKPREC_CALLBACK_FAILED;
}

/* Agrees on whether a result is finite everywhere. */
static irkprec_status irkprec__agree_finite(irkprec__team *team, irkprec_real value) {
    return irkprec__agree(team, irkprec__finite(value) ? IRKPREC_OK : IRKPREC_NOT_FINITE);
}

/* About the largest of the ranks' values, none of them negative. Ranks can only sum, so this is
   their 8-norm. */
static irkprec_real irkprec__largest_of_ranks(irkprec__team *team, irkprec_real value) {
    if (!irkprec__has_ranks(team)) return value;
    irkprec_real total = value;
    irkprec__sum(team, &total, 1);
    if (!irkprec__finite(total) || total == 0) return total;

    irkprec_real power = value / total;
    for (int k = 0; k < 3; k++) power *= power;
    irkprec__sum(team, &power, 1);
    for (int k = 0; k < 3; k++) power = irkprec__sqrt(power);
    return total * power;
}

/* A magnitude of x[n] that all ranks share. It fails if any entry is not finite. */
static irkprec_status irkprec__shared_magnitude(irkprec__team *team, const irkprec_real *x,
                                                size_t n, irkprec_real *top) {
    *top = irkprec__largest_of_ranks(team, irkprec__magnitude_of(team->avx2, x, n));
    return irkprec__agree_finite(team, *top);
}

/* >>dense ===================================================================================== */

/* Complex numbers, and matrices of a few rows. */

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
IRKPREC__INLINE irkprec__complex irkprec__reciprocal(irkprec__complex a) {
    const irkprec_real square = irkprec__norm2(a);
    const irkprec_real scale = square < IRKPREC__SMALLEST ? 0 : 1 / square;
    return irkprec__c(a.re * scale, -a.im * scale);
}

/* |re| + |im|: a size that cannot overflow. */
IRKPREC__INLINE irkprec_real irkprec__size(irkprec__complex a) {
    return irkprec__abs(a.re) + irkprec__abs(a.im);
}

IRKPREC__INLINE irkprec__complex irkprec__scaled(irkprec_real scale, irkprec__complex a) {
    return irkprec__c(scale * a.re, scale * a.im);
}

#define IRKPREC__MAX_DENSE 64

/* Inverts a[n][n] in place by Gauss-Jordan elimination with row pivoting. */
static void irkprec__invert(irkprec__complex *a, size_t n) {
    unsigned char swapped[IRKPREC__MAX_DENSE];
    IRKPREC_ASSERT(n <= IRKPREC__MAX_DENSE);

    for (size_t k = 0; k < n; k++) {
        irkprec__complex *row = a + k * n;
        size_t best = k;
        for (size_t i = k + 1; i < n; i++)
            if (irkprec__norm2(a[i * n + k]) > irkprec__norm2(a[best * n + k])) best = i;
        swapped[k] = (unsigned char)best;

        /* Swap the pivot's row into place, and scale it. */
        const irkprec__complex pivot = irkprec__reciprocal(a[best * n + k]);
        a[best * n + k] = irkprec__c(1, 0);
        for (size_t j = 0; j < n; j++) {
            const irkprec__complex scaled = irkprec__mul(pivot, a[best * n + j]);
            a[best * n + j] = row[j];
            row[j] = scaled;
        }

        /* Clear column k in the other rows. The inverse's column takes its place. */
        for (size_t i = 0; i < n; i++) {
            if (i == k) continue;
            const irkprec__complex factor = a[i * n + k];
            a[i * n + k] = irkprec__c(0, 0);
            for (size_t j = 0; j < n; j++)
                a[i * n + j] = irkprec__sub(a[i * n + j], irkprec__mul(factor, row[j]));
        }
    }

    /* Swapped rows of a are swapped columns of its inverse. */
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

/* The largest |x| of a few numbers. */
static irkprec_real irkprec__largest(const irkprec_real *x, size_t n) {
    irkprec_real largest = 0;
    for (size_t i = 0; i < n; i++) largest = irkprec__max(largest, irkprec__abs(x[i]));
    return largest;
}

/* The roots of w^n + p[1] w^(n-1) + ... + p[n], which lie near 1, by Weierstrass's iteration. */
static void irkprec__roots(const irkprec__complex *p, size_t n, irkprec__complex *root) {
    const int most_passes = 60;
    const irkprec_real settled = IRKPREC__REAL(1e-7); /* the sum of the squared moves in a pass */

    /* Start on a spiral around 1, which has no symmetry for the iteration to get caught in. */
    const irkprec__complex turn = irkprec__c(IRKPREC__REAL(0.4), IRKPREC__REAL(0.9));
    irkprec__complex offset = turn;
    for (size_t i = 0; i < n; i++) {
        root[i] = irkprec__c(1 + offset.re, offset.im);
        offset = irkprec__mul(offset, turn);
    }

    irkprec_real moved = 1;
    for (int pass = 0; pass < most_passes && moved > settled; pass++) {
        moved = 0;
        for (size_t i = 0; i < n; i++) {
            irkprec__complex value = {1, 0};
            irkprec__complex slope = {1, 0};
            for (size_t j = 0; j < n; j++) {
                value = irkprec__add(irkprec__mul(value, root[i]), p[j + 1]);
                if (j != i) slope = irkprec__mul(slope, irkprec__sub(root[i], root[j]));
            }
            const irkprec__complex step = irkprec__mul(value, irkprec__reciprocal(slope));
            root[i] = irkprec__sub(root[i], step);
            moved += irkprec__norm2(step);
        }
    }
}

/* >>tableau =================================================================================== */

/* The nodes, weights, matrices and eigenvectors of the collocation methods. They are computed once,
   in double in either precision. */

#define IRKPREC__DEFAULT_STAGES 3

/* The Legendre polynomials P_s and P_(s-1) at one point. */
typedef struct irkprec__legendre {
    double last, before;
} irkprec__legendre;

static irkprec__legendre irkprec__legendre_at(size_t s, double x) {
    irkprec__legendre p = {x, 1};
    IRKPREC_ASSERT(s >= 1);
    for (size_t k = 1; k < s; k++) {
        const double next =
            ((double)(2 * k + 1) * x * p.last - (double)k * p.before) / (double)(k + 1);
        p.before = p.last;
        p.last = next;
    }
    return p;
}

/* The next root of P_s (Gauss) or P_s - P_(s-1) (Radau) after found[count]. Newton's method climbs
   to it from the left, with the roots found so far divided out. */
static double irkprec__next_node(int family, size_t s, const double *found, size_t count) {
    const double n = (double)s;
    double x = count > 0 ? found[count - 1] + 0.01 : -0.999;
    double step = 1;

    for (int pass = 0; pass < 100 && fabs(step) > 1e-14; pass++) {
        const irkprec__legendre p = irkprec__legendre_at(s, x);
        double value = p.last;
        double slope = n * (p.before - x * p.last) / (1 - x * x);
        if (family == IRKPREC_RADAU) {
            value = p.last - p.before;
            slope = n * (p.last + p.before) / (1 + x);
        }
        for (size_t j = 0; j < count; j++) slope -= value / (x - found[j]);
        step = value / slope;
        x -= step;
    }
    return x;
}

/* The nodes c[s] on [0, 1], and their quadrature weights b[s]. */
static void irkprec__quadrature(int family, size_t s, double *c, double *b) {
    const int radau = family == IRKPREC_RADAU;
    const double n = (double)s;

    for (size_t i = 0; i < s; i++) {
        const int is_right_end = radau && i + 1 == s;
        c[i] = is_right_end ? 1 : irkprec__next_node(family, s, c, i);
    }

    /* Map them from [-1, 1]. */
    for (size_t i = 0; i < s; i++) {
        const double x = c[i];
        const double before = irkprec__legendre_at(s, x).before;
        b[i] = (radau ? (1 + x) / 2 : 1 - x * x) / (n * n * before * before);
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

static int irkprec__family_of(int equation, int family) {
    if (family != 0) return family;
    return equation == IRKPREC_HEAT ? IRKPREC_RADAU : IRKPREC_GAUSS;
}

/* Checks a method and fills in its defaults. */
static irkprec_status irkprec__check_method(int equation, int *family, int *stages) {
    if (equation != IRKPREC_HEAT && equation != IRKPREC_WAVE) return IRKPREC_BAD_EQUATION;
    if (*family < 0 || *family > IRKPREC_GAUSS) return IRKPREC_BAD_FAMILY;
    if (*stages < 0 || *stages > IRKPREC_MAX_STAGES) return IRKPREC_BAD_STAGES;
    *family = irkprec__family_of(equation, *family);
    if (*stages == 0) *stages = IRKPREC__DEFAULT_STAGES;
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

typedef struct irkprec__double_complex {
    double re, im;
} irkprec__double_complex;

/* Returns d[0] + d[1] z + ... + d[s] z^s, and gives its slope. */
static irkprec__double_complex irkprec__horner(size_t s, const double *d,
                                               const irkprec__double_complex *z,
                                               irkprec__double_complex *slope) {
    irkprec__double_complex value = {0, 0};
    *slope = value;
    for (size_t k = s + 1; k-- > 0;) {
        const double slope_re = slope->re * z->re - slope->im * z->im + value.re;
        const double value_re = value.re * z->re - value.im * z->im + d[k];
        slope->im = slope->re * z->im + slope->im * z->re + value.im;
        value.im = value.re * z->im + value.im * z->re;
        slope->re = slope_re;
        value.re = value_re;
    }
    return value;
}

/* A root of d[0..degree], by Newton's method from the mean of the roots. An odd degree gives its
   real root. */
static irkprec__double_complex irkprec__polynomial_root(const double *d, size_t degree) {
    irkprec__double_complex z, slope;
    z.re = -d[degree - 1] / d[degree] / (double)degree;
    z.im = degree % 2 ? 0 : z.re / 2;

    double moved = 1;
    for (int pass = 0; pass < 200 && moved > 1e-12; pass++) {
        const irkprec__double_complex value = irkprec__horner(degree, d, &z, &slope);
        const double size = slope.re * slope.re + slope.im * slope.im;
        const double step_re = (value.re * slope.re + value.im * slope.im) / size;
        const double step_im = (value.im * slope.re - value.re * slope.im) / size;
        z.re -= step_re;
        z.im -= step_im;
        moved = fabs(step_re) + fabs(step_im);
    }
    return z;
}

/* Divides d[0..degree] by its real root z (parts = 1), or by z and its conjugate (parts = 2). */
static void irkprec__deflate(double *d, size_t degree, const irkprec__double_complex *z,
                             size_t parts) {
    for (size_t k = degree; k >= parts; k--) {
        d[k - 1] += (double)parts * z->re * d[k];
        if (parts == 2) d[k - 2] -= (z->re * z->re + z->im * z->im) * d[k];
    }
    for (size_t k = parts; k <= degree; k++) d[k - parts] = d[k];
}

static double irkprec__inner(const double *x, const double *y, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

/* In a float build a Newton step finishes float's root, which spares a firmware libm's sqrt. */
IRKPREC__APART double irkprec__root_of_double(double x) {
    const double root = (double)irkprec__sqrt(IRKPREC__REAL(x));
    return IRKPREC__REAL_IS_FLOAT && root > 0 ? (root + x / root) / 2 : root;
}

/* Scales an eigenvector's parts v[parts][s] to unit length, and turns its phase until they are
   orthogonal. Neither changes the eigenvalue's 2 x 2 block. */
static void irkprec__straighten(double *v, size_t parts, size_t s) {
    const double length = irkprec__root_of_double(irkprec__inner(v, v, parts * s));
    for (size_t i = 0; i < parts * s; i++) v[i] /= length;
    if (parts == 1) return;

    /* One Jacobi rotation makes the parts' 2 x 2 Gram matrix diagonal. */
    const double half_gap = irkprec__inner(v, v, s) - 0.5;
    const double cross = irkprec__inner(v, v + s, s);
    const double radius = irkprec__root_of_double(half_gap * half_gap + cross * cross);
    if (radius < 1e-14) return;
    const double tangent = cross / (half_gap + (half_gap < 0 ? -radius : radius));
    const double cosine = 1 / irkprec__root_of_double(1 + tangent * tangent);

    for (size_t i = 0; i < s; i++) {
        const double re = v[i];
        const double im = v[s + i];
        v[i] = cosine * (re + tangent * im);
        v[s + i] = cosine * (im - tangent * re);
    }
}

/* Makes v[s] orthogonal to the rows of earlier[count][s], which are orthogonal themselves. */
static void irkprec__project_out(const double *earlier, size_t count, size_t s, double *v) {
    for (size_t row = 0; row < count; row++, earlier += s) {
        const double share = irkprec__inner(earlier, v, s) / irkprec__inner(earlier, earlier, s);
        for (size_t i = 0; i < s; i++) v[i] -= share * earlier[i];
    }
}

/* basis[s][s] gets a row for the real eigenvector, if s is odd, then two for each complex one. In
   that basis the collocation matrix has blocks (re, im; -im, re) on its diagonal. With `schur` the
   rows are made orthogonal, which fills the triangle above the blocks.

   The eigenvalues z solve sum of w^(k)(0) z^k = 0, and their vectors are sum of w^(k)(c_i) z^k. */
IRKPREC__APART void irkprec__eigenbasis(size_t s, const double *c, int schur, double *basis) {
    double remaining[IRKPREC_MAX_STAGES + 1], d[IRKPREC_MAX_STAGES + 1];
    irkprec__node_derivatives(s, c, 0, remaining);

    for (size_t found = 0; found < s;) {
        const size_t degree = s - found;
        const size_t parts = degree % 2 ? 1 : 2;
        const irkprec__double_complex z = irkprec__polynomial_root(remaining, degree);
        irkprec__deflate(remaining, degree, &z, parts);

        double *v = basis + found * s;
        for (size_t i = 0; i < s; i++) {
            irkprec__double_complex slope;
            irkprec__node_derivatives(s, c, c[i], d);
            const irkprec__double_complex entry = irkprec__horner(s, d, &z, &slope);
            v[i] = entry.re;
            if (parts == 2) v[s + i] = entry.im;
        }

        for (size_t p = 0; schur && p < parts; p++)
            irkprec__project_out(basis, found, s, v + p * s);
        irkprec__straighten(v, parts, s);
        found += parts;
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

/* Gaussian elimination on a[s][s] without scaling or pivoting. It leaves L D on and below the
   diagonal, and D U on and above it. */
static irkprec_status irkprec__factor_ldu(size_t s, irkprec_real *a) {
    for (size_t k = 0; k + 1 < s; k++) {
        if (a[k * s + k] <= 0) return IRKPREC_BAD_PIVOT;
        for (size_t i = k + 1; i < s; i++)
            for (size_t j = k + 1; j < s; j++)
                a[i * s + j] -= a[i * s + k] / a[k * s + k] * a[k * s + j];
    }
    return IRKPREC_OK;
}

/* Turns a[s][s] into a block preconditioner's P. */
static irkprec_status irkprec__triangle_of(int preconditioner, size_t s, irkprec_real *a) {
    IRKPREC_ASSERT(preconditioner >= IRKPREC_LD && preconditioner <= IRKPREC_JACOBI);
    if (irkprec__is_factored(preconditioner)) IRKPREC__TRY(irkprec__factor_ldu(s, a));

    for (size_t i = 0; i < s; i++) {
        if (a[i * s + i] < 0) return IRKPREC_BAD_PIVOT;
        for (size_t j = 0; j < s; j++)
            if (!irkprec__in_triangle(preconditioner, i, j)) a[i * s + j] = 0;
    }
    return IRKPREC_OK;
}

/* >>problem =================================================================================== */

/* The first seam: what the equation is. The grid, the caller's matrices and the caller's callbacks
   each begin with an irkprec__problem, and fill in an irkprec__problem_table. All else sees only
   those two.

   Matrices are kept as row sums and off-diagonal entries, or links, and applied to differences:
   (F x)_i = sum_i x_i + the sum over j of F_ij (x_j - x_i). With the diagonal stored instead,
   rounding in it would swamp M at large dt, and a uniform field would not stay uniform. */

enum { IRKPREC__M, IRKPREC__F }; /* the index of each matrix wherever the two are stored together */

#define IRKPREC__ROW_LINKS 8

typedef struct irkprec__link {
    size_t column;
    int is_held;           /* the column's node is under Dirichlet data */
    irkprec_real value[2]; /* of M and F */
} irkprec__link;

/* A row of M and F, or a part of a long one. */
typedef struct irkprec__row {
    int is_held; /* under Dirichlet data, or padding: it is no equation */
    irkprec_real sum[2];
    size_t count; /* of the links here */
    size_t next;  /* the first link of the next part, or 0 if this is the last */
    irkprec__link links[IRKPREC__ROW_LINKS];
} irkprec__row;

/* The order of the rows that keeps the links nearest to the diagonal, without padding. Its row
   a + inner (b + outer c) is the view's row a inner_step + b outer_step + c layer_step. */
typedef struct irkprec__order {
    size_t inner, outer, inner_step, outer_step;
    size_t half_width;              /* the farthest that a link then reaches */
    size_t more_layers, layer_step; /* c goes from 0 to more_layers, which is 0 but in 3D */
} irkprec__order;

static size_t irkprec__layers_of(const irkprec__order *order) {
    return IRKPREC__HAS_SHAPES ? order->more_layers + 1 : 1;
}
static size_t irkprec__rows_in(const irkprec__order *order) {
    return order->inner * order->outer * irkprec__layers_of(order);
}

/* The view's row at which run b + outer c of the order starts. */
IRKPREC__HOT size_t irkprec__run_start(const irkprec__order *order, size_t run) {
    if (irkprec__layers_of(order) == 1) return run * order->outer_step;
    return run % order->outer * order->outer_step + run / order->outer * order->layer_step;
}

/* A pair of matrices M and F as an inverse reads them, whatever their storage. */
typedef struct irkprec__view irkprec__view;
struct irkprec__view {
    const void *source;
    /* Gives row i, from its link number `first` on. NULL if the entries are not known. */
    void (*read)(const irkprec__view *view, size_t i, size_t first, irkprec__row *row);
    size_t rows;          /* padding included */
    size_t most_links;    /* in all rows together */
    size_t stride;        /* from a vector's real part to its imaginary part */
    irkprec_real size[2]; /* shifts refer to M and F divided by these typical entries */
    /* The links' pattern, if the source holds it as sparse rows that an inverse may share. */
    const int32_t *start, *column;
    irkprec__order order;
    int is_definite;  /* both are symmetric, and have no negative eigenvalue */
    int is_stretched; /* the links along one axis may be far stronger than those across it */
};

/* A node's flags. An empty one has no entry in either matrix, and keeps the caller's value. One on
   the rim touches a side or a surface, and a loaded one reads a load from that in each step. A
   mixed one joins several materials. */
enum {
    IRKPREC__HELD = 1,
    IRKPREC__EMPTY = 2,
    IRKPREC__ON_RIM = 4,
    IRKPREC__LOADED = 8,
    IRKPREC__MIXED = 16
};

/* mx = M x and fx = F x on `count` entries from `first`, for several vectors. The entries lie in
   one line. With a single vector they may also be several whole lines. */
typedef struct irkprec__products {
    const irkprec_real *x; /* [vectors][stride] */
    size_t vectors, first, count;
    irkprec_real *mx, *fx;    /* [vectors][count]; either may be NULL */
    const irkprec_real *next; /* [vectors][stride]: read next, so worth fetching meanwhile */
} irkprec__products;

typedef struct irkprec__problem_table irkprec__problem_table;
typedef struct irkprec__law irkprec__law;

/* A vector is `lines` lines of `pitch` entries. The first `run` of each line are nodes, up to
   `nodes` in all. The other entries, and the margin up to `stride`, are zero. */
typedef struct irkprec__problem {
    const irkprec__problem_table *table;
    const irkprec__law *law; /* NULL if it is linear */
    irkprec__team team;
    irkprec_error fault;
    size_t nodes, run, pitch, lines, stride;
    size_t piece; /* the most entries of a line that one call of apply takes */

    irkprec__view view;
    irkprec_real total[2]; /* the sums of all entries of M and of F */
    irkprec_real trace;    /* of F */
    irkprec_real contrast; /* F's largest diagonal entry over its least */
    irkprec_real fastest;  /* about the largest ratio of F's links to M in any row */
    irkprec_real lightest; /* about the least mass of any row*/
    int has_massless_rows;
    size_t empty_count;
    const unsigned char *empties; /* [nodes]: the flags, if any node is empty; otherwise NULL */
    int is_alike;                 /* the last update changed too little to make an inverse worse */
    int is_reshaped;              /* the last update changed which nodes are held or empty */
    int floating;                 /* some part has no held node and no sink: F is singular */
    int32_t floating_node;        /* in that part, or -1 if the problem is one piece */
    int conserves;                /* constants are F's only possible null vectors, on both sides */
    int is_broken;                /* an update failed halfway */

    int load_varies, held_varies; /* they may differ between two times in one step */
    size_t held_count;
    int32_t *held; /* [held_count]: the entries under Dirichlet data */
} irkprec__problem;

/* Each function reads its own part of desc. scratch: [stride], or NULL if only M and F are wanted.
 */
struct irkprec__problem_table {
    /* Checks all that irkprec_bytes needs, without reading a field. */
    irkprec_status (*check)(const irkprec_desc *desc, irkprec_error *fault);
    /* Reads the coefficient fields, and checks their values. NULL if there are none. */
    irkprec_status (*check_fields)(const irkprec_desc *desc, irkprec_error *fault);
    /* Sets the sizes, and takes or reserves the memory. */
    void (*place)(irkprec__problem *problem, const irkprec_desc *desc, irkprec__layout *layout);
    /* Takes the reserved memory. NULL if none was reserved. */
    void (*place_reserved)(irkprec__problem *problem, const irkprec_desc *desc,
                           irkprec__layout *layout);
    /* Takes the coefficients and the loads, at first and in every update. */
    irkprec_status (*build)(irkprec__problem *problem, const irkprec_desc *desc,
                            irkprec_real *scratch);
    /* Whether desc has this problem's sizes and held nodes. */
    int (*is_same)(const irkprec__problem *problem, const irkprec_desc *desc);
    /* Checks and takes new loads, or changes nothing. */
    irkprec_status (*take_loads)(irkprec__problem *problem, const irkprec_desc *desc);

    void (*apply)(irkprec__problem *problem, const irkprec__products *products);
    /* sums[2] = the sums of M x and F x from the row sums, free of cancellation. A NULL x is all
       ones. Only a problem that `conserves` needs it. */
    void (*weigh)(const irkprec__problem *problem, const irkprec_real *x, irkprec_real *sums);
    /* Adds load(t) to a zero vector. */
    irkprec_status (*load)(irkprec__problem *problem, double t, irkprec_real *load);
    /* values[held_count] = the Dirichlet data at time t. Only held nodes need it. */
    irkprec_status (*hold)(irkprec__problem *problem, double t, irkprec_real *values);
};

/* What a law's `limit` met. */
typedef struct irkprec__limits {
    int has_jumped;
    irkprec_real
        top_heat; /* the largest correction's heat, over the capacity without latent heat */
} irkprec__limits;

/* A nonlinear problem is d H(u) / dt = load(t) + react(t, u) - drain(u), or that for a wave. Its
   view and its `apply` hold a linearisation, which only serves the preconditioner. All arguments
   are vectors. A callback's failure is left pending with the team. */
struct irkprec__law {
    /* r -= F u, or what takes its place. A wave's is linear. */
    void (*drain)(irkprec__problem *problem, const irkprec_real *u, irkprec_real *r);
    /* r += the load that depends on u. */
    void (*react)(irkprec__problem *problem, double t, const irkprec_real *u, irkprec_real *r);
    /* Linearises at u. Without with_latent, M leaves out the latent heat. */
    void (*freeze)(irkprec__problem *problem, double t, const irkprec_real *u, int with_latent);

    /* The rest are NULL if H(u) is M u. This turns x from a rise of u into H(u + x) - H(u), */
    void (*gain)(const irkprec__problem *problem, const irkprec_real *u, irkprec_real *x);
    /* and this turns it back. */
    void (*rise)(const irkprec__problem *problem, const irkprec_real *u, irkprec_real *x);
    /* Cuts each correction of u, unit times z, where M is far from H's slope along it. One that is
       below `least` is not counted as a jump. */
    irkprec__limits (*limit)(const irkprec__problem *problem, const irkprec_real *u,
                             irkprec_real unit, irkprec_real least, float *z);
};

static int irkprec__is_nonlinear(const irkprec__problem *problem) {
    return IRKPREC__HAS_NONLINEAR && problem->law;
}

/* Whether the heat in a node is not proportional to u. */
static int irkprec__has_enthalpy(const irkprec__problem *problem) {
    return irkprec__is_nonlinear(problem) && problem->law->gain;
}

/* The step of a difference quotient at a value u, among values up to `top`. */
static irkprec_real irkprec__difference_step(irkprec_real u, irkprec_real top) {
    const irkprec_real size =
        irkprec__max(irkprec__abs(u), IRKPREC__BY_PRECISION(1e-2, 1e-6) * top);
    return irkprec__sqrt(IRKPREC__EPSILON) * (size > IRKPREC__UNDERFLOW ? size : 1);
}

/* The order of rows that are taken as they come. */
static irkprec__order irkprec__natural_order(size_t rows, size_t half_width) {
    const irkprec__order order = {rows, 1, 1, rows, half_width, 0, 0};
    return order;
}

/* The entries of a vector, without its margin. */
static size_t irkprec__length(const irkprec__problem *problem) {
    return problem->lines * problem->pitch;
}

static void irkprec__set_lines(irkprec__problem *problem, size_t nodes, size_t run, size_t pitch) {
    IRKPREC_ASSERT(run >= 1 && run <= pitch && pitch % IRKPREC__PAD == 0);
    problem->nodes = nodes;
    problem->run = run;
    problem->pitch = pitch;
    problem->lines = (nodes + run - 1) / run;
    problem->stride = irkprec__length(problem) + IRKPREC__MARGIN;
    problem->piece = irkprec__min_size(pitch, IRKPREC__PIECE);
    problem->view.stride = problem->stride;
}

static size_t irkprec__nodes_in_line(const irkprec__problem *problem, size_t line) {
    return irkprec__min_size(problem->run, problem->nodes - line * problem->run);
}

/* The flags of a line's nodes, if any of the problem's are empty; otherwise NULL. */
static const unsigned char *irkprec__empties_in(const irkprec__problem *problem, size_t line) {
    const int may_have = IRKPREC__HAS_MATRICES || IRKPREC__HAS_SHAPES;
    return may_have && problem->empties ? problem->empties + line * problem->run : NULL;
}

/* Sets the empty nodes of a line to zero. */
static void irkprec__clear_empty(const irkprec__problem *problem, size_t line, irkprec_real *x) {
    const unsigned char *flags = irkprec__empties_in(problem, line);
    for (size_t i = flags ? irkprec__nodes_in_line(problem, line) : 0; i-- > 0;)
        if (flags[i] & IRKPREC__EMPTY) x[i] = 0;
}

static void irkprec__clear_margin(const irkprec__problem *problem, irkprec_real *x) {
    x += irkprec__length(problem);
    for (size_t i = 0; i < IRKPREC__MARGIN; i++) x[i] = 0;
}

/* Copies a vector to the caller's to[nodes]. Empty nodes take kept[nodes], unless that is NULL. */
static void irkprec__export(const irkprec__problem *problem, const irkprec_real *from,
                            const irkprec_real *kept, irkprec_real *to) {
    for (size_t line = 0; line < problem->lines; line++, from += problem->pitch) {
        const size_t first = line * problem->run, n = irkprec__nodes_in_line(problem, line);
        const unsigned char *flags = kept ? irkprec__empties_in(problem, line) : NULL;
        if (!flags) memcpy(to + first, from, n * sizeof *to);
        for (size_t i = 0; flags && i < n; i++)
            to[first + i] = flags[i] & IRKPREC__EMPTY ? kept[first + i] : from[i];
    }
}

/* Checks that the caller's x[nodes] is finite but on empty nodes, and gives its magnitude there. */
static irkprec_status irkprec__check_nodes(irkprec__problem *problem, const irkprec_real *x,
                                           irkprec_real *top, irkprec_status status) {
    const unsigned char *flags = irkprec__empties_in(problem, 0);
    if (!flags)
        return irkprec__check_vector(problem->team.avx2, x, problem->nodes, top, status,
                                     &problem->fault);

    *top = 0;
    for (size_t i = 0; i < problem->nodes; i++) {
        if (flags[i] & IRKPREC__EMPTY) continue;
        if (!irkprec__finite(x[i])) return irkprec__fail(&problem->fault, status, i);
        *top = irkprec__max(*top, irkprec__abs(x[i]));
    }
    return IRKPREC_OK;
}

/* A long sum, in two parts. In float, `rest` gathers what each addition rounds away (Knuth's
   two-sum), which is about as accurate as double and far cheaper on a microcontroller. In double,
   it is the sum of the current line. */
typedef struct irkprec__tally {
    irkprec_real sum, rest;
} irkprec__tally;

IRKPREC__HOT void irkprec__add_to_tally(irkprec__tally *tally, irkprec_real x) {
    const irkprec_real old = tally->sum;
    if (!IRKPREC__REAL_IS_FLOAT) {
        tally->rest += x;
        return;
    }
    IRKPREC__AS_WRITTEN irkprec_real sum = old + x;
    IRKPREC__AS_WRITTEN irkprec_real of_x = sum - old;
    IRKPREC__AS_WRITTEN irkprec_real of_old = sum - of_x;
    IRKPREC__AS_WRITTEN irkprec_real x_lost = x - of_x;
    IRKPREC__AS_WRITTEN irkprec_real old_lost = old - of_old;
    tally->sum = sum;
    tally->rest += x_lost + old_lost;
}

IRKPREC__INLINE void irkprec__end_tally_line(irkprec__tally *tally) {
    if (IRKPREC__REAL_IS_FLOAT) return;
    tally->sum += tally->rest;
    tally->rest = 0;
}

/* The sum of a vector's nodes. */
static irkprec_real irkprec__total(const irkprec__problem *problem, const irkprec_real *x) {
    irkprec__tally tally = {0, 0};
    for (size_t line = 0; line < problem->lines; line++, x += problem->pitch) {
        for (size_t i = 0; i < problem->pitch; i++) irkprec__add_to_tally(&tally, x[i]);
        irkprec__end_tally_line(&tally);
    }
    return tally.sum + tally.rest;
}

/* A problem's `weigh`, where each line has this many planes, of which the first two are the row
   sums. */
static void irkprec__weigh_lines(const irkprec__problem *problem, const irkprec_real *entries,
                                 size_t planes, const irkprec_real *x, irkprec_real *sums) {
    const size_t pitch = problem->pitch;
    irkprec__tally m = {0, 0}, f = {0, 0};

    for (size_t line = 0; line < problem->lines; line++, entries += planes * pitch) {
        for (size_t i = 0; i < problem->run; i++) {
            const irkprec_real value = x ? x[line * pitch + i] : 1;
            irkprec__add_to_tally(&m, entries[i] * value);
            irkprec__add_to_tally(&f, entries[pitch + i] * value);
        }
        irkprec__end_tally_line(&m);
        irkprec__end_tally_line(&f);
    }
    sums[IRKPREC__M] = m.sum + m.rest;
    sums[IRKPREC__F] = f.sum + f.rest;
}

/* x . y on this rank. */
static irkprec_real irkprec__dot(const irkprec__problem *problem, const irkprec_real *x,
                                 const irkprec_real *y) {
    irkprec_real sum = 0;
    for (size_t at = 0; at < irkprec__length(problem); at += problem->pitch)
        irkprec__dot_reals(problem->team.avx2, &sum, problem->pitch, x + at, y + at);
    return sum;
}

/* Adds a constant to a vector's nodes, and leaves the empty ones zero. */
static void irkprec__add_constant(const irkprec__problem *problem, irkprec_real *x,
                                  irkprec_real constant) {
    for (size_t line = 0; line < problem->lines; line++, x += problem->pitch) {
        for (size_t n = irkprec__nodes_in_line(problem, line); n-- > 0;) x[n] += constant;
        irkprec__clear_empty(problem, line, x);
    }
}

static void irkprec__fill_constant(const irkprec__problem *problem, irkprec_real *x,
                                   irkprec_real constant) {
    memset(x, 0, problem->stride * sizeof *x);
    irkprec__add_constant(problem, x, constant);
}

/* Fills x[count][stride] with the same numbers each time, within 1 of `mean`. */
static void irkprec__fill_noise(const irkprec__problem *problem, size_t count, irkprec_real mean,
                                irkprec_real *x) {
    uint32_t state = 1;
    memset(x, 0, count * problem->stride * sizeof *x);
    for (; count > 0; count--, x += problem->stride) {
        for (size_t line = 0; line < problem->lines; line++) {
            for (size_t i = irkprec__nodes_in_line(problem, line); i-- > 0;) {
                state = state * UINT32_C(1664525) + UINT32_C(1013904223);
                x[line * problem->pitch + i] = IRKPREC__REAL(state >> 16) / 32768 - 1 + mean;
            }
            irkprec__clear_empty(problem, line, x + line * problem->pitch);
        }
    }
}

/* The caller's index of a vector's entry. */
static size_t irkprec__node_of(const irkprec__problem *problem, size_t entry) {
    return entry / problem->pitch * problem->run + entry % problem->pitch;
}

static size_t irkprec__held_node(const irkprec__problem *problem, size_t h) {
    return irkprec__node_of(problem, (size_t)problem->held[h]);
}

/* Sets the held entries of x[count][stride] to zero. */
static void irkprec__clear_held(const irkprec__problem *problem, size_t count, irkprec_real *x) {
    for (size_t h = 0; h < problem->held_count; h++)
        for (size_t i = 0; i < count; i++) x[i * problem->stride + (size_t)problem->held[h]] = 0;
}

/* Copies the held entries of from[count][stride]. Returns the largest. */
static irkprec_real irkprec__copy_held(const irkprec__problem *problem, size_t count,
                                       const irkprec_real *from, irkprec_real *to) {
    irkprec_real largest = 0;
    for (size_t h = 0; h < problem->held_count; h++) {
        for (size_t i = 0; i < count; i++) {
            const size_t at = i * problem->stride + (size_t)problem->held[h];
            largest = irkprec__max(largest, irkprec__abs(from[at]));
            to[at] = from[at];
        }
    }
    return largest;
}

/* Work on n entries of a vector from `first`. The scratch has room for 3 such pieces a stage. */
typedef void irkprec__piece_task(const void *job, size_t first, size_t n, irkprec_real *scratch);

typedef struct irkprec__piecework {
    const irkprec__problem *problem;
    irkprec__piece_task *task;
    const void *job;
    size_t lines; /* that one call may take, where a piece is a whole line */
} irkprec__piecework;

/* Whether a kernel may take several lines at once. Its rounding may depend on where its run starts,
   so not where threads could share the lines out. */
IRKPREC__HOT int irkprec__joins_lines(const irkprec__problem *problem) {
    return !IRKPREC__HAS_THREADS || problem->stride < IRKPREC__PARALLEL_WORK;
}

static void irkprec__do_pieces(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__piecework *work = (const irkprec__piecework *)job;
    const size_t pitch = work->problem->pitch, piece = work->problem->piece;
    const size_t end = last * pitch;
    for (size_t at = first * pitch, n; at < end; at += n) {
        n = irkprec__min_size(piece, pitch - at % pitch);
        if (n == pitch && irkprec__joins_lines(work->problem))
            n = irkprec__min_size(work->lines * pitch, end - at);
        work->task(work->job, at, n, (irkprec_real *)scratch);
    }
}

/* Runs a task on every piece of the problem's vectors. Lines that are a single piece go up to
   `lines` at a time, for a task whose scratch has room for that. */
static void irkprec__each_run_of(const irkprec__problem *problem, size_t lines,
                                 irkprec__piece_task *task, const void *job) {
    const irkprec__piecework work = {problem, task, job, lines};
    irkprec__run(&problem->team, irkprec__do_pieces, &work, problem->lines, problem->stride);
}

static void irkprec__each_piece(const irkprec__problem *problem, irkprec__piece_task *task,
                                const void *job) {
    irkprec__each_run_of(problem, 1, task, job);
}

/* The range of the diagonal entries of M and F, as they are assembled. */
typedef struct irkprec__extent {
    irkprec_real least[2], most[2], trace[2];
    irkprec_real fastest; /* as in irkprec__problem */
} irkprec__extent;

static irkprec__extent irkprec__no_extent(void) {
    const irkprec__extent extent = {{IRKPREC__LARGEST, IRKPREC__LARGEST}, {0, 0}, {0, 0}, 0};
    return extent;
}

IRKPREC__INLINE void irkprec__extend(irkprec__extent *extent, size_t which, irkprec_real entry) {
    extent->least[which] = irkprec__min(extent->least[which], entry);
    extent->most[which] = irkprec__max(extent->most[which], entry);
    extent->trace[which] += entry;
}

/* The least diagonal entry over the largest. Divided by their size, their squares then fit float.
 */
#define IRKPREC__WIDEST_SPREAD IRKPREC__REAL(1e-28)

/* Entries must leave room for products with them. */
static irkprec_status irkprec__check_extent(const irkprec__extent *extent) {
    const irkprec_real bound = irkprec__sqrt(IRKPREC__LARGEST);
    for (size_t which = 0; which < 2; which++) {
        const irkprec_real most = extent->most[which];
        if (!irkprec__finite(extent->trace[which])) return IRKPREC_BAD_SCALE;
        if (most > bound || most < 1 / bound) return IRKPREC_BAD_SCALE;
        if (extent->least[which] / most < IRKPREC__WIDEST_SPREAD) return IRKPREC_BAD_SCALE;
    }
    return IRKPREC_OK;
}

/* Takes note of new matrices. */
static void irkprec__measure(irkprec__problem *problem, const irkprec__extent *extent) {
    for (size_t which = 0; which < 2; which++)
        problem->view.size[which] =
            irkprec__sqrt(extent->least[which]) * irkprec__sqrt(extent->most[which]);
    problem->fastest = extent->fastest;
    problem->lightest = extent->least[IRKPREC__M];
    problem->trace = extent->trace[IRKPREC__F];
    problem->contrast = extent->most[IRKPREC__F] / extent->least[IRKPREC__F];
    problem->table->weigh(problem, NULL, problem->total);
}

static int32_t irkprec__root_of(int32_t *parent, int32_t i) {
    while (parent[i] != i) {
        parent[i] = parent[parent[i]];
        i = parent[i];
    }
    return i;
}

/* Joins the part of free row i to those of its free neighbours. */
static void irkprec__join_row(const irkprec__view *view, size_t i, irkprec__row *row,
                              int32_t *parent) {
    for (;; view->read(view, i, row->next, row)) {
        for (const irkprec__link *link = row->links; link < row->links + row->count; link++) {
            if (link->value[IRKPREC__F] == 0 || link->is_held) continue;
            const int32_t a = irkprec__root_of(parent, (int32_t)i),
                          b = irkprec__root_of(parent, (int32_t)link->column);
            parent[a > b ? a : b] = a > b ? b : a;
        }
        if (!row->next) return;
    }
}

/* Whether row i has a sink, or a link to a held node. */
static int irkprec__is_anchored(const irkprec__view *view, size_t i, irkprec__row *row) {
    for (; row->sum[IRKPREC__F] == 0; view->read(view, i, row->next, row)) {
        for (const irkprec__link *link = row->links; link < row->links + row->count; link++)
            if (link->value[IRKPREC__F] != 0 && link->is_held) return 1;
        if (!row->next) return 0;
    }
    return 1;
}

/* Counts the connected parts of F's free rows, and looks for one that floats. scratch: [stride]. */
static size_t irkprec__find_parts(irkprec__problem *problem, irkprec_real *scratch) {
    const irkprec__view *view = &problem->view;
    const int32_t ground = (int32_t)view->rows;
    int32_t *parent = (int32_t *)(void *)scratch;
    irkprec__row row;
    size_t parts = 0;
    for (int32_t i = 0; i <= ground; i++) parent[i] = i;
    for (size_t i = 0; i < view->rows; i++) {
        view->read(view, i, 0, &row);
        if (row.is_held)
            parent[i] = ground;
        else
            irkprec__join_row(view, i, &row, parent);
    }

    /* A root is its part's lowest row, so going down it comes after all the others. An anchored
       root is marked by its complement. */
    for (int32_t i = 0; i < ground; i++) parent[i] = irkprec__root_of(parent, i);
    problem->floating = 0;
    for (int32_t i = ground; i-- > 0;) {
        const int32_t root = parent[i] < 0 ? i : parent[i];
        if (root == ground) continue;
        view->read(view, (size_t)i, 0, &row);
        if (irkprec__is_anchored(view, (size_t)i, &row)) parent[root] = ~root;
        if (root != i) continue;

        parts++;
        if (parent[i] < 0) continue;
        problem->floating = 1;
        problem->floating_node = (int32_t)irkprec__node_of(problem, (size_t)i);
    }
    return parts;
}

/* Runs one of the caller's irkprec_values_fn on values[count], and checks them. */
static irkprec_status irkprec__ask(irkprec__problem *problem, irkprec_values_fn *fn, double t,
                                   irkprec_real *values, size_t count, irkprec_status not_finite) {
    const irkprec_stage at = {t, NULL};
    irkprec_real top;
    if (fn && fn(problem->team.user, &at, values) != 0) return IRKPREC_CALLBACK_FAILED;
    return irkprec__check_vector(problem->team.avx2, values, count, &top, not_finite,
                                 &problem->fault);
}

/* Runs one that reads the state u. Its values[count] need not be finite. */
static void irkprec__ask_at(irkprec__team *team, irkprec_values_fn *fn, double t,
                            const irkprec_real *u, irkprec_real *values, size_t count) {
    const irkprec_stage at = {t, u};
    memset(values, 0, count * sizeof *values);
    if (fn) irkprec__note(team, fn(team->user, &at, values));
}

/* y += scale x, for two vectors. */
static void irkprec__add_scaled(const irkprec__problem *problem, irkprec_real *y,
                                irkprec_real scale, const irkprec_real *x) {
    irkprec__combine_reals(problem->team.avx2, y, irkprec__length(problem), 1, y, 1, &scale, x, 0);
}

static void irkprec__scale_vector(const irkprec__problem *problem, irkprec_real *x,
                                  irkprec_real scale) {
    for (size_t at = 0; at < irkprec__length(problem); at++) x[at] *= scale;
}

/* A vector that a stencil may be applied to. Its margin is zero. */
static irkprec_real *irkprec__take_vector(const irkprec__problem *problem,
                                          irkprec__layout *layout) {
    irkprec_real *x = (irkprec_real *)irkprec__take_guarded(layout, problem->stride, sizeof *x);
    if (x) memset(x, 0, problem->stride * sizeof *x);
    return x;
}

/* >>inverse =================================================================================== */

/* The second seam: how a shifted matrix, mass M + z F, is solved. Each way begins with an
   irkprec__inverse, and fills in an irkprec__inverse_table. It reads the matrices through a view,
   and keeps a set-up for each of several shifts, in numbered slots. */

/* The matrix mass M + z F, for M and F divided by their view's sizes. */
typedef struct irkprec__shift {
    irkprec_real mass;
    irkprec__complex z;
    size_t parts;     /* of its vectors: 1 for a real z, 2 for a complex one */
    int ignores_mean; /* the caller takes a solution's mean from elsewhere */
} irkprec__shift;

/* The vectors of an exact solve, [count][the view's stride]. Part p of its right side is the sum of
   scale in[p][j] from_j. Then to_j gains the sum of out[j][p] times part p of its solution. */
typedef struct irkprec__exchange {
    size_t count;
    irkprec_real scale;
    const irkprec_real *in, *out; /* their rows are `count` apart */
    const irkprec_real *from;
    irkprec_real *to;
    int clears; /* to is first set to zero, once from has been read */
} irkprec__exchange;

/* A solve of (M + z F) x = noise that shows whether an inverse needs its stronger form. */
typedef struct irkprec__trial {
    irkprec_real z; /* the shift that it finds hardest, or 0 if it has no stronger form */
    int iterations; /* what regular shapes take at most */
} irkprec__trial;

/* What the solver asks of an inverse. It fixes the inverse's memory. */
typedef struct irkprec__demand {
    size_t stages; /* the parts of all slots together, but for the last, which is real */
    int has_pairs; /* those slots are complex, but for the first if the stages are odd */
    size_t slots;
    int is_coupled; /* each solve serves an eigenvalue of A, so the cycle alone sets the rate */
    int is_direct;  /* only solve_exactly is called */
    int least_memory, full_coarsening;
    int follows_jacobian; /* each refresh may bring entries unlike those at the build */
} irkprec__demand;

typedef struct irkprec__inverse_table irkprec__inverse_table;

typedef struct irkprec__inverse {
    const irkprec__inverse_table *table;
    irkprec__team *team;
    const irkprec__view *view;
    irkprec__demand demand;
    irkprec__shift *shifts; /* [slots]: as tuned, for the matrices as this inverse stores them */
    int in_place;           /* solve may be given r == x */
    int is_singular;        /* the last tune met a pivot of zero */
} irkprec__inverse;

struct irkprec__inverse_table {
    /* Takes or reserves the memory. The view's sizes are set, but not its entries. */
    void (*place)(irkprec__inverse *inverse, irkprec__layout *layout);
    /* Takes the view's entries for the first time, and up to `limit` bytes of the layout. This and
       the next are NULL if it keeps nothing of them. */
    void (*build)(irkprec__inverse *inverse, irkprec__layout *layout, size_t limit);
    /* Takes new entries. Every slot must then be tuned again. */
    void (*refresh)(irkprec__inverse *inverse);
    void (*tune)(irkprec__inverse *inverse, size_t slot, const irkprec__shift *shift);
    /* x ~ (mass M + z F)^-1 r, and 0 on held nodes. r, x: [parts][the view's stride]. */
    void (*solve)(irkprec__inverse *inverse, size_t slot, const float *r, float *x);
    /* The same but for rounding in irkprec_real. It leaves the solution's numbers in work, which is
       [parts][stride]. NULL if the inverse is not exact. */
    void (*solve_exactly)(irkprec__inverse *inverse, size_t slot, const irkprec__exchange *exchange,
                          irkprec_real *work);
    irkprec__trial (*hardest)(const irkprec__inverse *inverse);
    /* Changes to a stronger, slower form, if it fits. Both are NULL if there is never one. */
    void (*strengthen)(irkprec__inverse *inverse);
};

/* Starts an inverse, whose whole struct is zero, and places it. */
static void irkprec__place_inverse(irkprec__inverse *inverse, const irkprec__inverse_table *table,
                                   irkprec__team *team, const irkprec__view *view,
                                   const irkprec__demand *demand, irkprec__layout *layout) {
    inverse->table = table;
    inverse->team = team;
    inverse->view = view;
    inverse->demand = *demand;
    inverse->shifts = IRKPREC__TAKE(layout, irkprec__shift, demand->slots);
    table->place(inverse, layout);
}

/* The same matrix, for M and F as the view has them. */
static irkprec__shift irkprec__shift_for(const irkprec__view *view, const irkprec__shift *shift) {
    irkprec__shift own = *shift;
    own.mass /= view->size[IRKPREC__M];
    own.z.re /= view->size[IRKPREC__F];
    own.z.im /= view->size[IRKPREC__F];
    return own;
}

/* The entry m of M and f of F, in the shifted matrix. */
IRKPREC__INLINE irkprec__complex irkprec__shifted(const irkprec__shift *shift, irkprec_real m,
                                                  irkprec_real f) {
    return irkprec__c(shift->mass * m + shift->z.re * f, shift->z.im * f);
}

/* Whether |z| ratio > mass. */
static int irkprec__outweighs(const irkprec__shift *shift, float ratio) {
    const irkprec_real size = irkprec__max(irkprec__abs(shift->z.re), irkprec__abs(shift->z.im));
    return size * IRKPREC__REAL(ratio) > shift->mass;
}

/* An entry of a cycle's vector, whose imaginary part, if it has one, lies `stride` further. */
IRKPREC__INLINE irkprec__complex irkprec__get(const float *x, size_t parts, size_t stride) {
    return irkprec__c(IRKPREC__REAL(x[0]), parts == 2 ? IRKPREC__REAL(x[stride]) : 0);
}

IRKPREC__INLINE void irkprec__set(float *x, size_t parts, size_t stride, irkprec__complex value) {
    x[0] = (float)value.re;
    if (parts == 2) x[stride] = (float)value.im;
}

/* >>band ====================================================================================== */

/* The exact inverse: Gaussian elimination within the band of the view's order. It serves small
   problems whole, and the coarsest level of both multigrids.

   The elimination carries each row's sum along, and takes a pivot as that sum less the row's other
   entries (Grassmann, Taksar and Heyman). Conductances then never cancel, so the pivots are
   accurate however stiff the matrix.

   Entry (i, j) of a factor is number i pitch + j, and has `parts` reals. Row k holds 1 / its pivot,
   and right of that its entries over the pivot. A definite view needs nothing else. Any other is
   pivoted, and also keeps its multipliers left of the diagonal and room for twice the width. */

/* The most entries in a factor. */
#define IRKPREC__MAX_BAND ((size_t)1 << 28)

/* A row stays in place while its pivot has this share of the largest in its column, or its row. */
#define IRKPREC__PIVOT_SHARE IRKPREC__REAL(0.25)

typedef struct irkprec__band {
    irkprec__inverse inverse;
    size_t rows, pitch;
    irkprec_real *factors;
    int32_t *swaps; /* [slots][rows + 1], if pivoted: each step's pivot row; then U's half width */
    size_t tenant;  /* the slot whose factor comes first, where two share that room */
} irkprec__band;

/* One slot's factor. */
typedef struct irkprec__factor {
    irkprec_real *entries;
    size_t rows, half_width, pitch, parts;
    int32_t *swaps;
} irkprec__factor;

static int irkprec__is_pivoted(const irkprec__view *view) {
    return IRKPREC__HAS_MATRICES && !view->is_definite;
}

static size_t irkprec__band_pitch(const irkprec__view *view) {
    const size_t rows = irkprec__rows_in(&view->order);
    const size_t width = view->order.half_width;
    return irkprec__min_size(irkprec__is_pivoted(view) ? 3 * width : width, rows);
}

/* The entries of a factor for this view. */
static size_t irkprec__band_length(const irkprec__view *view) {
    const size_t rows = irkprec__rows_in(&view->order);
    return irkprec__plus(irkprec__times(rows - 1, irkprec__band_pitch(view)), rows);
}

static void irkprec__band_place(irkprec__inverse *inverse, irkprec__layout *layout) {
    irkprec__band *band = (irkprec__band *)inverse;
    const irkprec__view *view = inverse->view;
    const irkprec__demand *demand = &inverse->demand;
    band->rows = irkprec__rows_in(&view->order);
    band->pitch = irkprec__band_pitch(view);
    inverse->in_place = 1;

    /* A direct solver seldom needs its last slot, which then borrows the first one's room. */
    const size_t parts = demand->stages + (demand->is_direct ? 0 : 1);
    band->factors =
        IRKPREC__TAKE(layout, irkprec_real, irkprec__times(parts, irkprec__band_length(view)));
    if (irkprec__is_pivoted(view))
        band->swaps = IRKPREC__TAKE(layout, int32_t, demand->slots * (band->rows + 1));
    irkprec__need_scratch(inverse->team, demand->is_direct && view->is_definite ? 0 : band->rows,
                          sizeof(irkprec__complex));
}

static int irkprec__shares_room(const irkprec__inverse *inverse, size_t slot) {
    return inverse->demand.is_direct && (slot == 0 || slot + 1 == inverse->demand.slots);
}

static irkprec__factor irkprec__factor_in(const irkprec__band *band, size_t slot) {
    const irkprec__inverse *inverse = &band->inverse;
    const irkprec__demand *demand = &inverse->demand;
    size_t parts_before = demand->has_pairs && slot > 0 ? 2 * slot - demand->stages % 2 : slot;
    if (irkprec__shares_room(inverse, slot)) parts_before = 0;

    irkprec__factor factor;
    factor.entries = band->factors + parts_before * ((band->rows - 1) * band->pitch + band->rows);
    factor.rows = band->rows;
    factor.half_width = inverse->view->order.half_width;
    factor.pitch = band->pitch;
    factor.parts = inverse->shifts[slot].parts;
    factor.swaps =
        irkprec__is_pivoted(inverse->view) ? band->swaps + slot * (band->rows + 1) : NULL;
    return factor;
}

IRKPREC__INLINE irkprec_real *irkprec__band_at(const irkprec__factor *factor, size_t i, size_t j) {
    return factor->entries + (i * factor->pitch + j) * factor->parts;
}

/* A number of `parts` reals side by side. */
IRKPREC__HOT irkprec__complex irkprec__read(const irkprec_real *at, size_t parts) {
    return irkprec__c(at[0], parts == 2 ? at[1] : 0);
}

IRKPREC__HOT void irkprec__write(irkprec_real *at, size_t parts, irkprec__complex value) {
    at[0] = value.re;
    if (parts == 2) at[1] = value.im;
}

/* y[count] -= scale x[count] */
static void irkprec__subtract_multiple(irkprec_real *y, irkprec__complex scale,
                                       const irkprec_real *x, size_t count, size_t parts) {
    if (parts == 1) {
        for (size_t j = 0; j < count; j++) y[j] -= scale.re * x[j];
        return;
    }
    for (size_t j = 0; j < 2 * count; j += 2) {
        const irkprec_real re = x[j], im = x[j + 1];
        y[j] = y[j] - scale.re * re + scale.im * im;
        y[j + 1] = y[j + 1] - scale.re * im - scale.im * re;
    }
}

/* ---- Factoring ---- */

/* A row's index on the axis with this step, where the other two axes have the other steps. */
static size_t irkprec__index_by_step(size_t row, size_t step, size_t second, size_t third) {
    if (irkprec__max_size(second, third) > step) row %= irkprec__max_size(second, third);
    if (irkprec__min_size(second, third) > step) row %= irkprec__min_size(second, third);
    return row / step;
}

/* The place of a view's row in its order. */
static size_t irkprec__position_of(const irkprec__order *order, size_t row) {
    const size_t inner = order->inner_step, outer = order->outer_step, layer = order->layer_step;
    if (irkprec__layers_of(order) > 1)
        return irkprec__index_by_step(row, inner, outer, layer) +
               order->inner * (irkprec__index_by_step(row, outer, inner, layer) +
                               order->outer * irkprec__index_by_step(row, layer, inner, outer));
    if (inner < outer) return row % outer / inner + order->inner * (row / outer);
    return row / inner + order->inner * (row % inner / outer);
}

/* Copies the links of the order's row p into a zero factor, but those left of the diagonal only if
   it is pivoted. Returns the row's sum. The links to a held row are left out, and its own sum is
   IRKPREC__LARGEST, whose reciprocal counts as 0. */
static irkprec__complex irkprec__load_band_row(const irkprec__view *view,
                                               const irkprec__shift *shift,
                                               const irkprec__factor *factor, size_t p) {
    const irkprec__order *order = &view->order;
    const size_t i =
        p % order->inner * order->inner_step + irkprec__run_start(order, p / order->inner);
    irkprec__row row;
    view->read(view, i, 0, &row);
    if (row.is_held) return irkprec__c(IRKPREC__LARGEST, 0);

    irkprec__complex sum = irkprec__shifted(shift, row.sum[IRKPREC__M], row.sum[IRKPREC__F]);
    for (;; view->read(view, i, row.next, &row)) {
        for (const irkprec__link *link = row.links; link < row.links + row.count; link++) {
            const size_t q = irkprec__position_of(order, link->column);
            const irkprec__complex entry =
                irkprec__shifted(shift, link->value[IRKPREC__M], link->value[IRKPREC__F]);
            if (link->is_held)
                sum = irkprec__sub(sum, entry);
            else if (q > p || factor->swaps)
                irkprec__write(irkprec__band_at(factor, p, q), factor->parts, entry);
        }
        if (!row.next) return sum;
    }
}

/* A row's sum less its entries row[count]. */
static irkprec__complex irkprec__rest_of_sum(irkprec__complex sum, const irkprec_real *row,
                                             size_t count, size_t parts) {
    for (size_t j = 0; j < count; j++)
        sum = irkprec__sub(sum, irkprec__read(row + j * parts, parts));
    return sum;
}

/* Stores 1 / pivot at `diagonal`, and divides the `count` entries after it by the pivot. Returns
   that reciprocal, which is 0 for a held row and for a pivot of zero. */
static irkprec__complex irkprec__divide_row(irkprec_real *diagonal, irkprec__complex pivot,
                                            size_t count, size_t parts) {
    const irkprec_real size = irkprec__size(pivot); /* its square may not fit */
    const irkprec_real unit = size < IRKPREC__SMALLEST || size == IRKPREC__LARGEST ? 0 : 1 / size;
    const irkprec__complex per_pivot =
        irkprec__scaled(unit, irkprec__reciprocal(irkprec__scaled(unit, pivot)));

    irkprec__write(diagonal, parts, irkprec__c(1, 0));
    for (irkprec_real *at = diagonal; at <= diagonal + count * parts; at += parts)
        irkprec__write(at, parts, irkprec__mul(per_pivot, irkprec__read(at, parts)));
    return per_pivot;
}

/* Eliminates column k of a symmetric matrix, whose rows hold their sums in the diagonal's place.
   Returns the pivot. */
static irkprec__complex irkprec__eliminate_symmetric(const irkprec__factor *factor, size_t k) {
    const size_t parts = factor->parts;
    const size_t count = irkprec__min_size(factor->half_width, factor->rows - 1 - k);
    irkprec_real *row = irkprec__band_at(factor, k, k);
    const irkprec__complex sum = irkprec__read(row, parts);
    const irkprec__complex pivot = irkprec__rest_of_sum(sum, row + parts, count, parts);
    irkprec__divide_row(row, pivot, count, parts);

    for (size_t d = 1; d <= count; d++) {
        const irkprec__complex multiplier = irkprec__read(row + d * parts, parts);
        irkprec_real *other = irkprec__band_at(factor, k + d, k + d);
        if (irkprec__size(multiplier) == 0) continue;
        irkprec__write(other, parts,
                       irkprec__sub(irkprec__read(other, parts), irkprec__mul(multiplier, sum)));
        irkprec__subtract_multiple(other + parts, irkprec__mul(multiplier, pivot),
                                   row + (d + 1) * parts, count - d, parts);
    }
    return pivot;
}

static void irkprec__swap(irkprec_real *a, irkprec_real *b, size_t count) {
    for (size_t j = 0; j < count; j++) {
        const irkprec_real kept = a[j];
        a[j] = b[j];
        b[j] = kept;
    }
}

IRKPREC__INLINE irkprec_real irkprec__entry_size(const irkprec__factor *factor, size_t i,
                                                 size_t j) {
    return irkprec__size(irkprec__read(irkprec__band_at(factor, i, j), factor->parts));
}

/* The row to eliminate column k with, from row k up to row `last`. */
static size_t irkprec__choose_pivot(const irkprec__factor *factor, size_t k, size_t last,
                                    size_t last_column) {
    const irkprec_real own = irkprec__entry_size(factor, k, k);
    irkprec_real in_row = 0;
    size_t best = k;
    for (size_t j = k + 1; j <= last_column; j++)
        in_row = irkprec__max(in_row, irkprec__entry_size(factor, k, j));
    for (size_t i = k + 1; i <= last; i++)
        if (irkprec__entry_size(factor, i, k) > irkprec__entry_size(factor, best, k)) best = i;

    const irkprec_real rival = irkprec__min(in_row, irkprec__entry_size(factor, best, k));
    return own > 0 && own >= IRKPREC__PIVOT_SHARE * rival ? k : best;
}

/* Eliminates column k of any matrix. sums: [rows], its rows' sums. Returns the pivot. */
static irkprec__complex irkprec__eliminate_pivoted(const irkprec__factor *factor, size_t k,
                                                   irkprec__complex *sums) {
    const size_t parts = factor->parts, n = factor->rows;
    const size_t last = irkprec__min_size(k + factor->half_width, n - 1);
    int32_t *upper_width = factor->swaps + n;
    irkprec_real *row = irkprec__band_at(factor, k, k);

    /* A row that moves up widens U. */
    const size_t best =
        irkprec__choose_pivot(factor, k, last, irkprec__min_size(k + (size_t)*upper_width, n - 1));
    if (best != k) *upper_width = (int32_t)(2 * factor->half_width);
    const size_t count = irkprec__min_size((size_t)*upper_width, n - 1 - k);
    const irkprec__complex sum = sums[best];
    factor->swaps[k] = (int32_t)best;
    sums[best] = sums[k];
    irkprec__swap(row, irkprec__band_at(factor, best, k), (count + 1) * parts);

    const irkprec__complex pivot = irkprec__rest_of_sum(sum, row + parts, count, parts);
    const irkprec__complex per_pivot = irkprec__divide_row(row, pivot, count, parts);
    for (size_t i = k + 1; i <= last; i++) {
        irkprec_real *other = irkprec__band_at(factor, i, k);
        const irkprec__complex entry = irkprec__read(other, parts);
        const irkprec__complex multiplier = irkprec__mul(entry, per_pivot);
        if (irkprec__size(entry) == 0) continue;
        irkprec__write(other, parts, multiplier);
        sums[i] = irkprec__sub(sums[i], irkprec__mul(multiplier, sum));
        irkprec__subtract_multiple(other + parts, entry, row + parts, count, parts);
    }
    return pivot;
}

/* Fills a factor with the shifted matrix, in the form that its elimination takes. Returns the sum
   of all its entries, if its mean is ignored. */
static irkprec__complex irkprec__load_band(const irkprec__view *view, const irkprec__shift *shift,
                                           const irkprec__factor *factor, irkprec__complex *sums) {
    const size_t n = factor->rows, parts = factor->parts;
    irkprec__complex total = {0, 0};
    memset(factor->entries, 0, irkprec__band_length(view) * parts * sizeof *factor->entries);

    for (size_t p = 0; p < n; p++) {
        irkprec__complex own = irkprec__load_band_row(view, shift, factor, p);
        if (shift->ignores_mean) total = irkprec__add(total, own);
        if (IRKPREC__HAS_MATRICES && factor->swaps) {
            const size_t first = p - irkprec__min_size(p, factor->half_width);
            const size_t last = irkprec__min_size(p + factor->half_width, n - 1);
            sums[p] = own;
            own = irkprec__rest_of_sum(own, irkprec__band_at(factor, p, first), last - first + 1,
                                       parts);
        }
        irkprec__write(irkprec__band_at(factor, p, p), parts, own);
    }
    if (factor->swaps) factor->swaps[n] = (int32_t)factor->half_width;
    return total;
}

/* Factors the shift in a slot. */
IRKPREC__APART void irkprec__factor_band(irkprec__band *band, size_t slot) {
    irkprec__inverse *inverse = &band->inverse;
    const irkprec__shift *shift = inverse->shifts + slot;
    const irkprec__factor factor = irkprec__factor_in(band, slot);
    irkprec__complex *sums = (irkprec__complex *)(void *)inverse->team->scratch;
    const unsigned mode = irkprec__flush_subnormals();
    const irkprec__complex total = irkprec__load_band(inverse->view, shift, &factor, sums);

    inverse->is_singular = 0;
    for (size_t k = 0; k < factor.rows; k++) {
        const irkprec__complex pivot = IRKPREC__HAS_MATRICES && factor.swaps
                                           ? irkprec__eliminate_pivoted(&factor, k, sums)
                                           : irkprec__eliminate_symmetric(&factor, k);
        if (irkprec__size(pivot) < IRKPREC__SMALLEST) inverse->is_singular = 1;
    }
    if (irkprec__shares_room(inverse, slot)) band->tenant = slot;

    /* Where the last pivot is nearly the whole matrix's sum, the body acts as one node, and the
       last unknown is only its mean. If that is unwanted, it would be magnified rounding. */
    const size_t last = factor.rows - 1;
    const irkprec_real nearly_one = IRKPREC__REAL(1.1);
    if (shift->ignores_mean && irkprec__entry_size(&factor, last, last) * irkprec__size(total) <
                                   nearly_one * IRKPREC__REAL(factor.parts))
        irkprec__write(irkprec__band_at(&factor, last, last), factor.parts, irkprec__c(0, 0));
    irkprec__restore_subnormals(mode);
}

static void irkprec__band_tune(irkprec__inverse *inverse, size_t slot,
                               const irkprec__shift *shift) {
    inverse->shifts[slot] = irkprec__shift_for(inverse->view, shift);
    irkprec__factor_band((irkprec__band *)inverse, slot);
}

/* ---- Solving ---- */

/* a x */
IRKPREC__HOT irkprec__complex irkprec__times_entry(const irkprec_real *a, const irkprec_real *x,
                                                   size_t parts) {
    if (parts == 1) return irkprec__c(a[0] * x[0], 0);
    return irkprec__c(a[0] * x[0] - a[1] * x[1], a[0] * x[1] + a[1] * x[0]);
}

/* value - a x */
IRKPREC__HOT irkprec__complex irkprec__less_product(irkprec__complex value, const irkprec_real *a,
                                                    const irkprec_real *x, size_t parts) {
    value.re -= a[0] * x[0];
    if (parts == 1) return value;
    value.im -= a[1] * x[0];
    value.re += a[1] * x[1];
    value.im -= a[0] * x[1];
    return value;
}

/* Whether terms go two at a time, to share the loop's own instructions. A build for size grants
   that only to the complex factors of a solver's own band, which have most of the work. */
IRKPREC__HOT int irkprec__unrolls(size_t parts) {
    return IRKPREC__FOR_SPEED || (IRKPREC__HAS_BAND && parts == 2);
}

/* value - the sum of a[j step] x[j], from x up to end. */
IRKPREC__HOT irkprec__complex irkprec__less_products(irkprec__complex value, const irkprec_real *a,
                                                     size_t step, const irkprec_real *x,
                                                     const irkprec_real *end, size_t parts) {
    if (!irkprec__unrolls(parts)) {
        for (; x != end; x += parts, a += step) value = irkprec__less_product(value, a, x, parts);
        return value;
    }

    const size_t count = (size_t)(end - x) / parts;
    if (count % 2) {
        value = irkprec__less_product(value, a, x, parts);
        a += step;
        x += parts;
    }
    if (count < 2) return value;
    do {
        value = irkprec__less_product(value, a, x, parts);
        a += step;
        value = irkprec__less_product(value, a, x + parts, parts);
        a += step;
        x += 2 * parts;
    } while (x != end);
    return value;
}

/* x = L^-1 x, for a factor whose rows all stayed in place. L's entries lie `down` apart in a column
   and `along` apart in a row. */
IRKPREC__HOT void irkprec__forward(const irkprec__factor *factor, size_t down, size_t along,
                                   irkprec_real *x, size_t parts) {
    const irkprec_real *const full = x + factor->half_width * parts; /* the first whole row */
    const irkprec_real *const end = x + factor->rows * parts;
    const irkprec_real *row = factor->entries; /* its first multiplier, */
    const irkprec_real *known = x;             /* and what that multiplies */

    while ((x += parts) != end) {
        row += down;
        if (x > full) {
            row += along;
            known += parts;
        }
        const irkprec__complex value = irkprec__read(x, parts);
        irkprec__write(x, parts, irkprec__less_products(value, row, along, known, x, parts));
    }
}

/* The same where rows were swapped. */
IRKPREC__INLINE void irkprec__forward_swapped(const irkprec__factor *factor, irkprec_real *x,
                                              size_t parts) {
    const size_t step = factor->pitch * parts;
    for (size_t k = 0; k + 1 < factor->rows; k++) {
        const size_t count = irkprec__min_size(factor->half_width, factor->rows - 1 - k);
        const irkprec_real *multiplier = factor->entries + k * (step + parts);
        irkprec_real *y = x + k * parts;
        if ((size_t)factor->swaps[k] != k)
            irkprec__swap(y, x + (size_t)factor->swaps[k] * parts, parts);

        const irkprec_real known[2] = {y[0], y[parts - 1]};
        for (size_t d = 0; d < count; d++) {
            y += parts;
            multiplier += step;
            irkprec__write(
                y, parts, irkprec__less_product(irkprec__read(y, parts), multiplier, known, parts));
        }
    }
}

/* x = U^-1 x, for a U of this half width. */
IRKPREC__HOT void irkprec__backward(const irkprec__factor *factor, size_t half_width,
                                    irkprec_real *x, size_t parts) {
    const size_t step = (factor->pitch + 1) * parts, reach = half_width * parts;
    const irkprec_real *row = factor->entries + (factor->rows - 1) * step;
    irkprec_real *own = x + (factor->rows - 1) * parts;
    const irkprec_real *end = own + parts; /* of the unknowns that the row reaches */

    for (;; row -= step, own -= parts) {
        const irkprec_real *known = own + parts;
        irkprec__complex value = irkprec__times_entry(row, own, parts);
        if ((size_t)(end - known) > reach) end -= parts;
        value = irkprec__less_products(value, row + parts, parts, known, end, parts);
        irkprec__write(own, parts, value);
        if (own == x) return;
    }
}

/* Both sweeps for a symmetric factor of half width 1, where the last unknown stays in registers. */
IRKPREC__HOT void irkprec__substitute_chain(const irkprec__factor *factor, irkprec_real *x,
                                            size_t parts) {
    const irkprec_real *row = factor->entries; /* 1 / its pivot, and its multiplier */
    const irkprec_real *const last = x + (factor->rows - 1) * parts;
    irkprec_real *own = x;
    irkprec__complex value = irkprec__read(own, parts);
    IRKPREC_ASSERT(factor->rows > 1 && factor->pitch == 1);

    do {
        const irkprec_real known[2] = {value.re, value.im};
        irkprec__write(own, parts, irkprec__times_entry(row, known, parts));
        own += parts;
        value = irkprec__less_product(irkprec__read(own, parts), row + parts, known, parts);
        row += 2 * parts;
    } while (own != last);

    const irkprec_real at_end[2] = {value.re, value.im};
    value = irkprec__times_entry(row, at_end, parts);
    irkprec__write(own, parts, value);
    do {
        const irkprec_real known[2] = {value.re, value.im};
        own -= parts;
        row -= 2 * parts;
        value = irkprec__less_product(irkprec__read(own, parts), row + parts, known, parts);
        irkprec__write(own, parts, value);
    } while (own != x);
}

/* x[rows] = the factored matrix's inverse times x. */
IRKPREC__HOT void irkprec__substitute_band_as(const irkprec__factor *factor, irkprec_real *x,
                                              size_t parts) {
    const int is_pivoted = IRKPREC__HAS_MATRICES && factor->swaps;
    const size_t upper_width =
        is_pivoted ? (size_t)factor->swaps[factor->rows] : factor->half_width;
    if (irkprec__unrolls(parts) && !is_pivoted && upper_width == 1) {
        irkprec__substitute_chain(factor, x, parts);
        return;
    }

    /* A symmetric factor's L is the transpose of its rows over their pivots. */
    const size_t step = factor->pitch * parts;
    if (upper_width > factor->half_width)
        irkprec__forward_swapped(factor, x, parts);
    else
        irkprec__forward(factor, is_pivoted ? step : parts, is_pivoted ? parts : step, x, parts);
    irkprec__backward(factor, upper_width, x, parts);
}

IRKPREC__INLINE void irkprec__substitute_band_body(const irkprec__factor *factor, irkprec_real *x) {
    if (!IRKPREC__HAS_BAND) /* a multigrid's bottom is too small to be worth two copies */
        irkprec__substitute_band_as(factor, x, factor->parts);
    else if (factor->parts == 1)
        irkprec__substitute_band_as(factor, x, 1);
    else
        irkprec__substitute_band_as(factor, x, 2);
}
IRKPREC__KERNEL(irkprec__substitute_band, (const irkprec__factor *factor, irkprec_real *x),
                (factor, x))

/* Solves for x[rows], which is in the view's order with its parts side by side. */
static void irkprec__solve_in_order(const irkprec__band *band, size_t slot, irkprec_real *x) {
    const irkprec__factor factor = irkprec__factor_in(band, slot);
    const unsigned mode = irkprec__flush_subnormals();
    irkprec__substitute_band(band->inverse.team->avx2, &factor, x);
    irkprec__restore_subnormals(mode);
}

/* Runs `statement` for each row of a view in its order, with `at` its place in the view's vectors
   and `ordered` its `parts` numbers in work. */
#define IRKPREC__FOR_EACH_IN_ORDER(view, parts, work, statement)                                   \
    do {                                                                                           \
        const irkprec__order order = (view)->order;                                                \
        irkprec_real *ordered = (work);                                                            \
        for (size_t b = 0; b < order.outer * irkprec__layers_of(&order); b++) {                    \
            size_t at = irkprec__run_start(&order, b);                                             \
            for (size_t a = order.inner; a > 0; a--, at += order.inner_step, ordered += (parts))   \
                statement;                                                                         \
        }                                                                                          \
    } while (0)

/* Two numbers for each row of an order, in some array. Those of row a + inner b are at `first` and
   at `second`, plus a inner_step + b outer_step. */
typedef struct irkprec__columns {
    size_t first, second, inner_step, outer_step;
} irkprec__columns;

/* In each row, the two numbers of `to` gain scale times a 2 x 2 matrix times those of `from`. The
   matrix's rows lie `pitch` apart. Two numbers that are the same one take one row, or column. */
IRKPREC__APART void irkprec__mix_columns(const irkprec__order *order, irkprec_real scale,
                                         const irkprec_real *matrix, size_t pitch,
                                         const irkprec_real *from, const irkprec__columns *source,
                                         irkprec_real *to, const irkprec__columns *target) {
    const int takes_two = source->second != source->first;
    const int gives_two = target->second != target->first;
    const irkprec_real a00 = scale * matrix[0];
    const irkprec_real a01 = takes_two ? scale * matrix[1] : 0;
    const irkprec_real a10 = gives_two ? scale * matrix[pitch] : 0;
    const irkprec_real a11 = takes_two && gives_two ? scale * matrix[pitch + 1] : 0;

    const size_t from_step = source->inner_step, to_step = target->inner_step;

    for (size_t b = 0; b < order->outer; b++) {
        const irkprec_real *x = from + source->first + b * source->outer_step;
        const irkprec_real *y = from + source->second + b * source->outer_step;
        irkprec_real *first = to + target->first + b * target->outer_step;
        irkprec_real *second = to + target->second + b * target->outer_step;
        size_t i = 0, j = 0, left = order->inner;
        do {
            const irkprec_real x_here = x[i], y_here = y[i];
            first[j] = first[j] + a00 * x_here + a01 * y_here;
            second[j] = second[j] + a10 * x_here + a11 * y_here;
            i += from_step;
            j += to_step;
        } while (--left > 0);
    }
}

/* Points the columns at vectors j and j + 1 of [count][stride], or twice at the last. */
IRKPREC__HOT void irkprec__pick_vectors(irkprec__columns *columns, size_t j, size_t count,
                                        size_t stride) {
    columns->first = j * stride;
    columns->second = columns->first + (j + 1 < count ? stride : 0);
}

/* work has its parts side by side, in the view's order. */
static void irkprec__band_solve_exactly(irkprec__inverse *inverse, size_t slot,
                                        const irkprec__exchange *exchange, irkprec_real *work) {
    irkprec__band *band = (irkprec__band *)inverse;
    const irkprec__order *order = &inverse->view->order;
    const size_t parts = inverse->shifts[slot].parts;
    const size_t count = exchange->count, stride = inverse->view->stride;
    const irkprec__columns ordered = {0, parts - 1, parts, parts * order->inner};
    irkprec__columns vectors = {0, 0, order->inner_step, order->outer_step};

    if (irkprec__shares_room(inverse, slot) && band->tenant != slot)
        irkprec__factor_band(band, slot);

    memset(work, 0, parts * stride * sizeof *work);
    const size_t layers = irkprec__layers_of(order),
                 layer_length = parts * order->inner * order->outer;
    for (size_t j = 0; j < count; j += 2) {
        irkprec__pick_vectors(&vectors, j, count, stride);
        for (size_t c = 0; c < layers; c++)
            irkprec__mix_columns(order, exchange->scale, exchange->in + j, count,
                                 exchange->from + c * order->layer_step, &vectors,
                                 work + c * layer_length, &ordered);
    }
    irkprec__solve_in_order(band, slot, work);

    if (exchange->clears) memset(exchange->to, 0, count * stride * sizeof *work);
    for (size_t j = 0; j < count; j += 2) {
        irkprec__pick_vectors(&vectors, j, count, stride);
        for (size_t c = 0; c < layers; c++)
            irkprec__mix_columns(order, 1, exchange->out + j * count, count,
                                 work + c * layer_length, &ordered,
                                 exchange->to + c * order->layer_step, &vectors);
    }
}

static void irkprec__band_solve(irkprec__inverse *inverse, size_t slot, const float *r, float *x) {
    const irkprec__view *view = inverse->view;
    const size_t parts = inverse->shifts[slot].parts, stride = view->stride;
    irkprec_real *work = (irkprec_real *)(void *)inverse->team->scratch;

    IRKPREC__FOR_EACH_IN_ORDER(view, parts, work,
                               irkprec__write(ordered, parts, irkprec__get(r + at, parts, stride)));
    irkprec__solve_in_order((irkprec__band *)inverse, slot, work);
    memset(x, 0, parts * stride * sizeof *x);
    IRKPREC__FOR_EACH_IN_ORDER(view, parts, work,
                               irkprec__set(x + at, parts, stride, irkprec__read(ordered, parts)));
}

static const irkprec__inverse_table irkprec__band_table = {
    irkprec__band_place,
    NULL, /* build */
    NULL, /* refresh */
    irkprec__band_tune,
    IRKPREC__HAS_ITERATION ? irkprec__band_solve : NULL,
    IRKPREC__HAS_BAND ? irkprec__band_solve_exactly : NULL,
    NULL, /* hardest */
    NULL, /* strengthen */
};

/* Places a band for a multigrid's coarsest level, whose view must outlive it. */
IRKPREC__APART irkprec__inverse *irkprec__place_bottom(const irkprec__inverse *multigrid,
                                                       const irkprec__view *view,
                                                       irkprec__layout *layout) {
    irkprec__band unplaced;
    irkprec__band *placed = IRKPREC__TAKE(layout, irkprec__band, 1);
    irkprec__band *band = placed ? placed : &unplaced;
    memset(band, 0, sizeof *band);
    irkprec__place_inverse(&band->inverse, &irkprec__band_table, multigrid->team, view,
                           &multigrid->demand, layout);
    return (irkprec__inverse *)placed;
}

/* >>smoother ================================================================================== */

/* The weights of the Jacobi sweeps in both multigrids.

   Sweeps with weights w multiply an error mode by p = product of (1 - w sigma). Here
   sigma = (m + t f) / (1 + t), where m and f are the mode's eigenvalues in M and F over their
   diagonals, and t = z F_ii / M_ii. For waves t turns by up to 150 degrees, and no fixed weights
   converge for all t. So p is fitted to zero by least squares, for each level and shift, over
   sample modes and over the range of t on that level. */

/* Sweeps on a level. The coupled cycle is fastest with the lighter count on the caller's matrices,
   and on a grid's finest level if that is stiff, since the coarse levels set the rate. Without
   vectors or a Krylov basis, the least count does the least work. */
#define IRKPREC__SWEEPS 6
#define IRKPREC__LIGHT_SWEEPS 4
#define IRKPREC__LEAST_SWEEPS 3

/* With |t| this many octaves from 1, one matrix rules alone and the fit no longer changes. */
#define IRKPREC__RULING_OCTAVES 5

/* |t| is rounded to this many steps an octave, and z's direction to this many steps a unit, so that
   most changes of dt keep most fits. */
#define IRKPREC__OCTAVE_STEPS 3
#define IRKPREC__DIRECTION_STEPS 256

/* The range of t is sampled every so many of those steps, but no more often than the second. */
#define IRKPREC__REGIME_STEPS 5
#define IRKPREC__MAX_REGIMES 5

typedef struct irkprec__range {
    float least, most;
} irkprec__range;

/* All that a fit depends on besides its level, rounded. Zeros mean no fit. */
typedef struct irkprec__fit_key {
    int16_t least_t, most_t; /* in steps of an octave */
    int16_t cosine, sine;    /* of z's direction */
    int16_t sweeps;
} irkprec__fit_key;

/* The Jacobi weights of one level for one shift. */
typedef struct irkprec__smoother {
    irkprec__fit_key key;
    float weight[IRKPREC__SWEEPS][2]; /* real and imaginary */
} irkprec__smoother;

/* The normal equations of a fit. */
typedef struct irkprec__fit {
    irkprec__complex gram[IRKPREC__SWEEPS * IRKPREC__SWEEPS], right[IRKPREC__SWEEPS];
    irkprec__complex share[IRKPREC__MAX_REGIMES]; /* t / (1 + t) */
    size_t sweeps, regimes;
} irkprec__fit;

static int16_t irkprec__nearest(irkprec_real x) {
    const irkprec_real half = IRKPREC__REAL(0.5);
    return (int16_t)(x < 0 ? x - half : x + half);
}

/* 2^(steps / IRKPREC__OCTAVE_STEPS), to 6 digits within the ruling octaves. libm's exp2 and log2
   would take 3 KB of a firmware's flash. */
static irkprec_real irkprec__octave_ratio(irkprec_real steps) {
    /* The series of exp gives its eighth root. */
    const irkprec_real y = steps * IRKPREC__REAL(0.6931471805599453 / IRKPREC__OCTAVE_STEPS / 8);
    irkprec_real ratio = 1;
    for (int k = 8; k > 0; k--) ratio = 1 + ratio * y / IRKPREC__REAL(k);
    for (int squaring = 0; squaring < 3; squaring++) ratio *= ratio;
    return ratio;
}

/* |t| = stiff / mass, in steps of an octave. */
static int16_t irkprec__octave_steps(irkprec_real stiff, irkprec_real mass) {
    const int16_t most = IRKPREC__RULING_OCTAVES * IRKPREC__OCTAVE_STEPS;
    const irkprec_real step = irkprec__octave_ratio(1);
    irkprec_real bound = mass * irkprec__octave_ratio(IRKPREC__REAL(most) - IRKPREC__REAL(0.5));
    int16_t steps = most;
    for (; steps > -most && stiff < bound; steps--) bound /= step;
    return steps;
}

/* ratio: the range of F_ii / M_ii on the level. */
static irkprec__fit_key irkprec__fit_key_of(const irkprec__shift *shift, irkprec__range ratio,
                                            size_t sweeps) {
    const irkprec_real size = IRKPREC__MATH(hypot)(shift->z.re, shift->z.im);
    irkprec__fit_key key;
    key.least_t = irkprec__octave_steps(size * IRKPREC__REAL(ratio.least), shift->mass);
    key.most_t = irkprec__octave_steps(size * IRKPREC__REAL(ratio.most), shift->mass);
    key.cosine = IRKPREC__DIRECTION_STEPS;
    key.sine = 0;
    key.sweeps = (int16_t)sweeps;
    if (size > IRKPREC__SMALLEST) {
        key.cosine = irkprec__nearest(IRKPREC__DIRECTION_STEPS * (shift->z.re / size));
        key.sine = irkprec__nearest(IRKPREC__DIRECTION_STEPS * (shift->z.im / size));
    }
    return key;
}

/* Starts a fit, or returns 0 if the smoother already has it. The weights depend on the key alone,
   not on what came before. */
static int irkprec__begin_fit(irkprec__fit *fit, irkprec__smoother *smoother,
                              const irkprec__shift *shift, irkprec__range ratio, size_t sweeps) {
    const irkprec__fit_key key = irkprec__fit_key_of(shift, ratio, sweeps);
    IRKPREC_ASSERT(sweeps >= 1 && sweeps <= IRKPREC__SWEEPS);
    if (memcmp(&key, &smoother->key, sizeof key) == 0) return 0;
    smoother->key = key;

    const int span = key.most_t - key.least_t;
    const size_t gaps = (size_t)(span + IRKPREC__REGIME_STEPS / 2) / IRKPREC__REGIME_STEPS;
    memset(fit, 0, sizeof *fit);
    fit->sweeps = sweeps;
    fit->regimes = irkprec__min_size(1 + gaps, IRKPREC__MAX_REGIMES);

    for (size_t i = 0; i < fit->regimes; i++) {
        irkprec_real along = IRKPREC__REAL(0.5);
        if (fit->regimes > 1) along = IRKPREC__REAL(i) / IRKPREC__REAL(fit->regimes - 1);
        const irkprec_real steps = IRKPREC__REAL(key.least_t) + along * IRKPREC__REAL(span);
        const irkprec_real scale = irkprec__octave_ratio(steps) / IRKPREC__DIRECTION_STEPS;
        const irkprec__complex t =
            irkprec__c(scale * IRKPREC__REAL(key.cosine), scale * IRKPREC__REAL(key.sine));
        fit->share[i] = irkprec__mul(t, irkprec__reciprocal(irkprec__c(1 + t.re, t.im)));
    }
    return 1;
}

/* Adds a mode. A smooth one is the coarse level's job, and counts less the smaller its sigma. */
static void irkprec__fit_mode(irkprec__fit *fit, float m, float f, float weight, int is_smooth) {
    const size_t n = fit->sweeps;
    const irkprec_real gap = IRKPREC__REAL(f - m);

    for (size_t regime = 0; regime < fit->regimes; regime++) {
        const irkprec__complex share = fit->share[regime];
        const irkprec__complex sigma =
            irkprec__c(IRKPREC__REAL(m) + gap * share.re, gap * share.im);
        irkprec_real square = IRKPREC__REAL(weight * weight);
        if (is_smooth) square *= irkprec__min(1, irkprec__norm2(sigma));

        /* The basis sigma (1 - sigma)^k keeps the equations well enough conditioned for float. */
        irkprec__complex basis[IRKPREC__SWEEPS];
        basis[0] = sigma;
        for (size_t k = 1; k < n; k++)
            basis[k] = irkprec__mul(basis[k - 1], irkprec__c(1 - sigma.re, -sigma.im));

        for (size_t k = 0; k < n; k++) {
            const irkprec__complex test = irkprec__c(square * basis[k].re, -square * basis[k].im);
            irkprec__complex *row = fit->gram + k * n;
            fit->right[k] = irkprec__add(fit->right[k], test);
            for (size_t l = 0; l < n; l++)
                row[l] = irkprec__add(row[l], irkprec__mul(test, basis[l]));
        }
    }
}

static void irkprec__sort_by_falling_size(irkprec__complex *x, size_t n) {
    for (size_t k = 1; k < n; k++) {
        for (size_t at = k; at > 0 && irkprec__norm2(x[at - 1]) < irkprec__norm2(x[at]); at--) {
            const irkprec__complex smaller = x[at - 1];
            x[at - 1] = x[at];
            x[at] = smaller;
        }
    }
}

/* Solves for p = 1 - sigma q(1 - sigma). The weights are the reciprocals of its roots. */
static void irkprec__end_fit(irkprec__fit *fit, irkprec__smoother *smoother) {
    const size_t n = fit->sweeps;
    irkprec__complex p[IRKPREC__SWEEPS + 1], root[IRKPREC__SWEEPS];

    /* A few roundings on the diagonal keep a fit with too few distinct modes regular. */
    for (size_t k = 0; k < n; k++) fit->gram[k * n + k].re *= 1 + 8 * IRKPREC__EPSILON;
    irkprec__invert(fit->gram, n);

    /* Horner's rule turns q's coefficients into p's. */
    memset(p, 0, sizeof p);
    for (size_t k = n; k-- > 0;) {
        for (size_t j = n; j > 1; j--) p[j] = irkprec__sub(p[j], p[j - 1]);
        p[1] = irkprec__sub(p[1], irkprec__product(fit->gram + k * n, fit->right, n));
    }

    irkprec__roots(p, n, root);
    irkprec__sort_by_falling_size(root, n);
    for (size_t k = 0; k < n; k++) {
        smoother->weight[k][0] = (float)root[k].re;
        smoother->weight[k][1] = (float)root[k].im;
    }
}

/* >>csr ======================================================================================= */

/* Checks the caller's sparse matrices, and builds sparse rows. */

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
    const irkprec_status not_finite =
        irkprec__status_of(which, IRKPREC_MASS_VALUE, IRKPREC_STIFFNESS_VALUE);

    if (!csr || rows < 1 || csr->rows != rows) return broken;
    if (!csr->row_start || !csr->column || !csr->value) return broken;
    if (rows > IRKPREC__MAX_NODES) return IRKPREC_TOO_LARGE;

    if (csr->row_start[0] != 0) return irkprec__fail(fault, broken, 0);
    for (size_t i = 0; i < (size_t)rows; i++)
        if (csr->row_start[i + 1] < csr->row_start[i]) return irkprec__fail(fault, broken, i);

    for (size_t i = 0; i < (size_t)rows; i++) {
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            const int is_in_range = csr->column[e] >= 0 && csr->column[e] < rows;
            if (!is_in_range) return irkprec__fail(fault, broken, i);
            if (!irkprec__finite(csr->value[e])) return irkprec__fail(fault, not_finite, i);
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
    for (size_t tried = 0; tried < count; tried++) {
        if ((size_t)spec->dirichlet_rows[*hit] == i) return 1;
        *hit = (*hit + 1) % count;
    }
    return 0;
}

/* A diagonal this many times its row's links is a penalty, and no guide to the matrix's size. */
#define IRKPREC__PENALTY_RATIO IRKPREC__REAL(1e8)

/* No penalty may be more than this many times that size. */
#define IRKPREC__LARGEST_PENALTY IRKPREC__REAL(1e36)

typedef struct irkprec__row_survey {
    irkprec_real diagonal, links; /* the latter is the sum of their sizes */
    int has_lower, has_upper;
} irkprec__row_survey;

/* A NULL matrix is the identity. */
static irkprec__row_survey irkprec__survey_csr_row(const irkprec_csr *csr, size_t i) {
    irkprec__row_survey row = {csr ? IRKPREC__REAL(0) : 1, 0, 0, 0};
    if (!csr) return row;
    for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
        const size_t j = (size_t)csr->column[e];
        if (j == i)
            row.diagonal += csr->value[e];
        else
            row.links += irkprec__abs(csr->value[e]);
        row.has_lower |= j < i && csr->value[e] != 0;
        row.has_upper |= j > i && csr->value[e] != 0;
    }
    return row;
}

/* What the rows of one of the caller's matrices have shown so far. */
typedef struct irkprec__csr_survey {
    irkprec__extent linked, unlinked; /* of the rows with links, and of those without */
    irkprec_real largest_diagonal;
    int has_lower, has_upper;
} irkprec__csr_survey;

/* The entry that tells a row's size, and the extent that it belongs in. */
static irkprec__extent *irkprec__size_row(irkprec__csr_survey *survey, size_t which,
                                          const irkprec__row_survey *row, irkprec_real *size) {
    const int is_penalty = row->diagonal / IRKPREC__PENALTY_RATIO > row->links;
    const int is_linked = row->links > 0 || which == IRKPREC__M;
    *size = row->diagonal;
    if (which == IRKPREC__F && is_linked && (is_penalty || row->diagonal == 0)) *size = row->links;
    return is_linked ? &survey->linked : &survey->unlinked;
}

/* Checks one matrix outside the Dirichlet rows, and sets its part of the extent. Only Radau takes
   rows without mass, but any method takes one that is empty in both matrices. */
static irkprec_status irkprec__check_shape(const irkprec_matrices *spec, size_t which, int is_radau,
                                           irkprec__extent *extent, irkprec_error *fault) {
    const irkprec_csr *csr = which == IRKPREC__M ? spec->mass : spec->stiffness;
    irkprec__csr_survey survey = {irkprec__no_extent(), irkprec__no_extent(), 0, 0, 0};
    size_t hit = 0;

    for (size_t i = 0; i < (size_t)spec->stiffness->rows; i++) {
        const irkprec__row_survey row = irkprec__survey_csr_row(csr, i);
        irkprec_real size;
        irkprec__extent *own = irkprec__size_row(&survey, which, &row, &size);
        survey.has_lower |= row.has_lower;
        survey.has_upper |= row.has_upper;

        /* A held row may hold anything. Only outliers are worth the search. */
        const int is_usual =
            row.diagonal > own->least[which] / 2 && row.diagonal / 2 < own->most[which];
        int is_wrong = row.diagonal < 0;
        if (which == IRKPREC__M && row.diagonal == 0) {
            const irkprec__row_survey other = irkprec__survey_csr_row(spec->stiffness, i);
            is_wrong = row.links > 0 ||
                       (!is_radau && (other.diagonal != 0 || other.links > 0 || spec->nonlinear));
        }
        if ((size == 0 && !is_wrong) || (!is_usual && irkprec__is_listed(spec, i, &hit))) continue;
        if (is_wrong)
            return irkprec__fail(
                fault, irkprec__status_of(which, IRKPREC_MASS_DIAGONAL, IRKPREC_STIFFNESS_DIAGONAL),
                i);
        irkprec__extend(own, which, size);
        survey.largest_diagonal = irkprec__max(survey.largest_diagonal, row.diagonal);
    }
    if (survey.has_lower != survey.has_upper)
        return irkprec__status_of(which, IRKPREC_MASS_TRIANGLE, IRKPREC_STIFFNESS_TRIANGLE);

    irkprec__extent *found = survey.linked.most[which] > 0 ? &survey.linked : &survey.unlinked;
    if (found->most[which] == 0) irkprec__extend(found, which, 1);
    extent->least[which] = found->least[which];
    extent->most[which] = found->most[which];
    extent->trace[which] = found->trace[which];
    const int fits = survey.largest_diagonal / IRKPREC__LARGEST_PENALTY <= found->least[which];
    return fits ? IRKPREC_OK : IRKPREC_BAD_SCALE;
}

/* Checks what irkprec_update_loads takes. */
static irkprec_status irkprec__check_matrix_loads(const irkprec_matrices *spec) {
    if (spec->jacobian && !spec->nonlinear) return IRKPREC_BAD_JACOBIAN;
    return spec->dirichlet && spec->dirichlet_values ? IRKPREC_BAD_DIRICHLET_VALUE : IRKPREC_OK;
}

static irkprec_status irkprec__check_matrices(const irkprec_desc *desc, irkprec__extent *extent,
                                              irkprec_error *fault) {
    const irkprec_matrices *spec = &desc->matrices;
    const int is_radau = irkprec__family_of(desc->equation, desc->family) == IRKPREC_RADAU;
    IRKPREC__TRY(irkprec__check_pair(spec->mass, spec->stiffness, fault));
    const int32_t rows = spec->stiffness->rows;
    if (irkprec__entries(spec->mass) + irkprec__entries(spec->stiffness) > (size_t)INT32_MAX)
        return IRKPREC_TOO_LARGE;

    if (spec->dirichlet_count < 0 || spec->dirichlet_count > rows)
        return IRKPREC_BAD_DIRICHLET_ROWS;
    if (spec->dirichlet_count > 0 && !spec->dirichlet_rows) return IRKPREC_BAD_DIRICHLET_ROWS;
    for (size_t h = 0; h < (size_t)spec->dirichlet_count; h++)
        if (spec->dirichlet_rows[h] < 0 || spec->dirichlet_rows[h] >= rows)
            return irkprec__fail(fault, IRKPREC_BAD_DIRICHLET_ROWS, h);
    IRKPREC__TRY(irkprec__check_matrix_loads(spec));

    *extent = irkprec__no_extent();
    IRKPREC__TRY(irkprec__check_shape(spec, IRKPREC__M, is_radau, extent, fault));
    IRKPREC__TRY(irkprec__check_shape(spec, IRKPREC__F, is_radau, extent, fault));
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

/* Starts a view's part of sparse row i, from its link number `first`. Returns that link's place. */
static size_t irkprec__begin_row(irkprec__row *row, const int32_t *start, size_t i, size_t first) {
    const size_t left = (size_t)(start[i + 1] - start[i]) - first;
    row->count = irkprec__min_size(left, IRKPREC__ROW_LINKS);
    row->next = left > row->count ? first + row->count : 0;
    return (size_t)start[i] + first;
}

/* >>algebraic ================================================================================= */

/* The algebraic multigrid, an inverse for any view. It is smoothed aggregation (Vanek, Mandel and
   Brezina) on F's links, with Galerkin products of M and of F, so one hierarchy serves every shift.
   The cycle visits a level twice where that is cheap, which keeps the iterations level as the mesh
   grows. A link's pull is -F_ij where that is positive, and its push is F_ij otherwise. */

#define IRKPREC__MAX_SPARSE_LEVELS 24

/* A level this small is the bottom. */
#define IRKPREC__BOTTOM_ROWS ((size_t)12)

/* A hub has more links than the first number plus the second times the mean. It stays a node of
   its own on the next level, which would be dense if all its neighbours shared in it. */
#define IRKPREC__HUB_LINKS 64
#define IRKPREC__HUB_RATIO 8

/* A penalty row's sum is scaled down to this many typical entries, so that its square fits float.
 */
#define IRKPREC__LARGEST_SUM IRKPREC__REAL(1e15)

/* A link binds two nodes into an aggregate from this share of their strongest pulls, and takes
   part in smoothing the transfer from the second share. */
#define IRKPREC__STRONG 0.2f
#define IRKPREC__NOTABLE 0.05f

/* Stretched quadrilaterals and bricks push along their long sides, a third as much as they pull,
   and that cancels pulls across their diagonals of up to half the strongest. So in a row that
   pushes more than the first share of its pulls, only pulls beyond the second share count. */
#define IRKPREC__MUCH_PUSH 0.25f
#define IRKPREC__BEYOND_DIAGONALS 0.55f

/* The weight of the transfer's smoothing: the usual 4/3 over a largest sigma of about 1.8. */
#define IRKPREC__OMEGA 0.75f

/* Where z F_ii is this many times M_ii in every row, a sweep lumps M, which halves its work. */
#define IRKPREC__SPARSE_LUMPING_MARGIN 16.0f

/* Aggregates are about three nodes wide, so modes above this sigma are the smoother's. */
#define IRKPREC__ROUGH 0.25f

/* A node's tie to held nodes counts as a pull of this share. A conductor that touches a held side
   then stays out of its free neighbours' aggregates, whose constant modes it would spoil. */
#define IRKPREC__ANCHOR 0.1f

/* A level is visited twice if the one above has this many times its links. */
#define IRKPREC__SECOND_VISIT_RATIO 3

/* The room for the coarse levels, for each link and row of the finest: about three times what
   meshes in two and three dimensions take. */
#define IRKPREC__COARSE_LINK_BYTES 24
#define IRKPREC__COARSE_ROW_BYTES 160

typedef struct irkprec__sparse_transfer {
    int32_t *start, *column;
    float *weight;
} irkprec__sparse_transfer;

typedef struct irkprec__sparse_level {
    size_t rows;
    const int32_t *start, *column; /* the links' pattern */
    float (*entry)[2];             /* M_ij and F_ij */
    float (*sum)[2];               /* the row sums */
    float (*scale)[2];             /* the diagonals, raised where needed to keep sigma <= 2 */
    irkprec__sparse_transfer up;   /* P: a row for each finer node */
    irkprec__sparse_transfer down; /* its transpose */
    float *r, *x, *spare; /* [rows][parts]. A sweep writes to spare, and swaps it with x. */
    irkprec__range ratio; /* of F_ii / M_ii */
    float rough_mass, smooth_mass; /* M's sigma for rough and for smooth modes */
} irkprec__sparse_level;

/* Scratch for the set-up, each [the finest level's rows]. */
typedef struct irkprec__algebraic_scratch {
    int32_t *coarse_place; /* for irkprec__rows with coarse columns */
    int32_t *groups;       /* while grouping; in a product, for irkprec__rows with fine columns */
    int32_t *list;         /* a list of fine nodes */
    float *per_node;
    irkprec_real (*pairs)[2];
} irkprec__algebraic_scratch;

typedef struct irkprec__algebraic {
    irkprec__inverse inverse;
    irkprec__sparse_level *levels; /* [count], finest first */
    size_t count, capacity;
    irkprec__smoother *smoothers; /* [slots][capacity] */
    float *row_weight;            /* [rows]: what each equation is multiplied by */
    irkprec__view bottom_view;
    irkprec__inverse *bottom; /* NULL if the last level is not small */
    size_t bottom_bytes;      /* at most */
    irkprec__algebraic_scratch scratch;

    /* To group the rows anew, if it follows a Jacobian. */
    irkprec__layout room;
    size_t limit, refreshes;
} irkprec__algebraic;

static size_t irkprec__links(const irkprec__sparse_level *level) {
    return (size_t)level->start[level->rows];
}

static float irkprec__pull(const irkprec__sparse_level *level, int32_t e) {
    return irkprec__max_float(-level->entry[e][IRKPREC__F], 0);
}

/* Row i's diagonal entry in one matrix. *link_sizes = the sum of its links' sizes. */
static float irkprec__sparse_diagonal(const irkprec__sparse_level *level, size_t i, size_t which,
                                      float *link_sizes) {
    float diagonal = level->sum[i][which];
    *link_sizes = 0;
    for (int32_t e = level->start[i]; e < level->start[i + 1]; e++) {
        diagonal -= level->entry[e][which];
        *link_sizes += fabsf(level->entry[e][which]);
    }
    return diagonal;
}

/* Fills in the smoother's scales and ranges. */
static void irkprec__survey_sparse_level(irkprec__sparse_level *level) {
    irkprec_real diagonals = 0, bounds = 0; /* M_ii and Gershgorin's bound, over the scale */
    irkprec_real counted = 0;
    irkprec__range ratio = {FLT_MAX, 0};

    for (size_t i = 0; i < level->rows; i++) {
        float diagonal[2], link_sizes[2];
        float *scale = level->scale[i];
        for (size_t which = 0; which < 2; which++) {
            diagonal[which] = irkprec__sparse_diagonal(level, i, which, link_sizes + which);
            const float half_bound = (diagonal[which] + link_sizes[which]) / 2;
            scale[which] = irkprec__max_float(diagonal[which], half_bound);
        }
        const float mass = scale[IRKPREC__M];
        if (mass <= 0 && scale[IRKPREC__F] > 0) ratio.most = FLT_MAX;
        if (mass <= 0) continue; /* a held row, or a massless one */

        const float own_ratio =
            scale[IRKPREC__F] / FLT_MAX < mass ? scale[IRKPREC__F] / mass : FLT_MAX;
        if (own_ratio < ratio.least) ratio.least = irkprec__max_float(own_ratio, 0);
        ratio.most = irkprec__max_float(ratio.most, own_ratio);
        diagonals += IRKPREC__REAL(diagonal[IRKPREC__M] / mass);
        bounds += IRKPREC__REAL((diagonal[IRKPREC__M] + link_sizes[IRKPREC__M]) / mass);
        counted += 1;
    }

    if (counted == 0) {
        ratio.least = ratio.most;
        diagonals = bounds = counted = 1;
    }
    level->ratio = ratio;
    level->rough_mass = (float)(diagonals / bounds);
    level->smooth_mass = (float)(bounds / counted);
}

/* ---- Aggregates ---- */

typedef struct irkprec__grouping {
    const irkprec__sparse_level *level;
    float *top;       /* [rows]: each node's strongest pull */
    int32_t *group;   /* [rows]: its aggregate, or -1 */
    int32_t count;    /* of the aggregates */
    size_t hub_links; /* a node with more is a hub */
} irkprec__grouping;

static int irkprec__is_hub(const irkprec__grouping *grouping, size_t i) {
    const int32_t *start = grouping->level->start;
    return (size_t)(start[i + 1] - start[i]) > grouping->hub_links;
}

/* The share of the strongest pull from which a pull counts in row i. */
static float irkprec__share(const irkprec__sparse_level *level, size_t i, float usual) {
    float pulls = 0, pushes = 0;
    for (int32_t e = level->start[i]; e < level->start[i + 1]; e++) {
        pulls += irkprec__pull(level, e);
        pushes += irkprec__max_float(level->entry[e][IRKPREC__F], 0);
    }
    return pushes > IRKPREC__MUCH_PUSH * pulls ? IRKPREC__BEYOND_DIAGONALS : usual;
}

/* Whether link e of row i reaches `share` of the geometric mean of its ends' strongest pulls. */
static int irkprec__binds(const irkprec__grouping *grouping, size_t i, int32_t e, float share) {
    const float pull = irkprec__pull(grouping->level, e) / share;
    const int32_t j = grouping->level->column[e];
    return pull > 0 && pull * pull >= grouping->top[i] * grouping->top[j] &&
           !irkprec__is_hub(grouping, (size_t)j);
}

/* A node whose bound neighbours are all free founds an aggregate with them. */
static void irkprec__found_aggregate(irkprec__grouping *grouping, size_t i) {
    const irkprec__sparse_level *level = grouping->level;
    const float share = irkprec__share(level, i, IRKPREC__STRONG);

    int is_bound = 0;
    for (int32_t e = level->start[i]; e < level->start[i + 1]; e++) {
        if (!irkprec__binds(grouping, i, e, share)) continue;
        if (grouping->group[level->column[e]] >= 0) return;
        is_bound = 1;
    }
    if (!is_bound) return;

    for (int32_t e = level->start[i]; e < level->start[i + 1]; e++)
        if (irkprec__binds(grouping, i, e, share))
            grouping->group[level->column[e]] = grouping->count;
    grouping->group[i] = grouping->count++;
}

/* The neighbour that pulls node i most, among those in `members` if that is not NULL; or -1. */
static int32_t irkprec__strongest(const irkprec__grouping *grouping, size_t i,
                                  const int32_t *members) {
    const irkprec__sparse_level *level = grouping->level;
    float best = irkprec__share(level, i, IRKPREC__STRONG) * grouping->top[i];
    int32_t found = -1;
    for (int32_t e = level->start[i]; e < level->start[i + 1]; e++) {
        const int is_member = !members || members[level->column[e]] >= 0;
        if (!is_member || irkprec__pull(level, e) <= best) continue;
        if (irkprec__is_hub(grouping, (size_t)level->column[e])) continue;
        best = irkprec__pull(level, e);
        found = level->column[e];
    }
    return found;
}

/* Groups a level's nodes. Every aggregate but a hub gets at least two, so the next level has about
   half the rows. founders: [rows] of scratch. */
static void irkprec__aggregate(irkprec__grouping *grouping, int32_t *founders) {
    const irkprec__sparse_level *level = grouping->level;
    int32_t *group = grouping->group;

    for (size_t i = 0; i < level->rows; i++) {
        float top = IRKPREC__ANCHOR * irkprec__max_float(level->sum[i][IRKPREC__F], 0);
        for (int32_t e = level->start[i]; e < level->start[i + 1]; e++)
            top = irkprec__max_float(top, irkprec__pull(level, e));
        grouping->top[i] = top;
        group[i] = irkprec__is_hub(grouping, i) ? grouping->count++ : -1;
    }

    for (size_t i = 0; i < level->rows; i++)
        if (group[i] < 0) irkprec__found_aggregate(grouping, i);
    memcpy(founders, group, level->rows * sizeof *group);

    /* The others join a founder if they can, and otherwise whoever pulls them most. */
    for (size_t i = 0; i < level->rows; i++) {
        if (group[i] >= 0) continue;
        int32_t j = irkprec__strongest(grouping, i, founders);
        if (j < 0) j = irkprec__strongest(grouping, i, NULL);
        if (j < 0) continue;
        if (group[j] < 0) group[j] = grouping->count++;
        group[i] = group[j];
    }
}

/* P = one damped Jacobi sweep on the aggregates' indicators. Returns its number of entries. With an
   unplaced transfer it only counts. */
static size_t irkprec__smooth_groups(const irkprec__grouping *grouping,
                                     const irkprec__sparse_transfer *up, int32_t *place) {
    const irkprec__sparse_level *level = grouping->level;
    irkprec__rows rows = irkprec__begin_rows(up->start, up->column, place, (size_t)grouping->count);

    for (size_t i = 0; i < level->rows; i++) {
        const int is_hub = irkprec__is_hub(grouping, i);
        const float least =
            is_hub ? FLT_MAX : irkprec__share(level, i, IRKPREC__NOTABLE) * grouping->top[i];
        float diagonal = is_hub ? 0 : irkprec__max_float(level->sum[i][IRKPREC__F], 0);
        for (int32_t e = level->start[i]; e < level->start[i + 1]; e++)
            if (irkprec__pull(level, e) > least) diagonal += irkprec__pull(level, e);

        if (grouping->group[i] >= 0) {
            const size_t own = irkprec__entry_for(&rows, grouping->group[i]);
            if (up->weight) up->weight[own] = diagonal > 0 ? 1 - IRKPREC__OMEGA : 1;
        }
        for (int32_t e = level->start[i]; e < level->start[i + 1]; e++) {
            const int32_t group = grouping->group[level->column[e]];
            const float pull = irkprec__pull(level, e);
            if (pull <= least || group < 0) continue;
            const size_t at = irkprec__entry_for(&rows, group);
            if (up->weight) up->weight[at] += IRKPREC__OMEGA * pull / diagonal;
        }
        irkprec__end_row(&rows, i);
    }
    return rows.used;
}

static void irkprec__transpose(const irkprec__sparse_transfer *up, size_t rows, size_t columns,
                               const irkprec__sparse_transfer *down) {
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

/* ---- Coarse levels ---- */

/* Row `row` of P^T M and P^T F: its fine columns join `touched`, and its values are pairs[] in the
   same order. Also sets the coarse row sums, from differences of P's row sums `reach`. */
static void irkprec__restrict_rows(const irkprec__sparse_level *coarse, size_t row,
                                   const float *reach, irkprec__rows *touched,
                                   irkprec_real (*pairs)[2]) {
    const irkprec__sparse_level *fine = coarse - 1;
    irkprec_real sum[2] = {0, 0};

    for (int32_t d = coarse->down.start[row]; d < coarse->down.start[row + 1]; d++) {
        const int32_t i = coarse->down.column[d];
        const irkprec_real weight = IRKPREC__REAL(coarse->down.weight[d]);
        irkprec_real *own = pairs[irkprec__entry_for(touched, i)];
        for (size_t which = 0; which < 2; which++) {
            own[which] += weight * IRKPREC__REAL(fine->sum[i][which]);
            sum[which] += weight * IRKPREC__REAL(fine->sum[i][which] * reach[i]);
        }

        for (int32_t e = fine->start[i]; e < fine->start[i + 1]; e++) {
            const int32_t j = fine->column[e];
            irkprec_real *other = pairs[irkprec__entry_for(touched, j)];
            for (size_t which = 0; which < 2; which++) {
                const irkprec_real part = weight * IRKPREC__REAL(fine->entry[e][which]);
                other[which] += part;
                own[which] -= part;
                sum[which] += part * IRKPREC__REAL(reach[j] - reach[i]);
            }
        }
    }
    for (size_t which = 0; which < 2; which++) coarse->sum[row][which] = (float)sum[which];
}

/* The links of P^T M P and P^T F P, row by row, into `rows`. Unless the level's entries are placed
   it only finds the pattern. It gives up beyond `limit` links. */
static void irkprec__multiply_sparse_level(const irkprec__algebraic_scratch *scratch,
                                           const irkprec__sparse_level *coarse, irkprec__rows *rows,
                                           size_t limit) {
    const irkprec__sparse_level *fine = coarse - 1;
    const irkprec__sparse_transfer *up = &coarse->up;
    irkprec_real(*pairs)[2] = scratch->pairs;
    irkprec__rows touched = irkprec__begin_rows(NULL, scratch->list, scratch->groups, fine->rows);
    memset(pairs, 0, fine->rows * sizeof *pairs);

    float *reach = scratch->per_node;
    for (size_t i = 0; i < fine->rows; i++) {
        reach[i] = 0;
        for (int32_t e = up->start[i]; e < up->start[i + 1]; e++) reach[i] += up->weight[e];
    }

    for (size_t row = 0; row < coarse->rows && rows->used <= limit; row++) {
        irkprec__restrict_rows(coarse, row, reach, &touched, pairs);

        /* Multiply by P, and leave the scratch clean for the next row. */
        for (size_t k = 0; k < touched.used; k++) {
            const int32_t j = touched.column[k];
            for (int32_t e = up->start[j]; e < up->start[j + 1]; e++) {
                if ((size_t)up->column[e] == row) continue;
                const size_t at = irkprec__entry_for(rows, up->column[e]);
                for (size_t which = 0; coarse->entry && which < 2; which++)
                    coarse->entry[at][which] += (float)pairs[k][which] * up->weight[e];
            }
            pairs[k][IRKPREC__M] = pairs[k][IRKPREC__F] = 0;
            touched.place[j] = -1;
        }
        touched.used = 0;
        irkprec__end_row(rows, row);
    }
}

static void irkprec__place_level_rows(irkprec__sparse_level *level, irkprec__layout *layout) {
    level->sum = IRKPREC__TAKE_PAIRS(layout, float, level->rows);
    level->scale = IRKPREC__TAKE_PAIRS(layout, float, level->rows);
    level->r = IRKPREC__TAKE(layout, float, 2 * level->rows);
    level->x = IRKPREC__TAKE(layout, float, 2 * level->rows);
    level->spare = IRKPREC__TAKE(layout, float, 2 * level->rows);
}

/* Places a level's links. Returns their pattern's rows, to be filled. */
static irkprec__rows irkprec__place_level_links(irkprec__sparse_level *level, size_t links,
                                                irkprec__layout *layout) {
    irkprec__rows rows;
    memset(&rows, 0, sizeof rows);
    level->start = rows.start = IRKPREC__TAKE(layout, int32_t, level->rows + 1);
    level->column = rows.column = IRKPREC__TAKE(layout, int32_t, links);
    level->entry = IRKPREC__TAKE_PAIRS(layout, float, links);
    return rows;
}

static void irkprec__place_sparse_transfer(irkprec__sparse_transfer *transfer, size_t rows,
                                           size_t entries, irkprec__layout *layout) {
    transfer->start = IRKPREC__TAKE(layout, int32_t, rows + 1);
    transfer->column = IRKPREC__TAKE(layout, int32_t, entries);
    transfer->weight = IRKPREC__TAKE(layout, float, entries);
}

/* Places all of a coarse level but its links. entries: of its transfer. */
static void irkprec__place_coarse_rows(irkprec__sparse_level *coarse, size_t entries,
                                       irkprec__layout *layout) {
    irkprec__place_sparse_transfer(&coarse->up, coarse[-1].rows, entries, layout);
    irkprec__place_sparse_transfer(&coarse->down, coarse->rows, entries, layout);
    irkprec__place_level_rows(coarse, layout);
}

/* Fills a placed level from the one above. The first time, start and column take its pattern. */
static void irkprec__fill_sparse_level(const irkprec__algebraic_scratch *scratch,
                                       irkprec__sparse_level *coarse, size_t links, int32_t *start,
                                       int32_t *column) {
    irkprec__rows rows = irkprec__begin_rows(start, column, scratch->coarse_place, coarse->rows);
    memset(coarse->entry, 0, links * sizeof *coarse->entry);
    irkprec__multiply_sparse_level(scratch, coarse, &rows, SIZE_MAX);
    IRKPREC_ASSERT(rows.used == links);
    irkprec__survey_sparse_level(coarse);
}

/* Adds a level, unless there is nothing to group or it would take the layout beyond `limit`. */
static int irkprec__add_sparse_level(irkprec__algebraic *algebraic, irkprec__layout *layout,
                                     size_t limit) {
    const irkprec__algebraic_scratch *scratch = &algebraic->scratch;
    irkprec__sparse_level *coarse = algebraic->levels + algebraic->count;
    irkprec__layout dry = irkprec__dry_layout(layout->used);
    irkprec__layout placed = *layout;

    const irkprec__sparse_level *fine = coarse - 1;
    irkprec__grouping grouping = {fine, scratch->per_node, scratch->groups, 0,
                                  IRKPREC__HUB_LINKS +
                                      IRKPREC__HUB_RATIO * (irkprec__links(fine) / fine->rows)};
    irkprec__aggregate(&grouping, scratch->list);
    memset(coarse, 0, sizeof *coarse);
    coarse->rows = (size_t)grouping.count;

    /* Count the transfer's entries, and make it if it fits. */
    const size_t entries = irkprec__smooth_groups(&grouping, &coarse->up, scratch->coarse_place);
    irkprec__place_coarse_rows(coarse, entries, &dry);
    if (coarse->rows == 0 || dry.used > limit || entries > (size_t)INT32_MAX) return 0;
    irkprec__place_coarse_rows(coarse, entries, &placed);
    memset(coarse->up.weight, 0, entries * sizeof(float));
    irkprec__smooth_groups(&grouping, &coarse->up, scratch->coarse_place);
    irkprec__transpose(&coarse->up, grouping.level->rows, coarse->rows, &coarse->down);

    /* The same for the links. */
    const size_t most_links = (size_t)(INT32_MAX - IRKPREC__MAX_NODES);
    irkprec__rows counted = irkprec__begin_rows(NULL, NULL, scratch->coarse_place, coarse->rows);
    irkprec__multiply_sparse_level(scratch, coarse, &counted, most_links);
    irkprec__place_level_links(coarse, counted.used, &dry);
    if (dry.used > limit || counted.used > most_links) return 0;
    const irkprec__rows pattern = irkprec__place_level_links(coarse, counted.used, &placed);
    irkprec__fill_sparse_level(scratch, coarse, counted.used, pattern.start, pattern.column);

    *layout = placed;
    algebraic->count++;
    return 1;
}

/* ---- Set-up ---- */

/* Row i of the finest level, whose links start at e: the view's row over its sizes, times its
   weight, in float. Held rows are empty, and links to held nodes join the row sums. Returns where
   the next row starts. */
static size_t irkprec__narrow_row(const irkprec__algebraic *algebraic, size_t i, size_t e,
                                  int32_t *column) {
    const irkprec__view *view = algebraic->inverse.view;
    const irkprec__sparse_level *finest = algebraic->levels;
    irkprec__row row;
    view->read(view, i, 0, &row);

    const irkprec_real largest = IRKPREC__LARGEST_SUM * view->size[IRKPREC__F];
    const irkprec_real weight = row.sum[IRKPREC__F] > largest ? largest / row.sum[IRKPREC__F] : 1;
    irkprec_real sum[2], scale[2];
    algebraic->row_weight[i] = row.is_held ? 0 : (float)weight;
    for (size_t which = 0; which < 2; which++) {
        sum[which] = row.sum[which];
        scale[which] = IRKPREC__REAL(algebraic->row_weight[i]) / view->size[which];
    }

    for (;; view->read(view, i, row.next, &row)) {
        for (const irkprec__link *link = row.links; link < row.links + row.count; link++, e++) {
            if (column) column[e] = (int32_t)link->column;
            for (size_t which = 0; which < 2; which++) {
                if (link->is_held) sum[which] -= link->value[which];
                finest->entry[e][which] =
                    link->is_held ? 0 : (float)(scale[which] * link->value[which]);
            }
        }
        if (!row.next) break;
    }

    for (size_t which = 0; which < 2; which++)
        finest->sum[i][which] = (float)(scale[which] * sum[which]);
    return e;
}

/* Fills the finest level from the view. Unless they are NULL, start and column take its pattern. */
static void irkprec__fill_finest(irkprec__algebraic *algebraic, int32_t *start, int32_t *column) {
    const irkprec__inverse *inverse = &algebraic->inverse;
    irkprec__sparse_level *finest = algebraic->levels;
    size_t e = 0;
    for (size_t i = 0; i < finest->rows; i++) {
        if (start) start[i] = (int32_t)e;
        e = irkprec__narrow_row(algebraic, i, e, column);
    }
    if (start) start[finest->rows] = (int32_t)e;

    irkprec__survey_sparse_level(finest);
    memset(algebraic->smoothers, 0,
           inverse->demand.slots * algebraic->capacity * sizeof *algebraic->smoothers);
}

/* The view of a small level. Its empty rows count as held. */
static void irkprec__read_bottom_level(const irkprec__view *view, size_t i, size_t first,
                                       irkprec__row *row) {
    const irkprec__sparse_level *level = (const irkprec__sparse_level *)view->source;
    row->is_held = level->scale[i][IRKPREC__M] + level->scale[i][IRKPREC__F] <= 0;
    if (row->is_held) return;

    const size_t e = irkprec__begin_row(row, level->start, i, first);
    for (size_t which = 0; which < 2; which++)
        row->sum[which] = IRKPREC__REAL(level->sum[i][which]);
    for (size_t k = 0; k < row->count; k++) {
        irkprec__link *link = row->links + k;
        link->column = (size_t)level->column[e + k];
        link->is_held = 0;
        for (size_t which = 0; which < 2; which++)
            link->value[which] = IRKPREC__REAL(level->entry[e + k][which]);
    }
}

/* Sets all of the bottom's view but its source, for this many rows. */
static void irkprec__view_bottom(irkprec__view *view, size_t rows) {
    view->read = irkprec__read_bottom_level;
    view->rows = rows;
    view->stride = IRKPREC__BOTTOM_ROWS;
    view->size[IRKPREC__M] = view->size[IRKPREC__F] = 1;
    view->order = irkprec__natural_order(rows, rows - 1);
}

static void irkprec__algebraic_place(irkprec__inverse *inverse, irkprec__layout *layout) {
    irkprec__algebraic *algebraic = (irkprec__algebraic *)inverse;
    irkprec__algebraic_scratch *scratch = &algebraic->scratch;
    const size_t rows = inverse->view->rows;
    const size_t slots = inverse->demand.slots;
    inverse->in_place = 1;

    /* Each level has at most half the rows of the one above. */
    algebraic->capacity = 1;
    while (algebraic->capacity < IRKPREC__MAX_SPARSE_LEVELS &&
           rows >> (algebraic->capacity - 1) > IRKPREC__BOTTOM_ROWS)
        algebraic->capacity++;

    scratch->pairs = IRKPREC__TAKE_PAIRS(layout, irkprec_real, rows);
    scratch->per_node = IRKPREC__TAKE(layout, float, rows);
    scratch->coarse_place = IRKPREC__TAKE(layout, int32_t, rows);
    scratch->groups = IRKPREC__TAKE(layout, int32_t, rows);
    scratch->list = IRKPREC__TAKE(layout, int32_t, rows);

    algebraic->smoothers = IRKPREC__TAKE(layout, irkprec__smoother, slots * algebraic->capacity);
    algebraic->row_weight = IRKPREC__TAKE(layout, float, rows);

    /* The bottom is placed when its rows are known. */
    irkprec__layout largest_bottom = irkprec__dry_layout(0);
    irkprec__view_bottom(&algebraic->bottom_view, irkprec__min_size(rows, IRKPREC__BOTTOM_ROWS));
    irkprec__place_bottom(inverse, &algebraic->bottom_view, &largest_bottom);
    algebraic->bottom_bytes = largest_bottom.used;
    irkprec__reserve(layout, algebraic->bottom_bytes, 1);

    irkprec__sparse_level finest;
    memset(&finest, 0, sizeof finest);
    finest.rows = rows;
    irkprec__place_level_rows(&finest, layout);
    algebraic->levels = IRKPREC__TAKE(layout, irkprec__sparse_level, algebraic->capacity);
    if (layout->base) algebraic->levels[0] = finest;

    const size_t most_arrays = (size_t)16 * algebraic->capacity;
    irkprec__reserve(layout, inverse->view->most_links,
                     2 * sizeof(float) + IRKPREC__COARSE_LINK_BYTES);
    irkprec__reserve(layout, rows, IRKPREC__COARSE_ROW_BYTES);
    irkprec__reserve(layout, most_arrays, IRKPREC__ALIGN + IRKPREC__GAP);
}

static int irkprec__is_small(const irkprec__sparse_level *level) {
    return level->rows <= IRKPREC__BOTTOM_ROWS;
}

static void irkprec__algebraic_build(irkprec__inverse *inverse, irkprec__layout *layout,
                                     size_t limit) {
    irkprec__algebraic *algebraic = (irkprec__algebraic *)inverse;
    const irkprec__view *view = inverse->view;
    irkprec__sparse_level *finest = algebraic->levels;

    irkprec__layout own = *layout;
    algebraic->room = own;
    algebraic->limit = limit;
    algebraic->bottom = NULL;
    if (inverse->demand.follows_jacobian && view->start) { /* it keeps all its room */
        layout->used = limit;
        layout = &own;
    }

    if (view->start) {
        finest->start = view->start;
        finest->column = view->column;
        finest->entry = IRKPREC__TAKE_PAIRS(layout, float, irkprec__links(finest));
        irkprec__fill_finest(algebraic, NULL, NULL);
    } else {
        const irkprec__rows pattern = irkprec__place_level_links(finest, view->most_links, layout);
        irkprec__fill_finest(algebraic, pattern.start, pattern.column);
    }

    algebraic->count = 1;
    while (algebraic->count < algebraic->capacity &&
           !irkprec__is_small(algebraic->levels + algebraic->count - 1))
        if (!irkprec__add_sparse_level(algebraic, layout, limit - algebraic->bottom_bytes)) break;

    const irkprec__sparse_level *last = algebraic->levels + algebraic->count - 1;
    if (!irkprec__is_small(last)) return;
    irkprec__view_bottom(&algebraic->bottom_view, last->rows);
    algebraic->bottom_view.source = last;
    algebraic->bottom = irkprec__place_bottom(inverse, &algebraic->bottom_view, layout);
}

/* The aggregates and transfers stay. A Jacobian's are renewed whenever the refreshes have doubled.
 */
static void irkprec__algebraic_refresh(irkprec__inverse *inverse) {
    irkprec__algebraic *algebraic = (irkprec__algebraic *)inverse;
    const size_t before = algebraic->refreshes++;
    if (inverse->demand.follows_jacobian && inverse->view->start && (before & (before + 1)) == 0) {
        irkprec__layout room = algebraic->room;
        irkprec__algebraic_build(inverse, &room, algebraic->limit);
        return;
    }

    irkprec__fill_finest(algebraic, NULL, NULL);
    for (size_t l = 1; l < algebraic->count; l++) {
        irkprec__sparse_level *level = algebraic->levels + l;
        irkprec__fill_sparse_level(&algebraic->scratch, level, irkprec__links(level), NULL, NULL);
    }
}

/* Fits a level's smoother. With no Fourier modes at hand, it samples F's sigma from 0 to 2, and
   lets M's fall from its smooth to its rough value along two curves, which bracket those of P1
   meshes. */
IRKPREC__APART void irkprec__fit_sparse_level(const irkprec__sparse_level *level,
                                              const irkprec__shift *shift,
                                              irkprec__smoother *smoother, size_t sweeps) {
    const int samples = 16;
    const float rough = level->rough_mass;
    const float spread = level->smooth_mass - rough;
    irkprec__fit fit;
    if (!irkprec__begin_fit(&fit, smoother, shift, level->ratio, sweeps)) return;

    for (int k = 0; k <= samples; k++) {
        const float fall = 1 - (float)k / (float)samples;
        const float f = 2 * (1 - fall);
        const float upper_m = rough + spread * fall * fall;
        const float lower_m = (rough + spread * fall * fall * fall * fall) * (0.7f + 0.3f * fall);
        irkprec__fit_mode(&fit, upper_m, f, 1, f < IRKPREC__ROUGH);
        irkprec__fit_mode(&fit, lower_m, f, 1, f < IRKPREC__ROUGH);
    }
    irkprec__end_fit(&fit, smoother);
}

static void irkprec__algebraic_tune(irkprec__inverse *inverse, size_t slot,
                                    const irkprec__shift *shift) {
    const irkprec__algebraic *algebraic = (const irkprec__algebraic *)inverse;
    irkprec__smoother *smoothers = algebraic->smoothers + slot * algebraic->capacity;
    const size_t sweeps = inverse->demand.is_coupled ? IRKPREC__LIGHT_SWEEPS : IRKPREC__SWEEPS;
    inverse->shifts[slot] = *shift;

    for (size_t l = 0; l < algebraic->count; l++) {
        const irkprec__sparse_level *level = algebraic->levels + l;
        if (irkprec__is_small(level))
            irkprec__band_tune(algebraic->bottom, slot, shift);
        else
            irkprec__fit_sparse_level(level, shift, smoothers + l, sweeps);
    }
}

/* ---- The cycle ---- */

/* out = x + weight D^-1 (r - (mass M + z F) x), or the bare residual without a weight. A NULL x is
   zero. */
typedef struct irkprec__sparse_sweep {
    const irkprec__sparse_level *level;
    const irkprec__shift *shift;
    const float *weight, *x;
    float *out;
    int avx2;
} irkprec__sparse_sweep;

/* sum[matrix][part] += link e times (its column's x - own). */
IRKPREC__INLINE void irkprec__add_link_term(float sum[2][2], const irkprec__sparse_level *level,
                                            size_t e, const float *x, const float own[2],
                                            size_t parts, int lumps) {
    IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) {
        const float difference = x[(size_t)level->column[e] * parts + p] - own[p];
        if (!lumps) sum[IRKPREC__M][p] += level->entry[e][IRKPREC__M] * difference;
        sum[IRKPREC__F][p] += level->entry[e][IRKPREC__F] * difference;
    }
}

/* product[matrix][part] = row i of M x and F x. own[2] = x_i. */
IRKPREC__INLINE void irkprec__sparse_row_products(float product[2][2],
                                                  const irkprec__sparse_level *level, size_t i,
                                                  const float *x, const float own[2], size_t parts,
                                                  int lumps) {
    /* Two sums hide each other's latency. */
    float even[2][2] = {{0}}, odd[2][2] = {{0}};
    const size_t end = x ? (size_t)level->start[i + 1] : 0;
    size_t e = (size_t)level->start[i];
    for (; e + 1 < end; e += 2) {
        irkprec__add_link_term(even, level, e, x, own, parts, lumps);
        irkprec__add_link_term(odd, level, e + 1, x, own, parts, lumps);
    }
    if (e < end) irkprec__add_link_term(even, level, e, x, own, parts, lumps);

    IRKPREC__UNROLL for (size_t p = 0; p < 2; p++) {
        IRKPREC__UNROLL for (size_t which = 0; which < 2; which++) {
            product[which][p] = level->sum[i][which] * own[p] + (even[which][p] + odd[which][p]);
        }
    }
}

IRKPREC__INLINE void irkprec__sweep_sparse_as(const irkprec__sparse_sweep *job, size_t first,
                                              size_t last, size_t parts, int lumps) {
    const irkprec__sparse_level level = *job->level;
    const float mass = (float)job->shift->mass;
    const float z = (float)job->shift->z.re, z_im = (float)job->shift->z.im;
    const float w = job->weight ? job->weight[0] : 0, w_im = job->weight ? job->weight[1] : 0;
    const float *x = job->x;

    for (size_t i = first; i < last; i++) {
        float own[2] = {0, 0}, r[2] = {0, 0}, product[2][2];
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) { own[p] = x ? x[i * parts + p] : 0; }
        irkprec__sparse_row_products(product, &level, i, x, own, parts, lumps);

        const float *m = product[IRKPREC__M], *f = product[IRKPREC__F];
        r[0] = level.r[i * parts] - mass * m[0] - z * f[0] + (parts == 2 ? z_im * f[1] : 0);
        if (parts == 2) r[1] = level.r[2 * i + 1] - mass * m[1] - z * f[1] - z_im * f[0];

        if (job->weight) {
            /* gain = weight / diagonal */
            const float d = mass * level.scale[i][IRKPREC__M] + z * level.scale[i][IRKPREC__F];
            const float d_im = parts == 2 ? z_im * level.scale[i][IRKPREC__F] : 0;
            const float square = d * d + d_im * d_im;
            const float scale = square < FLT_MIN ? 0 : 1 / square;
            const float gain = (w * d + w_im * d_im) * scale;
            const float gain_im = (w_im * d - w * d_im) * scale;

            const float re = own[0] + gain * r[0] - (parts == 2 ? gain_im * r[1] : 0);
            r[1] = own[1] + gain * r[1] + gain_im * r[0];
            r[0] = re;
        }
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) job->out[i * parts + p] = r[p];
    }
}

IRKPREC__INLINE void irkprec__sweep_sparse_rows_body(const irkprec__sparse_sweep *job, size_t first,
                                                     size_t last) {
    const size_t parts = job->shift->parts;
    const int lumps =
        irkprec__outweighs(job->shift, job->level->ratio.least / IRKPREC__SPARSE_LUMPING_MARGIN);
    if (parts == 1 && lumps) irkprec__sweep_sparse_as(job, first, last, 1, 1);
    if (parts == 1 && !lumps) irkprec__sweep_sparse_as(job, first, last, 1, 0);
    if (parts == 2 && lumps) irkprec__sweep_sparse_as(job, first, last, 2, 1);
    if (parts == 2 && !lumps) irkprec__sweep_sparse_as(job, first, last, 2, 0);
}
IRKPREC__KERNEL(irkprec__sweep_sparse_rows,
                (const irkprec__sparse_sweep *job, size_t first, size_t last), (job, first, last))

static void irkprec__sweep_sparse_task(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__sparse_sweep *sweep = (const irkprec__sparse_sweep *)job;
    (void)scratch;
    irkprec__sweep_sparse_rows(sweep->avx2, sweep, first, last);
}

/* out = transfer x, or out += transfer x. */
typedef struct irkprec__transfer_job {
    const irkprec__sparse_transfer *transfer;
    const float *x;
    float *out;
    size_t parts;
    int adds;
} irkprec__transfer_job;

static void irkprec__transfer_task(const void *given, size_t first, size_t last, void *scratch) {
    const irkprec__transfer_job job = *(const irkprec__transfer_job *)given;
    const irkprec__sparse_transfer transfer = *job.transfer;
    const size_t second = job.parts - 1; /* a real vector's one part is done twice over */
    (void)scratch;

    for (size_t i = first; i < last; i++) {
        float *out = job.out + i * job.parts;
        float re = job.adds ? out[0] : 0;
        float im = job.adds ? out[second] : 0;
        for (int32_t e = transfer.start[i]; e < transfer.start[i + 1]; e++) {
            const float *x = job.x + (size_t)transfer.column[e] * job.parts;
            re += transfer.weight[e] * x[0];
            im += transfer.weight[e] * x[second];
        }
        out[0] = re;
        out[second] = im;
    }
}

/* One cycle's hierarchy and set-up. */
typedef struct irkprec__sparse_cycle {
    const irkprec__algebraic *algebraic;
    const irkprec__shift *shift;
    const irkprec__smoother *smoothers;
    size_t slot;
} irkprec__sparse_cycle;

/* One sweep of a level from x to its spare vector. */
static void irkprec__sweep_sparse(const irkprec__sparse_cycle *cycle,
                                  const irkprec__sparse_level *level, const float *weight,
                                  const float *x) {
    const irkprec__team *team = cycle->algebraic->inverse.team;
    const irkprec__sparse_sweep job = {level, cycle->shift, weight, x, level->spare, team->avx2};
    irkprec__run(team, irkprec__sweep_sparse_task, &job, level->rows, irkprec__links(level));
}

/* The even sweeps come before the coarse correction, and the odd ones after it. */
enum { IRKPREC__SWEEPS_BEFORE, IRKPREC__SWEEPS_AFTER };

static void irkprec__smooth_sparse(const irkprec__sparse_cycle *cycle, size_t l, size_t half,
                                   int from_zero) {
    irkprec__sparse_level *level = cycle->algebraic->levels + l;
    const irkprec__smoother *smoother = cycle->smoothers + l;
    for (size_t k = half; k < (size_t)smoother->key.sweeps; k += 2) {
        float *old = level->x;
        irkprec__sweep_sparse(cycle, level, smoother->weight[k], from_zero ? NULL : old);
        level->x = level->spare;
        level->spare = old;
        from_zero = 0;
    }
}

/* Smooths level l, and restricts its residual. */
static void irkprec__descend_sparse(const irkprec__sparse_cycle *cycle, size_t l, int from_zero) {
    const irkprec__sparse_level *level = cycle->algebraic->levels + l;
    const irkprec__sparse_level *coarse = level + 1;
    irkprec__smooth_sparse(cycle, l, IRKPREC__SWEEPS_BEFORE, from_zero);
    irkprec__sweep_sparse(cycle, level, NULL, level->x);

    const irkprec__transfer_job down = {&coarse->down, level->spare, coarse->r, cycle->shift->parts,
                                        0};
    irkprec__run(cycle->algebraic->inverse.team, irkprec__transfer_task, &down, coarse->rows,
                 irkprec__links(level));
}

/* Adds the coarse correction to level l, and smooths it. */
static void irkprec__ascend_sparse(const irkprec__sparse_cycle *cycle, size_t l) {
    const irkprec__sparse_level *level = cycle->algebraic->levels + l;
    const irkprec__sparse_level *coarse = level + 1;
    const irkprec__transfer_job up = {&coarse->up, coarse->x, level->x, cycle->shift->parts, 1};
    irkprec__run(cycle->algebraic->inverse.team, irkprec__transfer_task, &up, level->rows,
                 irkprec__links(level));
    irkprec__smooth_sparse(cycle, l, IRKPREC__SWEEPS_AFTER, 0);
}

/* The levels keep a node's parts side by side, so that one fetch brings both. These two go from
   and to the vectors of an inverse, [parts][stride]. A NULL weight is 1. */
static void irkprec__interleave(const float *from, size_t stride, const float *weight, size_t rows,
                                size_t parts, float *to) {
    for (size_t p = 0; p < parts; p++)
        for (size_t i = 0; i < rows; i++)
            to[i * parts + p] = weight ? weight[i] * from[p * stride + i] : from[p * stride + i];
}

static void irkprec__separate(const float *from, size_t rows, size_t parts, float *to,
                              size_t stride) {
    for (size_t p = 0; p < parts; p++)
        for (size_t i = 0; i < rows; i++) to[p * stride + i] = from[i * parts + p];
}

/* A last level that is not small had nothing left to group, or no room: it is only smoothed. */
static void irkprec__solve_last_level(const irkprec__sparse_cycle *cycle, size_t l) {
    const irkprec__sparse_level *level = cycle->algebraic->levels + l;
    const size_t parts = cycle->shift->parts;
    if (irkprec__is_small(level)) {
        float x[2 * IRKPREC__BOTTOM_ROWS];
        irkprec__separate(level->r, level->rows, parts, x, IRKPREC__BOTTOM_ROWS);
        irkprec__band_solve(cycle->algebraic->bottom, cycle->slot, x, x);
        irkprec__interleave(x, IRKPREC__BOTTOM_ROWS, NULL, level->rows, parts, level->x);
    } else {
        irkprec__smooth_sparse(cycle, l, IRKPREC__SWEEPS_BEFORE, 1);
        irkprec__smooth_sparse(cycle, l, IRKPREC__SWEEPS_AFTER, 0);
    }
}

/* One cycle from the finest level's r to its x. */
static void irkprec__run_sparse_cycle(const irkprec__sparse_cycle *cycle) {
    const irkprec__sparse_level *levels = cycle->algebraic->levels;
    const size_t last = cycle->algebraic->count - 1;
    unsigned char has_visit_left[IRKPREC__MAX_SPARSE_LEVELS] = {0};
    size_t l = 0;
    int from_zero = 1;

    do {
        for (; l < last; l++) {
            const int next_is_cheap = irkprec__links(levels + l + 1) <=
                                      irkprec__links(levels + l) / IRKPREC__SECOND_VISIT_RATIO;
            irkprec__descend_sparse(cycle, l, from_zero);
            has_visit_left[l + 1] = l + 1 < last && next_is_cheap;
            from_zero = 1;
        }
        irkprec__solve_last_level(cycle, l);

        while (l > 0 && !has_visit_left[l]) irkprec__ascend_sparse(cycle, --l);
        has_visit_left[l] = 0;
        from_zero = 0; /* a second visit goes on from the first one's x */
    } while (l > 0);
}

static void irkprec__algebraic_solve(irkprec__inverse *inverse, size_t slot, const float *r,
                                     float *x) {
    const irkprec__algebraic *algebraic = (const irkprec__algebraic *)inverse;
    const irkprec__sparse_level *finest = algebraic->levels;
    const size_t parts = inverse->shifts[slot].parts;
    const size_t stride = inverse->view->stride;

    irkprec__sparse_cycle cycle;
    cycle.algebraic = algebraic;
    cycle.shift = inverse->shifts + slot;
    cycle.smoothers = algebraic->smoothers + slot * algebraic->capacity;
    cycle.slot = slot;

    irkprec__interleave(r, stride, algebraic->row_weight, finest->rows, parts, finest->r);
    irkprec__run_sparse_cycle(&cycle);
    irkprec__separate(finest->x, finest->rows, parts, x, stride);
}

static const irkprec__inverse_table irkprec__algebraic_table = {
    irkprec__algebraic_place,
    irkprec__algebraic_build,
    irkprec__algebraic_refresh,
    irkprec__algebraic_tune,
    irkprec__algebraic_solve,
    NULL, /* solve_exactly */
    NULL, /* hardest */
    NULL, /* strengthen */
};

/* >>stencil =================================================================================== */

/* M and F on a rectangle of nodes, each linked to its nearest neighbours.

   A stencil is stored row by row. A row has a plane of `width` entries for each direction and
   matrix, at 2 direction + matrix. West and south entries are the neighbours' east and north ones.
   Entries that point out of the grid are zero, so the top row also serves as the row below row 0.
   Only coarse levels have north-west planes, and a line has only its sums and east planes. A
   compact stencil, for a lumped M, has just M's sums and then F's sums, east and north. */

enum { IRKPREC__SUM, IRKPREC__EAST, IRKPREC__NORTH, IRKPREC__NORTHEAST, IRKPREC__NORTHWEST };
enum {
    IRKPREC__LINE_PLANES = 4,
    IRKPREC__COMPACT_PLANES = 4,
    IRKPREC__FINE_PLANES = 8,
    IRKPREC__COARSE_PLANES = 10
};

/* The sides of an axis are 2 axis and 2 axis + 1. A set of sides has a bit for each. */
enum { IRKPREC__LEFT, IRKPREC__RIGHT, IRKPREC__BOTTOM, IRKPREC__TOP, IRKPREC__SIDES };

typedef struct irkprec__stencil {
    size_t count[2]; /* nodes in x and y */
    size_t width, planes;
    unsigned char is_compact;
    unsigned char is_lumped; /* it has entries only where a compact one would */
    unsigned held_sides;
    irkprec_real *reals; /* [count[1]][planes][width]: a problem's entries, */
    float *floats;       /* or a multigrid level's */
} irkprec__stencil;

IRKPREC__INLINE size_t irkprec__plane(size_t direction, size_t which, size_t width) {
    return (2 * direction + which) * width;
}

IRKPREC__INLINE int irkprec__is_line(const irkprec__stencil *stencil) {
    return IRKPREC__HAS_BAND && stencil->count[1] == 1;
}

#define IRKPREC__NOT_STORED SIZE_MAX

/* Where a plane starts in a row of any stencil, or IRKPREC__NOT_STORED if it is zero. */
IRKPREC__HOT size_t irkprec__plane_in(const irkprec__stencil *stencil, size_t direction,
                                      size_t which) {
    size_t plane = 2 * direction + which;
    if (IRKPREC__HAS_BAND && stencil->is_compact && direction != IRKPREC__SUM)
        plane = which == IRKPREC__F ? 1 + direction : stencil->planes;
    return plane < stencil->planes ? plane * stencil->width : IRKPREC__NOT_STORED;
}

/* Where row j starts. */
IRKPREC__INLINE size_t irkprec__row_start(const irkprec__stencil *stencil, size_t j) {
    return j * stencil->planes * stencil->width;
}

IRKPREC__INLINE size_t irkprec__row_below_start(const irkprec__stencil *stencil, size_t j) {
    return irkprec__row_start(stencil, (j > 0 ? j : stencil->count[1]) - 1);
}

static size_t irkprec__stencil_length(const irkprec__stencil *stencil) {
    return irkprec__times(stencil->width * stencil->count[1], stencil->planes);
}

static int irkprec__has_side(unsigned sides, size_t side) { return (sides >> side & 1) != 0; }

/* The sides that node (i, j) lies on. */
static unsigned irkprec__sides_at(const irkprec__stencil *stencil, size_t i, size_t j) {
    unsigned sides = 0;
    if (i == 0) sides |= 1U << IRKPREC__LEFT;
    if (i + 1 == stencil->count[0]) sides |= 1U << IRKPREC__RIGHT;
    if (irkprec__is_line(stencil)) return sides;
    if (j == 0) sides |= 1U << IRKPREC__BOTTOM;
    if (j + 1 == stencil->count[1]) sides |= 1U << IRKPREC__TOP;
    return sides;
}

static unsigned irkprec__held_sides_at(const irkprec__stencil *stencil, size_t i, size_t j) {
    return irkprec__sides_at(stencil, i, j) & stencil->held_sides;
}

/* values[2] = M's and F's entry in one direction of node (i, j). */
static void irkprec__stencil_entry(const irkprec__stencil *stencil, size_t i, size_t j,
                                   size_t direction, irkprec_real *values) {
    for (size_t which = 0; which < 2; which++) {
        const size_t plane = irkprec__plane_in(stencil, direction, which);
        const size_t at = irkprec__row_start(stencil, j) + plane + i;
        if (plane == IRKPREC__NOT_STORED)
            values[which] = 0;
        else
            values[which] =
                stencil->reals ? stencil->reals[at] : IRKPREC__REAL(stencil->floats[at]);
    }
}

/* The view of a stencil. A row's links come by rising column. */
static void irkprec__read_stencil(const irkprec__view *view, size_t node, size_t first,
                                  irkprec__row *row) {
    /* The direction to each of the 3 x 3 nodes around, or from it if it comes before the middle. */
    static const unsigned char directions[9] = {
        IRKPREC__NORTHEAST, IRKPREC__NORTH,     IRKPREC__NORTHWEST, IRKPREC__EAST,     IRKPREC__SUM,
        IRKPREC__EAST,      IRKPREC__NORTHWEST, IRKPREC__NORTH,     IRKPREC__NORTHEAST};
    const irkprec__stencil *stencil = (const irkprec__stencil *)view->source;
    const size_t i = node % stencil->width, j = node / stencil->width;
    IRKPREC_ASSERT(first == 0);
    (void)first;

    row->count = row->next = 0;
    row->is_held = i >= stencil->count[0] || irkprec__held_sides_at(stencil, i, j);
    irkprec__stencil_entry(stencil, i, j, IRKPREC__SUM, row->sum);

    for (size_t k = 0; i < stencil->count[0] && k < 9; k++) {
        const size_t x = i + k % 3 - 1, y = j + k / 3 - 1; /* huge if they would be -1 */
        const int is_stored =
            directions[k] != IRKPREC__SUM &&
            irkprec__plane_in(stencil, directions[k], IRKPREC__F) != IRKPREC__NOT_STORED;
        if (!is_stored || x >= stencil->count[0] || y >= stencil->count[1]) continue;

        irkprec__link *link = row->links + row->count++;
        link->column = y * stencil->width + x;
        link->is_held = irkprec__held_sides_at(stencil, x, y) != 0;
        if (link->column < node)
            irkprec__stencil_entry(stencil, x, y, directions[k], link->value);
        else
            irkprec__stencil_entry(stencil, i, j, directions[k], link->value);
    }
}

/* Sets a stencil's view, for entries that are already divided by their sizes. */
static void irkprec__view_stencil(const irkprec__stencil *stencil, irkprec__view *view) {
    const size_t *count = stencil->count;
    memset(view, 0, sizeof *view);
    view->source = stencil;
    view->read = irkprec__read_stencil;
    view->rows = stencil->width * count[1];
    view->most_links = irkprec__times(count[0] * count[1], stencil->planes - 2);
    view->stride = view->rows + IRKPREC__MARGIN;
    view->size[IRKPREC__M] = view->size[IRKPREC__F] = 1;
    view->is_definite = 1;

    /* The shorter axis goes first. */
    const size_t inner = count[1] < count[0] && !irkprec__is_line(stencil);
    view->order.inner = count[inner];
    view->order.outer = count[1 - inner];
    view->order.inner_step = inner ? stencil->width : 1;
    view->order.outer_step = inner ? 1 : stencil->width;
    view->order.half_width = irkprec__is_line(stencil) ? 1 : count[inner] + !stencil->is_compact;
}

/* Several vectors go through a row together, so that each entry is loaded once. */
#define IRKPREC__TOGETHER ((size_t)(IRKPREC__LANES > 1 ? 3 : IRKPREC__FOR_SPEED ? 2 : 1))

/* The reals in a cache line. */
#define IRKPREC__CACHE_LINE (64 / sizeof(irkprec_real))

/* One row of a stencil, with the rows of vectors below, on and above it. */
typedef struct irkprec__real_row {
    const irkprec_real *here, *below, *south, *centre, *north;
    size_t width;
    int is_lumped;
    size_t vectors, step; /* how many, and how far apart. Several need both outputs. */
    /* To fetch meanwhile: all planes of the next row, and each vector's next x and other data. */
    const irkprec_real *next_stencil, *next_x, *next_other;
} irkprec__real_row;

/* The products at one node for each vector, with that vector's x_i. */
typedef struct irkprec__real_sums {
    irkprec__reals x[3], sum[3][2];
    size_t vectors;
    int is_lumped;
} irkprec__real_sums;

/* sum[vector] += (M_ij, F_ij) (x_j - x_i) */
IRKPREC__INLINE void irkprec__add_difference(irkprec__real_sums *s, const irkprec__real_row *row,
                                             const irkprec_real *entry, const irkprec_real *x_j) {
    const irkprec__reals f = IRKPREC__REALS(entry + row->width),
                         m = s->is_lumped ? f : IRKPREC__REALS(entry);
    IRKPREC__UNROLL for (size_t v = 0; v < s->vectors; v++) {
        const irkprec__reals difference = IRKPREC__REALS(x_j + v * row->step) - s->x[v];
        if (!s->is_lumped) s->sum[v][IRKPREC__M] += m * difference;
        s->sum[v][IRKPREC__F] += f * difference;
    }
}

/* Fetches the next row's share for column i, of the planes that are read. */
IRKPREC__INLINE void irkprec__fetch_stencil(const irkprec__real_row *row, size_t i, int is_lumped) {
    static const unsigned char lumped_planes[4] = {0, 1, 2 * IRKPREC__EAST + 1,
                                                   2 * IRKPREC__NORTH + 1};
    if (IRKPREC__LANES == 1 || i % IRKPREC__CACHE_LINE != 0) return;
    const size_t planes = is_lumped ? sizeof lumped_planes : (size_t)IRKPREC__FINE_PLANES;
    IRKPREC__UNROLL for (size_t k = 0; k < planes; k++) {
        IRKPREC__FETCH(row->next_stencil + (is_lumped ? lumped_planes[k] : k) * row->width + i);
    }
}

/* mx = M x and fx = F x on n nodes of a row. mx, fx: [vectors][n]. */
IRKPREC__INLINE void irkprec__apply_as(const irkprec__real_row *given, size_t n, irkprec_real *mx,
                                       irkprec_real *fx, size_t vectors, int is_lumped) {
    const irkprec__real_row row = *given; /* a copy, which no store can change */
    const size_t east = irkprec__plane(IRKPREC__EAST, 0, row.width);
    const size_t north = irkprec__plane(IRKPREC__NORTH, 0, row.width);
    const size_t northeast = irkprec__plane(IRKPREC__NORTHEAST, 0, row.width);

    for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES) {
        const irkprec_real *here = row.here + i, *below = row.below + i;
        irkprec__real_sums s;
        s.vectors = vectors;
        s.is_lumped = is_lumped;
        IRKPREC__UNROLL for (size_t v = 0; v < vectors; v++) {
            s.x[v] = IRKPREC__REALS(row.centre + v * row.step + i);
            s.sum[v][IRKPREC__M] = IRKPREC__REALS(here) * s.x[v];
            s.sum[v][IRKPREC__F] = IRKPREC__REALS(here + row.width) * s.x[v];
            IRKPREC__FETCH(row.next_x + v * row.step + i);
            IRKPREC__FETCH(row.next_other + v * row.step + i);
        }
        irkprec__fetch_stencil(&row, i, is_lumped);

        irkprec__add_difference(&s, &row, here + east, row.centre + i + 1);
        irkprec__add_difference(&s, &row, here + east - 1, row.centre + i - 1);
        irkprec__add_difference(&s, &row, here + north, row.north + i);
        irkprec__add_difference(&s, &row, below + north, row.south + i);
        if (!is_lumped) {
            irkprec__add_difference(&s, &row, here + northeast, row.north + i + 1);
            irkprec__add_difference(&s, &row, below + northeast - 1, row.south + i - 1);
        }

        IRKPREC__UNROLL for (size_t v = 0; v < vectors; v++) {
            if (vectors > 1 || mx)
                IRKPREC__STORE(irkprec__reals, mx + v * n + i) = s.sum[v][IRKPREC__M];
            if (vectors > 1 || fx)
                IRKPREC__STORE(irkprec__reals, fx + v * n + i) = s.sum[v][IRKPREC__F];
        }
    }
}

IRKPREC__INLINE void irkprec__apply_together(const irkprec__real_row *row, size_t n,
                                             irkprec_real *mx, irkprec_real *fx, int is_lumped) {
    if (IRKPREC__TOGETHER > 2 && row->vectors == 3)
        irkprec__apply_as(row, n, mx, fx, 3, is_lumped);
    else if (IRKPREC__TOGETHER > 1 && row->vectors == 2)
        irkprec__apply_as(row, n, mx, fx, 2, is_lumped);
    else
        irkprec__apply_as(row, n, mx, fx, 1, is_lumped);
}

IRKPREC__INLINE void irkprec__apply_row_body(const irkprec__real_row *row, size_t n,
                                             irkprec_real *mx, irkprec_real *fx) {
    if (IRKPREC__LANES > 1 && row->is_lumped)
        irkprec__apply_together(row, n, mx, fx, 1);
    else
        irkprec__apply_together(row, n, mx, fx, 0);
}
IRKPREC__KERNEL(irkprec__apply_row,
                (const irkprec__real_row *row, size_t n, irkprec_real *mx, irkprec_real *fx),
                (row, n, mx, fx))

/* out += forth (ahead - x) + back (behind - x), entry by entry. n is at least one vector. */
IRKPREC__APART void irkprec__add_rises(irkprec_real *out, size_t n, const irkprec_real *x,
                                       const irkprec_real *forth, const irkprec_real *ahead,
                                       const irkprec_real *back, const irkprec_real *behind) {
    size_t k = 0;
    do {
        const irkprec__reals own = IRKPREC__REALS(x + k);
        IRKPREC__STORE(irkprec__reals, out + k) =
            IRKPREC__REALS(out + k) +
            IRKPREC__REALS(forth + k) * (IRKPREC__REALS(ahead + k) - own) +
            IRKPREC__REALS(back + k) * (IRKPREC__REALS(behind + k) - own);
    } while ((k += IRKPREC__REAL_LANES) != n);
}

/* out = sum x, plus the rises of x along a row times its links. NULL links are zero. */
IRKPREC__HOT void irkprec__apply_along_row(irkprec_real *out, size_t n, const irkprec_real *x,
                                           const irkprec_real *sum, const irkprec_real *links) {
    size_t k = 0;
    if (!links) {
        for (; k < n; k += IRKPREC__REAL_LANES)
            IRKPREC__STORE(irkprec__reals, out + k) =
                IRKPREC__REALS(sum + k) * IRKPREC__REALS(x + k);
        return;
    }

    /* Without vectors, the flow over a link serves the nodes at both of its ends. */
    irkprec__reals back = IRKPREC__REALS(links - 1) * (IRKPREC__REALS(x) - IRKPREC__REALS(x - 1));
    do {
        const irkprec__reals own = IRKPREC__REALS(x + k);
        const irkprec__reals forth = IRKPREC__REALS(links + k) * (IRKPREC__REALS(x + k + 1) - own);
        if (IRKPREC__LANES > 1)
            back = IRKPREC__REALS(links + k - 1) * (own - IRKPREC__REALS(x + k - 1));
        IRKPREC__STORE(irkprec__reals, out + k) = forth - back + IRKPREC__REALS(sum + k) * own;
        back = forth;
    } while ((k += IRKPREC__REAL_LANES) != n);
}

/* out = M x or F x on `count` entries from `first`, where x points. It takes any stencil: one pass
   goes along a row, and one more for each direction that leads to other rows. */
IRKPREC__APART void irkprec__apply_by_directions(const irkprec__stencil *stencil, size_t which,
                                                 size_t first, size_t count, const irkprec_real *x,
                                                 irkprec_real *out) {
    const size_t width = stencil->width, n = irkprec__min_size(count, width);
    const size_t east = irkprec__plane_in(stencil, IRKPREC__EAST, which);
    const size_t north = irkprec__plane_in(stencil, IRKPREC__NORTH, which);
    const size_t to_northeast = irkprec__plane(IRKPREC__NORTHEAST - IRKPREC__NORTH, 0, width);
    size_t j = first / width;
    const irkprec_real *here = stencil->reals + irkprec__row_start(stencil, j) + first % width;
    const irkprec_real *below =
        stencil->reals + irkprec__row_below_start(stencil, j) + first % width;

    for (const irkprec_real *end = x + count; x != end; x += n, out += n, j++) {
        irkprec__apply_along_row(out, n, x, here + which * width,
                                 east == IRKPREC__NOT_STORED ? NULL : here + east);
        if (north != IRKPREC__NOT_STORED) {
            const irkprec_real *ahead = j + 1 < stencil->count[1] ? x + width : x;
            const irkprec_real *behind = j > 0 ? x - width : x;
            irkprec__add_rises(out, n, x, here + north, ahead, below + north, behind);
            if (!stencil->is_compact)
                irkprec__add_rises(out, n, x, here + north + to_northeast, ahead + 1,
                                   below + north + to_northeast - 1, behind - 1);
        }
        below = here;
        here += irkprec__row_start(stencil, 1);
    }
}

/* The products of a stencil with all its planes, in one pass. While a piece is worked on, its share
   of the next rows is fetched. */
static void irkprec__apply_at_once(const irkprec__problem *problem, const irkprec__stencil *stencil,
                                   const irkprec__products *p) {
    const size_t width = stencil->width;
    const size_t i = p->first % width, j = p->first / width;
    const size_t has_north = j + 1 < stencil->count[1];
    const size_t has_further = j + 2 < stencil->count[1];
    const size_t together = p->mx && p->fx ? IRKPREC__TOGETHER : 1;

    irkprec__real_row row;
    row.here = stencil->reals + irkprec__row_start(stencil, j) + i;
    row.below = stencil->reals + irkprec__row_below_start(stencil, j) + i;
    row.width = width;
    row.is_lumped = stencil->is_lumped;
    row.step = problem->stride;

    for (size_t v = 0; v < p->vectors; v += row.vectors) {
        const size_t at = v * problem->stride + p->first;
        row.vectors = irkprec__min_size(p->vectors - v, together);
        row.centre = p->x + at;
        row.south = j > 0 ? row.centre - width : row.centre;
        row.north = row.centre + has_north * width;
        if (IRKPREC__LANES > 1) {
            row.next_stencil = stencil->reals + irkprec__row_start(stencil, j + has_north) + i;
            row.next_x = row.north + has_further * width;
            row.next_other = p->next + at + has_north * p->count;
        }
        irkprec__apply_row(problem->team.avx2, &row, p->count, p->mx ? p->mx + v * p->count : NULL,
                           p->fx ? p->fx + v * p->count : NULL);
    }
}

/* The apply of a problem whose view is a stencil. */
static void irkprec__stencil_apply(irkprec__problem *problem, const irkprec__products *p) {
    const irkprec__stencil *stencil = (const irkprec__stencil *)problem->view.source;
    const size_t n = irkprec__min_size(p->count, stencil->width);
    IRKPREC_ASSERT(p->count == n || p->vectors == 1);

    if (IRKPREC__HAS_MULTIGRID && (!IRKPREC__HAS_BAND || stencil->planes == IRKPREC__FINE_PLANES)) {
        irkprec__products row = *p;
        for (row.count = n; row.first < p->first + p->count; row.first += n) {
            irkprec__apply_at_once(problem, stencil, &row);
            if (row.mx) row.mx += n;
            if (row.fx) row.fx += n;
        }
        return;
    }

    for (size_t v = 0; v < p->vectors; v++) {
        const irkprec_real *x = p->x + v * problem->stride + p->first;
        if (p->mx)
            irkprec__apply_by_directions(stencil, IRKPREC__M, p->first, p->count, x, p->mx + v * n);
        if (p->fx)
            irkprec__apply_by_directions(stencil, IRKPREC__F, p->first, p->count, x, p->fx + v * n);
    }
}

static void irkprec__stencil_weigh(const irkprec__problem *problem, const irkprec_real *x,
                                   irkprec_real *sums) {
    const irkprec__stencil *stencil = (const irkprec__stencil *)problem->view.source;
    irkprec__weigh_lines(problem, stencil->reals, stencil->planes, x, sums);
}

/* >>geometric ================================================================================= */

/* The geometric multigrid, an inverse for the view of a stencil.

   The V-cycle restricts r straight down, solves a level that is one cell wide with the band, and
   smooths only on the way up. It converges as fast as with half of the sweeps before the
   correction, but it reads each level's stencil once and forms no residual that float could spoil.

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

/* Ties below this share of the diagonal are neither strong nor weak. */
#define IRKPREC__SLIGHT_TIE (1.0f / 128)

/* Where z F outweighs M and beta by this much at every node, lumping them changes the smoother by
   less than its own error, and halves its work. Fewer sweeps leave a larger error. */
#define IRKPREC__LUMPING_MARGIN 64
#define IRKPREC__LEAST_LUMPING_MARGIN 8

/* From this spread of F's diagonal on, a material may defeat geometric coarsening. */
#define IRKPREC__ROUGH_CONTRAST 30

typedef struct irkprec__stencil_level {
    irkprec__stencil stencil;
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

    float symbol[2][5];   /* the mean stencil of M and F over its diagonal, by direction */
    float reach;          /* Gershgorin's bound for F over its diagonal */
    irkprec__range ratio; /* of F_ii / M_ii */
    float corner_share;   /* the largest share of F_ii in the north-east and south-west entries */
    float x_share;        /* the mean share of x in the coupling */
} irkprec__stencil_level;

typedef struct irkprec__geometric {
    irkprec__inverse inverse;
    irkprec__stencil_level *levels; /* [count], finest first */
    size_t count;
    irkprec__smoother *smoothers; /* [slots][smoothed_capacity] */
    size_t smoothed_capacity;
    size_t sweeps, lumped_finest_sweeps;
    float lumping_margin;

    irkprec__view last_view; /* of the last level */
    irkprec__inverse *below; /* its inverse: the band, or an algebraic multigrid that took over */
    int is_taken_over;

    irkprec__layout pool; /* the coarse levels' memory */
    size_t pool_bytes;
    size_t second_level_end; /* in the pool */
} irkprec__geometric;

static int irkprec__is_coarse(const irkprec__stencil_level *level) {
    return level->stencil.planes == IRKPREC__COARSE_PLANES;
}

static int irkprec__holds(const irkprec__stencil_level *level, size_t side) {
    return irkprec__has_side(level->stencil.held_sides, side);
}

static size_t irkprec__level_stride(const irkprec__stencil_level *level) {
    return level->stencil.width * level->stencil.count[1] + IRKPREC__MARGIN;
}

static float *irkprec__level_row(const irkprec__stencil_level *level, size_t j) {
    return level->stencil.floats + irkprec__row_start(&level->stencil, j);
}

static const float *irkprec__level_row_below(const irkprec__stencil_level *level, size_t j) {
    return level->stencil.floats + irkprec__row_below_start(&level->stencil, j);
}

/* The length of a transfer plane: the nodes of a row, in whole vectors. */
static size_t irkprec__transfer_span(const irkprec__stencil_level *coarse) {
    return IRKPREC__WIDTH(coarse->stencil.count[0] - 2);
}

/* Where the transfer planes of coarse row j start, for the fine row `rise` - 1 above its own. */
static size_t irkprec__transfer_start(const irkprec__stencil_level *coarse, size_t j, size_t rise) {
    const size_t row = coarse->halved[1] ? 3 * j + rise - 1 : j;
    return row * (coarse->halved[0] ? 3 : 1) * irkprec__transfer_span(coarse);
}

static float *irkprec__transfer_weights(const irkprec__stencil_level *coarse, size_t j,
                                        size_t rise) {
    return coarse->transfer + irkprec__transfer_start(coarse, j, rise);
}

/* ---- Surveys ---- */

/* c[3][3] = the entries of node (i, j) towards its neighbours, with its row sum in the middle. */
IRKPREC__INLINE void irkprec__couplings(const irkprec__stencil_level *level, size_t i, size_t j,
                                        size_t which, float c[3][3]) {
    const size_t w = level->stencil.width;
    const float *here = irkprec__level_row(level, j) + which * w + i;
    const float *below = irkprec__level_row_below(level, j) + which * w + i;
    const int corners = level->stencil.planes == IRKPREC__COARSE_PLANES;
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

/* Whether node (i, j) lies on a side of a level that also has inner nodes. */
static int irkprec__is_on_rim(const irkprec__stencil *stencil, size_t i, size_t j) {
    const size_t cols = stencil->count[0], rows = stencil->count[1];
    return (cols > 2 && (i == 0 || i + 1 == cols)) || (rows > 2 && (j == 0 || j + 1 == rows));
}

/* Adds row j to what irkprec__survey gathers. */
static void irkprec__survey_row(irkprec__stencil_level *level, size_t j) {
    const size_t cols = level->stencil.count[0], rows = level->stencil.count[1];
    float symbol[2][5] = {{0}, {0}};
    float x_share = 0, reach = level->reach, corner_share = level->corner_share;
    irkprec__range ratios = level->ratio;

    for (size_t i = 0; i < cols; i++) {
        float m[3][3], f[3][3];
        irkprec__couplings(level, i, j, IRKPREC__M, m);
        irkprec__couplings(level, i, j, IRKPREC__F, f);
        const float mass = irkprec__add_symbol(m, symbol[IRKPREC__M]);
        const float diagonal = irkprec__add_symbol(f, symbol[IRKPREC__F]);
        const float ratio = diagonal / mass;
        if (ratio < ratios.least) ratios.least = ratio;
        corner_share = irkprec__max_float(corner_share, (f[0][0] + f[2][2]) / diagonal);

        /* Which way is the node tied? */
        const float x = irkprec__max_float(irkprec__tie(f, 0, 0), irkprec__tie(f, 0, 2));
        const float y = irkprec__max_float(irkprec__tie(f, 1, 0), irkprec__tie(f, 1, 2));
        const float slight = diagonal * IRKPREC__SLIGHT_TIE;
        if (IRKPREC__HAS_SEMICOARSENING) x_share += (x + slight) / (x + y + 2 * slight);
        if (level->solve[0]) {
            level->solve[0][j] |= x > IRKPREC__LINE_RATIO * (y + slight);
            level->solve[1][i] |= y > IRKPREC__LINE_RATIO * (x + slight);
        }

        /* Robin terms and corners would widen the ranges for nothing. */
        if (irkprec__is_on_rim(&level->stencil, i, j)) continue;
        const float sizes = fabsf(f[0][0]) + fabsf(f[0][1]) + fabsf(f[0][2]) + fabsf(f[1][0]) +
                            fabsf(f[1][2]) + fabsf(f[2][0]) + fabsf(f[2][1]) + fabsf(f[2][2]);
        reach = irkprec__max_float(reach, 1 + sizes / diagonal);
        ratios.most = irkprec__max_float(ratios.most, ratio);
    }

    const float each = 1 / ((float)cols * (float)rows);
    for (size_t which = 0; which < 2; which++)
        for (size_t k = 0; k < 5; k++) level->symbol[which][k] += each * symbol[which][k];
    level->x_share += each * x_share;
    level->reach = reach;
    level->corner_share = corner_share;
    level->ratio = ratios;
}

/* Gathers what the smoother's fit, the line solves and the choice of coarsening need. */
static void irkprec__survey(irkprec__stencil_level *level) {
    memset(level->symbol, 0, sizeof level->symbol);
    level->x_share = level->corner_share = level->reach = 0;
    level->ratio.least = FLT_MAX;
    level->ratio.most = 0;
    for (size_t axis = 0; level->solve[0] && axis < 2; axis++)
        memset(level->solve[axis], 0, level->stencil.count[1 - axis]);

    for (size_t j = 0; j < level->stencil.count[1]; j++) irkprec__survey_row(level, j);
}

/* Lines along an axis need solving only if the other axis is coarsened. */
static void irkprec__choose_lines(irkprec__stencil_level *level,
                                  const irkprec__stencil_level *coarse) {
    level->has_lines = 0;
    for (size_t axis = 0; level->solve[0] && axis < 2; axis++) {
        for (size_t line = 0; line < level->stencil.count[1 - axis]; line++) {
            level->solve[axis][line] &= coarse->halved[1 - axis];
            level->has_lines |= level->solve[axis][line];
        }
    }
}

/* ---- Coarse levels ---- */

/* The fine nodes of one coarse cell, with the weight of each of the cell's corners at each. */
typedef struct irkprec__patch {
    size_t cell[2], first[2], last[2]; /* last counts from first: it is 1 or 2 */
    float weight[3][3][4];             /* [row][column][corner x + 2 corner y] */
} irkprec__patch;

static void irkprec__span_patch(const irkprec__stencil_level *fine,
                                const irkprec__stencil_level *coarse, size_t axis,
                                irkprec__patch *patch) {
    const size_t cell = patch->cell[axis], step = coarse->halved[axis] ? 2 : 1;
    const size_t end = step * (cell + 1) - coarse->offset[axis];
    patch->first[axis] = cell > 0 ? end - step : 0;
    patch->last[axis] = irkprec__min_size(end, fine->stencil.count[axis] - 1) - patch->first[axis];
}

/* A tie that gives equal weights where there is no other. */
#define IRKPREC__LEAST_TIE 1e-30f

/* The node between two corners, on the patch's first (end 0) or last (end 1) edge along an axis,
   leans to the corner that it is tied to. */
IRKPREC__INLINE void irkprec__weigh_edge(const irkprec__stencil_level *fine, irkprec__patch *patch,
                                         size_t axis, size_t end) {
    const size_t x = axis ? end * patch->last[0] : 1;
    const size_t y = axis ? 1 : end * patch->last[1];
    const size_t first_corner = axis ? end : 2 * end;
    const size_t second_corner = first_corner + 1 + axis;
    float c[3][3];

    irkprec__couplings(fine, patch->first[0] + x, patch->first[1] + y, IRKPREC__F, c);
    const float before = irkprec__tie(c, axis, 0) + IRKPREC__LEAST_TIE;
    const float after = irkprec__tie(c, axis, 2) + IRKPREC__LEAST_TIE;
    patch->weight[y][x][first_corner] = before / (before + after);
    patch->weight[y][x][second_corner] = after / (before + after);
}

/* Sets the weights at every node of a patch. They add up to 1. */
static void irkprec__weigh_patch(const irkprec__stencil_level *fine, irkprec__patch *patch) {
    const size_t *last = patch->last;
    memset(patch->weight, 0, sizeof patch->weight);
    for (size_t k = 0; k < 4; k++) patch->weight[k / 2 * last[1]][k % 2 * last[0]][k] = 1;

    IRKPREC__UNROLL for (size_t edge = 0; edge < 4; edge++) {
        const size_t axis = edge / 2;
        if (last[axis] == 2) irkprec__weigh_edge(fine, patch, axis, edge % 2);
    }
    if (last[0] < 2 || last[1] < 2) return;

    /* The middle node takes the mean of its neighbours, by their ties. */
    float c[3][3], middle[4] = {0, 0, 0, 0}, total = 0;
    irkprec__couplings(fine, patch->first[0] + 1, patch->first[1] + 1, IRKPREC__F, c);
    IRKPREC__UNROLL for (size_t y = 0; y < 3; y++) {
        IRKPREC__UNROLL for (size_t x = 0; x < 3; x++) {
            const int is_middle = x == 1 && y == 1;
            const float tie = is_middle ? 0 : irkprec__max_float(-c[y][x], 0) + IRKPREC__LEAST_TIE;
            for (size_t k = 0; k < 4; k++) middle[k] += tie * patch->weight[y][x][k];
            total += tie;
        }
    }
    for (size_t k = 0; k < 4; k++) patch->weight[1][1][k] = middle[k] / total;
}

/* Stores the weights of a patch's node (x, y) in the transfer planes. */
IRKPREC__INLINE void irkprec__store_weights(const irkprec__stencil_level *coarse,
                                            const irkprec__patch *patch, size_t x, size_t y) {
    size_t past[2] = {x, y}; /* fine steps beyond the place of the cell's first corner */
    for (size_t axis = 0; axis < 2; axis++) {
        if (!coarse->halved[axis]) past[axis] *= 2;
        if (patch->cell[axis] == 0) past[axis] += coarse->offset[axis];
    }
    /* A node on the cell's lower or upper edge gets nothing from the opposite corners. */
    IRKPREC__UNROLL for (size_t up = 0; up < 2; up++) {
        const int is_on_opposite_edge = past[1] == 2 - 2 * up;
        if (is_on_opposite_edge) continue;
        float *row = irkprec__transfer_weights(coarse, patch->cell[1] + up, 1 + past[1] - 2 * up) +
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
static void irkprec__multiply_patch(const irkprec__stencil_level *fine,
                                    const irkprec__stencil_level *coarse,
                                    const irkprec__patch *patch, irkprec__galerkin *out) {
    const size_t w = fine->stencil.width, *last = patch->last;
    const size_t cols = last[0] + (patch->cell[0] + 2 == coarse->stencil.count[0]);
    const size_t rows = last[1] + (patch->cell[1] + 2 == coarse->stencil.count[1]);
    irkprec__galerkin product = {{{0}}, {{{0}}}};
    for (size_t y = 0; y < rows; y++) {
        for (size_t x = 0; x < cols; x++) {
            const float *node = irkprec__level_row(fine, patch->first[1] + y) + patch->first[0] + x;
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
            if (fine->stencil.planes == IRKPREC__COARSE_PLANES)
                irkprec__add_link(&product, node + 1, IRKPREC__NORTHWEST, w,
                                  patch->weight[y][x + 1], patch->weight[y + 1][x]);
        }
    }
    *out = product;
}

static void irkprec__scatter_patch(const irkprec__stencil_level *coarse, const size_t cell[2],
                                   const irkprec__galerkin *product) {
    const size_t w = coarse->stencil.width, up = coarse->stencil.planes * w;
    for (size_t which = 0; which < 2; which++) {
        float *at = irkprec__level_row(coarse, cell[1]) + cell[0] + which * w;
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

static size_t irkprec__transfer_length(const irkprec__stencil_level *level) {
    return irkprec__transfer_start(level, level->stencil.count[1] - level->halved[1],
                                   2); /* past the end */
}

/* Kernels read a vector beyond a coarse stencil's end. */
static size_t irkprec__level_length(const irkprec__stencil_level *level) {
    return irkprec__plus(irkprec__stencil_length(&level->stencil), IRKPREC__PAD);
}

/* Fills a coarse level's transfer and stencil from the finer level. */
IRKPREC__APART void irkprec__coarsen(const irkprec__stencil_level *fine,
                                     const irkprec__stencil_level *coarse) {
    irkprec__patch patch;
    irkprec__galerkin product;
    memset(coarse->stencil.floats, 0, irkprec__level_length(coarse) * sizeof(float));
    memset(coarse->transfer, 0, irkprec__transfer_length(coarse) * sizeof(float));
    for (patch.cell[1] = 0; patch.cell[1] + 1 < coarse->stencil.count[1]; patch.cell[1]++) {
        irkprec__span_patch(fine, coarse, 1, &patch);
        for (patch.cell[0] = 0; patch.cell[0] + 1 < coarse->stencil.count[0]; patch.cell[0]++) {
            irkprec__span_patch(fine, coarse, 0, &patch);
            irkprec__weigh_patch(fine, &patch);
            irkprec__multiply_patch(fine, coarse, &patch, &product);
            irkprec__scatter_patch(coarse, patch.cell, &product);
        }
    }
}

/* ---- Memory ---- */

static void irkprec__place_line_flags(irkprec__stencil_level *level, irkprec__layout *layout) {
    const size_t *count = level->stencil.count;
    level->solve[0] = IRKPREC__TAKE(layout, unsigned char, count[0] + count[1]);
    if (layout->base) level->solve[1] = level->solve[0] + count[1];
}

static float *irkprec__place_level_vector(const irkprec__stencil_level *level,
                                          irkprec__layout *layout) {
    const size_t length = 2 * irkprec__level_stride(level);
    float *vector = (float *)irkprec__take_guarded(layout, length, sizeof(float));
    if (vector) memset(vector, 0, length * sizeof(float));
    return vector;
}

/* Full coarsening has no room for line solves unless the cells may need them. */
static int irkprec__may_have_lines(const irkprec__inverse *inverse) {
    return !inverse->demand.full_coarsening || inverse->view->is_stretched;
}

/* Coarsening a level that is one cell wide along its length would blend its strong links across
   with its weak ones along, and float would lose those. */
static int irkprec__is_coarsest(const irkprec__stencil *stencil) {
    return stencil->count[0] == 2 || stencil->count[1] == 2;
}

/* Places a coarse level whose counts and halved axes are set. */
static void irkprec__place_level(const irkprec__inverse *inverse, irkprec__stencil_level *level,
                                 irkprec__layout *layout) {
    irkprec__stencil *stencil = &level->stencil;
    stencil->width = IRKPREC__WIDTH(stencil->count[0] - 1);
    stencil->planes = IRKPREC__COARSE_PLANES;
    stencil->floats = IRKPREC__TAKE(layout, float, irkprec__level_length(level));
    level->transfer = IRKPREC__TAKE(layout, float, irkprec__transfer_length(level));
    level->solution = irkprec__place_level_vector(level, layout);

    const int may_have_lines = irkprec__may_have_lines(inverse) && !irkprec__is_coarsest(stencil);
    if (may_have_lines || irkprec__is_threaded(inverse->team))
        level->rhs = irkprec__place_level_vector(level, layout);
    if (may_have_lines) irkprec__place_line_flags(level, layout);
}

static const irkprec__stencil *irkprec__finest_stencil(const irkprec__inverse *inverse) {
    return (const irkprec__stencil *)inverse->view->source;
}

/* How often an axis of the finest level can be halved. */
static size_t irkprec__halvings(const irkprec__inverse *inverse, size_t axis) {
    const size_t cells = irkprec__finest_stencil(inverse)->count[axis] - 1;
    size_t count = 0;
    while ((cells - 1) >> count) count++;
    return count;
}

/* The ways from a level to the next, with a bit for each axis that is halved. */
enum { IRKPREC__HALVE_X = 1, IRKPREC__HALVE_Y, IRKPREC__HALVE_BOTH };

/* Sets a level's counts to those with x halved a times and y halved b times. */
static void irkprec__count_level(const irkprec__inverse *inverse, size_t a, size_t b,
                                 irkprec__stencil_level *level) {
    const size_t *finest = irkprec__finest_stencil(inverse)->count;
    memset(level, 0, sizeof *level);
    level->stencil.count[0] = ((finest[0] - 2) >> a) + 2;
    level->stencil.count[1] = ((finest[1] - 2) >> b) + 2;
}

/* The bytes of the level that follows the level (a, b) in the given way. */
IRKPREC__APART size_t irkprec__next_level_bytes(const irkprec__inverse *inverse, size_t a, size_t b,
                                                int way) {
    irkprec__layout dry = irkprec__dry_layout(0);
    irkprec__stencil_level level;
    const int halves_x = (way & IRKPREC__HALVE_X) != 0, halves_y = (way & IRKPREC__HALVE_Y) != 0;
    irkprec__count_level(inverse, a + (size_t)halves_x, b + (size_t)halves_y, &level);
    level.halved[0] = (unsigned char)halves_x;
    level.halved[1] = (unsigned char)halves_y;
    irkprec__place_level(inverse, &level, &dry);
    return dry.used;
}

/* Sets up the view of a level (a, b) that does not exist, for its sizes alone. */
static void irkprec__view_level_sizes(const irkprec__inverse *inverse, size_t a, size_t b,
                                      irkprec__view *view) {
    irkprec__stencil_level level;
    irkprec__count_level(inverse, a, b, &level);
    level.stencil.width = IRKPREC__WIDTH(level.stencil.count[0] - 1);
    level.stencil.planes = IRKPREC__COARSE_PLANES;
    irkprec__view_stencil(&level.stencil, view);
    view->source = NULL;
}

/* The bytes of the band on the level (a, b). */
IRKPREC__APART size_t irkprec__bottom_bytes(const irkprec__inverse *inverse, size_t a, size_t b) {
    irkprec__layout dry = irkprec__dry_layout(0);
    irkprec__view view;
    irkprec__view_level_sizes(inverse, a, b, &view);
    irkprec__place_bottom(inverse, &view, &dry);
    return dry.used;
}

/* The most bytes that the coarse levels and the bottom can take, over every order of halving. */
IRKPREC__APART size_t irkprec__semicoarse_bytes(const irkprec__inverse *inverse) {
    const size_t last_a = irkprec__halvings(inverse, 0), last_b = irkprec__halvings(inverse, 1);
    size_t most[32] = {0}; /* below the level (a, b), for each b */

    for (size_t a = last_a + 1; a-- > 0;) {
        size_t diagonal = 0; /* below the level (a + 1, b + 1) */
        for (size_t b = last_b + 1; b-- > 0;) {
            const size_t below[3] = {most[b], most[b + 1], diagonal}; /* after each way */
            const int is_coarsest = a == last_a || b == last_b;
            diagonal = most[b];
            most[b] = is_coarsest ? irkprec__bottom_bytes(inverse, a, b) : 0;
            for (int way = IRKPREC__HALVE_X; !is_coarsest && way <= IRKPREC__HALVE_BOTH; way++) {
                const size_t own = irkprec__next_level_bytes(inverse, a, b, way);
                most[b] = irkprec__max_size(most[b], irkprec__plus(own, below[way - 1]));
            }
        }
    }
    return most[0];
}

/* The same for this many levels of full coarsening. */
static size_t irkprec__fully_coarse_bytes(const irkprec__inverse *inverse, size_t levels) {
    size_t bytes = irkprec__bottom_bytes(inverse, levels, levels);
    for (size_t l = 0; l < levels; l++)
        bytes = irkprec__plus(bytes, irkprec__next_level_bytes(inverse, l, l, IRKPREC__HALVE_BOTH));
    return bytes;
}

/* Places an algebraic multigrid for a level's view, which must outlive it. Returns it, and the
   bytes of the layout that it may reach. */
IRKPREC__APART irkprec__inverse *irkprec__place_takeover(const irkprec__inverse *inverse,
                                                         const irkprec__view *view,
                                                         irkprec__layout *layout, size_t *end) {
    irkprec__algebraic unplaced;
    irkprec__algebraic *placed = IRKPREC__TAKE(layout, irkprec__algebraic, 1);
    irkprec__algebraic *algebraic = placed ? placed : &unplaced;
    irkprec__demand demand = inverse->demand;
    demand.is_coupled = 0; /* these levels set the rate, and get all the sweeps */
    memset(algebraic, 0, sizeof *algebraic);
    irkprec__place_inverse(&algebraic->inverse, &irkprec__algebraic_table, inverse->team, view,
                           &demand, layout);

    /* A stencil's levels are known to be leaner than what it reserves for any matrix. */
    irkprec__layout dry = irkprec__dry_layout(layout->used);
    irkprec__take(&dry, view->most_links, sizeof(int32_t) + 2 * sizeof(float));
    irkprec__take(&dry, view->rows, sizeof(int32_t) + IRKPREC__TAKEOVER_ROW_BYTES);
    irkprec__take(&dry, IRKPREC__TAKEOVER_ARRAYS, IRKPREC__ALIGN + IRKPREC__GAP);
    *end = irkprec__plus(dry.used, algebraic->bottom_bytes);
    return (irkprec__inverse *)placed;
}

static int irkprec__may_take_over(const irkprec__inverse *inverse) {
    return IRKPREC__HAS_MATRICES && !inverse->demand.full_coarsening &&
           !inverse->demand.least_memory;
}

/* The pool that a second level with both axes halved, and a takeover from there, need. */
IRKPREC__APART size_t irkprec__takeover_bytes(const irkprec__inverse *inverse) {
    const size_t least_halvings = 3; /* smaller grids converge anyway */
    if (irkprec__halvings(inverse, 0) < least_halvings) return 0;
    if (irkprec__halvings(inverse, 1) < least_halvings) return 0;

    irkprec__layout dry =
        irkprec__dry_layout(irkprec__next_level_bytes(inverse, 0, 0, IRKPREC__HALVE_BOTH));
    irkprec__view view;
    size_t end;
    irkprec__view_level_sizes(inverse, 1, 1, &view);
    irkprec__place_takeover(inverse, &view, &dry, &end);
    return end;
}

/* The rings: 3 rows of x for each sweep's input, then a row of the inverse diagonal for each. */
static size_t irkprec__ring_length(size_t width, size_t parts, size_t sweeps) {
    return irkprec__plus(IRKPREC__MARGIN,
                         irkprec__times(4 * sweeps * parts, width + IRKPREC__MARGIN));
}

/* In a float build the finest level shares the problem's entries. */
static void irkprec__place_finest(irkprec__geometric *multigrid, size_t capacity,
                                  irkprec__layout *layout) {
    irkprec__stencil_level finest;
    irkprec__stencil *stencil = &finest.stencil;
    memset(&finest, 0, sizeof finest);
    *stencil = *irkprec__finest_stencil(&multigrid->inverse);
    stencil->floats = IRKPREC__REAL_IS_FLOAT
                          ? (float *)(void *)stencil->reals
                          : IRKPREC__TAKE(layout, float, irkprec__stencil_length(stencil));
    stencil->reals = NULL;
    if (irkprec__may_have_lines(&multigrid->inverse)) irkprec__place_line_flags(&finest, layout);

    multigrid->levels = IRKPREC__TAKE(layout, irkprec__stencil_level, capacity);
    multigrid->count = 1;
    if (layout->base) multigrid->levels[0] = finest;
}

static void irkprec__geometric_place(irkprec__inverse *inverse, irkprec__layout *layout) {
    irkprec__geometric *multigrid = (irkprec__geometric *)inverse;
    const irkprec__demand *demand = &inverse->demand;
    const irkprec__stencil *stencil = irkprec__finest_stencil(inverse);

    multigrid->sweeps = IRKPREC__SWEEPS;
    multigrid->lumped_finest_sweeps = demand->is_coupled ? IRKPREC__LIGHT_SWEEPS : IRKPREC__SWEEPS;
    multigrid->lumping_margin = IRKPREC__LUMPING_MARGIN;
    if (demand->least_memory) {
        multigrid->sweeps = multigrid->lumped_finest_sweeps = IRKPREC__LEAST_SWEEPS;
        multigrid->lumping_margin = IRKPREC__LEAST_LUMPING_MARGIN;
    }

    /* Scratch for the sweeps' rings, and for a line solve. */
    const size_t longest_line = irkprec__max_size(stencil->count[0], stencil->count[1]);
    irkprec__need_scratch(inverse->team, irkprec__ring_length(stencil->width, 2, multigrid->sweeps),
                          sizeof(float));
    if (irkprec__may_have_lines(inverse))
        irkprec__need_scratch(inverse->team, 2 * longest_line, sizeof(irkprec__complex));
    inverse->in_place = !irkprec__is_threaded(inverse->team) && !irkprec__may_have_lines(inverse);

    const int is_full = !IRKPREC__HAS_SEMICOARSENING || demand->full_coarsening;
    const size_t a = irkprec__halvings(inverse, 0), b = irkprec__halvings(inverse, 1);
    const size_t fewest = irkprec__min_size(a, b);
    multigrid->smoothed_capacity = is_full || fewest == 0 ? fewest : a + b - 1;
    irkprec__place_finest(multigrid, multigrid->smoothed_capacity + 1, layout);
    multigrid->smoothers =
        IRKPREC__TAKE(layout, irkprec__smoother, demand->slots * multigrid->smoothed_capacity);

    multigrid->pool_bytes =
        is_full ? irkprec__fully_coarse_bytes(inverse, fewest) : irkprec__semicoarse_bytes(inverse);
    if (irkprec__may_take_over(inverse))
        multigrid->pool_bytes =
            irkprec__max_size(multigrid->pool_bytes, irkprec__takeover_bytes(inverse));
    multigrid->pool.base = IRKPREC__TAKE(layout, unsigned char, multigrid->pool_bytes);
}

/* ---- Set-up ---- */

/* Chooses and places the level below a surveyed one. turn[2] = each axis's next offset. */
static void irkprec__add_level(irkprec__geometric *multigrid, unsigned char turn[2]) {
    const irkprec__stencil_level *fine = multigrid->levels + multigrid->count - 1;
    irkprec__stencil_level *coarse = multigrid->levels + multigrid->count++;
    const int may_keep_an_axis =
        IRKPREC__HAS_SEMICOARSENING && !multigrid->inverse.demand.full_coarsening;
    IRKPREC_ASSERT(multigrid->count <= multigrid->smoothed_capacity + 1);
    memset(coarse, 0, sizeof *coarse);
    coarse->stencil.held_sides = fine->stencil.held_sides;

    for (size_t axis = 0; axis < 2; axis++) {
        const size_t cells = fine->stencil.count[axis] - 1;
        const float other_share = axis ? fine->x_share : 1 - fine->x_share;
        const int other_goes_first = may_keep_an_axis && other_share > IRKPREC__SEMI_SHARE;
        coarse->halved[axis] = !other_goes_first;
        coarse->stencil.count[axis] = (coarse->halved[axis] ? (cells + 1) / 2 : cells) + 1;
        if (coarse->halved[axis] && cells % 2) {
            coarse->offset[axis] = turn[axis];
            turn[axis] = !turn[axis];
        }
    }

    irkprec__place_level(&multigrid->inverse, coarse, &multigrid->pool);
    IRKPREC_ASSERT(multigrid->pool.used <= multigrid->pool_bytes);
    if (multigrid->count == 2) multigrid->second_level_end = multigrid->pool.used;
}

/* Where conductors run diagonally or at random, separate ones come to share a coarse node, and no
   transfer weights can part them. The second level still keeps per-cell materials apart, so an
   algebraic multigrid takes over from there, if it fits. */
static void irkprec__geometric_strengthen(irkprec__inverse *inverse) {
    irkprec__geometric *multigrid = (irkprec__geometric *)inverse;
    irkprec__layout dry = irkprec__dry_layout(multigrid->second_level_end);
    irkprec__view second;
    size_t end;
    irkprec__view_stencil(&multigrid->levels[1].stencil, &second);
    irkprec__place_takeover(inverse, &second, &dry, &end);
    if (end > multigrid->pool_bytes) return;

    multigrid->is_taken_over = 1;
    multigrid->count = 2;
    multigrid->pool.used = multigrid->second_level_end;
    multigrid->last_view = second;
    multigrid->below =
        irkprec__place_takeover(inverse, &multigrid->last_view, &multigrid->pool, &end);
    multigrid->below->table->build(multigrid->below, &multigrid->pool, multigrid->pool_bytes);
}

/* The hardest shift makes the poorest conductor just stiff. */
static irkprec__trial irkprec__geometric_hardest(const irkprec__inverse *inverse) {
    const irkprec__geometric *multigrid = (const irkprec__geometric *)inverse;
    const irkprec_real *size = inverse->view->size;
    const irkprec_real just_stiff = 16;
    const irkprec_real units = IRKPREC__REAL_IS_FLOAT ? 1 : size[IRKPREC__M] / size[IRKPREC__F];
    irkprec__trial trial = {0, IRKPREC__REAL_IS_FLOAT ? 5 : 8};
    if (irkprec__may_take_over(inverse) && multigrid->count >= 3)
        trial.z = just_stiff * units / IRKPREC__REAL(multigrid->levels[0].ratio.least);
    return trial;
}

/* The finest level is  M and F over their sizes, in float. A float build, which shares the
   problem's entries, divides the shifts instead. */
static void irkprec__narrow_stencil(const irkprec__geometric *multigrid) {
    const irkprec__inverse *inverse = &multigrid->inverse;
    const irkprec__stencil *stencil = irkprec__finest_stencil(inverse);
    const size_t width = stencil->width;
    if (IRKPREC__REAL_IS_FLOAT) return;

    for (size_t plane = 0; plane < stencil->count[1] * stencil->planes; plane++)
        irkprec__narrow(inverse->team->avx2, multigrid->levels[0].stencil.floats + plane * width,
                        width, 1 / inverse->view->size[plane % 2], stencil->reals + plane * width,
                        0);
}

/* Fills the levels from the view. The first time, it also chooses them. */
static void irkprec__geometric_refresh(irkprec__inverse *inverse) {
    irkprec__geometric *multigrid = (irkprec__geometric *)inverse;
    unsigned char turn[2] = {0, 0};
    irkprec__narrow_stencil(multigrid);

    irkprec__stencil_level *level = multigrid->levels;
    for (; !irkprec__is_coarsest(&level->stencil); level++) {
        const int is_last = level + 1 == multigrid->levels + multigrid->count;
        if (is_last && multigrid->below) break;
        irkprec__survey(level);
        if (is_last) irkprec__add_level(multigrid, turn);
        irkprec__choose_lines(level, level + 1);
        irkprec__coarsen(level, level + 1);
    }

    if (!multigrid->below) {
        irkprec__view_stencil(&level->stencil, &multigrid->last_view);
        multigrid->below = irkprec__place_bottom(inverse, &multigrid->last_view, &multigrid->pool);
        IRKPREC_ASSERT(multigrid->pool.used <= multigrid->pool_bytes);
    }
    if (IRKPREC__HAS_MATRICES && multigrid->is_taken_over) irkprec__geometric_strengthen(inverse);

    memset(multigrid->smoothers, 0,
           inverse->demand.slots * multigrid->smoothed_capacity * sizeof *multigrid->smoothers);
    inverse->in_place = !irkprec__is_threaded(inverse->team) && !multigrid->levels[0].has_lines;
}

static void irkprec__geometric_build(irkprec__inverse *inverse, irkprec__layout *layout,
                                     size_t limit) {
    (void)layout; /* its pool is placed already */
    (void)limit;
    irkprec__geometric_refresh(inverse);
}

/* Fits a level's smoother over its mean stencil's Fourier modes, at 8 x 8 frequencies. */
IRKPREC__APART void irkprec__fit_level(const irkprec__stencil_level *level,
                                       const irkprec__shift *shift, irkprec__smoother *smoother,
                                       size_t sweeps) {
    static const float cosine[8] = {1,  0.70710678f,  0, -0.70710678f,
                                    -1, -0.70710678f, 0, 0.70710678f};
    const unsigned char *halved = level[1].halved;
    irkprec__fit fit;
    if (!irkprec__begin_fit(&fit, smoother, shift, level->ratio, sweeps)) return;

    for (size_t y = 0; y <= 4; y++) { /* the other modes are their mirror images */
        for (size_t x = 0; x < 8; x++) {
            const int is_rough = (halved[0] && x >= 2 && x <= 6) || (halved[1] && y >= 2);
            float value[2];
            for (size_t which = 0; which < 2; which++) {
                const float *s = level->symbol[which];
                value[which] = 1 + s[IRKPREC__EAST] * cosine[x] + s[IRKPREC__NORTH] * cosine[y] +
                               s[IRKPREC__NORTHEAST] * cosine[(x + y) % 8] +
                               s[IRKPREC__NORTHWEST] * cosine[(8 + x - y) % 8];
            }
            irkprec__fit_mode(&fit, value[IRKPREC__M], value[IRKPREC__F],
                              is_rough ? 1 : IRKPREC__SMOOTH_WEIGHT, !is_rough);
        }
    }

    /* Under strong anisotropy the modes give F only 5 values, and p could soar between them. */
    static const float between[4] = {0.08f, 0.62f, 1.38f, 1.92f};
    for (size_t k = 0; k < 4; k++) irkprec__fit_mode(&fit, 1, between[k], 0.5f, 1);

    irkprec__fit_mode(&fit, 0.5f, level->reach, IRKPREC__GUARD_WEIGHT, 0);
    irkprec__end_fit(&fit, smoother);
}

/* Whether a level's sweeps may lump M, and on the finest level beta too. */
static int irkprec__may_lump(const irkprec__geometric *multigrid,
                             const irkprec__stencil_level *level, const irkprec__shift *shift) {
    const float margin = multigrid->lumping_margin;
    const int mass_is_diagonal = level->symbol[IRKPREC__M][IRKPREC__NORTHEAST] == 0;
    const int mass_is_negligible =
        mass_is_diagonal || irkprec__outweighs(shift, level->ratio.least / margin);
    const int corners_are_negligible =
        irkprec__is_coarse(level) || level->corner_share * margin < 1;
    return mass_is_negligible && corners_are_negligible;
}

static void irkprec__geometric_tune(irkprec__inverse *inverse, size_t slot,
                                    const irkprec__shift *given) {
    const irkprec__geometric *multigrid = (const irkprec__geometric *)inverse;
    irkprec__smoother *smoothers = multigrid->smoothers + slot * multigrid->smoothed_capacity;
    irkprec__shift *shift = inverse->shifts + slot;
    *shift = IRKPREC__REAL_IS_FLOAT ? irkprec__shift_for(inverse->view, given) : *given;

    for (size_t l = 0; l + 1 < multigrid->count; l++) {
        const irkprec__stencil_level *level = multigrid->levels + l;
        const int is_light = l == 0 && irkprec__may_lump(multigrid, level, shift);
        irkprec__fit_level(level, shift, smoothers + l,
                           is_light ? multigrid->lumped_finest_sweeps : multigrid->sweeps);
    }

    multigrid->below->table->tune(multigrid->below, slot, shift);
}

/* ---- Kernels ---- */

IRKPREC__INLINE void irkprec__put(float *at, const irkprec__floats *value, int add) {
    irkprec__floats sum = *value;
    if (add) sum += IRKPREC__FLOATS(at);
    IRKPREC__STORE(irkprec__floats, at) = sum;
}

/* One fine row, one coarse row and the weights between them. One of the rows is `from`, and the
   other `to`. The imaginary parts lie a step further. */
typedef struct irkprec__transfer_row {
    const float *weight, *from;
    float *to;
    size_t span, from_step, to_step, parts;
    int halved;
} irkprec__transfer_row;

/* to += P^T from */
IRKPREC__INLINE void irkprec__restrict_as(const irkprec__transfer_row *given, int halved,
                                          size_t parts) {
    const irkprec__transfer_row s = *given;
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

IRKPREC__INLINE void irkprec__restrict_row_body(const irkprec__transfer_row *s) {
    if (IRKPREC__FOR_SPEED && s->halved && s->parts == 2)
        irkprec__restrict_as(s, 1, 2);
    else
        irkprec__restrict_as(s, s->halved, s->parts == 2 ? 2 : 1);
}
IRKPREC__KERNEL(irkprec__restrict_row, (const irkprec__transfer_row *row), (row))

/* to (+)= P from */
IRKPREC__INLINE void irkprec__prolong_as(const irkprec__transfer_row *given, int halved,
                                         size_t parts, int add) {
    const irkprec__transfer_row s = *given;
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

IRKPREC__INLINE void irkprec__prolong_row_body(const irkprec__transfer_row *s, int add) {
    if (!IRKPREC__FOR_SPEED || !s->halved || s->parts == 1)
        irkprec__prolong_as(s, s->halved, s->parts == 2 ? 2 : 1, add);
    else if (add)
        irkprec__prolong_as(s, 1, 2, 1);
    else
        irkprec__prolong_as(s, 1, 2, 0);
}
IRKPREC__KERNEL(irkprec__prolong_row, (const irkprec__transfer_row *row, int add), (row, add))

/* One row of a Jacobi sweep. In a complex vector the imaginary part lies one step further. */
typedef struct irkprec__sweep {
    const float *here, *below; /* the stencil */
    size_t width, parts;
    int is_coarse, lumps; /* see irkprec__neighbours */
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
    int is_coarse, lumps;
} irkprec__form;

/* sum[matrix][part] += entry x. With 0 parts, x is one. */
IRKPREC__INLINE void irkprec__add_neighbour(irkprec__floats sum[2][2], const irkprec__sweep *s,
                                            const float *entry, const float *x,
                                            irkprec__form form) {
    IRKPREC__UNROLL for (size_t which = form.lumps ? IRKPREC__F : IRKPREC__M; which < 2; which++) {
        const irkprec__floats value = IRKPREC__FLOATS(entry + which * s->width);
        if (form.parts == 0) sum[which][0] += value;
        if (form.parts >= 1) sum[which][0] += value * IRKPREC__FLOATS(x);
        if (form.parts == 2) sum[which][1] += value * IRKPREC__FLOATS(x + s->ring);
    }
}

/* The off-diagonal parts of M x and F x at column i. Lumping leaves out M's entries, and on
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
    if (form.lumps && !form.is_coarse) return;
    irkprec__add_neighbour(sum, s, s->here + northeast + i, s->north + i + 1, form);
    irkprec__add_neighbour(sum, s, s->below + northeast + i - 1, s->south + i - 1, form);
    if (!form.is_coarse) return;
    irkprec__add_neighbour(sum, s, s->here + northwest + i, s->north + i - 1, form);
    irkprec__add_neighbour(sum, s, s->below + northwest + i + 1, s->south + i + 1, form);
}

/* inverse = 1 / (mass M_ii + z F_ii), and 0 in the padding. */
IRKPREC__INLINE void irkprec__invert_as(const irkprec__sweep *s, irkprec__form form) {
    const irkprec__form ones = {0, form.is_coarse, form.lumps};
    for (size_t i = 0; i < s->width; i += IRKPREC__LANES) {
        irkprec__floats sum[2][2];
        irkprec__neighbours(sum, s, i, ones);
        irkprec__floats m = IRKPREC__FLOATS(s->here + i);
        if (!form.lumps) m -= sum[IRKPREC__M][0];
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
        if (!form.lumps) r -= s->mass * m[0];
        if (form.parts == 1) {
            IRKPREC__STORE(irkprec__floats, s->out + i) = x + s->weight[0] * (d * r - x);
            continue;
        }
        const irkprec__floats x_im = IRKPREC__FLOATS(s->centre + s->ring + i);
        const irkprec__floats d_im = IRKPREC__FLOATS(s->inverse + s->ring + i);
        irkprec__floats r_im =
            IRKPREC__FLOATS(s->r + s->stride + i) - s->z[0] * f[1] - s->z[1] * f[0];
        if (!form.lumps) r_im -= s->mass * m[1];
        r += s->z[1] * f[1];
        const irkprec__floats change = d * r - x - d_im * r_im,
                              change_im = d * r_im - x_im + d_im * r;
        IRKPREC__STORE(irkprec__floats, s->out + i) =
            x + s->weight[0] * change - s->weight[1] * change_im;
        IRKPREC__STORE(irkprec__floats, s->out + s->out_step + i) =
            x_im + s->weight[0] * change_im + s->weight[1] * change;
    }
}

/* What a kernel does to a row. */
typedef enum irkprec__row_job { IRKPREC__SWEEP_ROW, IRKPREC__INVERT_DIAGONAL } irkprec__row_job;

IRKPREC__INLINE void irkprec__row_as(const irkprec__sweep *given, irkprec__row_job job,
                                     int is_coarse, int lumps) {
    const irkprec__sweep s = *given; /* a copy, which no store can change */
    const irkprec__form any = {s.parts, is_coarse, lumps};
    const irkprec__form real = {1, is_coarse, lumps};
    const irkprec__form both_parts = {2, is_coarse, lumps};
    if (job == IRKPREC__INVERT_DIAGONAL)
        irkprec__invert_as(&s, any);
    else if (s.parts == 1)
        irkprec__sweep_as(&s, real);
    else
        irkprec__sweep_as(&s, both_parts);
}

/* Each form gets code of its own, unless the build is for size. */
IRKPREC__INLINE void irkprec__sweep_row_body(const irkprec__sweep *s, irkprec__row_job job) {
    if (!IRKPREC__FOR_SPEED)
        irkprec__row_as(s, job, s->is_coarse, s->lumps);
    else if (s->is_coarse && s->lumps)
        irkprec__row_as(s, job, 1, 1);
    else if (s->is_coarse)
        irkprec__row_as(s, job, 1, 0);
    else if (s->lumps)
        irkprec__row_as(s, job, 0, 1);
    else
        irkprec__row_as(s, job, 0, 0);
}
IRKPREC__KERNEL(irkprec__sweep_row, (const irkprec__sweep *sweep, irkprec__row_job job),
                (sweep, job))

/* ---- The cycle ---- */

/* A cycle's visit to one level. r, x: [parts][the level's stride]. */
typedef struct irkprec__visit {
    const irkprec__team *team;
    const irkprec__shift *shift;
    const irkprec__stencil_level *level;
    const irkprec__smoother *smoother;
    int lumps;
    const float *r;
    float *x;
} irkprec__visit;

/* Where a coarse level's right side goes. Threads and line solves need it apart from x. */
static float *irkprec__rhs_of(const irkprec__team *team, const irkprec__stencil_level *level) {
    return level->has_lines || irkprec__is_threaded(team) ? level->rhs : level->solution;
}

/* What all rows of the transfer between a visit's level and the next have in common. */
static irkprec__transfer_row irkprec__begin_transfer(const irkprec__visit *visit, size_t from_step,
                                                     size_t to_step) {
    const irkprec__stencil_level *coarse = visit->level + 1;
    irkprec__transfer_row row;
    row.weight = row.from = row.to = NULL;
    row.span = irkprec__transfer_span(coarse);
    row.from_step = from_step;
    row.to_step = to_step;
    row.parts = visit->shift->parts;
    row.halved = coarse->halved[0];
    return row;
}

/* Restricts r to the coarse rows from first up to last. */
static void irkprec__descend(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__visit *visit = (const irkprec__visit *)job;
    const irkprec__stencil_level *fine = visit->level, *coarse = fine + 1;
    const size_t width = coarse->stencil.width;
    const size_t reach = coarse->halved[1]; /* in fine rows, to either side of a coarse row */
    float *rhs = irkprec__rhs_of(visit->team, coarse);
    irkprec__transfer_row row =
        irkprec__begin_transfer(visit, irkprec__level_stride(fine), irkprec__level_stride(coarse));
    (void)scratch;

    for (size_t p = 0; p < row.parts; p++)
        memset(rhs + p * row.to_step + first * width, 0, (last - first) * width * sizeof *rhs);

    for (size_t j = first; j < last; j++) {
        row.to = rhs + j * width;
        for (size_t rise = 1 - reach; rise <= 1 + reach; rise++) {
            const size_t fine_j = (1 + reach) * j + rise - 1 - coarse->offset[1];
            if (fine_j >= fine->stencil.count[1]) continue; /* also if it would be negative */
            row.weight = irkprec__transfer_weights(coarse, j, rise);
            row.from = visit->r + fine_j * fine->stencil.width - coarse->offset[0];
            irkprec__restrict_row(visit->team->avx2, &row);
        }
    }
}

/* out = fine row j of P times the coarse solution. */
static void irkprec__prolong(const irkprec__visit *visit, size_t j, float *out, size_t out_step) {
    const irkprec__stencil_level *coarse = visit->level + 1;
    const size_t half_rows = coarse->halved[1] ? j + coarse->offset[1] : 2 * j;
    const size_t is_between = half_rows % 2;
    irkprec__transfer_row row =
        irkprec__begin_transfer(visit, irkprec__level_stride(coarse), out_step);
    row.to = out - coarse->offset[0];

    for (size_t up = 0; up <= is_between; up++) {
        const size_t coarse_j = half_rows / 2 + up;
        row.weight = irkprec__transfer_weights(coarse, coarse_j, 1 + is_between - 2 * up);
        row.from = coarse->solution + coarse_j * coarse->stencil.width;
        irkprec__prolong_row(visit->team->avx2, &row, up > 0);
    }
}

/* Whether the line with this number across the given axis is a held side. */
static int irkprec__is_held_line(const irkprec__stencil_level *level, size_t across, size_t line) {
    return (line == 0 && irkprec__holds(level, 2 * across)) ||
           (line + 1 == level->stencil.count[across] && irkprec__holds(level, 2 * across + 1));
}

/* Sets up row j's inverse diagonal. It is zero on held nodes, which keeps x zero there. */
static void irkprec__scale_row(const irkprec__visit *visit, size_t j, const irkprec__sweep *sweep) {
    const irkprec__stencil_level *level = visit->level;
    const size_t cols = level->stencil.count[0];
    irkprec__sweep_row(visit->team->avx2, sweep, IRKPREC__INVERT_DIAGONAL);

    for (size_t p = 0; p < sweep->parts; p++) {
        float *inverse = sweep->inverse + p * sweep->ring;
        if (irkprec__is_held_line(level, 1, j)) memset(inverse, 0, cols * sizeof *inverse);
        if (irkprec__holds(level, IRKPREC__LEFT)) inverse[0] = 0;
        if (irkprec__holds(level, IRKPREC__RIGHT)) inverse[cols - 1] = 0;
    }
}

/* Applies sweep k, from 1, to row j. */
static void irkprec__sweep_at(const irkprec__visit *visit, irkprec__sweep *sweep, float *rings,
                              size_t k, size_t j) {
    const irkprec__stencil_level *level = visit->level;
    const size_t sweeps = (size_t)visit->smoother->key.sweeps;
    const size_t ring_row = sweep->parts * sweep->ring;
    float *input = rings + 3 * (k - 1) * ring_row;

    sweep->here = irkprec__level_row(level, j);
    sweep->below = irkprec__level_row_below(level, j);
    sweep->south = input + (j + 2) % 3 * ring_row;
    sweep->centre = input + j % 3 * ring_row;
    sweep->north = input + (j + 1) % 3 * ring_row;
    sweep->inverse = rings + (3 * sweeps + j % sweeps) * ring_row;
    sweep->r = visit->r + j * sweep->width;
    memcpy(sweep->weight, visit->smoother->weight[k - 1], sizeof sweep->weight);

    /* The last sweep writes to x, and each other one to the next sweep's ring. */
    sweep->out = k < sweeps ? input + (3 + j % 3) * ring_row : visit->x + j * sweep->width;
    sweep->out_step = k < sweeps ? sweep->ring : sweep->stride;

    if (k == 1) irkprec__scale_row(visit, j, sweep);
    irkprec__sweep_row(visit->team->avx2, sweep, IRKPREC__SWEEP_ROW);
}

/* Lists the rows that the pass will first need just after `front`, two for each sweep to fetch. */
static void irkprec__look_ahead(const irkprec__visit *visit, const irkprec__sweep *sweep,
                                size_t front, const float **rows) {
    const irkprec__stencil_level *level = visit->level, *coarse = level + 1;
    const size_t j = irkprec__min_size(front, level->stencil.count[1] - 1);
    const size_t room = 2 * (size_t)visit->smoother->key.sweeps;
    size_t n = 0;

    /* The planes of the stencil that the sweeps read. */
    const int skips_corners = sweep->lumps && !sweep->is_coarse;
    const size_t planes = skips_corners ? (size_t)2 * IRKPREC__NORTHEAST : level->stencil.planes;
    for (size_t plane = 0; plane < planes && n < room; plane++)
        if (!sweep->lumps || plane == 0 || plane % 2 == IRKPREC__F)
            rows[n++] = irkprec__level_row(level, j) + plane * sweep->width;

    /* A coarse row's 9 transfer planes, in quarters over two fine rows. */
    const size_t next = irkprec__min_size(j / 2 + 2, coarse->stencil.count[1] - 1);
    const size_t quarter = 9 * irkprec__transfer_span(coarse) / 4;
    for (size_t k = 0; k < 2 && n < room && coarse->halved[0] && coarse->halved[1]; k++)
        rows[n++] = irkprec__transfer_weights(coarse, next, 0) + (2 * (j % 2) + k) * quarter;

    for (size_t p = 0; n < room; p++)
        rows[n++] = visit->r + p % sweep->parts * sweep->stride + j * sweep->width;
}

/* Prolongs and smooths the rows from first up to last in one pass. Each sweep runs a row behind the
   one before, through a ring that stays in the cache. A thread redoes the rows around its own. */
static void irkprec__ascend(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__visit *visit = (const irkprec__visit *)job;
    const irkprec__stencil_level *level = visit->level;
    const irkprec__shift *shift = visit->shift;
    const size_t sweeps = (size_t)visit->smoother->key.sweeps;
    const size_t rows = level->stencil.count[1];
    float *rings = (float *)scratch + IRKPREC__MARGIN;

    irkprec__sweep sweep;
    sweep.width = level->stencil.width;
    sweep.is_coarse = irkprec__is_coarse(level);
    sweep.lumps = visit->lumps;
    sweep.parts = shift->parts;
    sweep.mass = (float)shift->mass;
    sweep.z[0] = (float)shift->z.re;
    sweep.z[1] = (float)shift->z.im;
    sweep.ring = sweep.width + IRKPREC__MARGIN;
    sweep.stride = irkprec__level_stride(level);
    memset(scratch, 0, irkprec__ring_length(sweep.width, shift->parts, sweeps) * sizeof(float));

    for (size_t front = first > sweeps ? first - sweeps : 0; front < last + sweeps; front++) {
        const float *ahead[2 * IRKPREC__SWEEPS];
        float *prolonged = rings + front % 3 * shift->parts * sweep.ring;
        if (front < rows) irkprec__prolong(visit, front, prolonged, sweep.ring);
        if (IRKPREC__LANES > 1) irkprec__look_ahead(visit, &sweep, front, ahead);

        for (size_t k = 1; k <= sweeps && k <= front; k++) {
            const size_t j = front - k;
            const int is_needed = j + sweeps >= first + k && j < rows;
            if (IRKPREC__LANES > 1) memcpy(sweep.ahead, ahead + 2 * (k - 1), sizeof sweep.ahead);
            if (is_needed) irkprec__sweep_at(visit, &sweep, rings, k, j);
        }
    }
}

/* A node's equation on a line: before x[-1] + (excess - before - after) x + after x[1] = right. */
typedef struct irkprec__line_equation {
    irkprec__complex before, after, excess, right;
} irkprec__line_equation;

IRKPREC__INLINE irkprec__complex irkprec__shifted_at(const irkprec__shift *shift, float m[3][3],
                                                     float f[3][3], size_t x, size_t y) {
    return irkprec__shifted(shift, IRKPREC__REAL(m[y][x]), IRKPREC__REAL(f[y][x]));
}

/* The equation of node at[2], on its line along an axis. */
IRKPREC__INLINE irkprec__line_equation irkprec__line_equation_at(const irkprec__visit *visit,
                                                                 size_t axis, const size_t at[2]) {
    const irkprec__stencil_level *level = visit->level;
    const irkprec__shift *shift = visit->shift;
    const size_t width = level->stencil.width, stride = irkprec__level_stride(level);
    const size_t node = at[1] * width + at[0];
    float m[3][3], f[3][3];
    irkprec__couplings(level, at[0], at[1], IRKPREC__M, m);
    irkprec__couplings(level, at[0], at[1], IRKPREC__F, f);

    irkprec__line_equation equation;
    equation.before = irkprec__shifted_at(shift, m, f, axis, 1 - axis);
    equation.after = irkprec__shifted_at(shift, m, f, 2 - axis, 1 + axis);
    equation.excess = irkprec__shifted_at(shift, m, f, 1, 1);
    equation.right = irkprec__get(visit->r + node, shift->parts, stride);

    /* The neighbours off the line move to the right side. */
    IRKPREC__UNROLL for (size_t y = 0; y < 3; y++) {
        if ((y == 0 && at[1] == 0) || (y == 2 && at[1] + 1 == level->stencil.count[1])) continue;
        IRKPREC__UNROLL for (size_t x = 0; x < 3; x++) {
            const int is_on_line = (axis ? x : y) == 1;
            if (is_on_line) continue;
            const irkprec__complex entry = irkprec__shifted_at(shift, m, f, x, y);
            const float *other = visit->x + (node + y * width + x) - (width + 1);
            equation.excess = irkprec__sub(equation.excess, entry);
            equation.right = irkprec__sub(
                equation.right, irkprec__mul(entry, irkprec__get(other, shift->parts, stride)));
        }
    }
    return equation;
}

/* Solves one line's tridiagonal system, with its neighbours as they stand. Eliminating on the row
   sums keeps the pivots accurate however strong the line. work: [nodes on the line][2]. */
IRKPREC__INLINE void irkprec__solve_line(const irkprec__visit *visit, size_t axis, size_t line,
                                         irkprec__complex *work) {
    const irkprec__stencil_level *level = visit->level;
    const size_t first = (size_t)irkprec__holds(level, 2 * axis);
    const size_t last = level->stencil.count[axis] - (size_t)irkprec__holds(level, 2 * axis + 1);
    size_t at[2] = {line, line};

    irkprec__complex slack = {1, 0}; /* the last row's excess over its pivot */
    irkprec__complex value = {0, 0}; /* its right side over its pivot */
    for (at[axis] = first; at[axis] < last; at[axis]++) {
        const irkprec__line_equation row = irkprec__line_equation_at(visit, axis, at);
        const irkprec__complex excess = irkprec__sub(row.excess, irkprec__mul(row.before, slack));
        const irkprec__complex per_pivot = irkprec__reciprocal(irkprec__sub(excess, row.after));
        slack = irkprec__mul(excess, per_pivot);
        value = irkprec__mul(irkprec__sub(row.right, irkprec__mul(row.before, value)), per_pivot);
        work[2 * at[axis]] = value;
        work[2 * at[axis] + 1] = irkprec__mul(row.after, per_pivot);
    }

    value = irkprec__c(0, 0);
    for (at[axis] = last; at[axis]-- > first;) {
        value = irkprec__sub(work[2 * at[axis]], irkprec__mul(work[2 * at[axis] + 1], value));
        irkprec__set(visit->x + at[1] * level->stencil.width + at[0], visit->shift->parts,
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
    const irkprec__stencil_level *level = zebra->visit->level;

    for (size_t line = first + (first + zebra->parity) % 2; line < last; line += 2) {
        if (!level->solve[zebra->axis][line]) continue;
        if (irkprec__is_held_line(level, 1 - zebra->axis, line)) continue;
        if (zebra->axis)
            irkprec__solve_line(zebra->visit, 1, line, (irkprec__complex *)scratch);
        else
            irkprec__solve_line(zebra->visit, 0, line, (irkprec__complex *)scratch);
    }
}

/* Brings the coarse solution up to a level, and smooths it: sweeps, then the odd and even lines. */
static void irkprec__smooth_level(const irkprec__visit *visit) {
    const size_t *count = visit->level->stencil.count;
    const size_t work = irkprec__level_stride(visit->level);
    irkprec__run(visit->team, irkprec__ascend, visit, count[1], work);

    for (size_t axis = 0; visit->level->has_lines && axis < 2; axis++) {
        for (size_t parity = 2; parity-- > 0;) {
            const irkprec__zebra zebra = {visit, axis, parity};
            irkprec__run(visit->team, irkprec__solve_lines, &zebra, count[1 - axis], work);
        }
    }
}

/* Moves a visit to level l. r and x are the finest level's. */
static void irkprec__enter_level(const irkprec__geometric *multigrid, size_t l, const float *r,
                                 float *x, irkprec__visit *visit) {
    visit->level = multigrid->levels + l;
    visit->r = l > 0 ? irkprec__rhs_of(visit->team, visit->level) : r;
    visit->x = l > 0 ? visit->level->solution : x;
}

static void irkprec__geometric_solve(irkprec__inverse *inverse, size_t slot, const float *r,
                                     float *x) {
    const irkprec__geometric *multigrid = (const irkprec__geometric *)inverse;
    const size_t last = multigrid->count - 1;
    irkprec__visit visit;
    visit.team = inverse->team;
    visit.shift = inverse->shifts + slot;

    for (size_t l = 0; l < last; l++) {
        irkprec__enter_level(multigrid, l, r, x, &visit);
        irkprec__run(visit.team, irkprec__descend, &visit, visit.level[1].stencil.count[1],
                     irkprec__level_stride(visit.level));
    }

    irkprec__enter_level(multigrid, last, r, x, &visit);
    multigrid->below->table->solve(multigrid->below, slot, visit.r, visit.x);

    for (size_t l = last; l-- > 0;) {
        irkprec__enter_level(multigrid, l, r, x, &visit);
        visit.smoother = multigrid->smoothers + slot * multigrid->smoothed_capacity + l;
        visit.lumps = irkprec__may_lump(multigrid, visit.level, visit.shift);
        irkprec__smooth_level(&visit);
    }
}

static const irkprec__inverse_table irkprec__geometric_table = {
    irkprec__geometric_place,
    irkprec__geometric_build,
    irkprec__geometric_refresh,
    irkprec__geometric_tune,
    irkprec__geometric_solve,
    NULL, /* solve_exactly */
    IRKPREC__HAS_MATRICES ? irkprec__geometric_hardest : NULL,
    IRKPREC__HAS_MATRICES ? irkprec__geometric_strengthen : NULL,
};

/* >>star ====================================================================================== */

/* A diagonal M, and an F that ties each node of a box only to its neighbours along the axes: the
   3-, 5- or 7-point stencil.

   It is stored line by line, with x along a line. A line has a plane of `width` entries for M, one
   for F's row sums, and one for the ties towards the next node on each axis. A tie is -F_ij. Ties
   that point out of the box are zero, so an axis's last line also serves as the one before its
   first. */

enum { IRKPREC__MASS, IRKPREC__SINK, IRKPREC__TIE, IRKPREC__STAR_PLANES = IRKPREC__TIE + 3 };

typedef struct irkprec__star {
    size_t count[3]; /* nodes along each axis */
    size_t width;
    irkprec_real *reals;        /* [lines][planes][width]: a problem's entries, */
    const unsigned char *flags; /* with its flags, [nodes]; */
    float *floats;              /* or a multigrid level's, whose held nodes have a negative M */
} irkprec__star;

static irkprec__star irkprec__star_of(const size_t count[3]) {
    irkprec__star star;
    memset(&star, 0, sizeof star);
    memcpy(star.count, count, sizeof star.count);
    star.width = IRKPREC__WIDTH(count[0] - 1);
    return star;
}

static size_t irkprec__star_lines(const irkprec__star *star) {
    return star->count[1] * star->count[2];
}
static size_t irkprec__star_nodes(const irkprec__star *star) {
    return star->count[0] * irkprec__star_lines(star);
}

/* The entries of a vector, without its margin. */
static size_t irkprec__star_entries(const irkprec__star *star) {
    return star->width * irkprec__star_lines(star);
}

/* The entries from a node to the next on an axis, in an array with this many planes a line. */
IRKPREC__INLINE size_t irkprec__star_step(const irkprec__star *star, size_t axis, size_t planes) {
    return axis == 0 ? 1 : planes * star->width * (axis == 2 ? star->count[1] : 1);
}

/* A node's place in the first plane of such an array. */
IRKPREC__INLINE size_t irkprec__star_at(const irkprec__star *star, const size_t at[3],
                                        size_t planes) {
    return at[0] + (at[1] + star->count[1] * at[2]) * planes * star->width;
}

/* Moves `at` to the next place in a box of count[3], with x fastest. Returns 0 after the last. */
IRKPREC__INLINE int irkprec__next_place(size_t at[3], const size_t count[3]) {
    for (size_t axis = 0; axis < 3; axis++) {
        if (++at[axis] < count[axis]) return 1;
        at[axis] = 0;
    }
    return 0;
}

/* Where a line's neighbours on each axis are. At an end of the box it is its own neighbour. */
typedef struct irkprec__star_line {
    size_t axes;                /* 3, or 2 if the box is flat along z */
    size_t start, width;        /* of its planes */
    size_t back[3];             /* where the ties from the nodes before it start */
    size_t ahead[3], behind[3]; /* how far off those nodes are in a vector */
} irkprec__star_line;

IRKPREC__INLINE irkprec__star_line irkprec__star_line_at(const irkprec__star *star, size_t line) {
    irkprec__star_line own;
    own.axes = star->count[2] > 1 ? 3 : 2;
    own.width = star->width;
    own.start = line * IRKPREC__STAR_PLANES * star->width;
    own.back[0] = own.start + IRKPREC__TIE * star->width - 1;
    own.ahead[0] = own.behind[0] = 1;

    for (size_t axis = 1; axis < 3; axis++) {
        const size_t index = axis == 1 ? line % star->count[1] : line / star->count[1];
        const size_t last = star->count[axis] - 1, step = irkprec__star_step(star, axis, 1);
        const size_t ties = own.start + (IRKPREC__TIE + axis) * star->width;
        own.back[axis] = index > 0 ? ties - IRKPREC__STAR_PLANES * step
                                   : ties + last * IRKPREC__STAR_PLANES * step;
        own.ahead[axis] = index < last ? step : 0;
        own.behind[axis] = index > 0 ? step : 0;
    }
    return own;
}

static irkprec_real irkprec__star_entry(const irkprec__star *star, const size_t at[3],
                                        size_t plane) {
    const size_t place = irkprec__star_at(star, at, IRKPREC__STAR_PLANES) + plane * star->width;
    return star->reals ? star->reals[place] : IRKPREC__REAL(star->floats[place]);
}

static int irkprec__star_holds(const irkprec__star *star, const size_t at[3]) {
    if (!star->reals) return irkprec__star_entry(star, at, IRKPREC__MASS) < 0;
    return star->flags[at[0] + star->count[0] * (at[1] + star->count[1] * at[2])] &
           (IRKPREC__HELD | IRKPREC__EMPTY);
}

/* The view of a star. A row's links come by rising column. */
static void irkprec__read_star(const irkprec__view *view, size_t entry, size_t first,
                               irkprec__row *row) {
    const irkprec__star *star = (const irkprec__star *)view->source;
    const size_t line = entry / star->width;
    const size_t at[3] = {entry % star->width, line % star->count[1], line / star->count[1]};
    IRKPREC_ASSERT(first == 0);
    (void)first;

    row->count = row->next = 0;
    row->sum[IRKPREC__M] = irkprec__star_entry(star, at, IRKPREC__MASS);
    row->sum[IRKPREC__F] = irkprec__star_entry(star, at, IRKPREC__SINK);
    row->is_held = 1;
    if (at[0] >= star->count[0]) return;

    irkprec_real diagonal = row->sum[IRKPREC__M] + row->sum[IRKPREC__F];
    for (size_t k = 0; k < 6; k++) {
        const int is_ahead = k >= 3;
        const size_t axis = is_ahead ? k - 3 : 2 - k, step = irkprec__star_step(star, axis, 1);
        size_t other[3] = {at[0], at[1], at[2]};
        other[axis] = is_ahead ? at[axis] + 1 : at[axis] - 1; /* huge if it would be -1 */
        if (other[axis] >= star->count[axis]) continue;

        irkprec__link *link = row->links + row->count++;
        link->column = is_ahead ? entry + step : entry - step;
        link->is_held = irkprec__star_holds(star, other);
        link->value[IRKPREC__M] = 0;
        link->value[IRKPREC__F] =
            -irkprec__star_entry(star, is_ahead ? at : other, IRKPREC__TIE + axis);
        diagonal -= link->value[IRKPREC__F];
    }
    row->is_held = irkprec__star_holds(star, at) || diagonal == 0;
}

/* Sets a star's view, for entries that are already divided by their sizes. */
static void irkprec__view_star(const irkprec__star *star, irkprec__view *view) {
    memset(view, 0, sizeof *view);
    view->source = star;
    view->read = irkprec__read_star;
    view->rows = irkprec__star_entries(star);
    view->most_links = irkprec__times(irkprec__star_nodes(star), 6);
    view->stride = view->rows + IRKPREC__MARGIN;
    view->size[IRKPREC__M] = view->size[IRKPREC__F] = 1;
    view->is_definite = 1;

    /* The shortest axis goes first, and those that the box lacks last. */
    size_t axes[3] = {0, 1, 2};
    for (size_t k = 0; k < 3; k++) {
        const size_t a = k == 1, first = axes[a], second = axes[a + 1];
        if (star->count[first] - 2 <= star->count[second] - 2) continue;
        axes[a] = second;
        axes[a + 1] = first;
    }
    irkprec__order *order = &view->order;
    order->inner = star->count[axes[0]];
    order->outer = star->count[axes[1]];
    order->more_layers = star->count[axes[2]] - 1;
    order->inner_step = irkprec__star_step(star, axes[0], 1);
    order->outer_step =
        order->outer > 1 ? irkprec__star_step(star, axes[1], 1) : order->inner * order->inner_step;
    order->layer_step = irkprec__star_step(star, axes[2], 1);
    order->half_width =
        order->outer == 1 ? 1 : order->inner * (order->more_layers > 0 ? order->outer : 1);
}

/* Whether all nodes in a vector's lanes are empty, or padding. */
IRKPREC__INLINE int irkprec__are_massless(const irkprec_real *mass) {
    size_t lane = 0;
    while (lane < IRKPREC__REAL_LANES && mass[lane] == 0) lane++;
    return lane == IRKPREC__REAL_LANES;
}

/* mx = M x and fx = F x on n nodes of a line from column i, where x points. Either may be NULL. */
IRKPREC__INLINE void irkprec__apply_star_body(const irkprec_real *planes,
                                              const irkprec__star_line *given, size_t n,
                                              const irkprec_real *x, irkprec_real *mx,
                                              irkprec_real *fx) {
    const irkprec__star_line line = *given; /* a copy, which no store can change */
    const irkprec_real *here = planes + line.start;
    for (size_t i = 0; mx && i < n; i += IRKPREC__REAL_LANES)
        IRKPREC__STORE(irkprec__reals, mx + i) = IRKPREC__REALS(here + i) * IRKPREC__REALS(x + i);

    for (size_t i = 0; fx && i < n; i += IRKPREC__REAL_LANES) {
        if (irkprec__are_massless(here + i)) {
            memset(fx + i, 0, sizeof(irkprec__reals));
            continue;
        }
        const irkprec__reals own = IRKPREC__REALS(x + i);
        irkprec__reals sum = IRKPREC__REALS(here + IRKPREC__SINK * line.width + i) * own;
        IRKPREC__UNROLL for (size_t axis = 0; axis < 3; axis++) {
            if (axis == 2 && line.axes == 2) break;
            const irkprec__reals forth =
                IRKPREC__REALS(here + (IRKPREC__TIE + axis) * line.width + i);
            const irkprec__reals back = IRKPREC__REALS(planes + line.back[axis] + i);
            sum += forth * (own - IRKPREC__REALS(x + i + line.ahead[axis])) +
                   back * (own - IRKPREC__REALS(x + i - line.behind[axis]));
        }
        IRKPREC__STORE(irkprec__reals, fx + i) = sum;
    }
}
IRKPREC__KERNEL(irkprec__apply_star,
                (const irkprec_real *planes, const irkprec__star_line *line, size_t n,
                 const irkprec_real *x, irkprec_real *mx, irkprec_real *fx),
                (planes, line, n, x, mx, fx))

static void irkprec__apply_any_star(const irkprec__problem *problem, const irkprec__star *star,
                                    const irkprec__products *p) {
    const size_t n = irkprec__min_size(p->count, star->width);

    for (size_t done = 0; done < p->count; done += n) {
        const size_t first = p->first + done;
        const irkprec__star_line line = irkprec__star_line_at(star, first / star->width);
        for (size_t v = 0; v < p->vectors; v++) {
            const size_t out = v * p->count + done;
            irkprec__apply_star(problem->team.avx2, star->reals + first % star->width, &line, n,
                                p->x + v * problem->stride + first, p->mx ? p->mx + out : NULL,
                                p->fx ? p->fx + out : NULL);
        }
    }
}

/* The apply of a problem whose view is a star. */
static void irkprec__star_apply(irkprec__problem *problem, const irkprec__products *p) {
    irkprec__apply_any_star(problem, (const irkprec__star *)problem->view.source, p);
}

static void irkprec__star_weigh(const irkprec__problem *problem, const irkprec_real *x,
                                irkprec_real *sums) {
    const irkprec__star *star = (const irkprec__star *)problem->view.source;
    irkprec__weigh_lines(problem, star->reals, IRKPREC__STAR_PLANES, x, sums);
}

/* >>axial ===================================================================================== */

/* The axial multigrid, an inverse for the view of a star.

   Like the geometric one, its V-cycle restricts r straight down and smooths only on the way up. A
   level is coarsened along z, y and x in turn. On each axis it drops every other plane of nodes at
   most, and only those that are tied along that axis about as strongly as across it. So thin layers
   and the fine end of a graded axis merge first, and separate fins stay apart.

   A dropped node is interpolated from its two neighbours by its ties. Every level is again a star,
   as in Ashby and Falgout's PFMG: ties along the axis go in series, and ties across it are shared
   out by the weights. */

/* A level this small is the bottom. */
#define IRKPREC__BOTTOM_NODES ((size_t)100)
#define IRKPREC__MAX_AXIAL_LEVELS ((size_t)48)

/* A plane is dropped from this ratio of its ties along the axis to those across. A node counts as
   within the second ratio of 1 on the weak side, and the third on the strong side. */
#define IRKPREC__DROP_RATIO 0.35f
#define IRKPREC__WEAKEST_RATIO (1.0f / 32)
#define IRKPREC__STRONGEST_RATIO 1e4f

/* Planes whose ratios differ by less than this are dropped in one sweep, so they take turns. */
#define IRKPREC__ALIKE_RATIOS 1.3f

/* A level must keep no more than this share of the nodes above it. */
#define IRKPREC__LEAST_SHRINK 0.8f

/* With full_coarsening, this takes the place of IRKPREC__POOL_BYTES. */
#define IRKPREC__LEAN_POOL_BYTES ((size_t)90)

/* Modes above this sigma are the smoother's: a third in a cube, and less where ratios differ. */
#define IRKPREC__AXIAL_ROUGH 0.25f

/* From a star to the one that lacks some of its planes on one axis. */
typedef struct irkprec__axial_transfer {
    irkprec__star fine, coarse; /* their entries last only as long as the set-up */
    size_t axis;
    int32_t *kept; /* [coarse nodes on the axis + 1]: each one's fine index, then the fine count */
    float *
        weights; /* [coarse lines][2][width]: of a node and of the next, at a dropped one between */
} irkprec__axial_transfer;

typedef struct irkprec__axial_level {
    irkprec__star star;
    irkprec__axial_transfer transfers[3]; /* from the level above, in turn */
    size_t transfer_count;
    float *rhs, *solution; /* [2][stride] */
    irkprec__range ratio;  /* of F_ii / M_ii */
    size_t pool_end;
} irkprec__axial_level;

typedef struct irkprec__axial {
    irkprec__inverse inverse;
    irkprec__axial_level *levels; /* [count], finest first */
    size_t count, capacity;
    irkprec__smoother *smoothers; /* [slots][capacity] */
    float *spare[2]; /* [2][the finest stride]: between transfers, and between sweeps */
    float *scores;   /* [the finest counts together][2]: set-up's, for each plane */

    irkprec__view last_view;
    irkprec__inverse *below; /* the band, or an algebraic multigrid that took over */
    int is_taken_over;
    irkprec__layout pool;
    size_t pool_bytes;
} irkprec__axial;

static size_t irkprec__star_stride(const irkprec__star *star) {
    return irkprec__star_entries(star) + IRKPREC__MARGIN;
}

/* ---- Choosing planes ---- */

/* A node of a level: its entry in the first plane, with the other planes `width` apart. */
IRKPREC__INLINE float *irkprec__level_node(const irkprec__star *star, const size_t at[3]) {
    return star->floats + irkprec__star_at(star, at, IRKPREC__STAR_PLANES);
}

/* ties[axis] = a node's two ties along each axis. Returns their sum. */
IRKPREC__INLINE float irkprec__ties_of(const irkprec__star *star, const size_t at[3],
                                       float ties[3]) {
    const float *node = irkprec__level_node(star, at);
    IRKPREC__UNROLL for (size_t axis = 0; axis < 3; axis++) {
        const float *forth = node + (IRKPREC__TIE + axis) * star->width;
        ties[axis] =
            *forth +
            (at[axis] > 0 ? *(forth - irkprec__star_step(star, axis, IRKPREC__STAR_PLANES)) : 0);
    }
    return ties[0] + ties[1] + ties[2];
}

/* Where an axis's planes start among the scores. */
static size_t irkprec__first_plane(const irkprec__star *star, size_t axis) {
    return (axis > 0 ? star->count[0] : 0) + (axis > 1 ? star->count[1] : 0);
}

/* Sets a level's ratio, and each plane's score: the harmonic mean, over its free nodes, of their
   ties along its axis over their strongest across. */
static void irkprec__survey_axial(irkprec__axial_level *level, float *scores) {
    const irkprec__star *star = &level->star;
    const size_t planes = irkprec__first_plane(star, 2) + star->count[2];
    float *counted = scores + planes;
    irkprec__range ratio = {FLT_MAX, 0};
    size_t at[3] = {0, 0, 0};
    memset(scores, 0, 2 * planes * sizeof *scores);

    do {
        const float *node = irkprec__level_node(star, at), mass = node[IRKPREC__MASS];
        float ties[3];
        const float all = irkprec__ties_of(star, at, ties);
        if (mass < 0 || all == 0) continue;

        const float own = (all + node[IRKPREC__SINK * star->width]) /
                          irkprec__max_float(mass, all * FLT_EPSILON * FLT_EPSILON);
        if (own < ratio.least) ratio.least = own;
        ratio.most = irkprec__max_float(ratio.most, own);
        IRKPREC__UNROLL for (size_t axis = 0; axis < 3; axis++) {
            const float across = irkprec__max_float(ties[(axis + 1) % 3], ties[(axis + 2) % 3]);
            const size_t plane = irkprec__first_plane(star, axis) + at[axis];
            scores[plane] +=
                across / irkprec__max_float(ties[axis], IRKPREC__WEAKEST_RATIO * across);
            counted[plane] += 1;
        }
    } while (irkprec__next_place(at, star->count));

    for (size_t plane = 0; plane < planes; plane++) {
        const int is_strongest = scores[plane] * IRKPREC__STRONGEST_RATIO <= counted[plane];
        scores[plane] = is_strongest ? IRKPREC__STRONGEST_RATIO : counted[plane] / scores[plane];
    }
    if (ratio.most == 0) ratio.least = 0;
    level->ratio = ratio;
}

/* Marks the planes of an axis to drop, the best first, down to the least score. No two are
   neighbours, and the ends stay unless they are all there is. Returns how many are left. */
static size_t irkprec__mark_planes(const float *scores, size_t count, float least, float *dropped) {
    const size_t end = count == 2 ? 2 : count - 1;
    size_t left = count;
    memset(dropped, 0, count * sizeof *dropped);

    for (float bar = IRKPREC__STRONGEST_RATIO * IRKPREC__ALIKE_RATIOS; bar > least;) {
        float best = 0; /* below the bar */
        for (size_t i = 1; i < end; i++)
            if (scores[i] < bar) best = irkprec__max_float(best, scores[i]);
        bar = least > 0 ? irkprec__max_float(best / IRKPREC__ALIKE_RATIOS, least) : 0;

        for (size_t i = 1; i < end; i++) {
            const int is_free =
                dropped[i - 1] + dropped[i] == 0 && (i + 1 == count || dropped[i + 1] == 0);
            if (!is_free || scores[i] < bar) continue;
            dropped[i] = 1;
            left--;
        }
    }
    return left;
}

/* ---- Coarse levels ---- */

/* Whether there is a dropped node after the coarse node at[3]. If so, fine[3] is its place. */
IRKPREC__INLINE int irkprec__drops_after(const irkprec__axial_transfer *transfer,
                                         const size_t at[3], size_t fine[3]) {
    const int32_t *kept = transfer->kept + at[transfer->axis];
    memcpy(fine, at, 3 * sizeof *fine);
    fine[transfer->axis] = (size_t)kept[0] + 1;
    return kept[1] - kept[0] == 2;
}

/* What a dropped node's neighbour on the axis is. */
typedef enum irkprec__neighbour {
    IRKPREC__IS_FREE,
    IRKPREC__IS_HELD,
    IRKPREC__IS_VACANT,
    IRKPREC__IS_OUTSIDE
} irkprec__neighbour;

static irkprec__neighbour irkprec__kind_of(const irkprec__star *star, const size_t place[3],
                                           size_t axis, size_t index) {
    size_t at[3] = {place[0], place[1], place[2]};
    float ties[3];
    at[axis] = index;
    if (index >= star->count[axis]) return IRKPREC__IS_OUTSIDE;
    const float mass = *irkprec__level_node(star, at);
    if (mass > 0) return IRKPREC__IS_FREE;
    if (irkprec__ties_of(star, at, ties) == 0) return IRKPREC__IS_VACANT;
    return mass < 0 ? IRKPREC__IS_HELD : IRKPREC__IS_FREE;
}

/* weights[2] = a dropped node's, at the nodes before and after it. A held node follows only held
   ones. One that is tied to one side also feels its sink, which on a surface may hold it. One that
   is tied to neither moves to a vacant neighbour. */
static void irkprec__weigh_dropped(const irkprec__star *star, const size_t at[3], size_t axis,
                                   float weights[2]) {
    const float *node = irkprec__level_node(star, at);
    const float *tie = node + (IRKPREC__TIE + axis) * star->width;
    float pull[2] = {*(tie - irkprec__star_step(star, axis, IRKPREC__STAR_PLANES)), *tie};
    float sink = pull[0] > 0 && pull[1] > 0 ? 0 : node[IRKPREC__SINK * star->width];

    if (node[IRKPREC__MASS] < 0 || pull[0] + pull[1] == 0) {
        const irkprec__neighbour before = irkprec__kind_of(star, at, axis, at[axis] - 1);
        const irkprec__neighbour after = irkprec__kind_of(star, at, axis, at[axis] + 1);
        const int is_held = node[IRKPREC__MASS] < 0;
        pull[0] = (float)(is_held ? before == IRKPREC__IS_HELD
                                  : before == IRKPREC__IS_VACANT || after != IRKPREC__IS_VACANT);
        pull[1] = (float)(is_held ? after == IRKPREC__IS_HELD
                                  : before != IRKPREC__IS_VACANT && after != IRKPREC__IS_OUTSIDE);
        sink = (float)(pull[0] + pull[1] == 0);
    }
    weights[0] = pull[0] / (pull[0] + pull[1] + sink);
    weights[1] = sink > 0 ? pull[1] / (pull[0] + pull[1] + sink) : 1 - weights[0];
}

/* Two coarse nodes that follow each other on the axis, with a dropped node's weights at them. */
typedef struct irkprec__gap {
    float *node[2]; /* the second is the first again if the axis has only one */
    float share[2]; /* the weights over their total */
    float total;
} irkprec__gap;

IRKPREC__INLINE irkprec__gap irkprec__gap_at(const irkprec__axial_transfer *transfer,
                                             const size_t at[3]) {
    const irkprec__star *coarse = &transfer->coarse;
    const float *weights = transfer->weights + irkprec__star_at(coarse, at, 2);
    irkprec__gap gap;
    gap.node[0] = gap.node[1] = irkprec__level_node(coarse, at);
    if (coarse->count[transfer->axis] > 1)
        gap.node[1] += irkprec__star_step(coarse, transfer->axis, IRKPREC__STAR_PLANES);
    gap.total = weights[0] + weights[coarse->width];
    gap.share[0] = gap.total > 0 ? weights[0] / gap.total : 0;
    gap.share[1] = gap.total > 0 ? 1 - gap.share[0] : 0;
    return gap;
}

/* Shares out the tie between the dropped nodes of two gaps that lie side by side on the axis
   `across`. What would join opposite corners goes round by the corner that both nodes follow. */
IRKPREC__INLINE void irkprec__share_tie(const irkprec__axial_transfer *transfer, size_t across,
                                        float tie, const irkprec__gap *own,
                                        const irkprec__gap *other) {
    const size_t width = transfer->coarse.width;
    const irkprec__gap *freer = own->total > other->total ? own : other;
    const float held_back = own->total - other->total, joined = tie * own->total * other->total;
    float common[2];
    for (size_t side = 0; side < 2; side++) {
        freer->node[side][IRKPREC__SINK * width] +=
            tie * held_back * held_back * freer->share[side];
        common[side] =
            (own->share[side] < other->share[side] ? own->share[side] : other->share[side]) +
            IRKPREC__LEAST_TIE;
    }

    const float first = common[0] / (common[0] + common[1]), skew = own->share[0] - other->share[0];
    const float by_other = skew > 0 ? first : 1 - first;
    own->node[0][(IRKPREC__TIE + across) * width] += joined * first;
    own->node[1][(IRKPREC__TIE + across) * width] += joined * (1 - first);
    if (own->node[0] == own->node[1]) return;
    own->node[0][(IRKPREC__TIE + transfer->axis) * width] += joined * skew * skew * (1 - by_other);
    other->node[0][(IRKPREC__TIE + transfer->axis) * width] += joined * skew * skew * by_other;
}

/* Adds the dropped fine node that follows the coarse node at[3]. */
static void irkprec__add_dropped(const irkprec__axial_transfer *transfer, const size_t at[3],
                                 const size_t fine_at[3]) {
    const irkprec__star *fine = &transfer->fine;
    const size_t axis = transfer->axis, width = transfer->coarse.width;
    const float *node = irkprec__level_node(fine, fine_at),
                *tie = node + (IRKPREC__TIE + axis) * fine->width;
    const float ties[2] = {*(tie - irkprec__star_step(fine, axis, IRKPREC__STAR_PLANES)), *tie};
    const irkprec__gap gap = irkprec__gap_at(transfer, at);

    for (size_t side = 0; side < 2; side++) {
        const float weight = gap.total * gap.share[side], lag = 1 - gap.total;
        float *coarse = gap.node[side];
        if (coarse[IRKPREC__MASS] >= 0)
            coarse[IRKPREC__MASS] += weight * irkprec__max_float(node[IRKPREC__MASS], 0);
        coarse[IRKPREC__SINK * width] +=
            weight * gap.total * node[IRKPREC__SINK * fine->width] + lag * lag * ties[side];
        gap.node[0][(IRKPREC__TIE + axis) * width] +=
            ties[side] * gap.share[1 - side] * gap.share[1 - side];
    }

    for (size_t across = 0; across < 3; across++) {
        const float cross_tie = node[(IRKPREC__TIE + across) * fine->width];
        size_t beside[3] = {at[0], at[1], at[2]};
        if (across == axis || cross_tie == 0) continue;
        beside[across]++;
        const irkprec__gap other = irkprec__gap_at(transfer, beside);
        irkprec__share_tie(transfer, across, cross_tie, &gap, &other);
    }
}

/* Adds the fine node that the coarse node at[3] keeps. */
IRKPREC__INLINE void irkprec__add_kept(const irkprec__axial_transfer *transfer, const size_t at[3],
                                       int keeps_next) {
    const irkprec__star *fine = &transfer->fine;
    size_t fine_at[3] = {at[0], at[1], at[2]};
    fine_at[transfer->axis] = (size_t)transfer->kept[at[transfer->axis]];
    const float *from = irkprec__level_node(fine, fine_at);
    float *to = irkprec__level_node(&transfer->coarse, at);

    if (from[IRKPREC__MASS] >= 0)
        to[IRKPREC__MASS] += from[IRKPREC__MASS];
    else if (irkprec__kind_of(fine, fine_at, 0, fine_at[0]) == IRKPREC__IS_HELD)
        to[IRKPREC__MASS] = -1;
    for (size_t plane = IRKPREC__SINK; plane < IRKPREC__STAR_PLANES; plane++)
        if (keeps_next || plane != IRKPREC__TIE + transfer->axis)
            to[plane * transfer->coarse.width] += from[plane * fine->width];
}

/* Fills a transfer's weights and its coarse star. */
static void irkprec__coarsen_axis(const irkprec__axial_transfer *transfer) {
    const irkprec__star *coarse = &transfer->coarse;
    size_t at[3] = {0, 0, 0}, fine_at[3];
    memset(transfer->weights, 0, 2 * irkprec__star_entries(coarse) * sizeof(float));
    memset(coarse->floats, 0, IRKPREC__STAR_PLANES * irkprec__star_entries(coarse) * sizeof(float));

    do {
        float weights[2], *stored = transfer->weights + irkprec__star_at(coarse, at, 2);
        if (!irkprec__drops_after(transfer, at, fine_at)) continue;
        irkprec__weigh_dropped(&transfer->fine, fine_at, transfer->axis, weights);
        stored[0] = weights[0];
        stored[coarse->width] = weights[1];
    } while (irkprec__next_place(at, coarse->count));

    do {
        const int drops = irkprec__drops_after(transfer, at, fine_at);
        irkprec__add_kept(transfer, at, !drops);
        if (drops) irkprec__add_dropped(transfer, at, fine_at);
    } while (irkprec__next_place(at, coarse->count));
}

/* ---- Memory ---- */

static float *irkprec__take_star_floats(const irkprec__star *star, irkprec__layout *layout) {
    return IRKPREC__TAKE(layout, float,
                         irkprec__times(irkprec__star_entries(star), IRKPREC__STAR_PLANES));
}

static float *irkprec__take_star_vector(const irkprec__star *star, irkprec__layout *layout) {
    return (float *)irkprec__take_guarded(layout, irkprec__times(2, irkprec__star_stride(star)),
                                          sizeof(float));
}

/* Places a level with these counts below a star. The stars between its transfers lie beyond the
   layout's end. Returns where they end. */
static size_t irkprec__place_axial_level(irkprec__axial_level *level, const irkprec__star *above,
                                         const size_t count[3], irkprec__layout *layout) {
    irkprec__star star = *above;
    memset(level, 0, sizeof *level);
    for (size_t axis = 3; axis-- > 0;) {
        size_t next[3] = {star.count[0], star.count[1], star.count[2]};
        if (count[axis] == next[axis]) continue;
        next[axis] = count[axis];

        irkprec__axial_transfer *transfer = level->transfers + level->transfer_count++;
        transfer->axis = axis;
        transfer->fine = star;
        transfer->coarse = star = irkprec__star_of(next);
        transfer->kept = IRKPREC__TAKE(layout, int32_t, count[axis] + 1);
        transfer->weights =
            IRKPREC__TAKE(layout, float, irkprec__times(2, irkprec__star_entries(&star)));
    }
    level->star = star;
    level->star.floats = irkprec__take_star_floats(&star, layout);
    level->rhs = irkprec__take_star_vector(&star, layout);
    level->solution = irkprec__take_star_vector(&star, layout);
    level->pool_end = layout->used;

    irkprec__layout beyond = *layout;
    for (size_t k = 0; k < level->transfer_count; k++) {
        irkprec__axial_transfer *transfer = level->transfers + k;
        const int is_last = k + 1 == level->transfer_count;
        if (k > 0) transfer->fine.floats = transfer[-1].coarse.floats;
        transfer->coarse.floats =
            is_last ? level->star.floats : irkprec__take_star_floats(&transfer->coarse, &beyond);
    }
    return beyond.used;
}

/* The nodes left on an axis that drops every plane that it may. */
static size_t irkprec__halved(size_t count) { return count <= 2 ? 1 : count / 2 + 1; }

/* The most that a bottom takes. */
static size_t irkprec__bottom_bytes_of(const irkprec__inverse *inverse) {
    static const size_t largest[3] = {5, 5, 5};
    const irkprec__star star = irkprec__star_of(largest);
    irkprec__layout dry = irkprec__dry_layout(0);
    irkprec__view view;
    irkprec__view_star(&star, &view);
    irkprec__place_bottom(inverse, &view, &dry);
    return dry.used + IRKPREC__ALIGN;
}

/* The most that a hierarchy takes from here on if it drops every plane that it may. */
typedef struct irkprec__axial_need {
    size_t bytes, levels;
} irkprec__axial_need;

/* That for a level with these counts below a star, in a pool that has `used` bytes. */
IRKPREC__APART irkprec__axial_need irkprec__need_from(const irkprec__inverse *inverse,
                                                      const irkprec__star *above,
                                                      const size_t first[3], size_t used) {

    irkprec__layout dry = irkprec__dry_layout(used);
    irkprec__axial_need need = {0, 0};
    irkprec__star star = *above;
    size_t count[3] = {first[0], first[1], first[2]};

    for (; irkprec__star_nodes(&star) > IRKPREC__BOTTOM_NODES; need.levels++) {
        irkprec__axial_level level;
        need.bytes =
            irkprec__max_size(need.bytes, irkprec__place_axial_level(&level, &star, count, &dry));
        star = level.star;
        for (size_t axis = 0; axis < 3; axis++) count[axis] = irkprec__halved(count[axis]);
    }

    need.bytes =
        irkprec__max_size(need.bytes, irkprec__plus(dry.used, irkprec__bottom_bytes_of(inverse)));
    return need;
}

static void irkprec__axial_place(irkprec__inverse *inverse, irkprec__layout *layout) {
    irkprec__axial *multigrid = (irkprec__axial *)inverse;
    irkprec__star finest = irkprec__star_of(((const irkprec__star *)inverse->view->source)->count);
    const size_t *count = finest.count;
    const size_t halved[3] = {irkprec__halved(count[0]), irkprec__halved(count[1]),
                              irkprec__halved(count[2])};
    const irkprec__axial_need least = irkprec__need_from(inverse, &finest, halved, 0);
    const size_t each =
        inverse->demand.full_coarsening ? IRKPREC__LEAN_POOL_BYTES : IRKPREC__POOL_BYTES;

    multigrid->capacity = irkprec__min_size(3 * least.levels + 4, IRKPREC__MAX_AXIAL_LEVELS);
    multigrid->levels = IRKPREC__TAKE(layout, irkprec__axial_level, multigrid->capacity);
    multigrid->smoothers =
        IRKPREC__TAKE(layout, irkprec__smoother, inverse->demand.slots * multigrid->capacity);
    multigrid->scores = IRKPREC__TAKE(layout, float, 2 * (count[0] + count[1] + count[2]));
    for (size_t k = 0; k < 2; k++) multigrid->spare[k] = irkprec__take_star_vector(&finest, layout);
    finest.floats = irkprec__take_star_floats(&finest, layout);
    if (layout->base) multigrid->levels[0].star = finest;

    /* Small levels are mostly margins and alignment, and the shortest lines do not shrink. */
    const size_t overhead = multigrid->capacity * IRKPREC__AXIAL_LEVEL_OVERHEAD;
    const size_t entries = irkprec__times(irkprec__star_lines(&finest),
                                          irkprec__max_size(finest.width, 2 * IRKPREC__PAD));
    const size_t usual =
        irkprec__plus(irkprec__times(each, entries), irkprec__bottom_bytes_of(inverse));
    multigrid->pool_bytes = irkprec__plus(irkprec__max_size(least.bytes, usual), overhead);
    multigrid->pool.base = IRKPREC__TAKE(layout, unsigned char, multigrid->pool_bytes);
}

/* ---- Set-up ---- */

/* The finest level is M and F over their sizes, in float. */
static void irkprec__narrow_star(const irkprec__axial *multigrid) {
    const irkprec__inverse *inverse = &multigrid->inverse;
    const irkprec__star *given = (const irkprec__star *)inverse->view->source;
    float *floats = multigrid->levels[0].star.floats;
    const size_t width = given->width;

    for (size_t line = 0; line < irkprec__star_lines(given); line++) {
        const size_t start = line * IRKPREC__STAR_PLANES * width;
        const unsigned char *flags = given->flags + line * given->count[0];
        irkprec__narrow(inverse->team->avx2, floats + start, width,
                        1 / inverse->view->size[IRKPREC__M], given->reals + start, 0);
        irkprec__narrow(inverse->team->avx2, floats + start + width,
                        (IRKPREC__STAR_PLANES - 1) * width, 1 / inverse->view->size[IRKPREC__F],
                        given->reals + start + width, 0);
        for (size_t i = 0; i < given->count[0]; i++)
            if (flags[i] & (IRKPREC__HELD | IRKPREC__EMPTY)) floats[start + i] = -1;
    }
}

/* Marks the planes to drop from the last level, and sets count[3] to what is left. It lowers the
   least score until the level shrinks enough, and all below it are sure to fit. */
static void irkprec__choose_planes(const irkprec__axial *multigrid, float *dropped,
                                   size_t count[3]) {
    const irkprec__star *star = &multigrid->levels[multigrid->count - 1].star;
    for (float least = IRKPREC__DROP_RATIO;;
         least = least > IRKPREC__WEAKEST_RATIO ? least / IRKPREC__ALIKE_RATIOS : 0) {
        for (size_t axis = 0; axis < 3; axis++) {
            const size_t first = irkprec__first_plane(star, axis);
            count[axis] = irkprec__mark_planes(multigrid->scores + first, star->count[axis], least,
                                               dropped + first);
        }
        if (least == 0) return;
        if ((float)(count[0] * count[1] * count[2]) >
            IRKPREC__LEAST_SHRINK * (float)irkprec__star_nodes(star))
            continue;

        const irkprec__axial_need need =
            irkprec__need_from(&multigrid->inverse, star, count, multigrid->pool.used);
        if (need.bytes <= multigrid->pool_bytes &&
            multigrid->count + need.levels <= multigrid->capacity)
            return;
    }
}

/* Adds a level below the last, which has been surveyed. */
static void irkprec__add_axial_level(irkprec__axial *multigrid) {
    irkprec__axial_level *level = multigrid->levels + multigrid->count;
    const irkprec__star *above = &level[-1].star;
    float *dropped = multigrid->scores + irkprec__first_plane(above, 2) + above->count[2];
    size_t count[3];
    irkprec__choose_planes(multigrid, dropped, count);
    irkprec__place_axial_level(level, above, count, &multigrid->pool);
    IRKPREC_ASSERT(multigrid->pool.used <= multigrid->pool_bytes &&
                   multigrid->count < multigrid->capacity);
    multigrid->count++;

    for (const irkprec__axial_transfer *transfer = level->transfers;
         transfer < level->transfers + level->transfer_count; transfer++) {
        const size_t planes = above->count[transfer->axis];
        const float *marks = dropped + irkprec__first_plane(above, transfer->axis);
        int32_t *kept = transfer->kept;
        for (size_t i = 0; i <= planes; i++)
            if (i == planes || marks[i] == 0) *kept++ = (int32_t)i;
        irkprec__coarsen_axis(transfer);
    }

    const size_t bytes = 2 * irkprec__star_stride(&level->star) * sizeof(float);
    memset(level->rhs, 0, bytes);
    memset(level->solution, 0, bytes);
}

/* Where conductors run diagonally or at random, dropping whole planes merges separate ones. An
   algebraic multigrid then takes over, from the finest coarse level at which it fits. */
static void irkprec__axial_strengthen(irkprec__inverse *inverse) {
    irkprec__axial *multigrid = (irkprec__axial *)inverse;
    for (size_t l = 1; l + 1 < multigrid->count; l++) {
        irkprec__layout dry = irkprec__dry_layout(multigrid->levels[l].pool_end);
        irkprec__view view;
        size_t end;
        irkprec__view_star(&multigrid->levels[l].star, &view);
        irkprec__place_takeover(inverse, &view, &dry, &end);
        if (end + view.rows * IRKPREC__TAKEOVER_ROW_BYTES > multigrid->pool_bytes) continue;

        multigrid->is_taken_over = 1;
        multigrid->count = l + 1;
        multigrid->pool.used = multigrid->levels[l].pool_end;
        multigrid->last_view = view;
        multigrid->below =
            irkprec__place_takeover(inverse, &multigrid->last_view, &multigrid->pool, &end);
        multigrid->below->table->build(multigrid->below, &multigrid->pool, multigrid->pool_bytes);
        return;
    }
}

/* Chooses and fills all levels anew, since an update may change the body's shape. */
static void irkprec__axial_refresh(irkprec__inverse *inverse) {
    irkprec__axial *multigrid = (irkprec__axial *)inverse;
    irkprec__axial_level *level = multigrid->levels;
    irkprec__narrow_star(multigrid);
    multigrid->count = 1;
    multigrid->pool.used = 0;

    for (; irkprec__star_nodes(&level->star) > IRKPREC__BOTTOM_NODES; level++) {
        irkprec__survey_axial(level, multigrid->scores);
        irkprec__add_axial_level(multigrid);
    }
    irkprec__view_star(&level->star, &multigrid->last_view);
    multigrid->below = irkprec__place_bottom(inverse, &multigrid->last_view, &multigrid->pool);
    IRKPREC_ASSERT(multigrid->pool.used <= multigrid->pool_bytes);

    if (IRKPREC__HAS_MATRICES && multigrid->is_taken_over) irkprec__axial_strengthen(inverse);
    memset(multigrid->smoothers, 0,
           inverse->demand.slots * multigrid->capacity * sizeof *multigrid->smoothers);
}

static void irkprec__axial_build(irkprec__inverse *inverse, irkprec__layout *layout, size_t limit) {
    (void)layout; /* its pool is placed already */
    (void)limit;
    irkprec__axial_refresh(inverse);
}

/* The hardest shift makes the poorest conductor stiff over many cells. */
static irkprec__trial irkprec__axial_hardest(const irkprec__inverse *inverse) {
    const irkprec__axial *multigrid = (const irkprec__axial *)inverse;
    const irkprec_real *size = inverse->view->size, stiff = 1000;
    irkprec__trial trial = {0, IRKPREC__REAL_IS_FLOAT ? 10 : 16};
    if (!irkprec__may_take_over(inverse) || multigrid->is_taken_over || multigrid->count < 3)
        return trial;

    const float ratio = multigrid->levels[0].ratio.least;
    if (ratio > 0) trial.z = stiff * size[IRKPREC__M] / size[IRKPREC__F] / IRKPREC__REAL(ratio);
    return trial;
}

/* Fits a level's smoother over F's sigma from 0 to 2. M's is 1. */
IRKPREC__APART void irkprec__fit_axial_level(const irkprec__axial_level *level,
                                             const irkprec__shift *shift,
                                             irkprec__smoother *smoother) {
    const int samples = 24;
    irkprec__fit fit;
    if (!irkprec__begin_fit(&fit, smoother, shift, level->ratio, IRKPREC__SWEEPS)) return;

    for (int k = 0; k <= samples; k++) {
        const float f = 2 * (float)k / (float)samples;
        irkprec__fit_mode(&fit, 1, f, 1, f < IRKPREC__AXIAL_ROUGH);
    }
    irkprec__end_fit(&fit, smoother);
}

static void irkprec__axial_tune(irkprec__inverse *inverse, size_t slot,
                                const irkprec__shift *shift) {
    const irkprec__axial *multigrid = (const irkprec__axial *)inverse;
    inverse->shifts[slot] = *shift;
    for (size_t l = 0; l + 1 < multigrid->count; l++)
        irkprec__fit_axial_level(multigrid->levels + l, shift,
                                 multigrid->smoothers + slot * multigrid->capacity + l);
    multigrid->below->table->tune(multigrid->below, slot, shift);
}

/* ---- Transfers ---- */

/* A transfer from one vector to another, each [parts][its star's stride]. */
typedef struct irkprec__axial_move {
    const irkprec__axial_transfer *transfer;
    const float *from;
    float *to;
    size_t parts;
    int avx2;
} irkprec__axial_move;

/* out = base + weights[0] x[0] + weights[1] x[1], entry by entry. base may be NULL. */
IRKPREC__INLINE void irkprec__weigh_two_body(float *out, size_t n, const float *base,
                                             const float *const *weights, const float *const *x) {
    const float *first = x[0], *second = x[1], *of_first = weights[0], *of_second = weights[1];
    for (size_t i = 0; i < n; i += IRKPREC__LANES)
        IRKPREC__STORE(irkprec__floats, out + i) =
            IRKPREC__FLOATS(of_first + i) * IRKPREC__FLOATS(first + i) +
            IRKPREC__FLOATS(of_second + i) * IRKPREC__FLOATS(second + i);
    for (size_t i = 0; base && i < n; i += IRKPREC__LANES)
        IRKPREC__STORE(irkprec__floats, out + i) += IRKPREC__FLOATS(base + i);
}
IRKPREC__KERNEL(irkprec__weigh_two,
                (float *out, size_t n, const float *base, const float *const *weights,
                 const float *const *x),
                (out, n, base, weights, x))

/* A coarse line, for a transfer along y or z. */
typedef struct irkprec__coarse_line {
    size_t fine;                   /* where its kept line starts in a fine vector */
    size_t fine_step, coarse_step; /* to the next line on the axis, in each vector */
    int has_before, has_after;     /* a dropped line on that side */
    int is_last;
} irkprec__coarse_line;

static irkprec__coarse_line irkprec__coarse_line_at(const irkprec__axial_transfer *transfer,
                                                    size_t line) {
    const irkprec__star *coarse = &transfer->coarse;
    size_t at[3] = {0, line % coarse->count[1], line / coarse->count[1]};
    const size_t index = at[transfer->axis];
    const int32_t *kept = transfer->kept + index;
    at[transfer->axis] = (size_t)kept[0];

    irkprec__coarse_line own;
    own.fine = irkprec__star_at(&transfer->fine, at, 1);
    own.fine_step = irkprec__star_step(&transfer->fine, transfer->axis, 1);
    own.coarse_step = irkprec__star_step(coarse, transfer->axis, 1);
    own.has_before = index > 0 && kept[0] - kept[-1] == 2;
    own.has_after = kept[1] - kept[0] == 2;
    own.is_last = index + 1 == coarse->count[transfer->axis];
    return own;
}

/* to = P^T from, on a line along x. */
static void irkprec__restrict_along(const irkprec__axial_transfer *transfer, const float *weights,
                                    const float *from, float *to) {
    const size_t count = transfer->coarse.count[0], width = transfer->coarse.width;
    float carried = 0; /* from the dropped node before */
    for (size_t i = 0; i < count; i++) {
        const float *kept = from + transfer->kept[i];
        to[i] = carried + kept[0] + weights[i] * kept[1];
        carried = weights[width + i] * kept[1];
    }
    memset(to + count, 0, (width - count) * sizeof *to);
}

/* to = P from, on such a line. Where no node is dropped, the next kept one overwrites the zero. */
static void irkprec__prolong_along(const irkprec__axial_transfer *transfer, const float *weights,
                                   const float *from, float *to) {
    const size_t count = transfer->fine.count[0], width = transfer->coarse.width;
    for (size_t i = 0; i < transfer->coarse.count[0]; i++) {
        float *kept = to + transfer->kept[i];
        kept[0] = from[i];
        kept[1] = weights[i] * from[i] + weights[width + i] * from[i + 1];
    }
    memset(to + count, 0, (transfer->fine.width - count) * sizeof *to);
}

/* Restricts to the coarse lines from first up to last. */
static void irkprec__restrict_lines(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__axial_move *move = (const irkprec__axial_move *)job;
    const irkprec__axial_transfer *transfer = move->transfer;
    const size_t width = transfer->coarse.width;
    (void)scratch;

    for (size_t k = first * move->parts; k < last * move->parts; k++) {
        const size_t line = k / move->parts, part = k % move->parts;
        const float *weights = transfer->weights + 2 * line * width;
        const float *from = move->from + part * irkprec__star_stride(&transfer->fine);
        float *to = move->to + part * irkprec__star_stride(&transfer->coarse) + line * width;
        if (transfer->axis == 0) {
            irkprec__restrict_along(transfer, weights, from + line * transfer->fine.width, to);
            continue;
        }

        /* Without a dropped line before, the weights of an axis's last line serve, which are zero.
         */
        const irkprec__coarse_line own = irkprec__coarse_line_at(transfer, line);
        const float *kept = from + own.fine;
        const float *before =
            own.has_before
                ? weights - 2 * own.coarse_step
                : transfer->weights + 2 * (irkprec__star_entries(&transfer->coarse) - width);
        const float *const sides[2] = {own.has_after ? kept + own.fine_step : kept,
                                       own.has_before ? kept - own.fine_step : kept};
        const float *const both[2] = {weights, before + width};
        irkprec__weigh_two(move->avx2, to, width, kept, both, sides);
    }
}

/* Prolongs from the coarse lines from first up to last. */
static void irkprec__prolong_lines(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__axial_move *move = (const irkprec__axial_move *)job;
    const irkprec__axial_transfer *transfer = move->transfer;
    const size_t width = transfer->coarse.width;
    (void)scratch;

    for (size_t k = first * move->parts; k < last * move->parts; k++) {
        const size_t line = k / move->parts, part = k % move->parts;
        const float *weights = transfer->weights + 2 * line * width;
        const float *from =
            move->from + part * irkprec__star_stride(&transfer->coarse) + line * width;
        float *to = move->to + part * irkprec__star_stride(&transfer->fine);
        if (transfer->axis == 0) {
            irkprec__prolong_along(transfer, weights, from, to + line * transfer->fine.width);
            continue;
        }

        const irkprec__coarse_line own = irkprec__coarse_line_at(transfer, line);
        const float *const sides[2] = {from, own.is_last ? from : from + own.coarse_step};
        const float *const both[2] = {weights, weights + width};
        memcpy(to + own.fine, from, width * sizeof *to);
        if (own.has_after)
            irkprec__weigh_two(move->avx2, to + own.fine + own.fine_step, width, NULL, both, sides);
    }
}

/* Takes a vector through a level's transfers, down to it or up from it. */
static void irkprec__move_through(const irkprec__axial *multigrid,
                                  const irkprec__axial_level *level, int is_down, size_t parts,
                                  const float *from, float *to) {
    const irkprec__team *team = multigrid->inverse.team;
    for (size_t k = 0; k < level->transfer_count; k++) {
        const irkprec__axial_transfer *transfer =
            level->transfers + (is_down ? k : level->transfer_count - 1 - k);
        const irkprec__axial_move move = {transfer, from,
                                          k + 1 < level->transfer_count ? multigrid->spare[k] : to,
                                          parts, team->avx2};
        irkprec__run(team, is_down ? irkprec__restrict_lines : irkprec__prolong_lines, &move,
                     irkprec__star_lines(&transfer->coarse),
                     irkprec__star_entries(&transfer->fine));
        from = move.to;
    }
}

/* ---- The cycle ---- */

/* out = x + weight D^-1 (r - (mass M + z F) x), and 0 on held nodes. All are [parts][stride]. */
typedef struct irkprec__star_sweep {
    const irkprec__star *star;
    size_t parts, stride;
    float mass, z[2], weight[2];
    const float *r, *x;
    float *out;
    int avx2;
} irkprec__star_sweep;

/* Stores a value where the mass is not negative, and zero elsewhere. */
IRKPREC__INLINE void irkprec__store_if_free(float *at, const irkprec__floats *value,
                                            const irkprec__floats *mass) {
    irkprec__ints bits, sign;
    memcpy(&bits, value, sizeof bits);
    memcpy(&sign, mass, sizeof sign);
    bits &= IRKPREC__MASK(sign >= 0);
    memcpy(at, &bits, sizeof bits);
}

/* Whether all nodes in a vector's lanes are held or empty. */
IRKPREC__INLINE int irkprec__are_fixed(const float *mass) {
    size_t lane = 0;
    while (lane < IRKPREC__LANES && mass[lane] < 0) lane++;
    return lane == IRKPREC__LANES;
}

IRKPREC__INLINE void irkprec__sweep_star_as(const irkprec__star_sweep *given, size_t index,
                                            size_t parts) {
    const irkprec__star_sweep s = *given; /* a copy, which no store can change */
    const irkprec__star_line line = irkprec__star_line_at(s.star, index);
    const float *planes = s.star->floats, *here = planes + line.start;

    for (size_t i = 0, at = index * line.width; i < line.width;
         i += IRKPREC__LANES, at += IRKPREC__LANES) {
        if (irkprec__are_fixed(here + i)) {
            for (size_t p = 0; p < parts; p++)
                memset(s.out + p * s.stride + at, 0, sizeof(irkprec__floats));
            continue;
        }

        const irkprec__floats m = IRKPREC__FLOATS(here + i), mass = s.mass * m;
        irkprec__floats diagonal = IRKPREC__FLOATS(here + IRKPREC__SINK * line.width + i), own[2],
                        fx[2];
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) {
            own[p] = IRKPREC__FLOATS(s.x + p * s.stride + at);
            fx[p] = diagonal * own[p];
        }
        IRKPREC__UNROLL for (size_t axis = 0; axis < 3; axis++) {
            if (axis == 2 && line.axes == 2) break;
            const irkprec__floats forth =
                IRKPREC__FLOATS(here + (IRKPREC__TIE + axis) * line.width + i);
            const irkprec__floats back = IRKPREC__FLOATS(planes + line.back[axis] + i);
            diagonal += forth + back;
            IRKPREC__UNROLL for (size_t p = 0; p < parts; p++) {
                const float *x = s.x + p * s.stride + at;
                fx[p] += forth * (own[p] - IRKPREC__FLOATS(x + line.ahead[axis])) +
                         back * (own[p] - IRKPREC__FLOATS(x - line.behind[axis]));
            }
        }

        const irkprec__floats d = mass + s.z[0] * diagonal;
        irkprec__floats r = IRKPREC__FLOATS(s.r + at) - mass * own[0] - s.z[0] * fx[0];
        if (parts == 1) {
            own[0] += s.weight[0] * d / (d * d + FLT_MIN) * r;
        } else {
            const irkprec__floats d_im = s.z[1] * diagonal,
                                  scale = 1.0f / (d * d + d_im * d_im + FLT_MIN);
            const irkprec__floats gain = (s.weight[0] * d + s.weight[1] * d_im) * scale;
            const irkprec__floats gain_im = (s.weight[1] * d - s.weight[0] * d_im) * scale;
            const irkprec__floats r_im = IRKPREC__FLOATS(s.r + s.stride + at) - mass * own[1] -
                                         s.z[0] * fx[1] - s.z[1] * fx[0];
            r += s.z[1] * fx[1];
            own[0] += gain * r - gain_im * r_im;
            own[1] += gain * r_im + gain_im * r;
        }
        IRKPREC__UNROLL for (size_t p = 0; p < parts; p++)
            irkprec__store_if_free(s.out + p * s.stride + at, own + p, &m);
    }
}

IRKPREC__INLINE void irkprec__sweep_star_body(const irkprec__star_sweep *sweep, size_t first,
                                              size_t last) {
    for (size_t line = first; line < last; line++) {
        if (sweep->parts == 1)
            irkprec__sweep_star_as(sweep, line, 1);
        else
            irkprec__sweep_star_as(sweep, line, 2);
    }
}
IRKPREC__KERNEL(irkprec__sweep_star, (const irkprec__star_sweep *sweep, size_t first, size_t last),
                (sweep, first, last))

static void irkprec__sweep_star_task(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__star_sweep *sweep = (const irkprec__star_sweep *)job;
    (void)scratch;
    irkprec__sweep_star(sweep->avx2, sweep, first, last);
}

/* All sweeps in one pass. Each runs a layer behind the one before, which is then still in the
   cache. It overwrites a layer of its input's input, which no other needs any more. */
static void irkprec__sweep_in_a_wave(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__star_sweep *sweeps = (const irkprec__star_sweep *)job;
    const size_t lines = irkprec__star_lines(sweeps->star) / last; /* in a layer */
    (void)scratch;
    for (size_t front = first; front < last + IRKPREC__SWEEPS; front++)
        for (size_t k = 0; k < IRKPREC__SWEEPS && k <= front; k++)
            if (front - k < last)
                irkprec__sweep_star(sweeps->avx2, sweeps + k, (front - k) * lines,
                                    (front - k + 1) * lines);
}

/* Smooths x on level l. An even number of sweeps goes to the spare vector and back. */
static void irkprec__smooth_axial(const irkprec__axial *multigrid, size_t slot, size_t l,
                                  const float *r, float *x) {
    const irkprec__team *team = multigrid->inverse.team;
    const irkprec__shift *shift = multigrid->inverse.shifts + slot;
    const irkprec__smoother *smoother = multigrid->smoothers + slot * multigrid->capacity + l;
    const irkprec__star *star = &multigrid->levels[l].star;
    const size_t entries = irkprec__star_entries(star), stride = irkprec__star_stride(star);
    float *const buffers[2] = {x, multigrid->spare[0]};
    for (size_t p = 0; p < shift->parts; p++)
        memset(buffers[1] + p * stride + entries, 0, IRKPREC__MARGIN * sizeof *x);

    irkprec__star_sweep sweeps[IRKPREC__SWEEPS];
    for (size_t k = 0; k < IRKPREC__SWEEPS; k++) {
        irkprec__star_sweep *sweep = sweeps + k;
        sweep->star = star;
        sweep->parts = shift->parts;
        sweep->stride = stride;
        sweep->mass = (float)shift->mass;
        sweep->z[0] = (float)shift->z.re;
        sweep->z[1] = (float)shift->z.im;
        memcpy(sweep->weight, smoother->weight[k], sizeof sweep->weight);
        sweep->r = r;
        sweep->x = buffers[k % 2];
        sweep->out = buffers[1 - k % 2];
        sweep->avx2 = team->avx2;
        if (irkprec__is_threaded(team))
            irkprec__run(team, irkprec__sweep_star_task, sweep, irkprec__star_lines(star), entries);
    }
    if (!irkprec__is_threaded(team))
        irkprec__run(team, irkprec__sweep_in_a_wave, sweeps,
                     star->count[star->count[2] > 1 ? 2 : 1], entries);
}

static void irkprec__axial_solve(irkprec__inverse *inverse, size_t slot, const float *r, float *x) {
    const irkprec__axial *multigrid = (const irkprec__axial *)inverse;
    irkprec__axial_level *levels = multigrid->levels;
    const size_t parts = inverse->shifts[slot].parts, last = multigrid->count - 1;

    for (size_t l = 1; l <= last; l++)
        irkprec__move_through(multigrid, levels + l, 1, parts, l > 1 ? levels[l - 1].rhs : r,
                              levels[l].rhs);
    multigrid->below->table->solve(multigrid->below, slot, last > 0 ? levels[last].rhs : r,
                                   last > 0 ? levels[last].solution : x);

    for (size_t l = last; l-- > 0;) {
        float *solution = l > 0 ? levels[l].solution : x;
        irkprec__move_through(multigrid, levels + l + 1, 0, parts, levels[l + 1].solution,
                              solution);
        irkprec__smooth_axial(multigrid, slot, l, l > 0 ? levels[l].rhs : r, solution);
    }
}

static const irkprec__inverse_table irkprec__axial_table = {
    irkprec__axial_place,
    irkprec__axial_build,
    irkprec__axial_refresh,
    irkprec__axial_tune,
    irkprec__axial_solve,
    NULL, /* solve_exactly */
    IRKPREC__HAS_MATRICES ? irkprec__axial_hardest : NULL,
    IRKPREC__HAS_MATRICES ? irkprec__axial_strengthen : NULL,
};

/* >>element =================================================================================== */

/* Fields, and the integrals of P1 elements on one triangle or edge. Grids and meshes share them. */

/* What a field's values must be, besides finite. */
typedef enum irkprec__sign {
    IRKPREC__ANY_SIGN,
    IRKPREC__NOT_NEGATIVE,
    IRKPREC__POSITIVE
} irkprec__sign;

static int irkprec__is_set(const irkprec_field *field) {
    irkprec__bits bits; /* -ffast-math may take NaN for 0 */
    memcpy(&bits, &field->constant, sizeof bits);
    return field->fn || field->cells || field->nodes || bits << 1 != 0;
}

/* Whether a field's value must be asked for at each point. */
IRKPREC__HOT int irkprec__is_pointwise(const irkprec_field *field) {
    return field->fn || field->nodes;
}

static int irkprec__is_uniform(const irkprec_field *field) {
    return !irkprec__is_pointwise(field) && !field->cells;
}

/* The value in a cell of a field that is not pointwise. */
IRKPREC__INLINE irkprec_real irkprec__in_cell(const irkprec_field *field, size_t cell) {
    return field->cells ? field->cells[cell] : field->constant;
}

IRKPREC__INLINE int irkprec__allowed(irkprec_real value, irkprec__sign sign) {
    IRKPREC_ASSERT(sign != IRKPREC__ANY_SIGN);
    return irkprec__finite(value) && (sign == IRKPREC__POSITIVE ? value > 0 : value >= 0);
}

/* Checks a field without reading its arrays. `broken` is the status for a wrong value. */
static irkprec_status irkprec__check_field(const irkprec_field *field, irkprec__sign sign,
                                           irkprec_status broken) {
    if (!irkprec__finite(field->constant)) return broken;
    if (sign != IRKPREC__ANY_SIGN && field->constant < 0) return broken;

    const int members = (field->constant != 0) + !!field->fn + !!field->cells + !!field->nodes;
    if (members > 1) return IRKPREC_BAD_FIELD;
    return members == 0 && sign == IRKPREC__POSITIVE ? broken : IRKPREC_OK;
}

static irkprec_status irkprec__check_side(const irkprec_side *side) {
    if (side->kind < IRKPREC_NEUMANN || side->kind > IRKPREC_ROBIN) return IRKPREC_BAD_SIDE_KIND;
    IRKPREC__TRY(irkprec__check_field(&side->value, IRKPREC__ANY_SIGN, IRKPREC_BAD_SIDE_VALUE));
    if (side->kind != IRKPREC_ROBIN && irkprec__is_set(&side->transfer))
        return IRKPREC_BAD_TRANSFER;
    if (!irkprec__allowed(side->emissivity, IRKPREC__NOT_NEGATIVE) ||
        side->emissivity > IRKPREC__REAL(side->kind == IRKPREC_ROBIN))
        return IRKPREC_BAD_EMISSIVITY;
    return irkprec__check_field(&side->transfer, IRKPREC__NOT_NEGATIVE, IRKPREC_BAD_TRANSFER);
}

/* The coefficients of a grid or a mesh. alpha_y, beta and capacity are NULL if not set. */
typedef struct irkprec__coefficients {
    const irkprec_field *alpha, *alpha_y, *beta, *capacity;
    void *user;
    int axisymmetric, lumped;
} irkprec__coefficients;

static irkprec_status irkprec__check_coefficients(const irkprec__coefficients *coefficients) {
    IRKPREC__TRY(irkprec__check_field(coefficients->alpha, IRKPREC__POSITIVE, IRKPREC_BAD_ALPHA));
    if (coefficients->alpha_y)
        IRKPREC__TRY(
            irkprec__check_field(coefficients->alpha_y, IRKPREC__POSITIVE, IRKPREC_BAD_ALPHA_Y));
    if (coefficients->beta)
        IRKPREC__TRY(
            irkprec__check_field(coefficients->beta, IRKPREC__NOT_NEGATIVE, IRKPREC_BAD_BETA));
    if (!coefficients->capacity) return IRKPREC_OK;
    return irkprec__check_field(coefficients->capacity, IRKPREC__POSITIVE, IRKPREC_BAD_CAPACITY);
}

static const irkprec_field *irkprec__if_set(const irkprec_field *field) {
    return irkprec__is_set(field) ? field : NULL;
}

/* The coefficients of an irkprec_grid or an irkprec_mesh, as an initialiser. */
#define IRKPREC__COEFFICIENTS_OF(body, user)                                                       \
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
    irkprec_real length;   /* of an edge */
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
        irkprec_point at;
        memset(&at, 0, sizeof at);
        at.x = simplex->origin[0] + (double)irkprec__blend(phi, simplex->x);
        at.y = simplex->origin[1] + (double)irkprec__blend(phi, simplex->y);
        at.t = t;
        return field->fn(user, &at);
    }
    if (field->nodes) {
        const irkprec_real corner[3] = {field->nodes[simplex->node[0]],
                                        field->nodes[simplex->node[1]],
                                        field->nodes[simplex->node[2]]};
        return irkprec__blend(phi, corner);
    }
    return irkprec__in_cell(field, simplex->cell);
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

/* The integrals of field phi_a phi_b by an interior rule: 3 points of degree 2, or Strang and
   Fix's 6 of degree 3 if axisymmetric. Returns 0 if a sample breaks the field's rule. */
static int irkprec__integrate_varying(const irkprec__coefficients *coefficients,
                                      const irkprec_field *field, irkprec__sign sign,
                                      const irkprec__simplex *triangle, irkprec_real area,
                                      irkprec__element *out) {
    static const irkprec_real rules[2][3] = {
        {IRKPREC__REAL(2.0 / 3), IRKPREC__REAL(1.0 / 6), IRKPREC__REAL(1.0 / 6)},
        {IRKPREC__REAL(0.65902762237409222), IRKPREC__REAL(0.23193336855303057),
         IRKPREC__REAL(0.10903900907287721)}};
    const irkprec_real *rule = rules[coefficients->axisymmetric != 0];
    const size_t points = coefficients->axisymmetric ? 6 : 3;
    memset(out, 0, sizeof *out);
    for (size_t q = 0; q < points; q++) {
        const size_t turn = 1 + q / 3;
        const irkprec_real phi[3] = {rule[q % 3], rule[(q + turn) % 3], rule[(q + 2 * turn) % 3]};
        const irkprec_real value = irkprec__sample(field, coefficients->user, triangle, phi, 0);
        if (!irkprec__allowed(value, sign)) return 0;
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
IRKPREC__INLINE int irkprec__integrate(const irkprec__coefficients *coefficients,
                                       const irkprec_field *field, irkprec__sign sign,
                                       const irkprec__simplex *triangle,
                                       const irkprec__shape *shape, irkprec__element *out) {
    if (irkprec__is_pointwise(field))
        return irkprec__integrate_varying(coefficients, field, sign, triangle, shape->area, out);
    const irkprec_real value = irkprec__in_cell(field, triangle->cell);
    IRKPREC__UNROLL for (size_t a = 0; a < 3; a++) {
        out->sum[a] = value * shape->mass.sum[a];
        out->edge[a] = value * shape->mass.edge[a];
    }
    return irkprec__allowed(value, sign);
}

/* Notes the sums of an element's diagonals in M and in F. */
IRKPREC__INLINE void irkprec__note_element(irkprec__extent *extent, irkprec_real mass,
                                           irkprec_real stiffness) {
    irkprec__extend(extent, IRKPREC__M, mass);
    irkprec__extend(extent, IRKPREC__F, stiffness);
    if (stiffness > extent->fastest * mass) extent->fastest = stiffness / mass;
}

static irkprec_real irkprec__element_total(const irkprec__element *element) {
    return element->sum[0] + element->sum[1] + element->sum[2];
}

/* element[2] = M and F on a triangle. */
static irkprec_status irkprec__element_of(const irkprec__coefficients *fields,
                                          const irkprec__simplex *triangle,
                                          const irkprec__shape *shape, irkprec__element *element) {
    irkprec__element *m = element + IRKPREC__M, *f = element + IRKPREC__F;
    irkprec__element alpha;

    /* The gradients are constant, so conduction needs only the integrals of alpha. */
    if (!irkprec__integrate(fields, fields->alpha, IRKPREC__POSITIVE, triangle, shape, &alpha))
        return IRKPREC_BAD_ALPHA;
    const irkprec_real along_x = irkprec__element_total(&alpha);
    if (fields->alpha_y &&
        !irkprec__integrate(fields, fields->alpha_y, IRKPREC__POSITIVE, triangle, shape, &alpha))
        return IRKPREC_BAD_ALPHA_Y;
    const irkprec_real along_y = irkprec__element_total(&alpha);

    *m = shape->mass;
    memset(f, 0, sizeof *f);
    if (fields->beta &&
        !irkprec__integrate(fields, fields->beta, IRKPREC__NOT_NEGATIVE, triangle, shape, f))
        return IRKPREC_BAD_BETA;
    if (fields->capacity &&
        !irkprec__integrate(fields, fields->capacity, IRKPREC__POSITIVE, triangle, shape, m))
        return IRKPREC_BAD_CAPACITY;

    IRKPREC__UNROLL for (size_t a = 0; a < 3; a++) {
        if (fields->lumped) m->edge[a] = f->edge[a] = 0;
        f->edge[a] += along_x * shape->along_x[a] + along_y * shape->along_y[a];
    }
    return IRKPREC_OK;
}

/* element[2]: M and F on a triangle. */
IRKPREC__INLINE void irkprec__note_triangle(irkprec__extent *extent,
                                            const irkprec__element *element) {
    const irkprec__element *f = element + IRKPREC__F;
    irkprec__note_element(extent, irkprec__element_total(element + IRKPREC__M),
                          irkprec__element_total(f) - 2 * (f->edge[0] + f->edge[1] + f->edge[2]));
}

/* load[a] = the integral of g phi_a, exact for the linear g with corner values g[3]. A NULL depth
   is 1. */
IRKPREC__INLINE void irkprec__triangle_load(irkprec_real area, const irkprec_real *depth,
                                            const irkprec_real g[3], irkprec_real load[3]) {
    const irkprec_real sum = g[0] + g[1] + g[2];
    IRKPREC__UNROLL for (size_t a = 0; a < 3; a++) {
        if (depth) {
            const irkprec_real depths = depth[0] + depth[1] + depth[2] + depth[a];
            load[a] =
                area / 60 * (depths * (sum + g[a]) + irkprec__blend(depth, g) + depth[a] * g[a]);
        } else {
            load[a] = area / 12 * (sum + g[a]);
        }
    }
}

/* The integrals of a field times phi_a phi_b on an edge. */
typedef struct irkprec__edge {
    irkprec_real sum[2], link;
} irkprec__edge;

/* By two Gauss points. A NULL field is 1. Returns 0 if a sample has the wrong sign. */
static int irkprec__edge_of(const irkprec_field *field, irkprec__sign sign, void *user, int lumped,
                            const irkprec__simplex *edge, irkprec__edge *out) {
    const irkprec_real gauss = IRKPREC__REAL(0.21132486540518712);
    memset(out, 0, sizeof *out);
    for (size_t q = 0; q < 2; q++) {
        const irkprec_real phi[3] = {q ? gauss : 1 - gauss, q ? 1 - gauss : gauss, 0};
        const irkprec_real value = field ? irkprec__sample(field, user, edge, phi, 0) : 1;
        if (!irkprec__allowed(value, sign)) return 0;

        const irkprec_real weight = value * irkprec__blend(phi, edge->depth) * edge->length / 2;
        out->sum[0] += weight * phi[0];
        out->sum[1] += weight * phi[1];
        if (!lumped) out->link += weight * phi[0] * phi[1];
    }
    return 1;
}

/* element[2] = M and F on a cell of a line. */
static irkprec_status irkprec__segment_of(const irkprec__coefficients *fields,
                                          const irkprec__simplex *segment, irkprec__edge *element,
                                          irkprec__extent *extent) {
    irkprec__edge *m = element + IRKPREC__M, *f = element + IRKPREC__F, alpha;
    void *user = fields->user;
    memset(f, 0, sizeof *f);
    if (!irkprec__edge_of(fields->alpha, IRKPREC__POSITIVE, user, 1, segment, &alpha))
        return IRKPREC_BAD_ALPHA;
    if (fields->beta &&
        !irkprec__edge_of(fields->beta, IRKPREC__NOT_NEGATIVE, user, fields->lumped, segment, f))
        return IRKPREC_BAD_BETA;
    if (!irkprec__edge_of(fields->capacity, IRKPREC__POSITIVE, user, fields->lumped, segment, m))
        return IRKPREC_BAD_CAPACITY;

    f->link -= (alpha.sum[0] + alpha.sum[1]) / segment->length / segment->length;
    irkprec__note_element(extent, m->sum[0] + m->sum[1], f->sum[0] + f->sum[1] - 2 * f->link);
    return IRKPREC_OK;
}

/* The matrix of the field 1 on an edge whose ends have these depths. */
IRKPREC__INLINE irkprec__edge irkprec__plain_edge(irkprec_real length, irkprec_real first,
                                                  irkprec_real second) {
    const irkprec_real sixth = length * IRKPREC__REAL(1.0 / 6), both = first + second;
    const irkprec__edge edge = {{sixth * (both + first), sixth * (both + second)},
                                sixth * both / 2};
    return edge;
}

/* The edge matrix times the values at the two ends, at end a. */
static irkprec_real irkprec__edge_load(const irkprec__edge *edge, const irkprec_real value[2],
                                       size_t a) {
    return edge->sum[a] * value[a] + edge->link * (value[1 - a] - value[a]);
}

/* >>axes ====================================================================================== */

/* What all grids share, in any dimension: their axes, their sides and materials, the checks that
   read no field, and the place of a point. */

enum { IRKPREC__BACK = IRKPREC__SIDES, IRKPREC__FRONT, IRKPREC__ALL_SIDES };

#define IRKPREC__MAX_MATERIALS 256

static int irkprec__is_1d(const irkprec_grid *spec) { return IRKPREC__HAS_BAND && spec->ny == 0; }
static int irkprec__is_3d(const irkprec_grid *spec) { return IRKPREC__HAS_SHAPES && spec->nz != 0; }

static size_t irkprec__dimensions(const irkprec_grid *spec) {
    return irkprec__is_3d(spec) ? 3 : irkprec__is_1d(spec) ? 1 : 2;
}

static const irkprec_side *irkprec__side(const irkprec_grid *spec, size_t side) {
    if (side < IRKPREC__BOTTOM) return side == IRKPREC__LEFT ? &spec->left : &spec->right;
    if (IRKPREC__HAS_SHAPES && side >= IRKPREC__BACK)
        return side == IRKPREC__BACK ? &spec->back : &spec->front;
    return side == IRKPREC__BOTTOM ? &spec->bottom : &spec->top;
}

static int irkprec__has_radiating_side(const irkprec_grid *spec) {
    for (size_t side = 0;
         side < (IRKPREC__HAS_SHAPES ? (size_t)IRKPREC__ALL_SIDES : (size_t)IRKPREC__SIDES); side++)
        if (irkprec__side(spec, side)->emissivity > 0) return 1;
    return 0;
}

/* Whether a grid is lumped cell by cell, and not made of P1 elements. */
static int irkprec__is_box(const irkprec_grid *spec) {
    if (!IRKPREC__HAS_SHAPES) return 0;
    return spec->nz != 0 || spec->materials || spec->material_count != 0 || spec->material ||
           spec->reaction || irkprec__has_radiating_side(spec);
}

/* A `side` beyond the last stands for a surface. */
static irkprec_status irkprec__fail_side(irkprec_error *fault, irkprec_status status, size_t side) {
    static const char names[IRKPREC__ALL_SIDES + 1][8] = {"left", "right", "bottom", "top",
                                                          "back", "front", "surface"};
    fault->side = names[IRKPREC__HAS_SHAPES ? irkprec__min_size(side, IRKPREC__ALL_SIDES) : side];
    return status;
}

static int irkprec__is_side_set(const irkprec_side *side) {
    return side->kind != IRKPREC_NEUMANN || irkprec__is_set(&side->value);
}

/* Whether a side adds to the load. */
static int irkprec__is_loaded(const irkprec_side *side) {
    return side->kind != IRKPREC_DIRICHLET &&
           (irkprec__is_set(&side->value) || side->emissivity > 0);
}

/* Copies the sources and the sides' values. */
static void irkprec__copy_loads(irkprec_grid *to, const irkprec_grid *from) {
    to->source = from->source;
    to->source_factor = from->source_factor;
    to->point_sources = from->point_sources;
    to->point_source_count = from->point_source_count;
    to->left.value = from->left.value;
    to->right.value = from->right.value;
    to->bottom.value = from->bottom.value;
    to->top.value = from->top.value;
    if (!IRKPREC__HAS_SHAPES) return;
    to->back.value = from->back.value;
    to->front.value = from->front.value;
}

/* An axis that the grid lacks has no cells, and one node. */
typedef struct irkprec__axis {
    size_t cells;
    double from, to;
    const double *at; /* [cells + 1], or NULL if the cells are alike */
} irkprec__axis;

static irkprec__axis irkprec__axis_of(const irkprec_grid *spec, size_t index) {
    irkprec__axis axis = {(size_t)spec->nx, spec->x0, spec->x1,
                          IRKPREC__HAS_SHAPES ? spec->x : NULL};
    if (index == 1) {
        const irkprec__axis y = {(size_t)spec->ny, spec->y0, spec->y1,
                                 IRKPREC__HAS_SHAPES ? spec->y : NULL};
        axis = y;
    } else if (IRKPREC__HAS_SHAPES && index == 2) {
        const irkprec__axis z = {(size_t)spec->nz, spec->z0, spec->z1, spec->z};
        axis = z;
    }
    if (axis.at) {
        axis.from = axis.at[0];
        axis.to = axis.at[axis.cells];
    }
    return axis;
}

/* The last node lies exactly on the axis's end. */
static double irkprec__coordinate(const irkprec__axis *axis, size_t i) {
    if (axis->cells == 0) return 0;
    if (axis->at) return axis->at[i];
    return i == axis->cells
               ? axis->to
               : axis->from + (axis->to - axis->from) / (int32_t)axis->cells * (int32_t)i;
}

/* Copies a grid's coordinates to room[3], one array for each axis, and points it to those. */
static void irkprec__keep_coordinates(irkprec_grid *spec, double *const *room) {
    const double **given[3] = {&spec->x, &spec->y, &spec->z};
    for (size_t axis = 0; axis < irkprec__dimensions(spec); axis++) {
        if (!*given[axis]) continue;
        memcpy(room[axis], *given[axis], (irkprec__axis_of(spec, axis).cells + 1) * sizeof(double));
        *given[axis] = room[axis];
    }
}

/* ---- Points ---- */

/* A point as the cell that holds it, and how far into that it lies on each axis. */
typedef struct irkprec__location {
    size_t cell[3];
    irkprec_real within[3];
} irkprec__location;

/* Returns 0 if x lies beyond the axis. */
static int irkprec__locate_on_axis(const irkprec__axis *axis, double x, size_t *cell,
                                   irkprec_real *within) {
    const double slack = 1e-12; /* of the axis, for the rounding of a point on its end */
    const double share = (x - axis->from) / (axis->to - axis->from);
    if (!irkprec__nonnegative(share + slack) || share > 1 + slack) return 0;

    if (!axis->at) {
        const int32_t cells = (int32_t)axis->cells;
        const double along = share * cells;
        const int32_t whole = along < cells - 1 ? (int32_t)along : cells - 1;
        *cell = (size_t)whole;
        *within = IRKPREC__REAL(along - whole);
        return 1;
    }

    size_t low = 0;
    for (size_t high = axis->cells; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (axis->at[middle] <= x)
            low = middle;
        else
            high = middle;
    }
    *cell = low;
    *within = IRKPREC__REAL((x - axis->at[low]) / (axis->at[low + 1] - axis->at[low]));
    return 1;
}

/* Returns 0 if the point lies outside the grid. */
static int irkprec__locate(const irkprec_grid *spec, const irkprec_point *point,
                           irkprec__location *at) {
    const double place[3] = {point->x, point->y, point->z};
    memset(at, 0, sizeof *at);
    for (size_t index = 0; index < irkprec__dimensions(spec); index++) {
        const irkprec__axis axis = irkprec__axis_of(spec, index);
        if (!irkprec__locate_on_axis(&axis, place[index], at->cell + index, at->within + index))
            return 0;
    }
    return 1;
}

static size_t irkprec__cell_index(const irkprec_grid *spec, const size_t cell[3]) {
    return cell[0] + (size_t)spec->nx * (cell[1] + (size_t)spec->ny * cell[2]);
}

/* NULL if the grid has no materials. */
IRKPREC__INLINE const irkprec_material *irkprec__material_in(const irkprec_grid *spec,
                                                             size_t cell) {
    if (!IRKPREC__HAS_SHAPES || !spec->materials) return NULL;
    return spec->materials + (spec->material ? spec->material[cell] : 0);
}

IRKPREC__INLINE int irkprec__is_solid(const irkprec_grid *spec, size_t cell) {
    const irkprec_material *material = irkprec__material_in(spec, cell);
    return !material || !material->empty;
}

/* A point on a surface may have fallen into the empty cell. This moves it to the solid one, or
   fails with the cell's index. */
static irkprec_status irkprec__enter_solid(const irkprec_grid *spec, irkprec__location *at,
                                           irkprec_error *fault) {
    const irkprec_real reach = IRKPREC__BY_PRECISION(1e-6, 1e-9); /* of a cell */
    const size_t dimensions = irkprec__dimensions(spec);

    for (size_t moves = 0; moves < (size_t)1 << dimensions; moves++) {
        irkprec__location moved = *at;
        int is_near = 1;
        for (size_t axis = 0; axis < dimensions; axis++) {
            const int is_low = at->within[axis] <= reach;
            if (!(moves >> axis & 1)) continue;
            moved.cell[axis] = is_low ? at->cell[axis] - 1 : at->cell[axis] + 1;
            moved.within[axis] = IRKPREC__REAL(is_low);
            is_near &= (is_low || at->within[axis] >= 1 - reach) &&
                       moved.cell[axis] < irkprec__axis_of(spec, axis).cells;
        }
        if (!is_near || !irkprec__is_solid(spec, irkprec__cell_index(spec, moved.cell))) continue;
        *at = moved;
        return IRKPREC_OK;
    }
    return irkprec__fail(fault, IRKPREC_IN_EMPTY_CELL, irkprec__cell_index(spec, at->cell));
}

/* Returns the weight at a point of its cell's corner, which has a bit for each axis, and gives that
   corner's node. */
static irkprec_real irkprec__corner_weight(const irkprec_grid *spec, const irkprec__location *at,
                                           size_t corner, size_t *node) {
    const irkprec_real *within = at->within;
    const size_t line =
        at->cell[1] + (corner >> 1 & 1) + ((size_t)spec->ny + 1) * (at->cell[2] + (corner >> 2));
    *node = at->cell[0] + (corner & 1) + ((size_t)spec->nx + 1) * line;

    if (!irkprec__is_box(spec)) {
        const irkprec_real least = irkprec__min(within[0], within[1]);
        if (corner == 0) return 1 - irkprec__max(within[0], within[1]);
        return corner == 3 ? least : within[corner - 1] - least;
    }

    irkprec_real weight = 1;
    for (size_t axis = 0; axis < 3; axis++)
        weight *= corner >> axis & 1 ? within[axis] : 1 - within[axis];
    return weight;
}

static irkprec_point irkprec__point_of(const irkprec_point_source *source, double t) {
    irkprec_point point;
    memset(&point, 0, sizeof point);
    point.x = source->x;
    point.y = source->y;
#ifndef IRKPREC__FLAT_POINT_SOURCES
    point.z = source->z;
#endif
    point.t = t;
    return point;
}

static irkprec_status irkprec__check_point_source(const irkprec_grid *spec,
                                                  const irkprec_point_source *source,
                                                  irkprec__location *at) {
    const irkprec_point point = irkprec__point_of(source, 0);
    if (!irkprec__locate(spec, &point, at)) return IRKPREC_BAD_POINT_SOURCE;
    if (source->power.cells || source->power.nodes) return IRKPREC_BAD_POINT_SOURCE;
    return irkprec__check_field(&source->power, IRKPREC__ANY_SIGN, IRKPREC_BAD_POINT_SOURCE);
}

static irkprec_status irkprec__load_point(irkprec__problem *problem, const irkprec_grid *spec,
                                          const irkprec_point_source *source, double t,
                                          irkprec_real *load) {
    irkprec__location at;
    IRKPREC__TRY(irkprec__check_point_source(spec, source, &at));
    IRKPREC__TRY(irkprec__enter_solid(spec, &at, &problem->fault));

    const irkprec_point point = irkprec__point_of(source, t);
    const irkprec_field *field = &source->power;
    const irkprec_real power = field->fn ? field->fn(problem->team.user, &point) : field->constant;
    if (!irkprec__finite(power)) return IRKPREC_BAD_POINT_SOURCE;

    for (size_t corner = 0, node; corner < (size_t)1 << irkprec__dimensions(spec); corner++) {
        const irkprec_real weight = irkprec__corner_weight(spec, &at, corner, &node);
        load[node / problem->run * problem->pitch + node % problem->run] += power * weight;
    }
    return IRKPREC_OK;
}

/* Adds the point sources to a load. */
static irkprec_status irkprec__load_points(irkprec__problem *problem, const irkprec_grid *spec,
                                           double t, irkprec_real *load) {
    for (int p = 0; IRKPREC__HAS_POINT_SOURCES && p < spec->point_source_count; p++) {
        const irkprec_status status =
            irkprec__load_point(problem, spec, spec->point_sources + p, t, load);
        if (status != IRKPREC_OK) return irkprec__fail(&problem->fault, status, (size_t)p);
    }
    return IRKPREC_OK;
}

/* ---- Checks ---- */

static irkprec_status irkprec__check_sides(const irkprec_grid *spec, size_t dimensions,
                                           irkprec_error *fault) {
    for (size_t side = 0;
         side < (IRKPREC__HAS_SHAPES ? (size_t)IRKPREC__ALL_SIDES : (size_t)IRKPREC__SIDES);
         side++) {
        const irkprec_side *own = irkprec__side(spec, side);
        irkprec_status status = irkprec__check_side(own);
        if (side >= 2 * dimensions && irkprec__is_side_set(own))
            status = side < IRKPREC__BACK ? IRKPREC_BAD_LINE : IRKPREC_BAD_DIMENSION;
        if (status != IRKPREC_OK) return irkprec__fail_side(fault, status, side);
    }
    return IRKPREC_OK;
}

/* Checks what irkprec_update_loads takes from spec, for use in the box of `grid`. */
static irkprec_status irkprec__check_grid_loads(const irkprec_grid *spec, const irkprec_grid *grid,
                                                irkprec_error *fault) {
    IRKPREC__TRY(irkprec__check_field(&spec->source, IRKPREC__ANY_SIGN, IRKPREC_BAD_SOURCE));
    IRKPREC__TRY(irkprec__check_sides(spec, irkprec__dimensions(grid), fault));

    if (spec->point_source_count == 0) return IRKPREC_OK;
    if (spec->point_source_count < 0 || !spec->point_sources) return IRKPREC_BAD_POINT_SOURCE;
    if (!IRKPREC__HAS_POINT_SOURCES) return IRKPREC_LEFT_OUT;
    for (int p = 0; p < spec->point_source_count; p++) {
        irkprec__location at;
        const irkprec_status status =
            irkprec__check_point_source(grid, spec->point_sources + p, &at);
        if (status != IRKPREC_OK) return irkprec__fail(fault, status, (size_t)p);
    }
    return IRKPREC_OK;
}

static int irkprec__is_span(double from, double to) {
    return irkprec__finite_double(from) && irkprec__finite_double(to) &&
           irkprec__finite_double(to - from) && from < to;
}

static irkprec_status irkprec__check_axis(const irkprec__axis *axis, irkprec_error *fault) {
    for (size_t i = 0; axis->at && i <= axis->cells; i++) {
        const int rises = i == 0 ? irkprec__finite_double(axis->at[0])
                                 : irkprec__is_span(axis->at[i - 1], axis->at[i]);
        if (!rises) return irkprec__fail(fault, IRKPREC_BAD_COORDINATES, i);
    }
    return irkprec__is_span(axis->from, axis->to) ? IRKPREC_OK : IRKPREC_BAD_BOX;
}

/* Checks a grid's counts and axes, and that it sets nothing on an axis that it lacks. */
static irkprec_status irkprec__check_axes(const irkprec_grid *spec, irkprec_error *fault) {
    const int has_shape = spec->nz != 0 || spec->x || spec->y || spec->materials ||
                          spec->reaction || irkprec__has_radiating_side(spec);
    if (spec->nx < 1 || spec->ny < 0 || spec->nz < 0 || (spec->nz > 0 && spec->ny == 0))
        return IRKPREC_BAD_CELLS;
    if ((spec->ny == 0 && !IRKPREC__HAS_BAND) || (has_shape && !IRKPREC__HAS_SHAPES))
        return IRKPREC_LEFT_OUT;

    size_t nodes = irkprec__times((size_t)spec->nx + 1, (size_t)spec->ny + 1);
    if (irkprec__is_3d(spec)) nodes = irkprec__times(nodes, (size_t)spec->nz + 1);
    if (nodes > (size_t)IRKPREC__MAX_NODES) return IRKPREC_TOO_LARGE;

    for (size_t index = 0; index < irkprec__dimensions(spec); index++) {
        const irkprec__axis axis = irkprec__axis_of(spec, index);
        IRKPREC__TRY(irkprec__check_axis(&axis, fault));
        if (index == 0 && spec->axisymmetric && axis.from < 0) return IRKPREC_BAD_RADIUS;
    }

    if (irkprec__is_1d(spec) && (irkprec__is_set(&spec->alpha_y) || spec->y))
        return IRKPREC_BAD_LINE;
    if (!IRKPREC__HAS_SHAPES) return IRKPREC_OK;
    if (spec->unit < 0 || spec->unit > IRKPREC_CELSIUS) return IRKPREC_BAD_UNIT;
    const int sets_z = spec->z0 != 0 || spec->z1 != 0 || spec->z || irkprec__is_set(&spec->alpha_z);
    return (irkprec__is_3d(spec) ? spec->axisymmetric : sets_z) ? IRKPREC_BAD_DIMENSION
                                                                : IRKPREC_OK;
}

/* >>curves ==================================================================================== */

/* A material's curves and latent heat, as functions of u: the integral of its conductivity, which
   is Kirchhoff's potential, and that of its capacity, which is its enthalpy. */

/* The part of a curve between two of its points, or beyond its last. */
typedef struct irkprec__stretch {
    irkprec_real low, high;
    irkprec_real anchor, value, slope; /* its value at the anchor, which is one of its ends */
    size_t index;                      /* the points up to it */
} irkprec__stretch;

/* The stretch that goes on from u, upwards or downwards. */
IRKPREC__INLINE irkprec__stretch irkprec__stretch_at(const irkprec_curve *curve, irkprec_real u,
                                                     int is_rising) {
    irkprec__stretch own = {-IRKPREC__LARGEST, IRKPREC__LARGEST, 0, 1, 0, 0};
    const size_t count = (size_t)curve->count;
    if (count == 0) return own;

    for (size_t beyond = count; own.index < beyond;) {
        const size_t middle = (own.index + beyond) / 2;
        if (is_rising ? curve->u[middle] <= u : curve->u[middle] < u)
            own.index = middle + 1;
        else
            beyond = middle;
    }

    const size_t first = own.index - (own.index > 0);
    own.anchor = curve->u[first];
    own.value = curve->value[first];
    if (own.index > 0) own.low = own.anchor;
    if (own.index < count) own.high = curve->u[own.index];
    if (own.index > 0 && own.index < count)
        own.slope = (curve->value[own.index] - own.value) / (own.high - own.low);
    return own;
}

IRKPREC__INLINE irkprec_real irkprec__value_on(const irkprec__stretch *stretch, irkprec_real u) {
    return stretch->value + stretch->slope * (u - stretch->anchor);
}

/* A curve's integral from 0 to a finite u. */
static irkprec_real irkprec__integral_to(const irkprec_curve *curve, irkprec_real u) {
    irkprec_real sum = 0;
    for (irkprec_real from = 0, to; from != u; from = to) {
        const irkprec__stretch own = irkprec__stretch_at(curve, from, u > 0);
        to = irkprec__min(irkprec__max(u, own.low), own.high);
        sum += (to - from) * irkprec__value_on(&own, (from + to) / 2);
    }
    return sum;
}

/* out[n] = a curve's integral from 0 to each u[n], or with as_slope the curve itself. Neighbours
   mostly share a stretch. It is entered from the side of 0, so its rounding is no more than u's. */
static void irkprec__follow_curve(const irkprec_curve *curve, const irkprec_real *u, size_t n,
                                  int as_slope, irkprec_real *out) {
    for (size_t i = 0; i < n;) {
        const irkprec__stretch own = irkprec__stretch_at(curve, u[i], 1);
        const irkprec_real entry = irkprec__min(irkprec__max(0, own.low), own.high),
                           value = irkprec__value_on(&own, entry);
        const irkprec_real constant = as_slope ? value : irkprec__integral_to(curve, entry);
        const irkprec_real linear = as_slope ? own.slope : value,
                           square = as_slope ? 0 : own.slope / 2;
        do {
            const irkprec_real d = u[i] - entry;
            out[i] = constant + d * (linear + d * square);
        } while (++i < n && u[i] >= own.low && u[i] < own.high);
    }
}

static irkprec_status irkprec__check_curve(const irkprec_curve *curve) {
    if (curve->count < 0 || (curve->count > 0 && (!curve->u || !curve->value)))
        return IRKPREC_BAD_CURVE;
    for (int k = 0; k < curve->count; k++) {
        const int rises = k == 0
                              ? irkprec__finite(curve->u[0])
                              : irkprec__allowed(curve->u[k] - curve->u[k - 1], IRKPREC__POSITIVE);
        if (!rises || !irkprec__allowed(curve->value[k], IRKPREC__POSITIVE))
            return IRKPREC_BAD_CURVE;
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_curves(const irkprec_material *material) {
    const irkprec_real range = material->liquidus - material->solidus;
    IRKPREC__TRY(irkprec__check_curve(&material->alpha_curve));
    IRKPREC__TRY(irkprec__check_curve(&material->capacity_curve));
    if (!irkprec__allowed(material->latent_heat, IRKPREC__NOT_NEGATIVE))
        return IRKPREC_BAD_LATENT_HEAT;
    if (material->latent_heat == 0) return IRKPREC_OK;
    const int has_range = irkprec__allowed(range, IRKPREC__POSITIVE) &&
                          irkprec__finite(material->latent_heat / range);
    return has_range ? IRKPREC_OK : IRKPREC_BAD_LATENT_HEAT;
}

static irkprec_real irkprec__peak_of(const irkprec_curve *curve) {
    return curve->count > 0 ? irkprec__largest(curve->value, (size_t)curve->count) : 1;
}

/* Copies a curve to *room, which moves on. It is divided by its peak, which is returned. */
static irkprec_real irkprec__keep_curve(irkprec_curve *curve, irkprec_real **room) {
    const irkprec_real peak = irkprec__peak_of(curve);
    const size_t count = (size_t)curve->count;
    irkprec_real *u = *room, *value = u + count;
    for (size_t k = 0; k < count; k++) {
        u[k] = curve->u[k];
        value[k] = curve->value[k] / peak;
    }
    curve->u = u;
    curve->value = value;
    *room += 2 * count;
    return peak;
}

/* Whether a material's heat is not proportional to u. */
static int irkprec__stores_unevenly(const irkprec_material *material) {
    return !material->empty && (material->capacity_curve.count > 0 || material->latent_heat > 0);
}

static int irkprec__has_curves(const irkprec_material *material) {
    return irkprec__stores_unevenly(material) ||
           (!material->empty && material->alpha_curve.count > 0);
}

/* Whether its capacity may differ so much between the stages of a step that they cannot share one.
 */
static int irkprec__has_sharp_capacity(const irkprec_material *material) {
    const irkprec_curve *curve = &material->capacity_curve;
    if (!irkprec__stores_unevenly(material)) return 0;
    const irkprec_real mild = irkprec__peak_of(curve) / 3;
    for (int k = 0; k < curve->count; k++)
        if (curve->value[k] < mild) return 1;
    return material->latent_heat > 0;
}

/* ---- Enthalpy ---- */

/* The materials that a node holds, each with its volume. Their capacity is no longer a default. */
typedef struct irkprec__mixture {
    size_t count;
    const irkprec_material *materials[8];
    irkprec_real volumes[8];
} irkprec__mixture;

/* A mixture's capacity at a u, which is linear from there on to `end`. */
typedef struct irkprec__capacity {
    irkprec_real sensible, latent, slope, end;
} irkprec__capacity;

IRKPREC__INLINE irkprec__capacity irkprec__capacity_at(const irkprec__mixture *mixture,
                                                       irkprec_real u, int is_rising) {
    irkprec__capacity own = {0, 0, 0, 0};
    irkprec_real low = -IRKPREC__LARGEST, high = IRKPREC__LARGEST;
    for (size_t k = 0; k < mixture->count; k++) {
        const irkprec_material *material = mixture->materials[k];
        const irkprec__stretch stretch =
            irkprec__stretch_at(&material->capacity_curve, u, is_rising);
        const irkprec_real peak = mixture->volumes[k] * material->capacity;
        own.sensible += peak * irkprec__value_on(&stretch, u);
        own.slope += peak * stretch.slope;
        low = irkprec__max(low, stretch.low);
        high = irkprec__min(high, stretch.high);
        if (material->latent_heat == 0) continue;

        const irkprec_real solidus = material->solidus, liquidus = material->liquidus;
        const int is_solid = is_rising ? u < solidus : u <= solidus,
                  is_liquid = is_rising ? u >= liquidus : u > liquidus;
        if (!is_solid && !is_liquid)
            own.latent += mixture->volumes[k] * material->latent_heat / (liquidus - solidus);
        if (!is_solid) low = irkprec__max(low, is_liquid ? liquidus : solidus);
        if (!is_liquid) high = irkprec__min(high, is_solid ? solidus : liquidus);
    }
    own.end = is_rising ? high : low;
    return own;
}

/* The heat that takes a mixture from u to u + rise. It is summed from u on, so nothing cancels. */
static irkprec_real irkprec__heat_for(const irkprec__mixture *mixture, irkprec_real u,
                                      irkprec_real rise) {
    if (!irkprec__finite(u + rise)) return u + rise;
    for (irkprec_real heat = 0;;) {
        const irkprec__capacity capacity = irkprec__capacity_at(mixture, u, rise > 0);
        const int ends = irkprec__abs(rise) <= irkprec__abs(capacity.end - u) ||
                         irkprec__abs(capacity.end) == IRKPREC__LARGEST;
        const irkprec_real step = ends ? rise : capacity.end - u;
        heat += step * (capacity.sensible + capacity.latent + capacity.slope * step / 2);
        if (ends) return heat;
        rise -= step;
        u = capacity.end;
    }
}

/* The inverse of that. */
static irkprec_real irkprec__rise_for(const irkprec__mixture *mixture, irkprec_real u,
                                      irkprec_real heat) {
    if (!irkprec__finite(u + heat)) return u + heat;
    for (irkprec_real rise = 0;;) {
        const irkprec__capacity capacity = irkprec__capacity_at(mixture, u, heat > 0);
        const irkprec_real here = capacity.sensible + capacity.latent, step = capacity.end - u;
        const int is_last = irkprec__abs(capacity.end) == IRKPREC__LARGEST;
        const irkprec_real room = is_last ? heat : step * (here + capacity.slope * step / 2);
        if (irkprec__abs(heat) <= irkprec__abs(room)) {
            const irkprec_real even = heat / here, square = 1 + 2 * even * capacity.slope / here;
            return rise + 2 * even / (1 + irkprec__sqrt(irkprec__max(square, 0)));
        }
        heat -= room;
        rise += step;
        u = capacity.end;
    }
}

/* The latent heat that a mixture holds at u = 0. */
static irkprec_real irkprec__heat_at_zero(const irkprec__mixture *mixture) {
    irkprec_real heat = 0;
    for (size_t k = 0; k < mixture->count; k++) {
        const irkprec_material *material = mixture->materials[k];
        if (material->latent_heat == 0 || material->solidus >= 0) continue;
        heat += mixture->volumes[k] * material->latent_heat *
                irkprec__min(1, material->solidus / (material->solidus - material->liquidus));
    }
    return heat;
}

/* ---- Radiation ---- */

#define IRKPREC__STEFAN_BOLTZMANN 5.670374419e-8

static double irkprec__absolute_zero(const irkprec_grid *spec) {
    return spec->unit == IRKPREC_CELSIUS ? -273.15 : 0;
}

/* The fourth power of the absolute temperature. It also rises below zero, where a trial may go. */
IRKPREC__INLINE irkprec_real irkprec__glow(irkprec_real u, irkprec_real zero) {
    const irkprec_real kelvin = u - zero;
    return kelvin * kelvin * kelvin * irkprec__abs(kelvin);
}

/* >>grid ====================================================================================== */

/* The problem of desc.grid: it assembles a stencil, and evaluates the loads and the Dirichlet data.
   A line of its vectors is a row of nodes. */

/* The size of a cell. */
typedef struct irkprec__spacing {
    double exact[2];
    irkprec_real h[2];
    const double
        *at[2]; /* the coordinates of a graded axis, whose sizes above are means; or NULL */
    irkprec_real depth, depth_step; /* at column 0, and from one column to the next */
} irkprec__spacing;

/* A node on a Robin side, with the edge to the next one. */
typedef struct irkprec__robin_node {
    irkprec__edge edge;               /* of transfer */
    irkprec_real bare_sum, bare_link; /* F's entries there before any side was added */
} irkprec__robin_node;

typedef struct irkprec__grid {
    irkprec__problem problem;
    irkprec_grid *spec;     /* a copy, kept apart since a dry layout has this record on the stack */
    double *coordinates[2]; /* its copies of a graded axis's */
    irkprec__spacing spacing;
    irkprec__stencil stencil;
    irkprec__robin_node *robin[IRKPREC__SIDES]; /* [cells along the side + 1], on Robin sides */

    unsigned loaded_sides; /* those with a value that are not held */

    /* Of the last assembly of the cells. */
    uint64_t cells_hash; /* of all that it read; 0 if it called back */
    irkprec__extent cells_extent;
    irkprec_real sinks; /* the sum of F's entries */
} irkprec__grid;

/* A node's column and row. */
typedef struct irkprec__node {
    size_t i, j;
} irkprec__node;

/* ---- Geometry ---- */

static size_t irkprec__runs_along_x(size_t side) { return side >= IRKPREC__BOTTOM; }

/* The side of a line counts as one edge of length 1, with its node at both ends. */
static size_t irkprec__side_cells(const irkprec_grid *spec, size_t side) {
    if (irkprec__runs_along_x(side)) return (size_t)spec->nx;
    return irkprec__is_1d(spec) ? 1 : (size_t)spec->ny;
}

/* The k-th node along a side. */
static irkprec__node irkprec__side_node(const irkprec_grid *spec, size_t side, size_t k) {
    irkprec__node node = {0, 0};
    if (side == IRKPREC__RIGHT) node.i = (size_t)spec->nx;
    if (side == IRKPREC__TOP) node.j = (size_t)spec->ny;
    if (irkprec__runs_along_x(side))
        node.i = k;
    else if (!irkprec__is_1d(spec))
        node.j = k;
    return node;
}

/* That node's index in an array along the side. */
static size_t irkprec__index_on_side(size_t side, irkprec__node node) {
    return irkprec__runs_along_x(side) ? node.i : node.j;
}

/* The h-th held node. */
static irkprec__node irkprec__held_grid_node(const irkprec__grid *grid, size_t h) {
    const size_t entry = (size_t)grid->problem.held[h];
    const irkprec__node node = {entry % grid->problem.pitch, entry / grid->problem.pitch};
    return node;
}

/* The share of each Dirichlet side in a node that lies on these: two share their corner. */
static irkprec_real irkprec__side_share(unsigned sides) {
    return sides & (sides - 1) ? IRKPREC__REAL(0.5) : 1;
}

static irkprec__spacing irkprec__spacing_of(const irkprec_grid *spec) {
    irkprec__spacing spacing;
    for (size_t index = 0; index < 2; index++) {
        const irkprec__axis axis = irkprec__axis_of(spec, index);
        spacing.exact[index] = axis.cells > 0 ? (axis.to - axis.from) / (int32_t)axis.cells : 1;
        spacing.h[index] = IRKPREC__REAL(spacing.exact[index]);
        spacing.at[index] = axis.at;
        if (index == 0)
            spacing.depth = irkprec__depth(spec->axisymmetric, IRKPREC__REAL(axis.from));
    }
    spacing.depth_step = spec->axisymmetric ? irkprec__depth(1, spacing.h[0]) : 0;
    return spacing;
}

static int irkprec__is_graded(const irkprec__spacing *spacing) {
    return IRKPREC__HAS_SHAPES && (spacing->at[0] || spacing->at[1]);
}

IRKPREC__INLINE irkprec_real irkprec__cell_size(const irkprec__spacing *spacing, size_t axis,
                                                size_t i) {
    const double *at = spacing->at[axis];
    return IRKPREC__HAS_SHAPES && at ? IRKPREC__REAL(at[i + 1] - at[i]) : spacing->h[axis];
}

IRKPREC__INLINE irkprec_real irkprec__depth_at(const irkprec__spacing *spacing, size_t i) {
    if (IRKPREC__HAS_SHAPES && spacing->at[0])
        return irkprec__depth(spacing->depth_step > 0, IRKPREC__REAL(spacing->at[0][i]));
    return spacing->depth + spacing->depth_step * IRKPREC__REAL((int32_t)i);
}

/* The last column and row lie exactly on x1 and y1. */
static irkprec_point irkprec__node_point(const irkprec_grid *spec, const irkprec__spacing *spacing,
                                         irkprec__node node, double t) {
    irkprec_point at;
    memset(&at, 0, sizeof at);
    at.x = node.i == (size_t)spec->nx ? spec->x1 : spec->x0 + spacing->exact[0] * (int32_t)node.i;
    at.y = node.j == (size_t)spec->ny ? spec->y1 : spec->y0 + spacing->exact[1] * (int32_t)node.j;
    if (IRKPREC__HAS_SHAPES && spacing->at[0]) at.x = spacing->at[0][node.i];
    if (IRKPREC__HAS_SHAPES && spacing->at[1]) at.y = spacing->at[1][node.j];
    if (irkprec__is_1d(spec)) at.y = 0;
    at.t = t;
    return at;
}

/* ---- Assembly ---- */

/* Sets a grid's stencil, and takes the room for its entries. */
static void irkprec__place_stencil(const irkprec_grid *spec, int is_compact,
                                   irkprec__stencil *stencil, irkprec__layout *layout) {
    memset(stencil, 0, sizeof *stencil);
    stencil->count[0] = (size_t)spec->nx + 1;
    stencil->count[1] = (size_t)spec->ny + 1;
    stencil->width = IRKPREC__WIDTH(spec->nx);
    stencil->is_compact = (unsigned char)is_compact;
    stencil->planes = is_compact ? IRKPREC__COMPACT_PLANES : IRKPREC__FINE_PLANES;
    if (irkprec__is_1d(spec)) stencil->planes = IRKPREC__LINE_PLANES;
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        if (irkprec__side(spec, side)->kind == IRKPREC_DIRICHLET) stencil->held_sides |= 1U << side;
    stencil->reals = IRKPREC__TAKE(layout, irkprec_real, irkprec__stencil_length(stencil));
}

/* A pass that assembles a grid. Without a stencil it only checks the coefficients. */
typedef struct irkprec__assembly {
    const irkprec_grid *spec;
    irkprec__coefficients coefficients;
    irkprec__spacing spacing;
    const irkprec__stencil *stencil;
    irkprec__extent *extent;
    irkprec_error *fault;
} irkprec__assembly;

/* A node's entry in the first plane. */
static irkprec_real *irkprec__stencil_at(const irkprec__stencil *stencil, irkprec__node node) {
    return stencil->reals + irkprec__row_start(stencil, node.j) + node.i;
}

static void irkprec__set_origin(const irkprec__assembly *assembly, irkprec__node node,
                                irkprec__simplex *simplex) {
    const irkprec_point at = irkprec__node_point(assembly->spec, &assembly->spacing, node, 0);
    simplex->origin[0] = at.x;
    simplex->origin[1] = at.y;
}

/* Adds to an entry of the node whose first plane is at `at`, if the stencil stores that. */
IRKPREC__INLINE void irkprec__add_to(const irkprec__stencil *stencil, irkprec_real *at,
                                     size_t direction, size_t which, irkprec_real value) {
    const size_t plane = irkprec__plane_in(stencil, direction, which);
    if (plane != IRKPREC__NOT_STORED) at[plane] += value;
}

/* Adds a triangle of the cell whose lower left node is given. Its corners are that node, the upper
   right one, and then the lower right or, if it is the upper triangle, the upper left. */
IRKPREC__INLINE void irkprec__scatter(const irkprec__stencil *stencil, irkprec__node node,
                                      int is_upper, const irkprec__element *element) {
    const size_t width = stencil->width;
    const size_t up = stencil->planes * width;
    const size_t third = is_upper ? up : 1;
    const size_t to_third = is_upper ? IRKPREC__NORTH : IRKPREC__EAST;
    const size_t from_third = is_upper ? IRKPREC__EAST : IRKPREC__NORTH;
    irkprec_real *at = irkprec__stencil_at(stencil, node);

    IRKPREC__UNROLL for (size_t which = 0; which < 2; which++) {
        const irkprec__element *e = element + which;
        irkprec_real *sum = at + irkprec__plane(IRKPREC__SUM, which, width);
        sum[0] += e->sum[0];
        sum[up + 1] += e->sum[1];
        sum[third] += e->sum[2];
        irkprec__add_to(stencil, at, IRKPREC__NORTHEAST, which, e->edge[0]);
        irkprec__add_to(stencil, at + third, from_third, which, e->edge[1]);
        irkprec__add_to(stencil, at, to_third, which, e->edge[2]);
    }
}

static int irkprec__has_uniform_cells(const irkprec_grid *spec) {
    return irkprec__is_uniform(&spec->alpha) && irkprec__is_uniform(&spec->alpha_y) &&
           irkprec__is_uniform(&spec->beta) && irkprec__is_uniform(&spec->capacity);
}

/* The lower or the upper triangles of row j. */
static irkprec_status irkprec__assemble_row(const irkprec__assembly *assembly, size_t j,
                                            int is_upper) {
    const irkprec_grid *spec = assembly->spec;
    const size_t nx = (size_t)spec->nx;
    const irkprec__spacing *spacing = &assembly->spacing;
    const int needs_origin =
        spec->alpha.fn || spec->alpha_y.fn || spec->beta.fn || spec->capacity.fn;

    const int has_one_shape = !spec->axisymmetric && !irkprec__is_graded(spacing);
    const int is_uniform = has_one_shape && irkprec__has_uniform_cells(spec);

    irkprec__element element[2];
    irkprec__simplex triangle;
    irkprec__shape shape;
    memset(&shape, 0, sizeof shape);
    memset(&triangle, 0, sizeof triangle);
    triangle.y[1] = irkprec__cell_size(spacing, 1, j);
    triangle.y[2] = is_upper ? triangle.y[1] : 0;

    for (irkprec__node node = {0, j}; node.i < nx; node.i++) {
        triangle.cell = node.i + nx * j;
        triangle.node[0] = node.i + (nx + 1) * j;
        triangle.node[1] = triangle.node[0] + nx + 2;
        triangle.node[2] = triangle.node[0] + (is_upper ? nx + 1 : 1);
        if (needs_origin) irkprec__set_origin(assembly, node, &triangle);

        if (node.i == 0 || !has_one_shape) {
            triangle.x[1] = irkprec__cell_size(spacing, 0, node.i);
            triangle.x[2] = is_upper ? 0 : triangle.x[1];
            triangle.depth[0] = irkprec__depth_at(spacing, node.i);
            triangle.depth[1] = irkprec__depth_at(spacing, node.i + 1);
            triangle.depth[2] = triangle.depth[is_upper ? 0 : 1];
            irkprec__shape_of(&triangle, &shape);
        }

        if (node.i == 0 || !is_uniform) {
            const irkprec_status status =
                irkprec__element_of(&assembly->coefficients, &triangle, &shape, element);
            if (status != IRKPREC_OK) return irkprec__fail(assembly->fault, status, triangle.cell);
        }
        irkprec__note_triangle(assembly->extent, element);
        if (assembly->stencil) irkprec__scatter(assembly->stencil, node, is_upper, element);
    }
    return IRKPREC_OK;
}

/* The k-th edge along a side. The cells of a line are those of its bottom. */
static void irkprec__side_edge(const irkprec__assembly *assembly, size_t side, size_t k,
                               irkprec__simplex *edge) {
    const irkprec__spacing *spacing = &assembly->spacing;
    const irkprec__node first = irkprec__side_node(assembly->spec, side, k);
    const irkprec__node second = irkprec__side_node(assembly->spec, side, k + 1);
    memset(edge, 0, sizeof *edge);
    irkprec__set_origin(assembly, first, edge);

    edge->cell = edge->node[0] = edge->node[2] = k;
    edge->node[1] = irkprec__index_on_side(side, second);
    edge->length = irkprec__cell_size(spacing, !irkprec__runs_along_x(side), k);
    if (second.i > first.i) edge->x[1] = edge->length;
    if (second.j > first.j) edge->y[1] = edge->length;
    edge->depth[0] = irkprec__depth_at(spacing, first.i);
    edge->depth[1] = irkprec__depth_at(spacing, second.i);
}

/* Adds one matrix of the k-th edge along a side. */
static void irkprec__scatter_edge(const irkprec_grid *spec, const irkprec__stencil *stencil,
                                  size_t side, size_t k, size_t which, const irkprec__edge *edge) {
    const size_t direction = irkprec__runs_along_x(side) ? IRKPREC__EAST : IRKPREC__NORTH;
    for (size_t a = 0; a < 2; a++) {
        irkprec_real *at = irkprec__stencil_at(stencil, irkprec__side_node(spec, side, k + a));
        irkprec__add_to(stencil, at, IRKPREC__SUM, which, edge->sum[a]);
        if (a == 0) irkprec__add_to(stencil, at, direction, which, edge->link);
    }
}

static irkprec_status irkprec__assemble_line(const irkprec__assembly *assembly) {
    for (size_t k = 0; k < (size_t)assembly->spec->nx; k++) {
        irkprec__simplex segment;
        irkprec__edge element[2];
        irkprec__side_edge(assembly, IRKPREC__BOTTOM, k, &segment);
        const irkprec_status status =
            irkprec__segment_of(&assembly->coefficients, &segment, element, assembly->extent);
        if (status != IRKPREC_OK) return irkprec__fail(assembly->fault, status, k);
        for (size_t which = 0; assembly->stencil && which < 2; which++)
            irkprec__scatter_edge(assembly->spec, assembly->stencil, IRKPREC__BOTTOM, k, which,
                                  element + which);
    }
    return IRKPREC_OK;
}

static void irkprec__begin_assembly(irkprec__assembly *assembly, const irkprec_desc *desc,
                                    const irkprec__stencil *stencil, irkprec__extent *extent,
                                    irkprec_error *fault) {
    const irkprec__coefficients coefficients = IRKPREC__COEFFICIENTS_OF(&desc->grid, desc->user);
    assembly->spec = &desc->grid;
    assembly->coefficients = coefficients;
    assembly->spacing = irkprec__spacing_of(&desc->grid);
    assembly->stencil = stencil;
    assembly->extent = extent;
    assembly->fault = fault;
}

/* Starts the stencil and the extent anew, with the cells. */
static irkprec_status irkprec__assemble_cells(const irkprec__assembly *assembly) {
    const irkprec__stencil *stencil = assembly->stencil;
    *assembly->extent = irkprec__no_extent();
    if (stencil) memset(stencil->reals, 0, irkprec__stencil_length(stencil) * sizeof(irkprec_real));
    if (irkprec__is_1d(assembly->spec)) return irkprec__assemble_line(assembly);

    for (size_t j = 0; j < (size_t)assembly->spec->ny; j++)
        for (int is_upper = 0; is_upper < 2; is_upper++)
            IRKPREC__TRY(irkprec__assemble_row(assembly, j, is_upper));
    return IRKPREC_OK;
}

/* Adds the Robin sides to F, and checks the extent. If kept is not NULL it gets their edges. */
static irkprec_status irkprec__assemble_sides(const irkprec__assembly *assembly,
                                              irkprec__robin_node *const *kept) {
    const irkprec_grid *spec = assembly->spec;
    irkprec_real *most = assembly->extent->most + IRKPREC__F;

    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        const irkprec_side *own = irkprec__side(spec, side);
        for (size_t k = 0; own->kind == IRKPREC_ROBIN && k < irkprec__side_cells(spec, side); k++) {
            irkprec__simplex simplex;
            irkprec__edge edge;
            irkprec__side_edge(assembly, side, k, &simplex);
            if (!irkprec__edge_of(&own->transfer, IRKPREC__NOT_NEGATIVE,
                                  assembly->coefficients.user, spec->lumped, &simplex, &edge))
                return irkprec__fail_side(
                    assembly->fault, irkprec__fail(assembly->fault, IRKPREC_BAD_TRANSFER, k), side);

            *most = irkprec__max(*most, edge.sum[0] + edge.sum[1]);
            if (assembly->stencil)
                irkprec__scatter_edge(spec, assembly->stencil, side, k, IRKPREC__F, &edge);
            if (kept) kept[side][k].edge = edge;
        }
    }
    return irkprec__check_extent(assembly->extent);
}

/* Assembles desc.grid into a stencil. Without one it only checks the coefficients. */
static irkprec_status irkprec__assemble_grid(const irkprec_desc *desc,
                                             const irkprec__stencil *stencil,
                                             irkprec_error *fault) {
    irkprec__assembly assembly;
    irkprec__extent extent;
    irkprec__begin_assembly(&assembly, desc, stencil, &extent, fault);
    IRKPREC__TRY(irkprec__assemble_cells(&assembly));
    return irkprec__assemble_sides(&assembly, NULL);
}

typedef enum irkprec__bare_copy { IRKPREC__SAVE_BARE, IRKPREC__RESTORE_BARE } irkprec__bare_copy;

/* Saves F's entries along the Robin sides before those are added, or takes the sides out again. */
static void irkprec__copy_bare(const irkprec__grid *grid, irkprec__bare_copy way) {
    const irkprec__stencil *stencil = &grid->stencil;
    const size_t sum = irkprec__plane_in(stencil, IRKPREC__SUM, IRKPREC__F);

    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        const size_t direction = irkprec__runs_along_x(side) ? IRKPREC__EAST : IRKPREC__NORTH;
        const size_t link = irkprec__plane_in(stencil, direction, IRKPREC__F);
        for (size_t k = 0; grid->robin[side] && k <= irkprec__side_cells(grid->spec, side); k++) {
            irkprec__robin_node *node = grid->robin[side] + k;
            irkprec_real *at =
                irkprec__stencil_at(stencil, irkprec__side_node(grid->spec, side, k));
            if (way == IRKPREC__SAVE_BARE) {
                node->bare_sum = at[sum];
                if (link != IRKPREC__NOT_STORED) node->bare_link = at[link];
            } else {
                at[sum] = node->bare_sum;
                if (link != IRKPREC__NOT_STORED) at[link] = node->bare_link;
            }
        }
    }
}

/* Puts the Robin sides back into a bare stencil. */
static void irkprec__restore_sides(const irkprec__grid *grid) {
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        for (size_t k = 0; grid->robin[side] && k < irkprec__side_cells(grid->spec, side); k++)
            irkprec__scatter_edge(grid->spec, &grid->stencil, side, k, IRKPREC__F,
                                  &grid->robin[side][k].edge);
}

/* ---- Loads ---- */

/* factor times the load of a source that is constant on each cell, into a zero vector. */
static irkprec_status irkprec__load_cells(irkprec__grid *grid, irkprec_real factor,
                                          irkprec_real *load) {
    irkprec__problem *problem = &grid->problem;
    const irkprec_field *source = &grid->spec->source;
    const irkprec__spacing *spacing = &grid->spacing;
    const size_t nx = (size_t)grid->spec->nx, ny = (size_t)grid->spec->ny;
    const irkprec_real *value = source->cells ? source->cells : &source->constant;
    const size_t step = source->cells != NULL;

    irkprec_real top;
    if (source->cells)
        IRKPREC__TRY(irkprec__check_vector(problem->team.avx2, source->cells, nx * ny, &top,
                                           IRKPREC_BAD_SOURCE, &problem->fault));

    /* Each corner gets a sixth of the cell's load, tilted by the depth's rise. Those on the
       diagonal lie in both triangles, and get another sixth. */
    const irkprec_real share = factor * spacing->h[0] * spacing->h[1] / 24;
    const irkprec_real rise = share * spacing->depth_step;
    const irkprec_real first_sixth = 4 * share * spacing->depth + 2 * rise;
    const size_t worked = source->cells ? ny : irkprec__min_size(ny, 2);
    for (size_t j = 0; j < worked; j++) {
        irkprec_real *lower = load + j * problem->pitch, *upper = lower + problem->pitch;
        irkprec_real to_lower = 0, to_upper = 0; /* from the cell on the left */
        size_t i = 0;
        do {
            const irkprec_real sixth =
                *value * (first_sixth + 4 * rise * IRKPREC__REAL((int32_t)i));
            const irkprec_real left = sixth - *value * rise, right = sixth + *value * rise;
            lower[i] += to_lower + left + sixth;
            upper[i] = to_upper + left;
            to_lower = right;
            to_upper = right + sixth;
            value += step;
        } while (++i < nx);
        lower[nx] += to_lower;
        upper[nx] = to_upper;
    }

    /* A constant source loads all inner rows as row 1, and the top row as row 2 is so far. */
    for (size_t j = ny; worked < ny && j > 1; j--)
        memcpy(load + j * problem->pitch, load + (j == ny ? 2 : 1) * problem->pitch,
               problem->run * sizeof *load);
    return IRKPREC_OK;
}

/* A pointwise field at a node, which has the given index in the field's array. */
static irkprec_real irkprec__at_node(const irkprec__grid *grid, const irkprec_field *field,
                                     size_t index, irkprec__node node, double t) {
    IRKPREC_ASSERT(irkprec__is_pointwise(field));
    if (field->nodes) return field->nodes[index];
    const irkprec_point point = irkprec__node_point(grid->spec, &grid->spacing, node, t);
    return field->fn(grid->problem.team.user, &point);
}

/* The load of a row of cells, whose source is `below` and `above` on its two rows of nodes. It is
   added to the lower row's load, and starts the upper one's. A constant is_plane spares the work
   with the depth. */
IRKPREC__INLINE void irkprec__load_row(const irkprec__grid *grid, irkprec_real area,
                                       const irkprec_real *below, const irkprec_real *above,
                                       irkprec_real *lower, int is_plane) {
    const irkprec__spacing spacing = grid->spacing;
    const size_t nx = (size_t)grid->spec->nx;
    irkprec_real *upper = lower + grid->problem.pitch;
    irkprec_real to_lower = 0, to_upper = 0; /* from the cell on the left */

    for (size_t i = 0; i < nx; i++) {
        const irkprec_real left = irkprec__depth_at(&spacing, i);
        const irkprec_real right = left + spacing.depth_step;
        const irkprec_real depth[2][3] = {{left, right, right}, {left, right, left}};
        const irkprec_real corners[2][3] = {{below[i], above[i + 1], below[i + 1]},
                                            {below[i], above[i + 1], above[i]}};
        irkprec_real part[2][3];
        irkprec__triangle_load(area, is_plane ? NULL : depth[0], corners[0], part[0]);
        irkprec__triangle_load(area, is_plane ? NULL : depth[1], corners[1], part[1]);

        lower[i] += to_lower + part[0][0] + part[1][0];
        upper[i] = to_upper + part[1][2];
        to_lower = part[0][2];
        to_upper = part[0][1] + part[1][1];
    }
    lower[nx] += to_lower;
    upper[nx] = to_upper;
}

/* *row = the pointwise source on row j of the nodes. Two rows in turn stay valid. */
static irkprec_status irkprec__sample_source(irkprec__grid *grid, size_t j, double t,
                                             const irkprec_real **row) {
    irkprec__problem *problem = &grid->problem;
    const irkprec_field *source = &grid->spec->source;
    irkprec_real *samples = (irkprec_real *)(void *)problem->team.scratch + j % 2 * problem->run;
    for (irkprec__node node = {0, j}; source->fn && node.i < problem->run; node.i++)
        samples[node.i] = irkprec__at_node(grid, source, 0, node, t);
    *row = source->fn ? samples : source->nodes + j * problem->run;

    irkprec_real top;
    const irkprec_status status = irkprec__check_vector(problem->team.avx2, *row, problem->run,
                                                        &top, IRKPREC_BAD_SOURCE, &problem->fault);
    if (status != IRKPREC_OK) problem->fault.index += (int32_t)(j * problem->run);
    return status;
}

/* factor times the load of a source that is interpolated between the nodes, into a zero vector. */
static irkprec_status irkprec__load_nodes(irkprec__grid *grid, double t, irkprec_real factor,
                                          irkprec_real *load) {
    const irkprec_real area = factor * grid->spacing.h[0] * grid->spacing.h[1] / 2;
    const irkprec_real *above;
    IRKPREC__TRY(irkprec__sample_source(grid, 0, t, &above));

    for (size_t j = 1; j < grid->problem.lines; j++, load += grid->problem.pitch) {
        const irkprec_real *below = above;
        IRKPREC__TRY(irkprec__sample_source(grid, j, t, &above));
        if (grid->spec->axisymmetric)
            irkprec__load_row(grid, area, below, above, load, 0);
        else
            irkprec__load_row(grid, area, below, above, load, 1);
    }
    return IRKPREC_OK;
}

/* factor times the load of a line's source, into a zero vector. */
static irkprec_status irkprec__load_line(irkprec__grid *grid, double t, irkprec_real factor,
                                         irkprec_real *load) {
    irkprec__problem *problem = &grid->problem;
    const irkprec_field *source = &grid->spec->source;
    const irkprec__spacing *spacing = &grid->spacing;
    const size_t nx = (size_t)grid->spec->nx;

    /* The source at each cell's two ends, a step apart from cell to cell. */
    const irkprec_real *first = source->cells ? source->cells : &source->constant;
    const size_t step = irkprec__is_pointwise(source) || source->cells;
    irkprec_real top;
    if (irkprec__is_pointwise(source)) IRKPREC__TRY(irkprec__sample_source(grid, 0, t, &first));
    if (source->cells)
        IRKPREC__TRY(irkprec__check_vector(problem->team.avx2, first, nx, &top, IRKPREC_BAD_SOURCE,
                                           &problem->fault));
    const irkprec_real *second = first + irkprec__is_pointwise(source);

    /* A cell's matrix is (2 mean - rise / 2, mean; mean, 2 mean + rise / 2), where those two are
       the depth's mean and rise in the cell, times a sixth of its length. */
    const irkprec_real sixth = factor * spacing->h[0] * IRKPREC__REAL(1.0 / 6);
    const irkprec_real rise = sixth * spacing->depth_step;
    const irkprec_real first_mean = sixth * spacing->depth + rise / 2;
    if (step == 0 && rise == 0) { /* all cells are alike */
        const irkprec_real half = 3 * first_mean * *first;
        for (size_t i = 1; i < nx; i++) load[i] = 2 * half;
        load[0] = load[nx] = half;
        return IRKPREC_OK;
    }

    irkprec_real from_left = 0;
    for (size_t i = 0; i < nx; i++, first += step, second += step) {
        const irkprec_real mean = first_mean + rise * IRKPREC__REAL((int32_t)i);
        const irkprec_real left = *first, right = *second, shared = mean * (left + right);
        load[i] = from_left + shared + (mean - rise / 2) * left;
        from_left = shared + (mean + rise / 2) * right;
    }
    load[nx] = from_left;
    return IRKPREC_OK;
}

/* A side's value at its k-th node, as the side's cell `cell` has it. */
static irkprec_status irkprec__side_value(irkprec__grid *grid, size_t side, size_t k, size_t cell,
                                          double t, irkprec_real *value) {
    const irkprec_field *field = &irkprec__side(grid->spec, side)->value;
    const irkprec__node node = irkprec__side_node(grid->spec, side, k);
    const size_t index = irkprec__index_on_side(side, node);
    if (irkprec__is_pointwise(field))
        *value = irkprec__at_node(grid, field, index, node, t);
    else
        *value = irkprec__in_cell(field, cell);
    if (irkprec__finite(*value)) return IRKPREC_OK;

    grid->problem.fault.index = (int32_t)(field->cells ? cell : index);
    return irkprec__fail_side(&grid->problem.fault, IRKPREC_BAD_SIDE_VALUE, side);
}

static size_t irkprec__entry_of(const irkprec__grid *grid, irkprec__node node) {
    return node.j * grid->problem.pitch + node.i;
}

/* The matrix that turns a side's values into loads, on its k-th edge. */
IRKPREC__HOT irkprec__edge irkprec__side_matrix(const irkprec__grid *grid, size_t side, size_t k) {
    if (grid->robin[side]) return grid->robin[side][k].edge;
    const irkprec__spacing *spacing = &grid->spacing;
    return irkprec__plain_edge(
        irkprec__cell_size(spacing, !irkprec__runs_along_x(side), k),
        irkprec__depth_at(spacing, irkprec__side_node(grid->spec, side, k).i),
        irkprec__depth_at(spacing, irkprec__side_node(grid->spec, side, k + 1).i));
}

/* Adds a Neumann or Robin side's load to load. */
static irkprec_status irkprec__load_side(irkprec__grid *grid, size_t side, double t,
                                         irkprec_real *load) {
    if (!irkprec__has_side(grid->loaded_sides, side)) return IRKPREC_OK;

    const irkprec_field *field = &irkprec__side(grid->spec, side)->value;
    const size_t cells = irkprec__side_cells(grid->spec, side);
    const size_t first = irkprec__entry_of(grid, irkprec__side_node(grid->spec, side, 0));
    const size_t step = irkprec__entry_of(grid, irkprec__side_node(grid->spec, side, 1)) - first;
    const int is_pointwise = irkprec__is_pointwise(field), varies = is_pointwise || field->cells;
    irkprec_real value[2] = {field->constant, field->constant};
    if (is_pointwise) IRKPREC__TRY(irkprec__side_value(grid, side, 0, 0, t, value + 1));

    load += first;
    for (size_t k = 0; k < cells; k++, load += step) {
        /* An edge starts with the value that the last one ended on, unless each has its own. */
        if (varies) {
            value[0] = value[1];
            IRKPREC__TRY(irkprec__side_value(grid, side, k + 1, k, t, value + 1));
            if (!is_pointwise) value[0] = value[1];
        }

        const irkprec__edge edge = irkprec__side_matrix(grid, side, k);
        load[0] += irkprec__edge_load(&edge, value, 0);
        load[step] += irkprec__edge_load(&edge, value, 1);
    }
    return IRKPREC_OK;
}

/* factor times the load of a graded grid's source, cell by cell, into a zero vector. */
static irkprec_status irkprec__load_graded(irkprec__grid *grid, double t, irkprec_real factor,
                                           irkprec_real *load) {
    irkprec__problem *problem = &grid->problem;
    const irkprec_field *source = &grid->spec->source;
    const irkprec__spacing *spacing = &grid->spacing;
    const int is_1d = irkprec__is_1d(grid->spec), is_pointwise = irkprec__is_pointwise(source);
    const size_t nx = problem->run - 1, rows = is_1d ? 1 : problem->lines - 1;
    const irkprec_real *below = NULL, *above = NULL;
    irkprec_real top;
    if (source->cells)
        IRKPREC__TRY(irkprec__check_vector(problem->team.avx2, source->cells, nx * rows, &top,
                                           IRKPREC_BAD_SOURCE, &problem->fault));
    if (is_pointwise) IRKPREC__TRY(irkprec__sample_source(grid, 0, t, &above));

    for (size_t j = 0; j < rows; j++, load += problem->pitch) {
        below = above;
        if (is_pointwise && !is_1d) IRKPREC__TRY(irkprec__sample_source(grid, j + 1, t, &above));
        for (size_t i = 0; i < nx; i++) {
            const irkprec_real depth[2] = {irkprec__depth_at(spacing, i),
                                           irkprec__depth_at(spacing, i + 1)};
            const irkprec_real length = factor * irkprec__cell_size(spacing, 0, i);
            irkprec_real g[4]; /* at the corners, by rising index */
            for (size_t c = 0; c < 4; c++)
                g[c] = is_pointwise ? (c < 2 ? below : above)[i + c % 2]
                                    : irkprec__in_cell(source, i + nx * j);

            if (is_1d) {
                const irkprec__edge cell = irkprec__plain_edge(length, depth[0], depth[1]);
                for (size_t a = 0; a < 2; a++) load[i + a] += irkprec__edge_load(&cell, g, a);
                continue;
            }
            for (size_t third = 1; third <= 2; third++) {
                const irkprec_real depths[3] = {depth[0], depth[1], depth[third % 2]},
                                   values[3] = {g[0], g[3], g[third]};
                irkprec_real part[3];
                irkprec__triangle_load(length * irkprec__cell_size(spacing, 1, j) / 2, depths,
                                       values, part);
                load[i] += part[0];
                load[i + problem->pitch + 1] += part[1];
                load[i + (third == 1 ? 1 : problem->pitch)] += part[2];
            }
        }
    }
    return IRKPREC_OK;
}

/* The load of the source and the point sources, into a zero vector. */
static irkprec_status irkprec__load_sources(irkprec__grid *grid, double t, irkprec_real *load) {
    const irkprec_grid *spec = grid->spec;
    const irkprec_real factor =
        spec->source_factor ? spec->source_factor(grid->problem.team.user, t) : 1;
    if (!irkprec__finite(factor)) return IRKPREC_BAD_SOURCE;

    if (irkprec__is_set(&spec->source)) {
        if (irkprec__is_graded(&grid->spacing))
            IRKPREC__TRY(irkprec__load_graded(grid, t, factor, load));
        else if (irkprec__is_1d(spec))
            IRKPREC__TRY(irkprec__load_line(grid, t, factor, load));
        else if (irkprec__is_pointwise(&spec->source))
            IRKPREC__TRY(irkprec__load_nodes(grid, t, factor, load));
        else
            IRKPREC__TRY(irkprec__load_cells(grid, factor, load));
    }

    return irkprec__load_points(&grid->problem, spec, t, load);
}

static irkprec_status irkprec__grid_load(irkprec__problem *problem, double t, irkprec_real *load) {
    irkprec__grid *grid = (irkprec__grid *)(void *)problem;

    IRKPREC__TRY(irkprec__load_sources(grid, t, load));
    for (size_t side = 0; grid->loaded_sides >> side != 0; side++)
        IRKPREC__TRY(irkprec__load_side(grid, side, t, load));
    return IRKPREC_OK;
}

/* A Dirichlet side's value at its k-th node. Per-cell values meet there in their mean. */
static irkprec_status irkprec__held_value(irkprec__grid *grid, size_t side, size_t k, double t,
                                          irkprec_real *value) {
    const size_t after = irkprec__min_size(k, irkprec__side_cells(grid->spec, side) - 1);
    IRKPREC__TRY(irkprec__side_value(grid, side, k, after, t, value));
    if (k == 0 || !irkprec__side(grid->spec, side)->value.cells) return IRKPREC_OK;

    irkprec_real before;
    IRKPREC__TRY(irkprec__side_value(grid, side, k, k - 1, t, &before));
    *value = *value / 2 + before / 2;
    return IRKPREC_OK;
}

static irkprec_status irkprec__grid_hold(irkprec__problem *problem, double t,
                                         irkprec_real *values) {
    irkprec__grid *grid = (irkprec__grid *)(void *)problem;
    for (size_t h = 0; h < problem->held_count; h++) {
        const irkprec__node node = irkprec__held_grid_node(grid, h);
        const unsigned sides = irkprec__held_sides_at(&grid->stencil, node.i, node.j);
        values[h] = 0;

        for (size_t side = 0; side < IRKPREC__SIDES; side++) {
            if (!irkprec__has_side(sides, side)) continue;
            const size_t k = irkprec__index_on_side(side, node);
            irkprec_real value;
            IRKPREC__TRY(irkprec__held_value(grid, side, k, t, &value));
            values[h] += irkprec__side_share(sides) * value;
        }
    }
    return IRKPREC_OK;
}

/* ---- Set-up ---- */

/* Takes the sources and side values of a grid whose loads have been checked. */
static void irkprec__copy_grid_loads(irkprec__grid *grid, const irkprec_grid *spec) {
    irkprec__problem *problem = &grid->problem;
    irkprec__copy_loads(grid->spec, spec);

    problem->load_varies = spec->source.fn || spec->source_factor || spec->point_source_count > 0;
    problem->held_varies = 0;
    grid->loaded_sides = 0;
    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        const irkprec_field *value = &irkprec__side(spec, side)->value;
        if (irkprec__has_side(grid->stencil.held_sides, side)) {
            problem->held_varies |= value->fn != NULL;
        } else if (irkprec__is_set(value)) {
            problem->load_varies |= value->fn != NULL;
            grid->loaded_sides |= 1U << side;
        }
    }
}

static irkprec_status irkprec__grid_take_loads(irkprec__problem *problem,
                                               const irkprec_desc *desc) {
    irkprec__grid *grid = (irkprec__grid *)(void *)problem;
    IRKPREC__TRY(irkprec__check_grid_loads(&desc->grid, grid->spec, &problem->fault));
    irkprec__copy_grid_loads(grid, &desc->grid);
    return IRKPREC_OK;
}

static irkprec_status irkprec__grid_check(const irkprec_desc *desc, irkprec_error *fault) {
    const irkprec_grid *spec = &desc->grid;
    const irkprec__coefficients coefficients = IRKPREC__COEFFICIENTS_OF(spec, NULL);
    IRKPREC__TRY(irkprec__check_axes(spec, fault));
    IRKPREC__TRY(irkprec__check_coefficients(&coefficients));
    return irkprec__check_grid_loads(spec, spec, fault);
}

static int irkprec__grid_has_fields(const irkprec_desc *desc) {
    const irkprec_grid *spec = &desc->grid;
    int is_uniform = irkprec__has_uniform_cells(spec);
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        is_uniform &= irkprec__is_uniform(&irkprec__side(spec, side)->transfer);
    return !is_uniform;
}

static irkprec_status irkprec__grid_check_fields(const irkprec_desc *desc, irkprec_error *fault) {
    return irkprec__grid_has_fields(desc) ? irkprec__assemble_grid(desc, NULL, fault) : IRKPREC_OK;
}

static void irkprec__place_held(irkprec__grid *grid, irkprec__layout *layout) {
    irkprec__problem *problem = &grid->problem;
    const irkprec__stencil *stencil = &grid->stencil;
    size_t free_count[2] = {stencil->count[0], stencil->count[1]};
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        free_count[side / 2] -= (size_t)irkprec__has_side(stencil->held_sides, side);
    problem->held_count = problem->nodes - free_count[0] * free_count[1];
    problem->held = IRKPREC__TAKE(layout, int32_t, problem->held_count);

    for (size_t j = 0, h = 0; layout->base && j < problem->lines; j++) {
        const int is_end_row = j == 0 || j + 1 == problem->lines;
        const size_t step = is_end_row ? 1 : problem->run - 1;
        for (size_t i = 0; i < problem->run; i += step)
            if (irkprec__held_sides_at(stencil, i, j))
                problem->held[h++] = (int32_t)(j * problem->pitch + i);
    }
}

/* Cells up to this aspect have no links strong enough for line solves. */
#define IRKPREC__SQUARE_ENOUGH 2

/* Only a grid that asks for the band may drop planes, so that any other can change `lumped`. */
static int irkprec__wants_compact(const irkprec_desc *desc) {
    const int is_banded =
        desc->inverse == IRKPREC_BAND || (!IRKPREC__HAS_MULTIGRID && desc->inverse == 0);
    return IRKPREC__HAS_BAND && is_banded && desc->grid.lumped && desc->grid.ny > 0;
}

/* A firmware without shapes keeps none of their fields. */
#define IRKPREC__SPEC_BYTES                                                                        \
    (IRKPREC__HAS_SHAPES ? sizeof(irkprec_grid) : offsetof(irkprec_grid, nz))

static void irkprec__grid_place(irkprec__problem *problem, const irkprec_desc *desc,
                                irkprec__layout *layout) {
    irkprec__grid *grid = (irkprec__grid *)(void *)problem;
    const irkprec_grid *spec = &desc->grid;
    const size_t *count = grid->stencil.count;

    grid->spec = (irkprec_grid *)irkprec__take(layout, 1, IRKPREC__SPEC_BYTES);
    for (size_t index = 0; IRKPREC__HAS_SHAPES && index < 2; index++) {
        const irkprec__axis axis = irkprec__axis_of(spec, index);
        if (axis.at) grid->coordinates[index] = IRKPREC__TAKE(layout, double, axis.cells + 1);
    }
    if (grid->spec) grid->spec->nx = 0; /* until the first build */
    irkprec__place_stencil(spec, irkprec__wants_compact(desc), &grid->stencil, layout);
    irkprec__view_stencil(&grid->stencil, &problem->view);
    irkprec__set_lines(problem, count[0] * count[1], count[0], grid->stencil.width);
    irkprec__need_scratch(&problem->team, 2 * count[0], sizeof(irkprec_real)); /* for a source */

    if (IRKPREC__HAS_MULTIGRID) {
        const irkprec__spacing spacing = irkprec__spacing_of(spec);
        problem->view.is_stretched = irkprec__is_set(&spec->alpha_y) ||
                                     irkprec__is_graded(&spacing) ||
                                     spacing.h[0] > IRKPREC__SQUARE_ENOUGH * spacing.h[1] ||
                                     spacing.h[1] > IRKPREC__SQUARE_ENOUGH * spacing.h[0];
    }

    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        if (irkprec__side(spec, side)->kind == IRKPREC_ROBIN)
            grid->robin[side] =
                IRKPREC__TAKE(layout, irkprec__robin_node, irkprec__side_cells(spec, side) + 1);
    irkprec__place_held(grid, layout);
}

/* Mixes data of whole 32-bit words into a hash. */
static uint64_t irkprec__hash(uint64_t hash, const void *data, size_t bytes) {
    for (size_t i = 0; i < bytes; i += sizeof(uint32_t)) {
        uint32_t bits;
        memcpy(&bits, (const unsigned char *)data + i, sizeof bits);
        hash = (hash ^ (hash >> 32) ^ bits) * UINT64_C(0x9e3779b97f4a7c15);
    }
    return hash;
}

/* A hash of all that the assembly of the cells reads, or 0 if that includes a callback. */
static uint64_t irkprec__hash_cells(const irkprec_grid *spec) {
    const irkprec_field *const fields[4] = {&spec->alpha, &spec->alpha_y, &spec->beta,
                                            &spec->capacity};
    const double box[4] = {spec->x0, spec->x1, spec->y0, spec->y1};
    const int32_t flags[2] = {spec->axisymmetric, spec->lumped};
    const size_t nx = (size_t)spec->nx, ny = (size_t)spec->ny;
    uint64_t hash = irkprec__hash(irkprec__hash(1, box, sizeof box), flags, sizeof flags);

    if (IRKPREC__HAS_SHAPES && spec->x)
        hash = irkprec__hash(hash, spec->x, (nx + 1) * sizeof *spec->x);
    if (IRKPREC__HAS_SHAPES && spec->y)
        hash = irkprec__hash(hash, spec->y, (ny + 1) * sizeof *spec->y);

    for (size_t k = 0; k < 4; k++) {
        const irkprec_field *field = fields[k];
        const irkprec_real *values = &field->constant;
        uint32_t count = 1;
        if (field->fn) return 0;
        if (field->cells) values = field->cells, count = (uint32_t)(nx * (ny + (ny == 0)));
        if (field->nodes) values = field->nodes, count = (uint32_t)((nx + 1) * (ny + 1));
        hash = irkprec__hash(irkprec__hash(hash, &count, sizeof count), values,
                             count * sizeof *values);
    }
    return hash;
}

/* Assembles the cells, unless the stencil already has them, and then the sides. Without a stencil
   in the assembly it only checks. */
static irkprec_status
irkprec__assemble_changes(irkprec__grid *grid, const irkprec__assembly *assembly, int keeps_cells) {
    if (keeps_cells)
        *assembly->extent = grid->cells_extent;
    else
        IRKPREC__TRY(irkprec__assemble_cells(assembly));
    if (!assembly->stencil) return irkprec__assemble_sides(assembly, NULL);

    grid->cells_extent = *assembly->extent;
    irkprec__copy_bare(grid, keeps_cells ? IRKPREC__RESTORE_BARE : IRKPREC__SAVE_BARE);
    return irkprec__assemble_sides(assembly, grid->robin);
}

/* Sinks may fall by this factor from the last whole assembly, and leave a grid alike. */
#define IRKPREC__ALIKE_SINKS 16

static irkprec_status irkprec__grid_build(irkprec__problem *problem, const irkprec_desc *desc,
                                          irkprec_real *scratch) {
    irkprec__grid *grid = (irkprec__grid *)(void *)problem;
    const uint64_t hash = irkprec__hash_cells(&desc->grid);
    const int is_update = grid->spec->nx > 0;
    const int keeps_cells = hash != 0 && hash == grid->cells_hash && !problem->is_broken;
    irkprec__assembly assembly;
    irkprec__extent extent;
    (void)scratch;

    /* In an update, a failure must come before the old stencil is lost. */
    irkprec__begin_assembly(&assembly, desc, NULL, &extent, &problem->fault);
    if (is_update) IRKPREC__TRY(irkprec__assemble_changes(grid, &assembly, keeps_cells));

    memcpy(grid->spec, &desc->grid, IRKPREC__SPEC_BYTES);
    if (IRKPREC__HAS_SHAPES) irkprec__keep_coordinates(grid->spec, grid->coordinates);
    grid->spacing = irkprec__spacing_of(grid->spec);
    grid->cells_hash = hash;
    grid->stencil.is_lumped = desc->grid.lumped != 0;
    assembly.stencil = &grid->stencil;
    const irkprec_status status = irkprec__assemble_changes(grid, &assembly, keeps_cells);
    problem->is_broken = status != IRKPREC_OK;
    if (problem->is_broken) return is_update ? IRKPREC_HALF_UPDATED : status;

    irkprec__copy_grid_loads(grid, &desc->grid);
    irkprec__measure(problem, &extent);
    problem->conserves = problem->held_count == 0;
    problem->floating = problem->conserves && problem->total[IRKPREC__F] == 0;
    problem->is_alike =
        keeps_cells && IRKPREC__ALIKE_SINKS * problem->total[IRKPREC__F] >= grid->sinks;
    if (!problem->is_alike) grid->sinks = problem->total[IRKPREC__F];
    return IRKPREC_OK;
}

static int irkprec__grid_is_same(const irkprec__problem *problem, const irkprec_desc *desc) {
    const irkprec__grid *grid = (const irkprec__grid *)(const void *)problem;
    int is_same = desc->grid.nx == grid->spec->nx && desc->grid.ny == grid->spec->ny;
    for (size_t side = 0; side < IRKPREC__SIDES; side++)
        is_same &= irkprec__side(&desc->grid, side)->kind == irkprec__side(grid->spec, side)->kind;
    if (IRKPREC__HAS_SHAPES)
        is_same &=
            (!desc->grid.x || grid->coordinates[0]) && (!desc->grid.y || grid->coordinates[1]);
    return is_same && !irkprec__is_box(&desc->grid) &&
           (desc->grid.lumped || !grid->stencil.is_compact);
}

static const irkprec__problem_table irkprec__grid_table = {
    irkprec__grid_check,      irkprec__grid_check_fields,
    irkprec__grid_place,      NULL, /* place_reserved */
    irkprec__grid_build,      irkprec__grid_is_same,
    irkprec__grid_take_loads, irkprec__stencil_apply,
    irkprec__stencil_weigh,   irkprec__grid_load,
    irkprec__grid_hold,
};

/* >>box ======================================================================================= */

/* The problem of a desc.grid with nz or materials, in any dimension. It assembles a star. A solid
   cell gives an equal share of its volume to each corner, and of its conductance to each edge. A
   face of a side or a surface gives an equal share of its area to each of its corners. */

/* The most faces that meet at a node: four across each axis. */
#define IRKPREC__MAX_FACES 12

/* A grid's description, in the form that its cells and faces are read in. */
typedef struct irkprec__body {
    const irkprec_grid *spec;
    void *user;
    irkprec_error *fault;
    size_t dimensions;
    irkprec__axis axes[3];
    size_t cells[3], nodes[3]; /* each at least 1 */
    irkprec_real size[3]; /* of a cell on an axis without coordinates; 1 on one that is absent */
} irkprec__body;

/* What a nonlinear box keeps beside its star, which then holds a linearisation. Each curve is kept
   divided by its peak, and that is in its material's constants. */
typedef struct irkprec__box_laws {
    irkprec__star peak; /* as assembled, but without row sums in F */
    irkprec_real *sink,
        *emission;           /* vectors: those row sums, and the integral of emissivity sigma */
    irkprec_real *potential; /* a vector of scratch */
    uint8_t *owner;          /* [nodes]: the material of a node's first solid cell */
    int32_t *mixed;          /* [mixed_count]: the nodes that also have others */
    size_t mixed_count;
    irkprec_real *points; /* [2 point_count]: of all curves */
    size_t point_count;
} irkprec__box_laws;

typedef struct irkprec__box {
    irkprec__problem problem;
    irkprec_grid *spec; /* a copy, which points to the next three */
    double *coordinates[3];
    irkprec_material *materials;
    uint8_t *material;

    irkprec__star star;
    unsigned char *flags; /* [nodes] */
    /* Vectors: the integrals of 1, of beta, of the materials' source, and of constant sides' loads.
     */
    irkprec_real *volume, *absorption, *supply, *inflow;
    irkprec_real *side_transfers[IRKPREC__ALL_SIDES]; /* [faces], on Robin sides */
    irkprec_real
        *surface_transfers; /* [3][nodes], by a face's first node; NULL if all are constant */
    int may_hold_surfaces, has_loaded_nodes;
    irkprec__box_laws *laws; /* NULL if it is linear */
} irkprec__box;

static irkprec__body irkprec__body_of(const irkprec_grid *spec, void *user, irkprec_error *fault) {
    irkprec__body body;
    body.spec = spec;
    body.user = user;
    body.fault = fault;
    body.dimensions = irkprec__dimensions(spec);
    memset(body.axes, 0, sizeof body.axes);

    for (size_t index = 0; index < 3; index++) {
        irkprec__axis *axis = body.axes + index;
        if (index < body.dimensions) *axis = irkprec__axis_of(spec, index);
        body.cells[index] = irkprec__max_size(axis->cells, 1);
        body.nodes[index] = axis->cells + 1;
        body.size[index] =
            axis->cells > 0 ? IRKPREC__REAL((axis->to - axis->from) / (double)axis->cells) : 1;
    }
    return body;
}

static irkprec__body irkprec__own_body(irkprec__box *box) {
    return irkprec__body_of(box->spec, box->problem.team.user, &box->problem.fault);
}

/* The index of a place among count[3]. With an axis below 3 it is that on a side across it. */
IRKPREC__INLINE size_t irkprec__flatten(const size_t at[3], const size_t count[3], size_t across) {
    size_t index = 0;
    for (size_t axis = 3; axis-- > 0;)
        if (axis != across) index = index * count[axis] + at[axis];
    return index;
}

enum { IRKPREC__NO_AXIS = 3 };

/* A node, a cell or a face: its first node, and a bit for each axis that it spans. */
typedef struct irkprec__piece {
    size_t first[3];
    size_t spans;
} irkprec__piece;

static irkprec__piece irkprec__piece_at(const size_t first[3], size_t spans) {
    const irkprec__piece piece = {{first[0], first[1], first[2]}, spans};
    return piece;
}

static size_t irkprec__all_axes(const irkprec__body *body) {
    return ((size_t)1 << body->dimensions) - 1;
}

/* at[3] = a piece's corner, which has a bit for each axis. */
IRKPREC__INLINE void irkprec__corner_of(const size_t first[3], size_t corner, size_t at[3]) {
    for (size_t axis = 0; axis < 3; axis++) at[axis] = first[axis] + (corner >> axis & 1);
}

IRKPREC__INLINE irkprec_real irkprec__length_of(const irkprec__body *body, size_t axis,
                                                size_t cell) {
    const double *at = body->axes[axis].at;
    return at ? IRKPREC__REAL(at[cell + 1] - at[cell]) : body->size[axis];
}

static double irkprec__middle_of(const irkprec__body *body, const irkprec__piece *piece,
                                 size_t axis) {
    const double first = irkprec__coordinate(body->axes + axis, piece->first[axis]);
    if (!(piece->spans >> axis & 1)) return first;
    return (first + irkprec__coordinate(body->axes + axis, piece->first[axis] + 1)) / 2;
}

static irkprec_point irkprec__centre_of(const irkprec__body *body, const irkprec__piece *piece,
                                        double t) {
    irkprec_point point;
    memset(&point, 0, sizeof point);
    point.x = irkprec__middle_of(body, piece, 0);
    point.y = irkprec__middle_of(body, piece, 1);
    point.z = irkprec__middle_of(body, piece, 2);
    point.t = t;
    return point;
}

/* Each corner's share of a cell's volume or a face's area. */
IRKPREC__INLINE irkprec_real irkprec__share_of(const irkprec__body *body,
                                               const irkprec__piece *piece) {
    irkprec_real share = body->spec->axisymmetric
                             ? irkprec__depth(1, IRKPREC__REAL(irkprec__middle_of(body, piece, 0)))
                             : 1;
    for (size_t axis = 0; axis < 3; axis++)
        if (piece->spans >> axis & 1)
            share *= irkprec__length_of(body, axis, piece->first[axis]) / 2;
    return share;
}

/* A field at the centre of a piece that belongs to cell[3]. The field's arrays are those of a side
   across the given axis, or the whole grid's. */
static irkprec_real irkprec__field_on(const irkprec__body *body, const irkprec_field *field,
                                      const irkprec__piece *piece, const size_t cell[3],
                                      size_t across, double t) {
    if (field->fn) {
        const irkprec_point centre = irkprec__centre_of(body, piece, t);
        return field->fn(body->user, &centre);
    }
    if (!field->nodes) return irkprec__in_cell(field, irkprec__flatten(cell, body->cells, across));

    irkprec_real sum = 0, corners = 0;
    for (size_t corner = 0; corner <= piece->spans; corner++) {
        size_t at[3];
        if (corner & ~piece->spans) continue;
        irkprec__corner_of(piece->first, corner, at);
        sum += field->nodes[irkprec__flatten(at, body->nodes, across)];
        corners += 1;
    }
    return sum / corners;
}

/* ---- Faces ---- */

/* A face of a solid cell that lies on a side or a surface. */
typedef struct irkprec__face {
    irkprec__piece piece;
    size_t cell[3], axis; /* that it lies across */
    size_t way;           /* its side, or IRKPREC__ALL_SIDES plus its empty material */
    const irkprec_side *side;
} irkprec__face;

/* Whether a node lies inside the grid, among cells that are all of one material. */
IRKPREC__INLINE int irkprec__is_amid_one(const irkprec__body *body, const size_t node[3]) {
    const uint8_t *material = body->spec->material;
    for (size_t axis = 0; axis < body->dimensions; axis++)
        if (node[axis] - 1 >= body->cells[axis] - 1) return 0;
    if (!material) return 1;

    const size_t row = body->dimensions > 1 ? body->cells[0] : 0,
                 layer = body->dimensions > 2 ? row * body->cells[1] : 0;
    const uint8_t *last = material + irkprec__cell_index(body->spec, node);
    for (size_t corner = 1; corner < 8; corner++)
        if (*(last - corner % 2 - corner / 2 % 2 * row - corner / 4 * layer) != *last) return 0;
    return 1;
}

/* Finds the faces that meet at a node, and returns how many. *flags = the node's. */
static size_t irkprec__faces_at(const irkprec__body *body, const size_t node[3],
                                irkprec__face *faces, unsigned char *flags) {
    enum { OUTSIDE = -2, SOLID = -1 }; /* or an empty material's index */
    const irkprec_grid *spec = body->spec;
    const size_t all = irkprec__all_axes(body);
    size_t cells[8][3], count = 0;
    int kinds[8];
    if (irkprec__is_amid_one(body, node)) {
        *flags = irkprec__is_solid(spec, irkprec__cell_index(spec, node)) ? 0 : IRKPREC__EMPTY;
        return 0;
    }

    /* Cell `corner` lies after the node on the axes of its bits, and before it on the others. */
    for (size_t corner = 0; corner <= all; corner++) {
        int is_inside = 1;
        for (size_t axis = 0; axis < 3; axis++) {
            cells[corner][axis] =
                axis < body->dimensions ? node[axis] + (corner >> axis & 1) - 1 : 0;
            is_inside &= cells[corner][axis] < body->cells[axis];
        }
        const irkprec_material *material =
            is_inside ? irkprec__material_in(spec, irkprec__cell_index(spec, cells[corner])) : NULL;
        kinds[corner] = !is_inside                    ? OUTSIDE
                        : material && material->empty ? (int)(material - spec->materials)
                                                      : SOLID;
    }

    *flags = IRKPREC__EMPTY;
    for (size_t corner = 0; corner <= all; corner++) {
        if (kinds[corner] == SOLID) *flags &= (unsigned char)~IRKPREC__EMPTY;
        for (size_t axis = 0; kinds[corner] == SOLID && axis < body->dimensions; axis++) {
            const size_t bit = (size_t)1 << axis;
            const int beyond = kinds[corner ^ bit];
            if (beyond == SOLID) continue;

            irkprec__face *face = faces + count++;
            face->piece = irkprec__piece_at(cells[corner], all & ~bit);
            face->piece.first[axis] = node[axis];
            memcpy(face->cell, cells[corner], sizeof face->cell);
            face->axis = axis;
            face->way = beyond == OUTSIDE ? 2 * axis + !(corner & bit)
                                          : IRKPREC__ALL_SIDES + (size_t)beyond;
            face->side = beyond == OUTSIDE ? irkprec__side(spec, face->way)
                                           : &spec->materials[beyond].surface;
            *flags |= face->side->kind == IRKPREC_DIRICHLET ? IRKPREC__ON_RIM | IRKPREC__HELD
                                                            : IRKPREC__ON_RIM;
        }
    }
    return count;
}

/* The axis that the arrays of a face's fields lack. */
static size_t irkprec__absent_axis(const irkprec__face *face) {
    return face->way < IRKPREC__ALL_SIDES ? face->axis : (size_t)IRKPREC__NO_AXIS;
}

static irkprec_status irkprec__fail_face(const irkprec__body *body, const irkprec__face *face,
                                         irkprec_status status, size_t index) {
    return irkprec__fail_side(body->fault, irkprec__fail(body->fault, status, index), face->way);
}

/* A face's value at one of its corners. */
static irkprec_status irkprec__face_value(const irkprec__body *body, const irkprec__face *face,
                                          const size_t node[3], double t, irkprec_real *value) {
    const irkprec_field *field = &face->side->value;
    const irkprec__piece corner = irkprec__piece_at(node, 0);
    const size_t across = irkprec__absent_axis(face);
    *value = irkprec__field_on(body, field, &corner, face->cell, across, t);
    const int is_temperature = body->spec->unit != 0 && face->side->kind != IRKPREC_NEUMANN;
    const irkprec_status status =
        !irkprec__finite(*value) ? IRKPREC_BAD_SIDE_VALUE
        : is_temperature && *value < IRKPREC__REAL(irkprec__absolute_zero(body->spec))
            ? IRKPREC_BELOW_ABSOLUTE_ZERO
            : IRKPREC_OK;
    if (status == IRKPREC_OK) return status;
    return irkprec__fail_face(body, face, status,
                              field->cells ? irkprec__flatten(face->cell, body->cells, across)
                                           : irkprec__flatten(node, body->nodes, across));
}

/* Where a Robin face's transfer is kept, or NULL if it is its surface's constant. */
static irkprec_real *irkprec__kept_transfer(const irkprec__box *box, const irkprec__body *body,
                                            const irkprec__face *face) {
    if (face->way < IRKPREC__ALL_SIDES)
        return box->side_transfers[face->way] +
               irkprec__flatten(face->cell, body->cells, face->axis);
    if (!box->surface_transfers) return NULL;
    return box->surface_transfers + face->axis * box->problem.nodes +
           irkprec__flatten(face->piece.first, body->nodes, IRKPREC__NO_AXIS);
}

/* What turns a Neumann or Robin face's value into a load at each of its corners. */
static irkprec_real irkprec__face_gain(const irkprec__box *box, const irkprec__body *body,
                                       const irkprec__face *face) {
    const irkprec_real area = irkprec__share_of(body, &face->piece);
    if (face->side->kind != IRKPREC_ROBIN) return area;
    const irkprec_real *kept = irkprec__kept_transfer(box, body, face);
    return area * (kept ? *kept : face->side->transfer.constant);
}

/* The same for the fourth power of its absolute value. */
static irkprec_real irkprec__face_emission(const irkprec__body *body, const irkprec__face *face) {
    return IRKPREC__REAL(IRKPREC__STEFAN_BOLTZMANN) * face->side->emissivity *
           irkprec__share_of(body, &face->piece);
}

/* A face's share in a held node. The Dirichlet sides and surfaces there share it equally, and so
   do the faces of each. */
static irkprec_real irkprec__held_share(const irkprec__face *faces, size_t count,
                                        const irkprec__face *own) {
    size_t ways = 0, alike = 0;
    if (own->side->kind != IRKPREC_DIRICHLET) return 0;
    for (size_t k = 0; k < count; k++) {
        size_t first = 0;
        while (faces[first].way != faces[k].way) first++;
        ways += first == k && faces[k].side->kind == IRKPREC_DIRICHLET;
        alike += faces[k].way == own->way;
    }
    return 1 / IRKPREC__REAL(ways * alike);
}

/* ---- Checks ---- */

/* A material's or a cell's numbers, with the defaults filled in. */
typedef struct irkprec__substance {
    irkprec_real alpha[3], capacity, beta;
} irkprec__substance;

static irkprec_status irkprec__check_substance(const irkprec__substance *substance) {
    if (!irkprec__allowed(substance->alpha[0], IRKPREC__POSITIVE)) return IRKPREC_BAD_ALPHA;
    if (!irkprec__allowed(substance->alpha[1], IRKPREC__POSITIVE)) return IRKPREC_BAD_ALPHA_Y;
    if (!irkprec__allowed(substance->alpha[2], IRKPREC__POSITIVE)) return IRKPREC_BAD_ALPHA_Z;
    if (!irkprec__allowed(substance->beta, IRKPREC__NOT_NEGATIVE)) return IRKPREC_BAD_BETA;
    return irkprec__allowed(substance->capacity, IRKPREC__POSITIVE) ? IRKPREC_OK
                                                                    : IRKPREC_BAD_CAPACITY;
}

static irkprec_real irkprec__or_default(irkprec_real given, irkprec_real otherwise) {
    return irkprec__finite(given) && given == 0 ? otherwise : given;
}

IRKPREC__INLINE irkprec__substance irkprec__substance_of(const irkprec_material *material) {
    irkprec__substance substance;
    substance.alpha[0] =
        irkprec__or_default(material->alpha, IRKPREC__REAL(material->alpha_curve.count > 0));
    substance.alpha[1] = irkprec__or_default(material->alpha_y, substance.alpha[0]);
    substance.alpha[2] = irkprec__or_default(material->alpha_z, substance.alpha[0]);
    substance.capacity = irkprec__or_default(material->capacity, 1);
    substance.beta = material->beta;
    return substance;
}

/* Checks what irkprec_update_loads takes from a material. */
static irkprec_status irkprec__check_material_loads(const irkprec_material *material,
                                                    irkprec_error *fault) {
    const irkprec_status status = irkprec__check_side(&material->surface);
    if (status != IRKPREC_OK) return irkprec__fail_side(fault, status, IRKPREC__ALL_SIDES);
    if (!material->empty && irkprec__is_side_set(&material->surface)) return IRKPREC_BAD_SURFACE;
    return irkprec__finite(material->source) ? IRKPREC_OK : IRKPREC_BAD_SOURCE;
}

static irkprec_status irkprec__check_materials(const irkprec_grid *spec, irkprec_error *fault) {
    const int has_fields = irkprec__is_set(&spec->alpha) || irkprec__is_set(&spec->alpha_y) ||
                           irkprec__is_set(&spec->alpha_z) || irkprec__is_set(&spec->beta) ||
                           irkprec__is_set(&spec->capacity);
    if (!spec->materials || spec->material_count < 1 ||
        spec->material_count > IRKPREC__MAX_MATERIALS || has_fields)
        return IRKPREC_BAD_MATERIALS;

    for (size_t m = 0; m < (size_t)spec->material_count; m++) {
        const irkprec_material *material = spec->materials + m;
        const irkprec__substance substance = irkprec__substance_of(material);
        irkprec_status status = material->empty ? IRKPREC_OK : irkprec__check_curves(material);
        if (status == IRKPREC_OK && !material->empty) status = irkprec__check_substance(&substance);
        if (status == IRKPREC_OK) status = irkprec__check_material_loads(material, fault);
        if (status != IRKPREC_OK) return irkprec__fail(fault, status, m);
    }
    return IRKPREC_OK;
}

/* Whether any of a checked grid's materials has a property. */
static int irkprec__any_material(const irkprec_grid *spec,
                                 int (*has)(const irkprec_material *material)) {
    for (int m = 0; m < spec->material_count; m++)
        if (has(spec->materials + m)) return 1;
    return 0;
}

static int irkprec__is_empty(const irkprec_material *material) { return material->empty; }
static int irkprec__has_held_surface(const irkprec_material *material) {
    return material->surface.kind == IRKPREC_DIRICHLET;
}
static int irkprec__has_uneven_transfer(const irkprec_material *material) {
    return !irkprec__is_uniform(&material->surface.transfer);
}
static int irkprec__has_radiating_surface(const irkprec_material *material) {
    return material->surface.emissivity > 0;
}

static int irkprec__radiates(const irkprec_grid *spec) {
    return irkprec__has_radiating_side(spec) ||
           irkprec__any_material(spec, irkprec__has_radiating_surface);
}

static int irkprec__is_nonlinear_box(const irkprec_grid *spec) {
    return spec->reaction || irkprec__radiates(spec) ||
           irkprec__any_material(spec, irkprec__has_curves);
}

static size_t irkprec__curve_points(const irkprec_grid *spec) {
    size_t points = 0;
    for (const irkprec_material *material = spec->materials;
         material && material < spec->materials + spec->material_count; material++)
        if (!material->empty)
            points = irkprec__plus(points, (size_t)material->alpha_curve.count +
                                               (size_t)material->capacity_curve.count);
    return points;
}

static irkprec_status irkprec__box_check(const irkprec_desc *desc, irkprec_error *fault) {
    const irkprec_grid *spec = &desc->grid;
    const irkprec__coefficients coefficients = IRKPREC__COEFFICIENTS_OF(spec, NULL);
    IRKPREC__TRY(irkprec__check_axes(spec, fault));

    if (spec->materials || spec->material_count != 0 || spec->material) {
        IRKPREC__TRY(irkprec__check_materials(spec, fault));
    } else {
        IRKPREC__TRY(irkprec__check_coefficients(&coefficients));
        IRKPREC__TRY(
            irkprec__check_field(&spec->alpha_z, IRKPREC__NOT_NEGATIVE, IRKPREC_BAD_ALPHA_Z));
    }
    IRKPREC__TRY(irkprec__check_grid_loads(spec, spec, fault));

    const int needs_heat =
        irkprec__radiates(spec) || irkprec__any_material(spec, irkprec__has_curves);
    if (needs_heat && desc->equation != IRKPREC_HEAT) return IRKPREC_NEEDS_HEAT;
    return irkprec__radiates(spec) && spec->unit == 0 ? IRKPREC_BAD_UNIT : IRKPREC_OK;
}

static size_t irkprec__cell_count(const irkprec__body *body) {
    return body->cells[0] * body->cells[1] * body->cells[2];
}

/* Checks the cells' materials, after which their faces can be read. */
static irkprec_status irkprec__check_cell_materials(const irkprec__body *body) {
    const irkprec_grid *spec = body->spec;
    int has_solid = 0;
    for (size_t cell = 0; cell < irkprec__cell_count(body); cell++) {
        if (spec->material && spec->material[cell] >= spec->material_count)
            return irkprec__fail(body->fault, IRKPREC_BAD_MATERIAL, cell);
        has_solid |= irkprec__is_solid(spec, cell);
    }
    return has_solid ? IRKPREC_OK : IRKPREC_NO_SOLID;
}

/* Checks that the point sources of `loads` lie in a body's solid cells. */
static irkprec_status irkprec__check_solid_sources(const irkprec__body *body,
                                                   const irkprec_grid *loads) {
    for (size_t p = 0; p < (size_t)loads->point_source_count; p++) {
        irkprec__location at;
        irkprec_status status =
            irkprec__check_point_source(body->spec, loads->point_sources + p, &at);
        if (status == IRKPREC_OK) status = irkprec__enter_solid(body->spec, &at, body->fault);
        if (status != IRKPREC_OK) return irkprec__fail(body->fault, status, p);
    }
    return IRKPREC_OK;
}

/* ---- Assembly ---- */

/* The numbers of a cell in a grid without materials. */
static irkprec__substance irkprec__sample_substance(const irkprec__body *body,
                                                    const irkprec__piece *cell) {
    const irkprec_grid *spec = body->spec;
    const irkprec_field *const fields[5] = {&spec->alpha, &spec->alpha_y, &spec->alpha_z,
                                            &spec->capacity, &spec->beta};
    irkprec_real values[5];
    for (size_t k = 0; k < 5; k++) {
        if (irkprec__is_set(fields[k]))
            values[k] = irkprec__field_on(body, fields[k], cell, cell->first, IRKPREC__NO_AXIS, 0);
        else
            values[k] = fields[k] == &spec->beta ? 0 : fields[k] == &spec->capacity ? 1 : values[0];
    }
    const irkprec__substance substance = {{values[0], values[1], values[2]}, values[3], values[4]};
    return substance;
}

/* Adds a value to each corner of a cell, in an array with this many planes a line. With an axis
   below 3, only to those that start an edge along it. */
IRKPREC__INLINE void irkprec__add_to_corners(const irkprec__star *star, const size_t cell[3],
                                             size_t edges_along, size_t planes, irkprec_real *array,
                                             irkprec_real value) {
    irkprec_real *first = array + irkprec__star_at(star, cell, planes);
    const size_t rows = star->count[1] > 1 && edges_along != 1,
                 layers = star->count[2] > 1 && edges_along != 2;
    for (size_t k = 0; k <= layers; k++) {
        for (size_t j = 0; j <= rows; j++) {
            irkprec_real *at = first + j * irkprec__star_step(star, 1, planes) +
                               k * irkprec__star_step(star, 2, planes);
            at[0] += value;
            if (edges_along != 0) at[1] += value;
        }
    }
}

/* Adds a solid cell to the extent, and to the box unless that is NULL. */
static irkprec_status irkprec__assemble_cell(const irkprec__box *box, const irkprec__body *body,
                                             const size_t at[3], size_t index,
                                             irkprec__extent *extent) {
    const irkprec__piece cell = irkprec__piece_at(at, irkprec__all_axes(body));
    const irkprec_material *material = irkprec__material_in(body->spec, index);
    const irkprec__substance substance =
        material ? irkprec__substance_of(material) : irkprec__sample_substance(body, &cell);
    const irkprec_status status = material ? IRKPREC_OK : irkprec__check_substance(&substance);
    if (status != IRKPREC_OK) return irkprec__fail(body->fault, status, index);

    const irkprec_real volume = irkprec__share_of(body, &cell),
                       corners = IRKPREC__REAL(cell.spans + 1);
    irkprec_real ties[3] = {0, 0, 0};
    for (size_t axis = 0; axis < body->dimensions; axis++) {
        const irkprec_real length = irkprec__length_of(body, axis, at[axis]);
        ties[axis] = substance.alpha[axis] * (2 * volume / length) / length;
    }
    irkprec__note_element(extent, corners * substance.capacity * volume,
                          corners * (ties[0] + ties[1] + ties[2] + substance.beta * volume));
    if (!box) return IRKPREC_OK;

    const irkprec__star *star = &box->star;
    irkprec__add_to_corners(star, at, IRKPREC__NO_AXIS, IRKPREC__STAR_PLANES, star->reals,
                            substance.capacity * volume);
    irkprec__add_to_corners(star, at, IRKPREC__NO_AXIS, 1, box->volume, volume);
    if (substance.beta > 0)
        irkprec__add_to_corners(star, at, IRKPREC__NO_AXIS, 1, box->absorption,
                                substance.beta * volume);
    for (size_t axis = 0; axis < body->dimensions; axis++)
        irkprec__add_to_corners(star, at, axis, IRKPREC__STAR_PLANES,
                                star->reals + (IRKPREC__TIE + axis) * star->width, ties[axis]);
    return IRKPREC_OK;
}

/* *sink = what the Robin faces at a node add to its row. They are kept, unless the box is NULL. */
static irkprec_status irkprec__assemble_faces(const irkprec__box *box, const irkprec__body *body,
                                              const irkprec__face *faces, size_t count,
                                              irkprec_real *sink) {
    *sink = 0;
    for (const irkprec__face *face = faces; face < faces + count; face++) {
        if (face->side->kind != IRKPREC_ROBIN) continue;
        const size_t across = irkprec__absent_axis(face);
        const irkprec_real transfer =
            irkprec__field_on(body, &face->side->transfer, &face->piece, face->cell, across, 0);
        if (!irkprec__allowed(transfer, IRKPREC__NOT_NEGATIVE))
            return irkprec__fail_face(body, face, IRKPREC_BAD_TRANSFER,
                                      irkprec__flatten(face->cell, body->cells, across));

        irkprec_real *kept = box ? irkprec__kept_transfer(box, body, face) : NULL;
        if (kept) *kept = transfer;
        *sink += irkprec__share_of(body, &face->piece) * transfer;
    }
    return IRKPREC_OK;
}

/* Takes a node's flags, and the sink of its faces. */
static void irkprec__set_node(irkprec__box *box, const size_t at[3], size_t node,
                              unsigned char flags, irkprec_real sink) {
    irkprec__problem *problem = &box->problem;
    const irkprec__star *star = &box->star;
    const size_t entry = irkprec__star_at(star, at, 1);
    star->reals[irkprec__star_at(star, at, IRKPREC__STAR_PLANES) + IRKPREC__SINK * star->width] =
        box->absorption[entry] + sink;

    problem->is_reshaped |= (box->flags[node] ^ flags) & (IRKPREC__HELD | IRKPREC__EMPTY);
    box->flags[node] = flags;
    if (flags & IRKPREC__HELD) problem->held[problem->held_count++] = (int32_t)entry;
    if (flags & IRKPREC__EMPTY) problem->empty_count++;
}

/* Assembles a body whose cells' materials have been checked. With a NULL box it only checks. */
static irkprec_status irkprec__assemble_body(irkprec__box *box, const irkprec__body *body,
                                             irkprec__extent *extent) {
    size_t at[3] = {0, 0, 0}, index = 0;
    *extent = irkprec__no_extent();
    do {
        if (irkprec__is_solid(body->spec, index))
            IRKPREC__TRY(irkprec__assemble_cell(box, body, at, index, extent));
        index++;
    } while (irkprec__next_place(at, body->cells));

    index = 0;
    do {
        irkprec__face faces[IRKPREC__MAX_FACES];
        unsigned char flags;
        irkprec_real sink;
        IRKPREC__TRY(irkprec__assemble_faces(box, body, faces,
                                             irkprec__faces_at(body, at, faces, &flags), &sink));
        extent->most[IRKPREC__F] = irkprec__max(extent->most[IRKPREC__F], sink);
        if (box) irkprec__set_node(box, at, index++, flags, sink);
    } while (irkprec__next_place(at, body->nodes));
    return irkprec__check_extent(extent);
}

/* ---- Loads ---- */

/* Adds factor times the load of a source that is constant on each solid cell: `values`, or with
   NULL the materials'. */
static irkprec_status irkprec__load_by_cells(const irkprec__box *box, const irkprec__body *body,
                                             const irkprec_real *values, irkprec_real factor,
                                             irkprec_real *load) {
    size_t at[3] = {0, 0, 0}, index = 0;
    do {
        const size_t cell = index++;
        if (!irkprec__is_solid(body->spec, cell)) continue;
        const irkprec_real value =
            values ? values[cell] : irkprec__material_in(body->spec, cell)->source;
        if (!irkprec__finite(value)) return irkprec__fail(body->fault, IRKPREC_BAD_SOURCE, cell);
        if (value == 0) continue;

        const irkprec__piece piece = irkprec__piece_at(at, irkprec__all_axes(body));
        irkprec__add_to_corners(&box->star, at, IRKPREC__NO_AXIS, 1, load,
                                factor * value * irkprec__share_of(body, &piece));
    } while (irkprec__next_place(at, body->cells));
    return IRKPREC_OK;
}

/* The same for the grid's source, where that is given at the nodes. */
static irkprec_status irkprec__load_by_nodes(const irkprec__box *box, const irkprec__body *body,
                                             double t, irkprec_real factor, irkprec_real *load) {
    const irkprec_field *source = &body->spec->source;
    irkprec__piece node = {{0, 0, 0}, 0};
    size_t index = 0;
    do {
        const size_t own = index++, entry = irkprec__star_at(&box->star, node.first, 1);
        if (box->flags[own] & IRKPREC__EMPTY) continue;
        const irkprec_real value =
            source->nodes ? source->nodes[own]
                          : irkprec__field_on(body, source, &node, node.first, IRKPREC__NO_AXIS, t);
        if (!irkprec__finite(value)) return irkprec__fail(body->fault, IRKPREC_BAD_SOURCE, own);
        load[entry] += factor * value * box->volume[entry];
    } while (irkprec__next_place(node.first, body->nodes));
    return IRKPREC_OK;
}

/* The load of all sources, into a zero vector. */
static irkprec_status irkprec__load_box_sources(irkprec__box *box, double t, irkprec_real *load) {
    irkprec__problem *problem = &box->problem;
    const irkprec__body body = irkprec__own_body(box);
    const irkprec_grid *spec = box->spec;
    const irkprec_real factor = spec->source_factor ? spec->source_factor(body.user, t) : 1;
    if (!irkprec__finite(factor)) return IRKPREC_BAD_SOURCE;

    const irkprec_real constant = factor * spec->source.constant;
    irkprec__combine_reals(problem->team.avx2, load, irkprec__length(problem), factor, box->supply,
                           constant != 0, &constant, box->volume, 0);
    if (spec->source.cells)
        IRKPREC__TRY(irkprec__load_by_cells(box, &body, spec->source.cells, factor, load));
    if (irkprec__is_pointwise(&spec->source))
        IRKPREC__TRY(irkprec__load_by_nodes(box, &body, t, factor, load));
    return irkprec__load_points(problem, spec, t, load);
}

/* A node on the rim, with its faces. */
typedef struct irkprec__rim {
    size_t at[3], node, entry;
    size_t count;
    irkprec__face faces[IRKPREC__MAX_FACES];
} irkprec__rim;

static void irkprec__find_rim(const irkprec__box *box, const irkprec__body *body, size_t node,
                              irkprec__rim *rim) {
    const size_t line = node / body->nodes[0];
    unsigned char flags;
    rim->at[0] = node % body->nodes[0];
    rim->at[1] = line % body->nodes[1];
    rim->at[2] = line / body->nodes[1];
    rim->node = node;
    rim->entry = irkprec__star_at(&box->star, rim->at, 1);
    rim->count = irkprec__faces_at(body, rim->at, rim->faces, &flags);
}

/* *load += the load of a node's Neumann and Robin faces. */
static irkprec_status irkprec__load_rim(const irkprec__box *box, const irkprec__body *body,
                                        const irkprec__rim *rim, double t, irkprec_real *load) {
    for (const irkprec__face *face = rim->faces; face < rim->faces + rim->count; face++) {
        irkprec_real value;
        if (!irkprec__is_loaded(face->side)) continue;
        IRKPREC__TRY(irkprec__face_value(body, face, rim->at, t, &value));
        *load += irkprec__face_gain(box, body, face) * value;
        if (face->side->emissivity > 0)
            *load += irkprec__face_emission(body, face) *
                     irkprec__glow(value, IRKPREC__REAL(irkprec__absolute_zero(box->spec)));
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__box_load(irkprec__problem *problem, double t, irkprec_real *load) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    const irkprec__body body = irkprec__own_body(box);
    IRKPREC__TRY(irkprec__load_box_sources(box, t, load));
    irkprec__add_scaled(problem, load, 1, box->inflow);

    for (size_t node = 0; box->has_loaded_nodes && node < problem->nodes; node++) {
        irkprec__rim rim;
        if (!(box->flags[node] & IRKPREC__LOADED)) continue;
        irkprec__find_rim(box, &body, node, &rim);
        IRKPREC__TRY(irkprec__load_rim(box, &body, &rim, t, load + rim.entry));
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__box_hold(irkprec__problem *problem, double t, irkprec_real *values) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    const irkprec__body body = irkprec__own_body(box);

    for (size_t h = 0; h < problem->held_count; h++) {
        irkprec__rim rim;
        irkprec_real first = 0, value;
        int has_first = 0;
        irkprec__find_rim(box, &body, irkprec__held_node(problem, h), &rim);

        /* Differences from the first face keep a value exact that all faces share. */
        values[h] = 0;
        for (const irkprec__face *face = rim.faces; face < rim.faces + rim.count; face++) {
            if (face->side->kind != IRKPREC_DIRICHLET) continue;
            IRKPREC__TRY(irkprec__face_value(&body, face, rim.at, t, &value));
            if (!has_first) first = value;
            if (value != first)
                values[h] += irkprec__held_share(rim.faces, rim.count, face) * (value - first);
            has_first = 1;
        }
        values[h] += first;
    }
    return IRKPREC_OK;
}

/* ---- Set-up ---- */

/* Sides come first, then the materials' surfaces. */
static size_t irkprec__ways_of(const irkprec_grid *spec) {
    return IRKPREC__ALL_SIDES + (size_t)spec->material_count;
}

static const irkprec_side *irkprec__way(const irkprec_grid *spec, size_t way) {
    return way < IRKPREC__ALL_SIDES ? irkprec__side(spec, way)
                                    : &spec->materials[way - IRKPREC__ALL_SIDES].surface;
}

/* Keeps the load of a node whose faces have constant values, or else flags it. A value at fault is
   left for a step to report. */
static void irkprec__note_rim_load(irkprec__box *box, const irkprec__body *given, size_t node) {
    irkprec_error unreported;
    irkprec__body body = *given;
    irkprec__rim rim;
    irkprec_real load = 0;
    int is_constant = 1;
    body.fault = &unreported;

    irkprec__find_rim(box, &body, node, &rim);
    for (const irkprec__face *face = rim.faces; face < rim.faces + rim.count; face++)
        is_constant &= !irkprec__is_loaded(face->side) || irkprec__is_uniform(&face->side->value);

    box->flags[node] &= (unsigned char)~IRKPREC__LOADED;
    if (is_constant && irkprec__load_rim(box, &body, &rim, 0, &load) == IRKPREC_OK) {
        box->inflow[rim.entry] = load;
    } else {
        box->flags[node] |= IRKPREC__LOADED;
        box->has_loaded_nodes = 1;
    }
}

/* Brings all that rests on the loads up to date. */
static void irkprec__note_box_loads(irkprec__box *box) {
    irkprec__problem *problem = &box->problem;
    const irkprec__body body = irkprec__own_body(box);
    const irkprec_grid *spec = box->spec;
    problem->load_varies = spec->source.fn || spec->source_factor || spec->point_source_count > 0;
    problem->held_varies = 0;
    for (size_t way = 0; way < irkprec__ways_of(spec); way++) {
        const irkprec_side *side = irkprec__way(spec, way);
        *(side->kind == IRKPREC_DIRICHLET ? &problem->held_varies : &problem->load_varies) |=
            side->value.fn != NULL;
    }

    memset(box->supply, 0, problem->stride * sizeof *box->supply);
    if (spec->materials) irkprec__load_by_cells(box, &body, NULL, 1, box->supply);

    memset(box->inflow, 0, problem->stride * sizeof *box->inflow);
    box->has_loaded_nodes = 0;
    for (size_t node = 0; node < problem->nodes; node++)
        if (box->flags[node] & IRKPREC__ON_RIM) irkprec__note_rim_load(box, &body, node);
}

static irkprec_status irkprec__box_take_loads(irkprec__problem *problem, const irkprec_desc *desc) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    const irkprec__body body = irkprec__own_body(box);
    const irkprec_grid *given = &desc->grid;
    IRKPREC__TRY(irkprec__check_grid_loads(given, box->spec, &problem->fault));
    IRKPREC__TRY(irkprec__check_solid_sources(&body, given));
    for (size_t m = 0; m < (size_t)given->material_count; m++) {
        const irkprec_status status =
            irkprec__check_material_loads(given->materials + m, &problem->fault);
        if (status != IRKPREC_OK) return irkprec__fail(&problem->fault, status, m);
        if (given->materials[m].surface.kind != box->materials[m].surface.kind)
            return irkprec__fail(&problem->fault, IRKPREC_BAD_UPDATE, m);
    }

    irkprec__copy_loads(box->spec, given);
    for (size_t m = 0; m < (size_t)given->material_count; m++) {
        box->materials[m].source = given->materials[m].source;
        box->materials[m].surface.value = given->materials[m].surface.value;
    }
    irkprec__note_box_loads(box);
    return IRKPREC_OK;
}

static void irkprec__box_place(irkprec__problem *problem, const irkprec_desc *desc,
                               irkprec__layout *layout) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    const irkprec_grid *spec = &desc->grid;
    const irkprec__body body = irkprec__body_of(spec, NULL, NULL);
    irkprec__star *star = &box->star;
    *star = irkprec__star_of(body.nodes);
    irkprec__view_star(star, &problem->view);
    irkprec__set_lines(problem, irkprec__star_nodes(star), star->count[0], star->width);

    box->spec = IRKPREC__TAKE(layout, irkprec_grid, 1);
    for (size_t axis = 0; axis < body.dimensions; axis++)
        box->coordinates[axis] = IRKPREC__TAKE(layout, double, body.nodes[axis]);
    box->materials = IRKPREC__TAKE(layout, irkprec_material, (size_t)spec->material_count);
    box->material =
        IRKPREC__TAKE(layout, uint8_t, spec->materials ? irkprec__cell_count(&body) : 0);
    star->reals = IRKPREC__TAKE(layout, irkprec_real,
                                irkprec__times(irkprec__star_entries(star), IRKPREC__STAR_PLANES));
    star->flags = box->flags = IRKPREC__TAKE(layout, unsigned char, problem->nodes);
    box->volume = IRKPREC__TAKE(layout, irkprec_real, problem->stride);
    box->absorption = IRKPREC__TAKE(layout, irkprec_real, problem->stride);
    box->supply = IRKPREC__TAKE(layout, irkprec_real, problem->stride);
    box->inflow = IRKPREC__TAKE(layout, irkprec_real, problem->stride);
    if (irkprec__any_material(spec, irkprec__has_uneven_transfer))
        box->surface_transfers =
            IRKPREC__TAKE(layout, irkprec_real, irkprec__times(body.dimensions, problem->nodes));

    /* Until the build, held_count is the most that any shape of this box can hold. */
    for (size_t side = 0; side < 2 * body.dimensions; side++) {
        const int kind = irkprec__side(spec, side)->kind;
        if (kind == IRKPREC_DIRICHLET) problem->held_count += problem->nodes / body.nodes[side / 2];
        if (kind == IRKPREC_ROBIN)
            box->side_transfers[side] = IRKPREC__TAKE(
                layout, irkprec_real, irkprec__cell_count(&body) / body.cells[side / 2]);
    }
    box->may_hold_surfaces = irkprec__any_material(spec, irkprec__has_held_surface);
    if (box->may_hold_surfaces || problem->held_count > problem->nodes)
        problem->held_count = problem->nodes;
    problem->held = IRKPREC__TAKE(layout, int32_t, problem->held_count);

    if (!layout->base) return;
    box->spec->nx = 0; /* until the first build */
    memset(box->flags, 0, problem->nodes);
}

static irkprec_status irkprec__box_check_fields(const irkprec_desc *desc, irkprec_error *fault) {
    const irkprec__body body = irkprec__body_of(&desc->grid, desc->user, fault);
    irkprec__extent extent;
    IRKPREC__TRY(irkprec__check_cell_materials(&body));
    return irkprec__assemble_body(NULL, &body, &extent);
}

/* Copies the materials' curves, and fills in the constants that those multiply. */
static void irkprec__keep_curves(const irkprec__box *box) {
    irkprec_real *room = box->laws->points;
    for (irkprec_material *material = box->materials;
         material < box->materials + box->spec->material_count; material++) {
        if (material->empty) continue;
        const irkprec__substance given = irkprec__substance_of(material);
        const irkprec_real peak = irkprec__keep_curve(&material->alpha_curve, &room);
        material->alpha = peak * given.alpha[0];
        material->alpha_y = peak * given.alpha[1];
        material->alpha_z = peak * given.alpha[2];
        material->capacity = given.capacity * irkprec__keep_curve(&material->capacity_curve, &room);
    }
}

/* Copies a description, and empties all that is assembled from it. */
static void irkprec__begin_box(irkprec__box *box, const irkprec__body *given) {
    irkprec__problem *problem = &box->problem;
    irkprec_grid *spec = box->spec;
    *spec = *given->spec;
    irkprec__keep_coordinates(spec, box->coordinates);
    if (spec->materials)
        spec->materials = (irkprec_material *)memcpy(
            box->materials, spec->materials, (size_t)spec->material_count * sizeof *box->materials);
    if (spec->material)
        spec->material =
            (uint8_t *)memcpy(box->material, spec->material, irkprec__cell_count(given));

    if (IRKPREC__HAS_NONLINEAR && box->laws) irkprec__keep_curves(box);

    memset(box->star.reals, 0,
           IRKPREC__STAR_PLANES * irkprec__length(problem) * sizeof(irkprec_real));
    memset(box->volume, 0, problem->stride * sizeof *box->volume);
    memset(box->absorption, 0, problem->stride * sizeof *box->absorption);
    problem->held_count = problem->empty_count = 0;
    problem->is_reshaped = 0;
}

static irkprec_status irkprec__box_build(irkprec__problem *problem, const irkprec_desc *desc,
                                         irkprec_real *scratch) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    const irkprec__body given = irkprec__body_of(&desc->grid, desc->user, &problem->fault);
    const int is_update = box->spec->nx > 0;
    irkprec__extent extent;

    /* In an update, a failure must come before the old star is lost. */
    IRKPREC__TRY(irkprec__check_cell_materials(&given));
    IRKPREC__TRY(irkprec__check_solid_sources(&given, given.spec));
    if (is_update) IRKPREC__TRY(irkprec__assemble_body(NULL, &given, &extent));

    irkprec__begin_box(box, &given);
    const irkprec__body own = irkprec__own_body(box);
    const irkprec_status status = irkprec__assemble_body(box, &own, &extent);
    problem->is_broken = status != IRKPREC_OK;
    if (problem->is_broken) return is_update ? IRKPREC_HALF_UPDATED : status;

    problem->empties = problem->empty_count > 0 ? box->flags : NULL;
    irkprec__note_box_loads(box);
    irkprec__measure(problem, &extent);

    int is_connected = 1;
    problem->floating = problem->held_count == 0 && problem->total[IRKPREC__F] == 0;
    if (irkprec__any_material(box->spec, irkprec__is_empty) && scratch)
        is_connected = irkprec__find_parts(problem, scratch) == 1;
    problem->conserves = is_connected && problem->held_count == 0;
    return IRKPREC_OK;
}

static int irkprec__box_is_same(const irkprec__problem *problem, const irkprec_desc *desc) {
    const irkprec__box *box = (const irkprec__box *)(const void *)problem;
    const irkprec_grid *given = &desc->grid, *own = box->spec;
    int is_same = given->nx == own->nx && given->ny == own->ny && given->nz == own->nz &&
                  given->material_count == own->material_count &&
                  !given->materials == !own->materials;
    for (size_t side = 0; side < IRKPREC__ALL_SIDES; side++)
        is_same &= irkprec__side(given, side)->kind == irkprec__side(own, side)->kind;
    if (is_same && box->laws) is_same = irkprec__curve_points(given) <= box->laws->point_count;
    return is_same &&
           (box->may_hold_surfaces || !irkprec__any_material(given, irkprec__has_held_surface)) &&
           (box->surface_transfers || !irkprec__any_material(given, irkprec__has_uneven_transfer));
}

static const irkprec__problem_table irkprec__box_table = {
    irkprec__box_check,      irkprec__box_check_fields,
    irkprec__box_place,      NULL, /* place_reserved */
    irkprec__box_build,      irkprec__box_is_same,
    irkprec__box_take_loads, irkprec__star_apply,
    irkprec__star_weigh,     irkprec__box_load,
    irkprec__box_hold,
};

/* >>laws ====================================================================================== */

/* The problem of a nonlinear grid: a box, and its law.

   A cell passes its tie times the difference of its material's potential along an edge. So the
   assembled star is applied to each node's potential in the node's own material. The edges at the
   few mixed nodes are taken out of that star, and go cell by cell. */

/* The solid cells around a node. */
typedef struct irkprec__around {
    size_t node[3], entry;
    size_t cells[8][3];
    irkprec__mixture mixture; /* each one's material, and the volume that it gives the node */
} irkprec__around;

static void irkprec__look_around(const irkprec__box *box, const irkprec__body *body, size_t node,
                                 irkprec__around *around) {
    irkprec__mixture *mixture = &around->mixture;
    const size_t line = node / body->nodes[0], all = irkprec__all_axes(body);
    around->node[0] = node % body->nodes[0];
    around->node[1] = line % body->nodes[1];
    around->node[2] = line / body->nodes[1];
    around->entry = irkprec__star_at(&box->star, around->node, 1);
    mixture->count = 0;

    for (size_t corner = 0; corner <= all; corner++) {
        size_t *cell = around->cells[mixture->count];
        int is_inside = 1;
        for (size_t axis = 0; axis < 3; axis++) {
            cell[axis] = around->node[axis] - (corner >> axis & 1);
            is_inside &= cell[axis] < body->cells[axis];
        }
        if (!is_inside || !irkprec__is_solid(body->spec, irkprec__cell_index(body->spec, cell)))
            continue;

        const irkprec__piece piece = irkprec__piece_at(cell, all);
        mixture->materials[mixture->count] =
            irkprec__material_in(body->spec, irkprec__cell_index(body->spec, cell));
        mixture->volumes[mixture->count++] = irkprec__share_of(body, &piece);
    }
}

/* ---- Conduction ---- */

/* The vector `potential` = each node's potential in its own material, or with as_slope its slope.
 */
static void irkprec__form_potential(const irkprec__box *box, const irkprec_real *u, int as_slope) {
    static const irkprec_curve none = {0, NULL, NULL};
    const irkprec__problem *problem = &box->problem;
    for (size_t line = 0; line < problem->lines; line++) {
        const uint8_t *owner = box->laws->owner + line * problem->run;
        for (size_t i = 0, end; i < problem->run; i = end) {
            const size_t at = line * problem->pitch + i;
            end = box->spec->material ? i + 1 : problem->run;
            while (end < problem->run && owner[end] == owner[i]) end++;
            const int has_curve = box->spec->materials && !box->materials[owner[i]].empty;
            irkprec__follow_curve(has_curve ? &box->materials[owner[i]].alpha_curve : &none, u + at,
                                  end - i, as_slope, box->laws->potential + at);
        }
    }
}

/* The parts of edges that meet at a node: three for each of its eight cells. */
#define IRKPREC__MAX_EDGES 24

/* One cell's part of an edge at a mixed node. */
typedef struct irkprec__mixed_edge {
    const irkprec_curve *curve;
    irkprec_real tie; /* at the curve's peak */
    size_t ends[2];   /* in a vector */
    size_t place;     /* of the edge's tie in a star */
} irkprec__mixed_edge;

/* Lists the parts of a mixed node's edges, but for those that a mixed node before it lists. Returns
   how many. */
static size_t irkprec__edges_at(const irkprec__box *box, const irkprec__body *body, size_t node,
                                irkprec__mixed_edge edges[IRKPREC__MAX_EDGES]) {
    const irkprec__star *star = &box->star;
    irkprec__around around;
    size_t count = 0;
    irkprec__look_around(box, body, node, &around);

    for (size_t k = 0; k < around.mixture.count; k++) {
        const irkprec_material *material = around.mixture.materials[k];
        const irkprec_real alpha[3] = {material->alpha, material->alpha_y, material->alpha_z};
        for (size_t axis = 0; axis < body->dimensions; axis++) {
            size_t first[3] = {around.node[0], around.node[1], around.node[2]};
            first[axis] = around.cells[k][axis];
            const size_t from = irkprec__flatten(first, body->nodes, IRKPREC__NO_AXIS);
            if (from != node && (box->flags[from] & IRKPREC__MIXED)) continue;

            const irkprec_real length = irkprec__length_of(body, axis, first[axis]);
            irkprec__mixed_edge *edge = edges + count++;
            edge->curve = &material->alpha_curve;
            edge->tie = alpha[axis] * (2 * around.mixture.volumes[k] / length) / length;
            edge->ends[0] = irkprec__star_at(star, first, 1);
            edge->ends[1] = edge->ends[0] + irkprec__star_step(star, axis, 1);
            edge->place = irkprec__star_at(star, first, IRKPREC__STAR_PLANES) +
                          (IRKPREC__TIE + axis) * star->width;
        }
    }
    return count;
}

/* Adds the mixed nodes' edges to the flows in r, or with a NULL r to the ties of the linearisation.
 */
static void irkprec__add_mixed_edges(const irkprec__box *box, const irkprec__body *body,
                                     const irkprec_real *u, irkprec_real *r) {
    for (size_t m = 0; m < box->laws->mixed_count; m++) {
        irkprec__mixed_edge edges[IRKPREC__MAX_EDGES];
        const size_t count = irkprec__edges_at(box, body, (size_t)box->laws->mixed[m], edges);
        for (const irkprec__mixed_edge *edge = edges; edge < edges + count; edge++) {
            const irkprec_real ends[2] = {u[edge->ends[0]], u[edge->ends[1]]};
            irkprec_real at[2];
            irkprec__follow_curve(edge->curve, ends, 2, r == NULL, at);
            if (r) {
                r[edge->ends[0]] -= edge->tie * (at[0] - at[1]);
                r[edge->ends[1]] += edge->tie * (at[0] - at[1]);
            } else {
                box->star.reals[edge->place] += edge->tie * (at[0] + at[1]) / 2;
            }
        }
    }
}

/* r -= conduction, and sink u. */
typedef struct irkprec__drainage {
    const irkprec__box *box;
    const irkprec_real *u, *potential, *sink;
    const irkprec_real *emission; /* or NULL to leave radiation out */
    irkprec_real *r;
} irkprec__drainage;

IRKPREC__INLINE void irkprec__drain_entries_body(const irkprec__drainage *job, size_t first,
                                                 size_t n, const irkprec_real *conducted,
                                                 irkprec_real zero) {
    const irkprec_real *u = job->u + first, *sink = job->sink + first;
    irkprec_real *r = job->r + first;
    for (size_t i = 0; i < n; i += IRKPREC__REAL_LANES)
        IRKPREC__STORE(irkprec__reals, r + i) -=
            IRKPREC__REALS(conducted + i) + IRKPREC__REALS(sink + i) * IRKPREC__REALS(u + i);

    const irkprec_real *emission = job->emission ? job->emission + first : NULL;
    for (size_t i = 0; emission && i < n; i++)
        if (emission[i] > 0) r[i] -= emission[i] * irkprec__glow(u[i], zero);
}
IRKPREC__KERNEL(irkprec__drain_entries,
                (const irkprec__drainage *job, size_t first, size_t n,
                 const irkprec_real *conducted, irkprec_real zero),
                (job, first, n, conducted, zero))

static void irkprec__drain_piece(const void *data, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__drainage *job = (const irkprec__drainage *)data;
    const irkprec__box *box = job->box;
    const irkprec__products products = {job->potential, 1, first, n, NULL, scratch, job->r};
    irkprec__apply_any_star(&box->problem, &box->laws->peak, &products);
    irkprec__drain_entries(box->problem.team.avx2, job, first, n, scratch,
                           IRKPREC__REAL(irkprec__absolute_zero(box->spec)));
}

/* The law's drain, or without with_sides only the part inside the body. */
static void irkprec__drain_box(irkprec__box *box, const irkprec_real *u, int with_sides,
                               irkprec_real *r) {
    const irkprec__box_laws *laws = box->laws;
    const irkprec__body body = irkprec__own_body(box);
    const int has_curves = irkprec__curve_points(box->spec) > 0;
    irkprec__drainage job = {
        box,  u, has_curves ? laws->potential : u, with_sides ? laws->sink : box->absorption,
        NULL, r};
    if (with_sides && irkprec__radiates(box->spec)) job.emission = laws->emission;

    if (has_curves) irkprec__form_potential(box, u, 0);
    irkprec__each_piece(&box->problem, irkprec__drain_piece, &job);
    if (has_curves) irkprec__add_mixed_edges(box, &body, u, r);
}

static void irkprec__box_drain(irkprec__problem *problem, const irkprec_real *u, irkprec_real *r) {
    irkprec__drain_box((irkprec__box *)(void *)problem, u, 1, r);
}

/* ---- Reactions ---- */

/* Adds the reaction's load to a vector, or with as_sink the rate at which it falls with u. Where it
   rises, the iteration has to make up for that, since the inverses need a definite matrix. */
static void irkprec__add_reaction(irkprec__box *box, double t, const irkprec_real *u, int as_sink,
                                  irkprec_real *r) {
    const irkprec__problem *problem = &box->problem;
    const irkprec__body body = irkprec__own_body(box);
    irkprec_real (*const reaction)(void *, const irkprec_point *) = box->spec->reaction;
    if (!reaction) return;
    const irkprec_real top =
        as_sink ? irkprec__magnitude_of(problem->team.avx2, u, irkprec__length(problem)) : 0;

    for (size_t line = 0; line < problem->lines; line++) {
        const irkprec__piece first = {{0, line % body.nodes[1], line / body.nodes[1]}, 0};
        irkprec_point point = irkprec__centre_of(&body, &first, t);
        for (size_t i = 0, at = line * problem->pitch; i < problem->run; i++, at++) {
            if (box->flags[line * problem->run + i] & IRKPREC__EMPTY) continue;
            point.x = irkprec__coordinate(body.axes, i);
            point.u = u[at];
            irkprec_real value = reaction(body.user, &point);
            if (as_sink) {
                point.u += irkprec__difference_step(u[at], top);
                value = (value - reaction(body.user, &point)) / (point.u - u[at]);
                if (!irkprec__allowed(value, IRKPREC__POSITIVE)) continue;
            }
            r[at] += box->volume[at] * value;
        }
    }
}

static void irkprec__box_react(irkprec__problem *problem, double t, const irkprec_real *u,
                               irkprec_real *r) {
    irkprec__add_reaction((irkprec__box *)(void *)problem, t, u, 0, r);
}

/* ---- Enthalpy ---- */

/* A walk over the nodes that are not empty, with each one's mixture. */
typedef struct irkprec__walk {
    const irkprec__box *box;
    irkprec__body body;
    size_t line, next; /* the column after the current one */
    size_t entry;
    irkprec__around around;
} irkprec__walk;

static void irkprec__begin_walk(irkprec__walk *walk, const irkprec__problem *problem) {
    walk->box = (const irkprec__box *)(const void *)problem;
    walk->body = irkprec__body_of(walk->box->spec, NULL, NULL);
    walk->line = walk->next = 0;
}

/* Moves to the next node, and returns its mixture; or NULL after the last. */
IRKPREC__INLINE const irkprec__mixture *irkprec__walk_on(irkprec__walk *walk) {
    const irkprec__box *box = walk->box;
    irkprec__mixture *mixture = &walk->around.mixture;
    size_t node;
    do {
        if (walk->next == box->problem.run) {
            walk->next = 0;
            if (++walk->line == box->problem.lines) return NULL;
        }
        walk->entry = walk->line * box->problem.pitch + walk->next;
        node = walk->line * box->problem.run + walk->next++;
    } while (box->flags[node] & IRKPREC__EMPTY);

    if (box->flags[node] & IRKPREC__MIXED) {
        irkprec__look_around(box, &walk->body, node, &walk->around);
    } else {
        mixture->count = 1;
        mixture->materials[0] = box->materials + box->laws->owner[node];
        mixture->volumes[0] = box->volume[walk->entry];
    }
    return mixture;
}

static void irkprec__box_gain(const irkprec__problem *problem, const irkprec_real *u,
                              irkprec_real *x) {
    irkprec__walk walk;
    irkprec__begin_walk(&walk, problem);
    for (const irkprec__mixture *mixture; (mixture = irkprec__walk_on(&walk)) != NULL;)
        x[walk.entry] = irkprec__heat_for(mixture, u[walk.entry], x[walk.entry]);
}

static void irkprec__box_rise(const irkprec__problem *problem, const irkprec_real *u,
                              irkprec_real *x) {
    irkprec__walk walk;
    irkprec__begin_walk(&walk, problem);
    for (const irkprec__mixture *mixture; (mixture = irkprec__walk_on(&walk)) != NULL;)
        x[walk.entry] = irkprec__rise_for(mixture, u[walk.entry], x[walk.entry]);
}

/* A node that meets more capacity moves only as far as the correction's heat takes it. One that
   meets less stops just inside that, since its correction was not made for it. */
static irkprec__limits irkprec__box_limit(const irkprec__problem *problem, const irkprec_real *u,
                                          irkprec_real unit, irkprec_real least, float *z) {
    const irkprec_real steep = IRKPREC__REAL(1.5), inside = IRKPREC__REAL(1e-3);
    irkprec__limits limits = {0, 0};
    irkprec__walk walk;
    irkprec__begin_walk(&walk, problem);
    for (const irkprec__mixture *mixture; (mixture = irkprec__walk_on(&walk)) != NULL;) {
        const irkprec_real own = u[walk.entry], wanted = unit * IRKPREC__REAL(z[walk.entry]),
                           size = irkprec__abs(wanted);
        const irkprec__capacity capacity = irkprec__capacity_at(mixture, own, 1);
        const irkprec_real heat = (capacity.sensible + capacity.latent) * wanted;
        const irkprec_real by_heat = irkprec__abs(irkprec__rise_for(mixture, own, heat));
        limits.top_heat = irkprec__max(limits.top_heat, irkprec__abs(heat) / capacity.sensible);
        limits.has_jumped |= size > least && (by_heat > steep * size || size > steep * by_heat);

        irkprec_real allowed = by_heat;
        if (by_heat > steep * size)
            allowed = irkprec__abs(irkprec__capacity_at(mixture, own, wanted > 0).end - own) +
                      irkprec__max(inside * size, least);
        if (allowed < size) z[walk.entry] *= (float)(allowed / size);
    }
    return limits;
}

/* Turns a vector of u into one of H(u). */
static void irkprec__to_enthalpy(const irkprec__problem *problem, irkprec_real *u) {
    irkprec__walk walk;
    irkprec__begin_walk(&walk, problem);
    for (const irkprec__mixture *mixture; (mixture = irkprec__walk_on(&walk)) != NULL;)
        u[walk.entry] =
            irkprec__heat_at_zero(mixture) + irkprec__heat_for(mixture, 0, u[walk.entry]);
}

/* ---- The linearisation ---- */

/* A tie takes the mean of the conductivities at its ends, which keeps the star symmetric. */
IRKPREC__INLINE void irkprec__freeze_ties_body(const irkprec__box *box) {
    const irkprec__star *star = &box->star;
    const size_t width = star->width;
    for (size_t index = 0; index < irkprec__star_lines(star); index++) {
        const irkprec__star_line line = irkprec__star_line_at(star, index);
        const irkprec_real *slope = box->laws->potential + index * width;
        for (size_t axis = 0; axis < 3; axis++) {
            const size_t first = line.start + (IRKPREC__TIE + axis) * width;
            const irkprec_real *peak = box->laws->peak.reals + first,
                               *next = slope + line.ahead[axis];
            irkprec_real *tie = star->reals + first;
            for (size_t i = 0; i < width; i += IRKPREC__REAL_LANES)
                IRKPREC__STORE(irkprec__reals, tie + i) =
                    IRKPREC__REALS(peak + i) *
                    (IRKPREC__REALS(slope + i) + IRKPREC__REALS(next + i)) / 2;
        }
    }
}
IRKPREC__KERNEL(irkprec__freeze_ties, (const irkprec__box *box), (box))

/* Copies a vector to one of the star's planes. */
static void irkprec__set_plane(const irkprec__star *star, size_t plane, const irkprec_real *x) {
    for (size_t line = 0; line < irkprec__star_lines(star); line++)
        memcpy(star->reals + (line * IRKPREC__STAR_PLANES + plane) * star->width,
               x + line * star->width, star->width * sizeof *x);
}

static void irkprec__box_freeze(irkprec__problem *problem, double t, const irkprec_real *u,
                                int with_latent) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    const irkprec__box_laws *laws = box->laws;
    const irkprec__body body = irkprec__own_body(box);
    const irkprec_real zero = IRKPREC__REAL(irkprec__absolute_zero(box->spec));
    const irkprec_real hottest = IRKPREC__REAL(1e8); /* so that a wild trial's cube stays finite */
    irkprec_real *scratch = laws->potential;

    if (irkprec__curve_points(box->spec) > 0) {
        irkprec__form_potential(box, u, 1);
        irkprec__freeze_ties(problem->team.avx2, box);
        irkprec__add_mixed_edges(box, &body, u, NULL);
    }

    for (size_t at = 0; at < irkprec__length(problem); at++) {
        const irkprec_real kelvin = irkprec__min(irkprec__abs(u[at] - zero), hottest);
        scratch[at] = laws->sink[at] + 4 * laws->emission[at] * kelvin * kelvin * kelvin;
    }
    irkprec__add_reaction(box, t, u, 1, scratch);
    irkprec__set_plane(&box->star, IRKPREC__SINK, scratch);
    if (!irkprec__has_enthalpy(problem)) return;

    irkprec__walk walk;
    irkprec__begin_walk(&walk, problem);
    for (const irkprec__mixture *mixture; (mixture = irkprec__walk_on(&walk)) != NULL;) {
        const irkprec__capacity capacity = irkprec__capacity_at(mixture, u[walk.entry], 1);
        scratch[walk.entry] = capacity.sensible + (with_latent ? capacity.latent : 0);
    }
    irkprec__set_plane(&box->star, IRKPREC__MASS, scratch);
}

static const irkprec__law irkprec__box_law = {
    irkprec__box_drain, irkprec__box_react, irkprec__box_freeze, NULL, NULL, NULL};
static const irkprec__law irkprec__enthalpy_law = {irkprec__box_drain,  irkprec__box_react,
                                                   irkprec__box_freeze, irkprec__box_gain,
                                                   irkprec__box_rise,   irkprec__box_limit};

/* ---- Set-up ---- */

static void irkprec__laws_place(irkprec__problem *problem, const irkprec_desc *desc,
                                irkprec__layout *layout) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    irkprec__box_laws laws;
    irkprec__box_place(problem, desc, layout);
    problem->law = &irkprec__box_law;

    laws.peak = box->star;
    laws.peak.reals = (irkprec_real *)irkprec__take_guarded(
        layout, irkprec__times(irkprec__length(problem), IRKPREC__STAR_PLANES),
        sizeof(irkprec_real));
    laws.sink = irkprec__take_vector(problem, layout);
    laws.emission = irkprec__take_vector(problem, layout);
    laws.potential = irkprec__take_vector(problem, layout);
    laws.owner = IRKPREC__TAKE(layout, uint8_t, problem->nodes);
    laws.mixed = IRKPREC__TAKE(layout, int32_t, desc->grid.material_count > 1 ? problem->nodes : 0);
    laws.mixed_count = 0;
    laws.point_count = irkprec__curve_points(&desc->grid);
    laws.points = IRKPREC__TAKE(layout, irkprec_real, irkprec__times(2, laws.point_count));
    box->laws = IRKPREC__TAKE(layout, irkprec__box_laws, 1);
    if (box->laws) *box->laws = laws;
}

/* Sets a node's owner, and lists it if it is mixed. */
static void irkprec__find_owner(const irkprec__box *box, const irkprec__body *body, size_t node) {
    irkprec__box_laws *laws = box->laws;
    irkprec__around around;
    laws->owner[node] = 0;
    if (!box->spec->material || (box->flags[node] & IRKPREC__EMPTY)) return;

    irkprec__look_around(box, body, node, &around);
    for (size_t k = 0; k < around.mixture.count; k++) {
        if (k == 0) laws->owner[node] = (uint8_t)(around.mixture.materials[0] - box->materials);
        if (around.mixture.materials[k] != around.mixture.materials[0])
            box->flags[node] |= IRKPREC__MIXED;
    }
    if (box->flags[node] & IRKPREC__MIXED) laws->mixed[laws->mixed_count++] = (int32_t)node;
}

static void irkprec__take_out_mixed_edges(const irkprec__box *box, const irkprec__body *body) {
    for (size_t m = 0; m < box->laws->mixed_count; m++) {
        irkprec__mixed_edge edges[IRKPREC__MAX_EDGES];
        for (size_t k = irkprec__edges_at(box, body, (size_t)box->laws->mixed[m], edges); k-- > 0;)
            box->laws->peak.reals[edges[k].place] = 0;
    }
}

static irkprec_status irkprec__laws_build(irkprec__problem *problem, const irkprec_desc *desc,
                                          irkprec_real *scratch) {
    irkprec__box *box = (irkprec__box *)(void *)problem;
    irkprec__box_laws *laws = box->laws;
    IRKPREC__TRY(irkprec__box_build(problem, desc, scratch));
    problem->law = irkprec__any_material(box->spec, irkprec__stores_unevenly)
                       ? &irkprec__enthalpy_law
                       : &irkprec__box_law;
    problem->conserves = 0; /* the sums of its equations are not linear */

    const size_t width = box->star.width;
    memcpy(laws->peak.reals, box->star.reals,
           IRKPREC__STAR_PLANES * irkprec__length(problem) * sizeof(irkprec_real));
    memset(laws->sink, 0, problem->stride * sizeof *laws->sink);
    for (size_t line = 0; line < problem->lines; line++)
        irkprec__swap(laws->peak.reals + (line * IRKPREC__STAR_PLANES + IRKPREC__SINK) * width,
                      laws->sink + line * width, width);

    const irkprec__body body = irkprec__own_body(box);
    memset(laws->emission, 0, problem->stride * sizeof *laws->emission);
    memset(laws->potential, 0, problem->stride * sizeof *laws->potential);
    laws->mixed_count = 0;
    for (size_t node = 0; node < problem->nodes; node++) {
        irkprec__rim rim;
        irkprec__find_owner(box, &body, node);
        if (!(box->flags[node] & IRKPREC__ON_RIM)) continue;
        irkprec__find_rim(box, &body, node, &rim);
        for (size_t k = 0; k < rim.count; k++)
            laws->emission[rim.entry] += irkprec__face_emission(&body, rim.faces + k);
    }
    if (irkprec__curve_points(box->spec) > 0) irkprec__take_out_mixed_edges(box, &body);
    return IRKPREC_OK;
}

static const irkprec__problem_table irkprec__laws_table = {
    irkprec__box_check,      irkprec__box_check_fields,
    irkprec__laws_place,     NULL, /* place_reserved */
    irkprec__laws_build,     irkprec__box_is_same,
    irkprec__box_take_loads, irkprec__star_apply,
    irkprec__star_weigh,     irkprec__box_load,
    irkprec__box_hold,
};

/* >>matrices ================================================================================== */

/* The problem of desc.matrices. M and F share one pattern, the union of theirs. */

typedef struct irkprec__matrices {
    irkprec__problem problem;
    irkprec_matrices spec; /* only its loads may be read after create or update */
    int32_t *start, *column;
    irkprec_real (*entry)[2], (*sum)[2];
    unsigned char *flags;               /* [rows] */
    int32_t *marks;                     /* [rows]: scratch for the set-up */
    struct irkprec__jacobian *jacobian; /* NULL if it is linear */

} irkprec__matrices;

/* The products for `count` vectors from v on. Taking them together reads the matrices once. */
IRKPREC__HOT void irkprec__matrices_apply_as(const irkprec__matrices *matrices,
                                             const irkprec__products *p, size_t v, size_t count) {
    const size_t stride = matrices->problem.stride;
    const irkprec_real *x = p->x + v * stride;

    for (size_t at = 0, i = p->first; at < p->count; at++, i++) {
        irkprec_real own[3], m[3] = {0, 0, 0}, f[3] = {0, 0, 0};
        if (i < matrices->problem.nodes) {
            IRKPREC__UNROLL for (size_t k = 0; k < count; k++) {
                own[k] = x[k * stride + i];
                m[k] = matrices->sum[i][IRKPREC__M] * own[k];
                f[k] = matrices->sum[i][IRKPREC__F] * own[k];
            }
            const int32_t end = matrices->start[i + 1];
            for (int32_t e = matrices->start[i]; e < end; e++) {
                const irkprec_real *other = x + matrices->column[e];
                IRKPREC__UNROLL for (size_t k = 0; k < count; k++) {
                    const irkprec_real difference = other[k * stride] - own[k];
                    m[k] += matrices->entry[e][IRKPREC__M] * difference;
                    f[k] += matrices->entry[e][IRKPREC__F] * difference;
                }
            }
        }

        IRKPREC__UNROLL for (size_t k = 0; k < count; k++) {
            if (p->mx) p->mx[(v + k) * p->count + at] = m[k];
            if (p->fx) p->fx[(v + k) * p->count + at] = f[k];
        }
    }
}

/* The same for F alone and one vector, as a step's right side needs it. */
static void irkprec__matrices_apply_stiffness(const irkprec__matrices *matrices,
                                              const irkprec__products *p) {
    const irkprec_real *x = p->x;
    for (size_t at = 0, i = p->first; at < p->count; at++, i++) {
        p->fx[at] = 0;
        if (i >= matrices->problem.nodes) continue;

        const irkprec_real own = x[i];
        const int32_t *column = matrices->column + matrices->start[i];
        const int32_t *end = matrices->column + matrices->start[i + 1];
        irkprec_real(*entry)[2] = matrices->entry + matrices->start[i];
        irkprec_real f = matrices->sum[i][IRKPREC__F] * own;
        if (column != end) {
            do {
                f += (*entry++)[IRKPREC__F] * (x[*column] - own);
            } while (++column != end);
        }
        p->fx[at] = f;
    }
}

static void irkprec__matrices_apply(irkprec__problem *problem, const irkprec__products *p) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)problem;
    if (p->vectors == 1 && p->fx && !p->mx) {
        irkprec__matrices_apply_stiffness(matrices, p);
        return;
    }

    size_t v = 0;
    for (; IRKPREC__FOR_SPEED && v + 3 <= p->vectors; v += 3)
        irkprec__matrices_apply_as(matrices, p, v, 3);
    for (; v < p->vectors; v++) irkprec__matrices_apply_as(matrices, p, v, 1);
}

static void irkprec__matrices_weigh(const irkprec__problem *problem, const irkprec_real *x,
                                    irkprec_real *sums) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)problem;
    for (size_t which = 0; which < 2; which++) {
        irkprec__tally tally = {0, 0};
        for (size_t line = 0; line < problem->lines; line++) {
            const size_t first = line * problem->run;
            const size_t end = first + irkprec__nodes_in_line(problem, line);
            for (size_t i = first; i < end; i++)
                irkprec__add_to_tally(&tally, matrices->sum[i][which] * (x ? x[i] : 1));
            irkprec__end_tally_line(&tally);
        }
        sums[which] = tally.sum + tally.rest;
    }
}

static irkprec_status irkprec__matrices_load(irkprec__problem *problem, double t,
                                             irkprec_real *load) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)problem;
    IRKPREC__TRY(
        irkprec__ask(problem, matrices->spec.load, t, load, problem->nodes, IRKPREC_BAD_LOAD));
    for (size_t i = 0; problem->empties && i < problem->nodes; i++)
        if ((matrices->flags[i] & IRKPREC__EMPTY) && load[i] != 0)
            return irkprec__fail(&problem->fault, IRKPREC_BAD_LOAD, i);
    return IRKPREC_OK;
}

static irkprec_status irkprec__matrices_hold(irkprec__problem *problem, double t,
                                             irkprec_real *values) {
    const irkprec_matrices *spec = &((irkprec__matrices *)problem)->spec;
    for (size_t h = 0; h < problem->held_count; h++)
        values[h] = spec->dirichlet_values ? spec->dirichlet_values[h] : 0;
    return irkprec__ask(problem, spec->dirichlet, t, values, problem->held_count,
                        IRKPREC_BAD_DIRICHLET_VALUE);
}

static void irkprec__read_matrices(const irkprec__view *view, size_t i, size_t first,
                                   irkprec__row *row) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)view->source;
    const size_t e = irkprec__begin_row(row, matrices->start, i, first);
    row->is_held = matrices->flags[i] & (IRKPREC__HELD | IRKPREC__EMPTY);
    memcpy(row->sum, matrices->sum[i], sizeof row->sum);

    for (size_t k = 0; k < row->count; k++) {
        irkprec__link *link = row->links + k;
        link->column = (size_t)matrices->column[e + k];
        link->is_held = matrices->flags[link->column] & (IRKPREC__HELD | IRKPREC__EMPTY);
        memcpy(link->value, matrices->entry[e + k], sizeof link->value);
    }
}

/* ---- Set-up ---- */

/* Adds the links of a matrix's row i to the current row. A NULL matrix has none. */
static void irkprec__merge_row(irkprec__rows *rows, const irkprec_csr *csr, size_t i) {
    if (!csr) return;
    for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++)
        if ((size_t)csr->column[e] != i) irkprec__entry_for(rows, csr->column[e]);
}

/* The union of the links of M and F. Returns how many. Until column is placed it only counts. */
static size_t irkprec__merge_patterns(const irkprec__matrices *matrices,
                                      const irkprec_matrices *spec) {
    const size_t n = matrices->problem.nodes;
    irkprec__rows rows = irkprec__begin_rows(matrices->start, matrices->column, matrices->marks, n);
    for (size_t i = 0; i < n; i++) {
        irkprec__merge_row(&rows, spec->mass, i);
        irkprec__merge_row(&rows, spec->stiffness, i);
        irkprec__end_row(&rows, i);
    }
    return rows.used;
}

/* Sets marks[j] to the place of row i's link to j. Older marks lie before the row's start. */
static void irkprec__mark_row(const irkprec__matrices *matrices, size_t i) {
    if (i == 0) memset(matrices->marks, 0xff, matrices->problem.nodes * sizeof *matrices->marks);
    for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++)
        matrices->marks[matrices->column[e]] = e;
}

/* Checks that the pattern has a place for each of a matrix's links. */
static irkprec_status irkprec__check_pattern(irkprec__matrices *matrices, const irkprec_csr *csr) {
    for (size_t i = 0; csr && i < matrices->problem.nodes; i++) {
        irkprec__mark_row(matrices, i);
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            const int is_link = (size_t)csr->column[e] != i && csr->value[e] != 0;
            if (is_link && matrices->marks[csr->column[e]] < matrices->start[i])
                return irkprec__fail(&matrices->problem.fault, IRKPREC_BAD_UPDATE, i);
        }
    }
    return IRKPREC_OK;
}

/* A row's sum, and what rounding its entries could have made of a true sum of zero. */
typedef struct irkprec__row_sum {
    double sum;
    double one_rounding;   /* of the diagonal alone */
    double many_roundings; /* of an assembler's sums */
} irkprec__row_sum;

/* Half the gap between the numbers around x. */
static double irkprec__half_ulp(irkprec_real x) {
    irkprec__bits bits;
    memcpy(&bits, &x, sizeof bits);
    bits &= IRKPREC__EXPONENT_BITS;
    memcpy(&x, &bits, sizeof bits);
    return (double)x * (double)IRKPREC__EPSILON / 2;
}

static irkprec__row_sum irkprec__sum_csr_row(const irkprec_csr *csr, size_t i) {
    irkprec__row_sum row = {0, 0, 0};
    irkprec_real diagonal = 0;
    irkprec__exact_sum sum = {0, 0};
    for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
        const double value = (double)csr->value[e];
        if ((size_t)csr->column[e] == i) diagonal += csr->value[e];
        row.many_roundings += 2 * (double)IRKPREC__EPSILON * fabs(value);
        irkprec__add_exactly(&sum, value);
    }
    row.sum = sum.high + sum.low;
    row.one_rounding = irkprec__half_ulp(diagonal);
    return row;
}

/* Whether the row sums show more rounding than the diagonal's own. Rounding gives both signs, and
   weak sinks only one. */
static int irkprec__has_noisy_sums(const irkprec_csr *csr) {
    for (size_t i = 0; i < (size_t)csr->rows; i++) {
        const irkprec__row_sum row = irkprec__sum_csr_row(csr, i);
        if (-row.sum > row.one_rounding && -row.sum <= row.many_roundings) return 1;
    }
    return 0;
}

/* Copies one matrix into the pattern. A NULL one is the identity. A row sum that is only rounding
   is taken as zero, so a uniform field stays uniform. */
static void irkprec__merge_values(const irkprec__matrices *matrices, const irkprec_csr *csr,
                                  size_t which) {
    const int has_noisy_sums = csr && irkprec__has_noisy_sums(csr);
    for (size_t i = 0; i < matrices->problem.nodes; i++) {
        for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++)
            matrices->entry[e][which] = 0;
        matrices->sum[i][which] = 1;
        if (!csr) continue;

        irkprec__mark_row(matrices, i);
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            const int is_link = (size_t)csr->column[e] != i && csr->value[e] != 0;
            if (is_link) matrices->entry[matrices->marks[csr->column[e]]][which] += csr->value[e];
        }

        const irkprec__row_sum row = irkprec__sum_csr_row(csr, i);
        const double rounding = has_noisy_sums ? row.many_roundings : row.one_rounding;
        matrices->sum[i][which] = fabs(row.sum) <= rounding ? 0 : IRKPREC__REAL(row.sum);
    }
}

/* Flags the empty rows, and finds the massless ones and the fastest. */
static void irkprec__survey_rows(irkprec__matrices *matrices, const irkprec_matrices *spec) {
    irkprec__problem *problem = &matrices->problem;
    problem->has_massless_rows = 0;
    problem->empty_count = 0;

    for (size_t i = 0; i < problem->nodes; i++) {
        const irkprec__row_survey m = irkprec__survey_csr_row(spec->mass, i);
        const irkprec__row_survey f = irkprec__survey_csr_row(spec->stiffness, i);
        if (matrices->flags[i] & IRKPREC__HELD) continue;
        if (m.diagonal > 0) {
            problem->fastest = irkprec__max(problem->fastest, f.links / m.diagonal);
        } else if (f.diagonal != 0 || f.links > 0 || spec->nonlinear) {
            problem->has_massless_rows = 1;
        } else {
            matrices->flags[i] |= IRKPREC__EMPTY;
            problem->empty_count++;
        }
    }
    problem->empties = problem->empty_count > 0 ? matrices->flags : NULL;
}

/* Flags the held rows, and no others. Fails on a row that is listed twice. */
static irkprec_status irkprec__flag_held(irkprec__matrices *matrices) {
    irkprec__problem *problem = &matrices->problem;
    memset(matrices->flags, 0, problem->nodes);
    for (size_t h = 0; h < problem->held_count; h++) {
        unsigned char *flags = matrices->flags + problem->held[h];
        if (*flags) return irkprec__fail(&problem->fault, IRKPREC_BAD_DIRICHLET_ROWS, h);
        *flags = IRKPREC__HELD;
    }
    return IRKPREC_OK;
}

/* Whether a matrix's column sums are its row sums, but for rounding. skew: [rows] of scratch. */
static int irkprec__has_equal_sums(const irkprec__matrices *matrices, size_t which,
                                   irkprec_real *skew) {
    const size_t rows = matrices->problem.nodes;
    const irkprec_real rounding = 32 * IRKPREC__EPSILON; /* of an assembler's sums */
    memset(skew, 0, rows * sizeof *skew);
    for (size_t i = 0; i < rows; i++) {
        for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++) {
            skew[matrices->column[e]] += matrices->entry[e][which];
            skew[i] -= matrices->entry[e][which];
        }
    }

    for (size_t i = 0; i < rows; i++) {
        irkprec_real sizes = irkprec__abs(matrices->sum[i][which]);
        for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++)
            sizes += 2 * irkprec__abs(matrices->entry[e][which]);
        if (irkprec__abs(skew[i]) > rounding * sizes) return 0;
    }
    return 1;
}

static irkprec_status irkprec__matrices_take_loads(irkprec__problem *problem,
                                                   const irkprec_desc *desc) {
    IRKPREC__TRY(irkprec__check_matrix_loads(&desc->matrices));
    ((irkprec__matrices *)problem)->spec = desc->matrices;
    problem->load_varies = desc->matrices.load != NULL;
    problem->held_varies = desc->matrices.dirichlet != NULL;
    return IRKPREC_OK;
}

static irkprec_status irkprec__matrices_build(irkprec__problem *problem, const irkprec_desc *desc,
                                              irkprec_real *scratch) {
    irkprec__matrices *matrices = (irkprec__matrices *)problem;
    const irkprec_matrices *spec = &desc->matrices;
    irkprec__extent extent;
    if ((size_t)spec->stiffness->rows != problem->nodes) return IRKPREC_BAD_UPDATE;
    IRKPREC__TRY(irkprec__check_matrices(desc, &extent, &problem->fault));
    IRKPREC__TRY(irkprec__check_pattern(matrices, spec->mass));
    IRKPREC__TRY(irkprec__check_pattern(matrices, spec->stiffness));
    IRKPREC__TRY(irkprec__flag_held(matrices));

    irkprec__merge_values(matrices, spec->mass, IRKPREC__M);
    irkprec__merge_values(matrices, spec->stiffness, IRKPREC__F);
    irkprec__measure(problem, &extent);
    irkprec__survey_rows(matrices, spec);

    const int is_connected = irkprec__find_parts(problem, scratch) == 1;
    if (is_connected) problem->floating_node = -1;
    problem->conserves = is_connected && problem->held_count == 0 &&
                         irkprec__has_equal_sums(matrices, IRKPREC__M, scratch) &&
                         irkprec__has_equal_sums(matrices, IRKPREC__F, scratch);
    return irkprec__matrices_take_loads(problem, desc);
}

static irkprec_status irkprec__matrices_check(const irkprec_desc *desc, irkprec_error *fault) {
    irkprec__extent extent;
    return irkprec__check_matrices(desc, &extent, fault);
}

/* The largest distance of an entry from the diagonal. */
static size_t irkprec__half_width_of(const irkprec_csr *csr) {
    size_t widest = 0;
    for (size_t i = 0; csr && i < (size_t)csr->rows; i++) {
        for (int32_t e = csr->row_start[i]; e < csr->row_start[i + 1]; e++) {
            const size_t j = (size_t)csr->column[e];
            widest = irkprec__max_size(widest, j > i ? j - i : i - j);
        }
    }
    return widest;
}

static void irkprec__matrices_place(irkprec__problem *problem, const irkprec_desc *desc,
                                    irkprec__layout *layout) {
    irkprec__matrices *matrices = (irkprec__matrices *)problem;
    const irkprec_matrices *spec = &desc->matrices;
    const size_t rows = (size_t)spec->stiffness->rows;
    const size_t least_share =
        irkprec__max_size(IRKPREC__PIECE, IRKPREC__BLOCK / 4); /* a thread's */
    const size_t line = irkprec__min_size(irkprec__round_up(rows, IRKPREC__PAD), least_share);

    irkprec__set_lines(problem, rows, line, line);
    problem->view.source = matrices;
    problem->view.read = irkprec__read_matrices;
    problem->view.rows = rows;
    problem->view.order =
        irkprec__natural_order(rows, irkprec__max_size(irkprec__half_width_of(spec->mass),
                                                       irkprec__half_width_of(spec->stiffness)));
    const size_t most_in_row = irkprec__min_size(2 * problem->view.order.half_width, rows - 1);
    problem->view.most_links =
        irkprec__min_size(irkprec__entries(spec->mass) + irkprec__entries(spec->stiffness),
                          irkprec__times(rows, most_in_row));

    matrices->start = IRKPREC__TAKE(layout, int32_t, rows + 1);
    matrices->sum = IRKPREC__TAKE_PAIRS(layout, irkprec_real, rows);
    matrices->flags = IRKPREC__TAKE(layout, unsigned char, rows);
    matrices->marks = IRKPREC__TAKE(layout, int32_t, rows);
    irkprec__reserve(layout, problem->view.most_links, sizeof(int32_t) + sizeof *matrices->entry);
    irkprec__reserve(layout, 2, IRKPREC__ALIGN + IRKPREC__GAP);

    problem->held_count = (size_t)spec->dirichlet_count;
    problem->held = IRKPREC__TAKE(layout, int32_t, problem->held_count);
    for (size_t h = 0; layout->base && h < problem->held_count; h++)
        problem->held[h] = spec->dirichlet_rows[h];
}

static void irkprec__matrices_place_reserved(irkprec__problem *problem, const irkprec_desc *desc,
                                             irkprec__layout *layout) {
    irkprec__matrices *matrices = (irkprec__matrices *)problem;
    const size_t links = irkprec__merge_patterns(matrices, &desc->matrices);
    matrices->column = IRKPREC__TAKE(layout, int32_t, links);
    matrices->entry = IRKPREC__TAKE_PAIRS(layout, irkprec_real, links);
    irkprec__merge_patterns(matrices, &desc->matrices);
    problem->view.start = matrices->start;
    problem->view.column = matrices->column;
}

static int irkprec__matrices_is_same(const irkprec__problem *problem, const irkprec_desc *desc) {
    const irkprec_matrices *spec = &desc->matrices;
    if (!spec->nonlinear != !irkprec__is_nonlinear(problem)) return 0;
    if ((size_t)spec->dirichlet_count != problem->held_count) return 0;
    for (size_t h = 0; h < problem->held_count; h++)
        if (!spec->dirichlet_rows || spec->dirichlet_rows[h] != problem->held[h]) return 0;
    return 1;
}

static const irkprec__problem_table irkprec__matrices_table = {
    irkprec__matrices_check,      NULL, /* check_fields */
    irkprec__matrices_place,      irkprec__matrices_place_reserved,
    irkprec__matrices_build,      irkprec__matrices_is_same,
    irkprec__matrices_take_loads, irkprec__matrices_apply,
    irkprec__matrices_weigh,      irkprec__matrices_load,
    irkprec__matrices_hold,
};

/* >>jacobian ================================================================================== */

/* The problem of nonlinear desc.matrices, and its law. The matrices' F holds the caller's F less
   the Jacobian of the load. */

typedef struct irkprec__jacobian {
    irkprec_real *entry, *sum; /* the caller's F, as the matrices store it */
    int32_t *start, *column;   /* the pattern of desc's stiffness */
    size_t entries;
    irkprec_real *values; /* [entries]: the caller's Jacobian */
    int32_t *group;       /* [rows]: columns that share no row are moved together for differences */
    int32_t groups;
    irkprec_real *base, *moved,
        *load;    /* vectors: the load at u, another state, and the load there */
    int is_exact; /* the inverse takes any matrix */
} irkprec__jacobian;

static void irkprec__jacobian_drain(irkprec__problem *problem, const irkprec_real *u,
                                    irkprec_real *r) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)problem;
    const irkprec__jacobian *jacobian = matrices->jacobian;
    for (size_t i = 0; i < problem->nodes; i++) {
        irkprec_real flow = jacobian->sum[i] * u[i];
        for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++)
            flow += jacobian->entry[e] * (u[matrices->column[e]] - u[i]);
        r[i] -= flow;
    }
}

static void irkprec__jacobian_react(irkprec__problem *problem, double t, const irkprec_real *u,
                                    irkprec_real *r) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)problem;
    irkprec__ask_at(&problem->team, matrices->spec.load, t, u, matrices->jacobian->load,
                    problem->nodes);
    irkprec__add_scaled(problem, r, 1, matrices->jacobian->load);
}

/* Takes a derivative from row i of F, at link e or with -1 on the diagonal. One that is not finite
   is left to the iteration. */
static void irkprec__subtract_derivative(const irkprec__matrices *matrices, size_t i, int32_t e,
                                         irkprec_real derivative) {
    if (!irkprec__finite(derivative)) return;
    matrices->sum[i][IRKPREC__F] -= derivative;
    if (e >= 0) matrices->entry[e][IRKPREC__F] -= derivative;
}

static void irkprec__subtract_given(irkprec__matrices *matrices, double t, const irkprec_real *u) {
    const irkprec__jacobian *jacobian = matrices->jacobian;
    irkprec__ask_at(&matrices->problem.team, matrices->spec.jacobian, t, u, jacobian->values,
                    jacobian->entries);
    for (size_t i = 0; i < matrices->problem.nodes; i++) {
        irkprec__mark_row(matrices, i);
        for (int32_t e = jacobian->start[i]; e < jacobian->start[i + 1]; e++) {
            const size_t j = (size_t)jacobian->column[e];
            irkprec__subtract_derivative(matrices, i, j == i ? -1 : matrices->marks[j],
                                         jacobian->values[e]);
        }
    }
}

static void irkprec__subtract_differences(irkprec__matrices *matrices, double t,
                                          const irkprec_real *u) {
    irkprec__problem *problem = &matrices->problem;
    const irkprec__jacobian *jacobian = matrices->jacobian;
    const irkprec_real top = irkprec__magnitude_of(problem->team.avx2, u, problem->nodes);
    irkprec_real *moved = jacobian->moved;
    irkprec__ask_at(&problem->team, matrices->spec.load, t, u, jacobian->base, problem->nodes);

    for (int32_t group = 0; group < jacobian->groups; group++) {
        for (size_t j = 0; j < problem->nodes; j++)
            moved[j] =
                u[j] + (jacobian->group[j] == group ? irkprec__difference_step(u[j], top) : 0);
        irkprec__ask_at(&problem->team, matrices->spec.load, t, moved, jacobian->load,
                        problem->nodes);

        for (size_t i = 0; i < problem->nodes; i++) {
            const irkprec_real change = jacobian->load[i] - jacobian->base[i];
            if (change == 0) continue;
            if (jacobian->group[i] == group)
                irkprec__subtract_derivative(matrices, i, -1, change / (moved[i] - u[i]));
            for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++) {
                const int32_t j = matrices->column[e];
                if (jacobian->group[j] == group)
                    irkprec__subtract_derivative(matrices, i, e, change / (moved[j] - u[j]));
            }
        }
    }
}

/* Notes the size of the new F. Multigrid cannot take a negative diagonal, so that is raised. */
static void irkprec__measure_jacobian(irkprec__matrices *matrices) {
    irkprec__problem *problem = &matrices->problem;
    irkprec_real least = IRKPREC__LARGEST, most = 0;
    for (size_t i = 0; i < problem->nodes; i++) {
        irkprec_real diagonal = matrices->sum[i][IRKPREC__F], links = 0;
        if (matrices->flags[i]) continue;
        for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++) {
            diagonal -= matrices->entry[e][IRKPREC__F];
            links += irkprec__abs(matrices->entry[e][IRKPREC__F]);
        }
        if (diagonal < 0 && !matrices->jacobian->is_exact) matrices->sum[i][IRKPREC__F] -= diagonal;

        const irkprec_real size = irkprec__max(irkprec__abs(diagonal), links);
        if (size > 0) least = irkprec__min(least, size);
        most = irkprec__max(most, size);
    }
    if (most < IRKPREC__UNDERFLOW) return;
    problem->contrast = irkprec__min(most / least, 1 / IRKPREC__EPSILON);
    problem->view.size[IRKPREC__F] = most / irkprec__sqrt(problem->contrast);
}

static void irkprec__jacobian_freeze(irkprec__problem *problem, double t, const irkprec_real *u,
                                     int with_latent) {
    irkprec__matrices *matrices = (irkprec__matrices *)problem;
    const irkprec__jacobian *jacobian = matrices->jacobian;
    (void)with_latent;
    for (size_t i = 0; i < problem->nodes; i++) matrices->sum[i][IRKPREC__F] = jacobian->sum[i];
    for (int32_t e = 0; e < matrices->start[problem->nodes]; e++)
        matrices->entry[e][IRKPREC__F] = jacobian->entry[e];

    if (matrices->spec.jacobian)
        irkprec__subtract_given(matrices, t, u);
    else
        irkprec__subtract_differences(matrices, t, u);
    irkprec__measure_jacobian(matrices);
}

static const irkprec__law irkprec__jacobian_law = {
    irkprec__jacobian_drain, irkprec__jacobian_react, irkprec__jacobian_freeze, NULL, NULL, NULL};

/* ---- Set-up ---- */

/* Each group starts with all columns that are left. In each row its first stays, and the others
   move on to the next group. */
static void irkprec__group_columns(const irkprec__matrices *matrices) {
    irkprec__jacobian *jacobian = matrices->jacobian;
    int32_t *group = jacobian->group;
    memset(group, 0, matrices->problem.nodes * sizeof *group);

    jacobian->groups = 1;
    for (int32_t now = 0; now < jacobian->groups; now++) {
        for (size_t i = 0; i < matrices->problem.nodes; i++) {
            int32_t first = group[i] == now ? (int32_t)i : -1;
            for (int32_t e = matrices->start[i]; e < matrices->start[i + 1]; e++) {
                const int32_t j = matrices->column[e];
                if (group[j] != now) continue;
                if (first >= 0) {
                    group[j > first ? j : first] = now + 1;
                    jacobian->groups = now + 2;
                }
                if (first < 0 || j < first) first = j;
            }
        }
    }
}

static void irkprec__jacobian_place(irkprec__problem *problem, const irkprec_desc *desc,
                                    irkprec__layout *layout) {
    irkprec__matrices *matrices = (irkprec__matrices *)problem;
    const irkprec_csr *stiffness = desc->matrices.stiffness;
    irkprec__jacobian jacobian;
    memset(&jacobian, 0, sizeof jacobian);
    irkprec__matrices_place(problem, desc, layout);
    problem->law = &irkprec__jacobian_law;

    jacobian.entries = irkprec__entries(stiffness);
    jacobian.entry = IRKPREC__TAKE(layout, irkprec_real, problem->view.most_links);
    jacobian.sum = IRKPREC__TAKE(layout, irkprec_real, problem->nodes);
    jacobian.start = IRKPREC__TAKE(layout, int32_t, problem->nodes + 1);
    jacobian.column = IRKPREC__TAKE(layout, int32_t, jacobian.entries);
    jacobian.values = IRKPREC__TAKE(layout, irkprec_real, jacobian.entries);
    jacobian.group = IRKPREC__TAKE(layout, int32_t, problem->nodes);
    jacobian.base = irkprec__take_vector(problem, layout);
    jacobian.moved = irkprec__take_vector(problem, layout);
    jacobian.load = irkprec__take_vector(problem, layout);
    matrices->jacobian = IRKPREC__TAKE(layout, irkprec__jacobian, 1);
    if (!matrices->jacobian) return;

    memcpy(jacobian.start, stiffness->row_start, (problem->nodes + 1) * sizeof *jacobian.start);
    memcpy(jacobian.column, stiffness->column, jacobian.entries * sizeof *jacobian.column);
    *matrices->jacobian = jacobian;
}

static irkprec_status irkprec__jacobian_build(irkprec__problem *problem, const irkprec_desc *desc,
                                              irkprec_real *scratch) {
    const irkprec__matrices *matrices = (const irkprec__matrices *)problem;
    irkprec__jacobian *jacobian = matrices->jacobian;
    const irkprec_csr *stiffness = desc->matrices.stiffness;
    const int has_pattern = (size_t)stiffness->rows == problem->nodes &&
                            memcmp(stiffness->row_start, jacobian->start,
                                   (problem->nodes + 1) * sizeof *jacobian->start) == 0 &&
                            memcmp(stiffness->column, jacobian->column,
                                   jacobian->entries * sizeof *jacobian->column) == 0;
    if (!has_pattern) return IRKPREC_BAD_UPDATE;

    IRKPREC__TRY(irkprec__matrices_build(problem, desc, scratch));
    problem->conserves = 0; /* the sums of its equations are not linear */
    for (size_t i = 0; i < problem->nodes; i++) jacobian->sum[i] = matrices->sum[i][IRKPREC__F];
    for (int32_t e = 0; e < matrices->start[problem->nodes]; e++)
        jacobian->entry[e] = matrices->entry[e][IRKPREC__F];
    if (jacobian->groups == 0) irkprec__group_columns(matrices);
    return IRKPREC_OK;
}

/* All of the caller's load is the law's. */
static irkprec_status irkprec__no_load(irkprec__problem *problem, double t, irkprec_real *load) {
    (void)problem;
    (void)t;
    (void)load;
    return IRKPREC_OK;
}

static const irkprec__problem_table irkprec__jacobian_table = {
    irkprec__matrices_check,      NULL, /* check_fields */
    irkprec__jacobian_place,      irkprec__matrices_place_reserved,
    irkprec__jacobian_build,      irkprec__matrices_is_same,
    irkprec__matrices_take_loads, irkprec__matrices_apply,
    irkprec__matrices_weigh,      irkprec__no_load,
    irkprec__matrices_hold,
};

/* >>callbacks ================================================================================= */

/* The problem of desc.callbacks, and the inverse that calls its `solve`. The vectors are one line,
   applied in one piece. */

typedef struct irkprec__callbacks {
    irkprec__problem problem;
    irkprec_callbacks spec;
    irkprec_real *in, *out; /* [stride]: what a callback is handed */

    /* Of a nonlinear problem: the state that `linearise` last got, if any, and the load there. */
    irkprec_real *frozen, *frozen_load;
    irkprec_real frozen_top;
    double frozen_t;
    int is_frozen;
} irkprec__callbacks;

static irkprec_status irkprec__callbacks_check(const irkprec_desc *desc, irkprec_error *fault) {
    const irkprec_callbacks *spec = &desc->callbacks;
    (void)fault;
    if (spec->rows < 1 || !spec->stiffness || !spec->solve) return IRKPREC_BAD_CALLBACKS;
    if (spec->linearise && !spec->nonlinear) return IRKPREC_BAD_JACOBIAN;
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

/* fx -= the Jacobian of the load times x, by a difference that moves no unknown too far. */
static void irkprec__subtract_response(irkprec__callbacks *callbacks, const irkprec_real *x,
                                       irkprec_real *fx) {
    irkprec__problem *problem = &callbacks->problem;
    irkprec__team *team = &problem->team;
    irkprec_real steps = 0; /* in x */
    for (size_t i = 0; i < problem->nodes; i++)
        steps = irkprec__max(steps,
                             irkprec__abs(x[i]) / irkprec__difference_step(callbacks->frozen[i],
                                                                           callbacks->frozen_top));
    steps = irkprec__largest_of_ranks(team, steps);
    if (!irkprec__finite(steps) || steps < IRKPREC__UNDERFLOW) return;

    for (size_t i = 0; i < problem->nodes; i++)
        callbacks->in[i] = callbacks->frozen[i] + x[i] / steps;
    irkprec__ask_at(team, callbacks->spec.load, callbacks->frozen_t, callbacks->in, callbacks->out,
                    problem->nodes);
    for (size_t i = 0; i < problem->nodes; i++) {
        const irkprec_real response = (callbacks->out[i] - callbacks->frozen_load[i]) * steps;
        if (irkprec__finite(response)) fx[i] -= response;
    }
}

static void irkprec__callbacks_apply(irkprec__problem *problem, const irkprec__products *p) {
    irkprec__callbacks *callbacks = (irkprec__callbacks *)(void *)problem;
    const irkprec_callbacks *spec = &callbacks->spec;
    irkprec__team *team = &problem->team;
    for (size_t v = 0; v < p->vectors; v++) {
        const irkprec_real *x = p->x + v * problem->stride;
        const size_t at = v * p->count;
        if (p->mx) irkprec__call(team, spec->mass, x, problem->nodes, p->mx + at, p->count);
        if (p->fx) irkprec__call(team, spec->stiffness, x, problem->nodes, p->fx + at, p->count);
        if (IRKPREC__HAS_NONLINEAR && p->fx && callbacks->is_frozen)
            irkprec__subtract_response(callbacks, x, p->fx + at);
    }
}

static irkprec_status irkprec__callbacks_load(irkprec__problem *problem, double t,
                                              irkprec_real *load) {
    const irkprec_callbacks *spec = &((irkprec__callbacks *)(void *)problem)->spec;
    if (irkprec__is_nonlinear(problem)) return IRKPREC_OK; /* all of it is the law's */
    return irkprec__ask(problem, spec->load, t, load, problem->nodes, IRKPREC_BAD_LOAD);
}

static void irkprec__callbacks_drain(irkprec__problem *problem, const irkprec_real *u,
                                     irkprec_real *r) {
    const irkprec__callbacks *callbacks = (const irkprec__callbacks *)(void *)problem;
    irkprec__call(&problem->team, callbacks->spec.stiffness, u, problem->nodes, callbacks->out,
                  problem->pitch);
    irkprec__add_scaled(problem, r, -1, callbacks->out);
}

static void irkprec__callbacks_react(irkprec__problem *problem, double t, const irkprec_real *u,
                                     irkprec_real *r) {
    const irkprec__callbacks *callbacks = (const irkprec__callbacks *)(void *)problem;
    irkprec__ask_at(&problem->team, callbacks->spec.load, t, u, callbacks->out, problem->pitch);
    irkprec__add_scaled(problem, r, 1, callbacks->out);
}

/* Without `linearise`, solve knows only F, and so does all of the preconditioner. */
static void irkprec__callbacks_freeze(irkprec__problem *problem, double t, const irkprec_real *u,
                                      int with_latent) {
    irkprec__callbacks *callbacks = (irkprec__callbacks *)(void *)problem;
    irkprec__team *team = &problem->team;
    const irkprec_stage at = {t, callbacks->frozen};
    (void)with_latent;
    callbacks->is_frozen = callbacks->spec.linearise != NULL;
    if (!callbacks->is_frozen) return;

    memcpy(callbacks->frozen, u, problem->nodes * sizeof *u);
    callbacks->frozen_t = t;
    callbacks->frozen_top =
        irkprec__largest_of_ranks(team, irkprec__magnitude_of(team->avx2, u, problem->nodes));
    irkprec__note(team, callbacks->spec.linearise(team->user, &at));
    irkprec__ask_at(team, callbacks->spec.load, t, at.u, callbacks->frozen_load, problem->nodes);
}

static const irkprec__law irkprec__callbacks_law = {irkprec__callbacks_drain,
                                                    irkprec__callbacks_react,
                                                    irkprec__callbacks_freeze,
                                                    NULL,
                                                    NULL,
                                                    NULL};

/* Products show only the heaviest rows. The lightest is taken to be this many times lighter. */
#define IRKPREC__UNSEEN_CONTRAST 100

/* Finds the sizes of M and F from their effect on a rough vector. */
static irkprec_status irkprec__callbacks_build(irkprec__problem *problem, const irkprec_desc *desc,
                                               irkprec_real *scratch) {
    irkprec__callbacks *callbacks = (irkprec__callbacks *)(void *)problem;
    irkprec__team *team = &problem->team;
    irkprec_apply_fn *const both[2] = {desc->callbacks.mass, desc->callbacks.stiffness};
    irkprec_real size[2];

    irkprec__fill_noise(problem, 1, 0, scratch);
    for (size_t which = 0; which < 2; which++) {
        irkprec__call(team, both[which], scratch, problem->nodes, callbacks->out, problem->pitch);
        const irkprec_status status =
            irkprec__check_vector(team->avx2, callbacks->out, problem->nodes, size + which,
                                  IRKPREC_NOT_FINITE, &problem->fault);
        IRKPREC__TRY(irkprec__agree(team, status));
    }
    irkprec__sum(team, size, 2);
    IRKPREC__TRY(irkprec__agree(team, size[IRKPREC__M] > 0 ? IRKPREC_OK : IRKPREC_MASS_DIAGONAL));

    problem->view.size[IRKPREC__M] = size[IRKPREC__M];
    problem->view.size[IRKPREC__F] = size[IRKPREC__F] > 0 ? size[IRKPREC__F] : size[IRKPREC__M];
    problem->lightest = size[IRKPREC__M] / IRKPREC__UNSEEN_CONTRAST;
    problem->fastest = size[IRKPREC__F] / size[IRKPREC__M];
    callbacks->spec = desc->callbacks;
    return IRKPREC_OK;
}

static void irkprec__callbacks_place(irkprec__problem *problem, const irkprec_desc *desc,
                                     irkprec__layout *layout) {
    irkprec__callbacks *callbacks = (irkprec__callbacks *)(void *)problem;
    const size_t rows = (size_t)desc->callbacks.rows;
    problem->load_varies = 1; /* even without a load, so that all ranks make the same calls */
    problem->team.calls_back = 1;
    problem->team.threads = 1;
    problem->team.sum = desc->callbacks.sum;

    irkprec__set_lines(problem, rows, rows, irkprec__round_up(rows, IRKPREC__PAD));
    problem->piece = problem->pitch;
    problem->view.source = callbacks;
    callbacks->in = IRKPREC__TAKE(layout, irkprec_real, problem->stride);
    callbacks->out = IRKPREC__TAKE(layout, irkprec_real, problem->stride);
    if (!IRKPREC__HAS_NONLINEAR || !desc->callbacks.nonlinear) return;

    problem->law = &irkprec__callbacks_law;
    callbacks->frozen = irkprec__take_vector(problem, layout);
    callbacks->frozen_load = irkprec__take_vector(problem, layout);
}

static int irkprec__callbacks_is_same(const irkprec__problem *problem, const irkprec_desc *desc) {
    return (size_t)desc->callbacks.rows == problem->nodes &&
           desc->callbacks.sum == problem->team.sum &&
           !desc->callbacks.nonlinear == !irkprec__is_nonlinear(problem);
}

static irkprec_status irkprec__callbacks_take_loads(irkprec__problem *problem,
                                                    const irkprec_desc *desc) {
    ((irkprec__callbacks *)(void *)problem)->spec.load = desc->callbacks.load;
    return IRKPREC_OK;
}

static const irkprec__problem_table irkprec__callbacks_table = {
    irkprec__callbacks_check,
    NULL, /* check_fields */
    irkprec__callbacks_place,
    NULL, /* place_reserved */
    irkprec__callbacks_build,
    irkprec__callbacks_is_same,
    irkprec__callbacks_take_loads,
    irkprec__callbacks_apply,
    NULL, /* weigh */
    irkprec__callbacks_load,
    NULL, /* hold */
};

static void irkprec__callers_place(irkprec__inverse *inverse, irkprec__layout *layout) {
    (void)layout;
    inverse->in_place = 1;
}

static void irkprec__callers_tune(irkprec__inverse *inverse, size_t slot,
                                  const irkprec__shift *shift) {
    IRKPREC_ASSERT(shift->parts == 1);
    inverse->shifts[slot] = irkprec__shift_for(inverse->view, shift);
}

/* (mass M + z F)^-1 r is (M + z / mass F)^-1 (r / mass). */
static void irkprec__callers_solve(irkprec__inverse *inverse, size_t slot, const float *r,
                                   float *x) {
    const irkprec__callbacks *callbacks = (const irkprec__callbacks *)inverse->view->source;
    const irkprec__shift *shift = inverse->shifts + slot;
    const size_t n = callbacks->problem.pitch;
    irkprec__team *team = inverse->team;

    irkprec__widen(team->avx2, callbacks->in, n, 1 / shift->mass, r, 0);
    memset(callbacks->out, 0, n * sizeof *callbacks->out);
    irkprec__note(team, callbacks->spec.solve(team->user, shift->z.re / shift->mass, callbacks->in,
                                              callbacks->out));
    irkprec__narrow(team->avx2, x, n, 1, callbacks->out, 0);
}

static const irkprec__inverse_table irkprec__callers_table = {
    irkprec__callers_place,
    NULL, /* build */
    NULL, /* refresh */
    irkprec__callers_tune,
    irkprec__callers_solve,
    NULL, /* solve_exactly */
    NULL, /* hardest */
    NULL, /* strengthen */
};

/* >>stop ====================================================================================== */

/* The third seam: whether an answer is good enough. Every threshold that ends a solve stands here.

   There are two questions. An iteration asks irkprec__judge whether to go on, by the 2-norm of
   z = B (f - S x). When it has ended, irkprec__keeps_promise decides by the largest error that the
   caller's result may have at any node. */

#define IRKPREC__DEFAULT_RTOL IRKPREC__BY_PRECISION(1e-5, 1e-8)
#define IRKPREC__DEFAULT_MAX_ITERATIONS 500

/* The promised error, as a share of the largest change: by default, and for each unit of rtol. An
   estimate must stay within the third share of that, since it is only an estimate. */
#define IRKPREC__PROMISE IRKPREC__BY_PRECISION(1e-2, 1e-5)
#define IRKPREC__PROMISE_PER_RTOL 300
#define IRKPREC__CAUTION IRKPREC__REAL(0.5)

/* By default an exact solve is refined only if a bound of its rounding, which is seldom reached,
   exceeds this. */
#define IRKPREC__REFINE_FROM IRKPREC__BY_PRECISION(2e-3, 1e-8)

/* The highest relative residual that counts as the rounding floor. */
#define IRKPREC__WORST_FLOOR IRKPREC__BY_PRECISION(1e-3, 1e-6)

/* A relative residual of this many roundings may well be nothing else. */
#define IRKPREC__NEAR_ROUNDING 300

/* Plain steps must keep up this mean rate, at which 7 of them gain 8 digits, and no one of them may
   be slower than the second rate. */
#define IRKPREC__FAST_RATE IRKPREC__REAL(0.07)
#define IRKPREC__SLOW_RATE IRKPREC__REAL(0.25)

/* An iteration has stalled if it gains no more than this in a tenth of max_iterations, or in the
   second number of them if that is more. At that pace it would not gain one digit in all. */
#define IRKPREC__LEAST_PROGRESS IRKPREC__REAL(0.9)
#define IRKPREC__LEAST_PATIENCE 30

/* In irkprec_gmres, |B b| counts as at most this many times |x|. */
#define IRKPREC__MOST_MAGNIFICATION 256

/* A sound inverse converges within this many iterations. */
#define IRKPREC__SOUND_ITERATIONS 12

/* What the caller asks of a solve. */
typedef struct irkprec__goal {
    irkprec_real rtol;
    irkprec_real share, slack; /* the error may be share times the change, plus slack */
    irkprec_real enough;       /* a norm of z, in the units of x, that ends it whatever rtol says */
    int max_iterations;
    int is_strict;        /* the rounding floor is no excuse */
    int accepts_cap;      /* max_iterations is no failure */
    int skips_last_check; /* a last plain step may go unchecked, if the rate says that it will do */
} irkprec__goal;

/* What one iteration has to reach. */
typedef struct irkprec__stop {
    irkprec__goal goal;
    irkprec_real negligible; /* a norm this small is lost to underflow */
    irkprec_real quiet;      /* and one this small to the rounding of u */
    irkprec_real reference;  /* |B f|, or what stands in for it */
    irkprec_real target;
    irkprec_real highest;   /* if not 0: a nonlinear iteration has gone astray above this */
    irkprec_real run_start; /* the norm at the last restart */
    int has_met_floor;      /* the target has been raised to it */
    irkprec_real best;      /* the norm at the last real progress, */
    int best_iteration;     /* and when that was */
} irkprec__stop;

/* Where an iteration stands. */
typedef struct irkprec__progress {
    int iterations;
    irkprec_real norm, last_norm;
    irkprec_real predicted; /* the norm that GMRES expected; 0 without a basis */
    int has_basis;
    int is_restart;   /* the basis holds nothing from earlier steps */
    int is_plain_run; /* there were steps since the restart, and all were plain */
} irkprec__progress;

typedef enum irkprec__verdict {
    IRKPREC__GO_ON,
    IRKPREC__DONE,
    IRKPREC__AT_FLOOR,
    IRKPREC__STALLED,
    IRKPREC__CAPPED,
    IRKPREC__FRUITLESS, /* capped, and no better than at the start */
    IRKPREC__DIVERGED
} irkprec__verdict;

/* Checks the options of desc or linear, and sets a goal by them. */
static irkprec_status irkprec__goal_of(double rtol, int restart, int max_iterations,
                                       irkprec__goal *goal) {
    if (!irkprec__nonnegative(rtol) || rtol >= 1) return IRKPREC_BAD_RTOL;
    if (restart < 0 || restart > IRKPREC__MAX_RESTART) return IRKPREC_BAD_RESTART;
    if (max_iterations < 0) return IRKPREC_BAD_MAX_ITERATIONS;

    memset(goal, 0, sizeof *goal);
    goal->is_strict = rtol > 0;
    goal->rtol = goal->is_strict ? IRKPREC__REAL(rtol) : IRKPREC__DEFAULT_RTOL;
    goal->share = IRKPREC__CAUTION *
                  (goal->is_strict ? IRKPREC__PROMISE_PER_RTOL * goal->rtol : IRKPREC__PROMISE);
    goal->max_iterations = max_iterations > 0 ? max_iterations : IRKPREC__DEFAULT_MAX_ITERATIONS;
    return IRKPREC_OK;
}

/* What a step under error control may be off by. */
typedef struct irkprec__allowance {
    irkprec_real relative, absolute; /* its tolerance, over the size of u and by itself */
    irkprec_real steady; /* the 2-norm of a k that would add up to one tolerance in the whole run */
} irkprec__allowance;

/* The goal of such a step. A solve's error is relative to the step's change of u, or else to its
   part of the run, so these errors add up to a share of the tolerance however many steps there are.
   A given rtol can only tighten it. */
static irkprec__goal irkprec__controlled_goal(irkprec__goal goal,
                                              const irkprec__allowance *allowance,
                                              int rate_is_steady) {
    const irkprec_real loosest = IRKPREC__REAL(1e-2), residual_share = IRKPREC__REAL(0.003);
    const irkprec_real harmless_share = IRKPREC__REAL(0.01), steady_share = IRKPREC__REAL(5e-4);
    const irkprec_real tied = irkprec__max(
        residual_share * irkprec__min(allowance->relative, loosest), 8 * IRKPREC__EPSILON);

    goal.accepts_cap = 0;
    if (goal.is_strict && goal.rtol <= tied) return goal;

    goal.skips_last_check = !goal.is_strict && rate_is_steady;
    goal.enough = goal.is_strict ? 0 : steady_share * allowance->steady;
    goal.rtol = tied;
    goal.share = IRKPREC__CAUTION * IRKPREC__PROMISE_PER_RTOL * tied;
    goal.slack = harmless_share * allowance->absolute;
    goal.is_strict = 0;
    return goal;
}

/* ---- Whether to go on ---- */

static void irkprec__aim(irkprec__stop *stop, irkprec_real reference, irkprec_real target) {
    stop->reference = reference;
    stop->target = irkprec__max(target, stop->negligible);
    stop->best = IRKPREC__LARGEST;
}

/* A guess with a norm above this gives a poor bound of |x|, or none. */
static int irkprec__is_poor_guess(irkprec_real norm, irkprec_real guess_norm) {
    return norm > guess_norm / 2;
}

/* The plain step from a rough guess gains as much as the first from zero would, so such a guess is
   judged after that. */
static int irkprec__is_rough_guess(irkprec_real norm, irkprec_real guess_norm) {
    return norm > guess_norm / 8 && norm < 2 * guess_norm;
}

static int irkprec__near_rounding(const irkprec__stop *stop, irkprec_real norm) {
    return norm <= IRKPREC__NEAR_ROUNDING * IRKPREC__EPSILON * stop->reference;
}

/* Whether GMRES, which expects to reach `least` with its step j, should stop and be checked. */
static int irkprec__ends_run(const irkprec__stop *stop, const irkprec__progress *progress, size_t j,
                             irkprec_real least) {
    const int claims_success = least <= IRKPREC__REAL(0.98) * stop->target;
    const int is_stalling = j > 2 && least > IRKPREC__REAL(0.7) * progress->predicted;
    return claims_success || (is_stalling && irkprec__near_rounding(stop, least));
}

/* At a restart: whether rounding has stopped the progress. Slow convergence is different, in that
   the recomputed residual is then the one that GMRES predicted. */
static int irkprec__is_at_floor(const irkprec__stop *stop, const irkprec__progress *progress) {
    const irkprec_real norm = progress->norm;
    const irkprec_real least_gain = progress->has_basis ? IRKPREC__REAL(0.5) : 1;
    const int is_noisy =
        norm > IRKPREC__REAL(1.25) * progress->predicted || irkprec__near_rounding(stop, norm);
    const int has_stalled = norm >= least_gain * stop->run_start;
    const irkprec_real highest =
        IRKPREC__WORST_FLOOR * stop->reference + stop->negligible / IRKPREC__EPSILON + stop->quiet;
    return is_noisy && has_stalled && norm <= highest;
}

/* At a restart: notes any progress, and tells whether there has been none for too long. */
static int irkprec__has_stalled(irkprec__stop *stop, const irkprec__progress *progress) {
    if (progress->norm < IRKPREC__LEAST_PROGRESS * stop->best) {
        stop->best = progress->norm;
        stop->best_iteration = progress->iterations;
    }
    const int waited = progress->iterations - stop->best_iteration;
    return waited > IRKPREC__LEAST_PATIENCE && waited > stop->goal.max_iterations / 10;
}

/* What is left of the norm after one more plain step. */
static irkprec_real irkprec__next_rate(const irkprec__progress *progress) {
    return irkprec__max(progress->norm / progress->last_norm, IRKPREC__FAST_RATE);
}

/* A floor that underflow sets is no fault. */
static irkprec__verdict irkprec__floor_verdict(const irkprec__stop *stop, irkprec_real norm) {
    return norm <= stop->negligible / IRKPREC__EPSILON ? IRKPREC__DONE : IRKPREC__AT_FLOOR;
}

static irkprec__verdict irkprec__judge(irkprec__stop *stop, const irkprec__progress *progress) {
    const irkprec_real norm = progress->norm;
    const int has_grown = progress->iterations > 0 && norm > 2 * stop->reference;
    if (has_grown && norm * IRKPREC__EPSILON > stop->reference) return IRKPREC__DIVERGED;
    if (IRKPREC__HAS_NONLINEAR && stop->highest > 0 && norm > stop->highest)
        return IRKPREC__DIVERGED;
    if (norm <= stop->target)
        return stop->has_met_floor ? irkprec__floor_verdict(stop, norm) : IRKPREC__DONE;

    if (progress->is_restart) {
        if (progress->iterations > 0 && irkprec__is_at_floor(stop, progress)) {
            if (stop->has_met_floor || norm <= 2 * stop->run_start)
                return irkprec__floor_verdict(stop, norm);

            /* GMRES on mere rounding has spoilt x. It is taken back to where that run began. */
            stop->has_met_floor = 1;
            stop->target = 2 * stop->run_start;
        }
        if (irkprec__has_stalled(stop, progress))
            return has_grown ? IRKPREC__DIVERGED : IRKPREC__STALLED;
        if (progress->iterations >= stop->goal.max_iterations)
            return norm < stop->reference ? IRKPREC__CAPPED : IRKPREC__FRUITLESS;
        stop->run_start = norm;
    }

    if (IRKPREC__HAS_CONTROL && stop->goal.skips_last_check && progress->is_plain_run) {
        const irkprec_real rate = irkprec__next_rate(progress);
        if (rate <= IRKPREC__SLOW_RATE && rate * norm <= stop->target) return IRKPREC__DONE;
    }
    return IRKPREC__GO_ON;
}

/* The failure that a verdict means, or IRKPREC_OK if the answer may still be good enough. */
static irkprec_status irkprec__outcome(const irkprec__goal *goal, irkprec__verdict verdict) {
    IRKPREC_ASSERT(verdict != IRKPREC__GO_ON);
    if (verdict == IRKPREC__DIVERGED) return IRKPREC_DIVERGED;
    if (verdict == IRKPREC__FRUITLESS) return IRKPREC_NO_CONVERGENCE;
    if (verdict == IRKPREC__CAPPED && !goal->accepts_cap) return IRKPREC_NO_CONVERGENCE;
    if (verdict == IRKPREC__AT_FLOOR && goal->is_strict) return IRKPREC_RTOL_UNREACHABLE;
    return verdict == IRKPREC__STALLED && goal->is_strict ? IRKPREC_STALLED : IRKPREC_OK;
}

/* ---- Whether the promise is kept ---- */

/* The ratio of the error in x to z where B could not be shown to see all of it. */
#define IRKPREC__UNKNOWN_AMPLIFICATION (1 / IRKPREC__EPSILON / IRKPREC__EPSILON)

/* A probe starts from noise of size 1, which gives a mode of n nodes about 1 / sqrt(n). It has met
   every mode once its x is this small. */
static irkprec_real irkprec__probe_depth(irkprec_real nodes) {
    return irkprec__min(IRKPREC__REAL(1e-3), IRKPREC__REAL(0.1) / irkprec__sqrt(nodes));
}

/* The iterations of GMRES grow as the root of the condition number, so a slow solve shows that much
   amplification, whatever a probe of another shift found. */
static irkprec_real irkprec__amplification_after(irkprec_real probed, int iterations) {
    const irkprec_real slowness = IRKPREC__REAL(iterations) / IRKPREC__SOUND_ITERATIONS;
    return irkprec__max(probed, slowness * slowness);
}

/* What is known of a result. All are largest values at any node, in the units of u. */
typedef struct irkprec__accuracy {
    irkprec_real unsolved;     /* the error that the residual shows */
    irkprec_real hidden;       /* a bound of what rounding did where no residual shows it */
    irkprec_real cancellation; /* the rounding of the sum of the stages */
    irkprec_real change;       /* of u in a step, or its range in a steady state */
    irkprec_real rounding;     /* of u itself */
    irkprec_real underflow;    /* an error that the least numbers cannot show */
    irkprec_real floor;        /* what those three make of `unsolved`, even for an exact answer */
} irkprec__accuracy;

static irkprec_real irkprec__allowed_error(const irkprec__goal *goal,
                                           const irkprec__accuracy *accuracy) {
    return goal->share * accuracy->change + goal->slack + 2 * accuracy->rounding +
           accuracy->underflow;
}

static irkprec_real irkprec__total_error(const irkprec__accuracy *accuracy) {
    return accuracy->unsolved + accuracy->hidden + accuracy->cancellation;
}

static int irkprec__keeps_promise(const irkprec__goal *goal, const irkprec__accuracy *accuracy) {
    return irkprec__total_error(accuracy) <= irkprec__allowed_error(goal, accuracy);
}

/* Whether the promise is kept by a solve that rounding has stopped. */
static int irkprec__is_only_rounding(const irkprec__goal *goal, const irkprec__accuracy *accuracy) {
    irkprec__accuracy rest = *accuracy;
    rest.unsolved = irkprec__max(rest.unsolved - rest.floor, 0);
    return irkprec__keeps_promise(goal, &rest);
}

/* Whether an exact solve that keeps the promise is also as near as its goal aims. */
static int irkprec__is_refined(const irkprec__goal *goal, const irkprec__accuracy *accuracy,
                               irkprec_real residual) {
    if (goal->is_strict)
        return residual <= goal->rtol ||
               accuracy->unsolved <= accuracy->underflow / IRKPREC__EPSILON;
    return residual <= IRKPREC__REFINE_FROM ||
           accuracy->unsolved + accuracy->hidden <= accuracy->rounding;
}

/* The error over the true change, which may be less than the computed one by that error. */
static irkprec_real irkprec__relative_error(const irkprec__accuracy *accuracy) {
    const irkprec_real error = irkprec__total_error(accuracy);
    if (error == 0) return 0;
    return error /
           irkprec__max(accuracy->change - error, IRKPREC__EPSILON * error + IRKPREC__SMALLEST);
}

/* Capped steps may raise the logarithm of the energy by this much, beyond what they have lost. */
#define IRKPREC__MOST_GROWTH IRKPREC__REAL(1.4)

/* >>krylov ==================================================================================== */

/* Left-preconditioned GMRES, arranged so that a float preconditioner and a float basis can reach
   double accuracy. It never applies B S to a basis vector. It moves x along the new direction by
   about the size of the error, and recomputes z = B (f - S x): the change in z is the product that
   Arnoldi's method needs. Rounding is then relative to the current residual, not to the first, and
   every iteration is a check on a true residual.

   While z falls fast, the plain step x += omega z is nearly as good and far cheaper. omega is what
   would have suited the step before (Barzilai and Borwein's rule). Those z are only kept, and join
   the orthogonal basis if the pace drops. Without a basis, x += z is all there is. */

/* Sums are formed over fixed parts, so that their bits do not depend on the threads. */
#define IRKPREC__MAX_PARTS ((size_t)64)

/* The small arrays are [restart + 1], and the packed triangles have that many columns. */
typedef struct irkprec__krylov {
    irkprec__team *team;
    size_t length;                      /* of a vector in this solve */
    size_t restart;                     /* 0: no basis */
    float *basis;                       /* [restart + 1][length] */
    float *weight;                      /* of the vectors in a pass */
    irkprec_real *partial;              /* [parts][restart + 1]: sums */
    irkprec_real *unit;                 /* each vector is its floats times this */
    irkprec_real *dots;                 /* the last pass's products */
    irkprec_real *now, *before;         /* the latest two z, in the basis */
    irkprec_real *omega;                /* of each plain step */
    irkprec_real *cosine, *sine;        /* the rotations that make the changes of z triangular */
    irkprec_real *changes, *directions; /* packed triangles: the changes of z and of x */
} irkprec__krylov;

/* A preconditioned system. */
typedef struct irkprec__system {
    void *self;
    /* z[length] = scale B (f - S x). A NULL x is zero. */
    void (*correct)(void *self, const irkprec_real *x, irkprec_real scale, float *z);
    void (*settle)(void *self, irkprec_real *x); /* optional: runs after each change of x */
    const int *has_jumped; /* optional: the last z has crossed a kink, so older ones say nothing */

} irkprec__system;

/* The state of one solve. */
typedef struct irkprec__iteration {
    const irkprec__krylov *krylov;
    irkprec__system system;
    irkprec_real *x;
    irkprec_real size; /* roughly that of x's entries: the unit of z and of all norms */
    irkprec__stop stop;
    irkprec__progress progress;
    size_t newest;      /* the latest z's place in the basis */
    size_t absorbed;    /* how many vectors are orthonormal */
    irkprec_real pace;  /* the norm that plain steps should have reached */
    irkprec_real reach; /* about the most that a planned step was longer than its z */
    irkprec__verdict verdict;
    irkprec_real top_z; /* once it has ended: the largest entry of z, in the units of x */
    irkprec_stats *stats;
} irkprec__iteration;

static size_t irkprec__parts_of(size_t length) {
    return irkprec__min_size(length / IRKPREC__PARALLEL_WORK * 2 + 1, IRKPREC__MAX_PARTS);
}

static void irkprec__place_krylov(irkprec__krylov *krylov, irkprec__team *team, size_t length,
                                  size_t restart, irkprec__layout *layout) {
    const size_t count = restart + 1, triangle = count * (count + 1) / 2;
    irkprec_real *numbers = IRKPREC__TAKE(layout, irkprec_real, 7 * count + 2 * triangle);
    krylov->team = team;
    krylov->length = length;
    krylov->restart = restart;
    krylov->basis =
        (float *)irkprec__take_guarded(layout, irkprec__times(count, length), sizeof(float));
    krylov->weight = IRKPREC__TAKE(layout, float, count);
    krylov->partial = IRKPREC__TAKE(layout, irkprec_real, irkprec__parts_of(length) * count);
    irkprec__need_scratch(team, IRKPREC__BLOCK, sizeof(float));
    if (!layout->base) return;

    krylov->omega = numbers;
    krylov->unit = krylov->omega + count;
    krylov->dots = krylov->unit + count;
    krylov->now = krylov->dots + count;
    krylov->before = krylov->now + count;
    krylov->cosine = krylov->before + count;
    krylov->sine = krylov->cosine + count;
    krylov->changes = krylov->sine + count;
    krylov->directions = krylov->changes + triangle;
}

/* ---- Passes over the long vectors ---- */

/* A pass over the basis vectors from `from` up to and with `newest`, or over x alone. */
typedef struct irkprec__basis_pass {
    const irkprec__krylov *krylov;
    size_t from, newest;
    int rewrites; /* first, newest = scale newest + the sum of weight times the others */
    irkprec_real scale;
    irkprec_real *x;
} irkprec__basis_pass;

static irkprec__basis_pass irkprec__pass_over(const irkprec__krylov *krylov, size_t from,
                                              size_t newest) {
    const irkprec__basis_pass pass = {krylov, from, newest, 0, 1, NULL};
    IRKPREC_ASSERT(from <= newest && newest <= krylov->restart);
    return pass;
}

/* Adds the products of the n entries from i to sums. */
static void irkprec__dot_block(const irkprec__basis_pass *pass, size_t i, size_t n,
                               irkprec_real *sums, float *scratch) {
    const irkprec__krylov *krylov = pass->krylov;
    const int avx2 = krylov->team->avx2;
    if (pass->x) {
        irkprec__narrow(avx2, scratch, n, pass->scale, pass->x + i, 0);
        irkprec__dot_floats(avx2, sums, n, scratch, scratch);
        return;
    }

    const size_t others = pass->newest - pass->from;
    const float *first = krylov->basis + pass->from * krylov->length + i;
    float *newest = krylov->basis + pass->newest * krylov->length + i;
    if (pass->rewrites)
        irkprec__combine_floats(avx2, newest, n, (float)pass->scale, newest, (int)others,
                                krylov->weight, first, krylov->length);
    for (size_t k = 0; k <= others; k++)
        irkprec__dot_floats(avx2, sums + k, n, first + k * krylov->length, newest);
}

static void irkprec__dot_parts(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__basis_pass *pass = (const irkprec__basis_pass *)job;
    const irkprec__krylov *krylov = pass->krylov;
    const size_t length = krylov->length;
    const size_t each = irkprec__round_up(length / irkprec__parts_of(length) + 1, IRKPREC__BLOCK);

    for (size_t part = first; part < last; part++) {
        irkprec_real *sums = krylov->partial + part * (krylov->restart + 1);
        const size_t end = irkprec__min_size((part + 1) * each, length);
        memset(sums, 0, (pass->newest - pass->from + 1) * sizeof *sums);
        for (size_t i = part * each; i < end; i += IRKPREC__BLOCK)
            irkprec__dot_block(pass, i, irkprec__min_size(IRKPREC__BLOCK, end - i), sums,
                               (float *)scratch);
    }
}

/* dots[k] = vector (from + k) . newest; or, given x, dots[0] = |scale x|^2. Returns the last. */
static irkprec_real irkprec__dots(const irkprec__basis_pass *pass) {
    const irkprec__krylov *krylov = pass->krylov;
    const size_t parts = irkprec__parts_of(krylov->length);
    const size_t count = pass->newest - pass->from + 1;
    irkprec__run(krylov->team, irkprec__dot_parts, pass, parts, krylov->length);

    for (size_t k = 0; k < count; k++) {
        krylov->dots[k] = 0;
        for (size_t part = 0; part < parts; part++)
            krylov->dots[k] += krylov->partial[part * (krylov->restart + 1) + k];
    }
    irkprec__sum(krylov->team, krylov->dots, (int)count);
    return krylov->dots[count - 1];
}

static irkprec_real irkprec__norm_of_x(const irkprec__iteration *it) {
    irkprec__basis_pass pass = irkprec__pass_over(it->krylov, 0, 0);
    pass.scale = 1 / it->size;
    pass.x = it->x;
    return irkprec__sqrt(irkprec__dots(&pass));
}

/* x += scale times the sum of weight times the vectors; a lone vector takes no weight. */
static void irkprec__move_blocks(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__basis_pass *pass = (const irkprec__basis_pass *)job;
    const irkprec__krylov *krylov = pass->krylov;
    const size_t count = pass->newest - pass->from + 1;
    const size_t end = irkprec__min_size(last * IRKPREC__BLOCK, krylov->length);

    for (size_t i = first * IRKPREC__BLOCK; i < end; i += IRKPREC__BLOCK) {
        const size_t n = irkprec__min_size(IRKPREC__BLOCK, end - i);
        const float *step = krylov->basis + pass->from * krylov->length + i;
        if (IRKPREC__HAS_KRYLOV_BASIS && count > 1) {
            irkprec__combine_floats(krylov->team->avx2, (float *)scratch, n, 0, NULL, (int)count,
                                    krylov->weight, step, krylov->length);
            step = (const float *)scratch;
        }
        irkprec__widen(krylov->team->avx2, pass->x + i, n, pass->scale, step, 1);
    }
}

/* Moves x by the vectors from `from` up to the newest, times scale and their weights. */
static void irkprec__move(const irkprec__iteration *it, size_t from, irkprec_real scale) {
    const irkprec__krylov *krylov = it->krylov;
    const size_t blocks = (krylov->length + IRKPREC__BLOCK - 1) / IRKPREC__BLOCK;
    irkprec__basis_pass pass = irkprec__pass_over(krylov, from, it->newest);
    pass.scale = it->size * scale;
    pass.x = it->x;
    irkprec__run(krylov->team, irkprec__move_blocks, &pass, blocks, krylov->length);
    if (it->system.settle) it->system.settle(it->system.self, it->x);
}

static void irkprec__take_plain_step(const irkprec__iteration *it) {
    irkprec__move(it, it->newest, it->krylov->omega[it->newest] * it->krylov->unit[it->newest]);
}

/* Scales the newest vector until its squares are safe in float. Returns the sum of those. */
static irkprec_real irkprec__dots_in_range(irkprec__basis_pass *pass, irkprec_real *unit) {
    const irkprec_real widest = IRKPREC__REAL(1e16), factor = IRKPREC__REAL(4294967296.0);
    irkprec_real square = irkprec__dots(pass);

    for (int round = 0; round < 3; round++) {
        const int is_too_large = !irkprec__finite(square) || square > widest;
        if (!is_too_large && square > 1 / widest) break;
        pass->rewrites = 1;
        pass->krylov->weight[0] = 0;
        pass->scale = is_too_large ? 1 / factor : factor;
        *unit /= pass->scale;
        square = irkprec__dots(pass);
    }
    return square;
}

/* Computes the newest z, its norm and its omega. A NULL x is zero. */
static irkprec_status irkprec__measure_residual(irkprec__iteration *it, const irkprec_real *x) {
    const irkprec__krylov *krylov = it->krylov;
    irkprec__progress *progress = &it->progress;
    const size_t j = IRKPREC__HAS_KRYLOV_BASIS ? it->newest : 0;
    progress->is_restart = j == 0;
    progress->is_plain_run = j > 0 && it->absorbed == 0;

    irkprec_real unit = progress->norm;
    it->system.correct(it->system.self, x, 1 / (unit * it->size),
                       krylov->basis + j * krylov->length);
    irkprec__count(&it->stats->passes, 1);

    irkprec__basis_pass pass = irkprec__pass_over(krylov, progress->is_plain_run ? j - 1 : j, j);
    const irkprec_real square = irkprec__dots_in_range(&pass, &unit);
    krylov->unit[j] = unit;
    progress->last_norm = progress->norm;
    progress->norm = unit * irkprec__sqrt(square);

    krylov->omega[j] = 1;
    if (progress->is_plain_run) {
        const irkprec_real last = progress->last_norm;
        const irkprec_real share_left =
            krylov->dots[0] * (unit / last) * (krylov->unit[j - 1] / last);
        if (irkprec__abs(share_left) <= IRKPREC__SLOW_RATE)
            krylov->omega[j] = krylov->omega[j - 1] / (1 - share_left);
    }
    return irkprec__agree_finite(krylov->team,
                                 irkprec__finite(square) ? progress->norm * it->size : square);
}

/* ---- Arnoldi's method ---- */

/* Orthonormalises vector j against those before it, by Gram-Schmidt repeated until it holds, and
   sets now[0..j] to what it was, in the basis. */
static void irkprec__orthonormalise(const irkprec__krylov *krylov, size_t j) {
    const irkprec_real slight_overlap = IRKPREC__REAL(1e-10), vanished = IRKPREC__REAL(1e-30);
    const irkprec_real raw_unit = krylov->unit[j];
    irkprec__basis_pass pass = irkprec__pass_over(krylov, 0, j);
    irkprec_real square = irkprec__dots(&pass);
    memset(krylov->now, 0, j * sizeof *krylov->now);

    for (int round = 0; round < 3; round++) {
        irkprec_real overlap = 0;
        for (size_t i = 0; i < j; i++) {
            krylov->dots[i] *= krylov->unit[i];
            overlap += krylov->dots[i] * krylov->dots[i];
        }
        if (overlap <= slight_overlap * square) break;

        for (size_t i = 0; i < j; i++) {
            krylov->now[i] += raw_unit * krylov->dots[i];
            krylov->weight[i] = (float)(-krylov->dots[i] * krylov->unit[i]);
        }
        pass.rewrites = 1;
        square = irkprec__dots(&pass);
    }

    krylov->now[j] = raw_unit * irkprec__sqrt(square);
    krylov->unit[j] = square > vanished ? 1 / irkprec__sqrt(square) : 0;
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

/* The change from z number j - 1 to z number j is B S times the step between them. This adds it to
   the triangle, with a new rotation. */
static void irkprec__record_change(const irkprec__krylov *krylov, size_t j) {
    irkprec_real *change = krylov->before;
    change[j] = 0;
    for (size_t i = 0; i <= j; i++) change[i] -= krylov->now[i];
    irkprec__rotate(krylov, j - 1, change);

    const irkprec_real length = IRKPREC__MATH(hypot)(change[j - 1], change[j]);
    if (length < IRKPREC__SMALLEST) { /* the step was lost in the rounding of x */
        krylov->cosine[j - 1] = 1;
        krylov->sine[j - 1] = 0;
        change[j - 1] = IRKPREC__LARGEST;
    } else {
        krylov->cosine[j - 1] = change[j - 1] / length;
        krylov->sine[j - 1] = change[j] / length;
        change[j - 1] = length;
    }
    memcpy(irkprec__packed(krylov->changes, j - 1), change, j * sizeof *change);
}

/* Takes z number j into the basis. The step from it is taken to be plain, until irkprec__plan says
   otherwise. */
static void irkprec__absorb(const irkprec__krylov *krylov, size_t j) {
    irkprec__orthonormalise(krylov, j);
    if (j > 0) irkprec__record_change(krylov, j);

    memcpy(krylov->before, krylov->now, (j + 1) * sizeof *krylov->now);
    for (size_t i = 0; i <= j; i++)
        irkprec__packed(krylov->directions, j)[i] = krylov->omega[j] * krylov->now[i];
}

/* Sets direction j to the step to the x of least residual. Returns that residual, with a sign. */
static irkprec_real irkprec__plan(const irkprec__krylov *krylov, size_t j) {
    irkprec_real *right = krylov->now;
    irkprec_real *step = irkprec__packed(krylov->directions, j);
    irkprec__rotate(krylov, j, right);
    memset(step, 0, (j + 1) * sizeof *step);

    for (size_t k = j; k-- > 0;) {
        const irkprec_real *change = irkprec__packed(krylov->changes, k);
        const irkprec_real *direction = irkprec__packed(krylov->directions, k);
        const irkprec_real amount = right[k] / change[k];
        for (size_t i = 0; i < k; i++) right[i] -= amount * change[i];
        for (size_t i = 0; i <= k; i++) step[i] += amount * direction[i];
    }
    return right[j];
}

/* Adds the residual that would remain to direction j, as a plain step from there would. Where GMRES
   stalls that has no part along the newest vector, so it is given a least one. */
static void irkprec__explore(const irkprec__krylov *krylov, size_t j, irkprec_real residual) {
    const irkprec_real least_part = IRKPREC__REAL(0.3), cosine = krylov->cosine[j - 1];
    irkprec_real *step = irkprec__packed(krylov->directions, j);
    step[j] += residual * (irkprec__abs(cosine) > least_part ? cosine : least_part);
    for (size_t i = j; i-- > 0;) {
        residual *= -krylov->sine[i];
        step[i] += residual * (i > 0 ? krylov->cosine[i - 1] : 1);
    }
}

/* Takes GMRES's step. If that ends the run, it is no iteration: the next pass only checks it. */
static void irkprec__take_planned_step(irkprec__iteration *it, int must_end) {
    const irkprec__krylov *krylov = it->krylov;
    irkprec__progress *progress = &it->progress;
    const size_t j = it->newest;

    while (it->absorbed <= j) irkprec__absorb(krylov, it->absorbed++);
    const irkprec_real residual = irkprec__plan(krylov, j);
    const int ends = must_end || irkprec__ends_run(&it->stop, progress, j, irkprec__abs(residual));
    progress->predicted = irkprec__abs(residual);
    if (!ends) irkprec__explore(krylov, j, residual);

    const irkprec_real *direction = irkprec__packed(krylov->directions, j);
    for (size_t i = 0; i <= j; i++)
        krylov->weight[i] = (float)(direction[i] / progress->norm * krylov->unit[i]);
    irkprec__move(it, 0, progress->norm);
    it->reach = irkprec__max(it->reach, irkprec__largest(direction, j + 1) / progress->norm);

    if (ends) {
        it->newest = it->absorbed = 0;
    } else {
        it->newest++;
        progress->iterations++;
    }
}

/* ---- The iteration ---- */

/* The plain step after a jump, which starts a new run. Jumps can fall into a cycle, so late ones
   that raise the norm are cut by a share that does not repeat. */
static void irkprec__take_jump(irkprec__iteration *it) {
    irkprec__progress *progress = &it->progress;
    const irkprec_real turns = IRKPREC__REAL(0.618034) * IRKPREC__REAL(it->stats->passes % 1024);
    const irkprec_real cut = (1 + 3 * (turns - IRKPREC__REAL((int)turns))) / 5;
    const int may_cycle = progress->iterations >= 6 && progress->norm > progress->last_norm;
    irkprec__move(it, it->newest, (may_cycle ? cut : 1) * it->krylov->unit[it->newest]);
    it->newest = it->absorbed = 0;
    progress->iterations++;
}

static void irkprec__iterate(irkprec__iteration *it) {
    irkprec__progress *progress = &it->progress;
    const int must_end =
        it->newest == it->krylov->restart || progress->iterations >= it->stop.goal.max_iterations;
    if (IRKPREC__HAS_NONLINEAR && it->system.has_jumped && *it->system.has_jumped) {
        irkprec__take_jump(it);
        return;
    }

    it->pace = progress->is_restart ? progress->norm : IRKPREC__FAST_RATE * it->pace;
    const int is_fast =
        progress->norm <= it->pace && progress->norm <= IRKPREC__SLOW_RATE * progress->last_norm;
    const int stays_plain = progress->is_plain_run && is_fast && !must_end;

    if (IRKPREC__HAS_KRYLOV_BASIS && !progress->is_restart && !stays_plain) {
        irkprec__take_planned_step(it, must_end);
        return;
    }
    irkprec__take_plain_step(it);
    progress->iterations++;
    if (progress->has_basis) {
        progress->predicted = progress->norm;
        it->newest++;
    }
}

/* Starts a solve for x. likely_size: of x's entries. gain: from residuals to x. */
static void irkprec__begin_iteration(irkprec__iteration *it, const irkprec__krylov *krylov,
                                     const irkprec__goal *goal, irkprec_real *x,
                                     irkprec_real likely_size, irkprec_real gain,
                                     irkprec_stats *stats) {
    const irkprec_real lost = IRKPREC__UNDERFLOW * irkprec__max(gain, 1);
    memset(it, 0, sizeof *it);
    it->krylov = krylov;
    it->x = x;
    it->size = irkprec__max(likely_size, lost);
    it->stop.goal = *goal;
    it->stop.negligible = lost / it->size;
    it->progress.norm = 1;
    it->progress.has_basis = krylov->restart > 0;
    it->stats = stats;
}

/* Takes the size of x's entries as the unit, if that is larger. */
static void irkprec__raise_size(irkprec__iteration *it, irkprec_real size) {
    if (size <= it->size) return;
    it->stop.negligible *= it->size / size;
    it->size = size;
}

/* The largest entry of the newest z, in the units of x. */
static irkprec_real irkprec__top_of_z(const irkprec__iteration *it) {
    const irkprec__krylov *krylov = it->krylov;
    const irkprec_real top = irkprec__magnitude_of_floats(
        krylov->team->avx2, krylov->basis + it->newest * krylov->length, krylov->length);
    return irkprec__largest_of_ranks(krylov->team, top) * krylov->unit[it->newest] * it->size;
}

/* Iterates from a measured residual until the stop says no more, and leaves its verdict. */
static irkprec_status irkprec__converge(irkprec__iteration *it, irkprec_real reference,
                                        irkprec_real target) {
    irkprec__progress *progress = &it->progress;
    irkprec_status status = IRKPREC_OK;
    irkprec__aim(&it->stop, reference, target);

    while (status == IRKPREC_OK &&
           (it->verdict = irkprec__judge(&it->stop, progress)) == IRKPREC__GO_ON) {
        irkprec__iterate(it);
        status = irkprec__measure_residual(it, it->x);
    }
    irkprec__count(&it->stats->iterations, progress->iterations);
    if (status != IRKPREC_OK) return status;

    it->stats->residual =
        reference > it->stop.negligible ? (double)(progress->norm / reference) : 0;
    it->top_z = progress->norm > it->stop.negligible ? irkprec__top_of_z(it) : 0;
    if (!IRKPREC__HAS_KRYLOV_BASIS || !progress->is_plain_run) return IRKPREC_OK;

    /* While plain steps gain fast, the z that only checked x is worth one more. */
    const int skips_check = IRKPREC__HAS_CONTROL && it->stop.goal.skips_last_check;
    const irkprec_real rate = irkprec__next_rate(progress);
    if (skips_check || rate <= IRKPREC__FAST_RATE) irkprec__take_plain_step(it);
    if (skips_check) it->top_z *= rate;
    return IRKPREC_OK;
}

/* The norm at which a solve ends. Even a negligible one gains three digits, so that B is tried. */
static irkprec_real irkprec__target_for(const irkprec__iteration *it, irkprec_real reference) {
    const irkprec__goal *goal = &it->stop.goal;
    const irkprec_real enough = IRKPREC__HAS_CONTROL ? goal->enough / it->size : 0;
    return irkprec__max(goal->rtol * reference,
                        irkprec__min(enough, IRKPREC__REAL(1e-3) * reference));
}

/* Solves from an x that is zero, if `part` is NULL, or holds a part of the solution of norm `known`
   that B does not see. */
static irkprec_status irkprec__solve_from_part(irkprec__iteration *it, const irkprec_real *part,
                                               irkprec_real known) {
    IRKPREC__TRY(irkprec__measure_residual(it, part));
    const irkprec_real reference = IRKPREC__MATH(hypot)(it->progress.norm, known);
    return irkprec__converge(it, reference, irkprec__target_for(it, reference));
}

/* Solves from the guess in x, whose norm stands in for |B f|. A poor guess is left unsolved, with
   the verdict to go on. */
static irkprec_status irkprec__solve_from_guess(irkprec__iteration *it) {
    irkprec_real guess_norm = irkprec__norm_of_x(it);
    IRKPREC__TRY(irkprec__measure_residual(it, it->x));

    if (irkprec__is_rough_guess(it->progress.norm, guess_norm) &&
        it->stop.goal.max_iterations > 1) {
        irkprec__take_plain_step(it);
        guess_norm = irkprec__norm_of_x(it);
        it->stop.goal.max_iterations--;
        irkprec__count(&it->stats->iterations, 1);
        IRKPREC__TRY(irkprec__measure_residual(it, it->x));
    }

    if (irkprec__is_poor_guess(it->progress.norm, guess_norm)) return IRKPREC_OK;
    const irkprec_real reference = guess_norm - it->progress.norm;
    return irkprec__converge(it, reference, irkprec__target_for(it, reference));
}

/* Goes on from x until the largest entry of z is about `wanted`, or if that is 0, by rtol. */
static irkprec_status irkprec__solve_further(irkprec__iteration *it, irkprec_real wanted) {
    IRKPREC__TRY(irkprec__measure_residual(it, it->x));
    const irkprec_real norm = it->progress.norm, top_z = irkprec__top_of_z(it);
    const irkprec_real share =
        wanted > 0 ? wanted / (top_z + IRKPREC__SMALLEST) : it->stop.goal.rtol;
    const irkprec_real target = norm * irkprec__min(share, 1);
    return irkprec__converge(it, irkprec__norm_of_x(it) + norm, target);
}

/* z is the error only where B is near S^-1. On S x = 0 the error is x itself, so this iterates from
   the noise in x until that is below `depth`, and gives the largest ratio of x to z on the way. */
static irkprec_status irkprec__probe_iteration(irkprec__iteration *it, irkprec_real depth,
                                               irkprec_real *amplification) {
    irkprec_real most = 1;
    *amplification = IRKPREC__UNKNOWN_AMPLIFICATION;
    irkprec__aim(&it->stop, 1, 0);

    for (;; irkprec__iterate(it)) {
        irkprec_real top_x;
        IRKPREC__TRY(
            irkprec__shared_magnitude(it->krylov->team, it->x, it->krylov->length, &top_x));
        if (top_x <= depth) break;
        if (it->progress.iterations >= it->stop.goal.max_iterations || top_x * IRKPREC__EPSILON > 1)
            return IRKPREC_OK;

        IRKPREC__TRY(irkprec__measure_residual(it, it->x));
        const irkprec_real top_z = irkprec__top_of_z(it);
        if (top_z * IRKPREC__UNKNOWN_AMPLIFICATION <= top_x) return IRKPREC_OK;
        most = irkprec__max(most, top_x / top_z);
    }
    *amplification = most;
    return IRKPREC_OK;
}

/* >>stages ==================================================================================== */

/* A stage system (Am (x) M + Af (x) F) k = f, and its preconditioner

       B = (out (x) I) (I (x) M + T (x) F)^-1 (in (x) I),

   where each diagonal block of T gets one solve of the inverse. For the block preconditioners T is
   P. For the coupled one, `out` holds A's eigenvectors, and T has a 2 x 2 block for each conjugate
   pair: that is one complex shift. Am is I unless there is mass damping.

   On an insulated body at large dt, rounding in F k swamps what M says about the mean of k. The
   equations summed over all nodes have no such cancellation. A balanced system takes the means of
   its stages from those sums, and ignores B's. */

/* A system is balanced once a solve magnifies the rounding of a residual's sum by this much. An
   exact inverse bears more, until refinement no longer makes up for it. */
#define IRKPREC__BALANCE_FROM IRKPREC__BY_PRECISION(8, 8000)
#define IRKPREC__DIRECT_BALANCE_FROM (IRKPREC__REAL(0.01) / IRKPREC__EPSILON)

typedef struct irkprec__stages {
    size_t count;
    const irkprec_real *weights;  /* [count][2 count]: the rows of -Am and -Af */
    const irkprec_real *in, *out; /* [count][count], or NULL for I */
    const irkprec_real *triangle; /* T: [count][count] */
    int has_pairs;       /* T has 2 x 2 blocks, after one real eigenvalue if count is odd */
    int is_lower;        /* T is lower triangular */
    int is_near_exact;   /* B is S^-1, but for the inverse's own error */
    size_t first_slot;   /* the inverse's slot for the first block */
    irkprec_real mass;   /* M's factor in the blocks */
    irkprec_real gain;   /* 1 / a typical entry of the system */
    irkprec_real top_in; /* the largest entry of `in`, or 0 without one */

    irkprec_real amplification; /* from z to the error */
    int is_probed;              /* that was measured on this system, not on a single stage */

    int is_balanced;
    irkprec_real *balance; /* [count][count]: the inverse of the summed system */
    irkprec_real *totals;  /* [count]: the sum of each stage of f */
} irkprec__stages;

/* What every stage system of a solver is solved with. */
typedef struct irkprec__engine {
    irkprec__problem *problem;
    irkprec__inverse *inverse;
    irkprec__krylov krylov;
    irkprec_real *solved; /* [stride], or twice that if direct: a block's solution, on its way */
    float *rhs;           /* [stages][stride], for an inverse that cannot work in place */
} irkprec__engine;

/* Whether B is S^-1 in irkprec_real, so that there is no iteration. */
static int irkprec__is_direct(const irkprec__engine *engine) {
    return IRKPREC__HAS_BAND && (!IRKPREC__HAS_ITERATION || engine->inverse->demand.is_direct);
}

/* The number of stages in the block that holds stage i. */
static size_t irkprec__block_size(const irkprec__stages *stages, size_t i) {
    const int is_real = !stages->has_pairs || (i == 0 && stages->count % 2);
    return is_real ? 1 : 2;
}

static size_t irkprec__block_of(const irkprec__stages *stages, size_t i) {
    return stages->has_pairs ? (i + stages->count % 2) / 2 : i;
}

/* Decides whether a system of about mass M + stiff F is balanced. work: [count][count]. */
static void irkprec__plan_balance(const irkprec__engine *engine, irkprec__stages *stages,
                                  irkprec_real mass, irkprec_real stiff, irkprec__complex *work) {
    const irkprec__problem *problem = engine->problem;
    const size_t s = stages->count;
    const irkprec_real limit =
        irkprec__is_direct(engine) ? IRKPREC__DIRECT_BALANCE_FROM : IRKPREC__BALANCE_FROM;
    const irkprec_real total =
        mass * problem->total[IRKPREC__M] + stiff * problem->total[IRKPREC__F];
    const irkprec_real noise =
        stiff * problem->trace / irkprec__sqrt(IRKPREC__REAL(problem->nodes));

    stages->is_balanced = problem->conserves && noise > limit * total;
    if (!stages->is_balanced) return;

    for (size_t i = 0; i < s; i++) {
        for (size_t j = 0; j < s; j++) {
            const irkprec_real *weight = stages->weights + 2 * s * i + j;
            stages->balance[i * s + j] =
                -(weight[0] * problem->total[IRKPREC__M] + weight[s] * problem->total[IRKPREC__F]) /
                total;
        }
    }
    irkprec__invert_real(stages->balance, s, stages->balance, work);
    for (size_t i = 0; i < s * s; i++) stages->balance[i] /= total;
}

/* Readies the inverse for the block that starts at stage i. */
static irkprec_status irkprec__tune_block(const irkprec__engine *engine,
                                          const irkprec__stages *stages, size_t i) {
    const irkprec_real *size = engine->problem->view.size;
    const irkprec_real *block = stages->triangle + i * stages->count + i;
    const irkprec_real scale = stages->gain * size[IRKPREC__F];
    irkprec__shift shift;
    shift.parts = irkprec__block_size(stages, i);
    shift.mass = stages->gain * size[IRKPREC__M] * stages->mass;
    shift.z = irkprec__c(scale * block[0], shift.parts == 2 ? scale * block[stages->count] : 0);
    shift.ignores_mean = stages->is_balanced;
    engine->inverse->table->tune(engine->inverse, stages->first_slot + irkprec__block_of(stages, i),
                                 &shift);
    return engine->inverse->is_singular ? IRKPREC_SINGULAR : IRKPREC_OK;
}

/* Readies the inverse for the blocks mass M + T_ii F. work: [count][count]. */
static irkprec_status irkprec__tune_stages(const irkprec__engine *engine, irkprec__stages *stages,
                                           irkprec_real mass, irkprec__complex *work) {
    const size_t s = stages->count;
    const irkprec_real *size = engine->problem->view.size;
    const irkprec_real stiff = irkprec__largest(stages->triangle, s * s);
    stages->mass = mass;
    stages->gain = 1 / (mass * size[IRKPREC__M] + stiff * size[IRKPREC__F]);
    irkprec__plan_balance(engine, stages, mass, stiff, work);

    for (size_t i = 0; i < s; i += irkprec__block_size(stages, i))
        IRKPREC__TRY(irkprec__tune_block(engine, stages, i));
    return IRKPREC_OK;
}

/* The storage of a system with one stage. */
typedef struct irkprec__single {
    irkprec__stages stages;
    irkprec_real weights[2], triangle, balance, total;
} irkprec__single;

/* Sets up (mass M + stiff F) k = f in the inverse's last slot, which no step's stage uses. */
static irkprec_status irkprec__tune_single(const irkprec__engine *engine, irkprec__single *single,
                                           irkprec_real mass, irkprec_real stiff) {
    irkprec__stages *stages = &single->stages;
    irkprec__complex work;
    memset(single, 0, sizeof *single);
    single->weights[0] = -mass;
    single->weights[1] = -stiff;
    single->triangle = stiff;

    stages->count = 1;
    stages->is_near_exact = 1;
    stages->weights = single->weights;
    stages->triangle = &single->triangle;
    stages->balance = &single->balance;
    stages->totals = &single->total;
    stages->first_slot = engine->inverse->demand.slots - 1;
    return irkprec__tune_stages(engine, stages, mass, &work);
}

/* Sets a balanced system's totals from f[count][stride]. */
static void irkprec__sum_stages(const irkprec__problem *problem, const irkprec__stages *stages,
                                const irkprec_real *f) {
    for (size_t i = 0; stages->is_balanced && i < stages->count; i++)
        stages->totals[i] = irkprec__total(problem, f + i * problem->stride);
}

/* ---- One pass ---- */

/* The state that a step starts from, as the caller has it. Stage i of a careful residual takes
   F (u + (c_i dt + stiffness_damping) v) + mass_damping M v from f. u and v may be NULL. */
typedef struct irkprec__origin {
    const irkprec_real *u, *v, *c;
    irkprec_real dt, mass_damping, stiffness_damping;
} irkprec__origin;

/* z = scale B (f - S k). All vectors are [count][stride]. */
typedef struct irkprec__correction {
    const irkprec__engine *engine;
    const irkprec__stages *stages;
    const irkprec_real *f, *k; /* a NULL k is zero */
    const irkprec__origin
        *origin; /* if not NULL, the residual is careful, and f holds only loads */
    irkprec_real scale;
    float *r, *z;
    size_t solved; /* the stage whose coupling is being moved to the right side */
} irkprec__correction;

static irkprec__correction irkprec__correction_of(const irkprec__engine *engine,
                                                  const irkprec__stages *stages,
                                                  const irkprec_real *f) {
    irkprec__correction correction;
    memset(&correction, 0, sizeof correction);
    correction.engine = engine;
    correction.stages = stages;
    correction.f = f;
    return correction;
}

/* x[to] - x[from], where a `from` of SIZE_MAX stands for zero. */
static double irkprec__rise(const irkprec_real *x, size_t from, size_t to) {
    return from == SIZE_MAX ? (double)x[to] : (double)x[to] - (double)x[from];
}

/* Takes from stage i's residual what the entries value[2] of M and F make of a rise between two
   entries of a vector. */
static void irkprec__subtract_link(const irkprec__correction *c, size_t i,
                                   const irkprec_real value[2], size_t from, size_t to,
                                   irkprec__exact_sum *residual) {
    const irkprec__problem *problem = c->engine->problem;
    const irkprec__origin *origin = c->origin;
    const size_t s = c->stages->count;
    if (value[IRKPREC__M] == 0 && value[IRKPREC__F] == 0) return; /* its end may be an empty node */
    const irkprec_real *weight = c->stages->weights + 2 * s * i;
    const size_t to_node = irkprec__node_of(problem, to);
    const size_t from_node = from == SIZE_MAX ? from : irkprec__node_of(problem, from);
    const double u = origin->u ? irkprec__rise(origin->u, from_node, to_node) : 0;

    double m = 0, f = 0;
    if (IRKPREC__HAS_WAVES && origin->v) {
        const double v = irkprec__rise(origin->v, from_node, to_node);
        m = (double)origin->mass_damping * v;
        f = (double)(origin->c[i] * origin->dt + origin->stiffness_damping) * v;
    }
    for (size_t j = 0; j < s; j++) {
        const double k = irkprec__rise(c->k + j * problem->stride, from, to);
        m -= (double)weight[j] * k;
        f -= (double)weight[s + j] * k;
    }

    irkprec__add_exactly(residual, -(double)value[IRKPREC__F] * u);
    irkprec__add_exactly(residual,
                         -((double)value[IRKPREC__M] * m + (double)value[IRKPREC__F] * f));
}

/* At large dt the flows in F u and in dt F A k nearly cancel, and the rounding of their sum acts as
   a source of heat. A careful residual sums them exactly. Each flow's own rounding is harmless,
   since its link's other end gets the opposite. It is slow. */
IRKPREC__APART void irkprec__careful_residual(const irkprec__correction *c, size_t first, size_t n,
                                              irkprec_real *residual) {
    const irkprec__problem *problem = c->engine->problem;
    const irkprec__view *view = &problem->view;
    const size_t s = c->stages->count;
    memset(residual, 0, s * n * sizeof *residual);

    for (size_t at = first; at < first + n && at < view->rows; at++, residual++) {
        irkprec__row row;
        view->read(view, at, 0, &row);
        const int is_long = row.next != 0;

        for (size_t i = 0; i < s && !row.is_held; i++) {
            irkprec__exact_sum sum = {(double)c->f[i * problem->stride + at], 0};
            if (is_long && i > 0) view->read(view, at, 0, &row);
            irkprec__subtract_link(c, i, row.sum, SIZE_MAX, at, &sum);
            for (;; view->read(view, at, row.next, &row)) {
                for (const irkprec__link *link = row.links; link < row.links + row.count; link++)
                    irkprec__subtract_link(c, i, link->value, at, link->column, &sum);
                if (!row.next) break;
            }
            residual[i * n] = IRKPREC__REAL(sum.high + sum.low);
        }
    }
}

/* The same for a problem without a view, whose vectors are one piece: it cancels them at each node,
   by applying F to the stage values. scratch: [2][n]. */
IRKPREC__APART void irkprec__residual_of_values(const irkprec__correction *c, size_t n,
                                                irkprec_real *scratch, irkprec_real *residual) {
    irkprec__problem *problem = c->engine->problem;
    const irkprec__origin *origin = c->origin;
    const size_t s = c->stages->count;
    irkprec_real *x = scratch, *product = scratch + n;

    for (size_t i = 0; i < s; i++, residual += n) {
        memcpy(residual, c->f + i * problem->stride, n * sizeof *residual);
        for (size_t which = 0; which < 2; which++) {
            /* x = -(what M or F is applied to) */
            const int is_f = which == IRKPREC__F;
            irkprec__combine_reals(problem->team.avx2, x, n, 0, NULL, (int)s,
                                   c->stages->weights + (2 * i + which) * s, c->k, problem->stride);
            for (size_t node = 0; origin->v && node < problem->nodes; node++)
                x[node] -= (is_f ? origin->c[i] * origin->dt + origin->stiffness_damping
                                 : origin->mass_damping) *
                           origin->v[node];
            for (size_t node = 0; origin->u && is_f && node < problem->nodes; node++)
                x[node] -= origin->u[node];

            const irkprec__products products = {
                x, 1, 0, n, is_f ? NULL : product, is_f ? product : NULL, x};
            problem->table->apply(problem, &products);
            for (size_t node = 0; node < n; node++) residual[node] += product[node];
        }
    }
}

/* Returns f - S k on a piece, whose stages lie *stride apart. */
static const irkprec_real *irkprec__residual_piece(const irkprec__correction *c, size_t first,
                                                   size_t n, irkprec_real *scratch,
                                                   size_t *stride) {
    irkprec__problem *problem = c->engine->problem;
    const size_t s = c->stages->count;
    *stride = c->k ? n : problem->stride;
    if (!c->k) return c->f + first;

    irkprec_real *residual = scratch + 2 * s * n;
    if (c->origin) {
        if (!IRKPREC__HAS_MATRICES || problem->view.read)
            irkprec__careful_residual(c, first, n, residual);
        else
            irkprec__residual_of_values(c, n, scratch, residual);
        return residual;
    }

    const irkprec__products products = {c->k, s, first, n, scratch, scratch + s * n, c->f};
    problem->table->apply(problem, &products);
    for (size_t i = 0; i < s; i++)
        irkprec__combine_reals(problem->team.avx2, residual + i * n, n, 1,
                               c->f + i * problem->stride + first, (int)(2 * s),
                               c->stages->weights + 2 * s * i, scratch, n);
    return residual;
}

/* A correction whose f is also its output. */
typedef struct irkprec__replacement {
    irkprec__correction correction;
    irkprec_real *f;
} irkprec__replacement;

static void irkprec__replace_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__replacement *replacement = (const irkprec__replacement *)job;
    const irkprec__correction *c = &replacement->correction;
    size_t stride;
    const irkprec_real *residual = irkprec__residual_piece(c, first, n, scratch, &stride);
    for (size_t i = 0; i < c->stages->count; i++)
        memcpy(replacement->f + i * c->engine->problem->stride + first, residual + i * stride,
               n * sizeof *residual);
}

/* f -= S k. With an origin it is the careful residual. */
static void irkprec__form_residual(const irkprec__engine *engine, const irkprec__stages *stages,
                                   const irkprec__origin *origin, const irkprec_real *k,
                                   irkprec_real *f) {
    irkprec__replacement replacement;
    replacement.correction = irkprec__correction_of(engine, stages, f);
    replacement.correction.k = k;
    replacement.correction.origin = origin;
    replacement.f = f;
    irkprec__each_piece(engine->problem, irkprec__replace_piece, &replacement);
}

/* r = scale gain (in (x) I) (f - S k), in float. The stages are mixed once they are narrow, which
   takes half the work. */
static void irkprec__enter_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    const irkprec__problem *problem = c->engine->problem;
    const irkprec_real *in = c->stages->in;
    const int avx2 = problem->team.avx2;
    const size_t s = c->stages->count;
    irkprec_real scale = c->scale * c->stages->gain;
    size_t stride;
    const irkprec_real *residual = irkprec__residual_piece(c, first, n, scratch, &stride);

    const float *unmixed = (const float *)(const void *)residual;
    if (!in || !IRKPREC__REAL_IS_FLOAT) {
        float *narrowed = in ? (float *)(void *)scratch : c->r + first;
        const size_t step = in ? n : problem->stride;
        for (size_t i = 0; i < s; i++)
            irkprec__narrow(avx2, narrowed + i * step, n, scale, residual + i * stride, 0);
        unmixed = narrowed;
        stride = step;
        scale = 1;
    }

    for (size_t i = 0; in && i < s; i++) {
        float weights[IRKPREC_MAX_STAGES];
        for (size_t j = 0; j < s; j++) weights[j] = (float)(scale * in[i * s + j]);
        irkprec__combine_floats(avx2, c->r + i * problem->stride + first, n, 0, NULL, (int)s,
                                weights, unmixed, stride);
    }
}

/* T's entry from stage j to stage i of another block. */
static irkprec_real irkprec__coupling(const irkprec__stages *stages, size_t i, size_t j) {
    const int is_within = irkprec__block_of(stages, i) == irkprec__block_of(stages, j);
    return is_within ? 0 : stages->triangle[i * stages->count + j];
}

static void irkprec__widen_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    const irkprec__problem *problem = c->engine->problem;
    (void)scratch;
    irkprec__widen(problem->team.avx2, c->engine->solved + first, n, 1,
                   c->z + c->solved * problem->stride + first, 0);
}

static void irkprec__couple_piece(const void *job, size_t first, size_t n, irkprec_real *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    irkprec__problem *problem = c->engine->problem;
    const irkprec_real *solved = c->engine->solved;
    const irkprec__products products = {solved, 1, first, n, NULL, scratch, solved};
    problem->table->apply(problem, &products);

    for (size_t i = 0; i < c->stages->count; i++) {
        const irkprec_real entry = irkprec__coupling(c->stages, i, c->solved);
        if (entry != 0)
            irkprec__narrow(problem->team.avx2, c->r + i * problem->stride + first, n,
                            -c->stages->gain * entry, scratch, 1);
    }
}

/* r_i -= gain T_ij F z_j, for the solved stage j and the stages i of the other blocks. */
static void irkprec__couple(irkprec__correction *c, size_t j) {
    int is_coupled = 0;
    for (size_t i = 0; i < c->stages->count; i++)
        is_coupled |= irkprec__coupling(c->stages, i, j) != 0;
    if (!is_coupled) return;

    c->solved = j;
    irkprec__each_piece(c->engine->problem, irkprec__widen_piece, c);
    irkprec__each_piece(c->engine->problem, irkprec__couple_piece, c);
}

/* Block substitution with I (x) M + T (x) F, from r to z. */
static void irkprec__substitute(irkprec__correction *c) {
    const irkprec__stages *stages = c->stages;
    irkprec__inverse *inverse = c->engine->inverse;
    const size_t stride = c->engine->problem->stride;

    for (size_t done = 0; done < stages->count;) {
        const size_t last = stages->is_lower ? done : stages->count - 1 - done;
        const size_t parts = irkprec__block_size(stages, last);
        const size_t first = last + 1 - parts;
        inverse->table->solve(inverse, stages->first_slot + irkprec__block_of(stages, first),
                              c->r + first * stride, c->z + first * stride);
        for (size_t j = first; IRKPREC__HAS_TRIANGULAR && j <= last; j++) irkprec__couple(c, j);
        done += parts;
    }
}

/* z = (out (x) I) z */
static void irkprec__leave_blocks(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__correction *c = (const irkprec__correction *)job;
    const irkprec__problem *problem = c->engine->problem;
    const size_t s = c->stages->count;
    const size_t end = irkprec__min_size(last * IRKPREC__BLOCK, problem->stride);
    float *out = (float *)scratch;
    float *mixed = out + irkprec__round_up(s * s, IRKPREC__PAD);
    for (size_t i = 0; i < s * s; i++) out[i] = (float)c->stages->out[i];

    for (size_t at = first * IRKPREC__BLOCK; at < end; at += IRKPREC__BLOCK) {
        const size_t n = irkprec__min_size(IRKPREC__BLOCK, end - at);
        for (size_t i = 0; i < s; i++)
            irkprec__combine_floats(problem->team.avx2, mixed + i * n, n, 0, NULL, (int)s,
                                    out + i * s, c->z + at, problem->stride);
        for (size_t i = 0; i < s; i++)
            memcpy(c->z + i * problem->stride + at, mixed + i * n, n * sizeof *mixed);
    }
}

/* Starts z = scale B (f - S k) with the blocks' right sides. A NULL k is zero. */
static void irkprec__enter_blocks(irkprec__correction *c, const irkprec_real *k, irkprec_real scale,
                                  float *z) {
    const irkprec__problem *problem = c->engine->problem;
    c->k = k;
    c->scale = scale;
    c->z = z;
    c->r = c->engine->inverse->in_place ? z : c->engine->rhs;

    for (size_t i = 0; i < c->stages->count; i++) {
        const size_t margin = i * problem->stride + irkprec__length(problem);
        memset(z + margin, 0, IRKPREC__MARGIN * sizeof *z);
        memset(c->r + margin, 0, IRKPREC__MARGIN * sizeof *z);
    }
    irkprec__each_piece(problem, irkprec__enter_piece, c);
}

/* Ends it, once the blocks are solved. */
static void irkprec__leave_all_blocks(const irkprec__correction *c) {
    const irkprec__problem *problem = c->engine->problem;
    const size_t blocks = (problem->stride + IRKPREC__BLOCK - 1) / IRKPREC__BLOCK;
    if (c->stages->out)
        irkprec__run(&problem->team, irkprec__leave_blocks, c, blocks, problem->stride);
}

/* z = scale B (f - S k). A NULL k is zero. */
static void irkprec__precondition(irkprec__correction *c, const irkprec_real *k, irkprec_real scale,
                                  float *z) {
    irkprec__enter_blocks(c, k, scale, z);
    irkprec__substitute(c);
    irkprec__leave_all_blocks(c);
}

/* Adds to each stage of a balanced system the constant that makes the summed equations hold. */
static void irkprec__settle(void *self, irkprec_real *k) {
    const irkprec__correction *c = (const irkprec__correction *)self;
    const irkprec__problem *problem = c->engine->problem;
    const irkprec__stages *stages = c->stages;
    const size_t s = stages->count;
    irkprec_real defect[IRKPREC_MAX_STAGES];
    IRKPREC_ASSERT(stages->is_balanced);

    memcpy(defect, stages->totals, s * sizeof *defect);
    for (size_t j = 0; j < s; j++) {
        irkprec_real sums[2];
        problem->table->weigh(problem, k + j * problem->stride, sums);
        for (size_t i = 0; i < s; i++) {
            const irkprec_real *weight = stages->weights + 2 * s * i + j;
            defect[i] += weight[0] * sums[IRKPREC__M] + weight[s] * sums[IRKPREC__F];
        }
    }

    for (size_t i = 0; i < s; i++) {
        irkprec_real constant = 0;
        for (size_t j = 0; j < s; j++) constant += stages->balance[i * s + j] * defect[j];
        irkprec__add_constant(problem, k + i * problem->stride, constant);
    }
}

static void irkprec__remove_mean(const irkprec__problem *problem, float *z) {
    float mean = 0;
    for (size_t line = 0; line < problem->lines; line++) {
        float part = 0;
        for (size_t i = 0; i < problem->pitch; i++) part += z[line * problem->pitch + i];
        mean += part / (float)(problem->nodes - problem->empty_count);
    }
    for (size_t line = 0; line < problem->lines; line++, z += problem->pitch) {
        const unsigned char *flags = irkprec__empties_in(problem, line);
        for (size_t n = irkprec__nodes_in_line(problem, line); n-- > 0;)
            if (!flags || !(flags[n] & IRKPREC__EMPTY)) z[n] -= mean;
    }
}

/* The system's `correct`. In a balanced system the mean of z is only magnified rounding. */
static void irkprec__correct(void *self, const irkprec_real *k, irkprec_real scale, float *z) {
    irkprec__correction *c = (irkprec__correction *)self;
    const irkprec__problem *problem = c->engine->problem;
    irkprec__precondition(c, k, scale, z);
    for (size_t i = 0; c->stages->is_balanced && i < c->stages->count; i++)
        irkprec__remove_mean(problem, z + i * problem->stride);
}

/* ---- Solves ---- */

/* A stage system being solved. Its held nodes have their values in k, and zeros in f. */
typedef struct irkprec__solve {
    const irkprec__stages *stages;
    irkprec_real *f, *k;           /* [count][stride] */
    irkprec_real top_f;            /* the magnitude of f at the start */
    irkprec_real quiet;            /* an error in k this small is lost in the rounding of u */
    const irkprec__origin *origin; /* as in irkprec__correction */
    irkprec__goal goal;            /* its max_iterations is what is left */
    irkprec_stats *stats;

    irkprec__verdict verdict; /* of the last attempt, */
    irkprec_real top_z;       /* and the largest entry of its last correction */
} irkprec__solve;

static irkprec__solve irkprec__solve_of(const irkprec__stages *stages, irkprec_real *f,
                                        irkprec_real *k, irkprec_stats *stats) {
    irkprec__solve solve;
    memset(&solve, 0, sizeof solve);
    solve.stages = stages;
    solve.f = f;
    solve.k = k;
    solve.stats = stats;
    return solve;
}

/* Where an attempt starts from. */
typedef enum irkprec__start {
    IRKPREC__FROM_ZERO,  /* k is zero, but on held nodes */
    IRKPREC__FROM_GUESS, /* a poor one leaves the verdict to go on */
    IRKPREC__FROM_LAST   /* the last attempt's k, until z is down to a new top_z */
} irkprec__start;

/* Starts an iteration on a system, whose correction must outlive it. */
static void irkprec__begin_stages(irkprec__iteration *it, irkprec__engine *engine,
                                  irkprec__correction *correction, const irkprec__solve *solve,
                                  irkprec_real likely_size) {
    const irkprec__stages *stages = solve->stages;
    *correction = irkprec__correction_of(engine, stages, solve->f);
    correction->origin = solve->origin;
    engine->krylov.length = stages->count * engine->problem->stride;

    irkprec__begin_iteration(it, &engine->krylov, &solve->goal, solve->k, likely_size, stages->gain,
                             solve->stats);
    it->system.self = correction;
    it->system.correct = irkprec__correct;
    it->system.settle = stages->is_balanced ? irkprec__settle : NULL;
    if (stages->is_balanced) irkprec__settle(correction, solve->k);
}

/* One attempt by iteration. */
static irkprec_status irkprec__iterate_stages(irkprec__engine *engine, irkprec__solve *solve,
                                              irkprec__start start) {
    irkprec__problem *problem = engine->problem;
    const irkprec__stages *stages = solve->stages;
    const int earlier_iterations = solve->stats->iterations;
    irkprec__correction correction;
    irkprec__iteration it;
    irkprec__begin_stages(&it, engine, &correction, solve, solve->top_f * stages->gain);

    irkprec_real top_k = 0;
    if (start != IRKPREC__FROM_ZERO || stages->is_balanced)
        IRKPREC__TRY(
            irkprec__shared_magnitude(&problem->team, solve->k, engine->krylov.length, &top_k));
    else
        top_k = irkprec__copy_held(problem, stages->count, solve->k, solve->k);
    irkprec__raise_size(&it, top_k);
    it.stop.quiet = solve->quiet / it.size;
    if (!irkprec__finite(it.size)) return IRKPREC_NOT_FINITE;

    if (start == IRKPREC__FROM_GUESS)
        IRKPREC__TRY(irkprec__solve_from_guess(&it));
    else if (start == IRKPREC__FROM_LAST)
        IRKPREC__TRY(irkprec__solve_further(&it, solve->top_z));
    else
        IRKPREC__TRY(irkprec__solve_from_part(&it, top_k > 0 ? solve->k : NULL,
                                              stages->is_balanced ? irkprec__norm_of_x(&it) : 0));

    solve->goal.max_iterations -= solve->stats->iterations - earlier_iterations;
    solve->verdict = it.verdict;
    solve->top_z = it.top_z;
    return IRKPREC_OK;
}

/* Sets a system's amplification by a probe of at most this many iterations. f and k are scratch. */
IRKPREC__APART irkprec_status irkprec__probe_stages(irkprec__engine *engine,
                                                    irkprec__stages *stages, int max_iterations,
                                                    irkprec_real *f, irkprec_real *k) {
    irkprec__problem *problem = engine->problem;
    irkprec_real nodes = IRKPREC__REAL(problem->nodes);
    irkprec__sum(&problem->team, &nodes, 1);

    /* Most slow modes are positive, so noise with a mean is sure to hold them. */
    memset(f, 0, stages->count * problem->stride * sizeof *f);
    irkprec__sum_stages(problem, stages, f);
    irkprec__fill_noise(problem, stages->count, IRKPREC__REAL(0.25), k);
    irkprec__clear_held(problem, stages->count, k);

    irkprec_stats uncounted;
    memset(&uncounted, 0, sizeof uncounted);
    irkprec__solve solve = irkprec__solve_of(stages, f, k, &uncounted);
    solve.goal.max_iterations = max_iterations;

    irkprec__correction correction;
    irkprec__iteration it;
    irkprec__begin_stages(&it, engine, &correction, &solve, 1);
    const irkprec_status status =
        irkprec__probe_iteration(&it, irkprec__probe_depth(nodes), &stages->amplification);
    return status == IRKPREC_NOT_FINITE && !problem->team.calls_back ? IRKPREC_OK : status;
}

/* to += S^-1 from, or to = that if it `clears`, by a direct inverse. With one stage they may be the
   same. If top is not NULL it gets about the largest entry of that solution. */
static void irkprec__solve_directly(const irkprec__engine *engine, const irkprec__stages *stages,
                                    const irkprec_real *from, irkprec_real *to, int clears,
                                    irkprec_real *top) {
    static const irkprec_real one = 1;
    const irkprec__problem *problem = engine->problem;
    irkprec__exchange exchange;
    exchange.count = stages->count;
    exchange.scale = stages->gain;
    exchange.from = from;
    exchange.to = to;
    if (top) *top = 0;

    for (size_t i = 0, parts; i < stages->count; i += parts) {
        parts = irkprec__block_size(stages, i);
        exchange.in = stages->in ? stages->in + i * stages->count : &one;
        exchange.out = stages->out ? stages->out + i : &one;
        exchange.clears = clears && i == 0;
        engine->inverse->table->solve_exactly(engine->inverse,
                                              stages->first_slot + irkprec__block_of(stages, i),
                                              &exchange, engine->solved);
        if (top)
            *top +=
                irkprec__magnitude_of(problem->team.avx2, engine->solved, parts * problem->stride);
    }

    if (!stages->is_balanced) return;
    irkprec__correction correction = irkprec__correction_of(engine, stages, from);
    irkprec__settle(&correction, to);
}

/* x = B f, with the means of a balanced system from its totals. f is left zero on held nodes. x may
   be f, unless the inverse is direct and there are several stages. */
static irkprec_status irkprec__precondition_once(const irkprec__engine *engine,
                                                 const irkprec__stages *stages, irkprec_real *f,
                                                 irkprec_real *x) {
    irkprec__problem *problem = engine->problem;
    const size_t length = stages->count * problem->stride;
    irkprec__clear_held(problem, stages->count, f);
    if (irkprec__is_direct(engine)) {
        irkprec__solve_directly(engine, stages, f, x, 1, NULL);
        return IRKPREC_OK;
    }

    irkprec__correction correction = irkprec__correction_of(engine, stages, f);
    irkprec_real top;
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, f, length, &top));
    const irkprec_real unit =
        irkprec__max(top * stages->gain, IRKPREC__UNDERFLOW * irkprec__max(stages->gain, 1));
    irkprec__precondition(&correction, NULL, 1 / unit, engine->krylov.basis);
    irkprec__widen(problem->team.avx2, x, length, unit, engine->krylov.basis, 0);
    if (stages->is_balanced) irkprec__settle(&correction, x);
    return irkprec__agree_finite(&problem->team, unit);
}

/* >>method ==================================================================================== */

/* A collocation method's numbers in irkprec_real, its stage system for a dt, and its polynomials.
 */

/* With more stages than this, the eigenvectors are too near parallel for float cycles, and COUPLED
   takes the Schur form, at the price of products with F between the blocks. */
#define IRKPREC__MAX_DIAGONAL 6

/* Matrices are [stages][stages]. */
typedef struct irkprec__method {
    size_t s, most; /* the stages now, and the most that there is room for */
    int family, preconditioner, is_wave;
    irkprec_real mass_damping, stiffness_damping;

    double *clock;             /* c, for the stages' times */
    irkprec_real *c, *b;       /* of the heat tableau, which waves are also built from */
    irkprec_real *a, *inverse; /* its A, and A^-1 */
    irkprec_real sharpness;    /* the largest entry of A^-1 */
    irkprec_real *basis, *to_basis, *reduced; /* for COUPLED: Q, Q^-1 and Q^-1 A Q; else I, I, A */

    irkprec__stages stages; /* the system for tuned_dt */
    double tuned_dt;        /* 0 if there is none */
    double probed_dt;       /* the one that its amplification was probed at; 0 if none */
    irkprec_real *weights, *in, *triangle; /* what `stages` points to */

    irkprec_real *spare; /* scratch */
    irkprec__complex *work;
} irkprec__method;

static int irkprec__is_wave(const irkprec__method *method) {
    return IRKPREC__HAS_WAVES && method->is_wave;
}

/* Whether the blocks of the preconditioner are A's eigenvalues, with no coupling between them. */
static int irkprec__is_diagonal(int preconditioner, size_t stages) {
    return preconditioner == IRKPREC_COUPLED && stages <= IRKPREC__MAX_DIAGONAL;
}

static void irkprec__place_method(irkprec__method *method, irkprec__layout *layout) {
    const size_t s = method->most, square = s * s;
    irkprec_real *numbers = IRKPREC__TAKE(layout, irkprec_real, 11 * square + 3 * s);
    method->clock = IRKPREC__TAKE(layout, double, s);
    method->work = (irkprec__complex *)irkprec__take(layout, square, 2 * sizeof(double));
    if (!layout->base) return;

    method->a = numbers;
    method->inverse = method->a + square;
    method->basis = method->inverse + square;
    method->to_basis = method->basis + square;
    method->reduced = method->to_basis + square;
    method->in = method->reduced + square;
    method->triangle = method->in + square;
    method->spare = method->triangle + square;
    method->stages.balance = method->spare + square;
    method->weights = method->stages.balance + square;
    method->c = method->weights + 2 * square;
    method->b = method->c + s;
    method->stages.totals = method->b + s;
}

/* Sets Q, Q^-1 and Q^-1 A Q, in which the entries that are zero but for rounding are cleared. */
static void irkprec__reduce_method(const irkprec__method *method) {
    const irkprec__stages *stages = &method->stages;
    const size_t s = method->s;
    const int is_schur =
        IRKPREC__HAS_TRIANGULAR && !irkprec__is_diagonal(method->preconditioner, s);

    double *vectors = (double *)(void *)method->work;
    if (stages->has_pairs) irkprec__eigenbasis(s, method->clock, is_schur, vectors);
    for (size_t i = 0; i < s; i++)
        for (size_t j = 0; j < s; j++)
            method->basis[i * s + j] =
                stages->has_pairs ? IRKPREC__REAL(vectors[j * s + i]) : IRKPREC__REAL(i == j);

    irkprec__invert_real(method->basis, s, method->to_basis, method->work);
    irkprec__multiply(method->a, s, method->basis, s, method->spare);
    irkprec__multiply(method->to_basis, s, method->spare, s, method->reduced);

    for (size_t i = 0; stages->has_pairs && i < s * s; i++) {
        const size_t row = irkprec__block_of(stages, i / s);
        const size_t column = irkprec__block_of(stages, i % s);
        if (row > column || (row < column && !is_schur)) method->reduced[i] = 0;
    }
}

IRKPREC__APART void irkprec__build_method(irkprec__method *method) {
    const size_t s = method->s;
    double b[IRKPREC_MAX_STAGES];
    irkprec__quadrature(method->family, s, method->clock, b);
    for (size_t i = 0; i < s; i++) {
        method->c[i] = IRKPREC__REAL(method->clock[i]);
        method->b[i] = IRKPREC__REAL(b[i]);
        for (size_t j = 0; j < s; j++)
            method->a[i * s + j] = IRKPREC__REAL(irkprec__collocate(s, method->clock, b, i, j));
    }
    irkprec__invert_real(method->a, s, method->inverse, method->work);
    method->sharpness = irkprec__largest(method->inverse, s * s);

    irkprec__stages *stages = &method->stages;
    const int is_coupled = method->preconditioner == IRKPREC_COUPLED;
    stages->count = s;
    stages->has_pairs = is_coupled;
    stages->first_slot = is_coupled && method->most % 2 > s % 2; /* the real slot is too small */
    stages->is_near_exact = is_coupled;
    stages->is_lower =
        method->preconditioner == IRKPREC_LD || method->preconditioner == IRKPREC_GSL;
    stages->weights = method->weights;
    stages->triangle = method->triangle;
    stages->out = is_coupled && s > 1 ? method->basis : NULL;
    irkprec__reduce_method(method);
}

/* Changes the method to one of s stages. Returns whether that was another. */
static int irkprec__change_method(irkprec__method *method, size_t s) {
    IRKPREC_ASSERT(s >= 1 && s <= method->most);
    if (!IRKPREC__HAS_CONTROL || s == method->s) return 0;

    method->s = s;
    method->tuned_dt = method->probed_dt = 0;
    irkprec__build_method(method);
    return 1;
}

/* Am and Af for a heat tableau `a` in any basis. Heat: I and dt a. Waves: I + mass_damping dt a and
   dt^2 a^2 + stiffness_damping dt a. */
static void irkprec__stage_matrices(const irkprec__method *method, const irkprec_real *a,
                                    irkprec_real dt, irkprec_real *am, irkprec_real *af) {
    const size_t s = method->s;
    if (irkprec__is_wave(method)) irkprec__multiply(a, s, a, s, af);
    for (size_t i = 0; i < s * s; i++) {
        am[i] = IRKPREC__REAL(i / s == i % s) + method->mass_damping * dt * a[i];
        if (irkprec__is_wave(method))
            af[i] = dt * (dt * af[i] + method->stiffness_damping * a[i]);
        else
            af[i] = dt * a[i];
    }
}

/* The largest factor of M or F that leaves room for products with them. */
static double irkprec__largest_factor(void) { return (double)irkprec__sqrt(IRKPREC__LARGEST) / 16; }

/* It compares bits, since a microcontroller has no instructions for doubles. */
static int irkprec__is_tuned(const irkprec__method *method, double dt) {
    uint64_t tuned, given;
    memcpy(&tuned, &method->tuned_dt, sizeof tuned);
    memcpy(&given, &dt, sizeof given);
    return given == tuned && given != 0;
}

/* Whether dt, and its products with itself and the damping, are such factors. */
static int irkprec__dt_fits(const irkprec__method *method, double dt) {
    const double bound = irkprec__largest_factor();
    if (irkprec__is_tuned(method, dt)) return 1;
    if (!irkprec__nonnegative(dt) || dt < (double)IRKPREC__SMALLEST || dt > bound) return 0;
    if (!irkprec__is_wave(method)) return 1;

    const double rate = dt + (double)method->mass_damping + (double)method->stiffness_damping;
    return irkprec__finite_double(rate) && rate < bound / dt;
}

/* Sets up the stage system and its preconditioner for dt, unless they already are. */
IRKPREC__APART irkprec_status irkprec__tune(irkprec__method *method, const irkprec__engine *engine,
                                            double dt) {
    irkprec__stages *stages = &method->stages;
    const size_t s = method->s;
    irkprec_real *am = method->spare, *af = method->in;
    IRKPREC_ASSERT(irkprec__dt_fits(method, dt));
    if (irkprec__is_tuned(method, dt)) return IRKPREC_OK;
    method->tuned_dt = 0;

    irkprec__stage_matrices(method, method->a, IRKPREC__REAL(dt), am, af);
    for (size_t i = 0; i < s; i++) {
        for (size_t j = 0; j < s; j++) {
            method->weights[2 * s * i + j] = -am[i * s + j];
            method->weights[2 * s * i + s + j] = -af[i * s + j];
        }
    }

    /* In the basis: T = Am^-1 Af, and in = Am^-1 Q^-1. Am is scaled, so that its squares fit. */
    irkprec__stage_matrices(method, method->reduced, IRKPREC__REAL(dt), am, af);
    const irkprec_real size = irkprec__largest(am, s * s);
    for (size_t i = 0; i < s * s; i++) am[i] /= size;
    irkprec__invert_real(am, s, am, method->work);
    for (size_t i = 0; i < s * s; i++) am[i] /= size;
    irkprec__multiply(am, s, af, s, method->triangle);
    irkprec__multiply(am, s, method->to_basis, s, method->in);
    stages->in = stages->out || method->mass_damping > 0 ? method->in : NULL;
    stages->top_in = stages->in ? irkprec__largest(stages->in, s * s) : 0;

    if (stages->has_pairs) {
        for (size_t i = 0; i < s * s; i++)
            if (method->reduced[i] == 0) method->triangle[i] = 0;
    } else if (IRKPREC__HAS_TRIANGULAR) {
        IRKPREC__TRY(irkprec__triangle_of(method->preconditioner, s, method->triangle));
    }

    IRKPREC__TRY(irkprec__tune_stages(engine, stages, 1, method->work));
    method->tuned_dt = dt;
    return IRKPREC_OK;
}

/* The collocation polynomials at theta, the time in the step over dt. Each is [stages]. */
typedef struct irkprec__collocation {
    irkprec_real value[IRKPREC_MAX_STAGES]; /* l_j(theta): the weights of k for the rate */
    irkprec_real once[IRKPREC_MAX_STAGES];  /* their integrals from 0: for u, or a wave's v */
    irkprec_real twice[IRKPREC_MAX_STAGES]; /* once times A: for a wave's u */
} irkprec__collocation;

static irkprec_real irkprec__lagrange(const irkprec__method *method, size_t j, irkprec_real theta) {
    const irkprec_real *c = method->c;
    irkprec_real value = 1;
    for (size_t m = 0; m < method->s; m++)
        if (m != j) value *= (theta - c[m]) / (c[j] - c[m]);
    return value;
}

static void irkprec__collocation_at(const irkprec__method *method, irkprec_real theta,
                                    irkprec__collocation *at) {
    for (size_t j = 0; j < method->s; j++) {
        at->value[j] = irkprec__lagrange(method, j, theta);
        at->once[j] = 0;
        for (size_t q = 0; q < method->s; q++)
            at->once[j] +=
                theta * method->b[q] * irkprec__lagrange(method, j, theta * method->c[q]);
    }
    irkprec__multiply(at->once, 1, method->a, method->s, at->twice);
}

/* Midway between the two middle nodes, or the next two, which also see a jump late in the step. The
   step's start counts as a node if there is only one. */
static irkprec_real irkprec__inner_sample(const irkprec__method *method) {
    const size_t after = (method->s + 1) / 2;
    return method->s > 1 ? (method->c[after - 1] + method->c[after]) / 2 : method->c[0] / 2;
}

/* A step from t to t_end, which is t + dt but for rounding. */
typedef struct irkprec__span {
    double t, dt, t_end;

} irkprec__span;

/* The time at a share of the step, never beyond its end. */
static double irkprec__time_at(const irkprec__span *span, double share) {
    if (share >= 1) return span->t_end;
    const double t = span->t + share * span->dt;
    return t < span->t_end ? t : span->t_end;
}

/* How far the clock's rounding can reach between two times. */
static double irkprec__clock_rounding(double from, double to) {
    return 4 * DBL_EPSILON * (fabs(from) > fabs(to) ? fabs(from) : fabs(to));
}

/* The time at which error control reads the loads for a share of the step. It keeps a rounding away
   from the ends, so that a switch at one belongs to neither of the steps that meet there. */
static double irkprec__time_inside(const irkprec__span *span, double share) {
    const double rounding = irkprec__clock_rounding(span->t, span->t_end);
    const double inset = rounding < span->dt / 1024 ? rounding : 0;
    if (share <= 0) return span->t + inset;
    return share >= 1 ? span->t_end - inset : irkprec__time_at(span, share);
}

/* >>dirichlet ================================================================================= */

/* What a step does on its held nodes. It owns the Dirichlet data at the step's ends.

   With fixed steps, and for heat with Radau, the stage values equal the data. Gauss and waves then
   end a step away from it, and M passes that jump on to the neighbours: an error of order
   h^2 dt^(s + 1 - mu) that no estimate sees. So under error control they follow the data's
   derivative instead. */

/* The data for u, or for a wave's v. Each is [held_count]. */
typedef struct irkprec__held_data {
    irkprec_real *end;  /* at the end of the step being tried */
    irkprec_real *gap;  /* at its start, less the caller's value there; only under error control */
    irkprec_real *jump; /* at the end of the last step, less its collocation polynomial */
} irkprec__held_data;

typedef struct irkprec__dirichlet {
    irkprec__problem *problem;
    const irkprec__method *method;
    irkprec__held_data u, v;
    irkprec_real *sample;     /* [held_count]: scratch */
    irkprec_real *inner_rate; /* [held_count]: of a wave's data, at the inner sample */
    int is_controlled;        /* the step being tried is under error control */
    int follows;              /* the step being tried follows the data's derivative */
} irkprec__dirichlet;

static void irkprec__place_held_data(irkprec__held_data *data, size_t count,
                                     irkprec__layout *layout) {
    data->end = IRKPREC__TAKE(layout, irkprec_real, count);
    data->jump = IRKPREC__TAKE(layout, irkprec_real, count);
    if (IRKPREC__HAS_CONTROL) data->gap = IRKPREC__TAKE(layout, irkprec_real, count);
}

static void irkprec__place_dirichlet(irkprec__dirichlet *dirichlet, irkprec__problem *problem,
                                     const irkprec__method *method, irkprec__layout *layout) {
    dirichlet->problem = problem;
    dirichlet->method = method;
    dirichlet->sample = IRKPREC__TAKE(layout, irkprec_real, problem->held_count);
    irkprec__place_held_data(&dirichlet->u, problem->held_count, layout);
    if (!irkprec__is_wave(method)) return;
    irkprec__place_held_data(&dirichlet->v, problem->held_count, layout);
    if (IRKPREC__HAS_CONTROL)
        dirichlet->inner_rate = IRKPREC__TAKE(layout, irkprec_real, problem->held_count);
}

static int irkprec__follows(const irkprec__dirichlet *dirichlet) {
    return IRKPREC__HAS_CONTROL && dirichlet->follows;
}

/* Puts the data at time t on the held nodes of x. */
static irkprec_status irkprec__hold_at(const irkprec__dirichlet *dirichlet, double t,
                                       irkprec_real *x) {
    irkprec__problem *problem = dirichlet->problem;
    IRKPREC__TRY(problem->table->hold(problem, t, dirichlet->sample));
    for (size_t h = 0; h < problem->held_count; h++) x[problem->held[h]] = dirichlet->sample[h];
    return IRKPREC_OK;
}

/* Derivatives of the data come from the polynomial through this many Chebyshev points of the step,
   and one more: enough for the method's order. */
static size_t irkprec__held_degree(const irkprec__method *method) {
    return 2 * method->s + (size_t)irkprec__is_wave(method);
}

/* Those points, as shares of the step: from 1 down to 0. */
typedef struct irkprec__chebyshev {
    size_t degree;
    irkprec_real dt, point[2 * IRKPREC_MAX_STAGES + 2];
} irkprec__chebyshev;

static void irkprec__set_chebyshev(irkprec__chebyshev *points, size_t degree, double dt) {
    points->degree = degree;
    points->dt = IRKPREC__REAL(dt);
    for (size_t m = 0; m < degree; m++) {
        const irkprec_real sine = IRKPREC__MATH(sin)(IRKPREC__REAL(IRKPREC__PI / 2) *
                                                     IRKPREC__REAL(m) / IRKPREC__REAL(degree));
        points->point[m] = 1 - sine * sine;
    }
    points->point[degree] = 0;
}

/* The time derivative, of order 1 or 2, at theta of point m's Lagrange polynomial. */
static irkprec_real irkprec__slope(const irkprec__chebyshev *points, size_t m, int order,
                                   irkprec_real theta) {
    irkprec_real value = 1, first = 0, second = 0;
    for (size_t j = 0; j <= points->degree; j++) {
        if (j == m) continue;
        const irkprec_real gain = 1 / (points->point[m] - points->point[j]);
        const irkprec_real factor = gain * (theta - points->point[j]);
        second = second * factor + 2 * first * gain;
        first = first * factor + value * gain;
        value *= factor;
    }
    return order == 1 ? first / points->dt : second / points->dt / points->dt;
}

/* sample = the data at a share of the step, less those at its end. */
static irkprec_status irkprec__sample_change(const irkprec__dirichlet *dirichlet,
                                             const irkprec__span *span, irkprec_real share) {
    irkprec__problem *problem = dirichlet->problem;
    IRKPREC__TRY(
        problem->table->hold(problem, irkprec__time_at(span, (double)share), dirichlet->sample));
    for (size_t h = 0; h < problem->held_count; h++) dirichlet->sample[h] -= dirichlet->u.end[h];
    return IRKPREC_OK;
}

/* Adds the data's rate at the step's end to v.end. If `follows`, it adds that at its start to
   v.gap, and sets inner_rate. */
IRKPREC__APART irkprec_status irkprec__add_end_rates(const irkprec__dirichlet *dirichlet,
                                                     const irkprec__span *span) {
    const size_t count = dirichlet->problem->held_count;
    irkprec__chebyshev points;
    irkprec__set_chebyshev(&points, irkprec__held_degree(dirichlet->method), span->dt);
    if (irkprec__follows(dirichlet))
        memset(dirichlet->inner_rate, 0, count * sizeof *dirichlet->inner_rate);

    for (size_t m = 1; m <= points.degree; m++) {
        IRKPREC__TRY(irkprec__sample_change(dirichlet, span, points.point[m]));
        const irkprec_real at_end = irkprec__slope(&points, m, 1, 1);
        for (size_t h = 0; h < count; h++) dirichlet->v.end[h] += at_end * dirichlet->sample[h];
        if (!irkprec__follows(dirichlet)) continue;

        const irkprec_real at_start = irkprec__slope(&points, m, 1, 0);
        const irkprec_real inside =
            irkprec__slope(&points, m, 1, irkprec__inner_sample(dirichlet->method));
        for (size_t h = 0; h < count; h++) {
            dirichlet->v.gap[h] += at_start * dirichlet->sample[h];
            dirichlet->inner_rate[h] += inside * dirichlet->sample[h];
        }
    }
    return IRKPREC_OK;
}

/* Adds the data's mu-th derivative at each stage to the held nodes of k[stages][stride]. */
IRKPREC__APART irkprec_status irkprec__add_stage_derivatives(const irkprec__dirichlet *dirichlet,
                                                             const irkprec__span *span,
                                                             irkprec_real *k) {
    const irkprec__problem *problem = dirichlet->problem;
    const irkprec__method *method = dirichlet->method;
    const int order = irkprec__is_wave(method) ? 2 : 1;
    irkprec__chebyshev points;
    irkprec__set_chebyshev(&points, irkprec__held_degree(method), span->dt);

    for (size_t m = 1; m <= points.degree; m++) {
        IRKPREC__TRY(irkprec__sample_change(dirichlet, span, points.point[m]));
        for (size_t i = 0; i < method->s; i++) {
            const irkprec_real weight = irkprec__slope(&points, m, order, method->c[i]);
            for (size_t h = 0; h < problem->held_count; h++)
                k[i * problem->stride + (size_t)problem->held[h]] += weight * dirichlet->sample[h];
        }
    }
    return IRKPREC_OK;
}

/* Sets the data at the step's end, and the gaps at its start. */
static irkprec_status irkprec__form_held_ends(const irkprec__dirichlet *dirichlet,
                                              const irkprec__span *span, const irkprec_real *u,
                                              const irkprec_real *v) {
    irkprec__problem *problem = dirichlet->problem;
    IRKPREC__TRY(problem->table->hold(problem, span->t_end, dirichlet->u.end));

    if (IRKPREC__HAS_CONTROL && dirichlet->is_controlled) {
        IRKPREC__TRY(problem->table->hold(problem, span->t, dirichlet->u.gap));
        for (size_t h = 0; h < problem->held_count; h++) {
            const size_t node = irkprec__held_node(problem, h);
            dirichlet->u.gap[h] -= u[node];
            if (v) dirichlet->v.gap[h] = -v[node];
        }
    }

    if (!irkprec__is_wave(dirichlet->method)) return IRKPREC_OK;
    memset(dirichlet->v.end, 0, problem->held_count * sizeof *v);
    return problem->held_varies ? irkprec__add_end_rates(dirichlet, span) : IRKPREC_OK;
}

/* Turns one node's stage values x[stages][stride], which rise from `start`, into their rates. */
static irkprec_status irkprec__differentiate_stages(const irkprec__method *method, irkprec_real dt,
                                                    irkprec_real start, irkprec_real *x,
                                                    size_t stride) {
    const size_t s = method->s;
    irkprec_real rise[IRKPREC_MAX_STAGES];
    for (size_t i = 0; i < s; i++) rise[i] = (x[i * stride] - start) / dt;

    for (size_t i = 0; i < s; i++) {
        irkprec_real rate = 0;
        for (size_t j = 0; j < s; j++) rate += method->inverse[i * s + j] * rise[j];
        if (!irkprec__finite(rate)) return IRKPREC_NOT_FINITE;
        x[i * stride] = rate;
    }
    return IRKPREC_OK;
}

/* Sets the held nodes of k so that the stage values equal the data. */
static irkprec_status irkprec__match_data(const irkprec__dirichlet *dirichlet,
                                          const irkprec__span *span, const irkprec_real *u,
                                          const irkprec_real *v, irkprec_real *k) {
    const irkprec__problem *problem = dirichlet->problem;
    const irkprec__method *method = dirichlet->method;
    const irkprec_real dt = IRKPREC__REAL(span->dt);

    for (size_t i = 0; i < method->s; i++) {
        irkprec_real *stage = k + i * problem->stride;
        if (i == 0 || problem->held_varies)
            IRKPREC__TRY(
                irkprec__hold_at(dirichlet, irkprec__time_at(span, method->clock[i]), stage));
        else
            irkprec__copy_held(problem, 1, k, stage);
    }

    for (size_t h = 0; h < problem->held_count; h++) {
        const size_t node = irkprec__held_node(problem, h);
        irkprec_real *own = k + problem->held[h];
        IRKPREC__TRY(irkprec__differentiate_stages(method, dt, u[node], own, problem->stride));
        if (v)
            IRKPREC__TRY(irkprec__differentiate_stages(method, dt, v[node], own, problem->stride));
    }
    return IRKPREC_OK;
}

/* Sets the held nodes of k to the data's derivative, plus the constant that makes u, or a wave's v,
   end on the data. A wave's u starts from the data. */
static irkprec_status irkprec__follow_data(const irkprec__dirichlet *dirichlet,
                                           const irkprec__span *span, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *k) {
    const irkprec__problem *problem = dirichlet->problem;
    const irkprec__method *method = dirichlet->method;
    const irkprec_real *start = v ? v : u;
    const irkprec_real *end = v ? dirichlet->v.end : dirichlet->u.end;
    irkprec__clear_held(problem, method->s, k);
    if (problem->held_varies) IRKPREC__TRY(irkprec__add_stage_derivatives(dirichlet, span, k));

    for (size_t h = 0; h < problem->held_count; h++) {
        irkprec_real *own = k + problem->held[h];
        irkprec_real lack =
            (end[h] - start[irkprec__held_node(problem, h)]) / IRKPREC__REAL(span->dt);
        for (size_t i = 0; i < method->s; i++) lack -= method->b[i] * own[i * problem->stride];
        for (size_t i = 0; i < method->s; i++) own[i * problem->stride] += lack;
        if (!irkprec__finite(lack)) return IRKPREC_NOT_FINITE;
    }
    return IRKPREC_OK;
}

/* Sets the held nodes of k[stages][stride] for a step whose ends are formed. */
static irkprec_status irkprec__form_held_stages(const irkprec__dirichlet *dirichlet,
                                                const irkprec__span *span, const irkprec_real *u,
                                                const irkprec_real *v, irkprec_real *k) {
    if (irkprec__follows(dirichlet)) return irkprec__follow_data(dirichlet, span, u, v, k);
    return irkprec__match_data(dirichlet, span, u, v, k);
}

/* Adds a share of the gap in u to a vector's held nodes. */
static void irkprec__close_gap(const irkprec__dirichlet *dirichlet, irkprec_real *x,
                               irkprec_real share) {
    const irkprec__problem *problem = dirichlet->problem;
    for (size_t h = 0; irkprec__follows(dirichlet) && h < problem->held_count; h++)
        x[problem->held[h]] += share * dirichlet->u.gap[h];
}

/* Turns the held nodes of `rate`, the polynomial's mean slope over the step, into the slope that
   takes the caller's x to the data. Notes the jump from the one to the other. */
static void irkprec__aim_at_data(const irkprec__problem *problem, const irkprec__held_data *data,
                                 irkprec_real dt, const irkprec_real *x, irkprec_real *rate) {
    for (size_t h = 0; h < problem->held_count; h++) {
        const irkprec_real change = data->end[h] - x[irkprec__held_node(problem, h)];
        data->jump[h] = change - dt * rate[problem->held[h]];
        rate[problem->held[h]] = change / dt;
    }
}

/* >>carry ===================================================================================== */

/* In float, what rounding has dropped from the caller's u or v, to be added in the next step
   (Kahan's summation). Without it, increments below half an ulp would be lost for ever. */

typedef struct irkprec__carry {
    irkprec_real *rest; /* [nodes]; NULL in double */
    uint32_t signature; /* of the values that it was dropped from */
} irkprec__carry;

static void irkprec__place_carry(irkprec__carry *carry, size_t nodes, irkprec__layout *layout) {
    if (!IRKPREC__REAL_IS_FLOAT) return;
    carry->rest = IRKPREC__TAKE(layout, irkprec_real, nodes);
    if (carry->rest) memset(carry->rest, 0, nodes * sizeof *carry->rest);
}

IRKPREC__INLINE uint32_t irkprec__signed_with(uint32_t signature, irkprec_real x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return signature + bits;
}

/* Whether x[nodes] is still as the carry left it. */
static int irkprec__carries(const irkprec__carry *carry, const irkprec_real *x, size_t nodes) {
    uint32_t signature = 0;
    if (!IRKPREC__REAL_IS_FLOAT) return 0;
    for (size_t i = 0; i < nodes; i++) signature = irkprec__signed_with(signature, x[i]);
    return signature == carry->signature;
}

static void irkprec__drop_carry(const irkprec__carry *carry, size_t nodes) {
    if (IRKPREC__REAL_IS_FLOAT) memset(carry->rest, 0, nodes * sizeof *carry->rest);
}

/* x[n] += scale rate[n] + rest[n], and rest takes what that rounds away. A rest that is too large
   to be the rounding of x belongs to a value that the caller has replaced. */
static uint32_t irkprec__add_carrying(irkprec_real *x, irkprec_real scale, const irkprec_real *rate,
                                      irkprec_real *rest, size_t n) {
    uint32_t signature = 0;
    size_t i = 0;
    IRKPREC_ASSERT(n > 0);
    do {
        const irkprec_real old = x[i];
        const int is_own = irkprec__abs(rest[i]) <= IRKPREC__EPSILON * irkprec__abs(old);
        const irkprec_real change = scale * rate[i] + (is_own ? rest[i] : 0);
        IRKPREC__AS_WRITTEN irkprec_real sum = old + change;
        IRKPREC__AS_WRITTEN irkprec_real taken = sum - old;
        rest[i] = change - taken;
        x[i] = sum;
        signature = irkprec__signed_with(signature, sum);
    } while (++i != n);
    return signature;
}

/* Adds scale times a vector to the caller's x. */
static void irkprec__add_to_state(const irkprec__problem *problem, irkprec__carry *carry,
                                  irkprec_real *x, irkprec_real scale, const irkprec_real *rate) {
    carry->signature = 0;
    for (size_t line = 0; line < problem->lines; line++, rate += problem->pitch) {
        const size_t first = line * problem->run, n = irkprec__nodes_in_line(problem, line);
        if (IRKPREC__REAL_IS_FLOAT) {
            carry->signature +=
                irkprec__add_carrying(x + first, scale, rate, carry->rest + first, n);
        } else {
            const size_t whole = n - n % IRKPREC__REAL_LANES;
            irkprec__combine_reals(problem->team.avx2, x + first, whole, 1, x + first, 1, &scale,
                                   rate, 0);
            for (size_t i = whole; i < n; i++) x[first + i] += scale * rate[i];
        }
    }
}

/* Puts the data on the held nodes of the caller's x, which then have nothing to carry. */
static void irkprec__land_on_data(const irkprec__problem *problem, const irkprec__held_data *data,
                                  irkprec__carry *carry, irkprec_real *x) {
    for (size_t h = 0; h < problem->held_count; h++) {
        const size_t node = irkprec__held_node(problem, h);
        if (IRKPREC__REAL_IS_FLOAT) {
            carry->signature = irkprec__signed_with(carry->signature, data->end[h]) -
                               irkprec__signed_with(0, x[node]);
            carry->rest[node] = 0;
        }
        x[node] = data->end[h];
    }
}

/* >>solver ==================================================================================== */

/* The solver's record. This section picks its problem and its inverse, lays it out, builds it and
   updates it. */

/* The options that fix a solver's memory, with their defaults filled in. It has no padding. */
typedef struct irkprec__options {
    const irkprec__problem_table *problem;
    const irkprec__inverse_table *cycles; /* the problem's inverse, other than the band */
    int family, stages, restart;
    uint8_t max_stages; /* as desc has them */
    uint8_t inverse;
    uint8_t equation, preconditioner, threads, least_memory, full_coarsening;
    uint8_t may_be_banded;
    uint8_t is_nonlinear;
    uint8_t is_stagewise; /* each stage is linearised at its own values, in each pass */
    uint8_t has_flow;     /* a grid's velocity */
    uint8_t has_damping;  /* a matrix C */
} irkprec__options;

/* What is known of the inverse, for every dt at once. */
typedef enum irkprec__soundness {
    IRKPREC__UNTESTED,
    IRKPREC__SOUND,
    IRKPREC__UNSOUND
} irkprec__soundness;

/* What the stages in the solver's k belong to. */
typedef enum irkprec__history {
    IRKPREC__NOTHING,
    IRKPREC__TRIED,   /* a step that has not been accepted */
    IRKPREC__STEPPED, /* the last step */
    IRKPREC__RELOADED /* the last step, but the loads have been updated since */
} irkprec__history;

/* What a nonlinear problem's solves keep. */
typedef struct irkprec__workspace {
    irkprec_real *start;   /* a vector: u at the start of the step in k */
    irkprec_real *value;   /* a vector of scratch: one stage's values */
    irkprec_real *loads;   /* [stages][stride]: those that do not depend on u */
    irkprec_real *heating; /* [stages][stride]: d H / dt, in the step in k */
    irkprec_real *anchor;  /* [stages][stride]: k at the start of a round */
    irkprec_real *exact;   /* [stages][stride]: a direct inverse's correction */
    double last_end;       /* of an accepted step */
    int is_frozen;         /* there is a linearisation */
} irkprec__workspace;

/* What error control carries from one call to the next. */
typedef struct irkprec__course {
    double since, until; /* the run so far */
    size_t stages;       /* for its next step, or 0 before the first */
    int starts_hard;     /* the last call had to start with a far shorter step than it was given */
} irkprec__course;

struct irkprec_solver {
    union {
        irkprec__problem problem;
        irkprec__grid grid;
#if IRKPREC__HAS_SHAPES
        irkprec__box box;
#endif
        irkprec__matrices matrices;
        irkprec__callbacks callbacks;
    } as;
    union {
        irkprec__inverse inverse;
        irkprec__band band;
#if IRKPREC__HAS_MULTIGRID
        irkprec__geometric geometric;
#endif
#if IRKPREC__HAS_MULTIGRID && IRKPREC__HAS_MATRICES
        irkprec__algebraic algebraic;
#endif
#if IRKPREC__HAS_MULTIGRID && IRKPREC__HAS_SHAPES
        irkprec__axial axial;
#endif
    } by;
    const irkprec_solver *self; /* where it was created */
    irkprec__options options;
    irkprec__goal goal;
    irkprec_error *error;

    irkprec__engine engine;
    irkprec__method method;
    irkprec__dirichlet dirichlet;
    irkprec__workspace *nonlinear; /* NULL if the problem is linear */

    irkprec_real *k; /* [stages][stride]: the stages */
    irkprec__history history;
    irkprec__span span;      /* of the step in k */
    int steps_to_predictor;  /* until the last stages are tried as a guess again */
    irkprec__course *course; /* NULL without error control */
    irkprec_stats stats;
    irkprec_real uncertainty; /* the last solve's estimated error in u */
    irkprec_real growth;      /* of the logarithm of the energy, by capped steps */
    irkprec__carry carry_u, carry_v;
    double last_start; /* of an accepted step */

    irkprec__soundness soundness;
    irkprec_real amplification; /* of a sound inverse */

    /* Scratch for one public call, which hands them on as arguments. */
    irkprec_real *f;    /* [stages][stride] */
    irkprec_real *work; /* [stride]; a solve overwrites it */
};

/* ---- Options ---- */

/* Picks the problem, and the inverses that it may have. Nothing else asks which they are. */
static irkprec_status irkprec__choose_tables(const irkprec_desc *desc, irkprec__options *options) {
    const irkprec_callbacks *callbacks = &desc->callbacks;
    const int has_grid = desc->grid.nx != 0 || desc->grid.ny != 0;
    const int has_matrices = desc->matrices.mass || desc->matrices.stiffness;
    const int has_callbacks = callbacks->rows != 0 || callbacks->stiffness || callbacks->solve;
    const int highest = has_callbacks ? 0 : IRKPREC_MULTIGRID;
    if (has_grid + has_matrices + has_callbacks > 1) return IRKPREC_BAD_PROBLEM;
    if (desc->inverse < 0 || desc->inverse > highest) return IRKPREC_BAD_INVERSE;

    const int wants_band = desc->inverse == IRKPREC_BAND || !IRKPREC__HAS_MULTIGRID;
    const int names_blocks = desc->preconditioner != 0 && desc->preconditioner != IRKPREC_COUPLED;
    options->inverse = (uint8_t)desc->inverse;
    options->preconditioner = IRKPREC_COUPLED;
    options->may_be_banded = wants_band || (desc->inverse == 0 && !names_blocks);

    if (!has_matrices && !has_callbacks) {
        const int is_box = irkprec__is_box(&desc->grid);
        options->problem = is_box ? &irkprec__box_table : &irkprec__grid_table;
        options->may_be_banded |= desc->grid.ny == 0;
        if (!wants_band && desc->grid.ny != 0)
            options->cycles = is_box ? &irkprec__axial_table : &irkprec__geometric_table;
    } else if (!IRKPREC__HAS_MATRICES) {
        return IRKPREC_LEFT_OUT;
    } else if (has_matrices) {
        options->problem = &irkprec__matrices_table;
        if (!wants_band) options->cycles = &irkprec__algebraic_table;
    } else {
        options->problem = &irkprec__callbacks_table;
        options->cycles = IRKPREC__HAS_TRIANGULAR ? &irkprec__callers_table : NULL;
        options->may_be_banded = 0;
        options->preconditioner = IRKPREC_LD; /* the caller solves for real shifts only */
    }
    return IRKPREC_OK;
}

/* The most stages that a step may have. */
static size_t irkprec__most_stages(const irkprec__options *options) {
    return irkprec__max_size((size_t)options->stages,
                             IRKPREC__HAS_CONTROL ? options->max_stages : 0);
}

static int irkprec__has_diagonal_blocks(const irkprec__options *options) {
    return irkprec__is_diagonal(options->preconditioner, (size_t)options->stages);
}

/* Whether the switches have left in all that the options need. */
static int irkprec__is_built_in(const irkprec__options *options) {
    const int has_cycles = IRKPREC__HAS_MULTIGRID &&
                           (IRKPREC__HAS_KRYLOV_BASIS || options->least_memory) &&
                           (IRKPREC__HAS_SEMICOARSENING || options->full_coarsening);
    const int has_inverse =
        options->cycles ? has_cycles || !IRKPREC__HAS_MULTIGRID : IRKPREC__HAS_BAND;
    return has_inverse && (IRKPREC__HAS_MULTIGRID || options->inverse != IRKPREC_MULTIGRID) &&
           (IRKPREC__HAS_WAVES || options->equation == IRKPREC_HEAT) &&
           (IRKPREC__HAS_THREADS || options->threads == 1) &&
           (IRKPREC__HAS_TRIANGULAR || irkprec__has_diagonal_blocks(options));
}

/* GSL, TRIU and JACOBI take A's own diagonal, which a Nystrom tableau may not have positive. */
IRKPREC__APART irkprec_status irkprec__check_diagonal(const irkprec__options *options) {
    double c[IRKPREC_MAX_STAGES], b[IRKPREC_MAX_STAGES];
    if (options->preconditioner == IRKPREC_COUPLED || irkprec__is_factored(options->preconditioner))
        return IRKPREC_OK;

    for (size_t s = options->max_stages > 0 ? 1 : (size_t)options->stages;
         s <= irkprec__most_stages(options); s++) {
        irkprec__quadrature(options->family, s, c, b);
        for (size_t i = 0; i < s; i++)
            if (irkprec__tableau_entry(options->equation, s, c, b, i, i) < IRKPREC__ZERO_PIVOT)
                return IRKPREC_BAD_PIVOT;
    }
    return IRKPREC_OK;
}

/* Takes desc's method, with its defaults. */
static irkprec_status irkprec__choose_method(const irkprec_desc *desc, irkprec__options *options) {
    const int most = desc->max_stages;
    options->family = desc->family;
    options->stages = desc->stages;
    IRKPREC__TRY(irkprec__check_method(desc->equation, &options->family, &options->stages));
    if (most != 0 && (most < desc->stages || most > IRKPREC_MAX_STAGES))
        return IRKPREC_BAD_MAX_STAGES;

    options->equation = (uint8_t)desc->equation;
    options->max_stages = (uint8_t)most;
    if (most != 0 && most < options->stages) options->stages = most;
    return IRKPREC_OK;
}

/* Takes desc's preconditioner in place of the default, and sets the iteration's options. */
static irkprec_status irkprec__check_iteration(const irkprec_desc *desc,
                                               irkprec__options *options) {
    const int allows_coupled = options->preconditioner == IRKPREC_COUPLED;
    const int highest = allows_coupled ? IRKPREC_COUPLED : IRKPREC_JACOBI;
    if (desc->preconditioner < 0 || desc->preconditioner > highest)
        return IRKPREC_BAD_PRECONDITIONER;
    if (desc->preconditioner) options->preconditioner = (uint8_t)desc->preconditioner;

    irkprec__goal goal;
    IRKPREC__TRY(irkprec__goal_of(desc->rtol, desc->restart, desc->max_iterations, &goal));
    if (desc->least_memory && desc->restart != 0) return IRKPREC_BAD_RESTART;
    options->restart = options->preconditioner == IRKPREC_COUPLED
                           ? (int)IRKPREC__COUPLED_RESTART(irkprec__most_stages(options))
                           : IRKPREC__DEFAULT_RESTART;
    if (desc->restart || desc->least_memory) options->restart = desc->restart;
    if (!IRKPREC__HAS_KRYLOV_BASIS) options->restart = 0;

    if (desc->threads < 0 || desc->threads > IRKPREC__MAX_THREADS) return IRKPREC_BAD_THREADS;
    if (desc->threads > 1 && !desc->parallel_for) return IRKPREC_BAD_THREADS;
    options->threads = (uint8_t)(desc->threads > 1 ? desc->threads : 1);
    options->least_memory = desc->least_memory != 0;
    options->full_coarsening = desc->full_coarsening != 0;
    return IRKPREC_OK;
}

static irkprec_status irkprec__check_damping(const irkprec_desc *desc) {
    if (!irkprec__nonnegative(desc->mass_damping)) return IRKPREC_BAD_DAMPING;
    if (!irkprec__nonnegative(desc->stiffness_damping)) return IRKPREC_BAD_DAMPING;
    const int is_damped = desc->mass_damping > 0 || desc->stiffness_damping > 0;
    return is_damped && desc->equation == IRKPREC_HEAT ? IRKPREC_BAD_DAMPING : IRKPREC_OK;
}

/* Changes the options of a checked desc to those for a nonlinear problem, if it is one. */
static irkprec_status irkprec__choose_law(const irkprec_desc *desc, irkprec__options *options) {
    const int is_box =
        irkprec__is_box(&desc->grid) && desc->grid.nx > 0 && irkprec__is_nonlinear_box(&desc->grid);
    const int has_matrices = desc->matrices.stiffness && desc->matrices.nonlinear;
    options->is_nonlinear =
        is_box || has_matrices || (desc->callbacks.rows > 0 && desc->callbacks.nonlinear);
    if (!IRKPREC__HAS_NONLINEAR) return options->is_nonlinear ? IRKPREC_LEFT_OUT : IRKPREC_OK;

    if (IRKPREC__HAS_MATRICES && has_matrices) options->problem = &irkprec__jacobian_table;
    if (!is_box) return IRKPREC_OK;
    options->problem = &irkprec__laws_table;
    options->is_stagewise =
        (uint8_t)irkprec__any_material(&desc->grid, irkprec__has_sharp_capacity);
    if (options->is_stagewise) options->preconditioner = IRKPREC_LD;
    return IRKPREC_OK;
}

/* Checks all of desc that can be checked without reading a field. */
static irkprec_status irkprec__check_desc(const irkprec_desc *desc, irkprec__options *options,
                                          irkprec_error *fault) {
    if (!desc) return IRKPREC_NULL_DESC;
    memset(options, 0, sizeof *options);
    IRKPREC__TRY(irkprec__choose_tables(desc, options));

    IRKPREC__TRY(irkprec__choose_method(desc, options));
    IRKPREC__TRY(irkprec__check_iteration(desc, options));
    IRKPREC__TRY(irkprec__check_damping(desc));

    if (!irkprec__is_built_in(options)) return IRKPREC_LEFT_OUT;
    if (IRKPREC__HAS_TRIANGULAR) IRKPREC__TRY(irkprec__check_diagonal(options));
    IRKPREC__TRY(options->problem->check(desc, fault));
    return irkprec__choose_law(desc, options);
}

/* ---- Layout ---- */

/* The vectors of an iteration, which may lend `work` their room. */
static void irkprec__place_iteration(irkprec_solver *solver, irkprec__layout *layout) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__engine *engine = &solver->engine;
    const size_t s = solver->method.most;
    const size_t length = irkprec__times(s, problem->stride);

    irkprec__place_krylov(&engine->krylov, &problem->team, length, (size_t)solver->options.restart,
                          layout);
    if (!engine->inverse->in_place)
        engine->rhs = (float *)irkprec__take_guarded(layout, length, sizeof(float));
    irkprec__need_scratch(&problem->team, s * (IRKPREC__BLOCK + s) + IRKPREC__PAD,
                          sizeof(float)); /* for irkprec__leave_blocks */

    /* Without products between the blocks, `work` is idle during an attempt, and z outside one. */
    const int shares_z = IRKPREC__REAL_IS_FLOAT && !irkprec__is_nonlinear(problem) &&
                         irkprec__is_diagonal(solver->options.preconditioner, s);
    solver->work = shares_z ? (irkprec_real *)(void *)engine->krylov.basis
                            : (irkprec_real *)irkprec__take_guarded(layout, problem->stride,
                                                                    sizeof(irkprec_real));
}

/* A nonlinear solve iterates even with a direct inverse. */
IRKPREC__APART void irkprec__place_workspace(irkprec_solver *solver, irkprec__layout *layout) {
    irkprec__problem *problem = &solver->as.problem;
    const size_t length = irkprec__times(solver->method.most, problem->stride);
    irkprec__workspace own;
    memset(&own, 0, sizeof own);
    own.start = irkprec__take_vector(problem, layout);
    own.value = irkprec__take_vector(problem, layout);
    own.loads = IRKPREC__TAKE(layout, irkprec_real, length);
    own.anchor = IRKPREC__TAKE(layout, irkprec_real, length);
    own.last_end = -DBL_MAX;
    if (problem->table == &irkprec__laws_table)
        own.heating = IRKPREC__TAKE(layout, irkprec_real, length);
    if (irkprec__is_direct(&solver->engine)) {
        own.exact = IRKPREC__TAKE(layout, irkprec_real, length);
        irkprec__place_krylov(&solver->engine.krylov, &problem->team, length,
                              (size_t)solver->options.restart, layout);
    }

    solver->nonlinear = IRKPREC__TAKE(layout, irkprec__workspace, 1);
    if (!solver->nonlinear) return;
    *solver->nonlinear = own;
    if (own.heating) memset(own.heating, 0, length * sizeof *own.heating);
    if (IRKPREC__HAS_MATRICES && problem->table == &irkprec__jacobian_table)
        solver->as.matrices.jacobian->is_exact = solver->by.inverse.table->solve_exactly != NULL;
}

static void irkprec__place_vectors(irkprec_solver *solver, irkprec__layout *layout) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__team *team = &problem->team;
    const size_t s = solver->method.most;
    const size_t length = irkprec__times(s, problem->stride);

    if (irkprec__is_direct(&solver->engine))
        solver->work = (irkprec_real *)irkprec__take_guarded(
            layout, irkprec__min_size(s, 2) * problem->stride, sizeof(irkprec_real));
    else
        irkprec__place_iteration(solver, layout);
    if (irkprec__is_nonlinear(problem)) irkprec__place_workspace(solver, layout);
    solver->engine.solved = solver->work;
    if (layout->base) irkprec__clear_margin(problem, solver->work);

    solver->f = IRKPREC__TAKE(layout, irkprec_real, length);
    solver->k = (irkprec_real *)irkprec__take_guarded(layout, length, sizeof(irkprec_real));
    if (IRKPREC__HAS_CONTROL) solver->course = IRKPREC__TAKE(layout, irkprec__course, 1);
    if (solver->course) memset(solver->course, 0, sizeof *solver->course);
    irkprec__place_carry(&solver->carry_u, problem->nodes, layout);
    if (irkprec__is_wave(&solver->method))
        irkprec__place_carry(&solver->carry_v, problem->nodes, layout);

    irkprec__need_scratch(team, irkprec__times(3 * s, problem->piece),
                          sizeof(irkprec_real)); /* for irkprec__each_piece */
    team->scratch =
        (unsigned char *)irkprec__take(layout, (size_t)team->threads, team->scratch_bytes);
}

/* A solver's options, with the inverse that it takes and the bytes that it needs. */
typedef struct irkprec__blueprint {
    irkprec__options options;
    int is_banded;
    size_t bytes; /* as irkprec__need gives them */
} irkprec__blueprint;

/* The one layout behind irkprec_bytes and irkprec_create. */
static void irkprec__place_solver(irkprec_solver *solver, const irkprec_desc *desc,
                                  const irkprec__options *options, int is_banded,
                                  irkprec__layout *layout) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__method *method = &solver->method;
    /* Error control does not take the band beyond the stages that it solves directly. */
    const int stays_diagonal =
        irkprec__has_diagonal_blocks(options) && (is_banded || !IRKPREC__HAS_TRIANGULAR);
    const size_t s = irkprec__min_size(irkprec__most_stages(options),
                                       stays_diagonal ? IRKPREC__MAX_DIAGONAL : IRKPREC_MAX_STAGES);
    /* NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): a dry run passes its own solver. */
    memset(solver, 0, sizeof *solver);
    solver->options = *options;

    problem->table = options->problem;
    problem->fault = irkprec__no_fault();
    problem->floating_node = -1;
    problem->team.threads = options->threads;
    problem->table->place(problem, desc, layout);

    /* A slot for each block, and one for a single stage. */
    irkprec__demand demand;
    demand.stages = s;
    demand.has_pairs = options->preconditioner == IRKPREC_COUPLED;
    demand.slots = (demand.has_pairs ? (s + 1) / 2 : s) + 1;
    demand.is_coupled = irkprec__has_diagonal_blocks(options);
    demand.is_direct = is_banded && demand.is_coupled;
    demand.follows_jacobian = options->is_nonlinear;
    demand.least_memory = options->least_memory;
    demand.full_coarsening = options->full_coarsening;
    irkprec__place_inverse(&solver->by.inverse, is_banded ? &irkprec__band_table : options->cycles,
                           &problem->team, &problem->view, &demand, layout);
    solver->engine.problem = problem;
    solver->engine.inverse = &solver->by.inverse;

    method->s = (size_t)options->stages;
    method->most = s;
    method->family = options->family;
    method->preconditioner = options->preconditioner;
    method->is_wave = options->equation == IRKPREC_WAVE;
    irkprec__place_method(method, layout);
    irkprec__place_dirichlet(&solver->dirichlet, problem, method, layout);
    irkprec__place_vectors(solver, layout);
}

/* Checks desc, and picks its inverse. Where the band needs no more memory than multigrid, it also
   has less to read in a solve. */
IRKPREC__APART irkprec_status irkprec__draw_up(const irkprec_desc *desc,
                                               irkprec__blueprint *blueprint,
                                               irkprec_error *fault) {
    const irkprec__options *options = &blueprint->options;
    IRKPREC__TRY(irkprec__check_desc(desc, &blueprint->options, fault));
    blueprint->is_banded = 0;
    blueprint->bytes = 0;

    for (int is_banded = !options->cycles;
         is_banded <= (IRKPREC__HAS_BAND && options->may_be_banded); is_banded++) {
        irkprec__layout dry = irkprec__dry_layout(0);
        irkprec_solver solver;
        irkprec__take(&dry, 1, sizeof solver);
        irkprec__place_solver(&solver, desc, options, is_banded, &dry);

        const size_t bytes = irkprec__need(&dry);
        const int is_too_wide =
            is_banded && irkprec__band_length(&solver.as.problem.view) > IRKPREC__MAX_BAND;
        if (is_too_wide && !options->cycles) return IRKPREC_TOO_WIDE;
        if (is_too_wide || bytes == 0 || (blueprint->bytes > 0 && bytes > blueprint->bytes))
            continue;
        blueprint->is_banded = is_banded;
        blueprint->bytes = bytes;
    }
    return IRKPREC_OK;
}

IRKPREC__API size_t irkprec_bytes(const irkprec_desc *desc) {
    IRKPREC__HOLD_TRAPS;
    irkprec_error fault = irkprec__no_fault();
    irkprec__blueprint blueprint;
    return irkprec__draw_up(desc, &blueprint, &fault) == IRKPREC_OK ? blueprint.bytes : 0;
}

/* ---- Creating ---- */

/* Takes the options of a checked desc that an update may change, and forgets what rested on the
   old problem. */
static void irkprec__take_options(irkprec_solver *solver, const irkprec_desc *desc) {
    irkprec__goal_of(desc->rtol, desc->restart, desc->max_iterations, &solver->goal);
    solver->goal.accepts_cap = desc->realtime != 0;
    solver->error = desc->error;

    solver->method.mass_damping = IRKPREC__REAL(desc->mass_damping);
    solver->method.stiffness_damping = IRKPREC__REAL(desc->stiffness_damping);
    solver->method.tuned_dt = solver->method.probed_dt = 0;

    solver->as.problem.team.parallel_for = desc->parallel_for;
    solver->as.problem.team.user = desc->user;
}

/* Checks desc and then the arena. */
static irkprec_status irkprec__admit(const irkprec_arena *arena, const irkprec_desc *desc,
                                     irkprec__blueprint *blueprint, irkprec__layout *layout,
                                     irkprec_error *fault) {
    IRKPREC__TRY(irkprec__draw_up(desc, blueprint, fault));
    const irkprec_status status = irkprec__open(arena, blueprint->bytes, layout);

    /* A bad coefficient outranks the arena. */
    if (status == IRKPREC_SHORT_ARENA && blueprint->options.problem->check_fields)
        IRKPREC__TRY(blueprint->options.problem->check_fields(desc, fault));
    return status;
}

/* No survey tells whether an inverse copes with a rough material, so a trial solve does. */
IRKPREC__APART void irkprec__try_inverse(irkprec_solver *solver) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__inverse *inverse = &solver->by.inverse;
    if (!inverse->table->hardest ||
        (problem->contrast <= IRKPREC__ROUGH_CONTRAST && !problem->empties))
        return;
    const irkprec__trial hardest = inverse->table->hardest(inverse);
    if (hardest.z == 0) return;

    irkprec__single trial;
    irkprec__tune_single(&solver->engine, &trial, 1, hardest.z);
    irkprec__fill_noise(problem, 1, 0, solver->f);
    irkprec__clear_held(problem, 1, solver->f);
    irkprec__sum_stages(problem, &trial.stages, solver->f);
    memset(solver->k, 0, problem->stride * sizeof *solver->k);

    irkprec_stats uncounted = irkprec_last(NULL);
    irkprec__solve solve = irkprec__solve_of(&trial.stages, solver->f, solver->k, &uncounted);
    solve.top_f = 1;
    irkprec__goal_of(0, 0, hardest.iterations, &solve.goal);
    const irkprec_status status =
        irkprec__iterate_stages(&solver->engine, &solve, IRKPREC__FROM_ZERO);
    if (status != IRKPREC_OK || irkprec__outcome(&solve.goal, solve.verdict) != IRKPREC_OK)
        inverse->table->strengthen(inverse);
}

/* Slow modes hide best where F rules alone, so a multigrid that passes a probe there is sound for
   every dt. It overwrites f and k. */
IRKPREC__APART void irkprec__test_inverse(irkprec_solver *solver) {
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec_real *size = problem->view.size;
    const int is_exact = solver->by.inverse.table->solve_exactly != NULL;
    solver->history = IRKPREC__NOTHING;
    solver->soundness = is_exact ? IRKPREC__SOUND : IRKPREC__UNSOUND;
    solver->amplification = 1;
    if (!IRKPREC__HAS_MULTIGRID || is_exact || !problem->view.read) return;

    /* A singular F keeps as much mass as its slowest other mode may have stiffness. */
    const irkprec_real slowest = size[IRKPREC__F] / size[IRKPREC__M] /
                                 IRKPREC__REAL(problem->nodes) / irkprec__sqrt(problem->contrast);
    irkprec__single probe;
    irkprec__tune_single(&solver->engine, &probe, problem->floating ? slowest : 0, 1);
    irkprec__probe_stages(&solver->engine, &probe.stages, IRKPREC__SOUND_ITERATIONS, solver->f,
                          solver->k);
    solver->amplification = probe.stages.amplification;
    if (solver->amplification < IRKPREC__SOUND_ITERATIONS) solver->soundness = IRKPREC__SOUND;
}

/* Builds a solver at the start of an opened layout. */
static irkprec_status irkprec__build(irkprec_solver *solver, const irkprec_desc *desc,
                                     const irkprec__blueprint *blueprint, irkprec__layout *layout) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__inverse *inverse = &solver->by.inverse;
    irkprec__place_solver(solver, desc, &blueprint->options, blueprint->is_banded, layout);
    const size_t limit = layout->used + layout->reserved;

    solver->self = solver;
    problem->team.avx2 = irkprec__has_avx2();
    irkprec__take_options(solver, desc);
    solver->steps_to_predictor = 2; /* the first step often holds a jump from the start */
    irkprec__build_method(&solver->method);

    if (problem->table->place_reserved) problem->table->place_reserved(problem, desc, layout);
    IRKPREC__TRY(problem->table->build(problem, desc, solver->f));
    if (inverse->table->build) inverse->table->build(inverse, layout, limit);
    IRKPREC_ASSERT(layout->used <= limit);

    if (irkprec__is_direct(&solver->engine)) return IRKPREC_OK;
    if (IRKPREC__HAS_MATRICES) irkprec__try_inverse(solver);
    irkprec__test_inverse(solver);
    return IRKPREC_OK;
}

/* Ranks must agree on a failure even before they have a solver. */
IRKPREC__APART irkprec_status irkprec__agree_early(const irkprec_desc *desc,
                                                   irkprec_status status) {
    irkprec__team team;
    if (!IRKPREC__HAS_MATRICES || !desc) return status;
    memset(&team, 0, sizeof team);
    team.sum = desc->callbacks.sum;
    team.user = desc->user;
    return irkprec__agree(&team, status);
}

IRKPREC__API irkprec_status irkprec_create(irkprec_arena *arena, const irkprec_desc *desc,
                                           irkprec_solver **solver) {
    IRKPREC__HOLD_TRAPS;
    irkprec_error fault = irkprec__no_fault();
    irkprec__layout layout = irkprec__dry_layout(0);
    irkprec__blueprint blueprint;
    const irkprec_status own =
        solver ? irkprec__admit(arena, desc, &blueprint, &layout, &fault) : IRKPREC_NULL_SOLVER;
    irkprec_status status = irkprec__agree_early(desc, own);

    if (own == IRKPREC_OK && status == IRKPREC_OK) {
        irkprec_solver *built = IRKPREC__TAKE(&layout, irkprec_solver, 1);
        status = irkprec__build(built, desc, &blueprint, &layout);
        fault = built->as.problem.fault;
        if (status == IRKPREC_OK) *solver = built;
        irkprec__close(arena, &layout, status);
    }
    return irkprec__report(desc ? desc->error : NULL, &fault, status);
}

/* ---- Updating ---- */

static irkprec_status irkprec__in_place(const irkprec_solver *solver) {
    if (!solver) return IRKPREC_NULL_SOLVER;
    return solver->self == solver ? IRKPREC_OK : IRKPREC_MOVED;
}

/* Ends a public call on a solver. A moved one's `error` may lie in the old block too. */
static irkprec_status irkprec__finish(irkprec_solver *solver, irkprec_status status) {
    IRKPREC__TRY(irkprec__in_place(solver));
    return irkprec__report(solver->error, &solver->as.problem.fault, status);
}

static irkprec_status irkprec__usable(const irkprec_solver *solver) {
    IRKPREC__TRY(irkprec__in_place(solver));
    return solver->as.problem.is_broken ? IRKPREC_HALF_UPDATED : IRKPREC_OK;
}

static irkprec_status irkprec__check_update(irkprec_solver *solver, const irkprec_desc *desc) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__options options;
    IRKPREC__TRY(irkprec__check_desc(desc, &options, &problem->fault));
    if (memcmp(&options, &solver->options, sizeof options) != 0) return IRKPREC_BAD_UPDATE;
    return problem->table->is_same(problem, desc) ? IRKPREC_OK : IRKPREC_BAD_UPDATE;
}

static void irkprec__mark_reloaded(irkprec_solver *solver) {
    if (solver->history == IRKPREC__STEPPED) solver->history = IRKPREC__RELOADED;
}

/* Makes the method one of s stages. The last step's stages then no longer fit it. */
static void irkprec__use_stages(irkprec_solver *solver, size_t s) {
    if (irkprec__change_method(&solver->method, s)) solver->history = IRKPREC__NOTHING;
}

static irkprec_status irkprec__update(irkprec_solver *solver, const irkprec_desc *desc) {
    IRKPREC__TRY(irkprec__in_place(solver));
    irkprec__problem *problem = &solver->as.problem;
    irkprec__inverse *inverse = &solver->by.inverse;
    IRKPREC__TRY(irkprec__agree(&problem->team, irkprec__check_update(solver, desc)));

    /* The new callbacks get the new user, but a failure keeps the old one. */
    void *const old_user = problem->team.user;
    problem->team.user = desc->user;
    const irkprec_status status = problem->table->build(problem, desc, solver->f);
    problem->team.user = old_user;
    if (status != IRKPREC_OK) return status;

    if (inverse->table->refresh) inverse->table->refresh(inverse);
    irkprec__take_options(solver, desc);
    if (!problem->is_alike) solver->soundness = IRKPREC__UNTESTED;
    if (problem->is_reshaped) solver->history = IRKPREC__NOTHING;
    if (irkprec__is_nonlinear(problem)) solver->nonlinear->is_frozen = 0;
    solver->steps_to_predictor = 1;
    irkprec__mark_reloaded(solver);
    return IRKPREC_OK;
}

/* Ends an update. A refused desc hears of it through its own error. */
static irkprec_status irkprec__finish_update(irkprec_solver *solver, const irkprec_desc *desc,
                                             irkprec_status status) {
    irkprec_error fault = solver ? solver->as.problem.fault : irkprec__no_fault();
    irkprec__report(desc ? desc->error : NULL, &fault, status);
    return irkprec__finish(solver, status);
}

IRKPREC__API irkprec_status irkprec_update(irkprec_solver *solver, const irkprec_desc *desc) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish_update(solver, desc, irkprec__update(solver, desc));
}

static irkprec_status irkprec__update_loads(irkprec_solver *solver, const irkprec_desc *desc) {
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__problem *problem = &solver->as.problem;
    irkprec_status status = IRKPREC_NULL_DESC;
    if (desc) status = problem->table->is_same(problem, desc) ? IRKPREC_OK : IRKPREC_BAD_UPDATE;
    IRKPREC__TRY(irkprec__agree(&problem->team, status));

    IRKPREC__TRY(problem->table->take_loads(problem, desc));
    problem->team.user = desc->user;
    irkprec__mark_reloaded(solver);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_update_loads(irkprec_solver *solver, const irkprec_desc *desc) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish_update(solver, desc, irkprec__update_loads(solver, desc));
}

IRKPREC__API irkprec_stats irkprec_last(const irkprec_solver *solver) {
    irkprec_stats none;
    memset(&none, 0, sizeof none);
    return solver ? solver->stats : none;
}

/* >>states ==================================================================================== */

/* Moves between the caller's arrays and the solver's vectors, and applies M and F to those. */

/* out = u + reach v + the sum of weight[j] k_j. u and v are the caller's. Any term may be NULL. */
typedef struct irkprec__blending {
    const irkprec__problem *problem;
    const irkprec_real *u, *v, *k, *weight;
    size_t stages;
    irkprec_real reach;
    irkprec_real *out;
} irkprec__blending;

static void irkprec__blend_lines(const void *job, size_t first, size_t last, void *scratch) {
    const irkprec__blending *b = (const irkprec__blending *)job;
    const irkprec__problem *problem = b->problem;
    const size_t pitch = problem->pitch;
    (void)scratch;

    /* Without the caller's arrays, the lines are one run of entries. */
    if (!b->u && b->weight && irkprec__joins_lines(problem)) {
        irkprec__combine_reals(problem->team.avx2, b->out + first * pitch, (last - first) * pitch,
                               0, NULL, (int)b->stages, b->weight, b->k + first * pitch,
                               problem->stride);
        return;
    }

    for (size_t line = first; line < last; line++) {
        const size_t n = b->u ? irkprec__nodes_in_line(problem, line) : 0;
        const size_t from = line * problem->run;
        irkprec_real *out = b->out + line * pitch;
        if (IRKPREC__HAS_WAVES && b->u && b->v) {
            const irkprec_real *u = b->u + from, *v = b->v + from, reach = b->reach;
            for (size_t i = 0; i < n; i++) out[i] = u[i] + reach * v[i];
        } else if (b->u) {
            memcpy(out, b->u + from, n * sizeof *out);
        }
        irkprec__clear_empty(problem, line, out);
        if (n + 1 == pitch) /* as on a grid without vectors, where a call would cost more */
            out[n] = 0;
        else
            memset(out + n, 0, (pitch - n) * sizeof *out);

        if (b->weight)
            irkprec__combine_reals(problem->team.avx2, out, pitch, 1, out, (int)b->stages,
                                   b->weight, b->k + line * pitch, problem->stride);
    }
}

/* out = u + reach v + the sum of weight[j] k_j, with the solver's stages k. */
static void irkprec__state(const irkprec_solver *solver, irkprec_real *out, const irkprec_real *u,
                           irkprec_real reach, const irkprec_real *v, const irkprec_real *weight) {
    const irkprec__problem *problem = &solver->as.problem;
    irkprec__blending blending;
    blending.problem = problem;
    blending.u = u;
    blending.v = v;
    blending.k = solver->k;
    blending.weight = weight;
    blending.stages = solver->method.s;
    blending.reach = reach;
    blending.out = out;

    irkprec__run(&problem->team, irkprec__blend_lines, &blending, problem->lines, problem->stride);
    irkprec__clear_margin(problem, out);
}

/* out = the caller's x[nodes], as a vector. */
static void irkprec__import(const irkprec_solver *solver, irkprec_real *out,
                            const irkprec_real *x) {
    irkprec__state(solver, out, x, 0, NULL, NULL);
}

/* out = the sum of weight[j] k_j. */
static void irkprec__mix_stages(const irkprec_solver *solver, irkprec_real *out,
                                const irkprec_real *weight) {
    irkprec__state(solver, out, NULL, 0, NULL, weight);
}

/* k = (weights (x) I) k */
typedef struct irkprec__extrapolation {
    const irkprec__problem *problem;
    const irkprec_real *weights; /* [stages][stages] */
    size_t stages;
    irkprec_real *k;
} irkprec__extrapolation;

static void irkprec__extrapolate_piece(const void *job, size_t first, size_t n,
                                       irkprec_real *scratch) {
    const irkprec__extrapolation *e = (const irkprec__extrapolation *)job;
    const size_t s = e->stages, stride = e->problem->stride;
    irkprec_real *k = e->k + first;
    for (size_t i = 0; i < s; i++)
        irkprec__combine_reals(e->problem->team.avx2, scratch + i * n, n, 0, NULL, (int)s,
                               e->weights + i * s, k, stride);
    for (size_t i = 0; i < s; i++) memcpy(k + i * stride, scratch + i * n, n * sizeof *k);
}

/* f_i -= (mass M + (stiff + c_i spread) F) x, for i below count. */
typedef struct irkprec__subtraction {
    irkprec__problem *problem;
    irkprec_real *f;
    const irkprec_real *x;
    irkprec_real mass, stiff;
    size_t count;
    int shares_first; /* every f_i is a copy of f_0, so there is no spread */
    irkprec_real spread;
    const irkprec_real *c; /* [count], if there is a spread */
} irkprec__subtraction;

static irkprec__subtraction irkprec__subtraction_of(irkprec__problem *problem, irkprec_real *f,
                                                    const irkprec_real *x, irkprec_real mass,
                                                    irkprec_real stiff) {
    const irkprec__subtraction one_stage = {problem, f, x, mass, stiff, 1, 0, 0, NULL};
    return one_stage;
}

static irkprec_real irkprec__stiff_at_stage(const irkprec__subtraction *s, size_t i) {
    return s->c ? s->stiff + s->c[i] * s->spread : s->stiff;
}

static void irkprec__subtract_piece(const void *job, size_t first, size_t n,
                                    irkprec_real *scratch) {
    const irkprec__subtraction *s = (const irkprec__subtraction *)job;
    irkprec__problem *problem = s->problem;
    const int needs_m = s->mass != 0, needs_f = s->stiff != 0 || s->spread != 0;
    irkprec_real *mx = needs_m ? scratch : NULL,
                 *fx = needs_f ? scratch + (size_t)needs_m * n : NULL;
    const irkprec__products products = {s->x, 1, first, n, mx, fx, s->f};
    problem->table->apply(problem, &products);

    for (size_t i = 0; i < s->count; i++) {
        irkprec_real *f = s->f + i * problem->stride + first;
        if (i > 0 && s->shares_first) {
            memcpy(f, s->f + first, n * sizeof *f);
            continue;
        }
        const irkprec_real weight[2] = {-s->mass, -irkprec__stiff_at_stage(s, i)};
        irkprec__combine_reals(problem->team.avx2, f, n, 1, f, needs_m + needs_f, weight + !needs_m,
                               scratch, n);
    }
}

/* The scratch has room for 3 lines a stage, which the products with M and F share. */
static void irkprec__run_subtraction(const irkprec__subtraction *s) {
    const size_t lines = 3 * s->count / (s->mass != 0 ? 2 : 1);
    IRKPREC_ASSERT(!s->shares_first || !s->c);
    irkprec__each_run_of(s->problem, lines, irkprec__subtract_piece, s);
}

/* f -= (mass M + stiff F) x */
static void irkprec__subtract(irkprec__problem *problem, irkprec_real *f, const irkprec_real *x,
                              irkprec_real mass, irkprec_real stiff) {
    const irkprec__subtraction subtraction = irkprec__subtraction_of(problem, f, x, mass, stiff);
    irkprec__run_subtraction(&subtraction);
}

/* out = (mass M + stiff F) x */
static void irkprec__product_of(irkprec__problem *problem, irkprec_real *out, const irkprec_real *x,
                                irkprec_real mass, irkprec_real stiff) {
    memset(out, 0, problem->stride * sizeof *out);
    irkprec__subtract(problem, out, x, -mass, -stiff);
}

/* x . (mass M + stiff F) x, on this rank. product is scratch. */
static irkprec_real irkprec__square(irkprec__problem *problem, const irkprec_real *x,
                                    irkprec_real mass, irkprec_real stiff, irkprec_real *product) {
    irkprec__product_of(problem, product, x, mass, stiff);
    return irkprec__dot(problem, x, product);
}

/* A subtraction from a system's right side, and from its totals if it is balanced. */
static void irkprec__subtract_stages(const irkprec__subtraction *s, const irkprec__stages *stages) {
    irkprec__run_subtraction(s);
    if (!stages->is_balanced) return;

    irkprec_real sums[2];
    s->problem->table->weigh(s->problem, s->x, sums);
    for (size_t i = s->count; i-- > 0;)
        stages->totals[i] = stages->totals[s->shares_first ? 0 : i] - s->mass * sums[IRKPREC__M] -
                            irkprec__stiff_at_stage(s, i) * sums[IRKPREC__F];
}

/* f = load(t) */
static irkprec_status irkprec__load(irkprec__problem *problem, double t, irkprec_real *f) {
    memset(f, 0, problem->stride * sizeof *f);
    return irkprec__agree(&problem->team, problem->table->load(problem, t, f));
}

/* When a step's stage i reads its loads. */
static double irkprec__load_time(const irkprec_solver *solver, const irkprec__span *span,
                                 size_t i) {
    const double share = solver->method.clock[i];
    return IRKPREC__HAS_CONTROL && solver->dirichlet.is_controlled
               ? irkprec__time_inside(span, share)
               : irkprec__time_at(span, share);
}

/* f_i = load(t + c_i dt), for the first `count` stages. */
static irkprec_status irkprec__load_stages(irkprec_solver *solver, const irkprec__span *span,
                                           size_t count, irkprec_real *f) {
    irkprec__problem *problem = &solver->as.problem;
    for (size_t i = 0; i < count; i++) {
        const double t = problem->load_varies ? irkprec__load_time(solver, span, i) : span->t;
        IRKPREC__TRY(irkprec__load(problem, t, f + i * problem->stride));
    }
    return IRKPREC_OK;
}

/* Checks the caller's in[count][nodes] and that there is an `out`, and copies `in` to the vectors.
 */
static irkprec_status irkprec__take_stages(irkprec_solver *solver, size_t count,
                                           const irkprec_real *in, const irkprec_real *out,
                                           irkprec_real *vectors) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec_status status = IRKPREC_NULL_ARGUMENT;
    irkprec_real top;
    if (in && out)
        status = irkprec__check_vector(problem->team.avx2, in, count * problem->nodes, &top,
                                       IRKPREC_BAD_VECTOR, &problem->fault);
    IRKPREC__TRY(irkprec__agree(&problem->team, status));

    for (size_t i = 0; in && i < count; i++)
        irkprec__import(solver, vectors + i * problem->stride, in + i * problem->nodes);
    return IRKPREC_OK;
}

/* Copies `count` stages out to the caller, if they are finite. */
static irkprec_status irkprec__give_stages(irkprec__problem *problem, size_t count,
                                           const irkprec_real *from, irkprec_real *out) {
    irkprec_real top;
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, from, count * problem->stride, &top));
    for (size_t i = 0; i < count; i++)
        irkprec__export(problem, from + i * problem->stride, NULL, out + i * problem->nodes);
    return IRKPREC_OK;
}

/* The magnitudes of u and v. */
typedef struct irkprec__sizes {
    irkprec_real u, v;
} irkprec__sizes;

/* Checks the caller's state, and gives its sizes on this rank. */
static irkprec_status irkprec__check_state(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_real *v, irkprec__sizes *top) {
    irkprec__problem *problem = &solver->as.problem;
    top->u = top->v = 0;
    if (!u) return IRKPREC_NULL_U;
    IRKPREC__TRY(irkprec__check_nodes(problem, u, &top->u, IRKPREC_BAD_U));

    if (!irkprec__is_wave(&solver->method)) return IRKPREC_OK;
    if (!v) return IRKPREC_NULL_V;
    if (v == u) return IRKPREC_BAD_V;
    return irkprec__check_nodes(problem, v, &top->v, IRKPREC_BAD_V);
}

/* >>solve ===================================================================================== */

/* Takes a stage system to a result that keeps the promise, or says why it cannot. Also the solves
   that stand alone: irkprec_solve and irkprec_steady. */

/* A solve that a public call needs. */
typedef struct irkprec__request irkprec__request;
struct irkprec__request {
    irkprec__stages *stages;
    const irkprec__goal *goal;
    int has_guess;               /* in k */
    int has_equal_stages;        /* of f */
    irkprec__origin origin;      /* the state in f, beside the loads */
    irkprec_real size;           /* of that state */
    irkprec_real scale;          /* the result is scale times the sum of weights[j] k_j, */
    const irkprec_real *weights; /* or k itself if this is NULL */
    irkprec_real magnification;  /* of the stage values' rounding, in scale times k */
    irkprec_real mass;           /* M's factor in the system */
    irkprec_real stiff;          /* about F's */
    const void *data;            /* for these two: */

    /* Sets f to the loads alone. */
    irkprec_status (*load)(irkprec_solver *solver, const irkprec__request *request,
                           irkprec_real *f);
    /* What the error is measured against, on this rank. NULL: the magnitude of k. */
    irkprec_real (*change)(irkprec_solver *solver, const irkprec__request *request);
};

/* Begins a call that irkprec_last reports on. */
static irkprec_status irkprec__begin(irkprec_solver *solver) {
    IRKPREC__TRY(irkprec__usable(solver));
    memset(&solver->stats, 0, sizeof solver->stats);
    return IRKPREC_OK;
}

static void irkprec__begin_request(irkprec__request *request, irkprec__stages *stages,
                                   const irkprec__goal *goal) {
    memset(request, 0, sizeof *request);
    request->stages = stages;
    request->goal = goal;
    request->scale = request->magnification = 1;
}

/* Sets the amplification of a system: the inverse's if that is sound, and otherwise from a probe.
   It overwrites f, and k if it leaves no history. */
static irkprec_status irkprec__find_amplification(irkprec_solver *solver, irkprec__stages *stages) {
    const int least_iterations = 100; /* the probe is set-up, so a small cap is not meant for it */
    if (solver->soundness == IRKPREC__UNTESTED) irkprec__test_inverse(solver);
    stages->amplification = solver->amplification;
    stages->is_probed = solver->soundness != IRKPREC__SOUND || !stages->is_near_exact;
    if (!stages->is_probed) return IRKPREC_OK;

    const int cap = solver->goal.max_iterations;
    const int iterations = cap > least_iterations ? cap : least_iterations;
    solver->history = IRKPREC__NOTHING;
    return irkprec__probe_stages(&solver->engine, stages, iterations, solver->f, solver->k);
}

/* Readies the method's system for dt. A probe serves every dt within a factor of 2. */
static irkprec_status irkprec__prepare(irkprec_solver *solver, double dt) {
    irkprec__method *method = &solver->method;
    IRKPREC__TRY(irkprec__tune(method, &solver->engine, dt));
    if (irkprec__is_direct(&solver->engine)) return IRKPREC_OK;
    if (dt <= 2 * method->probed_dt && method->probed_dt <= 2 * dt) return IRKPREC_OK;

    method->probed_dt = 0;
    IRKPREC__TRY(irkprec__find_amplification(solver, &method->stages));
    method->probed_dt = dt;
    return IRKPREC_OK;
}

/* A solve on its way to the promise. */
typedef struct irkprec__effort {
    irkprec__solve solve;
    irkprec__accuracy accuracy;
    irkprec_real leverage; /* from an error in k to one in the result */
    irkprec_real top_k;
    int iterations; /* that the goal allowed at first */
} irkprec__effort;

/* Measures the result of the last attempt. */
static irkprec_status irkprec__measure_result(irkprec_solver *solver,
                                              const irkprec__request *request,
                                              irkprec__effort *effort) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__accuracy *accuracy = &effort->accuracy;
    irkprec_real terms = 0;
    effort->leverage = request->weights ? 0 : 1;
    effort->top_k = 0;

    for (size_t j = 0; j < request->stages->count; j++) {
        const irkprec_real weight =
            request->weights ? request->scale * irkprec__abs(request->weights[j]) : 0;
        irkprec_real top;
        IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, solver->k + j * problem->stride,
                                               irkprec__length(problem), &top));
        effort->top_k = irkprec__max(effort->top_k, top);
        effort->leverage += weight;
        terms += weight * top;
    }

    accuracy->cancellation = IRKPREC__EPSILON * terms;
    accuracy->change = request->change ? irkprec__largest_of_ranks(&problem->team,
                                                                   request->change(solver, request))
                                       : effort->top_k;
    const irkprec_real size = irkprec__max(request->size, request->weights ? 0 : effort->top_k);
    accuracy->rounding = IRKPREC__EPSILON * size;
    accuracy->underflow =
        16 * effort->leverage * IRKPREC__UNDERFLOW * irkprec__max(request->stages->gain, 1);
    accuracy->floor = 4 * (irkprec__max(request->magnification, 4) * accuracy->rounding +
                           accuracy->cancellation) +
                      accuracy->underflow / IRKPREC__EPSILON;
    return irkprec__agree_finite(&problem->team, 2 * (size + terms + accuracy->change));
}

/* A bound of the error in k that the rounding of f leaves, if the lightest node has to take it up.
   A system without mass has none. */
static irkprec_real irkprec__rounding_of_f(const irkprec__problem *problem,
                                           const irkprec__request *request, irkprec_real top_f) {
    const irkprec_real mass = request->mass * problem->lightest;
    return mass > 0 ? IRKPREC__EPSILON * top_f / mass
                    : IRKPREC__LARGEST * IRKPREC__EPSILON * IRKPREC__EPSILON;
}

/* Whether the rounding of F's terms may swamp M's. */
static int irkprec__loses_mass(const irkprec__problem *problem, const irkprec__request *request) {
    return IRKPREC__EPSILON * request->stiff * problem->fastest > IRKPREC__REAL(0.01);
}

/* The status of a solve that has stopped short. `otherwise` is that where rounding is not to blame.
 */
static irkprec_status irkprec__why_short(const irkprec__problem *problem,
                                         const irkprec__request *request,
                                         const irkprec__effort *effort, irkprec_status otherwise) {
    const irkprec__accuracy *accuracy = &effort->accuracy;
    const int is_at_rounding = accuracy->unsolved <= 64 * accuracy->floor;
    const int loses_mass = problem->held_count == 0 && irkprec__loses_mass(problem, request);
    if (is_at_rounding && request->goal->is_strict) return IRKPREC_RTOL_UNREACHABLE;
    return request->mass > 0 && (is_at_rounding || loses_mass) ? IRKPREC_DT_TOO_LARGE : otherwise;
}

/* Further attempts by iteration that a solve may make. */
#define IRKPREC__MOST_RETRIES 6

/* Changes a solve to careful residuals, which start from the loads alone. */
static irkprec_status irkprec__take_care(irkprec_solver *solver, const irkprec__request *request,
                                         irkprec__solve *solve) {
    solve->origin = &request->origin;
    return request->load(solver, request, solve->f);
}

/* Sets k to zero but on the held nodes. */
static void irkprec__start_over(const irkprec__problem *problem, const irkprec__solve *solve) {
    const size_t count = solve->stages->count;
    irkprec__copy_held(problem, count, solve->k, solve->f);
    memset(solve->k, 0, count * problem->stride * sizeof *solve->k);
    irkprec__copy_held(problem, count, solve->f, solve->k);
    irkprec__clear_held(problem, count, solve->f);
}

/* Iterates from the guess, if there is one that is not poor, and otherwise from zero. */
static irkprec_status irkprec__first_attempt(irkprec_solver *solver,
                                             const irkprec__request *request,
                                             irkprec__solve *solve) {
    const int rest = 8; /* a poor guess wastes one pass, so this many steps then go without */
    const irkprec__problem *problem = &solver->as.problem;

    if (request->has_guess) {
        IRKPREC__TRY(irkprec__iterate_stages(&solver->engine, solve, IRKPREC__FROM_GUESS));
        if (solve->verdict != IRKPREC__GO_ON && solve->verdict != IRKPREC__DIVERGED)
            return IRKPREC_OK;
        solver->steps_to_predictor = rest;
        irkprec__start_over(problem, solve);
    }
    IRKPREC__TRY(irkprec__iterate_stages(&solver->engine, solve, IRKPREC__FROM_ZERO));
    if (solve->verdict != IRKPREC__DIVERGED || !irkprec__loses_mass(problem, request))
        return IRKPREC_OK;

    irkprec__start_over(problem, solve);
    IRKPREC__TRY(irkprec__take_care(solver, request, solve));
    solve->top_z = 0;
    return irkprec__iterate_stages(&solver->engine, solve, IRKPREC__FROM_LAST);
}

/* Sets the errors that the last attempt by iteration leaves. Returns the factor from z to them. */
static irkprec_real irkprec__weigh_attempt(const irkprec__problem *problem,
                                           const irkprec__request *request,
                                           irkprec__effort *effort) {
    const irkprec__solve *solve = &effort->solve;
    const int spent = effort->iterations - solve->goal.max_iterations;
    const int hides_rounding = request->origin.u && !solve->origin;
    const irkprec_real probed = request->stages->amplification;
    const irkprec_real gain =
        effort->leverage *
        (request->stages->is_probed ? probed : irkprec__amplification_after(probed, spent));
    effort->accuracy.unsolved = gain * solve->top_z;
    effort->accuracy.hidden =
        hides_rounding ? effort->leverage * irkprec__rounding_of_f(problem, request, solve->top_f)
                       : 0;
    return gain;
}

/* Iterates to the goal's rtol, and then on until the promise is kept. Where rounding is in the way,
   it changes to careful residuals. */
static irkprec_status irkprec__solve_by_iteration(irkprec_solver *solver,
                                                  const irkprec__request *request,
                                                  irkprec__effort *effort) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__solve *solve = &effort->solve;
    const irkprec__accuracy *accuracy = &effort->accuracy;
    const int is_blind = request->stages->amplification >= IRKPREC__UNKNOWN_AMPLIFICATION;
    solve->quiet = 4 * request->magnification * IRKPREC__EPSILON * request->size / request->scale;
    const irkprec_status first = irkprec__first_attempt(solver, request, solve);
    if (first != IRKPREC_OK)
        return first == IRKPREC_NOT_FINITE && is_blind ? IRKPREC_DIVERGED : first;

    for (int retries = 0; retries <= IRKPREC__MOST_RETRIES; retries++) {
        IRKPREC__TRY(irkprec__outcome(&solve->goal, solve->verdict));
        IRKPREC__TRY(irkprec__measure_result(solver, request, effort));
        const irkprec_real gain = irkprec__weigh_attempt(problem, request, effort);

        /* A retry measures the residual anew, and may find it above a given rtol after all. */
        const int misses_rtol =
            retries > 0 && request->goal->is_strict &&
            !irkprec__is_refined(request->goal, accuracy, IRKPREC__REAL(solver->stats.residual));
        if (!misses_rtol && irkprec__keeps_promise(&solve->goal, accuracy)) return IRKPREC_OK;
        if (solve->goal.max_iterations <= 0) solve->verdict = IRKPREC__CAPPED;
        if (solve->verdict == IRKPREC__CAPPED)
            return irkprec__outcome(&solve->goal, solve->verdict);

        const int may_take_care = !solve->origin && (problem->view.read || request->origin.u);
        const int is_stuck = solve->verdict != IRKPREC__DONE ||
                             accuracy->unsolved <= accuracy->underflow / IRKPREC__EPSILON;
        const irkprec_real room =
            irkprec__allowed_error(&solve->goal, accuracy) - accuracy->cancellation;
        if (is_blind || (room <= 0 && accuracy->unsolved < accuracy->floor)) break;
        if (is_stuck && !may_take_care) {
            if (irkprec__is_only_rounding(&solve->goal, accuracy))
                return misses_rtol ? IRKPREC_RTOL_UNREACHABLE : IRKPREC_OK;
            break;
        }

        if (may_take_care && (is_stuck || accuracy->hidden > room / 2))
            IRKPREC__TRY(irkprec__take_care(solver, request, solve));
        const irkprec_real wanted = irkprec__max(room, accuracy->cancellation) / (4 * gain);
        solve->top_z = misses_rtol ? irkprec__min(wanted, solve->top_z / 4) : wanted;
        solve->goal.is_strict = solve->goal.skips_last_check = 0;
        IRKPREC__TRY(irkprec__iterate_stages(&solver->engine, solve, IRKPREC__FROM_LAST));
    }
    return irkprec__why_short(problem, request, effort, IRKPREC_STALLED);
}

/* A bound of the error in k after one exact solve. The change of basis magnifies all rounding. A
   definite view's elimination adds no more than f has, but any other loses digits to dt F. */
static irkprec_real irkprec__rounding_of_solve(const irkprec__problem *problem,
                                               const irkprec__request *request,
                                               const irkprec__effort *effort) {
    const irkprec__stages *stages = request->stages;
    const irkprec_real top_f = effort->solve.top_f, top_k = effort->top_k;
    if (stages->is_balanced) return top_k; /* its inverse leaves out a part of the mean */

    irkprec_real error =
        irkprec__rounding_of_f(problem, request, top_f) + 4 * IRKPREC__EPSILON * top_k;
    if (irkprec__is_pivoted(&problem->view)) {
        const irkprec_real stiffness = request->stiff * problem->fastest;
        const irkprec_real growth = top_k / (stages->gain * top_f + IRKPREC__SMALLEST);
        error += IRKPREC__EPSILON * irkprec__max(stiffness, growth) * top_k;
    }
    return error * irkprec__max(1, stages->top_in);
}

/* One exact solve, and more on careful residuals while its rounding may matter. */
static irkprec_status irkprec__solve_by_refinement(irkprec_solver *solver,
                                                   const irkprec__request *request,
                                                   irkprec__effort *effort) {
    irkprec__solve *solve = &effort->solve;
    irkprec__accuracy *accuracy = &effort->accuracy;
    irkprec_real last_error = IRKPREC__LARGEST;

    for (;;) {
        irkprec_real error = 0;
        irkprec__solve_directly(&solver->engine, solve->stages, solve->f, solve->k, 0,
                                solve->origin ? &error : NULL);
        irkprec__count(&solver->stats.passes, 1);
        irkprec__count(&solver->stats.iterations, 1);
        IRKPREC__TRY(irkprec__measure_result(solver, request, effort));
        if (!solve->origin)
            error = irkprec__rounding_of_solve(&solver->as.problem, request, effort);

        const irkprec_real residual =
            error / irkprec__max(effort->top_k, error + IRKPREC__SMALLEST);
        solver->stats.residual = (double)residual;
        accuracy->unsolved = effort->leverage * error;
        const int keeps_promise = irkprec__keeps_promise(&solve->goal, accuracy);
        if (keeps_promise && irkprec__is_refined(&solve->goal, accuracy, residual))
            return IRKPREC_OK;

        if (error >= last_error / 2) {
            if (!solve->goal.is_strict && irkprec__is_only_rounding(&solve->goal, accuracy))
                return IRKPREC_OK;
            return irkprec__why_short(&solver->as.problem, request, effort, IRKPREC_SINGULAR);
        }
        if (--solve->goal.max_iterations == 0) {
            if (keeps_promise && !solve->goal.is_strict) return IRKPREC_OK;
            solve->verdict = IRKPREC__CAPPED;
            return irkprec__outcome(&solve->goal, solve->verdict);
        }

        if (solve->origin) last_error = error;
        IRKPREC__TRY(irkprec__take_care(solver, request, solve));
        irkprec__form_residual(&solver->engine, solve->stages, solve->origin, solve->k, solve->f);
    }
}

/* Solves for the solver's k. On held nodes its f brings the values of k. *effort tells how it went.
 */
static irkprec_status irkprec__fulfil(irkprec_solver *solver, const irkprec__request *request,
                                      irkprec__effort *effort) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__solve *solve = &effort->solve;
    const int is_direct = irkprec__is_direct(&solver->engine);
    const size_t count = request->stages->count, length = count * problem->stride;
    memset(effort, 0, sizeof *effort);
    solve->stages = request->stages;
    solve->f = solver->f;
    solve->k = solver->k;
    solve->stats = &solver->stats;
    solve->goal = *request->goal;
    effort->iterations = solve->goal.max_iterations;
    solver->history = IRKPREC__NOTHING;

    if (!request->has_guess) memset(solve->k, 0, length * sizeof *solve->k);
    const irkprec_real top_held = irkprec__copy_held(problem, count, solve->f, solve->k);
    if (is_direct && top_held > 0)
        irkprec__form_residual(&solver->engine, solve->stages, NULL, solve->k, solve->f);
    irkprec__clear_held(problem, count, solve->f);
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, solve->f,
                                           request->has_equal_stages ? problem->stride : length,
                                           &solve->top_f));

    if (solve->top_f > 0 || (top_held > 0 && !is_direct)) {
        IRKPREC__TRY(is_direct ? irkprec__solve_by_refinement(solver, request, effort)
                               : irkprec__solve_by_iteration(solver, request, effort));
    } else {
        if (request->has_guess) memset(solve->k, 0, length * sizeof *solve->k);
        solver->stats.residual = 0;
        IRKPREC__TRY(irkprec__measure_result(solver, request, effort));
    }

    solver->uncertainty = irkprec__total_error(&effort->accuracy);
    solver->stats.error = (double)irkprec__relative_error(&effort->accuracy);
    irkprec__count(&solver->stats.capped, solve->verdict == IRKPREC__CAPPED);
    return IRKPREC_OK;
}

/* ---- The solves that stand alone ---- */

static irkprec_status irkprec__check_dt(irkprec_solver *solver, double dt) {
    IRKPREC__TRY(irkprec__usable(solver));
    if (irkprec__is_nonlinear(&solver->as.problem)) return IRKPREC_NEEDS_LINEAR;
    irkprec__use_stages(solver, (size_t)solver->options.stages);
    return irkprec__agree(&solver->as.problem.team,
                          irkprec__dt_fits(&solver->method, dt) ? IRKPREC_OK : IRKPREC_BAD_DT);
}

static irkprec_status irkprec__load_given(irkprec_solver *solver, const irkprec__request *request,
                                          irkprec_real *f) {
    const irkprec__problem *problem = &solver->as.problem;
    for (size_t i = 0; i < request->stages->count; i++)
        irkprec__import(solver, f + i * problem->stride,
                        (const irkprec_real *)request->data + i * problem->nodes);
    return IRKPREC_OK;
}

static irkprec_status irkprec__solve_given(irkprec_solver *solver, double dt, const irkprec_real *f,
                                           irkprec_real *k) {
    IRKPREC__TRY(irkprec__begin(solver));
    irkprec__problem *problem = &solver->as.problem;
    irkprec__stages *stages = &solver->method.stages;
    IRKPREC__TRY(irkprec__check_dt(solver, dt));
    IRKPREC__TRY(irkprec__prepare(solver, dt));
    IRKPREC__TRY(irkprec__take_stages(solver, stages->count, f, k, solver->f));
    irkprec__clear_held(problem, stages->count, solver->f);
    irkprec__sum_stages(problem, stages, solver->f);

    irkprec__effort effort;
    irkprec__request request;
    irkprec__begin_request(&request, stages, &solver->goal);
    request.mass = 1;
    request.stiff = irkprec__largest(stages->triangle, stages->count * stages->count);
    request.data = f;
    request.load = irkprec__load_given;
    IRKPREC__TRY(irkprec__fulfil(solver, &request, &effort));
    return irkprec__give_stages(problem, stages->count, solver->k, k);
}

IRKPREC__API irkprec_status irkprec_solve(irkprec_solver *solver, double dt, const irkprec_real *f,
                                          irkprec_real *k) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__solve_given(solver, dt, f, k));
}

/* A steady state is solved for its difference from a level, so that kelvin costs no digits. */
typedef struct irkprec__steady_state {
    double t;
    irkprec_real level;
} irkprec__steady_state;

/* Sets the level to the constant that satisfies the sum of all equations. f and work are scratch.
 */
static irkprec_status irkprec__find_level(irkprec_solver *solver, irkprec__steady_state *steady,
                                          irkprec_real *f, irkprec_real *work) {
    irkprec__problem *problem = &solver->as.problem;
    IRKPREC__TRY(irkprec__load(problem, steady->t, f));
    irkprec__fill_constant(problem, work, 0);
    IRKPREC__TRY(irkprec__hold_at(&solver->dirichlet, steady->t, work));
    irkprec__subtract(problem, f, work, 0, 1);
    irkprec__clear_held(problem, 1, f);
    const irkprec_real inflow = irkprec__total(problem, f);

    irkprec__fill_constant(problem, work, 1);
    irkprec__clear_held(problem, 1, work);
    irkprec__product_of(problem, f, work, 0, 1);
    const irkprec_real conductance = irkprec__dot(problem, f, work);

    steady->level = conductance > 0 ? inflow / conductance : 0;
    if (!irkprec__finite(steady->level)) steady->level = 0;
    return IRKPREC_OK;
}

static irkprec_status irkprec__load_steady(irkprec_solver *solver, const irkprec__request *request,
                                           irkprec_real *f) {
    const irkprec__steady_state *steady = (const irkprec__steady_state *)request->data;
    irkprec__problem *problem = &solver->as.problem;
    IRKPREC__TRY(irkprec__load(problem, steady->t, f));
    irkprec__fill_constant(problem, solver->work, steady->level);
    irkprec__subtract(problem, f, solver->work, 0, 1);
    return IRKPREC_OK;
}

/* The largest of a vector's nodes less the least, without the empty ones. */
static irkprec_real irkprec__range_of(const irkprec__problem *problem, const irkprec_real *x) {
    irkprec_real least = IRKPREC__LARGEST, most = -IRKPREC__LARGEST;
    for (size_t line = 0; line < problem->lines; line++, x += problem->pitch) {
        const unsigned char *flags = irkprec__empties_in(problem, line);
        for (size_t i = irkprec__nodes_in_line(problem, line); i-- > 0;) {
            if (flags && (flags[i] & IRKPREC__EMPTY)) continue;
            least = irkprec__min(least, x[i]);
            most = irkprec__max(most, x[i]);
        }
    }
    return most > least ? most - least : 0;
}

static irkprec_real irkprec__range_of_k(irkprec_solver *solver, const irkprec__request *request) {
    (void)request;
    return irkprec__range_of(&solver->as.problem, solver->k);
}

/* Sets the caller's u to the level plus k. In float, the carry gets the digits that do not fit. */
static void irkprec__give_steady(irkprec_solver *solver, irkprec_real level, irkprec_real *u) {
    const irkprec__problem *problem = &solver->as.problem;
    irkprec__fill_constant(problem, solver->f, level);

    irkprec__clear_held(problem, 1, solver->k);
    for (size_t h = 0; h < problem->held_count; h++)
        solver->f[problem->held[h]] = solver->dirichlet.u.end[h];

    irkprec__export(problem, solver->f, u, u);
    irkprec__drop_carry(&solver->carry_u, problem->nodes);
    irkprec__add_to_state(problem, &solver->carry_u, u, 1, solver->k);
}

/* >>nonlinear ================================================================================= */

/* Solves the stage equations of a nonlinear problem, and its steady state.

   The iteration recomputes a true residual in each pass and mixes the differences, which on a
   nonlinear residual is Anderson's method. It runs in rounds, each under a B that is linearised
   where the round starts. A round that goes astray is undone, and the next one is eased: it adds
   mass that ties k to where it was, as a short step in a false time would.

   Where a capacity is sharp, the stages cannot share one. LD then gives each block that of its own
   stage, anew in each pass, and the law limits each correction by the heat that it stands for. */

/* The iterations in a round, and in one whose B is renewed in each pass. */
#define IRKPREC__ROUND 12
#define IRKPREC__STAGEWISE_ROUND 50

/* Under error control a shorter step is cheaper than more rounds than this. */
#define IRKPREC__CONTROLLED_ROUNDS 3

/* A round gives up at this many times its first norm. It must reach the second share of that, to
   show that B sees the error, however good a guess it began with. */
#define IRKPREC__ASTRAY 10
#define IRKPREC__LEAST_GAIN IRKPREC__REAL(0.2)

/* The factor by which easing changes from round to round. */
#define IRKPREC__EASING 8

/* The equations of a step, whose span is the solver's, or of a steady state, whose k is u less the
   start. Their request has no mass. */
typedef struct irkprec__equations {
    irkprec_solver *solver;
    const irkprec__request *request;
    irkprec__single steady;
    double steady_t;
    int is_controlled, is_stagewise;
    irkprec__limits limits; /* of the last pass */
    irkprec_real ease;      /* M (k - anchor) times this joins the left side */
    irkprec_real quiet;     /* an error in k this small is lost in the rounding of u */
} irkprec__equations;

static int irkprec__is_steady(const irkprec__equations *equations) {
    return equations->request->mass == 0;
}

static double irkprec__stage_time(const irkprec__equations *equations, size_t i) {
    const irkprec_solver *solver = equations->solver;
    return irkprec__is_steady(equations) ? equations->steady_t
                                         : irkprec__load_time(solver, &solver->span, i);
}

/* out = how far stage i's u lies from the start, plus `lead` times a wave's v there. */
static void irkprec__form_rise(const irkprec__equations *equations, size_t i, irkprec_real lead,
                               irkprec_real *out) {
    const irkprec_solver *solver = equations->solver;
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec__origin *origin = &equations->request->origin;
    irkprec_real weights[IRKPREC_MAX_STAGES] = {0}, twice[IRKPREC_MAX_STAGES];
    if (irkprec__is_steady(equations)) {
        memcpy(out, solver->k, problem->stride * sizeof *out);
        return;
    }

    for (size_t j = 0; j < method->s; j++) weights[j] = origin->dt * method->a[i * method->s + j];
    if (!irkprec__is_wave(method)) {
        irkprec__mix_stages(solver, out, weights);
        return;
    }

    const irkprec_real reach = method->c[i] * origin->dt + lead;
    irkprec__multiply(weights, 1, method->a, method->s, twice);
    for (size_t j = 0; j < method->s; j++)
        weights[j] = (origin->dt * twice[j] + lead * weights[j]) / reach;
    irkprec__state(solver, out, origin->v, 0, NULL, weights);
    irkprec__scale_vector(problem, out, reach);
}

/* Returns stage i's u, in the workspace's scratch. */
static const irkprec_real *irkprec__form_values(const irkprec__equations *equations, size_t i,
                                                irkprec_real lead) {
    const irkprec__workspace *space = equations->solver->nonlinear;
    irkprec__form_rise(equations, i, lead, space->value);
    irkprec__add_scaled(&equations->solver->as.problem, space->value, 1, space->start);
    return space->value;
}

/* Sets the workspace's heating from the heat that each stage has gained. */
static void irkprec__form_heating(const irkprec__equations *equations) {
    const irkprec_solver *solver = equations->solver;
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec__workspace *space = solver->nonlinear;
    for (size_t i = 0; i < method->s; i++) {
        irkprec__form_rise(equations, i, 0, space->heating + i * problem->stride);
        problem->law->gain(problem, space->start, space->heating + i * problem->stride);
    }

    for (size_t i = 0; i < method->s * method->s; i++)
        method->spare[i] = method->inverse[i] / equations->request->origin.dt;
    const irkprec__extrapolation job = {problem, method->spare, method->s, space->heating};
    irkprec__each_piece(problem, irkprec__extrapolate_piece, &job);
}

/* f -= what stage i's damping and mass take up. */
static void irkprec__subtract_inertia(const irkprec__equations *equations, size_t i,
                                      irkprec_real *f) {
    irkprec_solver *solver = equations->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec__origin *origin = &equations->request->origin;
    const irkprec__workspace *space = solver->nonlinear;
    if (irkprec__has_enthalpy(problem))
        irkprec__add_scaled(problem, f, -1, space->heating + i * problem->stride);
    else
        irkprec__subtract(problem, f, solver->k + i * problem->stride, 1, 0);
    if (origin->mass_damping == 0) return;

    irkprec_real weights[IRKPREC_MAX_STAGES];
    for (size_t j = 0; j < method->s; j++) weights[j] = origin->dt * method->a[i * method->s + j];
    irkprec__state(solver, space->value, origin->v, 0, NULL, weights);
    irkprec__subtract(problem, f, space->value, origin->mass_damping, 0);
}

/* The solver's f = the residual of its k. */
static void irkprec__form_nonlinear_residual(const irkprec__equations *equations) {
    irkprec_solver *solver = equations->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__workspace *space = solver->nonlinear;
    const size_t count = equations->request->stages->count, stride = problem->stride;
    const irkprec_real damping = equations->request->origin.stiffness_damping;
    if (irkprec__has_enthalpy(problem) && !irkprec__is_steady(equations))
        irkprec__form_heating(equations);

    for (size_t i = 0; i < count; i++) {
        irkprec_real *f = solver->f + i * stride;
        const irkprec_real *values = irkprec__form_values(equations, i, 0);
        memcpy(f, space->loads + i * stride, stride * sizeof *f);
        problem->law->react(problem, irkprec__stage_time(equations, i), values, f);
        problem->law->drain(problem,
                            damping > 0 ? irkprec__form_values(equations, i, damping) : values, f);
        if (!irkprec__is_steady(equations)) irkprec__subtract_inertia(equations, i, f);
        if (equations->ease == 0) continue;

        memcpy(space->value, solver->k + i * stride, stride * sizeof *f);
        irkprec__add_scaled(problem, space->value, -1, space->anchor + i * stride);
        irkprec__subtract(problem, f, space->value, equations->ease, 0);
    }
    irkprec__clear_held(problem, count, solver->f);
}

/* ---- The preconditioner ---- */

/* Linearises the problem at the vector u, for the inverse too. */
static irkprec_status irkprec__freeze(irkprec_solver *solver, double t, const irkprec_real *u,
                                      int with_latent) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__inverse *inverse = &solver->by.inverse;
    irkprec_real top;
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, u, irkprec__length(problem), &top));

    problem->law->freeze(problem, t, u, with_latent);
    if (inverse->table->refresh) inverse->table->refresh(inverse);
    solver->method.tuned_dt = 0;
    return irkprec__agree(&problem->team, IRKPREC_OK);
}

/* Before a solve's first round: what is known of the inverse must come from a linearisation. */
static irkprec_status irkprec__freeze_first(irkprec_solver *solver, double t) {
    irkprec__workspace *space = solver->nonlinear;
    if (space->is_frozen) return IRKPREC_OK;
    IRKPREC__TRY(irkprec__freeze(solver, t, space->start, 0));
    space->is_frozen = 1;
    solver->soundness = IRKPREC__UNTESTED;
    solver->method.probed_dt = 0;
    return IRKPREC_OK;
}

/* Renews B at the middle stage. A steady state's is singular where a body floats. */
static irkprec_status irkprec__linearise(irkprec__equations *equations) {
    irkprec_solver *solver = equations->solver;
    irkprec__problem *problem = &solver->as.problem;
    irkprec__method *method = &solver->method;
    const size_t middle = equations->request->stages->count / 2;
    if (!equations->is_stagewise)
        IRKPREC__TRY(irkprec__freeze(solver, irkprec__stage_time(equations, middle),
                                     irkprec__form_values(equations, middle, 0), 0));

    if (irkprec__is_steady(equations)) {
        irkprec__find_parts(problem, solver->f);
        if (problem->floating && equations->ease == 0) return IRKPREC_NO_STEADY_STATE;
        IRKPREC__TRY(irkprec__tune_single(&solver->engine, &equations->steady, equations->ease, 1));
        equations->steady.stages.amplification = solver->amplification;
        return IRKPREC_OK;
    }

    IRKPREC__TRY(irkprec__tune(method, &solver->engine, solver->span.dt));
    if (equations->ease == 0) return IRKPREC_OK;
    method->tuned_dt = 0;
    return irkprec__tune_stages(&solver->engine, &method->stages, 1 + equations->ease,
                                method->work);
}

/* z = scale B f, with each block linearised at its own stage. Capacities belong to the stage
   values, so the blocks solve for A z, which is their change over dt. */
static void irkprec__precondition_stagewise(irkprec__equations *equations, irkprec_real scale,
                                            float *z) {
    irkprec_solver *solver = equations->solver;
    irkprec__problem *problem = &solver->as.problem;
    irkprec__inverse *inverse = &solver->by.inverse;
    const irkprec_real dt = equations->request->origin.dt;
    irkprec__stages stages = solver->method.stages;
    stages.in = solver->method.a;
    stages.out = solver->method.inverse;
    irkprec__correction correction = irkprec__correction_of(&solver->engine, &stages, solver->f);
    irkprec__enter_blocks(&correction, NULL, scale, z);

    memset(&equations->limits, 0, sizeof equations->limits);
    for (size_t i = 0; i < stages.count; i++) {
        const irkprec_real *values = irkprec__form_values(equations, i, 0);
        float *own = z + i * problem->stride;
        irkprec_status status =
            irkprec__freeze(solver, irkprec__stage_time(equations, i), values, 1);
        if (status == IRKPREC_OK) status = irkprec__tune_block(&solver->engine, &stages, i);
        if (status != IRKPREC_OK) {
            problem->team.pending = status;
            return;
        }

        inverse->table->solve(inverse, i, correction.r + i * problem->stride, own);
        const irkprec__limits met =
            problem->law->limit(problem, values, dt / scale, dt * equations->quiet, own);
        equations->limits.has_jumped |= met.has_jumped;
        equations->limits.top_heat = irkprec__max(equations->limits.top_heat, met.top_heat);
        irkprec__couple(&correction, i);
    }
    irkprec__leave_all_blocks(&correction);
}

/* The system's `correct`. Its x is the solver's k. */
static void irkprec__correct_nonlinear(void *self, const irkprec_real *x, irkprec_real scale,
                                       float *z) {
    irkprec__equations *equations = (irkprec__equations *)self;
    irkprec_solver *solver = equations->solver;
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__stages *stages = equations->request->stages;
    (void)x;
    irkprec__form_nonlinear_residual(equations);

    if (equations->is_stagewise) {
        irkprec__precondition_stagewise(equations, scale, z);
    } else if (irkprec__is_direct(&solver->engine)) {
        irkprec__solve_directly(&solver->engine, stages, solver->f, solver->nonlinear->exact, 1,
                                NULL);
        irkprec__narrow(problem->team.avx2, z, stages->count * problem->stride, scale,
                        solver->nonlinear->exact, 0);
    } else {
        irkprec__correction correction = irkprec__correction_of(&solver->engine, stages, solver->f);
        irkprec__precondition(&correction, NULL, scale, z);
    }
}

/* ---- Rounds ---- */

/* How a round went. Its norms are in the units of k. */
typedef struct irkprec__round {
    irkprec__verdict verdict;
    int iterations;
    irkprec_real first, last; /* of z */
    irkprec_real top_z;
    irkprec_real reach;       /* the most that the error was seen to exceed z by */
    irkprec_real moved, left; /* the norms of the change of k, and of k at the end */
} irkprec__round;

/* The norm of k - anchor, in an iteration's units. It overwrites f. */
static irkprec_real irkprec__distance_moved(const irkprec_solver *solver,
                                            const irkprec__iteration *it) {
    const irkprec_real minus = -1;
    irkprec__iteration other = *it;
    other.x = solver->f;
    irkprec__combine_reals(solver->as.problem.team.avx2, solver->f, it->krylov->length, 1,
                           solver->k, 1, &minus, solver->nonlinear->anchor, 0);
    return irkprec__norm_of_x(&other);
}

/* Iterates on the solver's k under one B. A guess that is poor counts as gone astray. */
static irkprec_status irkprec__run_round(irkprec__equations *equations, irkprec__goal goal,
                                         int is_guess, irkprec__round *round) {
    irkprec_solver *solver = equations->solver;
    irkprec__problem *problem = &solver->as.problem;
    irkprec__krylov *krylov = &solver->engine.krylov;
    const irkprec__request *request = equations->request;
    irkprec_real top_k, unknowns = IRKPREC__REAL(request->stages->count * problem->nodes);
    krylov->length = request->stages->count * problem->stride;
    irkprec__sum(&problem->team, &unknowns, 1);
    IRKPREC__TRY(irkprec__linearise(equations));
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, solver->k, krylov->length, &top_k));

    irkprec__iteration it;
    const irkprec_real likely = irkprec__max(top_k, request->size / request->scale);
    irkprec__begin_iteration(&it, krylov, &goal, solver->k, likely > 0 ? likely : 1,
                             request->stages->gain, &solver->stats);
    it.system.self = equations;
    it.system.correct = irkprec__correct_nonlinear;
    it.system.has_jumped = &equations->limits.has_jumped;
    it.stop.quiet = equations->quiet / it.size * irkprec__sqrt(unknowns) / 4;
    IRKPREC__TRY(irkprec__measure_residual(&it, solver->k));

    const irkprec_real first = it.progress.norm, own = irkprec__norm_of_x(&it),
                       reference = irkprec__max(own, first);
    round->first = first * it.size;
    if (is_guess && first > own && first > it.stop.quiet) return IRKPREC_DIVERGED;
    if (!equations->is_stagewise) it.stop.highest = IRKPREC__ASTRAY * first;
    IRKPREC__TRY(irkprec__converge(
        &it, reference,
        irkprec__max(irkprec__min(irkprec__target_for(&it, reference), IRKPREC__LEAST_GAIN * first),
                     it.stop.quiet)));

    /* What is too small to show in u this time may add up over many steps. */
    if (it.progress.iterations == 0 && first > it.stop.negligible) irkprec__take_plain_step(&it);
    round->verdict = it.verdict;
    round->iterations = it.progress.iterations;
    round->last = it.progress.norm * it.size;
    round->top_z = it.top_z;
    round->reach = it.reach;
    if (!it.progress.has_basis && it.progress.norm < it.progress.last_norm)
        round->reach = it.progress.last_norm / (it.progress.last_norm - it.progress.norm);
    round->left = irkprec__norm_of_x(&it) * it.size;
    round->moved = irkprec__distance_moved(solver, &it) * it.size;
    return it.verdict == IRKPREC__DIVERGED ? IRKPREC_DIVERGED : IRKPREC_OK;
}

/* What a round says of its result. */
typedef enum irkprec__standing {
    IRKPREC__UNPROVEN,
    IRKPREC__GOOD, /* it keeps the promise, but has not reached rtol */
    IRKPREC__FINAL
} irkprec__standing;

/* The most that errors in the stage values add up to in a step's end. */
static irkprec_real irkprec__end_leverage(const irkprec__method *method) {
    irkprec_real weights[IRKPREC_MAX_STAGES], sum = 0;
    irkprec__multiply(method->b, 1, method->inverse, method->s, weights);
    for (size_t j = 0; j < method->s; j++) sum += irkprec__abs(weights[j]);
    return sum;
}

/* Judges an uneased round. The error is z times the most that the round or a probe saw it exceed z
   by. After a long way under a poor B that says little, and it takes a round from the new place. */
static irkprec_status irkprec__judge_round(const irkprec__equations *equations,
                                           const irkprec__round *round, irkprec__effort *effort,
                                           irkprec__standing *standing) {
    const irkprec_solver *solver = equations->solver;
    const irkprec__request *request = equations->request;
    const irkprec_real poor_reach = 8;
    irkprec__accuracy *accuracy = &effort->accuracy;
    const int has_fallen = round->last < round->first / 2;
    const irkprec_real seen =
        has_fallen ? irkprec__max(round->reach, round->moved / (round->first - round->last)) : 1;
    IRKPREC__TRY(irkprec__measure_result(equations->solver, request, effort));

    /* Gauss's end may lie outside a melting range that its stages lie in. */
    irkprec_real shown = effort->leverage * round->top_z;
    if (solver->method.family == IRKPREC_GAUSS)
        shown = irkprec__max(shown,
                             irkprec__end_leverage(&solver->method) * equations->limits.top_heat);
    accuracy->unsolved = shown * irkprec__max(seen, irkprec__min(request->stages->amplification,
                                                                 IRKPREC__SOUND_ITERATIONS));

    if (!has_fallen) {
        if (effort->leverage * round->top_z <= accuracy->floor &&
            irkprec__is_only_rounding(request->goal, accuracy))
            *standing = IRKPREC__FINAL;
        return IRKPREC_OK;
    }

    const int went_far = round->moved > IRKPREC__REAL(0.01) * round->left &&
                         round->moved * request->scale > accuracy->floor;
    const int is_stale = !equations->is_stagewise && went_far &&
                         (seen > poor_reach || round->moved > 2 * round->left);
    const int has_ended = round->verdict == IRKPREC__DONE || round->verdict == IRKPREC__AT_FLOOR;
    if (!is_stale && irkprec__keeps_promise(request->goal, accuracy))
        *standing = has_ended ? IRKPREC__FINAL : IRKPREC__GOOD;
    return IRKPREC_OK;
}

/* The easing of the rounds so far. */
typedef struct irkprec__easing {
    irkprec_real last; /* that was not 0, or else the one to try first */
    int successes;     /* of eased rounds in a row */
} irkprec__easing;

/* The easing of the next round. After two eased rounds have gone well, it tries without. */
static irkprec_real irkprec__next_ease(irkprec__easing *easing, irkprec_real ease, int went_well) {
    if (ease > 0) easing->last = went_well ? ease / IRKPREC__EASING : ease * (IRKPREC__EASING - 1);
    easing->successes = went_well ? easing->successes + (ease > 0) : 0;
    return went_well && (ease == 0 || easing->successes >= 2) ? 0 : easing->last;
}

/* Whether another round, or a shorter step, may avoid this failure. */
static int irkprec__is_astray(irkprec_status status) {
    return status == IRKPREC_DIVERGED || status == IRKPREC_NOT_FINITE ||
           status == IRKPREC_SINGULAR || status == IRKPREC_NO_STEADY_STATE;
}

/* Sets the solver's k to zero but on the held nodes. */
static void irkprec__drop_guess(irkprec_solver *solver, const irkprec__request *request) {
    const irkprec__solve solve = irkprec__solve_of(request->stages, solver->f, solver->k, NULL);
    irkprec__start_over(&solver->as.problem, &solve);
}

/* The iterations that a solve may take, in rounds of this length. */
static int irkprec__budget_of(const irkprec__equations *equations, int length) {
    const int given = equations->request->goal->max_iterations,
              few = IRKPREC__CONTROLLED_ROUNDS * length;
    return equations->is_controlled && given > few ? few : given;
}

/* Runs rounds from the solver's k until the result keeps the promise. */
static irkprec_status irkprec__solve_equations(irkprec__equations *equations,
                                               irkprec__easing easing, irkprec__effort *effort) {
    irkprec_solver *solver = equations->solver;
    const irkprec__request *request = equations->request;
    const size_t bytes = request->stages->count * solver->as.problem.stride * sizeof *solver->k;
    const int length = equations->is_stagewise ? IRKPREC__STAGEWISE_ROUND : IRKPREC__ROUND;
    irkprec__goal goal = *request->goal;
    irkprec__effort last_good = *effort;
    irkprec__standing before = IRKPREC__UNPROVEN;
    irkprec_status failure = IRKPREC_NOT_FINITE; /* until there is a residual */

    for (int left = irkprec__budget_of(equations, length), is_guess = request->has_guess; left > 0;
         is_guess = 0) {
        irkprec__round round = {IRKPREC__DIVERGED, length / 2, 0, 0, 0, 0, 0, 0};
        irkprec__standing standing = IRKPREC__UNPROVEN;
        memcpy(solver->nonlinear->anchor, solver->k, bytes);
        goal.max_iterations = left < length ? left : length;
        goal.rtol =
            equations->ease > 0 ? IRKPREC__LEAST_GAIN * IRKPREC__LEAST_GAIN : request->goal->rtol;
        irkprec_status status = irkprec__run_round(equations, goal, is_guess, &round);
        if (status == IRKPREC_OK && equations->ease == 0)
            status = irkprec__judge_round(equations, &round, effort, &standing);
        if (standing == IRKPREC__FINAL || (status != IRKPREC_OK && !irkprec__is_astray(status)))
            return status;
        if (status == IRKPREC_NO_STEADY_STATE)
            failure = status;
        else if (equations->ease == 0 && (round.first > 0 || status != IRKPREC_NOT_FINITE))
            failure = IRKPREC_NONLINEAR_FAILED;
        left -= round.iterations > 0 ? round.iterations : 1;

        /* Noise in the caller's load may set a floor of its own, after a good round. */
        const int has_fallen = status == IRKPREC_OK && round.last < round.first / 2;
        const int went_well =
            has_fallen ||
            (status == IRKPREC_OK && (equations->is_stagewise || round.verdict == IRKPREC__DONE));
        if (!went_well || (!has_fallen && before == IRKPREC__GOOD))
            memcpy(solver->k, solver->nonlinear->anchor, bytes);
        if (!has_fallen && before == IRKPREC__GOOD) {
            *effort = last_good;
            return request->goal->is_strict ? IRKPREC_RTOL_UNREACHABLE : IRKPREC_OK;
        }
        before = standing;
        last_good = *effort;

        if (!went_well && is_guess)
            irkprec__drop_guess(solver, request);
        else if (!went_well && (equations->is_controlled || equations->is_stagewise))
            break;
        else
            equations->ease = irkprec__next_ease(&easing, equations->ease, went_well);
    }
    return failure;
}

/* Gauss's end comes from the heating alone, and a shift of stages inside a melting range would be
   magnified in it. So the free nodes' heating takes the surplus, in proportion to their capacity.
 */
static void irkprec__add_to_heating(irkprec_solver *solver, const irkprec_real *free_nodes,
                                    irkprec_real surplus, irkprec_real most) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__box *box = (const irkprec__box *)(const void *)problem;
    const irkprec__products products = {free_nodes, 1,    0,         irkprec__length(problem),
                                        solver->f,  NULL, free_nodes};
    irkprec__apply_any_star(problem, &box->laws->peak, &products);

    const irkprec_real capacity = irkprec__total(problem, solver->f);
    const irkprec_real shift =
        capacity > 0 ? irkprec__min(irkprec__max(surplus / capacity, -most), most) : 0;
    for (size_t i = 0; i < solver->method.s; i++)
        irkprec__add_scaled(problem, solver->nonlinear->heating + i * problem->stride, shift,
                            solver->f);
}

/* Adds the constant to a grid's free stages that makes the heat add up, so that the solve's error
   does not pile up as heat. It is never more than that error. */
static void irkprec__conserve(const irkprec__equations *equations) {
    irkprec_solver *solver = equations->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__request *request = equations->request;
    const int is_steady = irkprec__is_steady(equations);
    irkprec_real surplus = 0, lag = 0, *free_nodes = solver->nonlinear->value;
    irkprec__form_nonlinear_residual(equations);
    for (size_t i = 0; i < request->stages->count; i++) {
        const irkprec_real weight = is_steady ? 1 : solver->method.b[i];
        surplus += weight * irkprec__total(problem, solver->f + i * problem->stride);
        lag += is_steady ? 1 : weight * solver->method.c[i];
    }

    irkprec__fill_constant(problem, free_nodes, 1);
    irkprec__clear_held(problem, 1, free_nodes);
    const irkprec_real most = 2 * solver->uncertainty / request->scale;
    if (!irkprec__finite(surplus)) return;
    if (irkprec__has_enthalpy(problem) && !is_steady && solver->method.family == IRKPREC_GAUSS) {
        irkprec__add_to_heating(solver, free_nodes, surplus, most);
        return;
    }

    const irkprec_real response =
        irkprec__square(problem, free_nodes, request->mass, lag * request->scale, solver->f);
    if (response <= 0) return;

    const irkprec_real shift = irkprec__min(irkprec__max(surplus / response, -most), most);
    for (size_t i = 0; i < request->stages->count; i++)
        irkprec__add_scaled(problem, solver->k + i * problem->stride, shift, free_nodes);
    if (irkprec__has_enthalpy(problem) && !is_steady) irkprec__form_heating(equations);
}

static void irkprec__begin_equations(irkprec__equations *equations, irkprec_solver *solver,
                                     const irkprec__request *request) {
    memset(equations, 0, sizeof *equations);
    equations->solver = solver;
    equations->request = request;
    equations->quiet = request->magnification * IRKPREC__EPSILON * request->size / request->scale;
    solver->history = IRKPREC__NOTHING;
}

/* Solves begun equations, and notes how well. */
static irkprec_status irkprec__fulfil_equations(irkprec__equations *equations,
                                                irkprec_real first_ease, irkprec__effort *effort) {
    irkprec_solver *solver = equations->solver;
    const irkprec__easing easing = {first_ease, 0};
    memset(effort, 0, sizeof *effort);
    IRKPREC__TRY(irkprec__solve_equations(equations, easing, effort));

    solver->uncertainty = irkprec__total_error(&effort->accuracy);
    solver->stats.error = (double)irkprec__relative_error(&effort->accuracy);
    if (solver->as.problem.table == &irkprec__laws_table && !equations->request->origin.v)
        irkprec__conserve(equations);
    return irkprec__agree(&solver->as.problem.team, IRKPREC_OK);
}

/* ---- Steps ---- */

/* f -= d H / dt, for the weights[stages] of the stages. It overwrites the workspace's scratch. */
static void irkprec__subtract_heating(irkprec_solver *solver, const irkprec_real *weights,
                                      irkprec_real *f) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__workspace *space = solver->nonlinear;
    if (irkprec__has_enthalpy(problem)) {
        for (size_t j = 0; j < solver->method.s; j++)
            irkprec__add_scaled(problem, f, -weights[j], space->heating + j * problem->stride);
    } else {
        irkprec__mix_stages(solver, space->value, weights);
        irkprec__subtract(problem, f, space->value, 1, 0);
    }
}

/* out = the change of u up to a time in the step in k, where once[stages] integrates the stages
   that far. It is the enthalpy that follows a polynomial, but for the held nodes. */
static void irkprec__rise_by_heat(const irkprec_solver *solver, const irkprec_real *once,
                                  irkprec_real *out) {
    const irkprec__problem *problem = &solver->as.problem;
    const size_t s = solver->method.s;
    irkprec__combine_reals(problem->team.avx2, out, problem->stride, 0, NULL, (int)s, once,
                           solver->nonlinear->heating, problem->stride);
    problem->law->rise(problem, solver->nonlinear->start, out);

    for (size_t h = 0; h < problem->held_count; h++) {
        const irkprec_real *k = solver->k + problem->held[h];
        out[problem->held[h]] = 0;
        for (size_t j = 0; j < s; j++) out[problem->held[h]] += once[j] * k[j * problem->stride];
    }
}

/* A state that the solver has not made itself must not lie below absolute zero. */
static irkprec_status irkprec__check_temperatures(irkprec_solver *solver, const irkprec_real *u) {
    irkprec__problem *problem = &solver->as.problem;
    if (problem->table != &irkprec__laws_table) return IRKPREC_OK;

    const irkprec__box *box = (const irkprec__box *)(const void *)problem;
    const irkprec_real zero = IRKPREC__REAL(irkprec__absolute_zero(box->spec));
    for (size_t node = 0; box->spec->unit != 0 && node < problem->nodes; node++)
        if (!(box->flags[node] & IRKPREC__EMPTY) && u[node] < zero)
            return irkprec__fail(&problem->fault, IRKPREC_BELOW_ABSOLUTE_ZERO, node);
    return IRKPREC_OK;
}

/* Nor may a result, where it radiates: the law has no meaning there. A slight undershoot has no
   effect on a fourth power. */
static irkprec_status irkprec__check_radiators(const irkprec__equations *equations,
                                               const irkprec__effort *effort) {
    irkprec__problem *problem = &equations->solver->as.problem;
    const irkprec__box *box = (const irkprec__box *)(const void *)problem;
    if (problem->table != &irkprec__laws_table || !irkprec__radiates(box->spec)) return IRKPREC_OK;

    const irkprec_real coldest = IRKPREC__REAL(irkprec__absolute_zero(box->spec)) -
                                 effort->accuracy.change / 50 - effort->accuracy.floor;
    for (size_t i = 0; i < equations->request->stages->count; i++) {
        const irkprec_real *values = irkprec__form_values(equations, i, 0);
        for (size_t at = 0; at < irkprec__length(problem); at++)
            if (values[at] < coldest && box->laws->emission[at] > 0)
                return irkprec__fail(&problem->fault, IRKPREC_BELOW_ABSOLUTE_ZERO,
                                     irkprec__node_of(problem, at));
    }
    return IRKPREC_OK;
}

/* Before a step is prepared: takes the state that it starts from. */
static irkprec_status irkprec__begin_nonlinear_step(irkprec_solver *solver,
                                                    const irkprec__span *span,
                                                    const irkprec_real *u) {
    const int continues = fabs(span->t - solver->nonlinear->last_end) <=
                          irkprec__clock_rounding(span->t, span->t_end);
    if (!continues) IRKPREC__TRY(irkprec__check_temperatures(solver, u));
    irkprec__import(solver, solver->nonlinear->start, u);
    return irkprec__freeze_first(solver, span->t);
}

/* What irkprec__fulfil does for a linear step. On held nodes the solver's f brings the values of k.
 */
IRKPREC__APART irkprec_status irkprec__fulfil_nonlinear(irkprec_solver *solver,
                                                        const irkprec__request *request,
                                                        irkprec__effort *effort) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__workspace *space = solver->nonlinear;
    const size_t s = solver->method.s;
    irkprec__equations equations;
    irkprec__begin_equations(&equations, solver, request);
    equations.is_controlled = solver->dirichlet.is_controlled;
    equations.is_stagewise = solver->options.is_stagewise;

    if (!request->has_guess) memset(solver->k, 0, s * problem->stride * sizeof *solver->k);
    irkprec__copy_held(problem, s, solver->f, solver->k);
    if (request->origin.v) irkprec__close_gap(&solver->dirichlet, space->start, 1);
    IRKPREC__TRY(irkprec__load_stages(solver, &solver->span, s, space->loads));

    IRKPREC__TRY(irkprec__fulfil_equations(&equations, 1, effort));
    return irkprec__check_radiators(&equations, effort);
}

/* ---- Steady states ---- */

/* The range of the start plus k. */
static irkprec_real irkprec__range_of_values(irkprec_solver *solver,
                                             const irkprec__request *request) {
    const irkprec__problem *problem = &solver->as.problem;
    irkprec_real *values = solver->nonlinear->value;
    (void)request;
    memcpy(values, solver->k, problem->stride * sizeof *values);
    irkprec__add_scaled(problem, values, 1, solver->nonlinear->start);
    return irkprec__range_of(problem, values);
}

/* Solves for the k that leads from the workspace's start to the steady state. */
static irkprec_status irkprec__approach_steady(irkprec_solver *solver, double t,
                                               irkprec__effort *effort) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__workspace *space = solver->nonlinear;
    const irkprec_real *size = problem->view.size;
    irkprec__request request;
    irkprec__equations equations;
    irkprec__begin_request(&request, &equations.steady.stages, &solver->goal);
    request.size = irkprec__magnitude_of(problem->team.avx2, space->start, problem->stride);
    request.change = irkprec__range_of_values;
    irkprec__begin_equations(&equations, solver, &request);
    equations.steady_t = t;
    equations.steady.stages.count = 1;

    memset(solver->k, 0, problem->stride * sizeof *solver->k);

    const irkprec_real slowest_decay =
        size[IRKPREC__F] / size[IRKPREC__M] / IRKPREC__REAL(problem->nodes);
    const irkprec_status status = irkprec__fulfil_equations(&equations, slowest_decay, effort);
    if (status == IRKPREC_NO_STEADY_STATE)
        return irkprec__fail(&problem->fault, status, (size_t)problem->floating_node);
    return status == IRKPREC_OK ? irkprec__check_radiators(&equations, effort) : status;
}

IRKPREC__APART irkprec_status irkprec__steady_nonlinear(irkprec_solver *solver, double t,
                                                        irkprec_real *u) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__workspace *space = solver->nonlinear;
    irkprec__effort effort;
    irkprec_real top;
    IRKPREC__TRY(irkprec__check_nodes(problem, u, &top, IRKPREC_BAD_U));
    IRKPREC__TRY(irkprec__check_temperatures(solver, u));

    solver->history = IRKPREC__NOTHING;
    irkprec__import(solver, space->start, u);
    IRKPREC__TRY(irkprec__hold_at(&solver->dirichlet, t, space->start));
    IRKPREC__TRY(irkprec__load(problem, t, space->loads));
    IRKPREC__TRY(irkprec__freeze_first(solver, t));
    if (solver->soundness == IRKPREC__UNTESTED) irkprec__test_inverse(solver);

    /* The second solve starts near the answer, so a start far from it costs no digits. */
    for (int solves = 0; solves < 2; solves++) {
        IRKPREC__TRY(irkprec__approach_steady(solver, t, &effort));
        irkprec__add_scaled(problem, space->start, 1, solver->k);
        if (effort.top_k <= 4 * effort.accuracy.change) break;
    }

    irkprec__drop_carry(&solver->carry_u, problem->nodes);
    irkprec__export(problem, space->start, u, u);
    return IRKPREC_OK;
}

static irkprec_status irkprec__steady(irkprec_solver *solver, double t, irkprec_real *u) {
    IRKPREC__TRY(irkprec__begin(solver));
    irkprec__problem *problem = &solver->as.problem;
    irkprec_real *held_data = solver->dirichlet.u.end;
    if (!problem->view.read) return IRKPREC_NEEDS_MATRICES;
    if (!u) return IRKPREC_NULL_U;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    if (irkprec__is_nonlinear(problem)) return irkprec__steady_nonlinear(solver, t, u);
    if (problem->floating)
        return irkprec__fail(&problem->fault, IRKPREC_NO_STEADY_STATE,
                             (size_t)problem->floating_node);

    const int is_direct = irkprec__is_direct(&solver->engine);
    irkprec__single single;
    if (!is_direct && solver->soundness == IRKPREC__UNTESTED) irkprec__test_inverse(solver);
    IRKPREC__TRY(irkprec__tune_single(&solver->engine, &single, 0, 1));
    if (!is_direct) IRKPREC__TRY(irkprec__find_amplification(solver, &single.stages));

    irkprec__steady_state steady = {t, 0};
    irkprec__request request;
    irkprec__begin_request(&request, &single.stages, &solver->goal);
    IRKPREC__TRY(irkprec__find_level(solver, &steady, solver->f, solver->work));
    request.size = irkprec__abs(steady.level);
    request.data = &steady;
    request.load = irkprec__load_steady;
    request.change = irkprec__range_of_k;

    IRKPREC__TRY(irkprec__load_steady(solver, &request, solver->f));
    IRKPREC__TRY(problem->table->hold(problem, t, held_data));
    irkprec__sum_stages(problem, &single.stages, solver->f);
    for (size_t h = 0; h < problem->held_count; h++)
        solver->f[problem->held[h]] = held_data[h] - steady.level;

    irkprec__effort effort;
    IRKPREC__TRY(irkprec__fulfil(solver, &request, &effort));
    irkprec__give_steady(solver, steady.level, u);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_steady(irkprec_solver *solver, double t, irkprec_real *u) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__steady(solver, t, u));
}

/* >>step ====================================================================================== */

/* One step: its right side, its predictor, its solve, and the new state. */

/* The load of a step's request. A wave that follows its data starts from them, not from u. */
static irkprec_status irkprec__load_step(irkprec_solver *solver, const irkprec__request *request,
                                         irkprec_real *f) {
    irkprec__problem *problem = &solver->as.problem;
    IRKPREC__TRY(irkprec__load_stages(solver, &solver->span, solver->method.s, f));
    if (!IRKPREC__HAS_WAVES || !request->origin.v || !irkprec__follows(&solver->dirichlet))
        return IRKPREC_OK;

    irkprec__fill_constant(problem, solver->work, 0);
    irkprec__close_gap(&solver->dirichlet, solver->work, 1);
    for (size_t i = 0; i < solver->method.s; i++)
        irkprec__subtract(problem, f + i * problem->stride, solver->work, 0, 1);
    return IRKPREC_OK;
}

/* f_i = load(t + c_i dt) - F (u + c_i dt v) - (mass_damping M + stiffness_damping F) v */
static irkprec_status irkprec__form_right_side(irkprec_solver *solver, const irkprec__span *span,
                                               const irkprec__origin *origin, irkprec_real *f,
                                               irkprec_real *work) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__stages *stages = &solver->method.stages;
    const size_t loaded = problem->load_varies ? stages->count : 1;
    const int is_wave = irkprec__is_wave(&solver->method);

    IRKPREC__TRY(irkprec__load_stages(solver, span, loaded, f));
    for (size_t i = loaded; i < stages->count; i++)
        irkprec__clear_margin(problem, f + i * problem->stride);
    for (size_t i = 0; stages->is_balanced && i < loaded; i++)
        stages->totals[i] = irkprec__total(problem, f + i * problem->stride);

    irkprec__subtraction subtraction = irkprec__subtraction_of(problem, f, work, 0, 1);
    subtraction.count = stages->count;
    subtraction.shares_first = !problem->load_varies;
    irkprec__import(solver, work, origin->u);
    if (is_wave) irkprec__close_gap(&solver->dirichlet, work, 1);
    irkprec__subtract_stages(&subtraction, stages);
    if (!is_wave) return IRKPREC_OK;

    subtraction.shares_first = 0;
    subtraction.mass = origin->mass_damping;
    subtraction.stiff = origin->stiffness_damping;
    subtraction.spread = origin->dt;
    subtraction.c = origin->c;
    irkprec__import(solver, work, origin->v);
    irkprec__subtract_stages(&subtraction, stages);
    return IRKPREC_OK;
}

/* A step may be this many times as long as the one that predicts it. */
#define IRKPREC__FARTHEST_PREDICTION 4

/* Times within this share of dt count as the same. */
#define IRKPREC__SAME_TIME 1e-6

/* The predictor: makes k a guess from the collocation polynomial of the step just before, or of a
   rejected try of this one. Returns whether it did. */
static int irkprec__predict(irkprec_solver *solver, const irkprec__span *span) {
    const irkprec__method *method = &solver->method;
    const irkprec__span *last = &solver->span;
    const int is_retry = solver->history == IRKPREC__TRIED;
    if (solver->steps_to_predictor > 0) {
        solver->steps_to_predictor--;
        return 0;
    }

    /* |k| has to stand in for |B f|, so B must be near S^-1. */
    if (solver->history == IRKPREC__NOTHING || !method->stages.is_near_exact) return 0;
    if (span->dt > IRKPREC__FARTHEST_PREDICTION * last->dt) return 0;
    if (fabs(span->t - (is_retry ? last->t : last->t_end)) > IRKPREC__SAME_TIME * span->dt)
        return 0;

    const size_t s = method->s;
    const irkprec_real start = is_retry ? 0 : 1, ratio = IRKPREC__REAL(span->dt / last->dt);
    for (size_t i = 0; i < s; i++)
        for (size_t j = 0; j < s; j++)
            method->spare[i * s + j] = irkprec__lagrange(method, j, start + ratio * method->c[i]);

    const irkprec__extrapolation job = {&solver->as.problem, method->spare, s, solver->k};
    irkprec__each_piece(job.problem, irkprec__extrapolate_piece, &job);
    return 1;
}

/* The weights of k in the mean rate of u over a step, which for a wave also holds v. */
static void irkprec__rate_weights(const irkprec__method *method, irkprec_real dt,
                                  irkprec_real *weights) {
    memcpy(weights, method->b, method->s * sizeof *weights);
    if (!irkprec__is_wave(method)) return;
    irkprec__multiply(method->b, 1, method->a, method->s, weights);
    for (size_t j = 0; j < method->s; j++) weights[j] *= dt;
}

/* rate = the change of u over dt, in the step that k holds. */
static void irkprec__form_rate(const irkprec_solver *solver, irkprec_real dt, const irkprec_real *u,
                               const irkprec_real *v, irkprec_real *rate) {
    const irkprec__method *method = &solver->method;
    irkprec_real weights[IRKPREC_MAX_STAGES];
    if (irkprec__is_wave(method)) irkprec__rate_weights(method, dt, weights);
    irkprec__state(solver, rate, v, 0, NULL, irkprec__is_wave(method) ? weights : method->b);
    if (irkprec__has_enthalpy(&solver->as.problem) && method->family == IRKPREC_GAUSS) {

        for (size_t j = 0; j < method->s; j++) weights[j] = dt * method->b[j];
        irkprec__rise_by_heat(solver, weights, rate);
        irkprec__scale_vector(&solver->as.problem, rate, 1 / dt);
    }
    if (v) irkprec__close_gap(&solver->dirichlet, rate, 1 / dt);
    irkprec__aim_at_data(&solver->as.problem, &solver->dirichlet.u, dt, u, rate);
}

/* The change of a step's request. It leaves the rate of u in `work`. */
static irkprec_real irkprec__change_in_step(irkprec_solver *solver,
                                            const irkprec__request *request) {
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__origin *origin = &request->origin;
    irkprec__form_rate(solver, origin->dt, origin->u, origin->v, solver->work);
    return origin->dt *
           irkprec__magnitude_of(problem->team.avx2, solver->work, irkprec__length(problem));
}

/* A step to be tried. */
typedef struct irkprec__try {
    irkprec__span span;
    const irkprec__goal *goal;
    const irkprec_real *u, *v;
    irkprec__sizes top; /* of u and v, on all ranks */
    int is_controlled;
    int was_capped; /* on return */
} irkprec__try;

/* Solves for a step's stages, and changes nothing of the caller's. It leaves the rate of u in
   `work`. */
static irkprec_status irkprec__try_step(irkprec_solver *solver, irkprec__try *step) {
    irkprec__problem *problem = &solver->as.problem;
    irkprec__method *method = &solver->method;
    irkprec__dirichlet *dirichlet = &solver->dirichlet;
    const irkprec__span *span = &step->span;
    const irkprec_real dt = IRKPREC__REAL(span->dt);
    const int is_wave = irkprec__is_wave(method);
    const int is_nonlinear = irkprec__is_nonlinear(problem);
    if (is_nonlinear) IRKPREC__TRY(irkprec__begin_nonlinear_step(solver, span, step->u));
    if (!is_nonlinear || !irkprec__is_direct(&solver->engine))
        IRKPREC__TRY(irkprec__prepare(solver, span->dt));

    /* An error in a wave's v counts as dt times that in u. */
    irkprec__request request;
    irkprec__begin_request(&request, &method->stages, step->goal);
    const irkprec__origin origin = {
        step->u, step->v, method->c, dt, method->mass_damping, method->stiffness_damping};
    request.origin = origin;
    request.size = step->top.u;
    request.scale = request.stiff = is_wave ? dt * dt : dt;
    request.weights = method->b;
    request.magnification = is_wave ? method->sharpness * method->sharpness : method->sharpness;
    request.mass = 1;
    request.has_equal_stages = !is_wave && !problem->load_varies && problem->held_count == 0;
    request.load = irkprec__load_step;
    request.change = irkprec__change_in_step;

    dirichlet->is_controlled = step->is_controlled;
    dirichlet->follows = step->is_controlled && (is_wave || method->family == IRKPREC_GAUSS);
    if (problem->held_count)
        IRKPREC__TRY(irkprec__form_held_ends(dirichlet, span, step->u, step->v));
    if (!is_nonlinear)
        IRKPREC__TRY(irkprec__form_right_side(solver, span, &origin, solver->f, solver->work));
    if (problem->held_count)
        IRKPREC__TRY(irkprec__form_held_stages(dirichlet, span, step->u, step->v, solver->f));

    irkprec__effort effort;
    request.has_guess =
        (is_nonlinear || !irkprec__is_direct(&solver->engine)) && irkprec__predict(solver, span);
    solver->span = *span;
    IRKPREC__TRY(is_nonlinear ? irkprec__fulfil_nonlinear(solver, &request, &effort)
                              : irkprec__fulfil(solver, &request, &effort));
    if (is_nonlinear) irkprec__form_rate(solver, dt, step->u, step->v, solver->work);
    step->was_capped = effort.solve.verdict == IRKPREC__CAPPED;
    return is_wave ? irkprec__agree_finite(&problem->team, 2 * (step->top.v + dt * effort.top_k))
                   : IRKPREC_OK;
}

/* ---- Capped steps ---- */

/* The work that the forces f[stages][stride] do over a step: dt times the sum of b_i f_i . du/dt.
 */
static irkprec_real irkprec__work_of(const irkprec_solver *solver, const irkprec__try *step,
                                     const irkprec_real *f, irkprec_real *velocity) {
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec_real dt = IRKPREC__REAL(step->span.dt);
    irkprec_real work = 0, weights[IRKPREC_MAX_STAGES];

    for (size_t i = 0; i < method->s; i++) {
        const irkprec_real *own = solver->k + i * problem->stride;
        if (irkprec__is_wave(method)) {
            for (size_t j = 0; j < method->s; j++) weights[j] = dt * method->a[i * method->s + j];
            irkprec__state(solver, velocity, step->v, 0, NULL, weights);
            own = velocity;
        }
        work += dt * method->b[i] * irkprec__dot(problem, own, f + i * problem->stride);
    }
    return work;
}

/* A wave's energy after the step in k, or before it if `share` is 0. */
static irkprec_real irkprec__wave_energy(irkprec_solver *solver, const irkprec__try *step,
                                         irkprec_real share) {
    const irkprec_real dt = IRKPREC__REAL(step->span.dt);
    irkprec_real weights[IRKPREC_MAX_STAGES];
    irkprec__rate_weights(&solver->method, share * dt * dt, weights);
    irkprec__state(solver, solver->work, step->u, share * dt, step->v, weights);
    const irkprec_real strain = irkprec__square(&solver->as.problem, solver->work, 0, 1, solver->f);

    for (size_t j = 0; j < solver->method.s; j++) weights[j] = share * dt * solver->method.b[j];
    irkprec__state(solver, solver->work, step->v, 0, NULL, weights);
    return (strain + irkprec__square(&solver->as.problem, solver->work, 1, 0, solver->f)) / 2;
}

/* A capped step's residual is a force that should not be there. Where it does work and the energy
   rises, the lesser of the two counts as growth. Heat's energy is u F u / 2 less the loads' work,
   which no exact step raises. Its scale is that of the step, so that kelvin does not hide it. */
IRKPREC__APART irkprec_status irkprec__watch_growth(irkprec_solver *solver,
                                                    const irkprec__try *step) {
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec_real dt = IRKPREC__REAL(step->span.dt);
    const irkprec__origin origin = {
        step->u, step->v, method->c, dt, method->mass_damping, method->stiffness_damping};
    enum { SPURIOUS, RISE, SCALE };
    irkprec_real energy[3];

    IRKPREC__TRY(irkprec__form_right_side(solver, &step->span, &origin, solver->f, solver->work));
    irkprec__clear_held(problem, method->s, solver->f);
    const irkprec_real of_loads = irkprec__work_of(solver, step, solver->f, solver->work);
    irkprec__form_residual(&solver->engine, &method->stages, NULL, solver->k, solver->f);
    const irkprec_real of_all_rows = irkprec__work_of(solver, step, solver->f, solver->work);
    irkprec__clear_held(problem, method->s, solver->f);
    energy[SPURIOUS] = -irkprec__work_of(solver, step, solver->f, solver->work);

    if (irkprec__is_wave(method)) {
        energy[SCALE] = irkprec__wave_energy(solver, step, 1);
        energy[RISE] = energy[SCALE] - irkprec__wave_energy(solver, step, 0);
    } else {
        /* If a mode's error flips and grows by a factor a, rise / scale is about 2 ln a. */
        irkprec__mix_stages(solver, solver->work, method->b);
        const irkprec_real strain =
            dt * dt * irkprec__square(problem, solver->work, 0, 1, solver->f) / 2;
        energy[RISE] = strain - of_loads + of_all_rows + energy[SPURIOUS];
        energy[SCALE] = (strain + irkprec__abs(of_loads)) / 8;
    }

    irkprec__sum(&problem->team, energy, 3);
    const irkprec_real gain = irkprec__min(energy[SPURIOUS], energy[RISE]);
    if (irkprec__is_wave(method)) /* the energy that the step should have left */
        energy[SCALE] = irkprec__max(energy[SCALE] - gain, IRKPREC__EPSILON * energy[SCALE]);
    const irkprec_real growth = solver->growth + (energy[SCALE] > 0 ? gain / energy[SCALE] : 0);
    IRKPREC__TRY(irkprec__agree_finite(&problem->team, growth));
    if (growth > IRKPREC__MOST_GROWTH) return IRKPREC_UNSTABLE;

    solver->growth = irkprec__max(growth, 0);
    solver->steps_to_predictor = 1; /* these stages would feed their error back */
    irkprec__form_rate(solver, dt, step->u, step->v, solver->work);
    return IRKPREC_OK;
}

/* ---- Taking a step ---- */

/* Adds dt times `rate` to the caller's x, with its carry if that is still x's own. */
static void irkprec__move_state(const irkprec__problem *problem, irkprec__carry *carry,
                                int continues, irkprec_real *x, irkprec_real dt,
                                const irkprec_real *rate) {
    if (!continues && !irkprec__carries(carry, x, problem->nodes))
        irkprec__drop_carry(carry, problem->nodes);
    irkprec__add_to_state(problem, carry, x, dt, rate);
}

/* Moves u and v to the end of the tried step, whose rate of u is in `work`. While time moves on, a
   carry outlives the caller's own changes to the state. */
static void irkprec__accept_step(irkprec_solver *solver, irkprec_real *u, irkprec_real *v) {
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__dirichlet *dirichlet = &solver->dirichlet;
    const irkprec_real dt = IRKPREC__REAL(solver->span.dt);
    const int continues = solver->span.t > solver->last_start;
    solver->last_start = solver->span.t;
    if (irkprec__is_nonlinear(problem)) solver->nonlinear->last_end = solver->span.t_end;

    irkprec__move_state(problem, &solver->carry_u, continues, u, dt, solver->work);
    irkprec__land_on_data(problem, &dirichlet->u, &solver->carry_u, u);
    if (irkprec__is_wave(&solver->method)) {
        irkprec__mix_stages(solver, solver->work, solver->method.b);
        irkprec__aim_at_data(problem, &dirichlet->v, dt, v, solver->work);
        irkprec__move_state(problem, &solver->carry_v, continues, v, dt, solver->work);
        irkprec__land_on_data(problem, &dirichlet->v, &solver->carry_v, v);
    }
    solver->history = IRKPREC__STEPPED;
    solver->stats.stages = (int)solver->method.s;
    irkprec__count(&solver->stats.steps, 1);
}

/* Checks the caller's state on all ranks, and starts a try from it. */
static irkprec_status irkprec__begin_try(irkprec_solver *solver, irkprec__try *step,
                                         const irkprec_real *u, const irkprec_real *v,
                                         irkprec_status status) {
    irkprec__team *team = &solver->as.problem.team;
    if (status == IRKPREC_OK) status = irkprec__check_state(solver, u, v, &step->top);
    IRKPREC__TRY(irkprec__agree(team, status));

    step->top.u = irkprec__largest_of_ranks(team, step->top.u);
    step->top.v = irkprec__largest_of_ranks(team, step->top.v);
    step->goal = &solver->goal;
    step->u = u;
    step->v = irkprec__is_wave(&solver->method) ? v : NULL;
    step->is_controlled = 0;
    return IRKPREC_OK;
}

/* A step without error control, over the span that `step` brings. */
static irkprec_status irkprec__take_step(irkprec_solver *solver, irkprec__try *step,
                                         irkprec_real *u, irkprec_real *v) {
    const irkprec__span *span = &step->span;
    irkprec_status status = IRKPREC_OK;
    if (!irkprec__dt_fits(&solver->method, span->dt))
        status = IRKPREC_BAD_DT;
    else if (!irkprec__finite_double(span->t_end))
        status = IRKPREC_BAD_TIME;

    IRKPREC__TRY(irkprec__begin_try(solver, step, u, v, status));
    irkprec__use_stages(solver, (size_t)solver->options.stages);
    IRKPREC__TRY(irkprec__try_step(solver, step));
    if (IRKPREC__HAS_ITERATION && step->was_capped)
        IRKPREC__TRY(irkprec__watch_growth(solver, step));
    irkprec__accept_step(solver, u, v);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_step(irkprec_solver *solver, double t, double dt,
                                         irkprec_real *u, irkprec_real *v) {
    IRKPREC__HOLD_TRAPS;
    const irkprec__span span = {t, dt, t + dt};
    irkprec__try step;
    step.span = span;
    irkprec_status status = irkprec__begin(solver);
    if (status == IRKPREC_OK) status = irkprec__take_step(solver, &step, u, v);
    return irkprec__finish(solver, status);
}

/* >>estimate ================================================================================== */

/* The error of a tried step.

   The estimate is the collocation polynomial's defect times g = dt / (s + 1), filtered by
   (I - g J)^-1 so that it stays bounded for stiff modes (Hairer and Wanner's estimate, for any
   tableau). It is of order s + 1. The filter is one cycle. Waves are taken as a first-order system
   in u and v.

   The defect at the step's start shows how well the step follows a decay. It is blind to a stiff
   part that follows its load, so where loads vary it is sampled inside the step too. */

/* One call of irkprec_advance. */
typedef struct irkprec__integration {
    irkprec_solver *solver;
    irkprec_control *control;
    double *t, t_end;
    irkprec_real *u, *v;
    irkprec__try step;
    /* The magnitudes that tries have seen on the way to the horizon. A field that starts from 0 has
       no size of its own for rtol to go by. */
    irkprec__sizes ahead;
    double horizon;
    double instant; /* a step this short may hold a jump in what has no mass */
} irkprec__integration;

/* The estimate's largest value at any node may be this many tolerances. */
#define IRKPREC__ESTIMATE_MARGIN IRKPREC__REAL(1.5)

/* An error of this many tolerances says no more than that the step is far too long. */
#define IRKPREC__HUGE_ERROR IRKPREC__REAL(1e6)

/* An estimate under way. */
typedef struct irkprec__estimate {
    irkprec_solver *solver;
    const irkprec__try *step;
    irkprec_real dt, g;
    irkprec__single filter;
    irkprec_real slip[IRKPREC_MAX_STAGES]; /* the weights of k for v - du/dt */
    irkprec__sizes atol;
    irkprec__sizes most; /* no node counts as larger than this */
    irkprec_real rtol;
    irkprec_real error; /* the largest so far, over its tolerance */
} irkprec__estimate;

/* Raises *worst to error / tolerance. */
IRKPREC__INLINE void irkprec__note_error(irkprec_real *worst, irkprec_real error,
                                         irkprec_real tolerance) {
    const irkprec_real size = irkprec__abs(error);
    if (size == 0 || size <= *worst * tolerance) return; /* an empty node's tolerance may be NaN */
    *worst = size < IRKPREC__HUGE_ERROR * tolerance ? size / tolerance : IRKPREC__HUGE_ERROR;
}

/* Notes scale times `filtered` as the error of u. */
static void irkprec__note_heat_errors(irkprec__estimate *estimate, irkprec_real scale,
                                      const irkprec_real *filtered) {
    const irkprec__problem *problem = &estimate->solver->as.problem;
    const irkprec_real *rate =
        estimate->solver->k + estimate->solver->method.s / 2 * problem->stride;
    const irkprec_real dt = estimate->dt, atol = estimate->atol.u, rtol = estimate->rtol;
    irkprec_real worst = estimate->error;

    for (size_t line = 0; line < problem->lines;
         line++, rate += problem->pitch, filtered += problem->pitch) {
        const irkprec_real *u = estimate->step->u + line * problem->run;
        for (size_t i = 0, n = irkprec__nodes_in_line(problem, line); i < n; i++)
            irkprec__note_error(&worst, scale * filtered[i],
                                atol + rtol * (irkprec__abs(u[i]) + dt * irkprec__abs(rate[i])));
    }
    estimate->error = worst;
}

/* An error in the u of a mode that is too fast for the step is its frequency times that in v, not
   1 / g times. This gives the ratio of the two for the filtered error, from its energy. Damping
   sets a limit to it. It overwrites `work`. */
static irkprec_real irkprec__unresolved_speed(const irkprec__estimate *estimate, irkprec_real scale,
                                              const irkprec_real *filtered) {
    irkprec_solver *solver = estimate->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec_real g = estimate->g, damping = solver->method.stiffness_damping;
    const irkprec_real top = irkprec__largest_of_ranks(
        &problem->team, irkprec__magnitude_of(problem->team.avx2, filtered, problem->stride));
    if (g * scale * top <= 4 * IRKPREC__EPSILON * estimate->step->top.u + IRKPREC__UNDERFLOW)
        return 1;

    /* Applying M and F needs the margins that `work` has. */
    const irkprec_real unit = 1 / top;
    irkprec_real squares[2], peaks[2];
    irkprec__combine_reals(problem->team.avx2, solver->work, problem->stride, 0, NULL, 1, &unit,
                           filtered, 0);
    for (size_t which = 0; which < 2; which++) {
        squares[which] = irkprec__square(problem, solver->work, IRKPREC__REAL(which == IRKPREC__M),
                                         IRKPREC__REAL(which == IRKPREC__F), solver->f);
        irkprec__clear_held(problem, 1, solver->f);
        peaks[which] = irkprec__largest_of_ranks(
            &problem->team, irkprec__magnitude_of(problem->team.avx2, solver->f, problem->stride));
    }
    irkprec__combine_reals(problem->team.avx2, solver->f, problem->stride, 0, NULL, 1, &top,
                           solver->work, 0);
    irkprec__sum(&problem->team, squares, 2);

    /* The mean square misses a fast mode in a few nodes, and the peaks one in light nodes. */
    const irkprec_real frequency = irkprec__sqrt(
        irkprec__max(irkprec__abs(squares[IRKPREC__F]) / (squares[IRKPREC__M] + IRKPREC__SMALLEST),
                     peaks[IRKPREC__F] / (peaks[IRKPREC__M] + IRKPREC__SMALLEST)));
    return 1 + g * frequency / (1 + damping * frequency);
}

/* Notes scale times the vector in f as the error of a wave's v, and what follows for u. */
static void irkprec__note_wave_errors(irkprec__estimate *estimate, irkprec_real scale) {
    const irkprec_solver *solver = estimate->solver;
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec_real *u = estimate->step->u, *v = estimate->step->v, *filtered = solver->f;
    const irkprec_real speed = irkprec__unresolved_speed(estimate, scale, filtered);
    const irkprec_real dt = estimate->dt, rtol = estimate->rtol;
    const irkprec__sizes atol = estimate->atol, most = estimate->most;
    const size_t s = solver->method.s, middle = s / 2 * problem->stride;
    irkprec_real worst = estimate->error;

    for (size_t line = 0; line < problem->lines; line++) {
        for (size_t i = 0, n = irkprec__nodes_in_line(problem, line); i < n; i++) {
            const size_t at = line * problem->pitch + i, node = line * problem->run + i;
            const irkprec_real *k = solver->k + at;
            const irkprec_real size_v =
                irkprec__min(irkprec__abs(v[node]) + dt * irkprec__abs(k[middle]), most.v);
            const irkprec_real size_u = irkprec__min(irkprec__abs(u[node]) + dt * size_v, most.u);
            irkprec_real error = scale * filtered[at];
            if (error == 0) continue; /* a held node */

            irkprec__note_error(&worst, speed * error, atol.v + rtol * size_v);
            for (size_t j = 0; j < s; j++) error += estimate->slip[j] * k[j * problem->stride];
            irkprec__note_error(&worst, estimate->g * error, atol.u + rtol * size_u);
        }
    }
    estimate->error = worst;
}

/* Takes (mass M + stiff F) work from the defect in f. */
static void irkprec__subtract_from_defect(const irkprec__estimate *estimate, irkprec_real mass,
                                          irkprec_real stiff) {
    irkprec_solver *solver = estimate->solver;
    const irkprec__subtraction subtraction =
        irkprec__subtraction_of(&solver->as.problem, solver->f, solver->work, mass, stiff);
    irkprec__subtract_stages(&subtraction, &estimate->filter.stages);
}

/* Adds a nonlinear problem's terms to the defect in f, for the state in `work`. at->once holds dt.
 */
static void irkprec__add_nonlinear_defect(const irkprec__estimate *estimate, irkprec_real theta,
                                          const irkprec__collocation *at) {
    irkprec_solver *solver = estimate->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec__workspace *space = solver->nonlinear;
    const irkprec_real *v = estimate->step->v;
    if (irkprec__has_enthalpy(problem)) {
        irkprec__rise_by_heat(solver, at->once, space->value);
        irkprec__add_scaled(problem, space->value, 1, space->start);
        irkprec__copy_held(problem, 1, solver->work, space->value);
        memcpy(solver->work, space->value, problem->stride * sizeof *solver->work);
    }

    problem->law->react(problem, irkprec__time_inside(&solver->span, (double)theta), solver->work,
                        solver->f);
    if (v) {
        irkprec__state(solver, space->value, v, 0, NULL, at->once);
        irkprec__add_scaled(problem, solver->work, method->stiffness_damping, space->value);
        if (method->mass_damping > 0)
            irkprec__subtract(problem, solver->f, space->value, method->mass_damping, 0);
    }
    problem->law->drain(problem, solver->work, solver->f);
    irkprec__subtract_heating(solver, at->value, solver->f);
}

/* f_0 = the defect of the equation at a share of the step, with a wave's slip folded in. */
IRKPREC__APART irkprec_status irkprec__form_defect(irkprec__estimate *estimate,
                                                   irkprec_real theta) {
    irkprec_solver *solver = estimate->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const irkprec_real *u = estimate->step->u, *v = estimate->step->v, dt = estimate->dt;

    irkprec__collocation at;
    irkprec__collocation_at(method, theta, &at);
    irkprec__multiply(at.value, 1, method->a, method->s, estimate->slip);
    for (size_t j = 0; j < method->s; j++) {
        estimate->slip[j] = dt * (at.once[j] - estimate->slip[j]);
        at.once[j] *= dt;
        at.twice[j] = dt * dt * at.twice[j] + estimate->g * estimate->slip[j];
    }

    IRKPREC__TRY(
        irkprec__load(problem, irkprec__time_inside(&solver->span, (double)theta), solver->f));
    irkprec__sum_stages(problem, &estimate->filter.stages, solver->f);
    irkprec__state(solver, solver->work, u, theta * dt, v,
                   v           ? at.twice
                   : theta > 0 ? at.once
                               : NULL);
    irkprec__close_gap(&solver->dirichlet, solver->work, v ? 1 : 1 - theta);
    if (irkprec__is_nonlinear(problem)) {
        irkprec__add_nonlinear_defect(estimate, theta, &at);
        return irkprec__agree(&problem->team, IRKPREC_OK);
    }
    irkprec__subtract_from_defect(estimate, 0, 1);
    irkprec__mix_stages(solver, solver->work, at.value);
    irkprec__subtract_from_defect(estimate, 1, 0);

    if (method->mass_damping + method->stiffness_damping == 0) return IRKPREC_OK;
    irkprec__state(solver, solver->work, v, 0, NULL, at.once);
    irkprec__subtract_from_defect(estimate, method->mass_damping, method->stiffness_damping);
    return IRKPREC_OK;
}

/* Far from a jump, a polynomial through s nodes shows only about 1 / (2 s) of it. So a sample
   inside the step counts this many times, which keeps the error at the jump within a few
   tolerances. */
static irkprec_real irkprec__sample_weight(const irkprec__method *method, irkprec_real theta) {
    return theta > 0 && theta < 1 ? irkprec__max(1, IRKPREC__REAL(method->s) / 2) : 1;
}

/* Notes the error that the defect at a share of the step shows. A second filter leaves out the rows
   without mass, whose error no step is short enough to remove. */
static irkprec_status irkprec__sample_defect(irkprec__estimate *estimate, irkprec_real theta,
                                             int skips_massless) {
    irkprec_solver *solver = estimate->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__stages *filter = &estimate->filter.stages;
    IRKPREC__TRY(irkprec__form_defect(estimate, theta));
    IRKPREC__TRY(irkprec__precondition_once(&solver->engine, filter, solver->f, solver->f));

    if (skips_massless) {
        memcpy(solver->work, solver->f, problem->stride * sizeof *solver->work);
        irkprec__product_of(problem, solver->f, solver->work, 1, 0);
        irkprec__sum_stages(problem, filter, solver->f);
        IRKPREC__TRY(irkprec__precondition_once(&solver->engine, filter, solver->f, solver->f));
    }

    if (irkprec__is_nonlinear(problem)) { /* its load may be NaN between the stages */
        irkprec_real top;
        IRKPREC__TRY(
            irkprec__shared_magnitude(&problem->team, solver->f, irkprec__length(problem), &top));
    }

    /* An unsound cycle falls short of the filter about as it does of the stages. */
    const irkprec_real shortfall =
        solver->soundness == IRKPREC__UNSOUND
            ? irkprec__max(1, solver->method.stages.amplification / IRKPREC__SOUND_ITERATIONS)
            : 1;
    const irkprec_real scale =
        shortfall * irkprec__sample_weight(&solver->method, theta) * estimate->g;
    if (irkprec__is_wave(&solver->method))
        irkprec__note_wave_errors(estimate, scale);
    else
        irkprec__note_heat_errors(estimate, scale, solver->f);
    return IRKPREC_OK;
}

/* The relative rounding of u with s stages. Differentiating a wave's Dirichlet data magnifies it.
 */
static irkprec_real irkprec__rounding_with(const irkprec_solver *solver, size_t s) {
    const int is_derived = irkprec__is_wave(&solver->method) && solver->as.problem.held_varies;
    const size_t degree = is_derived ? 2 * s + 1 : 1;
    return 4 * IRKPREC__EPSILON * IRKPREC__REAL(degree * degree);
}

static irkprec_real irkprec__rounding(const irkprec_solver *solver) {
    return irkprec__rounding_with(solver, solver->method.s);
}

/* Notes how far the polynomial of the held nodes is from their data, at a share of the step. Their
   gap at its start is the caller's own. */
IRKPREC__APART irkprec_status irkprec__sample_held(irkprec__estimate *estimate,
                                                   irkprec_real theta) {
    irkprec_solver *solver = estimate->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__dirichlet *dirichlet = &solver->dirichlet;
    const irkprec__method *method = &solver->method;
    const irkprec_real *u = estimate->step->u, *v = estimate->step->v, dt = estimate->dt;
    IRKPREC__TRY(problem->table->hold(problem, irkprec__time_at(&solver->span, (double)theta),
                                      dirichlet->sample));

    irkprec__collocation at;
    irkprec__collocation_at(method, theta, &at);
    irkprec_real gap_left = v ? 1 : 1 - theta;
    if (!irkprec__follows(dirichlet)) {
        gap_left = 1;
        for (size_t j = 0; j < method->s; j++) gap_left *= 1 - theta / method->c[j];
    }

    for (size_t h = 0; h < problem->held_count; h++) {
        const size_t node = irkprec__held_node(problem, h);
        const irkprec_real *k = solver->k + problem->held[h];
        irkprec_real rise = gap_left * dirichlet->u.gap[h] + (v ? theta * dt * v[node] : 0);
        for (size_t j = 0; j < method->s; j++)
            rise += dt * (v ? dt * at.twice[j] : at.once[j]) * k[j * problem->stride];

        const irkprec_real size =
            irkprec__max(irkprec__abs(dirichlet->sample[h]), estimate->step->top.u);
        const irkprec_real error =
            irkprec__sample_weight(method, theta) * (dirichlet->sample[h] - u[node] - rise);
        irkprec__note_error(&estimate->error, error, estimate->atol.u + estimate->rtol * size);
    }
    return IRKPREC_OK;
}

/* The same for a wave's v, which M passes on to the free nodes. The data's rate is no better
   known than their rounding, and that of the clock, over dt. */
static void irkprec__sample_held_rate(irkprec__estimate *estimate, irkprec_real clock_rounding) {
    const irkprec_solver *solver = estimate->solver;
    const irkprec__problem *problem = &solver->as.problem;
    const irkprec__dirichlet *dirichlet = &solver->dirichlet;
    const irkprec__method *method = &solver->method;
    const irkprec_real theta = irkprec__inner_sample(method), dt = estimate->dt;
    irkprec__collocation at;
    irkprec__collocation_at(method, theta, &at);

    for (size_t h = 0; h < problem->held_count; h++) {
        const irkprec_real *k = solver->k + problem->held[h], rate = dirichlet->inner_rate[h];
        irkprec_real error = rate - estimate->step->v[irkprec__held_node(problem, h)] -
                             (1 - theta) * dirichlet->v.gap[h];
        for (size_t j = 0; j < method->s; j++) error -= dt * at.once[j] * k[j * problem->stride];

        const irkprec_real size = irkprec__abs(dirichlet->u.end[h]) +
                                  irkprec__abs(rate) * (dt + clock_rounding / IRKPREC__EPSILON);
        irkprec__note_error(&estimate->error, error,
                            estimate->atol.v + estimate->rtol * estimate->most.v +
                                irkprec__rounding(solver) * size / dt);
    }
}

/* The magnitude of u, or of v, at the end of the tried step. */
static irkprec_status irkprec__size_at_end(const irkprec__integration *run, int of_v,
                                           irkprec_real *top) {
    irkprec_solver *solver = run->solver;
    const irkprec__method *method = &solver->method;
    const irkprec_real dt = IRKPREC__REAL(solver->span.dt);
    irkprec_real weights[IRKPREC_MAX_STAGES];
    memcpy(weights, method->b, method->s * sizeof *weights);
    if (!of_v) irkprec__rate_weights(method, dt, weights);
    for (size_t j = 0; j < method->s; j++) weights[j] *= dt;

    irkprec__state(solver, solver->work, of_v ? run->v : run->u, dt, of_v ? NULL : run->v, weights);
    return irkprec__shared_magnitude(&solver->as.problem.team, solver->work,
                                     solver->as.problem.stride, top);
}

/* *most = the magnitudes before and after the tried step, or a share of those that a longer try has
   seen ahead: only a share, since that try was not accurate. */
static irkprec_status irkprec__find_sizes(irkprec__integration *run, irkprec__sizes *most) {
    const irkprec_real trusted = IRKPREC__REAL(0.1);
    const irkprec__span *span = &run->step.span;
    irkprec__sizes end = {0, 0};
    IRKPREC__TRY(irkprec__size_at_end(run, 0, &end.u));
    if (run->v) IRKPREC__TRY(irkprec__size_at_end(run, 1, &end.v));

    if (span->t >= run->horizon) run->ahead.u = run->ahead.v = 0;
    if (end.u > run->ahead.u) run->horizon = span->t_end;
    run->ahead.u = irkprec__max(run->ahead.u, end.u);
    run->ahead.v = irkprec__max(run->ahead.v, end.v);
    most->u = irkprec__max(irkprec__max(run->step.top.u, end.u), trusted * run->ahead.u);
    most->v = irkprec__max(irkprec__max(run->step.top.v, end.v), trusted * run->ahead.v);
    return IRKPREC_OK;
}

/* Without atol, the tolerances follow the field's largest value. Backward Euler is no more accurate
   than its estimate, so its relative tolerance is squared, and its steps' errors add up to the one
   asked for. v is no better known than the rounding of u over dt. */
static irkprec_status irkprec__set_tolerances(irkprec__integration *run,
                                              irkprec__estimate *estimate) {
    const irkprec_solver *solver = run->solver;
    const irkprec_real atol = IRKPREC__REAL(run->control->atol);
    const irkprec_real rtol = IRKPREC__REAL(run->control->rtol);
    const int is_euler = solver->method.s == 1 && solver->method.family == IRKPREC_RADAU;
    if (atol == 0 || is_euler || run->v) IRKPREC__TRY(irkprec__find_sizes(run, &estimate->most));

    const irkprec_real size = run->v ? estimate->most.v : estimate->most.u;
    const irkprec_real share = is_euler && atol < size ? irkprec__min(1, rtol + atol / size) : 1;
    const irkprec_real rounding = irkprec__rounding(solver) * run->step.top.u;
    estimate->rtol = atol > 0 ? share * rtol : 0;
    estimate->atol.u = share * (atol > 0 ? atol : rtol * estimate->most.u) + IRKPREC__UNDERFLOW;
    estimate->atol.v = share * (atol > 0 ? atol : rtol * estimate->most.v) + IRKPREC__UNDERFLOW;

    const irkprec_real blur = rounding / (2 * estimate->dt);
    estimate->atol.v += atol > 0 ? irkprec__min(blur, atol + rtol * run->step.top.v) : blur;
    return IRKPREC_OK;
}

/* Readies the filter (I - g J)^-1, for waves with v taken out. */
static irkprec_status irkprec__tune_filter(irkprec_solver *solver, irkprec_real g,
                                           irkprec__single *filter) {
    const irkprec__method *method = &solver->method;
    return irkprec__tune_single(&solver->engine, filter, 1 + g * method->mass_damping,
                                irkprec__is_wave(method) ? g * (g + method->stiffness_damping) : g);
}

/* The error that two stages fewer would have had: that of leaving out k's Legendre polynomial of
   degree s - 2. It overwrites `work`. */
static irkprec_real irkprec__error_of_fewer(irkprec__estimate *estimate) {
    irkprec_solver *solver = estimate->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const size_t degree = method->s - 2;
    const irkprec_real g = estimate->dt / IRKPREC__REAL(degree + 1);

    irkprec_real weights[IRKPREC_MAX_STAGES];
    for (size_t j = 0; j < method->s; j++)
        weights[j] =
            IRKPREC__REAL(2 * degree + 1) * method->b[j] *
            IRKPREC__REAL(irkprec__legendre_at(degree + 1, 2 * method->clock[j] - 1).before);
    irkprec__mix_stages(solver, solver->work, weights);

    estimate->error = 0;
    if (irkprec__is_wave(method)) {
        const irkprec_real in_v =
            g * irkprec__magnitude_of(problem->team.avx2, solver->work, problem->stride);
        irkprec__note_error(&estimate->error, in_v,
                            estimate->atol.v + estimate->rtol * estimate->most.v);
        irkprec__note_error(&estimate->error, g * in_v,
                            estimate->atol.u + estimate->rtol * estimate->most.u);
    } else {
        irkprec__note_heat_errors(estimate, g, solver->work);
    }
    return irkprec__largest_of_ranks(&problem->team, estimate->error);
}

/* A tried step's error, over the tolerance. */
typedef struct irkprec__assessment {
    irkprec_real error;
    irkprec_real
        decay; /* the factor in it for each further stage; only if their count may change */
} irkprec__assessment;

static int irkprec__chooses_stages(const irkprec_solver *solver) {
    return solver->options.max_stages > 1;
}

/* Assesses the tried step. Gauss has no stage at the end, where a jump
   in the load could hide, so it is checked there too. */
IRKPREC__APART irkprec_status irkprec__estimate_error(irkprec__integration *run,
                                                      irkprec__assessment *assessment) {
    irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    const int is_instant = solver->span.dt <= run->instant;
    const int skips_massless = is_instant && !run->v && problem->has_massless_rows;

    irkprec__estimate estimate;
    memset(&estimate, 0, sizeof estimate);
    estimate.solver = solver;
    estimate.step = &run->step;
    estimate.dt = IRKPREC__REAL(solver->span.dt);
    const irkprec_real g = estimate.g = estimate.dt / IRKPREC__REAL(method->s + 1);
    IRKPREC__TRY(irkprec__set_tolerances(run, &estimate));
    /* An error in a melting node's heat shows in its u only later, so the filter takes no latent
       heat. */
    if (IRKPREC__HAS_NONLINEAR && solver->options.is_stagewise)
        IRKPREC__TRY(irkprec__freeze(solver, solver->span.t, solver->nonlinear->start, 0));
    IRKPREC__TRY(irkprec__tune_filter(solver, g, &estimate.filter));

    IRKPREC__TRY(irkprec__sample_defect(&estimate, 0, skips_massless));
    if (problem->load_varies || problem->held_varies || irkprec__is_nonlinear(problem))
        IRKPREC__TRY(
            irkprec__sample_defect(&estimate, irkprec__inner_sample(method), skips_massless));
    if (method->family == IRKPREC_GAUSS) IRKPREC__TRY(irkprec__sample_defect(&estimate, 1, 0));

    /* In an instant, held data may jump, or a wave's may bend. */
    if (problem->held_varies && (run->v || !is_instant)) {
        IRKPREC__TRY(irkprec__sample_held(&estimate, irkprec__inner_sample(method)));
        IRKPREC__TRY(irkprec__sample_held(&estimate, method->c[0] / 2));
    }
    if (problem->held_varies && run->v && !is_instant)
        irkprec__sample_held_rate(
            &estimate, IRKPREC__REAL(irkprec__clock_rounding(solver->span.t, solver->span.t_end)));

    /* A wave's held u lags while its gap in v is closed. */
    for (size_t h = 0; run->v && h < problem->held_count; h++)
        irkprec__note_error(&estimate.error, g * solver->dirichlet.v.gap[h],
                            estimate.atol.u + estimate.rtol * run->step.top.u);

    const irkprec_real error =
        irkprec__largest_of_ranks(&problem->team, estimate.error) / IRKPREC__ESTIMATE_MARGIN;
    assessment->error = error;
    if (irkprec__chooses_stages(solver) && error <= 1) {
        const irkprec_real of_fewer = irkprec__error_of_fewer(&estimate);
        assessment->decay = error < of_fewer ? irkprec__sqrt(error / of_fewer) : 1;
    }
    return irkprec__agree(&problem->team, IRKPREC_OK);
}

/* >>forecast ================================================================================== */

/* What can be told of a step without solving it: how long it may be, and where its load switches.
   It only guides the tries, which are all assessed. It overwrites the solver's k, f and work. */

/* What a forecast of one dt has found. Both are largest values, in the units of u. */
typedef struct irkprec__outlook {
    irkprec__span span;
    irkprec_real g;
    irkprec__single filter;
    irkprec_real change, error;
} irkprec__outlook;

/* f = load(t), with the part that depends on u taken at the run's state. */
static irkprec_status irkprec__form_load(const irkprec__integration *run, double t) {
    irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &solver->as.problem;
    IRKPREC__TRY(irkprec__load(problem, t, solver->f));
    if (irkprec__is_nonlinear(problem))
        problem->law->react(problem, t, solver->nonlinear->start, solver->f);
    return irkprec__agree(&problem->team, IRKPREC_OK);
}

/* f -= F (u + reach v), with the held data of time t. */
static irkprec_status irkprec__drain_state(const irkprec__integration *run, double t,
                                           irkprec_real reach) {
    irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &solver->as.problem;
    irkprec__state(solver, solver->work, run->u, reach, run->v, NULL);
    if (problem->held_count > 0)
        IRKPREC__TRY(irkprec__hold_at(&solver->dirichlet, t, solver->work));

    if (irkprec__is_nonlinear(problem))
        problem->law->drain(problem, solver->work, solver->f);
    else
        irkprec__subtract(problem, solver->f, solver->work, 0, 1);
    return irkprec__agree(&problem->team, IRKPREC_OK);
}

/* g, or its square for a wave: from a filtered force to a change of u. */
static irkprec_real irkprec__reach_of(const irkprec__integration *run,
                                      const irkprec__outlook *outlook) {
    return run->v ? outlook->g * outlook->g : outlook->g;
}

/* Filters the force in f. *size = the largest change of u that it then stands for. */
static irkprec_status irkprec__filter_force(const irkprec__integration *run,
                                            const irkprec__outlook *outlook, irkprec_real *size) {
    irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &solver->as.problem;
    irkprec__sum_stages(problem, &outlook->filter.stages, solver->f);
    IRKPREC__TRY(
        irkprec__precondition_once(&solver->engine, &outlook->filter.stages, solver->f, solver->f));
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, solver->f, problem->stride, size));
    *size *= irkprec__reach_of(run, outlook);
    return IRKPREC_OK;
}

static irkprec_real irkprec__tolerance_in(const irkprec__integration *run,
                                          const irkprec__outlook *outlook) {
    const irkprec_real atol = IRKPREC__REAL(run->control->atol),
                       rtol = IRKPREC__REAL(run->control->rtol);
    const irkprec_real of_u = atol + rtol * (run->step.top.u + outlook->change);
    const irkprec_real of_v = outlook->g * (atol + rtol * run->step.top.v) + rtol * outlook->change;
    return (run->v ? irkprec__min(of_u, of_v) : of_u) + IRKPREC__UNDERFLOW;
}

/* The error from the modes that the state sets off. A mode of rate r has about (g r / (1 + g r))^(s
   + 1) of its size as its estimate, and each filtering gives one such factor, or for waves two. */
static irkprec_status irkprec__forecast_modes(const irkprec__integration *run,
                                              irkprec__outlook *outlook) {
    irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &solver->as.problem;
    const size_t s = solver->method.s, filterings = run->v ? s / 2 + 1 : s + 1;
    const double t = irkprec__time_inside(&outlook->span, 0);
    irkprec_real size;

    IRKPREC__TRY(irkprec__form_load(run, t));
    IRKPREC__TRY(irkprec__drain_state(run, t, outlook->g));
    IRKPREC__TRY(irkprec__filter_force(run, outlook, &size));
    outlook->change = irkprec__max(outlook->change, size);

    const irkprec_real negligible = irkprec__tolerance_in(run, outlook) / 1024;
    for (size_t done = 1; done < filterings && size > negligible; done++) {
        memcpy(solver->work, solver->f, problem->stride * sizeof *solver->work);
        irkprec__product_of(problem, solver->f, solver->work, 0, irkprec__reach_of(run, outlook));
        IRKPREC__TRY(irkprec__filter_force(run, outlook, &size));
    }
    outlook->error = irkprec__max(outlook->error, size);
    return IRKPREC_OK;
}

/* The error from the loads' and the held data's course: how far they start from their polynomial
   through the stages. */
static irkprec_status irkprec__forecast_loads(const irkprec__integration *run,
                                              irkprec__outlook *outlook) {
    irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &solver->as.problem;
    const irkprec__method *method = &solver->method;
    irkprec_real *defect = solver->k, *rise = solver->k + problem->stride, size;

    memset(solver->k, 0, 2 * problem->stride * sizeof *solver->k);
    for (size_t j = 0; j <= method->s; j++) {
        const int is_start = j == method->s;
        const double t = irkprec__time_inside(&outlook->span, is_start ? 0 : method->clock[j]);
        IRKPREC__TRY(irkprec__form_load(run, t));
        if (problem->held_varies) IRKPREC__TRY(irkprec__drain_state(run, t, 0));
        irkprec__add_scaled(problem, defect, is_start ? -1 : irkprec__lagrange(method, j, 0),
                            solver->f);
        if (run->control->rtol > 0)
            irkprec__add_scaled(problem, rise, is_start ? -1 : method->b[j], solver->f);
    }

    memcpy(solver->f, defect, problem->stride * sizeof *solver->f);
    IRKPREC__TRY(irkprec__filter_force(run, outlook, &size));
    outlook->error = irkprec__max(outlook->error, size);
    if (run->control->rtol == 0 || size <= IRKPREC__REAL(run->control->atol) / 2) return IRKPREC_OK;

    memcpy(solver->f, rise, problem->stride * sizeof *solver->f);
    IRKPREC__TRY(irkprec__filter_force(run, outlook, &size));
    outlook->change = irkprec__max(outlook->change, size);
    return IRKPREC_OK;
}

enum { IRKPREC__OF_MODES = 1, IRKPREC__OF_LOADS = 2 };

/* *error = about the estimate that a step of dt would have, from those of the two causes. */
IRKPREC__APART irkprec_status irkprec__forecast(const irkprec__integration *run, double dt,
                                                int causes, irkprec_real *error) {
    irkprec_solver *solver = run->solver;
    const double end = *run->t + dt < run->t_end ? *run->t + dt : run->t_end;
    const irkprec__span span = {*run->t, dt, end};
    irkprec__outlook outlook;
    if (!irkprec__dt_fits(&solver->method, dt)) return IRKPREC_DT_TOO_LARGE;

    outlook.span = span;
    outlook.g = IRKPREC__REAL(dt) / IRKPREC__REAL(solver->method.s + 1);
    outlook.change = outlook.error = 0;
    solver->history = IRKPREC__NOTHING;
    if (irkprec__is_nonlinear(&solver->as.problem))
        IRKPREC__TRY(irkprec__begin_nonlinear_step(solver, &span, run->u));
    IRKPREC__TRY(irkprec__tune_filter(solver, outlook.g, &outlook.filter));
    if (causes & IRKPREC__OF_LOADS) IRKPREC__TRY(irkprec__forecast_loads(run, &outlook));
    if (causes & IRKPREC__OF_MODES) IRKPREC__TRY(irkprec__forecast_modes(run, &outlook));

    const irkprec_real tolerance = irkprec__tolerance_in(run, &outlook);
    *error = irkprec__min(outlook.error, tolerance / IRKPREC__EPSILON) / tolerance;
    return IRKPREC_OK;
}

/* The order that an error shows when a factor in dt takes it from `before` to `now`. At a sudden
   start or a kink it is far below that of the method's estimate. */
static irkprec_real irkprec__observed_order(size_t s, irkprec_real before, irkprec_real now,
                                            irkprec_real factor) {
    const irkprec_real lowest = IRKPREC__REAL(0.5),
                       fall = irkprec__max(now / before, IRKPREC__EPSILON);
    const irkprec_real order =
        IRKPREC__MATH(log)(fall) / IRKPREC__MATH(log)(irkprec__min(factor, IRKPREC__REAL(0.99)));
    return irkprec__min(irkprec__max(order, lowest), IRKPREC__REAL(s + 1));
}

/* A first step, and the factor by which the next may be expected to exceed it at the same error. */
typedef struct irkprec__opening {
    double dt;
    irkprec_real trend;
} irkprec__opening;

/* Shortens an opening until its forecast meets the tolerance. A low order shows a front, whose
   steps then grow with the time since it began. */
static irkprec_status irkprec__fit_dt(const irkprec__integration *run, int causes,
                                      irkprec__opening *opening) {
    const irkprec_real front_trend = IRKPREC__REAL(2.5);
    double *dt = &opening->dt;
    const irkprec_real aim = IRKPREC__REAL(0.5), most_shrink = IRKPREC__REAL(0.01);
    const size_t s = run->solver->method.s;
    irkprec_real error = 0, factor = 1;

    for (int tries = 0; tries < 8 && *dt > run->instant; tries++) {
        const irkprec_real last_error = error, last_factor = factor;
        IRKPREC__TRY(irkprec__forecast(run, *dt, causes, &error));
        if (tries == 0 && error <= 1) break;

        const irkprec_real order = tries > 0 ? irkprec__observed_order(s, last_error, error, factor)
                                             : IRKPREC__REAL(s + 1) / 2;
        factor = IRKPREC__MATH(pow)(aim / irkprec__max(error, IRKPREC__EPSILON), 1 / order);
        factor = irkprec__min(irkprec__max(factor, most_shrink), 1 / irkprec__sqrt(last_factor));
        *dt *= (double)factor;
        opening->trend = tries > 0 && 3 * order < IRKPREC__REAL(s + 1) ? front_trend : 1;
        if (error <= 2) break;
    }
    return IRKPREC_OK;
}

static int irkprec__has_varying_loads(const irkprec__problem *problem) {
    return problem->load_varies || problem->held_varies;
}

/* The same for a run's first step. Varying loads are first looked at over shorter ones, which shows
   a pulse near the start. */
static irkprec_status irkprec__fit_first_dt(const irkprec__integration *run, double shortest,
                                            irkprec__opening *opening) {
    const double ratio = 8;
    if (!irkprec__has_varying_loads(&run->solver->as.problem))
        return irkprec__fit_dt(run, IRKPREC__OF_MODES, opening);

    for (double rung = ratio * shortest; ratio * rung < 2 * opening->dt; rung *= ratio) {
        irkprec_real error;
        IRKPREC__TRY(irkprec__forecast(run, rung, IRKPREC__OF_LOADS, &error));
        if (error > 1) opening->dt = rung;
    }
    return irkprec__fit_dt(run, IRKPREC__OF_MODES | IRKPREC__OF_LOADS, opening);
}

/* ---- Switches ---- */

/* One number for the loads at time t: their sum, with the weights in `work`. */
static irkprec_status irkprec__gauge_loads(const irkprec__integration *run, double t,
                                           irkprec_real *sum) {
    irkprec_solver *solver = run->solver;
    IRKPREC__TRY(irkprec__form_load(run, t));
    *sum = irkprec__dot(&solver->as.problem, solver->f, solver->work);
    irkprec__sum(&solver->as.problem.team, sum, 1);
    return irkprec__agree_finite(&solver->as.problem.team, *sum);
}

/* The loads at two times. */
typedef struct irkprec__bracket {
    double from, to;
    irkprec_real before, after;
} irkprec__bracket;

/* Finds the first of several equal parts of a step in which the loads change about the most. */
static irkprec_status irkprec__bracket_switch(const irkprec__integration *run,
                                              irkprec__bracket *steepest) {
    const int parts = 6;
    irkprec__bracket part = {0, irkprec__time_inside(&run->step.span, 0), 0, 0};
    IRKPREC__TRY(irkprec__gauge_loads(run, part.to, &part.after));

    for (int k = 1; k <= parts; k++) {
        part.from = part.to;
        part.before = part.after;
        part.to = irkprec__time_inside(&run->step.span, (double)k / parts);
        IRKPREC__TRY(irkprec__gauge_loads(run, part.to, &part.after));
        if (k == 1 || irkprec__abs(part.after - part.before) >
                          IRKPREC__REAL(1.5) * irkprec__abs(steepest->after - steepest->before))
            *steepest = part;
    }
    return IRKPREC_OK;
}

/* Sets *at to the time of a jump in the loads within the rejected step, if there is one. Halving a
   bracket halves a smooth change, and keeps a jump. */
IRKPREC__APART irkprec_status irkprec__find_switch(const irkprec__integration *run, double *at) {
    const irkprec_real kept_share = IRKPREC__REAL(0.4); /* of the first change */
    const irkprec__span *span = &run->step.span;
    const double rounding = irkprec__clock_rounding(span->t, span->t_end);
    irkprec__bracket bracket = {0, 0, 0, 0};

    irkprec__fill_noise(&run->solver->as.problem, 1, 1, run->solver->work);
    IRKPREC__TRY(irkprec__bracket_switch(run, &bracket));
    const irkprec_real size = irkprec__abs(bracket.before) + irkprec__abs(bracket.after);
    const irkprec_real least = irkprec__max(
        kept_share * irkprec__abs(bracket.after - bracket.before), 64 * IRKPREC__EPSILON * size);

    while (irkprec__abs(bracket.after - bracket.before) > least) {
        const double middle = bracket.from + (bracket.to - bracket.from) / 2;
        irkprec_real there;
        if (middle <= bracket.from || middle >= bracket.to) {
            if (middle > span->t + 64 * rounding && middle < span->t_end - 64 * rounding)
                *at = middle;
            break;
        }

        IRKPREC__TRY(irkprec__gauge_loads(run, middle, &there));
        if (irkprec__abs(there - bracket.before) >= irkprec__abs(bracket.after - there)) {
            bracket.to = middle;
            bracket.after = there;
        } else {
            bracket.from = middle;
            bracket.before = there;
        }
    }
    return IRKPREC_OK;
}

/* >>control =================================================================================== */

/* Runs of steps, fixed or under error control. The controller picks each step's length and its
   stages. */

/* Tells the caller of the step just accepted. Its copies stay off the stack of the step itself. */
IRKPREC__APART irkprec_status irkprec__arrive(irkprec__integration *run) {
    irkprec_solver *solver = run->solver;
    const irkprec_control *control = run->control;
    const irkprec_state state = {solver->span.t_end, solver->span.dt, run->u, run->v};
    *run->t = state.t;

    const irkprec_stats stats = solver->stats; /* the observer may make calls of its own */
    const int stop = control->observer && control->observer(control->user, &state) != 0;
    solver->stats = stats;
    return irkprec__agree(&solver->as.problem.team,
                          stop ? IRKPREC_STOPPED : irkprec__usable(solver));
}

static double irkprec__within_dt_max(double dt, const irkprec_control *control) {
    return control->dt_max > 0 && dt > control->dt_max ? control->dt_max : dt;
}

/* Times are multiples of dt from the start, so rounding does not build up. A rest too short to be a
   time of its own joins the last step. */
static irkprec_status irkprec__advance_fixed(irkprec__integration *run) {
    const double start = *run->t, t_end = run->t_end;
    const double dt = irkprec__within_dt_max(run->control->dt, run->control);
    const double rounding = irkprec__clock_rounding(start, t_end);
    const int most = run->control->max_steps > 0 ? run->control->max_steps : INT_MAX;
    if (dt <= rounding && start < t_end) return IRKPREC_DT_TOO_SMALL;
    if (most == INT_MAX && (t_end - start) / dt > most) return IRKPREC_TOO_MANY_STEPS;

    for (int taken = 0; *run->t < t_end; taken++) {
        irkprec__span span = {*run->t, dt, start + (taken + 1.0) * dt};
        if (taken == most) return IRKPREC_TOO_MANY_STEPS;
        if (span.t_end >= t_end - (rounding + IRKPREC__SAME_TIME * dt)) {
            if (fabs(span.t_end - t_end) > rounding) span.dt = t_end - span.t;
            span.t_end = t_end;
        }
        run->step.span = span;
        IRKPREC__TRY(irkprec__take_step(run->solver, &run->step, run->u, run->v));
        IRKPREC__TRY(irkprec__arrive(run));
    }
    return IRKPREC_OK;
}

/* The goal of the solve in a try under error control. What a solve leaves in the u of a wave's
   fastest mode becomes its frequency times that in v, and Gauss never damps it. */
static irkprec_status irkprec__tie_goal(const irkprec__integration *run, irkprec__goal *goal) {
    const irkprec_solver *solver = run->solver;
    irkprec__problem *problem = &run->solver->as.problem;
    const irkprec_real atol = IRKPREC__REAL(run->control->atol),
                       rtol = IRKPREC__REAL(run->control->rtol);
    const irkprec_real top = run->step.top.u, rounding = irkprec__rounding(solver);
    const irkprec_real tolerance = atol + rtol * top;
    if (tolerance < rounding * top || (atol == 0 && rtol < rounding))
        return IRKPREC_TOLERANCE_UNREACHABLE;

    /* A field that is still far below atol says nothing of the size that it will have. */
    const irkprec_real far_below = IRKPREC__REAL(1e-2);
    irkprec_real relative = rtol > 0 ? rtol : atol;
    if (atol < far_below * top) relative = rtol + atol / top;

    const irkprec_real pile_up = 30; /* the root of a thousand steps */
    irkprec_real phase = 1;
    if (run->v && solver->method.family == IRKPREC_GAUSS)
        phase += pile_up * IRKPREC__REAL(run->step.span.dt) * irkprec__sqrt(problem->fastest);
    /* Each step's part of the run so far adds up to no more than a logarithm. */
    irkprec_real unknowns =
        IRKPREC__REAL(solver->method.s * (problem->nodes - problem->empty_count));
    const irkprec_real elapsed = IRKPREC__REAL(run->step.span.t_end - solver->course->since);
    irkprec__sum(&problem->team, &unknowns, 1);

    irkprec__allowance allowance = {relative / phase, tolerance / phase, 0};
    if (!run->v)
        allowance.steady = (atol > 0 ? atol : tolerance) * irkprec__sqrt(unknowns) / elapsed;
    *goal = irkprec__controlled_goal(solver->goal, &allowance, solver->method.stages.is_near_exact);
    return IRKPREC_OK;
}

/* ---- The controller ---- */

/* The step size controller, with Gustafsson's prediction from the last accepted step. */
typedef struct irkprec__controller {
    double dt;                 /* of the next try */
    double longest;            /* that any step may be */
    double target;             /* where the steps must land next: a switch, or the run's end */
    double last_ideal;         /* the dt that the last accepted step should have had, or 0 */
    irkprec_real last_trend;   /* that over the one before it */
    int misses;                /* rejections in a row */
    double missed_dt;          /* of the last one, */
    irkprec_real missed_error; /* and its error */
    int is_sudden;             /* the next step may start with a switch, and has had no forecast */
    double ceiling;            /* half the last dt at which a nonlinear solve failed, */
    int ceiling_steps;         /* which holds for this many more steps */
    irkprec_real passes[IRKPREC_MAX_STAGES + 1]; /* lately, of a step with so many stages; or 0 */
} irkprec__controller;

/* The factor for dt that would just meet the tolerance with s stages, with a margin. */
static irkprec_real irkprec__ideal_factor(size_t s, irkprec_real error) {
    const irkprec_real safety = IRKPREC__REAL(0.9),
                       size = irkprec__max(error, IRKPREC__REAL(1e-15));
    return safety * IRKPREC__MATH(pow)(size, -1 / IRKPREC__REAL(s + 1));
}

/* The factor after the rejection of a step of length dt. A first step's error is mostly that of a
   sudden start. The less a shorter step has helped, the more the next one shrinks. */
static irkprec_real irkprec__shrink_factor(const irkprec__controller *controller, size_t s,
                                           double dt, irkprec_real error) {
    const irkprec_real least = IRKPREC__REAL(0.1), aim = IRKPREC__REAL(0.5);
    if (controller->misses == 0)
        return irkprec__max(
            irkprec__ideal_factor(controller->last_ideal > 0 ? s : irkprec__min_size(s, 2), error),
            least);

    const irkprec_real order = irkprec__observed_order(s, controller->missed_error, error,
                                                       IRKPREC__REAL(dt / controller->missed_dt));
    const irkprec_real factor = IRKPREC__MATH(pow)(aim / error, 1 / order);
    return irkprec__max(
        irkprec__min(factor, controller->misses > 1 ? IRKPREC__REAL(0.2) : IRKPREC__REAL(0.7)),
        least);
}

/* The factor by which the ideal dt is expected to change in the next step. A fall is trusted at
   once, unless the error is too faint to tell. A rise is half trusted when it comes twice. */
static irkprec_real irkprec__trend_of(irkprec__controller *controller, double dt, size_t s,
                                      irkprec_real error) {
    const irkprec_real faint = IRKPREC__REAL(0.01), expected = controller->last_trend;
    const double ideal = dt * (double)irkprec__ideal_factor(s, error),
                 last_ideal = controller->last_ideal;
    controller->last_ideal = dt * (double)irkprec__ideal_factor(s, irkprec__max(error, faint));
    if (last_ideal == 0) return irkprec__max(expected, 1);

    const irkprec_real trend = controller->last_trend = IRKPREC__REAL(ideal / last_ideal);
    if (trend < 1) return error > faint ? trend : 1;
    return irkprec__sqrt(irkprec__max(irkprec__min(trend, expected), 1));
}

/* The most that the step after one of length dt may grow by. */
static irkprec_real irkprec__most_growth(const irkprec__controller *controller, double dt) {
    const irkprec_real most = controller->misses > 0 ? 1 : controller->last_ideal > 0 ? 4 : 10;
    return controller->ceiling_steps > 0
               ? irkprec__min(most, IRKPREC__REAL(controller->ceiling / dt))
               : most;
}

/* ---- Choosing the stages ---- */

/* Fewer have too low an order for their errors to stay near their estimates. */
#define IRKPREC__FEWEST_STAGES ((size_t)2)

/* Whether so many stages leave the rounding of u well below the tolerance. */
static int irkprec__can_resolve(const irkprec__integration *run, size_t s) {
    const irkprec_real top = run->step.top.u, rounding = 4 * irkprec__rounding_with(run->solver, s);
    const irkprec_real atol = IRKPREC__REAL(run->control->atol),
                       rtol = IRKPREC__REAL(run->control->rtol);
    return rounding <= rtol || rounding * top < atol + rtol * top ||
           irkprec__rounding_with(run->solver, s) == irkprec__rounding_with(run->solver, 1);
}

/* A run starts with a stage for each digit of its tolerance, and three more. A nonlinear one may
   have kinks, so it starts with `stages`. */
static size_t irkprec__first_stages(const irkprec__integration *run) {
    const irkprec_solver *solver = run->solver;
    const irkprec_real top = run->step.top.u, atol = IRKPREC__REAL(run->control->atol);
    irkprec_real relative = IRKPREC__REAL(run->control->rtol) + (top > atol ? atol / top : atol);
    size_t s = irkprec__max_size((size_t)solver->options.stages, IRKPREC__FEWEST_STAGES);
    if (irkprec__is_nonlinear(&solver->as.problem) || !solver->method.stages.is_near_exact)
        return s;

    for (; s < solver->method.most && irkprec__can_resolve(run, s + 1); s++) {
        if (s >= 4) relative *= 10;
        if (relative > 1) break;
    }
    return s;
}

/* The work of a step with s stages, in solves of one stage. Beside its passes, a step costs about
   one more and its estimate. */
static irkprec_real irkprec__work_with(const irkprec_solver *solver, size_t s,
                                       irkprec_real passes) {
    const irkprec_real coupling = IRKPREC__REAL(1.25), estimate = 5;
    const int is_schur =
        solver->method.stages.has_pairs && !irkprec__is_diagonal(IRKPREC_COUPLED, s);
    return IRKPREC__REAL(s) * (passes * (is_schur ? coupling : 1) + 1) + estimate;
}

/* Notes the passes of an accepted step. What is known of other stage counts fades. */
static void irkprec__note_passes(irkprec__controller *controller, size_t s, int passes) {
    const irkprec_real now = IRKPREC__REAL(passes);
    for (size_t other = 0; other <= IRKPREC_MAX_STAGES; other++) {
        irkprec_real *known = controller->passes + other;
        *known = *known > 0 ? *known + (now - *known) / (other == s ? 2 : 8) : now;
    }
}

/* Picks the stages that get furthest for their work, up to two more or fewer than the accepted step
   had. `most` limits the factor for dt, and the step is one of `length` or a part of that. Returns
   the error that they would have had. */
static irkprec_real irkprec__choose_stages(const irkprec__integration *run,
                                           const irkprec__controller *controller,
                                           const irkprec__assessment *assessment, irkprec_real most,
                                           double length) {
    const irkprec_solver *solver = run->solver;
    const irkprec_real loyalty = IRKPREC__REAL(1.08); /* a change costs the predictor */
    const size_t now = solver->method.s,
                 highest = irkprec__min_size(now + (now > 2 ? 2 : 1), solver->method.most);

    /* A slow decay comes from a kink, and slows further. With a fast one, each stage more also
       gains an order at the step's end that the estimate does not show. */
    const irkprec_real seen =
        irkprec__min(irkprec__max(assessment->decay, IRKPREC__REAL(0.05)), IRKPREC__REAL(0.5));
    const irkprec_real decay = seen / (1 - seen), hidden_gain = irkprec__max(1, 1 / (4 * decay));
    irkprec_real best = 0, chosen_error = assessment->error;

    for (size_t s = irkprec__max_size(now, IRKPREC__FEWEST_STAGES + 2) - 2; s <= highest; s++) {
        if (s > IRKPREC__FEWEST_STAGES && !irkprec__can_resolve(run, s)) break;
        const irkprec_real error =
            assessment->error * IRKPREC__MATH(pow)(s < now ? decay / hidden_gain : decay,
                                                   IRKPREC__REAL(s) - IRKPREC__REAL(now));
        const double dt =
            solver->span.dt * (double)irkprec__min(irkprec__ideal_factor(s, error), most);
        const double steps = length / (dt < controller->longest ? dt : controller->longest);
        const irkprec_real work = irkprec__work_with(solver, s, controller->passes[s]) *
                                  IRKPREC__REAL(ceil(steps * (1 - 1e-9)));
        const irkprec_real speed = (s == now ? loyalty : 1) / work;
        if (speed <= best) continue;

        best = speed;
        chosen_error = error;
        solver->course->stages = s;
    }
    return chosen_error;
}

/* ---- Runs under error control ---- */

/* The next step towards t_end. Two equal steps take the place of one and a sliver. */
static irkprec__span irkprec__next_span(double t, double dt, double t_end) {
    irkprec__span span = {t, t_end - t, t_end};
    if (span.dt <= dt + irkprec__clock_rounding(t, t_end)) return span;

    span.t_end = t + (span.dt < 2 * dt ? span.dt / 2 : dt);
    span.dt = span.t_end - t;
    return span;
}

/* Whether a shorter step may avoid this failure. */
static int irkprec__depends_on_dt(irkprec_status status) {
    return status == IRKPREC_NO_CONVERGENCE || status == IRKPREC_NOT_FINITE ||
           status == IRKPREC_DT_TOO_LARGE || status == IRKPREC_RTOL_UNREACHABLE ||
           status == IRKPREC_SINGULAR || status == IRKPREC_DIVERGED || status == IRKPREC_STALLED ||
           status == IRKPREC_NONLINEAR_FAILED;
}

/* Tries the run's step and estimates its error. A solve that fails counts as a huge error, a few
   times. */
static irkprec_status irkprec__assess_step(irkprec__integration *run, int misses,
                                           irkprec__assessment *assessment) {
    irkprec_solver *solver = run->solver;
    const int most_failures = irkprec__is_nonlinear(&solver->as.problem) ? 25 : 10;
    irkprec__goal goal;
    const int fits = irkprec__dt_fits(&solver->method, run->step.span.dt);
    IRKPREC__TRY(
        irkprec__begin_try(solver, &run->step, run->u, run->v, fits ? IRKPREC_OK : IRKPREC_BAD_DT));
    IRKPREC__TRY(irkprec__tie_goal(run, &goal));
    run->step.goal = &goal;
    run->step.is_controlled = 1;

    assessment->error = IRKPREC__HUGE_ERROR * IRKPREC__HUGE_ERROR;
    assessment->decay = 1;
    irkprec_status status = irkprec__try_step(solver, &run->step);
    run->step.goal = NULL;
    if (status == IRKPREC_OK) status = irkprec__estimate_error(run, assessment);
    if (status == IRKPREC_OK) solver->history = IRKPREC__TRIED;
    return irkprec__depends_on_dt(status) && misses < most_failures ? IRKPREC_OK : status;
}

/* One stage leaves a forecast no room, and rows without mass would seem to allow no step. */
static int irkprec__can_forecast(const irkprec_solver *solver) {
    return solver->method.s > 1 && !solver->as.problem.has_massless_rows;
}

/* A forecast that fails leaves the step to the tries. */
static irkprec_status irkprec__unless_by_dt(irkprec_status status) {
    return irkprec__depends_on_dt(status) ? IRKPREC_OK : status;
}

/* Fits the next try to the modes that a switch has set off, if it may start with one. */
static irkprec_status irkprec__start_suddenly(irkprec__integration *run,
                                              irkprec__controller *controller) {
    const double left = controller->target - *run->t,
                 before = controller->dt < left ? controller->dt : left;
    irkprec__opening opening = {before, 1};
    if (!controller->is_sudden || !irkprec__can_forecast(run->solver)) return IRKPREC_OK;

    controller->is_sudden = 0;
    IRKPREC__TRY(irkprec__unless_by_dt(irkprec__fit_dt(run, IRKPREC__OF_MODES, &opening)));
    const int is_hard = opening.dt < before / 2;
    if (run->solver->stats.steps == 0) run->solver->course->starts_hard = is_hard;
    if (!is_hard) return IRKPREC_OK;

    controller->dt = opening.dt;
    controller->last_ideal = 0;
    controller->last_trend = opening.trend;
    controller->misses = 0;
    return IRKPREC_OK;
}

/* Sets the first try of a call that was given none. A nonlinear problem's modes may speed up
   unforeseen. Loads are only seen at samples, so no step then takes most of the run. */
static irkprec_status irkprec__guess_dt(irkprec__integration *run,
                                        irkprec__controller *controller) {
    const double blind_share = 1e-3, nonlinear_share = 0.03, sampled_share = 0.4; /* of the run */
    const irkprec__problem *problem = &run->solver->as.problem;
    const double length = run->t_end - *run->t;
    if (irkprec__has_varying_loads(problem) && controller->longest > sampled_share * length)
        controller->longest = sampled_share * length;

    irkprec__opening opening = {irkprec__is_nonlinear(problem) ? nonlinear_share * length : length,
                                1};
    if (opening.dt > controller->longest) opening.dt = controller->longest;
    const irkprec_status status = irkprec__can_forecast(run->solver)
                                      ? irkprec__fit_first_dt(run, blind_share * length, &opening)
                                      : IRKPREC_DT_TOO_LARGE;
    controller->dt = status == IRKPREC_OK ? opening.dt : blind_share * length;
    controller->last_trend = opening.trend;
    controller->is_sudden = 0;
    return irkprec__unless_by_dt(status);
}

static irkprec_status irkprec__begin_control(irkprec__integration *run,
                                             irkprec__controller *controller) {
    const double instant_share = 1e-9; /* of the run */
    irkprec_solver *solver = run->solver;
    irkprec__course *course = solver->course;
    const double t = *run->t, rounding = irkprec__clock_rounding(t, run->t_end);
    run->instant = instant_share * (run->t_end - t) + 64 * rounding;
    IRKPREC__TRY(irkprec__begin_try(solver, &run->step, run->u, run->v, IRKPREC_OK));

    if (course->stages == 0 || fabs(t - course->until) > rounding) {
        course->since = t;
        course->stages =
            irkprec__chooses_stages(solver) ? irkprec__first_stages(run) : solver->method.s;
        course->starts_hard = 0;
    }
    while (irkprec__chooses_stages(solver) && course->stages > IRKPREC__FEWEST_STAGES &&
           !irkprec__can_resolve(run, course->stages))
        course->stages--;
    irkprec__use_stages(solver, course->stages);

    memset(controller, 0, sizeof *controller);
    controller->dt = run->control->dt;
    controller->longest = irkprec__within_dt_max(DBL_MAX, run->control);
    controller->target = run->t_end;
    controller->is_sudden = 1;
    if (controller->dt == 0) return irkprec__guess_dt(run, controller);
    return course->starts_hard ? irkprec__start_suddenly(run, controller) : IRKPREC_OK;
}

/* Plans the try after a rejection. If the loads switch within the step, it ends there instead. */
static irkprec_status irkprec__reject(irkprec__integration *run, irkprec__controller *controller,
                                      irkprec_real error) {
    irkprec_solver *solver = run->solver;
    const irkprec__span *span = &run->step.span;
    const int has_failed = error > IRKPREC__HUGE_ERROR;
    irkprec__count(&solver->stats.rejected, 1);

    double at = span->t_end;
    if (solver->as.problem.load_varies && !has_failed)
        IRKPREC__TRY(irkprec__unless_by_dt(irkprec__find_switch(run, &at)));
    if (at < span->t_end) {
        const int is_first = controller->target == run->t_end;
        controller->target = at;
        if (is_first) return IRKPREC_OK;
    }

    controller->dt =
        span->dt * (double)irkprec__shrink_factor(controller, solver->method.s, span->dt, error);
    controller->missed_dt = span->dt;
    controller->missed_error = error;
    controller->misses++;
    if (!has_failed) return irkprec__start_suddenly(run, controller);

    if (irkprec__chooses_stages(solver) && solver->course->stages > IRKPREC__DEFAULT_STAGES)
        solver->course->stages--;
    if (irkprec__is_nonlinear(&solver->as.problem)) {
        controller->ceiling = span->dt / 2;
        controller->ceiling_steps = 5;
    }
    return IRKPREC_OK;
}

/* Plans the step after an accepted one. Past the call's end, it expects another of this length. */
static void irkprec__plan_next(irkprec__integration *run, irkprec__controller *controller,
                               const irkprec__assessment *assessment, double call_length) {
    const irkprec_real least = IRKPREC__REAL(0.2);
    irkprec_solver *solver = run->solver;
    const irkprec__span *span = &run->step.span;
    const size_t s = solver->method.s;
    const int has_landed = span->t_end >= controller->target;
    if (has_landed) controller->misses = 0;

    const irkprec_real most = irkprec__most_growth(controller, span->dt);
    const irkprec_real trend = irkprec__trend_of(controller, span->dt, s, assessment->error);
    irkprec_real factor = irkprec__ideal_factor(s, assessment->error);

    /* A step that was cut short to land says nothing against the longer one, or its stages. */
    const int was_cut_short =
        has_landed && factor * trend >= 1 &&
        span->dt * (double)irkprec__min(factor * trend, most) < controller->dt;
    if (irkprec__chooses_stages(solver) && (!has_landed || span->dt > call_length / 4)) {
        const double left = span->t_end < run->t_end ? run->t_end - span->t_end : call_length;
        const irkprec_real error = irkprec__choose_stages(run, controller, assessment, most, left);
        const irkprec_real other = irkprec__ideal_factor(solver->course->stages, error);
        controller->last_ideal *= (double)(other / factor);
        factor = other;
    }
    if (!was_cut_short || solver->course->stages < s)
        controller->dt = span->dt * (double)irkprec__min(irkprec__max(factor * trend, least), most);

    controller->misses = 0;
    controller->ceiling_steps -= controller->ceiling_steps > 0;
    controller->is_sudden = has_landed;
    if (has_landed) controller->target = run->t_end;
}

/* Sets the span of the next try. */
static irkprec_status irkprec__plan_try(irkprec__integration *run,
                                        irkprec__controller *controller) {
    const int most_misses = 40;
    const int most_steps = run->control->max_steps > 0 ? run->control->max_steps : 1000000;
    const double least = 4 * irkprec__clock_rounding(*run->t, 0);
    if (controller->misses == 0 && controller->dt < least) controller->dt = least;

    const double allowed =
        controller->dt < controller->longest ? controller->dt : controller->longest;
    run->step.span = irkprec__next_span(*run->t, allowed, controller->target);
    if (run->solver->stats.steps >= most_steps) return IRKPREC_TOO_MANY_STEPS;
    if (allowed < least || run->step.span.dt < (double)IRKPREC__SMALLEST ||
        controller->misses > most_misses)
        return IRKPREC_DT_TOO_SMALL;

    irkprec__use_stages(run->solver, run->solver->course->stages);
    return IRKPREC_OK;
}

static irkprec_status irkprec__advance_controlled(irkprec__integration *run) {
    irkprec_solver *solver = run->solver;
    const double length = run->t_end - *run->t;
    irkprec__controller controller;
    if (length == 0) return IRKPREC_OK;
    IRKPREC__TRY(irkprec__begin_control(run, &controller));

    while (*run->t < run->t_end) {
        const int earlier_passes = solver->stats.passes;
        irkprec__assessment assessment;
        IRKPREC__TRY(irkprec__plan_try(run, &controller));
        IRKPREC__TRY(irkprec__assess_step(run, controller.misses, &assessment));
        if (assessment.error > 1) {
            IRKPREC__TRY(irkprec__reject(run, &controller, assessment.error));
            continue;
        }

        irkprec__note_passes(&controller, solver->method.s, solver->stats.passes - earlier_passes);
        irkprec__plan_next(run, &controller, &assessment, length);
        run->control->dt = irkprec__within_dt_max(controller.dt, run->control);
        irkprec__form_rate(solver, IRKPREC__REAL(solver->span.dt), run->u, run->v, solver->work);
        irkprec__accept_step(solver, run->u, run->v);
        solver->course->until = solver->span.t_end;
        IRKPREC__TRY(irkprec__arrive(run));
        if (*run->t < run->t_end) IRKPREC__TRY(irkprec__start_suddenly(run, &controller));
    }
    return IRKPREC_OK;
}

static int irkprec__is_controlled(const irkprec_control *control) {
    return control->rtol > 0 || control->atol > 0;
}

static irkprec_status irkprec__check_integration(irkprec__integration *run) {
    const irkprec_control *control = run->control;
    if (!run->t || !control) return IRKPREC_NULL_ARGUMENT;
    if (!irkprec__finite_double(*run->t)) return IRKPREC_BAD_TIME;
    if (!irkprec__finite_double(run->t_end) || !irkprec__nonnegative(run->t_end - *run->t))
        return IRKPREC_BAD_T_END;

    if (!irkprec__nonnegative(control->rtol) || control->rtol >= 1) return IRKPREC_BAD_TOLERANCE;
    if (!irkprec__nonnegative(control->atol)) return IRKPREC_BAD_TOLERANCE;
    if (!irkprec__nonnegative(control->dt)) return IRKPREC_BAD_DT;
    if (control->dt == 0 && !irkprec__is_controlled(control)) return IRKPREC_BAD_DT;
    if (!irkprec__nonnegative(control->dt_max)) return IRKPREC_BAD_DT_MAX;
    if (control->max_steps < 0) return IRKPREC_BAD_MAX_STEPS;
    if (!IRKPREC__HAS_CONTROL && irkprec__is_controlled(control)) return IRKPREC_LEFT_OUT;
    return irkprec__check_state(run->solver, run->u, run->v, &run->step.top);
}

static irkprec_status irkprec__advance(irkprec__integration *run) {
    irkprec_solver *solver = run->solver;
    IRKPREC__TRY(irkprec__begin(solver));
    IRKPREC__TRY(irkprec__agree(&solver->as.problem.team, irkprec__check_integration(run)));
    if (!irkprec__is_wave(&solver->method)) run->v = NULL;
    if (!IRKPREC__HAS_CONTROL || !irkprec__is_controlled(run->control))
        return irkprec__advance_fixed(run);

    const irkprec_status status = irkprec__advance_controlled(run);
    if (solver->history == IRKPREC__TRIED) solver->history = IRKPREC__NOTHING;
    return status;
}

IRKPREC__API irkprec_status irkprec_advance(irkprec_solver *solver, double *t, double t_end,
                                            irkprec_control *control, irkprec_real *u,
                                            irkprec_real *v) {
    IRKPREC__HOLD_TRAPS;
    irkprec__integration run;
    memset(&run, 0, sizeof run);
    run.solver = solver;
    run.control = control;
    run.t = t;
    run.t_end = t_end;
    run.u = u;
    run.v = v;
    run.horizon = -DBL_MAX;
    return irkprec__finish(solver, irkprec__advance(&run));
}

/* >>readouts ================================================================================== */

/* What the caller can learn from a state: its values, its heat and energy, and its flows. */

/* The solver's box, or NULL if its problem is something else. */
static irkprec__box *irkprec__box_in(irkprec_solver *solver) {
    const int is_box = IRKPREC__HAS_SHAPES && solver->as.problem.table->hold == irkprec__box_hold;
    return is_box ? (irkprec__box *)(void *)&solver->as : NULL;
}

/* Gives a usable solver's grid, if it has one. */
static irkprec_status irkprec__need_grid(irkprec_solver *solver, const irkprec_grid **spec) {
    IRKPREC__TRY(irkprec__usable(solver));
    const irkprec__box *box = irkprec__box_in(solver);
    if (!box && solver->as.problem.table != &irkprec__grid_table) return IRKPREC_NEEDS_GRID;
    *spec = box ? box->spec : solver->as.grid.spec;
    return IRKPREC_OK;
}

/* Checks a read-out's u, and that it has somewhere to put its result. */
static irkprec_status irkprec__check_readout(irkprec_solver *solver, const irkprec_real *u,
                                             const void *result) {
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__problem *problem = &solver->as.problem;
    irkprec_status status = u ? IRKPREC_NULL_ARGUMENT : IRKPREC_NULL_U;
    irkprec_real top;
    if (u && result) status = irkprec__check_nodes(problem, u, &top, IRKPREC_BAD_U);
    return irkprec__agree(&problem->team, status);
}

/* The mean of a per-cell field around a node: over its solid cells, if it has any. */
static irkprec_real irkprec__mean_around(const irkprec__body *body, const irkprec_real *values,
                                         const size_t node[3]) {
    irkprec_real sums[2] = {0, 0}, counts[2] = {0, 0}; /* of the empty cells and the solid ones */
    for (size_t corner = 0; corner <= irkprec__all_axes(body); corner++) {
        size_t cell[3];
        irkprec__corner_of(node, corner, cell);
        for (size_t axis = 0; axis < 3; axis++)
            cell[axis] = irkprec__min_size(cell[axis] - (cell[axis] > 0), body->cells[axis] - 1);

        const size_t index = irkprec__cell_index(body->spec, cell),
                     is_solid = (size_t)irkprec__is_solid(body->spec, index);
        sums[is_solid] += values[index] / 8;
        counts[is_solid] += IRKPREC__REAL(0.125);
    }
    return sums[counts[1] > 0] / counts[counts[1] > 0];
}

static irkprec_status irkprec__fill(irkprec_solver *solver, const irkprec_field *field, double t,
                                    irkprec_real *u) {
    const irkprec_grid *spec;
    IRKPREC__TRY(irkprec__need_grid(solver, &spec));
    if (!u) return IRKPREC_NULL_U;
    if (!field) return IRKPREC_NULL_ARGUMENT;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    IRKPREC__TRY(irkprec__check_field(field, IRKPREC__ANY_SIGN, IRKPREC_BAD_VECTOR));

    irkprec__problem *problem = &solver->as.problem;
    const irkprec__body body = irkprec__body_of(spec, problem->team.user, &problem->fault);
    irkprec__piece node = {{0, 0, 0}, 0};
    irkprec_real *values = solver->f;
    for (size_t index = 0; index < problem->nodes;
         index++, irkprec__next_place(node.first, body.nodes)) {
        values[index] =
            field->cells ? irkprec__mean_around(&body, field->cells, node.first)
                         : irkprec__field_on(&body, field, &node, node.first, IRKPREC__NO_AXIS, t);
        if (!irkprec__finite(values[index]))
            return irkprec__fail(&problem->fault, IRKPREC_BAD_VECTOR, index);
    }
    memcpy(u, values, problem->nodes * sizeof *u);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_fill(irkprec_solver *solver, const irkprec_field *field,
                                         double t, irkprec_real *u) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__fill(solver, field, t, u));
}

static irkprec_status irkprec__probe(irkprec_solver *solver, const irkprec_real *u,
                                     const irkprec_point *point, int has_z, irkprec_real *value) {
    const irkprec_grid *spec;
    irkprec__location at;
    IRKPREC__TRY(irkprec__need_grid(solver, &spec));
    irkprec_error *fault = &solver->as.problem.fault;
    if (!u) return IRKPREC_NULL_U;
    if (!value || !point) return IRKPREC_NULL_ARGUMENT;
    if (irkprec__is_3d(spec) && !has_z) return IRKPREC_NEEDS_Z;
    if (!irkprec__locate(spec, point, &at)) return IRKPREC_OUTSIDE_GRID;
    if (IRKPREC__HAS_SHAPES) IRKPREC__TRY(irkprec__enter_solid(spec, &at, fault));

    irkprec_real sum = 0;
    for (size_t corner = 0, node; corner < (size_t)1 << irkprec__dimensions(spec); corner++) {
        const irkprec_real weight = irkprec__corner_weight(spec, &at, corner, &node);
        if (!irkprec__finite(u[node])) return irkprec__fail(fault, IRKPREC_BAD_U, node);
        sum += weight * u[node];
    }
    *value = sum;
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_probe(irkprec_solver *solver, const irkprec_real *u, double x,
                                          double y, irkprec_real *value) {
    IRKPREC__HOLD_TRAPS;
    irkprec_point point;
    memset(&point, 0, sizeof point);
    point.x = x;
    point.y = y;
    return irkprec__finish(solver, irkprec__probe(solver, u, &point, 0, value));
}

IRKPREC__API irkprec_status irkprec_probe_at(irkprec_solver *solver, const irkprec_real *u,
                                             const irkprec_point *at, irkprec_real *value) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__probe(solver, u, at, 1, value));
}

/* Whether t lies in the last step, and if so at what share of it. */
static int irkprec__in_last_step(const irkprec_solver *solver, double t, irkprec_real *theta) {
    const irkprec__span *span = &solver->span;
    const double slack = irkprec__clock_rounding(span->t, span->t_end) + 1e-9 * span->dt;
    if (solver->history < IRKPREC__STEPPED || !irkprec__finite_double(t)) return 0;
    if (t < span->t - slack || t > span->t_end + slack) return 0;

    *theta = t >= span->t_end ? 1 : IRKPREC__REAL((t - span->t) / span->dt);
    return 1;
}

/* Sets the weights of k that lead from the last step's end back to theta. */
static void irkprec__weights_from_end(const irkprec__method *method, irkprec_real dt,
                                      irkprec_real theta, irkprec__collocation *at) {
    const size_t s = method->s;
    irkprec__collocation_at(method, theta, at);
    for (size_t j = 0; j < s; j++) at->once[j] = theta == 1 ? 0 : dt * (at->once[j] - method->b[j]);
    irkprec__multiply(at->once, 1, method->a, s, at->twice);
    for (size_t j = 0; j < s; j++)
        at->twice[j] = dt * (at->twice[j] - (theta - 1) * dt * method->b[j]);
}

/* out = u, the last step's end, plus the change that the weights back[stages] make in its heat. */
static void irkprec__go_back_by_heat(const irkprec_solver *solver, const irkprec_real *u,
                                     const irkprec_real *back, irkprec_real *out) {
    const irkprec__problem *problem = &solver->as.problem;
    irkprec_real once[IRKPREC_MAX_STAGES], whole[IRKPREC_MAX_STAGES],
        *rise = solver->nonlinear->value;
    for (size_t j = 0; j < solver->method.s; j++) {
        whole[j] = IRKPREC__REAL(solver->span.dt) * solver->method.b[j];
        once[j] = back[j] + whole[j];
    }

    irkprec__rise_by_heat(solver, once, out);
    irkprec__rise_by_heat(solver, whole, rise);
    irkprec__add_scaled(problem, out, -1, rise);
    irkprec__import(solver, rise, u);
    irkprec__add_scaled(problem, out, 1, rise);
}

/* Goes back along the collocation polynomials from the step's end. */
static irkprec_status irkprec__interpolate(irkprec_solver *solver, double t, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *u_at,
                                           irkprec_real *v_at) {
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__problem *problem = &solver->as.problem;
    irkprec__sizes top;
    irkprec_real theta = 0;
    irkprec_status status = u_at ? irkprec__check_state(solver, u, v, &top) : IRKPREC_NULL_ARGUMENT;
    if (status == IRKPREC_OK && !irkprec__in_last_step(solver, t, &theta)) status = IRKPREC_NO_STEP;
    IRKPREC__TRY(irkprec__agree(&problem->team, status));

    const int is_wave = irkprec__is_wave(&solver->method);
    const irkprec_real dt = IRKPREC__REAL(solver->span.dt), back = theta - 1;
    irkprec_real *new_u = solver->f, *new_v = solver->work;
    irkprec__collocation at;
    irkprec__weights_from_end(&solver->method, dt, theta, &at);
    if (is_wave) {
        irkprec__state(solver, new_u, u, back * dt, v, at.twice);
        irkprec__state(solver, new_v, v, 0, NULL, at.once);
    } else if (irkprec__has_enthalpy(problem)) {
        irkprec__go_back_by_heat(solver, u, at.once, new_u);
    } else {
        irkprec__state(solver, new_u, u, 0, NULL, at.once);
    }

    /* On held nodes the jump to the Dirichlet data is spread evenly over the step. */
    for (size_t h = 0; h < problem->held_count; h++) {
        const irkprec_real jump_v = is_wave ? solver->dirichlet.v.jump[h] : 0;
        new_u[problem->held[h]] += back * (solver->dirichlet.u.jump[h] - dt * jump_v);
        if (is_wave) new_v[problem->held[h]] += back * jump_v;
    }
    const int gives_v = is_wave && v_at;
    IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, new_u, problem->stride, &top.u));
    if (gives_v)
        IRKPREC__TRY(irkprec__shared_magnitude(&problem->team, new_v, problem->stride, &top.v));
    irkprec__export(problem, new_u, u, u_at);
    if (gives_v) irkprec__export(problem, new_v, v, v_at);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_interpolate(irkprec_solver *solver, double t,
                                                const irkprec_real *u, const irkprec_real *v,
                                                irkprec_real *u_at, irkprec_real *v_at) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__interpolate(solver, t, u, v, u_at, v_at));
}

/* Hands the sum of every rank's part to the caller. */
static irkprec_status irkprec__give_sum(irkprec__team *team, irkprec_real part, irkprec_real *sum) {
    irkprec__sum(team, &part, 1);
    IRKPREC__TRY(irkprec__agree_finite(team, part));
    *sum = part;
    return IRKPREC_OK;
}

static irkprec_status irkprec__total_heat(irkprec_solver *solver, const irkprec_real *u,
                                          irkprec_real *heat) {
    IRKPREC__TRY(irkprec__check_readout(solver, u, heat));
    irkprec__problem *problem = &solver->as.problem;
    irkprec__import(solver, solver->work, u);
    if (irkprec__has_enthalpy(problem)) {
        irkprec__to_enthalpy(problem, solver->work);
        return irkprec__give_sum(&problem->team, irkprec__total(problem, solver->work), heat);
    }
    irkprec__product_of(problem, solver->f, solver->work, 1, 0);
    return irkprec__give_sum(&problem->team, irkprec__total(problem, solver->f), heat);
}

IRKPREC__API irkprec_status irkprec_total_heat(irkprec_solver *solver, const irkprec_real *u,
                                               irkprec_real *heat) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__total_heat(solver, u, heat));
}

static irkprec_status irkprec__energy(irkprec_solver *solver, const irkprec_real *u,
                                      const irkprec_real *v, irkprec_real *energy) {
    IRKPREC__TRY(irkprec__usable(solver));
    irkprec__team *team = &solver->as.problem.team;
    irkprec__sizes top;
    if (!irkprec__is_wave(&solver->method)) return IRKPREC_NEEDS_WAVE;
    IRKPREC__TRY(irkprec__agree(team, energy ? irkprec__check_state(solver, u, v, &top)
                                             : IRKPREC_NULL_ARGUMENT));

    irkprec__import(solver, solver->work, v);
    irkprec_real twice = irkprec__square(&solver->as.problem, solver->work, 1, 0, solver->f);
    irkprec__import(solver, solver->work, u);
    irkprec__problem *problem = &solver->as.problem;
    if (irkprec__is_nonlinear(problem)) {
        irkprec__fill_constant(problem, solver->f, 0);
        problem->law->drain(problem, solver->work, solver->f);
        twice -= irkprec__dot(problem, solver->work, solver->f);
    } else {
        twice += irkprec__square(problem, solver->work, 0, 1, solver->f);
    }
    return irkprec__give_sum(team, twice / 2, energy);
}

IRKPREC__API irkprec_status irkprec_energy(irkprec_solver *solver, const irkprec_real *u,
                                           const irkprec_real *v, irkprec_real *energy) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__energy(solver, u, v, energy));
}

/* >>flows ===================================================================================== */

/* The heat that enters a grid through each side.

   A side's node has two measures of it. One is the side's own law, such as transfer (value - u).
   The other is what the node's row of M du/dt + F u = load lacks without the sides. An error in u
   spoils the first by the transfer, and the second by the node's conductance, so they are blended
   by those. A held side has only the second. What the sum of all flows then lacks is rounding too,
   and goes to the sides in proportion to what an error in u does to them. */

/* The ways into the body: its sides, the surface that is asked for, all others, and beta. */
enum {
    IRKPREC__CHOSEN_SURFACE = IRKPREC__ALL_SIDES,
    IRKPREC__OTHER_SURFACES,
    IRKPREC__ABSORBED,
    IRKPREC__WAYS
};

/* The flows at one time, or their mean over the last step. */
typedef struct irkprec__balance {
    irkprec_solver *solver;
    irkprec__problem *problem;
    irkprec__grid *grid; /* the problem is one of these two */
    irkprec__box *box;
    int chosen;                /* the material whose surface is asked for, or -1 */
    const irkprec_real *jumps; /* [held_count]: to the data at the end of the step, or NULL */
    const irkprec_real *u;     /* the state is the caller's u, plus the vector `rest` */
    irkprec_real *rest;
    irkprec_real *lack;      /* a vector: -(what each node's row lacks without the sides) */
    irkprec_real held_doubt; /* the rounding of the state on held nodes */
    irkprec_real doubt;      /* the error that the state may have */

    irkprec_real per_time; /* 1 / dt, or 0 without a step */
    size_t count;          /* of the times at which the loads are taken, with their weights */
    double times[IRKPREC_MAX_STAGES];
    const irkprec_real *weights;

    double source, stored;
    double inflow[IRKPREC__WAYS], leverage[IRKPREC__WAYS];
} irkprec__balance;

/* What the law of a side, or of one face, gives at a node. */
typedef struct irkprec__side_law {
    double inflow, transfer;
} irkprec__side_law;

#define IRKPREC__MAX_LAWS (IRKPREC__HAS_SHAPES ? IRKPREC__MAX_FACES : (int)IRKPREC__SIDES)

/* Both measures at a node on the rim, for each side or face that meets there. */
typedef struct irkprec__measures {
    double lack;
    double sink, ties; /* how much the lack changes with the node's own u, by beta and otherwise */
    size_t count, way[IRKPREC__MAX_LAWS];
    irkprec__side_law law[IRKPREC__MAX_LAWS];
    irkprec_real held_share[IRKPREC__MAX_LAWS];
} irkprec__measures;

/* Sets all but the laws. */
IRKPREC__APART void irkprec__begin_measures(const irkprec__balance *balance, size_t entry,
                                            double state, irkprec__measures *measures) {
    const irkprec__view *view = &balance->problem->view;
    irkprec__row row;
    view->read(view, entry, 0, &row);
    memset(measures, 0, sizeof *measures);
    measures->sink = (double)row.sum[IRKPREC__F];
    measures->ties = (double)(balance->per_time * row.sum[IRKPREC__M]);
    for (size_t k = 0; k < row.count; k++)
        measures->ties += (double)irkprec__max(-row.links[k].value[IRKPREC__F], 0);

    /* Where beta rules, the lack is a difference of large terms, and may be only their rounding. */
    const double noise = 4 * (double)IRKPREC__EPSILON * measures->sink * fabs(state);
    measures->lack = -(double)balance->lack[entry];
    if (measures->sink > measures->ties && fabs(measures->lack) <= noise) measures->lack = 0;
}

/* The sum of a node's laws, but for one. */
static irkprec__side_law irkprec__laws_but(const irkprec__measures *measures, size_t but) {
    irkprec__side_law sum = {0, 0};
    for (size_t k = 0; k < measures->count; k++) {
        sum.inflow += k == but ? 0 : measures->law[k].inflow;
        sum.transfer += k == but ? 0 : measures->law[k].transfer;
    }
    return sum;
}

static irkprec__side_law irkprec__all_laws(const irkprec__measures *measures) {
    return irkprec__laws_but(measures, measures->count);
}

IRKPREC__APART void irkprec__add_held_flows(irkprec__balance *balance,
                                            const irkprec__measures *measures) {
    const double through_held = measures->lack - irkprec__all_laws(measures).inflow;
    for (size_t k = 0; k < measures->count; k++) {
        const double share = (double)measures->held_share[k];
        balance->inflow[measures->way[k]] += measures->law[k].inflow + share * through_held;
        balance->leverage[measures->way[k]] += share * measures->ties;
    }
}

/* Measures that differ by more than an error in u explains belong to no solution, and are not
   blended. */
IRKPREC__APART void irkprec__add_free_flows(irkprec__balance *balance,
                                            const irkprec__measures *measures) {
    const irkprec__side_law all = irkprec__all_laws(measures);
    const double conductance = measures->ties + measures->sink,
                 diagonal = conductance + all.transfer;
    const int blends = fabs(measures->lack - all.inflow) <= 2 * diagonal * (double)balance->doubt;

    for (size_t k = 0; k < measures->count; k++) {
        const irkprec__side_law own = measures->law[k], others = irkprec__laws_but(measures, k);
        const double blend = ((conductance + others.transfer) * own.inflow +
                              own.transfer * (measures->lack - others.inflow)) /
                             diagonal;
        balance->inflow[measures->way[k]] += blends ? blend : own.inflow;
        if (blends) balance->leverage[measures->way[k]] += own.transfer * measures->ties / diagonal;
    }
}

/* ---- P1 grids ---- */

static double irkprec__state_at(const irkprec__balance *balance, irkprec__node node) {
    const irkprec__problem *problem = &balance->grid->problem;
    return (double)balance->u[node.i + problem->run * node.j] +
           (double)balance->rest[irkprec__entry_of(balance->grid, node)];
}

/* *drive = a side's mean value at its k-th node, as its edge `cell` has it. On a Robin side the
   state is taken off. That is exact on a held node, so a drive there within its error is none. */
static irkprec_status irkprec__drive_at(const irkprec__balance *balance, size_t side, size_t k,
                                        size_t cell, double *drive) {
    irkprec__grid *grid = balance->grid;
    const irkprec__node node = irkprec__side_node(grid->spec, side, k);
    const double state = grid->robin[side] ? irkprec__state_at(balance, node) : 0;
    *drive = 0;
    for (size_t i = 0; i < balance->count; i++) {
        irkprec_real value;
        IRKPREC__TRY(irkprec__side_value(grid, side, k, cell, balance->times[i], &value));
        *drive += (double)balance->weights[i] * ((double)value - state);
    }

    const int is_held = grid->robin[side] && irkprec__held_sides_at(&grid->stencil, node.i, node.j);
    if (is_held && fabs(*drive) <= (double)balance->held_doubt) *drive = 0;
    return IRKPREC_OK;
}

/* Adds what a Neumann or Robin side's edge number `cell` gives to its end a. */
static irkprec_status irkprec__add_edge_law(const irkprec__balance *balance, size_t side,
                                            size_t cell, size_t a, irkprec__side_law *law) {
    const irkprec__edge edge = irkprec__side_matrix(balance->grid, side, cell);
    double own, other;
    IRKPREC__TRY(irkprec__drive_at(balance, side, cell + a, cell, &own));
    IRKPREC__TRY(irkprec__drive_at(balance, side, cell + 1 - a, cell, &other));

    law->inflow += (double)edge.sum[a] * own + (double)edge.link * (other - own);
    if (balance->grid->robin[side]) law->transfer += (double)edge.sum[a];
    return IRKPREC_OK;
}

static irkprec_status irkprec__side_law_at(const irkprec__balance *balance, size_t side,
                                           irkprec__node node, irkprec__side_law *law) {
    const irkprec_grid *spec = balance->grid->spec;
    const size_t k = irkprec__index_on_side(side, node);
    if (k < irkprec__side_cells(spec, side))
        IRKPREC__TRY(irkprec__add_edge_law(balance, side, k, 0, law));
    if (k > 0 || irkprec__is_1d(spec))
        IRKPREC__TRY(irkprec__add_edge_law(balance, side, k - (k > 0), 1, law));
    return IRKPREC_OK;
}

/* The measures at a node, with a law for each of the four sides. */
static irkprec_status irkprec__measure_node(const irkprec__balance *balance, irkprec__node node,
                                            irkprec__measures *measures) {
    const irkprec__grid *grid = balance->grid;
    const unsigned held = irkprec__held_sides_at(&grid->stencil, node.i, node.j);
    const unsigned open = irkprec__sides_at(&grid->stencil, node.i, node.j) & ~held;
    irkprec__begin_measures(balance, irkprec__entry_of(grid, node),
                            irkprec__state_at(balance, node), measures);

    measures->count = IRKPREC__SIDES;
    for (size_t side = 0; side < IRKPREC__SIDES; side++) {
        measures->way[side] = side;
        if (irkprec__has_side(held, side)) measures->held_share[side] = irkprec__side_share(held);
        if (irkprec__has_side(open, side))
            IRKPREC__TRY(irkprec__side_law_at(balance, side, node, measures->law + side));
    }
    return IRKPREC_OK;
}

/* At a corner, one lack cannot tell two sides apart, and a Robin side's law holds its
   neighbour's error times their link. This takes that out, by eliminating the side's own
   equations towards the corner from as far as they can matter. */
static irkprec_status irkprec__mend_corner(const irkprec__balance *balance, size_t side,
                                           irkprec__node corner, irkprec__side_law *law) {
    const irkprec__grid *grid = balance->grid;
    const size_t cells = irkprec__side_cells(grid->spec, side), farthest = 24;
    const int is_first = irkprec__index_on_side(side, corner) == 0;
    double link = 0, gain = 0,
           error = 0; /* of the node before: its link to this one, and 1 / its pivot */

    for (size_t away = irkprec__min_size(cells, farthest); away > 0; away--) {
        const size_t k = is_first ? away : cells - away;
        const double next_link = (double)grid->robin[side][is_first ? k - 1 : k].edge.link;
        const irkprec__node node = irkprec__side_node(grid->spec, side, k);
        irkprec__measures own;
        IRKPREC__TRY(irkprec__measure_node(balance, node, &own));
        const irkprec__side_law all = irkprec__all_laws(&own);

        const double pivot =
            own.ties + own.sink + all.transfer - link - next_link - link * link * gain;
        gain = irkprec__held_sides_at(&grid->stencil, node.i, node.j) ? 0 : 1 / pivot;
        error = gain * (own.lack - all.inflow - link * error);
        link = next_link;
    }
    if (fabs(error) > 2 * (double)balance->doubt) return IRKPREC_OK;
    law->inflow += link * error;
    law->transfer -= link + link * link * gain;
    return IRKPREC_OK;
}

/* Adds the flows through one node on the rim. */
static irkprec_status irkprec__add_node_flows(irkprec__balance *balance, irkprec__node node) {
    const irkprec__stencil *stencil = &balance->grid->stencil;
    const unsigned sides = irkprec__sides_at(stencil, node.i, node.j);
    const int is_corner = (sides & (sides - 1)) != 0;
    irkprec__measures measures;
    IRKPREC__TRY(irkprec__measure_node(balance, node, &measures));
    for (size_t side = 0; is_corner && side < IRKPREC__SIDES; side++)
        if (measures.law[side].transfer > 0)
            IRKPREC__TRY(irkprec__mend_corner(balance, side, node, measures.law + side));

    if (sides & stencil->held_sides)
        irkprec__add_held_flows(balance, &measures);
    else
        irkprec__add_free_flows(balance, &measures);
    return IRKPREC_OK;
}

/* Adds the heat that each held node's jump to its data took, which came through its side. */
static void irkprec__add_grid_jumps(irkprec__balance *balance) {
    const irkprec__grid *grid = balance->grid;
    for (size_t h = 0; h < grid->problem.held_count; h++) {
        const irkprec__node node = irkprec__held_grid_node(grid, h);
        const unsigned sides = irkprec__held_sides_at(&grid->stencil, node.i, node.j);
        const irkprec_real taken =
            *irkprec__stencil_at(&grid->stencil, node) * balance->jumps[h] * balance->per_time;
        balance->stored += (double)taken;
        for (size_t side = 0; side < IRKPREC__SIDES; side++)
            if (irkprec__has_side(sides, side))
                balance->inflow[side] += (double)(irkprec__side_share(sides) * taken);
    }
}

static irkprec_status irkprec__add_grid_flows(irkprec__balance *balance) {
    const irkprec__problem *problem = balance->problem;
    if (balance->jumps) irkprec__add_grid_jumps(balance);
    for (irkprec__node node = {0, 0}; node.j < problem->lines; node.j++) {
        const int is_end_row = problem->lines > 1 && (node.j == 0 || node.j + 1 == problem->lines);
        for (node.i = 0; node.i < problem->run; node.i += is_end_row ? 1 : problem->run - 1)
            IRKPREC__TRY(irkprec__add_node_flows(balance, node));
    }
    return IRKPREC_OK;
}

/* ---- Boxes ---- */

static size_t irkprec__way_of(const irkprec__balance *balance, const irkprec__face *face) {
    if (face->way < IRKPREC__ALL_SIDES) return face->way;
    return (int)(face->way - IRKPREC__ALL_SIDES) == balance->chosen ? IRKPREC__CHOSEN_SURFACE
                                                                    : IRKPREC__OTHER_SURFACES;
}

/* What a Neumann or Robin face's law gives at a node. */
static irkprec_status irkprec__face_law(const irkprec__balance *balance, const irkprec__body *body,
                                        const irkprec__rim *rim, const irkprec__face *face,
                                        double state, irkprec__side_law *law) {
    const int is_robin = face->side->kind == IRKPREC_ROBIN;
    const double gain = (double)irkprec__face_gain(balance->box, body, face);
    const double emission = (double)irkprec__face_emission(body, face),
                 zero = irkprec__absolute_zero(body->spec);
    const double kelvin = state - zero;
    double drive = 0, radiated = 0;
    for (size_t i = 0; i < balance->count; i++) {
        irkprec_real value;
        IRKPREC__TRY(irkprec__face_value(body, face, rim->at, balance->times[i], &value));
        drive += (double)balance->weights[i] * ((double)value - (is_robin ? state : 0));
        if (emission > 0)
            radiated += (double)balance->weights[i] *
                        (pow((double)value - zero, 4) - pow(fabs(kelvin), 3) * kelvin);
    }

    const int is_held = is_robin && (balance->box->flags[rim->node] & IRKPREC__HELD);
    law->inflow = is_held && fabs(drive) <= (double)balance->held_doubt
                      ? 0
                      : gain * drive + emission * radiated;
    law->transfer = is_robin ? gain + 4 * emission * fabs(kelvin) * kelvin * kelvin : 0;
    return IRKPREC_OK;
}

/* The heat that a held node's jump to its data took. */
static irkprec_real irkprec__heat_of_jump(const irkprec__balance *balance,
                                          const irkprec__body *body, const irkprec__rim *rim,
                                          irkprec_real jump) {
    const irkprec_solver *solver = balance->solver;
    const irkprec__problem *problem = balance->problem;
    if (!irkprec__has_enthalpy(problem))
        return irkprec__star_entry(&balance->box->star, rim->at, IRKPREC__MASS) * jump;
    if (!balance->jumps || !(balance->box->flags[rim->node] & IRKPREC__HELD)) return 0;

    irkprec__around around;
    irkprec__look_around(balance->box, body, rim->node, &around);
    const irkprec_real start = solver->nonlinear->start[rim->entry];
    irkprec_real heat = irkprec__heat_for(&around.mixture, start, balance->u[rim->node] - start);
    for (size_t j = 0; j < solver->method.s; j++)
        heat -= IRKPREC__REAL(solver->span.dt) * solver->method.b[j] *
                solver->nonlinear->heating[j * problem->stride + rim->entry];
    return heat;
}

/* Adds the flows through one node on a box's rim. jump: to its data, if it is held. */
static irkprec_status irkprec__add_rim_flows(irkprec__balance *balance, const irkprec__body *body,
                                             size_t node, irkprec_real jump) {
    const irkprec__box *box = balance->box;
    irkprec__rim rim;
    irkprec__measures measures;
    irkprec__find_rim(box, body, node, &rim);
    const double state = (double)balance->u[node] + (double)balance->rest[rim.entry];
    irkprec__begin_measures(balance, rim.entry, state, &measures);

    const double taken =
        (double)(irkprec__heat_of_jump(balance, body, &rim, jump) * balance->per_time);
    balance->stored += taken;
    measures.lack += taken;
    measures.count = rim.count;
    for (size_t k = 0; k < rim.count; k++) {
        const irkprec__face *face = rim.faces + k;
        measures.way[k] = irkprec__way_of(balance, face);
        measures.held_share[k] = irkprec__held_share(rim.faces, rim.count, face);
        if (face->side->kind != IRKPREC_DIRICHLET)
            IRKPREC__TRY(irkprec__face_law(balance, body, &rim, face, state, measures.law + k));
    }

    if (box->flags[node] & IRKPREC__HELD)
        irkprec__add_held_flows(balance, &measures);
    else
        irkprec__add_free_flows(balance, &measures);
    return IRKPREC_OK;
}

static irkprec_status irkprec__add_box_flows(irkprec__balance *balance) {
    const irkprec__body body = irkprec__own_body(balance->box);
    for (size_t node = 0, h = 0; node < balance->problem->nodes; node++) {
        const unsigned char flags = balance->box->flags[node];
        const irkprec_real jump =
            balance->jumps && (flags & IRKPREC__HELD) ? balance->jumps[h++] : 0;
        if (flags & IRKPREC__ON_RIM)
            IRKPREC__TRY(irkprec__add_rim_flows(balance, &body, node, jump));
    }
    return IRKPREC_OK;
}

/* Swaps a box's row sums with those that lack its sides. */
static void irkprec__swap_bare(const irkprec__box *box) {
    const size_t width = box->star.width;
    for (size_t line = 0; line < box->problem.lines; line++)
        irkprec__swap(box->star.reals + (line * IRKPREC__STAR_PLANES + IRKPREC__SINK) * width,
                      box->absorption + line * width, width);
}

/* ---- The whole balance ---- */

/* Sets the lack to the sources, less M times the rate that `rates` weighs together from k. */
static irkprec_status irkprec__begin_lack(irkprec__balance *balance, const irkprec_real *rates) {
    irkprec__problem *problem = balance->problem;
    irkprec_real *scratch = balance->rest, sums[2];
    irkprec__fill_constant(problem, balance->lack, 0);
    for (size_t i = 0; i < balance->count; i++) {
        irkprec__fill_constant(problem, scratch, 0);
        IRKPREC__TRY(IRKPREC__HAS_SHAPES && balance->box
                         ? irkprec__load_box_sources(balance->box, balance->times[i], scratch)
                         : irkprec__load_sources(balance->grid, balance->times[i], scratch));
        irkprec__combine_reals(problem->team.avx2, balance->lack, irkprec__length(problem), 1,
                               balance->lack, 1, balance->weights + i, scratch, 0);
    }
    balance->source = (double)irkprec__total(problem, balance->lack);
    if (!rates) return IRKPREC_OK;
    if (irkprec__is_nonlinear(problem)) {
        irkprec__fill_constant(problem, scratch, 0);
        irkprec__subtract_heating(balance->solver, rates, scratch);
        irkprec__add_scaled(problem, balance->lack, 1, scratch);
        balance->stored = -(double)irkprec__total(problem, scratch);
        return IRKPREC_OK;
    }

    irkprec__mix_stages(balance->solver, scratch, rates);
    irkprec__subtract(problem, balance->lack, scratch, 1, 0);
    problem->table->weigh(problem, scratch, sums);
    balance->stored = (double)sums[IRKPREC__M];
    return IRKPREC_OK;
}

/* Takes F times the vector in `rest` from the lack, and what beta absorbs of it from the inflow. */
static void irkprec__draw_on_rest(irkprec__balance *balance) {
    irkprec__problem *problem = balance->problem;
    irkprec_real sums[2];
    irkprec__subtract(problem, balance->lack, balance->rest, 0, 1);
    problem->table->weigh(problem, balance->rest, sums);
    balance->inflow[IRKPREC__ABSORBED] -= (double)sums[IRKPREC__F];
}

/* Sets `rest` to the mean of the last step's stage values less its end, or without `back`, their
   weights in k, to the carry of a steady state. */
static void irkprec__form_rest(const irkprec__balance *balance, const irkprec_real *back) {
    const irkprec_solver *solver = balance->solver;
    const irkprec__problem *problem = balance->problem;
    const int has_carry = solver->history == IRKPREC__NOTHING &&
                          irkprec__carries(&solver->carry_u, balance->u, problem->nodes);
    irkprec__state(solver, balance->rest, has_carry ? solver->carry_u.rest : NULL, 0, NULL, back);
    for (size_t h = 0; balance->jumps && h < problem->held_count; h++)
        balance->rest[problem->held[h]] -= balance->jumps[h];
}

/* Adds a nonlinear box's reaction and conduction to the lack, at one time. It leaves in `rest` the
   state less the caller's u. back: as below. */
static irkprec_status irkprec__add_laws_to_lack(irkprec__balance *balance,
                                                const irkprec_real *back) {
    const irkprec_solver *solver = balance->solver;
    irkprec__problem *problem = balance->problem;
    irkprec_real *state = solver->nonlinear->value, *reacted = solver->nonlinear->anchor, sums[2];
    irkprec_real once[IRKPREC_MAX_STAGES];
    irkprec__import(solver, balance->rest, balance->u);
    memcpy(state, back ? solver->nonlinear->start : balance->rest, problem->stride * sizeof *state);
    if (back) {
        for (size_t j = 0; j < solver->method.s; j++)
            once[j] = back[j] + IRKPREC__REAL(solver->span.dt) * solver->method.b[j];
        irkprec__mix_stages(solver, reacted, once);
        irkprec__add_scaled(problem, state, 1, reacted);
    }
    for (size_t at = 0; at < problem->stride; at++)
        balance->rest[at] = state[at] - balance->rest[at];

    irkprec__fill_constant(problem, reacted, 0);
    irkprec__box_react(problem, balance->times[0], state, reacted);
    balance->source += (double)irkprec__total(problem, reacted);
    irkprec__add_scaled(problem, balance->lack, 1, reacted);
    irkprec__swap_bare(balance->box); /* the drain reads the absorption in its own place */
    irkprec__drain_box(balance->box, state, 0, balance->lack);
    irkprec__swap_bare(balance->box);
    problem->table->weigh(problem, state, sums);
    balance->inflow[IRKPREC__ABSORBED] -= (double)sums[IRKPREC__F];
    return irkprec__finite_double(balance->source) ? IRKPREC_OK : IRKPREC_NOT_FINITE;
}

/* Sums the flows, with the sides taken out of F. rates and back: [stages], or NULL. */
static irkprec_status irkprec__sum_bare_flows(irkprec__balance *balance, const irkprec_real *rates,
                                              const irkprec_real *back) {
    irkprec__problem *problem = balance->problem;
    irkprec_real totals[2];
    balance->per_time = rates ? IRKPREC__REAL(1 / balance->solver->span.dt) : 0;
    IRKPREC__TRY(irkprec__begin_lack(balance, rates));
    if (irkprec__is_nonlinear(problem)) {
        IRKPREC__TRY(irkprec__add_laws_to_lack(balance, back));
    } else {
        irkprec__import(balance->solver, balance->rest, balance->u);
        irkprec__draw_on_rest(balance);
        irkprec__form_rest(balance, back);
        irkprec__draw_on_rest(balance);
    }

    problem->table->weigh(problem, NULL, totals);
    balance->leverage[IRKPREC__ABSORBED] = (double)totals[IRKPREC__F];
    return IRKPREC__HAS_SHAPES && balance->box ? irkprec__add_box_flows(balance)
                                               : irkprec__add_grid_flows(balance);
}

static irkprec_status irkprec__sum_flows(irkprec__balance *balance, const irkprec_real *rates,
                                         const irkprec_real *back) {
    const int is_box = IRKPREC__HAS_SHAPES && balance->box;
    if (is_box)
        irkprec__swap_bare(balance->box);
    else
        irkprec__copy_bare(balance->grid, IRKPREC__RESTORE_BARE);
    const irkprec_status status = irkprec__sum_bare_flows(balance, rates, back);
    if (is_box)
        irkprec__swap_bare(balance->box);
    else
        irkprec__restore_sides(balance->grid);
    IRKPREC__TRY(status);

    double surplus = balance->source - balance->stored, leverage = 0;
    for (size_t way = 0; way < IRKPREC__WAYS; way++) {
        surplus += balance->inflow[way];
        leverage += balance->leverage[way];
    }
    if (leverage > 0 && fabs(surplus) <= leverage * (double)balance->doubt)
        for (size_t way = 0; way < IRKPREC__WAYS; way++)
            balance->inflow[way] -= surplus * (balance->leverage[way] / leverage);
    return IRKPREC_OK;
}

/* Hands the flows times a duration to the caller. */
static irkprec_status irkprec__give_flows(const irkprec__balance *balance, double duration,
                                          irkprec_flows *out) {
    irkprec_flows flows;
    flows.left = IRKPREC__REAL(duration * balance->inflow[IRKPREC__LEFT]);
    flows.right = IRKPREC__REAL(duration * balance->inflow[IRKPREC__RIGHT]);
    flows.bottom = IRKPREC__REAL(duration * balance->inflow[IRKPREC__BOTTOM]);
    flows.top = IRKPREC__REAL(duration * balance->inflow[IRKPREC__TOP]);
    flows.back = IRKPREC__REAL(duration * balance->inflow[IRKPREC__BACK]);
    flows.front = IRKPREC__REAL(duration * balance->inflow[IRKPREC__FRONT]);
    flows.surfaces = IRKPREC__REAL(duration * (balance->inflow[IRKPREC__CHOSEN_SURFACE] +
                                               balance->inflow[IRKPREC__OTHER_SURFACES]));
    flows.source = IRKPREC__REAL(duration * balance->source);
    flows.absorbed = IRKPREC__REAL(0 - duration * balance->inflow[IRKPREC__ABSORBED]);
    if (!irkprec__finite(flows.left + flows.right + flows.bottom + flows.top + flows.back +
                         flows.front + flows.surfaces + flows.source + flows.absorbed))
        return IRKPREC_NOT_FINITE;
    *out = flows;
    return IRKPREC_OK;
}

static irkprec_status irkprec__begin_flows(irkprec_solver *solver, const irkprec_real *u,
                                           const void *result, irkprec__balance *balance) {
    const irkprec_grid *spec;
    irkprec_real top;
    memset(balance, 0, sizeof *balance);
    IRKPREC__TRY(irkprec__need_grid(solver, &spec));
    if (irkprec__is_wave(&solver->method)) return IRKPREC_NEEDS_HEAT;
    if (!u) return IRKPREC_NULL_U;
    if (!result) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__check_nodes(&solver->as.problem, u, &top, IRKPREC_BAD_U));

    balance->solver = solver;
    balance->problem = &solver->as.problem;
    balance->grid = &solver->as.grid;
    balance->box = irkprec__box_in(solver);
    balance->chosen = -1;
    balance->u = u;
    balance->rest = solver->work;
    balance->lack = solver->f;
    balance->held_doubt = 4 * IRKPREC__EPSILON * top;
    balance->doubt = balance->held_doubt + 4 * solver->uncertainty;
    return IRKPREC_OK;
}

/* Sums a begun balance at one time, and hands its flows out. */
static irkprec_status irkprec__flows_at(irkprec__balance *balance, double t, irkprec_flows *flows) {
    static const irkprec_real whole = 1;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;
    balance->count = 1;
    balance->times[0] = t;
    balance->weights = &whole;

    irkprec__collocation at;
    irkprec_real theta;
    const int has_rate = irkprec__in_last_step(balance->solver, t, &theta);
    if (has_rate) irkprec__collocation_at(&balance->solver->method, theta, &at);
    IRKPREC__TRY(irkprec__sum_flows(balance, has_rate ? at.value : NULL, NULL));
    return irkprec__give_flows(balance, 1, flows);
}

IRKPREC__API irkprec_status irkprec_flow(irkprec_solver *solver, double t, const irkprec_real *u,
                                         irkprec_flows *flows) {
    IRKPREC__HOLD_TRAPS;
    irkprec__balance balance;
    irkprec_status status = irkprec__begin_flows(solver, u, flows, &balance);
    if (status == IRKPREC_OK) status = irkprec__flows_at(&balance, t, flows);
    return irkprec__finish(solver, status);
}

static irkprec_status irkprec__surface_flow(irkprec_solver *solver, double t, const irkprec_real *u,
                                            int material, irkprec_real *flow) {
    irkprec__balance balance;
    irkprec_flows flows;
    IRKPREC__TRY(irkprec__begin_flows(solver, u, flow, &balance));
    const int is_in_range =
        balance.box && material >= 0 && material < balance.box->spec->material_count;
    if (!is_in_range || !balance.box->materials[material].empty)
        return irkprec__fail(&balance.problem->fault, IRKPREC_NEEDS_EMPTY, (size_t)material);

    balance.chosen = material;
    IRKPREC__TRY(irkprec__flows_at(&balance, t, &flows));
    *flow = IRKPREC__REAL(balance.inflow[IRKPREC__CHOSEN_SURFACE]);
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_surface_flow(irkprec_solver *solver, double t,
                                                 const irkprec_real *u, int material,
                                                 irkprec_real *flow) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__surface_flow(solver, t, u, material, flow));
}

/* Sums a nonlinear step's flows at each stage, and takes their mean. */
static irkprec_status irkprec__sum_stage_flows(irkprec__balance *mean) {
    static const irkprec_real whole = 1;
    const irkprec__method *method = &mean->solver->method;
    const irkprec_real dt = IRKPREC__REAL(mean->solver->span.dt);
    const irkprec__balance begun = *mean;

    for (size_t i = 0; i < method->s; i++) {
        irkprec__balance own = begun;
        irkprec_real rates[IRKPREC_MAX_STAGES], back[IRKPREC_MAX_STAGES];
        for (size_t j = 0; j < method->s; j++) {
            rates[j] = IRKPREC__REAL(i == j);
            back[j] = dt * (method->a[i * method->s + j] - method->b[j]);
        }
        own.count = 1;
        own.times[0] = begun.times[i];
        own.weights = &whole;
        IRKPREC__TRY(irkprec__sum_flows(&own, rates, back));

        mean->source += (double)method->b[i] * own.source;
        for (size_t way = 0; way < IRKPREC__WAYS; way++)
            mean->inflow[way] += (double)method->b[i] * own.inflow[way];
    }
    return IRKPREC_OK;
}

/* The method's own quadrature over the stages. Linear flows are those of the stages' weighted
   mean. */
static irkprec_status irkprec__step_heat(irkprec_solver *solver, const irkprec_real *u,
                                         irkprec_flows *heat) {
    irkprec__balance balance;
    IRKPREC__TRY(irkprec__begin_flows(solver, u, heat, &balance));
    if (solver->history != IRKPREC__STEPPED)
        return solver->history == IRKPREC__RELOADED ? IRKPREC_LOADS_CHANGED : IRKPREC_NO_STEP;

    const irkprec__method *method = &solver->method;
    irkprec_real back[IRKPREC_MAX_STAGES];
    irkprec__multiply(method->b, 1, method->a, method->s, back);
    for (size_t i = 0; i < method->s; i++) {
        balance.times[i] = irkprec__load_time(solver, &solver->span, i);
        back[i] = IRKPREC__REAL(solver->span.dt) * (back[i] - method->b[i]);
    }
    balance.held_doubt += 4 * IRKPREC__EPSILON * IRKPREC__REAL(solver->span.dt) *
                          irkprec__magnitude_of(solver->as.problem.team.avx2, solver->k,
                                                method->s * solver->as.problem.stride);
    balance.count = method->s;
    balance.weights = method->b;
    balance.jumps = solver->dirichlet.u.jump;
    IRKPREC__TRY(irkprec__is_nonlinear(balance.problem)
                     ? irkprec__sum_stage_flows(&balance)
                     : irkprec__sum_flows(&balance, method->b, back));
    return irkprec__give_flows(&balance, solver->span.dt, heat);
}

IRKPREC__API irkprec_status irkprec_step_heat(irkprec_solver *solver, const irkprec_real *u,
                                              irkprec_flows *heat) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__step_heat(solver, u, heat));
}

#if IRKPREC__HAS_MATRICES

/* >>assemblers ================================================================================ */

/* M and F of a grid or of a mesh, as sparse matrices for the caller. */

/* M and F with one pattern, as they are handed to the caller. */
typedef struct irkprec__csr_pair {
    size_t rows;
    int32_t *start, *column;
    irkprec_real *value[2];
} irkprec__csr_pair;

static void irkprec__place_pattern(irkprec__csr_pair *pair, size_t entries,
                                   irkprec__layout *layout) {
    pair->start = IRKPREC__TAKE(layout, int32_t, pair->rows + 1);
    pair->column = IRKPREC__TAKE(layout, int32_t, entries);
}

static void irkprec__place_values(irkprec__csr_pair *pair, size_t entries,
                                  irkprec__layout *layout) {
    for (size_t which = 0; which < 2; which++) {
        pair->value[which] = IRKPREC__TAKE(layout, irkprec_real, entries);
        if (layout->base) memset(pair->value[which], 0, entries * sizeof(irkprec_real));
    }
}

/* Turns the row sums, which stand in the diagonal's place, into the diagonal. What its rounding
   takes from one row's sum goes to the next row that has one, so weak sinks keep their total. */
static void irkprec__form_diagonal(const irkprec__csr_pair *pair, irkprec_real *value) {
    double owed = 0;
    for (size_t i = 0; i < pair->rows; i++) {
        int32_t own = pair->start[i];
        irkprec__exact_sum links = {0, 0};
        for (int32_t e = pair->start[i]; e < pair->start[i + 1]; e++) {
            if ((size_t)pair->column[e] == i)
                own = e;
            else
                irkprec__add_exactly(&links, (double)value[e]);
        }

        /* Only debts of this row's own order, so that a good conductor's stay out of a poor one. */
        const double sum = (double)value[own];
        const double half_ulp = irkprec__half_ulp(IRKPREC__REAL(sum - links.high));
        const double due = sum > 0 && fabs(owed) <= 4 * half_ulp ? sum + owed : sum;
        value[own] = IRKPREC__REAL(((due > 0 ? due : 0) - links.low) - links.high);

        const double kept = ((double)value[own] + links.high) + links.low;
        if (sum > 0) owed = due - (fabs(kept) <= half_ulp ? 0 : kept);
    }
}

static void irkprec__hand_over(const irkprec__csr_pair *pair, irkprec_csr *mass,
                               irkprec_csr *stiffness) {
    for (size_t which = 0; which < 2; which++) {
        const irkprec_csr csr = {(int32_t)pair->rows, pair->start, pair->column, pair->value[which],
                                 0};
        irkprec__form_diagonal(pair, pair->value[which]);
        *(which == IRKPREC__M ? mass : stiffness) = csr;
    }
}

/* A grid's problem, as far as its matrices need it. */
typedef union irkprec__any_grid {
    irkprec__problem problem;
    irkprec__grid grid;
    irkprec__box box;
} irkprec__any_grid;

static const irkprec__problem_table *irkprec__table_of(const irkprec_grid *spec) {
    return irkprec__is_box(spec) ? &irkprec__box_table : &irkprec__grid_table;
}

/* Places the matrices of a grid, and beyond the layout's end its problem. Returns the bytes that
   both need. */
static size_t irkprec__place_grid_pair(const irkprec_desc *desc, irkprec__csr_pair *pair,
                                       irkprec__any_grid *grid, irkprec__layout *layout) {
    const irkprec__body body = irkprec__body_of(&desc->grid, NULL, NULL);
    size_t edges = irkprec__is_box(&desc->grid) ? 0 : (size_t)desc->grid.nx * (size_t)desc->grid.ny;
    pair->rows = body.nodes[0] * body.nodes[1] * body.nodes[2];
    for (size_t axis = 0; axis < 3; axis++) edges += pair->rows - pair->rows / body.nodes[axis];
    irkprec__place_pattern(pair, pair->rows + 2 * edges, layout);
    irkprec__place_values(pair, pair->rows + 2 * edges, layout);

    irkprec__layout beyond = *layout;
    irkprec_desc plain = *desc;
    plain.inverse = IRKPREC_MULTIGRID; /* which keeps all planes */
    memset(grid, 0, sizeof *grid);
    grid->problem.table = irkprec__table_of(&desc->grid);
    grid->problem.fault = irkprec__no_fault();
    grid->problem.team.user = desc->user;
    grid->problem.table->place(&grid->problem, &plain, &beyond);
    return irkprec__need(&beyond);
}

static void irkprec__append_entry(const irkprec__csr_pair *pair, size_t row, size_t column,
                                  const irkprec_real value[2]) {
    const int32_t e = pair->start[row + 1]++;
    pair->column[e] = (int32_t)column;
    for (size_t which = 0; which < 2; which++) pair->value[which][e] = value[which];
}

/* Copies a grid's view into sorted rows, with the row sums in the diagonal's place. */
static void irkprec__unfold_view(const irkprec__problem *problem, const irkprec__csr_pair *pair) {
    pair->start[0] = 0;
    for (size_t node = 0; node < pair->rows; node++) {
        const size_t entry = node / problem->run * problem->pitch + node % problem->run;
        irkprec__row row;
        problem->view.read(&problem->view, entry, 0, &row);
        pair->start[node + 1] = pair->start[node];

        size_t before = 0;
        while (before < row.count && row.links[before].column < entry) before++;
        for (size_t k = 0; k <= row.count; k++) {
            if (k == before) irkprec__append_entry(pair, node, node, row.sum);
            if (k < row.count)
                irkprec__append_entry(pair, node, irkprec__node_of(problem, row.links[k].column),
                                      row.links[k].value);
        }
    }
}

static irkprec_status irkprec__size_assembly(const irkprec_desc *desc, size_t *need,
                                             irkprec_error *fault) {
    irkprec__layout dry = irkprec__dry_layout(0);
    irkprec__csr_pair pair;
    irkprec__any_grid grid;
    if (!desc) return IRKPREC_NULL_DESC;
    IRKPREC__TRY(irkprec__table_of(&desc->grid)->check(desc, fault));
    if (irkprec__is_box(&desc->grid) && irkprec__is_nonlinear_box(&desc->grid))
        return IRKPREC_NEEDS_LINEAR;
    *need = irkprec__place_grid_pair(desc, &pair, &grid, &dry);
    return IRKPREC_OK;
}

IRKPREC__API size_t irkprec_assemble_bytes(const irkprec_desc *desc) {
    IRKPREC__HOLD_TRAPS;
    irkprec_error fault = irkprec__no_fault();
    size_t need = 0;
    return irkprec__size_assembly(desc, &need, &fault) == IRKPREC_OK ? need : 0;
}

static irkprec_status irkprec__assemble(irkprec_arena *arena, const irkprec_desc *desc,
                                        irkprec_csr *mass, irkprec_csr *stiffness,
                                        irkprec_error *fault) {
    irkprec__layout layout;
    irkprec__csr_pair pair;
    irkprec__any_grid grid;
    size_t need = 0;
    IRKPREC__TRY(irkprec__size_assembly(desc, &need, fault));
    if (!mass || !stiffness) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__open(arena, need, &layout));

    irkprec__place_grid_pair(desc, &pair, &grid, &layout);
    const irkprec_status status = grid.problem.table->build(&grid.problem, desc, NULL);
    *fault = grid.problem.fault;
    if (status == IRKPREC_OK) {
        irkprec__unfold_view(&grid.problem, &pair);
        irkprec__hand_over(&pair, mass, stiffness);
    }
    return irkprec__close(arena, &layout, status);
}

IRKPREC__API irkprec_status irkprec_assemble(irkprec_arena *arena, const irkprec_desc *desc,
                                             irkprec_csr *mass, irkprec_csr *stiffness) {
    IRKPREC__HOLD_TRAPS;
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
    simplex.length = corners == 2 ? IRKPREC__MATH(hypot)(simplex.x[1], simplex.y[1]) : 0;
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
    const irkprec__coefficients coefficients = IRKPREC__COEFFICIENTS_OF(mesh, NULL);
    IRKPREC__TRY(irkprec__check_coefficients(&coefficients));
    IRKPREC__TRY(irkprec__check_field(&mesh->source, IRKPREC__ANY_SIGN, IRKPREC_BAD_SOURCE));
    IRKPREC__TRY(irkprec__check_side(&mesh->boundary));
    if (mesh->boundary.emissivity > 0) return IRKPREC_NEEDS_GRID;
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

static size_t irkprec__mesh_need(const irkprec_mesh *mesh) {
    irkprec__layout dry = irkprec__dry_layout(0);
    irkprec__csr_pair pair = {(size_t)mesh->point_count, NULL, NULL, {NULL, NULL}};
    irkprec__place_pattern(&pair, irkprec__most_mesh_entries(mesh), &dry);
    irkprec__place_values(&pair, irkprec__most_mesh_entries(mesh), &dry);
    return irkprec__need(&dry);
}

IRKPREC__API size_t irkprec_mesh_bytes(const irkprec_mesh *mesh) {
    IRKPREC__HOLD_TRAPS;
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

/* A triangle's points in rising order. */
static void irkprec__sorted_corners(const irkprec_mesh *mesh, size_t cell, int32_t corners[3]) {
    memcpy(corners, mesh->triangles + 3 * cell, 3 * sizeof *corners);
    irkprec__sort(corners, 3);
}

/* Fails on a triangle that came before. It lists the triangles by their lowest point, and those of
   one point by their middle one, in the pair's pattern, which has the room. */
static irkprec_status irkprec__check_repeats(const irkprec_mesh *mesh,
                                             const irkprec__csr_pair *pair, irkprec_error *fault) {
    const size_t cells = (size_t)mesh->triangle_count;
    int32_t *by_lowest = pair->start, *by_middle = pair->column;
    int32_t *next = by_middle + pair->rows, *next_alike = next + cells;
    int32_t own[3], other[3];
    memset(by_lowest, 0xff, pair->rows * sizeof *by_lowest);
    memset(by_middle, 0xff, pair->rows * sizeof *by_middle);
    for (size_t cell = cells; cell-- > 0;) {
        irkprec__sorted_corners(mesh, cell, own);
        next[cell] = by_lowest[own[0]];
        by_lowest[own[0]] = (int32_t)cell;
    }

    for (size_t point = 0; point < pair->rows; point++) {
        for (int32_t cell = by_lowest[point]; cell >= 0; cell = next[cell]) {
            irkprec__sorted_corners(mesh, (size_t)cell, own);
            for (int32_t earlier = by_middle[own[1]]; earlier >= 0; earlier = next_alike[earlier]) {
                irkprec__sorted_corners(mesh, (size_t)earlier, other);
                if (other[0] != own[0]) break; /* the rest belong to lower points */
                if (other[2] == own[2])
                    return irkprec__fail(fault, IRKPREC_REPEATED_TRIANGLE, (size_t)cell);
            }
            next_alike[cell] = by_middle[own[1]];
            by_middle[own[1]] = cell;
        }
    }
    return IRKPREC_OK;
}

/* Sorted rows of each point and its neighbours. A point in no triangle has only its diagonal. */
static void irkprec__mesh_pattern(const irkprec_mesh *mesh, const irkprec__csr_pair *pair) {
    const size_t corners = 3 * (size_t)mesh->triangle_count;
    int32_t *start = pair->start, *column = pair->column;

    /* List a row's own point, and the other two corners of each triangle that it lies in. */
    for (size_t i = 0; i <= pair->rows; i++) start[i] = i > 0;
    for (size_t k = 0; k < corners; k++) start[mesh->triangles[k] + 1] += 2;
    irkprec__starts_from_counts(start, pair->rows);
    for (size_t i = 0; i < pair->rows; i++) column[start[i + 1]++] = (int32_t)i;
    for (size_t k = 0; k < corners; k++)
        for (size_t turn = 1; turn < 3; turn++)
            column[start[mesh->triangles[k] + 1]++] = mesh->triangles[k - k % 3 + (k + turn) % 3];

    /* Sort each row, and close up its duplicates. */
    int32_t kept = 0, from = 0;
    for (size_t i = 0; i < pair->rows; i++) {
        const int32_t to = start[i + 1];
        irkprec__sort(column + from, (size_t)(to - from));
        for (; from < to; from++)
            if (kept == start[i] || column[kept - 1] != column[from]) column[kept++] = column[from];
        start[i + 1] = kept;
    }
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
    return irkprec__edge_of(robin ? &mesh->boundary.transfer : NULL, IRKPREC__NOT_NEGATIVE,
                            mesh->user, robin && mesh->lumped, simplex, edge);
}

static irkprec_status irkprec__mesh_values(const irkprec_mesh *mesh, const irkprec__csr_pair *pair,
                                           irkprec_error *fault) {
    const irkprec__coefficients coefficients = IRKPREC__COEFFICIENTS_OF(mesh, mesh->user);
    const irkprec_real robin = IRKPREC__REAL(mesh->boundary.kind == IRKPREC_ROBIN);
    irkprec__extent extent = irkprec__no_extent();
    for (size_t cell = 0; cell < (size_t)mesh->triangle_count; cell++) {
        const irkprec__simplex triangle = irkprec__mesh_simplex(mesh, 3, cell);
        irkprec__shape shape;
        irkprec__element element[2];
        irkprec__shape_of(&triangle, &shape);
        const irkprec_status status =
            irkprec__element_of(&coefficients, &triangle, &shape, element);
        if (status != IRKPREC_OK) return irkprec__fail(fault, status, cell);
        irkprec__note_triangle(&extent, element);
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
    irkprec_status status = irkprec__check_repeats(mesh, &pair, fault);
    if (status != IRKPREC_OK) return irkprec__close(arena, &layout, status);

    irkprec__mesh_pattern(mesh, &pair);
    const size_t entries = (size_t)pair.start[pair.rows];
    irkprec__place_pattern(&pair, entries, &layout); /* the same place, cut to size */
    irkprec__place_values(&pair, entries, &layout);
    status = irkprec__mesh_values(mesh, &pair, fault);
    if (status == IRKPREC_OK) irkprec__hand_over(&pair, mass, stiffness);
    return irkprec__close(arena, &layout, status);
}

IRKPREC__API irkprec_status irkprec_mesh_assemble(irkprec_arena *arena, const irkprec_mesh *mesh,
                                                  irkprec_csr *mass, irkprec_csr *stiffness) {
    IRKPREC__HOLD_TRAPS;
    irkprec_error fault = irkprec__no_fault();
    const irkprec_status status = irkprec__mesh_assemble(arena, mesh, mass, stiffness, &fault);
    return irkprec__report(mesh ? mesh->error : NULL, &fault, status);
}

/* The load of one triangle (3 corners) or boundary edge (2). It is added to load, if not NULL. */
static irkprec_status irkprec__load_simplex(const irkprec_mesh *mesh, size_t corners, size_t cell,
                                            double t, irkprec_real *load) {
    const int is_triangle = corners == 3;
    const irkprec_field *field = is_triangle ? &mesh->source : &mesh->boundary.value;
    const irkprec__simplex simplex = irkprec__mesh_simplex(mesh, corners, cell);
    irkprec_real value[3] = {0, 0, 0}, part[3] = {0, 0, 0};
    for (size_t a = 0; a < corners; a++) {
        irkprec_real phi[3] = {0, 0, 0};
        phi[a] = 1;
        value[a] = irkprec__sample(field, mesh->user, &simplex, phi, t);
        if (!irkprec__finite(value[a]))
            return is_triangle ? IRKPREC_BAD_SOURCE : IRKPREC_BAD_SIDE_VALUE;
    }

    if (is_triangle) {
        irkprec__shape shape;
        irkprec__shape_of(&simplex, &shape);
        irkprec__triangle_load(shape.area, simplex.depth, value, part);
    } else {
        irkprec__edge edge;
        if (!irkprec__mesh_edge(mesh, &simplex, &edge)) return IRKPREC_BAD_TRANSFER;
        for (size_t a = 0; a < 2; a++) part[a] = irkprec__edge_load(&edge, value, a);
    }

    for (size_t a = 0; load && a < corners; a++) load[simplex.node[a]] += part[a];
    return IRKPREC_OK;
}

/* Adds the loads of all triangles and edges to load. If that is NULL it only checks them. */
static irkprec_status irkprec__add_mesh_loads(const irkprec_mesh *mesh, double t,
                                              irkprec_real *load, irkprec_error *fault) {
    for (size_t corners = irkprec__is_set(&mesh->source) ? 3 : 2; corners >= 2; corners--) {
        const size_t count = (size_t)(corners == 3 ? mesh->triangle_count : mesh->edge_count);
        for (size_t cell = 0; cell < count; cell++) {
            const irkprec_status status = irkprec__load_simplex(mesh, corners, cell, t, load);
            if (status != IRKPREC_OK) return irkprec__fail(fault, status, cell);
        }
    }
    return IRKPREC_OK;
}

static irkprec_status irkprec__mesh_load(const irkprec_mesh *mesh, double t, irkprec_real *load,
                                         irkprec_error *fault) {
    IRKPREC__TRY(irkprec__check_mesh(mesh, fault));
    if (!load) return IRKPREC_NULL_ARGUMENT;
    if (!irkprec__finite_double(t)) return IRKPREC_BAD_TIME;

    /* Check first, so that a failure changes nothing. */
    IRKPREC__TRY(irkprec__add_mesh_loads(mesh, t, NULL, fault));
    memset(load, 0, (size_t)mesh->point_count * sizeof *load);
    return irkprec__add_mesh_loads(mesh, t, load, fault);
}

IRKPREC__API irkprec_status irkprec_mesh_load(const irkprec_mesh *mesh, double t,
                                              irkprec_real *load) {
    IRKPREC__HOLD_TRAPS;
    irkprec_error fault = irkprec__no_fault();
    const irkprec_status status = irkprec__mesh_load(mesh, t, load, &fault);
    return irkprec__report(mesh ? mesh->error : NULL, &fault, status);
}

/* >>parts ===================================================================================== */

/* The pieces of the method, for callers who build their own solver from them. */

IRKPREC__API irkprec_status irkprec_tableau_make(int equation, int family, int stages,
                                                 irkprec_tableau *tableau) {
    IRKPREC__HOLD_TRAPS;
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

/* a[s][s] = a checked tableau's A. */
static irkprec_status irkprec__take_tableau(const irkprec_tableau *tableau,
                                            const irkprec_square *out, irkprec_real *a) {
    if (!tableau || !out) return IRKPREC_NULL_ARGUMENT;
    IRKPREC__TRY(irkprec__check_square(tableau->stages, &tableau->a));
    const size_t s = (size_t)tableau->stages;
    for (size_t i = 0; i < s * s; i++) a[i] = IRKPREC__REAL(tableau->a.at[i / s][i % s]);
    return IRKPREC_OK;
}

/* Hands a[s][s] to the caller, if its diagonal is positive. */
static irkprec_status irkprec__give_square(const irkprec_real *a, size_t s, irkprec_square *out) {
    for (size_t i = 0; i < s; i++)
        if ((double)a[i * s + i] < IRKPREC__ZERO_PIVOT) return IRKPREC_BAD_PIVOT;
    memset(out, 0, sizeof *out);
    for (size_t i = 0; i < s * s; i++) out->at[i / s][i % s] = (double)a[i];
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_tableau_ldu(const irkprec_tableau *tableau,
                                                irkprec_square *factors) {
    IRKPREC__HOLD_TRAPS;
    irkprec_real a[IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES];
    IRKPREC__TRY(irkprec__take_tableau(tableau, factors, a));
    const size_t s = (size_t)tableau->stages;
    IRKPREC__TRY(irkprec__factor_ldu(s, a));
    IRKPREC__TRY(irkprec__give_square(a, s, factors));

    for (size_t k = 0; k < s; k++) {
        for (size_t j = k + 1; j < s; j++) {
            factors->at[j][k] /= factors->at[k][k];
            factors->at[k][j] /= factors->at[k][k];
        }
    }
    return IRKPREC_OK;
}

IRKPREC__API irkprec_status irkprec_tableau_triangle(const irkprec_tableau *tableau,
                                                     int preconditioner, irkprec_square *p) {
    IRKPREC__HOLD_TRAPS;
    irkprec_real a[IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES];
    if (preconditioner < IRKPREC_LD || preconditioner > IRKPREC_JACOBI)
        return IRKPREC_BAD_PRECONDITIONER;
    IRKPREC__TRY(irkprec__take_tableau(tableau, p, a));
    IRKPREC__TRY(irkprec__triangle_of(preconditioner, (size_t)tableau->stages, a));
    return irkprec__give_square(a, (size_t)tableau->stages, p);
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
    IRKPREC__HOLD_TRAPS;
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

static irkprec_status irkprec__tune_checked(irkprec_solver *solver, double dt) {
    IRKPREC__TRY(irkprec__check_dt(solver, dt));
    return irkprec__tune(&solver->method, &solver->engine, dt);
}

static irkprec_status irkprec__apply(irkprec_solver *solver, double dt, const irkprec_real *k,
                                     irkprec_real *f) {
    IRKPREC__TRY(irkprec__tune_checked(solver, dt));
    irkprec__problem *problem = &solver->as.problem;
    const size_t s = solver->method.s, length = s * problem->stride;
    IRKPREC__TRY(irkprec__take_stages(solver, s, k, f, solver->k));
    solver->history = IRKPREC__NOTHING;

    memset(solver->f, 0, length * sizeof *solver->f);
    irkprec__form_residual(&solver->engine, &solver->method.stages, NULL, solver->k, solver->f);
    for (size_t i = 0; i < length; i++) solver->f[i] = -solver->f[i];
    return irkprec__give_stages(problem, s, solver->f, f);
}

IRKPREC__API irkprec_status irkprec_apply(irkprec_solver *solver, double dt, const irkprec_real *k,
                                          irkprec_real *f) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__apply(solver, dt, k, f));
}

/* x = B r for the caller's vectors. */
static irkprec_status irkprec__precondition_for(irkprec_solver *solver,
                                                const irkprec__stages *stages,
                                                const irkprec_real *r, irkprec_real *x) {
    irkprec__problem *problem = &solver->as.problem;
    const int needs_room = irkprec__is_direct(&solver->engine) && stages->count > 1;
    irkprec_real *result = needs_room ? solver->k : solver->f;
    IRKPREC__TRY(irkprec__take_stages(solver, stages->count, r, x, solver->f));
    if (needs_room) solver->history = IRKPREC__NOTHING;

    irkprec__sum_stages(problem, stages, solver->f);
    IRKPREC__TRY(irkprec__precondition_once(&solver->engine, stages, solver->f, result));
    return irkprec__give_stages(problem, stages->count, result, x);
}

static irkprec_status irkprec__cycle(irkprec_solver *solver, double z, const irkprec_real *r,
                                     irkprec_real *x) {
    IRKPREC__TRY(irkprec__usable(solver));
    if (irkprec__is_nonlinear(&solver->as.problem)) return IRKPREC_NEEDS_LINEAR;
    const int fits = irkprec__nonnegative(z) && z < irkprec__largest_factor();
    IRKPREC__TRY(irkprec__agree(&solver->as.problem.team, fits ? IRKPREC_OK : IRKPREC_BAD_SHIFT));

    irkprec__single single;
    IRKPREC__TRY(irkprec__tune_single(&solver->engine, &single, 1, IRKPREC__REAL(z)));
    return irkprec__precondition_for(solver, &single.stages, r, x);
}

IRKPREC__API irkprec_status irkprec_cycle(irkprec_solver *solver, double z, const irkprec_real *r,
                                          irkprec_real *x) {
    IRKPREC__HOLD_TRAPS;
    return irkprec__finish(solver, irkprec__cycle(solver, z, r, x));
}

IRKPREC__API irkprec_status irkprec_precondition(irkprec_solver *solver, double dt,
                                                 const irkprec_real *r, irkprec_real *x) {
    IRKPREC__HOLD_TRAPS;
    irkprec_status status = irkprec__tune_checked(solver, dt);
    if (status == IRKPREC_OK)
        status = irkprec__precondition_for(solver, &solver->method.stages, r, x);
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
    const size_t restart = spec->restart ? (size_t)spec->restart : IRKPREC__DEFAULT_RESTART;
    irkprec__place_krylov(&linear->krylov, &linear->team, length,
                          IRKPREC__HAS_KRYLOV_BASIS ? restart : 0, layout);
    linear->x = IRKPREC__TAKE(layout, irkprec_real, length);
    linear->r = IRKPREC__TAKE(layout, irkprec_real, length);
    linear->z = IRKPREC__TAKE(layout, irkprec_real, length);
    linear->team.scratch = IRKPREC__TAKE(layout, unsigned char, linear->team.scratch_bytes);
    return IRKPREC_OK;
}

IRKPREC__API size_t irkprec_gmres_bytes(const irkprec_linear *linear) {
    IRKPREC__HOLD_TRAPS;
    irkprec__layout dry = irkprec__dry_layout(0);
    irkprec__linear placed;
    irkprec__goal goal;
    return irkprec__place_linear(&placed, linear, &goal, &dry) == IRKPREC_OK ? irkprec__need(&dry)
                                                                             : 0;
}

/* *top = the magnitude of B (b - A x), which is left in the system's x. A NULL b or x is zero. */
static irkprec_status irkprec__linear_magnitude(irkprec__linear *linear, const irkprec_real *b,
                                                const irkprec_real *x, irkprec_real *top) {
    irkprec__linear_residual(linear, b, x);
    memcpy(linear->x, linear->z, linear->krylov.length * sizeof *linear->x);
    return irkprec__shared_magnitude(&linear->team, linear->z, linear->krylov.length, top);
}

static irkprec_status irkprec__solve_linear(irkprec__linear *linear, const irkprec__goal *goal,
                                            irkprec_stats *stats) {
    /* Steps of x are about as large as B's residual, so B A must be near unit size. Its effect on
       B b tells by how much it is off. */
    irkprec_real before, after;
    linear->team.avx2 = irkprec__has_avx2();
    IRKPREC__TRY(irkprec__linear_magnitude(linear, linear->b, NULL, &before));
    IRKPREC__TRY(irkprec__linear_magnitude(linear, NULL, linear->x, &after));
    memset(linear->x, 0, linear->krylov.length * sizeof *linear->x);
    if (before == 0) return IRKPREC_OK;
    const int is_far_off = after > 0 && (after > 4 * before || before > 4 * after);
    linear->gain = is_far_off ? before / after : 1;

    irkprec__iteration it;
    irkprec__begin_iteration(&it, &linear->krylov, goal, linear->x, before * linear->gain,
                             linear->gain, stats);
    it.system.self = linear;
    it.system.correct = irkprec__linear_correct;
    IRKPREC__TRY(irkprec__solve_from_part(&it, NULL, 0));

    /* A preconditioner that magnifies b far beyond x has set the target too high. */
    const irkprec_real bound = IRKPREC__MOST_MAGNIFICATION * irkprec__norm_of_x(&it);
    if (it.verdict == IRKPREC__DONE && bound < it.stop.reference) {
        stats->iterations = 0;
        IRKPREC__TRY(irkprec__converge(&it, it.stop.reference, goal->rtol * bound));
    }
    return it.verdict == IRKPREC__STALLED ? IRKPREC_STALLED : irkprec__outcome(goal, it.verdict);
}

IRKPREC__API irkprec_status irkprec_gmres(irkprec_arena *arena, const irkprec_linear *linear,
                                          const irkprec_real *b, irkprec_real *x,
                                          irkprec_stats *stats) {
    IRKPREC__HOLD_TRAPS;
    irkprec_error fault = irkprec__no_fault();
    irkprec_stats counts = irkprec_last(NULL);
    irkprec__layout layout = irkprec__dry_layout(0);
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
