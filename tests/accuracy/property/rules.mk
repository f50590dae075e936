# The property test, in both precisions. tools/harden/rules.mk includes this file.

PROPERTY_DIR := tests/accuracy/property
PROPERTY_PROGRAMS := $(BUILD)/tests/test_property $(BUILD)/tests/test_property_float
TESTS += $(PROPERTY_PROGRAMS)

# The truth does not see irkprec.h, so it is compiled once for both.
TRUTH_HEADERS := $(wildcard $(PROPERTY_DIR)/truth/*.h)
TRUTH_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(PROPERTY_DIR)/truth/*.c))
JUDGE_HEADERS := irkprec.h tests/support/check.h $(TRUTH_HEADERS) $(wildcard $(PROPERTY_DIR)/*.h)
JUDGE_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(PROPERTY_DIR)/*.c))
JUDGE_FLOAT_OBJECTS := $(JUDGE_OBJECTS:.o=_float.o)

$(TRUTH_OBJECTS): $(BUILD)/%.o: %.c $(TRUTH_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -x $(LANGUAGE) -c $< -o $@

$(JUDGE_OBJECTS): $(BUILD)/%.o: %.c $(JUDGE_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. -x $(LANGUAGE) -c $< -o $@

$(JUDGE_FLOAT_OBJECTS): $(BUILD)/%_float.o: %.c $(JUDGE_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -DIRKPREC_FLOAT -I. -x $(LANGUAGE) -c $< -o $@

$(BUILD)/tests/test_property: $(JUDGE_OBJECTS) $(BUILD)/irkprec.o
$(BUILD)/tests/test_property_float: $(JUDGE_FLOAT_OBJECTS) $(BUILD)/irkprec_float.o

$(PROPERTY_PROGRAMS): $(TRUTH_OBJECTS)
	$(CC) $(CFLAGS) $^ $(LDFLAGS) $(LDLIBS) -o $@

.PHONY: test-property
test-property: $(PROPERTY_PROGRAMS) ## run only the property test, on its first seeds
	@RUNNER='$(RUNNER)' BUILD='$(BUILD)' sh tests/run.sh $^
