#!/bin/sh
# list_files.sh OUTPUT NAME...: writes the table of suite.h. If OUTPUT holds it already, it keeps
# its time, so that make links nothing again.
set -eu
output=$1
shift

table() {
    echo '#include "tests/support/suite.h"'
    for name; do echo "int ${name}_main(void);"; done
    echo 'const test_file test_files[] = {'
    for name; do echo "    {\"$name\", ${name}_main},"; done
    echo '    {0, 0}};'
}

mkdir -p "${output%/*}"
table "$@" | cmp -s - "$output" || table "$@" >"$output"
