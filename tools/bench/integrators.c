/* CVODE and ARKODE with a cycle of hypre's, on the heat model of stencil.h, for integrators.py. */
#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>

#include <sunlinsol/sunlinsol_pcg.h>

#include "stencil.h"
#include "sundials.h"
#include "vectors.h"

/* Version 7.1 gave these calls of ARKODE's new names. */
#if 100 * SUNDIALS_VERSION_MAJOR + SUNDIALS_VERSION_MINOR >= 701
#define ARK(name) ARKode##name
#else
#define ARK(name) ARKStep##name
#endif

/* Mirrored in integrators.py. */
typedef struct integration {
    const stencil *model;
    const char *table; /* the name of ARKODE's method; NULL picks CVODE */
    int krylov;        /* conjugate gradients; otherwise one cycle is CVODE's linear solve */
    int readings;
    double rtol;
    double linear_share, newton_share; /* EpsLin, and CVODE's NonlinConvCoef */
    double stale_ratio;                /* the hierarchy is kept while gamma is within this factor */
    double *atol;                      /* [nodes] */
    const double *times;               /* [readings], from the start */
    const double *root;                /* [nodes]: M^(1/2) */
    void *hierarchy;                   /* of M + gamma F, for the next two */
    int (*shift)(void *hierarchy, double gamma);
    void (*cycle)(void *hierarchy, double *r, double *x);
    void *cvode;       /* while it runs */
    double gamma;      /* of the hierarchy; 0 at first */
    int steps, cycles; /* grow */
} integration;

const char *integrators_version(void) { return SUNDIALS_VERSION; }

static int right_side(double t, N_Vector y, N_Vector rate, void *user) {
    const integration *run = user;
    evaluate(run->model, power_at(run->model, t), NV_DATA_S(y), NV_DATA_S(rate));
    return 0;
}

static int jacobian_times(N_Vector x, N_Vector product, double t, N_Vector y, N_Vector rate,
                          void *user, N_Vector work) {
    const integration *run = user;
    (void)t, (void)y, (void)rate, (void)work;
    evaluate(run->model, 0, NV_DATA_S(x), NV_DATA_S(product));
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

    /* The factor makes up for an old gamma, as CVODE's own does with a direct solver. */
    const double factor = run->krylov ? 1 : 2 / (1 + gamma / run->gamma);
    for (long i = 0; i < nodes; i++) out[i] = factor * root[i] * in[i];
    run->cycle(run->hierarchy, out, out);
    for (long i = 0; i < nodes; i++) out[i] *= root[i];
    run->cycles++;
    return 0;
}

static int solve_by_cycle(SUNLinearSolver solver, SUNMatrix none, N_Vector x, N_Vector r,
                          double tolerance) {
    integration *run = solver->content;
    double gamma;
    (void)none;
    if (CVodeGetCurrentGamma(run->cvode, &gamma)) return -1;
    return precondition(0, NULL, NULL, r, x, gamma, tolerance, SUN_PREC_LEFT, run);
}

enum { MAX_STEPS = 1000000, MAX_LINEAR_ITERATIONS = 30 };

/* Moves y on to the next row of the readings. */
static void next_reading(N_Vector y) { N_VSetArrayPointer(NV_DATA_S(y) + NV_LENGTH_S(y), y); }

static int run_cvode(integration *run, N_Vector y, N_Vector atol, SUNLinearSolver solver) {
    void *cvode = run->cvode = CVodeCreate(CV_BDF, y->sunctx);
    int failed =
        CVodeInit(cvode, right_side, 0, y) || CVodeSetUserData(cvode, run) ||
        CVodeSVtolerances(cvode, run->rtol, atol) || CVodeSetLinearSolver(cvode, solver, NULL) ||
        CVodeSetNonlinConvCoef(cvode, run->newton_share) || CVodeSetMaxNumSteps(cvode, MAX_STEPS);
    if (!failed && run->krylov)
        failed = CVodeSetJacTimes(cvode, NULL, jacobian_times) ||
                 CVodeSetPreconditioner(cvode, NULL, precondition) ||
                 CVodeSetEpsLin(cvode, run->linear_share);

    for (int k = 0; k < run->readings && !failed; k++) {
        double t;
        next_reading(y);
        failed = CVode(cvode, run->times[k], y, &t, CV_NORMAL) < 0;
    }
    long steps = 0;
    CVodeGetNumSteps(cvode, &steps);
    run->steps += (int)steps;
    CVodeFree(&run->cvode);
    return failed;
}

static int run_arkode(integration *run, N_Vector y, N_Vector atol, SUNLinearSolver solver) {
    enum { HIGHEST_ORDER_PREDICTOR = 1 };
    void *ark = ARKStepCreate(NULL, right_side, 0, y, y->sunctx);
    int failed =
        ARK(SetUserData)(ark, run) || ARKStepSetTableName(ark, run->table, "ARKODE_ERK_NONE") ||
        ARK(SVtolerances)(ark, run->rtol, atol) || ARK(SetLinearSolver)(ark, solver, NULL) ||
        ARK(SetJacTimes)(ark, NULL, jacobian_times) ||
        ARK(SetPreconditioner)(ark, NULL, precondition) || ARK(SetEpsLin)(ark, run->linear_share) ||
        ARK(SetLinear)(ark, 0) || ARK(SetPredictorMethod)(ark, HIGHEST_ORDER_PREDICTOR) ||
        ARK(SetMaxNumSteps)(ark, MAX_STEPS);

    for (int k = 0; k < run->readings && !failed; k++) {
        double t;
        next_reading(y);
        failed = ARK(SetStopTime)(ark, run->times[k]) ||
                 ARK(Evolve)(ark, run->times[k], y, &t, ARK_NORMAL) < 0;
    }
    long steps = 0;
    ARK(GetNumSteps)(ark, &steps);
    run->steps += (int)steps;
    ARK(Free)(&ark);
    return failed;
}

/* states: [1 + readings][nodes], of which the first is the start. Returns nonzero after SUNDIALS
   has printed an error. */
int integrate(integration *run, double *states) {
    SUNContext context;
    if (context_make(&context)) return 1;
    N_Vector y = vector_make(run->model->nodes, states, context);
    N_Vector atol = vector_make(run->model->nodes, run->atol, context);
    SUNLinearSolver solver = run->krylov
                                 ? SUNLinSol_PCG(y, SUN_PREC_LEFT, MAX_LINEAR_ITERATIONS, context)
                                 : embedded_solver(solve_by_cycle, run, context);
    const int failed = (run->table ? run_arkode : run_cvode)(run, y, atol, solver);
    SUNLinSolFree(solver);
    N_VDestroy(atol);
    N_VDestroy(y);
    SUNContext_Free(&context);
    return failed;
}
