.PHONY: install uninstall dist shared example-python test-install

PREFIX ?= /usr/local
PYTHON ?= python3

# Arduino's manifest must give a URI. irkprec has no web page, so give your own copy's, if it has one.
HOMEPAGE ?= about:blank

install: ## install the header, with pkg-config and CMake files, under DESTDIR and PREFIX
uninstall: ## remove what `make install` put there
install uninstall:
	@PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' sh tools/install/install.sh $@

dist: ## pack the source, and a library for Arduino and PlatformIO that names HOMEPAGE; needs zip
	$(call need,zip,zip)
	@sh tools/install/dist.sh '$(BUILD)/dist' '$(HOMEPAGE)'

shared: $(BUILD)/libirkprec.so ## build libirkprec.so, with release 1.0.0's structs, for other languages

$(BUILD)/libirkprec.so: tools/install/shared.c tools/install/adapter.h tools/install/released.h irkprec.h
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -fPIC -shared -I. $< $(LDFLAGS) $(LDLIBS) -o $@

example-python: $(BUILD)/libirkprec.so ## run the ctypes example; needs Python 3
	$(call need,$(PYTHON),python3)
	@$(PYTHON) examples/buried_pipe.py $<

test-install: ## try each way to install; needs CMake, pkg-config, git, zip, Python and an Arm g++
	$(call need,cmake,cmake)
	$(call need,pkg-config,pkgconf)
	$(call need,git,git)
	$(call need,zip,zip)
	$(call need,unzip,unzip)
	$(call need,$(CXX),g++)
	$(call need,arm-none-eabi-g++,gcc-arm-none-eabi and libnewlib-arm-none-eabi)
	$(call need,$(PYTHON),python3)
	@CC='$(CC)' CXX='$(CXX)' PYTHON='$(PYTHON)' README='$(README)' \
	    sh tests/run.sh tools/install/test/test.sh
