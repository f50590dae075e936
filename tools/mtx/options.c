#include "options.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "irkprec.h"

const char *const preconditioner_names[] = {"all",  "ld",     "du",      "gsl",
                                            "triu", "jacobi", "coupled", NULL};

static const char usage[] =
    "usage: mtx [OPTION]... [MASS.mtx] STIFFNESS.mtx\n"
    "Steps M du/dt + F u = load with each preconditioner. Without MASS.mtx, M is the identity.\n"
    "\n"
    "  --wave                 step M d2u/dt2 + F u = load, from rest\n"
    "  --dt DT                default: dt^mu = 100 trace(M) / trace(F)\n"
    "  --steps N              default 3\n"
    "  --stages S             1 to 12; default 3\n"
    "  --family NAME          radau or gauss; default: radau, or gauss for waves\n"
    "  --preconditioner NAME  ld, du, gsl, triu, jacobi, coupled or all (the default)\n"
    "  --inverse NAME         band or multigrid; default: as the library chooses\n"
    "  --rtol RTOL            of each solve; default 1e-8\n"
    "  --initial FILE         u at t = 0; default: seeded noise from 0 to 1\n"
    "  --load FILE            a constant load; default 0\n"
    "  --held FILE            the numbers, from 1, of rows that keep their initial values\n"
    "  --output FILE          writes the reference run's last u\n"
    "  --untimed              leaves out the times, so that runs can be compared\n";

static void refuse(const char *what, const char *rule) {
    (void)fprintf(stderr, "mtx: %s %s (see mtx --help)\n", what, rule);
    exit(2);
}

static double positive(const char *name, const char *text, double below, const char *rule) {
    char *end;
    const double value = strtod(text, &end);
    if (*end || !(value > 0 && value < below)) refuse(name, rule);
    return value;
}

static int whole(const char *name, const char *text, int most, const char *rule) {
    const double value = positive(name, text, most + 1, rule);
    if (value != floor(value)) refuse(name, rule);
    return (int)value;
}

static int choice(const char *name, const char *text, const char *const *names, const char *rule) {
    for (int k = 0; names[k]; k++)
        if (strcmp(text, names[k]) == 0) return k;
    refuse(name, rule);
    return 0;
}

static const char **file_option(options *chosen, const char *name) {
    if (strcmp(name, "--held") == 0) return &chosen->held;
    if (strcmp(name, "--initial") == 0) return &chosen->initial;
    if (strcmp(name, "--load") == 0) return &chosen->load;
    return strcmp(name, "--output") == 0 ? &chosen->output : NULL;
}

static void set_value(options *chosen, const char *name, const char *text) {
    static const char *const families[] = {"radau", "gauss", NULL};
    static const char *const inverses[] = {"band", "multigrid", NULL};
    const char **file = file_option(chosen, name);
    if (file && !*text)
        refuse(name, "needs a file");
    else if (file)
        *file = text;
    else if (strcmp(name, "--dt") == 0)
        chosen->dt = positive(name, text, HUGE_VAL, "must be a finite number above 0");
    else if (strcmp(name, "--rtol") == 0)
        chosen->rtol = positive(name, text, 1, "must be above 0 and below 1");
    else if (strcmp(name, "--steps") == 0)
        chosen->steps = whole(name, text, 1000000, "must be a whole number from 1 to 1000000");
    else if (strcmp(name, "--stages") == 0)
        chosen->stages =
            whole(name, text, IRKPREC_MAX_STAGES, "must be a whole number from 1 to 12");
    else if (strcmp(name, "--family") == 0)
        chosen->family = IRKPREC_RADAU + choice(name, text, families, "must be radau or gauss");
    else if (strcmp(name, "--inverse") == 0)
        chosen->inverse = IRKPREC_BAND + choice(name, text, inverses, "must be band or multigrid");
    else if (strcmp(name, "--preconditioner") == 0)
        chosen->preconditioner = choice(name, text, preconditioner_names,
                                        "must be ld, du, gsl, triu, jacobi, coupled or all");
    else
        refuse(name, "is not an option");
}

options parse_options(int argc, char **argv) {
    options chosen;
    memset(&chosen, 0, sizeof chosen);
    chosen.steps = chosen.stages = 3;
    chosen.timed = 1;
    for (int k = 1; k < argc; k++) {
        const char *word = argv[k];
        if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) exit(fputs(usage, stdout) < 0);
        if (strcmp(word, "--wave") == 0) {
            chosen.equation = IRKPREC_WAVE;
        } else if (strcmp(word, "--untimed") == 0) {
            chosen.timed = 0;
        } else if (word[0] == '-') {
            set_value(&chosen, word, ++k < argc ? argv[k] : "");
        } else {
            if (chosen.mass) refuse(word, "is a third matrix: give M and F, or F alone");
            chosen.mass = chosen.stiffness;
            chosen.stiffness = word;
        }
    }
    if (!chosen.stiffness) refuse("STIFFNESS.mtx", "is missing");
    return chosen;
}
