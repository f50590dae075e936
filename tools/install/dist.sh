#!/bin/sh
# dist.sh FOLDER HOMEPAGE: packs the working files into irkprec-VERSION.tar.gz and
# irkprec-VERSION-arduino.zip there.
set -eu
# shellcheck source=tools/install/version.sh
. tools/install/version.sh

printf '%s\n' "$2" | grep -Eqx '[A-Za-z][A-Za-z0-9+.-]*:[^[:space:]]+' ||
    { echo "HOMEPAGE must be a URI with its scheme, not '$2'" >&2 && exit 1; }

name=irkprec-$version
mkdir -p "$1"
out=$(cd "$1" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# An unpacked source archive has no git index to ask.
source_files() {
    if [ -e .git ]; then
        git ls-files
    else
        find . -type f ! -path './build/*' ! -path "./${1#./}/*" ! -path '*/__pycache__/*'
    fi
}

mkdir "$stage/$name"
source_files "$1" >"$stage/files"
tar -cf "$stage/files.tar" -T "$stage/files"
tar -xf "$stage/files.tar" -C "$stage/$name"
tar -czf "$out/$name.tar.gz" --owner=0 --group=0 --numeric-owner -C "$stage" "$name"

library=$stage/irkprec
mkdir -p "$library/src"
cp irkprec.h "$library/src"
cp -R tools/install/arduino/examples "$library"
{ fill arduino/library.properties && printf 'url=%s\n' "$2"; } >"$library/library.properties"
fill arduino/library.json >"$library/library.json"
(cd "$stage" && zip -qrX library.zip irkprec)
mv "$stage/library.zip" "$out/$name-arduino.zip"

printf '%s\n' "$out/$name.tar.gz" "$out/$name-arduino.zip"
