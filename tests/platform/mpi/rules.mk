.PHONY: test-mpi

MPICC ?= mpicc
MPIRUN ?= mpirun
HYPRE_CFLAGS ?= -isystem /usr/include/hypre
HYPRE_LIBS ?= -lHYPRE

MPI_PROGRAMS := $(BUILD)/examples/mpi_hypre $(BUILD)/tests/platform/mpi/test_ranks

$(MPI_PROGRAMS): $(BUILD)/%: %.c examples/hypre_cube.h $(wildcard tests/support/*.h) $(BUILD)/irkprec.o
	$(call need,$(MPICC),libhypre-dev)
	@mkdir -p $(@D)
	$(MPICC) $(CPPFLAGS) $(CFLAGS) $(HYPRE_CFLAGS) -I. $< $(BUILD)/irkprec.o \
	    $(LDFLAGS) $(HYPRE_LIBS) $(LDLIBS) -o $@

test-mpi: $(MPI_PROGRAMS) ## run the MPI example and its tests on 1, 2 and 4 ranks; needs hypre and Open MPI
	$(call need,$(MPIRUN),openmpi-bin)
	@MPIRUN='$(MPIRUN)' sh tests/platform/mpi/run.sh $^
