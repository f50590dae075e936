/* The property: on a random problem, every call keeps its promise of accuracy, or fails and changes
   nothing. With the default options, real materials and ordinary problems do not fail.

       PROGRAM                            the first seeds, and the named cases
       PROGRAM FIRST COUNT [TRAIT=N ...]  COUNT seeds from FIRST, perhaps with some traits fixed

   Among the traits, the word "plain" zeroes them all, and "unsolved" also lists the seeds that are
   refused or skipped. A lone seed is traced, and shrunk to a plainer recipe with its outcome. */
#include "../../support/check.h"
#include "cases.h"
#include "report.h"
#include "trial.h"

#ifdef TEST_FULL
enum { FIRST_SEEDS = 500 };
#else
enum { FIRST_SEEDS = 200 };
#endif

/* In fewer recipes, a share says little. */
enum { FEWEST_FOR_SHARES = 200 };

static struct {
    unsigned long first, count;
    char fixed[2000]; /* the traits from the command line */
    int is_default, lists_unsolved;
} campaign = {0, FIRST_SEEDS, "", 1, 0};

static void check_firmware_share(const tally *counts) {
    if (!CHECK(5 * counts->firmware_solved >= 4 * counts->firmware_stacks))
        printf("  the firmware options solve only %lu of %lu thin stacks\n",
               counts->firmware_solved, counts->firmware_stacks);
}

static void random_problems_are_solved_as_promised_or_refused(void) {
    tally counts;
    memset(&counts, 0, sizeof counts);

    for (unsigned long seed = campaign.first; seed < campaign.first + campaign.count; seed++) {
        recipe made;
        if (!CHECK(recipe_draw(&made, seed, campaign.fixed))) return;
        if (campaign.count == 1) report_in_full(&made);

        const verdict result = verdict_on(&made, 0);
        tally_add(&counts, &made, &result);
        const int is_unsolved = !verdict_is_open(&result) || result.is_skipped;
        const int is_wrong = result.broken != 0;
        check_failures += is_wrong;
        const int is_listed = is_wrong || (campaign.lists_unsolved && is_unsolved);
        if (is_listed && campaign.count > 1) report_line(&made, &result);
    }
    if (campaign.count > 1) tally_print(&counts);

    /* Fixed traits may pick just the problems that are hard. */
    if (campaign.count < FEWEST_FOR_SHARES || campaign.fixed[0]) return;
    CHECK_AT_MOST(counts.skipped, 0.02 * (double)counts.recipes);
    CHECK_AT_MOST(tally_refused(&counts), 0.25 * (double)counts.recipes);
    if (counts.firmware_stacks >= FEWEST_FOR_SHARES) check_firmware_share(&counts);
}

static void the_firmware_options_solve_four_in_five_thin_stacks(void) {
    const unsigned long stacks = 30;
    tally counts;
    memset(&counts, 0, sizeof counts);

    for (uint64_t seed = 0; counts.firmware_stacks < stacks; seed++) {
        recipe made;
        recipe_draw(&made, seed, "control=0 long_run=0 threads=0 stages=2 family=0 flows=0");
        if (!is_firmware_stack(&made)) continue;

        const verdict result = verdict_on(&made, 0);
        tally_add(&counts, &made, &result);
    }
    check_firmware_share(&counts);
}

static void read_campaign(int argc, char **argv) {
    campaign.is_default = 0;
    campaign.first = strtoul(argv[1], NULL, 10);
    campaign.count = argc > 2 ? strtoul(argv[2], NULL, 10) : 1;
    for (int k = 3; k < argc; k++) {
        const size_t used = strlen(campaign.fixed);
        if (strcmp(argv[k], "unsolved") == 0)
            campaign.lists_unsolved = 1;
        else
            (void)snprintf(campaign.fixed + used, sizeof campaign.fixed - used, " %s", argv[k]);
    }
}

int main(int argc, char **argv) {
    if (argc > 1) read_campaign(argc, argv);
    RUN(random_problems_are_solved_as_promised_or_refused);
    if (!campaign.is_default) return RESULT;

    RUN(the_firmware_options_solve_four_in_five_thin_stacks);
    return run_named_cases() || RESULT;
}
