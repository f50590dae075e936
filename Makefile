# `make help` lists the targets. Each folder's own targets are in its rules.mk.

BUILD ?= build
CFLAGS ?= -O2
LDLIBS += -lm

# The benchmarks and `make run` use every instruction that this processor has.
NATIVE ?= $(shell $(CC) -march=native -E -x c /dev/null >/dev/null 2>&1 && echo -march=native)

.DEFAULT_GOAL := help
.DELETE_ON_ERROR:
.PHONY: help clean

# $(call need,PROGRAM,PACKAGE) stops a recipe whose program is absent.
need = @command -v $(1) >/dev/null || { echo "make $@ needs $(1) ($(2))" >&2; exit 1; }

help: ## list the targets
	@grep -h '^[a-z][a-z-]*:.*## ' $(MAKEFILE_LIST) | sort | \
	    awk -F ':.*## ' '{ printf "  %-16s %s\n", $$1, $$2 }'

clean: ## remove the build folder
	rm -rf $(BUILD)

# The implementation, compiled once for every program that links it. The tests' has its asserts on.
ASSERTS := -include assert.h -DIRKPREC_ASSERT=assert
$(BUILD)/irkprec.o $(BUILD)/irkprec_float.o $(BUILD)/irkprec_native.o: irkprec.h
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(VARIANT) -DIRKPREC_IMPLEMENTATION -x $(LANGUAGE) -c irkprec.h -o $@
$(BUILD)/irkprec.o: VARIANT = $(ASSERTS)
$(BUILD)/irkprec_float.o: VARIANT = $(ASSERTS) -DIRKPREC_FLOAT
$(BUILD)/irkprec_native.o: VARIANT = $(NATIVE)
LANGUAGE ?= c

include tests/support/rules.mk
include $(wildcard examples/rules.mk tools/*/rules.mk)
include $(filter-out $(MAKEFILE_LIST),$(wildcard tests/*/rules.mk tests/*/*/rules.mk))
include tests/rules.mk
