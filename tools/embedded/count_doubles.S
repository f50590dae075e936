/* For each name in HELPERS, a wrapper for the linker's --wrap that adds 1 to double_calls. */
    .syntax unified
    .thumb
    .text
    .irp name, HELPERS
    .global __wrap_\name
    .thumb_func
__wrap_\name:
    push {r0, r1}
    ldr r0, =double_calls
    ldr r1, [r0]
    add r1, #1
    str r1, [r0]
    pop {r0, r1}
    b __real_\name
    .endr
