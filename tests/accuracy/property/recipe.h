/* A recipe is a seed and a small integer for each trait, of which 0 is the plainest, so a failing
   recipe can be shrunk. A trait's random numbers depend on its name, so a new trait leaves the
   others as they were. */
#ifndef RECIPE_H
#define RECIPE_H

#include <stddef.h>
#include <stdint.h>

/* X(name, its largest value, the percentage of recipes in which it is not 0). A field's form is
   unset, constant, cells, nodes or fn; those that must be set start from constant. */
/* clang-format off */
#define PROBLEM_TRAITS(X) \
    X(more_nx, 0, 0)            /* cells beyond one, drawn to suit the work of the other traits */ \
    X(more_ny, 0, 0) \
    X(one_dimension, 1, 12) \
    X(shaped, 1, 50) \
    X(axisymmetric, 1, 25) \
    X(shifted, 2, 30)           /* the box starts 30 or 900 cells from the origin */ \
    X(lumped, 1, 25) \
    X(stack, 2, 30)             /* layers of real materials, thin in y or in x */ \
    X(aspect, 8, 95)            /* of a stack's cells: 1, 5, 20, 50, 100, 200, 1e3, 5e3, 2e4 */ \
    X(stretch, 6, 40)           /* of other cells: 1, 10, 1 / 10, 100 and so on */ \
    X(units, 4, 50)             /* plain, tissue, silicon, rock, rarefied */ \
    X(alpha_form, 3, 60) \
    X(alpha_y_form, 4, 25) \
    X(anisotropy, 6, 70)        /* as stretch */ \
    X(beta_form, 4, 40) \
    X(capacity_form, 4, 50) \
    X(contrast, 6, 70)          /* decades within a coefficient */ \
    X(pattern, 3, 75)           /* smooth, noise, layers, an inclusion */ \
    X(left, 2, 45)              /* an irkprec_side_kind */ \
    X(right, 2, 45) \
    X(bottom, 2, 45) \
    X(top, 2, 45) \
    X(value_form, 4, 80) \
    X(transfer_form, 3, 50) \
    X(sink, 8, 80)              /* the size of transfer and beta */ \
    X(huge_transfer, 3, 8)      /* four more decades each */ \
    X(huge_beta, 3, 8) \
    X(source_form, 4, 60) \
    X(source_factor, 1, 30) \
    X(point_sources, 3, 20) \
    X(timing, 2, 45)            /* of the loads: smooth, constant, switched */ \
    X(wave, 1, 45) \
    X(mass_damping, 6, 25) \
    X(stiffness_damping, 6, 25) \
    X(state, 5, 85)             /* zero, uniform, smooth, noisy, smooth on an offset, steady */ \
    X(kelvin, 1, 35) \
    X(amplitude, 2, 20)         /* of u: 1, 1e-7, 1e7 */ \
    X(decade, 11, 92)           /* of dt in cell times: 0 to 6, then -5 to -1 */ \
    X(more_steps, 4, 60) \
    X(long_run, 3, 5)           /* 50 more steps each */ \
    X(uneven, 1, 40)            /* dt changes at every step */ \
    X(control, 7, 12)           /* error control, to a tolerance from 1e-2 to 1e-8 */ \
    X(tolerances, 2, 40)        /* rtol and atol, atol alone, rtol alone */ \
    X(flows, 1, 50)             /* the flows are read and judged */ \
    X(matrices, 1, 18)          /* the solver gets irkprec_assemble's matrices */ \
    X(index_base, 1, 30)        /* of those matrices */ \
    X(misalignment, 63, 80)     /* of the arena */ \
    X(threads, 5, 15) \
    X(family, 2, 35) \
    X(stages, 12, 70) \
    X(max_stages, 12, 35) \
    X(inverse, 2, 85)           /* the default, band, multigrid */

