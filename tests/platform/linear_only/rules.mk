# It compiles the implementation anew, so only test-full runs it.
LINEAR_ONLY_TEST := $(BUILD)/tests/platform/linear_only/switch
LINEAR_ONLY_SOURCES := tests/platform/linear_only/switch.c $(call support,rig bodies reference_steps hot_bodies)
TESTS += $(if $(findstring TEST_FULL,$(CPPFLAGS)),$(LINEAR_ONLY_TEST))

$(LINEAR_ONLY_TEST): $(call objects,$(LINEAR_ONLY_SOURCES))
	$(LINK_TEST)
$(LINEAR_ONLY_TEST).o: TEST_FLAGS = $(call lighter,-O0)
