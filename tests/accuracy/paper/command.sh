#!/bin/sh
# A reduced run of tools/paper, and its answers to bad options.
tool=${BUILD:-build}/tools/paper/paper
out=$(mktemp -d) || exit 1
trap 'rm -rf "$out"' EXIT

paper() { $RUNNER "$tool" --out "$out/run" "$@" >"$out/said" 2>"$out/complained"; }

expect() {
    name=$1
    shift
    if "$@"; then echo "ok $name"; else echo "FAIL $name"; fi
}

# counts FILE PATTERN N: N lines match.
counts() { [ "$(grep -c -E -e "$2" "$out/$1")" -eq "$3" ]; }

# refuses TEXT OPTION...: the tool fails, and its message holds TEXT.
refuses() {
    text=$1
    shift
    if ! paper "$@" && counts complained "$text" 1; then echo "ok refuses $*"; else echo "FAIL refuses $*"; fi
}

expect a_reduced_run_succeeds paper --cells 3 --stages 2
expect it_shows_progress counts complained '] (table|figure) [1-8]:' 18
expect the_report_has_eight_tables counts run/report.html '<h2>Table [1-8]\.' 8
expect the_report_has_two_figures counts run/report.html '^<svg' 2
expect the_report_has_six_verdicts counts run/report.html '<b>(.*borne out|no data)</b>' 6
expect the_report_lists_the_exceptions counts run/report.html 'Radau-Nystrom.*GSL at s = 2, 3' 1
expect the_report_needs_no_other_file counts run/report.html 'src=|href=|url[(]' 0
expect no_number_is_missing counts run/report.html '>-*nan|[M ]-*nan|>inf|>failed' 0
expect each_condition_number_has_a_line counts run/condition.csv '^[1-4],.*,[1-9][0-9.]*,$' 46
expect each_solve_has_a_small_error counts run/gmres.csv '^[5-8],.*e-(0[6-9]|1.),,,$' 28
expect each_eigenvalue_has_a_line counts run/figures.csv '^1,wave' 160
expect each_tableau_has_a_line counts run/definite.csv ',yes,yes,yes,' 48
expect a_figure_stands_alone counts run/figure2.svg '^<svg xmlns' 1

expect one_table_can_be_picked paper --table 5 --cells 32 --stages 2 --quiet
expect quiet_shows_no_progress counts complained '' 0
expect the_report_then_has_one_table counts run/report.html '<h2>(Table|Figure)' 1
expect the_printed_values_stand_beside_ours counts run/gmres.csv ',32,2,LD,.*,5,0.09,8.9e-9$' 1

expect help_succeeds paper --help
expect help_lists_the_options counts said '^  --[a-z]' 7

refuses 'unknown option "--tables"' --tables 1
refuses '--table needs a value' --table
refuses '--cells needs a value' --cells --quiet
refuses '--table takes whole numbers from 1 to 8' --table 9
refuses '--stages takes whole numbers from 1 to 12' --stages 2,
refuses '--cells takes whole numbers' --cells 16x16
refuses '--stages lists 2 twice' --stages 2,2
refuses '--figure is given twice' --figure 1 --figure 2
refuses '--cells must be at most 32 for figures' --cells 64
refuses '--cells must be at most 128 for table 1' --table 5,1 --cells 256
refuses 'cannot make the --out folder' --out "$out/said/below"
