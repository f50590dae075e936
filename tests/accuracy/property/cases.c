#include "cases.h"

#include "../../support/check.h"
#include "report.h"
#include "trial.h"

static void check_case(uint64_t seed, int may_refuse, const char *traits) {
    recipe made;
    if (!CHECK(recipe_draw(&made, seed, traits))) return;

    const verdict result = verdict_on(&made, 0);
    const int holds = !result.broken && (may_refuse || result.status == IRKPREC_OK);
    if (!CHECK(holds)) report_line(&made, &result);
}

static void a_wild_guess_from_the_last_step_does_not_loosen_the_solve(void) {
    check_case(48, 0,
               "plain more_nx=1 more_ny=3 alpha_y_form=2 contrast=1 anisotropy=4 top=1 "
               "point_sources=1 decade=6 more_steps=1 inverse=2");
    check_case(338, 0,
               "plain more_nx=2 more_ny=10 lumped=1 source_form=3 value_form=2 transfer_form=3 "
               "contrast=2 pattern=3 left=2 state=1 decade=6 more_steps=4 uneven=1 stages=12 "
               "inverse=2");
}

static void the_weak_direction_of_an_insulated_strip_is_solved(void) {
    check_case(209, IS_FLOAT, "plain stretch=6 state=3 decade=6 digits=1 inverse=2");
}

static void lumped_stretched_cells_converge(void) {
    check_case(1, 0,
               "plain more_nx=15 more_ny=15 stretch=4 lumped=1 left=1 state=3 decade=3 capped=1 "
               "inverse=2");
}

static void a_preconditioner_that_magnifies_the_load_does_not_loosen_the_solve(void) {
    check_case(3483, IS_FLOAT,
               "plain more_nx=4 more_ny=4 alpha_form=2 alpha_y_form=1 contrast=3 pattern=3 "
               "anisotropy=5 left=1 wave=1 state=3 decade=1 stages=7 preconditioner=3 inverse=2");
}

static void stacks_of_thin_cells_are_solved_in_3d(void) {
    check_case(7512, 0,
               "plain more_nx=4 more_ny=12 shaped=1 stack=2 aspect=3 bottom=1 source_form=1 "
               "three_dimensions=1 more_nz=6");
    check_case(2043, 0,
               "plain more_nx=2 more_ny=2 shaped=1 stack=2 aspect=5 state=1 inverse=2 "
               "three_dimensions=1 more_nz=7 back=1 graded=1 grading=2");
}

static void thin_stacks_with_holes_are_solved(void) {
    check_case(5628, 0,
               "plain more_nx=6 more_ny=2 shaped=1 stack=1 aspect=4 point_sources=1 inverse=2 "
               "three_dimensions=1 more_nz=4 materials=1 holes=2");
    check_case(5885, 0,
               "plain more_nx=4 more_ny=4 shaped=1 stack=1 aspect=6 sink=3 source_form=2 "
               "three_dimensions=1 more_nz=7 materials=1 holes=6 surface_a=2");

    /* Float cycles lose the mean of each small, insulated piece of this one, and refuse it. */
    if (sizeof(irkprec_real) == sizeof(float)) return;
    check_case(3966, 0,
               "plain more_nx=6 more_ny=56 shaped=1 stack=1 aspect=2 state=1 decade=2 inverse=2 "
               "graded=1 grading=1 materials=1 holes=6 surface_a=2");
}

static void the_residual_of_a_held_row_stays_out_of_a_porous_body(void) {
    check_case(1928, 0,
               "plain more_nx=3 more_ny=105 shaped=1 stack=2 aspect=2 top=1 source_form=2 "
               "inverse=2 graded=1 materials=1 holes=6 surface_b=2");
    check_case(20629, 0,
               "plain more_nx=12 more_ny=22 shaped=1 top=1 source_form=1 inverse=2 materials=1 "
               "holes=6 surface_a=2");
}

static void a_tolerance_below_the_rounding_of_v_is_met_or_refused(void) {
    check_case(21868, 1,
               "plain shaped=1 units=2 wave=1 state=2 control=1 tolerances=1 absorbing=1");
}

