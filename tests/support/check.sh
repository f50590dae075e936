# shellcheck shell=sh
# For shell tests, which tests/run.sh starts at the top of the checkout. $root is that folder, and
# $scratch is a folder outside it that lasts as long as the test.

root=$PWD
scratch=$(mktemp -d) || exit 1
trap 'cd "$root" && rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

# check COMMAND...: runs it under `set -e` in an empty folder. Shows its output only if it fails.
check() {
    folder=$(mktemp -d "$scratch/check.XXXXXX")
    (
        set -e
        cd "$folder"
        "$@"
    ) >"$folder.log" 2>&1
    # Inside a condition, the shell would ignore that `set -e`.
    case $? in
    0) echo "ok $*" ;;
    *) echo "FAIL $*" && sed 's/^/    /' "$folder.log" ;;
    esac
}

# refused TEXT COMMAND...: the command must fail, and its output must hold the text.
refused() {
    text=$1
    shift
    if output=$("$@" 2>&1); then
        echo "should have failed: $*"
        return 1
    fi
    printf '%s\n' "$output"
    printf '%s\n' "$output" | grep -qF -e "$text"
}
