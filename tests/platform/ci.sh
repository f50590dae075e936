#!/bin/sh
# CI's scripts on a Debian that has none of its tools. Stand-ins take the package manager's place.
# shellcheck source=tests/support/check.sh
. tests/support/check.sh

# stand_in NAME COMMAND
stand_in() {
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
}

# Runs a copy of .ci/run with nothing on its PATH but the base system's tools and the stand-ins.
run_on_bare_debian() {
    mkdir bin
    for tool in awk date dirname env flock grep id mkdir nproc rm sed sh tail touch tr xargs; do
        ln -s "$(command -v $tool)" bin
    done
    stand_in dpkg-query 'exit 1'
    stand_in sudo '"$@"'
    stand_in apt-get "echo \"\$*\" >>'$PWD/asked'"
    stand_in mpicc :
    stand_in make 'echo "3 passed, 0 failed"'
    cp -R "$root/.ci" .
    PATH=$PWD/bin XDG_CACHE_HOME=$PWD/cache sh .ci/run "$@"
}

a_job_installs_its_packages_and_runs_without_micromamba() {
    run_on_bare_debian portability >output
    grep -x '3 passed, 0 failed' output
    grep '^install .* libomp-dev ' asked
}

only_the_jobs_that_need_micromamba_fail_without_it() {
    refused 'need micromamba' run_on_bare_debian meshes portability style >output
    grep -x '3 passed, 2 failed' output
    grep -x 'portability: 3 good, 0 bad' output
}

check a_job_installs_its_packages_and_runs_without_micromamba
check only_the_jobs_that_need_micromamba_fail_without_it
