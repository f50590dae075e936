/* A case's names, problem and matrices. */
#include <stdio.h>

#include "study.h"

const char *preconditioner_name(int preconditioner) {
    static const char *const names[] = {[BARE] = "none",
                                        [IRKPREC_LD] = "LD",
                                        [IRKPREC_DU] = "DU",
                                        [IRKPREC_GSL] = "GSL",
                                        [IRKPREC_TRIU] = "TRIU",
                                        [IRKPREC_JACOBI] = "JACOBI",
                                        [IRKPREC_COUPLED] = "COUPLED"};
    return names[preconditioner];
}

const char *coefficients_name(int variable) { return variable ? "variable" : "constant"; }

irkprec_desc case_desc(const study_case *which) {
    return paper_desc(which->equation, which->variable, which->cells, which->stages);
}

double case_dt(const study_case *which) {
    const irkprec_desc desc = case_desc(which);
    return which->dt > 0 ? which->dt : paper_dt(&desc);
}

int same_case(const study_case *a, const study_case *b) {
    return a->equation == b->equation && a->variable == b->variable && a->cells == b->cells &&
           a->stages == b->stages && a->dt == b->dt && a->preconditioner == b->preconditioner;
}

void case_key(int table, const study_case *which, char key[KEY_BYTES]) {
    char dt[KEY_BYTES / 4] = "";
    if (table <= CONDITION_TABLES)
        (void)snprintf(dt, sizeof dt, which->dt > 0 ? "%g," : ",", which->dt);
    (void)snprintf(key, KEY_BYTES, "%d,%s,%s,%d,%s%d,%s,", table, paper_name(which->equation),
                   coefficients_name(which->variable), which->cells, dt, which->stages,
                   preconditioner_name(which->preconditioner));
}

const char *case_lookup(const char *const *lines, int table, const study_case *which) {
    char key[KEY_BYTES];
    case_key(table, which, key);
    for (; *lines; lines++)
        if (strncmp(*lines, key, strlen(key)) == 0) return *lines + strlen(key);
    return NULL;
}

case_parts case_parts_make(const study_case *which) {
    const irkprec_desc desc = case_desc(which);
    irkprec_tableau tableau;
    require(irkprec_tableau_make(desc.equation, desc.family, desc.stages, &tableau));
    case_parts made = {.matrices = pencil_make(&desc),
                       .a = tableau.a,
                       .tau = pow(case_dt(which), desc.equation == IRKPREC_WAVE ? 2 : 1)};
    if (which->preconditioner != BARE)
        require(irkprec_tableau_triangle(&tableau, which->preconditioner, &made.p));
    return made;
}
