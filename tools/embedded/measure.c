/* Runs the budgets' case on QEMU's Cortex-M4F, and prints a line of `name value` for each figure.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "budget_case.h"

/* With -icount shift=0 an instruction takes 1 ns, and the board's SysTick runs at 25 MHz. */
#define INSTRUCTIONS_A_TICK 40
#define TICK_MASK UINT32_C(0xffffff)
#define RUN_STEPS 100
#define SHORT_DT 1e-6 /* M outweighs F on every level, which makes a pass dearest */
#define PAINTED_WORDS 2048
#define PAINT UINT32_C(0xa5c3e187)

typedef struct systick {
    uint32_t control, reload, value;
} systick;

/* What a call took. */
typedef struct cost {
    unsigned long instructions, doubles, passes;
} cost;

static volatile systick *const timer = (volatile systick *)0xe000e010;
volatile uint32_t double_calls; /* counted by count_doubles.S */

static unsigned char memory[IRKPREC_LEAST_BYTES(BUDGET_CELLS, BUDGET_CELLS, BUDGET_STAGES)];
static irkprec_real u[BUDGET_NODES];
static irkprec_solver *solver;
static unsigned long deepest_stack;

static void print(const char *name, const char *unit, unsigned long value) {
    printf("%s_%s %lu\n", name, unit, value);
}

static void print_cost(const char *name, cost spent) {
    print(name, "instructions", spent.instructions);
    print(name, "passes", spent.passes);
}

/* Paints the stack below the caller's frame, and starts the counts. */
__attribute__((always_inline)) static inline volatile uint32_t *begin(void) {
    volatile uint32_t *stack;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    for (int word = 1; word <= PAINTED_WORDS; word++) stack[-word] = PAINT;
    double_calls = 0;
    timer->value = 0;
    return stack;
}

__attribute__((always_inline)) static inline cost end(const volatile uint32_t *stack,
                                                      irkprec_status status) {
    const uint32_t ticks = (0 - timer->value) & TICK_MASK;
    const cost spent = {(unsigned long)ticks * INSTRUCTIONS_A_TICK, double_calls, 0};
    unsigned long words = PAINTED_WORDS;
    while (words > 0 && *(stack - words) == PAINT) words--;
    if (4 * words > deepest_stack) deepest_stack = 4 * words;
    if (status == IRKPREC_OK) return spent;
    printf("failed: %s\n", irkprec_message(status));
    exit(EXIT_FAILURE);
}

/* Proves the timer's scale on a loop of known length. */
static cost million_instructions(void) {
    uint32_t turns = 500000;
    const volatile uint32_t *stack = begin();
    __asm__ volatile("1: subs %0, #1; bne 1b" : "+r"(turns) : : "cc");
    return end(stack, IRKPREC_OK);
}

static cost create(const irkprec_desc *desc) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    memset(u, 0, sizeof u);
    const volatile uint32_t *stack = begin();
    return end(stack, irkprec_create(&arena, desc, &solver));
}

static cost update(const irkprec_desc *desc) {
    const volatile uint32_t *stack = begin();
    return end(stack, irkprec_update(solver, desc));
}

static cost step(double t, double dt) {
    const volatile uint32_t *stack = begin();
    cost spent = end(stack, irkprec_step(solver, t, dt, u, NULL));
    spent.passes = (unsigned long)irkprec_last(solver).passes;
    return spent;
}

/* A step from t = 0 again, so that the last step's stages give no guess. A rough field has every
   mode in it, and a zero field has the boundary layer of a sudden start. */
static cost cold_step(double dt, int rough) {
    for (size_t node = 0; node < BUDGET_NODES; node++)
        u[node] = rough ? (irkprec_real)(node * node % 101) / 101 : 0;
    return step(0, dt);
}

/* A cold step that always stops at the cap, so that the number of passes is known. */
static cost capped_step(int cells, double dt, int max_iterations) {
    irkprec_desc desc = budget_case(cells);
    desc.max_iterations = max_iterations;
    desc.realtime = 1;
    desc.rtol = 1e-12;
    create(&desc);
    step(0, dt);
    return cold_step(dt, 0);
}

static unsigned long pass_instructions(double dt) {
    const cost few = capped_step(BUDGET_CELLS, dt, 1), more = capped_step(BUDGET_CELLS, dt, 2);
    return (more.instructions - few.instructions) / (more.passes - few.passes);
}

/* A run from a sudden start. `beyond` is the most that a step takes beyond its passes. */
static void measure_run(unsigned long pass) {
    const irkprec_desc desc = budget_case(BUDGET_CELLS);
    cost worst = {0, 0, 0};
    unsigned long total = 0, beyond = 0;
    print_cost("create", create(&desc));
    print_cost("first", step(0, BUDGET_DT));
    for (int n = 1; n <= RUN_STEPS; n++) {
        const cost spent = step(n * BUDGET_DT, BUDGET_DT);
        total += spent.instructions;
        if (spent.instructions > worst.instructions) worst = spent;
        if (spent.instructions > spent.passes * pass + beyond)
            beyond = spent.instructions - spent.passes * pass;
    }
    print_cost("worst", worst);
    print("beyond", "instructions", beyond);
    print("mean", "instructions", total / RUN_STEPS);
    print_cost("cold", cold_step(BUDGET_DT, 0));
    print_cost("rough", cold_step(BUDGET_DT, 1));
    print_cost("update", update(&desc));
}

int main(void) {
    const uint32_t enabled_on_core_clock = 5;
    timer->reload = TICK_MASK;
    timer->control = enabled_on_core_clock;
    print_cost("million", million_instructions());
    const irkprec_desc small = budget_case(BUDGET_CELLS / 2), large = budget_case(BUDGET_CELLS);
    print("small", "bytes", irkprec_bytes(&small));
    print("large", "bytes", irkprec_bytes(&large));
    print("small", "macro", IRKPREC_LEAST_BYTES(BUDGET_CELLS / 2, BUDGET_CELLS / 2, BUDGET_STAGES));
    print("large", "macro", sizeof memory);
    const unsigned long pass = pass_instructions(BUDGET_DT);
    print("pass", "instructions", pass);
    print("dearest_pass", "instructions", pass_instructions(SHORT_DT));
    measure_run(pass);
    print("small", "doubles", capped_step(BUDGET_CELLS / 2, BUDGET_DT, 2).doubles);
    print("large", "doubles", capped_step(BUDGET_CELLS, BUDGET_DT, 2).doubles);
    print("painted", "bytes", deepest_stack);
    return 0;
}
