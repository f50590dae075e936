# A build's name is CORE-SWITCHES-LEVEL, as in m4f-lean-O2. Each part picks flags below.

.PHONY: footprint profile test-embedded example-observer embedded-arm embedded-riscv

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
EMBEDDED_USE_double = -DIRKPREC_NO_MATRICES -DIRKPREC_NO_CONTROL
EMBEDDED_USE_lean = -DIRKPREC_FLOAT $(EMBEDDED_USE_double)
EMBEDDED_USE_least = $(EMBEDDED_USE_lean) -DIRKPREC_NO_WAVES -DIRKPREC_LEAST_ONLY -DIRKPREC_NO_MESSAGES
EMBEDDED_USE_band = $(EMBEDDED_USE_least) -DIRKPREC_BAND_ONLY
EMBEDDED_USE_band_general = $(filter-out -DIRKPREC_LEAST_ONLY,$(EMBEDDED_USE_band))
EMBEDDED_USE_network = $(filter-out -DIRKPREC_NO_MATRICES,$(EMBEDDED_USE_band))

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

$(EMBEDDED)/rv32-lean-Os.o $(EMBEDDED)/rv32-network-Os.o: | embedded-riscv

.PRECIOUS: $(EMBEDDED)/%.o
$(EMBEDDED)/%.o: irkprec.h | embedded-arm
	@mkdir -p $(@D)
	$(call embedded_cc,$*) -g1 -fcallgraph-info=su -fdump-tree-ssa-lineno=$(@:.o=.ssa) \
	    -DIRKPREC_IMPLEMENTATION -x c -c irkprec.h -o $@

# ---- Budgets ----

# What the linker keeps of the library for a firmware that creates a solver and steps it.
$(EMBEDDED)/%.kept: $(EMBEDDED)/%.o
	$(ARM_PREFIX)ld -r --gc-sections $(patsubst %,-u irkprec_%_f32,arena_make create step last) $< -o $@

