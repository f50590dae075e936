/* Error control in float, where rounding is never far below the tolerance. */
#include "tests/support/exact.h"
#include "tests/support/promise.h"

static void the_tolerance_is_met_down_to_1e_4(void) {
    for (int variant = 0; variant < 16; variant++) {
        exact problem = exact_make((exact_kind)(variant / 4), equation_of(variant % 4));
        for (int stages = 2; stages <= 4; stages++) {
            const irkprec_desc desc = exact_desc(&problem, family_of(variant), stages);
            for (int digits = 2; digits <= 4; digits++) {
                if (QUICK && (variant + stages + digits) % 3) continue;
                CASE("variant %d, %d stages, 1e-%d", variant, stages, digits);
                CHECK_AT_MOST(exact_miss(&desc, control_of(0, pow(10, -digits), 0), NULL),
                              PROMISED_TOLERANCES);
            }
        }
    }
}

/* A wave's moving side is differentiated, so its limit comes sooner. */
static void a_tolerance_near_rounding_is_met_or_refused(void) {
    for (int variant = 0; variant < 8; variant++) {
        exact problem =
            exact_make(variant / 4 ? EXACT_HELD : EXACT_COOLED, equation_of(variant % 4));
        const irkprec_desc desc = exact_desc(&problem, family_of(variant), 3);
        for (int digits = 5; digits <= 8; digits++) {
            const irkprec_control control = control_of(0, pow(10, -digits), 0);
            rig made = exact_rig(&desc, 0);
            CASE("variant %d, 1e-%d", variant, digits);
            if (run_to(&made, 1, control) != IRKPREC_TOLERANCE_UNREACHABLE)
                CHECK_AT_MOST(exact_miss(&desc, control, NULL), PROMISED_TOLERANCES);
            rig_free(&made);
        }
    }
}

int main(void) {
    RUN_BOTH(the_tolerance_is_met_down_to_1e_4);
    RUN_BOTH(a_tolerance_near_rounding_is_met_or_refused);
    return RESULT;
}
