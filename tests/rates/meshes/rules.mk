PYTHON ?= python3
MESH_DIR ?= $(BUILD)/meshes

# SHAPE-NODES-stiffness.mtx stands for all four files of a mesh.
.PRECIOUS: $(MESH_DIR)/%-stiffness.mtx
$(MESH_DIR)/%-stiffness.mtx: tests/rates/meshes/generate.py $(wildcard tests/rates/meshes/*.geo)
	$(call need,gmsh,gmsh)
	$(call need,$(PYTHON),python3 with SciPy and scikit-fem)
	$(PYTHON) $< $(@D)/$*

.PHONY: test-meshes test-meshes-quick

$(BUILD)/meshes/iterations: tests/rates/meshes/iterations.c $(wildcard tools/mtx/market.[ch]) $(TEST_HEADERS) \
    $(call objects,$(call support,rig bodies mesh_iterations)) $(BUILD)/irkprec.o
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -I. $(filter %.c %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@

meshes_named = $(patsubst %,$(MESH_DIR)/%-stiffness.mtx,$(1))
MESHES_QUICK := $(call meshes_named,plate-1000 plate-4000 plate-16000 block-1000 block-8000)
MESHES_LARGE := $(call meshes_named,plate-64000 plate-250000 block-64000)

test-meshes: $(MESHES_QUICK) $(MESHES_LARGE) ## check iterations on gmsh meshes of up to 250,000 nodes; needs gmsh and scikit-fem
test-meshes-quick: $(MESHES_QUICK) ## the same, up to 16,000 nodes
test-meshes test-meshes-quick: $(BUILD)/meshes/iterations
	@status=0; $(foreach shape,plate block, \
	    $< $(patsubst %-stiffness.mtx,%,$(filter $(MESH_DIR)/$(shape)-%,$^)) || status=1;) exit $$status
