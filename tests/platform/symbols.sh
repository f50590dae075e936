#!/bin/sh
# What the object file imports, exports and holds, and which switches shape it. Asserts, a sanitizer
# or CBLAS add imports, so it compiles its own.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh

# CC may carry flags.
compile() {
    # shellcheck disable=SC2086
    ${CC:-cc} -I"$root" "$@"
}

nm=$(compile -print-prog-name=nm)
compile -DIRKPREC_IMPLEMENTATION -x c -c irkprec.h -o "$scratch/double.o" || exit 1
compile -DIRKPREC_IMPLEMENTATION -DIRKPREC_FLOAT -x c -c irkprec.h -o "$scratch/float.o" || exit 1

# symbols PRECISION TYPES: the names that have one of nm's type letters. Mach-O adds an underscore.
symbols() {
    "$nm" -P "$scratch/$1.o" >table
    awk -v types="^[$2]\$" '$2 ~ types { sub(/^_/, "", $1); print $1 }' table
}

# Fails if the file has a line, and shows it.
empty() {
    cat "$1"
    [ ! -s "$1" ]
}

imports_only_libm_mem_and_compiler_helpers() {
    libm='(a?(sin|cos|tan)h?|atan2|sincos|exp2?|expm1|log(2|10|1p)?|pow|sqrt|cbrt|hypot|fabs|fm(a|ax|in|od)'
    libm="$libm|floor|ceil|trunc|l?round|l?rint|nearbyint|copysign|frexp|ldexp|scalbn|nextafter)f?"
    helpers='GLOBAL_OFFSET_TABLE_|_*(stack_chk_(fail|guard).*|mem(cpy|move|set)_chk|aeabi_.*)'
    helpers="$helpers|_+[a-z]+[sdt][if][0-9]?"
    symbols "$1" Uvw >imports
    grep -q sqrt imports
    grep -Evx "$libm|mem(cpy|move|set|cmp)|$helpers" imports >others || true
    empty others
}

# The loader fills in a constant table of functions, so nm lists that as data.
has_no_writable_data() {
    sed -n 's/^static const irkprec__[a-z_]* \(irkprec__[a-z_]*\) = {.*/\1/p' "$root/irkprec.h" >constant
    symbols "$1" BbCDdGg | grep -Fvx -f constant >writable || true
    empty writable
}

# Every function that the API declares, with its precision's suffix, and nothing else.
exports_the_api_and_no_more() {
    sed -n 's/^IRKPREC__API .*\(irkprec_[a-z_]*\)(.*/\1/p' "$root/irkprec.h" | sort -u >declared
    symbols "$1" 'A-TV-Z' | sort >exported
    case $1 in float) suffix=_f32 ;; *) suffix= ;; esac
    sed "s/\$/$suffix/" declared | sort | diff - exported
}

float_and_double_units_fail_to_link() {
    printf '#include "irkprec.h"\nint main(void) { return (int)irkprec_bytes(0); }\n' >main.c
    compile -x c -c main.c -o double.o
    compile -x c -DIRKPREC_FLOAT -c main.c -o float.o
    compile double.o "$scratch/double.o" -lm
    compile float.o "$scratch/float.o" -lm
    refused irkprec_bytes_f32 compile float.o "$scratch/double.o" -lm
    refused irkprec_bytes compile double.o "$scratch/float.o" -lm
}

# A header that no longer knew a switch would ignore it in silence. Empty files stand in for the
# headers that two of them include.
obeys_the_switch() {
    mkdir sanitizer
    touch cblas.h sanitizer/asan_interface.h
    compile -I. -DIRKPREC_IMPLEMENTATION -DIRKPREC_"$1" -E -P -x c "$root/irkprec.h" >switched
    if cmp -s switched "$scratch/unswitched"; then return 1; fi
}

compile -DIRKPREC_IMPLEMENTATION -E -P -x c "$root/irkprec.h" >"$scratch/unswitched" || exit 1
for switch in FLOAT STATIC USE_CBLAS NO_MATRICES NO_CONTROL NO_WAVES LEAST_ONLY BAND_ONLY \
    NO_MESSAGES POISON_GAPS; do
    check obeys_the_switch $switch
done
if grep -q vector_size "$scratch/unswitched"; then check obeys_the_switch NO_SIMD; fi

for precision in double float; do
    check imports_only_libm_mem_and_compiler_helpers $precision
    check has_no_writable_data $precision
    check exports_the_api_and_no_more $precision
done
check float_and_double_units_fail_to_link
