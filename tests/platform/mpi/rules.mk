.PHONY: test-mpi

MPICC ?= mpicc
MPIRUN ?= mpirun
HYPRE_CFLAGS ?= -isystem /usr/include/hypre
HYPRE_LIBS ?= -lHYPRE

MPI_PROGRAMS := $(BUILD)/examples/mpi_hypre $(BUILD)/tests/platform/mpi/test_ranks

$(BUILD)/tests/platform/mpi/test_ranks: $(call objects,$(call support,rig)) $(TEST_HEADERS)

$(MPI_PROGRAMS): $(BUILD)/%: %.c examples/hypre_cube.h $(BUILD)/irkprec.o
	$(call need,$(MPICC),libhypre-dev)
	@mkdir -p $(@D)
	$(MPICC) $(CPPFLAGS) $(CFLAGS) $(HYPRE_CFLAGS) -I. $< $(filter %.o,$^) \
	    $(LDFLAGS) $(HYPRE_LIBS) $(LDLIBS) -o $@

test-mpi: $(MPI_PROGRAMS) ## run the MPI example and its tests on 1, 2 and 4 ranks; needs hypre and Open MPI
	$(call need,$(MPIRUN),openmpi-bin)
	@MPIRUN='$(MPIRUN)' sh tests/platform/mpi/run.sh $^