static void a_long_step_does_not_lose_the_means_of_insulated_pieces(void) {
    check_case(30388, 1,
               "plain more_nx=1 more_ny=311 shaped=1 wave=1 state=1 decade=4 inverse=2 materials=1 "
               "holes=6 surface_a=1");

    /* In float this one is refused. */
    if (sizeof(irkprec_real) == sizeof(float)) return;
    check_case(33428, 1,
               "plain more_nx=28 more_ny=3 shaped=1 contrast=1 pattern=2 source_form=1 decade=3 "
               "more_steps=2 max_stages=6 inverse=2 graded=3 grading=2 materials=2 holes=6");
}

static void rounding_in_the_cycle_does_not_hide_the_mean_of_a_small_piece(void) {
    check_case(35174, IS_FLOAT, "shaped=1 materials=2 holes=6 inverse=2");
}

static void a_weak_robin_inlet_does_not_loosen_a_steady_state(void) {
    check_case(1160, 0,
               "plain one_dimension=1 shaped=1 left=2 value_form=1 sink=8 velocity=1 peclet=5");
    check_case(1162, 0,
               "plain more_nx=14 more_ny=3 shaped=1 stretch=6 right=2 top=2 sink=6 point_sources=3 "
               "uneven=1 stages=7 graded=1 grading=3 velocity=1 stream=1 peclet=5");
}

static void a_least_residual_does_not_hide_the_error_of_a_flow(void) {
    static const uint64_t seeds[] = {1106, 2134, 2530, 3806, 6827};
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++)
        check_case(seeds[i], 1,
                   "plain more_nx=14 more_ny=3 shaped=1 stretch=6 right=2 top=2 sink=6 inverse=2 "
                   "point_sources=3 graded=1 grading=3 velocity=1 stream=1 peclet=5");
}

static void the_balance_closes_where_a_flow_carries_off_the_error(void) {
    check_case(7410, 0,
               "plain more_nx=5 more_ny=1 shaped=1 stretch=5 right=2 sink=6 source_form=1 flows=1 "
               "inverse=2 velocity=1 stream=1 peclet=3");
    check_case(1647, 0,
               "plain more_ny=3 shaped=1 state=1 decade=3 flows=1 stages=1 inverse=2 velocity=1 "
               "stream=1 peclet=5");
}

static void heat_from_a_flow_with_divergence_is_not_booked_to_beta(void) {
    check_case(3032, 0,
               "plain more_nx=12 more_ny=1 shaped=1 beta_form=2 capacity_form=2 contrast=1 "
               "pattern=2 value_form=1 huge_beta=2 flows=1 inverse=2 velocity=1");
}

static void a_diagonal_that_was_rounded_twice_does_not_cost_the_weak_sinks(void) {
    check_case(2173, 1,
               "plain more_nx=4 more_ny=10 shaped=1 stack=2 aspect=8 left=2 kelvin=1 decade=4 "
               "matrices=1 three_dimensions=1 more_nz=5 graded=3 grading=2 velocity=1 stream=3 "
               "peclet=5");
}

static void a_uniform_steady_state_with_flow_needs_no_iteration(void) {
    check_case(6958, 0, "plain shaped=1 top=1 kelvin=1 velocity=1 preconditioner=1 realtime=1");
    check_case(8555, 0, "plain shaped=1 right=2 kelvin=1 inverse=2 velocity=1 realtime=1");
}

static void strong_links_do_not_hide_a_flow_along_the_weak_ones(void) {
    check_case(9785, 1, "plain shaped=1 stretch=6 right=2 point_sources=1 matrices=1 velocity=1");
    check_case(11869, 1,
               "plain more_nx=6 more_ny=4 shaped=1 stretch=4 top=2 sink=6 source_form=1 inverse=2 "
               "materials=1 holes=5 velocity=1");
    check_case(22210, 1,
               "plain more_nx=6 more_ny=2 shaped=1 stretch=6 right=2 value_form=1 sink=8 "
               "materials=1 holes=4 velocity=1 preconditioner=1");
}

static void flows_are_read_at_a_node_that_a_flow_has_cut_off(void) {
    check_case(1225, 0, "plain shaped=1 left=1 flows=1 inverse=2 velocity=3 peclet=5");
}

static void a_residual_that_underflows_is_not_taken_for_zero(void) {
    check_case(121, 1,
               "plain more_nx=3 more_ny=178 shaped=1 stack=2 aspect=7 value_form=1 decade=3 "
               "inverse=2 materials=1 holes=6 surface_a=1 velocity=1 peclet=5");
}

