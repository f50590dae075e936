#include "recipe.h"

#include <stdio.h>

#include "irkprec.h"
#include "truth/numbers.h"

typedef struct trait_rule {
    const char *name;
    size_t offset;
    int most, percent, is_option;
} trait_rule;

#define PROBLEM_RULE(name, most, percent) {#name, offsetof(recipe, name), most, percent, 0},
#define OPTION_RULE(name, most, percent) {#name, offsetof(recipe, name), most, percent, 1},
static const trait_rule rules[] = {PROBLEM_TRAITS(PROBLEM_RULE) SHAPE_TRAITS(PROBLEM_RULE)
                                       OPTION_TRAITS(OPTION_RULE)};

size_t trait_count(void) { return COUNT(rules); }

int trait_get(const recipe *of, size_t trait) {
    return *(const int *)((const char *)of + rules[trait].offset);
}

void trait_set(recipe *made, size_t trait, int value) {
    *(int *)((char *)made + rules[trait].offset) = value;
}

void recipe_print(const recipe *of) {
    for (size_t i = 0; i < COUNT(rules); i++)
        if (trait_get(of, i)) printf(" %s=%d", rules[i].name, trait_get(of, i));
    printf("\n");
}

int recipe_stages(const recipe *of) {
    if (of->stages) return of->stages;
    return of->max_stages && of->max_stages < 3 ? of->max_stages : 3;
}

int recipe_most_stages(const recipe *of) {
    return of->max_stages ? of->max_stages : recipe_stages(of);
}

int recipe_steps(const recipe *of) { return 1 + of->more_steps + 50 * of->long_run; }

int has_default_options(const recipe *of) {
    for (size_t i = 0; i < COUNT(rules); i++)
        if (rules[i].is_option && trait_get(of, i)) return 0;
    return 1;
}

int has_random_flow(const recipe *of) { return of->velocity && !of->stream; }

int is_firmware_stack(const recipe *of) {
    const int aspect_200 = 5;
    const int is_real = of->stack && !of->shaped && !of->huge_transfer && !of->huge_beta;
    const int uses_multigrid = !of->matrices && of->inverse != BAND_INVERSE && !of->one_dimension;
    recipe rest = *of;
    rest.least_memory = rest.full_coarsening = 0;

    const int is_firmware = of->least_memory && of->full_coarsening && has_default_options(&rest);
    return is_firmware && is_real && uses_multigrid && of->aspect <= aspect_200;
}

/* ---- Tidying ------------------------------------------------------------------------------- */

#define SIDE_KINDS(made)                                                                           \
    {                                                                                              \
        &(made)->left, &(made)->right, &(made)->bottom, &(made)->top, &(made)->back,               \
            &(made)->front, &(made)->surface_a, &(made)->surface_b, &(made)->surface_c             \
    }

static int has_robin_side(const recipe *of) {
    const int *const sides[] = SIDE_KINDS(of);
    for (size_t k = 0; k < COUNT(sides); k++)
        if (*sides[k] == IRKPREC_ROBIN) return 1;
    return 0;
}

#define CLEAR_TRAIT(name, most, percent) made->name = 0;

static void tidy_shape(recipe *made) {
    if (!made->shaped) {
        SHAPE_TRAITS(CLEAR_TRAIT)
    }

    if (made->one_dimension) made->three_dimensions = 0;
    if (made->three_dimensions) {
        made->axisymmetric = 0;
    } else {
        made->more_nz = made->along_z = made->alpha_z_form = made->back = made->front = 0;
        made->graded &= made->one_dimension ? 1 : 3;
    }

    if (made->stack) made->alpha_z_form = 0;
    if (made->callbacks || !made->materials) made->holes = 0;
    if (made->callbacks || made->matrices || !(made->materials || made->graded)) made->reshaped = 0;
    if (!made->graded) made->grading = 0;
    if (!made->holes) made->nan_outside = 0;
    if (!made->holes && !made->reshaped) made->surface_a = made->surface_b = made->surface_c = 0;
}

