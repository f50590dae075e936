/* Start-up for QEMU's Cortex-M boards. newlib's _start does the rest, through semihosting. */
#include <stdint.h>
#include <stdlib.h>

void _start(void);

static uint64_t boot_stack[64];

static void reset(void) {
#ifdef __ARM_FP
    volatile uint32_t *const coprocessor_access = (volatile uint32_t *)0xe000ed88;
    *coprocessor_access |= UINT32_C(0xf) << 20;
    __asm__ volatile("dsb; isb");
#endif
    _start();
}

/* An unaligned access or an instruction that the core lacks ends the run as a failure. */
static void fault(void) { _Exit(EXIT_FAILURE); }

__attribute__((section(".vectors"))) const struct {
    uint64_t *stack_top;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void);
} vectors = {boot_stack + sizeof boot_stack / sizeof *boot_stack, reset, fault, fault};
