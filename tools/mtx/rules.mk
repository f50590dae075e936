.PHONY: mtx

TESTS += $(BUILD)/test_market tools/mtx/test.sh

$(BUILD)/mtx: $(addprefix tools/mtx/,mtx.c options.c options.h)
$(BUILD)/test_market: tools/mtx/test_market.c $(wildcard tests/support/*.h)
$(BUILD)/mtx $(BUILD)/test_market: tools/mtx/market.c tools/mtx/market.h $(BUILD)/irkprec.o
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. -x $(LANGUAGE) $(filter %.c,$^) -x none $(filter %.o,$^) \
	    $(LDFLAGS) $(LDLIBS) -o $@

tools/mtx/test.sh: | $(BUILD)/mtx

mtx: $(BUILD)/mtx ## build the tool that steps M and F from Matrix Market files
