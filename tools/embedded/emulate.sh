#!/bin/sh
# Runs an image on the board that its name starts with, and ends with the program's status.
image=$1
case ${image##*/} in
m4f-*) set -- qemu-system-arm -M mps2-an386 -icount shift=0 ;;
# A true Cortex-M0, which faults on unaligned access, with more RAM than the real board has.
m0-*) set -- qemu-system-arm -M microbit -global nrf51-soc.sram-size=1048576 ;;
rv32-*) set -- qemu-system-riscv32 -M virt -bios none ;;
*)
    echo "$image: the name must start with m4f-, m0- or rv32-" >&2
    exit 1
    ;;
esac
output=$(timeout 120 "$@" -nographic -semihosting -nic none -kernel "$image" 2>&1 </dev/null)
status=$?
# QEMU warns that the MPS2's network chip is not connected.
printf '%s\n' "$output" | grep -v 'nic .* has no peer'
exit "$status"
