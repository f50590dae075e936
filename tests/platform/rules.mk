.PHONY: test-neon

TESTS += tests/platform/symbols.sh

NEON_PREFIX ?= aarch64-linux-gnu-
# Emulated floating point is slow. NEON_TESTS='kernels parts' runs only those test_NAME.c.
NEON_TESTS ?= *
NEON_BUILD = $(BUILD)/neon
# Without auto-vectorising, any NEON instruction is the header's own.
NEON_FLAGS = BUILD='$(NEON_BUILD)' CC=$(NEON_PREFIX)gcc CFLAGS='-O2 -fno-tree-vectorize' \
    CPPFLAGS=-DTEST_QUICK LDFLAGS=-static RUNNER=qemu-aarch64

test-neon: ## run the quick tests on AArch64; needs gcc-aarch64-linux-gnu and qemu-user
	$(call need,$(NEON_PREFIX)gcc,gcc-aarch64-linux-gnu and libc6-dev-arm64-cross)
	$(call need,qemu-aarch64,qemu-user)
	@$(MAKE) --no-print-directory $(NEON_FLAGS) '$(NEON_BUILD)/irkprec.o'
	@OBJDUMP=$(NEON_PREFIX)objdump OBJECT='$(NEON_BUILD)/irkprec.o' sh tests/run.sh tests/platform/neon.sh
	@$(MAKE) --no-print-directory $(NEON_FLAGS) TESTS= \
	    TEST_SOURCES='$(wildcard $(NEON_TESTS:%=tests/*/test_%.c))' test
