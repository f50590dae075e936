# Each tests/FOLDER/test_NAME.c is a program. One whose name ends in _float is built with IRKPREC_FLOAT.
# One that defines IRKPREC_IMPLEMENTATION, to reach private parts, does not link the shared object.
# Other rules.mk files add their own programs to TESTS.

.PHONY: test

TEST_SOURCES := $(wildcard tests/*/test_*.c)
TEST_SUPPORT := $(wildcard tests/support/*.h tests/support/data/*)
TEST_PROGRAMS := $(TEST_SOURCES:%.c=$(BUILD)/%)
PRIVATE_TESTS := $(patsubst %.c,$(BUILD)/%,$(shell grep -l '^.define IRKPREC_IMPLEMENTATION' $(TEST_SOURCES) /dev/null))
LINKED_TESTS := $(filter-out $(PRIVATE_TESTS),$(TEST_PROGRAMS))

$(filter %_float,$(LINKED_TESTS)): $(BUILD)/irkprec_float.o
$(filter-out %_float,$(LINKED_TESTS)): $(BUILD)/irkprec.o

$(TEST_PROGRAMS): $(BUILD)/%: %.c irkprec.h $(TEST_SUPPORT)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(if $(filter %_float,$@),-DIRKPREC_FLOAT) -I. -x $(LANGUAGE) $< \
	    -x none $(filter %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@

test: $(TEST_PROGRAMS) $(TESTS) ## run the tests; needs only a C compiler
	@RUNNER='$(RUNNER)' BUILD='$(BUILD)' sh tests/run.sh $^
