/* The property: on a random problem, every call gives the direct solve's answer or an error that
   changes nothing, and on an ordinary problem it gives the answer.

       PROGRAM                            the first seeds
       PROGRAM FIRST COUNT [TRAIT=N ...]  COUNT seeds from FIRST, perhaps with some traits fixed

   A lone seed is traced, and shrunk to a plainer recipe if it ends in a fault or an error. */
#ifndef PROPERTY_H
#define PROPERTY_H

#include <float.h>

#include "trial.h"

#define IS_FLOAT (sizeof(irkprec_real) == sizeof(float))
#define REAL_EPSILON (IS_FLOAT ? (double)FLT_EPSILON : DBL_EPSILON)

/* rtol bounds the 2-norm of a preconditioned residual. The largest error of the state may be this
   many times rtol times the step's largest change, if the preconditioner suits the problem. */
#define ERROR_PER_RTOL 300
/* It may also be this many times what rounding the problem's data does to the true answer. */
#define ERROR_PER_ROUNDING 30

typedef struct verdict {
    irkprec_status status; /* of the first call that failed */
    const char *fault;     /* how the property is broken, or NULL */
    const char *call;
    double excess; /* the largest error, over what is allowed */
} verdict;

static inline double shaken(trial *run, double value) {
    return run->shake ? value * (1 + REAL_EPSILON * (2 * uniform(&run->shake) - 1)) : value;
}

static inline void truth_load(void *user, double t, double *load) {
    trial *run = (trial *)user;
    double *own = trial_load(run, t);
    for (size_t node = 0; node < run->plain.nodes; node++)
        load[plain_unknown(&run->plain.spec, node)] = shaken(run, own[node]);
    free(own);
}

static inline int truth_held(void *user, size_t unknown, double t, double *u) {
    trial *run = (trial *)user;
    const size_t cols = (size_t)run->plain.spec.nx + 1, rows = run->plain.nodes / cols;
    const int held = plain_held(
        run->plain, cols <= rows ? unknown : unknown / rows + cols * (unknown % rows), t, u);
    *u = shaken(run, *u);
    return held;
}

/* The true u[nodes] and v[nodes] after a step from `before`, or the steady state if dt is 0.
   Shaken, it also has the row sums that rounding could leave: the direct solve's own, in double,
   and that of the diagonals which the solver was given as matrices, where it takes a tiny sum as 0.
 */
static inline double *truth_of(trial *run, const irkprec_desc *desc, double t, double dt,
                               uint64_t shake) {
    const size_t n = run->plain.nodes;
    const double own = shake ? DBL_EPSILON : 0;
    const double leak[2] = {own, shake && desc->matrices.mass ? (shake % 2 ? 1 : -4) * REAL_EPSILON
                                                              : own};
    plain_csr m = plain_csr_make(&run->plain, 0, leak), f = plain_csr_make(&run->plain, 1, leak);
    const direct_problem step = {&m.csr,
                                 &f.csr,
                                 desc->equation,
                                 desc->family,
                                 desc->stages,
                                 desc->mass_damping,
                                 desc->stiffness_damping,
                                 truth_load,
                                 truth_held,
                                 run};
    const direct_problem steady = {&m.csr, &f.csr, IRKPREC_HEAT, 0,          1,
                                   0,      0,      truth_load,   truth_held, run};
    double *banded = NEW(double, 2 * n), *truth = NEW(double, 2 * n);
    run->shake = shake;
    for (size_t i = 0; dt > 0 && i < 2 * n; i++)
        banded[i / n * n + plain_unknown(&run->plain.spec, i % n)] =
            shaken(run, (double)run->before[i]);
    if (dt > 0) {
        direct_step(&step, t, dt, banded, desc->equation == IRKPREC_WAVE ? banded + n : NULL);
    } else { /* backward Euler without mass */
        memset(m.value, 0, PLAIN_ROW * n * sizeof *m.value);
        direct_step(&steady, t - run->problem.dt, run->problem.dt, banded, NULL);
    }
    for (size_t i = 0; i < 2 * n; i++)
        truth[i] = banded[i / n * n + plain_unknown(&run->plain.spec, i % n)];
    plain_csr_free(&m);
    plain_csr_free(&f);
    free(banded);
    return truth;
}

/* Entry i of the state in the unit of u. A held node's v is not the direct solve's, and counts 0.
 */
static inline double weighted(const trial *run, size_t i, double dt, double value) {
    double data;
    if (i < run->plain.nodes) return fabs(value);
    return plain_held(run->plain, i - run->plain.nodes, 0, &data) ? 0 : fabs(dt * value);
}