static void tidy_body(recipe *made) {
    if (made->one_dimension) {
        made->more_ny = made->bottom = made->top = made->stretch = made->alpha_y_form = 0;
        if (made->stack) made->stack = THIN_IN_X;
    }

    if (made->stack) {
        made->stretch = made->units = made->contrast = made->pattern = made->amplitude = 0;
        made->alpha_form = made->alpha_y_form = made->capacity_form = made->wave = 0;
    } else {
        made->aspect = 0;
    }

    if (made->callbacks) { /* they cannot hold a node */
        int *const sides[] = SIDE_KINDS(made);
        for (size_t k = 0; k < COUNT(sides); k++)
            if (*sides[k] == IRKPREC_DIRICHLET) *sides[k] = IRKPREC_ROBIN;
    }

    if (!made->alpha_y_form && !made->alpha_z_form) made->anisotropy = 0;
    if (!made->beta_form) made->huge_beta = 0;
    if (!has_robin_side(made)) made->transfer_form = made->huge_transfer = 0;
    if (!made->source_form) made->source_factor = 0;
    if (!made->wave) made->mass_damping = made->stiffness_damping = 0;
    if (made->wave) made->kelvin = 0;
    if (made->wave && made->state == STEADY_START)
        made->state = 0; /* only rounding would move it */
    if (made->kelvin) made->amplitude = 0;
}

/* Callbacks have no place for damping. */
static void tidy_flow(recipe *made) {
    if (made->wave) made->velocity = 0;
    if (!made->three_dimensions) made->velocity &= made->one_dimension ? 1 : 3;
    if (!made->velocity) made->stream = made->velocity_form = made->peclet = 0;
    if (made->stream) made->velocity_form = 0;
    if (made->stream && made->one_dimension) made->stream = DUCT;
    if (!made->wave || made->callbacks) made->damping_form = made->absorbing = 0;
    if (!made->damping_form) made->sponge = 0;
}

static void tidy_run(recipe *made) {
    if (made->max_stages && made->stages > made->max_stages) made->stages = 0;
    if (made->control) {
        made->more_steps = made->long_run = made->uneven = made->flows = made->realtime = 0;
    } else {
        made->tolerances = 0;
    }

    if (made->callbacks) {
        made->matrices = made->inverse = made->updated = made->threads = 0;
        if (made->preconditioner == IRKPREC_COUPLED) made->preconditioner = 0;
    }

    if (made->matrices || made->callbacks || made->wave) made->flows = 0;
    if (!made->matrices) made->index_base = 0;
    if (made->realtime) made->capped = 0;
    if (made->least_memory) made->restart = 0;
}

void recipe_tidy(recipe *made) {
    tidy_shape(made);
    tidy_body(made);
    tidy_flow(made);
    tidy_run(made);
}

/* ---- Drawing ------------------------------------------------------------------------------- */

/* A number in [0, 1) for one of a seed's choices. */
static double chance(const recipe *of, const char *choice, uint64_t index) {
    for (; *choice; choice++) index = 131 * index + (unsigned char)*choice;
    return scrambled(of->seed, index);
}

static void draw_traits(recipe *made) {
    const double default_share = 0.45, firmware_share = 0.1;
    const double options = chance(made, "options", 0);
    const int has_random_options = options >= default_share + firmware_share;

    for (size_t i = 0; i < COUNT(rules); i++) {
        const trait_rule *rule = rules + i;
        const int is_open = has_random_options || !rule->is_option;
        const int is_set = is_open && 100 * chance(made, rule->name, 1) < rule->percent;
        trait_set(made, i, is_set ? 1 + (int)(rule->most * chance(made, rule->name, 2)) : 0);
    }

    if (options < firmware_share) made->least_memory = made->full_coarsening = 1;
    if (chance(made, "few stages", 0) < 0.6) made->stages %= 5;
    if (made->control && chance(made, "many stages", 0) < 0.3) made->max_stages = 7;
    if (made->realtime) made->long_run = 1 + (int)(3 * chance(made, "long_run", 2));

    /* Left to itself, the solver would give most of these small grids to the band. */
    if (made->inverse && chance(made, "multigrid", 0) < 0.6) made->inverse = MULTIGRID_INVERSE;
}

