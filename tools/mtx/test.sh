#!/bin/sh
# The tool, as a user runs it. Each check starts with the two-node problem of `files`.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh
program=$(cd "$BUILD" && pwd)/mtx

mtx() { $RUNNER "$program" "$@"; }

# matrix FILE SYMMETRY LINE... and vector FILE VALUE...
matrix() {
    file=$1 symmetry=$2
    shift 2
    printf '%s\n' "%%MatrixMarket matrix coordinate real $symmetry" "$@" >"$file"
}
vector() {
    file=$1
    shift
    printf '%s\n' '%%MatrixMarket matrix array real general' "$# 1" "$@" >"$file"
}

# With this M and F, u_1 - u_2 decays or swings at the rate 1, and u_1 + u_2 stays.
files() {
    matrix M general '2 2 2' '1 1 2' '2 2 2'
    matrix F symmetric '2 2 3' '1 1 1' '2 1 -1' '2 2 1'
    vector u0 1 -1
}

# ends_at EXPRESSION ARGUMENT...: u_1 at t = 1.
ends_at() {
    expression=$1
    shift
    mtx --dt 0.1 --steps 10 --initial u0 --output u "$@"
    awk "NR == 3 { near = (\$1 - ($expression))^2 < 1e-14 } END { exit !near }" u
}

heat_and_waves_match_their_exact_solutions() {
    files
    ends_at 'exp(-1)' M F
    ends_at 'exp(-2)' --family gauss --stages 4 F
    ends_at 'cos(1)' --wave M F
}

loads_and_held_rows_act() {
    files
    vector load 4 4
    vector held 2
    ends_at '2 + exp(-1)' --load load M F
    ends_at '2 * exp(-0.5) - 1' --held held M F
}

a_mask_is_not_taken_for_a_list_of_held_rows() {
    files
    matrix mask general '2 1 1' '2 1 1'
    refused 'mtx: mask:2: this looks like a 0/1 mask' mtx --held mask M F
    vector mask 0 1
    refused 'mtx: mask:3: this looks like a 0/1 mask' mtx --held mask M F
}

# iterations ARGUMENT...: of the coupled preconditioner, on a ring that is too long for one level.
iterations() {
    awk 'BEGIN {
        n = 400
        print "%%MatrixMarket matrix coordinate real symmetric"
        print n, n, 2 * n
        for (i = 1; i <= n; i++) print i, i, 2 "\n" (i < n ? i + 1 : n), (i < n ? i : 1), -1
    }' >ring
    mtx --preconditioner coupled "$@" ring | awk 'NR == 4 { print int($2) }'
}

either_inverse_can_be_asked_for() {
    files
    ends_at 'exp(-1)' --inverse band M F
    ends_at 'exp(-1)' --inverse multigrid M F
    [ "$(iterations --inverse band)" -le 1 ]
    [ "$(iterations --inverse multigrid)" -ge 3 ]
}

every_preconditioner_gets_a_line_near_the_reference() {
    files
    mtx --inverse multigrid M F >table
    [ "$(awk 'NR > 3 && NF == 6 && $2 >= 1 && $6 < 1e-6 { printf "%s ", $1 }' table)" = \
        'ld du gsl triu jacobi coupled ' ]
    mtx --preconditioner du --untimed M F >table
    [ "$(awk 'NR > 3 { print $1, NF }' table)" = 'du 4' ]
}

a_matrix_may_come_through_a_pipe() {
    files
    sed 's/real/REAL/' F | ends_at 'exp(-1)' M /dev/stdin
}

a_preconditioner_that_fails_says_why() {
    files
    mtx --wave --family radau --stages 2 M F | grep '^jacobi .*positive diagonal'
    refused 'no preconditioner finished' mtx --dt 1e300 M F
}

a_bad_matrix_is_named_with_its_line_or_row() {
    files
    matrix bad general '2 2 2' '1 1 1' '2 2 x'
    refused 'mtx: bad:4: the value "x"' mtx M bad
    matrix bad general '2 2 2' '1 1 1' '2 2 -1'
    refused 'mtx: bad: row 2: mass must have a positive diagonal' mtx bad F
    matrix bad general '2 2 3' '1 1 1' '2 1 -1' '2 2 1'
    refused 'mtx: bad: stiffness stores one triangle' mtx M bad
    matrix bad general '1 1 1' '1 1 1'
    refused 'mtx: bad: 1 rows, but F has 2' mtx bad F
    refused 'mtx: absent: ' mtx absent
    refused 'mtx: M:2: the size must be 2 x 1' mtx --load M F
    refused 'mtx: no/u: ' mtx --output no/u F
}

a_bad_command_line_is_refused() {
    mtx --help | grep '^usage'
    refused 'STIFFNESS.mtx is missing' mtx
    refused 'third matrix' mtx a b c
    refused '--dt must be' mtx F --dt
    refused '--stages must be' mtx --stages 2.5 F
    refused '--preconditioner must be' mtx --preconditioner ilu F
    refused '--inverse must be' mtx --inverse lu F
    refused '--fast is not an option' mtx --fast F
}

check heat_and_waves_match_their_exact_solutions
check loads_and_held_rows_act
check a_mask_is_not_taken_for_a_list_of_held_rows
check either_inverse_can_be_asked_for
check every_preconditioner_gets_a_line_near_the_reference
check a_matrix_may_come_through_a_pipe
check a_preconditioner_that_fails_says_why
check a_bad_matrix_is_named_with_its_line_or_row
check a_bad_command_line_is_refused
