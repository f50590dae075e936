.PHONY: fingerprint

FINGERPRINTS := $(BUILD)/fingerprint/double $(BUILD)/fingerprint/float

$(BUILD)/fingerprint/double: $(BUILD)/irkprec.o
$(BUILD)/fingerprint/float: $(BUILD)/irkprec_float.o

$(FINGERPRINTS): tools/fingerprint/fingerprint.c
	@mkdir -p $(@D)
	@$(CC) $(CPPFLAGS) $(CFLAGS) $(if $(filter %float,$@),-DIRKPREC_FLOAT) -I. $^ $(LDFLAGS) $(LDLIBS) -o $@

fingerprint: $(FINGERPRINTS) ## print passes and hashed results, to compare before and after a change
	@for program in $^; do $$program || exit 1; done
