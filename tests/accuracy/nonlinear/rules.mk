# The property test of nonlinear grids, in both precisions.

NONLINEAR_PROGRAMS := $(addprefix $(BUILD)/tests/test_nonlinear_property,_double _float)
NONLINEAR_SOURCES := $(wildcard tests/accuracy/nonlinear/*.c)
NONLINEAR_OBJECTS := $(call objects,$(NONLINEAR_SOURCES)) $(call float_objects,$(NONLINEAR_SOURCES))
TESTS += $(NONLINEAR_PROGRAMS)

$(NONLINEAR_OBJECTS): $(wildcard tests/accuracy/nonlinear/*.h tests/accuracy/property/truth/*.h)

$(filter %_double,$(NONLINEAR_PROGRAMS)): $(call objects,$(NONLINEAR_SOURCES)) $(BUILD)/irkprec.o
$(filter %_float,$(NONLINEAR_PROGRAMS)): $(call float_objects,$(NONLINEAR_SOURCES)) $(BUILD)/irkprec_float.o

$(NONLINEAR_PROGRAMS): $(call objects,$(addprefix tests/accuracy/property/truth/,collocation.c numbers.c))
	$(LINK_TEST)

.PHONY: test-nonlinear
test-nonlinear: $(NONLINEAR_PROGRAMS) ## run only the property test of nonlinear grids
	@RUNNER='$(RUNNER)' BUILD='$(BUILD)' sh tests/run.sh $^
