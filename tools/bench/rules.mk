# make bench [PARTS="stage runs"] [NODES=250000] [QUICK=1] [TUNE=1] [RECORD=1]: see README.md in this folder.

.PHONY: bench bench-needs

PYTHON ?= python3
MPICC ?= mpicc
HYPRE_CFLAGS ?= -isystem /usr/include/hypre
HYPRE_LIBS ?= -lHYPRE
# From version 7, SUNDIALS has a core library.
BENCH_SUNDIALS_LIBS ?= -lsundials_cvode -lsundials_arkode -lsundials_nvecserial -lsundials_sunlinsolpcg \
    $(shell $(call bench_header,$(CC) $(SUNDIALS_CFLAGS),sundials/sundials_core.h) >/dev/null 2>&1 && echo -lsundials_core)
BENCH_SUNDIALS = $(SUNDIALS_CFLAGS) $(SUNDIALS_LDFLAGS) $(BENCH_SUNDIALS_LIBS)
BENCH_CBLAS_LIBS ?= -lopenblas

BENCH := $(BUILD)/bench
BENCH_PARTS := $(or $(PARTS),stage runs pulse choice explicit steps itself meshes create channel cube chip band nonlinear)
BENCH_SHARED = -I. -shared -fPIC -o $@

# The libraries that each part loads, and the programs that one starts.
BENCH_stage := subject_native products cycles
BENCH_runs := subject_native cycles integrators
BENCH_pulse := subject_native cycles integrators steppers
BENCH_choice := subject_native cycles column_own column_cvode
BENCH_explicit := subject_native steppers
BENCH_create := subject_native cycles
BENCH_channel := subject_native products cycles
BENCH_steps := subject_native
BENCH_itself := subject_native subject_plain subject_scalar subject_cblas
BENCH_meshes := subject_native products cycles
include tools/bench/nonlinear.mk
BENCH_cube := subject_native products cycles
BENCH_chip := subject_native products cycles
BENCH_LIBRARIES := $(sort $(foreach part,$(BENCH_PARTS),$(BENCH_$(part))))
BENCH_PROGRAMS := $(if $(filter band,$(BENCH_PARTS)),$(BENCH)/band_double $(BENCH)/band_float)

# For each shape, a pilot to choose the peer's settings on, and the mesh to measure.
MESH_DIR ?= $(BUILD)/meshes
BENCH_MESHES := $(if $(filter meshes,$(BENCH_PARTS)),$(addprefix $(MESH_DIR)/,$(if $(QUICK), \
    plate-1000 plate-1000 block-1000 block-1000,plate-16000 plate-250000 block-8000 block-64000)))

# One thread, and an MPI of one process that opens no socket.
BENCH_ENVIRONMENT := OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 OMP_NUM_THREADS=1 \
    OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_osc=sm \
    $(if $(QUICK),OMP_WAIT_POLICY=passive)

# $(call bench_need,WORD,COMMAND,WHAT) stops if a part or library with WORD is used and COMMAND fails.
bench_need = @$(if $(filter $(1),$(BENCH_PARTS) $(BENCH_LIBRARIES)),{ $(2); } >/dev/null 2>&1 || \
    { echo "make bench needs $(strip $(3))" >&2; exit 1; })
bench_header = $(1) -include $(2) -E -x c /dev/null

bench-needs:
	$(call bench_need,subject_native nonlinear,$(PYTHON) -c 'import scipy; import matplotlib', \
	    Python with SciPy and Matplotlib: set PYTHON)
	$(call bench_need,stage,$(PYTHON) -c 'import pyamg',Python with PyAMG: set PYTHON)
	$(call bench_need,meshes,$(PYTHON) -c 'import skfem',Python with scikit-fem: set PYTHON)
	$(call bench_need,meshes,command -v gmsh,gmsh)
	$(call bench_need,cycles,$(call bench_header,$(MPICC) $(HYPRE_CFLAGS),HYPRE_struct_ls.h), \
	    hypre and $(MPICC) (libhypre-dev))
	$(call bench_need,integrators column_cvode,$(call bench_header,$(CC) $(SUNDIALS_CFLAGS),arkode/arkode_arkstep.h), \
	    SUNDIALS 6 or 7 (libsundials-dev))
	$(call bench_need,itself,$(call bench_header,$(CC),cblas.h),OpenBLAS (libopenblas-dev))

$(BENCH)/subject_%.so: tools/bench/subject.c tools/paper/cases.h irkprec.h | bench-needs
	@mkdir -p $(@D)
	$(CC) $(BENCH_SHARED) -O2 -fopenmp -DIRKPREC_IMPLEMENTATION $< $(BENCH_FLAGS_$*) -lm
BENCH_FLAGS_native = $(NATIVE)
BENCH_FLAGS_scalar = $(NATIVE) -DIRKPREC_NO_SIMD -fno-tree-vectorize -fno-tree-slp-vectorize
BENCH_FLAGS_cblas = $(NATIVE) -DIRKPREC_USE_CBLAS $(BENCH_CBLAS_LIBS)

$(BENCH)/band_%: tools/bench/band.c irkprec.h
	@mkdir -p $(@D)
	$(CC) -I. -O2 $(NATIVE) $(if $(filter float,$*),-DIRKPREC_FLOAT) -DIRKPREC_IMPLEMENTATION $< -lm -o $@

$(BENCH)/products.so: tools/bench/products.c irkprec.h | bench-needs
	@mkdir -p $(@D)
	$(CC) $(BENCH_SHARED) -O3 $(NATIVE) $<

$(BENCH)/cycles.so: tools/bench/cycles.c irkprec.h | bench-needs
	@mkdir -p $(@D)
	$(MPICC) $(BENCH_SHARED) -O3 $(NATIVE) $(HYPRE_CFLAGS) $< $(HYPRE_LIBS)

$(BENCH)/integrators.so: tools/bench/integrators.c $(addprefix tools/bench/,stencil.h sundials.h vectors.h) | bench-needs
	@mkdir -p $(@D)
	$(CC) $(BENCH_SHARED) -O3 $(NATIVE) -fopenmp-simd $< $(BENCH_SUNDIALS) -lm

$(BENCH)/steppers.so: tools/bench/steppers.c tools/bench/stencil.h
	@mkdir -p $(@D)
	$(CC) $(BENCH_SHARED) -O3 $(NATIVE) -fopenmp-simd $< -lm

bench: bench-needs $(BENCH_LIBRARIES:%=$(BENCH)/%.so) $(BENCH_PROGRAMS) $(BENCH_MESHES:%=%-stiffness.mtx) ## time irkprec against hypre, PyAMG, SuperLU and SUNDIALS
	@$(BENCH_ENVIRONMENT) $(PYTHON) -B tools/bench/bench.py --build $(BENCH) --compiler '$(CC)' \
	    $(if $(QUICK),--quick) $(if $(TUNE),--tune) $(if $(RECORD),--record) $(NODES:%=--nodes %) \
	    $(BENCH_MESHES:%=--mesh %) $(BENCH_PARTS)
