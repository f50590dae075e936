/* The tableaux, their LDU factors and the triangles of the block preconditioners. */
#include "tests/support/rig.h"

static const struct {
    int family, stages, i;
    double c, b, a[IRKPREC_MAX_STAGES];
} reference[] = {
#include "tests/support/data/tableaux.inc"
};

/* Both equations and both families, with every number of stages. */
enum { METHODS = 4 * IRKPREC_MAX_STAGES };

static int equation_of(int method) { return method % 2 ? IRKPREC_WAVE : IRKPREC_HEAT; }
static int family_of(int method) { return method / 2 % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU; }

static irkprec_tableau tableau_of(int equation, int family, int stages) {
    irkprec_tableau tableau;
    memset(&tableau, 0xff, sizeof tableau);
    CASE("equation %d, family %d, s = %d", equation, family, stages);
    if (!CHECK_OK(irkprec_tableau_make(equation, family, stages, &tableau))) exit(1);
    return tableau;
}

static irkprec_tableau numbered(int method) {
    return tableau_of(equation_of(method), family_of(method), method / 4 + 1);
}

static void heat_tableaux_match_the_reference(void) {
    for (size_t r = 0; r < COUNT(reference); r++) {
        const int i = reference[r].i;
        const irkprec_tableau made =
            tableau_of(IRKPREC_HEAT, reference[r].family, reference[r].stages);
        CHECK(made.stages == reference[r].stages);
        CHECK_NEAR(made.c[i], reference[r].c, 1e-13);
        CHECK_NEAR(made.b[i], reference[r].b, 1e-13);
        CHECK(made.b_prime[i] == 0);
        for (int j = 0; j < IRKPREC_MAX_STAGES; j++)
            CHECK_NEAR(made.a.at[i][j], reference[r].a[j], 1e-13);
    }
}

/* A is the heat tableau's squared, b is its transpose times b, and b' is its b. */
static void nystrom_forms_follow_from_the_reference(void) {
    for (size_t r = 0; r < COUNT(reference); r++) {
        const size_t s = (size_t)reference[r].stages, i = (size_t)reference[r].i, top = r - i;
        const irkprec_tableau made = tableau_of(IRKPREC_WAVE, reference[r].family, (int)s);
        double b = 0;
        for (size_t j = 0; j < s; j++) {
            double a = 0;
            for (size_t k = 0; k < s; k++) a += reference[r].a[k] * reference[top + k].a[j];
            CHECK_NEAR(made.a.at[i][j], a, 1e-13);
            b += reference[top + j].a[i] * reference[top + j].b;
        }
        CHECK_NEAR(made.c[i], reference[r].c, 1e-13);
        CHECK_NEAR(made.b[i], b, 1e-13);
        CHECK_NEAR(made.b_prime[i], reference[r].b, 1e-13);
    }
}

static double moment(const irkprec_tableau *tableau, const double *weight, int power) {
    double sum = 0;
    for (int j = 0; j < tableau->stages; j++) sum += weight[j] * pow(tableau->c[j], power);
    return sum;
}

/* Butcher's B(order) and C(s), which fix the tableau once Radau's last node is 1. */
static void every_stage_count_meets_the_order_conditions(void) {
    for (int method = 0; method < METHODS; method += 2) {
        const irkprec_tableau made = numbered(method);
        const int s = made.stages, radau = family_of(method) == IRKPREC_RADAU;
        CHECK(!radau || made.c[s - 1] == 1);
        for (int q = 1; q <= 2 * s - radau; q++)
            CHECK_NEAR(moment(&made, made.b, q - 1), 1.0 / q, 1e-13);
        for (int i = 0; i < s; i++) {
            CHECK(made.c[i] > (i > 0 ? made.c[i - 1] : 0));
            for (int q = 1; q <= s; q++)
                CHECK_NEAR(moment(&made, made.a.at[i], q - 1), pow(made.c[i], q) / q, 1e-13);
        }
    }
}

