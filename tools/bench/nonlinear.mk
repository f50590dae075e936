# The libraries of the part `nonlinear`.

BENCH_nonlinear := column_own column_cvode kinetics cycles

$(BENCH)/column_own.so $(BENCH)/kinetics.so: $(BENCH)/%.so: tools/bench/%.c irkprec.h | bench-needs
	@mkdir -p $(@D)
	$(CC) $(BENCH_SHARED) -O2 $(NATIVE) -DIRKPREC_IMPLEMENTATION $< -lm

# Without -fno-trapping-math, GCC leaves the loops over the curve scalar.
$(BENCH)/column_cvode.so: tools/bench/column_cvode.c tools/bench/sundials.h tools/bench/vectors.h | bench-needs
	@mkdir -p $(@D)
	$(CC) $(BENCH_SHARED) -O3 $(NATIVE) -fno-trapping-math -fopenmp-simd $< $(BENCH_SUNDIALS) -lm

$(BENCH)/column_own.so $(BENCH)/column_cvode.so: tools/bench/column.h