static void a_large_u_elsewhere_does_not_hide_the_flow_at_a_held_corner(void) {
    check_case(12163, 0,
               "plain more_nx=141 more_ny=2 shaped=1 stack=1 aspect=2 bottom=1 value_form=1 "
               "sink=3 huge_transfer=2 timing=2 flows=1 materials=1 holes=2 surface_c=2");
}

static void a_huge_transfer_does_not_carry_an_error_round_a_corner(void) {
    check_case(981, 0, "plain left=2 bottom=1 top=2 huge_transfer=3 state=1 flows=1");
    check_case(4563, 0,
               "plain more_nx=1 more_ny=1 right=2 bottom=1 top=2 huge_transfer=2 state=1 flows=1"
               " inverse=2");
}

static void a_huge_transfer_does_not_magnify_the_rounding_of_kelvin(void) {
    check_case(2847, 0,
               "plain contrast=4 top=2 transfer_form=3 huge_transfer=3 source_form=4 kelvin=1 "
               "long_run=1 flows=1");
}

static void heat_that_passes_between_the_faces_of_one_side_is_no_flow(void) {
    check_case(3795, 0,
               "plain more_nx=1 more_ny=2 shaped=1 value_form=1 sink=3 huge_transfer=3 decade=7 "
               "flows=1 materials=1 holes=1 surface_a=2");
    check_case(1331, 0,
               "plain more_ny=1 shaped=1 right=2 value_form=1 sink=3 huge_transfer=3 flows=1 "
               "velocity=1");
}

static void dense_output_of_v_follows_moving_dirichlet_data(void) {
    check_case(41678, IS_FLOAT,
               "plain right=1 value_form=3 wave=1 decade=7 control=1 tolerances=1 stages=2");
}

static void dirichlet_data_that_stand_still_do_not_blur_v(void) {
    check_case(16409, 0,
               "plain shaped=1 right=1 value_form=3 timing=1 wave=1 control=4 tolerances=2 "
               "stages=1 damping_form=1 sponge=5");
}

static void a_flow_within_the_rounding_of_strong_links_counts_in_the_balance(void) {
    check_case(2234, 1,
               "plain shaped=1 stack=1 aspect=7 bottom=2 sink=1 point_sources=1 matrices=1 "
               "three_dimensions=1 more_nz=9 along_z=1 velocity=1");
    check_case(3417, 1,
               "plain shaped=1 stack=1 aspect=6 bottom=2 source_form=1 decade=3 more_steps=1 "
               "matrices=1 inverse=2 velocity=1");
}

static void an_inlet_without_a_held_value_does_not_defeat_the_cycle(void) {
    check_case(8600, 0,
               "plain more_nx=7 more_ny=1 shaped=1 stack=2 aspect=4 left=2 state=1 "
               "three_dimensions=1 more_nz=2 graded=1 grading=2 velocity=1 stream=1 peclet=1 "
               "inverse=2");
    check_case(9499, 0, "");
}

static void the_heat_carried_in_kelvin_is_summed_without_loss(void) {
    check_case(18452, 0,
               "plain more_ny=1 shaped=1 state=1 kelvin=1 flows=1 three_dimensions=1 more_nz=24 "
               "front=1 velocity=5");
}

static void an_inlet_too_weak_for_any_weight_stays_out_of_aggregates(void) {
    check_case(70268, 1,
               "plain more_nx=2 more_ny=16 shaped=1 stack=2 aspect=8 left=1 right=1 sink=4 "
               "source_form=3 inverse=2 three_dimensions=1 more_nz=2 graded=1 grading=1 "
               "velocity=7 velocity_form=1 peclet=1");
}

static void a_level_far_from_a_steady_flow_does_not_cost_its_digits(void) {
    check_case(103471, 0,
               "plain more_nx=1 shaped=1 right=2 sink=4 point_sources=1 stages=7 velocity=1 "
               "peclet=5");
    check_case(125405, 0,
               "plain one_dimension=1 shaped=1 right=2 value_form=1 sink=6 velocity=1 peclet=1 "
               "preconditioner=1 digits=9");
    check_case(102256, 0,
               "plain more_nx=5 one_dimension=1 shaped=1 beta_form=1 value_form=2 sink=2 "
               "velocity=1 velocity_form=1 peclet=5 preconditioner=1");
}

static void a_capped_step_with_flow_does_not_run_away(void) {
    check_case(103137, 1,
               "plain more_ny=2 shaped=1 stack=1 state=2 inverse=2 velocity=1 realtime=1");
    check_case(201393, 1,
               "plain more_nx=3 more_ny=9 shaped=1 stack=2 aspect=2 kelvin=1 graded=1 grading=3 "
               "materials=1 holes=2 surface_c=2 velocity=1 peclet=2 realtime=2");
}

