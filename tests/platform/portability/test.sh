#!/bin/sh
# The header must build without a warning everywhere. The host is x86-64 Linux.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh
# shellcheck source=tests/platform/object.sh
. tests/platform/object.sh

nm=llvm-nm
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

# passes COMPILER TEST FLAGS...: that program of tests/platform, on the irkprec.o here.
passes() {
    compiler=$1 program=$root/tests/platform/$2
    shift 2
    for part in rig bodies hot_bodies scene shapes assembled; do set -- "$@" "$root/tests/support/$part.c"; done
    "$compiler" -I"$root" "$@" "$program" irkprec.o -lm -o program
    ./program
}

# Newlib's headers stand in for those of a system that this host lacks.
foreign() {
    target=$1
    shift
    clang --target="$target" -nostdlibinc -isystem /usr/include/newlib -I"$root" "$@"
}

has_clean_symbols_on() {
    foreign "$@" -c "$implementation" -o irkprec.o
    prints '' unexpected_imports irkprec.o
    prints '' writable_data irkprec.o
    exports_the_api irkprec.o ''
    finds_faults foreign "$@"
}

# As on macOS and FreeBSD, where sqrt is an instruction and no import.
symbols_pass_without_errno() {
    cd "$root"
    CC='clang -fno-math-errno' sh tests/run.sh tests/platform/symbols.sh
}

# clang's TCE target has 32-bit pointers and a 32-bit double.
a_narrow_double_is_refused() {
    refused 'irkprec needs a 64-bit double' foreign tce -D__IEEE_BIG_ENDIAN "$@" -E "$implementation" -o unit.i
}

cblas_may_have_another_header() {
    mkdir Accelerate
    real=$(echo '#include <cblas.h>' | gcc -M -x c - | grep -o '[^ ]*/cblas\.h')
    echo "#include \"$real\"" >Accelerate/Accelerate.h
    echo '#error this is the wrong header' >cblas.h
    refused 'the wrong header' parses clang c99 -isystem . -DIRKPREC_USE_CBLAS
    parses clang c99 -isystem . -DIRKPREC_USE_CBLAS -DIRKPREC_CBLAS_HEADER='<Accelerate/Accelerate.h>'
}

# clang's MSVC target does not define __GNUC__. Without it, its code can run here.
clang_for_msvc_flushes_subnormals_and_holds_traps() {
    foreign x86_64-pc-windows-msvc -Wall -Wextra -Werror -fsyntax-only "$implementation"
    compiles clang c99 -fgnuc-version=0
    passes clang test_subnormals.c
    passes clang test_traps.c
}

# In GNU C the x87 keeps excess precision, so a stored float differs from the one in a register.
the_x87_solves_and_holds_traps() {
    compiles gcc gnu11 -Os -m32 -DIRKPREC_FLOAT
    passes gcc portability/solve.c -m32 -DIRKPREC_FLOAT
    passes gcc test_traps.c -m32 -DIRKPREC_FLOAT
}

size_macros_do_not_wrap() {
    strictly gcc c99 -m32 "$@" "$root/tests/platform/portability/sizes.c" -o sizes
    ./sizes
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
check the_x87_solves_and_holds_traps
check solves g++ c++11 -Os -DIRKPREC_FLOAT
check compiles x86_64-w64-mingw32-gcc c99
check clang_for_msvc_flushes_subnormals_and_holds_traps

check symbols_pass_without_errno
check has_clean_symbols_on arm64-apple-macos11
check has_clean_symbols_on x86_64-apple-macos11 -Os
check has_clean_symbols_on x86_64-unknown-freebsd13

check cblas_may_have_another_header
for precision in $wide $narrow; do
    check a_narrow_double_is_refused "$precision"
    check size_macros_do_not_wrap "$precision"
done
