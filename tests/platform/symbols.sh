#!/bin/sh
# What the object file imports, exports and holds, and which switches shape it. Asserts, a sanitizer
# or CBLAS add imports, so it compiles its own.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh
# shellcheck source=tests/platform/object.sh
. tests/platform/object.sh

# CC may carry flags.
compile() {
    # shellcheck disable=SC2086
    ${CC:-cc} -I"$root" "$@"
}

nm=$(compile -print-prog-name=nm)
compile -DIRKPREC_IMPLEMENTATION -x c -c irkprec.h -o "$scratch/double.o" || exit 1
compile -DIRKPREC_IMPLEMENTATION -DIRKPREC_FLOAT -x c -c irkprec.h -o "$scratch/float.o" || exit 1

imports_only_libm_mem_and_compiler_helpers() { prints '' unexpected_imports "$scratch/$1.o"; }

has_no_writable_data() { prints '' writable_data "$scratch/$1.o"; }

exports_the_api_and_no_more() {
    case $1 in float) suffix=_f32 ;; *) suffix= ;; esac
    exports_the_api "$scratch/$1.o" "$suffix"
}

standard_headers() { sed -n 's/^#include <\([a-z]*\)\.h>$/\1/p' "$root/irkprec.h" | xargs; }
includes_no_stdio_or_stdlib() {
    prints 'stddef stdint float limits math string cblas cpuid' standard_headers
}

an_allocation_and_a_variable_would_be_noticed() { finds_faults compile; }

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
check includes_no_stdio_or_stdlib
check an_allocation_and_a_variable_would_be_noticed
check float_and_double_units_fail_to_link
