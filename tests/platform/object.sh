# shellcheck shell=sh
# Checks on what an object file imports, exports and holds, for ELF and Mach-O. $nm reads it.

# symbols OBJECT TYPES: the names that have one of nm's type letters. Mach-O adds an underscore, and
# lists clang's own labels for sections and initialisers.
symbols() {
    "${nm:?}" -P "$1" >table
    awk -v types="^[$2]\$" '$2 ~ types && $1 !~ /^(ltmp[0-9]|[lL]_+const)/ {
        sub(/^_/, "", $1); print $1 }' table
}

# Imports other than libm, the memory functions, and what a compiler puts in their place or adds.
unexpected_imports() {
    libm='(a?(sin|cos|tan)h?|atan2|sincos|exp2?|expm1|log(2|10|1p)?|pow|sqrt|cbrt|hypot|fabs|fm(a|ax|in|od)'
    libm="$libm|floor|ceil|trunc|l?round|l?rint|nearbyint|copysign|frexp|ldexp|scalbn|nextafter)f?"
    memory='mem(cpy|move|set|cmp)|_*bzero|bcmp|memset_pattern16'
    helpers='GLOBAL_OFFSET_TABLE_|_*(stack_chk_(fail|guard).*|mem(cpy|move|set)_chk|aeabi_.*)'
    helpers="$helpers|_+([a-z]+[sdt][if][0-9]?|sincosf?_stret|chkstk_darwin)"
    symbols "$1" Uvw >imports
    grep -Evx "$libm|$memory|$helpers" imports || true
}

# The loader fills in a constant table of functions, so nm may list that as data.
writable_data() {
    sed -n 's/^static const irkprec__[a-z_]* \(irkprec__[a-z_]*\) = {.*/\1/p' "${root:?}/irkprec.h" >constant
    symbols "$1" BbCDdGg >data
    grep -Fvx -f constant data || true
}

# prints TEXT COMMAND...: the command must succeed, and print exactly that.
prints() {
    text=$1
    shift
    "$@" >printed
    cat printed
    [ "$(cat printed)" = "$text" ]
}

# exports_the_api OBJECT SUFFIX: every function that the API declares, and nothing else.
exports_the_api() {
    sed -n "s/^IRKPREC__API .*\(irkprec_[a-z_]*\)(.*/\1$2/p" "$root/irkprec.h" | sort -u >declared
    symbols "$1" 'A-TV-Z' | sort | diff declared -
}

# finds_faults COMPILER...: the checks must notice an allocation and a variable, and no more.
finds_faults() {
    cat >faulty.c <<'END'
void *malloc(__SIZE_TYPE__ bytes);
static unsigned calls = 1;
void *faulty(void) { return malloc(calls++); }
END
    "$@" -x c -c faulty.c -o faulty.o
    prints malloc unexpected_imports faulty.o
    prints calls writable_data faulty.o
}
