# The paper's tables and figures. PAPER_OPTIONS goes to the tool: try PAPER_OPTIONS=--help.

.PHONY: paper paper-check

PAPER_BUILD := $(BUILD)/tools/paper
PAPER_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tools/paper/*.c))
PAPER_HEADERS := irkprec.h $(wildcard tools/paper/*.h)
PAPER_TEST := $(BUILD)/tests/accuracy/paper/numbers

paper: $(PAPER_BUILD)/paper ## recompute the paper's tables and figures; needs only a C compiler
	$< --out $(BUILD)/paper $(PAPER_OPTIONS)

paper-check: $(PAPER_TEST) ## compare every condition number in the paper's tables with SciPy's
	$< --all

$(PAPER_OBJECTS) $(PAPER_TEST).o: $(BUILD)/%.o: %.c $(PAPER_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. -c $< -o $@
$(PAPER_BUILD)/tables.o: tools/paper/printed.inc
$(PAPER_TEST).o: $(wildcard tests/accuracy/paper/*.inc) tests/support/check.h

$(PAPER_BUILD)/paper: $(PAPER_BUILD)/main.o
$(PAPER_TEST): $(PAPER_TEST).o
$(PAPER_BUILD)/paper $(PAPER_TEST): $(filter-out %/main.o,$(PAPER_OBJECTS)) $(BUILD)/irkprec.o
	$(CC) $(CFLAGS) $^ $(LDFLAGS) $(LDLIBS) -o $@

# The tool uses C99's complex numbers, so a C++ build of the tests leaves it out.
ifneq ($(LANGUAGE),c++)
TESTS += $(PAPER_TEST) tests/accuracy/paper/command.sh
tests/accuracy/paper/command.sh: | $(PAPER_BUILD)/paper
endif
