# shellcheck shell=sh
# The header's version macros are the one source of the version.

version=$(awk '$1 == "#define" && $2 ~ /^IRKPREC_VERSION_(MAJOR|MINOR|PATCH)$/ {
    printf "%s%s", dot, $3; dot = "." }' irkprec.h)

# fill TEMPLATE: prints tools/install/TEMPLATE.in with the version filled in.
fill() {
    sed "s/@VERSION@/$version/g" "tools/install/$1.in"
}
