.PHONY: example-fortran test-fortran fortran-needs

# make's own default is f77. The flags that are not in FFLAGS are gfortran's.
ifeq ($(origin FC),default)
FC := gfortran
endif
FFLAGS ?= -O2
FORTRAN := $(BUILD)/fortran
COMPILE_FORTRAN = $(FC) -std=f2018 -Wall -Wextra -Wno-unused-dummy-argument -J$(FORTRAN) $(FFLAGS)

fortran-needs:
	$(call need,$(FC),gfortran)

$(FORTRAN)/module.o: tools/fortran/irkprec.f90 | fortran-needs
	@mkdir -p $(@D)
	$(COMPILE_FORTRAN) -c $< -o $@

$(FORTRAN)/rod $(FORTRAN)/test_module: $(FORTRAN)/%: tools/fortran/%.f90 $(FORTRAN)/module.o $(BUILD)/irkprec.o
	$(COMPILE_FORTRAN) $^ $(LDFLAGS) $(LDLIBS) -o $@

example-fortran: $(FORTRAN)/rod ## run the Fortran example; needs gfortran
	@$<

test-fortran: example-fortran $(FORTRAN)/test_module ## test the Fortran module; needs gfortran
	@sh tests/run.sh $(FORTRAN)/test_module
