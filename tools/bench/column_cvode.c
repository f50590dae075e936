/* The fire column by CVODE, for column.py, on irkprec's discretisation:

       M u' = -L theta(u) + area inflow(t, u)

   M is diagonal, L is the 5-point Laplacian, and theta is the integral of the conductivity k. With
   K = diag k(u) and G = diag(-area inflow'(u)), Newton's matrix times M is

       M + gamma (G + L K) = (M / K + gamma (G / K + L)) K

   and the factor in brackets is symmetric, which is what PFMG gets. */
#include <stdlib.h>

#include <cvode/cvode.h>

#include <sunlinsol/sunlinsol_spgmr.h>

#include "column.h"
#include "sundials.h"
#include "vectors.h"

/* Mirrored in column.py. */
typedef struct cvode_run {
    int cells;
    int krylov;         /* GMRES around the cycle; otherwise one cycle is Newton's linear solve */
    int max_order;      /* of BDF */
    int stale_steps;    /* the hierarchy is kept for at most this many steps, */
    double stale_ratio; /* and while gamma is within this factor */
    double atol;
    double linear_share, newton_share; /* CVODE's EpsLin and NonlinConvCoef */
    double *mass, *stiffness;          /* [nodes]: the diagonals that `shift` reads */
    void *hierarchy;                   /* of mass + gamma stiffness, for the next two */
    int (*shift)(void *hierarchy, double gamma);
    void (*cycle)(void *hierarchy, double *r, double *x);
    int steps, cycles; /* on return */
} cvode_run;

typedef struct column {
    cvode_run *run;
    void *cvode;
    long side, nodes;
    double width, cell_mass; /* of a cell */
    double *potential;       /* [nodes]: scratch for what L multiplies */
    double *resistivity;     /* [nodes]: 1 / k, as in the hierarchy */
    double gamma;            /* of the hierarchy; 0 at first */
    long set_up_at;          /* the step that made it */
} column;

static const double radiation_constant = 5.670374419e-8, zero_celsius = 273.15;

/* ---- The model ---- */

/* How far u has come along the curve's piece that starts at this knot. */
static inline double along(double u, int knot) {
    const double length = knot_degrees[knot + 1] - knot_degrees[knot];
    const double past = u > knot_degrees[knot] ? u - knot_degrees[knot] : 0;
    return past < length ? past : length;
}

static inline double slope(int knot) {
    return (knot_conductivity[knot + 1] - knot_conductivity[knot]) /
           (knot_degrees[knot + 1] - knot_degrees[knot]);
}

static inline double conductivity(double u) {
    return knot_conductivity[0] + slope(0) * along(u, 0) + slope(1) * along(u, 1);
}

static inline double theta(double u) {
    const double first = along(u, 0), second = along(u, 1);
    return knot_conductivity[0] * u + slope(0) * first * (u - knot_degrees[0] - first / 2) +
           slope(1) * second * (u - knot_degrees[1] - second / 2);
}

/* The inflow is loss(gas) - loss(u). */
static double loss(double u) {
    const double square = (u + zero_celsius) * (u + zero_celsius);
    return column_transfer * u + column_emissivity * radiation_constant * square * square;
}

static double loss_slope(double u) {
    const double kelvin = u + zero_celsius;
    return column_transfer + 4 * column_emissivity * radiation_constant * kelvin * kelvin * kelvin;
}

/* The nodes of the four sides in turn, for k below 4 side. A corner comes twice. */
static long side_node(const column *self, long k) {
    const long side = self->side, place = k % side;
    const long nodes[] = {place, self->nodes - side + place, side * place, side * place + side - 1};
    return nodes[k / side];
}

/* A node's area on one side, over its entry of M. */
static double exposure(const column *self) { return 2 * self->width / self->cell_mass; }

/* rate = -M^-1 L potential. A side mirrors its inner neighbours. */
static void conduct(const column *self, double *restrict rate) {
    const long side = self->side, last = side - 1;
    const double scale = 1 / self->cell_mass;
    for (long j = 0; j < side; j++, rate += side) {
        const double *own = self->potential + side * j;
        const double *south = j > 0 ? own - side : own + side;
        const double *north = j < last ? own + side : own - side;
        rate[0] = scale * (2 * own[1] + south[0] + north[0] - 4 * own[0]);
        for (long i = 1; i < last; i++)
            rate[i] = scale * (own[i - 1] + own[i + 1] + south[i] + north[i] - 4 * own[i]);
        rate[last] = scale * (2 * own[last - 1] + south[last] + north[last] - 4 * own[last]);
    }
}

static int right_side(double t, N_Vector state, N_Vector result, void *user) {
    const column *self = user;
    const double *u = NV_DATA_S(state), gain = loss(gas_at(t));
    double *rate = NV_DATA_S(result);
    for (long i = 0; i < self->nodes; i++) self->potential[i] = theta(u[i]);
    conduct(self, rate);
    for (long k = 0; k < 4 * self->side; k++) {
        const long i = side_node(self, k);
        rate[i] += exposure(self) * (gain - loss(u[i]));
    }
    return 0;
}

static int jacobian_times(N_Vector direction, N_Vector result, double t, N_Vector state,
                          N_Vector rate, void *user, N_Vector work) {
    const column *self = user;
    const double *u = NV_DATA_S(state), *x = NV_DATA_S(direction);
    double *product = NV_DATA_S(result);
    (void)t, (void)rate, (void)work;
    for (long i = 0; i < self->nodes; i++) self->potential[i] = conductivity(u[i]) * x[i];
    conduct(self, product);
    for (long k = 0; k < 4 * self->side; k++) {
        const long i = side_node(self, k);
        product[i] -= exposure(self) * loss_slope(u[i]) * x[i];
    }
    return 0;
}

