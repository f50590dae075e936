#include "report.h"

#include <stdio.h>

#include "trial.h"

void tally_add(tally *counts, const recipe *of, const verdict *result) {
    const int is_wrong = result->broken && result->broken != NEEDLESS_REFUSAL;
    const int is_answered = verdict_is_open(result);

    counts->recipes++;
    if (result->broken) counts->faults[result->broken]++;
    if (!is_wrong && !is_answered) counts->refused[result->status]++;
    if (is_answered && result->is_skipped) counts->skipped++;
    if (is_answered && !result->is_skipped) counts->solved++;

    if (is_firmware_stack(of)) {
        counts->firmware_stacks++;
        if (is_answered && !result->is_skipped) counts->firmware_solved++;
    }
}

unsigned long tally_refused(const tally *counts) {
    unsigned long refused = 0;
    for (int status = 0; status < IRKPREC__STATUS_COUNT; status++)
        refused += counts->refused[status];
    return refused;
}

static void print_share(unsigned long count, unsigned long total, const char *indent,
                        const char *what) {
    printf("%8lu %6.2f%% %s%s\n", count, 100 * (double)count / (double)total, indent, what);
}

void tally_print(const tally *counts) {
    const unsigned long total = counts->recipes, refused = tally_refused(counts);
    print_share(counts->solved, total, "", "solved");
    print_share(counts->skipped, total, "", "skipped, as too ill-conditioned to judge");

    print_share(refused, total, "", "refused");
    for (int status = 0; status < IRKPREC__STATUS_COUNT; status++)
        if (counts->refused[status])
            print_share(counts->refused[status], total, "  ",
                        irkprec_message((irkprec_status)status));
    print_share(counts->faults[NEEDLESS_REFUSAL], total, "  ", "(needlessly, which is a fault)");

    print_share(total - counts->solved - counts->skipped - refused, total, "", "wrong");
    for (int kind = WRONG_U; kind < NEEDLESS_REFUSAL; kind++)
        if (counts->faults[kind])
            print_share(counts->faults[kind], total, "  ", fault_name((fault)kind));

    if (counts->firmware_stacks)
        print_share(counts->firmware_solved, counts->firmware_stacks, "",
                    "of the thin stacks under the firmware options are solved");
}

#define STATUS_NAME(name, text) #name,

void report_line(const recipe *of, const verdict *result) {
    static const char *const status_names[] = {IRKPREC__STATUSES(STATUS_NAME)};
    const int is_refusal = !result->broken || result->broken == NEEDLESS_REFUSAL;

    printf("  seed %lu: ", (unsigned long)of->seed);
    if (verdict_is_open(result))
        printf("%s:", result->is_skipped ? "skipped" : "solved");
    else if (is_refusal)
        printf("%s in %s, %s:", result->broken ? fault_name(result->broken) : "refused",
               result->call, status_names[result->status]);
    else
        printf("%s in %s, excess %.3g:", fault_name(result->broken), result->call, result->excess);
    recipe_print(of);
    (void)fflush(stdout);
}

static int is_same_outcome(const verdict *a, const verdict *b) {
    if (a->broken != b->broken || a->status != b->status) return 0;
    if (verdict_is_open(a)) return a->is_skipped == b->is_skipped;
    return strcmp(a->call, b->call) == 0;
}

/* Tries one trait at 0, at half, and at one less. Returns whether the outcome stayed with one. */
static int shrink_trait(recipe *least, size_t trait, const verdict *outcome) {
    const int value = trait_get(least, trait), tries[] = {0, value / 2, value - 1};

    for (size_t k = 0; value > 0 && k < COUNT(tries); k++) {
        const int is_new = k == 0 || tries[k] > tries[k - 1];
        if (!is_new) continue;

        recipe plainer = *least;
        trait_set(&plainer, trait, tries[k]);
        recipe_tidy(&plainer);
        if (trait_get(&plainer, trait) == value) continue;

        const verdict result = verdict_on(&plainer, 0);
        if (!is_same_outcome(&result, outcome)) continue;
        *least = plainer;
        return 1;
    }
    return 0;
}

void report_in_full(const recipe *of) {
    const verdict outcome = verdict_on(of, 1);
    report_line(of, &outcome);
    if (verdict_is_open(&outcome) && !outcome.is_skipped) return;

    recipe least = *of;
    for (int has_shrunk = 1; has_shrunk;) {
        has_shrunk = 0;
        for (size_t trait = 0; trait < trait_count(); trait++)
            has_shrunk |= shrink_trait(&least, trait, &outcome);
    }

    printf("  shrunk:\n");
    const verdict result = verdict_on(&least, 1);
    report_line(&least, &result);
}
