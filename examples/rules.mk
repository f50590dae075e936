# Each example writes its files beside its program, in $(BUILD)/examples. To build one by hand:
#     cc -O2 -I. -DIRKPREC_IMPLEMENTATION examples/drum.c -lm

.PHONY: run examples example-heating example-threads example-polygon

OPENMP ?= -fopenmp

EXAMPLES_PLAIN := $(addprefix $(BUILD)/examples/,nafems_t3 nafems_t4 thermal_bridge battery_cell drum)
EXAMPLES_PLAIN += $(addprefix $(BUILD)/examples/,fire_column casting cold_plate ultrasound)
EXAMPLES_MAIN := $(BUILD)/examples/chip_package
EXAMPLES_HEATING := $(BUILD)/examples/focused_heating
EXAMPLES_THREADS := $(BUILD)/examples/threads_openmp
EXAMPLES_POLYGON := $(BUILD)/examples/polygon
EXAMPLES_HEADERS := $(addprefix examples/,output.h axes.h canvas.h plot.h contours.h explicit_limit.h)

$(EXAMPLES_PLAIN) $(EXAMPLES_POLYGON): $(BUILD)/irkprec.o
$(EXAMPLES_MAIN) $(EXAMPLES_HEATING) $(EXAMPLES_THREADS): $(BUILD)/irkprec_native.o

$(EXAMPLES_PLAIN) $(EXAMPLES_POLYGON) $(EXAMPLES_MAIN) $(EXAMPLES_HEATING) $(EXAMPLES_THREADS): \
    $(BUILD)/%: %.c $(EXAMPLES_HEADERS) irkprec.h
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(if $(filter %_openmp,$@),$(OPENMP)) -I. $< $(filter %.o,$^) \
	    $(LDFLAGS) $(LDLIBS) -o $@

run: $(EXAMPLES_MAIN) ## heat a chip package in 3D, check the result and draw it
	@$<

examples: $(EXAMPLES_PLAIN) ## run the small models, from NAFEMS T3 to the cold plate and the ultrasound pulse
	@for program in $^; do $$program || exit 1; done

example-heating: $(EXAMPLES_HEATING) ## heat tissue with focused ultrasound, on 512 x 512 cells
	@$<

example-threads: $(EXAMPLES_THREADS) ## show the speed-up from threads; needs a compiler with OpenMP
	@$<

example-polygon: $(EXAMPLES_POLYGON) ## heat a hexagonal bar, on triangles that the example makes
	@$<
