# The property test, in both precisions. tools/harden/rules.mk includes this file.

PROPERTY_DIR := tests/accuracy/property
PROPERTY_PROGRAMS := $(BUILD)/tests/test_property $(BUILD)/tests/test_property_float
TESTS += $(PROPERTY_PROGRAMS)

$(BUILD)/tests/test_property: $(BUILD)/irkprec.o
$(BUILD)/tests/test_property_float: $(BUILD)/irkprec_float.o

$(PROPERTY_PROGRAMS): $(wildcard $(PROPERTY_DIR)/*.[ch]) tests/support/check.h
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(if $(filter %_float,$@),-DIRKPREC_FLOAT) -I. -x $(LANGUAGE) \
	    $(filter %.c,$^) -x none $(filter %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@
