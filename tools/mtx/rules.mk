.PHONY: mtx

# What a program needs to read Matrix Market files.
MARKET_READER := tools/mtx/market.c tools/mtx/market.h

$(BUILD)/mtx: tools/mtx/mtx.c tools/mtx/options.c tools/mtx/options.h $(MARKET_READER) $(BUILD)/irkprec.o
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. -x $(LANGUAGE) $(filter %.c,$^) -x none $(filter %.o,$^) \
	    $(LDFLAGS) $(LDLIBS) -o $@

mtx: $(BUILD)/mtx ## build the tool that steps M and F from Matrix Market files
