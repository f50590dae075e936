#!/bin/sh
# run.sh PROGRAM...: runs each on 1, 2 and 4 ranks of Open MPI, on this machine alone. The ranks
# talk through shared memory, and yield the processor while they wait, so one core is enough.
# A run that hangs is ended after MPI_SECONDS.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export HWLOC_COMPONENTS=-gl # or hwloc looks for X displays
as_root=
if [ "$(id -u)" -eq 0 ]; then as_root=--allow-run-as-root; fi

for ranks in 1 2 4; do
    for program in "$@"; do
        echo "$(basename "$program") on $ranks:"
        timeout -k 5 "${MPI_SECONDS:-120}" "${MPIRUN:-mpirun}" $as_root -n $ranks --host localhost \
            --oversubscribe --bind-to none --mca plm isolated --mca oob_tcp_if_include lo \
            --mca pml ob1 --mca btl self,vader --mca btl_vader_single_copy_mechanism none \
            --mca mpi_yield_when_idle 1 "$program" </dev/null || {
            echo "FAIL $program on $ranks ranks: status $? (124 is a timeout)"
            exit 1
        }
    done
done