static void zero_picks_three_stages_of_radau_for_heat_and_gauss_for_waves(void) {
    const irkprec_tableau heat = tableau_of(IRKPREC_HEAT, 0, 0);
    const irkprec_tableau wave = tableau_of(IRKPREC_WAVE, 0, 0);
    CHECK(heat.stages == 3 && wave.stages == 3);
    CHECK_NEAR(heat.c[0], (4 - sqrt(6.0)) / 10, 1e-15);
    CHECK_NEAR(wave.c[0], (5 - sqrt(15.0)) / 10, 1e-15);
}

/* Entry (i, j) of L D U, where the unit triangle L or U may be left out. */
static double product(const irkprec_square *factors, int with_l, int with_u, int i, int j) {
    double sum = 0;
    for (int k = 0; k <= i && k <= j; k++)
        sum += (k == i ? 1 : with_l * factors->at[i][k]) * factors->at[k][k] *
               (k == j ? 1 : with_u * factors->at[k][j]);
    return sum;
}

static void ldu_multiplies_back_and_has_positive_pivots(void) {
    for (int method = 0; method < METHODS; method++) {
        const irkprec_tableau made = numbered(method);
        irkprec_square factors;
        if (!CHECK_OK(irkprec_tableau_ldu(&made, &factors))) continue;
        for (int i = 0; i < IRKPREC_MAX_STAGES; i++) {
            CHECK((factors.at[i][i] > 0) == (i < made.stages));
            for (int j = 0; j < IRKPREC_MAX_STAGES; j++)
                CHECK_NEAR(product(&factors, 1, 1, i, j), made.a.at[i][j], 1e-13);
        }
    }
}

static double triangle_entry(int preconditioner, const irkprec_square *a,
                             const irkprec_square *factors, int i, int j) {
    switch (preconditioner) {
    case IRKPREC_LD: return product(factors, 1, 0, i, j);
    case IRKPREC_DU: return product(factors, 0, 1, i, j);
    case IRKPREC_GSL: return j <= i ? a->at[i][j] : 0;
    case IRKPREC_TRIU: return j >= i ? a->at[i][j] : 0;
    default: return j == i ? a->at[i][j] : 0;
    }
}

/* The three that take A's own diagonal are refused where that is not positive. */
static void check_triangle(const irkprec_tableau *made, int preconditioner) {
    irkprec_square factors, p;
    int positive = 1;
    if (!CHECK_OK(irkprec_tableau_ldu(made, &factors))) return;
    for (int i = 0; i < made->stages; i++)
        positive &= triangle_entry(preconditioner, &made->a, &factors, i, i) > 1e-13;
    const irkprec_status status = irkprec_tableau_triangle(made, preconditioner, &p);
    CHECK_STATUS(status, positive ? IRKPREC_OK : IRKPREC_BAD_PIVOT);
    for (int i = 0; status == IRKPREC_OK && i < IRKPREC_MAX_STAGES; i++)
        for (int j = 0; j < IRKPREC_MAX_STAGES; j++)
            CHECK_NEAR(p.at[i][j], triangle_entry(preconditioner, &made->a, &factors, i, j), 1e-13);
}

static void triangles_are_as_defined(void) {
    for (int method = 0; method < METHODS; method++) {
        const irkprec_tableau made = numbered(method);
        for (int preconditioner = IRKPREC_LD; preconditioner <= IRKPREC_JACOBI; preconditioner++)
            check_triangle(&made, preconditioner);
    }
}

static void radau_nystrom_has_a_zero_on_its_diagonal(void) {
    const irkprec_tableau made = tableau_of(IRKPREC_WAVE, IRKPREC_RADAU, 2);
    irkprec_square p;
    CHECK_NEAR(made.a.at[1][1], 0, 1e-15);
    CHECK_STATUS(irkprec_tableau_triangle(&made, IRKPREC_GSL, &p), IRKPREC_BAD_PIVOT);
}

int main(void) {
    RUN(heat_tableaux_match_the_reference);
    RUN(nystrom_forms_follow_from_the_reference);
    RUN(every_stage_count_meets_the_order_conditions);
    RUN(zero_picks_three_stages_of_radau_for_heat_and_gauss_for_waves);
    RUN(ldu_multiplies_back_and_has_positive_pivots);
    RUN(triangles_are_as_defined);
    RUN(radau_nystrom_has_a_zero_on_its_diagonal);
    return RESULT;
}
