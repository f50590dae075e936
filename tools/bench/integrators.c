/* CVODE and ARKODE with preconditioned conjugate gradients, for runs.py. They solve

       y' = -K y + (1 - cos(frequency t)) load,    y = M^(1/2) u,  K = M^(-1/2) F M^(-1/2),

   with a diagonal M. K is symmetric, and neither integrator needs a mass solve. */
#include <math.h>

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>

#include <sunlinsol/sunlinsol_pcg.h>

#include "vectors.h"

/* Mirrored in runs.py. */
typedef struct integration {
    int side;          /* nodes along x and along y */
    int predictor;     /* ARKODE's */
    int steps;         /* on return */
    const char *table; /* the name of ARKODE's method; NULL picks CVODE */
    double t_end, frequency, tolerance;
    double linear_share;       /* the linear tolerance's factor; 0 is the default */
    double stale_ratio;        /* the hierarchy is kept while gamma is within this factor */
    const double *stencil;     /* K: [centre, east, north][nodes] */
    const double *root, *load; /* [nodes]; root is M^(1/2) */
    void *hierarchy;           /* of M + gamma F, for the next two */
    int (*shift)(void *hierarchy, double gamma);
    void (*cycle)(void *hierarchy, double *r, double *x);
    double gamma; /* of the hierarchy; 0 at first */
} integration;

const char *integrators_version(void) { return SUNDIALS_VERSION; }

/* Entry i of K x. Unless it is `inner`, its neighbours may lie beyond the arrays. */
static inline double product_at(const double *k, long side, const double *x, long i, int inner) {
    const long nodes = side * side;
    const double *east = k + nodes, *north = east + nodes;
    double sum = k[i] * x[i];
    if (inner || i + 1 < nodes) sum += east[i] * x[i + 1];
    if (inner || i > 0) sum += east[i - 1] * x[i - 1];
    if (inner || i + side < nodes) sum += north[i] * x[i + side];
    if (inner || i >= side) sum += north[i - side] * x[i - side];
    return sum;
}

/* y = power load - K x */
static void evaluate(const integration *run, double power, const double *x, double *restrict y) {
    const long side = run->side, nodes = side * side;
    const double *k = run->stencil, *load = run->load;
    for (long i = 0; i < side; i++) y[i] = -product_at(k, side, x, i, 0);
    for (long i = side; i < nodes - side; i++) y[i] = -product_at(k, side, x, i, 1);
    for (long i = nodes - side; i < nodes; i++) y[i] = -product_at(k, side, x, i, 0);
    if (power == 0) return;
    for (long i = 0; i < nodes; i++) y[i] += power * load[i];
}

static int right_side(double t, N_Vector y, N_Vector rate, void *user) {
    const integration *run = user;
    evaluate(run, 1 - cos(run->frequency * t), NV_DATA_S(y), NV_DATA_S(rate));
    return 0;
}

static int jacobian_times(N_Vector x, N_Vector product, double t, N_Vector y, N_Vector rate,
                          void *user, N_Vector work) {
    (void)t, (void)y, (void)rate, (void)work;
    evaluate(user, 0, NV_DATA_S(x), NV_DATA_S(product));
    return 0;
}

/* x ~ (I + gamma K)^-1 r = M^(1/2) (M + gamma F)^-1 M^(1/2) r. The Jacobian is constant, so only
   gamma decides when to set up again. */
static int precondition(double t, N_Vector y, N_Vector rate, N_Vector r, N_Vector x, double gamma,
                        double delta, int side, void *user) {
    integration *run = user;
    const double *in = NV_DATA_S(r), *root = run->root;
    double *out = NV_DATA_S(x);
    const long nodes = NV_LENGTH_S(x);
    (void)t, (void)y, (void)rate, (void)delta, (void)side;
    if (gamma > run->stale_ratio * run->gamma || run->gamma > run->stale_ratio * gamma) {
        run->gamma = gamma;
        if (run->shift(run->hierarchy, gamma)) return -1;
    }
    for (long i = 0; i < nodes; i++) out[i] = root[i] * in[i];
    run->cycle(run->hierarchy, out, out);
    for (long i = 0; i < nodes; i++) out[i] *= root[i];
    return 0;
}

enum { MAX_STEPS = 1000000, MAX_LINEAR_ITERATIONS = 30 };

static int run_cvode(integration *run, N_Vector y, SUNLinearSolver pcg, SUNContext context) {
    void *cvode = CVodeCreate(CV_BDF, context);
    double t;
    long steps = 0;
    const int failed =
        CVodeInit(cvode, right_side, 0, y) || CVodeSetUserData(cvode, run) ||
        CVodeSStolerances(cvode, run->tolerance, run->tolerance) ||
        CVodeSetLinearSolver(cvode, pcg, NULL) || CVodeSetJacTimes(cvode, NULL, jacobian_times) ||
        CVodeSetPreconditioner(cvode, NULL, precondition) ||
        CVodeSetEpsLin(cvode, run->linear_share) || CVodeSetMaxNumSteps(cvode, MAX_STEPS) ||
        CVode(cvode, run->t_end, y, &t, CV_NORMAL) < 0 || CVodeGetNumSteps(cvode, &steps);
    run->steps = (int)steps;
    CVodeFree(&cvode);
    return failed;
}

static int run_arkode(integration *run, N_Vector y, SUNLinearSolver pcg, SUNContext context) {
    void *ark = ARKStepCreate(NULL, right_side, 0, y, context);
    double t;
    long steps = 0;
    const int failed =
        ARKStepSetUserData(ark, run) || ARKStepSetTableName(ark, run->table, "ARKODE_ERK_NONE") ||
        ARKStepSStolerances(ark, run->tolerance, run->tolerance) ||
        ARKStepSetLinearSolver(ark, pcg, NULL) || ARKStepSetJacTimes(ark, NULL, jacobian_times) ||
        ARKStepSetPreconditioner(ark, NULL, precondition) ||
        ARKStepSetEpsLin(ark, run->linear_share) || ARKStepSetLinear(ark, 0) ||
        ARKStepSetPredictorMethod(ark, run->predictor) || ARKStepSetMaxNumSteps(ark, MAX_STEPS) ||
        ARKStepSetStopTime(ark, run->t_end) ||
        ARKStepEvolve(ark, run->t_end, y, &t, ARK_NORMAL) < 0 || ARKStepGetNumSteps(ark, &steps);
    run->steps = (int)steps;
    ARKStepFree(&ark);
    return failed;
}

/* Takes state[nodes] from t = 0 to t_end. Returns nonzero after SUNDIALS has printed an error. */
int integrate(integration *run, double *state) {
    SUNContext context;
    if (SUNContext_Create(NULL, &context)) return 1;
    N_Vector y = vector_make(run->side * run->side, state, context);
    SUNLinearSolver pcg = SUNLinSol_PCG(y, SUN_PREC_LEFT, MAX_LINEAR_ITERATIONS, context);
    const int failed = (run->table ? run_arkode : run_cvode)(run, y, pcg, context);
    SUNLinSolFree(pcg);
    N_VDestroy(y);
    SUNContext_Free(&context);
    return failed;
}