/* How far the solved stages move the state, in the unit of u. */
static inline double change_of(const trial *run, const double *truth, double dt) {
    const size_t n = run->plain.nodes;
    double change = 0;
    for (size_t i = 0; i < n; i++) {
        const double u = dt > 0 ? (double)run->before[i] : 0, v = (double)run->before[n + i];
        change = fmax(change, fmax(fabs(truth[i] - u - dt * v), dt * fabs(truth[n + i] - v)));
    }
    return change;
}

/* An error is at most the condition number of B S times the residual. That number is about the
   square of GMRES's iterations. It also grows with the spread of F's couplings: from the start with
   full_coarsening, and otherwise once the cycles, which are float, lose the weak ones. The stages k
   can be |A^-1| times the change that they make, which grows as s^2, or s^4 for waves. */
static inline double error_per_change(const trial *run) {
    const recipe *of = &run->problem.made_of;
    const irkprec_stats stats = irkprec_last(run->solver);
    const double asked = run->desc.rtol > 0 ? run->desc.rtol : IS_FLOAT ? 1e-5 : 1e-8;
    const double ratio = pow(up_and_down(TRAIT(of, stretch)), 2) /
                         (TRAIT(of, alpha_y_form) ? up_and_down(TRAIT(of, anisotropy)) : 1);
    const double spread = fmax(ratio, 1 / ratio) * pow(10, TRAIT(of, contrast));
    const int blind = TRAIT(of, full_coarsening) && !TRAIT(of, matrices);
    const double condition =
        fmax(pow(stats.iterations, 2), spread * (blind ? 1 : ERROR_PER_RTOL * (double)FLT_EPSILON));
    const double stages = pow(stages_of(of), 2 + 2 * TRAIT(of, wave));
    return fmax(ERROR_PER_RTOL, fmax(condition, stages)) * fmax(asked, stats.residual);
}

/* The error of the call just made, over what is allowed. The dearer allowances are found only if
   they are needed. Gauss stages can cancel in a long step's change, and backward Euler's cannot. */
static inline double excess_of(trial *run, double t, double dt) {
    const size_t n = run->plain.nodes;
    double *truth = truth_of(run, &run->desc, t, dt, 0), error = 0, size = DBL_MIN;
    irkprec_desc euler = run->desc;
    euler.family = IRKPREC_RADAU;
    euler.stages = 1;
    for (size_t i = 0; i < 2 * n; i++) {
        error = fmax(error, weighted(run, i, dt, (double)run->state[i] - truth[i]));
        size = fmax(size, weighted(run, i, dt, truth[i]));
    }
    double allowed = error_per_change(run) * change_of(run, truth, dt) +
                     ERROR_PER_ROUNDING * REAL_EPSILON * size;
    for (uint64_t shake = 0; shake <= 3 && error > allowed; shake++) {
        double *other = truth_of(run, shake ? &run->desc : &euler, t, dt, shake);
        if (!shake) allowed = fmax(allowed, error_per_change(run) * change_of(run, other, dt));
        for (size_t i = 0; shake && i < 2 * n; i++)
            allowed = fmax(allowed, ERROR_PER_ROUNDING * weighted(run, i, dt, other[i] - truth[i]));
        free(other);
    }
    if (run->traced)
        printf("    dt %g: change %g, error %g, allowed %g; %d iterations, residual %g\n", dt,
               change_of(run, truth, dt), error, allowed, irkprec_last(run->solver).iterations,
               irkprec_last(run->solver).residual);
    free(truth);
    return error / allowed;
}

/* The error of v on held nodes, over what the rounding of 2 s + 2 samples allows. The data are
   quadratic in time, so a central difference is exact. */
static inline double held_rate_excess(const trial *run, double t, double dt) {
    const double samples = 2 * stages_of(&run->problem.made_of) + 2;
    const double allowed = ERROR_PER_ROUNDING * samples * samples * REAL_EPSILON *
                           run->problem.size[LEVEL] * (1 + pow(t / run->problem.dt, 2));
    double excess = 0, earlier, later;
    for (size_t node = 0; node < run->plain.nodes; node++) {
        const double v = (double)run->state[run->plain.nodes + node];
        if (plain_held(run->plain, node, t - dt, &earlier) &&
            plain_held(run->plain, node, t + dt, &later))
            excess = fmax(excess, fabs(v * dt - (later - earlier) / 2) / allowed);
    }
    return excess;
}

