# A build's name is CORE-SWITCHES-LEVEL, as in m4f-lean-O2. Each part picks flags below.

.PHONY: footprint test-embedded example-observer embedded-arm embedded-riscv

PYTHON ?= python3
ARM_PREFIX ?= arm-none-eabi-
RISCV_PREFIX ?= riscv64-unknown-elf-

EMBEDDED := $(BUILD)/embedded
EMBEDDED_HERE := tools/embedded

EMBEDDED_CC_m4f = $(ARM_PREFIX)gcc -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
EMBEDDED_CC_m0 = $(ARM_PREFIX)gcc -mcpu=cortex-m0
EMBEDDED_CC_rv32 = $(RISCV_PREFIX)gcc -march=rv32imafc -mabi=ilp32f --specs=picolibc.specs

EMBEDDED_LINK_m4f = $(EMBEDDED_HERE)/cortex_m.c --specs=rdimon.specs -Wl,--section-start=.vectors=0 \
    -Wl,-u,vectors
EMBEDDED_LINK_m0 = $(EMBEDDED_LINK_m4f) -Wl,-Tdata=0x20000000
EMBEDDED_LINK_rv32 = --oslib=semihost --crt0=semihost $(EMBEDDED_MAP_rv32)
EMBEDDED_MAP_rv32 = -Wl,--defsym=__flash=0x80000000,--defsym=__flash_size=0x200000 \
    -Wl,--defsym=__ram=0x80200000,--defsym=__ram_size=0x200000,--defsym=__stack_size=0x4000

EMBEDDED_USE_whole = -DIRKPREC_FLOAT
EMBEDDED_USE_no_matrices = -DIRKPREC_FLOAT -DIRKPREC_NO_MATRICES
EMBEDDED_USE_double = -DIRKPREC_NO_MATRICES -DIRKPREC_NO_CONTROL
EMBEDDED_USE_lean = -DIRKPREC_FLOAT $(EMBEDDED_USE_double)
EMBEDDED_USE_least = $(EMBEDDED_USE_lean) -DIRKPREC_NO_WAVES -DIRKPREC_LEAST_ONLY -DIRKPREC_NO_MESSAGES

# $(call embedded_cc,NAME) and $(call embedded_link,NAME) are a build's commands.
embedded_part = $(word $(2),$(subst -, ,$(1)))
embedded_cc = $(EMBEDDED_CC_$(call embedded_part,$(1),1)) $(EMBEDDED_USE_$(call embedded_part,$(1),2)) \
    -$(call embedded_part,$(1),3) -Wall -Wextra -Wdouble-promotion -Werror -ffunction-sections -fdata-sections -I.
embedded_link = $(call embedded_cc,$(1)) $(filter %.c %.S %.o,$^) \
    $(EMBEDDED_LINK_$(call embedded_part,$(1),1)) -Wl,--gc-sections -lm -o $@

embedded-arm:
	$(call need,$(ARM_PREFIX)gcc,gcc-arm-none-eabi and libnewlib-arm-none-eabi)
	$(call need,qemu-system-arm,qemu-system-arm)

embedded-riscv:
	$(call need,$(RISCV_PREFIX)gcc,gcc-riscv64-unknown-elf and picolibc-riscv64-unknown-elf)
	$(call need,qemu-system-riscv32,qemu-system-misc)

$(EMBEDDED)/rv32-lean-Os.o: | embedded-riscv

.PRECIOUS: $(EMBEDDED)/%.o
$(EMBEDDED)/%.o: irkprec.h | embedded-arm
	@mkdir -p $(@D)
	$(call embedded_cc,$*) -fcallgraph-info=su -fdump-tree-ssa-lineno=$(@:.o=.ssa) \
	    -DIRKPREC_IMPLEMENTATION -x c -c irkprec.h -o $@

# ---- Budgets ----

