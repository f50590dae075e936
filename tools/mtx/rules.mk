.PHONY: mtx

$(BUILD)/mtx: $(wildcard tools/mtx/*.[ch]) $(BUILD)/irkprec.o
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. -x $(LANGUAGE) $(filter %.c,$^) -x none $(filter %.o,$^) \
	    $(LDFLAGS) $(LDLIBS) -o $@

mtx: $(BUILD)/mtx ## build the tool that steps M and F from Matrix Market files
