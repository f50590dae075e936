.PHONY: mtx

TESTS += $(BUILD)/test_market tools/mtx/test.sh

$(BUILD)/mtx: $(addprefix tools/mtx/,mtx.c options.c options.h)
$(BUILD)/test_market: tools/mtx/test_market.c $(TEST_HEADERS) \
    $(call objects,$(call support,rig bodies assembled))
$(BUILD)/mtx $(BUILD)/test_market: tools/mtx/market.c tools/mtx/market.h $(BUILD)/irkprec.o
	$(CC) $(CPPFLAGS) $(CFLAGS) $(if $(filter %/test_market,$@),$(call lighter,-O0)) -I. \
	    -x $(LANGUAGE) $(filter %.c,$^) -x none $(filter %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@

tools/mtx/test.sh: | $(BUILD)/mtx

mtx: $(BUILD)/mtx ## build the tool that steps M and F from Matrix Market files