# What the linker keeps of the library for a firmware that creates a solver and steps it.
$(EMBEDDED)/%.kept: $(EMBEDDED)/%.o
	$(ARM_PREFIX)ld -r --gc-sections $(patsubst %,-u irkprec_%_f32,arena_make create step last) $< -o $@

$(EMBEDDED)/m4f-lean-O2.measure: $(EMBEDDED_HERE)/measure.c $(EMBEDDED_HERE)/count_doubles.S \
    $(EMBEDDED_HERE)/budget_case.h $(EMBEDDED)/m4f-lean-O2.o
	helpers=$$($(ARM_PREFIX)nm -uj $(filter %.o,$^) | grep -E '^__aeabi_(d|.*2d$$)') && \
	$(call embedded_link,m4f-lean-O2) -DHELPERS="$$(echo $$helpers)" $$(printf ' -Wl,--wrap=%s' $$helpers)

$(EMBEDDED)/measured.txt: $(EMBEDDED)/m4f-lean-O2.measure
	sh $(EMBEDDED_HERE)/emulate.sh $< > $@ || { cat $@; exit 1; }

EMBEDDED_SIZED := $(patsubst %,$(EMBEDDED)/m4f-%-Os.kept,least lean no_matrices whole)

footprint: $(EMBEDDED)/measured.txt $(EMBEDDED_SIZED) ## measure the Cortex-M4F budgets; needs Arm's gcc and QEMU
	$(call need,$(PYTHON),python3)
	@$(PYTHON) -B $(EMBEDDED_HERE)/footprint.py $(EMBEDDED) $(ARM_PREFIX)

# ---- Tests ----

EMBEDDED_SOLVES := m4f-lean-O2 m4f-least-Os rv32-lean-Os m0-lean-Os m0-double-Os
EMBEDDED_FIRMWARE := m4f-lean-O2 rv32-lean-Os m0-lean-Os
EMBEDDED_OBSERVERS := host m4f-least-Os rv32-lean-Os

$(EMBEDDED)/%.solves: $(EMBEDDED_HERE)/solves.c $(call support,rig bodies reference_steps) \
    $(EMBEDDED)/%.o $(TEST_HEADERS)
	$(call embedded_link,$*)

# With all of the library, no start-up code and no system calls: it is read, and never run.
$(EMBEDDED)/%.firmware: $(EMBEDDED_HERE)/firmware.c $(EMBEDDED)/%.o $(EMBEDDED_HERE)/budget_case.h
	$(call embedded_cc,$*) $(filter %.c %.o,$^) $(EMBEDDED_MAP_$(call embedded_part,$*,1)) \
	    -nostartfiles -Wl,-e,main,--gc-sections,--gc-keep-exported -lm -o $@

$(EMBEDDED)/%.observer: examples/battery_observer.c $(EMBEDDED)/%.o
	$(call embedded_link,$*)

$(EMBEDDED)/host.observer: examples/battery_observer.c $(BUILD)/irkprec_float.o
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. $^ $(LDFLAGS) $(LDLIBS) -o $@

example-observer: $(EMBEDDED)/host.observer ## run the battery observer's firmware on this machine
	@$<

test-embedded: $(EMBEDDED_SOLVES:%=$(EMBEDDED)/%.solves) $(EMBEDDED_FIRMWARE:%=$(EMBEDDED)/%.firmware) $(EMBEDDED_OBSERVERS:%=$(EMBEDDED)/%.observer) ## solve on emulated microcontrollers; needs cross compilers and QEMU
	@RUNNER='sh $(EMBEDDED_HERE)/emulate.sh' BUILD='$(BUILD)' ARM_PREFIX='$(ARM_PREFIX)' \
	    FIRMWARE='$(EMBEDDED_FIRMWARE)' OBSERVERS='$(EMBEDDED_OBSERVERS)' \
	    sh tests/run.sh $(filter %.solves,$^) $(EMBEDDED_HERE)/images.sh