static void heat_trapped_upstream_gives_no_false_steady_state(void) {
    check_case(446745, 1,
               "plain more_nx=23 shaped=1 stack=2 aspect=1 value_form=2 timing=1 inverse=1 "
               "materials=1 holes=2 surface_b=2 surface_c=2 velocity=1 velocity_form=2 peclet=3 "
               "preconditioner=1");
    check_case(445739, 1,
               "plain more_nx=13 one_dimension=1 shaped=1 axisymmetric=1 units=4 left=1 right=1 "
               "point_sources=1 velocity=1 velocity_form=1 peclet=3");
}

static void a_far_guess_leaves_no_rounding_in_the_mean(void) {
    check_case(444461, 0, "plain stack=1 left=2 state=1 decade=4 long_run=1 stages=7");
}

static void a_tolerance_near_rounding_does_not_loosen_the_solves(void) {
    check_case(405124, IS_FLOAT,
               "plain more_nx=2 more_ny=3 shaped=1 stack=2 aspect=5 value_form=3 sink=3 "
               "source_form=3 source_factor=1 state=1 decade=3 control=1 tolerances=1 "
               "max_stages=5 graded=1 grading=3 materials=1 holes=6 velocity=1 stream=1");
}

static void an_error_as_large_as_the_change_has_no_bound(void) {
    check_case(616974, 1, "realtime=1");
}

int run_named_cases(void) {
    RUN(a_wild_guess_from_the_last_step_does_not_loosen_the_solve);
    RUN(the_weak_direction_of_an_insulated_strip_is_solved);
    RUN(lumped_stretched_cells_converge);
    RUN(stacks_of_thin_cells_are_solved_in_3d);
    RUN(thin_stacks_with_holes_are_solved);
    RUN(a_preconditioner_that_magnifies_the_load_does_not_loosen_the_solve);
    RUN(the_residual_of_a_held_row_stays_out_of_a_porous_body);
    RUN(a_tolerance_below_the_rounding_of_v_is_met_or_refused);
    RUN(a_long_step_does_not_lose_the_means_of_insulated_pieces);
    RUN(rounding_in_the_cycle_does_not_hide_the_mean_of_a_small_piece);
    RUN(a_weak_robin_inlet_does_not_loosen_a_steady_state);
    RUN(a_least_residual_does_not_hide_the_error_of_a_flow);
    RUN(the_balance_closes_where_a_flow_carries_off_the_error);
    RUN(heat_from_a_flow_with_divergence_is_not_booked_to_beta);
    RUN(a_diagonal_that_was_rounded_twice_does_not_cost_the_weak_sinks);
    RUN(a_uniform_steady_state_with_flow_needs_no_iteration);
    RUN(strong_links_do_not_hide_a_flow_along_the_weak_ones);
    RUN(flows_are_read_at_a_node_that_a_flow_has_cut_off);
    RUN(a_residual_that_underflows_is_not_taken_for_zero);
    RUN(a_large_u_elsewhere_does_not_hide_the_flow_at_a_held_corner);
    RUN(a_huge_transfer_does_not_carry_an_error_round_a_corner);
    RUN(a_huge_transfer_does_not_magnify_the_rounding_of_kelvin);
    RUN(heat_that_passes_between_the_faces_of_one_side_is_no_flow);
    RUN(dense_output_of_v_follows_moving_dirichlet_data);
    RUN(dirichlet_data_that_stand_still_do_not_blur_v);
    RUN(a_flow_within_the_rounding_of_strong_links_counts_in_the_balance);
    RUN(an_inlet_without_a_held_value_does_not_defeat_the_cycle);
    RUN(the_heat_carried_in_kelvin_is_summed_without_loss);
    RUN(an_inlet_too_weak_for_any_weight_stays_out_of_aggregates);
    RUN(a_level_far_from_a_steady_flow_does_not_cost_its_digits);
    RUN(a_capped_step_with_flow_does_not_run_away);
    RUN(heat_trapped_upstream_gives_no_false_steady_state);
    RUN(a_far_guess_leaves_no_rounding_in_the_mean);
    RUN(a_tolerance_near_rounding_does_not_loosen_the_solves);
    RUN(an_error_as_large_as_the_change_has_no_bound);
    return RESULT;
}
