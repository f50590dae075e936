# The support code, and the words with which other rules.mk files build on it.

SUPPORT := $(wildcard tests/support/*.c)
DOUBLE_ONLY_SUPPORT := busy currents manufactured mesh_iterations sparse triangles
FLOAT_SUPPORT := $(filter-out $(DOUBLE_ONLY_SUPPORT:%=tests/support/%.c),$(SUPPORT))
TEST_HEADERS := irkprec.h tools/paper/cases.h \
    $(wildcard tests/*/*.h tests/support/data/*.inc tools/install/*.h)

# $(call support,NAMES) gives sources, and the other two turn sources into objects.
support = $(1:%=tests/support/%.c)
objects = $(1:%.c=$(BUILD)/%.o)
float_objects = $(1:%.c=$(BUILD)/%.float.o)

# $(call lighter,LEVEL) lowers the optimisation of code that takes longer to compile than to run.
# A CFLAGS that the user gives holds for everything.
lighter = $(if $(filter file,$(origin CFLAGS)),$(1))

COMPILE_TEST = $(CC) $(CPPFLAGS) $(CFLAGS) $(TEST_FLAGS) -I. -x $(LANGUAGE)
LINK_TEST = $(CC) $(CFLAGS) $(filter %.o,$^) $(LDFLAGS) $(LDLIBS) -o $@

# Only the truths, and the loops over every node, run long enough to repay optimising.
HOT_SUPPORT := $(call objects,$(call support,direct exact rig bodies manufactured)) \
    $(call float_objects,$(call support,direct exact))
$(call objects,$(SUPPORT)) $(call float_objects,$(SUPPORT)): TEST_FLAGS = $(call lighter,-O0)
$(HOT_SUPPORT): TEST_FLAGS = $(call lighter,-O1)
