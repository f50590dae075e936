#!/bin/sh
# Each way to get irkprec, tried outside the checkout with the README's first program.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh
unset MAKEFLAGS MFLAGS MAKELEVEL BUILD PREFIX DESTDIR HOMEPAGE GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE

example=$(awk -v folder="$scratch" -f tests/api/readme/extract.awk "$README" | sed -n 1p)
[ -n "$example" ] || exit 1
version=$(printf '#include "irkprec.h"\n%s\n' 'IRKPREC_VERSION_MAJOR IRKPREC_VERSION_MINOR IRKPREC_VERSION_PATCH' |
    $CC -E -P -I. -x c - | tail -n 1 | tr ' ' .)
major=${version%%.*}
make -s dist BUILD="$scratch" >/dev/null || exit 1
source_archive=$scratch/dist/irkprec-$version.tar.gz
arduino_archive=$scratch/dist/irkprec-$version-arduino.zip

run_example() {
    cp "$example" example.c
    $CC example.c "$@" -o example
    ./example
}

configure() {
    rm -rf project build
    mkdir project
    cp "$root/tools/install/test/CMakeLists.txt" project
    cmake -S project -B build "$@"
}

run_example_with_cmake() {
    configure -DEXAMPLE="$example" "$@"
    cmake --build build
    build/example
}

make_repository() {
    tar -xzf "$source_archive"
    mv "irkprec-$version" origin
    git -C origin init -q -b main
    git -C origin add .
    git -C origin -c user.name=test -c user.email= -c commit.gpgsign=false commit -qm Import
}

# The IDE puts an include before the sketch and compiles it as C++, with the library's src folder.
compile_sketch() {
    unzip -q "$arduino_archive"
    { echo '#include <Arduino.h>' && cat irkprec/examples/HeatedPlate/HeatedPlate.ino; } >sketch.cpp
    "$@" -std=gnu++11 -fno-exceptions -fno-rtti -Wall -Wextra -Werror \
        -I"$root/tools/install/test" -Iirkprec/src -c sketch.cpp
}

run_python_example() {
    $CC -fPIC -shared "$@" "$root/tools/install/shared.c" -lm -o libirkprec.so
    cp "$root/examples/buried_pipe.py" .
    $PYTHON buried_pipe.py libirkprec.so
}

the_copied_header_is_enough() {
    cp "$root/irkprec.h" .
    run_example -lm
}

pkg_config_finds_a_prefix_with_a_space() {
    make -C "$root" install PREFIX="$PWD/my prefix"
    export PKG_CONFIG_LIBDIR="$PWD/my prefix/share/pkgconfig"
    pkg-config --exact-version="$version" irkprec
    eval "run_example $(pkg-config --cflags --libs irkprec)"
}

cmake_finds_a_tree_that_was_staged_and_moved() {
    make -C "$root" install DESTDIR="$PWD/stage" PREFIX="$PWD/unused"
    [ ! -e unused ]
    mv "stage$PWD/unused" moved
    grep -Fx "prefix=$PWD/unused" moved/share/pkgconfig/irkprec.pc
    run_example_with_cmake -DCMAKE_PREFIX_PATH="$PWD/moved" -DWANTED="$major"
}

cmake_accepts_only_compatible_versions() {
    make -C "$root" install PREFIX="$PWD/prefix"
    export CMAKE_PREFIX_PATH="$PWD/prefix"
    for wanted in '' "$version;EXACT" "0.1...$version" "$major...<$((major + 1))"; do
        configure -DWANTED="$wanted"
    done
    for wanted in 0.1 "$major.999" "$((major + 1))" "0.1...<$version"; do
        refused "version: $version" configure -DWANTED="$wanted"
    done
}

installed_files_are_readable_under_a_strict_umask() {
    umask 077
    make -C "$root" install DESTDIR="$PWD/stage"
    cmp "$root/irkprec.h" stage/usr/local/include/irkprec.h
    [ -z "$(find stage ! -perm -044)" ]
}

uninstall_removes_its_own_files_only() {
    make -C "$root" install DESTDIR="$PWD/stage" PREFIX=/opt
    touch stage/opt/include/other.h
    make -C "$root" uninstall DESTDIR="$PWD/stage" PREFIX=/opt
    [ "$(find stage -type f -o -name 'irkprec*')" = stage/opt/include/other.h ]
}

a_relative_prefix_is_refused() {
    refused 'PREFIX must be an absolute path' make -C "$root" install DESTDIR="$PWD/" PREFIX=here
}

cmake_fetches_from_git() {
    make_repository
    run_example_with_cmake -DREPOSITORY="file://$PWD/origin"
}

# With no language enabled MSVC is unset, as it is under clang's GNU-style driver on Windows.
cmake_asks_for_no_libm_on_windows() {
    make -C "$root" install PREFIX="$PWD/prefix"
    make_repository
    for source in -DCMAKE_PREFIX_PATH="$PWD/prefix" -DREPOSITORY="file://$PWD/origin"; do
        configure "$source" -DCMAKE_SYSTEM_NAME=Linux
        grep -x m build/libraries
        configure "$source" -DCMAKE_SYSTEM_NAME=Windows
        grep NOTFOUND build/libraries
    done
}