/* Modes cost the cube of the nodes. A few grids are large, and more with threads, which get no
   share of short vectors. */
static double draw_nodes(const recipe *of) {
    const double large_share = of->threads ? 0.03 : 0.002;
    const int is_large = !of->long_run && chance(of, "large", 0) < large_share;
    if (is_large && !of->control) return 18000.0 / recipe_stages(of);

    const double affordable = 8000.0 / (1 + recipe_stages(of)) / (2 + recipe_steps(of));
    const double most = of->control ? 36 : fmax(20, affordable);
    const double nodes = 4 * pow(most / 4, sqrt(chance(of, "nodes", 0)));

    /* Multigrid hands a small box straight to the band. */
    return of->shaped && !of->control ? 3 * nodes : nodes;
}

/* The truth's work goes with the square of the two short axes' nodes. */
static void draw_box(recipe *made, double nodes) {
    int *const more[] = {&made->more_nx, &made->more_ny, &made->more_nz};
    const size_t longest = (size_t)(3 * chance(made, "tall", 0));
    const double widest = fmax(fmin(cbrt(nodes), 9), 2);

    for (size_t k = 1; k < COUNT(more); k++) {
        const int narrow = (int)(2 * pow(widest / 2, cbrt(chance(made, "narrow", k))) + 0.5);
        *more[(longest + k) % COUNT(more)] = narrow - 2;
        nodes /= narrow;
    }
    *more[longest] = (int)fmax(nodes, 2) - 2;
}

static void draw_size(recipe *made) {
    const double nodes = draw_nodes(made);
    const double widest = fmin(sqrt(nodes), 24);
    if (made->three_dimensions) {
        draw_box(made, nodes);
        return;
    }

    const int narrow = (int)(2 * pow(widest / 2, sqrt(chance(made, "narrow", 0))) + 0.5);
    const int broad = (int)fmax(nodes / narrow, 2);
    const int is_tall = chance(made, "tall", 0) < 0.5;
    made->more_nx = (is_tall && !made->one_dimension ? narrow : broad) - 2;
    made->more_ny = (is_tall ? broad : narrow) - 2;
}

static int is_word(const char *text, size_t length, const char *word) {
    return strlen(word) == length && strncmp(text, word, length) == 0;
}

static int fix_trait(recipe *made, const char *text) {
    const size_t length = strcspn(text, "= ");
    const int is_plain = is_word(text, length, "plain");

    for (size_t i = 0; i < COUNT(rules); i++) {
        if (is_plain) trait_set(made, i, 0);
        if (!is_word(text, length, rules[i].name) || text[length] != '=') continue;

        const long value = strtol(text + length + 1, NULL, 10);
        trait_set(made, i, (int)value);
        return value >= 0 && (rules[i].most == 0 || value <= rules[i].most);
    }
    return is_plain;
}

static int fix_traits(recipe *made, const char *text) {
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        if (!fix_trait(made, text)) return 0;
        text += strcspn(text, " ");
    }
    return 1;
}

int recipe_draw(recipe *made, uint64_t seed, const char *fixed) {
    memset(made, 0, sizeof *made);
    made->seed = seed;
    draw_traits(made);
    if (!fix_traits(made, fixed)) return 0;

    /* The size suits the fixed traits, unless it is one of them. */
    recipe_tidy(made);
    draw_size(made);
    fix_traits(made, fixed);
    recipe_tidy(made);
    return 1;
}
