#!/bin/sh
# Checks the linked firmware images in $BUILD/embedded, and runs the observers.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh

images=$(cd "$BUILD/embedded" && pwd)

# The image holds the solver, and no allocator or stdio by any of libc's names for them.
links_no_malloc_and_no_stdio() {
    "${ARM_PREFIX}readelf" -sW "$images/$1.firmware" | awk '$4 == "FUNC" { print $8 }' >functions
    grep -q irkprec_step functions
    ! grep -E 'alloc|sbrk|^_*free|printf|puts|putc|fwrite|fflush|^_*write|__sinit' functions
}

the_observer_finds_the_true_state() {
    case $1 in
    host.*) "$images/$1" ;;
    *) sh "$root/tools/embedded/emulate.sh" "$images/$1" ;;
    esac
}

for name in $FIRMWARE; do check links_no_malloc_and_no_stdio "$name"; done
for name in $OBSERVERS; do check the_observer_finds_the_true_state "$name"; done
