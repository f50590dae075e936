#!/bin/sh
# The header must build without a warning everywhere. The host is x86-64 Linux.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh

implementation=$root/tests/platform/portability/implementation.c
solve=$root/tests/platform/portability/solve.c
cp tools/install/test/Arduino.h "$scratch"

# strictly COMPILER STANDARD ARGUMENTS...
strictly() {
    compiler=$1 standard=$2
    shift 2
    case $standard in
    *++*) set -- -x c++ "$@" ;;
    *) set -- -x c -Wstrict-prototypes -Wmissing-prototypes "$@" ;;
    esac
    "$compiler" -std="$standard" -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wundef -Wcast-qual \
        -Wcast-align -Wvla -Werror -I"$root" -I"$scratch" "$@"
}

parses() { strictly "$@" -fsyntax-only "$implementation"; }

# gcc finds unused functions only when it makes code, and some faults only when it optimises.
compiles() { strictly "$@" -c "$implementation" -o irkprec.o; }

solves() {
    strictly "$@" "$implementation" "$solve" -lm -o solve
    ./solve
}

tcc_solves() {
    tcc -Wall -Werror -I"$root" "$@" "$implementation" "$solve" -lm -o solve
    ./solve
}

static_copies_share_a_program() {
    compiles gcc c99 -DIRKPREC_STATIC
    [ -z "$(nm -g --defined-only irkprec.o)" ]
    strictly gcc c99 -DIRKPREC_STATIC -DIRKPREC_IMPLEMENTATION "$solve" -x none irkprec.o -lm -o solve
    ./solve
}

cxx_calls_c_of_its_own_precision_only() {
    compiles clang c99 -DIRKPREC_FLOAT
    mv irkprec.o float.o
    compiles clang c99
    strictly clang++ c++11 -c "$solve"
    refused irkprec_create clang++ solve.o float.o -o solve
    clang++ solve.o float.o irkprec.o -o solve
    ./solve
}

# Each compiler meets each standard in both widths, one in double and the other in float.
wide=-UIRKPREC_FLOAT narrow=-DIRKPREC_FLOAT
for language in c99 c11 c++11 c++20; do
    check parses gcc $language -m64 $wide
    check parses gcc $language -m32 $narrow
    check parses clang $language -m64 $narrow
    check parses clang $language -m32 $wide
    check parses x86_64-w64-mingw32-gcc $language $wide
    check parses i686-w64-mingw32-gcc $language $narrow
    swap=$wide wide=$narrow narrow=$swap
done

for switch in STATIC NO_SIMD USE_CBLAS NO_MATRICES NO_CONTROL BAND_ONLY NO_MESSAGES POISON_GAPS; do
    check parses clang c99 -DIRKPREC_$switch
    check parses clang c++11 -DIRKPREC_$switch -DIRKPREC_FLOAT
done
check compiles gcc c99 -DIRKPREC_NO_SIMD -DIRKPREC_NO_MATRICES -DIRKPREC_NO_CONTROL -DIRKPREC_NO_MESSAGES
check compiles gcc c99 -DIRKPREC_BAND_ONLY
check compiles gcc c99 -DIRKPREC_BAND_ONLY -DIRKPREC_LEAST_ONLY -DIRKPREC_NO_MATRICES -DIRKPREC_FLOAT
check parses clang c99 -march=haswell

check parses gcc c99 -include Arduino.h
check parses arm-none-eabi-g++ c++11 -include Arduino.h -mcpu=cortex-m4 -DIRKPREC_FLOAT
check parses gcc c99 -include complex.h -include tgmath.h -include stdbool.h -include iso646.h
# Microsoft's windows.h also defines `small`, which MinGW's leaves out.
check parses x86_64-w64-mingw32-gcc c99 -include windows.h -Dsmall=char
check parses i686-w64-mingw32-gcc c++11 -include windows.h -DIRKPREC_FLOAT

check static_copies_share_a_program
check cxx_calls_c_of_its_own_precision_only

check tcc_solves
check tcc_solves -DIRKPREC_FLOAT
check solves clang c99 -m32
# In GNU C the x87 keeps excess precision, so a stored float differs from the one in a register.
check solves gcc gnu11 -O2 -m32 -DIRKPREC_FLOAT
check solves gcc c99 -O3
check solves g++ c++11 -Os -DIRKPREC_FLOAT
check compiles x86_64-w64-mingw32-gcc c99 -O1
