#!/bin/sh
# Runs test programs and counts their "ok NAME" and "FAIL NAME" lines. A program that ends badly or
# reports nothing counts as one more failure. RUNNER, if set, starts each one: an emulator, say.
# PROGRAM:FILE runs one file's tests of a program that holds many.
passed=0
failed=0
for program in "$@"; do
    start=$(date +%s)
    case $program in
    *.sh) output=$(sh "$program" 2>&1) ;;
    *:*) output=$($RUNNER "${program%:*}" "${program##*:}" 2>&1) ;;
    *) output=$($RUNNER "$program" 2>&1) ;;
    esac
    status=$?
    good=$(printf '%s\n' "$output" | grep -c '^ok ')
    bad=$(printf '%s\n' "$output" | grep -c '^FAIL ')
    if [ "$bad" -eq 0 ] && { [ "$status" -ne 0 ] || [ "$good" -eq 0 ]; }; then bad=1; fi
    if [ "$bad" -gt 0 ]; then printf '%s\n' "$output" | grep -v '^ok '; fi
    echo "$program: $good ok, $bad bad, $(($(date +%s) - start)) s"
    passed=$((passed + good))
    failed=$((failed + bad))
done
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