EMBEDDED_HEADERS := $(wildcard $(EMBEDDED_HERE)/*.h $(EMBEDDED_HERE)/plain/*.h)
EMBEDDED_MODELS := $(EMBEDDED_HERE)/models.c $(EMBEDDED_HEADERS)
EMBEDDED_NAMED := $(EMBEDDED_HERE)/model_names.c $(EMBEDDED_MODELS)
EMBEDDED_COUNTER := $(addprefix $(EMBEDDED_HERE)/,counter.c count_doubles.S)
EMBEDDED_COURSE := $(addprefix $(EMBEDDED_HERE)/,course.c plain/network.c plain/radau.c)

# $(call embedded_flash,NAME,ENTRY) links all that a firmware needs but its start-up code.
embedded_flash = $(call embedded_cc,$(1)) $(filter %.c %.o,$^) --specs=nano.specs -nostartfiles \
    -Wl,-e,$(2),--gc-sections -lm -o $@

$(EMBEDDED)/%.flash: $(EMBEDDED_HERE)/firmware.c $(EMBEDDED_MODELS) $(EMBEDDED)/%.o
	$(call embedded_flash,$*,main)

$(EMBEDDED)/%.radau: $(addprefix $(EMBEDDED_HERE)/plain/,radau.c network.c) $(EMBEDDED_HEADERS) | $(EMBEDDED)/%.o
	$(call embedded_flash,$*,radau_step) -u radau_factor

$(EMBEDDED)/%.euler: $(addprefix $(EMBEDDED_HERE)/plain/,euler.c network.c) $(EMBEDDED_HEADERS) | $(EMBEDDED)/%.o
	$(call embedded_flash,$*,euler_step) -u euler_prepare

# Links a program with a counting wrapper round each double helper that the library calls.
embedded_counted = helpers=$$($(ARM_PREFIX)nm -uj $(filter %.o,$^) | grep -E '^__aeabi_(d|.*2d$$)') && \
    $(call embedded_link,$*) -DHELPERS="$$(echo $$helpers)" $$(printf ' -Wl,--wrap=%s' $$helpers)

$(EMBEDDED)/%.library: $(EMBEDDED_HERE)/measure_library.c $(EMBEDDED_NAMED) $(EMBEDDED_COURSE) \
    $(EMBEDDED_COUNTER) $(EMBEDDED)/%.o
	$(embedded_counted)

$(EMBEDDED)/%.plain: $(addprefix $(EMBEDDED_HERE)/,measure_plain.c plain/euler.c) $(EMBEDDED_NAMED) \
    $(EMBEDDED_COURSE) $(EMBEDDED_COUNTER) $(EMBEDDED)/%.o
	$(embedded_counted)

$(EMBEDDED)/%.rough: $(EMBEDDED_HERE)/measure_rough.c $(EMBEDDED_HEADERS) $(EMBEDDED_COUNTER) $(EMBEDDED)/%.o
	$(embedded_counted)

# $(call embedded_pairs,SWITCHES,KINDS) lists those files at both levels.
embedded_pairs = $(foreach switches,$(1),$(foreach level,Os O2,$(2:%=$(EMBEDDED)/m4f-$(switches)-$(level).%)))
EMBEDDED_SWITCHES := band $(if $(QUICK),,band_general) network least lean whole
EMBEDDED_MEASURED := $(call embedded_pairs,$(EMBEDDED_SWITCHES),flash kept library) \
    $(call embedded_pairs,band,plain radau euler) $(call embedded_pairs,least,rough)

footprint: $(EMBEDDED_MEASURED) ## measure the Cortex-M4F budgets; needs Arm's gcc and QEMU
	$(call need,$(PYTHON),python3)
	@$(PYTHON) -B $(EMBEDDED_HERE)/footprint.py $(EMBEDDED) $(ARM_PREFIX) \
	    $(if $(QUICK),--quick) $(if $(RECORD),--record)

# ---- Profile ----

MODEL ?= plate-8
CALL ?= step
FIRMWARE ?= $(if $(filter network-%,$(MODEL)),network,band)-O2

$(EMBEDDED)/%.profiled: $(EMBEDDED_HERE)/profiled.c $(EMBEDDED_NAMED) $(EMBEDDED)/%.o
	$(call embedded_link,$*)

profile: $(EMBEDDED)/m4f-$(FIRMWARE).profiled ## count one call's instructions by function on the Cortex-M4F
	$(call need,$(PYTHON),python3)
	@$(PYTHON) -B $(EMBEDDED_HERE)/profile_calls.py $(ARM_PREFIX) $< $(MODEL) $(CALL)

# ---- Tests ----

EMBEDDED_SOLVES := m4f-lean-O2 m4f-least-Os m4f-band-Os m4f-band-O2 m4f-network-O2 rv32-lean-Os \
    rv32-network-Os m0-lean-Os m0-network-Os m0-double-Os
EMBEDDED_FIRMWARE := m4f-lean-O2 m4f-band-Os m4f-network-O2 rv32-lean-Os m0-lean-Os
EMBEDDED_OBSERVERS := host.battery m4f-band-Os.battery rv32-lean-Os.battery \
    host.motor m4f-network-O2.motor rv32-network-Os.motor m0-network-Os.motor
EMBEDDED_HOSTED := $(addprefix $(EMBEDDED)/,$(filter host.%,$(EMBEDDED_OBSERVERS)))

$(EMBEDDED)/%.solves: $(EMBEDDED_HERE)/solves.c $(call support,rig bodies reference_steps) \
    $(EMBEDDED)/%.o $(TEST_HEADERS)
	$(call embedded_link,$*)

# With all of the library, no start-up code and no system calls: it is read, and never run.
$(EMBEDDED)/%.firmware: $(EMBEDDED_HERE)/firmware.c $(EMBEDDED_MODELS) $(EMBEDDED)/%.o
	$(call embedded_cc,$*) $(filter %.c %.o,$^) $(EMBEDDED_MAP_$(call embedded_part,$*,1)) \
	    -nostartfiles -Wl,-e,main,--gc-sections,--gc-keep-exported -lm -o $@

$(EMBEDDED)/%.battery: examples/battery_observer.c $(EMBEDDED)/%.o
	$(call embedded_link,$*)

$(EMBEDDED)/%.motor: examples/motor_observer.c $(EMBEDDED)/%.o
	$(call embedded_link,$*)

$(EMBEDDED_HOSTED): $(EMBEDDED)/host.%: examples/%_observer.c $(BUILD)/irkprec_float.o
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. $^ $(LDFLAGS) $(LDLIBS) -o $@

example-observer: $(EMBEDDED_HOSTED) ## run the battery's and the motor's firmware on this machine
	@for program in $^; do $$program || exit 1; done

test-embedded: $(EMBEDDED_SOLVES:%=$(EMBEDDED)/%.solves) $(EMBEDDED_FIRMWARE:%=$(EMBEDDED)/%.firmware) $(EMBEDDED_OBSERVERS:%=$(EMBEDDED)/%) ## solve on emulated microcontrollers; needs cross compilers and QEMU
	@RUNNER='sh $(EMBEDDED_HERE)/emulate.sh' BUILD='$(BUILD)' ARM_PREFIX='$(ARM_PREFIX)' \
	    FIRMWARE='$(EMBEDDED_FIRMWARE)' OBSERVERS='$(EMBEDDED_OBSERVERS)' \
	    sh tests/run.sh $(filter %.solves,$^) $(EMBEDDED_HERE)/images.sh
