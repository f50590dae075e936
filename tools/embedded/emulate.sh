#!/bin/sh
# emulate.sh [--trace] IMAGE [ARGUMENT...]
# Runs an image on the board that its name starts with, and ends with the program's status.
# --trace also prints a line for each instruction.
trace=
if [ "$1" = --trace ]; then
    trace=1
    shift
fi
image=$1
shift
arguments=$*

case ${image##*/} in
m4f-*) set -- qemu-system-arm -M mps2-an386 ;;
# A true Cortex-M0, which faults on unaligned access, with more RAM than the real board has.
m0-*) set -- qemu-system-arm -M microbit -global nrf51-soc.sram-size=1048576 ;;
rv32-*) set -- qemu-system-riscv32 -M virt -bios none ;;
*)
    echo "$image: the name must start with m4f-, m0- or rv32-" >&2
    exit 1
    ;;
esac
set -- timeout 300 "$@" -display none -serial none -monitor none -nic none -semihosting \
    -kernel "$image" -append "$arguments"
if [ "$trace" ]; then exec "$@" -singlestep -d exec,nochain 2>&1 </dev/null; fi

case ${image##*/} in m4f-*) set -- "$@" -icount shift=0 ;; esac
output=$("$@" 2>&1 </dev/null)
status=$?
# QEMU warns that the MPS2's network chip is not connected.
printf '%s\n' "$output" | grep -v 'nic .* has no peer'
exit "$status"