/* An updated solver was created for a uniform alpha, and keeps the coarse grids of that. */
static inline irkprec_status trial_create(trial *run) {
    const recipe *of = &run->problem.made_of;
    irkprec_desc first = run->desc;
    irkprec_arena arena = trial_arena(run, 0, irkprec_bytes(&first));
    if (TRAIT(of, updated) && !TRAIT(of, matrices))
        first.grid.alpha = random_field(&run->problem, ALPHA, 1, 0, 0);
    const irkprec_status status = irkprec_create(&arena, &first, &run->solver);
    return status == IRKPREC_OK && TRAIT(of, updated) ? irkprec_update(run->solver, &run->desc)
                                                      : status;
}

/* Takes a step, or finds the steady state if dt is 0, and judges the outcome. */
static inline void trial_call(trial *run, double t, double dt, verdict *result) {
    const size_t n = run->plain.nodes, bytes = 2 * n * sizeof *run->state;
    irkprec_real *v = run->desc.equation == IRKPREC_WAVE ? run->state + n : NULL;
    memcpy(run->before, run->state, bytes);
    result->call = dt > 0 ? "step" : "steady";
    result->status = dt > 0 ? irkprec_step(run->solver, t, dt, run->state, v)
                            : irkprec_steady(run->solver, t, run->state);
    if (result->status != IRKPREC_OK) {
        if (memcmp(run->before, run->state, bytes) != 0)
            result->fault = "an error changed the state";
        return;
    }
    result->excess = fmax(result->excess, excess_of(run, t, dt));
    if (v && dt > 0) result->excess = fmax(result->excess, held_rate_excess(run, t + dt, dt));
    if (result->excess > 1 || !(largest_difference(run->state, NULL, 2 * n) <= DBL_MAX))
        result->fault = "a wrong answer";
}

/* Default options, up to 5 stages, and moderate contrasts, shapes and steps. */
static inline int is_ordinary(const random_problem *problem) {
    const recipe *of = &problem->made_of;
    for (int i = TRAIT_preconditioner; i < TRAIT_COUNT; i++)
        if (of->trait[i]) return 0;
    return stages_of(of) <= 5 && TRAIT(of, contrast) <= 3 && TRAIT(of, stretch) <= 2 &&
           TRAIT(of, anisotropy) <= 4 && TRAIT(of, more_nx) + TRAIT(of, more_ny) < 1000 &&
           pow(problem->dt / problem->cell_time, 1 + TRAIT(of, wave)) <= 1e6;
}

static inline int has_steady_state(const plain_grid *plain) {
    double value;
    for (size_t node = 0; node < plain->nodes; node++)
        if (*plain_slot(plain, 1, node, node) > 0 || plain_held(*plain, node, 0, &value)) return 1;
    return 0;
}

static inline verdict verdict_on(const recipe *of, int traced) {
    verdict result = {IRKPREC_OK, NULL, "create", 0};
    trial run;
    result.status = trial_begin(&run, of);
    run.traced = traced;
    if (!result.status) result.status = trial_create(&run);
    double t = 0;
    for (int step = 0; step <= TRAIT(of, more_steps) && !result.status && !result.fault; step++) {
        const double dt =
            run.problem.dt * pow(3, TRAIT(of, uneven) * scrambled_sign(of->seed, (uint64_t)step));
        trial_call(&run, t, dt, &result);
        t += dt;
    }
    if (!result.status && !result.fault && has_steady_state(&run.plain))
        trial_call(&run, t, 0, &result);
    if (result.status && !result.fault && is_ordinary(&run.problem))
        result.fault = "an error on an ordinary problem";
    trial_end(&run);
    return result;
}

/* Zeroes or halves traits for as long as the outcome stays. */
static inline recipe shrunk(recipe failing, const verdict *outcome) {
    for (int i = 0, tried = 0; tried < TRAIT_COUNT; i = (i + 1) % TRAIT_COUNT, tried++) {
        for (int halve = 0; halve < 2 && failing.trait[i] > halve; halve++) {
            recipe simpler = failing;
            simpler.trait[i] = halve * failing.trait[i] / 2;
            const verdict result = verdict_on(&simpler, 0);
            if (result.fault != outcome->fault || result.status != outcome->status) continue;
            failing = simpler;
            tried = -1;
        }
    }
    return failing;
}

