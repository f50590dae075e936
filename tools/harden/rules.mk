.PHONY: fuzz coverage mutants

include tests/accuracy/property/rules.mk

PYTHON ?= python3
GCOV ?= gcov

# The bad-input tests again, against an implementation that may assume there is no NaN. The test
# itself is compiled and linked as usual.
HARDEN_FAST_MATH := $(BUILD)/tests/test_status_fast_math
TESTS += $(HARDEN_FAST_MATH)

$(BUILD)/irkprec_fast_math.o: irkprec.h
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(call lighter,-O1) -ffast-math -DIRKPREC_IMPLEMENTATION -x $(LANGUAGE) -c $< -o $@

$(HARDEN_FAST_MATH): tests/api/test_status.c $(call objects,$(call support,rig scene)) \
    $(BUILD)/irkprec_fast_math.o $(TEST_HEADERS)
	$(COMPILE_TEST) $(call lighter,-O0) $< -x none $(filter %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@

FUZZ_SEED ?= 0
FUZZ_COUNT ?= 20000
FUZZ_SANITIZED_COUNT ?= 1000
FUZZ_CFLAGS ?= -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -DIRKPREC_POISON_GAPS
FUZZ_SANITIZED := $(PROPERTY_PROGRAMS:$(BUILD)/%=$(BUILD)/fuzz/%)

# $(call fuzz_with,PROGRAMS,COUNT) sets $failed if a program fails.
fuzz_with = for program in $(1); do echo $$program; \
    $$program $(FUZZ_SEED) $(2) $(FUZZ_TRAITS) || failed=1; done

fuzz: $(PROPERTY_PROGRAMS) ## judge FUZZ_COUNT random problems in each precision, and some under sanitizers
	@$(MAKE) -s BUILD=$(BUILD)/fuzz CFLAGS='$(FUZZ_CFLAGS)' $(FUZZ_SANITIZED)
	@failed=0; few=$$(($(FUZZ_COUNT) < $(FUZZ_SANITIZED_COUNT) ? $(FUZZ_COUNT) : $(FUZZ_SANITIZED_COUNT))); \
	    $(call fuzz_with,$(FUZZ_SANITIZED),$$few); \
	    $(call fuzz_with,$(PROPERTY_PROGRAMS),$(FUZZ_COUNT)); exit $$failed

COVERAGE_LEAST := 95
COVERAGE_DIR := $(BUILD)/coverage

coverage: ## list the header's lines that no test runs, and fail under 95%; needs gcc and gcov
	$(call need,$(GCOV),gcc)
	@mkdir -p $(COVERAGE_DIR) && find $(COVERAGE_DIR) -name '*.gcda' -exec rm {} +
	@$(MAKE) -s BUILD=$(COVERAGE_DIR) CFLAGS='-O0 --coverage' \
	    TESTS='$$(PROPERTY_PROGRAMS)' test
	@find $(COVERAGE_DIR) -name '*.gcda' -exec $(GCOV) --stdout {} + | \
	    awk -v least=$(COVERAGE_LEAST) -f tools/harden/coverage.awk

mutants: ## break the header in many places, and check that the tests notice; needs Python
	$(call need,$(PYTHON),python3)
	@CC='$(CC)' $(PYTHON) tools/harden/mutants.py $(BUILD)/mutants $(MUTANTS)
