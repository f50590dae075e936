/* Counts instructions with SysTick, and stack by painting it. */
#include "counter.h"

#include <stdio.h>
#include <stdlib.h>

/* With -icount shift=0 an instruction takes 1 ns, and the board's SysTick runs at 25 MHz. */
#define INSTRUCTIONS_A_TICK 40
#define TICK_MASK UINT32_C(0xffffff)
#define ENABLED_ON_CORE_CLOCK 5
#define WRAPPER_INSTRUCTIONS 7 /* what count_doubles.S adds to a call */
#define PAINTED_WORDS 2048
#define PAINT UINT32_C(0xa5c3e187)

typedef struct systick {
    uint32_t control, reload, value;
} systick;

static volatile systick *const timer = (volatile systick *)0xe000e010;
volatile uint32_t double_calls; /* counted by count_doubles.S */

cost count(irkprec_status (*call)(void)) {
    volatile uint32_t *stack;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    for (int word = 1; word <= PAINTED_WORDS; word++) stack[-word] = PAINT;

    double_calls = 0;
    timer->value = 0;
    const irkprec_status status = call();
    const uint32_t ticks = (0 - timer->value) & TICK_MASK;
    const uint32_t doubles = double_calls;

    unsigned long words = PAINTED_WORDS;
    while (words > 0 && *(stack - words) == PAINT) words--;
    if (status != IRKPREC_OK) {
        printf("a call failed with status %d\n", (int)status);
        exit(EXIT_FAILURE);
    }
    return (cost){.instructions = ticks * INSTRUCTIONS_A_TICK - doubles * WRAPPER_INSTRUCTIONS,
                  .doubles = doubles,
                  .stack = words * sizeof *stack};
}

void report(const char *name, unsigned long value) { printf("%s %lu\n", name, value); }

static irkprec_status million_instructions(void) {
    uint32_t turns = 500000;
    __asm__ volatile("1: subs %0, #1; bne 1b" : "+r"(turns) : : "cc");
    return IRKPREC_OK;
}

/* Starts the timer before main, and proves its scale on a loop of known length. */
__attribute__((constructor)) static void start_timer(void) {
    timer->reload = TICK_MASK;
    timer->control = ENABLED_ON_CORE_CLOCK;
    const long miss = (long)count(million_instructions).instructions - 1000000;
    if (labs(miss) <= 2 * INSTRUCTIONS_A_TICK) return;
    puts("the emulator's timer does not count instructions");
    exit(EXIT_FAILURE);
}
