#!/bin/sh
# Each C block of the README is a whole program that builds without warnings and exits with 0.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh

builds_and_runs() {
    $CC -std=c99 -Wall -Wextra -Wpedantic -Werror -I"$root" "$scratch/$1" -lm -o program
    ./program
}

awk -v folder="$scratch" -f tests/api/readme/extract.awk "$README" >"$scratch/blocks" || exit 1
while read -r block; do
    check builds_and_runs "${block##*/}" </dev/null
done <"$scratch/blocks"
