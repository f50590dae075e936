.PHONY: test-neon

TESTS += tests/platform/symbols.sh

# It holds the implementation with parts left out, so it links only support that needs none of them.
SWITCHES_TEST := $(BUILD)/tests/platform/switches_float
SWITCHES_SOURCES := tests/platform/switches_float.c $(call support,rig bodies reference_steps)
TESTS += $(SWITCHES_TEST)

$(SWITCHES_TEST): $(call float_objects,$(SWITCHES_SOURCES))
	$(LINK_TEST)
$(SWITCHES_TEST).float.o: TEST_FLAGS = $(call lighter,-O0)

# IRKPREC_BAND_ONLY alone, in double, and with every other switch as a firmware has it.
BAND_ONLY_TESTS := $(BUILD)/tests/platform/band_only $(BUILD)/tests/platform/band_only_firmware
BAND_ONLY_SOURCES := tests/platform/band_only.c $(call support,rig bodies reference_steps)
TESTS += $(BAND_ONLY_TESTS)

$(BUILD)/tests/platform/band_only: $(call objects,$(BAND_ONLY_SOURCES))
$(BUILD)/tests/platform/band_only_firmware: $(call float_objects,$(BAND_ONLY_SOURCES))
$(BAND_ONLY_TESTS):
	$(LINK_TEST)
$(addprefix $(BUILD)/tests/platform/band_only,.o .float.o): TEST_FLAGS = $(call lighter,-O0)

NEON_PREFIX ?= aarch64-linux-gnu-
# Emulated floating point is slow. NEON_TESTS='kernels parts' runs only those test_NAME.c.
NEON_TESTS ?= *
NEON_PROGRAMS = $(if $(filter * switches_float,$(NEON_TESTS)),$$(SWITCHES_TEST)) \
    $(if $(filter * property,$(NEON_TESTS)),$$(PROPERTY_PROGRAMS))
NEON_BUILD = $(BUILD)/neon
# Without auto-vectorising, any NEON instruction is the header's own.
NEON_FLAGS = BUILD='$(NEON_BUILD)' CC=$(NEON_PREFIX)gcc CFLAGS='-O2 -fno-tree-vectorize' \
    LDFLAGS=-static RUNNER=qemu-aarch64

test-neon: ## run the tests on AArch64; needs gcc-aarch64-linux-gnu and qemu-user
	$(call need,$(NEON_PREFIX)gcc,gcc-aarch64-linux-gnu and libc6-dev-arm64-cross)
	$(call need,qemu-aarch64,qemu-user)
	@$(MAKE) --no-print-directory $(NEON_FLAGS) '$(NEON_BUILD)/irkprec.o'
	@OBJDUMP=$(NEON_PREFIX)objdump OBJECT='$(NEON_BUILD)/irkprec.o' sh tests/run.sh tests/platform/neon.sh
	@$(MAKE) --no-print-directory $(NEON_FLAGS) TESTS='$(NEON_PROGRAMS)' \
	    TEST_SOURCES='$(wildcard $(NEON_TESTS:%=tests/*/test_%.c))' test