the_source_archive_installs() {
    tar -xzf "$source_archive"
    make -C "irkprec-$version" install PREFIX="$PWD/prefix"
    run_example -Iprefix/include -lm
}

the_source_archive_packs_itself_again() {
    tar -xzf "$source_archive"
    make -C "irkprec-$version" dist
    tar -tzf "$source_archive" | sort >files
    tar -tzf "irkprec-$version/build/dist/irkprec-$version.tar.gz" | sort | diff files -
}

the_arduino_archive_has_the_header_and_both_manifests() {
    unzip -q "$arduino_archive"
    grep -Fx "version=$version" irkprec/library.properties
    $PYTHON -m json.tool irkprec/library.json | grep -F "\"version\": \"$version\""
    run_example -Iirkprec/src -lm
}

# Arduino's linter wants each of these fields to have a value, and url to be a URI.
the_arduino_manifest_leaves_no_required_field_empty() {
    unzip -q "$arduino_archive"
    for field in name version author maintainer sentence paragraph category architectures; do
        grep "^$field=." irkprec/library.properties
    done
    [ "$(grep '^url=' irkprec/library.properties)" = url=about:blank ]
}

the_arduino_manifest_names_a_given_homepage() {
    make -C "$root" dist BUILD="$PWD" HOMEPAGE='https://example.org/a?b&c'
    unzip -p dist/*-arduino.zip irkprec/library.properties | grep -Fx 'url=https://example.org/a?b&c'
    for homepage in '' example.org 'https://example.org/a b'; do
        refused 'HOMEPAGE must be a URI' make -C "$root" dist BUILD="$PWD" HOMEPAGE="$homepage"
    done
}

# The slab's series gives 100 - 80 (4 / pi) exp(-pi^2 / 8) = 70.34 C at a Fourier number of 1 / 2.
# The sketch's 16 cells are good to about 0.1 K.
the_sketch_follows_the_analytic_solution() {
    # shellcheck disable=SC2086
    compile_sketch $CXX
    $CXX sketch.o "$root/tools/install/test/core.cpp" -o sketch
    ./sketch | tail -n 1 | tee last
    awk '{ good = $1 == 60 && $3 > 70.24 && $3 < 70.44 } END { exit !good }' last
}

the_sketch_compiles_for_a_cortex_m4() {
    compile_sketch arm-none-eabi-g++ -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
}

python_solves_through_the_shared_library() {
    run_python_example -I"$root"
}

the_shared_library_reads_the_released_point_sources() {
    $CC -I"$root" "$root/tools/install/shared.c" "$root/tools/install/test/point_sources.c" -lm -o caller
    ./caller
}

# grow STRUCT...: writes a header here in which each has one more field at its end.
grow() {
    cp "$root/irkprec.h" irkprec.h
    for name; do
        sed "s/^} irkprec_$name;/double added; &/" irkprec.h >grown.h
        mv grown.h irkprec.h
    done
    [ "$(grep -c 'double added; }' irkprec.h)" -eq $# ]
}

grow_every_struct_that_may() {
    grow point stage side grid csr matrices callbacks desc stats flows mesh
}

python_notices_a_struct_that_has_grown() {
    grow arena
    refused 'irkprec_arena has' run_python_example -I.
}

python_solves_after_the_structs_have_grown() {
    grow_every_struct_that_may
    run_python_example -I.
}

the_release_guards_pass_after_the_structs_have_grown() {
    grow_every_struct_that_may
    $CC -DIRKPREC_IMPLEMENTATION -x c -c irkprec.h -o irkprec.o
    for guard in test_release test_shared; do
        $CC -I. -I"$root" "$root/tests/platform/$guard.c" "$root/tests/support/rig.c" irkprec.o -lm -o guard
        ./guard
    done
}

check the_copied_header_is_enough
check pkg_config_finds_a_prefix_with_a_space
check cmake_finds_a_tree_that_was_staged_and_moved
check cmake_accepts_only_compatible_versions
check installed_files_are_readable_under_a_strict_umask
check uninstall_removes_its_own_files_only
check a_relative_prefix_is_refused
check cmake_fetches_from_git
check cmake_asks_for_no_libm_on_windows
check the_source_archive_installs
check the_source_archive_packs_itself_again
check the_arduino_archive_has_the_header_and_both_manifests
check the_arduino_manifest_leaves_no_required_field_empty
check the_arduino_manifest_names_a_given_homepage
check the_sketch_follows_the_analytic_solution
check the_sketch_compiles_for_a_cortex_m4
check python_solves_through_the_shared_library
check the_shared_library_reads_the_released_point_sources
check python_notices_a_struct_that_has_grown
check python_solves_after_the_structs_have_grown
check the_release_guards_pass_after_the_structs_have_grown