static inline void report(const recipe *of) {
    recipe_print(of);
    const verdict result = verdict_on(of, 1);
    printf("    %s from %s: \"%s\", with %.3g times the error allowed\n",
           result.fault ? result.fault : "no fault", result.call, irkprec_message(result.status),
           result.excess);
    (void)fflush(stdout);
}

/* The seeds to run, and TRAIT=N arguments up to a NULL. */
static struct {
    unsigned long first, count;
    char **changes;
} campaign;

/* Sets the traits that the text names, as in "wave=1 stages=7". */
static inline void recipe_change(recipe *made, const char *text) {
    for (; *text; text += strcspn(text, " "), text += *text == ' ') {
        const size_t length = strcspn(text, "=");
        int i = 0;
        while (i < TRAIT_COUNT &&
               (strncmp(text, trait_table[i].name, length) != 0 || trait_table[i].name[length]))
            i++;
        if (CHECK(i < TRAIT_COUNT && text[length]))
            made->trait[i] = (int)strtol(text + length + 1, NULL, 10);
    }
}

static inline void check_solved(uint64_t seed, int may_refuse, const char *traits) {
    recipe made = {seed, {0}};
    recipe_change(&made, traits);
    const verdict result = verdict_on(&made, 0);
    if (!CHECK((may_refuse || result.status == IRKPREC_OK) && !result.fault)) report(&made);
}

static inline void a_wild_guess_from_the_last_step_does_not_loosen_the_solve(void) {
    check_solved(48, 0,
                 "more_nx=1 more_ny=3 alpha_y_form=2 contrast=1 anisotropy=4 top=1 "
                 "point_sources=1 decade=6 more_steps=1");
    check_solved(338, 0,
                 "more_nx=2 more_ny=10 lumped=1 source_form=3 value_form=2 transfer_form=3 "
                 "contrast=2 pattern=3 left=2 state=1 decade=6 more_steps=4 uneven=1 stages=12");
}

static inline void the_weak_direction_of_an_insulated_strip_is_solved(void) {
    check_solved(209, IS_FLOAT, "stretch=6 state=3 decade=6 digits=1");
}

static inline void lumped_stretched_cells_converge(void) {
    check_solved(1, 0, "more_nx=15 more_ny=15 stretch=4 lumped=1 left=1 state=3 decade=3 capped=1");
}

static inline void a_preconditioner_that_magnifies_the_load_does_not_loosen_the_solve(void) {
    check_solved(3483, IS_FLOAT,
                 "more_nx=4 more_ny=4 alpha_form=2 alpha_y_form=1 contrast=3 pattern=3 "
                 "anisotropy=5 left=1 wave=1 state=3 decade=1 stages=7 preconditioner=3");
}

static inline void random_problems_give_the_right_answer_or_an_error(void) {
    unsigned long tally[IRKPREC__STATUS_COUNT] = {0};
    for (unsigned long seed = campaign.first; seed < campaign.first + campaign.count; seed++) {
        recipe made = recipe_of(seed);
        for (char **change = campaign.changes; change && *change; change++)
            recipe_change(&made, *change);
        const verdict result = verdict_on(&made, 0);
        tally[result.status]++;
        if (CHECK(!result.fault) && campaign.count > 1) continue;
        report(&made);
        if (campaign.count > 1 || !(result.fault || result.status)) continue;
        const recipe least = shrunk(made, &result);
        report(&least);
    }
    for (int status = 0; campaign.changes && status < IRKPREC__STATUS_COUNT; status++)
        if (tally[status])
            printf("%8lu %s\n", tally[status], irkprec_message((irkprec_status)status));
    CHECK_AT_LEAST(tally[IRKPREC_OK], campaign.count < 50 ? 0 : campaign.count * 3 / 4);
}

static inline int property_main(int argc, char **argv) {
#ifdef TEST_QUICK
    const unsigned long quick_count = 80;
#else
    const unsigned long quick_count = 150;
#endif
    campaign.first = argc > 2 ? strtoul(argv[1], NULL, 10) : 0;
    campaign.count = argc > 2 ? strtoul(argv[2], NULL, 10) : quick_count;
    campaign.changes = argc > 2 ? argv + 3 : NULL;
    RUN(random_problems_give_the_right_answer_or_an_error);
    if (campaign.changes) return RESULT;
    RUN(a_wild_guess_from_the_last_step_does_not_loosen_the_solve);
    RUN(the_weak_direction_of_an_insulated_strip_is_solved);
    RUN(lumped_stretched_cells_converge);
    RUN(a_preconditioner_that_magnifies_the_load_does_not_loosen_the_solve);
    return RESULT;
}

#endif