/* ---- Newton's linear systems ---- */

/* Halves x[nodes] on the sides and quarters it at the corners, as the nodes' volumes are. */
static void weigh_sides(const column *self, double *x) {
    for (long k = 0; k < 4 * self->side; k++) x[side_node(self, k)] /= 2;
}

static int set_up(column *self, const double *u, double gamma) {
    const cvode_run *run = self->run;
    for (long i = 0; i < self->nodes; i++) {
        self->resistivity[i] = 1 / conductivity(u[i]);
        run->mass[i] = self->cell_mass * self->resistivity[i];
        run->stiffness[i] = 4;
    }
    for (long k = 0; k < 4 * self->side; k++) {
        const long i = side_node(self, k);
        run->stiffness[i] += 2 * self->width * loss_slope(u[i]) * self->resistivity[i];
    }
    weigh_sides(self, run->mass);
    weigh_sides(self, run->stiffness);
    self->gamma = gamma;
    return run->shift(run->hierarchy, gamma);
}

/* x ~ (I - gamma J)^-1 r, by one cycle. */
static int precondition(double t, N_Vector state, N_Vector rate, N_Vector r, N_Vector result,
                        double gamma, double delta, int side, void *user) {
    column *self = user;
    cvode_run *run = self->run;
    long step = 0;
    (void)t, (void)rate, (void)delta, (void)side;
    CVodeGetNumSteps(self->cvode, &step);
    const int has_moved = fmax(gamma, self->gamma) > run->stale_ratio * fmin(gamma, self->gamma);
    if (has_moved || step >= self->set_up_at + run->stale_steps) {
        self->set_up_at = step;
        if (set_up(self, NV_DATA_S(state), gamma)) return -1;
    }

    /* The factor makes up for an old gamma, as CVODE's own does with a direct solver. */
    double *x = NV_DATA_S(result);
    N_VScale(self->cell_mass * 2 / (1 + gamma / self->gamma), r, result);
    weigh_sides(self, x);
    run->cycle(run->hierarchy, x, x);
    for (long i = 0; i < self->nodes; i++) x[i] *= self->resistivity[i];
    run->cycles++;
    return 0;
}

static int solve_by_cycle(SUNLinearSolver solver, SUNMatrix none, N_Vector x, N_Vector r,
                          double tolerance) {
    column *self = solver->content;
    N_Vector state;
    double gamma;
    (void)none;
    if (CVodeGetCurrentState(self->cvode, &state) || CVodeGetCurrentGamma(self->cvode, &gamma))
        return -1;
    return precondition(0, state, NULL, r, x, gamma, tolerance, SUN_PREC_LEFT, self);
}

enum { MAX_STEPS = 1000000, MAX_LINEAR_ITERATIONS = 10 };

static SUNLinearSolver linear_solver(column *self, N_Vector u, SUNContext context) {
    if (self->run->krylov) return SUNLinSol_SPGMR(u, SUN_PREC_LEFT, MAX_LINEAR_ITERATIONS, context);
    return embedded_solver(solve_by_cycle, self, context);
}

/* ---- The run ---- */

static int configure(column *self, N_Vector u, SUNLinearSolver solver) {
    const cvode_run *run = self->run;
    void *cvode = self->cvode;
    const int failed =
        CVodeInit(cvode, right_side, 0, u) || CVodeSetUserData(cvode, self) ||
        CVodeSStolerances(cvode, 0, run->atol) || CVodeSetLinearSolver(cvode, solver, NULL) ||
        CVodeSetNonlinConvCoef(cvode, run->newton_share) || CVodeSetMaxOrd(cvode, run->max_order) ||
        CVodeSetMaxNumSteps(cvode, MAX_STEPS);
    if (failed || !run->krylov) return failed;
    return CVodeSetJacTimes(cvode, NULL, jacobian_times) ||
           CVodeSetPreconditioner(cvode, NULL, precondition) ||
           CVodeSetEpsLin(cvode, run->linear_share);
}

const char *column_cvode_version(void) { return SUNDIALS_VERSION; }

/* Fills readings[READINGS][nodes], which arrive zeroed. Returns nonzero if it failed. */
int column_by_cvode(cvode_run *run, double *readings) {
    SUNContext context;
    if (context_make(&context)) return 1;
    column self = {.run = run, .cvode = CVodeCreate(CV_BDF, context), .side = run->cells + 1};
    self.nodes = self.side * self.side;
    self.width = column_width / run->cells;
    self.cell_mass = column_capacity * self.width * self.width;
    self.potential = calloc((size_t)self.nodes, sizeof(double));
    self.resistivity = calloc((size_t)self.nodes, sizeof(double));
    N_Vector u = vector_make((int)self.nodes, readings, context);
    SUNLinearSolver solver = linear_solver(&self, u, context);

    int failed = !self.potential || !self.resistivity || configure(&self, u, solver);
    for (long k = 0; k < READINGS && !failed; k++) {
        double t;
        N_VSetArrayPointer(readings + k * self.nodes, u);
        failed = CVode(self.cvode, reading_seconds[k], u, &t, CV_NORMAL) < 0;
    }
    long steps = 0;
    CVodeGetNumSteps(self.cvode, &steps);
    run->steps = (int)steps;

    CVodeFree(&self.cvode);
    SUNLinSolFree(solver);
    N_VDestroy(u);
    SUNContext_Free(&context);
    free(self.potential);
    free(self.resistivity);
    return failed;
}
