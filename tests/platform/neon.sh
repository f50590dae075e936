#!/bin/sh
# Checks that each vector kernel in the AArch64 object $OBJECT computes on whole NEON registers.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh

"$OBJDUMP" -d --no-show-raw-insn "$OBJECT" >"$scratch/code" || exit 1

# The names that IRKPREC__KERNEL is given, with both suffixes where a macro pastes one on.
kernels() {
    sed -n 's/^ *IRKPREC__KERNEL(\(irkprec__[a-z0-9_]*\(##suffix\)\{0,1\}\).*/\1/p' irkprec.h |
        awk '{ if (sub(/##suffix/, "")) print $0 "_reals\n" $0 "_floats"; else print }'
}

# The compiler may add a suffix to a function's name, or split it into several.
computes_with_neon() {
    awk -v start="<$1[.>]" '/>:$/ { inside = $2 ~ start } inside' "$scratch/code" |
        grep -Eq '(fadd|fsub|fmul|fmla|fmls|cmgt|smax)[[:space:]]+v[0-9]+\.(4s|2d)'
}

# Two are scalar on every processor: the sparse sweep gathers one entry at a time, and in the band's
# substitution each unknown waits for the last.
for kernel in $(kernels | grep -vx -e irkprec__sweep_sparse_rows -e irkprec__substitute_band); do
    check computes_with_neon "$kernel"
done
