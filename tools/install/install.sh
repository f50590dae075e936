#!/bin/sh
# install.sh install|uninstall, with PREFIX and DESTDIR in the environment.
set -eu
# shellcheck source=tools/install/version.sh
. tools/install/version.sh

case $PREFIX in
/* | [A-Za-z]:/*) ;;
*) echo "PREFIX must be an absolute path, not '$PREFIX'" >&2 && exit 1 ;;
esac

header=$DESTDIR$PREFIX/include/irkprec.h
pkg_config=$DESTDIR$PREFIX/share/pkgconfig/irkprec.pc
cmake=$DESTDIR$PREFIX/share/cmake/irkprec

# put FILE: writes standard input to a new file that everyone can read.
put() {
    mkdir -p "${1%/*}"
    rm -f "$1"
    cat >"$1"
    echo "installed $1"
}

if [ "$1" = install ]; then
    umask 022
    put "$header" <irkprec.h
    { printf 'prefix=%s\n' "$PREFIX" | sed 's/[ #]/\\&/g' && fill irkprec.pc; } | put "$pkg_config"
    put "$cmake/irkprec-config.cmake" <tools/install/irkprec-config.cmake
    fill irkprec-config-version.cmake | put "$cmake/irkprec-config-version.cmake"
else
    rm -f "$header" "$pkg_config" "$cmake/irkprec-config.cmake" "$cmake/irkprec-config-version.cmake"
    if [ -d "$cmake" ]; then rmdir "$cmake"; fi
fi
