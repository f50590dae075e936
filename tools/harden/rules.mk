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

FUZZ_SEED ?= 1000
FUZZ_COUNT ?= 1000
FUZZ_CFLAGS ?= -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -DIRKPREC_POISON_GAPS
FUZZ_PROGRAMS := $(BUILD)/fuzz/tests/test_property $(BUILD)/fuzz/tests/test_property_float

fuzz: ## solve FUZZ_COUNT random problems from FUZZ_SEED under sanitizers, against a direct solve
	@$(MAKE) -s BUILD=$(BUILD)/fuzz CFLAGS='$(FUZZ_CFLAGS)' $(FUZZ_PROGRAMS)
	@failed=0; for program in $(FUZZ_PROGRAMS); do echo $$program; \
	    $$program $(FUZZ_SEED) $(FUZZ_COUNT) $(FUZZ_TRAITS) || failed=1; done; exit $$failed

COVERAGE_LEAST := 95
COVERAGE_DIR := $(BUILD)/coverage
COVERAGE_PROGRAMS = $(TEST_SOURCES:%.c=$(COVERAGE_DIR)/%)

coverage: ## list the header's lines that no test runs, and fail under 95%; needs gcc and gcov
	$(call need,$(GCOV),gcc)
	@$(MAKE) -s BUILD=$(COVERAGE_DIR) CFLAGS='-O0 --coverage -DTEST_QUICK' $(COVERAGE_PROGRAMS)
	@find $(COVERAGE_DIR) -name '*.gcda' -exec rm {} +
	@BUILD=$(COVERAGE_DIR) sh tests/run.sh $(COVERAGE_PROGRAMS)
	@find $(COVERAGE_DIR) -name '*.gcda' -exec $(GCOV) --stdout {} + | \
	    awk -v least=$(COVERAGE_LEAST) -f tools/harden/coverage.awk

mutants: ## break the header in many places, and check that the tests notice; needs Python
	$(call need,$(PYTHON),python3)
	@CC='$(CC)' $(PYTHON) tools/harden/mutants.py $(BUILD)/mutants $(MUTANTS)
