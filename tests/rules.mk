# Each tests/FOLDER/test_NAME.c has a main of its own. The build renames it, and links all files of
# one precision into one program. Other rules.mk files add their own programs to TESTS.

.PHONY: test test-full float-sources FORCE

TEST_SOURCES := $(wildcard tests/*/test_*.c)

# A file whose name ends in _float runs in float, these run in both, and the others in double.
IN_BOTH_PRECISIONS := test_arena test_assemble_box test_band test_capped_runs test_fan test_flows \
    test_least_memory test_lines test_release test_shape_errors test_shape_models test_size_macros \
    test_status test_thin_parts test_traps test_melting test_nonlinear_failures \
    test_nonlinear_input test_nonlinear_models test_nonlinear_order test_nonlinear_systems \
    test_stage_choice test_advection test_flow_models

DOUBLE_TESTS := $(filter-out %_float.c,$(TEST_SOURCES))
FLOAT_TESTS := $(filter %_float.c $(addprefix %/,$(IN_BOTH_PRECISIONS:=.c)),$(TEST_SOURCES))
SUITE := $(BUILD)/tests/suite
SUITE_FLOAT := $(BUILD)/tests/suite_float

# $(call test_names,SOURCES): without folder and suffix.
test_names = $(basename $(notdir $(1)))

# ---- Building ----

$(BUILD)/tests/%.o: tests/%.c $(TEST_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -c $< -o $@

$(BUILD)/tests/%.float.o: tests/%.c $(TEST_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -DIRKPREC_FLOAT -c $< -o $@

# The time goes into the library and the support code, so the tests need no optimising, except for
# those that hold a private copy of the library.
TEST_OBJECTS := $(call objects,$(DOUBLE_TESTS)) $(call float_objects,$(FLOAT_TESTS))
$(TEST_OBJECTS): TEST_FLAGS = -Dmain=$(call test_names,$<)_main \
    $(call lighter,$(if $(shell grep -l '^.define IRKPREC_IMPLEMENTATION' $<),-O1,-O0))

# The float library runs only small problems here.
$(BUILD)/irkprec_float.o: VARIANT += $(call lighter,-O1)

$(SUITE)_files.c: FORCE
	@sh tests/support/list_files.sh $@ $(call test_names,$(DOUBLE_TESTS))

$(SUITE_FLOAT)_files.c: FORCE
	@sh tests/support/list_files.sh $@ $(call test_names,$(FLOAT_TESTS))

$(SUITE): $(call objects,$(DOUBLE_TESTS) $(SUPPORT)) $(BUILD)/irkprec.o
$(SUITE_FLOAT): $(call float_objects,$(FLOAT_TESTS) $(FLOAT_SUPPORT)) $(BUILD)/irkprec_float.o
$(SUITE) $(SUITE_FLOAT): %: %_files.c
	$(COMPILE_TEST) $< -x none $(filter %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@

float-sources:
	@echo $(FLOAT_TESTS) $(FLOAT_SUPPORT)

# ---- Running ----

# Each of these compiles the implementation anew, which takes longer than most folders of tests.
# test-full runs them, and so does a TESTS on the command line that names them.
ifeq ($(origin TESTS)$(findstring TEST_FULL,$(CPPFLAGS)),file)
LEFT_TO_FULL := $(HARDEN_FAST_MATH) $(SWITCHES_TEST) $(BAND_ONLY_TESTS) tests/platform/symbols.sh
endif

# ONLY names a folder, a file or a test.
ifdef ONLY
NAMED_BY_PATH := $(strip $(foreach source,$(TEST_SOURCES), \
    $(if $(filter $(ONLY),$(subst /, ,$(basename $(source)))),$(source))))
CHOSEN := $(or $(NAMED_BY_PATH),$(shell grep -l '^ *[A-Z_]*($(ONLY));' $(TEST_SOURCES)))
CHOSEN_TEST := $(if $(NAMED_BY_PATH),,$(ONLY))
else
CHOSEN := $(TEST_SOURCES)
OTHER_PROGRAMS := $(filter-out $(LEFT_TO_FULL),$(TESTS))
endif

# Each file gets a process of its own, so that a crash hides no other.
DOUBLE_RUNS := $(addprefix $(SUITE):,$(call test_names,$(filter $(CHOSEN),$(DOUBLE_TESTS))))
FLOAT_RUNS := $(addprefix $(SUITE_FLOAT):,$(call test_names,$(filter $(CHOSEN),$(FLOAT_TESTS))))

test: $(if $(DOUBLE_RUNS),$(SUITE)) $(if $(FLOAT_RUNS),$(SUITE_FLOAT)) $(OTHER_PROGRAMS)
test: ## run the tests, or ONLY=a folder, file or test; needs only a C compiler
	$(if $(CHOSEN)$(OTHER_PROGRAMS),,$(error no folder, file or test is named $(ONLY)))
	@RUNNER='$(RUNNER)' BUILD='$(BUILD)' TEST_NAME='$(CHOSEN_TEST)' \
	    sh tests/run.sh $(DOUBLE_RUNS) $(FLOAT_RUNS) $(OTHER_PROGRAMS)

test-full: ## the same on larger grids, more cases and more builds of the header
	@$(MAKE) --no-print-directory BUILD='$(BUILD)/full' CPPFLAGS='$(CPPFLAGS) -DTEST_FULL' test