/* These are 0 unless the recipe is `shaped`. */
#define SHAPE_TRAITS(X) \
    X(three_dimensions, 1, 55) \
    X(more_nz, 0, 0) \
    X(along_z, 1, 60)           /* z takes y's place in a stack or a stretch */ \
    X(alpha_z_form, 4, 25) \
    X(back, 2, 45) \
    X(front, 2, 45) \
    X(graded, 7, 55)            /* a bit for each axis that has coordinates */ \
    X(grading, 3, 75)           /* their widths span 2, 10, 50 or 1000 to 1 */ \
    X(materials, 5, 70)         /* how many are solid; a stack has its own */ \
    X(holes, 6, 75)             /* the pattern of the empty cells */ \
    X(surface_a, 2, 55)         /* the kinds of the empty materials' surfaces */ \
    X(surface_b, 2, 55) \
    X(surface_c, 2, 55) \
    X(nan_outside, 1, 50)       /* empty nodes hold NaN, and not a large number */ \
    X(velocity, 7, 45)          /* a bit for each axis that has one */ \
    X(stream, 3, 65)            /* bits for a duct and a vortex, in place of a random velocity */ \
    X(velocity_form, 3, 70) \
    X(peclet, 6, 80)            /* of a cell, as stretch */ \
    X(damping_form, 4, 30) \
    X(sponge, 6, 80)            /* the damping's rate in cell times, as stretch */ \
    X(absorbing, 511, 30)       /* a bit for each side and surface, in place of its kind */ \
    X(reshaped, 7, 25)          /* by an update from even widths, and from `holes` = this - 1 */

/* These are 0 in half the recipes. */
#define OPTION_TRAITS(X) \
    X(preconditioner, 6, 50) \
    X(restart, 40, 30) \
    X(least_memory, 1, 20) \
    X(full_coarsening, 1, 25) \
    X(digits, 10, 40)           /* rtol is 1e-4 to 1e-13, or in float 1e-3 to 1e-6 */ \
    X(capped, 2, 10)            /* max_iterations is 40 or 10 */ \
    X(realtime, 5, 10)          /* with max_iterations 1, 2, 4, 8 or 16 */ \
    X(callbacks, 1, 8) \
    X(updated, 3, 20)           /* after a step with another alpha, transfer or load */
/* clang-format on */

#define TRAIT_FIELD(name, most, percent) int name;

typedef struct recipe {
    uint64_t seed;
    PROBLEM_TRAITS(TRAIT_FIELD)
    SHAPE_TRAITS(TRAIT_FIELD)
    OPTION_TRAITS(TRAIT_FIELD)
} recipe;

enum { THIN_IN_Y = 1, THIN_IN_X };
enum { NOTCH = 1, CAVITY, FINS, SLICES, BALL, PORES };
enum { DUCT = 1, VORTEX };
enum { SMOOTH_LOADS, CONSTANT_LOADS, SWITCHED_LOADS };
enum { STEADY_START = 5 };
enum { BOTH_TOLERANCES, ATOL_ALONE, RTOL_ALONE };
enum { BAND_INVERSE = 1, MULTIGRID_INVERSE };
enum { NEW_ALPHA = 1, NEW_TRANSFER, NEW_LOADS };

/* Draws a recipe, with the traits fixed that `fixed` names, as in "wave=1 stages=7". The word
   "plain" zeroes all traits. Returns 0 if the text is not understood. */
int recipe_draw(recipe *made, uint64_t seed, const char *fixed);

/* Zeroes the traits that have no meaning beside the others. */
void recipe_tidy(recipe *made);

/* Traits by number. */
size_t trait_count(void);
int trait_get(const recipe *of, size_t trait);
void trait_set(recipe *made, size_t trait, int value);

/* Prints the traits that are not 0, and ends the line. */
void recipe_print(const recipe *of);

/* Of a fixed step, and the most that error control may take. */
int recipe_stages(const recipe *of);
int recipe_most_stages(const recipe *of);

int recipe_steps(const recipe *of);
int has_default_options(const recipe *of);

/* It may have divergence, and may enter where nothing holds it. */
int has_random_flow(const recipe *of);

/* A stack with cells up to 200:1, under least_memory and full_coarsening and no other option. */
int is_firmware_stack(const recipe *of);

#endif
